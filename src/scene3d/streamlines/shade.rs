//! The colour of a streamline where a cell sees it, under the light that
//! `shaders/shared/light.wgsl` gives everything else.

use std::sync::Arc;

use glam::{Vec2, Vec3};

use super::capsule::Capsule;
use super::tracer::Tracer;
use super::{StreamlineColoring, StreamlineDraw};
use crate::data::Color;
use crate::display::pixels::{self, CLEAR, Pixel};
use crate::scene3d::appearance::{EYE_SHARE, LAMP_SHARE};
use crate::scene3d::{SceneLight, ValueMapping};

/// The colour of a streamline that has no direction or bundle, or whose value is missing or hidden.
const PLAIN: Color = Color::hex(0x9a9a9a);

/// A scene's light in single precision, in camera space.
pub(super) struct ShadingLight {
    /// The unit direction toward the lamp.
    toward: Vec3,
    /// The unit direction halfway between the lamp and the eye.
    halfway: Vec3,
    ambient: f32,
    diffuse: f32,
}

impl ShadingLight {
    pub fn new(light: &SceneLight) -> Self {
        let toward = light.direction.as_vec3();
        Self {
            toward,
            halfway: (toward - Vec3::Z).normalize_or_zero(),
            ambient: light.ambient as f32,
            diffuse: light.diffuse as f32,
        }
    }
}

/// The colour whose red, green and blue are the sizes of a unit direction's x, y and z.
fn direction_color(direction: Vec3) -> Color {
    let levels = (direction.abs() * 255.0 + 0.5).to_array().map(|level| level as u8);
    if direction == Vec3::ZERO { PLAIN } else { Color { rgb: levels, alpha: 255 } }
}

impl StreamlineDraw {
    /// The colour of the values that `read` takes from each channel.
    fn value_color<C>(&self, channels: &[Arc<C>], read: impl Fn(&C) -> f32) -> Color {
        let mut pixel = [CLEAR];
        if self.colors.is_precolored() {
            let values = [0, 1, 2].map(|n| read(&channels[n % channels.len()]));
            pixel[0] = Pixel::from_ne_bytes(self.colors.solid_color(values));
        } else {
            self.palette.colorize(&[read(&channels[0])], &mut pixel);
        }
        let plain = self.material.color.unwrap_or(PLAIN);
        pixels::demultiplied(pixel[0]).over(Color { alpha: 255, ..plain })
    }

    /// The unlit colour at a share of the way along a capsule's segment, where the streamline runs
    /// in `direction`.
    fn color(&self, capsule: &Capsule, share: f32, direction: Vec3) -> Color {
        let start = capsule.segment.start as usize;
        let line = capsule.segment.line;
        match &self.coloring {
            StreamlineColoring::Direction => direction_color(direction),
            StreamlineColoring::Ends => {
                let points = self.tracts.line(line);
                let chord = Vec3::from(points[points.len() - 1]) - Vec3::from(points[0]);
                direction_color(chord.normalize_or_zero())
            }
            StreamlineColoring::Fixed(color) => *color,
            StreamlineColoring::Bundle { numbers, colors } => match numbers[line as usize] {
                0 => self.material.color.unwrap_or(PLAIN),
                number => colors[number as usize - 1],
            },
            StreamlineColoring::PerLine(channels) => {
                self.value_color(channels, |values| values.value(line as usize) as f32)
            }
            StreamlineColoring::PerPoint(channels)
                if matches!(self.colors.mapping, ValueMapping::Labels(_)) =>
            {
                let nearest = start + usize::from(share > 0.5);
                self.value_color(channels, |labels| labels.value(nearest) as f32)
            }
            StreamlineColoring::PerPoint(channels) => self.value_color(channels, |values| {
                let [from, to] = [start, start + 1].map(|point| values.value(point) as f32);
                self.colors.scale.blend(from, to, share)
            }),
            StreamlineColoring::Map { channels, interpolation, sample } => {
                let [from, to] = capsule.segment.ends(&self.tracts);
                let world = from.lerp(to, share).into();
                self.value_color(channels, |field| sample(field, *interpolation, world))
            }
        }
    }

    /// The streamline's unit direction at a share of the way along a capsule's segment. It turns
    /// smoothly from one joint to the next.
    #[inline(always)]
    fn direction(&self, capsule: &Capsule, share: f32) -> Vec3 {
        let points = &self.tracts.all.points;
        let line = &self.tracts.all.lines[capsule.segment.line as usize];
        let start = capsule.segment.start as usize;
        let step = |from: usize| {
            (Vec3::from(points[from + 1]) - Vec3::from(points[from])).normalize_or_zero()
        };
        let ahead = step(start);
        // A sharp corner is no bend, and does not tint what leads to it.
        let neighbour = |from: usize| {
            let other = step(from);
            if other.dot(ahead) > 0.7 || ahead == Vec3::ZERO { other } else { ahead }
        };
        let before = if start == line.start { ahead } else { neighbour(start - 1) };
        let after = if start + 2 == line.end { ahead } else { neighbour(start + 1) };
        (ahead + before.lerp(after, share)).normalize_or_zero()
    }
}

impl Tracer<'_> {
    /// The premultiplied colour of a capsule at the centre of a cell.
    pub fn shade(&self, capsule: &Capsule, cell: Vec2) -> Pixel {
        let draw = self.layers[capsule.layer as usize];
        let (place, _) = capsule.meet(cell);
        let share = capsule.span[0] + (capsule.span[1] - capsule.span[0]) * place / capsule.length;
        let direction = draw.direction(capsule, share);

        let mut color = draw.color(capsule, share, direction).faded(draw.opacity);
        if draw.material.is_lit {
            let light = &self.light;
            let tangent = self.camera_from_world.transform_vector3(direction);
            let directions = [light.toward, Vec3::NEG_Z, light.halfway];
            let [lamp, eye, halfway] = if draw.is_tubes {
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
                directions.map(|toward| normal.dot(toward).max(0.0))
            } else {
                // A line is lit as the brightest side of a thin tube would be.
                directions.map(|toward| (1.0 - tangent.dot(toward).powi(2)).max(0.0).sqrt())
            };
            let gain = light.ambient + light.diffuse * (LAMP_SHARE * lamp + EYE_SHARE * eye);
            let highlight = 255.0
                * draw.material.specular as f32
                * halfway.powf(draw.material.shininess as f32);
            color.rgb = color.rgb.map(|level| (f32::from(level) * gain + highlight + 0.5) as u8);
        }
        pixels::premultiplied(color)
    }
}
