//! The demo phantom: a head made of formulas, about where MNI space has one.
//!
//! [`anatomy`] gives the distance to each structure on a coarse grid. Distances interpolate well,
//! so [`tissue`] can turn them into sharp, partial-volumed tissue on a fine one. The head is not
//! symmetric: the left ventricle is the larger, and a marker capsule lies on the right temple.

mod anatomy;
mod bundles;
mod fibres;
mod shapes;
mod tissue;

use std::sync::{Arc, OnceLock};

use glam::{DAffine3, DVec3, Vec3};
use rayon::prelude::*;

use super::{Dataset, Tractogram};
use super::{Field, Frame, Regions, Scaling, Volume, Voxels, smoothed};
use crate::space::Grid;
use anatomy::{Anatomy, Distances};
use shapes::Noise;
use tissue::Intensities;

/// The name of the format that the phantom's volumes report.
pub(crate) const FORMAT: &str = "phantom";

/// The centre of the first voxel of every grid, in millimetres.
const ORIGIN: DVec3 = DVec3::new(-90.0, -126.0, -86.0);
/// The shape of the 2 mm grid.
const COARSE_SHAPE: [usize; 3] = [91, 115, 93];

/// Tissue intensities in the T1-weighted scan.
const T1: Intensities = Intensities {
    fluid: 24.0,
    gray: 108.0,
    white: 178.0,
    nuclei: 136.0,
    bone: 16.0,
    marrow: 92.0,
    muscle: 80.0,
    fat: 222.0,
};
/// Tissue intensities in the T2-weighted scan.
const T2: Intensities = Intensities {
    fluid: 228.0,
    gray: 122.0,
    white: 78.0,
    nuclei: 92.0,
    bone: 10.0,
    marrow: 58.0,
    muscle: 44.0,
    fat: 132.0,
};
/// Tissue intensities in the FDG PET scan.
const GLUCOSE: Intensities = Intensities {
    fluid: 0.2,
    gray: 12.0,
    white: 2.6,
    nuclei: 10.5,
    bone: 0.3,
    marrow: 0.6,
    muscle: 1.0,
    fat: 0.6,
};
/// The weight of each tissue as grey matter, which is where activation lies.
const GRAY_MATTER: Intensities = Intensities {
    fluid: 0.0,
    gray: 1.0,
    white: 0.3,
    nuclei: 1.0,
    bone: 0.0,
    marrow: 0.0,
    muscle: 0.0,
    fat: 0.0,
};

/// The weight of each tissue as white matter, which is where fibres lie.
const WHITE_MATTER: Intensities =
    Intensities { gray: 0.22, white: 1.0, nuclei: 0.6, ..GRAY_MATTER };

/// The activation from moving the left hand rather than the right: each Gaussian blob's centre and
/// radii in millimetres, and its peak z.
const BLOBS: [([f32; 3], [f32; 3], f32); 9] = [
    ([36.0, -22.0, 52.0], [10.0, 10.0, 11.0], 11.5),
    ([7.0, -8.0, 54.0], [6.0, 10.0, 8.0], 7.4),
    ([48.0, -22.0, 18.0], [10.0, 8.0, 6.0], 7.2),
    ([14.0, -21.0, 6.0], [5.0, 6.0, 5.5], 5.8),
    ([29.0, -5.0, 2.0], [4.5, 8.0, 6.0], 5.4),
    ([-20.0, -54.0, -28.0], [9.0, 9.0, 7.0], 8.0),
    ([-38.0, -26.0, 52.0], [9.0, 10.0, 10.0], -7.0),
    ([-48.0, -22.0, 18.0], [7.0, 6.0, 5.0], -5.2),
    ([32.0, -56.0, -32.0], [10.0, 8.0, 7.0], -6.6),
];

/// One of the phantom's images.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Contrast {
    T1,
    T2,
    Pet,
    /// A z map with both signs.
    Activation,
    /// An atlas of lobes, deep nuclei, the cerebellum and the ventricles.
    Labels,
    /// An image that is bright inside the folded surface of the cerebrum, for making a mesh.
    Cortex,
    /// The left hemisphere of [`Self::Cortex`].
    LeftCortex,
    /// The right hemisphere of [`Self::Cortex`].
    RightCortex,
    /// Named bundles of streamlines.
    Tracts,
    /// The fibres of the bundles, as spherical harmonics.
    Odf,
    /// The fibres of the bundles, as diffusion tensors.
    Tensor,
}

