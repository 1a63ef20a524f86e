//! Glyphs, against harmonics that are worked out here from angles, and tensors whose shapes geometry gives.

use std::f64::consts::PI;

use crate::support::*;

type Vector = [f64; 3];

fn dot(a: Vector, b: Vector) -> f64 {
    (0..3).map(|n| a[n] * b[n]).sum()
}

/// The amplitude of coefficients in MRtrix's basis, by Legendre's functions of the polar angle.
fn amplitude(coefficients: &[f64], direction: Vector) -> f64 {
    let z = direction[2] / dot(direction, direction).sqrt();
    let azimuth = direction[1].atan2(direction[0]);
    let order = (2..).find(|l| (l + 1) * (l + 2) / 2 >= coefficients.len()).unwrap();
    let mut sum = 0.0;
    let mut diagonal = (0.25 / PI).sqrt();
    for m in 0..=order {
        let mf = m as f64;
        let (mut previous, mut current) = (0.0, diagonal);
        let (sine, cosine) = (mf * azimuth).sin_cos();
        for l in m..=order {
            let middle = l * (l + 1) / 2;
            let next = l as f64 + 1.0;
            if l % 2 == 0 {
                sum += current
                    * if m == 0 {
                        coefficients[middle]
                    } else {
                        2_f64.sqrt()
                            * (coefficients[middle + m] * cosine + coefficients[middle - m] * sine)
                    };
            }
            let factor = |l: f64| ((4.0 * l * l - 1.0) / (l * l - mf * mf)).sqrt();
            (previous, current) = (
                current,
                factor(next)
                    * (z * current - if l > m { previous / factor(next - 1.0) } else { 0.0 }),
            );
        }
        diagonal *= -((2.0 * mf + 3.0) / (2.0 * mf + 2.0) * (1.0 - z * z).max(0.0)).sqrt();
    }
    sum
}

/// A 4-D volume whose voxel axes are `axes`. `frames` gives all the values at a world point.
fn field(shape: [i16; 3], axes: [Vector; 3], frames: impl Fn(Vector) -> Vec<f64>) -> Nifti {
    let count = frames([0.0; 3]).len();
    let volumes: Vec<Nifti> =
        (0..count).map(|n| Nifti::centered(shape, axes, |x, y, z| frames([x, y, z])[n])).collect();
    Nifti {
        shape: vec![shape[0], shape[1], shape[2], count as i16],
        values: volumes.iter().flat_map(|frame| frame.values.clone()).collect(),
        ..volumes[0].clone()
    }
}

/// The axes of a 20 mm voxel that is stored in RAS order.
const UPRIGHT: [Vector; 3] = [[20.0, 0.0, 0.0], [0.0, 20.0, 0.0], [0.0, 0.0, 20.0]];
/// The radius in millimetres of a glyph of full size in a 20 mm voxel.
const FULL: f64 = 9.6;

/// A folder whose volume `v` is one voxel at the origin, with a value for each frame.
fn one_voxel(axes: [Vector; 3], frames: &[f64]) -> Folder {
    let folder = Folder::new();
    folder.volume("v", &field([1; 3], axes, |_| frames.to_vec()));
    folder
}

