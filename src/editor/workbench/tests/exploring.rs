//! Crosshairs, the wheel, window and level, and the values under the pointer.

use super::*;
use crate::editor::workbench::insert::{DroppedData, Views};
use crate::editor::workbench::inspector_model::{Owner, PropertySlot};

#[test]
fn a_crosshair_click_moves_every_linked_view() {
    let mut editor = TestEditor::with(r#"views[0].radiological = true; views[1].layers = ["m"];"#);
    editor.use_tool(Tool::Crosshair);
    editor.drag_and_release([20.0, 20.0], [17.0, 22.0], PLAIN);
    editor.assert_shows(CORONAL, [50.0, 20.0], [0.0, -2.0, 0.0]);
    editor.assert_shows(SAGITTAL, [80.0, 20.0], [3.0, 0.0, 0.0]);
    assert_eq!(editor.steps_to_undo(), 1);
}

#[test]
fn a_click_on_a_projection_goes_to_the_voxel_that_it_shows() {
    let mut editor = TestEditor::with(
        r#"join(find("link1.1"), projection(#{ layers: layers, crop: [-10, 10, -10, 10], x: 10, y: 35, width: 20 }));"#,
    );
    editor.use_tool(Tool::Crosshair);
    editor.click([16.2, 40.9], PLAIN);
    assert_eq!(editor.value("link1.1", "at"), [-4, 4, -6].into());
    // Where the map is below its threshold the ramp shows, whose greatest value is at the top.
    editor.click([22.0, 44.0], PLAIN);
    assert_eq!(editor.value("link1.1", "at"), [2, 1, 9].into());
}

#[test]
fn unlinked_views_stay_and_linked_ones_come_to_the_cursor() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    editor.select_ids(&[SAGITTAL]);
    editor.run(Command::Unlink);
    editor.select_ids(&[]);
    editor.go_to_typed("x = −4, y = 4,5, z = -6 mm").unwrap();
    editor.assert_shows(CORONAL, [50.0, 20.0], [0.0, 4.5, 0.0]);
    editor.assert_shows(SAGITTAL, [80.0, 20.0], [0.0, 0.0, 0.0]);
    editor.use_tool(Tool::Crosshair);
    editor.click([80.0, 20.0], PLAIN);
    editor.assert_failed("not linked");
    editor.select_ids(&[AXIAL, SAGITTAL]);
    editor.run(Command::Link);
    editor.assert_shows(SAGITTAL, [80.0, 20.0], [-4.0, 0.0, 0.0]);
    assert!(
        ["1 2", "1,2,3,4", "a b c", "1 2 inf"].iter().all(|text| editor.go_to_typed(text).is_err())
    );
}

#[test]
fn the_wheel_steps_by_voxels_stops_at_the_edge_and_is_one_step() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    for notches in [0.5, 0.5, 1.0, 1.0] {
        editor.wheel([20.0, 20.0], notches, PLAIN);
    }
    assert_eq!(editor.value("link1.1", "at"), [0, 0, 3].into());
    for notches in [30.0, -1.0] {
        editor.wheel([20.0, 20.0], notches, PLAIN);
    }
    assert_eq!(editor.value("link1.1", "at"), [0, 0, 8].into());
    assert_eq!(editor.steps_to_undo(), 1);

    let under = editor.pointer([50.0, 20.0], COMMAND);
    editor.scroll(under, DVec2::Y * 3.0);
    assert!(editor.camera.pixels_per_mm() > 15.0 && !editor.is_unsaved());
    assert!(editor.camera.on_page(under.on_screen).abs_diff_eq(DVec2::new(50.0, 20.0), 1e-9));
}

