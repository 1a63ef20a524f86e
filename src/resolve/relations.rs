//! Which objects refer to which, indexed once so that a page of thousands is not searched for each.

use std::cell::OnceCell;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::TypedObjects;
use crate::document::kinds::Content;
use crate::document::{Figure, Object};
use crate::property::Map;

/// The references between the objects of one figure. Every list runs from the bottom of the page up.
#[derive(Default)]
pub(crate) struct Relations<'a> {
    /// The objects that are hidden, or that lie in a hidden group.
    hidden: HashSet<&'a str>,
    /// The link that each member is in.
    links: HashMap<&'a str, &'a Object>,
    /// The viewports of each link.
    linked_viewports: HashMap<&'a str, Vec<&'a str>>,
    /// The views of each link that no colour bar explains.
    views_without_bar: HashMap<&'a str, Vec<&'a str>>,
    /// For each slice, the pairs of an inset and its parent that the slice is one of.
    inset_pairs: HashMap<&'a str, Vec<[&'a str; 2]>>,
    /// The markers that are drawn on each view.
    markers: HashMap<&'a str, Vec<&'a Object>>,
    /// The views that have each layer, by the layer's text. Few figures need it, so it is made on demand.
    views_by_layer: OnceCell<HashMap<String, Vec<Arc<Object>>>>,
}

/// The list under `key`, which is empty if there is none.
fn list<'m, T>(lists: &'m HashMap<&str, Vec<T>>, key: &str) -> &'m [T] {
    lists.get(key).map_or(&[], Vec::as_slice)
}

impl<'a> Relations<'a> {
    pub fn new(figure: &'a Figure, objects: &TypedObjects<'a>) -> Self {
        let mut relations = Self::default();
        for link in figure.links.values() {
            relations.links.extend(link.members.iter().map(|id| (id.as_str(), &**link)));
        }
        // A group comes after its members, so going down the page meets it first.
        for (id, object) in figure.objects.iter().rev() {
            if !objects[id.as_str()].placement.visible || relations.is_hidden(id) {
                relations.hidden.insert(id);
                relations.hidden.extend(object.members.iter().map(String::as_str));
            }
        }

        let existing = |id: &str| objects.get_key_value(id).map(|(id, _)| *id);
        let mut views_with_bar = HashSet::new();
        for (id, object) in &figure.objects {
            let content = &objects[id.as_str()].content;
            if let Some(link) = relations.link_of(id)
                && object.is_viewport()
            {
                relations.linked_viewports.entry(&link.id).or_default().push(id);
            }
            if let Some(parent) =
                content.slice().and_then(|slice| existing(&slice.inset_of.as_ref()?.0))
            {
                for view in [id.as_str(), parent] {
                    relations.inset_pairs.entry(view).or_default().push([id, parent]);
                }
            }
            if let Content::Colorbar(bar) = content {
                views_with_bar.extend(bar.of.iter().map(|view| view.0.as_str()));
            }
            if let Content::Markers(markers) = content {
                let views: HashSet<&str> =
                    markers.of.iter().filter_map(|view| existing(&view.0)).collect();
                for view in views {
                    relations.markers.entry(view).or_default().push(object);
                }
            }
        }
        let lacks_bar = |id: &&str| {
            !views_with_bar.contains(*id)
                && figure.objects.get(*id).is_some_and(|object| object.is_view())
        };
        for (id, link) in &figure.links {
            let views = link.members.iter().map(String::as_str).filter(lacks_bar);
            relations.views_without_bar.insert(id, views.collect());
        }
        relations
    }

    /// Whether an object, or a group round it, is hidden.
    pub fn is_hidden(&self, id: &str) -> bool {
        self.hidden.contains(id)
    }

    pub fn link_of(&self, id: &str) -> Option<&'a Object> {
        self.links.get(id).copied()
    }

    /// The viewports in the same link as an object.
    pub fn viewports_linked_to(&self, id: &str) -> &[&'a str] {
        self.link_of(id).map_or(&[], |link| list(&self.linked_viewports, &link.id))
    }

    /// The views in the same link as an object that no colour bar explains.
    pub fn linked_views_without_bar(&self, id: &str) -> &[&'a str] {
        self.link_of(id).map_or(&[], |link| list(&self.views_without_bar, &link.id))
    }

    /// The pairs of an inset and its parent that a slice is one of.
    pub fn inset_pairs(&self, slice: &str) -> &[[&'a str; 2]] {
        list(&self.inset_pairs, slice)
    }

    /// The views of the figure that have a layer which is written exactly so.
    pub fn views_with_layer(&self, figure: &Figure, written: &Map) -> &[Arc<Object>] {
        let text = |layer: &Map| format!("{layer:?}");
        let views_by_layer = self.views_by_layer.get_or_init(|| {
            let mut views: HashMap<String, Vec<Arc<Object>>> = HashMap::new();
            for view in figure.objects.values() {
                for (_, layer) in view.written_layers() {
                    views.entry(text(layer)).or_default().push(view.clone());
                }
            }
            views
        });
        views_by_layer.get(&text(written)).map_or(&[], Vec::as_slice)
    }

    /// The `markers` objects that are drawn on a view, hidden ones included.
    pub fn markers_on(&self, view: &str) -> &[&'a Object] {
        list(&self.markers, view)
    }
}
