//! What the inspector shows, made from the property tables, and the edits that come back from it.
//!
//! Each property's declaration says whether it has a row, and whether that row is folded away.

mod editing;
mod layer_rows;
mod row;

pub(super) use row::typed;
pub(crate) use row::{InspectorRow, Owner, PropertySlot};

use super::Workbench;
use super::animating::track_of;
use super::containers::{is_in_flow, is_solved};
use crate::data::Colormap;
use crate::document::kinds::{Anchoring, Layer, Placement};
use crate::document::page::Page;
use crate::document::{Figure, Object, ObjectBox, length};
use crate::layout::{Layout, arrangement_of};
use crate::property::applicability::Situation;
use crate::property::inputs::{Input, bound_name};
use crate::property::types::Auto;
use crate::property::{
    Descriptor, Map, Prominence, Property, PropertyRole, PropertyTable, PropertyType, Record, Value,
};
use crate::sources::SourceOptions;
use crate::space::Plane;
use layer_rows::layer_rows;

/// Rows under one heading.
pub(crate) struct Section {
    pub title: String,
    pub rows: Vec<InspectorRow>,
}

/// The content of the inspector.
#[derive(Default)]
pub(crate) struct InspectorModel {
    pub title: String,
    /// The row of the id, when one object is selected.
    pub identity: Option<InspectorRow>,
    /// The rows of each layer that all the selected views have, from the bottom up.
    pub layers: Vec<Vec<InspectorRow>>,
    pub sections: Vec<Section>,
}

impl InspectorModel {
    /// Adds a section, unless it has no rows.
    fn add_section(&mut self, name: &str, rows: Vec<InspectorRow>) {
        if !rows.is_empty() {
            self.sections.push(Section { title: title_case(name), rows });
        }
    }
}

/// A row for each property in a table, with its value in `map`.
fn map_rows(figure: &Figure, owner: &Owner, table: &PropertyTable, map: &Map) -> Vec<InspectorRow> {
    let row = |property: &'static Descriptor| {
        let slot = PropertySlot { owner: owner.clone(), path: property.name.to_owned() };
        InspectorRow::new(figure, slot, property, vec![property.get(map)])
    };
    table.all().map(row).collect()
}

fn slot_in(objects: &[&Object], path: String) -> PropertySlot {
    let ids = objects.iter().map(|object| object.id.clone()).collect();
    PropertySlot { owner: Owner::Objects(ids), path }
}

/// What the layout made of a property of an object's box, or of its gap; `None` for any other property.
fn drawn_value(layout: &Layout, object: &Object, property: &Descriptor) -> Option<Value> {
    let rounded = |mm: f64| length((mm * 10.0).round() / 10.0);
    let ObjectBox { origin, size } = layout.get(&object.id)?.object_box;
    let axis = usize::from(matches!(property.name, "y" | "height" | "to"));
    match property.role {
        PropertyRole::BoxOrigin => Some(rounded(origin[axis])),
        PropertyRole::BoxSize => Some(rounded(size[axis])),
        PropertyRole::LineEnd => Some([origin, origin + size][axis].to_array().map(length).into()),
        _ if property.name == "gap" => {
            Some(rounded(arrangement_of(layout)?.gaps.get(&object.id)?.x))
        }
        _ => None,
    }
}

/// Whether a property can do anything to an object, given whether a container holds and places it.
fn suits_place(figure: &Figure, object: &Object, property: &Descriptor) -> bool {
    match (property.role, property.name) {
        (PropertyRole::BoxOrigin | PropertyRole::LineEnd, _) => !is_in_flow(figure, &object.id),
        (PropertyRole::BoxSize, _) if object.is_plain_group() => !is_in_flow(figure, &object.id),
        (_, "grow") => is_in_flow(figure, &object.id),
        (_, "floating") => figure.parent(&object.id).is_some_and(|parent| parent.is_container()),
        _ => true,
    }
}

