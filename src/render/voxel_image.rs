//! The pixels of a view's filled layers. Each is sampled through its own affine at the page's
//! resolution, a row at a time.

use std::any::Any;
use std::sync::Arc;

use glam::{DAffine2, DVec2};

use crate::analysis::sampler::{Row, exact_values, sampled};
use crate::data::{Color, Field, Interpolation};
use crate::display::Rows;
use crate::display::palette::{self, Palette};
use crate::display::pixels::{self, CLEAR, Pixel, Window};
use crate::resolve::{Depth, ResolvedLayer, SliceView, ValueKind};
use crate::space::Plane;

/// A layer as one view sees it: its own fields for a slice, and flat ones for a projection.
pub(super) struct SliceSampler {
    pub layer: Arc<ResolvedLayer>,
    pub channels: Vec<Arc<Field>>,
    pub mask: Option<Arc<Field>>,
    /// The first channel without the voxels whose centres are outside the mask.
    inner: Option<Arc<Field>>,
    pub alpha: Option<(Arc<Field>, f32)>,
    /// The labels behind a layer of regions' values.
    atlas: Option<Arc<Field>>,
    pub plane: Plane,
    /// Along the normal, in millimetres.
    pub depth: f64,
}

impl PartialEq for SliceSampler {
    fn eq(&self, other: &Self) -> bool {
        let look = |sheet: &Self| {
            let alpha = sheet.alpha.as_ref().map(|(field, threshold)| (field.serial, *threshold));
            let fields: Vec<u64> =
                sheet.channels.iter().chain(&sheet.mask).map(|field| field.serial).collect();
            (
                fields,
                alpha,
                sheet.plane,
                sheet.depth,
                sheet.layer.value_kind,
                sheet.layer.interpolation,
            )
        };
        look(self) == look(other)
            && self.layer.scale == other.layer.scale
            && self.layer.regions == other.layer.regions
            && self.layer.properties == other.layer.properties
    }
}

impl SliceSampler {
    pub fn new(view: &SliceView, layer: &Arc<ResolvedLayer>) -> Self {
        let (layer, plane) = (layer.clone(), view.plane);
        let atlas = layer.properties.values.as_ref().map(|_| layer.frame.field());
        let Depth::Projected(projection) = view.depth else {
            let (channels, mask, alpha) =
                (layer.drawn.channels.clone(), layer.mask.clone(), layer.alpha.clone());
            let inner = mask.is_some().then(|| layer.masked(0));
            let atlas = atlas.cloned();
            return Self {
                layer,
                channels,
                mask,
                inner,
                atlas,
                alpha,
                plane,
                depth: view.point.dot(plane.normal),
            };
        };
        let surface = view.aspect.zip(layer.readings.as_ref());
        let mask = surface.and_then(|(aspect, own)| own.cortex.outline(aspect));
        let flat = |channel: usize| match surface {
            Some((aspect, own)) => own.cortex.picture(aspect, &layer.drawn.channels[channel]),
            None => projection.of(&layer.straight(channel)),
        };
        let channels = (0..layer.drawn.channels.len()).map(flat).collect();
        let alpha = layer
            .alpha
            .as_ref()
            .map(|(field, threshold)| (projection.carry(&layer.straight(0), field), *threshold));
        let atlas = atlas.map(|atlas| projection.carry(&layer.straight(0), atlas));
        Self { layer, channels, mask, inner: None, atlas, alpha, plane, depth: 0.0 }
    }

    /// The world points of a row in the plane.
    pub fn row(&self, start: DVec2, step: DVec2) -> Row {
        Row::in_plane(&self.plane, self.depth, start, step)
    }

    /// The values along a row. What lies outside the mask is not blended in, unless the mask covers
    /// only an edge of a voxel, which then has nothing else to show.
    pub fn amounts(&self, interpolation: Interpolation, row: Row, count: usize) -> Vec<f32> {
        let mut values = sampled(&self.channels[0], interpolation, row, count);
        if let Some(inner) = self.inner.as_ref().filter(|_| interpolation != Interpolation::Nearest)
        {
            for (value, inner) in values.iter_mut().zip(sampled(inner, interpolation, row, count)) {
                *value = if inner.is_nan() { *value } else { inner };
            }
        }
        values
    }

    /// Calls `hide` for each item whose point is outside the mask.
    pub fn outside_mask<T>(&self, row: Row, items: &mut [T], hide: impl Fn(&mut T)) {
        let Some(mask) = &self.mask else { return };
        let values = sampled(mask, Interpolation::Nearest, row, items.len());
        let outside =
            items.iter_mut().zip(values).filter(|(_, value)| *value == 0.0 || value.is_nan());
        outside.for_each(|(item, _)| hide(item));
    }

