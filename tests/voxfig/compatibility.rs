//! Figures that were saved in each version of the format, with how they drew then. Their scripts
//! never change, and a picture changes only when what it showed was wrong.

use std::path::Path;

use image::imageops::thumbnail;
use voxfig::{Script, Settings};

use crate::support::{Drawing, assert_close};

#[test]
fn figures_of_version_1_open_and_draw_as_they_did() {
    for name in ["every_kind", "edited"] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/1").join(name);
        let outcome = Script::open(path.with_extension("rhai"))
            .unwrap()
            .run(&Settings::default().demo())
            .unwrap();
        let drawing = Drawing::of(&outcome.figure, 60.0);
        assert!(outcome.remarks.is_empty() && !drawing.has_warning(), "{name}");
        let then = image::open(path.with_extension("png")).unwrap().into_rgba8();
        let now = drawing.image;
        assert_eq!(then.dimensions(), now.dimensions());
        // Graphics drivers differ in single pixels, so squares of three are compared.
        let [a, b] =
            [&then, &now].map(|image| thumbnail(image, image.width() / 3, image.height() / 3));
        if a.iter().zip(b.iter()).any(|(a, b)| a.abs_diff(*b) > 24) {
            let kept = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name).with_extension("png");
            now.save(&kept).unwrap();
            panic!("{name} now draws as {}", kept.display());
        }
    }
}

#[test]
fn an_object_of_a_built_in_template_can_still_be_given_a_position() {
    let mut figure =
        Script::open("ortho").unwrap().run(&Settings::default().demo()).unwrap().figure;
    let number = |figure: &voxfig::Figure, name: &str| match figure.get("slice2.1", name).unwrap() {
        voxfig::Value::Number(mm) => mm,
        other => panic!("{other}"),
    };
    let [y, width] = ["y", "width"].map(|name| number(&figure, name));
    figure.set("slice2.1", "x", 7.0).unwrap();
    assert_close(&["x", "y", "width"].map(|name| number(&figure, name)), &[7.0, y, width], 0.01);
}
