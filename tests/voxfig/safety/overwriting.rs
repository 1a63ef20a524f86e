//! The files that no output may replace, and those that a command run again must replace.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};

use voxfig::{Export, Script, Settings};

use super::names_in;
use crate::support::dicom::Dicom;
use crate::support::*;
use crate::tracts::tck;

const POINTS: &str = "x,y,z,note\n1,2,3,mine\n";
const TABLE_FIGURE: &str = r#"table(#{ file: "peaks.csv" });"#;

/// Checks that a command fails for a cause, and leaves a file as it was.
#[track_caller]
fn assert_spared(folder: &Folder, arguments: &str, name: &str, cause: &str) {
    let before = folder.read(name);
    assert_has(&folder.voxfig(arguments, 1).1, &[cause]);
    assert!(folder.read(name) == before, "{name} was changed by {arguments}");
}

/// Writes a picture of one grey.
fn photo(folder: &Folder, name: &str) {
    fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
    image::RgbaImage::from_pixel(4, 4, gray(90).into()).save(folder.path(name)).unwrap();
}

#[test]
fn an_input_is_spared_by_any_path_or_link() {
    let folder = Folder::new();
    folder.write("peaks.csv", POINTS);
    folder.write("f.rhai", TABLE_FIGURE);
    symlink("peaks.csv", folder.path("soft.csv")).unwrap();
    symlink(".", folder.path("here")).unwrap();
    fs::hard_link(folder.path("peaks.csv"), folder.path("hard.csv")).unwrap();
    let absolute = folder.path("peaks.csv").display().to_string();
    let others = ["soft.csv", "hard.csv", "here/peaks.csv", "missing/../peaks.csv", &absolute];
    for output in ["peaks.csv", "./peaks.csv"].into_iter().chain(others) {
        let arguments = format!("render f.rhai -o first.svg -o {output}");
        assert_spared(&folder, &arguments, "peaks.csv", "input");
    }
    assert_eq!(names_in(&folder, ""), ["f.rhai", "hard.csv", "here", "peaks.csv", "soft.csv"]);
}

