//! A link's cursor on a surface: four short arms, which are dashed if a fold hides the point.

use glam::DVec2;

use crate::data::Color;
use crate::display::{Item, Path, Stroke};
use crate::document::kinds::Crosshair;
use crate::layout::PlacedBox;
use crate::resolve::views::LinkedCursor;
use crate::views::SurfaceView;

/// The widest gap round the point, and the length of an arm.
pub(crate) const SURFACE_CURSOR_MM: [f64; 2] = [1.0, 2.5];

pub(super) fn items(view: &SurfaceView, placed: &PlacedBox) -> Vec<Item> {
    let Some(LinkedCursor { point, link }) = &view.cursor else { return Vec::new() };
    let is_wanted = view.properties.crosshair && link.crosshair != Crosshair::None;
    let Some(place) = view.place_of(*point).filter(|_| is_wanted) else { return Vec::new() };
    let is_seen = view.shows(place);
    // A point on the far side belongs to another view.
    if !is_seen && place.depth > 0.0 {
        return Vec::new();
    }
    let is_solid = if link.crosshair == Crosshair::Auto {
        is_seen
    } else {
        link.crosshair == Crosshair::Solid
    };
    let center = view.box_from_picture.transform_point2(place.in_picture);
    let [max_gap, arm_mm] = SURFACE_CURSOR_MM;
    let gap = link.gap.min(max_gap);
    let arm = |direction: DVec2| {
        let ends = [gap, gap + arm_mm]
            .map(|mm| (center + direction * mm).clamp(view.picture.min, view.picture.max));
        placed.path(ends, false)
    };
    let arms: Path =
        [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y].into_iter().map(arm).collect();
    // A surface has every colour, so the lines bring their own contrast.
    let dashes: &[f64] = if is_solid { &[] } else { &[1.5, 1.2] };
    let line = |color, weight: f64| {
        Stroke::solid(color, link.width * weight).map(|line| line.dashed(dashes))
    };
    vec![
        Item::stroked(arms.clone(), line(Color::BLACK.faded(0.55), 3.0)),
        Item::stroked(arms, line(link.color, 1.5)),
    ]
}
