//! A lattice of voxels and its place in the world.

use glam::{DAffine3, DMat3, DVec3};

use super::{Plane, Rect, dominant_axis};

/// The bias, in voxels, that settles which of two voxels a point midway between them is in. It is
/// far more than a header's rounding error, and far less than can be seen.
const TIE_BREAK: f64 = 2e-4;

/// The shape of a volume, and the transforms between its voxels and the world.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Grid {
    /// The number of voxels along i, j and k; i varies fastest in memory.
    pub shape: [usize; 3],
    pub world_from_voxel: DAffine3,
    pub voxel_from_world: DAffine3,
    /// What is added to a voxel position before it is rounded down to an index. A point midway
    /// between two voxels then takes the right, anterior or superior one, however the file is
    /// stored.
    pub rounding: DVec3,
}

impl Grid {
    /// One voxel of one millimetre, at the origin.
    pub const UNIT: Self = Self {
        shape: [1; 3],
        world_from_voxel: DAffine3::IDENTITY,
        voxel_from_world: DAffine3::IDENTITY,
        rounding: DVec3::splat(0.5 + TIE_BREAK),
    };

    /// A grid with this transform; `None` if the transform is not finite or flattens the volume.
    pub fn new(shape: [usize; 3], world_from_voxel: DAffine3) -> Option<Self> {
        let axes = [0, 1, 2].map(|axis| world_from_voxel.matrix3.col(axis));
        let [i, j, k] = axes.map(DVec3::normalize_or_zero);
        let has_volume = DMat3::from_cols(i, j, k).determinant().abs() > 1e-4;
        let voxel_from_world = world_from_voxel.inverse();
        let rounding = axes.map(|step| 0.5 + TIE_BREAK * step[dominant_axis(step)].signum()).into();
        (has_volume && voxel_from_world.is_finite()).then_some(Self {
            shape,
            world_from_voxel,
            voxel_from_world,
            rounding,
        })
    }

    /// A grid of cubic voxels that covers a box, with `count` voxels along the box's longest side.
    pub fn covering([min, max]: [DVec3; 2], count: f64) -> Option<Self> {
        let size = (max - min).max_element() / count;
        let size = if size > 0.0 { size } else { 1.0 };
        let shape = ((max - min) / size - 1e-6).ceil().max(DVec3::ONE);
        let origin = min.midpoint(max) - (shape - 1.0) * size / 2.0;
        Self::new(
            shape.to_array().map(|count| count as usize),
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

    /// The position in memory of a voxel, counted in voxels.
    pub fn offset(&self, [i, j, k]: [usize; 3]) -> usize {
        i + self.shape[0] * (j + self.shape[1] * k)
    }

    /// The world position of the voxel that is stored at an offset.
    pub fn center_at(&self, offset: usize) -> DVec3 {
        self.voxel_center(self.voxel_at_offset(offset))
    }

    /// The voxel that is stored at an offset; the inverse of [`Self::offset`].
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

    /// The grid's shape as floating-point numbers.
    pub fn counts(&self) -> DVec3 {
        self.shape.map(|count| count as f64).into()
    }

    pub fn center(&self) -> DVec3 {
        self.world_from_voxel.transform_point3((self.counts() - 1.0) / 2.0)
    }

    /// The grid's eight corners in the world, half a voxel past the outer voxels' centres.
    pub fn corners(&self) -> [DVec3; 8] {
        std::array::from_fn(|corner| {
            let far = DVec3::from([0, 1, 2].map(|axis| (corner >> axis & 1) as f64));
            self.world_from_voxel.transform_point3(far * self.counts() - 0.5)
        })
    }

    /// The minimum and maximum world coordinates that the grid reaches.
    pub fn bounds(&self) -> [DVec3; 2] {
        let widen = |[min, max]: [DVec3; 2], corner| [min.min(corner), max.max(corner)];
        self.corners().into_iter().fold([DVec3::MAX, DVec3::MIN], widen)
    }

    /// The bounding rectangle of the grid's projection onto a plane.
    pub fn extent(&self, plane: &Plane) -> Rect {
        let [first, rest @ ..] = self.corners().map(|corner| plane.flatten(corner));
        rest.into_iter()
            .fold(Rect::new(first, first), |all, point| all.union(Rect::new(point, point)))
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

    /// The plane of the grid's own slices that is nearest to `wanted`, facing the same way, and the
    /// voxel axis that crosses it.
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
                along.iter().fold((f64::MAX, f64::MIN), |(min, max), &x| (min.min(x), max.max(x)))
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

    /// A grid with the same voxel sizes and centre, whose axes grow along the given world
    /// directions.
    pub fn reoriented(&self, directions: DMat3) -> Option<Self> {
        let matrix = directions * DMat3::from_diagonal(self.voxel_size_mm());
        let origin = self.center() - matrix * ((self.counts() - 1.0) / 2.0);
        Self::new(self.shape, DAffine3::from_mat3_translation(matrix, origin))
    }
}
