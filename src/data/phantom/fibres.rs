//! The phantom's diffusion images: fibres along its bundles, which cross where those do.

use glam::{DVec3, Vec3};

use crate::data::harmonics::{Basis, term_count};
use crate::data::tracts::Tracts;
use crate::space::Grid;

/// The highest order of the spherical harmonics.
const ORDER: usize = 8;
/// How far from a streamline its fibres spread, in millimetres.
const SPREAD_MM: f64 = 3.2;

/// A population of fibres in a voxel.
pub(super) struct Fibre {
    /// The offset of the voxel in its grid.
    offset: usize,
    direction: DVec3,
    /// The fraction of the voxel that the population fills.
    share: f64,
}

/// The fibre populations of every voxel. `white` is each voxel's share of white matter; the part of
/// it that no bundle takes runs outward from the middle of the hemisphere.
pub(super) fn make(grid: &Grid, tracts: &Tracts, white: &[f32]) -> Vec<Fibre> {
    let mut fibres = Vec::new();
    // For each voxel, the sum of the shares of the bundles in it.
    let mut taken = vec![0.0; white.len()];
    for (_, members) in &tracts.about.groups {
        let mut sums = vec![DVec3::ZERO; white.len()];
        for line in members
            .iter()
            .step_by(2)
            .map(|&index| &tracts.all.points[tracts.all.lines[index as usize].clone()])
        {
            for [from, to] in line
                .windows(2)
                .map(|pair| [pair[0], pair[1]].map(|point| Vec3::from(point).as_dvec3()))
            {
                let nearest = grid.index_of(from.midpoint(to));
                let neighborhood =
                    (0..125).map(|n| DVec3::from([n % 5, n / 5 % 5, n / 25].map(f64::from)) - 2.0);
                for voxel in neighborhood.filter_map(|step| grid.voxel_holding(nearest + step)) {
                    let distance = grid.voxel_center(voxel).distance(from.midpoint(to)) / SPREAD_MM;
                    sums[grid.offset(voxel)] += (to - from) * (-0.5 * distance * distance).exp();
                }
            }
        }
        for (offset, sum) in sums.into_iter().enumerate().filter(|(_, sum)| sum.length() > 0.2) {
            let share = (1.0 - (-sum.length() / 7.0).exp()) * f64::from(white[offset]);
            taken[offset] += share;
            fibres.push(Fibre { offset, direction: sum.normalize(), share });
        }
    }
    for fibre in &mut fibres {
        fibre.share /= taken[fibre.offset].max(1.0).sqrt();
    }
    for (offset, &white) in white.iter().enumerate() {
        let center = grid.center_at(offset);
        let outward =
            center - DVec3::new(18.0 * center.x.signum(), center.y.clamp(-45.0, 15.0), 8.0);
        fibres.push(Fibre {
            offset,
            direction: outward.normalize_or(DVec3::Z),
            share: 0.6 * (f64::from(white) - taken[offset]),
        });
    }
    fibres.retain(|fibre| fibre.share > 0.04);
    fibres
}

/// `N` frames in which each voxel holds the sum of its fibres' `coefficients`, weighted by their
/// shares.
fn frames<const N: usize>(
    fibres: &[Fibre],
    voxel_count: usize,
    coefficients: impl Fn(DVec3) -> [f64; N],
) -> Vec<Vec<f32>> {
    let mut sums: Vec<Vec<f32>> = (0..N).map(|_| vec![0.0; voxel_count]).collect();
    for fibre in fibres {
        for (frame, coefficient) in sums.iter_mut().zip(coefficients(fibre.direction)) {
            frame[fibre.offset] += (coefficient * fibre.share) as f32;
        }
    }
    sums
}

/// The frames of the fibres' spherical harmonics, in MRtrix's basis. Each fibre is a spike,
/// smoothed so that it hardly rings.
pub(super) fn harmonics(fibres: &[Fibre], voxel_count: usize) -> Vec<Vec<f32>> {
    let functions = Basis::Mrtrix.functions(ORDER);
    let weight = |n: usize| {
        (0..=ORDER)
            .step_by(2)
            .find(|&l| n < term_count(l))
            .map_or(0.0, |l| (-0.032 * (l * (l + 1)) as f64).exp())
    };
    let spikes: Vec<_> = functions
        .iter()
        .enumerate()
        .map(|(n, function)| function.scaled(0.6 * weight(n)))
        .collect();
    frames::<{ term_count(ORDER) }>(fibres, voxel_count, |direction| {
        std::array::from_fn(|n| spikes[n].at(direction))
    })
}

/// The six frames of the fibres' diffusion tensors, in MRtrix's order and in mm² a second.
pub(super) fn tensors(fibres: &[Fibre], voxel_count: usize) -> Vec<Vec<f32>> {
    let mut elements = frames(fibres, voxel_count, |DVec3 { x, y, z }| {
        [x * x, y * y, z * z, x * y, x * z, y * z].map(|product| product * 1.4e-3)
    });
    for offset in 0..voxel_count {
        let trace: f32 = elements[..3].iter().map(|frame| frame[offset]).sum();
        // Voxels that have fibres also get isotropic diffusion.
        if trace > 0.0 {
            for frame in &mut elements[..3] {
                frame[offset] += (0.8e-3 - trace / 3.0).max(0.25e-3);
            }
        }
    }
    elements
}
