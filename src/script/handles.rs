//! The handles by which scripts refer to objects and sources. Every property goes through one
//! getter and one setter.

use std::sync::Arc;

use std::cell::RefCell;
use std::rc::Rc;

use rhai::{Dynamic, Engine, NativeCallContext};

use super::convert::{to_dynamic, to_map, to_value};
use super::errors::in_session;
use super::session::{Session, SharedSession};
use crate::analysis::levels;
use crate::analysis::map_kind::SignCounts;
use crate::analysis::statistics::summary;
use crate::data::{Dataset, Hemisphere, StatisticKind, ValueSet};
use crate::diagnostic::{Error, Result, bail};
use crate::document::Cells;
use crate::document::schema::Ability;
use crate::property::types::SourceName;
use crate::property::{Map, PropertyType, Value};
use crate::resolve::layers::vertex_lists;
use crate::resolve::{Resolver, expansion, position};
use crate::sources::SourceSpec;
use crate::space::Grid;

/// A reference to an object, a group or a link.
#[derive(Clone)]
pub(super) struct ObjectHandle(Rc<RefCell<HandleTarget>>);

/// The state that all copies of a handle share.
struct HandleTarget {
    id: String,
    is_removed: bool,
}

impl ObjectHandle {
    pub fn new(id: &str) -> Self {
        Self(Rc::new(RefCell::new(HandleTarget { id: id.to_owned(), is_removed: false })))
    }

    /// The object's id, or an error if it has been removed.
    pub fn id(&self) -> Result<String> {
        let HandleTarget { id, is_removed } = &*self.0.borrow();
        if *is_removed {
            bail!("the object `{id}` has been removed");
        }
        Ok(id.clone())
    }

    /// Points all copies of the handle at the object's new id.
    pub fn follow(&self, new_id: &str) {
        new_id.clone_into(&mut self.0.borrow_mut().id);
    }

    pub fn mark_removed(&self) {
        self.0.borrow_mut().is_removed = true;
    }
}

/// A stand-in for an object that the script no longer makes. Setting its properties does nothing,
/// and it is left out of lists.
#[derive(Clone)]
pub(super) struct MissingObject;

/// A reference to a source.
#[derive(Clone)]
pub(super) struct SourceHandle {
    pub name: String,
}

/// Registers the handle types with the engine, with their getters and setters.
pub(super) fn register(engine: &mut Engine, shared: &SharedSession) {
    engine
        .register_type_with_name::<ObjectHandle>("object")
        .register_type_with_name::<SourceHandle>("source");
    for name in ["to_string", "to_debug"] {
        engine.register_fn(name, |handle: &mut ObjectHandle| handle.0.borrow().id.clone());
        engine.register_fn(name, |source: &mut SourceHandle| source.name.clone());
    }
    engine.register_fn("==", |a: &mut ObjectHandle, b: ObjectHandle| Rc::ptr_eq(&a.0, &b.0));
    engine.register_fn("!=", |a: &mut ObjectHandle, b: ObjectHandle| !Rc::ptr_eq(&a.0, &b.0));

    // Rhai turns `handle.name` into `handle["name"]` when there is no getter of that name.
    let session = shared.clone();
    let getter = move |context: NativeCallContext<'_>, handle: &mut ObjectHandle, path: &str| {
        in_session(&session, &context, |session, _| get(session, &handle.id()?, path))
    };
    engine.register_fn("get", getter.clone()).register_indexer_get(getter);
    let session = shared.clone();
    let setter = move |context: NativeCallContext<'_>,
                       handle: &mut ObjectHandle,
                       path: &str,
                       value: Dynamic| {
        in_session(&session, &context, |session, _| {
            set(session, &handle.id()?, path, to_value(&value)?).map(|()| Dynamic::UNIT)
        })
        .map(drop)
    };
    engine.register_fn("set", setter.clone()).register_indexer_set(setter);
    let session = shared.clone();
    engine.register_fn(
        "set",
        move |context: NativeCallContext<'_>, handle: &mut ObjectHandle, changes: rhai::Map| {
            in_session(&session, &context, |session, call| {
                let outcome = set_all(session, &handle.id()?, to_map(&changes.into())?);
                outcome.map(|()| Dynamic::UNIT).inspect_err(|_| session.note_idle(call))
            })
        },
    );
    register_missing(engine, shared);
    let session = shared.clone();
    engine.register_indexer_get(
        move |context: NativeCallContext<'_>, source: &mut SourceHandle, fact: &str| {
            in_session(&session, &context, |session, _| source_fact(session, &source.name, fact))
        },
    );
}

