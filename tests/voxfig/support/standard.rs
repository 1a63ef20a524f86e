//! Made-up standard data: a wheel, its catalogue, and a cache that holds all its items.
//!
//! In a [`Folder::with_standard_data`](super::Folder::with_standard_data), scripts and the program both use it. The items are `mni152`,
//! `fsaverage5`, `mni_to_fsaverage`, `fslr32k` (which has terms), `desikan`, `aseg` and `yeo7`, and
//! [`brain`] says what they look like.

pub mod brain;
mod wheel;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use sha2::{Digest, Sha256};
use voxfig::Library;
pub use wheel::{WHEEL_NAME, Wheel};

/// The folder with the whole wheel, its `catalogue.ron` and the full `cache`. Runs of the tests share
/// it for as long as the wheel stays the same.
static HOME: LazyLock<PathBuf> = LazyLock::new(|| {
    let wheel = Wheel::whole();
    let catalogue = wheel.catalogue();
    let name = format!("standard-{}", &sha256(catalogue.as_bytes())[..12]);
    let home = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name);
    if !home.exists() {
        let draft = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        std::fs::write(draft.path().join(WHEEL_NAME), wheel.bytes()).unwrap();
        std::fs::write(draft.path().join("catalogue.ron"), catalogue).unwrap();
        std::fs::rename(draft.path(), &home).ok();
    }
    let mut get = Command::new(env!("CARGO_BIN_EXE_voxfig"));
    get.args(["standard", "get", "--all", "--accept", "--from"]).arg(&home);
    get.env("VOXFIG_CATALOGUE", home.join("catalogue.ron")).env("VOXFIG_DATA", home.join("cache"));
    let output = get.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    home
});

fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A library whose standard data is the made-up brain.
pub fn library() -> Library {
    Library::default().with_standard_data(HOME.join("catalogue.ron"), HOME.join("cache"))
}

/// The variables that give the program the made-up brain.
pub fn environment() -> Vec<(&'static str, OsString)> {
    vec![
        ("VOXFIG_CATALOGUE", HOME.join("catalogue.ron").into()),
        ("VOXFIG_DATA", HOME.join("cache").into()),
        ("VOXFIG_OFFLINE", "1".into()),
    ]
}
