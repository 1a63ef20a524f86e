// What every pass knows: the camera, the tile, the light, the cuts and the colour scales.
//
// Places are in camera space: millimetres to the right, up and away. The picture is the plane z = 0.
// Every pass writes a sample as its premultiplied colour and its depth behind the near plane.

struct Frame {
    // The two columns of the matrix from the image's pixels to the picture.
    picture_from_pixel: vec4f,
    // The place in the picture of the image's top left corner.
    picture_corner: vec2f,
    // The tile's top left corner in the image, in pixels.
    tile_corner: vec2f,
    // The two columns, and the offset, of the transform from the picture to the tile's clip space.
    clip_from_picture: vec4f,
    clip_offset: vec2f,
    // Geometry is drawn on cells, of which a pixel has one or four.
    cells_per_mm: f32,
    pixels_per_cell: f32,
    // The number of cells along each side of the square that one ray stands for.
    cells_per_ray: u32,
    // LISTED_RAYS and ONLY_OPAQUE.
    pass_flags: u32,
    // How many of `layers` have been drawn.
    layer_count: u32,
    // One over the eye's distance from the picture; 0 for parallel rays.
    convergence: f32,
    // The unit direction toward the lamp.
    light: vec3f,
    ambient: f32,
    diffuse: f32,
    // The strength of ambient occlusion.
    occlusion: f32,
    // The depths between which everything lies.
    near: f32,
    far: f32,
    // The scale and the offset from the picture to `blurred_depths`.
    map_from_picture: vec3f,
    // How far behind its surroundings a point lies in a full shadow.
    shadow_depth: f32,
    // A point is removed if it is beyond any of these planes, or beyond all of the corner's.
    clips: array<vec4f, 6>,
    corner: array<vec4f, 3>,
}

// A colour scale.
struct Scale {
    // The values of the first and the last colour.
    low: f32,
    high: f32,
    // The least and the greatest strength that are shown.
    threshold: f32,
    hide_above: f32,
    opacity: f32,
    // The scale's row of `palettes`.
    row: u32,
    // TWO_SIDED and the flags that follow it.
    flags: u32,
    // The value of the middle colour, if the scale has HAS_MIDPOINT.
    midpoint: f32,
}

struct Material {
    // One colour for the whole surface; transparent if the values decide.
    color: vec4f,
    specular: f32,
    shininess: f32,
    is_lit: u32,
    is_clipped: u32,
}

// Rays go only through the cells that are listed.
const LISTED_RAYS = 1u;
// What is translucent is left out.
const ONLY_OPAQUE = 2u;

// A value's strength is its magnitude, rather than the value itself.
const TWO_SIDED = 1u;
// The range is one of magnitudes, and negative values have colours of their own.
const RANGE_OF_MAGNITUDES = 2u;
const HIDES_ZERO = 4u;
// Values under the threshold fade away, rather than being hidden.
const FADES = 8u;
// The data is colours already.
const COLORED = 16u;
// Equal ratios of values take equal shares of the colours.
const LOGARITHMIC = 32u;
const HAS_MIDPOINT = 64u;
// The values are angles, and the range is one turn.
const CYCLIC = 128u;
// An angle beyond the range takes the colour of the same angle within it.
const WRAPS = 256u;
// A point of a mesh takes the value of the nearest vertex.
const NEAREST_VERTEX = 512u;

// WGSL has no infinity, so this stands for it.
const HUGE = 1e30;

@group(0) @binding(0) var<uniform> frame: Frame;
// A row for each scale: the colours of positive values, and then of negative ones.
@group(0) @binding(1) var palettes: texture_2d<f32>;
// The scene's depths, blurred over a short and a long distance.
@group(0) @binding(2) var blurred_depths: texture_2d<f32>;
// The nearest opaque geometry, and then the translucent geometry in front of it, nearest first.
@group(0) @binding(3) var layers: texture_2d_array<u32>;

// A sample is a premultiplied colour, and the bits of its depth behind the near plane.
fn pack_sample(color: vec4f, z: f32) -> vec2u {
    return vec2u(pack4x8unorm(color), bitcast<u32>(max(z - frame.near, 1e-20)));
}

// A sample's depth in camera space, which is that of the far plane if the sample is empty.
fn depth_of(sample: vec2u) -> f32 {
    return select(frame.near + bitcast<f32>(sample.y), frame.far, sample.y == 0u);
}

