//! Moving, resizing, turning and mirroring objects by amounts that are measured on the page,
//! whatever groups they are in and whatever views they follow.

use glam::{DAffine2, DVec2};

use super::containers::{arranged, check_free, is_in_flow, is_self_placed_key, is_solved};
use super::pick::ancestry;
use crate::diagnostic::Result;
use crate::document::kinds::{Flip, Typography};
use crate::document::schema::Resize;
use crate::document::{Figure, ObjectBox, TypedProperties, length};
use crate::layout::Layout;
use crate::property::types::Auto;
use crate::property::{Record, Value};
use crate::space::Rect;

/// Changes a figure's objects, given the layout in which they were drawn before the change.
pub(super) struct Placer<'a> {
    pub figure: &'a mut Figure,
    pub layout: &'a Layout,
    /// The ids of the groups in containers whose members have been given their drawn boxes.
    settled: Vec<String>,
}

/// Returns a dragged length as a value, to the nearest hundredth of a millimetre.
pub(super) fn rounded_length(mm: f64) -> Value {
    length((mm * 100.0).round() / 100.0)
}

/// Changes a figure with a [`Placer`]. Where that changes a bound property, its input takes the
/// value.
pub(super) fn place(
    figure: &mut Figure,
    layout: &Layout,
    change: impl FnOnce(&mut Placer<'_>) -> Result<()>,
) -> Result<()> {
    figure.through_inputs(|figure| change(&mut Placer::new(figure, layout)))
}

/// Reads the font size and style of an object whose kind includes [`Typography`].
pub(super) fn typography_of(figure: &Figure, id: &str) -> Result<Typography> {
    let object = figure.object(id)?;
    Typography::from_shared_map(&figure.inputs.bind_all(object.kind.table, &object.properties)?)
}

impl<'a> Placer<'a> {
    pub fn new(figure: &'a mut Figure, layout: &'a Layout) -> Self {
        Self { figure, layout, settled: Vec::new() }
    }

    fn typed(&self, id: &str) -> Result<TypedProperties> {
        self.figure.object(id)?.parse(&self.figure.inputs)
    }

    /// Whether an object's views, rather than its own `x` and `y` or a cell, decide where it is.
    fn follows_view(&self, id: &str) -> bool {
        self.typed(id).is_ok_and(|typed| typed.follows_view()) && !is_in_flow(self.figure, id)
            || is_self_placed_key(self.figure, self.layout, id)
    }

    /// If an object is a plain group that a container places, or lies in one, writes the drawn
    /// boxes into that group's members. The container has moved them and perhaps shrunk them, and
    /// only then do their own numbers agree with the page.
    pub fn settle_group_round(&mut self, id: &str) -> Result<()> {
        let figure = &*self.figure;
        let is_placed_group =
            |id: &String| figure.objects[id].is_plain_group() && is_in_flow(figure, id);
        let Some(group) = ancestry(figure, id).into_iter().find(is_placed_group) else {
            return Ok(());
        };
        if self.settled.contains(&group) {
            return Ok(());
        }
        let has_own_box =
            |id: &String| !figure.objects[id].is_plain_group() && !self.follows_view(id);
        let mut boxes = Vec::new();
        for id in figure.family(&figure.objects[&group]).into_iter().filter(has_own_box) {
            boxes.extend(arranged(self.layout, &id).map(|arranged| (id, arranged.object_box)));
        }
        for (id, ObjectBox { origin, size }) in boxes {
            if self.figure.objects[&id].kind.info.resize.follows_content()
                && !is_in_flow(self.figure, &id)
            {
                self.figure.store(&id, [("x", length(origin.x)), ("y", length(origin.y))])?;
            } else {
                self.figure.keep_boxes(&[(id, ObjectBox { origin, size })])?;
            }
        }
        self.settled.push(group);
        Ok(())
    }

    /// The transform from the page to the space that an object's `x` and `y` are in.
    fn parent_from_page(&self, id: &str) -> Result<DAffine2> {
        // An anchored object is placed on the page, whatever group it is in.
        if self.typed(id)?.anchor.is_some() {
            return Ok(DAffine2::IDENTITY);
        }
        let group = self.figure.parent(id).and_then(|group| self.layout.get(&group.id));
        Ok(group.map_or(DAffine2::IDENTITY, |placed| placed.page_from_box.inverse()))
    }

    /// Gives an object that has no place of its own the one at which it is drawn: a colour bar or a
    /// legend that stands by its views, or a container that fills the page. It keeps its size.
    pub fn pin(&mut self, id: &str) -> Result<()> {
        let Some(placed) = self.layout.get(id) else { return Ok(()) };
        self.settle_group_round(id)?;
        let object = self.figure.object(id)?.clone();
        if is_in_flow(self.figure, id) {
            return Ok(());
        }
        let ObjectBox { origin, size } = placed.object_box;
        let mut lengths = Vec::new();
        if object.arranges() {
            lengths.extend([("x", origin.x), ("y", origin.y), ("width", size.x)]);
            lengths.retain(|(name, _)| !object.properties.contains_key(*name));
        } else if object.is_group() {
            for member in &object.members {
                if self.figure.objects[member].arranges() || self.figure.objects[member].is_group()
                {
                    self.pin(member)?;
                }
            }
        } else if self.follows_view(id) && self.typed(id)?.anchor.is_none() {
            let center = self.parent_from_page(id)?.transform_point2(placed.bounds().center());
            let origin = center - size / 2.0;
            lengths.extend([("x", origin.x), ("y", origin.y)]);
            let imposed = arranged(self.layout, id).map_or([None; 2], |arranged| arranged.imposed);
            let sizes = ["width", "height"].into_iter().zip(imposed);
            lengths.extend(sizes.filter_map(|(name, mm)| Some((name, mm?))));
        }
        if lengths.is_empty() {
            return Ok(());
        }
        self.figure.store(id, lengths.into_iter().map(|(name, mm)| (name, rounded_length(mm))))
    }

    /// Returns the objects among `ids` that must be moved themselves, and pins them. An object that
    /// follows a view which is moving too is left out.
    pub fn leaders(&mut self, ids: &[String]) -> Result<Vec<String>> {
        let figure = &*self.figure;
        let family = |id: &String| figure.family(&figure.objects[id]);
        let moving: Vec<String> = ids.iter().flat_map(family).collect();
        let mut leaders = Vec::new();
        for id in ids {
            let object = self.figure.object(id)?.clone();
            let follows = self.follows_view(id);
            if !(follows
                && object.refers_to_any(&|id| {
                    moving.iter().any(|view| view == self.figure.written_id(id))
                }))
            {
                self.pin(id)?;
                leaders.push(id.clone());
            }
        }
        Ok(leaders)
    }

    /// Changes an object and keeps the rest of its groups still. A turned group would otherwise
    /// swing about its new centre.
    fn change_in_groups(
        &mut self,
        id: &str,
        change: impl FnOnce(&mut Figure) -> Result<()>,
    ) -> Result<()> {
        let translation = |figure: &Figure, group: &str| {
            figure
                .placed(group)
                .map(|(typed, object_box)| object_box.turn(&typed.placement).translation)
        };
        let mut groups = ancestry(self.figure, id).split_off(1);
        groups.retain(|group| !is_solved(self.figure, self.layout, group));
        let before: Vec<DVec2> =
            groups.iter().map(|group| translation(self.figure, group)).collect::<Result<_>>()?;
        change(self.figure)?;
        for (group, before) in groups.iter().zip(before) {
            let drift = translation(self.figure, group)? - before;
            if drift.length() > 1e-9 {
                self.figure.move_by(group, -drift)?;
            }
        }
        Ok(())
    }

    /// Moves objects by an offset in page millimetres. It is an error if a container places one.
    pub fn shift(&mut self, ids: &[String], by: DVec2) -> Result<()> {
        check_free(self.figure, ids)?;
        // A group moves only the members that have places of their own.
        let figure = &*self.figure;
        let is_follower = |id: &String| self.follows_view(id);
        let members = ids
            .iter()
            .flat_map(|id| figure.family(&figure.objects[id]))
            .filter(|id| !ids.contains(id));
        let moving: Vec<String> = ids.iter().cloned().chain(members.filter(is_follower)).collect();
        self.leaders(&moving)?.iter().try_for_each(|id| {
            // Once it is pinned, a member has gone along with its group already.
            if !ids.contains(id) && self.typed(id)?.anchor.is_none() {
                return Ok(());
            }
            let by = self.parent_from_page(id)?.transform_vector2(by);
            self.change_in_groups(id, |figure| figure.move_by(id, by))
        })
    }

    /// Stores `changes` in an object, and moves its centre to where a transform of the page takes
    /// it. A member of a container stays in its cell.
    fn move_center(
        &mut self,
        id: &str,
        transform: DAffine2,
        changes: Vec<(&str, Value)>,
    ) -> Result<()> {
        let placed = self.layout.get(id).filter(|_| !is_in_flow(self.figure, id));
        let Some(center) = placed.map(|placed| placed.bounds().center()) else {
            return self.figure.store(id, changes);
        };
        let by = self
            .parent_from_page(id)?
            .transform_vector2(transform.transform_point2(center) - center);
        self.change_in_groups(id, |figure| {
            figure.store(id, changes)?;
            figure.move_by(id, by)
        })
    }

    /// Turns objects clockwise about a point on the page.
    pub fn turn(&mut self, ids: &[String], pivot: DVec2, degrees: f64) -> Result<()> {
        let transform = about_point(pivot, DAffine2::from_angle(degrees.to_radians()));
        self.leaders(ids)?.iter().try_for_each(|id| {
            let handedness = self.parent_from_page(id)?.matrix2.determinant().signum();
            let rotation = self.typed(id)?.placement.rotation + degrees * handedness;
            let rotation = 180.0 - (180.0 - rotation).rem_euclid(360.0);
            self.move_center(id, transform, vec![("rotation", length(rotation))])
        })
    }

    /// Mirrors objects about a point on the page.
    pub fn mirror(&mut self, ids: &[String], pivot: DVec2, flip: Flip) -> Result<()> {
        let transform = about_point(pivot, DAffine2::from_scale(flip.signs()));
        self.leaders(ids)?.iter().try_for_each(|id| {
            let placement = self.typed(id)?.placement;
            // The mirror may lie at an angle in the space of a turned group.
            let slant =
                self.parent_from_page(id)?.transform_vector2(DVec2::X).to_angle().to_degrees();
            let rotation = 180.0 - (180.0 - 2.0 * slant + placement.rotation).rem_euclid(360.0);
            let changes =
                vec![("flip", placement.flip.then(flip).into()), ("rotation", length(rotation))];
            self.move_center(id, transform, changes)
        })
    }

    /// Stretches several objects, or the members of one group, as `from` is stretched to `to`.
    /// The rectangles are in the space that `page_from_frame` places.
    pub fn stretch(
        &mut self,
        ids: &[String],
        page_from_frame: DAffine2,
        from: Rect,
        to: Rect,
    ) -> Result<()> {
        let factors = DVec2::select(
            from.size().cmpgt(DVec2::splat(1e-6)),
            to.size() / from.size(),
            DVec2::ONE,
        );
        for id in self.leaders(ids)? {
            let parent_from_frame = self.parent_from_page(&id)? * page_from_frame;
            let frame_from_parent = parent_from_frame.matrix2.inverse();
            let along = |axis: DVec2| (frame_from_parent * axis * factors).length();
            let local_factors = DVec2::new(along(DVec2::X), along(DVec2::Y));
            let Some(center) = self.layout.get(&id).map(|placed| placed.bounds().center()) else {
                continue;
            };
            let center = page_from_frame.inverse().transform_point2(center);
            let by = parent_from_frame
                .transform_vector2(to.min + (center - from.min) * factors - center);
            if is_solved(self.figure, self.layout, &id) {
                self.stretch_as_drawn(
                    &id,
                    self.parent_from_page(&id)?.inverse().transform_vector2(by),
                    local_factors,
                )?;
                continue;
            }
            self.change_in_groups(&id, |figure| {
                figure.stretch(&id, figure.placed(&id)?.1.rect().center(), local_factors)?;
                figure.move_by(&id, by)
            })?;
        }
        Ok(())
    }

    /// Stretches an object whose box only the layout knows, by factors along the axes of its group,
    /// and moves its centre by an offset on the page. Type keeps its size.
    fn stretch_as_drawn(&mut self, id: &str, by: DVec2, factors: DVec2) -> Result<()> {
        let placed = &self.layout[id];
        let object = self.figure.object(id)?;
        if object.kind.info.resize.follows_content() || object.has_ends() {
            return if is_in_flow(self.figure, id) {
                Ok(())
            } else {
                self.shift(&[id.to_owned()], by)
            };
        }
        let axes = (self.parent_from_page(id)? * placed.page_from_box).matrix2;
        let factors =
            DVec2::new((axes.x_axis * factors).length(), (axes.y_axis * factors).length());
        let from = placed.object_box.rect();
        let center = from.center() + placed.page_from_box.inverse().transform_vector2(by);
        self.reshape(id, Rect::centered(center, from.size() * factors))
    }

    /// Gives one object a new box. `to` is in the space of its old box. A member of a container
    /// takes only the size, and a container or a member only as much of it as has to be given.
    pub fn reshape(&mut self, id: &str, to: Rect) -> Result<()> {
        let Some(placed) = self.layout.get(id) else { return Ok(()) };
        let from = placed.object_box.rect();
        let object = self.figure.object(id)?.clone();
        if object.is_plain_group() {
            let members = self.figure.self_placed(&object.members)?;
            return self.stretch(&members, placed.page_from_box, from, to);
        }
        self.pin(id)?;
        let typed = self.typed(id)?;
        let parent_from_box = self.parent_from_page(id)? * placed.page_from_box;
        let origin = if typed.anchor.is_some() {
            let anchor_point = |rect: Rect| rect.min + rect.size() * typed.content.anchor_point();
            typed.placement.origin()
                + parent_from_box.transform_vector2(anchor_point(to) - anchor_point(from))
        } else {
            parent_from_box.transform_point2(to.center()) - to.size() / 2.0
        };
        let mut changes = vec![("x", rounded_length(origin.x)), ("y", rounded_length(origin.y))];
        let typography = if object.kind.info.resize == Resize::Text {
            Some(typography_of(self.figure, id)?)
        } else {
            None
        };
        // A corner handle scales the font, and a side handle wraps the lines.
        let scale = to.size().y / from.size().y;
        let is_scaled = (scale - 1.0).abs() > 1e-6;
        if is_scaled && let Some(typography) = &typography {
            let size = typography.size.or(self.figure.typed_page()?.font_size) * scale;
            changes.push(("size", length(((size * 10.0).round() / 10.0).clamp(1.0, 1000.0))));
        }
        if typography.is_none() || !is_scaled || typed.placement.width != Auto::Auto {
            changes.push(("width", rounded_length(to.size().x)));
        }
        if typography.is_none() || typed.placement.height != Auto::Auto {
            changes.push(("height", rounded_length(to.size().y)));
        }
        let is_member = is_in_flow(self.figure, id);
        if is_member || object.arranges() {
            let is_widened = (to.size().x - from.size().x).abs() > 1e-6;
            let keeps_shape = (to.size().x - from.size().x * scale).abs() < 1e-6;
            let has_own_shape = object.kind.info.resize == Resize::Free && !object.arranges();
            let height_follows =
                keeps_shape && !has_own_shape && typed.placement.height == Auto::Auto;
            changes.retain(|(name, _)| match *name {
                "x" | "y" => !is_member,
                "width" => is_widened,
                "height" => is_scaled && !height_follows,
                _ => true,
            });
        }
        self.change_in_groups(id, |figure| figure.store(id, changes))
    }

    /// Puts the ends of a line at two points of the page.
    pub fn set_ends(&mut self, id: &str, ends: [DVec2; 2]) -> Result<()> {
        let Some(placed) = self.layout.get(id) else { return Ok(()) };
        self.settle_group_round(id)?;
        let typed = self.typed(id)?;
        let parent_from_page = self.parent_from_page(id)?;
        let [start, end] = ends.map(|end| parent_from_page.transform_point2(end));
        let old_end = placed
            .page_from_box
            .transform_point2(placed.object_box.origin + placed.object_box.size);
        let origin =
            if typed.anchor.is_some() { typed.placement.origin() + end - old_end } else { start };
        let size = end - start;
        let lengths = [("x", origin.x), ("y", origin.y), ("width", size.x), ("height", size.y)];
        let upright = [("rotation", Value::None), ("flip", Value::None)];
        // A line in a container has no position, only a step from one end to the other.
        let lengths = &lengths[if is_in_flow(self.figure, id) { 2 } else { 0 }..];
        let changes = lengths.iter().map(|&(name, mm)| (name, rounded_length(mm))).chain(upright);
        self.change_in_groups(id, |figure| figure.store(id, changes))
    }
}

/// Makes a transform act about a point rather than about the origin.
fn about_point(point: DVec2, transform: DAffine2) -> DAffine2 {
    DAffine2::from_translation(point) * transform * DAffine2::from_translation(-point)
}
