//! Holds the uniform structs to the layout that `naga` computes from the shaders.

use std::mem::offset_of;

use super::*;
use crate::scene3d::shaders::{self, RayVariant};

/// The size of a struct in a shader, and the name and offset of each field, in bytes.
fn wgsl_layout(source: &str, name: &str) -> (usize, Vec<(String, usize)>) {
    let module = naga::front::wgsl::parse_str(source)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    let found = module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(name));
    let Some(naga::TypeInner::Struct { members, span }) = found.map(|(_, ty)| &ty.inner) else {
        panic!("the shader has no struct `{name}`");
    };
    let fields = members.iter().map(|field| (field.name.clone().unwrap(), field.offset as usize));
    (*span as usize, fields.collect())
}

/// Asserts that a Rust struct has the size, the fields and the offsets of a shader's struct.
macro_rules! assert_mirrors {
    ($source:expr, $name:literal, $uniform:ty: $($field:ident)+) => {
        let fields = vec![$((stringify!($field).to_owned(), offset_of!($uniform, $field))),+];
        assert_eq!((size_of::<$uniform>(), fields), wgsl_layout($source, $name), $name);
    };
}

#[test]
fn the_shared_uniforms_mirror_their_wgsl_structs() {
    let source = &shaders::streamlines(false);
    assert_mirrors!(source, "Frame", FrameUniform:
        picture_from_pixel picture_corner tile_corner clip_from_picture clip_offset cells_per_mm
        pixels_per_cell cells_per_ray pass_flags layer_count convergence light ambient diffuse
        occlusion near far map_from_picture shadow_depth clips corner);
    assert_mirrors!(source, "Scale", ScaleUniform:
        low high threshold hide_above opacity row flags midpoint);
    assert_mirrors!(source, "Material", MaterialUniform:
        color specular shininess is_lit is_clipped);
}

#[test]
fn the_uniforms_of_geometry_mirror_their_wgsl_structs() {
    assert_mirrors!(&shaders::mesh(0, false, false), "Draw", MeshUniform:
        camera_from_world material wire_color wire_mm opacity is_filled is_glass overlay_count
        layer unused overlays);
    assert_mirrors!(&shaders::glyphs(None, false), "Draw", GlyphUniform:
        world_from_camera material negative_color scale opacity has_amplitudes layer unused);
}

#[test]
fn the_uniforms_of_rays_mirror_their_wgsl_structs() {
    let source = &shaders::rays(&RayVariant::default());
    assert_mirrors!(source, "Volume", VolumeUniform:
        texture_from_camera size is_nearest pick_value pick_cover slope intercept min_cover air
        scale material depth pallor bases has_hull transfer_low transfer_steps is_peeled
        packed_corner is_packed);
    assert_mirrors!(source, "Peel", PeelUniform:
        depths_from_camera region_from_camera extent depth shading min_step volume unused);
    assert_mirrors!(source, "Probe", ProbeUniform: unit_from_camera context volume is_box unused);
    assert_mirrors!(source, "Scene", SceneUniform:
        leap_from_camera hull_from_camera step is_all_clipped unused packed_surfaces packed_paints
        planes plane_volumes volumes peel probe);
}