/// A row for a property of several objects; `None` unless they all have it.
fn object_row(
    figure: &Figure,
    layout: &Layout,
    objects: &[&Object],
    property: &'static Descriptor,
) -> Option<InspectorRow> {
    let has_it = |object: &&Object| {
        let namesake = object.kind.table.find(property.name);
        namesake.is_some_and(|other| other.kind == property.kind && other.unit == property.unit)
    };
    if !objects.iter().all(has_it) {
        return None;
    }
    let value_in = |object: &&Object| {
        let written = property.get(&object.properties);
        // A box is read back as numbers, which would hide a binding or an automatic place.
        let is_bound = property.role.is_box() && bound_name(&written).is_some();
        let follows_view = property.role == PropertyRole::BoxOrigin
            && object.parse(&figure.inputs).is_ok_and(|typed| typed.follows_view());
        let is_geometry = property.role.is_box() || property.role == PropertyRole::LineEnd;
        if is_bound || follows_view {
            written
        } else if is_geometry && is_solved(figure, layout, &object.id) {
            let drawn =
                drawn_value(layout, object, property).filter(|_| object.is_derived(property));
            drawn.unwrap_or(written)
        } else {
            figure.get(&object.id, property.name).unwrap_or(written)
        }
    };
    let slot = slot_in(objects, property.name.to_owned());
    let drawn = |object: &&Object| {
        is_solved(figure, layout, &object.id).then(|| drawn_value(layout, object, property))?
    };
    let solved = drawn(&objects[0])
        .filter(|first| objects.iter().all(|object| drawn(object).as_ref() == Some(first)));
    Some(InspectorRow {
        solved,
        is_default: !objects.iter().any(|object| object.properties.contains_key(property.name)),
        is_derived: objects.iter().any(|object| object.is_derived(property)),
        ..InspectorRow::new(figure, slot, property, objects.iter().map(value_in).collect())
    })
}

/// The rows of the wanted properties that some objects share, and that can apply to them all.
fn object_rows(
    figure: &Figure,
    layout: &Layout,
    objects: &[&Object],
    is_wanted: impl Fn(&Descriptor) -> bool,
) -> Vec<InspectorRow> {
    let mut properties: Vec<&Descriptor> = objects[0].kind.table.all().collect();
    properties.retain(|property| {
        let applies = |object: &&Object| {
            property.can_apply(&Situation { view: object.kind.view, ..Situation::default() })
                && suits_place(figure, object, property)
        };
        let is_written = |object: &&Object| object.properties.contains_key(property.name);
        is_wanted(property) && (objects.iter().all(applies) || objects.iter().any(is_written))
    });
    properties.sort_by_key(|property| {
        (property.prominence != Prominence::First, Anchoring::TABLE.find(property.name).is_some())
    });
    properties
        .into_iter()
        .filter_map(|property| object_row(figure, layout, objects, property))
        .collect()
}

/// A row for each entry of the map at a path; none unless all the objects have a map there.
fn entry_rows(figure: &Figure, objects: &[&Object], path: &str) -> Vec<InspectorRow> {
    let has_map = |object: &&Object| matches!(figure.get(&object.id, path), Ok(Value::Map(_)));
    let table = objects[0].kind.table.kind_at(path).ok().and_then(PropertyType::record);
    let Some(table) = table else { return Vec::new() };
    if !objects.iter().all(has_map) {
        return Vec::new();
    }
    let row = |property: &'static Descriptor| {
        let path = format!("{path}.{}", property.name);
        let values = objects.iter().map(|object| figure.get(&object.id, &path).ok());
        let values = values.collect::<Option<_>>()?;
        Some(InspectorRow::new(figure, slot_in(objects, path), property, values))
    };
    table.all().filter_map(row).collect()
}

/// A row for each of the figure's inputs.
fn input_rows(figure: &Figure) -> Vec<InspectorRow> {
    let row = |(name, input): (&String, &Input)| {
        let descriptor = figure.bound_property(name);
        let guessed = match &input.value {
            Value::Flag(_) => PropertyType::Flag,
            _ if name.ends_with("colormap") => Auto::<Colormap>::KIND,
            value if Plane::read(value).is_ok() => Plane::KIND,
            _ => PropertyType::UNKNOWN,
        };
        let slot = PropertySlot { owner: Owner::Inputs, path: name.clone() };
        InspectorRow {
            track: track_of(figure, &slot, None),
            slot,
            kind: descriptor.map_or(guessed, |property| property.kind),
            descriptor,
            value: Some(input.value.clone()),
            solved: None,
            input: None,
            is_default: false,
            is_derived: true,
        }
    };
    figure.inputs.0.iter().map(row).collect()
}

