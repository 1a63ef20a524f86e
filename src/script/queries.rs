//! What scripts can ask of data: clusters, peaks, tractometry, values, regions and coordinates.

use glam::DVec3;
use rhai::Dynamic;

use super::convert::{to_dynamic, to_map, to_value};
use super::functions::{CallArguments, typed};
use super::handles::ObjectHandle;
use super::session::{CallSite, Session};
use crate::analysis::statistics::summary;
use crate::data::Dataset;
use crate::diagnostic::{Result, bail};
use crate::document::kinds::{Layer, Points, Search};
use crate::document::length;
use crate::formats::columns::number;
use crate::formats::table::column_key;
use crate::property::types::{Auto, FilePath, Level, SourceName};
use crate::property::{Property, PropertyType, Record, Value};
use crate::resolve::Resolver;
use crate::resolve::layers::TractMeasures;
use crate::resolve::point_list::{self, ListedPoint, PointList};
use crate::resolve::views::{keyed_layer, tract_layers};
use crate::sources::Space;

/// Notes that the script has read its data. What follows from the data is baked into a flat script,
/// and saving one must then warn of it.
fn mark_sources_consulted(session: &mut Session) {
    session.consulted.extend(session.figure.sources.keys().cloned());
}

/// The id that an argument holds if it is an object's handle. Plain text names a source instead.
fn view_id<'a>(argument: &Dynamic, value: &'a Value) -> Option<&'a str> {
    if argument.is::<ObjectHandle>() { value.as_text() } else { None }
}

/// A point as scripts get it, with its coordinates rounded as lengths are.
fn point(point: DVec3) -> Dynamic {
    to_dynamic(&point.to_array().map(length).into(), PropertyType::Number)
}

/// Finds the peaks of a layer, or of a view's top map. `default_peaks` is how many each cluster has
/// unless the options say.
fn search(
    session: &mut Session,
    [subject, options, _]: &CallArguments,
    default_peaks: usize,
) -> Result<PointList> {
    mark_sources_consulted(session);
    let figure = &session.figure;
    let search = Search::from_map(&figure.inputs.bind_all(Search::TABLE, &to_map(options)?)?)?;
    let mut resolver = Resolver::new(figure)?;
    let value = to_value(subject)?;
    let view = view_id(subject, &value).map(|id| figure.written_id(id).to_owned());
    let layer = match &view {
        Some(view) => {
            keyed_layer(&mut resolver, view, None).and_then(|index| resolver.layer(view, index))?
        }
        None => {
            let mut layer =
                Layer::read(&figure.inputs.bind(Layer::KIND, &Layer::KIND.tidy(value))?)?;
            layer.threshold.get_or_insert(Auto::Auto);
            // Nothing is drawn, so no range need be sought.
            layer.range = Auto::Given([-1.0, 1.0].map(|end| Auto::Given(Level::Value(end))));
            resolver.lone_layer(&layer)?.map(Into::into)
        }
    };
    let space = view.map(|view| resolver.space_of(&view)).transpose()?.unwrap_or_default();
    let listing = layer
        .map(|layer| point_list::of_layer(&mut resolver, &layer, &space, &search, default_peaks))
        .transpose()?;
    let new_notes: Vec<_> = resolver
        .remarks
        .into_iter()
        .map(|(remark, _)| remark)
        .filter(|remark| remark.is_note() && !session.remarks.contains(remark))
        .collect();
    session.remarks.extend(new_notes);
    Ok(listing.unwrap_or_default())
}

pub(super) fn extremes(
    session: &mut Session,
    _: CallSite,
    [view, ..]: &CallArguments,
) -> Result<Dynamic> {
    session.consult_all();
    let figure = &session.figure;
    let view = String::read(&to_value(view)?)?;
    let view = figure.written_id(&view);
    let mut resolver = Resolver::new(figure)?;
    let index = keyed_layer(&mut resolver, view, None)?;
    let extremes = resolver.layer(view, index)?.and_then(|layer| {
        let stats = summary(&layer.color_values())?;
        Some(layer.written_range([stats.min, stats.max]))
    });
    Ok(extremes.map_or(Dynamic::UNIT, |ends| to_dynamic(&ends.into(), PropertyType::Number)))
}

