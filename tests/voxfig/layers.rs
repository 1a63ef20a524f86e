//! From values to colours and lines.

use crate::support::*;

/// The value is x.
fn ramp() -> Folder {
    Folder::with(|x, _, _| x)
}

/// A colour at an opacity over the staged page.
fn over_page(color: [u8; 4], opacity: f64) -> [u8; 4] {
    [0, 1, 2, 3].map(|c| {
        (f64::from(color[c]) * opacity + f64::from(PAGE[c]) * (1.0 - opacity)).round() as u8
    })
}

#[test]
fn gray_is_linear_and_clamps_and_bends_with_gamma() {
    let level = |properties: &str, x| {
        ramp()
            .layer(&format!(r#"interpolation: "nearest", range: [0, 5], {properties}"#))
            .at(x, 0.0)
    };
    assert_eq!([-3.0, 1.0, 4.0, 7.0].map(|x| level("", x)), [0, 51, 204, 255].map(gray));
    assert_eq!(level("gamma: 2", 4.0), gray(163));
    assert_eq!(level("reverse: true", 1.0), gray(204));
    assert_eq!(level(r#"colormap: "Grey_r""#, 1.0), gray(204));
    assert_eq!(level(r##"colormap: ["red", "#0000ff"]"##, 1.0), [204, 0, 51, 255]);
}

#[test]
fn named_maps_follow_matplotlib() {
    // From matplotlib 3.11: each map at 0, 0.5 and 1. Ours run a spline past ColorBrewer's
    // colours rather than lines through them, hence the tolerance.
    let maps = [
        ("viridis", [[68, 1, 84], [33, 145, 140], [253, 231, 37]]),
        ("inferno", [[0, 0, 4], [188, 55, 84], [252, 255, 164]]),
        ("hot", [[11, 0, 0], [255, 92, 0], [255, 255, 255]]),
        ("RdBu", [[103, 0, 31], [246, 247, 247], [5, 48, 97]]),
    ];
    for (name, colors) in maps {
        let drawn = ramp()
            .layer(&format!(r#"colormap: "{name}", range: [-4, 4], interpolation: "nearest""#));
        for (x, [red, green, blue]) in [-4.0, 0.0, 4.0].into_iter().zip(colors) {
            assert_near(drawn.at(x, 0.0), [red, green, blue, 255], 10);
        }
    }
}

#[test]
fn thresholds_apply_to_values_on_one_side_or_both() {
    let visible = |properties: &str| {
        let drawn = ramp().layer(properties);
        (-7..=7).filter(|&x| drawn.at(x.into(), 0.0) != PAGE).collect::<Vec<i32>>()
    };
    assert_eq!(visible("threshold: 5"), [5, 6, 7]);
    assert_eq!(visible("threshold: -6, hide_above: -4"), [-6, -5, -4]);
    assert_eq!(visible(r#"threshold: 6, negative_colormap: "cool""#), [-7, -6, 6, 7]);
    assert_eq!(visible(r#"threshold: 5, hide_above: 5.5, colormap: "blue_red""#), [-5, 5]);
    assert_eq!(visible("threshold: -1, hide_above: 1, hide_zero: true"), [-1, 1]);
}

#[test]
fn a_negative_map_colours_magnitudes_over_the_same_range() {
    let drawn =
        ramp().layer(r#"colormap: "red", negative_colormap: "blue", threshold: 2, range: [2, 7]"#);
    assert_eq!(
        [drawn.at(3.0, 0.0), drawn.at(-3.0, 0.0), drawn.at(-7.0, 0.0)],
        [[51, 0, 0, 255], [0, 0, 51, 255], BLUE]
    );
}

#[test]
fn an_automatic_diverging_range_keeps_zero_in_the_middle() {
    let drawn =
        Folder::with(|x, _, _| x.max(-2.0)).layer(r#"colormap: "bwr", interpolation: "nearest""#);
    assert_eq!([drawn.at(0.0, 0.0), drawn.at(7.0, 0.0)], [gray(255), RED]);
}

#[test]
fn values_are_interpolated_before_they_are_thresholded() {
    let area = |interpolation: &str| {
        ramp()
            .layer(&format!(r#"colormap: ["red"], threshold: 2.2, {interpolation}"#))
            .patch_of(RED)[0]
    };
    assert_close(&[area(""), area(r#"interpolation: "linear""#)], &[5.0 * 17.0, 5.3 * 17.0], 1e-9);
}

#[test]
fn opacities_of_layers_objects_and_groups_multiply() {
    let red = r#"layers: [#{ data: v, colormap: ["red"], opacity: 0.5 }]"#;
    assert_near(ramp().view(red).at(0.0, 0.0), over_page(RED, 0.5), 1);
    let grouped = ramp()
        .draw(&format!("group(slice(view + #{{ {red}, opacity: 0.5 }}), #{{ opacity: 0.8 }});"));
    assert_near(grouped.at(0.0, 0.0), over_page(RED, 0.2), 1);
}

#[test]
fn a_mask_on_another_grid_limits_the_layer_and_its_peak() {
    let folder = ramp();
    folder.volume(
        "m",
        &Nifti::cubic(
            [3, 3, 3],
            3.0,
            |x, y, z| if [x, y, z] == [3.0, -3.0, 0.0] { -2.0 } else { 0.0 },
        ),
    );
    assert_close(
        &folder.layer(r#"colormap: ["red"], mask: m"#).patch_of(RED),
        &[9.0, 13.0, 13.0],
        1e-9,
    );
    let drawn = folder.draw(r#"readout(#{ of: slice(view + #{ layers: [#{ data: v, mask: m }], at: "peak" }), fields: "coordinate" });"#);
    assert_eq!(drawn.words(), ["x = 4, y = −3, z = 0 mm"]);
}

#[test]
fn small_clusters_are_counted_in_three_dimensions_and_by_sign() {
    let folder = Folder::with(|x, y, z| match [x, y, z] {
        // A column of five that the slice crosses once, a pair of each sign, and a diagonal of four.
        [-5.0, 0.0, -2.0..=2.0] => 5.0,
        [0.0..=1.0, 5.0, 0.0] => 5.0,
        [2.0..=3.0, 5.0, 0.0] => -5.0,
        [2.0..=5.0, _, 0.0] if y == -x => 5.0,
        _ => 0.0,
    });
    let area = |properties: &str| {
        folder
            .layer(&format!(
                r#"colormap: ["red"], negative_colormap: ["red"], threshold: 3, {properties}"#
            ))
            .patch_of(RED)[0]
    };
    let areas = [
        "min_cluster: 2",
        "min_cluster: 4",
        "min_cluster: 4, connectivity: 6",
        "min_cluster: 5",
        "min_cluster: 6",
    ]
    .map(area);
    assert_close(&areas, &[9.0, 5.0, 1.0, 1.0, 0.0], 1e-9);
}

#[test]
fn a_contour_is_a_vector_line_at_its_level() {
    let drawn = Folder::with(|x, y, _| 10.0 - (x - 1.0).hypot(y + 2.0))
        .layer(r#"contours: [6], stroke: "blue", stroke_width: 1"#);
    let [line] = &drawn.lines()[..] else { panic!("{:?}", drawn.lines()) };
    assert!(
        line.points.len() > 12
            && line.points.iter().all(|[x, y]| ((x - 11.0).hypot(y - 12.0) - 4.0).abs() < 0.05)
    );
    assert_close(&[line.width_mm], &[25.4 / 72.0], 1e-4);
    assert_eq!([drawn.at(1.0, -2.0), drawn.at(5.0, -2.0)], [PAGE, BLUE]);
}

#[test]
fn lines_stop_at_the_crop() {
    let drawn = ramp().view(r#"layers: [#{ data: v, contours: 0.5, stroke: "blue", stroke_width: 2 }], crop: [-5, 5, -2, 2]"#);
    assert_close(&drawn.patch_of(BLUE)[1..], &[11.0, 10.0], 1e-9);
    assert_eq!([drawn.pixel(11.0, 6.0), drawn.pixel(11.0, 5.9)], [BLUE, PAGE]);
}

#[test]
fn labels_are_never_blended_and_keep_their_colours_between_atlases() {
    // The large labels are too close for single precision to tell apart.
    let labels = |x: f64, y: f64, _| {
        if y > 4.0 {
            0.0
        } else if x < -2.0 {
            3.0
        } else if x < 3.0 {
            614_454_277.0
        } else {
            614_454_278.0
        }
    };
    let folder = Folder::new();
    folder.volume("v", &Nifti { datatype: 8, ..Nifti::standard(labels) });
    folder.volume("w", &Nifti { intent: 1002, ..Nifti::standard(|_, _, _| 3.0) });
    let drawn = folder.layer(r#"kind: "labels", interpolation: "linear""#);
    let areas = [-5.0, 0.0, 5.0].map(|x| drawn.patch_of(drawn.at(x, 0.0))[0]);
    assert_close(&areas, &[65.0; 3], 1e-9);
    assert_eq!(drawn.at(0.0, 6.0), PAGE);
    assert_eq!(folder.view("layers: [w]").at(0.0, 0.0), drawn.at(-5.0, 0.0));
}

#[test]
fn a_label_outline_follows_the_voxels_edges_in_the_labels_colour() {
    let folder = Folder::with(|x, y, _| {
        f64::from((1.0..=3.0).contains(&x) && (-2.0..=4.0).contains(&y)) * 9.0
    });
    let [red, green, blue, _] = folder.layer(r#"kind: "labels""#).at(2.0, 0.0);
    let drawn = folder.layer(r#"kind: "labels", outline: true"#);
    let line = &drawn.lines()[0];
    assert_close(&line.bounds(), &[10.5, 5.5, 13.5, 12.5], 1e-4);
    assert_eq!(line.stroke, format!("#{red:02x}{green:02x}{blue:02x}"));
    assert_eq!(drawn.at(2.0, 0.0), PAGE);
}

#[test]
fn colour_volumes_show_their_own_colours() {
    let folder = Folder::new();
    for (datatype, voxel, expected) in [
        (128, vec![200.0, 40.0, 90.0], [200, 40, 90, 255]),
        (2304, vec![255.0, 0.0, 0.0, 51.0], over_page(RED, 0.2)),
    ] {
        folder.volume(
            "v",
            &Nifti { datatype, values: voxel, ..Nifti::cubic([1, 1, 1], 8.0, |_, _, _| 0.0) },
        );
        assert_near(folder.layer("").at(1.0, 1.0), expected, 1);
    }
}

#[test]
fn a_checkerboard_alternates_in_world_squares() {
    let drawn = ramp().view(r#"layers: [#{ data: v, colormap: ["blue"] }, #{ data: v, colormap: ["red"], checkerboard: 4 }]"#);
    let squares = [(1.0, 1.0), (3.9, 3.9), (4.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (5.0, 5.0)]
        .map(|(u, v)| drawn.at(u, v));
    assert_eq!(squares, [RED, RED, BLUE, BLUE, RED, RED]);
}

#[test]
fn transparent_thresholding_fades_quadratically_and_outlines_the_threshold() {
    let drawn =
        ramp().layer(r#"colormap: ["red"], negative_colormap: ["blue"], threshold: 4, fade: true"#);
    for (x, color, opacity) in [
        (0.0, RED, 0.0),
        (1.0, RED, 1.0 / 16.0),
        (-2.0, BLUE, 0.25),
        (3.0, RED, 9.0 / 16.0),
        (6.0, RED, 1.0),
    ] {
        assert_near(drawn.at(x, 0.0), over_page(color, opacity), 1);
    }
    let bounds: Vec<f64> = drawn.lines().iter().flat_map(|line| line.bounds()).collect();
    assert_close(&bounds, &[2.5, 1.5, 6.5, 18.5, 13.5, 1.5, 17.5, 18.5], 1e-4);
    assert_eq!(ramp().layer(r#"colormap: ["red"], threshold: 4, fade: true"#).at(-6.0, 0.0), PAGE);
}

#[test]
fn a_second_volume_sets_the_opacity_while_the_first_sets_the_colour() {
    let folder = ramp();
    folder.volume("z", &Nifti::standard(|_, y, _| y));
    let drawn = folder.layer(
        r#"colormap: "red", range: [0, 5], alpha: z, alpha_threshold: 4, interpolation: "nearest""#,
    );
    assert_eq!(
        [drawn.at(1.0, 6.0), drawn.at(5.0, -6.0), drawn.at(5.0, 0.0)],
        [[51, 0, 0, 255], RED, PAGE]
    );
    assert_near(drawn.at(5.0, 2.0), over_page(RED, 0.25), 1);
    assert!(drawn.lines()[0].points.iter().any(|point| (point[1] - 6.5).abs() < 1e-4));
}

#[test]
fn values_outside_a_mask_are_not_blended_in() {
    let is_inside = |x: f64, y: f64| x.abs() < 3.0 && y.abs() < 3.0;
    let folder = Folder::with(|x, y, _| if is_inside(x, y) { 20.0 } else { 100.0 });
    folder.volume("m", &Nifti::standard(|x, y, _| f64::from(is_inside(x, y))));
    assert_close(
        &folder.layer("range: [0, 100], mask: m").patch_of(gray(51)),
        &[25.0, 10.0, 10.0],
        1e-9,
    );
}

#[test]
fn a_mask_finer_than_the_layer_keeps_its_own_edges() {
    let folder = Folder::new();
    folder.volume("v", &Nifti::cubic([3; 3], 4.0, |_, _, _| 5.0));
    folder.volume("m", &Nifti::standard(|x, y, _| f64::from(x == 1.0 && y.abs() < 3.0)));
    let area = |more: &str| {
        folder.layer(&format!(r#"colormap: ["red"], mask: m, {more}"#)).patch_of(RED)[0]
    };
    assert_close(&[area(""), area("min_cluster: 1000")], &[5.0, 0.0], 1e-9);
}

#[test]
fn a_binding_can_be_negated() {
    let drawn = ramp().draw(r#"input("top", 5); slice(view + #{ layers: [#{ data: v, range: ["-{top}", "{top}"], interpolation: "nearest" }] });"#);
    assert_eq!(drawn.at(-3.0, 0.0), gray(51));
}

#[test]
fn a_second_image_that_hides_the_first_gets_a_note() {
    let folder = Folder::with(|x, _, _| x);
    folder.volume("w", &Nifti::standard(|_, y, _| y));
    assert_has(&folder.view("layers: [v, w]").remarks, &["w.nii hides"]);
    assert!(!folder.view("layers: [v, #{ data: w, opacity: 0.5 }]").remarks.contains("hides"));
}
