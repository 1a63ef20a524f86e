//! Transforms between spaces: affines and displacement fields, chained and inverted.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};

use super::Field;

/// How near to its target the image of an inverted point must come.
const TOLERANCE_MM: f64 = 1e-5;
/// A Newton step shorter than this, in voxels of the field, ends a search that began from a guess.
const LAST_STEP_VOXELS: f64 = 0.05;
/// The most Newton steps that are taken to invert a point.
const MAX_STEPS: usize = 40;

/// A displacement field. It takes a point `p` to `base(p) + scale × vector(p)`, with the vectors
/// interpolated linearly.
pub(crate) struct Displacement {
    /// The x, y and z components of the vectors, on one grid.
    pub components: [Arc<Field>; 3],
    pub base: DAffine3,
    pub scale: DMat3,
    /// Whether the vectors past the field's edge are zero, rather than those at the edge.
    ends_at_edge: bool,
    /// The affine that best fits the field, by least squares.
    fit: DAffine3,
}

impl Displacement {
    /// Builds a displacement field; `None` if it flattens space, or is not finite in its middle.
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
            let image = field.with_jacobian(grid.center() + offset).0;
            let outer = |a: DVec3| DMat3::from_cols(a * offset.x, a * offset.y, a * offset.z);
            mean += image / 343.0;
            spread += outer(offset);
            product += outer(image);
        }
        let matrix = product * spread.inverse();
        field.fit = DAffine3::from_mat3_translation(matrix, mean - matrix * grid.center());
        (matrix.determinant().abs() > 1e-6 && field.fit.is_finite()).then_some(field)
    }

    /// Whether a point lies within the field's grid.
    fn covers(&self, point: DVec3) -> bool {
        self.components[0].grid.voxel_at(point).is_some()
    }

    /// A point's image, with the vectors at the edge continued beyond it, and the Jacobian there.
    fn with_jacobian(&self, point: DVec3) -> (DVec3, DMat3) {
        let grid = &self.components[0].grid;
        let unclamped = grid.voxel_from_world.transform_point3(point);
        let last = grid.counts() - 1.0;
        let position = unclamped.max(DVec3::ZERO).min(last);
        let below = position.floor().min(last - 1.0).max(DVec3::ZERO);
        let t = position - below;
        let first = grid.offset(below.to_array().map(|index| index as usize));
        let [di, dj, dk] =
            [0, 1, 2].map(|axis| grid.strides()[axis] * usize::from(grid.shape[axis] > 1));
        let offsets =
            [0, di, dj, di + dj, dk, di + dk, dj + dk, di + dj + dk].map(|step| first + step);
        let mut values = [[0.0; 8]; 3];
        self.components
            .iter()
            .zip(&mut values)
            .for_each(|(field, out)| field.gather(&offsets, out));
        let corner = |n: usize| DVec3::from(values.map(|component| f64::from(component[n])));
        // Trilinear interpolation along i, j and then k, which carries the derivatives with it.
        let lines =
            [0, 2, 4, 6].map(|n| (corner(n).lerp(corner(n + 1), t.x), corner(n + 1) - corner(n)));
        let [near, far] = [0, 2].map(|n| {
            let ((a, a_along), (b, b_along)) = (lines[n], lines[n + 1]);
            [a.lerp(b, t.y), a_along.lerp(b_along, t.y), b - a]
        });
        let [vector, along_i, along_j] = [0, 1, 2].map(|n| near[n].lerp(far[n], t.z));
        // Along an axis on which the position was clamped, the vector does not change.
        let is_unclamped = DVec3::select(unclamped.cmpeq(position), DVec3::ONE, DVec3::ZERO);
        let slope = DMat3::from_cols(along_i, along_j, far[0] - near[0])
            * DMat3::from_diagonal(is_unclamped);
        (
            self.base.transform_point3(point) + self.scale * vector,
            self.base.matrix3 + self.scale * slope * grid.voxel_from_world.matrix3,
        )
    }

    /// The point whose image is `target`, found by Newton's method from `guess` if there is one. It
    /// is not finite if there is no such point.
    fn invert_at(&self, target: DVec3, guess: Option<DVec3>) -> DVec3 {
        let mut point = guess
            .filter(|guess| guess.is_finite())
            .unwrap_or_else(|| self.fit.inverse().transform_point3(target));
        let mut best_miss = f64::INFINITY;
        let mut best_point = point;
        let mut step = DVec3::ZERO;
        for _ in 0..MAX_STEPS {
            let (image, jacobian) = self.with_jacobian(point);
            let miss = image.distance(target);
            if miss < TOLERANCE_MM {
                return point;
            }
            if miss < best_miss {
                best_miss = miss;
                best_point = point;
                // Where the field folds or nearly does, its affine fit gives a safer direction.
                let is_invertible = jacobian.determinant() / self.fit.matrix3.determinant() > 0.02;
                let matrix = if is_invertible { jacobian } else { self.fit.matrix3 };
                step = matrix.inverse() * (target - image);
            } else {
                step /= 2.0;
            }
            point = best_point + step;
            // From this near, a step leaves an error of about the square.
            if miss == best_miss
                && guess.is_some()
                && step.length() < LAST_STEP_VOXELS * self.components[0].grid.step(0).length()
            {
                return point;
            }
        }
        if best_miss < 1e3 * TOLERANCE_MM { best_point } else { DVec3::NAN }
    }
}

