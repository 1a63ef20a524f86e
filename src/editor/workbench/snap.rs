//! Snapping to the grid, and to the edges and middles of the page and of other objects.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::Workbench;
use super::pick::ancestry;
use crate::space::Rect;

/// How near an edge or a middle must come to another to snap to it, in screen pixels.
const REACH_PX: f64 = 6.0;

/// The user's preferences for snapping.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Snapping {
    /// Whether drags snap to the page and to other objects.
    pub to_objects: bool,
    /// Whether the grid is shown and snapped to.
    pub to_grid: bool,
    pub grid_mm: f64,
}

impl Default for Snapping {
    fn default() -> Self {
        Self { to_objects: true, to_grid: false, grid_mm: 2.0 }
    }
}

/// The ends of a line that shows what has lined up.
pub(crate) type Guide = [DVec2; 2];

/// What one gesture can snap to.
#[derive(Default)]
pub(super) struct SnapTargets {
    /// The bounds of the page and of the objects that stay still, in page millimetres.
    rects: Vec<Rect>,
    grid_mm: Option<f64>,
    reach_mm: f64,
}

/// The coordinates of a rectangle's two edges and its middle along one axis.
fn snap_lines(rect: Rect, axis: usize) -> [f64; 3] {
    [rect.min[axis], rect.center()[axis], rect.max[axis]]
}

impl Workbench {
    /// Collects what a drag can snap to: the grid, the page, and every object on screen that does
    /// not move with the `moving` objects.
    pub(super) fn snap_targets(&self, moving: &[String]) -> SnapTargets {
        let figure = &self.shown;
        let mut changing: Vec<String> = moving.iter().flat_map(|id| ancestry(figure, id)).collect();
        changing.extend(moving.iter().flat_map(|id| figure.family(&figure.objects[id])));
        let is_still = |id: &String| {
            !changing.contains(id)
                && figure.lookup(id).is_some_and(|object| {
                    !(object.refers_to_any(&|id| {
                        changing.iter().any(|view| view == figure.written_id(id))
                    }) && object.parse(&figure.inputs).is_ok_and(|typed| typed.follows_view()))
                })
        };
        let rects =
            self.layout.iter().filter(|(id, _)| is_still(id)).map(|(_, placed)| placed.bounds());
        let is_visible =
            |rect: &Rect| rect.grown(1e-6).intersection(self.camera.visible()).is_some();
        let rects = rects.filter(is_visible).chain([self.camera.page()]);
        let has_grid = self.snapping.to_grid && self.snapping.grid_mm > 0.0;
        SnapTargets {
            rects: if self.snapping.to_objects { rects.collect() } else { Vec::new() },
            grid_mm: has_grid.then_some(self.snapping.grid_mm),
            reach_mm: REACH_PX / self.camera.pixels_per_mm(),
        }
    }
}

impl SnapTargets {
    /// Returns how much further a rectangle must move to snap, along the axes where `free_axes` is
    /// not zero, and the guides to show. An object within reach wins over the grid.
    pub fn snap_offset(&self, rect: Rect, free_axes: DVec2) -> (DVec2, Vec<Guide>) {
        let mut offset = DVec2::ZERO;
        let axes = (0..2).filter(|&axis| free_axes[axis] != 0.0);
        for axis in axes.clone() {
            let targets = self.rects.iter().flat_map(|&other| snap_lines(other, axis));
            let gaps = targets.flat_map(|target| snap_lines(rect, axis).map(|line| target - line));
            let nearest = gaps
                .filter(|gap| gap.abs() <= self.reach_mm)
                .min_by(|a, b| a.abs().total_cmp(&b.abs()));
            let to_grid =
                self.grid_mm.map(|step| (rect.min[axis] / step).round() * step - rect.min[axis]);
            offset[axis] = nearest.or(to_grid).unwrap_or(0.0);
        }
        let moved = Rect::new(rect.min + offset, rect.max + offset);
        let guide = |axis: usize, at: f64| {
            let is_aligned = |other: &&Rect| {
                snap_lines(**other, axis).iter().any(|line| (line - at).abs() < 1e-4)
            };
            let span =
                self.rects.iter().filter(is_aligned).copied().reduce(Rect::union)?.union(moved);
            let mut ends = [span.min, span.max];
            for end in &mut ends {
                end[axis] = at;
            }
            Some(ends)
        };
        let guides = axes.flat_map(|axis| snap_lines(moved, axis).map(|at| guide(axis, at)));
        (offset, guides.flatten().collect())
    }
}
