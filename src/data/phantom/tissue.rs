//! From distances to what a scanner would see, painted from the outside in with soft edges.

use glam::{Vec2, Vec3, Vec4};

use super::anatomy::Distances;
use super::shapes::{blend, ellipsoid, hash, waves};

/// The thickness of the cortex.
const CORTEX_MM: f32 = 2.9;

/// How bright each tissue is in one kind of scan.
pub(super) struct Intensities {
    pub fluid: f32,
    pub gray: f32,
    pub white: f32,
    pub nuclei: f32,
    pub bone: f32,
    pub marrow: f32,
    pub muscle: f32,
    pub fat: f32,
}

/// `below` with `above` painted on where `distance` is negative, over an edge `width` mm wide.
#[inline(always)]
fn paint(below: f32, above: f32, distance: f32, width: f32) -> f32 {
    // Most points are wholly on one side, and branching keeps the layers from waiting on each other.
    match 0.5 - distance * width.recip() {
        ..=0.0 => below,
        1.0.. => above,
        cover => below + (above - below) * cover * cover * (3.0 - 2.0 * cover),
    }
}

/// The signed distance to the folded surface of the cortex.
pub(super) fn pial(d: &Distances) -> f32 {
    let cleft = Vec2::new(d.sulcus, d.fundus.max(0.0)).length() - 0.45;
    -blend(-d.cerebrum, cleft, 2.6)
}

/// The intensity of a scan at a point, whose distances to the anatomy are `d`.
pub(super) fn intensity(d: &Distances, point: Vec3, tissue: &Intensities) -> f32 {
    if d.head > 1.0 && point.x < 68.0 {
        return 0.0;
    }
    let outside = if d.vault > -1.0 { outside_brain(d, point, tissue) } else { 0.0 };
    if d.vault > 1.0 {
        return outside;
    }

    let surface = pial(d);
    let mut value = paint(outside, tissue.fluid, d.vault, 1.6);
    value = paint(value, tissue.gray, surface, 1.7);
    value = paint(value, tissue.white, surface + CORTEX_MM + 0.2 * d.mottle, 2.2);
    if d.cerebellum < 1.0 {
        // Folia fan out from the peduncles: thin clefts, with a branch of white between each two.
        let from_root = Vec2::new(-44.0 - point.y + 0.006 * point.x * point.x, point.z + 34.0);
        let fan =
            waves(Vec4::splat(2.6 * from_root.y.atan2(from_root.x + 4.0) + 0.22 * d.mottle)).x;
        value = paint(
            value,
            tissue.gray,
            d.cerebellum.max((fan - 0.92) * 3.0 + 0.07 * d.cerebellum),
            1.7,
        );
        value = paint(value, tissue.white, 0.16 * d.cerebellum + 1.75 + 1.1 * fan, 2.2);
    }
    value = paint(value, tissue.white, d.tracts, 1.7);
    value = paint(value, tissue.nuclei, d.nuclei.max(surface), 2.8);
    paint(value, tissue.fluid, d.ventricles, 1.7) * (1.0 + 0.012 * d.mottle)
}

/// The intensity of the scalp, face, eyes, skull and marker capsule at a point.
fn outside_brain(d: &Distances, point: Vec3, tissue: &Intensities) -> f32 {
    let mut value = paint(0.0, tissue.muscle * 1.2, d.head, 1.8);
    value = paint(value, tissue.fat * (0.92 + 0.05 * d.mottle), d.head + 1.7, 1.8);
    value = paint(value, tissue.muscle, d.head + 5.4 + 0.4 * d.mottle, 2.0);
    // Planes of fat lie between the muscles of the face and neck.
    value = paint(value, tissue.fat * 0.7, (5.0 * d.mottle.abs() - 0.3).max(d.head + 7.0), 3.0);
    value = paint(value, tissue.bone, d.airways, 2.5);
    value = paint(value, tissue.fat * 0.85, (d.eyes - 4.0).max(d.head + 2.0), 2.5);
    value = paint(value, tissue.muscle, d.eyes - 1.0, 1.5);
    value = paint(value, tissue.fluid * 1.05, d.eyes, 1.5);
    value = paint(value, tissue.bone, d.vault - 6.2, 1.8);
    value = paint(value, tissue.marrow, (d.vault - 3.2).abs() - 0.7 - 0.35 * d.mottle, 2.0);
    paint(value, tissue.fat, ellipsoid(point, [73.5, 18.0, 6.0], [3.2, 7.0, 3.2]), 1.5)
}

/// A little noise for a point, from 0 to 5.
pub(super) fn grain(point: Vec3) -> f32 {
    let seed = ((point.x + 200.0) as u32)
        | ((point.y + 200.0) as u32) << 9
        | ((point.z + 200.0) as u32) << 18;
    5.0 * hash(seed) * hash(!seed)
}

/// The atlas label at a point, or 0 for none. Labels mark regions of grey matter and the
/// ventricles; they are odd on the left, and even on the right.
pub(super) fn label(d: &Distances, point: Vec3) -> u8 {
    let is_cortex = d.vault < 0.0 && d.tracts > 0.0 && (-CORTEX_MM - 1.0..0.0).contains(&pial(d));
    let region = match point.to_array() {
        _ if d.ventricles < 0.0 => 1,
        _ if d.nuclei < 0.0 => 2,
        _ if d.cerebellum < 0.0 && d.tracts > 0.0 => 3,
        _ if !is_cortex => return 0,
        [_, y, z] if y < -62.0 - 0.3 * z => 4,
        [x, y, z] if z < 1.0 - 0.42 * y.max(-38.0) && y < 24.0 && x.abs() > 14.0 => 5,
        [_, y, z] if y < 4.0 - 0.5 * z => 6,
        _ => 7,
    };
    2 * region - u8::from(point.x < 0.0)
}

/// The name of each label that the atlas uses.
pub(super) fn label_names() -> impl Iterator<Item = (i64, String)> {
    const REGIONS: [&str; 7] = [
        "ventricle",
        "deep nuclei",
        "cerebellum",
        "occipital lobe",
        "temporal lobe",
        "parietal lobe",
        "frontal lobe",
    ];
    (1..).zip(
        REGIONS
            .into_iter()
            .flat_map(|region| ["Left", "Right"].map(|side| format!("{side} {region}"))),
    )
}
