//! Cutouts. The head here is a ball of radius 8 mm about (0.5, −0.3, 0), in voxels of 0.5 mm.

use crate::support::*;

const RADIUS: f64 = 8.0;
const CENTER: [f64; 2] = [0.5, -0.3];

fn radius(x: f64, y: f64, z: f64) -> f64 {
    (x - CENTER[0]).hypot(y - CENTER[1]).hypot(z)
}

/// Whether a point is in the ball, but not in its ventricle or in the fissure that leads from there to the front.
fn is_tissue(x: f64, y: f64, z: f64) -> bool {
    let is_fissure = x.abs() < 0.5 && y > 0.0;
    (2.0..RADIUS).contains(&radius(x, y, z)) && !is_fissure
}

/// A number from 0 to 1 that has nothing to do with its neighbours'.
fn noise(x: f64, y: f64, z: f64) -> f64 {
    ((127.1 * x + 311.7 * y + 74.7 * z).sin() * 43758.5453).rem_euclid(1.0)
}

fn volume(value: impl Fn(f64, f64, f64) -> f64) -> Nifti {
    Nifti::cubic([40, 42, 38], 0.5, value)
}

/// A folder whose `v.nii` has one value in the tissue, and others elsewhere.
fn head(tissue: f64, air: impl Fn(f64, f64, f64) -> f64) -> Folder {
    let folder = Folder::new();
    folder.volume("v", &volume(|x, y, z| if is_tissue(x, y, z) { tissue } else { air(x, y, z) }));
    folder
}

fn stripped() -> Folder {
    head(100.0, |_, _, _| 0.0)
}

/// The points at a distance from the ball's centre, but for those near the mouth of the fissure.
fn circle(radius: f64) -> impl Iterator<Item = (f64, f64)> {
    (110..430).map(move |degrees| {
        let (sin, cos) = f64::from(degrees).to_radians().sin_cos();
        (CENTER[0] + radius * cos, CENTER[1] + radius * sin)
    })
}

/// Checks that the page shows all round a disc whose radius is right to a voxel, and nowhere in it.
#[track_caller]
fn assert_disc(drawn: &Drawing, radius: f64) {
    for (x, y, pixel) in drawn.image.enumerate_pixels() {
        let [u, v] = [(f64::from(x) + 0.5) / 10.0 - 10.0, 10.0 - (f64::from(y) + 0.5) / 10.0];
        let outside = (u - CENTER[0]).hypot(v - CENTER[1]) - radius;
        let inset = if u.abs() < 1.5 && v > 0.0 { 1.2 } else { 0.6 };
        assert!(outside < 0.3 || pixel.0 == PAGE, "the air at {u}, {v} is {pixel:?}");
        assert!(outside > -inset || pixel.0[0] == pixel.0[1], "there is a hole at {u}, {v}");
    }
}

#[test]
fn air_of_every_sort_is_transparent_and_the_ventricle_stays_dark() {
    let speckled = |x: f64, y: f64, z: f64| {
        let is_speck = (x + 8.25).hypot(y - 8.25).hypot(z) < 0.3;
        if is_speck { 100.0 } else { 12.0 * noise(x, y, z) }
    };
    let cases = [
        (stripped(), "[0, 100]"),
        (head(100.0, speckled), "[0, 100]"),
        (head(100.0, |_, _, _| f64::NAN), "[0, 100]"),
        (head(40.0, |x, y, z| 30.0 * noise(x, y, z) - 1015.0), "[-50, 40]"),
    ];
    for (folder, range) in cases {
        let drawn = folder.layer(&format!("range: {range}, cutout: true"));
        assert_disc(&drawn, RADIUS);
        assert_near(drawn.at(CENTER[0], CENTER[1]), gray(0), 31);
        assert_near(drawn.at(0.0, 5.0), gray(0), 31);
        assert_eq!((drawn.at(-4.0, -3.0), drawn.remarks.as_str()), (gray(255), ""));
    }
}

