//! Parcels, borders and silhouettes as paths.

use super::*;

#[test]
fn borders_are_smooth_and_only_those_that_are_seen_are_drawn() {
    let folder = Folder::with_standard_data();
    let sphere = Sphere::of_order(5);
    // A disc on the lateral face, and another behind it on the medial face.
    let [near, far] = [direction(-1.0, 0.0, 0.0), direction(1.0, 0.6, 0.0)];
    let discs = |toward: DVec3| {
        if toward.dot(near) > 0.8 { 1.0 } else { 2.0 * f64::from(toward.dot(far) > 0.97) }
    };
    folder.write("lh.discs", vertex_values(&sphere, discs));
    let layer = r#"layers: [#{ data: mesh("d", "lh.discs"), kind: "labels", outline: true, stroke: "red" }]"#;
    let drawn = draw(&folder, &one_view(layer));
    let borders: Vec<Line> =
        drawn.lines().into_iter().filter(|line| line.stroke == "#ff0000").collect();
    assert_eq!(borders.len(), 1);
    // The disc's edge is at 0.6 of the way out. Along the triangles it would stray by half an edge, which is 0.02.
    let ends = borders[0].points.iter().step_by(3);
    let radii: Vec<f64> = ends.map(|[x, y]| (x / 21.0 - 1.0).hypot(y / 14.4 - 1.0)).collect();
    assert!(
        radii.len() > 10 && radii.iter().all(|radius| (radius - 0.6).abs() < 0.011),
        "{radii:?}"
    );
    assert!(is_gray(drawn.pixel(21.0, 14.4)));
}

#[test]
fn parcels_are_paths_with_no_seam_between_them_in_another_programs_picture() {
    let folder = Folder::with_standard_data();
    let layer =
        r#"layers: [#{ data: standard("desikan"), values: #{ "ctx*": 1 }, colormap: ["blue"] }]"#;
    folder.write("f.rhai", one_view(layer));
    folder.voxfig("render f.rhai -o f.pdf -o f.svg", 0);
    assert!(!folder.text("f.svg").contains("<image"));
    assert!(folder.program("pdftoppm", "-r 600 -png -singlefile f.pdf pdf").status.success());
    assert!(folder.program("rsvg-convert", "-d 600 -p 600 -o svg.png f.svg").status.success());
    for name in ["pdf.png", "svg.png"] {
        let image = folder.image(name);
        let (width, height) = image.dimensions();
        // The four parcels meet in the middle, where three paths end at one point.
        let seams = (width / 5..width * 4 / 5)
            .flat_map(|x| (height / 5..height * 4 / 5).map(move |y| (x, y)))
            .filter(|&place| image[place].0 != BLUE);
        assert!(seams.count() < 8, "{name}");
    }
}

#[test]
fn a_nearer_hemisphere_hides_the_farther_and_its_edge_is_a_line() {
    let folder = standard_with("v", |point| point.x);
    let layers = r#"layers: [#{ data: volume("v", "v.nii"), colormap: ["red"], negative_colormap: ["blue"], threshold: 0.5 }]"#;
    let view = r#"hemisphere: "both", view: "anterior", shape: "pial", azimuth: 60, medial_wall: false, stroke_width: 0.5"#;
    let drawn = draw(&folder, &one_view(&format!("{layers}, {view}")));
    // From the front right, all of the right hemisphere is seen: an ellipse of these half axes.
    let half_width = (32.0 * 0.5_f64).hypot(84.0 * 0.75_f64.sqrt());
    let scale = (28.8 - 0.35) / 120.0;
    let ellipse = std::f64::consts::PI * half_width * 60.0 * scale * scale;
    let [right, left] = [RED, BLUE].map(|color| drawn.patch_of(color)[0]);
    assert_close(&[right], &[ellipse], 0.1 * ellipse);
    assert!(left > 0.1 * right && left < 0.5 * right, "{left} {right}");
    assert_eq!(drawn.lines().iter().filter(|line| line.stroke == "#3d3d3d").count(), 2);
}

#[test]
fn a_viewport_draws_the_borders_of_parcels_over_its_map_and_says_that_values_are_lit() {
    let folder = subjects::subject();
    folder.write(
        "lh.halves",
        vertex_values(&Sphere::of_order(4), |toward| 1.0 + f64::from(toward.y > 0.01)),
    );
    let viewport = |layer: &str, more: &str| {
        let script = format!(
            r#"page(#{{ width: 40, height: 30 }});
            let halves = #{{ data: mesh("halves", "lh.halves"), kind: "labels" }};
            let map = #{{ data: volume("v", "v.nii"), colormap: ["blue"], style: "paint" }};
            let view = viewport(#{{ layers: [mesh("left", "bert/surf/lh.pial"), map, halves + #{{ {layer} }}], width: 30, height: 30, labels: false }});
            {more}"#
        );
        Drawing::of(&folder.run(&script), 100.0)
    };
    let outlined = viewport("outline: true", "");
    assert_eq!(outlined.remarks, "");
    let [red, _, blue, _] = outlined.pixel(10.0, 15.0);
    assert!(blue > red.saturating_add(100), "the map is hidden");
    let border = outlined.lines().into_iter().find(|line| line.stroke == "#262626").unwrap();
    let [left, top, right, bottom] = border.bounds();
    assert!(left > 14.0 && right < 15.5 && bottom - top > 16.0, "{:?}", border.bounds());

    let lit = viewport(
        r#"values: #{ "1": -0.3, "2": 0.2 }, colormap: "rdbu_r""#,
        "colorbar(#{ of: view, x: 31, y: 2, height: 20 });",
    );
    assert_has(&lit.remarks, &["cannot be read off", "`cortex`"]);
}
