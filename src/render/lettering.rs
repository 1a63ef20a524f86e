//! Type on the page: text objects, panel letters, and the helpers that other objects label with.

use glam::{DAffine2, DVec2};

use super::{Painter, PlacedBox};
use crate::data::Color;
use crate::diagnostic::Result;
use crate::display::{Item, TextLine};
use crate::document::TypedProperties;
use crate::document::kinds::{Placement, Text, Typography};
use crate::space::{MM_PER_POINT, Rect};
use crate::typeset::{self, TextBlock, TextStyle};

impl Painter<'_> {
    /// Adds a block with its centre at a point on the page, turned clockwise by `angle` radians.
    fn block(&mut self, block: TextBlock, center: DVec2, angle: f64, color: Color) {
        block.warnings.into_iter().for_each(|warning| self.resolver.warn(warning));
        let page_from_block = DAffine2::from_angle_translation(angle, center)
            * DAffine2::from_translation(-block.size_mm / 2.0);
        let lines = block.lines.into_iter().filter(|runs| !runs.is_empty());
        self.items.extend(lines.map(|runs| Item::Text(TextLine { runs, page_from_block, color })));
    }

    pub(super) fn upright_block(&mut self, block: TextBlock, center: DVec2, color: Color) {
        self.block(block, center, 0.0, color);
    }

    /// Adds a block that turns with an object, with its centre at a point in the object's box.
    pub(super) fn block_in(
        &mut self,
        pose: &PlacedBox,
        block: TextBlock,
        center: DVec2,
        color: Color,
    ) {
        self.block(block, pose.on_page(center), pose.turn.text_angle, color);
    }

    /// An annotation's colour when it has none of its own.
    pub(super) fn default_ink(&self, typed: &TypedProperties, pose: &PlacedBox) -> Color {
        match typed.anchor {
            Some(_) => self.ink_on(pose.bounds()),
            None => self.resolver.page.ink(),
        }
    }

    pub(super) fn text(
        &mut self,
        text: &Text,
        typed: &TypedProperties,
        pose: &PlacedBox,
    ) -> Result<()> {
        let block = self.resolver.figure.text_block(text, typed.placement.width)?;
        self.lettered_box(&text.typography, block, pose.rect(), typed, pose);
        Ok(())
    }

    /// Centres a block in a part of an object's box, on the lettering's fill.
    pub(super) fn lettered_box(
        &mut self,
        typography: &Typography,
        block: TextBlock,
        area: Rect,
        typed: &TypedProperties,
        pose: &PlacedBox,
    ) {
        let color = self.backing(typography, area, typed, pose);
        self.block_in(pose, block, area.center(), color);
    }

    /// Paints a lettering's fill, if it has one, and gives the colour of its type.
    pub(super) fn backing(
        &mut self,
        typography: &Typography,
        area: Rect,
        typed: &TypedProperties,
        pose: &PlacedBox,
    ) -> Color {
        let mut ink = None;
        if let Some(fill) = typography.fill {
            self.items.push(Item::filled(pose.path(area.corners(), true), fill));
            ink = Some(self.ink_on(area.mapped(pose.turn.page_from_box)));
        }
        typography.color.given().or(ink).unwrap_or_else(|| self.default_ink(typed, pose))
    }

    pub(super) fn panel_letter(&mut self, placement: &Placement, pose: &PlacedBox) -> Result<()> {
        if placement.letter.0.is_empty() {
            return Ok(());
        }
        let page = &self.resolver.page;
        let style = TextStyle { is_bold: true, ..TextStyle::new(&page.font, page.letter_size) };
        let block =
            typeset::layout(&self.resolver.figure.fill_text(&placement.letter, false)?, &style);
        let margin = DVec2::new(0.3, 0.1) * style.size_pt * MM_PER_POINT;
        let corner = pose.bounds().min + margin + DVec2::from(placement.letter_offset);
        let place = Rect::new(corner, corner + block.size_mm);
        self.upright_block(block, place.center(), self.ink_on(place));
        Ok(())
    }
}
