//! Fitting the page to a journal, and checking the figure against one.

use super::actions::Action;
use super::dialogs::Dialog;
use super::jobs::Continuation;
use super::popup::{Entry, MenuItem};
use super::{App, widgets};
use crate::check::{Finding, check};
use crate::journal::Journal;

impl App {
    /// Makes menu entries for every journal. The presets are read now, so a change to their file
    /// shows at once.
    fn journal_entries(&self, entries: impl Fn(&Journal) -> Vec<Entry>) -> Vec<Entry> {
        match Journal::all() {
            Ok(journals) => journals.iter().flat_map(entries).collect(),
            Err(error) => {
                let explain = Continuation::message(move |app| {
                    app.show_error("The journals cannot be read", &error)
                });
                let label = "The Journals Cannot Be Read…".into();
                vec![Entry::Item(MenuItem { label, message: Some(explain), ..MenuItem::default() })]
            }
        }
    }

    /// The menu of every width of every journal, to fit the page to.
    pub(super) fn fit_menu(&self) -> Vec<Entry> {
        self.journal_entries(|journal| {
            let entry = |(name, mm): (&str, f64)| {
                let label = format!("{}, {name} ({mm} mm)", journal.name);
                self.item(label, Action::FitJournal(Box::new(journal.clone()), mm))
            };
            journal.widths().into_iter().map(entry).collect()
        })
    }

    /// The menu of journals to check the figure against.
    pub(super) fn check_menu(&self) -> Vec<Entry> {
        self.journal_entries(|journal| {
            vec![self.item(&journal.name, Action::CheckJournal(Box::new(journal.clone())))]
        })
    }

    /// Lists what a journal would object to, and selects the objects at fault.
    pub(super) fn check_journal(&mut self, journal: Journal) {
        let draft = self.bench.draft().clone();
        let frame = self.bench.frame();
        let name = journal.name.clone();
        let dpi = self.preferences.export_dpi;
        let work = move || {
            if let Some(fault) = &draft.fault {
                return Err(fault.clone());
            }
            check(&draft.figure.frame(frame)?, &journal, dpi)
        };
        self.work_on_figure("Checking", work, move |app, report| {
            let title = match report.breach_count() {
                0 => format!("The figure meets {name}'s rules"),
                1 => format!("1 breach of {name}'s rules"),
                count => format!("{count} breaches of {name}'s rules"),
            };
            let line = |finding: &Finding| widgets::sentence(&finding.to_string());
            let basis =
                format!("Checked for an export at {dpi} dpi, which the Export dialog sets.");
            let lines: Vec<String> = report.findings.iter().map(line).chain([basis]).collect();
            let breaches = report.findings.into_iter().filter(|finding| finding.is_breach);
            let at_fault: indexmap::IndexSet<String> =
                breaches.filter_map(|finding| finding.object).collect();
            if !at_fault.is_empty() {
                app.bench.select(at_fault.into_iter().collect());
            }
            app.open_dialog(Dialog::question(title, lines.join("\n\n"), [], "Close"));
        });
    }
}
