//! Tables with a value for each region of an atlas.

use super::saved_in_every_way;
use crate::support::*;

/// The values that the tables here give to regions 1 to 4.
const VALUES: [Option<u8>; 4] = [Some(10), Some(20), Some(30), Some(40)];

/// A folder with the atlas `FILE.nii`, whose regions 1 to 4 are stripes from left to right.
fn atlas(file: &str, names: &str) -> Folder {
    let folder = Folder::new();
    folder.volume(file, &Nifti::standard(|x, _, _| ((x + 8.0) / 4.0).floor() + 1.0));
    let rows = (1..).zip(names.split(' ')).map(|(label, name)| format!("{label}\t{name}\n"));
    folder.write(&format!("{file}.tsv"), format!("index\tname\n{}", rows.collect::<String>()));
    folder
}

fn script(file: &str, properties: &str) -> String {
    format!(
        r#"let layer = #{{ data: volume("atlas", "{file}.nii"), values: "t", {properties} }};
        slice(view + #{{ layers: [layer + #{{ colormap: "gray", range: [0, 255] }}], at: 0 }});"#
    )
}

/// The value that each region is drawn with, and the remarks.
fn drawn(folder: &Folder, file: &str, table: &[u8], properties: &str) -> ([Option<u8>; 4], String) {
    println!("{}", String::from_utf8_lossy(table));
    folder.write("t", table);
    let drawing = folder.draw(&script(file, properties));
    let pixels = [-6.0, -2.0, 2.0, 6.0].map(|x| drawing.at(x, 0.0));
    (pixels.map(|pixel| (pixel != PAGE).then_some(pixel[0])), drawing.remarks)
}

#[test]
fn values_are_read_however_they_were_saved() {
    let folder = atlas("parc", "A_L A_R B_L B_R");
    for table in [
        "region,beta\nB_R,40.0\nA_L,10\nA_R,20\nB_L,30\n",
        "subject,B_R,A_L,A_R,B_L\nsub-01,40.0,10,20,30\n",
    ] {
        for file in saved_in_every_way(table) {
            assert_eq!(drawn(&folder, "parc", &file, ""), (VALUES, String::new()));
        }
    }
}

#[test]
fn names_and_true_numbers_beat_a_count_of_the_rows() {
    let folder = atlas("parc", "A_L A_R B_L B_R");
    for table in [
        "index,region,beta\n0,A_L,10\n1,A_R,20\n2,B_L,30\n3,B_R,40\n",
        ",Structure,beta\n0,A_L,10\n1,A_R,20\n2,B_L,30\n3,B_R,40\n",
        ",parcel,beta\n0,1,10\n1,2,20\n2,3,30\n3,4,40\n",
        ",Unnamed: 0,Anything,beta\n0,0,A_L,10\n1,1,A_R,20\n2,2,B_L,30\n3,3,B_R,40\n",
        "index,label,beta\n0,2,20\n1,1,10\n2,3,30\n3,4,40\n",
        ",0\nA_L,10\nA_R,20\nB_L,30\nB_R,40\n",
        "A_L,10\nA_R,20\nB_L,30\nB_R,40\n",
        "\"region\" \"beta\"\n\"1\" \"B_R\" 40\n\"2\" \"A_R\" 20\n\"3\" \"B_L\" 30\n\"4\" \"A_L\" 10\n",
        "\"beta\"\n\"A_L\" 10\n\"A_R\" 20\n\"B_L\" 30\n\"B_R\" 40\n",
        "id,name,beta\n1,A_L,10\n2,A_R,20\n3,misspelt,30\n4,B_R,40\n",
        "subject,1,2,3,4\nsub-01,10,20,30,40\nTotal,10,20,30,40\n",
    ] {
        let (values, remarks) = drawn(&folder, "parc", table.as_bytes(), "");
        assert_eq!(values, VALUES);
        assert!(!remarks.contains("warning"), "{remarks}");
    }
}

#[test]
fn numbers_that_may_be_wrong_get_a_warning() {
    let folder = atlas("parc", "A_L A_R B_L B_R");
    let shifted = [Some(20), Some(30), Some(40), None];
    for (table, expected, part) in [
        ("id,name,beta\n1,A_L,10\n2,B_L,30\n3,A_R,20\n4,B_R,40\n", VALUES, "disagree"),
        ("index,beta\n0,10\n1,20\n2,30\n3,40\n", shifted, "runs from 0"),
        (",beta\n0,10\n1,20\n2,30\n3,40\n", shifted, "runs from 0"),
        ("region,beta\nA_L,\nA_R,NA\n", [None; 4], "no values"),
        ("id,name,beta\n1,P,10\n2,Q,20\n3,S,30\n4,T,40\n", VALUES, "no name"),
        ("id,beta\n1,10\n2,20\n3,30\n4,40\n2001,5\n", VALUES, "`2001`"),
        ("name,beta\nA_L,10\nA_R,20\nB_L,30\nB_R,40\nC_L,1\nC_R,2\n", VALUES, "`C_L`, `C_R`"),
        ("name\tbeta\nA_L\t10,000\nA_R\t20\nB_L\t30\nB_R\t40\n", VALUES, "thousands"),
    ] {
        let (values, remarks) = drawn(&folder, "parc", table.as_bytes(), "");
        assert_eq!(values, expected);
        assert_has(&remarks, &["warning", part]);
    }
    folder.write("t", "region,beta\nA_L,0,5\nA_R,0,7\n");
    assert_has(&folder.error(&folder.staged(&script("parc", ""))), &["line 2", "quotes"]);
}

#[test]
fn an_atlas_of_one_hemisphere_takes_its_rows_in_any_spelling() {
    let names = ["bankssts", "cuneus", "parsopercularis", "G&S_frontomargin"];
    let rows = |form: &str, offset: u8| -> String {
        let row = |(n, name): (u8, &str)| {
            form.replace("NAME", name).replace("VALUE", &(10 * n + offset).to_string())
        };
        (1..).zip(names).map(row).collect()
    };
    let long = |header: &str, left: &str, right: &str| {
        format!("{header}\n{}{}", rows(right, 100), rows(left, 0))
    };
    let tables = [
        long("label,d", "lh_NAME,VALUE\n", "rh_NAME,VALUE\n"),
        long("Study,Structure,d", "SCZ,L_NAME,VALUE\n", "SCZ,R_NAME,VALUE\n"),
        long("region,d", "ctx-lh-NAME,VALUE\n", "ctx-rh-NAME,VALUE\n").replace("G&S", "G_and_S"),
        long("region,hemi,d", "NAME,left,VALUE\n", "NAME,right,VALUE\n")
            .replace("parsop", "pars op"),
        format!(
            "aparc.thickness{}{}\teTIV\nsub-01{}{}\t1500000\n",
            rows("\tlh_NAME_thickness", 0),
            rows("\trh_NAME_thickness", 0),
            rows("\tVALUE", 0),
            rows("\tVALUE", 100)
        ),
    ];
    for (file, offset) in [("lh.aparc", 0), ("sub-01_hemi-R_dseg", 100)] {
        let folder = atlas(file, &names.join(" "));
        let expected = VALUES.map(|value| Some(value? + offset));
        for table in &tables {
            assert_eq!(drawn(&folder, file, table.as_bytes(), ""), (expected, String::new()));
        }
    }
    let folder = atlas("aparc", &names.join(" "));
    for table in [&tables[0], &tables[3]] {
        folder.write("t", table);
        assert_has(&folder.error(&folder.staged(&script("aparc", ""))), &["hemisphere", "lh."]);
    }
    let folder = atlas("rh.aparc", &names.join(" "));
    let (values, remarks) = drawn(&folder, "rh.aparc", b"region,d\nlh_cuneus,10\n", "");
    assert_eq!(values, [None; 4]);
    assert_has(&remarks, &["warning", "right hemisphere"]);
    let chosen = drawn(
        &folder,
        "rh.aparc",
        tables[0].as_bytes(),
        r#"regions: ["lh_bankssts", "rh_cuneus"]"#,
    );
    assert_eq!(chosen.0, [None, Some(120), None, None]);
}

#[test]
fn subcortical_structures_are_matched_as_enigma_and_freesurfer_list_them() {
    // The last of these names has no voxels.
    let names = "Left-Thalamus-Proper Right-Thalamus Left-Accumbens-area Right-Lateral-Ventricle Left-Thalamus";
    let folder = atlas("aseg", names);
    let stats = "# Measure Brain, 1, mm^3\n# ColHeaders Index SegId Volume_mm3 StructName\n\
        1 4 40 Right-Lateral-Ventricle\n2 1 10 Left-Thalamus\n3 2 20 Right-Thalamus\n4 3 30 Left-Accumbens-area\n";
    for (table, properties) in [
        ("Structure,d\nLthal,10\nRthal,20\nLaccumb,30\nRLatVent,40\n", ""),
        (
            "SubjID,Lthal,Rthal,Laccumb,RLatVent,ICV\na,1,2,3,4,9\nb,10,20,30,40,9\n",
            r#"column: "b""#,
        ),
        (stats, r#"column: "Volume_mm3""#),
    ] {
        assert_eq!(drawn(&folder, "aseg", table.as_bytes(), properties), (VALUES, String::new()));
    }
    let (values, remarks) = drawn(&folder, "aseg", b"region,d\nthalamus,10\n", "");
    assert_eq!(values, [Some(10), Some(10), None, None]);
    assert_has(&remarks, &["both hemispheres"]);
    folder.write("t", "SubjID,Lthal,Rthal\na,1,2\nb,3,4\n");
    assert_has(&folder.error(&folder.staged(&script("aseg", ""))), &["`column`", "a, b"]);
}

#[test]
fn a_region_may_be_called_by_a_number_or_share_its_name() {
    let folder = atlas("parc", "V1 4 3b V2");
    let table = b"region,d\nV1,10\n4,20\n3b,30\nV2,40\n";
    assert_eq!(drawn(&folder, "parc", table, ""), (VALUES, String::new()));
    let folder = atlas("parc", "insula cuneus insula cuneus");
    let table =
        b"id,label,hemisphere,d\n1,insula,L,10\n2,cuneus,L,20\n3,insula,R,30\n4,cuneus,R,40\n";
    assert_eq!(drawn(&folder, "parc", table, ""), (VALUES, String::new()));
}

#[test]
fn an_area_that_is_named_by_a_number_is_found_by_its_name_and_side() {
    let folder = atlas("parc", "R_V1_ROI R_4_ROI L_V1_ROI L_4_ROI");
    let table = b"region,hemi,beta\nV1,R,10\n4,R,20\nV1,L,30\n4,L,40\n";
    assert_eq!(drawn(&folder, "parc", table, ""), (VALUES, String::new()));

    // Regions 1 and 2 are on the right, so the rows for the left have no region.
    let (values, remarks) = drawn(&folder, "parc", b"id,hemi,beta\n1,L,30\n1,R,10\n2,R,20\n", "");
    assert_eq!(values, [Some(10), Some(20), None, None]);
    assert_has(&remarks, &["warning", "other hemisphere than their rows say: 1"]);
}

#[test]
fn a_count_of_the_rows_never_stands_in_for_names_that_fit_nothing() {
    let names = "7Networks_LH_Vis_1 7Networks_LH_Vis_2 7Networks_RH_Vis_1 7Networks_RH_Vis_2";
    let folder = atlas("parc", names);
    let table = b",region,beta\n0,LH_Vis_1,10\n1,LH_Vis_2,20\n2,RH_Vis_1,30\n3,RH_Vis_2,40\n";
    assert_eq!(drawn(&folder, "parc", table, ""), (VALUES, String::new()));
    folder.write("t", ",region,beta\n0,L_insula,10\n1,L_cuneus,20\n2,R_insula,30\n");
    assert_has(&folder.error(&folder.staged(&script("parc", ""))), &["unknown region `L_insula`"]);
}

#[test]
fn running_numbers_that_are_not_those_of_the_atlas_are_refused_or_warned_of() {
    let folder = Folder::new();
    // Each of 15 columns of voxels has a region in its front half and another in its back half.
    let numbered_from =
        |first: f64| Nifti::standard(move |x, y, _| first + x + 7.0 + 15.0 * f64::from(y > 0.0));
    folder.volume("high", &numbered_from(18.0));
    folder.volume("low", &numbered_from(1.0));
    let table: String = (1..=20).map(|number| format!("{number},50\n")).collect();
    let table = format!("id,d\n{table}");
    assert_has(
        &drawn(&folder, "low", table.as_bytes(), "").1,
        &["warning", "1 to 20", "has 30 regions"],
    );
    assert_has(&folder.error(&folder.staged(&script("high", ""))), &["1 to 20", "such as 18"]);
}
