//! The editor under another program's control. `window.rs` has the same with a mouse.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::support::*;

const FIGURE: &str = r#"// Kept.
page(#{ width: 20, height: 20 });
let layers = [#{ data: volume("m", "v.nii"), colormap: ["red"], threshold: "{cut}" }];
input("cut", 3);
link([slice(#{ id: "view", layers: layers, crop: [-10, 10, -10, 10], width: 20 })], #{ id: "cursor", at: [0, 0, 0], crosshair: false });
"#;

/// The map has 9 at (3, −2, 5) and 6 at (−4, 4, −6).
fn folder() -> Folder {
    let folder = Folder::with(|x, y, z| {
        9.0 * f64::from([x, y, z] == [3.0, -2.0, 5.0])
            + 6.0 * f64::from([x, y, z] == [-4.0, 4.0, -6.0])
    });
    folder.write("f.rhai", FIGURE);
    folder
}

/// Sends lines to the editor, and returns its messages between the first `cursor` event and
/// `closed`.
fn exchange(folder: &Folder, input: impl AsRef<[u8]>) -> Vec<Value> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_voxfig"));
    command.args(["f.rhai", "--control", "--no-window"]).current_dir(folder.path(""));
    let mut editor = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    editor.stdin.take().unwrap().write_all(input.as_ref()).unwrap();
    let output = editor.wait_with_output().unwrap();
    assert!(output.status.success());
    let text = String::from_utf8(output.stdout).unwrap();
    let mut lines: Vec<Value> =
        text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(lines.pop(), Some(json!({ "event": "closed" })));
    assert_eq!(
        lines[..2],
        [
            json!({ "event": "ready", "version": 1 }),
            json!({ "event": "cursor", "link": "cursor", "at": [0.0, 0.0, 0.0] })
        ]
    );
    lines.split_off(2)
}

#[test]
fn commands_change_the_figure_and_are_answered_in_order() {
    let folder = folder();
    let commands = [
        json!({ "id": "a", "script": r#"print("hi"); peaks(find("view")).map(|peak| peak.at)"# }),
        json!({ "id": 2, "cursor": [3, -2, 5], "export": "on.png", "dpi": 254 }),
        json!({ "id": 3, "set": { "cut": 7 }, "script": r#"find("view").set(#{ at: -6 }); peaks(find("view")).len()"# }),
        json!({ "save": "f.rhai", "quit": "ask" }),
        json!({ "id": "too late" }),
    ];
    let replies = exchange(
        &folder,
        format!("\u{feff}{}", commands.map(|command| format!("{command}\r\n\n")).concat()),
    );
    let expected = [
        json!({ "id": "a", "result": [[3, -2, 5], [-4, 4, -6]], "printed": ["hi"], "remarks": [] }),
        json!({ "event": "cursor", "link": "cursor", "at": [3.0, -2.0, 5.0] }),
        json!({ "id": 2, "result": null, "printed": [], "remarks": [] }),
        json!({ "event": "cursor", "link": "cursor", "at": [3.0, -2.0, -6.0] }),
        json!({ "id": 3, "result": 1, "printed": [], "remarks": [] }),
        json!({ "id": null, "result": null, "printed": [], "remarks": [] }),
    ];
    assert_eq!(replies, expected);
    assert_eq!(folder.image("on.png")[(130, 120)].0, RED);
    assert!(folder.text("f.rhai").starts_with(FIGURE));
    assert_has(&folder.text("f.rhai"), &[r#"preset("cut", 7)"#, "[3, -2, -6]"]);
}

#[test]
fn a_bad_line_gets_an_error_and_changes_nothing() {
    let long = format!("\"{}\"", "x".repeat(2 << 20));
    let bad: [(&[u8], &str); 11] = [
        (b"hello", "not a command"),
        (b"[1]", "expected an object"),
        (b"\xff", "UTF-8"),
        (long.as_bytes(), "longer than 1 MiB"),
        (br#"{"scrpt": ""}"#, "scrpt"),
        (br#"{"cursor": [1, 2]}"#, "length 3"),
        (br#"{"set": {"cat": 1}}"#, "cat"),
        (br#"{"set": {"m": "gone.nii"}}"#, "gone.nii"),
        (br#"{"script": "text(#{ text: \"new\" }); nothing()"}"#, "nothing"),
        (br#"{"script": "find(\"view\").set(\"layers[0].frame\", 5)"}"#, "frame"),
        (br#"{"save": "v.nii"}"#, ".rhai"),
    ];
    let folder = folder();
    let lines: Vec<&[u8]> =
        bad.iter().map(|(line, _)| *line).chain([&br#"{"save": "after.rhai"}"#[..]]).collect();
    let replies = exchange(&folder, lines.join(&b'\n'));
    assert_eq!(replies.len(), bad.len() + 1);
    for ((_, cause), reply) in bad.iter().zip(&replies) {
        assert_has(&reply["error"].to_string(), &[cause]);
    }
    assert_eq!(folder.text("after.rhai"), FIGURE);
}

#[test]
fn the_python_example_shows_a_figure_as_a_notebook_would() {
    let folder = folder();
    folder.write("voxfig_control.py", include_str!("../../examples/control/voxfig_control.py"));
    let program = env!("CARGO_BIN_EXE_voxfig");
    let cell = format!(
        "from voxfig_control import Editor\nwith Editor('f.rhai', window=False, dpi=254, program={program:?}) as figure:\n    \
        figure.go_to([-4, 4, -6])\n    open('shown.png', 'wb').write(figure._repr_png_())\n"
    );
    folder.write("cell.py", cell);
    let output = folder.program("python3", "cell.py");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(folder.image("shown.png")[(60, 60)].0, RED);
}
