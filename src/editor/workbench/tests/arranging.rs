//! Selecting, moving, resizing, turning, cropping, drawing, grouping and copying.

use super::*;
use crate::document::Stacking;
use crate::document::arrange::{Axis, Edge};
use crate::editor::workbench::insert::{DroppedData, Views};

#[test]
fn clicks_and_marquees_select_and_change_nothing() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    editor.click([20.0, 20.0], PLAIN);
    editor.click([80.0, 20.0], SHIFT);
    assert_eq!(editor.selection(), [AXIAL, SAGITTAL]);
    editor.click([20.0, 20.0], SHIFT);
    assert_eq!(editor.selection(), [SAGITTAL]);
    editor.drag_and_release([5.0, 50.0], [45.0, 25.0], PLAIN);
    assert_eq!(editor.selection(), [AXIAL, CORONAL]);
    editor.click([50.0, 20.0], PLAIN);
    assert_eq!(editor.selection(), [CORONAL]);
    editor.click([50.0, 50.0], PLAIN);
    assert!(editor.selection().is_empty() && !editor.can_undo() && !editor.is_unsaved());
}

#[test]
fn a_drag_is_one_step_and_escape_leaves_no_trace() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    editor.drag_and_hold([20.0, 20.0], [27.0, 43.0], COMMAND);
    editor.assert_at(AXIAL, [17.0, 33.0, 37.0, 53.0]);
    editor.escape();
    let up = editor.pointer([27.0, 43.0], PLAIN);
    editor.release(up);
    editor.assert_at(AXIAL, [10.0, 10.0, 30.0, 30.0]);
    assert!(!editor.can_undo() && editor.selection().is_empty());

    editor.drag_and_release([20.0, 20.0], [27.0, 43.0], COMMAND);
    assert_eq!(editor.steps_to_undo(), 1);
    assert!(!editor.is_unsaved());
    editor.run(Command::Redo);
    editor.assert_at(AXIAL, [17.0, 33.0, 37.0, 53.0]);
}

#[test]
fn edges_snap_to_other_objects_and_to_the_grid() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    editor.drag_and_hold([20.0, 20.0], [49.6, 44.0], PLAIN);
    editor.assert_at(AXIAL, [40.0, 34.0, 60.0, 54.0]);
    assert!(
        editor
            .feedback()
            .unwrap()
            .guides
            .contains(&[DVec2::new(40.0, 10.0), DVec2::new(40.0, 54.0)])
    );
    editor.escape();
    editor.snapping.to_grid = true;
    editor.snapping.grid_mm = 4.0;
    editor.drag_and_release([20.0, 20.0], [23.0, 45.0], PLAIN);
    editor.assert_at(AXIAL, [12.0, 36.0, 32.0, 56.0]);
}

#[test]
fn a_turned_object_is_resized_from_its_still_corner() {
    let mut editor = TestEditor::with(
        r#"rectangle(#{ id: "r", x: 40, y: 40, width: 20, height: 10, rotation: 90 });"#,
    );
    editor.select_ids(&["r"]);
    editor.assert_at("r", [45.0, 35.0, 55.0, 55.0]);
    editor.drag_and_release([55.0, 55.0], [58.0, 57.0], COMMAND);
    editor.assert_at("r", [45.0, 35.0, 58.0, 57.0]);
    assert_eq!([editor.value("r", "width"), editor.value("r", "height")], [22.into(), 13.into()]);

    // A view keeps its shape, and so do several objects together.
    editor.select_ids(&[AXIAL, CORONAL]);
    editor.drag_and_release([60.0, 30.0], [85.0, 31.0], COMMAND);
    editor.assert_at(AXIAL, [10.0, 10.0, 40.0, 40.0]);
    editor.assert_at(CORONAL, [55.0, 10.0, 85.0, 40.0]);
}

#[test]
fn the_knob_turns_and_a_flip_mirrors_on_the_page() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    editor.select_ids(&[AXIAL]);
    editor.drag_and_release([20.0, 8.0], [40.0, 20.3], PLAIN);
    assert_eq!(editor.value(AXIAL, "rotation"), 90.into());
    editor.assert_shows(AXIAL, [25.0, 23.0], [3.0, 5.0, 0.0]);
    editor.run(Command::Flip(Axis::Horizontal));
    editor.assert_shows(AXIAL, [15.0, 23.0], [3.0, 5.0, 0.0]);
}

