//! Volumes whose frames describe directions: harmonics, tensors or vectors.

use std::f64::consts::PI;
use std::sync::Arc;

use glam::{DMat3, DVec3};
use rayon::prelude::*;

use super::levels::percentile;
use super::tensor::{Tensor, nearest_rotation};
use crate::data::harmonics::lobes::Lobes;
use crate::data::harmonics::{Basis, ORDERS, Polynomial, term_count};
use crate::data::{Field, Frame, Memo, Scaling, Serial, Sides, Volume};
use crate::diagnostic::{Error, Result};
use crate::space::Grid;

/// How many voxels stand for a whole volume, when its glyphs are given one scale.
const MAX_SURVEYED_VOXELS: usize = 3000;

/// Whose way of storing tensors and vectors a file follows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Convention {
    Mrtrix,
    Fsl,
    Nifti,
}

impl Convention {
    /// The symmetric matrix of a tensor whose six values are stored in this convention's order.
    pub fn matrix(self, values: &[f32]) -> DMat3 {
        let [xx, yy, zz, xy, xz, yz] = [[0, 1, 2, 3, 4, 5], [0, 3, 5, 1, 2, 4], [0, 2, 5, 1, 3, 4]]
            [self as usize]
            .map(|n| f64::from(values[n]));
        DMat3::from_cols_array(&[xx, xy, xz, xy, yy, yz, xz, yz, zz])
    }
}

/// The axes along which a file's directions are measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Axes {
    /// The world's axes.
    Scanner,
    /// The axes of the file's voxels.
    Voxel,
    /// The axes of the file's voxels, with the first reversed if they are right-handed.
    Fsl,
}

/// What the frames of a diffusion volume hold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Encoding {
    Harmonics(Basis),
    Tensor(Convention),
    /// One or more vectors of three frames each.
    Vectors,
}

impl Encoding {
    /// The encoding of harmonics in a basis, and the axes used by the program that the basis is
    /// named after.
    pub fn of_basis(basis: Basis) -> (Self, Axes) {
        (Self::Harmonics(basis), if basis == Basis::Mrtrix { Axes::Scanner } else { Axes::Voxel })
    }
}

/// A scalar or colour map that can be derived from a diffusion volume.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DiffusionMeasure {
    /// Fractional anisotropy.
    Anisotropy,
    /// The principal direction as red, green and blue, weighted by anisotropy.
    Color,
    /// The mean of the eigenvalues.
    Mean,
    /// The largest eigenvalue.
    Axial,
    /// The mean of the two smaller eigenvalues.
    Radial,
}

/// The harmonic order that has `frame_count` coefficients, if there is one.
pub(crate) fn order_of(frame_count: usize) -> Option<usize> {
    ORDERS.into_iter().find(|&order| term_count(order) == frame_count)
}

/// The error for a volume whose number of frames fits no harmonic order.
pub(crate) fn no_order(volume: &Volume) -> Error {
    let name = &volume.name;
    let count = volume.frame_count();
    Error::new(format!(
        "{name} has {count} frame{}, but harmonics of the orders 2 to 12 have 6, 15, 28, 45, 66 or 91",
        if count == 1 { "" } else { "s" }
    ))
}

/// Whether a voxel has anything to draw. Among vectors one is enough, since peaks that were not
/// found are stored as NaN.
fn is_drawable(values: &[f32], encoding: Encoding) -> bool {
    let is_valid = |part: &[f32]| {
        part.iter().all(|value| value.is_finite()) && part.iter().any(|value| *value != 0.0)
    };
    if encoding == Encoding::Vectors { values.chunks(3).any(is_valid) } else { is_valid(values) }
}

/// A sample of a volume's voxels, spread evenly over those that hold anything.
pub(crate) struct Survey {
    pub serial: Serial,
    /// All the frames of one sampled voxel after another.
    pub values: Vec<f32>,
    pub derived: Memo<8>,
}

impl Survey {
    /// The survey of a volume, within a mask if there is one.
    pub fn of(volume: &Volume, mask: Option<&Field>) -> Result<Arc<Self>> {
        volume.variants.get(("survey", mask.map(|mask| mask.serial)), || {
            let first_frames = (0..3)
                .map(|index| Ok(volume.frame(index)?.field().clone()))
                .collect::<Result<Vec<_>>>()?;
            let mut is_filled = vec![false; volume.grid.voxel_count()];
            for field in &first_frames {
                field.for_each_block(|start, block| {
                    for (is_filled, value) in is_filled[start..].iter_mut().zip(block) {
                        *is_filled |= value.is_finite() && *value != 0.0;
                    }
                });
            }
            let is_in_mask = |offset: usize| {
                let center = || first_frames[0].to_world(volume.grid.center_at(offset));
                mask.is_none_or(|mask| mask.value_at(center()).abs() > 0.0)
            };
            let all_offsets = 0..is_filled.len();
            let mut offsets: Vec<usize> = all_offsets
                .clone()
                .into_par_iter()
                .filter(|&offset| is_filled[offset] && is_in_mask(offset))
                .collect();
            if !is_filled.contains(&true) {
                offsets =
                    all_offsets.step_by(is_filled.len().div_ceil(MAX_SURVEYED_VOXELS)).collect();
            }
            let count = offsets.len().min(MAX_SURVEYED_VOXELS);
            let chosen: Vec<usize> =
                (0..count).map(|n| offsets[n * offsets.len() / count]).collect();
            Ok(Arc::new(Self {
                serial: Serial::default(),
                values: volume.series(&chosen)?,
                derived: Memo::default(),
            }))
        })
    }

