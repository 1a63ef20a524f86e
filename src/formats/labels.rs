//! Tables of an atlas's regions, and finding the one that lies beside an atlas.

mod headed;

use std::path::{Path, PathBuf};

use super::colors::{colors_from_levels, lines, read_binary_lut};
use super::table::{TableFile, TableText, split_line};
use super::text::{MAX_TEXT_MIB, read_text};
use super::{file_name, file_stem, xml};
use crate::data::Regions;
use crate::diagnostic::{Error, Result, bail};

/// What tables call the column of a region's number, the likeliest first.
pub(super) const NUMBER_COLUMNS: [&str; 10] = [
    "index",
    "id",
    "number",
    "roi_id",
    "roiid",
    "label_id",
    "roi_label",
    "labelvalue",
    "component",
    "value",
];
/// What tables call the column of a region's name, the likeliest first.
pub(super) const NAME_COLUMNS: [&str; 9] = [
    "name",
    "region",
    "region_name",
    "roi_name",
    "roiname",
    "label_name",
    "difumo_names",
    "roi",
    "label",
];

/// Reads a file that the user says is a table of regions.
pub(crate) fn read(path: &Path) -> Result<Regions> {
    read_as(path, true)
}

/// Reads a table of regions. Unless `is_expected` says that the file should be one, it must show
/// that by its own form.
fn read_as(path: &Path, is_expected: bool) -> Result<Regions> {
    if let Some(colors) = read_binary_lut(path)? {
        return Ok(Regions { colors: (0..).zip(colors).collect(), ..Regions::default() });
    }
    let parse = |source: &TableText| {
        let text = &source.text;
        if text.trim_start().starts_with('<') {
            parse_xml(text)
        } else if is_expected && let Some(regions) = parse_name_list(text) {
            Ok(regions)
        } else {
            headed::parse(source, is_expected).unwrap_or_else(|| parse_lines(text, is_expected))
        }
    };
    let file = TableFile::read(path, None, MAX_TEXT_MIB, parse, |regions| regions.names.len())?;
    if file.content == Regions::default() {
        bail!("{} lists no regions", path.display());
    }
    let of_file = file.warnings().map(|remark| remark.text().to_owned());
    let warnings: Vec<String> = of_file.chain(file.content.warning.clone()).collect();
    Ok(Regions { warning: (!warnings.is_empty()).then(|| warnings.join("; ")), ..file.content })
}

/// Reads the regions from the tables beside a volume. A table that cannot be read gives a warning
/// if the volume seems to be an atlas and no other table names its regions.
pub(super) fn read_beside(atlas: &Path, holds_labels: bool) -> Regions {
    let stem = file_stem(atlas).to_lowercase();
    let is_atlas =
        holds_labels || ["label", "atlas", "dseg", "parc"].iter().any(|word| stem.contains(word));
    let mut regions = Regions::default();
    let mut first_error = None;
    for table in sidecar_paths(atlas) {
        match read_as(&table, is_atlas) {
            Ok(next) if regions.names.is_empty() || next.names.is_empty() => {
                regions = regions.or(&next)
            }
            Ok(_) => {}
            Err(error) => first_error = first_error.or(Some(error)),
        }
    }
    if is_atlas
        && regions.names.is_empty()
        && let Some(error) = first_error
    {
        regions.warning =
            Some(format!("the regions of {} have no names: {}", file_name(atlas), error.message()));
    }
    regions
}

/// Whether a name is one that atlases give to label 0.
fn is_background(name: &str) -> bool {
    let name = name.to_lowercase();
    ["background", "unknown", "unlabel", "clear", "none", "wall", "???"]
        .iter()
        .any(|word| name.contains(word))
}

/// Parses a list of names, one to a line or all on one. They are numbered from 1, or from 0 if the
/// first is the background. Returns `None` if anything in it is not a single name.
fn parse_name_list(text: &str) -> Option<Regions> {
    let mut names: Vec<&str> =
        lines(text).map(|(_, line)| line.trim_end_matches([',', ';']).trim_matches('"')).collect();
    if let [only] = names[..]
        && only.matches(',').count() > 3
    {
        names = only.split(',').map(|name| name.trim().trim_matches('"')).collect();
    }
    let heading = names.first()?.to_lowercase();
    if NAME_COLUMNS.contains(&heading.trim_end_matches('s')) || heading == "x" {
        names.remove(0);
    }
    let is_name =
        |line: &&str| !line.contains([' ', '\t', ',', ';', '|']) && parse_integer(line).is_none();
    let first = names.first()?.to_lowercase();
    let starts_at_zero = first.starts_with("background") || first == "unknown";
    let numbered = (i64::from(!starts_at_zero)..).zip(names.iter().map(|&name| name.into()));
    names.iter().all(is_name).then(|| Regions { names: numbered.collect(), ..Regions::default() })
}

