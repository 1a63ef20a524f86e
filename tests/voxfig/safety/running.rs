//! Long runs: under limits, held up, stopped, and with their files replaced.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};
use std::time::Duration;

use super::{command, names_in};
use crate::support::*;

/// A movie that is too long to end during a test.
const ENDLESS_MOVIE: &str = r#"
    slice(view + #{ layers: v });
    animate(line(), "x", #{ from: 0, to: 9, frames: 100000 });"#;

/// Waits for a condition, which must come about before the program ends.
fn wait_until(program: &mut Child, is_met: impl Fn() -> bool) {
    while !is_met() {
        assert!(program.try_wait().unwrap().is_none(), "the program has ended");
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// Whether a process has a file under a folder open, even one with no name.
fn has_file_open(process: u32, folder: &std::path::Path) -> bool {
    let descriptors = fs::read_dir(format!("/proc/{process}/fd")).into_iter().flatten().flatten();
    descriptors.flat_map(|entry| entry.path().read_link()).any(|file| file.starts_with(folder))
}

#[test]
fn a_movie_that_is_stopped_leaves_nothing_behind() {
    let folder = Folder::with(|x, _, _| x);
    folder.write("f.rhai", folder.staged(ENDLESS_MOVIE));
    folder.write("out/earlier.apng", "earlier");
    fs::create_dir(folder.path("tmp")).unwrap();
    for (output, watched) in [("earlier.apng", "out"), ("new/f.gif", "out"), ("f.mp4", "tmp")] {
        let mut render =
            command(&folder, &["render", "f.rhai", "--dpi=20", &format!("-oout/{output}")]);
        let mut program = render.env("TMPDIR", folder.path("tmp")).spawn().unwrap();
        let id = program.id();
        let watched = folder.path(watched).canonicalize().unwrap();
        wait_until(&mut program, || has_file_open(id, &watched));
        folder.write("stop.sh", format!("kill -TERM {id}"));
        folder.program("sh", "stop.sh");
        assert_eq!(program.wait().unwrap().signal(), Some(15));
        assert_eq!(names_in(&folder, "out"), ["earlier.apng"]);
        assert!(names_in(&folder, "tmp").is_empty());
    }
    assert_eq!(folder.text("out/earlier.apng"), "earlier");
}

#[test]
fn a_file_that_is_replaced_during_a_movie_is_an_error() {
    let folder = Folder::with(|_, _, _| 50.0);
    folder.volume("other", &Nifti::standard(|_, _, _| 200.0));
    // Only its identity tells the second file from the first.
    let modified = folder.path("v.nii").metadata().unwrap().modified().unwrap();
    fs::File::open(folder.path("other.nii")).unwrap().set_modified(modified).unwrap();
    let movie = ENDLESS_MOVIE.replace("layers: v", "layers: [#{ data: v, range: [0, 255] }]");
    folder.write("f.rhai", folder.staged(&movie));
    let mut render = command(&folder, &["render", "f.rhai", "--dpi=25.4", "-oout/{frame}.png"]);
    let mut program = render.stderr(Stdio::piped()).spawn().unwrap();
    wait_until(&mut program, || folder.path("out/00000.png").exists());
    fs::rename(folder.path("other.nii"), folder.path("v.nii")).unwrap();

    let output = program.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_has(&String::from_utf8_lossy(&output.stderr), &["v.nii was changed or replaced"]);
    for name in names_in(&folder, "out") {
        assert_eq!(folder.image(&format!("out/{name}"))[(10, 14)].0, gray(50));
    }
}

#[test]
fn many_jobs_fit_under_a_limit_on_memory() {
    let folder = Folder::new();
    folder.write("f.rhai", r#"for n in 0..100000 {} text(#{ text: "{row}" });"#);
    folder.write("t.csv", (0..80).fold("row\n".to_owned(), |rows, n| format!("{rows}{n}\n")));
    for limit in ["d", "v"] {
        let program = env!("CARGO_BIN_EXE_voxfig");
        let batch = format!("batch f.rhai --table t.csv --jobs 64 --dpi 5 -o {limit}/{{row}}.png");
        folder.write("run.sh", format!("ulimit -{limit} 6000000; '{program}' {batch}"));
        let output = folder.program("bash", "run.sh");
        assert_has(&String::from_utf8_lossy(&output.stderr), &["drew 80 of 80", "ulimit"]);
        assert_eq!(names_in(&folder, limit).len(), 80);
    }
}

#[test]
fn a_script_that_is_held_up_is_not_stopped() {
    let folder = Folder::new();
    // Its printing fills the pipe, so it waits for longer than a script may work.
    let script = r#"let dots = ""; dots.pad(2000, '.'); for n in 0..100 { print(dots); } line();"#;
    folder.write("f.rhai", script);
    let mut render = command(&folder, &["render", "f.rhai", "-of.svg"]);
    let program = render.stderr(Stdio::piped()).spawn().unwrap();
    std::thread::sleep(Duration::from_secs(5));
    assert!(program.wait_with_output().unwrap().status.success());
}

#[test]
fn loaded_data_is_not_a_scripts_memory() {
    let folder = Folder::new();
    // A hundred of these are 300 MB.
    folder.volume("0", &Nifti { datatype: 64, ..Nifti::cubic([73; 3], 1.0, |x, _, _| x) });
    for n in 1..100 {
        fs::hard_link(folder.path("0.nii"), folder.path(&format!("{n}.nii"))).unwrap();
    }
    let script = "let sum = 0; for n in 0..100 { sum += volume(`v${n}`, `${n}.nii`).max; }";
    assert_eq!(folder.ask(script, "sum"), 3600.0);
}

#[test]
fn time_courses_are_read_and_an_endless_loop_of_loads_is_stopped() {
    let folder = Folder::new();
    // The voxel at x has the value x + 10 × frame.
    let values = (0..1200).flat_map(|frame| (0..8).map(move |n| f64::from(n % 2 + 10 * frame)));
    folder.write("s.nii.gz", gzip(&Nifti::from_values(&[2, 2, 2, 1200], values).file()));
    let start = r#"let s = volume("s", "s.nii.gz"); let sum = 0;"#;
    let courses = "for x in 0..2 { for n in 0..1200 { sum += value_at(s, [x, 0, 0], n); } }";
    assert_eq!(folder.ask(&format!("{start} {courses}"), "sum"), 1200.0 + 10.0 * 1199.0 * 1200.0);

    let endless = "loop { sum += 1; value_at(s, [0, 0, 0], sum % 1200); }";
    folder.write("f.rhai", format!("{start} {endless}"));
    assert_has(&folder.voxfig("render f.rhai -o f.png", 1).1, &["stopped"]);
}

#[test]
fn a_script_holds_the_foci_of_a_meta_analysis() {
    let folder = Folder::new();
    let rows = (0..30_000).map(|n| format!("{},2,3,Study number {n} of the review\n", n % 7));
    folder.write("foci.csv", format!("x,y,z,study\n{}", rows.collect::<String>()));
    assert_eq!(folder.ask(r#"let foci = coordinates("foci.csv");"#, "foci.len()"), 30_000);
}
