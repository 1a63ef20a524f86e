//! Preferences, in `preferences.ron`. Whatever the file lacks has its default, and whatever it has
//! that this release does not know is ignored.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Folders, read_ron, write_ron};
use crate::diagnostic::Result;
use crate::editor::workbench::snap::Snapping;
use crate::publish::Export;

const MAX_RECENT: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum Appearance {
    #[default]
    System,
    Light,
    Dark,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Preferences {
    pub version: u32,
    pub theme: Appearance,
    pub snapping: Snapping,
    pub shows_script: bool,
    pub script_height: f32,
    pub export_dpi: f64,
    /// The latest first.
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

    pub(in crate::editor) fn load(folders: &Folders) -> Result<Self> {
        let path = Self::path(folders);
        if path.exists() { read_ron(&path) } else { Ok(Self::default()) }
    }

    /// Writes the file, unless it is there and cannot be read: a slip in it must not cost the rest.
    pub(in crate::editor) fn save(&self, folders: &Folders) -> Result<()> {
        Self::load(folders)?;
        write_ron(&Self::path(folders), self)
    }

    pub fn remember(&mut self, path: &Path) {
        if path.to_str().is_some() {
            self.recent.retain(|recent| recent != path);
            self.recent.insert(0, path.to_owned());
            self.recent.truncate(MAX_RECENT);
        }
    }
}
