//! The transfer function of a translucent volume.

use super::ResolvedLayer;
use crate::property::types::Auto;
use crate::resolve::color_scale::{ValueKind, level};

/// How many straight pieces stand for the default transfer function of a log scale.
const LOG_PIECES: u8 = 16;

/// Knots between two positive values, whose share of stopped light rises by as much in each decade.
fn log_knots([start, end]: [f32; 2], opacity: f32) -> Vec<[f32; 2]> {
    let shares = (0..=LOG_PIECES).map(|piece| f32::from(piece) / f32::from(LOG_PIECES));
    shares.map(|share| [start * (end / start).powf(share), opacity * share]).collect()
}

impl ResolvedLayer {
    /// Values in order, each with the share of light that
    /// a millimetre of it stops.
    pub fn knots(&self) -> Vec<[f32; 2]> {
        let visibility = self.scale.visibility;
        let mut knots: Vec<[f32; 2]> = match &self.properties.render3d.transfer {
            Auto::Given(points) if !points.is_empty() => {
                let values = self.color_values();
                points
                    .iter()
                    .map(|point| [level(&values, visibility.sides, point.0), point.1 as f32])
                    .collect()
            }
            _ => {
                // The opacity depends on the volume's size, so that an adult's head and a mouse's look alike.
                let grid = self.grid();
                let opacity = 1.0
                    - (-36.0 / (grid.counts() * grid.voxel_size_mm()).max_element() as f32).exp();
                let [low, high] = self.scale.range;
                let start = if visibility.has_threshold() { visibility.threshold } else { low };
                let [start, end] = if self.value_kind == ValueKind::Scalar {
                    [start, high.max(start)]
                } else {
                    [0.0, 1.0]
                };
                if self.scale.is_log {
                    log_knots([start.max(low), end], opacity)
                } else {
                    vec![[start, 0.0], [end, opacity]]
                }
            }
        };
        knots.sort_by(|a, b| a[0].total_cmp(&b[0]));
        knots
    }
}
