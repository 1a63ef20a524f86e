//! Signed distances in millimetres, negative inside, and the noise that makes shapes organic.

use std::f32::consts::TAU;

use glam::{Vec3, Vec4};

/// The signed distance to an ellipsoid. It is exact on the surface, and close near it.
#[inline]
pub(super) fn ellipsoid(point: Vec3, center: [f32; 3], radii: [f32; 3]) -> f32 {
    let radii = Vec3::from(radii);
    let scaled = (point - Vec3::from(center)) / radii + 1e-6;
    let radius = scaled.length();
    radius * (radius - 1.0) / (scaled / radii).length()
}

/// The signed distance to a tube through knots, each of which is x, y, z and a radius.
#[inline(always)]
pub(super) fn tube(point: Vec3, knots: &[[f32; 4]]) -> f32 {
    let section = |pair: &[[f32; 4]]| {
        let (from, to) = (Vec3::from_slice(&pair[0]), Vec3::from_slice(&pair[1]));
        let along = ((point - from).dot(to - from) / from.distance_squared(to)).clamp(0.0, 1.0);
        point.distance(from.lerp(to, along)) - (pair[0][3] + (pair[1][3] - pair[0][3]) * along)
    };
    knots.windows(2).map(section).fold(f32::MAX, f32::min)
}

/// The union of two shapes: the lesser of their distances, with the crease between them filleted
/// over `radius`.
pub(super) fn blend(a: f32, b: f32, radius: f32) -> f32 {
    let overlap = (radius - (a - b).abs()).max(0.0);
    a.min(b) - overlap * overlap / (4.0 * radius)
}

/// The signed distance to `shape` without `hole`, with the cut edge rounded over `radius`.
pub(super) fn carve(shape: f32, hole: f32, radius: f32) -> f32 {
    -blend(-shape, hole, radius)
}

/// A pseudo-random number from 0 to 1 that depends only on the seed.
pub(super) fn hash(seed: u32) -> f32 {
    let mixed = (seed ^ seed >> 15).wrapping_mul(0x2c1b_3c6d);
    let mixed = (mixed ^ mixed >> 12).wrapping_mul(0x297a_2d39);
    ((mixed ^ mixed >> 15) >> 8) as f32 / (1 << 24) as f32
}

/// The sines of angles in turns, to within a thousandth.
#[inline]
pub(super) fn waves(turns: Vec4) -> Vec4 {
    // Adding and subtracting this rounds to a whole number.
    const SHIFT: f32 = 1.5 * (1 << 23) as f32;
    let turns = turns - ((turns + SHIFT) - SHIFT);
    let parabola = 8.0 * turns * (1.0 - 2.0 * turns.abs());
    parabola * (0.775 + 0.225 * parabola.abs())
}

/// Smooth noise: a sum of plane waves of about one wavelength in random directions. The surface on
/// which they cancel is a labyrinth.
pub(super) struct Noise(Vec<WaveGroup>);

/// Four plane waves, one in each vector lane.
struct WaveGroup {
    /// The x, y and z components of the waves' unit directions.
    direction: [Vec4; 3],
    turns_per_mm: Vec4,
    phase: Vec4,
}

impl Noise {
    /// Noise made of `group_count` groups of four waves.
    pub fn new(seed: u32, wavelength_mm: f32, group_count: u32) -> Self {
        let group = |index: u32| {
            let random = |n: u32| {
                Vec4::from([0, 4, 8, 12].map(|lane| hash(seed * 1000 + 16 * index + lane + n)))
            };
            let (z, angle) = (2.0 * random(1) - 1.0, TAU * random(2));
            let ring = (1.0 - z * z).map(f32::sqrt);
            WaveGroup {
                direction: [ring * angle.map(f32::cos), ring * angle.map(f32::sin), z],
                turns_per_mm: 1.0 / (wavelength_mm * (0.8 + 0.4 * random(3))),
                phase: random(4),
            }
        };
        Self((0..group_count).map(group).collect())
    }

    /// The noise's value at a point, whose standard deviation is 1, and its gradient.
    pub fn at(&self, point: Vec3) -> (f32, Vec3) {
        self.across(point, Vec3::ZERO)
    }

    /// The value and gradient at a point of only the waves that run across a unit normal, so that a
    /// surface with that normal sees only one wavelength.
    pub fn across(&self, point: Vec3, normal: Vec3) -> (f32, Vec3) {
        let (mut value, mut gradient) = (Vec4::ZERO, [Vec4::ZERO; 3]);
        for &WaveGroup { direction: [x, y, z], turns_per_mm, phase } in &self.0 {
            let turns = (x * point.x + y * point.y + z * point.z) * turns_per_mm + phase;
            let along = x * normal.x + y * normal.y + z * normal.z;
            let across = 1.0 - along * along;
            let weight = across * across * across;
            let slope = weight * waves(turns + 0.25) * turns_per_mm;
            value += weight * waves(turns);
            gradient = [gradient[0] + slope * x, gradient[1] + slope * y, gradient[2] + slope * z];
        }
        let scale = (0.5 / self.0.len() as f32).sqrt();
        (value.element_sum() * scale, Vec3::from(gradient.map(Vec4::element_sum)) * TAU * scale)
    }
}
