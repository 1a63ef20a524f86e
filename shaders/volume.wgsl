// One volume along a ray: where it is solid, which way it faces, its colours, and the light it stops.

struct Volume {
    texture_from_camera: mat4x4f,
    // The numbers of voxels along the axes.
    size: vec3f,
    is_nearest: u32,
    // A texel's dot products with these are its value, and how much of the place has a value.
    pick_value: vec4f,
    pick_cover: vec4f,
    // The scaling from what is sampled to the volume's value.
    slope: f32,
    intercept: f32,
    // 1 if no channel holds the cover, and otherwise 0.
    min_cover: f32,
    // The strength that stands for no value, for finding normals.
    air: f32,
    scale: Scale,
    material: Material,
    // How far beneath a surface its colour is sought, and how much that colour is then paled.
    depth: f32,
    pallor: f32,
    // The volumes that this one colours.
    bases: VolumeSet,
    // Whether `hull` is this volume's outline.
    has_hull: u32,
    // The strength at the first column of `transfers`, and the columns for each unit of strength.
    transfer_low: f32,
    transfer_steps: f32,
    // Whether the peel removes from this volume.
    is_peeled: u32,
    // The texel at which the volume starts, if it is packed into one texture with others.
    packed_corner: vec3f,
    is_packed: u32,
}

// A bit for each of the scene's volumes.
alias VolumeSet = vec2u;
const NO_VOLUMES = vec2u(0u);

// The set of volume `i` alone if a condition holds, and otherwise the empty set.
fn set_of(i: u32, condition: bool) -> VolumeSet {
    return select(NO_VOLUMES, vec2u(u32(condition) << (i % 32u)), vec2u(i / 32u) == vec2u(0u, 1u));
}

fn is_empty_set(volumes: VolumeSet) -> bool {
    return (volumes.x | volumes.y) == 0u;
}

fn is_in_set(i: u32, volumes: VolumeSet) -> bool {
    return !is_empty_set(volumes & set_of(i, true));
}

// The least and the greatest index in a set that is not empty.
fn first_in_set(volumes: VolumeSet) -> u32 {
    return select(32u + firstTrailingBit(volumes.y), firstTrailingBit(volumes.x), volumes.x != 0u);
}

fn last_in_set(volumes: VolumeSet) -> u32 {
    return select(firstLeadingBit(volumes.x), 32u + firstLeadingBit(volumes.y), volumes.y != 0u);
}

fn without_first(volumes: VolumeSet) -> VolumeSet {
    return volumes & ~set_of(first_in_set(volumes), true);
}

// What a volume holds at a point.
struct VoxelReading {
    value: f32,
    // How much of the place has a value; under a half, it counts as having none.
    cover: f32,
    texel: vec4f,
}

// A point's coordinates in the texture of volume `i`.
fn in_texture(i: u32, point: vec3f) -> vec3f {
    return (scene.volumes[i].texture_from_camera * vec4f(point, 1.0)).xyz;
}

// Interpolates a volume at some coordinates of its texture.
fn read(i: u32, voxels: texture_3d<f32>, at: vec3f) -> VoxelReading {
    var place = at;
    #each packed
    let size = scene.volumes[i].size;
    let in_texels = scene.volumes[i].packed_corner + clamp(at * size, vec3f(0.5), size - 0.5);
    place =
        select(at, in_texels / vec3f(textureDimensions(voxels)), scene.volumes[i].is_packed != 0u);
    #end
    let texel = textureSampleLevel(voxels, linear, place, 0.0);
    let cover = dot(texel, scene.volumes[i].pick_cover) + scene.volumes[i].min_cover;
    let margin = min(at, 1.0 - at) * scene.volumes[i].size;
    let value = dot(texel, scene.volumes[i].pick_value) / max(cover, 1e-6)
        * scene.volumes[i].slope + scene.volumes[i].intercept;
    return VoxelReading(
        value,
        min(cover, saturate(0.5 + min(margin.x, min(margin.y, margin.z)))),
        texel
    );
}

// Whether a volume's value at a point is shown in full.
fn is_solid(i: u32, voxels: texture_3d<f32>, point: vec3f) -> bool {
    let reading = read(i, voxels, in_texture(i, point));
    return reading.cover >= 0.5 && presence(scene.volumes[i].scale, reading.value) >= 1.0;
}

// The strength at some coordinates of a volume's texture, which falls to `air` where it has none.
fn strength_at(i: u32, voxels: texture_3d<f32>, at: vec3f) -> f32 {
    let reading = read(i, voxels, at);
    return mix(
        scene.volumes[i].air,
        strength_of(scene.volumes[i].scale, reading.value),
        reading.cover
    );
}

// Takes a gradient from a volume's voxels to camera space.
fn to_camera(i: u32, per_voxel: vec3f) -> vec3f {
    return (vec4f(per_voxel * scene.volumes[i].size, 0.0)
        * scene.volumes[i].texture_from_camera).xyz;
}

