//! First layers that are not an upright T1 on black, and overlays that no view meets.

use crate::support::*;

const BLACK: [u8; 4] = [0, 0, 0, 255];

/// The centre and the radii of the head in [`head_with`], in millimetres.
const CENTER: [f64; 3] = [4.0, -6.0, 8.0];
const RADII: [f64; 3] = [26.0, 32.0, 22.0];

fn is_in_head(x: f64, y: f64, z: f64) -> bool {
    let [a, b, c] = [0, 1, 2].map(|axis| ([x, y, z][axis] - CENTER[axis]) / RADII[axis]);
    a.hypot(b).hypot(c) < 1.0
}

fn is_in_ball(point: [f64; 3], center: [f64; 3], radius: f64) -> bool {
    (0..3).map(|axis| (point[axis] - center[axis]).powi(2)).sum::<f64>() <= radius * radius
}

/// A number from 0 to 1 that has nothing to do with those of neighbouring voxels.
fn noise(x: f64, y: f64, z: f64) -> f64 {
    ((x * 12.9898 + y * 78.233 + z * 37.719).sin() * 43758.5453).rem_euclid(1.0)
}

/// Fine folds with a mean of 0 and a standard deviation of 1.
fn folds(x: f64, y: f64, z: f64) -> f64 {
    ((0.83 * x).sin() + (0.71 * y).sin() + (0.97 * z).sin()) / 1.5_f64.sqrt()
}

/// An ellipsoid of tissue in air, on a grid of 2 mm voxels that reaches ±41, ±47 and ±41 mm.
fn head_with(tissue: impl Fn(f64, f64, f64) -> f64, air: impl Fn(f64, f64, f64) -> f64) -> Nifti {
    Nifti::cubic([41, 47, 41], 2.0, |x, y, z| {
        if is_in_head(x, y, z) { tissue(x, y, z) } else { air(x, y, z) }
    })
}

/// A smooth head in air that is noise over the whole range.
fn noisy_head() -> Nifti {
    head_with(|x, _, _| 2600.0 + 20.0 * x, |x, y, z| 4095.0 * noise(x, y, z))
}

/// The properties that show −50 to 50 mm of the world on the 20 mm page.
const WIDE: &str = "crop: [-50, 50, -50, 50]";

