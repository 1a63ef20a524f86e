//! Flags and settings on the command line that have no effect, and columns in a batch's `--set`.

use super::{command, names_in};
use crate::support::*;
use crate::tracts::tck;

/// A map over anatomy, with inputs that only the map uses.
const FIGURE: &str = r#"
    page(#{ width: 40, height: 30 });
    let anat = volume("anat");
    let stat = volume("stat", #{ optional: true });
    let mask = volume("mask", #{ optional: true });
    input("range", "auto"); input("units", ""); input("title", ""); input("gap", 1); input("ink", "red");
    let cut = input("cut", 1);
    let count = input("count", 1);
    let map = #{ data: stat, range: "{range}", threshold: cut, mask: mask };
    let views = [];
    for n in 0..count { views.push(slice(#{ layers: [anat, map], width: 9 })); }
    row(views + [line()], #{ gap: "{gap}" });
    colorbar(#{ of: views, layer: 1, title: "{units}", x: 30, y: 9, height: 12 });
    text(#{ text: "{title}", y: 22 });
    text(#{ id: "draft", text: "Draft", color: "{ink}", visible: false });"#;

fn figure() -> Folder {
    let folder = Folder::with(|x, _, _| x + 8.0);
    folder.write("f.rhai", FIGURE);
    folder
}

#[test]
fn a_setting_that_reaches_nothing_drawn_is_told_its_cause() {
    let folder = figure();
    let remarks =
        |more: &str| folder.voxfig(&format!("render f.rhai v.nii --dpi 20 -o f.png {more}"), 0).1;
    for setting in ["range=2,5", "units=z", "cut=3", "mask=v.nii"] {
        let name = setting.split('=').next().unwrap();
        let warning = format!("`{name}` is set, but has no effect");
        assert_has(&remarks(&format!("--set {setting}")), &[&warning, "`stat`"]);
        assert!(!remarks(&format!("--set {setting} --set stat=v.nii")).contains("no effect"));
    }
    assert_has(&remarks("--set ink=blue"), &["`ink` is set", "`draft`, which is not visible"]);
    // These are drawn, steer the script, ask for nothing, or are kept in a saved script.
    for more in ["--set title=A", "--set count=2", "--set gap=3", "--set range=auto", "--set stat="]
    {
        assert!(!remarks(more).contains("no effect"), "{more}");
    }
    assert!(!remarks("--set range=2,5 -o flat.rhai").contains("no effect"));
}

#[test]
fn a_batch_warns_once_of_a_setting_that_no_row_uses() {
    let folder = figure();
    let batch = "batch f.rhai --table t.csv --set range=2,5 --dpi 20 -o {id}.png";
    folder.write("t.csv", "id,anat\na,v.nii\nb,v.nii\n");
    assert_eq!(folder.voxfig(batch, 0).1.matches("`range` is set, but has no effect").count(), 1);
    folder.write("t.csv", "id,anat,stat\na,v.nii,\nb,v.nii,v.nii\nc,v.nii,\n");
    assert!(!folder.voxfig(batch, 0).1.contains("no effect"));
}

#[test]
fn a_flag_that_does_nothing_for_the_output_gets_a_warning() {
    let folder = figure();
    folder.write("a.tck", tck(&[vec![[0.0; 3], [1.0; 3]]], 1));
    folder.write("p.csv", "x,y,z\n1,2,3\n");
    folder.write("t.rhai", r#"table(#{ file: "p.csv" });"#);
    let batch = "batch f.rhai --each anat={name}.nii --sheet qc.html";
    for (arguments, flag) in [
        ("render t.rhai -o t.csv --dpi 600", "--dpi"),
        ("render t.rhai -o flat.rhai --frame 2", "--frame"),
        ("render t.rhai -o flat.rhai --embed-script", "--embed-script"),
        ("render t.rhai -o t.svg --demo", "--demo"),
        ("render f.rhai v.nii -o f.svg --set title=A --set title=B", "--set title=A"),
        ("tracts compress a.tck -o b.tck --reference v.nii", "--reference"),
        (&format!("{batch} --dpi 20"), "--dpi"),
        (&format!("{batch} --embed-script"), "--embed-script"),
        (&format!("{batch} --skip-existing"), "--skip-existing"),
    ] {
        assert_has(&folder.voxfig(arguments, 0).1, &[&format!("{flag} has no effect")]);
    }
    for arguments in [
        "render t.rhai -o t.csv -o t.svg -o flat.rhai --dpi 20",
        "tracts compress a.tck -o b.trk --reference v.nii",
        batch,
    ] {
        assert!(!folder.voxfig(arguments, 0).1.contains("no effect"), "{arguments}");
    }
}

/// A batch of two subjects, whose volumes have the greys 10 and 20. Returns its remarks.
fn batch_of_two(folder: &Folder, table: &str, more: &[&str], status: i32) -> String {
    folder.volume("sub-01/t1", &Nifti::standard(|_, _, _| 10.0));
    folder.volume("sub-02/t1", &Nifti::standard(|_, _, _| 20.0));
    folder.write(
        "f.rhai",
        r#"input("top", 255); input("title", "");
        page(#{ width: 20, height: 20 });
        slice(#{ layers: [#{ data: volume("anat"), range: [0, "{top}"] }], width: 20 });
        text(#{ text: "{title}", size: 3 });"#,
    );
    folder.write("t.csv", table);
    let arguments = [&["batch", "f.rhai", "--table=t.csv", "--dpi=25.4"][..], more].concat();
    let output = command(folder, &arguments).output().unwrap();
    let remarks = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(status), "{remarks}");
    remarks
}

#[test]
fn a_column_may_be_used_only_inside_a_setting() {
    let cases: [(&str, &[&str], [u8; 2]); 3] = [
        (
            "Subject ID\n01\n02\n",
            &["--set=anat=sub-{Subject ID}/t1.nii", "-oout/{Subject ID}.png"],
            [10, 20],
        ),
        (
            "id,anat\n01,sub-01\n02,sub-02\n",
            &["--set=anat={anat}/t1.nii", "-oout/{id}.png"],
            [10, 20],
        ),
        (
            "id,white\n01,51\n02,51\n",
            &[
                "--set=anat=sub-{id}/t1.nii",
                "--set=top={white}",
                "--set=title={id}",
                "-oout/{title}.png",
            ],
            [50, 100],
        ),
    ];
    for (table, arguments, levels) in cases {
        let folder = Folder::new();
        let remarks = batch_of_two(&folder, table, arguments, 0);
        assert!(!remarks.contains("column"), "{remarks}");
        assert_eq!(names_in(&folder, "out"), ["01.png", "02.png"]);
        let found = ["out/01.png", "out/02.png"].map(|name| folder.image(name)[(10, 10)].0);
        assert_eq!(found, levels.map(gray));
    }
}

#[test]
fn a_misspelt_column_in_a_setting_gets_the_nearest_name() {
    let folder = Folder::new();
    let table = "subject,Scan Date\n01,May\n02,June\n";
    let remarks = |setting, status| {
        let arguments = ["--set=anat=sub-{subject}/t1.nii", "--set", setting, "-o{subject}.svg"];
        batch_of_two(&folder, table, &arguments, status)
    };
    assert_has(&remarks("title={Scan Dtae}", 0), &["`{Scan Dtae}`", "`{scan_date}`?"]);
    assert_has(&remarks("title={patient}", 0), &["`{patient}`", "subject, scan_date"]);
    assert_has(&remarks("title=Sub {subjct}", 0), &["`{subjct}`", "did you mean `{subject}`?"]);
}
