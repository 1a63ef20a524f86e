//! Streamlines: a batch of a file's, and a whole tractogram once it has been thinned.

pub(crate) mod segments;
mod thinning;

use std::ops::Range;

use glam::{DVec3, Vec3};
pub(crate) use thinning::{Thinning, linearize};

use super::{Chain, Memo, Serial, in_parallel};
use crate::space::Grid;

/// How far a warp may bend a segment before it is halved, and how often it may be.
const BEND_MM: f64 = 0.05;
const MAX_HALVINGS: u32 = 4;

/// In RAS millimetres, and finite.
pub(crate) type TractPoint = [f32; 3];

/// Data that is attached to each point or each streamline.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Attribute {
    pub name: String,
    /// How many numbers each has.
    pub width: usize,
}

/// What is known of a tractogram before its streamlines are read.
#[derive(Clone, Default)]
pub(crate) struct TractogramHeader {
    pub format: &'static str,
    /// What the header says, if it does.
    pub count: Option<usize>,
    pub per_point: Vec<Attribute>,
    pub per_line: Vec<Attribute>,
    /// Named bundles, each with the indices of its streamlines.
    pub groups: Vec<(String, Vec<u32>)>,
    /// The image that it was tracked in.
    pub reference: Option<Grid>,
}

impl TractogramHeader {
    /// All that its streamlines can be coloured by.
    pub fn colorings(&self) -> Vec<String> {
        let attached = self.per_point.iter().chain(&self.per_line).map(|own| own.name.clone());
        ["direction", "ends", "bundle", "length", "map"]
            .map(String::from)
            .into_iter()
            .chain(attached)
            .collect()
    }
}

/// Whole streamlines, in their file's order.
#[derive(Default)]
pub(crate) struct StreamlineBatch {
    /// Those outside all `lines` mean nothing.
    pub points: Vec<TractPoint>,
    pub lines: Vec<Range<usize>>,
    /// Each line's index in its file.
    pub indices: Vec<u32>,
    /// For each attribute, its numbers for one point or line after another.
    pub per_point: Vec<Vec<f32>>,
    pub per_line: Vec<Vec<f32>>,
}

impl StreamlineBatch {
    pub fn iter(&self) -> impl Iterator<Item = &[TractPoint]> {
        self.lines.iter().map(|range| &self.points[range.clone()])
    }

    /// Adds another's streamlines, which lie one after another among its points.
    pub fn append(&mut self, other: Self) {
        let start = self.points.len();
        self.lines.extend(other.lines.iter().map(|own| start + own.start..start + own.end));
        self.points.extend(other.points);
        for (all, more) in
            [(&mut self.per_point, other.per_point), (&mut self.per_line, other.per_line)]
        {
            all.resize(more.len(), Vec::new());
            all.iter_mut().zip(more).for_each(|(all, more)| all.extend(more));
        }
    }

    /// Some points of some lines, with their data. `choose` lists the indices to keep in a line, or
    /// answers false to leave the line out.
    pub fn part(
        &self,
        about: &TractogramHeader,
        mut choose: impl FnMut(&[TractPoint], &mut Vec<usize>) -> bool,
    ) -> Self {
        let [per_point, per_line] =
            [&about.per_point, &about.per_line].map(|all| vec![Vec::new(); all.len()]);
        let (mut part, mut kept) = (Self { per_point, per_line, ..Self::default() }, Vec::new());
        let copy = |to: &mut [Vec<f32>], from: &[Vec<f32>], all: &[Attribute], at: usize| {
            for ((to, from), Attribute { width, .. }) in to.iter_mut().zip(from).zip(all) {
                to.extend(&from[at * width..][..*width]);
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
            kept.iter().for_each(|n| {
                copy(&mut part.per_point, &self.per_point, &about.per_point, range.start + n)
            });
            copy(&mut part.per_line, &self.per_line, &about.per_line, index);
        }
        part
    }
}

/// A tractogram in memory. No streamline has just one point, which is doubled instead.
#[derive(Default)]
pub(crate) struct Tracts {
    pub about: TractogramHeader,
    /// With no `indices`, since none is left out.
    pub all: StreamlineBatch,
    /// What is worked out of them all, such as their index.
    pub derived: Memo<16>,
    /// What regions and selections make of them, which a drag makes anew at each step.
    pub recent: Memo<24>,
    pub serial: Serial,
}

impl Tracts {
    pub fn new(about: TractogramHeader, all: StreamlineBatch) -> Self {
        Self { about, all, ..Self::default() }
    }

