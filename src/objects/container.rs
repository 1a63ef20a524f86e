//! What a container paints of its own: a background, a title and headings. `compose` measures and
//! paints its members within it.

use std::f64::consts::FRAC_PI_2;

use crate::diagnostic::Result;
use crate::document::kinds::ContainerOptions;
use crate::layout::{Drawing, LayoutContext, Measurement, PlacedBox, Subject, Tone, heading_block};
use crate::paint::Canvas;

pub(super) fn measure(
    options: &ContainerOptions,
    subject: &Subject<'_>,
    context: &LayoutContext<'_>,
) -> Result<Measurement<(Drawing, PlacedBox)>> {
    let placed = subject.placed;
    let Some(arrangement) = context.arrangement().filter(|_| context.is_arranged(subject.id))
    else {
        return Ok(Measurement::blank(placed));
    };
    let backing = options.background.map(|color| (placed.outline(placed.rect()), color));
    let mut drawing = Drawing { backing, marks: Vec::new() };
    for heading in arrangement.headings.get(subject.id).into_iter().flatten() {
        let size = heading.rect.size();
        let (length, angle) = if heading.is_turned { (size.y, -FRAC_PI_2) } else { (size.x, 0.0) };
        // The slack keeps rounding from wrapping a line that just fits.
        let Some(block) = heading_block(context, options, heading.heading, Some(length + 1e-3))?
        else {
            continue;
        };
        let area = heading.rect.mapped(placed.page_from_box);
        drawing.text(block, area.center(), placed.text_angle + angle, Tone::contrasting(area));
    }
    let mut measurement = Measurement::of_drawing(placed, drawing);
    measurement.parts.arrangement = Some(arrangement.clone());
    Ok(measurement.map(|drawing| (drawing, placed)))
}

/// Paints a container's background and headings. An upright background ends on whole pixels, as the
/// fills of the views on it do, or a step would show where they meet its edge.
pub(super) fn paint((mut drawing, placed): (Drawing, PlacedBox), canvas: &mut Canvas<'_>) {
    if let Some((outline, _)) = &mut drawing.backing {
        *outline = canvas.outline_on_pixels(&placed, placed.rect());
    }
    canvas.draw(drawing);
}

/// Makes a kind whose properties include `options: ContainerOptions` drawable as a container.
macro_rules! draw_as_container {
    ($kind:ty) => {
        impl $crate::objects::Drawable for $kind {
            type Prepared = ();
            type Measured = ($crate::layout::Drawing, $crate::layout::PlacedBox);

            fn prepare(
                &self,
                _: &str,
                _: &mut $crate::resolve::Resolver<'_>,
            ) -> $crate::Result<Option<()>> {
                Ok(Some(()))
            }

            fn measure(
                &self,
                (): (),
                subject: &$crate::layout::Subject<'_>,
                context: &mut $crate::layout::LayoutContext<'_>,
            ) -> $crate::Result<$crate::layout::Measurement<Self::Measured>> {
                $crate::objects::container::measure(&self.options, subject, context)
            }

            fn paint(
                measured: Self::Measured,
                canvas: &mut $crate::paint::Canvas<'_>,
            ) -> $crate::Result<()> {
                $crate::objects::container::paint(measured, canvas);
                Ok(())
            }
        }
    };
}
pub(super) use draw_as_container;
