//! The glyphs of a layer in one plane: where each stands, and its shape and colour.

use glam::{DMat2, DMat3, DVec2, DVec3};
use rayon::prelude::*;

use super::GlyphLayer;
use crate::analysis::diffusion::{Encoding, vectors};
use crate::analysis::sampler::{Row, sampled};
use crate::analysis::tensor::Tensor;
use crate::data::harmonics::Polynomial;
use crate::data::harmonics::lobes::Lobes;
use crate::data::{Color, Interpolation};
use crate::diagnostic::{Error, Result};
use crate::document::kinds::{Glyph, GlyphColoring, Glyphs, Normalize};
use crate::property::types::Auto;
use crate::resolve::ResolvedLayer;
use crate::space::{Plane, Rect};

const MAX_GLYPHS: f64 = 300_000.0;
/// The share of the way to the middle between two glyphs that a full one reaches.
const FILL: f64 = 0.96;
/// The minimum length of a tensor's axis, as a share of its longest.
const MIN_AXIS_SHARE: f64 = 0.04;
/// How readily a superquadric's edges sharpen, which is Kindlmann's γ.
const EDGE_SHARPNESS: i32 = 3;

/// The shape of a glyph about its centre, in world millimetres.
pub(crate) enum GlyphShape {
    /// The radius in each of the file's directions. An amplitude is the first number times that, plus the second.
    Lobes { radii: Box<Polynomial>, world_from_glyph: DMat3, amplitude: [f64; 2] },
    /// Half the shape's axes, and how round it is about the last and along it, from 0 to 1.
    Superquadric { axes: DMat3, roundness: [f64; 2] },
    /// The vector from the centre to one end.
    Stick(DVec3),
}

pub(crate) struct PlacedGlyph {
    pub center: DVec3,
    pub shape: GlyphShape,
    /// The colour of the whole glyph; `None` if it changes over the surface.
    pub color: Option<Color>,
}

/// Red for left and right, green for front and back, and blue for up and down.
pub(crate) fn direction_color(direction: DVec3) -> Color {
    let levels = (direction.normalize_or_zero().abs() * 255.0).round();
    Color { rgb: levels.to_array().map(|level| level as u8), alpha: 255 }
}

/// A tensor's glyph, whose longest half axis is `radius`.
fn superquadric(tensor: &Tensor, radius: f64, is_ellipsoid: bool) -> GlyphShape {
    let shares = (tensor.values / tensor.values.x).max(DVec3::splat(MIN_AXIS_SHARE));
    let [first, second, third] = [0, 1, 2].map(|n| tensor.axes.col(n) * shares[n] * radius);
    let linear = (shares.x - shares.y) / shares.element_sum();
    let planar = 2.0 * (shares.y - shares.z) / shares.element_sum();
    let (axes, anisotropies) = if linear >= planar {
        (DMat3::from_cols(second, third, first), [planar, linear])
    } else {
        (DMat3::from_cols(first, second, third), [linear, planar])
    };
    let roundness = anisotropies
        .map(|share| if is_ellipsoid { 1.0 } else { (1.0 - share).powi(EDGE_SHARPNESS) });
    GlyphShape::Superquadric { axes, roundness }
}

/// The points of a plane at which glyphs stand.
struct GlyphLattice {
    origin: DVec2,
    /// The two steps from a point to its neighbours, as columns.
    steps: DMat2,
}

impl GlyphLattice {
    /// Without a `spacing`, the points are where the plane cuts the lines of voxels that run most
    /// nearly across it.
    fn new(glyphs: &GlyphLayer, options: &Glyphs, plane: &Plane, depth: f64) -> Self {
        let grid = &glyphs.volume().grid;
        let axis = grid.axis_across(plane.normal);
        let across = grid.step(axis) / grid.step(axis).dot(plane.normal);
        let onto = |point: DVec3, depth: f64| {
            plane.flatten(point + across * (depth - point.dot(plane.normal)))
        };
        let [a, b] = [1, 2].map(|turn| onto(grid.step((axis + turn) % 3), 0.0));
        let middle = grid.world_from_voxel.transform_point3(grid.index_of(grid.center()));
        let steps =
            options.spacing.given().map_or(DMat2::from_cols(a, b), |mm| DMat2::IDENTITY * mm);
        Self { origin: onto(middle, depth), steps }
    }

