//! The editor. Everything that it does to a figure is in `workbench`, which runs without a window;
//! `window` is the only user of `iced`.

mod opening;
mod painter;
pub mod rig;
mod store;
mod window;
mod workbench;

pub(crate) use opening::Opening;

use crate::diagnostic::{Error, Result};

/// Opens the window, and returns when it is closed.
pub(crate) fn run(opening: Opening) -> Result<()> {
    let is_set = |name: &str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    let needs_server = cfg!(all(unix, not(target_os = "macos")));
    let outcome = match needs_server
        && !["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].into_iter().any(is_set)
    {
        true => Err("there is no display".to_owned()),
        false => window::run(opening),
    };
    outcome.map_err(|cause| {
        Error::new(format!("cannot open the editor's window: {cause}"))
            .with_hint("`voxfig render` draws figures without one, as in: voxfig render ortho t1.nii.gz -o figure.png")
    })
}
