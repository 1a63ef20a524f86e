//! Blocks of new views: which views a choice of [`Views`] makes, how large, and where.

use glam::DVec2;

use super::{MARGIN_MM, Views, add};
use crate::data::Dataset;
use crate::diagnostic::{Result, bail};
use crate::document::kinds::ObjectKind;
use crate::document::{Figure, Object, length};
use crate::formats::ssp;
use crate::property::{Map, Property, Value, map};
use crate::space::Plane;

/// The room that is left to the right of a block for a colour bar and its numbers.
const KEY_ROOM_MM: f64 = 15.0;
/// The gap between three views, so that one's orientation letters are not taken for the next one's.
const VIEW_GAP_MM: f64 = 3.0;
const SLICES_IN_RUN: usize = 12;
const MAX_SLICES: usize = 1024;
/// The directions from which the eight surface projections look, in reading order.
const SURFACE_VIEWS: [&str; 8] = [
    "right_lateral",
    "left_lateral",
    "right_medial",
    "left_medial",
    "anterior",
    "posterior",
    "superior",
    "inferior",
];

/// One view of a block, before it has layers and a place.
struct PlannedView {
    properties: Map,
    size_mm: DVec2,
}

/// A grid of views of one kind.
struct BlockPlan {
    /// The name of the views' kind.
    kind: &'static str,
    /// The views, in reading order.
    views: Vec<PlannedView>,
    columns: usize,
    column_gap_mm: f64,
    /// The properties of the link that joins the views, or `None` for a single view.
    link: Option<Map>,
}

