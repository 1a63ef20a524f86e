// One ray through the whole scene, front to back.
//
// A ray marches through volumes from one event to the next: a layer of geometry, a slice, a cut, or
// a volume's maximum. So everything is blended in its true order. A software driver runs both sides
// of every branch, which is why shading is kept out of the march and done in one place.
//
// Throughout, `i` is the index of a volume and `z` is a depth in camera space.

const MAX_VOLUMES = 64u;

struct Scene {
    // From camera space to the cells of `leaps`.
    leap_from_camera: mat4x4f,
    // From camera space to the texture `hull`.
    hull_from_camera: mat4x4f,
    // The depth between two samples of a march.
    step: f32,
    // Whether cuts apply to every marched volume, so that a ray may leap over what is cut away.
    is_all_clipped: u32,
    unused: vec2u,
    // The volumes of each style that are packed into one texture.
    packed_surfaces: VolumeSet,
    packed_paints: VolumeSet,
    // The plane of each slice.
    planes: array<vec4f, 6>,
    // The index of each slice's volume.
    plane_volumes: array<vec4u, 6>,
    volumes: array<Volume, MAX_VOLUMES>,
    peel: Peel,
    probe: Probe,
}

@group(0) @binding(4) var<uniform> scene: Scene;
@group(0) @binding(5) var linear: sampler;
// For each cell, how many cells a ray may leap over from there.
@group(0) @binding(6) var leaps: texture_3d<u32>;
// How much of each cell is inside the filled outline of one volume.
@group(0) @binding(7) var hull: texture_3d<f32>;
// A row for each volume's transfer function: the integral of extinction, and the extinction.
@group(0) @binding(8) var transfers: texture_2d<f32>;
// The cells to cast rays through, if not all of them.
@group(0) @binding(9) var listed: texture_2d<u32>;
#each volume: @group(0) @binding(10 + $) var voxels$: texture_3d<f32>;
#each packed: @group(0) @binding(10 + $) var voxels$: texture_3d<f32>;

// The grey that a volume's `pallor` mixes its colours with.
const PALE = 0.9;
// The index of the volume of an event that has none.
const NONE = 99u;

// The kinds of event, in the order that they count at one depth. Kind 0 is a volume's surface.
// FACE is a clipping plane's face, and the kind after it is the face of the cutaway corner.
const FACE = 1u;
const PROBE_EXIT = 3u;
const PROBE_ENTRY = 4u;
// The surface that a peel exposes.
const EXPOSED = 5u;
// Slices and maxima add their index to their kind.
const PLANE = 10u;
const MAXIMUM = 20u;
// A depth layer of translucent geometry.
const DEPTH_LAYER = MAXIMUM + MAX_VOLUMES;
// Opaque geometry, or the far plane.
const END = DEPTH_LAYER + 1u;

// Something that a ray meets at one depth.
struct Event {
    z: f32,
    kind: u32,
    volume: u32,
}

// The ray's point at a depth of 0, and how that moves for each millimetre of depth.
var<private> origin: vec3f;
var<private> direction: vec3f;
// The depths between which the ray is within the clipping planes.
var<private> kept: vec2f;
// The depths between which the ray is in the cutaway corner.
var<private> hole: vec2f;
// The premultiplied colour that the ray has gathered so far.
var<private> total: vec4f;
// The depth that a click picks, and how much of the pixel came from there.
var<private> picked: vec2f;
// The volumes that the ray is in.
var<private> inside: VolumeSet;
// The packed volumes that the ray comes near. No others need be read.
var<private> met: VolumeSet;
// The strength of each translucent volume at the ray's last sample.
var<private> strengths: array<f32, MAX_VOLUMES>;

fn point_at(z: f32) -> vec3f {
    return origin + direction * z;
}

