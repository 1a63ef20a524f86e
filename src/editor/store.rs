//! What the editor keeps in the user's folders: preferences, a start-up script, and unsaved work.

pub(super) mod preferences;
pub(super) mod recovery;

use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::diagnostic::{Error, Result};
use crate::export::write_atomically;
use crate::formats::read_text;

/// The user's folders in which the editor keeps its files.
#[derive(Clone, Debug)]
pub(super) struct Folders {
    /// The folder of the preferences and the start-up script.
    pub config: PathBuf,
    /// The folder of what is not a setting: unsaved work, and PDFs on their way to the printer.
    pub state: PathBuf,
}

impl Folders {
    /// The folders that this system prescribes, or `.voxfig` if the user has no home folder.
    pub fn of_user() -> Self {
        match directories::ProjectDirs::from("", "", "voxfig") {
            Some(project) => Self {
                config: project.config_dir().to_owned(),
                state: project.state_dir().unwrap_or(project.data_local_dir()).to_owned(),
            },
            None => Self { config: ".voxfig".into(), state: ".voxfig".into() },
        }
    }

    /// The path of the script whose figure every new one starts as. The file need not exist.
    pub fn startup_script(&self) -> PathBuf {
        self.config.join("startup.rhai")
    }
}

fn read_ron<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let (text, _) = read_text(path)?;
    ron::from_str(&text).map_err(|error| Error::new(format!("{}:{error}", path.display())))
}

fn write_ron(path: &Path, value: &impl Serialize) -> Result<()> {
    let text = ron::ser::to_string_pretty(value, ron::ser::PrettyConfig::default());
    let text =
        text.map_err(|error| Error::new(format!("cannot write {}: {error}", path.display())))?;
    write_atomically(path, |file| writeln!(file, "{text}"))
}
