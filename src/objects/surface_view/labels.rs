//! The letters of a surface's hemispheres, and the caption that names the side which is seen.

use glam::{DVec2, DVec3};

use crate::data::Hemisphere;
use crate::document::page::Page;
use crate::layout::{CAPTION_EMS, Drawing, PlacedBox, Tone};
use crate::property::types::Auto;
use crate::space::{MM_PER_POINT, Rect};
use crate::typeset::{self, TextBlock, TextStyle};
use crate::views::{SurfaceView, View};

/// How much of the world's x must run across a picture for its hemispheres to lie side by side.
const MIN_SIDEWAYS: f64 = 0.4;
/// The most room over and under a picture, as a share of its height, across which its labels are moved.
const MAX_SPARE_SHARE: f64 = 0.3;
/// The smallest type for names, and the share of it that must fit.
const MIN_NAME_PT: f64 = 5.0;
const MIN_NAME_FIT: f64 = 0.7;

pub(super) fn drawing(view: &SurfaceView, placed: &PlacedBox, page: &Page) -> Drawing {
    let mut drawing = Drawing::default();
    let options = &view.properties;
    if !options.labels {
        return drawing;
    }
    let style = page.style(options.label_size);
    let em = style.size_pt * MM_PER_POINT;
    let mut add = |block: TextBlock, in_box: DVec2| {
        let area = Rect::centered(placed.on_page(in_box), block.size_mm);
        drawing.upright_text(
            block,
            area.center(),
            Tone::given_or_contrasting(options.label_color.given(), area),
        );
    };

    // Labels line up along a row of views, unless that would take them far from a low picture.
    let caption_mm = if view.has_caption() { CAPTION_EMS * em } else { 0.0 };
    let spare_mm = (placed.rect().size().y - caption_mm - view.picture.size().y).max(0.0) / 2.0;
    let spare_mm = if spare_mm < MAX_SPARE_SHARE * view.picture.size().y { spare_mm } else { 0.0 };
    let area =
        Rect::centered(view.picture.center(), view.picture.size() + DVec2::Y * 2.0 * spare_mm);

    // The letters stand in the top corners, which a brain leaves empty. Each is over its own hemisphere.
    let rightward = view.axes()[0].x;
    for side in &view.scene.hemispheres {
        let (letter, sign) = if *side == Hemisphere::Left { ("L", -1.0) } else { ("R", 1.0) };
        let toward = match view.scene.hemispheres.len() {
            1 => sign,
            _ if rightward.abs() >= MIN_SIDEWAYS => sign * rightward.signum(),
            _ => continue,
        };
        let block = typeset::plain(letter, &TextStyle { is_bold: true, ..style.clone() });
        let reach = (area.size() - block.size_mm) / 2.0;
        add(block, view.picture.center() + reach * DVec2::new(toward, -1.0));
    }
    for (block, in_box) in names(view, &style) {
        add(block, in_box);
    }
    if view.has_caption() {
        let block = typeset::plain(&view.scene.caption, &style);
        let center = area.center().with_y(area.max.y + caption_mm - block.size_mm.y / 2.0);
        add(block, center);
    }
    drawing
}

/// The names of the model's pieces with their places in the box, in type that is small enough for them
/// to lie on their pieces. There are none if that type could not be read.
fn names(view: &SurfaceView, style: &TextStyle) -> Vec<(TextBlock, DVec2)> {
    let fitting_pt = view.scene.name_size_mm * view.scale() / MM_PER_POINT;
    let is_turned = [view.properties.azimuth, view.properties.elevation] != [Auto::Auto; 2];
    if is_turned || fitting_pt < MIN_NAME_FIT * MIN_NAME_PT {
        return Vec::new();
    }
    let size_pt =
        view.properties.label_size.or(fitting_pt.floor().max(MIN_NAME_PT).min(style.size_pt));
    let style = TextStyle { size_pt, ..style.clone() };
    let placed = |(name, point): &(String, DVec3)| {
        (
            typeset::plain(name, &style),
            view.box_from_picture.transform_point2(view.camera.project(*point).0),
        )
    };
    view.scene.names.iter().map(placed).collect()
}
