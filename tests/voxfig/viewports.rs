//! Viewports, on balls and planes whose pictures geometry gives. They need a graphics driver, which
//! `scripts/test` installs, and fail without one.

use std::f64::consts::PI;

use crate::support::*;

/// A volume that is positive within `radius` of a centre, and falls by 1 a millimetre.
fn ball([a, b, c]: [f64; 3], radius: f64) -> Nifti {
    Nifti::cubic([41; 3], 0.5, move |x, y, z| radius - (x - a).hypot(y - b).hypot(z - c))
}

/// A viewport that shows −10 to 10 mm of the world at life size. `flat` makes a layer unlit, and `solid`
/// a ball of one colour.
fn scene(folder: &Folder, before: &str, camera: &str, properties: &str) -> Drawing {
    folder.draw(&format!(
        r#"let flat = #{{ lit: false }}; let solid = #{{ lit: false, threshold: 0 }}; {before}
        let one = viewport(#{{ width: 20, height: 20, labels: false, camera: #{{ field: 20, center: [0, 0, 0], {camera} }}, {properties} }});"#
    ))
}

const ABOVE: &str = r#"view: "superior""#;

#[test]
fn left_is_left_in_all_six_views() {
    let folder = Folder::new();
    folder.volume("a", &ball([5.0, 3.0, -2.0], 2.0));
    for (view, right, up, letters) in [
        ("left", -3.0, -2.0, "APSI"),
        ("right", 3.0, -2.0, "PASI"),
        ("anterior", -5.0, -2.0, "RLSI"),
        ("posterior", 5.0, -2.0, "LRSI"),
        ("superior", 5.0, 3.0, "LRAP"),
        ("inferior", -5.0, 3.0, "RLAP"),
    ] {
        for data in ["a", r#"mesh("m", "a.nii", #{ level: 0, smoothing: 0 })"#] {
            println!("{view}, {data}");
            let drawing = scene(
                &folder,
                "",
                &format!(r#"view: "{view}""#),
                &format!(r#"layers: [solid + #{{ data: {data}, color: "red" }}]"#),
            );
            let [area, x, y] = drawing.patch(|pixel| pixel[0] > 132);
            assert_close(&[x, y, (area / PI).sqrt()], &[10.0 + right, 10.0 - up, 2.0], 0.06);
        }
        let marked =
            folder.draw(&format!(r#"viewport(#{{ layers: [a], camera: "{view}", width: 20 }});"#));
        let [left, right, top, bottom] = [0, 1, 2, 3].map(|n| marked.text(&letters[n..=n]).at);
        assert!(left[0] < right[0] && top[1] < bottom[1] && marked.words().len() == 4, "{view}");
    }
}

#[test]
fn the_order_of_storage_changes_nothing() {
    for volume in
        Nifti::in_every_order(|x, y, z| 3.0 - (x - 3.0).hypot(y + 4.0).hypot(z - 1.0)).step_by(7)
    {
        let folder = Folder::new();
        folder.volume("a", &volume);
        let drawing = scene(&folder, "", ABOVE, r#"layers: [solid + #{ data: a, color: "red" }]"#);
        assert_close(&drawing.patch_of(RED)[1..], &[13.0, 14.0], 0.03);
    }
}

#[test]
fn angles_roll_and_perspective_put_a_point_where_geometry_does() {
    let folder = Folder::new();
    folder.volume("a", &ball([0.0; 3], 9.0));
    let place = |camera: &str| {
        let before = r#"markers(#{ of: "v", at: [[4, 0, 3]], radius: 0.8, color: "red" });"#;
        scene(&folder, before, camera, r#"id: "v", light: #{ ambient: 1, diffuse: 0 }, occlusion: 0, layers: [#{ data: a, threshold: 0, visible: false }]"#)
            .patch(|pixel| pixel[0] > 132)
    };
    let (sine, cosine) = 30_f64.to_radians().sin_cos();
    assert_close(&place("azimuth: 150")[1..], &[10.0 + 4.0 * cosine, 7.0], 0.03);
    assert_close(
        &place("azimuth: 90, elevation: 30")[1..],
        &[10.0, 10.0 - 3.0 * cosine + 4.0 * sine],
        0.03,
    );
    assert_close(&place(r#"view: "posterior", roll: 90"#)[1..], &[13.0, 14.0], 0.03);
    assert_close(&place(r#"view: "posterior", zoom: 2"#)[1..], &[18.0, 4.0], 0.03);
    // The nearer of two views of it is the larger, and by as much as it is the farther from the middle.
    let [near, far] =
        ["right", "left"].map(|view| place(&format!(r#"view: "{view}", perspective: 60"#)));
    assert!(near[0] > 1.5 * far[0]);
    assert_close(&[(near[0] / far[0]).sqrt()], &[(10.0 - near[2]) / (10.0 - far[2])], 0.05);
}

/// A layer of each kind that lies over the middle of the picture at the height `z`: a surface, a
/// mesh, a maximum, a cloud and a slice.
fn kinds(name: &str, z: f64, color: &str, opacity: f64) -> [String; 5] {
    let data = format!(
        r#"data: {name}, affine: [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, {z}]], lit: false"#
    );
    // Four millimetres of this stop the same share of light.
    let share = 1.0 - (1.0 - opacity).powf(0.25);
    [
        format!(r#"#{{ {data}, threshold: 0, color: "{color}", opacity: {opacity} }}"#),
        format!(
            r#"#{{ data: mesh("{name}_sheet", "sheet.obj"), affine: [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, {z}]], lit: false, color: "{color}", opacity: {opacity} }}"#
        ),
        format!(
            r#"#{{ {data}, style: "max", threshold: 0, colormap: ["{color}"], opacity: {opacity} }}"#
        ),
        format!(r#"#{{ {data}, transfer: [[0, {share}], [1, {share}]], colormap: ["{color}"] }}"#),
        format!(
            r#"#{{ {data}, style: "slices", planes: "axial", threshold: 0, colormap: ["{color}"], opacity: {opacity} }}"#
        ),
    ]
}

#[test]
fn each_kind_hides_or_tints_each_other_in_its_true_order() {
    let folder = Folder::new();
    for name in ["a", "b"] {
        folder.volume(name, &Nifti::cubic([13; 3], 0.5, |x, y, z| 2.0 - x.hypot(y).hypot(z)));
    }
    folder.write("sheet.obj", "v -3 -3 0\nv 3 -3 0\nv 0 4 0\nf 1 2 3\n");
    // Half of red over blue, or red alone.
    for (opacity, expected) in [(0.5, [128, 0, 127, 255]), (1.0, RED)] {
        let pairs = (0..5)
            .flat_map(|upper| (0..5).map(move |lower| (upper, lower)))
            .filter(|&pair| pair != (4, 4));
        for (turn, (upper, lower)) in pairs.enumerate() {
            let mut layers = [
                kinds("a", 4.0, "red", opacity)[upper].clone(),
                kinds("b", -4.0, "blue", 1.0)[lower].clone(),
            ];
            for layer in &mut layers {
                if !["style", "transfer", "sheet"].iter().any(|word| layer.contains(word)) {
                    *layer = layer.replace("lit:", r#"style: "surface", lit:"#);
                }
            }
            layers.rotate_left(turn % 2);
            let at = if upper == 4 { 4 } else { -4 };
            println!("{layers:?}");
            assert_near(
                scene(
                    &folder,
                    "",
                    ABOVE,
                    &format!("layers: [{}], at: [0, 0, {at}]", layers.join(", ")),
                )
                .at(0.0, 0.0),
                expected,
                4,
            );
        }
    }
}

#[test]
fn translucent_meshes_blend_front_to_back_where_they_cross() {
    let folder = Folder::new();
    // One rises to the right and the other to the left.
    folder.write("r.obj", "v -8 -8 -4\nv 8 -8 4\nv 8 8 4\nv -8 8 -4\nf 1 2 3 4\n");
    folder.write("b.obj", "v -8 -8 4\nv 8 -8 -4\nv 8 8 -4\nv -8 8 4\nf 1 2 3 4\n");
    let drawing = scene(
        &folder,
        r#"page(#{ background: "transparent" });"#,
        ABOVE,
        r#"layers: [flat + #{ data: mesh("r", "r.obj"), color: "red", opacity: 0.5 }, flat + #{ data: mesh("b", "b.obj"), color: "blue", opacity: 0.5 }]"#,
    );
    assert_near(drawing.at(4.0, 1.0), [170, 0, 85, 191], 2);
    assert_near(drawing.at(-4.0, 1.0), [85, 0, 170, 191], 2);
    assert_eq!(drawing.at(9.0, 0.0)[3], 0);
}

#[test]
fn edges_are_smooth_with_true_alpha_and_no_dark_fringe() {
    let folder = Folder::new();
    folder.volume("a", &ball([0.0; 3], 6.0));
    let drawing = scene(
        &folder,
        r#"page(#{ background: "transparent" });"#,
        ABOVE,
        r#"layers: [solid + #{ data: a, color: "white" }]"#,
    );
    assert!(drawing.patch(|pixel| (1..255).contains(&pixel[3]))[0] > 1.0);
    assert_eq!(drawing.patch(|pixel| pixel[3] > 0 && pixel[0] < 250)[0], 0.0);
}

#[test]
fn a_lit_ball_is_shaded_as_its_normals_say() {
    let folder = Folder::new();
    folder.volume("a", &ball([0.0; 3], 8.0));
    for data in ["a", r#"mesh("m", "a.nii", #{ level: 0 })"#] {
        let properties = format!(
            r#"occlusion: 0, light: #{{ ambient: 0, diffuse: 1, azimuth: 0, elevation: 0 }}, layers: [#{{ data: {data}, threshold: 0, color: "white", specular: 0 }}]"#
        );
        let drawing = scene(&folder, "", "azimuth: 37, elevation: 23", &properties);
        for u in (0..70).map(|step| f64::from(step) / 10.0) {
            let facing = (1.0 - ((u + 0.05) / 8.0).powi(2)).sqrt();
            assert_near(drawing.at(u, 0.0), gray((255.0 * facing).round() as u8), 5);
        }
    }
}

#[test]
fn a_hollow_is_darker_with_occlusion() {
    let folder = Folder::new();
    folder.volume(
        "a",
        &Nifti::cubic([41; 3], 0.5, |x, _, z| if x.abs() < 0.8 { -z - 2.0 } else { 2.0 - z }),
    );
    let [plain, shaded] = [0, 1].map(|share| {
        scene(
            &folder,
            "",
            ABOVE,
            &format!(
                r#"occlusion: {share}, layers: [#{{ data: a, threshold: 0, color: "gray" }}]"#
            ),
        )
    });
    assert!(shaded.at(0.0, 0.0)[0] + 30 < plain.at(0.0, 0.0)[0]);
    assert_near(shaded.at(6.0, 0.0), plain.at(6.0, 0.0), 1);
}

#[test]
fn a_cut_face_shows_the_slice_with_its_overlay_and_its_hollows() {
    let folder =
        Folder::with(
            |x, y, z| if x.hypot(y).hypot(z) < 2.5 { 20.0 } else { 150.0 + 4.0 * x + 2.0 * y + z },
        );
    folder.volume("m", &Nifti::cubic([9; 3], 2.0, |x, y, _| f64::from(x < -3.0 && y > 3.0)));
    let layers = r#"layers: [#{ data: v, range: [0, 255], threshold: 60 }, #{ data: m, style: "paint", colormap: ["red"], threshold: 0.5 }]"#;
    let clipped =
        scene(&folder, "", ABOVE, &format!(r#"{layers}, clip: #{{ side: "superior", at: 1 }}"#));
    assert_near(clipped.at(5.0, -3.0), gray(165), 1);
    assert_near(clipped.at(0.0, 0.0), gray(20), 1);
    assert_eq!([clipped.at(-5.0, 5.0), clipped.at(8.5, 0.0)], [RED, PAGE]);

    // Only the right front corner is open, down to z = −2; the rest is the lit top.
    let cut = scene(
        &folder,
        "",
        ABOVE,
        r#"layers: [flat + #{ data: v, range: [0, 255], threshold: 60, color: "blue" }], cutaway: "RAS", at: [1, 0, -2]"#,
    );
    assert_near(cut.at(5.0, 3.0), gray(174), 1);
    assert_eq!([cut.at(0.0, 3.0), cut.at(5.0, -1.0)], [BLUE; 2]);
}

#[test]
fn a_maximum_has_the_colour_of_the_greatest_value_and_the_default_surface_is_otsus() {
    let folder = Folder::new();
    folder.volume(
        "a",
        &Nifti::standard(|x, y, z| {
            if x.abs() < 4.0 && y.abs() < 4.0 {
                200.0 - 10.0 * (z.abs() - 2.0).max(0.0)
            } else {
                10.0
            }
        }),
    );
    assert_near(
        scene(&folder, "", ABOVE, r#"layers: [#{ data: a, style: "max", range: [0, 255] }]"#)
            .at(1.0, 1.0),
        gray(200),
        1,
    );
    let area = scene(&folder, "", ABOVE, r#"layers: [flat + #{ data: a, color: "red" }]"#)
        .patch_of(RED)[0];
    assert!((40.0..62.0).contains(&area), "{area}");
}

#[test]
fn labels_keep_their_colours_and_masks_their_edges() {
    let folder = Folder::with(|x, y, _| {
        if y.abs() > 4.0 {
            0.0
        } else if x < 0.0 {
            1.0
        } else {
            3.0
        }
    });
    folder.write("v.tsv", "index\tname\tcolor\n1\tA\t#ff0000\n2\tB\t#00ffff\n3\tC\t#0000ff\n");
    folder.volume("m", &Nifti::standard(|_, y, _| f64::from(y > 0.0)));
    let drawing = scene(
        &folder,
        r#"legend(#{ of: "w", y: 30 });"#,
        ABOVE,
        r#"id: "w", layers: [flat + #{ data: v, mask: m }]"#,
    );
    assert_eq!(
        [drawing.at(-0.7, 2.0), drawing.at(-0.3, 2.0), drawing.at(3.0, -2.0)],
        [RED, BLUE, PAGE]
    );
    assert_eq!(drawing.words(), ["A", "C"]);
}

#[test]
fn the_scene_is_framed_and_a_camera_can_be_shared_and_turned() {
    let folder = Folder::new();
    folder.volume("a", &ball([3.0, -2.0, 1.0], 4.0));
    folder.volume("b", &ball([3.0, 0.0, 1.0], 1.0));
    let mesh = |name| {
        format!(
            r#"#{{ data: mesh("{name}_mesh", "{name}.nii", #{{ level: 0 }}), lit: false, color: "red" }}"#
        )
    };
    let alone = folder
        .draw(&format!("viewport(#{{ layers: [{}], width: 20, labels: false }});", mesh("a")));
    let [area, x, y] = alone.patch(|pixel| pixel[0] > 132);
    assert_close(&[x, y, (area / PI).sqrt()], &[10.0, 10.0, 9.4], 0.15);

    let script = format!(
        r#"let first = viewport(#{{ layers: [{}], camera: #{{ field: 20 }}, visible: false }});
        viewport(#{{ layers: [{}], camera_of: first, width: 20, labels: false }}); animate(first, "camera.azimuth", [90, 180, 270]);"#,
        mesh("a"),
        mesh("b")
    );
    let figure = folder.run(&folder.staged(&script));
    for (frame, x) in [12.0, 10.0, 8.0].into_iter().enumerate() {
        assert_close(
            &Drawing::of(&figure.frame(frame).unwrap(), 254.0).patch_of(RED)[1..],
            &[x, 10.0],
            0.05,
        );
    }
}

#[test]
fn the_cursor_is_dashed_when_hidden_and_annotations_follow_points() {
    let folder = Folder::new();
    folder.volume("a", &ball([0.0; 3], 5.0));
    for (z, is_dashed) in [(4, false), (-4, true)] {
        let before = r#"text(#{ text: "here", anchor: #{ of: "v" } });"#;
        let drawing = folder.draw(&format!(
            r#"let one = viewport(#{{ id: "v", layers: [#{{ data: a, threshold: 0 }}], camera: #{{ {ABOVE}, field: 20, center: [0, 0, 0] }}, width: 20, labels: false }});
            link([one], #{{ at: [3, 0, {z}] }}); {before}"#
        ));
        let cursor = drawing.lines().into_iter().find(|line| line.stroke == "#22c55e").unwrap();
        let [left, top, right, bottom] = cursor.bounds();
        assert_close(
            &[left.midpoint(right), top.midpoint(bottom), drawing.text("here").at[0]],
            &[13.0, 10.0, 13.0],
            0.01,
        );
        assert_eq!(cursor.is_dashed, is_dashed);
    }
}

#[test]
fn a_network_has_a_rod_for_each_edge_of_its_matrix() {
    let folder = Folder::with(|_, _, _| 0.0);
    folder.write("nodes.csv", "x,y,z,degree\n-6,0,0,2\n6,0,0,1\n6,8,0,1\n");
    for matrix in [
        "0 1 0.1\n0 0 -1\n0 0 0\n",
        ",a,b,c\r\na,1,1,0.1\r\nb,1,1,-1\r\nc,0.1,-1,1\r\n",
        "1;2;3\n1;1;0,1\n1;1;-1\n0,1;-1;NaN\n",
    ] {
        folder.write("edges.txt", matrix);
        let before = r#"markers(#{ of: "w", file: "nodes.csv", sizes: "degree", radius: 2, color: "black", edges: "edges.txt", edge_threshold: 0.5, edge_color: "red", negative_edge_color: "blue" });"#;
        let drawing = scene(
            &folder,
            before,
            ABOVE,
            r#"id: "w", occlusion: 0, light: #{ ambient: 1, diffuse: 0, azimuth: 180 }, layers: [#{ data: v, visible: false }]"#,
        );
        assert_eq!(
            [drawing.at(0.0, 0.0), drawing.at(6.0, 4.0), drawing.at(0.0, 4.0)],
            [RED, BLUE, PAGE],
            "{matrix}"
        );
        assert_eq!([drawing.at(-6.0, -1.7), drawing.at(6.0, -1.3)], [gray(0), PAGE]);
    }
}

#[test]
fn a_turned_viewport_is_an_image_in_every_format_and_replays() {
    let folder = Folder::new();
    folder.volume("a", &ball([5.0, 0.0, 0.0], 2.0));
    let properties = r#"layers: [#{ data: mesh("m", "a.nii", #{ level: 0 }), color: "red", lit: false }], rotation: 90"#;
    assert_close(&scene(&folder, "", ABOVE, properties).patch_of(RED)[1..], &[10.0, 15.0], 0.03);
    folder.write("f.rhai", format!("page(#{{ width: 50, height: 50 }}); viewport(#{{ camera: #{{ azimuth: 12.345678 }}, {properties} }});"));
    assert_eq!(
        folder.voxfig("render f.rhai --dpi 60 -o a.png -o a.pdf -o a.svg -o out/flat.rhai", 0).1,
        ""
    );
    folder.voxfig("render out/flat.rhai --dpi 60 -o b.png", 0);
    assert!(folder.image("a.png") == folder.image("b.png"));
    assert_has(&folder.text("out/flat.rhai"), &["12.345678", r#"mesh("m""#]);
    assert_has(&folder.text("a.svg"), &["<image", ">S<"]);
}

#[cfg(target_os = "linux")]
#[test]
fn only_a_viewport_needs_a_driver_and_the_error_names_one() {
    let folder = Folder::with(|x, _, _| x);
    let run = |kind: &str| {
        folder.write("f.rhai", format!(r#"{kind}(#{{ layers: [volume("v", "v.nii")] }});"#));
        // The loader lists what it loads in a file whose name starts so.
        let none = "VK_ICD_FILENAMES=none VK_DRIVER_FILES=none WGPU_BACKEND=vulkan LD_DEBUG=files LD_DEBUG_OUTPUT=loaded";
        let output = folder.program(
            "env",
            &format!("{none} {} render f.rhai --dpi 20 -o f.png", env!("CARGO_BIN_EXE_voxfig")),
        );
        let has_driver = folder.program("grep", "-r libvulkan .").status.success();
        (output.status.code(), has_driver, String::from_utf8(output.stderr).unwrap())
    };
    assert_eq!(run("slice"), (Some(0), false, String::new()));
    let (status, has_driver, message) = run("viewport");
    assert_eq!((status, has_driver), (Some(1), true));
    assert_has(&message, &["mesa-vulkan-drivers"]);
}

#[test]
fn a_volume_past_the_devices_limits_is_reduced_with_a_warning() {
    let folder = Folder::new();
    folder.volume(
        "a",
        &Nifti::centered(
            [20_001, 3, 3],
            [[0.001, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 2.0]],
            |x, _, _| 2.0 - (x - 4.0).abs(),
        ),
    );
    let drawing = scene(&folder, "", ABOVE, r#"layers: [solid + #{ data: a, color: "red" }]"#);
    assert_has(&drawing.remarks, &["a.nii is too large"]);
    assert_close(&drawing.patch_of(RED)[1..], &[14.0, 10.0], 0.05);
}

#[test]
fn a_colour_volume_shows_its_brightest_voxel_and_a_region_is_framed_by_itself() {
    let folder = Folder::with(|x, y, z| 1.0 + f64::from(x > 2.0 && y > 3.0 && z.abs() < 2.0));
    let colors = Nifti::standard(|_, _, z| z);
    let values = colors
        .values
        .iter()
        .flat_map(|z| if z.abs() < 3.0 { [0.0, 0.0, 255.0] } else { [90.0, 0.0, 0.0] })
        .collect();
    folder.volume("c", &Nifti { datatype: 128, values, ..colors });
    assert_eq!(
        scene(&folder, "", ABOVE, r#"layers: [#{ data: c, style: "max" }]"#).at(1.0, 1.0),
        BLUE
    );

    let region = folder.draw(r#"viewport(#{ layers: [#{ data: v, regions: 2, color: "red", lit: false }], camera: "superior", width: 20, labels: false });"#);
    assert_eq!([region.at(-9.0, 0.0), region.at(9.0, 0.0), region.at(9.7, 0.0)], [RED, RED, PAGE]);
}

#[test]
fn only_the_markers_that_show_are_numbered_be_they_few_or_many() {
    // From above, a roof at z = 0 hides those under it, which are at x > 0 and y > 0.
    let folder = Folder::new();
    folder.write("roof.obj", "v 0 0 0\nv 50 0 0\nv 50 50 0\nv 0 50 0\nf 1 2 3 4\n");
    for side in [4, 8] {
        let along = |n: i32| f64::from(2 * n + 1 - side) * 5.0;
        let point = |n: i32| [along(n % side), along(n / side), [-9.0, -9.0, 9.0][n as usize % 3]];
        let points: Vec<[f64; 3]> = (0..side * side).map(point).collect();
        let drawing = folder.draw(&format!(
            r#"page(#{{ width: 100, height: 100 }});
            let one = viewport(#{{ layers: [mesh("m", "roof.obj")], width: 100, height: 100, labels: false, camera: #{{ field: 100, center: [0, 0, 0], {ABOVE} }} }});
            markers(#{{ of: one, at: {points:?}, radius: 1, numbers: true }});"#
        ));
        let visible = (1..).zip(&points).filter(|(_, [x, y, z])| *x < 0.0 || *y < 0.0 || *z > 0.0);
        assert_eq!(drawing.words(), visible.map(|(n, _)| format!("{n}")).collect::<Vec<_>>());
    }
}
