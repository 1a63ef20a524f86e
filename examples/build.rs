//! Builds a figure with no script, gives it a colour map of its own, and draws it in memory.
//!
//! `cargo run --release --example build -- T1 MAP > figure.png`

use std::error::Error;
use std::io::Write;

use voxfig::{Figure, Format, Value};

fn main() -> Result<(), Box<dyn Error>> {
    let paths: Vec<_> = std::env::args_os().skip(1).collect();
    let [anat, stat] = &paths[..] else { return Err("give an anatomical image and a map".into()) };

    let mut figure = Figure::default();
    figure.set_page_property("width", 130)?;
    figure.set_page_property("height", 60)?;
    figure.add_volume("anat", anat)?;
    figure.add_volume("stat", stat)?;
    let colormap = ["#3b0f70", "#de4968", "#fcfdbf"];
    let map = Value::map([
        ("data", "stat".into()),
        ("colormap", colormap.into()),
        ("threshold", 3.1.into()),
    ]);
    for (plane, x) in [("coronal", 2), ("axial", 60)] {
        let layers = ["anat".into(), map.clone()];
        figure.add_object("slice", plane, [("layers", layers.into()), ("plane", plane.into())])?;
        for (property, value) in [("x", x), ("y", 2), ("width", 56), ("height", 56)] {
            figure.set(plane, property, value)?;
        }
        figure.set(plane, "at", "peak")?;
    }
    figure.add_object("colorbar", "bar", [("of", "axial".into())])?;

    let drawing = figure.compose(200.0)?;
    for remark in drawing.remarks() {
        eprintln!("{remark}");
    }
    eprintln!("{:?} pixels", drawing.to_image().dimensions());
    let mut png = Vec::new();
    drawing.write(Format::Png, &mut png)?;
    Ok(std::io::stdout().write_all(&png)?)
}
