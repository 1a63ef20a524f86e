//! Views that have been fitted to their boxes, and so know where on the page each world point falls.
//!
//! Annotations ask a [`View`], and need not know whether it is flat or three-dimensional.

mod layer_key;
pub(crate) mod model;
mod regions;
mod roi;
mod sampler;
mod scene;
pub(crate) mod scene_inputs;
mod slice;
mod surface;

use std::ops::Deref;
use std::sync::Arc;

use glam::{DVec2, DVec3};

pub(crate) use layer_key::LayerPictureKey;
pub(crate) use model::ViewportModel;
pub(crate) use regions::{RegionCore, visible_regions};
pub(crate) use sampler::SliceSampler;
pub(crate) use scene::{CIRCLE_SIDES, PlacedMagnifier, SceneView};
pub(crate) use slice::SliceView;
pub(crate) use surface::{
    BlendedValues, FlatRegions, NO_CLASS, SurfaceColoring, SurfaceView, vertex_light,
};

use crate::resolve::ResolvedLayer;
use crate::space::Rect;

/// What slices, projections, surfaces and viewports have in common once they are fitted to their boxes.
pub(crate) trait View {
    /// The part of the box that shows data.
    fn picture(&self) -> Rect;

    /// Page millimetres for each millimetre of the world. In perspective it holds at the depth of the centre.
    fn scale(&self) -> f64;

    /// Where a point of the view's space falls in the box; `None` if the view has no place for it.
    fn project(&self, point: DVec3) -> Option<DVec2>;

    /// The world directions of right, up and away, for a viewer on the side from which the picture is not mirrored.
    fn axes(&self) -> [DVec3; 3];

    /// The cursor of the view's link, in the figure's space.
    fn cursor_in_figure(&self) -> Option<DVec3>;

    /// The numbers of the regions that the view shows of one of its layers of labels, in order.
    fn regions(&self, layer: &Arc<ResolvedLayer>) -> Vec<i64>;
}

/// A view of any sort. It dereferences to [`View`], and cloning one is cheap.
#[derive(Clone)]
pub(crate) enum PlacedView {
    Slice(Arc<SliceView>),
    Scene(Arc<SceneView>),
    Surface(Arc<SurfaceView>),
}

impl Deref for PlacedView {
    type Target = dyn View;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Slice(view) => &**view,
            Self::Scene(view) => &**view,
            Self::Surface(view) => &**view,
        }
    }
}
