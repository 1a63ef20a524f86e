//! Peels, probes and lenses, on heads whose depths geometry gives.

use std::f64::consts::PI;

use crate::support::*;

/// A scalp of radius 60 with bumps 2 mm high, 45 mm from one to the next.
fn radius_toward(x: f64, y: f64, z: f64) -> f64 {
    let scale = 60.0 / x.hypot(y).hypot(z).max(1e-9) * 2.0 * PI / 45.0;
    60.0 + 2.0 * (x * scale).sin() * (y * scale + 1.0).sin() * (z * scale * 0.5).cos()
}

/// A head of 1.5 mm voxels, with a scalp, a skull as dark as the air, noise, and `brain` inside.
fn head(
    shape: [i16; 3],
    radius: fn(f64, f64, f64) -> f64,
    brain: impl Fn(f64, f64, f64) -> f64,
) -> Nifti {
    Nifti::cubic(shape, 1.5, |x, y, z| {
        let noise = 6.0 * (x * 12.9898 + y * 78.233 + z * 37.719).sin().abs();
        match radius(x, y, z) - x.hypot(y).hypot(z) {
            depth @ ..4.0 => noise + 100.0 * (0.5 + depth / 1.5).clamp(0.0, 1.0),
            ..7.0 => noise,
            _ => brain(x, y, z),
        }
    })
}

fn round(_: f64, _: f64, _: f64) -> f64 {
    60.0
}

/// Draws the head `h` in a viewport that fits 160 mm of the world on the 20 mm page.
fn scene(folder: &Folder, view: &str, layer: &str, more: &str) -> Drawing {
    folder.draw(&format!(
        r#"viewport(#{{ layers: [#{{ data: h, range: [0, 255], threshold: 50, {layer} }}], width: 20, height: 20, labels: false,
            camera: #{{ view: "{view}", field: 160, center: [0, 0, 0] }}, {more} }});"#
    ))
}

/// The world position of the centre of a [`scene`]'s pixel at `u`, `v` mm, and its colour.
fn pixel_at(drawing: &Drawing, u: f64, v: f64) -> ([f64; 2], [u8; 4]) {
    ([u + 0.4, v - 0.4], drawing.at(u / 8.0, v / 8.0))
}

/// Each voxel's value is 120 + 2z, so a pixel's grey tells how high the surface is there.
fn height(z: f64) -> f64 {
    120.0 + 2.0 * z
}

/// The world point that a [`scene`] from above shows at `u`, `v` mm, if its values are [`height`].
fn height_seen(drawing: &Drawing, u: f64, v: f64) -> [f64; 3] {
    let ([x, y], color) = pixel_at(drawing, u, v);
    [x, y, (f64::from(color[0]) - 120.0) / 2.0]
}

#[test]
fn the_exposed_surface_of_a_bumpy_head_lies_within_a_voxel_of_its_depth() {
    let folder = Folder::new();
    folder.volume("h", &head([96; 3], radius_toward, |_, _, z| height(z)));
    let scalp: Vec<[f64; 3]> = (0..60_000)
        .map(|n| {
            let z = 1.0 - f64::from(n) / 60_000.0;
            let turn = f64::from(n) * 2.399_963;
            let direction =
                [(1.0 - z * z).sqrt() * turn.cos(), (1.0 - z * z).sqrt() * turn.sin(), z];
            direction.map(|part| part * radius_toward(direction[0], direction[1], direction[2]))
        })
        .collect();
    for depth in [10.0, 18.0, 30.0] {
        let drawing = scene(&folder, "superior", &format!("peel: {depth}"), "");
        assert_eq!(drawing.remarks, "");
        let places =
            (-5..=5).flat_map(|u| (-5..=5).map(move |v| [u, v].map(|n| f64::from(n) * 8.0)));
        for [u, v] in places.filter(|[u, v]| u.hypot(*v) < 0.8 * (58.0 - depth)) {
            let [x, y, z] = height_seen(&drawing, u, v);
            let found = scalp
                .iter()
                .map(|[a, b, c]| (x - a).hypot(y - b).hypot(z - c))
                .fold(f64::MAX, f64::min);
            assert!((found - depth).abs() < 1.5, "{found} mm deep at {u}, {v}, not {depth}");
        }
    }
}

