//! Reduces the ways in which FreeSurfer, ENIGMA, ggseg and R spell a region to a side and a stem.

use crate::data::Hemisphere;

/// The words that programs add to a region's name to say what was measured in it.
const SUFFIXES: [&str; 16] = [
    "thickness",
    "thicknessstd",
    "thickavg",
    "thickstd",
    "area",
    "surfavg",
    "surfarea",
    "volume",
    "vol",
    "grayvol",
    "meancurv",
    "gauscurv",
    "foldind",
    "curvind",
    "roi",
    "proper",
];
/// ENIGMA's short names for subcortical structures, each with the stem of FreeSurfer's name.
const ABBREVIATIONS: [(&str, &str); 8] = [
    ("accumb", "accumbens"),
    ("amyg", "amygdala"),
    ("caud", "caudate"),
    ("hippo", "hippocampus"),
    ("latvent", "lateralventricle"),
    ("pal", "pallidum"),
    ("put", "putamen"),
    ("thal", "thalamus"),
];

fn words(text: &str) -> Vec<String> {
    let words = text.split(|c: char| !c.is_alphanumeric());
    words.filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

impl Hemisphere {
    /// The side that a word such as `lh`, `L` or `Left` stands for.
    pub fn named(word: &str) -> Option<Self> {
        match word.to_lowercase().as_str() {
            "l" | "lh" | "left" => Some(Self::Left),
            "r" | "rh" | "right" => Some(Self::Right),
            _ => None,
        }
    }

    /// The side in a name such as `lh.aparc.annot` or `hemi-L_dseg.label.gii`; `None` if it has
    /// both or neither. A lone `r` is more often a correlation than a side.
    pub fn in_file_name(name: &str) -> Option<Self> {
        let words = name.split(|c: char| !c.is_alphanumeric());
        let mut sides = words.filter(|word| !["l", "r"].contains(word)).filter_map(Self::named);
        let first = sides.next()?;
        sides.all(|side| side == first).then_some(first)
    }
}

/// A region's name without what differs between programs: `ctx-lh-insula`, `L_insula` and
/// `lh_insula_thickness` are all the left `insula`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SpelledName {
    pub side: Option<Hemisphere>,
    pub stem: String,
}

impl SpelledName {
    pub fn of(name: &str) -> Self {
        let mut words = words(name);
        // Destrieux's regions are `G&S_` in some releases and `G_and_S_` in others.
        words.retain(|word| word != "and");
        // Schaefer's parcels are `7Networks_LH_Vis_1`, and often just `LH_Vis_1`.
        let has_networks = matches!(&words[..], [first, side, _, ..]
            if ["7networks", "17networks"].contains(&first.as_str()) && Hemisphere::named(side).is_some());
        if has_networks || words.len() > 1 && words[0] == "ctx" {
            words.remove(0);
        }
        while words.len() > 1 && words.pop_if(|word| SUFFIXES.contains(&word.as_str())).is_some() {}
        // R puts an X before a name that starts with a digit.
        if let Some(first) = words.first_mut()
            && matches!(first.as_bytes(), [b'x', b'0'..=b'9', ..])
        {
            first.remove(0);
        }
        let is_side = |at: &usize| {
            let is_at_an_end = *at == 0 || *at + 1 == words.len();
            Hemisphere::named(&words[*at]).is_some() && (words[*at].len() > 1 || is_at_an_end)
        };
        let side_at = if words.len() > 1 { (0..words.len()).find(is_side) } else { None };
        let side = side_at.and_then(|at| Hemisphere::named(&words.remove(at)));

        let mut stem = String::new();
        for word in &words {
            // Parts 1 and 11 of a region must stay apart from parts 11 and 1.
            if stem.ends_with(char::is_numeric) && word.starts_with(char::is_numeric) {
                stem.push(' ');
            }
            stem.push_str(word);
        }
        let in_full = |short: &str| {
            let known = ABBREVIATIONS.iter().find(|names| names.0 == short || names.1 == short);
            known.map(|(_, full)| (*full).to_owned())
        };
        // ENIGMA runs the side and the name together, as in `Lthal`.
        let joined = || {
            let (letter, rest) = stem.split_at_checked(1)?;
            Some(Self { stem: in_full(rest)?, side: Some(Hemisphere::named(letter)?) })
        };
        joined().unwrap_or_else(|| Self { side, stem: in_full(&stem).unwrap_or(stem) })
    }
}
