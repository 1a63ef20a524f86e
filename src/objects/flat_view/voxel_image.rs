//! The pixels of a view's filled layers. Each is sampled through its own affine at the page's
//! resolution, a row at a time.

use std::any::Any;
use std::sync::Arc;

use glam::DAffine2;

use crate::analysis::sampler::{Row, sampled};
use crate::diagnostic::Result;
use crate::display::Rows;
use crate::display::palette::{self, Palette};
use crate::display::pixels::{self, CLEAR, Pixel, Window};
use crate::layout::PlacedBox;
use crate::objects::layer_colors::color_channels;
use crate::paint::Canvas;
use crate::resolve::ValueKind;
use crate::space::Rect;
use crate::views::{SliceSampler, SliceView};

pub(super) struct VoxelImage {
    pub window: Window,
    pub plane_from_box: DAffine2,
    /// The layers from the bottom up, each with its palette.
    pub layers: Vec<(Arc<SliceSampler>, Arc<Palette>)>,
}

/// Paints some filled layers as one image, which covers as much of the picture as their data does.
pub(super) fn paint(
    canvas: &mut Canvas<'_>,
    view: &SliceView,
    samplers: Vec<Arc<SliceSampler>>,
    placed: &PlacedBox,
) -> Result<()> {
    // A warp may carry voxels anywhere.
    let extents = samplers.iter().map(|sampler| match sampler.channels[0].warp {
        Some(_) => view.seen(),
        None => sampler.channels[0].grid.extent(&view.plane),
    });
    let covered = extents.reduce(Rect::union).map(|covered| covered.mapped(view.box_from_plane));
    let Some(area) = covered.and_then(|covered| covered.intersection(view.picture)) else {
        return Ok(());
    };
    let with_palette = |sampler: Arc<SliceSampler>| {
        let palette = canvas.palette(&sampler.layer.scale, sampler.layer.properties.opacity);
        (sampler, palette)
    };
    let layers: Vec<_> = samplers.into_iter().map(with_palette).collect();
    let plane_from_box = view.box_from_plane.inverse();
    let image = canvas.image(area, placed, layers.len(), |window| {
        Arc::new(VoxelImage { window, plane_from_box, layers })
    })?;
    canvas.extend(image);
    Ok(())
}

impl Rows for VoxelImage {
    fn paint(&self, x: i32, y: i32, out: &mut [Pixel]) {
        let Some(stretch) = self.window.stretch(x, y, out.len()) else { return };
        let (start, step) = stretch.mapped(self.plane_from_box);
        let out = &mut out[stretch.pixels];
        let mut colors = vec![CLEAR; out.len()];
        for (sampler, palette) in &self.layers {
            let layer = &sampler.layer;
            let row = sampler.row(start, step);
            let values_of = |field| sampled(field, layer.interpolation, row, out.len());
            match layer.value_kind {
                ValueKind::Scalar => match sampler.amounts(layer.interpolation, row, out.len()) {
                    values if sampler.backing.is_none() && palette.hides_all(&values) => continue,
                    values => palette.colorize(&values, &mut colors),
                },
                ValueKind::None => continue,
                ValueKind::Label => color_labels(sampler, row, &mut colors),
                ValueKind::Rgb => {
                    let channels: Vec<Vec<f32>> =
                        sampler.channels.iter().map(|field| values_of(field)).collect();
                    color_channels(layer, &channels, &mut colors);
                }
            }
            if let Some((field, threshold)) = &sampler.alpha {
                palette::fade(&mut colors, &values_of(field), *threshold);
            }
            sampler.outside_mask(row, &mut colors, |color| *color = CLEAR);
            if let Some(backing) = sampler.backing.map(pixels::premultiplied) {
                for color in &mut colors {
                    *color = if *color == CLEAR { backing } else { *color };
                }
            }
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
            let [samplers, others] =
                [self, other].map(|image| image.layers.iter().map(|(sampler, _)| sampler));
            self.window == other.window
                && self.plane_from_box == other.plane_from_box
                && samplers.eq(others)
        })
    }
}

fn color_labels(sampler: &SliceSampler, row: Row, out: &mut [Pixel]) {
    let layer = &sampler.layer;
    let pixel =
        |label| pixels::premultiplied(layer.regions.color(label).faded(layer.properties.opacity));
    // Labels come in runs, so each run's colour is looked up once.
    let mut run_label = None;
    let mut run_pixel = CLEAR;
    let labels = sampler.labels(row, out.len());
    for (out, label) in out.iter_mut().zip(labels) {
        if label != run_label {
            run_label = label;
            run_pixel = label.map_or(CLEAR, pixel);
        }
        *out = run_pixel;
    }
}
