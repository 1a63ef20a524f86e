//! Names that stand where a path does: `standard:`, and the files that TemplateFlow, FSL and
//! FreeSurfer have installed. Such a name means the same in every folder, so it is never made
//! relative or absolute.

use std::path::{Component, Path, PathBuf};

use super::file_name;
use crate::diagnostic::{Error, Result, bail, nearest};

/// What a name of standard data starts with.
pub(crate) const STANDARD_PREFIX: &str = "standard:";

/// The endings that a name of an installed file may leave out.
const ENDINGS: [&str; 4] = ["", ".nii.gz", ".nii", ".mgz"];
/// How many of a template's files a message lists.
const MAX_LISTED: usize = 8;

/// Whether a path is really a name, such as `standard:mni152` or `fsl:standard/MNI152_T1_2mm`.
pub(crate) fn is_data_name(path: impl AsRef<Path>) -> bool {
    let prefix = path.as_ref().to_str().and_then(|text| text.split_once(':'));
    matches!(prefix, Some(("standard" | "templateflow" | "fsl" | "freesurfer", _)))
}

/// The rest of a path that starts with `standard:`; `None` for any other.
pub(crate) fn standard_name(path: &Path) -> Option<&str> {
    path.to_str()?.strip_prefix(STANDARD_PREFIX)
}

/// The file that a `templateflow:`, `fsl:` or `freesurfer:` name stands for. Any other path is
/// returned as it is.
pub(crate) fn installed_file(path: &Path) -> Result<PathBuf> {
    let found = match path.to_str().and_then(|text| text.split_once(':')) {
        Some(("fsl", rest)) => home("FSLDIR").and_then(|home| under(&[home.join("data")], rest)),
        Some(("freesurfer", rest)) => {
            home("FREESURFER_HOME").and_then(|home| under(&[home.join("subjects"), home], rest))
        }
        Some(("templateflow", rest)) => in_templateflow(rest),
        _ => return Ok(path.to_owned()),
    };
    found.map_err(|error| error.within(format!("cannot find {}", path.display())))
}

fn home(variable: &str) -> Result<PathBuf> {
    match std::env::var_os(variable).filter(|folder| !folder.is_empty()) {
        Some(folder) => Ok(std::path::absolute(&folder).unwrap_or(folder.into())),
        None => bail!("{variable} is not set"),
    }
}

fn without_ending(name: &str) -> &str {
    ENDINGS[1..].iter().find_map(|end| name.strip_suffix(end)).unwrap_or(name)
}

fn names_in_folder(folder: &Path) -> Vec<String> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut names: Vec<String> = entries.map(|entry| file_name(&entry.path())).collect();
    names.sort();
    names
}

/// The file or folder at a relative path under the first of `roots` that has it.
fn under(roots: &[PathBuf], relative: &str) -> Result<PathBuf> {
    if !Path::new(relative).components().all(|part| matches!(part, Component::Normal(_))) {
        bail!("it leads out of {}", roots[0].display());
    }
    let mut candidates =
        roots.iter().flat_map(|root| ENDINGS.map(|end| root.join(format!("{relative}{end}"))));
    candidates.find(|path| path.exists()).ok_or_else(|| {
        let path = roots[0].join(relative);
        let error = Error::new(format!("there is no {}", path.display()));
        let neighbors = names_in_folder(path.parent().unwrap_or(&path));
        match nearest(&file_name(&path), neighbors.iter().map(|name| without_ending(name))) {
            Some(near) => error.with_hint(format!("did you mean `{near}`?")),
            None => error,
        }
    })
}

/// The parts of a name in TemplateFlow, and its extension. A number loses its leading zeros, since
/// `res-1` and `res-01` are the same.
fn entities(name: &str) -> (Vec<String>, &str) {
    let (stem, extension) = name.split_once('.').unwrap_or((name, ""));
    let plain = |part: &str| match part.split_once(['-', '=']) {
        Some((key, value)) => {
            format!("{key}-{}", value.parse().map_or(value.to_owned(), |it: u32| it.to_string()))
        }
        None => part.to_owned(),
    };
    (stem.split(['_', '/', ',']).filter(|part| !part.is_empty()).map(plain).collect(), extension)
}

/// The file of a template that has all the keys in `name`, and the fewest others.
fn in_templateflow(name: &str) -> Result<PathBuf> {
    let usual_home =
        || Some(std::env::home_dir()?.join(".cache/templateflow")).filter(|it| it.is_dir());
    let home = home("TEMPLATEFLOW_HOME").or_else(|error| usual_home().ok_or(error))?;
    let (mut wanted, extension) = entities(name);
    if let Some(first) = wanted.first().filter(|_| !wanted.iter().any(|it| it.starts_with("tpl-")))
    {
        wanted[0] = format!("tpl-{first}");
    }
    let mut folder = home;
    for key in ["tpl-", "cohort-"] {
        let Some(part) = wanted.iter().find(|part| part.starts_with(key)) else { continue };
        let known = names_in_folder(&folder);
        if !known.contains(part) {
            let known = known.iter().filter_map(|name| name.strip_prefix(key));
            return Err(
                Error::unknown("template", &part[key.len()..], known).within(folder.display())
            );
        }
        folder.push(part);
    }
    // Each match has a rank, by whether it describes data rather than holds it, and by its length.
    let mut matches: Vec<((bool, usize), String)> = Vec::new();
    for file in names_in_folder(&folder) {
        let (parts, ending) = entities(&file);
        if wanted.iter().all(|part| parts.contains(part))
            && (extension.is_empty() || ending == extension)
        {
            matches.push(((["json", "tsv"].contains(&ending), parts.len()), file));
        }
    }
    let best = matches.iter().map(|(rank, _)| *rank).min();
    let files: Vec<&str> =
        matches.iter().filter(|it| Some(it.0) == best).map(|it| it.1.as_str()).collect();
    let path = match files[..] {
        [] => bail!("no file in {} has those keys", folder.display()),
        [file] => folder.join(file),
        _ => {
            let some = files[..files.len().min(MAX_LISTED)].join(", ");
            return Err(Error::new(format!("{} files have those keys", files.len()))
                .with_hint(format!("add a key that tells them apart: {some}")));
        }
    };
    // An empty file holds the place of one that has not been fetched, and so does a broken link.
    if !path.metadata().is_ok_and(|metadata| metadata.len() > 0) {
        return Err(Error::new(format!("TemplateFlow has not fetched {} yet", file_name(&path)))
            .with_hint("fetch it with `templateflow get`, or `templateflow.api.get` in Python"));
    }
    Ok(path)
}
