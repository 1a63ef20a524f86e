//! What solving a figure's containers finds.

use std::collections::HashMap;

use glam::DVec2;

use crate::data::Color;
use crate::diagnostic::Remarks;
use crate::document::ObjectBox;
use crate::space::Rect;

/// The places of the containers, of all that they hold, and of the keys beside them.
#[derive(Clone, Default)]
pub(crate) struct Arrangement {
    pub objects: HashMap<String, ArrangedObject>,
    /// The titles and headings of each container that has any.
    pub headings: HashMap<String, Vec<PlacedHeading>>,
    /// The gaps across and down that each container has, given or not, in millimetres.
    pub gaps: HashMap<String, DVec2>,
    /// The bottom of the lowest container, in page millimetres; `None` if none shows anything.
    pub bottom: Option<f64>,
    /// The warnings about room.
    pub remarks: Remarks,
}

impl Arrangement {
    /// Moves some objects with their letters and headings, and leaves all the others where they are.
    #[cfg(feature = "editor")]
    pub fn shift(&mut self, is_moved: impl Fn(&str) -> bool, by: DVec2) {
        let moved = |rect: Rect| Rect::new(rect.min + by, rect.max + by);
        for (id, arranged) in self.objects.iter_mut().filter(|(id, _)| is_moved(id)) {
            arranged.object_box.origin += by;
            arranged.cell = moved(arranged.cell);
            arranged.letter_corner = arranged.letter_corner.map(|corner| corner + by);
            for heading in self.headings.get_mut(id).into_iter().flatten() {
                heading.rect = moved(heading.rect);
            }
        }
    }
}

/// Where a container put an object.
#[derive(Clone)]
pub(crate) struct ArrangedObject {
    pub object_box: ObjectBox,
    /// The width and the height that the object is measured with, in place of its own.
    pub imposed: [Option<f64>; 2],
    /// The part of its container that is kept for the object, which may be larger than its box.
    pub cell: Rect,
    pub scale: ViewScale,
    /// Whether the object is the first, and the last, of its row.
    pub row_ends: [bool; 2],
    /// The top left corner of the room for a panel letter; `None` if there is no such room.
    pub letter_corner: Option<DVec2>,
    /// The letter that a container gave the object.
    pub letter: Option<String>,
    /// The background of the nearest container round the object that has one.
    pub backdrop: Option<Color>,
}

impl ArrangedObject {
    /// An object with a box, and nothing else that a container may decide.
    pub fn at(object_box: ObjectBox) -> Self {
        Self {
            object_box,
            imposed: [None; 2],
            cell: object_box.rect(),
            scale: ViewScale::AsLinked,
            row_ends: [true; 2],
            letter_corner: None,
            letter: None,
            backdrop: None,
        }
    }
}

/// How a slice or a projection in a container gets its scale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ViewScale {
    /// It fills its box, or takes the scale of a link that has `same_scale`.
    AsLinked,
    /// It fills its box, whatever its link says.
    Own,
    /// It has this many page millimetres for each of the world's.
    Shared(f64),
}

/// One of a container's texts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Heading {
    Title,
    /// The entry of `row_titles` with this index.
    Row(usize),
    Column(usize),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct PlacedHeading {
    pub heading: Heading,
    pub rect: Rect,
    /// Whether the text runs upwards.
    pub is_turned: bool,
}
