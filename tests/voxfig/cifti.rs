//! CIFTI files: where their values lie, what their frames are, and the one scale of all their parts.

mod hemispheres;

use serde_json::{Value, json};

use crate::support::cifti::BrainModel::{Vertices, Voxels};
use crate::support::cifti::{CiftiAxis, cifti, cifti_with, cifti_xml};
use crate::support::*;

/// Rows 0 and 1 are voxels at (2, 0, 0) and (4, 0, 0), rows 2 to 5 the right hemisphere backward,
/// row 6 a voxel at (−2, 2, 0), and rows 7 to 9 three of the four vertices of the left.
fn grayordinates() -> CiftiAxis {
    CiftiAxis::dense(&[
        Voxels("THALAMUS_RIGHT", &[[1, 2, 1], [0, 2, 1]]),
        Vertices("CORTEX_RIGHT", 4, &[3, 2, 1, 0]),
        Voxels("CAUDATE_LEFT", &[[3, 3, 1]]),
        Vertices("CORTEX_LEFT", 4, &[2, 0, 3]),
    ])
}

/// The value that tells a frame and a row.
fn code(frame: usize, row: usize) -> f32 {
    (100 * frame + row + 1) as f32
}

fn probe(folder: &Folder, arguments: &str) -> Value {
    folder.json(&format!("probe {arguments}"))["value"].clone()
}

/// Checks that frame 1 of a file has the [`code`] of each of the [`grayordinates`] in its place.
#[track_caller]
fn assert_placed(folder: &Folder, file: &str) {
    let at = |place: &str| probe(folder, &format!("{file} --frame 1 {place}")).as_f64();
    let voxels = ["2,0,0", "4,0,0", "-2,2,0", "-2,0,0"].map(|point| at(&format!("--at {point}")));
    assert_eq!(voxels, [Some(101.0), Some(102.0), Some(107.0), None], "{file}");
    let vertices = ["right:0", "right:3", "left:0", "left:1", "left:2"];
    let vertices = vertices.map(|vertex| at(&format!("--vertex {vertex}")));
    assert_eq!(vertices, [Some(106.0), Some(103.0), Some(109.0), None, Some(108.0)], "{file}");
}

/// Draws a slice at z = 0 of `f.nii`, as a layer with these properties.
fn slice_of(folder: &Folder, properties: &str) -> Drawing {
    folder.view(&format!("layers: [#{{ data: f, {properties} }}], at: 0"))
}

