//! What a warp adds to a layer, and what clustering takes, once the files are in memory.
//!
//! `cargo bench --bench spaces -- T1`, with a 1 mm brain in MNI space. The displacement field and the
//! map are made here, on a 1 mm grid. With no file it does nothing.

#[path = "../tests/voxfig/support/nifti.rs"]
#[allow(dead_code, reason = "the tests use the rest")]
mod nifti;

use std::time::Instant;

use nifti::Nifti;
use voxfig::{Library, Result, Script, Settings};

const SHAPE: [i16; 3] = [182, 218, 182];
const RUNS: usize = 15;

/// Three views on 1800 × 600 pixels.
const VIEWS: &str = r#"page(#{ width: 152.4, height: 50.8 });
    row(["sagittal", "coronal", "axial"].map(|plane| slice(#{
        layers: [#{ data: anat, range: [0, 255] }], plane: plane, at: DEPTH, crop: [-85, 85, -85, 85], width: 50.8, height: 50.8, labels: false,
    })), #{ gap: 0 });"#;

fn waves(x: f64, y: f64, z: f64) -> f64 {
    (x / 7.0 + (z / 11.0).sin()).sin()
        + (y / 9.0 + (x / 5.0).cos()).sin()
        + (z / 6.0 + y / 17.0).sin()
}

/// The median milliseconds of some runs, after one that loads the files.
fn median(mut run: impl FnMut(usize) -> Result<()>) -> Result<f64> {
    run(RUNS)?;
    let time = |turn| {
        let start = Instant::now();
        run(turn).map(|()| start.elapsed().as_secs_f64() * 1e3)
    };
    let mut times: Vec<f64> = (0..RUNS).map(time).collect::<Result<_>>()?;
    times.sort_by(f64::total_cmp);
    Ok(times[RUNS / 2])
}

fn main() -> Result<()> {
    let Some(anatomy) = std::env::args().skip(1).find(|word| !word.starts_with("--")) else {
        return Ok(());
    };
    let folder = tempfile::tempdir().expect("a temporary folder");
    let save = |name: &str, volume: &Nifti| {
        std::fs::write(folder.path().join(name), volume.file()).expect("room for the data");
        folder.path().join(name)
    };
    let map = Nifti::cubic(SHAPE, 1.0, |x, y, z| 2.0 * waves(x, y, z));
    let part =
        |n: f64| Nifti::cubic(SHAPE, 1.0, |x, y, z| waves(y + 9.0 * n, z, x - 7.0 * n)).values;
    let shape = [&SHAPE[..], &[1, 3]].concat();
    let field = save(
        "field.nii",
        &Nifti { shape, values: [0.0, 1.0, 2.0].map(part).concat(), ..map.clone() },
    );
    let map = save("map.nii", &map);
    let library = Library::default();
    let settings = Settings::default().library(&library).data(anatomy);

    let tilt =
        "#{ matrix: [[0.96, 0.28, 0, 0], [-0.2688, 0.9216, 0.28, 0], [0.0784, -0.2688, 0.96, 0]] }";
    let inverse = format!("#{{ file: {field:?}, invert: true }}");
    for (what, transform) in [
        ("no transform", "()".into()),
        ("an oblique affine", tilt.into()),
        ("a field", format!("{field:?}")),
        ("an affine and a field", format!("[{tilt}, {field:?}]")),
        ("an inverted field", inverse),
    ] {
        let text = format!(r#"let anat = volume("anat", #{{ transform: {transform} }}); {VIEWS}"#);
        let ms = median(|turn| {
            let script = Script::from_text("views", &text.replace("DEPTH", &turn.to_string()));
            script.run(&settings)?.figure.compose(300.0)?.to_image();
            Ok(())
        })?;
        println!("three views, with {what}: {ms:.1} ms");
    }

    let settings = Settings::default().library(&library).data(map);
    for (function, level) in [("clusters", 3.1), ("peaks", 3.2)] {
        // Each run has a threshold of its own, so that nothing is remembered.
        let ms = median(|turn| {
            let layer = format!(
                r#"#{{ data: volume("map"), negative_colormap: "ice", threshold: {level}{turn:02} }}"#
            );
            Script::from_text("search", &format!("{function}({layer});")).run(&settings).map(drop)
        })?;
        println!("{function} of a 1 mm map: {ms:.1} ms");
    }
    Ok(())
}
