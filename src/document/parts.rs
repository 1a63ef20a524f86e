//! The ids of parts. An object that expands, as `slices` does, is drawn as views with ids such as
//! `cuts/3`. Other objects may refer to those, though the document holds only the whole.

use std::collections::HashMap;

use super::schema::Ability;
use super::{Figure, Object};
use crate::diagnostic::Remarks;

/// What a figure keeps of its objects that were replaced by their parts.
#[derive(Default)]
pub(crate) struct Expansion {
    /// The id of the whole that each part belongs to.
    pub wholes: HashMap<String, String>,
    /// The ids of the views that a reference to each whole stands for.
    pub views: HashMap<String, Vec<String>>,
    /// The width beyond which a part does not grow, for each part that has one.
    pub max_widths_mm: HashMap<String, f64>,
    /// The remarks that came up while the parts were chosen.
    pub remarks: Remarks,
}

/// The id of one part of the object `whole`.
pub(crate) fn part_id(whole: &str, name: impl std::fmt::Display) -> String {
    format!("{whole}/{name}")
}

/// The id of the whole and the name of the part, if an id has the form of a part's.
pub(crate) fn split_part_id(id: &str) -> Option<(&str, &str)> {
    id.rsplit_once('/')
}

impl Object {
    /// Whether an id is this object's, or that of one of its parts.
    pub fn owns_id(&self, id: &str) -> bool {
        id == self.id
            || self.can(Ability::Expands)
                && split_part_id(id).is_some_and(|(whole, _)| whole == self.id)
    }

    /// Whether the object refers to another one, or to any of that one's parts.
    pub fn refers_to_object(&self, other: &Self) -> bool {
        self.refers_to_any(&|id| other.owns_id(id))
    }
}

impl Figure {
    /// The id of the object that `id` names a part of; `None` if it names no part. Only the data
    /// can tell whether the whole has that very part.
    pub(crate) fn whole_of(&self, id: &str) -> Option<&String> {
        if let Some(expansion) = &self.expansion {
            return expansion.wholes.get(id);
        }
        let whole = self.objects.get(split_part_id(id)?.0)?;
        (whole.can(Ability::Expands) && self.lookup(id).is_none()).then_some(&whole.id)
    }

    /// The id that the script wrote for an object: that of its whole if it is a part, or else its own.
    pub(crate) fn written_id<'a>(&'a self, id: &'a str) -> &'a str {
        self.whole_of(id).map_or(id, String::as_str)
    }

    /// The width in millimetres beyond which a part does not grow; `None` if nothing limits it.
    pub(crate) fn max_part_width_mm(&self, id: &str) -> Option<f64> {
        self.expansion.as_ref()?.max_widths_mm.get(id).copied()
    }

    /// Updates a reference to an object of this figure, or to a part of one, if `new_id` gives that
    /// object another id.
    pub(super) fn redirect(&self, reference: &mut String, new_id: impl Fn(&str) -> Option<String>) {
        let written = self.written_id(reference);
        if let Some(new_id) = new_id(written) {
            let length = written.len();
            reference.replace_range(..length, &new_id);
        }
    }
}
