//! Rows from the files that match patterns such as `sub-{subject}/anat/*_T1w.nii.gz`.

use std::path::{Component, Path, PathBuf};

use indexmap::IndexMap;

use super::CohortRow;
use crate::diagnostic::{Error, Result, bail};
use crate::formats::table::column_key;
use crate::property::inputs::{is_name, names_in};

/// The text that each `{name}` of a pattern has matched, by column.
type Captures = IndexMap<String, String>;

/// Matches a file's or a folder's name against one part of a pattern. Returns `captures` with any
/// new ones added, or `None` if it does not match. The shortest capture is tried first.
fn match_name(pattern: &str, name: &str, captures: &Captures) -> Option<Captures> {
    let Some(first) = pattern.chars().next() else {
        return name.is_empty().then(|| captures.clone());
    };
    let rest = &pattern[first.len_utf8()..];
    let mut ends = (0..=name.len()).filter(|&end| name.is_char_boundary(end));
    let variable = rest.split_once('}').filter(|(variable, _)| first == '{' && is_name(variable));
    match (first, variable.map(|(variable, rest)| (column_key(variable), rest))) {
        (_, Some((variable, rest))) => match captures.get(&variable) {
            Some(captured) => match_name(rest, name.strip_prefix(captured.as_str())?, captures),
            None => ends.skip(1).find_map(|end| {
                let mut captures = captures.clone();
                captures.insert(variable.clone(), name[..end].to_owned());
                match_name(rest, &name[end..], &captures)
            }),
        },
        ('*', _) if rest.starts_with('*') => match_name(rest, name, captures),
        ('*', _) => ends.find_map(|end| match_name(rest, &name[end..], captures)),
        ('?', _) => match_name(rest, &name[ends.nth(1)?..], captures),
        _ => match_name(rest, name.strip_prefix(first)?, captures),
    }
}

/// The files that match a pattern, each with its captures. They are in the order of their names'
/// bytes, which is the same on every machine.
fn matching_files(pattern: &str) -> Result<Vec<(PathBuf, Captures)>> {
    let home = pattern.strip_prefix("~/").zip(std::env::home_dir());
    let (start, rest) = home.map_or((PathBuf::new(), pattern), |(rest, home)| (home, rest));
    let mut found = vec![(start, Captures::new())];
    for component in Path::new(rest).components() {
        let part = component.as_os_str().to_string_lossy();
        let is_wild = matches!(component, Component::Normal(_))
            && (part.contains(['*', '?']) || names_in(&part).next().is_some());
        if !is_wild {
            for (path, _) in &mut found {
                path.push(component);
            }
            continue;
        }
        let mut deeper = Vec::new();
        for (folder, captures) in found {
            let listed = Path::new(".").join(&folder);
            let entries = match std::fs::read_dir(&listed) {
                Err(_) if !listed.is_dir() => continue,
                // Skipping an unreadable folder would silently drop a subject.
                entries => entries.map_err(|error| Error::io("read", &folder, &error))?,
            };
            let mut names: Vec<String> = entries
                .flatten()
                .map(|entry| entry.file_name().to_string_lossy().into_owned())
                .collect();
            names.retain(|name| !name.starts_with('.') || part.starts_with('.'));
            names.sort();
            deeper.extend(
                names.iter().filter_map(|name| {
                    Some((folder.join(name), match_name(&part, name, &captures)?))
                }),
            );
        }
        found = deeper;
    }
    // A link to a file that has not been fetched is a subject, which will then fail by name.
    found.retain(|(path, _)| path.symlink_metadata().is_ok());
    if found.is_empty() {
        bail!("no file matches {pattern}");
    }
    Ok(found)
}

/// One row for each way of taking a file from every pattern so that their `{name}`s agree.
/// A file with no partner still has a row, which has a fault.
pub(super) fn rows(patterns: &[(String, String)]) -> Result<Vec<CohortRow>> {
    let mut rows = vec![CohortRow::default()];
    for (index, (source, pattern)) in patterns.iter().enumerate() {
        let found = matching_files(pattern)?;
        let agree = |row: &CohortRow, captures: &Captures| {
            captures
                .iter()
                .all(|(name, value)| row.cells.get(name).is_none_or(|captured| captured == value))
        };
        let no_file_error = |(source, pattern): &(String, String)| {
            Some(Error::new(format!("no file for `{source}` matches {pattern}")))
        };
        let join = |row: &CohortRow, (path, captures): &(PathBuf, Captures)| {
            let mut row = row.clone();
            let path = path.to_string_lossy().into_owned();
            row.place =
                if row.place.is_empty() { path.clone() } else { format!("{} + {path}", row.place) };
            row.cells.extend(captures.clone().into_iter().chain([(column_key(source), path)]));
            row
        };
        let mut joined = Vec::new();
        for row in &rows {
            let before = joined.len();
            joined.extend(
                found
                    .iter()
                    .filter(|(_, captures)| agree(row, captures))
                    .map(|file| join(row, file)),
            );
            if joined.len() == before {
                joined.push(CohortRow { fault: no_file_error(&patterns[index]), ..row.clone() });
            }
        }
        let unpartnered =
            found.iter().filter(|(_, captures)| !rows.iter().any(|row| agree(row, captures)));
        joined.extend(unpartnered.map(|file| {
            join(&CohortRow { fault: no_file_error(&patterns[0]), ..CohortRow::default() }, file)
        }));
        rows = joined;
    }
    Ok(rows)
}
