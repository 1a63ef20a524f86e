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

/// How many voxels stand for all, when glyphs are given one scale.
const SURVEYED: usize = 3000;

/// Whose way of storing tensors and vectors a file follows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Convention {
    Mrtrix,
    Fsl,
    Nifti,
}

impl Convention {
    pub fn matrix(self, values: &[f32]) -> DMat3 {
        let [xx, yy, zz, xy, xz, yz] = [[0, 1, 2, 3, 4, 5], [0, 3, 5, 1, 2, 4], [0, 2, 5, 1, 3, 4]]
            [self as usize]
            .map(|n| f64::from(values[n]));
        DMat3::from_cols_array(&[xx, xy, xz, xy, yy, yz, xz, yz, zz])
    }
}

/// What a file's directions are measured along.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Axes {
    Scanner,
    Voxel,
    /// The voxels', with the first reversed if they are right-handed.
    Fsl,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Encoding {
    Harmonics(Basis),
    Tensor(Convention),
    Vectors,
}

impl Encoding {
    /// What the program that a basis is named after measures along.
    pub fn of_basis(basis: Basis) -> (Self, Axes) {
        (Self::Harmonics(basis), if basis == Basis::Mrtrix { Axes::Scanner } else { Axes::Voxel })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DiffusionMeasure {
    Anisotropy,
    Color,
    Mean,
    Axial,
    Radial,
}

/// The harmonic order that has so many coefficients.
pub(crate) fn order_of(frame_count: usize) -> Option<usize> {
    ORDERS.into_iter().find(|&order| term_count(order) == frame_count)
}

pub(crate) fn no_order(volume: &Volume) -> Error {
    let (name, count) = (&volume.name, volume.frame_count());
    Error::new(format!(
        "{name} has {count} frame{}, but harmonics of the orders 2 to 12 have 6, 15, 28, 45, 66 or 91",
        if count == 1 { "" } else { "s" }
    ))
}

/// Whether a voxel has anything to draw. Peaks that were not found are NaN, and leave the others be.
fn is_sound(values: &[f32], encoding: Encoding) -> bool {
    let is_whole =
        |own: &[f32]| own.iter().all(|own| own.is_finite()) && own.iter().any(|own| *own != 0.0);
    if encoding == Encoding::Vectors { values.chunks(3).any(is_whole) } else { is_whole(values) }
}

/// All the frames of some voxels, spread evenly over those that hold anything.
pub(crate) struct Survey {
    pub serial: Serial,
    pub values: Vec<f32>,
    pub derived: Memo<8>,
}

impl Survey {
    pub fn of(volume: &Volume, mask: Option<&Field>) -> Result<Arc<Self>> {
        volume.variants.get(("survey", mask.map(|own| own.serial)), || {
            let first = (0..3)
                .map(|index| Ok(volume.frame(index)?.field().clone()))
                .collect::<Result<Vec<_>>>()?;
            let mut is_filled = vec![false; volume.grid.voxel_count()];
            for field in &first {
                field.for_each_block(|start, block| {
                    is_filled[start..]
                        .iter_mut()
                        .zip(block)
                        .for_each(|(own, value)| *own |= value.is_finite() && *value != 0.0);
                });
            }
            let is_in_mask = |offset: usize| {
                let center = || first[0].to_world(volume.grid.center_at(offset));
                mask.is_none_or(|own| own.value_at(center()).abs() > 0.0)
            };
            let all = 0..is_filled.len();
            let mut offsets: Vec<usize> = all
                .clone()
                .into_par_iter()
                .filter(|&offset| is_filled[offset] && is_in_mask(offset))
                .collect();
            if !is_filled.contains(&true) {
                offsets = all.step_by(is_filled.len().div_ceil(SURVEYED)).collect();
            }
            let count = offsets.len().min(SURVEYED);
            let chosen: Vec<usize> =
                (0..count).map(|n| offsets[n * offsets.len() / count]).collect();
            Ok(Arc::new(Self {
                serial: Serial::default(),
                values: volume.series(&chosen)?,
                derived: Memo::default(),
            }))
        })
    }

    /// The share of its voxels, of six frames each, that are positive definite when read one way.
    pub fn definite_share(&self, convention: Convention) -> f64 {
        let is_definite = |own: &&[f32]| Tensor::new(convention.matrix(own)).values.z > 0.0;
        self.values.chunks(6).filter(is_definite).count() as f64
            / (self.values.len() / 6).max(1) as f64
    }
}

/// A volume, and how to read it.
pub(crate) struct Diffusion {
    pub volume: Arc<Volume>,
    pub encoding: Encoding,
    /// The first frame, which knows where the voxels lie.
    place: Arc<Field>,
    /// From the file's directions to the world's, but for any warp.
    turn: DMat3,
    functions: Vec<Polynomial>,
}

impl Diffusion {
    /// `stored` is the grid that the file's header gives, which a transform may have moved since.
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
            place: volume.frame(0)?.field().clone(),
            turn: nearest_rotation(moved) * in_scanner,
            volume,
            encoding,
            functions,
        })
    }

    /// From the file's directions to the world's, at a point.
    pub fn turn_at(&self, world: DVec3) -> DMat3 {
        let Some(warp) = &self.place.warp else { return self.turn };
        let (step, here) =
            (self.volume.grid.voxel_size_mm().min_element() / 2.0, warp.to_grid(world));
        let [x, y, z] = DVec3::AXES.map(|axis| {
            let [ahead, behind] = [step, -step].map(|own| warp.to_grid(world + axis * own));
            [ahead - behind, 2.0 * (ahead - here), 2.0 * (here - behind)]
                .into_iter()
                .find(|own| own.is_finite())
                .unwrap_or(DVec3::NAN)
        });
        let local = nearest_rotation(DMat3::from_cols(x, y, z)).transpose();
        if local.is_finite() { local * self.turn } else { self.turn }
    }

    /// Every frame at each point; none where its voxel is empty, not finite or outside. A blend leaves such voxels out.
    pub fn sample(&self, points: &[DVec3], is_blended: bool) -> Result<Vec<Vec<f32>>> {
        let (grid, count) = (&self.volume.grid, self.volume.frame_count());
        // The voxel that holds the point comes first.
        let weights = |&point: &DVec3| {
            let point = self.place.warp.as_ref().map_or(point, |warp| warp.to_grid(point));
            let Some(nearest) = grid.voxel_at(point) else { return Vec::new() };
            let nearest = DVec3::from(nearest.map(|index| index as f64));
            let off = if is_blended {
                grid.voxel_from_world.transform_point3(point) - nearest
            } else {
                DVec3::ZERO
            };
            let corner = |n: usize| {
                let is_far = DVec3::from([0, 1, 2].map(|axis| (n >> axis & 1) as f64));
                let weight = (1.0 - is_far - off.abs()).abs().element_product();
                let voxel = grid
                    .voxel_holding(nearest + is_far * off.signum())
                    .filter(|_| weight > 1e-6)?;
                Some((grid.offset(voxel), weight as f32))
            };
            (0..8).filter_map(corner).collect()
        };
        let weights: Vec<Vec<(usize, f32)>> = points.par_iter().map(weights).collect();
        let mut offsets: Vec<usize> = weights.iter().flatten().map(|(offset, _)| *offset).collect();
        offsets.sort_unstable();
        offsets.dedup();
        let all = self.volume.series(&offsets)?;
        let voxel = |offset: usize| {
            Some(&all[offsets.binary_search(&offset).ok()? * count..][..count])
                .filter(|own| is_sound(own, self.encoding))
        };
        let blend = |weights: &Vec<(usize, f32)>| {
            voxel(weights.first()?.0)?;
            let sound =
                || weights.iter().filter_map(|&(offset, weight)| Some((voxel(offset)?, weight)));
            let (total, mut sum): (f32, _) =
                (sound().map(|(_, weight)| weight).sum(), vec![0.0; count]);
            for (values, weight) in sound() {
                sum.iter_mut()
                    .zip(values)
                    .for_each(|(sum, value)| *sum += value * (weight / total));
            }
            Some(sum)
        };
        Ok(weights.par_iter().map(|own| blend(own).unwrap_or_default()).collect())
    }

    /// A voxel's harmonics along the file's axes, with a constant taken off.
    pub fn polynomial(&self, values: &[f32], less: f64) -> Polynomial {
        let mut sum = self.functions[0].scaled(-less * (4.0 * PI).sqrt());
        self.functions.iter().zip(values).for_each(|(own, &value)| sum.add(value.into(), own));
        sum
    }

    /// A voxel's mean over the sphere, or its tensor's least eigenvalue.
    pub fn isotropic_part(&self, values: &[f32]) -> f64 {
        match self.encoding {
            Encoding::Harmonics(_) => f64::from(values[0]) / (4.0 * PI).sqrt(),
            Encoding::Tensor(own) => Tensor::new(own.matrix(values)).values.z.max(0.0),
            Encoding::Vectors => 0.0,
        }
    }

    /// How far a voxel's glyph reaches, with a constant taken off.
    pub fn peak(&self, values: &[f32], less: f64, has_negative: bool) -> f64 {
        match self.encoding {
            Encoding::Harmonics(_) => {
                let polynomial = self.polynomial(values, less);
                let lobes = Lobes::new(&polynomial);
                lobes.greatest(1.0).max(if has_negative { lobes.greatest(-1.0) } else { 0.0 })
            }
            Encoding::Tensor(own) => Tensor::new(own.matrix(values)).values.x - less,
            Encoding::Vectors => vectors(values).map(DVec3::length).fold(0.0, f64::max),
        }
    }

    /// The peaks of a survey's voxels in order, with a share of their isotropic parts taken off.
    pub fn peaks(&self, survey: &Survey, share: f64, has_negative: bool) -> Arc<[f32]> {
        survey.derived.get((self.encoding, share, has_negative), || {
            let sound = survey
                .values
                .par_chunks(self.volume.frame_count())
                .filter(|own| is_sound(own, self.encoding));
            let peak =
                |own: &[f32]| self.peak(own, share * self.isotropic_part(own), has_negative) as f32;
            let mut all: Vec<f32> = sound.map(peak).filter(|own| *own > 0.0).collect();
            all.sort_by(f32::total_cmp);
            all.into()
        })
    }

    /// Generalised or fractional anisotropy, or a vector's length.
    pub fn anisotropy(&self, values: &[f32]) -> f64 {
        match self.encoding {
            Encoding::Harmonics(_) => {
                let power: f64 = values.iter().map(|&own| f64::from(own).powi(2)).sum();
                (1.0 - f64::from(values[0]).powi(2) / power).max(0.0).sqrt()
            }
            Encoding::Tensor(own) => Tensor::new(own.matrix(values)).anisotropy(),
            Encoding::Vectors => self.peak(values, 0.0, false),
        }
    }

    /// A measure of every voxel, as a volume. Harmonics stand for the tensor of their second moments, and vectors for
    /// that of the first; their anisotropy is dimmed where they are weak.
    pub fn measured(&self, measure: DiffusionMeasure) -> Result<Arc<Volume>> {
        self.volume.variants.get((measure, self.encoding, self.turn), || {
            let count = if self.encoding == Encoding::Vectors { 3 } else { 6 };
            let fields = (0..count)
                .map(|index| Ok(self.volume.frame(index)?.field().clone()))
                .collect::<Result<Vec<_>>>()?;
            let (grid, quadratics) = (&self.volume.grid, self.quadratics());
            let voxel = |offset: usize| {
                std::array::from_fn::<f32, 6, _>(|n| {
                    fields.get(n).map_or(0.0, |own| own.value(offset) as f32)
                })
            };
            let strength = |values: &[f32]| {
                if count == 3 { self.peak(values, 0.0, false) as f32 } else { values[0] }
            };
            let usual = (!matches!(self.encoding, Encoding::Tensor(_))).then(|| {
                let all: Vec<f32> = (0..grid.voxel_count())
                    .into_par_iter()
                    .map(|offset| strength(&voxel(offset)))
                    .collect();
                percentile(&Field::new(*grid, all, Scaling::NONE), Sides::One, 90.0)
            });
            let of = |offset: usize| {
                let values = voxel(offset);
                if !is_sound(&values, self.encoding) {
                    return [if values.iter().all(|own| *own == 0.0) { 0.0 } else { f32::NAN }; 3];
                }
                let tensor = Tensor::new(match self.encoding {
                    Encoding::Tensor(own) => own.matrix(&values),
                    Encoding::Harmonics(_) => quadratics
                        .iter()
                        .zip(values)
                        .map(|(own, value)| *own * f64::from(value))
                        .sum(),
                    Encoding::Vectors => vectors(&values[..3])
                        .map(|own| DMat3::from_cols(own * own.x, own * own.y, own * own.z))
                        .sum(),
                });
                let anisotropy = tensor.anisotropy()
                    * usual.map_or(1.0, |own| f64::from(strength(&values) / own).clamp(0.0, 1.0));
                let center = || self.place.to_world(grid.center_at(offset));
                let all = match measure {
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
                all.as_vec3().to_array()
            };
            let all: Vec<[f32; 3]> = (0..grid.voxel_count()).into_par_iter().map(of).collect();
            let channel =
                |n: usize| Arc::new(self.place.with_values(all.iter().map(|own| own[n]).collect()));
            let channels =
                (0..if measure == DiffusionMeasure::Color { 3 } else { 1 }).map(channel).collect();
            Ok(Arc::new(self.volume.with_frame(Frame { channels })))
        })
    }

    /// The second moments of the first six harmonics; those of the rest are zero.
    fn quadratics(&self) -> Vec<DMat3> {
        let Encoding::Harmonics(basis) = self.encoding else { return Vec::new() };
        let moments = |own: &Polynomial| {
            let [zz, xz, yz, xx, xy, yy] = std::array::from_fn(|n| own.terms()[n]);
            DMat3::from_cols_array(&[2.0 * xx, xy, xz, xy, 2.0 * yy, yz, xz, yz, 2.0 * zz])
                + DMat3::IDENTITY * (xx + yy + zz)
        };
        basis.functions(2).iter().map(moments).collect()
    }
}

/// Those of a voxel's vectors that are finite and not zero.
pub(crate) fn vectors(values: &[f32]) -> impl Iterator<Item = DVec3> {
    values
        .as_chunks()
        .0
        .iter()
        .map(|own: &[f32; 3]| DVec3::from(own.map(f64::from)))
        .filter(|own| own.is_finite() && *own != DVec3::ZERO)
}
