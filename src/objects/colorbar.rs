//! A colour bar: an image of a ramp of values, coloured by the layer's own palette, with a frame,
//! ticks and a title.

mod annotations;
mod axis;
mod layers;
mod ticks;

use std::any::Any;
use std::sync::Arc;

use glam::DVec2;

use annotations::BarAnnotator;
use axis::BarAxis;

use super::Drawable;
use crate::analysis::counts::is_binary;
use crate::analysis::levels::pooled;
use crate::analysis::statistics::summary;
use crate::data::{ColorScale, Colormap, Granularity};
use crate::diagnostic::{RemarkCode, Result};
use crate::display::Rows;
use crate::display::palette::{self, Palette};
use crate::display::pixels::{self, CLEAR, Pixel, Window};
use crate::document::ObjectBox;
use crate::document::kinds::{Colorbar, Style3d};
use crate::layout::{Drawing, LayoutContext, Measurement, PlacedBox, Sizing, Subject};
use crate::paint::Canvas;
use crate::property::types::Auto;
use crate::resolve::{ResolvedLayer, Resolver};
use crate::space::Rect;

/// The scale that a bar explains.
#[derive(Clone)]
pub(crate) struct KeyedScale {
    /// The first of the bar's layers, whose colours it shows.
    layer: Arc<ResolvedLayer>,
    /// The minimum and maximum of the values that any of its layers draws.
    extremes: Option<[f32; 2]>,
    /// The first layer's scale, which has bands for counts only if all the layers hold counts.
    scale: ColorScale,
    /// The one value that is drawn, if the layers are masks whose bar is a swatch.
    mask_value: Option<f32>,
}

impl KeyedScale {
    /// `None` if there are no layers.
    fn of(layers: &[Arc<ResolvedLayer>]) -> Option<Self> {
        let layer = layers.first()?.clone();
        let extremes =
            layers.iter().filter_map(|layer| layer.extremes_in_all_frames()).reduce(pooled);
        let drawn = layers.iter().filter(|layer| layer.extremes_in_all_frames().is_some());
        let granularity = drawn.map(|layer| layer.granularity_in_all_frames()).min();
        let mut scale = ColorScale {
            granularity: granularity.unwrap_or(Granularity::Continuous),
            ..layer.scale.clone()
        };
        let mask_value = match extremes {
            Some([min, max]) if min == max && layers.iter().all(|layer| is_mask(layer)) => {
                Some(min)
            }
            _ => None,
        };
        // The surface of a mask in a viewport has its `color`, whatever the colour map is.
        let options = &layer.properties.render3d;
        if mask_value.is_some()
            && options.style == Auto::Given(Style3d::Surface)
            && let Some(colormap) =
                options.color.given().and_then(|color| Colormap::blend(vec![color]))
        {
            scale = ColorScale { colormap, negative_colormap: None, ..scale };
        }
        Some(Self { layer, extremes, scale, mask_value })
    }
}

/// Whether a layer shows one value of a binary mask, and asks for no particular scale.
fn is_mask(layer: &ResolvedLayer) -> bool {
    let properties = &layer.properties;
    let values = layer.color_values();
    let has_zeros = summary(&values).is_some_and(|stats| stats.min <= 0.0 && stats.max >= 0.0);
    properties.steps == Some(Auto::Auto)
        && properties.range.or([Auto::Auto; 2]) == [Auto::Auto; 2]
        && !(has_zeros && layer.scale.visibility.passes(0.0))
        && is_binary(&values)
}

pub(crate) struct MeasuredColorbar {
    placed: PlacedBox,
    axis: BarAxis,
    keyed: KeyedScale,
    /// The frame, the ticks, the numbers and the title.
    annotations: Drawing,
}

impl Drawable for Colorbar {
    /// The scale; `None` if no layer has one, in which case the bar keeps its place and paints nothing.
    type Prepared = Option<KeyedScale>;
    type Measured = MeasuredColorbar;

    fn prepare(&self, id: &str, resolver: &mut Resolver<'_>) -> Result<Option<Self::Prepared>> {
        Ok(Some(KeyedScale::of(&layers::keyed_layers(resolver, id, self)?)))
    }

    fn sizing(&self, keyed: &Self::Prepared, _: &LayoutContext<'_>) -> Result<Sizing> {
        Ok(if keyed.is_some() { Sizing::Bar { axis: self.given_axis() } } else { Sizing::Nothing })
    }

