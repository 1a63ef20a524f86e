//! Streamlines: a batch of a file's, and a whole tractogram once it has been thinned.

pub(crate) mod segments;
mod thinning;
mod unplaced;

use std::ops::Range;

use glam::{DVec3, Vec3};
pub(crate) use thinning::{Thinning, linearize};
pub(crate) use unplaced::UnplacedGrid;

use super::{Chain, Memo, Serial, in_parallel};
use crate::space::Grid;

/// How far a warp may bend a segment before the segment is halved.
const MAX_BEND_MM: f64 = 0.05;
/// How many times over a warped segment may be halved.
const MAX_HALVINGS: u32 = 4;

/// A point of a streamline, in RAS millimetres. It is always finite.
pub(crate) type TractPoint = [f32; 3];

/// Data that is attached to each point or each streamline.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Attribute {
    pub name: String,
    /// How many numbers each point or streamline has.
    pub width: usize,
}

/// What is known of a tractogram before its streamlines are read.
#[derive(Clone, Default)]
pub(crate) struct TractogramHeader {
    pub format: &'static str,
    /// The number of streamlines, if the file's header gives it.
    pub count: Option<usize>,
    pub per_point: Vec<Attribute>,
    pub per_line: Vec<Attribute>,
    /// Named bundles, each with the indices of its streamlines.
    pub groups: Vec<(String, Vec<u32>)>,
    /// The grid of the image that the streamlines were tracked in, if the file records it.
    pub reference: Option<Grid>,
    /// What the file says of that image, if it does not say where the image lies.
    pub unplaced: Option<UnplacedGrid>,
}

impl TractogramHeader {
    /// The names of everything that the streamlines can be coloured by.
    pub fn colorings(&self) -> Vec<String> {
        let attached =
            self.per_point.iter().chain(&self.per_line).map(|attribute| attribute.name.clone());
        ["direction", "ends", "bundle", "length", "map"]
            .map(String::from)
            .into_iter()
            .chain(attached)
            .collect()
    }
}

/// A batch of whole streamlines, in their file's order.
#[derive(Default)]
pub(crate) struct StreamlineBatch {
    /// The streamlines' points. Any that lie outside all of `lines` mean nothing.
    pub points: Vec<TractPoint>,
    /// For each streamline, the range of its points in `points`.
    pub lines: Vec<Range<usize>>,
    /// Each line's index in its file.
    pub indices: Vec<u32>,
    /// For each attribute of points, its numbers for one point after another.
    pub per_point: Vec<Vec<f32>>,
    /// For each attribute of streamlines, its numbers for one streamline after another.
    pub per_line: Vec<Vec<f32>>,
}

impl StreamlineBatch {
    /// The points of each streamline in turn.
    pub fn iter(&self) -> impl Iterator<Item = &[TractPoint]> {
        self.lines.iter().map(|range| &self.points[range.clone()])
    }

    /// Adds the streamlines of another batch, in which they lie one after another among its points.
    /// `indices` is left as it is.
    pub fn append(&mut self, other: Self) {
        let start = self.points.len();
        self.lines.extend(other.lines.iter().map(|line| start + line.start..start + line.end));
        self.points.extend(other.points);
        for (attributes, added) in
            [(&mut self.per_point, other.per_point), (&mut self.per_line, other.per_line)]
        {
            attributes.resize(added.len(), Vec::new());
            for (values, more) in attributes.iter_mut().zip(added) {
                values.extend(more);
            }
        }
    }

    /// A batch of some points of some streamlines, with their attributes. `choose` lists the
    /// indices of the points to keep in a streamline, or returns false to leave the streamline out.
    pub fn part(
        &self,
        header: &TractogramHeader,
        mut choose: impl FnMut(&[TractPoint], &mut Vec<usize>) -> bool,
    ) -> Self {
        let [per_point, per_line] = [&header.per_point, &header.per_line]
            .map(|attributes| vec![Vec::new(); attributes.len()]);
        let mut part = Self { per_point, per_line, ..Self::default() };
        let mut kept = Vec::new();
        let copy =
            |to: &mut [Vec<f32>], from: &[Vec<f32>], attributes: &[Attribute], index: usize| {
                for ((to, from), Attribute { width, .. }) in to.iter_mut().zip(from).zip(attributes)
                {
                    to.extend(&from[index * width..][..*width]);
                }
            };
        for (index, range) in self.lines.iter().enumerate() {
            kept.clear();
            if !choose(&self.points[range.clone()], &mut kept) {
                continue;
            }
            part.lines.push(part.points.len()..part.points.len() + kept.len());
            part.indices.push(self.indices[index]);
            part.points.extend(kept.iter().map(|n| self.points[range.start + n]));
            for n in &kept {
                copy(&mut part.per_point, &self.per_point, &header.per_point, range.start + n);
            }
            copy(&mut part.per_line, &self.per_line, &header.per_line, index);
        }
        part
    }
}

/// A tractogram in memory. No streamline has just one point, which is doubled instead.
#[derive(Default)]
pub(crate) struct Tracts {
    pub about: TractogramHeader,
    /// Every streamline. The batch has no `indices`, since none is left out.
    pub all: StreamlineBatch,
    /// A cache of results for the whole tractogram, such as its spatial index.
    pub derived: Memo<16>,
    /// A cache of the results of regions and selections, which a drag makes anew at each step.
    pub recent: Memo<24>,
    pub serial: Serial,
}

