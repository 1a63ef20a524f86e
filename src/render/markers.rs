//! Markers: dots and edges on slices and projections, and their numbers on those and on viewports.

use glam::{DVec2, DVec3};

use super::shapes::rounded;
use super::web::markers_slot;
use super::{Painter, PlacedBox, ViewportModel};
use crate::diagnostic::Result;
use crate::display::{Item, ItemGroup, Shape, Stroke};
use crate::property::types::Auto;
use crate::resolve::{Depth, Network, SliceView};
use crate::space::{MM_PER_POINT, Rect, RectIndex};
use crate::typeset::{self, TextStyle};

const RIM_PT: f64 = 0.4;

/// Each marker's place in a box; `None` for those that do not show.
type Places = Vec<Option<DVec2>>;

impl Painter<'_> {
    pub(super) fn markers(&mut self, id: &str) -> Result<()> {
        // They are part of their views, and have no box of their own to be picked by.
        self.drawn.remove(id);
        let network = self.resolver.network(id)?;
        for name in network.properties.of.iter().map(|view| view.0.as_str()) {
            let (Some((picture, scale)), true) = (self.picture_of(name)?, self.is_shown(name)?)
            else {
                continue;
            };
            let first = self.items.len();
            let (pose, mut diameter) = (self.poses[name], network.properties.diameter);
            let places: Places = if !self.resolver.is_viewport(name) {
                self.resolver
                    .view(name)?
                    .map(|view| self.dots(&network, &view, &pose))
                    .unwrap_or_default()
            } else if let Some(model) = self.models.get(name).filter(|_| network.properties.numbers)
            {
                // The viewport has drawn the spheres.
                let radius = network.radius(&model.shown);
                diameter = 2.0 * radius * scale;
                self.sphere_places(model, &network, radius, picture)?
            } else {
                continue;
            };
            if network.properties.numbers {
                // As one item, the dots leave the view among those that a number's ink is chosen by.
                self.enclose(first, ItemGroup::default());
                self.marker_numbers(id, &network, &places, diameter, &pose);
            }
            self.slot(first, &markers_slot(id, name));
        }
        Ok(())
    }

    fn sphere_places(
        &self,
        model: &ViewportModel,
        network: &Network,
        radius: f64,
        picture: Rect,
    ) -> Result<Places> {
        let points = network.entries.iter().map(|entry| entry.point);
        let place = |point| model.shown.place(point).filter(|own| picture.contains(*own));
        let mut places: Places = points.clone().map(place).collect();
        if self.sight.is_drawn() {
            let inside = points.zip(&mut places).filter(|(_, place)| place.is_some());
            let (points, inside): (Vec<_>, Vec<_>) = inside.unzip();
            for (place, is_shown) in inside.into_iter().zip(model.shows(&points, radius)?) {
                *place = place.filter(|_| is_shown);
            }
        }
        Ok(places)
    }

    fn dots(&mut self, network: &Network, view: &SliceView, pose: &PlacedBox) -> Places {
        let (own, normal) = (&network.properties, view.plane.normal);
        let [near, far] = match view.depth {
            Depth::Projected(projection) => projection.slab,
            _ => [-own.within, own.within].map(|reach| view.point.dot(normal) + reach),
        };
        let place = |point: DVec3| {
            Some(view.place(point)).filter(|own| {
                (near - 1e-6..=far + 1e-6).contains(&point.dot(normal))
                    && view.picture.contains(*own)
            })
        };
        let places: Places =
            network.entries.iter().map(|entry| place(view.space.apply(entry.point))).collect();
        for edge in &network.edges {
            if let [Some(from), Some(to)] = edge.ends.map(|end| places[end]) {
                let stroke = Stroke::solid(
                    edge.color,
                    own.diameter * own.edge_width * edge.size / MM_PER_POINT,
                );
                self.items.push(Item::stroked(pose.path([from, to], false), stroke));
            }
        }
        for (center, size) in
            places.iter().zip(&network.sizes).filter_map(|(center, size)| Some(((*center)?, size)))
        {
            let dot = Rect::centered(center, DVec2::splat(own.diameter * size));
            let (path, stroke) = (
                rounded(pose.turn.page_from_box, dot, dot.size() / 2.0),
                Stroke::solid(own.color.contrasting_ink(), RIM_PT),
            );
            self.items.push(Item::Shape(Shape { path, fill: Some(own.color), stroke }));
        }
        places
    }

    /// Each goes on the first side of its marker that is free.
    fn marker_numbers(
        &mut self,
        id: &str,
        network: &Network,
        places: &Places,
        diameter: f64,
        pose: &PlacedBox,
    ) {
        let style = TextStyle { is_bold: true, ..self.resolver.page.style(Auto::Auto) };
        let seen = network
            .entries
            .iter()
            .zip(places)
            .filter_map(|(entry, place)| Some((entry, pose.on_page((*place)?))));
        let mut taken: RectIndex = seen
            .clone()
            .map(|(_, center)| Rect::centered(center, DVec2::splat(diameter)))
            .collect();
        let mut numbers = Vec::new();
        for (entry, center) in seen {
            let block = typeset::plain(&entry.name(), &style);
            let size = block.size_mm * DVec2::new(1.0, 0.7);
            let sides = [DVec2::X, DVec2::NEG_X, DVec2::NEG_Y, DVec2::Y].map(|side| {
                Rect::centered(center + side * (size / 2.0 + diameter / 2.0 + 0.3), size)
            });
            let Some(place) =
                sides.into_iter().find(|place| taken.overlapping(*place).next().is_none())
            else {
                self.resolver.note(format!("some of `{id}` have no room for their numbers"));
                continue;
            };
            taken.push(place);
            numbers.push((block, place.center(), self.ink_on(place)));
        }
        numbers.into_iter().for_each(|(block, center, ink)| self.upright_block(block, center, ink));
    }

    /// Whether an object and the groups round it are all visible.
    pub(super) fn is_shown(&self, id: &str) -> Result<bool> {
        let parent = self.resolver.figure.parent(id);
        Ok(self.resolver.typed(id)?.placement.visible
            && parent.map_or(Ok(true), |group| self.is_shown(&group.id))?)
    }
}
