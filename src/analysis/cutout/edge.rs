//! The exact edge of a head in one plane.
//!
//! The edge lies where the image has risen about halfway from the air to the tissue beside it. It is
//! smoothed over the steps of the voxels, and moved in past the dark fringe that blending them with
//! the air leaves.

use glam::{DAffine2, DAffine3, DVec2, DVec3};

use super::TissueLevels;
use crate::analysis::closing::Closing;
use crate::analysis::clusters::for_each_cluster;
use crate::analysis::contour::{self, Lattice};
use crate::analysis::sampler::on_grid;
use crate::data::{Field, Interpolation, smoothed};
use crate::space::{Grid, Plane, Rect};

/// Depths in the head's coarse shape, in its cells. Nothing that lies farther out than the first is
/// the head's, and all that lies deeper than the second is.
const OUTER_DEPTH: f32 = -1.5;
const INNER_DEPTH: f32 = 1.0;
/// The least and the most pixels across a cell, between which they are the size of the voxels.
const MIN_PIXELS_PER_CELL: f64 = 2.8;
const MAX_PIXELS_PER_CELL: f64 = 4.0;
/// The radius in cells of the gaps at the edge that are bridged, such as the mouths of sulci.
const GAP_RADIUS_CELLS: f64 = 1.5;
/// The standard deviation by which the edge is smoothed is the larger of these, in cells and in voxels.
const SIGMA_CELLS: f64 = 0.55;
const SIGMA_VOXELS: f64 = 0.9;
/// The most cells that a voxel counts for, so that a few very thick slices are not smoothed away.
const MAX_VOXEL_CELLS: f64 = 8.0;
/// An island with less area than this, in square cells, is a speck, unless it is the largest.
const MIN_ISLAND_CELLS: f64 = 4.0;

/// The fields that are cut by a plane.
pub(super) struct HeadSection<'f> {
    pub plane: Plane,
    /// How far along its normal the plane lies, in millimetres.
    pub distance: f64,
    pub values: &'f Field,
    /// The depths in the head's coarse shape.
    pub depths: &'f Field,
    /// A field that is missing wherever nothing can be drawn.
    pub coverage: &'f Field,
}

