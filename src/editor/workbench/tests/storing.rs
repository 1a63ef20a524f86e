//! Preferences, the start-up script, and recovery. The files spelt out here are the formats'
//! version 1, which every later release must read.

use super::*;
use crate::editor::opening::typed_path;
use crate::editor::store::Folders;
use crate::editor::store::preferences::{Appearance, Preferences};
use crate::editor::store::recovery::{RecoveryFile, Unsaved};

fn folders(editor: &TestEditor) -> Folders {
    Folders { config: editor.file(""), state: editor.file("") }
}

#[test]
fn preferences_are_read_whole_or_in_part_and_a_damaged_file_is_left_alone() {
    let editor = TestEditor::new("");
    let write = |text: &str| std::fs::write(editor.file("preferences.ron"), text).unwrap();
    write(
        r#"(version: 1, theme: Dark, snapping: (to_objects: false, to_grid: true, grid_mm: 5.0), shows_script: false,
        script_height: 250.0, export_dpi: 600.0, recent: ["/data/f.rhai"])"#,
    );
    let preferences = Preferences::load(&folders(&editor)).unwrap();
    assert_eq!(
        (
            preferences.theme,
            preferences.snapping.grid_mm,
            preferences.shows_script,
            preferences.script_height,
            preferences.export_dpi
        ),
        (Appearance::Dark, 5.0, false, 250.0, 600.0)
    );
    preferences.save(&folders(&editor)).unwrap();
    assert_eq!(Preferences::load(&folders(&editor)).unwrap(), preferences);

    write("\u{feff}(export_dpi: 600, from_a_later_release: [1, 2],)\r\n");
    assert_eq!(
        Preferences::load(&folders(&editor)).unwrap(),
        Preferences { export_dpi: 600.0, ..Preferences::default() }
    );
    write("(theme: Drak)");
    assert!(preferences.save(&folders(&editor)).unwrap_err().message().contains("Drak"));
    assert_eq!(std::fs::read_to_string(editor.file("preferences.ron")).unwrap(), "(theme: Drak)");
}

#[test]
fn work_is_offered_back_only_once_its_editor_is_gone() {
    let editor = TestEditor::new("");
    let unsaved = Unsaved {
        version: 1,
        path: Some("/data/f.rhai".into()),
        folder: "/data".into(),
        uses_phantom: true,
        script: "text(#{ text: \"µ\" });\n".into(),
        saved_script: "// old".into(),
    };
    let mut recovery = RecoveryFile::new(&folders(&editor));
    recovery.keep(&unsaved).unwrap();
    assert!(RecoveryFile::abandoned(&folders(&editor)).is_none());
    drop(recovery);
    let (mut recovery, found) = RecoveryFile::abandoned(&folders(&editor)).unwrap();
    assert_eq!(found, unsaved);
    recovery.clear();
    assert!(RecoveryFile::abandoned(&folders(&editor)).is_none());

    let stored = r#"(version: 1, path: Some("/data/f.rhai"), folder: "/data", uses_phantom: true, script: "text(#{ text: \"µ\" });\n", saved_script: "// old")"#;
    std::fs::write(editor.file("recovery/1-1.ron"), stored).unwrap();
    assert_eq!(RecoveryFile::abandoned(&folders(&editor)).unwrap().1, unsaved);
}

#[test]
fn data_opens_on_the_page_that_the_startup_script_makes() {
    let editor = TestEditor::new("");
    std::fs::write(editor.file("startup.rhai"), r#"page(#{ width: 89, background: "ivory" });"#)
        .unwrap();
    let opening =
        Opening { data: vec![editor.file("v.nii"), editor.file("m.nii")], ..Opening::default() };
    let figure = opening.open(&Library::default(), Some(&folders(&editor))).unwrap().draft.figure;
    assert_eq!((&figure.page["width"], &figure.page["background"]), (&89.into(), &"ivory".into()));
    assert_eq!(figure.get("slice3", "layers[1].data").unwrap(), "m".into());
    assert!(
        figure
            .compose(50.0)
            .unwrap()
            .remarks()
            .iter()
            .all(|remark| !remark.to_string().contains("edge of the page"))
    );
}

#[test]
fn a_typed_path_may_be_quoted_or_a_url() {
    for text in [" /data/a b.nii ", "'/data/a b.nii'", "\"a b.nii\"", "file:///data/a%20b.nii"] {
        assert_eq!(typed_path(text, "/data".as_ref()), PathBuf::from("/data/a b.nii"));
    }
}
