//! From traced capsules to sheets of shaded samples: the nearest at each cell, or all of them
//! blended in order.

use glam::UVec2;

use super::capsule::{Capsule, DepthBlock, block_depths};
use super::cells::{BLOCK, CellArea};
use super::tracer::Tracer;
use crate::data::in_parallel;
use crate::display::pixels::{self, CLEAR, Pixel};

/// Where less light than this gets through, what lies behind is left out.
const MIN_LIGHT: f32 = 0.004;

/// What is at a cell: a premultiplied colour, and its depth in camera space.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(in crate::scene3d) struct CellSample {
    pub color: Pixel,
    pub depth: f32,
}

impl CellSample {
    const NONE: Self = Self { color: CLEAR, depth: f32::MAX };
}

/// A sample for each cell of an area, in rows.
pub(in crate::scene3d) type CellSheet = Vec<CellSample>;

/// A place where a cell's ray meets a capsule.
#[derive(Clone, Copy)]
struct CapsuleHit {
    depth: f32,
    /// The index of the capsule.
    capsule: u32,
}

/// What one cell's ray has met of translucent streamlines.
struct CellHits {
    /// The share of light that gets through all the hits.
    light: f32,
    /// The depth of the farthest hit.
    max_depth: f32,
    /// The depth from which no further hit counts.
    limit: f32,
    hits: Vec<CapsuleHit>,
}

/// The sheet of the nearest streamline at each cell.
pub(super) fn nearest(tracer: &Tracer<'_>, area: CellArea) -> CellSheet {
    let mut blocks = vec![DepthBlock::EMPTY; area.block_count()];
    let capsules = tracer
        .trace(area, |capsule, index, block, corner| blocks[block].draw(capsule, index, corner));
    let sample = |cell: UVec2| {
        let block = &blocks[area.block_of(cell)];
        let [x, y] = (cell % BLOCK as u32).to_array().map(|offset| offset as usize);
        let capsule = capsules.get(block.capsules[y][x] as usize);
        capsule.map_or(CellSample::NONE, |capsule| CellSample {
            color: tracer.shade(capsule, area.center_of(cell)),
            depth: block.depths[y][x],
        })
    };
    area.cells().map(sample).collect()
}

/// Every hit in front of its cell's depth in `limits`, blended in order into `count` sheets.
pub(super) fn blended(
    tracer: &Tracer<'_>,
    area: CellArea,
    limits: Vec<f32>,
    count: usize,
) -> Vec<CellSheet> {
    let no_hits = |limit| CellHits { light: 1.0, max_depth: f32::MIN, limit, hits: Vec::new() };
    let mut cells: Vec<CellHits> = limits.into_iter().map(no_hits).collect();
    let capsules = tracer.trace(area, |capsule, index, _, corner| {
        let first = (corner.as_ivec2() - area.corner).as_uvec2();
        let depths = block_depths(capsule, corner);
        let transmitted = 1.0 - tracer.layers[capsule.layer as usize].min_alpha;
        let mut far = f32::MIN;
        for (y, row) in (first.y..area.size.y).zip(&depths) {
            for (x, &depth) in (first.x..area.size.x).zip(row) {
                let cell = &mut cells[(y * area.size.x + x) as usize];
                if depth < cell.limit {
                    cell.hits.push(CapsuleHit { depth, capsule: index });
                    // A capsule's round ends lie in its neighbours, and must not count twice.
                    let is_beside = capsule.is_beside(area.center_of(UVec2::new(x, y)));
                    cell.light *= if is_beside { transmitted } else { 1.0 };
                    cell.max_depth = cell.max_depth.max(depth);
                    if cell.light < MIN_LIGHT {
                        cell.limit = cell.max_depth.min(cell.limit);
                    }
                }
                far = far.max(cell.limit);
            }
        }
        far
    });
    let mut sheets = vec![vec![CellSample::NONE; cells.len()]; count];
    for (index, (cell, CellHits { mut hits, .. })) in area.cells().zip(cells).enumerate() {
        keep_one_hit_per_crossing(&mut hits, &capsules);
        let shade =
            |hit: &CapsuleHit| tracer.shade(&capsules[hit.capsule as usize], area.center_of(cell));
        for (sheet, run) in sheets.iter_mut().zip(runs(&hits, count)) {
            sheet[index] = CellSample { color: blend(run.iter().map(shade)), depth: run[0].depth };
        }
    }
    sheets
}