// Whether the ray comes within a volume's `depth` of its box.
fn comes_near(i: u32) -> bool {
    let to_texture = scene.volumes[i].texture_from_camera;
    let start = in_texture(i, origin) - 0.5;
    let way = (to_texture * vec4f(direction, 0.0)).xyz;
    let pace = 1.0 / select(way, vec3f(1e-20), abs(way) < vec3f(1e-20));
    let per_mm = abs(to_texture[0].xyz) + abs(to_texture[1].xyz) + abs(to_texture[2].xyz);
    let reach = 0.5 + per_mm * scene.volumes[i].depth;
    let entries = min((-reach - start) * pace, (reach - start) * pace);
    let exits = max((-reach - start) * pace, (reach - start) * pace);
    return max(entries.x, max(entries.y, entries.z)) <= min(exits.x, min(exits.y, exits.z));
}

// Narrows a span of depths to those at which the ray is not beyond a plane.
fn clip_span(span: vec2f, plane: vec4f) -> vec2f {
    let slope = dot(plane.xyz, direction);
    let z = (plane.w - dot(plane.xyz, origin)) / select(slope, 1e-20, abs(slope) < 1e-20);
    return select(vec2f(span.x, min(span.y, z)), vec2f(max(span.x, z), span.y), slope <= -1e-20);
}

// Whether the clipping planes and the cutaway corner leave a volume at a depth.
fn is_uncut(i: u32, z: f32) -> bool {
    return scene.volumes[i].material.is_clipped == 0u
        || (z > kept.x && z < kept.y && (z < hole.x || z > hole.y));
}

// Whether the cuts, the peel and the probe all leave a volume at a depth.
fn is_kept(i: u32, z: f32) -> bool {
    return is_uncut(i, z) && is_spared(i, z);
}

// Blends a premultiplied colour behind all that the ray has gathered.
fn blend_behind(given: vec4f, z: f32) {
    let color = select(given, vec4f(0.0), (frame.pass_flags & ONLY_OPAQUE) != 0u && given.a < 0.99);
    let weight = color.a * (1.0 - total.a);
    if total.a < 0.5 && (total.a + weight >= 0.5 || weight > picked.y) {
        picked = vec2f(z, weight);
    }
    total = over(total, color);
}

// The depth between two samples. It is doubled in a probe with nothing else in it, which has no
// surface to miss, and whose transfer function is integrated between samples.
fn step_at(z: f32) -> f32 {
    var step = scene.step;
    #each sparse: step *= select(1.0, 2.0, z >= probed.x && z < probed.y);
    return step;
}

// The next depth after `z` at which there may be something, on a lattice of steps.
fn advance(z: f32) -> f32 {
    let size = vec3f(textureDimensions(leaps));
    let at = (scene.leap_from_camera * vec4f(point_at(z), 1.0)).xyz;
    let slope = (scene.leap_from_camera * vec4f(direction, 0.0)).xyz;
    let pace = 1.0 / select(slope, vec3f(1e-20), abs(slope) < vec3f(1e-20));
    let cell = clamp(floor(at), vec3f(0.0), size - 1.0);
    let distance = f32(textureLoad(leaps, vec3u(cell), 0).x);
    // How far on the ray leaves the empty cube round its cell, along each axis.
    let exits =
        (cell + select(vec3f(1.0 - distance), vec3f(distance), pace > vec3f(0.0)) - at) * pace;
    // How far on the ray enters and leaves the whole grid of cells, along each axis.
    let entries = min(-at * pace, (size - at) * pace);
    let ends = max(-at * pace, (size - at) * pace);
    let entry = max(entries.x, max(entries.y, entries.z));
    // The depth up to which there is sure to be nothing.
    var free = z + select(
        max(min(exits.x, min(exits.y, exits.z)), 0.0),
        0.0,
        distance == 0.0 || entry > 0.0
    );
    free = max(free, z + entry);
    free = select(free, frame.far, min(ends.x, min(ends.y, ends.z)) < max(entry, 0.0));
    #each cuts
    if scene.is_all_clipped != 0u {
        free = max(free, select(
            select(kept.x, frame.far, z >= kept.y),
            hole.y,
            z >= max(hole.x, kept.x) && z < hole.y
        ));
    }
    #end
    #each peel
    free = max(
        free,
        z - f32(scene.is_all_clipped) * 0.9 * peel_at(point_at(z)).x / length(direction)
    );
    #end
    return (floor(min(free, frame.far) / step_at(z) + 0.01) + 1.0) * step_at(z);
}

