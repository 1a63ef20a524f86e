//! What to draw, with everything settled: groups, shapes, lines of text, images and pictures.
//!
//! Coordinates are millimetres from the page's top left, and no item depends on another. Every
//! exporter paints this list, and none knows what a slice is.

mod artwork;
mod outline;
pub(crate) mod palette;
pub(crate) mod pixels;

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

use glam::{DAffine2, DVec2};
pub(crate) use kurbo::Cap;

use crate::data::Color;
use crate::diagnostic::{Remark, RemarkTopic};
pub(crate) use crate::formats::artwork::FillRule;
use crate::formats::{Bitmap, InputFiles};
use crate::space::{MM_PER_POINT, Rect};
use crate::typeset::Run;
pub(crate) use outline::QUARTER_CIRCLE;
use pixels::Pixel;

/// A composed figure, ready to be exported any number of times.
pub struct DisplayList {
    pub(crate) size_mm: DVec2,
    pub(crate) background: Color,
    pub(crate) dpi: f64,
    pub(crate) pixel_counts: [u32; 2],
    /// What is drawn, from the bottom up.
    pub(crate) items: Vec<Item>,
    /// Whether any viewport is only a quick sketch.
    pub(crate) is_rough: bool,
    pub(crate) tables: Vec<Tabulation>,
    pub(crate) remarks: Vec<Remark>,
    /// What each of the `remarks` is about, in the same order.
    pub(crate) remark_topics: Vec<RemarkTopic>,
    /// The files that the figure was made from, which saving must not replace.
    pub(crate) inputs: InputFiles,
}

/// What a table on the page says, with any rows that did not fit.
pub(crate) struct Tabulation {
    pub id: String,
    /// The heading and the cells of each column.
    pub columns: Vec<(String, Vec<Cell>)>,
}

/// One cell of a table.
#[derive(Clone, Default)]
pub(crate) struct Cell {
    /// The text on the page.
    pub shown: String,
    /// The number before it was rounded, if the cell holds one.
    pub number: Option<f64>,
}

impl Cell {
    /// A cell that holds a number, which is shown as some text.
    pub fn amount(number: f64, shown: String) -> Self {
        Self { shown, number: Some(number) }
    }

    pub fn words(shown: String) -> Self {
        Self { shown, number: None }
    }
}

impl DisplayList {
    /// The warnings and notes that came up, each once. They should be shown to the user.
    pub fn remarks(&self) -> &[Remark] {
        &self.remarks
    }

    pub(crate) fn remarks_with_topics(&self) -> impl Iterator<Item = (&Remark, &RemarkTopic)> {
        self.remarks.iter().zip(&self.remark_topics)
    }

    pub(crate) fn pixels_per_mm(&self) -> f64 {
        self.dpi / 25.4
    }
}

#[derive(PartialEq)]
pub(crate) enum Item {
    Group(ItemGroup),
    Shape(Shape),
    Text(TextLine),
    Image(Image),
    Picture(BitmapItem),
}

#[derive(PartialEq)]
pub(crate) struct ItemGroup {
    /// The name that drawing programs show, which is the id of an object.
    pub name: Option<String>,
    /// The opacity of the items once they are painted together.
    pub opacity: f32,
    pub clip: Option<Path>,
    pub clip_rule: FillRule,
    /// Whether the items are another program's drawing, whose small fills are data and not lines.
    pub is_artwork: bool,
    pub items: Vec<Item>,
}

impl Default for ItemGroup {
    fn default() -> Self {
        Self {
            name: None,
            opacity: 1.0,
            clip: None,
            clip_rule: FillRule::NonZero,
            is_artwork: false,
            items: Vec::new(),
        }
    }
}

impl ItemGroup {
    /// The group as an item; `None` if it holds nothing.
    pub fn into_item(self) -> Option<Item> {
        (!self.items.is_empty()).then_some(Item::Group(self))
    }

    /// A group that clips some items; `None` if there are none.
    pub fn clipped(items: Vec<Item>, clip: Path) -> Option<Item> {
        Self { items, clip: Some(clip), ..Self::default() }.into_item()
    }
}

/// A path, filled and then stroked.
#[derive(PartialEq)]
pub(crate) struct Shape {
    pub path: Path,
    pub fill: Option<Color>,
    pub fill_rule: FillRule,
    pub stroke: Option<Stroke>,
}

impl Item {
    /// A path that is filled by the non-zero rule, and then stroked.
    pub fn shape(path: Path, fill: Option<Color>, stroke: Option<Stroke>) -> Self {
        Self::Shape(Shape { path, fill, fill_rule: FillRule::NonZero, stroke })
    }

    pub fn filled(path: Path, color: Color) -> Self {
        Self::shape(path, Some(color), None)
    }

    pub fn stroked(path: Path, stroke: Option<Stroke>) -> Self {
        Self::shape(path, None, stroke)
    }
}

