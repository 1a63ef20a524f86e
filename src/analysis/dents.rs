//! Dents in the outline of a brain, which are left where its signal is too low to be taken for tissue.
//!
//! From the sides, the front, the back and above, a brain is nearly convex. A dent is a part of its
//! surface that lies far beneath its convex hull, and is wider than a fissure. The underside has
//! such hollows by nature, so only deeper dents are sought round its rim, and none in its middle.
//! Lengths are in the voxels of a [`Brain`].

use std::f64::consts::PI;

use glam::DVec3;
use rayon::prelude::*;

use super::brain::Brain;
use crate::space::Grid;

/// A dent is at least this deep, which is about 18 mm in an adult.
const MIN_DEPTH: f64 = 12.0;
/// A dent in the rim of the underside is at least this deep.
const MIN_DEPTH_IN_RIM: f64 = 17.0;
/// The distance between the rays that find the surface.
const RAY_SPACING: usize = 2;
/// The number of planes that stand for the convex hull.
const HULL_PLANES: u32 = 300;
/// The most points on the floors of dents that the filling spreads from.
const MAX_SEEDS: usize = 60;

/// The dents of a brain, if it has any.
pub(super) struct Dents {
    grid: Grid,
    hull: ConvexHull,
    /// The first of these is the deepest.
    floors: Vec<DentFloor>,
}

/// A point of a brain's surface that lies in a dent.
#[derive(Clone, Copy)]
struct DentFloor {
    point: DVec3,
    /// The distance from the point to the convex hull, and the direction in which that is nearest.
    depth: f64,
    outward: DVec3,
}

impl Dents {
    /// The dents of a brain; `None` if it has none.
    pub fn of(brain: &Brain) -> Option<Self> {
        let sides = [(0, false), (0, true), (1, false), (1, true), (2, true), (2, false)];
        let surfaces = sides.map(|(axis, is_far_end)| SurfaceMap::of(brain, axis, is_far_end));
        let points: Vec<DVec3> =
            surfaces.iter().flat_map(|surface| surface.points.iter().flatten().copied()).collect();
        let hull = ConvexHull::of(&points);
        // A sharp image shows fissures that a smooth one does not, so its dents must be wider.
        let half_width = if brain.has_folds { 2 } else { 1 };
        let mut floors: Vec<DentFloor> =
            surfaces.iter().flat_map(|surface| surface.floors(&hull, half_width)).collect();
        floors.sort_by(|a, b| b.depth.total_cmp(&a.depth));
        let stride = floors.len() / MAX_SEEDS + 1;
        let floors: Vec<_> = floors.into_iter().step_by(stride).collect();
        (!floors.is_empty()).then_some(Self { grid: brain.inside.grid, hull, floors })
    }

    /// The world point at the mouth of the deepest dent.
    pub fn deepest(&self) -> DVec3 {
        let DentFloor { point, depth, outward } = self.floors[0];
        self.grid.world_from_voxel.transform_point3(point + outward * depth)
    }

    /// Sets to 1 the voxels of the brain's mask that lie in a dent, up to the convex hull.
    pub fn fill(&self, mask: &mut [f32]) {
        mask.par_iter_mut().enumerate().for_each(|(offset, share)| {
            let point = DVec3::from(self.grid.voxel_at_offset(offset).map(|index| index as f64));
            if *share == 0.0 && self.holds(point) {
                *share = 1.0;
            }
        });
    }

    /// Whether a point beside the brain lies in a dent, and not in a hollow of the underside.
    fn holds(&self, point: DVec3) -> bool {
        let is_near = |floor: &DentFloor| point.distance(floor.point) < 1.2 * floor.depth;
        if !self.floors.iter().any(is_near) {
            return false;
        }
        let (depth, outward) = self.hull.nearest(point);
        let is_over = |floor: &DentFloor| {
            let offset = point - floor.point;
            floor.outward.dot(outward) > 0.9
                && offset.dot(floor.outward) > -4.0
                && offset.reject_from_normalized(floor.outward).length() < 0.6 * floor.depth
        };
        depth >= 1.0 && (outward.z > -0.1 || self.floors.iter().any(is_over))
    }
}

