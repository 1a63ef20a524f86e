//! Tables of an atlas's regions, and finding the one that lies beside an atlas.

use std::path::{Path, PathBuf};

use super::colors::{colors_from_levels, lines, read_binary_lut};
use super::table::TextTable;
use super::text::read_text;
use super::{file_name, file_stem, xml};
use crate::data::{Color, Regions};
use crate::diagnostic::{Error, Result, bail};

/// What tables call the columns of a region's number and of its name, the likeliest first.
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

/// A file that is said to be a table of regions.
pub(crate) fn read(path: &Path) -> Result<Regions> {
    read_as(path, true)
}

/// Unless it `is_named` by the user, a file must show by its own form that it is such a table.
fn read_as(path: &Path, is_named: bool) -> Result<Regions> {
    if let Some(colors) = read_binary_lut(path)? {
        return Ok(Regions { colors: (0..).zip(colors).collect(), ..Regions::default() });
    }
    let (text, warning) = read_text(path)?;
    let regions = match text.trim_start().starts_with('<') {
        true => parse_xml(&text),
        false => parse_name_list(&text)
            .filter(|_| is_named)
            .map(Ok)
            .or_else(|| read_headed_table(path, is_named))
            .unwrap_or_else(|| parse_lines(&text, is_named)),
    };
    match regions.map_err(|error| error.within(path.display()))? {
        regions if regions == Regions::default() => bail!("{} lists no regions", path.display()),
        regions => Ok(Regions { warning: warning.map(|own| own.text().into()), ..regions }),
    }
}

/// What the tables beside a volume say. One that cannot be read is mentioned if the volume seems an atlas.
pub(super) fn read_beside(atlas: &Path, holds_labels: bool) -> Regions {
    let stem = file_stem(atlas).to_lowercase();
    let is_atlas =
        holds_labels || ["label", "atlas", "dseg", "parc"].iter().any(|word| stem.contains(word));
    let (mut regions, mut fault) = (Regions::default(), None);
    for table in sidecar_paths(atlas) {
        match read_as(&table, is_atlas) {
            Ok(next) if regions.names.is_empty() || next.names.is_empty() => {
                regions = regions.or(&next)
            }
            Ok(_) => {}
            Err(error) => fault = fault.or(Some(error)),
        }
    }
    if let Some(error) = fault.filter(|_| is_atlas && regions.names.is_empty()) {
        regions.warning =
            Some(format!("the regions of {} have no names: {}", file_name(atlas), error.message()));
    }
    regions
}

/// One word to a line, counted from 1, or from 0 if the first is the background.
fn parse_name_list(text: &str) -> Option<Regions> {
    let names: Vec<&str> = lines(text).map(|(_, line)| line).collect();
    let is_name =
        |line: &&str| !line.contains([' ', '\t', ',', ';', '|']) && parse_integer(line).is_none();
    let is_background = ["background", "unknown"].contains(&&*names.first()?.to_lowercase());
    let numbered = (i64::from(!is_background)..).zip(names.iter().map(|&name| name.into()));
    names.iter().all(is_name).then(|| Regions { names: numbered.collect(), ..Regions::default() })
}

/// Adds a region. A number may be listed again, but not under another name.
fn add(regions: &mut Regions, line: usize, label: i64, name: &str) -> Result<()> {
    let name = name.trim().trim_matches('"').trim();
    match regions.names.get(&label) {
        Some(known) if known != name => {
            bail!("line {line} calls region {label} `{name}`, but it is `{known}` already")
        }
        _ => regions.names.extend((!name.is_empty()).then(|| (label, name.to_owned()))),
    }
    Ok(())
}

fn parse_integer(word: &str) -> Option<i64> {
    word.trim()
        .parse::<f64>()
        .ok()
        .filter(|number| number.fract() == 0.0 && number.abs() < 1e18)
        .map(|number| number as i64)
}

