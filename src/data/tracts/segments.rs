//! A spatial index of streamlines' segments, which serves both selecting and drawing.

use std::sync::Arc;

use glam::{DVec3, Vec3};

use super::Tracts;
use crate::data::in_parallel;

/// About how many segments there are for each cube of the box round them.
const PER_CUBE: f32 = 64.0;
const MAX_ACROSS: f32 = 56.0;
/// Lines are indexed in this many parts at once. It is fixed, so that no picture depends on the machine.
const PARTS: usize = 2;

#[derive(Clone, Copy)]
pub(crate) struct TractSegment {
    /// The index of its first point, and of its streamline.
    pub start: u32,
    pub line: u32,
}

impl TractSegment {
    #[inline(always)]
    pub fn ends(self, tracts: &Tracts) -> [Vec3; 2] {
        let pair = &tracts.all.points[self.start as usize..][..2];
        [pair[0].into(), pair[1].into()]
    }
}

/// The segments whose middles lie in one cube, and the box round the whole of them.
pub(crate) struct IndexCell {
    pub bounds: [Vec3; 2],
    pub segments: Vec<TractSegment>,
}

pub(crate) struct Segments {
    /// None is empty.
    pub cells: Vec<IndexCell>,
}

impl Segments {
    pub fn all(tracts: &Tracts) -> Arc<Self> {
        tracts.derived.get("index", || {
            Arc::new(Self::new(tracts, &(0..tracts.count() as u32).collect::<Vec<_>>()))
        })
    }

    /// Of some streamlines. It does not use the thread pool.
    pub fn new(tracts: &Tracts, lines: &[u32]) -> Self {
        let [least, most] = tracts.bounds().map(DVec3::as_vec3);
        let part = |lines: &[u32]| {
            let count: usize =
                lines.iter().map(|&line| tracts.all.lines[line as usize].len()).sum();
            let across = (count as f32 / PER_CUBE).cbrt().clamp(3.0, MAX_ACROSS) as usize;
            let scale = (across as f32 - 0.01) / (most - least).max_element().max(1e-9);
            let for_each = |visit: &mut dyn FnMut(usize, TractSegment, [Vec3; 2])| {
                for &line in lines {
                    for start in
                        tracts.all.lines[line as usize].clone().skip(1).map(|end| end as u32 - 1)
                    {
                        let own = TractSegment { start, line };
                        let [from, to] = own.ends(tracts);
                        let place = (((from + to) / 2.0 - least) * scale).as_uvec3();
                        let [x, y, z] = place.to_array().map(|own| (own as usize).min(across - 1));
                        visit((z * across + y) * across + x, own, [from.min(to), from.max(to)]);
                    }
                }
            };
            let mut counts = vec![0; across.pow(3)];
            for_each(&mut |cube, _, _| counts[cube] += 1);
            let empty = |count| IndexCell {
                bounds: [Vec3::INFINITY, Vec3::NEG_INFINITY],
                segments: Vec::with_capacity(count),
            };
            let mut cells: Vec<IndexCell> = counts.into_iter().map(empty).collect();
            for_each(&mut |cube, own, [low, high]| {
                let IndexCell { bounds, segments } = &mut cells[cube];
                *bounds = [bounds[0].min(low), bounds[1].max(high)];
                segments.push(own);
            });
            cells.retain(|cell| !cell.segments.is_empty());
            cells
        };
        Self {
            cells: in_parallel(lines.chunks(lines.len().div_ceil(PARTS).max(1)), part)
                .into_iter()
                .flatten()
                .collect(),
        }
    }

    /// A point on a segment in the fullest cube; `None` if there are none.
    pub fn densest(&self, tracts: &Tracts) -> Option<DVec3> {
        let cell = self.cells.iter().max_by_key(|cell| cell.segments.len())?;
        let middles = || {
            cell.segments
                .iter()
                .map(|own| own.ends(tracts))
                .map(|[from, to]| from.midpoint(to).as_dvec3())
        };
        let mean = middles().sum::<DVec3>() / cell.segments.len() as f64;
        middles().min_by(|a, b| a.distance(mean).total_cmp(&b.distance(mean)))
    }
}

/// A spatial index, and which of the streamlines in it are drawn.
#[derive(Clone)]
pub(crate) struct DrawnLines {
    pub index: Arc<Segments>,
    /// For each of the tractogram's streamlines, whether it is drawn; `None` if all in the index are.
    pub only: Option<Arc<[bool]>>,
}

impl DrawnLines {
    /// Whether a streamline that is in the index is drawn.
    #[inline(always)]
    pub fn has(&self, line: u32) -> bool {
        self.only.as_ref().is_none_or(|only| only[line as usize])
    }
}
