//! Streamlines in figures, on straight lines and corners whose pictures and measures geometry gives.

use std::f64::consts::PI;

use serde_json::json;

use crate::support::*;
use crate::tracts::{Line, tck, trk};

const GREEN: [u8; 4] = [0, 255, 0, 255];
const ABOVE: &str = r#"view: "superior""#;

fn folder_of(lines: &[Line]) -> Folder {
    let folder = Folder::new();
    folder.write("t.tck", tck(lines, lines.len()));
    folder
}

/// Starts a script with the tractogram `t`, and the layer `flat`, which is `t` as unlit tubes of
/// radius 1.
fn staged(script: &str) -> String {
    format!(
        r#"let t = tractogram("t", "t.tck"); let flat = #{{ data: t, lit: false, style: "tubes", radius: 1 }}; {script}"#
    )
}

/// Draws a viewport that shows −10 to 10 mm of the world at life size.
fn scene(folder: &Folder, camera: &str, properties: &str) -> Drawing {
    folder.draw(&staged(&format!(
        "viewport(#{{ width: 20, height: 20, labels: false, occlusion: 0, camera: #{{ field: 20, center: [0, 0, 0], {camera} }}, {properties} }});"
    )))
}

/// Draws the layer `flat`, with these properties too, on the slice at z = 0.
fn axial_slice(folder: &Folder, layer: &str) -> Drawing {
    folder.draw(&staged(&format!("slice(view + #{{ at: 0, layers: [flat + #{{ {layer} }}] }});")))
}

fn along_x(y: f32, z: f32) -> Line {
    vec![[-8.0, y, z], [8.0, y, z]]
}

/// Three bundles along x: `Left arc` at y = −4, `Right arc` at 0 and 2, and `Stem` at 6.
fn bundles(folder: &Folder) {
    folder.write("b.bundles", "attributes = { 'binary' : 0, 'bundles' : [ 'Left arc', 0, 'Right arc', 1, 'Stem', 3 ], 'curves_count' : 4 }");
    folder.write(
        "b.bundlesdata",
        [-4, 0, 2, 6].map(|y| format!("2 6 {0} 0, -6 {0} 0;\n", -y)).concat(),
    );
}

