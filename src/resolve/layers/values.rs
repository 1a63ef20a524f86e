//! The steps that every layer's values go through, whether they belong to voxels, vertices or streamlines.
//!
//! [`select`] applies the layer's regions, mask and threshold. The module for a sort of layer may then
//! refine the values, wraps them in a [`LayerContent`], and has [`ValueRules::finish`] choose the range.

use std::sync::Arc;

use super::interpretation::{self, Interpretation, OpacityValues};
use super::p_values::{self, PValues};
use super::{LayerContent, ResolvedLayer, atlas, composite, masking, remarks, vertex_lists};
use crate::analysis::{background, levels, statistics};
use crate::data::{
    Composite, Dataset, Field, Hemisphere, Interpolation, Regions, Sides, ValueSet, Visibility,
};
use crate::diagnostic::{RemarkCode, Remarks, Result, bail};
use crate::document::kinds::{Layer, ScaleShape};
use crate::property::types::{Auto, SourceName};
use crate::resolve::color_scale::{self, ScaleOptions, ValueKind};
use crate::resolve::loader::{Loader, check_overlap};
use crate::space::Grid;

const MAX_CONTOURS: usize = 100;

/// One number for each voxel of a grid, or for each item of a list.
pub(crate) trait Channel: Clone + Send + Sync + 'static {
    fn values(&self) -> &Arc<ValueSet>;

    /// Other values for the same voxels or items.
    fn with_values(&self, values: Vec<f32>) -> Self;

    /// A copy in which the values are missing wherever the magnitude of `other` is below `min`.
    fn restricted(&self, other: &Self, min: f32) -> Self;

    /// The grid of the voxels; `None` for a list.
    fn grid(&self) -> Option<&Grid>;

    /// The channels of one frame of a dataset; `None` if its values are of another sort.
    fn of_frame(dataset: &Dataset, frame: usize) -> Option<Result<Vec<Self>>>;

    /// One frame of a dataset on the rows of a composite; `None` if it does not fit them.
    fn on_rows(_: &Composite, _: &Dataset, _frame: usize) -> Result<Option<Self>> {
        Ok(None)
    }

    /// The values without those where a mask is zero or missing.
    fn within(&self, mask: Option<&Self>) -> Self {
        mask.map_or_else(|| self.clone(), |mask| self.restricted(mask, f32::from_bits(1)))
    }
}

impl Channel for Arc<Field> {
    fn values(&self) -> &Arc<ValueSet> {
        &self.values
    }

    fn with_values(&self, values: Vec<f32>) -> Self {
        Arc::new(Field::with_values(self, values))
    }

    fn restricted(&self, other: &Self, min: f32) -> Self {
        masking::restricted(self, other, min)
    }

    fn grid(&self) -> Option<&Grid> {
        Some(&self.grid)
    }

    fn of_frame(dataset: &Dataset, frame: usize) -> Option<Result<Vec<Self>>> {
        let Dataset::Volume(volume) = dataset else { return None };
        Some(volume.frame(frame).map(|frame| frame.channels))
    }
}

impl Channel for Arc<ValueSet> {
    fn values(&self) -> &Arc<ValueSet> {
        self
    }

    fn with_values(&self, values: Vec<f32>) -> Self {
        ValueSet::of(values)
    }

    fn restricted(&self, other: &Self, min: f32) -> Self {
        self.copies.get((other.serial, min), || {
            let pairs = self.to_values().into_iter().zip(other.to_values());
            self.with_values(
                pairs
                    .map(|(value, other)| if other.abs() >= min { value } else { f32::NAN })
                    .collect(),
            )
        })
    }

    fn grid(&self) -> Option<&Grid> {
        None
    }

    fn of_frame(dataset: &Dataset, frame: usize) -> Option<Result<Vec<Self>>> {
        let Dataset::SurfaceData(data) = dataset else { return None };
        Some(data.frame(frame))
    }

    fn on_rows(composite: &Composite, other: &Dataset, frame: usize) -> Result<Option<Self>> {
        composite::on_rows(composite, other, frame)
    }
}

