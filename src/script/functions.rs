//! The functions that scripts call, each with its entry in the manual.

use rhai::{Array, Dynamic, Engine, NativeCallContext};

use super::convert::{to_dynamic, to_ids, to_map, to_value};
use super::handles::{MissingObject, SourceHandle};
use super::session::{CallSite, Session, SharedSession};
use super::{FORMAT_VERSION, containers, errors, queries};
use crate::diagnostic::{Error, Result, bail};
use crate::document::arrange::{ArrangeOptions, Axis};
use crate::document::kinds::{KINDS, ObjectKind};
use crate::document::page::Page;
use crate::document::schema::KindRole;
use crate::document::{Figure, Object};
use crate::journal::Journal;
use crate::property::inputs::bound_name;
use crate::property::{Map, Property, PropertyType, Record, Value};
use crate::sources::Declared;

/// The arguments of a call. One that was left out is `()`.
pub(super) type CallArguments = [Dynamic; 3];

/// A function that scripts can call.
pub(crate) struct Function {
    pub name: &'static str,
    /// The names of the parameters. The name of an optional one ends in `?`.
    pub parameters: &'static [&'static str],
    /// The function's entry in the reference, in Markdown.
    pub doc: &'static str,
    run: fn(&mut Session, CallSite, &CallArguments) -> Result<Dynamic>,
}

impl Function {
    /// The function's name with its parameters, as the reference shows it.
    pub fn signature(&self) -> String {
        format!("{}({})", self.name, self.parameters.join(", "))
    }
}

