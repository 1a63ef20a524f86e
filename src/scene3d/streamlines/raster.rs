//! From segments to the blocks of cells that they may be seen in, and their depths there.

use glam::{Affine2, Affine3A, IVec2, UVec2, Vec2, Vec3, Vec3A, Vec4};
use multiversion::multiversion;

use super::{StreamlineDraw, StreamlineView};
use crate::data::tracts::segments::{Segments, TractSegment};
use crate::resolve::DrawnLines;

/// The side of a block, in cells. One row fills a vector register.
pub(crate) const BLOCK: usize = 8;
const SIDE: f32 = BLOCK as f32;
/// In cells. A thinner line would fall between them.
const MIN_RADIUS: f32 = 0.5;

/// A rectangle of cells.
#[derive(Clone, Copy)]
pub(crate) struct CellArea {
    pub corner: IVec2,
    pub size: UVec2,
}

impl CellArea {
    fn blocks(self) -> UVec2 {
        self.size.map(|own| own.div_ceil(BLOCK as u32))
    }

    pub fn block_count(self) -> usize {
        self.blocks().element_product() as usize
    }

    pub fn block_of(self, cell: UVec2) -> usize {
        (cell / BLOCK as u32).dot(UVec2::new(1, self.blocks().x)) as usize
    }

    /// In rows, counted from its corner.
    pub fn cells(self) -> impl Iterator<Item = UVec2> {
        (0..self.size.y).flat_map(move |y| (0..self.size.x).map(move |x| UVec2::new(x, y)))
    }

    pub fn center_of(self, cell: UVec2) -> Vec2 {
        (self.corner + cell.as_ivec2()).as_vec2() + 0.5
    }

    /// The first block that a box reaches, and the one past the last; `None` if it reaches none.
    #[inline(always)]
    fn reached(self, [least, most]: [Vec2; 2]) -> Option<[UVec2; 2]> {
        let (start, size) = (self.corner.as_vec2(), self.size.as_vec2());
        let (least, most) = ((least - start).max(Vec2::ZERO), (most - start).min(size - 0.25));
        least.cmple(most).all().then(|| [(least / SIDE).as_uvec2(), (most / SIDE).as_uvec2() + 1])
    }
}

/// What is left of a segment by the cuts, as it is seen. Lengths are in cells, and depths in millimetres.
#[derive(Clone, Copy)]
pub(crate) struct Capsule {
    pub layer: u32,
    pub segment: TractSegment,
    /// Which part of the segment it is, from 0 to 1.
    pub span: [f32; 2],
    pub from: Vec2,
    pub along: Vec2,
    pub length: f32,
    pub radius: f32,
    depth: f32,
    /// Depth for each cell along it, and for each cell of its thickness.
    slope: f32,
    bulge: f32,
    /// Of the angle at which it leans away.
    sine: f32,
}

impl Capsule {
    /// How far along it lies the centre of the first sphere that a cell's ray meets, and the square of
    /// that sphere's height there, which is negative if there is none.
    #[inline(always)]
    pub fn meet(&self, cell: Vec2) -> (f32, f32) {
        let offset = cell - self.from;
        let (ahead, aside) = (offset.dot(self.along), offset.perp_dot(self.along));
        let chord = self.radius * self.radius - aside * aside;
        let place =
            lesser(greater(ahead - self.sine * greater(chord, 0.0).sqrt(), 0.0), self.length);
        (place, chord - (ahead - place) * (ahead - place))
    }

    pub fn is_beside(&self, cell: Vec2) -> bool {
        (0.0..self.length).contains(&(cell - self.from).dot(self.along))
    }
}

