//! Transforms. `tests/peers/transforms.py` asked SimpleITK 2.6, fslpy 3.29 and nitransforms 25.1 where
//! they put points, and `transforms.json` is what they said.

use serde_json::Value;

use crate::support::*;

const POINTS: &str = "[[1.3, 2.1, -0.7], [-8.2, 9.9, 6.4], [6.6, -3.3, 10.1]]";
const MATRIX: &str = "0.98 0.11 -0.05 2.5\n-0.12 1.04 0.08 -3\n0.06 -0.07 0.93 1.5\n0 0 0 1\n";

/// An oblique grid, which is left-handed if `hand` is −1.
fn grid(shape: [i16; 3], mut axes: [[f64; 3]; 3], center: [f64; 3], hand: f64) -> Nifti {
    axes[0] = axes[0].map(|step| step * hand);
    let mut volume = Nifti::centered(shape, axes, |x, y, z| x + 2.0 * y + 3.0 * z);
    for (row, shift) in volume.sform.iter_mut().flatten().zip(center) {
        row[3] += shift;
    }
    volume
}

/// A displacement field on the grid of `on`, in ANTs' layout or FSL's. `vector` takes a voxel's
/// indices.
fn field(on: &Nifti, is_ants: bool, vector: impl Fn([f64; 3]) -> [f64; 3]) -> Nifti {
    let [width, height] = [0, 1].map(|axis| on.shape[axis] as usize);
    let count = on.values.len();
    let component = |n: usize| {
        vector(
            [n % width, n / width % height, n % count / width / height].map(|index| index as f64),
        )[n / count]
    };
    Nifti {
        shape: [&on.shape[..], if is_ants { &[1, 3] } else { &[3] }].concat(),
        intent: if is_ants { 1007 } else { 2006 },
        values: (0..3 * count).map(component).collect(),
        ..on.clone()
    }
}

/// A folder with two volumes, whose handedness `hands` gives as 1 or −1, and transforms between
/// them.
fn scene(hands: &[f64]) -> Folder {
    let folder = Folder::new();
    let moving = grid(
        [20, 24, 18],
        [[1.92, 0.56, 0.0], [-0.56, 1.92, 1.5], [0.504, -1.728, 2.4]],
        [3.0, -2.0, 1.0],
        hands[0],
    );
    let reference = grid(
        [16, 22, 19],
        [[2.304, 1.8, -0.672], [-1.152, 1.6, 0.336], [0.7, 0.0, 2.4]],
        [-1.0, 4.0, 2.0],
        hands[1],
    );
    let wave = |[i, j, k]: [f64; 3]| {
        [1.5 * (j / 3.0).sin() + 0.5, 1.2 * (k / 4.0).cos(), (i / 5.0).sin() - 0.7]
    };
    folder.volume("moving", &moving);
    folder.volume("reference", &reference);
    folder.volume("ants", &field(&reference, true, wave));
    folder.volume("relative", &field(&reference, false, wave));
    folder.volume(
        "absolute",
        &field(&reference, false, |at| [0, 1, 2].map(|n| wave(at)[n] + [2.9, 2.1, 2.4][n] * at[n])),
    );
    folder.write("flirt.mat", MATRIX);
    folder
}

/// Each case of `transforms.json`: a folder, the files of its transform, and where they take
/// [`POINTS`].
fn cases() -> impl Iterator<Item = (Folder, Vec<String>, Value)> {
    let cases: Vec<Value> = serde_json::from_str(include_str!("../peers/transforms.json")).unwrap();
    let affine = cases[0]["content"].as_str().unwrap().to_owned();
    cases.into_iter().map(move |case| {
        let folder = scene(&numbers(&case["hands"]));
        let files: Vec<String> = serde_json::from_value(case["files"].clone()).unwrap();
        folder.write("affine.txt", &affine);
        match &case["content"] {
            Value::Null => {}
            Value::String(text) => folder.write(&files[0], text),
            bytes => folder.write(
                &files[0],
                numbers(bytes).iter().map(|&byte| byte as u8).collect::<Vec<_>>(),
            ),
        }
        (folder, files, case["images"].clone())
    })
}

