//! Meshes and their values: each format, written from its specification, and what is drawn of them.

use std::io::Write;

use base64::Engine;
use serde_json::json;

use crate::support::*;

/// A square in the plane z = 1 from x = −8 to 0 and y = 0 to 8, and a point below it.
const VERTICES: [[f32; 3]; 5] =
    [[-8.0, 0.0, 1.0], [0.0, 0.0, 1.0], [0.0, 8.0, 1.0], [-8.0, 8.0, 1.0], [-4.0, 4.0, -3.0]];
const TRIANGLES: [[i32; 3]; 6] = [[0, 1, 2], [0, 2, 3], [1, 0, 4], [2, 1, 4], [3, 2, 4], [0, 3, 4]];

fn spaced<T: ToString>(numbers: &[T]) -> String {
    numbers.iter().map(T::to_string).collect::<Vec<_>>().join(" ")
}

fn big_endian(numbers: &[i32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_be_bytes()).collect()
}

fn bits(numbers: &[f32]) -> Vec<i32> {
    numbers.iter().map(|number| number.to_bits() as i32).collect()
}

fn little_endian(numbers: &[i32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

fn obj() -> String {
    let lines = VERTICES.map(|vertex| format!("v {}\r\n", spaced(&vertex))).concat();
    format!(
        "# a pyramid\r\n{lines}vn 0 0 1\r\nf 1//1 2//1 3//1 4//1\r\nf 2 1 -1\r\nf 3 2 5\r\nf 4/1 3/1 5/1\r\nf 1 4 5\r\n"
    )
}

/// A GIFTI data array of 32-bit numbers. If it is external, it starts at `offset` of `x.dat`.
fn array(
    intent: &str,
    is_float: bool,
    columns: usize,
    numbers: &[i32],
    encoding: &str,
    offset: usize,
) -> String {
    let rows = numbers.len() / columns;
    let by_column: Vec<i32> =
        (0..numbers.len()).map(|n| numbers[n % rows * columns + n / rows]).collect();
    let base64 = |bytes: Vec<u8>| base64::prelude::BASE64_STANDARD.encode(bytes);
    let (order, endian, data) = match encoding {
        "ASCII" if is_float => (
            "Row",
            "Little",
            spaced(&numbers.iter().map(|&word| f32::from_bits(word as u32)).collect::<Vec<_>>()),
        ),
        "ASCII" => ("Row", "Little", spaced(numbers)),
        "Base64Binary" => ("Column", "Big", base64(big_endian(&by_column))),
        "GZipBase64Binary" => {
            let mut zipped =
                flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
            zipped.write_all(&little_endian(numbers)).unwrap();
            ("Row", "Little", base64(zipped.finish().unwrap()))
        }
        _ => ("Row", "Little", String::new()),
    };
    let kind = if is_float { "FLOAT32" } else { "INT32" };
    format!(
        r#"<DataArray Intent="NIFTI_INTENT_{intent}" DataType="NIFTI_TYPE_{kind}" ArrayIndexingOrder="{order}MajorOrder" Dimensionality="2" Dim0="{rows}" Dim1="{columns}" Encoding="{encoding}" Endian="{endian}Endian" ExternalFileName="x.dat" ExternalFileOffset="{offset}"><Data>{data}</Data></DataArray>"#
    )
}

fn gifti(content: String) -> Vec<u8> {
    format!(r#"<?xml version="1.0"?><!DOCTYPE GIFTI SYSTEM "gifti.dtd"><GIFTI Version="1.0">{content}</GIFTI>"#).into()
}

/// The pyramid as a FreeSurfer surface, stored `shift` mm to the left of its place.
fn freesurfer(shift: f32, footer: &[u8]) -> Vec<u8> {
    let moved = VERTICES.map(|[x, y, z]| [x - shift, y, z]);
    [
        &b"\xff\xff\xfemade\n\n"[..],
        &big_endian(&[5, 6]),
        &big_endian(&bits(moved.as_flattened())),
        &big_endian(TRIANGLES.as_flattened()),
        footer,
    ]
    .concat()
}

/// The pyramid in each format: a name, the bytes, and how many can be cut from the end with no
/// error.
fn files() -> Vec<(&'static str, Vec<u8>, usize)> {
    let points = bits(VERTICES.as_flattened());
    let corners = TRIANGLES.as_flattened();
    let surface = |encoding| {
        gifti(
            array("POINTSET", true, 3, &points, encoding, 0)
                + array("TRIANGLE", false, 3, corners, encoding, 60).as_str(),
        )
    };
    let ply = |form: &str| {
        format!(
            "ply\nformat {form} 1.0\nelement vertex 5\nproperty float x\nproperty float y\nproperty float z\nelement face 6\nproperty list int int vertex_indices\nend_header\n"
        )
    };
    let faces = TRIANGLES.map(|[a, b, c]| [3, a, b, c]);
    let facets = TRIANGLES.map(|triangle| triangle.map(|n| VERTICES[n as usize]));
    let text_facet = |facet: [[f32; 3]; 3]| {
        format!(
            "facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n",
            facet.map(|at| format!(" vertex {}\n", spaced(&at))).concat()
        )
    };
    let mut solid = b"solid, says this binary file".to_vec();
    solid.resize(80, 0);
    let mirrored = VERTICES.map(|vertex| vertex.map(|mm| -mm));
    let listed = |rows: Vec<String>| {
        rows.iter().map(|row| format!("({})", row.replace(' ', ", "))).collect::<String>()
    };
    let footer = [&big_endian(&[2, 0, 20])[..], b"valid = 1  # volume info valid\nxras   = -1 0 0\nyras   = 0 0 -1\nzras   = 0 1 0\ncras   = 30 0 0\n"].concat();
    vec![
        ("a.gii", surface("ASCII"), 0),
        ("b.gii", surface("Base64Binary"), 0),
        ("c.gii", surface("GZipBase64Binary"), 0),
        ("d.gii", surface("ExternalFileBinary"), 0),
        ("e.gii.gz", gzip(&surface("ASCII")), 8),
        ("lh.white", freesurfer(0.0, &[]), 0),
        ("lh.pial", freesurfer(30.0, &footer), footer.len()),
        ("a.obj", obj().into(), usize::MAX),
        (
            "a.ply",
            format!(
                "{}{}\n{}\n",
                ply("ascii"),
                spaced(VERTICES.as_flattened()),
                spaced(faces.as_flattened())
            )
            .into(),
            1,
        ),
        (
            "b.ply",
            [
                ply("binary_big_endian").as_bytes(),
                &big_endian(&points),
                &big_endian(faces.as_flattened()),
            ]
            .concat(),
            0,
        ),
        ("a.stl", format!("solid a\n{}endsolid", facets.map(text_facet).concat()).into(), 0),
        (
            "b.stl",
            [
                solid,
                little_endian(&[6]),
                facets
                    .map(|facet| {
                        [vec![0; 12], little_endian(&bits(facet.as_flattened())), vec![0; 2]]
                            .concat()
                    })
                    .concat(),
            ]
            .concat(),
            0,
        ),
        (
            "a.mesh",
            [
                &b"binarDCBA\x04\0\0\0VOID"[..],
                &little_endian(&[3, 1, 0, 5]),
                &little_endian(&bits(mirrored.as_flattened())),
                &little_endian(&[0, 0, 6]),
                &little_endian(corners),
            ]
            .concat(),
            0,
        ),
        (
            "b.mesh",
            format!(
                "ascii\nVOID\n3\n1\n0\n5 {}\n0\n0\n6 {}",
                listed(mirrored.map(|vertex| spaced(&vertex)).into()),
                listed(TRIANGLES.map(|triangle| spaced(&triangle)).into())
            )
            .into(),
            1,
        ),
    ]
}

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write(
        "x.dat",
        [little_endian(&bits(VERTICES.as_flattened())), little_endian(TRIANGLES.as_flattened())]
            .concat(),
    );
    for (name, bytes, _) in files() {
        folder.write(name, bytes);
    }
    folder
}

/// Draws the pyramid from above, unlit and white, with these properties and under these layers.
fn from_above(folder: &Folder, properties: &str, layers: &str) -> Drawing {
    folder.draw(&format!(
        r#"viewport(#{{ width: 20, labels: false, camera: #{{ view: "superior", field: 20, center: [0, 0, 0] }},
            layers: [#{{ data: mesh("p", "a.obj"), lit: false, color: "white", {properties} }}, {layers}] }});"#
    ))
}

#[test]
fn every_format_gives_the_same_pyramid_whose_outline_on_a_slice_is_a_vector() {
    let folder = folder();
    for (name, ..) in files() {
        let info = folder.json(&format!("info {name}"));
        assert_eq!((&info["vertices"], &info["triangles"]), (&json!(5), &json!(6)), "{name}");
        assert_eq!(numbers(&info["world_bounds"]), [-8.0, 0.0, -3.0, 0.0, 8.0, 1.0], "{name}");
        // Half way down, it is half as wide.
        let lines = folder
            .view(&format!(r#"layers: [#{{ data: mesh("m", "{name}"), stroke: "blue" }}], at: -1"#))
            .lines();
        let outline = lines.iter().find(|line| line.stroke == "#0000ff").unwrap();
        assert_close(&outline.bounds(), &[4.0, 4.0, 8.0, 8.0], 1e-3);
        assert_eq!(outline.points.len(), 4, "{name}");
    }
    assert_eq!(numbers(&folder.json("info lh.pial")["bounds"])[0], -38.0);
}

#[test]
fn a_cut_mesh_is_an_error_and_a_damaged_one_no_panic() {
    let folder = folder();
    let mut seed = 1_u64;
    let mut refused = 0;
    for (name, bytes, spare) in files() {
        let draw = |content: &[u8]| {
            folder.write(name, content);
            folder
                .try_run(&format!(r#"slice(#{{ layers: [mesh("m", "{name}")] }});"#))
                .and_then(|figure| figure.compose(20.0))
                .err()
        };
        for length in (0..bytes.len().saturating_sub(spare)).rev().step_by(11) {
            assert_has(
                &draw(&bytes[..length])
                    .unwrap_or_else(|| panic!("{name} opens with {length} bytes"))
                    .to_string(),
                &[name],
            );
        }
        for _ in 0..60 {
            let mut damaged = bytes.clone();
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            damaged[(seed >> 33) as usize % bytes.len()] =
                [0, 0x7f, 0xff, b'9', b'-'][(seed >> 20) as usize % 5];
            refused += usize::from(draw(&damaged).is_some());
        }
    }
    assert!(refused > 100, "only {refused} were refused");
}

#[test]
fn wrong_indices_and_mismatched_values_are_errors_with_the_counts() {
    let folder = folder();
    folder.write("bad.obj", obj() + "f 1 2 9\n");
    assert_has(
        &folder.voxfig("info bad.obj", 1).1,
        &["bad.obj", "1 of its 7 triangles", "such as 8", "it has 5"],
    );
    folder.write("four.gii", gifti(array("SHAPE", true, 1, &[0; 4], "ASCII", 0)));
    for layers in [
        r#"mesh("p", "a.obj"), mesh("v", "four.gii")"#,
        r#"#{ data: mesh("p", "a.obj"), sulci: mesh("v", "four.gii") }"#,
    ] {
        assert_has(
            &folder.error(&format!("viewport(#{{ layers: [{layers}] }});")),
            &["four.gii has 4 vertices", "a.obj has 5"],
        );
    }
    assert_has(
        &folder.error(r#"viewport(#{ layers: [mesh("v", "four.gii")] });"#),
        &["nothing to colour"],
    );
    assert_has(
        &folder.error(r#"slice(#{ layers: [mesh("v", "four.gii")] });"#),
        &["only a viewport"],
    );
}

#[test]
fn values_are_interpolated_then_thresholded_then_coloured() {
    let folder = folder();
    // Each vertex holds its x plus 8.
    let values = bits(&VERTICES.map(|vertex| vertex[0] + 8.0));
    folder.write(
        "x.gii",
        gifti(
            array("NONE", true, 1, &[0; 5], "ASCII", 0)
                + array("NONE", true, 1, &values, "GZipBase64Binary", 0).as_str(),
        ),
    );
    folder.write("lh.curv", [vec![0xff; 3], big_endian(&[5, 6, 1]), big_endian(&values)].concat());
    folder.volume("v", &Nifti::cubic([21; 3], 1.0, |x, _, _| x + 8.0));
    for data in [
        r#"mesh("x", "x.gii"), frame: 1"#,
        r#"mesh("x", "lh.curv")"#,
        r#"v, style: "paint", depth: 0"#,
    ] {
        let drawing = from_above(
            &folder,
            "",
            &format!(
                r#"#{{ data: {data}, colormap: ["red", "blue"], range: [0, 8], threshold: 3 }}"#
            ),
        );
        assert_eq!(drawing.at(-5.2, 2.0), gray(255), "{data}");
        assert_near(drawing.at(-2.0, 5.0), [62, 0, 193, 255], 2);
    }
}

#[test]
fn labels_meet_midway_and_have_their_names() {
    let folder = folder();
    let text = |name: &str| [big_endian(&[name.len() as i32 + 1]), name.into(), vec![0]].concat();
    let row = |index, name, [red, green, blue]: [i32; 3]| {
        [big_endian(&[index]), text(name), big_endian(&[red, green, blue, 0])].concat()
    };
    let listed = big_endian(&[5, 0, 255, 1, 255 << 16, 2, 255 << 16, 3, 255, 4, 0]);
    folder.write(
        "lh.x.annot",
        [
            listed,
            big_endian(&[1, -2, 3]),
            text("table"),
            big_endian(&[2]),
            row(1, "west", [255, 0, 0]),
            row(2, "east", [0, 0, 255]),
        ]
        .concat(),
    );
    let table = r#"<LabelTable><Label Key="7" Red="1" Green="0" Blue="0" Alpha="1">west</Label><Label Key="9" Red="0" Green="0" Blue="1" Alpha="1">east</Label></LabelTable>"#;
    folder.write(
        "x.label.gii",
        gifti(format!("{table}{}", array("LABEL", false, 1, &[7, 9, 9, 7, 0], "Base64Binary", 0))),
    );
    assert_eq!(folder.json("info lh.x.annot")["min"], json!(-1.0));
    for name in ["lh.x.annot", "x.label.gii"] {
        let both = from_above(&folder, "", &format!(r#"mesh("x", "{name}")"#));
        assert_eq!([both.at(-4.2, 0.2), both.at(-3.8, 0.2)], [RED, BLUE], "{name}");
        let east = from_above(
            &folder,
            "",
            &format!(r#"#{{ data: mesh("x", "{name}"), regions: "east" }}"#),
        );
        assert_eq!([east.at(-7.0, 0.5), east.at(-1.0, 0.5)], [gray(255), BLUE], "{name}");
    }
}

#[test]
fn a_volume_is_sampled_on_the_mesh_and_shown_on_its_other_shape() {
    let folder = folder();
    // The same pyramid, 9 mm to the right, where the volume is zero.
    folder.write(
        "far.obj",
        obj().replace("v 0", "v 9").replace("v -8", "v 1").replace("v -4", "v 5"),
    );
    folder.volume("v", &Nifti::cubic([21; 3], 1.0, |x, _, _| f64::from(x < 0.5)));
    let drawing = from_above(
        &folder,
        r#"shape: mesh("far", "far.obj"), sulci: "none""#,
        r#"#{ data: v, colormap: ["red"], threshold: 0.5 }"#,
    );
    assert_close(&drawing.patch_of(RED), &[64.0, 15.0, 6.0], 0.05);

    folder.write(
        "lh.sulc",
        [vec![0xff; 3], big_endian(&[5, 6, 1]), big_endian(&bits(&[1.0, -1.0, -1.0, 1.0, 0.0]))]
            .concat(),
    );
    let shaded = from_above(&folder, r#"sulci: mesh("s", "lh.sulc")"#, "");
    assert!(shaded.at(-7.8, 4.0)[0] < 170 && shaded.at(-0.2, 4.0)[0] > 245);
}

#[test]
fn a_wireframe_has_lines_of_its_width_and_cuts_apply_to_meshes() {
    let folder = folder();
    let drawing =
        from_above(&folder, r#"wireframe: true, stroke: "blue", stroke_width: 2.835"#, "");
    assert_eq!([drawing.at(-4.0, 4.6), drawing.at(-4.0, 4.9)], [BLUE, gray(255)]);
    assert_eq!(from_above(&folder, "wireframe: true, fill: false", "").at(-6.5, 4.0), PAGE);
    let cut = folder.draw(r#"viewport(#{ width: 20, labels: false, camera: #{ view: "superior", field: 20, center: [0, 0, 0] }, clip: #{ side: "left", at: -2 },
        layers: [#{ data: mesh("p", "a.obj"), lit: false, color: "red" }] });"#);
    assert_close(&cut.patch_of(RED), &[16.0, 9.0, 6.0], 0.05);
}

#[test]
fn a_mesh_of_a_region_or_a_level_goes_round_it_and_through_a_transform() {
    let folder = Folder::with(|x, y, z| {
        f64::from((2.0..=5.0).contains(&x) && y.abs() <= 1.0 && z.abs() <= 6.0) * 4.0
            + f64::from(x < -3.0)
    });
    folder.write("v.txt", "1 Wall\n4 Post\n");
    for (options, expected) in [
        (r#"regions: "post""#, [11.5, 8.5, 15.5, 11.5]),
        ("level: 3", [11.75, 8.75, 15.25, 11.25]),
        ("regions: 1", [2.5, 1.5, 6.5, 18.5]),
        (
            "regions: 4, transform: #{ matrix: [[1, 0, 0, -6], [0, 1, 0, 0], [0, 0, 1, 0]] }",
            [5.5, 8.5, 9.5, 11.5],
        ),
    ] {
        let drawing = folder.view(&format!(r#"layers: [#{{ data: mesh("m", "v.nii", #{{ smoothing: 0, {options} }}), color: "blue" }}], at: 0"#));
        assert_close(
            &drawing.lines().iter().find(|line| line.stroke == "#0000ff").unwrap().bounds(),
            &expected,
            0.01,
        );
    }
    assert_has(
        &folder.error(r#"slice(#{ layers: [mesh("m", "v.nii", #{ level: 9 })] });"#),
        &["v.nii has no surface at the level 9"],
    );
}

#[test]
fn one_volume_paints_two_meshes_and_a_readout_gives_a_vertex() {
    let folder = folder();
    folder.volume("v", &Nifti::cubic([21; 3], 1.0, |_, _, _| 1.0));
    let second =
        r#"#{ data: "p", lit: false, affine: [[1, 0, 0, 9], [0, 1, 0, 0], [0, 0, 1, 0]] }"#;
    let drawing = from_above(
        &folder,
        "",
        &format!(r#"{second}, #{{ data: v, style: "paint", color: "red" }}"#),
    );
    assert_eq!([drawing.at(-4.0, 4.0), drawing.at(5.0, 4.0)], [RED; 2]);

    folder.write(
        "lh.curv",
        [vec![0xff; 3], big_endian(&[5, 6, 1]), big_endian(&bits(&[1.0, 2.0, 3.5, 4.0, 5.0]))]
            .concat(),
    );
    let read = folder.draw(r#"readout(#{ of: viewport(#{ layers: [mesh("p", "a.obj"), mesh("c", "lh.curv")], visible: false }), at: [1, 7, 0] });"#);
    assert_has(&read.words().concat(), &["vertex 2", "value 3.5"]);
}

#[test]
fn a_readout_finds_a_vertex_on_the_mesh_that_its_values_colour() {
    let folder = folder();
    let values =
        [vec![0xff; 3], big_endian(&[5, 6, 1]), big_endian(&bits(&[1.0, 2.0, 3.5, 4.0, 5.0]))];
    folder.write("lh.curv", values.concat());
    // Moved 9 mm to the right, the pyramid has its vertex 3 nearest to the point, and not its vertex 2.
    folder.write(
        "far.obj",
        obj().replace("v 0", "v 9").replace("v -8", "v 1").replace("v -4", "v 5"),
    );
    let read = |properties: &str| {
        let script = format!(
            r#"let near = mesh("p", "a.obj"); let far = mesh("far", "far.obj"); let values = mesh("c", "lh.curv");
            let unset = mesh("unset", #{{ optional: true }});
            fn hidden(layers) {{ viewport(#{{ layers: layers, visible: false }}) }}
            readout(#{{ at: [1, 7, 0], {properties} }});"#
        );
        folder.draw(&script).words().concat()
    };
    assert_has(&read("of: hidden([near, values]), layer: 1"), &["vertex 2", "value 3.5"]);
    assert_has(
        &read("of: [hidden([near, far]), hidden([near, values])]"),
        &["vertex 2", "value 3.5"],
    );
    assert_has(&read("of: hidden([near, far, values])"), &["vertex 3", "value 4"]);
    assert!(!read("of: hidden([near, unset, values])").contains("vertex"));
}

#[test]
fn a_marker_goes_with_its_vertex_to_the_other_shape_unless_it_is_far_from_any() {
    let folder = folder();
    folder.write(
        "far.obj",
        obj().replace("v 0", "v 9").replace("v -8", "v 1").replace("v -4", "v 5"),
    );
    let drawing = folder.draw(
        r#"let one = viewport(#{ width: 20, labels: false, occlusion: 0, light: #{ ambient: 1, diffuse: 0, azimuth: 180 },
            camera: #{ view: "superior", field: 20, center: [0, 0, 0] }, layers: [#{ data: mesh("p", "a.obj"), shape: mesh("far", "far.obj") }] });
        markers(#{ of: one, at: [[-8, 0.2, 1], [5, 8, 1]], radius: 1, color: "red" });"#,
    );
    // Its highlight is paler, and lies on one side.
    assert_close(
        &drawing.patch(|[red, _, blue, _]| red > 240 && blue < 150)[1..],
        &[11.0, 10.0],
        0.05,
    );
    assert_has(&drawing.remarks, &["far from the surface"]);
}
