//! A spatial index of streamlines' segments, which serves both selecting and drawing.

use std::sync::Arc;

use glam::{DVec3, Vec3};

use super::Tracts;
use crate::data::in_parallel;

/// About how many segments there are for each cube of the box round them.
const PER_CUBE: f32 = 64.0;
/// The most cubes along each axis.
const MAX_ACROSS: f32 = 56.0;
/// Lines are indexed in this many parts at once. The number is fixed, so that no picture depends on
/// the machine.
const PARTS: usize = 2;

/// The straight piece of a streamline between two of its points.
#[derive(Clone, Copy)]
pub(crate) struct TractSegment {
    /// The index of the segment's first point among all the tractogram's.
    pub start: u32,
    /// The index of the segment's streamline.
    pub line: u32,
}

impl TractSegment {
    /// The segment's two ends, in world millimetres.
    #[inline(always)]
    pub fn ends(self, tracts: &Tracts) -> [Vec3; 2] {
        let pair = &tracts.all.points[self.start as usize..][..2];
        [pair[0].into(), pair[1].into()]
    }
}

/// The segments whose middles lie in one cube.
pub(crate) struct IndexCell {
    /// The corners of a box that holds the whole of every segment.
    pub bounds: [Vec3; 2],
    pub segments: Vec<TractSegment>,
}

/// A spatial index of the segments of some streamlines.
pub(crate) struct Segments {
    /// The cubes that have any segment in them.
    pub cells: Vec<IndexCell>,
}

impl Segments {
    /// The index of all of a tractogram's streamlines, which is cached with it.
    pub fn all(tracts: &Tracts) -> Arc<Self> {
        tracts.derived.get("index", || {
            Arc::new(Self::new(tracts, &(0..tracts.count() as u32).collect::<Vec<_>>()))
        })
    }

    /// Indexes some of a tractogram's streamlines. It does not use the thread pool.
    pub fn new(tracts: &Tracts, lines: &[u32]) -> Self {
        let bounds = tracts.bounds().map(DVec3::as_vec3);
        let parts = lines.chunks(lines.len().div_ceil(PARTS).max(1));
        let cells = in_parallel(parts, |lines| index_cells(tracts, lines, bounds));
        Self { cells: cells.into_iter().flatten().collect() }
    }

    /// The middle of a central segment in the fullest cube; `None` if there are no segments.
    pub fn densest(&self, tracts: &Tracts) -> Option<DVec3> {
        let cell = self.cells.iter().max_by_key(|cell| cell.segments.len())?;
        let middles = || {
            cell.segments
                .iter()
                .map(|segment| segment.ends(tracts))
                .map(|[from, to]| from.midpoint(to).as_dvec3())
        };
        let mean = middles().sum::<DVec3>() / cell.segments.len() as f64;
        middles().min_by(|a, b| a.distance(mean).total_cmp(&b.distance(mean)))
    }
}

/// Sorts the segments of some streamlines into cubes of a box, and drops the empty cubes.
fn index_cells(tracts: &Tracts, lines: &[u32], [min, max]: [Vec3; 2]) -> Vec<IndexCell> {
    let point_count: usize = lines.iter().map(|&line| tracts.all.lines[line as usize].len()).sum();
    let across = (point_count as f32 / PER_CUBE).cbrt().clamp(3.0, MAX_ACROSS) as usize;
    let cubes_per_mm = (across as f32 - 0.01) / (max - min).max_element().max(1e-9);
    // Calls `visit` with each segment's cube, the segment, and the box round it.
    let for_each_segment = |visit: &mut dyn FnMut(usize, TractSegment, [Vec3; 2])| {
        for &line in lines {
            for end in tracts.all.lines[line as usize].clone().skip(1) {
                let segment = TractSegment { start: end as u32 - 1, line };
                let [from, to] = segment.ends(tracts);
                let place = (((from + to) / 2.0 - min) * cubes_per_mm).as_uvec3();
                let [x, y, z] = place.to_array().map(|index| (index as usize).min(across - 1));
                visit((z * across + y) * across + x, segment, [from.min(to), from.max(to)]);
            }
        }
    };
    let mut counts = vec![0; across.pow(3)];
    for_each_segment(&mut |cube, _, _| counts[cube] += 1);
    let empty = |count| IndexCell {
        bounds: [Vec3::INFINITY, Vec3::NEG_INFINITY],
        segments: Vec::with_capacity(count),
    };
    let mut cells: Vec<IndexCell> = counts.into_iter().map(empty).collect();
    for_each_segment(&mut |cube, segment, [low, high]| {
        let IndexCell { bounds, segments } = &mut cells[cube];
        *bounds = [bounds[0].min(low), bounds[1].max(high)];
        segments.push(segment);
    });
    cells.retain(|cell| !cell.segments.is_empty());
    cells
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
