//! Drawing a batch's rows on all cores, and gathering what they give in the rows' order.

use std::collections::HashSet;
use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};

use indicatif::ProgressBar;

use super::{Batch, RowTask, check_failures};
use crate::cli::{progress_bar, report};
use crate::diagnostic::{Error, Remark, Result, bail};
use crate::display::DisplayList;
use crate::export::{PdfBook, contact_sheet, write_atomically};
use crate::publish::Publisher;

/// Whether the batch has been asked to stop, by Ctrl+C or by a job scheduler.
static IS_STOPPING: AtomicBool = AtomicBool::new(false);
/// How many finished rows one thread may be ahead of the slowest. With a book it may be none, since
/// a waiting row then holds its whole page.
const MAX_ROWS_AHEAD: usize = 16;

/// What drawing one row gave.
#[derive(Default)]
struct DrawnRow {
    /// Whether all the row's files existed already, and were left.
    was_skipped: bool,
    remarks: Vec<Remark>,
    /// The row's page for the book, if there is a book.
    page: Option<Arc<DisplayList>>,
    /// The row's encoded picture for the contact sheet, or nothing if there is no sheet.
    picture: Vec<u8>,
}

/// Draws one row, and writes its files.
fn draw(batch: &Batch, task: &RowTask) -> Result<DrawnRow> {
    if let Some(fault) = &task.row.fault {
        return Err(fault.clone());
    }
    let wanted: Vec<&PathBuf> =
        task.outputs.iter().filter(|path| !(batch.skips_existing && path.is_file())).collect();
    let mut drawn = DrawnRow {
        was_skipped: wanted.is_empty() && !task.outputs.is_empty(),
        ..DrawnRow::default()
    };
    if wanted.is_empty() && batch.book.is_none() && batch.sheet.is_none() {
        return Ok(drawn);
    }
    let outcome = batch.script.run(&batch.settings_for(&task.row))?;
    let (figure, inputs) = outcome.figure.tracking_inputs();
    let mut publisher = Publisher::new(&figure, inputs.clone(), &batch.export)?;
    // The other cores are busy with other rows.
    publisher.threads = 1;
    let list = publisher.still();
    // What this row has read must be spared by the other rows, the book and the contact sheet.
    let endangered = inputs.data_among(&batch.existing_outputs);
    batch.endangered_inputs.add(endangered.into_iter().map(|(input, _)| input));
    let list = list?;
    if batch.sheet.is_some() {
        let dpi = (contact_sheet::THUMBNAIL_PIXELS * 25.4 / list.size_mm.max_element()).min(2400.0);
        drawn.picture =
            contact_sheet::thumbnail(&outcome.figure.compose(dpi)?).map_err(Error::other)?;
    }
    // Files are encoded in memory first, so that a row that fails gets none of them.
    let encode = |path: &&PathBuf| {
        let mut bytes = Vec::new();
        let written = publisher.write(path, &mut bytes);
        written.map(|()| bytes).map_err(|error| Error::io("write", path, &error))
    };
    let files: Vec<Vec<u8>> = wanted.iter().map(encode).collect::<Result<_>>()?;
    for (path, bytes) in wanted.iter().zip(files) {
        batch.endangered_inputs.check_output(path)?;
        write_atomically(path, |file| file.write_all(&bytes))?;
    }
    drawn.remarks = outcome.remarks.iter().cloned().chain(publisher.remarks()).collect();
    drawn.page = batch.book.is_some().then_some(list);
    Ok(drawn)
}

/// The results of the rows so far.
#[derive(Default)]
struct BatchResults<'a> {
    drawn: usize,
    skipped: usize,
    failures: Vec<(&'a str, Error)>,
    /// The notes that have been reported, so that one about a file that all rows share is made
    /// once.
    reported_notes: HashSet<Remark>,
    book: Option<PdfBook>,
}

