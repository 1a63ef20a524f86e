//! Bad scripts, files and pages get an error that names the cause, and nothing is lost.

use crate::support::*;

/// The report of a faulty script, which starts on line 2 and can use the volume `v`.
fn error(script: &str) -> String {
    let folder = Folder::with(|x, _, _| x);
    folder.error(&format!("let v = volume(\"v\", \"v.nii\");\n{script}"))
}

#[test]
fn an_error_gives_the_file_line_column_and_source_line() {
    let cases = [
        ("let a = ;", "2:9"),
        ("slice(#{ layers: [v],\n   plain: \"axial\" });", "3:4"),
        ("let l = [#{ data: v,\n treshold: 3 }];\n[1].map(|n| slice(#{ layers: l }));", "3:2"),
        ("let s = slice(#{ layers: [v] });\ns.opacity = 7;", "3:3"),
        ("fn f() {\n  missing }\nf();", "3:3"),
        ("\n colorbar(#{ of: \"nothing\" });", "3:2"),
        ("let s = slice(#{ layers: [v] });\ncolorbar(#{ of: s, layer: 4 });", "3:1"),
        ("text(#{ text: \"é{nope}\" });", "2:1"),
    ];
    for (script, place) in cases {
        let line = script.lines().nth(place[..1].parse::<usize>().unwrap() - 2).unwrap();
        assert_has(&error(script), &[&format!("figure.rhai:{place}\n"), line]);
    }
}

#[test]
fn a_misspelt_name_of_any_sort_gets_the_nearest_right_one() {
    let cases = [
        ("slise(#{});", "slice"),
        ("slice(#{ layer: [v] });", "layers"),
        ("slice(#{ layers: [#{ data: v, colourmap: \"hot\" }] });", "colormap"),
        ("slice(#{ layers: [#{ data: v, colormap: \"virdis\" }] });", "viridis"),
        ("slice(#{ layers: [v], plane: \"saggital\" });", "sagittal"),
        ("slice(#{ layers: [v], at: \"paek\" });", "peak"),
        ("slice(#{ layers: [v], plane: #{ nromal: [0, 0, 1] } });", "normal"),
        ("page(#{ background: \"blakc\" });", "black"),
        ("page(#{ widht: 3 });", "width"),
        ("let s = line(); s.rotaton = 3;", "rotation"),
        ("let s = line(); print(s.heigth);", "height"),
        ("let views = []; row(veiws);", "views"),
        ("row([], #{ gapp: 1 });", "gap"),
        ("line(#{ id: \"ruler\" }); find(\"rular\");", "ruler"),
        ("input(\"threshold\", 3); line(#{ x: \"{treshold}\" });", "threshold"),
        ("volume(\"anat\"); slice(#{ layers: \"anta\" });", "anat"),
        ("volume(\"w\", #{ optinal: true });", "optional"),
        ("print(v.shpae);", "shape"),
        ("slice(#{ layers: [#{ data: v, cmap: \"hot\" }] });", "colormap"),
    ];
    for (script, right) in cases {
        assert_has(&error(script), &[&format!("did you mean `{right}`?")]);
    }
    assert_has(&Folder::new().voxfig("render orhto -o f.png", 1).1, &["did you mean `ortho`?"]);
}

#[test]
fn a_wrong_value_says_what_was_expected() {
    let cases = [
        ("slice();", "`layers`: this property is required"),
        ("viewport(#{ layers: [v], peel: 15 });", "`peel` goes inside `layers`"),
        ("slice(3);", "expected a map of properties"),
        ("row();", "row(objects, options?)"),
        ("slice({ layers: [v] });", "starts with #{"),
        ("line(#{ x: 0.0 / 0.0 });", "not a finite number"),
        ("rectangle(#{ width: -1 });", "`width` is negative"),
        ("slice(#{ layers: [v], at: [1, 2] });", "a point [x, y, z]"),
        ("slice(#{ layers: [v], at: 1, index: 1 });", "not both"),
        ("slice(#{ layers: [v], crop: [5, 1, 0, 2] });", "is empty"),
        ("slice(#{ layers: [v], plane: #{ normal: [0, 0, 1], up: [0, 0, 2] } });", "parallel"),
        ("slice(#{ layers: [#{ data: v, range: [8, 3] }] });", "runs backward"),
        ("slice(#{ layers: [#{ data: v, frame: 1 }] });", "no frame 1"),
        ("scalebar(#{ of: line() });", "is a line, not a slice"),
        ("link([line()]);", "cannot be linked"),
        ("line(#{ id: \"a\" }); line(#{ id: \"a\" });", "already has the id"),
        ("voxfig(2);", "format version 2"),
        (
            "slice(#{ layers: [#{ data: v, colormap: \"bwr\", threshold: -3 }] });",
            "cannot be negative",
        ),
        ("projection(#{ layers: [#{ data: v, kind: \"labels\" }], mode: \"mean\" });", "no mean"),
    ];
    for (script, cause) in cases {
        assert_has(&error(script), &[cause]);
    }
}

#[test]
fn an_absurd_page_is_refused() {
    assert_has(&error("page(#{ width: 1e9 });"), &["`width`", "outside the range"]);
    assert_has(&error("page(#{ height: 0 });"), &["`height`", "outside the range"]);
    for dpi in ["0", "-5", "nan", "1e9"] {
        assert_has(
            &Folder::new().voxfig(&format!("render ortho --demo -o f.pdf --dpi {dpi}"), 1).1,
            &["dpi"],
        );
    }
}

