//! What files say about themselves, and uses that contradict it.

mod surfaces;

use serde_json::json;

use crate::support::*;

const GREEN: [u8; 4] = [0, 204, 0, 255];

/// A NIfTI-1 file of 2 × 2 × 2 voxels in `frames` frames, with these fields written over its header.
fn nifti(frames: i16, fields: &[(usize, &[u8])]) -> Vec<u8> {
    let mut file = Nifti::from_values(&[2, 2, 2, frames], (0..8 * frames).map(f64::from)).file();
    put(&mut file, fields);
    file
}

/// A NIfTI-1 file with a comment and then AFNI's extension, which has these attributes.
fn with_afni(frames: i16, attributes: &[(&str, &str)]) -> Vec<u8> {
    let element = |(name, value): &(&str, &str)| {
        format!("<AFNI_atr\n  ni_dimen=\"1\"\n  atr_name=\"{name}\" >\n {value}\n</AFNI_atr>\n")
    };
    let elements: String = attributes.iter().map(element).collect();
    let text = format!("<?xml version='1.0' ?>\n<AFNI_attributes>\n{elements}</AFNI_attributes>\n");
    let extension = |code: i32, text: &str| {
        let length = (text.len() + 8).next_multiple_of(16);
        let mut bytes =
            [&(length as i32).to_le_bytes(), &code.to_le_bytes(), text.as_bytes()].concat();
        bytes.resize(length, 0);
        bytes
    };
    let extensions = [extension(6, "a comment"), extension(4, &text)].concat();
    let offset = (352 + extensions.len()) as f32;
    let mut file = nifti(frames, &[(108, &offset.to_le_bytes()), (348, &[1])]);
    file.splice(352..352, extensions);
    file
}

const BUCKET_NAMES: (&str, &str) =
    ("BRICK_LABS", "\"Full_Fstat~a&amp;b#0_Co\"\n \"ef~face#0_Tstat\"");

#[test]
fn intents_and_spm_descriptions_give_a_statistic_and_its_degrees_of_freedom() {
    let folder = Folder::new();
    let statistic = |file: Vec<u8>| {
        folder.write("a.nii", file);
        folder.json("info a.nii")["statistic"].clone()
    };
    let with_intent = |code: i16, parameters: [f32; 2]| {
        nifti(
            1,
            &[(68, &code.to_le_bytes()), (56, parameters.map(f32::to_le_bytes).as_flattened())],
        )
    };
    assert_eq!(statistic(with_intent(3, [23.0, 0.0])), json!({ "kind": "t", "df": [23.0] }));
    assert_eq!(statistic(with_intent(3, [0.0, 0.0])), json!({ "kind": "t", "df": [] }));
    assert_eq!(statistic(with_intent(4, [2.0, 40.0])), json!({ "kind": "f", "df": [2.0, 40.0] }));
    for (code, kind) in [(5, "z"), (22, "p"), (24, "-log10p")] {
        assert_eq!(statistic(with_intent(code, [7.0, 0.0])), json!({ "kind": kind, "df": [] }));
    }
    assert_eq!(statistic(with_intent(2, [9.0, 0.0])), json!(null));

    let described = |text: &str| statistic(nifti(1, &[(148, text.as_bytes())]));
    assert_eq!(described("SPM{T_[23.5]} - contrast 1: a"), json!({ "kind": "t", "df": [23.5] }));
    assert_eq!(described("SPM{F_[1.0,23.0]}"), json!({ "kind": "f", "df": [1.0, 23.0] }));
    assert_eq!(described("SPM{T}-filtered: u = 3.1"), json!({ "kind": "t", "df": [] }));
    assert_eq!(described("SPM contrast - 1: a"), json!(null));

    let analyze = nifti(1, &[(108, &[0; 4]), (148, b"SPM{T_[11]}"), (252, &[0; 96])]);
    folder.write("b.hdr", &analyze[..348]);
    folder.write("b.img", &analyze[352..]);
    assert_has(&folder.voxfig("info b.img", 0).0, &["Analyze", "statistic     t, df 11"]);

    let mut second = vec![0; 544 + 4];
    let shape = [3_i64, 1, 1, 1].map(i64::to_le_bytes);
    put(
        &mut second,
        &[
            (0, &540_i32.to_le_bytes()),
            (4, b"n+2"),
            (12, &[16]),
            (16, shape.as_flattened()),
            (80, [3.0, 17.0].map(f64::to_le_bytes).as_flattened()),
            (504, &[4]),
        ],
    );
    assert_eq!(statistic(second), json!({ "kind": "f", "df": [3.0, 17.0] }));
}

