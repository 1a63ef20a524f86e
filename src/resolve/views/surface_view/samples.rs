//! A layer's values at the vertices of a surface.

use std::collections::HashMap;
use std::sync::Arc;

use crate::analysis::ribbon::{SampleSites, SamplingRule};
use crate::analysis::statistics::summary;
use crate::data::{Field, Interpolation, Memo, ValueSet};
use crate::resolve::layers::{Channel, LayerValues};
use crate::resolve::{LayerContent, ResolvedLayer, ValueKind};

/// Each list has one value for each vertex.
#[derive(Default)]
pub(crate) struct VertexSamples {
    /// The values that are drawn: one channel, or red, green and blue. NaN is no value.
    pub channels: Vec<Vec<f32>>,
    /// The number of each vertex's region, if the layer is an atlas or has an amount for each region.
    pub labels: Option<Vec<f32>>,
    /// The values that set opacity, and their magnitude from which the layer is opaque.
    pub alpha: Option<(Vec<f32>, f32)>,
    /// A cache of what views make of the values.
    pub derived: Memo<4>,
}

/// Whether a layer's zeros stand for no value, so that blending them in would give it a halo. They do
/// if it was thresholded before it was saved, or hides them and has no threshold to hide the halo.
fn are_zeros_missing(layer: &ResolvedLayer) -> bool {
    let visibility = layer.scale.visibility;
    if layer.value_kind != ValueKind::Scalar || layer.properties.fade {
        return false;
    }
    if visibility.threshold <= 0.0 {
        return visibility.hide_zero;
    }
    summary(&layer.color_values()).is_some_and(|stats| stats.min_magnitude >= visibility.threshold)
}

/// The labels that an atlas gives to the medial wall, which is no region of the cortex.
fn wall_labels(layer: &ResolvedLayer) -> Vec<f32> {
    let is_wall = |name: &str| {
        let letters: String =
            name.to_lowercase().chars().filter(char::is_ascii_alphabetic).collect();
        letters.contains("medialwall") || letters.ends_with("unknown") || name == "???"
    };
    let names = layer.regions.names.iter().filter(|(_, name)| is_wall(name));
    names.map(|(&label, _)| label as f32).collect()
}

fn without_zeros(values: &ValueSet) -> Vec<f32> {
    values
        .to_values()
        .into_iter()
        .map(|value| if value == 0.0 { f32::NAN } else { value })
        .collect()
}

/// How the voxels of a layer make the values of vertices.
fn sampling_rule(layer: &ResolvedLayer, is_per_region: bool) -> SamplingRule {
    let given = layer.properties.interpolation.given();
    if layer.value_kind == ValueKind::Label || is_per_region {
        SamplingRule::Majority
    } else if given == Some(Interpolation::Nearest)
        || layer.scale.is_cyclic()
        || layer.scale.has_whole_bands()
    {
        SamplingRule::Nearest
    } else {
        SamplingRule::Blend(given)
    }
}

/// The serials of all the values that a layer draws.
fn serials<C: Channel>(values: &LayerValues<C>) -> Vec<u64> {
    let alpha = values.alpha.iter().map(|(channel, _)| channel);
    values
        .drawn
        .iter()
        .chain(&values.mask)
        .chain(alpha)
        .map(|channel| channel.values().serial)
        .collect()
}

