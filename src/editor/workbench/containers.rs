//! Editing containers and their members.
//!
//! This file answers what part an object plays in the layout. It asks the layout that was drawn,
//! since the figure can tell a member's box only by solving all its containers again.

pub(super) mod commands;
pub(crate) mod gaps;
pub(crate) mod landing;
pub(super) mod slots;

use glam::DVec2;

use super::pick::ancestry;
use crate::diagnostic::{Error, Result};
use crate::document::kinds::Content;
use crate::document::schema::{Ability, Resize};
use crate::document::{Figure, Object, ObjectBox};
use crate::layout::{ArrangedObject, Layout, arrangement_of};
use crate::property::PropertyRole;

/// Whether a container decides where an object stands.
pub(super) fn is_in_flow(figure: &Figure, id: &str) -> bool {
    matches!(figure.placing_container(id), Ok(Some(_)))
}

/// What the containers decided for an object; `None` if it stands where the document says.
pub(super) fn arranged<'l>(layout: &'l Layout, id: &str) -> Option<&'l ArrangedObject> {
    arrangement_of(layout)?.objects.get(id)
}

/// Whether the containers decide the box of an object, or of anything in it.
pub(super) fn is_solved(figure: &Figure, layout: &Layout, id: &str) -> bool {
    figure.objects.get(id).is_some_and(|object| {
        arranged(layout, id).is_some()
            || figure.is_arranged(object)
            || object.members.iter().any(|member| is_solved(figure, layout, member))
    })
}

/// Whether an object has an `x` or a `y` of its own.
pub(super) fn has_position(object: &Object) -> bool {
    let mut names = object.kind.table.names_with_role(PropertyRole::BoxOrigin);
    names.any(|name| object.properties.contains_key(name))
}

/// Whether an object is a colour bar or a legend for which a container keeps room beside its views.
pub(super) fn is_self_placed_key(figure: &Figure, layout: &Layout, id: &str) -> bool {
    figure.objects.get(id).is_some_and(|object| {
        !has_position(object)
            && !object.is_view()
            && !object.is_group()
            && object.refers_to_any(&|_| true)
            && arranged(layout, id).is_some()
            && !is_in_flow(figure, id)
    })
}

/// Whether an object is one of a figure's panels, such as a view, a picture or a table, rather than
/// a mark that is meant to lie on one.
pub(super) fn is_panel(figure: &Figure, id: &str) -> bool {
    figure.objects.get(id).is_some_and(|object| {
        let is_content = object.is_view()
            || object.can(Ability::Crop)
            || object.kind.info.resize == Resize::Rows;
        let can_flow = object.parse(&figure.inputs).is_ok_and(|typed| typed.can_flow());
        can_flow
            && (is_content
                || object.arranges()
                || object.members.iter().any(|member| is_panel(figure, member)))
    })
}

/// The axis of the page along which a stack's members follow one another; `None` for any other object.
pub(super) fn stack_axis(figure: &Figure, object: &Object) -> Option<usize> {
    match object.parse(&figure.inputs).ok()?.content {
        Content::Hstack(_) => Some(0),
        Content::Vstack(_) => Some(1),
        _ => None,
    }
}

/// The outermost container round an object, or the object itself if only it arranges anything.
pub(super) fn outermost_container(figure: &Figure, id: &str) -> Option<String> {
    ancestry(figure, id).into_iter().rfind(|id| figure.objects[id].arranges())
}

/// The lowest of the drawn containers that fill the page's width because they have no position.
pub(super) fn page_container(figure: &Figure, layout: &Layout) -> Option<String> {
    figure.children(None).into_iter().rfind(|id| {
        let object = &figure.objects[id];
        object.arranges() && !has_position(object) && layout.contains_key(id)
    })
}

/// An error if a container decides where any of some objects stands.
pub(super) fn check_free(figure: &Figure, ids: &[String]) -> Result<()> {
    for id in ids {
        if let Some(container) = figure.placing_container(id)? {
            return Err(Error::new(format!("`{id}` is placed by `{}`", container.id)).with_hint(
                "drag it to another place or drag a gap, or switch on Floating to place it yourself",
            ));
        }
    }
    Ok(())
}

/// The drawn boxes of those of some objects that a container places, moved by an offset. They are
/// rounded to a hundredth of a millimetre, and sizes upwards so that no text wraps anew.
pub(super) fn boxes_in_flow(
    figure: &Figure,
    layout: &Layout,
    ids: &[String],
    by: DVec2,
) -> Vec<(String, ObjectBox)> {
    let box_of = |id: &String| {
        let ObjectBox { origin, size } = layout.get(id)?.object_box;
        let origin = ((origin + by) * 100.0).round() / 100.0;
        Some((id.clone(), ObjectBox { origin, size: (size * 100.0 - 1e-3).ceil() / 100.0 }))
    };
    ids.iter().filter(|id| is_in_flow(figure, id)).filter_map(box_of).collect()
}