// The volumes that are solid at a depth.
fn solids_at(z: f32) -> VolumeSet {
    var bits = NO_VOLUMES;
    #each surface: bits |= set_of($u, is_solid($u, voxels$, point_at(z)) && is_kept($u, z));
    #each packed_surfaces
    for (var rest = met & scene.packed_surfaces; !is_empty_set(rest); rest = without_first(rest)) {
        let i = first_in_set(rest);
        bits |= set_of(i, is_solid(i, voxels$, point_at(z)) && is_kept(i, z));
    }
    #end
    return bits;
}

// Gathers the light of a translucent volume between the depths `start` and `z`.
fn blend_translucent(i: u32, voxels: texture_3d<f32>, start: f32, z: f32) {
    let point = point_at(z);
    let scale = scene.volumes[i].scale;
    let reading = read(i, voxels, in_texture(i, point));
    let now = select(scene.volumes[i].air, strength_of(scale, reading.value), reading.cover >= 0.5);
    let alpha = absorbed(i, strengths[i], now, (z - start) * length(direction))
        * f32(is_kept(i, (start + z) / 2.0)) * scale.opacity;
    strengths[i] = now;
    let material = scene.volumes[i].material;
    var value = reading.value;
    // Angles are not blended, so they come from the nearest voxel.
    #each shaped
    let size = scene.volumes[i].size;
    let nearest = read(i, voxels, (floor(in_texture(i, point) * size) + 0.5) / size);
    value = select(value, nearest.value, (scale.flags & CYCLIC) != 0u);
    #end
    var color = select(
        color_of(scale, value),
        vec4f(reading.texel.rgb / max(reading.texel.a, 0.02), 1.0),
        (scale.flags & COLORED) != 0u
    );
    color = select(
        vec4f(
            mix(min(color.rgb, vec3f(1.0)), vec3f(PALE * color.a), scene.volumes[i].pallor),
            color.a
        ),
        material.color,
        material.color.a > 0.0
    );
    #each paint: color = painted(color, $u, voxels$, i, point, vec3f(0.0));
    #each packed_paints
    for (var rest = met & scene.packed_paints; !is_empty_set(rest); rest = without_first(rest)) {
        color = painted(color, first_in_set(rest), voxels$, i, point, vec3f(0.0));
    }
    #end
    // Where nothing changes there is no face to light.
    let slope = quick_gradient(i, voxels, point);
    let normal = slope / max(length(slope), 1e-20) * select(1.0, -1.0, slope.z > 0.0);
    let edge = saturate(length(slope) * scene.step * 30.0 / max(scale.high - scale.low, 1e-20));
    blend_behind(
        mix(
            color * vec4f(vec3f(0.8), 1.0),
            lit(color, point, normal, material, 1.0),
            select(edge, 1.0, material.is_lit == 0u)
        ) * alpha,
        z
    );
}

// Marches toward `stop`. If the ray enters a surface on the way, that is the event.
fn march(start: f32, stop: Event) -> Event {
    var is_marching = false;
    #each surface: is_marching = true;
    #each packed_surfaces: is_marching = true;
    #each translucent: is_marching = true;
    var low = start;
    var high = start;
    var entered = NO_VOLUMES;
    while is_marching && high < stop.z && is_empty_set(entered) && total.a < 0.995 {
        let next = min(advance(high), stop.z);
        low = max(high, next - step_at(high));
        high = next;
        let now = solids_at(high);
        entered = now & ~inside;
        inside &= now;
        #each translucent: blend_translucent($u, voxels$, low, high);
    }
    // The surface is found by bisecting the last step.
    for (var n = 0u; n < 5u && !is_empty_set(entered); n++) {
        let middle = (low + high) / 2.0;
        let now = solids_at(middle) & ~inside;
        low = select(low, middle, is_empty_set(now));
        high = select(middle, high, is_empty_set(now));
        entered = select(now, entered, is_empty_set(now));
    }
    let is_clear = is_empty_set(entered);
    let volume = select(last_in_set(entered), stop.volume, is_clear);
    return Event(select(high, stop.z, is_clear), select(0u, stop.kind, is_clear), volume);
}

