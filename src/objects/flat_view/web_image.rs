//! A filled layer for a browser. A web page holds hundreds of slices, so each layer is a picture of
//! its own, with no more pixels than it has voxels, which the browser enlarges.

use std::sync::Arc;

use glam::{DAffine2, DVec2};

use super::voxel_image::{self, VoxelImage};
use crate::data::Interpolation;
use crate::diagnostic::Result;
use crate::display::pixels::{CLEAR, Window, demultiplied};
use crate::display::{BitmapItem, Item, ItemGroup, Rows};
use crate::formats::Bitmap;
use crate::layout::PlacedBox;
use crate::paint::Canvas;
use crate::resolve::ValueKind;
use crate::space::Rect;
use crate::views::{SliceSampler, SliceView, View};

/// The coarsest pixels that show a layer truly.
struct PixelSpacing {
    /// The size of a pixel in world millimetres.
    step: DVec2,
    /// Whether the pixels are the voxels' own squares, and are not to be blended.
    is_blocky: bool,
}

/// The pixels for a layer; `None` if it has sharp edges that lie elsewhere than between its voxels.
fn pixel_spacing(sampler: &SliceSampler) -> Option<PixelSpacing> {
    let layer = &sampler.layer;
    let grid = &sampler.channels[0].grid;
    let is_on_one_grid = sampler
        .auxiliary_fields()
        .chain([&sampler.channels[0]])
        .all(|field| field.warp.is_none() && field.grid == *grid);
    if !is_on_one_grid || layer.properties.checkerboard.is_some() {
        return None;
    }
    let size = grid.voxel_size_mm();
    let [across, up] =
        [sampler.plane.u, sampler.plane.v].map(|direction| grid.axis_along(direction));
    let aligned = across.zip(up).map(|(across, up)| DVec2::new(size[across], size[up]));
    if layer.value_kind == ValueKind::Label || layer.interpolation == Interpolation::Nearest {
        return Some(PixelSpacing { step: aligned?, is_blocky: true });
    }
    let scale = &layer.scale;
    if !scale.is_linear() || scale.steps.is_some() || scale.has_whole_bands() {
        return None;
    }
    // A browser blends colours, which is the same as blending values only from black to white.
    let is_linear = layer.properties.is_gray() && layer.interpolation == Interpolation::Linear;
    let step =
        aligned.unwrap_or(DVec2::splat(size.min_element())) / if is_linear { 1.0 } else { 2.0 };
    (sampler.mask.is_none() && !scale.visibility.hides_values())
        .then_some(PixelSpacing { step, is_blocky: false })
}

/// Paints one layer as a small picture, or at the page's resolution if that would be no larger or not true.
pub(super) fn paint(
    canvas: &mut Canvas<'_>,
    view: &SliceView,
    sampler: Arc<SliceSampler>,
    placed: &PlacedBox,
) -> Result<()> {
    let page_pixel = 1.0 / (view.scale() * canvas.pixels_per_mm);
    let Some(PixelSpacing { step, is_blocky }) =
        pixel_spacing(&sampler).filter(|spacing| spacing.step.min_element() > page_pixel)
    else {
        return voxel_image::paint(canvas, view, vec![sampler], placed);
    };
    let extent = sampler.channels[0].grid.extent(&view.plane);
    let Some(part) = view.seen().grown(step.max_element()).intersection(extent) else {
        return Ok(());
    };
    let first = ((part.min - extent.min) / step + 1e-3).floor();
    let counts = (((part.max - extent.min) / step - 1e-3).ceil() - first).max(DVec2::ONE);
    let plane_from_pixel =
        DAffine2::from_translation(extent.min + first * step) * DAffine2::from_scale(step);
    let box_from_pixel = view.box_from_plane * plane_from_pixel;
    let palette = canvas.palette(&sampler.layer.scale, sampler.layer.properties.opacity);
    let image = VoxelImage {
        window: Window {
            box_from_pixel,
            area: Rect::new(DVec2::ZERO, counts).mapped(box_from_pixel),
        },
        plane_from_box: view.box_from_plane.inverse(),
        layers: vec![(sampler, palette)],
    };
    let mut bitmap = Bitmap::new(counts.x as u32, counts.y as u32);
    for (y, out) in (0..).zip(bitmap.rows_mut()) {
        let mut row = vec![CLEAR; out.len()];
        image.paint(0, y, &mut row);
        for (out, pixel) in out.zip(row) {
            out.0 = demultiplied(pixel).channels();
        }
    }
    if bitmap.pixels().any(|pixel| pixel[3] > 0) {
        let picture = BitmapItem {
            bitmap: Arc::new(bitmap),
            page_from_bitmap: placed.page_from_box * box_from_pixel,
            is_blocky,
        };
        canvas
            .extend(ItemGroup::clipped(vec![Item::Picture(picture)], placed.outline(view.picture)));
    }
    Ok(())
}
