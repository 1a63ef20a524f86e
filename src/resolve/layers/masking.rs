//! Copies of a field with some voxels missing, or with its warp resampled away.

use std::sync::Arc;

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use crate::analysis::clusters;
use crate::analysis::sampler::{Row, on_grid, sampled};
use crate::data::{Field, Interpolation, Scaling, Visibility};
use crate::document::kinds::Layer;
use crate::space::Grid;

/// A field whose voxels are missing if the magnitude of `other` at their centres is below `min`.
pub(super) fn restricted(field: &Field, other: &Field, min: f32) -> Arc<Field> {
    field.copies.get((other.serial, min), || {
        let grid = &field.grid;
        let has_other_warp = field.warp.is_some() && field.warp != other.warp;
        // Two fields with the same warp can be compared on their grids, without it.
        let unwarped = field.warp.as_ref().map(|_| other.placed(other.grid, None));
        let mut values = field.to_values();
        values.par_chunks_mut(grid.shape[0]).enumerate().for_each(|(line, values)| {
            let row = Row::along_line(grid, line);
            // Finding where a warped voxel lies is slow, so it is done only for those that count.
            let through_warp = |(index, value): (usize, &f32)| {
                if value.is_finite() && *value != 0.0 {
                    other.value_at(field.to_world(row.point(index))) as f32
                } else {
                    0.0
                }
            };
            let others = if has_other_warp {
                values.iter().enumerate().map(through_warp).collect()
            } else {
                sampled(
                    unwarped.as_ref().unwrap_or(other),
                    Interpolation::Nearest,
                    row,
                    values.len(),
                )
            };
            for (value, other) in values.iter_mut().zip(others) {
                *value = if other.abs() >= min { *value } else { f32::NAN };
            }
        });
        Arc::new(field.with_values(values))
    })
}

/// A field that has no warp, for rays to go straight through. A warped one is copied to a grid of
/// its own voxel size, each voxel taking the value of the one that holds its centre.
pub(super) fn straightened(field: &Arc<Field>) -> Arc<Field> {
    if field.warp.is_none() {
        return field.clone();
    }
    field.copies.get("straightened", || {
        let [min, max] = field.grid.bounds();
        let size = field.grid.voxel_size_mm().min_element().max((max - min).max_element() / 400.0);
        let shape = ((max - min) * 1.1 / size).ceil().max(DVec3::ONE);
        let origin = (min + max - (shape - 1.0) * size) / 2.0;
        let affine = DAffine3::from_translation(origin) * DAffine3::from_scale(DVec3::splat(size));
        let grid =
            Grid::new(shape.to_array().map(|count| count as usize), affine).unwrap_or(field.grid);
        let values = on_grid(field, Interpolation::Nearest, &grid);
        Arc::new(Field::new(grid, values, Scaling::NONE))
    })
}

/// A field without its small clusters. When the layer fades, they stay, just under
/// the threshold, and so lose their outline rather than leave a hole.
pub(super) fn without_small_clusters(
    field: &Field,
    layer: &Layer,
    visibility: Visibility,
) -> Arc<Field> {
    let rule = (visibility, layer.min_cluster, layer.connectivity, layer.fade);
    field.copies.get(rule, || {
        let classes = clusters::signs_where(field, |value| visibility.passes(value));
        let replacement = if layer.fade { visibility.threshold * 0.9999 } else { f32::NAN };
        let mut values = field.to_values();
        clusters::for_each_cluster(&field.grid, &classes, layer.connectivity.0, |cluster| {
            if cluster.voxel_count() < layer.min_cluster {
                for offset in cluster.offsets() {
                    values[offset] = replacement.copysign(values[offset]);
                }
            }
        });
        Arc::new(field.with_values(values))
    })
}
