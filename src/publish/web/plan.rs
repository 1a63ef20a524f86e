//! What a web page's script is told. Points are the figure's, in millimetres, and a transform is
//! a list of rows whose last column is the shift.

use glam::{DAffine2, DAffine3};
use serde::Serialize;

use crate::space::Rect;

pub(super) type FigurePoint = [f64; 3];
/// The least corner and the greatest.
pub(super) type Corners = [[f64; 2]; 2];

#[derive(Default, Serialize)]
pub(super) struct PagePlan {
    pub links: Vec<LinkPlan>,
    pub views: Vec<ViewPlan>,
    pub layers: Vec<LayerPlan>,
    pub rows: Vec<TableRowPlan>,
    pub turntables: Vec<TurntablePlan>,
    pub film: Option<MoviePlan>,
    /// Of coordinates.
    pub decimals: usize,
}

#[derive(Default, Serialize)]
pub(super) struct LinkPlan {
    pub at: FigurePoint,
    pub layers: Vec<usize>,
    /// Each with the views that it reads.
    pub readouts: Vec<(String, Vec<String>)>,
    /// Views that cannot follow the cursor, whose crosshairs go when it leaves.
    pub fixed: Vec<String>,
    /// Annotations of the cursor, which go likewise.
    pub followers: Vec<String>,
}

/// What a pointer can be in.
#[derive(Serialize)]
pub(super) struct HitArea {
    pub from_page: [[f64; 3]; 2],
    pub rect: Corners,
    /// From the bottom up.
    pub order: usize,
}

/// A slice or a projection. Its own coordinates are the plane's two and the depth.
#[derive(Serialize)]
pub(super) struct ViewPlan {
    pub id: String,
    pub area: HitArea,
    pub page_from_plane: [[f64; 3]; 2],
    pub figure_from_view: [[f64; 4]; 3],
    pub view_from_figure: [[f64; 4]; 3],
    pub depth: f64,
    /// How thick its slice is.
    pub voxel: f64,
    pub layers: Vec<usize>,
    pub link: Option<usize>,
    pub crosshair: Option<CrosshairPlan>,
    pub stack: Option<SliceStack>,
    pub sources: Option<ProjectionSources>,
}

/// Its area and gap are in the plane, and its width and dashes on the page.
#[derive(Serialize)]
pub(super) struct CrosshairPlan {
    pub area: Corners,
    pub gap: f64,
    pub color: String,
    pub width: f64,
    pub dashes: [f64; 2],
    /// `None` if that depends on whether the view shows the cursor's voxel.
    pub is_solid: Option<bool>,
}

/// For each frame, the part that goes into each slot.
#[derive(Serialize)]
pub(super) struct FrameSet {
    pub slots: Vec<String>,
    pub frames: Vec<Vec<usize>>,
}

#[derive(Serialize)]
pub(super) struct SliceStack {
    #[serde(flatten)]
    pub reel: FrameSet,
    /// The frame that is at the view's own depth.
    pub start: usize,
    pub step: f64,
}

/// The point that each square of a projection comes from. The blob has all x, then y, then z, in
/// `unit`s from `least` and counted from 1; 0 stands for none.
#[derive(Serialize)]
pub(super) struct ProjectionSources {
    pub blob: usize,
    pub origin: [f64; 2],
    pub step: f64,
    pub counts: [usize; 2],
    pub least: FigurePoint,
    pub unit: f64,
}

#[derive(Serialize)]
pub(super) struct LayerPlan {
    pub name: String,
    pub shape: [usize; 3],
    /// Rounded down, this gives a voxel.
    pub index_from_figure: [[f64; 4]; 3],
    pub tables: Vec<ValueTable>,
}

/// The blob has an index into the texts for each voxel.
#[derive(Serialize)]
pub(super) struct ValueTable {
    pub blob: usize,
    pub texts: Vec<String>,
}

#[derive(Serialize)]
pub(super) struct TableRowPlan {
    pub area: HitArea,
    pub link: usize,
    pub at: FigurePoint,
}

#[derive(Serialize)]
pub(super) struct TurntablePlan {
    pub area: HitArea,
    #[serde(flatten)]
    pub reel: FrameSet,
}

#[derive(Serialize)]
pub(super) struct MoviePlan {
    pub fps: f64,
    /// The frame that can be explored.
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
