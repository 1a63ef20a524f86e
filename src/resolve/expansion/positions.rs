//! Where the slices of a run lie: evenly spaced, through peaks, or as they are listed.
//!
//! A depth is a distance from the origin along the normal of the slices, in millimetres.

use std::cmp::Reverse;

use glam::DVec3;

use crate::analysis::foreground::Body;
use crate::analysis::peaks::PeakCluster;
use crate::diagnostic::{Error, RemarkCode, Remarks, Result, bail};
use crate::document::kinds::{Content, Order, Positions, Search, Slices};
use crate::property::number_format::significant;
use crate::property::types::{Auto, Coordinate, Point, Position};
use crate::property::{Map, Record};
use crate::resolve::animation::AnimationConstants;
use crate::resolve::{ResolvedLayer, Resolver, ValueKind, point_list, position};
use crate::space::dominant_axis;

/// The shares of the way through a head between which slices from side to side, or from back to
/// front, show much of the brain.
const USUAL_RANGE: [f64; 2] = [0.15, 0.85];
/// The same for slices from the bottom up, where the bottom is that of the brain stem.
const USUAL_AXIAL_RANGE: [f64; 2] = [0.21, 0.84];
/// A head is at most this high, as a share of its length from back to front. The rest is neck.
const HEAD_HEIGHT: f64 = 0.82;
/// What is higher than this, as a share of its length from back to front, is not a head and neck.
const MAX_HEAD_AND_NECK_HEIGHT: f64 = 1.6;
/// By how much an automatic step may be changed to make it round, as a share of itself.
const MAX_STEP_CHANGE: f64 = 0.1;
/// Slices through peaks look alike if they are nearer than this share of the head's extent.
const MIN_PEAK_SPACING: f64 = 1.0 / 30.0;

/// A point in each slice of a run, in the run's space.
pub(super) struct SlicePoints {
    pub points: Vec<DVec3>,
    /// The normal of the slices.
    pub normal: DVec3,
}

impl SlicePoints {
    /// The places of slices that have no data to place them by.
    pub fn at_origin(count: usize) -> Self {
        Self { points: vec![DVec3::ZERO; count], normal: DVec3::Z }
    }