    pub fn count(&self) -> usize {
        self.all.lines.len()
    }

    pub fn line(&self, index: u32) -> &[TractPoint] {
        &self.all.points[self.all.lines[index as usize].clone()]
    }

    /// At the origin if there are no points.
    pub fn bounds(&self) -> [DVec3; 2] {
        let corner = |own: TractPoint| {
            Some(Vec3::from(own).as_dvec3()).filter(|own| own.is_finite()).unwrap_or_default()
        };
        self.derived.get("bounds", || bounds(&self.all.points).map(corner))
    }

    /// Each point somewhere else. Where a warp bends a segment, that gets more points, whose data lies between its ends'.
    pub fn moved(&self, chain: &Chain) -> Self {
        let (all, most) = (&self.all, if chain.is_affine() { 0 } else { MAX_HALVINGS });
        let part = |lines: &[Range<usize>]| {
            let mut part = StreamlineBatch {
                per_point: vec![Vec::new(); all.per_point.len()],
                ..StreamlineBatch::default()
            };
            for line in lines {
                let (start, mut knots) = (part.points.len(), Vec::new());
                let between =
                    |at: f64| ([at.floor(), at.ceil()].map(|own| own as usize), at.fract() as f32);
                let knot = |at: f64| {
                    let ([a, b], share) = between(at);
                    (
                        at,
                        chain.apply(
                            Vec3::from(all.points[a]).lerp(all.points[b].into(), share).into(),
                        ),
                    )
                };
                line.clone().for_each(|at| refine(&mut knots, knot(at as f64), most, &knot));
                part.points.extend(knots.iter().map(|(_, own)| own.as_vec3().to_array()));
                part.lines.push(start..part.points.len());
                for ((to, from), Attribute { width, .. }) in
                    part.per_point.iter_mut().zip(&all.per_point).zip(&self.about.per_point)
                {
                    for ([a, b], share) in knots.iter().map(|(at, _)| between(*at)) {
                        to.extend((0..*width).map(|n| {
                            from[a * width + n] * (1.0 - share) + from[b * width + n] * share
                        }));
                    }
                }
            }
            part
        };
        let mut moved = StreamlineBatch::default();
        in_parallel(all.lines.chunks(4096), part).into_iter().for_each(|part| moved.append(part));
        Self::new(self.about.clone(), StreamlineBatch { per_line: all.per_line.clone(), ..moved })
    }
}

/// A place among the points, counted in them, and where it has gone.
type Knot = (f64, DVec3);

/// Adds a knot, after any that are needed on the way to it from the last.
fn refine(knots: &mut Vec<Knot>, next: Knot, halvings: u32, knot: &impl Fn(f64) -> Knot) {
    if let Some(&last) = knots.last().filter(|_| halvings > 0) {
        let middle = knot(last.0.midpoint(next.0));
        // An S is straight in its middle, so a long segment is halved whatever that does.
        if middle.1.distance(last.1.midpoint(next.1)) > BEND_MM
            || last.1.distance(next.1) > 100.0 * BEND_MM
        {
            return [middle, next]
                .into_iter()
                .for_each(|own| refine(knots, own, halvings - 1, knot));
        }
    }
    knots.push(next);
}

/// The least and greatest coordinates; infinite and the wrong way round if there are no points.
pub(crate) fn bounds(points: &[TractPoint]) -> [TractPoint; 2] {
    // Eight points at a time fill whole vector registers.
    let (mut least, mut most) = ([f32::INFINITY; 24], [f32::NEG_INFINITY; 24]);
    let mut widen = |values: &[f32]| {
        for ((value, least), most) in values.iter().zip(&mut least).zip(&mut most) {
            *least = if value < least { *value } else { *least };
            *most = if value > most { *value } else { *most };
        }
    };
    let (whole, rest) = points.as_flattened().as_chunks::<24>();
    whole.iter().for_each(|own| widen(own));
    widen(rest);
    let [least, most] = [least, most].map(bytemuck::cast::<_, [TractPoint; 8]>);
    let (mut low, mut high) = (Vec3::from(least[0]), Vec3::from(most[0]));
    for (least, most) in least.into_iter().zip(most) {
        (low, high) = (low.min(least.into()), high.max(most.into()));
    }
    [low.into(), high.into()]
}
