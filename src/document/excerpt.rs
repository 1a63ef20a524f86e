//! Some of a figure's objects as a figure of their own, and one figure added to another.
//! Copying, pasting and duplicating are made of these.

use std::collections::{HashMap, HashSet};
use std::ops::RangeFrom;
use std::path::Path;
use std::sync::Arc;

use super::{Figure, Object};
use crate::diagnostic::Result;
use crate::formats::is_data_name;
use crate::property::inputs::{names_in, replace_names};
use crate::property::{Map, PropertyType, Value};
use crate::sources::SourcePath;
use crate::sources::{Source, SourceSpec, is_standard_source};

impl Object {
    /// The sources and inputs that the object uses.
    pub fn names_used(&self) -> HashSet<String> {
        let mut names = HashSet::new();
        self.clone().for_each_text(|kind, text| {
            if kind == PropertyType::Source {
                names.insert(text.clone());
            }
            names.extend(names_in(text).map(str::to_owned));
        });
        names
    }
}

impl Figure {
    /// The first of `slice1`, `slice2` and so on that no object has.
    pub(crate) fn free_id(&self, kind: &str) -> String {
        self.free_id_among(kind, &mut (1..))
    }

    /// The first free id that is a kind's name and one of `numbers`, which are used up as they are tried.
    fn free_id_among(&self, kind: &str, numbers: &mut RangeFrom<usize>) -> String {
        let mut ids = numbers.map(|number| format!("{kind}{number}"));
        ids.find(|id| self.lookup(id).is_none()).unwrap_or_default()
    }

    /// Some objects with their members, the links among them, and the sources and inputs that they
    /// use. Its paths are absolute. It may refer to views that were left behind.
    pub(crate) fn excerpt(&self, ids: &[String]) -> Result<Self> {
        let mut wanted = HashSet::new();
        for id in ids {
            wanted.extend(self.family(self.object(id)?));
        }
        let mut part = Self { page: Map::new(), links: Default::default(), ..self.clone() };
        part.objects.retain(|id, _| wanted.contains(id));
        for link in self.links.values() {
            let mut link = Object::clone(link);
            link.members.retain(|member| wanted.contains(member));
            match &link.members[..] {
                [alone] if self.followed_link(alone)?.is_some() => {
                    part.leave_at_cursor(alone, &link)?;
                }
                [] | [_] => {}
                _ => part.put(link),
            }
        }

        let absolute = |path: &Path| {
            if is_data_name(path) {
                return path.to_string_lossy().into_owned();
            }
            let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
            path.to_string_lossy().into_owned()
        };
        let make_absolute = |kind: PropertyType, text: &mut String| {
            if matches!(kind, PropertyType::Path)
                && Path::new(&self.inputs.resolve_path(text)).is_relative()
            {
                *text = absolute(&self.path(text));
            }
        };
        part.objects
            .values_mut()
            .for_each(|object| Arc::make_mut(object).for_each_text(make_absolute));
        for source in part.sources.values_mut() {
            let path = self
                .source_path(source)
                .map(|path| SourceSpec::File(SourcePath::InScript(absolute(&path))));
            source.spec = path.unwrap_or_else(|| source.spec.clone());
            source.for_each_text(make_absolute);
        }
        Ok(Self { folder: Default::default(), ..part.without_unused() })
    }

    /// The figure without the sources and inputs that nothing in it names.
    pub(crate) fn without_unused(&self) -> Self {
        let mut used: HashSet<String> =
            self.all_objects().flat_map(|object| object.names_used()).collect();
        let mentions = |map: &Map| {
            names_in(&Value::Map(map.clone()).to_string()).map(str::to_owned).collect::<Vec<_>>()
        };
        used.extend(mentions(&self.page).into_iter().chain(mentions(&self.input_tracks)));
        // An input can name a source, whose path and options can name more of both.
        loop {
            let count = used.len();
            let inputs = self.inputs.0.iter().filter(|(name, _)| used.contains(*name));
            let words =
                |value: &Value| value.to_string().split('"').map(str::to_owned).collect::<Vec<_>>();
            let mut more: Vec<String> = inputs.flat_map(|(_, input)| words(&input.value)).collect();
            more.extend(self.input_tracks.values().flat_map(words));
            more.extend(
                self.sources
                    .iter()
                    .filter(|(name, _)| used.contains(*name))
                    .flat_map(|(_, source)| source.names_used()),
            );
            used.extend(more);
            if used.len() == count {
                break;
            }
        }
        let mut part = self.clone();
        part.sources.retain(|name, _| used.contains(name));
        part.inputs.0.retain(|name, _| used.contains(name));
        part.input_tracks.retain(|name, _| used.contains(name));
        part
    }

