//! Viewports in the editor.

use super::*;
use crate::editor::workbench::insert::{DroppedData, Views};
use crate::editor::workbench::inspector_model::{Owner, PropertySlot};
use crate::editor::workbench::layers::Histogram;
use crate::views::View;

/// Opens and enters a viewport of the solid block of `v`, seen from the right at life size and
/// centred at 20, 45 on the page.
fn open_editor() -> TestEditor {
    let mut editor = TestEditor::with(
        r#"let block = viewport(#{ id: "block", layers: [#{ data: "v", threshold: 1 }], x: 8, y: 33, width: 24, height: 24,
            camera: #{ view: "right", field: 24, center: [0, 0, 0] } });
        join(find("link1.1"), block);"#,
    );
    editor.bench.double_click(editor.pointer([20.0, 45.0], PLAIN));
    editor
}

fn camera(editor: &TestEditor, name: &str) -> f64 {
    editor.value("block", &format!("camera.{name}")).as_number().unwrap()
}

#[test]
fn a_drag_inside_turns_the_scene_with_the_pointer_in_one_step() {
    let mut editor = open_editor();
    // The right side is dragged to the right, which is the front, and down.
    editor.drag_and_release([20.0, 45.0], [30.0, 49.0], PLAIN);
    assert_eq!([camera(&editor, "azimuth"), camera(&editor, "elevation")], [135.0, 18.0]);
    editor.assert_at("block", [8.0, 33.0, 32.0, 57.0]);
    assert_eq!(editor.saved_as("turned.rhai").get("block", "camera.azimuth").unwrap(), 135.into());

    editor.set(
        &PropertySlot { owner: Owner::Objects(vec!["block".into()]), path: "camera.view".into() },
        "superior".into(),
    );
    assert_eq!(editor.value("block", "camera.azimuth"), "auto".into());
    assert_eq!(editor.steps_to_undo(), 2);
}

#[test]
fn shift_moves_the_scene_the_wheel_zooms_and_escape_leaves() {
    let mut editor = open_editor();
    editor.drag_and_release([20.0, 45.0], [23.0, 43.0], SHIFT);
    assert_eq!(editor.value("block", "camera.center"), [0.0, -3.0, -2.0].into());
    editor.wheel([20.0, 45.0], 2.0, PLAIN);
    assert!((camera(&editor, "zoom") - 1.3225).abs() < 1e-3);
    editor.escape();
    editor.drag_and_release([20.0, 45.0], [25.0, 45.0], COMMAND);
    editor.assert_at("block", [13.0, 33.0, 37.0, 57.0]);
}

#[test]
fn a_click_moves_the_cursor_to_the_point_under_it() {
    let mut editor = open_editor();
    editor.click([23.0, 41.0], PLAIN);
    // The block ends half a voxel past x = 7.
    let point = editor.fresh_layout()[AXIAL].view.as_ref().unwrap().point;
    assert!(point.abs_diff_eq(DVec3::new(7.5, 3.0, 4.0), 0.15), "{point}");
    editor.click([8.5, 33.5], PLAIN);
    assert_eq!(editor.steps_to_undo(), 1);
}

#[test]
fn picking_is_within_a_voxel_from_any_angle_and_of_any_kind() {
    for (source, extra) in [("volume", ""), ("mesh", ", #{ level: 2 }")] {
        for camera in [
            "azimuth: 20, elevation: 35, roll: 15",
            "azimuth: 200, elevation: -50, perspective: 50",
        ] {
            let files = TestEditor::with("");
            // A ball of radius 5 round 1, −2, 3.
            let ball =
                Nifti::standard(|x, y, z| 7.0 - DVec3::new(x - 1.0, y + 2.0, z - 3.0).length());
            std::fs::write(files.file("ball.nii"), ball.file()).unwrap();
            let script = format!(
                r#"viewport(#{{ id: "a", layers: [#{{ data: {source}("b", {:?}{extra}), threshold: 2 }}], camera: #{{ {camera} }} }});"#,
                files.file("ball.nii")
            );
            let mut editor = TestEditor::new(&script);
            let model = editor.fresh_layout()["a"].model.clone().unwrap();
            let [right, up, away] = model.view.camera.projection.axes();
            let wanted = DVec3::new(1.0, -2.0, 3.0) + 5.0 * (0.48 * right - 0.36 * up - 0.8 * away);
            let found = model.pick(model.view.project(wanted).unwrap()).unwrap().unwrap();
            assert!(found.distance(wanted) < 0.3, "{source}, {camera}: {found} is not {wanted}");
        }
    }
}

#[test]
fn a_changed_viewport_is_sketched_and_then_drawn_once_in_full() {
    let mut editor = open_editor();
    let is_rough = |editor: &mut TestEditor, is_rough| {
        let request = Request { is_rough, ..Request::of(&editor.bench, 1.0, Color::WHITE, None) };
        paint(&mut editor.screen, editor.bench.figure(), &request).unwrap().is_rough
    };
    assert_eq!([true, false, true].map(|may| is_rough(&mut editor, may)), [true, false, false]);
    editor.escape();
    editor.drag_and_release([20.0, 45.0], [25.3, 45.0], COMMAND);
    assert!(!is_rough(&mut editor, true));
}

#[test]
fn a_mesh_is_added_as_a_viewport_and_a_map_laid_on_it_paints_it() {
    let mut editor = TestEditor::with("");
    std::fs::write(editor.file("sheet.obj"), "v 3 -2 5\nv 3 4 5\nv 3 4 -5\nf 1 2 3\n").unwrap();
    editor.bench.add_views(&[DroppedData::File(editor.file("sheet.obj"))], Views::Three);
    editor.overlay(&[DroppedData::Source("m".into())], &["viewport1".into()]);
    assert_eq!(
        editor.saved_as("mesh.rhai").get("viewport1", "layers[1].style").unwrap(),
        "paint".into()
    );
    assert!(editor.draft().text().contains(r#"mesh("sheet", "#));
}

#[test]
fn a_transfer_function_is_shown_and_set_on_the_histogram() {
    let mut editor = open_editor();
    editor.set(
        &PropertySlot {
            owner: Owner::Objects(vec!["block".into()]),
            path: "layers[0].style".into(),
        },
        "translucent".into(),
    );
    let histogram = Histogram::of(editor.figure(), "block", 0).unwrap();
    assert_eq!(histogram.knots.as_ref().unwrap()[0], [1.0, 0.0]);
    editor.preview_transfer(0, &histogram, &[[80.0, 0.0], [120.0, 0.25]]);
    editor.keep_preview();
    assert_eq!(
        Histogram::of(&editor.saved_as("clear.rhai"), "block", 0).unwrap().knots.unwrap(),
        [[80.0, 0.0], [120.0, 0.25]]
    );
}
