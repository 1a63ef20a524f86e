//! The rows of a table: a map's clusters and peaks, or a file's coordinates.

mod file;
mod vertices;

use std::cmp::Reverse;
use std::sync::Arc;

use glam::DVec3;

pub(super) use file::check_within_data;
pub(crate) use file::of_file;

use super::layers::VertexLayer;
use super::views::keyed_layer;
use super::{LayerContent, ResolvedLayer, Resolver, ValueKind};
use crate::analysis::peaks::{self, Peak, PeakCluster, PeakRule};
use crate::data::{Chain, Dataset, Field, StatisticKind, Visibility};
use crate::diagnostic::{Error, RemarkCode, Result, bail};
use crate::document::kinds::{Content, Order, Search, Table};

/// One peak of a map, or one point of a file.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct ListedPoint {
    /// The number of the peak's cluster or of the point's row, from 1.
    pub number: usize,
    /// Which of its cluster's peaks this is, from 0.
    pub rank: usize,
    /// Where it is, in the figure's space.
    pub point: DVec3,
    /// The map's value at the peak.
    pub value: Option<f64>,
    pub cluster: Option<ClusterSize>,
    /// The name of the atlas's region at the point, if there is an atlas. It is empty outside all regions.
    pub region: Option<String>,
    /// The cells of the file's other columns.
    pub others: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct ClusterSize {
    pub voxel_count: usize,
    /// The volume in the map's own space, or on a surface the area in mm².
    pub volume_mm3: f64,
    /// The centre of the cluster, in the figure's space.
    pub center: DVec3,
}

#[derive(Default)]
pub(crate) struct PointList {
    /// The headings of each entry's `others`.
    pub headings: Vec<String>,
    pub entries: Vec<ListedPoint>,
    /// The rows of a file that give no position. They still count as rows of a matrix of edges.
    pub unplaced: Vec<ListedPoint>,
    /// How many decimals of the coordinates are meaningful.
    pub decimals: usize,
    /// The statistic that the values are of, if that is known.
    pub statistic: Option<StatisticKind>,
    /// Whether the clusters lie on a surface, so that their sizes are counts of vertices and areas.
    pub is_of_vertices: bool,
}

impl ListedPoint {
    /// `2` for the second cluster's strongest peak, and `2a` for its next.
    pub fn name(&self) -> String {
        let suffix = match self.rank.checked_sub(1) {
            Some(n) => ('a'..='z').nth(n).map_or(format!(".{n}"), String::from),
            None => String::new(),
        };
        format!("{}{suffix}", self.number)
    }
}

/// The points that the table `id` lists; `None` if its map is left out.
pub(crate) fn of_table(resolver: &mut Resolver<'_>, id: &str) -> Result<Option<PointList>> {
    let typed = resolver.typed(id)?;
    let Content::Table(Table { search, points, of, layer, .. }) = &typed.content else {
        bail!("`{id}` is not a table");
    };
    if let Some(mut list) = of_file(resolver, points)? {
        list.entries.truncate(search.limit.unwrap_or(usize::MAX));
        name_regions(resolver, &mut list, search)?;
        return Ok(Some(list));
    }
    let Some(view) = of else {
        return Err(
            Error::new("it has nothing to list").with_hint("give it a view as `of`, or a `file`")
        );
    };
    let index = keyed_layer(resolver, &view.0, layer.given())?;
    let Some(layer) = resolver.layer(&view.0, index)? else { return Ok(None) };
    let space = resolver.space_of(&view.0)?;
    of_layer(resolver, &layer, &space, search, 1).map(Some)
}

