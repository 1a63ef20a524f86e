//! What colours a layer's streamlines: their direction, their bundle, or values on a colour scale.

use std::cmp::Reverse;
use std::sync::Arc;

use super::selection::{TractSelection, bundle_members, lengths};
use crate::data::tracts::Tracts;
use crate::data::{
    Color, Dataset, Field, Tractogram, ValueSet, Volume, label_color, require_frame,
};
use crate::diagnostic::{Error, Result, bail};
use crate::document::kinds::Layer;
use crate::property::types::Auto;
use crate::resolve::color_scale::ScaleOptions;
use crate::resolve::layers::surface::refuse_clusters;
use crate::resolve::layers::values::{self, LayerValues, ValueRules, ValueSource};
use crate::resolve::layers::volume::select_voxels;
use crate::resolve::loader::Loader;

/// What a streamline's colour comes from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum TractColoring {
    /// The direction of each segment.
    Direction,
    /// The direction from one end of the streamline to the other.
    Ends,
    Fixed(Color),
    /// The streamline's bundle. The list has the bundle's number for each streamline, or 0.
    Bundle(Arc<[u32]>),
    /// A value for each streamline.
    PerLine,
    /// A value for each point.
    PerPoint,
    /// The value of a volume at each point.
    Map,
}

/// The values that colour streamlines.
#[derive(Clone)]
pub(crate) enum TractValues {
    None,
    /// Numbers for each streamline or each point, from the tractogram itself.
    Attached(LayerValues<Arc<ValueSet>>),
    /// A volume that the streamlines pass through.
    Map(LayerValues<Arc<Field>>),
}

/// Numbers that a tractogram has for each streamline or point, as frames of channels.
type AttachedFrames = Arc<[Vec<Arc<ValueSet>>]>;

/// Where the values that colour streamlines come from.
enum ColorSource {
    None,
    /// Attached numbers, with their name.
    Attached(String, AttachedFrames),
    Map(Arc<Volume>),
}

/// Splits numbers that come `width` at a time into frames, or into red, green and blue if their name
/// says that they are colours. There are no frames if there are no numbers.
fn split(name: &str, numbers: &[f32], width: usize) -> AttachedFrames {
    if numbers.is_empty() {
        return Arc::default();
    }
    let is_color = width >= 3
        && ["color", "colour", "rgb"].iter().any(|word| name.to_lowercase().contains(word));
    let factor = if is_color && numbers.iter().all(|&number| number <= 1.0) { 255.0 } else { 1.0 };
    let column = |n: usize| {
        ValueSet::of(
            numbers[n..].iter().step_by(width).map(|number| number * factor).collect::<Vec<f32>>(),
        )
    };
    if is_color {
        Arc::new([(0..3).map(column).collect()])
    } else {
        (0..width).map(|n| vec![column(n)]).collect()
    }
}

/// For each streamline, the number of the smallest of the shown bundles that it is in, or 0.
fn bundle_numbers(tracts: &Tracts, selection: &TractSelection) -> Arc<[u32]> {
    let mut shown: Vec<i64> = selection.rules.shown_bundles(tracts).collect();
    shown.sort_by_key(|&number| Reverse(tracts.about.groups[number as usize - 1].1.len()));
    tracts.recent.get(shown.clone(), || {
        let mut numbers = vec![0; tracts.count()];
        for &number in &shown {
            for line in bundle_members(tracts, number) {
                numbers[line] = number as u32;
            }
        }
        numbers.into()
    })
}

