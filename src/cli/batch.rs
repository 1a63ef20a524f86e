//! `voxfig batch`: its arguments, and all that is settled before anything is drawn.

mod run;

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::ArgGroup;
use clap::builder::{OsStringValueParser, TypedValueParser};
use encoding_rs::Encoding;

use super::render::{open, setting};
use super::{print, report};
use crate::cohort::{Cohort, CohortRow, Needs, check_distinct, output_path};
use crate::diagnostic::{Error, ErrorKind, Result, bail};
use crate::export::Format;
use crate::formats::table::column_key;
use crate::formats::{Library, file_stem, has_extension};
use crate::property::inputs::{is_name, names_in, replace_names};
use crate::publish::Export;
use crate::script::{Outcome, Script, Settings};

#[derive(clap::Args)]
#[command(group(ArgGroup::new("rows").required(true)), group(ArgGroup::new("outputs").required(true).multiple(true)))]
pub(super) struct BatchArguments {
    /// A script, or a built-in template's name
    figure: PathBuf,
    /// A table with a row for each figure. A column named after a source or an input sets it
    #[arg(long, value_name = "FILE", group = "rows")]
    table: Option<PathBuf>,
    /// A source's files, as in anat='sub-{subject}/anat/*_T1w.nii.gz'. May be repeated
    #[arg(long, value_name = "NAME=PATTERN", group = "rows", value_parser = super::edit::setting)]
    each: Vec<(String, String)>,
    /// Each row's file, as in 'out/{subject}.png': a picture or a movie. May be repeated
    #[arg(short, long, value_name = "OUT", group = "outputs", value_parser = output)]
    output: Vec<String>,
    /// Write one PDF with a page for each row
    #[arg(long, value_name = "FILE.pdf", group = "outputs")]
    book: Option<String>,
    /// Write one HTML page with a small picture of each row, and its warnings
    #[arg(long, value_name = "FILE.html", group = "outputs")]
    sheet: Option<String>,
    /// Set a source or an input for all rows
    #[arg(long, value_name = "NAME=VALUE", value_parser = OsStringValueParser::new().try_map(setting))]
    set: Vec<(String, OsString)>,
    /// Pixels per inch, of a picture or a movie and of the voxel data in a PDF or SVG
    #[arg(long, value_name = "N", default_value_t = Export::DEFAULT_DPI, allow_negative_numbers = true)]
    dpi: f64,
    /// Put each row's script in its PNG, SVG or PDF, which then opens as that figure
    #[arg(long)]
    embed_script: bool,
    /// How many cores to use; by default all
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Draw only every Nth row, starting with the Ith; I counts from 1
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    /// Leave the files that exist, to go on from where a batch stopped
    #[arg(long)]
    skip_existing: bool,
    /// Check every row and list its files, but draw nothing
    #[arg(long)]
    dry_run: bool,
    /// The table's code page, such as windows-1250, if it is not Unicode
    #[arg(long, value_name = "NAME", requires = "table", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
}

fn output(text: &str) -> Result<String, String> {
    Format::of(Path::new(text))
        .map(|_| text.to_owned())
        .ok_or_else(|| format!("its extension picks the format, and must be {}", Format::listed()))
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text
        .split_once('/')
        .and_then(|(index, count)| index.trim().parse().ok().zip(count.trim().parse().ok()));
    numbers
        .filter(|&(index, count)| (1..=count).contains(&index))
        .ok_or("write it as I/N, with I from 1 to N")
}

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("use a name such as windows-1250, macintosh or shift_jis")
}

/// One row, and where it goes.
struct RowTask {
    row: CohortRow,
    /// What messages call it.
    name: String,
    outputs: Vec<PathBuf>,
}

/// All that the rows share.
struct Batch {
    script: Script,
    settings: Settings,
    library: Library,
    common_files: Vec<PathBuf>,
    export: Export,
    jobs: usize,
    skips_existing: bool,
    book: Option<PathBuf>,
    sheet: Option<PathBuf>,
}

impl Batch {
    /// A row's own files are let go of with these settings, so memory does not grow with the rows.
    fn settings_for(&self, row: &CohortRow) -> Settings {
        row.settings(&self.settings).library(&self.library.with_shared(&self.common_files))
    }
}

fn task(mut row: CohortRow, arguments: &BatchArguments, needs: &Needs) -> RowTask {
    // What is set for all rows can stand in a name too.
    let mut named = row.clone();
    named.cells.extend(
        arguments
            .set
            .iter()
            .map(|(name, value)| (column_key(name), value.to_string_lossy().into_owned())),
    );
    let outputs = arguments.output.iter().map(|template| output_path(template, &named, needs));
    let outputs = outputs
        .collect::<Result<_>>()
        .map_err(|error| row.fault.get_or_insert(error))
        .unwrap_or_default();
    let in_name: Vec<String> = arguments
        .output
        .iter()
        .take(1)
        .flat_map(|output| names_in(output))
        .map(column_key)
        .collect();
    let is_telling = |name: &String| {
        if in_name.is_empty() { !needs.is_path(name) } else { in_name.contains(name) }
    };
    let word = |(name, cell): (&String, &String)| {
        if needs.is_path(name) { file_stem(Path::new(cell)) } else { cell.clone() }
    };
    let words: Vec<String> = row
        .cells
        .iter()
        .filter(|(name, cell)| is_telling(name) && !cell.is_empty())
        .take(3)
        .map(word)
        .collect();
    let name = if words.is_empty() {
        row.place.clone()
    } else {
        format!("{} ({})", words.join(" "), row.place)
    };
    RowTask { row, name, outputs }
}

