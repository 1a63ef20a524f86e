//! The shapes that select streamlines, in the editor.

use super::*;
use crate::document::kinds::{RoiRole, RoiShape};
use crate::editor::workbench::insert::DroppedData;

const ALT: Keys = Keys { alt: true, ..PLAIN };
const SCENE: &str = "scene";

/// Opens three streamlines along x, at y = −4, 0 and 4. They lie over two of the slices, and in a
/// viewport that looks from the right and is centred at 20, 45 on the page.
fn open_editor() -> TestEditor {
    let mut editor = TestEditor::with(
        r#"join(find("link1.1"), viewport(#{ id: "scene", layers: ["v"], x: 8, y: 33, width: 24, height: 24, camera: #{ view: "right", field: 24, center: [0, 0, 0] } }));"#,
    );
    let points = [-4.0, 0.0, 4.0]
        .into_iter()
        .flat_map(|y| [-6.0, y, 0.0, 6.0, y, 0.0, f32::NAN, f32::NAN, f32::NAN]);
    let header = format!("{:48}", "mrtrix tracks\ncount: 3\nfile: . 48\nEND\n");
    std::fs::write(
        editor.file("t.tck"),
        header.bytes().chain(points.flat_map(f32::to_le_bytes)).collect::<Vec<u8>>(),
    )
    .unwrap();
    let file = DroppedData::File(editor.file("t.tck"));
    editor.overlay(&[file], &[AXIAL, CORONAL, SCENE].map(String::from));
    editor.select_ids(&[AXIAL]);
    editor
}

/// The caption that says how many streamlines the selected view shows.
fn count(editor: &mut TestEditor) -> String {
    editor.fresh_layout();
    editor.streamline_counts().remove(0).1
}

/// A property of the first ROI, which must be the same in the axial slice and in the viewport.
fn roi(editor: &TestEditor, name: &str) -> Value {
    let [in_slice, in_viewport] = [(AXIAL, 2), (SCENE, 1)]
        .map(|(id, layer)| editor.value(id, &format!("layers[{layer}].include[0].{name}")));
    assert_eq!(in_slice, in_viewport);
    in_slice
}

#[test]
fn a_sphere_is_added_at_the_cursor_dragged_and_sized_in_every_view_at_once() {
    let mut editor = open_editor();
    assert_eq!(count(&mut editor), "3 of 3 streamlines");
    editor.run(Command::AddRoi(RoiRole::Include, RoiShape::Sphere));
    assert_eq!(
        (count(&mut editor), roi(&editor, "at")),
        ("1 of 3 streamlines".into(), [0.0; 3].into())
    );
    editor.drag_and_release([20.0, 20.0], [23.0, 18.0], PLAIN);
    assert_eq!(
        (count(&mut editor), roi(&editor, "at")),
        ("0 of 3 streamlines".into(), [3.0, 2.0, 0.0].into())
    );
    let knob = editor.roi_marks()[0].knobs[0].1.to_array();
    editor.drag_and_release(knob, [25.5, 18.0], PLAIN);
    assert_eq!(
        (count(&mut editor), roi(&editor, "radius")),
        ("2 of 3 streamlines".into(), 2.5.into())
    );

    // From the right, the front is to the right.
    editor.select_ids(&[SCENE]);
    editor.drag_and_release([22.5, 45.5], [16.5, 44.5], PLAIN);
    assert_eq!(
        (count(&mut editor), roi(&editor, "at")),
        ("1 of 3 streamlines".into(), [3.0, -4.0, 1.0].into())
    );
    editor.assert_at(SCENE, [8.0, 33.0, 32.0, 57.0]);
    let saved = editor.saved_as("dissected.rhai");
    assert_eq!(saved.get(CORONAL, "layers[2].include[0].at").unwrap(), [3.0, -4.0, 1.0].into());
    assert!(
        std::fs::read_to_string(editor.file("dissected.rhai"))
            .unwrap()
            .contains(r#"tractogram("t", "t.tck")"#)
    );

    editor.click([16.0, 44.0], ALT);
    assert_eq!(count(&mut editor), "3 of 3 streamlines");
    assert_eq!(editor.steps_to_undo(), 6);
}

#[test]
fn a_box_is_sized_along_one_axis_and_turned_about_the_line_of_sight() {
    let mut editor = open_editor();
    editor.edit(|figure| {
        let roi =
            crate::property::map! { shape: "box", at: [0.0, 0.0, 0.0], size: [4.0, 2.0, 2.0] };
        [(AXIAL, 2), (SCENE, 1)].into_iter().try_for_each(|(id, layer)| {
            figure.set(id, &format!("layers[{layer}].include"), Value::Map(roi.clone()))
        })
    });
    editor.drag_and_release([22.0, 20.0], [25.0, 20.4], PLAIN);
    assert_eq!(
        (count(&mut editor), roi(&editor, "size")),
        ("1 of 3 streamlines".into(), [10.0, 2.0, 2.0].into())
    );
    // Its right end goes to the front.
    editor.drag_and_release([25.0, 20.0], [20.0, 13.0], ALT);
    assert_eq!(
        (count(&mut editor), roi(&editor, "angles")),
        ("3 of 3 streamlines".into(), [0.0, 0.0, 90.0].into())
    );
}

#[test]
fn a_tractogram_added_to_a_script_is_declared_once_however_often_its_block_is_written() {
    let mut editor = open_editor();
    for cut in [4.0, 5.0] {
        editor.preset(&[("cut".into(), cut.into())]);
        assert!(editor.take_failure().is_none());
    }
    editor.run(Command::AddRoi(RoiRole::Include, RoiShape::Sphere));
    let text = editor.draft().text();
    let counts =
        ["tractogram(", "preset(", "Changes made"].map(|needle| text.matches(needle).count());
    assert_eq!(counts, [1; 3], "{text}");
}
