//! Where in a container dragged objects would land, and the mark that shows it.

use std::ops::Range;

use glam::DVec2;

use super::slots::Slot;
use super::{arranged, is_in_flow, stack_axis};
use crate::document::{Figure, Object};
use crate::editor::workbench::handles::SelectionFrame;
use crate::layout::{Layout, arrangement_of};
use crate::space::Rect;

/// How far outside an outermost container a drop still lands in it, in screen pixels.
const OUTER_REACH_PX: f64 = 16.0;
/// How far inside an inner container the pointer must be to land in it, in screen pixels. Its rim
/// belongs to the container round it, which may have no gap to aim at.
const RIM_PX: f64 = 3.0;
/// The share of a cell, along each edge, where a drop makes a new stack or a new row or column.
const EDGE_SHARE: f64 = 0.15;

/// What a drop at some point would do.
#[derive(Clone, Debug)]
pub(crate) struct Landing {
    /// `None` if the objects would stay where they are.
    pub slot: Option<Slot>,
    /// The place that is shown: a line between members, or the area of a cell.
    pub mark: SelectionFrame,
    /// The id of the container, or of the object that a new stack would be made round.
    pub host: String,
    /// A few words on what would happen.
    pub caption: &'static str,
}

/// A member that takes room in a container.
pub(super) struct Member<'f> {
    pub id: &'f str,
    /// The columns and then the rows that it spans, as they are written.
    pub spans: [Range<usize>; 2],
    /// Its cell, in the space of the container's box.
    pub cell: Rect,
}

/// The members that take room in a container, in reading order.
pub(super) fn members<'f>(
    figure: &Figure,
    layout: &Layout,
    container: &'f Object,
) -> Vec<Member<'f>> {
    let member = |(id, spans)| Some(Member { id, spans, cell: arranged(layout, id)?.cell });
    let drawn = container.cells.spans().into_iter().filter_map(member);
    drawn.filter(|member| is_in_flow(figure, member.id)).collect()
}

/// How far a point lies outside a rectangle; 0 if it is inside.
pub(in super::super) fn distance_to(rect: Rect, point: DVec2) -> f64 {
    point.clamp(rect.min, rect.max).distance(point)
}

/// The side of a rectangle that a point is nearest, in proportion to the rectangle's size.
#[derive(Clone, Copy)]
struct CellSide {
    axis: usize,
    is_after: bool,
}

impl CellSide {
    /// A point's offset from the middle of a rectangle, from −1 at one side to 1 at the other.
    fn offset(rect: Rect, point: DVec2) -> DVec2 {
        (point - rect.center()) / (rect.size() / 2.0).max(DVec2::splat(1e-6))
    }

    fn along(axis: usize, rect: Rect, point: DVec2) -> Self {
        Self { axis, is_after: point[axis] > rect.center()[axis] }
    }

    fn nearest(rect: Rect, point: DVec2) -> Self {
        Self::along(Self::offset(rect, point).abs().max_position(), rect, point)
    }

    /// Whether a point is close to this side, or beyond it.
    fn is_near(self, rect: Rect, point: DVec2) -> bool {
        Self::offset(rect, point)[self.axis].abs() > 1.0 - 2.0 * EDGE_SHARE
    }

    /// The line along this side of a rectangle, some way out from it.
    fn line(self, mut rect: Rect, clearance: f64) -> Rect {
        let axis = self.axis;
        let at =
            if self.is_after { rect.max[axis] + clearance } else { rect.min[axis] - clearance };
        (rect.min[axis], rect.max[axis]) = (at, at);
        rect
    }
}

/// Finds landings in the containers of a figure as it was drawn.
pub(in super::super) struct LandingFinder<'a> {
    pub figure: &'a Figure,
    pub layout: &'a Layout,
    /// The ids of the objects that would leave their places, which is none if they are being copied.
    pub leaving: &'a [String],
    pub pixels_per_mm: f64,
}