/// A listed point as the map that scripts get.
fn facts(entry: &ListedPoint) -> rhai::Map {
    let mut facts = rhai::Map::new();
    facts.insert("number".into(), (entry.number as i64).into());
    facts.insert("at".into(), point(entry.point));
    if let Some(value) = entry.value {
        facts.insert("value".into(), value.into());
    }
    if let Some(region) = &entry.region {
        facts.insert("region".into(), region.clone().into());
    }
    if let Some(cluster) = entry.cluster {
        facts.insert("voxels".into(), (cluster.voxel_count as i64).into());
        facts.insert("volume".into(), cluster.volume_mm3.into());
        facts.insert("center".into(), point(cluster.center));
    }
    facts
}

pub(super) fn clusters(
    session: &mut Session,
    _: CallSite,
    arguments: &CallArguments,
) -> Result<Dynamic> {
    let entries = search(session, arguments, 1)?.entries;
    Ok(entries
        .iter()
        .filter(|entry| entry.rank == 0)
        .map(|entry| Dynamic::from_map(facts(entry)))
        .collect())
}

pub(super) fn peaks(
    session: &mut Session,
    _: CallSite,
    arguments: &CallArguments,
) -> Result<Dynamic> {
    Ok(search(session, arguments, 3)?
        .entries
        .iter()
        .map(|entry| Dynamic::from_map(facts(entry)))
        .collect())
}

/// The measures of some streamlines as the map that scripts get. An unknown one is `()`.
fn measures(measures: TractMeasures) -> rhai::Map {
    let crossed = measures.crossed;
    let number = |value: Option<f64>| value.map_or(Dynamic::UNIT, Dynamic::from_float);
    let facts = [
        ("name", measures.name.into()),
        ("streamlines", (measures.count as i64).into()),
        ("length", number(measures.length_mm)),
        ("voxels", crossed.map_or(Dynamic::UNIT, |crossed| (crossed.voxels as i64).into())),
        ("volume", number(measures.volume_mm3)),
        ("mean", number(crossed.and_then(|crossed| crossed.mean))),
        ("weighted_mean", number(crossed.and_then(|crossed| crossed.weighted_mean))),
    ];
    facts.into_iter().map(|(name, fact)| (name.into(), fact)).collect()
}

pub(super) fn tractometry(
    session: &mut Session,
    _: CallSite,
    [subject, ..]: &CallArguments,
) -> Result<Dynamic> {
    mark_sources_consulted(session);
    let figure = &session.figure;
    let value = to_value(subject)?;
    let mut resolver = Resolver::new(figure)?;
    let tracts = match view_id(subject, &value) {
        Some(view) => tract_layers(&mut resolver, figure.written_id(view), None)?.pop(),
        None => {
            let layer = Layer::read(&figure.inputs.bind(Layer::KIND, &Layer::KIND.tidy(value))?)?;
            match resolver.lone_layer(&layer)? {
                Some(layer) if layer.tracts().is_none() => {
                    bail!("{} is not a tractogram", layer.name())
                }
                layer => layer.and_then(|layer| layer.tracts().cloned()),
            }
        }
    };
    let Some(tracts) = tracts else { return Ok(Dynamic::UNIT) };
    let mut result = measures(tracts.measure());
    let bundles = tracts.measure_bundles().into_iter().map(measures);
    result.insert("bundles".into(), bundles.map(Dynamic::from_map).collect());
    Ok(Dynamic::from_map(result))
}

