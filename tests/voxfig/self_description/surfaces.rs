//! Meshes and values for vertices: their axes, hemispheres and forms, and the scale that two hemispheres share.

use std::f64::consts::{PI, TAU};

use serde_json::json;
use voxfig::{Script, Settings};

use crate::support::*;

const TRIANGLES: [[usize; 3]; 4] = [[0, 1, 2], [0, 1, 3], [1, 2, 3], [0, 2, 3]];

/// The corners of a tetrahedron that reaches from the midline to `x`.
fn corners(x: f64) -> [[f64; 3]; 4] {
    [[0.0, -6.0, -2.0], [0.0, 6.0, -2.0], [0.0, 0.0, 6.0], [x, 0.0, 0.0]]
}

fn spaced<T: ToString>(numbers: &[T]) -> String {
    numbers.iter().map(T::to_string).collect::<Vec<_>>().join(" ")
}

fn obj(vertices: &[[f64; 3]], triangles: &[[usize; 3]]) -> String {
    let vertices = vertices.iter().map(|vertex| format!("v {}\n", spaced(vertex)));
    let faces = triangles.iter().map(|corners| format!("f {}\n", spaced(&corners.map(|n| n + 1))));
    vertices.chain(faces).collect()
}

fn metadata(entries: &[(&str, &str)]) -> String {
    let entry = |(name, value): &(&str, &str)| {
        format!("<MD><Name><![CDATA[{name}]]></Name><Value><![CDATA[{value}]]></Value></MD>")
    };
    format!("<MetaData>{}</MetaData>", entries.iter().map(entry).collect::<String>())
}

fn array<T: ToString>(
    intent: &str,
    entries: &[(&str, &str)],
    columns: usize,
    numbers: &[T],
) -> String {
    format!(
        r#"<DataArray Intent="NIFTI_INTENT_{intent}" DataType="NIFTI_TYPE_FLOAT32" Dimensionality="2" Dim0="{}" Dim1="{columns}" Encoding="ASCII">{}<Data>{}</Data></DataArray>"#,
        numbers.len() / columns,
        metadata(entries),
        spaced(numbers)
    )
}

fn gifti_mesh(x: f64, entries: &[(&str, &str)]) -> String {
    let points = array("POINTSET", entries, 3, corners(x).as_flattened());
    format!("<GIFTI>{points}{}</GIFTI>", array("TRIANGLE", &[], 3, TRIANGLES.as_flattened()))
}

fn gifti_values(values: &[f64], entries: &[(&str, &str)]) -> String {
    format!("<GIFTI>{}{}</GIFTI>", metadata(entries), array("SHAPE", &[], 1, values))
}

const LEFT: (&str, &str) = ("AnatomicalStructurePrimary", "CortexLeft");
const RIGHT: (&str, &str) = ("AnatomicalStructurePrimary", "CortexRight");

/// A folder with a mesh and values for each hemisphere, whose names do not tell their sides.
fn hemispheres() -> Folder {
    let folder = Folder::with(|x, _, _| x);
    folder.write("a.gii", gifti_mesh(-7.0, &[LEFT]));
    folder.write("b.gii", gifti_mesh(7.0, &[RIGHT]));
    folder.write("a_values.gii", gifti_values(&[1.0, 2.0, 3.0, 4.0], &[LEFT]));
    folder.write("b_values.gii", gifti_values(&[1.0, 2.0, 3.0, 4.0], &[RIGHT]));
    folder
}

/// Draws the surface template with each of `files` set as `name=file`, and `inputs` as `name=value`.
fn surface_template(folder: &Folder, files: &str, inputs: &str) -> Drawing {
    let mut settings = Settings::default();
    for (name, file) in files.split(' ').filter_map(|pair| pair.split_once('=')) {
        settings = settings.set(name, folder.path(file));
    }
    for (name, value) in inputs.split(' ').filter_map(|pair| pair.split_once('=')) {
        settings = settings.set(name, value);
    }
    Drawing::of(&Script::open("surface").unwrap().run(&settings).unwrap().figure, 15.0)
}

/// Draws a small viewport of these layers from above.
fn viewport(folder: &Folder, layers: &str) -> Drawing {
    let script = format!(
        r#"viewport(#{{ width: 20, labels: false, camera: #{{ view: "superior", field: 20, center: [0, 0, 0] }},
            layers: [{layers}] }});"#
    );
    Drawing::of(&folder.run(&folder.staged(&script)), 100.0)
}

