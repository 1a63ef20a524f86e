//! Walks the layers' segments from near to far, cuts and projects them, and drops the hidden ones.

use glam::{Affine2, Affine3A, DVec3, UVec2, Vec2, Vec3, Vec3A, Vec4};

use super::capsule::{Capsule, fast_max, fast_min};
use super::cells::CellArea;
use super::shade::ShadingLight;
use super::{StreamlineDraw, StreamlineView};
use crate::data::tracts::segments::{DrawnLines, Segments, TractSegment};
use crate::scene3d::ScenePlane;

/// The smallest radius, in cells. A thinner line would fall between them.
const MIN_RADIUS: f32 = 0.5;
/// A part of a segment that has nothing in it.
const EMPTY_SPAN: [f32; 2] = [1.0, 0.0];

/// A cube of a layer's spatial index that may be seen.
struct VisibleCube {
    layer: usize,
    /// The cube's place among the index's cells.
    cube: usize,
    /// The corners, in cells, of a rectangle that holds the cube's picture.
    bounds: [Vec2; 2],
    /// No part of the cube's segments is nearer than this depth.
    near: f32,
    /// Whether a cut may pass through the cube.
    is_cut: bool,
}

/// Some layers of streamlines and the view of them, in single precision.
pub(super) struct Tracer<'a> {
    pub layers: Vec<&'a StreamlineDraw>,
    /// The streamlines that are drawn of each layer.
    drawn: Vec<DrawnLines>,
    /// The cubes of all the layers, nearest first.
    cubes: Vec<VisibleCube>,
    pub camera_from_world: Affine3A,
    pub cell_from_picture: Affine2,
    pub cells_per_mm: f32,
    convergence: f32,
    /// Planes that each remove the points whose product with it is positive. The first removes what
    /// is behind the eye from all layers, and the rest apply to layers that are clipped.
    clips: Vec<Vec4>,
    corner: Vec<Vec4>,
    pub light: ShadingLight,
}

impl<'a> Tracer<'a> {
    /// Prepares to trace any parts of an area.
    pub fn new(view: &StreamlineView<'_>, layers: Vec<&'a StreamlineDraw>, area: CellArea) -> Self {
        let camera = view.camera;
        let behind_eye = if camera.convergence > 0.0 {
            let away = camera.axes()[2];
            let distance = 0.95 / camera.convergence - away.dot(camera.center());
            ScenePlane { normal: -away, distance }
        } else {
            ScenePlane { normal: DVec3::ZERO, distance: 0.0 }
        };
        let single =
            |plane: &ScenePlane| plane.normal.extend(plane.distance.clamp(-1e30, 1e30)).as_vec4();
        let cell_from_picture = view.picture_from_cell.inverse();
        let mut tracer = Self {
            drawn: layers.iter().map(|layer| (layer.select_lines)(view.is_sketch)).collect(),
            layers,
            cubes: Vec::new(),
            camera_from_world: Affine3A::from_cols_array(
                &camera.camera_from_world.to_cols_array().map(|entry| entry as f32),
            ),
            cell_from_picture: Affine2::from_cols_array(
                &cell_from_picture.to_cols_array().map(|entry| entry as f32),
            ),
            cells_per_mm: cell_from_picture.matrix2.x_axis.length() as f32,
            convergence: camera.convergence as f32,
            clips: [behind_eye].iter().chain(view.clips).map(single).collect(),
            corner: view.corner.iter().map(single).collect(),
            light: ShadingLight::new(view.light),
        };
        let mut cubes = Vec::new();
        for (layer, drawn) in tracer.drawn.iter().enumerate() {
            cubes.extend(tracer.visible_cubes(layer, &drawn.index, area));
        }
        cubes.sort_by(|a, b| a.near.total_cmp(&b.near));
        tracer.cubes = cubes;
        tracer
    }

    /// The clipping planes, and the planes of the corner, that cut a layer.
    fn cuts(&self, layer: usize) -> [&[Vec4]; 2] {
        if self.layers[layer].material.is_clipped {
            [&self.clips, &self.corner]
        } else {
            [&self.clips[..1], &[]]
        }
    }

