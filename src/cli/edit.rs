//! `voxfig` with no subcommand, which opens the editor.

use std::path::PathBuf;

use clap::CommandFactory;
use clap::error::ErrorKind;

use crate::diagnostic::{Result, nearest};
use crate::script::templates::{self, TEMPLATES};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct EditorArguments {
    /// A script or a template's name, with files for its sources; or volumes to show, the first
    /// under the rest
    #[arg(value_name = "FIGURE | DATA")]
    files: Vec<PathBuf>,
    /// Set one of the figure's sources to a file, or an input to a value
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting, requires = "files")]
    set: Vec<(String, String)>,
    /// Fill unset sources from the synthetic phantom
    #[arg(long)]
    demo: bool,
    /// Take commands as JSON lines on standard input, and report on standard output
    #[arg(long)]
    control: bool,
    /// Open no window, and only take the commands of --control until standard input ends
    #[arg(long, requires = "control")]
    no_window: bool,
}

/// Parses an argument of the form `NAME=VALUE`.
pub(super) fn setting(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

/// The first argument, if it has no dot or slash and names no file. It may name a folder only if it
/// also names a template.
fn bare_word(first: Option<&PathBuf>) -> Option<&str> {
    let path = first?;
    let word = path.to_str()?;
    let is_bare = !path.is_file()
        && !word.contains(['.', '/', '\\', ':'])
        && (templates::named(word).is_ok() || !path.is_dir());
    is_bare.then_some(word)
}

pub(super) fn run(mut arguments: EditorArguments) -> Result<()> {
    let EditorArguments { files, set, demo, .. } = &mut arguments;
    if files.is_empty() && *demo {
        files.push(TEMPLATES[0].name.into());
    }
    let word = bare_word(files.first());
    let mut command = super::ProgramArguments::command();
    // A bare word that is neither a file nor a template is most likely a slip for a subcommand.
    if let Some(word) = word.filter(|word| templates::named(word).is_err()) {
        let subcommands = command.get_subcommands().map(clap::Command::get_name);
        let near = nearest(word, subcommands.chain(TEMPLATES.iter().map(|template| template.name)));
        let hint = near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
        let message = format!("`{word}` is not a subcommand, a template or a file{hint}");
        command.error(ErrorKind::InvalidSubcommand, message).exit();
    }
    let has_figure =
        word.is_some() || files.first().is_some_and(|first| crate::script::is_figure(first));
    if !has_figure && !set.is_empty() {
        command
            .error(
                ErrorKind::ArgumentConflict,
                "--set needs a script or a template before the data",
            )
            .exit();
    }
    open(has_figure.then(|| files.remove(0)), arguments)
}

#[cfg(feature = "editor")]
fn open(figure: Option<PathBuf>, arguments: EditorArguments) -> Result<()> {
    let EditorArguments { files: data, set: settings, demo: is_demo, control, no_window } =
        arguments;
    let opening = crate::editor::Opening { figure, data, settings, is_demo };
    if control {
        crate::editor::run_controlled(opening, !no_window)
    } else {
        crate::editor::run(opening)
    }
}

#[cfg(not(feature = "editor"))]
fn open(_: Option<PathBuf>, _: EditorArguments) -> Result<()> {
    Err(crate::Error::new("this voxfig was built without the editor")
        .with_hint("`voxfig render` draws figures without it"))
}
