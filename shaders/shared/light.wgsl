// Phong's model of light, and ambient occlusion.

// The place in the picture at which a point is seen.
fn picture_of(point: vec3f) -> vec2f {
    return point.xy / (1.0 + point.z * frame.convergence);
}

// The unit direction from a point toward the eye.
fn toward_eye(point: vec3f) -> vec3f {
    return -normalize(vec3f(picture_of(point) * frame.convergence, 1.0));
}

// The share of light that reaches a point, which is less the deeper it lies behind its surroundings.
fn openness(point: vec3f) -> f32 {
    let last = vec2f(textureDimensions(blurred_depths)) - 1.0;
    let place = clamp(
        picture_of(point) * frame.map_from_picture.x + frame.map_from_picture.yz,
        vec2f(0.0),
        last
    );
    let low = vec2u(place);
    let high = min(low + 1u, vec2u(last));
    let share = fract(place);
    let first = mix(
        textureLoad(blurred_depths, low, 0).xy,
        textureLoad(blurred_depths, vec2u(high.x, low.y), 0).xy,
        share.x
    );
    let second = mix(
        textureLoad(blurred_depths, vec2u(low.x, high.y), 0).xy,
        textureLoad(blurred_depths, high, 0).xy,
        share.x
    );
    let behind = max(point.z - mix(first, second, share.y), vec2f(0.0))
        / (frame.shadow_depth * vec2f(1.0, 3.0));
    return 1.0 - frame.occlusion * dot(1.0 - exp(-behind), vec2f(0.6, 0.4));
}

// A premultiplied colour under the scene's light. `open` is the point's `openness`.
fn lit(color: vec4f, point: vec3f, normal: vec3f, material: Material, open: f32) -> vec4f {
    // A little comes from the viewer, so that the side away from the light keeps its shape.
    let facing = LAMP_SHARE * max(dot(normal, frame.light), 0.0)
        + EYE_SHARE * max(dot(normal, toward_eye(point)), 0.0);
    let halfway = max(dot(normal, normalize(frame.light + toward_eye(point))), 1e-6);
    let highlight = material.specular * pow(halfway, material.shininess);
    let shaded =
        (color.rgb * (frame.ambient + frame.diffuse * facing) + highlight * color.a) * open;
    return select(color, vec4f(min(shaded, vec3f(color.a)), color.a), material.is_lit != 0u);
}
