//! A cortex, whose hemispheres here are octahedra of radius 5 round x = −5 and x = 5.

use super::*;
use crate::editor::workbench::insert::{DroppedData, Views};

/// An editor beside the two hemispheres, and `lh.values` and `rh.values`, which number their vertices.
fn editor_of(script: &str) -> TestEditor {
    let mut editor = TestEditor::new("page(#{ width: 100, height: 60 });");
    for (name, x) in [("lh", -5), ("rh", 5)] {
        let corners = [[x - 5, 0, 0], [x + 5, 0, 0], [x, -5, 0], [x, 5, 0], [x, 0, -5], [x, 0, 5]];
        let vertices = corners.map(|[x, y, z]| format!("v {x} {y} {z}\n")).concat();
        let faces = "f 2 4 6\nf 4 1 6\nf 1 3 6\nf 3 2 6\nf 4 2 5\nf 1 4 5\nf 3 1 5\nf 2 3 5\n";
        std::fs::write(editor.file(&format!("{name}.pial")), vertices + faces).unwrap();
        let header = [6_i32, 0, 1].map(i32::to_be_bytes).concat();
        let values =
            [0.5_f32, 1.5, 2.5, 3.5, 4.5, 5.5].map(|value| (value + 15.0 + x as f32).to_be_bytes());
        std::fs::write(
            editor.file(&format!("{name}.values")),
            [&[0xff; 3], &header[..], &values.concat()].concat(),
        )
        .unwrap();
    }
    std::fs::write(editor.file("cortex.rhai"), script).unwrap();
    let opened = Opening::of(editor.file("cortex.rhai")).open(&Library::default(), None);
    editor.bench = opened.unwrap().into_workbench();
    editor.bench.camera.set_size(DVec2::new(1056.0, 656.0));
    editor.fresh_layout();
    editor
}

/// The left hemisphere from the side at four times its size, with its centre at 30, 30 mm.
const LEFT: &str = r#"page(#{ width: 100, height: 60 });
let layers = ["lh", "rh"].map(|side| #{ data: mesh(side, side + ".values"), colormap: "viridis", range: [0, 40] });
cortex(#{ id: "brain", layers: layers, surface: "lh.pial", hemisphere: "left", view: "lateral", labels: false, stroke_width: 0, x: 10, y: 10, width: 40, height: 40 });
link(["brain"], #{ id: "cursor", at: [0, 0, 0] });
"#;

#[test]
fn the_pointer_reads_a_vertex_and_sends_the_cursor_there() {
    let mut editor = editor_of(LEFT);
    // From the left, the front is on the left.
    let readings = editor.readings(editor.pointer([14.0, 30.0], PLAIN).on_screen);
    assert_eq!([&readings[0].1, &readings[1].1], ["−5.0, 5.0, 0.0 mm", "13.5  [left vertex 3]"]);
    editor.click([30.0, 30.0], PLAIN);
    assert_eq!(editor.selection(), ["brain"]);
    editor.use_tool(Tool::Crosshair);
    editor.click([30.0, 14.0], PLAIN);
    assert_eq!(editor.value("cursor", "at"), [-5, 0, 5].into());
    assert!(editor.saved_as("pointed.rhai") == *editor.figure());
}

#[test]
fn a_contrast_drag_changes_both_hemispheres_and_dropped_data_becomes_a_layer() {
    let mut editor = editor_of(LEFT);
    editor.use_tool(Tool::Contrast);
    editor.drag_and_release([30.0, 30.0], [50.0, 30.0], PLAIN);
    for layer in ["layers[0].range", "layers[1].range"] {
        assert_eq!(editor.value("brain", layer), [-20, 60].into());
    }
    let (at, volume) = (editor.pointer([30.0, 30.0], PLAIN).on_screen, editor.file("v.nii"));
    editor.drop_data(&[DroppedData::File(volume)], Some(at));
    assert_eq!(editor.value("brain", "layers[2].data"), "v".into());
    editor.select_ids(&["brain"]);
    assert_eq!(editor.inspector_model(None).layers.len(), 3);
}

#[test]
fn a_surface_and_its_values_are_added_as_a_cortex_with_a_bar() {
    let mut editor = editor_of("page(#{ width: 100 });");
    let files =
        ["lh.pial", "lh.values", "rh.values"].map(|name| DroppedData::File(editor.file(name)));
    editor.add_views(&files, Views::Cortex);
    let layout = editor.fresh_layout();
    assert_eq!(layout.values().filter(|placed| placed.surface.is_some()).count(), 4);
    assert!(editor.figure().objects.values().any(|object| object.kind.name() == "colorbar"));
    assert!(editor.saved_as("added.rhai") == *editor.figure());
}

#[test]
fn a_segmentation_is_added_as_a_subcortex_whose_structures_the_pointer_reads() {
    let mut editor = editor_of("page(#{ width: 100 });");
    // Two blocks that FreeSurfer's numbers make the left and the right thalamus.
    let label = |offset: usize| if offset % 16 < 8 { "10 " } else { "49 " };
    let header = "NRRD0004\ntype: uchar\ndimension: 3\nsizes: 16 8 8\nencoding: text\nspace: RAS\n\
                  space directions: (1,0,0) (0,1,0) (0,0,1)\nspace origin: (-7.5,0,0)\n\n";
    let voxels: String = (0..16 * 8 * 8).map(label).collect();
    std::fs::write(editor.file("aseg.nrrd"), format!("{header}{voxels}")).unwrap();
    let files = [DroppedData::File(editor.file("aseg.nrrd"))];
    editor.add_views(&files, Views::Subcortex);
    let layout = editor.fresh_layout();
    let mut centers: Vec<DVec2> = (layout.values().filter(|placed| placed.surface.is_some()))
        .map(|placed| placed.page_from_box.transform_point2(placed.object_box.rect().center()))
        .collect();
    centers.sort_by(|a, b| a.x.total_cmp(&b.x));
    assert_eq!(centers.len(), 2);
    for (center, name) in centers.into_iter().zip(["Left-Thalamus", "Right-Thalamus"]) {
        let readings = editor.readings(editor.pointer(center.into(), PLAIN).on_screen);
        assert!(readings[1].1.contains(name), "{}", readings[1].1);
    }
    assert!(editor.saved_as("deep.rhai") == *editor.figure());
}