#[test]
fn with_shift_the_wheel_steps_through_frames() {
    let mut editor =
        TestEditor::new(r#"slice(#{ id: "s", layers: [volume("t", "series.nii")], index: 0 });"#);
    for notches in [1.0; 5] {
        editor.wheel([25.0, 25.0], notches, SHIFT);
    }
    editor.wheel([25.0, 25.0], 1.0, PLAIN);
    assert_eq!(
        [editor.value("s", "layers[0].frame"), editor.value("s", "index")],
        [2.into(), 1.into()]
    );
    editor.fresh_layout();
    let readings = editor.readings(editor.camera.on_screen(DVec2::new(37.5, 37.5)));
    assert_eq!(readings[1], ("t, frame 2".to_owned(), "2  [1, 0, 1]".to_owned()));
}

#[test]
fn a_drag_sets_window_and_level_in_all_the_linked_views() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    editor.use_tool(Tool::Contrast);
    // 200 pixels to the left halve the width of 200, and 50 down raise the level by a quarter of it.
    editor.drag_and_release([50.0, 20.0], [30.0, 25.0], PLAIN);
    assert_eq!(editor.value(SAGITTAL, "layers[0].range"), [100, 200].into());
    assert_eq!(editor.value(SAGITTAL, "layers[1].range"), "auto".into());
}

