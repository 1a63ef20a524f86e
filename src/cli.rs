//! The command line, with one module for each subcommand.
//!
//! Results go to standard output, and warnings to standard error. The exit status is 0 when done,
//! 1 for bad input and 2 for wrong usage.

mod batch;
mod check;
mod edit;
mod facts;
mod idle_flags;
mod info;
mod probe;
mod reference;
mod render;
mod shell;
mod standard;
mod templates;
mod tracts;

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use indicatif::{ProgressBar, ProgressStyle};

use crate::data::Dataset;
use crate::diagnostic::{Error, Result};
use crate::formats::{Library, ReadOptions};

/// Figures from brain images, by mouse and by script. With no subcommand, this opens the editor.
#[derive(Parser)]
#[command(
    name = "voxfig",
    version,
    args_conflicts_with_subcommands = true,
    after_help = "Try: voxfig render ortho --demo -o figure.png"
)]
struct ProgramArguments {
    #[command(subcommand)]
    command: Option<ProgramCommand>,
    #[command(flatten)]
    editor: edit::EditorArguments,
}

#[derive(Subcommand)]
enum ProgramCommand {
    /// Draw a script or a built-in template as a picture or a movie, or save it as a plain script
    Render(render::RenderArguments),
    /// Draw one figure for each row of a table, or each file that matches a pattern
    Batch(batch::BatchArguments),
    /// Check a figure against a journal's rules for artwork
    Check(check::CheckArguments),
    /// List the journals that there are presets for
    Journals(check::JournalsArguments),
    /// List the built-in templates, or copy a template's script out to change it
    Templates(templates::TemplatesArguments),
    /// List, fetch and cite standard brains and atlases
    #[command(subcommand)]
    Standard(standard::StandardCommand),
    /// Describe a volume, a mesh, a tractogram or a table
    Info(info::InfoArguments),
    /// Read a volume's value at a world coordinate
    Probe(probe::ProbeArguments),
    /// Compress, select and measure streamlines
    #[command(subcommand)]
    Tracts(tracts::TractsCommand),
    /// Print every script function and property, as Markdown
    Reference,
    /// Print a script that completes voxfig's commands in a shell
    Completions {
        /// The shell to write the completions for
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
}

/// Runs the `voxfig` program on the process's arguments.
pub fn main() -> ExitCode {
    let ProgramArguments { command, editor } = ProgramArguments::parse();
    let outcome = match command {
        None => edit::run(editor),
        Some(ProgramCommand::Render(arguments)) => render::run(&arguments),
        Some(ProgramCommand::Batch(arguments)) => batch::run(arguments),
        Some(ProgramCommand::Check(arguments)) => check::run(&arguments),
        Some(ProgramCommand::Journals(arguments)) => check::list(&arguments),
        Some(ProgramCommand::Templates(arguments)) => templates::run(&arguments),
        Some(ProgramCommand::Standard(command)) => standard::run(command),
        Some(ProgramCommand::Info(arguments)) => info::run(&arguments),
        Some(ProgramCommand::Probe(arguments)) => probe::run(&arguments),
        Some(ProgramCommand::Tracts(command)) => tracts::run(command),
        Some(ProgramCommand::Reference) => print(reference::markdown().trim_end()),
        Some(ProgramCommand::Completions { shell }) => shell::completions(shell),
        Some(ProgramCommand::Man) => shell::man_page(),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            report(error);
            ExitCode::FAILURE
        }
    }
}

/// Writes a result to standard output. A reader that has stopped reading, as `head` does, is no
/// failure.
fn print(result: impl Display) -> Result<()> {
    match writeln!(io::stdout().lock(), "{result}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::io("write", "standard output".as_ref(), &error))
        }
        _ => Ok(()),
    }
}

fn print_json(result: &impl serde::Serialize) -> Result<()> {
    print(serde_json::to_string(result).map_err(Error::other)?)
}

/// Writes a warning or an error to standard error. If that fails there is nowhere left to say so.
fn report(message: impl Display) {
    writeln!(io::stderr().lock(), "{message}").ok();
}

/// A progress bar of `count` steps, which is drawn on standard error if that is a terminal.
fn progress_bar(count: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len}, {eta} left {msg}");
    ProgressBar::new(count as u64)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// The volume that `info` or `probe` is about.
#[derive(clap::Args)]
struct VolumeArguments {
    /// The file to read, or a folder of DICOM files
    file: std::path::PathBuf,
    /// The series to read from a DICOM folder: its number, or words from its description
    #[arg(long)]
    series: Option<String>,
    /// The type of image to read from a DICOM series, such as phase
    #[arg(long, value_name = "TYPE")]
    image_type: Option<String>,
}

/// Opens a file of data for a subcommand, and reports any warnings about it.
fn open_dataset(arguments: &VolumeArguments) -> Result<Dataset> {
    let options = ReadOptions {
        series: arguments.series.clone(),
        image_type: arguments.image_type.clone(),
        ..Default::default()
    };
    let dataset = open_data(&arguments.file, &options)?;
    for warning in dataset.warnings() {
        report(crate::Remark::Warning(warning.clone()));
    }
    Ok(dataset)
}

/// Opens a file that is named on the command line, or the standard data that is named in its place.
fn open_data(path: &Path, options: &ReadOptions) -> Result<Dataset> {
    crate::standard::open(&Library::default().fetching(), path, options)
}