/// Adds linked views of `layers` across the page from `top_mm` down, and returns their ids. `base`
/// names the source of the first layer.
pub(super) fn add_block(
    figure: &mut Figure,
    base: &str,
    layers: &[Value],
    views: Views,
    top_mm: f64,
) -> Result<Vec<String>> {
    let width_mm = (figure.typed_page()?.width - MARGIN_MM - KEY_ROOM_MM).max(10.0);
    let views = views_that_suit(figure, base, views)?;
    let has_overlay = layers.len() > 1;
    let plan = match views {
        Views::One(plane) => {
            let at = if has_overlay { "peak" } else { "center" };
            BlockPlan::single("slice", map! { plane: plane, at: at }, cell_size(plane, width_mm, 3))
        }
        Views::Glyphs => BlockPlan::single(
            "glyph_field",
            map! { plane: "axial" },
            DVec2::new(0.6, 0.7) * width_mm.round(),
        ),
        Views::Viewport => {
            BlockPlan::single("viewport", Map::new(), DVec2::new(0.5, 0.42) * width_mm.round())
        }
        Views::Three => BlockPlan::orthogonal("slice", width_mm, cursor_link(has_overlay)),
        Views::Projections => {
            BlockPlan::orthogonal("projection", width_mm, cursor_link(has_overlay))
        }
        Views::Surfaces => BlockPlan::surfaces(width_mm, cursor_link(has_overlay)),
        Views::Run(plane) => BlockPlan::spaced_slices(plane, width_mm),
        Views::Every(plane) => BlockPlan::every_slice(figure, base, plane, width_mm)?,
    };
    plan.add_to(figure, &data_properties(layers, views), top_mm)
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

/// The size of a view of a plane when `columns` of them share a width, to a tenth of a millimetre.
fn cell_size(plane: &str, width_mm: f64, columns: usize) -> DVec2 {
    let width = (width_mm / columns as f64 * 10.0).floor() / 10.0;
    DVec2::new(width, (width * if plane == "axial" { 12.5 } else { 10.5 }).round() / 10.0)
}

/// The properties of a link whose cursor starts on the overlay's peak, or else a little off centre.
fn cursor_link(has_overlay: bool) -> Map {
    let at = if has_overlay { Value::from("peak") } else { Value::from(["57%", "58%", "47%"]) };
    map! { at: at, same_scale: true, gap: 2 }
}

/// The properties that say what data each view of a block shows, and how it is cropped.
fn data_properties(layers: &[Value], views: Views) -> Map {
    let mut properties = map! { layers: Value::List(layers.to_vec()) };
    if views != Views::Viewport {
        properties.insert("crop".into(), "tight".into());
    }
    // A glyph field draws the top source itself, over the other layers.
    if views == Views::Glyphs
        && let Some((Value::Map(top), below)) = layers.split_last()
    {
        let below = if below.is_empty() { Value::None } else { Value::List(below.to_vec()) };
        properties.extend(map! { data: top["data"].clone(), layers: below });
    }
    properties
}

impl BlockPlan {
    fn single(kind: &'static str, properties: Map, size_mm: DVec2) -> Self {
        let views = vec![PlannedView { properties, size_mm }];
        Self { kind, views, columns: 1, column_gap_mm: 0.0, link: None }
    }

    /// A sagittal, a coronal and an axial view in a row.
    fn orthogonal(kind: &'static str, width_mm: f64, link: Map) -> Self {
        let view = |(plane, share): (&str, f64)| PlannedView {
            properties: map! { plane: plane, orientation: "sides" },
            size_mm: (DVec2::new(share, 0.35) * (width_mm - 2.0 * VIEW_GAP_MM)).round(),
        };
        let views = [("sagittal", 0.38), ("coronal", 0.31), ("axial", 0.31)].map(view).into();
        Self { kind, views, columns: 3, column_gap_mm: VIEW_GAP_MM, link: Some(link) }
    }

    /// The eight surface projections, in two rows.
    fn surfaces(width_mm: f64, link: Map) -> Self {
        let view = |side: &str| PlannedView {
            properties: map! { view: side, orientation: "sides" },
            size_mm: cell_size("coronal", width_mm, 4),
        };
        let views = SURFACE_VIEWS.map(view).into();
        Self { kind: "surface_projection", views, columns: 4, column_gap_mm: 0.0, link: Some(link) }
    }

    /// Evenly spaced slices, from 24% to 90% of the way through the volume.
    fn spaced_slices(plane: &str, width_mm: f64) -> Self {
        let position = |index: usize| map! { at: format!("{}%", 24 + 6 * index) };
        Self::mosaic(plane, (0..SLICES_IN_RUN).map(position), 6, width_mm)
    }

    /// Every slice of the source `base`, in a grid that is about square.
    fn every_slice(figure: &Figure, base: &str, plane: &str, width_mm: f64) -> Result<Self> {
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
        let columns = ((count as f64).sqrt().ceil() as usize).clamp(3, 12);
        let position = |index: usize| map! { index: index as f64, space: space.clone() };
        Ok(Self::mosaic(plane, (0..count).map(position), columns, width_mm))
    }

    /// Parallel slices that share a scale but no cursor. Each of `positions` holds the properties
    /// that say where one slice cuts. Only the first slice has orientation letters.
    fn mosaic(
        plane: &str,
        positions: impl Iterator<Item = Map>,
        columns: usize,
        width_mm: f64,
    ) -> Self {
        let view = |(index, mut properties): (usize, Map)| {
            let orientation = if index == 0 { "sides" } else { "none" };
            properties.extend(map! { plane: plane, orientation: orientation, label_size: 6 });
            PlannedView { properties, size_mm: cell_size(plane, width_mm, columns) }
        };
        Self {
            kind: "slice",
            views: positions.enumerate().map(view).collect(),
            columns,
            column_gap_mm: 0.0,
            link: Some(map! { track: false, crosshair: false, same_scale: true }),
        }
    }

    /// Adds the views row by row, each with the `shared` properties, links them, and returns their
    /// ids.
    fn add_to(self, figure: &mut Figure, shared: &Map, top_mm: f64) -> Result<Vec<String>> {
        let mut ids = Vec::new();
        let mut corner = DVec2::new(MARGIN_MM, top_mm);
        for (index, PlannedView { mut properties, size_mm }) in self.views.into_iter().enumerate() {
            properties.extend(map! { x: length(corner.x), y: length(corner.y) });
            properties.extend(map! { width: size_mm.x, height: size_mm.y });
            properties.extend(shared.clone());
            ids.push(add(figure, self.kind, properties)?);
            let ends_row = (index + 1) % self.columns == 0;
            corner = if ends_row {
                DVec2::new(MARGIN_MM, corner.y + size_mm.y)
            } else {
                corner + DVec2::X * (size_mm.x + self.column_gap_mm)
            };
        }
        if let Some(properties) = self.link {
            let link = Object::new(ObjectKind::named("link")?, figure.free_id("link"), None);
            figure.link(link, &ids, properties)?;
        }
        Ok(ids)
    }
}
