//! The light on a surface. It moves with the camera, so every view is lit alike.

use std::sync::Arc;

use glam::Vec3;

use crate::analysis::mesh_shapes::with_vertices;
use crate::resolve::views::{ResolvedSurfaceView, SurfaceModel};

/// The direction toward the light: to the viewer's left and above. The camera's z points away.
const KEY_LIGHT: Vec3 = Vec3::new(-0.36, 0.5, -0.788);
/// The shares of the brightness that come from all sides, from the light, and from the viewer.
const AMBIENT: f32 = 0.44;
const DIFFUSE: f32 = 0.36;
const HEADLIGHT: f32 = 0.24;
/// The height of the relief for one standard deviation of sulcal depth, as a share of the mesh's length.
const RELIEF: f32 = 0.005;

/// The brightness of each vertex, from about 0.4 to 1.
pub(crate) fn vertex_light(view: &ResolvedSurfaceView) -> Arc<[f32]> {
    view.visible_surface().derived.get("light", || {
        let model = &view.scene.model;
        let camera_from_world = view.camera.camera_from_world.matrix3.as_mat3();
        let is_open = model.drawn.closed_winding().is_none();
        let brightness = |normal: &Vec3| {
            let mut normal = camera_from_world * *normal;
            // An open mesh may be seen from either side.
            if is_open && normal.z > 0.0 {
                normal = -normal;
            }
            let facing = (-normal.z).max(0.0);
            (AMBIENT + DIFFUSE * normal.dot(KEY_LIGHT).max(0.0) + HEADLIGHT * facing.sqrt())
                .min(1.0)
        };
        normals(model).iter().map(brightness).collect()
    })
}

/// The normals of the drawn mesh, with its sulci pressed into it if it has lost its folds.
fn normals(model: &SurfaceModel) -> Arc<[Vec3]> {
    let mesh = &model.drawn;
    let Some(sulci) = model.sulci.as_ref().filter(|_| model.has_relief) else {
        return mesh.normals();
    };
    mesh.derived.get("relief normals", || {
        let [min, max] = model.anatomy.mesh.bounds();
        let height = RELIEF * (max - min).max_element() as f32;
        let is_open = mesh.closed_winding().is_none();
        let normals = mesh.normals();
        let pressed =
            mesh.vertices.iter().zip(&*normals).zip(sulci).map(|((vertex, normal), depth)| {
                // A flat map is seen from above, whichever way its triangles run.
                let outward = if is_open && normal.z < -0.99 { -*normal } else { *normal };
                *vertex - outward * height * depth
            });
        with_vertices(mesh, pressed.collect()).normals()
    })
}
