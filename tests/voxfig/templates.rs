//! The built-in templates and the demo phantom.

use voxfig::{Library, Script, Settings};

use crate::support::*;

const TEMPLATES: [&str; 4] = ["ortho", "lightbox", "glass", "compare"];

fn draw(template: &str, settings: &Settings) -> Drawing {
    let outcome = Script::open(template).and_then(|script| script.run(settings));
    Drawing::of(&outcome.unwrap_or_else(|error| panic!("{error}")).figure, 60.0)
}

/// A head of radius 40 with its middle at (30, −20, 10), all times `scale`.
fn head(scale: f64, axes: [[f64; 3]; 3], value: fn(f64, f64, f64) -> f64) -> Nifti {
    let axes = axes.map(|step| step.map(|mm| mm * scale));
    Nifti::centered([44; 3], axes, |x, y, z| {
        value(x / scale - 30.0, y / scale + 20.0, z / scale - 10.0)
    })
}

fn anatomy(x: f64, y: f64, z: f64) -> f64 {
    if x.hypot(y).hypot(z) < 40.0 { 100.0 + x } else { 0.0 }
}

/// A positive blob in the right half of the head.
fn blob(x: f64, y: f64, z: f64) -> f64 {
    if (x - 20.0).hypot(y).hypot(z) < 9.0 { 6.0 } else { 0.0 }
}

const RAS: [[f64; 3]; 3] = [[4.0, 0.0, 0.0], [0.0, 4.0, 0.0], [0.0, 0.0, 4.0]];
const SPL: [[f64; 3]; 3] = [[0.0, 0.0, 4.0], [0.0, -4.0, 0.0], [-4.0, 0.0, 0.0]];

fn subject(scale: f64, axes: [[f64; 3]; 3]) -> (Folder, Settings) {
    let folder = Folder::new();
    folder.volume("anat", &head(scale, axes, anatomy));
    folder.volume("stat", &head(scale, axes, blob));
    let settings = Settings::default().data(folder.path("anat.nii")).data(folder.path("stat.nii"));
    (folder, settings)
}

fn is_warm([red, _, blue, _]: [u8; 4]) -> bool {
    red > blue.saturating_add(60)
}

#[test]
fn every_template_shows_an_off_centre_head_of_any_size_and_storage_order() {
    let (human, mouse, reordered) = (subject(1.0, RAS), subject(0.1, RAS), subject(1.0, SPL));
    for template in TEMPLATES {
        let settings = |settings: &Settings| {
            if template == "compare" {
                settings.clone().set("b_colormap", "red").set("at", "peak")
            } else {
                settings.clone()
            }
        };
        let [human, mouse, reordered] =
            [&human, &mouse, &reordered].map(|(_, own)| draw(template, &settings(own)));
        assert!(!human.remarks.contains("warning"), "{}", human.remarks);
        let area = human.patch(is_warm)[0];
        assert!(area > 60.0, "{template}: {area}");
        assert_close(&[mouse.patch(is_warm)[0]], &[area], area * 0.1);
        assert!(
            human.image.iter().zip(reordered.image.iter()).all(|(a, b)| a.abs_diff(*b) <= 1),
            "{template}"
        );
    }
}

#[test]
fn templates_draw_zero_as_transparent_and_no_halo() {
    let (folder, settings) = subject(1.0, RAS);
    for template in ["ortho", "lightbox"] {
        let settings = settings.clone().set("threshold", "0");
        let mut figure = Script::open(template).unwrap().run(&settings).unwrap().figure;
        for id in ["colorbar1.1", "link1.1"] {
            figure.remove(id).unwrap();
        }
        let image = Drawing::of(&figure, 60.0).image;
        let colors: std::collections::HashSet<[u8; 4]> =
            image.pixels().map(|pixel| pixel.0).filter(|pixel| pixel[0] != pixel[2]).collect();
        assert_eq!(colors.len(), 1, "{template}");
    }
    let alone = draw("ortho", &Settings::default().data(folder.path("anat.nii")));
    assert_eq!((alone.patch(is_warm)[0], alone.remarks.as_str()), (0.0, ""));
}

#[test]
fn the_phantom_is_an_asymmetric_head_that_every_template_draws() {
    let settings = Settings::default().demo().library(&Library::default());
    for template in TEMPLATES {
        let drawn = draw(template, &settings);
        assert!(
            !drawn.remarks.contains("warning") && drawn.patch(is_warm)[0] > 50.0,
            "{template}: {}",
            drawn.remarks
        );
    }

    // One pixel a millimetre, from x = −90 to 90, along a line through the ventricles.
    let script = r#"
        page(#{ width: 181, height: 1 });
        slice(#{ layers: [#{ data: volume("t1"), range: [0, 255] }], at: 17, crop: [-90.5, 90.5, -3.5, -2.5], width: 181, height: 1, labels: false });"#;
    let figure = Script::from_text("profile", script).run(&settings).unwrap().figure;
    let profile: Vec<u8> =
        Drawing::of(&figure, 25.4).image.pixels().map(|pixel| pixel[0]).collect();
    let fluid = |side: &[u8]| side.iter().filter(|&&level| level < 60).count();
    assert!(
        fluid(&profile[76..90]) > fluid(&profile[91..105]) && fluid(&profile[91..105]) > 4,
        "{profile:?}"
    );
    // From the outside in: air, scalp, skull, cortex, white matter, ventricle.
    let mut inward = profile[..90].iter();
    for tissue in [0..10, 180..255, 0..40, 95..125, 160..200, 0..40] {
        assert!(inward.any(|level| tissue.contains(level)), "{tissue:?} in {profile:?}");
    }
}

#[test]
fn templates_are_listed_and_can_be_copied_out() {
    let folder = Folder::new();
    assert_has(
        &folder.voxfig("templates", 0).0,
        &[&TEMPLATES[..], &["anat [stat]", "threshold=\"auto\""]].concat(),
    );
    assert_eq!(folder.voxfig("templates glass", 0).0, Script::open("glass").unwrap().text());
}

#[test]
fn a_lightbox_can_be_given_its_ends_in_millimetres() {
    let (_folder, settings) = subject(1.0, RAS);
    let settings = settings.set("rows", "1").set("columns", "3").set("from", "-10");
    let captions: Vec<String> = draw("lightbox", &settings.clone().set("to", "30"))
        .words()
        .into_iter()
        .filter(|word| word.starts_with('z'))
        .collect();
    assert_eq!(captions, ["z = −10", "z = 10", "z = 30"]);
    assert_has(
        Script::open("lightbox").unwrap().run(&settings).err().unwrap().message(),
        &["both in millimetres"],
    );
}
