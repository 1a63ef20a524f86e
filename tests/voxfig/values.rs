//! Awkward values: holes, outliers, constants and maps with nothing in them.

use crate::support::*;

/// The value in a ball of radius 6 with two tissues, 60 on the left and 100 on the right; `None`
/// outside it.
fn ball(x: f64, y: f64, z: f64) -> Option<f64> {
    (x.hypot(y).hypot(z) < 6.0).then_some(if x < 0.0 { 60.0 } else { 100.0 })
}

/// The grey levels of the air and of the two tissues.
fn levels(drawn: &Drawing) -> [u8; 3] {
    [drawn.at(-6.5, 7.0)[0], drawn.at(-3.0, 0.0)[0], drawn.at(3.0, 0.0)[0]]
}

#[test]
fn an_automatic_range_ignores_a_hot_voxel_and_any_amount_of_background() {
    let hot =
        Folder::with(
            |x, y, z| if [x, y, z] == [0.0, 0.0, 3.0] { 1e5 } else { ball(x, y, z).unwrap_or(0.0) },
        );
    assert_eq!(levels(&hot.layer("")), [0, 153, 255]);
    let sparse = Folder::new();
    sparse.volume(
        "v",
        &Nifti {
            datatype: 4,
            ..Nifti::cubic([99, 99, 99], 1.0, |x, y, z| ball(x, y, z).unwrap_or(0.0))
        },
    );
    assert_eq!(levels(&sparse.layer("")), [0, 153, 255]);
}

#[test]
fn an_automatic_range_shows_the_brain_in_a_ct() {
    let head = |x: f64, y: f64, z: f64| match ball(x, y, z) {
        Some(tissue) => tissue * 0.4,
        None if x.hypot(y).hypot(z) < 7.0 => 1200.0,
        None => -1024.0,
    };
    let [air, white, gray] = levels(&Folder::with(head).layer(""));
    assert!(air == 0 && white > 60 && gray > white + 15 && gray < 200, "{air} {white} {gray}");
}

