//! Interpolation of angles, which goes the short way round: between 359° and 1° lies 0°, and not 180°.

use std::f32::consts::TAU;
use std::sync::Arc;

use super::sampler::{Row, sampled};
use crate::data::{Field, Interpolation, short_way, turned};

/// A change below this share of a turn is rounding error. Leaving it out keeps zeros exactly zero.
const MIN_CHANGE: f32 = 1e-6;

/// A field of angles as the cosines and sines that are interpolated in its place.
pub(crate) struct AngleField {
    cosines: Field,
    sines: Field,
    /// The two values that stand for the same angle, one turn apart.
    range: [f32; 2],
}

impl AngleField {
    /// The result is cached with the field.
    pub fn of(field: &Field, range: [f32; 2]) -> Arc<Self> {
        field.copies.get(("angles", range), || {
            let radians_per_unit = TAU / (range[1] - range[0]);
            let component = |function: fn(f32) -> f32| {
                let angles = field.to_values().into_iter();
                field.with_values(angles.map(|angle| function(angle * radians_per_unit)).collect())
            };
            Arc::new(Self { cosines: component(f32::cos), sines: component(f32::sin), range })
        })
    }

    /// Replaces the nearest voxel's angle at each point of a row with the interpolated angle.
    pub fn refine(&self, interpolation: Interpolation, row: Row, angles: &mut [f32]) {
        let turn = self.range[1] - self.range[0];
        let cosines = sampled(&self.cosines, interpolation, row, angles.len());
        let sines = sampled(&self.sines, interpolation, row, angles.len());
        for ((angle, cosine), sine) in angles.iter_mut().zip(cosines).zip(sines) {
            let change = short_way(sine.atan2(cosine) / TAU * turn - *angle, self.range);
            if change.abs() > MIN_CHANGE * turn {
                *angle = turned(*angle, change, self.range);
            }
        }
    }
}
