//! Peels, probes, lenses and surface projections in the editor.

use super::*;
use crate::editor::workbench::layers::Histogram;
use crate::editor::workbench::under::Instrument;
use crate::property::Property;

/// Opens a head of radius 60 mm, seen from the right at half its size and centred at 50, 30 on the
/// page. The returned path keeps its file alive.
fn open_editor() -> (TestEditor, tempfile::TempPath) {
    let head = |x: f64, y: f64, z: f64| 50.0 * (61.0 - x.hypot(y).hypot(z)).clamp(0.0, 2.0);
    let file = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    std::fs::write(&file, Nifti::cubic([70; 3], 2.0, head).file()).unwrap();
    let mut editor = TestEditor::new(&format!(
        r#"page(#{{ width: 100, height: 60 }});
        viewport(#{{ id: "head", layers: [volume("t1", {:?})], x: 20, y: 0, width: 60, height: 60, occlusion: 0,
            camera: #{{ view: "right", field: 120, center: [0, 0, 0] }} }});"#,
        file.display().to_string()
    ));
    editor.select_ids(&["head"]);
    (editor, file)
}

fn point(editor: &TestEditor, path: &str) -> DVec3 {
    <[f64; 3]>::read(&editor.value("head", path)).unwrap().into()
}

#[test]
fn a_stroke_of_the_brush_is_one_step_and_is_saved_in_world_coordinates() {
    let (mut editor, _file) = open_editor();
    editor.tool = Tool::Brush;
    editor.drag_and_release([45.0, 20.0], [60.0, 20.0], PLAIN);
    let saved = editor.saved_as("brushed.rhai").get("head", "layers[0].peel.region").unwrap();
    let dabs = Vec::<[f64; 3]>::read(&saved).unwrap();
    assert!(dabs.len() >= 4, "{saved}");
    assert!(
        dabs.iter()
            .all(|[x, y, z]| *x > 50.0 && (-10.1..=20.1).contains(y) && (z - 20.0).abs() < 0.1),
        "{saved}"
    );
    assert_eq!(editor.value("head", "layers[0].peel.region"), saved);

    editor.drag_and_release([45.0, 20.0], [60.0, 20.0], Keys { alt: true, ..PLAIN });
    assert_eq!(editor.value("head", "layers[0].peel.region"), Value::List(Vec::new()));
    assert_eq!(editor.steps_to_undo(), 2);
}

#[test]
fn a_probe_is_dragged_across_the_view_and_with_z_into_it() {
    let (mut editor, _file) = open_editor();
    editor.run(Command::AddInstrument(Instrument::Probe));
    let start = point(&editor, "layers[0].probe.at");
    assert!(start.x > 50.0 && start.y == 0.0 && start.z == 0.0, "{start}");
    editor.drag_and_hold([50.0, 30.0], [55.0, 27.0], PLAIN);
    let pointer = editor.pointer([55.0, 21.0], Keys { depth: true, ..PLAIN });
    editor.release(pointer);
    let moved = point(&editor, "layers[0].probe.at") - start;
    assert!(moved.abs_diff_eq(DVec3::new(-12.0, 10.0, 6.0), 0.11), "{moved}");

    let inside = *Histogram::of(editor.figure(), "head", 0).unwrap().probe.unwrap();
    editor.preview_transfer(0, &inside, &[[80.0, 0.0], [120.0, 0.25]]);
    editor.keep_preview();
    assert_eq!(editor.value("head", "layers[0].probe.transfer[1]"), [120.0, 0.25].into());
    assert_eq!(editor.value("head", "layers[0].transfer"), "auto".into());
    assert_eq!(editor.steps_to_undo(), 3);
}

#[test]
fn a_lens_slides_over_the_peeled_surface() {
    let (mut editor, _file) = open_editor();
    editor.run(Command::AddInstrument(Instrument::Peel));
    editor.run(Command::AddInstrument(Instrument::Lens));
    editor.drag_and_release([51.0, 30.0], [61.0, 20.0], PLAIN);
    let at = point(&editor, "lens.at");
    assert!((at.y - 20.0).abs() < 0.11 && (at.z - 20.0).abs() < 0.11, "{at}");
    let model = editor.fresh_layout()["head"].model.clone().unwrap();
    let peel = model.view.peel.as_ref().unwrap();
    assert!((peel.scalp.depth_at(at) - peel.depth).abs() < 0.3);
    let titles: Vec<String> =
        editor.inspector_model(None).sections.into_iter().map(|section| section.title).collect();
    assert!(titles.contains(&"Peel".into()) && titles.contains(&"Lens".into()), "{titles:?}");
}

#[test]
fn a_click_on_a_surface_projection_goes_to_the_voxel_behind_the_pixel() {
    let mut editor = TestEditor::with(
        r#"join(find("link1.1"), surface_projection(#{ id: "side", layers: ["m"], brain: "ball", view: "superior", depth: 5,
            crop: [-10, 10, -10, 10], x: 10, y: 35, width: 20, height: 20, shares_scale: false }));
        volume("ball", "v.nii");"#,
    );
    editor.tool = Tool::Crosshair;
    editor.click([23.0, 47.0], PLAIN);
    let point = editor.fresh_layout()[AXIAL].view.as_ref().unwrap().point;
    assert!(point.abs_diff_eq(DVec3::new(3.0, -2.0, 5.0), 1e-6), "{point}");
}
