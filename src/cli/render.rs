//! `voxfig render`, which writes a figure as pictures, movies, web pages or plain scripts.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use clap::builder::{OsStringValueParser, PathBufValueParser, TypedValueParser};

use super::idle_flags::{warn_of_idle_flag, warn_of_overridden_settings};
use super::report;
use crate::diagnostic::{Result, bail};
use crate::document::Figure;
use crate::export::Format;
use crate::formats::{Library, ReadOptions};
use crate::publish::{Export, Publisher, save_flat};
use crate::script::{Outcome, Script, Settings, is_script};
use crate::sources::SourceSpec;

/// A figure and its data.
#[derive(clap::Args)]
pub(super) struct FigureArguments {
    /// A script, a built-in template's name, or a picture that carries its script
    figure: PathBuf,
    /// Files for the figure's sources, in the order that it declares them
    data: Vec<PathBuf>,
    /// Set a source to a file, or an input to a value
    #[arg(long, value_name = "NAME=VALUE", value_parser = OsStringValueParser::new().try_map(setting))]
    set: Vec<(String, OsString)>,
    /// Fill unset sources from the synthetic phantom
    #[arg(long)]
    demo: bool,
}

impl FigureArguments {
    fn settings(&self) -> Settings {
        let settings = Settings::default()
            .library(&Library::default().fetching())
            .on_print(|line| report(line));
        let settings = self.data.iter().fold(settings, Settings::data);
        let settings =
            self.set.iter().fold(settings, |settings, (name, value)| settings.set(name, value));
        if self.demo { settings.demo() } else { settings }
    }

    /// Runs the script, and reports its warnings.
    pub fn run(&self) -> Result<(Script, Outcome)> {
        let script = open(&self.figure)?;
        let outcome = script.run(&self.settings())?;
        outcome.remarks.iter().for_each(report);
        warn_of_overridden_settings(&self.set);
        let figure = &outcome.figure;
        let shows_phantom = figure.sources.iter().any(|(name, source)| {
            source.spec == SourceSpec::PHANTOM && !figure.is_unset_source(name)
        });
        if self.demo && !shows_phantom {
            warn_of_idle_flag("--demo", "no source is left for the phantom to fill");
        }
        Ok((script, outcome))
    }

    /// Warns of each `--set` that makes no difference to what is drawn.
    pub fn warn_of_idle_settings(&self, script: &Script, outcome: &Outcome) {
        let settings = self.settings().library(&outcome.figure.library);
        script.idle_settings(&settings, outcome).values().for_each(report);
    }
}

#[derive(clap::Args)]
pub(super) struct RenderArguments {
    #[command(flatten)]
    subject: FigureArguments,
    /// The file to write: a picture as .png, .pdf, .svg or .tif, a movie as .gif, .apng or .mp4, a
    /// web page to explore as .html, the figure's table as .csv, or a plain script as .rhai. With
    /// {frame} in its name, each frame gets a file. May be repeated
    #[arg(short, long, value_name = "OUT", required = true, value_parser = PathBufValueParser::new().try_map(output))]
    output: Vec<PathBuf>,
    /// The resolution in pixels per inch, of a picture or a movie and of the voxel data in a PDF or
    /// SVG; by default 300
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    dpi: Option<f64>,
    /// The frame of an animation that a still picture shows, counted from 0
    #[arg(long, value_name = "N")]
    frame: Option<usize>,
    /// Put the script in a PNG, SVG or PDF, which then opens as the figure. The script names the
    /// data's files
    #[arg(long)]
    embed_script: bool,
}

/// Parses `--output`, whose extension must name a format or a script.
fn output(path: PathBuf) -> Result<PathBuf, String> {
    let is_known = is_script(&path) || Format::of(&path).is_some();
    is_known.then_some(path).ok_or_else(|| {
        format!("its extension picks the format, and must be {}, or .rhai", Format::listed())
    })
}

/// Parses an argument of the form `NAME=VALUE`, whose value may be a path that is not Unicode.
pub(super) fn setting(text: OsString) -> Result<(String, OsString), &'static str> {
    use clap_lex::OsStrExt;
    let (name, value) = text.split_once("=").ok_or("write it as NAME=VALUE")?;
    Ok((name.to_string_lossy().trim().to_owned(), value.to_owned()))
}

pub(super) fn run(arguments: &RenderArguments) -> Result<()> {
    let subject = &arguments.subject;
    let (script, outcome) = subject.run()?;
    let (scripts, pictures): (Vec<PathBuf>, Vec<PathBuf>) =
        arguments.output.iter().cloned().partition(|path| is_script(path));
    warn_of_idle_flags(arguments, &pictures);
    // A saved script keeps every setting for the data that it is given later.
    if scripts.is_empty() {
        subject.warn_of_idle_settings(&script, &outcome);
    }
    if !pictures.is_empty() {
        draw(arguments, &outcome.figure, &pictures)?;
    }
    if !scripts.is_empty() {
        for path in &scripts {
            save_flat(&outcome.figure, path)?.iter().for_each(report);
        }
        script.lost_by_flattening(&subject.settings(), &outcome).iter().for_each(report);
    }
    Ok(())
}

/// Warns of the flags that do nothing for `pictures`, which are the outputs other than scripts.
fn warn_of_idle_flags(arguments: &RenderArguments, pictures: &[PathBuf]) {
    let is_table = |path: &PathBuf| Format::of(path) == Some(Format::Csv);
    if arguments.dpi.is_some() && pictures.iter().all(is_table) {
        warn_of_idle_flag("--dpi", "a .csv or a .rhai has no resolution");
    }
    if arguments.frame.is_some() && pictures.is_empty() {
        warn_of_idle_flag("--frame", "a .rhai holds the whole animation");
    }
    if arguments.embed_script && pictures.is_empty() {
        warn_of_idle_flag("--embed-script", "it is for a PNG, SVG or PDF");
    }
}

/// Writes the figure to each of `paths`, and reports the remarks.
fn draw(arguments: &RenderArguments, figure: &Figure, paths: &[PathBuf]) -> Result<()> {
    let is_movie = |path: &PathBuf| Format::of(path).is_some_and(Format::is_movie);
    if arguments.frame.is_some() && paths.iter().all(is_movie) {
        bail!("--frame picks a still picture, but the output is a movie");
    }
    let options = Export {
        dpi: arguments.dpi.unwrap_or(Export::DEFAULT_DPI),
        frame: arguments.frame,
        embeds_script: arguments.embed_script,
    };
    // The bar is drawn only on a terminal, and only once a frame is counted.
    let bar = OnceLock::new();
    let progress = |done: usize, count: usize| {
        let bar = bar.get_or_init(|| super::progress_bar(count));
        bar.set_length(count as u64);
        bar.set_position(done as u64);
    };
    let (figure, inputs) = figure.tracking_inputs();
    let mut publisher = Publisher::new(&figure, inputs, &options)?;
    publisher.check_outputs(paths)?;
    publisher.progress = &progress;
    let saved = paths.iter().try_for_each(|path| publisher.save(path));
    if let Some(bar) = bar.get() {
        bar.finish_and_clear();
    }
    publisher.remarks().iter().for_each(report);
    saved
}

/// Opens a script. A volume in its place is a slip that gets a hint of its own.
pub(super) fn open(figure: &Path) -> Result<Script> {
    const HINT: &str =
        "the figure comes before the data, as in: voxfig render ortho t1.nii.gz -o f.png";
    let is_volume = || Library::default().dataset(figure, &ReadOptions::default()).is_ok();
    Script::open(figure).map_err(|error| if is_volume() { error.with_hint(HINT) } else { error })
}
