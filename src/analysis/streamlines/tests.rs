//! Seeded walks, against brute force.

use std::collections::BTreeSet;

use glam::{DQuat, EulerRot};
use proptest::prelude::*;

use super::*;
use crate::analysis::selection::{Region, Selection};
use crate::data::Mesh;
use crate::data::tracts::segments::Segments;
use crate::data::tracts::{StreamlineBatch, TractogramHeader, Tracts, bounds, linearize};

/// Random streamlines whose steps turn a little, and sometimes have no length.
fn lines(max_step: f32) -> impl Strategy<Value = Vec<TractPoint>> {
    let steps = prop::collection::vec(
        (prop::array::uniform3(-0.3_f32..0.3), prop_oneof![1 => Just(0.0), 9 => 0.0..max_step]),
        1..60,
    );
    (prop::array::uniform3(-6.0_f32..6.0), steps).prop_map(|(start, steps)| {
        let walk = steps.into_iter().scan(
            (Vec3::from(start), -Vec3::from(start)),
            |(position, heading), (turn, length)| {
                *heading = (heading.normalize_or(Vec3::X) + Vec3::from(turn)).normalize_or(Vec3::Y);
                *position += *heading * length;
                Some(position.to_array())
            },
        );
        walk.collect()
    })
}

fn affines() -> impl Strategy<Value = DAffine3> {
    (
        prop::array::uniform3(1.0..3.0),
        prop::array::uniform3(-3.0..3.0),
        prop::array::uniform3(-4.0..4.0),
    )
        .prop_map(|(size, [a, b, c], shift)| {
            DAffine3::from_scale_rotation_translation(
                size.into(),
                DQuat::from_euler(EulerRot::XYZ, a, b, c),
                shift.into(),
            )
        })
}

/// Points along a line, at most 0.002 mm apart.
fn dense(line: &[TractPoint]) -> impl Iterator<Item = DVec3> {
    segments(line, DAffine3::IDENTITY).flat_map(|[from, to]| {
        let count = (from.distance(to) / 0.002).ceil().max(1.0);
        (0..=count as usize).map(move |n| from.lerp(to, n as f64 / count))
    })
}

proptest! {
    #![proptest_config(crate::seeded(64))]

    #[test]
    fn no_dropped_point_is_past_the_error_and_no_new_segment_too_long(line in lines(1.0), error in 0.01_f32..1.0, longest in 0.5_f32..10.0) {
        let mut kept = Vec::new();
        linearize(&line, error, longest, &mut kept);
        prop_assert_eq!([kept[0], kept[kept.len() - 1]], [0, line.len() - 1]);
        for pair in kept.windows(2).filter(|pair| pair[1] > pair[0] + 1) {
            let ends = [line[pair[0]], line[pair[1]]];
            prop_assert!(length_mm(&ends) <= f64::from(longest) + 1e-5);
            for point in &line[pair[0]..pair[1]] {
                prop_assert!(dense(&ends).any(|near| near.distance(in_world(point)) <= f64::from(error) + 1.1e-3));
            }
        }
    }

    #[test]
    fn a_solid_is_met_when_some_point_along_the_line_is_in_it(line in lines(4.0), affine in affines(), is_round: bool) {
        let to_unit = affine.inverse();
        let reach = |point: DVec3| if is_round { point.length() } else { point.abs().max_element() };
        let nearest = dense(&line).map(|point| reach(to_unit.transform_point3(point))).fold(f64::MAX, f64::min);
        prop_assume!((nearest - 1.0).abs() > 0.002);
        prop_assert_eq!(Region::solid(affine, is_round).meets(&line, bounds(&line)), nearest < 1.0);
    }

    #[test]
    fn the_walk_visits_just_the_voxels_whose_own_boxes_are_met(line in lines(4.0), affine in affines()) {
        let grid = Grid::new([5, 4, 6], affine * DAffine3::from_translation(DVec3::splat(-2.0))).unwrap();
        let mut walked = BTreeSet::new();
        walk(&line, &grid, |offset| walked.insert(offset) && walked.is_empty());
        let is_met = |offset: &usize| {
            let voxel = DAffine3::from_mat3_translation(grid.world_from_voxel.matrix3 * 0.5, grid.center_at(*offset));
            Region::solid(voxel, false).meets(&line, bounds(&line))
        };
        prop_assert_eq!(walked, (0..grid.voxel_count()).filter(is_met).collect::<BTreeSet<_>>());
    }

    #[test]
    fn a_closed_mesh_is_met_as_the_box_that_it_bounds_is(line in lines(4.0), affine in affines()) {
        let (mesh, solid) = (Region::mesh(&cube(affine)).unwrap(), Region::solid(affine, false));
        for part in [&line[..], &line[..1], &line[line.len() / 2..]] {
            prop_assert_eq!(mesh.meets(part, bounds(part)), solid.meets(part, bounds(part)));
        }
    }

    #[test]
    fn the_index_finds_the_lines_that_testing_each_finds(streamlines in prop::collection::vec(lines(4.0), 1..40), affine in affines(), shape in 0..3) {
        let mut batch = StreamlineBatch::default();
        for line in streamlines.iter().filter(|line| line.len() > 1) {
            batch.append(StreamlineBatch { points: line.clone(), lines: std::iter::once(0..line.len()).collect(), ..StreamlineBatch::default() });
        }
        let tracts = Tracts::new(TractogramHeader::default(), batch);
        let region = if shape == 2 { Region::mesh(&cube(affine)).unwrap() } else { Region::solid(affine, shape == 0) };
        let found = region.lines_met(&tracts, &Segments::all(&tracts));
        let each = Selection { include: vec![region], exclude: Vec::new(), ends: Vec::new(), length_mm: [None; 2] };
        prop_assert_eq!(found, tracts.all.iter().map(|line| each.keeps(line)).collect::<Vec<_>>());
    }
}

fn cube(affine: DAffine3) -> std::sync::Arc<Mesh> {
    let corner = |n: u32| {
        affine
            .transform_point3([0, 1, 2].map(|axis| f64::from(n >> axis & 1) * 2.0 - 1.0).into())
            .as_vec3()
    };
    let faces =
        [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]];
    let triangles = faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect();
    Mesh::new((0..8).map(corner).collect(), triangles, Vec::new()).unwrap().into()
}
