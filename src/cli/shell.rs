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

/// One page, with a section for each subcommand.
pub(super) fn man_page() -> Result<()> {
    let mut program = ProgramArguments::command().disable_help_subcommand(true);
    program.build();
    let (man, mut page) = (Man::new(program.clone()), Vec::new());
    man.render_title(&mut page)
        .and_then(|()| man.render_name_section(&mut page))
        .and_then(|()| usage(&man, &mut page))
        .and_then(|()| subcommands(&program, &mut page))
        .map_err(Error::other)?;
    print(String::from_utf8_lossy(&page).trim_end())
}

fn usage(man: &Man, page: &mut Vec<u8>) -> std::io::Result<()> {
    man.render_synopsis_section(page)?;
    man.render_description_section(page)?;
    man.render_options_section(page)
}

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
            page.extend(if line.starts_with(".SH") { ".PP" } else { line }.bytes().chain([b'\n']));
        }
    }
    Ok(())
}
