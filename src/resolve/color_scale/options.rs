//! What a layer's properties say about its colour scale.

use super::KnownStatistic;
use crate::data::{Colormap, Sides};
use crate::document::kinds::{Layer, ScaleShape};
use crate::property::threshold::Threshold;
use crate::property::types::{Auto, Level};

/// What the user wrote about a colour scale. The fields are the layer's properties of the same names.
#[derive(Clone)]
pub(crate) struct ScaleOptions {
    pub colormap: Colormap,
    pub negative_colormap: Option<Colormap>,
    pub reverse: bool,
    pub gamma: f64,
    pub range: [Auto<Level>; 2],
    pub shape: ScaleShape,
    pub midpoint: Option<f64>,
    pub steps: Option<Auto<usize>>,
    pub threshold: Option<Auto<Threshold>>,
    pub hide_above: Option<Level>,
    pub hide_zero: bool,
    pub fade: bool,
    /// Whether the values are those of an atlas's regions. Each then counts alike, however few voxels it has.
    pub is_per_region: bool,
    /// Whether the values, and all levels here, are −log10 of the p values that the file holds.
    pub stands_for_p: bool,
    /// The statistic that the file holds, if anything says so.
    pub statistic: Option<KnownStatistic>,
    /// Whether the values are the voxels of a grid.
    pub is_volume: bool,
}

impl Default for ScaleOptions {
    /// A grey scale that hides nothing.
    fn default() -> Self {
        Self {
            colormap: Colormap::named("gray").expect("it is built in"),
            negative_colormap: None,
            reverse: false,
            gamma: 1.0,
            range: [Auto::Auto; 2],
            shape: ScaleShape::Linear,
            midpoint: None,
            steps: None,
            threshold: None,
            hide_above: None,
            hide_zero: false,
            fade: false,
            is_per_region: false,
            stands_for_p: false,
            statistic: None,
            is_volume: false,
        }
    }
}

impl ScaleOptions {
    pub fn of(layer: &Layer) -> Self {
        Self {
            colormap: layer.colormap.clone(),
            negative_colormap: negative_colormap(layer),
            reverse: layer.reverse,
            gamma: layer.gamma,
            range: layer.range.or([Auto::Auto; 2]),
            shape: layer.color_scale,
            midpoint: layer.midpoint,
            steps: layer.steps,
            threshold: layer.threshold,
            hide_above: layer.hide_above,
            hide_zero: layer.hide_zero,
            fade: layer.fade,
            is_per_region: layer.values.is_some(),
            stands_for_p: false,
            statistic: None,
            is_volume: false,
        }
    }

    /// Replaces the default grey, in which thin lines and glyphs would not stand out from anatomy.
    pub fn in_color(self) -> Self {
        match Colormap::named("viridis") {
            Some(colormap) if self.is_gray() => Self { colormap, ..self },
            _ => self,
        }
    }

    pub fn is_gray(&self) -> bool {
        Colormap::named("gray").as_ref() == Some(&self.colormap) && self.negative_colormap.is_none()
    }

    pub fn sides(&self) -> Sides {
        if self.negative_colormap.is_some() || self.colormap.is_diverging() {
            Sides::Both
        } else {
            Sides::One
        }
    }
}

/// The colour map for a layer's negative values. An automatic one is the cool partner of `colormap`,
/// unless that map or the range has a place for negative values itself.
fn negative_colormap(layer: &Layer) -> Option<Colormap> {
    if let Auto::Given(given) = layer.negative_colormap.clone()? {
        return Some(given);
    }
    let colors_both_signs = layer.colormap.is_diverging() || layer.colormap.is_cyclic();
    if colors_both_signs || layer.midpoint.is_some() || layer.has_lopsided_range() {
        return None;
    }
    let partners = [("ember", "ocean"), ("hot", "cool"), ("red_yellow", "blue_lightblue")];
    let is_shown = |warm: &str| Colormap::named(warm).as_ref() == Some(&layer.colormap);
    Colormap::named(
        partners.iter().find(|(warm, _)| is_shown(warm)).map_or("ice", |(_, cool)| cool),
    )
}
