//! Surface projections of an ellipsoid with spots in it, and 3D-SSP lists.

use crate::support::*;

const VIEWS: [&str; 8] = [
    "left_lateral",
    "right_lateral",
    "left_medial",
    "right_medial",
    "anterior",
    "posterior",
    "superior",
    "inferior",
];

/// `p.nii` is a brain of 10s, 120 by 160 by 100 mm, with 50 at a place. `b.nii` is its mask.
fn brain(spot: [f64; 3]) -> Folder {
    let folder = Folder::new();
    let inside =
        |x: f64, y: f64, z: f64| f64::from((x / 60.0).hypot(y / 80.0).hypot(z / 50.0) < 1.0);
    folder.volume("b", &Nifti::cubic([71, 91, 61], 2.0, inside));
    folder.volume(
        "p",
        &Nifti::cubic([71, 91, 61], 2.0, |x, y, z| {
            inside(x, y, z) * if [x, y, z] == spot { 50.0 } else { 10.0 }
        }),
    );
    folder
}

/// Draws a surface projection `one` that fits 200 mm of the world on the 20 mm page. The script
/// `after` can change it.
fn seen_from(folder: &Folder, view: &str, layer: &str, after: &str) -> Drawing {
    folder.draw(&format!(
        r#"let one = surface_projection(view + #{{ layers: [#{{ {layer} }}], view: "{view}", brain: b, crop: [-100, 100, -100, 100] }}); {after}"#
    ))
}

const HOT: &str = r#"data: p, colormap: ["red"], threshold: 20"#;