    /// The index of the slice whose plane is nearest to a point.
    pub fn index_nearest_to(&self, point: DVec3) -> usize {
        let distance = |index: &usize| (self.points[*index] - point).dot(self.normal).abs();
        (0..self.points.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
    }
}

/// Checks that no two settings of a run each decide the same thing.
pub(super) fn check_settings(run: &Slices) -> Result<()> {
    let conflict = |name: &str, other: &str| {
        let error = Error::new(format!("`{name}` cannot be given with {other}"));
        Err(error.with_hint(format!("remove `{name}`, or `positions`")).at_key(name))
    };
    match &run.positions {
        _ if run.step == Auto::Given(0.0) => Err(Error::new("`step` is zero").at_key("step")),
        Positions::Even => Ok(()),
        Positions::Peaks if run.step != Auto::Auto => conflict("step", "`positions: \"peaks\"`"),
        Positions::Peaks => Ok(()),
        Positions::Listed(listed) => {
            if !(1..=Slices::MAX_COUNT).contains(&listed.len()) {
                let (count, max) = (listed.len(), Slices::MAX_COUNT);
                let cause = format!("`positions` lists {count} slices, and a run has 1 to {max}");
                return Err(Error::new(cause).at_key("positions"));
            }
            let given = [
                ("count", run.count.or(listed.len()) != listed.len()),
                ("from", run.from != Auto::Auto),
                ("to", run.to != Auto::Auto),
                ("step", run.step != Auto::Auto),
            ];
            match given.iter().find(|(_, is_given)| *is_given) {
                Some((name, _)) => conflict(name, "a list of `positions`"),
                None => Ok(()),
            }
        }
    }
}

/// The slices of the run `id`, of which there is at least one. `first` is its first layer that is
/// not left out.
pub(super) fn resolve(
    resolver: &mut Resolver<'_>,
    id: &str,
    run: &Slices,
    first: &ResolvedLayer,
    remarks: &mut Remarks,
) -> Result<SlicePoints> {
    let center = point_at(resolver, id, Position::Point(Point([Coordinate::Center; 3])))?;
    let axis = RunAxis::new(run, first, center);
    let mut ends = [None; 2];
    for (end, written) in ends.iter_mut().zip([run.from, run.to]) {
        let position = match written {
            Auto::Auto => continue,
            Auto::Given(Coordinate::Peak) => Position::Point(Point([Coordinate::Peak; 3])),
            Auto::Given(depth) => Position::Depth(depth),
        };
        *end = Some(point_at(resolver, id, position)?.dot(axis.normal));
    }
    let mut points = match &run.positions {
        Positions::Listed(listed) => {
            let points = listed.iter().map(|position| point_at(resolver, id, *position));
            return Ok(SlicePoints { points: points.collect::<Result<_>>()?, normal: axis.normal });
        }
        Positions::Peaks => through_peaks(resolver, id, run, &axis, ends, remarks)?,
        Positions::Even => Vec::new(),
    };
    if points.is_empty() {
        points = even_depths(run, &axis, ends)?.into_iter().map(|mm| axis.point(mm)).collect();
    }
    if run.native {
        let wanted = points.len();
        let across = first.grid().own_plane(&run.view.plane).1;
        points.dedup_by_key(|point| first.grid().index_of(*point)[across]);
        if points.len() < wanted {
            let reason = format!("{} has no more planes of its own there", first.name());
            note_fewer(remarks, id, [points.len(), wanted], &reason);
        }
    }
    Ok(SlicePoints { points, normal: axis.normal })
}

/// The point that a slice with the run's layers would pass through at a position.
fn point_at(resolver: &mut Resolver<'_>, id: &str, position: Position) -> Result<DVec3> {
    Ok(position::point_at(resolver, id, position)?.unwrap_or_default())
}

fn note_fewer(remarks: &mut Remarks, id: &str, [found, wanted]: [usize; 2], reason: &str) {
    let note = format!("`{id}` has {found} of its {wanted} slices, since {reason}");
    remarks.note_about(RemarkCode::AutomaticPositions, id, note);
}

/// The line along which a run's slices follow each other.
struct RunAxis {
    normal: DVec3,
    /// A point of the line, in the middle of the first layer.
    center: DVec3,
    body: Body,
    /// The distance between round depths. Native slices are round at the first layer's own planes.
    unit_mm: f64,
    /// One depth that is round.
    origin_mm: f64,
}

impl RunAxis {
    fn new(run: &Slices, first: &ResolvedLayer, center: DVec3) -> Self {
        let body = first.body();
        if !run.native {
            let unit_mm = body.rounding_mm();
            return Self { normal: run.view.plane.normal, center, body, unit_mm, origin_mm: 0.0 };
        }
        let grid = first.grid();
        let (plane, across) = grid.own_plane(&run.view.plane);
        let normal = plane.normal;
        let unit_mm = grid.step(across).dot(normal).abs();
        Self { normal, center, body, unit_mm, origin_mm: grid.voxel_center([0; 3]).dot(normal) }
    }

    fn point(&self, depth: f64) -> DVec3 {
        self.center.reject_from_normalized(self.normal) + self.normal * depth
    }

    /// The round depth that is nearest to another. A tie goes upward, whatever the rounding error.
    fn rounded(&self, depth: f64) -> f64 {
        self.origin_mm + ((depth - self.origin_mm) / self.unit_mm + 1e-4).round() * self.unit_mm
    }

    /// The lowest and the highest depth at which a slice shows a good part of the brain.
    fn usual_range(&self) -> [f64; 2] {
        if dominant_axis(self.normal) != 2 {
            let [min, max] = self.body.span(self.normal);
            return USUAL_RANGE.map(|share| min + (max - min) * share);
        }
        let upward = self.normal.z.signum();
        let [bottom, top] = self.body.span(self.normal * upward);
        let [back, front] = self.body.span(DVec3::Y);
        let mut height = top - bottom;
        if height < MAX_HEAD_AND_NECK_HEIGHT * (front - back) {
            height = height.min(HEAD_HEIGHT * (front - back));
        }
        let [a, b] = USUAL_AXIAL_RANGE.map(|share| (top - height * (1.0 - share)) * upward);
        [a.min(b), a.max(b)]
    }