    /// The share of the sampled voxels, of six frames each, whose tensors are positive definite
    /// when read in a convention.
    pub fn definite_share(&self, convention: Convention) -> f64 {
        let is_definite = |voxel: &&[f32]| Tensor::new(convention.matrix(voxel)).values.z > 0.0;
        self.values.chunks(6).filter(is_definite).count() as f64
            / (self.values.len() / 6).max(1) as f64
    }
}

/// A diffusion volume, with what is needed to interpret its frames.
pub(crate) struct Diffusion {
    pub volume: Arc<Volume>,
    pub encoding: Encoding,
    /// The first frame, whose grid and warp say where the voxels lie.
    first_frame: Arc<Field>,
    /// The rotation from the file's directions to the world's, leaving aside any warp.
    rotation: DMat3,
    /// The basis function of each frame; empty unless the frames are harmonics.
    functions: Vec<Polynomial>,
}

impl Diffusion {
    /// Interprets a volume. Fails if it should hold harmonics and its frames fit no order. `stored`
    /// is the grid that the file's header gives, which a transform may have moved since.
    pub fn new(volume: Arc<Volume>, stored: &Grid, encoding: Encoding, axes: Axes) -> Result<Self> {
        let along_voxels = nearest_rotation(
            stored.world_from_voxel.matrix3 * DMat3::from_diagonal(stored.voxel_size_mm().recip()),
        );
        let in_scanner = match axes {
            Axes::Scanner => DMat3::IDENTITY,
            Axes::Fsl if along_voxels.determinant() > 0.0 => {
                along_voxels * DMat3::from_diagonal(DVec3::new(-1.0, 1.0, 1.0))
            }
            Axes::Fsl | Axes::Voxel => along_voxels,
        };
        let moved = volume.grid.world_from_voxel.matrix3 * stored.voxel_from_world.matrix3;
        let functions = match (encoding, order_of(volume.frame_count())) {
            (Encoding::Harmonics(basis), Some(order)) => basis.functions(order),
            (Encoding::Harmonics(_), None) => return Err(no_order(&volume)),
            _ => Vec::new(),
        };
        Ok(Self {
            first_frame: volume.frame(0)?.field().clone(),
            rotation: nearest_rotation(moved) * in_scanner,
            volume,
            encoding,
            functions,
        })
    }

    /// The rotation from the file's directions to the world's at a point, including that of any
    /// warp.
    pub fn turn_at(&self, world: DVec3) -> DMat3 {
        let Some(warp) = &self.first_frame.warp else { return self.rotation };
        let step = self.volume.grid.voxel_size_mm().min_element() / 2.0;
        let here = warp.to_grid(world);
        // The warp's Jacobian, by central differences, or one-sided ones at the edge of its field.
        let [x, y, z] = DVec3::AXES.map(|axis| {
            let [ahead, behind] = [step, -step].map(|shift| warp.to_grid(world + axis * shift));
            [ahead - behind, 2.0 * (ahead - here), 2.0 * (here - behind)]
                .into_iter()
                .find(|difference| difference.is_finite())
                .unwrap_or(DVec3::NAN)
        });
        let local = nearest_rotation(DMat3::from_cols(x, y, z)).transpose();
        if local.is_finite() { local * self.rotation } else { self.rotation }
    }