#[test]
fn a_missing_cut_or_impossible_file_is_named() {
    let good = Nifti::standard(|x, y, z| (x * y + z).sin());
    let series = Nifti::from_values(&[1, 1, 1, 2000], (0..2000).map(f64::from));
    let half = |bytes: Vec<u8>| bytes[..bytes.len() / 2].to_vec();
    let mut damaged = gzip(&good.file());
    let checksum = damaged.len() - 6;
    damaged[checksum] ^= 1;
    let with_shape = |shape: &[i16]| Nifti { shape: shape.to_vec(), ..good.clone() }.file();
    let cases = [
        (Vec::new(), "is empty"),
        (b"just some words".repeat(40), "not in a format"),
        (good.file()[..200].to_vec(), "cut short"),
        (half(good.file()), "cut short"),
        (half(gzip(&good.file())), "cut short"),
        (gzip(&half(good.file())), "cut short"),
        (half(gzip(&series.file())), "cut short"),
        (damaged, "damaged"),
        (with_shape(&[32767, 32767, 32767]), "impossible header"),
        (gzip(&with_shape(&[1000, 1000, 1000, 32767, 32767, 32767, 32767])), "its header is wrong"),
        (with_shape(&[15, -17, 19]), "impossible header"),
        (with_shape(&[]), "impossible header"),
        (Nifti { vox_offset: f32::NAN, ..good.clone() }.file(), "impossible header"),
        (Nifti { datatype: 99, ..good.clone() }.file(), "not a NIfTI data type"),
        (Nifti { sform: Some([[0.0; 4]; 3]), ..good.clone() }.file(), "flat or not finite"),
        (
            Nifti {
                sform: Some([[1.0, 0.0, 0.0, 1e20], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]]),
                ..good.clone()
            }
            .file(),
            "impossible header",
        ),
        (good.header(b"ni1\0"), "bad.img is missing"),
    ];
    let folder = Folder::new();
    assert_has(&folder.voxfig("render ortho bad.nii -o f.png", 1).1, &["bad.nii", "no such file"]);
    for (bytes, cause) in cases {
        folder.write("bad.nii", bytes);
        for command in ["info bad.nii", "render ortho bad.nii -o f.png"] {
            assert_has(&folder.voxfig(command, 1).1, &["bad.nii", cause]);
        }
    }
}

#[test]
fn no_damaged_header_makes_it_panic() {
    let folder = Folder::new();
    let file =
        Nifti { qform: Some([0.0; 6]), ..Nifti::cubic([4, 5, 3], 1.0, |x, y, _| x + y) }.file();
    let script = r#"
        let v = volume("v", "v.nii");
        let layers = [v, #{ data: v, threshold: "auto", fade: true, colormap: "blue_red", contours: "50%" }];
        let views = [slice(#{ layers: layers, crop: "tight" }), slice(#{ layers: layers, native: true }), projection(#{ layers: layers })];
        link(views, #{ at: "peak" }); colorbar(#{ of: views }); scalebar(#{ of: views[0] }); readout(#{ of: views });"#;
    let mut drawn = 0;
    for offset in [41, 43, 70, 79, 83, 111, 115, 119, 123, 255, 283, 287, 295, 303, 323] {
        for byte in [0x01, 0x20, 0x60, 0x7e, 0xff] {
            let mut file = file.clone();
            file[offset] = byte;
            folder.write("v.nii", file);
            match folder.run(script).compose(10.0) {
                Ok(list) => drawn += usize::from(list.to_image().width() == 72),
                Err(error) => assert_has(error.message(), &["v.nii"]),
            }
        }
    }
    assert!(drawn > 20);
}

#[test]
fn a_failed_render_leaves_the_earlier_output_and_nothing_else() {
    let folder = Folder::new();
    folder.write("f.rhai", r#"slice(#{ layers: volume("v", "gone.nii") });"#);
    for name in ["f.png", "f.pdf", "f.svg", "g.rhai"] {
        folder.write(name, "earlier");
        assert_has(
            &folder.voxfig(&format!("render f.rhai -o {name}"), 1).1,
            &["gone.nii", "f.rhai:1:18"],
        );
        assert_eq!(folder.text(name), "earlier");
    }
    folder.write("ok.rhai", "line();");
    assert_has(
        &folder.voxfig("render ok.rhai -o f.png/inside.png", 1).1,
        &["cannot write f.png/inside.png"],
    );
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 6);
}

#[test]
fn wrong_usage_exits_with_2() {
    for arguments in [
        "render ortho",
        "render ortho -o f.bmp",
        "render ortho -o f.png --set x",
        "probe v.nii --at 1,2",
        "draw",
    ] {
        assert_has(&Folder::new().voxfig(arguments, 2).1, &["error"]);
    }
}

#[test]
fn a_matrix_of_nothing_but_separators_is_empty() {
    let folder = Folder::with(|x, _, _| x);
    folder.write("m.tsv", "\t\t\n");
    let script = r#"markers(#{ of: slice(#{ layers: v }), at: [0, 0, 0], edges: "m.tsv" });"#;
    assert_has(&folder.error(&folder.staged(script)), &["m.tsv is empty"]);
}
