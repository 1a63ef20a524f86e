//! What a kind of object declares beside its properties: what it can do, and its nominal size.
//!
//! Generic code asks these declarations. It never infers an ability from the name of a kind or of a
//! property, so a new kind may call a property `data` or `from` without becoming something else.

use glam::DVec2;

use super::Figure;
use super::kinds::Placement;
use crate::diagnostic::Result;
use crate::property::applicability::ViewType;
use crate::property::types::ObjectId;
use crate::property::{Map, Record};

/// The facts about a kind of object. There is no default, so a new kind answers every question.
#[derive(Debug)]
pub(crate) struct KindInfo {
    /// What the editor's menus call the kind.
    pub title: &'static str,
    /// The name of the kind's icon in the Lucide set, such as `"ruler"`.
    pub icon: &'static str,
    pub role: KindRole,
    pub resize: Resize,
    pub attachment: Attachment,
    pub insertion: Insertion,
    pub abilities: &'static [Ability],
    /// Whether the user is told when the edge of the page cuts the object off. A shape may be meant
    /// to run past the edge.
    pub must_fit_page: bool,
}

/// The part that an object plays in a figure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum KindRole {
    /// Shows layers of data across a plane: a slice or a projection.
    FlatView,
    /// Shows layers of data in three dimensions.
    Viewport,
    /// Shows layers of data on a surface, such as the cortex, which is drawn on the processor.
    SurfaceView,
    /// Is drawn on the page, and shows no layers of its own.
    Annotation,
    /// Moves, turns and fades its members as one.
    Group,
    /// Shares a cursor among its members, and has no place on the page.
    Link,
}

/// What resizing an object does, in a script or by its handles in the editor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Resize {
    /// The box takes the new size. A corner handle keeps the box's proportions unless Shift is held.
    Proportional,
    /// The box takes the new size. A corner handle keeps the box's proportions only with Shift.
    Free,
    /// The object runs from one end to another, which are its `from` and `to`. Its `width` and
    /// `height` are the step between them, and may be negative.
    Ends,
    /// The text decides the size. A corner handle scales the font, and a side handle wraps the lines.
    Text,
    /// The rows decide the size, and a given `width` or `height` is the room that they may use.
    Rows,
    /// The data decides the size, so the object has no handles.
    Fixed,
}

impl Resize {
    /// Whether the content decides the size of an object that was given no `width`.
    pub fn follows_content(self) -> bool {
        matches!(self, Self::Text | Self::Rows | Self::Fixed)
    }
}

/// Whether a view decides where an object stands. An `anchor` always does, whatever this says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Attachment {
    /// The object stands at its own `x` and `y`.
    Page,
    /// The object stands by its view unless it is given an `x` or a `y`.
    ViewUnlessPlaced,
    /// The object is drawn on its views, and has no place of its own.
    Views,
}

/// How the editor's user adds an object of a kind.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Insertion {
    /// By dragging on the page with the kind's tool, which the toolbar and the Insert menu offer.
    Drag,
    /// By a menu entry that makes it `of` the selected views.
    ForSelectedViews,
    /// By a command of the editor's own, such as showing a source or grouping the selection.
    Command,
}

/// Something that only some kinds of object can do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ability {
    /// It can be a member of a link.
    Link,
    /// It has a `crop`, which the editor's crop tool sets.
    Crop,
    /// It can be the zoomed inset of another such object, and have insets itself.
    Inset,
    /// It has a `text`, which the editor's user types on the page.
    EditText,
    /// It is a view that draws its own `data` as a last layer, and so needs no `layers`.
    OwnLayer,
    /// It may fill an area under other objects, whose labels then need an ink that shows on it.
    Backdrop,
    /// It is a container: a group with cells, which places its members.
    Arrange,
    /// It stands for a container of views, which is made anew each time that the figure is drawn.
    Expands,
}

/// The typed properties of one kind of object.
pub(crate) trait Schema: Record {
    const INFO: KindInfo;

    /// The type of view, which decides what its layers' properties do; `None` if it shows no layers.
    const VIEW: Option<ViewType> = None;

    /// The properties of a view, besides `layers` and `space`, that decide which values it shows.
    /// A movie keeps one range and one peak for each combination of them.
    const SELECTS_VALUES: &[&str] = &[];

    /// The size of the box as scripts read it, and as `row`, `column` and `grid` arrange it. No
    /// volume is read for it, so it may differ from the size that the layout measures.
    fn nominal_size(&self, placement: &Placement, figure: &Figure) -> Result<DVec2>;

    /// The point of the box that an `anchor` holds, as fractions of the box's width and height.
    fn anchor_point(&self) -> DVec2 {
        if Self::INFO.resize == Resize::Ends { DVec2::ONE } else { DVec2::splat(0.5) }
    }

    /// The views that the object is a key to. If they are in a container and it has no place of its
    /// own, it stands beside them.
    fn explained_views(&self) -> &[ObjectId] {
        &[]
    }

    /// Fills in the properties that follow from others, once they have been read from `written`.
    fn complete(&mut self, _written: &Map) -> Result<()> {
        Ok(())
    }
}
