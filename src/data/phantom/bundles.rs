//! The phantom's streamlines: smooth curves that fan out round a few well-known bundles.

use std::f32::consts::TAU;

use glam::Vec3;

use super::shapes::hash;
use crate::data::tracts::{StreamlineBatch, TractogramHeader, Tracts};

/// How many points a streamline has from one knot to the next.
const POINTS_PER_SPAN: usize = 9;

/// A point on the right side, and how far the bundle spreads there along x, y and z.
type BundleKnot = ([f32; 3], [f32; 3]);

/// The bundles that both hemispheres have: each one's name, its numbers of streamlines on the left
/// and on the right, and its knots. The left arcuate is the fuller, as in most people.
const PAIRED_BUNDLES: [(&str, [u32; 2], &[BundleKnot]); 5] = [
    (
        "corticospinal",
        [170, 170],
        &[
            ([5.0, -30.0, -48.0], [2.0, 3.0, 1.0]),
            ([11.0, -22.0, -18.0], [2.5, 3.0, 0.0]),
            ([23.0, -17.0, 8.0], [2.0, 5.0, 0.0]),
            ([25.0, -20.0, 34.0], [5.0, 7.0, 0.0]),
            ([25.0, -25.0, 60.0], [17.0, 11.0, 4.0]),
        ],
    ),
    (
        "arcuate",
        [190, 80],
        &[
            ([47.0, 16.0, 14.0], [5.0, 8.0, 9.0]),
            ([36.0, -2.0, 24.0], [3.0, 1.0, 4.0]),
            ([35.0, -28.0, 29.0], [3.5, 1.0, 3.5]),
            ([38.0, -46.0, 17.0], [3.5, 3.5, 2.0]),
            ([43.0, -44.0, -1.0], [3.5, 4.0, 3.0]),
            ([56.0, -34.0, -11.0], [3.0, 13.0, 7.0]),
        ],
    ),
    (
        "cingulum",
        [70, 70],
        &[
            ([8.0, 34.0, 0.0], [2.0, 4.0, 5.0]),
            ([8.0, 26.0, 23.0], [2.0, 2.5, 2.5]),
            ([8.0, -8.0, 36.0], [2.0, 1.0, 2.5]),
            ([10.0, -44.0, 27.0], [2.0, 2.5, 2.5]),
            ([17.0, -46.0, 3.0], [2.0, 2.5, 1.0]),
            ([25.0, -24.0, -19.0], [3.0, 5.0, 3.0]),
        ],
    ),
    (
        "fronto-occipital",
        [110, 110],
        &[
            ([23.0, 52.0, 2.0], [10.0, 4.0, 10.0]),
            ([24.0, 24.0, -2.0], [3.0, 1.0, 4.0]),
            ([33.0, -4.0, -9.0], [2.0, 1.0, 2.5]),
            ([37.0, -40.0, -2.0], [2.5, 1.0, 4.5]),
            ([30.0, -68.0, 2.0], [3.5, 1.0, 6.0]),
            ([20.0, -90.0, 2.0], [9.0, 4.0, 11.0]),
        ],
    ),
    (
        "uncinate",
        [60, 60],
        &[
            ([19.0, 42.0, -12.0], [8.0, 6.0, 3.0]),
            ([25.0, 17.0, -9.0], [2.5, 2.0, 2.0]),
            ([34.0, 1.0, -14.0], [2.0, 2.0, 2.0]),
            ([37.0, 2.0, -25.0], [2.5, 2.5, 1.0]),
            ([38.0, 11.0, -33.0], [7.0, 4.0, 3.0]),
        ],
    ),
];

/// The points of a Catmull–Rom spline through the knots.
fn curve(knots: &[Vec3]) -> impl Iterator<Item = [f32; 3]> {
    (0..=(knots.len() - 1) * POINTS_PER_SPAN).map(move |step| {
        let span = step / POINTS_PER_SPAN;
        let t = (step % POINTS_PER_SPAN) as f32 / POINTS_PER_SPAN as f32;
        let [a, b, c, d] =
            [0, 1, 2, 3].map(|n| knots[(span + n).saturating_sub(1).min(knots.len() - 1)]);
        (b + 0.5
            * t
            * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a))))
            .to_array()
    })
}

/// A pseudo-random point in the unit ball.
fn scatter(seed: u32) -> Vec3 {
    let [turn, height, reach] =
        [1, 2, 3].map(|n| hash(seed.wrapping_mul(7919).wrapping_add(n * 104_729)));
    let z = 2.0 * height - 1.0;
    let (y, x) = (TAU * turn).sin_cos();
    (Vec3::new(x, y, 0.0) * (1.0 - z * z).sqrt()).with_z(z) * reach.cbrt()
}

/// The knots of one streamline that arches from one hemisphere to the other. The seed places it
/// between the front of the corpus callosum and its back.
fn callosal(seed: u32) -> Vec<Vec3> {
    let (up, ahead) = (3.3 * hash(seed) - 0.1).sin_cos();
    let middle =
        Vec3::new(0.0, -8.0 + 33.0 * ahead, 11.0 + 15.0 * up) + 2.0 * scatter(seed).with_x(0.0);
    let outward = Vec3::new(0.0, 1.15 * ahead, up);
    let half = |side: f32, seed: u32| {
        [
            (12.0 + 22.0 * hash(seed), 33.0, 8.0),
            (15.0 + 8.0 * hash(seed), 16.0, 3.0),
            (11.0, 3.0, 1.0),
        ]
        .map(|(x, reach, spread)| {
            middle + Vec3::X * side * x + outward * reach + scatter(seed) * spread
        })
    };
    half(-1.0, seed + 5000)
        .into_iter()
        .chain([middle])
        .chain(half(1.0, seed + 9000).into_iter().rev())
        .collect()
}

/// Generates the phantom's tractogram, with a named group for each bundle.
pub(super) fn make() -> Tracts {
    let mut batch = StreamlineBatch::default();
    let mut header = TractogramHeader { format: "phantom", ..TractogramHeader::default() };
    let mut add = |name: String, count: u32, knots: &dyn Fn(u32) -> Vec<Vec3>| {
        let members = batch.lines.len() as u32..batch.lines.len() as u32 + count;
        for seed in members.clone() {
            let start = batch.points.len();
            batch.points.extend(curve(&knots(seed + 1)));
            batch.lines.push(start..batch.points.len());
        }
        header.groups.push((name, members.collect()));
    };
    add("Corpus callosum".into(), 420, &callosal);
    for (name, counts, knots) in PAIRED_BUNDLES {
        for ((side, sign), count) in [("Left", -1.0), ("Right", 1.0)].into_iter().zip(counts) {
            let place = |seed: u32, (n, (center, spread)): (u32, &BundleKnot)| {
                (Vec3::from(*center)
                    + Vec3::from(*spread) * (scatter(seed) + 0.3 * scatter(seed * 16 + n)))
                    * Vec3::new(sign, 1.0, 1.0)
            };
            add(format!("{side} {name}"), count, &|seed| {
                (0..).zip(knots).map(|knot| place(seed, knot)).collect()
            });
        }
    }
    Tracts::new(header, batch)
}
