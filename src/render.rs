//! A figure to its display list.
//!
//! Each kind of object has a module that adds its items to a [`Painter`]. Automatic values come
//! settled from the figure's [`Resolver`], and filled layers are sampled only when an exporter asks for a row.

mod backdrop;
mod colorbar;
mod crosshair;
mod device_image;
mod direction_key;
mod glass;
mod glyphs;
mod insets;
mod labels;
mod layer_key;
mod layer_lines;
mod layout;
mod lettering;
mod markers;
mod painter_3d;
mod readout;
mod regions;
mod rois;
mod scalebar;
mod scene_inputs;
mod shapes;
mod streamline_slab;
mod table;
mod ticks;
mod tractometry;
mod view;
mod viewport;
mod voxel_image;
pub(crate) mod web;

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use glam::{DAffine2, DVec2, DVec3};

use crate::display::palette::Palette;
use crate::display::{DisplayList, Image, Item, ItemGroup, Path, Rows, Tabulation, pixels};
pub(crate) use crosshair::DASHES_PT;
pub(crate) use device_image::RenderTarget;
pub(crate) use layout::{Layout, PlacedObject};
pub(crate) use viewport::ViewportModel;
#[cfg(feature = "editor")]
pub(crate) use {rois::hull, tractometry::grouped};

use crate::diagnostic::{Error, Result, bail};
use crate::document::kinds::{Anchor, Content};
use crate::document::{Figure, Object, ObjectBox, TypedProperties};
use crate::resolve::Resolver;
use crate::space::Rect;

/// How the note on an object that the page cuts off goes on, after its id.
pub(crate) const OVERHANGS: &str = "reaches past the edge of the page";
/// A little more than an A0 poster at 400 dpi.
const MAX_PIXELS: f64 = 300e6;
const MAX_PIXELS_ACROSS: f64 = 65_535.0;
/// Pixels times layers, over all images.
const MAX_SAMPLES: f64 = 5e9;

impl Figure {
    /// Loads the data, settles everything automatic, and lists what to draw. Voxel data will be
    /// sampled at `dpi`; everything else is independent of it. An animation gives its still frame.
    pub fn compose(&self, dpi: f64) -> Result<DisplayList> {
        if self.is_animated() {
            return self.frame(self.still_frame()?)?.compose(dpi);
        }
        let resolver = Resolver::new(self)?;
        let pixel_counts = pixel_counts(resolver.page.size_mm(), dpi)?;
        let is_flat = resolver.viewports.is_empty();
        let paint = || self.paint(resolver, dpi, Some(pixel_counts), RenderTarget::File, None);
        let (list, _) = if is_flat { paint() } else { crate::scene3d::with_device_warmup(paint) }?;
        Ok(list)
    }

    /// Composes for a screen, which paints only what it shows: the page may have any number of
    /// pixels, and what lies beside it is kept. Also tells where every object came to be.
    pub(crate) fn compose_for(
        &self,
        sight: RenderTarget,
        pixels_per_mm: f64,
    ) -> Result<(DisplayList, Layout)> {
        if self.is_animated() {
            return self.frame(self.still_frame()?)?.compose_for(sight, pixels_per_mm);
        }
        self.paint(Resolver::new(self)?, pixels_per_mm * 25.4, None, sight, None)
    }

    /// Where every object comes to be. No viewport is drawn.
    pub(crate) fn layout(&self) -> Result<Layout> {
        self.compose_for(RenderTarget::Layout, 1.0).map(|(_, layout)| layout)
    }

    fn paint(
        &self,
        mut resolver: Resolver<'_>,
        dpi: f64,
        pixel_counts: Option<[u32; 2]>,
        sight: RenderTarget,
        only: Option<&[String]>,
    ) -> Result<(DisplayList, Layout)> {
        self.check_references()?;
        resolver.load_sources()?;
        resolver.share_scales()?;

        let top_level = self.children(None);
        let top_level: Vec<&Object> = top_level.iter().map(|id| &*self.objects[id]).collect();
        let parent = |id: &String| {
            Some([id.clone(), resolver.typed(id).ok()?.content.slice()?.inset_of.clone()?.0])
        };
        let mut painter = Painter {
            insets: self.objects.keys().filter_map(parent).collect(),
            bar_context: None,
            resolver,
            pixels_per_mm: dpi / 25.4,
            pixel_counts,
            sight,
            only,
            is_rough: false,
            models: HashMap::new(),
            poses: HashMap::new(),
            drawn: HashMap::new(),
            rows: HashMap::new(),
            tables: Vec::new(),
            palettes: Vec::new(),
            samples: 0.0,
            overhanging: Vec::new(),
            items: Vec::new(),
        };
        top_level.iter().try_for_each(|object| painter.pose(object, BoxTransform::NONE))?;
        top_level.iter().try_for_each(|object| painter.object(object))?;
        if let [first, others @ ..] = &painter.overhanging[..] {
            let others = if others.is_empty() {
                String::new()
            } else {
                format!(", and so do {} more", others.len())
            };
            painter.resolver.note(format!("`{first}` {OVERHANGS}{others}"));
        }
        let layout = painter.layout()?;
        let list = DisplayList {
            size_mm: painter.resolver.page.size_mm(),
            background: painter.resolver.page.background,
            dpi,
            pixel_counts: pixel_counts.unwrap_or_default(),
            items: painter.items,
            tables: painter.tables,
            is_rough: painter.is_rough,
            remarks: painter.resolver.remarks.into_iter().collect(),
        };
        Ok((list, layout))
    }
}

