//! A link: one cursor shared by several views.

use glam::DVec2;

use super::Placement;
use crate::data::Color;
use crate::diagnostic::{Result, bail};
use crate::document::Figure;
use crate::document::schema::{Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::types::{Point, property};
use crate::property::{PropertyType, Value, choose, properties};

properties! {
    /// A cursor: one world point that views and readouts share, whatever their volumes. Setting
    /// `at` or `index` on a member that follows the cursor moves it.
    struct Link as "link" {
        /// The cursor's position, in millimetres. If it is not given, it starts where the members
        /// are. `"peak"` is that of the first member with an overlay; percentages and `"center"`
        /// refer to the first member.
        at: Point = "center", unit "mm", range -1000000.0..=1000000.0,
            role Geometry, prominence Everyday;
        /// Whether the members follow the cursor. Each also has a `track` of its own.
        track: bool = true, role Content;
        /// How the crosshair is drawn. `"auto"` is solid where a view shows the cursor's voxel and
        /// dashed where it does not. `true` is `"auto"` and `false` is `"none"`.
        crosshair: Crosshair = "auto", prominence Everyday;
        /// The crosshair's colour.
        color: Color = "#22c55e", prominence Everyday;
        /// The crosshair's line width, in points.
        width: f64 = 0.5, unit "pt", range 0.0..=100.0, prominence Everyday;
        /// How far from the cursor the crosshair's lines stop, in millimetres on the page.
        gap: f64 = 1.5, unit "mm", range 0.0..=5000.0;
        /// Whether all members are drawn at one scale, the largest at which each fits its box.
        same_scale: bool = false, prominence Everyday;
    }
}

/// How a link's crosshair is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Crosshair {
    Auto,
    Solid,
    Dashed,
    None,
}

property!(
    Crosshair,
    PropertyType::Choice(&["auto", "solid", "dashed", "none"]),
    |value| match value {
        Value::Flag(is_on) => Ok(Some(if *is_on { Self::Auto } else { Self::None })),
        _ => choose(
            value,
            &[
                ("auto", Self::Auto),
                ("solid", Self::Solid),
                ("dashed", Self::Dashed),
                ("none", Self::None)
            ]
        ),
    }
);

impl Schema for Link {
    const INFO: KindInfo = KindInfo {
        title: "Link",
        icon: "link-2",
        role: KindRole::Link,
        resize: Resize::Fixed,
        attachment: Attachment::Page,
        insertion: Insertion::Command,
        abilities: &[],
        must_fit_page: false,
    };

    fn nominal_size(&self, _: &Placement, _: &Figure) -> Result<DVec2> {
        bail!("a link has no place on the page")
    }
}