#[test]
fn cropping_leaves_the_anatomy_where_it_was() {
    let mut editor = TestEditor::with(r#"views[0].radiological = true;"#);
    editor.use_tool(Tool::Crop);
    editor.drag_and_release([14.0, 12.0], [22.0, 25.0], PLAIN);
    editor.assert_at(AXIAL, [14.0, 12.0, 22.0, 25.0]);
    assert_eq!(editor.value(AXIAL, "crop"), [-2, 6, -5, 8].into());
    editor.drag_and_release([22.0, 18.5], [26.0, 18.5], COMMAND);
    assert_eq!(editor.value(AXIAL, "crop"), [-6, 6, -5, 8].into());
    editor.assert_shows(AXIAL, [17.0, 16.0], [3.0, 4.0, 0.0]);
}

#[test]
fn a_picture_is_cropped_to_its_own_pixels() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    let path = editor.file("photo.png");
    image::RgbaImage::from_fn(40, 20, |x, y| [x as u8 * 6, y as u8 * 12, 0, 255].into())
        .save(&path)
        .unwrap();
    let at = editor.camera.on_screen(DVec2::new(50.0, 45.0));
    editor.add_picture(&path, Some(at));
    editor.assert_at("picture1", [45.0, 42.5, 55.0, 47.5]);
    editor.use_tool(Tool::Crop);
    editor.drag_and_release([47.0, 44.0], [70.0, 46.0], COMMAND);
    assert_eq!(editor.value("picture1", "crop"), [8, 40, 6, 14].into());
    let drawn = editor.saved_as("figure.rhai").compose(4.0 * 25.4).unwrap().to_image();
    assert_eq!([drawn[(200, 180)].0, drawn[(186, 180)].0], [[120, 120, 0, 255], [255; 4]]);
}

#[test]
fn an_svg_is_added_at_its_own_size_and_cropped_in_millimetres() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    let path = editor.file("plot.svg");
    let svg = r#"<svg xmlns="http://www.w3.org/2000/svg" width="20mm" height="10mm" viewBox="0 0 2 1">
        <rect width="2" height="1" fill="blue"/></svg>"#;
    std::fs::write(&path, svg).unwrap();
    let at = editor.camera.on_screen(DVec2::new(50.0, 45.0));
    editor.add_picture(&path, Some(at));
    editor.assert_at("picture1", [40.0, 40.0, 60.0, 50.0]);
    editor.use_tool(Tool::Crop);
    editor.drag_and_release([47.0, 44.0], [55.0, 46.0], COMMAND);
    assert_eq!(editor.value("picture1", "crop"), [7, 15, 4, 6].into());
    let drawn = editor.saved_as("figure.rhai").compose(4.0 * 25.4).unwrap().to_image();
    assert_eq!([drawn[(200, 180)].0, drawn[(186, 180)].0], [[0, 0, 255, 255], [255; 4]]);
}

#[test]
fn a_member_of_a_turned_group_moves_alone() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    editor.select_ids(&[AXIAL, CORONAL]);
    editor.run(Command::Group);
    editor.run(Command::Turn(90.0));
    editor.click([90.0, 50.0], PLAIN);
    editor.click([35.0, 35.0], PLAIN);
    assert_eq!(editor.selection(), ["group1"]);
    let inside = editor.pointer([35.0, 35.0], PLAIN);
    editor.double_click(inside);
    editor.release(inside);
    assert_eq!(editor.selection(), [CORONAL]);
    editor.drag_and_release([35.0, 35.0], [42.0, 39.0], COMMAND);
    editor.assert_at(CORONAL, [32.0, 29.0, 52.0, 49.0]);
    editor.assert_at(AXIAL, [25.0, -5.0, 45.0, 15.0]);
    editor.escape();
    editor.run(Command::Ungroup);
    editor.assert_at(CORONAL, [32.0, 29.0, 52.0, 49.0]);
}

#[test]
fn what_follows_a_view_moves_once_with_it_and_can_be_moved_off_it() {
    let mut editor =
        TestEditor::with(r#"colorbar(#{ id: "bar", of: views[2], width: 3, height: 10 });"#);
    editor.select_ids(&[SAGITTAL, "bar"]);
    editor.run(Command::Nudge(DVec2::new(-2.0, 5.0)));
    editor.assert_at("bar", [92.0, 20.0, 95.0, 30.0]);
    editor.select_ids(&["bar"]);
    editor.drag_and_release([93.5, 23.0], [63.5, 43.0], COMMAND);
    editor.assert_at("bar", [62.0, 40.0, 65.0, 50.0]);
}

#[test]
fn an_arrow_is_drawn_anchored_and_then_follows_its_anatomy() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    editor.use_tool(Tool::Shape("arrow"));
    editor.drag_and_release([33.0, 37.0], [23.0, 24.0], COMMAND);
    assert_eq!((editor.selection(), editor.tool), (&["arrow1".to_owned()][..], Tool::Select));
    editor.run(Command::Anchor);
    assert_eq!(editor.value("arrow1", "anchor.at"), [3, -4, 0].into());
    editor.drag_and_release([33.0, 37.0], [35.0, 40.0], COMMAND);
    editor.assert_at("arrow1", [23.0, 24.0, 35.0, 40.0]);
    editor.select_ids(&[AXIAL]);
    editor.run(Command::Flip(Axis::Horizontal));
    editor.assert_at("arrow1", [17.0, 24.0, 29.0, 40.0]);
}