    /// A point's place in cells, its depth, and how much smaller things look there.
    #[inline(always)]
    fn project(&self, world: Vec3) -> (Vec2, f32, f32) {
        let point = self.camera_from_world.transform_point3a(world.into());
        let shrink = fast_max(1.0 + point.z * self.convergence, 0.05);
        let place = self.cell_from_picture.transform_point2(Vec2::new(point.x, point.y) / shrink);
        (place, point.z, shrink)
    }

    /// A layer's radius in cells, and the millimetres of depth in each of those cells.
    #[inline(always)]
    fn thickness(&self, layer: usize, shrink: f32) -> (f32, f32) {
        let draw = self.layers[layer];
        let radius = draw.radius_mm as f32 * self.cells_per_mm;
        (
            fast_max(if draw.is_tubes { radius / shrink } else { radius }, MIN_RADIUS),
            shrink / self.cells_per_mm,
        )
    }

    /// The cubes of a layer's index that reach into an area, and are not wholly clipped away.
    fn visible_cubes(&self, layer: usize, index: &Segments, area: CellArea) -> Vec<VisibleCube> {
        let [clips, corner] = self.cuts(layer);
        let project = |(cube, [min, max]): (usize, [Vec3; 2])| {
            let middle = min.midpoint(max);
            let half = (max - min) / 2.0;
            // How far past a plane the cube's nearest corner (−1) or its farthest (1) is.
            let past = |plane: &Vec4, sign: f32| {
                plane.dot(middle.extend(-1.0)) + sign * plane.truncate().abs().dot(half)
            };
            if clips.iter().any(|plane| past(plane, -1.0) > 0.0) {
                return None;
            }
            // In camera space the cube lies in an upright box, whose near and far faces bound its
            // picture.
            let center = self.camera_from_world.transform_point3a(middle.into());
            let reach = self.camera_from_world.matrix3.abs() * Vec3A::from(half);
            let shrinks = [-1.0, 1.0]
                .map(|side| (1.0 + (center.z + side * reach.z) * self.convergence).max(0.05));
            let [lows, highs] = [center - reach, center + reach]
                .map(|point| shrinks.map(|shrink| Vec2::new(point.x, point.y) / shrink));
            let low = lows[0].min(lows[1]);
            let high = highs[0].max(highs[1]);
            let [(radius, _), (_, bulge)] = shrinks.map(|shrink| self.thickness(layer, shrink));
            let place = self.cell_from_picture.transform_point2(low.midpoint(high));
            let spread = self.cell_from_picture.matrix2.abs() * (high - low) / 2.0 + radius + 0.5;
            let bounds = [place - spread, place + spread];
            area.blocks_reached(bounds)?;
            Some(VisibleCube {
                layer,
                cube,
                bounds,
                near: center.z - reach.z - radius * bulge,
                is_cut: !corner.is_empty() || clips.iter().any(|plane| past(plane, 1.0) > 0.0),
            })
        };
        index.cells.iter().map(|cell| cell.bounds).enumerate().filter_map(project).collect()
    }

