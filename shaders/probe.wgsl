// The probe: a ball or a box within which a volume is drawn in another way.

struct Probe {
    // To the space in which the probe is the unit ball, or the cube from -1 to 1.
    unit_from_camera: mat4x4f,
    // The index of the volume round the probe.
    context: u32,
    // The index of the volume in the probe.
    volume: u32,
    is_box: u32,
    unused: u32,
}

// The depths between which the ray is in the probe.
var<private> probed: vec2f;

// Whether the probe leaves a volume at a depth.
fn is_unprobed(i: u32, z: f32) -> bool {
    return select(
        i != scene.probe.context || z <= probed.x || z > probed.y,
        z > probed.x && z < probed.y,
        i == scene.probe.volume
    );
}

// The depths at which the ray enters and leaves the probe; both HUGE if it misses.
fn probe_span() -> vec2f {
    let start = (scene.probe.unit_from_camera * vec4f(origin, 1.0)).xyz;
    let way = (scene.probe.unit_from_camera * vec4f(direction, 0.0)).xyz;
    let nearest = -dot(start, way) / dot(way, way);
    let closest = start + way * nearest;
    let half = sqrt(max(1.0 - dot(closest, closest), 0.0) / dot(way, way));
    let pace = 1.0 / select(way, vec3f(1e-20), abs(way) < vec3f(1e-20));
    let entries = min((-1.0 - start) * pace, (1.0 - start) * pace);
    let exits = max((-1.0 - start) * pace, (1.0 - start) * pace);
    let in_box =
        vec2f(max(entries.x, max(entries.y, entries.z)), min(exits.x, min(exits.y, exits.z)));
    let span = select(nearest + vec2f(-half, half), in_box, scene.probe.is_box != 0u);
    return select(vec2f(HUGE), span, span.x < span.y);
}
