//! What scripts can ask of data: clusters, peaks, tractometry, values, regions and coordinates.

use glam::DVec3;
use rhai::Dynamic;

use super::convert::{to_dynamic, to_map, to_value};
use super::functions::{CallArguments, typed};
use super::handles::ObjectHandle;
use super::session::{CallSite, Session};
use crate::diagnostic::{Result, bail};
use crate::document::kinds::{Layer, Points, Search};
use crate::document::length;
use crate::document::spaces::Space;
use crate::formats::columns::number;
use crate::formats::table::column_key;
use crate::property::types::{Auto, FilePath, Level, SourceName};
use crate::property::{Property, PropertyType, Record, Value};
use crate::resolve::{ListedPoint, PointList, Resolver, TractMeasures};

/// What follows from the data is baked into a flat script, which must then say so.
fn mark_sources_consulted(session: &mut Session) {
    session.consulted.extend(session.figure.sources.keys().cloned());
}

fn point(point: DVec3) -> Dynamic {
    to_dynamic(&point.to_array().map(length).into(), PropertyType::Number)
}

/// The peaks of a layer, or of a view's top map.
fn search(
    session: &mut Session,
    [subject, options, _]: &CallArguments,
    default_peaks: usize,
) -> Result<PointList> {
    mark_sources_consulted(session);
    let figure = &session.figure;
    let search = Search::from_map(&figure.inputs.bind_all(Search::TABLE, &to_map(options)?)?)?;
    let (mut resolver, value) = (Resolver::new(figure)?, to_value(subject)?);
    let view = value.as_text().filter(|_| subject.is::<ObjectHandle>()).map(str::to_owned);
    let layer = match &view {
        Some(view) => {
            resolver.keyed_layer(view, None).and_then(|index| resolver.layer(view, index))?
        }
        None => {
            let mut layer =
                Layer::read(&figure.inputs.bind(Layer::KIND, &Layer::KIND.tidy(value))?)?;
            layer.threshold.get_or_insert(Auto::Auto);
            // Nothing is drawn, so no range need be sought.
            layer.range = Auto::Given([-1.0, 1.0].map(|end| Auto::Given(Level::Value(end))));
            resolver.resolve_layer(&layer, None)?.map(Into::into)
        }
    };
    let listing = layer
        .map(|layer| resolver.search(&layer, view.as_deref(), &search, default_peaks))
        .transpose()?;
    let new_notes: Vec<_> = resolver
        .remarks
        .into_iter()
        .filter(|remark| remark.is_note() && !session.remarks.contains(remark))
        .collect();
    session.remarks.extend(new_notes);
    Ok(listing.unwrap_or_default())
}

fn facts(entry: &ListedPoint) -> rhai::Map {
    let mut facts = rhai::Map::new();
    facts.insert("number".into(), (entry.number as i64).into());
    facts.insert("at".into(), point(entry.point));
    facts.extend(entry.value.map(|value| ("value".into(), value.into())));
    facts.extend(entry.region.clone().map(|name| ("region".into(), name.into())));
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

fn measures(measures: TractMeasures) -> rhai::Map {
    let crossed = measures.crossed.map(|(crossed, _)| crossed);
    let number = |measures: Option<f64>| measures.map_or(Dynamic::UNIT, Dynamic::from_float);
    let facts = [
        ("name", measures.name.into()),
        ("streamlines", (measures.count as i64).into()),
        ("length", number(measures.length_mm)),
        ("voxels", crossed.map_or(Dynamic::UNIT, |measures| (measures.voxels as i64).into())),
        ("volume", number(measures.crossed.map(|(_, mm3)| mm3))),
        ("mean", number(crossed.and_then(|measures| measures.mean))),
        ("weighted_mean", number(crossed.and_then(|measures| measures.weighted_mean))),
    ];
    facts.into_iter().map(|(name, fact)| (name.into(), fact)).collect()
}

pub(super) fn tractometry(
    session: &mut Session,
    _: CallSite,
    [subject, ..]: &CallArguments,
) -> Result<Dynamic> {
    mark_sources_consulted(session);
    let (figure, value) = (&session.figure, to_value(subject)?);
    let mut resolver = Resolver::new(figure)?;
    let shown = match value.as_text().filter(|_| subject.is::<ObjectHandle>()) {
        Some(view) => resolver.tracts_in(view, None)?.pop(),
        None => match resolver.resolve_layer(
            &Layer::read(&figure.inputs.bind(Layer::KIND, &Layer::KIND.tidy(value))?)?,
            None,
        )? {
            Some(layer) if layer.tracts.is_none() => {
                bail!("{} is not a tractogram", layer.volume.name)
            }
            layer => layer.and_then(|own| own.tracts),
        },
    };
    let Some(shown) = shown else { return Ok(Dynamic::UNIT) };
    let mut all = measures(shown.measure());
    all.insert(
        "bundles".into(),
        shown.measure_bundles().into_iter().map(|own| Dynamic::from_map(measures(own))).collect(),
    );
    Ok(Dynamic::from_map(all))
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
    let listing = resolver.points(&points)?.unwrap_or_default();
    session.remarks.extend(resolver.remarks);
    let row = |entry: &ListedPoint| {
        // `007` is a name, and stays one.
        let is_padded = |cell: &str| {
            cell.starts_with('0') && cell[1..].starts_with(|c: char| c.is_ascii_digit())
        };
        let cell = |cell: &String| {
            number(cell).filter(|_| !is_padded(cell)).map_or(cell.into(), Dynamic::from_float)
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

pub(super) fn value_at(
    session: &mut Session,
    _: CallSite,
    [source, at, frame]: &CallArguments,
) -> Result<Dynamic> {
    mark_sources_consulted(session);
    let (at, frame): ([f64; 3], Option<usize>) = (typed(session, at)?, typed(session, frame)?);
    let Some(volume) = session.figure.volume(&typed::<SourceName>(session, source)?.0)? else {
        return Ok(Dynamic::UNIT);
    };
    let values: Vec<f64> = volume
        .frame(frame.unwrap_or(0))?
        .channels
        .iter()
        .map(|field| field.value_at(at.into()))
        .collect();
    Ok(match values[..] {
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
    let atlas = session.figure.volume(&typed::<SourceName>(session, source)?.0)?;
    Ok(atlas
        .map(|atlas| atlas.region_at(at.into()))
        .transpose()?
        .flatten()
        .map_or(Dynamic::UNIT, Into::into))
}

pub(super) fn convert(
    session: &mut Session,
    _: CallSite,
    [at, from, to]: &CallArguments,
) -> Result<Dynamic> {
    let (at, from, to): ([f64; 3], Option<Space>, Option<Space>) =
        (typed(session, at)?, typed(session, from)?, typed(session, to)?);
    let sources = [&from, &to].into_iter().filter_map(|space| {
        if let Some(Space::Source(name)) = space { Some(name.clone()) } else { None }
    });
    session.consulted.extend(sources);
    let figure = &session.figure;
    Ok(point(figure.to_space(to.as_ref(), figure.out_of_space(from.as_ref(), at.into())?)?))
}