    /// The distance between the two nearest points.
    fn min_spacing(&self) -> f64 {
        let DMat2 { x_axis: a, y_axis: b } = self.steps;
        [a, b, a + b, a - b].map(DVec2::length).into_iter().fold(f64::MAX, f64::min)
    }

    /// The points in an area, or an error about the data called `name` if there would be too many.
    fn points_in(&self, area: Rect, name: &str) -> Result<Vec<DVec2>> {
        let Some(span) = Rect::around(
            area.corners().map(|corner| self.steps.inverse() * (corner - self.origin)),
        ) else {
            return Ok(Vec::new());
        };
        let first = span.min.ceil();
        let counts = span.max.floor() - first + 1.0;
        let count = counts.element_product();
        if count > MAX_GLYPHS {
            let message =
                format!("{name} would have {count} glyphs here, and the most is {MAX_GLYPHS}");
            return Err(Error::new(message).with_hint("give a wider `spacing`, or crop the view"));
        }
        let per_row = counts.x as usize;
        let point = |n: usize| {
            self.origin
                + self.steps * (first + DVec2::new((n % per_row) as f64, (n / per_row) as f64))
        };
        Ok((0..count as usize).map(point).filter(|point| area.contains(*point)).collect())
    }
}

impl GlyphLayer {
    /// What `make` makes of each glyph in a plane, or of those that may reach into a part of it.
    pub fn in_plane<T: Send>(
        &self,
        layer: &ResolvedLayer,
        plane: &Plane,
        depth: f64,
        part: Option<Rect>,
        make: impl Fn(PlacedGlyph) -> Option<T> + Sync,
    ) -> Result<Vec<T>> {
        let options = &layer.properties.glyphs;
        let lattice = GlyphLattice::new(self, options, plane, depth);
        let full_radius = lattice.min_spacing() / 2.0 * FILL * options.scale;
        let mut area = self.volume().grid.extent(plane);
        if layer.is_warped() {
            area = area.grown(area.size().max_element() / 10.0);
        }
        if let Some(part) = part {
            // Nothing bounds a glyph that is not normalised by itself, but few are four times as large as a full one.
            let is_bounded = matches!(self.normalize, Normalize::Glyph | Normalize::MinMax);
            let margin = if is_bounded { 2.0 } else { 4.0 } * full_radius;
            let near = part.grown(margin.min(10.0 * lattice.steps.x_axis.length()));
            let Some(common) = near.intersection(area) else { return Ok(Vec::new()) };
            area = common;
        }
        let in_plane = lattice.points_in(area, layer.name())?;
        let mut points: Vec<DVec3> =
            in_plane.into_iter().map(|point| plane.point(point, depth)).collect();
        if let Some(mask) = &self.mask {
            points.retain(|&point| {
                let value = mask.value_at(point);
                value.is_finite() && value != 0.0
            });
        }

        let default = if options.spacing == Auto::Auto {
            Interpolation::Nearest
        } else {
            Interpolation::Linear
        };
        let interpolation = layer.properties.interpolation.or(default);
        let is_blended =
            interpolation != Interpolation::Nearest && self.diffusion.encoding != Encoding::Vectors;
        let samples = self.diffusion.sample(&points, is_blended)?;
        let with_data = points
            .into_par_iter()
            .zip(samples)
            .filter(|(_, values)| !values.is_empty() && full_radius > 0.0);
        let glyphs = with_data.flat_map_iter(|(center, values)| {
            let at_center = Row { start: center, step: DVec3::ZERO };
            let map_value = self
                .map
                .as_ref()
                .map(|map| f64::from(sampled(map, interpolation, at_center, 1)[0]));
            self.at(layer, center, &values, map_value, full_radius).into_iter().filter_map(&make)
        });
        Ok(glyphs.collect())
    }