/// The peaks of a layer's clusters. `space` is the chain from the figure's space to the layer's, and
/// `default_peaks` is how many peaks a cluster may have if `search` does not say.
pub(crate) fn of_layer(
    resolver: &mut Resolver<'_>,
    layer: &ResolvedLayer,
    space: &Chain,
    search: &Search,
    default_peaks: usize,
) -> Result<PointList> {
    let name = layer.name();
    let (field, visibility) = match &layer.content {
        LayerContent::Volume(volume)
            if layer.value_kind == ValueKind::Scalar && layer.scale.visibility.hides_values() =>
        {
            layer.ranked(volume.values.masked(0))
        }
        LayerContent::SurfaceData(data)
            if layer.value_kind == ValueKind::Scalar && layer.scale.visibility.hides_values() =>
        {
            return on_surface(resolver, layer, data, search, default_peaks);
        }
        LayerContent::Volume(_) | LayerContent::Glyphs(_) | LayerContent::SurfaceData(_) => {
            let error = Error::new(format!(
                "the layer of {name} is no thresholded map, so it has no clusters"
            ));
            return Err(error.with_hint("give it a `threshold`"));
        }
        LayerContent::CortexProjection(_) => {
            bail!("clusters are sought in volumes, not on a surface projection")
        }
        LayerContent::Mesh(_) | LayerContent::Tracts(_) => {
            bail!("clusters are sought in volumes and values for vertices, and {name} is not one")
        }
    };
    let clusters = clusters(&field, visibility, peak_rule(layer, search, default_peaks));
    let mut ordered: Vec<&PeakCluster> = clusters.iter().collect();
    if search.order == Order::Size {
        ordered.sort_by_key(|cluster| Reverse(cluster.voxel_count));
    }

    let to_figure = space.inverse();
    let in_figure = |on_grid: DVec3| to_figure.apply(field.to_world(on_grid));
    let unplaced = resolver.figure.reader().unplaced(&layer.properties.data.0)?;
    let stored_grid = unplaced.as_ref().and_then(Dataset::extent).unwrap_or(&field.grid);
    let voxel_mm3 = stored_grid.world_from_voxel.matrix3.determinant().abs();
    // Peaks of p values are sought in their logarithms, but listed as the file has them.
    let stored_p = layer.p_values.and(layer.readable_fields().first());
    let value_of = |peak: &Peak| match stored_p.zip(field.grid.voxel_at(peak.point)) {
        Some((stored, voxel)) => stored.value(field.grid.offset(voxel)),
        None => peak.value,
    };
    let mut list = PointList {
        decimals: layer.coordinate_decimals(),
        statistic: layer.statistic.as_ref().map(|known| known.statistic.kind),
        ..PointList::default()
    };
    for (number, cluster) in (1..).zip(ordered).take(search.limit.unwrap_or(usize::MAX)) {
        let size = ClusterSize {
            voxel_count: cluster.voxel_count,
            volume_mm3: cluster.voxel_count as f64 * voxel_mm3,
            center: in_figure(cluster.center),
        };
        list.entries.extend(cluster.peaks.iter().enumerate().map(|(rank, peak)| ListedPoint {
            number,
            rank,
            point: in_figure(peak.point),
            value: Some(value_of(peak)),
            cluster: Some(size),
            ..ListedPoint::default()
        }));
    }
    name_regions(resolver, &mut list, search)?;
    Ok(list)
}

/// The peaks of a layer of values for vertices, named by an atlas of the same vertices or by a volume.
fn on_surface(
    resolver: &mut Resolver<'_>,
    layer: &ResolvedLayer,
    data: &VertexLayer,
    search: &Search,
    default_peaks: usize,
) -> Result<PointList> {
    let Some(surface) = data.mesh.as_ref().filter(|surface| surface.metadata.form.is_none()) else {
        let error = Error::new(format!(
            "{} lies on no anatomical surface, so its clusters have no place",
            layer.name()
        ));
        return Err(error.with_hint("ask for the clusters of a `cortex` that shows it"));
    };
    let rule = peak_rule(layer, search, default_peaks);
    let (mut list, peaks) = vertices::of_vertices(layer, data, &surface.mesh, search, rule);
    let names = match resolver.loader(&Chain::default()).optional(search.atlas.as_ref())? {
        Some(Dataset::Composite(atlas)) => vertices::region_names(&atlas, &surface.mesh, &peaks)?,
        _ => None,
    };
    match names {
        Some(names) => {
            list.entries.iter_mut().zip(names).for_each(|(entry, name)| entry.region = Some(name))
        }
        None => name_regions(resolver, &mut list, search)?,
    }
    Ok(list)
}

/// The rule for a layer's clusters. Each may have `default_peaks` peaks if `search` does not say.
pub(super) fn peak_rule(layer: &ResolvedLayer, search: &Search, default_peaks: usize) -> PeakRule {
    PeakRule {
        neighbors: layer.properties.connectivity.0,
        min_voxels: layer.properties.min_cluster,
        max_peaks: search.peaks.or(default_peaks),
        min_distance_mm: search.peak_distance,
    }
}

/// The clusters of a field's visible voxels, those with the strongest peaks first. They are cached.
pub(super) fn clusters(
    field: &Field,
    visibility: Visibility,
    rule: PeakRule,
) -> Arc<Vec<PeakCluster>> {
    field.derived.get_held(&field.pictures, (visibility, rule), || {
        peaks::find(field, |value| visibility.passes(value), rule)
    })
}

/// Names the region that each point is in, if the search has an `atlas`.
fn name_regions(resolver: &mut Resolver<'_>, list: &mut PointList, search: &Search) -> Result<()> {
    let Some(atlas) = resolver.loader(&Chain::default()).optional(search.atlas.as_ref())? else {
        return Ok(());
    };
    let volume = atlas.clone().into_volume().ok();
    let volume = volume.as_ref();
    if volume.is_none() {
        let warning = format!("`atlas` is for volumes, so {} names no regions", atlas.name());
        resolver.remarks.warn(RemarkCode::IneffectiveProperty, warning);
    }
    for entry in &mut list.entries {
        let name = volume.map(|volume| volume.region_at(entry.point)).transpose()?.flatten();
        entry.region = Some(name.unwrap_or_default());
    }
    Ok(())
}
