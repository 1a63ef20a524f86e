//! Transforms between spaces: affines and displacement fields, chained and inverted.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};

use super::Field;

/// How near an inverse must come, in millimetres, and in how many steps.
const TOLERANCE: f64 = 1e-5;
/// In voxels of the field.
const NEAR: f64 = 0.05;
const MAX_STEPS: usize = 40;

/// Takes a point `p` to `base(p) + scale × vector(p)`, with the vectors interpolated linearly.
pub(crate) struct Displacement {
    pub components: [Arc<Field>; 3],
    pub base: DAffine3,
    pub scale: DMat3,
    /// Past the field's edge, whether the vectors are zero rather than those at the edge.
    ends_at_edge: bool,
    /// The affine that is most like it.
    fit: DAffine3,
}

impl Displacement {
    /// `None` if it flattens space, or is not finite in its middle.
    pub fn new(
        components: [Arc<Field>; 3],
        base: DAffine3,
        scale: DMat3,
        ends_at_edge: bool,
    ) -> Option<Self> {
        let mut field = Self { components, base, scale, ends_at_edge, fit: DAffine3::IDENTITY };
        let grid = field.components[0].grid;
        // On a lattice that is even about its middle, least squares is these two sums.
        let lattice =
            (0..343).map(|n| (DVec3::from([n % 7, n / 7 % 7, n / 49].map(f64::from)) - 3.0) / 10.0);
        let (mut mean, mut spread, mut product) = (DVec3::ZERO, DMat3::ZERO, DMat3::ZERO);
        for offset in lattice.map(|place| grid.world_from_voxel.matrix3 * (place * grid.counts())) {
            let image = field.with_slope(grid.center() + offset).0;
            let outer = |a: DVec3| DMat3::from_cols(a * offset.x, a * offset.y, a * offset.z);
            (mean, spread, product) =
                (mean + image / 343.0, spread + outer(offset), product + outer(image));
        }
        let matrix = product * spread.inverse();
        field.fit = DAffine3::from_mat3_translation(matrix, mean - matrix * grid.center());
        (matrix.determinant().abs() > 1e-6 && field.fit.is_finite()).then_some(field)
    }

    fn covers(&self, point: DVec3) -> bool {
        self.components[0].grid.voxel_at(point).is_some()
    }

    /// A point's image with the edge's vectors continued, and how that changes with the point.
    fn with_slope(&self, point: DVec3) -> (DVec3, DMat3) {
        let grid = &self.components[0].grid;
        let (free, last) = (grid.voxel_from_world.transform_point3(point), grid.counts() - 1.0);
        let position = free.max(DVec3::ZERO).min(last);
        let below = position.floor().min(last - 1.0).max(DVec3::ZERO);
        let (t, first) =
            (position - below, grid.offset(below.to_array().map(|index| index as usize)));
        let [di, dj, dk] =
            [0, 1, 2].map(|axis| grid.strides()[axis] * usize::from(grid.shape[axis] > 1));
        let offsets =
            [0, di, dj, di + dj, dk, di + dk, dj + dk, di + dj + dk].map(|step| first + step);
        let mut values = [[0.0; 8]; 3];
        self.components
            .iter()
            .zip(&mut values)
            .for_each(|(field, out)| field.gather(&offsets, out));
        let corner = |n: usize| DVec3::from(values.map(|own| f64::from(own[n])));
        let lines =
            [0, 2, 4, 6].map(|n| (corner(n).lerp(corner(n + 1), t.x), corner(n + 1) - corner(n)));
        let [near, far] = [0, 2].map(|n| {
            let ((a, a_along), (b, b_along)) = (lines[n], lines[n + 1]);
            [a.lerp(b, t.y), a_along.lerp(b_along, t.y), b - a]
        });
        let [vector, along_i, along_j] = [0, 1, 2].map(|n| near[n].lerp(far[n], t.z));
        let is_free = DVec3::select(free.cmpeq(position), DVec3::ONE, DVec3::ZERO);
        let slope =
            DMat3::from_cols(along_i, along_j, far[0] - near[0]) * DMat3::from_diagonal(is_free);
        (
            self.base.transform_point3(point) + self.scale * vector,
            self.base.matrix3 + self.scale * slope * grid.voxel_from_world.matrix3,
        )
    }

    /// By Newton's method, from a guess if there is one. Not finite if there is no such point.
    fn backward(&self, target: DVec3, guess: Option<DVec3>) -> DVec3 {
        let mut point = guess
            .filter(|guess| guess.is_finite())
            .unwrap_or_else(|| self.fit.inverse().transform_point3(target));
        let (mut best, mut step) = ((f64::INFINITY, point), DVec3::ZERO);
        for _ in 0..MAX_STEPS {
            let (image, slope) = self.with_slope(point);
            let miss = image.distance(target);
            if miss < TOLERANCE {
                return point;
            }
            if miss < best.0 {
                let is_sound = slope.determinant() / self.fit.matrix3.determinant() > 0.02;
                (best, step) = (
                    (miss, point),
                    if is_sound { slope } else { self.fit.matrix3 }.inverse() * (target - image),
                );
            } else {
                step /= 2.0;
            }
            point = best.1 + step;
            // From this near, a step leaves an error of about the square.
            if miss == best.0
                && guess.is_some()
                && step.length() < NEAR * self.components[0].grid.step(0).length()
            {
                return point;
            }
        }
        if best.0 < 1e3 * TOLERANCE { best.1 } else { DVec3::NAN }
    }
}

