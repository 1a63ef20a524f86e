//! The sign of sulcal depths, which is positive in sulci for FreeSurfer and on gyri for the HCP.

use std::sync::Arc;

use crate::data::{Mesh, ValueSet};
use crate::diagnostic::{RemarkCode, Remarks};

/// A mesh with fewer vertices than this has too few folds to tell a sign by.
const MIN_VERTICES: usize = 500;
/// The correlation with a mesh's concavity below which depths have the other sign. Real depths reach
/// 0.5 or more in magnitude, and those of another hemisphere stay under 0.1.
const OPPOSITE_CORRELATION: f64 = -0.15;
/// The share of the values that each sign must have for them to be depths about a middle level.
const MIN_SHARE_OF_SIGN: f64 = 0.1;

/// The depths in the file called `name`, negated if that makes them positive in the mesh's sulci.
pub(super) fn positive_in_sulci(
    remarks: &mut Remarks,
    name: &str,
    depths: Arc<ValueSet>,
    mesh: &Mesh,
) -> Arc<ValueSet> {
    let negated = mesh.derived.get(("negated depths", depths.serial), || {
        let values = depths.to_values();
        is_positive_on_gyri(&values, mesh)
            .then(|| ValueSet::of(values.iter().map(|depth| -depth).collect::<Vec<f32>>()))
    });
    let Some(negated) = negated else { return depths };
    let note =
        format!("{name} is positive on the mesh's gyri, so it is negated to darken the sulci");
    remarks.note(RemarkCode::Convention, note);
    negated
}

fn is_positive_on_gyri(depths: &[f32], mesh: &Mesh) -> bool {
    let has_sign = |sign: f32| {
        let count = depths.iter().filter(|&&depth| depth * sign > 0.0).count();
        count as f64 >= MIN_SHARE_OF_SIGN * depths.len() as f64
    };
    if depths.len() < MIN_VERTICES || !has_sign(1.0) || !has_sign(-1.0) {
        return false;
    }
    // In a sulcus, a vertex's neighbours lie farther out along its normal than it does.
    let neighbors = mesh.around(&mesh.vertices);
    let normals = mesh.normals();
    let concavity =
        |vertex: usize| (neighbors[vertex] - mesh.vertices[vertex]).dot(normals[vertex]);
    let pairs: Vec<[f64; 2]> = (0..depths.len())
        .filter(|&vertex| depths[vertex].is_finite())
        .map(|vertex| [depths[vertex], concavity(vertex)].map(f64::from))
        .collect();
    correlation(&pairs) < OPPOSITE_CORRELATION
}

/// Pearson's correlation, which is NaN if either member of the pairs is constant.
fn correlation(pairs: &[[f64; 2]]) -> f64 {
    let means = [0, 1].map(|n| pairs.iter().map(|pair| pair[n]).sum::<f64>() / pairs.len() as f64);
    let covariance = |a: usize, b: usize| -> f64 {
        pairs.iter().map(|pair| (pair[a] - means[a]) * (pair[b] - means[b])).sum()
    };
    covariance(0, 1) / (covariance(0, 0) * covariance(1, 1)).sqrt()
}
