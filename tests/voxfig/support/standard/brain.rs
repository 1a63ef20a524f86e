//! The shape of the made-up standard brain, from which tests work out what to expect.
//!
//! Each hemisphere is an ellipsoid. A vertex is known by its direction from the centre, which is the
//! same in every shape and on both sides. `side` is −1 for the left and 1 for the right.

use std::collections::HashMap;

use glam::DVec3;

use crate::support::Nifti;

/// The radii of the pial surface. The white surface's are 4 mm less, and the fusion points' 2 mm less.
pub const RADII: DVec3 = DVec3::new(32.0, 84.0, 60.0);
/// The regions of `desikan` by quadrant: upper front, upper back, lower front and lower back. Each has
/// its label less 1000 or 2000, its name after `ctx-lh-` or `ctx-rh-`, and its colour.
pub const CORTICAL: [(i64, &str, &str); 4] = [
    (28, "superiorfrontal", "#14dca0"),
    (29, "superiorparietal", "#14b48c"),
    (35, "insula", "#ffc020"),
    (13, "lingual", "#e18c8c"),
];
/// The deep structures, which are balls of 7 mm radius. Each has its left and right labels, its name
/// after `Left-` or `Right-`, its colour, and its centre on the right.
pub const DEEP: [([i64; 2], &str, &str, [f64; 3]); 3] = [
    ([10, 49], "Thalamus", "#00760e", [12.0, -18.0, 6.0]),
    ([12, 51], "Putamen", "#ec0db0", [28.0, 2.0, 2.0]),
    ([17, 53], "Hippocampus", "#dcd814", [28.0, -22.0, -14.0]),
];

/// A mesh of the unit sphere.
pub struct Sphere {
    pub directions: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
}

impl Sphere {
    fn icosahedron() -> Self {
        let golden = (1.0 + 5_f64.sqrt()) / 2.0;
        let rectangle = [(1.0, golden), (-1.0, golden), (1.0, -golden), (-1.0, -golden)];
        let corners =
            rectangle.into_iter().flat_map(|(a, b)| [[a, b, 0.0], [0.0, a, b], [b, 0.0, a]]);
        let directions: Vec<DVec3> =
            corners.map(|corner| DVec3::from(corner).normalize()).collect();
        let is_face = |&[a, b, c]: &[u32; 3]| {
            let [p, q, r] = [a, b, c].map(|n| directions[n as usize]);
            a < b && a < c && p.dot(q).min(q.dot(r)).min(r.dot(p)) > 0.4 && p.cross(q).dot(r) > 0.1
        };
        let triangles =
            (0..12 * 12 * 12).map(|n| [n / 144, n / 12 % 12, n % 12]).filter(is_face).collect();
        Self { directions, triangles }
    }

    /// The mesh of fsaverage5 for order 5, or of fsaverage for order 7, numbered as FreeSurfer does.
    pub fn of_order(order: usize) -> Self {
        let mut sphere = Self::icosahedron();
        for _ in 0..order {
            let Self { directions, triangles } = &mut sphere;
            let mut middles = HashMap::new();
            let mut middle = |a: u32, b: u32| {
                *middles.entry((a.min(b), a.max(b))).or_insert_with(|| {
                    directions.push((directions[a as usize] + directions[b as usize]).normalize());
                    directions.len() as u32 - 1
                })
            };
            for index in 0..triangles.len() {
                let [a, b, c] = triangles[index];
                let [ac, bc, ab] = [middle(a, c), middle(b, c), middle(a, b)];
                triangles[index] = [a, ab, ac];
                triangles.extend([[ac, bc, c], [ab, bc, ac], [ab, b, bc]]);
            }
        }
        sphere
    }

