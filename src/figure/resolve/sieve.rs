//! Copies of a field with some voxels missing: those outside a mask, or in small clusters.

use std::sync::Arc;

use rayon::prelude::*;

use super::Visibility;
use crate::analysis::clusters;
use crate::analysis::sampler::{Interpolation, Row, sampled};
use crate::data::{Field, Scaling};
use crate::figure::kinds::Layer;

pub(super) fn within_mask(field: &Arc<Field>, mask: Option<&Arc<Field>>) -> Arc<Field> {
    mask.map_or_else(|| field.clone(), |mask| restrict(field, mask, f32::from_bits(1)))
}

/// A field with the voxels missing at whose centres `other` is weaker than `least`.
pub(super) fn restrict(field: &Field, other: &Field, least: f32) -> Arc<Field> {
    field.copies.get((other.serial, least), || {
        let grid = &field.grid;
        let mut values = field.to_values();
        values.par_chunks_mut(grid.shape[0]).enumerate().for_each(|(line, values)| {
            let others =
                sampled(other, Interpolation::Nearest, Row::along_line(grid, line), values.len());
            for (value, other) in values.iter_mut().zip(others) {
                *value = if other.abs() >= least { *value } else { f32::NAN };
            }
        });
        Arc::new(Field::new(*grid, values, Scaling::NONE))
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
        let stand_in = if layer.fade { visibility.threshold * 0.9999 } else { f32::NAN };
        let mut values = field.to_values();
        clusters::for_each_cluster(&field.grid, &classes, layer.connectivity.0, |cluster| {
            if cluster.voxel_count() < layer.min_cluster {
                cluster
                    .offsets()
                    .for_each(|offset| values[offset] = stand_in.copysign(values[offset]));
            }
        });
        Arc::new(Field::new(field.grid, values, Scaling::NONE))
    })
}
