//! What the inspector shows, made from the property tables, and the edits that come back from it.

use super::Workbench;
use super::animating::track_of;
use super::placing::Placer;
use crate::data::Colormap;
use crate::diagnostic::{Result, bail};
use crate::document::kinds::{Glyphs, Layer, Placement, Render3dOptions, Scoring, Streamlines};
use crate::document::page::Page;
use crate::document::source::{Declared, SourceOptions};
use crate::document::{Figure, Object};
use crate::property::inputs::bound_name;
use crate::property::types::{Auto, percent};
use crate::property::{
    Descriptor, Map, Property, PropertyTable, PropertyType, Record, Value, split_path,
};
use crate::render::Layout;
use crate::script::{literal, read_input};
use crate::space::Plane;

/// Properties that show before "More" is pressed, even at their defaults.
const EVERYDAY: &[&str] = &[
    "opacity",
    "x",
    "y",
    "width",
    "height",
    "rotation",
    "letter",
    "plane",
    "at",
    "crop",
    "radiological",
    "labels",
    "mode",
    "text",
    "size",
    "color",
    "bold",
    "italic",
    "align",
    "fill",
    "stroke",
    "stroke_width",
    "head",
    "title",
    "length",
    "path",
    "crosshair",
    "same_scale",
    "background",
    "font",
    "font_size",
    "fields",
    "view",
    "azimuth",
    "elevation",
    "zoom",
    "cutaway",
    "brain",
    "clip",
    "atlas",
    "limit",
    "file",
    "transform",
    "optional",
    "orientation",
    "data",
    "glyph",
    "basis",
    "spacing",
    "scale",
    "normalize",
    "color_by",
    "threshold",
];

const EVERYDAY_OF_LAYERS: &[&str] = &[
    "data",
    "style",
    "colormap",
    "negative_colormap",
    "range",
    "threshold",
    "opacity",
    "color_by",
    "map",
    "sample",
    "bundles",
    "thickness",
    "measure",
    "glyph",
    "reference",
    "normal_mean",
    "normal_sd",
];

/// What streamlines take of the properties that are not their own.
const OF_STREAMLINES: &[&str] = &[
    "style",
    "color",
    "lit",
    "specular",
    "shininess",
    "clipped",
    "bounding_box",
    "affine",
    "frame",
    "kind",
    "colormap",
    "negative_colormap",
    "reverse",
    "gamma",
    "range",
    "threshold",
    "hide_above",
    "opacity",
    "interpolation",
    "stroke_width",
    "visible",
];

/// Whose property a row shows.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Owner {
    Page,
    Objects(Vec<String>),
    /// An input is a property of the figure, with its name as the path.
    Inputs,
    Source(String),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PropertySlot {
    pub owner: Owner,
    pub path: String,
}

