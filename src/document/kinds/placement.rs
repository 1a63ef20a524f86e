//! What objects have in common: an id, a box on the page, and perhaps an anchor.

use glam::DVec2;

use crate::property::applicability::Condition::{IsInContainer, On};
use crate::property::applicability::when;
use crate::property::types::{Auto, ObjectId, Point, TemplateText, property};
use crate::property::{PropertyType, Value, choose, properties};

properties! {
    /// The property that every object has.
    struct Identity as "identity" {
        /// The name by which `find` and other objects know the object. By default it is made from
        /// the kind, the call's place in the script and its turn there: `slice2.3` is the third
        /// slice from the second call.
        id: Option<String> = (), role Id;
    }

    /// The properties that every object but a link has, which place it on the page.
    struct Placement as "placement" {
        /// The distance from the page's left edge to the box's, in millimetres. By default it is 0,
        /// except that a colour bar, scale bar or direction key with neither `x` nor `y` stays with
        /// its view.
        x: Auto<f64> = "auto", unit "mm", range -100000.0..=100000.0,
            role BoxOrigin, prominence Everyday;
        /// The distance from the page's top edge down to the box's, in millimetres. By default it
        /// is 0, except for an object that stays with its view.
        y: Auto<f64> = "auto", unit "mm", range -100000.0..=100000.0,
            role BoxOrigin, prominence Everyday;
        /// The box's width, in millimetres. By default it is the kind's natural width, which is
        /// what a script reads back. It may be negative only for an object with two ends, such as a
        /// line.
        width: Auto<f64> = "auto", unit "mm", range -100000.0..=100000.0,
            role BoxSize, prominence Everyday;
        /// The box's height, in millimetres. By default it is the kind's natural height, which is
        /// what a script reads back. It may be negative only for an object with two ends, such as a
        /// line.
        height: Auto<f64> = "auto", unit "mm", range -100000.0..=100000.0,
            role BoxSize, prominence Everyday;
        /// The angle by which the object is turned clockwise about the centre of its box, in
        /// degrees.
        rotation: f64 = 0, unit "°", range -1000000.0..=1000000.0,
            role Geometry, prominence Everyday;
        /// Mirrors the object before it is rotated; `true` is `"horizontal"`. Text stays readable.
        flip: Flip = "none", role Geometry;
        /// The opacity of the object as a whole, from 0 for invisible to 1 for opaque.
        opacity: f64 = 1, range 0.0..=1.0, prominence Everyday;
        /// Whether the object is drawn. A hidden object keeps its place, its link and whatever
        /// refers to it.
        visible: bool = true, role Content;
        /// Whether the object is kept from being picked or dragged on the editor's page.
        locked: bool = false, role Content;
        /// A panel letter, drawn in bold inside the box's top left corner, or in a container above
        /// it; by default there is none.
        letter: TemplateText = "", role Content, prominence Everyday;
        /// How far the panel letter is moved right and down, in millimetres.
        letter_offset: [f64; 2] = [0, 0], unit "mm", range -5000.0..=5000.0,
            applies [when(On("letter"))];
        /// In a container, the object's share of the width that is left in its row, or of the height
        /// that is left in a `vstack` whose height is given. By default the pictures of a row are
        /// made equally high, and anything else takes what it needs.
        grow: Auto<f64> = "auto", range 0.0..=1000000.0,
            applies [when(IsInContainer)];
        /// Whether the object stands at its own `x` and `y`, although it is in a container.
        floating: bool = false, role Geometry,
            applies [when(IsInContainer)];
    }

    /// The property that ties an annotation to a view.
    struct Anchoring as "anchoring" {
        /// A world point in a view, which the annotation then follows; by default it stands on the
        /// page. `x` and `y` count from that point to the annotation's centre, to the end of a
        /// line, arrow or bracket, or to the middle of the aligned edge of text.
        anchor: Option<Anchor> = (), role Geometry;
    }

    /// A world point as one view shows it, to which an annotation is tied.
    struct Anchor as "anchor" {
        /// The view that shows the point.
        of: ObjectId = ();
        /// The world point, in millimetres. By default it is the view's cursor, or else the view's
        /// own position.
        at: Auto<Point> = "auto", unit "mm", range -1000000.0..=1000000.0;
    }
}

impl Placement {
    /// The box's top left corner, with 0 for a coordinate that is not given.
    pub fn origin(&self) -> DVec2 {
        DVec2::new(self.x.or(0.0), self.y.or(0.0))
    }

    /// The given width and height, with those of `natural` where none is given.
    pub fn size_or(&self, natural: DVec2) -> DVec2 {
        DVec2::new(self.width.or(natural.x), self.height.or(natural.y))
    }

    /// The given width and height. If only one is given, the other keeps the proportions of `natural`.
    pub fn size_in_proportion(&self, natural: DVec2) -> DVec2 {
        let by_width = self.width.given().map(|width| width / natural.x);
        let by_height = self.height.given().map(|height| height / natural.y);
        self.size_or(natural * by_width.or(by_height).unwrap_or(1.0))
    }

    /// The step from a line's start to its end, which is 20 mm to the right if no size is given.
    pub fn step_between_ends(&self) -> DVec2 {
        let across = if self.height == Auto::Auto { 20.0 } else { 0.0 };
        self.size_or(DVec2::new(across, 0.0))
    }
}

/// The axes along which an object is mirrored.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Flip {
    pub horizontal: bool,
    pub vertical: bool,
}

/// Bit 0 of a word's index is the horizontal flip, and bit 1 the vertical.
const FLIPS: [&str; 4] = ["none", "horizontal", "vertical", "both"];

property!(Flip, PropertyType::Choice(&FLIPS), |value| {
    let index = match value {
        Value::Flag(flag) => Some(usize::from(*flag)),
        _ => choose(value, &[0, 1, 2, 3].map(|index| (FLIPS[index], index)))?,
    };
    Ok(index.map(|index| Self { horizontal: index & 1 != 0, vertical: index & 2 != 0 }))
});

impl Flip {
    /// −1 along each mirrored axis, and 1 along the others.
    pub fn signs(self) -> DVec2 {
        [self.horizontal, self.vertical]
            .map(|is_mirrored| if is_mirrored { -1.0 } else { 1.0 })
            .into()
    }

    /// The word for this flip followed by another.
    pub fn then(self, other: Self) -> &'static str {
        let horizontal = self.horizontal != other.horizontal;
        let vertical = self.vertical != other.vertical;
        FLIPS[usize::from(horizontal) + 2 * usize::from(vertical)]
    }
}