/// Registers [`MissingObject`], which accepts any access and ignores it.
fn register_missing(engine: &mut Engine, shared: &SharedSession) {
    let session = shared.clone();
    let ignore = |_: &mut MissingObject, _: &str, _: Dynamic| {};
    engine
        .register_type_with_name::<MissingObject>("missing object")
        .register_indexer_get(|_: &mut MissingObject, _: &str| MissingObject)
        .register_indexer_get(|_: &mut MissingObject, _: rhai::INT| MissingObject)
        .register_indexer_set(ignore)
        .register_indexer_set(|_: &mut MissingObject, _: rhai::INT, _: Dynamic| {})
        .register_fn("set", ignore)
        .register_fn(
            "set",
            move |context: NativeCallContext<'_>, _: &mut MissingObject, _: rhai::Map| {
                let mut session = session.borrow_mut();
                let call = session.call(&context);
                session.note_idle(call);
            },
        );
}

/// Sets several properties of an object. If one fails, none is changed.
fn set_all(session: &mut Session, id: &str, mut changes: Map) -> Result<()> {
    let new_id = session.figure.take_id(&mut changes)?;
    let before = session.figure.snapshot(id)?;
    let outcome = session.figure.set_all(id, changes);
    let outcome = outcome.and_then(|()| new_id.map_or(Ok(()), |new_id| session.rename(id, new_id)));
    outcome.inspect_err(|_| session.figure.restore(before))
}

/// Reads a property of an object or of a part of one, or its `kind`, `members`, `cells` or `point`.
fn get(session: &mut Session, id: &str, path: &str) -> Result<Dynamic> {
    let object = session.figure.object(session.figure.written_id(id))?.clone();
    if object.id != id || path == "point" || path == "members" && object.can(Ability::Expands) {
        return get_as_drawn(session, id, path);
    }
    match path {
        "kind" => Ok(object.kind.name().into()),
        "members" => Ok(handles(session, &object.members)),
        "cells" if object.is_container() => {
            Ok(to_dynamic(&object.cells.to_value(), PropertyType::UNKNOWN))
        }
        "x" | "y" | "width" | "height" if session.figure.is_arranged(&object) => {
            session.consult_all();
            Ok(to_dynamic(&session.figure.get(id, path)?, PropertyType::Number))
        }
        _ => Ok(to_dynamic(&session.figure.get(id, path)?, object.kind.table.kind_at(path)?)),
    }
}

/// Reads what only the data can tell: a `point`, the parts of an object, or anything about one part.
fn get_as_drawn(session: &mut Session, id: &str, path: &str) -> Result<Dynamic> {
    session.consulted.extend(session.figure.sources.keys().cloned());
    let figure = expansion::expand(&session.figure)?;
    let object = figure.object(id)?;
    let views = figure.expansion.as_ref().and_then(|expansion| expansion.views.get(id));
    let views = views.cloned().unwrap_or_default();
    match path {
        "kind" => Ok(object.kind.name().into()),
        "members" => Ok(handles(session, &views)),
        "point" => {
            let view = views.first().map_or(id, String::as_str);
            let point = position::point_of(&mut Resolver::new(&figure)?, view)?;
            let point = point.map_or(Value::None, |point| point.to_array().into());
            Ok(to_dynamic(&point, PropertyType::Number))
        }
        _ => Ok(to_dynamic(&figure.get(id, path)?, object.kind.table.kind_at(path)?)),
    }
}

fn handles(session: &mut Session, ids: &[String]) -> Dynamic {
    ids.iter().map(|id| Dynamic::from(session.handle(id))).collect()
}

/// Sets a property of an object, or its `id` or `cells`.
fn set(session: &mut Session, id: &str, path: &str, value: Value) -> Result<()> {
    match path {
        "id" => match session.figure.take_id(&mut Map::from([("id".into(), value)]))? {
            Some(new_id) => session.rename(id, new_id),
            None => bail!("an object must have an id"),
        },
        "cells" if session.figure.object(id)?.is_container() => {
            let is_mosaic = session.figure.object(id)?.kind.name() == "mosaic";
            session.figure.set_cells(id, Cells::read(&value, is_mosaic)?)?;
            session.forget_removed();
            Ok(())
        }
        // Rhai writes back whatever it calls a method on, changed or not.
        "kind" | "members" | "point" if to_value(&get(session, id, path)?)? == value => Ok(()),
        "kind" | "members" | "point" => bail!("`{path}` can be read but not set"),
        _ if session.figure.whole_of(id).is_some()
            && to_value(&get(session, id, path)?)? == value =>
        {
            Ok(())
        }
        _ => session.figure.set(id, path, value),
    }
}