/// The values of a layer. Each list has one channel, or red, green, blue and perhaps alpha.
#[derive(Clone)]
pub(crate) struct LayerValues<C> {
    /// The values as the file has them.
    pub stored: Vec<C>,
    /// The values that are drawn: without small clusters, and with only some regions or with their amounts.
    pub drawn: Vec<C>,
    pub mask: Option<C>,
    /// The values that set opacity, and their magnitude from which the layer is opaque.
    pub alpha: Option<(C, f32)>,
    /// Whether the values of `alpha` are −log10 of the p values that their file holds.
    pub alpha_stands_for_p: bool,
    /// Whether `drawn` holds an amount for each region of the atlas in `stored`.
    pub is_per_region: bool,
}

impl<C: Channel> LayerValues<C> {
    /// A drawn channel in which the values outside the mask are missing.
    pub fn masked(&self, channel: usize) -> C {
        self.drawn[channel].within(self.mask.as_ref())
    }

    pub(super) fn counted(&self) -> Arc<ValueSet> {
        self.masked(0).values().clone()
    }

    /// The first drawn channel, in which the values are missing unless they are opaque.
    pub(super) fn opaque(&self) -> C {
        match &self.alpha {
            Some((alpha, threshold)) => self.masked(0).restricted(alpha, *threshold),
            None => self.masked(0),
        }
    }

    /// The values that a readout gives: the file's, or the amounts that its regions were given.
    pub fn readable(&self) -> &[C] {
        if self.is_per_region { &self.drawn } else { &self.stored }
    }
}

/// The values that a layer starts from.
pub(super) struct ValueSource<'a, C> {
    /// What messages call the values.
    pub name: &'a str,
    pub channels: Vec<C>,
    pub kind: ValueKind,
    /// The names and colours that the source has for its regions.
    pub regions: Arc<Regions>,
    /// The data that the layer's `mask` and `alpha` must fit; `None` if they do not apply to these values.
    pub maskable: Option<&'a Dataset>,
}

impl ValueSource<'_, Arc<ValueSet>> {
    /// The source for data that has no values, such as a bare mesh.
    pub fn none(dataset: &Dataset) -> ValueSource<'_, Arc<ValueSet>> {
        ValueSource {
            name: dataset.name(),
            channels: vec![ValueSet::empty()],
            kind: ValueKind::None,
            regions: dataset.regions().cloned().unwrap_or_default(),
            maskable: None,
        }
    }
}

/// What a layer takes some channels to stand for. `holds_labels` is what their file says.
pub(super) fn kind_of(layer: &Layer, channel_count: usize, holds_labels: bool) -> ValueKind {
    if channel_count > 1 {
        ValueKind::Rgb
    } else if layer.values.is_none() && layer.is_labels(holds_labels) {
        ValueKind::Label
    } else {
        ValueKind::Scalar
    }
}

/// What [`select`] has decided about a layer's values.
pub(super) struct ValueRules {
    pub visibility: Visibility,
    pub interpolation: Interpolation,
    pub is_filled: bool,
    name: String,
    kind: ValueKind,
    options: ScaleOptions,
    p_values: Option<PValues>,
    regions: Arc<Regions>,
    is_outlined: bool,
    contours: Vec<f32>,
    /// The first channel as the file has it.
    stored: Arc<ValueSet>,
}

