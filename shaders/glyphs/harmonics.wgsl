// Where a ray first meets a surface in the unit ball whose radius is a polynomial of direction.
//
// The glyph's z axis passes through the eye, so a ray and the centre span a meridian. Along that
// the radius is a short Fourier series f of the angle, and a ray that passes the centre at a
// distance d is met where f cos = d. The series bounds its own third derivative, so each step can
// be the longest that is sure to pass no root. The steps shrink as Newton's do near one, and a thin
// lobe cannot fall between two of them.

#each order: const ORDER = $u;
const PI = 3.14159265;
const MAX_STEPS = 96u;
// A step shorter than this many radians has found a root.
const TOLERANCE = 1e-4;

// The terms of all the glyphs, four to a texel.
@group(0) @binding(6) var terms: texture_2d<f32>;

// This glyph's terms.
var<private> texels: array<vec4f, 23>;
// The powers of the x and the y of the meridian's direction.
var<private> xs: array<f32, 14>;
var<private> ys: array<f32, 14>;
// The sum of each row of terms on the meridian, and how that changes from one meridian to the next.
var<private> sums: array<vec2f, 13>;
// The amounts of the cosine and the sine of each even multiple of the angle.
var<private> waves: array<vec2f, 7>;

// The product of two complex numbers, which adds angles that are given as a cosine and a sine.
fn turned(a: vec2f, b: vec2f) -> vec2f {
    return vec2f(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

// Texel `n` of a glyph's terms. The texture is 2048 wide.
fn texel(glyph: u32, n: u32) -> vec4f {
    let index = glyph * (((ORDER + 1u) * (ORDER + 2u) / 2u + 3u) / 4u) + n;
    return textureLoad(terms, vec2u(index & 2047u, index >> 11u), 0);
}

// Adds term `n` to the sum of its row.
fn add_term(n: u32) {
    let row = u32(sqrt(8.0 * f32(n) + 1.0) / 2.0 - 0.499);
    let y = n - row * (row + 1u) / 2u;
    let x = row - y;
    let slope = f32(y) * xs[x + 1u] * ys[max(y, 1u) - 1u]
        - f32(x) * xs[max(x, 1u) - 1u] * ys[y + 1u];
    sums[row] += texels[n / 4u][n % 4u] * vec2f(xs[x] * ys[y], slope);
}

// The radius at an angle toward the eye, which is given as its cosine and sine, and the radius's
// slope across the meridian.
fn on_meridian(angle: vec2f) -> vec2f {
    var sum = vec2f(0.0);
    var powers = vec2f(1.0, 0.0);
    #each row
    sum = sums[$] * powers - sum * angle.y;
    powers = vec2f(powers.x * angle.x, powers.x);
    #end
    return sum;
}

// Adds the radius at the `n`th of some evenly spaced angles to the Fourier series.
fn add_sample(n: u32) {
    let angle = PI * f32(n) / f32(ORDER + 1u);
    let share = on_meridian(vec2f(cos(angle), sin(angle))).x / f32(ORDER + 1u);
    waves[0].x += share;
    #each wave: waves[$] += share * (2.0 * vec2f(cos(2.0 * $.0 * angle), sin(2.0 * $.0 * angle)));
}

// The radius at an angle, and its first two derivatives.
fn profile(angle: vec2f) -> vec3f {
    let twice = turned(angle, angle);
    var wave = vec2f(1.0, 0.0);
    var sum = vec3f(waves[0].x, 0.0, 0.0);
    #each wave
    wave = turned(wave, twice);
    sum += vec3f(
        dot(waves[$], wave),
        waves[$].y * wave.x - waves[$].x * wave.y,
        dot(waves[$], wave)
    ) * vec3f(1.0, 2.0 * $.0, -4.0 * $.0 * $.0);
    #end
    return sum;
}

// How far a parabola that starts below zero stays there, given its value and two derivatives.
fn safe_step(parabola: vec3f) -> f32 {
    let square = parabola.y * parabola.y - 2.0 * parabola.z * parabola.x;
    let root = sqrt(max(square, 0.0));
    let step = select(root - parabola.y, -2.0 * parabola.x, parabola.y > 0.0)
        / select(parabola.z, root + parabola.y, parabola.y > 0.0);
    return select(
        select(HUGE, step, square >= 0.0 && (parabola.y > 0.0 || parabola.z > 0.0)),
        0.0,
        parabola.x >= 0.0
    );
}

// The angle at which a ray first meets the surface; zeros if it misses. The ray is nearest to the
// centre at the angle `tilt`, where it is `distance` away.
fn first_root(distance: f32, tilt: vec2f) -> vec2f {
    // Bounds on the radius, and on the third derivative of the radius times the cosine.
    var bounds = vec2f(abs(waves[0].x));
    #each wave
    bounds += length(waves[$])
        * vec2f(1.0, (2.0 * $.0 + 1.0) * (2.0 * $.0 + 1.0) * (2.0 * $.0 + 1.0));
    #end
    let min_cosine = distance / min(bounds.x * 1.0001, 1.0);
    var along = vec2f(min_cosine, sqrt(max(1.0 - min_cosine * min_cosine, 0.0)));
    var trust = 0.25;
    var found = vec2f(0.0);
    for (var n = select(MAX_STEPS, 0u, min_cosine < 1.0); n < MAX_STEPS; n++) {
        let angle = turned(along, tilt);
        let f = profile(angle);
        let reach = vec3f(
            f.x * along.x,
            f.x * along.y - f.y * along.x,
            (f.z - f.x) * along.x - 2.0 * f.y * along.y
        );
        let slack = vec3f(-distance, 0.0, bounds.y * trust / 3.0);
        let step = min(trust, min(
            safe_step(slack + reach),
            select(HUGE, safe_step(slack - reach), draw.negative_color.a > 0.0)
        ));
        let half = step / 2.0;
        along = turned(along, vec2f(1.0 - half * half, -step) / (1.0 + half * half));
        trust = clamp(2.0 * step, 0.02, 0.6);
        found = select(found, angle, step < TOLERANCE);
        if step < TOLERANCE || (along.x < min_cosine && along.y < 0.0) {
            break;
        }
    }
    return found;
}

fn intersect(origin: vec3f, direction: vec3f, glyph: Glyph) -> Intersection {
    let outward = select(vec2f(1.0, 0.0), normalize(origin.xy), dot(origin.xy, origin.xy) > 1e-16);
    let tilt = vec2f(direction.z, dot(direction.xy, outward));
    xs[0] = 1.0;
    ys[0] = 1.0;
    #each row: xs[$ + 1] = xs[$] * outward.x; ys[$ + 1] = ys[$] * outward.y;
    #each texel: texels[$] = texel(glyph.color_and_index.y, $u);
    #each term: add_term($u);
    #each row: add_sample($u);
    let angle = first_root(max(dot(vec2f(dot(origin.xy, outward), -origin.z), tilt), 1e-5), tilt);

    let f = profile(angle);
    let way = vec3f(outward * angle.x, -angle.y);
    let slope = vec3f(-outward * angle.y, -angle.x) * f.y
        + vec3f(-outward.y, outward.x, 0.0) * on_meridian(angle).y;
    return Intersection(
        any(angle != vec2f(0.0)),
        dot(way * abs(f.x) - origin, direction),
        (way * f.x - slope) * sign(f.x),
        f.x
    );
}