pub(crate) fn pixel_counts(size_mm: DVec2, dpi: f64) -> Result<[u32; 2]> {
    if !(1.0..=20_000.0).contains(&dpi) {
        bail!("a resolution of {dpi} dpi is outside the range 1 to 20000");
    }
    let counts = (size_mm / 25.4 * dpi).round().max(DVec2::ONE);
    if counts.element_product() > MAX_PIXELS || counts.max_element() > MAX_PIXELS_ACROSS {
        let ([width, height], [across, down]) = (size_mm.to_array(), counts.to_array());
        let message = format!(
            "the page is too large: {width} × {height} mm at {dpi} dpi is {across} × {down} pixels"
        );
        let most = MAX_PIXELS / 1e6;
        return Err(Error::new(message).with_hint(format!(
            "the most is {most} million pixels, and {MAX_PIXELS_ACROSS} a side; the page's \
             size is in millimetres"
        )));
    }
    Ok(counts.to_array().map(|count| count as u32))
}

/// The rotations and flips of an object and the groups round it.
#[derive(Clone, Copy)]
struct BoxTransform {
    page_from_box: DAffine2,
    /// In radians, clockwise. Type turns with its object but is never mirrored.
    text_angle: f64,
}

impl BoxTransform {
    const NONE: Self = Self { page_from_box: DAffine2::IDENTITY, text_angle: 0.0 };
}

/// An object's box, and where that lies on the page.
#[derive(Clone, Copy)]
struct PlacedBox {
    object_box: ObjectBox,
    turn: BoxTransform,
}

impl PlacedBox {
    fn new(object_box: ObjectBox, typed: &TypedProperties, outer: BoxTransform) -> Self {
        let handedness = outer.page_from_box.matrix2.determinant().signum();
        let turn = BoxTransform {
            page_from_box: outer.page_from_box * object_box.turn(&typed.placement),
            text_angle: outer.text_angle + handedness * typed.placement.rotation.to_radians(),
        };
        Self { object_box, turn }
    }

    fn rect(&self) -> Rect {
        self.object_box.rect()
    }

    /// The upright rectangle on the page round the box.
    fn bounds(&self) -> Rect {
        self.rect().mapped(self.turn.page_from_box)
    }

    fn on_page(&self, in_box: DVec2) -> DVec2 {
        self.turn.page_from_box.transform_point2(in_box)
    }

    /// A path on the page through points in the box.
    fn path(&self, points: impl IntoIterator<Item = DVec2>, is_closed: bool) -> Path {
        Path::through(points.into_iter().map(|point| self.on_page(point)), is_closed)
    }
}

struct Painter<'a> {
    resolver: Resolver<'a>,
    pixels_per_mm: f64,
    /// `None` on a screen, where images do not end at the page's edge.
    pixel_counts: Option<[u32; 2]>,
    sight: RenderTarget,
    /// The objects that are wanted, if not all are.
    only: Option<&'a [String]>,
    /// Whether any viewport has been drawn roughly.
    is_rough: bool,
    models: HashMap<String, Arc<ViewportModel>>,
    /// Worked out for all objects first, since an annotation may lie under the view it follows.
    poses: HashMap<&'a str, PlacedBox>,
    /// Where the objects that show were drawn in the end.
    drawn: HashMap<String, PlacedBox>,
    /// Each table's rows in its box, with their points.
    rows: HashMap<String, Vec<(Rect, DVec3)>>,
    /// Each with its parent.
    insets: Vec<[String; 2]>,
    /// Worked out for the first colour bar.
    bar_context: Option<Rc<colorbar::Context<'a>>>,
    tables: Vec<Tabulation>,
    palettes: Vec<Arc<Palette>>,
    samples: f64,
    /// The objects that the edge of the page cuts off.
    overhanging: Vec<&'a str>,
    items: Vec<Item>,
}

