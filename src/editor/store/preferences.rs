//! Preferences, in `preferences.ron`. Whatever the file lacks has its default, and whatever it has
//! that this release does not know is ignored.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Folders, read_ron, write_ron};
use crate::diagnostic::Result;
use crate::editor::workbench::snap::Snapping;
use crate::publish::Export;

const MAX_RECENT: usize = 8;

/// Whether the window is light or dark, or follows the system.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum Appearance {
    #[default]
    System,
    Light,
    Dark,
}

/// The user's settings. The names of the fields are those in the file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Preferences {
    /// The version of the file's format.
    pub version: u32,
    pub theme: Appearance,
    pub snapping: Snapping,
    /// Whether the script pane is open.
    pub shows_script: bool,
    /// The height of the script pane in logical pixels.
    pub script_height: f32,
    /// The resolution that was last chosen in the Export dialog.
    pub export_dpi: f64,
    /// The figures that were last opened or saved, the latest first.
    pub recent: Vec<PathBuf>,
}

impl Default for Preferences {
    fn default() -> Self {
        Self {
            version: 1,
            theme: Appearance::System,
            snapping: Snapping::default(),
            shows_script: true,
            script_height: 190.0,
            export_dpi: Export::DEFAULT_DPI,
            recent: Vec::new(),
        }
    }
}

impl Preferences {
    fn path(folders: &Folders) -> PathBuf {
        folders.config.join("preferences.ron")
    }

    /// Reads the file, or gives the defaults if there is none.
    pub(in crate::editor) fn load(folders: &Folders) -> Result<Self> {
        let path = Self::path(folders);
        if path.exists() { read_ron(&path) } else { Ok(Self::default()) }
    }

    /// Writes the file, unless it is there and cannot be read: one typing mistake in it must not
    /// cost the user all their other settings.
    pub(in crate::editor) fn save(&self, folders: &Folders) -> Result<()> {
        Self::load(folders)?;
        write_ron(&Self::path(folders), self)
    }

    /// Puts a figure first among the recent ones. A path that is not UTF-8 cannot be stored, and is
    /// left out.
    pub fn remember(&mut self, path: &Path) {
        if path.to_str().is_some() {
            self.recent.retain(|recent| recent != path);
            self.recent.insert(0, path.to_owned());
            self.recent.truncate(MAX_RECENT);
        }
    }
}
