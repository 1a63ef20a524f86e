//! Values for both hemispheres on meshes: from CIFTI, one list, two files, labels and tables of regions.

use super::*;

/// A square of four vertices, 6 mm wide, that is centred on `x` and faces up.
fn square(x: f64) -> String {
    let corners = [[-3.0, -3.0], [3.0, -3.0], [3.0, 3.0], [-3.0, 3.0]];
    corners.map(|[dx, y]| format!("v {} {y} 0\n", x + dx)).concat() + "f 1 2 3 4\n"
}

/// A folder with a square for each hemisphere, whose names do not tell their sides.
fn squares() -> Folder {
    let folder = Folder::new();
    folder.write("a.obj", square(-5.0));
    folder.write("b.obj", square(5.0));
    folder
}

/// The right square and then the left, and over them a layer in which 0 is red and 1 is blue.
fn script(layer: &str) -> String {
    format!(
        r#"viewport(#{{ width: 20, height: 20, labels: false, camera: #{{ view: "superior", field: 20, center: [0, 0, 0] }},
            layers: [mesh("b", "b.obj"), mesh("a", "a.obj"), #{{ colormap: ["red", "blue"], range: [0, 1], {layer} }}] }});"#
    )
}

/// Whether the left and the right square are red, blue or neither, and the remarks.
fn colors(folder: &Folder, layer: &str) -> ([&'static str; 2], String) {
    let drawing = Drawing::of(&folder.run(&folder.staged(&script(layer))), 50.0);
    let name = |x: f64| match drawing.at(x, 0.0).map(i32::from) {
        [red, _, blue, _] if red > blue + 80 => "red",
        [red, _, blue, _] if blue > red + 80 => "blue",
        _ => "neither",
    };
    ([name(-5.0), name(5.0)], drawing.remarks)
}

/// An atlas with one region, which has the number 1.
fn atlas_of(name: &str) -> String {
    format!(
        r#"<GIFTI><LabelTable><Label Key="1" Red="0" Green="1" Blue="0" Alpha="1">{name}</Label></LabelTable>
        <DataArray Intent="NIFTI_INTENT_LABEL" DataType="NIFTI_TYPE_INT32" Dimensionality="1" Dim0="4" Encoding="ASCII"><Data>1 1 1 1</Data></DataArray></GIFTI>"#
    )
}

fn numpy(description: &str, bytes: &[u8]) -> Vec<u8> {
    let header = format!("{{{description}, }}\n");
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), bytes]
        .concat()
}

