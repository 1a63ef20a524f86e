//! `voxfig batch`: its arguments, and the checks that are made before anything is drawn.

mod jobs;
mod run;

use std::collections::HashSet;
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::ArgGroup;
use clap::builder::{OsStringValueParser, TypedValueParser};
use encoding_rs::Encoding;
use indexmap::IndexMap;

use super::idle_flags::{warn_of_idle_flag, warn_of_overridden_settings};
use super::render::{open, setting};
use super::{print, report};
use crate::cohort::{
    Cohort, CohortRow, ColumnRequirements, check_distinct, columns_in, output_path,
};
use crate::diagnostic::{Error, ErrorKind, Remark, Result, bail};
use crate::document::Figure;
use crate::export::{Format, check_replaceable};
use crate::formats::table::column_key;
use crate::formats::{ExistingOutputs, InputFiles, Library, file_stem, has_extension};
use crate::property::inputs::{is_name, names_in, replace_names};
use crate::publish::Export;
use crate::script::{Outcome, Script, Settings};

#[derive(clap::Args)]
#[command(group(ArgGroup::new("rows").required(true)), group(ArgGroup::new("outputs").required(true).multiple(true)))]
pub(super) struct BatchArguments {
    /// A script, or a built-in template's name
    figure: PathBuf,
    /// A table with a row for each figure. A column named after a source or an input sets that
    /// source or input
    #[arg(long, value_name = "FILE", group = "rows")]
    table: Option<PathBuf>,
    /// A pattern for a source's files, as in anat='sub-{subject}/anat/*_T1w.nii.gz'. May be
    /// repeated
    #[arg(long, value_name = "NAME=PATTERN", group = "rows", value_parser = super::edit::setting)]
    each: Vec<(String, String)>,
    /// The picture or movie to write for each row, as in 'out/{subject}.png'. May be repeated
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
    /// The resolution in pixels per inch, of a picture or a movie and of the voxel data in a PDF or
    /// SVG; by default 300
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    dpi: Option<f64>,
    /// Put each row's script in its PNG, SVG or PDF, which then opens as that figure
    #[arg(long)]
    embed_script: bool,
    /// How many cores to use; by default all
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Draw only every Nth row, starting with the Ith; I counts from 1
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    /// Leave output files that exist already, to go on from where a batch stopped
    #[arg(long)]
    skip_existing: bool,
    /// Check every row and list its files, but draw nothing
    #[arg(long)]
    dry_run: bool,
    /// The table's code page, such as windows-1250, if it is not Unicode
    #[arg(long, value_name = "NAME", requires = "table", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
}

/// Parses `--output`, whose extension must name a format.
fn output(text: &str) -> Result<String, String> {
    Format::of(Path::new(text))
        .map(|_| text.to_owned())
        .ok_or_else(|| format!("its extension picks the format, and must be {}", Format::listed()))
}

/// Parses `--shard` into the shard's number, from 1, and the number of shards.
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

/// One row to draw, and the files that it is written to.
struct RowTask {
    row: CohortRow,
    /// The name that messages call the row by.
    name: String,
    outputs: Vec<PathBuf>,
}

/// Everything that the rows of a batch share.
struct Batch {
    script: Script,
    settings: Settings,
    library: Library,
    /// The files that all rows use, which stay loaded from row to row.
    common_files: Vec<PathBuf>,
    export: Export,
    /// How many rows are drawn at once.
    jobs: usize,
    skips_existing: bool,
    /// The PDF with a page for each row, if one is wanted.
    book: Option<PathBuf>,
    /// The HTML contact sheet, if one is wanted.
    sheet: Option<PathBuf>,
    /// The inputs that rows have turned out to read, and that are among the `existing_outputs`.
    endangered_inputs: InputFiles,
    /// The files that the batch would write over, as they were when it started.
    existing_outputs: ExistingOutputs,
}

impl Batch {
    /// The settings for running one row. Files that only this row uses are freed along with them,
    /// so memory does not grow with the number of rows.
    fn settings_for(&self, row: &CohortRow) -> Settings {
        row.settings(&self.settings).library(&self.library.with_shared(&self.common_files))
    }
}

/// Works out a row's output files and its name. A file that cannot be named is the row's fault.
fn row_task(
    mut row: CohortRow,
    arguments: &BatchArguments,
    requirements: &ColumnRequirements,
) -> RowTask {
    // What is set for all rows can stand in a file's name too.
    let mut with_settings = row.clone();
    for (name, value) in &arguments.set {
        with_settings.cells.insert(column_key(name), row.filled(&value.to_string_lossy()));
    }
    let outputs =
        arguments.output.iter().map(|template| output_path(template, &with_settings, requirements));
    let outputs = match outputs.collect::<Result<_>>() {
        Ok(outputs) => outputs,
        Err(error) => {
            row.fault.get_or_insert(error);
            Vec::new()
        }
    };
    let name = row_name(&row, arguments.output.first(), requirements);
    RowTask { row, name, outputs }
}

