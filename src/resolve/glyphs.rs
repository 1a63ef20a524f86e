//! A layer of glyphs: where they stand, how large they are, and in what colours.

use std::sync::Arc;

use glam::{DAffine3, DMat2, DMat3, DVec2, DVec3};
use rayon::prelude::*;

use super::{ResolvedLayer, Resolver, ValueKind};
use crate::analysis::diffusion::{Diffusion, Encoding, Survey, vectors};
use crate::analysis::levels::rounded_up;
use crate::analysis::sampler::{Row, sampled};
use crate::analysis::tensor::Tensor;
use crate::data::harmonics::Polynomial;
use crate::data::harmonics::lobes::Lobes;
use crate::data::{Color, Colormap, Field, Frame, Interpolation, Volume};
use crate::diagnostic::{Error, Result, bail};
use crate::document::kinds::{Glyph, GlyphColoring, Layer, LayerKind, Normalize};
use crate::property::types::{Auto, Level};
use crate::property::{Property, Record, map};
use crate::space::{Grid, Plane, Rect};

const MAX_GLYPHS: f64 = 300_000.0;
/// The share of the way to the middle between two glyphs that a full one reaches.
const FILL: f64 = 0.96;
/// The share of a volume's glyphs that are no larger than a full one.
const USUAL: f64 = 0.9;
/// A tensor's thinnest axis, as a share of its longest.
const THINNEST: f64 = 0.04;
/// How readily a superquadric's edges sharpen, which is Kindlmann's γ.
const EDGINESS: i32 = 3;

pub(crate) struct GlyphLayer {
    diffusion: Diffusion,
    pub glyph: Glyph,
    /// `None` if they have one colour.
    pub tint: Option<GlyphColoring>,
    normalize: Normalize,
    /// The amplitude of a full glyph, unless each has its own.
    usual: f64,
    mask: Option<Arc<Field>>,
    map: Option<Arc<Field>>,
    threshold: f64,
    /// Of all the data that decides them.
    pub serials: Vec<u64>,
}

/// In world millimetres, about its centre.
pub(crate) enum GlyphShape {
    /// The radius in each of the file's directions. An amplitude is the first number times that, plus the second.
    Lobes { radii: Box<Polynomial>, world_from_own: DMat3, amplitude: [f64; 2] },
    /// Half its axes, and how round it is about the last and along it, from 0 to 1.
    Superquadric { axes: DMat3, roundness: [f64; 2] },
    /// From the centre to one end.
    Stick(DVec3),
}

pub(crate) struct PlacedGlyph {
    pub center: DVec3,
    pub shape: GlyphShape,
    /// `None` if it changes over the surface.
    pub color: Option<Color>,
}

pub(crate) fn direction_color(direction: DVec3) -> Color {
    Color {
        rgb: (direction.normalize_or_zero().abs() * 255.0).round().to_array().map(|own| own as u8),
        alpha: 255,
    }
}

/// A tensor's glyph, whose longest half axis is `radius`.
fn superquadric(tensor: &Tensor, radius: f64, is_ellipsoid: bool) -> GlyphShape {
    let shares = (tensor.values / tensor.values.x).max(DVec3::splat(THINNEST));
    let [first, second, third] = [0, 1, 2].map(|n| tensor.axes.col(n) * shares[n] * radius);
    let (linear, planar) = (
        (shares.x - shares.y) / shares.element_sum(),
        2.0 * (shares.y - shares.z) / shares.element_sum(),
    );
    let (axes, sharp) = match linear >= planar {
        true => (DMat3::from_cols(second, third, first), [planar, linear]),
        false => (DMat3::from_cols(first, second, third), [linear, planar]),
    };
    GlyphShape::Superquadric {
        axes,
        roundness: sharp.map(|own| if is_ellipsoid { 1.0 } else { (1.0 - own).powi(EDGINESS) }),
    }
}

impl GlyphLayer {
    pub fn order(&self) -> Option<usize> {
        crate::analysis::diffusion::order_of(self.diffusion.volume.frame_count())
            .filter(|_| self.glyph == Glyph::Harmonics)
    }

