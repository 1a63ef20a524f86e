//! The 255 colours of a GIF.
//!
//! They are picked from colours that the movie has, never averaged, so greys stay grey and flat
//! colours exact. Each is the one that those before it serve worst, which gives a small peak its
//! own colour however much anatomy there is.

use crate::display::pixels::{Pixel, premultiplied};
use crate::display::{DisplayList, Item};

/// The index that leaves the frame before showing.
pub(super) const CLEAR_INDEX: u8 = 255;
/// How many colours of type, lines and fills are kept whatever their area.
const MAX_INKS: usize = 32;
/// Colours are counted to six bits a channel, except that every grey has a bin of its own.
const BINS: usize = (1 << 18) + 256;
const LOOKUP_BITS: u32 = 15;

#[derive(Clone, Copy, Default, bytemuck::Zeroable)]
struct ColorBin {
    count: u64,
    /// The colour that most pixels in the bin have, if one does, and its lead in the vote.
    color: Pixel,
    lead: u32,
}

pub(super) struct ColorHistogram {
    inks: Vec<Pixel>,
    bins: Vec<ColorBin>,
    used: Vec<usize>,
}

impl Default for ColorHistogram {
    fn default() -> Self {
        Self { inks: Vec::new(), bins: bytemuck::zeroed_vec(BINS), used: Vec::new() }
    }
}

impl ColorHistogram {
    /// The paper's colour, and the opaque ones of type, lines and fills.
    pub fn inks(list: &DisplayList) -> Vec<Pixel> {
        let mut colors = vec![list.background];
        let mut items: Vec<&Item> = list.items.iter().collect();
        while let Some(item) = items.pop() {
            match item {
                Item::Group(group) if group.opacity == 1.0 => items.extend(&group.items),
                Item::Shape(shape) => {
                    colors.extend(
                        shape.fill.iter().chain(shape.stroke.as_ref().map(|line| &line.color)),
                    );
                }
                Item::Text(line) => colors.push(line.color),
                _ => {}
            }
        }
        colors.into_iter().filter(|color| color.alpha == 255).map(premultiplied).collect()
    }

    pub fn add(&mut self, inks: &[Pixel], pixels: &[Pixel]) {
        for &ink in inks {
            if self.inks.len() < MAX_INKS && !self.inks.contains(&ink) {
                self.inks.push(ink);
            }
            self.count(ink, 1);
        }
        pixels.chunk_by(|a, b| a == b).for_each(|run| self.count(run[0], run.len() as u32));
    }

    fn count(&mut self, color: Pixel, count: u32) {
        let [red, green, blue, _] = color.to_ne_bytes().map(usize::from);
        let index = match red == green && green == blue {
            true => (1 << 18) + red,
            false => (red >> 2) << 12 | (green >> 2) << 6 | blue >> 2,
        };
        let bin = &mut self.bins[index];
        if bin.count == 0 {
            self.used.push(index);
        }
        bin.count += u64::from(count);
        (bin.color, bin.lead) = match (bin.color == color, bin.lead.checked_sub(count)) {
            (true, _) => (color, bin.lead.saturating_add(count)),
            (false, Some(lead)) => (bin.color, lead),
            (false, None) => (color, count - bin.lead),
        };
    }

    pub fn palette(&self) -> GifPalette {
        // Each colour with its weight, and its squared distance from the nearest that is chosen.
        let candidate = |&index: &usize| {
            let ColorBin { count, color, .. } = self.bins[index];
            (channels(color), (count as f32).powf(0.4), i32::MAX)
        };
        let mut candidates: Vec<([i32; 3], f32, i32)> = self.used.iter().map(candidate).collect();
        let (mut chosen, mut inks) = (Vec::new(), self.inks.iter().copied().map(channels));
        while chosen.len() < usize::from(CLEAR_INDEX) {
            let harm = |&(_, weight, distance): &(_, f32, i32)| weight * distance as f32;
            let worst = || {
                let unserved = candidates.iter().filter(|(.., distance)| *distance > 0);
                unserved.max_by(|a, b| harm(a).total_cmp(&harm(b))).map(|(color, ..)| *color)
            };
            let Some(next) = inks.next().or_else(worst) else { break };
            for (color, _, nearest) in &mut candidates {
                *nearest = distance(*color, next).min(*nearest);
            }
            chosen.push(next);
        }
        GifPalette(chosen)
    }
}

fn channels(color: Pixel) -> [i32; 3] {
    let [red, green, blue, _] = color.to_ne_bytes();
    [red, green, blue].map(i32::from)
}

/// Squared, with a change of hue counting for more than one of brightness.
fn distance(a: [i32; 3], b: [i32; 3]) -> i32 {
    let [red, green, blue] = [0, 1, 2].map(|channel| a[channel] - b[channel]);
    red * red + green * green + blue * blue + (red - green).pow(2) + (blue - green).pow(2)
}

pub(super) struct GifPalette(Vec<[i32; 3]>);

impl GifPalette {
    /// Red, green and blue for all 256 indices.
    pub fn bytes(&self) -> Vec<u8> {
        let mut bytes: Vec<u8> = self.0.as_flattened().iter().map(|&level| level as u8).collect();
        bytes.resize(3 * 256, 0);
        bytes
    }

    #[cold]
    fn nearest(&self, color: Pixel) -> u8 {
        let color = channels(color);
        let ranked = self.0.iter().zip(0..).map(|(own, index)| distance(color, *own) << 8 | index);
        ranked.min().unwrap_or(0) as u8
    }
}

/// The indices of the opaque colours that were last asked for.
pub(super) struct PaletteCache(Box<[(Pixel, u8); 1 << LOOKUP_BITS]>);

impl Default for PaletteCache {
    fn default() -> Self {
        Self(Box::new([(0, 0); 1 << LOOKUP_BITS]))
    }
}

impl PaletteCache {
    pub fn extend(&mut self, palette: &GifPalette, pixels: &[Pixel], indices: &mut Vec<u8>) {
        let mut index = |color: Pixel| {
            let known =
                &mut self.0[(color.wrapping_mul(0x9e37_79b1) >> (32 - LOOKUP_BITS)) as usize];
            if known.0 != color {
                *known = (color, palette.nearest(color));
            }
            known.1
        };
        // Much of a page is paper.
        let (runs, rest) = pixels.as_chunks::<16>();
        for run in runs {
            let is_flat = run.iter().fold(0, |bits, own| bits | (own ^ run[0])) == 0;
            indices.extend(if is_flat { [index(run[0]); 16] } else { run.map(&mut index) });
        }
        indices.extend(rest.iter().copied().map(index));
    }
}
