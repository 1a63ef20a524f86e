//! A property that does nothing where it stands gives a warning that names it, and one that works
//! gives none.

use std::sync::LazyLock;

use voxfig::{Library, Remark, Script, Settings};

use crate::support::{Folder, assert_has};

/// One library for all cases, so that the phantom is made once.
static LIBRARY: LazyLock<Library> = LazyLock::new(Library::default);

/// The sources that the cases use, which are all images of the phantom.
const SOURCES: &str = r#"
    page(#{ width: 30, height: 30 });
    let anat = volume("anat", #{ demo: "t1" });
    let stat = volume("stat", #{ demo: "activation" });
    let atlas = volume("atlas", #{ demo: "labels" });
    let odf = volume("odf", #{ demo: "odf" });
    let cortex = mesh("cortex", #{ demo: "left_cortex" });
    let tracts = tractogram("tracts", #{ demo: "tracts" });
    let unset = volume("unset", #{ optional: true, demo: "none" });
    let small = #{ width: 20, height: 20 };
"#;

/// Draws a script after [`SOURCES`], and gives its remarks on properties that do nothing.
#[track_caller]
fn remarks_on(script: &str) -> Vec<Remark> {
    let text = format!("{SOURCES}{script}");
    let outcome =
        Script::from_text("case", &text).run(&Settings::default().library(&LIBRARY).demo());
    let list = outcome.and_then(|outcome| outcome.figure.compose(20.0));
    let list = list.unwrap_or_else(|error| panic!("{script}\n{error}"));
    let mut remarks = list.remarks().to_vec();
    remarks.retain(|remark| remark.to_string().contains("does nothing"));
    remarks
}

/// Checks that a script has one such remark, which is a warning about the property `name`.
#[track_caller]
fn assert_warns(script: &str, name: &str) {
    let remarks = remarks_on(script);
    let start = format!("`{name}` ");
    let is_expected = matches!(&remarks[..], [Remark::Warning(text)] if text.starts_with(&start));
    assert!(is_expected, "{script}\nshould warn of `{name}`, but gave {remarks:?}");
}

#[track_caller]
fn assert_quiet(script: &str) {
    let remarks = remarks_on(script);
    assert!(remarks.is_empty(), "{script}\ngave {remarks:?}");
}

/// A script with one view of a kind, which has one layer.
fn view_of(kind: &str, layer: &str) -> String {
    format!("{kind}(small + #{{ layers: [#{{ {layer} }}] }});")
}

/// Checks that each setting, such as `"gamma: 2"`, warns when it is added to a layer in a view.
#[track_caller]
fn assert_each_warns(kind: &str, layer: &str, settings: &[&str]) {
    for setting in settings {
        let name = setting.split(':').next().unwrap();
        assert_warns(&view_of(kind, &format!("{layer}, {setting}")), name);
    }
}

#[test]
fn a_volume_has_no_use_for_what_belongs_to_other_data() {
    let settings = [
        "bundles: 1",
        "min_length: 20",
        "sample: 50",
        "thickness: 2",
        "radius: 1",
        r#"color_by: "length""#,
        "map: stat",
        "sharpness: 2",
        "spacing: 4",
        r#"convention: "fsl""#,
    ];
    assert_each_warns("slice", "data: anat", &settings);
}

#[test]
fn a_slice_has_no_use_for_what_belongs_to_other_views() {
    let settings = [
        r#"style: "translucent""#,
        r#"color: "red""#,
        "depth: 5",
        "transfer: [[0, 0], [100, 1]]",
        "peel: 10",
        "probe: 10",
        "specular: 1",
        "bounding_box: true",
        r#"reference: "auto""#,
        "normal_mean: stat",
    ];
    assert_each_warns("slice", "data: anat", &settings);
}

#[test]
fn a_viewport_has_no_use_for_what_belongs_to_flat_views() {
    let settings =
        ["alpha: stat", "outline: true", "contours: 50", "checkerboard: 10", r#"planes: "axial""#];
    assert_each_warns("viewport", "data: anat", &settings);
    assert_each_warns("viewport", "data: atlas", &[r#"label: "name""#]);
}

#[test]
fn meshes_streamlines_glyphs_and_labels_each_take_only_their_own_properties() {
    let on_mesh = ["sharpness: 2", "threshold: 1", "range: [0, 1]", "wireframe: true"];
    assert_each_warns("slice", "data: cortex", &on_mesh);
    let on_lines = ["mask: anat", "outline: true", "radius: 1", r#"colormap: "hot""#];
    assert_each_warns("slice", "data: tracts", &on_lines);
    assert_each_warns("slice", r#"data: tracts, style: "tubes""#, &["stroke_width: 2"]);
    assert_each_warns("projection", "data: tracts", &["thickness: 2"]);
    let glyphs = r#"data: odf, basis: "mrtrix", spacing: 30"#;
    assert_each_warns("slice", glyphs, &["hide_above: 1", "stroke_width: 2"]);
    let on_labels = ["gamma: 2", "range: [0, 5]", r#"interpolation: "cubic""#];
    assert_each_warns("slice", "data: atlas", &on_labels);
}

#[test]
fn a_property_that_adjusts_another_needs_that_one() {
    let settings = ["alpha_threshold: 2", r#"column: "mean""#, r#"stroke: "red""#];
    assert_each_warns("slice", "data: stat", &settings);
    let view = r#"let view = slice(small + #{ layers: [anat] });"#;
    for (script, name) in [
        ("view.zoom = 2;", "zoom"),
        (r#"view.inset_color = "red";"#, "inset_color"),
        ("view.letter_offset = [1, 1];", "letter_offset"),
        (r#"slice(small + #{ layers: [anat], inset_of: view, plane: "coronal" });"#, "plane"),
        ("colorbar(#{ of: view, markup: true });", "markup"),
        ("markers(#{ of: view, at: [0, 0, 0], radius: 3 });", "radius"),
        (r#"markers(#{ of: view, at: [0, 0, 0], edge_color: "red" });"#, "edge_color"),
        (r#"line(#{ fill: "red" });"#, "fill"),
    ] {
        assert_warns(&format!("{view} {script}"), name);
    }
}

#[test]
fn properties_that_work_give_no_remark() {
    for (kind, layer) in [
        ("slice", r#"data: stat, colormap: "hot", gamma: 2, threshold: 3, mask: anat"#),
        ("slice", r#"data: stat, contours: 3, stroke: "red", stroke_width: 1"#),
        ("slice", r#"data: anat, alpha: stat, alpha_threshold: 3, stroke: "red""#),
        ("slice", r#"data: atlas, outline: true, label: "number", regions: 3"#),
        ("slice", r#"data: cortex, color: "red", stroke_width: 1"#),
        ("slice", r#"data: tracts, style: "tubes", radius: 1, thickness: 2, min_length: 5"#),
        ("slice", r#"data: tracts, color_by: "length", colormap: "hot", stroke_width: 1"#),
        ("slice", r#"data: odf, basis: "mrtrix", spacing: 30, sharpness: 2, specular: 1"#),
        ("slice", r#"data: odf, basis: "mrtrix", measure: "fa", axes: "voxel""#),
        ("viewport", r#"data: anat, style: "slices", planes: "axial", bounding_box: true"#),
        ("viewport", r#"data: cortex, wireframe: true, stroke: "red", glass: true"#),
    ] {
        assert_quiet(&view_of(kind, layer));
    }
    assert_quiet(
        r#"let view = slice(small + #{ layers: [anat], plane: "coronal" });
        slice(small + #{ layers: [anat], inset_of: view, zoom: 2, plane: "coronal" });
        arrow(#{ fill: "red", letter: "a", letter_offset: [1, 1] });
        rectangle(#{ fill: "red" });"#,
    );
}

#[test]
fn what_is_switched_off_unset_or_left_to_an_input_gives_no_remark() {
    for layer in [
        "data: unset, bundles: 1, peel: 10",
        "data: anat, map: unset",
        r#"data: anat, bundles: "{bundles}""#,
        r#"data: tracts, outline: false, mask: "none""#,
        r#"data: tracts, style: "{style}", radius: 1"#,
    ] {
        let view = view_of("slice", layer);
        assert_quiet(&format!(r#"input("bundles", "none"); input("style", "lines"); {view}"#));
    }
}

#[test]
fn a_layer_that_is_shared_with_a_view_where_the_property_works_gives_only_a_note() {
    let layer = "data: tracts, thickness: 2";
    let remarks = remarks_on(&[view_of("slice", layer), view_of("projection", layer)].concat());
    let is_note = matches!(&remarks[..], [Remark::Note(text)] if text.starts_with("`thickness` "));
    assert!(is_note, "{remarks:?}");
}

#[test]
fn views_with_the_same_layers_share_one_warning() {
    assert_warns(&view_of("slice", "data: anat, min_length: 20").repeat(3), "min_length");
}

#[test]
fn the_program_warns_of_what_the_library_does() {
    let folder = Folder::with(|x, _, _| x);
    folder.write(
        "f.rhai",
        r#"let v = volume("v", "v.nii", #{ smoothing: 3, max_error: 1 });
        mesh("shell", "v.nii", #{ smoothing: 3, level: 2 });
        slice(#{ layers: [#{ data: v, alpha_threshold: 2 }], zoom: 2 });
        bracket(#{ x: 60, y: 20, color: "red" });
        bracket(#{ x: 60, y: 1, color: "red", text: "p" });"#,
    );
    let remarks = folder.voxfig("render f.rhai --dpi 20 -o f.png", 0).1;
    let idle =
        ["`smoothing`", "`max_error`", "`alpha_threshold`", "`zoom`", "`color` needs a `text`"];
    assert_has(&remarks, &idle);
    assert_eq!(remarks.matches("does nothing").count(), idle.len(), "{remarks}");
    assert_has(&remarks, &["`bracket2.1` reaches past the edge"]);
}