    /// A point of the lattice of glyphs in a plane, and its two steps there. Without a spacing, it is where the
    /// plane cuts the lines of voxels that run most nearly across it.
    fn lattice(&self, layer: &Layer, plane: &Plane, depth: f64) -> (DVec2, DMat2) {
        let (grid, normal) = (&self.diffusion.volume.grid, plane.normal);
        let axis = grid.axis_across(normal);
        let across = grid.step(axis) / grid.step(axis).dot(normal);
        let onto = |own: DVec3, depth: f64| plane.flatten(own + across * (depth - own.dot(normal)));
        let [a, b] = [1, 2].map(|turn| onto(grid.step((axis + turn) % 3), 0.0));
        let middle = grid.world_from_voxel.transform_point3(grid.index_of(grid.center()));
        (
            onto(middle, depth),
            layer.glyphs.spacing.given().map_or(DMat2::from_cols(a, b), |mm| DMat2::IDENTITY * mm),
        )
    }

    /// What `make` makes of each glyph in a plane, or of those that may reach into a part of it.
    pub fn in_plane<T: Send>(
        &self,
        layer: &ResolvedLayer,
        plane: &Plane,
        depth: f64,
        part: Option<Rect>,
        make: impl Fn(PlacedGlyph) -> Option<T> + Sync,
    ) -> Result<Vec<T>> {
        let (own, volume) = (&layer.properties, &self.diffusion.volume);
        let (origin, steps) = self.lattice(own, plane, depth);
        let [a, b] = [steps.x_axis, steps.y_axis];
        let full = [a, b, a + b, a - b].map(DVec2::length).into_iter().fold(f64::MAX, f64::min)
            / 2.0
            * FILL
            * own.glyphs.scale;
        let whole = volume.grid.extent(plane);
        let whole = if layer.frame.field().warp.is_some() {
            whole.grown(whole.size().max_element() / 10.0)
        } else {
            whole
        };
        // Nothing bounds a glyph that is not normalised by itself, but few are four times as large as a full one.
        let margin =
            if matches!(self.normalize, Normalize::Glyph | Normalize::MinMax) { 2.0 } else { 4.0 }
                * full;
        let Some(area) = part.map_or(Some(whole), |own| {
            own.grown(margin.min(10.0 * a.length())).intersection(whole)
        }) else {
            return Ok(Vec::new());
        };
        let Some(span) =
            Rect::around(area.corners().map(|corner| steps.inverse() * (corner - origin)))
        else {
            return Ok(Vec::new());
        };
        let (first, counts) = (span.min.ceil(), span.max.floor() - span.min.ceil() + 1.0);
        if counts.element_product() > MAX_GLYPHS {
            let message = format!(
                "{} would have {} glyphs here, and the most is {MAX_GLYPHS}",
                volume.name,
                counts.element_product()
            );
            return Err(Error::new(message).with_hint("give a wider `spacing`, or crop the view"));
        }
        let place = |n: usize| {
            origin
                + steps
                    * (first
                        + DVec2::new(
                            (n % counts.x as usize) as f64,
                            (n / counts.x as usize) as f64,
                        ))
        };
        let mut points: Vec<DVec3> = (0..counts.element_product() as usize)
            .map(place)
            .filter(|own| area.contains(*own))
            .map(|own| plane.point(own, depth))
            .collect();
        points.retain(|&point| {
            self.mask.as_ref().is_none_or(|mask| {
                Some(mask.value_at(point)).is_some_and(|own| own.is_finite() && own != 0.0)
            })
        });
        let usual = if own.glyphs.spacing == Auto::Auto {
            Interpolation::Nearest
        } else {
            Interpolation::Linear
        };
        let interpolation = own.interpolation.or(usual);
        let values = self.diffusion.sample(
            &points,
            interpolation != Interpolation::Nearest && self.diffusion.encoding != Encoding::Vectors,
        )?;
        let sound = points
            .into_par_iter()
            .zip(values)
            .filter(|(_, values)| !values.is_empty() && full > 0.0);
        let glyphs = sound.flat_map_iter(|(center, values)| {
            let mapped = self.map.as_ref().map(|map| {
                f64::from(
                    sampled(map, interpolation, Row { start: center, step: DVec3::ZERO }, 1)[0],
                )
            });
            self.at(layer, center, &values, mapped, full).into_iter().filter_map(&make)
        });
        Ok(glyphs.collect())
    }