#[test]
fn holes_are_left_out_of_ranges_peaks_projections_and_means() {
    let folder = Folder::with(|x, y, z| match [x, y, z] {
        [3.0, 3.0, 0.0] => f64::NAN,
        [-3.0, 3.0, 0.0] => f64::INFINITY,
        [-3.0, -3.0, 0.0] => f64::NEG_INFINITY,
        [5.0, -5.0, 4.0] => 41.0,
        _ => 40.0,
    });
    for interpolation in ["nearest", "linear", "cubic"] {
        let drawn = folder.layer(&format!(r#"range: [0, 200], interpolation: "{interpolation}""#));
        // The volume covers 15 × 17 mm², less exactly three voxels.
        assert_close(&drawn.patch_of(gray(51))[..1], &[252.0], 1e-9);
        assert_eq!(drawn.at(3.0, 3.0), PAGE);
    }
    assert_eq!(folder.layer("range: [0, \"100%\"]").at(0.0, 0.0), gray(249));
    assert_has(
        &folder.view(r#"layers: [v], at: "peak", labels: true"#).words().join("|"),
        &["z = 4"],
    );
    for (mode, plane) in ["max", "min", "absmax", "mean"]
        .into_iter()
        .flat_map(|m| [(m, "\"axial\""), (m, "#{ normal: [0.01, 0, 1] }")])
    {
        let drawn = folder.draw(&format!(r#"projection(view + #{{ layers: [#{{ data: v, range: [0, 200] }}], mode: "{mode}", plane: {plane} }});"#));
        assert_eq!(
            [drawn.at(3.0, 3.0), drawn.at(-3.0, 3.0), drawn.at(-3.0, -3.0)],
            [gray(51); 3],
            "{mode}"
        );
    }
}

#[test]
fn constant_volumes_and_masks_are_drawn() {
    for (value, level) in [(7.0, 255), (0.0, 0), (-7.0, 0)] {
        let drawn = Folder::with(|_, _, _| value)
            .draw("colorbar(#{ of: slice(view + #{ layers: [v] }), x: 18, height: 9 });");
        assert_eq!(drawn.at(0.0, 0.0), gray(level));
    }
    let mask = Folder::with(|x, _, _| f64::from(x > 0.0));
    let drawn = mask.layer("");
    assert_eq!([drawn.at(-3.0, 0.0), drawn.at(3.0, 0.0)], [gray(0), gray(255)]);
    let drawn = mask.layer(r#"threshold: 1, colormap: ["blue", "red"]"#);
    assert_eq!([drawn.at(-3.0, 0.0), drawn.at(3.0, 0.0)], [PAGE, RED]);
    assert_eq!(Folder::with(|_, _, _| f64::NAN).layer("").at(0.0, 0.0), PAGE);
}

#[test]
fn an_empty_overlay_warns_and_its_peak_is_the_centre() {
    let folder = Folder::with(|_, _, z| z);
    folder.volume("s", &Nifti::standard(|_, _, z| z / 9.0));
    folder.volume("o", &Nifti::standard(|_, _, _| 0.0));
    for (overlay, name) in [("#{ data: s, threshold: 3 }", "s.nii"), ("o", "o.nii")] {
        let drawn = folder.view(&format!(r#"layers: [v, {overlay}], at: "peak", labels: true"#));
        drawn.assert_warns(&[name, "empty"]);
        drawn.text("z = 0");
    }
}

#[test]
fn a_strong_negative_is_hidden_by_a_one_sided_threshold_with_a_note() {
    let drawn = Folder::with(|x, _, _| 8.0 * x.signum())
        .layer(r#"colormap: "hot", threshold: 3, range: [3, 8]"#);
    assert_eq!([drawn.at(-3.0, 0.0), drawn.at(3.0, 0.0)], [PAGE, gray(255)]);
    assert_has(&drawn.remarks, &["note", "v.nii", "negative", "negative_colormap"]);
}

#[test]
fn layers_that_do_not_overlap_are_both_named() {
    let folder = Folder::with(|_, _, _| 1.0);
    let shifted = |x| Nifti {
        sform: Some([[1.0, 0.0, 0.0, x], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]]),
        ..Nifti::from_values(&[1, 1, 1], [5.0])
    };
    folder.volume("f", &shifted(8.1));
    folder.volume("n", &shifted(7.9));
    folder.view("layers: [v, f]").assert_warns(&["v.nii and f.nii", "overlap"]);
    assert_eq!(folder.view("layers: [v, #{ data: n, opacity: 0.5 }]").remarks, "");
}

#[test]
fn percentiles_count_the_voxels_that_are_not_zero() {
    // 1 to 101, so that the pth percentile is p + 1, and as many zeros.
    for datatype in [2, 4, 16, 64] {
        let folder = Folder::new();
        folder.volume(
            "v",
            &Nifti {
                datatype,
                ..Nifti::from_values(&[202, 1, 1], (-100..=101).map(|n| f64::from(n.max(0))))
            },
        );
        let drawn = folder.draw(r#"
            let s = slice(view + #{ layers: [#{ data: v, range: ["19%", "79%"], interpolation: "nearest" }], crop: [130, 150, -10, 10] });"#);
        // Voxel 140 holds 40, a third of the way from 20 to 80.
        assert_eq!(drawn.at(0.0, 0.0), gray(85));
    }
}

#[test]
fn an_automatic_threshold_suits_the_map_and_says_what_it_is() {
    let note = |value: fn(f64, f64, f64) -> f64| {
        Folder::with(value).layer(r#"threshold: "auto", colormap: "blue_red""#).remarks
    };
    assert_has(
        &note(|x, y, z| (x * y + z).sin() * 2.0 + f64::from(x > 5.0) * 4.0),
        &["is 3.1", "z or t"],
    );
    assert_has(
        &note(|x, y, _| if x > 4.0 { 2.25 + y.abs() } else { 0.0 }),
        &["is 2.25", "thresholded already"],
    );
    // Uptake of 100 to 300 in tissue with a hot spot: a quarter of the way from 200 up to 1000.
    let uptake = |x: f64, y: f64, z: f64| {
        if x.hypot(y).hypot(z) < 1.5 {
            1000.0
        } else if y.abs() > 5.0 {
            0.0
        } else {
            200.0 + x * 14.0
        }
    };
    assert_has(&note(uptake), &["strongest"]);
    let drawn = Folder::with(uptake).layer(r#"threshold: "auto""#);
    assert_eq!([drawn.at(0.0, 0.0), drawn.at(0.0, 4.0)], [gray(255), PAGE]);
}

#[test]
fn an_automatic_range_is_not_fooled_by_stray_lows_fill_values_or_many_hot_voxels() {
    let cases: [fn(f64, f64, f64) -> f64; 3] = [
        |x, y, z| if [x, y, z] == [7.0, 8.0, 9.0] { -5000.0 } else { ball(x, y, z).unwrap_or(0.0) },
        |x, y, z| ball(x, y, z).map_or(-9999.0, |tissue| tissue * 10.0),
        |x, y, z| if z == 9.0 && y > 6.0 { 1500.0 + x } else { ball(x, y, z).unwrap_or(0.0) },
    ];
    for value in cases {
        assert_eq!(levels(&Folder::with(value).layer("")), [0, 153, 255]);
    }
}

#[test]
fn a_small_head_in_a_sea_of_noise_is_not_taken_for_an_artefact() {
    let folder = Folder::new();
    let noise = |x: f64, y: f64, z: f64| (x * 12.9 + y * 78.2 + z * 37.7).sin().abs() * 2.0;
    folder.volume(
        "v",
        &Nifti::cubic([41; 3], 1.0, |x, y, z| ball(x, y, z).unwrap_or(noise(x, y, z))),
    );
    let [air, dark, bright] = levels(&folder.layer(""));
    assert!(air < 6 && [dark, bright] == [153, 255], "{air} {dark} {bright}");
}

#[test]
fn a_ct_is_known_whatever_pads_it() {
    let drawn =
        Folder::with(|x, y, z| ball(x, y, z).map_or(-3024.0, |tissue| tissue / 2.0)).layer("");
    assert_eq!(levels(&drawn), [0, 102, 128]);
}

#[test]
fn hot_voxels_do_not_set_the_top_of_a_thresholded_map() {
    let map = |x: f64, y: f64, z: f64| {
        if z == 9.0 && y == 8.0 { 5000.0 } else { ball(x, y, z).unwrap_or(0.0) / 20.0 }
    };
    let drawn = Folder::with(map).layer(r#"colormap: ["blue", "red"], threshold: 3"#);
    assert_eq!([drawn.at(-3.0, 0.0), drawn.at(3.0, 0.0)], [BLUE, RED]);
}

#[test]
fn the_peak_is_the_strongest_of_what_is_shown() {
    let folder = Folder::with(|x, y, z| match [x, y, z] {
        [1.0, 1.0, 1.0] => 5.0,
        [2.0, 2.0, 8.0] => 9.0,
        [3.0, 3.0, 3.0] => -20.0,
        [4.0, 4.0, 4.0] => -4.0,
        _ => 0.0,
    });
    folder.volume("a", &Nifti { intent: 1002, ..Nifti::standard(|x, _, _| f64::from(x < -4.0)) });
    let x = |view: &str| {
        folder
            .draw(&format!(
                r#"text(#{{ text: {view} + #{{ at: "peak", labels: false }}).point[0] }});"#
            ))
            .words()
            .concat()
    };
    let both = r#"layers: [#{ data: v, negative_colormap: "ice", threshold: 1 }]"#;
    assert_eq!(x("slice(#{ layers: [#{ data: v, hide_above: -3 }] }"), "3");
    assert_eq!(x("slice(#{ layers: [v, #{ data: v, threshold: 1 }, a] }"), "2");
    assert_eq!(x(&format!("projection(#{{ {both} }}")), "3");
    assert_eq!(x(&format!(r#"projection(#{{ {both}, mode: "max" }}"#)), "2");
    assert_eq!(x(&format!(r#"projection(#{{ {both}, slab: [-2, 2] }}"#)), "1");
}

#[test]
fn doubtful_figures_are_remarked_on() {
    let folder = Folder::with(|x, _, _| x);
    folder.volume("d", &Nifti { datatype: 64, ..Nifti::standard(|x, _, _| x * 1e60) });
    folder.volume("s", &Nifti::cubic([3; 3], 1.0, |_, _, _| 1.0));
    let cases = [
        ("layers: [d]", "too large or too small"),
        ("layers: [#{ data: v, alpha: v, alpha_threshold: 50 }]", "reaches the `alpha_threshold`"),
        ("layers: [#{ data: v, glass: true }]", "looks like a map"),
        (r#"layers: [#{ data: v, colormap: "bwr", range: [-1, 5] }]"#, "is at 2, not at zero"),
        (r#"layers: [#{ data: v, colormap: "ice", threshold: -3 }]"#, "`hide_above`"),
        (r#"layers: [s, v], at: "peak""#, "peak of v.nii lies outside s.nii"),
        ("layers: [v], x: 5", "past the edge of the page"),
    ];
    for (properties, remark) in cases {
        assert_has(&folder.view(properties).remarks, &[remark]);
    }
}

#[test]
fn info_keeps_a_large_labels_digits_and_probe_names_the_region_of_its_frame() {
    let folder = Folder::new();
    let labels = Nifti::from_values(&[1, 1, 1, 2], [1.0, 614_454_277.0]);
    folder.volume("v", &Nifti { datatype: 8, ..labels });
    folder.write("v.txt", "1 first\n614454277 second\n");
    assert_has(&folder.voxfig("info v.nii", 0).0, &["1 to 614454277"]);
    assert_eq!(folder.json("probe v.nii --at 0,0,0 --frame 1")["region"], "second");
}