#[test]
fn a_bracket_is_drawn_by_a_drag_and_picked_by_its_line_and_its_label() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    editor.use_tool(Tool::Shape("bracket"));
    editor.drag_and_release([12.0, 28.0], [28.0, 28.0], COMMAND);
    editor.assert_at("bracket1", [12.0, 28.0, 28.0, 28.0]);
    editor.edit(|figure| {
        figure.set_all("bracket1", crate::property::map! { depth: 8, text: "n.s." })
    });
    editor.select_ids(&[]);
    editor.drag_and_release([20.0, 20.0], [21.0, 22.0], COMMAND);
    editor.assert_at("bracket1", [13.0, 30.0, 29.0, 30.0]);
    // The bar is now at y = 22, with the label above it. Between the tips there is nothing.
    let found = [[15.0, 22.0], [13.0, 26.0], [21.0, 20.3], [21.0, 29.0]]
        .map(|at| editor.clicked_at(at.into()).unwrap());
    assert_eq!(found, ["bracket1", "bracket1", "bracket1", AXIAL]);
}

#[test]
fn hollow_and_locked_things_let_clicks_through() {
    let mut editor = TestEditor::with(
        r#"ellipse(#{ id: "ring", x: 12, y: 12, width: 16 }); line(#{ id: "l", from: [40, 10], to: [60, 30] });"#,
    );
    let clicked = |editor: &TestEditor, at: [f64; 2]| editor.clicked_at(at.into());
    let found = [[20.0, 20.0], [28.2, 20.0], [45.0, 15.3], [45.0, 25.0]]
        .map(|at| clicked(&editor, at).unwrap());
    assert_eq!(found, [AXIAL, "ring", "l", CORONAL]);
    editor.select_ids(&[CORONAL]);
    editor.run(Command::ToggleLocked);
    editor.run(Command::Delete);
    editor.drag_and_release([45.0, 25.0], [45.0, 45.0], PLAIN);
    editor.assert_at(CORONAL, [40.0, 10.0, 60.0, 30.0]);
}

#[test]
fn text_is_typed_in_one_step_and_emptied_away() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    editor.use_tool(Tool::Text);
    editor.click([40.0, 45.0], PLAIN);
    editor.finish_typing("{nobody}");
    editor.assert_failed("unknown input `nobody`");
    editor.finish_typing("a \"µ\" \\\nb");
    assert_eq!(
        editor.saved_as("figure.rhai").get("text1", "text").unwrap(),
        "a \"µ\" \\\nb".into()
    );
    editor.run(Command::EditText);
    editor.finish_typing(" ");
    assert!(editor.figure().lookup("text1").is_none());
    assert_eq!(editor.steps_to_undo(), 2);
}