#[test]
fn values_lie_where_their_brain_models_say_however_the_matrix_is_stored() {
    let folder = Folder::new();
    let maps = CiftiAxis::scalars(&["a", "b", "c"]);
    let usual = cifti([&maps, &grayordinates()], code);
    folder.write("usual.dscalar.nii", &usual);
    folder.write("packed.dscalar.nii.gz", gzip(&usual));
    folder.write("turned.nii", cifti([&grayordinates(), &maps], |row, frame| code(frame, row)));
    // CIFTI-1 lists the slower dimension first, and calls vertices nodes.
    let old = cifti_xml([&grayordinates(), &maps])
        .replace(r#"Version="2""#, r#"Version="1""#)
        .replace("VertexIndices", "NodeIndices")
        .replace("OfVertices", "OfNodes")
        .replace(r#"MeterExponent="-3""#, r#"UnitsXYZ="NIFTI_UNITS_MM""#);
    folder.write("old.nii", cifti_with(&old, [10, 3], (0..30).map(|n| code(n % 3, n / 3))));
    for file in ["usual.dscalar.nii", "packed.dscalar.nii.gz", "turned.nii", "old.nii"] {
        assert_placed(&folder, file);
    }
    let info = folder.json("info usual.dscalar.nii");
    assert_eq!(
        [&info["kind"], &info["rows"], &info["max"]],
        [&json!("cifti"), &json!(10), &json!(10.0)]
    );
    assert_eq!(info["left"], json!({ "vertices": 4, "with_values": 3 }));
    assert_eq!(info["structures"], json!(["Left-Caudate", "Right-Thalamus"]));
}

#[test]
fn a_long_series_gives_any_frame_and_its_times() {
    let folder = Folder::new();
    folder.write("run.dtseries.nii", cifti([&CiftiAxis::series(700), &grayordinates()], code));
    assert_placed(&folder, "run.dtseries.nii");
    for frame in [63, 64, 699] {
        let value = probe(&folder, &format!("run.dtseries.nii --vertex left:3 --frame {frame}"));
        assert_eq!(value, json!(100.0 * f64::from(frame) + 10.0));
    }
    assert_has(&folder.voxfig("info run.dtseries.nii", 0).0, &["from 1.44 s in steps of 0.72 s"]);
}

#[test]
fn a_slice_shows_the_voxels_on_the_scale_of_the_whole_file() {
    let folder = Folder::new();
    let values = [25.0, 50.0, 0.0, 10.0, 100.0, 10.0, 75.0, 10.0, 10.0, 10.0];
    folder.write(
        "f.nii",
        cifti([&CiftiAxis::scalars(&["a"]), &grayordinates()], |_, row| values[row]),
    );
    // The top of the range is on the cortex, which the slice does not show.
    let drawing = slice_of(&folder, r#"range: [0, "100%"]"#);
    assert_near(drawing.at(2.0, 0.0), gray(64), 1);
    assert_near(drawing.at(4.0, 0.0), gray(128), 1);
    assert_near(drawing.at(-2.0, 2.0), gray(191), 1);
    assert_eq!(drawing.at(-2.0, 0.0), PAGE);
    assert_close(&drawing.patch(|pixel| pixel != PAGE)[..1], &[12.0], 0.1);
}

#[test]
fn a_correction_counts_the_vertices_and_the_voxels_together() {
    // One-sided, z = 2.4 has p = 0.0082, which is below 0.05 / 3 voxels and above 0.05 / 10 rows.
    let values = [2.4, 3.0, 0.1, -0.2, 0.3, -0.4, 0.5, -0.6, 0.7, -0.8];
    let folder = Folder::new();
    let file = cifti([&CiftiAxis::scalars(&["a"]), &grayordinates()], |_, row| values[row]);
    folder.write("zstat1.dscalar.nii", file);
    let drawing = folder.view(
        r#"layers: [#{ data: volume("s", "zstat1.dscalar.nii"), threshold: "bonferroni<0.05", colormap: "red" }], at: 0"#,
    );
    assert_eq!(drawing.at(2.0, 0.0), PAGE);
    assert_ne!(drawing.at(4.0, 0.0), PAGE);
    assert_has(&drawing.remarks, &["2.576"]);
}

#[test]
fn a_map_is_chosen_by_its_name() {
    let folder = Folder::new();
    let maps = CiftiAxis::scalars(&["Left hand", "Right hand", "Tongue, lips"]);
    folder.write("f.nii", cifti([&maps, &grayordinates()], |frame, _| frame as f32));
    for (name, level) in
        [("Right hand", 128), ("right_hand", 128), ("Tongue, lips", 255), ("l*", 0)]
    {
        let drawing = slice_of(&folder, &format!(r#"frame: "{name}", range: [0, 2]"#));
        assert_near(drawing.at(2.0, 0.0), gray(level), 1);
        assert!(!drawing.remarks.contains("only frame"));
        assert_has(&drawing.remarks, &["only the voxels of f.nii"]);
    }
    assert_has(
        &slice_of(&folder, "").remarks,
        &["only frame 0 of 3 (Left hand)", "1 is Right hand"],
    );
    let error = |name: &str| {
        folder.error(
            &folder.staged(&format!(r#"slice(#{{ layers: [#{{ data: f, frame: "{name}" }}] }});"#)),
        )
    };
    assert_has(&error("Foot"), &["no frame called `Foot`", "Left hand, Right hand"]);
    assert_has(&error("* hand"), &["several frames", "1 (Right hand)"]);
    assert_eq!(probe(&folder, "f.nii --at 2,0,0 --frame tongue*"), json!(2));

    folder.write("in.rhai", folder.staged(r#"input("frame", 0); slice(view + #{ layers: [#{ data: f, frame: "{frame}", range: [0, 2] }], at: 0 });"#));
    folder.voxfig("render in.rhai --set frame=right* --dpi 254 -o in.png", 0);
    assert_near(folder.image("in.png").get_pixel(120, 100).0, gray(128), 1);
}

#[test]
fn each_map_of_labels_has_its_own_table() {
    let folder = Folder::new();
    let maps = CiftiAxis::labels(&[
        ("coarse", &[("Deep", [1.0, 0.0, 0.0])]),
        ("fine", &[("Medial", [0.0, 0.0, 1.0]), ("Lateral", [1.0, 0.0, 0.0])]),
    ]);
    folder.write(
        "f.nii",
        cifti([&maps, &grayordinates()], |frame, row| (1 + frame * row % 2) as f32),
    );
    assert_eq!(slice_of(&folder, "").at(2.0, 0.0), RED);
    let fine = slice_of(&folder, r#"frame: "fine""#);
    assert_eq!([fine.at(2.0, 0.0), fine.at(4.0, 0.0), fine.at(0.0, 0.0)], [BLUE, RED, PAGE]);
    let chosen = slice_of(&folder, r#"frame: 1, regions: "Lateral""#);
    assert_eq!([chosen.at(2.0, 0.0), chosen.at(4.0, 0.0)], [PAGE, RED]);
    let round_a_region = folder.view(
        r#"layers: [#{ data: mesh("m", "f.nii", #{ regions: "Deep" }), stroke: "blue" }], at: 0"#,
    );
    assert!(round_a_region.lines().iter().any(|line| line.stroke == "#0000ff"));
    assert_eq!(folder.json("probe f.nii --at 2,0,0 --frame fine")["region"], json!("Medial"));
    assert_eq!(folder.json("probe f.nii --vertex right:2 --frame 1")["region"], json!("Lateral"));
}

fn parcels() -> CiftiAxis {
    CiftiAxis::parcels(
        4,
        &[
            ("B", Vertices("CORTEX_RIGHT", 4, &[0, 2])),
            ("C", Voxels("", &[[1, 2, 1], [3, 3, 1]])),
            ("A", Vertices("CORTEX_LEFT", 4, &[1])),
        ],
    )
}

#[test]
fn a_parcel_gives_its_value_to_all_its_vertices_and_voxels() {
    let folder = Folder::new();
    folder.write("f.nii", cifti([&CiftiAxis::series(2), &parcels()], code));
    let answer = folder.json("probe f.nii --vertex right:2 --frame 1");
    assert_eq!(answer, json!({ "vertex": 2, "value": 101.0, "region": "B" }));
    assert_eq!(probe(&folder, "f.nii --vertex left:2"), Value::Null);
    let drawing = slice_of(&folder, "");
    assert_near(drawing.at(2.0, 0.0), gray(128), 1);
    assert_eq!(drawing.at(2.0, 0.0), drawing.at(-2.0, 2.0));
}

#[test]
fn a_matrix_between_parcels_gives_edges_by_name_and_a_map_for_each_seed() {
    let folder = Folder::with(|x, _, _| x);
    let weights = [[1.0, 0.0, 0.5], [0.0, 1.0, -1.0], [0.5, -1.0, 1.0]];
    folder.write(
        "net.pconn.nii",
        cifti([&parcels(), &parcels()], |column, row| weights[row][column]),
    );
    folder.write("nodes.csv", "name,x,y,z\nA,-6,-6,0\nB,6,-6,0\nC,6,6,0\n");
    let script = r#"markers(#{ of: slice(view + #{ layers: v, at: 0 }), file: "nodes.csv", edges: "net.pconn.nii",
        diameter: 1, edge_width: 1, edge_color: "red", negative_edge_color: "blue" });"#;
    let lines = folder.draw(script).lines();
    let edge = |color: &str| lines.iter().find(|line| line.stroke == color).unwrap();
    assert_close(&edge("#ff0000").bounds(), &[4.0, 16.0, 16.0, 16.0], 0.6);
    assert_close(&edge("#0000ff").bounds(), &[4.0, 4.0, 16.0, 16.0], 0.6);
    assert_close(&[edge("#ff0000").width_mm / edge("#0000ff").width_mm], &[0.5], 0.01);
    assert_eq!(probe(&folder, "net.pconn.nii --frame A --at 2,0,0"), json!(-1));

    folder.write("net.pconn.nii", cifti([&CiftiAxis::series(3), &parcels()], code));
    assert_has(&folder.error(&folder.staged(script)), &["no matrix between parcels"]);
}

#[test]
fn a_frame_of_a_dense_connectome_is_one_row_of_its_file() {
    let folder = Folder::new();
    let dense = grayordinates();
    folder.write("a.dconn.nii", cifti([&dense, &dense], |column, row| code(row, column)));
    assert_placed(&folder, "a.dconn.nii");
    folder.write("a.pdconn.nii", cifti([&dense, &parcels()], |column, row| code(row, column)));
    assert_placed(&folder, "a.pdconn.nii");
}

#[test]
fn a_mask_meets_a_file_by_place_and_not_by_row() {
    let folder = Folder::with(|x, _, _| f64::from(x > 3.0));
    let one_map = CiftiAxis::scalars(&["a"]);
    folder.write("f.nii", cifti([&one_map, &grayordinates()], code));
    let other_order = CiftiAxis::dense(&[Voxels("OTHER", &[[3, 3, 1], [0, 2, 1]])]);
    folder.write("m.nii", cifti([&one_map, &other_order], |_, row| row as f32));
    for mask in ["m", "v"] {
        let drawing = slice_of(&folder, &format!("mask: {mask}"));
        assert_eq!([drawing.at(2.0, 0.0), drawing.at(-2.0, 2.0)], [PAGE; 2], "{mask}");
        assert_ne!(drawing.at(4.0, 0.0), PAGE, "{mask}");
    }
}

#[test]
fn a_faulty_file_is_refused_with_its_fault() {
    let folder = Folder::new();
    let xml = cifti_xml([&CiftiAxis::scalars(&["a"]), &grayordinates()]);
    let faults = [
        (r#"IndexOffset="7""#, r#"IndexOffset="6""#, "do not cover each of the 10 rows"),
        (">2 0 3<", ">2 0 4<", "vertex 4 of the left hemisphere, which has 4"),
        (">2 0 3<", ">2 0 2<", "two values for vertex 2"),
        (">2 0 3<", ">2 0<", "has 3 rows, and lists places for 2"),
        (">3 3 1<", ">3 6 1<", "outside its grid"),
        ("CORTEX_LEFT", "CORTEX_RIGHT", "two surfaces for the right"),
        (r#"Vertices="4""#, r#"Vertices="40000000""#, "has 40000000 vertices"),
        ("5,6,4", "5000,6000,4000", "more than 67108864 voxels"),
        ("-2 0 0 4", "0 0 0 4", "voxels are flat"),
        ("</NamedMap>", "</NamedMap><NamedMap/>", "describes 2 maps"),
        ("BRAIN_MODELS", "SCALARS", "no place in a brain"),
        ("TYPE_SCALARS", "TYPE_FIBERS", "FIBERS"),
        (r#"Version="2""#, r#"Version="3""#, "version 3"),
        ("</CIFTI>", "", "damaged or cut short"),
    ];
    for (sound, faulty, cause) in faults {
        folder.write(
            "bad.nii",
            cifti_with(&xml.replace(sound, faulty), [1, 10], [1.0; 10].into_iter()),
        );
        assert_has(&folder.voxfig("info bad.nii", 1).1, &["bad.nii", cause]);
    }
    folder.write("bad.nii", cifti_with(&xml, [1, 10], [1.0; 9].into_iter()));
    assert_has(&folder.voxfig("info bad.nii", 1).1, &["cut short"]);

    let surfaces =
        CiftiAxis::dense(&[Vertices("CORTEX_LEFT", 4, &[0]), Vertices("CEREBELLUM", 9, &[1])]);
    folder.write("f.nii", cifti([&CiftiAxis::scalars(&["a"]), &surfaces], code));
    assert_has(&folder.voxfig("info f.nii", 0).1, &["not drawn: CEREBELLUM"]);
    assert_has(
        &folder.error(&folder.staged("slice(#{ layers: f });")),
        &["has no voxels", "`cortex`"],
    );
}