impl Contrast {
    /// The name that the image's volume is given.
    pub fn title(self) -> &'static str {
        [
            "phantom T1",
            "phantom T2",
            "phantom PET",
            "phantom z map",
            "phantom labels",
            "phantom cortex",
            "phantom left cortex",
            "phantom right cortex",
            "phantom bundles",
            "phantom fibres",
            "phantom tensors",
        ][self as usize]
    }

    /// The image that a source's name asks for; `None` if the name holds no hint.
    pub fn suggested_by(name: &str) -> Option<Self> {
        const HINTS: [(Contrast, &[&str]); 7] = [
            (Contrast::Odf, &["odf", "fod"]),
            (Contrast::Tensor, &["tensor", "dti"]),
            (Contrast::Labels, &["label", "atlas", "seg", "mask", "roi"]),
            (Contrast::Activation, &["stat", "map", "activ", "overlay", "effect"]),
            (Contrast::Pet, &["pet", "fdg", "suv"]),
            (Contrast::T2, &["t2", "flair"]),
            (Contrast::T1, &["t1", "anat", "mri", "struct", "underlay"]),
        ];
        let name = name.to_lowercase();
        HINTS
            .iter()
            .find(|(_, hints)| hints.iter().any(|hint| name.contains(hint)))
            .map(|(contrast, _)| *contrast)
    }
}

/// A cache of the phantom's images, each of which is generated when it is first wanted.
#[derive(Default)]
pub(crate) struct Phantom {
    /// The distances to the anatomy from each voxel of the 2 mm grid.
    distances: OnceLock<Vec<Distances>>,
    /// A slot for each [`Contrast`], in its order.
    datasets: [OnceLock<Dataset>; 11],
}

impl Phantom {
    /// One of the phantom's images.
    pub fn dataset(&self, contrast: Contrast) -> Dataset {
        self.datasets[contrast as usize].get_or_init(|| self.make(contrast)).clone()
    }

    fn make(&self, contrast: Contrast) -> Dataset {
        let scan = |intensities: &Intensities| -> Voxels {
            self.fine(|distances, point| {
                (tissue::intensity(distances, point, intensities) + tissue::grain(point)) as u8
            })
            .into()
        };
        let (data_type, grid, voxels) = match contrast {
            Contrast::Tracts => {
                return Tractogram::new(contrast.title().into(), bundles::make())
                    .expect("they lie in the head")
                    .into();
            }
            Contrast::Odf | Contrast::Tensor => return self.diffusion(contrast).into(),
            Contrast::T1 => ("uint8", grid(1), scan(&T1)),
            Contrast::T2 => ("uint8", grid(1), scan(&T2)),
            Contrast::Labels => ("uint8", grid(1), self.fine(tissue::label).into()),
            Contrast::Cortex => ("float32", grid(2), self.cortex(0.0).into()),
            Contrast::LeftCortex => ("float32", grid(2), self.cortex(-1.0).into()),
            Contrast::RightCortex => ("float32", grid(2), self.cortex(1.0).into()),
            Contrast::Pet => ("float32", grid(2), self.blurred(&GLUCOSE, 1.15).into()),
            Contrast::Activation => ("float32", grid(2), self.activation().into()),
        };
        let frame = Frame::scalar(grid, voxels);
        let mut volume = Volume::new(
            contrast.title().into(),
            [FORMAT, data_type],
            grid.shape.to_vec(),
            grid,
            Box::new(frame),
        );
        if contrast == Contrast::Labels {
            let names = tissue::label_names().collect();
            volume.holds_labels = true;
            volume.regions = Arc::new(Regions { names, ..Regions::default() });
        }
        volume.into()
    }

    /// The image of harmonics or of tensors, on a 3 mm grid.
    fn diffusion(&self, contrast: Contrast) -> Volume {
        let white = Field::new(grid(2), self.blurred(&WHITE_MATTER, 0.7), Scaling::NONE);
        let grid = grid(3);
        let white: Vec<f32> = (0..grid.voxel_count())
            .map(|offset| white.value_at(center(&grid, offset).into()) as f32)
            .collect();
        let populations = fibres::make(&grid, &bundles::make(), &white);
        let frames = if contrast == Contrast::Odf {
            fibres::harmonics(&populations, white.len())
        } else {
            fibres::tensors(&populations, white.len())
        };
        let frames: Vec<Frame> =
            frames.into_iter().map(|values| Frame::scalar(grid, values)).collect();
        Volume::new(
            contrast.title().into(),
            [FORMAT, "float32"],
            [&grid.shape[..], &[frames.len()]].concat(),
            grid,
            Box::new(frames),
        )
    }

    /// Values on the 2 mm grid that go from 0 outside the cortex's surface to 1 inside. `side` is
    /// the sign of x that is kept, or 0 for both hemispheres.
    fn cortex(&self, side: f32) -> Vec<f32> {
        let coarse = grid(2);
        let inside = |(offset, distances): (usize, &Distances)| {
            let past_midline =
                if side == 0.0 { f32::MIN } else { 1.5 - side * center(&coarse, offset).x };
            (0.5 - (tissue::pial(distances) + 1.2).max(past_midline) / 5.0).clamp(0.0, 1.0)
        };
        self.distances().par_iter().enumerate().map(inside).collect()
    }

