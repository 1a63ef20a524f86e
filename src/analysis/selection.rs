//! Regions, and which streamlines' segments meet them.

use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3, EulerRot, Vec3};

use super::enclosure::Enclosure;
use super::streamlines::{clipped, in_world, length_mm, segments, walk};
use crate::data::tracts::segments::{IndexCell, Segments};
use crate::data::tracts::{TractPoint, Tracts, bounds};
use crate::data::{Field, Mesh, in_parallel};
use crate::space::Grid;

enum Shape {
    /// Of radius 1, or from −1 to 1, in a space of its own.
    Ball(DAffine3),
    Cube(DAffine3),
    Voxels(Grid, Vec<bool>),
    Mesh(Enclosure),
}

/// A part of the world, with its surface.
pub(crate) struct Region {
    shape: Shape,
    bounds: [Vec3; 2],
}

/// What takes the unit ball or cube to a shape of a whole `size`, turned by degrees about x, then y, then z.
pub(crate) fn world_from_unit(center: DVec3, size: DVec3, degrees: [f64; 3]) -> DAffine3 {
    let [x, y, z] = degrees.map(f64::to_radians);
    DAffine3::from_scale_rotation_translation(
        size / 2.0,
        DQuat::from_euler(EulerRot::ZYX, z, y, x),
        center,
    )
}

impl Region {
    fn around(shape: Shape, center: DVec3, reach: DVec3) -> Self {
        let reach = reach * 1.0001 + center.abs() * 1e-6;
        Self { shape, bounds: [(center - reach).as_vec3(), (center + reach).as_vec3()] }
    }

    /// What an affine makes of the ball of radius 1, or of the cube from −1 to 1.
    pub fn solid(world_from_unit: DAffine3, is_round: bool) -> Self {
        let own = world_from_unit.inverse();
        let shape = if is_round { Shape::Ball(own) } else { Shape::Cube(own) };
        Self::around(shape, world_from_unit.translation, world_from_unit.matrix3.abs() * DVec3::ONE)
    }

    /// The voxels that are finite and not zero, or that have one of some labels; `None` if there are none.
    pub fn voxels(field: &Field, labels: Option<&[i64]>) -> Option<Self> {
        let labels =
            labels.map(|all| all.iter().copied().collect::<std::collections::BTreeSet<_>>());
        let test = |value: &f32| {
            value.is_finite()
                && labels
                    .as_ref()
                    .map_or(*value != 0.0, |all| all.contains(&(value.round() as i64)))
        };
        let (grid, mut is_in) = (field.grid, Vec::with_capacity(field.grid.voxel_count()));
        field.for_each_block(|_, block| is_in.extend(block.iter().map(test)));
        let centers = (0..is_in.len())
            .filter(|&offset| is_in[offset])
            .map(|offset| [grid.center_at(offset); 2]);
        let [least, most] = centers.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
        let reach = (most - least + grid.world_from_voxel.matrix3.abs() * DVec3::ONE) / 2.0;
        Some(Self::around(Shape::Voxels(grid, is_in), least.midpoint(most), reach))
    }

    /// Its triangles, and what they enclose if they are closed; `None` if it has none.
    pub fn mesh(mesh: &Arc<Mesh>) -> Option<Self> {
        let [least, most] = mesh.bounds();
        Some(Self::around(
            Shape::Mesh(Enclosure::new(mesh)?),
            least.midpoint(most),
            (most - least) / 2.0,
        ))
    }

    fn is_apart(&self, [least, most]: [Vec3; 2]) -> bool {
        least.cmpgt(self.bounds[1]).any() || most.cmplt(self.bounds[0]).any()
    }

