//! The one value that a layer gives each structure.

use std::f32::consts::TAU;
use std::sync::Arc;

use glam::Vec2;

use super::structures::{Structure, StructureSet};
use crate::data::{ColorScale, Field};
use crate::document::kinds::StructureSummary;
use crate::resolve::layers::VolumeLayer;
use crate::resolve::views::VertexSamples;
use crate::resolve::{ResolvedLayer, ValueKind};

pub(super) struct StructureValues {
    /// The value of each structure, or NaN if it has none.
    pub amounts: Vec<f32>,
    /// The same values for each vertex.
    pub samples: Arc<VertexSamples>,
}

/// The finite values of a field at the voxels of a structure.
fn values_in(field: &Field, structure: &Structure) -> Vec<f32> {
    structure
        .voxels
        .iter()
        .map(|&center| field.value_at(center) as f32)
        .filter(|value| value.is_finite())
        .collect()
}

/// The commonest of some values, and how often it occurs.
fn commonest(mut values: Vec<f32>) -> (f32, usize) {
    values.sort_unstable_by(f32::total_cmp);
    let longest = values.chunk_by(|a, b| a == b).max_by_key(|run| run.len());
    longest.map_or((f32::NAN, 0), |run| (run[0], run.len()))
}

fn mean(values: &[f32]) -> f32 {
    (values.iter().map(|&value| f64::from(value)).sum::<f64>() / values.len() as f64) as f32
}

/// The mean direction of some angles, of which `range` is one turn.
fn mean_angle(angles: &[f32], [low, high]: [f32; 2]) -> f32 {
    let sum: Vec2 =
        angles.iter().map(|angle| Vec2::from_angle((angle - low) / (high - low) * TAU)).sum();
    low + sum.to_angle().rem_euclid(TAU) / TAU * (high - low)
}

/// The value of a map that a structure takes. It has no mean unless half of it has values.
fn summarised(
    values: &[f32],
    structure: &Structure,
    scale: &ColorScale,
    summary: StructureSummary,
) -> f32 {
    let visibility = scale.visibility;
    match summary {
        StructureSummary::Peak => {
            let candidates =
                values.iter().copied().filter(|&value| scale.fades || visibility.passes(value));
            let strength = |value: &f32| visibility.sides.strength(*value);
            candidates.max_by(|a, b| strength(a).total_cmp(&strength(b))).unwrap_or(f32::NAN)
        }
        StructureSummary::Mean if 2 * values.len() < structure.voxels.len() => f32::NAN,
        StructureSummary::Mean if scale.is_cyclic() => mean_angle(values, scale.range),
        StructureSummary::Mean => mean(values),
    }
}

/// The values that a layer of a `volume` gives some structures.
pub(super) fn of_structures(
    layer: &ResolvedLayer,
    volume: &VolumeLayer,
    set: &StructureSet,
    summary: StructureSummary,
) -> Arc<StructureValues> {
    let values = &volume.values;
    let drawn = values.masked(0);
    let is_label = layer.value_kind == ValueKind::Label;
    let alpha_key = values.alpha.as_ref().map(|(alpha, threshold)| (alpha.serial, *threshold));
    let key = (drawn.serial, alpha_key, layer.value_kind, layer.scale.clone(), summary);
    set.derived.get(key, || {
        let amount = |structure: &Structure| {
            let found = values_in(&drawn, structure);
            // Another atlas draws its borders elsewhere, so its neighbouring regions must not count.
            if is_label || values.is_per_region {
                let (value, count) = commonest(found.clone());
                if is_label || 2 * count > structure.voxels.len() {
                    return value;
                }
            }
            summarised(&found, structure, &layer.scale, summary)
        };
        let label = |structure: &Structure| {
            let has_regions = is_label || values.is_per_region;
            if has_regions {
                commonest(values_in(&values.stored[0], structure)).0
            } else {
                structure.label as f32
            }
        };
        let for_vertices = |of_structures: &[f32]| -> Vec<f32> {
            let runs = set.structures.iter().zip(of_structures);
            runs.flat_map(|(structure, &value)| {
                std::iter::repeat_n(value, structure.vertices.len())
            })
            .collect()
        };
        let amounts: Vec<f32> = set.structures.iter().map(amount).collect();
        let alpha = values.alpha.as_ref().map(|(alpha, threshold)| {
            let means: Vec<f32> =
                set.structures.iter().map(|structure| mean(&values_in(alpha, structure))).collect();
            (for_vertices(&means), *threshold)
        });
        let samples = VertexSamples {
            channels: vec![for_vertices(&amounts)],
            labels: Some(for_vertices(&set.structures.iter().map(label).collect::<Vec<_>>())),
            alpha,
            ..VertexSamples::default()
        };
        Arc::new(StructureValues { amounts, samples: Arc::new(samples) })
    })
}
