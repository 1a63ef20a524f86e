//! An object as the document keeps it, and as typed properties.

use super::Cells;
use super::kinds::{Anchor, Anchoring, Content, ObjectKind, Placement};
use super::schema::{Ability, Attachment, KindRole, Resize};
use crate::diagnostic::{Error, Origin, Result, bail};
use crate::property::inputs::Inputs;
use crate::property::types::Auto;
use crate::property::{Descriptor, Map, PropertyRole, PropertyType, Record, Value};

/// An object of any kind, with its properties as they were written.
#[derive(Clone, Debug)]
pub(crate) struct Object {
    pub id: String,
    pub kind: &'static ObjectKind,
    /// The properties as they were written, less those that are at their defaults.
    pub properties: Map,
    /// The tracks of animated properties, by their paths, as written.
    pub tracks: Map,
    /// The ids of the members, if the object is a group or a link.
    pub members: Vec<String>,
    /// Where the members stand, if the object is a container.
    pub cells: Cells,
    /// The call in a script that made the object, if one did.
    pub origin: Option<Origin>,
}

impl PartialEq for Object {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
            && self.kind.name() == other.kind.name()
            && self.properties == other.properties
            && self.tracks == other.tracks
            && self.members == other.members
            && self.cells == other.cells
    }
}

/// An object's properties with inputs filled in, checked and typed.
#[derive(Clone, Debug)]
pub(crate) struct TypedProperties {
    pub placement: Placement,
    pub anchor: Option<Anchor>,
    pub content: Content,
}

impl TypedProperties {
    /// Whether the object is a colour bar or a legend that has neither an `x` nor a `y`.
    pub fn is_unplaced_key(&self) -> bool {
        [self.placement.x, self.placement.y] == [Auto::Auto; 2]
            && !self.content.explained_views().is_empty()
    }

    /// Whether a container that holds the object gives it a cell. It does not if the object floats,
    /// or belongs on a view, as markers, a scale bar and whatever has an anchor do.
    pub fn can_flow(&self) -> bool {
        let info = self.content.info();
        let belongs_on_view = self.anchor.is_some()
            || info.attachment == Attachment::Views
            || info.resize == Resize::Fixed;
        !self.placement.floating && !belongs_on_view
    }

    /// Whether a view, rather than the object's own `x` and `y`, decides where on the page it is.
    pub fn follows_view(&self) -> bool {
        let is_unplaced = self.placement.x == Auto::Auto && self.placement.y == Auto::Auto;
        match self.content.info().attachment {
            _ if self.anchor.is_some() => true,
            Attachment::Page => false,
            Attachment::ViewUnlessPlaced => is_unplaced,
            Attachment::Views => true,
        }
    }
}

impl Object {
    pub fn new(kind: &'static ObjectKind, id: String, origin: Option<Origin>) -> Self {
        Self {
            id,
            kind,
            properties: Map::new(),
            tracks: Map::new(),
            members: Vec::new(),
            cells: Cells::default(),
            origin,
        }
    }

    /// Whether the object is a plain group or a container.
    pub fn is_group(&self) -> bool {
        self.kind.info.role == KindRole::Group
    }

    /// Whether the object is a group that leaves its members where they are.
    pub fn is_plain_group(&self) -> bool {
        self.is_group() && !self.is_container()
    }

    pub fn is_container(&self) -> bool {
        self.can(Ability::Arrange)
    }

    /// Whether the object is a container, or becomes one when it is drawn.
    pub fn arranges(&self) -> bool {
        self.is_container() || self.can(Ability::Expands)
    }

    pub fn is_link(&self) -> bool {
        self.kind.info.role == KindRole::Link
    }

    /// Whether the object shows layers of data, in two dimensions or in three.
    pub fn is_view(&self) -> bool {
        matches!(
            self.kind.info.role,
            KindRole::FlatView | KindRole::Viewport | KindRole::SurfaceView
        )
    }

    pub fn is_surface_view(&self) -> bool {
        self.kind.info.role == KindRole::SurfaceView
    }

    pub fn is_viewport(&self) -> bool {
        self.kind.info.role == KindRole::Viewport
    }

