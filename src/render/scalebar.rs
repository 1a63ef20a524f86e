//! Scale bars.

use glam::DVec2;

use super::ticks::round_steps;
use super::{BoxTransform, Painter, PlacedBox};
use crate::diagnostic::Result;
use crate::display::Item;
use crate::document::kinds::Scalebar;
use crate::document::{ObjectBox, TypedProperties};
use crate::property::number_format::significant;
use crate::space::{MM_PER_POINT, Rect};
use crate::typeset;

impl Painter<'_> {
    pub(super) fn scalebar(
        &mut self,
        id: &str,
        bar: &Scalebar,
        typed: &TypedProperties,
        pose: &PlacedBox,
    ) -> Result<()> {
        let Some((picture, scale)) = self.picture_of(&bar.of.0)? else { return Ok(()) };
        let round = round_steps(0.3 * picture.size().x / scale).next();
        let Some(length_mm) = bar.length.given().or(round) else { return Ok(()) };
        let style = self.resolver.page.style(bar.size);
        let block = match bar.text.clone().given() {
            Some(text) => typeset::layout(&self.resolver.figure.fill_text(&text, false)?, &style),
            None if length_mm < 1.0 => {
                typeset::plain(&format!("{} µm", significant(length_mm * 1e3, 6)), &style)
            }
            None => typeset::plain(&format!("{} mm", significant(length_mm, 6)), &style),
        };
        let bar_size = DVec2::new(length_mm * scale, bar.stroke_width * MM_PER_POINT);
        let size = bar_size + DVec2::Y * block.size_mm.y;

        let mut pose = *pose;
        if typed.anchor.is_some() {
            pose.object_box = ObjectBox { origin: pose.rect().center() - size / 2.0, size };
        } else if typed.follows_view() {
            let picture = picture.mapped(self.poses[bar.of.0.as_str()].turn.page_from_box);
            let overhang = ((block.size_mm.x - size.x) / 2.0).max(0.0);
            let origin = picture.max - size - DVec2::new(1.2 + overhang, 1.0);
            pose = PlacedBox::new(ObjectBox { origin, size }, typed, BoxTransform::NONE);
        }
        let whole = Rect::new(pose.object_box.origin, pose.object_box.origin + size);
        self.drawn_in(id, whole, &pose);
        let color =
            bar.color.given().unwrap_or_else(|| self.ink_on(whole.mapped(pose.turn.page_from_box)));
        self.items.push(Item::filled(
            pose.path(Rect::new(whole.max - bar_size, whole.max).corners(), true),
            color,
        ));
        let center = DVec2::new(whole.center().x, whole.min.y + block.size_mm.y / 2.0);
        self.block_in(&pose, block, center, color);
        Ok(())
    }
}
