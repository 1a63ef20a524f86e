//! The handles in the gaps of the selected container, and what dragging one does.

use glam::DVec2;

use super::landing::members;
use super::{arranged, stack_axis};
use crate::document::length;
use crate::editor::workbench::Workbench;
use crate::editor::workbench::gesture::Keys;
use crate::editor::workbench::handles::Handle;
use crate::layout::arrangement_of;
use crate::property::Value;
use crate::property::number_format::decimals;
use crate::space::Rect;

/// A gap that is dragged to within this many screen pixels of nothing closes.
const CLOSING_PX: f64 = 3.0;

/// A drag of one of a container's gaps.
pub(in super::super) struct GapDrag {
    container: String,
    /// The axis of the container's box along which the gap is measured.
    axis: usize,
    /// That axis as a direction on the page.
    direction: DVec2,
    /// The gaps across and down at the time of the press, in millimetres.
    start: DVec2,
    /// The most negative gap, at which a member is half hidden.
    least: f64,
    /// Whether the gap is written as one number, because only this one shows.
    is_one_number: bool,
}

impl Workbench {
    /// The selected container, if it is all that is selected, with the cells of its members or parts.
    fn selected_cells(&self) -> Option<(String, Vec<Rect>)> {
        let [id] = <[String; 1]>::try_from(self.movable()).ok()?;
        let object = &self.shown.objects[&id];
        let cells = if object.is_container() {
            members(&self.shown, &self.layout, object).iter().map(|member| member.cell).collect()
        } else if object.arranges() && object.kind.table.find("gap").is_some() {
            let parts = self
                .layout
                .iter()
                .filter(|(part, placed)| placed.view.is_some() && object.owns_id(part));
            parts.filter_map(|(part, _)| Some(arranged(&self.layout, part)?.cell)).collect()
        } else {
            return None;
        };
        Some((id, cells))
    }

    /// A handle between each two neighbours in the selected container, with its place on the page.
    pub(in super::super) fn gap_handles(&self) -> Vec<(Handle, DVec2)> {
        let Some((id, cells)) = self.selected_cells() else { return Vec::new() };
        let Some(placed) = self.layout.get(&id) else { return Vec::new() };
        let mut handles = Vec::new();
        for (index, cell) in cells.iter().enumerate() {
            for axis in 0..2 {
                let across = 1 - axis;
                let shared = |other: &Rect| {
                    [
                        cell.min[across].max(other.min[across]),
                        cell.max[across].min(other.max[across]),
                    ]
                };
                // Overlapping members share a little of the other axis too, so half is asked for.
                let is_next = |other: &&Rect| {
                    let [from, to] = shared(other);
                    other.min[axis] > cell.center()[axis] - 0.01
                        && to - from > cell.size()[across].min(other.size()[across]) * 0.51
                };
                let later = cells[index + 1..].iter().filter(is_next);
                let Some(next) = later.min_by(|a, b| a.min[axis].total_cmp(&b.min[axis])) else {
                    continue;
                };
                let mut middle = DVec2::splat(shared(next).iter().sum::<f64>() / 2.0);
                middle[axis] = cell.max[axis].midpoint(next.min[axis]);
                handles.push((Handle::Gap(axis), placed.page_from_box.transform_point2(middle)));
            }
        }
        handles
    }

    /// Starts to drag the selected container's gap along an axis.
    pub(in super::super) fn start_gap_drag(&self, axis: usize) -> Option<GapDrag> {
        let (container, cells) = self.selected_cells()?;
        let object = &self.shown.objects[&container];
        let has_both = self.gap_handles().iter().any(|(handle, _)| *handle != Handle::Gap(axis));
        let has_two_numbers = matches!(object.properties.get("gap"), Some(Value::List(numbers)) if numbers.len() == 2);
        let is_bound = matches!(object.properties.get("gap"), Some(Value::Text(_)));
        let is_one_line = stack_axis(&self.shown, object).is_some() && !has_both;
        let page_from_box = self.layout.get(&container)?.page_from_box;
        Some(GapDrag {
            axis,
            direction: page_from_box.transform_vector2(DVec2::AXES[axis]),
            start: *arrangement_of(&self.layout)?.gaps.get(&container)?,
            least: -cells.iter().map(|cell| cell.size()[axis]).reduce(f64::min)? / 2.0,
            is_one_number: is_bound || (is_one_line && !has_two_numbers),
            container,
        })
    }

    /// Previews a gap that has been dragged by an offset on the page, and returns a caption. With
    /// Shift both gaps take the new size.
    pub(in super::super) fn follow_gap_drag(
        &mut self,
        drag: &GapDrag,
        moved: DVec2,
        keys: Keys,
    ) -> String {
        let dragged = (drag.start[drag.axis] + moved.dot(drag.direction)).max(drag.least);
        let closes = dragged.abs() * self.camera.pixels_per_mm() < CLOSING_PX && !keys.command;
        let mm = if closes { 0.0 } else { (dragged * 10.0).round() / 10.0 };
        let mut gaps = drag.start;
        gaps[drag.axis] = mm;
        let value = if drag.is_one_number || keys.shift || gaps.x == gaps.y {
            length(mm)
        } else {
            gaps.to_array().map(length).into()
        };
        self.preview(|figure| {
            figure.through_inputs(|figure| figure.set(&drag.container, "gap", value))
        });
        format!("Gap {} mm", decimals(mm, 1))
    }
}
