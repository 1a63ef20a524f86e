//! The layers of the selected views: their order, and the histogram of one.

use super::Workbench;
use super::explore::round_level;
use super::inspector_model::{Owner, PropertySlot};
use crate::analysis::levels;
use crate::analysis::statistics::{bin_counts, summary};
use crate::data::{ColorScale, Sides};
use crate::document::Figure;
use crate::document::kinds::{GlyphColoring, Style3d};
use crate::document::source::Declared;
use crate::property::Value;
use crate::resolve::{ResolvedLayer, Resolver, ValueKind};

pub(crate) const BINS: usize = 96;

/// The values of a layer, and its levels among them.
#[derive(Clone, Debug)]
pub(crate) struct Histogram {
    /// The values at the two ends, which depend on the data alone.
    pub domain: [f32; 2],
    /// Of the voxels that are not zero, on a logarithmic scale from 0 to 1.
    pub heights: [f32; BINS],
    pub scale: ColorScale,
    /// The transfer function of a translucent volume.
    pub knots: Option<Vec<[f32; 2]>>,
    /// That of what is in the layer's probe, and whether this is such a one.
    pub probe: Option<Box<Self>>,
    pub is_probe: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum LevelHandle {
    Low,
    High,
    Threshold,
}

impl Histogram {
    /// `None` if the layer is left out or has no scale of amounts. This reads all its voxels once.
    pub fn of(figure: &Figure, view: &str, index: usize) -> Option<Self> {
        let mut resolver = Resolver::new(figure).ok()?;
        let layer = resolver.layer(view, index).ok()??;
        let has_probe = resolver.is_viewport(view) && layer.properties.render3d.probe.is_some();
        let scene = has_probe.then(|| resolver.scene(view).ok()?).flatten();
        let probe = scene.and_then(|own| Self::of_layer(&own.probe.as_ref()?.inside));
        Some(Self {
            probe: probe.map(|own| Self { is_probe: true, ..own }.into()),
            ..Self::of_layer(&layer)?
        })
    }

    fn of_layer(layer: &ResolvedLayer) -> Option<Self> {
        let (field, sides) = (layer.masked(0), layer.scale.range_sides());
        let all = summary(&field).filter(|_| layer.value_kind == ValueKind::Scalar)?;
        let (domain, heights) = field.derived.get(("bins", sides), || {
            // A few wild voxels must not squeeze the rest into one bin.
            let [low, high] = levels::window(&field);
            let [min, max] =
                [all.min.max(low - 2.0 * (high - low)), all.max.min(high + 2.0 * (high - low))];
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

    /// The path of a property of its layer, or of that one's probe.
    fn path(&self, index: usize, name: &str) -> String {
        format!("layers[{index}].{}{name}", if self.is_probe { "probe." } else { "" })
    }

    /// `None` for the threshold of a layer that has none.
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
    /// The values to pick from, for a property of a layer whose source decides them.
    pub fn layer_choices(&self, slot: &PropertySlot) -> Option<Vec<String>> {
        let (
            Owner::Objects(ids),
            Some((layer, name @ ("style" | "color_by" | "bundles" | "hidden_bundles"))),
        ) = (&slot.owner, slot.path.split_once('.'))
        else {
            return None;
        };
        let data = self.shown.get(ids.first()?, &format!("{layer}.data")).ok()?;
        let shown = self
            .layout
            .get(&ids[0])?
            .tract_layers()
            .find(|own| Some(&*own.properties.data.0) == data.as_text())
            .and_then(|own| own.tracts.as_ref());
        let words = |all: &[&str]| all.iter().map(|&own| own.to_owned()).collect::<Vec<_>>();
        Some(match (name, shown) {
            ("style", Some(_)) => words(&["lines", "tubes"]),
            ("style", None)
                if self.shown.sources.get(data.as_text()?)?.declared != Declared::Tractogram =>
            {
                words(&["auto", "surface", "translucent", "max", "slices", "paint"])
            }
            ("color_by", Some(own)) => [words(&["auto"]), own.tracts.about.colorings()].concat(),
            ("color_by", None)
                if self.shown.sources.get(data.as_text()?)?.declared == Declared::Volume =>
            {
                [words(&["auto"]), words(&GlyphColoring::NAMES)].concat()
            }
            (_, own) => [words(&["none"]), own?.bundles.names.values().cloned().collect()].concat(),
        })
    }

    /// Shows a level of a layer of the selected views at a value. The ends of the range never cross.
    pub fn preview_level(
        &mut self,
        index: usize,
        histogram: &Histogram,
        level: LevelHandle,
        value: f64,
    ) {
        let span = f64::from(histogram.domain[1] - histogram.domain[0]);
        let ([low, high], views) = (histogram.scale.range.map(f64::from), self.selected_views());
        let is_two_sided = histogram.scale.visibility.sides == Sides::Both;
        let value = match level {
            LevelHandle::Low => value.min(high - span / 50.0),
            LevelHandle::High => value.max(low + span / 50.0),
            LevelHandle::Threshold if is_two_sided => value.abs().max(span / 100.0),
            LevelHandle::Threshold => value,
        };
        let set = |figure: &mut Figure, id: &String| {
            if level == LevelHandle::Threshold {
                return figure.set(
                    id,
                    &histogram.path(index, "threshold"),
                    round_level(value, span),
                );
            }
            let path = histogram.path(index, "range");
            let mut ends = match figure.get(id, &path)? {
                Value::List(ends) => ends,
                _ => [low, high].map(|end| round_level(end, span)).into(),
            };
            ends[usize::from(level == LevelHandle::High)] = round_level(value, span);
            figure.set(id, &path, Value::List(ends))
        };
        self.preview(|figure| {
            figure.through_inputs(|figure| views.iter().try_for_each(|id| set(figure, id)))
        });
    }

    /// Shows a layer of the selected viewports with a transfer function.
    pub fn preview_transfer(&mut self, index: usize, histogram: &Histogram, knots: &[[f32; 2]]) {
        let (span, views) =
            (f64::from(histogram.domain[1] - histogram.domain[0]), self.selected_views());
        let knot = |&[at, share]: &[f32; 2]| {
            Value::List(vec![round_level(at.into(), span), round_level(share.into(), 0.1)])
        };
        let (path, knots) =
            (histogram.path(index, "transfer"), Value::List(knots.iter().map(knot).collect()));
        self.preview(|figure| {
            figure.through_inputs(|figure| {
                views.iter().try_for_each(|id| figure.set(id, &path, knots.clone()))
            })
        });
    }

    /// Moves a layer of the selected views to another place in their lists, or removes it.
    /// A colour bar or readout that names a layer by its number keeps to that layer.
    pub fn move_layer(&mut self, from: usize, to: Option<usize>) {
        let views = self.selected_views();
        self.edit(|figure| {
            views.iter().try_for_each(|id| figure.move_layer(id, from, to))?;
            let is_key =
                |id: &&String| views.iter().any(|view| figure.objects[*id].refers_to(view));
            for id in figure.objects.keys().filter(is_key).cloned().collect::<Vec<_>>() {
                let Some(index) =
                    figure.objects[&id].properties.get("layer").and_then(Value::as_number)
                else {
                    continue;
                };
                let mut order: Vec<usize> =
                    (0..=from.max(to.unwrap_or(0)).max(index as usize)).collect();
                order.remove(from);
                to.into_iter().for_each(|to| order.insert(to, from));
                let now = order.iter().position(|&old| old == index as usize);
                figure.set(&id, "layer", now.map_or(Value::None, |index| (index as f64).into()))?;
            }
            Ok(())
        });
    }
}
