//! The points of a brain's surface that its eight standard views show, and a volume's values beneath them.

use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3};
use indexmap::IndexSet;
use rayon::prelude::*;

use super::brain::Brain;
use super::foreground::Body;
use super::sampler::{Row, on_grid, sample_at, sampled};
use crate::data::{Field, Interpolation, Scaling, Serial, smoothed};
use crate::space::{Grid, Plane, Rect};

/// Cells along the brain, which makes them about 1 mm in an adult.
const ALONG: f64 = 180.0;
const MARGIN: f64 = 6.0;
/// Normals come from blocks of so many cells each way, smoothed over two blocks.
const BLOCK: usize = 3;
/// How many times finer a view's outline is than its pixels.
const FINER: usize = 5;
const MAX_STEPS: f64 = 200.0;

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

    /// Its name, the plane that it lies in, and which way along that one's normal the viewer stands.
    fn facts(self) -> (&'static str, Plane, f64) {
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
        self.facts().0
    }

    /// As its viewer sees it, with no mirroring.
    pub fn plane(self) -> Plane {
        let (_, plane, side) = self.facts();
        Plane { u: plane.v.cross(plane.normal * side), ..plane }
    }

    /// The depths along the plane's normal that it shows: one hemisphere, or both.
    pub fn slab(self, midline: f64) -> [f64; 2] {
        match self {
            Self::LeftLateral | Self::LeftMedial => [f64::NEG_INFINITY, midline],
            Self::RightLateral | Self::RightMedial => [midline, f64::INFINITY],
            _ => [f64::NEG_INFINITY, f64::INFINITY],
        }
    }
}

/// The point that each pixel of a view shows. Its grid lies in the plane at depth 0.
struct Picture {
    grid: Grid,
    points: Vec<Option<u32>>,
    /// Not zero within the brain's smooth outline, on a finer grid.
    outline: Option<Arc<Field>>,
}

impl Picture {
    /// Gives it an outline that has no steps, and spreads its points by a pixel to fill that.
    fn rounded(self) -> Self {
        let (grid, width) = (self.grid, self.grid.shape[0]);
        let covered = self.points.iter().map(|own| f32::from(own.is_some())).collect();
        let soft = Field::new(grid, smoothed(covered, grid.shape, [1.5, 1.5, 0.0]), Scaling::NONE);
        let finer = DAffine3::from_scale(DVec3::new(1.0, 1.0, FINER as f64) / FINER as f64);
        let outline =
            Grid::new([width * FINER, grid.shape[1] * FINER, 1], grid.world_from_voxel * finer)
                .map(|fine| {
                    let line = |line| {
                        sampled(
                            &soft,
                            Interpolation::Linear,
                            Row::along_line(&fine, line),
                            fine.shape[0],
                        )
                    };
                    let is_in: Vec<u8> =
                        (0..fine.shape[1]).flat_map(line).map(|own| u8::from(own > 0.5)).collect();
                    Arc::new(Field::new(fine, is_in, Scaling::NONE))
                });
        let spread = |at: usize| {
            let around = [at, at + 1, at.wrapping_sub(1), at + width, at.wrapping_sub(width)];
            around.into_iter().find_map(|own| *self.points.get(own)?)
        };
        Self { grid, points: (0..self.points.len()).map(spread).collect(), outline }
    }
}

pub(crate) struct Cortex {
    pub serial: Serial,
    /// The x between the hemispheres.
    pub midline: f64,
    pub body: Body,
    points: Vec<DVec3>,
    /// A unit vector for each point; `None` if they come from a list.
    inward: Option<Vec<DVec3>>,
    pictures: Vec<Picture>,
}

/// How a volume is read beneath the surface.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Walk {
    pub depth_mm: f64,
    pub interpolation: Interpolation,
    pub choice: Choice,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Choice {
    Greatest,
    Strongest,
    FirstLabel,
}

impl Choice {
    pub fn strength(self, value: f32) -> f32 {
        match self {
            Self::Greatest => value,
            Self::Strongest => value.abs(),
            Self::FirstLabel => value.abs().min(1.0),
        }
    }
}

impl Cortex {
    /// Of a list, whose points are the finite voxels.
    pub fn listed(field: &Field, midline: Option<f64>) -> Option<Arc<Self>> {
        field.derived.get(("listed cortex", midline), || {
            let grid = &field.grid;
            let listed = (0..grid.voxel_count()).filter(|&offset| field.value(offset).is_finite());
            let points: Vec<DVec3> = listed.map(|own| grid.center_at(own)).collect();
            Self::seen(&points, grid, midline.unwrap_or(grid.center().x)).map(Arc::new)
        })
    }