impl Tracts {
    pub fn new(header: TractogramHeader, batch: StreamlineBatch) -> Self {
        Self { about: header, all: batch, ..Self::default() }
    }

    /// The number of streamlines.
    pub fn count(&self) -> usize {
        self.all.lines.len()
    }

    /// The points of one streamline.
    pub fn line(&self, index: u32) -> &[TractPoint] {
        &self.all.points[self.all.lines[index as usize].clone()]
    }

    /// The minimum and maximum corners of the box round all points; both at the origin if there are
    /// none.
    pub fn bounds(&self) -> [DVec3; 2] {
        let corner = |point: TractPoint| {
            Some(Vec3::from(point).as_dvec3()).filter(|point| point.is_finite()).unwrap_or_default()
        };
        self.derived.get("bounds", || bounds(&self.all.points).map(corner))
    }

    /// A copy of the tractogram with `chain` applied to each point. Where a warp bends a segment,
    /// the segment gets more points, whose attributes are interpolated between those of its ends.
    pub fn moved(&self, chain: &Chain) -> Self {
        let batch = &self.all;
        let max_halvings = if chain.is_affine() { 0 } else { MAX_HALVINGS };
        let move_lines = |lines: &[Range<usize>]| {
            let mut part = StreamlineBatch {
                per_point: vec![Vec::new(); batch.per_point.len()],
                ..StreamlineBatch::default()
            };
            for line in lines {
                let start = part.points.len();
                // The two points on either side of a fractional index, and the way between them.
                let between = |index: f64| {
                    (
                        [index.floor(), index.ceil()].map(|whole| whole as usize),
                        index.fract() as f32,
                    )
                };
                let point_at = |index: f64| {
                    let ([a, b], share) = between(index);
                    let source = Vec3::from(batch.points[a]).lerp(batch.points[b].into(), share);
                    MovedPoint { index, position: chain.apply(source.into()) }
                };
                let mut points = Vec::new();
                for index in line.clone() {
                    refine(&mut points, point_at(index as f64), max_halvings, &point_at);
                }
                part.points.extend(points.iter().map(|point| point.position.as_vec3().to_array()));
                part.lines.push(start..part.points.len());
                for ((to, from), Attribute { width, .. }) in
                    part.per_point.iter_mut().zip(&batch.per_point).zip(&self.about.per_point)
                {
                    for ([a, b], share) in points.iter().map(|point| between(point.index)) {
                        to.extend((0..*width).map(|n| {
                            from[a * width + n] * (1.0 - share) + from[b * width + n] * share
                        }));
                    }
                }
            }
            part
        };
        let mut moved = StreamlineBatch::default();
        for part in in_parallel(batch.lines.chunks(4096), move_lines) {
            moved.append(part);
        }
        Self::new(self.about.clone(), StreamlineBatch { per_line: batch.per_line.clone(), ..moved })
    }
}

/// A point on a streamline that has been transformed.
#[derive(Clone, Copy)]
struct MovedPoint {
    /// The index of the point before the transform; fractional between two stored points.
    index: f64,
    /// The world position after the transform.
    position: DVec3,
}

/// Appends `next` to `points`, after any that are needed to follow the curve from the last of them.
fn refine(
    points: &mut Vec<MovedPoint>,
    next: MovedPoint,
    halvings: u32,
    point_at: &impl Fn(f64) -> MovedPoint,
) {
    if halvings > 0
        && let Some(&last) = points.last()
    {
        let middle = point_at(last.index.midpoint(next.index));
        // An S is straight in its middle, so a long segment is halved however little it bends there.
        if middle.position.distance(last.position.midpoint(next.position)) > MAX_BEND_MM
            || last.position.distance(next.position) > 100.0 * MAX_BEND_MM
        {
            refine(points, middle, halvings - 1, point_at);
            refine(points, next, halvings - 1, point_at);
            return;
        }
    }
    points.push(next);
}

/// The minimum and maximum coordinates of some points; infinite and the wrong way round if there
/// are none.
pub(crate) fn bounds(points: &[TractPoint]) -> [TractPoint; 2] {
    // Eight points at a time fill whole vector registers.
    let (mut min, mut max) = ([f32::INFINITY; 24], [f32::NEG_INFINITY; 24]);
    let mut widen = |values: &[f32]| {
        for ((value, min), max) in values.iter().zip(&mut min).zip(&mut max) {
            *min = if value < min { *value } else { *min };
            *max = if value > max { *value } else { *max };
        }
    };
    let (chunks, rest) = points.as_flattened().as_chunks::<24>();
    chunks.iter().for_each(|chunk| widen(chunk));
    widen(rest);
    let [min, max] = [min, max].map(bytemuck::cast::<_, [TractPoint; 8]>);
    let (mut low, mut high) = (Vec3::from(min[0]), Vec3::from(max[0]));
    for (min, max) in min.into_iter().zip(max) {
        (low, high) = (low.min(min.into()), high.max(max.into()));
    }
    [low.into(), high.into()]
}
