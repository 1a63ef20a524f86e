//! `voxfig standard`, which lists standard data, fetches it, and says whom a figure must credit.

use std::path::PathBuf;

use indexmap::IndexSet;
use serde_json::json;

use super::render::FigureArguments;
use super::{print, print_json, report};
use crate::diagnostic::{Remark, Result};
use crate::formats::{Library, STANDARD_PREFIX};
use crate::standard::{FetchOptions, StandardItem, StandardStore};

#[derive(clap::Subcommand)]
pub(super) enum StandardCommand {
    /// List the standard brains and atlases, and say which are on this machine
    List {
        /// Print the list as JSON, with each item's packages, licence and citations
        #[arg(long)]
        json: bool,
    },
    /// Fetch standard data, with what it is drawn on, so that figures need no network
    Get {
        /// The names of the items
        #[arg(value_name = "NAME", required_unless_present = "all", conflicts_with = "all")]
        names: Vec<String>,
        /// Fetch every item
        #[arg(long)]
        all: bool,
        /// Agree to the terms of use of the items that have some
        #[arg(long)]
        accept: bool,
        /// Take the wheels from this folder, and download none
        #[arg(long, value_name = "FOLDER")]
        from: Option<PathBuf>,
    },
    /// Print the citations and licences of the standard data that a figure uses
    Cite(FigureArguments),
}

pub(super) fn run(command: StandardCommand) -> Result<()> {
    let library = Library::default();
    let store = StandardStore::of(&library);
    match command {
        StandardCommand::List { json: false } => list(store),
        StandardCommand::List { json: true } => list_as_json(store),
        StandardCommand::Get { names, accept, from, .. } => {
            get(store, &names, FetchOptions { accepts_terms: accept, wheels: from.as_deref() })
        }
        StandardCommand::Cite(figure) => cite(store, &figure),
    }
}

fn list(store: &StandardStore) -> Result<()> {
    let catalogue = store.catalogue()?;
    let width = catalogue.items.iter().map(|item| item.name.len()).max().unwrap_or(0);
    for item in &catalogue.items {
        let state = match &item.terms {
            _ if store.has(item) => "fetched".to_owned(),
            Some(_) => "has terms".to_owned(),
            None => format!("{:.0} MB", catalogue.megabytes_of(&[item])),
        };
        print(format!("{:width$}  {state:9}  {}", item.name, item.summary))?;
    }
    print(format!("\nThe cache is {}", store.cache()?.display()))
}

fn list_as_json(store: &StandardStore) -> Result<()> {
    let catalogue = store.catalogue()?;
    let describe = |item: &StandardItem| {
        let packages = catalogue.packages_of(item).into_iter();
        let packages = packages
            .map(|it| json!({ "name": it.name, "version": it.version, "licence": it.licence }));
        json!({
            "name": item.name,
            "summary": item.summary,
            "fetched": store.has(item),
            "licence": item.licence,
            "terms": item.terms,
            "citations": item.citations,
            "packages": packages.collect::<Vec<_>>(),
        })
    };
    print_json(&catalogue.items.iter().map(describe).collect::<Vec<_>>())
}

/// Fetches the items of some names with their companions, or with no names every item.
fn get(store: &StandardStore, names: &[String], options: FetchOptions<'_>) -> Result<()> {
    let catalogue = store.catalogue()?;
    let named = names
        .iter()
        .map(|name| store.item_named(name.strip_prefix(STANDARD_PREFIX).unwrap_or(name)));
    let mut items: Vec<&StandardItem> = named.collect::<Result<_>>()?;
    let others: Vec<&StandardItem> = if names.is_empty() {
        catalogue.items.iter().collect()
    } else {
        let companions = items.iter().flat_map(|item| &item.companions);
        companions.map(|name| catalogue.item(name)).collect::<Result<_>>()?
    };
    let mut refused = IndexSet::new();
    for other in others {
        if other.terms.is_some() && !options.accepts_terms && !store.has(other) {
            refused.insert(&other.name);
        } else if items.iter().all(|item| item.name != other.name) {
            items.push(other);
        }
    }
    let with_terms = items.iter().filter(|item| options.accepts_terms && !store.has(item));
    for terms in with_terms.filter_map(|item| item.terms.as_ref()).collect::<IndexSet<_>>() {
        report(Remark::Note(format!("with --accept you agree to {terms}")));
    }
    store.fetch(&items, options)?;
    for name in refused {
        report(Remark::Warning(format!(
            "`{name}` is left out, since it has terms of use; `voxfig standard get {name}` shows them"
        )));
    }
    items
        .iter()
        .try_for_each(|item| print(format!("{} is in {}", item.name, store.cache()?.display())))
}

fn cite(store: &StandardStore, arguments: &FigureArguments) -> Result<()> {
    let (_, outcome) = arguments.run()?;
    // Only laying a figure out tells which surfaces it is drawn on.
    outcome.figure.layout()?;
    let items = store.used_items()?;
    if items.is_empty() {
        report(Remark::Note("the figure uses no standard data".into()));
        return Ok(());
    }
    let entry = |item: &&StandardItem| {
        let citations: String = item.citations.iter().map(|line| format!("\n    {line}")).collect();
        format!("{}: {}{citations}\n    Licence: {}", item.name, item.summary, item.licence)
    };
    print(items.iter().map(entry).collect::<Vec<_>>().join("\n\n"))
}