#[test]
fn the_edge_is_smooth_and_has_no_dark_fringe() {
    let drawn = stripped().layer("range: [0, 100], cutout: true");
    // Red rises from the page's 10 to the tissue's 255, so its sum along a ray tells where the edge is.
    let mut edges = vec![RADIUS - 1.0; circle(1.0).count()];
    for step in 0..100 {
        for (edge, (u, v)) in edges.iter_mut().zip(circle(RADIUS - 0.99 + 0.02 * f64::from(step))) {
            let [red, green, ..] = drawn.at(u, v);
            assert!(green > 170, "a fringe of {green} at {u}, {v}");
            *edge += 0.02 * (f64::from(red) - 10.0) / 245.0;
        }
    }
    let [min, max] = [f64::min, f64::max].map(|pick| edges.iter().copied().reduce(pick).unwrap());
    // The voxels' own steps are 0.5 mm high, and more on a diagonal.
    assert!(max - min < 0.35 && min > RADIUS - 0.5 && max < RADIUS, "{min} to {max}");
    assert!(
        drawn.patch(|[red, _, blue, _]| red < blue && red > 40)[0] > 1.0,
        "the edge is not blended"
    );
}

#[test]
fn a_map_over_a_cutout_stays_whole_and_labels_take_the_ink_of_the_page() {
    let folder = stripped();
    folder.volume("m", &volume(|x, y, _| f64::from(x > 6.0 && y.abs() < 1.0)));
    let draw = |cutout: bool| {
        folder.draw(&format!(
            r#"page(#{{ width: 40, height: 40, background: "white" }});
            let map = #{{ data: m, colormap: ["red"], threshold: 0.5 }};
            slice(#{{ layers: [v, map], at: 0, crop: "tight", width: 40, height: 40, cutout: {cutout} }});"#
        ))
    };
    let [cut, whole] = [true, false].map(draw);
    assert!(cut.patch_of(RED)[0] > 20.0);
    assert_close(&cut.patch_of(RED), &whole.patch_of(RED), 1.0);
    assert_eq!([cut.pixel(1.0, 1.0), whole.pixel(1.0, 1.0)], [gray(255), gray(0)]);
    assert_eq!([cut.text("L").fill, whole.text("L").fill], ["#000000", "#ffffff"]);
    // This caption lies over the corner of the volume, within the box round the ball.
    let corner = folder.draw(
        r#"page(#{ width: 60, height: 60, background: "white" });
        slice(#{ layers: [v], at: 0, crop: [-7.5, 8.5, -8.3, 7.7], width: 60, height: 60, cutout: true });"#,
    );
    assert_eq!(corner.text("z = 0").fill, "#000000");
}

#[test]
fn the_outline_follows_depth_projections_and_masks() {
    let folder = stripped();
    let cut = "layers: [v], cutout: true";
    assert_disc(&folder.view(&format!("{cut}, at: -4")), (RADIUS * RADIUS - 16.0).sqrt());
    assert_eq!(folder.view(&format!("{cut}, at: 9")).patch(|pixel| pixel != PAGE)[0], 0.0);
    for mode in ["max", "mean", "min"] {
        let drawn = folder.draw(&format!(r#"projection(view + #{{ {cut}, mode: "{mode}" }});"#));
        assert_disc(&drawn, RADIUS);
    }
    folder.volume("m", &volume(|x, y, z| f64::from(radius(x, y, z) < 5.0)));
    assert_disc(&folder.layer("mask: m, cutout: true"), 5.0);
}

#[test]
fn an_oblique_slice_of_a_moved_volume_is_cut_where_the_head_now_is() {
    let drawn = stripped().draw(
        r#"let moved = volume("moved", "v.nii", #{ transform: #{ matrix: [[0.5, 0, 0, -0.25], [0, 0.5, 0, 0.15], [0, 0, 0.5, 0]] } });
        slice(view + #{ layers: [moved], cutout: true, plane: #{ normal: [1, 2, 3] }, at: 0 });"#,
    );
    let [area, x, y] = drawn.patch(|[red, green, ..]| red == green);
    assert_close(&[(area / std::f64::consts::PI).sqrt(), x, y], &[RADIUS / 2.0, 10.0, 10.0], 0.25);
}

#[test]
fn a_hollow_that_opens_onto_the_cut_face_of_a_volume_is_no_hole() {
    // The volume ends at the ball's equator, and the hollow there is wider than any gap that is bridged.
    let value = |x, y, z: f64| 100.0 * f64::from((5.0..RADIUS).contains(&radius(x, y, z + 4.75)));
    let folder = Folder::new();
    folder.volume("v", &Nifti::cubic([40, 42, 20], 0.5, value));
    let drawn = folder.view(r#"layers: [v], cutout: true, plane: "coronal", at: -0.3"#);
    assert_eq!(
        [drawn.at(0.5, -4.0), drawn.at(0.5, -5.2), drawn.at(7.0, 3.0)],
        [gray(0), PAGE, PAGE]
    );
}

#[test]
fn other_programs_draw_the_same_cutout_from_pdf_and_svg() {
    let folder = stripped();
    folder.write("f.rhai", folder.staged("slice(view + #{ layers: [v], at: 0, cutout: true });"));
    folder.voxfig("render f.rhai --dpi 254 -o f.pdf -o f.svg", 0);
    folder.program("pdftoppm", "-r 254 -png -singlefile f.pdf pdf");
    folder.program("rsvg-convert", "-w 200 -h 200 -o svg.png f.svg");
    for name in ["pdf.png", "svg.png"] {
        let image = folder.image(name);
        let at = |(u, v): (f64, f64)| {
            image.get_pixel((100.0 + 10.0 * u) as u32, (100.0 - 10.0 * v) as u32).0
        };
        circle(RADIUS + 0.3).for_each(|point| assert_near(at(point), PAGE, 2));
        circle(RADIUS - 0.8).for_each(|point| assert_near(at(point), gray(255), 2));
        assert_near(at((CENTER[0], CENTER[1])), gray(0), 2);
    }
}

#[test]
fn a_series_has_one_outline_in_all_the_frames_of_a_movie() {
    let ball = |size: f64| volume(move |x, y, z| 100.0 * f64::from(radius(x, y, z) < size));
    let values = [ball(4.0).values, ball(RADIUS).values].concat();
    let folder = Folder::new();
    folder.volume("v", &Nifti { shape: vec![40, 42, 38, 2], values, ..ball(1.0) });
    let figure = folder.run(&folder.staged(
        r#"let s = slice(view + #{ layers: [v], at: 0, cutout: true });
        animate(s, "layers[0].frame", [0, 1]);"#,
    ));
    assert_disc(&Drawing::of(&figure.frame(0).unwrap(), 254.0), RADIUS);
}

#[test]
fn a_cutout_that_can_do_nothing_says_so() {
    let folder = stripped();
    let nothing = ["`cutout`", "does nothing"];
    for layer in [r#"kind: "labels""#, "contours: 50", "fill: false"] {
        folder.layer(&format!("{layer}, cutout: true")).assert_warns(&nothing);
        folder
            .view(&format!("layers: [#{{ data: v, {layer} }}], cutout: true"))
            .assert_warns(&nothing);
    }
    assert_eq!(folder.layer("contours: 50, fill: true, cutout: true").remarks, "");

    folder.volume(
        "v",
        &volume(|x, y, z| if radius(x, y, z) < 3.0 { 5.0 } else { 100.0 + x + y + z }),
    );
    let airless = folder.layer("cutout: true");
    airless.assert_warns(&["finds no air"]);
    assert!(airless.image == folder.layer("").image);
}
