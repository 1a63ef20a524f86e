//! Clusters and peaks, tables of them or of a file's coordinates, and markers.

use serde_json::json;

use crate::support::*;

/// In `v`: a bar of 11 voxels along y with peaks of 7 and 6 that are 10 mm apart, one voxel of −9,
/// and a pair of 4 and 5. The atlas `a` is Left and Right.
fn map() -> Folder {
    let folder = Folder::with(|x, y, z| match [x, y, z] {
        [4.0, 5.0, 0.0] => 7.0,
        [4.0, -5.0, 0.0] => 6.0,
        [4.0, -4.0..=4.0, 0.0] => 3.5 + y.abs() / 10.0,
        [-5.0, 2.0, 0.0] => -9.0,
        [-2.0, -6.0, 6.0..=7.0] => z - 2.0,
        _ => 0.5,
    });
    folder.volume("a", &Nifti::standard(|x, _, _| 1.0 + f64::from(x > 0.0)));
    folder.write("a.txt", "1 Left\n2 Right\n");
    folder
}

const LAYER: &str =
    r#"let map = #{ data: v, colormap: "fire", negative_colormap: "ice", threshold: 3 };"#;

/// The CSV file that a script's tables make, less its byte order mark.
fn csv(folder: &Folder, script: &str) -> String {
    folder.write("f.rhai", folder.staged(&format!("{LAYER} {script}")));
    folder.voxfig("render f.rhai -o t.csv", 0);
    folder.text("t.csv").strip_prefix('\u{feff}').unwrap().to_owned()
}

