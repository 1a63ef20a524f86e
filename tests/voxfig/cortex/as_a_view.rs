//! What attaches to a cortex: cursors, readouts, markers, keys, tables, movies and web pages.

use super::*;
use crate::support::browser::browse;

/// The direction of a vertex in the upper front of the left lateral face, and its point in MNI space.
fn vertex() -> (DVec3, DVec3) {
    let wanted = direction(-1.0, 0.4, 0.5);
    let directions = Sphere::of_order(5).directions.into_iter();
    let toward =
        directions.min_by(|a, b| a.distance(wanted).total_cmp(&b.distance(wanted))).unwrap();
    (toward, brain::at_depth(-1.0, toward, 2.0))
}

const LAYERS: &str = r#"layers: [#{ data: volume("v", "v.nii"), colormap: "viridis" }, #{ data: standard("desikan"), outline: true }]"#;

#[test]
fn a_cursor_and_markers_stand_at_their_vertex_and_a_readout_gives_its_value_and_region() {
    let folder = standard_with("v", |point| point.z);
    let (toward, point) = vertex();
    let at = format!("{:?}", point.to_array());
    let behind = format!("{:?}", brain::at_depth(-1.0, direction(1.0, -0.5, 0.5), 2.0).to_array());
    let more = format!(
        r#"link([brain], #{{ at: {at}, color: "blue" }});
        readout(#{{ of: brain, fields: ["value", "region"], format: "%.1f", x: 0, y: 22, size: 3 }});
        markers(#{{ of: brain, at: [{at}, {behind}, [34, -18, 10]], color: "red", diameter: 1.5 }});
        legend(#{{ of: brain, x: 28, y: 20, size: 3 }});"#
    );
    let drawn = draw(&folder, &(one_view(LAYERS) + more.as_str()));
    let [area, x, y] = drawn.patch_of(RED);
    assert!(area < 2.0, "only the first marker is seen");
    assert_close(&[x, y], &on_page(toward), 0.1);
    assert_has(&drawn.remarks, &["far from the surface"]);
    let [left, top, right, bottom] =
        drawn.lines().into_iter().find(|line| line.stroke == "#0000ff").unwrap().bounds();
    assert_close(&[left.midpoint(right), top.midpoint(bottom)], &on_page(toward), 0.05);
    let words = drawn.words().join("\n");
    assert_has(
        &words,
        &[
            &format!("value {:.1}", point.z),
            "value 1028.0  ·  ctx-lh-superiorfrontal",
            "ctx-lh-lingual",
        ],
    );
    assert!(!words.contains("ctx-rh"), "{words}");
}

#[test]
fn the_peak_of_a_cortex_lies_on_it_and_a_table_lists_clusters_of_vertices() {
    let (toward, point) = vertex();
    // The volume's own peak lies deep in the hemisphere.
    let value = |at: DVec3| {
        (9.0 - at.distance(point) / 3.0).max(20.0 - at.distance(brain::center(-1.0)) * 2.0)
    };
    let folder = standard_with("v", value);
    let script =
        one_view(r#"layers: [#{ data: volume("v", "v.nii"), threshold: 3, colormap: "fire" }]"#);
    assert_close(
        &numbers(&folder.ask(
            &format!(r#"{script} let cursor = link([brain], #{{ at: "peak" }});"#),
            "cursor.point",
        )),
        &point.to_array(),
        4.0,
    );

    let sphere = Sphere::of_order(5);
    let bump = |at: DVec3| 9.0 - 20.0 * at.distance(toward);
    folder.write("lh.z", vertex_values(&sphere, bump));
    let layer = r#"layers: [#{ data: mesh("z", "lh.z"), threshold: 3, colormap: "fire" }]"#;
    let table = r#"table(#{ of: brain, atlas: standard("desikan"), columns: ["coordinate", "value", "voxels", "region"] });"#;
    folder.write("f.rhai", one_view(layer) + table);
    folder.voxfig("render f.rhai -o f.csv", 0);
    let text = folder.text("f.csv");
    let [heading, row] = text.lines().collect::<Vec<_>>()[..] else { panic!("{text}") };
    assert_has(heading, &["Vertices"]);
    let cells: Vec<&str> = row.split(',').collect();
    let count = sphere.directions.iter().filter(|&&at| bump(at) as f32 >= 3.0).count();
    let found: Vec<f64> = cells[..5].iter().map(|cell| cell.parse().unwrap()).collect();
    assert_close(&found, &[point.x, point.y, point.z, 9.0, count as f64], 0.06);
    assert_eq!(cells[5], "ctx-lh-superiorfrontal");
}

#[test]
fn a_movie_keeps_one_scale_of_values_and_of_size() {
    let folder = Folder::with_standard_data();
    let count = Sphere::of_order(4).directions.len();
    let all: Vec<usize> = (0..count).collect();
    let axes = [
        &CiftiAxis::series(2),
        &CiftiAxis::dense(&[BrainModel::Vertices("CORTEX_LEFT", count, &all)]),
    ];
    let value = |frame: usize, vertex: usize| [10.0, 30.0][frame] + (vertex % 7) as f32 / 7.0;
    folder.write("a.dtseries.nii", cifti(axes, value));
    let layer = r##"layers: [#{ data: volume("a", "a.dtseries.nii"), colormap: ["#0000ff", "#ff00ff"] }], medial_wall: false"##;
    let tracks =
        r#"animate(brain, "layers[0].frame", [0, 1]); animate(brain, "azimuth", [0, 90]);"#;
    let figure = folder.run(&(one_view(layer) + tracks));
    let [first, second] = [0, 1].map(|frame| Drawing::of(&figure.frame(frame).unwrap(), 100.0));
    assert!(first.pixel(21.0, 14.4)[0] < 30 && second.pixel(21.0, 14.4)[0] > 225);
    // From the front the ellipsoid is 42 wide where it was 105 long, and as high as it was.
    let [side, front] = [first, second].map(|drawn| drawn.patch(|pixel| pixel[2] > 200)[0]);
    assert_close(&[front / side], &[0.4], 0.02);
}

#[test]
fn a_web_page_reads_a_vertex_and_moves_linked_slices_there() {
    let folder = standard_with("v", |point| point.z);
    let (toward, point) = vertex();
    let more = r#"page(#{ width: 70 });
        let cut = slice(#{ id: "cut", layers: ["v"], x: 45, y: 2, width: 24 });
        link([brain, cut], #{ at: [0, 0, 2] });"#;
    folder.write("f.rhai", one_view(LAYERS) + more);
    folder.voxfig("render f.rhai --dpi 40 -o f.html", 0);
    let [x, y] = on_page(toward);
    let body = format!(
        r#"await click({x}, {y});
        const box = crosshair("brain/left_lateral").getBBox();
        return [readings(), [box.x + box.width / 2, box.y + box.height / 2]];"#
    );
    let seen = browse(&folder, "f.html", &body);
    let coordinates = seen[0][0].as_str().unwrap().replace('−', "-");
    let coordinates: Vec<f64> =
        coordinates.split([',', ' ']).filter_map(|word| word.parse().ok()).collect();
    // The cursor goes to the nearest of the slices, which are 4 mm apart.
    assert_close(&coordinates, &point.to_array(), 2.1);
    assert_has(&seen[0].to_string(), &["ctx-lh-superiorfrontal"]);
    assert_close(&numbers(&seen[1]), &[x, y], 1.0);
}
