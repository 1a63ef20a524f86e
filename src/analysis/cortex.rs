//! The points of a brain's surface that its eight standard views show, and a volume's values beneath them.

use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3};
use indexmap::IndexSet;
use rayon::prelude::*;

use super::brain::Brain;
use super::dents::Dents;
use super::foreground::Body;
use super::sampler::{Row, on_grid, sample_at, sampled};
use crate::data::ValueSet;
use crate::data::{Field, Interpolation, Scaling, Serial, smoothed};
use crate::space::{Grid, Plane, Rect};

/// The number of cells along the brain's longest dimension, which makes them about 1 mm in an
/// adult.
const CELLS_ALONG: f64 = 180.0;
/// The number of empty cells round the brain.
const MARGIN_CELLS: f64 = 6.0;
/// The width in cells of the blocks from which normals are computed, after smoothing over two
/// blocks.
const BLOCK_CELLS: usize = 3;
/// How many times finer a view's outline is than its pixels.
const OUTLINE_OVERSAMPLING: usize = 5;
/// The most steps that are taken along the path inward from one point.
const MAX_STEPS: f64 = 200.0;

/// One of the eight standard views of the cortex.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Aspect {
    LeftLateral,
    RightLateral,
    LeftMedial,
    RightMedial,
    Anterior,
    Posterior,
    Superior,
    Inferior,
}

impl Aspect {
    const ALL: [Self; 8] = [
        Self::LeftLateral,
        Self::RightLateral,
        Self::LeftMedial,
        Self::RightMedial,
        Self::Anterior,
        Self::Posterior,
        Self::Superior,
        Self::Inferior,
    ];

    /// The view's name, the plane that it lies in, and the sign of the side along that plane's
    /// normal on which the viewer stands.
    fn definition(self) -> (&'static str, Plane, f64) {
        match self {
            Self::LeftLateral => ("Left lateral", Plane::SAGITTAL, -1.0),
            Self::RightLateral => ("Right lateral", Plane::SAGITTAL, 1.0),
            Self::LeftMedial => ("Left medial", Plane::SAGITTAL, 1.0),
            Self::RightMedial => ("Right medial", Plane::SAGITTAL, -1.0),
            Self::Anterior => ("Anterior", Plane::CORONAL, 1.0),
            Self::Posterior => ("Posterior", Plane::CORONAL, -1.0),
            Self::Superior => ("Superior", Plane::AXIAL, 1.0),
            Self::Inferior => ("Inferior", Plane::AXIAL, -1.0),
        }
    }

    pub fn name(self) -> &'static str {
        self.definition().0
    }

    /// The view's plane as its viewer sees it, with no mirroring.
    pub fn plane(self) -> Plane {
        let (_, plane, side) = self.definition();
        Plane { u: plane.v.cross(plane.normal * side), ..plane }
    }

    /// The depths along the plane's normal that the view shows: one hemisphere, or both.
    pub fn slab(self, midline: f64) -> [f64; 2] {
        match self {
            Self::LeftLateral | Self::LeftMedial => [f64::NEG_INFINITY, midline],
            Self::RightLateral | Self::RightMedial => [midline, f64::INFINITY],
            _ => [f64::NEG_INFINITY, f64::INFINITY],
        }
    }
}

/// The surface point that each pixel of one view shows.
struct PointMap {
    /// The view's pixels, which lie in its plane at depth 0.
    grid: Grid,
    /// For each pixel, an index into the cortex's points; `None` beside the brain.
    points: Vec<Option<u32>>,
    /// A mask on a finer grid that is not zero within the brain's smooth outline.
    outline: Option<Arc<Field>>,
}

