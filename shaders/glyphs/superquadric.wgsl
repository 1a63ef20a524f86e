// Where a ray first meets a superquadric in the unit cube. With both powers at 2 it is a ball.
//
// It is the unit ball of a norm, which is convex along any ray. So Newton's method, from outside,
// never passes the surface.

// The p-norm of two magnitudes in `z`, and its slope along each of them in `x` and `y`.
fn norm(sizes: vec2f, power: f32) -> vec3f {
    let largest = max(max(sizes.x, sizes.y), 1e-12);
    let shares = max(sizes / largest, vec2f(1e-6));
    let whole = pow(dot(pow(shares, vec2f(power)), vec2f(1.0)), 1.0 / power);
    return vec3f(pow(shares / whole, vec2f(power - 1.0)), largest * whole);
}

fn intersect(origin: vec3f, direction: vec3f, glyph: Glyph) -> Intersection {
    var distance = -dot(origin, direction) - 1.75;
    var normal = vec3f(0.0);
    var gap = 1.0;
    for (var n = 0u; n < 32u; n++) {
        let point = origin + direction * distance;
        let ring = norm(abs(point.xy), glyph.center.w);
        let whole = norm(vec2f(ring.z, abs(point.z)), glyph.x.w);
        normal = vec3f(ring.xy * whole.x, whole.y) * sign(point);
        gap = whole.z - 1.0;
        let slope = dot(normal, direction);
        if gap < 2e-4 || slope > -1e-6 {
            break;
        }
        distance -= gap / slope;
    }
    return Intersection(gap < 2e-4, distance, normal, 1.0);
}
