//! A lattice of voxels and its place in the world.

use glam::{DAffine3, DMat3, DVec3};

use super::{Plane, Rect, dominant_axis};

/// In voxels: far more than a header's rounding error, far less than can be seen.
const TIE_BREAK: f64 = 2e-4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Grid {
    /// Voxels along i, j and k; i varies fastest in memory.
    pub shape: [usize; 3],
    pub world_from_voxel: DAffine3,
    pub voxel_from_world: DAffine3,
    /// Added to a voxel position before flooring it. A point midway between two voxels then takes
    /// the right, anterior or superior one, however the file is stored.
    pub rounding: DVec3,
}

impl Grid {
    /// `None` if the transform is not finite or flattens the volume.
    pub fn new(shape: [usize; 3], world_from_voxel: DAffine3) -> Option<Self> {
        let axes = [0, 1, 2].map(|axis| world_from_voxel.matrix3.col(axis));
        let [i, j, k] = axes.map(DVec3::normalize_or_zero);
        let is_solid = DMat3::from_cols(i, j, k).determinant().abs() > 1e-4;
        let voxel_from_world = world_from_voxel.inverse();
        let rounding = axes.map(|step| 0.5 + TIE_BREAK * step[dominant_axis(step)].signum()).into();
        (is_solid && voxel_from_world.is_finite()).then_some(Self {
            shape,
            world_from_voxel,
            voxel_from_world,
            rounding,
        })
    }

    /// Cubes that cover a box, with so many along its longest side.
    pub fn covering([least, most]: [DVec3; 2], count: f64) -> Option<Self> {
        let size =
            Some((most - least).max_element() / count).filter(|&size| size > 0.0).unwrap_or(1.0);
        let shape = ((most - least) / size - 1e-6).ceil().max(DVec3::ONE);
        let origin = least.midpoint(most) - (shape - 1.0) * size / 2.0;
        Self::new(
            shape.to_array().map(|own| own as usize),
            DAffine3::from_translation(origin) * DAffine3::from_scale(DVec3::splat(size)),
        )
    }

    /// Whether voxels are between a nanometre and a kilometre, and near enough to the origin for
    /// their positions to be told apart.
    pub fn is_plausible(&self) -> bool {
        let size = self.voxel_size_mm();
        size.min_element() >= 1e-6
            && size.max_element() <= 1e6
            && self.world_from_voxel.translation.length() <= 1e9 * size.min_element()
    }

    pub fn voxel_count(&self) -> usize {
        self.shape.iter().product()
    }

    /// How far apart in memory neighbours along i, j and k are.
    pub fn strides(&self) -> [usize; 3] {
        [1, self.shape[0], self.shape[0] * self.shape[1]]
    }

    pub fn offset(&self, [i, j, k]: [usize; 3]) -> usize {
        i + self.shape[0] * (j + self.shape[1] * k)
    }

    /// The world position of the voxel that is stored at an offset.
    pub fn center_at(&self, offset: usize) -> DVec3 {
        self.voxel_center(self.voxel_at_offset(offset))
    }

    pub fn voxel_at_offset(&self, offset: usize) -> [usize; 3] {
        let [ni, nj, _] = self.shape;
        let line = offset / ni;
        [offset % ni, line % nj, line / nj]
    }

    /// The world displacement of one voxel along an axis.
    pub fn step(&self, axis: usize) -> DVec3 {
        self.world_from_voxel.matrix3.col(axis)
    }

    pub fn voxel_size_mm(&self) -> DVec3 {
        [0, 1, 2].map(|axis| self.step(axis).length()).into()
    }

    pub fn voxel_center(&self, voxel: [usize; 3]) -> DVec3 {
        self.world_from_voxel.transform_point3(voxel.map(|index| index as f64).into())
    }

    pub fn counts(&self) -> DVec3 {
        self.shape.map(|count| count as f64).into()
    }

    pub fn center(&self) -> DVec3 {
        self.world_from_voxel.transform_point3((self.counts() - 1.0) / 2.0)
    }

    /// The outer corners in the world, half a voxel past the outer centres.
    pub fn corners(&self) -> [DVec3; 8] {
        std::array::from_fn(|corner| {
            let far = DVec3::from([0, 1, 2].map(|axis| (corner >> axis & 1) as f64));
            self.world_from_voxel.transform_point3(far * self.counts() - 0.5)
        })
    }

