//! What a viewport shows besides its data: bounding boxes, axes, markers, and the shapes that select
//! streamlines.

use glam::DVec3;

use super::scene::visible_layers;
use super::solids::Solids;
use crate::data::Color;
use crate::resolve::network::Network;
use crate::scene3d::MeshDraw;
use crate::space::MM_PER_POINT;
use crate::views::SceneView;
use crate::views::View;
use crate::views::scene_inputs::line_width_mm;

/// The colours of the x, y and z axes.
const AXIS_COLORS: [Color; 3] = [Color::hex(0xef4444), Color::hex(0x22c55e), Color::hex(0x3b82f6)];

/// The meshes of all the aids. Boxes and axes join `rods`, which are drawn unlit.
pub(super) fn meshes(
    view: &SceneView,
    networks: &[Network],
    ink: Color,
    mut rods: Solids,
) -> impl Iterator<Item = MeshDraw> {
    add_bounding_boxes(&mut rods, view, ink);
    if view.properties.axes {
        add_axes(&mut rods, view);
    }
    let mut markers = Solids::default();
    for network in networks {
        add_network(&mut markers, view, network);
    }
    [roi_shapes(view).into_lit_mesh(), rods.into_unlit_mesh(), markers.into_lit_mesh()]
        .into_iter()
        .flatten()
}

fn add_bounding_boxes(rods: &mut Solids, view: &SceneView, ink: Color) {
    for (part, layer) in visible_layers(view) {
        if !layer.properties.render3d.bounding_box {
            continue;
        }
        let corners = match &part.shapes {
            Some(shapes) => {
                let bounds = shapes.drawn.bounds();
                std::array::from_fn(|n| [0, 1, 2].map(|axis| bounds[n >> axis & 1][axis]).into())
            }
            None => layer.grid().corners(),
        };
        let radius = line_width_mm(layer, view.scale()) / 2.0;
        rods.box_edges(corners, radius, layer.properties.stroke.or(ink));
    }
}

/// Adds the world's three axes, each with a ball at its positive end.
fn add_axes(rods: &mut Solids, view: &SceneView) {
    let reach = view.camera.radius * 1.05;
    let radius = 0.4 * MM_PER_POINT / view.scale();
    for (axis, color) in DVec3::AXES.into_iter().zip(AXIS_COLORS) {
        let middle = axis * view.camera.middle;
        rods.rod([middle - axis * reach, middle + axis * reach], radius, color);
        rods.sphere(middle + axis * reach, 4.0 * radius, 16, color);
    }
}

/// The visible balls and boxes that select streamlines.
fn roi_shapes(view: &SceneView) -> Solids {
    let mut shapes = Solids::default();
    for (_, layer) in visible_layers(view) {
        for (role, _, roi) in layer.properties.streamlines.rois() {
            if roi.visible
                && let Some(world_from_unit) = roi.placing()
            {
                shapes.roi(world_from_unit, roi.shape, roi.ink(role).faded(0.3));
            }
        }
    }
    shapes
}

/// Adds a sphere for each of a network's markers, and a rod for each of its edges.
fn add_network(solids: &mut Solids, view: &SceneView, network: &Network) {
    let points: Vec<Option<DVec3>> =
        network.entries.iter().map(|entry| view.displayed(entry.point)).collect();
    let properties = &network.properties;
    let radius = network.radius(view);
    // A thousand spheres are too small to need many sides.
    let sides = if points.len() > 500 { 12 } else { 28 };
    for (point, size) in points.iter().zip(&network.sizes) {
        if let Some(point) = *point {
            solids.sphere(point, radius * size, sides, properties.color.faded(network.opacity));
        }
    }
    for edge in &network.edges {
        if let [Some(from), Some(to)] = edge.ends.map(|end| points[end]) {
            let edge_radius = radius * properties.edge_width * edge.size;
            solids.rod([from, to], edge_radius, edge.color.faded(network.opacity));
        }
    }
}
