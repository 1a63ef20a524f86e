//! A colour scale as a table, and the one function that turns values into pixels with it.
//! Layers and their colour bars both call that function, so they cannot disagree.

use multiversion::multiversion;

use super::pixels::{self, CLEAR, Pixel};
use crate::data::ColorScale;

/// The steps along a colour scale: sixteen for each level of an eight-bit channel.
const STEPS: usize = 16 * 255;
/// Where the colours of negative values start in the table. It is a power of two, above [`STEPS`].
const NEGATIVE: usize = 4096;

/// The premultiplied colours of a colour scale, at some opacity.
pub(crate) struct Palette {
    pub scale: ColorScale,
    pub opacity: f64,
    /// The colours of positive values, and from [`NEGATIVE`] on those of negative values. The
    /// entries between the two are clear.
    table: Box<[Pixel; 2 * NEGATIVE]>,
}

impl Palette {
    pub fn new(scale: &ColorScale, opacity: f64) -> Self {
        let mut table = Box::new([CLEAR; 2 * NEGATIVE]);
        for step in 0..=STEPS {
            let fraction = scale.banded(step as f64 / STEPS as f64, 0.5 / STEPS as f64);
            let color = |is_negative| scale.color(fraction, is_negative).faded(opacity);
            table[step] = pixels::premultiplied(color(false));
            table[NEGATIVE + step] = if scale.negative_colormap.is_some() {
                pixels::premultiplied(color(true))
            } else {
                table[step]
            };
        }
        Self { scale: scale.clone(), opacity, table }
    }

    /// `count` evenly spaced colours of positive values, and then as many of negative ones.
    pub fn spread(&self, count: usize) -> impl Iterator<Item = Pixel> {
        // A colour that stands for both sides of the edge between two bands is the upper band's.
        let lead = if self.scale.steps.is_some() { STEPS / (count - 1) / 2 } else { 0 };
        [0, NEGATIVE].into_iter().flat_map(move |start| {
            (0..count).map(move |n| self.table[start + (n * STEPS / (count - 1) + lead).min(STEPS)])
        })
    }

    /// Whether the threshold hides all of some values, as it does in most rows of a statistical map.
    pub fn hides_all(&self, values: &[f32]) -> bool {
        let threshold = self.scale.visibility.threshold;
        let reaches = |any: bool, value: &f32| any | (value.abs() >= threshold);
        threshold > 0.0 && !self.scale.fades && !values.iter().fold(false, reaches)
    }

    /// Fills `out` with the pixel for each value, which is clear if the value is hidden or NaN.
    pub fn colorize(&self, values: &[f32], out: &mut [Pixel]) {
        colorize(self, values, out);
    }
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn colorize(palette: &Palette, values: &[f32], out: &mut [Pixel]) {
    let scale = &palette.scale;
    let sides = scale.range_sides();
    let [low, high] = scale.range;
    let mut visibility = scale.visibility;
    let threshold = visibility.threshold;
    if scale.fades {
        visibility.threshold = 0.0;
    }
    let entry = |value: f32, step: u32| {
        let signed = step | if value < 0.0 { NEGATIVE as u32 } else { 0 };
        if visibility.passes(value) { signed } else { STEPS as u32 + 1 }
    };
    // `out` first holds indices into the table.
    if scale.is_linear() {
        // Counting down from the top gives the top colour at the value where an empty range steps.
        let steps_per_unit = (STEPS as f32 / (high - low)).min(f32::MAX);
        for (index, &value) in out.iter_mut().zip(values) {
            let step = STEPS as u32
                - pixels::rounded((high - sides.strength(value)) * steps_per_unit, STEPS as f32);
            *index = entry(value, step);
        }
    } else {
        let fraction_of = scale.fraction_finder();
        for (index, &value) in out.iter_mut().zip(values) {
            *index = entry(value, pixels::rounded(fraction_of(value) * STEPS as f32, STEPS as f32));
        }
    }
    for pixel in out.iter_mut() {
        *pixel = palette.table[*pixel as usize % (2 * NEGATIVE)];
    }
    if scale.fades {
        fade(out, values, threshold);
    }
}

/// Transparent thresholding: multiplies each pixel by min(1, |value| / threshold)².
#[multiversion(targets("x86_64+avx+avx2"))]
pub(crate) fn fade(out: &mut [Pixel], values: &[f32], threshold: f32) {
    pixels::weigh(out, values, |value| (value / threshold) * (value / threshold));
}
