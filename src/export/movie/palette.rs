//! Chooses the 255 colours of a GIF, and maps pixels to them.
//!
//! The colours are picked from those that the movie has, never averaged, so greys stay grey and
//! flat colours exact. Each pick is the colour that the earlier picks match worst, which gives a
//! small peak its own colour however much anatomy there is.

use crate::display::pixels::{Pixel, premultiplied};
use crate::display::{DisplayList, Item};

/// The palette index that leaves the previous frame showing.
pub(super) const TRANSPARENT_INDEX: u8 = 255;
/// How many inks (colours of text, lines and fills) are kept whatever their area.
const MAX_INKS: usize = 32;
/// Colours are counted to six bits a channel, except that every grey has a bin of its own.
const BIN_COUNT: usize = (1 << 18) + 256;
/// The base-2 logarithm of the number of slots in a [`PaletteCache`].
const CACHE_BITS: u32 = 15;

#[derive(Clone, Copy, Default, bytemuck::Zeroable)]
struct ColorBin {
    count: u64,
    /// The colour of the majority of the bin's pixels, if there is one, by Boyer and Moore's vote.
    color: Pixel,
    /// By how many pixels `color` leads in that vote.
    lead: u32,
}

/// How often each colour occurs in a movie.
pub(super) struct ColorHistogram {
    inks: Vec<Pixel>,
    bins: Vec<ColorBin>,
    /// The indices of the bins that are not empty.
    used_bins: Vec<usize>,
}

impl Default for ColorHistogram {
    fn default() -> Self {
        Self { inks: Vec::new(), bins: bytemuck::zeroed_vec(BIN_COUNT), used_bins: Vec::new() }
    }
}

impl ColorHistogram {
    /// A list's background colour, and the opaque colours of its text, lines and fills. A
    /// picture's are left out, since it may have thousands.
    pub fn inks(list: &DisplayList) -> Vec<Pixel> {
        let mut colors = vec![list.background];
        let mut items: Vec<&Item> = list.items.iter().collect();
        while let Some(item) = items.pop() {
            match item {
                Item::Group(group) if group.opacity == 1.0 && !group.is_artwork => {
                    items.extend(&group.items)
                }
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

    /// Counts the inks and the pixels of one frame.
    pub fn add(&mut self, inks: &[Pixel], pixels: &[Pixel]) {
        for &ink in inks {
            if self.inks.len() < MAX_INKS && !self.inks.contains(&ink) {
                self.inks.push(ink);
            }
            self.count(ink, 1);
        }
        for run in pixels.chunk_by(|a, b| a == b) {
            self.count(run[0], run.len() as u32);
        }
    }

    fn count(&mut self, color: Pixel, count: u32) {
        let [red, green, blue, _] = color.to_ne_bytes().map(usize::from);
        let index = if red == green && green == blue {
            (1 << 18) + red
        } else {
            (red >> 2) << 12 | (green >> 2) << 6 | blue >> 2
        };
        let bin = &mut self.bins[index];
        if bin.count == 0 {
            self.used_bins.push(index);
        }
        bin.count += u64::from(count);
        if bin.color == color {
            bin.lead = bin.lead.saturating_add(count);
        } else if bin.lead >= count {
            bin.lead -= count;
        } else {
            bin.color = color;
            bin.lead = count - bin.lead;
        }
    }

    /// Chooses the palette: first the inks, and then always the colour that is matched worst.
    pub fn palette(&self) -> GifPalette {
        let candidate = |&index: &usize| {
            let ColorBin { count, color, .. } = self.bins[index];
            PaletteCandidate {
                color: channels(color),
                weight: (count as f32).powf(0.4),
                distance: i32::MAX,
            }
        };
        let mut candidates: Vec<PaletteCandidate> = self.used_bins.iter().map(candidate).collect();
        let mut inks = self.inks.iter().copied().map(channels);
        let mut chosen = Vec::new();
        while chosen.len() < usize::from(TRANSPARENT_INDEX) {
            let worst_matched = || {
                let unmatched = candidates.iter().filter(|candidate| candidate.distance > 0);
                Some(unmatched.max_by(|a, b| a.error().total_cmp(&b.error()))?.color)
            };
            let Some(next) = inks.next().or_else(worst_matched) else { break };
            for candidate in &mut candidates {
                candidate.distance = distance(candidate.color, next).min(candidate.distance);
            }
            chosen.push(next);
        }
        GifPalette(chosen)
    }
}

/// A colour that may be chosen for the palette.
struct PaletteCandidate {
    color: [i32; 3],
    weight: f32,
    /// The squared distance to the nearest colour that has been chosen.
    distance: i32,
}

impl PaletteCandidate {
    /// How much the picture suffers if this colour is left out.
    fn error(&self) -> f32 {
        self.weight * self.distance as f32
    }
}

fn channels(color: Pixel) -> [i32; 3] {
    let [red, green, blue, _] = color.to_ne_bytes();
    [red, green, blue].map(i32::from)
}

/// The squared distance between two colours, with a change of hue counting for more than one of
/// brightness.
fn distance(a: [i32; 3], b: [i32; 3]) -> i32 {
    let [red, green, blue] = [0, 1, 2].map(|channel| a[channel] - b[channel]);
    red * red + green * green + blue * blue + (red - green).pow(2) + (blue - green).pow(2)
}

pub(super) struct GifPalette(Vec<[i32; 3]>);

impl GifPalette {
    /// The GIF's colour table: red, green and blue for each of the 256 indices.
    pub fn bytes(&self) -> Vec<u8> {
        let mut bytes: Vec<u8> = self.0.as_flattened().iter().map(|&level| level as u8).collect();
        bytes.resize(3 * 256, 0);
        bytes
    }

    /// The index of the palette's nearest colour.
    #[cold]
    fn nearest(&self, color: Pixel) -> u8 {
        let color = channels(color);
        let ranked =
            self.0.iter().zip(0..).map(|(entry, index)| distance(color, *entry) << 8 | index);
        ranked.min().unwrap_or(0) as u8
    }
}

/// A direct-mapped cache from opaque colours to their palette indices.
pub(super) struct PaletteCache(Box<[(Pixel, u8); 1 << CACHE_BITS]>);

impl Default for PaletteCache {
    fn default() -> Self {
        Self(Box::new([(0, 0); 1 << CACHE_BITS]))
    }
}

impl PaletteCache {
    /// Appends the palette index of each pixel to `indices`.
    pub fn extend(&mut self, palette: &GifPalette, pixels: &[Pixel], indices: &mut Vec<u8>) {
        let mut index = |color: Pixel| {
            let slot = &mut self.0[(color.wrapping_mul(0x9e37_79b1) >> (32 - CACHE_BITS)) as usize];
            if slot.0 != color {
                *slot = (color, palette.nearest(color));
            }
            slot.1
        };
        // Much of a page is plain background, so a run of one colour is looked up only once.
        let (runs, rest) = pixels.as_chunks::<16>();
        for run in runs {
            let is_flat = run.iter().fold(0, |bits, pixel| bits | (pixel ^ run[0])) == 0;
            indices.extend(if is_flat { [index(run[0]); 16] } else { run.map(&mut index) });
        }
        indices.extend(rest.iter().copied().map(index));
    }
}
