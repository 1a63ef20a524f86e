//! Overlays that have something to show, where none of the figure's views looks: a lesion between
//! two slices, or beside a crop.
//!
//! A coarse sampling of one view usually finds the overlay at once. Only if none does, or the
//! overlay is a small mask, are its voxels gone through.

use std::collections::HashSet;
use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3};
use indexmap::IndexMap;

use super::animation::AnimationConstants;
use super::{Depth, ResolvedLayer, ResolvedSlice, Resolver, ValueKind};
use crate::analysis::clusters::for_each_cluster;
use crate::analysis::sampler::{Row, sampled};
use crate::data::{Field, Visibility};
use crate::diagnostic::{RemarkCode, Remarks};
use crate::property::number_format::decimals;
use crate::space::{Grid, Rect, dominant_axis};

/// The number of points along each side of a view at which an overlay is first sought.
const COARSE_SAMPLES: usize = 64;
/// The clusters of a mask are counted only if it fills at most this share of its grid.
const MAX_MASK_SHARE: f64 = 0.02;

/// One layer in one flat view.
struct LayerInView<'v> {
    view: &'v ResolvedSlice,
    /// The part of the view's plane that its picture shows.
    seen: Rect,
    layer: &'v ResolvedLayer,
    /// The layer's values, without those outside its mask.
    field: Arc<Field>,
}

/// Warns of each overlay that no view shows, and notes the clusters of a small mask that none does.
/// `views` are the flat views that are drawn, each with the part of its plane that it shows.
pub(crate) fn check(
    resolver: &Resolver<'_>,
    views: &[(&ResolvedSlice, Rect)],
    remarks: &mut Remarks,
) {
    let movie = AnimationConstants::of_frame(resolver.figure);
    if movie.is_some_and(|movie| movie.can_move_views) {
        return;
    }
    // The layers by what they show, and whether any of them lies over another layer.
    let mut groups = IndexMap::<_, (bool, Vec<_>)>::new();
    for &(view, seen) in views {
        for (index, layer) in view.layers.iter().enumerate() {
            let written = &layer.properties;
            let has_values = matches!(layer.value_kind, ValueKind::Scalar | ValueKind::Label);
            // A series that is played may come into view in another frame.
            let may_change = movie.is_some() && layer.frame_count() > 1;
            if written.visible && has_values && !written.glass && !may_change {
                let regions: Vec<&String> =
                    written.regions.iter().flatten().map(|r| &r.0).collect();
                let group =
                    groups.entry((&written.data.0, written.frame.index(), regions)).or_default();
                // A layer that lies apart from the first has a warning of its own.
                group.0 |= index > 0 && view.layers[0].grid().overlaps(layer.grid());
                group.1.push((view, seen, &**layer));
            }
        }
    }
    let in_3d = sources_in_viewports(resolver);
    for ((source, ..), (is_overlay, members)) in groups {
        if !is_overlay || in_3d.contains(source) {
            continue;
        }
        let uses = members.into_iter().map(|(view, seen, layer)| {
            Some(LayerInView { view, seen, layer, field: layer.volume()?.values.masked(0) })
        });
        if let Some(uses) = uses.collect::<Option<Vec<_>>>() {
            check_overlay(&uses, remarks);
        }
    }
}

/// The names of the sources that some viewport or surface shows.
fn sources_in_viewports<'r>(resolver: &'r Resolver<'_>) -> HashSet<&'r String> {
    let viewports = resolver
        .figure
        .objects
        .values()
        .filter(|object| object.is_viewport() || object.is_surface_view());
    viewports
        .filter(|viewport| !resolver.relations.is_hidden(&viewport.id))
        .filter_map(|viewport| resolver.objects[viewport.id.as_str()].content.layers())
        .flatten()
        .filter(|layer| layer.visible)
        .map(|layer| &layer.data.0)
        .collect()
}