impl PointMap {
    /// Adds an outline that has no steps, and spreads the points by a pixel to fill that outline.
    fn with_smooth_outline(self) -> Self {
        let grid = self.grid;
        let width = grid.shape[0];
        let covered = self.points.iter().map(|point| f32::from(point.is_some())).collect();
        let soft = Field::new(grid, smoothed(covered, grid.shape, [1.5, 1.5, 0.0]), Scaling::NONE);
        let finer = DAffine3::from_scale(
            DVec3::new(1.0, 1.0, OUTLINE_OVERSAMPLING as f64) / OUTLINE_OVERSAMPLING as f64,
        );
        let outline = Grid::new(
            [width * OUTLINE_OVERSAMPLING, grid.shape[1] * OUTLINE_OVERSAMPLING, 1],
            grid.world_from_voxel * finer,
        )
        .map(|fine| {
            let line = |line| {
                sampled(&soft, Interpolation::Linear, Row::along_line(&fine, line), fine.shape[0])
            };
            let is_in: Vec<u8> =
                (0..fine.shape[1]).flat_map(line).map(|cover| u8::from(cover > 0.5)).collect();
            Arc::new(Field::new(fine, is_in, Scaling::NONE))
        });
        let spread = |offset: usize| {
            let candidates = [
                offset,
                offset + 1,
                offset.wrapping_sub(1),
                offset + width,
                offset.wrapping_sub(width),
            ];
            candidates.into_iter().find_map(|pixel| *self.points.get(pixel)?)
        };
        Self { grid, points: (0..self.points.len()).map(spread).collect(), outline }
    }
}

/// The points of a brain's surface that are visible in some standard view.
pub(crate) struct ProjectedCortex {
    pub serial: Serial,
    /// The world x of the plane between the hemispheres.
    pub midline: f64,
    /// The space that the points take up.
    pub body: Body,
    /// Where the deepest dent was, if the brain that was found in an image had dents to be filled.
    pub dent: Option<DVec3>,
    points: Vec<DVec3>,
    /// The inward unit normal at each point; `None` if the points come from a list.
    inward: Option<Vec<DVec3>>,
    /// A map for each [`Aspect`], in its order.
    views: Vec<PointMap>,
}

/// How a volume is read beneath the surface.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Walk {
    pub depth_mm: f64,
    pub interpolation: Interpolation,
    pub choice: Choice,
}

/// Which of the values beneath a surface point is shown.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Choice {
    /// The maximum.
    Greatest,
    /// The value of the largest magnitude.
    Strongest,
    /// The outermost label other than zero.
    FirstLabel,
}

impl Choice {
    /// A score for a value. The outermost value with the highest score is chosen.
    pub fn strength(self, value: f32) -> f32 {
        match self {
            Self::Greatest => value,
            Self::Strongest => value.abs(),
            Self::FirstLabel => value.abs().min(1.0),
        }
    }
}

impl ProjectedCortex {
    /// The cortex whose points are listed as the finite voxels of a field; `None` if there are
    /// none. By default the midline is the middle of the grid.
    pub fn listed(field: &Field, midline: Option<f64>) -> Option<Arc<Self>> {
        field.derived.get(("listed cortex", midline), || {
            let grid = &field.grid;
            let listed = (0..grid.voxel_count()).filter(|&offset| field.value(offset).is_finite());
            let points: Vec<DVec3> = listed.map(|offset| grid.center_at(offset)).collect();
            Self::from_visible(&points, grid, midline.unwrap_or(grid.center().x)).map(Arc::new)
        })
    }

    /// The cortex round what is not zero in a mask, or else round the brain that is found in an
    /// image, with its dents filled; `None` if that is empty. By default the midline is x = 0 if
    /// that is near the middle, and otherwise the middle.
    pub fn around(field: &Field, is_mask: bool, midline: Option<f64>) -> Option<Arc<Self>> {
        field.derived.get(("cortex", is_mask, midline), || {
            let brain = (!is_mask).then(|| Brain::of(field));
            let (mut shares, grid) = match &brain {
                Some(brain) => (brain.inside.to_values(), brain.inside.grid),
                None => (field.to_values(), field.grid),
            };
            let threshold = if is_mask { 0.0 } else { 0.5 };
            for share in &mut shares {
                *share = f32::from(share.is_finite() && share.abs() > threshold);
            }
            let dents = brain.and_then(|brain| Dents::of(&brain));
            if let Some(dents) = &dents {
                dents.fill(&mut shares);
            }
            let cortex = Self::of_mask(&Field::new(grid, shares, Scaling::NONE), midline)?;
            Some(Arc::new(Self { dent: dents.map(|dents| dents.deepest()), ..cortex }))
        })
    }

