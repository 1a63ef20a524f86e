//! A subject's own surfaces. They have the made-up brain's shapes, in a scanner's space.

use super::*;

/// Where the middle of the subject's volume lies in the scanner.
const SCANNER_OFFSET: DVec3 = DVec3::new(5.0, 20.0, -15.0);

/// A FreeSurfer surface, whose footer says where it lies in the scanner.
fn surface(sphere: &Sphere, point: impl Fn(DVec3) -> DVec3) -> Vec<u8> {
    let mut file = b"\xff\xff\xfecreated by a test\n\n".to_vec();
    file.extend(
        [sphere.directions.len(), sphere.triangles.len()]
            .map(|n| (n as i32).to_be_bytes())
            .as_flattened(),
    );
    let points = sphere.directions.iter().flat_map(|&toward| point(toward).as_vec3().to_array());
    file.extend(points.flat_map(f32::to_be_bytes));
    file.extend(sphere.triangles.as_flattened().iter().flat_map(|vertex| vertex.to_be_bytes()));
    let DVec3 { x, y, z } = SCANNER_OFFSET;
    file.extend([0, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 20]);
    file.extend(
        format!("valid = 1\nxras = -1 0 0\nyras = 0 0 -1\nzras = 0 1 0\ncras = {x} {y} {z}\n")
            .bytes(),
    );
    file
}

/// A folder with the subject `bert`, whose cortex is 8 mm thick, and a volume that is linear in space.
pub(super) fn subject() -> Folder {
    let folder = Folder::new();
    let sphere = Sphere::of_order(4);
    for (name, side) in [("lh", -1.0), ("rh", 1.0)] {
        for (shape, depth) in [("pial", 0.0), ("white", 8.0)] {
            folder.write(
                &format!("bert/surf/{name}.{shape}"),
                surface(&sphere, |toward| brain::at_depth(side, toward, depth)),
            );
        }
        folder.write(&format!("bert/surf/{name}.inflated"), surface(&sphere, brain::inflated));
        folder
            .write(&format!("bert/surf/{name}.sulc"), vertex_values(&sphere, brain::sulcal_depth));
    }
    folder.volume("v", &Nifti::cubic([45, 55, 45], 4.0, |x, y, z| linear(DVec3::new(x, y, z))));
    folder
}

fn linear(point: DVec3) -> f64 {
    point.x + 0.3 * point.y + 0.2 * point.z
}

#[test]
fn a_folder_a_spec_or_one_file_gives_the_same_ribbon_in_the_scanners_space() {
    let folder = subject();
    let listed = [("lh", "Left"), ("rh", "Right")].into_iter().flat_map(|(name, side)| {
        ["white", "pial", "inflated"].map(|shape| {
            format!(r#"<DataFile Structure="Cortex{side}" DataFileType="SURFACE"> surf/{name}.{shape} </DataFile>"#)
        })
    });
    folder.write(
        "bert/wb.spec",
        format!("<CaretSpecFile>{}</CaretSpecFile>", listed.collect::<String>()),
    );
    let surfaces = [
        r#""./bert""#,
        r#""bert/wb.spec""#,
        r#""bert/surf/rh.white""#,
        r#"mesh("s", "bert")"#,
        r#"mesh("s", "bert/surf/rh.inflated")"#,
    ];
    for surface in surfaces {
        let properties =
            format!(r#"layers: [#{{ data: volume("v", "v.nii"), {RAMP} }}], surface: {surface}"#);
        let drawn = draw(&folder, &one_view(&properties));
        assert_eq!(drawn.remarks, "", "{surface}");
        for toward in [direction(-1.0, 0.5, 0.3), direction(-1.0, -0.2, -0.1)] {
            // The mean of a linear function through the ribbon is its value half way.
            let expected = linear(brain::at_depth(-1.0, toward, 4.0) + SCANNER_OFFSET);
            assert_close(&[ramp_value(pixel_toward(&drawn, toward))], &[expected], 1.2);
        }
    }
}

#[test]
fn only_the_ribbon_counts_and_its_voxels_by_their_shares() {
    let folder = subject();
    // At the lateral pole the ribbon runs from x = −61 to −53, and these voxels from −61 to −59.
    let slab = |x: f64, _, _| {
        if x == -60.0 {
            80.0
        } else if (-61.0..-53.0).contains(&x) {
            0.0
        } else {
            -100.0
        }
    };
    folder.volume(
        "v",
        &Nifti::centered([81, 21, 21], [[2.0, 0.0, 0.0], [0.0, 10.0, 0.0], [0.0, 0.0, 8.0]], slab),
    );
    let properties = format!(
        r#"layers: [#{{ data: volume("v", "v.nii"), {RAMP} }}], surface: "./bert", shape: "white""#
    );
    let drawn = draw(&folder, &one_view(&properties));
    assert_close(&[ramp_value(drawn.pixel(21.0, 14.4))], &[20.0], 3.0);
}

#[test]
fn sulci_are_dark_whichever_sign_their_file_has() {
    let folder = subject();
    let sphere = Sphere::of_order(4);
    let folded = |depth: f64| {
        surface(&sphere, move |toward| {
            brain::at_depth(-1.0, toward, depth + 4.0 * brain::sulcal_depth(toward))
        })
    };
    folder.write("bert/surf/lh.pial", folded(0.0));
    folder.write("bert/surf/lh.white", folded(3.0));
    for sign in [1.0, -1.0] {
        folder.write(
            "bert/surf/lh.sulc",
            vertex_values(&sphere, |toward| sign * brain::sulcal_depth(toward)),
        );
        let drawn = draw(&folder, &one_view(r#"surface: "./bert""#));
        // The sine is 1 at y = π/24, and −1 at y = −π/24.
        let [sulcus, gyrus] =
            [0.131, -0.131].map(|y| pixel_toward(&drawn, direction(-1.0, y, 0.0))[0]);
        assert!(sulcus + 25 < gyrus, "{sulcus} {gyrus}");
        assert_eq!(drawn.remarks.contains("negated"), sign < 0.0);
    }
}

#[test]
fn what_a_subject_lacks_is_named() {
    let folder = subject();
    let volume = r#"layers: [volume("v", "v.nii")]"#;
    let error = |properties: &str| folder.error(&format!("cortex(#{{ {properties} }});"));
    assert_has(&error(r#"surface: "./bert", shape: "flat""#), &["no flat surface", "\"inflated\""]);
    assert_has(&error(r#"surface: "v.nii""#), &["v.nii is not a surface"]);
    folder.write("empty/notes.txt", "");
    assert_has(&error(r#"surface: "./empty""#), &["holds no surfaces"]);
    folder.write("alone/lh.inflated", folder.read("bert/surf/lh.inflated"));
    assert_has(
        &error(&format!(r#"{volume}, surface: "alone/lh.inflated""#)),
        &["is inflated", "cannot be sampled"],
    );
    assert_has(
        &error(r#"surface: "alone/lh.inflated", hemisphere: "both""#),
        &["no surface of the right hemisphere"],
    );
    folder.write("rh.values", vertex_values(&Sphere::of_order(4), |toward| toward.y));
    assert_has(
        &error(r#"surface: "alone/lh.inflated", layers: [mesh("r", "rh.values")]"#),
        &["other hemisphere"],
    );

    folder.volume("v", &Nifti::standard(|x, _, _| x));
    let drawn =
        Drawing::of(&folder.run(&one_view(&format!(r#"{volume}, surface: "./bert""#))), 30.0);
    drawn.assert_warns(&["of bert lies outside v.nii"]);
}
