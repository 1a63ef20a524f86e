//! The rows of a table: a map's clusters and peaks, or a file's coordinates.

use std::sync::Arc;

use glam::DVec3;

use super::{ResolvedLayer, Resolver, ValueKind};
use crate::analysis::peaks::{self, PeakCluster, Rule};
use crate::diagnostic::{Error, Result, bail};
use crate::document::kinds::{Content, Order, Points, Search, Table};
use crate::formats::columns;

/// One peak or point, in the figure's space.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct ListedPoint {
    /// Its cluster's or its row's, from 1.
    pub number: usize,
    /// Which of its cluster's peaks it is, from 0.
    pub rank: usize,
    pub point: DVec3,
    pub value: Option<f64>,
    pub cluster: Option<Extent>,
    pub region: Option<String>,
    pub others: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Extent {
    pub voxel_count: usize,
    /// In the map's own space.
    pub volume_mm3: f64,
    pub center: DVec3,
}

#[derive(Default)]
pub(crate) struct PointList {
    /// Of each entry's `others`.
    pub headings: Vec<String>,
    pub entries: Vec<ListedPoint>,
    /// How many decimals its coordinates deserve.
    pub decimals: usize,
}

impl ListedPoint {
    /// `2` for the second cluster's peak, and `2a` for its next.
    pub fn name(&self) -> String {
        let letter = self
            .rank
            .checked_sub(1)
            .map(|n| ('a'..='z').nth(n).map_or(format!(".{n}"), String::from));
        format!("{}{}", self.number, letter.unwrap_or_default())
    }
}

impl Resolver<'_> {
    /// `None` if the map is left out.
    pub fn listing(&mut self, id: &str) -> Result<Option<PointList>> {
        let typed = self.typed(id)?;
        let Content::Table(Table { search, points, of, layer, .. }) = &typed.content else {
            bail!("`{id}` is not a table");
        };
        if let Some(mut listing) = self.points(points)? {
            listing.entries.truncate(search.limit.unwrap_or(usize::MAX));
            return self.name_regions(&mut listing, search).map(|()| Some(listing));
        }
        let Some(view) = of else {
            return Err(Error::new("it has nothing to list")
                .with_hint("give it a view as `of`, or a `file`"));
        };
        let index = self.keyed_layer(&view.0, layer.given())?;
        let Some(layer) = self.layer(&view.0, index)? else { return Ok(None) };
        self.search(&layer, Some(&view.0), search, 1).map(Some)
    }

    /// `None` if there is no file.
    pub fn points(&mut self, points: &Points) -> Result<Option<PointList>> {
        let Some(file) = &points.file else { return Ok(None) };
        let figure = self.figure;
        let read = figure.library.parsed(&figure.path(&file.0), columns::coordinates)?;
        read.warning.iter().for_each(|warning| self.warn(warning.text().into()));
        let entry = |(number, (point, others)): (usize, &(DVec3, Vec<String>))| {
            let point = figure.out_of_space(points.file_space.as_ref(), *point)?;
            Ok(ListedPoint { number, point, others: others.clone(), ..ListedPoint::default() })
        };
        let entries = (1..).zip(&read.rows).map(entry).collect::<Result<_>>()?;
        Ok(Some(PointList { headings: read.headings.clone(), entries, decimals: 2 }))
    }

    /// The peaks of a layer, which is in the space of a view if it has one.
    pub fn search(
        &mut self,
        layer: &ResolvedLayer,
        view: Option<&str>,
        search: &Search,
        usual_peaks: usize,
    ) -> Result<PointList> {
        let (visibility, field) = (layer.scale.visibility, layer.masked(0));
        if layer.readings.is_some() {
            bail!("clusters are sought in volumes, not on a surface projection");
        }
        if !layer.volume.has_voxels() {
            bail!("clusters are sought in volumes, and {} is not one", layer.volume.name);
        }
        if layer.value_kind != ValueKind::Scalar || !visibility.hides_values() {
            return Err(Error::new(format!(
                "the layer of {} is no thresholded map, so it has no clusters",
                layer.volume.name
            ))
            .with_hint("give it a `threshold`"));
        }
        let rule = Rule {
            neighbors: layer.properties.connectivity.0,
            least_voxels: layer.properties.min_cluster,
            most_peaks: search.peaks.or(usual_peaks),
            least_distance_mm: search.peak_distance,
        };
        let all: Arc<Vec<PeakCluster>> =
            field.derived.get_held(&field.pictures, (visibility, rule), || {
                peaks::find(&field, |value| visibility.passes(value), rule)
            });
        let mut ordered: Vec<&PeakCluster> = all.iter().collect();
        if search.order == Order::Size {
            ordered.sort_by_key(|found| std::cmp::Reverse(found.voxel_count));
        }
        let to_figure =
            view.map(|view| self.space_of(view)).transpose()?.unwrap_or_default().inverse();
        let place = |on_grid: DVec3| to_figure.apply(field.to_world(on_grid));
        let own =
            self.figure.unplaced(&layer.properties.data.0)?.map_or(field.grid, |own| own.grid);
        let voxel_mm3 = own.world_from_voxel.matrix3.determinant().abs();
        let mut listing =
            PointList { decimals: layer.coordinate_decimals(), ..PointList::default() };
        for (number, found) in (1..).zip(ordered).take(search.limit.unwrap_or(usize::MAX)) {
            let voxel_count = found.voxel_count;
            let cluster = Some(Extent {
                voxel_count,
                volume_mm3: voxel_count as f64 * voxel_mm3,
                center: place(found.center),
            });
            listing.entries.extend(found.peaks.iter().enumerate().map(|(rank, peak)| {
                ListedPoint {
                    number,
                    rank,
                    point: place(peak.point),
                    value: Some(peak.value),
                    cluster,
                    ..ListedPoint::default()
                }
            }));
        }
        self.name_regions(&mut listing, search).map(|()| listing)
    }

    fn name_regions(&mut self, listing: &mut PointList, search: &Search) -> Result<()> {
        let Some(atlas) = self.volume_of(search.atlas.as_ref())? else {
            return Ok(());
        };
        for entry in &mut listing.entries {
            entry.region = Some(atlas.region_at(entry.point)?.unwrap_or_default());
        }
        Ok(())
    }
}
