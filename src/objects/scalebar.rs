//! A scale bar: a bar of a round length in the world, under its label.

use glam::DVec2;

use super::Drawable;
use super::flat_view::caption_width_mm;
use super::ticks::round_steps;
use crate::diagnostic::{RemarkCode, Result};
use crate::document::ObjectBox;
use crate::document::kinds::Scalebar;
use crate::layout::{Drawing, LayoutContext, Measurement, PlacedBox, Subject, Tone};
use crate::paint::Canvas;
use crate::property::number_format::significant;
use crate::resolve::{ResolvedView, Resolver};
use crate::space::{MM_PER_POINT, Rect};
use crate::typeset::{self, Align};

/// The largest share of the picture's width that a bar takes by default.
const MAX_SHARE: f64 = 0.3;
/// How far a bar that has no place of its own stands from the right and the bottom of the picture.
const MARGIN_MM: DVec2 = DVec2::new(1.2, 1.0);

impl Drawable for Scalebar {
    type Prepared = ResolvedView;
    type Measured = Drawing;

    fn prepare(&self, id: &str, resolver: &mut Resolver<'_>) -> Result<Option<ResolvedView>> {
        let view = resolver.view(&self.of.0)?;
        if matches!(&view, Some(ResolvedView::Surface(surface)) if surface.scene.model.has_relief) {
            let warning = format!(
                "`{id}` measures an inflated or flat surface, on which distances are not those of the brain"
            );
            resolver.remarks.warn(RemarkCode::Convention, warning);
        }
        Ok(view)
    }

    fn measure(
        &self,
        view: ResolvedView,
        subject: &Subject<'_>,
        context: &mut LayoutContext<'_>,
    ) -> Result<Measurement<Drawing>> {
        let mut placed = subject.placed;
        let Some(view) = context.view(&view) else { return Ok(Measurement::blank(placed)) };
        let round_length = round_steps(MAX_SHARE * view.picture().size().x / view.scale()).next();
        let Some(length_mm) = self.length.given().or(round_length) else {
            return Ok(Measurement::blank(placed));
        };
        let style = context.page.style(self.size);
        let label = match self.text.clone().given() {
            Some(text) => typeset::layout(&context.figure.fill_text(&text, false)?, &style),
            None if length_mm < 1.0 => {
                typeset::plain(&format!("{} µm", significant(length_mm * 1e3, 6)), &style)
            }
            None => typeset::plain(&format!("{} mm", significant(length_mm, 6)), &style),
        };
        let bar_size = DVec2::new(length_mm * view.scale(), self.stroke_width * MM_PER_POINT);
        let size = bar_size + DVec2::Y * label.size_mm.y;

        if subject.typed.anchor.is_some() {
            placed.object_box = ObjectBox { origin: placed.rect().center() - size / 2.0, size };
        } else if subject.typed.follows_view() {
            let picture = view.picture().mapped(context.nominal_box(&self.of.0).page_from_box);
            let label_overhang = ((label.size_mm.x - size.x) / 2.0).max(0.0);
            let mut origin = picture.max - size - (MARGIN_MM + DVec2::X * label_overhang);
            let left = origin.x - label_overhang;
            if let Some(top) = top_of_caption_reaching(left, &self.of.0, context) {
                origin.y = origin.y.min(top - size.y);
            }
            placed = PlacedBox::new(ObjectBox { origin, size }, &subject.typed.placement, None);
        }
        let whole = Rect::new(placed.object_box.origin, placed.object_box.origin + size);
        let ink =
            Tone::given_or_contrasting(self.color.given(), whole.mapped(placed.page_from_box));
        let mut drawing = Drawing::default();
        drawing.fill(placed.outline(Rect::new(whole.max - bar_size, whole.max)), ink);
        let label_center = DVec2::new(whole.center().x, whole.min.y + label.size_mm.y / 2.0);
        drawing.text_in(&placed, label, label_center, ink);
        Ok(Measurement::of_drawing(placed.with_rect(whole), drawing))
    }

    fn paint(drawing: Drawing, canvas: &mut Canvas<'_>) -> Result<()> {
        canvas.draw(drawing);
        Ok(())
    }
}

/// The top of the caption of a view in a container, on the page, if the caption reaches further
/// right than `x_mm`.
fn top_of_caption_reaching(x_mm: f64, view: &str, context: &LayoutContext<'_>) -> Option<f64> {
    context.arranged(view)?;
    let options = context.typed(view).content.view()?;
    let width = caption_width_mm(options, context.page);
    let bounds = context.nominal_box(view).bounds();
    let right = match options.caption_align {
        // The caption is flush with the picture, which lies inside the room for the side letters.
        Align::Left => bounds.min.x + 1.25 * width,
        Align::Center => bounds.center().x + width / 2.0,
        Align::Right => bounds.max.x,
    };
    let line_mm = context.page.line_height_mm(options.label_size);
    (width > 0.0 && right > x_mm).then_some(bounds.max.y - 1.2 * line_mm)
}
