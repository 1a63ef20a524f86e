//! The files that make up a subject's cortex: found in a FreeSurfer subject's folder, listed in a
//! Workbench spec, or named like one file of one hemisphere.

use std::path::{Path, PathBuf};

use super::{ReadOptions, file_name, has_extension, read_text, registry, xml};
use crate::data::{Composite, Dataset, Hemisphere};
use crate::diagnostic::{Error, Result, bail};

/// What a file of a hemisphere holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SurfaceRole {
    White,
    Pial,
    Midthickness,
    Inflated,
    Flat,
    SulcalDepth,
    /// Values that are zero on the medial wall.
    CortexMask,
}

/// The words by which files' names give their roles. Of two words for one role, the first is preferred.
const ROLE_WORDS: [(&str, SurfaceRole); 15] = [
    ("white", SurfaceRole::White),
    ("smoothwm", SurfaceRole::White),
    ("pial", SurfaceRole::Pial),
    ("midthickness", SurfaceRole::Midthickness),
    ("graymid", SurfaceRole::Midthickness),
    ("mid", SurfaceRole::Midthickness),
    ("inflated", SurfaceRole::Inflated),
    ("infl", SurfaceRole::Inflated),
    ("veryinflated", SurfaceRole::Inflated),
    ("flat", SurfaceRole::Flat),
    ("flatmap", SurfaceRole::Flat),
    ("sulc", SurfaceRole::SulcalDepth),
    ("curv", SurfaceRole::SulcalDepth),
    ("atlasroi", SurfaceRole::CortexMask),
    ("nomedialwall", SurfaceRole::CortexMask),
];

/// Words in which the names of one subject's files may differ besides.
const NEUTRAL_WORDS: [&str; 7] = ["surf", "shape", "gii", "gz", "very", "t1", "t2"];

/// One file of a cortex.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SurfaceFile {
    pub path: PathBuf,
    /// `None` if nothing in its name or its spec says.
    pub side: Option<Hemisphere>,
    /// `None` if its name does not say.
    pub role: Option<SurfaceRole>,
}

/// A file's name, taken apart.
struct SurfaceName {
    side: Option<Hemisphere>,
    /// The index in [`ROLE_WORDS`] of the word for its role.
    role_word: Option<usize>,
    /// The words that tell one subject or mesh from another.
    subject: Vec<String>,
    neutral: Vec<String>,
}

impl SurfaceName {
    fn of(path: &Path) -> Self {
        let name = file_name(path).to_lowercase();
        let mut words: Vec<String> = name.split(['.', '_', '-', ' ']).map(str::to_owned).collect();
        let side_of = |word: &String| match word.as_str() {
            "lh" | "l" | "left" => Some(Hemisphere::Left),
            "rh" | "r" | "right" => Some(Hemisphere::Right),
            _ => None,
        };
        let role_of = |word: &String| ROLE_WORDS.iter().position(|(known, _)| known == word);
        let side = words.iter().rposition(|word| side_of(word).is_some());
        let side = side.and_then(|index| side_of(&words.remove(index)));
        let role_word = words.iter().rposition(|word| role_of(word).is_some());
        let role_word = role_word.and_then(|index| role_of(&words.remove(index)));
        let (neutral, subject) =
            words.into_iter().partition(|word| NEUTRAL_WORDS.contains(&word.as_str()));
        Self { side, role_word, subject, neutral }
    }

    fn role(&self) -> Option<SurfaceRole> {
        self.role_word.map(|index| ROLE_WORDS[index].1)
    }

    fn is_mesh(&self) -> bool {
        !matches!(self.role(), None | Some(SurfaceRole::SulcalDepth | SurfaceRole::CortexMask))
    }

    fn file(&self, path: PathBuf) -> SurfaceFile {
        SurfaceFile { path, side: self.side, role: self.role() }
    }
}

/// Whether a path is one that stands for several surfaces: a spec, or a FreeSurfer subject's folder.
pub(super) fn is_set(path: &Path) -> bool {
    let has_surface = |folder: &Path| {
        let names = ["lh.white", "lh.pial", "rh.white", "rh.pial"];
        names.iter().any(|name| folder.join(name).is_file())
    };
    has_extension(path, &["spec"]) || has_surface(&path.join("surf")) || has_surface(path)
}

/// Reads what a set stands for where a mesh is wanted: both hemispheres in one shape, which is an
/// anatomical one if the set has any.
pub(super) fn load(path: &Path, options: &ReadOptions) -> Result<Dataset> {
    use SurfaceRole::{Flat, Inflated, Midthickness, Pial, White};
    let files = find(path)?;
    let of =
        |role, side| files.iter().find(|file| file.role == Some(role) && file.side == Some(side));
    let pairs = [Pial, Midthickness, White, Inflated, Flat]
        .map(|role| Hemisphere::BOTH.map(|side| of(role, side)));
    let pair =
        pairs.into_iter().min_by_key(|pair| pair.iter().filter(|file| file.is_none()).count());
    let mut hemispheres = [None, None];
    for (hemisphere, file) in hemispheres.iter_mut().zip(pair.unwrap_or_default()) {
        let Some(SurfaceFile { path, .. }) = file else { continue };
        // A spec that listed another spec, or itself, would never end.
        match if is_set(path) { None } else { Some(registry::open(path, options)?) } {
            Some(mesh @ Dataset::Mesh(_)) => *hemisphere = Some(mesh),
            _ => bail!("{} is not a surface", path.display()),
        }
    }
    let format = if path.is_dir() { "FreeSurfer subject" } else { "Workbench spec" };
    Ok(Composite::from_parts(file_name(path), format, hemispheres, None)?.into())
}

