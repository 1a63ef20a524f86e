//! A group of objects.

use glam::DVec2;

use super::Placement;
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::properties;

properties! {
    /// Objects that move, turn, fade and hide as one. The group's box is the one round its members,
    /// so setting `x`, `y`, `width` or `height` moves or resizes them; text keeps its font size.
    struct Group as "group" {}
}

impl Schema for Group {
    const INFO: KindInfo = KindInfo {
        title: "Group",
        icon: "group",
        role: KindRole::Group,
        resize: Resize::Proportional,
        attachment: Attachment::Page,
        insertion: Insertion::Command,
        abilities: &[Ability::Backdrop],
        must_fit_page: false,
    };

    fn nominal_size(&self, _: &Placement, _: &Figure) -> Result<DVec2> {
        // The box of a group is the one round its members, which only the figure knows.
        Ok(DVec2::ZERO)
    }
}
