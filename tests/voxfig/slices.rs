//! Where things land in a slice, and what its labels say.

use crate::support::*;

/// One voxel at (3, −5, 6), so that every mirroring or exchange of axes moves it.
fn marker(x: f64, y: f64, z: f64) -> f64 {
    f64::from([x, y, z] == [3.0, -5.0, 6.0])
}

const MARKED: &str = r#"layers: [#{ data: v, colormap: ["red"], threshold: 0.5 }], at: [3, -5, 6]"#;

#[test]
fn a_voxel_lands_in_its_place_in_every_plane_however_the_file_is_stored() {
    let folder = Folder::new();
    for volume in Nifti::in_every_order(marker) {
        folder.volume("v", &volume);
        let drawn = folder.draw(&format!(r#"
            page(#{{ width: 60 }});
            row(["axial", "coronal", "sagittal"].map(|p| slice(view + #{{ {MARKED}, plane: p }})), #{{ gap: 0 }});"#));
        assert_eq!(
            [drawn.pixel(13.0, 15.0), drawn.pixel(33.0, 4.0), drawn.pixel(45.0, 4.0)],
            [RED; 3]
        );
        assert_close(&drawn.patch_of(RED), &[3.0, 91.0 / 3.0, 23.0 / 3.0], 1e-9);
    }
}

#[test]
fn radiological_mirrors_x_and_nothing_else() {
    let folder = Folder::with(marker);
    for (plane, x, y) in [("axial", 7.0, 15.0), ("coronal", 7.0, 4.0), ("sagittal", 5.0, 4.0)] {
        assert_close(
            &folder
                .view(&format!(r#"{MARKED}, plane: "{plane}", radiological: true"#))
                .patch_of(RED),
            &[1.0, x, y],
            1e-9,
        );
    }
}

#[test]
fn letters_overlay_and_crosshair_move_together_and_letters_stay_upright() {
    let folder = Folder::with(marker);
    // The page directions of the subject's right and front.
    let cases = [
        ("", [1.0, 0.0], [0.0, -1.0]),
        ("radiological: true", [-1.0, 0.0], [0.0, -1.0]),
        ("flip: true", [-1.0, 0.0], [0.0, -1.0]),
        (r#"flip: "vertical""#, [1.0, 0.0], [0.0, 1.0]),
        (r#"flip: "both", radiological: true"#, [1.0, 0.0], [0.0, 1.0]),
        ("rotation: 90", [0.0, 1.0], [1.0, 0.0]),
        ("rotation: 90, flip: true", [0.0, -1.0], [1.0, 0.0]),
        ("rotation: 36.8698976", [0.8, 0.6], [0.6, -0.8]),
    ];
    for (properties, right, front) in cases {
        let drawn = folder.draw(&format!("link(slice(view + #{{ {MARKED}, labels: true, label_size: 4, {properties} }}), #{{ gap: 1 }});"));
        let place = |u: f64, v: f64| [0, 1].map(|n| 10.0 + u * right[n] + v * front[n]);
        assert_close(&drawn.patch_of(RED)[1..], &place(3.0, -5.0), 0.03);
        let arms = &drawn.lines()[0].points;
        for start in [place(2.0, -5.0), place(4.0, -5.0), place(3.0, -4.0), place(3.0, -6.0)] {
            assert!(
                arms.iter().any(|p| (p[0] - start[0]).hypot(p[1] - start[1]) < 1e-3),
                "{properties}: {arms:?}"
            );
        }
        for (letter, u, v) in [("R", 9.0, 0.0), ("L", -9.0, 0.0), ("A", 0.0, 9.0), ("P", 0.0, -9.0)]
        {
            let text = drawn.text(letter);
            assert_close(&text.at, &place(u, v), 1.0);
            assert_close(&text.axes, &[25.4 / 72.0, 0.0, 0.0, 25.4 / 72.0], 1e-6);
        }
    }
}

#[test]
fn the_default_crop_is_the_first_volume_fitted_and_centred() {
    let drawn = Folder::with(|_, _, _| 1.0).draw("page(#{ width: 50, height: 40 }); slice(#{ layers: [v], x: 2, y: 3, width: 46, height: 34, labels: false });");
    // 15 × 17 mm at twice life size.
    assert_close(&drawn.patch_of(gray(255)), &[30.0 * 34.0, 25.0, 20.0], 1e-9);
}

#[test]
fn a_crop_is_never_stretched_and_cuts_the_layers() {
    let drawn = Folder::with(|_, _, _| 1.0).view("layers: [v], crop: [-4, 1, 0, 2]");
    assert_close(&drawn.patch_of(gray(255)), &[20.0 * 8.0, 10.0, 10.0], 1e-9);
}

#[test]
fn a_tight_crop_finds_an_off_centre_head_among_specks() {
    let head = |x: f64, y: f64, z: f64| {
        f64::from(
            ((1.0..=4.0).contains(&x) && (-7.0..=0.0).contains(&y) && z > 2.0)
                || [x, y, z] == [-6.0, 7.0, 0.0],
        )
    };
    let drawn = Folder::with(head).view(r#"layers: [#{ data: v, threshold: 0.5 }], crop: "tight""#);
    // 4 × 8 mm, filling 96% of the box's height.
    assert_close(&drawn.patch_of(gray(255)), &[9.6 * 19.2, 10.0, 10.0], 1e-9);
}

#[test]
fn an_oblique_slice_cuts_a_ramp_where_geometry_says() {
    let folder = Folder::with(|x, y, z| 100.0 + 3.0 * x + 5.0 * y - 7.0 * z);
    for interpolation in ["linear", "cubic"] {
        let layers = format!(
            r#"layers: [#{{ data: v, range: [0, 255], interpolation: "{interpolation}" }}]"#
        );
        let drawn = folder
            .view(&format!("{layers}, plane: #{{ normal: [0, -3, 4], up: [0, 1, 0] }}, at: 2"));
        for (u, v) in [(0.0, 0.0), (4.0, -3.0), (-5.0, 5.0)] {
            let (x, up) = (u + 0.05, v - 0.05);
            let (y, z) = (0.8 * up - 0.6 * 2.0, 0.6 * up + 0.8 * 2.0);
            assert_near(
                drawn.at(u, v),
                gray((100.0_f64 + 3.0 * x + 5.0 * y - 7.0 * z).round() as u8),
                1,
            );
        }
    }
    let words = folder
        .view("layers: [v], plane: #{ normal: [0, -1, 1], up: [0, 0, 1] }, at: 2, labels: true")
        .words();
    assert!(
        words == ["L", "R", "AS", "PI", "2 mm"] || words == ["L", "R", "SA", "IP", "2 mm"],
        "{words:?}"
    );
}

#[test]
fn layers_on_different_grids_meet_in_the_world() {
    let folder = Folder::with(|_, _, _| 1.0);
    // Voxels of 2 × 3 mm, turned by the angle of a 3-4-5 triangle. One is at (1.6, 1.2).
    let axes = [[1.6, 1.2, 0.0], [1.8, -2.4, 0.0], [0.0, 0.0, 5.0]];
    folder.volume(
        "s",
        &Nifti::centered([5, 5, 3], axes, |x, y, z| {
            f64::from((x - 1.6).hypot(y - 1.2).hypot(z) < 0.1)
        }),
    );
    let drawn =
        folder.view(r#"layers: [v, #{ data: s, colormap: ["red"], threshold: 0.5 }], at: 2"#);
    assert_close(&drawn.patch_of(RED), &[6.0, 11.6, 8.8], 0.05);
}

#[test]
fn an_index_shows_the_files_own_plane_without_reslicing() {
    // Tilted about x, and stored from the top down and from right to left.
    let axes = [[-1.0, 0.0, 0.0], [0.0, 0.96, 0.28], [0.0, 0.28, -0.96]];
    let mut volume = Nifti::centered([7, 9, 5], axes, |_, _, _| 0.0);
    volume.values = (0..315)
        .map(|n| if n == 63 + 7 * 6 + 1 { 255.0 } else { f64::from(n / 63) * 50.0 })
        .collect();
    let folder = Folder::new();
    folder.volume("v", &volume);
    let slice = r#"layers: [#{ data: v, range: [0, 255], interpolation: "nearest" }], index: 1"#;
    let drawn = folder.view(slice);
    assert_close(&drawn.patch_of(gray(50))[..1], &[62.0], 1e-9);
    assert_close(&drawn.patch_of(gray(255)), &[1.0, 12.0, 8.0], 1e-9);
    folder.view(&format!("{slice}, labels: true")).text("k = 1");
    assert_has(
        &folder.error(&folder.staged("slice(#{ layers: [v], index: 5 });")),
        &["`index` is 5", "0 to 4"],
    );
}

#[test]
fn captions_give_millimetres_or_an_index_in_any_format() {
    let folder = Folder::with(marker);
    let caption = |properties: &str| {
        folder
            .view(&format!(r#"layers: [v], labels: true, orientation: "none", {properties}"#))
            .words()
    };
    assert_eq!(caption(r#"plane: "coronal", at: -2.5"#), ["y = −2.5"]);
    assert_eq!(caption(r#"plane: "sagittal", at: 3, caption: "index""#), ["i = 10"]);
    assert_eq!(caption(r#"at: 3, format: "%+.2f mm""#), ["z = +3.00 mm"]);
    assert_eq!(caption(r#"index: 7, format: "slice %03d""#), ["slice 007"]);
    assert_eq!(caption(r#"index: 7, caption: "mm""#), ["z = −2"]);
    assert_eq!(caption(r#"at: "peak""#), ["z = 6"]);
    assert_eq!(caption(r#"at: 2.3, native: true"#), ["k = 11"]);
    assert!(caption(r#"caption: "none""#).is_empty());
}

#[test]
fn a_percentage_goes_through_the_head_and_not_the_volume() {
    let folder = Folder::with(|_, _, z| f64::from((-2.0..=8.0).contains(&z)));
    for (at, caption) in [("0%", "z = −2"), ("50%", "z = 3"), ("100%", "z = 8")] {
        folder.view(&format!(r#"layers: [v], at: "{at}", labels: true"#)).text(caption);
    }
}

#[test]
fn the_peak_of_a_clipped_map_is_the_middle_of_its_largest_plateau() {
    let clipped = |x: f64, y: f64, z: f64| {
        f64::from((x - 2.0).hypot(y).hypot(z - 4.0) < 2.5 || [x, y, z] == [-6.0, -7.0, -8.0]) * 8.0
    };
    let drawn = Folder::with(clipped).draw(
        r#"readout(#{ of: slice(view + #{ layers: [v], at: "peak" }), fields: "coordinate" });"#,
    );
    assert_eq!(drawn.words(), ["x = 2, y = 0, z = 4 mm"]);
}

#[test]
fn labels_contrast_with_what_is_under_them() {
    let folder = Folder::with(|x, _, _| f64::from(x > 0.0));
    let drawn = folder.view("layers: [v], crop: [-7, 7, -7, 7], labels: true");
    assert_eq!([drawn.text("L").fill, drawn.text("R").fill], ["#ffffff", "#000000"]);
}
