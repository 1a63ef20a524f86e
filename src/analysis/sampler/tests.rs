use glam::{DAffine3, DQuat};
use proptest::prelude::*;

use super::*;
use crate::data::Interpolation::{Cubic, Linear, Nearest};
use crate::data::Scaling;

fn field(shape: [usize; 3], affine: DAffine3, value: impl Fn(DVec3) -> f64) -> Field {
    let grid = Grid::new(shape, affine).unwrap();
    let value_at = |offset| value(grid.center_at(offset)) as f32;
    Field::new(grid, (0..grid.voxel_count()).map(value_at).collect::<Vec<_>>(), Scaling::NONE)
}

/// Samples a line of voxels at `count` evenly spaced positions.
fn along_x(
    values: &[f32],
    interpolation: Interpolation,
    start: f64,
    step: f64,
    count: usize,
) -> Vec<f32> {
    let field = field([values.len(), 1, 1], DAffine3::IDENTITY, |p| values[p.x as usize].into());
    let mut out = vec![0.0; count];
    sample_row(
        &field,
        interpolation,
        Row { start: DVec3::X * start, step: DVec3::X * step },
        &mut out,
    );
    out
}

#[test]
fn a_volume_reaches_half_a_voxel_past_its_outer_centres() {
    for interpolation in [Nearest, Linear, Cubic] {
        let near = along_x(&[3.0, 5.0], interpolation, -0.51, 0.02, 2);
        let far = along_x(&[3.0, 5.0], interpolation, 1.49, 0.02, 2);
        assert_eq!(format!("{near:?} {far:?}"), "[NaN, 3.0] [5.0, NaN]");
    }
}

#[test]
fn a_missing_voxel_keeps_its_size() {
    for missing in [f32::NAN, f32::INFINITY] {
        for interpolation in [Nearest, Linear, Cubic] {
            let out = along_x(&[2.0, 2.0, missing, 6.0, 6.0], interpolation, 0.75, 0.5, 6);
            assert_eq!(format!("{out:?}"), "[2.0, 2.0, NaN, NaN, 6.0, 6.0]");
        }
    }
}

#[test]
fn cubic_follows_a_parabola_and_does_not_ring_at_a_step() {
    assert_eq!(along_x(&[0.0, 1.0, 4.0, 9.0, 16.0], Cubic, 1.5, 1.0, 2), [2.25, 6.25]);
    let step = along_x(&[0.0, 0.0, 0.0, 8.0, 8.0, 8.0], Cubic, 0.0, 0.1, 50);
    assert!(step.iter().all(|value| (0.0..=8.0).contains(value)));
}

#[test]
fn a_tie_goes_to_the_right_however_the_file_is_stored() {
    for flip in [1.0, -1.0] {
        let affine = DAffine3::from_scale(DVec3::new(flip, 1.0, 1.0))
            * DAffine3::from_translation(DVec3::X * -0.5);
        let mut out = [0.0];
        sample_row(
            &field([2, 1, 1], affine, |p| p.x),
            Nearest,
            Row { start: DVec3::ZERO, step: DVec3::ZERO },
            &mut out,
        );
        assert_eq!(out, [0.5]);
    }
}

fn vector(reach: f64) -> impl Strategy<Value = DVec3> {
    prop::array::uniform3(-reach..reach).prop_map(DVec3::from)
}

proptest! {
    #![proptest_config(crate::seeded(256))]

    /// Both interpolations reproduce a linear function, and nearest gives it at the voxel's centre.
    #[test]
    fn a_ramp_in_the_world_is_read_back_on_any_grid(
        turn in prop_oneof![Just(DVec3::ZERO), vector(2.0)],
        mirror in prop::sample::select(vec![1.0, -1.0]),
        start in vector(9.0),
        step in prop_oneof![vector(0.3), (0..3_usize, -0.3..0.3).prop_map(|(axis, size)| DVec3::AXES[axis] * size)],
    ) {
        let ramp = |p: DVec3| 2.0 * p.x - 3.0 * p.y + 0.5 * p.z;
        let affine = DAffine3::from_scale_rotation_translation(
            DVec3::new(1.5 * mirror, 1.0, 2.0), DQuat::from_scaled_axis(turn), DVec3::ZERO,
        ) * DAffine3::from_translation(DVec3::new(-5.0, -7.0, -4.0));
        let field = field([11, 15, 9], affine, ramp);
        let row = Row { start, step };
        for (interpolation, margin) in [(Nearest, -0.499), (Linear, 0.0), (Cubic, 1.0)] {
            let mut out = [0.0; 150];
            sample_row(&field, interpolation, row, &mut out);
            for (index, value) in out.into_iter().enumerate() {
                let world = row.point(index);
                let voxel = affine.inverse().transform_point3(world);
                let depth = voxel.min(DVec3::new(10.0, 14.0, 8.0) - voxel).min_element();
                let is_tie = (voxel.fract_gl() - 0.5).abs().min_element() < 1e-3;
                if depth < -0.501 {
                    prop_assert!(value.is_nan());
                } else if depth > margin && !is_tie {
                    let source = if interpolation == Nearest { affine.transform_point3(voxel.round()) } else { world };
                    prop_assert!((f64::from(value) - ramp(source)).abs() < 1e-3, "{interpolation:?} {value} at {world}");
                }
            }
        }
    }
}
