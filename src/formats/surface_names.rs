//! What the name of a mesh, or of values for its vertices, says beyond doubt.

use std::path::{Path, PathBuf};

use super::file_name;
use crate::data::{Hemisphere, MeshForm};

/// Words that name a surface or a measure of one. Beside one of these, "left" is a hemisphere and
/// not, say, a hand.
const SURFACE_WORDS: [&str; 21] = [
    "hemi",
    "hemisphere",
    "cortex",
    "surf",
    "surface",
    "mesh",
    "pial",
    "white",
    "midthickness",
    "infl",
    "inflated",
    "sphere",
    "flat",
    "shape",
    "sulc",
    "sulci",
    "curv",
    "thick",
    "thickness",
    "aparc",
    "annot",
];
/// Words that may stand beside a side in the name of a source, besides [`SURFACE_WORDS`].
const SOURCE_WORDS: [&str; 6] = ["values", "data", "map", "stat", "atlas", "labels"];

fn words(name: &str) -> Vec<&str> {
    name.split(['.', '_', '-', ' ']).collect()
}

fn is_among(word: &str, known: &[&str]) -> bool {
    known.iter().any(|known| word.eq_ignore_ascii_case(known))
}

/// The hemisphere that a word stands for, if it is one of the words for the left or for the right.
fn side(word: &str, left: &[&str], right: &[&str]) -> Option<Hemisphere> {
    if left.contains(&word) {
        Some(Hemisphere::Left)
    } else {
        right.contains(&word).then_some(Hemisphere::Right)
    }
}

fn side_in_full(word: &str) -> Option<Hemisphere> {
    side(&word.to_lowercase(), &["left"], &["right"])
}

/// The hemisphere in a file's name, as in `lh.pial`, `a_hemi-L_bold.func.gii`, `a.L.sulc.shape.gii`
/// or `pial_left.gii`; `None` if it names neither or both.
pub(super) fn hemisphere_of_file(name: &str) -> Option<Hemisphere> {
    let words = words(name);
    let mut conventional: Vec<Hemisphere> =
        name.split('.').filter_map(|part| side(part, &["lh", "L"], &["rh", "R"])).collect();
    for pair in words.windows(2).filter(|pair| pair[0] == "hemi") {
        conventional.extend(side(pair[1], &["L", "l", "lh"], &["R", "r", "rh"]));
    }
    // These count only if no convention is followed, since `rh` may also be a task of the right hand.
    let mut informal: Vec<Hemisphere> =
        words.iter().filter_map(|word| side(word, &["lh"], &["rh"])).collect();
    // What follows the first dot may be the kind of file, as in `left.shape.gii`.
    let stem = self::words(name.split('.').next().unwrap_or_default());
    if stem.iter().any(|word| is_among(word, &SURFACE_WORDS)) {
        let at_ends = [stem.first(), stem.last()];
        informal.extend(at_ends.into_iter().flatten().filter_map(|word| side_in_full(word)));
    }
    let named = if conventional.is_empty() { informal } else { conventional };
    named.first().copied().filter(|first| named.iter().all(|other| other == first))
}

/// The file beside `path` whose name differs from its only in the side; `None` if there is none.
pub(crate) fn other_hemisphere(path: &Path) -> Option<PathBuf> {
    const SIDES: [[&str; 2]; 7] = [
        ["lh", "rh"],
        ["L", "R"],
        ["l", "r"],
        ["LH", "RH"],
        ["left", "right"],
        ["Left", "Right"],
        ["LEFT", "RIGHT"],
    ];
    let name = file_name(path);
    let side = hemisphere_of_file(&name);
    let pieces: Vec<&str> = name.split_inclusive(['.', '_', '-', ' ']).collect();
    // A name may have a side that is no hemisphere, as a task of the left hand has.
    let with_one_swapped = |(at, piece): (usize, &&str)| {
        let word = piece.trim_end_matches(['.', '_', '-', ' ']);
        let pair = SIDES.iter().find(|pair| pair.contains(&word))?;
        let swapped = piece.replacen(word, pair[usize::from(pair[0] == word)], 1);
        let other = [&pieces[..at].concat(), &swapped, &pieces[at + 1..].concat()]
            .map(String::as_str)
            .concat();
        let is_opposite =
            side.is_none() || hemisphere_of_file(&other).is_some_and(|found| Some(found) != side);
        Some(path.with_file_name(other)).filter(|other| is_opposite && other.is_file())
    };
    pieces.iter().enumerate().find_map(with_one_swapped)
}

/// The hemisphere that a source is called after, as `left` and `rh_values` are.
pub(crate) fn hemisphere_of_source(name: &str) -> Option<Hemisphere> {
    let mut words = words(name);
    words.retain(|word| !is_among(word, &SURFACE_WORDS) && !is_among(word, &SOURCE_WORDS));
    let [word] = words[..] else { return None };
    side(&word.to_lowercase(), &["left", "lh"], &["right", "rh"])
}

/// The form in a mesh's name. A ball or a plate may be anything, so those count only if the mesh
/// `is_hemisphere`.
pub(super) fn form_of_file(name: &str, is_hemisphere: bool) -> Option<MeshForm> {
    words(&name.to_lowercase()).into_iter().find_map(|word| match word {
        "infl" | "inflated" | "veryinflated" => Some(MeshForm::Inflated),
        "sphere" if is_hemisphere => Some(MeshForm::Spherical),
        "flat" | "flatmap" if is_hemisphere => Some(MeshForm::Flat),
        _ => None,
    })
}
