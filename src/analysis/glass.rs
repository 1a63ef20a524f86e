//! A glass brain, traced from the user's own volume: its silhouette, and its folds as a faint wash.

use std::sync::Arc;

use glam::{DAffine2, DAffine3, DVec2};
use rayon::prelude::*;

use super::brain::Brain;
use super::contour::{self, Lattice, Polyline};
use super::foreground::Body;
use super::sampler::{Row, sampled};
use crate::data::{Field, Interpolation, Scaling, smoothed};
use crate::space::{Grid, Plane};

/// The parts of a glass brain as seen along one plane's normal.
pub(crate) struct GlassDrawing {
    /// The outline of the brain, in the plane's coordinates.
    pub silhouette: Vec<Polyline>,
    /// The outline of the head, if the volume has one round its brain.
    pub scalp: Vec<Polyline>,
    /// A flat field at depth 0 that goes from 0 on the crowns of the folds that face the viewer to
    /// 1 in the clefts. An image with no folds to show, such as PET, is shaded by its maximum
    /// projection instead.
    pub shade: Field,
    /// Whether `shade` shows folds, rather than a maximum projection.
    pub shows_folds: bool,
}

/// What one ray meets. Lengths are in the brain's voxels.
#[derive(Default)]
struct RaySummary {
    /// How much the brain covers the ray, from 0 beside the brain to 1 well over it.
    cover: f32,
    /// How much the whole head covers the ray; 0 if the volume has only a brain.
    head_cover: f32,
    /// The mean brightness of the tissue just under the brain's surface.
    brightness: f32,
    /// The brightness of the brightest tissue anywhere along the ray.
    brightest: f32,
    /// The distance from the ray's start to the brain's surface.
    distance: f32,
}

/// The glass drawing of the part of the brain between two depths along the plane's normal.
pub(crate) fn drawing(field: &Field, plane: &Plane, slab: [f64; 2]) -> Arc<GlassDrawing> {
    field.derived.get_held(&field.pictures, (*plane, slab), || draw(&Brain::of(field), plane, slab))
}

fn draw(brain: &Brain, plane: &Plane, slab: [f64; 2]) -> GlassDrawing {
    let grid = &brain.inside.grid;
    let extent = grid.extent(plane);
    let spacing = grid.voxel_size_mm().x;
    let [width, height] = (extent.size() / spacing).round().to_array().map(|count| count as usize);
    let origin = extent.min + spacing / 2.0;
    let affine = DAffine3::from_cols(
        plane.u * spacing,
        plane.v * spacing,
        plane.normal,
        plane.point(origin, 0.0),
    );
    let flat = Grid::new([width, height, 1], affine).expect("a plane's axes are perpendicular");

    let [min_depth, max_depth] = Body::whole(grid).span(plane.normal);
    let [min_depth, max_depth] = [min_depth.max(slab[0]), max_depth.min(slab[1])];
    let toward_viewer = plane.u.cross(plane.v);
    let near = if toward_viewer.dot(plane.normal) > 0.0 {
        max_depth - spacing / 2.0
    } else {
        min_depth + spacing / 2.0
    };
    let count = ((max_depth - min_depth) / spacing).ceil() as usize;
    let cast = |offset: usize| {
        let start = flat.voxel_center(flat.voxel_at_offset(offset)) + plane.normal * near;
        cast_ray(brain, Row { start, step: -toward_viewer * spacing }, count)
    };
    let rays: Vec<RaySummary> = (0..width * height).into_par_iter().map(cast).collect();

    let blur = |quantity: &dyn Fn(&RaySummary) -> f32, sigma: f32| {
        smoothed(rays.iter().map(quantity).collect(), flat.shape, [sigma; 3])
    };
    // How far a quantity stands above that of its surroundings on the brain.
    let relief = |quantity: fn(&RaySummary) -> f32, sigmas: [f32; 2]| {
        let [fine, broad] = sigmas.map(|sigma| {
            let weights = blur(&|summary| summary.cover, sigma);
            blur(&|summary| quantity(summary) * summary.cover, sigma)
                .into_iter()
                .zip(weights)
                .map(|(sum, weight)| sum / (weight + 1e-4))
        });
        fine.zip(broad).map(|(fine, broad)| fine - broad)
    };
    let shade = relief(|summary| summary.brightness, [0.5, 5.0])
        .zip(relief(|summary| summary.distance, [0.8, 4.0]));
    let shade = shade.map(|(brighter, further)| {
        (0.15 - 3.0 * brighter).clamp(0.0, 0.7) + (further / 20.0).clamp(0.0, 0.3)
    });
    let brightest = rays.iter().fold(f32::MIN_POSITIVE, |max, summary| max.max(summary.brightest));
    let projected = rays.iter().map(|summary| (summary.brightest / brightest).powi(3));
    let shade: Vec<f32> = if brain.has_folds { shade.collect() } else { projected.collect() };
    let outline = |quantity: fn(&RaySummary) -> f32, sigma| {
        outline(&Field::new(flat, blur(&quantity, sigma), Scaling::NONE), plane, origin, spacing)
    };
    GlassDrawing {
        silhouette: outline(|summary| summary.cover, 0.9),
        scalp: outline(|summary| summary.head_cover, 1.5),
        shade: Field::new(flat, shade, Scaling::NONE),
        shows_folds: brain.has_folds,
    }
}

/// Summarises the first `count` points of a ray, which runs away from the viewer.
fn cast_ray(brain: &Brain, ray: Row, count: usize) -> RaySummary {
    let along = |field| sampled(field, Interpolation::Linear, ray, count);
    let max_of = |values: &[f32]| values.iter().fold(0.0, |max: f32, &value| max.max(value));
    let inside = along(&brain.inside);
    let head_cover = brain.head.as_ref().map_or(0.0, |head| max_of(&along(head)));
    let mut summary = RaySummary { cover: max_of(&inside), head_cover, ..RaySummary::default() };
    if summary.cover == 0.0 {
        return summary;
    }
    // How much brain the ray has passed through. Brightness is weighted toward a depth of 2.5.
    let mut depth = 0.0_f32;
    let mut total_weight = 1e-6;
    let brightnesses = along(&brain.brightness);
    summary.brightest = max_of(&brightnesses);
    for (inside, brightness) in inside.into_iter().zip(brightnesses) {
        let inside = inside.max(0.0);
        depth += inside;
        if depth > 9.0 {
            break;
        }
        let weight = inside * (-((depth - 2.5) / 2.2).powi(2)).exp();
        summary.brightness += weight * brightness.max(0.0);
        summary.distance += (-0.7 * depth).exp();
        total_weight += weight;
    }
    RaySummary { brightness: summary.brightness / total_weight, ..summary }
}

/// The lines along which a flat field crosses one half.
fn outline(cover: &Field, plane: &Plane, origin: DVec2, spacing: f64) -> Vec<Polyline> {
    let plane_from_index =
        DAffine2::from_scale_angle_translation(DVec2::splat(spacing), 0.0, origin - spacing);
    let counts = [cover.grid.shape[0] + 2, cover.grid.shape[1] + 2];
    let borders = contour::trace(
        &Lattice { plane_from_index, counts, is_blocky: false },
        |start, step, out| {
            let values = sampled(
                cover,
                Interpolation::Cubic,
                Row::in_plane(plane, 0.0, start, step),
                out.len(),
            );
            out.iter_mut().zip(values).for_each(|(class, value)| *class = i64::from(value > 0.5));
        },
    );
    borders.into_iter().flat_map(|(_, lines)| lines).collect()
}
