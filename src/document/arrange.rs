//! Rows, grids, alignment and even spacing. Each acts once, on the bounds of objects as turned.

use glam::DVec2;

use super::Figure;
use super::kinds::nth_letter;
use crate::diagnostic::{Result, bail};
use crate::property::types::Auto;
use crate::property::{choices, properties};
use crate::space::Rect;

properties! {
    /// The options of `row`, `column` and `grid`, which are their last argument.
    struct ArrangeOptions as "arrangement" {
        /// The left edge of the arrangement, in millimetres on the page; by default the first
        /// object's.
        x: Auto<f64> = "auto", unit "mm", range -100000.0..=100000.0;
        /// The top edge of the arrangement, in millimetres on the page; by default the first
        /// object's.
        y: Auto<f64> = "auto", unit "mm", range -100000.0..=100000.0;
        /// The space between objects, in millimetres: one number, or `[across, down]`.
        gap: Vec<f64> = 2, unit "mm", range -5000.0..=5000.0;
        /// The number of objects in each row of a `grid`. By default `rows` decides, or the grid is
        /// nearly square.
        columns: Auto<usize> = "auto", range 1.0..=100000.0;
        /// The number of rows in a `grid`, when `columns` is not given. By default the grid is
        /// nearly square.
        rows: Auto<usize> = "auto", range 1.0..=100000.0;
        /// Where an object stands in a cell that is larger than it; by default at the top left.
        align: Vec<Edge> = "top";
    }
}

choices! {
    enum Edge { Left = "left", Center = "center", Right = "right", Top = "top", Middle = "middle", Bottom = "bottom" }
}

choices! {
    enum Axis { Horizontal = "horizontal", Vertical = "vertical" }
}

impl Edge {
    /// The axis that this edge is a position on, and how far through a box it lies.
    pub fn position(self) -> (usize, f64) {
        (self as usize / 3, (self as usize % 3) as f64 / 2.0)
    }
}

impl Figure {
    /// The bounds of objects that are to be moved. They are first [made movable](Self::make_movable).
    fn all_bounds(&mut self, ids: &[String]) -> Result<Vec<Rect>> {
        if self.has_containers() {
            self.make_movable(ids)?;
        }
        ids.iter().map(|id| self.bounds(id)).collect()
    }

    /// Fills a grid row by row. Each column is as wide, and each row as high, as its largest object.
    /// A `line` makes it one row or one column.
    pub(crate) fn arrange(
        &mut self,
        ids: &[String],
        line: Option<Axis>,
        options: &ArrangeOptions,
    ) -> Result<()> {
        let bounds = self.all_bounds(ids)?;
        let Some(first) = bounds.first() else { return Ok(()) };
        let columns = match (line, options.columns, options.rows) {
            (Some(Axis::Horizontal), ..) => ids.len(),
            (Some(Axis::Vertical), ..) => 1,
            (None, Auto::Given(columns), _) => columns,
            (None, _, Auto::Given(rows)) => ids.len().div_ceil(rows),
            (None, ..) => (ids.len() as f64).sqrt().ceil() as usize,
        };
        let gap = match options.gap[..] {
            [both] => DVec2::splat(both),
            [across, down] => DVec2::new(across, down),
            _ => bail!("`gap` is one number, or two"),
        };
        let mut alignment = DVec2::ZERO;
        for (axis, fraction) in options.align.iter().map(|edge| edge.position()) {
            // In a single line the only room is across it, so "center" can mean nothing else.
            alignment[line.map_or(axis, |line| 1 - line as usize)] = fraction;
        }

        let mut widths = vec![0.0_f64; columns];
        for (index, rect) in bounds.iter().enumerate() {
            widths[index % columns] = widths[index % columns].max(rect.size().x);
        }
        let mut top = options.y.or(first.min.y);
        for (ids, bounds) in ids.chunks(columns).zip(bounds.chunks(columns)) {
            let height = bounds.iter().map(|rect| rect.size().y).fold(0.0, f64::max);
            let mut left = options.x.or(first.min.x);
            for ((id, rect), &width) in ids.iter().zip(bounds).zip(&widths) {
                let spare = DVec2::new(width, height) - rect.size();
                self.move_by(id, DVec2::new(left, top) + spare * alignment - rect.min)?;
                left += width + gap.x;
            }
            top += height + gap.y;
        }
        Ok(())
    }

    /// Lines objects up on an edge of their common bounds; one object alone, on the page's.
    pub(crate) fn align(&mut self, ids: &[String], edge: Edge) -> Result<()> {
        let bounds = self.all_bounds(ids)?;
        let page = Rect::new(DVec2::ZERO, self.page_size()?);
        let common = bounds.iter().copied().reduce(Rect::union).unwrap_or(page);
        let target = if ids.len() > 1 { common } else { page };
        let (axis, fraction) = edge.position();
        let position = |rect: Rect| rect.min.lerp(rect.max, fraction)[axis];
        let mut moves = ids.iter().zip(bounds);
        moves.try_for_each(|(id, rect)| {
            self.move_by(id, DVec2::AXES[axis] * (position(target) - position(rect)))
        })
    }

    /// Gives objects panel letters in order, from `first`.
    pub(crate) fn letter(&mut self, ids: &[String], first: &str) -> Result<()> {
        let &[first @ (b'a'..=b'z' | b'A'..=b'Z')] = first.as_bytes() else {
            bail!("expected one letter, such as \"a\" or \"A\", but found \"{first}\"");
        };
        let mut numbered = ids.iter().enumerate();
        numbered
            .try_for_each(|(count, id)| self.set(id, "letter", nth_letter(first, count).as_str()))
    }

    /// Makes the gaps between objects equal. The outer two stay where they are.
    pub(crate) fn distribute(&mut self, ids: &[String], axis: Axis) -> Result<()> {
        let axis = axis as usize;
        let mut items: Vec<(&String, Rect)> = ids.iter().zip(self.all_bounds(ids)?).collect();
        items.sort_by(|a, b| a.1.center()[axis].total_cmp(&b.1.center()[axis]));
        let [(_, first), _, .., (_, last)] = items[..] else { return Ok(()) };
        let filled: f64 = items.iter().map(|(_, rect)| rect.size()[axis]).sum();
        let gap = (last.max[axis] - first.min[axis] - filled) / (items.len() - 1) as f64;
        let mut next = first.min[axis];
        for (id, rect) in items {
            self.move_by(id, DVec2::AXES[axis] * (next - rect.min[axis]))?;
            next += rect.size()[axis] + gap;
        }
        Ok(())
    }
}
