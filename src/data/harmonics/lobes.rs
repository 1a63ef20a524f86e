//! How far a function of the sphere reaches.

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
    spacing: f64,
}

impl DirectionLattice {
    fn of(degree: usize) -> &'static Self {
        static ALL: [OnceLock<DirectionLattice>; 7] = [const { OnceLock::new() }; 7];
        ALL[degree / 2].get_or_init(|| {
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
            for &own in &directions {
                monomials
                    .iter_mut()
                    .zip(Polynomial::monomials(degree, own))
                    .for_each(|(all, value)| all.push(value as f32));
            }
            Self { directions, monomials, spacing }
        })
    }
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn add_up(monomials: &[Vec<f32>], terms: &[f64], unit: f64, out: &mut [f32]) {
    for (values, term) in monomials.iter().zip(terms) {
        let term = (term / unit) as f32;
        out.iter_mut().zip(values).for_each(|(sum, value)| *sum += term * value);
    }
}

/// A polynomial of even degree, sampled.
pub(crate) struct Lobes<'a> {
    polynomial: &'a Polynomial,
    lattice: &'static DirectionLattice,
    /// In units that keep them within single precision.
    values: Vec<f32>,
    unit: f64,
}

/// A box along the z axis that is sure to hold a shape.
pub(crate) struct GlyphBounds {
    /// The direction of its first side.
    pub along: DVec2,
    pub half_sides: DVec2,
    /// Of a ball that holds it too.
    pub radius: f64,
}

impl<'a> Lobes<'a> {
    pub fn new(polynomial: &'a Polynomial) -> Self {
        let lattice = DirectionLattice::of(polynomial.degree);
        let unit =
            polynomial.terms().iter().fold(f64::MIN_POSITIVE, |most, own| most.max(own.abs()));
        let mut values = vec![0.0; lattice.directions.len()];
        add_up(&lattice.monomials, polynomial.terms(), unit, &mut values);
        Self { polynomial, lattice, values, unit }
    }

    /// The greatest value of the polynomial times a sign, to about a part in a thousand.
    pub fn greatest(&self, sign: f64) -> f64 {
        let signed = |index: usize| f64::from(self.values[index]) * sign;
        let all = 0..self.values.len();
        let [least, most] = all
            .clone()
            .map(signed)
            .fold([f64::MAX, f64::MIN], |[a, b], own| [a.min(own), b.max(own)]);
        let mut high: Vec<usize> =
            all.filter(|&index| signed(index) >= most - 0.08 * (most - least)).collect();
        let mut best = f64::MIN;
        for _ in 0..MAX_CLIMBS {
            let Some(&top) = high.iter().max_by(|&&a, &&b| signed(a).total_cmp(&signed(b))) else {
                break;
            };
            let (start, near) = (self.lattice.directions[top], (4.0 * self.lattice.spacing).cos());
            high.retain(|&other| self.lattice.directions[other].dot(start).abs() < near);
            best = best.max(self.climb(start, sign));
        }
        best
    }

    fn climb(&self, start: DVec3, sign: f64) -> f64 {
        let (u, v) = start.any_orthonormal_pair();
        let mut best = (sign * self.polynomial.at(start), start);
        for step in [0.5, 0.25, 0.12, 0.06].map(|share| share * self.lattice.spacing) {
            for way in [u, -u, v, -v] {
                let next = (best.1 + way * step).normalize();
                let value = sign * self.polynomial.at(next);
                best = if value > best.0 { (value, next) } else { best };
            }
        }
        best.0
    }

    /// Of the surface whose distance from the origin is the polynomial's magnitude.
    pub fn extent(&self) -> GlyphBounds {
        let points = || {
            self.lattice
                .directions
                .iter()
                .zip(&self.values)
                .map(|(way, &own)| way.truncate() * f64::from(own))
        };
        let farthest = points()
            .fold(DVec2::ZERO, |a, b| if b.length_squared() > a.length_squared() { b } else { a });
        let along = farthest.normalize_or(DVec2::X);
        let half = points().fold(DVec2::ZERO, |most, own| {
            most.max(DVec2::new(along.dot(own), along.perp_dot(own)).abs())
        });
        let radius = f64::from(self.values.iter().fold(0.0, |most, own| own.abs().max(most)));
        GlyphBounds {
            along,
            half_sides: half * self.unit * MARGIN,
            radius: radius * self.unit * MARGIN,
        }
    }
}