    /// The glyphs for the values of all frames at one point.
    fn at(
        &self,
        layer: &ResolvedLayer,
        center: DVec3,
        values: &[f32],
        map_value: Option<f64>,
        full_radius: f64,
    ) -> Vec<PlacedGlyph> {
        let diffusion = &self.diffusion;
        let options = &layer.properties.glyphs;
        let passes = |anisotropy: f64| {
            self.threshold.is_none_or(|threshold| map_value.unwrap_or(anisotropy) >= threshold)
        };
        let anisotropy = diffusion.anisotropy(values);
        if !passes(anisotropy) {
            return Vec::new();
        }
        // The amplitude that is taken off in every direction, which sharpens the glyph.
        let baseline = if self.normalize == Normalize::MinMax
            && self.glyph == Glyph::Harmonics
            && anisotropy > 1e-5
        {
            -Lobes::new(&diffusion.polynomial(values, 0.0)).greatest(-1.0)
        } else {
            diffusion.isotropic_part(values) * (1.0 - options.sharpness.recip())
        };
        let full_amplitude = match self.normalize {
            Normalize::Glyph | Normalize::MinMax => {
                diffusion.peak(values, baseline, options.negative_color.is_some())
            }
            _ => self.full_amplitude,
        };
        let gain = full_radius / full_amplitude;
        if !(gain.is_finite() && gain > 0.0) {
            return Vec::new();
        }

        let on_scale = |value: f64| {
            if layer.scale.has_place_for(value as f32) {
                layer.scale.color_of(value as f32)
            } else {
                Color::hex(0x808080)
            }
        };
        let color = |direction: Option<DVec3>, amplitude: Option<f64>, anisotropy: f64| match self
            .coloring
        {
            None => layer.properties.render3d.color.given(),
            Some(GlyphColoring::Direction) => direction.map(direction_color),
            Some(GlyphColoring::Amplitude) => amplitude.map(on_scale),
            Some(GlyphColoring::Anisotropy) => Some(on_scale(anisotropy)),
            Some(GlyphColoring::Map) => map_value.map(on_scale),
        };
        let world_from_file = diffusion.turn_at(center);
        match diffusion.encoding {
            Encoding::Harmonics(_) => {
                let radii = Box::new(diffusion.polynomial(values, baseline).scaled(gain));
                let shape = GlyphShape::Lobes {
                    radii,
                    world_from_glyph: world_from_file,
                    amplitude: [gain.recip(), baseline],
                };
                vec![PlacedGlyph { center, shape, color: color(None, None, anisotropy) }]
            }
            Encoding::Tensor(convention) => {
                let stored = Tensor::new(convention.matrix(values));
                let tensor = Tensor {
                    values: stored.values - baseline,
                    axes: world_from_file * stored.axes,
                };
                let main_axis = tensor.axes.x_axis;
                let radius = tensor.values.x * gain;
                let mut color = color(Some(main_axis), Some(stored.values.x), anisotropy);
                let shape = if self.glyph == Glyph::Sticks {
                    GlyphShape::Stick(main_axis * radius)
                } else {
                    superquadric(&tensor, radius, self.glyph == Glyph::Ellipsoids)
                };
                // A round tensor's main axis means nothing, so its colour fades to grey.
                if self.coloring == Some(GlyphColoring::Direction) && self.glyph != Glyph::Sticks {
                    color = color
                        .map(|color| Color::hex(0xb4b4b4).mix(color, (anisotropy / 0.4).min(1.0)));
                }
                if radius > 0.0 { vec![PlacedGlyph { center, shape, color }] } else { Vec::new() }
            }
            Encoding::Vectors => {
                let stick = |vector: DVec3| PlacedGlyph {
                    center,
                    shape: GlyphShape::Stick(world_from_file * vector * gain),
                    color: color(
                        Some(world_from_file * vector),
                        Some(vector.length()),
                        vector.length(),
                    ),
                };
                vectors(values).filter(|vector| passes(vector.length())).map(stick).collect()
            }
        }
    }
}
