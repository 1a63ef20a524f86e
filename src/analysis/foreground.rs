//! Where in its volume the head is.

use std::sync::Arc;

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::background::{Background, tissue_level, without_air};
use crate::data::tracts::Tracts;
use crate::data::{Field, Memo, Mesh};
use crate::space::Grid;

/// The space that a head, or a whole grid, takes up.
#[derive(Clone)]
pub(crate) struct Body {
    /// The grid whose voxel size sets margins and rounding.
    grid: Grid,
    /// World centres of voxels that include all the outermost ones.
    extremes: Arc<[DVec3]>,
    /// A cache of extents, since every view asks for the same few directions each time that it is
    /// drawn.
    spans: Arc<Memo<16>>,
}

impl Body {
    /// The body that fills a whole grid.
    pub fn whole(grid: &Grid) -> Self {
        let corner = |n: usize| [0, 1, 2].map(|axis| (n >> axis & 1) * (grid.shape[axis] - 1));
        let extremes = (0..8).map(|n| grid.voxel_center(corner(n))).collect();
        Self { grid: *grid, extremes, spans: Arc::default() }
    }

    /// The body of a mesh's vertices. `grid` is used only if no grid can be fitted to the mesh.
    pub fn of_mesh(mesh: &Mesh, grid: &Grid) -> Self {
        mesh.derived.get("body", || {
            let extremes = mesh.vertices.iter().map(|&vertex| vertex.into()).collect();
            Self {
                grid: Grid::covering(mesh.bounds(), 1000.0).unwrap_or(*grid),
                extremes,
                spans: Arc::default(),
            }
        })
    }

    /// The body of some voxels of a grid, given by their world centres.
    pub fn of_points(points: &[DVec3], grid: &Grid) -> Self {
        Self { grid: *grid, extremes: points.into(), spans: Arc::default() }
    }

    /// The body of a tractogram, approximated by the lowest and the highest point in each of many
    /// upright columns. It is the whole of `grid` if the tractogram has no points or no extent.
    pub fn of_tracts(tracts: &Tracts, grid: &Grid) -> Self {
        const SIDE: usize = 160;
        tracts.derived.get("body", || {
            let [min, max] = tracts.bounds().map(DVec3::as_vec3);
            let scale = (SIDE - 1) as f32 / (max - min).max(Vec3::splat(1e-9));
            let mut columns = vec![[Vec3::INFINITY, Vec3::NEG_INFINITY]; SIDE * SIDE];
            for point in tracts.all.points.iter().map(|point| Vec3::from(*point)) {
                let column = ((point - min) * scale).as_uvec3();
                let [low, high] = &mut columns[column.y as usize * SIDE + column.x as usize];
                *low = if point.z < low.z { point } else { *low };
                *high = if point.z > high.z { point } else { *high };
            }
            let extremes: Arc<[DVec3]> = columns
                .into_iter()
                .flatten()
                .filter(|point| point.is_finite())
                .map(Into::into)
                .collect();
            match Grid::covering(tracts.bounds(), SIDE as f64) {
                Some(grid) if !extremes.is_empty() => {
                    Self { grid, extremes, spans: Arc::default() }
                }
                _ => Self::whole(grid),
            }
        })
    }

    /// The body of the voxels that are finite and not zero; the whole grid if there are none.
    pub fn nonzero(field: &Field) -> Self {
        field.derived.get("nonzero", || {
            let grid = &field.grid;
            let mut line = vec![0.0; grid.shape[0]];
            let mut extremes = Vec::new();
            for start in (0..grid.voxel_count()).step_by(line.len()) {
                field.read_line(start, 1, &mut line);
                let is_nonzero = |value: &f32| value.is_finite() && *value != 0.0;
                let ends = [line.iter().position(is_nonzero), line.iter().rposition(is_nonzero)];
                extremes.extend(ends.into_iter().flatten().map(|i| grid.center_at(start + i)));
            }
            if extremes.is_empty() {
                Self::whole(grid)
            } else {
                Self { grid: *grid, extremes: extremes.into(), spans: Arc::default() }
            }
        })
    }

