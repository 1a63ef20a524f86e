//! Blocks of new views: which objects a choice of [`Views`] makes, and where they go.
//!
//! Where a built-in template shows such views, the block is that template's own container, so the
//! menu and the command line lay them out alike.

use super::{Views, add, grow_page};
use crate::data::Dataset;
use crate::diagnostic::{Error, Result, bail};
use crate::document::kinds::ObjectKind;
use crate::document::{Cells, Figure, Object};
use crate::editor::workbench::containers::page_container;
use crate::editor::workbench::containers::slots::Slot;
use crate::formats::ssp;
use crate::layout::Layout;
use crate::property::{Map, Property, PropertyType, Value, map};
use crate::script::{Script, Settings, templates};
use crate::space::Plane;

/// The margin of a new page, and the room round a block on a page that is laid out by hand.
const MARGIN_MM: f64 = 2.0;
/// The height of a view that is added alone, which would otherwise grow to the page's width.
const SINGLE_VIEW_HEIGHT_MM: f64 = 70.0;
const SLICES_IN_RUN: u32 = 12;
const MAX_SLICES: usize = 1024;

/// New views, and the object that places them.
pub(super) struct ViewBlock {
    /// The id of the container, or of the one view if that arranges its own parts.
    root: String,
    pub views: Vec<String>,
}

impl ViewBlock {
    /// Adds views of `layers` to a figure. `base` names the source of the first layer.
    pub fn add(figure: &mut Figure, base: &str, layers: &[Value], views: Views) -> Result<Self> {
        let has_overlay = layers.len() > 1;
        let all_layers = Value::List(layers.to_vec());
        let cropped = |more: Map| {
            let mut properties = map! { layers: all_layers.clone(), crop: "tight" };
            properties.extend(more);
            properties
        };
        match views_that_suit(figure, base, views)? {
            Views::Three => Self::of_template(figure, "ortho", layers),
            Views::Projections => Self::of_template(figure, "glass", layers),
            Views::Surfaces => Self::of_template(figure, "ssp", layers),
            Views::One(plane) => {
                let at = if has_overlay { "peak" } else { "center" };
                Self::single(figure, "slice", cropped(map! { plane: plane, at: at }))
            }
            Views::Viewport => Self::single(figure, "viewport", map! { layers: all_layers }),
            Views::Glyphs => {
                // A glyph field draws the top source itself, over the other layers.
                let Some((Value::Map(top), below)) = layers.split_last() else {
                    bail!("glyphs need data")
                };
                let below =
                    if below.is_empty() { Value::None } else { Value::List(below.to_vec()) };
                let data = top["data"].clone();
                let properties = map! { plane: "axial", data: data, layers: below };
                Self::single(figure, "glyph_field", cropped(properties))
            }
            Views::Run(plane) => {
                let properties = map! { plane: plane, count: f64::from(SLICES_IN_RUN) };
                add(figure, "slices", cropped(properties)).map(Self::of_set)
            }
            Views::Cortex => add(figure, "cortex", map! { layers: all_layers }).map(Self::of_set),
            Views::Subcortex => {
                add(figure, "subcortex", map! { layers: all_layers }).map(Self::of_set)
            }
            Views::Every(plane) => {
                let style = map! { plane: plane, orientation: "ends", label_size: 6 };
                Self::every_slice(figure, base, plane, &cropped(style))
            }
        }
    }

    /// The block of one object that arranges its own views.
    pub fn of_set(id: String) -> Self {
        Self { root: id.clone(), views: vec![id] }
    }

    /// The first container of views in a built-in template, with their link, showing other layers.
    fn of_template(figure: &mut Figure, name: &str, layers: &[Value]) -> Result<Self> {
        // The page's colour decides whether the template cuts heads out of their air.
        let is_black = figure.page.get("background") == Some(&"black".into());
        let settings =
            Settings::default().set("background", if is_black { "black" } else { "white" });
        let script = Script::from_text(name, templates::named(name)?.text);
        let template = script.run(&settings)?.figure;
        let first_view = template.objects.values().find(|object| object.is_view());
        let container = first_view.and_then(|view| template.parent(&view.id));
        let container =
            container.ok_or_else(|| Error::new(format!("`{name}` has no container of views")))?;

        let mut part = template.excerpt(std::slice::from_ref(&container.id))?;
        for object in part.all_objects().cloned().collect::<Vec<_>>() {
            let table = object.kind.table;
            // The template's inputs and sources stay behind.
            let mut properties = template.inputs.bind_all(table, &object.properties)?;
            for property in table.all() {
                if property.kind.core() == PropertyType::Source {
                    properties.insert(property.name.to_owned(), Value::None);
                }
            }
            if object.is_view() {
                properties.insert("layers".into(), Value::List(layers.to_vec()));
            } else if object.is_link() {
                properties.extend(cursor_properties(layers.len() > 1));
            }
            let changes = properties.iter().map(|(name, value)| (name.as_str(), value.clone()));
            part.store(&object.id, changes)?;
        }
        let root = figure.merge(&part.without_unused())?.remove(0);
        Ok(Self { views: figure.objects[&root].cells.ids(), root })
    }

