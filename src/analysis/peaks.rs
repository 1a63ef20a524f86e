//! A map's clusters, with their sizes and their peaks.

use glam::{DAffine3, DVec3};

use super::clusters::{for_each_cluster, middle_of_largest, signs_where};
use crate::data::Field;
use crate::space::Grid;

pub(crate) struct PeakCluster {
    pub voxel_count: usize,
    /// Weighted by magnitude.
    pub center: DVec3,
    /// The strongest first; there is at least one.
    pub peaks: Vec<Peak>,
}

/// Places are on the field's grid.
#[derive(Clone, Copy)]
pub(crate) struct Peak {
    pub point: DVec3,
    pub value: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Rule {
    /// 6, 18 or 26.
    pub neighbors: usize,
    pub least_voxels: usize,
    pub most_peaks: usize,
    pub least_distance_mm: f64,
}

/// The clusters of the voxels that pass a test, each of one sign, those with the strongest peaks
/// first and then the largest.
pub(crate) fn find(field: &Field, test: impl Fn(f32) -> bool, rule: Rule) -> Vec<PeakCluster> {
    let (grid, mut all) = (&field.grid, Vec::new());
    let classes = signs_where(field, test);
    let place = |offset: usize| grid.center_at(offset);
    let mut line = Vec::new();
    for_each_cluster(grid, &classes, rule.neighbors, |cluster| {
        let voxel_count = cluster.voxel_count();
        if voxel_count < rule.least_voxels {
            return;
        }
        let (mut moment, mut mass, mut greatest) = (DVec3::ZERO, 0.0, 0.0_f32);
        // The voxels that neither neighbour in their line exceeds, which are all that can be peaks.
        let mut candidates: Vec<(f32, usize)> = Vec::new();
        for run in cluster.runs {
            line.resize(run.len(), 0.0);
            field.read_line(run.start, 1, &mut line);
            let (mut sum, mut along) = (0.0, 0.0);
            for (index, strength) in line.iter().map(|value| value.abs()).enumerate() {
                (sum, along) =
                    (sum + f64::from(strength), along + f64::from(strength) * index as f64);
                let is_crest = || {
                    [index.wrapping_sub(1), index + 1]
                        .iter()
                        .all(|&n| line.get(n).is_none_or(|own| own.abs() <= strength))
                };
                if strength >= greatest || rule.most_peaks > 1 && is_crest() {
                    greatest = greatest.max(strength);
                    candidates.push((strength, run.start + index));
                }
            }
            (moment, mass) = (moment + place(run.start) * sum + grid.step(0) * along, mass + sum);
        }
        let center = moment / mass;
        candidates.retain(|&(strength, offset)| {
            strength == greatest || rule.most_peaks > 1 && is_summit(field, &classes, offset)
        });
        let tops = candidates.iter().filter(|(strength, _)| *strength == greatest);
        let top = middle_of(
            grid,
            &tops.map(|(_, offset)| grid.voxel_at_offset(*offset)).collect::<Vec<_>>(),
        );
        candidates
            .retain(|(_, offset)| rule.most_peaks > 1 || grid.voxel_at_offset(*offset) == top);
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
                (-place(offset)).to_array().map(|mm| (mm * 1e3).round() as i64),
            )
        });
        let mut peaks: Vec<Peak> = Vec::new();
        for (_, offset) in candidates {
            if peaks.len() == rule.most_peaks.max(1) {
                break;
            }
            let point = place(offset);
            if peaks.iter().all(|peak| peak.point.distance(point) >= rule.least_distance_mm - 1e-6)
            {
                peaks.push(Peak { point, value: field.value(offset) });
            }
        }
        all.push(PeakCluster { voxel_count, center, peaks });
    });
    all.sort_by_cached_key(|found| {
        let Peak { point, value } = found.peaks[0];
        std::cmp::Reverse((
            (value.abs() as f32).to_bits(),
            found.voxel_count,
            point.to_array().map(|mm| (mm * 1e3).round() as i64),
        ))
    });
    all
}

/// The voxel that stands for some equal ones, of which there is at least one.
fn middle_of(grid: &Grid, voxels: &[[usize; 3]]) -> [usize; 3] {
    let [least, most] = [usize::min, usize::max].map(|pick| {
        voxels.iter().fold(voxels[0], |so_far, own| [0, 1, 2].map(|n| pick(so_far[n], own[n])))
    });
    let shift = DAffine3::from_translation(least.map(|n| n as f64).into());
    let part = Grid::new([0, 1, 2].map(|n| most[n] - least[n] + 1), grid.world_from_voxel * shift);
    let middle = part.filter(|_| voxels.len() > 1).and_then(|part| {
        let mut classes = vec![0; part.voxel_count()];
        voxels
            .iter()
            .for_each(|own| classes[part.offset([0, 1, 2].map(|n| own[n] - least[n]))] = 1);
        grid.voxel_at(middle_of_largest(&part, &classes)?)
    });
    middle.unwrap_or(voxels[0])
}

/// Whether none of the 26 voxels round one is of its class and stronger.
fn is_summit(field: &Field, classes: &[i8], offset: usize) -> bool {
    let (grid, own) = (&field.grid, field.value(offset).abs());
    let voxel = grid.voxel_at_offset(offset);
    let [i, j, k] =
        [0, 1, 2].map(|axis| voxel[axis].saturating_sub(1)..grid.shape[axis].min(voxel[axis] + 2));
    let mut lines = k.flat_map(|k| j.clone().map(move |j| grid.offset([0, j, k])));
    lines.all(|line| {
        i.clone()
            .map(|i| line + i)
            .all(|other| classes[other] != classes[offset] || field.value(other).abs() <= own)
    })
}
