//! A spatial index that finds overlapping rectangles without testing every one.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::Rect;

/// Coordinates are clamped to this, which is far beyond any page, because the tree compares areas
/// and they must be finite.
const MAX_COORDINATE: f64 = 1e9;

/// An R-tree of rectangles, which are numbered from 0 in the order that they were added.
#[derive(Default)]
pub(crate) struct RectIndex(RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>);

fn envelope(rect: Rect) -> AABB<[f64; 2]> {
    let bounded = |at: f64| {
        if at.is_nan() { MAX_COORDINATE } else { at.clamp(-MAX_COORDINATE, MAX_COORDINATE) }
    };
    let [min, max] = [rect.min, rect.max].map(|corner| corner.to_array().map(bounded));
    AABB::from_corners(min, max)
}

impl RectIndex {
    pub fn push(&mut self, rect: Rect) {
        self.0.insert(GeomWithData::new(envelope(rect).into(), self.0.size()));
    }

    /// The numbers of the rectangles that share some area with `area`, in no particular order.
    pub fn overlapping(&self, area: Rect) -> impl Iterator<Item = usize> {
        self.0.locate_in_envelope_intersecting(envelope(area)).filter_map(move |entry| {
            let corners = Rect::new(entry.geom().lower().into(), entry.geom().upper().into());
            corners.intersection(area).map(|_| entry.data)
        })
    }
}

impl FromIterator<Rect> for RectIndex {
    fn from_iter<I: IntoIterator<Item = Rect>>(rects: I) -> Self {
        let entry = |(number, rect)| GeomWithData::new(envelope(rect).into(), number);
        Self(RTree::bulk_load(rects.into_iter().enumerate().map(entry).collect()))
    }
}

#[cfg(test)]
mod tests {
    use glam::DVec2;

    use super::*;

    #[test]
    fn neighbours_that_only_touch_are_not_found_and_wild_rectangles_do_no_harm() {
        let cell =
            |n: u32| Rect::centered(DVec2::new((n % 10).into(), (n / 10).into()), DVec2::ONE);
        let mut index: RectIndex = (0..50).map(cell).collect();
        (50..100).for_each(|n| index.push(cell(n)));
        for far in [f64::NAN, f64::INFINITY, 1e300, -1e300].repeat(9) {
            index.push(Rect::centered(DVec2::splat(far), DVec2::ONE));
        }
        let mut found: Vec<usize> = index.overlapping(cell(43).union(cell(54))).collect();
        found.sort_unstable();
        assert_eq!(found, [43, 44, 53, 54]);
    }
}
