//! What a file says about its coordinates: their unit, the directions of their axes, their space.

use std::path::Path;

use glam::DVec3;

use crate::diagnostic::{Remark, Result, bail};
use crate::formats::table::{TableText, is_comment};
use crate::formats::{file_name, file_stem, read_text};

/// The signs that turn LPS+ into RAS+.
const LPS: DVec3 = DVec3::new(-1.0, -1.0, 1.0);
/// How the words start that show a note to be about coordinates, and not about an author or a drug.
const COORDINATE_WORDS: [&str; 10] = [
    "coord",
    "space",
    "reference",
    "order",
    "orient",
    "system",
    "convention",
    "axes",
    "foci",
    "unit",
];
/// BIDS's coordinate systems that are fixed to the scalp's landmarks, and not to an image.
const HEAD_SYSTEMS: [&str; 8] = [
    "ctf",
    "elektaneuromag",
    "neuromag",
    "4dbti",
    "kityokogawa",
    "chietiitab",
    "captrak",
    "eeglab",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum CoordinateUnit {
    Metre,
    Centimetre,
    Millimetre,
    Micrometre,
    Voxel,
}

impl CoordinateUnit {
    pub(super) fn named(word: &str) -> Option<Self> {
        Some(match word.to_lowercase().replace("meter", "metre").as_str() {
            "m" | "metre" | "metres" => Self::Metre,
            "cm" | "centimetre" | "centimetres" => Self::Centimetre,
            "mm" | "millimetre" | "millimetres" => Self::Millimetre,
            "um" | "µm" | "μm" | "micrometres" | "microns" => Self::Micrometre,
            "vox" | "voxel" | "voxels" | "ijk" | "pixels" => Self::Voxel,
            _ => return None,
        })
    }

    pub fn plural(self) -> &'static str {
        match self {
            Self::Metre => "metres",
            Self::Centimetre => "centimetres",
            Self::Millimetre => "millimetres",
            Self::Micrometre => "micrometres",
            Self::Voxel => "voxels",
        }
    }

    /// The unit's length in millimetres. A voxel counts as 1, since only its grid can place it.
    pub fn length_mm(self) -> f64 {
        match self {
            Self::Metre => 1000.0,
            Self::Centimetre => 10.0,
            Self::Millimetre | Self::Voxel => 1.0,
            Self::Micrometre => 0.001,
        }
    }
}

/// What is stated about some coordinates. Each field is `None` if nothing is.
#[derive(Clone, Copy, Default)]
pub(crate) struct CoordinateMarks {
    pub unit: Option<CoordinateUnit>,
    /// The signs that turn the file's axes into RAS+.
    pub signs: Option<DVec3>,
    /// Whether the space is Talairach's, as opposed to MNI's.
    pub is_talairach: Option<bool>,
}

