//! No output destroys a file, honest work passes the limits, and no setting is ignored in silence.

#[cfg(unix)]
mod overwriting;
#[cfg(target_os = "linux")]
mod running;
mod settings;

use std::process::Command;

use crate::support::Folder;

/// The program with these arguments, which may hold spaces, ready to run in a folder.
fn command(folder: &Folder, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_voxfig"));
    command.args(arguments).current_dir(folder.path(""));
    command
}

/// The names in a folder, hidden ones included, in order.
fn names_in(folder: &Folder, name: &str) -> Vec<String> {
    let entries = folder.path(name).read_dir().unwrap().flatten();
    let mut names: Vec<String> =
        entries.map(|entry| entry.file_name().into_string().unwrap()).collect();
    names.sort();
    names
}