// The depth in clip space, which the depth test compares after the division by w.
fn clip_depth(z: f32) -> f32 {
    return (z - frame.near) / (frame.far - frame.near) * (1.0 + frame.far * frame.convergence);
}

// The test of depth peeling: whether a depth lies behind the last translucent layer, and in front of
// what is opaque.
fn is_next_layer(cell: vec2u, z: f32, layer: u32) -> bool {
    let before =
        select(frame.near, depth_of(textureLoad(layers, cell, layer - 1u, 0).xy), layer > 1u);
    return z > before + (frame.far - frame.near) * 2e-6
        && z < depth_of(textureLoad(layers, cell, 0, 0).xy);
}

// A corner of the one triangle that covers a tile.
fn whole_tile(index: u32) -> vec4f {
    return vec4f(vec2f(vec2u(index & 1u, index >> 1u)) * 4.0 - 1.0, 0.0, 1.0);
}

// The place in the picture of a point of the tile, which is given in cells.
fn picture_at(cells: vec2f) -> vec2f {
    let pixel = frame.tile_corner + cells * frame.pixels_per_cell;
    return mat2x2f(frame.picture_from_pixel.xy, frame.picture_from_pixel.zw) * pixel
        + frame.picture_corner;
}

// Blends one premultiplied colour over another.
fn over(above: vec4f, below: vec4f) -> vec4f {
    return above + below * (1.0 - above.a);
}

// What a scale's threshold is compared with: a value, or its magnitude if the scale is two-sided.
fn strength_of(scale: Scale, value: f32) -> f32 {
    return select(value, abs(value), (scale.flags & TWO_SIDED) != 0u);
}

// How much of a value is shown, from 0 to 1.
fn presence(scale: Scale, value: f32) -> f32 {
    let strength = strength_of(scale, value);
    let is_hidden =
        strength > scale.hide_above || ((scale.flags & HIDES_ZERO) != 0u && value == 0.0);
    let share = value / scale.threshold;
    let faint = select(0.0, share * share, (scale.flags & FADES) != 0u && strength >= 0.0);
    return select(select(faint, 1.0, strength >= scale.threshold), 0.0, is_hidden);
}

// The angle within a cyclic scale's range that is a whole number of turns from another.
fn wrapped(scale: Scale, angle: f32) -> f32 {
    let turn = max(scale.high - scale.low, 1e-30);
    let is_within = angle >= scale.low && angle <= scale.high;
    return select(scale.low + turn * fract((angle - scale.low) / turn), angle, is_within);
}

// How far through its colours a scale of any shape puts a value, from 0 to 1.
fn shaped_fraction(scale: Scale, value: f32) -> f32 {
    let angle = select(value, wrapped(scale, value), (scale.flags & WRAPS) != 0u);
    let given = vec4f(scale.low, scale.midpoint, scale.high, angle);
    let places = select(given, log2(max(given, vec4f(1e-37))), (scale.flags & LOGARITHMIC) != 0u);
    let reach = select(places.z - places.y, places.y - places.x, places.w < places.y);
    return select(
        1.0 - saturate((places.z - places.w) / max(places.z - places.x, 1e-30)),
        saturate(0.5 + 0.5 * (places.w - places.y) / max(reach, 1e-30)),
        (scale.flags & HAS_MIDPOINT) != 0u
    );
}

// A value's colour, whether or not it is shown.
fn color_of(scale: Scale, value: f32) -> vec4f {
    let steps = textureDimensions(palettes).x / 2u;
    let ranged = select(value, abs(value), (scale.flags & RANGE_OF_MAGNITUDES) != 0u);
    var fraction = 1.0 - saturate((scale.high - ranged) / max(scale.high - scale.low, 1e-30));
    #each shaped: fraction = shaped_fraction(scale, ranged);
    let column = u32(fraction * f32(steps - 1u) + 0.5) + select(0u, steps, value < 0.0);
    return textureLoad(palettes, vec2u(column, scale.row), 0);
}

// Whether the clipping planes or the cutaway corner remove a point.
fn is_cut_away(point: vec3f) -> bool {
    let at = vec4f(point, -1.0);
    let corner =
        min(dot(frame.corner[0], at), min(dot(frame.corner[1], at), dot(frame.corner[2], at)));
    let first =
        max(dot(frame.clips[0], at), max(dot(frame.clips[1], at), dot(frame.clips[2], at)));
    let second =
        max(dot(frame.clips[3], at), max(dot(frame.clips[4], at), dot(frame.clips[5], at)));
    return max(corner, max(first, second)) > 0.0;
}
