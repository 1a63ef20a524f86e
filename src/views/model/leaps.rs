//! Empty-space skipping: how far a ray may leap from each place without missing a visible voxel.

use crate::analysis::occupancy;
use crate::data::{Sides, Visibility};
use crate::formats::Library;
use crate::scene3d::{CellGrid, VolumeDraw};
use crate::space::Grid;

/// Everything that decides which blocks of one volume are occupied.
#[derive(PartialEq)]
struct OccupancyKey {
    /// The serials of the volume's channels.
    serials: Vec<u64>,
    visibility: Visibility,
}

/// The cells that tell rays how far to leap, which are cached in the library. `None` if no volume
/// has anything to march through.
pub(super) fn leap_distances(volumes: &[VolumeDraw], library: &Library) -> Option<CellGrid> {
    let marched = || volumes.iter().filter(|draw| draw.style.is_marched());
    let key = |draw: &VolumeDraw| OccupancyKey {
        serials: draw.channels.iter().map(|field| field.serial).collect(),
        visibility: visibility(draw),
    };
    let distances = library.derived().get(marched().map(key).collect::<Vec<_>>(), || {
        occupancy::distances(&marched().map(occupied_blocks).collect::<Vec<_>>())
    })?;
    Some(CellGrid { grid: distances.grid, bytes: distances.bytes })
}

/// Which of a volume's values show, with the threshold raised to where its transfer function starts.
fn visibility(draw: &VolumeDraw) -> Visibility {
    let mut visibility = draw.overlay.colors.scale.visibility;
    if !draw.overlay.colors.is_precolored()
        && let Some(pair) = draw.knots.windows(2).find(|pair| pair[0][1].max(pair[1][1]) > 0.0)
    {
        visibility.threshold = pair[0][0].max(visibility.threshold);
    }
    visibility
}

/// The grid of a volume's blocks, and for each block whether anything in it may show.
fn occupied_blocks(draw: &VolumeDraw) -> (Grid, Vec<bool>) {
    let visibility = visibility(draw);
    let may_show = |[min, max]: [f32; 2]| {
        let strongest = if visibility.sides == Sides::Both { max.max(-min) } else { max };
        min <= max
            && strongest >= visibility.threshold
            && !(visibility.hide_zero && [min, max] == [0.0; 2])
    };
    let channels: Vec<_> = draw.channels.iter().map(|field| occupancy::blocks(field)).collect();
    let is_occupied = |block: usize| channels.iter().any(|blocks| may_show(blocks.extremes[block]));
    (channels[0].grid, (0..channels[0].extremes.len()).map(is_occupied).collect())
}
