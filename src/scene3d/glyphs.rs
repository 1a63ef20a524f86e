//! Glyphs as the device takes them: each turned to face the eye, and bounded in the picture.

use glam::{DMat3, DVec2, DVec3};

use super::{Material, Overlay};
use crate::data::Color;
use crate::data::harmonics::lobes::{GlyphBounds, Lobes};
use crate::data::harmonics::{Polynomial, term_count};
use crate::display::pixels::{CLEAR, premultiplied};
use crate::space::{CameraProjection, Rect};

/// The width in texels of the texture of polynomial terms, which the shader assumes too.
pub(super) const TERMS_WIDTH: usize = 2048;
/// The most glyphs in one draw call, which is few enough for any device's textures.
const MAX_BATCH_GLYPHS: usize = 1 << 16;
/// A superquadric's edges are never sharper than this.
const MIN_ROUNDNESS: f64 = 0.08;

/// A glyph's shape in world millimetres, about its centre.
pub(crate) enum GlyphGeometry {
    /// A surface of spherical harmonics.
    Lobes {
        /// The radius in each direction of the glyph's space.
        radii: Box<Polynomial>,
        world_from_glyph: DMat3,
        /// The slope and the intercept that take a radius to the amplitude that colours it.
        amplitude: [f64; 2],
    },
    Superquadric {
        /// The half axes, as columns.
        axes: DMat3,
        /// How round the glyph is about its last axis and along it, from 0 to 1.
        roundness: [f64; 2],
    },
    /// A rod, given as the vector from its centre to one end.
    Stick(DVec3),
}

/// A glyph at its place in the world.
pub(crate) struct SceneGlyph {
    pub center: DVec3,
    pub geometry: GlyphGeometry,
    /// `None` if the colour changes over the surface.
    pub color: Option<Color>,
}

/// A layer of glyphs in a scene.
pub(crate) struct GlyphDraw {
    pub glyphs: Vec<GlyphInstance>,
    /// The order of the glyphs' spherical harmonics; `None` for superquadrics and sticks.
    pub order: Option<usize>,
    pub overlay: Overlay,
    pub material: Material,
    /// The colour of negative lobes; `None` hides them.
    pub negative_color: Option<Color>,
    /// Whether a glyph without a colour is coloured by amplitude, rather than by direction.
    pub has_amplitudes: bool,
    pub opacity: f64,
}

/// The six vectors that `shaders/glyphs.wgsl` reads for each glyph.
type GlyphHeader = [u32; 24];

/// A glyph that has been prepared for one camera.
pub(crate) struct GlyphInstance {
    /// The part of the picture that the glyph may cover.
    bounds: Rect,
    /// The glyph's centre in the world.
    pub center: DVec3,
    /// The radius of a ball that holds the glyph.
    pub radius: f64,
    header: GlyphHeader,
    /// The terms of the glyph's polynomial, padded to whole texels; empty if it has none.
    terms: Vec<f32>,
}

/// The glyphs of one draw call.
pub(super) struct GlyphBatch {
    pub headers: Vec<GlyphHeader>,
    /// The terms of all the glyphs, padded to whole rows of the texture.
    pub terms: Vec<f32>,
}

