//! The plan of a web page, which is serialised for its script, `page.js`. That script reads the
//! fields by their names.
//!
//! Points are in the figure's space, in millimetres. A transform is a list of rows whose last
//! column is the translation.

use glam::{DAffine2, DAffine3};
use serde::Serialize;

use crate::space::Rect;

pub(super) type FigurePoint = [f64; 3];
/// A rectangle, as its minimum corner and its maximum corner.
pub(super) type Corners = [[f64; 2]; 2];

/// Everything in a web page that a reader can interact with.
#[derive(Default, Serialize)]
pub(super) struct PagePlan {
    pub links: Vec<LinkPlan>,
    pub views: Vec<ViewPlan>,
    pub layers: Vec<LayerPlan>,
    pub rows: Vec<TableRowPlan>,
    pub turntables: Vec<TurntablePlan>,
    /// The figure's animation, or `None` if it is still.
    #[serde(rename = "film")]
    pub movie: Option<MoviePlan>,
    /// How many decimal places coordinates are shown with.
    pub decimals: usize,
}

/// A link: a cursor, and what follows it.
#[derive(Default, Serialize)]
pub(super) struct LinkPlan {
    /// Where the cursor starts.
    pub at: FigurePoint,
    /// The layers that are read out at the cursor, as indices into [`PagePlan::layers`].
    pub layers: Vec<usize>,
    /// The id of each readout of this cursor, with the ids of the views that it reads.
    pub readouts: Vec<(String, Vec<String>)>,
    /// The ids of views that cannot follow the cursor. Their crosshairs are hidden when it moves
    /// away.
    pub fixed: Vec<String>,
    /// The ids of annotations that are anchored to the cursor. They are hidden when it moves away.
    pub followers: Vec<String>,
}

/// A part of the page that responds to the pointer.
#[derive(Serialize)]
pub(super) struct HitArea {
    /// The transform from the page to the coordinates that `rect` is in.
    pub from_page: [[f64; 3]; 2],
    pub rect: Corners,
    /// The object's place in the stacking order, counted from the bottom.
    pub order: usize,
}

/// A slice, a projection or a surface. The view's coordinates are the two of its plane, and then the depth.
#[derive(Serialize)]
pub(super) struct ViewPlan {
    pub id: String,
    pub area: HitArea,
    pub page_from_plane: [[f64; 3]; 2],
    pub figure_from_view: [[f64; 4]; 3],
    pub view_from_figure: [[f64; 4]; 3],
    /// The depth that the view starts at, in millimetres along its normal.
    pub depth: f64,
    /// The thickness of a slice, or the voxel size of a projection's top layer, in millimetres.
    pub voxel: f64,
    /// The layers that the view shows, as indices into [`PagePlan::layers`].
    pub layers: Vec<usize>,
    /// The index in [`PagePlan::links`] of the view's link, or `None` if it has none.
    pub link: Option<usize>,
    pub crosshair: Option<CrosshairPlan>,
    /// The view at other depths, or `None` if its depth does not follow a cursor.
    pub stack: Option<SliceStackPlan>,
    /// Where a projection's pixels come from, or `None` for a slice.
    pub sources: Option<ProjectionSources>,
    /// For a surface, how near to a point that is seen the cursor must be for its crosshair to stand
    /// there, in millimetres. It is `None` for a flat view.
    pub reach: Option<f64>,
}

/// A view's crosshair. `area` and `gap` are in the view's plane, and `width` and `dashes` are in
/// millimetres on the page.
#[derive(Serialize)]
pub(super) struct CrosshairPlan {
    pub area: Corners,
    pub gap: f64,
    pub color: String,
    pub width: f64,
    pub dashes: [f64; 2],
    /// Whether the lines are solid rather than dashed, or `None` if that depends on whether the
    /// view shows the cursor's voxel.
    pub is_solid: Option<bool>,
}

/// Frames that are drawn beforehand for some slots of the page.
#[derive(Serialize)]
pub(super) struct FrameSet {
    /// The names of the slots, which are the parts of the page that change.
    pub slots: Vec<String>,
    /// For each frame, the index of the stored part that goes into each slot.
    pub frames: Vec<Vec<usize>>,
}

/// A view drawn at evenly spaced depths.
#[derive(Serialize)]
pub(super) struct SliceStackPlan {
    #[serde(flatten)]
    pub frame_set: FrameSet,
    /// The index of the frame that is at the view's starting depth.
    pub start: usize,
    /// The distance between frames, in millimetres.
    pub step: f64,
}

/// The point that each square of a grid over a projection comes from.
#[derive(Serialize)]
pub(super) struct ProjectionSources {
    /// The index of the blob with the points: all x, then all y, then all z. Each is in `unit`s
    /// from `min`, counted from 1, and 0 stands for no point.
    pub blob: usize,
    /// The grid's minimum corner, in the view's plane.
    pub origin: [f64; 2],
    /// The side of a square, in millimetres.
    pub step: f64,
    /// How many squares there are along each axis of the plane.
    pub counts: [usize; 2],
    /// The minimum of the points on each axis.
    #[serde(rename = "least")]
    pub min: FigurePoint,
    /// The precision of the points, in millimetres.
    pub unit: f64,
}

/// The values of a layer's voxels, for reading out.
#[derive(Serialize)]
pub(super) struct LayerPlan {
    pub name: String,
    pub shape: [usize; 3],
    /// The transform whose result, rounded down, is the index of a point's voxel.
    pub index_from_figure: [[f64; 4]; 3],
    /// A table for each channel, and then one of region names if the layer has any.
    pub tables: Vec<ValueTable>,
    /// Where the layer's vertices lie, if it is read at the nearest of those and not in a voxel.
    pub vertices: Option<VertexPlaces>,
}

/// The points of a surface's vertices, which are stored as those of [`ProjectionSources`] are.
#[derive(Serialize)]
pub(super) struct VertexPlaces {
    pub blob: usize,
    #[serde(rename = "least")]
    pub min: FigurePoint,
    pub unit: f64,
    /// How near to a vertex a point must be to be read there, in millimetres.
    pub reach: f64,
}

/// A text for each voxel of a volume.
#[derive(Serialize)]
pub(super) struct ValueTable {
    /// The index of the blob that has, for each voxel, an index into `texts`.
    pub blob: usize,
    pub texts: Vec<String>,
}

/// A row of a table, which moves a link's cursor to its point.
#[derive(Serialize)]
pub(super) struct TableRowPlan {
    pub area: HitArea,
    pub link: usize,
    pub at: FigurePoint,
}

/// A viewport drawn from all round, which the reader can turn.
#[derive(Serialize)]
pub(super) struct TurntablePlan {
    pub area: HitArea,
    #[serde(flatten)]
    pub frame_set: FrameSet,
}

/// The frames of an animated figure.
#[derive(Serialize)]
pub(super) struct MoviePlan {
    pub fps: f64,
    /// The index of the frame that can be explored.
    pub still: usize,
    pub frames: Vec<Vec<usize>>,
}

pub(super) fn rows_2d(transform: DAffine2) -> [[f64; 3]; 2] {
    [0, 1].map(|row| transform.matrix2.row(row).extend(transform.translation[row]).to_array())
}

pub(super) fn rows_3d(transform: DAffine3) -> [[f64; 4]; 3] {
    [0, 1, 2].map(|row| transform.matrix3.row(row).extend(transform.translation[row]).to_array())
}

pub(super) fn corners(rect: Rect) -> Corners {
    [rect.min, rect.max].map(|corner| corner.to_array())
}