    /// The surface that a mesh's name asks for.
    pub fn cortex_named(name: &str) -> Contrast {
        let name = name.to_lowercase();
        let has = |words: [&str; 2]| name.split('_').any(|word| words.contains(&word));
        if has(["left", "lh"]) {
            Contrast::LeftCortex
        } else if has(["right", "rh"]) {
            Contrast::RightCortex
        } else {
            Contrast::Cortex
        }
    }

    fn distances(&self) -> &[Distances] {
        self.distances.get_or_init(|| {
            let anatomy = Anatomy::new();
            let coarse = grid(2);
            (0..coarse.voxel_count())
                .into_par_iter()
                .map(|offset| anatomy.distances(center(&coarse, offset)))
                .collect()
        })
    }

    /// A value for each voxel of the 1 mm grid, from distances interpolated on the 2 mm grid.
    fn fine(&self, value: impl Fn(&Distances, Vec3) -> u8 + Sync) -> Vec<u8> {
        let (coarse, fine) = (grid(2), grid(1));
        let distances = self.distances();
        let mut voxels = vec![0; fine.voxel_count()];
        voxels.par_chunks_mut(fine.shape[0]).enumerate().for_each(|(line, out)| {
            let [_, j, k] = fine.voxel_at_offset(line * out.len());
            let start = center(&fine, line * out.len());
            let coarse_at = |i, j, k| &distances[coarse.offset([i, j, k])];
            let along_j = |i, k| coarse_at(i, j / 2, k).midway(coarse_at(i, j.div_ceil(2), k));
            let row: Vec<Distances> = (0..COARSE_SHAPE[0])
                .map(|i| along_j(i, k / 2).midway(&along_j(i, k.div_ceil(2))))
                .collect();
            for (i, out) in out.iter_mut().enumerate() {
                *out = value(&row[i / 2].midway(&row[i.div_ceil(2)]), start + Vec3::X * i as f32);
            }
        });
        voxels
    }

    /// A scan on the 2 mm grid, smoothed by a Gaussian.
    fn blurred(&self, intensities: &Intensities, sigma_voxels: f32) -> Vec<f32> {
        let coarse = grid(2);
        let intensity = |(offset, distances)| {
            tissue::intensity(distances, center(&coarse, offset), intensities)
        };
        smoothed(
            self.distances().par_iter().enumerate().map(intensity).collect(),
            COARSE_SHAPE,
            [sigma_voxels; 3],
        )
    }

    /// The z map: blobs that favour grey matter, in smooth noise, and zero outside the brain.
    fn activation(&self) -> Vec<f32> {
        let coarse = grid(2);
        let noise = Noise::new(11, 17.0, 6);
        let z = |(offset, gray): (usize, f32)| {
            let point = center(&coarse, offset);
            let blob = |&(center, radii, height): &([f32; 3], [f32; 3], f32)| {
                let squared_radius =
                    ((point - Vec3::from(center)) / Vec3::from(radii)).length_squared();
                if squared_radius < 20.0 { height * (-0.5 * squared_radius).exp() } else { 0.0 }
            };
            if gray < 0.22 {
                0.0
            } else {
                BLOBS.iter().map(blob).sum::<f32>() * (0.3 + 0.8 * gray) + 0.6 * noise.at(point).0
            }
        };
        self.blurred(&GRAY_MATTER, 0.9).into_par_iter().enumerate().map(z).collect()
    }
}

/// An atlas of the phantom's deep nuclei, with FreeSurfer's numbers and names.
pub(crate) fn deep_structures() -> Arc<Volume> {
    const LABELS: [[u8; 2]; 4] = [[10, 49], [11, 50], [12, 51], [17, 53]];
    let world_from_voxel = DAffine3::from_translation(DVec3::new(-40.0, -46.0, -32.0));
    let grid = Grid::new([81, 72, 62], world_from_voxel).expect("a translation can be inverted");
    let label = |offset| {
        let point = center(&grid, offset);
        let distances = anatomy::each_nucleus(point.with_x(point.x.abs()));
        let nucleus = distances.iter().position(|&distance| distance < 0.0);
        nucleus.map_or(0, |index| LABELS[index][usize::from(point.x > 0.0)])
    };
    let labels: Vec<u8> = (0..grid.voxel_count()).into_par_iter().map(label).collect();
    let frame = Box::new(Frame::scalar(grid, labels));
    Volume::new("phantom nuclei".into(), [FORMAT, "uint8"], grid.shape.to_vec(), grid, frame)
        .named_as_aseg()
}

/// The grid of cubic voxels of a given size that covers the phantom.
fn grid(voxel_mm: usize) -> Grid {
    let affine =
        DAffine3::from_translation(ORIGIN) * DAffine3::from_scale(DVec3::splat(voxel_mm as f64));
    Grid::new(COARSE_SHAPE.map(|count| (count - 1) * 2 / voxel_mm + 1), affine)
        .expect("a scaling can be inverted")
}

/// The world centre of the voxel at an offset.
fn center(grid: &Grid, offset: usize) -> Vec3 {
    grid.center_at(offset).as_vec3()
}
