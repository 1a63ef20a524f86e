//! Gaussian smoothing of plain arrays.

use rayon::prelude::*;

/// Smooths values, whose first axis varies fastest, along each axis by a standard deviation given
/// in voxels. Past the edges there are zeros.
pub(crate) fn smoothed(mut values: Vec<f32>, shape: [usize; 3], sigmas: [f32; 3]) -> Vec<f32> {
    let mut stride = 1;
    for (count, sigma) in shape.into_iter().zip(sigmas) {
        if count > 1 && sigma > 0.0 {
            values = along_axis(&values, count * stride, stride, sigma);
        }
        stride *= count;
    }
    values
}

/// Smooths along one axis. Within a block of `length` values, neighbours along it are `stride`
/// apart.
fn along_axis(values: &[f32], length: usize, stride: usize, sigma: f32) -> Vec<f32> {
    let radius = (2.5 * sigma).ceil() as usize;
    let weights: Vec<f32> =
        (0..=radius).map(|n| (-0.5 * (n as f32 / sigma).powi(2)).exp()).collect();
    let total = 2.0 * weights.iter().sum::<f32>() - 1.0;
    let mut out = vec![0.0; values.len()];
    out.par_chunks_mut(length).zip(values.par_chunks(length)).for_each(|(out, block)| {
        for (shift, weight) in (0..length).step_by(stride).zip(&weights) {
            // Each weight is applied in both directions, so the central one is halved.
            let weight = weight / total * if shift == 0 { 0.5 } else { 1.0 };
            out.iter_mut().zip(&block[shift..]).for_each(|(out, value)| *out += weight * value);
            out[shift..].iter_mut().zip(block).for_each(|(out, value)| *out += weight * value);
        }
    });
    out
}
