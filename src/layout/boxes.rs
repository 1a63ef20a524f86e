//! The box of every object before it is measured: as the document gives it, or as a container solved it.

use std::collections::HashMap;

use glam::DVec2;

use super::{Arrangement, PlacedBox};
use crate::diagnostic::Result;
use crate::document::{Figure, ObjectBox};
use crate::resolve::TypedObjects;
use crate::space::Rect;

/// The box of each object by its id, turned as the groups round it are.
pub(super) type NominalBoxes<'a> = HashMap<&'a str, PlacedBox>;

pub(super) fn of_all<'a>(
    figure: &'a Figure,
    objects: &TypedObjects<'a>,
    arrangement: Option<&Arrangement>,
) -> Result<NominalBoxes<'a>> {
    let is_arranged = |id: &str| arrangement.is_some_and(|solved| solved.objects.contains_key(id));
    // Members come before their group, so its box can be made from theirs.
    let mut unturned: HashMap<&str, ObjectBox> = HashMap::with_capacity(figure.objects.len());
    for (id, object) in &figure.objects {
        let typed = &objects[id.as_str()];
        let object_box = match arrangement.and_then(|solved| solved.objects.get(id)) {
            Some(arranged) => arranged.object_box,
            None if object.is_plain_group() => {
                let bounds_of = |member: &String| {
                    let (typed, member_box) =
                        (&objects[member.as_str()], unturned[member.as_str()]);
                    let is_placed_key = typed.is_unplaced_key() && is_arranged(member);
                    (!typed.follows_view() && !is_placed_key)
                        .then(|| member_box.rect().mapped(member_box.turn(&typed.placement)))
                };
                let bounds = object.members.iter().filter_map(bounds_of).reduce(Rect::union);
                let bounds = bounds.unwrap_or(Rect::new(DVec2::ZERO, DVec2::ZERO));
                ObjectBox { origin: bounds.min, size: bounds.size() }
            }
            None => {
                let size = typed.content.nominal_size(&typed.placement, figure);
                ObjectBox {
                    origin: typed.placement.origin(),
                    size: size.map_err(|error| object.blame(error))?,
                }
            }
        };
        unturned.insert(id, object_box);
    }

    let mut boxes = NominalBoxes::with_capacity(unturned.len());
    let mut groups: HashMap<&str, PlacedBox> = HashMap::new();
    for (id, object) in figure.objects.iter().rev() {
        let id = id.as_str();
        let placed = PlacedBox::new(unturned[id], &objects[id].placement, groups.get(id));
        groups.extend(object.members.iter().map(|member| (member.as_str(), placed)));
        boxes.insert(id, placed);
    }
    Ok(boxes)
}