#[test]
fn the_status_bar_reads_the_voxel_under_the_pointer() {
    let mut editor = TestEditor::with(r#"views[0].at = 5; views[0].rotation = 180;"#);
    editor.fresh_layout();
    let readings = editor.readings(editor.camera.on_screen(DVec2::new(17.0, 18.0)));
    let values: Vec<&str> = readings.iter().map(|(_, value)| value.as_str()).collect();
    assert_eq!(values, ["3.0, −2.0, 5.0 mm", "114  [10, 6, 14]", "9  [10, 6, 14]"]);
}

#[test]
fn the_screen_shows_the_pixels_of_an_export_and_repaints_only_what_changed() {
    let mut editor = TestEditor::with("page(#{ width: 300 });");
    editor.camera.set_size(DVec2::new(3056.0, 656.0));
    let before = editor.picture().tiles;
    editor.drag_and_release([20.0, 20.0], [27.0, 43.0], COMMAND);
    let tiles = editor.picture().tiles;
    let export = editor.figure().compose(4.0 * 25.4).unwrap().to_image();
    let kept = tiles
        .iter()
        .filter(|tile| before.iter().any(|old| std::sync::Arc::ptr_eq(&old.pixels, &tile.pixels)));
    assert_eq!((tiles.len(), kept.count()), (10, 8));
    for (x, y, expected) in export.enumerate_pixels() {
        let tile = tiles.iter().find(|tile| {
            tile.corner.as_dvec2() == DVec2::new((x / 256 * 256).into(), (y / 128 * 128).into())
        });
        let found = tile.unwrap().pixels[(y % 128 * 256 + x % 256) as usize].to_ne_bytes();
        assert!(
            found.iter().zip(expected.0).all(|(a, b)| a.abs_diff(b) <= 1),
            "{x}, {y}: {found:?} {expected:?}"
        );
    }
}

#[test]
fn window_and_level_take_the_right_one_of_two_layers_of_one_source() {
    let mut editor = TestEditor::with(
        r#"add_layer(views[0], #{ data: "v", threshold: 120, range: [120, 150] });"#,
    );
    editor.use_tool(Tool::Contrast);
    editor.drag_and_release([25.0, 20.0], [5.0, 20.0], PLAIN);
    assert_eq!(
        [0, 2].map(|n| editor.value(AXIAL, &format!("layers[{n}].range"))),
        [[50, 150].into(), [120, 150].into()]
    );
}

#[test]
fn a_click_on_a_tables_row_moves_the_cursor_to_its_peak() {
    let mut editor = TestEditor::with("");
    editor.select_ids(&[AXIAL]);
    editor.run(Command::AddKey("table"));
    let bounds = editor.fresh_layout()["table1"].bounds();
    // The heading, then the peaks of 9 and of 6.
    let row =
        |index: f64| [bounds.center().x, bounds.min.y + bounds.size().y * (index + 0.5) / 3.0];
    editor.click(row(2.0), PLAIN);
    editor.assert_shows(AXIAL, [20.0, 20.0], [0.0, 0.0, -6.0]);
    editor.use_tool(Tool::Crosshair);
    editor.click(row(1.0), PLAIN);
    editor.assert_shows(CORONAL, [50.0, 20.0], [0.0, -2.0, 0.0]);
    assert_eq!(editor.steps_to_undo(), 3);
}

#[test]
fn a_click_in_a_view_of_another_space_lands_on_the_same_anatomy() {
    // The second view is in the space of `n`, whose origin is at 2, −1, 3 of the figure.
    let mut editor = TestEditor::with(
        r#"let n = volume("n", "v.nii", #{ transform: #{ matrix: [[1, 0, 0, 2], [0, 1, 0, -1], [0, 0, 1, 3]] } });
        views[1].set(#{ layers: [n], space: n });"#,
    );
    editor.use_tool(Tool::Crosshair);
    editor.click([53.0, 16.0], PLAIN);
    editor.assert_shows(AXIAL, [20.0, 20.0], [0.0, 0.0, 7.0]);
    editor.assert_shows(SAGITTAL, [80.0, 20.0], [5.0, 0.0, 0.0]);
    editor.assert_shows(CORONAL, [50.0, 20.0], [0.0, 1.0, 0.0]);
}

#[test]
fn the_status_bar_names_the_region_under_the_pointer() {
    let mut editor = TestEditor::with("");
    std::fs::write(editor.file("names.txt"), "102 Insula\n").unwrap();
    editor.set(
        &PropertySlot { owner: Owner::Source("v".into()), path: "labels".into() },
        "names.txt".into(),
    );
    editor.fresh_layout();
    let readings = editor.readings(editor.pointer([22.0, 20.0], PLAIN).on_screen);
    assert!(readings.iter().any(|(_, value)| value.contains("Insula")), "{readings:?}");
}

#[test]
fn a_file_with_no_header_is_added_with_its_shape_and_type() {
    let mut editor = TestEditor::with("");
    std::fs::write(editor.file("bare.raw"), (0..24).collect::<Vec<u8>>()).unwrap();
    let raw = DroppedData::raw(
        editor.file("bare.raw"),
        &["2 x 3×4", " UInt8", "5", "0"].map(String::from),
    )
    .unwrap();
    editor.add_views(&[raw], Views::One("axial"));
    let saved =
        editor.saved_as("raw.rhai").dataset("bare").unwrap().unwrap().into_volume().unwrap();
    assert_eq!(saved.frame(0).unwrap().field().value_at(DVec3::new(2.5, 5.0, 7.5)), 23.0);
    let fault =
        DroppedData::raw(editor.file("bare.raw"), &["2 3 4", "byte", "", ""].map(String::from));
    assert!(fault.unwrap_err().to_string().contains("byte"));
}

#[test]
fn a_click_on_the_air_of_a_cutout_picks_what_is_seen_through_it() {
    // The ball is drawn about 30, 20, on the right edge of the axial view.
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("ball.nii");
    let ball = Nifti::standard(|x, y, z| f64::from(x.hypot(y).hypot(z) < 5.0));
    std::fs::write(&path, ball.file()).unwrap();
    let mut editor = TestEditor::with(&format!(
        r#"slice(#{{ id: "cut", layers: [volume("ball", {path:?})], cutout: true, crop: [-10, 10, -10, 10],
            x: 20, y: 10, width: 20, height: 20 }});"#,
    ));
    for (at, expected) in [([23.0, 20.0], AXIAL), ([28.0, 20.0], "cut"), ([38.0, 14.0], "cut")] {
        assert_eq!(editor.view_at(at.into()).unwrap().0, expected);
        editor.click(at, PLAIN);
        assert_eq!(editor.selection(), [expected]);
    }
}
