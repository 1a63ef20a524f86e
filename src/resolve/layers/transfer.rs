//! The transfer function of a translucent volume.

use super::ResolvedLayer;
use crate::property::types::Auto;
use crate::resolve::color_scale::{ValueKind, level};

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
                vec![[start, 0.0], [end, opacity]]
            }
        };
        knots.sort_by(|a, b| a[0].total_cmp(&b[0]));
        knots
    }
}