// The event at a volume's strongest value in front of the depth `end`.
fn seek_maximum(i: u32, voxels: texture_3d<f32>, end: f32) -> Event {
    // The depth and the strength of the strongest value so far.
    var best = vec2f(HUGE, -HUGE);
    for (var z = advance(frame.near); z < end; z = advance(z)) {
        let reading = read(i, voxels, in_texture(i, point_at(z)));
        let brightness = select(
            -HUGE,
            max(reading.texel.r, max(reading.texel.g, reading.texel.b)),
            reading.value >= 0.5
        );
        let strength = select(
            strength_of(scene.volumes[i].scale, reading.value),
            brightness,
            (scene.volumes[i].scale.flags & COLORED) != 0u
        );
        if reading.cover >= 0.5 && strength > best.y
            && strength <= scene.volumes[i].scale.hide_above && is_kept(i, z) {
            best = vec2f(z, strength);
        }
    }
    return Event(best.x, MAXIMUM + i, i);
}

// The event at which the ray crosses slice `n`.
fn meet_plane(n: u32) -> Event {
    let z = (scene.planes[n].w - dot(scene.planes[n].xyz, origin))
        / dot(scene.planes[n].xyz, direction);
    let volume = scene.plane_volumes[n].x;
    return Event(select(HUGE, z, abs(z) < HUGE && is_kept(volume, z)), PLANE + n, volume);
}

// The earlier of two events, of those that come after `done`.
fn earlier(best: Event, other: Event, done: Event) -> Event {
    let is_later = other.z > done.z || (other.z == done.z && other.kind > done.kind);
    let is_better = is_later && (other.z < best.z || (other.z == best.z && other.kind < best.kind));
    return Event(
        select(best.z, other.z, is_better),
        select(best.kind, other.kind, is_better),
        select(best.volume, other.volume, is_better)
    );
}

// A colour with that of volume `i` laid over it, if that volume colours the volume `base`.
fn painted(
    color: vec4f,
    i: u32,
    voxels: texture_3d<f32>,
    base: u32,
    point: vec3f,
    beneath: vec3f
) -> vec4f {
    let found = strongest_color(i, voxels, point, beneath);
    return over(found[0] * found[1].x * f32(is_in_set(base, scene.volumes[i].bases)), color);
}

// A colour with that of volume `i` laid over it, as in `painted`. If the event is on that volume
// itself, the result is its base colour, which has no holes on its surface and faces.
fn stacked(color: vec4f, i: u32, voxels: texture_3d<f32>, event: Event, inward: vec3f) -> vec4f {
    let point = point_at(event.z);
    let found =
        strongest_color(i, voxels, point, inward * scene.volumes[i].depth * f32(i == event.volume));
    let fixed = scene.volumes[i].material.color * scene.volumes[i].scale.opacity;
    let surface = select(
        vec4f(mix(found[0].rgb, vec3f(PALE * found[0].a), scene.volumes[i].pallor), found[0].a),
        fixed,
        fixed.a > 0.0
    );
    var shown = found[1].x;
    #each hull
    shown = select(
        shown,
        shown * f32(is_in_hull(i, point)),
        scene.volumes[i].has_hull != 0u && event.kind >= PLANE
    );
    #end
    let base =
        select(select(found[0] * shown, found[0], event.kind < PLANE), surface, event.kind == 0u);
    let overlay = found[0] * found[1].x * f32(is_in_set(event.volume, scene.volumes[i].bases));
    return select(over(overlay, color), base, i == event.volume);
}