#[test]
fn each_mesh_takes_the_hemisphere_of_the_side_that_it_lies_on() {
    let folder = squares();
    let all = [0, 1, 2, 3];
    let right_first =
        CiftiAxis::dense(&[Vertices("CORTEX_RIGHT", 4, &all), Vertices("CORTEX_LEFT", 4, &all)]);
    folder.write(
        "f.nii",
        cifti([&CiftiAxis::scalars(&["a"]), &right_first], |_, row| f32::from(row < 4)),
    );
    assert_eq!(colors(&folder, "data: f"), (["red", "blue"], String::new()));

    folder.write("a.obj", square(0.0));
    assert_has(&folder.error(&folder.staged(&script("data: f"))), &["which hemisphere a.obj is"]);
    let told = script("data: f").replace(r#""a.obj""#, r#""a.obj", #{ hemisphere: "left" }"#);
    let [red, _, blue, _] = folder.draw(&told).at(-1.0, 0.0);
    assert!(red > 100 && blue < red - 80);
    folder.write("a.obj", square(-5.0) + "v -5 0 1\n");
    assert_has(
        &folder.error(&folder.staged(&script("data: f"))),
        &["4 vertices in a hemisphere", "a.obj has 5"],
    );
}

#[test]
fn one_list_for_both_hemispheres_has_the_left_first_in_any_format() {
    let folder = squares();
    let values = [0.0_f32, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0];
    let lines =
        |line: fn(usize, f32) -> String| (0..8).map(|n| line(n, values[n])).collect::<String>();
    let bytes = values.map(f32::to_be_bytes).concat();
    let with_second_frame = [bytes.clone(), vec![0; 32]].concat();
    let files: [(&str, Vec<u8>); 7] = [
        ("plain.txt", lines(|_, value| format!("{value:e}\n")).into()),
        ("row.csv", "0,0,0,0,1,1,1,1\n".into()),
        ("headed.csv", format!("thickness\n{}", lines(|_, value| format!("{value}\n"))).into()),
        ("pandas.csv", format!(",0\n{}", lines(|n, value| format!("{n},{value:.1}\n"))).into()),
        ("unindexed.csv", format!("0\n{}", lines(|_, value| format!("{value:.1}\n"))).into()),
        ("line.npy", numpy("'descr': '>f4', 'fortran_order': False, 'shape': (8,)", &bytes)),
        (
            "two.npy",
            numpy("'descr': '>f4', 'fortran_order': True, 'shape': (8, 2)", &with_second_frame),
        ),
    ];
    for (name, bytes) in files {
        folder.write(name, bytes);
        assert_eq!(
            colors(&folder, &format!(r#"data: mesh("m", "{name}")"#)).0,
            ["red", "blue"],
            "{name}"
        );
    }
    folder.write("cut.npy", numpy("'descr': '>f4', 'fortran_order': False, 'shape': (9,)", &bytes));
    assert_has(&folder.voxfig("info cut.npy", 1).1, &["cut.npy", "cut short"]);
    folder.write(
        "cube.npy",
        numpy("'descr': '>f4', 'fortran_order': False, 'shape': (2, 2, 2)", &bytes),
    );
    assert_has(&folder.voxfig("info cube.npy", 1).1, &["save it as NIfTI"]);
}

#[test]
fn a_file_and_its_partner_are_one_source() {
    let folder = squares();
    folder.write("task-lh_hemi-L_stat.txt", "0\n0\n0\n0\n");
    folder.write("task-lh_hemi-R_stat.txt", "1\n1\n1\n1\n");
    folder.write("task-rh_hemi-R_stat.txt", "0\n0\n0\n0\n");
    folder.write("other.txt", "0\n0\n0\n0\n");
    let source = |partner: &str| {
        format!(r#"data: mesh("m", "task-lh_hemi-R_stat.txt", #{{ partner: "{partner}" }})"#)
    };
    assert_eq!(colors(&folder, &source("auto")).0, ["red", "blue"]);
    assert_eq!(colors(&folder, &source("other.txt")).0, ["red", "blue"]);
    let error = folder.error(&folder.staged(&script(&source("task-rh_hemi-R_stat.txt"))));
    assert_has(&error, &["both of the right hemisphere"]);
}

#[test]
fn a_table_reaches_each_half_of_a_region_that_has_one_number_on_both_sides() {
    let folder = squares();
    folder.write("lh.aparc.label.gii", atlas_of("insula"));
    folder.write("rh.aparc.label.gii", atlas_of("insula"));
    let layer = |table: &str| {
        format!(
            r#"data: mesh("m", "lh.aparc.label.gii", #{{ partner: "auto" }}), values: "{table}", column: "d""#
        )
    };
    for table in [
        "Structure,d\nR_insula,1\nL_insula,0\n",
        "region,hemi,d\ninsula,right,1\ninsula,left,0\n",
        "id,hemi,d\n1,rh,1\n1,lh,0\n",
        "id,name,d\n1,rh_insula,1\n1,lh_insula,0\n",
    ] {
        folder.write("t.csv", table);
        assert_eq!(colors(&folder, &layer("t.csv")), (["red", "blue"], String::new()), "{table}");
    }
    folder.write("rh.t.csv", "region,d\ninsula,1\n");
    assert_eq!(colors(&folder, &layer("rh.t.csv")).0, ["neither", "blue"]);
    folder.write("t.csv", "region,d\nL_insula,0\nR_insula,1\nL_claustrum,1\n");
    assert_eq!(colors(&folder, &layer("t.csv")).1.matches("`L_claustrum`").count(), 1);
    let only_right = format!(r#"{}, regions: "R_insula""#, layer("t.csv"));
    assert_eq!(colors(&folder, &only_right).0, ["neither", "blue"]);

    // Here the number 1 stands for another region on each side.
    folder.write("rh.aparc.label.gii", atlas_of("cuneus"));
    folder.write("t.csv", "region,d\ncuneus,1\ninsula,0\n");
    assert_eq!(colors(&folder, &layer("t.csv")), (["red", "blue"], String::new()));
}

#[test]
fn freesurfers_tables_say_which_hemisphere_they_are_for() {
    let folder = squares();
    folder.write("lh.aparc.label.gii", atlas_of("insula"));
    folder.write("rh.aparc.label.gii", atlas_of("insula"));
    let stats = |side: &str, thickness: f64| {
        format!(
            "# Table\n# hemi {side}\n# Measure Cortex, NumVert, 9\n# ColHeaders StructName NumVert ThickAvg\ninsula    12  {thickness}\n"
        )
    };
    let layer = |table: &str| {
        format!(
            r#"data: mesh("m", "lh.aparc.label.gii", #{{ partner: "auto" }}), values: "{table}", column: "ThickAvg""#
        )
    };
    folder.write("renamed.stats", stats("rh", 1.0));
    assert_eq!(colors(&folder, &layer("renamed.stats")).0, ["neither", "blue"]);
    folder.write("lh.aparc.stats", stats("lh", 0.0));
    folder.write("rh.aparc.stats", stats("rh", 1.0));
    let (found, remarks) = colors(&folder, &layer("lh.aparc.stats"));
    assert_eq!(found, ["red", "blue"]);
    assert_has(&remarks, &["rh.aparc.stats is read with lh.aparc.stats"]);
    assert_has(&folder.voxfig("info lh.aparc.stats", 0).0, &["NumVert, ThickAvg"]);
}

#[test]
fn a_freesurfer_label_is_a_region_or_a_mask_on_any_mesh_that_has_its_vertices() {
    let folder = squares();
    let label = |vertices: &[i64]| {
        let lines: String =
            vertices.iter().map(|vertex| format!("{vertex} 0.0 0.0 0.0 0.0\n")).collect();
        format!("#!ascii label , from subject x\n{}\n{lines}", vertices.len())
    };
    folder.write("a.obj", square(-5.0) + "v -5 0 -1\n");
    folder.write("lh.V1.label", label(&[3, 0, 1, 2]));
    let region = r#"data: mesh("m", "lh.V1.label"), values: #{ V1: 1 }"#;
    assert_eq!(colors(&folder, region), (["blue", "neither"], String::new()));
    folder.write("lh.zeros.txt", "0\n0\n0\n0\n0\n");
    let masked = r#"data: mesh("z", "lh.zeros.txt"), mask: mesh("m", "lh.V1.label")"#;
    assert_eq!(colors(&folder, masked).0[0], "red");
    folder.write("lh.V1.label", label(&[4]));
    assert_eq!(colors(&folder, masked).0[0], "neither");

    let error = |text: String| {
        folder.write("lh.V1.label", text);
        folder.error(&folder.staged(&script(region)))
    };
    assert_has(&error(label(&[5])), &["lists vertex 5", "a mesh of 5 vertices"]);
    assert_has(&error(label(&[-1])), &["points in a volume"]);
    assert_has(&error(label(&[1, 2]).replace("\n2\n", "\n3\n")), &["lists 2 vertices", "says 3"]);
}

#[test]
fn a_label_of_another_subject_is_warned_of() {
    let folder = squares();
    // A strip of 100 squares. Vertices 2n and 2n + 1 are its nth rung.
    let vertices = (0..202)
        .map(|n| format!("v {} {} 0\n", -8.0 + 3.0 * f64::from(n % 2), f64::from(n / 2) / 10.0));
    let faces =
        (0..100).map(|n| format!("f {} {} {} {}\n", 2 * n + 1, 2 * n + 2, 2 * n + 4, 2 * n + 3));
    folder.write("a.obj", vertices.chain(faces).collect::<String>());
    for (step, is_scattered) in [(1, false), (7, true)] {
        let lines: String = (0..25).map(|n| format!("{} 0 0 0 0\n", n * step)).collect();
        folder.write("lh.V1.label", format!("#!ascii label\n25\n{lines}"));
        let remarks = colors(&folder, r#"data: mesh("m", "lh.V1.label")"#).1;
        assert_eq!(remarks.contains("scattered over a.obj"), is_scattered, "{remarks}");
    }
}

#[test]
fn a_label_lies_on_the_standard_cortex_of_its_side() {
    let folder = Folder::with_standard_data();
    let lines: String = (0..10_000).map(|vertex| format!("{vertex} 0 0 0 0\n")).collect();
    folder.write("rh.most.label", format!("#!ascii label\n10000\n{lines}"));
    let script = r#"page(#{ width: 100 });
        cortex(#{ layers: [#{ data: mesh("m", "rh.most.label"), values: #{ most: 1 }, colormap: ["red", "red"] }], view: "lateral" });"#;
    let drawing = Drawing::of(&folder.run(script), 30.0);
    assert_eq!(drawing.words(), ["R", "lateral"]);
    assert!(drawing.patch_of(RED)[0] > 2000.0);
}
