//! Writes a figure as an interactive web page. Every picture that a reader can bring about is
//! drawn beforehand.

mod plan;
mod surface;
mod values;

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use glam::{DAffine2, DAffine3, DMat3, DVec3};

use super::Publisher;
use crate::diagnostic::{Error, Remark, Result};
use crate::display::DisplayList;
use crate::document::Figure;
use crate::document::kinds::{Content, Crosshair};
use crate::export::html::AssetStore;
use crate::layout::cursors;
use crate::layout::{Layout, PlacedObject};
use crate::objects::CROSSHAIR_DASHES_PT;
use crate::objects::markers_slot;
use crate::property::Value;
use crate::property::inputs::names_in;
use crate::property::types::Auto;
use crate::resolve::views::VertexSamples;
use crate::resolve::{Depth, ResolvedLayer, ValueKind, expansion};
use crate::space::{MM_PER_POINT, Rect};
use crate::views::{SliceView, SurfaceView, View};
use plan::{FrameSet, HitArea, PagePlan, corners, rows_2d, rows_3d};

/// The maximum resolution of pictures that change. It is that of a fine screen, with the page at
/// its printed size.
const MAX_MOVING_DPI: f64 = 192.0;
/// The maximum number of slices in a stack. A view with more shows every second or third.
const MAX_SLICES: f64 = 400.0;
/// How many directions a viewport is drawn from in a full turn.
const TURNTABLE_STEPS: usize = 36;
/// How many pictures are in memory at once.
const FRAMES_PER_BATCH: usize = 8;
/// The maximum size of a page's assets. Browsers cannot hold a text of more than about twice this.
const MAX_BYTES: usize = 256 << 20;

impl Publisher<'_> {
    pub(super) fn write_web_page(&self, path: &Path, out: &mut dyn Write) -> io::Result<()> {
        let still_frame = self.still_frame().map_err(io::Error::other)?;
        let figure = self.movie.frame(still_frame).map_err(io::Error::other)?;
        let figure = &*expansion::expand(&figure).map_err(io::Error::other)?;
        let (still, layout) =
            figure.compose_for_web(self.options.dpi, None).map_err(io::Error::other)?;
        let figure = &figure.holding(&layout, still.size_mm.y);
        for remark in still.remarks() {
            self.remark(remark.clone());
        }
        let mut builder = WebPageBuilder {
            publisher: self,
            figure,
            layout: &layout,
            plan: PagePlan { decimals: 1, ..PagePlan::default() },
            assets: AssetStore::default(),
            links: Vec::new(),
            followed: HashMap::new(),
            layers: HashMap::new(),
            vertex_layers: Vec::new(),
        };
        builder.build_plan(still_frame).map_err(io::Error::other)?;
        if builder.plan.layers.iter().any(|layer| layer.vertices.is_none()) {
            let note = "a web page holds whole volumes, with any face that is in them";
            self.remark(Remark::Note(note.into()));
        }
        let title = path.file_stem().unwrap_or_default().to_string_lossy();
        builder.assets.write(&title, &still, &builder.plan, out)
    }
}

/// Builds the plan and the assets of a web page.
struct WebPageBuilder<'a> {
    publisher: &'a Publisher<'a>,
    /// The figure at the frame that can be explored.
    figure: &'a Figure,
    layout: &'a Layout,
    plan: PagePlan,
    assets: AssetStore,
    /// The id of each of the plan's links.
    links: Vec<&'a str>,
    /// By view id, the index of the link that decides the view's depth, if one does.
    followed: HashMap<&'a str, usize>,
    /// The index of each of the plan's layers, keyed by the serial number of its values and the
    /// bits of its voxel transform.
    layers: HashMap<(u64, [u64; 12]), usize>,
    /// The index of each of the plan's layers that is read at vertices, with its values.
    vertex_layers: Vec<(Arc<VertexSamples>, usize)>,
}

