//! Logarithmic, stepped, off-centre and cyclic colour scales, and their bars.

use std::f64::consts::PI;

use crate::support::*;
use crate::tracts::tck;

/// A colour map whose red channel is 255 times the fraction of the way through it.
const REDDENING: &str = r#"colormap: ["black", "red"]"#;
/// A bar that runs from y = 50 up to y = 10, at x = 30 to 34.
const BAR: &str = "x: 30, y: 10, width: 4, height: 40";
/// A viewport that shows −10 to 10 mm of the world from above, at life size.
const VIEWPORT: &str = r#"width: 20, height: 20, labels: false, occlusion: 0,
    camera: #{ view: "superior", field: 20, center: [0, 0, 0] }"#;

/// The colour of [`REDDENING`] at a fraction.
fn reddened(fraction: f64) -> [u8; 4] {
    [(255.0 * fraction).round() as u8, 0, 0, 255]
}

fn script_with_bar(layer: &str, bar: &str) -> String {
    format!(
        "page(#{{ width: 70, height: 60 }});
        let one = slice(view + #{{ at: 0, layers: [#{{ data: v, {layer} }}] }});
        colorbar(#{{ of: one, {BAR} }} + #{{ {bar} }});"
    )
}

/// A slice of `v` beside its bar.
#[track_caller]
fn with_bar(folder: &Folder, layer: &str, bar: &str) -> Drawing {
    folder.draw(&script_with_bar(layer, bar))
}

/// The pixel of [`BAR`] at a fraction of the way up it.
fn on_bar(drawn: &Drawing, fraction: f64) -> [u8; 4] {
    drawn.pixel(32.0, 50.0 - 40.0 * fraction)
}

/// How far up [`BAR`] the middle of a label in 7 pt type is, from 0 to 1.
#[track_caller]
fn label_position(drawn: &Drawing, label: &str) -> f64 {
    (50.0 - drawn.text(label).at[1] + 0.357 * 7.0 * 25.4 / 72.0) / 40.0
}

#[track_caller]
fn viewport(folder: &Folder, layers: &str) -> Drawing {
    folder.draw(&format!("viewport(#{{ {VIEWPORT}, layers: [{layers}] }});"))
}

/// Writes `square.obj`, which reaches from −6 to 6 in the plane z = 0.
fn write_square(folder: &Folder) {
    folder.write("square.obj", "v -6 -6 0\nv 6 -6 0\nv 6 6 0\nv -6 6 0\nf 1 2 3\nf 1 3 4\n");
}

/// The square as an unlit white layer.
const SQUARE: &str = r#"#{ data: mesh("square", "square.obj"), lit: false, color: "white" }"#;

/// Writes a FreeSurfer file with one value for the left corners of the square and one for the right.
fn write_corner_values(folder: &Folder, name: &str, [left, right]: [f32; 2]) {
    let counts = [4, 2, 1].map(i32::to_be_bytes);
    let values = [left, right, right, left].map(f32::to_be_bytes);
    folder.write(name, [&[0xff; 3], counts.as_flattened(), values.as_flattened()].concat());
}

/// Checks the colours that some properties give `v` at x = −6, −2, 2 and 6, in each way of drawing it.
/// The volume must not change along y or z.
#[track_caller]
fn assert_colors_everywhere(folder: &Folder, properties: &str, expected: [[u8; 4]; 4]) {
    let places = [-6.0, -2.0, 2.0, 6.0];
    let scale = format!(r#"{properties}, interpolation: "nearest""#);
    let layer = format!("#{{ data: v, {scale} }}");
    folder.volume("a", &Nifti::standard(|_, _, z| f64::from(z < 3.0)));
    folder.write("t.tck", tck(&[vec![[-7.0, 0.0, 0.0], [7.0, 0.0, 0.0]]], 1));
    let strip: String = (-7..=7).map(|x| format!("v {x} -6 0\nv {x} 6 0\n")).collect();
    let faces: String = (0..14)
        .map(|n| format!("f {} {} {} {}\n", 2 * n + 1, 2 * n + 3, 2 * n + 4, 2 * n + 2))
        .collect();
    folder.write("strip.obj", strip + faces.as_str());
    let paint = format!(r#"{layer} + #{{ style: "paint" }}"#);
    let tubes = format!(
        r#"#{{ data: tractogram("t", "t.tck"), map: v, lit: false, style: "tubes", radius: 1, {scale} }}"#
    );
    let drawings = [
        ("slice", folder.view(&format!("layers: [{layer}], at: 0"))),
        ("projection", folder.draw(&format!("projection(view + #{{ layers: [{layer}] }});"))),
        ("streamlines", folder.view(&format!("layers: [{tubes}], at: 0"))),
        ("paint", viewport(folder, &format!("#{{ data: a, lit: false }}, {paint}"))),
        (
            "mesh",
            viewport(
                folder,
                &format!(r#"#{{ data: mesh("m", "strip.obj"), lit: false }}, {paint}"#),
            ),
        ),
    ];
    for (way, drawn) in drawings {
        println!("{way}");
        for (x, color) in places.into_iter().zip(expected) {
            assert_near(drawn.at(x, 0.0), color, 2);
        }
    }
}

/// A volume with four values, in bands 4 mm wide round x = −6, −2, 2 and 6.
fn four_values(values: [f64; 4]) -> Folder {
    Folder::with(|x, _, _| values[((x + 7.5) / 4.0) as usize])
}

#[test]
fn a_log_scale_gives_each_decade_the_same_share_in_every_view() {
    let folder = four_values([1.0, 10.0, 316.2, 10000.0]);
    let properties = format!(r#"{REDDENING}, color_scale: "log", range: [1, 10000]"#);
    assert_colors_everywhere(&folder, &properties, [0.0, 0.25, 0.625, 1.0].map(reddened));
}

#[test]
fn a_log_bar_has_evenly_spaced_decades_in_the_colours_of_the_layer() {
    let folder = four_values([0.0, 1.0, 100.0, 100000.0]);
    let drawn = with_bar(&folder, &format!(r#"{REDDENING}, color_scale: "log""#), "");
    let labels = ["1", "10", "100", "1000", "10000", "100000"];
    assert_eq!(drawn.words(), labels);
    let positions = labels.map(|label| label_position(&drawn, label));
    assert_close(&positions, &[0.0, 0.2, 0.4, 0.6, 0.8, 1.0], 1e-3);
    assert_near(on_bar(&drawn, 0.4), reddened(0.4), 1);
    assert_near(drawn.at(2.0, 0.0), reddened(0.4), 1);
    assert_eq!(drawn.at(-4.3, 0.0), PAGE);
    assert_has(&drawn.remarks, &["note: a log scale cannot show the zeros of v.nii"]);
    assert!(!drawn.has_warning());

    // A short bar has room for only some decades.
    let short = with_bar(&folder, r#"color_scale: "log""#, "width: 24, height: 3");
    assert_eq!(short.words(), ["1", "100", "10000"]);
}

#[test]
fn negative_values_on_a_log_scale_get_a_warning_or_colours_of_their_own() {
    let folder = four_values([-1000.0, -10.0, 1.0, 100.0]);
    let log = format!(r#"{REDDENING}, color_scale: "log""#);
    for layer in [&log, r#"colormap: "bwr", color_scale: "log""#] {
        let drawn = folder.layer(layer);
        drawn.assert_warns(&["negative values (down to −1000)", "`negative_colormap`"]);
        assert_eq!(drawn.at(-6.0, 0.0), PAGE);
    }
    let both = with_bar(&folder, &format!(r#"{log}, negative_colormap: ["black", "blue"]"#), "");
    assert_eq!(both.remarks, "");
    assert_near(both.at(-2.0, 0.0), [0, 0, 85, 255], 1);
    assert_near(on_bar(&both, label_position(&both, "−10")), [0, 0, 85, 255], 3);
    assert_near(on_bar(&both, label_position(&both, "100")), reddened(2.0 / 3.0), 3);
}

#[test]
fn contradictory_scales_are_refused_with_a_remedy() {
    let folder = four_values([1.0, 2.0, 30.0, 400.0]);
    for (layer, parts) in [
        (r#"color_scale: "log", range: [0, 400]"#, ["cannot reach zero", "\"auto\""]),
        (r#"color_scale: "log", midpoint: 0"#, ["above zero", "`midpoint: 1`"]),
        (r#"color_scale: "log", colormap: "hsv""#, ["angles", "`color_scale`"]),
        (r#"midpoint: 1, colormap: "phase""#, ["no middle", "`range`"]),
        (r#"midpoint: 1, negative_colormap: "ice""#, ["one colour map", "diverging"]),
        ("midpoint: 9, range: [0, 5]", ["9, lies outside", "`range`"]),
    ] {
        assert_has(&folder.error(&folder.staged(&script_with_bar(layer, ""))), &parts);
    }
}

#[test]
fn given_ticks_that_would_print_over_each_other_are_reported() {
    let folder = four_values([1.0, 10.0, 100.0, 100000.0]);
    let layer = r#"colormap: "fire", range: [1, 100000], gamma: 0.2"#;
    let ticks = "ticks: [1, 10, 100, 1000, 10000, 100000]";
    let crowded = with_bar(&folder, layer, ticks);
    crowded.assert_warns(&["10, 100, 1000,", r#"`color_scale: "log"`"#]);
    assert_eq!(crowded.words(), ["1", "10000", "100000"]);
    let log = format!(r#"{layer}, color_scale: "log""#);
    assert_eq!(with_bar(&folder, &log, ticks).remarks, "");
    let small = r#"color_scale: "log", range: [0.0001, 1]"#;
    with_bar(&folder, small, r#"format: "%.1f""#).assert_warns(&["as zero", "%g"]);
}

#[test]
fn the_middle_colour_is_at_the_midpoint_in_every_view() {
    let folder = four_values([-40.0, -10.0, 0.0, 45.0]);
    let properties = r#"colormap: "bwr", range: [-40, 90], midpoint: 0"#;
    let expected = [BLUE, [191, 191, 255, 255], gray(255), [255, 128, 128, 255]];
    assert_colors_everywhere(&folder, properties, expected);
    let drawn = with_bar(&folder, properties, "");
    assert_near(on_bar(&drawn, label_position(&drawn, "0")), gray(255), 3);
    assert_close(&[label_position(&drawn, "0")], &[40.0 / 130.0], 1e-3);
    assert_eq!(drawn.remarks, "");
    let unset = folder.layer(r#"colormap: "bwr", range: [-40, 90]"#);
    assert_has(&unset.remarks, &["is at 25", "`midpoint: 0`"]);
}

#[test]
fn ratios_are_white_at_one_with_an_automatic_range() {
    let folder = four_values([0.5, 1.0, 2.0, 4.0]);
    for (layer, half_red) in [("midpoint: 1", 170), (r#"midpoint: 1, color_scale: "log""#, 128)] {
        let drawn = folder.layer(&format!(r#"colormap: "bwr", {layer}"#));
        let expected = [BLUE, gray(255), [255, half_red, half_red, 255], RED];
        for (x, color) in [-6.0, -2.0, 2.0, 6.0].into_iter().zip(expected) {
            assert_near(drawn.at(x, 0.0), color, 1);
        }
    }
}

#[test]
fn steps_are_flat_bands_whose_edges_belong_to_the_upper_one() {
    let folder = four_values([1.9, 2.0, 5.5, 8.0]);
    let properties = format!("{REDDENING}, range: [0, 10], steps: 5");
    assert_colors_everywhere(&folder, &properties, [0.0, 0.25, 0.5, 1.0].map(reddened));
    let drawn = with_bar(&folder, &format!("{REDDENING}, range: [0, 9], steps: 3"), "");
    assert_eq!(drawn.words(), ["0", "3", "6", "9"]);
    let colors = [0.02, 0.32, 0.35, 0.65, 0.68].map(|fraction| on_bar(&drawn, fraction));
    assert_eq!(colors, [0.0, 0.0, 0.5, 0.5, 1.0].map(reddened));
}

#[test]
fn a_mask_gets_a_swatch_in_its_colour() {
    for value in [1.0, 255.0, 0.5] {
        let folder = Folder::with(|x, y, _| if x.hypot(y) < 3.0 { value } else { 0.0 });
        for colors in [r#"colormap: "ember", negative_colormap: "ocean""#, r#"colormap: "gray""#] {
            let drawn = with_bar(&folder, &format!(r#"{colors}, threshold: "auto""#), "");
            assert_eq!(drawn.words(), [value.to_string()]);
            assert_ne!(drawn.at(0.0, 0.0), PAGE);
            assert_eq!([on_bar(&drawn, 0.5), on_bar(&drawn, 0.8)], [drawn.at(0.0, 0.0), PAGE]);
        }
    }
    let folder = Folder::with(|x, y, _| f64::from(x.hypot(y) < 3.0));
    let in_3d = folder.draw(&format!(
        r#"page(#{{ width: 70, height: 60 }});
        colorbar(#{{ of: viewport(#{{ {VIEWPORT}, layers: [#{{ data: v, color: "blue" }}] }}), {BAR} }});"#
    ));
    assert_eq!(on_bar(&in_3d, 0.5), BLUE);
}

#[test]
fn small_counts_get_a_band_and_a_whole_tick_each() {
    let folder = four_values([0.0, 1.0, 2.0, 3.0]);
    let layer = format!("{REDDENING}, threshold: 1");
    let drawn = with_bar(&folder, &layer, "");
    assert_eq!(drawn.words(), ["1", "2", "3"]);
    let positions = ["1", "2", "3"].map(|label| label_position(&drawn, label));
    assert_close(&positions, &[1.0 / 6.0, 0.5, 5.0 / 6.0], 1e-3);
    for (band, x) in [(0.0, -2.0), (1.0, 2.0), (2.0, 6.0)] {
        let colors = [0.05, 0.95].map(|within| on_bar(&drawn, (band + within) / 3.0));
        assert_eq!(colors, [drawn.at(x, 0.0); 2]);
        assert_near(colors[0], reddened(band / 2.0), 1);
    }
    // Blending makes no colour that the bar lacks.
    let blended = folder.layer(&format!(r#"{layer}, interpolation: "linear""#));
    assert_eq!([blended.at(4.2, 0.0), blended.at(4.7, 0.0)], [drawn.at(2.0, 0.0), RED]);
    let smooth = with_bar(&folder, &format!(r#"{layer}, steps: "none""#), "");
    assert_near(on_bar(&smooth, 0.25), reddened(0.25), 1);
    // Grey is anatomy, however few its values are.
    assert_near(on_bar(&with_bar(&folder, "range: [0, 3]", ""), 0.25), gray(64), 1);
}

#[test]
fn larger_counts_get_whole_ticks_and_the_mean_of_counts_no_bands() {
    let folder = four_values([0.0, 18.0, 19.0, 20.0]);
    let drawn = with_bar(&folder, &format!("{REDDENING}, threshold: 18"), "");
    assert_eq!(drawn.words(), ["18", "19", "20"]);
    let folder = Folder::with(|_, _, z| f64::from(z == 0.0));
    let mean = folder.draw(&format!(
        r#"projection(view + #{{ mode: "mean", slab: [-2.1, 2.1], layers: [#{{ data: v, {REDDENING}, range: [0, 1] }}] }});"#
    ));
    assert_near(mean.at(0.0, 0.0), reddened(0.2), 1);
}

#[test]
fn a_bar_has_bands_only_if_all_its_layers_and_frames_hold_counts() {
    let counts = Nifti::standard(|x, _, _| (x / 2.0).floor().max(0.0));
    let amounts = Nifti::standard(|x, _, _| 3.0 * x.max(0.0) / 7.0);
    let folder = Folder::new();
    folder.volume("v", &counts);
    folder.volume("w", &amounts);
    let shared = folder.draw(&format!(
        "page(#{{ width: 70, height: 60 }});
        let views = [v, w].map(|data| slice(view + #{{ layers: [#{{ data: data, {REDDENING}, threshold: 1 }}] }}));
        colorbar(#{{ of: views, {BAR} }});"
    ));
    assert_eq!(shared.remarks, "");
    assert_near(on_bar(&shared, 0.25), reddened(0.25), 1);

    for (second, is_banded) in [(amounts, false), (Nifti::standard(|_, _, _| 0.0), true)] {
        let values = [counts.values.clone(), second.values].concat();
        folder.volume("v", &Nifti { shape: vec![15, 17, 19, 2], values, ..counts.clone() });
        let script = script_with_bar(&format!("{REDDENING}, threshold: 1"), "");
        let movie = folder
            .run(&folder.staged(&format!(r#"{script} animate(one, "layers[0].frame", [0, 1]);"#)));
        for frame in 0..2 {
            let drawn = Drawing::of(&movie.frame(frame).unwrap(), 254.0);
            assert_near(on_bar(&drawn, 0.25), reddened(if is_banded { 0.0 } else { 0.25 }), 1);
        }
    }
}

#[test]
fn a_cyclic_map_finds_a_whole_turn_in_degrees_or_radians() {
    let cyan = [0, 255, 255, 255];
    for (values, labels, unit) in [
        ([10.0, 100.0, 180.0, 300.0], ["0", "90", "180", "270", "360"], "degrees"),
        ([-170.0, -20.0, 0.0, 100.0], ["−180", "−90", "0", "90", "180"], "degrees"),
        ([0.1, 1.0, PI, 6.0], ["0", "π/2", "π", "3π/2", "2π"], "radians"),
        ([-3.0, -1.0, 0.0, 2.0], ["−π", "−π/2", "0", "π/2", "π"], "radians"),
    ] {
        let drawn = with_bar(&four_values(values), r#"colormap: "hsv""#, "");
        assert_eq!(drawn.words(), labels);
        assert_near(drawn.at(2.0, 0.0), cyan, 1);
        assert_has(&drawn.remarks, &[unit, "`range`"]);
        assert!(!drawn.has_warning(), "{}", drawn.remarks);
    }
    let folder = four_values([-120.0, 0.0, 360.0, 420.0]);
    let expected = [BLUE, RED, RED, [255, 255, 0, 255]];
    assert_colors_everywhere(&folder, r#"colormap: "hsv", range: [0, 360]"#, expected);
    for name in ["twilight", "phase"] {
        let drawn = folder.layer(&format!(r#"colormap: "{name}", range: [0, 360]"#));
        assert_eq!(drawn.at(-2.0, 0.0), drawn.at(2.0, 0.0));
    }
}

#[test]
fn angles_are_blended_the_short_way_round() {
    let folder = Folder::with(|x, _, _| if x < 0.0 { 330.0 } else { 30.0 });
    write_square(&folder);
    write_corner_values(&folder, "lh.angle", [330.0, 30.0]);
    let list = r#"["red", "yellow", "lime", "cyan", "blue", "magenta", "red"]"#;
    // From 330° to 30°, red is full and the other two are at most half.
    let is_reddish = |[red, green, blue, _]: [u8; 4]| red == 255 && green.max(blue) <= 130;
    for colormap in [r#""hsv""#, list] {
        let scale = format!("colormap: {colormap}, range: [0, 360]");
        let slice = folder.layer(&scale);
        let mesh = viewport(
            &folder,
            &format!(r#"{SQUARE}, #{{ data: mesh("angle", "lh.angle"), {scale} }}"#),
        );
        let slices = viewport(
            &folder,
            &format!(
                r#"#{{ data: v, style: "slices", planes: ["axial"], threshold: 0, {scale} }}"#
            ),
        );
        for drawn in [&slice, &mesh, &slices] {
            assert!(
                (-50..50).all(|n| is_reddish(drawn.at(f64::from(n) / 10.0, 1.0))),
                "{colormap}"
            );
        }
        // The centres of these pixels are at 3° and at 15°.
        assert_near(slice.at(-0.5, 1.0), [255, 13, 0, 255], 2);
        assert_near(mesh.at(2.95, 1.0), [255, 65, 0, 255], 3);
    }
}

#[test]
fn nearest_interpolation_gives_a_mesh_only_the_values_of_its_vertices() {
    let folder = Folder::new();
    write_square(&folder);
    write_corner_values(&folder, "lh.values", [2.5, 7.5]);
    let drawn = viewport(
        &folder,
        &format!(
            r#"{SQUARE}, #{{ data: mesh("v", "lh.values"), {REDDENING}, range: [0, 10], interpolation: "nearest" }}"#
        ),
    );
    assert_near(drawn.at(-1.0, -5.0), reddened(0.25), 1);
    assert_near(drawn.at(1.0, -5.0), reddened(0.75), 1);
    assert_eq!(drawn.remarks, "");
}

#[test]
fn contours_and_glyphs_take_their_colours_from_a_log_scale() {
    let log = format!(r#"{REDDENING}, color_scale: "log", range: [1, 100000]"#);
    let folder = four_values([1.0, 10.0, 1000.0, 100000.0]);
    let lines = folder.layer(&format!("{log}, contours: [100]")).lines();
    assert!(lines.iter().any(|line| line.stroke == "#660000"), "{lines:?}");
    let vectors = Nifti::standard(|_, _, _| 0.0);
    let values =
        [0.0, 1.0, 0.0].into_iter().flat_map(|part| vec![part; vectors.values.len()]).collect();
    folder.volume("d", &Nifti { shape: vec![15, 17, 19, 3], values, ..vectors });
    let sticks = folder.draw(&format!(
        r#"glyph_field(view + #{{ data: d, map: v, at: 0, stroke_width: 2, {log} }});"#
    ));
    assert_near(sticks.at(2.0, 0.0), reddened(0.6), 1);
}

#[test]
fn paint_reaches_as_deep_in_fine_anatomy_as_in_coarse() {
    let folder = Folder::new();
    // A bar as long as a brain has its top at z = 3, and the map's blob lies 3 to 5 mm under that.
    folder.volume("m", &Nifti::standard(|x, _, z| f64::from(x > 0.0 && (-2.0..=0.0).contains(&z))));
    for (mm, shape) in [(1.0, [8, 190, 10]), (0.25, [32, 760, 40])] {
        folder.volume("a", &Nifti::cubic(shape, mm, |_, _, z| 3.0 - z));
        let drawn = viewport(
            &folder,
            r#"#{ data: a, threshold: 0, lit: false, color: "white" },
            #{ data: m, style: "paint", colormap: ["blue"], threshold: 0.5 }"#,
        );
        assert_eq!([drawn.at(2.0, 0.0), drawn.at(-2.0, 0.0)], [BLUE, gray(255)], "{mm} mm");
    }
}

/// Writes masks that are balls on a square lattice, and returns each one's layer, centre and colour.
fn many_masks(folder: &Folder, count: u8, properties: &str) -> Vec<(String, [f64; 2], [u8; 4])> {
    let mask = |index: u8| {
        let [a, b] = [index % 6, index / 6].map(|place| 2.0 * f64::from(place) - 5.0);
        let name = format!("mask{index}");
        folder.volume(
            &name,
            &Nifti::cubic([16, 16, 3], 1.0, |x, y, _| {
                f64::from((x - a).abs() < 1.0 && (y - b).abs() < 1.0)
            }),
        );
        let [red, blue] = [7 * index, 255 - 7 * index];
        let layer = format!(
            r##"#{{ data: volume("{name}", "{name}.nii"), color: "#{red:02x}00{blue:02x}", {properties} }}"##
        );
        (layer, [a, b], [red, 0, blue, 255])
    };
    (0..count).map(mask).collect()
}

#[track_caller]
fn assert_all_masks_show(folder: &Folder, first: &str, masks: &[(String, [f64; 2], [u8; 4])]) {
    let layers: Vec<&str> = masks.iter().map(|(layer, ..)| layer.as_str()).collect();
    let drawn = viewport(folder, &format!("{first}{}", layers.join(", ")));
    for (_, [x, y], color) in masks {
        assert_near(drawn.at(*x, *y), *color, 1);
    }
}

#[test]
fn three_dozen_masks_paint_one_mesh() {
    let folder = Folder::new();
    let vertices: String =
        (0..169).map(|n| format!("v {} {} 0\n", n % 13 - 6, n / 13 - 6)).collect();
    let corners = (1..156).filter(|n| n % 13 != 0);
    let faces: String =
        corners.map(|n| format!("f {n} {} {} {}\n", n + 1, n + 14, n + 13)).collect();
    folder.write("square.obj", vertices + faces.as_str());
    let masks = many_masks(&folder, 36, r#"style: "paint", threshold: 0.7, depth: 0"#);
    assert_all_masks_show(&folder, &format!("{SQUARE}, "), &masks);
}

#[test]
fn three_dozen_masks_stand_in_one_viewport() {
    let folder = Folder::new();
    let masks = many_masks(&folder, 36, "lit: false");
    // A later surface also colours earlier ones where it meets them, but not at their centres.
    assert_all_masks_show(&folder, "", &masks);
}

#[test]
fn a_crowded_viewport_lights_cuts_and_paints_as_a_sparse_one_does() {
    let folder = Folder::new();
    folder.volume("a", &Nifti::standard(|_, _, z| -z));
    folder.volume("b", &Nifti::standard(|x, y, z| 4.0 - (x - 2.0).hypot(y + 3.0).hypot(z - 2.0)));
    folder.volume("c", &Nifti::standard(|x, y, _| 3.0 - (x + 4.0).hypot(y - 4.0)));
    folder.volume("e", &Nifti::standard(|_, _, _| 0.0));
    let draw = |empty_count: usize| {
        let empty = "#{ data: e, threshold: 1 }, ".repeat(empty_count);
        folder.draw(&format!(
            r#"viewport(#{{ {VIEWPORT}, clip: #{{ side: "superior", at: 4.5 }}, layers: [
                #{{ data: a, threshold: 0 }}, #{{ data: c, style: "paint", colormap: "ice", threshold: 0.5 }},
                {empty} #{{ data: b, colormap: "fire", threshold: 0.5 }}] }});"#
        ))
    };
    let (sparse, crowded) = (draw(0), draw(40));
    let pairs = sparse.image.pixels().zip(crowded.image.pixels());
    let differing = pairs.filter(|(a, b)| a.0.iter().zip(b.0).any(|(a, b)| a.abs_diff(b) > 3));
    assert!(differing.count() < 100);
    assert!(crowded.at(2.0, -3.0)[0] > 200 && crowded.at(-4.0, 4.0)[2] > 150);
}

#[test]
fn bundles_that_are_shown_together_differ_and_keep_their_colours_in_other_views() {
    let folder = Folder::new();
    let names: Vec<String> =
        (1..=40).map(|number| format!("'b{number}', {}", number - 1)).collect();
    folder.write(
        "b.bundles",
        format!(
            "attributes = {{ 'binary' : 0, 'bundles' : [ {} ], 'curves_count' : 40 }}",
            names.join(", ")
        ),
    );
    // BrainVISA's y runs the other way.
    let place = |number: i32| f64::from(number - 20) * 0.4;
    let lines = (1..=40).map(|number| format!("2 6 {0} 0, -6 {0} 0;\n", -place(number)));
    folder.write("b.bundlesdata", lines.collect::<String>());
    for shown in [[4, 12, 28], [1, 22, 35], [2, 15, 36]] {
        let drawn = folder.draw(&format!(
            r#"page(#{{ width: 40 }});
            let tubes = #{{ data: tractogram("b", "b.bundles"), lit: false, style: "tubes", radius: 0.5, color_by: "bundle" }};
            slice(view + #{{ at: 0, layers: [tubes + #{{ bundles: {:?} }}, tubes + #{{ bundles: {} }}] }});
            slice(view + #{{ at: 0, x: 20, layers: [tubes + #{{ bundles: {} }}] }});"#,
            &shown[..2], shown[2], shown[2]
        ));
        let [a, b, c] = shown.map(|number| drawn.at(0.0, place(number)));
        for (first, second) in [(a, b), (b, c), (a, c)] {
            let distance: u32 = (0..3).map(|n| u32::from(first[n].abs_diff(second[n]))).sum();
            assert!(distance > 60, "{shown:?}: {first:?} and {second:?}");
        }
        assert_eq!(drawn.at(20.0, place(shown[2])), c);
    }
}
