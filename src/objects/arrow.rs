//! An arrow, whose heads have their tips exactly at its ends.

use super::{Drawable, pen};
use crate::diagnostic::Result;
use crate::document::kinds::{Arrow, Heads};
use crate::layout::{Drawing, LayoutContext, Measurement, Subject, Tone};
use crate::paint::Canvas;
use crate::resolve::Resolver;
use crate::space::MM_PER_POINT;

impl Drawable for Arrow {
    type Prepared = ();
    type Measured = Drawing;

    fn prepare(&self, _: &str, _: &mut Resolver<'_>) -> Result<Option<()>> {
        Ok(Some(()))
    }

    fn measure(
        &self,
        (): (),
        subject: &Subject<'_>,
        context: &mut LayoutContext<'_>,
    ) -> Result<Measurement<Drawing>> {
        let placed = &subject.placed;
        let step = placed.object_box.size;
        let options = &self.line.pen;
        let default_head_pt = 2.5 + 3.0 * options.stroke_width.or(pen::DEFAULT_WIDTH_PT);
        let room = step.length() / if self.head == Heads::Both { 2.0 } else { 1.0 };
        let head_length = (self.head_size.or(default_head_pt) * MM_PER_POINT).min(room);

        let mut shaft = placed.object_box.ends();
        let mut heads = Vec::new();
        for (end, outward, has_head) in
            [(0, -step, self.head != Heads::End), (1, step, self.head != Heads::Start)]
        {
            if has_head {
                let tip = shaft[end];
                let along = outward.normalize_or_zero() * head_length;
                let barb = along.perp() * 0.38;
                heads.push(
                    placed.path(
                        [tip, tip - along + barb, tip - along * 0.82, tip - along - barb],
                        true,
                    ),
                );
                // The shaft stops inside the head, so that its square end does not blunt the tip.
                shaft[end] = tip - along * 0.75;
            }
        }
        let line = pen::pen_style(options, subject, context.page);
        let head_tone = options.fill.map(Tone::Fixed).or(line.as_ref().map(|line| line.tone));
        let mut drawing = Drawing::default();
        drawing.stroke(placed.path(shaft, false), line);
        if let Some(tone) = head_tone {
            for head in heads {
                drawing.fill(head, tone);
            }
        }
        Ok(pen::between_ends(subject, drawing))
    }

    fn paint(drawing: Drawing, canvas: &mut Canvas<'_>) -> Result<()> {
        canvas.draw(drawing);
        Ok(())
    }
}