/// FSL's atlases. A probabilistic one numbers its volumes, and its summary image is one higher.
fn parse_xml(text: &str) -> Result<Regions> {
    let document = xml::parse(text)?;
    let tagged = |name| document.descendants().filter(move |node| node.has_tag_name(name));
    let is_probabilistic = tagged("type")
        .any(|node| node.text().is_some_and(|own| own.trim().to_lowercase().starts_with("prob")));
    let (mut regions, mut line, mut counted) = (Regions::default(), 1, 0);
    for (turn, node) in (0..).zip(tagged("label")) {
        // AAL's own files have elements where FSL's have an attribute and text.
        let child =
            |name| node.children().find(|own| own.has_tag_name(name)).and_then(|own| own.text());
        let index = node.attribute("index").or(child("index")).map_or(Some(turn), parse_integer);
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

/// A table with a header, as BIDS has; `None` if the file has no such header.
fn read_headed_table(path: &Path, may_guess: bool) -> Option<Result<Regions>> {
    let expected: Vec<String> =
        NUMBER_COLUMNS.iter().chain(&NAME_COLUMNS).map(|&name| name.into()).collect();
    let table = TextTable::read(path, None, &expected).ok()?;
    let counts = |at: &usize| table.rows.iter().all(|row| parse_integer(&row.cells[*at]).is_some());
    let has_header =
        table.columns.len() > 1 && table.columns.iter().all(|name| name.parse::<f64>().is_err());
    let headed = || {
        (0..table.columns.len())
            .filter(|&at| may_guess && has_header && !table.columns[at].is_empty())
    };
    let number = table
        .column(&NUMBER_COLUMNS)
        .or(table.column(&["label"]).filter(counts))
        .or_else(|| headed().find(counts))?;
    let is_text = |at: &usize| {
        table.rows.iter().any(|row| row.cells[*at].replace(',', ".").parse::<f64>().is_err())
    };
    let name = table.column(&NAME_COLUMNS).filter(|&at| at != number);
    let name = name.or_else(|| {
        headed().filter(is_text).min_by_key(|&at| !table.columns[at].contains("name"))
    })?;
    let color = table.column(&["color", "colour", "hex", "roicolor"]);
    let levels = [["r", "red", "color_r"], ["g", "green", "color_g"], ["b", "blue", "color_b"]]
        .map(|names| table.column(&names));
    let read = || {
        let (mut regions, mut rows) = (Regions::default(), Vec::new());
        for row in &table.rows {
            let wrong = |column: usize, what: &str| {
                Error::new(format!("on line {}, `{}` is not {what}", row.line, row.cells[column]))
            };
            let label =
                parse_integer(&row.cells[number]).ok_or_else(|| wrong(number, "a whole number"))?;
            add(&mut regions, row.line, label, &row.cells[name])?;
            if let Some(column) =
                color.filter(|&column| !["", "n/a"].contains(&&*row.cells[column]))
            {
                let parsed = Color::parse(&row.cells[column])
                    .or(Color::parse(&format!("#{}", row.cells[column])))
                    .or(Color::parse(&format!("rgb({})", row.cells[column])));
                regions.colors.insert(label, parsed.ok_or_else(|| wrong(column, "a colour"))?);
            } else if let [Some(red), Some(green), Some(blue)] =
                levels.map(|at| row.cells[at?].replace(',', ".").parse().ok())
            {
                rows.push((label, [red, green, blue]));
            }
        }
        with_colors(regions, rows)
    };
    Some(read())
}

fn with_colors(mut regions: Regions, rows: Vec<(i64, [f64; 3])>) -> Result<Regions> {
    let (labels, levels): (Vec<i64>, Vec<[f64; 3]>) = rows.into_iter().unzip();
    regions.colors.extend(labels.into_iter().zip(colors_from_levels(&levels)?));
    Ok(regions)
}

/// A region to a line. The layout is the one that all lines have, so a name may hold numbers.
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
                line.split(&line[first.len()..=first.len()]).map(str::trim).collect()
            }
            None => line.split_whitespace().collect(),
        };
        rows.push((number, words));
    }
    let is_number = |word: &&str| word.parse::<f64>().is_ok();
    // Workbench puts each name on a line above its numbers.
    if rows.chunks(2).all(|pair| {
        matches!(pair, [_, (_, own)] if own.len() == 5 && own.iter().all(is_number))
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
    let least = |count: &dyn Fn(&[&str]) -> usize| {
        rows.iter().map(|(_, words)| count(words)).min().unwrap_or(0)
    };
    let leading = least(&|words| words.iter().take_while(|word| is_number(word)).count());
    let trailing = least(&|words| words.iter().rev().take_while(|word| is_number(word)).count());
    // AAL follows each one-word name with a code.
    let firsts: std::collections::HashSet<&str> =
        rows.iter().filter_map(|(_, words)| words.get(1).copied()).collect();
    let coded = rows.iter().filter(|(_, words)| words.len() == 3 && is_number(&words[2])).count();
    let has_codes =
        rows.iter().all(|(_, words)| words.len() == 2 || words.len() == 3 && is_number(&words[2]))
            && firsts.len() == rows.len()
            && coded > 2.max(rows.len() / 2);
    // FreeSurfer's alpha, which is 0, may be followed by a type of tissue.
    let has_tissue = trailing >= 5 && rows.iter().all(|(_, words)| words[words.len() - 2] == "0");
    let color_words = trailing.min(4 + usize::from(has_tissue));

    let (mut regions, mut colors) = (Regions::default(), Vec::new());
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
        let Some(label) = parse_integer(label).filter(|_| {
            color.is_some() || name.len() == 1 || name.iter().any(|word| !is_number(word))
        }) else {
            bail!("line {line} is not a region's number and its name");
        };
        // FreeSurfer's own table lists a few numbers twice, and takes the last.
        if color.is_some() {
            regions.names.remove(&label);
        }
        add(&mut regions, *line, label, &name.join(" "))?;
        colors.extend(
            color.map(|at| (label, [0, 1, 2].map(|n| words[at + n].parse().unwrap_or(0.0)))),
        );
    }
    with_colors(regions, colors)
}

