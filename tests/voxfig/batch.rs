//! `voxfig batch`. Each subject's volume is one grey, so a figure's pixel says whose it is.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::support::{Folder, Nifti, assert_has, gray};

const FIGURE: &str = r#"
page(#{ width: 40, height: 20 });
input("top", 255);
slice(#{ layers: [#{ data: volume("anat"), range: [0, "{top}"] }], labels: false, width: 20 });
text(#{ text: "is {subject}", x: 21 });
"#;

/// A folder with subjects 001 to 00N in `study`, whose greys are 10, 20 and so on.
fn study(count: u8) -> Folder {
    let folder = Folder::new();
    folder.write("f.rhai", FIGURE);
    for n in 1..=count {
        folder.volume(
            &format!("study/sub-00{n}/anat/sub-00{n}_T1w"),
            &Nifti::standard(|_, _, _| 10.0 * f64::from(n)),
        );
    }
    folder
}

const EACH: &str = "batch f.rhai --dpi 50 --each anat=study/sub-{subject}/anat/sub-{subject}_*.nii";

/// The path of subject `n`'s volume, from the folder `study`.
fn path(n: u8) -> String {
    format!("sub-00{n}/anat/sub-00{n}_T1w.nii")
}

/// The pixel in the middle of the slice of a picture of [`FIGURE`].
fn shade(folder: &Folder, name: &str) -> [u8; 4] {
    folder.image(name)[(20, 20)].0
}

fn files_in(folder: &Folder, name: &str) -> Vec<String> {
    let entries = std::fs::read_dir(folder.path(name)).into_iter().flatten().flatten();
    let mut names: Vec<String> =
        entries.map(|entry| entry.file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn each_matching_file_is_drawn_as_render_would_draw_it() {
    let folder = study(3);
    folder.write("study/sub-002/anat/._sub-002_T1w.nii", "left by macOS");
    folder.voxfig(&format!("{EACH} -o out/{{subject}}.png -o svg/{{Anat}}.svg"), 0);
    assert_eq!(files_in(&folder, "out"), ["001.png", "002.png", "003.png"]);
    assert_eq!(
        [1, 2, 3].map(|n| shade(&folder, &format!("out/00{n}.png"))),
        [10, 20, 30].map(gray)
    );
    assert_has(&folder.text("svg/sub-002_T1w.svg"), &["is 002"]);
    folder.voxfig(
        &format!("render f.rhai study/{} --set subject=003 --dpi 50 -o one.png", path(3)),
        0,
    );
    assert!(folder.read("one.png") == folder.read("out/003.png"));
}

#[test]
fn a_table_is_read_however_it_was_saved() {
    let folder = study(2);
    let (a, b) = (path(1), path(2));
    let utf16 = |text: String| {
        [0xfeff]
            .into_iter()
            .chain(text.encode_utf16())
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<u8>>()
    };
    let tables: [Vec<u8>; 7] = [
        format!("subject,anat,top\n001,{a},127.5\n002,{b},51").into(),
        format!("\u{feff}Subject; ANAT ;Top;;\r\n\r\n001;{a};127,5;;\r\n;;;;\r\n 002 ;{b};51;;\r\n").into(),
        format!("sep=;\nSubject\nMy study; second wave, all sites\n\nsubject;anat;top\n001;{a};127,500\n002;{b};51\n").into(),
        utf16(format!("top\tsubject\tanat\tnote\r\n127,5\t001\t{a}\ta, b; c\r\n51\t002\t{b}\r\n")),
        format!("\"subject\", \"anat\", \"top\"\n=\"001\", \"{a}\", \"127,5\"\n\"002\", \"{b}\", 5.1e1\n").into(),
        format!(",subject,anat,top\r0,001,{},127.5\r1,002,{},51\r", a.replace('/', "\\"), b.replace('/', "\\")).into(),
        [format!("subject,anat,top,site\n001,{a},127.5,Z").as_bytes(), b"\xfcrich\n", format!("002,{b},51,Bern").as_bytes()].concat(),
    ];
    for (index, table) in tables.iter().enumerate() {
        folder.write("study/t.csv", table);
        folder.voxfig(
            &format!("batch f.rhai --table study/t.csv --dpi 50 -o {index}/{{subject}}.png"),
            0,
        );
        let found = [1, 2].map(|n| shade(&folder, &format!("{index}/00{n}.png")));
        assert_eq!(found, [gray(20), gray(100)], "table {index}");
    }
    let (_, report) = folder.voxfig("batch f.rhai --table study/t.csv -o sites/{site}.svg", 0);
    assert_has(&report, &["Windows-1252", "--encoding"]);
    folder
        .voxfig("batch f.rhai --table study/t.csv --encoding windows-1251 -o sites/{site}.svg", 0);
    assert_eq!(files_in(&folder, "sites"), ["Bern.svg", "Zürich.svg", "Zьrich.svg"]);
}

#[test]
fn a_table_that_is_wrong_as_a_whole_draws_nothing_and_says_why() {
    let folder = study(1);
    let a = path(1);
    let cases = [
        (format!("subject,t1,age\n1,{a},30"), &["no column `anat`", "subject, t1, age"][..]),
        (format!("id,anat\n1,{a}"), &["no column `subject`", "id, anat"]),
        (format!("subject,anat,top\n1,{a},3\n\n2,{a},3,5"), &["line 4", "quotes"]),
        (format!("subject,anat,Anat\n1,{a},{a}"), &["two columns"]),
        (format!("subject,anat\n1,\"{a}\n2,{a}"), &["line 2", "quote"]),
        (format!("subject,anat,top\n1,{a},3\n2,{a},3\n1,{a},4"), &["line 2 and line 4", "{top}"]),
        ("subject,anat\n".into(), &["no rows"]),
        (String::new(), &["empty"]),
    ];
    for (table, parts) in cases {
        folder.write("study/t.csv", table);
        assert_has(
            &folder.voxfig("batch f.rhai --table study/t.csv -o out/{subject}.png", 1).1,
            parts,
        );
    }
    assert!(!folder.path("out").exists());
}

#[test]
fn bad_rows_are_named_get_no_file_and_stop_no_other() {
    let folder = study(2);
    folder.write("study/cut.nii", &folder.read(&format!("study/{}", path(1)))[..900]);
    let a = path(1);
    let rows = [
        "gone,nowhere.nii,".into(),
        "cut,cut.nii,".into(),
        "blank,,".into(),
        format!("doubt,{a},\"1,234\""),
        format!("word,{a},high"),
        format!("../escape,{a},"),
        format!("..,{a},"),
        format!("good,{},n/a", path(2)),
    ];
    folder.write("study/t.csv", format!("subject,anat,top\n{}", rows.join("\n")));
    let command = "batch f.rhai --table study/t.csv --dpi 50 -o deep/out/{subject}/f.png";
    let (listed, _) = folder.voxfig(&format!("{command} --dry-run"), 1);
    assert!(
        listed.lines().eq([format!("deep/out/good/f.png <- study/{}", path(2))])
            && !folder.path("deep").exists()
    );

    let (_, report) = folder.voxfig(command, 1);
    assert_has(
        &report,
        &[
            "7 of 8 rows failed",
            "gone (line 2)",
            "cut (line 3)",
            "no file is set",
            "thousands",
            "`high`",
            "../escape",
            "`top` is empty",
        ],
    );
    assert_eq!([files_in(&folder, "deep"), files_in(&folder, "deep/out")], [["out"], ["good"]]);
    assert_eq!(shade(&folder, "deep/out/good/f.png"), gray(20));
}

#[test]
fn an_empty_cell_never_draws_the_templates_own_subject() {
    let folder = study(1);
    folder.write("f.rhai", FIGURE.replace("\"anat\"", &format!("\"anat\", \"study/{}\"", path(1))));
    folder.write("t.csv", "subject,anat\nx,\n");
    folder.voxfig("batch f.rhai --table t.csv -o {subject}.png", 1);
    folder.write("t.csv", "subject,t1\nx,other.nii\n");
    assert_has(
        &folder.voxfig("batch f.rhai --table t.csv -o {subject}.png", 0).1,
        &["`t1` holds volumes"],
    );
}

#[test]
fn patterns_are_joined_by_their_names_and_a_file_with_no_partner_fails() {
    let folder = study(3);
    folder.write("f.rhai", FIGURE.replace("input(", "volume(\"pet\"); input("));
    for name in ["001_a", "001_b", "003_a", "009_a"] {
        folder.volume(&format!("pet/{name}"), &Nifti::standard(|_, _, _| 1.0));
    }
    let (_, report) = folder.voxfig(
        &format!("{EACH} --each pet=pet/{{subject}}_{{visit}}.nii -o out/{{subject}}{{visit}}.png"),
        1,
    );
    assert_eq!(files_in(&folder, "out"), ["001a.png", "001b.png", "003a.png"]);
    assert_has(&report, &["sub-002_T1w.nii): no file for `pet`", "009_a.nii): no file for `anat`"]);
    assert_has(
        &folder.voxfig("batch f.rhai --each anat=none/*.nii -o {anat}.png", 1).1,
        &["no file matches none/*.nii"],
    );
}

#[test]
fn shards_split_the_rows_and_existing_files_can_be_left() {
    let folder = study(5);
    folder.voxfig(&format!("{EACH} -o out/{{subject}}.png --shard 2/3"), 0);
    assert_eq!(files_in(&folder, "out"), ["002.png", "005.png"]);
    folder.write("out/002.png", "mine");
    let (_, report) =
        folder.voxfig(&format!("{EACH} -o out/{{subject}}.png --skip-existing --jobs 3"), 0);
    assert_has(&report, &["drew 3 of 5"]);
    assert_eq!((files_in(&folder, "out").len(), folder.text("out/002.png")), (5, "mine".into()));
    folder.voxfig(&format!("{EACH} -o {{subject}}.png --shard 0/3"), 2);
    assert_has(&folder.voxfig(&format!("{EACH} --book all.pdf --shard 1/3"), 1).1, &["{shard}"]);
}

#[test]
fn a_book_has_a_page_a_row_and_a_sheet_keeps_cells_as_text() {
    let folder = study(2);
    let hostile = "<script>&\"'";
    folder.write(
        "study/t.tsv",
        format!(
            "subject\tanat\nb\t{}\n{hostile}\t{}\n<i>\tgone.nii\nc\t{}",
            path(2),
            path(1),
            path(1)
        ),
    );
    folder.voxfig("batch f.rhai --table study/t.tsv --book all.pdf --sheet qc.html --jobs 2", 1);
    let text = String::from_utf8(folder.program("pdftotext", "all.pdf -").stdout).unwrap();
    assert!(
        text.split_terminator('\x0c').map(str::trim).eq(["is b", &format!("is {hostile}"), "is c"]),
        "{text}"
    );

    let html = folder.text("qc.html");
    let page = roxmltree::Document::parse(html.strip_prefix("<!doctype html>").unwrap()).unwrap();
    let named = |tag: &'static str| page.descendants().filter(move |node| node.has_tag_name(tag));
    let names: Vec<&str> = named("b").filter_map(|node| node.text()?.split(' ').next()).collect();
    assert_eq!(
        (names, named("img").count(), named("script").count()),
        (vec!["b", hostile, "<i>", "c"], 3, 0)
    );
}

#[cfg(unix)]
#[test]
fn an_interrupted_batch_leaves_whole_files_and_resumes() {
    let folder = study(1);
    // Its printing fills the pipe, so it cannot end before it has been interrupted and read.
    folder.write("f.rhai", format!("let line = \"\"; line.pad(4000, '.'); print(line); {FIGURE}"));
    let rows: String = (0..120).map(|n| format!("{n},{}\n", path(1))).collect();
    folder.write("study/t.csv", format!("subject,anat\n{rows}"));
    let command =
        "batch f.rhai --table study/t.csv --dpi 50 --jobs 2 -o out/{subject}.png --skip-existing";
    let mut batch = Command::new(env!("CARGO_BIN_EXE_voxfig"))
        .args(command.split(' '))
        .current_dir(folder.path(""))
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(batch.stderr.take().unwrap()).lines().map(Result::unwrap);
    lines.nth(5).unwrap();
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -INT {}", batch.id())])
            .status()
            .unwrap()
            .success()
    );
    assert_has(&lines.collect::<String>(), &["--skip-existing"]);
    assert_eq!(batch.wait().unwrap().code(), Some(1));

    let done = files_in(&folder, "out");
    assert!(
        done.len() < 120
            && done.iter().all(|name| shade(&folder, &format!("out/{name}")) == gray(10))
    );
    assert_has(&folder.voxfig(command, 0).1, &[&format!("drew {} of 120", 120 - done.len())]);
}

#[test]
fn a_column_fills_what_is_set_and_is_named_as_its_heading_spells_it() {
    let folder = Folder::with(|x, _, _| x);
    folder.write("t.csv", "Subject ID,anat,age\n007,v.nii,{anat}\n");
    let arguments = [
        "batch",
        "ortho",
        "--table=t.csv",
        "--set=title={subject_id}/{age}/{x}",
        "-o{Subject ID}.svg",
    ];
    let mut program = std::process::Command::new(env!("CARGO_BIN_EXE_voxfig"));
    let remarks = program.args(arguments).current_dir(folder.path("")).output().unwrap().stderr;
    assert!(!String::from_utf8_lossy(&remarks).contains("warning"));
    assert_has(&folder.text("007.svg"), &["007/{anat}/{x}"]);
}
