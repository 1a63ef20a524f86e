//! A volume's values at the vertices of a cortex.

use std::sync::Arc;

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::sampler::sample_at;
use crate::data::{Field, Interpolation, Mesh};

/// How many samples a ribbon has along a voxel's side, where its size allows.
const SAMPLES_PER_VOXEL: f32 = 3.0;
/// The most samples along a triangle's side, and through the ribbon.
const MAX_DIVISIONS: [usize; 2] = [6, 8];

/// Where in a volume the value of each vertex is sought.
#[derive(Clone)]
pub(crate) enum SampleSites {
    Points(Arc<[Vec3]>),
    /// Between two meshes with the same triangles: the white and the pial surface.
    Ribbon([Arc<Mesh>; 2]),
}

/// How voxels make the value of a vertex.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum SamplingRule {
    /// Values are blended. By default a point is trilinear, and a ribbon weighs each voxel by its share.
    Blend(Option<Interpolation>),
    /// The value is one voxel's: the one at the point, or in the middle of the ribbon.
    Nearest,
    /// The value is a label: in a ribbon the commonest other than 0, on the way from white to pial.
    Majority,
}

fn value_at(field: &Field, interpolation: Interpolation, point: Vec3) -> f32 {
    let point = point.as_dvec3();
    sample_at(field, interpolation, field.warp.as_ref().map_or(point, |warp| warp.to_grid(point)))
}

impl SampleSites {
    /// The value for each vertex. It is NaN outside the volume, and where most voxels are missing.
    pub fn sample(&self, field: &Field, rule: SamplingRule) -> Vec<f32> {
        match (self, rule) {
            (Self::Points(points), _) => {
                let interpolation = match rule {
                    SamplingRule::Blend(given) => given.unwrap_or(Interpolation::Linear),
                    SamplingRule::Nearest | SamplingRule::Majority => Interpolation::Nearest,
                };
                let points = points.par_iter().with_min_len(2048);
                points.map(|&point| value_at(field, interpolation, point)).collect()
            }
            (Self::Ribbon([white, pial]), SamplingRule::Blend(given)) => {
                ribbon_means(field, given.unwrap_or(Interpolation::Nearest), white, pial)
            }
            (Self::Ribbon([white, pial]), SamplingRule::Nearest | SamplingRule::Majority) => {
                let depths: &[f32] =
                    if rule == SamplingRule::Nearest { &[0.5] } else { &[0.5, 0.3, 0.7, 0.1, 0.9] };
                let ends = white.vertices.par_iter().zip(&pial.vertices).with_min_len(2048);
                ends.map(|(white, pial)| {
                    let at = |&depth: &f32| {
                        value_at(field, Interpolation::Nearest, white.lerp(*pial, depth))
                    };
                    commonest(&depths.iter().map(at).collect::<Vec<f32>>())
                })
                .collect()
            }
        }
    }
}

/// The commonest of some values other than zero, or the first of equally common ones.
fn commonest(values: &[f32]) -> f32 {
    let count = |value: &f32| values.iter().filter(|&other| other == value).count();
    let labels = values.iter().rev().copied().filter(|&value| value.is_finite() && value != 0.0);
    labels.max_by_key(count).unwrap_or(values[0])
}

/// For each vertex, the mean of a field in the ribbon over all the triangles round it.
fn ribbon_means(
    field: &Field,
    interpolation: Interpolation,
    white: &Mesh,
    pial: &Mesh,
) -> Vec<f32> {
    let spacing = field.grid.voxel_size_mm().min_element() as f32 / SAMPLES_PER_VOXEL;
    let prism = |corners: &[u32; 3]| {
        let faces = [white, pial].map(|mesh| corners.map(|vertex| mesh.vertices[vertex as usize]));
        prism_sums(faces, spacing, |point| value_at(field, interpolation, point))
    };
    let prisms: Vec<DVec3> = white.triangles.par_iter().with_min_len(512).map(prism).collect();
    let mut sums = vec![DVec3::ZERO; white.vertices.len()];
    for (corners, prism) in white.triangles.iter().zip(prisms) {
        for &vertex in corners {
            sums[vertex as usize] += prism;
        }
    }
    let mean = |sum: DVec3| if sum.y >= sum.z / 2.0 { (sum.x / sum.y) as f32 } else { f32::NAN };
    sums.into_iter().map(mean).collect()
}

/// The integral of the known values between two triangles, the volume in which they are known, and the
/// whole volume. Samples are about `spacing` apart.
fn prism_sums([inner, outer]: [[Vec3; 3]; 2], spacing: f32, value: impl Fn(Vec3) -> f32) -> DVec3 {
    let thickness = (0..3).map(|n| inner[n].distance(outer[n])).sum::<f32>() / 3.0;
    let side = (0..3).map(|n| outer[n].distance(outer[(n + 1) % 3])).sum::<f32>() / 3.0;
    let across = ((side / spacing / 2.0).ceil() as usize).clamp(1, MAX_DIVISIONS[0]);
    let through = ((thickness / spacing).ceil() as usize).clamp(1, MAX_DIVISIONS[1]);
    let rise = (0..3).map(|n| outer[n] - inner[n]).sum::<Vec3>() / 3.0;
    let mut sums = DVec3::ZERO;
    for layer in 0..through {
        let depth = (layer as f32 + 0.5) / through as f32;
        let [a, b, c] = [0, 1, 2].map(|n| inner[n].lerp(outer[n], depth));
        let (u, v) = ((b - a) / across as f32, (c - a) / across as f32);
        // Where the two surfaces touch, the ribbon still has the values that it passes through.
        let normal = u.cross(v);
        let weight = (normal.dot(rise).abs() + 1e-3 * normal.length()) / through as f32;
        // The centres of the small triangles that the large one is divided into.
        for (i, j) in (0..across).flat_map(|i| (0..across - i).map(move |j| (i, j))) {
            let offsets: &[f32] =
                if i + j + 1 < across { &[1.0 / 3.0, 2.0 / 3.0] } else { &[1.0 / 3.0] };
            for offset in offsets {
                let sample = value(a + u * (i as f32 + offset) + v * (j as f32 + offset));
                let terms =
                    if sample.is_nan() { DVec3::Z } else { DVec3::new(sample.into(), 1.0, 1.0) };
                sums += terms * f64::from(weight);
            }
        }
    }
    sums
}
