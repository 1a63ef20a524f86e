//! From the curves of a camera's picture to paths on the page.

use std::sync::Arc;

use glam::DAffine2;

use crate::analysis::visible_surface::{PlanarMap, Spline, VisibleSurface};
use crate::data::Color;
use crate::display::{Cap, Path, Segment, Stroke};
use crate::layout::PlacedBox;

/// How far a fill reaches under the one beside it, in steps of the lattice. Two fills that only met
/// would let the page show through their shared edge as a hairline.
const OVERLAP_STEPS: f64 = 0.9;

/// What a camera sees, and where that lies on the page.
pub(in crate::objects) struct SurfacePage {
    pub surface: Arc<VisibleSurface>,
    pub box_from_picture: DAffine2,
    pub placed: PlacedBox,
}

impl SurfacePage {
    pub fn path<'s>(&self, splines: impl IntoIterator<Item = &'s Spline>) -> Path {
        let page_from_picture = self.placed.page_from_box * self.box_from_picture;
        let on_page = |point| page_from_picture.transform_point2(point);
        let mut segments = Vec::new();
        for spline in splines {
            segments.push(Segment::Move(on_page(spline.points[0])));
            let curves = spline.points[1..].as_chunks::<3>().0;
            segments.extend(curves.iter().map(|curve| Segment::Curve(curve.map(on_page))));
            segments.extend(spline.is_closed.then_some(Segment::Close));
        }
        Path(segments)
    }

    /// Millimetres of the world for each of the page's.
    pub fn world_per_mm(&self) -> f64 {
        self.box_from_picture.matrix2.x_axis.length_recip()
    }

    /// How far a fill reaches under the one beside it, in millimetres of the world.
    pub fn overlap(&self) -> f64 {
        OVERLAP_STEPS * f64::from(self.surface.lattice.step)
    }

    /// The map of a classifier's classes, which is cached under `key`.
    pub fn trace<K: PartialEq + Send + Sync + 'static>(
        &self,
        key: K,
        classify: impl Fn([u32; 3], [f32; 3]) -> u32 + Sync,
    ) -> Arc<PlanarMap> {
        self.surface.derived.get(key, || Arc::new(self.surface.trace(classify)))
    }
}

/// A line with round ends and corners; `None` if it has no width.
pub(super) fn round_line(color: Color, width_pt: f64) -> Option<Stroke> {
    Some(Stroke { is_rounded: true, cap: Cap::Round, ..Stroke::solid(color, width_pt)? })
}