#[test]
fn objects_are_stacked_aligned_and_spaced() {
    let mut editor =
        TestEditor::with(r#"views[1].x = 33; views[1].y = 25; views[2].rotation = 45;"#);
    editor.select_ids(&[AXIAL]);
    editor.run(Command::Stack(Stacking::Forward));
    assert!(editor.figure().ids().eq([CORONAL, AXIAL, SAGITTAL, "link1.1"]));
    editor.run(Command::SelectAll);
    editor.run(Command::Align(Edge::Bottom));
    editor.run(Command::Distribute(Axis::Horizontal));
    let reach = 200_f64.sqrt();
    let left = 30.0 + (80.0 - reach - 30.0 - 20.0) / 2.0;
    editor.assert_at(CORONAL, [left, 25.0, left + 20.0, 45.0]);
    editor.assert_at(SAGITTAL, [80.0 - reach, 45.0 - 2.0 * reach, 80.0 + reach, 45.0]);
}

#[test]
fn copied_text_stands_alone_and_pastes_into_any_figure() {
    let mut editor = TestEditor::with(r#"colorbar(#{ id: "bar", of: views[1] });"#);
    editor.select_ids(&[AXIAL, CORONAL, "bar"]);
    let text = editor.copy().unwrap();
    let alone = Script::from_text("copied", &text).run(&Settings::default()).unwrap().figure;
    assert!(alone.ids().eq([AXIAL, CORONAL, "bar", "link1.1"]) && alone.compose(50.0).is_ok());

    let part = editor.draft().read_excerpt(&text).unwrap();
    editor.paste(&part);
    editor.assert_at("slice2", [43.0, 13.0, 63.0, 33.0]);
    assert_eq!(
        (editor.value("colorbar1", "of"), editor.figure().sources.len()),
        ("slice2".into(), 2)
    );

    // There `v` is another file, which the pasted slices must not come to show.
    let mut other = TestEditor::new(r#"volume("v", "series.nii");"#);
    other.paste(&part);
    assert_eq!(other.value("slice1", "layers[0].data"), "v_2".into());
    let by_hand = other.draft().read_excerpt(r#"slice(#{ layers: ["v"], id: "mine" })"#).unwrap();
    other.paste(&by_hand);
    assert_eq!(other.selection(), ["mine"]);
    assert!(other.draft().read_excerpt("Dear colleague,").is_err());
}

#[test]
fn data_is_added_below_what_is_there_or_over_the_view_it_is_dropped_on() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    let series = [DroppedData::File(editor.file("series.nii"))];
    let over_coronal = editor.camera.on_screen(DVec2::new(50.0, 20.0));
    editor.select_ids(&[CORONAL]);
    editor.drop_data(&series, Some(over_coronal));
    assert_eq!(editor.value(CORONAL, "layers[2].data"), "series".into());
    assert!(editor.figure().get(AXIAL, "layers[2]").is_err());

    for (views, count) in [
        (Views::One("axial"), 1),
        (Views::Three, 3),
        (Views::Run("axial"), 1),
        (Views::Every("coronal"), 17),
    ] {
        let bottom =
            editor.fresh_layout().values().map(|placed| placed.bounds().max.y).fold(0.0, f64::max);
        editor.bench.add_views(&[DroppedData::File(editor.file("v.nii"))], views);
        editor.fresh_layout();
        let added = editor.frame_of(editor.selection()).unwrap().bounds();
        assert!(added.min.y > bottom && editor.camera.page().contains(added.max), "{views:?}");
        assert_eq!((editor.selection().len(), editor.figure().sources.len()), (count, 3));
    }
}

#[test]
fn a_group_of_anchored_annotations_is_moved_and_duplicated() {
    let mut editor = TestEditor::with(
        r#"let at = #{ of: views[0] }; group([ellipse(#{ anchor: at, width: 4 }), line(#{ anchor: at, from: [6, 6] })], #{ id: "g" });"#,
    );
    editor.select_ids(&["g"]);
    editor.run(Command::Nudge(DVec2::new(1.0, 2.0)));
    editor.assert_at("g", [19.0, 20.0, 27.0, 28.0]);
    editor.run(Command::Duplicate);
    assert_eq!(editor.selection(), ["group1"]);
}

#[test]
fn moving_and_copying_leave_a_figure_a_template() {
    let mut editor = TestEditor::with(
        r#"input("left", 40); input("who", "a"); picture(#{ id: "p", path: "{who}.png", x: "{left}", y: 40, width: 10 });"#,
    );
    image::RgbaImage::new(2, 2).save(editor.file("a.png")).unwrap();
    editor.select_ids(&["p"]);
    editor.run(Command::Nudge(DVec2::X));
    assert_eq!(
        (&editor.figure().objects["p"].properties["x"], &editor.figure().inputs.0["left"].value),
        (&"{left}".into(), &41.into())
    );
    editor.run(Command::Duplicate);
    assert_eq!(editor.value("picture1", "path"), "{who}.png".into());
}

#[test]
fn a_view_that_is_resized_alone_leaves_the_scale_of_its_link() {
    let mut editor = TestEditor::with(r#"find("link1.1").set(#{ same_scale: true });"#);
    editor.select_ids(&[AXIAL]);
    editor.drag_and_release([30.0, 30.0], [20.0, 20.0], COMMAND);
    editor.assert_shows(AXIAL, [17.0, 15.0], [4.0, 0.0, 0.0]);
    editor.assert_shows(CORONAL, [54.0, 20.0], [4.0, 0.0, 0.0]);
}

#[test]
fn a_colour_bar_outlives_its_view_and_gets_no_panel_letter() {
    let mut editor =
        TestEditor::with(r#"colorbar(#{ id: "bar", of: views[0], x: 2, y: 10, height: 20 });"#);
    editor.select_ids(&[AXIAL]);
    editor.run(Command::Delete);
    assert_eq!(editor.value("bar", "of"), CORONAL.into());
    editor.run(Command::SelectAll);
    editor.run(Command::Letter);
    assert_eq!(
        ["bar", CORONAL, SAGITTAL].map(|id| editor.value(id, "letter")),
        ["".into(), "a".into(), "b".into()]
    );
}
