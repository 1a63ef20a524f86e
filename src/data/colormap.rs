//! Colour maps, which give a colour for each fraction from 0 to 1, and the colours of labels.

use super::Color;

/// A map from fractions between 0 and 1 to colours.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Colormap {
    source: ColormapSource,
    is_reversed: bool,
}

/// Where a colour map's colours come from.
#[derive(Clone, Debug, PartialEq)]
enum ColormapSource {
    /// An index into [`BUILT_IN`].
    Named(usize),
    /// Evenly spaced colours; there is at least one.
    Blend(Vec<Color>),
    /// The path of a file that has not been read yet, and is grey until it is.
    File(String),
}

/// How the colours of a built-in map are defined.
enum Definition {
    Gradient(colorous::Gradient),
    /// A gradient that is read from its end to its start.
    Backward(colorous::Gradient),
    /// Evenly spaced `0xrrggbb` colours.
    Even(&'static [u32]),
    /// Colours at rising fractions, from 0 to 1.
    Stops(&'static [(f64, u32)]),
}

/// What a map is for, which decides how thresholds and automatic ranges treat it.
#[derive(PartialEq)]
enum Family {
    /// A map that runs from low values to high ones.
    Sequential,
    /// A map whose middle stands for zero.
    Diverging,
    /// A map for angles, which ends in the colour that it starts with.
    Cyclic,
}

use Definition::{Backward, Even, Gradient, Stops};
use Family::{Cyclic, Diverging, Sequential};

/// The built-in maps. Those whose names matplotlib also has run the same way as there.
const BUILT_IN: &[(&str, Family, Definition)] = &[
    ("gray", Sequential, Even(&[0x000000, 0xffffff])),
    ("viridis", Sequential, Gradient(colorous::VIRIDIS)),
    ("inferno", Sequential, Gradient(colorous::INFERNO)),
    ("magma", Sequential, Gradient(colorous::MAGMA)),
    ("plasma", Sequential, Gradient(colorous::PLASMA)),
    ("cividis", Sequential, Gradient(colorous::CIVIDIS)),
    ("turbo", Sequential, Gradient(colorous::TURBO)),
    ("cubehelix", Sequential, Gradient(colorous::CUBEHELIX)),
    (
        "hot",
        Sequential,
        Stops(&[(0.0, 0x0b0000), (0.365, 0xff0000), (0.746, 0xffff00), (1.0, 0xffffff)]),
    ),
    // The one exception: a blue partner for `hot`. It stops short of black and white, where `hot`
    // ends, so that the two signs of a map never share a colour.
    (
        "cool",
        Sequential,
        Stops(&[(0.0, 0x000070), (0.3, 0x0000ff), (0.8, 0x00e0ff), (1.0, 0x90f8ff)]),
    ),
    ("fire", Sequential, Even(&[0xb3171d, 0xe8491d, 0xfb8c1e, 0xfec736, 0xfff38a])),
    ("ice", Sequential, Even(&[0x2444b8, 0x1f74e0, 0x22a5f0, 0x55d3f5, 0xb4f6fa])),
    // These two darken as they rise, to stand out on white.
    ("ember", Sequential, Even(&[0xffcf4d, 0xfc9a32, 0xef5a24, 0xcf1f24, 0x92102a])),
    ("ocean", Sequential, Even(&[0x86d9f0, 0x45aee6, 0x2a7fd4, 0x2454b5, 0x1c2f85])),
    ("red_yellow", Sequential, Even(&[0xff0000, 0xffff00])),
    ("blue_lightblue", Sequential, Even(&[0x0000ff, 0x00ffff])),
    (
        "pet",
        Sequential,
        Even(&[
            0x000000, 0x3b0a70, 0x1f35d0, 0x0090d8, 0x00b865, 0x8fd800, 0xffe600, 0xff8a00,
            0xf01e14, 0xffffff,
        ]),
    ),
    (
        "jet",
        Sequential,
        Stops(&[
            (0.0, 0x000080),
            (0.125, 0x0000ff),
            (0.375, 0x00ffff),
            (0.625, 0xffff00),
            (0.875, 0xff0000),
            (1.0, 0x800000),
        ]),
    ),
    ("red", Sequential, Even(&[0x000000, 0xff0000])),
    ("green", Sequential, Even(&[0x000000, 0x00ff00])),
    ("blue", Sequential, Even(&[0x000000, 0x0000ff])),
    ("grays", Sequential, Gradient(colorous::GREYS)),
    ("reds", Sequential, Gradient(colorous::REDS)),
    ("greens", Sequential, Gradient(colorous::GREENS)),
    ("blues", Sequential, Gradient(colorous::BLUES)),
    ("ylorrd", Sequential, Gradient(colorous::YELLOW_ORANGE_RED)),
    ("ylgnbu", Sequential, Gradient(colorous::YELLOW_GREEN_BLUE)),
    ("blue_red", Diverging, Backward(colorous::RED_BLUE)),
    ("coolwarm", Diverging, Even(&[0x3b4cc0, 0x8db0fe, 0xdddddd, 0xf49a7b, 0xb40426])),
    (
        "cold_hot",
        Diverging,
        Even(&[0xffffff, 0x00ffff, 0x0000ff, 0x000000, 0xff0000, 0xffff00, 0xffffff]),
    ),
    ("bwr", Diverging, Even(&[0x0000ff, 0xffffff, 0xff0000])),
    ("rdbu", Diverging, Gradient(colorous::RED_BLUE)),
    ("rdylbu", Diverging, Gradient(colorous::RED_YELLOW_BLUE)),
    ("spectral", Diverging, Gradient(colorous::SPECTRAL)),
    ("piyg", Diverging, Gradient(colorous::PINK_GREEN)),
    ("brbg", Diverging, Gradient(colorous::BROWN_GREEN)),
    // From light through blue to dark, and back through red.
    (
        "twilight",
        Cyclic,
        Even(&[
            0xe2dce3, 0x93b7cd, 0x5880c2, 0x513991, 0x321434, 0x7e2a4a, 0xbd6251, 0xd4a68c,
            0xe2dce3,
        ]),
    ),
    ("hsv", Cyclic, Even(&[0xff0000, 0xffff00, 0x00ff00, 0x00ffff, 0x0000ff, 0xff00ff, 0xff0000])),
    // Hues of one lightness, so that no angle stands out.
    (
        "phase",
        Cyclic,
        Even(&[
            0xc08f2d, 0xd57f4d, 0xdb7678, 0xd176a3, 0xba7ec8, 0x988ae0, 0x6a98e5, 0x29a6d6,
            0x00afb7, 0x28b18c, 0x6dab5f, 0x9d9f37, 0xc08f2d,
        ]),
    ),
];

impl Colormap {
    /// The built-in map with a name, in any letter case; `None` if there is none. A name that ends
    /// in `_r` is that map reversed.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.trim().to_lowercase().replace('-', "_").replace("grey", "gray");
        let forward = name.strip_suffix("_r");
        let index = Self::names().position(|built_in| built_in == forward.unwrap_or(&name))?;
        Some(Self { source: ColormapSource::Named(index), is_reversed: forward.is_some() })
    }

    /// The names of the built-in maps.
    pub fn names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|(name, ..)| *name)
    }

    /// A map that blends evenly spaced colours; `None` if there are none.
    pub fn blend(colors: Vec<Color>) -> Option<Self> {
        (!colors.is_empty())
            .then_some(Self { source: ColormapSource::Blend(colors), is_reversed: false })
    }

    /// Whether text that stands for a map is a path, rather than a name.
    pub fn is_path(text: &str) -> bool {
        text.contains(['.', '/', '\\']) && !text.contains('(')
    }

    /// A map that stands for a file that has not been read yet.
    pub fn in_file(path: &str) -> Self {
        Self { source: ColormapSource::File(path.to_owned()), is_reversed: false }
    }

    /// The path of the file that the map is yet to be read from, if any.
    pub fn file(&self) -> Option<&str> {
        if let ColormapSource::File(path) = &self.source { Some(path) } else { None }
    }

    /// Whether the map's middle stands for zero, which only a built-in map's can.
    pub fn is_diverging(&self) -> bool {
        matches!(self.source, ColormapSource::Named(index) if BUILT_IN[index].1 == Diverging)
    }

    /// Whether the map is one of the built-in maps for angles.
    pub fn is_cyclic(&self) -> bool {
        matches!(self.source, ColormapSource::Named(index) if BUILT_IN[index].1 == Cyclic)
    }

    /// Whether the map is a list of colours that goes round to the one that it starts with.
    pub fn is_closed_list(&self) -> bool {
        let ColormapSource::Blend(colors) = &self.source else { return false };
        colors.len() > 3 && colors.first() == colors.last()
    }

    /// The colour at a fraction from 0 to 1.
    pub fn at(&self, t: f64) -> Color {
        let t = if self.is_reversed { 1.0 - t } else { t };
        let opaque = |color: colorous::Color| Color { rgb: color.as_array(), alpha: 255 };
        match &self.source {
            ColormapSource::Blend(colors) => blend_evenly(colors.len(), |stop| colors[stop], t),
            ColormapSource::File(_) => Color::BLACK.mix(Color::WHITE, t),
            ColormapSource::Named(index) => match BUILT_IN[*index].2 {
                Gradient(gradient) => opaque(gradient.eval_continuous(t)),
                Backward(gradient) => opaque(gradient.eval_continuous(1.0 - t)),
                Even(codes) => blend_evenly(codes.len(), |stop| Color::hex(codes[stop]), t),
                Stops(stops) => {
                    let next = stops
                        .partition_point(|&(fraction, _)| fraction < t)
                        .clamp(1, stops.len() - 1);
                    let ((start, from), (end, to)) = (stops[next - 1], stops[next]);
                    Color::hex(from).mix(Color::hex(to), (t - start) / (end - start))
                }
            },
        }
    }
}

/// The colour a fraction `t` of the way through `count` evenly spaced colours.
fn blend_evenly(count: usize, color: impl Fn(usize) -> Color, t: f64) -> Color {
    let position = t * (count - 1) as f64;
    let below = (position as usize).min(count - 1);
    color(below).mix(color((below + 1).min(count - 1)), position - below as f64)
}

/// A label's colour, which depends on its number alone.
///
/// Hue turns by the golden angle, so that close numbers, which are often neighbours or the two
/// sides of one structure, differ most.
pub(crate) fn label_color(label: i64) -> Color {
    let turn = |step: f64| (label as f64 * step).rem_euclid(1.0) as f32;
    let lightness = 0.62 + 0.22 * turn(0.754_877_666_246_692_7);
    let chroma = 0.11 + 0.07 * turn(0.569_840_290_998_053_2);
    let hue = std::f32::consts::TAU * turn(0.381_966_011_250_105_1) - 1.9;
    let color = csscolorparser::Color::from_oklcha(lightness, chroma, hue, 1.0);
    Color::from_channels(color.clamp().to_rgba8())
}
