//! The outlines and contours of values for a mesh's vertices, as lines over a viewport's picture.
//!
//! They are traced on the processor, as a cortex's are. So opaque meshes hide them, and volumes do not.

use std::sync::Arc;

use glam::DVec3;

use crate::analysis::ribbon::SampleSites;
use crate::analysis::visible_surface::VisibleSurface;
use crate::data::Mesh;
use crate::display::{Item, ItemGroup};
use crate::formats::Library;
use crate::layout::PlacedBox;
use crate::objects::surface_view::{SurfacePage, lines_of};
use crate::resolve::ResolvedScene;
use crate::resolve::views::{SurfacePaint, VertexSamples};
use crate::views::SceneView;

/// Whether a point of the scene is removed by a clipping plane or by the cutaway.
fn is_cut_away(scene: &ResolvedScene, point: DVec3) -> bool {
    scene.clips.iter().any(|(toward, distance)| point.dot(*toward) > *distance)
        || scene.cutaway.is_some_and(|signs| ((point - scene.point) * signs).min_element() > 0.0)
}

/// The lines of all the viewport's layers that have any, clipped to its box.
pub(super) fn item(view: &SceneView, placed: &PlacedBox, library: &Library) -> Option<Item> {
    let parts = view.visible_parts().filter(|part| part.is_opaque() || !part.outlined.is_empty());
    let parts: Vec<_> =
        parts.filter_map(|part| Some((part, &*part.shapes.as_ref()?.drawn))).collect();
    if parts.iter().all(|(part, _)| part.outlined.is_empty()) {
        return None;
    }
    let serials: Vec<u64> = parts.iter().map(|(_, mesh)| mesh.serial.0).collect();
    let cuts = (view.clips.clone(), view.cutaway.map(|signs| (signs, view.point)));
    let mesh = library.derived().get(("outlined meshes", serials, cuts), || {
        let mut joined = Mesh::joined(&parts.iter().map(|(_, mesh)| *mesh).collect::<Vec<_>>());
        let is_kept = |&vertex: &u32| !is_cut_away(view, joined.vertices[vertex as usize].into());
        let kept = joined.triangles.iter().filter(|corners| corners.iter().all(is_kept));
        joined.triangles = kept.copied().collect();
        Arc::new(joined)
    });
    let camera = view.camera.projection;
    let surface = mesh.derived.get(camera, || Arc::new(VisibleSurface::new(&mesh, &camera)));
    let page = SurfacePage { surface, box_from_picture: view.box_from_picture(), placed: *placed };

    let mut items = Vec::new();
    let mut start = 0;
    let no_sites = SampleSites::Points(Arc::default());
    for (part, drawn) in parts {
        for layer in &part.outlined {
            let Some(values) = VertexSamples::of(layer, &no_sites, None, &drawn.derived) else {
                continue;
            };
            let widen = || Arc::new(values.among(start, mesh.vertices.len()));
            let values = values.derived.get((mesh.serial.0, start), widen);
            items.extend(lines_of(&page, &SurfacePaint { layer: layer.clone(), values }, &mesh));
        }
        start += drawn.vertices.len();
    }
    ItemGroup::clipped(items, placed.outline(view.bounds))
}