    /// The cortex of a mask of zeros and ones: its surface, and the inner wall of each hemisphere.
    fn of_mask(mask: &Field, midline: Option<f64>) -> Option<Self> {
        let body = Body::nonzero(mask);
        let [min, max] =
            [0, 1].map(|end| DVec3::from(DVec3::AXES.map(|axis| body.span(axis)[end])));
        let size = max - min;
        let middle = min.midpoint(max);
        let midline =
            midline.unwrap_or(if middle.x.abs() < size.x / 20.0 { 0.0 } else { middle.x });
        let cell_mm = size.max_element() / CELLS_ALONG;
        // The midline falls between two layers of cells.
        let mut origin = min - MARGIN_CELLS * cell_mm;
        origin.x = midline + (((origin.x - midline) / cell_mm).floor() + 0.5) * cell_mm;
        let grid = Grid::new(
            ((size / cell_mm).ceil() + 2.0 * MARGIN_CELLS + 1.0)
                .to_array()
                .map(|count| count as usize),
            DAffine3::from_translation(origin) * DAffine3::from_scale(DVec3::splat(cell_mm)),
        )?;
        let mut shares = on_grid(mask, Interpolation::Linear, &grid);
        shares.iter_mut().for_each(|share| *share = share.max(0.0));
        let sigma =
            (0.7 * mask.grid.voxel_size_mm().max_element() / cell_mm).clamp(1.0, 5.0) as f32;
        let is_in: Vec<bool> =
            smoothed(shares, grid.shape, [sigma; 3]).iter().map(|share| *share > 0.5).collect();

        let cell_from_block =
            DAffine3::from_translation(DVec3::splat((BLOCK_CELLS as f64 - 1.0) / 2.0))
                * DAffine3::from_scale(DVec3::splat(BLOCK_CELLS as f64));
        let blocks = Grid::new(
            grid.shape.map(|count| count.div_ceil(BLOCK_CELLS)),
            grid.world_from_voxel * cell_from_block,
        )?;
        // For each hemisphere, how many cells of each block are inside it.
        let mut halves = [(); 2].map(|()| vec![0.0; blocks.voxel_count()]);
        let mut points = Vec::new();
        for offset in (0..is_in.len()).filter(|&offset| is_in[offset]) {
            let cell = grid.voxel_at_offset(offset);
            let point = grid.voxel_center(cell);
            halves[usize::from(point.x > midline)]
                [blocks.offset(cell.map(|index| index / BLOCK_CELLS))] += 1.0;
            let mut neighbors = grid
                .strides()
                .into_iter()
                .flat_map(|stride| [offset.wrapping_sub(stride), offset + stride]);
            if (point.x - midline).abs() < cell_mm
                || neighbors.any(|neighbor| is_in.get(neighbor) != Some(&true))
            {
                points.push(point);
            }
        }
        let halves = halves.map(|counts| {
            Field::new(blocks, smoothed(counts, blocks.shape, [2.0; 3]), Scaling::NONE)
        });
        let inward = |point: &DVec3| {
            let half = &halves[usize::from(point.x > midline)];
            let share = |step: DVec3| sample_at(half, Interpolation::Linear, point + step).max(0.0);
            let rise =
                |axis: usize| f64::from(share(blocks.step(axis)) - share(-blocks.step(axis)));
            DVec3::from([0, 1, 2].map(rise)).normalize_or_zero()
        };
        let cortex = Self::from_visible(&points, &grid, midline)?;
        let inward = Some(cortex.points.par_iter().map(inward).collect());
        Some(Self {
            inward,
            views: cortex.views.into_par_iter().map(PointMap::with_smooth_outline).collect(),
            ..cortex
        })
    }

    /// The cortex of those candidates that are nearest to the viewer in some pixel of some view;
    /// `None` if there are none. Pixels are as large as the voxels of `lattice`.
    fn from_visible(candidates: &[DVec3], lattice: &Grid, midline: f64) -> Option<Self> {
        let pixel_mm = lattice.voxel_size_mm().max_element();
        let mut kept = IndexSet::new();
        let mut point_map = |aspect: Aspect| {
            let plane = aspect.plane();
            let [from, to] = aspect.slab(midline);
            let places = candidates.iter().map(|&point| plane.flatten(point));
            let extent =
                places.map(|uv| Rect::new(uv, uv)).reduce(Rect::union)?.grown(2.0 * pixel_mm);
            let [width, height] =
                (extent.size() / pixel_mm + 1.5).to_array().map(|count| count as usize);
            let corner = plane.point(extent.min, 0.0);
            let world_from_pixel =
                DAffine3::from_cols(plane.u * pixel_mm, plane.v * pixel_mm, plane.normal, corner);
            let grid = Grid::new([width, height, 1], world_from_pixel)?;
            let nearness =
                |index: usize| candidates[index].dot(plane.normal) * aspect.definition().2;
            let mut nearest: Vec<Option<usize>> = vec![None; width * height];
            for index in (0..candidates.len())
                .filter(|&index| (from..=to).contains(&candidates[index].dot(plane.normal)))
            {
                let pixel =
                    grid.voxel_at(candidates[index].reject_from_normalized(plane.normal))?;
                let front = &mut nearest[grid.offset(pixel)];
                *front = front.filter(|&other| nearness(other) >= nearness(index)).or(Some(index));
            }
            let points = nearest.into_iter().map(|index| Some(kept.insert_full(index?).0 as u32));
            Some(PointMap { grid, points: points.collect(), outline: None })
        };
        let views = Aspect::ALL.into_iter().map(&mut point_map).collect::<Option<_>>()?;
        let points: Vec<DVec3> = kept.into_iter().map(|index| candidates[index]).collect();
        let body = Body::of_points(&points, lattice);
        Some(Self {
            serial: Serial::default(),
            midline,
            body,
            dent: None,
            points,
            inward: None,
            views,
        })
    }

