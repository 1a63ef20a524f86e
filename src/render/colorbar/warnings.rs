//! Warnings that a colour bar hides a view, or could be taken for the key to one that it is not true of.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use std::sync::Arc;

use crate::diagnostic::Result;
use crate::document::kinds::Content;
use crate::render::Painter;
use crate::resolve::ResolvedLayer;
use crate::space::{Rect, RectIndex};

/// What every bar needs to know of the page round it.
pub(in crate::render) struct Context<'a> {
    /// The views that show, from the bottom up, and their bounds.
    views: Vec<&'a str>,
    places: RectIndex,
    /// The views of each link that no bar is of.
    unkeyed: HashMap<&'a str, Vec<&'a str>>,
}

impl<'a> Painter<'a> {
    fn bar_context(&mut self) -> Result<Rc<Context<'a>>> {
        if let Some(known) = &self.bar_context {
            return Ok(known.clone());
        }
        let (figure, mut views, mut keyed) = (self.resolver.figure, Vec::new(), HashSet::new());
        for (id, object) in &figure.objects {
            if let Content::Colorbar(bar) = &self.resolver.typed(id)?.content {
                keyed.extend(bar.of.iter().map(|view| view.0.clone()));
            } else if object.is_view() && self.is_shown(id)? {
                views.push(id.as_str());
            }
        }
        let is_unkeyed = |id: &&str| !keyed.contains(*id) && figure.objects[*id].is_view();
        let unkeyed = figure.links.iter().map(|(id, link)| {
            (id.as_str(), link.members.iter().map(String::as_str).filter(is_unkeyed).collect())
        });
        let places = views.iter().map(|id| self.poses[id].bounds()).collect();
        let context = Context { views, places, unkeyed: unkeyed.collect() };
        Ok(self.bar_context.insert(Rc::new(context)).clone())
    }

    pub(super) fn warn_of_cover(&mut self, id: &str, bar: Rect) -> Result<()> {
        let context = self.bar_context()?;
        if let Some(index) = context.places.overlapping(bar).min() {
            self.resolver.warn(format!(
                "`{id}` lies over `{}`; give it an `x` and a `y`, or both views as its `of`",
                context.views[index]
            ));
        }
        Ok(())
    }

    /// A reader takes a bar for the key to the views beside its own, if they have none.
    pub(super) fn check_linked_views(
        &mut self,
        id: &str,
        view: &str,
        index: usize,
        layer: &ResolvedLayer,
    ) -> Result<()> {
        let Some(link) = self.resolver.link_of(view) else { return Ok(()) };
        let written =
            |own: &ResolvedLayer| (own.properties.frame, own.properties.visible, own.is_filled);
        for other in &self.bar_context()?.unkeyed[link.id.as_str()] {
            let own = (index < self.resolver.layer_count(other)?)
                .then(|| self.resolver.layer(other, index));
            let differs = own.transpose()?.flatten().is_some_and(|own| {
                Arc::ptr_eq(&own.volume, &layer.volume)
                    && written(&own) == written(layer)
                    && own.scale != layer.scale
            });
            if differs {
                self.resolver.warn(format!(
                    "`{id}` is not true of `{other}`, which shows {} on another scale",
                    layer.volume.name
                ));
                break;
            }
        }
        Ok(())
    }
}
