//! Assembles the text of each shader to fit a scene, so that a scene pays only for what it uses.
//!
//! WGSL has no arrays of textures and no conditional compilation. So a line `#each NAME: CODE`, or
//! the lines between `#each NAME` and `#end`, are replaced by one copy of the code for each index
//! that the name has, with the index in place of every `$`. `shaders/README.md` lists the names.

#[cfg(test)]
mod tests;

use super::appearance::{EYE_SHARE, LAMP_SHARE};
use super::{Scene3d, VolumeStyle};
use crate::data::harmonics::term_count;

/// The files that go before every shader.
const SHARED: [&str; 2] = [
    include_str!("../../shaders/shared/frame.wgsl"),
    include_str!("../../shaders/shared/light.wgsl"),
];

/// How many of a mesh's overlays its vertex shader hands on. The fragment shader fetches any others.
const HANDED_OVERLAYS: usize = 4;

/// Joins the shared files and a shader's own, and expands their `#each` lines.
fn assemble(files: &[&str], indices_of: impl Fn(&str) -> Vec<usize>) -> String {
    let mut text =
        format!("const LAMP_SHARE = {LAMP_SHARE:?};\nconst EYE_SHARE = {EYE_SHARE:?};\n");
    let mut lines = SHARED.iter().chain(files).flat_map(|file| file.lines());
    while let Some(line) = lines.next() {
        let Some(directive) = line.trim().strip_prefix("#each ") else {
            text.push_str(line);
            text.push('\n');
            continue;
        };
        let (name, code) = match directive.split_once(':') {
            Some((name, code)) => (name, vec![code]),
            None => (directive, lines.by_ref().take_while(|line| line.trim() != "#end").collect()),
        };
        for index in indices_of(name) {
            for line in &code {
                text.push_str(&line.replace('$', &index.to_string()));
                text.push('\n');
            }
        }
    }
    text
}

/// The indices of a name that stands for a condition: one if it holds, and otherwise none.
fn once_if(condition: bool) -> Vec<usize> {
    if condition { vec![0] } else { Vec::new() }
}

/// The shader of a mesh. `is_depth_peeling` is true for the translucent depth layers, and
/// `is_shaped` if any overlay has more than a plain linear scale.
pub(super) fn mesh(overlay_count: usize, is_shaped: bool, is_depth_peeling: bool) -> String {
    assemble(&[include_str!("../../shaders/mesh.wgsl")], |name| match name {
        "overlay" => (0..overlay_count.min(HANDED_OVERLAYS)).collect(),
        "fetched" if overlay_count > HANDED_OVERLAYS => vec![HANDED_OVERLAYS],
        "fetched" => Vec::new(),
        "shaped" => once_if(is_shaped),
        "depth_peeling" => once_if(is_depth_peeling),
        _ => unreachable!("the mesh shader has no `#each {name}`"),
    })
}

/// The shader that puts streamlines, which are already drawn, into a depth layer.
pub(super) fn streamlines(is_depth_peeling: bool) -> String {
    assemble(&[include_str!("../../shaders/streamlines.wgsl")], |name| match name {
        "depth_peeling" => once_if(is_depth_peeling),
        "shaped" => Vec::new(),
        _ => unreachable!("the streamline shader has no `#each {name}`"),
    })
}

/// The shader of spherical harmonic glyphs of an order, or of superquadrics for `None`.
pub(super) fn glyphs(order: Option<usize>, is_depth_peeling: bool) -> String {
    let shape = match order {
        Some(_) => include_str!("../../shaders/glyphs/harmonics.wgsl"),
        None => include_str!("../../shaders/glyphs/superquadric.wgsl"),
    };
    let order = order.unwrap_or(0);
    assemble(&[include_str!("../../shaders/glyphs.wgsl"), shape], |name| match name {
        "order" => vec![order],
        "row" => (0..=order).collect(),
        "wave" => (1..=order / 2).collect(),
        "term" => (0..term_count(order)).collect(),
        "texel" => (0..term_count(order).div_ceil(4)).collect(),
        "depth_peeling" => once_if(is_depth_peeling),
        "shaped" => once_if(true),
        _ => unreachable!("the glyph shader has no `#each {name}`"),
    })
}

/// Everything about a scene that decides the text of its ray shader.
#[derive(Clone, Debug, Default)]
pub(super) struct RayVariant {
    /// The style of each volume. If there is a probe, the last volume is the one in it.
    styles: Vec<VolumeStyle>,
    /// The indices of the volumes that share one texture, in order.
    packed: Vec<usize>,
    slice_count: usize,
    has_geometry: bool,
    has_hull: bool,
    is_cut: bool,
    has_normals: bool,
    /// Whether any volume has more than a plain linear scale.
    is_shaped: bool,
    peel: Option<PeelVariant>,
    probe: ProbeVariant,
}

