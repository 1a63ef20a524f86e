//! Regions, and which streamlines' segments meet them.

use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3, EulerRot, Vec3};

use super::enclosure::Enclosure;
use super::streamlines::{clipped, in_world, length_mm, segments, walk};
use crate::data::tracts::segments::{IndexCell, Segments};
use crate::data::tracts::{TractPoint, Tracts, bounds};
use crate::data::{Field, Mesh, in_parallel};
use crate::space::Grid;

/// The geometry of a region.
enum RegionShape {
    /// The ball of radius 1, with the transform from the world to its space.
    Ball(DAffine3),
    /// The cube from −1 to 1, with the transform from the world to its space.
    Cube(DAffine3),
    /// A grid, and whether each of its voxels is in the region.
    Voxels(Grid, Vec<bool>),
    Mesh(Enclosure),
}

/// A part of the world, including its surface.
pub(crate) struct Region {
    shape: RegionShape,
    /// The minimum and maximum corners of a box that holds the region, with room for rounding.
    bounds: [Vec3; 2],
}

/// The transform from the unit ball or cube to a shape whose full extent is `size`, turned by
/// degrees about x, then y, then z.
pub(crate) fn world_from_unit(center: DVec3, size: DVec3, degrees: [f64; 3]) -> DAffine3 {
    let [x, y, z] = degrees.map(f64::to_radians);
    DAffine3::from_scale_rotation_translation(
        size / 2.0,
        DQuat::from_euler(EulerRot::ZYX, z, y, x),
        center,
    )
}

impl Region {
    /// A region whose shape lies within `reach` of `center` along each axis.
    fn around(shape: RegionShape, center: DVec3, reach: DVec3) -> Self {
        let reach = reach * 1.0001 + center.abs() * 1e-6;
        Self { shape, bounds: [(center - reach).as_vec3(), (center + reach).as_vec3()] }
    }

    /// The image under an affine of the ball of radius 1 if `is_round`, or else of the cube from −1
    /// to 1.
    pub fn solid(world_from_unit: DAffine3, is_round: bool) -> Self {
        let unit_from_world = world_from_unit.inverse();
        let shape = if is_round {
            RegionShape::Ball(unit_from_world)
        } else {
            RegionShape::Cube(unit_from_world)
        };
        Self::around(shape, world_from_unit.translation, world_from_unit.matrix3.abs() * DVec3::ONE)
    }

    /// The region of the voxels that have one of `labels`, or without labels those that are finite
    /// and not zero; `None` if there are no such voxels.
    pub fn voxels(field: &Field, labels: Option<&[i64]>) -> Option<Self> {
        let labels =
            labels.map(|labels| labels.iter().copied().collect::<std::collections::BTreeSet<_>>());
        let test = |value: &f32| {
            value.is_finite()
                && labels
                    .as_ref()
                    .map_or(*value != 0.0, |labels| labels.contains(&(value.round() as i64)))
        };
        let grid = field.grid;
        let mut is_in = Vec::with_capacity(grid.voxel_count());
        field.for_each_block(|_, block| is_in.extend(block.iter().map(test)));
        let centers = (0..is_in.len())
            .filter(|&offset| is_in[offset])
            .map(|offset| [grid.center_at(offset); 2]);
        let [min, max] = centers.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
        let reach = (max - min + grid.world_from_voxel.matrix3.abs() * DVec3::ONE) / 2.0;
        Some(Self::around(RegionShape::Voxels(grid, is_in), min.midpoint(max), reach))
    }

    /// The region of a mesh's triangles, and of what they enclose if they are closed; `None` if it
    /// has no triangles.
    pub fn mesh(mesh: &Arc<Mesh>) -> Option<Self> {
        let [min, max] = mesh.bounds();
        Some(Self::around(
            RegionShape::Mesh(Enclosure::new(mesh)?),
            min.midpoint(max),
            (max - min) / 2.0,
        ))
    }

    /// Whether a box, given by its corners, lies wholly outside the region's bounds.
    fn misses_box(&self, [min, max]: [Vec3; 2]) -> bool {
        min.cmpgt(self.bounds[1]).any() || max.cmplt(self.bounds[0]).any()
    }

