//! What a peel costs once, and what a lens and a probe add to a frame.
//!
//! `cargo bench --bench under -- T1`, with a head in MNI space. The head of 256³ voxels is made here. With no file it does nothing.

#[path = "../tests/voxfig/support/nifti.rs"]
#[allow(dead_code, reason = "the tests use the rest")]
mod nifti;

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use nifti::Nifti;
use voxfig::{Library, Result, Script, Settings};

const RUNS: usize = 21;

/// The milliseconds that it takes to draw a square viewport with `pixels` on each side.
fn frame(settings: &Settings, pixels: f64, layer: &str, more: &str) -> Result<f64> {
    let text = format!(
        r#"page(#{{ width: 100, height: 100 }});
        viewport(#{{ layers: [#{{ data: volume("head"), {layer} }}], camera: "left", width: 100, labels: false, {more} }});"#
    );
    let start = Instant::now();
    Script::from_text("frame", &text).run(settings)?.figure.compose(pixels * 0.254)?.to_image();
    Ok(start.elapsed().as_secs_f64() * 1e3)
}

fn resident_mib() -> f64 {
    memory_stats::memory_stats()
        .map_or(f64::NAN, |usage| usage.physical_mem as f64 / f64::from(1 << 20))
}

/// A head as large as an adult's with its neck, which the volume cuts.
fn head(x: f64, y: f64, z: f64) -> f64 {
    let is_in = (x / 80.0).hypot(y / 102.0).hypot((z - 15.0) / 100.0) < 1.0
        || z < 0.0 && x.hypot(y + 15.0) < 58.0;
    100.0 * f64::from(is_in) + 8.0 * (x * 12.9898 + y * 78.233 + z * 37.719).sin().abs()
}

fn depth_field() -> Result<()> {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let path = folder.path().join("head.nii");
    std::fs::write(&path, Nifti::cubic([256; 3], 1.0, head).file()).expect("room for the data");
    let settings = Settings::default().library(&Library::default()).data(path);
    // This reads the head, opens the device and compiles the shader, and leaves the default level's field to be made.
    frame(&settings, 16.0, "peel: #{ scalp: 1000 }", "")?;
    frame(&settings, 16.0, "peel: #{ scalp: 60 }", "")?;
    let before = resident_mib();
    let is_done = AtomicBool::new(false);
    let (first, peak) = std::thread::scope(|scope| {
        let watcher = scope.spawn(|| {
            let sample = || (!is_done.load(Ordering::Relaxed)).then(resident_mib);
            std::iter::from_fn(sample)
                .inspect(|_| std::thread::sleep(Duration::from_millis(2)))
                .fold(0.0, f64::max)
        });
        let first = frame(&settings, 16.0, "peel: 15", "");
        is_done.store(true, Ordering::Relaxed);
        (first, watcher.join().expect("it only measures"))
    });
    let again = frame(&settings, 16.0, "peel: 20", "")?;
    println!(
        "depth field: {:.0} ms; the process grows from {before:.0} to {peak:.0} MiB",
        first? - again
    );
    Ok(())
}

fn main() -> Result<()> {
    let Some(anatomy) = std::env::args().skip(1).find(|word| !word.starts_with("--")) else {
        return Ok(());
    };
    depth_field()?;
    let settings = Settings::default().library(&Library::default()).data(anatomy);
    for (scene, peel) in [("whole", ""), ("peeled", "peel: 20,")] {
        let probe = format!("{peel} probe: #{{ at: [-60, -20, 20], radius: 25 }}");
        let cases = [(peel, ""), (peel, "lens: #{ at: [-60, -20, 20] }"), (&probe, "")];
        // They take turns, since the machine's speed drifts.
        let turn =
            |_| cases.iter().map(|(layer, more)| frame(&settings, 800.0, layer, more)).collect();
        let turns: Vec<Vec<f64>> = (0..=RUNS).map(turn).collect::<Result<_>>()?;
        let median = |of: &dyn Fn(&Vec<f64>) -> f64| {
            let mut values: Vec<f64> = turns[1..].iter().map(of).collect();
            values.sort_by(f64::total_cmp);
            values[RUNS / 2]
        };
        let [lens, probe] = [1, 2].map(|n| median(&|times| 100.0 * (times[n] / times[0] - 1.0)));
        println!(
            "{scene}: {:.0} ms a frame; with the lens {lens:+.1}%, with the probe {probe:+.1}%",
            median(&|times| times[0])
        );
    }
    Ok(())
}