    /// Whether any segment touches it. What lies wholly inside a mesh does not.
    fn touches(&self, line: &[TractPoint]) -> bool {
        match &self.shape {
            Shape::Ball(own) => segments(line, *own).any(|[from, to]| {
                let along = to - from;
                let share = -from.dot(along) / along.length_squared().max(f64::MIN_POSITIVE);
                (from + along * share.clamp(0.0, 1.0)).length_squared() <= 1.0
            }),
            Shape::Cube(own) => segments(line, *own)
                .any(|ends| clipped(ends, [DVec3::NEG_ONE, DVec3::ONE]).is_some()),
            Shape::Voxels(grid, is_in) => walk(line, grid, |offset| is_in[offset]),
            Shape::Mesh(own) => line.windows(2).any(|pair| own.is_crossed(pair)),
        }
    }

    fn encloses(&self, point: &TractPoint) -> bool {
        matches!(&self.shape, Shape::Mesh(own) if own.holds(in_world(point)))
    }

    /// Whether any part of a streamline is in it, given that one's own bounds.
    pub(super) fn meets(&self, line: &[TractPoint], own: [TractPoint; 2]) -> bool {
        // Most of a streamline is far from a small region, and a box rules out a stretch at a time.
        const STRETCH: usize = 23;
        let starts = (0..line.len().saturating_sub(1).max(1)).step_by(STRETCH);
        let mut stretches = starts.map(|at| &line[at..line.len().min(at + STRETCH + 1)]);
        let touches =
            |own: &[TractPoint]| !self.is_apart(bounds(own).map(Vec3::from)) && self.touches(own);
        !self.is_apart(own.map(Vec3::from))
            && (stretches.any(touches) || line.first().is_some_and(|first| self.encloses(first)))
    }

    pub fn holds_an_end(&self, line: &[TractPoint]) -> bool {
        line.first().into_iter().chain(line.last()).any(|end| self.meets(&[*end], [*end; 2]))
    }

    /// For each streamline, whether any part of it is in the region. Only the segments nearby are looked at.
    pub fn lines_met(&self, tracts: &Tracts, index: &Segments) -> Vec<bool> {
        let near: Vec<&IndexCell> =
            index.cells.iter().filter(|cell| !self.is_apart(cell.bounds)).collect();
        let is_mesh = matches!(self.shape, Shape::Mesh(_));
        let search = |cells: &[&IndexCell]| {
            let (mut met, mut ends) = (Vec::new(), Vec::new());
            for cell in cells {
                // A loop with no test in it waits for many points of memory at once.
                ends.clear();
                ends.extend(cell.segments.iter().map(|own| own.ends(tracts)));
                for (own, &[from, to]) in cell.segments.iter().zip(&ends) {
                    let is_first = || {
                        is_mesh && tracts.all.lines[own.line as usize].start == own.start as usize
                    };
                    let pair = [from, to].map(Into::into);
                    if !self.is_apart([from.min(to), from.max(to)])
                        && (self.touches(&pair) || is_first() && self.encloses(&pair[0]))
                    {
                        met.push(own.line);
                    }
                }
            }
            met
        };
        let mut is_met = vec![false; tracts.count()];
        in_parallel(near.chunks(16), search)
            .into_iter()
            .flatten()
            .for_each(|line| is_met[line as usize] = true);
        is_met
    }
}

/// What a streamline must do to be kept.
pub(crate) struct Selection {
    /// It must touch all of these, none of the next, and have an end in each of the last.
    pub include: Vec<Region>,
    pub exclude: Vec<Region>,
    pub ends: Vec<Region>,
    pub length_mm: [Option<f64>; 2],
}

pub(crate) fn is_within(length: f64, [shortest, longest]: [Option<f64>; 2]) -> bool {
    (shortest.unwrap_or(0.0)..=longest.unwrap_or(f64::INFINITY)).contains(&length)
}

impl Selection {
    pub fn keeps(&self, line: &[TractPoint]) -> bool {
        let own = bounds(line);
        self.ends.iter().all(|region| region.holds_an_end(line))
            && self.include.iter().all(|region| region.meets(line, own))
            && !self.exclude.iter().any(|region| region.meets(line, own))
            && (self.length_mm == [None; 2] || is_within(length_mm(line), self.length_mm))
    }
}