/// Adds a region. A number may be listed again, but not under another name.
fn add(regions: &mut Regions, line: usize, label: i64, name: &str) -> Result<()> {
    let name = name.trim().trim_matches('"').trim();
    match regions.names.get(&label) {
        Some(existing) if existing != name => {
            bail!("line {line} calls region {label} `{name}`, but it is `{existing}` already")
        }
        _ if name.is_empty() => {}
        _ => {
            regions.names.insert(label, name.to_owned());
        }
    }
    Ok(())
}

/// Parses a whole number, which may be written as a float such as `3.0`.
fn parse_integer(word: &str) -> Option<i64> {
    word.trim()
        .trim_matches('"')
        .parse::<f64>()
        .ok()
        .filter(|number| number.fract() == 0.0 && number.abs() < 1e18)
        .map(|number| number as i64)
}

/// Parses an FSL or AAL atlas's XML. A probabilistic atlas numbers its volumes, and the labels of
/// its summary image are one higher.
fn parse_xml(text: &str) -> Result<Regions> {
    let document = xml::parse(text)?;
    let tagged = |name| document.descendants().filter(move |node| node.has_tag_name(name));
    let is_probabilistic = tagged("type")
        .any(|node| node.text().is_some_and(|kind| kind.trim().to_lowercase().starts_with("prob")));
    let mut regions = Regions::default();
    let mut line = 1;
    let mut counted = 0;
    for (ordinal, node) in (0..).zip(tagged("label")) {
        // AAL's own files have elements where FSL's have an attribute and text.
        let child = |name| {
            node.children().find(|child| child.has_tag_name(name)).and_then(|child| child.text())
        };
        let index = node.attribute("index").or(child("index")).map_or(Some(ordinal), parse_integer);
        let since = std::mem::replace(&mut counted, node.range().start)..counted;
        line += document.input_text().get(since).unwrap_or_default().matches('\n').count();
        let index = index
            .ok_or_else(|| Error::new(format!("the index on line {line} is not a whole number")))?;
        let name = child("name").or(node.text()).unwrap_or_default();
        // The Talairach atlas joins five levels, some of them empty.
        let levels =
            name.split(if name.matches(':').count() == 4 { ':' } else { '\n' }).map(str::trim);
        let name = levels.filter(|level| !level.is_empty()).collect::<Vec<_>>().join(", ");
        add(&mut regions, line, index + i64::from(is_probabilistic), &name)?;
    }
    Ok(regions)
}

/// Adds to `regions` the colours in `rows`, each a label with its red, green and blue levels.
fn with_colors(mut regions: Regions, rows: Vec<(i64, [f64; 3])>) -> Result<Regions> {
    let (labels, levels): (Vec<i64>, Vec<[f64; 3]>) = rows.into_iter().unzip();
    regions.colors.extend(labels.into_iter().zip(colors_from_levels(&levels)?));
    Ok(regions)
}