    /// Of what is not zero in a mask, or else of the brain that is found in an image. By default the midline is
    /// x = 0 if that is near the middle.
    pub fn around(field: &Field, is_mask: bool, midline: Option<f64>) -> Option<Arc<Self>> {
        field.derived.get(("cortex", is_mask, midline), || {
            let found = (!is_mask).then(|| Brain::of(field));
            let (mut shares, own) = match &found {
                Some(brain) => (brain.inside.to_values(), brain.inside.grid),
                None => (field.to_values(), field.grid),
            };
            let least = if is_mask { 0.0 } else { 0.5 };
            shares
                .iter_mut()
                .for_each(|own| *own = f32::from(own.is_finite() && own.abs() > least));
            Self::of_mask(&Field::new(own, shares, Scaling::NONE), midline).map(Arc::new)
        })
    }

    fn of_mask(mask: &Field, midline: Option<f64>) -> Option<Self> {
        let body = Body::nonzero(mask);
        let [least, most] =
            [0, 1].map(|end| DVec3::from(DVec3::AXES.map(|axis| body.span(axis)[end])));
        let (size, middle) = (most - least, least.midpoint(most));
        let midline =
            midline.unwrap_or(if middle.x.abs() < size.x / 20.0 { 0.0 } else { middle.x });
        let cell_mm = size.max_element() / ALONG;
        let mut origin = least - MARGIN * cell_mm;
        origin.x = midline + (((origin.x - midline) / cell_mm).floor() + 0.5) * cell_mm;
        let grid = Grid::new(
            ((size / cell_mm).ceil() + 2.0 * MARGIN + 1.0).to_array().map(|count| count as usize),
            DAffine3::from_translation(origin) * DAffine3::from_scale(DVec3::splat(cell_mm)),
        )?;
        let mut shares = on_grid(mask, Interpolation::Linear, &grid);
        shares.iter_mut().for_each(|own| *own = own.max(0.0));
        let sigma =
            (0.7 * mask.grid.voxel_size_mm().max_element() / cell_mm).clamp(1.0, 5.0) as f32;
        let is_in: Vec<bool> =
            smoothed(shares, grid.shape, [sigma; 3]).iter().map(|own| *own > 0.5).collect();

        let placing = DAffine3::from_translation(DVec3::splat((BLOCK as f64 - 1.0) / 2.0))
            * DAffine3::from_scale(DVec3::splat(BLOCK as f64));
        let blocks = Grid::new(
            grid.shape.map(|count| count.div_ceil(BLOCK)),
            grid.world_from_voxel * placing,
        )?;
        let (mut halves, mut points) =
            ([(); 2].map(|()| vec![0.0; blocks.voxel_count()]), Vec::new());
        for offset in (0..is_in.len()).filter(|&offset| is_in[offset]) {
            let cell = grid.voxel_at_offset(offset);
            let point = grid.voxel_center(cell);
            halves[usize::from(point.x > midline)][blocks.offset(cell.map(|own| own / BLOCK))] +=
                1.0;
            let mut beside =
                grid.strides().into_iter().flat_map(|own| [offset.wrapping_sub(own), offset + own]);
            if (point.x - midline).abs() < cell_mm
                || beside.any(|own| is_in.get(own) != Some(&true))
            {
                points.push(point);
            }
        }
        let halves = halves
            .map(|own| Field::new(blocks, smoothed(own, blocks.shape, [2.0; 3]), Scaling::NONE));
        let inward = |point: &DVec3| {
            let half = &halves[usize::from(point.x > midline)];
            let share = |step: DVec3| sample_at(half, Interpolation::Linear, point + step).max(0.0);
            let rise =
                |axis: usize| f64::from(share(blocks.step(axis)) - share(-blocks.step(axis)));
            DVec3::from([0, 1, 2].map(rise)).normalize_or_zero()
        };
        let seen = Self::seen(&points, &grid, midline)?;
        let inward = Some(seen.points.par_iter().map(inward).collect());
        Some(Self {
            inward,
            pictures: seen.pictures.into_par_iter().map(Picture::rounded).collect(),
            ..seen
        })
    }

