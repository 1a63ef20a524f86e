//! The colours of a layer that no colour bar gives: those of its lines, and of data in red, green and blue.

use crate::data::Color;
use crate::display::pixels::{self, CLEAR, Pixel};
use crate::resolve::{ResolvedLayer, ValueKind};

/// The colour of lines on a grey layer, whose own colours would vanish into the anatomy.
pub(super) const ACCENT: Color = Color::hex(0xff453a);

/// The default colour of the outline round a label, or round the values of one sign.
pub(super) fn outline_color(layer: &ResolvedLayer, class: i64) -> Color {
    match layer.value_kind {
        _ if layer.is_filled => Color::BLACK,
        ValueKind::Label => layer.regions.color(class),
        _ if layer.properties.is_gray() => ACCENT,
        _ if layer.scale.colormap.is_diverging() => {
            layer.scale.color(0.5 + 0.35 * class as f64, false)
        }
        _ => layer.scale.color(0.6, class < 0),
    }
}

/// The default colour of the contour at a level.
pub(super) fn level_color(layer: &ResolvedLayer, level: f32) -> Color {
    if layer.properties.is_gray() {
        ACCENT
    } else if layer.is_filled {
        Color::BLACK
    } else {
        layer.scale.color_of(level)
    }
}

/// Red, green and blue each go through the range and gamma; the brightest meets the threshold.
pub(super) fn color_channels(layer: &ResolvedLayer, channels: &[Vec<f32>], out: &mut [Pixel]) {
    let [low, high] = layer.scale.range;
    let gamma = layer.scale.gamma as f32;
    let level = |value: f32| {
        let fraction = (value - low) / (high - low);
        pixels::rounded(255.0 * if gamma == 1.0 { fraction } else { fraction.powf(gamma) }, 255.0)
            as u8
    };
    for (index, out) in out.iter_mut().enumerate() {
        let rgb = [0, 1, 2].map(|channel| channels[channel][index]);
        let alpha = channels.get(3).map_or(255, |alphas| alphas[index].round() as u8);
        let color = Color { rgb: rgb.map(level), alpha }.faded(layer.properties.opacity);
        let is_visible = layer.scale.visibility.passes(rgb[0].max(rgb[1]).max(rgb[2]));
        *out = if is_visible { pixels::premultiplied(color) } else { CLEAR };
    }
}