/// Everything about a scalp peel that decides the text of the ray shader.
#[derive(Clone, Copy, Debug)]
struct PeelVariant {
    /// The index of the volume that has the peel.
    volume: usize,
    has_region: bool,
    is_shaded: bool,
}

/// What a ray shader does about the probe. Rays that may meet it have a second shader, so that the
/// rest do not pay for it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum ProbeVariant {
    /// The scene has no probe.
    #[default]
    Absent,
    /// The shader leaves the rays that pass through the probe to the second shader.
    Skipped,
    /// The shader draws the probe.
    Traced,
}

impl RayVariant {
    /// The variant for all of a scene's rays, apart from those that pass through its probe.
    pub fn of(scene: &Scene3d) -> Self {
        Self {
            styles: scene.volumes.iter().map(|volume| volume.style).collect(),
            packed: (0..scene.volumes.len()).filter(|&index| scene.is_packed(index)).collect(),
            slice_count: scene.slices.len(),
            has_geometry: scene.has_geometry(),
            has_hull: scene.hull.is_some(),
            is_cut: scene.is_cut(),
            has_normals: scene.has_normals,
            is_shaped: scene.volumes.iter().any(|volume| volume.overlay.is_shaped()),
            peel: scene.peel.as_ref().map(|peel| PeelVariant {
                volume: peel.volume,
                has_region: peel.region.is_some(),
                is_shaded: peel.shading > 0.0,
            }),
            probe: if scene.probe.is_some() { ProbeVariant::Skipped } else { ProbeVariant::Absent },
        }
    }

    /// The variant for the rays that may meet the probe; `None` if the scene has no probe.
    pub fn in_probe(&self) -> Option<Self> {
        (self.probe != ProbeVariant::Absent)
            .then(|| Self { probe: ProbeVariant::Traced, ..self.clone() })
    }
}

/// The shader that casts rays through the volumes and the depth layers.
pub(super) fn rays(variant: &RayVariant) -> String {
    use VolumeStyle::{Max, Paint, Surface, Translucent};

    let RayVariant { styles, packed, peel, .. } = variant;
    let count = styles.len();
    let traces_probe = variant.probe == ProbeVariant::Traced;
    let skips_probe = variant.probe == ProbeVariant::Skipped;
    let has_cuts = count > 0 && variant.is_cut;
    let is_exposed = peel.is_some_and(|peel| styles[peel.volume] == Surface);
    let volumes = |test: &dyn Fn(VolumeStyle) -> bool| -> Vec<usize> {
        let drawn = 0..count - usize::from(skips_probe);
        drawn.filter(|index| test(styles[*index]) && !packed.contains(index)).collect()
    };
    // The packed volumes' texture has the index of the first of them.
    let packed_texture_if = |condition: bool| -> Vec<usize> {
        if condition { packed.iter().copied().take(1).collect() } else { Vec::new() }
    };
    let is_any_packed = |style: VolumeStyle| packed.iter().any(|&index| styles[index] == style);
    let files = [
        include_str!("../../shaders/volume.wgsl"),
        include_str!("../../shaders/peel.wgsl"),
        include_str!("../../shaders/probe.wgsl"),
        include_str!("../../shaders/rays.wgsl"),
    ];
    assemble(&files, |name| match name {
        "volume" => volumes(&|_| true),
        "surface" => volumes(&|style| style == Surface),
        "translucent" => volumes(&|style| style == Translucent),
        "maximum" => volumes(&|style| style == Max),
        "paint" => volumes(&|style| style == Paint),
        "base" => volumes(&|style| !matches!(style, Paint | Translucent)),
        "sloped" => volumes(&|style| style == Surface && variant.has_normals),
        "packed" => packed_texture_if(true),
        "packed_surfaces" => packed_texture_if(is_any_packed(Surface)),
        "packed_paints" => packed_texture_if(is_any_packed(Paint)),
        "packed_slopes" => packed_texture_if(is_any_packed(Surface) && variant.has_normals),
        "plane" => (0..variant.slice_count).collect(),
        "volumes" => once_if(count > 0),
        "geometry" => once_if(variant.has_geometry),
        "shaped" => once_if(variant.is_shaped),
        "hull" => once_if(variant.has_hull),
        "cuts" => once_if(has_cuts),
        "faces" => once_if(has_cuts || traces_probe),
        // The index of each of these two is that of its texture, which follows the volumes'.
        "peel" if peel.is_some() => vec![count],
        "region" if peel.is_some_and(|peel| peel.has_region) => vec![count + 1],
        "peel" | "region" => Vec::new(),
        "exposed" => once_if(is_exposed),
        "shaded" => once_if(is_exposed && peel.is_some_and(|peel| peel.is_shaded)),
        "probe" => once_if(traces_probe),
        "sparse" => {
            once_if(traces_probe && styles.iter().filter(|&&style| style != Paint).count() == 2)
        }
        "skipped" => once_if(skips_probe),
        _ => unreachable!("the ray shader has no `#each {name}`"),
    })
}