impl<'a> WebPageBuilder<'a> {
    /// Adds every link and object to the plan, and then the animation.
    fn build_plan(&mut self, still_frame: usize) -> Result<()> {
        for (link, at) in cursors(self.figure, self.layout) {
            // A link with no tracking and no crosshair only shares a scale.
            if matches!(self.content(link)?, Content::Link(options) if !options.track && options.crosshair == Crosshair::None)
            {
                continue;
            }
            self.links.push(link);
            self.plan.links.push(plan::LinkPlan { at: at.to_array(), ..Default::default() });
        }
        let followed = |(id, _): (&'a String, _)| Some((id.as_str(), self.followed_link(id)?));
        self.followed = self.layout.iter().filter_map(followed).collect();
        for (order, (id, placed)) in self.layout.iter().enumerate() {
            let area = |rect: Rect| HitArea {
                from_page: rows_2d(placed.page_from_box.inverse()),
                rect: corners(rect),
                order,
            };
            let is_live = placed.view.as_ref().is_some_and(|view| view.space.is_affine())
                || placed.surface.is_some();
            if let Some(link) = self.link_of(id)
                && !is_live
                && self.figure.objects[id].is_view()
            {
                self.plan.links[link].fixed.push(id.clone());
            }
            if let Some(view) = &placed.surface {
                self.add_surface(id, placed, view, order)?;
                continue;
            }
            match (&placed.view, &placed.model) {
                (Some(view), _) if is_live => self.add_view(id, placed, view, order)?,
                (Some(_), _) => self.note(format!(
                    "`{id}` is in a warped space, so it stays as it is in a web page"
                )),
                (_, Some(model)) => {
                    let frame_set =
                        self.turntable(id, model.view.camera.turned_field / model.view.field)?;
                    self.plan
                        .turntables
                        .push(plan::TurntablePlan { area: area(model.view.bounds), frame_set });
                }
                _ => self.add_annotation(id, placed, area)?,
            }
        }
        self.add_movie(still_frame)
    }

    fn note(&self, note: String) {
        self.publisher.remark(Remark::Note(note));
    }

    fn content(&self, id: &str) -> Result<Content> {
        Ok(self.figure.object(id)?.parse(&self.figure.inputs)?.content)
    }

    /// The index of the link that has this id, or that the object with this id is in.
    fn link_of(&self, id: &str) -> Option<usize> {
        let id = self.figure.link_of(id).map_or(id, |link| link.id.as_str());
        self.links.iter().position(|link_id| *link_id == id)
    }

    /// The index of the link that decides a view's depth. For an inset, that is its parent's.
    fn followed_link(&self, id: &str) -> Option<usize> {
        let view = self.layout.get(id)?.view.as_ref()?;
        match (&view.parent, view.depth) {
            (Some(parent), _) => self.followed_link(&parent.id),
            (_, Depth::Projected(_)) => None,
            _ => self.figure.followed_link(id).ok()?.and_then(|link| self.link_of(&link.id)),
        }
    }

    /// Adds an object that is not a view, if it follows a cursor, reads one out or moves one.
    fn add_annotation(
        &mut self,
        id: &str,
        placed: &PlacedObject,
        area: impl Fn(Rect) -> HitArea,
    ) -> Result<()> {
        let typed = self.figure.object(id)?.parse(&self.figure.inputs)?;
        let anchor = typed.anchor.filter(|anchor| anchor.at == Auto::Auto);
        if let Some(link) = anchor.and_then(|anchor| self.link_of(&anchor.of.0)) {
            self.plan.links[link].followers.push(id.to_owned());
        }
        match typed.content {
            Content::Readout(readout) if readout.at == Auto::Auto => {
                let subject = || self.link_of(&readout.of.as_ref()?.first()?.0);
                if let Some(link) = self.link_of(id).or_else(subject) {
                    let subjects: Vec<&str> = match &readout.of {
                        Some(subjects) => {
                            subjects.iter().map(|subject| subject.0.as_str()).collect()
                        }
                        None => vec![self.links[link]],
                    };
                    // A link stands for all of its views.
                    let views = subjects.into_iter().flat_map(|subject| {
                        self.figure
                            .links
                            .get(subject)
                            .map_or(vec![subject.to_owned()], |link| link.members.clone())
                    });
                    self.plan.links[link].readouts.push((id.to_owned(), views.collect()));
                }
            }
            Content::Table(table) => {
                let only_link = (self.links.len() == 1).then_some(0);
                if let Some(link) = table.of.map_or(only_link, |view| self.link_of(&view.0)) {
                    let row = |&(rect, at): &(Rect, DVec3)| plan::TableRowPlan {
                        area: area(rect),
                        link,
                        at: at.to_array(),
                    };
                    self.plan.rows.extend(placed.rows.iter().map(row));
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Adds a slice or a projection, with its layers' values and its other depths.
    fn add_view(
        &mut self,
        id: &str,
        placed: &PlacedObject,
        view: &SliceView,
        order: usize,
    ) -> Result<()> {
        let page_from_plane: DAffine2 = placed.page_from_box * view.box_from_plane;
        let axes = DMat3::from_cols(view.plane.u, view.plane.v, view.plane.normal);
        let figure_from_view = view.space.fit().inverse() * DAffine3::from_mat3(axes);
        let followed = self.followed.get(id).copied();
        let link = followed.or(self.link_of(id));

        let mut layers = Vec::new();
        for layer in &view.layers {
            let is_readable =
                layer.properties.visible && layer.voxels().is_some() && layer.glyphs().is_none();
            if is_readable
                && let Some(index) = self.add_layer(layer, view.space.fit())?
                && !layers.contains(&index)
            {
                layers.push(index);
            }
        }
        self.read_at_cursor(link, &layers);
        let is_projected = matches!(view.depth, Depth::Projected(_));
        let voxel = match view.layers.last() {
            Some(top) if is_projected => top.grid().voxel_size_mm().max_element(),
            _ => slice_spacing_mm(&view.layers[0], view),
        };
        let stack = match followed {
            Some(link) => Some(self.stack(id, view, link, figure_from_view.matrix3.z_axis)?),
            None => None,
        };
        let sources = if is_projected {
            Some(values::projection_sources(view, &mut self.assets).map_err(Error::other)?)
        } else {
            None
        };
        let view_plan = plan::ViewPlan {
            id: id.to_owned(),
            area: HitArea {
                from_page: rows_2d(page_from_plane.inverse()),
                rect: corners(view.seen()),
                order,
            },
            page_from_plane: rows_2d(page_from_plane),
            figure_from_view: rows_3d(figure_from_view),
            view_from_figure: rows_3d(figure_from_view.inverse()),
            depth: view.distance(),
            voxel,
            layers,
            link,
            crosshair: if self.link_of(id) == link { crosshair(view) } else { None },
            stack,
            sources,
            reach: None,
        };
        self.plan.views.push(view_plan);
        Ok(())
    }

    /// Adds a layer's values and returns their index, or `None` if the layer is warped. They are
    /// stored once, however many views show them.
    fn add_layer(
        &mut self,
        layer: &ResolvedLayer,
        world_from_figure: DAffine3,
    ) -> Result<Option<usize>> {
        let Some((_, [field, ..])) = layer.voxels() else { return Ok(None) };
        let name = &layer.properties.data.0;
        if field.warp.is_some() {
            self.note(format!(
                "`{name}` is warped, so a web page shows it but cannot read its values"
            ));
            return Ok(None);
        }
        let grid = field.grid;
        let index_from_figure =
            DAffine3::from_translation(grid.rounding) * grid.voxel_from_world * world_from_figure;
        let fields = layer.readable_fields();
        let key = (fields[0].serial, index_from_figure.to_cols_array().map(f64::to_bits));
        if let Some(index) = self.layers.get(&key) {
            return Ok(Some(*index));
        }
        let mut tables = Vec::new();
        for field in fields {
            let (table, is_rounded) =
                values::value_table(field, layer.value_kind != ValueKind::Label, &mut self.assets)
                    .map_err(Error::other)?;
            tables.push(table);
            if is_rounded {
                self.note(format!(
                    "to keep the web page small, it rounds the values of `{name}`, which it marks with ≈"
                ));
            }
        }
        if !layer.regions.names.is_empty() {
            let name = |label: i64| layer.regions.names.get(&label).cloned().unwrap_or_default();
            tables.push(values::name_table(field, name, &mut self.assets).map_err(Error::other)?);
        }
        let name = self.layer_title(layer);
        self.plan.decimals = self.plan.decimals.max(layer.coordinate_decimals());
        self.layers.insert(key, self.plan.layers.len());
        self.plan.layers.push(plan::LayerPlan {
            name,
            shape: grid.shape,
            index_from_figure: rows_3d(index_from_figure),
            tables,
            vertices: None,
        });
        Ok(Some(self.plan.layers.len() - 1))
    }

    /// Has some of the plan's layers read out at a link's cursor.
    fn read_at_cursor(&mut self, link: Option<usize>, layers: &[usize]) {
        let Some(link) = link else { return };
        let link_layers = &mut self.plan.links[link].layers;
        for index in layers {
            if !link_layers.contains(index) {
                link_layers.push(*index);
            }
        }
    }

    /// Adds a view of a surface, with its layers' values.
    fn add_surface(
        &mut self,
        id: &str,
        placed: &PlacedObject,
        view: &SurfaceView,
        order: usize,
    ) -> Result<()> {
        let link = self.link_of(id);
        let mut layers = Vec::new();
        for paint in view.scene.paints.iter().filter(|paint| paint.layer.properties.visible) {
            // A volume that a flat view shows too is read in its voxels, so that it has one reading.
            let mut flat_layers =
                self.layout.values().flat_map(|other| &other.view).flat_map(|other| &other.layers);
            if paint.layer.volume().is_some()
                && flat_layers.any(|other| other.properties.data == paint.layer.properties.data)
            {
                layers.extend(self.add_layer(&paint.layer, DAffine3::IDENTITY)?);
                continue;
            }
            let known =
                self.vertex_layers.iter().find(|(values, _)| Arc::ptr_eq(values, &paint.values));
            let index = known.map_or(self.plan.layers.len(), |(_, index)| *index);
            if index == self.plan.layers.len() {
                let name = self.layer_title(&paint.layer);
                let layer = surface::layer_plan(name, &view.scene.model, paint, &mut self.assets);
                self.plan.layers.push(layer.map_err(Error::other)?);
                self.vertex_layers.push((paint.values.clone(), index));
            }
            layers.push(index);
        }
        self.read_at_cursor(link, &layers);
        let view_plan =
            surface::view_plan(id, placed, view, order, &mut self.assets).map_err(Error::other)?;
        self.plan.views.push(plan::ViewPlan {
            layers,
            link,
            crosshair: link.and(view_plan.crosshair),
            ..view_plan
        });
        Ok(())
    }

    /// What a reading calls a layer.
    fn layer_title(&self, layer: &ResolvedLayer) -> String {
        let name = self.title_of(&layer.properties.data.0);
        match layer.frame_count() {
            1 => name,
            _ => format!("{name}, frame {}", layer.properties.frame.index()),
        }
    }

    /// What the figure's text calls a source. A file's name is given away only if the figure shows
    /// it already.
    fn title_of(&self, source: &str) -> String {
        let objects = self.figure.objects.values();
        let texts = objects.filter_map(|object| object.properties.get("text")?.as_text());
        let is_shown = |name: &str| texts.clone().flat_map(names_in).any(|used| used == name);
        let label = format!("{source}_label");
        if let Some(input) = self.figure.inputs.0.get(&label)
            && is_shown(&label)
        {
            return input.value.to_plain_text();
        }
        match self.figure.reader().title(source) {
            Some(title) if is_shown(source) => title,
            _ => source.to_owned(),
        }
    }

    /// Draws a view at each depth, by moving its link's cursor in the direction `along`. Parallel
    /// views of one link get the same depths, at the finest of their spacings.
    fn stack(
        &mut self,
        id: &str,
        view: &SliceView,
        link: usize,
        along: DVec3,
    ) -> Result<plan::SliceStackPlan> {
        let normal = view.plane.normal;
        let parallel =
            self.layout.iter().filter(|(id, _)| self.followed.get(id.as_str()) == Some(&link));
        let parallel = parallel.filter_map(|(_, placed)| placed.view.as_deref());
        let parallel: Vec<&SliceView> = parallel
            .filter(|other| {
                other.space == view.space && other.plane.normal.dot(normal).abs() > 1.0 - 1e-9
            })
            .collect();
        let layers = || parallel.iter().map(|other| &other.layers[0]);
        let depths = || {
            layers()
                .flat_map(|layer| layer.grid().corners())
                .map(|corner| (corner - view.point).dot(normal))
        };
        let [min, max] = [f64::min, f64::max].map(|pick| depths().fold(0.0, pick));
        let finest = layers().map(|layer| slice_spacing_mm(layer, view)).fold(f64::MAX, f64::min);
        let step = finest * ((max - min) / finest / MAX_SLICES).ceil().max(1.0);
        let [before, after] = [-min, max].map(|reach| (reach / step - 0.01).max(0.0) as usize);

        let at = DVec3::from(self.plan.links[link].at);
        let link = self.links[link];
        let frame_set = self.render_frame_set(id, before + 1 + after, |figure, frame| {
            let point = at + along * step * (frame as f64 - before as f64);
            figure.set(link, "at", point.to_array())
        })?;
        Ok(plan::SliceStackPlan { frame_set, start: before, step })
    }

    /// Draws a viewport from all round. `zoom` keeps its scale, which turning the camera would
    /// otherwise lower.
    fn turntable(&mut self, id: &str, zoom: f64) -> Result<FrameSet> {
        let owner = self.figure.camera_owner(id)?;
        let Content::Viewport(viewport) = self.content(&owner)? else {
            return self.render_frame_set(id, 1, |_, _| Ok(()));
        };
        let [azimuth, elevation, _] = viewport.camera.angles();
        let zoom = if viewport.camera.is_turned() {
            viewport.camera.zoom
        } else {
            zoom.min(viewport.camera.zoom)
        };
        self.render_frame_set(id, TURNTABLE_STEPS, |figure, frame| {
            // The first frame is the viewport as it is.
            if frame == 0 {
                return Ok(());
            }
            let azimuth = azimuth + 360.0 * frame as f64 / TURNTABLE_STEPS as f64;
            let changes = [("azimuth", azimuth), ("elevation", elevation), ("zoom", zoom)];
            for (name, value) in changes {
                figure.set(&owner, &format!("camera.{name}"), Value::from(value))?;
            }
            Ok(())
        })
    }

    /// Draws `count` frames of a view and of what is drawn on it. For each, `change` is given a
    /// copy of the figure and the frame's index.
    fn render_frame_set(
        &mut self,
        view: &str,
        count: usize,
        change: impl Fn(&mut Figure, usize) -> Result<()>,
    ) -> Result<FrameSet> {
        let mut slots = vec![view.to_owned()];
        for object in self.figure.objects.values().filter(|object| object.refers_to(view)) {
            let typed = object.parse(&self.figure.inputs)?;
            let is_placed = typed.anchor.is_some_and(|anchor| anchor.of.0 == view);
            match typed.content {
                Content::Markers(_) => slots.push(markers_slot(&object.id, view)),
                Content::Scalebar(_) => slots.push(object.id.clone()),
                Content::Readout(_) => {}
                _ if is_placed => slots.push(object.id.clone()),
                _ => {}
            }
        }
        let figure = self.figure;
        let compose = |frame: usize, dpi: f64| {
            let mut figure = figure.clone();
            change(&mut figure, frame)?;
            Ok(figure.compose_for_web(dpi, Some(&slots))?.0)
        };
        let frames =
            self.render_frames(count, compose, |assets, lists| assets.add_slots(lists, &slots))?;
        Ok(FrameSet { slots, frames })
    }

    /// Adds every frame of the figure, if it has more than one. `still` is the frame that can be
    /// explored.
    fn add_movie(&mut self, still: usize) -> Result<()> {
        let publisher = self.publisher;
        let compose = |frame: usize, dpi: f64| {
            let composed =
                publisher.movie.frame(frame).and_then(|figure| figure.compose_for_web(dpi, None));
            let (list, _) = composed.map_err(|error| error.within(format!("frame {frame}")))?;
            publisher.remark_on_frame(&list, frame);
            Ok(list)
        };
        if publisher.movie.frame_count > 1 {
            let frames =
                self.render_frames(publisher.movie.frame_count, compose, AssetStore::add_pages)?;
            self.plan.movie =
                Some(plan::MoviePlan { fps: self.figure.typed_page()?.fps, still, frames });
        }
        Ok(())
    }

    /// Composes frames in order and stores them a few at a time. Returns the indices of each
    /// frame's stored parts.
    fn render_frames(
        &mut self,
        count: usize,
        compose: impl Fn(usize, f64) -> Result<DisplayList>,
        store: impl Fn(&mut AssetStore, &[DisplayList]) -> io::Result<Vec<Vec<usize>>>,
    ) -> Result<Vec<Vec<usize>>> {
        let dpi = self.publisher.options.dpi.min(MAX_MOVING_DPI);
        let mut frames = Vec::new();
        for first in (0..count).step_by(FRAMES_PER_BATCH) {
            let lists =
                (first..count.min(first + FRAMES_PER_BATCH)).map(|frame| compose(frame, dpi));
            frames.extend(
                store(&mut self.assets, &lists.collect::<Result<Vec<_>>>()?)
                    .map_err(Error::other)?,
            );
            (self.publisher.progress)(frames.len(), count);
            if self.assets.size() > MAX_BYTES {
                return Err(Error::new(format!(
                    "the web page would be over {} MiB, which browsers cannot hold",
                    MAX_BYTES >> 20
                ))
                .with_hint("lower the resolution, or link or animate less"));
            }
        }
        Ok(frames)
    }
}

/// How far apart a layer's slices are along a view's normal, in millimetres.
fn slice_spacing_mm(layer: &ResolvedLayer, view: &SliceView) -> f64 {
    let grid = layer.grid();
    let normal = view.plane.normal;
    grid.step(grid.axis_across(normal)).dot(normal).abs()
}

/// The plan of a view's crosshair, or `None` if it shows none.
fn crosshair(view: &SliceView) -> Option<plan::CrosshairPlan> {
    let link = &view.cursor.as_ref()?.link;
    if !view.properties.crosshair || link.crosshair == Crosshair::None {
        return None;
    }
    Some(plan::CrosshairPlan {
        area: corners(view.crosshair_area.mapped(view.box_from_plane.inverse())),
        gap: link.gap / view.scale(),
        color: format!("#{:08x}", u32::from_be_bytes(link.color.channels())),
        width: link.width * MM_PER_POINT,
        dashes: CROSSHAIR_DASHES_PT.map(|pt| pt * MM_PER_POINT),
        is_solid: (link.crosshair != Crosshair::Auto).then_some(link.crosshair == Crosshair::Solid),
    })
}
