//! The colour of a streamline where a cell sees it, under the light that `shaders/shared/light.wgsl` gives all else.

use glam::{Vec2, Vec3};

use super::StreamlineDraw;
use super::raster::{Capsule, Tracer};
use crate::analysis::sampler::sample_at;
use crate::data::Color;
use crate::display::pixels::{self, CLEAR, Pixel};
use crate::document::kinds::Light;
use crate::resolve::{TractColoring, ValueKind};

/// Of a streamline that has no direction or bundle, or where its value is missing or hidden.
const PLAIN: Color = Color::hex(0x9a9a9a);

/// The light, in the camera's space.
pub(super) struct ShadingLight {
    toward: Vec3,
    halfway: Vec3,
    ambient: f32,
    diffuse: f32,
}

impl ShadingLight {
    pub fn new(light: &Light) -> Self {
        let toward = light.direction().as_vec3();
        Self {
            toward,
            halfway: (toward - Vec3::Z).normalize_or_zero(),
            ambient: light.ambient as f32,
            diffuse: light.diffuse as f32,
        }
    }
}

fn of_direction(direction: Vec3) -> Color {
    let levels = (direction.abs() * 255.0 + 0.5).to_array().map(|own| own as u8);
    if direction == Vec3::ZERO { PLAIN } else { Color { rgb: levels, alpha: 255 } }
}

impl StreamlineDraw {
    fn of_values(&self, value: impl Fn(&crate::data::Field) -> f32) -> Color {
        let (plain, mut own) = (self.layer.properties.render3d.color.or(PLAIN), [CLEAR]);
        match self.layer.value_kind {
            ValueKind::Scalar => self.palette.colorize(&[value(&self.fields[0])], &mut own),
            _ => {
                own[0] = Pixel::from_ne_bytes(
                    self.layer
                        .solid_color([0, 1, 2].map(|n| value(&self.fields[n % self.fields.len()]))),
                )
            }
        }
        pixels::demultiplied(own[0]).over(Color { alpha: 255, ..plain })
    }

    /// At a share of the way along a piece's segment, which runs in a direction there.
    fn color(&self, capsule: &Capsule, share: f32, direction: Vec3) -> Color {
        let (tracts, start, line) =
            (&self.shown.tracts, capsule.segment.start as usize, capsule.segment.line);
        match &self.shown.coloring {
            TractColoring::Direction => of_direction(direction),
            TractColoring::Ends => {
                let points = tracts.line(line);
                of_direction(
                    (Vec3::from(points[points.len() - 1]) - Vec3::from(points[0]))
                        .normalize_or_zero(),
                )
            }
            TractColoring::Fixed(color) => *color,
            TractColoring::Bundle(numbers) => match numbers[line as usize] {
                0 => self.layer.properties.render3d.color.or(PLAIN),
                number => self.colors[number as usize - 1],
            },
            TractColoring::PerLine => self.of_values(|field| field.value(line as usize) as f32),
            TractColoring::PerPoint if self.layer.value_kind == ValueKind::Label => {
                self.of_values(|field| field.value(start + usize::from(share > 0.5)) as f32)
            }
            TractColoring::PerPoint => self.of_values(|field| {
                field.value(start) as f32 * (1.0 - share) + field.value(start + 1) as f32 * share
            }),
            TractColoring::Map => {
                let [from, to] = capsule.segment.ends(tracts);
                self.of_values(|field| {
                    sample_at(field, self.layer.interpolation, from.lerp(to, share).into())
                })
            }
        }
    }
}

impl Tracer<'_> {
    pub fn shade(&self, capsule: &Capsule, cell: Vec2) -> Pixel {
        let (streamlines, place) = (self.all[capsule.layer as usize], capsule.meet(cell).0);
        let (all, own) = (&streamlines.shown.tracts.all, &streamlines.layer.properties);
        let share = capsule.span[0] + (capsule.span[1] - capsule.span[0]) * place / capsule.length;

        // The direction turns smoothly from one joint to the next.
        let (line, start) =
            (&all.lines[capsule.segment.line as usize], capsule.segment.start as usize);
        let step = |from: usize| {
            (Vec3::from(all.points[from + 1]) - Vec3::from(all.points[from])).normalize_or_zero()
        };
        let (is_first, is_last, ahead) = (start == line.start, start + 2 == line.end, step(start));
        // A corner is no bend, and does not tint what leads to it.
        let joint = |other: usize| {
            Some(step(other))
                .filter(|own| own.dot(ahead) > 0.7 || ahead == Vec3::ZERO)
                .unwrap_or(ahead)
        };
        let (before, after) = (
            if is_first { ahead } else { joint(start - 1) },
            if is_last { ahead } else { joint(start + 1) },
        );
        let direction = (ahead + before.lerp(after, share)).normalize_or_zero();

        let mut color = streamlines.color(capsule, share, direction).faded(own.opacity);
        if own.render3d.lit {
            let (lamp, tangent) = (&self.lamp, self.camera_from_world.transform_vector3(direction));
            let toward = [lamp.toward, Vec3::NEG_Z, lamp.halfway];
            let [light, eye, halfway] = if streamlines.is_tubes {
                let across = self.cell_from_picture.matrix2.transpose()
                    * (cell - capsule.from - capsule.along * place)
                    / (capsule.radius * self.cells_per_mm);
                let round = across.extend(-(1.0 - across.length_squared()).max(0.0).sqrt());
                let is_end = place <= 0.0 || place >= capsule.length;
                let normal = if is_end {
                    round
                } else {
                    round.reject_from_normalized(tangent).normalize_or(round)
                };
                toward.map(|own| normal.dot(own).max(0.0))
            } else {
                // A line is lit as the brightest side of a thin tube would be.
                toward.map(|own| (1.0 - tangent.dot(own).powi(2)).max(0.0).sqrt())
            };
            let gain = lamp.ambient + lamp.diffuse * (0.72 * light + 0.28 * eye);
            let highlight =
                255.0 * own.render3d.specular as f32 * halfway.powf(own.render3d.shininess as f32);
            color.rgb = color.rgb.map(|level| (f32::from(level) * gain + highlight + 0.5) as u8);
        }
        pixels::premultiplied(color)
    }
}
