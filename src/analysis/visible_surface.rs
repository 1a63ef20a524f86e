//! What a camera sees of a mesh, found on the processor and at no particular resolution.
//!
//! Any point of the picture can be asked for the nearest triangle there. A lattice of such samples is
//! kept, from which borders are traced, so every line has its hidden parts removed.

mod curves;
mod planar_map;
mod triangle_grid;

use glam::{DVec2, Vec2};
use rayon::prelude::*;

pub(crate) use curves::Spline;
pub(crate) use planar_map::{AIR, PlanarMap};
pub(crate) use triangle_grid::SurfaceHit;
use triangle_grid::TriangleGrid;

use crate::data::{Memo, Mesh};
use crate::space::{CameraProjection, Rect};

/// The least and the most samples along the longer side of the picture.
const SAMPLE_COUNTS: [f32; 2] = [320.0, 720.0];
/// How many samples an image reaches past the region that it fills, so that a clipping path has
/// pixels on both sides.
const FRINGE: usize = 3;
/// How many times the step between two samples is halved to find a border.
const BISECTIONS: usize = 4;
/// The least step in depth at an occluding contour, as a share of the picture's longer side.
const MIN_OCCLUSION_DEPTH: f32 = 0.012;
/// An occluding contour with fewer samples than this is a speck.
const MIN_CONTOUR_SAMPLES: usize = 7;

/// A square lattice of points in the picture, in rows from the bottom up.
#[derive(Clone, Copy)]
pub(crate) struct SampleLattice {
    origin: Vec2,
    /// The distance between neighbouring points, in millimetres of the world.
    pub step: f32,
    pub width: usize,
    height: usize,
}

impl SampleLattice {
    pub fn point(&self, index: usize) -> Vec2 {
        self.origin
            + Vec2::new((index % self.width) as f32, (index / self.width) as f32) * self.step
    }

    /// The index of the sample that is nearest to a point; `None` outside the lattice.
    #[inline]
    pub fn index_at(&self, point: Vec2) -> Option<usize> {
        let at = (point - self.origin) * self.step.recip() + 0.5;
        let (x, y) = (at.x as usize, at.y as usize);
        (at.min_element() >= 0.0 && x < self.width && y < self.height).then(|| y * self.width + x)
    }
}

/// The samples of a lattice that an image must cover.
#[derive(PartialEq)]
pub(crate) struct SampleMask {
    pub is_wanted: Vec<bool>,
    /// The part of the picture round the wanted samples; `None` if there are none.
    pub bounds: Option<Rect>,
}

/// A mesh as one camera sees it. The picture is in millimetres of the world, with y up.
pub(crate) struct VisibleSurface {
    triangles: TriangleGrid,
    pub lattice: SampleLattice,
    /// What is seen at each point of the lattice. The points round its edge see nothing.
    pub samples: Vec<SurfaceHit>,
    /// A cache of what has been traced and lit for this camera.
    pub derived: Memo<24>,
}

impl VisibleSurface {
    pub fn new(mesh: &Mesh, camera: &CameraProjection) -> Self {
        let triangles = TriangleGrid::new(mesh, camera);
        let size = triangles.max - triangles.min;
        let longer = size.max_element().max(1e-6);
        let [coarsest, finest] = SAMPLE_COUNTS.map(|count| longer / count);
        let step = (triangles.triangle_size / 2.0).clamp(finest, coarsest);
        // The odd share of a step keeps samples off the edges of meshes with round coordinates.
        let margin = (FRINGE as f32 + 1.37) * step;
        let counts = ((size + 2.0 * margin) / step).ceil() + 1.0;
        let lattice = SampleLattice {
            origin: triangles.min - margin,
            step,
            width: counts.x as usize,
            height: counts.y as usize,
        };
        let mut samples = vec![SurfaceHit::NONE; lattice.width * lattice.height];
        samples.par_chunks_mut(lattice.width).enumerate().for_each(|(y, row)| {
            triangles.cast_row(lattice.point(y * lattice.width), Vec2::X * step, row);
        });
        Self { triangles, lattice, samples, derived: Memo::default() }
    }

    /// What is seen at a point of the picture.
    pub fn hit_at(&self, point: Vec2) -> Option<SurfaceHit> {
        let mut hit = [SurfaceHit::NONE];
        self.triangles.cast_row(point, Vec2::ZERO, &mut hit);
        hit[0].is_some().then_some(hit[0])
    }

    /// The vertices of the triangle that was hit.
    #[inline]
    pub fn corners(&self, hit: SurfaceHit) -> [u32; 3] {
        self.triangles.corners[hit.triangle as usize]
    }

    /// Fills `out` with what is seen at evenly spaced points. A point just beside the mesh gets what is
    /// seen at the nearest sample.
    pub fn cast_row(&self, start: Vec2, step: Vec2, out: &mut [SurfaceHit]) {
        out.fill(SurfaceHit::NONE);
        self.triangles.cast_row(start, step, out);
        for (index, hit) in out.iter_mut().enumerate().filter(|(_, hit)| !hit.is_some()) {
            *hit = self.nearest_sample(start + step * index as f32).unwrap_or(SurfaceHit::NONE);
        }
    }