// The gradient of strength from four corners of a cube, which is rough but cheap.
fn quick_gradient(i: u32, voxels: texture_3d<f32>, point: vec3f) -> vec3f {
    let at = in_texture(i, point);
    var sum = vec3f(0.0);
    for (var n = 0u; n < 4u; n++) {
        let corner =
            select(vec3f(-1.0), vec3f(1.0), vec3u(n) == vec3u(1u, 2u, 3u) | vec3<bool>(n == 0u));
        sum += corner * strength_at(i, voxels, at + corner / scene.volumes[i].size);
    }
    return to_camera(i, sum / 4.0);
}

// The gradient from twenty corners of a dodecahedron, which is wide and even enough to show no
// terraces where a mask has left a hard edge. It is taken just inside, unless the solid is too thin.
fn gradient(i: u32, voxels: texture_3d<f32>, point: vec3f) -> vec3f {
    let quick = quick_gradient(i, voxels, point);
    let inward = (scene.volumes[i].texture_from_camera * vec4f(quick, 0.0)).xyz;
    let at = in_texture(i, point)
        + inward * 0.8 / max(length(inward * scene.volumes[i].size), 1e-20);
    var sum = vec3f(0.0);
    for (var n = 0u; n < 10u; n++) {
        let flip = select(1.0, -1.0, (n & 1u) == 0u);
        let golden = vec3f(0.0, 0.618 * flip, 1.618);
        let cube = vec3f(flip, select(1.0, -1.0, (n & 2u) == 0u), 1.0);
        let arm = select(
            select(cube, golden, n >= 4u),
            select(golden.zxy, golden.yzx, n >= 8u),
            n >= 6u
        );
        let step = arm / scene.volumes[i].size;
        sum += arm * (strength_at(i, voxels, at + step) - strength_at(i, voxels, at - step));
    }
    let wide = to_camera(i, sum / 20.0);
    return mix(quick, wide, saturate(8.0 * dot(wide, quick) / max(dot(quick, quick), 1e-30)));
}

// The colour of the strongest value from a point to some way beneath it, and then how much of that
// colour is shown.
fn strongest_color(i: u32, voxels: texture_3d<f32>, point: vec3f, beneath: vec3f) -> array<vec4f, 2> {
    let scale = scene.volumes[i].scale;
    let size = scene.volumes[i].size;
    let count = select(1u, 5u, any(beneath != vec3f(0.0)));
    var best = VoxelReading(0.0, 0.0, vec4f(0.0));
    var greatest = -HUGE;
    for (var n = 0u; n < count; n++) {
        let at = in_texture(i, point + beneath * f32(n) / 4.0);
        let reading = read(
            i,
            voxels,
            select(at, (floor(at * size) + 0.5) / size, scene.volumes[i].is_nearest != 0u)
        );
        let strength = strength_of(scale, reading.value);
        var rank = strength;
        // No angle is stronger than another, so the outermost that is shown and is not zero counts.
        #each shaped
        let angle_rank = presence(scale, reading.value) * select(1.0, 0.5, reading.value == 0.0);
        rank = select(rank, angle_rank, (scale.flags & CYCLIC) != 0u);
        #end
        if reading.cover >= 0.5 && rank > greatest && strength <= scale.hide_above {
            best = reading;
            greatest = rank;
        }
    }
    let color = select(
        color_of(scale, best.value),
        vec4f(best.texel.rgb, 1.0),
        (scale.flags & COLORED) != 0u
    );
    return array(
        color * scale.opacity,
        vec4f(select(0.0, presence(scale, best.value), best.cover >= 0.5))
    );
}

// Whether a point is inside a volume's filled outline, if the volume has one.
fn is_in_hull(i: u32, point: vec3f) -> bool {
    let at = (scene.hull_from_camera * vec4f(point, 1.0)).xyz;
    return scene.volumes[i].has_hull != 0u && textureSampleLevel(hull, linear, at, 0.0).x > 0.6
        && all(abs(at - 0.5) <= vec3f(0.5));
}

// The integral of extinction up to a strength, and the extinction there.
fn transfer(i: u32, strength: f32) -> vec2f {
    let last = f32(textureDimensions(transfers).x - 1u);
    let place = (strength - scene.volumes[i].transfer_low) * scene.volumes[i].transfer_steps;
    let column = clamp(floor(place), 0.0, last);
    let entry = textureLoad(transfers, vec2u(u32(column), i), 0).xy;
    return vec2f(entry.x + entry.y * (place - column), entry.y);
}

// The light that a stretch of ray stops, given the strengths at its ends. Integrating over all the
// strengths between them leaves no grain where a thin shell falls between two samples.
fn absorbed(i: u32, before: f32, now: f32, length: f32) -> f32 {
    let a = transfer(i, before);
    let b = transfer(i, now);
    let columns = (now - before) * scene.volumes[i].transfer_steps;
    let extinction = select(b.y, (b.x - a.x) / columns, abs(columns) > 0.5);
    return 1.0 - exp(-max(extinction, 0.0) * length);
}