// The colour of a volume's surface, cut face, slice or maximum.
fn shade(event: Event) -> vec4f {
    let point = point_at(event.z);
    var slope = vec3f(0.0);
    let material = scene.volumes[event.volume % MAX_VOLUMES].material;
    #each sloped: if event.volume == $u { slope = gradient($u, voxels$, point); }
    #each packed_slopes
    if is_in_set(event.volume, scene.packed_surfaces) {
        slope = gradient(event.volume, voxels$, point);
    }
    #end
    let eye = toward_eye(point);
    var normal = select(eye, -normalize(slope), dot(slope, slope) > 0.0);
    normal *= select(1.0, -1.0, dot(normal, eye) < -0.5);
    let inward = -normal * f32(event.kind == 0u);
    var color = vec4f(0.0);
    #each base: color = stacked(color, $u, voxels$, event, inward);
    #each packed_surfaces
    for (var rest = met & scene.packed_surfaces; !is_empty_set(rest); rest = without_first(rest)) {
        color = stacked(color, first_in_set(rest), voxels$, event, inward);
    }
    #end
    #each paint
    color = painted(color, $u, voxels$, event.volume, point, inward * scene.volumes[$].depth);
    #end
    #each packed_paints
    for (var rest = met & scene.packed_paints; !is_empty_set(rest); rest = without_first(rest)) {
        let i = first_in_set(rest);
        color = painted(color, i, voxels$, event.volume, point, inward * scene.volumes[i].depth);
    }
    #end
    #each shaded
    color = mix(
        color,
        lit(color, point, peel_normal(point), material, 1.0),
        scene.peel.shading * f32(event.kind == EXPOSED)
    );
    #end
    return select(
        color,
        lit(color, point, normal, material, select(1.0, openness(point), color.a > 0.99)),
        event.kind == 0u
    );
}

// Whether an event is on a face that a cut or the probe has given a volume.
fn is_face(i: u32, event: Event) -> bool {
    let applies = select(
        scene.volumes[i].material.is_clipped != 0u,
        i == scene.probe.context && is_uncut(i, event.z),
        event.kind == PROBE_EXIT
    );
    return applies && is_spared(i, event.z + 0.01 * scene.step);
}

// The volumes that have a face at an event. The ray is then inside all of them.
fn cut_volumes(event: Event) -> VolumeSet {
    let z = event.z;
    var bits = NO_VOLUMES;
    #each surface
    bits |= set_of(
        $u,
        is_face($u, event) && (is_solid($u, voxels$, point_at(z)) || is_in_hull($u, point_at(z)))
    );
    #end
    #each packed_surfaces
    for (var rest = met & scene.packed_surfaces; !is_empty_set(rest); rest = without_first(rest)) {
        let i = first_in_set(rest);
        bits |= set_of(i, is_face(i, event) && is_solid(i, voxels$, point_at(z)));
    }
    #end
    return bits;
}

// The sample of geometry in one depth layer of a cell; zeros if there is none.
fn layer_at(cell: vec2u, layer: u32) -> vec2u {
    var sample = vec2u(0u);
    #each geometry
    sample = select(
        sample,
        textureLoad(layers, cell, min(layer, frame.layer_count - 1u), 0).xy,
        layer < frame.layer_count
    );
    #end
    return sample;
}

// Whether any of a pixel's four cells has geometry in front of a depth.
fn has_geometry(cell: vec2u, z: f32) -> bool {
    var nearest = frame.far;
    for (var n = 0u; n < 8u && frame.cells_per_ray == 2u; n++) {
        nearest = min(nearest, depth_of(layer_at(cell + vec2u(n & 1u, n >> 1u & 1u), n >> 2u)));
    }
    return nearest < frame.far && nearest <= z + 2.0 * scene.step;
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return whole_tile(index);
}

