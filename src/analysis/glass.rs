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

pub(crate) struct Drawing {
    pub silhouette: Vec<Polyline>,
    /// The outline of the head, if the volume has one round its brain.
    pub scalp: Vec<Polyline>,
    /// From 0 on the crowns of the folds that face the viewer to 1 in the clefts, at depth 0.
    /// An image with no folds to show, such as PET, is shaded by its maximum projection instead.
    pub shade: Field,
    pub shows_folds: bool,
}

/// What one ray meets. Lengths are in the brain's voxels.
#[derive(Default)]
struct Sighting {
    /// From 0 beside the brain to 1 well over it.
    cover: f32,
    head_cover: f32,
    /// Of the tissue just under the surface.
    brightness: f32,
    /// Of the brightest tissue anywhere.
    brightest: f32,
    /// To the surface.
    distance: f32,
}

/// The brain between two depths along the plane's normal.
pub(crate) fn drawing(field: &Field, plane: &Plane, slab: [f64; 2]) -> Arc<Drawing> {
    field.derived.get_held(&field.pictures, (*plane, slab), || draw(&Brain::of(field), plane, slab))
}

fn draw(brain: &Brain, plane: &Plane, slab: [f64; 2]) -> Drawing {
    let grid = &brain.inside.grid;
    let (extent, spacing) = (grid.extent(plane), grid.voxel_size_mm().x);
    let [width, height] = (extent.size() / spacing).round().to_array().map(|count| count as usize);
    let origin = extent.min + spacing / 2.0;
    let affine = DAffine3::from_cols(
        plane.u * spacing,
        plane.v * spacing,
        plane.normal,
        plane.point(origin, 0.0),
    );
    let flat = Grid::new([width, height, 1], affine).expect("a plane's axes are perpendicular");

    let [least, most] = Body::whole(grid).span(plane.normal);
    let [least, most] = [least.max(slab[0]), most.min(slab[1])];
    let toward_viewer = plane.u.cross(plane.v);
    let near = if toward_viewer.dot(plane.normal) > 0.0 {
        most - spacing / 2.0
    } else {
        least + spacing / 2.0
    };
    let count = ((most - least) / spacing).ceil() as usize;
    let look = |offset: usize| {
        let start = flat.voxel_center(flat.voxel_at_offset(offset)) + plane.normal * near;
        sight(brain, Row { start, step: -toward_viewer * spacing }, count)
    };
    let sightings: Vec<Sighting> = (0..width * height).into_par_iter().map(look).collect();

    let blur = |part: &dyn Fn(&Sighting) -> f32, sigma: f32| {
        smoothed(sightings.iter().map(part).collect(), flat.shape, [sigma; 3])
    };
    // How far a quantity stands above that of its surroundings on the brain.
    let relief = |part: fn(&Sighting) -> f32, sigmas: [f32; 2]| {
        let [fine, broad] = sigmas.map(|sigma| {
            let weights = blur(&|seen| seen.cover, sigma);
            blur(&|seen| part(seen) * seen.cover, sigma)
                .into_iter()
                .zip(weights)
                .map(|(sum, weight)| sum / (weight + 1e-4))
        });
        fine.zip(broad).map(|(fine, broad)| fine - broad)
    };
    let shade =
        relief(|seen| seen.brightness, [0.5, 5.0]).zip(relief(|seen| seen.distance, [0.8, 4.0]));
    let shade = shade.map(|(brighter, further)| {
        (0.15 - 3.0 * brighter).clamp(0.0, 0.7) + (further / 20.0).clamp(0.0, 0.3)
    });
    let brightest = sightings.iter().fold(f32::MIN_POSITIVE, |most, seen| most.max(seen.brightest));
    let projected = sightings.iter().map(|seen| (seen.brightest / brightest).powi(3));
    let shade: Vec<f32> = if brain.has_folds { shade.collect() } else { projected.collect() };
    let outline = |part: fn(&Sighting) -> f32, sigma| {
        outline(&Field::new(flat, blur(&part, sigma), Scaling::NONE), plane, origin, spacing)
    };
    Drawing {
        silhouette: outline(|seen| seen.cover, 0.9),
        scalp: outline(|seen| seen.head_cover, 1.5),
        shade: Field::new(flat, shade, Scaling::NONE),
        shows_folds: brain.has_folds,
    }
}

fn sight(brain: &Brain, ray: Row, count: usize) -> Sighting {
    let along = |field| sampled(field, Interpolation::Linear, ray, count);
    let greatest = |values: &[f32]| values.iter().fold(0.0, |most: f32, &value| most.max(value));
    let inside = along(&brain.inside);
    let head_cover = brain.head.as_ref().map_or(0.0, |head| greatest(&along(head)));
    let mut seen = Sighting { cover: greatest(&inside), head_cover, ..Sighting::default() };
    if seen.cover == 0.0 {
        return seen;
    }
    let (mut depth, mut total_weight) = (0.0_f32, 1e-6);
    let brightnesses = along(&brain.brightness);
    seen.brightest = greatest(&brightnesses);
    for (inside, brightness) in inside.into_iter().zip(brightnesses) {
        let inside = inside.max(0.0);
        depth += inside;
        if depth > 9.0 {
            break;
        }
        let weight = inside * (-((depth - 2.5) / 2.2).powi(2)).exp();
        seen.brightness += weight * brightness.max(0.0);
        seen.distance += (-0.7 * depth).exp();
        total_weight += weight;
    }
    Sighting { brightness: seen.brightness / total_weight, ..seen }
}

/// Where a flat field crosses one half.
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
