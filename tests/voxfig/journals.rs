//! TIFF, journals' presets, and `voxfig check`. The limits are the journals' published ones.

use std::process::Command;

use crate::support::*;

/// The lines that a check prints for a script on an 89 by 60 mm page, less any advice on its font.
#[track_caller]
fn check(folder: &Folder, script: &str, arguments: &str) -> Vec<String> {
    folder.write("f.rhai", format!("page(#{{ width: 89, height: 60 }}); {script}"));
    let output = folder
        .program(env!("CARGO_BIN_EXE_voxfig"), &format!("check f.rhai --journal {arguments}"));
    let out = String::from_utf8(output.stdout).unwrap();
    assert_eq!(
        output.status.code(),
        Some(out.contains("breach:").into()),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    out.lines()
        .filter(|line| !line.contains("its font") && !line.contains("meets"))
        .map(str::to_owned)
        .collect()
}

/// Checks that each script gives one finding that holds its words, or none if it has no words.
#[track_caller]
fn assert_finds(folder: &Folder, arguments: &str, cases: &[(&str, &[&str])]) {
    for (script, parts) in cases {
        let lines = check(folder, script, arguments);
        assert_eq!(lines.len(), usize::from(!parts.is_empty()), "{script}\n{lines:?}");
        assert_has(&lines.concat(), parts);
    }
}

#[test]
fn a_tiff_has_the_pixels_of_the_png_with_lzw_and_its_dpi() {
    let folder = Folder::with(|x, y, _| (x * y).sin());
    for (background, samples) in [("white", "Samples/Pixel: 3"), ("#ff000080", "unassoc-alpha")] {
        folder.write(
            "f.rhai",
            folder.staged(&format!(
                r#"page(#{{ background: "{background}" }}); slice(view + #{{ layers: [v] }});"#
            )),
        );
        folder.voxfig("render f.rhai --dpi 450 -o f.tif -o f.png", 0);
        let info = folder.program("tiffinfo", "-D f.tif");
        assert_eq!(String::from_utf8_lossy(&info.stderr), "");
        assert_has(
            &String::from_utf8_lossy(&info.stdout),
            &["Width: 354", "450, 450 pixels/inch", "Scheme: LZW", samples],
        );
        let pixels =
            folder.program("ffmpeg", "-v error -i f.tif -f rawvideo -pix_fmt rgba -").stdout;
        assert!(pixels == folder.image("f.png").into_raw());
    }
}

#[test]
fn each_of_natures_rules_is_met_at_its_limit_and_breached_past_it() {
    let folder = Folder::with(|x, _, _| x);
    image::RgbImage::new(300, 150).save(folder.path("p.png")).unwrap();
    let cases: &[(&str, &[&str])] = &[
        ("page(#{ width: 183, height: 170 });", &[]),
        ("page(#{ width: 120 });", &["breach: page", "120 mm", "89 or 183 mm"]),
        ("page(#{ height: 170.5 });", &["170.5 mm", "at most 170"]),
        (r#"text(#{ text: "x", size: 5 }); text(#{ text: "x", y: 9, size: 7 });"#, &[]),
        (
            r#"text(#{ id: "t", text: "tiny", size: 4.9 });"#,
            &["`t`", "\"tiny\" is 4.9 pt", "5 to 7"],
        ),
        (r#"text(#{ text: "Title", size: 8, bold: true });"#, &["is 8 pt"]),
        (r#"rectangle(#{ letter: "a1" }); text(#{ text: "b", x: 40, size: 8, bold: true });"#, &[]),
        (r#"page(#{ letter_size: 9 }); rectangle(#{ letter: "a" });"#, &["panel letter", "9 pt"]),
        (r#"text(#{ text: "T<sub>1</sub>", markup: true });"#, &[]),
        (r#"text(#{ text: "T<sub>1</sub>", markup: true, size: 5 });"#, &["advice", "subscript"]),
        (
            r#"slice(#{ id: "s", layers: [volume("v", "v.nii")], label_size: 4 });"#,
            &["`s`", "4 pt"],
        ),
        (
            r#"text(#{ text: "x", size: 2, visible: false }); text(#{ text: "x", size: 2, opacity: 0 });"#,
            &[],
        ),
        ("line(#{ y: 5, stroke_width: 0.25 });", &[]),
        ("line(#{ y: 0.2, stroke_width: 20 });", &["3.3 mm off the page, at the top"]),
        (r#"rectangle(#{ height: 0.02, radius: 1, fill: "black" });"#, &["hairline"]),
        (
            r#"text(#{ text: "<sup>2</sup>", markup: true, size: 40, y: 9 });"#,
            &["breach", "28.8 pt"],
        ),
        (
            r#"text(#{ text: "under", x: 2, y: 2 }); rectangle(#{ fill: "white" }); text(#{ text: "over", x: 2, y: 2 });"#,
            &[],
        ),
        (
            r#"group([line(#{ id: "l", y: 5, stroke_width: 0.2 })]);"#,
            &["`l`", "hairline of 0.2 pt"],
        ),
        (r#"rectangle(#{ height: 0.05, fill: "black" });"#, &["hairline of 0.142 pt"]),
        (r#"picture(#{ path: "p.png", width: 25.4 });"#, &[]),
        (
            r#"picture(#{ id: "p", path: "p.png", width: 50.8 });"#,
            &["`p`", "150 dpi", "at least 300"],
        ),
        (
            r#"picture(#{ path: "p.png", x: 70, width: 12.7, crop: [0, 75, 0, 150] });"#,
            &["150 dpi"],
        ),
        ("rectangle(#{ width: 89, height: 60 }); ellipse(#{ width: 60, rotation: 30 });", &[]),
        (r#"rectangle(#{ id: "r", x: 62 });"#, &["`r`", "3.1 mm off the page, at the right"]),
        (
            r#"slice(#{ layers: [volume("v", "v.nii")], y: -200, labels: false });"#,
            &["200 mm off the page, at the top"],
        ),
        (r#"text(#{ text: "one\ntwo" }); text(#{ text: "three", y: 5.5 });"#, &[]),
        (
            r#"text(#{ id: "a", text: "one" }); text(#{ id: "b", text: "two", x: 2, y: 1 });"#,
            &["`b`", "overlaps `a`'s \"one\""],
        ),
        (
            r#"text(#{ id: "t", text: "a long label" }); rectangle(#{ id: "r", x: 5, fill: "red" });"#,
            &["advice", "`t`", "under `r`"],
        ),
        (r#"text(#{ text: "hidden", x: 2, y: 2 }); rectangle(#{ fill: "red" });"#, &[]),
        (
            r#"text(#{ text: "a long label" }); rectangle(#{ x: 5, fill: "red", opacity: 0.5 });"#,
            &[],
        ),
        (
            r#"let s = slice(#{ layers: [volume("v", "v.nii")], width: 40, labels: false });
            text(#{ text: "a", bold: true, x: 19, y: 19 }); direction_key(#{ id: "k", of: s, x: 10, y: 10, width: 20, height: 20 });"#,
            &["advice", "\"a\" is under `k`"],
        ),
        // Slanted side by side, only their upright bounds overlap.
        (
            r#"for x in [20, 26] { text(#{ text: "a long slanted label", x: x, y: 20, rotation: 45 }); }"#,
            &[],
        ),
    ];
    assert_finds(&folder, "nature", cases);
    assert_finds(&folder, "Nature --dpi 299", &[("", &["299 dpi", "at least 300"])]);
}

#[test]
fn plos_and_elsevier_have_rules_of_their_own() {
    let folder = Folder::new();
    let cases: &[(&str, &[&str])] = &[
        ("page(#{ width: 66.8 });", &[]),
        ("page(#{ width: 190.5, height: 222.3 });", &[]),
        ("page(#{ width: 66.7 });", &["66.8 to 190.5 mm"]),
        (r#"text(#{ text: "x" });"#, &["7 pt", "8 to 12"]),
        (r#"page(#{ background: "transparent" });"#, &["no alpha"]),
    ];
    assert_finds(&folder, "plos", cases);
    assert_finds(&folder, "plos --dpi 601", &[("", &["300 to 600"])]);
    let cases: &[(&str, &[&str])] = &[
        (r#"page(#{ width: 140 }); text(#{ text: "x" });"#, &[]),
        ("", &["90, 140 or 190 mm"]),
        (
            r#"page(#{ width: 90 }); text(#{ text: "x<sup>2</sup>", markup: true });"#,
            &["breach", "at least 6"],
        ),
    ];
    assert_finds(&folder, "elsevier", cases);

    // Noise does not compress: 2,000² pixels of it take 12 MB.
    let mut seed = 1_u64;
    let noise = image::RgbImage::from_fn(2000, 2000, |_, _| {
        seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        [40, 48, 56].map(|shift| (seed >> shift) as u8).into()
    });
    noise.save(folder.path("noise.png")).unwrap();
    let full = r#"page(#{ width: 170, height: 170 }); picture(#{ path: "noise.png" });"#;
    assert_finds(&folder, "plos", &[(full, &["its TIFF", "under 10 MB"])]);
}

#[test]
fn a_font_that_is_not_listed_is_advice() {
    let folder = Folder::new();
    folder.write("f.rhai", r#"text(#{ id: "t", text: "x", font: "DejaVu Sans" });"#);
    let out = folder.voxfig("check f.rhai --journal nature", 0).0;
    assert_has(&out, &["advice: `t`: its font is DejaVu Sans", "Arial or Helvetica"]);
}

#[test]
fn a_journal_sets_the_page_and_fits_what_is_on_it() {
    let folder = Folder::new();
    let figure = folder.run(
        r#"page(#{ width: 180, height: 60 });
        rectangle(#{ id: "r", x: 20, y: 10, width: 100, height: 40 });
        text(#{ id: "t", text: "x", size: 5 });
        let sheet = journal("elsevier", "single");
        text(#{ id: "said", text: `${sheet.width} ${sheet.height} ${sheet.font_size}` });"#,
    );
    let get = |id, path| figure.get(id, path).unwrap();
    assert_eq!(
        ["x", "y", "width", "height"].map(|path| get("r", path)),
        [10, 5, 50, 20].map(Into::into)
    );
    assert_eq!([get("t", "size"), get("said", "text")], [7.into(), "90.0 30.0 7.0".into()]);
    assert_has(&folder.error(r#"journal("natur");"#), &["did you mean `nature`"]);
    assert_has(&folder.error(r#"journal("nature", 100);"#), &["89 or 183 mm, not 100"]);
    assert_has(&folder.error(r#"journal("nature", "triple");"#), &["single, double"]);
}

#[test]
fn a_template_that_is_fitted_to_a_column_keeps_its_type_on_the_page() {
    let folder = Folder::with(|x, y, z| 10.0 - x.hypot(y).hypot(z));
    let custom = r#"let s = slice(#{ layers: [volume("a"), #{ data: volume("b"), colormap: "hot" }], width: 165, height: 60 });
        colorbar(#{ of: s, height: 50 }); page(#{ height: 62 });"#;
    let template = |name: &str| folder.voxfig(&format!("templates {name}"), 0).0;
    for script in
        [template("ortho"), template("registration"), template("before_after"), custom.into()]
    {
        folder.write("f.rhai", script + r#"journal("nature", "single");"#);
        let out = folder
            .program(env!("CARGO_BIN_EXE_voxfig"), "check f.rhai v.nii v.nii --journal nature");
        let out = String::from_utf8(out.stdout).unwrap();
        assert!(out.contains("its font") && !out.contains("off the page"), "{out}");
    }
}

#[test]
fn the_journal_template_passes_every_journal_at_every_width() {
    let folder = Folder::new();
    folder.volume(
        "a",
        &Nifti::cubic([30, 36, 30], 5.0, |x, y, z| f64::from(x.hypot(y * 0.8).hypot(z) < 65.0)),
    );
    folder.volume(
        "m",
        &Nifti::cubic([30, 36, 30], 5.0, |x, y, z| (x / 4.0) * (-(y * y + z * z) / 900.0).exp()),
    );
    let widths = [
        ("nature", "single double"),
        ("plos", "minimum column full"),
        ("elsevier", "single middle double"),
    ];
    for (journal, width) in widths
        .into_iter()
        .flat_map(|(journal, names)| names.split(' ').map(move |width| (journal, width)))
    {
        let settings = format!(
            "--set journal={journal} --set width={width} --set units=z --set threshold=3.1"
        );
        folder.voxfig(&format!("check journal a.nii m.nii {settings} --journal {journal}"), 0);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn users_add_presets_of_their_own() {
    let folder = Folder::new();
    let run = |presets: &str, arguments: &str| {
        folder.write("config/voxfig/journals.ron", presets);
        let mut command = Command::new(env!("CARGO_BIN_EXE_voxfig"));
        command
            .args(arguments.split(' '))
            .current_dir(folder.path(""))
            .env("XDG_CONFIG_HOME", folder.path("config"));
        let output = command.output().unwrap();
        (
            output.status.code().unwrap(),
            String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
        )
    };
    // The first of its fonts that is installed is the one that is used.
    let user_presets = "\u{feff}{ \"Brain\": (widths: { \"one\": 85.5 }, min_type: 9,\r\n fonts: [\"No Such Font\", \"DejaVu Serif\"]) }";
    folder.write("f.rhai", r#"journal("brain"); text(#{ text: "x" });"#);
    assert_eq!(
        run(user_presets, "check f.rhai --journal brain"),
        (0, "at 300 dpi, the figure meets brain's rules\n".into())
    );
    run(user_presets, "render f.rhai -o flat.rhai");
    assert_has(&folder.text("flat.rhai"), &["width: 85.5", "DejaVu Serif", "font_size: 9"]);
    assert_has(
        &run(user_presets, "journals").1,
        &["nature", "brain", "one 85.5 mm", "journals.ron"],
    );
    assert_eq!(run(user_presets, "check flat.rhai --journal config/voxfig/journals.ron").0, 0);
    assert_eq!(run(&run("", "journals --ron").1, "journals").1, run("", "journals").1);
    let faults = [
        ("{ \"a\": (widths: {}) }", "no `widths`"),
        ("{ \"a\": (\nwidth: 3) }", "journals.ron:2"),
        ("{ \"a\": (widths: { \"w\": -3 }) }", "cannot be -3"),
        ("{ \"a\": (widths: { \"w\": 3 }, min_type: 8, max_type: 7) }", "above `max_type`"),
    ];
    for (presets, cause) in faults {
        let (status, message) = run(presets, "journals");
        assert_eq!(status, 1);
        assert_has(&message, &[cause]);
    }
}
