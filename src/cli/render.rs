//! `voxfig render`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::builder::{OsStringValueParser, PathBufValueParser, TypedValueParser};

use super::report;
use crate::diagnostic::{Error, Result};
use crate::export::{Format, write_atomically};
use crate::formats::{Library, Orientation};
use crate::script::{Outcome, Script, Settings, is_script};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A script, or a built-in template's name
    figure: PathBuf,
    /// Files for the figure's sources, in the order that it declares them
    data: Vec<PathBuf>,
    /// The file to write: .png, .pdf, .svg, or .rhai for a plain script. May be repeated
    #[arg(short, long, value_name = "OUT", required = true, value_parser = PathBufValueParser::new().try_map(output))]
    output: Vec<PathBuf>,
    /// Set a source to a file, or an input to a value
    #[arg(long, value_name = "NAME=VALUE", value_parser = OsStringValueParser::new().try_map(setting))]
    set: Vec<(String, OsString)>,
    /// Pixels per inch, of a PNG and of the voxel data in a PDF or SVG
    #[arg(long, value_name = "N", default_value_t = 300.0, allow_negative_numbers = true)]
    dpi: f64,
    /// Fill unset sources from the synthetic phantom
    #[arg(long)]
    demo: bool,
}

fn output(path: PathBuf) -> Result<PathBuf, String> {
    let known: Vec<&str> = Format::EXTENSIONS.iter().map(|(extension, _)| *extension).collect();
    let is_known = is_script(&path) || Format::of(&path).is_some();
    is_known.then_some(path).ok_or_else(|| {
        format!("its extension picks the format, and must be .{} or .rhai", known.join(", ."))
    })
}

pub(super) fn setting(text: OsString) -> Result<(String, OsString), &'static str> {
    use clap_lex::OsStrExt;
    let (name, value) = text.split_once("=").ok_or("write it as NAME=VALUE")?;
    Ok((name.to_string_lossy().trim().to_owned(), value.to_owned()))
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let mut settings = Settings::default().on_print(|line| report(line));
    settings = arguments.data.into_iter().fold(settings, Settings::data);
    settings = arguments
        .set
        .into_iter()
        .fold(settings, |settings, (name, value)| settings.set(&name, value));
    if arguments.demo {
        settings = settings.demo();
    }
    let script = open(&arguments.figure)?;
    let outcome = script.run(&settings)?;
    outcome.remarks.iter().for_each(report);

    let (scripts, pictures): (Vec<&PathBuf>, Vec<&PathBuf>) =
        arguments.output.iter().partition(|path| is_script(path));
    if !pictures.is_empty() {
        let list = outcome.figure.compose(arguments.dpi)?;
        list.remarks().iter().for_each(report);
        pictures.into_iter().try_for_each(|path| list.save(path))?;
    }
    if !scripts.is_empty() {
        outcome.figure.check_files()?;
        scripts
            .into_iter()
            .try_for_each(|path| flatten(&script, &arguments.figure, &outcome, path))?;
        script.lost_by_flattening(&settings, &outcome).iter().for_each(report);
    }
    Ok(())
}

/// Opens a script. A volume in its place is a slip that gets a hint of its own.
pub(super) fn open(figure: &Path) -> Result<Script> {
    const HINT: &str =
        "the figure comes before the data, as in: voxfig render ortho t1.nii.gz -o f.png";
    let is_volume = || Library::default().volume(figure, Orientation::Header).is_ok();
    Script::open(figure).map_err(|error| if is_volume() { error.with_hint(HINT) } else { error })
}

fn flatten(script: &Script, script_path: &Path, outcome: &Outcome, path: &Path) -> Result<()> {
    let folder = path.parent().unwrap_or(Path::new(""));
    let is_itself = path
        .canonicalize()
        .is_ok_and(|real| script_path.canonicalize().is_ok_and(|own| own == real));
    let is_flat = || {
        script
            .run(&Settings::default())
            .and_then(|own| own.figure.to_script(folder))
            .is_ok_and(|flat| flat == script.text())
    };
    if is_itself && !is_flat() {
        let error = Error::new(format!(
            "saving over {} would lose its loops, comments and layout",
            path.display()
        ));
        return Err(error.with_hint("give the output another name"));
    }
    let text = outcome.figure.to_script(folder)?;
    write_atomically(path, |file| file.write_all(text.as_bytes()))
}