    fn measure(
        &self,
        keyed: Self::Prepared,
        subject: &Subject<'_>,
        context: &mut LayoutContext<'_>,
    ) -> Result<Measurement<MeasuredColorbar>> {
        let follows_view = subject.typed.follows_view();
        let placed =
            if follows_view { beside_views(self, subject, context) } else { subject.placed };
        let keyed = match keyed {
            Some(keyed) if placed.rect().size().min_element() > 0.0 => keyed,
            _ => return Ok(Measurement::blank(placed)),
        };
        if follows_view && let Some(view) = context.view_under(placed.bounds()) {
            let warning = format!(
                "`{}` lies over `{view}`; give it an `x` and a `y`, or both views as its `of`",
                subject.id
            );
            context.remarks.warn(RemarkCode::NoRoom, warning);
        }
        let axis = BarAxis::new(self, placed.rect(), &keyed)?;
        let annotator = BarAnnotator {
            id: subject.id,
            bar: self,
            keyed: &keyed,
            axis,
            placed,
            page: context.page,
            style: context.page.style(self.size),
            title: context.figure.fill_text(&self.title, self.markup)?,
            is_arranged: context.is_arranged(subject.id),
        };
        let annotations = annotator.drawing(&mut context.remarks);
        // The frame goes round the ramp, so the annotations reach farthest.
        Ok(Measurement::new(
            placed,
            annotations.extent(),
            MeasuredColorbar { placed, axis, keyed, annotations },
        ))
    }

    fn paint(
        MeasuredColorbar { placed, axis, keyed, annotations }: MeasuredColorbar,
        canvas: &mut Canvas<'_>,
    ) -> Result<()> {
        let palette = canvas.palette(&keyed.scale, keyed.layer.properties.opacity);
        let has_alpha = keyed.layer.has_alpha();
        let ramp = canvas.image(axis.rect, &placed, 1, |window| {
            Arc::new(ColorRamp { window, axis, palette, has_alpha })
        })?;
        canvas.extend(ramp);
        canvas.draw(annotations);
        Ok(())
    }
}

/// The box of a bar that was given no place: centred to the right of its views, or below them if it is wide.
fn beside_views(bar: &Colorbar, subject: &Subject<'_>, context: &LayoutContext<'_>) -> PlacedBox {
    let bounds = bar.of.iter().map(|view| context.nominal_box(&view.0).bounds());
    let Some(views) = bounds.reduce(Rect::union) else { return subject.placed };
    let size = subject.placed.object_box.size;
    let mut origin = views.center() - size / 2.0;
    let across = usize::from(size.x > size.y);
    origin[across] = views.max[across] + Colorbar::GAP_MM;
    PlacedBox::new(ObjectBox { origin, size }, &subject.typed.placement, None)
}

/// The pixels of the bar.
struct ColorRamp {
    window: Window,
    axis: BarAxis,
    palette: Arc<Palette>,
    /// Whether a second source sets the opacity, which then rises across the bar.
    has_alpha: bool,
}

impl Rows for ColorRamp {
    fn paint(&self, x: i32, y: i32, out: &mut [Pixel]) {
        let Some(stretch) = self.window.stretch(x, y, out.len()) else { return };
        let axis = &self.axis;
        let count = stretch.pixels.len();
        let from_center = stretch.start - axis.rect.center();
        let fractions = |direction: DVec2, length: f64| {
            (0..count).map(move |index| {
                (from_center + stretch.step * index as f64).dot(direction) / length + 0.5
            })
        };
        let values: Vec<f32> =
            fractions(axis.rising(), axis.length()).map(|t| axis.value_at(t) as f32).collect();
        let mut colors = vec![CLEAR; count];
        self.palette.colorize(&values, &mut colors);
        if self.has_alpha {
            let strengths: Vec<f32> =
                fractions(axis.outward, axis.thickness()).map(|t| t as f32).collect();
            palette::fade(&mut colors, &strengths, 0.75);
        }
        pixels::paint_over(&mut out[stretch.pixels], &colors);
    }

    fn is_same(&self, other: &dyn Any) -> bool {
        other.downcast_ref::<Self>().is_some_and(|other| {
            (self.window, self.axis, self.has_alpha) == (other.window, other.axis, other.has_alpha)
                && Arc::ptr_eq(&self.palette, &other.palette)
        })
    }
}