// The depth of the result has its sign bit set if the pixel needs a ray through each of its cells.
@fragment
fn fragment(@builtin(position) position: vec4f) -> @location(0) vec2u {
    let ray = vec2u(position.xy);
    let cell = select(
        ray * frame.cells_per_ray,
        textureLoad(listed, min(ray, textureDimensions(listed) - 1u), 0).xy,
        (frame.pass_flags & LISTED_RAYS) != 0u
    );
    origin = vec3f(picture_at(vec2f(cell) + f32(frame.cells_per_ray) / 2.0), 0.0);
    direction = vec3f(origin.xy * frame.convergence, 1.0);
    kept = vec2f(-HUGE, HUGE);
    hole = vec2f(HUGE, -HUGE);
    #each cuts
    kept = clip_span(clip_span(clip_span(clip_span(clip_span(clip_span(kept,
        frame.clips[0]), frame.clips[1]), frame.clips[2]),
        frame.clips[3]), frame.clips[4]), frame.clips[5]);
    hole = clip_span(clip_span(clip_span(vec2f(-HUGE, HUGE),
        -frame.corner[0]), -frame.corner[1]), -frame.corner[2]);
    #end
    hole = select(vec2f(HUGE), hole, hole.x < hole.y);
    #each packed
    let packed = scene.packed_surfaces | scene.packed_paints;
    for (var rest = packed; !is_empty_set(rest); rest = without_first(rest)) {
        met |= set_of(first_in_set(rest), comes_near(first_in_set(rest)));
    }
    #end
    #each translucent: strengths[$] = scene.volumes[$].air;

    let opaque = layer_at(cell, 0u);
    var end = Event(depth_of(opaque), END, NONE);
    #each probe: probed = probe_span();
    #each skipped
    // A ray that passes through the probe ends at once, since the probe's shader casts it again.
    probed = probe_span();
    end.z = select(end.z, frame.near, probed.y - probed.x > scene.step);
    #end
    #each exposed: let exposed = Event(seek_exposed(end.z), EXPOSED, scene.peel.volume);
    #each maximum: let maximum$ = seek_maximum($u, voxels$, end.z);
    var done = Event(frame.near, 0u, NONE);
    var z = frame.near;
    var layer = 1u;
    var needs_cells = false;
    picked = vec2f(frame.far, 0.0);
    loop {
        // The next event is the earliest of all that could come next.
        let translucent = layer_at(cell, layer);
        var next = Event(
            select(end.z, depth_of(translucent), translucent.y != 0u),
            select(END, DEPTH_LAYER, translucent.y != 0u),
            NONE
        );
        #each plane: next = earlier(next, meet_plane($u), done);
        #each maximum: next = earlier(next, maximum$, done);
        #each cuts
        next = earlier(next, Event(
            select(kept.x, HUGE, kept.x >= kept.y || (kept.x > hole.x && kept.x < hole.y)),
            FACE,
            NONE
        ), done);
        next = earlier(next, Event(
            select(hole.y, HUGE, hole.y < kept.x || hole.y > kept.y),
            FACE + 1u,
            NONE
        ), done);
        #end
        #each exposed: next = earlier(next, exposed, done);
        #each probe
        next = earlier(
            earlier(next, Event(probed.x, PROBE_ENTRY, NONE), done),
            Event(probed.y, PROBE_EXIT, NONE),
            done
        );
        #end

        var event = march(z, next);
        #each geometry
        needs_cells =
            needs_cells || (layer == 1u && done.kind == 0u && has_geometry(cell, event.z));
        #end
        let is_empty = event.kind == END && opaque.y == 0u && total.a == 0.0 && !needs_cells;
        // The probe's rays are drawn over the others, and must leave nothing of those.
        #each probe: if is_empty { return vec2u(0u); }
        if is_empty {
            discard;
        }
        var entered = set_of(event.volume, event.kind == 0u || event.kind == EXPOSED);
        #each faces
        if event.kind >= FACE && event.kind <= PROBE_EXIT {
            entered = cut_volumes(event);
            event.volume = select(first_in_set(entered), NONE, is_empty_set(entered));
        }
        #end
        inside |= entered;

        var color = unpack4x8unorm(
            select(select(0u, translucent.x, event.kind == DEPTH_LAYER), opaque.x, event.kind == END)
        );
        #each volumes: color = select(color, shade(event), event.volume != NONE);
        blend_behind(color, event.z);
        z = event.z;
        layer += u32(event.kind == DEPTH_LAYER);
        if event.kind != 0u && event.kind != DEPTH_LAYER {
            done = event;
        }
        if event.kind == END || total.a >= 0.995 {
            break;
        }
    }
    // What is left of the light is too little to see, but would leave an opaque thing faintly clear.
    return pack_sample(total / select(1.0, total.a, total.a >= 0.995), picked.x)
        | vec2u(0u, u32(needs_cells) << 31u);
}
