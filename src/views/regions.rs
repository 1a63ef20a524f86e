//! Which regions of an atlas a flat view shows, and where each is thickest.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec2;

use super::{SliceSampler, SliceView, View};
use crate::resolve::ResolvedLayer;

/// The maximum number of samples across a view.
const MAX_SAMPLES: f64 = 1000.0;

/// The point of a box that lies deepest in a region.
#[derive(Clone, Copy, Default)]
pub(crate) struct RegionCore {
    pub point: DVec2,
    /// The point's distance from the region's border, in thirds of a sample.
    pub depth: u32,
}

/// The number of each region that a layer shows in a view's picture, with the region's core.
pub(crate) fn visible_regions(
    view: &SliceView,
    layer: &Arc<ResolvedLayer>,
) -> BTreeMap<i64, RegionCore> {
    let Some(sampler) = SliceSampler::new(view, layer) else { return BTreeMap::new() };
    let area = view.picture;
    // Two samples to a voxel miss none.
    let half_voxel = layer.grid().voxel_size_mm().min_element() * view.scale() / 2.0;
    let spacing = half_voxel.max(area.size().max_element() / MAX_SAMPLES);
    let [width, height] =
        (area.size() / spacing).round().max(DVec2::ONE).to_array().map(|count| count as usize);
    let plane_from_box = view.box_from_plane.inverse();
    let in_box = |index: usize| {
        area.min + (DVec2::new((index % width) as f64, (index / width) as f64) + 0.5) * spacing
    };
    let mut labels = vec![None; width * height];
    for (y, out) in labels.chunks_mut(width).enumerate() {
        let start = plane_from_box.transform_point2(in_box(y * width));
        sampler.regions(sampler.row(start, plane_from_box.matrix2.x_axis * spacing), out);
    }
    region_cores(&labels, width, in_box)
}

/// The core of each region in an image of labels. `in_box` gives the place of the sample at an index.
pub(super) fn region_cores(
    labels: &[Option<i64>],
    width: usize,
    in_box: impl Fn(usize) -> DVec2,
) -> BTreeMap<i64, RegionCore> {
    let mut cores: BTreeMap<i64, RegionCore> = BTreeMap::new();
    for (index, (label, depth)) in labels.iter().zip(border_distances(labels, width)).enumerate() {
        let Some(label) = *label else { continue };
        let core = cores.entry(label).or_default();
        if depth > core.depth {
            *core = RegionCore { point: in_box(index), depth };
        }
    }
    cores
}

/// For each sample of an image of labels, the chamfer distance to the nearest other label or to the
/// edge. A step to the side counts 3, and a diagonal one 4.
fn border_distances(labels: &[Option<i64>], width: usize) -> Vec<u32> {
    let height = labels.len() / width;
    let mut distances = vec![u32::MAX; labels.len()];
    // One pass goes down the image and looks back up it, and the other does the opposite.
    for back in [-1, 1] {
        for step in 0..labels.len() {
            let index = if back < 0 { step } else { labels.len() - 1 - step };
            for (dx, dy, cost) in [(back, 0, 3), (0, back, 3), (-1, back, 4), (1, back, 4)] {
                let x = (index % width).checked_add_signed(dx).filter(|&x| x < width);
                let y = (index / width).checked_add_signed(dy).filter(|&y| y < height);
                let neighbor = x
                    .zip(y)
                    .map(|(x, y)| y * width + x)
                    .filter(|&other| labels[other] == labels[index]);
                distances[index] = distances[index]
                    .min(neighbor.map_or(0, |other| distances[other]).saturating_add(cost));
            }
        }
    }
    distances
}
