// The scalp peel, which removes everything down to some depth in a field of depths under the scalp.

struct Peel {
    // From camera space to the textures of depths and of the brushed region.
    depths_from_camera: mat4x4f,
    region_from_camera: mat4x4f,
    // The size in millimetres of the volume that has the peel.
    extent: vec3f,
    // How far under the scalp the peel reaches.
    depth: f32,
    // How much the exposed surface is lit, from 0 to 1.
    shading: f32,
    // The shortest step that a ray takes in search of the exposed surface.
    min_step: f32,
    // The index of the volume that has the peel.
    volume: u32,
    unused: u32,
}

// Each point's depth under the scalp, and its distance from the brushed region.
#each peel: @group(0) @binding(10 + $) var depths: texture_3d<f32>;
#each region: @group(0) @binding(10 + $) var region: texture_3d<f32>;

// How far a point is inside what the peel leaves, and how far under the scalp. The faces of the
// volume's box count as peeled, so that they show their values too.
fn peel_at(point: vec3f) -> vec2f {
    var depth = 0.0;
    var beside = -HUGE;
    #each peel
    depth = textureSampleLevel(
        depths, linear, (scene.peel.depths_from_camera * vec4f(point, 1.0)).xyz, 0.0
    ).x;
    #end
    #each region
    beside = textureSampleLevel(
        region, linear, (scene.peel.region_from_camera * vec4f(point, 1.0)).xyz, 0.0
    ).x;
    #end
    let at = in_texture(scene.peel.volume, point);
    let margins = min(at, 1.0 - at) * scene.peel.extent - 0.2 * scene.peel.min_step;
    let margin = min(margins.x, min(margins.y, margins.z));
    return vec2f(
        max(min(depth - scene.peel.depth, margin), beside),
        min(depth, margin + scene.peel.min_step)
    );
}

// The unit normal of the surface that the peel exposes.
fn peel_normal(point: vec3f) -> vec3f {
    var sum = vec3f(0.0);
    for (var n = 0u; n < 4u; n++) {
        let corner =
            select(vec3f(-1.0), vec3f(1.0), vec3u(n) == vec3u(1u, 2u, 3u) | vec3<bool>(n == 0u));
        sum -= corner * peel_at(point + corner * 2.0 * scene.peel.min_step).x;
    }
    return sum / max(length(sum), 1e-20);
}

// Whether the peel and the probe both leave a volume at a depth.
fn is_spared(i: u32, z: f32) -> bool {
    var is_left = true;
    #each peel
    is_left = scene.volumes[i].is_peeled == 0u || peel_at(point_at(z)).x >= 0.0;
    #end
    #each probe: is_left = is_left && is_unprobed(i, z);
    return is_left;
}

// The depth just before the ray passes from what is peeled off into the head, where that is not cut
// away; HUGE if it does not do so before `end`.
fn seek_exposed(end: f32) -> f32 {
    let i = scene.peel.volume;
    let pace = 1.0 / length(direction);
    var low = frame.near;
    var high = low;
    var here = peel_at(point_at(high));
    var is_found = false;
    while high < end && !is_found {
        low = high;
        high += max(abs(here.x), scene.peel.min_step) * pace;
        let next = peel_at(point_at(high));
        // A step may be long, so cuts are tested just either side of where it crosses.
        let around = mix(low, high, here.x / min(here.x - next.x, -1e-20))
            + vec2f(-0.25, 0.25) * scene.peel.min_step * pace;
        is_found = here.x < 0.0 && next.x >= 0.0 && next.y > 0.0
            && (is_uncut(i, around.x) || is_uncut(i, around.y));
        #each probe: is_found = is_found && (is_unprobed(i, around.x) || is_unprobed(i, around.y));
        here = next;
    }
    for (var n = 0u; n < 6u && is_found; n++) {
        let middle = (low + high) / 2.0;
        let is_in = peel_at(point_at(middle)).x >= 0.0;
        low = select(middle, low, is_in);
        high = select(high, middle, is_in);
    }
    return select(HUGE, low, is_found);
}