    /// The mesh of fslr32k, in which each edge of an icosahedron is cut in 57.
    pub fn of_fs_lr() -> Self {
        const STEPS: u32 = 57;
        let coarse = Self::icosahedron();
        let mut directions = Vec::new();
        let mut triangles = Vec::new();
        let mut numbers = HashMap::new();
        for corners in &coarse.triangles {
            let mut vertex = |i: u32, j: u32| {
                let mut weights = [(corners[0], STEPS - i - j), (corners[1], i), (corners[2], j)]
                    .map(|(corner, weight)| (if weight == 0 { 0 } else { corner }, weight));
                weights.sort_unstable();
                *numbers.entry(weights).or_insert_with(|| {
                    let parts = weights
                        .map(|(n, weight)| coarse.directions[n as usize] * f64::from(weight));
                    directions.push(parts.iter().sum::<DVec3>().normalize());
                    directions.len() as u32 - 1
                })
            };
            for (i, j) in (0..STEPS).flat_map(|i| (0..STEPS - i).map(move |j| (i, j))) {
                triangles.push([vertex(i, j), vertex(i + 1, j), vertex(i, j + 1)]);
                if i + j + 1 < STEPS {
                    triangles.push([vertex(i + 1, j), vertex(i + 1, j + 1), vertex(i, j + 1)]);
                }
            }
        }
        Self { directions, triangles }
    }
}

pub fn center(side: f64) -> DVec3 {
    DVec3::new(34.0 * side, -18.0, 10.0)
}

/// The point that lies `depth` millimetres under the pial surface.
pub fn at_depth(side: f64, direction: DVec3, depth: f64) -> DVec3 {
    center(side) + direction * (RADII - depth)
}

/// An inflated hemisphere is centred on the origin, as FreeSurfer's are.
pub fn inflated(direction: DVec3) -> DVec3 {
    direction * DVec3::new(42.0, 105.0, 72.0)
}

/// The flat map is a disc round the lateral pole, as it is seen from the side.
pub fn flat(side: f64, direction: DVec3) -> DVec3 {
    let across = DVec3::new(side * direction.y, direction.z, 0.0).normalize_or_zero();
    across * 55.0 * (side * direction.x).clamp(-1.0, 1.0).acos()
}

pub fn is_on_wall(side: f64, direction: DVec3) -> bool {
    side * direction.x < -0.9
}

/// Sulci run up and down, and are positive.
pub fn sulcal_depth(direction: DVec3) -> f64 {
    (12.0 * direction.y).sin()
}

/// The index into [`CORTICAL`] of a direction's region.
pub fn quadrant(direction: DVec3) -> usize {
    usize::from(direction.y < 0.0) + 2 * usize::from(direction.z < 0.0)
}

/// The network of `yeo7` in a direction. They are bands, from 1 at the back to 7 at the front.
pub fn network(direction: DVec3) -> i64 {
    ((direction.y + 1.0) * 3.499) as i64 + 1
}

/// A function of world position on the box of FSL's template, with voxels of 4 mm and x running left.
pub fn in_mni_box(value: impl Fn(DVec3) -> f64) -> Nifti {
    let axes = [[-4.0, 0.0, 0.0], [0.0, 4.0, 0.0], [0.0, 0.0, 4.0]];
    let mut volume =
        Nifti::centered([45, 55, 45], axes, |x, y, z| value(DVec3::new(x, y - 18.0, z + 18.0)));
    let rows = volume.sform.as_mut().unwrap();
    rows[1][3] -= 18.0;
    rows[2][3] += 18.0;
    volume
}

/// How far a point is from its hemisphere's centre, as a fraction of the way to the pial surface.
fn radius(point: DVec3) -> f64 {
    ((point - center(point.x.signum())) / RADII).length()
}

pub fn is_in_brain(point: DVec3) -> bool {
    radius(point) < 1.0
}

/// The anatomy is 90 in white matter, 60 in the cortex, and 0 outside.
pub fn anatomy(point: DVec3) -> f64 {
    match radius(point) {
        ..0.75 => 90.0,
        ..1.0 => 60.0,
        _ => 0.0,
    }
}

/// The label of `aseg` at a point. White matter, which `desikan` lacks, is 2 and 41.
pub fn label(point: DVec3) -> f64 {
    let is_right = usize::from(point.x >= 0.0);
    let mirrored = point.with_x(point.x.abs());
    let deep = DEEP.iter().find(|(.., center)| mirrored.distance((*center).into()) < 7.0);
    let label = match (deep, radius(point)) {
        (Some((labels, ..)), _) => labels[is_right],
        (None, ..0.75) => [2, 41][is_right],
        (None, ..1.0) => [1000, 2000][is_right] + CORTICAL[quadrant(point - center(1.0))].0,
        _ => 0,
    };
    label as f64
}
