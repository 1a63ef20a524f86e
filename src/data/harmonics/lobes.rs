//! The greatest value of a function on the sphere, and the bounds of its glyph, from samples.

use std::f64::consts::PI;
use std::sync::OnceLock;

use glam::{DVec2, DVec3};
use multiversion::multiversion;

use super::Polynomial;

/// The angle between samples, times one more than the degree.
const SPACING: f64 = 0.67;
/// By Bernstein's inequality, a greatest value is at most this many times that of the nearest
/// sample, which is within 0.8 spacings: 1 / cos(0.8 × `SPACING`).
const MARGIN: f64 = 1.17;
/// How many lobes are climbed in search of the highest.
const MAX_CLIMBS: usize = 4;

/// Directions that cover a little more than half the sphere.
struct DirectionLattice {
    directions: Vec<DVec3>,
    /// For each term, its value in every direction.
    monomials: Vec<Vec<f32>>,
    /// The angle between neighbouring directions, in radians.
    spacing: f64,
}

impl DirectionLattice {
    /// The Fibonacci lattice that is fine enough for an even degree.
    fn of(degree: usize) -> &'static Self {
        static LATTICES: [OnceLock<DirectionLattice>; 7] = [const { OnceLock::new() }; 7];
        LATTICES[degree / 2].get_or_init(|| {
            let spacing = SPACING / (degree + 1) as f64;
            let drop = spacing * spacing / (2.0 * PI);
            let direction = |n: usize| {
                let z = 1.0 - (n as f64 + 0.5) * drop;
                (DVec2::from_angle(n as f64 * PI * (3.0 - 5_f64.sqrt())) * (1.0 - z * z).sqrt())
                    .extend(z)
            };
            let directions: Vec<DVec3> =
                (0..((1.0 + spacing) / drop) as usize).map(direction).collect();
            let mut monomials = vec![Vec::new(); Polynomial::zero(degree).terms().len()];
            for &direction in &directions {
                for (values, value) in
                    monomials.iter_mut().zip(Polynomial::monomials(degree, direction))
                {
                    values.push(value as f32);
                }
            }
            Self { directions, monomials, spacing }
        })
    }
}

/// Adds a polynomial's value in each direction, divided by `unit`, to `out`.
#[multiversion(targets("x86_64+avx+avx2"))]
fn add_up(monomials: &[Vec<f32>], terms: &[f64], unit: f64, out: &mut [f32]) {
    for (values, term) in monomials.iter().zip(terms) {
        let term = (term / unit) as f32;
        for (sum, value) in out.iter_mut().zip(values) {
            *sum += term * value;
        }
    }
}

/// A polynomial of even degree, sampled over the sphere.
pub(crate) struct Lobes<'a> {
    polynomial: &'a Polynomial,
    lattice: &'static DirectionLattice,
    /// The value in each of the lattice's directions, divided by `unit`.
    values: Vec<f32>,
    /// The size of the largest term, which keeps `values` within single precision.
    unit: f64,
}

/// A box along the z axis that is sure to hold a shape.
pub(crate) struct GlyphBounds {
    /// The direction of the box's first side.
    pub along: DVec2,
    pub half_sides: DVec2,
    /// The radius of a ball that holds the shape too.
    pub radius: f64,
}

impl<'a> Lobes<'a> {
    pub fn new(polynomial: &'a Polynomial) -> Self {
        let lattice = DirectionLattice::of(polynomial.degree);
        let unit =
            polynomial.terms().iter().fold(f64::MIN_POSITIVE, |max, term| max.max(term.abs()));
        let mut values = vec![0.0; lattice.directions.len()];
        add_up(&lattice.monomials, polynomial.terms(), unit, &mut values);
        Self { polynomial, lattice, values, unit }
    }

    /// The greatest value of the polynomial times a sign, to about a part in a thousand.
    pub fn greatest(&self, sign: f64) -> f64 {
        let directions = &self.lattice.directions;
        let signed = |index: usize| f64::from(self.values[index]) * sign;
        let [min, max] = (0..self.values.len())
            .map(signed)
            .fold([f64::MAX, f64::MIN], |[min, max], value| [min.min(value), max.max(value)]);
        let mut candidates: Vec<usize> = (0..self.values.len())
            .filter(|&index| signed(index) >= max - 0.08 * (max - min))
            .collect();
        // Directions that are closer than this are taken to be on the same lobe.
        let same_lobe_cosine = (4.0 * self.lattice.spacing).cos();
        let mut best = f64::MIN;
        for _ in 0..MAX_CLIMBS {
            let Some(&top) = candidates.iter().max_by(|&&a, &&b| signed(a).total_cmp(&signed(b)))
            else {
                break;
            };
            let start = directions[top];
            candidates.retain(|&other| directions[other].dot(start).abs() < same_lobe_cosine);
            best = best.max(self.climb(start, sign));
        }
        best
    }

    /// The greatest value times a sign that is found by climbing from a direction in shrinking steps.
    fn climb(&self, start: DVec3, sign: f64) -> f64 {
        let (u, v) = start.any_orthonormal_pair();
        let mut best_direction = start;
        let mut best_value = sign * self.polynomial.at(start);
        for step in [0.5, 0.25, 0.12, 0.06].map(|share| share * self.lattice.spacing) {
            for way in [u, -u, v, -v] {
                let next = (best_direction + way * step).normalize();
                let value = sign * self.polynomial.at(next);
                if value > best_value {
                    best_direction = next;
                    best_value = value;
                }
            }
        }
        best_value
    }

    /// The bounds of the surface whose distance from the origin is the polynomial's magnitude.
    pub fn extent(&self) -> GlyphBounds {
        let points = || {
            let samples = self.lattice.directions.iter().zip(&self.values);
            samples.map(|(direction, &value)| direction.truncate() * f64::from(value))
        };
        let farthest = points()
            .fold(DVec2::ZERO, |a, b| if b.length_squared() > a.length_squared() { b } else { a });
        let along = farthest.normalize_or(DVec2::X);
        let half = points().fold(DVec2::ZERO, |max, point| {
            max.max(DVec2::new(along.dot(point), along.perp_dot(point)).abs())
        });
        let radius = f64::from(self.values.iter().fold(0.0, |max, value| value.abs().max(max)));
        GlyphBounds {
            along,
            half_sides: half * self.unit * MARGIN,
            radius: radius * self.unit * MARGIN,
        }
    }
}