#[test]
fn a_script_can_ask_for_clusters_and_peaks() {
    let folder = map();
    let ask = |question| folder.ask(&folder.staged(LAYER), question);
    assert_eq!(
        ask("clusters(map, #{ atlas: a }).map(|c| [c.number, c.value, c.voxels, c.region])"),
        json!([[1, -9.0, 1, "Left"], [2, 7.0, 11, "Right"], [3, 5.0, 2, "Left"]])
    );
    assert_eq!(
        numbers(&ask("peaks(map).map(|p| p.at)")),
        [-5, 2, 0, 4, 5, 0, 4, -5, 0, -2, -6, 7].map(f64::from)
    );
    assert_eq!(ask("peaks(map, #{ peak_distance: 10.5 }).len()"), json!(3));
    // A centre is weighted by the values.
    let centers = ask(r#"clusters(map, #{ order: "size", limit: 2 }).map(|c| c.center)"#);
    assert_close(&numbers(&centers), &[4.0, 5.0 / 46.5, 0.0, -2.0, -6.0, 59.0 / 9.0], 1e-5);
    assert_eq!(ask("clusters(map + #{ min_cluster: 3 }).len()"), json!(1));
    assert_eq!(ask("[value_at(v, [4, 5, 0]), value_at(v, [40, 5, 0])]"), json!([7.0, null]));
}

#[test]
fn a_table_shows_and_exports_its_rows() {
    let folder = map();
    let script =
        r#"table(#{ of: slice(#{ layers: [map] }), atlas: a, peaks: 2, value_title: "z max" });"#;
    assert_eq!(
        csv(&folder, script),
        "No.,x,y,z,z max,mm³,Region\n1,-5,2,0,-9,1,Left\n2,4,5,0,7,11,Right\n2a,4,-5,0,6,,Right\n3,-2,-6,7,5,2,Left\n"
    );
    let drawing = folder.draw(&format!("{LAYER} {script}"));
    assert_eq!(drawing.text("2a").at[1], drawing.text("6.00").at[1]);
    assert!(drawing.text("−9.00").at[1] < drawing.text("7.00").at[1]);
}

#[test]
fn peaks_of_a_moved_map_are_in_the_figure_and_keep_their_own_volume() {
    let script = r#"map.data = volume("big", "v.nii", #{ transform: #{ matrix: [[2, 0, 0, 1], [0, 2, 0, 0], [0, 0, 2, 0]] } });
        table(#{ of: slice(#{ layers: [map] }), limit: 1 });"#;
    assert_eq!(csv(&map(), script), "No.,x,y,z,Value,mm³\n1,-9,4,0,-9,1\n");
}

#[test]
fn the_row_nearest_to_the_cursor_is_marked() {
    let folder = map();
    for (at, marked) in [("[-4, 2, 1]", "−9.00"), ("[0, -6, 6]", "5.00")] {
        let drawing = folder.draw(&format!(
            r#"{LAYER} let one = slice(view + #{{ layers: [map], visible: false }}); link([one], #{{ at: {at} }}); table(#{{ of: one }});"#
        ));
        let is_marked = |value| drawing.pixel(0.2, drawing.text(value).at[1] - 0.8) != PAGE;
        assert_eq!(
            ["−9.00", "7.00", "5.00"]
                .into_iter()
                .filter(|value| is_marked(value))
                .collect::<Vec<_>>(),
            [marked]
        );
    }
}

#[test]
fn a_file_of_coordinates_is_read_however_it_was_saved() {
    let folder = map();
    for content in [
        "Name,X,Y,Z\nM1,-1.5,2,3\n",
        "Foci\r\n\r\nx;y;z;name\r\n−1,5;2;3;M1\r\n",
        "// Reference=MNI\n-1.5\t2\t3\tM1\n",
        "-1.5, 2, 3, M1",
    ] {
        folder.write("foci.txt", content);
        let found = folder
            .ask(r#"let all = coordinates("foci.txt");"#, "[all.len(), all[0].at, all[0].name]");
        assert_eq!(
            (&found[0], numbers(&found[1]), &found[2]),
            (&json!(1), vec![-1.5, 2.0, 3.0], &json!("M1")),
            "{content}"
        );
    }
    folder.write("foci.txt", "x,y,z\n1,2,3\n1,two,3\n");
    assert_has(&folder.error(r#"table(#{ file: "foci.txt" });"#), &["foci.txt", "line 3", "`two`"]);
}

#[test]
fn a_cell_never_becomes_a_formula() {
    let folder = map();
    folder.write(
        "foci.csv",
        "x,y,z,=head\n-1,0,0,=1+1\n0,0,0,@SUM(A1)\n0,0,0,\"-2,\"\"a\"\"\"\n0,0,0,-2.5\n0,0,0,007\n",
    );
    assert_eq!(
        csv(&folder, r#"table(#{ file: "foci.csv", columns: ["others"] });"#),
        "'=head\n'=1+1\n'@SUM(A1)\n\"'-2,\"\"a\"\"\"\n-2.5\n007\n"
    );
}

#[test]
fn markers_lie_at_their_points_on_the_views_that_pass_near() {
    let folder = map();
    let dots = |view: &str, markers: &str| {
        folder.draw(&format!(r#"{LAYER} let one = {view}; markers(#{{ of: one, color: "red", diameter: 2, {markers} }});"#)).patch_of(RED)
    };
    let points = "at: [[3, -4, 2], [-6, 4, 8]]";
    assert_close(&dots("slice(view + #{ layers: [a], at: 0 })", points)[1..], &[13.0, 14.0], 0.02);
    assert_close(
        &dots("slice(view + #{ layers: [a], at: 0, radiological: true })", points)[1..],
        &[7.0, 14.0],
        0.02,
    );
    assert_close(&dots("projection(view + #{ layers: [a] })", points)[1..], &[8.5, 10.0], 0.02);
    let of_table = "table: table(#{ of: one, y: 30 })";
    assert_close(
        &dots("slice(view + #{ layers: [a, map], at: 6 })", of_table)[1..],
        &[8.0, 16.0],
        0.02,
    );
}

#[test]
fn the_template_has_a_panel_through_each_top_cluster() {
    let folder = map();
    folder.voxfig("render clusters a.nii v.nii --set threshold=3 --set min_cluster=1 --set count=2 --set plane=sagittal -o f.svg", 0);
    let svg = folder.text("f.svg");
    assert!(svg.find("x = −5").unwrap() < svg.find("x = 4").unwrap() && !svg.contains("x = −2"));
}

#[test]
fn a_clipped_peak_is_in_the_middle_of_its_plateau_in_any_space() {
    // The plateau is from 1 to 5 along x, and a tail pulls the cluster's centre to the left.
    let folder = Folder::with(|x, y, z| {
        if [y, z] != [0.0; 2] || x > 5.0 {
            f64::NAN
        } else if x >= 1.0 {
            8.0
        } else {
            4.0
        }
    });
    let script = folder.staged(r#"let map = #{ data: v, colormap: "fire", threshold: "auto" };
        let other = volume("other", "v.nii", #{ transform: #{ matrix: [[3, 1, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]] } });
        let peak_view = slice(#{ layers: [map], at: "peak" });"#);
    let found = folder.ask(
        &script,
        "[peak_view.point, clusters(peak_view)[0].at, clusters(slice(#{ layers: [map], space: other }))[0].at]",
    );
    assert_close(&numbers(&found), &[3.0, 0.0, 0.0].repeat(3), 1e-6);
    // Like SPM's, it has NaN below its threshold, and so is not thresholded again.
    assert_eq!(folder.ask(&script, "clusters(peak_view)[0].voxels"), json!(13));
}
