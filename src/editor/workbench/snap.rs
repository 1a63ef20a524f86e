//! Snapping to the grid, and to the edges and middles of the page and of other objects.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::Workbench;
use super::pick::ancestry;
use crate::space::Rect;

const REACH_PX: f64 = 6.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Snapping {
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
    others: Vec<Rect>,
    grid_mm: Option<f64>,
    reach_mm: f64,
}

fn marks(rect: Rect, axis: usize) -> [f64; 3] {
    [rect.min[axis], rect.center()[axis], rect.max[axis]]
}

impl Workbench {
    /// Everything in sight that does not move with these objects.
    pub(super) fn snap_targets(&self, moving: &[String]) -> SnapTargets {
        let figure = &self.shown;
        let mut changing: Vec<String> = moving.iter().flat_map(|id| ancestry(figure, id)).collect();
        changing.extend(moving.iter().flat_map(|id| figure.family(&figure.objects[id])));
        let is_still = |id: &String| {
            !changing.contains(id)
                && figure.lookup(id).is_some_and(|object| {
                    !(changing.iter().any(|view| object.refers_to(view))
                        && object.parse(&figure.inputs).is_ok_and(|own| own.follows_view()))
                })
        };
        let others =
            self.layout.iter().filter(|(id, _)| is_still(id)).map(|(_, placed)| placed.bounds());
        let in_sight = |rect: &Rect| rect.grown(1e-6).intersection(self.camera.visible()).is_some();
        let others = others.filter(in_sight).chain([self.camera.page()]);
        SnapTargets {
            others: others.filter(|_| self.snapping.to_objects).collect(),
            grid_mm: Some(self.snapping.grid_mm).filter(|&mm| self.snapping.to_grid && mm > 0.0),
            reach_mm: REACH_PX / self.camera.pixels_per_mm(),
        }
    }
}

impl SnapTargets {
    /// How much further to move a rectangle, along the axes where `is_free` is not zero, and the
    /// guides that then show.
    pub fn pull(&self, rect: Rect, free_axes: DVec2) -> (DVec2, Vec<Guide>) {
        let mut pull = DVec2::ZERO;
        let axes = (0..2).filter(|&axis| free_axes[axis] != 0.0);
        for axis in axes.clone() {
            let theirs = self.others.iter().flat_map(|&other| marks(other, axis));
            let gaps = theirs.flat_map(|theirs| marks(rect, axis).map(|own| theirs - own));
            let nearest = gaps
                .filter(|gap| gap.abs() <= self.reach_mm)
                .min_by(|a, b| a.abs().total_cmp(&b.abs()));
            let to_grid =
                self.grid_mm.map(|step| (rect.min[axis] / step).round() * step - rect.min[axis]);
            pull[axis] = nearest.or(to_grid).unwrap_or(0.0);
        }
        let moved = Rect::new(rect.min + pull, rect.max + pull);
        let guide = |axis: usize, at: f64| {
            let is_level =
                |other: &&Rect| marks(**other, axis).iter().any(|mark| (mark - at).abs() < 1e-4);
            let all =
                self.others.iter().filter(is_level).copied().reduce(Rect::union)?.union(moved);
            let mut ends = [all.min, all.max];
            ends.iter_mut().for_each(|end| end[axis] = at);
            Some(ends)
        };
        let guides = axes.flat_map(|axis| marks(moved, axis).map(|at| guide(axis, at)));
        (pull, guides.flatten().collect())
    }
}
