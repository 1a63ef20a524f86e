//! A link's cursor in a viewport: arms along the world's axes, which are dashed if something hides the point.

use glam::{DVec2, DVec3};

use crate::data::Color;
use crate::diagnostic::Result;
use crate::display::{Item, Path, Stroke};
use crate::document::kinds::Crosshair;
use crate::layout::PlacedBox;
use crate::resolve::views::LinkedCursor;
use crate::views::{View, ViewportModel};

/// The length on the page of an arm that is seen square on.
const ARM_MM: f64 = 4.0;

/// The cursor's lines. Without `uses_device`, nothing is taken to hide the point.
pub(super) fn items(
    model: &ViewportModel,
    placed: &PlacedBox,
    uses_device: bool,
) -> Result<Vec<Item>> {
    let view = &model.view;
    let Some(LinkedCursor { point, link }) = &view.cursor else { return Ok(Vec::new()) };
    let is_wanted = view.properties.crosshair && link.crosshair != Crosshair::None;
    let center = match view.project(*point) {
        Some(center) if is_wanted && view.bounds.contains(center) => center,
        _ => return Ok(Vec::new()),
    };
    let is_solid = match link.crosshair {
        Crosshair::Auto if uses_device => model.shows(&[*point], 0.0)?[0],
        style => style != Crosshair::Dashed,
    };
    let camera_from_world = view.camera.projection.camera_from_world.matrix3;
    let axes =
        DVec3::AXES.map(|axis| (camera_from_world * axis).truncate() * DVec2::new(1.0, -1.0));
    let arm = |direction: DVec2| {
        let distances = [link.gap, link.gap + ARM_MM * direction.length()];
        placed.path(
            distances.map(|mm| {
                (center + direction.normalize() * mm).clamp(view.bounds.min, view.bounds.max)
            }),
            false,
        )
    };
    let arms: Path = axes
        .into_iter()
        .filter(|axis| axis.length() > 0.1)
        .flat_map(|axis| [axis, -axis])
        .map(arm)
        .collect();
    // A lit surface has every shade, so the lines bring their own contrast.
    let halo =
        if is_solid { Stroke::solid(Color::BLACK.faded(0.45), link.width * 3.0) } else { None };
    let dashes: &[f64] = if is_solid { &[] } else { &[1.5, 1.2] };
    let line = Stroke::solid(link.color, link.width * 1.5).map(|line| line.dashed(dashes));
    Ok(vec![Item::stroked(arms.clone(), halo), Item::stroked(arms, line)])
}