    /// The values of every frame at each world point. A point's list is empty if its voxel is
    /// empty, not finite or outside the grid. If `is_blended`, values are interpolated linearly,
    /// leaving out such voxels.
    pub fn sample(&self, points: &[DVec3], is_blended: bool) -> Result<Vec<Vec<f32>>> {
        let grid = &self.volume.grid;
        let frame_count = self.volume.frame_count();
        // The voxel that holds the point comes first.
        let weights = |&point: &DVec3| {
            let point = self.first_frame.warp.as_ref().map_or(point, |warp| warp.to_grid(point));
            let Some(nearest) = grid.voxel_at(point) else { return Vec::new() };
            let nearest = DVec3::from(nearest.map(|index| index as f64));
            let from_center = if is_blended {
                grid.voxel_from_world.transform_point3(point) - nearest
            } else {
                DVec3::ZERO
            };
            let corner = |n: usize| {
                let is_far = DVec3::from([0, 1, 2].map(|axis| (n >> axis & 1) as f64));
                let weight = (1.0 - is_far - from_center.abs()).abs().element_product();
                let voxel = grid.voxel_holding(nearest + is_far * from_center.signum())?;
                (weight > 1e-6).then(|| (grid.offset(voxel), weight as f32))
            };
            (0..8).filter_map(corner).collect()
        };
        let weights: Vec<Vec<(usize, f32)>> = points.par_iter().map(weights).collect();
        let mut offsets: Vec<usize> = weights.iter().flatten().map(|(offset, _)| *offset).collect();
        offsets.sort_unstable();
        offsets.dedup();
        let series = self.volume.series(&offsets)?;
        let voxel = |offset: usize| {
            Some(&series[offsets.binary_search(&offset).ok()? * frame_count..][..frame_count])
                .filter(|values| is_drawable(values, self.encoding))
        };
        let blend = |weights: &Vec<(usize, f32)>| {
            voxel(weights.first()?.0)?;
            let drawable =
                || weights.iter().filter_map(|&(offset, weight)| Some((voxel(offset)?, weight)));
            let total: f32 = drawable().map(|(_, weight)| weight).sum();
            let mut sum = vec![0.0; frame_count];
            for (values, weight) in drawable() {
                sum.iter_mut()
                    .zip(values)
                    .for_each(|(sum, value)| *sum += value * (weight / total));
            }
            Some(sum)
        };
        Ok(weights.par_iter().map(|weights| blend(weights).unwrap_or_default()).collect())
    }

    /// A voxel's harmonics as a polynomial along the file's axes, with the constant `baseline`
    /// subtracted.
    pub fn polynomial(&self, values: &[f32], baseline: f64) -> Polynomial {
        let mut sum = self.functions[0].scaled(-baseline * (4.0 * PI).sqrt());
        for (function, &value) in self.functions.iter().zip(values) {
            sum.add(value.into(), function);
        }
        sum
    }

    /// The mean of a voxel's harmonics over the sphere, or its tensor's smallest eigenvalue if that
    /// is positive. It is 0 for vectors.
    pub fn isotropic_part(&self, values: &[f32]) -> f64 {
        match self.encoding {
            Encoding::Harmonics(_) => f64::from(values[0]) / (4.0 * PI).sqrt(),
            Encoding::Tensor(convention) => {
                Tensor::new(convention.matrix(values)).values.z.max(0.0)
            }
            Encoding::Vectors => 0.0,
        }
    }

    /// How far a voxel's glyph reaches, with the constant `baseline` subtracted. Negative lobes
    /// count if `has_negative`.
    pub fn peak(&self, values: &[f32], baseline: f64, has_negative: bool) -> f64 {
        match self.encoding {
            Encoding::Harmonics(_) => {
                let polynomial = self.polynomial(values, baseline);
                let lobes = Lobes::new(&polynomial);
                lobes.greatest(1.0).max(if has_negative { lobes.greatest(-1.0) } else { 0.0 })
            }
            Encoding::Tensor(convention) => {
                Tensor::new(convention.matrix(values)).values.x - baseline
            }
            Encoding::Vectors => vectors(values).map(DVec3::length).fold(0.0, f64::max),
        }
    }

    /// The positive peaks of a survey's voxels in rising order, with a share of each voxel's
    /// isotropic part subtracted.
    pub fn peaks(&self, survey: &Survey, share: f64, has_negative: bool) -> Arc<[f32]> {
        survey.derived.get((self.encoding, share, has_negative), || {
            let drawable = survey
                .values
                .par_chunks(self.volume.frame_count())
                .filter(|voxel| is_drawable(voxel, self.encoding));
            let peak = |voxel: &[f32]| {
                self.peak(voxel, share * self.isotropic_part(voxel), has_negative) as f32
            };
            let mut peaks: Vec<f32> = drawable.map(peak).filter(|peak| *peak > 0.0).collect();
            peaks.sort_by(f32::total_cmp);
            peaks.into()
        })
    }

    /// A voxel's generalised fractional anisotropy for harmonics, its fractional anisotropy for a
    /// tensor, or the length of its longest vector.
    pub fn anisotropy(&self, values: &[f32]) -> f64 {
        match self.encoding {
            Encoding::Harmonics(_) => {
                let power: f64 = values.iter().map(|&value| f64::from(value).powi(2)).sum();
                (1.0 - f64::from(values[0]).powi(2) / power).max(0.0).sqrt()
            }
            Encoding::Tensor(convention) => Tensor::new(convention.matrix(values)).anisotropy(),
            Encoding::Vectors => self.peak(values, 0.0, false),
        }
    }

