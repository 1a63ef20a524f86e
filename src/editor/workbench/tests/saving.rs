//! The script and the figure together: what is written, and what survives.

use super::super::insert::DroppedData;
use super::*;
use crate::editor::opening::lacking;

const LOOP: &str = r#"// As many slices as are asked for.
let v = volume("v", "v.nii");
for n in 0..input("count", 3) {
    slice(#{ layers: [v], at: n, x: 25 * n, width: 20 });   // a row
}
text(#{ text: "last", y: 40 })"#;

/// The lines of the block of changes that the editor appends to a script, without its markers.
fn block(text: &str) -> Vec<&str> {
    let lines = text.lines().skip_while(|line| !line.starts_with("// ----"));
    lines.filter(|line| !line.starts_with("// ----")).collect()
}

#[test]
fn a_persons_text_is_kept_and_each_changed_object_is_one_line_after_it() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    editor.drag_and_release([20.0, 20.0], [22.0, 20.0], COMMAND);
    editor.drag_and_release([20.0, 20.0], [20.0, 25.0], COMMAND);
    editor.enter("layers[0].gamma", "2");
    editor.saved_as("figure.rhai");
    let text = std::fs::read_to_string(editor.file("figure.rhai")).unwrap();
    assert!(text.starts_with(THREE_VIEWS));
    assert_eq!(block(&text), [r#"find("slice1.1").set(#{ x: 12, y: 15, "layers[0].gamma": 2 });"#]);

    // Opened again and put back, it has no block at all.
    let mut again = TestEditor::new(&text);
    again.drag_and_release([20.0, 20.0], [18.0, 15.0], COMMAND);
    again.enter("layers[0].gamma", "1");
    assert_eq!(again.draft().text(), THREE_VIEWS);
}

#[test]
fn a_flat_script_is_rewritten_with_one_line_changed() {
    let flat = TestEditor::new(THREE_VIEWS);
    let flat = flat.figure().to_script(flat.folder.path()).unwrap();
    let mut editor = TestEditor::new(&flat);
    editor.drag_and_release([20.0, 20.0], [22.0, 20.0], COMMAND);
    assert_eq!(editor.draft().text(), flat.replacen("x: 10,", "x: 12,", 1));
}

#[test]
fn changes_to_an_object_that_the_loop_no_longer_makes_warn_and_are_kept() {
    let mut editor = TestEditor::new(LOOP);
    editor.select_ids(&["slice1.3"]);
    editor.enter("y", "7");
    editor.run(Command::AddKey("scalebar"));
    editor.select_ids(&["slice1.1", "slice1.3"]);
    editor.run(Command::Group);
    editor.saved_as("figure.rhai");
    let run = |count| {
        Script::open(editor.file("figure.rhai"))
            .unwrap()
            .run(&Settings::default().set("count", count))
            .unwrap()
    };
    assert_eq!(run("5").figure.get("slice1.3", "y").unwrap(), 7.into());
    let fewer = run("2");
    assert!(fewer.figure.ids().eq(["slice1.1", "group1", "slice1.2", "text1.1"]));
    assert!(
        !fewer.remarks.is_empty()
            && fewer.remarks.iter().all(|remark| remark.to_string().contains("slice1.3"))
    );

    editor.select_ids(&[]);
    editor.enter("count", "2");
    editor.enter("count", "3");
    assert!(editor.figure().lookup("scalebar1").is_some());
    editor.enter("count", "2");
    editor.enter("width", "150");
    editor.enter("count", "3");
    assert_eq!(editor.value("slice1.3", "y"), 7.into());
}

#[test]
fn what_a_person_writes_in_or_after_the_block_is_never_rewritten() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    editor.drag_and_release([20.0, 20.0], [22.0, 20.0], COMMAND);
    let text = editor.draft().text();
    for edited in [text.replace("12 });", "12 }); // why"), format!("{text}views[1].y = 1 + 1;\n")]
    {
        let mut again = TestEditor::new(&edited);
        again.drag_and_release([80.0, 20.0], [82.0, 20.0], COMMAND);
        let figure = again.saved_as("figure.rhai");
        assert!(again.draft().text().starts_with(&edited));
        assert_eq!(
            [AXIAL, SAGITTAL].map(|id| figure.get(id, "x").unwrap()),
            [12.into(), 72.into()]
        );
    }
}

#[test]
fn a_script_that_is_saved_elsewhere_still_reaches_its_files() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    std::fs::write(editor.file("lab.rhai"), "export const GAP = 4;").unwrap();
    let importing = editor.draft().with_text(&format!("import \"lab\" as lab;\n{THREE_VIEWS}"));
    editor.propose(importing, None);
    editor.preset(&[("m".into(), "series.nii".into())]);
    let expected = editor.figure().compose(50.0).unwrap().to_image();
    assert!(editor.saved_as("a/b/moved.rhai").compose(50.0).unwrap().to_image() == expected);
    editor.run(Command::Undo);
    assert!(editor.is_unsaved() && editor.saved_as("a/b/moved.rhai").compose(50.0).is_ok());
    assert_eq!(block(editor.draft().text()), [r#"paths_from("../..");"#]);
}

#[test]
fn a_template_asks_for_its_files_and_keeps_its_text() {
    let mut editor = TestEditor::new("");
    let opened = Opening::of("compare").open(&Library::default(), None).unwrap();
    assert_eq!(lacking(&opened.draft.figure), ["a"]);
    let files = [("a".to_owned(), editor.file("v.nii")), ("b".to_owned(), editor.file("m.nii"))];
    editor.bench =
        opened.with_presets(&opened.values_for(&files).unwrap()).unwrap().into_workbench();
    assert!(!editor.is_unsaved());
    assert_eq!(editor.saved_as("mine.rhai").ids().filter(|id| id.ends_with("_axial")).count(), 2);
    assert!(editor.draft().text().starts_with(Script::open("compare").unwrap().text()));
    assert_eq!(
        block(editor.draft().text()),
        [r#"preset("a", "v.nii");"#, r#"preset("b", "m.nii");"#]
    );
}

#[test]
fn a_script_with_an_error_leaves_the_last_figure_and_is_itself_kept() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    let broken = format!("{THREE_VIEWS}slice(#{{ plain: 1 }});");
    let draft = editor.draft().with_text(&broken);
    editor.propose(draft, None);
    assert_eq!(editor.draft().fault.as_ref().unwrap().location().unwrap().1, 10);
    editor.drag_and_release([20.0, 20.0], [30.0, 40.0], PLAIN);
    editor.assert_failed("the script has an error");
    editor.assert_at(AXIAL, [10.0, 10.0, 30.0, 30.0]);
    assert_eq!(editor.draft().text(), broken);
    editor.run(Command::Undo);
    assert!(editor.draft().fault.is_none() && !editor.is_unsaved());
}

#[test]
fn a_save_that_fails_or_would_lose_the_changes_leaves_the_file() {
    let mut editor = TestEditor::with("return;");
    editor.drag_and_release([20.0, 20.0], [22.0, 20.0], COMMAND);
    let path = editor.file("figure.rhai");
    assert!(editor.save(&path).unwrap_err().message().contains("would not keep"));
    assert_eq!(std::fs::read_to_string(&path).unwrap(), format!("{THREE_VIEWS}return;"));

    let mut editor = TestEditor::new(THREE_VIEWS);
    editor.drag_and_release([20.0, 20.0], [22.0, 20.0], COMMAND);
    let under_a_file = editor.file("v.nii/figure.rhai");
    assert!(editor.save(&under_a_file).is_err() && editor.is_unsaved());
    assert_eq!(editor.path().map(crate::formats::file_name).unwrap(), "figure.rhai");
}

#[test]
fn adding_and_moving_layers_leaves_the_others_to_the_script() {
    let mut editor = TestEditor::new(
        r#"volume("m", "m.nii"); slice(#{ id: "s", layers: [#{ data: volume("v", "v.nii"), threshold: 2 * input("half", 3) }] });"#,
    );
    editor.select_ids(&["s"]);
    editor.overlay(&[DroppedData::Source("m".into())], &["s".into()]);
    editor.move_layer(1, Some(0));
    editor.saved_as("figure.rhai");
    let other = Script::open(editor.file("figure.rhai"))
        .unwrap()
        .run(&Settings::default().set("half", "5"))
        .unwrap()
        .figure;
    assert_eq!(
        ["layers[0].data", "layers[1].threshold"].map(|path| other.get("s", path).unwrap()),
        ["m".into(), 10.into()]
    );
}

#[test]
fn a_slip_in_the_block_is_an_error_and_a_broken_script_can_move() {
    let mut editor = TestEditor::new(THREE_VIEWS);
    editor.drag_and_release([20.0, 20.0], [22.0, 20.0], COMMAND);
    let slipped = editor.draft().with_text(&editor.draft().text().replace("x: 12", "ex: 12"));
    assert!(slipped.fault.is_some());
    editor.propose(slipped, None);
    let path = editor.file("other/moved.rhai");
    editor.save(&path).unwrap();
    let mended = editor.draft().with_text(&editor.draft().text().replace("ex: 12", "x: 12"));
    assert!(mended.checked().unwrap().figure.compose(50.0).is_ok());
}