    /// Whether any segment of a streamline touches the region. One that lies wholly inside a mesh
    /// does not.
    fn touches(&self, line: &[TractPoint]) -> bool {
        match &self.shape {
            RegionShape::Ball(unit_from_world) => {
                segments(line, *unit_from_world).any(|[from, to]| {
                    let along = to - from;
                    let share = -from.dot(along) / along.length_squared().max(f64::MIN_POSITIVE);
                    (from + along * share.clamp(0.0, 1.0)).length_squared() <= 1.0
                })
            }
            RegionShape::Cube(unit_from_world) => segments(line, *unit_from_world)
                .any(|ends| clipped(ends, [DVec3::NEG_ONE, DVec3::ONE]).is_some()),
            RegionShape::Voxels(grid, is_in) => walk(line, grid, |offset| is_in[offset]),
            RegionShape::Mesh(enclosure) => line.windows(2).any(|pair| enclosure.is_crossed(pair)),
        }
    }

    /// Whether the region is a closed mesh that has a point inside it.
    fn encloses(&self, point: &TractPoint) -> bool {
        matches!(&self.shape, RegionShape::Mesh(enclosure) if enclosure.holds(in_world(point)))
    }

    /// Whether any part of a streamline, whose bounds are `line_bounds`, is in the region.
    pub(super) fn meets(&self, line: &[TractPoint], line_bounds: [TractPoint; 2]) -> bool {
        // Most of a streamline is far from a small region, and a box rules out a stretch at a time.
        const STRETCH: usize = 23;
        let starts = (0..line.len().saturating_sub(1).max(1)).step_by(STRETCH);
        let mut stretches = starts.map(|start| &line[start..line.len().min(start + STRETCH + 1)]);
        let touches = |stretch: &[TractPoint]| {
            !self.misses_box(bounds(stretch).map(Vec3::from)) && self.touches(stretch)
        };
        !self.misses_box(line_bounds.map(Vec3::from))
            && (stretches.any(touches) || line.first().is_some_and(|first| self.encloses(first)))
    }

    /// Whether either end of a streamline is in the region.
    pub fn holds_an_end(&self, line: &[TractPoint]) -> bool {
        line.first().into_iter().chain(line.last()).any(|end| self.meets(&[*end], [*end; 2]))
    }

    /// For each streamline, whether any part of it is in the region. Only the segments nearby are looked at.
    pub fn lines_met(&self, tracts: &Tracts, index: &Segments) -> Vec<bool> {
        let near: Vec<&IndexCell> =
            index.cells.iter().filter(|cell| !self.misses_box(cell.bounds)).collect();
        let is_mesh = matches!(self.shape, RegionShape::Mesh(_));
        let search = |cells: &[&IndexCell]| {
            let mut met = Vec::new();
            let mut ends = Vec::new();
            for cell in cells {
                // A loop with no test in it waits for many points of memory at once.
                ends.clear();
                ends.extend(cell.segments.iter().map(|segment| segment.ends(tracts)));
                for (segment, &[from, to]) in cell.segments.iter().zip(&ends) {
                    let is_first = || {
                        is_mesh
                            && tracts.all.lines[segment.line as usize].start
                                == segment.start as usize
                    };
                    let pair = [from, to].map(Into::into);
                    if !self.misses_box([from.min(to), from.max(to)])
                        && (self.touches(&pair) || is_first() && self.encloses(&pair[0]))
                    {
                        met.push(segment.line);
                    }
                }
            }
            met
        };
        let mut is_met = vec![false; tracts.count()];
        for line in in_parallel(near.chunks(16), search).into_iter().flatten() {
            is_met[line as usize] = true;
        }
        is_met
    }
}

/// What a streamline must do to be kept.
pub(crate) struct Selection {
    /// Regions each of which a streamline must touch.
    pub include: Vec<Region>,
    /// Regions that a streamline must not touch.
    pub exclude: Vec<Region>,
    /// Regions in each of which a streamline must have an end.
    pub ends: Vec<Region>,
    /// The minimum and maximum length of a streamline; `None` sets no limit.
    pub length_mm: [Option<f64>; 2],
}

/// Whether a length lies between a minimum and a maximum, either of which may be absent.
pub(crate) fn is_within(length: f64, [shortest, longest]: [Option<f64>; 2]) -> bool {
    (shortest.unwrap_or(0.0)..=longest.unwrap_or(f64::INFINITY)).contains(&length)
}

impl Selection {
    /// Whether a streamline meets all the conditions.
    pub fn keeps(&self, line: &[TractPoint]) -> bool {
        let line_bounds = bounds(line);
        self.ends.iter().all(|region| region.holds_an_end(line))
            && self.include.iter().all(|region| region.meets(line, line_bounds))
            && !self.exclude.iter().any(|region| region.meets(line, line_bounds))
            && (self.length_mm == [None; 2] || is_within(length_mm(line), self.length_mm))
    }
}