impl HeadSection<'_> {
    /// The polygons round the head. `voxels` is the grid of its volume, and `cell_mm` the size of the
    /// cells of its coarse shape.
    pub fn outline(&self, levels: TissueLevels, voxels: &Grid, cell_mm: f64) -> Vec<Vec<DVec2>> {
        let size_along = |direction: DVec3| {
            let steps = voxels.world_from_voxel.matrix3.transpose() * direction;
            steps.length().min(MAX_VOXEL_CELLS * cell_mm)
        };
        let voxel_mm = DVec2::new(size_along(self.plane.u), size_along(self.plane.v));
        let sigma_mm = (SIGMA_VOXELS * voxel_mm).max(DVec2::splat(SIGMA_CELLS * cell_mm));
        let pixel_mm = voxel_mm
            .min_element()
            .clamp(cell_mm / MAX_PIXELS_PER_CELL, cell_mm / MIN_PIXELS_PER_CELL);
        let gap_radius = (GAP_RADIUS_CELLS * cell_mm / pixel_mm).round() as u8;
        let margin = (GAP_RADIUS_CELLS + 1.5) * cell_mm + sigma_mm.max_element();
        let Some(area) = self.head_bounds(cell_mm) else { return Vec::new() };
        let Some((pixels, plane_from_pixel)) = self.grid_over(area.grown(margin), pixel_mm) else {
            return Vec::new();
        };

        let blur = |values: Vec<f32>, sigma_mm: DVec2| {
            let sigma = (sigma_mm / pixel_mm).as_vec2();
            smoothed(values, pixels.shape, [sigma.x, sigma.y, 0.0])
        };
        let neighborhood_mm = voxel_mm.max(DVec2::splat(0.9 * cell_mm));
        let tissue = self.tissue(&pixels, levels, |values| blur(values, neighborhood_mm));
        let head = self.head(&pixels, &tissue, gap_radius);
        let shares = blur(head, sigma_mm);
        // Across a blurred edge the share rises by 0.38 in a standard deviation.
        let inset_voxels = if levels.is_stripped { 0.5 } else { 0.3 };
        let level = 0.5 + 0.38 * inset_voxels * (voxel_mm / sigma_mm).min_element();
        let lattice = Lattice {
            plane_from_index: plane_from_pixel,
            counts: [pixels.shape[0], pixels.shape[1]],
            is_blocky: false,
        };
        without_holes_and_specks(traced(&lattice, &shares, level), cell_mm)
    }

    /// A grid of square pixels over a part of the plane, and the transform from its indices to the plane.
    fn grid_over(&self, area: Rect, pixel_mm: f64) -> Option<(Grid, DAffine2)> {
        let counts = (area.size() / pixel_mm).ceil() + 1.0;
        let origin = area.center() - (counts - 1.0) / 2.0 * pixel_mm;
        let Plane { u, v, normal } = self.plane;
        let corner = self.plane.point(origin, self.distance);
        let world_from_pixel =
            DAffine3::from_cols(u * pixel_mm, v * pixel_mm, normal * pixel_mm, corner);
        let grid = Grid::new([counts.x as usize, counts.y as usize, 1], world_from_pixel)?;
        Some((grid, DAffine2::from_scale_angle_translation(DVec2::splat(pixel_mm), 0.0, origin)))
    }

    /// The part of the plane that the head may reach; `None` if the plane misses it.
    fn head_bounds(&self, cell_mm: f64) -> Option<Rect> {
        let extent = self.depths.grid.extent(&self.plane);
        // The grid of a warped field is only near where its voxels lie.
        let slack =
            if self.depths.warp.is_some() { extent.size().max_element() / 4.0 } else { 0.0 };
        let (cells, _) = self.grid_over(extent.grown(slack), cell_mm)?;
        let depths = on_grid(self.depths, Interpolation::Linear, &cells);
        let near = (0..depths.len()).filter(|&offset| depths[offset] > OUTER_DEPTH);
        Rect::around(near.map(|offset| self.plane.flatten(cells.center_at(offset))))
    }

    /// For each pixel, whether its value is tissue's, and not that of the air or of the fringe round
    /// something brighter. `local_mean` blurs an image over the width of such a fringe.
    fn tissue(
        &self,
        pixels: &Grid,
        levels: TissueLevels,
        local_mean: impl Fn(Vec<f32>) -> Vec<f32>,
    ) -> Vec<bool> {
        let is_above_air = || {
            let nearest = on_grid(self.values, Interpolation::Nearest, pixels);
            nearest.into_iter().map(|value| value > levels.air)
        };
        let contrast = levels.tissue - levels.air;
        if !contrast.is_normal() || contrast < 0.0 {
            return is_above_air().collect();
        }
        // The level of tissue is 1. The cap keeps bright fat from making the skin beside it a fringe.
        let mut brightness = on_grid(self.values, Interpolation::Linear, pixels);
        for value in &mut brightness {
            *value =
                if *value > levels.air { ((*value - levels.air) / contrast).min(4.0) } else { 0.0 };
        }
        let with_means = local_mean(brightness.clone()).into_iter().zip(brightness);
        if levels.is_stripped {
            let is_bright = with_means.map(|(mean, value)| value > (0.6 * mean).min(1.0));
            is_bright.zip(is_above_air()).map(|(is_bright, is_kept)| is_bright && is_kept).collect()
        } else {
            with_means.map(|(mean, value)| value > (0.8 * mean).max(1.0)).collect()
        }
    }

    /// For each pixel, 1 in the head and 0 outside it: the tissue that is joined to the coarse shape,
    /// with that shape's hollows, and with the gaps bridged that a disc of `gap_radius` pixels cannot enter.
    fn head(&self, pixels: &Grid, tissue: &[bool], gap_radius: u8) -> Vec<f32> {
        let depths = on_grid(self.depths, Interpolation::Linear, pixels);
        let coverage = on_grid(self.coverage, Interpolation::Nearest, pixels);
        let class = |((&is_tissue, &depth), covered): ((&bool, &f32), f32)| {
            let is_hollow = depth > INNER_DEPTH && covered.is_finite();
            i8::from(is_hollow || is_tissue && depth > OUTER_DEPTH)
        };
        let classes: Vec<i8> = tissue.iter().zip(&depths).zip(coverage).map(class).collect();
        let mut joined = vec![0; classes.len()];
        for_each_cluster(pixels, &classes, 6, |cluster| {
            if cluster.offsets().any(|offset| depths[offset] > 0.0) {
                cluster.runs.iter().for_each(|run| joined[run.clone()].fill(1));
            }
        });
        let to_outside = Closing::of(pixels, &joined, gap_radius).to_outside;
        to_outside.into_iter().map(|squared| f32::from(squared > gap_radius * gap_radius)).collect()
    }
}

/// The closed lines on which the values at the points of a lattice cross a level. They run anticlockwise
/// round what is above it.
fn traced(lattice: &Lattice, values: &[f32], level: f64) -> Vec<Vec<DVec2>> {
    let [width, height] = lattice.counts;
    let index_from_plane = lattice.plane_from_index.inverse();
    let inner_max = DVec2::new(width as f64, height as f64) - 1.5;
    let is_above = |point: DVec2| {
        let index = index_from_plane.transform_point2(point);
        // The border counts as below the level, so that every line closes.
        if index.min_element() < 0.5 || index.cmpgt(inner_max).any() {
            return false;
        }
        let (x, y) = (index.x as usize, index.y as usize);
        let fraction = index - DVec2::new(x as f64, y as f64);
        let column =
            |x: usize| DVec2::new(values[y * width + x].into(), values[(y + 1) * width + x].into());
        let blend = column(x).lerp(column(x + 1), fraction.x);
        blend.x + (blend.y - blend.x) * fraction.y > level
    };
    let borders = contour::trace(lattice, |start, step, classes| {
        for (index, class) in classes.iter_mut().enumerate() {
            *class = i64::from(is_above(start + step * index as f64));
        }
    });
    borders.into_iter().flat_map(|(_, lines)| lines).map(|line| line.points).collect()
}

/// Some polygons without those that run clockwise, which are holes, and without the tiny ones.
fn without_holes_and_specks(mut polygons: Vec<Vec<DVec2>>, cell_mm: f64) -> Vec<Vec<DVec2>> {
    let area = |corners: &Vec<DVec2>| -> f64 {
        let sides = corners.iter().zip(corners.iter().cycle().skip(1));
        sides.map(|(from, to)| from.perp_dot(*to) / 2.0).sum()
    };
    let largest = polygons.iter().map(area).fold(f64::MIN_POSITIVE, f64::max);
    polygons.retain(|corners| area(corners) >= largest.min(MIN_ISLAND_CELLS * cell_mm * cell_mm));
    polygons
}
