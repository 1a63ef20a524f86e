//! The inspector's rows, inputs, layers and styles.

use super::*;
use crate::editor::workbench::inspector_model::InspectorRow;
use crate::editor::workbench::layers::{BINS, LevelHandle};

impl Desk {
    fn row(&self, path: &str) -> Option<InspectorRow> {
        let sheet = self.sheet(None);
        let rows = sheet.sections.into_iter().flat_map(|section| section.rows);
        rows.chain(sheet.layers.concat()).chain(sheet.identity).find(|row| row.slot.path == path)
    }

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
    let mut desk = Desk::with(r#"text(#{ id: "t", text: "a", y: 10 });"#);
    desk.choose(&[AXIAL, "t"]);
    assert_eq!(["x", "y"].map(|name| desk.row(name).unwrap().value), [None, Some(10.into())]);
    assert!(desk.row("plane").is_none() && desk.row("id").is_none());
    desk.enter("x", "12,5 mm");
    assert_eq!([desk.value(AXIAL, "x"), desk.value("t", "x")], [12.5.into(), 12.5.into()]);
    assert_eq!(desk.steps_to_undo(), 1);
}

#[test]
fn typed_values_are_read_by_the_sort_of_the_property() {
    let mut desk = Desk::new(THREE_VIEWS);
    desk.choose(&[AXIAL]);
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
        desk.enter(path, text);
        assert_eq!(desk.value(AXIAL, path), expected);
        let row = desk.row(path).unwrap();
        assert_eq!(row.read(&row.text()).unwrap(), expected);
    }
}

#[test]
fn a_value_that_cannot_be_drawn_changes_nothing_and_keeps_the_steps_to_redo() {
    let mut desk = Desk::new(THREE_VIEWS);
    desk.choose(&[AXIAL]);
    desk.enter("x", "3");
    desk.run(Command::Undo);
    desk.fresh_layout();
    for (path, text, cause) in [
        ("opacity", "7", "outside the range"),
        ("layers[0].frame", "4", "no frame 4"),
        ("layers[0].range", "9, 1", "backward"),
    ] {
        desk.enter(path, text);
        desk.fresh_layout();
        desk.assert_failed(cause);
        assert!(!desk.is_unsaved() && desk.can_redo() && desk.drawing_fault.is_none());
    }
}

#[test]
fn any_property_becomes_an_input_that_the_command_line_can_set() {
    let mut desk = Desk::new(THREE_VIEWS);
    desk.choose(&[AXIAL, CORONAL]);
    let row = desk.row("layers[0].gamma").unwrap();
    desk.bind(&row, "bend").unwrap();
    desk.choose(&[AXIAL]);
    desk.enter("layers[0].gamma", "2");
    assert_eq!(
        (desk.value(CORONAL, "layers[0].gamma"), &desk.figure().inputs.0["bend"].value),
        ("{bend}".into(), &2.into())
    );

    let picture = |figure: Figure| figure.compose(50.0).unwrap().to_image();
    assert!(
        picture(desk.saved_as("bent.rhai")) != picture(Desk::new(THREE_VIEWS).figure().clone())
    );
    let unbent =
        Script::open(desk.file("bent.rhai")).unwrap().run(&Settings::default().set("bend", "1"));
    assert!(picture(unbent.unwrap().figure) == picture(Desk::new(THREE_VIEWS).figure().clone()));
}

#[test]
fn the_histogram_counts_the_voxels_and_its_handle_sets_the_bound_input() {
    let mut desk = Desk::new(THREE_VIEWS);
    desk.choose(&[AXIAL]);
    let histogram = desk.picture().histogram.unwrap();
    let filled: Vec<usize> = (0..BINS).filter(|&bin| histogram.heights[bin] > 0.0).collect();
    assert_eq!((histogram.domain, filled), ([0.0, 9.0], vec![BINS * 6 / 9, BINS - 1]));
    [5.0, 7.004]
        .into_iter()
        .for_each(|value| desk.preview_level(1, &histogram, LevelHandle::Threshold, value));
    desk.keep_preview();
    assert!(
        desk.draft().text().contains("\npreset(\"cut\", 7);\n// ---- End"),
        "{}",
        desk.draft().text()
    );
    assert_eq!(desk.steps_to_undo(), 1);
}

#[test]
fn a_colour_bar_keeps_to_its_layer_when_layers_move() {
    let mut desk = Desk::with(r#"colorbar(#{ id: "bar", of: views[0], layer: 1 });"#);
    desk.choose(&[AXIAL]);
    desk.move_layer(1, Some(0));
    assert_eq!(
        [desk.value(AXIAL, "layers[0].data"), desk.value("bar", "layer")],
        ["m".into(), 0.into()]
    );
    desk.move_layer(1, None);
    desk.move_layer(0, None);
    desk.assert_failed("at least one layer");
}

#[test]
fn a_pasted_style_brings_the_look_and_leaves_the_data_and_the_place() {
    let mut desk = Desk::with(
        r#"views[0].radiological = true; views[1].layers = [#{ data: "m", gamma: 2 }]; views[1].labels = false;"#,
    );
    desk.choose(&[AXIAL]);
    desk.run(Command::CopyStyle);
    desk.choose(&[CORONAL]);
    desk.run(Command::PasteStyle);
    let found = [
        "layers[0].data",
        "layers[0].range",
        "layers[0].gamma",
        "radiological",
        "labels",
        "plane",
        "x",
    ]
    .map(|path| desk.value(CORONAL, path));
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
    let mut desk = Desk::with(
        r#"slice(#{ id: "inset", layers: layers, inset_of: views[0], radiological: true, x: 10, y: 35, width: 20 });"#,
    );
    desk.choose(&["inset"]);
    desk.run(Command::CopyStyle);
    desk.choose(&[CORONAL]);
    desk.run(Command::PasteStyle);
    assert_eq!(desk.value(CORONAL, "radiological"), true.into());
    assert!(!desk.figure().objects[CORONAL].refers_to(AXIAL));
}
