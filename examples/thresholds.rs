//! Draws one figure at three thresholds, loading its data once.
//!
//! `cargo run --release --example thresholds -- OUTPUT_FOLDER [T1 MAP]`

use std::path::PathBuf;
use std::process::ExitCode;

use voxfig::{Script, Settings};

/// Writes a PDF for each threshold into `folder`, from the demo phantom if `data` is empty.
fn draw(folder: PathBuf, data: Vec<PathBuf>) -> voxfig::Result<()> {
    let settings = if data.is_empty() {
        Settings::default().demo()
    } else {
        data.into_iter().fold(Settings::default(), Settings::data)
    };
    let mut figure = Script::open("ortho")?.run(&settings)?.figure;
    for threshold in [2, 3, 5] {
        for view in ["slice1.1", "slice2.1", "slice3.1"] {
            figure.set(view, "layers[1].threshold", threshold)?;
        }
        let drawing = figure.compose(300.0)?;
        for remark in drawing.remarks() {
            eprintln!("{remark}");
        }
        drawing.save(folder.join(format!("threshold_{threshold}.pdf")))?;
    }
    Ok(())
}

fn main() -> ExitCode {
    let mut paths = std::env::args_os().skip(1).map(PathBuf::from);
    match draw(paths.next().unwrap_or_default(), paths.collect()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
