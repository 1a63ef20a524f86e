//! The shaders' text, fitted to a scene.
//!
//! WGSL has no arrays of textures, so a line that starts `//each NAME:` is repeated for each index
//! that the name has, with that in place of every `$`. A scene then pays only for what it uses.

use super::Scene3d;
use crate::data::harmonics::term_count;
use crate::document::kinds::Style3d;

const SHARED: [&str; 2] = [
    include_str!("../../shaders/shared/frame.wgsl"),
    include_str!("../../shaders/shared/light.wgsl"),
];

fn expand(own: &[&str], indices: impl Fn(&str) -> Vec<usize>) -> String {
    let line = |line: &str| match line
        .trim_start()
        .strip_prefix("//each ")
        .and_then(|rest| rest.split_once(':'))
    {
        Some((name, code)) => {
            indices(name).iter().map(|index| code.replace('$', &index.to_string()) + "\n").collect()
        }
        None => format!("{line}\n"),
    };
    SHARED.iter().chain(own).flat_map(|text| text.lines()).map(line).collect()
}

fn once_if(is_so: bool) -> Vec<usize> {
    (0..usize::from(is_so)).collect()
}

pub(super) fn mesh(coat_count: usize, is_peeled: bool) -> String {
    expand(&[include_str!("../../shaders/mesh.wgsl")], |name| match name {
        "coat" => (0..coat_count).collect(),
        _ => once_if(is_peeled),
    })
}

pub(super) fn streamlines(is_peeled: bool) -> String {
    expand(&[include_str!("../../shaders/streamlines.wgsl")], |_| once_if(is_peeled))
}

/// Of harmonics of an order, or else of superquadrics.
pub(super) fn glyphs(order: Option<usize>, is_peeled: bool) -> String {
    let own = match order {
        Some(_) => include_str!("../../shaders/glyphs/harmonics.wgsl"),
        None => include_str!("../../shaders/glyphs/superquadric.wgsl"),
    };
    let order = order.unwrap_or(0);
    expand(&[include_str!("../../shaders/glyphs.wgsl"), own], |name| match name {
        "order" => vec![order],
        "row" => (0..=order).collect(),
        "wave" => (1..=order / 2).collect(),
        "term" => (0..term_count(order)).collect(),
        "texel" => (0..term_count(order).div_ceil(4)).collect(),
        _ => once_if(is_peeled),
    })
}

/// The rays that may meet a probe have a shader of their own, so that the rest do not pay for it.
pub(super) fn rays(scene: &Scene3d, is_probed: bool) -> String {
    let (count, peel) = (scene.volumes.len(), scene.peel.as_ref());
    let skips_probe = scene.probe.is_some() && !is_probed;
    let has_cuts = count > 0 && scene.clips.len() + scene.corner.len() > 0;
    let is_exposed = peel.is_some_and(|own| scene.volumes[own.volume].style == Style3d::Surface);
    let with = |test: &dyn Fn(Style3d) -> bool| {
        (0..count - usize::from(skips_probe))
            .filter(|&index| test(scene.volumes[index].style))
            .collect()
    };
    expand(
        &[
            include_str!("../../shaders/volume.wgsl"),
            include_str!("../../shaders/under.wgsl"),
            include_str!("../../shaders/rays.wgsl"),
        ],
        |name| match name {
            "volume" => with(&|_| true),
            "surface" => with(&|style| style == Style3d::Surface),
            "translucent" => with(&|style| style == Style3d::Translucent),
            "maximum" => with(&|style| style == Style3d::Max),
            "paint" => with(&|style| style == Style3d::Paint),
            "standing" => with(&|style| !matches!(style, Style3d::Paint | Style3d::Translucent)),
            "plane" => (0..scene.planes.len()).collect(),
            "volumes" => once_if(!scene.volumes.is_empty()),
            "geometry" => once_if(scene.has_geometry()),
            "hull" => once_if(scene.hull.is_some()),
            "cuts" => once_if(has_cuts),
            "faces" => once_if(has_cuts || is_probed),
            "sloped" => with(&|style| style == Style3d::Surface && scene.has_normals),
            // These two are the places of their textures, after the volumes'.
            "peel" => peel.map(|_| count).into_iter().collect(),
            "region" => peel.iter().flat_map(|own| &own.shown.region).map(|_| count + 1).collect(),
            "exposed" => once_if(is_exposed),
            "shaded" => once_if(is_exposed && peel.is_some_and(|own| own.shown.shading > 0.0)),
            "probe" => once_if(is_probed),
            "sparse" => once_if(is_probed && with(&|style| style != Style3d::Paint).len() == 2),
            "skipped" => once_if(skips_probe),
            _ => unreachable!("the shaders have no other names"),
        },
    )
}
