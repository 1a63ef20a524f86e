//! Real spherical harmonics of even order, as polynomials.
//!
//! On the unit sphere, the harmonics up to order L are just the homogeneous polynomials of degree L
//! in x, y and z. In that form a glyph is turned by substitution, and has no poles.

pub(crate) mod lobes;

use std::f64::consts::PI;

use glam::{DMat3, DVec3};

/// The orders of spherical harmonics that can be read and drawn.
pub(crate) const ORDERS: [usize; 6] = [2, 4, 6, 8, 10, 12];
const MAX_TERMS: usize = term_count(12);

/// The number of terms in a polynomial of this degree, which is also the number of harmonics up to
/// this order.
pub(crate) const fn term_count(order: usize) -> usize {
    (order + 1) * (order + 2) / 2
}

/// A homogeneous polynomial in x, y and z.
///
/// Its terms go in rows: term `i` of row `j` is x^(j − i) y^i z^(degree − j).
#[derive(Clone)]
pub(crate) struct Polynomial {
    pub degree: usize,
    terms: [f64; MAX_TERMS],
}

impl Polynomial {
    pub fn zero(degree: usize) -> Self {
        Self { degree, terms: [0.0; MAX_TERMS] }
    }

    /// The value at a point of each term of a degree, with a coefficient of 1.
    pub fn monomials(degree: usize, at: DVec3) -> impl Iterator<Item = f64> {
        let mut powers = [DVec3::ONE; 13];
        for n in 1..=degree {
            powers[n] = powers[n - 1] * at;
        }
        (0..=degree).flat_map(move |j| {
            (0..=j).map(move |i| powers[j - i].x * powers[i].y * powers[degree - j].z)
        })
    }

    fn one() -> Self {
        let mut one = Self::zero(0);
        one.terms[0] = 1.0;
        one
    }

    pub fn terms(&self) -> &[f64] {
        &self.terms[..term_count(self.degree)]
    }

    /// The polynomial's value in a direction.
    pub fn at(&self, direction: DVec3) -> f64 {
        let mut terms = self.terms.iter();
        Self::monomials(self.degree, direction)
            .map(|monomial| monomial * terms.next().unwrap_or(&0.0))
            .sum()
    }

    /// Adds a multiple of another polynomial of the same degree.
    pub fn add(&mut self, factor: f64, other: &Self) {
        for (term, other) in self.terms.iter_mut().zip(other.terms()) {
            *term += factor * other;
        }
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self { terms: self.terms.map(|term| term * factor), ..*self }
    }

    /// The product of this polynomial with a linear one, whose coefficients are those of x, y and z.
    fn times(&self, linear: DVec3) -> Self {
        let mut product = Self::zero(self.degree + 1);
        let mut index = 0;
        for j in 0..=self.degree {
            for _ in 0..=j {
                product.terms[index] += self.terms[index] * linear.z;
                product.terms[index + j + 1] += self.terms[index] * linear.x;
                product.terms[index + j + 2] += self.terms[index] * linear.y;
                index += 1;
            }
        }
        product
    }

    /// The polynomial that is two degrees higher, and has the same values on the unit sphere.
    fn lifted(&self) -> Self {
        let mut sum = Self::zero(self.degree + 2);
        for axis in DVec3::AXES {
            sum.add(1.0, &self.times(axis).times(axis));
        }
        sum
    }

    /// The same shape along other axes. The matrix takes a direction along those to this one's.
    pub fn turned(&self, this_from_other: DMat3) -> Self {
        let [x, y, z] = [0, 1, 2].map(|row| this_from_other.row(row));
        let powers: Vec<Self> = std::iter::successors(Some(Self::one()), |last| {
            (last.degree < self.degree).then(|| last.times(y))
        })
        .collect();
        let row = |j: usize| {
            let terms = &self.terms[j * (j + 1) / 2..];
            (1..=j).fold(powers[0].scaled(terms[0]), |so_far, i| {
                let mut next = so_far.times(x);
                next.add(terms[i], &powers[i]);
                next
            })
        };
        (1..=self.degree).fold(row(0), |so_far, j| {
            let mut next = so_far.times(z);
            next.add(1.0, &row(j));
            next
        })
    }
}

