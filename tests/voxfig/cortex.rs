//! The cortex, on the made-up standard brain and on a subject's own ellipsoids. What is expected comes
//! from their geometry.

mod as_a_view;
mod subjects;
mod vectors;

use glam::DVec3;

use crate::support::cifti::{BrainModel, CiftiAxis, cifti};
use crate::support::standard::brain::{self, Sphere};
use crate::support::*;

/// The size of the page, which one inflated hemisphere fills at a fifth of its size.
const PAGE_MM: [f64; 2] = [42.0, 28.8];
/// A layer whose red level, from 0 to 255, tells where a value lies from −100 to 100.
const RAMP: &str = r##"colormap: ["#0000ff", "#ff00ff"], range: [-100, 100]"##;

/// A script with one bare view that fills the page, and is `brain`.
fn one_view(properties: &str) -> String {
    format!(
        r##"page(#{{ width: 42, height: 28.8, margin: 0, background: "#0ac81e" }});
        let bare = #{{ id: "brain", x: 0, y: 0, width: 42, height: 28.8, labels: false, stroke_width: 0 }};
        let brain = cortex(bare + #{{ hemisphere: "left", view: "lateral" }} + #{{ {properties} }});"##
    )
}

#[track_caller]
fn draw(folder: &Folder, script: &str) -> Drawing {
    Drawing::of(&folder.run(script), 254.0)
}

/// The direction from a hemisphere's centre that has this y and z, on its left (−1) or right (1) face.
fn direction(face: f64, y: f64, z: f64) -> DVec3 {
    DVec3::new(face * (1.0 - y * y - z * z).sqrt(), y, z)
}

/// Where a direction lies on the page of [`one_view`]. From the left, the front is on the left.
fn on_page(direction: DVec3) -> [f64; 2] {
    let [width, height] = PAGE_MM;
    [width / 2.0 * (1.0 + direction.x.signum() * direction.y), height / 2.0 * (1.0 - direction.z)]
}

fn pixel_toward(drawn: &Drawing, direction: DVec3) -> [u8; 4] {
    let [x, y] = on_page(direction);
    drawn.pixel(x, y)
}

/// The value that a pixel of a [`RAMP`] stands for.
#[track_caller]
fn ramp_value([red, green, blue, _]: [u8; 4]) -> f64 {
    assert_eq!([green, blue], [0, 255], "it is no colour of the ramp");
    f64::from(red) / 255.0 * 200.0 - 100.0
}

fn is_gray([red, green, blue, _]: [u8; 4]) -> bool {
    red.abs_diff(green) < 6 && red.abs_diff(blue) < 6
}

/// A FreeSurfer file with a value for each direction of a sphere.
fn vertex_values(sphere: &Sphere, value: impl Fn(DVec3) -> f64) -> Vec<u8> {
    let counts = [sphere.directions.len() as i32, 0, 1].map(i32::to_be_bytes);
    let values =
        sphere.directions.iter().flat_map(|&direction| (value(direction) as f32).to_be_bytes());
    [0xff; 3].into_iter().chain(counts.into_iter().flatten()).chain(values).collect()
}

fn standard_with(name: &str, value: impl Fn(DVec3) -> f64) -> Folder {
    let folder = Folder::with_standard_data();
    folder.volume(name, &brain::in_mni_box(value));
    folder
}

#[test]
fn a_volume_is_read_at_the_fusion_points_of_the_right_hemisphere_and_side() {
    let value = |point: DVec3| 0.7 * point.x + 0.4 * point.y - 0.3 * point.z;
    let folder = standard_with("v", value);
    for (hemisphere, side) in [("left", -1.0), ("right", 1.0)] {
        for (view, face) in [("lateral", side), ("medial", -side)] {
            let layers = format!(r#"layers: [#{{ data: volume("v", "v.nii"), {RAMP} }}]"#);
            let drawn = draw(
                &folder,
                &one_view(&format!(r#"{layers}, hemisphere: "{hemisphere}", view: "{view}""#)),
            );
            assert_eq!(drawn.remarks, "");
            for [y, z] in [[0.6, 0.3], [-0.5, 0.5], [0.2, -0.7]] {
                let toward = direction(face, y, z);
                let expected = value(brain::at_depth(side, toward, 2.0));
                assert_close(&[ramp_value(pixel_toward(&drawn, toward))], &[expected], 1.0);
            }
            assert_eq!(is_gray(pixel_toward(&drawn, direction(face, 0.0, 0.0))), view == "medial");
        }
    }
}

#[test]
fn one_value_has_its_colour_on_the_bar_everywhere_unless_light_is_asked_for() {
    let folder = Folder::with_standard_data();
    let layers = format!(
        r#"layers: [#{{ data: standard("desikan"), values: #{{ "ctx*": -60 }}, {RAMP} }}]"#
    );
    let drawn = draw(&folder, &one_view(&layers));
    let ellipse = std::f64::consts::FRAC_PI_4 * PAGE_MM[0] * PAGE_MM[1];
    assert_close(&drawn.patch_of([51, 0, 255, 255])[..1], &[ellipse], 0.02 * ellipse);

    let lit = draw(&folder, &one_view(&format!("{layers}, shading: 1")));
    assert_has(&lit.remarks, &["`shading` darkens", "colour bar"]);
    let [top_left, bottom_right] =
        [[0.3, 0.4], [-0.6, -0.7]].map(|[y, z]| pixel_toward(&lit, direction(-1.0, y, z))[2]);
    assert!(top_left > 230 && bottom_right < 190, "{top_left} {bottom_right}");
}

#[test]
fn a_threshold_ends_a_map_at_its_level_and_a_saved_one_gets_no_halo() {
    let folder = standard_with("v", |point| point.z - 10.0);
    let layer =
        |more: &str| one_view(&format!(r#"layers: [#{{ data: volume("v", "v.nii"), {more} }}]"#));
    // The fusion points lie 58 mm above the centre at the top, so half of that is half way up.
    let drawn = draw(&folder, &layer(r#"colormap: ["red"], threshold: 29"#));
    assert_eq!(pixel_toward(&drawn, direction(-1.0, 0.0, 0.52)), RED);
    assert!(is_gray(pixel_toward(&drawn, direction(-1.0, 0.0, 0.48))));

    folder.volume("v", &brain::in_mni_box(|point| if point.z > 40.0 { 60.5 } else { 0.0 }));
    let saved = draw(&folder, &layer(&format!("{RAMP}, threshold: 1")));
    let is_other_value =
        |[red, green, blue, _]: [u8; 4]| green == 0 && blue == 255 && red.abs_diff(205) > 1;
    assert!(saved.patch_of([205, 0, 255, 255])[0] > 100.0);
    assert_eq!(saved.patch(is_other_value)[0], 0.0);
}

#[test]
fn angles_are_blended_the_short_way_round_and_nearest_values_not_at_all() {
    let folder = Folder::with_standard_data();
    let sphere = Sphere::of_order(4);
    folder.write(
        "lh.angle",
        vertex_values(&sphere, |toward| if toward.y > 0.1 { 175.0 } else { -175.0 }),
    );
    let colors = |more: &str| {
        let drawn = draw(
            &folder,
            &one_view(&format!(r#"layers: [#{{ data: mesh("a", "lh.angle"), {more} }}]"#)),
        );
        (50..370).map(|x| drawn.pixel(f64::from(x) / 10.0, 14.0)).collect::<Vec<_>>()
    };
    // Red stands for a half turn, and blue for none.
    let cyclic = colors(r#"colormap: ["red", "blue", "blue", "red"], range: [-180, 180]"#);
    assert!(cyclic.iter().all(|[red, _, blue, _]| *red > 235 && *blue < 20), "{cyclic:?}");
    let mut nearest =
        colors(r#"colormap: ["red", "blue"], range: [-175, 175], interpolation: "nearest""#);
    nearest.dedup();
    assert_eq!(nearest, [BLUE, RED]);
}

#[test]
fn two_files_are_one_map_with_one_scale_and_a_file_of_the_other_side_is_reported() {
    let folder = Folder::with_standard_data();
    let sphere = Sphere::of_order(4);
    folder.write("lh.values", vertex_values(&sphere, |toward| 10.5 + toward.y));
    folder.write("rh.values", vertex_values(&sphere, |toward| 20.5 + toward.y));
    let look = r##"colormap: ["#0000ff", "#ff00ff"]"##;
    let [left, right] =
        ["lh", "rh"].map(|side| format!(r#"#{{ data: mesh("{side}", "{side}.values"), {look} }}"#));
    for (hemisphere, face, reds) in [("left", -1.0, 0..40), ("right", 1.0, 215..256)] {
        let drawn = draw(
            &folder,
            &one_view(&format!(r#"layers: [{left}, {right}], hemisphere: "{hemisphere}""#)),
        );
        let red = pixel_toward(&drawn, direction(face, 0.0, 0.0))[0];
        assert!(reds.contains(&i32::from(red)) && !drawn.has_warning(), "{red} {}", drawn.remarks);
    }

    let other = draw(&folder, &one_view(&format!("layers: [{right}]")));
    other.assert_warns(&["rh.values is of the right hemisphere", "only the left"]);
    assert!(is_gray(pixel_toward(&other, direction(-1.0, 0.0, 0.0))));
    let both = draw(&folder, &one_view(&format!(r#"layers: [{left}], hemisphere: "both""#)));
    both.assert_warns(&["lh.values has no values for the right hemisphere"]);
    let parts = folder.ask(
        &format!("let brain = cortex(#{{ layers: [{right}] }});"),
        "brain.members.map(|view| view.id)",
    );
    assert_eq!(parts, serde_json::json!(["cortex1.1/right_lateral", "cortex1.1/right_medial"]));
}

#[test]
fn a_cifti_file_finds_its_mesh_and_each_of_its_vertices() {
    let folder = Folder::with_standard_data();
    let sphere = Sphere::of_order(4);
    let count = sphere.directions.len();
    let upper: Vec<usize> =
        (0..count).filter(|&vertex| sphere.directions[vertex].z > -0.3).collect();
    let models = ["CORTEX_RIGHT", "CORTEX_LEFT"]
        .map(|structure| BrainModel::Vertices(structure, count, &upper));
    let value = |_, row: usize| {
        let side = if row < upper.len() { 1.0 } else { -1.0 };
        (30.0 * side + 50.0 * sphere.directions[upper[row % upper.len()]].y) as f32
    };
    folder.write(
        "a.dscalar.nii",
        cifti([&CiftiAxis::scalars(&["a"]), &CiftiAxis::dense(&models)], value),
    );
    let drawn = draw(
        &folder,
        &one_view(&format!(r#"layers: [#{{ data: volume("a", "a.dscalar.nii"), {RAMP} }}]"#)),
    );
    assert_close(&[ramp_value(pixel_toward(&drawn, direction(-1.0, 0.4, 0.3)))], &[-10.0], 1.0);
    assert!(is_gray(pixel_toward(&drawn, direction(-1.0, 0.4, -0.6))));
}

#[test]
fn small_clusters_of_vertices_and_what_a_mask_leaves_out_are_hidden() {
    let folder = standard_with("m", |point| f64::from(point.z > 10.0));
    let sphere = Sphere::of_order(4);
    let [large, small] = [direction(-1.0, 0.4, 0.0), direction(-1.0, -0.5, 0.0)];
    let patches = |toward: DVec3| {
        5.5 * f64::from(toward.distance(large) < 0.4 || toward.distance(small) < 0.12)
    };
    folder.write("lh.z", vertex_values(&sphere, patches));
    let shown = |more: &str| {
        let layer = format!(
            r#"layers: [#{{ data: mesh("z", "lh.z"), colormap: ["red"], threshold: 3, {more} }}]"#
        );
        let drawn = draw(&folder, &one_view(&layer));
        [direction(-1.0, 0.4, 0.2), direction(-1.0, 0.4, -0.2), small]
            .map(|at| pixel_toward(&drawn, at) == RED)
    };
    assert_eq!(shown(""), [true; 3]);
    // A cap of radius 0.12 has about 9 of the 2,562 vertices, and one of 0.4 about 100.
    assert_eq!(shown("min_cluster: 30"), [true, true, false]);
    assert_eq!(shown(r#"mask: volume("m", "m.nii")"#)[..2], [true, false]);
}

#[test]
fn a_set_has_its_hemispheres_on_their_own_sides_at_one_scale() {
    let folder = standard_with("v", |point| point.x);
    let layers = r#"layers: [#{ data: volume("v", "v.nii"), colormap: ["red"], negative_colormap: ["blue"], threshold: 0.5 }]"#;
    let set = |more: &str| {
        let script = format!(
            r#"page(#{{ width: 60 }}); cortex(#{{ id: "b", {layers}, medial_wall: false, {more} }});"#
        );
        Drawing::of(&folder.run(&script), 100.0)
    };
    for (view, is_left_on_left) in
        [("dorsal", true), ("posterior", true), ("ventral", false), ("anterior", false)]
    {
        let drawn = set(&format!(r#"view: "{view}""#));
        let ([blue_area, blue_x, _], [red_area, red_x, _]) =
            (drawn.patch_of(BLUE), drawn.patch_of(RED));
        assert_eq!(
            [blue_x < red_x, drawn.text("L").at[0] < drawn.text("R").at[0]],
            [is_left_on_left; 2],
            "{view}"
        );
        assert_close(&[blue_area], &[red_area], 0.02 * red_area);
    }
    let block = set("");
    assert_eq!(block.words(), ["L", "lateral", "R", "lateral", "L", "medial", "R", "medial"]);
    assert_has(&block.svg(), &["left_lateral", "right_medial"]);
    assert_eq!(
        set("columns: 4").words(),
        ["L", "lateral", "L", "medial", "R", "medial", "R", "lateral"]
    );
    assert!(set("labels: false").words().is_empty());
}

#[test]
fn a_flat_map_is_seen_from_outside_with_the_top_up() {
    let folder = Folder::with_standard_data();
    for (hemisphere, is_front_on_left) in [("left", true), ("right", false)] {
        let script = format!(
            r#"page(#{{ width: 40 }}); cortex(#{{ layers: [standard("desikan")], shape: "flat", hemisphere: "{hemisphere}" }});"#
        );
        let drawn = Drawing::of(&folder.run(&script), 100.0);
        let [_, front_x, front_y] = drawn.patch_of([0x14, 0xdc, 0xa0, 255]);
        let [_, back_x, back_y] = drawn.patch_of([0xe1, 0x8c, 0x8c, 255]);
        assert!((front_x < back_x) == is_front_on_left && front_y < back_y, "{hemisphere}");
    }
}

#[test]
fn mistakes_are_named() {
    let folder = standard_with("v", |point| {
        f64::from(point.distance(DVec3::new(30.0, -18.0, 10.0)) < 9.0) * 5.5
    });
    folder.write("lh.odd", vertex_values(&Sphere::of_order(2), |toward| toward.y));
    folder.write("values", vertex_values(&Sphere::of_order(4), |toward| toward.y));
    folder.write("lh.values", folder.read("values"));
    let error =
        |properties: &str| folder.error(&format!("cortex(#{{ id: \"b\", {properties} }});"));
    assert_has(
        &error(r#"layers: [mesh("a", "lh.odd")]"#),
        &["162 vertices", "fsaverage5 (10,242)", "`surface`"],
    );
    assert_has(&error(r#"layers: [mesh("a", "values")]"#), &["which hemisphere values is of"]);
    assert_has(
        &error(r#"layers: [standard("desikan"), mesh("a", "lh.values")]"#),
        &["2562 vertices", "fsaverage4"],
    );
    assert_has(&error(r#"layers: [standard("fsaverage5")]"#), &["is a mesh", "`surface`"]);
    assert_has(&error(r#"view: ["medial", "medial"]"#), &["twice"]);
    let no_part =
        r#"cortex(#{ id: "b", layers: [standard("desikan")] }); legend(#{ of: "b/dorsal" });"#;
    assert_has(&folder.error(no_part), &["no part `b/dorsal`", "`b/left_lateral`"]);

    let warned = |properties: &str| Drawing::of(&folder.run(&one_view(properties)), 30.0);
    warned(r#"layers: [#{ data: volume("v", "v.nii"), threshold: 3 }]"#)
        .assert_warns(&["none of what v.nii shows lies on the cortex"]);
    folder.volume("mouse", &Nifti::standard(|x, _, _| x));
    warned(r#"layers: [volume("m", "mouse.nii")]"#)
        .assert_warns(&["mouse.nii is put on the standard cortex", "MNI"]);
    warned(r#"layers: [#{ data: standard("desikan"), checkerboard: 5 }]"#)
        .assert_warns(&["`checkerboard`", "does nothing"]);
    warned(r#"shape: "flat""#).assert_warns(&["a flat map has one view"]);
}

#[test]
fn the_templates_draw_a_map_and_a_table_and_the_demo_needs_no_standard_data() {
    let folder =
        standard_with("zstat", |point| 9.0 - point.distance(DVec3::new(62.0, -18.0, 30.0)) / 5.0);
    folder
        .write("effects.csv", "region,d\nL_insula,-0.5\nR_insula,0.5\nL_lingual,0\nR_lingual,0\n");
    folder.voxfig("render cortex zstat.nii --set threshold=3 --set negative_colormap=none --set colormap=red --dpi 40 -o map.png", 0);
    folder.voxfig("render regions effects.csv --set atlas=desikan --dpi 40 -o table.png", 0);
    let mean_x = |name: &str, is_wanted: fn([u8; 4]) -> bool| {
        let image = folder.image(name);
        // The colour bar is left out.
        let found = image
            .enumerate_pixels()
            .filter(|(x, _, pixel)| *x < image.width() * 9 / 10 && is_wanted(pixel.0));
        let places: Vec<f64> =
            found.map(|(x, ..)| f64::from(x) / f64::from(image.width())).collect();
        places.iter().sum::<f64>() / places.len() as f64
    };
    let is_red = |[red, _, blue, _]: [u8; 4]| red > blue.saturating_add(50);
    assert!(mean_x("map.png", is_red) > 0.55 && mean_x("table.png", is_red) > 0.55);
    assert!(mean_x("table.png", |[red, _, blue, _]| blue > red.saturating_add(50)) < 0.4);
    // With no table, the atlas is shown in its own colours, and has no bar.
    folder.voxfig("render regions --dpi 40 -o atlas.svg", 0);
    let atlas = folder.text("atlas.svg");
    assert!(atlas.contains(r#"id="cortex""#) && !atlas.contains(r#"id="bar""#));

    for template in ["cortex", "regions"] {
        let (_, remarks) =
            Folder::new().voxfig(&format!("render {template} --demo --dpi 20 -o demo.png"), 0);
        assert!(!remarks.contains("warning"), "{remarks}");
    }
}

#[test]
fn values_with_no_colour_map_are_not_grey_like_the_cortex_under_them() {
    let folder = standard_with("v", |point| 500.0 + point.z);
    let layers = r#"layers: [#{ data: volume("v", "v.nii"), range: [0, 1000] }]"#;
    let drawn = draw(&folder, &one_view(layers));
    // The middle of viridis is #21918c.
    assert_near(pixel_toward(&drawn, direction(-1.0, 0.0, 0.0)), [33, 145, 140, 255], 25);
}