/// Parses a table with no header and a region to a line. The layout is the one that all lines have,
/// so a name may hold numbers.
fn parse_lines(text: &str, may_have_titles: bool) -> Result<Regions> {
    let mut rows: Vec<(usize, Vec<&str>)> = Vec::new();
    for (number, line) in lines(text) {
        let line = line.split(" #").next().filter(|start| !start.contains('"')).unwrap_or(line);
        let line = line.strip_prefix("S\t").unwrap_or(line);
        let words: Vec<&str> = match line
            .split_once([',', ';', '|'])
            .filter(|(first, _)| parse_integer(first).is_some())
        {
            // MRIcron follows a short name with a long one, and a code.
            Some((first, rest)) if line[first.len()..].starts_with('|') => {
                vec![first, rest.split('|').next().unwrap_or(rest).trim()]
            }
            Some((first, _)) => {
                let mut cells = split_line(line, line[first.len()..].chars().next());
                while cells.pop_if(|cell| cell.is_empty()).is_some() {}
                cells
            }
            None => line.split_whitespace().collect(),
        };
        rows.push((number, words));
    }
    let is_number = |word: &&str| word.parse::<f64>().is_ok();
    // Workbench puts each name on a line above its numbers.
    if rows.chunks(2).all(|pair| {
        matches!(pair, [_, (_, numbers)] if numbers.len() == 5 && numbers.iter().all(is_number))
            && !is_number(&pair[0].1[0])
    }) {
        rows = rows
            .chunks(2)
            .map(|pair| (pair[1].0, [&pair[1].1[..1], &pair[0].1, &pair[1].1[1..]].concat()))
            .collect();
    }
    // Titles may stand above the first region.
    let is_title = |words: &[&str]| {
        [words[0], words[words.len() - 1]].into_iter().all(|word| parse_integer(word).is_none())
    };
    rows.drain(..rows.iter().take_while(|(_, words)| may_have_titles && is_title(words)).count());
    // Count the numbers that every line starts with, and that every line ends with.
    let min_over_rows = |count: &dyn Fn(&[&str]) -> usize| {
        rows.iter().map(|(_, words)| count(words)).min().unwrap_or(0)
    };
    let leading = min_over_rows(&|words| words.iter().take_while(|word| is_number(word)).count());
    let trailing =
        min_over_rows(&|words| words.iter().rev().take_while(|word| is_number(word)).count());
    // AAL follows each one-word name with a code.
    let short_names: std::collections::HashSet<&str> =
        rows.iter().filter_map(|(_, words)| words.get(1).copied()).collect();
    let coded = rows.iter().filter(|(_, words)| words.len() == 3 && is_number(&words[2])).count();
    let has_codes =
        rows.iter().all(|(_, words)| words.len() == 2 || words.len() == 3 && is_number(&words[2]))
            && short_names.len() == rows.len()
            && coded > 2.max(rows.len() / 2);
    // FreeSurfer's alpha, which is 0, may be followed by a type of tissue.
    let has_tissue = trailing >= 5 && rows.iter().all(|(_, words)| words[words.len() - 2] == "0");
    let color_words = trailing.min(4 + usize::from(has_tissue));

    let mut regions = Regions::default();
    let mut colors = Vec::new();
    let starts_with_names =
        leading == 0 && trailing == 1 && rows.iter().all(|(_, words)| !is_number(&words[0]));
    for (line, words) in &rows {
        let count = words.len();
        let (label, name, color) = match (leading, trailing) {
            _ if starts_with_names => (words[count - 1], &words[..count - 1], None),
            (4.., _) => (words[0], &words[if leading >= 7 { 7 } else { 4 }..], Some(1)),
            (1.., 3..) if count > 4 => {
                (words[0], &words[1..count - color_words], Some(count - color_words))
            }
            _ if has_codes => (words[0], &words[1..2], None),
            _ => (words[0], &words[1..], None),
        };
        let is_region =
            color.is_some() || name.len() == 1 || name.iter().any(|word| !is_number(word));
        let label = match parse_integer(label) {
            Some(label) if is_region => label,
            _ => bail!("line {line} is not a region's number and its name"),
        };
        // FreeSurfer's own table lists a few numbers twice, and takes the last.
        if color.is_some() {
            regions.names.remove(&label);
        }
        add(&mut regions, *line, label, &name.join(" "))?;
        if let Some(at) = color {
            colors.push((label, [0, 1, 2].map(|n| words[at + n].parse().unwrap_or(0.0))));
        }
    }
    with_colors(regions, colors)
}

/// The files that may name or colour an atlas's regions, the likeliest first.
fn sidecar_paths(atlas: &Path) -> Vec<PathBuf> {
    let name = file_name(atlas);
    let stem = file_stem(atlas);
    let stems = [name.trim_end_matches(".gz"), &stem];
    let same_stem = stems.iter().flat_map(|stem| {
        ["txt", "tsv", "csv", "xml", "lut"].map(|end| atlas.with_file_name(format!("{stem}.{end}")))
    });
    let mut paths: Vec<PathBuf> = same_stem.collect();
    let folder = std::path::absolute(atlas).unwrap_or_default();
    let folders = || folder.ancestors().skip(1);
    let stem_mentions =
        |words: &[&str]| words.iter().any(|word| stem.to_lowercase().contains(word));
    if stem.ends_with("dseg") {
        // By BIDS's inheritance, a table serves the images whose names have all the parts of its
        // own.
        let serves = |path: &PathBuf| {
            file_stem(path)
                .split('_')
                .all(|part| stem.split('_').any(|atlas_part| atlas_part == part))
        };
        paths.extend(
            folders().take(4).flat_map(|folder| files_ending_in(folder, "dseg.tsv")).filter(serves),
        );
    }
    if stem_mentions(&["aseg", "aparc", "wmparc"]) {
        let homes = folders()
            .take(1)
            .map(Path::to_owned)
            .chain(std::env::var_os("FREESURFER_HOME").map(PathBuf::from));
        paths.extend(homes.map(|home| home.join("FreeSurferColorLUT.txt")));
    }
    if stem_mentions(&["label", "maxprob", "atlas"]) {
        let names_atlas = |path: &PathBuf| {
            read_text(path)
                .is_ok_and(|(text, _)| text.contains(&format!("{stem}</summaryimagefile>")))
        };
        paths.extend(
            folders()
                .take(2)
                .flat_map(|folder| files_ending_in(folder, ".xml"))
                .take(64)
                .filter(names_atlas),
        );
    }
    paths.retain(|path| path.is_file());
    paths
}

/// The files in a folder whose names end in `end`, the longest names first.
fn files_ending_in(folder: &Path, end: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut paths: Vec<PathBuf> = paths.filter(|path| file_name(path).ends_with(end)).collect();
    paths.sort_by_key(|path| (std::cmp::Reverse(path.as_os_str().len()), path.clone()));
    paths
}
