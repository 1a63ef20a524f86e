// Glyphs. Each is drawn as a rectangle that its surface is sure to lie behind. Every ray through the
// rectangle is intersected with the surface itself, by the `intersect` of a file in `glyphs/`.

struct Draw {
    world_from_camera: mat4x4f,
    material: Material,
    // The colour of negative lobes; transparent if they are hidden.
    negative_color: vec4f,
    scale: Scale,
    opacity: f32,
    // Whether a glyph without a colour is coloured by amplitude, rather than by direction.
    has_amplitudes: u32,
    // The depth layer that is being drawn: 0 for what is opaque.
    layer: u32,
    unused: u32,
}

@group(0) @binding(4) var<uniform> draw: Draw;
// Six vectors for each glyph: the four of a `Glyph`, and the corners of its rectangle in the picture.
@group(0) @binding(5) var<storage> headers: array<vec4u>;

// A glyph's centre, and the rows of the matrix from camera space to glyph space. The `w` of `center`
// and of `x` are the shape's two parameters: the slope and the intercept that take a lobe's radius
// to its amplitude, or a superquadric's two powers.
struct Glyph {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(flat, either) center: vec4f,
    @location(1) @interpolate(flat, either) x: vec4f,
    @location(2) @interpolate(flat, either) y: vec4f,
    @location(3) @interpolate(flat, either) z: vec4f,
    @location(4) @interpolate(flat, either) color_and_index: vec2u,
}

// Where a ray meets a glyph's surface, in glyph space.
struct Intersection {
    is_hit: bool,
    // How far along the ray the surface is met.
    distance: f32,
    normal: vec3f,
    // The surface's radius there, which is negative on a negative lobe.
    radius: f32,
}

struct Fragment {
    @location(0) sample: vec2u,
    @builtin(frag_depth) depth: f32,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Glyph {
    let first = index - index % 6u;
    let corner = (index % 6u - index % 6u / 3u) % 4u;
    let pair = bitcast<vec4f>(headers[first + 4u + corner / 2u]);
    let place = mat2x2f(frame.clip_from_picture.xy, frame.clip_from_picture.zw)
        * select(pair.xy, pair.zw, corner % 2u == 1u);
    return Glyph(
        vec4f(place + frame.clip_offset, 0.5, 1.0),
        bitcast<vec4f>(headers[first]),
        bitcast<vec4f>(headers[first + 1u]),
        bitcast<vec4f>(headers[first + 2u]),
        vec4f(bitcast<vec3f>(headers[first + 3u].xyz), 0.0),
        vec2u(headers[first + 3u].w, index / 6u),
    );
}

@fragment
fn fragment(glyph: Glyph) -> Fragment {
    let place = picture_at(glyph.clip.xy);
    let direction = vec3f(place * frame.convergence, 1.0);
    // The ray starts at the glyph's depth, where single precision has the most to give.
    let offset = vec3f(place, 0.0) + direction * glyph.center.z - glyph.center.xyz;
    let rows = mat3x3f(glyph.x.xyz, glyph.y.xyz, glyph.z.xyz);
    let pace = length(direction * rows);
    let hit = intersect(offset * rows, direction * rows / pace, glyph);
    if !hit.is_hit {
        discard;
    }
    let arm = offset + direction * hit.distance / pace;
    let point = glyph.center.xyz + arm;
    #each depth_peeling: if !is_next_layer(vec2u(glyph.clip.xy), point.z, draw.layer) { discard; }

    let by_direction =
        vec4f(abs((draw.world_from_camera * vec4f(arm, 0.0)).xyz) / max(length(arm), 1e-20), 1.0);
    let by_amplitude = color_of(draw.scale, hit.radius * glyph.center.w + glyph.x.w);
    var color = select(by_direction, by_amplitude, draw.has_amplitudes != 0u);
    color = select(color, unpack4x8unorm(glyph.color_and_index.x), glyph.color_and_index.x != 0u);
    color = select(color, draw.negative_color, hit.radius < 0.0 && draw.negative_color.a > 0.0)
        * draw.opacity;
    let normal = rows * hit.normal;
    let open = select(1.0, openness(point), draw.layer == 0u);
    let shaded = lit(color, point, normal / max(length(normal), 1e-20), draw.material, open);
    return Fragment(
        pack_sample(shaded, point.z),
        saturate(clip_depth(point.z) / (1.0 + point.z * frame.convergence))
    );
}
