//! Containers and their members. What is expected comes from the geometry of [`ROWS`] and [`GRID`].

use super::*;
use crate::document::arrange::{Axis, Edge};
use crate::editor::workbench::handles::Handle;
use crate::editor::workbench::insert::{DroppedData, Views};
use crate::space::Rect;

/// What the scripts here start with: a function for square slices with no labels.
const SQUARES: &str = r#"page(#{ width: 100 });
volume("v", "v.nii");
volume("m", "m.nii");
let square = |id| slice(#{ id: id, layers: [#{ data: "v", range: [0, 200] }], crop: [-10, 10, -10, 10], labels: false });
"#;
/// A row of three squares of 30 mm, 5 mm apart, and 10 mm under it a row of two of 45 mm, 10 mm apart.
const ROWS: &str = r#"let top = hstack(["a", "b", "c"].map(square), #{ id: "top", gap: 5 });
vstack([top, hstack(["d", "e"].map(square), #{ id: "bottom", gap: 10 })], #{ id: "all", gap: 10 });
"#;
/// Two rows of three cells of 30 mm, 5 mm apart. The last cell is empty.
const GRID: &str = r#"let s = ["a", "b", "c", "d", "e"].map(square);
mosaic([[s[0], s[1], s[2]], [s[3], s[4], ()]], #{ id: "grid", gap: 5 });
"#;
const ALT: Keys = Keys { alt: true, ..PLAIN };

impl TestEditor {
    fn with_squares(script: &str) -> Self {
        Self::new(&format!("{SQUARES}{script}"))
    }

    /// The cells of a container, with `/` between rows and `-` for an empty cell.
    fn cells(&self, id: &str) -> String {
        let of_row = |row: &Vec<Option<String>>| {
            row.iter().map(|cell| cell.as_deref().unwrap_or("-")).collect::<Vec<_>>().join(" ")
        };
        self.figure().objects[id].cells.rows().iter().map(of_row).collect::<Vec<_>>().join(" / ")
    }

    /// The statements in the editor's block.
    fn block(&self) -> Vec<&str> {
        let lines = self.draft().text().lines().skip_while(|line| !line.starts_with("// ----"));
        lines.filter(|line| !line.starts_with("//") && !line.is_empty()).collect()
    }

    fn is_written(&self, id: &str, name: &str) -> bool {
        self.figure().objects[id].properties.contains_key(name)
    }

    /// Checks that the saved script makes the figure, and that one step undoes all that was done.
    #[track_caller]
    fn assert_one_saved_step(&mut self) {
        assert!(self.take_failure().is_none());
        assert!(self.figure().held_layout.is_none() && self.figure_to_draw().held_layout.is_none());
        assert!(self.saved_as("figure.rhai") == *self.figure());
        assert_eq!(self.steps_to_undo(), 1);
    }
}

#[test]
fn the_page_is_as_high_as_its_containers_need() {
    let mut editor = TestEditor::with_squares(ROWS);
    assert_eq!(editor.camera.page().size(), DVec2::new(100.0, 85.0));
    let model = editor.inspector_model(None);
    let mut rows = model.sections.iter().flat_map(|section| &section.rows);
    let height = rows.find(|row| row.slot.path == "height").unwrap();
    assert_eq!((height.text(), height.placeholder()), (String::new(), "auto (85)".into()));
    editor.select_ids(&["bottom"]);
    editor.run(Command::Delete);
    editor.picture();
    assert_eq!(editor.camera.page().size(), DVec2::new(100.0, 30.0));
}

#[test]
fn a_click_reaches_a_member_and_a_gap_or_escape_its_container() {
    let mut editor = TestEditor::with_squares(ROWS);
    for (at, id) in
        [([50.0, 15.0], "b"), ([50.0, 60.0], "bottom"), ([20.0, 35.0], "all"), ([80.0, 60.0], "e")]
    {
        editor.click(at, PLAIN);
        assert_eq!(editor.selection(), [id]);
    }
    editor.escape();
    assert_eq!(editor.selection(), ["bottom"]);
    editor.select_ids(&[]);
    editor.drag_and_release([40.0, 35.0], [90.0, 20.0], PLAIN);
    assert_eq!(editor.selection(), ["b", "c"]);
    assert!(!editor.can_undo());
}

#[test]
fn a_dragged_member_shows_its_landing_while_the_rest_hold_still() {
    let mut editor = TestEditor::with_squares(ROWS);
    editor.drag_and_hold([15.0, 15.0], [60.0, 17.0], PLAIN);
    let mark = editor.feedback().unwrap().landing.as_ref().unwrap().mark.bounds();
    assert!(
        mark.min.abs_diff_eq([67.5, 0.0].into(), 0.01)
            && mark.max.abs_diff_eq([67.5, 30.0].into(), 0.01)
    );
    editor.assert_at("a", [45.0, 2.0, 75.0, 32.0]);
    editor.assert_at("b", [35.0, 0.0, 65.0, 30.0]);
    editor.escape();
    editor.assert_at("a", [0.0, 0.0, 30.0, 30.0]);
    assert!(!editor.can_undo());

    editor.drag_and_release([15.0, 15.0], [20.0, 17.0], PLAIN);
    editor.assert_at("a", [0.0, 0.0, 30.0, 30.0]);
    assert!(!editor.can_undo());

    editor.drag_and_release([15.0, 15.0], [60.0, 17.0], PLAIN);
    editor.assert_at("a", [35.0, 0.0, 65.0, 30.0]);
    assert_eq!(editor.block(), [r#"insert(find("top"), find("a"), 1);"#]);
    editor.assert_one_saved_step();
}

#[test]
fn a_member_is_dragged_to_another_row_between_rows_or_under_a_neighbour() {
    let mut editor = TestEditor::with_squares(ROWS);
    editor.drag_and_release([85.0, 15.0], [50.0, 60.0], PLAIN);
    assert_eq!([editor.cells("top"), editor.cells("bottom")], ["a b", "d c e"]);
    assert_eq!(
        editor.block(),
        [r#"release([find("c")]);"#, r#"insert(find("bottom"), find("c"), 1);"#]
    );
    editor.assert_one_saved_step();

    editor.drag_and_release([85.0, 15.0], [50.0, 35.0], PLAIN);
    assert_eq!(editor.cells("all"), "top c bottom");
    editor.assert_one_saved_step();

    editor.drag_and_release([85.0, 15.0], [15.0, 28.0], PLAIN);
    assert_eq!([editor.cells("top"), editor.cells("vstack1")], ["vstack1 b", "a c"]);
    editor.assert_one_saved_step();

    editor.drag_and_release([85.0, 15.0], [50.0, 60.0], ALT);
    assert_eq!([editor.cells("top"), editor.cells("bottom")], ["a b c", "d slice1 e"]);
    editor.assert_one_saved_step();
}

#[test]
fn a_member_that_is_dragged_out_keeps_its_size_and_gives_it_up_on_coming_back() {
    let mut editor = TestEditor::with_squares(ROWS);
    editor.snapping.to_objects = false;
    editor.drag_and_release([85.0, 15.0], [85.0, 125.0], PLAIN);
    editor.assert_at("c", [70.0, 110.0, 100.0, 140.0]);
    editor.assert_at("b", [52.5, 0.0, 100.0, 47.5]);
    assert_eq!(editor.block().len(), 2, "{:?}", editor.block());
    editor.drag_and_release([85.0, 125.0], [95.0, 20.0], PLAIN);
    editor.assert_at("c", [70.0, 0.0, 100.0, 30.0]);
    assert!(editor.block().is_empty(), "{:?}", editor.block());
}

#[test]
fn annotations_stay_over_the_panels_unless_a_text_is_aimed_at_a_seam() {
    let marks = r#"rectangle(#{ id: "box", x: 5, y: 5, width: 10, height: 10, fill: "red" });
        text(#{ id: "note", text: "Note", x: 10, y: 60 });"#;
    let mut editor = TestEditor::with_squares(&format!("{ROWS}{marks}"));
    editor.drag_and_release([10.0, 10.0], [32.5, 15.0], PLAIN);
    editor.drag_and_release([12.0, 61.5], [50.0, 15.0], PLAIN);
    assert_eq!(editor.cells("top"), "a b c");
    editor.drag_and_release([50.0, 15.0], [67.5, 15.0], PLAIN);
    assert_eq!(editor.cells("top"), "a b note c");
}

#[test]
fn in_a_mosaic_members_change_places_fill_cells_and_open_rows() {
    let mut editor =
        TestEditor::with_squares(&format!(r#"{GRID}find("grid").set("row_titles", ["", ""]);"#));
    for (to, cells) in [
        ([50.0, 50.0], "e b c / d a -"),
        ([85.0, 50.0], "- b c / d e a"),
        ([50.0, 32.5], "- b c / - a - / d e -"),
    ] {
        editor.drag_and_release([15.0, 15.0], to, PLAIN);
        assert_eq!(editor.cells("grid"), cells);
        assert_eq!(editor.value("grid", "row_titles").items().len(), cells.split('/').count());
        editor.assert_one_saved_step();
    }
}

#[test]
fn headings_go_with_their_members() {
    let mut editor =
        TestEditor::with_squares(&format!(r#"{ROWS}top.column_titles = ["A", "B", "C"];"#));
    editor.select_ids(&["a"]);
    editor.run(Command::Nudge(DVec2::X));
    assert_eq!(editor.value("top", "column_titles"), ["B", "A", "C"].into());
    editor.run(Command::Delete);
    assert_eq!(editor.value("top", "column_titles"), ["B", "C"].into());
    editor.select_ids(&["top"]);
    editor.enter("column_titles", "1, Second one");
    assert_eq!(editor.value("top", "column_titles"), ["1", "Second one"].into());
}

#[test]
fn a_gap_is_dragged_by_its_handle_without_the_view_moving() {
    let mut editor = TestEditor::with_squares(ROWS);
    editor.select_ids(&["top"]);
    let mut gaps = editor.handles();
    gaps.retain(|(handle, _)| *handle == Handle::Gap(0));
    assert!(gaps.len() == 2 && gaps[1].1.abs_diff_eq([67.5, 15.0].into(), 0.01));
    let zoom = editor.camera.zoom();
    editor.drag_and_hold([67.5, 15.0], [73.5, 15.0], PLAIN);
    editor.assert_at("b", [37.0, 0.0, 63.0, 26.0]);
    assert_eq!(editor.camera.zoom(), zoom);
    editor.bench.release(editor.pointer([73.5, 15.0], PLAIN));
    assert_eq!(editor.block(), [r#"find("top").set(#{ gap: 11 });"#]);
    editor.assert_one_saved_step();

    let mut editor = TestEditor::with_squares(GRID);
    editor.select_ids(&["grid"]);
    editor.drag_and_release([15.0, 32.5], [15.0, 35.5], PLAIN);
    assert_eq!(editor.value("grid", "gap"), [5, 8].into());
}

#[test]
fn the_selection_becomes_a_container_where_it_stands_and_can_be_dissolved_again() {
    let mut editor = TestEditor::with("");
    editor.select_ids(&[SAGITTAL, AXIAL, CORONAL]);
    editor.run(Command::Contain(None));
    assert_eq!(editor.cells("hstack1"), format!("{AXIAL} {CORONAL} {SAGITTAL}"));
    assert!(!editor.is_written(AXIAL, "x") && !editor.is_written(AXIAL, "width"));
    let before = editor.fresh_layout()["hstack1"].bounds();
    assert!(
        before.min.abs_diff_eq([10.0, 10.0].into(), 0.01) && (before.max.x - 90.0).abs() < 0.01
    );
    let Rect { min, max } = editor.fresh_layout()[CORONAL].bounds();
    editor.run(Command::Ungroup);
    editor.assert_at(CORONAL, [min.x, min.y, max.x, max.y]);
    editor.run(Command::Undo);
    editor.assert_one_saved_step();

    let mut editor = TestEditor::with_squares(ROWS);
    editor.select_ids(&["b", "c"]);
    editor.run(Command::Contain(Some("vstack")));
    assert_eq!([editor.cells("top"), editor.cells("vstack1")], ["a vstack1", "b c"]);
    editor.assert_one_saved_step();
    editor.select_ids(&["bottom"]);
    editor.run(Command::Contain(Some("vstack")));
    editor.assert_at("e", [0.0, 150.0, 100.0, 250.0]);
    editor.assert_one_saved_step();
}

#[test]
fn arrow_keys_reorder_and_other_commands_set_the_container_or_say_why_not() {
    let mut editor = TestEditor::with_squares(ROWS);
    editor.select_ids(&["a", "b"]);
    editor.run(Command::Nudge(DVec2::X));
    assert_eq!(editor.cells("top"), "c a b");
    editor.run(Command::Nudge(DVec2::X));
    editor.assert_failed("no place to its right");
    editor.select_ids(&["a", "b", "c"]);
    editor.run(Command::Distribute(Axis::Horizontal));
    editor.assert_failed("is placed by `top`");
    editor.run(Command::Align(Edge::Bottom));
    assert_eq!(editor.value("top", "align"), ["bottom"].into());
    editor.run(Command::Turn(90.0));
    assert!(editor.is_written("a", "rotation") && !editor.is_written("a", "x"));
    editor.assert_at("a", [35.0, 0.0, 65.0, 30.0]);
}

#[test]
fn a_resized_member_gets_a_width_until_it_is_made_automatic() {
    let mut editor = TestEditor::with_squares(ROWS);
    editor.select_ids(&["d"]);
    editor.drag_and_release([45.0, 85.0], [30.0, 70.0], COMMAND);
    assert_eq!(editor.block(), [r#"find("d").set(#{ width: 30 });"#]);
    assert!((editor.fresh_layout()["d"].bounds().size().x - 30.0).abs() < 0.01);
    editor.run(Command::AutoSize);
    editor.assert_at("d", [0.0, 40.0, 45.0, 85.0]);
}

#[test]
fn cropping_a_member_gives_it_no_box() {
    let mut editor = TestEditor::with_squares(ROWS);
    editor.select_ids(&["b"]);
    editor.use_tool(Tool::Crop);
    editor.drag_and_hold([65.0, 15.0], [50.0, 15.0], COMMAND);
    editor.assert_at("b", [35.0, 0.0, 50.0, 30.0]);
    editor.assert_at("c", [70.0, 0.0, 100.0, 30.0]);
    editor.bench.release(editor.pointer([50.0, 15.0], COMMAND));
    assert_eq!(editor.block(), [r#"find("b").set(#{ crop: [-10, 0, -10, 10] });"#]);
    editor.assert_at("b", [41.0, 0.0, 59.0, 36.0]);
}

#[test]
fn grouped_members_keep_their_boxes_and_can_be_moved_within_the_group() {
    let mut editor = TestEditor::with_squares(ROWS);
    editor.select_ids(&["d", "e"]);
    editor.run(Command::Group);
    editor.assert_at("e", [55.0, 40.0, 100.0, 85.0]);
    editor.select_ids(&["e"]);
    editor.run(Command::Nudge(DVec2::Y));
    editor.assert_at("e", [55.0, 41.0, 100.0, 86.0]);
    editor.assert_at("d", [0.0, 40.0, 45.0, 85.0]);
}

#[test]
fn a_self_placed_key_keeps_its_size_when_it_is_dragged() {
    let mut editor =
        TestEditor::with_squares(&format!(r#"{ROWS}colorbar(#{{ id: "bar", of: "e" }});"#));
    let Rect { min, max } = editor.fresh_layout()["bar"].bounds();
    let from = min.midpoint(max);
    editor.drag_and_release(from.to_array(), (from - 20.0).to_array(), COMMAND);
    editor.assert_at("bar", [min.x - 20.0, min.y - 20.0, max.x - 20.0, max.y - 20.0]);
    editor.run(Command::AutoSize);
    editor.assert_at("bar", [min.x, min.y, max.x, max.y]);
}

#[test]
fn what_is_added_gets_room_of_its_own_on_the_page() {
    let additions: [fn(&mut TestEditor); 6] = [
        |editor| editor.run(Command::Duplicate),
        |editor| editor.run(Command::AddInset),
        |editor| editor.run(Command::AddKey("colorbar")),
        |editor| editor.run(Command::AddKey("readout")),
        |editor| editor.add_views(&[DroppedData::Source("m".into())], Views::Three),
        |editor| {
            let text = editor.copy().unwrap();
            editor.select_ids(&[]);
            editor.paste(
                &Script::from_text("the clipboard", &text)
                    .run(&Settings::default())
                    .unwrap()
                    .figure,
            );
        },
    ];
    for (index, (add, script)) in
        additions.iter().flat_map(|add| [(add, ROWS), (add, GRID)]).enumerate()
    {
        let mut editor = TestEditor::with_squares(script);
        editor.select_ids(&["b"]);
        add(&mut editor);
        let layout = editor.fresh_layout();
        let is_leaf = |id: &&String| !editor.figure().objects[*id].is_group();
        let boxes: Vec<Rect> =
            layout.keys().filter(is_leaf).map(|id| layout[id].bounds().grown(-0.01)).collect();
        assert!(boxes.len() > 5, "addition {index}: {:?}", editor.notice);
        for (count, rect) in boxes.iter().enumerate() {
            assert!(
                editor.camera.page().contains(rect.min) && editor.camera.page().contains(rect.max),
                "addition {index}"
            );
            assert!(
                boxes[..count].iter().all(|other| other.intersection(*rect).is_none()),
                "addition {index}"
            );
        }
        editor.assert_one_saved_step();
    }
}

#[test]
fn the_inspector_offers_a_member_only_what_it_can_use() {
    let mut editor = TestEditor::with_squares(&format!(r#"{ROWS}square.call("free");"#));
    let placement_of = |editor: &mut TestEditor, id: &str| {
        editor.select_ids(&[id]);
        let sections = editor.inspector_model(None).sections;
        let placement = sections.into_iter().find(|section| section.title == "Placement").unwrap();
        let has_row = |name: &&str| placement.rows.iter().any(|row| row.slot.path == *name);
        ["x", "width", "grow", "floating"].into_iter().filter(has_row).collect::<Vec<_>>()
    };
    assert_eq!(placement_of(&mut editor, "free"), ["x", "width"]);
    assert_eq!(placement_of(&mut editor, "b"), ["width", "grow", "floating"]);
    assert_eq!(editor.row_of(&["b".into()], "width").unwrap().placeholder(), "auto (30)");
    editor.enter("floating", "true");
    editor.assert_at("b", [35.0, 0.0, 65.0, 30.0]);
    assert_eq!(placement_of(&mut editor, "b"), ["x", "width", "floating"]);
    editor.enter("floating", "false");
    assert!(editor.block().is_empty());
}

#[test]
fn added_views_are_laid_out_as_their_template_does_and_type_no_position() {
    for (views, template) in [(Views::Three, "ortho"), (Views::Projections, "glass")] {
        let mut editor = TestEditor::new("");
        let files = ["v.nii", "m.nii"].map(|name| editor.file(name));
        editor.add_views(&files.clone().map(DroppedData::File), views);
        let text = editor.draft().text().to_owned();
        assert!(
            !text.contains(" x: ") && !text.contains("height") && !text.contains("input("),
            "{text}"
        );

        let settings = Settings::default().data(&files[0]).data(&files[1]);
        let expected = Script::open(template).unwrap().run(&settings).unwrap().figure;
        let planes = |figure: &Figure| -> Vec<_> {
            let views = figure.objects.values().filter(|object| object.is_view());
            views.map(|view| (view.kind.name(), figure.get(&view.id, "plane").unwrap())).collect()
        };
        assert_eq!(planes(editor.figure()), planes(&expected));
        assert_eq!(editor.figure().sources.len(), 2);
        editor.assert_one_saved_step();
    }
}

#[test]
fn a_member_dropped_under_its_container_stays_clear_of_it_as_the_rest_grow() {
    let mut editor = TestEditor::with_squares(ROWS);
    editor.snapping.to_objects = false;
    // The top row grows from 30 mm to 47.5, so the container ends at 102.5 mm and not at 85.
    editor.drag_and_release([85.0, 15.0], [85.0, 105.0], PLAIN);
    editor.assert_at("c", [70.0, 103.0, 100.0, 133.0]);
    editor.assert_one_saved_step();
}