    /// Adds another figure's objects on top, and returns the ids of those that are in no group.
    /// Ids and names that are taken change. A source or input that is here already is shared.
    pub(crate) fn merge(&mut self, other: &Self) -> Result<Vec<String>> {
        let mut merged = self.clone();
        let mut names: HashMap<&str, String> = HashMap::new();
        for (name, source) in &other.sources {
            let here = self.source_like(other, name, source).unwrap_or_else(|| {
                let is_kept = is_standard_source(name) && !merged.has_name(name);
                let free = if is_kept { name.clone() } else { merged.free_name(name) };
                merged.sources.insert(free.clone(), Source { origin: None, ..source.clone() });
                free
            });
            names.insert(name, here);
        }
        for (name, input) in &other.inputs.0 {
            if !self.inputs.0.contains_key(name) {
                let free = merged.free_name(name);
                merged.add_input(&free, input.value.clone())?;
                if let Some(track) = other.input_tracks.get(name) {
                    merged.input_tracks.insert(free.clone(), track.clone());
                }
                names.insert(name, free);
            }
        }
        names.retain(|old, new| old != new);
        for source in merged.sources.values_mut().skip(self.sources.len()) {
            source.for_each_text(|kind, text| {
                if kind == PropertyType::Source
                    && let Some(new) = names.get(text.as_str())
                {
                    text.clone_from(new);
                }
            });
        }

        let mut ids: HashMap<&str, String> = HashMap::new();
        let mut untried = HashMap::new();
        for object in other.all_objects() {
            let kind = object.kind.name();
            let is_free = merged.lookup(&object.id).is_none() && !object.id.contains('.');
            let id = if is_free {
                object.id.clone()
            } else {
                merged.free_id_among(kind, untried.entry(kind).or_insert(1..))
            };
            merged.put(Object { id: id.clone(), origin: None, ..Object::clone(object) });
            ids.insert(&object.id, id);
        }
        let folder = std::path::absolute(self.folder.join(".")).unwrap_or_default();
        for id in ids.values() {
            let mut object = Object::clone(merged.object(id)?);
            object.for_each_reference(|id| other.redirect(id, |id| ids.get(id).cloned()));
            object.for_each_text(|kind, text| match (kind, names.get(text.as_str())) {
                (PropertyType::Source, Some(new)) => text.clone_from(new),
                _ => *text = replace_names(text, |old| Some(format!("{{{}}}", names.get(old)?))),
            });
            object.for_each_text(|kind, text| {
                if kind == PropertyType::Path
                    && let Ok(relative) = Path::new(text).strip_prefix(&folder)
                {
                    *text = relative.to_string_lossy().into_owned();
                }
            });
            merged.put(object);
        }
        merged.check_bindings()?;
        merged.check_references()?;
        *self = merged;
        Ok(other.children(None).iter().map(|id| ids[id.as_str()].clone()).collect())
    }

    /// The source here that stands for one of another figure: it has the same file, or if that
    /// has none, the same name.
    fn source_like(&self, other: &Self, name: &str, source: &Source) -> Option<String> {
        let Some(path) = other.source_path(source) else {
            return self.sources.contains_key(name).then(|| name.to_owned());
        };
        let is_like = |candidate: &&String| self.sources[*candidate].options == source.options;
        let mut like = self.sources_of(&path).filter(is_like);
        like.clone().find(|candidate| *candidate == name).or(like.next()).cloned()
    }
}
