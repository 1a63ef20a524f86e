//! Colour bars say what their layers do.

use crate::support::*;

/// A layer of `v` beside a bar that runs from y = 50 up to y = 10.
fn with_bar(folder: &Folder, layer: &str, bar: &str) -> Drawing {
    folder.draw(&format!(
        r#"page(#{{ width: 70, height: 60 }});
        let s = slice(view + #{{ layers: [#{{ data: v, interpolation: "nearest", outline: false, {layer} }}] }});
        colorbar(#{{ of: s, x: 30, y: 10, width: 4, height: 40 }} + #{{ {bar} }});"#
    ))
}

fn ramp() -> Folder {
    Folder::with(|x, _, _| x)
}

#[test]
fn each_value_has_the_same_colour_on_the_bar_as_in_the_layer() {
    let layers = [
        (r#"colormap: "viridis", range: [-8, 8], gamma: 1.5"#, -8.0),
        (r#"colormap: "hot", negative_colormap: "cool", threshold: 2.5, range: [2.5, 8]"#, -8.0),
        (
            r#"colormap: "blue_red", threshold: 3.5, hide_above: 6.5, range: [-8, 8], opacity: 0.6"#,
            -8.0,
        ),
        (
            r#"colormap: "fire", negative_colormap: "ice", threshold: 4.5, fade: true, range: [0, 8], reverse: true"#,
            -8.0,
        ),
        (r#"colormap: "magma", threshold: 2.5, range: [0, 8]"#, 0.0),
    ];
    for (layer, low) in layers {
        let drawn = with_bar(&ramp(), layer, "");
        for value in (-7..=7).map(f64::from).filter(|&value| value > low && value != 0.0) {
            assert_near(
                drawn.pixel(32.0, 50.0 - 40.0 * (value - low) / (8.0 - low)),
                drawn.at(value, 0.0),
                4,
            );
        }
    }
}

#[test]
fn ticks_are_round_mark_the_threshold_and_stand_at_their_values() {
    let drawn = with_bar(
        &ramp(),
        r#"colormap: "hot", negative_colormap: "cool", threshold: 3.1, range: [3.1, 8]"#,
        r#"title: "z""#,
    );
    assert_eq!(drawn.words(), ["−8", "−6", "−3.1", "3.1", "6", "8", "z"]);
    let middle = |word| drawn.text(word).at[1] - 0.357 * 7.0 * 25.4 / 72.0;
    assert_close(&["−8", "3.1", "6"].map(middle), &[50.0, 22.25, 15.0], 0.01);
    assert_eq!(
        with_bar(&ramp(), "range: [0.013, 0.097]", "").words(),
        ["0.02", "0.04", "0.06", "0.08"]
    );
    assert_eq!(
        with_bar(&ramp(), "range: [0, 1]", r#"ticks: [0.25, 7], format: "%.3f""#).words(),
        ["0.250"]
    );
}

#[test]
fn a_map_with_one_sign_gets_a_one_sided_bar() {
    for layer in
        [r#"colormap: "hot", negative_colormap: "cool", range: [3, 7]"#, r#"colormap: "blue_red""#]
    {
        let words = |sign: f64| {
            with_bar(
                &Folder::with(|x, _, _| sign * x.max(-1.0)),
                &format!("threshold: 3, {layer}"),
                "",
            )
            .words()
        };
        let (positive, negative) = (words(1.0), words(-1.0));
        assert_eq!([positive.first().unwrap(), positive.last().unwrap()], ["3", "7"]);
        assert_eq!([negative.first().unwrap(), negative.last().unwrap()], ["−7", "−3"]);
    }
}

#[test]
fn only_an_end_that_clips_the_data_is_pointed() {
    let ends = |range: &str| {
        let drawn = with_bar(&ramp(), &format!(r#"colormap: ["blue", "red"], range: {range}"#), "");
        [drawn.pixel(32.0, 51.0), drawn.pixel(32.0, 9.0)]
    };
    assert_eq!(
        [ends("[-7, 7]"), ends("[-7, 5]"), ends("[-2, 9]")],
        [[PAGE, PAGE], [PAGE, RED], [BLUE, PAGE]]
    );
}

#[test]
fn a_wide_bar_runs_left_to_right() {
    let drawn = with_bar(&ramp(), "range: [0, 10]", "x: 25, width: 40, height: 4");
    assert_near(drawn.pixel(33.0, 12.0), gray(51), 1);
    assert!(drawn.texts().iter().all(|text| text.at[1] > 14.0));
}

#[test]
fn panels_that_share_a_bar_share_its_automatic_range() {
    let folder = Folder::with(|x, _, _| f64::from(x > 0.0) * 2.0);
    folder.volume("w", &Nifti::standard(|x, _, _| f64::from(x > 0.0) * 10.0));
    let script = |second: &str| {
        format!(
            "
        page(#{{ width: 70 }});
        let a = slice(view + #{{ layers: [v] }});
        let b = slice(view + #{{ layers: [#{{ data: w, {second} }}], x: 20 }});
        colorbar(#{{ of: [a, b], x: 50 }});"
        )
    };
    let shared = folder.draw(&script(""));
    assert_eq!((shared.at(4.0, 0.0), shared.remarks.as_str()), (gray(51), ""));
    folder.draw(&script(r#"colormap: "hot""#)).assert_warns(&["not true of `slice2.1`"]);
}

#[test]
fn a_bar_with_no_place_stands_beside_its_view_and_one_at_the_origin_stays_there() {
    let frame = |place: &str| {
        let view = "slice(view + #{ layers: [#{ data: v, range: [-9, 9] }], y: 30 })";
        let [left, top, ..] =
            ramp().draw(&format!("colorbar(#{{ of: {view}, {place} }});")).lines()[0].bounds();
        [left, top]
    };
    assert_eq!(
        ["", "height: 3", "x: 0, y: 0"].map(frame),
        [[24.0, 20.0], [-10.0, 54.0], [0.0, 0.0]]
    );
}

#[test]
fn a_bar_warns_of_a_linked_view_that_it_seems_to_explain_and_does_not() {
    let folder = Folder::with(|x, _, _| x);
    let script = r#"let views = [2, 5].map(|cut| slice(view + #{ layers: [#{ data: v, threshold: cut }] }));
        link(views); colorbar(#{ of: views[0] });"#;
    let warns = |more: &str| {
        let list = folder.run(&folder.staged(&format!("{script}{more}"))).compose(50.0).unwrap();
        list.remarks().iter().any(|remark| remark.to_string().contains("not true of `slice1.2`"))
    };
    assert!(
        warns("")
            && !warns("colorbar(#{ of: views[1] });")
            && !warns("views[1].layers[0].threshold = 2;")
    );
}

#[test]
fn a_shared_bar_shares_an_automatic_threshold_and_leaves_other_colours_out() {
    let folder = Folder::with(|x, _, _| x + 8.0);
    folder.volume("w", &Nifti::standard(|x, _, _| 0.6 * (x + 8.0)));
    folder.volume("a", &Nifti::standard(|x, _, _| 1000.0 * (x + 8.0)));
    let script = |third: &str| {
        folder.draw(&format!(
            r#"let map = #{{ colormap: ["black", "red"], threshold: "auto" }};
            let all = [v, w].map(|data| slice(view + #{{ layers: [map + #{{ data: data }}] }}));
            colorbar(#{{ of: all + [{third}], visible: false }});"#
        ))
    };
    // The first map's threshold lies in its top quarter, above all of the second.
    let drawn = script("");
    assert_eq!(drawn.remarks.matches("automatic threshold").count(), 1, "{}", drawn.remarks);
    assert_has(&drawn.remarks, &["the layer of w.nii is empty"]);
    assert_eq!(script("slice(#{ layers: [a], visible: false })").at(6.0, 0.0), drawn.at(6.0, 0.0));
}

#[test]
fn a_bar_that_places_itself_on_another_view_says_so() {
    let folder = Folder::with(|x, _, _| x);
    let remarks = |of: &str| {
        let views = r#"page(#{ width: 70 }); let all = row(["a", "b"].map(|id| slice(view + #{ id: id, layers: v })));"#;
        folder.draw(&format!("{views} colorbar(#{{ of: {of} }});")).remarks
    };
    assert_has(&remarks("all[0]"), &["lies over `b`"]);
    assert!(!remarks("all").contains("lies over"));
}

/// A bar from −8 to 8 times a factor, whose right side is `room` mm from the edge of the page.
fn scaled_bar(factor: f64, room: f64, bar: &str) -> Drawing {
    let layer = format!("range: [{:e}, {:e}]", -8.0 * factor, 8.0 * factor);
    with_bar(&Folder::with(|x, _, _| factor * x), &layer, &format!("x: {}, {bar}", 66.0 - room))
}

#[test]
fn numbers_that_the_page_would_cut_share_an_exponent() {
    for (factor, power) in [(1e-10, "−10"), (1e-4, "−4"), (1e7, "7")] {
        let drawn = scaled_bar(factor, 6.0, "");
        let words = ["−8", "−6", "−4", "−2", "0", "2", "4", "6", "8", "×10", power];
        assert_eq!(drawn.words(), words);
        assert_eq!(drawn.remarks, "");
        // The 4 stands three quarters of the way up the bar, and the exponent above its top.
        assert_close(&[drawn.text("4").at[1] - 0.357 * 7.0 * 25.4 / 72.0], &[20.0], 0.01);
        assert!(drawn.text("×10").at[1] < 9.0);
    }
    assert!(scaled_bar(1e-4, 20.0, "").words().contains(&"−0.0008".to_owned()));
}

#[test]
fn a_bar_warns_if_the_page_cuts_numbers_that_cannot_be_shortened() {
    let cut = ["the edge of the page cuts the numbers of `colorbar"];
    scaled_bar(1.0, 2.0, "").assert_warns(&cut);
    let formatted = scaled_bar(1e-4, 6.0, r#"format: "%.4f""#);
    formatted.assert_warns(&cut);
    assert_eq!(formatted.words()[0], "−0.0008");
    assert_eq!(scaled_bar(1e-4, 6.0, "ticks: [0.0005]").words(), ["0.0005"]);
    scaled_bar(1.0, 20.0, r#"y: 2, title: "z""#).assert_warns(&["cuts the title"]);
}

#[test]
fn a_shared_bar_names_what_differs_between_its_layers() {
    let folder = ramp();
    folder.volume("w", &Nifti::standard(|x, _, _| 1000.0 * x));
    let draw = |second: &str| {
        folder.draw(&format!(
            r#"page(#{{ width: 70, height: 60 }});
            let map = #{{ data: volume("z", "v.nii", #{{ statistic: "z" }}), colormap: "hot", threshold: 2 }};
            let t = volume("t", "v.nii", #{{ statistic: "t", df: 20 }});
            let a = slice(view + #{{ layers: [map] }});
            let others = [0, 1].map(|n| slice(view + #{{ id: `b${{n}}`, layers: [map + #{{ {second} }}] }}));
            colorbar(#{{ of: [a] + others, x: 40, y: 10 }});"#
        ))
    };
    let cases = [
        ("threshold: 3", "thresholds"),
        (r#"colormap: "viridis""#, "colour maps"),
        ("reverse: true", "colour maps"),
        ("range: [2, 5]", "ranges"),
        (r#"color_scale: "log""#, "colour scales"),
        ("gamma: 2", "colour scales"),
        ("opacity: 0.5", "opacities"),
        ("data: t", "statistics"),
    ];
    for (second, difference) in cases {
        draw(second).assert_warns(&[&format!("whose {difference} differ"), "`b0` and 1 more"]);
    }
    draw("data: w").assert_warns(&["units may differ", "v.nii reaches 7, and w.nii 7000"]);
    assert!(!draw("").has_warning());
}

/// A slice of x times a factor in a stack that is 30 mm wide, with a bar that has no place.
fn arranged_bar(factor: f64, layer: &str, bar: &str) -> Drawing {
    Folder::with(|x, _, _| factor * x).draw(&format!(
        r#"page(#{{ width: 70, height: 60 }});
        let s = slice(#{{ layers: [#{{ data: v, {layer} }}], labels: false, width: 30, height: 30 }});
        vstack([s], #{{ x: 2, y: 15 }});
        colorbar(#{{ of: s, {bar} }});"#
    ))
}

#[test]
fn an_arranged_bar_has_an_exponent_only_for_very_small_or_large_linear_values() {
    let words = |top: f64, layer: &str, bar: &str| {
        arranged_bar(top / 7.0, &format!("range: [{:e}, {top:e}], {layer}", top / 3.0), bar).words()
    };
    for (top, power) in [(3e-5, "−5"), (3e-3, "−3"), (3e5, "5")] {
        assert_eq!(words(top, "", ""), ["1", "1.5", "2", "2.5", "3", "×10", power]);
    }
    let plain = [
        words(0.03, "", ""),
        words(3e4, "", ""),
        words(3e-5, r#"color_scale: "log""#, ""),
        words(3e-5, "", r#"format: "%.0e""#),
        words(3e-5, "", "ticks: [2e-5]"),
    ];
    for words in plain {
        assert!(!words.is_empty() && !words.contains(&"×10".to_owned()), "{words:?}");
    }
}

#[test]
fn a_short_arranged_bar_labels_both_signs_and_wraps_a_long_title_along_itself() {
    let layer = r#"colormap: "hot", negative_colormap: "cool", threshold: 3.1, range: [3.1, 8]"#;
    let drawn =
        arranged_bar(1.0, layer, r#"width: 3, height: 12, title: "Mean diffusivity in tissue""#);
    assert_eq!(drawn.words(), ["−8", "−3.1", "3.1", "8", "Mean", "diffusivity", "in tissue"]);
    let texts = drawn.texts();
    let (numbers, title) = texts.split_at(4);
    // Digits of 7 pt are 1.8 mm high.
    assert!(numbers.windows(2).all(|pair| pair[0].at[1] - pair[1].at[1] > 2.5));
    for line in title {
        let reads_upward = line.axes[0].abs() < 1e-6 && line.axes[1] < 0.0;
        assert!(reads_upward && line.at[0] > numbers[1].at[0] + 5.0, "{line:?}");
    }
}