    /// The distance in millimetres from a world point to the farthest part of the body.
    pub fn reach_from(&self, point: DVec3) -> f64 {
        let farthest = self.spans.get(point, || {
            self.extremes.iter().map(|extreme| extreme.distance(point)).fold(0.0, f64::max)
        });
        farthest + self.grid.voxel_size_mm().length() / 2.0
    }

    /// The body of the voxels that are not air, less specks of noise; the whole grid if there are
    /// none.
    pub fn foreground(field: &Field) -> Self {
        field.derived.get("foreground", || {
            let head = without_air(field);
            Self::above(head.as_deref().unwrap_or(field), tissue_level(field))
                .unwrap_or_else(|| Self::whole(&field.grid))
        })
    }

    /// The part of a field's foreground that is left in a masked copy of it; all of it if none is.
    pub fn masked_foreground(field: &Field, masked: &Field) -> Self {
        masked.derived.get("masked foreground", || {
            let is_dark = Background::of(masked).is_dark();
            let level = if is_dark { tissue_level(field) } else { f32::NEG_INFINITY };
            Self::above(masked, level).unwrap_or_else(|| Self::foreground(field))
        })
    }

    /// The body of the voxels above a level, less specks; `None` if there are none.
    fn above(field: &Field, level: f32) -> Option<Self> {
        let slices = (0..field.grid.shape[2]).into_par_iter();
        let extremes: Vec<DVec3> = slices.flat_map_iter(|k| line_ends(field, level, k)).collect();
        (!extremes.is_empty()).then(|| Self::of_points(&extremes, &field.grid))
    }

    /// The body's minimum and maximum coordinate along a unit direction, in millimetres, measured
    /// to the voxels' outer faces.
    pub fn span(&self, direction: DVec3) -> [f64; 2] {
        let half_voxel: f64 =
            (0..3).map(|axis| self.grid.step(axis).dot(direction).abs() / 2.0).sum();
        let (min, max) = self.spans.get(direction, || {
            let along = self.extremes.iter().map(|point| point.dot(direction));
            along.fold((f64::MAX, f64::MIN), |(lo, hi), x| (lo.min(x), hi.max(x)))
        });
        [min - half_voxel, max + half_voxel]
    }

    /// The power of ten near the voxel size, to which automatic positions are rounded.
    pub fn rounding_mm(&self) -> f64 {
        10_f64.powf((1.5 * self.grid.voxel_size_mm().min_element()).log10().floor())
    }

    /// The coordinate a fraction of the way through the body along a unit direction, rounded to a
    /// power of ten near the voxel size so that captions are tidy.
    pub fn at_fraction(&self, direction: DVec3, fraction: f64) -> f64 {
        let [min, max] = self.span(direction);
        let step = self.rounding_mm();
        let inset = (max - min).min(step) / 2.0;
        let exact = min + inset + (max - min - 2.0 * inset) * fraction;
        // A tie goes upward, whatever rounding error the order of storage has left.
        (exact / step + 1e-4).round() * step
    }
}

/// The world centres of the first and last solid voxel of each line of slice `k`. A voxel is solid
/// if it is above `level` and so is a neighbour along each axis, which rules out specks of noise.
fn line_ends(field: &Field, level: f32, k: usize) -> Vec<DVec3> {
    let grid = &field.grid;
    let is_solid = |voxel: [usize; 3]| {
        let has_bright_neighbor = |axis: usize| {
            let adjacent = [voxel[axis].wrapping_sub(1), voxel[axis] + 1];
            adjacent.into_iter().filter(|&index| index < grid.shape[axis]).any(|index| {
                let mut neighbor = voxel;
                neighbor[axis] = index;
                field.value(grid.offset(neighbor)) > f64::from(level)
            })
        };
        (0..3).all(|axis| grid.shape[axis] == 1 || has_bright_neighbor(axis))
    };
    let mut line = vec![0.0; grid.shape[0]];
    let mut ends = Vec::new();
    for j in 0..grid.shape[1] {
        field.read_line(grid.offset([0, j, k]), 1, &mut line);
        let is_foreground =
            |&i: &usize| line[i] > level && line[i].is_finite() && is_solid([i, j, k]);
        let mut indices = 0..line.len();
        let first_and_last = [indices.find(is_foreground), indices.rfind(is_foreground)];
        ends.extend(first_and_last.into_iter().flatten().map(|i| grid.voxel_center([i, j, k])));
    }
    ends
}
