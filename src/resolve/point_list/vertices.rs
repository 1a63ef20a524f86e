//! The clusters and peaks of values for the vertices of a mesh.

use std::cmp::Reverse;

use glam::DVec3;

use super::{ClusterSize, ListedPoint, PointList};
use crate::analysis::adjacency::Adjacency;
use crate::analysis::peaks::PeakRule;
use crate::data::{Composite, Hemisphere, Mesh};
use crate::diagnostic::Result;
use crate::document::kinds::{Order, Search};
use crate::resolve::ResolvedLayer;
use crate::resolve::layers::VertexLayer;

/// The area that belongs to each vertex, which is a third of that of the triangles round it.
fn vertex_areas(mesh: &Mesh) -> Vec<f64> {
    let mut areas = vec![0.0; mesh.vertices.len()];
    for triangle in &mesh.triangles {
        let [a, b, c] = triangle.map(|vertex| mesh.vertices[vertex as usize].as_dvec3());
        let share = (b - a).cross(c - a).length() / 6.0;
        triangle.iter().for_each(|&vertex| areas[vertex as usize] += share);
    }
    areas
}

/// The peaks of the clusters of a layer's visible vertices, each with its vertex.
pub(super) fn of_vertices(
    layer: &ResolvedLayer,
    data: &VertexLayer,
    mesh: &Mesh,
    search: &Search,
    rule: PeakRule,
) -> (PointList, Vec<usize>) {
    let (values, visibility) = layer.ranked(data.values.masked(0));
    let values = values.to_values();
    let sign = |&value: &f32| {
        if value != 0.0 && visibility.passes(value) { value.signum() as i8 } else { 0 }
    };
    let signs: Vec<i8> = values.iter().map(sign).collect();
    let adjacency = Adjacency::of(mesh);
    let mut clusters = adjacency.clusters(&signs);
    clusters.retain(|cluster| cluster.len() >= rule.min_voxels);
    let by_strength = |a: &usize, b: &usize| values[*b].abs().total_cmp(&values[*a].abs());
    clusters.iter_mut().for_each(|cluster| cluster.sort_by(by_strength));
    clusters.sort_by(|a, b| by_strength(&a[0], &b[0]).then(b.len().cmp(&a.len())));
    if search.order == Order::Size {
        clusters.sort_by_key(|cluster| Reverse(cluster.len()));
    }

    let areas = vertex_areas(mesh);
    let point = |vertex: usize| mesh.vertices[vertex].as_dvec3();
    let is_summit = |&vertex: &usize| {
        let mut neighbors = adjacency.neighbors(vertex).filter(|&at| signs[at] == signs[vertex]);
        neighbors.all(|at| values[at].abs() <= values[vertex].abs())
    };
    let mut list = PointList {
        decimals: 1,
        statistic: layer.statistic.as_ref().map(|known| known.statistic.kind),
        is_of_vertices: true,
        ..PointList::default()
    };
    let mut peak_vertices = Vec::new();
    for (number, cluster) in (1..).zip(&clusters).take(search.limit.unwrap_or(usize::MAX)) {
        let weight = |&vertex: &usize| f64::from(values[vertex].abs());
        let moment: DVec3 = cluster.iter().map(|vertex| point(*vertex) * weight(vertex)).sum();
        let size = ClusterSize {
            voxel_count: cluster.len(),
            volume_mm3: cluster.iter().map(|&vertex| areas[vertex]).sum(),
            center: moment / cluster.iter().map(weight).sum::<f64>(),
        };
        let mut peaks: Vec<usize> = Vec::new();
        for summit in cluster.iter().copied().filter(is_summit) {
            let is_apart = peaks
                .iter()
                .all(|&peak| point(peak).distance(point(summit)) >= rule.min_distance_mm);
            if peaks.len() < rule.max_peaks.max(1) && is_apart {
                peaks.push(summit);
            }
        }
        list.entries.extend(peaks.iter().enumerate().map(|(rank, &peak)| ListedPoint {
            number,
            rank,
            point: point(peak),
            value: Some(data.values.readable()[0].value(peak)),
            cluster: Some(size),
            ..ListedPoint::default()
        }));
        peak_vertices.extend(peaks);
    }
    (list, peak_vertices)
}

/// The name of an atlas's region at each of some vertices of a mesh that has both hemispheres, the left
/// first; `None` if the atlas is not for that mesh.
pub(super) fn region_names(
    atlas: &Composite,
    mesh: &Mesh,
    vertices: &[usize],
) -> Result<Option<Vec<String>>> {
    let mut labels = Vec::new();
    for half in Hemisphere::BOTH.into_iter().filter_map(|side| atlas.hemisphere(side)) {
        labels.extend(half.channels(0)?.iter().take(1).flat_map(|channel| channel.to_values()));
    }
    let regions = atlas.regions_in(0);
    let name = |&vertex: &usize| {
        let label = Some(labels[vertex].round() as i64).filter(|&label| label > 0);
        label.map(|label| regions.name(label)).unwrap_or_default()
    };
    Ok((labels.len() == mesh.vertices.len()).then(|| vertices.iter().map(name).collect()))
}
