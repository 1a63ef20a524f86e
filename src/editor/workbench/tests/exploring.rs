//! Crosshairs, the wheel, window and level, and the values under the pointer.

use super::*;
use crate::editor::workbench::insert::{DroppedData, Views};
use crate::editor::workbench::inspector_model::{Owner, PropertySlot};

#[test]
fn a_crosshair_click_moves_every_linked_view() {
    let mut desk = Desk::with(r#"views[0].radiological = true; views[1].layers = ["m"];"#);
    desk.use_tool(Tool::Crosshair);
    desk.sweep([20.0, 20.0], [17.0, 22.0], PLAIN);
    desk.assert_shows(CORONAL, [50.0, 20.0], [0.0, -2.0, 0.0]);
    desk.assert_shows(SAGITTAL, [80.0, 20.0], [3.0, 0.0, 0.0]);
    assert_eq!(desk.steps_to_undo(), 1);
}

#[test]
fn a_click_on_a_projection_goes_to_the_voxel_that_it_shows() {
    let mut desk = Desk::with(
        r#"join(find("link1.1"), projection(#{ layers: layers, crop: [-10, 10, -10, 10], x: 10, y: 35, width: 20 }));"#,
    );
    desk.use_tool(Tool::Crosshair);
    desk.click([16.2, 40.9], PLAIN);
    assert_eq!(desk.value("link1.1", "at"), [-4, 4, -6].into());
    // Where the map is below its threshold the ramp shows, whose greatest value is at the top.
    desk.click([22.0, 44.0], PLAIN);
    assert_eq!(desk.value("link1.1", "at"), [2, 1, 9].into());
}

#[test]
fn unlinked_views_stay_and_linked_ones_come_to_the_cursor() {
    let mut desk = Desk::new(THREE_VIEWS);
    desk.choose(&[SAGITTAL]);
    desk.run(Command::Unlink);
    desk.choose(&[]);
    desk.go_to_typed("x = −4, y = 4,5, z = -6 mm").unwrap();
    desk.assert_shows(CORONAL, [50.0, 20.0], [0.0, 4.5, 0.0]);
    desk.assert_shows(SAGITTAL, [80.0, 20.0], [0.0, 0.0, 0.0]);
    desk.use_tool(Tool::Crosshair);
    desk.click([80.0, 20.0], PLAIN);
    desk.assert_failed("not linked");
    desk.choose(&[AXIAL, SAGITTAL]);
    desk.run(Command::Link);
    desk.assert_shows(SAGITTAL, [80.0, 20.0], [-4.0, 0.0, 0.0]);
    assert!(
        ["1 2", "1,2,3,4", "a b c", "1 2 inf"].iter().all(|text| desk.go_to_typed(text).is_err())
    );
}

#[test]
fn the_wheel_steps_by_voxels_stops_at_the_edge_and_is_one_step() {
    let mut desk = Desk::new(THREE_VIEWS);
    [0.5, 0.5, 1.0, 1.0].into_iter().for_each(|notches| desk.wheel([20.0, 20.0], notches, PLAIN));
    assert_eq!(desk.value("link1.1", "at"), [0, 0, 3].into());
    [30.0, -1.0].into_iter().for_each(|notches| desk.wheel([20.0, 20.0], notches, PLAIN));
    assert_eq!(desk.value("link1.1", "at"), [0, 0, 8].into());
    assert_eq!(desk.steps_to_undo(), 1);

    let under = desk.pointer([50.0, 20.0], COMMAND);
    desk.scroll(under, DVec2::Y * 3.0);
    assert!(desk.camera.pixels_per_mm() > 15.0 && !desk.is_unsaved());
    assert!(desk.camera.on_page(under.on_screen).abs_diff_eq(DVec2::new(50.0, 20.0), 1e-9));
}

#[test]
fn with_shift_the_wheel_steps_through_frames() {
    let mut desk =
        Desk::new(r#"slice(#{ id: "s", layers: [volume("t", "series.nii")], index: 0 });"#);
    [1.0; 5].into_iter().for_each(|notches| desk.wheel([25.0, 25.0], notches, SHIFT));
    desk.wheel([25.0, 25.0], 1.0, PLAIN);
    assert_eq!(
        [desk.value("s", "layers[0].frame"), desk.value("s", "index")],
        [2.into(), 1.into()]
    );
    desk.fresh_layout();
    let readings = desk.readings(desk.camera.on_screen(DVec2::new(37.5, 37.5)));
    assert_eq!(readings[1], ("t, frame 2".to_owned(), "2  [1, 0, 1]".to_owned()));
}

#[test]
fn a_drag_sets_window_and_level_in_all_the_linked_views() {
    let mut desk = Desk::new(THREE_VIEWS);
    desk.use_tool(Tool::Contrast);
    // 200 pixels to the left halve the width of 200, and 50 down raise the level by a quarter of it.
    desk.sweep([50.0, 20.0], [30.0, 25.0], PLAIN);
    assert_eq!(desk.value(SAGITTAL, "layers[0].range"), [100, 200].into());
    assert_eq!(desk.value(SAGITTAL, "layers[1].range"), "auto".into());
}

#[test]
fn the_status_bar_reads_the_voxel_under_the_pointer() {
    let mut desk = Desk::with(r#"views[0].at = 5; views[0].rotation = 180;"#);
    desk.fresh_layout();
    let readings = desk.readings(desk.camera.on_screen(DVec2::new(17.0, 18.0)));
    let values: Vec<&str> = readings.iter().map(|(_, value)| value.as_str()).collect();
    assert_eq!(values, ["3.0, −2.0, 5.0 mm", "114  [10, 6, 14]", "9  [10, 6, 14]"]);
}

#[test]
fn the_screen_shows_the_pixels_of_an_export_and_repaints_only_what_changed() {
    let mut desk = Desk::with("page(#{ width: 300 });");
    desk.camera.set_size(DVec2::new(3056.0, 656.0));
    let before = desk.picture().tiles;
    desk.sweep([20.0, 20.0], [27.0, 43.0], COMMAND);
    let (tiles, export) =
        (desk.picture().tiles, desk.figure().compose(4.0 * 25.4).unwrap().to_image());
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
    let mut desk =
        Desk::with(r#"add_layer(views[0], #{ data: "v", threshold: 120, range: [120, 150] });"#);
    desk.use_tool(Tool::Contrast);
    desk.sweep([25.0, 20.0], [5.0, 20.0], PLAIN);
    assert_eq!(
        [0, 2].map(|n| desk.value(AXIAL, &format!("layers[{n}].range"))),
        [[50, 150].into(), [120, 150].into()]
    );
}

#[test]
fn a_click_on_a_tables_row_moves_the_cursor_to_its_peak() {
    let mut desk = Desk::with("");
    desk.choose(&[AXIAL]);
    desk.run(Command::AddKey("table"));
    let spot = desk.fresh_layout()["table1"].bounds();
    // The heading, then the peaks of 9 and of 6.
    let row = |index: f64| [spot.center().x, spot.min.y + spot.size().y * (index + 0.5) / 3.0];
    desk.click(row(2.0), PLAIN);
    desk.assert_shows(AXIAL, [20.0, 20.0], [0.0, 0.0, -6.0]);
    desk.use_tool(Tool::Crosshair);
    desk.click(row(1.0), PLAIN);
    desk.assert_shows(CORONAL, [50.0, 20.0], [0.0, -2.0, 0.0]);
    assert_eq!(desk.steps_to_undo(), 3);
}

#[test]
fn a_click_in_a_view_of_another_space_lands_on_the_same_anatomy() {
    // The second view is in the space of `n`, whose origin is at 2, −1, 3 of the figure.
    let mut desk = Desk::with(
        r#"let n = volume("n", "v.nii", #{ transform: #{ matrix: [[1, 0, 0, 2], [0, 1, 0, -1], [0, 0, 1, 3]] } });
        views[1].set(#{ layers: [n], space: n });"#,
    );
    desk.use_tool(Tool::Crosshair);
    desk.click([53.0, 16.0], PLAIN);
    desk.assert_shows(AXIAL, [20.0, 20.0], [0.0, 0.0, 7.0]);
    desk.assert_shows(SAGITTAL, [80.0, 20.0], [5.0, 0.0, 0.0]);
    desk.assert_shows(CORONAL, [50.0, 20.0], [0.0, 1.0, 0.0]);
}

#[test]
fn the_status_bar_names_the_region_under_the_pointer() {
    let mut desk = Desk::with("");
    std::fs::write(desk.file("names.txt"), "102 Insula\n").unwrap();
    desk.set(
        &PropertySlot { owner: Owner::Source("v".into()), path: "labels".into() },
        "names.txt".into(),
    );
    desk.fresh_layout();
    let readings = desk.readings(desk.pointer([22.0, 20.0], PLAIN).on_screen);
    assert!(readings.iter().any(|(_, value)| value.contains("Insula")), "{readings:?}");
}

#[test]
fn a_file_with_no_header_is_added_with_its_shape_and_type() {
    let mut desk = Desk::with("");
    std::fs::write(desk.file("bare.raw"), (0..24).collect::<Vec<u8>>()).unwrap();
    let raw =
        DroppedData::raw(desk.file("bare.raw"), &["2 x 3×4", " UInt8", "5", "0"].map(String::from))
            .unwrap();
    desk.add_views(&[raw], Views::One("axial"));
    let saved = desk.saved_as("raw.rhai").volume("bare").unwrap().unwrap();
    assert_eq!(saved.frame(0).unwrap().field().value_at(DVec3::new(2.5, 5.0, 7.5)), 23.0);
    let fault =
        DroppedData::raw(desk.file("bare.raw"), &["2 3 4", "byte", "", ""].map(String::from));
    assert!(fault.unwrap_err().to_string().contains("byte"));
}
