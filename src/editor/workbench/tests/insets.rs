//! Insets and glyph fields in the editor.

use super::*;
use crate::editor::workbench::insert::{DroppedData, Views};

#[test]
fn an_inset_follows_the_cursor_until_its_frame_is_dragged_and_the_wheel_steps_its_parent() {
    let mut editor = TestEditor::with("");
    editor.select_ids(&[AXIAL]);
    editor.run(Command::AddInset);
    let inset = editor.selection()[0].clone();
    editor.assert_at(&inset, [10.0, 33.0, 30.0, 53.0]);
    editor.assert_shows(&inset, [28.0, 43.0], [2.0, 0.0, 0.0]);
    editor.drag_and_release([21.0, 21.0], [24.0, 19.0], PLAIN);
    editor.assert_shows(&inset, [20.0, 43.0], [3.0, 2.0, 0.0]);
    editor.assert_at(AXIAL, [10.0, 10.0, 30.0, 30.0]);
    editor.wheel([20.0, 43.0], 2.0, PLAIN);
    editor.assert_shows(&inset, [20.0, 43.0], [3.0, 2.0, 2.0]);
    assert_eq!(editor.saved_as("inset.rhai").get(&inset, "inset_of").unwrap(), AXIAL.into());
    assert_eq!(editor.steps_to_undo(), 3);
}

#[test]
fn a_glyph_field_is_added_takes_a_layer_and_passes_its_glyphs_to_an_inset() {
    let mut editor = TestEditor::with("");
    editor.bench.add_views(&[DroppedData::File(editor.file("series.nii"))], Views::Glyphs);
    let field = editor.selection()[0].clone();
    editor.overlay(&[DroppedData::Source("v".into())], std::slice::from_ref(&field));
    let model = editor.inspector_model(None);
    let scale = model.sections[0].rows.iter().find(|row| row.slot.name() == "scale").unwrap();
    editor.set(&scale.slot, 2.into());
    editor.run(Command::AddInset);
    let inset = editor.selection()[0].clone();
    let saved = editor.saved_as("glyphs.rhai");
    assert_eq!(
        ["data", "scale", "layers[0].data"].map(|path| saved.get(&inset, path).unwrap()),
        ["series".into(), 2.into(), "v".into()]
    );
    assert!(editor.take_failure().is_none() && editor.picture().page.layout.contains_key(&inset));
}
