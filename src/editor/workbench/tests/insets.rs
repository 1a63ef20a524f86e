//! Insets and glyph fields in the editor.

use super::*;
use crate::editor::workbench::insert::{DroppedData, Views};

#[test]
fn an_inset_follows_the_cursor_until_its_frame_is_dragged_and_the_wheel_steps_its_parent() {
    let mut desk = Desk::with("");
    desk.choose(&[AXIAL]);
    desk.run(Command::AddInset);
    let inset = desk.selection()[0].clone();
    desk.assert_at(&inset, [10.0, 33.0, 30.0, 53.0]);
    desk.assert_shows(&inset, [28.0, 43.0], [2.0, 0.0, 0.0]);
    desk.sweep([21.0, 21.0], [24.0, 19.0], PLAIN);
    desk.assert_shows(&inset, [20.0, 43.0], [3.0, 2.0, 0.0]);
    desk.assert_at(AXIAL, [10.0, 10.0, 30.0, 30.0]);
    desk.wheel([20.0, 43.0], 2.0, PLAIN);
    desk.assert_shows(&inset, [20.0, 43.0], [3.0, 2.0, 2.0]);
    assert_eq!(desk.saved_as("inset.rhai").get(&inset, "inset_of").unwrap(), AXIAL.into());
    assert_eq!(desk.steps_to_undo(), 3);
}

#[test]
fn a_glyph_field_is_added_takes_a_layer_and_passes_its_glyphs_to_an_inset() {
    let mut desk = Desk::with("");
    desk.bench.add_views(&[DroppedData::File(desk.file("series.nii"))], Views::Glyphs);
    let field = desk.selection()[0].clone();
    desk.overlay(&[DroppedData::Source("v".into())], std::slice::from_ref(&field));
    let sheet = desk.sheet(None);
    let scale = sheet.sections[0].rows.iter().find(|row| row.slot.name() == "scale").unwrap();
    desk.set(&scale.slot, 2.into());
    desk.run(Command::AddInset);
    let (inset, saved) = (desk.selection()[0].clone(), desk.saved_as("glyphs.rhai"));
    assert_eq!(
        ["data", "scale", "layers[0].data"].map(|path| saved.get(&inset, path).unwrap()),
        ["series".into(), 2.into(), "v".into()]
    );
    assert!(desk.take_failure().is_none() && desk.picture().layout.contains_key(&inset));
}
