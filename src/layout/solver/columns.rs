//! Divides a grid's width among its columns.

use glam::DVec2;

use super::demand::{ColumnDemands, Demand, ScaledViews, Widths};
use super::{NodeBody, NodeGrid, NodeIndex, Tree, largest_that_fits, lengths_holding};

/// The least width of the widest view that shares a scale, in millimetres.
const TINIEST_VIEW_MM: f64 = 1.0;
/// Views that are narrower than this many millimetres take room from the members beside them.
const CRAMPED_VIEW_MM: f64 = 10.0;

/// The widths of columns that share `room`, when each picture has a scale of its own. The pictures
/// get one height, unless some columns were given shares.
pub(super) fn at_one_height(demands: &ColumnDemands, room: f64) -> Vec<f64> {
    let has_shares = demands.grow.iter().any(Option::is_some);
    let with_share = |(&column, &grow): (&Widths, &Option<f64>)| match grow {
        Some(share) => Widths {
            least: column.floor,
            preferred: column.floor,
            most: f64::INFINITY,
            base: 0.0,
            slope: share,
            ..column
        },
        None if has_shares && column.is_flexible() => Widths { base: 0.0, slope: 1.0, ..column },
        None => column,
    };
    let columns: Vec<Widths> = demands.widths.iter().zip(&demands.grow).map(with_share).collect();
    let stage =
        |width_of: &dyn Fn(&Widths) -> f64| columns.iter().map(width_of).collect::<Vec<_>>();
    let mut widths = stage(&|column| column.floor);
    widen_toward(&mut widths, &stage(&|column| column.least), room);
    widen_toward(&mut widths, &stage(&|column| column.preferred), room);

    // No picture needs to be higher than when it has all the room to itself.
    let flexible = columns.iter().filter(|column| column.is_flexible());
    let highest = flexible.map(|column| (room - column.base) / column.slope).fold(0.0, f64::max);
    let height = largest_that_fits(0.0, highest, |height| {
        columns.iter().map(|column| column.at_height(height)).sum::<f64>() - room
    });
    widen_toward(&mut widths, &stage(&|column| column.at_height(height)), room);
    widen_toward(&mut widths, &stage(&|column| column.most.min(room)), room);
    widths
}

/// Moves all widths the same part of the way to their targets, as far as `room` allows.
fn widen_toward(widths: &mut [f64], targets: &[f64], room: f64) {
    let gain = |(width, target): (&f64, &f64)| (target - width).max(0.0);
    let wanted: f64 = widths.iter().zip(targets).map(gain).sum();
    let spare = room - widths.iter().sum::<f64>();
    if wanted > 0.0 && spare > 0.0 {
        let fraction = (spare / wanted).min(1.0);
        for (width, target) in widths.iter_mut().zip(targets) {
            *width += gain((width, target)) * fraction;
        }
    }
}

/// Finds widths when the views share one scale.
pub(super) struct SharedScale<'a> {
    pub tree: &'a Tree,
    pub demands: &'a [Demand],
}

impl SharedScale<'_> {
    /// The largest scale at which a grid with some views fits a width.
    pub fn largest(
        &self,
        index: NodeIndex,
        grid: &NodeGrid,
        views: &ScaledViews,
        width: f64,
    ) -> f64 {
        let high = (width / views.largest.x).min(views.most_scale);
        let low = (TINIEST_VIEW_MM / views.largest.x).min(high);
        // Something else in the grid may be wider than the room, which is no reason for tiny views.
        let room = width.max(self.grid_width(index, grid, low));
        largest_that_fits(low, high, |scale| self.grid_width(index, grid, scale) - room)
    }

    /// The widths of a grid's columns at a scale. Those without views share what is left of `width`.
    pub fn columns(&self, index: NodeIndex, grid: &NodeGrid, scale: f64, width: f64) -> Vec<f64> {
        let demands = &self.demands[index].columns;
        let gaps = gaps_at(grid, demands, Some(scale));
        let room = width - gaps.iter().chain(&demands.insets).sum::<f64>();
        let mut widths: Vec<f64> = demands.widths.iter().map(|column| column.floor).collect();
        widen_toward(&mut widths, &self.needed_columns(index, grid, scale, &gaps), room);
        let mut targets: Vec<f64> =
            demands.widths.iter().map(|column| column.most.min(room)).collect();
        for cell in grid.cells.iter().filter(|cell| self.demands[cell.node].scaled.is_some()) {
            if !gaps.is_empty() {
                targets[cell.spans[0].clone()].fill(0.0);
            }
        }
        widen_toward(&mut widths, &targets, room);
        widths
    }

    fn needed_columns(
        &self,
        index: NodeIndex,
        grid: &NodeGrid,
        scale: f64,
        gaps: &[f64],
    ) -> Vec<f64> {
        let demands = &self.demands[index].columns;
        let view_size = demands.scaled.map_or(DVec2::ZERO, |views| views.largest * scale);
        // Where the views get very small, the other members give way too.
        let ease = ((view_size.x - TINIEST_VIEW_MM) / CRAMPED_VIEW_MM).clamp(0.0, 1.0);
        let floors = demands.widths.iter().map(|column| column.floor).collect();
        let mut has_views = vec![false; grid.count(0)];
        for cell in grid.cells.iter().filter(|cell| self.demands[cell.node].scaled.is_some()) {
            has_views[cell.spans[0].clone()].fill(true);
        }
        lengths_holding(grid, 0, floors, gaps, |cell| {
            let member = grid.cells[cell].node;
            let (node, Demand { widths, scaled, .. }) = (&self.tree[member], &self.demands[member]);
            match &node.body {
                _ if node.given[0].is_some() => widths.floor,
                NodeBody::Picture(picture) if scaled.is_some() => picture.size_at(scale).x,
                NodeBody::Grid(inner) if scaled.is_some() => self.grid_width(member, inner, scale),
                // What has no scale takes the room that it finds above or below the views, and beside them their height.
                _ if has_views[grid.cells[cell].spans[0].clone()].contains(&true) => widths.floor,
                _ => widths.floor + (widths.at_height(view_size.y) - widths.floor) * ease,
            }
        })
    }

    fn grid_width(&self, index: NodeIndex, grid: &NodeGrid, scale: f64) -> f64 {
        let demands = &self.demands[index].columns;
        let gaps = gaps_at(grid, demands, Some(scale));
        let columns = self.needed_columns(index, grid, scale, &gaps);
        columns.iter().chain(&gaps).chain(&demands.insets).sum()
    }
}

/// The distances between a grid's columns, less the overlap of views at a shared scale.
pub(super) fn gaps_at(grid: &NodeGrid, demands: &ColumnDemands, scale: Option<f64>) -> Vec<f64> {
    let view_width =
        demands.scaled.zip(scale).map_or(0.0, |(views, scale)| views.narrowest * scale);
    demands.gaps.iter().map(|gap| gap - grid.overlap * view_width).collect()
}