fn words(text: &str) -> Vec<String> {
    let words = text.split(|c: char| !c.is_alphanumeric());
    words.filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

/// Whether the name of a space is Talairach's or MNI's; `None` if it is neither.
pub(super) fn is_talairach(name: &str) -> Option<bool> {
    let name = name.to_lowercase();
    if name == "tal" || name.starts_with("talairach") {
        return Some(true);
    }
    name.starts_with("mni").then_some(false)
}

/// The one value that all of `values` have; `None` if there are none, or if they differ.
fn agreed<T: PartialEq>(mut values: impl Iterator<Item = T>) -> Option<T> {
    let first = values.next()?;
    values.all(|other| other == first).then_some(first)
}

/// The signs for a word that names the axes. AFNI and ITK name the sides that the axes start from,
/// so their RAI is DICOM's LPS, and their LPI is RAS.
fn signs_named(word: &str) -> Option<DVec3> {
    match word {
        "lps" | "rai" => Some(LPS),
        "ras" | "lpi" => Some(DVec3::ONE),
        _ => None,
    }
}

impl CoordinateMarks {
    /// These marks, with those of `other` for what is not stated here.
    pub fn or(self, other: Self) -> Self {
        Self {
            unit: self.unit.or(other.unit),
            signs: self.signs.or(other.signs),
            is_talairach: self.is_talairach.or(other.is_talairach),
        }
    }

    /// The marks in the heading of a column of coordinates, or of a group of such columns.
    pub(super) fn in_heading(heading: &str) -> Self {
        let words = words(heading);
        let bracketed = heading.split(['(', '[']).nth(1).unwrap_or_default();
        Self {
            unit: CoordinateUnit::named(bracketed.trim_end_matches([')', ']'])),
            signs: agreed(words.iter().filter_map(|word| signs_named(word))),
            is_talairach: agreed(words.iter().filter_map(|word| is_talairach(word))),
        }
    }

    /// These marks, and then those in a file's comments and in the titles above `header_line`.
    /// Notes that contradict each other are not obeyed, and add a warning to `remarks`.
    pub(super) fn or_in_notes(
        self,
        source: &TableText,
        header_line: usize,
        remarks: &mut Vec<Remark>,
    ) -> Self {
        let notes = (1..)
            .zip(source.text.lines())
            .filter(|(line, text)| *line < header_line || is_comment(text));
        let (mut units, mut signs, mut spaces) = (Vec::new(), Vec::new(), Vec::new());
        let mut reference = Vec::new();
        for (_, text) in notes {
            let words = words(text);
            let is_about = |start: &&str| words.iter().any(|word| word.starts_with(*start));
            let is_bare =
                words.len() == 1 && (words[0].len() > 3 || text.contains(&words[0].to_uppercase()));
            let names_axes = words.windows(3).any(|three| three == ["x", "y", "z"]);
            if !is_bare && !names_axes && !COORDINATE_WORDS.iter().any(is_about) {
                continue;
            }
            match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
                // Sleuth's files have this line, and Slicer's older ones the next.
                ["reference", space] => reference.extend(is_talairach(space)),
                ["coordinatesystem", "1"] => signs.push(LPS),
                _ => {
                    signs.extend(words.iter().filter_map(|word| signs_named(word)));
                    spaces.extend(words.iter().filter_map(|word| is_talairach(word)));
                    let after = ["in", "unit", "units", "coordinates", "coordinatesystem"];
                    let pairs = words.windows(2).filter(|pair| after.contains(&&*pair[0]));
                    // A note on voxels is more often about sizes than about positions.
                    let is_position =
                        |unit: &CoordinateUnit| *unit != CoordinateUnit::Voxel || words.len() <= 3;
                    let named = pairs.filter_map(|pair| CoordinateUnit::named(&pair[1]));
                    units.extend(named.filter(is_position));
                }
            }
        }
        // The other comments of a Sleuth file are the names of studies and contrasts.
        if !reference.is_empty() {
            spaces = reference;
            signs.clear();
        }
        let marks = self.or(Self {
            unit: agreed(units.into_iter()),
            signs: agreed(signs.iter().copied()),
            is_talairach: agreed(spaces.iter().copied()),
        });
        let file = &source.file;
        if marks.is_talairach.is_none() && !spaces.is_empty() {
            remarks.push(Remark::Warning(format!(
                "the notes in {file} speak of both MNI and Talairach space, so neither is obeyed; \
                 name the space in the headings, as in `MNI x` or `Tal x`"
            )));
        }
        if marks.signs.is_none() && !signs.is_empty() {
            remarks.push(Remark::Warning(format!(
                "the notes in {file} speak of both RAS and LPS axes, so neither is obeyed; head \
                 the columns R, A, S or L, P, S"
            )));
        }
        marks
    }

    /// The marks in the BIDS `coordsystem.json` beside a table of electrodes or optodes. A system
    /// that no image shares adds a warning to `remarks`.
    pub fn in_sidecar(table: &Path, remarks: &mut Vec<Remark>) -> Result<Self> {
        let stem = file_stem(table);
        if !stem.ends_with("electrodes") && !stem.ends_with("optodes") {
            return Ok(Self::default());
        }
        // The sidecar is the one with the most parts in its name, all of which the table's has.
        let serves = |name: &String| {
            name.strip_suffix("coordsystem.json").is_some_and(|start| {
                start.split_terminator('_').all(|part| stem.split('_').any(|other| other == part))
            })
        };
        let entries = std::fs::read_dir(table.with_file_name(".")).into_iter().flatten().flatten();
        let names = entries.map(|entry| file_name(&entry.path())).filter(serves);
        let Some(name) = names.max_by_key(|name| (name.len(), name.clone())) else {
            return Ok(Self::default());
        };
        let path = table.with_file_name(&name);
        let Ok(json) = serde_json::from_str::<serde_json::Value>(&read_text(&path)?.0) else {
            bail!("{} is not valid JSON, so the unit of the points is unknown", path.display());
        };
        let field = |name: &str| {
            ["iEEG", "EEG", "NIRS"].iter().find_map(|kind| json[format!("{kind}{name}")].as_str())
        };
        let system = field("CoordinateSystem").unwrap_or_default();
        if HEAD_SYSTEMS.iter().any(|known| system.to_lowercase().starts_with(known)) {
            remarks.push(Remark::Warning(format!(
                "{name} says that the points are in {system} coordinates, which are fixed to the \
                 head and not to an image; register them to the image first"
            )));
        }
        Ok(Self {
            unit: field("CoordinateUnits").and_then(CoordinateUnit::named),
            signs: None,
            is_talairach: is_talairach(system),
        })
    }
}