/// Applies a layer's regions, mask, threshold and `alpha` to its values.
pub(super) fn select<C: Channel>(
    loader: &mut Loader<'_>,
    layer: &Layer,
    options: ScaleOptions,
    source: ValueSource<'_, C>,
) -> Result<(LayerValues<C>, ValueRules)> {
    check_kind(loader.remarks, layer, &source)?;
    let name = source.name;
    let Interpretation { kind, mut options, first_channel, p_values } =
        interpretation::interpret(loader, layer, options, &source)?;
    let mask = match source.maskable {
        Some(data) => auxiliary::<C>(loader, data, layer.mask.as_ref(), 0)?.map(|(_, mask)| mask),
        None => None,
    };
    let has_amounts = layer.values.is_some() && kind != ValueKind::None;
    let has_regions = kind == ValueKind::Label || has_amounts;
    let regions =
        if has_regions { atlas::regions(loader, layer, &source.regions)? } else { Arc::default() };
    let mut drawn = source.channels.clone();
    drawn[0] = first_channel;
    if kind != ValueKind::None {
        drawn[0] = atlas::relabelled(loader, layer, name, &regions, &drawn[0], source.maskable)?;
    }
    let counted = drawn[0].within(mask.as_ref()).values().clone();
    if has_amounts {
        p_values::check_amounts(loader.remarks, layer, &counted);
    }
    interpretation::settle_signs(loader.remarks, layer, name, &counted, &mut options);
    let visibility = color_scale::visibility(loader.remarks, &options, name, kind, &counted)?;
    let opacity = match source.maskable {
        Some(data) => opacity(loader, layer, data)?,
        None => None,
    };
    let alpha_stands_for_p = opacity.as_ref().is_some_and(|opacity| opacity.stands_for_p);
    let alpha = opacity.map(|opacity| (opacity.channel, opacity.threshold));

    let is_outline_given = layer.outline.or(false);
    let has_lines = is_outline_given || layer.contours.is_some() || layer.glass;
    let is_translucent = layer.fade || alpha.is_some();
    // A log scale hides zeros, so blending them in would make a halo.
    let hides_values = visibility.hides_values() || options.shape == ScaleShape::Log;
    let interpolation = if has_regions {
        Interpolation::Nearest
    } else if hides_values || is_outline_given || alpha.is_some() {
        layer.interpolation.or(Interpolation::Nearest)
    } else {
        layer.interpolation.or(Interpolation::Linear)
    };
    let rules = ValueRules {
        visibility,
        interpolation,
        is_filled: kind != ValueKind::None
            && layer.fill.or(is_translucent || layer.values.is_some() || !has_lines),
        name: name.to_owned(),
        kind,
        options,
        p_values,
        regions,
        is_outlined: layer.outline.or(is_translucent),
        contours: match &layer.contours {
            Some(Auto::Given(given)) => {
                let is_logarithmic = p_values == Some(PValues::AsLogarithms);
                let as_drawn = |at| if is_logarithmic { p_values::as_logarithm(at) } else { at };
                given
                    .iter()
                    .map(|&at| color_scale::level(&counted, Sides::One, as_drawn(at)))
                    .collect()
            }
            Some(Auto::Auto) => levels::edges(&counted).into(),
            None => Vec::new(),
        },
        stored: source.channels[0].values().clone(),
    };
    let is_per_region = layer.values.is_some();
    Ok((
        LayerValues {
            stored: source.channels,
            drawn,
            mask,
            alpha,
            alpha_stands_for_p,
            is_per_region,
        },
        rules,
    ))
}

/// Checks the properties that need amounts, and notes a colour map that labels do not use.
fn check_kind<C>(remarks: &mut Remarks, layer: &Layer, source: &ValueSource<'_, C>) -> Result<()> {
    let name = source.name;
    let need_amounts = [
        ("min_cluster", layer.min_cluster > 1),
        ("fade", layer.fade),
        ("contours", layer.contours.is_some()),
    ];
    if source.kind != ValueKind::Scalar
        && let Some((property, _)) = need_amounts.iter().find(|(_, is_set)| *is_set)
    {
        bail!("`{property}` needs continuous values, and {name} holds labels or colours");
    }
    if source.kind == ValueKind::Label && !layer.is_gray() && layer.colormap.file().is_none() {
        let table_hint = if source.regions.colors.is_empty() && name.ends_with(".mgz") {
            "FreeSurfer's are used if FreeSurferColorLUT.txt is beside it or in $FREESURFER_HOME; "
        } else {
            ""
        };
        remarks.note(
            RemarkCode::IneffectiveProperty,
            format!(
                "{name} is drawn as labels, which have colours of their own; {table_hint}to use a \
                 colour map, set `kind: \"continuous\"`"
            ),
        );
    }
    if matches!(&layer.contours, Some(Auto::Given(levels)) if levels.len() > MAX_CONTOURS) {
        bail!("`contours` has more than {MAX_CONTOURS} levels");
    }
    Ok(())
}

