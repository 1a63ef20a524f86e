//! The layers of the selected views: their order, and the histogram of one.

use super::Workbench;
use super::explore::round_level;
use super::inspector_model::{Owner, PropertySlot};
use crate::analysis::levels;
use crate::analysis::statistics::{bin_counts, summary};
use crate::data::{ColorScale, Sides};
use crate::document::Figure;
use crate::document::kinds::{GlyphColoring, Style3d};
use crate::property::Value;
use crate::property::number_format::significant;
use crate::resolve::{ResolvedLayer, Resolver, ValueKind};
use crate::sources::Declared;

/// The number of bars in a histogram.
pub(crate) const BINS: usize = 96;

/// Whether a layer is at the bottom of its view, or lies over others.
#[derive(Clone, Copy)]
pub(super) enum LayerRole {
    Base,
    Overlay,
}

/// The distribution of a layer's values, with the layer's range and threshold.
#[derive(Clone, Debug)]
pub(crate) struct Histogram {
    /// The values at the two ends of the axis. They depend on the data, not on the layer's levels.
    pub domain: [f32; 2],
    /// The height of each bar from 0 to 1, on a logarithmic scale. Voxels that are zero are not
    /// counted.
    pub heights: [f32; BINS],
    pub scale: ColorScale,
    /// The transfer function of a translucent volume, as pairs of a value and an opacity.
    pub knots: Option<Vec<[f32; 2]>>,
    /// The histogram of the volume that is shown inside the layer's probe, if it has one.
    pub probe: Option<Box<Self>>,
    /// Whether this histogram belongs to a probe rather than to the layer itself.
    pub is_probe: bool,
}

/// A level that can be dragged on a histogram: one end of the range, or the threshold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum LevelHandle {
    Low,
    High,
    Threshold,
}

impl Histogram {
    /// Computes the histogram of a view's layer, which reads all its voxels once. `None` means that
    /// the layer is not shown or does not hold scalar values.
    pub fn of(figure: &Figure, view: &str, index: usize) -> Option<Self> {
        let mut resolver = Resolver::new(figure).ok()?;
        let layer = resolver.layer(view, index).ok()??;
        let has_probe =
            figure.object(view).ok()?.is_viewport() && layer.properties.render3d.probe.is_some();
        let scene = if has_probe { resolver.view(view).ok().flatten() } else { None };
        let probe = scene.and_then(|view| Self::of_layer(&view.scene()?.probe.as_ref()?.inside));
        Some(Self {
            probe: probe.map(|histogram| Self { is_probe: true, ..histogram }.into()),
            ..Self::of_layer(&layer)?
        })
    }

    fn of_layer(layer: &ResolvedLayer) -> Option<Self> {
        let field = layer.color_values();
        let sides = layer.scale.range_sides();
        let values = summary(&field)?;
        if layer.value_kind != ValueKind::Scalar {
            return None;
        }
        let (domain, heights) = field.derived.get(("bins", sides), || {
            // A few wild voxels must not squeeze the rest into one bin.
            let [low, high] = levels::window(&field);
            let [min, max] = [
                values.min.max(low - 2.0 * (high - low)),
                values.max.min(high + 2.0 * (high - low)),
            ];
            let [min, max] =
                if sides == Sides::Both { [0.0, max.max(-min)] } else { [min.min(low), max] };
            let domain = [min, if max > min { max } else { min + 1.0 }];
            let counts: [u64; BINS] =
                bin_counts(&field, domain, |value| (value != 0.0).then(|| sides.strength(value)));
            let tallest = (counts.iter().max().copied().unwrap_or(0) as f32).ln_1p().max(1.0);
            (domain, counts.map(|count| (count as f32).ln_1p() / tallest))
        });
        let knots = (layer.properties.render3d.style.given() == Some(Style3d::Translucent))
            .then(|| layer.knots());
        Some(Self {
            domain,
            heights,
            knots,
            scale: layer.scale.clone(),
            probe: None,
            is_probe: false,
        })
    }

    /// The path of the property `name` of the layer at `index`, or of its probe for a probe's
    /// histogram.
    fn path(&self, index: usize, name: &str) -> String {
        format!("layers[{index}].{}{name}", if self.is_probe { "probe." } else { "" })
    }

    /// A place on the axis as the number that a script would write, which for p values is p.
    pub fn label(&self, value: f32) -> String {
        let value = f64::from(value);
        if self.scale.stands_for_p {
            significant(10_f64.powf(-value), 2)
        } else {
            significant(value, 3)
        }
    }

    /// The value at which a level stands, or `None` for the threshold of a layer that has none.
    pub fn level(&self, level: LevelHandle) -> Option<f32> {
        match level {
            LevelHandle::Low => Some(self.scale.range[0]),
            LevelHandle::High => Some(self.scale.range[1]),
            LevelHandle::Threshold => {
                Some(self.scale.visibility.threshold).filter(|at| at.is_finite())
            }
        }
    }
}