macro_rules! functions {
    ($($(#[doc = $doc:literal])+ $name:ident($($parameter:literal),*) => $run:expr;)*) => {
        /// Every script function, except those that make an object, which come from [`KINDS`].
        pub(crate) const FUNCTIONS: &[Function] = &[$(Function {
            name: stringify!($name),
            parameters: &[$($parameter),*],
            doc: concat!($($doc),+),
            run: $run,
        }),*];
    };
}

functions! {
    /// States the version of the script format, which is 1. A version newer than this release reads
    /// is refused.
    voxfig("version") => version;
    /// Sets properties of the page, and returns all the page's properties.
    page("properties?") => page;
    /// Declares a source that is a volume, and returns it. The path is relative to the script, and
    /// may hold `{input}`s.
    volume("name", "path?", "options?") => |session, call, arguments| source(session, call, arguments, Declared::Volume);
    /// Declares a source that is a mesh, or a file with a value for each vertex of one, and returns
    /// it. Given a volume, it makes a mesh of it. The path is relative to the script, and may hold
    /// `{input}`s.
    mesh("name", "path?", "options?") => |session, call, arguments| source(session, call, arguments, Declared::Mesh);
    /// Declares a source that is a file of [streamlines](tracts.md), and returns it. The path is
    /// relative to the script, and may hold `{input}`s.
    tractogram("name", "path?", "options?") => |session, call, arguments| source(session, call, arguments, Declared::Tractogram);
    /// Declares a source that is a [standard brain or atlas](standard.md), such as `"mni152"`, and
    /// returns it. It takes none of the files that are listed after the figure.
    standard("name", "options?") => standard;
    /// Declares an input, which `--set` changes and `"{name}"` binds to, and returns its value. With
    /// the option `listed: true`, it takes the next of the files that are listed after the figure.
    input("name", "default", "options?") => input;
    /// Gives a source another path and perhaps options, or an input another value. It acts from the
    /// start of the script, wherever the call stands. `--set` still overrides it.
    preset("name", "value", "options?") => hoisted;
    /// Makes all the script's relative paths start from another folder, wherever the call stands.
    paths_from("folder") => hoisted;
    /// Returns the clusters of a layer, a source or a view's top map, found with the options of a
    /// [search](#search). Each has its `number`, its peak's `at`, `value` and `region`, and its
    /// `voxels`, `volume` and `center`.
    clusters("map", "options?") => queries::clusters;
    /// Returns the peaks of each cluster of a layer, a source or a view's top map, found with the
    /// options of a [search](#search). Each has its `at`, `value` and `region`, and its cluster's
    /// `number`, `voxels`, `volume` and `center`.
    peaks("map", "options?") => queries::peaks;
    /// Returns the least and the greatest of the values that colour a view's top map, or `()` if it has none.
    extremes("view") => queries::extremes;
    /// Measures the streamlines that a layer selects, or that a view's top layer of streamlines
    /// does. Returns their count as `streamlines` and their mean `length`; if the layer has a
    /// `map`, its `voxels`, `volume`, `mean` and `weighted_mean`; and as `bundles`, the same
    /// measures for each bundle with its `name`.
    tractometry("streamlines") => queries::tractometry;
    /// Returns the rows of a file of coordinates, which are taken to be in `space` if that is
    /// given. Each row has its `number`, its point in the figure's space as `at`, and its other
    /// columns.
    coordinates("path", "space?") => queries::coordinates;
    /// Returns the value of a source's voxel at a point in the figure's space, or `()` if the point
    /// is outside the source or the value is not finite.
    value_at("source", "point", "frame?") => queries::value_at;
    /// Returns the name of an atlas's region at a point in the figure's space, or `()` if there is
    /// no region there.
    region_at("source", "point") => queries::region_at;
    /// Converts a point from one [space](spaces.md) to another, and returns it. Each space is a
    /// source, a name such as `"talairach"`, or `()` for the figure's space.
    convert("point", "from", "to") => queries::convert;
    /// Adds a layer on top of a view's others, and returns the view.
    add_layer("view", "layer") => add_layer;
    /// Moves one of a view's layers to another index, and returns the view.
    move_layer("view", "from", "to") => move_layer;
    /// Removes one of a view's layers, and returns the view.
    remove_layer("view", "index") => move_layer;
    /// Animates a property of one object or several, and returns the objects. The track is a list
    /// with a value for each frame, or a [ramp](#ramp); `()` ends the animation. With an input's
    /// name in place of the first two arguments, it animates that input.
    animate("objects", "property", "track?") => animate;
    /// Gives the page one of a [journal](journals.md)'s widths, by default its widest, with the
    /// journal's font and sizes of type, and returns the page's properties. Objects that exist
    /// already are fitted to the new page.
    journal("name", "width?") => journal;
    /// Makes a [container](layout.md) that keeps objects side by side, and returns it.
    hstack("objects", "properties?") => |session, call, arguments| containers::make(session, call, arguments, "hstack");
    /// Makes a [container](layout.md) that keeps objects one under another, and returns it.
    vstack("objects", "properties?") => |session, call, arguments| containers::make(session, call, arguments, "vstack");
    /// Makes a [container](layout.md) from a list of rows, or from one flat list, and returns it.
    /// `()` is an empty cell, and an object in neighbouring cells spans them.
    mosaic("rows", "properties?") => |session, call, arguments| containers::make(session, call, arguments, "mosaic");
    /// Puts an object into a container, or moves it there, and returns the container. The place is
    /// an index, or `[row, column]` in a mosaic of rows, counted from 0; by default it is the end.
    insert("container", "object", "place?") => containers::insert;
    /// Takes objects out of their containers, leaves them where they are, and returns them.
    release("objects") => containers::release;
    /// Puts objects side by side once, and returns them.
    row("objects", "options?") => |session, _, arguments| arrange(session, arguments, Some(Axis::Horizontal));
    /// Puts objects one under another once, and returns them.
    column("objects", "options?") => |session, _, arguments| arrange(session, arguments, Some(Axis::Vertical));
    /// Puts objects in rows and columns once, and returns them.
    grid("objects", "options?") => |session, _, arguments| arrange(session, arguments, None);
    /// Lines objects up on the `"left"`, `"center"`, `"right"`, `"top"`, `"middle"` or `"bottom"`
    /// of their common bounds, and returns them. A single object is lined up on the page.
    align("objects", "edge") => align;
    /// Evens the gaps between objects, `"horizontal"` by default or `"vertical"`, and returns the
    /// objects.
    distribute("objects", "direction?") => distribute;
    /// Gives objects panel letters in order, from `"a"` or from `first`, and returns the objects.
    letters("objects", "first?") => letters;
    /// Brings objects to the `"front"` or `"back"` of their group in the order given, or one place
    /// `"forward"` or `"backward"`, and returns them.
    stack("objects", "place") => stack;
    /// Makes a group, which stands where its topmost member did, and returns it.
    group("objects", "properties?") => |session, call, arguments| make_with_members(session, call, arguments, "group", Figure::group);
    /// Dissolves a group or a container, leaving its members looking as they did, and returns the members.
    ungroup("group") => ungroup;
    /// Gives views one cursor, and returns the link. A view is in one link at most.
    link("objects", "properties?") => |session, call, arguments| make_with_members(session, call, arguments, "link", Figure::link);
    /// Adds views to a link, whose cursor stays where it is, and returns the link.
    join("link", "objects") => join;
    /// Takes views out of their links, leaves them where they are, and returns them.
    unlink("objects") => unlink;
    /// Returns the object, group or link that has an id. A generated id such as `slice2.9` may not
    /// exist with other data; that is a warning, and whatever is done with the result is left out.
    find("id") => find;
    /// Removes objects, and whatever is left with nothing to refer to, such as their colour bars.
    /// Removing a link leaves its views where they are.
    remove("objects") => remove;
    /// Copies an object or a group on top of all others, sets any properties, and returns the copy.
    duplicate("object", "properties?") => duplicate;
}

/// Registers every script function with the engine, once for each number of arguments that it
/// takes.
pub(super) fn register(engine: &mut Engine, session: &SharedSession) {
    for function in FUNCTIONS {
        let required =
            function.parameters.iter().filter(|parameter| !parameter.ends_with('?')).count();
        for count in required..=function.parameters.len() {
            register_one(engine, session, function.name, count, function.run);
        }
    }
    for kind in KINDS {
        // Groups and links take their members as an argument, and are among `FUNCTIONS`.
        if matches!(kind.info.role, KindRole::Group | KindRole::Link) {
            continue;
        }
        for count in 0..=1 {
            register_one(engine, session, kind.name(), count, move |session, call, arguments| {
                make_object(session, call, arguments, kind)
            });
        }
    }
}

/// Registers a function for `count` arguments of any type. A call with a [`MissingObject`] among
/// them does nothing.
fn register_one(
    engine: &mut Engine,
    session: &SharedSession,
    name: &'static str,
    count: usize,
    run: impl Fn(&mut Session, CallSite, &CallArguments) -> Result<Dynamic> + 'static,
) {
    let session = session.clone();
    let types = vec![std::any::TypeId::of::<Dynamic>(); count];
    engine.register_raw_fn(
        name,
        types,
        move |context: NativeCallContext<'_>, given: &mut [&mut Dynamic]| {
            let arguments: CallArguments = std::array::from_fn(|index| {
                given.get(index).map_or(Dynamic::UNIT, |value| value.flatten_clone())
            });
            errors::in_session_with_arguments(&session, &context, &arguments, |session, call| {
                if arguments.iter().any(Dynamic::is::<MissingObject>) {
                    session.note_idle(call);
                    return Ok(Dynamic::from(MissingObject));
                }
                // A line goes on past a `find` that fails, and may still do something.
                run(session, call, &arguments).inspect_err(|_| {
                    if name != "find" {
                        session.note_idle(call);
                    }
                })
            })
        },
    );
}

/// Reads an argument as a `T`, with any `"{name}"` in it bound to its input.
pub(super) fn typed<T: Property>(session: &Session, argument: &Dynamic) -> Result<T> {
    T::read(&session.figure.inputs.bind(T::KIND, &to_value(argument)?)?)
}

/// The id that an argument gives, as a handle or as text.
pub(super) fn one_id(argument: &Dynamic) -> Result<String> {
    let value = to_value(argument)?;
    value.as_text().map(str::to_owned).ok_or_else(|| PropertyType::Object.mismatch(&value))
}

fn version(_: &mut Session, _: CallSite, [version, ..]: &CallArguments) -> Result<Dynamic> {
    match usize::read(&to_value(version)?)? as i64 {
        0 => bail!("there is no format version 0"),
        ..=FORMAT_VERSION => Ok(Dynamic::UNIT),
        newer => Err(Error::new(format!(
            "this figure is in format version {newer}, and voxfig {} reads up to version \
             {FORMAT_VERSION}",
            env!("CARGO_PKG_VERSION")
        ))
        .with_hint("install a newer voxfig")),
    }
}

fn page(session: &mut Session, call: CallSite, [changes, ..]: &CallArguments) -> Result<Dynamic> {
    session.figure.set_page(to_map(changes)?)?;
    // Scripts read the height as a number. Solving it reads the data, so that is done only if it is wanted.
    let size = if session.figure.has_containers() && session.is_result_used(call) {
        session.consult_all();
        session.figure.page_size()?
    } else {
        session.figure.typed_page()?.size_mm()
    };
    let figure = &session.figure;
    let mut properties = figure.inputs.bind_all(Page::TABLE, &figure.page)?;
    properties.insert("height".into(), size.y.into());
    Ok(to_dynamic(&Page::KIND.complete(Value::Map(properties)), Page::KIND))
}

/// Declares a source. The second argument is its path, or its options if there is no third.
fn source(
    session: &mut Session,
    call: CallSite,
    [name, second, third]: &CallArguments,
    declared: Declared,
) -> Result<Dynamic> {
    let name = String::read(&to_value(name)?)?;
    let (path, options) = match to_value(second)? {
        Value::Map(options) if third.is_unit() => (None, options),
        Value::None => (None, to_map(third)?),
        Value::Text(path) => (Some(path), to_map(third)?),
        other => return Err(PropertyType::Path.mismatch(&other)),
    };
    session.declare_source(&name, path, options, declared, call)?;
    Ok(Dynamic::from(SourceHandle { name }))
}

fn standard(
    session: &mut Session,
    call: CallSite,
    [name, options, _]: &CallArguments,
) -> Result<Dynamic> {
    let item = String::read(&to_value(name)?)?;
    let origin = session.origin(call);
    let name = session.figure.declare_standard(&item, to_map(options)?, origin)?;
    Ok(Dynamic::from(SourceHandle { name }))
}

fn input(
    session: &mut Session,
    call: CallSite,
    [name, default, options]: &CallArguments,
) -> Result<Dynamic> {
    let mut options = to_map(options)?;
    let is_listed = options.remove("listed").map_or(Ok(false), |flag| bool::read(&flag))?;
    if let Some(other) = options.keys().next() {
        return Err(Error::unknown("option of an input", other, ["listed"]));
    }
    let name = String::read(&to_value(name)?)?;
    let value = session.declare_input(&name, to_value(default)?, is_listed, call)?;
    // The value comes back as integers or floats, whichever the default was written with.
    let has_float = |items: &Array| items.iter().any(Dynamic::is_float);
    let is_float =
        default.is_float() || default.read_lock::<Array>().is_some_and(|items| has_float(&items));
    Ok(to_dynamic(
        &value,
        if is_float || default.is_string() { PropertyType::Number } else { PropertyType::Count },
    ))
}

/// Arranges objects along `axis`, or in a grid if that is `None`.
fn arrange(
    session: &mut Session,
    [objects, options, _]: &CallArguments,
    axis: Option<Axis>,
) -> Result<Dynamic> {
    let options = session.figure.inputs.bind_all(ArrangeOptions::TABLE, &to_map(options)?)?;
    session.figure.arrange(&to_ids(objects)?, axis, &ArrangeOptions::from_map(&options)?)?;
    Ok(objects.clone())
}

fn align(
    session: &mut Session,
    _: CallSite,
    [objects, edge, _]: &CallArguments,
) -> Result<Dynamic> {
    let edge = typed(session, edge)?;
    session.figure.align(&to_ids(objects)?, edge)?;
    Ok(objects.clone())
}

fn distribute(
    session: &mut Session,
    _: CallSite,
    [objects, direction, _]: &CallArguments,
) -> Result<Dynamic> {
    let axis = if direction.is_unit() { Axis::Horizontal } else { typed(session, direction)? };
    session.figure.distribute(&to_ids(objects)?, axis)?;
    Ok(objects.clone())
}

fn letters(
    session: &mut Session,
    _: CallSite,
    [objects, first, _]: &CallArguments,
) -> Result<Dynamic> {
    let first: String = if first.is_unit() { "a".into() } else { typed(session, first)? };
    session.figure.letter(&to_ids(objects)?, &first)?;
    Ok(objects.clone())
}

/// Makes an object of a kind from a map of properties.
fn make_object(
    session: &mut Session,
    call: CallSite,
    [properties, ..]: &CallArguments,
    kind: &'static ObjectKind,
) -> Result<Dynamic> {
    let mut properties = to_map(properties)?;
    let object = session.new_object(kind, &mut properties, call)?;
    let id = object.id.clone();
    session.figure.add(object, properties)?;
    Ok(Dynamic::from(session.handle(&id)))
}

/// [`Figure::group`] or [`Figure::link`].
type MakeWithMembers = fn(&mut Figure, Object, &[String], Map) -> Result<()>;

/// Makes a group or a link of some objects.
fn make_with_members(
    session: &mut Session,
    call: CallSite,
    [objects, properties, _]: &CallArguments,
    kind: &str,
    make: MakeWithMembers,
) -> Result<Dynamic> {
    let mut properties = to_map(properties)?;
    let object = session.new_object(ObjectKind::named(kind)?, &mut properties, call)?;
    let id = object.id.clone();
    make(&mut session.figure, object, &to_ids(objects)?, properties)?;
    session.forget_removed();
    Ok(Dynamic::from(session.handle(&id)))
}

fn ungroup(session: &mut Session, call: CallSite, [group, ..]: &CallArguments) -> Result<Dynamic> {
    let group = one_id(group)?;
    let members = session.figure.object(&group)?.members.clone();
    let boxes = containers::boxes_to_keep(session, call, &members)?;
    session.figure.ungroup(&group)?;
    session.figure.keep_boxes(&boxes)?;
    session.forget_removed();
    Ok(members.iter().map(|id| Dynamic::from(session.handle(id))).collect())
}

/// Runs a `preset` or a `paths_from`. Both have acted before the script started, so this only
/// checks that the call was read then.
fn hoisted(session: &mut Session, call: CallSite, _: &CallArguments) -> Result<Dynamic> {
    session.check_preset(call).map(|()| Dynamic::UNIT)
}

fn add_layer(
    session: &mut Session,
    _: CallSite,
    [view, layer, _]: &CallArguments,
) -> Result<Dynamic> {
    session.figure.add_layer(&one_id(view)?, to_value(layer)?)?;
    Ok(view.clone())
}

/// Moves a layer, or removes it if `to` is `()`.
fn move_layer(
    session: &mut Session,
    _: CallSite,
    [view, from, to]: &CallArguments,
) -> Result<Dynamic> {
    let from = typed(session, from)?;
    let to = typed(session, to)?;
    session.figure.move_layer(&one_id(view)?, from, to)?;
    Ok(view.clone())
}

fn animate(
    session: &mut Session,
    _: CallSite,
    [target, second, track]: &CallArguments,
) -> Result<Dynamic> {
    // The second argument is a property's path, or else the track of an input.
    let second = to_value(second)?;
    let track = to_value(track)?;
    let is_path = second.as_text().is_some() && bound_name(&second).is_none();
    if target.is_string() && !is_path && track == Value::None {
        session.figure.animate_input(&one_id(target)?, second)?;
        return Ok(target.clone());
    }
    let Some(path) = second.as_text() else {
        return Err(Error::new("the property to animate is missing").with_hint(
            "write it as in animate(view, \"at\", #{ from: -40, to: 60, frames: 51 })",
        ));
    };
    // Working on a copy animates either all the objects or none.
    let mut figure = session.figure.clone();
    to_ids(target)?.iter().try_for_each(|id| figure.animate(id, path, track.clone()))?;
    session.figure = figure;
    Ok(target.clone())
}

fn journal(
    session: &mut Session,
    call: CallSite,
    [name, width, _]: &CallArguments,
) -> Result<Dynamic> {
    let journal = Journal::named(&typed::<String>(session, name)?)?;
    let width = session.figure.inputs.bind(PropertyType::Number, &to_value(width)?)?;
    session.figure.fit_journal(&journal, &width)?;
    page(session, call, &Default::default())
}

fn stack(
    session: &mut Session,
    _: CallSite,
    [objects, place, _]: &CallArguments,
) -> Result<Dynamic> {
    let place = typed(session, place)?;
    session.figure.stack(&to_ids(objects)?, place)?;
    Ok(objects.clone())
}

fn join(session: &mut Session, _: CallSite, [link, objects, _]: &CallArguments) -> Result<Dynamic> {
    session.figure.join(&one_id(link)?, &to_ids(objects)?)?;
    session.forget_removed();
    Ok(link.clone())
}

fn unlink(session: &mut Session, _: CallSite, [objects, ..]: &CallArguments) -> Result<Dynamic> {
    session.figure.unlink(&to_ids(objects)?)?;
    session.forget_removed();
    Ok(objects.clone())
}

fn find(session: &mut Session, call: CallSite, [id, ..]: &CallArguments) -> Result<Dynamic> {
    let id = one_id(id)?;
    let Err(error) = session.figure.object(session.figure.written_id(&id)) else {
        return Ok(Dynamic::from(session.handle(&id)));
    };
    let is_generated = id.rsplit_once('.').is_some_and(|(stem, counter)| {
        let kind = stem.trim_end_matches(|c: char| c.is_ascii_digit());
        counter.parse::<usize>().is_ok() && (kind == "copy" || ObjectKind::named(kind).is_ok())
    });
    if !is_generated {
        return Err(error);
    }
    session.skip(&error, call);
    Ok(Dynamic::from(MissingObject))
}

fn remove(session: &mut Session, _: CallSite, [objects, ..]: &CallArguments) -> Result<Dynamic> {
    let ids = to_ids(objects)?;
    ids.iter().try_for_each(|id| session.figure.object(id).map(drop))?;
    for id in ids {
        // It may have gone already, along with an earlier one.
        if session.figure.lookup(&id).is_some() {
            session.figure.remove(&id)?;
        }
    }
    session.forget_removed();
    Ok(Dynamic::UNIT)
}

fn duplicate(
    session: &mut Session,
    call: CallSite,
    [original, changes, _]: &CallArguments,
) -> Result<Dynamic> {
    let original = one_id(original)?;
    let mut changes = to_map(changes)?;
    let wanted_id = session.figure.take_id(&mut changes)?;
    let count = session.figure.family(session.figure.object(&original)?).len();
    let ids: Vec<String> = (0..count).map(|_| session.generate_id("duplicate", call)).collect();
    let origin = session.origin(call);
    let copy = session.figure.duplicate(&original, ids, origin)?;
    let is_animated = !session.figure.object(&copy)?.tracks.is_empty()
        && !session.figure.object(&copy)?.is_group();
    let before = if is_animated { Some(session.figure.placed(&copy)?) } else { None };
    session.figure.set_all(&copy, changes)?;
    if let Some((_, placement)) = before {
        session.figure.carry_tracks(&copy, placement.origin)?;
    }
    let handle = session.handle(&copy);
    if let Some(id) = wanted_id {
        session.rename(&copy, id)?;
    }
    Ok(Dynamic::from(handle))
}