#[test]
fn afni_names_each_frame_and_its_statistic_unless_frames_have_been_taken_out() {
    let folder = Folder::new();
    let symbols = ("BRICK_STATSYM", "\"Ftest(2,116);none;Ttest(116)\"");
    let codes = ("BRICK_STATAUX", "0\n 4\n 2\n 2\n 116\n 2\n 3\n 1\n 116");
    for statistics in [symbols, codes] {
        folder.write("a.nii.gz", gzip(&with_afni(3, &[BUCKET_NAMES, statistics])));
        let info = folder.json("info a.nii.gz");
        assert_eq!(info["frame_names"], json!(["Full_Fstat", "a&b#0_Coef", "face#0_Tstat"]));
        assert_eq!(
            info["frame_statistics"],
            json!([{ "kind": "f", "df": [2.0, 116.0] }, null, { "kind": "t", "df": [116.0] }])
        );
    }
    assert_has(&folder.voxfig("info a.nii.gz", 0).0, &["2 face#0_Tstat (t, df 116)"]);

    folder.write("one.nii", with_afni(1, &[BUCKET_NAMES, symbols, codes]));
    let info = folder.json("info one.nii");
    assert_eq!([&info["statistic"], &info["frame_names"]], [&json!(null); 2]);

    // An extension whose length is wrong says nothing, and the voxels are still read.
    for length in [0, -16, i32::MAX] {
        let mut damaged = with_afni(3, &[BUCKET_NAMES]);
        put(&mut damaged, &[(352, &length.to_le_bytes())]);
        folder.write("damaged.nii", damaged);
        assert_eq!(folder.json("info damaged.nii")["max"], json!(23.0));
    }
}

#[test]
fn a_note_says_that_only_the_first_frame_is_shown() {
    let folder = Folder::new();
    folder.write("v.nii", nifti(6, &[]));
    folder.write("b.nii", with_afni(3, &[BUCKET_NAMES]));
    folder.write("s.nii", nifti(1, &[]));
    let plain = folder.layer("");
    assert_has(&plain.remarks, &["note: only frame 0 of 6 in v.nii", "set `frame`"]);
    assert!(!plain.has_warning());
    assert_has(&folder.voxfig("render figure.rhai --dpi 20 -o a.png", 0).1, &["frame 0 of 6"]);
    assert_has(&folder.view("layers: [b], at: 0").remarks, &["(Full_Fstat)", "2 is face#0_Tstat"]);
    assert_has(&folder.view("layers: [#{ data: s, mask: v }], at: 0").remarks, &["frame 0 of 6"]);

    for script in [
        "slice(view + #{ layers: [s] });",
        "slice(view + #{ layers: [#{ data: v, frame: 2 }] });",
        r#"slice(view + #{ layers: [v, #{ data: volume("again", "v.nii"), frame: 1 }] });"#,
        r#"slice(view + #{ layers: [#{ data: b, glyph: "sticks" }] });"#,
        r#"input("t", 0); slice(view + #{ layers: [#{ data: v, frame: "{t}" }] }); animate("t", [0, 1, 2]);"#,
    ] {
        let remarks = folder.draw(script).remarks;
        assert!(!remarks.contains("frame 0 of"), "{script}\n{remarks}");
    }
}