/// One step of a [`Chain`]. Two steps through fields are equal only if they share one field in
/// memory.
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

    /// A point's image, which is not finite where a field does not reach. `guess` is the image of a
    /// point nearby, and speeds up an inverted field.
    #[inline]
    pub fn apply(&self, point: DVec3, guess: Option<DVec3>) -> DVec3 {
        match self {
            Self::Affine(affine) => affine.transform_point3(point),
            Self::Field { field, is_inverted: false } if field.covers(point) => {
                field.with_jacobian(point).0
            }
            Self::Field { field, is_inverted: true } if point.is_finite() => {
                let source = field.invert_at(point, guess);
                if field.covers(source) { source } else { DVec3::NAN }
            }
            Self::Field { .. } => DVec3::NAN,
        }
    }

    /// The image of a point that the step's field does not reach.
    fn extrapolate(&self, point: DVec3) -> DVec3 {
        match self {
            Self::Field { field, .. } if field.ends_at_edge => point,
            Self::Field { field, is_inverted: false } if field.base.matrix3 != DMat3::ZERO => {
                field.with_jacobian(point).0
            }
            _ => self.fit().transform_point3(point),
        }
    }

    /// The affine that best fits the step.
    fn fit(&self) -> DAffine3 {
        match self {
            Self::Affine(affine) => *affine,
            Self::Field { field, is_inverted: false } => field.fit,
            Self::Field { field, is_inverted: true } => field.fit.inverse(),
        }
    }
}

/// A transform made of steps that a point goes through in order.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Chain(pub Vec<TransformStep>);

impl From<DAffine3> for Chain {
    fn from(affine: DAffine3) -> Self {
        Self(vec![TransformStep::Affine(affine)])
    }
}

impl Chain {
    /// This chain followed by `next`. Affines that meet are joined, and steps that undo each other
    /// are dropped.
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

    /// The chain that undoes this one.
    pub fn inverse(&self) -> Self {
        Self(self.0.iter().rev().map(TransformStep::inverse).collect())
    }

    /// A point's image. It is extrapolated where a field does not reach, so that a cursor can go
    /// anywhere.
    pub fn apply(&self, point: DVec3) -> DVec3 {
        self.0.iter().fold(point, |point, step| {
            let image = step.apply(point, None);
            if image.is_finite() { image } else { step.extrapolate(point) }
        })
    }

    /// Whether the chain has no displacement field.
    pub fn is_affine(&self) -> bool {
        self.0.iter().all(|step| matches!(step, TransformStep::Affine(_)))
    }

    /// An affine that approximates the chain: the product of the best fits of its steps.
    pub fn fit(&self) -> DAffine3 {
        self.0.iter().fold(DAffine3::IDENTITY, |so_far, step| step.fit() * so_far)
    }
}

/// The transform that takes a world point to the place on a field's grid that holds its value.
#[derive(PartialEq)]
pub(crate) struct Warp(pub Chain);

impl Warp {
    /// The place on the grid for a world point, in millimetres. It is not finite where a
    /// displacement field does not reach, since nothing is known to lie there.
    pub fn to_grid(&self, world: DVec3) -> DVec3 {
        self.0.0.iter().fold(world, |point, step| step.apply(point, None))
    }

    /// The world point for a place on the grid, extrapolated where a displacement field does not
    /// reach.
    pub fn to_world(&self, on_grid: DVec3) -> DVec3 {
        self.0.inverse().apply(on_grid)
    }
}
