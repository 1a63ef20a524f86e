//! NIfTI-1 headers and containers, through `voxfig info` and `voxfig probe`.

use serde_json::json;

use crate::support::*;

/// 4 × 5 × 6 voxels, each holding its own offset.
fn counting() -> Nifti {
    Nifti::from_values(&[4, 5, 6], (0..120).map(f64::from))
}

fn folder_of(volume: &Nifti) -> Folder {
    let folder = Folder::new();
    folder.volume("v", volume);
    folder
}

fn voxel_at(volume: &Nifti, at: &str) -> serde_json::Value {
    folder_of(volume).json(&format!("probe v.nii --at {at}"))["voxel"].clone()
}

#[test]
fn a_half_turn_qform_survives_rounding_and_obeys_qfac() {
    let turned = |qfac| Nifti {
        sform: None,
        qform: Some([0.0, 0.707_106_9, 0.707_106_9, 0.0, 0.0, 0.0]),
        pixdim: [qfac, 1.0, 1.0, 1.0],
        ..counting()
    };
    assert_eq!(voxel_at(&turned(1.0), "-1,3,2"), json!([1, 2, 3]));
    assert_eq!(voxel_at(&turned(0.0), "-1,3,2"), json!([1, 2, 3]));
    assert_eq!(voxel_at(&turned(-1.0), "-1,-3,2"), json!([1, 2, 3]));
}

#[test]
fn a_qform_turns_scales_and_shifts() {
    // A quarter turn about z takes i to +y and j to −x.
    let qform = Some([0.0, 0.0, std::f32::consts::FRAC_1_SQRT_2, 10.0, 20.0, 30.0]);
    let volume = Nifti { sform: None, qform, pixdim: [1.0, 2.0, 3.0, 4.0], ..counting() };
    assert_eq!(voxel_at(&volume, "4,22,42"), json!([1, 2, 3]));
}

