//! A viewport on the page: its picture, the linked cursor, and the marker of directions.

mod aids;
mod cache_key;
mod leaps;
mod magnifier;
mod meshes;
mod model;
mod networks;
mod outline;
mod peel;
mod probe;
mod scene;
mod solids;
#[cfg(test)]
mod tests;
mod vertex_attributes;
mod volumes;

use std::sync::Arc;

use glam::{DAffine2, DVec2, DVec3};

pub(super) use magnifier::MagnifiedView;
pub(crate) use model::ViewportModel;
pub(super) use networks::networks_in;
pub(super) use peel::{linked_peels, peel_outlines};
pub(super) use probe::probe_rim;

use super::web::CROSSHAIR_SLOT;
use super::{Painter, PlacedBox};
use crate::data::Color;
use crate::diagnostic::Result;
use crate::display::{Item, Path, Stroke};
use crate::document::kinds::Crosshair;
use crate::space::{MM_PER_POINT, Rect};
use crate::typeset;

/// The length of each of the cursor's arms, on the page.
const ARM_MM: f64 = 4.0;

impl Painter<'_> {
    pub(super) fn viewport(&mut self, id: &str, pose: &PlacedBox) -> Result<()> {
        let Some(shown) = self.resolver.scene(id)? else { return Ok(()) };
        let model = Arc::new(self.model(id, shown)?);
        self.models.insert(id.to_owned(), model.clone());
        let (bounds, properties) = (model.shown.bounds, &model.shown.properties);
        self.items.extend(
            properties.fill.map(|fill| Item::filled(pose.path(bounds.corners(), true), fill)),
        );
        self.scene_picture(&model, pose)?;
        self.scene_rois(&model, pose);
        let first = self.items.len();
        self.scene_cursor(&model, pose)?;
        self.slot(first, CROSSHAIR_SLOT);
        if properties.labels {
            self.directions(&model, pose);
        }
        Ok(())
    }

    /// Arms along the world's axes, which are dashed if something hides the point.
    fn scene_cursor(&mut self, model: &ViewportModel, pose: &PlacedBox) -> Result<()> {
        let shown = &model.shown;
        let Some((cursor, link)) = shown.cursor.as_ref().filter(|_| shown.properties.crosshair)
        else {
            return Ok(());
        };
        let (Some(center), lens) = (shown.place(*cursor), shown.framing.lens) else {
            return Ok(());
        };
        let is_solid = match link.crosshair {
            _ if !shown.bounds.contains(center) => return Ok(()),
            Crosshair::None => return Ok(()),
            Crosshair::Auto if self.sight.is_drawn() => model.shows(&[*cursor], 0.0)?[0],
            style => style != Crosshair::Dashed,
        };
        let across = DVec3::AXES
            .map(|axis| (lens.camera_from_world.matrix3 * axis).truncate() * DVec2::new(1.0, -1.0));
        let arms = across
            .into_iter()
            .filter(|own| own.length() > 0.1)
            .flat_map(|own| [own, -own])
            .map(|arm| {
                let ends = [link.gap, link.gap + ARM_MM * arm.length()];
                pose.path(
                    ends.map(|mm| {
                        (center + arm.normalize() * mm).clamp(shown.bounds.min, shown.bounds.max)
                    }),
                    false,
                )
            });
        let arms: Path = arms.collect();
        // A lit surface has every shade, so the lines bring their own contrast.
        self.items.push(Item::stroked(
            arms.clone(),
            Stroke::solid(Color::BLACK.faded(0.45), link.width * 3.0).filter(|_| is_solid),
        ));
        let stroke = Stroke::solid(link.color, link.width * 1.5)
            .map(|line| line.dashed(if is_solid { &[] } else { &[1.5, 1.2] }));
        self.items.push(Item::stroked(arms, stroke));
        Ok(())
    }

    /// The world's axes in the bottom left corner, lettered where there is room, left and right first.
    fn directions(&mut self, model: &ViewportModel, pose: &PlacedBox) {
        let shown = &model.shown;
        let style = self.resolver.page.style(shown.properties.label_size);
        let em = style.size_pt * MM_PER_POINT;
        let (bounds, length) = (pose.bounds(), 0.9 * em);
        let center =
            DVec2::new(bounds.min.x, bounds.max.y) + DVec2::new(1.0, -1.0) * (length + 1.5 * em);
        let ink = self.ink_on(Rect::centered(center, DVec2::splat(3.0 * em)));
        let on_page =
            pose.turn.page_from_box.matrix2 * DAffine2::from_scale(DVec2::new(1.0, -1.0)).matrix2;
        let axes = [(DVec3::X, "RL"), (DVec3::Y, "AP"), (DVec3::Z, "SI")].map(|(axis, letters)| {
            (on_page * (shown.framing.lens.camera_from_world.matrix3 * axis).truncate(), letters)
        });
        let mut taken: Vec<DVec2> = Vec::new();
        for (arm, letters) in axes.into_iter().filter(|(arm, _)| arm.length() > 0.25) {
            let ends = [arm, -arm].map(|own| center + own * length);
            self.items.push(Item::stroked(
                Path::through(ends, false),
                Stroke::solid(ink.faded(0.7), 0.4),
            ));
            for (end, letter) in ends.into_iter().zip(letters.chars()) {
                let is_free = |place: &DVec2| {
                    taken.iter().all(|other| {
                        ((*other - *place).abs() / DVec2::new(0.7, 0.85)).max_element() > em
                    })
                };
                let mut places = (3..8)
                    .map(|step| end + (end - center).normalize() * 0.2 * em * f64::from(step));
                if let Some(place) = places.find(is_free) {
                    taken.push(place);
                    self.upright_block(typeset::plain(&letter.to_string(), &style), place, ink);
                }
            }
        }
    }
}