/// The model when no object is selected: a source's options if one is named, or else the figure's
/// inputs and its page.
fn model_of_figure(figure: &Figure, source: Option<&str>, page_height: f64) -> InspectorModel {
    let mut model = InspectorModel::default();
    if let Some((name, source)) = source.and_then(|name| figure.sources.get_key_value(name)) {
        let owner = Owner::Source(name.clone());
        model.title.clone_from(name);
        model
            .add_section("source", map_rows(figure, &owner, SourceOptions::TABLE, &source.options));
    } else {
        model.title = "Figure".into();
        model.add_section("inputs", input_rows(figure));
        let mut rows = map_rows(figure, &Owner::Page, Page::TABLE, &figure.page);
        for row in rows.iter_mut().filter(|row| row.slot.path == "height") {
            row.solved = Some(length(page_height));
        }
        model.add_section("page", rows);
    }
    model
}

/// The model for some objects, of which there is at least one. `views` are the views among them.
fn model_of_objects(
    figure: &Figure,
    layout: &Layout,
    objects: &[&Object],
    views: &[String],
) -> InspectorModel {
    let first = objects[0];
    let is_one_kind = objects.iter().all(|object| object.kind.name() == first.kind.name());
    let kind = if is_one_kind { first.kind.name() } else { "shared" };
    let is_id = |property: &Descriptor| property.role == PropertyRole::Id;
    let mut model = InspectorModel {
        title: match objects.len() {
            1 if first.is_container() => first.kind.info.title.to_owned(),
            1 => title_case(kind),
            count if is_one_kind => format!("{count} {}s", title_case(kind).to_lowercase()),
            count => format!("{count} objects"),
        },
        identity: if objects.len() == 1 {
            object_rows(figure, layout, objects, is_id).pop()
        } else {
            None
        },
        layers: layer_rows(figure, views),
        sections: Vec::new(),
    };

    // A map that is switched on, such as a peel or a lens, is what the user is working on.
    for property in Layer::TABLE.all().filter(|property| property.kind.is_switch()) {
        let rows_in_layer =
            |index| entry_rows(figure, objects, &format!("layers[{index}].{}", property.name));
        let rows = (0..model.layers.len()).flat_map(rows_in_layer).collect();
        model.add_section(property.name, rows);
    }
    for property in first.kind.table.all().filter(|property| property.kind.is_switch()) {
        model.add_section(property.name, entry_rows(figure, objects, property.name));
    }

    // A map that is always there, such as a camera, has a section in place of a row.
    let is_map = |property: &Descriptor| matches!(property.kind, PropertyType::Record(_));
    let is_placement =
        |property: &Descriptor| !first.is_link() && Placement::TABLE.find(property.name).is_some();
    let is_shown_elsewhere = |property: &Descriptor| {
        is_id(property)
            || is_map(property)
            || is_placement(property)
            || property.role == PropertyRole::Layers
    };
    let heading = if is_one_kind && first.is_container() { first.kind.info.title } else { kind };
    model.add_section(
        heading,
        object_rows(figure, layout, objects, |property| !is_shown_elsewhere(property)),
    );
    for property in first.kind.table.all().filter(|property| is_map(property)) {
        model.add_section(property.name, entry_rows(figure, objects, property.name));
    }
    model.add_section("placement", object_rows(figure, layout, objects, is_placement));

    if let Some(link) = views.first().and_then(|id| figure.link_of(id))
        && views.iter().all(|id| link.members.contains(id))
    {
        model
            .add_section("link", object_rows(figure, layout, &[link], |property| !is_id(property)));
    }
    model
}

/// A name from a script as the editor shows it: `negative_color` is "Negative colour".
pub(crate) fn title_case(name: &str) -> String {
    let words = name
        .replace('_', " ")
        .replace("colormap", "colours")
        .replace("colorbar", "colour bar")
        .replace("scalebar", "scale bar")
        .replace("color", "colour");
    let mut letters = words.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

impl Workbench {
    /// The selection's properties; with none, those of a source if one is given, or of the page.
    pub fn inspector_model(&self, source: Option<&str>) -> InspectorModel {
        let figure = &self.shown;
        let objects: Vec<&Object> =
            self.selection.iter().filter_map(|id| Some(&**figure.lookup(id)?)).collect();
        if objects.is_empty() {
            model_of_figure(figure, source, self.camera.page().size().y)
        } else {
            model_of_objects(figure, &self.layout, &objects, &self.selected_views())
        }
    }

    /// The row of one property of some objects, whatever else is selected.
    pub(super) fn row_of(&self, ids: &[String], name: &str) -> Option<InspectorRow> {
        let objects: Vec<&Object> =
            ids.iter().filter_map(|id| Some(&**self.shown.lookup(id)?)).collect();
        object_row(&self.shown, &self.layout, &objects, objects.first()?.kind.table.find(name)?)
    }
}
