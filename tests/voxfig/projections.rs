//! Projections and the glass brain.

use crate::support::*;

/// Along z at (2, 3): 6 at z = −4, −9 at z = 5, and 1 elsewhere.
fn column(x: f64, y: f64, z: f64) -> f64 {
    match [x, y, z] {
        [2.0, 3.0, -4.0] => 6.0,
        [2.0, 3.0, 5.0] => -9.0,
        _ => 1.0,
    }
}

/// Layers in which the grey level is 100 + 10 × the value.
const SCALED: &str = r#"layers: [#{ data: v, range: [-10, 15.5], interpolation: "nearest" }]"#;

#[test]
fn each_mode_keeps_its_value_whatever_the_storage_order() {
    let folder = Folder::new();
    for volume in Nifti::in_every_order(column).step_by(5) {
        folder.volume("v", &volume);
        let cases = [
            (r#"mode: "max""#, 160),
            (r#"mode: "min""#, 10),
            (r#"mode: "absmax""#, 10),
            (r#"mode: "mean""#, 107),
            (r#"mode: "absmax", slab: [-9, 4]"#, 160),
            (r#"mode: "max", slab: [-3, 9]"#, 110),
            (r#"mode: "mean", slab: [5, 4]"#, 60),
            (r#"mode: "min", slab: [4.7, 4.8]"#, 10),
        ];
        for (properties, level) in cases {
            let drawn = folder.draw(&format!("projection(view + #{{ {SCALED}, {properties} }});"));
            assert_eq!(
                [drawn.at(2.0, 3.0), drawn.at(3.0, 2.0), drawn.at(8.0, 0.0)],
                [gray(level), gray(110), PAGE],
                "{properties}"
            );
        }
    }
}

#[test]
fn an_oblique_projection_shows_one_voxels_shadow_at_its_own_value() {
    let drawn = Folder::with(column).draw(&format!(
        "projection(view + #{{ {SCALED}, plane: #{{ normal: [3, 0, 4], up: [0, 1, 0] }} }});"
    ));
    // u is (0.8, 0, −0.6), so the shadow is 1.4 mm wide and centred on u = 4.
    let [area, x, y] = drawn.patch_of(gray(160));
    assert_close(&[area], &[1.4], 0.3);
    assert_close(&[x, y], &[14.0, 7.0], 0.13);
}

#[test]
fn an_oblique_mean_weighs_voxels_by_the_length_of_ray_in_them() {
    let folder = Folder::with(|_, _, z| f64::from(z > 0.0) * 10.0);
    let drawn = folder.draw(&format!(r#"projection(view + #{{ {SCALED}, mode: "mean", plane: #{{ normal: [3, 0, 4] }}, slab: [-5, 5] }});"#));
    // The middle ray runs from z = −4 to 4, and is in the bright half from z = 0.5.
    assert_near(drawn.at(0.0, 0.0), gray(144), 2);
}

#[test]
fn the_crosshair_is_solid_only_on_the_voxel_that_the_pixel_came_from() {
    let folder = Folder::with(column);
    let is_dashed = |properties: &str, z: i32| {
        folder
            .draw(&format!(
                "link(projection(view + #{{ {SCALED}, {properties} }}), #{{ at: [2, 3, {z}] }});"
            ))
            .lines()[0]
            .is_dashed
    };
    assert_eq!([-4, -3, 5].map(|z| is_dashed("", z)), [false, true, true]);
    assert_eq!([-4, 5].map(|z| is_dashed(r#"mode: "absmax""#, z)), [true, false]);
    assert_eq!([-4, 5].map(|z| is_dashed(r#"mode: "mean", slab: [0, 9]"#, z)), [true, false]);
    let oblique = |at: &str| {
        let view = format!("view + #{{ {SCALED}, plane: #{{ normal: [3, 0, 4] }} }}");
        folder.draw(&format!("link(projection({view}), #{{ at: {at} }});")).lines()[0].is_dashed
    };
    assert_eq!(["[2, 3, -4]", "[5, 3, 0]"].map(oblique), [false, true]);
}

#[test]
fn opacity_comes_from_the_voxel_that_was_projected() {
    let folder = Folder::with(column);
    folder.volume("z", &Nifti::standard(|_, _, z| if z > 0.0 { 9.0 } else { 0.0 }));
    let pixel = |mode: &str| {
        let layer = r#"#{ data: v, colormap: ["red"], alpha: z, alpha_threshold: 3, outline: false, interpolation: "nearest" }"#;
        folder
            .draw(&format!(r#"projection(view + #{{ layers: [{layer}], mode: "{mode}" }});"#))
            .at(2.0, 3.0)
    };
    assert_eq!([pixel("max"), pixel("min")], [PAGE, RED]);
}

#[test]
fn an_automatic_range_suits_the_projected_values() {
    let drawn = Folder::with(|x, y, z| f64::from(x.abs().max(y.abs()).max(z.abs()) < 2.0) * 900.0)
        .draw(r#"projection(view + #{ layers: [v], mode: "mean" });"#);
    // Three voxels of 19, against three of 15 in the brightest of the three directions.
    assert_near(drawn.at(0.0, 0.0), gray(201), 1);
}

#[test]
fn a_glass_brain_is_traced_from_the_brain_inside_the_scalp_at_any_size() {
    for scale in [1.0, 0.05] {
        let head = |x: f64, y: f64, z: f64| match ((x / scale - 10.0) / 60.0)
            .hypot(y / scale / 80.0)
            .hypot(z / scale / 55.0)
        {
            ..1.0 => 100.0,
            ..1.1 => 5.0,
            ..1.2 => 120.0,
            _ => 0.0,
        };
        let folder = Folder::new();
        folder.volume("v", &Nifti::cubic([88, 102, 72], 2.0 * scale, head));
        let reach = 100.0 * scale;
        let drawn = folder.draw(&format!("projection(view + #{{ layers: [#{{ data: v, glass: true }}], crop: [-{reach}, {reach}, -{reach}, {reach}] }});"));
        let [scalp, brain] = &drawn.lines()[..] else { panic!("{:?}", drawn.lines()) };
        assert_close(&brain.bounds(), &[5.0, 2.0, 17.0, 18.0], 0.25);
        assert_close(&scalp.bounds(), &[3.8, 0.4, 18.2, 19.6], 0.25);
    }
}