#[test]
fn left_is_left_in_every_view_and_a_lone_point_is_a_ball() {
    let folder = folder_of(&[vec![[5.0, 3.0, -2.0]], vec![], vec![[5.0, 3.0, -2.0]; 3]]);
    let layers = r#"layers: [flat + #{ color: "red", radius: 2, thickness: 20 }]"#;
    let check = |drawing: Drawing, right: f64, up: f64| {
        let [area, x, y] = drawing.patch(|pixel| pixel[0] > 132);
        assert_close(&[x, y, (area / PI).sqrt()], &[10.0 + right, 10.0 - up, 2.0], 0.03);
    };
    for (view, right, up) in [
        ("left", -3.0, -2.0),
        ("right", 3.0, -2.0),
        ("anterior", -5.0, -2.0),
        ("posterior", 5.0, -2.0),
        ("superior", 5.0, 3.0),
        ("inferior", -5.0, 3.0),
    ] {
        check(scene(&folder, &format!(r#"view: "{view}""#), layers), right, up);
    }
    for (more, right, up) in [
        ("", 5.0, 3.0),
        (r#"plane: "coronal""#, 5.0, -2.0),
        (r#"plane: "sagittal""#, 3.0, -2.0),
        ("radiological: true", -5.0, 3.0),
        ("rotation: 90", 3.0, -5.0),
        (r#"flip: "vertical""#, 5.0, -3.0),
    ] {
        for kind in ["slice", "projection"] {
            check(
                folder.draw(&staged(&format!("{kind}(view + #{{ at: 0, {layers}, {more} }});"))),
                right,
                up,
            );
        }
    }
}

#[test]
fn a_tube_has_no_gap_at_a_corner_and_a_line_has_its_width_on_the_page() {
    let folder = folder_of(&[vec![[-6.0, -5.0, 0.0], [4.0, -5.0, 0.0], [4.0, 5.0, 0.0]]]);
    // Two bars less their overlap, two half discs at the ends, and a quarter at the corner.
    let area = 40.0 - 1.0 + 1.25 * PI;
    assert_close(
        &scene(&folder, ABOVE, r#"layers: [flat + #{ color: "red" }]"#)
            .patch(|pixel| pixel[0] > 132)[..1],
        &[area],
        0.15,
    );
    let thin = scene(
        &folder,
        &format!("{ABOVE}, zoom: 0.5"),
        r#"layers: [#{ data: t, lit: false, color: "red", stroke_width: 1.134 }]"#,
    );
    assert_close(
        &thin.patch(|pixel| pixel[0] > 132)[..1],
        &[10.0 * 0.4 - 0.04 + 1.25 * PI * 0.04],
        0.1,
    );
    // Where segments overlap, the light still passes through the streamline once.
    let faint = axial_slice(&folder, r#"color: "red", opacity: 0.5"#);
    for [x, y] in [[0.0, -5.0], [4.0, -5.0], [3.5, -4.5]] {
        assert_near(faint.at(x, y), [133, 100, 15, 255], 2);
    }
}

#[test]
fn a_tube_is_lit_as_a_cylinder_and_a_line_by_its_direction() {
    let folder = folder_of(&[along_x(0.0, 0.0)]);
    let light = "light: #{ ambient: 0, diffuse: 1, azimuth: 0, elevation: 0 }";
    let tube = scene(
        &folder,
        ABOVE,
        &format!(
            r#"{light}, layers: [flat + #{{ color: "white", radius: 4, lit: true, specular: 0 }}]"#
        ),
    );
    for y in [0.05_f64, 2.05, -2.95] {
        assert_near(
            tube.at(1.0, y + 0.05),
            gray((255.0 * (1.0 - (y / 4.0).powi(2)).sqrt()).round() as u8),
            2,
        );
    }
    let line = scene(
        &folder,
        "azimuth: 60",
        &format!(
            r#"{light}, layers: [#{{ data: t, color: "white", stroke_width: 4, specular: 0 }}]"#
        ),
    );
    assert_near(line.at(0.0, 0.0), gray(128), 2);
}

#[test]
fn colours_tell_direction_ends_length_a_map_and_attached_data() {
    let folder = folder_of(&[
        along_x(-6.0, 0.0),
        vec![[-6.0, -2.0, 0.0], [-6.0, 6.0, 0.0], [0.0, 6.0, 0.0]],
    ]);
    folder.volume("m", &Nifti::standard(|x, _, _| x));
    let plain = axial_slice(&folder, "");
    let ends = axial_slice(&folder, r#"color_by: "ends""#);
    assert_eq!(
        [plain.at(0.0, -6.0), plain.at(-6.0, 2.0), plain.at(-2.0, 6.0), ends.at(-6.0, 2.0)],
        [RED, GREEN, RED, [153, 204, 0, 255]]
    );
    let ramp = r#"colormap: ["black", "white"]"#;
    assert_near(
        axial_slice(&folder, &format!(r#"color_by: "length", {ramp}, range: [10, 20]"#))
            .at(0.0, -6.0),
        gray(153),
        1,
    );
    // Between the only two points of a streamline, and beyond the map.
    let mapped = axial_slice(
        &folder,
        &format!(
            r#"map: m, color_by: "map", {ramp}, range: [-5, 5], threshold: -4, color: "blue""#
        ),
    );
    assert_near(mapped.at(1.0, -6.0), gray(154), 1);
    assert_eq!([mapped.at(-4.5, -6.0), mapped.at(7.8, -6.0)], [BLUE; 2]);

    folder.write(
        "a.trk",
        trk(
            "RAS",
            2,
            &[
                vec![[3.0, 11.0, 11.0, 0.0], [19.0, 11.0, 11.0, 1.0]],
                vec![[3.0, 15.0, 11.0, 0.0], [19.0, 15.0, 11.0, 0.0]],
            ],
        ),
    );
    let of = |more: &str| {
        axial_slice(&folder, &format!(r#"data: tractogram("a", "a.trk"), {ramp}, {more}"#))
    };
    assert_near(of(r#"color_by: "FA", range: [0, 1]"#).at(3.95, 0.0), gray(192), 2);
    assert_eq!(of(r#"color_by: "pair", range: [0, 1]"#).at(0.0, 4.0), gray(255));
    assert_near(of(r#"color_by: "pair", frame: 1, range: [0, 15]"#).at(0.0, 0.0), gray(153), 1);
    assert_has(
        &folder
            .error(r#"slice(#{ layers: [#{ data: tractogram("a", "a.trk"), color_by: "md" }] });"#),
        &["no `md`", "fa, pair"],
    );
}

#[test]
fn a_slab_and_a_cut_end_streamlines_exactly() {
    // It rises by 1 mm in 2, so a slab of 3 mm holds x from −3 to 3.
    let folder = folder_of(&[vec![[-8.0, 0.0, -4.0], [8.0, 0.0, 4.0]], along_x(5.0, 1.6)]);
    let thin = r#"color: "red", radius: 0.2"#;
    let spans = |drawing: Drawing, length: f64, middle: f64| {
        let [area, x, y] = drawing.patch(|pixel| pixel[0] > 132);
        assert_close(&[(area - PI * 0.04) / 0.4, x, y], &[length, 10.0 + middle, 10.0], 0.1);
    };
    spans(axial_slice(&folder, &format!("{thin}, thickness: 3")), 6.0, 0.0);
    spans(
        folder.draw(&staged(&format!(
            "projection(view + #{{ slab: [-3, -1], layers: [flat + #{{ {thin} }}] }});"
        ))),
        4.0,
        -4.0,
    );
    spans(
        scene(
            &folder,
            ABOVE,
            &format!(r#"clip: #{{ side: "superior", at: 1 }}, layers: [flat + #{{ {thin} }}]"#),
        ),
        10.0,
        -3.0,
    );
    let corner = scene(
        &folder,
        ABOVE,
        &format!(r#"cutaway: "RAS", at: [-2, -1, -9], layers: [flat + #{{ {thin} }}]"#),
    );
    assert_eq!(
        [corner.at(-3.0, 0.0), corner.at(-1.0, 0.0), corner.at(-3.0, 5.0), corner.at(0.0, 5.0)],
        [RED, PAGE, RED, PAGE]
    );
}

#[test]
fn streamlines_hide_and_tint_each_other_kind_in_their_true_order() {
    // It is under z = 0 on the left and over it on the right.
    let folder = folder_of(&[vec![[-8.0, 0.0, -6.0], [8.0, 0.0, 6.0]]]);
    folder.volume("p", &Nifti::cubic([41; 3], 0.5, |_, _, z| 1.0 - z.abs()));
    folder.write("p.obj", "v -9 -9 0\nv 9 -9 0\nv 9 9 0\nv -9 9 0\nf 1 2 3 4\n");
    folder.write("u.tck", tck(&[along_x(0.0, 0.0)], 1));
    for other in [
        "data: p, threshold: 0.5",
        r#"data: p, style: "slices", planes: "axial", threshold: 0.5"#,
        r#"data: mesh("m", "p.obj")"#,
        r#"data: tractogram("u", "u.tck"), style: "tubes", radius: 0.6"#,
    ] {
        for [opacity, other_opacity] in [[1.0, 1.0], [0.5, 1.0], [1.0, 0.5], [0.5, 0.5]] {
            let layers = format!(
                r#"at: [0, 0, 0], layers: [flat + #{{ color: "red", radius: 0.5, opacity: {opacity} }}, #{{ {other}, color: "blue", lit: false, opacity: {other_opacity} }}]"#
            );
            let drawing = scene(&folder, ABOVE, &layers);
            let page = PAGE.map(f64::from);
            let over = |color: [u8; 4], share: f64, below: [f64; 4]| {
                [0, 1, 2, 3].map(|n| f64::from(color[n]) * share + below[n] * (1.0 - share))
            };
            println!("{layers}");
            assert_near(
                drawing.at(5.0, 0.0),
                over(RED, opacity, over(BLUE, other_opacity, page))
                    .map(|level| level.round() as u8),
                3,
            );
            assert_near(
                drawing.at(-5.0, 0.0),
                over(BLUE, other_opacity, over(RED, opacity, page))
                    .map(|level| level.round() as u8),
                3,
            );
        }
    }
}

#[test]
fn of_many_streamlines_the_nearest_is_seen_as_testing_each_would_find() {
    let number = |seed: usize| ((seed as f32 * 12.9898).sin() * 43758.547).fract() * 9.0;
    let lines: Vec<Line> = (0..400)
        .map(|n| [0, 3].map(|end| [1, 2, 3].map(|axis| number(6 * n + end + axis))).into())
        .collect();
    let drawing = scene(&folder_of(&lines), ABOVE, "layers: [flat + #{ radius: 0.4 }]");
    let top = |x: f32, y: f32| {
        let height = |line: &Line| {
            let spheres = (0..=400).map(|step| {
                [0, 1, 2].map(|axis| {
                    line[0][axis] + (line[1][axis] - line[0][axis]) * step as f32 / 400.0
                })
            });
            spheres
                .map(|[a, b, c]| c + (0.16 - (a - x).powi(2) - (b - y).powi(2)).sqrt())
                .fold(f32::MIN, f32::max)
        };
        lines
            .iter()
            .map(height)
            .enumerate()
            .filter(|(_, height)| *height > -99.0)
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(index, _)| index)
    };
    let mut compared = 0;
    for (x, y) in (0..100).map(|n| ((n % 10) as f32 * 1.7 - 8.0, (n / 10) as f32 * 1.7 - 8.0)) {
        let seen =
            [[0.0, 0.0], [0.1, 0.0], [0.0, -0.1], [0.1, -0.1]].map(|[a, b]| top(x + a, y + b));
        if let Some(index) = seen[0]
            && seen == [Some(index); 4]
        {
            let line = &lines[index];
            let step = [0, 1, 2].map(|axis| (line[1][axis] - line[0][axis]).abs());
            let [red, green, blue] =
                step.map(|mm| (255.0 * mm / step[0].hypot(step[1]).hypot(step[2])).round() as u8);
            assert_near(
                drawing.at(f64::from(x) + 0.01, f64::from(y) - 0.01),
                [red, green, blue, 255],
                1,
            );
            compared += 1;
        }
    }
    assert!(compared > 50, "{compared}");
}

#[test]
fn a_sample_is_that_share_and_holds_every_smaller_one() {
    let folder = folder_of(
        &(0..100)
            .map(|n| vec![[(n % 10) as f32 - 5.0, (n / 10) as f32 - 5.0, 0.0]])
            .collect::<Vec<Line>>(),
    );
    let drawn_indices = |percent: usize| {
        let drawing =
            axial_slice(&folder, &format!(r#"sample: {percent}, radius: 0.3, color: "red""#));
        (0..100)
            .filter(|n| drawing.at(f64::from(n % 10 - 5), f64::from(n / 10 - 5)) == RED)
            .collect::<Vec<_>>()
    };
    let samples = [1, 10, 50, 100].map(drawn_indices);
    assert_close(
        &samples.each_ref().map(|indices| indices.len() as f64),
        &[1.0, 10.0, 50.0, 100.0],
        1.0,
    );
    assert!(samples.windows(2).all(|pair| pair[0].iter().all(|index| pair[1].contains(index))));
    assert_eq!(folder.ask(&staged(""), "tractometry(flat + #{ sample: 10 }).streamlines"), 100);
}

#[test]
fn bundles_are_shown_hidden_and_coloured_by_name_with_a_legend() {
    let folder = folder_of(&[]);
    bundles(&folder);
    let draw = |more: &str| {
        folder.draw(&staged(&format!(
            r#"legend(#{{ y: 17, of: slice(view + #{{ at: 0, layers: [flat + #{{ data: tractogram("b", "b.bundles"), radius: 0.5, bundle_colors: #{{ "* arc": "red", stem: "blue" }}, {more} }}] }}) }});"#
        )))
    };
    for (more, colors, names) in [
        ("", [RED, RED, BLUE], &["Left arc", "Right arc", "Stem"][..]),
        (r#"bundles: ["left_arc", 3]"#, [RED, PAGE, BLUE], &["Left arc", "Stem"]),
        (r#"hidden_bundles: "left*""#, [PAGE, RED, BLUE], &["Right arc", "Stem"]),
        ("include: #{ at: [0, 6, 0], radius: 1 }", [PAGE, PAGE, BLUE], &["Stem"]),
    ] {
        let drawing = draw(more);
        assert_eq!([-4.0, 2.0, 6.0].map(|y| drawing.at(5.0, y)), colors, "{more}");
        assert_eq!(drawing.words(), names);
    }
    assert_has(
        &folder.error(
            r#"viewport(#{ layers: [#{ data: tractogram("b", "b.bundles"), bundles: "Stam" }] });"#,
        ),
        &["bundle `Stam`", "Stem"],
    );
}

#[test]
fn regions_select_by_segment_in_the_figures_space() {
    // Each has its own length, 40, 43 or 46 mm, so the mean tells which are kept.
    let folder = folder_of(&[0.0, 3.0, 6.0].map(|y| vec![[-20.0, y, 0.0], [20.0 + y, y, 0.0]]));
    folder.volume(
        "v",
        &Nifti::standard(|x, y, z| {
            f64::from([x, y, z] == [0.0; 3]) + 2.0 * f64::from([x, y, z] == [0.0, 3.0, 0.0])
        }),
    );
    folder.write("v.txt", "1 Middle\n2 Front\n");
    folder.write("wall.obj", "v 1 2 -1\nv 1 7 -1\nv 1 7 1\nv 1 2 1\nf 1 2 3 4\n");
    folder.write(
        "cap.obj",
        "v 24 4 -2\nv 32 4 -2\nv 24 12 -2\nv 24 4 6\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n",
    );
    let cases = [
        ("include: #{ at: [0, 1, 0], radius: 1.5 }", json!([1, 40.0])),
        (
            r#"include: #{ shape: "box", at: [0, 0, 0], size: [8, 1, 1], angles: [0, 0, 90] }"#,
            json!([2, 41.5]),
        ),
        (
            r#"include: #{ shape: "ellipsoid", at: [0, 4.5, 0.4], size: [1, 4, 1] }"#,
            json!([0, null]),
        ),
        ("exclude: v", json!([1, 46.0])),
        (r#"include: #{ data: v, regions: "front" }"#, json!([1, 43.0])),
        (
            r#"include: [mesh("wall", "wall.obj"), volume("unset", #{ optional: true })]"#,
            json!([2, 44.5]),
        ),
        (r#"ends: mesh("cap", "cap.obj")"#, json!([1, 46.0])),
        ("ends: #{ at: [0, 0, 0], radius: 9 }", json!([0, null])),
        ("min_length: 41, max_length: 44", json!([1, 43.0])),
        (
            r#"data: tractogram("u", "t.tck", #{ transform: [[1, 0, 0, 0], [0, 1, 0, -6], [0, 0, 1, 0]] }), include: #{ data: v, regions: 1 }"#,
            json!([1, 46.0]),
        ),
    ];
    let layers: Vec<String> =
        cases.iter().map(|(rules, _)| format!("tractometry(flat + #{{ {rules} }})")).collect();
    let found = folder.ask(
        &folder.staged(&staged("")),
        &format!("[{}].map(|tract| [tract.streamlines, tract.length])", layers.join(", ")),
    );
    for (index, (rules, expected)) in cases.iter().enumerate() {
        assert_eq!(&found[index], expected, "{rules}");
    }
    folder.voxfig("tracts select t.tck --include wall.obj --exclude cap.obj -o out.tck", 0);
    assert_eq!(folder.json("info out.tck")["first_point"], json!([-20.0, 3.0, 0.0]));
}

#[test]
fn a_visible_region_is_outlined_where_a_slice_cuts_it_and_is_a_solid_in_a_viewport() {
    let folder = folder_of(&[along_x(0.0, 0.0)]);
    let outline = |roi: &str| {
        axial_slice(&folder, &format!("include: #{{ visible: true, {roi} }}")).lines()[0].bounds()
    };
    assert_close(&outline("at: [1, 2, 3], radius: 5"), &[7.0, 4.0, 15.0, 12.0], 0.02);
    assert_close(
        &outline(r#"at: [0, 0, 0], shape: "box", size: [2, 6, 4], angles: [90, 0, 0]"#),
        &[9.0, 8.0, 11.0, 12.0],
        0.02,
    );
    let solid = scene(
        &folder,
        ABOVE,
        r#"layers: [flat + #{ exclude: #{ visible: true, at: [3, 5, 0], shape: "box", size: [4, 2, 1], color: "blue" } }]"#,
    );
    let is_blue = |[x, y]: [f64; 2]| solid.pixel(x, y)[2] > 60;
    assert_eq!(
        [[11.4, 4.4], [14.6, 5.6], [10.6, 5.0], [13.0, 6.4]].map(is_blue),
        [true, true, false, false]
    );
    assert_close(&solid.lines().last().unwrap().bounds(), &[11.0, 4.0, 15.0, 6.0], 1e-3);
    let buried = scene(
        &folder,
        ABOVE,
        "layers: [flat + #{ include: #{ visible: true, at: [2, 0, 0], radius: 0.5 } }]",
    );
    assert_close(&buried.lines().last().unwrap().bounds(), &[11.5, 9.5, 12.5, 10.5], 0.01);
}

#[test]
fn measures_reach_readouts_tables_and_scripts() {
    let folder = folder_of(&[]);
    bundles(&folder);
    folder.volume("m", &Nifti::cubic([9; 3], 2.0, |_, y, _| 10.0 + y));
    let script = r#"page(#{ width: 120, height: 60 }); let one = slice(#{ layers: [#{ data: tractogram("b", "b.bundles"), map: m, hidden_bundles: "stem" }] });
        readout(#{ of: one, fields: ["count", "length", "volume", "mean"] }); table(#{ of: one, y: 20, value_title: "FA" });"#;
    // Each streamline crosses seven voxels of 8 mm³.
    assert_has(
        &folder.draw(script).words().join("|"),
        &[
            "3 streamlines  ·  12 mm long  ·  168 mm³  ·  mean 9.33",
            "Bundle|Left arc|Right arc|Streamlines|1|2|Length, mm|12.0|12.0|mm³|56|112|Mean FA|6.0|11.0|Weighted mean|6.0|11.0",
        ],
    );
    assert_eq!(
        folder.ask(
            &folder.staged(script),
            "tractometry(one).bundles.map(|bundle| [bundle.name, bundle.voxels, bundle.mean])"
        ),
        json!([["Left arc", 7, 6.0], ["Right arc", 14, 11.0]])
    );
}

#[test]
fn linearizing_can_be_set_or_turned_off() {
    // A zigzag 0.05 mm high, whose own length is √2 times its span.
    let folder =
        folder_of(&[(0..=200).map(|n| [n as f32 * 0.05, (n % 2) as f32 * 0.05, 0.0]).collect()]);
    let lengths = r#"[#{ max_segment: 20 }, #{ max_error: 0 }, #{ max_error: 0.01 }, #{ max_segment: 0 }].map(|options, n| tractometry(tractogram(`t${n}`, "t.tck", options)).length)"#;
    assert_close(&numbers(&folder.ask("", lengths)), &[10.0, 14.142, 14.142, 14.142], 0.01);
}

#[test]
fn a_warp_bends_a_segment_between_its_points() {
    let folder = folder_of(&[vec![[-4.0, 0.0, 0.0], [4.0, 0.0, 0.0]]]);
    // ANTs' field is in LPS, and takes a point of the figure to the source: a ridge 2 mm high at x = 0.
    let part =
        |height: f64| Nifti::standard(move |x, _, _| height * (1.0 - x.abs() / 4.0).max(0.0));
    folder.volume(
        "field",
        &Nifti {
            shape: vec![15, 17, 19, 1, 3],
            values: [0.0, 2.0, 0.0].map(|height| part(height).values).concat(),
            ..part(0.0)
        },
    );
    let drawing = axial_slice(
        &folder,
        r#"data: tractogram("u", "t.tck", #{ transform: "field.nii" }), radius: 0.3, color: "red""#,
    );
    assert_eq!(
        [drawing.at(0.0, 2.0), drawing.at(2.0, 1.0), drawing.at(0.0, 0.0)],
        [RED, RED, PAGE]
    );
}

#[test]
fn what_is_empty_or_elsewhere_is_said_and_what_is_wrong_is_named() {
    let empty = scene(&folder_of(&[]), ABOVE, r#"layers: [t, #{ data: t, color_by: "length" }]"#);
    assert_has(&empty.remarks, &["t.tck holds no streamlines"]);
    assert_eq!(empty.patch_of(PAGE)[0], 400.0);
    let folder = folder_of(&[along_x(0.0, 0.0), along_x(50.0, 0.0)]);
    folder.volume(
        "v",
        &Nifti::cubic([21; 3], 1.0, |x, y, z| 100.0 * f64::from(x.hypot(y).hypot(z) < 9.0)),
    );
    assert_has(
        &axial_slice(&folder, "min_length: 99").remarks,
        &["none of the 2 streamlines of t.tck is selected"],
    );
    assert_has(
        &scene(&folder, ABOVE, "layers: [v, t]").remarks,
        &["50% of t.tck lies outside v.nii", "spaces may differ"],
    );
    for (layer, words) in [
        (r#"data: t, style: "max""#, "\"lines\" or \"tubes\""),
        (r#"data: v, style: "tubes""#, "v.nii is not one"),
        (r#"data: tractogram("w", "v.nii")"#, "v.nii is not a tractogram"),
        ("data: t, include: #{ radius: 3 }", "a shape `at` a point"),
        ("data: t, include: t", "not a mask, an atlas or a mesh"),
        ("data: t, include: #{ data: v, regions: 7 }", "is empty"),
        ("data: t, map: t", "must be a volume"),
        (r#"data: t, bundles: "a""#, "has no bundles"),
    ] {
        assert_has(
            &folder.error(
                &folder.staged(&staged(&format!("viewport(#{{ layers: [#{{ {layer} }}] }});"))),
            ),
            &[words],
        );
    }
}