#[derive(Clone)]
pub(crate) enum TransformStep {
    Affine(DAffine3),
    Field { field: Arc<Displacement>, is_inverted: bool },
}

impl PartialEq for TransformStep {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Affine(a), Self::Affine(b)) => a == b,
            (
                Self::Field { field: a, is_inverted: x },
                Self::Field { field: b, is_inverted: y },
            ) => Arc::ptr_eq(a, b) && x == y,
            _ => false,
        }
    }
}

impl TransformStep {
    fn inverse(&self) -> Self {
        match self {
            Self::Affine(affine) => Self::Affine(affine.inverse()),
            Self::Field { field, is_inverted } => {
                Self::Field { field: field.clone(), is_inverted: !is_inverted }
            }
        }
    }

    /// Not finite where a field does not reach. `guess` is the image of a point nearby.
    #[inline]
    pub fn apply(&self, point: DVec3, guess: Option<DVec3>) -> DVec3 {
        match self {
            Self::Affine(affine) => affine.transform_point3(point),
            Self::Field { field, is_inverted: false } if field.covers(point) => {
                field.with_slope(point).0
            }
            Self::Field { field, is_inverted: true } if point.is_finite() => {
                Some(field.backward(point, guess))
                    .filter(|&found| field.covers(found))
                    .unwrap_or(DVec3::NAN)
            }
            Self::Field { .. } => DVec3::NAN,
        }
    }

    /// What a field makes of a point that it does not reach.
    fn beyond(&self, point: DVec3) -> DVec3 {
        match self {
            Self::Field { field, .. } if field.ends_at_edge => point,
            Self::Field { field, is_inverted: false } if field.base.matrix3 != DMat3::ZERO => {
                field.with_slope(point).0
            }
            _ => self.fit().transform_point3(point),
        }
    }

    fn fit(&self) -> DAffine3 {
        match self {
            Self::Affine(affine) => *affine,
            Self::Field { field, is_inverted: false } => field.fit,
            Self::Field { field, is_inverted: true } => field.fit.inverse(),
        }
    }
}

/// Steps that a point goes through in order.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Chain(pub Vec<TransformStep>);

impl From<DAffine3> for Chain {
    fn from(affine: DAffine3) -> Self {
        Self(vec![TransformStep::Affine(affine)])
    }
}

impl Chain {
    /// This and then another. Affines that meet are joined, and steps that undo each other go.
    pub fn then(&self, next: &Self) -> Self {
        let mut steps = self.0.clone();
        for step in &next.0 {
            match (steps.pop(), step) {
                (Some(last), _) if last == step.inverse() => {}
                (Some(TransformStep::Affine(a)), TransformStep::Affine(b))
                    if (*b * a).abs_diff_eq(DAffine3::IDENTITY, 1e-9) => {}
                (Some(TransformStep::Affine(a)), TransformStep::Affine(b)) => {
                    steps.push(TransformStep::Affine(*b * a))
                }
                (last, _) => steps.extend(last.into_iter().chain([step.clone()])),
            }
        }
        Self(steps)
    }

    pub fn inverse(&self) -> Self {
        Self(self.0.iter().rev().map(TransformStep::inverse).collect())
    }

    /// A point's image. There always is one, so that a cursor can go anywhere.
    pub fn apply(&self, point: DVec3) -> DVec3 {
        self.0.iter().fold(point, |point, step| {
            Some(step.apply(point, None))
                .filter(|image| image.is_finite())
                .unwrap_or_else(|| step.beyond(point))
        })
    }

    pub fn is_affine(&self) -> bool {
        self.0.iter().all(|step| matches!(step, TransformStep::Affine(_)))
    }

    /// The affine that is most like it.
    pub fn fit(&self) -> DAffine3 {
        self.0.iter().fold(DAffine3::IDENTITY, |so_far, step| step.fit() * so_far)
    }
}

/// What takes a world point to the place on a field's grid that holds its value.
#[derive(PartialEq)]
pub(crate) struct Warp(pub Chain);

impl Warp {
    /// Not finite where a displacement field does not reach, since nothing is known to lie there.
    pub fn to_grid(&self, world: DVec3) -> DVec3 {
        self.0.0.iter().fold(world, |point, step| step.apply(point, None))
    }

    pub fn to_world(&self, on_grid: DVec3) -> DVec3 {
        self.0.inverse().apply(on_grid)
    }
}
