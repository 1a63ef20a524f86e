//! The inspector's rows, inputs, layers and styles.

use super::*;
use crate::editor::workbench::inspector_model::InspectorRow;
use crate::editor::workbench::layers::{BINS, LevelHandle};

impl TestEditor {
    fn row(&self, path: &str) -> Option<InspectorRow> {
        let model = self.inspector_model(None);
        let rows = model.sections.into_iter().flat_map(|section| section.rows);
        rows.chain(model.layers.concat()).chain(model.identity).find(|row| row.slot.path == path)
    }

    /// Types text into the inspector's row for a property, if there is such a row.
    pub(super) fn enter(&mut self, path: &str, text: &str) {
        let Some(row) = self.row(path) else { return };
        match row.read(text) {
            Ok(value) => self.set(&row.slot, value),
            Err(error) => self.fail(error),
        }
    }
}

#[test]
fn several_objects_show_what_they_share_and_change_together() {
    let mut editor = TestEditor::with(r#"text(#{ id: "t", text: "a", y: 10 });"#);
    editor.select_ids(&[AXIAL, "t"]);
    assert_eq!(["x", "y"].map(|name| editor.row(name).unwrap().value), [None, Some(10.into())]);
    assert!(editor.row("plane").is_none() && editor.row("id").is_none());
    editor.enter("x", "12,5 mm");
    assert_eq!([editor.value(AXIAL, "x"), editor.value("t", "x")], [12.5.into(), 12.5.into()]);
    assert_eq!(editor.steps_to_undo(), 1);
}

#[test]
fn typed_values_are_read_by_the_sort_of_the_property() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    editor.select_ids(&[AXIAL]);
    let cases: [(&str, &str, Value); 6] = [
        ("letter", "007", "007".into()),
        ("rotation", "−15°", (-15).into()),
        ("crop", "-5 5 -6 6", [-5, 5, -6, 6].into()),
        ("layers[0].range", "2%, 98%", ["2%", "98%"].into()),
        ("layers[0].threshold", "2,5", 2.5.into()),
        (
            "plane",
            "#{ normal: [1, 0, -1] }",
            Value::Map(crate::property::map! { normal: [1, 0, -1] }),
        ),
    ];
    for (path, text, expected) in cases {
        editor.enter(path, text);
        assert_eq!(editor.value(AXIAL, path), expected);
        let row = editor.row(path).unwrap();
        assert_eq!(row.read(&row.text()).unwrap(), expected);
    }
}

#[test]
fn a_value_that_cannot_be_drawn_changes_nothing_and_keeps_the_steps_to_redo() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    editor.select_ids(&[AXIAL]);
    editor.enter("x", "3");
    editor.run(Command::Undo);
    editor.fresh_layout();
    for (path, text, cause) in [
        ("opacity", "7", "outside the range"),
        ("layers[0].frame", "4", "no frame 4"),
        ("layers[0].range", "9, 1", "backward"),
    ] {
        editor.enter(path, text);
        editor.fresh_layout();
        editor.assert_failed(cause);
        assert!(!editor.is_unsaved() && editor.can_redo() && editor.drawing_fault.is_none());
    }
}

#[test]
fn any_property_becomes_an_input_that_the_command_line_can_set() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    editor.select_ids(&[AXIAL, CORONAL]);
    let row = editor.row("layers[0].gamma").unwrap();
    editor.bind(&row, "bend").unwrap();
    editor.select_ids(&[AXIAL]);
    editor.enter("layers[0].gamma", "2");
    assert_eq!(
        (editor.value(CORONAL, "layers[0].gamma"), &editor.figure().inputs.0["bend"].value),
        ("{bend}".into(), &2.into())
    );

    let picture = |figure: Figure| figure.compose(50.0).unwrap().to_image();
    assert!(
        picture(editor.saved_as("bent.rhai"))
            != picture(TestEditor::new(THREE_VIEWS).figure().clone())
    );
    let unbent =
        Script::open(editor.file("bent.rhai")).unwrap().run(&Settings::default().set("bend", "1"));
    assert!(
        picture(unbent.unwrap().figure) == picture(TestEditor::new(THREE_VIEWS).figure().clone())
    );
}

#[test]
fn the_histogram_counts_the_voxels_and_its_handle_sets_the_bound_input() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    editor.select_ids(&[AXIAL]);
    let histogram = editor.picture().histogram.unwrap();
    let filled: Vec<usize> = (0..BINS).filter(|&bin| histogram.heights[bin] > 0.0).collect();
    assert_eq!((histogram.domain, filled), ([0.0, 9.0], vec![BINS * 6 / 9, BINS - 1]));
    for value in [5.0, 7.004] {
        editor.preview_level(1, &histogram, LevelHandle::Threshold, value);
    }
    editor.keep_preview();
    assert!(
        editor.draft().text().contains("\npreset(\"cut\", 7);\n// ---- End"),
        "{}",
        editor.draft().text()
    );
    assert_eq!(editor.steps_to_undo(), 1);
}

#[test]
fn a_colour_bar_keeps_to_its_layer_when_layers_move() {
    let mut editor = TestEditor::with(r#"colorbar(#{ id: "bar", of: views[0], layer: 1 });"#);
    editor.select_ids(&[AXIAL]);
    editor.move_layer(1, Some(0));
    assert_eq!(
        [editor.value(AXIAL, "layers[0].data"), editor.value("bar", "layer")],
        ["m".into(), 0.into()]
    );
    editor.move_layer(1, None);
    editor.move_layer(0, None);
    editor.assert_failed("at least one layer");
}

#[test]
fn a_pasted_style_brings_the_look_and_leaves_the_data_and_the_place() {
    let mut editor = TestEditor::with(
        r#"views[0].radiological = true; views[1].layers = [#{ data: "m", gamma: 2 }]; views[1].labels = false;"#,
    );
    editor.select_ids(&[AXIAL]);
    editor.run(Command::CopyStyle);
    editor.select_ids(&[CORONAL]);
    editor.run(Command::PasteStyle);
    let found = [
        "layers[0].data",
        "layers[0].range",
        "layers[0].gamma",
        "radiological",
        "labels",
        "plane",
        "x",
    ]
    .map(|path| editor.value(CORONAL, path));
    assert_eq!(
        found,
        [
            "m".into(),
            [0, 200].into(),
            1.into(),
            true.into(),
            true.into(),
            "coronal".into(),
            40.into()
        ]
    );
}

#[test]
fn a_style_pasted_from_an_inset_makes_no_inset() {
    let mut editor = TestEditor::with(
        r#"slice(#{ id: "inset", layers: layers, inset_of: views[0], radiological: true, x: 10, y: 35, width: 20 });"#,
    );
    editor.select_ids(&["inset"]);
    editor.run(Command::CopyStyle);
    editor.select_ids(&[CORONAL]);
    editor.run(Command::PasteStyle);
    assert_eq!(editor.value(CORONAL, "radiological"), true.into());
    assert!(!editor.figure().objects[CORONAL].refers_to(AXIAL));
}