/// The coordinates in the captions of the axial slices at 0% and 100% of a layer's head.
fn bottom_and_top(folder: &Folder, layer: &str) -> Vec<f64> {
    let script =
        format!(r#"for at in ["0%", "100%"] {{ slice(#{{ layers: [{layer}], at: at }}); }}"#);
    let words = Drawing::of(&folder.run(&folder.staged(&script)), 20.0).words();
    let number = |word: &String| word.strip_prefix("z = ")?.replace('−', "-").parse().ok();
    words.iter().filter_map(number).collect()
}

/// Checks that all the lines of an axial view in [`WIDE`] together reach just round an ellipse.
#[track_caller]
fn assert_lines_surround(drawing: &Drawing, [x, y]: [f64; 2], [half_width, half_height]: [f64; 2]) {
    let lines = drawing.lines().into_iter().filter(|line| line.stroke != "none");
    let all =
        Line { points: lines.flat_map(|line| line.points).collect(), ..drawing.lines().remove(0) };
    let expected = [x - half_width, -y - half_height, x + half_width, -y + half_height];
    assert_close(&all.bounds(), &expected.map(|mm| 10.0 + mm / 5.0), 0.6);
}

/// The area in world mm² that a layer covers in a viewport from above.
fn area_from_above(folder: &Folder, layer: &str) -> f64 {
    // The bar of 20 mm gives the viewport's scale.
    let script = format!(
        r##"let top = viewport(#{{ layers: [{layer}], camera: "superior", width: 20, height: 20, labels: false }});
        scalebar(#{{ of: top, length: 20, color: "red", text: "" }});"##
    );
    let drawing = folder.draw(&script);
    let reds = || drawing.image.enumerate_pixels().filter(|(.., pixel)| pixel.0 == RED);
    let columns = || reds().map(|(x, ..)| f64::from(x));
    let bar_mm = (columns().fold(0.0, f64::max) - columns().fold(f64::MAX, f64::min) + 1.0) / 10.0;
    drawing.patch(|pixel| pixel[0] == pixel[1])[0] * (20.0 / bar_mm).powi(2)
}

#[test]
fn signed_anatomy_is_what_is_not_its_background() {
    type Air = fn(f64, f64, f64) -> f64;
    let backgrounds: [(&str, Air); 5] = [
        ("zero", |_, _, _| 0.0),
        ("a tiny number", |_, _, _| 3e-9),
        ("tiny noise", |x, y, z| 1e-7 * (noise(x, y, z) - 0.5)),
        ("a constant", |_, _, _| -0.3),
        ("missing", |_, _, _| f64::NAN),
    ];
    for (name, air) in backgrounds {
        let folder = Folder::new();
        folder.volume("v", &head_with(folds, air));
        assert_close(&bottom_and_top(&folder, "v"), &[-14.0, 30.0], 2.5);
        let drawing = folder.view(r#"layers: [v], at: 8, crop: "tight""#);
        assert_eq!(drawing.pixel(2.5, 1.0), BLACK, "{name}");
        assert!(!drawing.has_warning(), "{name}: {}", drawing.remarks);
        assert_eq!(drawing.remarks.contains("drawn as air"), name != "missing", "{name}");
    }
}

#[test]
fn a_glass_brain_goes_round_signed_anatomy_with_no_warning() {
    // A stripped T1 in z-scores, a susceptibility map, and z-scores that were taken of the air too.
    for (scale, air) in [(1.0, 0.0), (0.02, 0.0), (1.0, -6.0)] {
        let folder = Folder::new();
        folder.volume("v", &head_with(|x, y, z| scale * folds(x, y, z), |_, _, _| air));
        let drawing = folder.draw(&format!(
            "projection(view + #{{ layers: [#{{ data: v, glass: true }}], {WIDE} }});"
        ));
        assert_eq!(drawing.remarks, "");
        assert_lines_surround(&drawing, [4.0, -6.0], [26.0, 32.0]);
    }
}

#[test]
fn a_smooth_map_is_still_no_anatomy_and_a_signed_mask_keeps_its_zeros() {
    let folder = Folder::new();
    folder.volume("v", &head_with(|x, _, _| (x - 3.5) / 6.0, |_, _, _| 0.0));
    let drawing = folder.draw("projection(view + #{ layers: [#{ data: v, glass: true }] });");
    drawing.assert_warns(&["v.nii looks like a map"]);

    folder.volume("v", &head_with(|x, _, _| (x - 3.5).signum(), |_, _, _| 0.0));
    let drawing = folder.view(&format!("layers: [#{{ data: v, range: [-1, 1] }}], at: 8, {WIDE}"));
    assert_near(drawing.at(-7.0, 8.0), gray(128), 1);
}

#[test]
fn tissue_that_happens_to_be_zero_is_drawn() {
    let folder = Folder::new();
    let tissue = |x, y, z| if [x, y, z] == [0.0, 0.0, 8.0] { 0.0 } else { folds(x, y, z) };
    folder.volume("v", &head_with(tissue, |_, _, _| 0.0));
    let layer = r#"#{ data: v, range: [-2, 2], interpolation: "nearest" }"#;
    let drawing = folder.view(&format!("layers: [{layer}], at: 8, {WIDE}"));
    assert_near(drawing.at(0.0, 0.0), gray(128), 1);
    assert_eq!(drawing.at(-7.0, 8.0), PAGE);
}

#[test]
fn a_head_is_found_in_noisy_air_with_a_warning_and_a_slice_keeps_every_voxel() {
    let folder = Folder::new();
    folder.volume("v", &noisy_head());
    assert_close(&bottom_and_top(&folder, "v"), &[-14.0, 30.0], 4.0);
    let drawing = folder.view(&format!("layers: [v], at: 8, {WIDE}"));
    drawing.assert_warns(&["the air in v.nii is noise", "`mask`"]);
    assert_ne!(drawing.at(-7.0, 8.0), PAGE);
    let drawing =
        folder.view(&format!("layers: [#{{ data: v, contours: [2690] }}], at: 8, {WIDE}"));
    assert_lines_surround(&drawing, [4.5, -6.0], [0.0, 32.0]);

    // Noise with no head in it, and the usual faint noise round a head, are neither of them such air.
    let faint = head_with(|x, _, _| 2600.0 + 20.0 * x, |x, y, z| 300.0 * noise(x, y, z));
    for volume in [head_with(noise, noise), faint] {
        folder.volume("v", &volume);
        assert_eq!(folder.view("layers: [v]").remarks, "");
    }
}

#[test]
fn a_first_layers_mask_governs_positions_glass_and_contours() {
    let folder = Folder::new();
    let ball = |x, y, z| f64::from(is_in_ball([x, y, z], [0.0, 0.0, 6.0], 15.0));
    folder.volume("m", &Nifti::cubic([41, 47, 41], 2.0, ball));
    for volume in [noisy_head(), head_with(|x, _, _| 2600.0 + 20.0 * x, |_, _, _| 0.0)] {
        folder.volume("v", &volume);
        assert_close(&bottom_and_top(&folder, "#{ data: v, mask: m }"), &[-9.0, 21.0], 1.0);
        // The contour is the line x = 0.5.
        for (kind, style, half_width) in
            [("projection", "glass: true", 15.0), ("slice", "contours: [2610]", 0.0)]
        {
            let drawing = folder.draw(&format!(
                "{kind}(view + #{{ layers: [#{{ data: v, mask: m, {style} }}], at: 6, {WIDE} }});"
            ));
            assert_eq!(drawing.remarks, "");
            assert_lines_surround(&drawing, [0.0; 2], [half_width, 15.0]);
        }
    }
}

#[test]
fn a_surface_in_3d_is_the_heads_or_the_masks_and_not_the_grids() {
    let folder = Folder::new();
    let ball = |x, y, z| f64::from(is_in_ball([x, y, z], [0.0, 0.0, 6.0], 15.0));
    folder.volume("m", &Nifti::cubic([41, 47, 41], 2.0, ball));
    folder.volume("n", &noisy_head());
    folder.volume("s", &head_with(folds, |_, _, _| 0.0));
    for (layer, radii) in [("s", 26.0 * 32.0), ("n", 26.0 * 32.0), ("#{ data: n, mask: m }", 225.0)]
    {
        assert_close(
            &[area_from_above(&folder, layer) / (std::f64::consts::PI * radii)],
            &[1.0],
            0.15,
        );
    }
}

/// Slices 2 mm thick and 80 mm square, tilted about x. Each is 50 brighter than the one below it,
/// and the lowest is 50.
fn tilted_slab(slices: i16, degrees: f64) -> Nifti {
    let (sin, cos) = degrees.to_radians().sin_cos();
    let axes = [[2.0, 0.0, 0.0], [0.0, 2.0 * cos, 2.0 * sin], [0.0, -2.0 * sin, 2.0 * cos]];
    Nifti::centered([40, 40, slices], axes, |_, y, z| {
        50.0 * ((z * cos - y * sin) / 2.0 + f64::from(slices + 1) / 2.0).round()
    })
}

#[test]
fn a_plane_that_barely_meets_a_tilted_slab_warns_of_native() {
    let folder = Folder::new();
    for (slices, degrees, properties, is_warned) in [
        (1, 17.0, "", true),
        (5, 17.0, "", true),
        (5, 17.0, "native: true", false),
        (5, 17.0, "index: 2", false),
        (5, 17.0, r#"plane: "sagittal""#, false),
        (5, 3.0, "", false),
        (40, 40.0, "", false),
    ] {
        folder.volume("v", &tilted_slab(slices, degrees));
        let drawing = folder.view(&format!("layers: [v], {properties}"));
        assert_eq!(drawing.has_warning(), is_warned, "{slices} {properties}: {}", drawing.remarks);
        if is_warned {
            drawing.assert_warns(&["v.nii is a thin slab", "17°", "`native: true`"]);
        }
    }
}

#[test]
fn percentages_go_through_the_acquired_slices_of_a_tilted_slab() {
    let folder = Folder::new();
    let mut slab = tilted_slab(5, 17.0);
    // A rim of air makes even the darkest slice a part of the head.
    for (offset, value) in slab.values.iter_mut().enumerate() {
        let is_rim = [offset % 40, offset / 40 % 40].iter().any(|index| !(5..35).contains(index));
        *value = if is_rim { 0.0 } else { *value + 500.0 };
    }
    folder.volume("v", &slab);
    for (slice, percent) in [10, 30, 50, 70, 90].into_iter().enumerate() {
        for at in [format!(r#""{percent}%""#), format!(r#"["50%", "50%", "{percent}%"]"#)] {
            let drawing = folder.view(&format!(
                r#"layers: [#{{ data: v, range: [500, 755] }}], at: {at}, native: true, crop: "tight""#
            ));
            for place in [1.0, 10.0, 19.0] {
                assert_near(drawing.pixel(place, place), gray(50 * (slice as u8 + 1)), 1);
            }
        }
    }
}

/// `m.nii` is a normal brain of 1s, 120 by 160 by 100 mm, and `s.nii` a deviation of 0.1. `p.nii` is
/// that brain with only a fifth of its uptake in a ball.
fn patient(center: [f64; 3], radius: f64) -> Folder {
    let folder = Folder::new();
    let normal =
        |x: f64, y: f64, z: f64| f64::from((x / 60.0).hypot(y / 80.0).hypot(z / 50.0) < 1.0);
    let uptake =
        |x, y, z| normal(x, y, z) * if is_in_ball([x, y, z], center, radius) { 0.2 } else { 1.0 };
    folder.volume("m", &Nifti::cubic([37, 47, 31], 4.0, normal));
    folder.volume("s", &Nifti::cubic([37, 47, 31], 4.0, |_, _, _| 0.1));
    folder.volume("p", &Nifti::cubic([37, 47, 31], 4.0, uptake));
    folder
}

/// Draws a surface projection that fits 200 mm of the world on the 20 mm page.
fn cortex(folder: &Folder, side: &str, layer: &str) -> Drawing {
    folder.draw(&format!(
        r#"surface_projection(view + #{{ layers: [#{{ data: p, {layer} }}], view: "{side}", crop: [-100, 100, -100, 100] }});"#
    ))
}

#[test]
fn a_deficit_is_scored_on_the_surface_of_the_normal_mean() {
    for (center, radius, side) in
        [([-52.0, 0.0, 0.0], 25.0, "left_lateral"), ([0.0, 0.0, -44.0], 35.0, "inferior")]
    {
        let layer = "normal_mean: m, normal_sd: s, range: [0, 10]";
        let drawing = cortex(&patient(center, radius), side, layer);
        // The deficit is (1 − 0.2) / 0.1 = 8 deviations.
        assert_near(drawing.at(0.5, 0.3), gray(204), 2);
        assert_eq!(drawing.remarks, "");
    }
}

#[test]
fn a_dent_in_a_patients_own_surface_is_filled_with_a_warning() {
    let drawing = cortex(&patient([-52.0, 0.0, 0.0], 28.0), "left_lateral", "range: [0, 1]");
    assert_near(drawing.at(0.0, 0.0), gray(51), 2);
    drawing.assert_warns(&["p.nii is too low near (−5", "`brain` mask"]);
    assert_eq!(cortex(&patient([200.0; 3], 1.0), "left_lateral", "range: [0, 1]").remarks, "");
}

/// `v.nii` is anatomy on the standard grid, and `m.nii` a mask of some of its voxels.
fn lesions(voxels: &[[f64; 3]]) -> Folder {
    let folder = Folder::with(|_, _, _| 100.0);
    folder.volume("m", &Nifti::standard(|x, y, z| f64::from(voxels.contains(&[x, y, z]))));
    folder
}

const LESION: &str = r#"view.layers = [v, #{ data: m, colormap: ["red"], threshold: 0.5 }];"#;

#[test]
fn a_lesion_that_no_view_meets_is_warned_of_once() {
    let folder = lesions(&[[3.0, -4.0, 5.0]]);
    for (views, remedy) in [
        ("for z in [-4, 0, 4, 8] { slice(view + #{ at: z }); }", r#"`at: "peak"`"#),
        ("slice(view + #{ at: 5.5 });", r#"`at: "peak"`"#),
        ("slice(view + #{ at: 0 }); slice(view + #{ at: 5, visible: false });", r#"`at: "peak"`"#),
        ("slice(view + #{ at: 5, crop: [-7, 2, -8, 8] });", "`crop`"),
        ("projection(view + #{ slab: [-9, 3] });", "`slab`"),
    ] {
        let drawing = folder.draw(&format!("{LESION} {views}"));
        assert_eq!(drawing.patch_of(RED)[0], 0.0, "{views}");
        drawing.assert_warns(&["no view shows any of m.nii", "(3, −4, 5) mm", remedy]);
        assert_eq!(drawing.remarks.lines().count(), 1, "{}", drawing.remarks);
    }
}

#[test]
fn a_lesion_that_some_view_meets_or_a_movie_sweeps_gets_no_remark() {
    let folder = lesions(&[[3.0, -4.0, 5.0]]);
    for views in [
        "slice(view + #{ at: 4.5 });",
        r#"slice(view + #{ at: "peak" });"#,
        "slice(view + #{ at: 5, crop: [-500, 500, -500, 500] });",
        r#"slice(view + #{ at: 0 }); slice(view + #{ plane: "coronal", at: -4 });"#,
        "slice(view + #{ at: 0 }); projection(view);",
        "view.layers[1].visible = false; slice(view + #{ at: 0 });",
        r#"animate(slice(view), "at", #{ from: -8, to: 8, frames: 17 });"#,
    ] {
        assert_eq!(folder.draw(&format!("{LESION} {views}")).remarks, "", "{views}");
    }
    let fading = r#"animate(slice(view), "layers[1].opacity", #{ from: 1, to: 0.5, frames: 3 });"#;
    folder.draw(&format!("{LESION} {fading}")).assert_warns(&["no view shows any of m.nii"]);
}

#[test]
fn the_clusters_of_a_mask_that_no_view_meets_are_noted() {
    let folder = lesions(&[[0.0, 0.0, 0.0], [3.0, 3.0, -6.0], [-4.0, 2.0, 5.0], [-4.0, 3.0, 5.0]]);
    let remarks = |depths: &str| {
        folder
            .draw(&format!("{LESION} for z in {depths} {{ slice(view + #{{ at: z }}); }}"))
            .remarks
    };
    assert_eq!(
        remarks("[0]"),
        "note: 2 of the 3 clusters of m.nii are in no view; the largest is at (−4, 2.5, 5) mm\n"
    );
    assert_has(&remarks("[0, 5]"), &["note: 1 of the 3 clusters", "(3, 3, −6) mm"]);
    assert_eq!(remarks("[-6, 0, 5]"), "");
}
