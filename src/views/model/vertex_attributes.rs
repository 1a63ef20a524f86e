//! What each vertex of a mesh carries to the device: its base colour, and the values of the layers
//! that paint it. This is where volumes are sampled on to meshes.

use std::sync::Arc;

use crate::analysis::surface;
use crate::data::{Color, Field, Interpolation, Mesh, Sides};
use crate::display::pixels::{CLEAR, Pixel, premultiplied};
use crate::property::types::Auto;
use crate::resolve::LayerContent;
use crate::resolve::views::MeshShapes;
use crate::resolve::{ResolvedLayer, ScenePart, ValueKind};
use crate::scene3d::ValueColors;
use crate::views::scene_inputs::value_colors;

/// The colour of a mesh that has none of its own.
pub(super) const MESH_COLOR: Color = Color::hex(0xd6d3cf);

/// Everything besides the mesh that decides its attributes.
#[derive(PartialEq)]
struct AttributesKey {
    color: Option<Color>,
    shades_sulci: bool,
    /// The serial of the sulcal depths, if they were given.
    sulci: Option<u64>,
    overlays: Vec<OverlayKey>,
}

/// Everything besides the mesh that decides one overlay's values at the vertices.
#[derive(PartialEq)]
struct OverlayKey {
    serial: u64,
    depth_mm: Auto<f64>,
    interpolation: Interpolation,
    sides: Sides,
    is_cyclic: bool,
    /// `None` if the device gets values, which do not depend on their colours.
    colors: Option<ValueColors>,
}

impl OverlayKey {
    fn new(layer: &ResolvedLayer) -> Self {
        Self {
            serial: layer.color_values().serial,
            depth_mm: layer.properties.render3d.depth,
            interpolation: layer.interpolation,
            sides: layer.scale.visibility.sides,
            is_cyclic: layer.scale.is_cyclic(),
            colors: Some(value_colors(layer)).filter(ValueColors::is_precolored),
        }
    }
}

/// For each vertex its base colour, and then the bits of its value or colour in each layer that
/// paints the part. The result is cached with the mesh.
///
/// Volumes are sampled on the mesh where its source puts it.
pub(super) fn vertex_attributes(part: &ScenePart, shapes: &MeshShapes) -> Arc<[u32]> {
    let source = &shapes.anatomical;
    let options = &part.layer.properties.render3d;
    let color = part.layer.mesh_color();
    // A mesh that is drawn in another shape shows where its folds were.
    let shades_sulci = part.reshaped().is_some() && options.sulci.is_some();
    let key = AttributesKey {
        color,
        shades_sulci,
        sulci: part.sulci.as_ref().map(|depths| depths.serial),
        overlays: part.paints.iter().map(|layer| OverlayKey::new(layer)).collect(),
    };
    source.derived.get(key, || {
        let depths: Option<Arc<[f32]>> = match &part.sulci {
            Some(depths) => Some(depths.to_values().into()),
            None if shades_sulci => Some(surface::sulcal_depth(source)),
            None => None,
        };
        let mut columns = vec![base_colors(source, color, depths.as_deref())];
        columns.extend(part.paints.iter().map(|layer| overlay_bits(source, layer)));
        (0..source.vertices.len())
            .flat_map(|vertex| columns.iter().map(move |column| column[vertex]))
            .collect()
    })
}

/// Each vertex's colour beneath any overlays, which is darker where its sulcal depth is greater.
fn base_colors(mesh: &Mesh, given: Option<Color>, depths: Option<&[f32]>) -> Vec<Pixel> {
    let finite = || depths.unwrap_or_default().iter().filter(|depth| depth.is_finite());
    let total: f32 = finite().map(|depth| depth.abs()).sum();
    let typical = (total / finite().count() as f32).max(1e-20);
    let vertex_color = |vertex: usize| {
        let color = given.or(mesh.colors.get(vertex).copied()).unwrap_or(MESH_COLOR);
        let depth = depths.map(|depths| depths[vertex]).filter(|depth| depth.is_finite());
        let shade = depth.map_or(0.0, |depth| 0.19 * (1.0 + (2.5 * depth / typical).tanh()));
        premultiplied(color.mix(Color { alpha: color.alpha, ..Color::BLACK }, shade.into()))
    };
    (0..mesh.vertices.len()).map(vertex_color).collect()
}

/// The bits of a layer's value at each vertex, or of its colour if it has labels or RGB.
fn overlay_bits(mesh: &Mesh, layer: &ResolvedLayer) -> Vec<u32> {
    let channels: Vec<Vec<f32>> = match &layer.content {
        LayerContent::SurfaceData(vertices) => {
            let values = &vertices.values;
            (0..values.drawn.len().min(3))
                .map(|channel| values.masked(channel).to_values())
                .collect()
        }
        LayerContent::Volume(volume) => {
            let values = &volume.values;
            (0..values.drawn.len().min(3))
                .map(|channel| sampled_on(mesh, layer, &values.masked(channel)))
                .collect()
        }
        // Nothing else paints a mesh.
        _ => vec![vec![f32::NAN; mesh.vertices.len()]],
    };
    let channel_count = channels.len();
    let colors = value_colors(layer);
    if !colors.is_precolored() {
        return channels[0].iter().map(|value| value.to_bits()).collect();
    }
    let bits = |vertex: usize| {
        let values = [0, 1, 2].map(|channel| channels[channel.min(channel_count - 1)][vertex]);
        match colors.solid_color(values) {
            [.., 0] => CLEAR,
            color => u32::from_ne_bytes(color),
        }
    };
    (0..mesh.vertices.len()).map(bits).collect()
}

/// A field of a layer at each vertex: its strongest value within the layer's `depth` of the surface.
/// No label or angle is stronger than another, so of those it is the outermost that is not zero.
fn sampled_on(mesh: &Mesh, layer: &ResolvedLayer, field: &Field) -> Vec<f32> {
    let [min, max] = mesh.bounds();
    let depth_mm = layer.properties.render3d.depth.or((max - min).max_element() / 57.0);
    let sides = layer.scale.visibility.sides;
    match layer.value_kind {
        ValueKind::Rgb => surface::sample(mesh, field, layer.interpolation, 0.0, |_| 0.0),
        ValueKind::Scalar | ValueKind::None if !layer.scale.is_cyclic() => {
            let strength = |value: f32| sides.strength(value);
            surface::sample(mesh, field, layer.interpolation, depth_mm, strength)
        }
        ValueKind::Label | ValueKind::Scalar | ValueKind::None => {
            let strength = |value: f32| f32::from(value != 0.0);
            surface::sample(mesh, field, Interpolation::Nearest, depth_mm, strength)
        }
    }
}
