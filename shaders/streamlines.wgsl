// Streamlines, which come already drawn and lit, take their place among the other geometry.

// The depth layer that is being drawn, in each component: 0 for what is opaque.
@group(0) @binding(4) var<uniform> layer: vec4u;
// For each cell, a premultiplied colour and the bits of its depth.
@group(0) @binding(5) var sheet: texture_2d<u32>;

struct Fragment {
    @location(0) sample: vec2u,
    @builtin(frag_depth) depth: f32,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return whole_tile(index);
}

@fragment
fn fragment(@builtin(position) position: vec4f) -> Fragment {
    let texel = textureLoad(sheet, vec2u(position.xy), 0).xy;
    let z = bitcast<f32>(texel.y);
    if texel.x == 0u {
        discard;
    }
    #each depth_peeling: if !is_next_layer(vec2u(position.xy), z, layer.x) { discard; }
    let w = 1.0 + z * frame.convergence;
    let open = select(1.0, openness(vec3f(picture_at(position.xy) * w, z)), layer.x == 0u);
    return Fragment(
        pack_sample(unpack4x8unorm(texel.x) * vec4f(vec3f(open), 1.0), z),
        saturate(clip_depth(z) / w)
    );
}