#[test]
fn a_lesion_appears_at_its_depth_and_not_before_with_its_overlay() {
    let folder = Folder::new();
    let is_lesion = |x: f64, y: f64, z: f64| (x - 24.0).hypot(y).hypot(z - 32.0) < 3.5;
    folder.volume(
        "h",
        &head([96; 3], round, |x, y, z| if is_lesion(x, y, z) { 250.0 } else { 100.0 }),
    );
    folder.volume("m", &Nifti::cubic([96; 3], 1.5, |x, y, z| 5.0 * f64::from(is_lesion(x, y, z))));
    for (depth, is_shown) in [(10, false), (14, false), (20, true), (26, false)] {
        let bare = scene(&folder, "superior", &format!("peel: {depth}"), "");
        let overlay =
            r#"}, #{ data: m, colormap: ["red"], negative_colormap: ["blue"], threshold: 2.5"#;
        let painted = scene(&folder, "superior", &format!("peel: {depth} {overlay}"), "");
        for patch in [bare.patch(|pixel| pixel[0] > 175 && pixel[2] > 175), painted.patch_of(RED)] {
            assert_eq!(patch[0] > 0.0, is_shown, "{depth}");
            if is_shown {
                assert_close(&patch[1..], &[13.0, 10.0], 0.1);
            }
        }
    }
}

#[test]
fn a_head_that_its_volume_cuts_off_is_peeled_as_if_it_went_on() {
    let folder = Folder::new();
    // The volume ends 8 mm under the crown and the same above the chin.
    folder.volume("h", &head([96, 96, 70], round, |_, _, z| height(z)));
    let drawing = scene(&folder, "superior", "peel: 20", "");
    for u in [0.0, 8.0, 16.0, 24.0, 32.0] {
        let [x, y, z] = height_seen(&drawing, u, 0.0);
        assert_close(&[x.hypot(y).hypot(z)], &[40.0], 2.0);
    }
    // Where it is cut square, nothing is taken from that face.
    folder.volume("h", &head([96, 96, 24], round, |_, _, z| height(z)));
    assert_close(
        &[height_seen(&scene(&folder, "superior", "peel: 20", ""), 8.0, 0.0)[2]],
        &[17.25],
        1.0,
    );
}

