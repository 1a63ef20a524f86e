//! `voxfig reference`: the manual of functions and properties, made from their declarations.

use crate::data::Colormap;
use crate::document::animation::Ramp;
use crate::document::arrange::ArrangeOptions;
use crate::document::kinds::KINDS;
use crate::document::page::Page;
use crate::property::applicability::in_words;
use crate::property::{Descriptor, PropertyTable, PropertyType, Record, Value};
use crate::script::FUNCTIONS;
use crate::sources::Registration;
use crate::sources::SourceOptions;

const INTRODUCTION: &str = "\
# Reference

Every function and property of a script. [Scripts](scripts.md) explains how they fit together.
Any property can also be `\"{name}\"`, which binds it to an input, or `()`, which is its default.

This page is made from the declarations in the source, by `voxfig reference > docs/reference.md`.
";

/// The whole reference, as Markdown.
pub(super) fn markdown() -> String {
    let mut page = format!("{INTRODUCTION}\n## Functions\n\n");
    page += "Each [kind of object](#objects) is made by the function of its name, from a \
     map of properties.\n\n";
    page += "| Function | What it does |\n|---|---|\n";
    for function in FUNCTIONS {
        page += &format!("| `{}` | {} |\n", function.signature(), function.doc.trim());
    }

    page += "\n## The page, sources, arranging and animating\n";
    for table in
        [Page::TABLE, SourceOptions::TABLE, ArrangeOptions::TABLE, Ramp::TABLE, Registration::TABLE]
    {
        page += &section(table, table.included);
    }
    page += "\n## Objects\n";
    // Tables that kinds include or nest are gathered here, to be listed once after the kinds.
    let mut shared: Vec<&PropertyTable> = Vec::new();
    for kind in KINDS {
        let mut parts = Vec::new();
        gather_included(kind.table, &mut parts);
        parts.retain(|part| part.name != kind.name());
        page += &section(kind.specific, &parts);
        let nested = records(kind.table.all());
        let nested =
            nested.flat_map(|table| [table].into_iter().chain(table.included.iter().copied()));
        let nested =
            nested.flat_map(|table| [table].into_iter().chain(records(table.declared.iter())));
        for part in parts.into_iter().chain(nested) {
            if shared.iter().all(|listed| listed.name != part.name)
                && KINDS.iter().all(|kind| kind.name() != part.name)
            {
                shared.push(part);
            }
        }
    }
    page += "\n## Shared properties\n";
    for table in shared {
        page += &section(table, &[]);
    }

    page += "\n## Colour maps\n\n";
    let family_of = |map: Colormap| {
        if map.is_cyclic() {
            "Cyclic"
        } else if map.is_diverging() {
            "Diverging"
        } else {
            "Sequential"
        }
    };
    for family in ["Sequential", "Diverging", "Cyclic"] {
        let is_member = |name: &&str| Colormap::named(name).map(family_of) == Some(family);
        page += &format!(
            "- {family}: `{}`.\n",
            Colormap::names().filter(is_member).collect::<Vec<_>>().join("`, `")
        );
    }
    page
}

/// The tables of the properties whose values are maps, or lists of maps.
fn records(
    properties: impl Iterator<Item = &'static Descriptor>,
) -> impl Iterator<Item = &'static PropertyTable> {
    properties.filter_map(|property| {
        if let PropertyType::Record(table) = property.kind.item().core() {
            Some(table)
        } else {
            None
        }
    })
}

/// Adds the tables that `table` includes at any depth, each after those that it includes itself.
fn gather_included(table: &'static PropertyTable, tables: &mut Vec<&'static PropertyTable>) {
    for included in table.included {
        gather_included(included, tables);
        tables.push(included);
    }
}

/// The section about one table, with links to the `parts` whose properties it also has.
fn section(table: &PropertyTable, parts: &[&PropertyTable]) -> String {
    let mut text = format!("\n### {}\n\n{}\n", table.name, table.doc.trim());
    if !parts.is_empty() {
        let links: Vec<String> =
            parts.iter().map(|part| format!("[{0}](#{0})", part.name)).collect();
        let lacking = table.omitted.iter().filter(|name| table.find(name).is_none());
        let lacking = in_words(lacking.map(|name| format!("`{name}`")), "and");
        let exception = if lacking.is_empty() { lacking } else { format!(", except {lacking}") };
        text += &format!("\nIt has the properties of {}{exception}.\n", links.join(", "));
    }
    if !table.declared.is_empty() {
        text += "\n| Property | Value | Default | Meaning |\n|---|---|---|---|\n";
        text.extend(table.declared.iter().map(row));
    }
    text
}

/// A property's row in a Markdown table.
fn row(property: &Descriptor) -> String {
    let mut kind = match property.kind.item().core() {
        PropertyType::Record(table) => {
            property.kind.describe().replace(table.name, &format!("[{0}](#{0})", table.name))
        }
        _ => property.kind.describe(),
    };
    // Limits that only keep the arithmetic sane would be noise here.
    if let Some(limits) = property.limits.as_ref().filter(|limits| *limits.end() <= 20.0) {
        kind += &format!(", {} to {}", limits.start(), limits.end());
    }
    if !property.unit.is_empty() {
        kind += &format!(" ({})", property.unit);
    }
    let default = match ((property.default)(), property.kind) {
        (Value::None, PropertyType::Or(..)) => "none".into(),
        (Value::None, _) => "required".into(),
        (value, _) => format!("`{value}`"),
    };
    format!(
        "| `{}` | {kind} | {default} | {} |\n",
        property.name,
        property.doc.trim().replace('|', "\\|")
    )
}