impl PropertySlot {
    pub fn name(&self) -> &str {
        self.path.rsplit('.').next().unwrap_or_default()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct InspectorRow {
    pub slot: PropertySlot,
    pub kind: PropertyType,
    /// For an input, a property that is bound to it, if one is.
    pub about: Option<&'static Descriptor>,
    /// With any input filled in; `None` if the objects differ.
    pub value: Option<Value>,
    /// The input that it is bound to.
    pub input: Option<String>,
    /// If it is animated, the slot that has the track, and the track as it is written.
    pub track: Option<(PropertySlot, Value)>,
    pub is_default: bool,
    /// Whether it is worked out from other properties, and so cannot be bound.
    pub is_derived: bool,
}

impl InspectorRow {
    pub fn is_everyday(&self) -> bool {
        let is_layers = self.slot.path.starts_with("layers[");
        !self.is_default
            || [".peel.", ".probe.", "lens."].iter().any(|own| self.slot.path.contains(own))
            || self.track.is_some()
            || if is_layers { EVERYDAY_OF_LAYERS } else { EVERYDAY }.contains(&self.slot.name())
    }

    /// The value as it is typed.
    pub fn text(&self) -> String {
        self.value.as_ref().map(typed).unwrap_or_default()
    }

    /// The value that typed text stands for. With no text, that is the default.
    pub fn read(&self, text: &str) -> Result<Value> {
        let trimmed = text.trim();
        let unit = self.about.map_or("", |about| about.unit);
        Ok(match self.kind.core() {
            PropertyType::Text => text.into(),
            _ if self.about.is_none() => {
                read_input(text, self.value.as_ref().unwrap_or(&Value::None))?
            }
            _ if trimmed.is_empty() => Value::None,
            _ if trimmed.starts_with("#{") || trimmed.starts_with("[[") => literal(trimmed)?,
            PropertyType::List(PropertyType::Record(_)) if !trimmed.starts_with('[') => {
                Value::List(trimmed.split(", ").map(Value::from).collect())
            }
            PropertyType::List(PropertyType::Record(_)) => literal(trimmed)?,
            _ if matches!(self.kind.of_text(trimmed), PropertyType::Path) => trimmed.into(),
            PropertyType::Name
            | PropertyType::Format
            | PropertyType::Path
            | PropertyType::Source
            | PropertyType::Object => trimmed.into(),
            kind => {
                let bare =
                    trimmed.strip_suffix(unit).unwrap_or(trimmed).trim_end_matches(['°', ' ']);
                let is_one_number = matches!(kind, PropertyType::Number)
                    || matches!(self.slot.name(), "threshold" | "hide_above" | "alpha_threshold");
                let words: Vec<Value> = bare.split_whitespace().map(Value::guess).collect();
                match Value::guess(&if is_one_number {
                    bare.replace(',', ".")
                } else {
                    bare.to_owned()
                }) {
                    Value::Text(_)
                        if words.len() > 1
                            && words.iter().all(|word| word.as_number().is_some()) =>
                    {
                        Value::List(words)
                    }
                    value => value,
                }
            }
        })
    }
}

/// A value as it is typed.
pub(super) fn typed(value: &Value) -> String {
    match value {
        Value::None => "none".into(),
        Value::Number(number) if number.abs() >= 1.0 => {
            Value::Number((number * 1e3).round() / 1e3).to_string()
        }
        Value::List(items) if matches!(items.first(), Some(Value::Map(_) | Value::List(_))) => {
            value.to_string()
        }
        Value::List(items) => items.iter().map(typed).collect::<Vec<_>>().join(", "),
        other => match percent(other) {
            Ok(Some(percent)) => format!("{}%", (percent * 1e3).round() / 1e3),
            _ => other.to_plain_text(),
        },
    }
}

pub(crate) struct Section {
    pub title: String,
    pub rows: Vec<InspectorRow>,
}

#[derive(Default)]
pub(crate) struct InspectorModel {
    pub title: String,
    /// The id, when one object is selected.
    pub identity: Option<InspectorRow>,
    /// The rows of each layer that all the selected views have, from the bottom up.
    pub layers: Vec<Vec<InspectorRow>>,
    pub sections: Vec<Section>,
}

fn row(
    figure: &Figure,
    slot: PropertySlot,
    about: &'static Descriptor,
    written: Vec<Value>,
) -> InspectorRow {
    let first = written.first().cloned().unwrap_or_default();
    let is_same = written.iter().all(|value| *value == first);
    let input =
        bound_name(&first).filter(|_| is_same).and_then(|name| figure.inputs.0.get_key_value(name));
    InspectorRow {
        track: track_of(figure, &slot, input.map(|(name, _)| name)),
        slot,
        kind: about.kind,
        about: Some(about),
        is_default: is_same && first == (about.default)(),
        is_derived: false,
        value: is_same.then(|| input.map_or(first.clone(), |(_, input)| input.value.clone())),
        input: input.map(|(name, _)| name.clone()),
    }
}

fn map_rows(figure: &Figure, owner: &Owner, table: &PropertyTable, map: &Map) -> Vec<InspectorRow> {
    let slot = |name: &str| PropertySlot { owner: owner.clone(), path: name.to_owned() };
    table.all().map(|about| row(figure, slot(about.name), about, vec![about.get(map)])).collect()
}

/// A row for a property of several objects, if they all have it.
fn object_row(
    figure: &Figure,
    objects: &[&Object],
    about: &'static Descriptor,
) -> Option<InspectorRow> {
    let is_shared = |object: &&Object| {
        object.kind.table.find(about.name).is_some_and(|own| {
            own.kind.describe() == about.kind.describe() && own.unit == about.unit
        })
    };
    let is_box = matches!(about.name, "x" | "y" | "width" | "height");
    let value = |object: &&Object| {
        let written = about.get(&object.properties);
        let follows = || object.parse(&figure.inputs).is_ok_and(|own| own.follows_view());
        match bound_name(&written).is_some() && is_box
            || matches!(about.name, "x" | "y") && follows()
        {
            true => written,
            false => figure.get(&object.id, about.name).unwrap_or(written),
        }
    };
    let owner = Owner::Objects(objects.iter().map(|object| object.id.clone()).collect());
    let slot = PropertySlot { owner, path: about.name.to_owned() };
    objects.iter().all(is_shared).then(|| InspectorRow {
        is_default: !objects.iter().any(|object| object.properties.contains_key(about.name)),
        is_derived: matches!(about.name, "id" | "from" | "to")
            || is_box && objects.iter().any(|object| object.is_group()),
        ..row(figure, slot, about, objects.iter().map(value).collect())
    })
}

/// A row for each part of a property that is a map, if all the objects have it. It is named by its path.
fn part_rows(figure: &Figure, objects: &[&Object], name: &str) -> Vec<InspectorRow> {
    let is_there = |own: &&Object| matches!(figure.get(&own.id, name), Ok(Value::Map(_)));
    let kind = objects[0].kind.table.kind_at(name).ok().filter(|_| objects.iter().all(is_there));
    let Some(PropertyType::Record(table)) = kind.map(PropertyType::core) else { return Vec::new() };
    let one = |about: &'static Descriptor| {
        let path = format!("{name}.{}", about.name);
        let values = objects
            .iter()
            .map(|object| figure.get(&object.id, &path).ok())
            .collect::<Option<_>>()?;
        Some(row(
            figure,
            PropertySlot {
                owner: Owner::Objects(objects.iter().map(|object| object.id.clone()).collect()),
                path,
            },
            about,
            values,
        ))
    };
    table.all().filter_map(one).collect()
}

fn is_surface(object: &Object) -> bool {
    object.kind.name() == "surface_projection"
}

fn layer_rows(figure: &Figure, views: &[String]) -> Vec<Vec<InspectorRow>> {
    let layers = |id: &String| match figure.objects[id].properties.get("layers") {
        Some(Value::List(layers)) => layers
            .iter()
            .map_while(|layer| if let Value::Map(map) = layer { Some(map) } else { None })
            .collect(),
        _ => Vec::new(),
    };
    let layers: Vec<Vec<&Map>> = views.iter().map(layers).collect();
    let rows = |index: usize| {
        let one = |about: &'static Descriptor| {
            let slot = PropertySlot {
                owner: Owner::Objects(views.to_vec()),
                path: format!("layers[{index}].{}", about.name),
            };
            row(figure, slot, about, layers.iter().map(|layers| about.get(layers[index])).collect())
        };
        let is_solid = views.iter().all(|id| figure.objects[id].kind.name() == "viewport");
        let (first, rest) = Layer::TABLE.own.split_at(1);
        let source = |layers: &Vec<&Map>| figure.sources.get(layers[index].get("data")?.as_text()?);
        if layers
            .iter()
            .all(|own| source(own).is_some_and(|own| own.declared == Declared::Tractogram))
        {
            let [solid, rest] = [Render3dOptions::TABLE.own, rest]
                .map(|all| all.iter().filter(|about| OF_STREAMLINES.contains(&about.name)));
            let own = Streamlines::TABLE
                .own
                .iter()
                .filter(|about| !is_solid || about.name != "thickness");
            return first.iter().chain(solid).chain(own).chain(rest).map(one).collect();
        }
        let solid = Render3dOptions::TABLE
            .own
            .iter()
            .filter(|about| is_solid || matches!(about.name, "color" | "affine"));
        // Only a volume of several frames can be diffusion data.
        let has_frames = |layers: &Vec<&Map>| {
            layers[index].get("data").and_then(Value::as_text).is_some_and(|name| {
                figure.volume(name).is_ok_and(|own| own.is_some_and(|own| own.frame_count() >= 3))
            })
        };
        let may_be_glyphs = layers.iter().all(has_frames);
        let tints = Streamlines::TABLE.own.iter().filter(|about| {
            matches!(about.name, "color_by" | "map")
                && layers
                    .iter()
                    .all(|own| ["glyph", "basis"].iter().any(|key| own[index].contains_key(*key)))
        });
        let glyphs = Glyphs::TABLE.own.iter().chain(tints).filter(|_| may_be_glyphs);
        first
            .iter()
            .chain(solid)
            .chain(rest.iter().filter(|about| may_be_glyphs || about.name != "measure"))
            .chain(glyphs)
            .chain(
                Scoring::TABLE
                    .own
                    .iter()
                    .filter(|_| views.iter().all(|id| is_surface(&figure.objects[id]))),
            )
            .map(one)
            .collect()
    };
    (0..layers.iter().map(Vec::len).min().unwrap_or(0)).map(rows).collect()
}

