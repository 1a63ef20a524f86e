//! A viewport's scene as its magnifier shows it.

use crate::scene3d::{Scene3d, VolumeDraw, VolumeStyle};

/// A scene as a magnifier shows it: each volume is solid from its first visible voxel, and has that
/// voxel's colour, unlit.
pub(super) fn laid_bare(mut scene: Scene3d) -> Scene3d {
    for volume in &mut scene.volumes {
        if volume.style == VolumeStyle::Translucent {
            make_solid(volume);
        }
        volume.depth_mm = volume.channels[0].grid.voxel_size_mm().min_element();
        volume.material.is_lit = false;
        volume.material.color = None;
    }
    if let Some(peel) = &mut scene.peel {
        peel.shading = 0.0;
    }
    Scene3d { occlusion: 0.0, has_normals: false, ..scene }
}

/// Turns a translucent volume into the surface round the values that its transfer function shows.
fn make_solid(volume: &mut VolumeDraw) {
    let knots = &volume.knots;
    let visible_pairs = || knots.windows(2).filter(|pair| pair[0][1].max(pair[1][1]) > 0.0);
    let first_value = match visible_pairs().next() {
        Some(pair) => pair[0][0],
        None => knots.first().map_or(0.0, |knot| knot[0]),
    };
    let visibility = &mut volume.overlay.colors.scale.visibility;
    visibility.threshold = visibility.threshold.max(first_value.next_up());
    if let Some(&[_, [last_value, opacity]]) = visible_pairs().next_back()
        && opacity == 0.0
    {
        visibility.hide_above = last_value.min(visibility.hide_above);
    }
    volume.style = VolumeStyle::Surface;
}