impl<'a> Painter<'a> {
    fn pose(&mut self, object: &'a Object, outer: BoxTransform) -> Result<()> {
        let figure = self.resolver.figure;
        let typed = self.resolver.typed(&object.id)?;
        let object_box = figure.object_box(object, &typed).map_err(|error| object.blame(error))?;
        let pose = PlacedBox::new(object_box, &typed, outer);
        self.poses.insert(&object.id, pose);
        object.members.iter().try_for_each(|member| self.pose(&figure.objects[member], pose.turn))
    }

    fn object(&mut self, object: &'a Object) -> Result<()> {
        let typed = self.resolver.typed(&object.id)?;
        if !typed.placement.visible || !self.is_wanted(object, &typed) {
            return Ok(());
        }
        let first = self.items.len();
        self.content(object, &typed).map_err(|error| object.blame(error))?;
        self.enclose(
            first,
            ItemGroup {
                name: Some(object.id.clone()),
                opacity: typed.placement.opacity as f32,
                ..ItemGroup::default()
            },
        );
        // An inset's frames belong in the view's group, by whose name `check` reports them. In a
        // browser they must outlast the swapping of what is in it.
        if self.is_for_web() { self.inset_frames(object) } else { Ok(()) }
    }

    fn content(&mut self, object: &'a Object, typed: &TypedProperties) -> Result<()> {
        let mut pose = self.poses[object.id.as_str()];
        if let Some(anchor) = &typed.anchor {
            let Some(anchored) = self.anchored_pose(object, typed, anchor)? else {
                return Ok(());
            };
            pose = anchored;
        }
        self.drawn.insert(object.id.clone(), pose);
        let first = self.items.len();
        match &typed.content {
            Content::Slice(_)
            | Content::Projection(_)
            | Content::SurfaceProjection(_)
            | Content::GlyphField(_) => {
                self.view(&object.id, &pose)?;
                if !self.is_for_web() {
                    self.inset_frames(object)?;
                }
            }
            Content::DirectionKey(key) => self.direction_key(&object.id, key, typed, &pose)?,
            Content::Viewport(_) => self.viewport(&object.id, &pose)?,
            Content::Text(text) => self.text(text, typed, &pose)?,
            Content::Line(line) => self.line(line, None, typed, &pose),
            Content::Arrow(arrow) => self.line(&arrow.line, Some(arrow), typed, &pose),
            Content::Bracket(_) => {}
            Content::Rectangle(rectangle) => {
                self.rounded_box(&rectangle.pen, Some(rectangle.radius), typed, &pose)
            }
            Content::Ellipse(ellipse) => self.rounded_box(&ellipse.pen, None, typed, &pose),
            Content::Picture(picture) => self.picture(picture, &pose)?,
            Content::Colorbar(bar) => self.colorbar(&object.id, bar, typed, &pose)?,
            Content::Scalebar(bar) => self.scalebar(&object.id, bar, typed, &pose)?,
            Content::Readout(readout) => self.readout(&object.id, readout, typed, &pose)?,
            Content::Legend(legend) => self.legend(&object.id, legend, typed, &pose)?,
            Content::Table(table) => self.table(&object.id, table, typed, &pose)?,
            Content::Markers(_) => self.markers(&object.id)?,
            Content::Group(_) => {
                let figure = self.resolver.figure;
                object
                    .members
                    .iter()
                    .try_for_each(|member| self.object(&figure.objects[member]))?;
            }
            Content::Link(_) => {}
        }
        if self.items.len() > first {
            self.panel_letter(&typed.placement, &pose)?;
            // A shape may be meant to bleed, and the other kinds are not drawn to fill their boxes.
            let must_fit = matches!(
                typed.content,
                Content::Slice(_)
                    | Content::Projection(_)
                    | Content::SurfaceProjection(_)
                    | Content::Viewport(_)
                    | Content::GlyphField(_)
                    | Content::Text(_)
                    | Content::Picture(_)
                    | Content::Legend(_)
                    | Content::Table(_)
            );
            let pose = self.drawn.get(&object.id).unwrap_or(&pose);
            let page = Rect::new(DVec2::ZERO, self.resolver.page.size_mm()).grown(0.5);
            if must_fit && !pose.bounds().corners().into_iter().all(|corner| page.contains(corner))
            {
                self.overhanging.push(&object.id);
            }
        }
        Ok(())
    }

