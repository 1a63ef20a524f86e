//! Streamlines as lines and tubes, drawn on the processor for viewports, slices and projections alike.
//!
//! A segment is a sphere swept from end to end, so tubes are exactly round and have no gaps at joints.
//! Segments come nearest first from their index, and most are hidden before they are drawn. Only
//! what is seen in the end is shaded.

pub(crate) mod raster;
mod shade;

use std::sync::Arc;

use glam::{DAffine2, DVec3, IVec2, UVec2};

use crate::data::{Color, ColorScale, Field, in_parallel};
use crate::display::palette::Palette;
use crate::display::pixels::{self, CLEAR, Pixel};
use crate::document::kinds::{Layer, Light};
use crate::resolve::{ResolvedLayer, Rules, TractColoring, TractLayer};
use crate::space::CameraProjection;
use raster::{BLOCK, Capsule, CellArea, Tracer};

/// The sides of the squares that threads take, in cells. Translucent hits are all kept, and need more room.
const OPAQUE_SIDE: u32 = 408;
const TRANSLUCENT_SIDE: u32 = 136;
/// Where less light than this gets through, what lies behind is left out.
const LAST_LIGHT: f32 = 0.004;

/// A layer of streamlines, ready to be drawn.
#[derive(Clone)]
pub(crate) struct StreamlineDraw {
    pub layer: Arc<ResolvedLayer>,
    pub shown: Arc<TractLayer>,
    pub palette: Arc<Palette>,
    /// Its values, with no warp.
    pub fields: Vec<Arc<Field>>,
    /// Of its bundles, in order.
    pub colors: Vec<Color>,
    pub is_tubes: bool,
    /// In the world for tubes, and in the picture for lines.
    pub radius_mm: f64,
    /// That of its faintest colour.
    pub alpha: f32,
}

/// All that decides how a layer of streamlines looks.
pub(crate) type Look = (Layer, ColorScale, Rules, TractColoring, Vec<u64>);

/// How streamlines are seen. A pixel has one cell, or four.
pub(crate) struct StreamlineView<'a> {
    pub lens: CameraProjection,
    pub light: &'a Light,
    /// As a scene has them. They cut the streamlines' middle lines.
    pub clips: &'a [(DVec3, f64)],
    pub corner: &'a [(DVec3, f64)],
    pub picture_from_cell: DAffine2,
    pub is_sketch: bool,
}

/// What is at a cell: a premultiplied colour, and its depth in the camera's space.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct CellSample {
    pub color: Pixel,
    pub depth: f32,
}

impl CellSample {
    const NONE: Self = Self { color: CLEAR, depth: f32::MAX };
}

impl StreamlineDraw {
    pub fn is_translucent(&self) -> bool {
        self.alpha < 1.0
    }

    pub fn look(&self) -> Look {
        let (layer, shown) = (&self.layer, &self.shown);
        let serials = self.fields.iter().map(|own| own.serial).chain([shown.tracts.serial.0]);
        (
            layer.properties.clone(),
            layer.scale.clone(),
            shown.chosen.rules.clone(),
            shown.coloring.clone(),
            serials.collect(),
        )
    }
}

/// A depth, and the index of the piece that is there.
type Hit = (f32, u32);

/// The nearest mark at each cell of an area, in rows.
pub(crate) fn nearest(tracer: &Tracer<'_>, area: CellArea) -> Vec<CellSample> {
    let mut blocks = vec![raster::Block::EMPTY; area.block_count()];
    let mut far = vec![f32::MAX; blocks.len()];
    let capsules = tracer.trace(area, &mut far, |capsule, number, block, corner| {
        blocks[block].draw(capsule, number, corner)
    });
    let mark = |cell: UVec2| {
        let (own, [x, y]) = (
            &blocks[area.block_of(cell)],
            (cell % BLOCK as u32).to_array().map(|own| own as usize),
        );
        let capsule = capsules.get(own.capsules[y][x] as usize);
        capsule.map_or(CellSample::NONE, |capsule| CellSample {
            color: tracer.shade(capsule, area.center_of(cell)),
            depth: own.depths[y][x],
        })
    };
    area.cells().map(mark).collect()
}