/// The files that may name or colour an atlas's regions, the likeliest first.
fn sidecar_paths(atlas: &Path) -> Vec<PathBuf> {
    let (name, stem) = (file_name(atlas), file_stem(atlas));
    let stems = [name.trim_end_matches(".gz"), &stem];
    let own = stems.iter().flat_map(|stem| {
        ["txt", "tsv", "csv", "xml", "lut"].map(|end| atlas.with_file_name(format!("{stem}.{end}")))
    });
    let mut paths: Vec<PathBuf> = own.collect();
    let folder = std::path::absolute(atlas).unwrap_or_default();
    let folders = || folder.ancestors().skip(1);
    let says = |words: &[&str]| words.iter().any(|word| stem.to_lowercase().contains(word));
    if stem.ends_with("dseg") {
        // By BIDS's inheritance, a table serves the images whose names have all the parts of its own.
        let serves = |path: &PathBuf| {
            file_stem(path).split('_').all(|part| stem.split('_').any(|own| own == part))
        };
        paths.extend(
            folders().take(4).flat_map(|folder| files_ending_in(folder, "dseg.tsv")).filter(serves),
        );
    }
    if says(&["aseg", "aparc", "wmparc"]) {
        let homes = folders()
            .take(1)
            .map(Path::to_owned)
            .chain(std::env::var_os("FREESURFER_HOME").map(PathBuf::from));
        paths.extend(homes.map(|home| home.join("FreeSurferColorLUT.txt")));
    }
    if says(&["label", "maxprob", "atlas"]) {
        let names_it = |path: &PathBuf| {
            read_text(path)
                .is_ok_and(|(text, _)| text.contains(&format!("{stem}</summaryimagefile>")))
        };
        paths.extend(
            folders()
                .take(2)
                .flat_map(|folder| files_ending_in(folder, ".xml"))
                .take(64)
                .filter(names_it),
        );
    }
    paths.retain(|path| path.is_file());
    paths
}

/// The longest names first.
fn files_ending_in(folder: &Path, end: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut paths: Vec<PathBuf> = paths.filter(|path| file_name(path).ends_with(end)).collect();
    paths.sort_by_key(|path| (std::cmp::Reverse(path.as_os_str().len()), path.clone()));
    paths
}
