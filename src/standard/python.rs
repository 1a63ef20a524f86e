//! Runs Python and pip, to learn where packages are installed and to download a wheel.
//!
//! Both run in an empty folder, since Python would import modules from the one that it starts in,
//! which may be a stranger's.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use super::catalogue::PythonPackage;
use crate::diagnostic::{Error, Result, bail};

/// The interpreters to try: one beside this program, as in a virtual environment, and then those on
/// the `PATH`.
fn interpreters() -> Vec<OsString> {
    let program = std::env::current_exe().unwrap_or_default();
    let beside = program.with_file_name(format!("python{}", std::env::consts::EXE_SUFFIX));
    let beside = beside.is_file().then(|| beside.into_os_string());
    beside.into_iter().chain(["python3", "python"].map(OsString::from)).collect()
}

/// A program with its first arguments.
fn command(words: &[OsString], folder: &Path) -> Command {
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).current_dir(folder).stdin(Stdio::null());
    command
}

fn succeeded(command: &mut Command) -> Option<Output> {
    command.output().ok().filter(|output| output.status.success())
}

/// The folders that Python imports packages from. There are none if there is no Python.
pub(super) fn package_folders(empty_folder: &Path) -> Vec<PathBuf> {
    let output = interpreters().into_iter().find_map(|python| {
        let mut command = command(&[python], empty_folder);
        command.env("PYTHONIOENCODING", "utf-8");
        succeeded(command.args(["-c", "import sys; print(*sys.path, sep='\\n')"]))
    });
    let text = output.map(|output| String::from_utf8_lossy(&output.stdout).into_owned());
    text.iter()
        .flat_map(|text| text.lines())
        .filter(|line| !line.is_empty())
        .map(PathBuf::from)
        .collect()
}

/// The words that start pip, or an error if there is none.
fn find_pip(empty_folder: &Path) -> Result<Vec<OsString>> {
    let as_module =
        interpreters().into_iter().map(|python| vec![python, "-m".into(), "pip".into()]);
    let programs: [&[&str]; 4] =
        [&["pip3"], &["pip"], &["uvx", "pip"], &["uv", "tool", "run", "pip"]];
    let programs = programs.map(|words| words.iter().map(OsString::from).collect());
    let mut uv_failure = None;
    for words in as_module.chain(programs) {
        match command(&words, empty_folder).arg("--version").output() {
            Ok(output) if output.status.success() => return Ok(words),
            Ok(output) if words[0] == "uvx" => uv_failure = Some(complaint(&output)),
            _ => {}
        }
    }
    match uv_failure {
        Some(failure) => bail!("there is no pip, and uv could not get one: {failure}"),
        None => bail!("neither pip nor uv is installed"),
    }
}

/// The line in which a program that failed says why.
fn complaint(output: &Output) -> String {
    let text = String::from_utf8_lossy(&output.stderr);
    let last = text.lines().map(str::trim).rfind(|line| !line.is_empty());
    let said = last.map_or(output.status.to_string(), |line| {
        line.trim_start_matches("ERROR: ").chars().take(300).collect()
    });
    // With no network, pip ends by saying that there is no such package.
    let is_unreachable =
        ["connection broken", "ConnectionError"].iter().any(|it| text.contains(it));
    if is_unreachable { "it cannot reach the package index".into() } else { said }
}

/// Downloads a package's wheel into an empty folder. It never takes a source archive, whose code pip
/// would run.
pub(super) fn download(package: &PythonPackage, folder: &Path) -> Result<()> {
    let mut pip = command(&find_pip(folder)?, folder);
    pip.args(["download", "--no-deps", "--only-binary=:all:", "--ignore-requires-python"])
        .args(["--disable-pip-version-check", "--no-input", "--quiet", "--dest", "."])
        .arg(format!("{}=={}", package.name, package.version))
        .env("PIP_REQUIRE_VIRTUALENV", "false");
    // By default pip takes minutes to give up on a machine with no network.
    if std::env::var_os("PIP_RETRIES").is_none() {
        pip.env("PIP_RETRIES", "1");
    }
    let output = pip.output().map_err(|error| Error::other(error).within("cannot run pip"))?;
    if !output.status.success() {
        bail!(
            "pip could not download {} {}: {}",
            package.name,
            package.version,
            complaint(&output)
        );
    }
    Ok(())
}