impl GlyphInstance {
    /// `None` if the glyph has no size, or the eye is at it or past it. A stick is drawn as a rod
    /// of `stick_radius` millimetres.
    pub fn new(glyph: SceneGlyph, camera: &CameraProjection, stick_radius: f64) -> Option<Self> {
        let center = camera.camera_from_world.transform_point3(glyph.center);
        let rotation = camera.camera_from_world.matrix3;
        // The way from the eye, times the convergence.
        let sight = center * camera.convergence + DVec3::Z;
        let away = sight.try_normalize().filter(|direction| direction.z > 0.1)?;
        let right = DVec3::X.reject_from_normalized(away).normalize();
        let camera_from_facing = DMat3::from_cols(right, away.cross(right), away);

        let superquadric = |axes: DMat3, roundness: [f64; 2]| {
            let arms = [0, 1, 2]
                .map(|n| (camera_from_facing.transpose() * rotation * axes.col(n)).truncate());
            let along = arms
                .into_iter()
                .max_by(|a, b| a.length().total_cmp(&b.length()))?
                .normalize_or(DVec2::X);
            let half_sides =
                arms.iter().map(|&arm| DVec2::new(along.dot(arm), along.perp_dot(arm)).abs()).sum();
            let radius = (axes.x_axis + axes.y_axis + axes.z_axis).length();
            Some((
                GlyphBounds { along, half_sides, radius },
                (rotation * axes).inverse(),
                roundness.map(|roundness| 2.0 / roundness.max(MIN_ROUNDNESS)),
            ))
        };
        let mut terms = Vec::new();
        let (extent, glyph_from_camera, parameters) = match glyph.geometry {
            GlyphGeometry::Lobes { radii, world_from_glyph, amplitude: [per_mm, intercept] } => {
                let facing =
                    radii.turned((rotation * world_from_glyph).transpose() * camera_from_facing);
                let extent = Lobes::new(&facing).extent();
                terms.extend(facing.terms().iter().map(|term| (term / extent.radius) as f32));
                terms.resize(terms.len().next_multiple_of(4), 0.0);
                let radius = extent.radius;
                (extent, camera_from_facing.transpose() / radius, [per_mm * radius, intercept])
            }
            GlyphGeometry::Superquadric { axes, roundness } => superquadric(axes, roundness)?,
            GlyphGeometry::Stick(arm) => {
                let (u, v) = arm.try_normalize()?.any_orthonormal_pair();
                superquadric(
                    DMat3::from_cols(u * stick_radius, v * stick_radius, arm),
                    [1.0, 0.25],
                )?
            }
        };
        // What is nearer than the centre looks larger.
        let nearness = extent.radius * camera.convergence / sight.length();
        if !(glyph_from_camera.as_mat3().is_finite() && nearness < 0.5) {
            return None;
        }
        let corners = Rect::centered(DVec2::ZERO, 2.0 * extent.half_sides / (1.0 - nearness))
            .corners()
            .map(|corner| {
                let point = center + camera_from_facing * extent.along.rotate(corner).extend(0.0);
                point.truncate() / (1.0 + point.z * camera.convergence).max(1e-6)
            });
        let [x, y, z] = [0, 1, 2].map(|row| glyph_from_camera.row(row));
        let vectors = [
            center.extend(parameters[0]),
            x.extend(parameters[1]),
            y.extend(0.0),
            z.extend(0.0),
            (corners[0], corners[1]).into(),
            (corners[2], corners[3]).into(),
        ];
        let mut header: GlyphHeader = bytemuck::cast(vectors.map(|row| row.as_vec4().to_array()));
        header[15] =
            glyph.color.map_or(CLEAR, |color| premultiplied(Color { alpha: 255, ..color }));
        Some(Self {
            bounds: Rect::around(corners)?,
            center: glyph.center,
            radius: extent.radius,
            header,
            terms,
        })
    }
}

impl GlyphDraw {
    pub fn is_translucent(&self) -> bool {
        self.opacity < 1.0
    }

    /// The glyphs that reach into a part of the picture, in batches.
    pub(super) fn batches_within(&self, part: Rect) -> Vec<GlyphBatch> {
        let visible: Vec<&GlyphInstance> =
            self.glyphs.iter().filter(|glyph| glyph.bounds.intersection(part).is_some()).collect();
        let terms_per_glyph = self.order.map_or(0, |order| term_count(order) + 3);
        let batch = |glyphs: &[&GlyphInstance]| {
            let mut terms = Vec::with_capacity(glyphs.len() * terms_per_glyph);
            for glyph in glyphs {
                terms.extend(&glyph.terms);
            }
            terms.resize(terms.len().max(1).next_multiple_of(4 * TERMS_WIDTH), 0.0);
            GlyphBatch { headers: glyphs.iter().map(|glyph| glyph.header).collect(), terms }
        };
        visible.chunks(MAX_BATCH_GLYPHS).map(batch).collect()
    }
}