    /// A measure of every voxel, as a volume. Harmonics stand for the tensor of their second
    /// moments, and vectors for the outer product of the first vector; the anisotropy of both is
    /// dimmed where they are weak.
    pub fn measured(&self, measure: DiffusionMeasure) -> Result<Arc<Volume>> {
        self.volume.variants.get((measure, self.encoding, self.rotation), || {
            let count = if self.encoding == Encoding::Vectors { 3 } else { 6 };
            let fields = (0..count)
                .map(|index| Ok(self.volume.frame(index)?.field().clone()))
                .collect::<Result<Vec<_>>>()?;
            let grid = &self.volume.grid;
            let quadratics = self.quadratics();
            let voxel = |offset: usize| {
                std::array::from_fn::<f32, 6, _>(|n| {
                    fields.get(n).map_or(0.0, |field| field.value(offset) as f32)
                })
            };
            let strength = |values: &[f32]| {
                if count == 3 { self.peak(values, 0.0, false) as f32 } else { values[0] }
            };
            let full_strength = (!matches!(self.encoding, Encoding::Tensor(_))).then(|| {
                let strengths: Vec<f32> = (0..grid.voxel_count())
                    .into_par_iter()
                    .map(|offset| strength(&voxel(offset)))
                    .collect();
                percentile(&Field::new(*grid, strengths, Scaling::NONE), Sides::One, 90.0)
            });
            let outer_product = |v: DVec3| DMat3::from_cols(v * v.x, v * v.y, v * v.z);
            let measure_at = |offset: usize| {
                let values = voxel(offset);
                if !is_drawable(&values, self.encoding) {
                    let is_empty = values.iter().all(|value| *value == 0.0);
                    return [if is_empty { 0.0 } else { f32::NAN }; 3];
                }
                let tensor = Tensor::new(match self.encoding {
                    Encoding::Tensor(convention) => convention.matrix(&values),
                    Encoding::Harmonics(_) => quadratics
                        .iter()
                        .zip(values)
                        .map(|(moment, value)| *moment * f64::from(value))
                        .sum(),
                    Encoding::Vectors => vectors(&values[..3]).map(outer_product).sum(),
                });
                let anisotropy = tensor.anisotropy()
                    * full_strength
                        .map_or(1.0, |full| f64::from(strength(&values) / full).clamp(0.0, 1.0));
                let center = || self.first_frame.to_world(grid.center_at(offset));
                let measures = match measure {
                    DiffusionMeasure::Color => {
                        (self.turn_at(center()) * tensor.axes.x_axis).abs() * anisotropy * 255.0
                    }
                    DiffusionMeasure::Anisotropy => DVec3::splat(anisotropy),
                    DiffusionMeasure::Mean => DVec3::splat(tensor.mean()),
                    DiffusionMeasure::Axial => tensor.values,
                    DiffusionMeasure::Radial => {
                        DVec3::splat(tensor.values.y.midpoint(tensor.values.z))
                    }
                };
                measures.as_vec3().to_array()
            };
            let results: Vec<[f32; 3]> =
                (0..grid.voxel_count()).into_par_iter().map(measure_at).collect();
            let channel = |n: usize| {
                let values = results.iter().map(|measures| measures[n]).collect();
                Arc::new(self.first_frame.with_values(values))
            };
            let channels =
                (0..if measure == DiffusionMeasure::Color { 3 } else { 1 }).map(channel).collect();
            Ok(Arc::new(self.volume.with_frame(Frame { channels })))
        })
    }

    /// The second moments of the first six basis functions; those of the rest are zero. Empty
    /// unless the frames are harmonics.
    fn quadratics(&self) -> Vec<DMat3> {
        let Encoding::Harmonics(basis) = self.encoding else { return Vec::new() };
        let moments = |function: &Polynomial| {
            let [zz, xz, yz, xx, xy, yy] = std::array::from_fn(|n| function.terms()[n]);
            DMat3::from_cols_array(&[2.0 * xx, xy, xz, xy, 2.0 * yy, yz, xz, yz, 2.0 * zz])
                + DMat3::IDENTITY * (xx + yy + zz)
        };
        basis.functions(2).iter().map(moments).collect()
    }
}

/// The vectors among a voxel's values that are finite and not zero.
pub(crate) fn vectors(values: &[f32]) -> impl Iterator<Item = DVec3> {
    values
        .as_chunks()
        .0
        .iter()
        .map(|vector: &[f32; 3]| DVec3::from(vector.map(f64::from)))
        .filter(|vector| vector.is_finite() && *vector != DVec3::ZERO)
}