impl VertexSamples {
    /// The values of a layer of a volume at some sites, or those of a layer of vertices; `None` for any
    /// other layer. With a `wall`, which may be empty, there are none on it. The result is kept in `cache`, which
    /// must belong to those sites.
    pub fn of<const N: usize>(
        layer: &ResolvedLayer,
        sites: &SampleSites,
        wall: Option<&[bool]>,
        cache: &Memo<N>,
    ) -> Option<Arc<Self>> {
        let hides_zeros = are_zeros_missing(layer);
        let (serials, is_per_region) = match &layer.content {
            LayerContent::Volume(volume) => (serials(&volume.values), volume.values.is_per_region),
            LayerContent::SurfaceData(data) => (serials(&data.values), data.values.is_per_region),
            _ => return None,
        };
        let rule = sampling_rule(layer, is_per_region);
        let key =
            (serials, rule, layer.value_kind, hides_zeros, wall.is_some(), layer.alpha_threshold());
        cache.get(key, || {
            let mut samples = match layer.volume() {
                Some(volume) => Self::of_voxels(&volume.values, sites, rule, hides_zeros),
                None => Self::of_vertices(&layer.vertices()?.values, hides_zeros),
            };
            if layer.value_kind == ValueKind::Label {
                samples.labels = Some(samples.channels[0].clone());
            }
            // An atlas on the surface says itself where its regions end.
            let hidden = wall.filter(|_| samples.labels.is_none() || layer.volume().is_some());
            let is_atlas = wall.is_some() && layer.value_kind == ValueKind::Label;
            let wall_labels = if is_atlas { wall_labels(layer) } else { Vec::new() };
            for (vertex, value) in samples.channels[0].iter_mut().enumerate() {
                let is_on_wall = hidden.is_some_and(|wall| wall.get(vertex) == Some(&true));
                if !value.is_finite() || is_on_wall || wall_labels.contains(value) {
                    *value = f32::NAN;
                }
            }
            Some(Arc::new(samples))
        })
    }

    /// The same values for a mesh of `count` vertices, among which theirs come from `start` on.
    pub fn among(&self, start: usize, count: usize) -> Self {
        let widened = |values: &Vec<f32>| {
            let mut all = vec![f32::NAN; count];
            all[start..start + values.len()].copy_from_slice(values);
            all
        };
        Self {
            channels: self.channels.iter().map(widened).collect(),
            labels: self.labels.as_ref().map(widened),
            alpha: self.alpha.as_ref().map(|(alpha, threshold)| (widened(alpha), *threshold)),
            ..Self::default()
        }
    }

    fn of_vertices(values: &LayerValues<Arc<ValueSet>>, hides_zeros: bool) -> Self {
        let channel = |index: usize| {
            let masked = values.masked(index);
            if hides_zeros { without_zeros(&masked) } else { masked.to_values() }
        };
        Self {
            channels: (0..values.drawn.len().min(3)).map(channel).collect(),
            labels: values.is_per_region.then(|| values.stored[0].to_values()),
            alpha: values.alpha.as_ref().map(|(alpha, threshold)| (alpha.to_values(), *threshold)),
            ..Self::default()
        }
    }

    fn of_voxels(
        values: &LayerValues<Arc<Field>>,
        sites: &SampleSites,
        rule: SamplingRule,
        hides_zeros: bool,
    ) -> Self {
        let channel = |index: usize| {
            let masked = values.masked(index);
            if hides_zeros {
                return sites.sample(&Field::with_values(&masked, without_zeros(&masked)), rule);
            }
            sites.sample(&masked, rule)
        };
        let mut samples = Self {
            alpha: (values.alpha.as_ref()).map(|(alpha, threshold)| {
                (sites.sample(alpha, SamplingRule::Blend(None)), *threshold)
            }),
            ..Self::default()
        };
        if !values.is_per_region {
            samples.channels = (0..values.drawn.len().min(3)).map(channel).collect();
            return samples;
        }
        // A vertex takes its region first and then that region's amount, so that the two agree.
        let atlas = values.stored[0].within(values.mask.as_ref());
        let labels = sites.sample(&atlas, rule);
        let amounts = amounts_by_label(&values.stored[0], &values.drawn[0]);
        let amount = |label: &f32| amounts.get(&label.to_bits()).copied().unwrap_or(f32::NAN);
        Self {
            channels: vec![labels.iter().map(amount).collect()],
            labels: Some(labels),
            ..samples
        }
    }
}

/// The amount that the voxels of each label have, by the label's bits.
fn amounts_by_label(atlas: &ValueSet, amounts: &ValueSet) -> HashMap<u32, f32> {
    let mut by_label = HashMap::new();
    let mut previous = f32::NAN;
    atlas.for_each_block(|start, block| {
        for (offset, &label) in (start..).zip(block) {
            if label != previous && !label.is_nan() {
                by_label.entry(label.to_bits()).or_insert_with(|| amounts.value(offset) as f32);
                previous = label;
            }
        }
    });
    by_label
}
