//! The part of a figure that is drawn, as far as that can be told without reading data.

use std::sync::Arc;

use super::kinds::Content;
use super::schema::Ability;
use super::{Figure, Object};
use crate::property::Value;
use crate::sources::SourceSpec;

impl Figure {
    /// Whether `name` is that of a source with no data, whose layers are left out.
    pub(crate) fn is_unset_source(&self, name: &str) -> bool {
        self.sources.get(name).is_some_and(|source| {
            source.spec == SourceSpec::Unset
                || source.spec == SourceSpec::PHANTOM && source.is_left_out_of_demo(&self.inputs)
        })
    }

    /// The figure without the properties of what is sure not to be drawn, and without the sources
    /// and inputs that only those use. It is for comparing, and cannot be composed.
    pub(crate) fn drawn_part(&self) -> Self {
        let mut part = self.clone();
        for (name, source) in &mut part.sources {
            if self.is_unset_source(name) {
                source.options.clear();
            }
        }
        for object in part.objects.values_mut().filter(|object| object.tracks.is_empty()) {
            if self.is_hidden(object) || self.lacks_data(object) {
                Arc::make_mut(object).properties.clear();
                continue;
            }
            let left_out: Vec<usize> = self.unset_layers(object).map(|(index, _)| index).collect();
            if !left_out.is_empty()
                && let Some(Value::List(layers)) =
                    Arc::make_mut(object).properties.get_mut("layers")
            {
                left_out.into_iter().for_each(|index| layers[index] = Value::None);
            }
        }
        part.without_unused()
    }

    /// The index and the source of each of a view's layers that is left out for want of data.
    pub(crate) fn unset_layers<'a>(
        &'a self,
        view: &'a Object,
    ) -> impl Iterator<Item = (usize, &'a str)> {
        // An animation may give a layer another source.
        let layers = view.written_layers().filter(|_| view.tracks.is_empty());
        let sources =
            layers.filter_map(|(index, layer)| Some((index, layer.get("data")?.as_text()?)));
        sources.filter(|(_, source)| self.is_unset_source(source))
    }

    /// Whether an object is not visible, and nothing else shows anything of it.
    pub(crate) fn is_hidden(&self, object: &Object) -> bool {
        object.properties.get("visible") == Some(&Value::Flag(false))
            && !self.all_objects().any(|other| other.refers_to_object(object))
    }

    /// Whether an object is a view whose layers are all left out, or a colour bar whose layer is.
    fn lacks_data(&self, object: &Object) -> bool {
        if !object.is_view() {
            return !self.unset_sources_of_bar(object).is_empty();
        }
        let layer_count = object.properties.get("layers").map(|layers| layers.items().len());
        !object.can(Ability::OwnLayer) && layer_count == Some(self.unset_layers(object).count())
    }

    /// The sources of the layer that a colour bar explains, if they are unset in all its views.
    /// Otherwise, and for any other object, there are none.
    pub(crate) fn unset_sources_of_bar(&self, object: &Object) -> Vec<&str> {
        let sources = || {
            object.properties.get("layer")?;
            let Content::Colorbar(bar) = object.parse(&self.inputs).ok()?.content else {
                return None;
            };
            let keyed_index = bar.layer.given()?;
            let mut sources = Vec::new();
            for view in &bar.of {
                let mut unset = self.unset_layers(self.lookup(self.written_id(&view.0))?);
                sources.push(unset.find(|&(index, _)| index == keyed_index)?.1);
            }
            Some(sources)
        };
        sources().unwrap_or_default()
    }
}
