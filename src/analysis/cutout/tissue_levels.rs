//! The values that tell a volume's tissue from its air.

use crate::analysis::background::{Background, lattice, sample_quantiles, tissue_level};
use crate::analysis::closing::SPECK_RATIO;
use crate::analysis::levels;
use crate::data::Field;

/// The value of air in CT, in Hounsfield units.
const CT_AIR: f32 = -1000.0;
/// The value above which CT is tissue. It is just below fat, since all that is lower is drawn black.
const CT_TISSUE: f32 = -250.0;
/// A head is one solid piece in CT, so a part that is this many times smaller is the head rest.
const CT_SPECK_RATIO: usize = 4;
/// How many lines are read along each side of a face of the volume, in search of a stripped edge.
const LINES_ACROSS: usize = 20;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct TissueLevels {
    /// The value of air without noise; −∞ if all that is not missing is tissue.
    pub(super) air: f32,
    /// The value above which a voxel is brighter than the noise, and may be dark tissue.
    pub(super) faint: f32,
    /// The value above which a voxel is tissue.
    pub(super) tissue: f32,
    /// Whether the air has been blanked right up to the tissue, so that whatever is left is the head.
    pub(super) is_stripped: bool,
    /// How many times smaller than the head a separate part must be to count as air.
    pub(super) speck_ratio: usize,
}

impl TissueLevels {
    const ALL_TISSUE: Self = Self {
        air: f32::NEG_INFINITY,
        faint: f32::NEG_INFINITY,
        tissue: f32::NEG_INFINITY,
        is_stripped: true,
        speck_ratio: SPECK_RATIO,
    };

    /// The levels of a `stored` field. `head` is the same field or a copy, in which air that is not dark
    /// is missing, and so is what lies outside the mask if it `has_mask`. `None` if no air can be found.
    pub fn of(stored: &Field, head: &Field, has_mask: bool) -> Option<Self> {
        head.derived.get(("tissue levels", stored.serial), || Self::find(stored, head, has_mask))
    }

    fn find(stored: &Field, head: &Field, has_mask: bool) -> Option<Self> {
        let is_ct = levels::is_ct(stored);
        let tissue = if is_ct { CT_TISSUE } else { tissue_level(stored) };
        if !tissue.is_finite() {
            return Some(Self::ALL_TISSUE);
        }
        let air = match Background::of(stored) {
            Background::Offset(air) => air,
            _ if is_ct => CT_AIR,
            _ => levels::window(stored)[0].max(0.0),
        };
        let contrast = tissue - air;
        let corners = lattice(stored).into_iter().filter(|sample| sample.is_in_corner());
        let above_air = corners.map(|sample| (sample.value - air).max(0.0));
        let [darkest, noise] = sample_quantiles(above_air, [0.25, 0.5]).unwrap_or_default();

        let [dark_rim, rim] = sample_quantiles(rim_values(head, air).into_iter(), [0.25, 0.5])
            .map_or([0.0; 2], |quantiles| quantiles.map(|value| value - air));
        let has_air = darkest < 0.5 * contrast;
        // A mask gives the outline, however dark the tissue at its edge, unless it takes in some air.
        let is_stripped = rim > 0.5 * contrast || has_mask && (dark_rim > 2.0 * noise || !has_air);
        (has_air || has_mask).then_some(Self {
            air,
            faint: air + (0.5 * contrast).max(3.0 * noise),
            tissue,
            is_stripped,
            speck_ratio: if is_ct { CT_SPECK_RATIO } else { SPECK_RATIO },
        })
    }
}

/// The values above `air` that lie next to a voxel which is missing or no brighter than that, on some
/// evenly spaced lines along each axis.
fn rim_values(field: &Field, air: f32) -> Vec<f32> {
    let grid = &field.grid;
    let mut values = Vec::new();
    for axis in 0..3 {
        let mut line = vec![0.0; grid.shape[axis]];
        for index in 0..LINES_ACROSS * LINES_ACROSS {
            let mut start = [0; 3];
            for (turn, place) in [(1, index % LINES_ACROSS), (2, index / LINES_ACROSS)] {
                let other = (axis + turn) % 3;
                start[other] = (2 * place + 1) * grid.shape[other] / (2 * LINES_ACROSS);
            }
            field.read_line(grid.offset(start), grid.strides()[axis], &mut line);
            let crossings = line.windows(2).filter(|pair| (pair[0] > air) != (pair[1] > air));
            values.extend(crossings.map(|pair| pair[0].max(pair[1])));
        }
    }
    values
}
