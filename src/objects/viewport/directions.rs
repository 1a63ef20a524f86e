//! The marker in a viewport's corner that tells which way the world's axes point.

use glam::{DMat2, DVec2, DVec3};

use crate::display::Path;
use crate::document::page::Page;
use crate::layout::{Drawing, LineStyle, PlacedBox, Tone};
use crate::space::{MM_PER_POINT, Rect};
use crate::typeset;
use crate::views::SceneView;

/// The world's axes in the bottom left corner, lettered where there is room, left and right first.
pub(super) fn drawing(view: &SceneView, placed: &PlacedBox, page: &Page) -> Drawing {
    let style = page.style(view.properties.label_size);
    let em = style.size_pt * MM_PER_POINT;
    let arm_length = 0.9 * em;
    let bounds = placed.bounds();
    let center =
        DVec2::new(bounds.min.x, bounds.max.y) + DVec2::new(1.0, -1.0) * (arm_length + 1.5 * em);
    let ink = Tone::contrasting(Rect::centered(center, DVec2::splat(3.0 * em)));
    let page_from_picture =
        placed.page_from_box.matrix2 * DMat2::from_diagonal(DVec2::new(1.0, -1.0));

    let mut drawing = Drawing::default();
    let mut taken: Vec<DVec2> = Vec::new();
    for (axis, letters) in [(DVec3::X, ["R", "L"]), (DVec3::Y, ["A", "P"]), (DVec3::Z, ["S", "I"])]
    {
        let arm = page_from_picture
            * (view.camera.projection.camera_from_world.matrix3 * axis).truncate();
        // An axis that points nearly at the viewer is left out.
        if arm.length() <= 0.25 {
            continue;
        }
        let ends = [arm, -arm].map(|arm| center + arm * arm_length);
        drawing.stroke(Path::through(ends, false), LineStyle::solid(ink.faded(0.7), 0.4));
        for (end, letter) in ends.into_iter().zip(letters) {
            let is_free = |place: &DVec2| {
                taken.iter().all(|other| {
                    ((*other - *place).abs() / DVec2::new(0.7, 0.85)).max_element() > em
                })
            };
            let mut places =
                (3..8).map(|step| end + (end - center).normalize() * 0.2 * em * f64::from(step));
            if let Some(place) = places.find(is_free) {
                taken.push(place);
                drawing.upright_text(typeset::plain(letter, &style), place, ink);
            }
        }
    }
    drawing
}