/// The files of the cortex that a folder, a spec or one of its files stands for. Where two have the same
/// side and role, the better comes first.
pub(crate) fn find(path: &Path) -> Result<Vec<SurfaceFile>> {
    if path.is_dir() {
        let folder = if path.join("surf").is_dir() { path.join("surf") } else { path.to_owned() };
        in_folder(&folder)
    } else if has_extension(path, &["spec"]) {
        let folder = path.parent().unwrap_or(Path::new(""));
        in_spec(&read_text(path)?.0, folder).map_err(|error| error.within(path.display()))
    } else {
        Ok(named_like(path))
    }
}

/// The files in a folder that are of one hemisphere, in the order of their names.
fn sided_files(folder: &Path) -> Vec<(SurfaceName, PathBuf)> {
    let listed = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let entries = listed.read_dir().into_iter().flatten().flatten();
    let mut files: Vec<(SurfaceName, PathBuf)> = entries
        .map(|entry| folder.join(entry.file_name()))
        .map(|path| (SurfaceName::of(&path), path))
        .filter(|(name, path)| name.side.is_some() && path.is_file())
        .collect();
    files.sort_by(|a, b| a.1.cmp(&b.1));
    files
}

/// A file, and then those beside it whose names differ from its own only in their side and their role.
fn named_like(path: &Path) -> Vec<SurfaceFile> {
    let given = SurfaceName::of(path);
    let mut others = sided_files(path.parent().unwrap_or(Path::new("")));
    others.retain(|(name, other)| {
        let is_partner = name.role_word == given.role_word && name.neutral == given.neutral;
        given.side.is_some()
            && other != path
            && name.subject == given.subject
            && (is_partner || name.role_word.is_some())
    });
    others.sort_by_key(|(name, _)| {
        let unshared = name.neutral.iter().filter(|word| !given.neutral.contains(word)).count();
        (name.role_word != given.role_word, name.role_word, name.neutral != given.neutral, unshared)
    });
    let others = others.into_iter().map(|(name, path)| name.file(path));
    [given.file(path.to_owned())].into_iter().chain(others).collect()
}

/// The files of the one cortex in a folder.
fn in_folder(folder: &Path) -> Result<Vec<SurfaceFile>> {
    let mut meshes = sided_files(folder);
    meshes.retain(|(name, _)| name.is_mesh());
    // FreeSurfer's own files, such as `lh.white`, have no other words.
    meshes.sort_by_key(|(name, _)| (name.subject.len(), name.role_word, name.neutral.len()));
    let Some((first, path)) = meshes.first() else {
        let error = Error::new(format!("{} holds no surfaces of a cortex", folder.display()));
        return Err(
            error.with_hint("a FreeSurfer subject's folder has surf/lh.white and surf/lh.pial")
        );
    };
    let is_rival = |name: &SurfaceName| {
        name.subject.len() == first.subject.len() && name.subject != first.subject
    };
    if let Some((_, rival)) = meshes.iter().find(|(name, _)| is_rival(name)) {
        let [first, rival] = [path, rival].map(|path| file_name(path));
        let message = format!(
            "{} holds several sets of surfaces, such as {first} and {rival}",
            folder.display()
        );
        return Err(Error::new(message).with_hint("name one file of the set that you want"));
    }
    Ok(named_like(path))
}

/// The files of the cortex that the text of a Workbench spec lists, which lie relative to `folder`.
fn in_spec(text: &str, folder: &Path) -> Result<Vec<SurfaceFile>> {
    let document = xml::parse(text)?;
    let mut files = Vec::new();
    for entry in document.descendants().filter(|node| node.has_tag_name("DataFile")) {
        let path = folder.join(entry.text().unwrap_or_default().trim());
        let mut name = SurfaceName::of(&path);
        name.side = match entry.attribute("Structure") {
            Some("CortexLeft") => Some(Hemisphere::Left),
            Some("CortexRight") => Some(Hemisphere::Right),
            _ => None,
        };
        let is_wanted = match entry.attribute("DataFileType") {
            Some("SURFACE") => name.is_mesh() && name.side.is_some(),
            _ => name.role_word.is_some() && !name.is_mesh(),
        };
        // A spec often outlives some of the files that it lists.
        if is_wanted && path.is_file() {
            files.push((name, path));
        }
    }
    if !files.iter().any(|(name, _)| name.is_mesh()) {
        bail!(
            "it lists no white, pial, midthickness, inflated or flat surface of a cortex that exists"
        );
    }
    files.sort_by_key(|(name, _)| (name.role_word, name.neutral.len()));
    Ok(files.into_iter().map(|(name, path)| name.file(path)).collect())
}