/// Blends colours that are in order from near to far, and stops once no light gets through.
fn blend(colors: impl Iterator<Item = Pixel>) -> Pixel {
    let mut sums = [0.0; 4];
    let mut light = 1.0;
    for color in colors {
        for (sum, level) in sums.iter_mut().zip(color.to_ne_bytes()) {
            *sum += light * f32::from(level);
        }
        light *= 1.0 - pixels::alpha(color) as f32 / 255.0;
        if light < MIN_LIGHT {
            break;
        }
    }
    Pixel::from_ne_bytes(sums.map(|sum| (sum + 0.5) as u8))
}

/// Sorts hits by depth, and keeps only the nearest of those on segments that follow each other.
fn keep_one_hit_per_crossing(hits: &mut Vec<CapsuleHit>, capsules: &[Capsule]) {
    let place = |hit: &CapsuleHit| {
        let capsule = &capsules[hit.capsule as usize];
        (capsule.layer, capsule.segment.start)
    };
    let by_depth = |a: &CapsuleHit, b: &CapsuleHit| a.depth.total_cmp(&b.depth);
    hits.sort_unstable_by_key(place);
    let crossings = hits.chunk_by(|a, b| place(a).0 == place(b).0 && place(a).1 + 1 == place(b).1);
    *hits = crossings.filter_map(|crossing| crossing.iter().copied().min_by(by_depth)).collect();
    hits.sort_by(by_depth);
}

/// Parts sorted hits into at most `count` runs. They part at the widest gaps, where something else
/// is likeliest to lie between.
fn runs(hits: &[CapsuleHit], count: usize) -> impl Iterator<Item = &[CapsuleHit]> {
    let mut starts: Vec<usize> = if count > 1 { (1..hits.len()).collect() } else { Vec::new() };
    let gap = |at: &usize| hits[*at].depth - hits[at - 1].depth;
    if starts.len() >= count {
        starts.select_nth_unstable_by(count - 1, |a, b| gap(b).total_cmp(&gap(a)));
        starts.truncate(count - 1);
    }
    starts.extend([0, hits.len()]);
    starts.sort_unstable();
    (1..starts.len()).map(move |n| &hits[starts[n - 1]..starts[n]]).filter(|run| !run.is_empty())
}

/// Puts an area's sheets together from squares of `side` cells, which are drawn on all cores. It
/// does not use the thread pool.
pub(super) fn in_squares(
    area: CellArea,
    side: u32,
    draw: impl Fn(CellArea) -> Vec<CellSheet> + Sync,
) -> Vec<CellSheet> {
    let starts = |length: u32| (0..length).step_by(side as usize);
    let corners: Vec<UVec2> = starts(area.size.y)
        .flat_map(|y| starts(area.size.x).map(move |x| UVec2::new(x, y)))
        .collect();
    let square = |at: UVec2| CellArea {
        corner: area.corner + at.as_ivec2(),
        size: (area.size - at).min(UVec2::splat(side)),
    };
    let mut sheets = Vec::new();
    for (&at, parts) in corners.iter().zip(in_parallel(corners.iter(), |&at| draw(square(at)))) {
        sheets.resize_with(parts.len(), || vec![CellSample::NONE; area.cell_count()]);
        for (sheet, part) in sheets.iter_mut().zip(parts) {
            for (y, row) in (at.y..).zip(part.chunks(square(at).size.x as usize)) {
                sheet[(y * area.size.x + at.x) as usize..][..row.len()].copy_from_slice(row);
            }
        }
    }
    sheets
}