    /// The visible label at each point of a row.
    pub fn labels(&self, row: Row, count: usize) -> impl Iterator<Item = Option<i64>> {
        let is_visible =
            |value: &f64| value.is_finite() && self.layer.scale.visibility.passes(*value as f32);
        exact_values(&self.channels[0], row, count)
            .map(move |value| Some(value.round()).filter(is_visible).map(|label| label as i64))
    }

    /// The region that is drawn at each point of a row, in its own colour or by its value.
    pub fn regions(&self, row: Row, out: &mut [Option<i64>]) {
        let count = out.len();
        match &self.atlas {
            None => {
                out.iter_mut().zip(self.labels(row, count)).for_each(|(out, label)| *out = label)
            }
            Some(atlas) => {
                let pairs = exact_values(atlas, row, count).zip(exact_values(
                    &self.channels[0],
                    row,
                    count,
                ));
                for (out, (label, value)) in out.iter_mut().zip(pairs) {
                    let is_visible =
                        value.is_finite() && self.layer.scale.visibility.passes(value as f32);
                    *out = is_visible.then_some(label.round() as i64);
                }
            }
        }
        self.outside_mask(row, out, |label| *label = None);
    }
}

pub(super) struct VoxelImage {
    pub window: Window,
    pub plane_from_box: DAffine2,
    /// From the bottom up.
    pub sheets: Vec<(Arc<SliceSampler>, Arc<Palette>)>,
}

impl Rows for VoxelImage {
    fn paint(&self, x: i32, y: i32, out: &mut [Pixel]) {
        let Some(stretch) = self.window.stretch(x, y, out.len()) else { return };
        let (start, step) = stretch.mapped(self.plane_from_box);
        let out = &mut out[stretch.pixels];
        let mut colors = vec![CLEAR; out.len()];
        for (sheet, palette) in &self.sheets {
            let (layer, row) = (&sheet.layer, sheet.row(start, step));
            let values = |field| sampled(field, layer.interpolation, row, out.len());
            match layer.value_kind {
                ValueKind::Scalar => match sheet.amounts(layer.interpolation, row, out.len()) {
                    values if palette.hides_all(&values) => continue,
                    values => palette.colorize(&values, &mut colors),
                },
                ValueKind::None => continue,
                ValueKind::Label => color_labels(sheet, row, &mut colors),
                ValueKind::Rgb => color_channels(
                    layer,
                    &sheet.channels.iter().map(|field| values(field)).collect::<Vec<_>>(),
                    &mut colors,
                ),
            }
            if let Some((field, threshold)) = &sheet.alpha {
                palette::fade(&mut colors, &values(field), *threshold);
            }
            sheet.outside_mask(row, &mut colors, |color| *color = CLEAR);
            if let Some(square_mm) = layer.properties.checkerboard {
                for (index, color) in colors.iter_mut().enumerate() {
                    let square = ((start + step * index as f64) / square_mm).floor();
                    *color = if square.element_sum() % 2.0 == 0.0 { *color } else { CLEAR };
                }
            }
            pixels::paint_over(out, &colors);
        }
    }

    fn is_same(&self, other: &dyn Any) -> bool {
        other.downcast_ref::<Self>().is_some_and(|other| {
            let [own, others] =
                [self, other].map(|image| image.sheets.iter().map(|(sheet, _)| sheet));
            self.window == other.window
                && self.plane_from_box == other.plane_from_box
                && own.eq(others)
        })
    }
}

fn color_labels(sheet: &SliceSampler, row: Row, out: &mut [Pixel]) {
    let pixel = |label| {
        pixels::premultiplied(
            sheet.layer.regions.color(label).faded(sheet.layer.properties.opacity),
        )
    };
    let mut last = (None, CLEAR);
    let labels = sheet.labels(row, out.len());
    for (out, label) in out.iter_mut().zip(labels) {
        if label != last.0 {
            last = (label, label.map_or(CLEAR, pixel));
        }
        *out = last.1;
    }
}

/// Red, green and blue each go through the range and gamma; the brightest meets the threshold.
fn color_channels(layer: &ResolvedLayer, channels: &[Vec<f32>], out: &mut [Pixel]) {
    let ([low, high], gamma) = (layer.scale.range, layer.scale.gamma as f32);
    let level = |value: f32| {
        let fraction = (value - low) / (high - low);
        pixels::rounded(255.0 * if gamma == 1.0 { fraction } else { fraction.powf(gamma) }, 255.0)
            as u8
    };
    for (index, out) in out.iter_mut().enumerate() {
        let rgb = [0, 1, 2].map(|channel| channels[channel][index]);
        let alpha = channels.get(3).map_or(255, |alphas| alphas[index].round() as u8);
        let color = Color { rgb: rgb.map(level), alpha }.faded(layer.properties.opacity);
        let is_visible = layer.scale.visibility.passes(rgb[0].max(rgb[1]).max(rgb[2]));
        *out = if is_visible { pixels::premultiplied(color) } else { CLEAR };
    }
}