    /// One view, in a row of its own to which more can be dragged.
    fn single(figure: &mut Figure, kind: &str, mut properties: Map) -> Result<Self> {
        properties.insert("height".into(), SINGLE_VIEW_HEIGHT_MM.into());
        let view = add(figure, kind, properties)?;
        Self::contained(figure, "hstack", vec![view], Map::new())
    }

    /// Every slice of the source `base` in a mosaic, each with the properties of `style`.
    fn every_slice(figure: &mut Figure, base: &str, plane: &str, style: &Map) -> Result<Self> {
        // A warped volume's slices are flat only in its own space.
        let is_warped = !figure.reader().chain(base)?.is_affine();
        let dataset =
            if is_warped { figure.reader().unplaced(base)? } else { figure.dataset(base)? };
        let Some(dataset) = dataset else { bail!("`{base}` has no file") };
        let volume = dataset.into_volume()?;
        let space = if is_warped { Value::from(base) } else { Value::None };
        let count = volume.grid.shape[volume.grid.axis_across(Plane::read(&plane.into())?.normal)];
        if count > MAX_SLICES {
            bail!("{} has {count} slices, and at most {MAX_SLICES} are added at once", volume.name);
        }
        let mut views = Vec::new();
        for index in 0..count {
            let mut properties = style.clone();
            properties.extend(map! { index: index as f64, space: space.clone() });
            views.push(add(figure, "slice", properties)?);
        }
        let columns = (count as f64).sqrt().ceil().clamp(3.0, 12.0);
        Self::contained(
            figure,
            "mosaic",
            views,
            map! { columns: columns, gap: 1, same_scale: true },
        )
    }

    fn contained(
        figure: &mut Figure,
        kind: &str,
        views: Vec<String>,
        properties: Map,
    ) -> Result<Self> {
        let container = Object::new(ObjectKind::named(kind)?, figure.free_id(kind), None);
        let root = container.id.clone();
        figure.contain(container, Cells::list(views.clone()), properties)?;
        Ok(Self { root, views })
    }

    /// Puts the block under everything in `before`, which is the figure's layout without it.
    pub fn place_under(&self, figure: &mut Figure, before: &Layout) -> Result<()> {
        if let Some(container) = page_container(figure, before) {
            let slot = Slot::under(figure, &container);
            return slot.put_as_sized(figure, std::slice::from_ref(&self.root));
        }
        let bottom = before.values().map(|placed| placed.bounds().max.y).reduce(f64::max);
        let Some(bottom) = bottom else {
            // The block is the page's container.
            if !figure.page.contains_key("margin") {
                figure.set_page(map! { margin: MARGIN_MM })?;
            }
            return Ok(());
        };
        let page = figure.typed_page()?;
        let width = (page.width - 2.0 * MARGIN_MM).max(10.0);
        let top = (bottom + MARGIN_MM).ceil();
        figure.set_all(&self.root, map! { x: MARGIN_MM, y: top, width: width })?;
        // A container with a place of its own shrinks to the room under it, so it is solved on a
        // page that has no end.
        let mut unbounded = figure.clone();
        unbounded.set_page(map! { height: Value::None, max_height: Value::None })?;
        let bottom = unbounded.bounds(&self.root)?.max.y;
        grow_page(figure, bottom + MARGIN_MM)
    }
}

/// Overrules the views that were asked for if the source allows only one sort: a viewport for data
/// with no voxels, and surface projections for a file of them.
fn views_that_suit(figure: &Figure, base: &str, requested: Views) -> Result<Views> {
    Ok(match figure.dataset(base)? {
        Some(Dataset::Mesh(_) | Dataset::SurfaceData(_) | Dataset::Tractogram(_)) => {
            Views::Viewport
        }
        Some(Dataset::Volume(volume)) if volume.format == ssp::FORMAT => Views::Surfaces,
        Some(Dataset::Composite(composite)) if composite.volume().is_none() => Views::Viewport,
        Some(Dataset::Volume(_) | Dataset::Composite(_)) | None => requested,
    })
}

/// The properties of a link whose crosshair shows, and starts on the overlay's peak or else a
/// little off centre.
fn cursor_properties(has_overlay: bool) -> Map {
    let at = if has_overlay { Value::from("peak") } else { Value::from(["57%", "58%", "47%"]) };
    map! { at: at, crosshair: Value::None, color: Value::None, gap: 2 }
}
