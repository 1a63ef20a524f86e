//! Asks whether to fetch the standard data that a figure lacks, and fetches it.
//!
//! Nothing else in the editor fetches. The question never comes while the user is typing, since the
//! next key would answer it.

use super::dialogs::Dialog;
use super::jobs::Continuation;
use super::{App, Message};
use crate::diagnostic::Result;
use crate::editor::opening::check_drawable;
use crate::editor::workbench::insert::{DroppedData, Views};
use crate::formats::{Library, STANDARD_PREFIX};
use crate::standard::{FetchOptions, StandardItem, StandardStore};

const TITLE: &str = "Fetch standard data?";

/// What the window knows of the standard data that its figure lacks.
#[derive(Default)]
pub(super) struct LackingData {
    /// The names of the items that the user has been asked about, for the open figure.
    asked: Vec<String>,
    /// The names of the items that the figure has lacked since, and that are not asked about yet.
    unasked: Vec<String>,
    /// Whether the last thing that the user did was to type in the script or the inspector.
    is_typing: bool,
}

impl LackingData {
    /// Whether there is anything that could be fetched.
    pub fn is_any(&self) -> bool {
        !self.asked.is_empty() || !self.unasked.is_empty()
    }

    /// Notes whether a message comes from typing, or ends it.
    pub fn observe(&mut self, message: &Message) {
        match message {
            Message::Script(_) | Message::Inspector(_) => self.is_typing = true,
            Message::Act(_) | Message::Dialog(_) | Message::Popup(_) => self.is_typing = false,
            _ => {}
        }
    }
}

fn items_named<'a>(store: &'a StandardStore, names: &[String]) -> Result<Vec<&'a StandardItem>> {
    names.iter().map(|name| store.item_named(name)).collect()
}

/// Fetches some items, and then whatever else `draw` turns out to lack once it has those.
fn fetch_all(library: &Library, mut names: Vec<String>, draw: impl Fn()) -> Result<()> {
    let store = StandardStore::of(library);
    while !names.is_empty() {
        store.fetch(&items_named(store, &names)?, FetchOptions::default())?;
        draw();
        names = store.take_wanted();
    }
    Ok(())
}

impl App {
    /// The text of the question about some items.
    fn fetch_question(&self, names: &[String]) -> String {
        let store = StandardStore::of(&self.library);
        let items = items_named(store, names).unwrap_or_default();
        let megabytes = store.catalogue().map_or(0.0, |catalogue| catalogue.megabytes_of(&items));
        let describe = |item: &&StandardItem| {
            format!("{}: {}. Its licence: {}.\n\n", item.name, item.summary, item.licence)
        };
        format!(
            "{}pip downloads about {megabytes:.0} MB, once, and any other standard data that the \
             figure turns out to need.",
            items.iter().map(describe).collect::<String>()
        )
    }

    /// The answer that fetches some items and whatever else `draw` lacks, and goes on to `then`.
    fn fetch_answer(
        names: Vec<String>,
        draw: impl Fn() + Send + 'static,
        then: impl FnOnce(&mut Self) + Send + 'static,
    ) -> (&'static str, Message) {
        let fetch = Continuation::message(|app| {
            let library = app.library.clone();
            let work = move || fetch_all(&library, names, draw);
            app.run_job("Fetching standard data", work, |app, outcome| match outcome {
                Ok(()) => then(app),
                Err(error) => app.show_error("The standard data was not fetched", &error),
            });
        });
        ("Fetch", fetch)
    }

    /// Asks about the items that a figure lacks as it is being opened. `draw` tries the figure
    /// again, `reopen` follows the fetch, and `go_on` follows a refusal.
    pub(super) fn ask_to_fetch_for_opening(
        &mut self,
        names: Vec<String>,
        draw: impl Fn() + Send + 'static,
        reopen: impl FnOnce(&mut Self) + Send + 'static,
        go_on: impl FnOnce(&mut Self) + Send + 'static,
    ) {
        let body = self.fetch_question(&names);
        let fetch = Self::fetch_answer(names.clone(), draw, reopen);
        let without = Continuation::message(|app| {
            app.lacking_data.asked = names;
            go_on(app);
        });
        self.open_dialog(Dialog::question(
            TITLE,
            body,
            [("Go On Without", without), fetch],
            "Cancel",
        ));
    }

    /// Asks about all the items that the open figure has lacked.
    pub(super) fn ask_to_fetch(&mut self) {
        let LackingData { asked, unasked, .. } = &mut self.lacking_data;
        asked.append(unasked);
        let names = asked.clone();
        let body = self.fetch_question(&names);
        let draft = self.bench.draft().clone();
        let draw = move || drop(check_drawable(&draft.with_text(draft.text())));
        let fetch = Self::fetch_answer(names, draw, |app| {
            app.lacking_data = LackingData::default();
            app.bench.say("Fetched the standard data");
            app.reload(None);
        });
        self.open_dialog(Dialog::question(TITLE, body, [fetch], "Not Now"));
    }

    /// Lays an item over the selected views, or with none selected adds views of it. It asks first if
    /// the item must be fetched.
    pub(super) fn add_standard(&mut self, name: String) {
        let store = StandardStore::of(&self.library);
        let is_here = store.item_named(&name).is_ok_and(|item| store.has(item));
        let data = vec![DroppedData::File(format!("{STANDARD_PREFIX}{name}").into())];
        let add = |app: &mut Self| {
            app.load_and_place(data, |bench, data| match &bench.selected_views()[..] {
                [] => bench.add_views(data, Views::Three),
                views => bench.overlay(data, views),
            });
        };
        if is_here {
            return add(self);
        }
        let names = vec![name];
        let body = self.fetch_question(&names);
        self.open_dialog(Dialog::question(
            TITLE,
            body,
            [Self::fetch_answer(names, || (), add)],
            "Cancel",
        ));
    }

    /// Asks about newly lacking items, once nothing else is going on.
    pub(super) fn catch_up_fetching(&mut self) {
        // A job that opens or fetches deals with what it lacks itself.
        if !self.jobs.is_idle() {
            return;
        }
        let lacking = &mut self.lacking_data;
        for name in StandardStore::of(&self.library).take_wanted() {
            if !lacking.asked.contains(&name) && !lacking.unasked.contains(&name) {
                lacking.unasked.push(name);
            }
        }
        let is_busy = lacking.is_typing || self.bench.is_in_use() || self.popup.is_some();
        if !lacking.unasked.is_empty() && !is_busy && self.dialogs.is_empty() {
            self.ask_to_fetch();
        }
    }
}