/// A segmentation of 15 × 15 × 3 voxels about the origin. Each layer is a function of x and y.
fn segmentation(layers: &[&dyn Fn(i32, i32) -> u8], fields: &[String]) -> Vec<u8> {
    let count = layers.len();
    let axes = match count {
        1 => "dimension: 3\nsizes: 15 15 3\nspace directions:".to_owned(),
        _ => format!("dimension: 4\nsizes: {count} 15 15 3\nspace directions: none"),
    };
    let header = format!(
        "NRRD0004\ntype: unsigned char\nspace: left-posterior-superior\n{axes} (-1,0,0) (0,-1,0) (0,0,1)\n\
         encoding: raw\nspace origin: (7,7,-1)\n{}Segmentation_MasterRepresentation:=Binary labelmap\n\n",
        fields.concat()
    );
    let voxels = (0..15 * 15 * 3)
        .flat_map(|n| layers.iter().map(move |layer| layer(n % 15 - 7, n / 15 % 15 - 7)));
    header.bytes().chain(voxels).collect()
}

/// The fields of a segment. `place` is its layer and its value there, which old files leave out.
fn segment(index: usize, name: &str, color: &str, place: Option<[u8; 2]>) -> String {
    let key = format!("Segment{index}");
    let place =
        place.map(|[layer, value]| format!("{key}_Layer:={layer}\n{key}_LabelValue:={value}\n"));
    format!("{key}_Name:={name}\n{key}_Color:={color}\n{}", place.unwrap_or_default())
}

/// A square of 9 × 9 voxels about (2, 1).
fn oedema(x: i32, y: i32) -> u8 {
    u8::from((x - 2).abs() <= 4 && (y - 1).abs() <= 4)
}

/// A square of 3 × 3 voxels about (3, 1).
fn tumour(x: i32, y: i32) -> u8 {
    u8::from((x - 3).abs() <= 1 && (y - 1).abs() <= 1)
}

