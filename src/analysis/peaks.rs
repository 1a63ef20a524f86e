//! A map's clusters, with their sizes and their peaks.

use glam::{DAffine3, DVec3};

use super::clusters::{for_each_cluster, middle_of_largest, signs_where};
use crate::data::Field;
use crate::space::Grid;

/// A cluster of a map, with its peaks.
pub(crate) struct PeakCluster {
    pub voxel_count: usize,
    /// The cluster's centre of mass on the field's grid, weighted by magnitude.
    pub center: DVec3,
    /// The cluster's peaks, the strongest first. There is at least one.
    pub peaks: Vec<Peak>,
}

/// A local maximum of a map's magnitude.
#[derive(Clone, Copy)]
pub(crate) struct Peak {
    /// The centre of the peak's voxel on the field's grid, in millimetres and before any warp.
    pub point: DVec3,
    pub value: f64,
}

/// Which clusters are reported, and how many peaks of each.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct PeakRule {
    /// How many neighbours a voxel touches: 6, 18 or 26.
    pub neighbors: usize,
    /// The minimum size of a cluster.
    pub min_voxels: usize,
    /// The maximum number of peaks in a cluster. One is reported even if this is 0.
    pub max_peaks: usize,
    /// The minimum distance between two peaks of one cluster.
    pub min_distance_mm: f64,
}

/// The clusters of the voxels that pass a test, each of one sign, those with the strongest peaks
/// first and then the largest.
pub(crate) fn find(field: &Field, test: impl Fn(f32) -> bool, rule: PeakRule) -> Vec<PeakCluster> {
    let grid = &field.grid;
    let mut clusters = Vec::new();
    let classes = signs_where(field, test);
    let center_of = |offset: usize| grid.center_at(offset);
    let mut line = Vec::new();
    for_each_cluster(grid, &classes, rule.neighbors, |cluster| {
        let voxel_count = cluster.voxel_count();
        if voxel_count < rule.min_voxels {
            return;
        }
        let (mut moment, mut mass) = (DVec3::ZERO, 0.0);
        let mut max_strength = 0.0_f32;
        // The voxels that neither neighbour in their line exceeds, which are all that can be peaks.
        let mut candidates: Vec<(f32, usize)> = Vec::new();
        for run in cluster.runs {
            line.resize(run.len(), 0.0);
            field.read_line(run.start, 1, &mut line);
            let (mut sum, mut along) = (0.0, 0.0);
            for (index, strength) in line.iter().map(|value| value.abs()).enumerate() {
                sum += f64::from(strength);
                along += f64::from(strength) * index as f64;
                let is_line_maximum = || {
                    [index.wrapping_sub(1), index + 1]
                        .iter()
                        .all(|&n| line.get(n).is_none_or(|neighbor| neighbor.abs() <= strength))
                };
                if strength >= max_strength || rule.max_peaks > 1 && is_line_maximum() {
                    max_strength = max_strength.max(strength);
                    candidates.push((strength, run.start + index));
                }
            }
            moment = moment + center_of(run.start) * sum + grid.step(0) * along;
            mass += sum;
        }
        let center = moment / mass;
        candidates.retain(|&(strength, offset)| {
            strength == max_strength
                || rule.max_peaks > 1 && is_local_maximum(field, &classes, offset)
        });
        let tops = candidates.iter().filter(|(strength, _)| *strength == max_strength);
        let top = middle_of(
            grid,
            &tops.map(|(_, offset)| grid.voxel_at_offset(*offset)).collect::<Vec<_>>(),
        );
        candidates.retain(|(_, offset)| rule.max_peaks > 1 || grid.voxel_at_offset(*offset) == top);
        // Of equal voxels, the nearest to the top comes first, and then the rightmost, frontmost and highest.
        candidates.sort_by_cached_key(|&(strength, offset)| {
            let steps = grid
                .voxel_at_offset(offset)
                .into_iter()
                .zip(top)
                .map(|(a, b)| a.abs_diff(b).pow(2));
            (
                std::cmp::Reverse(strength.to_bits()),
                steps.sum::<usize>(),
                (-center_of(offset)).to_array().map(|mm| (mm * 1e3).round() as i64),
            )
        });
        let mut peaks: Vec<Peak> = Vec::new();
        for (_, offset) in candidates {
            if peaks.len() == rule.max_peaks.max(1) {
                break;
            }
            let point = center_of(offset);
            if peaks.iter().all(|peak| peak.point.distance(point) >= rule.min_distance_mm - 1e-6) {
                peaks.push(Peak { point, value: field.value(offset) });
            }
        }
        clusters.push(PeakCluster { voxel_count, center, peaks });
    });
    clusters.sort_by_cached_key(|cluster| {
        let Peak { point, value } = cluster.peaks[0];
        std::cmp::Reverse((
            (value.abs() as f32).to_bits(),
            cluster.voxel_count,
            point.to_array().map(|mm| (mm * 1e3).round() as i64),
        ))
    });
    clusters
}

/// The voxel nearest to the middle of the largest connected part of some voxels, of which there is
/// at least one.
fn middle_of(grid: &Grid, voxels: &[[usize; 3]]) -> [usize; 3] {
    if let [only] = voxels {
        return *only;
    }
    let [min, max] = [usize::min, usize::max].map(|pick| {
        voxels.iter().fold(voxels[0], |so_far, voxel| [0, 1, 2].map(|n| pick(so_far[n], voxel[n])))
    });
    let shift = DAffine3::from_translation(min.map(|n| n as f64).into());
    let subgrid = Grid::new([0, 1, 2].map(|n| max[n] - min[n] + 1), grid.world_from_voxel * shift);
    let middle = subgrid.and_then(|subgrid| {
        let mut classes = vec![0; subgrid.voxel_count()];
        for voxel in voxels {
            classes[subgrid.offset([0, 1, 2].map(|n| voxel[n] - min[n]))] = 1;
        }
        grid.voxel_at(middle_of_largest(&subgrid, &classes)?)
    });
    middle.unwrap_or(voxels[0])
}

/// Whether none of the 26 neighbours of a voxel is of its class and stronger.
fn is_local_maximum(field: &Field, classes: &[i8], offset: usize) -> bool {
    let grid = &field.grid;
    let magnitude = field.value(offset).abs();
    let voxel = grid.voxel_at_offset(offset);
    let [i, j, k] =
        [0, 1, 2].map(|axis| voxel[axis].saturating_sub(1)..grid.shape[axis].min(voxel[axis] + 2));
    let mut lines = k.flat_map(|k| j.clone().map(move |j| grid.offset([0, j, k])));
    lines.all(|line| {
        i.clone()
            .map(|i| line + i)
            .all(|other| classes[other] != classes[offset] || field.value(other).abs() <= magnitude)
    })
}
