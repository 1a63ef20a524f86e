//! A view of any surface that is drawn on the processor: its mesh, its camera, and each layer's values
//! at its vertices.

mod model;
mod samples;

use std::sync::Arc;

use glam::{DVec2, DVec3};

pub(crate) use model::SurfaceModel;
pub(crate) use samples::VertexSamples;

use super::{LinkedCursor, has_no_area, linked_cursor};
use crate::analysis::visible_surface::VisibleSurface;
use crate::data::{Color, Colormap, Dataset, Hemisphere};
use crate::diagnostic::{RemarkCode, Remarks, Result, bail};
use crate::document::kinds::{Layer, SurfaceViewOptions};
use crate::property::types::Auto;
use crate::resolve::{ResolvedLayer, Resolver};
use crate::space::{CameraProjection, Rect};

const BORDER_COLOR: Color = Color::hex(0x262626);

/// A layer with its values at the vertices of a surface.
#[derive(Clone)]
pub(crate) struct SurfacePaint {
    pub layer: Arc<ResolvedLayer>,
    pub values: Arc<VertexSamples>,
}

impl SurfacePaint {
    /// The numbers that a reader is given for a vertex: the file's, the amount of its region, or what
    /// was sampled there.
    pub fn values_at(&self, vertex: usize) -> Vec<f64> {
        match self.layer.vertices() {
            Some(data) => {
                data.values.readable().iter().map(|channel| channel.value(vertex)).collect()
            }
            None => self
                .values
                .channels
                .iter()
                .map(|channel| self.layer.written_level(channel[vertex]))
                .collect(),
        }
    }

    /// The name of the region that a vertex is in, if the layer is an atlas that has one.
    pub fn region_at(&self, vertex: usize) -> Option<&String> {
        let label = self.values.labels.as_ref()?[vertex];
        label.is_finite().then(|| self.layer.region_name(label.into()))?
    }
}

/// What a layer holds at one vertex.
pub(crate) struct VertexReading {
    /// The words that name the vertex, such as "left vertex 12".
    pub name: String,
    pub values: Vec<f64>,
    pub region: Option<String>,
}

/// What a kind of object decides about one of its views.
pub(crate) struct SurfaceScene {
    pub model: Arc<SurfaceModel>,
    /// The layers from the bottom up, hidden ones included.
    pub paints: Vec<SurfacePaint>,
    /// The camera's azimuth and elevation in degrees, before the view's own are added.
    pub angles: [f64; 2],
    /// The hemispheres that are shown, which get their letters.
    pub hemispheres: Vec<Hemisphere>,
    pub caption: String,
    /// Words to write on the model, each with the point of the drawn shape that it is centred on.
    pub names: Vec<(String, DVec3)>,
    /// The size of type that the names have room for, in millimetres of the world.
    pub name_size_mm: f64,
}

pub(crate) struct ResolvedSurfaceView {
    pub id: String,
    pub properties: SurfaceViewOptions,
    pub scene: SurfaceScene,
    pub camera: CameraProjection,
    /// The part of the camera's picture that is fitted into the box, in millimetres of the world.
    pub extent: Rect,
    pub cursor: Option<LinkedCursor>,
}

/// Where a point of the head is drawn.
#[derive(Clone, Copy)]
pub(crate) struct SurfacePlace {
    pub in_picture: DVec2,
    /// The distance behind the middle of the surface, in millimetres.
    pub depth: f64,
}

impl ResolvedSurfaceView {
    /// What the camera sees, which is worked out when it is first wanted.
    pub fn visible_surface(&self) -> Arc<VisibleSurface> {
        self.scene.model.seen_by(&self.camera)
    }

    /// Whether a caption names the side that is seen, which it no longer does once the view is turned.
    pub fn has_caption(&self) -> bool {
        let SurfaceViewOptions { labels, caption, azimuth, elevation, .. } = self.properties;
        labels
            && caption
            && !self.scene.caption.is_empty()
            && [azimuth, elevation] == [Auto::Auto; 2]
    }

    /// Where a point of the figure is drawn: at the vertex that is nearest to it in the head. It has
    /// no place if that is far away, or is in a part of the surface that the view leaves out.
    pub fn place_of(&self, point: DVec3) -> Option<SurfacePlace> {
        let model = &self.scene.model;
        let vertex = model.vertex_near(point).filter(|&vertex| model.is_drawn[vertex])?;
        let (in_picture, depth) = self.camera.project(model.drawn.vertices[vertex].into());
        Some(SurfacePlace { in_picture, depth })
    }

    /// Whether a point of the figure is near enough to the surface to have a place in some view of it.
    pub fn reaches(&self, point: DVec3) -> bool {
        self.scene.model.vertex_near(point).is_some()
    }