#[test]
fn slicer_segments_have_their_names_and_colours_and_the_smaller_lies_on_top() {
    let folder = Folder::new();
    let green = |index, place| segment(index, "oedema", "0 0.8 0", place);
    let red = |index, place| segment(index, "tumour: core", "1 0 0", place);
    let files = [
        segmentation(&[&oedema, &tumour], &[green(0, Some([0, 1])), red(1, Some([1, 1]))]),
        segmentation(&[&tumour, &oedema], &[red(0, Some([0, 1])), green(1, Some([1, 1]))]),
        segmentation(&[&oedema, &tumour], &[green(0, None), red(1, None)]),
        segmentation(
            &[&|x, y| oedema(x, y) + 4 * tumour(x, y)],
            &[green(0, Some([0, 1])), red(1, Some([0, 5]))],
        ),
    ];
    for file in files {
        folder.write("a.seg.nrrd", file);
        let drawing = folder.draw(
            r#"let v = slice(view + #{ layers: [volume("seg", "a.seg.nrrd")], at: 0 });
            legend(#{ of: v, x: 0, y: 14, size: 5 });"#,
        );
        assert_eq!(
            [drawing.at(3.0, 1.0), drawing.at(-1.0, 1.0), drawing.at(-4.0, 1.0)],
            [RED, GREEN, PAGE]
        );
        let mut names = drawing.words();
        names.sort();
        assert_eq!(names, ["oedema", "tumour: core"]);
        assert_eq!(drawing.remarks, "");
    }
}

#[test]
fn a_segment_that_is_asked_for_is_whole_and_one_that_is_covered_gives_a_warning() {
    let folder = Folder::new();
    let rim = |x, y| oedema(x, y) + tumour(x, y);
    let fields = [
        segment(0, "whole", "0 0.8 0", Some([0, 1])),
        segment(1, "rim", "0 0 1", Some([1, 1])),
        segment(2, "core", "1 0 0", Some([1, 2])),
    ];
    folder.write("a.seg.nrrd", segmentation(&[&oedema, &rim], &fields));
    let layer = |options: &str, properties: &str| {
        folder.view(&format!(
            r#"layers: [#{{ data: volume("seg", "a.seg.nrrd", #{{ {options} }}), {properties} }}], at: 0"#
        ))
    };
    layer("", "").assert_warns(&["cover all of `whole`", "`regions`"]);
    assert_close(&layer("", r#"regions: "whole""#).patch_of(GREEN), &[81.0, 12.0, 9.0], 0.06);
    assert_close(&layer("", "frame: 1").patch_of(RED), &[9.0, 13.0, 9.0], 0.06);
    let shift = "transform: #{ matrix: [[1, 0, 0, -3], [0, 1, 0, 0], [0, 0, 1, 0]] }";
    assert_close(&layer(shift, r#"regions: "whole""#).patch_of(GREEN), &[81.0, 9.0, 9.0], 0.06);
}

/// A folder with `a.trk`, which has no matrix and names 10 × 10 × 10 voxels of 2 mm. Its one streamline
/// runs from the middle of its first voxel to that of the third along its first axis.
fn unplaced_streamline(order: &str) -> Folder {
    let folder = Folder::new();
    let mut file =
        crate::tracts::trk(order, 1, &[vec![[1.0, 1.0, 1.0, 0.0], [5.0, 1.0, 1.0, 0.0]]]);
    put(&mut file, &[(440, &[0; 64])]);
    folder.write("a.trk", file);
    // The middles of the outer voxels are at ±9 mm.
    folder.volume("r", &Nifti::cubic([10; 3], 2.0, |_, _, _| 1.0));
    let turned = [[0.0, 0.0, 2.0], [-2.0, 0.0, 0.0], [0.0, -2.0, 0.0]];
    folder.volume("turned", &Nifti::centered([10; 3], turned, |_, _, _| 1.0));
    folder.volume("other", &Nifti::cubic([20; 3], 1.0, |_, _, _| 1.0));
    folder
}

#[test]
fn the_command_line_places_a_trk_with_no_matrix_on_its_reference() {
    for (order, bounds) in
        [("RAS", [-9.0, -9.0, -9.0, -5.0, -9.0, -9.0]), ("LPS", [5.0, 9.0, -9.0, 9.0, 9.0, -9.0])]
    {
        let folder = unplaced_streamline(order);
        for image in ["r.nii", "turned.nii"] {
            let printed =
                folder.voxfig(&format!("tracts select a.trk --reference {image} -o b.trx"), 0).1;
            assert!(!printed.contains("does not say"), "{printed}");
            assert_close(&numbers(&folder.json("info b.trx")["bounds"]), &bounds, 1e-4);
        }
        assert_eq!(
            folder.json("tracts stats a.trk --map r.nii --reference r.nii")["voxels"],
            json!(3)
        );
        let printed = folder.voxfig("tracts select a.trk --reference other.nii -o c.trx", 0).1;
        assert_has(
            &printed,
            &["does not say where", "10 × 10 × 10 voxels of 2", "20 × 20 × 20 voxels of 1"],
        );
    }
}

#[test]
fn a_figure_places_a_trk_with_no_matrix_on_the_image_whose_grid_it_names() {
    let folder = unplaced_streamline("RAS");
    let script = |options: &str| {
        folder.staged(&format!(
            r#"let lines = tractogram("lines", "a.trk", #{{ {options} }}); volume("other", "other.nii");
            projection(view + #{{ plane: "axial", layers: [#{{ data: lines, color: "red", lit: false, stroke_width: 2 }}] }});"#
        ))
    };
    let draw = |options: &str| Drawing::of(&folder.run(&script(options)), 254.0);
    let (given, found) = (draw("reference: r"), draw(""));
    for drawing in [&given, &found] {
        assert_close(&drawing.patch_of(RED)[1..], &[3.0, 19.0], 0.1);
    }
    assert_eq!(given.remarks, "");
    assert_has(&found.remarks, &["note: a.trk does not say", "placed on r.nii"]);
    assert!(!found.has_warning());
    draw(r#"reference: "none""#).assert_warns(&["does not say where", "`reference`"]);
    assert_has(&folder.error(&script(r#"reference: "other""#)), &["cannot be other.nii"]);
    assert_has(&folder.error(&script(r#"reference: "lines""#)), &["a.trk is not a volume"]);
    folder
        .view(r#"layers: [volume("other", "other.nii", #{ reference: r })]"#)
        .assert_warns(&["`reference`", "does nothing to other.nii"]);

    let printed =
        folder.voxfig("render tracts a.trk other.nii --set reference=r.nii --dpi 20 -o a.png", 0).1;
    assert!(!printed.contains("does not say"), "{printed}");
}