    /// The nearest sample within the fringe that sees the mesh.
    pub fn nearest_sample(&self, point: Vec2) -> Option<SurfaceHit> {
        let SampleLattice { width, height, .. } = self.lattice;
        let middle = self.lattice.index_at(point)?;
        let (x, y) = (middle % width, middle / width);
        let mut nearest = (usize::MAX, None);
        for row in y.saturating_sub(FRINGE)..height.min(y + FRINGE + 1) {
            for column in x.saturating_sub(FRINGE)..width.min(x + FRINGE + 1) {
                let hit = self.samples[row * width + column];
                let distance = row.abs_diff(y).pow(2) + column.abs_diff(x).pow(2);
                if hit.is_some() && distance < nearest.0 {
                    nearest = (distance, Some(hit));
                }
            }
        }
        nearest.1
    }

    /// The class of each sample, which is [`AIR`] beside the mesh. `classify` is given a triangle's
    /// vertices and their weights.
    pub fn classes(&self, classify: impl Fn([u32; 3], [f32; 3]) -> u32 + Sync) -> Vec<u32> {
        let class = |&hit: &SurfaceHit| {
            if hit.is_some() { classify(self.corners(hit), hit.weights()) } else { AIR }
        };
        self.samples.par_iter().with_min_len(4096).map(class).collect()
    }

    /// The regions of the picture that show each class, with smooth borders between them.
    pub fn trace(&self, classify: impl Fn([u32; 3], [f32; 3]) -> u32 + Sync) -> PlanarMap {
        let classes = self.classes(&classify);
        let crossing = |from: usize, to: usize| {
            let [mut inner, mut outer] = [from, to].map(|index| self.lattice.point(index));
            for _ in 0..BISECTIONS {
                let middle = inner.midpoint(outer);
                let hit = self.hit_at(middle);
                if hit.map_or(AIR, |hit| classify(self.corners(hit), hit.weights()))
                    == classes[from]
                {
                    inner = middle;
                } else {
                    outer = middle;
                }
            }
            Some(inner.midpoint(outer))
        };
        let chains = planar_map::chains(&self.lattice, |a, b| classes[a] != classes[b], crossing);
        PlanarMap::new(classes, chains, |points, is_closed| self.smoothed(points, is_closed))
    }

    /// The lines along which a nearer part of the mesh hides a farther one.
    pub fn occluding_contours(&self) -> Vec<Spline> {
        let min_gap = MIN_OCCLUSION_DEPTH * (self.triangles.max - self.triangles.min).max_element();
        let is_steep = |a: usize, b: usize| {
            let (a, b) = (self.samples[a], self.samples[b]);
            a.is_some() && b.is_some() && (a.depth - b.depth).abs() > min_gap
        };
        // A slope gets less steep as it is halved, and a step does not.
        let crossing = |from: usize, to: usize| {
            let mut ends = [from, to].map(|at| (self.lattice.point(at), self.samples[at].depth));
            for _ in 0..BISECTIONS {
                let middle = ends[0].0.midpoint(ends[1].0);
                let depth = self.hit_at(middle)?.depth;
                let is_like_second = (depth - ends[1].1).abs() < (depth - ends[0].1).abs();
                ends[usize::from(is_like_second)] = (middle, depth);
            }
            ((ends[0].1 - ends[1].1).abs() > min_gap).then(|| ends[0].0.midpoint(ends[1].0))
        };
        let chains = planar_map::chains(&self.lattice, is_steep, crossing);
        let long = chains.iter().filter(|chain| chain.points.len() >= MIN_CONTOUR_SAMPLES);
        long.map(|chain| self.smoothed(&chain.points, chain.junctions.is_none())).collect()
    }

    /// A curve along traced points, without the corners that the mesh's triangles give them.
    fn smoothed(&self, points: &[DVec2], is_closed: bool) -> Spline {
        let step = f64::from(self.lattice.step);
        let reach_in_samples = 0.6 * f64::from(self.triangles.triangle_size) / step;
        Spline::through(
            &curves::smoothed(points, is_closed, reach_in_samples),
            is_closed,
            0.3 * step,
        )
    }

    /// The samples for which `is_inside` holds, with a fringe round them.
    pub fn mask(&self, is_inside: impl Fn(usize) -> bool) -> SampleMask {
        let mut is_wanted: Vec<bool> = (0..self.samples.len()).map(is_inside).collect();
        // The lattice's margin is wider than the fringe, so nothing spreads from one row to the next.
        for stride in [1, self.lattice.width] {
            let before = is_wanted.clone();
            for shift in (1..=FRINGE).map(|distance| distance * stride) {
                is_wanted[shift..].iter_mut().zip(&before).for_each(|(to, from)| *to |= from);
                is_wanted.iter_mut().zip(&before[shift..]).for_each(|(to, from)| *to |= from);
            }
        }
        let rows = is_wanted.chunks(self.lattice.width).enumerate();
        let ends = rows.flat_map(|(y, row)| {
            let ends = [row.iter().position(|&is| is), row.iter().rposition(|&is| is)];
            ends.into_iter().flatten().map(move |x| y * row.len() + x)
        });
        let bounds = Rect::around(ends.map(|index| self.lattice.point(index).as_dvec2()));
        SampleMask { is_wanted, bounds }
    }
}

#[cfg(test)]
mod tests;