impl LandingFinder<'_> {
    /// The landing for a point of the page; `None` if the point is on no container that `is_open`.
    pub fn at(&self, point: DVec2, is_open: impl Fn(&str) -> bool) -> Option<Landing> {
        let is_leaving = |id: &str| {
            let chain = crate::editor::workbench::pick::ancestry(self.figure, id);
            chain.iter().any(|id| self.leaving.contains(id))
        };
        let outermost = self.figure.objects.values().rev().find(|object| {
            object.arranges()
                && self.reaches(&object.id, point, OUTER_REACH_PX)
                && !is_in_flow(self.figure, &object.id)
                && !is_leaving(&object.id)
                && is_open(&object.id)
        })?;
        self.within(outermost, point, &is_open)
    }

    /// Whether a point of the page lies in an object's box, when that is grown by some screen pixels.
    fn reaches(&self, id: &str, point: DVec2, margin_px: f64) -> bool {
        self.layout.get(id).is_some_and(|placed| {
            let rect = placed.object_box.rect();
            let room = rect.size() / 2.0 + margin_px / self.pixels_per_mm;
            (placed.in_box(point) - rect.center()).abs().cmple(room).all()
        })
    }

    fn is_leaving(&self, id: &str) -> bool {
        self.leaving.iter().any(|leaving| leaving == id)
    }

    fn within(
        &self,
        container: &Object,
        on_page: DVec2,
        is_open: &dyn Fn(&str) -> bool,
    ) -> Option<Landing> {
        let placed = self.layout.get(&container.id)?;
        let point = placed.in_box(on_page);
        let landing = |slot, rect, host: &str, caption| Landing {
            slot,
            mark: SelectionFrame { rect, page_from_frame: placed.page_from_box },
            host: host.to_owned(),
            caption,
        };
        let new_stack = |id: &str, rect: Rect, side: CellSide| {
            let CellSide { axis, is_after } = side;
            let slot = Slot::Beside { neighbor: id.to_owned(), axis, is_after };
            let caption = [["Put before", "Put after"], ["Put above", "Put below"]];
            landing(Some(slot), side.line(rect, 0.0), id, caption[axis][usize::from(is_after)])
        };
        let whole = placed.object_box.rect();
        let members = members(self.figure, self.layout, container);
        let distance = |member: &&Member<'_>| distance_to(member.cell, point);
        let Some(nearest) = members.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
        else {
            return Some(new_stack(&container.id, whole, CellSide::nearest(whole, point)));
        };
        let inner = &self.figure.objects[nearest.id];
        if inner.is_container()
            && !self.is_leaving(nearest.id)
            && is_open(nearest.id)
            && self.reaches(nearest.id, on_page, -RIM_PX)
        {
            return self.within(inner, on_page, is_open);
        }

        let all = members.iter().map(|member| member.cell).reduce(Rect::union)?;
        let gap = arrangement_of(self.layout)?.gaps.get(&container.id).copied().unwrap_or_default();
        let side = CellSide::nearest(nearest.cell, point);
        let stay = || landing(None, nearest.cell, &container.id, "");
        if container.cells.has_rows() {
            let mosaic = container.id.clone();
            if let Some((cell, rect)) = empty_cell_at(container, &members, point) {
                return Some(landing(
                    Some(Slot::Cell { mosaic, cell }),
                    rect,
                    &container.id,
                    "Put in",
                ));
            }
            let mut cell = nearest.spans.clone().map(|span| span.start);
            let is_inside = nearest.cell.contains(point);
            if is_inside && self.is_leaving(nearest.id) {
                return Some(stay());
            }
            // Members change places anywhere but close to an edge.
            let can_swap = matches!(self.leaving, [only] if container.members.contains(only));
            let is_at_edge = CellSide::offset(nearest.cell, point).abs().max_element() > 0.9;
            if can_swap && !is_at_edge {
                let slot = Slot::Cell { mosaic, cell };
                return Some(landing(Some(slot), nearest.cell, nearest.id, "Change places with"));
            }
            if side.is_after {
                cell[side.axis] = nearest.spans[side.axis].end;
            }
            let slot = Slot::NewTrack { mosaic, axis: side.axis, cell };
            let line = side.line(nearest.cell, gap[side.axis] / 2.0);
            let caption = ["New column in", "New row in"][side.axis];
            return Some(landing(Some(slot), line, &container.id, caption));
        }

        let own_axis = stack_axis(self.figure, container);
        let is_one_column = members.len() > 1
            && members.iter().all(|member| (member.cell.min.x - all.min.x).abs() < 0.01);
        let axis = own_axis.unwrap_or(usize::from(is_one_column));
        let across = 1 - axis;
        let has_others = members.iter().any(|member| !self.is_leaving(member.id));
        if has_others && !(all.min[across]..=all.max[across]).contains(&point[across]) {
            return Some(new_stack(&container.id, whole, CellSide::along(across, whole, point)));
        }
        if self.is_leaving(nearest.id) {
            return Some(stay());
        }
        if own_axis.is_some() && side.axis == across && side.is_near(nearest.cell, point) {
            return Some(new_stack(nearest.id, nearest.cell, side));
        }
        let side = CellSide::along(axis, nearest.cell, point);
        let slot = Slot::Beside { neighbor: nearest.id.to_owned(), axis, is_after: side.is_after };
        let is_within = !self.leaving.is_empty()
            && self.leaving.iter().all(|id| container.members.contains(id));
        let caption = if is_within { "Move within" } else { "Put in" };
        Some(landing(Some(slot), side.line(nearest.cell, gap[axis] / 2.0), &container.id, caption))
    }
}

/// The empty cell of a mosaic of rows that holds a point, with its area.
fn empty_cell_at(
    mosaic: &Object,
    members: &[Member<'_>],
    point: DVec2,
) -> Option<([usize; 2], Rect)> {
    let in_track = |axis: usize| {
        members.iter().find(|member| {
            member.spans[axis].len() == 1
                && (member.cell.min[axis]..=member.cell.max[axis]).contains(&point[axis])
        })
    };
    let (in_column, in_row) = (in_track(0)?, in_track(1)?);
    let (column, row) = (in_column.spans[0].start, in_row.spans[1].start);
    let rect = Rect::new(
        DVec2::new(in_column.cell.min.x, in_row.cell.min.y),
        DVec2::new(in_column.cell.max.x, in_row.cell.max.y),
    );
    mosaic.cells.rows()[row][column].is_none().then_some(([column, row], rect))
}
