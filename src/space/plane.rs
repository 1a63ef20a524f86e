//! The direction that a slice or projection is seen from.

use glam::{DQuat, DVec2, DVec3};

/// Three perpendicular unit directions in the world: `u` is drawn to the right and `v` upward.
///
/// The frame may be left-handed, since `normal` says which way positions are counted, not where
/// the viewer stands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Plane {
    pub u: DVec3,
    pub v: DVec3,
    pub normal: DVec3,
}

impl Plane {
    pub const SAGITTAL: Self = Self { u: DVec3::Y, v: DVec3::Z, normal: DVec3::X };
    pub const CORONAL: Self = Self { u: DVec3::X, v: DVec3::Z, normal: DVec3::Y };
    pub const AXIAL: Self = Self { u: DVec3::X, v: DVec3::Y, normal: DVec3::Z };

    /// The plane across `normal` with `up` at the top; `None` if either is zero or they are
    /// parallel.
    ///
    /// It is seen from the side that `normal` points to, unless that would put the subject's right
    /// on the left.
    pub fn oblique(normal: DVec3, up: Option<DVec3>) -> Option<Self> {
        let normal = normal.try_normalize()?;
        let usual_up = if dominant_axis(normal) == 2 { DVec3::Y } else { DVec3::Z };
        let v = up.unwrap_or(usual_up).try_normalize()?.reject_from_normalized(normal);
        let v = if v.length() > 1e-6 { v.normalize() } else { return None };
        let u = v.cross(normal);
        let u = if dominant_axis(u) == 0 && u.x < 0.0 { -u } else { u };
        Some(Self { u, v, normal })
    }

    /// This plane as a viewer sees it after walking `spin` radians round to the right, and then
    /// climbing `tilt` radians. The result is never mirrored back, so a full turn has no jump in
    /// it.
    pub fn turned(self, spin: f64, tilt: f64) -> Self {
        let rotated = |plane: Self, axis: DVec3, angle: f64| {
            let rotation = DQuat::from_axis_angle(axis, angle);
            // Quarter turns stay exactly on the axes, where projections are fast.
            let rotate = |direction: DVec3| {
                let turned = rotation * direction;
                DVec3::select(
                    (turned - turned.round()).abs().cmplt(DVec3::splat(1e-12)),
                    turned.round() + 0.0,
                    turned,
                )
            };
            let [u, v, normal] = [plane.u, plane.v, plane.normal].map(rotate);
            if angle == 0.0 { plane } else { Self { u, v, normal } }
        };
        let spun = rotated(self, self.v, spin);
        rotated(spun, spun.u, -tilt)
    }

    /// A world point's `(u, v)` coordinates.
    pub fn flatten(&self, world: DVec3) -> DVec2 {
        DVec2::new(world.dot(self.u), world.dot(self.v))
    }

    /// The world point at `(u, v)`, `depth` millimetres from the origin along the normal.
    pub fn point(&self, uv: DVec2, depth: f64) -> DVec3 {
        self.u * uv.x + self.v * uv.y + self.normal * depth
    }

    /// The world axis (0 for x, 1 for y, 2 for z) that the normal points along, if there is one.
    pub fn world_axis(&self) -> Option<usize> {
        DVec3::AXES.iter().position(|axis| axis.abs_diff_eq(self.normal, 1e-6))
    }
}

/// The world axis nearest to a direction.
pub(crate) fn dominant_axis(direction: DVec3) -> usize {
    direction.abs().max_position()
}

/// The letters for a direction, strongest first: "R", or "RA" when it lies well between two axes.
pub(crate) fn direction_letters(direction: DVec3) -> String {
    // The sine of 22.5°, as on an eight-point compass.
    const MIN_COMPONENT: f64 = 0.3827;
    let direction = direction.normalize_or_zero();
    let mut axes = [0, 1, 2];
    axes.sort_by(|&a, &b| direction[b].abs().total_cmp(&direction[a].abs()));
    axes.into_iter()
        .filter(|&axis| direction[axis].abs() > MIN_COMPONENT)
        .map(|axis| if direction[axis] > 0.0 { b"RAS"[axis] } else { b"LPI"[axis] } as char)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_normal_along_an_axis_gives_the_named_plane() {
        for named in [Plane::SAGITTAL, Plane::CORONAL, Plane::AXIAL] {
            assert_eq!(Plane::oblique(named.normal * 3.0, None), Some(named));
        }
        assert_eq!(Plane::oblique(DVec3::Z, Some(DVec3::NEG_Z)), None);
    }

    #[test]
    fn a_second_letter_appears_past_an_eighth_of_a_half_turn() {
        assert_eq!(direction_letters(DVec3::new(-1.0, 0.4, 0.0)), "L");
        assert_eq!(direction_letters(DVec3::new(-1.0, 0.0, 0.5)), "LS");
        assert_eq!(direction_letters(DVec3::new(0.5, -1.0, 0.0)), "PR");
    }
}
