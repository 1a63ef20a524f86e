//! The editor's window, with a mouse and a keyboard. `src/editor/workbench/tests` has the details
//! of each gesture; these follow a figure from its file to the screen and back.

use std::io::Write;
use std::process::{Command, Stdio};

use crate::support::editor::Editor;
use crate::support::{Drawing, Folder, PAGE, RED, assert_has, gray};

/// A grey volume with a red voxel at (3, −2, 5), in an axial view whose centre is at 20, 20 mm, and
/// a coronal one at 60, 20. Both are twice life size.
const FIGURE: &str = r##"// Kept as it is.
page(#{ width: 100, height: 70, background: "#0ac81e" });
let v = volume("v", "v.nii");
let layers = [#{ data: v, range: [0, 255], interpolation: "nearest" }, #{ data: v, colormap: ["red"], threshold: 200 }];
let views = [];
for (plane, n) in ["axial", "coronal"] {
    views.push(slice(#{ layers: layers, plane: plane, crop: [-7, 7, -7, 7], labels: false, x: 6 + 40 * n, y: 6, width: 28 }));
}
link(views, #{ at: [0, 0, 5], gap: 3 });
"##;

fn folder() -> Folder {
    let folder = Folder::with(|x, y, z| if [x, y, z] == [3.0, -2.0, 5.0] { 255.0 } else { 100.0 });
    folder.write("figure.rhai", FIGURE);
    folder
}

fn opened<'a>(folder: &'a Folder, renderer: &'static str) -> Editor<'a> {
    let mut editor = Editor::new(folder, renderer);
    editor.start(&["figure.rhai"]);
    editor.find_page();
    editor.wait_for_title("figure.rhai");
    editor
}

fn edit_save_and_render(renderer: &'static str) {
    let folder = folder();
    let mut editor = opened(&folder, renderer);
    editor.wait_for_color([26.0, 24.0], RED);

    // Down by 28 mm, where its top snaps to the bottom of the other view.
    editor.drag([12.0, 12.0], [12.0, 39.8]);
    editor.wait_for_color([26.0, 52.0], RED);
    editor.wait_for_title("figure.rhai*");
    editor.drag([95.0, 67.0], [20.0, 20.0]);
    editor.keys("ctrl+g x");
    editor.click([26.0, 52.0]);
    editor.wait_for_color([66.0, 10.0], RED);
    editor.click([26.0, 40.0]);
    editor.wait_for_color([66.0, 10.0], gray(100));
    editor.keys("ctrl+z");
    editor.wait_for_color([66.0, 10.0], RED);
    editor.keys("ctrl+s");
    editor.wait_for_title("figure.rhai");

    editor.keys("ctrl+e");
    editor.wait_for_dialog(true);
    editor.keys("Return");
    editor.wait("the export", |_| folder.path("figure.png").exists());
    editor.keys("ctrl+q");
    editor.wait_for_exit();

    let saved = folder.text("figure.rhai");
    assert!(saved.starts_with(FIGURE));
    assert_has(&saved, &["y: 34 }", "group([", "at: [3, -2, 5]"]);
    folder.voxfig("render figure.rhai -o rendered.png", 0);
    assert!(folder.read("rendered.png") == folder.read("figure.png"));
    let drawing = Drawing::of(&folder.run(&saved), 254.0);
    let found =
        [[26.0, 52.0], [66.0, 10.0], [24.0, 52.0], [20.0, 20.0]].map(|[x, y]| drawing.pixel(x, y));
    assert_eq!(found, [RED, RED, gray(100), PAGE]);
}

#[test]
fn a_figure_is_edited_saved_and_rendered_on_the_gpu_renderer() {
    edit_save_and_render("wgpu");
}

#[test]
fn a_figure_is_edited_saved_and_rendered_on_the_software_renderer() {
    edit_save_and_render("tiny-skia");
}

#[test]
fn unsaved_work_is_asked_about_and_comes_back_after_a_kill() {
    let folder = folder();
    let mut editor = opened(&folder, "tiny-skia");
    editor.drag([12.0, 12.0], [12.0, 39.8]);
    editor.keys("ctrl+q");
    editor.wait_for_dialog(true);
    editor.keys("Escape");
    editor.wait_for_dialog(false);
    let recovery =
        || std::fs::read_dir(folder.path("user/voxfig/recovery")).into_iter().flatten().flatten();
    editor.wait("the recovery file", |_| {
        recovery().any(|entry| entry.path().extension().is_some_and(|end| end == "ron"))
    });
    editor.kill();
    assert_eq!(folder.text("figure.rhai"), FIGURE);

    folder.write("figure.rhai", format!("{FIGURE}// Written since."));
    editor.start(&[]);
    editor.wait_for_dialog(true);
    editor.keys("Return");
    editor.wait_for_title("figure.rhai*");
    editor.wait_for_color([26.0, 52.0], RED);
    editor.keys("ctrl+q");
    editor.wait_for_dialog(true);
    editor.keys("Return");
    // Saving would lose what was written since, so it asks again.
    editor.keys("Escape");
    editor.wait_for_dialog(false);
    assert_has(&folder.text("figure.rhai"), &["Written since"]);
    editor.keys("ctrl+q Return Return");
    editor.wait_for_exit();
    assert_has(&folder.text("figure.rhai"), &["y: 34 }"]);
    assert_eq!(recovery().count(), 0);
}

#[test]
fn a_changed_file_reloads_and_asks_first_if_there_are_edits() {
    let folder = folder();
    let mut editor = opened(&folder, "tiny-skia");
    folder.write("figure.rhai", FIGURE.replace("y: 6", "y: 16"));
    editor.wait_for_color([26.0, 34.0], RED);
    editor.wait_for_title("figure.rhai");

    editor.click([12.0, 22.0]);
    editor.keys("Delete");
    editor.wait_for_color([26.0, 34.0], PAGE);
    folder.write("figure.rhai", FIGURE);
    editor.wait_for_dialog(true);
    editor.keys("Return");
    editor.wait_for_color([26.0, 24.0], RED);
    editor.wait_for_title("figure.rhai");
}

#[test]
fn a_changed_picture_is_shown_anew() {
    let folder = folder();
    let paint =
        |color| image::RgbaImage::from_pixel(4, 4, image::Rgba(color)).save(folder.path("p.png"));
    paint(RED).unwrap();
    folder.write(
        "figure.rhai",
        format!(r#"{FIGURE}picture(#{{ path: "p.png", x: 10, y: 45, width: 10 }});"#),
    );
    let mut editor = opened(&folder, "tiny-skia");
    editor.wait_for_color([15.0, 50.0], RED);
    paint(gray(60)).unwrap();
    editor.wait_for_color([15.0, 50.0], gray(60));
}

#[test]
fn a_plot_that_is_chosen_in_the_dialog_is_added_as_a_picture() {
    let folder = folder();
    folder.write("plot.pdf", crate::vector_pictures::pdf(&["0.2 g 0 0 144 72 re f"], "", &[]));
    let mut editor = opened(&folder, "tiny-skia");
    editor.keys("ctrl+i");
    editor.wait_for_dialog(true);
    editor.type_word("plot.pdf");
    editor.keys("Return");
    editor.wait_for_dialog(false);
    editor.wait_for_color([45.0, 35.0], gray(51));
    editor.keys("ctrl+s");
    editor.wait("the picture to be saved", |_| folder.text("figure.rhai").contains("plot.pdf"));
}

#[test]
fn the_script_pane_the_clipboard_and_a_bad_file_all_leave_a_sound_figure() {
    let folder = folder();
    folder.write("bad.nii", "not a volume");
    let mut editor = opened(&folder, "tiny-skia");
    editor.keys("ctrl+i");
    editor.wait_for_dialog(true);
    editor.type_word("bad.nii");
    editor.keys("Return Escape");
    editor.wait_for_dialog(false);

    // The script is under the page, and each half-typed word is an error.
    editor.click([50.0, 88.0]);
    editor.keys("ctrl+End");
    editor.type_word("views[0].y=36;");
    editor.wait_for_color([26.0, 54.0], RED);
    editor.click([12.0, 42.0]);
    editor.keys("ctrl+c ctrl+v");
    editor.wait_for_color([29.0, 57.0], RED);
    editor.keys("ctrl+s");
    editor.wait_for_title("figure.rhai");

    let figure = folder.run(&folder.text("figure.rhai"));
    assert!(figure.ids().eq(["slice1.1", "slice1.2", "slice1", "link1.1"]));
    assert!(!folder.text("figure.rhai").contains("bad"));
}

#[test]
fn with_no_display_the_message_points_to_render() {
    // Nothing can be listening at a path in a folder of our own.
    let folder = Folder::new();
    for wayland in [String::new(), folder.path("nobody").display().to_string()] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_voxfig"));
        let output = command
            .env_remove("DISPLAY")
            .env_remove("WAYLAND_SOCKET")
            .env("WAYLAND_DISPLAY", wayland)
            .output()
            .unwrap();
        let report = String::from_utf8(output.stderr).unwrap();
        assert_has(&report, &["display", "voxfig render"]);
        assert!(output.status.code() == Some(1) && !report.contains("panicked"), "{report}");
    }
}

#[test]
fn the_python_example_keeps_a_list_of_peaks_and_the_crosshair_in_step() {
    let folder = Folder::with(|x, y, z| match [x, y, z] {
        [3.0, -2.0, 5.0] => 255.0,
        [-4.0, 4.0, -3.0] | [-5.0, -5.0, -3.0] => 230.0 + y,
        _ => 100.0,
    });
    folder.write("figure.rhai", FIGURE);
    let mut editor = Editor::new(&folder, "tiny-skia");
    let mut python = Command::new("python3");
    python.args([
        "-B",
        concat!(env!("CARGO_MANIFEST_DIR"), "/examples/control/peak_list.py"),
        "figure.rhai",
    ]);
    python.env("VOXFIG", env!("CARGO_BIN_EXE_voxfig")).stdin(Stdio::piped());
    let mut keyboard = editor
        .start_with(python.stdout(std::fs::File::create(folder.path("said")).unwrap()))
        .unwrap();
    editor.find_page();

    writeln!(keyboard, "2").unwrap();
    editor.wait_for_color([12.0, 12.0], RED);
    editor.wait("the second peak", |_| folder.text("said").contains("at peak 2"));
    editor.keys("x");
    editor.click([10.0, 30.0]);
    editor.wait("the third peak", |_| folder.text("said").contains("at peak 3"));
    drop(keyboard);
    editor.wait_for_dialog(true);
    editor.keys("Return");
    editor.wait_for_exit();
    assert_has(&folder.text("figure.rhai"), &["at: [-5, -5, -3]"]);
}