/// Names a row for messages by up to three of its cells: those in the name of the first output,
/// or if that has none, those that are not paths.
fn row_name(
    row: &CohortRow,
    first_output: Option<&String>,
    requirements: &ColumnRequirements,
) -> String {
    let output_columns: Vec<String> = match first_output {
        Some(output) => names_in(output).map(column_key).collect(),
        None => Vec::new(),
    };
    let identifies_row = |name: &String| {
        if output_columns.is_empty() {
            !requirements.is_path(name)
        } else {
            output_columns.contains(name)
        }
    };
    let word = |(name, cell): (&String, &String)| {
        if requirements.is_path(name) { file_stem(Path::new(cell)) } else { cell.clone() }
    };
    let cells = row.cells.iter().filter(|(name, cell)| identifies_row(name) && !cell.is_empty());
    let words: Vec<String> = cells.take(3).map(word).collect();
    if words.is_empty() {
        row.place.clone()
    } else {
        format!("{} ({})", words.join(" "), row.place)
    }
}

/// The path of a book or a contact sheet, with `{shard}` filled in, since each shard must write a
/// separate one. `None` if none was asked for.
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
    let jobs = jobs::start_threads(arguments.jobs);
    let dpi = arguments.dpi.unwrap_or(Export::DEFAULT_DPI);
    // A bad resolution is refused once here, rather than in every row.
    crate::paint::pixel_counts(glam::DVec2::ONE, dpi)?;
    warn_of_idle_flags(&arguments);
    let script = open(&arguments.figure)?;
    let library = Library::default().fetching();
    let settings = settings_of(arguments.set.iter()).with_concurrency(jobs);

    // A column may be named as its heading spells it.
    let key = |heading: &str| {
        let key = column_key(heading);
        is_name(&key).then(|| format!("{{{key}}}"))
    };
    for output in &mut arguments.output {
        *output = replace_names(output, key);
    }

    let without_row = figure_without_row(&script, &settings, &arguments.set)?;
    let requirements = ColumnRequirements::of(&without_row, &arguments.output, &arguments.set);
    let inputs = InputFiles::of_script(&without_row.script_files);
    inputs.add(arguments.table.clone());
    drop(without_row);
    let cohort = match &arguments.table {
        Some(table) => Cohort::from_table(table, arguments.encoding, &requirements)?,
        None => Cohort::from_patterns(&arguments.each, &requirements)?,
    };
    cohort.remarks.iter().chain(&requirements.misspelt_columns(&cohort)).for_each(report);
    requirements.check(&cohort)?.iter().for_each(report);
    let common_files =
        cohort.common_files(|row| script.attempt(&row.settings(&settings)).0.figure.files());
    if !arguments.set.is_empty() {
        idle_settings(&script, &settings, &cohort).values().for_each(report);
    }
    inputs.add(common_files.iter().cloned());
    inputs.add(cohort.rows.iter().flat_map(|row| requirements.files_named_by(row)));

    let tasks: Vec<RowTask> =
        cohort.rows.into_iter().map(|row| row_task(row, &arguments, &requirements)).collect();
    check_distinct(
        tasks.iter().flat_map(|task| task.outputs.iter().map(|path| (&task.row, path))),
    )?;
    let (index, count) = arguments.shard.unwrap_or((1, 1));
    let tasks: Vec<RowTask> = tasks.into_iter().skip(index - 1).step_by(count).collect();
    let book = collection_path(arguments.book.as_deref(), "pdf", arguments.shard)?;
    let sheet = collection_path(arguments.sheet.as_deref(), "html", arguments.shard)?;
    let replaced = tasks.iter().flat_map(|task| &task.outputs).filter(|_| !arguments.skip_existing);
    let existing_outputs = ExistingOutputs::among(replaced.chain(&book).chain(&sheet));
    inputs.check_outputs(&existing_outputs)?;
    book.iter().chain(&sheet).try_for_each(|path| check_replaceable(path))?;
    let batch = Batch {
        script,
        settings: settings.on_print(|line| report(line)),
        library,
        common_files,
        export: Export { embeds_script: arguments.embed_script, ..Export::at(dpi) },
        jobs,
        skips_existing: arguments.skip_existing,
        book,
        sheet,
        endangered_inputs: InputFiles::default(),
        existing_outputs,
    };
    if arguments.dry_run { dry_run(&batch, &tasks) } else { run::draw_all(&batch, &tasks) }
}

