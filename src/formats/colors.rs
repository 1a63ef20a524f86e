//! Colour maps in files: MRIcron's `.lut`, MRIcroGL's `.clut`, and rows of numbers, as in FSLeyes's
//! `.cmap` and iiV's `.lkup`.

use std::path::Path;

use super::stream::read_file;
use super::table::{TableFile, TableText};
use super::text::MAX_TEXT_MIB;
use crate::data::{Color, Colormap};
use crate::diagnostic::{Error, Result, bail};

/// Reads a file as a colour map that blends between its colours.
pub(crate) fn read(path: &Path) -> Result<Colormap> {
    Colormap::blend(stops(path)?).ok_or_else(|| no_colors_error(path))
}

/// Reads a file's evenly spaced colours. There is always at least one.
pub(crate) fn stops(path: &Path) -> Result<Vec<Color>> {
    let colors = match read_binary_lut(path)? {
        Some(colors) => colors,
        None => {
            let parse = |source: &TableText| parse_text(&source.text);
            TableFile::read(path, None, MAX_TEXT_MIB, parse, Vec::len)?.content
        }
    };
    if colors.is_empty() { Err(no_colors_error(path)) } else { Ok(colors) }
}

fn no_colors_error(path: &Path) -> Error {
    Error::new(format!("{} holds no colours", path.display()))
}

/// Reads a binary lookup table: 256 reds, then greens, then blues, perhaps after NIH Image's header
/// of 32 bytes. Returns `None` if the file is not in that form.
pub(super) fn read_binary_lut(path: &Path) -> Result<Option<Vec<Color>>> {
    let bytes = read_file(path, 16)?;
    let is_wide_text =
        bytes.starts_with(&[0xff, 0xfe]) && bytes.iter().skip(3).step_by(2).all(|&byte| byte == 0);
    let is_text = is_wide_text
        || bytes.iter().all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace())
            && bytes.contains(&b'\n');
    let has_lut_size = bytes.len() == 768 || bytes.len() == 800 && bytes.starts_with(b"ICOL");
    if is_text || !has_lut_size {
        return Ok(None);
    }
    Ok(bytes.last_chunk::<768>().map(|planes| {
        (0..256)
            .map(|n| Color { rgb: [0, 256, 512].map(|at| planes[at + n]), alpha: 255 })
            .collect()
    }))
}

/// The trimmed lines that are neither blank nor comments, each with its line number from 1.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let is_content = |line: &str| {
        // A spreadsheet saves an empty row as its separators.
        let is_blank = line.chars().all(|c| matches!(c, ',' | ';'));
        !is_blank && !line.starts_with(['#', '%', '*']) && !line.starts_with("//")
    };
    (1..).zip(text.lines().map(str::trim)).filter(move |(_, line)| is_content(line))
}

/// Turns rows of red, green and blue into colours. The levels run from 0 to 1 if none is greater
/// than 1, and otherwise from 0 to 255.
pub(super) fn colors_from_levels(rows: &[[f64; 3]]) -> Result<Vec<Color>> {
    let levels = rows.as_flattened();
    if let Some(wrong) = levels.iter().find(|level| !(0.0..=255.0).contains(*level)) {
        bail!("{wrong} is not a level of a colour, from 0 to 1 or to 255");
    }
    let scale = if levels.iter().all(|&level| level <= 1.0) { 255.0 } else { 1.0 };
    Ok(rows
        .iter()
        .map(|row| Color { rgb: row.map(|level| (level * scale).round() as u8), alpha: 255 })
        .collect())
}

/// Parses a colour map in any of the text forms: rows of numbers, VEST, or MRIcroGL's nodes.
fn parse_text(text: &str) -> Result<Vec<Color>> {
    if text.to_lowercase().contains("nodergba") {
        return parse_nodes(text);
    }
    let mut rows = Vec::<Vec<f64>>::new();
    let mut heading = "";
    let is_vest = text.starts_with("%!VEST");
    for (number, full_line) in lines(text) {
        let line = match full_line.strip_prefix("<-color{") {
            Some(rest) => &rest.replace([',', '}'], " "),
            None if is_vest => continue,
            None => full_line,
        };
        // MRIcron starts each row with an S, and a table of labels ends it with a name.
        let line = line
            .strip_prefix("S")
            .filter(|rest| rest.starts_with(char::is_whitespace))
            .unwrap_or(line);
        let has_decimal_commas = line.contains([';', '\t', ' '])
            && !line.contains('.')
            && line.split([';', '\t', ' ']).all(|word| !word.ends_with(','));
        let line = line.replace(',', if has_decimal_commas { "." } else { " " }).replace('"', "");
        let words = line.split([';', '\t', ' ']).filter(|word| !word.is_empty());
        match words.map_while(|word| word.parse().ok()).take(4).collect::<Vec<f64>>() {
            row if row.is_empty() && rows.is_empty() => heading = full_line,
            row if row.len() >= 3 && rows.first().is_none_or(|first| first.len() == row.len()) => {
                rows.push(row)
            }
            _ => bail!("line {number} is not a row of red, green and blue like the others"),
        }
    }
    // A fourth number is an index before the colour if it counts or the header says so, and
    // otherwise an opacity after it.
    let first_column_counts = rows.windows(2).all(|pair| pair[1][0] == pair[0][0] + 1.0)
        && rows.iter().any(|row| row.last() != rows[0].last() || row[0] != row[1]);
    let heading = heading.trim().to_lowercase();
    let ends_with_blue = heading.trim_end_matches('"').ends_with('b') || heading.ends_with("blue");
    let red_column = usize::from(
        (first_column_counts || ends_with_blue) && rows.first().is_some_and(|row| row.len() == 4),
    );
    colors_from_levels(
        &rows.iter().map(|row| [0, 1, 2].map(|n| row[red_column + n])).collect::<Vec<_>>(),
    )
}

/// Parses MRIcroGL's nodes, which are colours at intensities from 0 to 255, into 256 colours. Their
/// opacities are for volume rendering, and are left out.
fn parse_nodes(text: &str) -> Result<Vec<Color>> {
    let entry = |name: String| {
        let mut entries = text.lines().filter_map(|line| line.split_once('='));
        entries
            .find(|(key, _)| key.trim().eq_ignore_ascii_case(&name))
            .map(|(_, value)| value.trim())
    };
    let count = entry("numnodes".into())
        .and_then(|count| count.parse::<usize>().ok())
        .filter(|count| (1..=256).contains(count));
    let node = |n: usize| {
        let levels: Vec<u8> = entry(format!("nodergba{n}"))?
            .split('|')
            .map(|level| level.trim().parse().ok())
            .collect::<Option<_>>()?;
        Some((
            entry(format!("nodeintensity{n}"))?.parse::<u8>().ok()?,
            Color { rgb: *levels.first_chunk()?, alpha: 255 },
        ))
    };
    let nodes = count.and_then(|count| (0..count).map(node).collect::<Option<Vec<_>>>());
    let Some(nodes) = nodes.filter(|nodes| nodes.is_sorted_by_key(|(at, _)| *at)) else {
        bail!("it lacks some of its nodes, or they are out of order");
    };
    let color = |at: u8| {
        let next = nodes.partition_point(|(intensity, _)| *intensity < at);
        let (from, a) = nodes[next.saturating_sub(1)];
        let (to, b) = nodes[next.min(nodes.len() - 1)];
        if from == to { b } else { a.mix(b, f64::from(at - from) / f64::from(to - from)) }
    };
    Ok((0..=255).map(color).collect())
}