/// "left", "right" or "both" for a mesh or values for vertices that are known to be of those, or else "none".
fn hemisphere_word(dataset: &Dataset) -> String {
    let sides: Vec<Hemisphere> = match dataset {
        Dataset::Composite(composite) => Hemisphere::BOTH
            .into_iter()
            .filter(|&side| composite.vertex_count(side).is_some())
            .collect(),
        Dataset::SurfaceData(values)
            if values.metadata.hemisphere.is_none() && vertex_lists::is_for_both(values) =>
        {
            Hemisphere::BOTH.into()
        }
        _ => Vec::from_iter(dataset.metadata().and_then(|metadata| metadata.hemisphere)),
    };
    match sides[..] {
        [] => "none".into(),
        [side] => side.to_string(),
        _ => "both".into(),
    }
}

/// Reads a fact about a source, such as its `shape`. A fact about the data is `()` if there is no
/// data.
fn source_fact(session: &mut Session, name: &str, fact: &str) -> Result<Dynamic> {
    const FACTS: [&str; 13] = [
        "name",
        "is_set",
        "standard",
        "shape",
        "frames",
        "voxel_size",
        "bounds",
        "min",
        "max",
        "is_signed",
        "is_atlas",
        "statistic",
        "hemisphere",
    ];
    if !FACTS.contains(&fact) {
        return Err(Error::unknown("source property", fact, FACTS));
    }
    if fact == "name" {
        return Ok(name.into());
    }
    session.consulted.insert(name.to_owned());
    if fact == "standard" {
        return Ok(session.figure.reader().standard_name(name).unwrap_or_default().into());
    }
    if fact == "is_set" {
        let source = session.figure.source(name)?;
        let is_passed_over = source.spec == SourceSpec::PHANTOM
            && source.is_left_out_of_demo(&session.figure.inputs);
        return Ok((source.spec != SourceSpec::Unset && !is_passed_over).into());
    }
    let Some(dataset) = session.figure.dataset(name)? else { return Ok(Dynamic::UNIT) };
    if fact == "statistic" {
        let word =
            match Resolver::new(&session.figure)?.statistic_of(&SourceName(name.to_owned()))? {
                Some(StatisticKind::Z) => "z",
                Some(StatisticKind::T) => "t",
                Some(StatisticKind::F) => "f",
                Some(StatisticKind::P) => "p",
                Some(StatisticKind::OneMinusP) => "1-p",
                Some(StatisticKind::MinusLog10P) => "-log10p",
                None => "none",
            };
        return Ok(word.into());
    }
    if fact == "hemisphere" {
        return Ok(hemisphere_word(&dataset).into());
    }
    if fact == "is_atlas" {
        return Ok(dataset.holds_labels().into());
    }
    if fact == "is_signed" {
        let is_signed = |values: &Arc<ValueSet>| {
            levels::looks_like_map(values) && !SignCounts::of(values).are_negatives_noise()
        };
        return Ok(dataset.channels(0)?.first().is_some_and(is_signed).into());
    }
    let grid = match &dataset {
        Dataset::Volume(volume) => volume.grid,
        Dataset::Mesh(surface) => surface.bounding_grid,
        Dataset::Tractogram(tractogram) => tractogram.bounding_grid,
        Dataset::SurfaceData(data) => data.index_grid(),
        Dataset::Composite(composite) => match (composite.volume(), composite.values()) {
            (Some(volume), _) => volume.grid,
            (None, Some(values)) => values.index_grid(),
            (None, None) => {
                composite.joined_mesh().transpose()?.map_or(Grid::UNIT, |mesh| mesh.bounding_grid)
            }
        },
    };
    let (value, kind): (Value, PropertyType) = match fact {
        "shape" => (grid.counts().to_array().into(), PropertyType::Count),
        "frames" => ((dataset.frame_count() as f64).into(), PropertyType::Count),
        "voxel_size" => (grid.voxel_size_mm().to_array().into(), PropertyType::Number),
        "bounds" => (grid.bounds().map(|corner| corner.to_array()).into(), PropertyType::Number),
        _ => {
            let extreme = match dataset.channels(0)?.first().and_then(|values| summary(values)) {
                Some(summary) if fact == "max" => summary.max,
                Some(summary) => summary.min,
                None => 0.0,
            };
            (f64::from(extreme).into(), PropertyType::Number)
        }
    };
    Ok(to_dynamic(&value, kind))
}