impl Workbench {
    /// The values to offer for a layer's property whose choices depend on the layer's source, or
    /// `None` for any other property.
    pub fn layer_choices(&self, slot: &PropertySlot) -> Option<Vec<String>> {
        let Owner::Objects(ids) = &slot.owner else { return None };
        let (layer, name) = slot.path.split_once('.')?;
        if !matches!(name, "style" | "color_by" | "bundles" | "hidden_bundles") {
            return None;
        }
        let data = self.shown.get(ids.first()?, &format!("{layer}.data")).ok()?;
        let streamlines = self
            .placed_view(&ids[0])?
            .tract_layers()
            .find(|layer| Some(&*layer.properties.data.0) == data.as_text())
            .and_then(|layer| layer.tracts());
        let words = |words: &[&str]| words.iter().map(|&word| word.to_owned()).collect::<Vec<_>>();
        Some(match (name, streamlines) {
            ("style", Some(_)) => words(&["lines", "tubes"]),
            ("style", None)
                if self.shown.sources.get(data.as_text()?)?.declared != Declared::Tractogram =>
            {
                words(&["auto", "surface", "translucent", "max", "slices", "paint"])
            }
            ("color_by", Some(streamlines)) => {
                [words(&["auto"]), streamlines.tracts().about.colorings()].concat()
            }
            ("color_by", None)
                if self.shown.sources.get(data.as_text()?)?.declared == Declared::Volume =>
            {
                [words(&["auto"]), words(&GlyphColoring::NAMES)].concat()
            }
            (_, streamlines) => {
                [words(&["none"]), streamlines?.bundles.names.values().cloned().collect()].concat()
            }
        })
    }

    /// Previews a new value for one level of the layer at `index` in the selected views. The ends
    /// of the range never cross.
    pub fn preview_level(
        &mut self,
        index: usize,
        histogram: &Histogram,
        level: LevelHandle,
        value: f64,
    ) {
        let span = f64::from(histogram.domain[1] - histogram.domain[0]);
        let [low, high] = histogram.scale.range.map(f64::from);
        let views = self.selected_views();
        let is_two_sided = histogram.scale.visibility.sides == Sides::Both;
        let value = match level {
            LevelHandle::Low => value.min(high - span / 50.0),
            LevelHandle::High => value.max(low + span / 50.0),
            LevelHandle::Threshold if is_two_sided => value.abs().max(span / 100.0),
            LevelHandle::Threshold => value,
        };
        let written = |drawn: f64| {
            if !histogram.scale.stands_for_p {
                return round_level(drawn, span);
            }
            // A threshold above a half would no longer be taken as the level of a test.
            let p = 10_f64.powf(-drawn).min(0.5);
            format!("{p:.1e}").parse().unwrap_or(p).into()
        };
        let set = |figure: &mut Figure, id: &String| {
            if level == LevelHandle::Threshold {
                return figure.set(id, &histogram.path(index, "threshold"), written(value));
            }
            let path = histogram.path(index, "range");
            let mut ends = match figure.get(id, &path)? {
                Value::List(ends) => ends,
                _ if histogram.scale.stands_for_p => [high, low].map(written).into(),
                _ => [low, high].map(written).into(),
            };
            ends[usize::from((level == LevelHandle::High) != histogram.scale.stands_for_p)] =
                written(value);
            figure.set(id, &path, Value::List(ends))
        };
        self.hold();
        self.preview(|figure| {
            figure.through_inputs(|figure| views.iter().try_for_each(|id| set(figure, id)))
        });
    }

    /// Previews a transfer function for the layer at `index` in the selected viewports.
    pub fn preview_transfer(&mut self, index: usize, histogram: &Histogram, knots: &[[f32; 2]]) {
        let span = f64::from(histogram.domain[1] - histogram.domain[0]);
        let views = self.selected_views();
        let knot = |&[value, opacity]: &[f32; 2]| {
            Value::List(vec![round_level(value.into(), span), round_level(opacity.into(), 0.1)])
        };
        let path = histogram.path(index, "transfer");
        let knots = Value::List(knots.iter().map(knot).collect());
        self.hold();
        self.preview(|figure| {
            figure.through_inputs(|figure| {
                views.iter().try_for_each(|id| figure.set(id, &path, knots.clone()))
            })
        });
    }

    /// Moves a layer of the selected views to another index, or with `None` removes it. A colour
    /// bar or readout that names a layer by its index keeps to that layer.
    pub fn move_layer(&mut self, from: usize, to: Option<usize>) {
        let views = self.selected_views();
        self.edit(|figure| {
            views.iter().try_for_each(|id| figure.move_layer(id, from, to))?;
            let is_key = |id: &&String| {
                views.iter().any(|view| figure.objects[*id].refers_to_object(&figure.objects[view]))
            };
            for id in figure.objects.keys().filter(is_key).cloned().collect::<Vec<_>>() {
                let Some(index) =
                    figure.objects[&id].properties.get("layer").and_then(Value::as_number)
                else {
                    continue;
                };
                // Apply the same move to a list of indices, to see where the named layer ends up.
                let mut order: Vec<usize> =
                    (0..=from.max(to.unwrap_or(0)).max(index as usize)).collect();
                order.remove(from);
                if let Some(to) = to {
                    order.insert(to, from);
                }
                let new_index = order.iter().position(|&old| old == index as usize);
                figure.set(
                    &id,
                    "layer",
                    new_index.map_or(Value::None, |index| (index as f64).into()),
                )?;
            }
            Ok(())
        });
    }
}
