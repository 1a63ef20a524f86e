//! Where objects are: their boxes, their natural sizes, and moving them.
//!
//! An object's box is in page millimetres before its own rotation and flip, and before those of
//! the groups round it.

use glam::{DAffine2, DMat2, DVec2};

use super::kinds::{Placement, Text};
use super::schema::{KindRole, Resize};
use super::{Figure, Object, TypedProperties};
use crate::diagnostic::Result;
use crate::property::types::Auto;
use crate::property::{PropertyRole, Value};
use crate::space::Rect;
use crate::typeset::{self, TextBlock};

/// The roles of the properties that say where on the page an object is.
const PAGE_POSITIONS: &[PropertyRole] = &[PropertyRole::BoxOrigin, PropertyRole::LineEnd];

/// An object's box in page millimetres, before it is rotated or flipped.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ObjectBox {
    pub origin: DVec2,
    /// The size, which is negative only for a line that runs left or up.
    pub size: DVec2,
}

impl ObjectBox {
    /// The start and the end of an object that runs across its box, as a line does.
    pub fn ends(self) -> [DVec2; 2] {
        [self.origin, self.origin + self.size]
    }

    pub fn rect(self) -> Rect {
        Rect::new(self.origin, self.origin + self.size)
    }

    /// The placement's flip and then its rotation, about the centre of this box.
    pub fn turn(self, placement: &Placement) -> DAffine2 {
        // Quarter turns are exact, so that they keep edges on whole pixels.
        let direction = DVec2::from_angle(placement.rotation.to_radians());
        let direction =
            if placement.rotation % 90.0 == 0.0 { direction.round() } else { direction };
        let matrix = DMat2::from_cols(direction, direction.perp())
            * DMat2::from_diagonal(placement.flip.signs());
        let center = self.rect().center();
        DAffine2::from_mat2_translation(matrix, center - matrix * center)
    }
}

/// A computed length as a property, without the rounding noise that would clutter a saved script.
pub(crate) fn length(mm: f64) -> Value {
    Value::Number((mm * 1e6).round() / 1e6 + 0.0)
}

impl Figure {
    /// A text object's lines, laid out and wrapped to a width in millimetres if one is given.
    pub(crate) fn text_block(&self, text: &Text, width: Auto<f64>) -> Result<TextBlock> {
        let style = text.typography.style(&self.typed_page()?, width.given());
        Ok(typeset::layout(&self.fill_text(&text.text, text.markup)?, &style))
    }

    /// An object's box at its nominal size. A group's is the box round its members. That of a
    /// container or of what is in one is solved, which reads the data.
    fn object_box(&self, object: &Object, typed: &TypedProperties) -> Result<ObjectBox> {
        if self.is_arranged(object)
            && let [Some(solved)] = self.solved_boxes(std::slice::from_ref(&object.id))?[..]
        {
            return Ok(solved);
        }
        if object.is_plain_group() {
            let bounds =
                self.bounds_of(&object.members)?.unwrap_or(Rect::new(DVec2::ZERO, DVec2::ZERO));
            return Ok(ObjectBox { origin: bounds.min, size: bounds.size() });
        }
        let size = typed.content.nominal_size(&typed.placement, self)?;
        Ok(ObjectBox { origin: typed.placement.origin(), size })
    }

    /// An object's typed properties and its box.
    pub(crate) fn placed(&self, id: &str) -> Result<(TypedProperties, ObjectBox)> {
        let object = self.object(id)?;
        let typed = object.parse(&self.inputs)?;
        let object_box = self.object_box(object, &typed)?;
        Ok((typed, object_box))
    }

    /// The upright rectangle round an object as it is turned.
    pub(crate) fn bounds(&self, id: &str) -> Result<Rect> {
        let (typed, object_box) = self.placed(id)?;
        Ok(object_box.rect().mapped(object_box.turn(&typed.placement)))
    }

    /// The bounds of the objects that have a place of their own; `None` if none has.
    fn bounds_of(&self, ids: &[String]) -> Result<Option<Rect>> {
        let bounds: Vec<Rect> =
            self.self_placed(ids)?.iter().map(|id| self.bounds(id)).collect::<Result<_>>()?;
        Ok(bounds.into_iter().reduce(Rect::union))
    }

    /// Leaves out the objects that follow a view, which go wherever it goes.
    pub(crate) fn self_placed(&self, ids: &[String]) -> Result<Vec<String>> {
        let mut placed = Vec::new();
        for id in ids {
            if !self.object(id)?.parse(&self.inputs)?.follows_view() {
                placed.push(id.clone());
            }
        }
        Ok(placed)
    }

    /// The `x`, `y`, `width` or `height` of an object's box, in millimetres.
    pub(super) fn box_property(&self, id: &str, name: &str) -> Result<f64> {
        let ObjectBox { origin, size } = self.placed(id)?.1;
        let pair = if matches!(name, "x" | "y") { origin } else { size };
        Ok(if matches!(name, "x" | "width") { pair.x } else { pair.y })
    }