    /// Returns the capsules that may be seen in an area.
    ///
    /// For each block that a capsule may be seen in, `draw` gets the capsule, its index in the
    /// result, the block's index and the block's corner. It returns the depth behind which nothing
    /// shows in that block any more.
    pub fn trace(
        &self,
        area: CellArea,
        mut draw: impl FnMut(&Capsule, u32, usize, Vec2) -> f32,
    ) -> Vec<Capsule> {
        let far = &mut vec![f32::MAX; area.block_count()][..];
        let width = area.blocks().x as usize;
        let mut capsules = Vec::new();
        let mut batch = Vec::new();
        for cube in &self.cubes {
            let blocks = area.blocks_reached(cube.bounds);
            if blocks.is_none_or(|blocks| is_hidden(far, width, blocks, cube.near)) {
                continue;
            }
            let tracts = &self.layers[cube.layer].tracts;
            let drawn = &self.drawn[cube.layer];
            let [clips, corner] = self.cuts(cube.layer);
            // A loop that does nothing else waits for many points of memory at once.
            batch.clear();
            let segments = drawn.index.cells[cube.cube].segments.iter();
            let segments = segments.filter(|segment| drawn.has(segment.line));
            batch.extend(segments.map(|segment| (*segment, segment.ends(tracts))));
            for &(segment, ends) in &batch {
                let mut add = |span: [f32; 2], ends: [Vec3; 2]| {
                    let Some(capsule) = self.capsule(cube.layer, segment, span, ends, area, far)
                    else {
                        return;
                    };
                    let index = capsules.len() as u32;
                    if capsule
                        .cover(area, far, |block, corner| draw(&capsule, index, block, corner))
                    {
                        capsules.push(capsule);
                    }
                };
                if !cube.is_cut {
                    add([0.0, 1.0], ends);
                    continue;
                }
                for span in uncut_spans(clips, corner, ends) {
                    if span[0] < span[1] {
                        add(span, span.map(|share| ends[0].lerp(ends[1], share)));
                    }
                }
            }
        }
        capsules
    }

    /// Projects a part of a segment; `None` if it is plainly hidden, or outside the area.
    #[inline(always)]
    fn capsule(
        &self,
        layer: usize,
        segment: TractSegment,
        span: [f32; 2],
        ends: [Vec3; 2],
        area: CellArea,
        far: &[f32],
    ) -> Option<Capsule> {
        let (from, from_depth, from_shrink) = self.project(ends[0]);
        let (to, to_depth, to_shrink) = self.project(ends[1]);
        let (radius, bulge) = self.thickness(layer, (from_shrink + to_shrink) / 2.0);
        let blocks = area.blocks_reached([from.min(to) - radius, from.max(to) + radius])?;
        let near = fast_min(from_depth, to_depth) - radius * bulge;
        if is_hidden(far, area.blocks().x as usize, blocks, near) {
            return None;
        }
        let length = fast_max(from.distance(to), 1e-3);
        let fall = (to_depth - from_depth) / bulge;
        Some(Capsule {
            layer: layer as u32,
            segment,
            span,
            from,
            along: if length > 1e-3 { (to - from) / length } else { Vec2::X },
            length,
            radius,
            depth: from_depth,
            slope: (to_depth - from_depth) / length,
            bulge,
            sine: fall / (length * length + fall * fall).sqrt() * 0.9999,
        })
    }
}

/// The two parts of a segment that cuts leave, either of which may be empty.
#[inline(always)]
fn uncut_spans(clips: &[Vec4], corner: &[Vec4], ends: [Vec3; 2]) -> [[f32; 2]; 2] {
    let kept = within(clips.iter().copied(), ends, [0.0, 1.0]);
    let hole = within(corner.iter().map(|plane| -*plane), ends, kept);
    if !corner.is_empty() && hole[0] < hole[1] {
        [[kept[0], hole[0]], [hole[1], kept[1]]]
    } else {
        [kept, EMPTY_SPAN]
    }
}

/// Narrows a part of a segment to where its products with some planes are not positive.
#[inline(always)]
fn within(
    planes: impl Iterator<Item = Vec4>,
    ends: [Vec3; 2],
    [mut first, mut last]: [f32; 2],
) -> [f32; 2] {
    for plane in planes {
        let [a, b] = ends.map(|end| plane.dot(end.extend(-1.0)));
        match (a > 0.0, b > 0.0) {
            (true, true) => return EMPTY_SPAN,
            (true, false) => first = first.max(a / (a - b)),
            (false, true) => last = last.min(a / (a - b)),
            (false, false) => {}
        }
    }
    [first, last]
}

/// Whether nothing shows at the depth `near` in any of a rectangle of blocks. `width` is the number
/// of blocks in a row of `far`.
#[inline(always)]
fn is_hidden(far: &[f32], width: usize, [first, end]: [UVec2; 2], near: f32) -> bool {
    let row = |y: u32| &far[y as usize * width..][first.x as usize..end.x as usize];
    (first.y..end.y).all(|y| row(y).iter().fold(true, |hidden, far| hidden & (*far <= near)))
}