#[test]
fn the_sform_wins_and_opposite_handedness_warns() {
    let shifted = folder_of(&Nifti { qform: Some([0.0, 0.0, 0.0, 50.0, 0.0, 0.0]), ..counting() });
    assert_eq!(
        shifted.voxfig("probe v.nii --at 1,2,3", 0),
        ("voxel 1, 2, 3\nraw   69\nvalue 69\n".into(), String::new())
    );

    let mirrored = folder_of(&Nifti {
        qform: Some([0.0, 1.0, 0.0, 0.0, 0.0, 0.0]),
        pixdim: [-1.0, 1.0, 1.0, 1.0],
        ..counting()
    });
    let (out, warning) = mirrored.voxfig("info v.nii", 0);
    assert_has(&out, &["RAS"]);
    assert_has(&warning, &["warning", "v.nii", "left and right"]);
    assert_has(&mirrored.view("layers: [v]").remarks, &["left and right"]);

    let by_qform = mirrored.draw(r#"let q = volume("q", "v.nii", #{ orientation: "qform" }); readout(#{ of: slice(#{ layers: q, at: [-1, 2, 3], labels: false }) });"#);
    assert_has(&by_qform.words()[1], &["voxel 1, 2, 3"]);
    assert!(!by_qform.has_warning());
}

#[test]
fn with_neither_form_it_warns_and_can_be_told_the_orientation() {
    let unplaced = Nifti {
        sform: None,
        pixdim: [1.0, 2.0, 3.0, 4.0],
        ..Nifti::standard(|x, _, _| f64::from(x > 0.0))
    };
    let folder = folder_of(&unplaced);
    assert_eq!(
        folder.json("info v.nii")["affine"],
        json!([
            [2.0, 0.0, 0.0, 0.0],
            [0.0, 3.0, 0.0, 0.0],
            [0.0, 0.0, 4.0, 0.0],
            [0.0, 0.0, 0.0, 1.0]
        ])
    );
    let drawn = |options| {
        folder.draw(&format!(
            r#"slice(#{{ layers: volume("o", "v.nii", #{{ {options} }}), width: 20 }});"#
        ))
    };
    let (guessed, told) = (drawn(""), drawn(r#"orientation: "LAS""#));
    guessed.assert_warns(&["guess", "`orientation`"]);
    assert_eq!([guessed.at(-3.0, 3.0), guessed.at(3.0, 3.0)], [gray(0), gray(255)]);
    assert_eq!([told.at(-3.0, 3.0), told.at(3.0, 3.0)], [gray(255), gray(0)]);
    assert_eq!(told.remarks, "");
}

#[test]
fn scaling_applies_to_every_type_unless_the_slope_is_zero_or_nan() {
    for datatype in [2, 4, 16, 64] {
        for (slope, expected) in [(2.0, 4), (0.0, 7), (f32::NAN, 7)] {
            let folder = folder_of(&Nifti { datatype, scaling: [slope, -10.0], ..counting() });
            assert_eq!(
                folder.json("probe v.nii --at 3,1,0"),
                json!({ "voxel": [3, 1, 0], "raw": 7, "value": expected })
            );
        }
    }
    let info = folder_of(&Nifti { scaling: [-2.0, 1.0], ..counting() }).json("info v.nii");
    assert_eq!([&info["min"], &info["max"]], [-237.0, 1.0]);
}

#[test]
fn every_scalar_type_is_read_in_both_byte_orders() {
    let extremes = [
        (2, 0.0, 255.0),
        (256, -128.0, 127.0),
        (4, -32768.0, 32767.0),
        (512, 1.0, 65534.0),
        (8, -2147483648.0, 2147483647.0),
        (768, 1.0, 4294967294.0),
        (1024, -9e15, 9e15),
        (1280, 1.0, 1e19),
        (16, -1.5, 0.25),
        (64, -1e300, 0.1),
    ];
    for (datatype, min, max) in extremes {
        for is_big_endian in [false, true] {
            let info = folder_of(&Nifti {
                datatype,
                is_big_endian,
                ..Nifti::from_values(&[2, 1, 1], [max, min])
            })
            .json("info v.nii");
            assert_eq!([&info["min"], &info["max"]], [min, max], "type {datatype}");
        }
    }
}

#[test]
fn colours_and_complex_numbers_are_read() {
    let value = |datatype, values: &[f64]| {
        let volume = Nifti {
            datatype,
            is_big_endian: true,
            ..Nifti::from_values(&[2, 1, 1], values.iter().copied())
        };
        folder_of(&volume).json("probe v.nii --at 1,0,0")["value"].clone()
    };
    assert_eq!(value(128, &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]), json!([4, 5, 6]));
    assert_eq!(value(2304, &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0]), json!([5, 6, 7]));
    assert_eq!([value(32, &[0.0, 0.0, 3.0, -4.0]), value(1792, &[0.0, 0.0, -5.0, 12.0])], [5, 13]);
}

#[test]
fn voxels_start_at_the_offset_or_at_352() {
    for vox_offset in [0.0, 348.0, 352.0, 1024.0] {
        assert_eq!(
            folder_of(&Nifti { vox_offset, ..counting() }).json("probe v.nii --at 1,2,3")["value"],
            69
        );
    }
}

#[test]
fn metres_and_micrometres_become_millimetres() {
    for (units, step) in [(1, 0.002), (3, 2000.0), (2 | 8, 2.0), (0, 2.0)] {
        let volume = Nifti { units, ..Nifti::cubic([5, 5, 5], step, |_, _, _| 1.0) };
        assert_eq!(voxel_at(&volume, "-4,2,4"), json!([0, 3, 4]));
    }
}

#[test]
fn a_mouse_brain_gets_a_sensible_crop_caption_and_scale_bar() {
    // An ellipsoid 2 mm long, in 50 µm voxels.
    let brain =
        |x: f64, y: f64, z: f64| f64::from((x / 700.0).hypot(y / 1000.0).hypot(z / 500.0) < 1.0);
    let folder = folder_of(&Nifti { units: 3, ..Nifti::cubic([61, 61, 41], 50.0, brain) });
    let drawn = folder.draw(r#"scalebar(#{ of: slice(#{ layers: [#{ data: v, colormap: ["black", "red"] }], crop: "tight", at: 0.15, width: 20 }) });"#);
    assert_has(&drawn.words().join("|"), &["z = 0.15", "500 µm"]);
    assert!(drawn.patch_of(RED)[0] > 60.0);
}

#[test]
fn content_decides_how_a_file_is_read() {
    let volume = counting();
    let folder = Folder::new();
    let file = volume.file();
    let pair = Nifti { vox_offset: 0.0, ..counting() };
    let files = [
        ("zipped.nii", gzip(&file)),
        ("plain.nii.gz", file.clone()),
        ("LOUD.NII", file.clone()),
        ("nameless", gzip(&file)),
        (
            "members.nii.gz",
            [gzip(&file[..100]), gzip(&file[100..500]), gzip(&[]), gzip(&file[500..])].concat(),
        ),
        ("padded.nii.gz", [gzip(&file), vec![0; 512]].concat()),
        ("pair.hdr", pair.header(b"ni1\0")),
        ("pair.img", pair.voxels()),
        ("a.b.hdr.gz", gzip(&pair.header(b"ni1\0"))),
        ("a.b.img.gz", gzip(&pair.voxels())),
        ("PAIR2.HDR", pair.header(b"ni1\0")),
        ("PAIR2.IMG", pair.voxels()),
    ];
    for (name, bytes) in &files {
        folder.write(name, bytes);
    }
    for (name, _) in files {
        assert_eq!(folder.json(&format!("probe {name} --at 3,4,5"))["value"], 119, "{name}");
    }
}

#[test]
fn raw_voxels_that_happen_to_start_like_gzip_are_not_inflated() {
    let pair = Nifti {
        datatype: 2,
        vox_offset: 0.0,
        ..Nifti::from_values(&[2, 2, 1], [31.0, 139.0, 7.0, 9.0])
    };
    let folder = Folder::new();
    folder.write("p.hdr", pair.header(b"ni1\0"));
    folder.write("p.img", pair.voxels());
    assert_eq!(folder.json("probe p.hdr --at 1,0,0")["value"], 139);
}

#[test]
fn frames_are_counted_from_zero_and_info_covers_them_all() {
    let folder =
        folder_of(&Nifti::from_values(&[2, 1, 1, 3], [0.0, 1.0, -20.0, f64::NAN, 4.0, 50.0]));
    let info = folder.json("info v.nii");
    assert_eq!(
        [&info["kind"], &info["shape"], &info["min"], &info["max"]],
        [&json!("volume"), &json!([2, 1, 1, 3]), &json!(-20.0), &json!(50.0)]
    );
    assert_eq!(folder.json("probe v.nii --at 1,0,0 --frame 2")["value"], 50);
    assert_eq!(folder.json("probe v.nii --at 1,0,0 --frame 1")["value"], json!(null));
    assert_eq!(
        folder.json("probe v.nii --at -0.6,0,0"),
        json!({ "voxel": null, "raw": null, "value": null })
    );
    assert_has(&folder.voxfig("probe v.nii --at 0,0,0 --frame 3", 1).1, &["no frame 3", "0 to 2"]);
}

#[test]
fn a_long_series_is_read_a_frame_at_a_time_in_any_order() {
    // More frames than are ever kept at once.
    let series = Nifti::from_values(&[1, 1, 1, 2000], (0..2000).map(f64::from));
    for bytes in [series.file(), gzip(&series.file())] {
        let folder = Folder::new();
        folder.write("v.nii", bytes);
        let drawn = folder.draw(
            r#"
            let layers = [1500, 7, 1999, 8].map(|frame| #{ data: v, frame: frame });
            readout(#{ of: slice(view + #{ layers: layers }), fields: "value" });"#,
        );
        assert_eq!(drawn.words(), ["value 1500", "value 7", "value 1999", "value 8"]);
    }
}