#[derive(Clone, PartialEq)]
pub(crate) struct Stroke {
    pub color: Color,
    pub width_mm: f64,
    /// An even number of lengths, of dashes and gaps in turn; empty for a solid line.
    pub dashes_mm: Vec<f64>,
    /// How far into the dashes the line starts.
    pub dash_offset_mm: f64,
    /// Whether corners are round, rather than mitred.
    pub is_rounded: bool,
    /// A corner is bevelled if its mitre would be longer than this many half widths.
    pub mitre_limit: f64,
    /// The shape of the ends of the line and of its dashes.
    pub cap: Cap,
}

impl Stroke {
    /// The mitre limit of a figure's own lines, which is also SVG's default.
    pub const USUAL_MITRE_LIMIT: f64 = 4.0;

    /// A solid line; `None` if it has no width, which PDF would take for a hairline.
    pub fn solid(color: Color, width_pt: f64) -> Option<Self> {
        let width_mm = width_pt * MM_PER_POINT;
        (width_pt > 0.0).then_some(Self {
            color,
            width_mm,
            dashes_mm: Vec::new(),
            dash_offset_mm: 0.0,
            is_rounded: false,
            mitre_limit: Self::USUAL_MITRE_LIMIT,
            cap: Cap::Butt,
        })
    }

    pub fn dashed(self, lengths_pt: &[f64]) -> Self {
        let lengths = lengths_pt.repeat(1 + lengths_pt.len() % 2);
        Self { dashes_mm: lengths.iter().map(|pt| pt * MM_PER_POINT).collect(), ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Segment {
    Move(DVec2),
    Line(DVec2),
    /// Two control points and the end.
    Curve([DVec2; 3]),
    Close,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Path(pub Vec<Segment>);

impl Path {
    pub fn through(points: impl IntoIterator<Item = DVec2>, is_closed: bool) -> Self {
        let mut points = points.into_iter();
        let start = points.next().map(Segment::Move);
        let close = start.filter(|_| is_closed).map(|_| Segment::Close);
        Self(start.into_iter().chain(points.map(Segment::Line)).chain(close).collect())
    }

    /// The rectangle round all its points, control points included.
    pub fn bounds(&self) -> Option<Rect> {
        let points = self.0.iter().flat_map(|segment| match segment {
            Segment::Move(point) | Segment::Line(point) => std::slice::from_ref(point),
            Segment::Curve(points) => points,
            Segment::Close => &[],
        });
        Rect::around(points.copied())
    }
}

impl FromIterator<Path> for Path {
    fn from_iter<I: IntoIterator<Item = Path>>(parts: I) -> Self {
        Self(parts.into_iter().flat_map(|part| part.0).collect())
    }
}

#[derive(PartialEq)]
pub(crate) struct TextLine {
    /// The runs from left to right, each starting where the last one ends; there is at least one.
    pub runs: Vec<Run>,
    /// The transform from the space of the runs' origins to the page. It never scales, and it
    /// mirrors only in a picture that is flipped.
    pub page_from_block: DAffine2,
    pub color: Color,
    /// The shapes to fill in place of the runs' glyphs, for a picture's text whose font is not at
    /// hand. The runs are then unseen, and only let the text be found and measured.
    pub outlines: Option<Path>,
}

impl TextLine {
    /// Whether any character of the line is known. Those of a picture's text may not be.
    pub fn is_legible(&self) -> bool {
        self.runs
            .iter()
            .any(|run| run.text.contains(|c| c != char::REPLACEMENT_CHARACTER && c != ' '))
    }

    /// The transform from millimetres along and down from a run's origin.
    pub fn page_from_run(&self, run: &Run) -> DAffine2 {
        self.page_from_block * DAffine2::from_translation(run.origin)
    }
}

/// Voxel data on the page's own pixel grid, so that no exporter resamples it.
#[derive(Clone)]
pub(crate) struct Image {
    pub columns: Range<i32>,
    pub lines: Range<i32>,
    pub rows: Arc<dyn Rows>,
}

impl PartialEq for Image {
    fn eq(&self, other: &Self) -> bool {
        self.columns == other.columns
            && self.lines == other.lines
            && self.rows.is_same(&*other.rows)
    }
}

/// Pixels that are computed when they are asked for, so that a page is never held whole.
pub(crate) trait Rows: Any + Send + Sync {
    /// Paints over `out`, which is the page's pixels from column `x` of line `y`.
    fn paint(&self, x: i32, y: i32, out: &mut [Pixel]);

    /// Whether another image is sure to paint the same pixels, so that a screen need not paint again.
    fn is_same(&self, _other: &dyn Any) -> bool {
        false
    }
}

/// A bitmap at its own resolution.
pub(crate) struct BitmapItem {
    pub bitmap: Arc<Bitmap>,
    /// The transform to the page from the bitmap's pixels, whose corners are at whole numbers.
    pub page_from_bitmap: DAffine2,
    /// Whether its pixels are to be seen as squares.
    pub is_blocky: bool,
}

impl PartialEq for BitmapItem {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.bitmap, &other.bitmap) && self.page_from_bitmap == other.page_from_bitmap
    }
}