// Unlike `min` and `max`, each of these is one instruction.
#[inline(always)]
fn lesser(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
fn greater(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

#[inline(always)]
fn row_depths(capsule: &Capsule, start: Vec2) -> [f32; BLOCK] {
    let mut out = [0.0; BLOCK];
    for (out, x) in out.iter_mut().zip([0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5]) {
        let (place, height) = capsule.meet(Vec2::new(start.x + x, start.y + 0.5));
        let depth =
            capsule.depth + capsule.slope * place - capsule.bulge * greater(height, 0.0).sqrt();
        *out = if height >= 0.0 { depth } else { f32::MAX };
    }
    out
}

/// A piece's depths in the block at a corner; `f32::MAX` where it is not.
#[multiversion(targets("x86_64+avx+avx2"))]
pub(crate) fn depths(capsule: &Capsule, corner: Vec2) -> [[f32; BLOCK]; BLOCK] {
    let mut out = [[0.0; BLOCK]; BLOCK];
    for (y, out) in out.iter_mut().enumerate() {
        *out = row_depths(capsule, Vec2::new(corner.x, corner.y + y as f32));
    }
    out
}

/// The nearest piece at each cell.
#[derive(Clone)]
pub(crate) struct Block {
    pub depths: [[f32; BLOCK]; BLOCK],
    pub capsules: [[u32; BLOCK]; BLOCK],
}

impl Block {
    pub const EMPTY: Self =
        Self { depths: [[f32::MAX; BLOCK]; BLOCK], capsules: [[u32::MAX; BLOCK]; BLOCK] };

    /// Gives its farthest depth afterwards.
    pub fn draw(&mut self, capsule: &Capsule, number: u32, corner: Vec2) -> f32 {
        draw(self, capsule, number, corner)
    }
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn draw(block: &mut Block, capsule: &Capsule, number: u32, corner: Vec2) -> f32 {
    let mut far = [f32::MIN; BLOCK];
    for (y, (depths, capsules)) in block.depths.iter_mut().zip(&mut block.capsules).enumerate() {
        let (own, mut numbers) =
            (row_depths(capsule, Vec2::new(corner.x, corner.y + y as f32)), *capsules);
        for x in 0..BLOCK {
            numbers[x] = if own[x] < depths[x] { number } else { numbers[x] };
            depths[x] = lesser(own[x], depths[x]);
            far[x] = greater(far[x], depths[x]);
        }
        *capsules = numbers;
    }
    far.into_iter().fold(f32::MIN, greater)
}

/// A cell of a layer's index, as it is seen.
struct VisibleCell {
    layer: usize,
    cell: usize,
    bounds: [Vec2; 2],
    near: f32,
    is_cut: bool,
}

/// Some layers and an eye, in single precision.
pub(crate) struct Tracer<'a> {
    pub all: Vec<&'a StreamlineDraw>,
    drawn: Vec<DrawnLines>,
    /// Nearest first.
    seen: Vec<VisibleCell>,
    pub camera_from_world: Affine3A,
    pub cell_from_picture: Affine2,
    pub cells_per_mm: f32,
    convergence: f32,
    /// Each removes the points whose product with it is positive.
    clips: Vec<Vec4>,
    corner: Vec<Vec4>,
    pub lamp: super::shade::ShadingLight,
}

/// Narrows a part of a segment to where some planes' products are not positive.
#[inline(always)]
fn within(
    planes: impl Iterator<Item = Vec4>,
    [from, to]: [Vec3; 2],
    [mut first, mut last]: [f32; 2],
) -> [f32; 2] {
    for plane in planes {
        let [a, b] = [from, to].map(|end| plane.dot(end.extend(-1.0)));
        match (a > 0.0, b > 0.0) {
            (true, true) => return [1.0, 0.0],
            (true, false) => first = first.max(a / (a - b)),
            (false, true) => last = last.min(a / (a - b)),
            (false, false) => {}
        }
    }
    [first, last]
}

impl<'a> Tracer<'a> {
    /// For parts of an area.
    pub fn new(eye: &StreamlineView<'_>, all: Vec<&'a StreamlineDraw>, area: CellArea) -> Self {
        let (lens, away) = (eye.lens, eye.lens.axes()[2]);
        let behind_eye = (lens.convergence > 0.0)
            .then(|| (-away, 0.95 / lens.convergence - away.dot(lens.center())));
        let plane = |&(normal, distance): &(glam::DVec3, f64)| {
            normal.extend(distance.clamp(-1e30, 1e30)).as_vec4()
        };
        let cell_from_picture = eye.picture_from_cell.inverse();
        let mut tracer = Self {
            drawn: all.iter().map(|own| own.shown.drawn(eye.is_sketch)).collect(),
            all,
            seen: Vec::new(),
            camera_from_world: Affine3A::from_cols_array(
                &lens.camera_from_world.to_cols_array().map(|own| own as f32),
            ),
            cell_from_picture: Affine2::from_cols_array(
                &cell_from_picture.to_cols_array().map(|own| own as f32),
            ),
            cells_per_mm: cell_from_picture.matrix2.x_axis.length() as f32,
            convergence: lens.convergence as f32,
            // The first is there for all layers, and the rest for those that are clipped.
            clips: [behind_eye.unwrap_or_default()].iter().chain(eye.clips).map(plane).collect(),
            corner: eye.corner.iter().map(plane).collect(),
            lamp: super::shade::ShadingLight::new(eye.light),
        };
        let mut seen: Vec<VisibleCell> = tracer
            .drawn
            .iter()
            .enumerate()
            .flat_map(|(layer, own)| tracer.see(layer, &own.index, area))
            .collect();
        seen.sort_by(|a, b| a.near.total_cmp(&b.near));
        tracer.seen = seen;
        tracer
    }

    /// The planes, and the corner, that cut a layer.
    fn cuts(&self, layer: usize) -> [&[Vec4]; 2] {
        if self.all[layer].layer.properties.render3d.clipped {
            [&self.clips, &self.corner]
        } else {
            [&self.clips[..1], &[]]
        }
    }

    /// A point's cell and depth, and how much smaller things look there.
    #[inline(always)]
    fn project(&self, world: Vec3) -> (Vec2, f32, f32) {
        let own = self.camera_from_world.transform_point3a(world.into());
        let shrink = greater(1.0 + own.z * self.convergence, 0.05);
        (self.cell_from_picture.transform_point2(Vec2::new(own.x, own.y) / shrink), own.z, shrink)
    }

    /// A layer's radius in cells, and the millimetres of depth in each.
    #[inline(always)]
    fn thickness(&self, layer: usize, shrink: f32) -> (f32, f32) {
        let own = self.all[layer];
        let radius = own.radius_mm as f32 * self.cells_per_mm;
        (
            greater(if own.is_tubes { radius / shrink } else { radius }, MIN_RADIUS),
            shrink / self.cells_per_mm,
        )
    }

    fn see(&self, layer: usize, index: &Segments, area: CellArea) -> Vec<VisibleCell> {
        let [clips, corner] = self.cuts(layer);
        let see = |(cell, [least, most]): (usize, [Vec3; 2])| {
            let (middle, half) = (least.midpoint(most), (most - least) / 2.0);
            // How far past a plane its nearest and its farthest corner are.
            let past = |plane: &Vec4, sign: f32| {
                plane.dot(middle.extend(-1.0)) + sign * plane.truncate().abs().dot(half)
            };
            if clips.iter().any(|plane| past(plane, -1.0) > 0.0) {
                return None;
            }
            // In the camera's space it lies in an upright box, whose near and far faces bound its picture.
            let center = self.camera_from_world.transform_point3a(middle.into());
            let reach = self.camera_from_world.matrix3.abs() * Vec3A::from(half);
            let shrinks = [-1.0, 1.0]
                .map(|side| (1.0 + (center.z + side * reach.z) * self.convergence).max(0.05));
            let [low, high] = [center - reach, center + reach]
                .map(|own| shrinks.map(|shrink| Vec2::new(own.x, own.y) / shrink));
            let (low, high) = (low[0].min(low[1]), high[0].max(high[1]));
            let [near, far] = shrinks.map(|shrink| self.thickness(layer, shrink));
            let place = self.cell_from_picture.transform_point2(low.midpoint(high));
            let spread = self.cell_from_picture.matrix2.abs() * (high - low) / 2.0 + near.0 + 0.5;
            let bounds = [place - spread, place + spread];
            let is_cut = !corner.is_empty() || clips.iter().any(|plane| past(plane, 1.0) > 0.0);
            area.reached(bounds).map(|_| VisibleCell {
                layer,
                cell,
                bounds,
                near: center.z - reach.z - near.0 * far.1,
                is_cut,
            })
        };
        index.cells.iter().map(|own| own.bounds).enumerate().filter_map(see).collect()
    }

    /// Calls `draw` with each piece that may be seen in a block of an area, its index in the answer, the
    /// block's index and its corner. That gives the block's new depth in `far`, from which nothing shows.
    pub fn trace(
        &self,
        area: CellArea,
        far: &mut [f32],
        mut draw: impl FnMut(&Capsule, u32, usize, Vec2) -> f32,
    ) -> Vec<Capsule> {
        let (mut capsules, mut batch, width) = (Vec::new(), Vec::new(), area.blocks().x as usize);
        for seen in &self.seen {
            if area
                .reached(seen.bounds)
                .is_none_or(|blocks| is_hidden(far, width, blocks, seen.near))
            {
                continue;
            }
            let (tracts, drawn, [clips, corner]) = (
                &self.all[seen.layer].shown.tracts,
                &self.drawn[seen.layer],
                self.cuts(seen.layer),
            );
            // A loop that does nothing else waits for many points of memory at once.
            batch.clear();
            let segments =
                drawn.index.cells[seen.cell].segments.iter().filter(|own| drawn.has(own.line));
            batch.extend(segments.map(|own| (*own, own.ends(tracts))));
            for &(segment, ends) in &batch {
                let mut add = |span: [f32; 2], ends: [Vec3; 2]| {
                    let Some(capsule) = self.capsule(seen.layer, segment, span, ends, area, far)
                    else {
                        return;
                    };
                    let number = capsules.len() as u32;
                    if cover(&capsule, area, far, |block, corner| {
                        draw(&capsule, number, block, corner)
                    }) {
                        capsules.push(capsule);
                    }
                };
                if !seen.is_cut {
                    add([0.0, 1.0], ends);
                    continue;
                }
                let kept = within(clips.iter().copied(), ends, [0.0, 1.0]);
                let hole = Some(within(corner.iter().map(|own| -*own), ends, kept))
                    .filter(|[first, last]| !corner.is_empty() && first < last);
                for span in
                    hole.map_or([kept, [1.0, 0.0]], |hole| [[kept[0], hole[0]], [hole[1], kept[1]]])
                {
                    if span[0] < span[1] {
                        add(span, span.map(|share| ends[0].lerp(ends[1], share)));
                    }
                }
            }
        }
        capsules
    }

    /// `None` if it is plainly hidden, or outside the area.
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
        let ((from, depth, first), (to, last_depth, last)) =
            (self.project(ends[0]), self.project(ends[1]));
        let (radius, bulge) = self.thickness(layer, (first + last) / 2.0);
        let blocks = area.reached([from.min(to) - radius, from.max(to) + radius])?;
        if is_hidden(
            far,
            area.blocks().x as usize,
            blocks,
            lesser(depth, last_depth) - radius * bulge,
        ) {
            return None;
        }
        let (length, fall) = (greater(from.distance(to), 1e-3), (last_depth - depth) / bulge);
        let along = if length > 1e-3 { (to - from) / length } else { Vec2::X };
        let sine = fall / (length * length + fall * fall).sqrt() * 0.9999;
        Some(Capsule {
            layer: layer as u32,
            segment,
            span,
            from,
            along,
            length,
            radius,
            depth,
            slope: (last_depth - depth) / length,
            bulge,
            sine,
        })
    }
}

#[inline(always)]
fn is_hidden(far: &[f32], width: usize, [first, end]: [UVec2; 2], near: f32) -> bool {
    let row = |y: u32| &far[y as usize * width..][first.x as usize..end.x as usize];
    (first.y..end.y).all(|y| row(y).iter().fold(true, |is_so, far| is_so & (*far <= near)))
}

/// Draws a piece in each block that it may be seen in, and tells whether there is any.
#[inline(always)]
fn cover(
    capsule: &Capsule,
    area: CellArea,
    far: &mut [f32],
    mut draw: impl FnMut(usize, Vec2) -> f32,
) -> bool {
    let Capsule { from, along, length, radius, .. } = *capsule;
    let (to, start, width) =
        (from + along * length, area.corner.as_vec2(), area.blocks().x as usize);
    let Some([first, end]) = area.reached([from.min(to) - radius, from.max(to) + radius]) else {
        return false;
    };
    let pace = along.map(|own| if own.abs() < 1e-6 { 1e6 } else { 1.0 / own });
    // The places along it from which it reaches the centres of a band of cells.
    let band = |axis: usize, low: f32, [least, most]: [f32; 2]| {
        let [a, b] = [low + 0.49 - radius, low + SIDE - 0.49 + radius]
            .map(|edge| (edge - from[axis]) * pace[axis]);
        [greater(lesser(a, b), least), lesser(greater(a, b), most)]
    };
    let mut is_seen = false;
    for row in first.y..end.y {
        let top = start.y + row as f32 * SIDE;
        let places = band(1, top, [0.0, length]);
        let [a, b] = places.map(|place| from.x + along.x * place - start.x);
        let columns = ((lesser(a, b) - radius) / SIDE) as u32
            ..end.x.min(((greater(a, b) + radius) / SIDE) as u32 + 1);
        for column in columns {
            let (left, block) =
                (start.x + column as f32 * SIDE, row as usize * width + column as usize);
            let [enter, leave] = band(0, left, places);
            let near = capsule.depth + lesser(capsule.slope * enter, capsule.slope * leave)
                - radius * capsule.bulge;
            if enter <= leave && near < far[block] {
                (far[block], is_seen) = (draw(block, Vec2::new(left, top)), true);
            }
        }
    }
    is_seen
}
