//! The letters of a surface's hemispheres, and the caption that names the side which is seen.

use glam::DVec2;

use crate::data::Hemisphere;
use crate::document::page::Page;
use crate::layout::{Drawing, PlacedBox, Tone};
use crate::space::{MM_PER_POINT, Rect};
use crate::typeset::{self, TextBlock, TextStyle};
use crate::views::{SurfaceView, View};

/// How much of the world's x must run across a picture for its hemispheres to lie side by side.
const MIN_SIDEWAYS: f64 = 0.4;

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
        let reach = (view.picture.size() - block.size_mm) / 2.0;
        add(block, view.picture.center() + reach * DVec2::new(toward, -1.0));
    }
    if view.has_caption() {
        let block = typeset::plain(&view.scene.caption, &style);
        let bottom = placed.rect().max.y - block.size_mm.y / 2.0;
        add(block, view.picture.center().with_y(bottom.min(view.picture.max.y + 0.9 * em)));
    }
    drawing
}
