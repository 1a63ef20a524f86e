//! A viewport's meshes as the renderer takes them.

use super::solids::Solids;
use super::vertex_attributes::{MESH_COLOR, vertex_attributes};
use crate::data::{Color, Mesh};
use crate::resolve::views::MeshShapes;
use crate::resolve::{ResolvedLayer, ScenePart};
use crate::scene3d::{MeshDraw, Wireframe};
use crate::views::scene_inputs::{self, line_width_mm};

/// The triangles of a part's mesh, with the layers that paint them.
///
/// The overlays' palettes follow `palette_row`. `scale` is the page's millimetres for each of the picture's.
pub(super) fn mesh_draw(
    part: &ScenePart,
    shapes: &MeshShapes,
    palette_row: usize,
    scale: f64,
    ink: Color,
) -> MeshDraw {
    let layer = &part.layer;
    let properties = &layer.properties;
    let given_color = layer.mesh_color();
    let color = given_color.unwrap_or(MESH_COLOR);
    let is_filled = properties.fill.or(true);
    let wire_color = if is_filled {
        properties.stroke.or(color.contrasting_ink().faded(0.6))
    } else {
        properties.stroke.or(given_color.unwrap_or(ink)).faded(properties.opacity)
    };
    let is_translucent = if is_filled {
        properties.opacity < 1.0 || properties.glass || color.alpha < 255
    } else {
        wire_color.alpha < 255
    };
    let wireframe = Wireframe { color: wire_color, width_mm: line_width_mm(layer, scale) };
    let paints = part.paints.iter().zip(palette_row + 1..);
    MeshDraw {
        mesh: shapes.drawn.clone(),
        material: scene_inputs::material(layer),
        attributes: vertex_attributes(part, shapes),
        overlays: paints.map(|(paint, row)| scene_inputs::overlay(paint, row)).collect(),
        opacity: properties.opacity,
        is_translucent,
        is_filled,
        is_glass: properties.glass,
        wireframe: properties.render3d.wireframe.then_some(wireframe),
    }
}

/// Adds a rod for each line segment that a mesh has.
pub(super) fn add_segments(
    rods: &mut Solids,
    layer: &ResolvedLayer,
    mesh: &Mesh,
    scale: f64,
    ink: Color,
) {
    let color = layer.properties.stroke.or(layer.mesh_color().unwrap_or(ink));
    let radius = line_width_mm(layer, scale) / 2.0;
    for segment in &mesh.segments {
        rods.rod(segment.map(|vertex| mesh.vertices[vertex as usize].into()), radius, color);
    }
}
