//! What solving containers adds to laying out a page of 200 slices.
//!
//! `cargo bench --bench containers`. It uses the demo phantom. Reading the box of something in a
//! container resolves and lays out the whole figure and paints nothing. So the time of solving is
//! the difference between such a read when the slices are in containers, and when only one
//! rectangle is.

use std::time::Instant;

use voxfig::{Library, Result, Script, Settings};

const RUNS: usize = 201;

const VIEWS: &str = r#"let layers = [volume("anat"), #{ data: volume("stat"), threshold: 3 }];
    let rows = [];
    for row in 0..20 {
        let views = [];
        for column in 0..10 { views.push(slice(#{ layers: layers, at: row + column, crop: "tight" })); }
        rows.push(views);
    }
    let probe = rectangle(#{ id: "probe" });"#;

const LAYOUTS: [(&str, &str); 5] = [
    ("placed once, by grid", "grid(rows, #{ columns: 10 }); hstack([probe]);"),
    ("one mosaic", "vstack([mosaic(rows), probe]);"),
    (
        "nested stacks with letters",
        "vstack(rows.map(|row| hstack(row)) + [probe], #{ letters: true });",
    ),
    (
        "one scale, a title and a bar",
        r#"vstack([mosaic(rows, #{ same_scale: true, title: "All" }), probe]); colorbar(#{ of: rows[0][0] });"#,
    ),
    (
        "the same, shrunk to a height",
        r#"page(#{ max_height: 420 });
        vstack([mosaic(rows, #{ same_scale: true, title: "All" }), probe]); colorbar(#{ of: rows[0][0] });"#,
    ),
];

fn main() -> Result<()> {
    let settings = Settings::default().library(&Library::default()).demo();
    let mut figures = Vec::new();
    for (name, layout) in LAYOUTS {
        let figure = Script::from_text(name, &format!("{VIEWS} {layout}")).run(&settings)?.figure;
        figure.get("probe", "y")?;
        figures.push((figure, Vec::new()));
    }
    // The figures take turns, so that a busy moment slows them all alike.
    for _ in 0..RUNS {
        for (figure, times) in &mut figures {
            let start = Instant::now();
            figure.get("probe", "y")?;
            times.push(start.elapsed().as_secs_f64() * 1e3);
        }
    }
    let mut medians = Vec::new();
    for ((name, _), (_, mut times)) in LAYOUTS.into_iter().zip(figures) {
        times.sort_by(f64::total_cmp);
        medians.push(times[RUNS / 2]);
        let added = times[RUNS / 2] - medians[0];
        println!("{name:30} {:6.2} ms, of which solving {added:5.2}", times[RUNS / 2]);
    }
    Ok(())
}
