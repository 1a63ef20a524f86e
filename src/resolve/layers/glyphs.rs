//! A layer of diffusion glyphs: what sort they are, how large a full one is, and what colours them.

mod placement;

use std::sync::Arc;

pub(crate) use placement::{GlyphShape, PlacedGlyph, direction_color};

use super::{LayerContent, ResolvedLayer, diffusion, values};
use crate::analysis::diffusion::{Diffusion, Encoding, Survey, order_of};
use crate::analysis::levels::rounded_up;
use crate::data::{Dataset, Field, Frame, Interpolation, ValueSet, Volume};
use crate::diagnostic::{RemarkCode, Result, bail};
use crate::document::kinds::{Glyph, GlyphColoring, Layer, Normalize, ScaleShape};
use crate::property::Property;
use crate::property::threshold::Threshold;
use crate::property::types::{Auto, Level};
use crate::resolve::color_scale::{self, ScaleOptions, ValueKind};
use crate::resolve::loader::Loader;

/// The share of a volume's glyphs that are no larger than a full one.
const FULL_QUANTILE: f64 = 0.9;

pub(crate) struct GlyphLayer {
    diffusion: Diffusion,
    /// The volume's first frame, which shows where it has data.
    pub first_frame: Frame,
    pub glyph: Glyph,
    /// What colours the glyphs; `None` if they all have the layer's `color`.
    pub coloring: Option<GlyphColoring>,
    /// The values that the layer's colour scale is for; none if colours do not stand for values.
    pub(super) color_values: Arc<ValueSet>,
    normalize: Normalize,
    /// The amplitude of a full glyph, unless each glyph is normalised by itself.
    full_amplitude: f64,
    mask: Option<Arc<Field>>,
    /// The layer's `map`, which may colour the glyphs and which the threshold then applies to.
    map: Option<Arc<Field>>,
    threshold: Option<f64>,
    /// The serials of all the data that decides the glyphs, for the keys of caches.
    pub serials: Vec<u64>,
}

impl GlyphLayer {
    pub fn volume(&self) -> &Arc<Volume> {
        &self.diffusion.volume
    }

    /// The order of the spherical harmonics; `None` for glyphs of other sorts.
    pub fn order(&self) -> Option<usize> {
        if self.glyph == Glyph::Harmonics { order_of(self.volume().frame_count()) } else { None }
    }
}

/// What colours a layer's glyphs. `has_map` is whether the layer has a `map` whose source is set.
fn coloring(layer: &Layer, has_map: bool) -> Result<Option<GlyphColoring>> {
    let wanted = match (&layer.streamlines.color_by, layer.render3d.color) {
        (Auto::Given(name), _) => {
            let coloring = GlyphColoring::read(&name.as_str().into())
                .map_err(|error| error.within("`color_by`"))?;
            if coloring == GlyphColoring::Map && layer.streamlines.map.is_none() {
                bail!("`color_by` is \"map\", but there is no `map`");
            }
            coloring
        }
        (Auto::Auto, Auto::Given(_)) => return Ok(None),
        (Auto::Auto, Auto::Auto) => GlyphColoring::Map,
    };
    Ok(Some(if wanted == GlyphColoring::Map && !has_map {
        GlyphColoring::Direction
    } else {
        wanted
    }))
}

/// The default range for sorted amplitudes or anisotropies: from zero to all but the top half percent.
fn default_range(sorted: &[f32]) -> [Level; 2] {
    let top = sorted.get(sorted.len() * 199 / 200).map_or(1.0, |&value| rounded_up(value).into());
    [Level::Value(0.0), Level::Value(top)]
}

