//! What ties a zoomed inset to its parent: a frame on each, and two lines between them.

use glam::DVec2;

use super::Painter;
use super::rois::hull;
use crate::diagnostic::Result;
use crate::display::{Item, ItemGroup, Path, Stroke};
use crate::document::Object;

impl Painter<'_> {
    /// Draws them for the pairs of which this view is the second to be painted, so that neither hides them.
    pub(super) fn inset_frames(&mut self, view: &Object) -> Result<()> {
        let is_due = |pair: &&[String; 2]| {
            pair.contains(&view.id) && pair.iter().all(|id| self.drawn.contains_key(id))
        };
        for [inset, parent] in self.insets.iter().filter(is_due).cloned().collect::<Vec<_>>() {
            let (typed, views) = (
                self.resolver.typed(&inset)?,
                [self.resolver.view(&inset)?, self.resolver.view(&parent)?],
            );
            let (Some(own), [Some(small), Some(large)]) = (typed.content.slice(), views) else {
                continue;
            };
            let (pose, outer) = (self.drawn[&inset], self.drawn[&parent]);
            let Some(part) = small.seen().mapped(large.box_from_plane).intersection(large.picture)
            else {
                self.resolver.warn(format!("`{inset}` shows no part of the picture of `{parent}`"));
                continue;
            };
            let (frame, border) = (
                part.corners().map(|own| outer.on_page(own)),
                small.picture.corners().map(|own| pose.on_page(own)),
            );
            // The lines are the two sides of the outline round both that pass from one to the other.
            let outline = hull([frame, border].concat());
            let sides = outline.iter().zip(outline.iter().cycle().skip(1));
            let lines: Vec<[DVec2; 2]> = sides
                .filter(|(a, b)| frame.contains(a) != frame.contains(b))
                .map(|(a, b)| [*a, *b])
                .collect();
            let stroke = Stroke::solid(own.inset_color, own.inset_width);
            let items = vec![
                Item::stroked(
                    [frame, border].map(|own| Path::through(own, true)).into_iter().collect(),
                    stroke.clone(),
                ),
                Item::stroked(
                    lines.into_iter().map(|own| Path::through(own, false)).collect(),
                    stroke.map(|line| Stroke { width_mm: line.width_mm * 0.6, ..line }),
                ),
            ];
            let count = if own.inset_lines { 2 } else { 1 };
            self.items.push(Item::Group(ItemGroup {
                items: items.into_iter().take(count).collect(),
                ..ItemGroup::default()
            }));
        }
        Ok(())
    }
}