/// The convention for which real function each coefficient multiplies. All are orthonormal, and are
/// stored by order and then by m from −l to l.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Basis {
    /// MRtrix's basis, which has sines at negative m.
    Mrtrix,
    /// Descoteaux's basis, which has cosines at negative m.
    Descoteaux,
    /// Descoteaux's basis with the other sign where m is negative and odd.
    DescoteauxLegacy,
}

impl Basis {
    /// The basis functions up to an order, each as a polynomial of that degree.
    pub fn functions(self, order: usize) -> Vec<Polynomial> {
        let function = |l: usize, m: isize| {
            let [cosine, sine] = complex_harmonic(l, m.unsigned_abs());
            let mut function = match (self, m) {
                (_, 0) => cosine.scaled(0.5_f64.sqrt()),
                (Self::Mrtrix, ..0) | (Self::Descoteaux | Self::DescoteauxLegacy, 1..) => sine,
                (Self::Descoteaux, _) if m % 2 != 0 => cosine.scaled(-1.0),
                _ => cosine,
            };
            while function.degree < order {
                function = function.lifted();
            }
            function
        };
        let orders = (0..=order).step_by(2);
        orders.flat_map(|l| (-(l as isize)..=l as isize).map(move |m| function(l, m))).collect()
    }
}

/// The real and imaginary parts of √2 times the harmonic, with Condon and Shortley's sign.
fn complex_harmonic(l: usize, m: usize) -> [Polynomial; 2] {
    let mut pair = [Polynomial::one(), Polynomial::zero(0)];
    for n in 0..m {
        let factor = -(2.0 * n as f64 + 1.0);
        let [mut real, mut imaginary] = pair.each_ref().map(|part| part.times(DVec3::X * factor));
        real.add(-factor, &pair[1].times(DVec3::Y));
        imaginary.add(factor, &pair[0].times(DVec3::Y));
        pair = [real, imaginary];
    }
    let ratio: f64 = (l - m + 1..=l + m).map(|n| n as f64).product();
    pair.map(|mut now| {
        // Legendre's recurrence.
        let mut before: Option<Polynomial> = None;
        for n in m + 1..=l {
            let steps = (n - m) as f64;
            let mut next = now.times(DVec3::Z * (2 * n - 1) as f64 / steps);
            if let Some(before) = &before {
                next.add(-((n + m - 1) as f64) / steps, &before.lifted());
            }
            before = Some(std::mem::replace(&mut now, next));
        }
        now.scaled(((2 * l + 1) as f64 / (2.0 * PI * ratio)).sqrt())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_functions_of_each_order_square_to_a_constant_as_unsold_says() {
        let direction = DVec3::new(2.0, -3.0, 6.0) / 7.0;
        for basis in [Basis::Mrtrix, Basis::Descoteaux, Basis::DescoteauxLegacy] {
            let functions = basis.functions(12);
            for l in ORDERS {
                let band = &functions[term_count(l - 2)..term_count(l)];
                let sum: f64 = band.iter().map(|function| function.at(direction).powi(2)).sum();
                assert!((sum - (2 * l + 1) as f64 / (4.0 * PI)).abs() < 1e-9, "{basis:?} {l}");
            }
        }
    }

    #[test]
    fn a_turned_polynomial_has_the_same_values_in_the_turned_directions() {
        let mirrored = -DMat3::from_axis_angle(DVec3::new(0.6, 0.0, 0.8), 1.1);
        let direction = DVec3::new(1.0, 4.0, -8.0) / 9.0;
        for function in Basis::Mrtrix.functions(12) {
            assert!(
                (function.turned(mirrored).at(direction) - function.at(mirrored * direction)).abs()
                    < 1e-9
            );
        }
    }
}
