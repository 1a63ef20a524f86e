//! The deep structures: which are shown and where, and the value that each is coloured by.

use std::f64::consts::PI;

use crate::support::cifti::BrainModel::{Vertices, Voxels};
use crate::support::cifti::{CiftiAxis, cifti};
use crate::support::*;

const GREEN: [u8; 4] = [0, 255, 0, 255];
const RADIUS_MM: f64 = 6.0;
/// FreeSurfer's left and right numbers for some balls, with the centre of the right one. From the
/// side, the putamen hides the pallidum.
const BALLS: [([f64; 2], [f64; 3]); 4] = [
    ([13.0, 52.0], [10.0, 8.0, 0.0]),
    ([12.0, 51.0], [24.0, 8.0, 0.0]),
    ([10.0, 49.0], [10.0, -10.0, 0.0]),
    ([4.0, 43.0], [10.0, -10.0, 14.0]),
];

fn label(x: f64, y: f64, z: f64) -> f64 {
    let is_in = |[cx, cy, cz]: [f64; 3]| (x.abs() - cx).hypot(y - cy).hypot(z - cz) < RADIUS_MM;
    let outside = if z < -12.0 { 8.0 } else { 0.0 };
    BALLS
        .iter()
        .find(|(_, center)| is_in(*center))
        .map_or(outside, |(labels, _)| labels[usize::from(x > 0.0)])
}

/// A folder with a segmentation of the [`BALLS`] and a cerebellum, which has no table of names.
fn with_aseg() -> Folder {
    let folder = Folder::new();
    folder.volume("aseg", &Nifti::cubic([64, 36, 44], 1.0, label));
    folder
}