fn input_rows(figure: &Figure) -> Vec<InspectorRow> {
    let row = |(name, input): (&String, &crate::property::inputs::Input)| {
        let about = figure.bound_property(name);
        let guessed = match &input.value {
            Value::Flag(_) => PropertyType::Flag,
            _ if name.ends_with("colormap") => Auto::<Colormap>::KIND,
            value if Plane::read(value).is_ok() => Plane::KIND,
            _ => PropertyType::Special(""),
        };
        let slot = PropertySlot { owner: Owner::Inputs, path: name.clone() };
        InspectorRow {
            track: track_of(figure, &slot, None),
            slot,
            kind: about.map_or(guessed, |about| about.kind),
            about,
            value: Some(input.value.clone()),
            input: None,
            is_default: false,
            is_derived: true,
        }
    };
    figure.inputs.0.iter().map(row).collect()
}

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
    pub fn sheet(&self, source: Option<&str>) -> InspectorModel {
        let figure = &self.shown;
        let objects: Vec<&Object> = self
            .selection
            .iter()
            .filter_map(|id| figure.lookup(id))
            .map(|object| &**object)
            .collect();
        let section = |title: &str, rows: Vec<InspectorRow>| {
            (!rows.is_empty()).then(|| Section { title: title_case(title), rows })
        };
        let Some(first) = objects.first() else {
            let source = source.and_then(|name| figure.sources.get_key_value(name));
            let (title, sections) = match source {
                Some((name, source)) => (
                    name.clone(),
                    [
                        None,
                        section(
                            "source",
                            map_rows(
                                figure,
                                &Owner::Source(name.clone()),
                                SourceOptions::TABLE,
                                &source.options,
                            ),
                        ),
                    ],
                ),
                None => (
                    "Figure".into(),
                    [
                        section("inputs", input_rows(figure)),
                        section("page", map_rows(figure, &Owner::Page, Page::TABLE, &figure.page)),
                    ],
                ),
            };
            return InspectorModel {
                title,
                sections: sections.into_iter().flatten().collect(),
                ..InspectorModel::default()
            };
        };
        let rows = |objects: &[&Object], is_wanted: &dyn Fn(&str) -> bool| {
            let properties = objects[0].kind.table.all().filter(|about| is_wanted(about.name));
            let mut rows: Vec<InspectorRow> =
                properties.filter_map(|about| object_row(figure, objects, about)).collect();
            rows.sort_by_key(|row| (row.slot.name() != "text", row.slot.name() == "anchor"));
            rows
        };
        let is_placement = |name: &str| !first.is_link() && Placement::TABLE.find(name).is_some();
        let is_one_kind = objects.iter().all(|object| object.kind.name() == first.kind.name());
        let kind = if is_one_kind { first.kind.name() } else { "shared" };
        let views = self.selected_views();
        let link = views.first().and_then(|id| figure.link_of(id));
        let link = link.filter(|link| views.iter().all(|id| link.members.contains(id)));
        let layers = layer_rows(figure, &views);
        let of_layers = |name: &str| {
            let all = (0..layers.len())
                .flat_map(|index| part_rows(figure, &objects, &format!("layers[{index}].{name}")));
            section(name, all.collect())
        };
        let is_fixed = |name: &str| {
            matches!(name, "plane" | "radiological") && objects.iter().any(|own| is_surface(own))
        };
        let sections = [
            of_layers("peel"),
            of_layers("probe"),
            section("lens", part_rows(figure, &objects, "lens")),
            section(
                kind,
                rows(&objects, &|name| {
                    !is_placement(name)
                        && !is_fixed(name)
                        && !matches!(name, "id" | "layers" | "camera" | "light")
                }),
            ),
            section("camera", part_rows(figure, &objects, "camera")),
            section("light", part_rows(figure, &objects, "light")),
            section("placement", rows(&objects, &is_placement)),
            link.and_then(|link| section("link", rows(&[link], &|name| name != "id"))),
        ];
        InspectorModel {
            title: match objects.len() {
                1 => title_case(kind),
                count if is_one_kind => format!("{count} {}s", title_case(kind).to_lowercase()),
                count => format!("{count} objects"),
            },
            identity: rows(&objects, &|name| name == "id").pop().filter(|_| objects.len() == 1),
            layers,
            sections: sections.into_iter().flatten().collect(),
        }
    }

    /// The row of one property of some objects, whatever else is selected.
    pub(super) fn row_of(&self, ids: &[String], name: &str) -> Option<InspectorRow> {
        let objects: Vec<&Object> =
            ids.iter().filter_map(|id| Some(&**self.shown.lookup(id)?)).collect();
        object_row(&self.shown, &objects, objects.first()?.kind.table.find(name)?)
    }

    /// Sets a property. If it is bound, its input takes the value.
    pub fn set(&mut self, slot: &PropertySlot, value: Value) {
        let layout = self.layout.clone();
        let new_id = value
            .as_text()
            .filter(|_| slot.path == "id" && slot.owner != Owner::Inputs)
            .map(str::to_owned);
        let outcome =
            self.edit(|figure| figure.through_inputs(|figure| write(figure, &layout, slot, value)));
        outcome.and(new_id).into_iter().for_each(|id| self.select(vec![id]));
    }

    /// Shows a value while a slider is dragged.
    pub fn preview_value(&mut self, slot: &PropertySlot, value: Value) {
        let layout = self.layout.clone();
        self.preview(|figure| figure.through_inputs(|figure| write(figure, &layout, slot, value)));
    }

    /// Gives a property a value of its own, whatever it was bound to; `()` is its default.
    pub fn set_unbound(&mut self, slot: &PropertySlot, value: Value) {
        let layout = self.layout.clone();
        self.edit(|figure| write(figure, &layout, slot, value));
    }

    /// Binds a property to an input, which is made with the property's value if it is new.
    pub fn bind(&mut self, row: &InspectorRow, name: &str) -> Result<()> {
        let (mut figure, layout) = (self.editable()?, self.layout.clone());
        if !figure.inputs.0.contains_key(name) {
            let own = match (&row.value, &row.slot.owner) {
                (None, Owner::Objects(ids)) => figure.get(&ids[0], &row.slot.path)?,
                (value, _) => value.clone().unwrap_or_default(),
            };
            let own = figure.inputs.bind(row.kind, &own)?;
            figure.add_input(name, if own == Value::None { "none".into() } else { own })?;
        }
        write(&mut figure, &layout, &row.slot, format!("{{{name}}}").into())?;
        let draft = self.draft.with_figure(figure)?;
        self.propose(draft, None);
        Ok(())
    }
}