pub(super) fn resolve(
    loader: &mut Loader<'_>,
    layer: &Layer,
    volume: Arc<Volume>,
) -> Result<ResolvedLayer> {
    let options = &layer.glyphs;
    let diffusion = diffusion::interpret(loader, layer, &volume)?;
    let dataset = Dataset::Volume(volume.clone());
    let mask = values::auxiliary::<Arc<Field>>(loader, &dataset, layer.mask.as_ref(), 0)?
        .map(|(_, mask)| mask);
    let (map_source, map) =
        values::auxiliary::<Arc<Field>>(loader, &dataset, layer.streamlines.map.as_ref(), 0)?
            .unzip();
    let coloring = coloring(layer, map.is_some())?;
    let threshold = match layer.threshold {
        None => None,
        Some(Auto::Given(Threshold::Level(Level::Value(level)))) => Some(level),
        Some(_) => bail!("the `threshold` of glyphs is a plain number"),
    };
    let (default_glyph, default_normalize) = match diffusion.encoding {
        Encoding::Harmonics(_) => (Glyph::Harmonics, Normalize::Global),
        Encoding::Tensor(_) => (Glyph::Ellipsoids, Normalize::Glyph),
        Encoding::Vectors => (Glyph::Sticks, Normalize::Global),
    };
    let normalize = options.normalize.or(default_normalize);
    let is_global = normalize == Normalize::Global;

    let survey = Survey::of(&volume, mask.as_deref())?;
    let sorted_peaks = |removed_share: f64| {
        diffusion.peaks(&survey, removed_share, options.negative_color.is_some())
    };
    let peaks = sorted_peaks(if is_global { 1.0 - options.sharpness.recip() } else { 0.0 });
    if peaks.is_empty() {
        let place = if mask.is_some() { " in the mask" } else { "" };
        loader
            .remarks
            .warn(RemarkCode::Empty, format!("{} has no glyphs to draw{place}", volume.name));
    }
    let full_amplitude = match peaks.get((peaks.len() as f64 * FULL_QUANTILE) as usize) {
        Some(&amplitude) if is_global => amplitude.into(),
        _ => 1.0,
    };

    // The threshold hides whole glyphs, so the colour scale has none.
    let mut scale_options = ScaleOptions {
        threshold: None,
        hide_above: None,
        hide_zero: false,
        fade: false,
        is_per_region: false,
        ..ScaleOptions::of(layer).in_color()
    };
    let mut with_default_range = |sorted: Vec<f32>| {
        // A log scale cannot start from zero, so it finds a range as any other layer's does.
        if scale_options.shape == ScaleShape::Linear {
            let defaults = default_range(&sorted);
            scale_options.range =
                [0, 1].map(|end| Auto::Given(scale_options.range[end].or(defaults[end])));
        }
        ValueSet::of(sorted)
    };
    let mut name = volume.name.as_str();
    let color_values = match (coloring, map_source.as_ref().zip(map.as_ref())) {
        // Anisotropy runs from 0 to 1 whatever the data, so its scale is that of all those values.
        (Some(GlyphColoring::Anisotropy), _) if diffusion.encoding != Encoding::Vectors => {
            with_default_range((0..=100).map(|n| n as f32 / 100.0).collect())
        }
        (Some(GlyphColoring::Amplitude | GlyphColoring::Anisotropy), _) => {
            with_default_range(sorted_peaks(0.0).to_vec())
        }
        (Some(GlyphColoring::Map), Some((source, map))) => {
            name = source.name();
            map.values.clone()
        }
        _ => ValueSet::empty(),
    };
    let first_frame = volume.frame(0)?;
    let value_kind = if color_values.len() == 0 { ValueKind::None } else { ValueKind::Scalar };
    if value_kind == ValueKind::None {
        scale_options = ScaleOptions::default();
        color_scale::check_precision(loader.remarks, name, first_frame.field());
    }
    let visibility =
        color_scale::visibility(loader.remarks, &scale_options, name, value_kind, &color_values)?;
    let scale = color_scale::resolve_scale(
        loader,
        &scale_options,
        name,
        value_kind,
        visibility,
        &color_values,
    )?;
    color_scale::check_precision(loader.remarks, name, &color_values);
    color_scale::check_midpoint(loader.remarks, name, &scale);

    let serials = [survey.serial.0]
        .into_iter()
        .chain(mask.iter().chain(&map).map(|field| field.serial))
        .collect();
    let content = GlyphLayer {
        diffusion,
        first_frame,
        glyph: options.glyph.and_then(Auto::given).unwrap_or(default_glyph),
        coloring,
        color_values,
        normalize,
        full_amplitude,
        mask,
        map,
        threshold,
        serials,
    };
    Ok(ResolvedLayer {
        properties: layer.clone(),
        content: LayerContent::Glyphs(Arc::new(content)),
        value_kind,
        statistic: None,
        p_values: None,
        regions: Arc::default(),
        scale,
        interpolation: Interpolation::Linear,
        is_filled: false,
        is_outlined: false,
        contours: Vec::new(),
        whole: None,
        constants: None,
    })
}
