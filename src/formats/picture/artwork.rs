//! A vector drawing from another program, with all that is particular to SVG or PDF settled.
//!
//! Coordinates are millimetres from the drawing's top left, at its natural size. What is left are
//! flat colours, clips, opacity, bitmaps and text, each of which the display list has too.

use std::sync::Arc;

use glam::DVec2;
use kurbo::{Affine, BezPath, Join, Rect, Shape, Vec2};

use super::Bitmap;
use crate::data::Color;
use crate::diagnostic::Remarks;
use crate::space::MM_PER_POINT;
use crate::typeset::Run;

pub(crate) struct Artwork {
    pub size_mm: DVec2,
    /// What is drawn, from the bottom up. It may reach past the drawing's edges, which clip it.
    pub nodes: Vec<ArtNode>,
    /// How many pages the file has, of which this is one.
    pub page_count: usize,
    /// What could not be kept as it was in the file.
    pub remarks: Remarks,
}

impl Artwork {
    /// The smallest and the largest size of the text that starts in an area, leaving out subscripts
    /// and superscripts; `None` if there is no such text.
    pub fn type_sizes_pt(&self, area: crate::space::Rect) -> Option<[f64; 2]> {
        let is_inside = |text: &&ArtText| {
            let start = text.picture_from_block.translation();
            area.contains(DVec2::new(start.x, start.y))
        };
        let runs = texts_in(&self.nodes).into_iter().filter(is_inside).flat_map(|text| &text.runs);
        runs.filter(|run| !run.is_raised_or_lowered)
            .map(|run| [run.size_mm / MM_PER_POINT; 2])
            .reduce(|[min, max], [size, _]| [min.min(size), max.max(size)])
    }
}

/// Which points are inside a path that crosses or encloses itself.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum FillRule {
    #[default]
    NonZero,
    EvenOdd,
}

/// The inside of a path.
#[derive(Clone, PartialEq)]
pub(crate) struct ArtArea {
    pub path: BezPath,
    pub rule: FillRule,
}

impl ArtArea {
    pub(super) fn non_zero(path: BezPath) -> Self {
        Self { path, rule: FillRule::NonZero }
    }

    /// A rectangle after a transform.
    pub(super) fn of_rect(rect: Rect, picture_from_local: Affine) -> Self {
        Self::non_zero(picture_from_local * rect.to_path(0.0))
    }

    /// The area as a rectangle, if it is one with level sides.
    pub(super) fn as_rect(&self) -> Option<Rect> {
        let bounds = self.path.control_box();
        let is_rect = self.path.elements().len() <= 6
            && (self.path.area().abs() - bounds.area()).abs() <= 1e-6 * bounds.area();
        is_rect.then_some(bounds)
    }
}

#[derive(Clone)]
pub(crate) enum ArtNode {
    Group(ArtGroup),
    Shape(ArtShape),
    Text(ArtText),
    Bitmap(ArtBitmap),
}

#[derive(Clone)]
pub(crate) struct ArtGroup {
    /// The opacity of the nodes once they are painted together.
    pub opacity: f32,
    pub clip: Option<ArtArea>,
    pub nodes: Vec<ArtNode>,
}

/// A path, filled and then stroked.
#[derive(Clone)]
pub(crate) struct ArtShape {
    pub area: ArtArea,
    pub fill: Option<Color>,
    /// The line's colour and its pen, whose dashes are an even number of lengths.
    pub stroke: Option<(Color, kurbo::Stroke)>,
}

/// Text of one size and colour, on one baseline.
#[derive(Clone)]
pub(crate) struct ArtText {
    /// The runs from left to right; there is at least one.
    pub runs: Vec<Run>,
    /// The transform from the space of the runs' origins. It only turns and moves.
    pub picture_from_block: Affine,
    pub color: Color,
    /// The shapes of the glyphs, as the file has them.
    pub outlines: BezPath,
    /// Whether the runs draw those same shapes. If not, they only say what the outlines mean.
    pub is_in_true_font: bool,
}

#[derive(Clone)]
pub(crate) struct ArtBitmap {
    pub bitmap: Arc<Bitmap>,
    /// The transform from the bitmap's pixels, whose corners are at whole numbers.
    pub picture_from_bitmap: Affine,
    /// Whether its pixels are to be seen as squares, as the cells of a heat map are.
    pub is_blocky: bool,
}