/// Every hit in front of `limits`, blended in order into so many sheets.
pub(crate) fn blended(
    tracer: &Tracer<'_>,
    area: CellArea,
    limits: Vec<f32>,
    count: usize,
) -> Vec<Vec<CellSample>> {
    // For each cell: the light that gets through, the deepest hit, the depth from which none counts, and the hits.
    let mut cells: Vec<(f32, f32, f32, Vec<Hit>)> =
        limits.into_iter().map(|limit| (1.0, f32::MIN, limit, Vec::new())).collect();
    let mut far = vec![f32::MAX; area.block_count()];
    let capsules = tracer.trace(area, &mut far, |capsule, number, _, corner| {
        let (first, mut far) = ((corner.as_ivec2() - area.corner).as_uvec2(), f32::MIN);
        let (depths, through) =
            (raster::depths(capsule, corner), 1.0 - tracer.all[capsule.layer as usize].alpha);
        for (y, row) in (first.y..area.size.y).zip(&depths) {
            for (x, &depth) in (first.x..area.size.x).zip(row) {
                let (light, deepest, limit, hits) = &mut cells[(y * area.size.x + x) as usize];
                if depth < *limit {
                    hits.push((depth, number));
                    // Its round ends lie in its neighbours, and must not count twice.
                    *light *= if capsule.is_beside(area.center_of(UVec2::new(x, y))) {
                        through
                    } else {
                        1.0
                    };
                    *deepest = deepest.max(depth);
                    *limit = if *light < LAST_LIGHT { deepest.min(*limit) } else { *limit };
                }
                far = far.max(*limit);
            }
        }
        far
    });
    let mut sheets = vec![vec![CellSample::NONE; cells.len()]; count];
    for (index, (cell, (.., mut hits))) in area.cells().zip(cells).enumerate() {
        once_a_pass(&mut hits, &capsules);
        for (sheet, run) in sheets.iter_mut().zip(runs(&hits, count)) {
            let (mut sum, mut light) = ([0.0; 4], 1.0);
            for &(_, number) in run {
                let color = tracer.shade(&capsules[number as usize], area.center_of(cell));
                sum.iter_mut()
                    .zip(color.to_ne_bytes())
                    .for_each(|(sum, level)| *sum += light * f32::from(level));
                light *= 1.0 - pixels::alpha(color) as f32 / 255.0;
                if light < LAST_LIGHT {
                    break;
                }
            }
            sheet[index] = CellSample {
                color: Pixel::from_ne_bytes(sum.map(|own| (own + 0.5) as u8)),
                depth: run[0].0,
            };
        }
    }
    sheets
}

/// Sorts hits by depth, and keeps the nearest of those on segments that follow each other.
fn once_a_pass(hits: &mut Vec<Hit>, capsules: &[Capsule]) {
    let place =
        |hit: &Hit| (capsules[hit.1 as usize].layer, capsules[hit.1 as usize].segment.start);
    hits.sort_unstable_by_key(place);
    let passes = hits.chunk_by(|a, b| place(a).0 == place(b).0 && place(a).1 + 1 == place(b).1);
    *hits =
        passes.filter_map(|own| own.iter().copied().min_by(|a, b| a.0.total_cmp(&b.0))).collect();
    hits.sort_by(|a, b| a.0.total_cmp(&b.0));
}

/// Hits in at most so many runs, parted at the widest gaps, where something else is likeliest to lie between.
fn runs(hits: &[Hit], count: usize) -> impl Iterator<Item = &[Hit]> {
    let mut starts: Vec<usize> = (1..hits.len()).filter(|_| count > 1).collect();
    let gap = |at: &usize| hits[*at].0 - hits[at - 1].0;
    if starts.len() >= count {
        starts.select_nth_unstable_by(count - 1, |a, b| gap(b).total_cmp(&gap(a)));
        starts.truncate(count - 1);
    }
    starts.extend([0, hits.len()]);
    starts.sort_unstable();
    (1..starts.len()).map(move |n| &hits[starts[n - 1]..starts[n]]).filter(|run| !run.is_empty())
}

/// Sheets of an area, put together from squares that are drawn on all cores. It does not use the thread pool.
fn in_squares(
    area: CellArea,
    side: u32,
    draw: impl Fn(CellArea) -> Vec<Vec<CellSample>> + Sync,
) -> Vec<Vec<CellSample>> {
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
        sheets.resize_with(parts.len(), || {
            vec![CellSample::NONE; area.size.element_product() as usize]
        });
        for (sheet, part) in sheets.iter_mut().zip(parts) {
            for (y, row) in (at.y..).zip(part.chunks(square(at).size.x as usize)) {
                sheet[(y * area.size.x + at.x) as usize..][..row.len()].copy_from_slice(row);
            }
        }
    }
    sheets
}

impl StreamlineView<'_> {
    /// One sheet, of the layers that are opaque; none if there are no such layers.
    pub fn opaque(
        &self,
        all: &[StreamlineDraw],
        corner: IVec2,
        size: UVec2,
    ) -> Vec<Vec<CellSample>> {
        let (all, area) = (
            all.iter().filter(|own| !own.is_translucent()).collect::<Vec<_>>(),
            CellArea { corner, size },
        );
        if all.is_empty() {
            return Vec::new();
        }
        let tracer = Tracer::new(self, all, area);
        in_squares(area, OPAQUE_SIDE, |area| vec![nearest(&tracer, area)])
    }

    /// Up to `count` sheets of the others, nearest first, without what lies behind each cell's limit.
    pub fn translucent(
        &self,
        all: &[StreamlineDraw],
        corner: IVec2,
        size: UVec2,
        limits: &[f32],
        count: usize,
    ) -> Vec<Vec<CellSample>> {
        let whole = CellArea { corner, size };
        let tracer =
            Tracer::new(self, all.iter().filter(|own| own.is_translucent()).collect(), whole);
        let mut sheets = in_squares(whole, TRANSLUCENT_SIDE, |area| {
            let places = area.cells().map(|cell| cell + (area.corner - corner).as_uvec2());
            blended(
                &tracer,
                area,
                places.map(|at| limits[(at.y * size.x + at.x) as usize]).collect(),
                count,
            )
        });
        sheets.retain(|sheet| sheet.iter().any(|mark| mark.color != CLEAR));
        sheets
    }
}
