//! `voxfig check` and `voxfig journals`.

use std::path::Path;

use super::render::FigureArguments;
use super::{print, report};
use crate::check::check;
use crate::diagnostic::{Remark, Result, bail};
use crate::formats::has_extension;
use crate::journal::{self, Journal};
use crate::publish::Export;

#[derive(clap::Args)]
pub(super) struct CheckArguments {
    #[command(flatten)]
    subject: FigureArguments,
    /// The journal whose rules apply: a name that `voxfig journals` lists, or a .ron file with one
    /// preset
    #[arg(long, value_name = "NAME")]
    journal: String,
    /// The resolution in pixels per inch that the figure will be exported at
    #[arg(long, value_name = "N", default_value_t = Export::DEFAULT_DPI, allow_negative_numbers = true)]
    dpi: f64,
}

pub(super) fn run(arguments: &CheckArguments) -> Result<()> {
    let path = Path::new(&arguments.journal);
    let is_file = has_extension(path, &["ron"]);
    let journal =
        if is_file { Journal::in_file(path) } else { Journal::named(&arguments.journal) }?;
    // A bad resolution is refused before any data is loaded.
    crate::paint::pixel_counts(glam::DVec2::ONE, arguments.dpi)?;
    let (script, outcome) = arguments.subject.run()?;
    arguments.subject.warn_of_idle_settings(&script, &outcome);
    let figure = outcome.figure;
    if figure.is_animated() {
        report(Remark::Note("only the frame that a still picture shows is checked".into()));
    }
    let outcome = check(&figure.frame(figure.still_frame()?)?, &journal, arguments.dpi)?;
    outcome.remarks.iter().for_each(report);
    outcome.findings.iter().try_for_each(print)?;
    match outcome.breach_count() {
        0 => print(format!("at {} dpi, the figure meets {}'s rules", arguments.dpi, journal.name)),
        1 => bail!("the figure has 1 breach of {}'s rules", journal.name),
        count => bail!("the figure has {count} breaches of {}'s rules", journal.name),
    }
}

#[derive(clap::Args)]
pub(super) struct JournalsArguments {
    /// Print the built-in presets in full, to copy from
    #[arg(long)]
    ron: bool,
}

pub(super) fn list(arguments: &JournalsArguments) -> Result<()> {
    if arguments.ron {
        return print(journal::BUILT_IN.trim_end());
    }
    for journal in Journal::all()? {
        let widths: Vec<String> =
            journal.widths().iter().map(|(name, mm)| format!("{name} {mm} mm")).collect();
        print(format!("{:<11} {}", journal.name, widths.join(", ")))?;
    }
    if let Some(path) = journal::user_file() {
        print(format!("\nAdd your own in {}", path.display()))?;
    }
    Ok(())
}
