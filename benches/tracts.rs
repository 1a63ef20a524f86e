//! What a tractogram takes once it is loaded: selecting anew, and the editor's pictures of it.
//!
//! `cargo bench --bench tracts -- TRACTS`, with a whole brain in MNI space. With no file it does nothing.

use std::time::Instant;

use voxfig::editor::rig::Rig;
use voxfig::{Library, Result, Script, Settings};

const STEPS: usize = 60;
const VIEW: [f64; 2] = [1600.0, 1000.0];

/// The figure of the benchmark suite's w7, at life size, with `RULES` to be filled in.
const SCENE: &str = r#"page(#{ width: 200, height: 200, background: "black" });
viewport(#{ layers: [#{ data: tractogram("tracts"), RULES }], camera: #{ view: "superior", field: 200, center: [0, 0, 0] }, width: 200 });"#;

/// Times some steps, after an untimed one that fills the caches. Each is given its progress, from 0
/// to 1.
fn time(name: &str, mut step: impl FnMut(f64) -> Result<()>) -> Result<()> {
    step(0.0)?;
    let timed = |index: usize| {
        let start = Instant::now();
        step(index as f64 / STEPS as f64).map(|()| start.elapsed().as_secs_f64() * 1e3)
    };
    let mut times: Vec<f64> = (1..=STEPS).map(timed).collect::<Result<_>>()?;
    times.sort_by(f64::total_cmp);
    println!("{name:32} median {:6.1} ms, worst {:6.1}", times[STEPS / 2], times[STEPS - 1]);
    Ok(())
}

fn main() -> Result<()> {
    let Some(tracts) = std::env::args().skip(1).find(|word| !word.starts_with("--")) else {
        return Ok(());
    };
    let settings = Settings::default().library(&Library::default()).data(&tracts);
    time("select by a 5 mm sphere", |turn| {
        let layer = format!(
            r#"#{{ data: tractogram("tracts"), include: #{{ at: [{}, -20, 20], radius: 5 }} }}"#,
            60.0 * turn - 30.0
        );
        let text =
            format!(r#"if tractometry({layer}).streamlines == 0 {{ throw "the sphere misses"; }}"#);
        Script::from_text("select", &text).run(&settings).map(drop)
    })?;
    drop(settings);

    let folder = tempfile::tempdir().expect("a temporary folder");
    for (name, rules) in
        [("orbit", ""), ("drag that sphere, and draw", "include: #{ at: [0, -20, 20] }")]
    {
        let path = folder.path().join("figure.rhai");
        std::fs::write(&path, SCENE.replace("RULES", rules)).expect("a temporary file");
        let mut rig = Rig::open(path, vec![tracts.clone().into()], VIEW)?;
        rig.paint()?;
        rig.enter([100.0, 120.0]);
        time(name, |turn| {
            rig.drag([102.0 + 30.0 * turn, 120.0]);
            rig.paint()
        })?;
    }
    Ok(())
}