#[test]
fn a_region_is_peeled_alone_and_follows_the_cursor() {
    let folder = Folder::new();
    folder.volume("h", &head([96; 3], round, |_, _, _| 250.0));
    let bare = |layer: &str, more: &str| {
        scene(&folder, "right", &format!(r#"color: "blue", {layer}"#), more).patch_of(gray(250))
    };
    // From above it, the floor is a disc of the brush's radius.
    let [area, x, y] = bare("peel: #{ depth: 12, region: [60, 0, 0], radius: 16 }", "");
    assert_close(&[(area / PI).sqrt(), x, y], &[2.0, 10.0, 10.0], 0.12);

    let left = scene(&folder, "left", "peel: #{ depth: 12, region: [60, 0, 0], radius: 16 }", "");
    assert_eq!(left.patch_of(gray(250))[0], 0.0);

    folder.volume("h", &head([96; 3], round, |_, _, z| height(z)));
    let opened = scene(
        &folder,
        "superior",
        r#"peel: #{ depth: "cursor", region: "cursor", radius: 10 }"#,
        "at: [16, 8, 40]",
    );
    assert_close(&height_seen(&opened, 16.0, 8.0)[2..], &[40.0], 0.8);
}

#[test]
fn the_peeled_surface_is_outlined_on_linked_slices() {
    let folder = Folder::new();
    folder.volume("h", &head([96; 3], round, |_, _, _| 100.0));
    let drawing = folder.draw(
        r#"let v = viewport(#{ layers: [#{ data: h, peel: #{ depth: 20, outline: "red" } }], width: 1, labels: false });
        link([slice(view + #{ layers: [h], crop: [-80, 80, -80, 80] }), v], #{ at: [0, 0, 24], crosshair: false });"#,
    );
    let lines = drawing.lines();
    let outline = lines.iter().find(|line| line.stroke == "#ff0000").unwrap();
    assert!(outline.points.len() > 20);
    for [x, y] in &outline.points {
        assert_close(&[8.0 * (x - 10.0).hypot(y - 10.0)], &[32.0], 1.0);
    }
}

#[test]
fn what_cannot_be_peeled_says_so() {
    let folder = Folder::new();
    folder.volume("h", &head([96; 3], round, |_, _, _| 100.0));
    for (layer, words) in [
        ("peel: 70", "past the centre of h.nii"),
        ("peel: #{ region: [200, 0, 0] }", "misses the head"),
        ("peel: #{ region: [[200, 0, 0], [60, 0, 0]] }", "1 of 2 points"),
        ("probe: #{ at: [200, 0, 0] }", "the probe lies outside h.nii"),
    ] {
        scene(&folder, "right", layer, "").assert_warns(&[words]);
    }
    let twice = "viewport(#{ layers: [#{ data: h, peel: 5 }, #{ data: h, peel: true }] });";
    assert_has(&folder.error(&folder.staged(twice)), &["two layers have a `peel`"]);
    for value in [0.0, 7.0, f64::NAN] {
        folder.volume("h", &Nifti::standard(|_, _, _| value));
        assert_has(&scene(&folder, "right", "peel: 2", "").remarks, &["h.nii is not peeled"]);
    }
}

#[test]
fn a_probe_opens_a_round_hole_where_its_sphere_meets_the_surface() {
    let folder = Folder::new();
    folder.volume(
        "h",
        &Nifti::cubic([96; 3], 1.5, |x, y, z| {
            100.0 * (0.5 + (60.0 - x.hypot(y).hypot(z)) / 6.0).clamp(0.0, 1.0)
        }),
    );
    for (peel, head, center) in
        [("", 60.0_f64, 42.0_f64), ("peel: #{ depth: 20, scalp: 50 },", 40.0, 24.0)]
    {
        let drawing = folder.draw(&format!(
            r#"viewport(#{{ width: 20, height: 20, labels: false, camera: #{{ view: "superior", field: 40, center: [0, 0, 0] }},
                layers: [#{{ data: h, threshold: 50, {peel} probe: #{{ at: [0, 0, {center}], radius: 20, colormap: ["red"], transfer: [[0, 1]], stroke: "none" }} }}] }});"#
        ));
        let height = (head * head + center * center - 400.0) / (2.0 * center);
        let is_red = |radius: f64, turn: f64| {
            let [red, green, ..] = drawing.at(radius * turn.cos() / 2.0, radius * turn.sin() / 2.0);
            red / 2 > green
        };
        let rim = |turn: f64| {
            (0..200).map(|n| f64::from(n) / 10.0).find(|radius| !is_red(*radius, turn)).unwrap()
        };
        let rims: Vec<f64> = (0..60).map(|n| rim(f64::from(n) * PI / 30.0)).collect();
        assert_close(&rims, &[(head * head - height * height).sqrt(); 60], 0.6);
    }
}

#[test]
fn a_probe_has_its_own_transfer_function_and_the_rest_keeps_the_layers() {
    let folder = Folder::new();
    folder.volume("h", &head([96; 3], round, |_, _, z| height(z)));
    let plain = scene(&folder, "superior", "", "occlusion: 0");
    for (shape, floor) in [("sphere", 50.0 - 16.0), ("box", 30.0)] {
        let probe = |transfer: &str| {
            let properties = format!(
                r#"probe: #{{ shape: "{shape}", at: [8, 0, 50], radius: 20, colormap: ["red"], transfer: {transfer}, stroke: "none" }}"#
            );
            scene(
                &folder,
                "superior",
                &format!("lit: false, depth: 0, {properties}"),
                "occlusion: 0",
            )
        };
        // With nothing in it, it shows the slice on its far side.
        assert_close(&[height_seen(&probe("[[0, 0]]"), 20.0, 0.0)[2]], &[floor], 0.8);
        // Each millimetre of brain stops a twentieth of the light: from 53 mm down to 30.
        let [red, green, ..] =
            pixel_at(&probe("[[149, 0], [150, 0.05]]"), 8.0, 0.0).1.map(f64::from);
        assert_close(&[green / height(30.0)], &[0.95_f64.powf(52.4 - 30.0)], 0.03);
        assert!(red > 200.0);
    }
    let probed = scene(
        &folder,
        "superior",
        r#"probe: #{ at: [24, 0, 50], radius: 16, stroke: "red" }"#,
        "occlusion: 0",
    );
    for [u, v] in [[-20.0, 0.0], [10.0, 14.0], [24.0, 24.0]] {
        assert_near(pixel_at(&probed, u, v).1, pixel_at(&plain, u, v).1, 2);
    }
    let lines = probed.lines();
    assert_close(
        &lines.iter().find(|line| line.stroke == "#ff0000").unwrap().bounds(),
        &[11.0, 8.0, 15.0, 12.0],
        0.02,
    );
}

#[test]
fn a_lens_casts_its_own_rays_and_shows_values_unlit() {
    let folder = Folder::new();
    // The stripes are 1.5 mm wide, which is under two of the viewport's pixels.
    let stripes = |x: f64, _, _| if x.rem_euclid(3.0) < 1.5 { 200.0 } else { 100.0 };
    folder.volume("h", &head([96; 3], round, stripes));
    let lens = r#"lens: #{ at: [12, 0, 0], zoom: 16, radius: 5, stroke: "none" }"#;
    let drawing = scene(&folder, "superior", r#"peel: 15, interpolation: "nearest""#, lens);
    // In the lens a millimetre of the world is 2 on the page, and x = 12 is at 11.5.
    for (page_x, level) in
        [(8.0, 200), (8.7, 100), (11.3, 100), (11.7, 200), (14.3, 200), (14.7, 100)]
    {
        assert_eq!(drawing.pixel(page_x, 10.0), gray(level), "{page_x}");
    }
    // Unpeeled, it has the scalp's value, where the rest is paled and lit.
    folder.volume(
        "h",
        &Nifti::cubic([96; 3], 1.5, |x, y, z| 100.0 * f64::from(x.hypot(y).hypot(z) < 60.0)),
    );
    let whole = scene(&folder, "superior", r#"interpolation: "nearest""#, lens);
    assert_eq!(whole.pixel(11.5, 10.0), gray(100));
    assert!(whole.pixel(5.0, 10.0)[0] > 120);
    // Past the head's edge it is clear, and hides what it lies over.
    let edge = scene(
        &folder,
        "superior",
        "",
        r#"lens: #{ at: [64, 0, 0], zoom: 8, radius: 3, stroke: "none" }"#,
    );
    assert_eq!(edge.pixel(16.0, 10.0), PAGE);
}

#[test]
fn a_peel_is_animated_and_all_three_are_saved() {
    let folder = Folder::new();
    folder.volume("h", &head([96; 3], round, |_, _, z| height(z)));
    let figure = folder.run(&folder.staged(
        r#"let v = viewport(#{ layers: [#{ data: h, range: [0, 255], probe: #{ at: [30, 30, 30], radius: 9 } }], lens: #{ at: [-30, 0, 0] },
            width: 20, camera: #{ view: "superior", field: 160, center: [0, 0, 0] } });
        animate(v, "layers[0].peel.depth", #{ from: 10, to: 30, frames: 3 });"#,
    ));
    let saved = folder.run(&figure.to_script(folder.path("")).unwrap());
    for (frame, z) in [(0, 50.0), (2, 30.0)] {
        let [original, again] =
            [&figure, &saved].map(|figure| Drawing::of(&figure.frame(frame).unwrap(), 254.0));
        assert_close(&[height_seen(&original, 0.0, 0.0)[2]], &[z], 1.0);
        assert!(original.image == again.image);
    }
}