#[test]
fn a_model_that_says_it_is_in_lps_is_turned_unless_its_orientation_is_given() {
    let folder = Folder::new();
    let stored = corners(-7.0).map(|[x, y, z]| [x, y + 1.0, z]);
    let mark = "3D Slicer output. SPACE=LPS";
    folder.write("a.obj", format!("# {mark}\n{}", obj(&stored, &TRIANGLES)));
    folder.write("ras.obj", format!("# 3D Slicer output. SPACE=RAS\n{}", obj(&stored, &TRIANGLES)));
    let rows = stored.map(|vertex| spaced(&vertex) + "\n").concat();
    let header =
        "element vertex 4\nproperty float x\nproperty float y\nproperty float z\nend_header";
    folder.write("a.ply", format!("ply\nformat ascii 1.0\ncomment SPACE=LPS\n{header}\n{rows}"));
    let mut stl = [format!("{mark:80}").as_bytes(), &4_u32.to_le_bytes()].concat();
    for triangle in TRIANGLES {
        let points = triangle.map(|n| stored[n].map(|mm| (mm as f32).to_le_bytes()));
        stl.extend([&[0; 12], points.as_flattened().as_flattened(), &[0; 2]].concat());
    }
    folder.write("a.stl", stl);
    let bounds = |name: &str| numbers(&folder.json(&format!("info {name}"))["world_bounds"]);
    for name in ["a.obj", "a.ply", "a.stl"] {
        assert_eq!(bounds(name), [0.0, -7.0, -2.0, 7.0, 5.0, 6.0], "{name}");
    }
    assert_eq!(bounds("ras.obj"), [-7.0, -5.0, -2.0, 0.0, 7.0, 6.0]);
    for (orientation, [left, right]) in [("LPS", [10.0, 17.0]), ("RAS", [3.0, 10.0])] {
        let source = format!(r#"mesh("m", "a.obj", #{{ orientation: "{orientation}" }})"#);
        let lines = folder
            .view(&format!(r#"layers: [#{{ data: {source}, stroke: "blue" }}], at: 0"#))
            .lines();
        let outline = lines.iter().find(|line| line.stroke == "#0000ff").unwrap().bounds();
        assert_close(&[outline[0], outline[2]], &[left, right], 1e-3);
    }
}

#[test]
fn a_hemisphere_comes_from_the_header_or_from_an_unmistakable_name() {
    let folder = hemispheres();
    assert_has(&folder.voxfig("info b.gii", 0).0, &["hemisphere    right"]);
    let names = [
        ("lh.thickness.gii", json!("left")),
        ("sub-01_hemi-R_bold.func.gii", json!("right")),
        ("100307.L.sulc.32k_fs_LR.shape.gii", json!("left")),
        ("thickness_rh.gii", json!("right")),
        ("sulc_left.gii", json!("left")),
        ("motor_rh.L.func.gii", json!("left")),
        ("lh.left_vs_right.gii", json!("left")),
        ("left_hand.shape.gii", json!(null)),
        ("MOTOR_RH_zstat.func.gii", json!(null)),
        ("lh.rh.thickness.gii", json!(null)),
    ];
    for (name, side) in names {
        folder.write(name, gifti_values(&[1.0, 2.0], &[]));
        assert_eq!(folder.json(&format!("info {name}"))["hemisphere"], side, "{name}");
    }
    folder.volume("rh.sig", &Nifti::from_values(&[4, 1, 1], [1.0; 4]));
    assert_eq!(folder.json("info rh.sig.nii")["hemisphere"], json!("right"));
    folder.write("rh.area.gii", gifti_values(&[1.0, 2.0], &[LEFT]));
    assert_has(&folder.voxfig("info rh.area.gii", 0).1, &["named for the right", "header says"]);
}

#[test]
fn gifti_arrays_give_their_names_and_statistics_and_the_template_picks_one() {
    let folder = hemispheres();
    let effect = array("ESTIMATE", &[("Name", "effect")], 1, &[1.0, 2.0, 3.0, 4.0]);
    let t = array(
        "TTEST",
        &[("Name", "t of it"), ("Intent_p1", "19")],
        1,
        &[100.0, 200.0, 300.0, 400.0],
    );
    folder.write("two.gii", format!("<GIFTI>{effect}{t}</GIFTI>"));
    let info = folder.json("info two.gii");
    assert_eq!(info["frame_names"], json!(["effect", "t of it"]));
    assert_eq!(info["frame_statistics"], json!([null, { "kind": "t", "df": [19.0] }]));
    let draw =
        |inputs| surface_template(&folder, "left=a.gii right=b.gii left_values=two.gii", inputs);
    assert_has(&draw("").remarks, &["frame 0 of 2 (effect)", "1 is t of it"]);
    draw("frame=1").text("200");
}

#[test]
fn a_source_that_is_called_after_the_other_hemisphere_gives_a_warning() {
    let folder = hemispheres();
    let draw = |files| surface_template(&folder, files, "");
    let matching =
        draw("left=a.gii right=b.gii left_values=a_values.gii right_values=b_values.gii");
    assert!(!matching.has_warning(), "{}", matching.remarks);
    draw("left=b.gii right=a.gii")
        .assert_warns(&["`left` is for the left", "b.gii, which is of the right"]);
    draw("left=a.gii right=b.gii right_values=a_values.gii")
        .assert_warns(&["`right_values` is for the right", "a_values.gii, which is of the left"]);
    draw("left=a.gii right=b.gii left_inflated=b.gii")
        .assert_warns(&["`left_inflated`", "of the right"]);

    // Files that state no side are told apart by where they lie.
    folder.write("one.obj", obj(&corners(-7.0), &TRIANGLES));
    folder.write("two.obj", obj(&corners(7.0), &TRIANGLES));
    draw("left=two.obj right=one.obj").assert_warns(&["two.obj", "to the right of", "one.obj"]);
    assert!(!draw("left=one.obj right=two.obj").has_warning());
}

#[test]
fn what_goes_with_a_mesh_of_the_other_hemisphere_gives_a_warning() {
    let folder = hemispheres();
    let left = r#"mesh("m", "a.gii")"#;
    for (layers, name) in [
        (format!(r#"{left}, mesh("x", "b_values.gii")"#), "b_values.gii"),
        (format!(r#"#{{ data: {left}, sulci: mesh("x", "b_values.gii") }}"#), "b_values.gii"),
        (format!(r#"#{{ data: {left}, shape: mesh("x", "b.gii") }}"#), "b.gii"),
        (
            format!(
                r#"{left}, #{{ data: mesh("y", "a_values.gii"), mask: mesh("x", "b_values.gii") }}"#
            ),
            "b_values.gii",
        ),
    ] {
        viewport(&folder, &layers)
            .assert_warns(&[&format!("{name} is of the right"), "a.gii, which is of the left"]);
    }
    for values in [
        r#"mesh("right_hand", "a_values.gii")"#,
        r#"mesh("x", "b_values.gii", #{ hemisphere: "none" })"#,
        r#"mesh("x", "b_values.gii", #{ hemisphere: "left" })"#,
    ] {
        assert_eq!(viewport(&folder, &format!("{left}, {values}")).remarks, "", "{values}");
    }
}

/// A closed mesh of 24 rings of 48 vertices, at a distance from the origin that depends on their
/// longitude. Each vertex's longitude comes with it.
fn globe(radius: impl Fn(f64) -> f64) -> (String, Vec<f64>) {
    let longitudes: Vec<f64> = (0..24 * 48).map(|n| f64::from(n % 48) * TAU / 48.0).collect();
    let vertex = |(n, &longitude): (usize, &f64)| {
        let from_pole = (n / 48) as f64 * PI / 23.0;
        let direction =
            [from_pole.sin() * longitude.cos(), from_pole.sin() * longitude.sin(), from_pole.cos()];
        direction.map(|share| share * radius(longitude))
    };
    let vertices: Vec<[f64; 3]> = longitudes.iter().enumerate().map(vertex).collect();
    let quad = |n: usize| {
        let next = n / 48 * 48 + (n + 1) % 48;
        [[n, n + 48, next], [next, n + 48, next + 48]]
    };
    (obj(&vertices, &(0..23 * 48).flat_map(quad).collect::<Vec<_>>()), longitudes)
}

#[test]
fn a_volume_on_an_inflated_spherical_or_flat_mesh_gives_a_warning() {
    let folder = hemispheres();
    let plain = obj(&corners(-7.0), &TRIANGLES);
    let files = [
        ("c.gii", gifti_mesh(-7.0, &[LEFT, ("GeometricType", "Inflated")]), "inflated"),
        ("d.gii", gifti_mesh(-7.0, &[("GeometricType", "Flat")]), "flat"),
        ("lh.inflated", plain.clone(), "inflated"),
        ("lh.sphere.reg", plain.clone(), "spherical"),
        ("unnamed.obj", globe(|_| 100.0).0, "spherical"),
    ];
    for (name, file, form) in files {
        folder.write(name, file);
        let drawing = folder.view(&format!(r#"layers: [v, mesh("m", "{name}")], at: 0"#));
        drawing.assert_warns(&[&format!("{name} is {form}"), "v.nii", "`shape`"]);
    }
    folder.write("sphere.obj", plain);
    assert_eq!(folder.view(r#"layers: [v, mesh("m", "sphere.obj")], at: 0"#).remarks, "");

    let draw = |files| surface_template(&folder, files, "");
    draw("left=c.gii right=b.gii stat=v.nii")
        .assert_warns(&["c.gii is inflated", "`left_inflated`"]);
    assert!(!draw("left=a.gii right=b.gii stat=v.nii left_inflated=c.gii").has_warning());
    assert!(!draw("left=c.gii right=b.gii left_values=a_values.gii").has_warning());
}

#[test]
fn sulci_are_dark_whichever_sign_their_depths_have() {
    let folder = Folder::new();
    // There is a ridge at longitude 0°, and a groove at 30°.
    let (mesh, longitudes) = globe(|longitude| 8.0 + 0.8 * (6.0 * longitude).cos());
    folder.write("a.obj", mesh);
    for sign in [1.0, -1.0] {
        let depths: Vec<f64> =
            longitudes.iter().map(|longitude| -sign * (6.0 * longitude).cos()).collect();
        folder.write("depths.gii", gifti_values(&depths, &[]));
        let drawing = viewport(
            &folder,
            r#"#{ data: mesh("m", "a.obj"), sulci: mesh("s", "depths.gii"), lit: false, color: "white" }"#,
        );
        assert!(drawing.at(6.0, 0.0)[0] > 240 && drawing.at(5.2, 3.0)[0] < 175, "{sign}");
        assert_eq!(drawing.remarks.contains("negated"), sign < 0.0, "{}", drawing.remarks);
    }
}

#[test]
fn percentiles_under_a_shared_bar_are_taken_of_all_the_values() {
    let folder = Folder::new();
    // Together they hold 1 to 101, so their 10th and 90th percentiles are 11 and 91.
    for (name, values) in [("a", 1..=41), ("b", 42..=101)] {
        let count = values.clone().count() as i16;
        folder.volume(name, &Nifti::from_values(&[count, 1, 1], values.map(f64::from)));
    }
    let drawing = folder.draw(
        r#"let layer = #{ range: ["10%", "90%"], interpolation: "nearest" };
        let place = #{ at: 0, crop: [20, 40, -5, 5], height: 10 };
        let views = [
            slice(view + place + #{ layers: [layer + #{ data: a }] }),
            slice(view + place + #{ layers: [layer + #{ data: b }], y: 10 }),
        ];
        colorbar(#{ of: views, x: 0, y: 0, width: 1, height: 2, ticks: [] });"#,
    );
    // The voxels at x = 30 hold 31 and 72.
    assert_near(drawing.pixel(10.0, 5.0), gray((255.0_f64 * 20.0 / 80.0).round() as u8), 1);
    assert_near(drawing.pixel(10.0, 15.0), gray((255.0_f64 * 61.0 / 80.0).round() as u8), 1);
    assert!(!drawing.has_warning(), "{}", drawing.remarks);
}

#[test]
fn the_surface_template_has_one_scale_and_one_rule_for_signs() {
    let folder = hemispheres();
    let draw = |left: [f64; 4], right: [f64; 4], inputs| {
        folder.write("l.gii", gifti_values(&left, &[]));
        folder.write("r.gii", gifti_values(&right, &[]));
        let drawing = surface_template(
            &folder,
            "left=a.gii right=b.gii left_values=l.gii right_values=r.gii",
            inputs,
        );
        assert!(!drawing.remarks.contains("not true"), "{}", drawing.remarks);
        // These are the middles of the two medial views, each of which shows one flat face.
        [42.0, 124.0].map(|x| drawing.pixel(x, 95.0))
    };
    // Viridis runs from purple to yellow.
    let [left, right] = draw([3.0; 4], [2.1; 4], "");
    assert!(left[1] > left[2] && right[2] > right[1], "{left:?} {right:?}");
    let [left, right] = draw([5.0, 5.0, 5.0, 7.0], [-5.0, -5.0, -5.0, -7.0], "threshold=3");
    assert!(left[0] > left[2] + 50 && right[2] > right[0] + 50, "{left:?} {right:?}");
    draw([1.0, 2.0, 3.0, 4.0], [5.0, 6.0, 7.0, 8.0], "threshold=25%");
    // A hemisphere with no values does not choose the threshold, which would hide the other's.
    let [_, right] = draw([0.0; 4], [-0.5, -0.5, -0.5, -0.1], "");
    assert!(right[2] > right[0] + 50, "{right:?}");
}