fn settings_of<'a>(set: impl Iterator<Item = &'a (String, OsString)>) -> Settings {
    set.fold(Settings::default(), |settings, (name, value)| settings.set(name, value))
}

/// As much as the script makes with no row, which shows what the figure needs. The run may well fail
/// for want of data, so its error counts only if it made nothing at all.
fn figure_without_row(
    script: &Script,
    common: &Settings,
    set: &[(String, OsString)],
) -> Result<Figure> {
    let attempt = |settings: &Settings| match script.attempt(settings) {
        (Outcome { figure, .. }, Some(fault))
            if figure.sources.is_empty() && figure.objects.is_empty() =>
        {
            Err(fault)
        }
        (outcome, _) => Ok(outcome.figure),
    };
    // A `{column}` that has not been filled in is no value for an input that takes a number.
    let constant = set.iter().filter(|(_, value)| columns_in(&value.to_string_lossy()).is_empty());
    attempt(common).or_else(|_| attempt(&settings_of(constant)))
}

/// Warns of the flags that do nothing for the outputs that are chosen.
fn warn_of_idle_flags(arguments: &BatchArguments) {
    warn_of_overridden_settings(&arguments.set);
    let is_table = |output: &String| Format::of(Path::new(output)) == Some(Format::Csv);
    if arguments.dpi.is_some() && arguments.book.is_none() && arguments.output.iter().all(is_table)
    {
        warn_of_idle_flag("--dpi", "it is for pictures and books, not a .csv or a contact sheet");
    }
    if arguments.embed_script && arguments.output.is_empty() {
        warn_of_idle_flag("--embed-script", "only a file of one row, from -o, can carry a script");
    }
    if arguments.skip_existing && arguments.output.is_empty() {
        warn_of_idle_flag("--skip-existing", "a book or a contact sheet is always drawn whole");
    }
}

/// A warning for each `--set` that makes no difference to any row, by its name. Of rows that have
/// the same cells empty, only the first is tried.
fn idle_settings(script: &Script, common: &Settings, cohort: &Cohort) -> IndexMap<String, Remark> {
    let mut tried = HashSet::new();
    let mut idle: Option<IndexMap<String, Remark>> = None;
    for row in cohort.rows.iter().filter(|row| row.fault.is_none()) {
        let empty_cells: Vec<bool> = row.cells.values().map(String::is_empty).collect();
        if !tried.insert(empty_cells) {
            continue;
        }
        let settings = row.settings(common);
        let Ok(outcome) = script.run(&settings) else { return IndexMap::new() };
        let idle_in_row = script.idle_settings(&settings, &outcome);
        let idle_so_far = idle.get_or_insert_with(|| idle_in_row.clone());
        idle_so_far.retain(|name, _| idle_in_row.contains_key(name));
        if idle_so_far.is_empty() {
            break;
        }
    }
    idle.unwrap_or_default()
}

/// Runs each row's script and opens its files, and prints what would be written from what.
fn dry_run(batch: &Batch, tasks: &[RowTask]) -> Result<()> {
    let mut failures = Vec::new();
    for task in tasks {
        let checked = match &task.row.fault {
            Some(fault) => Err(fault.clone()),
            None => batch.script.run(&batch.settings_for(&task.row)),
        };
        let files = checked.and_then(|Outcome { figure, .. }| {
            let (figure, inputs) = figure.tracking_inputs();
            figure.sources.keys().try_for_each(|name| figure.dataset(name).map(drop))?;
            for path in task.outputs.iter().filter(|_| !batch.skips_existing) {
                inputs.check_output(path)?;
                check_replaceable(path)?;
            }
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
    check_failures(&failures, tasks.len(), "would fail")
}

/// An error that lists the failed rows out of `count`, or `Ok` if none failed.
fn check_failures(failures: &[(&str, Error)], count: usize, verb: &str) -> Result<()> {
    if failures.is_empty() {
        return Ok(());
    }
    let line = |(name, error): &(&str, Error)| {
        let place = error.location().map(|(file, line, _)| format!("{file}:{line}: "));
        let hint = match error.hint() {
            Some(hint) if error.kind() != ErrorKind::SourceNotSet => format!("; {hint}"),
            _ => String::new(),
        };
        format!("\n{name}: {}{}{hint}", place.unwrap_or_default(), error.message())
    };
    bail!(
        "{} of {count} rows {verb}{}",
        failures.len(),
        failures.iter().map(line).collect::<String>()
    )
}
