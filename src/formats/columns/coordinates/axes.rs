//! Finds the three columns of coordinates by their headings.

use glam::DVec3;

use super::{CoordinateMarks, CoordinateUnit};
use crate::formats::table::TextTable;

/// The words that may go with x, y and z, in order of preference if a table has several sets.
const QUALIFIERS: [&str; 6] = ["", "mni", "peak", "tal", "z max", "max"];
/// What pandas, R and MATLAB call three columns that were given no names.
const DEFAULT_HEADINGS: [[&str; 3]; 4] =
    [["0", "1", "2"], ["v1", "v2", "v3"], ["x1", "x2", "x3"], ["var1", "var2", "var3"]];

/// The ways in which headings name axes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum AxisNaming {
    /// x, y and z.
    Letters,
    /// The directions in which the numbers grow: R, A and S, or AFNI's `CM RL`, `CM AP`, `CM IS`.
    Directions,
    /// i, j and k.
    VoxelIndices,
}

/// A heading that names an axis, such as `Peak X (mm)`.
struct AxisHeading {
    axis: usize,
    naming: AxisNaming,
    /// −1 if the numbers grow to the left, backward or downward, and otherwise 1.
    sign: f64,
    /// The heading's other words in lower case, less its unit.
    qualifier: String,
    unit: Option<CoordinateUnit>,
    is_capital: bool,
}

/// The words of a heading, which may be run together as in `posX` and `MNIx`.
fn words(heading: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for word in heading.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()) {
        let cut = match word.to_ascii_lowercase().as_bytes() {
            [b'x'..=b'z', b'm', b'n', b'i'] | [b'x'..=b'z', b't', b'a', b'l'] => Some(1),
            [b'm', b'n', b'i', b'x'..=b'z'] | [b't', b'a', b'l', b'x'..=b'z'] => Some(3),
            _ => (word.as_bytes().windows(2))
                .position(|pair| pair[0].is_ascii_lowercase() && pair[1].is_ascii_uppercase())
                .map(|before| before + 1),
        };
        match cut {
            Some(cut) => words.extend([&word[..cut], &word[cut..]]),
            None => words.push(word),
        }
    }
    words
}

impl AxisHeading {
    fn parse(heading: &str) -> Option<Self> {
        use AxisNaming::{Directions, Letters, VoxelIndices};
        let written = words(heading);
        let words: Vec<String> = written.iter().map(|word| word.to_lowercase()).collect();
        let is_afni = words.len() == 2 && ["cm", "mi"].contains(&&*words[0]);
        let axis_of = |word: &str| {
            let index_in = |names: &[&str]| names.iter().position(|name| *name == word);
            let pair = index_in(&["lr", "pa", "is", "rl", "ap", "si"]).filter(|_| is_afni);
            let direction = index_in(&["r", "a", "s", "l", "p", "i"]).or(pair);
            let sign = |index: usize| if index < 3 { 1.0 } else { -1.0 };
            (index_in(&["x", "y", "z"]).map(|axis| (axis, Letters, 1.0)))
                .or(index_in(&["i", "j", "k"]).map(|axis| (axis, VoxelIndices, 1.0)))
                .or(direction.map(|index| (index % 3, Directions, sign(index))))
        };
        // In FSL's `Z-MAX X (mm)` the axis is the last of the two letters.
        let (at, (axis, naming, sign)) =
            words.iter().enumerate().rev().find_map(|(at, word)| Some((at, axis_of(word)?)))?;
        let mut unit = (naming == VoxelIndices).then_some(CoordinateUnit::Voxel);
        let mut qualifier = Vec::new();
        for (index, word) in words.iter().enumerate().filter(|(index, _)| *index != at) {
            // Before the axis, `CM` is the centre of mass.
            match CoordinateUnit::named(word) {
                Some(named) if index > at || named == CoordinateUnit::Voxel => unit = Some(named),
                _ => qualifier.push(word.as_str()),
            }
        }
        let is_capital = written[at].starts_with(char::is_uppercase);
        (naming == Letters || is_afni || qualifier.is_empty()).then(|| Self {
            axis,
            naming,
            sign,
            qualifier: qualifier.join(" "),
            unit,
            is_capital,
        })
    }
}