/// A script that declares the reference as `r`, and the moving volume as `m` with these transforms.
fn moved(files: &[String]) -> String {
    format!(
        r#"let r = volume("r", "reference.nii");
        let m = volume("m", "moving.nii", #{{ transform: {files:?}.map(|file| #{{ file: file, reference: "r" }}) }});"#
    )
}

#[test]
fn each_kind_agrees_with_another_program_there_and_back() {
    let points = numbers(&serde_json::from_str(POINTS).unwrap());
    for (folder, files, images) in cases() {
        println!("{files:?}");
        // With the steps inverted and reversed, the same files take the reference to the other's space.
        let inverted = format!(
            r#"let unmoved = volume("unmoved", "moving.nii"); let steps = {files:?}; steps.reverse();
            let back = volume("back", "reference.nii", #{{ transform: steps.map(|file| #{{ file: file, moving: "unmoved", invert: true }}) }});"#
        );
        let question = format!(
            r#"[{POINTS}.map(|p| convert(p, (), "m")), {images}.map(|p| convert(p, "m", ())), {images}.map(|p| convert(p, (), "back"))]"#
        );
        let found = folder.ask(&(moved(&files) + inverted.as_str()), &question);
        assert_close(&numbers(&found[0]), &numbers(&images), 0.002);
        assert_close(&numbers(&found[1]), &points, 0.002);
        assert_close(&numbers(&found[2]), &points, 0.002);
    }
}

#[test]
fn a_layer_is_drawn_through_each_kind() {
    for (folder, files, images) in cases() {
        // Linear interpolation of this volume is exact, and the picture is a hundredth of a millimetre wide.
        let [x, y, z] = numbers(&images)[..3].try_into().unwrap();
        let value = (x - 3.0) + 2.0 * (y + 2.0) + 3.0 * (z - 1.0);
        let drawing = folder.draw(&format!(
            "{} slice(view + #{{ layers: [#{{ data: m, range: [{}, {}] }}], at: -0.7, crop: [1.295, 1.305, 2.095, 2.105] }});",
            moved(&files), value - 1.0, value + 4.0
        ));
        println!("{files:?}");
        assert_near(drawing.pixel(10.0, 10.0), gray(51), 1);
    }
}

/// `v` has a bright voxel at 2, −3, 1 of its own space, which a quarter turn and a shift take to 4, 2, 3.
fn turned() -> Folder {
    Folder::with(|x, y, z| f64::from([x, y, z] == [2.0, -3.0, 1.0]) * 9.0)
}

const TURNED: &str = r#"let t = volume("t", "v.nii", #{ transform: #{ matrix: [[0, -1, 0, 1], [1, 0, 0, 0], [0, 0, 1, 2]] } });
    let spot = #{ data: t, threshold: 5, colormap: "red", range: [0, 9] };"#;

#[test]
fn a_link_takes_its_cursor_into_a_view_of_another_space() {
    let folder = turned();
    let in_figure = folder.draw(&format!(r#"{TURNED} link([slice(view + #{{ layers: [spot] }})], #{{ at: "peak", crosshair: false }});"#));
    assert_close(&in_figure.patch_of(RED), &[1.0, 14.0, 8.0], 0.01);
    let script = format!(
        r#"{TURNED} let native = slice(view + #{{ layers: [spot], space: t }});
        let both = link([native], #{{ at: [4, 2, 3], crosshair: false }});"#
    );
    assert_close(&folder.draw(&script).patch_of(RED), &[1.0, 12.0, 13.0], 0.01);
    // A point that is given to the view is in the view's space.
    assert_close(
        &numbers(
            &folder.ask(&folder.staged(&format!("{script} native.at = [1, 1, 1];")), "both.point"),
        ),
        &[0.0, 1.0, 3.0],
        1e-9,
    );
}

#[test]
fn readouts_and_captions_report_in_other_spaces() {
    let drawing = turned().draw(&format!(
        r#"{TURNED}
        let one = slice(#{{ layers: [spot], at: [4, 2, 3], caption_space: t }});
        readout(#{{ of: one, space: t }});"#
    ));
    assert_has(
        &drawing.words().join("|"),
        &["z = 1 (t)", "x = 2, y = −3, z = 1 mm (t)", "voxel 9, 5, 10"],
    );
}

#[test]
fn talairach_is_as_published() {
    for (name, mni, expected) in [
        ("talairach", "[-38, -22, 56]", [-37.07, -25.88, 51.82]),
        ("talairach_spm", "[-38, -22, 56]", [-36.90, -26.96, 51.55]),
        ("talairach_fsl", "[-38, -22, 56]", [-37.25, -24.81, 52.09]),
        ("talairach_brett", "[-38, -22, 56]", [-37.62, -18.74, 52.53]),
        ("talairach_brett", "[-38, -22, -20]", [-37.62, -22.15, -15.71]),
    ] {
        let found = Folder::new().ask(
            &format!(r#"let p = convert({mni}, (), "{name}");"#),
            &format!(r#"[p, convert(p, "{name}", ())]"#),
        );
        assert_close(&numbers(&found[0]), &expected, 0.006);
        assert_close(&numbers(&found[1]), &numbers(&serde_json::from_str(mni).unwrap()), 0.002);
    }
}

#[test]
fn a_transform_survives_saving_in_another_folder() {
    let (folder, files, _) = cases().find(|(_, files, _)| files.len() == 2).unwrap();
    folder.write(
        "f.rhai",
        moved(&files) + r#"row([slice(#{ layers: [m] }), slice(#{ layers: [r], space: m })]);"#,
    );
    folder.voxfig("render f.rhai --dpi 50 -o a.png -o out/flat.rhai", 0);
    folder.voxfig("render out/flat.rhai --dpi 50 -o b.png", 0);
    assert!(folder.image("a.png") == folder.image("b.png"));
}

#[test]
fn a_transform_that_cannot_be_used_says_why() {
    let folder = scene(&[1.0, 1.0]);
    folder.write("flat.mat", "1 0 0 0\n0 0 0 0\n0 0 1 0\n0 0 0 1");
    folder.write("x.aff12.1D", "# 3dAllineate\n1 0 0 0 0 1 0 0 0 0 1 0\n");
    folder.write("short.mat", &MATRIX[..30]);
    folder.write("composite.h5", b"\x89HDF\r\n\x1a\n");
    folder.volume(
        "splines",
        &Nifti { intent: 2007, ..field(&Nifti::standard(|_, _, _| 0.0), false, |_| [0.0; 3]) },
    );
    for (transform, parts) in [
        (r#""flirt.mat""#, &["source `m`", "`reference`", "-ref"][..]),
        (r#"#{ file: "relative.nii", invert: true }"#, &["`moving`", "-in"]),
        (r#""flat.mat""#, &["flat.mat", "flat"]),
        (r#""short.mat""#, &["short.mat", "three rows of four"]),
        (r#""composite.h5""#, &["HDF5", "CompositeTransformUtil"]),
        (r#""splines.nii""#, &["coefficients", "convertwarp"]),
        (r#"["ants.nii", "reference.nii"]"#, &["transform 2", "three values a voxel"]),
        (r#"["x_1Warp.nii.gz", "x_0GenericAffine.mat"]"#, &["antsApplyTransforms", "reverse"]),
        (r#""x.aff12.1D""#, &["AFNI"]),
        (r#""gone.mat""#, &["gone.mat"]),
    ] {
        let script = format!(
            r#"slice(#{{ layers: [volume("m", "moving.nii", #{{ transform: {transform} }})] }});"#
        );
        assert_has(&folder.error(&script), parts);
    }
}

#[test]
fn mrtrix_offsets_are_ras_and_a_matrix_may_be_hexadecimal() {
    let folder = turned();
    let header = "mrtrix image\ndim: 1,1,1,3\nvox: 50,50,50,1\nlayout: +1,+2,+3,+0\ndatatype: UInt8\nfile: . 128\nEND\n";
    folder.write("shift.mif", [format!("{header:128}").as_bytes(), &[1, 2, 3]].concat());
    folder.write(
        "shift.txt",
        "0x1p+0 0x0p+0 0 -0x1p+0\n0 0x1p+0 0 -0x1p+1\n0 0 0x1p+0 -0x1.8p+1\n0 0 0 1\n",
    );
    for transform in [r#""shift.mif""#, r#"#{ file: "shift.txt", kind: "ras" }"#] {
        let source = format!(r#"let m = volume("m", "v.nii", #{{ transform: {transform} }});"#);
        assert_close(
            &numbers(&folder.ask(&source, "convert([4, 0, 0], (), m)")),
            &[5.0, 2.0, 3.0],
            1e-6,
        );
    }
}

#[test]
fn another_file_under_the_same_transform_gives_a_warning() {
    let folder = turned();
    folder.write("w.nii", folder.read("v.nii"));
    folder.write("f.rhai", format!("{TURNED} slice(#{{ layers: [t], space: t, at: 1 }});"));
    assert_eq!(folder.voxfig("render f.rhai --set t=./v.nii -o f.svg", 0).1, "");
    assert_has(&folder.text("f.svg"), &["z = 1 (t)"]);
    assert_has(
        &folder.voxfig("render f.rhai --set t=w.nii -o f.svg", 0).1,
        &["warning", "still the transform of v.nii"],
    );
}

#[test]
fn a_picture_through_an_inverse_shows_what_its_points_convert_to() {
    let folder = scene(&[1.0, -1.0]);
    let source = r#"let m = volume("m", "moving.nii", #{ transform: #{ file: "ants.nii", invert: true } });"#;
    let drawing = folder.draw(&format!(
        "{source} slice(view + #{{ layers: [#{{ data: m, range: [-25.5, 25.5] }}], at: 1 }});"
    ));
    for [u, v] in [[-6.3, 2.2], [0.4, 0.0], [5.1, -3.7]] {
        let [x, y, z] = numbers(
            &folder.ask(source, &format!("convert([{}, {}, 1], (), m)", u + 0.05, v - 0.05)),
        )[..]
            .try_into()
            .unwrap();
        let value = (x - 3.0) + 2.0 * (y + 2.0) + 3.0 * (z - 1.0);
        assert_near(drawing.at(u, v), gray((5.0 * (value + 25.5)).round() as u8), 1);
    }
}