    /// The depths of `count` slices that are `step` apart. They keep whichever of their `ends` is
    /// given, and with neither they lie round the middle of the usual range.
    fn stepped(&self, ends: [Option<f64>; 2], count: usize, step: f64) -> Vec<f64> {
        let length = step * (count - 1) as f64;
        let [low, high] = self.usual_range();
        let first = match ends {
            [Some(from), _] => from,
            [None, Some(to)] => to - length,
            [None, None] => self.rounded(low.midpoint(high) - length / 2.0),
        };
        (0..count).map(|index| first + step * index as f64).collect()
    }
}

/// The depths of evenly spaced slices. `ends` are those of the run's `from` and `to`, if it has them.
fn even_depths(run: &Slices, axis: &RunAxis, ends: [Option<f64>; 2]) -> Result<Vec<f64>> {
    if let Auto::Given(step) = run.step {
        return depths_by_step(run, axis, ends, step);
    }
    let count = run.count.or(Slices::DEFAULT_COUNT);
    if count == 1 {
        return Ok(axis.stepped(ends, 1, 0.0));
    }
    let usual = axis.usual_range();
    let [first, last] = [0, 1].map(|end| ends[end].unwrap_or(usual[end]));
    if first == last {
        let cause = format!("`from` and `to` are the same, so all {count} slices would be too");
        return Err(Error::new(cause).at_key("to"));
    }
    let step = (last - first) / (count - 1) as f64;
    let round_step = (step / axis.unit_mm).round() * axis.unit_mm;
    if ends.contains(&None) && (round_step - step).abs() <= MAX_STEP_CHANGE * step.abs() {
        return Ok(axis.stepped(ends, count, round_step));
    }
    let mut depths = axis.stepped([Some(first), None], count, step);
    // Percentages stand for round positions, as they do for one slice. Millimetres are exact.
    let is_exact =
        [run.from, run.to].map(|end| matches!(end, Auto::Given(Coordinate::Millimetres(_))));
    if is_exact.contains(&false) && step.abs() >= axis.unit_mm {
        for depth in &mut depths[usize::from(is_exact[0])..count - usize::from(is_exact[1])] {
            *depth = axis.rounded(*depth);
        }
    }
    Ok(depths)
}

/// The depths of slices that are a given `step` apart.
fn depths_by_step(
    run: &Slices,
    axis: &RunAxis,
    ends: [Option<f64>; 2],
    mut step: f64,
) -> Result<Vec<f64>> {
    if let [Some(from), Some(to)] = ends {
        if step < 0.0 && from < to {
            return Err(
                Error::new("`step` is negative, but `to` lies beyond `from`").at_key("step")
            );
        }
        step = step.copysign(to - from);
    }
    let [low, high] = axis.usual_range();
    let usual = if step < 0.0 { [high, low] } else { [low, high] };
    let whole_steps = |from: f64, to: f64| ((to - from) / step + 1e-6).floor().max(0.0);
    let first = match ends {
        [Some(from), _] => from,
        [None, Some(to)] => to - step * whole_steps(usual[0], to),
        [None, None] => axis.origin_mm + step * ((usual[0] - axis.origin_mm) / step).ceil(),
    };
    let room = whole_steps(first, ends[1].unwrap_or(usual[1])) + 1.0;
    match run.count {
        Auto::Given(count) if !ends.contains(&None) && count as f64 != room => {
            let cause =
                format!("`from`, `to` and `step` give {room} slices, but `count` is {count}");
            Err(Error::new(cause).with_hint("give at most three of the four").at_key("count"))
        }
        Auto::Given(count) => Ok(axis.stepped(ends, count, step)),
        Auto::Auto if room > Slices::MAX_COUNT as f64 => bail!(
            "a `step` of {} mm gives more than {} slices",
            significant(step.abs(), 3),
            Slices::MAX_COUNT
        ),
        Auto::Auto => Ok(axis.stepped([Some(first), None], room as usize, step)),
    }
}

/// The peaks of the run's leading clusters that lie in distinct slices, in the order of their
/// depths. If there are none, a note says why.
fn through_peaks(
    resolver: &mut Resolver<'_>,
    id: &str,
    run: &Slices,
    axis: &RunAxis,
    ends: [Option<f64>; 2],
    remarks: &mut Remarks,
) -> Result<Vec<DVec3>> {
    let mut fall_back = |reason: String| {
        let note = format!("the slices of `{id}` are evenly spaced, since {reason}");
        remarks.note_about(RemarkCode::AutomaticPositions, id, note);
        Ok(Vec::new())
    };
    let Some(map) = position::peak_layer(resolver, id)? else {
        return fall_back("it has no map to find peaks in".into());
    };
    let name = map.name();
    if !has_clusters(&map) {
        return fall_back(format!("{name} is no thresholded map, and so has no peaks"));
    }
    let constants = AnimationConstants::of_frame(resolver.figure);
    let peaks = match constants.and_then(|constants| constants.cluster_peaks(id)) {
        Some(peaks) => peaks.to_vec(),
        None => cluster_peaks(resolver, id)?,
    };
    if peaks.is_empty() {
        return fall_back(format!("{name} has no cluster above its threshold"));
    }

    let [from, to] = [ends[0].unwrap_or(f64::NEG_INFINITY), ends[1].unwrap_or(f64::INFINITY)];
    let range = from.min(to) - 1e-6..=from.max(to) + 1e-6;
    let [bottom, top] = axis.body.span(axis.normal);
    let voxel_mm = map.grid().step(map.grid().axis_across(axis.normal)).length();
    let min_spacing_mm = (MIN_PEAK_SPACING * (top - bottom)).max(1.5 * voxel_mm);
    let wanted = run.count.or(Slices::DEFAULT_COUNT);
    let depth = |point: &DVec3| point.dot(axis.normal);
    let mut chosen: Vec<DVec3> = Vec::new();
    for peak in peaks.iter().filter(|peak| range.contains(&depth(peak))) {
        if chosen.len() == wanted {
            break;
        }
        if chosen.iter().all(|other| (depth(other) - depth(peak)).abs() >= min_spacing_mm) {
            chosen.push(*peak);
        }
    }
    if chosen.is_empty() {
        return fall_back(format!("{name} has no peak between `from` and `to`"));
    }
    if run.count != Auto::Auto && chosen.len() < wanted {
        let reason = format!("{name} has no other cluster whose peak lies apart from them");
        note_fewer(remarks, id, [chosen.len(), wanted], &reason);
    }
    chosen.sort_by(|a, b| depth(a).total_cmp(&depth(b)));
    if from > to {
        chosen.reverse();
    }
    Ok(chosen)
}

/// Whether a layer is a thresholded map or a mask, whose visible voxels fall into clusters.
fn has_clusters(layer: &ResolvedLayer) -> bool {
    layer.volume().is_some()
        && match layer.value_kind {
            ValueKind::Scalar => layer.scale.visibility.hides_values(),
            ValueKind::Label => layer.regions.names.is_empty(),
            ValueKind::Rgb | ValueKind::None => false,
        }
}

/// The peak of each cluster of a view's top map, in the view's space and by its `order`. There are
/// none unless the view is a run of slices through peaks.
pub(in crate::resolve) fn cluster_peaks(
    resolver: &mut Resolver<'_>,
    view: &str,
) -> Result<Vec<DVec3>> {
    let order = match &resolver.typed(view)?.content {
        Content::Slices(run) if run.positions == Positions::Peaks => run.order,
        _ => return Ok(Vec::new()),
    };
    let map = position::peak_layer(resolver, view)?.filter(|map| has_clusters(map));
    let Some((map, volume)) = map.as_ref().and_then(|map| Some((map, map.volume()?))) else {
        return Ok(Vec::new());
    };
    // With a table's default rule, the clusters are found once for both.
    let rule = point_list::peak_rule(map, &Search::from_map(&Map::new())?, 1);
    let (field, visibility) = map.ranked(volume.values.masked(0));
    let clusters = point_list::clusters(&field, visibility, rule);
    let mut ordered: Vec<&PeakCluster> = clusters.iter().collect();
    if order == Order::Size {
        ordered.sort_by_key(|cluster| Reverse(cluster.voxel_count));
    }
    Ok(ordered.iter().map(|cluster| field.to_world(cluster.peaks[0].point)).collect())
}