pub(super) fn names_an_axis(heading: &str) -> bool {
    AxisHeading::parse(heading).is_some()
}

/// The columns that a table's points are read from.
pub(super) struct AxisColumns {
    /// The indices of the columns of x, y and z.
    pub columns: [usize; 3],
    /// What their headings say of the numbers.
    pub marks: CoordinateMarks,
    /// Whether the table has another set of three columns, which is not read.
    pub has_alternative: bool,
}

impl AxisColumns {
    pub fn find(table: &TextTable) -> Option<Self> {
        const MAX_AXIS_HEADINGS: usize = 300;
        let headings: Vec<(usize, AxisHeading)> = (table.headings.iter().enumerate())
            .filter_map(|(column, heading)| Some((column, AxisHeading::parse(heading)?)))
            .take(MAX_AXIS_HEADINGS)
            .collect();
        // A row with nothing but its first cell is a title.
        let has_groups = table.group_headings.iter().skip(1).any(|cell| !cell.is_empty());
        let mut sets = Vec::new();
        for (x_column, x) in headings.iter().filter(|(_, heading)| heading.axis == 0) {
            // A z score may have the heading of the z axis, so the best match for x is taken.
            let partner = |axis: usize| {
                let fits = |(column, other): &&(usize, AxisHeading)| {
                    let is_near =
                        x.naming == AxisNaming::Letters || column.abs_diff(*x_column) == axis;
                    (other.axis, other.naming) == (axis, x.naming)
                        && (other.qualifier == x.qualifier || other.qualifier.is_empty())
                        && is_near
                };
                headings.iter().filter(fits).min_by_key(|(column, other)| {
                    (
                        other.qualifier != x.qualifier,
                        x.unit.is_some() && other.unit != x.unit,
                        other.is_capital != x.is_capital,
                        column.abs_diff(x_column + axis),
                    )
                })
            };
            let (Some((y_column, y)), Some((z_column, z))) = (partner(1), partner(2)) else {
                continue;
            };
            let group = if has_groups { table.group_headings.get(*x_column) } else { None };
            let stated = CoordinateMarks {
                unit: x.unit.or(y.unit).or(z.unit),
                signs: (x.naming == AxisNaming::Directions)
                    .then(|| DVec3::new(x.sign, y.sign, z.sign)),
                is_talairach: None,
            };
            let marks = stated
                .or(CoordinateMarks::in_heading(&x.qualifier))
                .or(group.map(|group| CoordinateMarks::in_heading(group)).unwrap_or_default());
            let rank = (
                marks.unit == Some(CoordinateUnit::Voxel),
                x.naming,
                QUALIFIERS.iter().position(|known| *known == x.qualifier).unwrap_or(usize::MAX),
                marks.is_talairach == Some(true),
            );
            sets.push((rank, [*x_column, *y_column, *z_column], marks));
        }
        let has_alternative = sets.len() > 1;
        let best = sets.into_iter().min_by_key(|(rank, ..)| *rank);
        let unnamed = || {
            let start = usize::from(table.columns[0].is_empty());
            let names = table.columns.get(start..start + 3)?;
            let is_default = DEFAULT_HEADINGS.iter().any(|default| names == default);
            // With no column for the index, 0,1,2 could as well be a point.
            (is_default && (start == 1 || names[0] != "0"))
                .then(|| ([start, start + 1, start + 2], CoordinateMarks::default()))
        };
        let (columns, marks) = best.map(|(_, columns, marks)| (columns, marks)).or_else(unnamed)?;
        Some(Self { columns, marks, has_alternative })
    }
}
