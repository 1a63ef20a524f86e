//! sRGB colours with eight bits a channel.

/// A colour whose channels are not premultiplied by its alpha.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Color {
    pub rgb: [u8; 3],
    pub alpha: u8,
}

impl Color {
    pub const BLACK: Self = Self::hex(0x000000);
    pub const WHITE: Self = Self::hex(0xffffff);

    /// An opaque colour from `0xrrggbb`.
    pub const fn hex(code: u32) -> Self {
        Self { rgb: [(code >> 16) as u8, (code >> 8) as u8, code as u8], alpha: 255 }
    }

    /// Parses a CSS colour; `None` if the text is not one.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        // Without its `#`, a slip such as "bad" or "100" would pass for a hexadecimal code.
        if text.chars().all(|c| c.is_ascii_hexdigit()) {
            return None;
        }
        csscolorparser::parse(text).ok().map(|color| Self::from_channels(color.to_rgba8()))
    }

    /// The CSS names of colours, sorted.
    pub fn names() -> Vec<&'static str> {
        let named = csscolorparser::NAMED_COLORS.keys().map(|name| name.as_str());
        let mut names: Vec<&str> = named.chain(["transparent"]).collect();
        names.sort_unstable();
        names
    }

    /// A colour from its red, green, blue and alpha.
    pub fn from_channels([red, green, blue, alpha]: [u8; 4]) -> Self {
        Self { rgb: [red, green, blue], alpha }
    }

    /// The colour's red, green, blue and alpha.
    pub fn channels(self) -> [u8; 4] {
        let [red, green, blue] = self.rgb;
        [red, green, blue, self.alpha]
    }

    /// The colour's alpha, from 0 to 1.
    pub fn opacity(self) -> f32 {
        f32::from(self.alpha) / 255.0
    }

    /// This colour with its alpha multiplied by `opacity`.
    pub fn faded(self, opacity: f64) -> Self {
        Self { alpha: (f64::from(self.alpha) * opacity + 0.5) as u8, ..self }
    }

    /// The colour a fraction `t` of the way to `other`.
    pub fn mix(self, other: Self, t: f64) -> Self {
        let (from, to) = (self.channels().map(f64::from), other.channels().map(f64::from));
        Self::from_channels(std::array::from_fn(|c| (from[c] + (to[c] - from[c]) * t + 0.5) as u8))
    }

    /// This colour painted on an opaque one.
    pub fn over(self, below: Self) -> Self {
        below.mix(Self { alpha: 255, ..self }, self.opacity().into())
    }

    /// The colour's lightness and its two coordinates of hue in Oklab, where distances are as they look.
    pub fn oklab(self) -> [f32; 3] {
        let [red, green, blue] = self.rgb;
        let [lightness, a, b, _] =
            csscolorparser::Color::from_rgba8(red, green, blue, 255).to_oklaba();
        [lightness, a, b]
    }

    /// Black or white, whichever reads better on this colour. Transparency counts as white paper.
    pub fn contrasting_ink(self) -> Self {
        let [red, green, blue] = self.over(Self::WHITE).rgb.map(f64::from);
        if 0.299 * red + 0.587 * green + 0.114 * blue > 135.0 { Self::BLACK } else { Self::WHITE }
    }
}

/// Writes a colour as `#rrggbb`, with the alpha after it unless the colour is opaque.
impl std::fmt::Display for Color {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let count = if self.alpha == 255 { 3 } else { 4 };
        out.write_str("#")?;
        self.channels()[..count].iter().try_for_each(|level| write!(out, "{level:02x}"))
    }
}
