//! Runs of slices: their positions, their labels, their locator, and what refers to them.

use serde_json::json;

use crate::support::*;

/// `a` is a box of ±6, ±7 and ±8 mm, whose value tells its z. `v` has single voxels of 9 at z = 4,
/// −8 at z = −5, 7 at z = 3 and 6 at z = 7, and a bar of three voxels of up to 5 at z = 0.
fn head() -> Folder {
    let folder = Folder::with(|x, y, z| match [x, y, z] {
        [3.0, -2.0, 4.0] => 9.0,
        [-4.0, 4.0, -5.0] => -8.0,
        [-3.0, -5.0, 3.0] => 7.0,
        [0.0, 5.0, 7.0] => 6.0,
        [1.0..=3.0, 3.0, 0.0] => 2.0 + x,
        _ => 0.0,
    });
    let is_inside = |x: f64, y: f64, z: f64| x.abs() <= 6.0 && y.abs() <= 7.0 && z.abs() <= 8.0;
    folder.volume(
        "a",
        &Nifti::standard(|x, y, z| f64::from(is_inside(x, y, z)) * (150.0 + 10.0 * z)),
    );
    folder
}

/// A script with the run `cuts`, which has these properties, followed by more.
fn script(properties: &str, more: &str) -> String {
    format!(
        r##"page(#{{ width: 120, background: "#0ac81e" }});
        let a = #{{ data: volume("a", "a.nii"), range: [0, 255], interpolation: "nearest" }};
        let map = #{{ data: volume("v", "v.nii"), threshold: 3, colormap: ["red"], negative_colormap: ["blue"] }};
        let cuts = slices(#{{ id: "cuts", layers: [a, map] }} + #{{ {properties} }});
        {more}"##
    )
}

#[track_caller]
fn draw(folder: &Folder, properties: &str, more: &str) -> Drawing {
    Drawing::of(&folder.run(&script(properties, more)), 127.0)
}

/// The numbers in the captions, in order.
fn captions(drawing: &Drawing) -> Vec<f64> {
    let number = |word: &String| word.split_once(" = ")?.1.replace('−', "-").parse().ok();
    drawing.words().iter().filter_map(number).collect()
}

/// Slices of 20 mm at life size, whose centres are 20, 40, 60… mm across and 20 mm down.
fn life_size(positions: &[i32]) -> String {
    let (count, width) = (positions.len(), 20 * positions.len());
    format!(
        "positions: {positions:?}, columns: {count}, x: 10, y: 10, width: {width}, \
         crop: [-10, 10, -10, 10], labels: false"
    )
}

#[test]
fn settings_decide_the_positions() {
    let folder = head();
    let cases: [(&str, &[f64]); 11] = [
        ("from: -6, to: 6, count: 4", &[-6.0, -2.0, 2.0, 6.0]),
        ("from: 5, to: -4, count: 3", &[5.0, 0.5, -4.0]),
        ("from: -6, to: 5, step: 4", &[-6.0, -2.0, 2.0]),
        ("from: 6, to: -6, step: 6", &[6.0, 0.0, -6.0]),
        ("from: 4, step: -3, count: 3", &[4.0, 1.0, -2.0]),
        ("to: 4, step: 3, count: 3", &[-2.0, 1.0, 4.0]),
        ("from: -4, to: 4, step: 4, count: 3", &[-4.0, 0.0, 4.0]),
        (r#"from: "0%", to: "100%", count: 5"#, &[-8.0, -4.0, 0.0, 4.0, 8.0]),
        (r#"positions: [7, "25%", "peak", [1, 2, -3]]"#, &[7.0, -4.0, 4.0, -3.0]),
        // From 15% to 85% of the box is ±4.55 mm in x.
        (r#"plane: "sagittal", step: 2"#, &[-4.0, -2.0, 0.0, 2.0, 4.0]),
        (r#"plane: "coronal", count: 1"#, &[0.0]),
    ];
    for (properties, expected) in cases {
        assert_eq!(captions(&draw(&folder, properties, "")), expected, "{properties}");
    }
}

#[test]
fn default_slices_are_evenly_spaced_in_the_head_and_leave_out_its_neck() {
    let folder = Folder::new();
    // A head from z = −30 to 100 mm, on a neck that reaches down to −100 mm.
    let body = |x: f64, y: f64, z: f64| {
        let is_head = (x / 70.0).powi(2) + (y / 85.0).powi(2) + ((z - 35.0) / 65.0).powi(2) < 1.0;
        100.0 * f64::from(is_head || x.hypot(y) < 35.0 && z < 0.0)
    };
    folder.volume("a", &Nifti::cubic([33, 39, 43], 5.0, body));
    let figure = folder.run(r#"slices(#{ layers: [volume("a", "a.nii")] });"#);
    let depths = captions(&Drawing::of(&figure, 30.0));
    assert_eq!(depths.len(), 6);
    assert!(
        depths[0] > -30.0 && depths[0] < 5.0 && depths[5] > 65.0 && depths[5] < 95.0,
        "{depths:?}"
    );
    assert!(depths.windows(2).all(|pair| pair[1] - pair[0] == depths[1] - depths[0]), "{depths:?}");
}

#[test]
fn each_slice_shows_its_own_plane_at_one_scale() {
    let drawing = draw(&head(), &life_size(&[-5, 0, 4]), "");
    for (x, level) in [(20.0, 100), (40.0, 150), (60.0, 190)] {
        assert_near(drawing.pixel(x, 20.0), gray(level), 1);
    }
    assert_eq!(drawing.pixel(20.0 - 4.0, 20.0 - 4.0), BLUE);
    assert_eq!(drawing.pixel(60.0 + 3.0, 20.0 + 2.0), RED);
    assert_has(&drawing.svg(), &["cuts/1", "cuts/3"]);
}

#[test]
fn native_slices_are_not_repeated() {
    let drawing = draw(&head(), "native: true, from: 0, to: 2, count: 7", "");
    assert_eq!(captions(&drawing), [0.0, 1.0, 2.0]);
    assert_has(&drawing.remarks, &["`cuts` has 3 of its 7 slices"]);
}

#[test]
fn peaks_are_of_distinct_clusters_in_anatomical_order() {
    let folder = head();
    // The peak at z = 3 lies next to the stronger one at z = 4.
    let cases: [(&str, &[f64]); 6] = [
        ("", &[-5.0, 0.0, 4.0, 7.0]),
        ("count: 3", &[-5.0, 4.0, 7.0]),
        (r#"count: 2, order: "size""#, &[0.0, 4.0]),
        ("from: 5, to: -2", &[4.0, 0.0]),
        (r#"plane: "coronal", count: 2"#, &[-2.0, 4.0]),
        ("layers: [a, map + #{ min_cluster: 2 }]", &[0.0]),
    ];
    for (properties, expected) in cases {
        let drawing = draw(&folder, &format!(r#"positions: "peaks", {properties}"#), "");
        assert_eq!(captions(&drawing), expected, "{properties}");
        assert!(!drawing.remarks.contains("`cuts`"), "{}", drawing.remarks);
    }
    let drawing = draw(&folder, r#"positions: "peaks", count: 9"#, "");
    assert_has(&drawing.remarks, &["note: `cuts` has 4 of its 9 slices"]);
}

#[test]
fn a_lone_peak_does_not_fill_the_page() {
    let drawing =
        draw(&head(), r#"positions: "peaks", layers: [a, map + #{ threshold: 8.5 }]"#, "");
    // The head is 13 by 15 mm, and with a little air is drawn 50 mm wide.
    let [area, ..] = drawing.patch_of(gray(190));
    assert_close(&[(area / (13.0 * 15.0)).sqrt() * 13.0], &[49.0], 1.5);
}

#[test]
fn dark_slices_make_one_panel_beside_their_colour_bar() {
    let bar = r#"colorbar(#{ of: cuts, title: "z" });"#;
    let drawing = draw(&head(), "count: 5, columns: 3", bar);
    let [_, _, middle] = drawing.patch(|pixel| pixel != PAGE);
    let right = drawing.text("R").at[0];
    assert_eq!(drawing.pixel(right - 10.0, 1.5 * middle), gray(0), "the cell with no slice");
    assert!(drawing.text("z").at[0] > right + 2.0);
    assert!(!drawing.has_warning(), "{}", drawing.remarks);
}

#[test]
fn a_run_with_no_peaks_is_evenly_spaced() {
    let folder = head();
    for (layers, reason) in
        [("[a, map + #{ threshold: 20 }]", "has no cluster"), ("[a]", "is no thresholded map")]
    {
        let properties =
            format!(r#"layers: {layers}, positions: "peaks", count: 3, from: -4, to: 4"#);
        let drawing = draw(&folder, &properties, "");
        assert_eq!(captions(&drawing), [-4.0, 0.0, 4.0]);
        assert_has(&drawing.remarks, &["note: the slices of `cuts` are evenly spaced", reason]);
    }
}

#[test]
fn settings_that_conflict_are_errors_at_their_line() {
    let folder = head();
    for (properties, cause) in [
        ("positions: [1, 2], count: 3", "`count` cannot be given with a list"),
        ("positions: [1, 2], from: 0", "`from` cannot be given with a list"),
        (r#"positions: "peaks", step: 2"#, "`step` cannot be given with"),
        ("from: 0, to: 4, step: 2, count: 5", "give 3 slices, but `count` is 5"),
        ("from: 0, to: 4, step: -2", "`step` is negative"),
        ("from: 2, to: 2", "`from` and `to` are the same"),
        ("step: 0", "`step` is zero"),
        ("step: 0.0001", "more than 1024 slices"),
        ("positions: []", "lists 0 slices"),
        ("count: 0", "outside the range"),
        (r#"positions: "peks""#, "did you mean `peaks`"),
        ("at: 3", "did you mean `positions`"),
        (r#"locator: "axial""#, "parallel to the slices"),
    ] {
        assert_has(&folder.error(&script(properties, "")), &[cause, "figure.rhai:4"]);
    }
    for (more, cause) in [
        (r#"scalebar(#{ of: "cuts/7" });"#, "`cuts/1` to `cuts/6`"),
        (r#"scalebar(#{ of: "cuts/locator" });"#, "has no part `cuts/locator`"),
        (r#"find("cuts/2").set(#{ opacity: 0.5 });"#, "use the whole, `cuts`"),
        (r#"text(#{ id: "cuts/2", text: "x" });"#, "another object has the id `cuts/2`"),
    ] {
        assert_has(&folder.error(&script("", more)), &[cause]);
    }
}

#[test]
fn each_row_shows_left_and_right_once() {
    let folder = head();
    for (more, expected) in [
        ("", ["L", "R"]),
        ("radiological: true", ["R", "L"]),
        ("flip: true", ["R", "L"]),
        (r#"plane: "sagittal""#, ["P", "A"]),
    ] {
        let drawing = draw(&folder, &format!("from: -5, to: 5, count: 6, columns: 3, {more}"), "");
        let mut letters = drawing.texts();
        letters.retain(|text| text.text.len() == 1);
        letters.sort_by_key(|text| (text.at[1].round() as i32, text.at[0] as i32));
        let words: Vec<&str> = letters.iter().map(|text| text.text.as_str()).collect();
        assert_eq!(words, [expected, expected].concat(), "{more}");
        for row in letters.chunks(2) {
            assert!(row[0].at[0] < 15.0 && row[1].at[0] > 105.0, "{row:?}");
        }
    }
}

#[test]
fn overlapping_slices_hide_each_other_only_with_their_heads() {
    let folder = head();
    // Two slices of 20 mm have their centres at 20 and 30 mm across, and their heads reach 6.5 mm from those.
    let overlapping = "positions: [-5, 4], overlap: 0.5, x: 10, y: 10, width: 30, crop: [-10, 10, -10, 10], labels: false";
    let drawing = draw(&folder, overlapping, "");
    assert_near(drawing.pixel(22.8, 18.0), gray(100), 1);
    assert_near(drawing.pixel(24.5, 18.0), gray(190), 1);
    assert_eq!(drawing.pixel(37.2, 18.0), PAGE);
    let boxed = draw(&folder, &format!("{overlapping}, cutout: false"), "");
    assert_eq!(boxed.pixel(22.8, 18.0), gray(0));
}

#[test]
fn a_locator_has_a_line_where_each_slice_cuts_it() {
    let folder = head();
    let drawing =
        draw(&folder, r##"positions: [-6, 1, 5], locator: true, locator_color: "#ff00ff""##, "");
    let lines = drawing.lines().into_iter().find(|line| line.stroke == "#ff00ff").unwrap();
    assert_eq!(lines.points.len(), 6);
    // The grey just beside a line tells the z there.
    for (ends, z) in lines.points.chunks(2).zip([-6.0, 1.0, 5.0]) {
        assert_close(&[ends[0][1]], &[ends[1][1]], 1e-3);
        let beside = drawing.pixel(ends[0][0].midpoint(ends[1][0]), ends[0][1] + 0.35);
        assert_near(beside, gray((150.0 + 10.0 * z) as u8), 1);
    }
    assert_eq!(drawing.words().iter().filter(|word| word.len() == 1).count(), 2);
}

#[test]
fn a_locator_stays_small_between_a_long_run_and_its_colour_bar() {
    let properties = r##"count: 24, locator: true, locator_color: "#ff00ff""##;
    let drawing = draw(&head(), properties, r#"colorbar(#{ of: cuts, title: "z" });"#);
    let lines = drawing.lines().into_iter().find(|line| line.stroke == "#ff00ff").unwrap();
    let [left, _, right, _] = lines.bounds();
    assert!(right - left < 120.0 / 5.0);
    assert!(drawing.text("R").at[0] < left && right < drawing.text("z").at[0]);
}

#[test]
fn any_slice_can_locate_tilted_ones() {
    let drawing = head().draw(
        r##"let plane = #{ normal: [0, 1, 1] };
        let tilted = slice(#{ layers: [a], plane: plane, at: [0, 0, 4], x: 30, labels: false });
        slice(view + #{ layers: [a], plane: "sagittal", at: 2, locator_of: tilted, locator_color: "#ff00ff" });"##,
    );
    // The line y + z = 4 leaves the picture at (10, −6) and (−6, 10).
    let line = drawing.lines().into_iter().find(|line| line.stroke == "#ff00ff").unwrap();
    assert_close(&line.points.concat(), &[20.0, 16.0, 4.0, 0.0], 1e-3);
}

#[test]
fn keys_and_queries_take_the_whole_run() {
    let folder = head();
    let keys = r#"colorbar(#{ of: cuts, title: "Strength", x: 90, y: 10 }); scalebar(#{ of: cuts, length: 5 });
        let peaks = table(#{ of: cuts, limit: 2, x: 10, y: 40 });
        markers(#{ of: cuts, table: peaks, within: 0.5, color: "yellow" });
        ellipse(#{ anchor: #{ of: cuts, at: [-2, -4, 1] }, width: 2, height: 2, fill: "cyan", stroke_width: 0 });
        page(#{ height: 60 });"#;
    let source = script(&life_size(&[-5, 0, 4]), keys);
    let drawing = Drawing::of(&folder.run(&source), 127.0);
    assert!(!drawing.has_warning(), "{}", drawing.remarks);
    assert!(drawing.words().contains(&"Strength".into()));
    assert!((50.0..70.0).contains(&drawing.text("5 mm").at[0]));
    for [x, y] in [[16.0, 16.0], [63.0, 22.0]] {
        assert_eq!(drawing.pixel(x, y), [255, 255, 0, 255]);
    }
    assert_close(&drawing.patch_of([0, 255, 255, 255])[1..], &[38.0, 24.0], 0.1);

    folder.voxfig("render figure.rhai -o t.csv", 0);
    assert_has(&folder.text("t.csv"), &["\n1,3,-2,4,9,1\n2,-4,4,-5,-8,1\n"]);
    assert_eq!(
        folder.ask(&source, "clusters(cuts).map(|c| c.value)"),
        json!([9.0, -8.0, 7.0, 6.0, 5.0])
    );
    assert_eq!(
        folder.ask(&source, "cuts.members.map(|part| part.point[2])"),
        json!([-5.0, 0.0, 4.0])
    );
    assert_eq!(
        folder.ask(&source, r#"[find("cuts/2").kind, find("cuts/2").x]"#),
        json!(["slice", 30.0])
    );
}

#[test]
fn references_to_a_part_follow_the_whole() {
    let folder = head();
    let mark = r#"let mark = ellipse(#{ id: "mark", anchor: #{ of: "cuts/2" }, width: 2, height: 2, fill: "cyan", stroke_width: 0 });"#;
    let renamed = draw(&folder, &life_size(&[-5, 4]), &format!(r#"{mark} cuts.id = "run";"#));
    assert_close(&renamed.patch_of([0, 255, 255, 255])[1..], &[40.0, 20.0], 0.1);
    let removed = folder.run(&script("", &format!("{mark} remove(cuts);")));
    assert_eq!(removed.ids().count(), 0);

    // With a higher threshold there is only one peak.
    let fewer =
        draw(&folder, r#"positions: "peaks", layers: [a, map + #{ threshold: 8.5 }]"#, mark);
    fewer.assert_warns(&["no `cuts/2`"]);
    assert_eq!(fewer.patch_of([0, 255, 255, 255])[0], 0.0);
}

#[test]
fn remarks_and_findings_name_the_whole_once() {
    let folder = head();
    let count = |text: &str, part: &str| text.matches(part).count();
    let outside = draw(&folder, "positions: [20, 30, 40]", "").remarks;
    assert_eq!(
        [count(&outside, "is empty"), count(&outside, "`cuts` is empty")],
        [1, 1],
        "{outside}"
    );
    let some = draw(&folder, "positions: [4, 30, 40]", "").remarks;
    assert_has(&some, &["`cuts/2` is empty", "1 more of `cuts`"]);

    let idle = r#"order: "size", layers: [a, map + #{ alpha_threshold: 2 }]"#;
    let idle = draw(&folder, idle, "").remarks;
    assert_eq!([count(&idle, "does nothing"), count(&idle, "in `cuts`")], [2, 2], "{idle}");

    folder.write("small.rhai", script("label_size: 3", ""));
    let report = folder.voxfig("check small.rhai --journal nature", 1).0;
    assert_eq!([count(&report, "is 3 pt"), count(&report, "cuts/")], [1, 0], "{report}");
}

#[test]
fn in_a_movie_the_slices_hold_still_unless_they_are_animated() {
    let folder = head();
    let frames = [(4.0, 5.0), (-3.0, 9.0), (6.0, 4.0)]
        .map(|(at, peak)| Nifti::standard(|x, y, z| peak * f64::from([x, y, z] == [0.0, 0.0, at])));
    let values = frames.iter().flat_map(|frame| frame.values.clone()).collect();
    folder.volume("s", &Nifti { shape: vec![15, 17, 19, 3], values, ..frames[0].clone() });
    let series = r#"positions: "peaks", layers: [a, map + #{ data: volume("s", "s.nii") }]"#;
    let cases: [(&str, &str, [&[f64]; 3]); 4] = [
        (series, r#""layers[1].frame", [0, 1, 2]"#, [&[-3.0]; 3]),
        (
            r#"positions: "peaks", count: 2"#,
            r#""layers[1].threshold", [8.5, 6, 3]"#,
            [&[-5.0, 4.0]; 3],
        ),
        ("step: 3, count: 2", r#""from", [-2, 0, 2]"#, [&[-2.0, 1.0], &[0.0, 3.0], &[2.0, 5.0]]),
        ("from: 0, step: 3", r#""count", [1, 3, 2]"#, [&[0.0], &[0.0, 3.0, 6.0], &[0.0, 3.0]]),
    ];
    for (properties, track, expected) in cases {
        let movie = folder.run(&script(properties, &format!("animate(cuts, {track});")));
        for (frame, expected) in expected.into_iter().enumerate() {
            let drawing = Drawing::of(&movie.frame(frame).unwrap(), 20.0);
            assert_eq!(captions(&drawing), expected, "{track}, frame {frame}");
        }
    }
}

#[test]
fn a_saved_run_follows_other_data_and_makes_a_web_page() {
    let folder = head();
    let mark = r#"scalebar(#{ of: "cuts/1" }); link([cuts, slice(#{ layers: [a], y: 60 })]);"#;
    folder.write("f.rhai", script(r#"positions: "peaks", count: 2"#, mark));
    folder.voxfig("render f.rhai --dpi 30 -o flat.rhai -o page.html", 0);
    assert_has(&folder.text("page.html"), &["cuts/2"]);
    assert_has(&folder.text("flat.rhai"), &["slices(", "\"peaks\"", "\"cuts/1\""]);

    folder.volume(
        "v",
        &Nifti::standard(|x, y, z| 9.0 * f64::from([x, y, z.abs()] == [0.0, 0.0, 2.0])),
    );
    let replayed = Drawing::of(&folder.run(&folder.text("flat.rhai")), 30.0);
    assert_eq!(captions(&replayed)[..2], [-2.0, 2.0]);
}
