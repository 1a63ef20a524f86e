//! Standard data as sources, and the files that other programs have installed.

mod fetching;
mod map_alone;

use std::f64::consts::PI;

use glam::DVec3;

use crate::support::standard::brain;
use crate::support::*;

/// A z map on the MNI box, with noise all over the brain and a peak of 9 at (40, −18, 34).
fn z_map() -> Nifti {
    brain::in_mni_box(z_value)
}

fn z_value(point: DVec3) -> f64 {
    let noise = 2.0 * (point.dot(DVec3::new(0.31, 0.17, 0.23)) + 0.1).sin();
    let peak = 9.0 - point.distance(DVec3::new(40.0, -18.0, 34.0)) / 3.0;
    if !brain::is_in_brain(point) {
        0.0
    } else if peak > 2.0 {
        peak
    } else {
        noise
    }
}

/// An axial slice through the thalami, 200 mm across, on a page of 20.
fn slice_of(layers: &str) -> String {
    format!("slice(view + #{{ layers: [{layers}], at: 6, crop: [-100, 100, -100, 100] }});")
}

#[test]
fn the_standard_brain_and_atlases_lie_where_their_files_put_them() {
    let folder = Folder::with_standard_data();
    let drawing = folder.draw(&slice_of(r#"#{ data: standard("mni152"), range: [0, 255] }"#));
    assert_eq!((drawing.at(3.4, 1.0), drawing.at(3.4, 5.4)), (gray(90), gray(60)));

    let names = |atlas: &str| {
        let points = "[[-12, -18, 6], [28, 2, 2], [-36, 50, 22], [36, 10, 14]]";
        folder.ask(
            &format!(r#"let atlas = standard("{atlas}");"#),
            &format!("{points}.map(|at| atlas.region_at(at))"),
        )
    };
    let shared = ["Left-Thalamus", "Right-Putamen", "ctx-lh-superiorfrontal"];
    assert_eq!(
        names("aseg"),
        serde_json::json!([shared[0], shared[1], shared[2], "Right-Cerebral-White-Matter"])
    );
    assert_eq!(names("desikan"), serde_json::json!([shared[0], shared[1], shared[2], null]));
    for atlas in ["aseg", "desikan"] {
        let layer =
            format!(r#"#{{ data: standard("{atlas}"), regions: ["Left-Thalamus"], opacity: 1 }}"#);
        let drawing = folder.draw(&slice_of(&layer));
        assert_eq!(drawing.at(-1.2, -1.8), [0x00, 0x76, 0x0e, 255], "{atlas}");
        assert_ne!(drawing.at(1.2, -1.8), [0x00, 0x76, 0x0e, 255], "{atlas}");
    }
}

#[test]
fn every_order_and_shape_of_a_standard_mesh_is_a_source() {
    let folder = Folder::with_standard_data();
    let meshes = [
        ("fsaverage4", 2562),
        ("fsaverage5", 10242),
        ("fsaverage6", 40962),
        ("fsaverage", 163_842),
        ("fslr32k", 32492),
    ];
    for (mesh, count) in meshes {
        let white = folder.json(&format!("info standard:{mesh}/left/white"));
        assert_eq!(
            (&white["vertices"], &white["triangles"]),
            (&count.into(), &(2 * count - 4).into())
        );
        assert_close(&numbers(&white["bounds"]), &[-62.0, -98.0, -46.0, -6.0, 62.0, 66.0], 0.1);
        // The disc ends at the medial wall, 154° from its middle.
        let flat = folder.json(&format!("info standard:{mesh}/right/flat"));
        assert_close(&numbers(&flat["bounds"]), &[-147.0, -147.0, 0.0, 147.0, 147.0, 0.0], 3.0);
        let fraction = flat["triangles"].as_f64().unwrap() / f64::from(2 * count);
        assert!((0.93..0.96).contains(&fraction), "{mesh} {fraction}");
    }
    let error = folder.voxfig("info standard:fsaverage5/left/inflate", 1).1;
    assert_has(&error, &["did you mean `inflated`?"]);
}

/// The colour of a layer on the left hemisphere from the side, at fractions of its radii toward the
/// front and the top.
fn left_lateral(folder: &Folder, layer: &str, places: [[f64; 2]; 2]) -> [[u8; 4]; 2] {
    let drawing = folder.draw(&format!(
        r#"cortex(#{{ layers: [{layer}], hemisphere: "left", view: "lateral", shape: "pial", labels: false, stroke: "none" }});"#
    ));
    // The hemisphere is an ellipse, whose area gives its scale.
    let [area_mm2, x, y] = drawing.patch(|pixel| pixel != PAGE);
    let radii = brain::RADII * (area_mm2 / (PI * brain::RADII.y * brain::RADII.z)).sqrt();
    places.map(|[front, top]| drawing.pixel(x - radii.y * front, y - radii.z * top))
}

#[test]
fn standard_atlases_and_sulci_on_the_cortex_have_their_own_numbers_and_signs() {
    let folder = Folder::with_standard_data();
    let corners = [[0.4, 0.4], [-0.4, -0.4]];
    let regions = left_lateral(&folder, r#"standard("desikan")"#, corners);
    assert_eq!(regions, [[0x14, 0xdc, 0xa0, 255], [0xe1, 0x8c, 0x8c, 255]]);
    let networks = left_lateral(&folder, r#"standard("yeo7")"#, [[0.57, 0.0], [-0.57, 0.0]]);
    assert_eq!(networks, [[6 * 32, 0x40, 0x80, 255], [2 * 32, 0x40, 0x80, 255]]);
    // The file of fs_LR has the other sign. A sulcus runs at 0.13, and a gyrus at −0.13.
    for mesh in ["fsaverage4", "fsaverage5", "fsaverage6", "fslr32k"] {
        let layer = format!(
            r#"#{{ data: standard("{mesh}/sulci"), colormap: ["red"], negative_colormap: ["blue"], threshold: 0.2 }}"#
        );
        assert_eq!(
            left_lateral(&folder, &layer, [[0.13, 0.0], [-0.13, 0.0]]),
            [RED, BLUE],
            "{mesh}"
        );
    }
}

#[test]
fn a_name_survives_saving_elsewhere_embedding_and_a_batch() {
    let folder = Folder::with_standard_data();
    folder.volume("z", &z_map());
    let script = r#"let atlas = standard("aseg"); let map = volume("map");
        page(#{ width: 40, height: 40 });
        slice(#{ layers: [volume("anat", "standard:mni152"), #{ data: map, threshold: 3 }, #{ data: atlas, outline: true }], width: 40 });"#;
    folder.write("figure.rhai", script);
    // The listed file passes over the source that `standard` declared.
    folder.voxfig("render figure.rhai z.nii -o a.png -o deep/saved.rhai", 0);
    let saved = folder.text("deep/saved.rhai");
    assert_has(
        &saved,
        &[r#"standard("aseg");"#, r#"volume("anat", "standard:mni152");"#, "../z.nii"],
    );
    folder.voxfig("render deep/saved.rhai --embed-script -o other/b.png", 0);
    folder.voxfig("render other/b.png -o c.png", 0);
    assert!(folder.read("a.png") == folder.read("c.png"));

    folder
        .voxfig("render figure.rhai z.nii --set anat=standard:aseg -o set.png -o deep/set.rhai", 0);
    assert_has(&folder.text("deep/set.rhai"), &[r#"volume("anat", "standard:aseg");"#]);
    folder.write(
        "tables/rows.csv",
        "row,anat,map,aseg\n1,standard:mni152,../z.nii,x\n2,standard:aseg,../z.nii,y\n",
    );
    folder.voxfig("batch figure.rhai --table tables/rows.csv -o {row}.png", 0);
    assert!(
        folder.read("1.png") == folder.read("a.png")
            && folder.read("2.png") == folder.read("set.png")
    );
    assert!(folder.read("1.png") != folder.read("2.png"));
}

#[test]
fn a_standard_atlas_names_another_volumes_regions_and_selects_streamlines() {
    let folder = Folder::with_standard_data();
    folder.volume("v", &Nifti::standard(|x, _, _| if x < 0.0 { 17.0 } else { 53.0 }));
    let script = r#"let v = volume("v", "v.nii", #{ labels: "standard:aseg" });"#;
    assert_eq!(folder.ask(script, "v.region_at([-3, 0, 0])"), "Left-Hippocampus");

    let through = |x: f32| vec![[x, -18.0, -30.0], [x, -18.0, 40.0]];
    folder.write("all.tck", crate::tracts::tck(&[through(-12.0), through(12.0), through(11.0)], 3));
    folder.voxfig("tracts select all.tck --include standard:desikan:Right-Thalamus -o some.tck", 0);
    assert_eq!(folder.json("info some.tck")["streamlines"], 2);
}

#[test]
fn mistakes_with_standard_names_are_explained() {
    let folder = Folder::with_standard_data();
    assert_has(
        &folder.error(r#"standard("desican");"#),
        &["figure.rhai:1", "did you mean `desikan`?"],
    );
    assert_has(&folder.error(r#"standard("../cache");"#), &["unknown standard data"]);
    let twice = r#"standard("aseg"); standard("aseg", #{ labels: "none" });"#;
    assert_has(&folder.error(twice), &["declared already", "volume(NAME"]);
    let turned = r#"slice(#{ layers: [standard("mni152", #{ orientation: "LAS" })] });"#;
    assert_has(&folder.error(turned), &["takes no `orientation`"]);
    folder.write("f.rhai", r#"slice(#{ layers: [standard("mni152")] });"#);
    assert_has(
        &folder.voxfig("render f.rhai --set standard:mni152=f.nii -o f.png", 1).1,
        &["cannot be set"],
    );
    let error = Folder::new().voxfig("standard get schaefer500", 1).1;
    assert_has(&error, &["schaefer400, schaefer1000"]);
}

#[test]
fn cite_lists_what_a_figure_uses_and_no_more() {
    let folder = Folder::with_standard_data();
    folder.volume("z", &z_map());
    let cited = folder.voxfig("standard cite clusters z.nii --set atlas=standard:aseg", 0).0;
    assert_has(&cited, &["The paper on mni152.", "The paper on aseg.", "Licence: free"]);
    assert!(!cited.contains("desikan"));
    let (cited, note) = folder.voxfig("standard cite ortho --demo", 0);
    assert!(cited.is_empty() && note.contains("uses no standard data"));
}

#[test]
fn installed_files_are_found_by_name_and_saved_by_name() {
    let mut folder = Folder::new();
    let filled = |value: f64| gzip(&Nifti::standard(move |_, _, _| value).file());
    folder.write("fsl/data/standard/MNI152_T1_2mm.nii.gz", filled(1.0));
    folder.write("fs/subjects/fsaverage/mri/brain.nii.gz", filled(2.0));
    folder.write("tf/tpl-A/tpl-A_res-01_T1w.nii.gz", filled(3.0));
    folder.write("tf/tpl-A/tpl-A_res-01_T1w.json", "{}");
    folder.write("tf/tpl-A/tpl-A_res-01_desc-brain_T1w.nii.gz", filled(4.0));
    folder.write("tf/tpl-A/tpl-A_res-02_T1w.nii.gz", "");
    folder.set_variable("FSLDIR", "");
    assert_has(&folder.voxfig("info fsl:standard/MNI152_T1_2mm", 1).1, &["FSLDIR is not set"]);
    for (variable, home) in
        [("FSLDIR", "fsl"), ("FREESURFER_HOME", "fs"), ("TEMPLATEFLOW_HOME", "tf")]
    {
        folder.set_variable(variable, folder.path(home));
    }
    for (name, value) in [
        ("fsl:standard/MNI152_T1_2mm", 1.0),
        ("freesurfer:fsaverage/mri/brain.nii.gz", 2.0),
        ("templateflow:A/res-1_T1w", 3.0),
        ("templateflow:desc-brain_T1w_res-01_tpl-A.nii.gz", 4.0),
    ] {
        assert_eq!(folder.json(&format!("info {name}"))["max"], value, "{name}");
        folder.voxfig(&format!("render ortho {name} --dpi 20 -o deep/saved.rhai"), 0);
        assert_has(&folder.text("deep/saved.rhai"), &[&format!("\"{name}\"")]);
        folder.voxfig("render deep/saved.rhai --dpi 20 -o saved.png", 0);
    }
    for (name, cause) in [
        ("templateflow:A/res-2_T1w", "has not fetched tpl-A_res-02_T1w.nii.gz yet"),
        ("templateflow:A/T1w", "2 files have those keys"),
        ("templateflow:A/T2w", "no file in"),
        ("templateflow:B/T1w", "unknown template `B`"),
        ("fsl:standard/MNI152_T1_2m", "did you mean `MNI152_T1_2mm`?"),
        ("fsl:../data/standard/MNI152_T1_2mm", "leads out of"),
    ] {
        assert_has(&folder.voxfig(&format!("render ortho {name} -o f.png"), 1).1, &[name, cause]);
    }
}
