//! Glyphs as the device takes them: each turned to face the eye, and bounded in the picture.

use glam::{DMat3, DVec2, DVec3};

use super::{Material, Overlay};
use crate::data::Color;
use crate::data::harmonics::lobes::{GlyphBounds, Lobes};
use crate::data::harmonics::term_count;
use crate::display::pixels::{CLEAR, premultiplied};
use crate::resolve::{GlyphShape, PlacedGlyph};
use crate::space::{CameraProjection, Rect};

/// In texels, as the shader has it.
pub(crate) const TERMS_WIDTH: usize = 2048;
/// Few enough for any device's textures.
const MAX_AT_ONCE: usize = 1 << 16;
/// A superquadric's edges are never sharper than this.
const MIN_ROUNDNESS: f64 = 0.08;

pub(crate) struct GlyphDraw {
    pub glyphs: Vec<GlyphInstance>,
    /// `None` for superquadrics.
    pub order: Option<usize>,
    pub overlay: Overlay,
    pub material: Material,
    pub negative_color: Option<Color>,
    pub has_amplitudes: bool,
    pub opacity: f64,
}

pub(crate) struct GlyphInstance {
    bounds: Rect,
    /// A ball round it, in the world.
    pub ball: (DVec3, f64),
    head: [u32; 24],
    terms: Vec<f32>,
}

impl GlyphInstance {
    /// `None` if it has no size, or the eye is at it or past it. A stick is a rod of the given radius.
    pub fn new(glyph: PlacedGlyph, lens: &CameraProjection, stick_radius: f64) -> Option<Self> {
        let (center, turn) =
            (lens.camera_from_world.transform_point3(glyph.center), lens.camera_from_world.matrix3);
        // The way from the eye, times the convergence.
        let sight = center * lens.convergence + DVec3::Z;
        let away = sight.try_normalize().filter(|own| own.z > 0.1)?;
        let right = DVec3::X.reject_from_normalized(away).normalize();
        let camera_from_facing = DMat3::from_cols(right, away.cross(right), away);

        let solid = |axes: DMat3, roundness: [f64; 2]| {
            let arms =
                [0, 1, 2].map(|n| (camera_from_facing.transpose() * turn * axes.col(n)).truncate());
            let along = arms
                .into_iter()
                .max_by(|a, b| a.length().total_cmp(&b.length()))?
                .normalize_or(DVec2::X);
            let half_sides =
                arms.iter().map(|&own| DVec2::new(along.dot(own), along.perp_dot(own)).abs()).sum();
            let radius = (axes.x_axis + axes.y_axis + axes.z_axis).length();
            Some((
                GlyphBounds { along, half_sides, radius },
                (turn * axes).inverse(),
                roundness.map(|own| 2.0 / own.max(MIN_ROUNDNESS)),
            ))
        };
        let mut terms = Vec::new();
        let (reach, own_from_camera, numbers) = match glyph.shape {
            GlyphShape::Lobes { radii, world_from_own, amplitude: [per_mm, least] } => {
                let facing = radii.turned((turn * world_from_own).transpose() * camera_from_facing);
                let reach = Lobes::new(&facing).reach();
                terms.extend(facing.terms().iter().map(|own| (own / reach.radius) as f32));
                terms.resize(terms.len().next_multiple_of(4), 0.0);
                let radius = reach.radius;
                (reach, camera_from_facing.transpose() / radius, [per_mm * radius, least])
            }
            GlyphShape::Superquadric { axes, roundness } => solid(axes, roundness)?,
            GlyphShape::Stick(arm) => {
                let (u, v) = arm.try_normalize()?.any_orthonormal_pair();
                solid(DMat3::from_cols(u * stick_radius, v * stick_radius, arm), [1.0, 0.25])?
            }
        };
        // What is nearer than the centre looks larger.
        let nearness = reach.radius * lens.convergence / sight.length();
        if !(own_from_camera.as_mat3().is_finite() && nearness < 0.5) {
            return None;
        }
        let corners = Rect::centered(DVec2::ZERO, 2.0 * reach.half_sides / (1.0 - nearness))
            .corners()
            .map(|corner| {
                let own = center + camera_from_facing * reach.along.rotate(corner).extend(0.0);
                own.truncate() / (1.0 + own.z * lens.convergence).max(1e-6)
            });
        let [x, y, z] = [0, 1, 2].map(|row| own_from_camera.row(row));
        let vectors = [
            center.extend(numbers[0]),
            x.extend(numbers[1]),
            y.extend(0.0),
            z.extend(0.0),
            (corners[0], corners[1]).into(),
            (corners[2], corners[3]).into(),
        ];
        let mut head: [u32; 24] = bytemuck::cast(vectors.map(|own| own.as_vec4().to_array()));
        head[15] = glyph.color.map_or(CLEAR, |own| premultiplied(Color { alpha: 255, ..own }));
        Some(Self {
            bounds: Rect::around(corners)?,
            ball: (glyph.center, reach.radius),
            head,
            terms,
        })
    }
}

impl GlyphDraw {
    pub fn is_translucent(&self) -> bool {
        self.opacity < 1.0
    }

    /// The heads and the terms of those that reach into a part of the picture, in batches.
    pub(crate) fn within(&self, part: Rect) -> Vec<(Vec<[u32; 24]>, Vec<f32>)> {
        let seen: Vec<&GlyphInstance> =
            self.glyphs.iter().filter(|own| own.bounds.intersection(part).is_some()).collect();
        let batch = |all: &[&GlyphInstance]| {
            let mut terms =
                Vec::with_capacity(all.len() * self.order.map_or(0, |own| term_count(own) + 3));
            all.iter().for_each(|own| terms.extend(&own.terms));
            terms.resize(terms.len().max(1).next_multiple_of(4 * TERMS_WIDTH), 0.0);
            (all.iter().map(|own| own.head).collect(), terms)
        };
        seen.chunks(MAX_AT_ONCE).map(batch).collect()
    }
}