fn write(figure: &mut Figure, layout: &Layout, slot: &PropertySlot, value: Value) -> Result<()> {
    let path = slot.path.as_str();
    match &slot.owner {
        Owner::Page => figure.set_page(Map::from([(path.to_owned(), value)])),
        Owner::Objects(ids) => ids.iter().try_for_each(|id| {
            if matches!(split_path(path)?.0, "x" | "y") && value.as_number().is_some() {
                Placer { figure, layout }.pin(id)?;
            }
            // A view that is chosen by name is then seen as it is named.
            for part in ["azimuth", "elevation", "roll", "zoom", "center"]
                .into_iter()
                .filter(|_| path == "camera.view")
            {
                figure.set(id, &format!("camera.{part}"), Value::None)?;
            }
            figure.set(id, path, value.clone())
        }),
        Owner::Inputs => {
            figure.inputs.require(path)?;
            if value == Value::None {
                bail!("the input `{path}` needs a value");
            }
            figure.inputs.0[path].value = value;
            figure.check_bindings()
        }
        Owner::Source(name) => {
            let mut source = figure.source(name)?.clone();
            source.options.insert(path.to_owned(), value);
            source.options = SourceOptions::TABLE.tidy(source.options);
            source.typed_options(&figure.inputs)?;
            figure.sources[name] = source;
            Ok(())
        }
    }
}
