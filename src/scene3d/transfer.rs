//! Transfer functions as tables, from which a ray integrates the light that a volume stops.

use super::VolumeDraw;

/// The number of columns in a volume's table.
pub(super) const TRANSFER_STEPS: usize = 1024;

/// The strengths that the columns of a volume's table stand for.
pub(super) struct TransferDomain {
    /// The strength at which the first column starts.
    pub low: f64,
    pub columns_per_unit: f64,
}

impl TransferDomain {
    pub fn of(draw: &VolumeDraw) -> Self {
        let [low, high] = [draw.knots.first(), draw.knots.last()]
            .map(|knot| knot.map_or(0.0, |[strength, _]| f64::from(*strength)));
        // A column at each end stands for all that lies beyond.
        let columns_per_unit =
            (TRANSFER_STEPS - 3) as f64 / (high - low).max(1e-4 * low.abs()).max(1e-20);
        Self { low: low - 1.0 / columns_per_unit, columns_per_unit }
    }
}

/// A row for each volume, and at least one. Each column holds the sum of the extinctions before it,
/// and then its extinction. The row of a volume that is not translucent is all zeros.
pub(super) fn transfer_tables(volumes: &[VolumeDraw]) -> Vec<[f32; 2]> {
    let mut entries = vec![[0.0; 2]; TRANSFER_STEPS * volumes.len().max(1)];
    for (draw, row) in volumes.iter().zip(entries.chunks_mut(TRANSFER_STEPS)) {
        if draw.knots.is_empty() {
            continue;
        }
        let domain = TransferDomain::of(draw);
        let mut sum = 0.0;
        for (column, entry) in row.iter_mut().enumerate() {
            let strength = (domain.low + (column as f64 + 0.5) / domain.columns_per_unit) as f32;
            let extinction = -(1.0 - absorbed_per_mm(draw, strength).min(0.9999)).ln();
            *entry = [sum, extinction];
            sum += extinction;
        }
    }
    entries
}

/// The share of light that a millimetre of a volume stops where it has some strength.
fn absorbed_per_mm(draw: &VolumeDraw, strength: f32) -> f32 {
    let colors = &draw.overlay.colors;
    if !colors.is_precolored() && !colors.scale.visibility.passes(strength) {
        return 0.0;
    }
    let next = draw.knots.partition_point(|[knot, _]| *knot <= strength);
    match (draw.knots[..next].last(), draw.knots.get(next)) {
        (None, _) => 0.0,
        (Some(&[_, last]), None) => last,
        (Some(&[from, a]), Some(&[to, b])) => a + (b - a) * (strength - from) / (to - from),
    }
}