#[test]
fn every_sort_of_input_is_spared() {
    let folder = Folder::new();
    let volume = Nifti::standard(|x, _, _| f64::from(x > 0.0));
    folder.write("pair.hdr", volume.header(b"ni1\0"));
    folder.write("pair.img", [vec![0; 352], volume.voxels()].concat());
    folder.volume("atlas", &volume);
    folder.write("atlas.csv", "index,name\n1,Right\n2,Left\n");
    folder.write("two.cmap", "1 0 0\n0 0 1\n");
    folder.write("shift.txt", "1 0 0 1\n0 1 0 0\n0 0 1 0\n0 0 0 1\n");
    folder.write("points.csv", POINTS);
    folder.write("style.rhai", "export const size = 20;");
    folder.write("scan/1.dcm", Dicom::image(1, 2, &[1, 2, 3, 4]).file());
    folder.write("scan/2.dcm", Dicom::image(2, 2, &[1, 2, 3, 4]).at([0.0, 0.0, 1.0]).file());
    photo(&folder, "shown.png");
    photo(&folder, "hidden.png");
    folder.write(
        "f.rhai",
        r#"import "style" as style;
        input("colors", "two.cmap");
        coordinates("points.csv");
        slice(#{ layers: [#{ data: volume("pair", "pair.img"), colormap: "{colors}" }] });
        slice(#{ layers: [volume("atlas", "atlas.nii"), volume("scan", "scan")] });
        volume("moved", "atlas.nii", #{ transform: #{ file: "shift.txt", kind: "ras" } });
        picture(#{ path: "shown.png", width: style::size });
        picture(#{ path: "hidden.png", width: 9, visible: false });"#,
    );
    let inputs = "pair.hdr pair.img atlas.csv two.cmap shift.txt points.csv style.rhai scan/2.dcm \
                  shown.png hidden.png";
    for (number, input) in inputs.split(' ').enumerate() {
        fs::hard_link(folder.path(input), folder.path(&format!("{number}.png"))).unwrap();
        assert_spared(&folder, &format!("render f.rhai --dpi 20 -o {number}.png"), input, input);
    }
    assert_spared(&folder, "render f.rhai -o style.rhai", "style.rhai", "input");
    symlink("f.rhai", folder.path("script.png")).unwrap();
    assert_spared(&folder, "render f.rhai --embed-script -o script.png", "f.rhai", "script");
    // A picture among the DICOM files is looked into, and is no input.
    for _ in 0..2 {
        folder.voxfig("render f.rhai --dpi 20 -o scan/0.png", 0);
    }
}

#[test]
fn a_table_named_after_its_map_can_be_written_again() {
    let folder = Folder::with(|x, y, z| 9.0 - x.hypot(y).hypot(z));
    let script = r#"table(#{ of: slice(view + #{ layers: [#{ data: v, threshold: 5 }] }) });"#;
    folder.write("f.rhai", folder.staged(script));
    for _ in 0..2 {
        folder.voxfig("render f.rhai -o v.csv", 0);
    }
}

#[test]
fn numbered_frames_spare_what_any_frame_reads() {
    let folder = Folder::new();
    photo(&folder, "logo.png");
    photo(&folder, "f/1.png");
    folder.write(
        "f.rhai",
        r#"input("path", "logo.png");
        picture(#{ path: "{path}", width: 9 });
        animate("path", ["logo.png", "logo.png", "f/1.png"]);"#,
    );
    assert_spared(&folder, "render f.rhai --dpi 20 -o f/%d.png", "f/1.png", "input");
    assert_eq!(names_in(&folder, "f"), ["1.png"]);
}

#[test]
fn a_read_only_file_is_spared_and_another_keeps_its_permissions() {
    let folder = Folder::with(|x, _, _| x);
    folder.write("f.rhai", r#"volume("v", "v.nii"); animate(line(), "x", [0, 1]);"#);
    folder.write("a.tck", tck(&[vec![[0.0; 3], [1.0; 3]]], 1));
    for (arguments, name) in [
        ("render f.rhai --dpi 20 -o o.png", "o.png"),
        ("render f.rhai --dpi 20 -o o%d.png", "o1.png"),
        ("render f.rhai -o o.rhai", "o.rhai"),
        ("tracts compress a.tck -o o.tck", "o.tck"),
        ("batch f.rhai --each v={name}.nii -o {name}.svg", "v.svg"),
        ("batch f.rhai --each v={name}.nii --book o.pdf", "o.pdf"),
        ("batch f.rhai --each v={name}.nii --sheet o.html", "o.html"),
    ] {
        folder.write(name, "earlier");
        fs::set_permissions(folder.path(name), Permissions::from_mode(0o444)).unwrap();
        assert_spared(&folder, arguments, name, "read-only");
    }
    fs::set_permissions(folder.path("o.png"), Permissions::from_mode(0o640)).unwrap();
    folder.voxfig("render f.rhai --dpi 20 -o o.png -o new.png", 0);
    let mode = |name| folder.path(name).metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!([mode("o.png"), mode("new.png")], [0o640, mode("f.rhai")]);
    assert!(folder.read("o.png") == folder.read("new.png"));
}

#[test]
fn a_persons_script_is_spared_and_one_that_voxfig_wrote_is_replaced() {
    let folder = Folder::new();
    folder.write("f.rhai", r#"input("left", 1); line(#{ x: "{left}" });"#);
    folder.write("mine.rhai", "// Mine.\nline();\n");
    assert_spared(&folder, "render f.rhai -o mine.rhai", "mine.rhai", "would lose");
    assert_spared(&folder, "render f.rhai -o new/../mine.rhai", "mine.rhai", "would lose");
    symlink("mine.rhai", folder.path("mine.svg")).unwrap();
    assert_spared(&folder, "render f.rhai -o mine.svg", "mine.rhai", "link to the script");

    for left in [2, 2, 3] {
        folder.voxfig(&format!("render f.rhai --set left={left} -o flat.rhai"), 0);
        assert_has(&folder.text("flat.rhai"), &[&format!(r#"input("left", {left});"#)]);
    }
    // A changed number leaves the script as plain as one that voxfig wrote.
    let edited = folder.text("flat.rhai").replace("3);", "7);");
    folder.write("flat.rhai", &edited);
    let note = folder.voxfig("render f.rhai -o flat.rhai", 0).1;
    let backup = note.split_whitespace().last().unwrap();
    assert_eq!(folder.text(backup), edited);

    folder.write("flat.rhai", format!("{edited}// Why it is seven.\n"));
    assert_spared(&folder, "render f.rhai -o flat.rhai", "flat.rhai", "would lose");
}

#[test]
fn a_batch_spares_its_table_and_the_files_of_every_row() {
    let folder = Folder::new();
    folder.write("peaks.csv", POINTS);
    let script = r#"picture(#{ path: "{photo}.png", width: 9 }); table(#{ file: "peaks.csv" });"#;
    folder.write("f.rhai", script);
    ["a.png", "b.png"].iter().for_each(|name| photo(&folder, name));
    folder.write("rows.csv", "photo,name,table\na,b,rows\nb,c,other\n");
    let batch = "batch f.rhai --table rows.csv --dpi 20";
    assert_spared(&folder, &format!("{batch} -o {{table}}.csv"), "rows.csv", "input");
    assert_spared(&folder, &format!("{batch} -o {{photo}}.png"), "a.png", "input");
    // The first row's output is the second row's picture.
    assert_spared(&folder, &format!("{batch} -o {{name}}.png"), "b.png", "input");
    assert_spared(&folder, &format!("{batch} -o {{name}}.png --dry-run"), "b.png", "input");
    for (flag, link) in [("--sheet", "qc.html"), ("--book", "all.pdf")] {
        symlink("peaks.csv", folder.path(link)).unwrap();
        assert_spared(&folder, &format!("{batch} {flag} {link}"), "peaks.csv", "input");
    }
    for _ in 0..2 {
        folder.voxfig(&format!("{batch} -o out/{{name}}.png --sheet out/qc.html"), 0);
    }
}

#[test]
fn rewriting_streamlines_spares_them_and_their_regions() {
    let folder = Folder::with(|_, _, _| 1.0);
    folder.write("a.tck", tck(&[vec![[0.0; 3], [1.0; 3], [2.0; 3]]], 1));
    symlink("v.nii", folder.path("mask.trk")).unwrap();
    assert_spared(&folder, "tracts compress a.tck -o a.tck", "a.tck", "input");
    assert_spared(&folder, "tracts select a.tck --min-length 50 -o ./a.tck", "a.tck", "input");
    assert_spared(&folder, "tracts select a.tck --include v.nii -o mask.trk", "v.nii", "input");
    assert_spared(&folder, "tracts compress a.tck --reference v.nii -o mask.trk", "v.nii", "input");
}

#[test]
fn the_library_spares_a_figures_inputs_and_no_other_figures() {
    let folder = Folder::new();
    folder.write("peaks.csv", POINTS);
    folder.write("f.rhai", TABLE_FIGURE);
    let settings = Settings::default();
    let figure = Script::open(folder.path("f.rhai")).unwrap().run(&settings).unwrap().figure;
    let path = folder.path("peaks.csv");
    let exported = figure.export(&path, &Export::at(20.0)).map(drop);
    for outcome in [exported, figure.compose(20.0).unwrap().save(&path)] {
        assert_has(outcome.unwrap_err().message(), &["peaks.csv", "input"]);
    }
    assert_eq!(folder.text("peaks.csv"), POINTS);

    // One figure is a panel of another, and both are drawn twice with one cache of files.
    folder.write("g.rhai", r#"picture(#{ path: "panel.png", width: 9 });"#);
    for _ in 0..2 {
        figure.export(folder.path("panel.png"), &Export::at(20.0)).unwrap();
        let outer = Script::open(folder.path("g.rhai")).unwrap().run(&settings).unwrap().figure;
        outer.export(folder.path("whole.png"), &Export::at(20.0)).unwrap();
    }
}

#[cfg(feature = "editor")]
#[test]
fn the_editor_spares_inputs_and_keeps_a_script_that_it_saves_over() {
    let folder = Folder::new();
    folder.write("peaks.csv", POINTS);
    folder.write("style.rhai", "export const size = 20;");
    folder.write("mine.rhai", "// Mine.");
    folder.write("f.rhai", format!(r#"import "style" as style; {TABLE_FIGURE}"#));
    let commands =
        [r#"{"export": "peaks.csv"}"#, r#"{"save": "style.rhai"}"#, r#"{"save": "mine.rhai"}"#];
    folder.write("commands", commands.join("\n"));
    let mut editor = super::command(&folder, &["f.rhai", "--control", "--no-window"]);
    let output = editor.stdin(fs::File::open(folder.path("commands")).unwrap()).output().unwrap();
    assert_has(
        &String::from_utf8_lossy(&output.stdout),
        &["peaks.csv: it is", "style.rhai: it is", "mine.rhai.bak"],
    );
    assert_eq!(
        ["peaks.csv", "style.rhai", "mine.rhai.bak"].map(|name| folder.text(name)),
        [POINTS, "export const size = 20;", "// Mine."]
    );
}