    /// Whether the points come from a list, and so have no normals.
    pub fn is_listed(&self) -> bool {
        self.inward.is_none()
    }

    /// The vector inward from a point, which ends at a depth or at the midline. It is zero for a
    /// listed point.
    fn inward_path(&self, index: usize, depth_mm: f64) -> DVec3 {
        let path = self.inward.as_ref().map_or(DVec3::ZERO, |normals| normals[index] * depth_mm);
        let share = (self.midline - self.points[index].x) / path.x;
        if (0.0..1.0).contains(&share) { path * share } else { path }
    }

    /// For each point, the chosen value on its path inward, or NaN, and the world position where
    /// that was found. The field must have no warp.
    pub fn read(&self, field: &Field, walk: Walk) -> (Vec<f32>, Vec<DVec3>) {
        let step_mm = field.grid.voxel_size_mm().min_element() / 2.0;
        let read_point = |index: usize| {
            let path = self.inward_path(index, walk.depth_mm);
            let steps = (path.length() / step_mm).ceil().min(MAX_STEPS);
            let positions = (0..=steps as u32)
                .map(|n| self.points[index] + path * (f64::from(n) / steps.max(1.0)));
            let values = positions
                .map(|position| (sample_at(field, walk.interpolation, position), position));
            let best = values.filter(|(value, _)| value.is_finite()).reduce(|best, next| {
                if walk.choice.strength(next.0) > walk.choice.strength(best.0) {
                    next
                } else {
                    best
                }
            });
            best.unwrap_or((f32::NAN, self.points[index]))
        };
        (0..self.points.len()).into_par_iter().map(read_point).unzip()
    }

    /// One view of a value for each point, as a field one voxel thick that lies in its plane at depth 0.
    pub fn picture(&self, aspect: Aspect, values: &ValueSet) -> Arc<Field> {
        values.derived.get(aspect, || {
            let PointMap { grid, points, .. } = &self.views[aspect as usize];
            let value = |point: &Option<u32>| {
                point.map_or(f32::NAN, |index| values.value(index as usize) as f32)
            };
            Arc::new(Field::new(*grid, points.iter().map(value).collect::<Vec<_>>(), Scaling::NONE))
        })
    }

    /// The mask of what is to be shown of a view's picture; `None` if all of it is.
    pub fn outline(&self, aspect: Aspect) -> Option<Arc<Field>> {
        self.views[aspect as usize].outline.clone()
    }

    /// The index of the point that a view shows at a place in its plane; `None` beside the brain.
    pub fn point_at(&self, aspect: Aspect, uv: DVec2) -> Option<usize> {
        let PointMap { grid, points, .. } = &self.views[aspect as usize];
        points[grid.offset(grid.voxel_at(aspect.plane().point(uv, 0.0))?)]
            .map(|index| index as usize)
    }

    /// Whether the path inward from any point of a view passes within `reach` millimetres of a
    /// world point.
    pub fn reaches(&self, aspect: Aspect, world: DVec3, depth_mm: f64, reach: f64) -> bool {
        self.views[aspect as usize].points.iter().flatten().any(|&index| {
            let offset = world - self.points[index as usize];
            let path = self.inward_path(index as usize, depth_mm);
            offset.distance(
                path * (offset.dot(path) / path.length_squared().max(1e-30)).clamp(0.0, 1.0),
            ) <= reach
        })
    }
}