/// Draws `v` as unlit red glyphs in an axial view, with these properties too.
fn glyphs(folder: &Folder, properties: &str) -> Drawing {
    folder.draw(&format!(r#"glyph_field(view + #{{ data: v, at: [0, 0, 0], color: "red", lit: false }} + #{{ {properties} }});"#))
}

/// How many millimetres red reaches from the middle of the page, at an angle anticlockwise from the
/// right.
fn reach(drawing: &Drawing, degrees: f64) -> f64 {
    let (up, right) = degrees.to_radians().sin_cos();
    (0..990)
        .map(|n| f64::from(n) / 100.0)
        .rfind(|mm| drawing.at(mm * right, mm * up)[0] > 132)
        .unwrap_or(0.0)
}

/// The area that red covers, in mm², with partly covered pixels counted by their share.
fn area(drawing: &Drawing) -> f64 {
    drawing.image.pixels().map(|pixel| (f64::from(pixel[0]) - 10.0) / 245.0).sum::<f64>() / 100.0
}

/// The next pseudorandom number, from −1 to 1.
fn random(seed: &mut u64) -> f64 {
    *seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
    (*seed >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
}

#[test]
fn each_basis_puts_its_lobes_where_its_definition_does() {
    let across = one_voxel(UPRIGHT, &[1.0, 0.0, 0.0, 0.0, 0.0, 0.5]);
    for (basis, degrees) in [
        ("mrtrix", 0.0),
        ("tournier07", 0.0),
        ("descoteaux07", 45.0),
        ("descoteaux07_legacy", 45.0),
    ] {
        let drawing = glyphs(&across, &format!(r#"basis: "{basis}", normalize: "none""#));
        assert_close(
            &[reach(&drawing, degrees), reach(&drawing, degrees + 180.0)],
            &[0.555 * FULL; 2],
            0.1,
        );
        assert_eq!(drawing.remarks, "");
    }
    let probed =
        across.json("probe v.nii --at 0,0,0 --basis descoteaux07 --along 1,1,0 --along -1,1,0");
    assert_close(&numbers(&probed["amplitudes"]), &[0.555, 0.009], 1e-3);
    let tilted = one_voxel(UPRIGHT, &[1.0, 0.0, 0.5, 0.0, 0.0, 0.0]);
    for (basis, degrees) in [("descoteaux07", 45.0), ("descoteaux07_legacy", 135.0)] {
        let drawing =
            glyphs(&tilted, &format!(r#"basis: "{basis}", normalize: "none", plane: "coronal""#));
        assert_close(&[reach(&drawing, degrees)], &[0.555 * FULL], 0.1);
        assert!(reach(&drawing, degrees + 90.0) < 0.25 * FULL);
    }
}

/// The glyph is drawn in a viewport behind a wall, so that what shows is what lies nearer than the wall's depth.
#[test]
fn silhouettes_and_depths_of_random_glyphs_match_a_dense_search_of_every_ray() {
    const PIXELS: usize = 60;
    let mut seed = 7;
    for (order, has_negative) in
        [(2, true), (4, false), (6, true), (8, false), (10, true), (12, false), (12, true)]
    {
        let count = (order + 1) * (order + 2) / 2;
        let coefficients: Vec<f64> = (0..count)
            .map(|n| {
                f64::from(
                    (random(&mut seed) * 2.0 / (count as f64).sqrt()
                        + if n == 0 { 0.5 } else { 0.0 }) as f32,
                )
            })
            .collect();
        // The height at which each ray first meets the surface.
        let top = |index: usize| {
            let [x, y] = [index % PIXELS, PIXELS - 1 - index / PIXELS]
                .map(|n| (n as f64 + 0.5) * 20.0 / PIXELS as f64 - 10.0);
            let is_inside = |&z: &f64| {
                let radius = FULL * amplitude(&coefficients, [x, y, z]);
                (if has_negative { radius.abs() } else { radius })
                    >= dot([x, y, z], [x, y, z]).sqrt()
            };
            let heights =
                (-900..=900).rev().map(|n| x.hypot(y) * (f64::from(n) * PI / 1802.0).tan());
            heights.filter(|z| z.abs() < 14.0).find(is_inside).unwrap_or(f64::MIN)
        };
        let tops: Vec<f64> = (0..PIXELS * PIXELS).map(top).collect();
        let folder = one_voxel(UPRIGHT, &coefficients);
        folder.write(
            "wall.obj",
            "v -30 -30 0\nv 30 -30 0\nv 30 30 0\nv -30 30 0\nf 1 2 3\nf 1 3 4\n",
        );
        for wall in [-15.0, -1.0, 1.5, 3.5] {
            let negative = if has_negative { "red" } else { "none" };
            let script = folder.staged(&format!(
                r#"viewport(#{{ width: 20, height: 20, labels: false, at: [0, 0, 0], occlusion: 0, camera: #{{ view: "superior", field: 20, center: [0, 0, 0] }}, layers: [
                    #{{ data: v, basis: "mrtrix", normalize: "none", color: "red", negative_color: "{negative}", lit: false }},
                    #{{ data: mesh("wall", "wall.obj"), color: "blue", lit: false, affine: [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, {wall:?}], [0, 0, 0, 1]] }}] }});"#
            ));
            // Seven pixels to one of the reference's, so that each middle one is on its ray.
            let image = Drawing::of(&folder.run(&script), 7.0 * PIXELS as f64 / 20.0 * 25.4).image;
            let mut wrong = 0;
            for (index, top) in tops.iter().enumerate() {
                let [x, y] = [index % PIXELS, index / PIXELS].map(|n| 7 * n as u32 + 3);
                let agrees = |n: u32| {
                    if *top > wall {
                        image.get_pixel(x + n % 3 - 1, y + n / 3 - 1)[0] > 0
                    } else {
                        image.get_pixel(x + n % 3 - 1, y + n / 3 - 1)[0] < 255
                    }
                };
                assert!(
                    (0..9).any(agrees),
                    "order {order}, wall {wall}: pixel {x}, {y} is at {top}"
                );
                wrong += usize::from(!agrees(4));
            }
            assert!(wrong <= 2, "order {order}, wall {wall}: {wrong} rays are wrong");
        }
        assert!(
            tops.iter().filter(|top| **top > 1.5).count() > 50,
            "order {order} is too small to tell"
        );
    }
}

#[test]
fn a_glyph_seen_in_perspective_and_off_centre_is_the_ball_that_geometry_gives() {
    let script = |layer: &str| {
        format!(
            r#"viewport(#{{ width: 20, height: 20, labels: false, at: [0, 0, 0], occlusion: 0, camera: #{{ azimuth: 40, elevation: 30, perspective: 70, field: 30, center: [3, -4, 2] }},
            layers: [#{{ data: v, color: "red", scale: 0.5, {layer} }}] }});"#
        )
    };
    let harmonic =
        one_voxel(UPRIGHT, &[1.0, 0.0, 0.0, 0.0, 0.0, 0.0]).draw(&script(r#"basis: "mrtrix""#));
    let ellipsoid = one_voxel(UPRIGHT, &[1.0, 1.0, 1.0, 0.0, 0.0, 0.0])
        .draw(&script(r#"glyph: "ellipsoids", convention: "mrtrix""#));
    let pairs = harmonic.image.pixels().zip(ellipsoid.image.pixels());
    assert!(
        pairs.filter(|(a, b)| a.0.iter().zip(b.0).any(|(a, b)| a.abs_diff(b) > 3)).count() < 30
    );
    assert!(harmonic.patch(|pixel| pixel[1] < 100)[0] > 20.0);
}

#[test]
fn normals_are_those_of_the_surface() {
    let mut seed = 3;
    let coefficients: Vec<f64> =
        (0..45).map(|n| if n == 0 { 2.2 } else { 0.04 * random(&mut seed) }).collect();
    let drawing = one_voxel(UPRIGHT, &coefficients).draw(
        r#"viewport(#{ width: 20, height: 20, labels: false, at: [0, 0, 0], occlusion: 0, camera: #{ view: "superior", field: 20, center: [0, 0, 0] },
            light: #{ ambient: 0, diffuse: 1, azimuth: 0, elevation: 0 }, layers: [#{ data: v, basis: "mrtrix", normalize: "none", color: "red", specular: 0 }] });"#,
    );
    let height = |x: f64, y: f64| {
        let is_inside =
            |z: f64| FULL * amplitude(&coefficients, [x, y, z]) > dot([x, y, z], [x, y, z]).sqrt();
        (0..40).fold([0.0, 12.0], |[low, high]: [f64; 2], _| {
            if is_inside(low.midpoint(high)) {
                [low.midpoint(high), high]
            } else {
                [low, low.midpoint(high)]
            }
        })[0]
    };
    for (u, v) in [(0.0, 0.0), (1.0, 0.5), (-2.0, 1.5), (0.5, -2.5), (-1.5, -1.5), (2.5, 1.0)] {
        let (x, y) = (u + 0.05, v - 0.05);
        let slope = [(1e-3, 0.0), (0.0, 1e-3)]
            .map(|(a, b)| (height(x + a, y + b) - height(x - a, y - b)) / 2e-3);
        assert_close(
            &[f64::from(drawing.at(u, v)[0])],
            &[255.0 / slope[0].hypot(slope[1]).hypot(1.0)],
            3.0,
        );
    }
}

/// One fibre, along (2, 1, 0) in the world, as each program stores it in grids that are turned or mirrored.
#[test]
fn every_convention_and_order_of_storage_draws_the_same_anatomy() {
    let fibre = [2.0, 1.0, 0.0].map(|component| component / 5_f64.sqrt());
    let degrees = 0.5_f64.atan().to_degrees();
    let turned = [[12.0, 16.0, 0.0], [0.0, 0.0, 20.0], [16.0, -12.0, 0.0]];
    for (axes, is_right_handed) in [
        (UPRIGHT, true),
        ([[-20.0, 0.0, 0.0], UPRIGHT[1], UPRIGHT[2]], false),
        (turned, true),
        ([turned[1], turned[0], turned[2]], false),
    ] {
        let voxel = axes.map(|axis| dot(axis, fibre) / 20.0);
        let fsl = [if is_right_handed { -voxel[0] } else { voxel[0] }, voxel[1], voxel[2]];
        let tensor = |direction: Vector, order: &str| -> Vec<f64> {
            let entry = |name: &str| [0, 1].map(|n| usize::from(name.as_bytes()[n] - b'x'));
            order
                .split(' ')
                .map(entry)
                .map(|[a, b]| direction[a] * direction[b] + if a == b { 0.1 } else { 0.0 })
                .collect()
        };
        // By the addition theorem, a spike's coefficients are the functions' values along it.
        let spike = |direction: Vector, is_swapped: bool| -> Vec<f64> {
            let unit = |n: usize| (0..15).map(|other| f64::from(other == n)).collect::<Vec<_>>();
            (0..15)
                .map(|n| {
                    if is_swapped {
                        [0, 5, 4, 3, 2, 1, 14, 13, 12, 11, 10, 9, 8, 7, 6][n]
                    } else {
                        n
                    }
                })
                .map(|n| amplitude(&unit(n), direction))
                .collect()
        };
        for (frames, properties) in [
            (spike(fibre, false), r#"basis: "mrtrix""#),
            (spike(voxel, true), r#"basis: "descoteaux07_legacy""#),
            (spike(voxel, false), r#"basis: "tournier07", axes: "voxel""#),
            (tensor(fibre, "xx yy zz xy xz yz"), r#"convention: "mrtrix""#),
            (tensor(fsl, "xx xy xz yy yz zz"), r#"convention: "fsl", glyph: "superquadrics""#),
            (
                tensor(voxel, "xx xy yy xz yz zz"),
                r#"convention: "nifti", glyph: "sticks", stroke_width: 2"#,
            ),
            (fibre.into(), r#"convention: "mrtrix", stroke_width: 2"#),
            (fsl.into(), r#"convention: "fsl", stroke_width: 2"#),
        ] {
            println!("{axes:?} {properties}");
            let folder = one_voxel(axes, &frames);
            let drawing = glyphs(&folder, properties);
            assert_close(&[reach(&drawing, degrees)], &[FULL], 0.15);
            assert!(reach(&drawing, -degrees) < 3.0 && drawing.remarks.is_empty());
            let mirrored = glyphs(&folder, &format!("{properties}, radiological: true"));
            assert_close(&[reach(&mirrored, -degrees)], &[FULL], 0.15);
        }
    }
}

#[test]
fn glyphs_turn_with_their_sources_transform() {
    let folder = one_voxel(UPRIGHT, &[1.0, 0.1, 0.1, 0.0, 0.0, 0.0]);
    let drawing = glyphs(
        &folder,
        r#"convention: "mrtrix", data: volume("t", "v.nii", #{ transform: [[0.6, -0.8, 0, 0], [0.8, 0.6, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]] })"#,
    );
    assert_close(&[reach(&drawing, 0.8_f64.atan2(0.6).to_degrees())], &[FULL], 0.15);
}

#[test]
fn a_tensor_has_its_shape_its_measures_and_its_colour() {
    let folder = one_voxel(UPRIGHT, &[2.0, 2.0, 1.0, 1.0, 0.0, 0.0]);
    let ellipsoid = glyphs(&folder, r#"convention: "mrtrix""#);
    assert_close(
        &[area(&ellipsoid), reach(&ellipsoid, 45.0), reach(&ellipsoid, 135.0)],
        &[PI * FULL * FULL / 3.0, FULL, FULL / 3.0],
        0.3,
    );
    // Its linearity is 0.4, so from the side it is a superellipse whose power is 2 / 0.6³.
    let power = 2.0 / 0.216;
    let boxy = glyphs(&folder, r#"convention: "mrtrix", glyph: "superquadrics""#);
    let share: f64 = (0..1000)
        .map(|n| (1.0 - ((f64::from(n) + 0.5) / 1e3).powf(power)).powf(1.0 / power) / 1e3)
        .sum();
    assert_close(&[area(&boxy)], &[4.0 * share * FULL * FULL / 3.0], 0.5);
    for (measure, expected) in [("fa", 0.603), ("md", 5.0 / 3.0), ("ad", 3.0), ("rd", 1.0)] {
        assert_near(
            folder
                .layer(&format!(r#"measure: "{measure}", convention: "mrtrix", range: [0, 3]"#))
                .at(0.0, 0.0),
            gray((expected * 85.0_f64).round() as u8),
            1,
        );
    }
    assert_near(
        folder.layer(r#"measure: "color_fa", convention: "mrtrix""#).at(0.0, 0.0),
        [109, 109, 0, 255],
        1,
    );
    assert_near(
        glyphs(&folder, r#"convention: "mrtrix", color: "auto""#).at(0.0, 0.0),
        [180, 180, 0, 255],
        1,
    );
}

/// Three voxels of 6 mm along x, each a ball whose amplitude is given.
fn balls(amplitudes: [f64; 3]) -> Folder {
    let folder = Folder::new();
    let axes = UPRIGHT.map(|axis| axis.map(|mm| mm * 0.3));
    let coefficient = |x: f64| amplitudes[(x / 6.0 + 1.0).round() as usize] * (4.0 * PI).sqrt();
    folder.volume(
        "v",
        &field([3, 1, 1], axes, |[x, ..]| vec![coefficient(x), 0.0, 0.0, 0.0, 0.0, 0.0]),
    );
    folder.volume("m", &Nifti::standard(|x, _, _| (x + 1.0).max(0.0)));
    folder
}

/// Half the height in millimetres of what is red in the column at `x`.
fn radius_at(drawing: &Drawing, x: f64) -> f64 {
    (-50..50)
        .map(|n| (f64::from(drawing.at(x, f64::from(n) / 10.0)[0]) - 10.0) / 245.0)
        .sum::<f64>()
        / 20.0
}

#[test]
fn sizes_follow_normalisation_scale_and_spacing() {
    let folder = balls([0.2, 0.4, 0.8]);
    let radii = |properties: &str, places: &[f64]| {
        let drawing = glyphs(&folder, &format!(r#"basis: "mrtrix", {properties}"#));
        places.iter().map(|&x| radius_at(&drawing, x)).collect::<Vec<_>>()
    };
    for (properties, expected) in [
        ("", [0.25, 0.5, 1.0]),
        (r#"normalize: "none""#, [0.2, 0.4, 0.8]),
        (r#"normalize: "none", sharpness: 2"#, [0.1, 0.2, 0.4]),
        (r#"normalize: "glyph", scale: 0.5"#, [0.5; 3]),
        (r#"normalize: "minmax""#, [1.0; 3]),
        ("mask: m", [0.0, 0.5, 1.0]),
        (r#"map: m, threshold: 2"#, [0.0, 0.0, 1.0]),
    ] {
        assert_close(
            &radii(properties, &[-6.0, 0.0, 6.0]),
            &expected.map(|share| share * 2.88),
            0.06,
        );
    }
    // Only the middle row of glyphs is within the voxels.
    assert_close(
        &radii("spacing: 4", &[-8.0, -4.0, 4.0]),
        &[0.2, 0.8 / 3.0, 2.0 / 3.0].map(|amplitude| amplitude / 0.8 * 1.92),
        0.06,
    );
    assert_close(&radii(r#"spacing: 4, interpolation: "nearest""#, &[4.0]), &[1.92], 0.06);
}

#[test]
fn minmax_stretches_a_nearly_round_glyph_and_negative_lobes_show_only_if_asked() {
    let round = one_voxel(UPRIGHT, &[10.0, 0.0, 0.0, 0.0, 0.0, 0.5]);
    let stretched = glyphs(&round, r#"basis: "mrtrix", normalize: "minmax""#);
    assert_close(&[reach(&stretched, 0.0)], &[FULL], 0.1);
    assert!(
        reach(&stretched, 90.0) < 0.4 * FULL
            && reach(&glyphs(&round, r#"basis: "mrtrix""#), 90.0) > 0.8 * FULL
    );
    let clover = one_voxel(UPRIGHT, &[0.0, 0.0, 0.0, 0.0, 0.0, 1.0]);
    let [hidden, shown] = ["none", "blue"]
        .map(|color| glyphs(&clover, &format!(r#"basis: "mrtrix", negative_color: "{color}""#)));
    assert_eq!(
        [hidden.at(7.0, 0.0), hidden.at(0.0, 7.0), shown.at(7.0, 0.0), shown.at(0.0, 7.0)],
        [RED, PAGE, RED, BLUE]
    );
}

#[test]
fn colours_are_by_direction_amplitude_or_a_map_and_the_bar_agrees() {
    let folder = balls([0.2, 0.4, 0.8]);
    let with = |properties: &str| {
        glyphs(
            &folder,
            &format!(
                r#"id: "g", basis: "mrtrix", color: "auto", colormap: ["black", "white"], {properties}"#
            ),
        )
    };
    let by_direction = with("");
    assert_near(by_direction.at(6.0, 0.0), BLUE, 8);
    assert_near(by_direction.at(6.0 + 0.6 * 2.88, 0.0), [153, 0, 204, 255], 8);
    assert_near(
        with(r#"color_by: "amplitude", range: [0, 1], sharpness: 2"#).at(0.0, 0.0),
        gray(102),
        1,
    );
    assert_near(with("map: m, range: [0, 10]").at(6.0, 0.0), gray(179), 1);
    let keyed = folder.draw(r#"colorbar(#{ of: glyph_field(#{ data: v, basis: "mrtrix", color_by: "amplitude", width: 12 }), x: 13, y: 2, width: 1, height: 16 });"#);
    // The bar is 16 mm long, and ends at the greatest amplitude.
    assert_close(&[keyed.text("0").at[1] - keyed.text("0.5").at[1]], &[16.0 * 0.5 / 0.8], 0.2);
}

#[test]
fn sticks_stay_lines_and_peaks_that_are_missing_leave_the_others() {
    let folder = one_voxel(UPRIGHT, &[0.0, 2.0, 0.0, 0.6, 0.0, 0.8, f64::NAN, f64::NAN, f64::NAN]);
    let drawing = glyphs(&folder, r#"convention: "mrtrix", color: "auto""#);
    let lines: Vec<_> = drawing.lines().into_iter().filter(|line| line.stroke != "none").collect();
    assert_eq!(lines.iter().map(|line| &*line.stroke).collect::<Vec<_>>(), ["#00ff00", "#9900cc"]);
    assert_close(
        &[lines[0].bounds(), lines[1].bounds()].concat(),
        &[10.0, 0.4, 10.0, 19.6, 7.12, 10.0, 12.88, 10.0],
        0.01,
    );
    assert!(!drawing.svg().contains("<image"));
    assert_eq!(
        glyphs(&folder, r#"convention: "mrtrix", color: "auto", threshold: 1.5"#)
            .patch(|pixel| pixel[2] > 100)[0],
        0.0
    );
}

#[test]
fn an_oblique_plane_shows_glyphs_as_they_are_seen_from_its_side() {
    let folder = one_voxel(UPRIGHT, &[1.0, 0.25, 0.25, 0.0, 0.0, 0.0]);
    let drawing = glyphs(
        &folder,
        r#"convention: "mrtrix", spacing: 20, plane: #{ normal: [1, 0, 1], up: [0, 1, 0] }"#,
    );
    assert_close(
        &[reach(&drawing, 0.0), reach(&drawing, 90.0)],
        &[FULL * (0.5_f64 + 0.5 / 16.0).sqrt(), FULL / 4.0],
        0.1,
    );
}

#[test]
fn an_inset_shows_a_part_of_its_parent_and_its_frame_follows_that() {
    let folder = Folder::with(|x, y, z| f64::from(x == 3.0 && y == -2.0 && z == 4.0));
    for (parent, left, right) in
        [("", 5.5, 7.5), ("radiological: true", 2.5, 4.5), ("flip: true", 2.5, 4.5)]
    {
        let drawing = folder.draw(&format!(
            r#"let layers = [#{{ data: v, interpolation: "nearest" }}];
            slice(#{{ layers: layers, inset_of: "whole", at: [3, -2, 0], zoom: 4, inset_color: "red", labels: false, x: 11, y: 11, width: 8 }});
            slice(view + #{{ id: "whole", layers: layers, at: 4, width: 10, height: 10, {parent} }});"#
        ));
        let lines: Vec<_> =
            drawing.lines().into_iter().filter(|line| line.stroke == "#ff0000").collect();
        let frame = &lines[0].points[..4];
        let span = |axis: usize| {
            [f64::min, f64::max]
                .map(|pick| frame.iter().map(|point| point[axis]).reduce(pick).unwrap())
        };
        assert_close(&[span(0), span(1)].concat(), &[left, right, 5.0, 7.0], 1e-3);
        assert!(
            lines[1].points.len() == 4
                && [[19.0, 11.0], [11.0, 19.0], [right, 5.0], [left, 7.0]]
                    .iter()
                    .all(|end| lines[1].points.contains(end))
        );
        assert_eq!([drawing.pixel(14.1, 15.9), drawing.pixel(13.9, 15.0)], [gray(255), gray(0)]);
    }
    let followed = folder.draw(
        r#"let whole = slice(view + #{ layers: [v], width: 10, height: 10 }); link([whole], #{ at: [3, -2, 4], crosshair: "none" });
        slice(#{ layers: [#{ data: v, interpolation: "nearest" }], inset_of: whole, labels: false, x: 11, y: 11, width: 8 });"#,
    );
    assert_eq!(followed.pixel(15.0, 15.0), gray(255));
    let circle = r#"slice(#{ id: "a", layers: [v], inset_of: "b" }); slice(#{ id: "b", layers: [v], inset_of: "a" });"#;
    assert_has(&folder.error(&folder.staged(circle)), &["circle"]);
}

#[test]
fn the_key_to_directions_turns_with_its_view() {
    let folder = Folder::with(|_, _, _| 0.0);
    let drawing = folder.draw(r#"direction_key(#{ of: slice(#{ layers: [v], plane: "coronal", rotation: 90, labels: false, width: 1 }), x: 0, width: 20 });"#);
    assert_near(drawing.at(0.0, 0.0), [0, 255, 0, 255], 4);
    assert!(drawing.at(7.0, 0.0)[2] > 230 && drawing.at(0.0, 7.0)[0] > 230);
    assert!(drawing.text("S").at[0] > 15.0 && drawing.text("R").at[1] > 15.0);
}

#[test]
fn what_cannot_be_read_is_named_and_what_is_assumed_is_said() {
    let error = |frames: &[f64], properties: &str| {
        let folder = one_voxel(UPRIGHT, frames);
        folder.error(&folder.staged(&format!("glyph_field(#{{ data: v, {properties} }});")))
    };
    assert_has(&error(&[1.0; 7], ""), &["v.nii has 7 frames", "6, 15, 28, 45, 66 or 91"]);
    assert_has(&error(&[1.0; 9], r#"basis: "mrtrix""#), &["9 frames", "6, 15, 28, 45, 66 or 91"]);
    assert_has(&error(&[1.0; 15], r#"glyph: "ellipsoids""#), &["a tensor has 6"]);
    assert_has(&error(&[1.0; 15], "spacing: 0.001"), &["the most is 300000", "`spacing`"]);
    glyphs(&one_voxel(UPRIGHT, &[1.0; 15]), "").assert_warns(&["\"mrtrix\" is assumed"]);
    let fsl = one_voxel(UPRIGHT, &[2.0, 1.0, 0.0, 2.0, 0.0, 1.0]);
    assert_has(&glyphs(&fsl, "").remarks, &["tensors", "\"fsl\" is assumed"]);
    assert_has(
        &glyphs(&fsl, r#"convention: "mrtrix""#).remarks,
        &["not positive definite", "\"fsl\""],
    );
    fsl.volume(
        "v",
        &Nifti { intent: 1005, ..field([1; 3], UPRIGHT, |_| vec![2.0, 1.0, 2.0, 0.0, 0.0, 1.0]) },
    );
    let stated = glyphs(&fsl, "");
    assert!(stated.remarks.is_empty() && reach(&stated, 45.0) > 9.4);
}

#[test]
fn empty_voxels_draw_nothing_and_broken_tensors_do_no_harm() {
    let drawing =
        glyphs(&balls([0.0, f64::NAN, 0.8]), r#"basis: "mrtrix", spacing: 2, normalize: "glyph""#);
    assert_close(&[-6.0, -4.0, 0.0, 2.0].map(|x| radius_at(&drawing, x)), &[0.0; 4], 0.0);
    assert_eq!(drawing.at(4.0, 0.0), RED);
    for glyph in ["ellipsoids", "superquadrics", "sticks"] {
        let with = |frames: &[f64]| {
            glyphs(
                &one_voxel(UPRIGHT, frames),
                &format!(r#"convention: "mrtrix", glyph: "{glyph}""#),
            )
        };
        let flat = with(&[1.0, -0.5, 0.0, 0.0, 0.0, 0.0]);
        assert!(glyph == "sticks" || reach(&flat, 0.0) > 9.4 && reach(&flat, 90.0) < 0.5);
        for frames in [[0.0; 6], [f64::INFINITY; 6]] {
            assert_has(&with(&frames).remarks, &["no glyphs"]);
        }
    }
    assert_eq!(
        glyphs(&one_voxel(UPRIGHT, &[-1.0, -1.0, -2.0, 0.0, 0.0, 0.0]), r#"convention: "mrtrix""#)
            .at(0.0, 0.0),
        PAGE
    );
}

/// The file is too large to be kept whole. It is stored with its frames slowest, and then with its
/// frames fastest and x backward.
#[test]
fn a_plane_of_a_large_file_is_read_from_its_place() {
    let folder = one_voxel(UPRIGHT, &[0.0]);
    let [width, height, depth] = [200, 180, 160];
    for layout in ["+0,+1,+2,+3", "-1,+2,+3,+0"] {
        let header = format!(
            "mrtrix image\ndim: {width},{height},{depth},6\nvox: 4,4,4,1\nlayout: {layout}\ndatatype: Int8\ntransform: 1,0,0,-400\ntransform: 0,1,0,-360\ntransform: 0,0,1,-320\nfile: . 256\nEND\n"
        );
        let mut bytes = vec![0; 256 + width * height * depth * 6];
        put(&mut bytes, &[(0, header.as_bytes())]);
        for (frame, value) in [(0, 100), (1, 10), (2, 10)] {
            let line = (80 * height + 91) * width;
            bytes[256
                + if layout.starts_with('+') {
                    frame * width * height * depth + line + 101
                } else {
                    (line + width - 102) * 6 + frame
                }] = value;
        }
        folder.write("large.mif", bytes);
        let drawing = glyphs(&folder, r#"data: volume("large", "large.mif"), glyph: "ellipsoids""#);
        let [_, x, y] = drawing.patch(|pixel| pixel[0] > 132);
        assert_close(&[area(&drawing), x, y], &[PI * 1.92 * 0.192, 14.0, 6.0], 0.05);
    }
}

#[test]
fn a_direction_key_with_no_place_stands_in_its_views_corner() {
    let drawing = Folder::with(|_, _, _| f64::NAN).draw(
        r#"let s = slice(#{ layers: v, labels: false, x: 2, y: 4, width: 16 });
        direction_key(#{ of: s, width: 8, size: 1 });"#,
    );
    assert_close(&drawing.patch(|pixel| pixel != PAGE)[1..], &[13.0, 9.0], 0.1);
}
