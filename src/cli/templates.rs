//! `voxfig templates`, which lists the built-in templates or copies one out.

use std::path::PathBuf;

use super::print;
use crate::diagnostic::{Error, Result, bail};
use crate::export::write_atomically;
use crate::formats::{destination, is_data_name};
use crate::script::templates::{self, BuiltinTemplate, TEMPLATES};
use crate::script::{Script, Settings, is_script};

#[derive(clap::Args)]
pub(super) struct TemplatesArguments {
    /// The template whose script to print
    name: Option<String>,
    /// Write the template's script to a new file instead of printing it
    #[arg(short, long, value_name = "FILE.rhai", requires = "name")]
    output: Option<PathBuf>,
}

pub(super) fn run(arguments: &TemplatesArguments) -> Result<()> {
    match (arguments.name.as_deref().map(templates::named).transpose()?, &arguments.output) {
        (Some(_), Some(path)) if destination(path).exists() => {
            Err(Error::new(format!("{} exists already", path.display()))
                .with_hint("give the copy another name"))
        }
        (Some(_), Some(path)) if !is_script(path) => {
            bail!("{} does not end in .rhai", path.display())
        }
        (Some(template), Some(path)) => {
            write_atomically(path, |file| file.write_all(template.text.as_bytes()))
        }
        (Some(template), None) => print(template.text.trim_end()),
        (None, _) => {
            print(TEMPLATES.iter().map(describe).collect::<Result<Vec<_>>>()?.join("\n\n"))
        }
    }
}

/// A template's entry in the list: its name, summary, sources and inputs.
fn describe(template: &BuiltinTemplate) -> Result<String> {
    let figure = Script::from_text(template.name, template.text).run(&Settings::default())?.figure;
    let mut sources = Vec::new();
    for (name, source) in figure.sources.iter().filter(|(name, _)| !is_data_name(name)) {
        let is_optional = source.typed_options(&figure.inputs)?.optional;
        sources.push(if is_optional { format!("[{name}]") } else { name.clone() });
    }
    let inputs: Vec<String> =
        figure.inputs.0.iter().map(|(name, input)| format!("{name}={}", input.value)).collect();
    Ok(format!(
        "{}\n    {}\n    data: {}\n    inputs: {}",
        template.name,
        template.summary(),
        sources.join(" "),
        inputs.join(" ")
    ))
}
