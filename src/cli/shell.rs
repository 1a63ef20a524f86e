//! `voxfig completions` and `voxfig man`, which print what a system installs beside the program.

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::{ProgramArguments, print};
use crate::diagnostic::{Error, Result};

pub(super) fn completions(shell: Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut ProgramArguments::command(), "voxfig", &mut script);
    print(String::from_utf8_lossy(&script).trim_end())
}

/// Prints one man page, with a section for each subcommand.
pub(super) fn man_page() -> Result<()> {
    let mut program = ProgramArguments::command().disable_help_subcommand(true);
    program.build();
    let man = Man::new(program.clone());
    let mut page = Vec::new();
    man.render_title(&mut page)
        .and_then(|()| man.render_name_section(&mut page))
        .and_then(|()| usage(&man, &mut page))
        .and_then(|()| subcommands(&program, &mut page))
        .map_err(Error::other)?;
    print(String::from_utf8_lossy(&page).trim_end())
}

/// Adds a command's synopsis, description and options to the page.
fn usage(man: &Man, page: &mut Vec<u8>) -> std::io::Result<()> {
    man.render_synopsis_section(page)?;
    man.render_description_section(page)?;
    man.render_options_section(page)
}

/// Adds a section for each subcommand, at any depth.
fn subcommands(parent: &clap::Command, page: &mut Vec<u8>) -> std::io::Result<()> {
    for command in parent.get_subcommands() {
        if command.has_subcommands() {
            subcommands(command, page)?;
            continue;
        }
        let mut section = Vec::new();
        usage(&Man::new(command.clone()), &mut section)?;
        let name = command.get_bin_name().unwrap_or_default().to_uppercase();
        page.extend(format!(".SH \"{name}\"\n").bytes());
        for line in String::from_utf8_lossy(&section).lines() {
            // The subcommand's headings become paragraph breaks within its one section.
            let line = if line.starts_with(".SH") { ".PP" } else { line };
            page.extend(line.bytes());
            page.push(b'\n');
        }
    }
    Ok(())
}
