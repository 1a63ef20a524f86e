//! Signed distances in millimetres, negative inside, and the noise that makes shapes organic.

use std::f32::consts::TAU;

use glam::Vec3;

/// Exact on the surface, and close near it.
pub(super) fn ellipsoid(point: Vec3, center: [f32; 3], radii: [f32; 3]) -> f32 {
    let radii = Vec3::from(radii);
    let scaled = (point - Vec3::from(center)) / radii + 1e-6;
    let reach = scaled.length();
    reach * (reach - 1.0) / (scaled / radii).length()
}

/// A tube through knots, each x, y, z and a radius.
pub(super) fn tube(point: Vec3, knots: &[[f32; 4]]) -> f32 {
    let section = |pair: &[[f32; 4]]| {
        let (from, to) = (Vec3::from_slice(&pair[0]), Vec3::from_slice(&pair[1]));
        let along = ((point - from).dot(to - from) / from.distance_squared(to)).clamp(0.0, 1.0);
        point.distance(from.lerp(to, along)) - (pair[0][3] + (pair[1][3] - pair[0][3]) * along)
    };
    knots.windows(2).map(section).fold(f32::MAX, f32::min)
}

/// The lesser of two distances, with the crease between them filleted over `radius`.
pub(super) fn blend(a: f32, b: f32, radius: f32) -> f32 {
    let overlap = (radius - (a - b).abs()).max(0.0);
    a.min(b) - overlap * overlap / (4.0 * radius)
}

/// The first shape without the second, with the cut edge rounded over `radius`.
pub(super) fn carve(shape: f32, hole: f32, radius: f32) -> f32 {
    -blend(-shape, hole, radius)
}

/// A well-mixed number from 0 to 1.
pub(super) fn hash(seed: u32) -> f32 {
    let mixed = (seed ^ seed >> 15).wrapping_mul(0x2c1b_3c6d);
    let mixed = (mixed ^ mixed >> 12).wrapping_mul(0x297a_2d39);
    ((mixed ^ mixed >> 15) >> 8) as f32 / (1 << 24) as f32
}

/// The sine of an angle in turns, to within a thousandth.
pub(super) fn wave(turns: f32) -> f32 {
    const SHIFT: f32 = 1.5 * (1 << 23) as f32;
    let turns = turns - ((turns + SHIFT) - SHIFT);
    let parabola = 8.0 * turns * (1.0 - 2.0 * turns.abs());
    parabola * (0.775 + 0.225 * parabola.abs())
}

const WAVES: usize = 32;

/// Plane waves of about one wavelength in random directions. Where they cancel is a labyrinth.
pub(super) struct Noise {
    /// Each wave's turns per millimetre along x, y and z, and its phase.
    waves: [[f32; WAVES]; 4],
}

impl Noise {
    pub fn new(seed: u32, wavelength_mm: f32) -> Self {
        let mut waves = [[0.0; WAVES]; 4];
        for index in 0..WAVES {
            let [height, angle, stretch, phase] =
                [1, 2, 3, 4].map(|n| hash(seed * 1000 + 4 * index as u32 + n));
            let (z, (sin, cos)) = (2.0 * height - 1.0, (TAU * angle).sin_cos());
            let ring = (1.0 - z * z).sqrt();
            let frequency =
                Vec3::new(ring * cos, ring * sin, z) / (wavelength_mm * (0.8 + 0.4 * stretch));
            waves
                .iter_mut()
                .zip(frequency.extend(phase).to_array())
                .for_each(|(part, value)| part[index] = value);
        }
        Self { waves }
    }

    /// The value, whose spread is 1, and its gradient.
    pub fn at(&self, point: Vec3) -> (f32, Vec3) {
        self.across(point, Vec3::ZERO)
    }

    /// Likewise, but of the waves that run across a unit normal, so that a surface with that normal
    /// sees only one wavelength.
    pub fn across(&self, point: Vec3, normal: Vec3) -> (f32, Vec3) {
        let [x, y, z, phase] = &self.waves;
        let turns: [f32; WAVES] =
            std::array::from_fn(|n| x[n] * point.x + y[n] * point.y + z[n] * point.z + phase[n]);
        let weights: [f32; WAVES] = std::array::from_fn(|n| {
            let along = x[n] * normal.x + y[n] * normal.y + z[n] * normal.z;
            (1.0 - along * along / (x[n] * x[n] + y[n] * y[n] + z[n] * z[n])).powi(3)
        });
        let [sines, cosines]: [[f32; WAVES]; 2] =
            [0.0, 0.25].map(|shift| std::array::from_fn(|n| weights[n] * wave(turns[n] + shift)));
        let slope =
            |along: &[f32; WAVES]| along.iter().zip(&cosines).map(|(a, b)| a * b).sum::<f32>();
        let scale = (2.0 / WAVES as f32).sqrt();
        (sines.iter().sum::<f32>() * scale, Vec3::new(slope(x), slope(y), slope(z)) * TAU * scale)
    }
}