    /// The glyphs of one voxel's values, given the radius of a full one.
    fn at(
        &self,
        layer: &ResolvedLayer,
        center: DVec3,
        values: &[f32],
        mapped: Option<f64>,
        full: f64,
    ) -> Vec<PlacedGlyph> {
        let (diffusion, own) = (&self.diffusion, &layer.properties.glyphs);
        let passes = |anisotropy: f64| {
            self.threshold == f64::MIN || mapped.unwrap_or(anisotropy) >= self.threshold
        };
        let anisotropy = diffusion.anisotropy(values);
        if !passes(anisotropy) {
            return Vec::new();
        }
        let mut less = diffusion.isotropic_part(values) * (1.0 - own.sharpness.recip());
        if self.normalize == Normalize::MinMax
            && self.glyph == Glyph::Harmonics
            && anisotropy > 1e-5
        {
            less = -Lobes::new(&diffusion.polynomial(values, 0.0)).greatest(-1.0);
        }
        let gain = full
            / match self.normalize {
                Normalize::Glyph | Normalize::MinMax => {
                    diffusion.peak(values, less, own.negative_color.is_some())
                }
                _ => self.usual,
            };
        let color = |direction: Option<DVec3>, amplitude: Option<f64>, anisotropy: f64| {
            let of = |value: f64| {
                if value.is_nan() {
                    Color::hex(0x808080)
                } else {
                    layer.scale.color_of(value as f32)
                }
            };
            match self.tint {
                None => layer.properties.render3d.color.given(),
                Some(GlyphColoring::Direction) => direction.map(direction_color),
                Some(GlyphColoring::Amplitude) => amplitude.map(of),
                Some(GlyphColoring::Anisotropy) => Some(of(anisotropy)),
                Some(GlyphColoring::Map) => mapped.map(of),
            }
        };
        let turn = diffusion.turn_at(center);
        match diffusion.encoding {
            _ if !(gain.is_finite() && gain > 0.0) => Vec::new(),
            Encoding::Harmonics(_) => {
                let radii = Box::new(diffusion.polynomial(values, less).scaled(gain));
                let shape = GlyphShape::Lobes {
                    radii,
                    world_from_own: turn,
                    amplitude: [gain.recip(), less],
                };
                vec![PlacedGlyph { center, shape, color: color(None, None, anisotropy) }]
            }
            Encoding::Tensor(convention) => {
                let stored = Tensor::new(convention.matrix(values));
                let tensor = Tensor { values: stored.values - less, axes: turn * stored.axes };
                let (main, radius) = (tensor.axes.x_axis, tensor.values.x * gain);
                let mut color = color(Some(main), Some(stored.values.x), anisotropy);
                let shape = if self.glyph == Glyph::Sticks {
                    GlyphShape::Stick(main * radius)
                } else {
                    superquadric(&tensor, radius, self.glyph == Glyph::Ellipsoids)
                };
                // A round tensor's main axis means nothing, so its colour fades to grey.
                if self.tint == Some(GlyphColoring::Direction) && self.glyph != Glyph::Sticks {
                    color =
                        color.map(|own| Color::hex(0xb4b4b4).mix(own, (anisotropy / 0.4).min(1.0)));
                }
                (radius > 0.0).then_some(PlacedGlyph { center, shape, color }).into_iter().collect()
            }
            Encoding::Vectors => {
                let stick = |own: DVec3| PlacedGlyph {
                    center,
                    shape: GlyphShape::Stick(turn * own * gain),
                    color: color(Some(turn * own), Some(own.length()), own.length()),
                };
                vectors(values).filter(|own| passes(own.length())).map(stick).collect()
            }
        }
    }
}

/// Values for a colour scale's percentiles to be taken from.
fn as_volume(name: &str, values: Vec<f32>) -> Option<Arc<Volume>> {
    let grid =
        Grid::new([values.len(), 1, 1], DAffine3::IDENTITY).filter(|_| !values.is_empty())?;
    let frame = Frame::scalar(grid, values);
    Some(Arc::new(Volume::new(
        name.into(),
        ["glyphs", "float32"],
        grid.shape.into(),
        grid,
        Box::new(frame),
    )))
}