impl ArtNode {
    /// A rectangle that holds all that the node paints, perhaps with room to spare.
    pub(super) fn bounds(&self) -> Rect {
        match self {
            Self::Group(ArtGroup { clip: Some(clip), .. }) => clip.path.control_box(),
            Self::Group(group) => bounds_of(&group.nodes).unwrap_or_default(),
            Self::Shape(shape) => {
                let reach = shape.stroke.as_ref().map_or(0.0, |(_, pen)| {
                    let corner = if pen.join == Join::Miter { pen.miter_limit } else { 1.0 };
                    pen.width / 2.0 * corner.max(std::f64::consts::SQRT_2)
                });
                shape.area.path.control_box().inflate(reach, reach)
            }
            Self::Text(text) if text.outlines.elements().is_empty() => {
                Rect::ZERO + text.picture_from_block.translation()
            }
            Self::Text(text) => text.outlines.control_box(),
            Self::Bitmap(ArtBitmap { bitmap, picture_from_bitmap, .. }) => {
                let size = (bitmap.width().into(), bitmap.height().into());
                picture_from_bitmap.transform_rect_bbox(Rect::new(0.0, 0.0, size.0, size.1))
            }
        }
    }

    pub(super) fn translate(&mut self, offset: Vec2) {
        let shift = Affine::translate(offset);
        match self {
            Self::Group(group) => {
                group.clip.iter_mut().for_each(|clip| clip.path.apply_affine(shift));
                group.nodes.iter_mut().for_each(|node| node.translate(offset));
            }
            Self::Shape(shape) => shape.area.path.apply_affine(shift),
            Self::Text(text) => {
                text.outlines.apply_affine(shift);
                text.picture_from_block = shift * text.picture_from_block;
            }
            Self::Bitmap(bitmap) => bitmap.picture_from_bitmap = shift * bitmap.picture_from_bitmap,
        }
    }
}

/// A rectangle that holds all that some nodes paint; `None` if there are no nodes.
pub(super) fn bounds_of(nodes: &[ArtNode]) -> Option<Rect> {
    nodes.iter().map(ArtNode::bounds).reduce(|all, next| all.union(next))
}

/// Calls `visit` with every node at any depth, in the order of painting.
pub(super) fn for_each_node<'a>(nodes: &'a [ArtNode], visit: &mut impl FnMut(&'a ArtNode)) {
    for node in nodes {
        visit(node);
        if let ArtNode::Group(group) = node {
            for_each_node(&group.nodes, visit);
        }
    }
}

/// All the text among some nodes, at any depth.
pub(super) fn texts_in(nodes: &[ArtNode]) -> Vec<&ArtText> {
    let mut texts = Vec::new();
    for_each_node(nodes, &mut |node| {
        if let ArtNode::Text(text) = node {
            texts.push(text);
        }
    });
    texts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::picture::svg;
    use crate::space::Rect;

    #[test]
    fn type_sizes_leave_out_superscripts_and_what_is_cropped_away() {
        let file = r#"<svg xmlns="http://www.w3.org/2000/svg" width="144pt" height="72pt" viewBox="0 0 72 36">
            <text x="2" y="8" font-size="6">Title</text>
            <text x="2" y="24" font-size="4"><tspan font-size="2.8" dy="-1.5">18</tspan><tspan
                dy="1.5">F in cm</tspan><tspan font-size="2.8" dy="-1.5">3</tspan></text>
            <text y="34" font-size="4"><tspan x="2">a</tspan><tspan x="14">b</tspan><tspan
                x="4.5" y="32.5" font-size="2.8">2</tspan></text></svg>"#;
        let artwork = svg::read(file.as_bytes(), "a.svg").unwrap();
        let sizes_below = |top_mm| {
            let area = Rect::new(DVec2::new(0.0, top_mm), artwork.size_mm);
            artwork.type_sizes_pt(area).map(|sizes| sizes.map(|pt| (pt * 100.0).round() / 100.0))
        };
        assert_eq!(sizes_below(0.0), Some([8.0, 12.0]));
        assert_eq!(sizes_below(10.0), Some([8.0, 8.0]));
        assert_eq!(sizes_below(25.0), None);
    }
}
