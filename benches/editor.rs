//! What the editor takes to make a picture, and what its history costs.
//!
//! `cargo bench --bench editor -- ANATOMY MAP` times all that the window's threads do between a
//! move of the pointer and the finished pixels, in a view of 1600 × 1000. Showing those pixels is
//! the graphics card's work, and is not timed. With no files it does nothing.

use std::path::PathBuf;
use std::time::Instant;

use voxfig::Result;
use voxfig::editor::rig::Rig;

const VIEW: [f64; 2] = [1600.0, 1000.0];
const STEPS: usize = 200;

/// 48 slices that fill the view. The first three are linked, and the link has a crosshair.
const SLICES: &str = r#"
page(#{ width: 320, height: 196, background: "black" });
let layers = [#{ data: volume("anat") }, #{ data: volume("map"), colormap: "fire", negative_colormap: "ice", threshold: 3.1 }];
let views = [];
for n in 0..48 {
    let plane = if n < 2 { ["sagittal", "coronal"][n] } else { "axial" };
    views.push(slice(#{ layers: layers, plane: plane, at: 2.5 * n - 50, crop: "tight", width: 31, height: 39 }));
}
grid(views, #{ columns: 10, x: 0, y: 0, gap: 0 });
link(views.extract(0, 3), #{ at: [0, 0, 0] });
colorbar(#{ of: views[0], x: 311, y: 60, width: 2.5 });
"#;

/// The same slices as the members of a mosaic, with a colour bar that places itself.
const MOSAIC: &str = r#"
page(#{ width: 320, height: 196, background: "black" });
let layers = [#{ data: volume("anat") }, #{ data: volume("map"), colormap: "fire", negative_colormap: "ice", threshold: 3.1 }];
let views = [];
for n in 0..48 {
    views.push(slice(#{ layers: layers, at: 2.5 * n - 50, crop: "tight" }));
}
mosaic(views, #{ columns: 10, gap: 0, same_scale: true });
colorbar(#{ of: views });
"#;

/// The page of [`SLICES`] with only the three linked views, as large as they can be.
const THREE_LARGE: &str = r#"
page(#{ width: 320, height: 196, background: "black" });
let layers = [#{ data: volume("anat") }, #{ data: volume("map"), colormap: "fire", negative_colormap: "ice", threshold: 3.1 }];
let views = ["sagittal", "coronal", "axial"].map(|plane| slice(#{ layers: layers, plane: plane, crop: "tight", width: 106, height: 196 }));
link(row(views, #{ x: 0, y: 0, gap: 1 }), #{ at: [0, 0, 0] });
"#;

/// The scene of the benchmark suite's w6, as high as the view.
const VIEWPORT: &str = r#"
page(#{ width: 102.4, height: 102.4, background: "black" });
viewport(#{ layers: [#{ data: volume("anat"), range: [40, 255], threshold: 40 }], camera: "right", width: 102.4 });
volume("map");
"#;

fn open(script: &str, data: &[PathBuf]) -> Result<Rig> {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let path = folder.path().join("figure.rhai");
    std::fs::write(&path, script).expect("a temporary file");
    let mut rig = Rig::open(path, data.to_vec(), VIEW)?;
    rig.paint()?;
    Ok(rig)
}

/// Times a step and the painting after it, and prints the result. Each step is given its progress,
/// from 0 to 1.
fn time(
    name: &str,
    target_ms: u32,
    rig: &mut Rig,
    step: impl Fn(&mut Rig, f64) -> Result<()>,
) -> Result<()> {
    let mut times = Vec::new();
    for index in 1..=STEPS {
        let start = Instant::now();
        step(rig, index as f64 / STEPS as f64)?;
        rig.paint()?;
        times.push(start.elapsed().as_secs_f64() * 1e3);
    }
    times.sort_by(f64::total_cmp);
    let [median, slow, worst] = [50, 95, 100].map(|percent| times[(STEPS - 1) * percent / 100]);
    println!(
        "{name:44} median {median:5.1} ms, 95% {slow:5.1}, worst {worst:5.1}; target {target_ms}"
    );
    Ok(())
}

fn time_drag(
    name: &str,
    rig: &mut Rig,
    is_crosshair: bool,
    from: [f64; 2],
    by: [f64; 2],
) -> Result<()> {
    // To and fro, so that every step goes some way.
    let place = |turn: f64| [0, 1].map(|axis| from[axis] + by[axis] * (turn * 25.0).sin());
    rig.press(from, is_crosshair);
    time(name, 16, rig, |rig, turn| {
        rig.drag(place(turn));
        Ok(())
    })?;
    rig.release(place(0.9));
    assert!(rig.undo(), "the drag changed nothing");
    rig.paint()
}

fn resident_mib() -> f64 {
    memory_stats::memory_stats()
        .map_or(f64::NAN, |usage| usage.physical_mem as f64 / f64::from(1 << 20))
}

/// Prints how much memory 1,000 steps add, and how long each takes to undo.
fn weigh(name: &str, rig: &mut Rig, step: impl Fn(&mut Rig, f64) -> Result<()>) -> Result<()> {
    let before = resident_mib();
    for index in 0..1000 {
        step(rig, f64::from(index))?;
        rig.paint()?;
    }
    let grown = resident_mib() - before;
    let start = Instant::now();
    let steps = std::iter::from_fn(|| rig.undo().then_some(())).count();
    let each = start.elapsed().as_secs_f64() * 1e3 / steps as f64;
    println!(
        "{name:44} {grown:5.1} MiB for {steps} steps; target 50. Each is undone in {each:.1} ms"
    );
    Ok(())
}

fn main() -> Result<()> {
    let data: Vec<PathBuf> =
        std::env::args().skip(1).filter(|word| !word.starts_with("--")).map(Into::into).collect();
    if data.len() != 2 {
        eprintln!("usage: cargo bench --bench editor -- ANATOMY MAP");
        return Ok(());
    }
    let mut rig = open(SLICES, &data)?;
    time_drag("drag one of 48 slices", &mut rig, false, [140.0, 95.0], [90.0, 50.0])?;
    time_drag("crosshair, three linked among 48", &mut rig, true, [77.0, 20.0], [9.0, 11.0])?;
    rig.select_all();
    rig.paint()?;
    time("threshold of all 48", 50, &mut rig, |rig, turn| {
        rig.drag_threshold(1, 2.0 + 4.0 * turn, false)
    })?;
    rig.undo();
    let mut mosaic = open(MOSAIC, &data)?;
    time_drag("drag a member of a mosaic of 48", &mut mosaic, false, [140.0, 95.0], [120.0, 70.0])?;
    let mut large = open(THREE_LARGE, &data)?;
    time_drag(
        "crosshair, three that fill the view",
        &mut large,
        true,
        [267.0, 98.0],
        [30.0, 40.0],
    )?;

    let mut scene = open(VIEWPORT, &data)?;
    scene.enter([50.0, 50.0]);
    time("orbit a 1 mm brain", 100, &mut scene, |rig, turn| {
        rig.drag([50.0 + 90.0 * turn, 50.0 + 10.0 * (turn * 9.0).sin()]);
        Ok(())
    })?;

    weigh("1,000 threshold changes of all 48", &mut rig, |rig, index| {
        rig.drag_threshold(1, 2.0 + index % 400.0 / 100.0, true)
    })?;
    weigh("1,000 drags of one slice", &mut open(SLICES, &data)?, |rig, index| {
        let [from, to] = [index, index + 1.0].map(|turn| [140.0 + 5.0 * (turn % 2.0), 95.0]);
        rig.press(from, false);
        rig.release(to);
        Ok(())
    })
}