/// Checks one overlay, given all the views that have it.
fn check_overlay(uses: &[LayerInView<'_>], remarks: &mut Remarks) {
    if uses.iter().any(LayerInView::shows_at_a_glance) || shows_any_voxel(uses, true) {
        note_unseen_clusters(uses, remarks);
        return;
    }
    // An empty layer, and a view that lies outside all its data, have warnings of their own.
    let Some((first, peak)) = uses
        .iter()
        .filter(|used| used.view.has_data_in(used.seen))
        .find_map(|used| Some((used, used.layer.peak(None)?)))
    else {
        return;
    };
    let name = first.layer.name();
    let place = first.coordinates(peak);
    let remedy = if shows_any_voxel(uses, false) {
        "the `crop` cuts it off"
    } else if first.view.depth.is_projected() {
        "the `slab` leaves it out"
    } else {
        "`at: \"peak\"` puts a slice through it"
    };
    let warning = format!("no view shows any of {name}, which is at {place}; {remedy}");
    remarks.warn_about(RemarkCode::Hidden, &format!("the place of {name}"), warning);
}

/// Whether any view meets a visible voxel, either within its crop or anywhere in its plane.
fn shows_any_voxel(uses: &[LayerInView<'_>], is_cropped: bool) -> bool {
    // Views mostly share a layer, whose voxels are then listed once.
    uses.chunk_by(LayerInView::has_voxels_of).any(|alike| {
        let offsets = visible_offsets(&alike[0].field, alike[0].layer.scale.visibility, usize::MAX);
        meets_any(alike, &offsets.unwrap_or_default(), is_cropped)
    })
}

/// Whether any of some views that share a field meets one of the voxels at some offsets.
fn meets_any(alike: &[LayerInView<'_>], offsets: &[usize], is_cropped: bool) -> bool {
    let field = &alike[0].field;
    let tests: Vec<_> = alike.iter().map(|used| used.voxel_test(is_cropped)).collect();
    let mut centers = offsets.iter().map(|&offset| field.to_world(field.grid.center_at(offset)));
    centers.any(|center| tests.iter().any(|meets| meets(center)))
}

/// Notes the clusters of a small mask that lie in no view.
fn note_unseen_clusters(uses: &[LayerInView<'_>], remarks: &mut Remarks) {
    let first = &uses[0];
    let (layer, field) = (first.layer, &first.field);
    let is_mask = layer.value_kind == ValueKind::Label && layer.regions.names.is_empty()
        || layer.visible_extremes().is_some_and(|[min, max]| min == max);
    if !is_mask || field.warp.is_some() || !uses.iter().all(|used| used.has_voxels_of(first)) {
        return;
    }
    let Some(clusters) = small_mask_clusters(field, layer.scale.visibility) else { return };
    let unseen: Vec<&Vec<usize>> =
        clusters.iter().filter(|cluster| !meets_any(uses, cluster, true)).collect();
    let Some(largest) = unseen.iter().max_by_key(|cluster| cluster.len()) else { return };
    if unseen.len() == clusters.len() {
        return;
    }
    let centers = largest.iter().map(|&offset| field.grid.center_at(offset));
    let place = first.coordinates(centers.sum::<DVec3>() / largest.len() as f64);
    let (name, total) = (layer.name(), clusters.len());
    let note = match unseen.len() {
        1 => format!("1 of the {total} clusters of {name} is in no view; it is at {place}"),
        count => format!(
            "{count} of the {total} clusters of {name} are in no view; the largest is at {place}"
        ),
    };
    remarks.note_about(RemarkCode::Hidden, &format!("the clusters of {name}"), note);
}

fn is_visible(visibility: Visibility, value: f32) -> bool {
    (value != 0.0) & value.is_finite() & visibility.passes(value)
}

/// The offsets of a field's visible voxels, in order; `None` if there are more than `max_count`.
fn visible_offsets(field: &Field, visibility: Visibility, max_count: usize) -> Option<Vec<usize>> {
    let mut offsets = Vec::new();
    field.for_each_block(|start, block| {
        // Counting is much faster than listing, and most blocks are empty.
        let is_filled = |value: &&f32| value.abs() > 0.0;
        if offsets.len() <= max_count && block.iter().filter(is_filled).count() > 0 {
            let visible = (start..).zip(block).filter(|(_, value)| is_visible(visibility, **value));
            offsets.extend(visible.map(|(offset, _)| offset));
        }
    });
    (offsets.len() <= max_count).then_some(offsets)
}

/// The offsets of the voxels in each cluster of a mask; `None` if it is empty or is not small.
fn small_mask_clusters(field: &Field, visibility: Visibility) -> Option<Arc<[Vec<usize>]>> {
    field.derived.get(("small mask clusters", visibility), || {
        let grid = &field.grid;
        let offsets =
            visible_offsets(field, visibility, (MAX_MASK_SHARE * field.len() as f64) as usize)?;
        // Clusters are sought only in the box round the mask.
        let voxels = || offsets.iter().map(|&offset| grid.voxel_at_offset(offset));
        let min = voxels().reduce(|a, b| [0, 1, 2].map(|axis| a[axis].min(b[axis])))?;
        let max = voxels().reduce(|a, b| [0, 1, 2].map(|axis| a[axis].max(b[axis])))?;
        let part = Grid::new([0, 1, 2].map(|axis| max[axis] - min[axis] + 1), DAffine3::IDENTITY)?;
        let mut classes = vec![0; part.voxel_count()];
        for voxel in voxels() {
            classes[part.offset([0, 1, 2].map(|axis| voxel[axis] - min[axis]))] = 1;
        }
        let in_field = |offset: usize| grid.offset(part.voxel_at_offset(offset)) + grid.offset(min);
        let mut clusters: Vec<Vec<usize>> = Vec::new();
        for_each_cluster(&part, &classes, 26, |cluster| {
            clusters.push(cluster.offsets().map(in_field).collect());
        });
        Some(clusters.into())
    })
}

impl LayerInView<'_> {
    /// Whether the same voxels are visible in another view's layer.
    fn has_voxels_of(&self, other: &Self) -> bool {
        self.field.serial == other.field.serial
            && self.layer.scale.visibility == other.layer.scale.visibility
    }

    /// Whether the view shows the layer at any point of a coarse lattice.
    fn shows_at_a_glance(&self) -> bool {
        let Some(values) = self.layer.volume().map(|volume| &volume.values) else { return false };
        let (field, depth) = match self.view.depth {
            Depth::Projected(projection) => (projection.of(&values.straight(0)), 0.0),
            Depth::Resliced | Depth::Native { .. } => (self.field.clone(), self.view.distance()),
        };
        let step = self.seen.size() / COARSE_SAMPLES as f64;
        (0..COARSE_SAMPLES).any(|line| {
            let start = self.seen.min + step * DVec2::new(0.5, line as f64 + 0.5);
            let row = Row::in_plane(&self.view.plane, depth, start, step.with_y(0.0));
            let values = sampled(&field, self.layer.interpolation, row, COARSE_SAMPLES);
            values.into_iter().any(|value| is_visible(self.layer.scale.visibility, value))
        })
    }

    /// A test of whether the view meets the voxel whose centre is at a world point.
    fn voxel_test(&self, is_cropped: bool) -> impl Fn(DVec3) -> bool + use<> {
        let plane = self.view.plane;
        let grid = &self.field.grid;
        let [along_u, along_v, along_normal] = [plane.u, plane.v, plane.normal]
            .map(|axis| (0..3).map(|n| grid.step(n).dot(axis).abs() / 2.0).sum::<f64>());
        let half_size = DVec2::new(along_u, along_v);
        let seen = Rect::new(self.seen.min - half_size, self.seen.max + half_size);
        // A plane midway between two voxels shows the right, anterior or superior one.
        let tie_break = 4e-4 * along_normal * plane.normal[dominant_axis(plane.normal)].signum();
        let [near, far] = self.view.slab(along_normal).map(|depth| depth + tie_break);
        move |center| {
            (near..=far).contains(&center.dot(plane.normal))
                && (!is_cropped || seen.contains(plane.flatten(center)))
        }
    }

    /// A point of the view's space, as a message gives it.
    fn coordinates(&self, point: DVec3) -> String {
        let [x, y, z] = point.to_array().map(|mm| decimals(mm, self.layer.coordinate_decimals()));
        format!("({x}, {y}, {z}) mm")
    }
}