    /// Keeps the points that are nearest to the viewer in some pixel of some view; `None` if there are none.
    fn seen(all: &[DVec3], lattice: &Grid, midline: f64) -> Option<Self> {
        let (pixel_mm, mut kept) = (lattice.voxel_size_mm().max_element(), IndexSet::new());
        let mut picture = |aspect: Aspect| {
            let (plane, [from, to]) = (aspect.plane(), aspect.slab(midline));
            let places = all.iter().map(|&point| plane.flatten(point));
            let extent =
                places.map(|own| Rect::new(own, own)).reduce(Rect::union)?.grown(2.0 * pixel_mm);
            let [width, height] =
                (extent.size() / pixel_mm + 1.5).to_array().map(|count| count as usize);
            let corner = plane.point(extent.min, 0.0);
            let placing =
                DAffine3::from_cols(plane.u * pixel_mm, plane.v * pixel_mm, plane.normal, corner);
            let grid = Grid::new([width, height, 1], placing)?;
            let nearness = |index: usize| all[index].dot(plane.normal) * aspect.facts().2;
            let mut nearest: Vec<Option<usize>> = vec![None; width * height];
            for index in
                (0..all.len()).filter(|&index| (from..=to).contains(&all[index].dot(plane.normal)))
            {
                let pixel = grid.voxel_at(all[index].reject_from_normalized(plane.normal))?;
                let own = &mut nearest[grid.offset(pixel)];
                *own = own.filter(|&other| nearness(other) >= nearness(index)).or(Some(index));
            }
            let points = nearest.into_iter().map(|own| Some(kept.insert_full(own?).0 as u32));
            Some(Picture { grid, points: points.collect(), outline: None })
        };
        let pictures = Aspect::ALL.into_iter().map(&mut picture).collect::<Option<_>>()?;
        let points: Vec<DVec3> = kept.into_iter().map(|index| all[index]).collect();
        let body = Body::of_points(&points, lattice);
        Some(Self { serial: Serial::default(), midline, body, points, inward: None, pictures })
    }

    pub fn is_listed(&self) -> bool {
        self.inward.is_none()
    }

    /// The way in from a point, which ends at a depth or at the midline.
    fn way_in(&self, index: usize, depth_mm: f64) -> DVec3 {
        let way = self.inward.as_ref().map_or(DVec3::ZERO, |all| all[index] * depth_mm);
        let share = (self.midline - self.points[index].x) / way.x;
        if (0.0..1.0).contains(&share) { way * share } else { way }
    }

    /// For each point, the chosen value on the way in, and where that was found. The field has no warp.
    pub fn read(&self, field: &Field, walk: Walk) -> (Vec<f32>, Vec<DVec3>) {
        let step_mm = field.grid.voxel_size_mm().min_element() / 2.0;
        let one = |index: usize| {
            let way = self.way_in(index, walk.depth_mm);
            let steps = (way.length() / step_mm).ceil().min(MAX_STEPS);
            let places = (0..=steps as u32)
                .map(|n| self.points[index] + way * (f64::from(n) / steps.max(1.0)));
            let values = places.map(|place| (sample_at(field, walk.interpolation, place), place));
            let best = values.filter(|(value, _)| value.is_finite()).reduce(|best, own| {
                if walk.choice.strength(own.0) > walk.choice.strength(best.0) { own } else { best }
            });
            best.unwrap_or((f32::NAN, self.points[index]))
        };
        (0..self.points.len()).into_par_iter().map(one).unzip()
    }

    /// One view of a value for each point, as a field one voxel thick that lies in its plane at depth 0.
    pub fn picture(&self, aspect: Aspect, values: &Field) -> Arc<Field> {
        values.derived.get(aspect, || {
            let Picture { grid, points, .. } = &self.pictures[aspect as usize];
            let value = |own: &Option<u32>| {
                own.map_or(f32::NAN, |index| values.value(index as usize) as f32)
            };
            Arc::new(Field::new(*grid, points.iter().map(value).collect::<Vec<_>>(), Scaling::NONE))
        })
    }

    /// What is to be shown of that, if not all of it.
    pub fn outline(&self, aspect: Aspect) -> Option<Arc<Field>> {
        self.pictures[aspect as usize].outline.clone()
    }

    /// The index of the point that a view shows at a place.
    pub fn point_at(&self, aspect: Aspect, uv: DVec2) -> Option<usize> {
        let Picture { grid, points, .. } = &self.pictures[aspect as usize];
        points[grid.offset(grid.voxel_at(aspect.plane().point(uv, 0.0))?)]
            .map(|index| index as usize)
    }

    /// Whether the way in from any point of a view passes within `reach` of a world point.
    pub fn reaches(&self, aspect: Aspect, world: DVec3, depth_mm: f64, reach: f64) -> bool {
        self.pictures[aspect as usize].points.iter().flatten().any(|&index| {
            let (own, way) =
                (world - self.points[index as usize], self.way_in(index as usize, depth_mm));
            own.distance(way * (own.dot(way) / way.length_squared().max(1e-30)).clamp(0.0, 1.0))
                <= reach
        })
    }
}