    /// The pose of an annotation that follows a world point; `None` if its view is left out.
    fn anchored_pose(
        &mut self,
        object: &Object,
        typed: &TypedProperties,
        anchor: &Anchor,
    ) -> Result<Option<PlacedBox>> {
        let id = anchor.of.0.as_str();
        let Some((picture, _)) = self.picture_of(id)? else { return Ok(None) };
        let world = match anchor.at.given() {
            Some(point) => self.resolver.point_in(id, point)?,
            None => self
                .resolver
                .point_of(id)?
                .zip(Some(self.resolver.space_of(id)?))
                .map(|(point, space)| space.apply(point)),
        };
        let Some(in_view) = world.map(|world| self.place_in(id, world)).transpose()?.flatten()
        else {
            return Ok(None);
        };
        if !picture.grown(1e-6).contains(in_view) {
            self.resolver.warn(format!(
                "`{}` is anchored to a point outside the picture of `{id}`",
                object.id
            ));
        }
        let ObjectBox { origin: offset, size } = self.poses[object.id.as_str()].object_box;
        // The held point stays on its target however the annotation is turned.
        let unplaced =
            PlacedBox::new(ObjectBox { origin: DVec2::ZERO, size }, typed, BoxTransform::NONE);
        let origin = self.poses[id].on_page(in_view) + offset
            - unplaced.on_page(size * typed.content.anchor_point());
        Ok(Some(PlacedBox::new(ObjectBox { origin, size }, typed, BoxTransform::NONE)))
    }

    /// The part of a view's or a viewport's box that shows data, and its scale; `None` if it is left out.
    fn picture_of(&mut self, id: &str) -> Result<Option<(Rect, f64)>> {
        Ok(match self.resolver.is_viewport(id) {
            true => self.resolver.scene(id)?.map(|scene| (scene.bounds, scene.scale())),
            false => self.resolver.view(id)?.map(|view| (view.picture, view.scale())),
        })
    }

    /// Where a point of its space falls in that box.
    fn place_in(&mut self, id: &str, point: DVec3) -> Result<Option<DVec2>> {
        Ok(match self.resolver.is_viewport(id) {
            true => self.resolver.scene(id)?.and_then(|scene| scene.place(point)),
            false => self.resolver.view(id)?.map(|view| view.place(point)),
        })
    }

    /// Gathers the items from index `first` on into a group, if there are any or a browser may put some there.
    fn enclose(&mut self, first: usize, group: ItemGroup) {
        let items = self.items.split_off(first);
        if !items.is_empty() || self.is_for_web() && group.name.is_some() {
            self.items.push(Item::Group(ItemGroup { items, ..group }));
        }
    }

    /// Clips the items from `first` on to a part of a box.
    fn clip_to(&mut self, first: usize, area: Rect, pose: &PlacedBox) {
        let clip = Some(pose.path(area.corners(), true));
        self.enclose(first, ItemGroup { clip, ..ItemGroup::default() });
    }

    /// Adds an image of the page's pixels whose centres lie in a part of a box.
    fn image(
        &mut self,
        area: Rect,
        pose: &PlacedBox,
        layer_count: usize,
        rows: impl FnOnce(pixels::Window) -> Arc<dyn Rows>,
    ) -> Result<()> {
        let page_from_pixel = DAffine2::from_scale(DVec2::splat(1.0 / self.pixels_per_mm));
        let box_from_pixel = pose.turn.page_from_box.inverse() * page_from_pixel;
        let covered = area.mapped(box_from_pixel.inverse());
        let page = match self.pixel_counts {
            Some(counts) => Rect::new(DVec2::ZERO, counts.map(f64::from).into()),
            None => Rect::centered(DVec2::ZERO, DVec2::splat(1e9)),
        };
        let Some(bounds) = Rect::new(covered.min.round(), covered.max.round()).intersection(page)
        else {
            return Ok(());
        };
        self.samples += bounds.size().element_product() * layer_count as f64;
        if self.samples > MAX_SAMPLES && self.pixel_counts.is_some() {
            bail!(
                "the figure's layers cover more than {} billion pixels in all; lower \
                 the resolution",
                MAX_SAMPLES / 1e9
            );
        }
        let [[left, top], [right, bottom]] =
            [bounds.min, bounds.max].map(|corner| corner.to_array().map(|n| n as i32));
        let rows = rows(pixels::Window { box_from_pixel, area });
        self.items.push(Item::Image(Image { columns: left..right, lines: top..bottom, rows }));
        Ok(())
    }
}
