//! Lines, arrows, rectangles, ellipses and pictures.

use glam::{DAffine2, DVec2};

use super::{Painter, PlacedBox};
use crate::diagnostic::Result;
use crate::display::{self, Item, Path, Segment, Shape, Stroke};
use crate::document::kinds::{Arrow, Heads, Line, Pen, Picture};
use crate::document::{ObjectBox, TypedProperties};
use crate::property::types::Auto;
use crate::space::{MM_PER_POINT, Rect};

const DEFAULT_WIDTH_PT: f64 = 0.75;
/// How far along its tangents a Bézier curve's control points lie when it draws a quarter circle.
const QUARTER_CIRCLE: f64 = 0.552_284_749_830_793_4;

impl Painter<'_> {
    fn stroke(&self, pen: &Pen, typed: &TypedProperties, pose: &PlacedBox) -> Option<Stroke> {
        let color = pen.stroke?.given().unwrap_or_else(|| self.default_ink(typed, pose));
        let line = Stroke::solid(color, pen.stroke_width.or(DEFAULT_WIDTH_PT))?;
        Some(line.dashed(pen.dash.as_deref().unwrap_or_default()))
    }

    pub(super) fn line(
        &mut self,
        line: &Line,
        arrow: Option<&Arrow>,
        typed: &TypedProperties,
        pose: &PlacedBox,
    ) {
        let ObjectBox { origin, size } = pose.object_box;
        let stroke = self.stroke(&line.pen, typed, pose);
        let mut ends = [origin, origin + size];
        let mut heads = Vec::new();
        if let Some(arrow) = arrow {
            let natural_pt = 2.5 + 3.0 * line.pen.stroke_width.or(DEFAULT_WIDTH_PT);
            let is_headed = [arrow.head != Heads::End, arrow.head != Heads::Start];
            let room = size.length() / if arrow.head == Heads::Both { 2.0 } else { 1.0 };
            let length = (arrow.head_size.or(natural_pt) * MM_PER_POINT).min(room);
            for (end, outward) in
                [(0, -size), (1, size)].into_iter().filter(|(end, _)| is_headed[*end])
            {
                let (tip, along) = (ends[end], outward.normalize_or_zero() * length);
                let barb = along.perp() * 0.38;
                heads.push(
                    pose.path(
                        [tip, tip - along + barb, tip - along * 0.82, tip - along - barb],
                        true,
                    ),
                );
                // The shaft stops inside the head, so that its square end does not blunt the tip.
                ends[end] = tip - along * 0.75;
            }
        }
        let head_color = line.pen.fill.or(stroke.as_ref().map(|stroke| stroke.color));
        self.items.push(Item::stroked(pose.path(ends, false), stroke));
        self.items
            .extend(heads.into_iter().filter_map(|head| Some(Item::filled(head, head_color?))));
    }

    /// A rectangle with corners of a radius, or with none given, an ellipse.
    pub(super) fn rounded_box(
        &mut self,
        pen: &Pen,
        radius_mm: Option<f64>,
        typed: &TypedProperties,
        pose: &PlacedBox,
    ) {
        let rect = pose.rect();
        let half = rect.size() / 2.0;
        let radii = radius_mm.map_or(half, |radius| DVec2::splat(radius.min(half.min_element())));
        let path = rounded(pose.turn.page_from_box, rect, radii);
        let is_only_filled =
            pen.fill.is_some() && pen.stroke == Some(Auto::Auto) && pen.stroke_width == Auto::Auto;
        let stroke = if is_only_filled { None } else { self.stroke(pen, typed, pose) };
        self.items.push(Item::Shape(Shape { path, fill: pen.fill, stroke }));
    }

    pub(super) fn picture(&mut self, picture: &Picture, pose: &PlacedBox) -> Result<()> {
        let bitmap = self.resolver.figure.bitmap(picture)?;
        let part = picture.part(&bitmap)?;
        let box_from_bitmap = Picture::box_from_bitmap(part, pose.rect());
        if box_from_bitmap.matrix2.x_axis.x > 1e-9 {
            let (page_from_bitmap, first) =
                (pose.turn.page_from_box * box_from_bitmap, self.items.len());
            self.items.push(Item::Picture(display::BitmapItem {
                bitmap,
                page_from_bitmap,
                is_blocky: false,
            }));
            if picture.crop.is_some() {
                self.clip_to(first, part.mapped(box_from_bitmap), pose);
            }
        }
        Ok(())
    }
}

/// A rectangle in a box, with its corners rounded.
pub(super) fn rounded(page_from_box: DAffine2, rect: Rect, radii: DVec2) -> Path {
    let on_page = |point| page_from_box.transform_point2(point);
    let mut path = Path::through(rect.corners().map(on_page), true);
    if radii != DVec2::ZERO {
        let arriving = [DVec2::NEG_Y, DVec2::X, DVec2::Y, DVec2::NEG_X];
        let arcs = rect.corners().into_iter().zip(arriving).flat_map(|(corner, direction)| {
            let (start, end) = (corner - direction * radii, corner + direction.perp() * radii);
            let curve = [start.lerp(corner, QUARTER_CIRCLE), end.lerp(corner, QUARTER_CIRCLE), end];
            let join = if direction == DVec2::NEG_Y { Segment::Move } else { Segment::Line };
            [join(on_page(start)), Segment::Curve(curve.map(on_page))]
        });
        path = Path(arcs.chain([Segment::Close]).collect());
    }
    path
}
