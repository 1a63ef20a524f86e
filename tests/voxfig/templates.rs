//! The built-in templates and the demo phantom.

use voxfig::{Library, Script, Settings};

use crate::support::*;

const TEMPLATES: [&str; 5] = ["ortho", "lightbox", "glass", "compare", "journal"];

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
        assert!(!human.has_warning(), "{}", human.remarks);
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
            !drawn.has_warning() && drawn.patch(is_warm)[0] > 50.0,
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
    folder.voxfig("templates glass -o mine.rhai", 0);
    assert_has(&folder.voxfig("templates ortho -o mine.rhai", 1).1, &["exists already"]);
    assert_eq!(folder.text("mine.rhai"), Script::open("glass").unwrap().text());
}

#[test]
fn the_registration_template_outlines_the_reference_and_not_the_image() {
    let folder = Folder::new();
    folder.volume("reference", &head(1.0, RAS, anatomy));
    folder.volume("small", &head(1.0, RAS, |x, y, z| anatomy(2.0 * x, 2.0 * y, 2.0 * z)));
    let lines = |moving: &str| {
        let settings =
            Settings::default().data(folder.path(moving)).data(folder.path("reference.nii"));
        let lines = draw("registration", &settings).lines();
        lines
            .iter()
            .filter(|line| line.stroke == "#ff5a36")
            .map(|line| line.bounds())
            .collect::<Vec<_>>()
    };
    // Four equal slices share 179 mm, less 4.5 of gaps and 5.7 for letters. The second is through
    // the middle of the ball, which nearly fills it.
    let is_coronal = |bounds: &&[f64; 4]| bounds[0] > 46.0 && bounds[2] < 92.0;
    let outlines = lines("small.nii");
    let width = |bounds: &&[f64; 4]| bounds[2] - bounds[0];
    let widest = outlines.iter().filter(is_coronal).max_by(|a, b| width(a).total_cmp(&width(b)));
    let [left, top, right, bottom] = *widest.unwrap();
    assert_close(&[right - left, bottom - top], &[(179.0 - 4.5 - 5.7) / 4.0; 2], 1.5);
    assert_eq!(lines("small.nii"), lines("reference.nii"));
}

#[test]
fn subjects_are_side_by_side_at_one_scale() {
    let folder = Folder::new();
    folder.volume("large", &head(1.0, RAS, anatomy));
    folder.volume("half", &head(0.5, SPL, anatomy));
    let settings = Settings::default().data(folder.path("large.nii")).data(folder.path("half.nii"));
    let drawn = draw("subjects", &settings.set("b_label", "Control"));
    assert!(drawn.text("large").at[0] < drawn.text("Control").at[0]);
    // The large head's column is twice as wide as the small one's.
    let seam = drawn.image.width() * 2 / 3;
    let area = |is_left: bool| {
        let is_head = |&(x, y, pixel): &(u32, u32, &image::Rgba<u8>)| {
            (x < seam) == is_left && y > 20 && pixel[0] > 60
        };
        drawn.image.enumerate_pixels().filter(is_head).count() as f64
    };
    assert_close(&[area(true) / area(false)], &[4.0], 0.4);
}

#[test]
fn before_and_after_share_one_scale_of_values() {
    let folder = Folder::new();
    folder.volume("before", &head(1.0, RAS, |x, y, z| 200.0 * f64::from(anatomy(x, y, z) > 0.0)));
    folder.volume("after", &head(1.0, RAS, |x, y, z| 100.0 * f64::from(anatomy(x, y, z) > 0.0)));
    let settings =
        Settings::default().data(folder.path("before.nii")).data(folder.path("after.nii"));
    let drawn = draw("before_after", &settings.set("colormap", "gray"));
    assert_eq!(drawn.pixel(84.5, 26.0), gray(255));
    assert_near(drawn.pixel(84.5, 74.0), gray(128), 1);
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

#[test]
fn every_template_types_no_position_and_refits_to_one_column() {
    let demo = Settings::default().demo().library(&Library::default());
    let listing = Folder::new().voxfig("templates", 0).0;
    let names: Vec<&str> =
        listing.lines().filter(|line| line.starts_with(char::is_alphabetic)).collect();
    assert!(names.len() > TEMPLATES.len());
    for template in names {
        let script = Script::open(template).unwrap();
        assert!(!script.text().contains(" x: ") && !script.text().contains(" y: "), "{template}");
        for width_mm in [89, 183] {
            let figure =
                script.run(&demo.clone().set("width", width_mm.to_string())).unwrap().figure;
            let drawn = Drawing::of(&figure, 25.4);
            assert!(!drawn.has_warning(), "{template} at {width_mm} mm: {}", drawn.remarks);
            assert_eq!(drawn.image.width(), width_mm, "{template}");
        }
    }
}