impl<'a> BatchResults<'a> {
    /// Counts one row's result, reports its remarks, and adds it to the book and the contact sheet.
    fn record(
        &mut self,
        task: &'a RowTask,
        outcome: Result<DrawnRow>,
        sheet: &mut dyn Write,
        bar: &ProgressBar,
    ) -> io::Result<()> {
        let added = |drawn: DrawnRow| match self.book.as_mut().zip(drawn.page.as_ref()) {
            Some((book, page)) => book.add(page, &task.name).map(|()| drawn).map_err(Error::other),
            None => Ok(drawn),
        };
        bar.inc(1);
        let drawn = match outcome.and_then(added) {
            Ok(drawn) => drawn,
            Err(error) => {
                contact_sheet::write_entry(sheet, &task.name, Err(error.message()), &[])?;
                self.failures.push((&task.name, error));
                bar.set_message(format!("{} failed", self.failures.len()));
                return Ok(());
            }
        };
        if drawn.was_skipped {
            self.skipped += 1;
        } else {
            self.drawn += 1;
        }
        let is_warning = |remark: &&Remark| matches!(remark, Remark::Warning(_));
        for remark in &drawn.remarks {
            if is_warning(&remark) || self.reported_notes.insert(remark.clone()) {
                bar.suspend(|| report(format!("{}: {remark}", task.name)));
            }
        }
        let warnings: Vec<&str> =
            drawn.remarks.iter().filter(is_warning).map(Remark::text).collect();
        contact_sheet::write_entry(sheet, &task.name, Ok(&drawn.picture), &warnings)
    }

    /// Draws all rows and records them in order. Each of N threads takes every Nth row, so
    /// receiving from the threads in turn gives the rows in order.
    fn draw_rows(
        &mut self,
        batch: &Batch,
        tasks: &'a [RowTask],
        sheet: &mut dyn Write,
    ) -> io::Result<()> {
        let bar = progress_bar(tasks.len());
        contact_sheet::write_start(
            sheet,
            &crate::formats::file_stem(batch.script.name().as_ref()),
        )?;
        std::thread::scope(|scope| {
            let start = |first: usize| {
                let (sender, receiver) =
                    mpsc::sync_channel(if batch.book.is_some() { 0 } else { MAX_ROWS_AHEAD });
                scope.spawn(move || {
                    for task in tasks.iter().skip(first).step_by(batch.jobs) {
                        if IS_STOPPING.load(Ordering::Relaxed) {
                            break;
                        }
                        let outcome = catch_unwind(AssertUnwindSafe(|| draw(batch, task)))
                            .unwrap_or_else(|_| bail!("voxfig failed on this row, which is a bug"));
                        if sender.send(outcome).is_err() {
                            break;
                        }
                    }
                });
                receiver
            };
            let receivers: Vec<mpsc::Receiver<Result<DrawnRow>>> =
                (0..batch.jobs.min(tasks.len())).map(start).collect();
            let mut outcomes = tasks
                .iter()
                .zip(receivers.iter().cycle())
                .filter_map(|(task, receiver)| Some((task, receiver.recv().ok()?)));
            outcomes.try_for_each(|(task, outcome)| self.record(task, outcome, sheet, &bar))
        })?;
        bar.finish_and_clear();
        if self.drawn + self.skipped + self.failures.len() < tasks.len() {
            return Err(io::ErrorKind::Interrupted.into());
        }
        contact_sheet::write_end(sheet)
    }
}

/// Draws every row, and writes the book and the contact sheet. Fails if any row did.
pub(super) fn draw_all(batch: &Batch, tasks: &[RowTask]) -> Result<()> {
    // A first request to stop lets the rows in hand finish. A second does not wait for them.
    let stop = || {
        if IS_STOPPING.swap(true, Ordering::Relaxed) {
            std::process::exit(1);
        }
    };
    ctrlc::set_handler(stop).ok();
    let mut results = BatchResults {
        book: batch.book.is_some().then(PdfBook::default),
        ..BatchResults::default()
    };
    let drawing = match &batch.sheet {
        Some(path) => write_atomically(path, |sheet| {
            results.draw_rows(batch, tasks, sheet)?;
            batch.endangered_inputs.check_output(path).map_err(io::Error::other)
        }),
        None => results.draw_rows(batch, tasks, &mut io::sink()).map_err(Error::other),
    };
    let skipped = if results.skipped > 0 {
        format!(", and left {} that existed", results.skipped)
    } else {
        String::new()
    };
    report(format!("drew {} of {} rows{skipped}", results.drawn, tasks.len()));
    let failed = check_failures(&results.failures, tasks.len(), "failed");
    let has_pages = results.drawn + results.skipped > 0;
    let finished = match (drawing, results.book.zip(batch.book.as_ref())) {
        (Err(_), _) if IS_STOPPING.load(Ordering::Relaxed) => {
            Err(Error::new("the batch was stopped")
                .with_hint("run it again with --skip-existing to go on"))
        }
        (Ok(()), Some((book, path))) if has_pages => batch
            .endangered_inputs
            .check_output(path)
            .and_then(|()| write_atomically(path, |file| book.finish(file))),
        (drawing, _) => drawing,
    };
    // Only one error can be returned, so the other is reported here.
    if finished.is_err()
        && let Err(error) = &failed
    {
        report(error);
    }
    finished.and(failed)
}