    /// What a layer holds at the vertex that is nearest to a point; `None` if that is far away.
    pub fn reading(&self, paint: &SurfacePaint, point: DVec3) -> Option<VertexReading> {
        let model = &self.scene.model;
        let vertex = model.vertex_near(point)?;
        let region = paint.region_at(vertex).cloned();
        Some(VertexReading {
            name: model.vertex_name(vertex),
            values: paint.values_at(vertex),
            region,
        })
    }

    /// The view's paint for one of its layers.
    pub fn paint_of(&self, layer: &ResolvedLayer) -> Option<&SurfacePaint> {
        self.scene.paints.iter().find(|paint| paint.layer.properties == layer.properties)
    }

    /// Whether no other part of the surface hides a place.
    pub fn shows(&self, place: SurfacePlace) -> bool {
        let tolerance = 0.02 * self.extent.size().max_element();
        let hit = self.visible_surface().hit_at(place.in_picture.as_vec2());
        hit.is_none_or(|hit| f64::from(hit.depth) > place.depth - tolerance)
    }

    /// Where in the head the vertex lies that is seen at a point of the picture.
    pub fn pick(&self, in_picture: DVec2) -> Option<DVec3> {
        let surface = self.visible_surface();
        let hit = surface.hit_at(in_picture.as_vec2())?;
        let corners = surface.corners(hit).into_iter().zip(hit.weights());
        let (vertex, _) = corners.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let anatomy = &self.scene.model.anatomy;
        anatomy.metadata.form.is_none().then(|| anatomy.mesh.vertices[vertex as usize].into())
    }
}

/// Gives a layer that outlines a whole atlas on a surface one dark `stroke`, unless it has its own. Each
/// border lies between two regions, so it has the colour of neither.
pub(in crate::resolve) fn give_border_color(layer: &mut Layer, dataset: &Dataset) {
    let is_whole_atlas = layer.regions.is_none() && layer.is_labels(dataset.holds_labels());
    if layer.outline == Auto::Given(true) && (is_whole_atlas || layer.values.is_some()) {
        layer.stroke = Auto::Given(layer.stroke.or(BORDER_COLOR));
    }
}

/// Gives a layer of amounts that has the default greys some colours, since on a surface grey is
/// the ground. What has a threshold gets warm and cool colours, and anything else viridis.
///
/// A figure does not keep a `colormap` that is the default, so one that was asked for as `"gray"`
/// is changed too. A note says how to keep it.
pub(in crate::resolve) fn give_default_colors(
    layer: &mut Layer,
    dataset: &Dataset,
    remarks: &mut Remarks,
) {
    let has_own_colors = layer.is_labels(dataset.holds_labels()) && layer.values.is_none();
    if has_own_colors || !layer.is_gray() {
        return;
    }
    let name = if layer.threshold.is_some() { "ember" } else { "viridis" };
    if let Some(colormap) = Colormap::named(name) {
        layer.colormap = colormap;
        layer.negative_colormap = layer.threshold.is_some().then_some(Auto::Auto);
        let text = format!(
            "{} is drawn in {name}, since a bare surface is grey; for greys, its `colormap` can be \
             [\"black\", \"white\"]",
            dataset.name()
        );
        remarks.note(RemarkCode::ColorScale, text);
    }
}

/// Completes the view `id`; `None` if it is given no area.
pub(in crate::resolve) fn resolve(
    resolver: &mut Resolver<'_>,
    id: &str,
    scene: SurfaceScene,
) -> Result<Option<ResolvedSurfaceView>> {
    let typed = resolver.typed(id)?;
    let Some(properties) = typed.content.surface_view().cloned() else {
        bail!("`{id}` is no view of a surface");
    };
    if has_no_area(&typed) {
        return Ok(None);
    }
    let SurfaceViewOptions { azimuth, elevation, .. } = properties;
    let angles = [scene.angles[0] + azimuth.or(0.0), scene.angles[1] + elevation.or(0.0), 0.0];
    let center = scene.model.center();
    let camera = CameraProjection::new(center, angles, 0.0);
    let offsets = scene.model.drawn_vertices().map(|vertex| vertex - center);
    let extent = if azimuth == Auto::Auto && elevation == Auto::Auto {
        Rect::around(offsets.map(|offset| camera.project(center + offset).0))
    } else {
        // A view that turns about the vertical stays in a cylinder, and any other in a ball.
        let is_level = elevation == Auto::Auto && scene.angles[1] == 0.0;
        let reach = |offset: DVec3| {
            let across = offset.truncate().length();
            DVec2::new(across, if is_level { offset.z.abs() } else { offset.length() })
        };
        offsets.map(reach).reduce(DVec2::max).map(|half| Rect::centered(DVec2::ZERO, 2.0 * half))
    };
    let Some(extent) = extent.filter(|extent| extent.size().max_element() > 0.0) else {
        bail!("{} has no triangles to draw", scene.model.anatomy.name);
    };
    let cursor = linked_cursor(resolver, id)?;
    Ok(Some(ResolvedSurfaceView { id: id.to_owned(), properties, scene, camera, extent, cursor }))
}
