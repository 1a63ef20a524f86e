//! How things in a scene are coloured and lit.

use std::sync::Arc;

use glam::DVec3;

use crate::data::{Color, ColorScale, Regions};

/// The share of diffuse light that comes from the lamp. The shaders are given this same constant.
pub(super) const LAMP_SHARE: f32 = 0.72;
/// The share of diffuse light that comes from the viewer, so that the side away from the lamp keeps
/// its shape. The shaders are given this same constant.
pub(super) const EYE_SHARE: f32 = 0.28;

/// The one light of a scene, which moves with the camera.
#[derive(Clone, Copy)]
pub(crate) struct SceneLight {
    /// The unit direction toward the lamp, in camera space.
    pub direction: DVec3,
    /// The brightness of a face that the light does not reach.
    pub ambient: f64,
    /// The brightness that the light adds to a face that it falls straight on.
    pub diffuse: f64,
}

/// How a surface takes the light.
#[derive(Clone, Copy)]
pub(crate) struct Material {
    /// One colour for the whole surface; `None` if the data decides.
    pub color: Option<Color>,
    /// The strength of highlights.
    pub specular: f64,
    /// Phong's exponent: the larger, the smaller the highlights.
    pub shininess: f64,
    pub is_lit: bool,
    /// Whether the scene's cuts apply to the surface.
    pub is_clipped: bool,
}

/// What values stand for, which decides how they become colours.
#[derive(Clone, PartialEq)]
pub(crate) enum ValueMapping {
    /// Values are amounts, which are interpolated and then looked up in a palette.
    Palette,
    /// Values are the numbers of regions, each with a colour.
    Labels(Arc<Regions>),
    /// Three channels are red, green and blue, each of which goes through the scale's range.
    Rgb,
}

/// The rule that takes values to colours.
#[derive(Clone, PartialEq)]
pub(crate) struct ValueColors {
    pub scale: ColorScale,
    pub mapping: ValueMapping,
}

impl ValueColors {
    /// Whether values are turned into colours before they go to the device.
    pub fn is_precolored(&self) -> bool {
        !matches!(self.mapping, ValueMapping::Palette)
    }

    /// The opaque colour of a label, or of red, green and blue; all zeros if it is hidden.
    pub fn solid_color(&self, values: [f32; 3]) -> [u8; 4] {
        let is_visible = values[0].is_finite()
            && self.scale.visibility.passes(values.into_iter().fold(f32::MIN, f32::max));
        if !is_visible {
            return [0; 4];
        }
        let [low, high] = self.scale.range;
        let level = |value: f32| {
            (255.0 * ((value - low) / (high - low)).powf(self.scale.gamma as f32)).round() as u8
        };
        let color = match &self.mapping {
            ValueMapping::Labels(regions) => regions.color(values[0].round() as i64),
            ValueMapping::Palette | ValueMapping::Rgb => {
                Color { rgb: values.map(level), alpha: 255 }
            }
        };
        if color.alpha == 0 { [0; 4] } else { Color { alpha: 255, ..color }.channels() }
    }
}

/// The colouring of one layer of values on a volume, a mesh or glyphs.
#[derive(Clone)]
pub(crate) struct Overlay {
    pub colors: ValueColors,
    pub opacity: f64,
    /// The index of the scale's palette among the scene's.
    pub palette_row: usize,
    /// Whether each point of a mesh takes the value of the nearest vertex, rather than a blend of three.
    pub takes_nearest_vertex: bool,
}

impl Overlay {
    /// Whether the overlay needs the shaders' code for anything but a plain linear scale.
    pub(super) fn is_shaped(&self) -> bool {
        self.takes_nearest_vertex || !self.colors.scale.is_linear()
    }
}
