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

use super::{Field, Frame, Regions, Scaling, Volume, Voxels, smoothed};
use crate::space::Grid;
use anatomy::{Anatomy, Distances};
use shapes::Noise;
use tissue::Intensities;

pub(crate) const FORMAT: &str = "phantom";

/// The centre of the first voxel of every grid, in millimetres.
const ORIGIN: DVec3 = DVec3::new(-90.0, -126.0, -86.0);
/// The shape of the 2 mm grid.
const COARSE: [usize; 3] = [91, 115, 93];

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

const WHITE_MATTER: Intensities =
    Intensities { gray: 0.22, white: 1.0, nuclei: 0.6, ..GRAY_MATTER };

/// Moving the left hand rather than the right: each blob's centre, radii and height in z.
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
    Labels,
    /// Bright inside the folded surface of the cerebrum, or of one half, for making a mesh.
    Cortex,
    LeftCortex,
    RightCortex,
    /// Named bundles of streamlines.
    Tracts,
    /// Those bundles' fibres as harmonics, and as tensors.
    Odf,
    Tensor,
}

impl Contrast {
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

    /// The image that a source's name asks for, if it is clear.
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

/// Makes each image when it is first wanted.
#[derive(Default)]
pub(crate) struct Phantom {
    distances: OnceLock<Vec<Distances>>,
    volumes: [OnceLock<Arc<Volume>>; 11],
}

impl Phantom {
    pub fn volume(&self, contrast: Contrast) -> Arc<Volume> {
        self.volumes[contrast as usize].get_or_init(|| Arc::new(self.make(contrast))).clone()
    }

    fn make(&self, contrast: Contrast) -> Volume {
        let scan = |intensities: &Intensities| -> Voxels {
            self.fine(|distances, point| {
                (tissue::intensity(distances, point, intensities) + tissue::grain(point)) as u8
            })
            .into()
        };
        let (data_type, grid, voxels) = match contrast {
            Contrast::Tracts => {
                return Volume::of_tracts(contrast.title().into(), bundles::make())
                    .expect("they lie in the head");
            }
            Contrast::Odf | Contrast::Tensor => return self.diffusion(contrast),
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
            (volume.holds_labels, volume.regions) =
                (true, Arc::new(Regions { names, ..Regions::default() }));
        }
        volume
    }

    fn diffusion(&self, contrast: Contrast) -> Volume {
        let (grid, white) =
            (grid(3), Field::new(grid(2), self.blurred(&WHITE_MATTER, 0.7), Scaling::NONE));
        let white: Vec<f32> = (0..grid.voxel_count())
            .map(|offset| white.value_at(center(&grid, offset).into()) as f32)
            .collect();
        let all = fibres::make(&grid, &bundles::make(), &white);
        let frames = if contrast == Contrast::Odf { fibres::harmonics } else { fibres::tensors }(
            &all,
            white.len(),
        );
        let frames: Vec<Frame> = frames.into_iter().map(|own| Frame::scalar(grid, own)).collect();
        Volume::new(
            contrast.title().into(),
            [FORMAT, "float32"],
            [&grid.shape[..], &[frames.len()]].concat(),
            grid,
            Box::new(frames),
        )
    }

    /// `side` is the sign of x that is kept, or 0 for both.
    fn cortex(&self, side: f32) -> Vec<f32> {
        let coarse = grid(2);
        let inside = |(offset, own): (usize, &Distances)| {
            let across =
                if side == 0.0 { f32::MIN } else { 1.5 - side * center(&coarse, offset).x };
            (0.5 - (tissue::pial(own) + 1.2).max(across) / 5.0).clamp(0.0, 1.0)
        };
        self.distances().par_iter().enumerate().map(inside).collect()
    }

    /// The surface that a mesh's name asks for.
    pub fn cortex_named(name: &str) -> Contrast {
        let name = name.to_lowercase();
        let has = |words: [&str; 2]| name.split('_').any(|word| words.contains(&word));
        match (has(["left", "lh"]), has(["right", "rh"])) {
            (true, _) => Contrast::LeftCortex,
            (_, true) => Contrast::RightCortex,
            _ => Contrast::Cortex,
        }
    }

    fn distances(&self) -> &[Distances] {
        self.distances.get_or_init(|| {
            let (anatomy, coarse) = (Anatomy::new(), grid(2));
            (0..coarse.voxel_count())
                .into_par_iter()
                .map(|offset| anatomy.distances(center(&coarse, offset)))
                .collect()
        })
    }

    /// A value for each 1 mm voxel, from the distances midway between those of the coarse grid.
    fn fine(&self, value: impl Fn(&Distances, Vec3) -> u8 + Sync) -> Vec<u8> {
        let (coarse, fine, distances) = (grid(2), grid(1), self.distances());
        let mut voxels = vec![0; fine.voxel_count()];
        voxels.par_chunks_mut(fine.shape[0]).enumerate().for_each(|(line, out)| {
            let [_, j, k] = fine.voxel_at_offset(line * out.len());
            let start = center(&fine, line * out.len());
            let at = |i, j, k| &distances[coarse.offset([i, j, k])];
            let along_j = |i, k| at(i, j / 2, k).midway(at(i, j.div_ceil(2), k));
            let row: Vec<Distances> = (0..COARSE[0])
                .map(|i| along_j(i, k / 2).midway(&along_j(i, k.div_ceil(2))))
                .collect();
            for (i, out) in out.iter_mut().enumerate() {
                *out = value(&row[i / 2].midway(&row[i.div_ceil(2)]), start + Vec3::X * i as f32);
            }
        });
        voxels
    }

    fn blurred(&self, intensities: &Intensities, sigma_voxels: f32) -> Vec<f32> {
        let coarse = grid(2);
        let intensity = |(offset, distances)| {
            tissue::intensity(distances, center(&coarse, offset), intensities)
        };
        smoothed(
            self.distances().par_iter().enumerate().map(intensity).collect(),
            COARSE,
            [sigma_voxels; 3],
        )
    }

    /// Blobs that favour grey matter, in smooth noise, and zero outside the brain.
    fn activation(&self) -> Vec<f32> {
        let (coarse, noise) = (grid(2), Noise::new(11, 17.0, 6));
        let z = |(offset, gray): (usize, f32)| {
            let point = center(&coarse, offset);
            let blob = |&(center, radii, height): &([f32; 3], [f32; 3], f32)| {
                let reach = ((point - Vec3::from(center)) / Vec3::from(radii)).length_squared();
                if reach < 20.0 { height * (-0.5 * reach).exp() } else { 0.0 }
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

fn grid(voxel_mm: usize) -> Grid {
    let affine =
        DAffine3::from_translation(ORIGIN) * DAffine3::from_scale(DVec3::splat(voxel_mm as f64));
    Grid::new(COARSE.map(|count| (count - 1) * 2 / voxel_mm + 1), affine)
        .expect("a scaling can be inverted")
}

fn center(grid: &Grid, offset: usize) -> Vec3 {
    grid.center_at(offset).as_vec3()
}