/// The path of a book or a sheet, which each shard needs one of its own of.
fn collection_path(
    template: Option<&str>,
    extension: &str,
    shard: Option<(usize, usize)>,
) -> Result<Option<PathBuf>> {
    let Some(template) = template else { return Ok(None) };
    let (index, count) = shard.unwrap_or((1, 1));
    if !has_extension(Path::new(template), &[extension]) {
        bail!("{template} does not end in .{extension}");
    }
    if count > 1 && !template.contains("{shard}") {
        return Err(Error::new(format!("every shard would write {template}"))
            .with_hint("put {shard} in its name"));
    }
    Ok(Some(template.replace("{shard}", &index.to_string()).into()))
}

pub(super) fn run(mut arguments: BatchArguments) -> Result<()> {
    let jobs = arguments
        .jobs
        .or(std::thread::available_parallelism().ok())
        .map_or(1, |jobs| jobs.get().min(1024));
    rayon::ThreadPoolBuilder::new().num_threads(jobs).build_global().ok();
    crate::render::pixel_counts(glam::DVec2::ONE, arguments.dpi)?;
    let (script, library) = (open(&arguments.figure)?, Library::default());
    let settings = arguments
        .set
        .iter()
        .fold(Settings::default().among(jobs), |settings, (name, value)| settings.set(name, value));

    // A column may be named as its heading spells it.
    let key = |heading: &str| {
        Some(format!("{{{}}}", column_key(heading))).filter(|_| is_name(&column_key(heading)))
    };
    arguments.output.iter_mut().for_each(|output| *output = replace_names(output, key));

    let (bare, fault) = script.attempt(&settings);
    if let Some(fault) =
        fault.filter(|_| bare.figure.sources.is_empty() && bare.figure.objects.is_empty())
    {
        return Err(fault);
    }
    let needs = Needs::of(&bare.figure, &arguments.output, &arguments.set);
    drop(bare);
    let cohort = match &arguments.table {
        Some(table) => Cohort::from_table(table, arguments.encoding, &needs)?,
        None => Cohort::from_patterns(&arguments.each, &needs)?,
    };
    cohort.remarks.iter().chain(&needs.check(&cohort)?).for_each(report);
    let common_files =
        cohort.common_files(|row| script.attempt(&row.settings(&settings)).0.figure.files());

    let tasks: Vec<RowTask> =
        cohort.rows.into_iter().map(|row| task(row, &arguments, &needs)).collect();
    check_distinct(
        tasks.iter().flat_map(|task| task.outputs.iter().map(|path| (&task.row, path))),
    )?;
    let (index, count) = arguments.shard.unwrap_or((1, 1));
    let tasks: Vec<RowTask> = tasks.into_iter().skip(index - 1).step_by(count).collect();
    let batch = Batch {
        script,
        settings: settings.on_print(|line| report(line)),
        library,
        common_files,
        export: Export { embeds_script: arguments.embed_script, ..Export::at(arguments.dpi) },
        jobs,
        skips_existing: arguments.skip_existing,
        book: collection_path(arguments.book.as_deref(), "pdf", arguments.shard)?,
        sheet: collection_path(arguments.sheet.as_deref(), "html", arguments.shard)?,
    };
    if arguments.dry_run { dry_run(&batch, &tasks) } else { run::draw_all(&batch, &tasks) }
}

/// Runs each row's script and opens its files, and prints what would be written from what.
fn dry_run(batch: &Batch, tasks: &[RowTask]) -> Result<()> {
    let mut failures = Vec::new();
    for task in tasks {
        let checked = task
            .row
            .fault
            .clone()
            .map_or_else(|| batch.script.run(&batch.settings_for(&task.row)), Err);
        let files = checked.and_then(|Outcome { figure, .. }| {
            figure.sources.keys().try_for_each(|name| figure.volume(name).map(drop))?;
            Ok(figure.files())
        });
        match files {
            Ok(files) => {
                let list = |paths: &[PathBuf]| {
                    paths
                        .iter()
                        .map(|path| path.display().to_string())
                        .collect::<Vec<_>>()
                        .join(", ")
                };
                let to =
                    if task.outputs.is_empty() { task.name.clone() } else { list(&task.outputs) };
                let is_skipped = batch.skips_existing
                    && !task.outputs.is_empty()
                    && task.outputs.iter().all(|path| path.is_file());
                print(format!(
                    "{to} <- {}{}",
                    list(&files),
                    if is_skipped { " (exists)" } else { "" }
                ))?;
            }
            Err(error) => failures.push((task.name.as_str(), error)),
        }
    }
    summary(&failures, tasks.len(), "would fail")
}

fn summary(failures: &[(&str, Error)], count: usize, verb: &str) -> Result<()> {
    if failures.is_empty() {
        return Ok(());
    }
    let line = |(name, error): &(&str, Error)| {
        let place = error.location().map(|(file, line, _)| format!("{file}:{line}: "));
        let hint = error
            .hint()
            .filter(|_| error.kind() != ErrorKind::SourceNotSet)
            .map(|hint| format!("; {hint}"));
        format!(
            "\n{name}: {}{}{}",
            place.unwrap_or_default(),
            error.message(),
            hint.unwrap_or_default()
        )
    };
    bail!(
        "{} of {count} rows {verb}{}",
        failures.len(),
        failures.iter().map(line).collect::<String>()
    )
}