impl Resolver<'_> {
    /// Its drawn field and its scale are those of the values that colour it.
    pub(super) fn show_glyphs(
        &mut self,
        layer: &Layer,
        volume: Arc<Volume>,
    ) -> Result<Option<ResolvedLayer>> {
        let Some(diffusion) = self.diffusion(layer, &volume)? else { return Ok(None) };
        let (own, companion) = (&layer.glyphs, |resolver: &mut Self, name: &Option<_>| {
            resolver.companion(&volume, name.as_ref(), 0)
        });
        let (mask, map) = (
            companion(self, &layer.mask)?.map(|(_, field)| field),
            companion(self, &layer.streamlines.map)?,
        );
        let tint = match (&layer.streamlines.color_by, layer.render3d.color) {
            (Auto::Given(name), _) => Some(
                GlyphColoring::read(&name.as_str().into())
                    .map_err(|error| error.within("`color_by`"))?,
            ),
            (_, Auto::Given(_)) => None,
            _ => Some(GlyphColoring::Map),
        };
        if layer.streamlines.map.is_none()
            && tint == Some(GlyphColoring::Map)
            && layer.streamlines.color_by != Auto::Auto
        {
            bail!("`color_by` is \"map\", but there is no `map`");
        }
        let tint = tint.map(|own| {
            if own == GlyphColoring::Map && map.is_none() { GlyphColoring::Direction } else { own }
        });
        let threshold = match layer.threshold {
            None => f64::MIN,
            Some(Auto::Given(Level::Value(level))) => level,
            Some(_) => bail!("the `threshold` of glyphs is a plain number"),
        };
        let (glyph, normalize) = match diffusion.encoding {
            Encoding::Harmonics(_) => (Glyph::Harmonics, Normalize::Global),
            Encoding::Tensor(_) => (Glyph::Ellipsoids, Normalize::Glyph),
            Encoding::Vectors => (Glyph::Sticks, Normalize::Global),
        };
        let (survey, normalize) =
            (Survey::of(&volume, mask.as_deref())?, own.normalize.or(normalize));
        let peaks = |share: f64| diffusion.peaks(&survey, share, own.negative_color.is_some());
        let all =
            peaks(if normalize == Normalize::Global { 1.0 - own.sharpness.recip() } else { 0.0 });
        if all.is_empty() {
            self.warn(format!(
                "{} has no glyphs to draw{}",
                volume.name,
                if mask.is_some() { " in the mask" } else { "" }
            ));
        }
        let usual = all
            .get((all.len() as f64 * USUAL) as usize)
            .filter(|_| normalize == Normalize::Global)
            .map_or(1.0, |&own| own.into());
        let values = match tint {
            Some(GlyphColoring::Anisotropy) if diffusion.encoding != Encoding::Vectors => {
                as_volume(&volume.name, (0..=100).map(|n| n as f32 / 100.0).collect())
            }
            Some(GlyphColoring::Amplitude | GlyphColoring::Anisotropy) => {
                as_volume(&volume.name, peaks(0.0).to_vec())
            }
            Some(GlyphColoring::Map) => map.as_ref().map(|(volume, _)| volume.clone()),
            _ => None,
        };
        let plain = Layer {
            kind: Auto::Given(LayerKind::Continuous),
            ..Layer::from_map(&map! { data: layer.data.0.as_str() })?
        };
        let mut range = layer.range.or([Auto::Auto; 2]);
        if let Some(own) = values.as_ref().filter(|_| tint != Some(GlyphColoring::Map)) {
            let all = own.frame(0)?.field().to_values();
            let top = all.get(all.len() * 199 / 200).map_or(1.0, |&own| rounded_up(own).into());
            range = [(range[0], 0.0), (range[1], top)]
                .map(|(end, usual)| Auto::Given(end.or(Level::Value(usual))));
        }
        let keyed = Layer {
            colormap: Colormap::named("viridis")
                .filter(|_| layer.is_gray())
                .unwrap_or(layer.colormap.clone()),
            negative_colormap: layer.negative_colormap.clone(),
            range: Auto::Given(range),
            reverse: layer.reverse,
            gamma: layer.gamma,
            ..plain.clone()
        };
        let mut shown = self.show_values(
            if values.is_some() { &keyed } else { &plain },
            values.clone().unwrap_or(volume.clone()),
            None,
        )?;
        let map = map.map(|(_, field)| field);
        let serials = [survey.serial.0]
            .into_iter()
            .chain(mask.iter().chain(&map).map(|own| own.serial))
            .collect();
        let glyph = own.glyph.and_then(Auto::given).unwrap_or(glyph);
        shown.glyphs = Some(Arc::new(GlyphLayer {
            diffusion,
            glyph,
            tint,
            normalize,
            usual,
            mask,
            map,
            threshold,
            serials,
        }));
        shown.value_kind = if values.is_some() { ValueKind::Scalar } else { ValueKind::None };
        (shown.properties, shown.frame, shown.volume, shown.is_filled) =
            (layer.clone(), volume.frame(0)?, volume, false);
        Ok(Some(shown))
    }
}