/// Planes that touch some points from all sides, each as its outward normal and its distance from
/// the origin.
struct ConvexHull(Vec<(DVec3, f64)>);

impl ConvexHull {
    fn of(points: &[DVec3]) -> Self {
        // Steps of the golden angle spread the normals evenly over the sphere.
        let golden_angle = PI * (3.0 - 5_f64.sqrt());
        let plane = |n: u32| {
            let z = 1.0 - (2.0 * f64::from(n) + 1.0) / f64::from(HULL_PLANES);
            let (sin, cos) = (golden_angle * f64::from(n)).sin_cos();
            let normal = (DVec3::new(cos, sin, 0.0) * (1.0 - z * z).sqrt()).with_z(z);
            (normal, points.iter().map(|point| point.dot(normal)).fold(f64::MIN, f64::max))
        };
        Self((0..HULL_PLANES).into_par_iter().map(plane).collect())
    }

    /// How far beneath the hull a point lies, and the normal of the plane that is nearest to it.
    fn nearest(&self, point: DVec3) -> (f64, DVec3) {
        let depths = self.0.iter().map(|&(normal, reach)| (reach - point.dot(normal), normal));
        depths.fold((f64::MAX, DVec3::Z), |best, next| if next.0 < best.0 { next } else { best })
    }
}

/// Where parallel rays from one side first meet a brain.
struct SurfaceMap {
    width: usize,
    is_from_below: bool,
    /// A point for each ray, row by row; `None` if the ray misses.
    points: Vec<Option<DVec3>>,
}

impl SurfaceMap {
    /// Casts rays along an axis, from its far end or its near one.
    fn of(brain: &Brain, axis: usize, is_far_end: bool) -> Self {
        let grid = &brain.inside.grid;
        let [across, up] = [(axis + 1) % 3, (axis + 2) % 3];
        let [width, height] = [across, up].map(|axis| grid.shape[axis].div_ceil(RAY_SPACING));
        let cast = |ray: usize| {
            let mut voxel = [0; 3];
            (voxel[across], voxel[up]) = (ray % width * RAY_SPACING, ray / width * RAY_SPACING);
            let mut line = vec![0.0; grid.shape[axis]];
            brain.inside.read_line(grid.offset(voxel), grid.strides()[axis], &mut line);
            let is_inside = |share: &f32| *share > 0.5;
            voxel[axis] = if is_far_end {
                line.iter().rposition(is_inside)?
            } else {
                line.iter().position(is_inside)?
            };
            Some(DVec3::from(voxel.map(|index| index as f64)))
        };
        let is_from_below = axis == 2 && !is_far_end;
        Self {
            width,
            is_from_below,
            points: (0..width * height).into_par_iter().map(cast).collect(),
        }
    }

    /// The points round which all rays within `half_width` rays end in a dent.
    fn floors(&self, hull: &ConvexHull, half_width: usize) -> Vec<DentFloor> {
        let deep_point = |point: &Option<DVec3>| {
            let point = (*point)?;
            let (depth, outward) = hull.nearest(point);
            let min_depth = match outward.z {
                ..-0.7 => return None,
                -0.7..-0.5 => MIN_DEPTH_IN_RIM,
                -0.5..-0.2 if self.is_from_below => MIN_DEPTH_IN_RIM,
                // A ray from below may pass between the peduncles into the ventricles.
                _ if self.is_from_below => return None,
                _ => MIN_DEPTH,
            };
            (depth >= min_depth).then_some(DentFloor { point, depth, outward })
        };
        let deep: Vec<Option<DentFloor>> = self.points.par_iter().map(deep_point).collect();
        let side = 2 * half_width + 1;
        let is_wide = |ray: &usize| {
            ray.checked_sub(half_width * (self.width + 1)).is_some_and(|corner| {
                let mut round = (0..side * side).map(|n| corner + n / side * self.width + n % side);
                round.all(|other| deep.get(other).is_some_and(Option::is_some))
            })
        };
        (0..deep.len()).filter(is_wide).filter_map(|ray| deep[ray]).collect()
    }
}
