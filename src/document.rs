//! The document: a page, named sources and inputs, objects, groups and links.
//!
//! A [`Figure`] holds what was written and nothing that was worked out from data, so it fits the
//! next subject as well as this one. Every edit is checked before it changes anything. The
//! resolver settles the automatic values when the figure is drawn.

pub(crate) mod animation;
pub(crate) mod arrange;
mod bindings;
mod building;
mod cells;
mod containers;
mod drawn;
mod edit;
mod excerpt;
mod fitting;
mod geometry;
mod groups;
mod history;
pub(crate) mod kinds;
mod layers;
mod links;
mod object;
pub(crate) mod page;
pub(crate) mod schema;
mod source;
mod stacking;

use std::any::Any;
use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexMap;

pub(crate) use cells::{CellPlace, Cells};
pub(crate) use geometry::{ObjectBox, length};
pub use history::Document;
pub(crate) use history::History;
pub(crate) use object::{Object, TypedProperties};
pub(crate) use stacking::Stacking;

use crate::diagnostic::{Error, Result};
use crate::formats::{Library, ScriptFiles};
use crate::property::inputs::{self, Inputs, Token};
use crate::property::types::TemplateText;
use crate::property::{Map, Value, number_format};
use crate::property::{PropertyType, Record};
use crate::sources::Source;
use crate::typeset::TextSpan;
use page::Page;

/// A page of objects and the data that they show. Cloning one is cheap.
#[derive(Clone, Default)]
pub struct Figure {
    pub(crate) library: Library,
    /// The folder that the script's paths are relative to.
    pub(crate) folder: PathBuf,
    /// The files that the script came from or read, which no output may replace.
    pub(crate) script_files: Arc<ScriptFiles>,
    /// The page's properties as they were written.
    pub(crate) page: Map,
    pub(crate) sources: IndexMap<String, Source>,
    pub(crate) inputs: Inputs,
    /// The tracks of animated inputs, by their names.
    pub(crate) input_tracks: Map,
    /// The objects by their ids, from the bottom up. A group comes straight after its members.
    pub(crate) objects: IndexMap<String, Arc<Object>>,
    pub(crate) links: IndexMap<String, Arc<Object>>,
    /// If this is a frame of a movie, what holds still throughout.
    pub(crate) animation_constants: Option<Arc<dyn Any + Send + Sync>>,
    /// The solved containers, if they are to hold still: through a movie, a web page or a gesture.
    pub(crate) held_layout: Option<Arc<dyn Any + Send + Sync>>,
}

impl PartialEq for Figure {
    fn eq(&self, other: &Self) -> bool {
        self.folder == other.folder
            && self.page == other.page
            && self.inputs == other.inputs
            && self.input_tracks == other.input_tracks
            && self.sources.iter().eq(&other.sources)
            && self.all_objects().eq(other.all_objects())
    }
}

impl Figure {
    /// The ids of all objects from the bottom up, and then of the links.
    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.all_objects().map(|object| object.id.as_str())
    }

    /// A path that the script wrote, ready to open.
    pub(crate) fn path(&self, written: &str) -> PathBuf {
        crate::formats::path_in(&self.folder, written)
    }

    /// The objects from the bottom up, and then the links.
    pub(crate) fn all_objects(&self) -> impl Iterator<Item = &Arc<Object>> {
        self.objects.values().chain(self.links.values())
    }

    /// The object or link with an id, if there is one.
    pub(crate) fn lookup(&self, id: &str) -> Option<&Arc<Object>> {
        self.objects.get(id).or_else(|| self.links.get(id))
    }

    /// The object or link with an id. It is an error if there is none.
    pub(crate) fn object(&self, id: &str) -> Result<&Arc<Object>> {
        self.lookup(id).ok_or_else(|| Error::unknown("object", id, self.ids()))
    }

    /// The page's typed properties, with the inputs filled in.
    pub(crate) fn typed_page(&self) -> Result<Page> {
        Page::from_map(&self.inputs.bind_all(Page::TABLE, &self.page)?)
    }

    /// Changes some of the page's properties.
    pub(crate) fn set_page(&mut self, changes: Map) -> Result<()> {
        let page = Page::TABLE.tidy(self.page.clone().into_iter().chain(changes).collect());
        Page::from_map(&self.inputs.bind_all(Page::TABLE, &page)?)?;
        self.page = page;
        Ok(())
    }

    /// Text with its `{name}`s filled in.
    pub(crate) fn fill_text(
        &self,
        template: &TemplateText,
        has_markup: bool,
    ) -> Result<Vec<TextSpan>> {
        let piece = |token| match token {
            Token::Literal(text) => Ok(TextSpan { text: text.to_owned(), has_markup }),
            Token::Name(name) => {
                let value = self.inputs.require(name).map(|input| match input.value {
                    // The steps of a ramp are seldom round.
                    Value::Number(number)
                        if self.animation_constants.is_some()
                            && input.value.to_string().len() > 11 =>
                    {
                        number_format::significant(number, 3)
                    }
                    _ => input.value.to_plain_text(),
                });
                let text = value.or_else(|error| self.reader().title(name).ok_or(error));
                text.map(|text| TextSpan { text, has_markup: false }).map_err(|error| {
                    let hint =
                        format!("{}; for a brace, write {{{{", error.hint().unwrap_or_default());
                    error.with_hint(hint)
                })
            }
        };
        let mut pieces = Vec::new();
        let mut length = 0;
        for token in inputs::tokens(&template.0) {
            let piece: TextSpan = piece(token)?;
            length += piece.text.len();
            TemplateText::check_length(length)?;
            pieces.push(piece);
        }
        Ok(pieces)
    }

    /// Checks that every source, object and input that an object names exists.
    pub(crate) fn check_references(&self) -> Result<()> {
        for object in self.all_objects() {
            let bound = self.inputs.bind_all(object.kind.table, &object.properties)?;
            let listed = object.tracks.iter().flat_map(|(path, track)| match track {
                Value::List(values) => values.iter().map(move |value| (path, value)).collect(),
                _ => Vec::new(),
            });
            let listed = listed.map(|(path, value)| {
                Ok((path.clone(), self.inputs.bind(object.kind.table.kind_at(path)?, value)?))
            });
            for entry in bound.into_iter().map(Ok).chain(listed) {
                let (path, value) = entry?;
                let outcome = self.check_names(object.kind.table.kind_at(&path)?, value);
                outcome.map_err(|error| object.blame(error.within(format!("`{path}`"))))?;
            }
        }
        self.check_tracks()
    }

    /// Checks that the sources, objects and inputs that a value names exist.
    fn check_names(&self, kind: PropertyType, mut value: Value) -> Result<()> {
        let mut outcome = Ok(());
        kind.for_each_text(&mut value, &mut |kind, text| {
            let check = match kind {
                PropertyType::Source | PropertyType::Object if text == "none" => Ok(()),
                PropertyType::Source => self.source(text).map(drop),
                PropertyType::Object => self.object(text).map(drop),
                PropertyType::Text => self.fill_text(&TemplateText(text.clone()), false).map(drop),
                _ => Ok(()),
            };
            outcome = outcome.clone().and(check);
        });
        outcome
    }
}
