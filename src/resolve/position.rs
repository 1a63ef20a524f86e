//! World points: `"center"`, `"peak"` and percentages, and the cursors of links.

use std::sync::Arc;

use glam::DVec3;

use super::{ResolvedLayer, Resolver, ValueKind};
use crate::data::Support;
use crate::diagnostic::{Result, bail};
use crate::document::TypedProperties;
use crate::document::kinds::{Content, Crop, ViewOptions};
use crate::property::types::{Coordinate, Point, Position};

impl Resolver<'_> {
    pub(super) fn view_properties<'s>(
        &self,
        id: &str,
        typed: &'s TypedProperties,
    ) -> Result<&'s ViewOptions> {
        match typed.content.view() {
            Some(view) => Ok(view),
            None => bail!(
                "`{id}` is a {}, not a slice or a projection",
                self.figure.object(id)?.kind.name()
            ),
        }
    }

    /// A view's layers in order, with `None` for those whose source is left out.
    pub(super) fn own_layers(&mut self, id: &str) -> Result<Vec<Option<Arc<ResolvedLayer>>>> {
        (0..self.layer_count(id)?).map(|index| self.own_layer(id, index)).collect()
    }

    /// The layer that sets a view's extent; `None` if the whole view is left out.
    pub(super) fn first_layer(&mut self, id: &str) -> Result<Option<Arc<ResolvedLayer>>> {
        Ok(self.own_layers(id)?.into_iter().flatten().next())
    }

    /// A point as a view understands it.
    pub fn point_in(&mut self, view: &str, point: Point) -> Result<Option<DVec3>> {
        self.point(point, view, view, false)
    }

    /// A point whose centre and percentages are those of one view, and whose peak another's. It is
    /// in the figure's space, or else in that of the one view.
    fn point(
        &mut self,
        Point(coordinates): Point,
        view: &str,
        peak_view: &str,
        is_for_figure: bool,
    ) -> Result<Option<DVec3>> {
        let Some(first) = self.first_layer(view)? else { return Ok(None) };
        let is_tight = self.typed(view)?.content.view().is_none_or(|own| own.crop == Crop::Tight);
        let peak =
            if coordinates.contains(&Coordinate::Peak) { self.peak(peak_view)? } else { None };
        let in_head = |axis: usize| match coordinates[axis] {
            Coordinate::Fraction(fraction) => first.body().at_fraction(DVec3::AXES[axis], fraction),
            Coordinate::Millimetres(_) => first.volume.grid.center()[axis],
            _ if is_tight && !(peak.is_some() && coordinates[axis] == Coordinate::Peak) => {
                first.body().at_fraction(DVec3::AXES[axis], 0.5)
            }
            _ => first.volume.grid.center()[axis],
        };
        let carried = |view: &str, point: DVec3| {
            Ok::<_, crate::Error>(if is_for_figure {
                self.space_of(view)?.inverse().apply(point)
            } else {
                point
            })
        };
        let in_head = carried(view, [0, 1, 2].map(in_head).into())?;
        let peak = peak.map(|peak| carried(peak_view, peak)).transpose()?;
        let coordinate = |axis: usize| match (coordinates[axis], peak) {
            (Coordinate::Millimetres(mm), _) => mm,
            (Coordinate::Peak, Some(peak)) => peak[axis],
            _ => in_head[axis],
        };
        Ok(Some([0, 1, 2].map(coordinate).into()))
    }

    /// The layer that a view's peak is of. With its overlays left out, the anatomy's would mean nothing.
    pub(super) fn peak_layer(&mut self, view: &str) -> Result<Option<Arc<ResolvedLayer>>> {
        let layers = self.own_layers(view)?;
        let overlays = layers.iter().skip(usize::from(layers.len() > 1)).flatten();
        let visible = overlays.filter(|layer| layer.properties.visible && layer.glyphs.is_none());
        Ok(visible.max_by_key(|layer| layer.value_kind == ValueKind::Scalar).cloned())
    }

    pub(super) fn peak(&mut self, view: &str) -> Result<Option<DVec3>> {
        let held =
            self.figure.animation_constants.as_ref().and_then(|held| held.values.get(view)?.peak);
        if held.is_some() {
            return Ok(held);
        }
        let Some(top) = self.peak_layer(view)? else { return Ok(None) };
        let rays = match &self.typed(view)?.content {
            Content::Projection(projection) => Some(projection.rays()),
            _ => None,
        };
        let peak = top.peak(rays);
        if let (Support::Vertices, Some(place)) = (&top.volume.support, peak) {
            let layers = self.own_layers(view)?;
            let mut before = layers
                .iter()
                .flatten()
                .take_while(|own| !Arc::ptr_eq(own, &top))
                .collect::<Vec<_>>()
                .into_iter()
                .rev();
            let index = top.volume.grid.index_of(place).x as usize;
            return Ok(
                before.find_map(|own| own.mesh()?.vertices.get(index).map(|&vertex| vertex.into()))
            );
        }
        if let (Some(peak), Some(first)) = (peak, self.first_layer(view)?)
            && first.frame.field().voxel_at(peak).is_none()
        {
            self.warn(format!(
                "the peak of {} lies outside {}; are they registered?",
                top.volume.name, first.volume.name
            ));
        }
        Ok(peak)
    }

    /// The point that a view's own `at` puts it through.
    pub(super) fn own_point(&mut self, id: &str) -> Result<Option<DVec3>> {
        let typed = self.typed(id)?;
        let view = self.view_properties(id, &typed)?;
        let depth = match view.at {
            Position::Point(point) => return self.point_in(id, point),
            Position::Depth(depth) => depth,
        };
        let center = self.point_in(id, Point([Coordinate::Center; 3]))?;
        let Some((center, first)) = center.zip(self.first_layer(id)?) else { return Ok(None) };
        let normal = view.plane.normal;
        let depth = match depth {
            Coordinate::Fraction(fraction) => first.body().at_fraction(normal, fraction),
            Coordinate::Millimetres(mm) => mm,
            Coordinate::Center | Coordinate::Peak => center.dot(normal),
        };
        Ok(Some(center.reject_from_normalized(normal) + normal * depth))
    }

    /// The views in a link that have something to show, with viewports last.
    pub fn linked_views(&mut self, link: &str) -> Result<Vec<String>> {
        let mut views = Vec::new();
        for id in &self.figure.object(link)?.members {
            if self.typed(id)?.content.layers().is_some() && self.first_layer(id)?.is_some() {
                views.push(id.clone());
            }
        }
        views.sort_by_key(|id| self.is_viewport(id));
        Ok(views)
    }

    /// A link's cursor, in the figure's space; `None` if all its views are left out.
    pub fn cursor(&mut self, link: &str) -> Result<Option<DVec3>> {
        if let Some(known) = self.cursors.get(link) {
            return Ok(*known);
        }
        let Content::Link(properties) = &self.typed(link)?.content.clone() else {
            bail!("`{link}` is not a link")
        };
        let views = self.linked_views(link)?;
        let Some(first) = views.first() else { return Ok(None) };
        let mut with_overlay = None;
        for view in views.iter().rev() {
            if self.own_layers(view)?.iter().skip(1).any(Option::is_some) {
                with_overlay = Some(view);
            }
        }
        let cursor = self.point(properties.at, first, with_overlay.unwrap_or(first), true)?;
        self.cursors.insert(&self.figure.object(link)?.id, cursor);
        Ok(cursor)
    }

    /// A link's cursor, carried along a view's normal to the plane that the view would show alone.
    pub(crate) fn cursor_moved_onto(&mut self, link: &str, view: &str) -> Result<Option<DVec3>> {
        let Some((cursor, cut)) = self.cursor(link)?.zip(self.cut(view, None)?) else {
            return Ok(None);
        };
        let (normal, space, typed) = (cut.plane.normal, self.space_of(view)?, self.typed(view)?);
        let is_point = matches!(self.view_properties(view, &typed)?.at, Position::Point(_))
            && !self.figure.objects[view].properties.contains_key("index");
        let cursor = space.apply(cursor);
        let moved =
            if is_point { cut.point } else { cursor + normal * (cut.point - cursor).dot(normal) };
        Ok(Some(space.inverse().apply(moved)))
    }

    /// The point of the figure that a view or link stands for: its cursor, or else the view's own position.
    pub fn point_of(&mut self, id: &str) -> Result<Option<DVec3>> {
        let object = self.figure.object(id)?;
        match self.link_of(id).or(object.is_link().then_some(object)) {
            Some(link) => self.cursor(&link.id),
            None if self.is_viewport(id) => Ok(self.scene(id)?.map(|scene| scene.point)),
            None => {
                let to_figure = self.space_of(id)?.inverse();
                Ok(self.cut(id, None)?.map(|cut| to_figure.apply(cut.point)))
            }
        }
    }
}
