//! Views as their data decides them: their layers, planes, crops and cameras, with no size on the page.

mod camera;
pub(super) mod cortex;
mod parts;
mod peel;
mod probe;
mod scene;
mod sharing;
mod slab;
mod slice;
pub(super) mod subcortex;
mod sulci;
mod surface_view;
mod view_layers;

use std::sync::Arc;

use glam::DVec3;

pub(crate) use camera::SceneCamera;
pub(crate) use parts::{MeshShapes, ScenePart};
pub(crate) use peel::ResolvedPeel;
pub(crate) use probe::ResolvedProbe;
pub(crate) use scene::ResolvedScene;
pub(super) use sharing::{SharedScales, share_scales};
pub(super) use slab::slab_axes;
pub(crate) use slice::{Depth, ResolvedSlice, ScaleGroup};
pub(super) use slice::{crop_extent, cut};
pub(crate) use surface_view::{
    ResolvedSurfaceView, SurfaceModel, SurfacePaint, VertexReading, VertexSamples,
};
pub(super) use view_layers::{LayerCache, first_layer, unshared_layer, unshared_layers};
pub(crate) use view_layers::{keyed_layer, tract_layers};

use super::{Resolver, position};
use crate::diagnostic::{RemarkCode, Result};
use crate::document::kinds::{Content, Link};
use crate::document::{Object, TypedProperties};
use crate::property::types::Auto;

/// A view that has something to show. Cloning one is cheap.
#[derive(Clone)]
pub(crate) enum ResolvedView {
    Slice(Arc<ResolvedSlice>),
    Scene(Arc<ResolvedScene>),
    Surface(Arc<ResolvedSurfaceView>),
}

/// The cursor of the link that a view is in.
#[derive(Clone)]
pub(crate) struct LinkedCursor {
    /// Where the cursor is, in the view's space.
    pub point: DVec3,
    pub link: Link,
}

impl ResolvedView {
    pub fn id(&self) -> &str {
        match self {
            Self::Slice(slice) => &slice.id,
            Self::Scene(scene) => &scene.id,
            Self::Surface(surface) => &surface.id,
        }
    }

    /// Whether the view has a place for a point of its space. A surface has none for one that is far from it.
    pub fn has_place_for(&self, point: DVec3) -> bool {
        match self {
            Self::Slice(_) => true,
            Self::Scene(scene) => scene.displayed(point).is_some(),
            Self::Surface(surface) => surface.place_of(point).is_some(),
        }
    }

    pub fn slice(&self) -> Option<&Arc<ResolvedSlice>> {
        if let Self::Slice(slice) = self { Some(slice) } else { None }
    }

    pub fn scene(&self) -> Option<&Arc<ResolvedScene>> {
        if let Self::Scene(scene) = self { Some(scene) } else { None }
    }
}

/// Resolves an object that is a view; `None` if all its layers are left out, or it is given no area.
pub(super) fn resolve(
    resolver: &mut Resolver<'_>,
    object: &Object,
) -> Result<Option<ResolvedView>> {
    let id = &object.id;
    if let Content::Cortex(properties) = &resolver.typed(id)?.content {
        let view = cortex::resolve(resolver, id, properties)?;
        return Ok(view.map(|view| ResolvedView::Surface(Arc::new(view))));
    }
    if let Content::Subcortex(properties) = &resolver.typed(id)?.content {
        let view = subcortex::resolve(resolver, id, properties)?;
        return Ok(view.map(|view| ResolvedView::Surface(Arc::new(view))));
    }
    if resolver.layer_count(id)? == 0 {
        resolver.remarks.warn(RemarkCode::Empty, format!("`{id}` has no layers"));
    }
    Ok(if object.is_viewport() {
        scene::resolve(resolver, id)?.map(|scene| ResolvedView::Scene(Arc::new(scene)))
    } else {
        slice::resolve(resolver, id)?.map(|slice| ResolvedView::Slice(Arc::new(slice)))
    })
}

/// Whether a view is given a `width` or a `height` of zero, which leaves it out as hiding it would.
fn has_no_area(typed: &TypedProperties) -> bool {
    [typed.placement.width, typed.placement.height].contains(&Auto::Given(0.0))
}

/// The cursor of the link that a view is in; `None` if it is in none, or all the link's views are left out.
fn linked_cursor(resolver: &mut Resolver<'_>, view: &str) -> Result<Option<LinkedCursor>> {
    let Some(object) = resolver.relations.link_of(view) else { return Ok(None) };
    let Content::Link(link) = &resolver.typed(&object.id)?.content else { return Ok(None) };
    let space = resolver.space_of(view)?;
    let cursor = position::cursor(resolver, &object.id)?;
    Ok(cursor.map(|point| LinkedCursor { point: space.apply(point), link: link.clone() }))
}
