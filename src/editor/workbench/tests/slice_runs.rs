//! A run of slices, which is one object though the layout has its parts.

use super::*;
use crate::editor::workbench::insert::DroppedData;
use crate::editor::workbench::layers::Histogram;

/// Three slices of 20 mm at life size, with their centres at 20, 40 and 60 mm across and 20 down.
const RUN: &str = r#"page(#{ width: 100, height: 60 });
let layers = [#{ data: volume("v", "v.nii"), range: [0, 200] }, #{ data: volume("m", "m.nii"), colormap: "hot", threshold: 3 }];
slices(#{ id: "cuts", layers: layers, positions: [-6, 0, 5], columns: 3, crop: [-10, 10, -10, 10], labels: false, x: 10, y: 10, width: 60 });
"#;

#[test]
fn a_click_on_a_slice_selects_its_run_and_a_drag_moves_that() {
    let mut editor = TestEditor::new(RUN);
    editor.assert_shows("cuts/3", [63.0, 22.0], [3.0, -2.0, 5.0]);
    editor.click([40.0, 20.0], PLAIN);
    assert_eq!(editor.selection(), ["cuts"]);
    editor.drag_and_release([40.0, 20.0], [45.0, 27.0], COMMAND);
    editor.assert_at("cuts/2", [35.0, 17.0, 55.0, 37.0]);
    assert!(editor.saved_as("moved.rhai") == *editor.figure());
    assert_eq!(editor.steps_to_undo(), 1);
}

#[test]
fn the_layers_of_a_run_are_edited_as_one() {
    let mut editor =
        TestEditor::new(&format!(r#"{RUN} colorbar(#{{ of: ["cuts/1", "cuts/2"], layer: 1 }});"#));
    editor.select_ids(&["cuts"]);
    assert_eq!(editor.inspector_model(None).layers.len(), 2);
    assert_eq!(Histogram::of(editor.figure(), "cuts", 1).unwrap().scale.visibility.threshold, 3.0);

    let at = editor.pointer([60.0, 20.0], PLAIN).on_screen;
    let series = editor.file("series.nii");
    editor.drop_data(&[DroppedData::File(series)], Some(at));
    assert_eq!(editor.value("cuts", "layers[2].data"), "series".into());
    editor.fresh_layout();
    editor.wheel([60.0, 20.0], 1.0, SHIFT);
    assert_eq!(editor.value("cuts", "layers[2].frame"), 1.into());

    editor.use_tool(Tool::Contrast);
    editor.drag_and_release([20.0, 20.0], [40.0, 20.0], PLAIN);
    assert_eq!(editor.value("cuts", "layers[0].range"), [-100, 300].into());
}

#[test]
fn the_pointer_reads_and_marks_the_slice_that_it_is_over() {
    let mut editor = TestEditor::new(&format!(r#"{RUN} link(["cuts"], #{{ id: "cursor" }});"#));
    let readings = editor.readings(editor.pointer([63.0, 22.0], PLAIN).on_screen);
    assert_eq!(readings[0].1, "3.0, −2.0, 5.0 mm");
    editor.use_tool(Tool::Crosshair);
    editor.click([63.0, 22.0], PLAIN);
    assert_eq!(editor.value("cursor", "at"), [3, -2, 5].into());
    editor.assert_shows("cuts/1", [20.0, 20.0], [0.0, 0.0, -6.0]);
}

#[test]
fn what_is_anchored_to_a_slice_goes_with_its_run() {
    let note = r#"ellipse(#{ id: "note", width: 2, height: 2, anchor: #{ of: "cuts/3", at: [3, -2, 5] } });"#;
    let mut editor = TestEditor::new(&format!("{RUN}{note}"));
    editor.select_ids(&["cuts", "note"]);
    editor.run(Command::Nudge(DVec2::new(4.0, 0.0)));
    assert!(editor.fresh_layout()["note"].bounds().center().abs_diff_eq([67.0, 22.0].into(), 0.02));

    editor.run(Command::Duplicate);
    let [run, note] = editor.selection() else { panic!("two copies are selected") };
    assert_eq!(editor.value(note, "anchor.of"), format!("{run}/3").into());
    editor.select_ids(&["cuts"]);
    editor.run(Command::Delete);
    assert!(editor.figure().lookup("note").is_none());
}
