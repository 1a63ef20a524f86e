//! Colour and label tables, and what is drawn of an atlas.

use serde_json::json;

use crate::support::*;

/// `v` has region 1 left of the middle, 2 right of it, and 3 on top, from z = 5.
fn atlas() -> Folder {
    Folder::with(
        |x, _, z| if z >= 5.0 { 3.0 } else { f64::from(x < 0.0) + 2.0 * f64::from(x > 0.0) },
    )
}

const NAMED: &str =
    "index\tname\tcolor\n1\tLeft-Half\t#ff0000\n2\tRight-Half\t#0000ff\n3\tTop\t#00ffff\n";

/// The folder of [`atlas`], with a table beside `v` that names and colours its regions.
fn named() -> Folder {
    let folder = atlas();
    folder.write("v.tsv", NAMED);
    folder
}

#[test]
fn each_kind_of_colour_map_runs_from_its_first_colour_to_its_last() {
    let planes: Vec<u8> = (0..=255).rev().chain([0; 256]).chain(0..=255).collect();
    let folder = Folder::with(|x, _, _| x);
    for (name, content) in [
        ("m.lut", planes),
        ("m.clut", b"[FLT]\nmin=0\n[INT]\nnumnodes=2\n[BYT]\nnodeintensity0=0\nnodeintensity1=255\n[RGBA255]\nnodergba0=255|0|0|0\nnodergba1=0|0|255|128\n".into()),
        ("m.cmap", b"1.0 0 0\r\n0.5 0 0.5\r\n0 0 1.0\r\n".into()),
        ("m.lkup", b"0 255 0 0\n1 128 0 128\n2 0 0 255\n".into()),
        ("m.csv", b"red,green,blue\n255,0,0\n0,0,255\n".into()),
        ("n.csv", b"scalar,RGB_r,RGB_g,RGB_b\n0,255,0,0\n0.5,128,0,128\n1,0,0,255\n".into()),
        ("vest.lut", b"%!VEST-LUT\n%%BeginInstance\n<<\n/PseudoColormap [\n<-color{1.0,0.0,0.0}->\n<-color{0.0,0.0,1.0}->\n]\n>>\n".into()),
        ("m.txt", b"1,0;0;0\n0,5;0;0,5\n0;0;1,0\n".into()),
    ] {
        folder.write(name, content);
        let drawing = folder.layer(&format!(r#"colormap: "{name}", range: [-4, 4], interpolation: "nearest""#));
        println!("{name}");
        for (x, color) in [(-4.0, RED), (-2.0, [191, 0, 64, 255]), (4.0, BLUE)] {
            assert_near(drawing.at(x, 0.0), color, 2);
        }
    }
    folder.write("bad.cmap", "1 0 0\n0 1\n");
    assert_has(
        &folder
            .error(&folder.staged(r#"slice(#{ layers: [#{ data: v, colormap: "bad.cmap" }] });"#)),
        &["bad.cmap", "line 2"],
    );
}

#[test]
fn each_kind_of_label_table_names_the_regions() {
    let xml = |kind: &str, first: usize| {
        format!(
            r#"<atlas><header><type>{kind}</type></header><data><label index="{first}">Left half</label><label index="{}">Area 2</label></data></atlas>"#,
            first + 1
        )
    };
    for (content, has_colors) in [
        ("1 Left half\n2 Area 2\n".into(), false),
        ("1,Left half\r\n2,Area 2\r\n".into(), false),
        ("\u{feff}Index;Name\n1;Left half\n\n2;Area 2".into(), false),
        ("#No. Label Name: R G B A\n\n0 Unknown 0 0 0 0\n1 Left half 255 0 0 0\n2 Area 2 0 0 255 0\n".into(), true),
        ("1 1.0 0.0 0.0 Left half\n2 0.0 0.0 1.0 Area 2\n".into(), true),
        ("1 255 0 0 1 1 1 \"Left half\"\n2 0 0 255 1 1 1 \"Area 2\"\n".into(), true),
        ("index\tname\tcolor\n1\tLeft half\t#ff0000\n2\tArea 2\t#0000ff\n".into(), true),
        ("1|Left half|long|1\n2|Area 2|long|2\n".into(), false),
        (",label,name\n0,1,Left half\n1,2,Area 2\n".into(), false),
        ("Part,Title,GM,WM,CSF\n1,Left half,1,0,0\n2,Area 2,0,0,1\n".into(), false),
        ("ROIid;ROIabbr;ROIname;ROIcolor\n1;L;Left half;255 0 0\n2;A;Area 2;0 0 255\n".into(), true),
        ("1 Left half 255 0 0 0 1\n2 Area 2 0 0 255 0 2\n".into(), true),
        ("Left half\n1 255 0 0 255\nArea 2\n2 0 0 255 255\n".into(), true),
        (format!("<!DOCTYPE atlas>{}", xml("Label", 1)), false),
        (xml("Label", 1), false),
        (xml("Probabilistic", 0), false),
    ] {
        let folder = atlas();
        folder.write("names", &content as &String);
        let source = r#"let a = volume("a", "v.nii", #{ labels: "names" });"#;
        let found = folder.ask(source, "[-3, 0, 3].map(|x| region_at(a, [x, 0, 0]))");
        assert_eq!(found, json!(["Left half", null, "Area 2"]), "{content}");
        let drawing = folder.draw(&format!("{source} slice(view + #{{ layers: [a], at: 0 }});"));
        assert_eq!([drawing.at(-3.0, 0.0), drawing.at(3.0, 0.0)] == [RED, BLUE], has_colors, "{content}");
    }
}

#[test]
fn a_table_beside_an_atlas_is_found_by_name() {
    let fsl = r#"<atlas><header><type>Label</type><images><summaryimagefile>/X/x-maxprob</summaryimagefile></images></header><data><label index="1">Left-Half</label><label index="2">R</label></data></atlas>"#;
    for (volume, table, content) in [
        ("aal.nii.gz", "aal.nii.txt", "1 Left-Half 2001\n2 Right-Half 2002\n3 Top 2101\n"),
        ("sub-01/anat/sub-01_desc-x_dseg.nii", "desc-x_dseg.tsv", NAMED),
        ("aparc+aseg.nii", "FreeSurferColorLUT.txt", "1 Left-Half 1 2 3 0\n2 R 4 5 6 0\n"),
        ("X/x-maxprob.nii", "X.xml", fsl),
    ] {
        let folder = atlas();
        folder.write(volume, folder.read("v.nii"));
        folder.write(table, content);
        let ask = |options| {
            folder.ask(
                &format!(r#"let a = volume("a", "{volume}", #{{ {options} }});"#),
                "region_at(a, [-3, 0, 0])",
            )
        };
        assert_eq!(
            [ask(""), ask(r#"labels: "none""#)],
            [json!("Left-Half"), json!("1")],
            "{table}"
        );
    }
}

#[test]
fn regions_are_chosen_by_name_pattern_or_number() {
    let folder = named();
    for (regions, expected) in
        [(r#""left half""#, [RED, PAGE]), ("[2]", [PAGE, BLUE]), (r#"["*_HALF"]"#, [RED, BLUE])]
    {
        let drawing = folder.layer(&format!("regions: {regions}"));
        assert_eq!([drawing.at(-3.0, 0.0), drawing.at(3.0, 0.0)], expected, "{regions}");
    }
    let outlined = folder.layer(r#"regions: "Right-Half", outline: true"#);
    let line = outlined.lines().into_iter().find(|line| line.stroke == "#0000ff").unwrap();
    assert_close(&line.bounds(), &[10.5, 1.5, 17.5, 18.5], 0.02);
    assert_eq!(outlined.at(3.0, 0.0), PAGE);
    assert_has(
        &folder
            .error(&folder.staged(r#"slice(#{ layers: [#{ data: v, regions: "Left-Hafl" }] });"#)),
        &["Left-Hafl", "Left-Half"],
    );
}

#[test]
fn labels_lie_on_their_regions_and_a_legend_lists_what_is_visible() {
    let folder = named();
    let labelled = folder.layer(r#"label: "number""#);
    assert!(labelled.text("1").at[0] < 9.5 && labelled.text("2").at[0] > 10.5);
    for (view, expected) in [
        ("at: 0", &["Left-Half", "Right-Half"][..]),
        ("at: 0, crop: [1, 5, -2, 2]", &["Right-Half"]),
        (r#"plane: "sagittal", at: -3"#, &["Left-Half", "Top"]),
    ] {
        let drawing =
            folder.draw(&format!("legend(#{{ of: slice(view + #{{ layers: [v], {view} }}) }});"));
        assert_eq!(drawing.words(), expected);
    }
    let readout = folder.draw("readout(#{ of: slice(view + #{ layers: [v], at: [3, 0, 0] }) });");
    assert_has(&readout.words().concat(), &["Right-Half"]);
}

#[test]
fn regions_take_colours_from_a_table_of_values() {
    let folder = named();
    folder
        .write("t.csv", "Region;Mean;SD\r\nright half;0,8;1\r\nLeft-Half;0,2;n/a\r\nTotal;1;1\r\n");
    let of = |properties: &str| {
        let drawing = folder.layer(&format!(r#"colormap: "gray", range: [0, 1], {properties}"#));
        ([drawing.at(-3.0, 0.0), drawing.at(0.0, 0.0), drawing.at(3.0, 0.0)], drawing.remarks)
    };
    let (colors, remarks) = of(r#"values: "t.csv", column: "mean""#);
    assert_eq!(colors, [gray(51), PAGE, gray(204)]);
    assert_has(&remarks, &["Total"]);
    assert_eq!(of(r#"values: "t.csv", column: "SD""#).0, [PAGE, PAGE, gray(255)]);
    assert_eq!(of(r#"values: #{ "Left-Half": 0, "2": 0.2 }"#).0, [gray(0), PAGE, gray(51)]);
    assert_has(
        &folder.error(&folder.staged(r#"slice(#{ layers: [#{ data: v, values: "t.csv" }] });"#)),
        &["`column`", "Mean, SD"],
    );
}

#[test]
fn a_name_is_never_markup() {
    let folder = atlas();
    let name = r"<b>*a*_{b}^2 & {v}\n";
    folder.write("v.tsv", format!("index\tname\n1\t{name}\n2\tother\n"));
    let drawing = folder.draw(r#"let one = slice(view + #{ layers: [#{ data: v, label: "name", regions: 1 }], at: [-3, 0, 0] });
        legend(#{ of: one }); readout(#{ of: one });"#);
    assert_eq!(
        drawing.words().iter().filter(|text| text.contains(name)).count(),
        3,
        "{:?}",
        drawing.words()
    );
}

#[test]
fn info_describes_tables() {
    let folder = named();
    folder.write("m.cmap", "1 0 0\n0 0 1\n");
    assert_eq!(
        folder.json("info v.tsv")["regions"][1],
        json!({ "number": 2, "name": "Right-Half", "color": "#0000ff" })
    );
    assert_eq!(folder.json("info v.nii")["regions"], folder.json("info v.tsv")["regions"]);
    assert_eq!(
        folder.json("info m.cmap"),
        json!({ "kind": "colormap", "colors": ["#ff0000", "#0000ff"] })
    );
    assert_eq!(folder.json("probe v.nii --at 0,0,6")["region"], json!("Top"));
}

#[test]
fn names_are_taken_whole_and_a_doubtful_table_is_mentioned() {
    let folder = atlas();
    let names = |content: &[u8]| {
        folder.write("t.txt", content);
        folder.json("info t.txt")["regions"]
            .as_array()
            .unwrap()
            .iter()
            .map(|region| format!("{} {}", region["number"], region["name"].as_str().unwrap()))
            .collect::<Vec<_>>()
    };
    assert_eq!(names(b"1 A_L 1\n2 A_R 2\n3 B_L\n4 C_L 4\n"), ["1 A_L", "2 A_R", "3 B_L", "4 C_L"]);
    assert_eq!(names(b"1 9 9 9 1 1 1 \"Area #2, left\"\n"), ["1 Area #2, left"]);
    assert_eq!(names(b"1 Insula\n4 44\n"), ["1 Insula", "4 44"]);
    assert_eq!(names(b"HIP-rh\nAMY-rh\n"), ["1 HIP-rh", "2 AMY-rh"]);

    folder.write("v.txt", b"1 Caud\xe9\n2 B\n");
    assert_has(&folder.layer("").remarks, &["v.txt", "Windows-1252"]);
    folder.write("atlas.nii", folder.read("v.nii"));
    folder.write("atlas.txt", "1 A\n1 B\n");
    assert_has(&folder.voxfig("info atlas.nii", 0).1, &["no names", "atlas.txt", "line 2"]);
}

#[test]
fn a_list_or_a_table_of_peaks_beside_a_map_does_not_make_it_an_atlas() {
    let folder = atlas();
    folder.write("v.txt", "sub-01\nsub-02\n");
    folder.write("v.csv", "No.,x,y,z,t,Region\n1,2,3,4,5.5,Insula\n2,2,3,4,4.5,Cuneus\n");
    assert_eq!(folder.json("info v.nii")["regions"], json!(null));
}

#[test]
fn a_small_value_keeps_its_label_and_is_read_out() {
    let drawing = named().draw(r#"let map = #{ data: v, values: #{ "1": 0.2, "2": 0.05 }, threshold: 0.1, label: "number" };
        readout(#{ of: slice(view + #{ layers: [map], at: [-3, 0, 0] }), fields: ["value", "region"] });"#);
    assert_eq!(drawing.words(), ["1", "value 0.2  ·  Left-Half"]);
}

#[test]
fn a_legend_gives_the_numbers_on_the_picture_in_the_columns_that_fit() {
    for (width, is_beside) in [(60, true), (25, false)] {
        let drawing = named().draw(&format!(r#"legend(#{{ of: slice(view + #{{ layers: [#{{ data: v, label: "number" }}], at: 0 }}), width: {width} }});"#));
        assert_eq!(
            drawing.text("1  Left-Half").at[1] == drawing.text("2  Right-Half").at[1],
            is_beside
        );
    }
}
