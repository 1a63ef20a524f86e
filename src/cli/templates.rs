//! `voxfig templates`.

use super::print;
use crate::diagnostic::Result;
use crate::script::templates::{self, TEMPLATES, Template};
use crate::script::{Script, Settings};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Print this template's script
    name: Option<String>,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    match &arguments.name {
        Some(name) => print(templates::named(name)?.text.trim_end()),
        None => print(TEMPLATES.iter().map(describe).collect::<Result<Vec<_>>>()?.join("\n\n")),
    }
}

fn describe(template: &Template) -> Result<String> {
    let figure = Script::from_text(template.name, template.text).run(&Settings::default())?.figure;
    let mut sources = Vec::new();
    for (name, source) in &figure.sources {
        let is_optional = source.settled_options(&figure.inputs)?.optional;
        sources.push(if is_optional { format!("[{name}]") } else { name.clone() });
    }
    let inputs: Vec<String> =
        figure.inputs.0.iter().map(|(name, input)| format!("{name}={}", input.value)).collect();
    Ok(format!(
        "{:<10}{}\n          data: {}\n          inputs: {}",
        template.name,
        template.summary(),
        sources.join(" "),
        inputs.join(" ")
    ))
}
