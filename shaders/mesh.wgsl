// Triangles, coloured by layers of values. Each corner knows the values of all three, so
// that amounts are interpolated before they are thresholded, and labels never are.

struct Draw {
    camera_from_world: mat4x4f,
    material: Material,
    wire_color: vec4f,
    // The width of the wireframe in the picture; 0 if there is none.
    wire_mm: f32,
    opacity: f32,
    is_filled: u32,
    is_glass: u32,
    overlay_count: u32,
    // The depth layer that is being drawn: 0 for what is opaque.
    layer: u32,
    unused: vec2u,
    overlays: array<Scale, 128>,
}

@group(0) @binding(4) var<uniform> draw: Draw;
// A position and a normal for each vertex.
@group(0) @binding(5) var<storage> vertices: array<f32>;
// The index of the vertex at each corner of each triangle.
@group(0) @binding(6) var<storage> corners: array<u32>;
// For each vertex, its base colour and then the bits of each overlay's value or colour.
@group(0) @binding(7) var<storage> attributes: array<u32>;

struct Corner {
    @builtin(position) clip: vec4f,
    @location(0) point: vec3f,
    @location(1) normal: vec3f,
    // Barycentric coordinates.
    @location(2) weights: vec3f,
    @location(3) color: vec4f,
    // The bits of the first four overlays at each of the triangle's three corners.
    @location(4) @interpolate(flat, either) first: vec4u,
    @location(5) @interpolate(flat, either) second: vec4u,
    @location(6) @interpolate(flat, either) third: vec4u,
    // Where each corner's `attributes` start, if there are more overlays to fetch from there.
    #each fetched: @location(7) @interpolate(flat, either) starts: vec3u,
}

// The three numbers of `vertices` that start at an index.
fn vector_at(index: u32) -> vec3f {
    return vec3f(vertices[index], vertices[index + 1u], vertices[index + 2u]);
}

// The bits of the first four overlays' values or colours at a triangle's corner.
fn overlays_at(corner: u32) -> vec4u {
    let start = corners[corner] * (draw.overlay_count + 1u);
    let at = start + min(vec4u(1u, 2u, 3u, 4u), vec4u(draw.overlay_count));
    return vec4u(attributes[at.x], attributes[at.y], attributes[at.z], attributes[at.w]);
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Corner {
    let vertex_number = corners[index];
    let first = index - index % 3u;
    var out: Corner;
    out.point = (draw.camera_from_world * vec4f(vector_at(6u * vertex_number), 1.0)).xyz;
    out.normal = (draw.camera_from_world * vec4f(vector_at(6u * vertex_number + 3u), 0.0)).xyz;
    out.weights = vec3f(vec3u(index % 3u) == vec3u(0u, 1u, 2u));
    out.color = unpack4x8unorm(attributes[vertex_number * (draw.overlay_count + 1u)]);
    out.first = overlays_at(first);
    out.second = overlays_at(first + 1u);
    out.third = overlays_at(first + 2u);
    #each fetched
    out.starts = vec3u(corners[first], corners[first + 1u], corners[first + 2u])
        * (draw.overlay_count + 1u);
    #end
    let w = 1.0 + out.point.z * frame.convergence;
    let across = mat2x2f(frame.clip_from_picture.xy, frame.clip_from_picture.zw) * out.point.xy
        + frame.clip_offset * w;
    out.clip = vec4f(across, clip_depth(out.point.z), w);
    return out;
}

// An overlay's colour in a triangle, given its bits at the three corners. A vertex with no value
// leaves its part of the triangle bare.
fn overlay_color(scale: Scale, bits: vec3u, weights: vec3f) -> vec4f {
    let nearest = select(
        select(bits.z, bits.y, weights.y >= weights.z),
        bits.x,
        weights.x >= max(weights.y, weights.z)
    );
    let is_number = (bits & vec3u(0x7f800000u)) != vec3u(0x7f800000u);
    let has_value = (nearest & 0x7f800000u) != 0x7f800000u;
    let shares = select(vec3f(0.0), weights, is_number);
    let values = bitcast<vec3f>(select(vec3u(0u), bits, is_number));
    let whole_share = max(dot(shares, vec3f(1.0)), 1e-6);
    var value = dot(values, shares) / whole_share;
    #each shaped
    // Angles are blended the short way round from that of the nearest corner.
    let anchor = bitcast<f32>(select(0u, nearest, has_value));
    let turn = max(scale.high - scale.low, 1e-30);
    let changes = values - anchor - turn * round((values - anchor) / turn);
    let angle = anchor + dot(changes, shares) / whole_share;
    let is_within = anchor >= scale.low && anchor <= scale.high;
    let blended = select(angle, wrapped(scale, angle), is_within);
    value = select(value, blended, (scale.flags & CYCLIC) != 0u);
    value = select(value, anchor, (scale.flags & NEAREST_VERTEX) != 0u);
    #end
    let amount = color_of(scale, value) * select(0.0, presence(scale, value), has_value);
    return select(amount, unpack4x8unorm(nearest), (scale.flags & COLORED) != 0u) * scale.opacity;
}

@fragment
fn fragment(in: Corner) -> @location(0) vec2u {
    let cells_to_edge = in.weights / max(
        sqrt(dpdx(in.weights) * dpdx(in.weights) + dpdy(in.weights) * dpdy(in.weights)),
        vec3f(1e-9)
    );
    let is_wire = min(cells_to_edge.x, min(cells_to_edge.y, cells_to_edge.z))
        < draw.wire_mm * frame.cells_per_mm / 2.0 && draw.wire_mm > 0.0;
    let flat = normalize(cross(dpdx(in.point), dpdy(in.point)));
    let is_removed = draw.material.is_clipped != 0u && is_cut_away(in.point);
    if is_removed || (draw.is_filled == 0u && !is_wire) {
        discard;
    }
    #each depth_peeling: if !is_next_layer(vec2u(in.clip.xy), in.point.z, draw.layer) { discard; }

    // The inside of a mesh is lit as its outside is.
    let eye = toward_eye(in.point);
    let front = flat * select(-1.0, 1.0, dot(flat, eye) >= 0.0);
    let blended = select(front, normalize(in.normal), dot(in.normal, in.normal) > 1e-8);
    let normal = blended * select(-1.0, 1.0, dot(blended, front) >= 0.0);

    // Glass is nearly clear, except where it is seen edge on.
    let rim = pow(1.0 - saturate(dot(normal, eye)), 2.0);
    var color = in.color * draw.opacity * select(1.0, 0.04 + 0.7 * rim, draw.is_glass != 0u);
    #each overlay
    color = over(
        overlay_color(draw.overlays[$], vec3u(in.first[$], in.second[$], in.third[$]), in.weights),
        color
    );
    #end
    #each fetched
    for (var n = $u; n < draw.overlay_count; n++) {
        let at = in.starts + n + 1u;
        let bits = vec3u(attributes[at.x], attributes[at.y], attributes[at.z]);
        color = over(overlay_color(draw.overlays[n], bits, in.weights), color);
    }
    #end
    color = select(color, over(draw.wire_color, color * f32(draw.is_filled)), is_wire);
    let open = select(1.0, openness(in.point), draw.layer == 0u);
    return pack_sample(lit(color, in.point, normal, draw.material, open), in.point.z);
}