    /// Whether the object runs between two ends, as a line does, rather than filling a box.
    pub fn has_ends(&self) -> bool {
        self.kind.info.resize == Resize::Ends
    }

    pub fn can(&self, ability: Ability) -> bool {
        self.kind.info.abilities.contains(&ability)
    }

    /// Whether a property is not stored as such, but is read from other state and written to it.
    pub fn is_derived(&self, property: &Descriptor) -> bool {
        matches!(property.role, PropertyRole::Id | PropertyRole::LineEnd)
            || self.is_plain_group() && property.role.is_box()
    }

    /// The layers of a view as they are written, with their indices. Any that come whole from an
    /// input are left out.
    pub fn written_layers(&self) -> impl Iterator<Item = (usize, &Map)> {
        let layers = if self.is_view() { self.properties.get("layers") } else { None };
        let layers = layers.map_or(&[][..], Value::items).iter().enumerate();
        layers.filter_map(|(index, layer)| Some((index, layer.as_map()?)))
    }

    /// The typed properties, with the inputs filled in. It is an error if any is not valid.
    pub fn parse(&self, inputs: &Inputs) -> Result<TypedProperties> {
        let mut map = inputs.bind_all(self.kind.table, &self.properties)?;
        if self.can(Ability::OwnLayer) {
            map.entry("layers".into()).or_insert(Value::List(Vec::new()));
        }
        let unplaced = Map::new();
        let typed = TypedProperties {
            placement: Placement::from_shared_map(if self.is_link() { &unplaced } else { &map })?,
            anchor: Anchoring::from_shared_map(&map)?.anchor,
            content: (self.kind.read)(&map)?,
        };
        let Placement { width, height, .. } = typed.placement;
        for (name, size) in [("width", width), ("height", height)] {
            if size.or(0.0) < 0.0 && !self.has_ends() {
                return Err(Error::new(format!("`{name}` is negative"))
                    .with_hint("to mirror it, set `flip`")
                    .at_key(name));
            }
        }
        let is_position = |name: &str| {
            map.contains_key(name)
                && self.kind.table.role_of(name) == Some(PropertyRole::ViewPosition)
        };
        if is_position("index") && is_position("at") {
            bail!("give `at` or `index`, not both");
        }
        Ok(typed)
    }

    /// Calls `visit` on every piece of text in the properties and tracks, with its type.
    pub fn for_each_text(&mut self, mut visit: impl FnMut(PropertyType, &mut String)) {
        for (key, value) in &mut self.properties {
            PropertyType::Record(self.kind.table).entry(key).for_each_text(value, &mut visit);
        }
        self.for_each_track_text(&mut visit);
    }

    /// Gives the ids of other objects, among its members and properties, the chance to change.
    pub fn for_each_reference(&mut self, mut visit: impl FnMut(&mut String)) {
        self.members.iter_mut().chain(self.cells.ids_mut()).for_each(&mut visit);
        self.for_each_text(|kind, text| {
            if matches!(kind, PropertyType::Object) {
                visit(text);
            }
        });
    }

    /// Whether another object is among its members or named in its properties.
    pub fn refers_to(&self, id: &str) -> bool {
        self.refers_to_any(&|other| other == id)
    }

    /// Whether any id for which `is_wanted` is true is among its members or named in its properties.
    pub fn refers_to_any(&self, is_wanted: &dyn Fn(&str) -> bool) -> bool {
        let is_named = |(key, value)| {
            PropertyType::Record(self.kind.table).entry(key).names_object(value, is_wanted)
        };
        let is_in_track =
            |(path, track): (&String, &Value)| match (self.kind.table.kind_at(path), track) {
                (Ok(kind), Value::List(values)) => {
                    values.iter().any(|value| kind.names_object(value, is_wanted))
                }
                _ => false,
            };
        self.members.iter().any(|member| is_wanted(member))
            || self.tracks.iter().any(is_in_track)
            || self.properties.iter().map(|(key, value)| (key.as_str(), value)).any(is_named)
    }

    /// Says that an error is about this object, and where it was made.
    pub fn blame(&self, error: Error) -> Error {
        if error.location().is_some() {
            return error;
        }
        error.within(format!("{} `{}`", self.kind.name(), self.id)).at(self.origin.clone())
    }
}