pub(super) fn coordinates(
    session: &mut Session,
    _: CallSite,
    [path, space, _]: &CallArguments,
) -> Result<Dynamic> {
    let points = Points {
        file: Some(typed::<FilePath>(session, path)?),
        file_space: typed(session, space)?,
    };
    session.trace.has_relative_paths = true;
    let mut resolver = Resolver::new(&session.figure)?;
    let listing = point_list::of_file(&mut resolver, &points)?.unwrap_or_default();
    session.remarks.extend(resolver.remarks.into_iter().map(|(remark, _)| remark));
    let row = |entry: &ListedPoint| {
        // A cell with leading zeros, such as `007`, is a name and not a number.
        let is_padded = |cell: &str| {
            cell.starts_with('0') && cell[1..].starts_with(|c: char| c.is_ascii_digit())
        };
        let cell = |cell: &String| match number(cell) {
            Some(number) if !is_padded(cell) => Dynamic::from_float(number),
            _ => cell.into(),
        };
        let mut row: rhai::Map = listing
            .headings
            .iter()
            .map(|name| column_key(name).into())
            .zip(entry.others.iter().map(cell))
            .collect();
        row.extend(facts(entry));
        Dynamic::from_map(row)
    };
    Ok(listing.entries.iter().map(row).collect())
}

/// The value of each channel of a frame at a point; none if the point has no values. For values of
/// vertices, scripts give a vertex as `[index, 0, 0]`.
fn values_at(dataset: &Dataset, at: DVec3, frame: usize) -> Result<Vec<f64>> {
    let channels = dataset.channels(frame)?;
    let offset = match dataset {
        Dataset::Composite(composite) => {
            return values_at(&Dataset::Volume(composite.require_volume()?), at, frame);
        }
        Dataset::Volume(volume) => {
            volume.frame(frame)?.field().voxel_at(at).map(|voxel| volume.grid.offset(voxel))
        }
        Dataset::SurfaceData(data) => {
            let grid = data.index_grid();
            grid.voxel_at(at).map(|voxel| grid.offset(voxel))
        }
        Dataset::Mesh(_) | Dataset::Tractogram(_) => None,
    };
    Ok(offset.map_or(Vec::new(), |offset| {
        channels.iter().map(|channel| channel.value(offset)).collect()
    }))
}

pub(super) fn value_at(
    session: &mut Session,
    _: CallSite,
    [source, at, frame]: &CallArguments,
) -> Result<Dynamic> {
    mark_sources_consulted(session);
    let at: [f64; 3] = typed(session, at)?;
    let frame: Option<usize> = typed(session, frame)?;
    let Some(dataset) = session.figure.dataset(&typed::<SourceName>(session, source)?.0)? else {
        return Ok(Dynamic::UNIT);
    };
    let values = values_at(&dataset, at.into(), frame.unwrap_or(0))?;
    Ok(match values[..] {
        [] => Dynamic::UNIT,
        [first, ..] if !first.is_finite() => Dynamic::UNIT,
        [only] => only.into(),
        _ => to_dynamic(
            &Value::List(values.into_iter().take(3).map(Value::from).collect()),
            PropertyType::Number,
        ),
    })
}

pub(super) fn region_at(
    session: &mut Session,
    _: CallSite,
    [source, at, _]: &CallArguments,
) -> Result<Dynamic> {
    mark_sources_consulted(session);
    let at: [f64; 3] = typed(session, at)?;
    let Some(atlas) = session.figure.dataset(&typed::<SourceName>(session, source)?.0)? else {
        return Ok(Dynamic::UNIT);
    };
    let label = values_at(&atlas, at.into(), 0)?.first().map(|value| value.round());
    Ok(match label.zip(atlas.regions()) {
        Some((label, regions)) if label.is_finite() && label != 0.0 => {
            regions.name(label as i64).into()
        }
        _ => Dynamic::UNIT,
    })
}

pub(super) fn convert(
    session: &mut Session,
    _: CallSite,
    [at, from, to]: &CallArguments,
) -> Result<Dynamic> {
    let at: [f64; 3] = typed(session, at)?;
    let from: Option<Space> = typed(session, from)?;
    let to: Option<Space> = typed(session, to)?;
    for space in [&from, &to] {
        if let Some(Space::Source(name)) = space {
            session.consulted.insert(name.clone());
        }
    }
    let reader = session.figure.reader();
    let in_figure = Space::carry_out_of(from.as_ref(), at.into(), reader)?;
    Ok(point(Space::carry_into(to.as_ref(), in_figure, reader)?))
}
