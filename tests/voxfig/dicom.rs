//! What a folder of DICOM files may hold besides one tidy series.

use base64::Engine;
use serde_json::json;

use crate::support::dicom::Dicom;
use crate::support::*;

/// A slice of 2 × 2 pixels that all hold one number, at a height.
fn slice(instance: usize, z: f64, stored: i16) -> Dicom {
    Dicom::image(instance, 2, &[stored; 4]).at([0.0, 0.0, z]).text(0x0018_0050, "DS", "2")
}

fn folder_of(files: impl IntoIterator<Item = Dicom>) -> Folder {
    let folder = Folder::new();
    for (n, file) in (0..).zip(files) {
        folder.write(&format!("d/{n}"), file.file());
    }
    folder
}

fn value(folder: &Folder, arguments: &str) -> serde_json::Value {
    folder.json(&format!("probe {arguments}"))["value"].clone()
}

#[test]
fn each_slice_has_its_own_slope_and_intercept() {
    let folder =
        folder_of([slice(1, 0.0, 10).scaled(0.5, 0.0), slice(2, 2.0, 10).scaled(3.0, -7.0)]);
    assert_eq!([0, 2].map(|z| value(&folder, &format!("d --at 0,0,{z}"))), [json!(5), json!(23)]);
}

#[test]
fn one_series_opens_among_strays_and_copies_and_several_are_listed() {
    let folder = folder_of([slice(1, 0.0, 1), slice(2, 2.0, 2), slice(2, 2.0, 2)]);
    folder.write("d/notes.txt", "scanned on a Tuesday");
    folder.write("d/._0", [0; 200]);
    folder.write("d/empty", []);
    assert_eq!(folder.json("info d")["shape"], json!([2, 2, 2]));

    let other = slice(3, 0.0, 9).text(0x0020_000e, "UI", "1.9").text(0x0020_0011, "IS", "12").text(
        0x0008_103e,
        "LO",
        "T2 FLAIR",
    );
    folder.write("d/deeper/x", other.file());
    assert_has(&folder.voxfig("info d", 1).1, &["2 series", "12: T2 FLAIR", "`series`"]);
    for choice in ["d --series 12", "d --series flair", "d/deeper/x"] {
        assert_eq!(value(&folder, &format!("{choice} --at 0,0,0")), json!(9));
    }
    assert_eq!(value(&folder, "d/0 --at 0,0,2"), json!(2));
    assert_eq!(folder.ask(r#"let v = volume("v", "d", #{ series: 12 });"#, "v.max"), json!(9.0));
}

#[test]
fn the_magnitude_opens_first_and_the_other_types_are_named() {
    let phase = |n, z| slice(n, z, 100).text(0x0008_0008, "CS", r"ORIGINAL\PRIMARY\P");
    // Philips's private scale slope is not applied.
    let magnitude = |n, z| slice(n, z, 4).scaled(2.0, 1.0).text(0x2005_100e, "DS", "0.01");
    let folder = folder_of([phase(1, 0.0), phase(2, 2.0), magnitude(3, 0.0), magnitude(4, 2.0)]);
    assert_eq!(value(&folder, "d --at 0,0,2"), json!(9));
    assert_has(&folder.voxfig("info d", 0).1, &["`magnitude` is shown", "phase"]);
    assert_eq!(value(&folder, "d --at 0,0,2 --image-type phase"), json!(100));
    assert_has(&folder.voxfig("info d --image-type real", 1).1, &["no `real`", "phase"]);
}

#[test]
fn a_missing_slice_is_named_and_moves_no_other() {
    let folder = folder_of([0, 1, 3, 4].map(|n| slice(n, 2.0 * n as f64, n as i16)));
    assert_has(&folder.voxfig("info d", 0).1, &["gap", "z = 2.0 to z = 6.0", "1 slice is missing"]);
    assert_eq!(
        [2, 4, 6].map(|z| value(&folder, &format!("d --at 0,0,{z}"))),
        [json!(1), json!(null), json!(3)]
    );
}

#[test]
fn a_time_series_that_lacks_a_file_is_refused() {
    let folder = folder_of([slice(1, 0.0, 1), slice(2, 2.0, 1), slice(3, 0.0, 1)]);
    assert_has(&folder.voxfig("info d", 1).1, &["files are missing", "z = 2.0"]);
}

#[test]
fn a_tilted_gantry_gives_a_sheared_grid() {
    // The slices lean by atan(0.28 / 0.96), and the table still moves along z.
    let tilted = |n: usize| {
        slice(n, 2.0 * n as f64, 0).numbers(0x0020_0037, "DS", &[1.0, 0.0, 0.0, 0.0, 0.96, -0.28])
    };
    let folder = folder_of([0, 1, 2].map(tilted));
    let expected = [-1.0, 0.0, 0.0, 0.0, 0.0, -0.96, 0.0, 0.0, 0.0, -0.28, 2.0, 0.0];
    assert_close(&numbers(&folder.json("info d")["affine"])[..12], &expected, 1e-6);
    assert_has(&folder.voxfig("info d", 0).1, &["tilt of 16.3°"]);
}

#[test]
fn bits_that_are_not_stored_are_dropped_and_the_sign_is_kept() {
    let twelve =
        Dicom::image(1, 2, &[0x0fff, 0x5001]).short(0x0028_0101, 12).short(0x0028_0102, 11);
    let info = folder_of([twelve]).json("info d");
    assert_eq!([&info["min"], &info["max"]], [&json!(-1.0), &json!(1.0)]);
}

#[test]
fn jpeg_ls_from_another_encoder_is_decoded() {
    // CharLS 2, through pyjpegls 1.5.1, on 16 × 16 pixels of 3n − 300.
    let encoded = "/9j/9wALEAAQABABAREA//gADQH//wASAEMBFABA/9oACAEBAAAAAGVoCwDgGAYDAYDAYGBgYGBgYGMEBoCQFAUAgEAgEBAQEBAQEBowQEBAgQIECBAgQIECBASL0CBAgQQQQQQQQQQQFLkEEEEEEEEEEEEEEBS1BBBBBBBBCEIQhAKxCEJQAgCAIBAIBAICAgIAVaAgIARghCEIQhCEIBF6EIQhCEIQhCIgFUiIiIiIiIiIBUoiIiIiIiIiAqERJJJJJJAU6SSSSSSSApkkklVVQGVVVVVUBkVVVfgA/9k=";
    let frame = base64::prelude::BASE64_STANDARD.decode(encoded).unwrap();
    // Two frames, the first of them in two fragments.
    let fragments = vec![frame[..50].into(), frame[50..].into(), frame];
    let image = Dicom::image(1, 16, &[0; 256]).text(0x0028_0008, "IS", "2").fragments(fragments);
    let folder = Folder::new();
    folder.write("x.dcm", image.file_in("1.2.840.10008.1.2.4.80"));
    let values = folder.ask(r#"let v = volume("v", "x.dcm"); let all = []; for n in 0..512 { all.push(value_at(v, [-(n % 16), -(n / 16 % 16), n / 256])); }"#, "all");
    assert_eq!(
        numbers(&values),
        (0..512).map(|n| f64::from(n % 256 * 3 - 300)).collect::<Vec<_>>()
    );
}

#[test]
fn nothing_of_the_patient_reaches_an_export() {
    let folder = folder_of([slice(1, 0.0, 1), slice(2, 2.0, 5)]);
    folder.write(
        "f.rhai",
        r#"readout(#{ of: slice(#{ layers: [volume("v", "d")] }) }); text(#{ text: "{v}" });"#,
    );
    let printed =
        folder.voxfig("render f.rhai --embed-script -o o.svg -o o.pdf -o o.png -o o.rhai", 0);
    let outputs = ["o.svg", "o.pdf", "o.png", "o.rhai"]
        .map(|name| String::from_utf8_lossy(&folder.read(name)).into_owned());
    assert_has(&outputs[0], &[">d<"]);
    for text in outputs.into_iter().chain([printed.1, folder.json("info d").to_string()]) {
        assert!(!text.contains("SECRET") && !text.contains("19870605"));
    }
}

#[test]
fn an_icon_is_not_taken_for_the_image() {
    let folder =
        folder_of([slice(1, 0.0, 7).items(0x0088_0200, vec![Dicom::image(1, 4, &[1; 16])])]);
    assert_eq!(value(&folder, "d --at 0,0,0"), json!(7));
}

#[test]
fn a_dose_has_its_own_depths_and_scale() {
    let dose =
        Dicom::image(1, 2, &[2, 2, 4, 4, 6, 6]).short(0x0028_0010, 1).text(0x0028_0008, "IS", "3");
    let folder = folder_of([dose.numbers(0x3004_000c, "DS", &[0.0, 5.0, 10.0]).text(
        0x3004_000e,
        "DS",
        "0.25",
    )]);
    assert_eq!(value(&folder, "d --at 0,0,10"), json!(1.5));
}

#[test]
fn compressed_pixels_that_declare_another_size_are_not_decoded() {
    let folder = Folder::new();
    let image = Dicom::image(1, 2, &[1, 2, 3, 4]);
    let cases: [(&str, &[u8]); 3] = [
        ("1.2.840.10008.1.2.5", b"\xff\xff\xff\xff\0\0\0\0"),
        ("1.2.840.10008.1.2.4.70", b"\xff\xd8\xff\xc3\0\x0b\x10\xff\xff\xff\xff\x01\x01\x11\0"),
        (
            "1.2.840.10008.1.2.4.90",
            b"\xff\x4f\xff\x51\0\x29\0\0\0\x01\0\0\0\x01\0\0\0\0\0\0\0\0\0\0",
        ),
    ];
    for (syntax, bytes) in cases {
        folder.write("a.dcm", image.clone().fragments(vec![bytes.into()]).file_in(syntax));
        assert_has(&folder.voxfig("probe a.dcm --at 0,0,0", 1).1, &["a.dcm", "another size"]);
    }
}
