//! From a resolved viewport to the scene that the 3D renderer draws.

use std::sync::Arc;

use glam::DVec3;

use super::solids::Solids;
use super::volumes::{SceneVolumes, slice_planes};
use super::{aids, meshes};
use crate::data::Color;
use crate::diagnostic::{Result, bail};
use crate::document::kinds::Style3d;
use crate::formats::Library;
use crate::resolve::LayerContent;
use crate::resolve::layers::{GlyphLayer, PlacedGlyph};
use crate::resolve::network::Network;
use crate::resolve::{ResolvedLayer, ScenePart};
use crate::scene3d::{
    GlyphDraw, GlyphInstance, MAX_OVERLAYS, MAX_PLANES, MAX_VOLUMES, Scene3d, ScenePlane,
    VolumeStyle,
};
use crate::space::Plane;
use crate::views::SceneView;
use crate::views::View;
use crate::views::scene_inputs;

/// The layers that are drawn, each with its part. A base comes before the layers that paint it.
pub(super) fn visible_layers(
    view: &SceneView,
) -> impl Iterator<Item = (&ScenePart, &Arc<ResolvedLayer>)> {
    view.visible_parts().flat_map(|part| {
        [&part.layer].into_iter().chain(&part.paints).map(move |layer| (part, layer))
    })
}

/// Fails if a viewport has more volumes, slices or overlays than the renderer can draw.
pub(super) fn check_limits(view: &SceneView) -> Result<()> {
    let volumes = visible_layers(view).filter(|(part, _)| part.style.is_some()).count()
        + usize::from(view.probe.is_some())
        + usize::from(view.peel.as_ref().is_some_and(|peel| peel.region.is_some()));
    let meshes = view.visible_parts().filter(|part| part.style.is_none());
    let overlays = meshes.map(|part| part.paints.len()).max().unwrap_or(0);
    let slices = view.visible_parts().flat_map(slice_planes).count();
    for (count, max, what) in [
        (volumes, MAX_VOLUMES, "volumes"),
        (overlays, MAX_OVERLAYS, "layers on one mesh"),
        (slices, MAX_PLANES, "slices"),
    ] {
        if count > max {
            bail!("it has {count} {what}, and the most is {max}");
        }
    }
    Ok(())
}

/// Builds a viewport's scene. `ink` is the colour of lines that have none of their own.
pub(super) fn build(
    view: &SceneView,
    networks: &[Network],
    ink: Color,
    library: &Library,
) -> Result<Scene3d> {
    let mut scene =
        Scene3d::empty(view.camera.projection, scene_inputs::light(&view.properties.light));
    scene.occlusion = view.properties.occlusion;
    scene.clips =
        view.clips.iter().map(|&(normal, distance)| ScenePlane { normal, distance }).collect();
    if let Some(signs) = view.cutaway {
        scene.corner = DVec3::AXES.map(|axis| ScenePlane::through(view.point, axis * signs)).into();
    }

    let mut volumes = SceneVolumes::default();
    let mut rods = Solids::default();
    // Each layer has the row of the palettes that its place in this list gives it.
    for (row, (part, layer)) in visible_layers(view).enumerate() {
        scene.palettes.push(scene_inputs::palette(library, &layer.scale));
        let is_base = Arc::ptr_eq(layer, &part.layer);
        match (&layer.content, &part.shapes) {
            (LayerContent::Tracts(tracts), _) => {
                scene.streamlines.extend(scene_inputs::streamline_draw(
                    layer,
                    tracts,
                    view.scale(),
                    library,
                ));
            }
            (LayerContent::Glyphs(glyphs), _) => {
                let draw = glyph_draw(&scene, view, layer, glyphs, row)?;
                scene.glyphs.push(draw);
            }
            (LayerContent::Mesh(_), Some(shapes)) => {
                meshes::add_segments(&mut rods, layer, &shapes.drawn, view.scale(), ink);
                let draw = meshes::mesh_draw(part, shapes, row, view.scale(), ink);
                if !draw.mesh.triangles.is_empty() {
                    scene.meshes.push(draw);
                }
            }
            (LayerContent::Volume(volume), None) if is_base => {
                volumes.add_base(
                    part,
                    volume,
                    part.style.unwrap_or(Style3d::Paint),
                    row,
                    view.point,
                );
            }
            (LayerContent::Volume(volume), None) => volumes.add_paint(part, layer, volume, row),
            // A mesh's draw takes in the layers that paint it.
            (LayerContent::Volume(_) | LayerContent::SurfaceData(_), _) => {}
            // Resolving gives every mesh its shapes, and reads a cortex only for a surface projection.
            (LayerContent::Mesh(_) | LayerContent::CortexProjection(_), _) => {}
        }
    }
    if let Some(probe) = &view.probe {
        scene.probe = volumes.add_probe(probe, scene.palettes.len());
        scene.palettes.push(scene_inputs::palette(library, &probe.inside.scale));
    }
    scene.peel = view.peel.as_ref().and_then(|peel| volumes.peel(peel));
    scene.meshes.extend(aids::meshes(view, networks, ink, rods));
    volumes.move_into(&mut scene, library);

    let [min, max] = bounds(&scene);
    scene.center = min.midpoint(max);
    scene.radius = (min.distance(max) / 2.0).max(1e-6);
    Ok(scene)
}

/// The corners of a box that holds everything in a scene.
fn bounds(scene: &Scene3d) -> [DVec3; 2] {
    let shaped = scene.volumes.iter().filter(|volume| volume.style != VolumeStyle::Paint);
    let volumes = shaped.map(|volume| volume.channels[0].grid.bounds());
    let streamlines = scene.streamlines.iter().map(|draw| {
        let [min, max] = draw.tracts.bounds();
        [min - 2.0 * draw.radius_mm, max + 2.0 * draw.radius_mm]
    });
    let instances = scene.glyphs.iter().flat_map(|draw| &draw.glyphs);
    let glyphs = instances.map(|glyph| [glyph.center - glyph.radius, glyph.center + glyph.radius]);
    let meshes = scene.meshes.iter().map(|draw| draw.mesh.bounds());
    let boxes = volumes.chain(streamlines).chain(glyphs).chain(meshes);
    boxes.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default()
}

/// A layer's glyphs in each of its planes. A cut removes the glyphs whose centres it removes.
fn glyph_draw(
    scene: &Scene3d,
    view: &SceneView,
    layer: &ResolvedLayer,
    glyphs: &GlyphLayer,
    palette_row: usize,
) -> Result<GlyphDraw> {
    let options = &layer.properties.render3d;
    let is_cut_away = |point: DVec3| {
        let is_beyond = |plane: &ScenePlane| plane.normal.dot(point) > plane.distance + 1e-6;
        scene.clips.iter().any(is_beyond)
            || !scene.corner.is_empty() && scene.corner.iter().all(is_beyond)
    };
    let stick_radius = scene_inputs::line_width_mm(layer, view.scale()) / 2.0;
    let instance = |glyph: PlacedGlyph| {
        if options.clipped && is_cut_away(glyph.center) {
            return None;
        }
        GlyphInstance::new(scene_inputs::glyph(glyph), &scene.camera, stick_radius)
    };
    let mut draw = scene_inputs::glyph_draw(layer, glyphs, palette_row);
    for plane in options.planes.clone().or(vec![Plane::AXIAL]) {
        let depth = view.point.dot(plane.normal);
        draw.glyphs.extend(glyphs.in_plane(layer, &plane, depth, None, instance)?);
    }
    Ok(draw)
}
