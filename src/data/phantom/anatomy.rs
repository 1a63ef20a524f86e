//! The phantom's structures, as distances from any point.
//!
//! A function named after a structure gives the signed distance to it in millimetres from the point
//! `p`. Paired structures are written for the right side, and points are mirrored onto that side.

use glam::{Vec2, Vec3};

use super::shapes::{Noise, blend, carve, ellipsoid, tube};

/// The distance that stands for any that is too great to matter.
const FAR_MM: f32 = 30.0;

macro_rules! distances {
    ($($(#[doc = $doc:literal])* $name:ident,)*) => {
        /// The distances from one point to each structure, in millimetres. They are negative
/// inside, unless said otherwise.
        #[derive(Clone, Copy)]
        pub(super) struct Distances {
            $($(#[doc = $doc])* pub $name: f32,)*
        }

        impl Distances {
            const FAR: Self = Self { $($name: FAR_MM,)* };

            /// The mean of two sets of distances, which stands for the point midway between theirs.
            #[inline(always)]
            pub fn midway(&self, other: &Self) -> Self {
                Self { $($name: (self.$name + other.$name) / 2.0,)* }
            }
        }
    };
}

distances! {
    head,
    /// The space inside the skull.
    vault,
    eyes,
    /// The sinuses and the throat.
    airways,
    /// The hemispheres before they are folded.
    cerebrum,
    /// The distance to the nearest sulcus, whose sign tells on which side of it the point lies.
    sulcus,
    /// How far the point lies below the bottom of the nearest sulcus.
    fundus,
    ventricles,
    nuclei,
    cerebellum,
    /// The brainstem and the corpus callosum, which are white to their surfaces.
    tracts,
    /// Not a distance, but a slow variation with a standard deviation of 1.
    mottle,
}

/// The noise that folds the cortex, bends its sulci and mottles the tissues.
pub(super) struct Anatomy {
    folds: Noise,
    meander: Noise,
    mottle: Noise,
}

impl Anatomy {
    pub fn new() -> Self {
        Self {
            folds: Noise::new(4, 27.0, 8),
            meander: Noise::new(7, 21.0, 3),
            mottle: Noise::new(5, 38.0, 4),
        }
    }

    /// The distances from a world point to every structure.
    pub fn distances(&self, point: Vec3) -> Distances {
        // The midline twists a little, as a real one does.
        let twisted = point.with_x(point.x + 1.6e-6 * (point.y + 15.0).powi(3));
        let p = twisted.with_x(twisted.x.abs());
        let lobes = lobes(p);
        let hindbrain = cerebellum(p);
        let stem = brainstem(p);
        let vault = blend(blend(lobes, hindbrain, 12.0), stem - 2.0, 12.0) - 1.6;
        let head = blend((vault - 11.0).min(dome(p) - 12.6), face(p), 10.0);
        if head > 12.0 {
            return Distances { head, ..Distances::FAR };
        }
        let (mottle, drift) = self.mottle.at(point);
        let rough = p + drift * 3.0;
        let outside = Distances {
            head,
            vault,
            eyes: ellipsoid(p, [31.0, 56.0, -36.0], [12.0; 3]),
            airways: if p.z < -24.0 { airways(p + drift * 9.0) } else { FAR_MM },
            mottle,
            ..Distances::FAR
        };
        if vault > 5.0 {
            return outside;
        }

        let cistern = ellipsoid(p, [0.0, -16.0, -30.0], [19.0, 30.0, 21.0]);
        let hemisphere = carve(carve(lobes, hindbrain - 2.0, 5.0), cistern, 5.0);
        // Between the hemispheres is a fissure, but for the core that joins them.
        let core = -ellipsoid(p.with_x(0.0), [0.0, -8.0, 0.0], [40.0, 39.0, 27.0]);
        let hemisphere = carve(hemisphere, Vec2::new(p.x, 3.0 * core.max(0.0)).length() - 0.5, 3.0);
        let is_deep = p.x < 48.0 && (-80.0..42.0).contains(&p.y) && (-60.0..40.0).contains(&p.z);
        let deep = |structure: fn(Vec3) -> f32, position: Vec3| {
            if is_deep { structure(position) } else { FAR_MM }
        };
        let nuclei = deep(nuclei, rough);
        let ventricles =
            deep(ventricles, rough) - if point.x < 0.0 { 0.1 * p.x.min(9.0) } else { 0.0 };
        // Sulci keep clear of the deep structures, and are shallower on the inner wall.
        let depth = (16.0 + 3.5 * mottle) * (0.62 + p.x / 90.0).min(1.0);
        Distances {
            cerebrum: carve(hemisphere, sylvian_fissure(p + drift * 14.0), 2.0),
            sulcus: self.sulcus(twisted + drift * 12.0 + self.meander.at(point).1 * 7.5),
            fundus: (-hemisphere - depth).max(7.5 - nuclei.min(ventricles)),
            ventricles,
            nuclei,
            cerebellum: carve(hindbrain, stem - 1.5, 4.0),
            tracts: blend(blend(stem, deep(peduncle, p), 4.0), deep(corpus_callosum, p), 1.0),
            ..outside
        }
    }

    /// The signed distance to the nearest sulcus, which is where the folding noise is zero. The
    /// noise is read mostly on the hemisphere's surface, so that sulci run inward from it.
    fn sulcus(&self, point: Vec3) -> f32 {
        let center = Vec3::new(24.0_f32.copysign(point.x), -16.0, 12.0);
        let offset = point - center;
        let radii = Vec3::new(38.0, 78.0, 56.0);
        let reach = (offset / radii).length().max(0.3);
        let stretch = 0.5 + 0.5 / reach;
        let outward = (offset / (radii * radii)).normalize_or_zero();
        let (value, gradient) = self.folds.across(center + offset * stretch, outward);
        value / (gradient.length_squared() * 0.85 + 0.003).sqrt() / stretch
    }
}

/// The whole egg of the cranium, narrower in front.
fn dome(p: Vec3) -> f32 {
    let taper = 1.0 + 0.0009 * (p.y + 28.0).max(0.0);
    // Fuller at the shoulders than an ellipsoid is.
    let height = p.z - 0.03 * (p.y + 17.0) - 11.0;
    let height = height * (0.8 + 0.2 * (height / 64.0).abs().min(1.0));
    ellipsoid(Vec3::new(p.x * taper, p.y, height), [2.0, -17.0, 0.0], [64.5, 85.0, 63.0])
}

/// The dome above the floor of the skull, and the temporal lobe below that.
fn lobes(p: Vec3) -> f32 {
    let floor = -20.0 + 0.004 * (p.y - 20.0).max(0.0).powi(2);
    let behind_pole = p.y + 22.0;
    let temporal = ellipsoid(
        p.with_z(p.z + 0.32 * behind_pole),
        [41.0 - 0.08 * behind_pole, -24.0, -13.0],
        [24.0, 46.0, 23.0],
    );
    blend(carve(dome(p), p.z - floor, 16.0), temporal, 7.0)
}

/// A cleft from the side that opens onto the insula.
fn sylvian_fissure(p: Vec3) -> f32 {
    let height = p.z - 1.0 + 0.42 * p.y.clamp(-60.0, 40.0) + 0.004 * p.y.max(0.0).powi(2);
    let cleft =
        Vec3::new((39.0 - p.x).max(0.0), (-38.0 - p.y).max(p.y - 24.0).max(0.0), height).length();
    let rim = ellipsoid(Vec3::new(0.0, p.y, height), [0.0, -3.0, 2.0], [30.0, 23.0, 14.0]).max(0.0);
    let insula =
        Vec2::new(p.x - 41.0 + 0.012 * ((p.y + 3.0).powi(2) + height * height), rim).length();
    cleft.min(insula) - 0.8
}

fn ventricles(p: Vec3) -> f32 {
    const LATERAL: [[f32; 4]; 7] = [
        [14.0, 25.0, 5.0, 2.2],
        [6.0, 15.0, 11.0, 4.6],
        [6.5, -2.0, 18.0, 4.2],
        [11.0, -21.0, 21.0, 3.8],
        [21.0, -38.0, 16.0, 4.6],
        [27.0, -46.0, 6.0, 4.6],
        [24.0, -66.0, 3.0, 0.8],
    ];
    let temporal_horn =
        tube(p, &[[28.0, -43.0, 3.0, 2.5], [33.0, -26.0, -9.0, 1.2], [30.0, -10.0, -19.0, 1.0]]);
    let third = ellipsoid(p, [0.0, -11.0, 0.0], [2.2, 15.0, 9.0]);
    let fourth = tube(
        p,
        &[
            [0.0, -27.0, -4.0, 1.0],
            [0.0, -36.0, -20.0, 1.2],
            [0.0, -44.0, -32.0, 4.5],
            [0.0, -45.0, -46.0, 1.0],
        ],
    );
    blend(tube(p, &LATERAL), temporal_horn, 2.0).min(third).min(fourth)
}

fn nuclei(p: Vec3) -> f32 {
    each_nucleus(p).into_iter().fold(f32::MAX, f32::min)
}

/// The distances to the thalamus, the caudate, the putamen and the hippocampus of the right side.
pub(super) fn each_nucleus(p: Vec3) -> [f32; 4] {
    let thalamus =
        ellipsoid(p.with_x(p.x + 0.28 * (p.y + 18.0)), [10.5, -18.0, 6.0], [10.0, 15.0, 10.0]);
    let caudate = tube(
        p,
        &[
            [11.0, 14.0, -1.0, 5.0],
            [13.0, 13.0, 9.0, 6.0],
            [15.0, -3.0, 19.0, 3.6],
            [19.0, -22.0, 22.0, 1.8],
        ],
    );
    let putamen = ellipsoid(
        p.with_x(p.x + 0.3 * p.y + 0.008 * p.y * p.y),
        [26.5, 0.0, 1.0],
        [5.5, 17.0, 11.0],
    );
    let hippocampus =
        tube(p, &[[23.0, -6.0, -21.0, 6.5], [27.0, -23.0, -14.0, 4.6], [23.0, -37.0, -2.0, 3.0]]);
    [thalamus, caudate, putamen, hippocampus]
}

fn corpus_callosum(p: Vec3) -> f32 {
    const ARCH: [[f32; 4]; 7] = [
        [0.0, 15.0, -1.0, 1.8],
        [0.0, 25.0, 6.0, 5.0],
        [0.0, 19.0, 17.0, 3.6],
        [0.0, 2.0, 24.0, 3.0],
        [0.0, -17.0, 26.0, 2.8],
        [0.0, -32.0, 22.0, 3.8],
        [0.0, -39.0, 14.0, 5.6],
    ];
    tube(p.with_x((p.x - 10.0).max(0.0)), &ARCH)
}

fn cerebellum(p: Vec3) -> f32 {
    let hemisphere = ellipsoid(p, [23.0, -62.0, -37.0], [28.0, 26.0, 19.0]);
    blend(hemisphere, ellipsoid(p, [0.0, -57.0, -27.0], [18.0, 20.0, 22.0]), 8.0)
}

fn peduncle(p: Vec3) -> f32 {
    tube(p, &[[9.0, -28.0, -34.0, 7.0], [17.0, -44.0, -36.0, 6.0], [21.0, -57.0, -36.0, 7.0]])
}

fn brainstem(p: Vec3) -> f32 {
    let column = tube(
        p,
        &[
            [8.0, -19.0, -6.0, 9.0],
            [2.0, -27.0, -22.0, 10.0],
            [0.0, -37.0, -52.0, 8.0],
            [0.0, -46.0, -100.0, 5.0],
        ],
    );
    blend(column, ellipsoid(p, [0.0, -25.0, -34.0], [16.0, 13.0, 14.0]), 3.0)
}

fn face(p: Vec3) -> f32 {
    let cheeks = ellipsoid(p, [0.0, 18.0, -50.0], [69.0, 62.0, 70.0]);
    let neck = ellipsoid(p, [0.0, -36.0, -70.0], [63.0, 64.0, 100.0]);
    let nose =
        tube(p, &[[0.0, 75.0, -30.0, 4.0], [0.0, 88.0, -62.0, 8.0], [6.0, 78.0, -66.0, 9.0]]);
    blend(blend(cheeks, neck, 14.0), nose, 3.0)
}

fn airways(p: Vec3) -> f32 {
    let maxillary = ellipsoid(p, [25.0, 44.0, -67.0], [11.0, 15.0, 11.0]);
    let sphenoid = ellipsoid(p, [5.0, 18.0, -43.0], [8.0, 10.0, 7.0]);
    let nasal = ellipsoid(p, [4.0, 42.0, -62.0], [2.2, 24.0, 15.0]);
    let throat =
        tube(p, &[[3.0, 20.0, -68.0, 6.0], [2.0, 4.0, -78.0, 7.0], [0.0, -2.0, -100.0, 6.0]]);
    maxillary.min(sphenoid).min(blend(nasal, throat, 4.0))
}