fn script(properties: &str) -> String {
    format!(
        r#"page(#{{ width: 100, background: "white" }});
        let aseg = volume("aseg", "aseg.nii");
        let look = #{{ colormap: ["red", "lime", "blue"], steps: 3, range: [0, 3] }};
        let deep = subcortex(#{{ {properties} }});"#
    )
}

fn draw(folder: &Folder, properties: &str) -> Drawing {
    Drawing::of(&folder.run(&script(properties)), 100.0)
}

/// The three colours of the bands of `look`.
fn bands(drawing: &Drawing) -> [[f64; 3]; 3] {
    let is_mostly = |channel: usize| {
        move |pixel: [u8; 4]| {
            (0..3).all(|other| {
                other == channel || i32::from(pixel[channel]) > i32::from(pixel[other]) + 60
            })
        }
    };
    [0, 1, 2].map(|channel| drawing.patch(is_mostly(channel)))
}

#[test]
fn each_structure_is_seen_whole_in_the_colour_of_its_row() {
    let folder = with_aseg();
    folder.write("t.csv", "Structure,d\nLpal,0\nLput,1\nRthal,2\n");
    let layer = r#"layers: [#{ data: aseg, values: "t.csv", colormap: ["red", "lime", "blue"] }], labels: false"#;
    let drawing = draw(&folder, layer);
    let [pallidum, putamen, thalamus] = [RED, GREEN, BLUE].map(|color| {
        drawing.patch(|pixel| pixel.iter().zip(color).all(|(a, b)| a.abs_diff(b) < 30))
    });
    assert!(pallidum[1] < 50.0 && putamen[1] < 50.0 && thalamus[1] > 50.0);
    assert_close(&[pallidum[0] / putamen[0], thalamus[0] / putamen[0]], &[1.0, 1.0], 0.05);
    assert!(
        drawing.patch_of(RED)[0] > 0.9 * pallidum[0]
            && drawing.patch_of(BLUE)[0] > 0.9 * thalamus[0]
    );
    assert_eq!(drawing.remarks, "");
    assert!(drawing.svg().contains(r##"fill="#ff0000""##));

    // As they lie, the pallidum is seen only from the middle, and the balls keep their size.
    let lateral =
        draw(&folder, &format!(r#"{layer}, separate: false, view: "lateral", hemisphere: "left""#));
    assert!(lateral.patch_of(RED)[0] < 0.02 * pallidum[0]);
    let medial = draw(
        &folder,
        &format!(r#"{layer}, separate: false, view: "medial", hemisphere: "left", stroke: "none""#),
    );
    let [area, x, _] = medial.patch_of(RED);
    let scale = 100.0 / (18.0 + 2.0 * RADIUS_MM);
    assert_close(&[(area / PI).sqrt() / scale, (100.0 - x) / scale], &[RADIUS_MM, RADIUS_MM], 0.3);
}

#[test]
fn ventricles_are_shown_only_if_a_table_has_values_for_them_and_other_regions_leave_the_range_alone()
 {
    let folder = with_aseg();
    let layer = r#"layers: [#{ data: aseg, values: "aseg.stats", column: "Volume_mm3", colormap: ["red", "blue"] }], hemisphere: "left""#;
    let table = "# ColHeaders Index SegId NVoxels Volume_mm3 StructName\n1 13 9 10.0 Left-Pallidum\n2 12 9 20.0 Left-Putamen\n\
                 3 8 9 900.0 Left-Cerebellum-Cortex\n4 72 0 0.0 5th-Ventricle\n";
    folder.write("aseg.stats", table);
    let drawing = draw(&folder, layer);
    assert_eq!(drawing.words(), ["L", "Tha", "Put", "Pal"]);
    assert!(drawing.patch_of(BLUE)[0] > 100.0 && drawing.remarks.is_empty(), "{}", drawing.remarks);
    folder.write("aseg.stats", format!("{table}5 4 9 15.0 Left-Lateral-Ventricle\n"));
    assert!(draw(&folder, layer).words().contains(&"LV".to_owned()));
    assert_eq!(
        draw(&folder, r#"layers: [aseg], structures: ["*pallidum"], hemisphere: "right""#).words(),
        ["R", "Pal"]
    );
    assert_has(
        &folder.error(&script(r#"layers: [aseg], atlas: aseg, structures: ["Claustrum"]"#)),
        &["`structures`", "Claustrum"],
    );
}

#[test]
fn a_map_gives_each_structure_its_mean_or_its_peak() {
    let folder = with_aseg();
    // Through a ball this runs from 0.3 to 2.7 round the middle of the thalamus, and is 0.5 farther forward.
    let ramp = |_, y: f64, _| if y < -2.0 { 1.5 + 0.2 * (y + 10.0) } else { 0.5 };
    folder.volume("map", &Nifti::cubic([128, 72, 88], 0.5, ramp));
    let properties = r#"layers: [look + #{ data: volume("map", "map.nii") }], atlas: aseg, hemisphere: "left", labels: false"#;
    let [low, middle, high] = bands(&draw(&folder, properties));
    assert_close(&[low[0] / middle[0], high[0]], &[2.0, 0.0], 0.1);
    let [low, middle, high] = bands(&draw(&folder, &format!(r#"{properties}, summary: "peak""#)));
    assert_close(&[low[0] / high[0], middle[0]], &[2.0, 0.0], 0.1);
    let hidden = draw(&folder, &properties.replace("look +", "look + #{ threshold: 2 } +"));
    hidden.assert_warns(&["none of the deep structures", r#"summary: "peak""#]);
}

#[test]
fn a_cifti_file_brings_its_own_structures_and_the_range_of_its_cortex() {
    let folder = Folder::new();
    let block = |start: usize| -> Vec<[usize; 3]> {
        (0..32).map(|n| [start + n % 2, n / 2 % 4, n / 8]).collect()
    };
    let rows = CiftiAxis::dense(&[
        Voxels("PUTAMEN_RIGHT", &block(0)),
        Voxels("AMYGDALA_LEFT", &block(3)),
        Vertices("CORTEX_LEFT", 4, &[1]),
    ]);
    let value = |_, row: usize| match row {
        0..32 => 20.0 + 10.0 * (row % 2) as f32,
        32..64 => 75.0,
        _ => 100.0,
    };
    folder.write("f.nii", cifti([&CiftiAxis::scalars(&["a"]), &rows], value));
    let script = r#"page(#{ width: 100, background: "red" });
        subcortex(#{ layers: [#{ data: volume("f", "f.nii"), colormap: ["black", "white"], range: [0, "100%"] }], names: false });"#;
    let drawing = Drawing::of(&folder.run(script), 100.0);
    let [right, left] = [64_u8, 191].map(|level| {
        drawing.patch(|pixel| pixel[..3].iter().all(|found| found.abs_diff(level) <= 1))
    });
    assert!(
        left[0] > 500.0 && right[0] > 500.0 && left[1] < 40.0 && right[1] > 60.0,
        "{left:?} {right:?}"
    );
}

#[test]
fn the_standard_structures_share_a_bar_with_a_cortex_and_warn_of_another_space() {
    let folder = Folder::with_standard_data();
    let script = r#"page(#{ width: 120 });
        let look = #{ colormap: ["red", "blue"] };
        let outer = cortex(#{ layers: [look + #{ data: standard("desikan"), values: #{ "ctx-lh-*": 0, "ctx-rh-*": 1 } }], view: "lateral" });
        let deep = subcortex(#{ layers: [look + #{ data: standard("aseg"), values: #{ Lthal: 1, Rthal: 4 } }] });
        vstack([outer, deep]);
        colorbar(#{ of: [outer, deep] });"#;
    let drawing = Drawing::of(&folder.run(script), 60.0);
    let fills = |svg: String| -> Vec<String> {
        svg.split("fill=\"#").skip(1).map(|rest| rest[..6].to_owned()).collect()
    };
    let fills = fills(drawing.svg());
    let count = |color: &str| fills.iter().filter(|fill| *fill == color).count();
    // Only the right thalamus has the top of the shared range, and the left has the right cortex's colour.
    assert_eq!(count("0000ff"), 1);
    let mixed: Vec<&String> = fills
        .iter()
        .filter(|fill| fill[..2] != fill[4..] && !["ff0000", "0000ff"].contains(&fill.as_str()))
        .collect();
    assert!(mixed.len() > 1 && mixed.iter().all(|fill| *fill == mixed[0]), "{mixed:?}");

    folder.volume("mouse", &Nifti::standard(|x, _, _| x));
    let mouse = folder.run(r#"subcortex(#{ layers: [volume("m", "mouse.nii")] });"#);
    Drawing::of(&mouse, 20.0).assert_warns(&["mouse.nii", "MNI space", "`atlas`"]);
}
