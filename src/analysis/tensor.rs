//! A diffusion tensor's axes, and the numbers that sum it up.

use glam::{DMat3, DVec3};

/// The eigendecomposition of a diffusion tensor.
#[derive(Clone, Copy)]
pub(crate) struct Tensor {
    /// The eigenvalues, from the largest down.
    pub values: DVec3,
    /// The unit eigenvectors, as columns in the order of `values`.
    pub axes: DMat3,
}

impl Tensor {
    /// Decomposes a symmetric matrix by Jacobi rotations.
    pub fn new(mut matrix: DMat3) -> Self {
        let mut axes = DMat3::IDENTITY;
        for (p, q) in [(0, 1), (0, 2), (1, 2)].into_iter().cycle().take(15) {
            let off_diagonal = matrix.col(p)[q];
            let gap = matrix.col(q)[q] - matrix.col(p)[p];
            if off_diagonal.abs() <= 1e-12 * gap.abs() {
                continue;
            }
            let tangent = 2.0 * off_diagonal * gap.signum()
                / (gap.abs() + (gap * gap + 4.0 * off_diagonal * off_diagonal).sqrt());
            let cosine = (1.0 + tangent * tangent).sqrt().recip();
            let mut rotation = DMat3::IDENTITY;
            (rotation.col_mut(p)[p], rotation.col_mut(p)[q]) = (cosine, -tangent * cosine);
            (rotation.col_mut(q)[p], rotation.col_mut(q)[q]) = (tangent * cosine, cosine);
            matrix = rotation.transpose() * matrix * rotation;
            axes *= rotation;
        }
        let mut order = [0, 1, 2];
        order.sort_by(|&a, &b| matrix.col(b)[b].total_cmp(&matrix.col(a)[a]));
        let [first, second, third] = order.map(|n| axes.col(n));
        Self {
            values: order.map(|n| matrix.col(n)[n]).into(),
            axes: DMat3::from_cols(first, second, third),
        }
    }

    /// The mean diffusivity.
    pub fn mean(&self) -> f64 {
        self.values.element_sum() / 3.0
    }

    /// The fractional anisotropy, clamped to 1 where noise has left an eigenvalue negative.
    pub fn anisotropy(&self) -> f64 {
        let ratio = (self.values - self.mean()).length() / self.values.length();
        if ratio.is_finite() { (1.5_f64.sqrt() * ratio).min(1.0) } else { 0.0 }
    }
}

/// The rotation, perhaps with a mirroring, that is nearest to a matrix.
pub(crate) fn nearest_rotation(matrix: DMat3) -> DMat3 {
    let start = matrix / matrix.determinant().abs().cbrt();
    // Newton's iteration for the polar decomposition.
    (0..12).fold(start, |estimate, _| (estimate + estimate.inverse().transpose()) / 2.0)
}
