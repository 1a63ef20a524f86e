//! The shapes that select streamlines, in the editor.

use super::*;
use crate::document::kinds::{RoiRole, RoiShape};
use crate::editor::workbench::insert::DroppedData;

const ALT: Keys = Keys { alt: true, ..PLAIN };
const SCENE: &str = "scene";

/// Streamlines along x at y = −4, 0 and 4, on the three slices and in a viewport that is seen from the
/// right, with its centre at 20, 45.
fn desk() -> Desk {
    let mut desk = Desk::with(
        r#"join(find("link1.1"), viewport(#{ id: "scene", layers: ["v"], x: 8, y: 33, width: 24, height: 24, camera: #{ view: "right", field: 24, center: [0, 0, 0] } }));"#,
    );
    let points = [-4.0, 0.0, 4.0]
        .into_iter()
        .flat_map(|y| [-6.0, y, 0.0, 6.0, y, 0.0, f32::NAN, f32::NAN, f32::NAN]);
    let header = format!("{:48}", "mrtrix tracks\ncount: 3\nfile: . 48\nEND\n");
    std::fs::write(
        desk.file("t.tck"),
        header.bytes().chain(points.flat_map(f32::to_le_bytes)).collect::<Vec<u8>>(),
    )
    .unwrap();
    let file = DroppedData::File(desk.file("t.tck"));
    desk.overlay(&[file], &[AXIAL, CORONAL, SCENE].map(String::from));
    desk.choose(&[AXIAL]);
    desk
}

fn count(desk: &mut Desk) -> String {
    desk.fresh_layout();
    desk.streamline_counts().remove(0).1
}

fn roi(desk: &Desk, name: &str) -> Value {
    let [flat, solid] = [(AXIAL, 2), (SCENE, 1)]
        .map(|(id, layer)| desk.value(id, &format!("layers[{layer}].include[0].{name}")));
    assert_eq!(flat, solid);
    flat
}

#[test]
fn a_sphere_is_added_at_the_cursor_dragged_and_sized_in_every_view_at_once() {
    let mut desk = desk();
    assert_eq!(count(&mut desk), "3 of 3 streamlines");
    desk.run(Command::AddRoi(RoiRole::Include, RoiShape::Sphere));
    assert_eq!(
        (count(&mut desk), roi(&desk, "at")),
        ("1 of 3 streamlines".into(), [0.0; 3].into())
    );
    desk.sweep([20.0, 20.0], [23.0, 18.0], PLAIN);
    assert_eq!(
        (count(&mut desk), roi(&desk, "at")),
        ("0 of 3 streamlines".into(), [3.0, 2.0, 0.0].into())
    );
    let knob = desk.roi_marks()[0].knobs[0].1.to_array();
    desk.sweep(knob, [25.5, 18.0], PLAIN);
    assert_eq!((count(&mut desk), roi(&desk, "radius")), ("2 of 3 streamlines".into(), 2.5.into()));

    // From the right, the front is to the right.
    desk.choose(&[SCENE]);
    desk.sweep([22.5, 45.5], [16.5, 44.5], PLAIN);
    assert_eq!(
        (count(&mut desk), roi(&desk, "at")),
        ("1 of 3 streamlines".into(), [3.0, -4.0, 1.0].into())
    );
    desk.assert_at(SCENE, [8.0, 33.0, 32.0, 57.0]);
    let saved = desk.saved_as("dissected.rhai");
    assert_eq!(saved.get(CORONAL, "layers[2].include[0].at").unwrap(), [3.0, -4.0, 1.0].into());
    assert!(
        std::fs::read_to_string(desk.file("dissected.rhai"))
            .unwrap()
            .contains(r#"tractogram("t", "t.tck")"#)
    );

    desk.click([16.0, 44.0], ALT);
    assert_eq!(count(&mut desk), "3 of 3 streamlines");
    assert_eq!(desk.steps_to_undo(), 6);
}

#[test]
fn a_box_is_sized_along_one_axis_and_turned_about_the_line_of_sight() {
    let mut desk = desk();
    desk.edit(|figure| {
        let roi =
            crate::property::map! { shape: "box", at: [0.0, 0.0, 0.0], size: [4.0, 2.0, 2.0] };
        [(AXIAL, 2), (SCENE, 1)].into_iter().try_for_each(|(id, layer)| {
            figure.set(id, &format!("layers[{layer}].include"), Value::Map(roi.clone()))
        })
    });
    desk.sweep([22.0, 20.0], [25.0, 20.4], PLAIN);
    assert_eq!(
        (count(&mut desk), roi(&desk, "size")),
        ("1 of 3 streamlines".into(), [10.0, 2.0, 2.0].into())
    );
    // Its right end goes to the front.
    desk.sweep([25.0, 20.0], [20.0, 13.0], ALT);
    assert_eq!(
        (count(&mut desk), roi(&desk, "angles")),
        ("3 of 3 streamlines".into(), [0.0, 0.0, 90.0].into())
    );
}

#[test]
fn a_tractogram_added_to_a_script_is_declared_once_however_often_its_block_is_written() {
    let mut desk = desk();
    for cut in [4.0, 5.0] {
        desk.preset(&[("cut".into(), cut.into())]);
        assert!(desk.take_failure().is_none());
    }
    desk.run(Command::AddRoi(RoiRole::Include, RoiShape::Sphere));
    let text = desk.draft().text();
    let counts = ["tractogram(", "preset(", "Changes made"].map(|own| text.matches(own).count());
    assert_eq!(counts, [1; 3], "{text}");
}
