//! Making a figure from a Rust program. Kinds and properties are those of `docs/reference.md`.

use std::path::PathBuf;

use super::kinds::ObjectKind;
use super::{Figure, Object};
use crate::diagnostic::{Error, Result};
use crate::property::{Map, Value};
use crate::sources::SourcePath;
use crate::sources::{Declared, Source, SourceSpec};

impl Figure {
    /// Sets a property of the page, such as its `width` in millimetres.
    pub fn set_page_property(&mut self, name: &str, value: impl Into<Value>) -> Result<()> {
        self.set_page(Map::from([(name.to_owned(), value.into())]))
    }

    /// Declares a source, which layers show by its name. The file is read when the figure is drawn.
    pub fn add_volume(&mut self, name: &str, path: impl Into<PathBuf>) -> Result<()> {
        self.check_new_name(name)?;
        let source = Source {
            spec: SourceSpec::File(SourcePath::Outside(path.into())),
            declared: Declared::Volume,
            options: Map::new(),
            origin: None,
        };
        self.sources.insert(name.to_owned(), source);
        Ok(())
    }

    /// Adds a `"slice"`, a `"text"` or an object of another kind on top of the rest. For links,
    /// groups and all else that scripts do, there is [`Script::amend`](crate::Script::amend).
    pub fn add_object<'a>(
        &mut self,
        kind: &str,
        id: &str,
        properties: impl IntoIterator<Item = (&'a str, Value)>,
    ) -> Result<()> {
        let object = Object::new(ObjectKind::named(kind)?, id.to_owned(), None);
        if object.is_link() || object.is_group() {
            return Err(Error::new(format!("a {kind} needs members"))
                .with_hint("make it with `Script::amend`"));
        }
        self.add(
            object,
            properties.into_iter().map(|(name, value)| (name.to_owned(), value)).collect(),
        )
    }
}
