//! Turns references to an object that expands into references to its parts.
//!
//! A list of views, such as a colour bar's `of` or a link's members, takes all the views. What needs
//! one view takes the one nearest to its point if it has a point, and otherwise the first.

use std::collections::HashMap;
use std::sync::Arc;

use super::{PartPlaces, Parts};
use crate::diagnostic::{Error, RemarkCode, Remarks, Result};
use crate::document::kinds::Content;
use crate::document::{Figure, Object, split_part_id};
use crate::property::types::{Coordinate, Point, Position};
use crate::property::{PropertyType, Value};
use crate::resolve::{Resolver, position};

/// The parts of each object that expands, by its id.
type PartsByWhole<'a> = HashMap<&'a str, Parts>;

/// Rewrites the references in `expanded`, which is still a copy of the resolver's figure. An object
/// that needs a part which the data does not give is left out, with a warning.
pub(super) fn redirect_to_parts(
    expanded: &mut Figure,
    resolver: &mut Resolver<'_>,
    parts: &PartsByWhole<'_>,
    remarks: &mut Remarks,
) -> Result<()> {
    let figure = resolver.figure;
    let mut absent = Vec::new();
    for object in expanded.objects.values_mut().chain(expanded.links.values_mut()) {
        let Some(mut bound) = with_bound_references(figure, object)? else { continue };
        let is_whole_or_part = |id: &str| parts.contains_key(figure.written_id(id));
        if !bound.refers_to_any(&is_whole_or_part) {
            continue;
        }
        let outcome = absent_parts(figure, &mut bound, parts, remarks);
        absent.extend(outcome.map_err(|error| object.blame(error))?);
        redirect(resolver, &mut bound, parts).map_err(|error| object.blame(error))?;
        *object = Arc::new(bound);
    }
    expanded.remove_cascading(absent);
    Ok(())
}

/// A copy of an object with any inputs in its references filled in; `None` if it has no references.
fn with_bound_references(figure: &Figure, object: &Object) -> Result<Option<Object>> {
    if !object.refers_to_any(&|_| true) {
        return Ok(None);
    }
    let mut bound = object.clone();
    for (name, value) in &mut bound.properties {
        let kind = object.kind.table.require(name)?.kind;
        if kind.names_object(value, &|_| true) {
            *value = figure.inputs.bind(kind, value)?;
        }
    }
    Ok(Some(bound))
}

/// The parts that an object names, and that only other data would give. It is an error to name one
/// that no data would.
fn absent_parts(
    figure: &Figure,
    object: &mut Object,
    parts: &PartsByWhole<'_>,
    remarks: &mut Remarks,
) -> Result<Vec<String>> {
    let mut named = Vec::new();
    object.for_each_reference(|id| named.push(id.clone()));
    let mut absent = Vec::new();
    for id in named {
        let Some(whole) = figure.whole_of(&id) else { continue };
        let Parts { objects, views, places, max_view_count, .. } = &parts[whole.as_str()];
        if objects.iter().any(|part| part.id == id && part.is_view()) {
            continue;
        }
        let number = split_part_id(&id).and_then(|(_, name)| name.parse::<usize>().ok());
        if !number.is_some_and(|number| (views.len() + 1..=*max_view_count).contains(&number)) {
            let known = match &views[..] {
                _ if matches!(places, PartPlaces::Sides(_)) => {
                    format!("its views are `{}`", views.join("`, `"))
                }
                [first, .., last] => format!("its slices are `{first}` to `{last}`"),
                only => format!("its one slice is `{}`", only.concat()),
            };
            return Err(Error::new(format!("`{whole}` has no part `{id}`")).with_hint(known));
        }
        let warning = format!("this data gives no `{id}`, so what belongs to it is left out");
        remarks.warn(RemarkCode::Empty, warning);
        absent.push(id);
    }
    Ok(absent)
}

/// Replaces each reference of one object to a whole.
fn redirect(
    resolver: &mut Resolver<'_>,
    object: &mut Object,
    parts: &PartsByWhole<'_>,
) -> Result<()> {
    let views_of =
        |id: &str| parts.get(id).map_or_else(|| vec![id.to_owned()], |parts| parts.views.clone());
    if object.is_link() {
        object.members = object.members.iter().flat_map(|id| views_of(id)).collect();
    }
    let typed = resolver.typed(&object.id)?;
    for (name, value) in &mut object.properties {
        match (object.kind.table.require(name)?.kind.core(), &mut *value) {
            (PropertyType::List(PropertyType::Object), listed) => {
                let ids = || listed.items().iter().filter_map(Value::as_text);
                if ids().any(|id| parts.contains_key(id)) {
                    *listed = Value::List(ids().flat_map(views_of).map(Value::Text).collect());
                }
            }
            (PropertyType::Object, Value::Text(id)) => {
                let Some(parts) = parts.get(id.as_str()) else { continue };
                *id = match (&typed.content, typed.content.view().map(|view| view.at)) {
                    // A scale bar stands in the bottom right corner of its view, and so of the run.
                    (Content::Scalebar(_), _) => parts.views[parts.views.len() - 1].clone(),
                    (_, Some(Position::Point(at))) if at.0 != [Coordinate::Center; 3] => {
                        view_near(resolver, id, parts, Some(at))?
                    }
                    _ => parts.views[0].clone(),
                };
            }
            _ => {}
        }
    }
    if let Some(anchor) = &typed.anchor
        && let Some(parts) = parts.get(anchor.of.0.as_str())
        && let Some(Value::Map(written)) = object.properties.get_mut("anchor")
    {
        let view = view_near(resolver, &anchor.of.0, parts, anchor.at.given())?;
        written.insert("of".into(), Value::Text(view));
    }
    Ok(())
}

/// The id of the view of `whole` that lies nearest to a point. With no point, that is the cursor of
/// its link if it has one, and otherwise the first view is taken.
fn view_near(
    resolver: &mut Resolver<'_>,
    whole: &str,
    parts: &Parts,
    point: Option<Point>,
) -> Result<String> {
    let point = match (point, resolver.relations.link_of(whole)) {
        (Some(point), _) => position::point_in(resolver, whole, point)?,
        (None, Some(link)) => {
            let space = resolver.space_of(whole)?;
            position::cursor(resolver, &link.id)?.map(|cursor| space.apply(cursor))
        }
        (None, None) => None,
    };
    Ok(parts.views[point.map_or(0, |point| parts.places.index_for(point))].clone())
}