#[test]
fn a_hot_spot_shows_in_just_the_views_that_face_it() {
    // The first is 7 mm under the surface, which there faces right, forward and up. The second is beside the midline.
    let outer =
        [("right_lateral", [34.0, 26.0]), ("anterior", [-34.0, 26.0]), ("superior", [34.0, 34.0])];
    for (spot, facing_views) in
        [([30.0, 32.0, 30.0], &outer[..]), ([-8.0, 20.0, -10.0], &[("left_medial", [20.0, -10.0])])]
    {
        let folder = brain(spot);
        for view in VIEWS {
            let linked = format!("link([one], #{{ at: {spot:?} }});");
            let drawing = seen_from(&folder, view, HOT, &linked);
            let [area, x, y] = drawing.patch_of(RED);
            let expected = facing_views.iter().find(|(name, _)| *name == view);
            assert_eq!(area > 0.0, expected.is_some(), "{view}");
            assert_eq!(
                drawing.lines().iter().any(|line| line.is_dashed),
                expected.is_none(),
                "{view}"
            );
            if let Some((_, [u, v])) = expected {
                let rise = if spot[0] > 0.0 && view != "superior" { 9.0 } else { 0.0 };
                assert_close(&[x, y], &[10.0 + u / 10.0, 10.0 - (v + rise) / 10.0], 0.2);
            }
        }
        let script = folder.staged(r#"let one = surface_projection(#{ layers: [p], brain: b }); readout(#{ of: link([one], #{ at: "peak" }) });"#);
        let [x, y, z] = spot.map(|mm| mm.to_string().replace('-', "−"));
        assert_has(
            &Drawing::of(&folder.run(&script), 50.0).words().join("\n"),
            &[&format!("x = {x}, y = {y}, z = {z} mm"), "50"],
        );
    }
}

#[test]
fn a_spot_deeper_than_the_depth_is_in_no_view() {
    let folder = brain([40.0, 0.0, 0.0]);
    assert!(VIEWS.iter().all(|view| seen_from(&folder, view, HOT, "").patch_of(RED)[0] == 0.0));
    assert_close(
        &seen_from(&folder, "right_lateral", HOT, "one.depth = 22;").patch_of(RED)[1..],
        &[10.0, 10.0],
        0.1,
    );
}

#[test]
fn letters_and_captions_name_each_side_and_the_brain_is_found_without_a_mask() {
    let folder = brain([0.0; 3]);
    for (view, letters) in VIEWS.into_iter().zip(["AP", "PA", "PA", "AP", "RL", "LR", "LR", "RL"]) {
        let drawing = folder.draw(&format!(r#"surface_projection(#{{ layers: [p], view: "{view}", width: 20, radiological: true }});"#));
        assert!(drawing.text(&letters[..1]).at[0] < drawing.text(&letters[1..]).at[0], "{view}");
        assert!(drawing.words().iter().any(|word| word.to_lowercase() == view.replace('_', " ")));
        drawing.assert_warns(&["`radiological`", "does nothing"]);
        assert_eq!(drawing.remarks.lines().count(), 1, "{}", drawing.remarks);
    }
    let found = seen_from(&folder, "superior", r#"data: p, colormap: ["red"]"#, "one.brain = ();")
        .patch(|pixel| pixel[0] > 132);
    assert_close(
        &[found[0] / (std::f64::consts::PI * 6.0 * 8.0), found[1], found[2]],
        &[1.0, 10.0, 10.0],
        0.05,
    );
}

#[test]
fn values_are_divided_by_a_reference_and_scored_against_normals() {
    let folder = brain([0.0; 3]);
    let everywhere = |value: fn(f64) -> f64| Nifti::cubic([71, 91, 61], 2.0, |x, _, _| value(x));
    folder.volume("p", &everywhere(|x| if x > 0.0 { 30.0 } else { 40.0 }));
    folder.volume(
        "r",
        &everywhere(|x| {
            if x > 10.0 {
                1.0
            } else if x < -10.0 {
                2.0
            } else {
                0.0
            }
        }),
    );
    folder.volume("m", &everywhere(|_| 1.05));
    folder.volume("s", &everywhere(|_| 0.1));
    let both = |layer: &str| {
        let drawing = seen_from(&folder, "superior", &format!("data: p, {layer}"), "");
        [drawing.at(-3.0, 0.0), drawing.at(3.0, 0.0)].map(|pixel| f64::from(pixel[0]))
    };
    assert_close(&both("range: [0, 255]"), &[40.0, 30.0], 0.6);
    assert_close(&both("range: [0, 2.55], reference: r"), &[4000.0 / 35.0, 3000.0 / 35.0], 1.0);

    // The right is at 0.75 of the left, which is three deviations under the mean.
    assert_close(
        &both("range: [0, 5.1], reference: r, reference_regions: 2, normal_mean: m, normal_sd: s"),
        &[25.0, 150.0],
        1.0,
    );
    for (reference, is_unlike) in [("", true), ("reference: r", false)] {
        let layer = format!("data: p, normal_mean: m, normal_sd: s, {reference}");
        let remarks = seen_from(&folder, "superior", &layer, "").remarks;
        assert_eq!(remarks.contains("normalised alike"), is_unlike, "{remarks}");
    }
    for (layer, words) in [
        ("normal_mean: m", "both `normal_mean` and `normal_sd`"),
        ("reference: r, reference_regions: 9", "has no values in r.nii"),
        ("alpha: m", "cannot show `alpha`"),
    ] {
        assert_has(
            &folder.error(
                &folder.staged(&format!(
                    "surface_projection(#{{ layers: [#{{ data: p, {layer} }}] }});"
                )),
            ),
            &[words],
        );
    }
    folder.volume("p", &everywhere(|_| 30.0));
    assert_close(&both(r#"range: [0, 2.55], reference: "auto""#), &[100.0; 2], 0.6);
    folder.volume("p", &everywhere(|_| 0.0));
    assert_has(
        &folder.error(&folder.staged("surface_projection(#{ layers: [p] });")),
        &["p.nii shows no brain"],
    );
}

#[test]
fn a_list_is_placed_in_talairach_space_and_the_nearest_point_wins() {
    let folder = Folder::new();
    folder.write("a.dat", "\u{feff}# x y z value\r\n40 66 10 2e2 // far right\r\n/* nearer the\r\nmiddle */ 50.2, 66, 9.8, 100\r\n\r\n80 30 40 50\r\n");
    let answer = folder.json("probe a.dat --at 52.875,-21.6225,49.5");
    assert_eq!(
        (numbers(&answer["voxel"]), answer["value"].as_f64()),
        (vec![40.0, 66.0, 10.0], Some(200.0))
    );
    let draw = |view: &str| {
        folder.draw(&format!(
            r#"surface_projection(view + #{{ layers: [#{{ data: volume("a", "a.dat"), range: [0, 255] }}], view: "{view}", crop: [-100, 100, -100, 100] }});"#
        ))
    };
    assert_close(
        &draw("right_lateral").patch_of(gray(200))[1..],
        &[10.0 - 2.162, 10.0 - 4.95],
        0.06,
    );
    assert_close(
        &draw("right_medial").patch_of(gray(100))[1..],
        &[10.0 + 2.162, 10.0 - 4.95],
        0.06,
    );
    assert_close(&draw("inferior").patch_of(gray(50))[1..], &[10.0 + 3.7125, 10.0 - 5.938], 0.06);
    for (view, absent) in
        [("right_lateral", [100, 50]), ("right_medial", [200, 50]), ("left_lateral", [200, 100])]
    {
        assert!(absent.iter().all(|&level| draw(view).patch_of(gray(level))[0] == 0.0), "{view}");
    }
}

#[test]
fn a_malformed_line_of_a_list_is_named_by_its_number() {
    let folder = Folder::new();
    for (text, words) in [
        ("1 2 3 4\n/* two\nlines */\n1 2 3\n", ["line 4", "found 3"]),
        ("1 2 3 4\n1 2 x 4\n", ["line 2", "`x` is not a number"]),
        ("\n\n1 2 60 4", ["line 3", "z is 60"]),
        ("1 2 3 4\n/* never closed\n5 6 7 8", ["line 2", "`/*`"]),
        ("# nothing\n", ["a.dat", "lists no points"]),
    ] {
        folder.write("a.dat", text);
        assert_has(&folder.voxfig("info a.dat", 1).1, &words);
    }
}