/// One frame of a source that goes with a layer's `data`, such as its mask; `None` if there is no such
/// source or it is unset.
pub(super) fn auxiliary<C: Channel>(
    loader: &mut Loader<'_>,
    data: &Dataset,
    source: Option<&SourceName>,
    frame: usize,
) -> Result<Option<(Dataset, C)>> {
    let Some(other) = loader.optional(source)? else { return Ok(None) };
    let other = match data {
        Dataset::SurfaceData(values) => {
            vertex_lists::fitted(loader, other, Some([values.vertex_count; 2]))?
        }
        Dataset::Composite(parts) => {
            let counts = Hemisphere::BOTH.map(|side| parts.vertex_count(side).unwrap_or(0));
            vertex_lists::fitted(loader, other, Some(counts))?
        }
        _ => other,
    };
    let part = match (data, &other) {
        (Dataset::Volume(_), Dataset::Composite(parts)) => parts.volume().map(Dataset::Volume),
        (Dataset::SurfaceData(values), Dataset::Composite(parts)) => {
            values.metadata.hemisphere.and_then(|side| parts.hemisphere(side))
        }
        _ => None,
    };
    let other = part.unwrap_or(other);
    check_overlap(loader.remarks, (data.name(), data.extent()), (other.name(), other.extent()));
    let channels = match (data, &other) {
        (Dataset::Volume(_), Dataset::Volume(_)) => C::of_frame(&other, frame),
        (Dataset::SurfaceData(a), Dataset::SurfaceData(b)) if a.vertex_count == b.vertex_count => {
            C::of_frame(&other, frame)
        }
        (Dataset::Composite(parts), _) => {
            C::on_rows(parts, &other, frame)?.map(|rows| Ok(vec![rows]))
        }
        _ => None,
    };
    let Some(channels) = channels else {
        bail!(
            "{} cannot be a mask or set opacity for {}: both must be volumes, or values of the same vertices",
            other.name(),
            data.name()
        );
    };
    let Ok([channel]) = <[C; 1]>::try_from(channels?) else {
        bail!("{} holds colours, so it cannot be a mask or set opacity", other.name());
    };
    Ok(Some((other, channel)))
}

/// The values of a layer's `alpha` source, and their magnitude from which the layer is opaque.
fn opacity<C: Channel>(
    loader: &mut Loader<'_>,
    layer: &Layer,
    data: &Dataset,
) -> Result<Option<OpacityValues<C>>> {
    let Some((source, channel)) =
        auxiliary::<C>(loader, data, layer.alpha.as_ref(), layer.alpha_frame.index())?
    else {
        return Ok(None);
    };
    let name = source.name();
    let opacity = interpretation::opacity(loader, layer, &source, channel)?;
    let threshold = opacity.threshold;
    if threshold <= 0.0 {
        bail!("`alpha_threshold` must be above zero");
    }
    if statistics::summary(opacity.channel.values())
        .is_none_or(|summary| summary.max.max(-summary.min) < threshold)
    {
        let threshold = if opacity.stands_for_p { 10_f32.powf(-threshold) } else { threshold };
        let warning = format!("no voxel of {name} reaches the `alpha_threshold` of {threshold}");
        loader.remarks.warn_about(RemarkCode::Empty, &format!("the opacity from {name}"), warning);
    }
    Ok(Some(opacity))
}

impl ValueRules {
    /// Blends between values unless they are regions' or the layer says otherwise. That suits points
    /// which lie so close together that blending them makes no halo.
    pub fn blended(self, layer: &Layer) -> Self {
        if self.kind == ValueKind::Label || layer.values.is_some() {
            return self;
        }
        Self { interpolation: layer.interpolation.or(Interpolation::Linear), ..self }
    }

    /// Chooses the range for a layer's content, and remarks on whatever the layer hides.
    pub fn finish(
        self,
        loader: &mut Loader<'_>,
        layer: &Layer,
        content: LayerContent,
    ) -> Result<ResolvedLayer> {
        let name = self.name.as_str();
        let scale = color_scale::resolve_scale(
            loader,
            &self.options,
            name,
            self.kind,
            self.visibility,
            &content,
        )?;
        color_scale::check_precision(loader.remarks, name, &self.stored);
        if layer.glass
            && let LayerContent::Volume(volume) = &content
            && background::looks_like_map(&volume.values.stored[0])
        {
            let warning = format!(
                "{name} looks like a map, but a glass brain is traced from anatomy, which should come first"
            );
            loader.remarks.warn(RemarkCode::ColorScale, warning);
        }
        color_scale::check_midpoint(loader.remarks, name, &scale);
        let resolved = ResolvedLayer {
            properties: layer.clone(),
            content,
            value_kind: self.kind,
            statistic: self.options.statistic,
            p_values: self.p_values,
            regions: self.regions,
            scale,
            interpolation: self.interpolation,
            is_filled: self.is_filled,
            is_outlined: self.is_outlined,
            contours: self.contours,
            whole: None,
            constants: None,
        };
        remarks::check_visible_values(loader.remarks, name, &resolved);
        Ok(resolved)
    }
}
