//! Places another program's artwork on the page, as ordinary items.

use glam::{DAffine2, DVec2};
use kurbo::{Affine, BezPath, Join, PathEl, Point};

use super::{BitmapItem, Item, ItemGroup, Path, Segment, Shape, Stroke, TextLine};
use crate::data::Color;
use crate::formats::artwork::{ArtNode, ArtText, Artwork};
use crate::typeset::Run;

impl ItemGroup {
    /// A group that draws artwork, within a clip. The transform must scale both axes alike.
    pub fn of_artwork(artwork: &Artwork, page_from_picture: DAffine2, clip: Path) -> Self {
        let scale = page_from_picture.matrix2.x_axis.length();
        let items = ArtworkPlacer { page_from_picture, scale }.items(&artwork.nodes);
        Self { items, clip: Some(clip), is_artwork: true, ..Self::default() }
    }
}

struct ArtworkPlacer {
    page_from_picture: DAffine2,
    /// How many times larger than its natural size the artwork is drawn.
    scale: f64,
}

impl ArtworkPlacer {
    fn items(&self, nodes: &[ArtNode]) -> Vec<Item> {
        nodes.iter().map(|node| self.item(node)).collect()
    }

    fn item(&self, node: &ArtNode) -> Item {
        match node {
            ArtNode::Group(group) => Item::Group(ItemGroup {
                opacity: group.opacity,
                clip: group.clip.as_ref().map(|clip| self.path(&clip.path)),
                clip_rule: group.clip.as_ref().map(|clip| clip.rule).unwrap_or_default(),
                items: self.items(&group.nodes),
                ..ItemGroup::default()
            }),
            ArtNode::Shape(shape) => Item::Shape(Shape {
                path: self.path(&shape.area.path),
                fill: shape.fill,
                fill_rule: shape.area.rule,
                stroke: shape.stroke.as_ref().map(|(color, pen)| self.stroke(*color, pen)),
            }),
            ArtNode::Text(text) => Item::Text(self.text(text)),
            ArtNode::Bitmap(placed) => Item::Picture(BitmapItem {
                bitmap: placed.bitmap.clone(),
                page_from_bitmap: self.page_from(placed.picture_from_bitmap),
                is_blocky: placed.is_blocky,
            }),
        }
    }

    fn page_from(&self, picture_from_local: Affine) -> DAffine2 {
        self.page_from_picture * DAffine2::from_cols_array(&picture_from_local.as_coeffs())
    }

    fn text(&self, text: &ArtText) -> TextLine {
        let scaled = |run: &Run| Run {
            size_mm: run.size_mm * self.scale,
            origin: run.origin * self.scale,
            ..run.clone()
        };
        let unscaled = DAffine2::from_scale(DVec2::splat(1.0 / self.scale));
        TextLine {
            runs: text.runs.iter().map(scaled).collect(),
            page_from_block: self.page_from(text.picture_from_block) * unscaled,
            color: text.color,
            outlines: (!text.is_in_true_font).then(|| self.path(&text.outlines)),
        }
    }

    fn stroke(&self, color: Color, pen: &kurbo::Stroke) -> Stroke {
        Stroke {
            color,
            width_mm: pen.width * self.scale,
            dashes_mm: pen.dash_pattern.iter().map(|length| length * self.scale).collect(),
            dash_offset_mm: pen.dash_offset * self.scale,
            is_rounded: pen.join == Join::Round,
            mitre_limit: if pen.join == Join::Bevel { 1.0 } else { pen.miter_limit },
            cap: pen.end_cap,
        }
    }

    fn path(&self, path: &BezPath) -> Path {
        let on_page =
            |point: Point| self.page_from_picture.transform_point2(DVec2::new(point.x, point.y));
        let mut start = Point::ZERO;
        let mut pen = Point::ZERO;
        let segment = |element: PathEl| {
            let from = std::mem::replace(&mut pen, element.end_point().unwrap_or(start));
            match element {
                PathEl::MoveTo(to) => {
                    start = to;
                    Segment::Move(on_page(to))
                }
                PathEl::LineTo(to) => Segment::Line(on_page(to)),
                PathEl::QuadTo(control, to) => {
                    let cubic = kurbo::QuadBez::new(from, control, to).raise();
                    Segment::Curve([cubic.p1, cubic.p2, to].map(on_page))
                }
                PathEl::CurveTo(first, second, to) => {
                    Segment::Curve([first, second, to].map(on_page))
                }
                PathEl::ClosePath => Segment::Close,
            }
        };
        Path(path.iter().map(segment).collect())
    }
}
