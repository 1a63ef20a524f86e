//! The editor. Everything that it does to a figure is in `workbench`, which runs without a window;
//! `window` is the only user of `iced`.

mod control;
mod opening;
mod painter;
pub mod rig;
mod store;
mod window;
mod workbench;

pub(crate) use opening::Opening;

use crate::diagnostic::{Error, Result};
use crate::formats::{Fetching, Library};
use control::{Control, ControlWriter};

/// Opens the window, and returns when it is closed.
pub(crate) fn run(opening: Opening) -> Result<()> {
    open_window(opening, Library::default().with_fetching(Fetching::OnRequest), None)
}

/// Runs the editor under another program's control, taking commands on standard input. With no
/// window, it returns when the commands end or one of them quits.
pub(crate) fn run_controlled(opening: Opening, has_window: bool) -> Result<()> {
    // A program cannot answer a dialog, so whatever is wrong with the figure is an error here.
    let library = Library::default().with_fetching(Fetching::OnRequest);
    let opened = opening.open(&library, None)?;
    opening::check_drawable(&opened.draft)?;
    let writer = ControlWriter::open();
    let outcome = if has_window {
        open_window(opening, library, Some(writer.control()))
    } else {
        let mut bench = opened.into_workbench();
        let mut control = writer.control();
        // An empty attempt lays the figure out, which settles where its cursors are.
        let first_layout = bench.attempt(|_| ());
        control.report(&bench);
        for line in control::commands() {
            if control.handle_line(line, Some(&mut bench)).is_some() {
                break;
            }
        }
        first_layout
    };
    writer.close();
    outcome
}

/// Runs the window until it is closed. If it cannot open, the error says why and what to do
/// instead.
fn open_window(opening: Opening, library: Library, control: Option<Control>) -> Result<()> {
    let is_set = |name: &str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    let needs_server = cfg!(all(unix, not(target_os = "macos")));
    let has_server = ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].into_iter().any(is_set);
    let outcome = if needs_server && !has_server {
        Err("there is no display".to_owned())
    } else {
        window::run(opening, library, control)
    };
    outcome.map_err(|cause| {
        Error::new(format!("cannot open the editor's window: {cause}"))
            .with_hint("`voxfig render` draws figures without one, as in: voxfig render ortho t1.nii.gz -o figure.png")
    })
}