    /// Maps the numbers in the tracks of the properties that have some roles. `map` is also given
    /// the page's axis that each number is along.
    pub(super) fn map_tracks_by_role(
        &mut self,
        id: &str,
        roles: &[PropertyRole],
        map: impl Fn(usize, f64) -> f64,
    ) {
        let Some(object) = self.objects.get(id).filter(|object| !object.tracks.is_empty()) else {
            return;
        };
        let table = object.kind.table;
        let names: Vec<&str> = roles.iter().flat_map(|&role| table.names_with_role(role)).collect();
        self.map_tracks(id, &names, map);
    }

    /// Moves an object, with its animated path, by a shift in millimetres. A group moves its members.
    pub(crate) fn move_by(&mut self, id: &str, shift: DVec2) -> Result<()> {
        let object = self.object(id)?.clone();
        self.map_tracks_by_role(id, PAGE_POSITIONS, |axis, mm| mm + shift[axis]);
        if object.arranges() {
            return self.move_container(id, shift);
        }
        if object.is_group() {
            return self
                .self_placed(&object.members)?
                .iter()
                .try_for_each(|id| self.move_by(id, shift));
        }
        let typed = object.parse(&self.inputs)?;
        let DVec2 { x, y } = typed.placement.origin();
        // A coordinate that does not change keeps its binding.
        let moves = [("x", x, shift.x), ("y", y, shift.y)]
            .into_iter()
            .filter(|(.., by)| by.abs() > 1e-9 || typed.follows_view());
        self.store(id, moves.map(|(name, from, by)| (name, length(from + by))))
    }

    /// Shifts the animated path of an object that has been given another place.
    pub(crate) fn carry_tracks(&mut self, id: &str, from: DVec2) -> Result<()> {
        let shift = self.placed(id)?.1.origin - from;
        self.map_tracks_by_role(id, PAGE_POSITIONS, |axis, mm| mm + shift[axis]);
        Ok(())
    }

    /// Stretches an object's box away from a point, by a factor along each of the page's axes.
    pub(crate) fn stretch(&mut self, id: &str, from: DVec2, factors: DVec2) -> Result<()> {
        let (typed, before) = self.placed(id)?;
        let center = before.rect().center();
        let axes = before.turn(&typed.placement).matrix2;
        let box_factors =
            DVec2::new((axes.x_axis * factors).length(), (axes.y_axis * factors).length());
        let size = before.size * box_factors;
        let info = typed.content.info();
        let object = self.object(id)?.clone();
        if object.arranges() {
            for member in self.floating_members(id)? {
                self.stretch(&member, from, factors)?;
            }
            let origin = from + (before.origin - from) * factors;
            let mut changes = vec![("x", origin.x), ("y", origin.y), ("width", size.x)];
            // The height follows the width, unless it is stretched on its own.
            if typed.placement.height != Auto::Auto
                || (box_factors.x - box_factors.y).abs() > 1e-9 && box_factors.y != 1.0
            {
                changes.push(("height", size.y));
            }
            return self.store(id, changes.into_iter().map(|(name, mm)| (name, length(mm))));
        }
        if info.role == KindRole::Group {
            let members = self.self_placed(&self.object(id)?.members)?;
            members.iter().try_for_each(|member| self.stretch(member, center, box_factors))?;
        } else if !(info.resize.follows_content() && typed.placement.width == Auto::Auto) {
            self.store(id, [("width", length(size.x)), ("height", length(size.y))])?;
        }
        self.map_tracks_by_role(id, &[PropertyRole::BoxSize], |axis, mm| mm * box_factors[axis]);
        self.map_tracks_by_role(id, PAGE_POSITIONS, |axis, mm| {
            before.origin[axis] + (mm - before.origin[axis]) * factors[axis]
        });
        // Type keeps its size, so it is its aligned edge that stays in step with the rest.
        let is_upright_type = axes == DMat2::IDENTITY && info.resize == Resize::Text;
        let fixed_point =
            if is_upright_type { typed.content.anchor_point() } else { DVec2::splat(0.5) };
        let [then, now] = [before, self.placed(id)?.1]
            .map(|object_box| object_box.origin + object_box.size * fixed_point);
        self.move_by(id, from + (then - from) * factors - now)
    }

    /// A line's start and end: on the page, or from its anchor, which its end is placed from.
    pub(crate) fn line_ends(&self, id: &str) -> Result<[DVec2; 2]> {
        let (typed, ObjectBox { origin, size }) = self.placed(id)?;
        Ok(if typed.anchor.is_some() { [origin - size, origin] } else { [origin, origin + size] })
    }

    /// Moves the `from` or the `to` of a line, and leaves its other end where it is.
    pub(super) fn set_line_end(&mut self, id: &str, name: &str, point: [f64; 2]) -> Result<()> {
        let mut ends = self.line_ends(id)?;
        ends[usize::from(name == "to")] = point.into();
        let origin = ends[usize::from(self.placed(id)?.0.anchor.is_some())];
        let size = ends[1] - ends[0];
        let changes = [("x", origin.x), ("y", origin.y), ("width", size.x), ("height", size.y)];
        self.store(id, changes.map(|(name, mm)| (name, length(mm))))
    }
}