/// Reads a layer's `color_by`, or chooses one from its other properties.
fn choose(
    loader: &mut Loader<'_>,
    layer: &Layer,
    tracts: &Tracts,
    selection: &TractSelection,
) -> Result<(TractColoring, ColorSource)> {
    let options = &layer.streamlines;
    let header = &tracts.about;
    let map = loader.optional(options.map.as_ref())?.map(Dataset::into_volume).transpose()?;
    let name = match (&options.color_by, layer.render3d.color) {
        (Auto::Given(name), _) => name.trim(),
        (_, Auto::Given(color)) => return Ok((TractColoring::Fixed(color), ColorSource::None)),
        _ if options.bundle_colors.is_some() => "bundle",
        _ if map.is_some() => "map",
        _ => "direction",
    };
    let attributes = [
        (TractColoring::PerPoint, &header.per_point, &tracts.all.per_point),
        (TractColoring::PerLine, &header.per_line, &tracts.all.per_line),
    ];
    for (coloring, declared, arrays) in attributes {
        if let Some(index) =
            declared.iter().position(|attribute| attribute.name.eq_ignore_ascii_case(name))
        {
            let numbers = arrays.get(index).map_or(&[][..], |array| &array[..]);
            let frames =
                tracts.derived.get(name.to_owned(), || split(name, numbers, declared[index].width));
            return Ok((coloring, ColorSource::Attached(name.to_owned(), frames)));
        }
    }
    let coloring = match (&*name.to_lowercase(), map) {
        ("direction", _) => TractColoring::Direction,
        ("ends", _) => TractColoring::Ends,
        // A file that is one bundle takes a colour that the figure's other such files do not have.
        ("bundle", _) if header.groups.is_empty() => {
            let source_index = loader.reader.sources.get_index_of(&layer.data.0).unwrap_or(0);
            TractColoring::Fixed(layer.render3d.color.or(label_color(source_index as i64 + 1)))
        }
        ("bundle", _) => TractColoring::Bundle(bundle_numbers(tracts, selection)),
        ("length", _) => {
            let frames = tracts.derived.get("length", || split("length", &lengths(tracts), 1));
            return Ok((TractColoring::PerLine, ColorSource::Attached("length".into(), frames)));
        }
        ("map", Some(map)) => return Ok((TractColoring::Map, ColorSource::Map(map))),
        ("map", None) if options.map.is_none() => {
            bail!("`color_by` is \"map\", but there is no `map`")
        }
        ("map", None) => TractColoring::Direction,
        _ => {
            let hint = format!("`color_by` is one of {}", header.colorings().join(", "));
            return Err(Error::new(format!("there is no `{name}` to colour by")).with_hint(hint));
        }
    };
    Ok((coloring, ColorSource::None))
}

/// Decides what colours a layer's streamlines, and selects the values for that.
pub(super) fn resolve(
    loader: &mut Loader<'_>,
    layer: &Layer,
    tractogram: &Arc<Tractogram>,
    selection: &TractSelection,
) -> Result<(TractColoring, TractValues, ValueRules)> {
    let (coloring, source) = choose(loader, layer, &tractogram.tracts, selection)?;
    let options = |holds_labels: bool| {
        let written = ScaleOptions::of(layer);
        if layer.is_labels(holds_labels) { written } else { written.in_color() }
    };
    Ok(match source {
        ColorSource::Map(volume) => {
            let (values, rules) =
                select_voxels(loader, layer, options(volume.holds_labels), &volume, None, false)?;
            (coloring, TractValues::Map(values), rules)
        }
        ColorSource::Attached(name, frames) if !frames.is_empty() => {
            let name = &format!("`{name}`");
            require_frame(name, layer.frame.index(), frames.len())?;
            refuse_clusters(layer, name)?;
            let channels = frames[layer.frame.index()].clone();
            let kind = values::kind_of(layer, channels.len(), false);
            let source =
                ValueSource { name, channels, kind, regions: Arc::default(), maskable: None };
            // Values are blended from point to point, so whole ones are no sign of counts.
            let steps = layer.steps.filter(|steps| *steps != Auto::Auto);
            let options = ScaleOptions { steps, ..options(false) };
            let (values, rules) = values::select(loader, layer, options, source)?;
            (coloring, TractValues::Attached(values), rules)
        }
        ColorSource::Attached(..) | ColorSource::None => {
            let dataset = Dataset::Tractogram(tractogram.clone());
            let (_, rules) = values::select(
                loader,
                layer,
                ScaleOptions::of(layer),
                ValueSource::none(&dataset),
            )?;
            (coloring, TractValues::None, rules)
        }
    })
}
