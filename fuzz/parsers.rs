//! One target for all of voxfig's parsers; `PARSER` names the one to fuzz.

#![no_main]

use std::path::PathBuf;
use std::sync::LazyLock;

use libfuzzer_sys::{Corpus, fuzz_target};

static PARSER: LazyLock<String> = LazyLock::new(|| std::env::var("PARSER").expect("set PARSER"));
static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = std::env::temp_dir().join(format!("voxfig-fuzz-{}", std::process::id()));
    std::fs::create_dir_all(&folder).expect("a temporary folder");
    folder
});

fuzz_target!(|input: &[u8]| -> Corpus {
    match voxfig::fuzzing::run(&PARSER, input, &FOLDER) {
        Some(_) => Corpus::Keep,
        None => Corpus::Reject,
    }
});