    /// The least and greatest world coordinates that the grid reaches.
    pub fn bounds(&self) -> [DVec3; 2] {
        let widen = |[least, most]: [DVec3; 2], corner| [least.min(corner), most.max(corner)];
        self.corners().into_iter().fold([DVec3::MAX, DVec3::MIN], widen)
    }

    /// The part of a plane that the whole grid casts its shadow on.
    pub fn extent(&self, plane: &Plane) -> Rect {
        let [first, rest @ ..] = self.corners().map(|corner| plane.flatten(corner));
        rest.into_iter().fold(Rect::new(first, first), |all, p| all.union(Rect::new(p, p)))
    }

    /// The index, which may lie outside the grid, of the voxel that holds a world point.
    pub fn index_of(&self, world: DVec3) -> DVec3 {
        (self.voxel_from_world.transform_point3(world) + self.rounding).floor()
    }

    /// The voxel that holds a position given in voxels; `None` outside.
    pub fn voxel_holding(&self, position: DVec3) -> Option<[usize; 3]> {
        let shifted = position + self.rounding;
        let is_inside = shifted.cmpge(DVec3::ZERO).all() && shifted.cmplt(self.counts()).all();
        is_inside.then(|| shifted.to_array().map(|index| index as usize))
    }

    /// The voxel that holds a world point; `None` outside, never the nearest edge.
    pub fn voxel_at(&self, world: DVec3) -> Option<[usize; 3]> {
        self.voxel_holding(self.voxel_from_world.transform_point3(world))
    }

    /// The voxel axis whose index changes fastest along a direction, voxel sizes aside.
    pub fn axis_across(&self, normal: DVec3) -> usize {
        let closeness = |axis| self.voxel_from_world.matrix3.row(axis).normalize().dot(normal);
        dominant_axis([0, 1, 2].map(closeness).into())
    }

    /// The voxel axis that runs exactly along a direction, if one does.
    pub fn axis_along(&self, direction: DVec3) -> Option<usize> {
        (0..3).find(|&axis| self.step(axis).normalize().cross(direction).length() < 1e-6)
    }

    /// The grid's own plane nearest to `wanted`, turned the same way, and the axis that it crosses.
    pub fn own_plane(&self, wanted: &Plane) -> (Plane, usize) {
        let axis = self.axis_across(wanted.normal);
        let [a, b] = [1, 2].map(|turn| self.step((axis + turn) % 3).normalize());
        let toward = |direction: DVec3, goal: DVec3| direction * direction.dot(goal).signum();
        let across = if a.dot(wanted.u).abs() >= b.dot(wanted.u).abs() { a } else { b };
        let normal = toward(a.cross(b).normalize(), wanted.normal);
        let u = toward(across, wanted.u);
        (Plane { u, v: toward(normal.cross(u), wanted.v), normal }, axis)
    }

    /// Whether two grids share any space, by the separating axis test.
    pub fn overlaps(&self, other: &Self) -> bool {
        let edges: Vec<DVec3> =
            [self, other].iter().flat_map(|grid| [0, 1, 2].map(|axis| grid.step(axis))).collect();
        let separates = |direction: DVec3| {
            let [a, b] = [self, other].map(|grid| {
                let along = grid.corners().map(|corner| corner.dot(direction));
                along.iter().fold((f64::MAX, f64::MIN), |(lo, hi), &x| (lo.min(x), hi.max(x)))
            });
            a.1 <= b.0 || b.1 <= a.0
        };
        let directions = edges.iter().flat_map(|a| edges.iter().map(move |b| a.cross(*b)));
        !directions.filter_map(DVec3::try_normalize).any(separates)
    }

    /// The direction that each voxel axis grows in, such as "LAS".
    pub fn orientation(&self) -> String {
        (0..3).filter_map(|axis| super::direction_letters(self.step(axis)).chars().next()).collect()
    }

    /// The same voxels about the same centre, their axes growing along the given world directions.
    pub fn reoriented(&self, directions: DMat3) -> Option<Self> {
        let matrix = directions * DMat3::from_diagonal(self.voxel_size_mm());
        let origin = self.center() - matrix * ((self.counts() - 1.0) / 2.0);
        Self::new(self.shape, DAffine3::from_mat3_translation(matrix, origin))
    }
}
