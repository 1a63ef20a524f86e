//! The objects that a run of slices expands into: its slices, their container, and perhaps a locator.

use super::objects::{container, part, titled_as_whole, written};
use super::positions::{self, SlicePoints};
use super::{PartPlaces, Parts};
use crate::data::Color;
use crate::diagnostic::{Error, Remarks, Result};
use crate::document::kinds::{Locator, Positions, Slices, ViewOptions};
use crate::document::{Object, part_id};
use crate::property::types::Auto;
use crate::property::{Map, Record, Value, map};
use crate::resolve::Resolver;
use crate::resolve::views::unshared_layers;
use crate::space::Plane;

/// Where a locator cuts the head. A little off the middle, a sagittal one shows cortex and not the
/// fissure between the hemispheres.
const LOCATOR_POSITION: &str = "52%";
/// A locator is as high as its run, but at most this share of the page's width.
const MAX_LOCATOR_SHARE: f64 = 1.0 / 7.0;
/// A run that is longer than this many slices side by side is made a sheet, unless it has `columns`.
const MAX_IN_ONE_ROW: usize = 8;
/// How wide a slice may grow because its map has fewer peaks than the run has room for.
const MAX_WIDTH_WITH_FEW_PEAKS_MM: f64 = 50.0;

pub(super) fn parts(
    resolver: &mut Resolver<'_>,
    whole: &Object,
    run: &Slices,
    remarks: &mut Remarks,
) -> Result<Parts> {
    let id = &whole.id;
    positions::check_settings(run)?;
    let locator_plane = locator_plane(run)?;
    let layers = unshared_layers(resolver, id)?;
    let first = layers.iter().enumerate().find_map(|(index, layer)| Some((index, layer.as_ref()?)));
    let points = match first {
        Some((_, first)) => positions::resolve(resolver, id, run, first, remarks)?,
        // The slices are left out, but others may refer to them.
        None => SlicePoints::at_origin(run.max_count().unwrap_or(1)),
    };

    // An automatic cutout is only for a layer that has air to cut away.
    let can_cut_out = first.is_some_and(|(_, first)| first.can_be_cut_out());
    let is_cut_out = run.cutout.or(run.view.cutout && can_cut_out);
    let names = ViewOptions::TABLE.all().map(|property| property.name);
    let mut shared = written(whole, names.chain(["native"]));
    shared.extend(map! { track: false, cutout: is_cut_out });
    let mut objects = Vec::new();
    for (number, point) in (1..).zip(&points.points) {
        let mut properties = shared.clone();
        properties.insert("at".into(), point.to_array().into());
        objects.push(part(whole, "slice", part_id(id, number), properties)?);
    }
    let views: Vec<String> = objects.iter().map(|slice| slice.id.clone()).collect();

    let max_view_count = run.max_count().unwrap_or(Slices::MAX_COUNT);
    let placement = &resolver.typed(id)?.placement;
    let has_few_peaks = run.positions == Positions::Peaks && views.len() < max_view_count;
    let mut max_widths_mm = Vec::new();
    if has_few_peaks && [placement.width, placement.height] == [Auto::Auto; 2] {
        max_widths_mm.extend(views.iter().map(|view| (view.clone(), MAX_WIDTH_WITH_FEW_PEAKS_MM)));
    }

    // Each container holds the one before it. The last is the run itself.
    let air = first.and_then(|(_, first)| first.background()).filter(|_| !is_cut_out);
    let panel = panel_properties(whole, run, air);
    let mut outermost = slice_container(whole, run, &views, panel.clone())?;
    if let Some(plane) = locator_plane {
        let base_index = first.map_or(0, |(index, _)| index);
        let mut properties = locator_properties(resolver, whole, base_index, &views)?;
        properties.extend(map! { plane: plane, cutout: is_cut_out });
        let locator = part(whole, "slice", part_id(id, "locator"), properties)?;
        max_widths_mm.push((locator.id.clone(), resolver.page.width * MAX_LOCATOR_SHARE));
        let members = vec![outermost.id.clone(), locator.id.clone()];
        objects.extend([outermost, locator]);
        // Unlike an `hstack`, two columns never wrap the locator onto a line of its own.
        let properties = panel.into_iter().chain(map! { columns: 2 }).collect();
        outermost = container(whole, "mosaic", "panel", members, properties)?;
    }
    objects.extend(titled_as_whole(whole, outermost, !run.title.0.is_empty())?);
    Ok(Parts { objects, views, places: PartPlaces::Slices(points), max_view_count, max_widths_mm })
}

/// The properties that join the boxes of a run's views into one panel, in which a short last row
/// leaves no hole. `air` is the colour round the head, if that is painted.
fn panel_properties(whole: &Object, run: &Slices, air: Option<Color>) -> Map {
    let mut properties = written(whole, ["gap"]);
    let fill = run.view.fill.and_then(|fill| fill.given().or(air));
    if let Some(fill) = fill.filter(|fill| fill.alpha == 255 && run.gap <= 0.0) {
        let color = format!("#{:08x}", u32::from_be_bytes(fill.channels()));
        properties.extend(map! { background: color, align: "center" });
    }
    properties
}

/// The container of a run's slices, which has some `properties` besides those that arrange them.
fn slice_container(
    whole: &Object,
    run: &Slices,
    slices: &[String],
    mut properties: Map,
) -> Result<Object> {
    properties.extend(written(whole, ["overlap", "column_titles"]));
    properties.insert("same_scale".into(), true.into());
    let is_short = slices.len() as f64 * (1.0 - run.overlap) <= MAX_IN_ONE_ROW as f64;
    if is_short && run.columns == Auto::Auto {
        return container(whole, "hstack", "slices", slices.to_vec(), properties);
    }
    properties.extend(written(whole, ["columns"]));
    container(whole, "mosaic", "slices", slices.to_vec(), properties)
}

/// The name of the plane that a run's locator shows; `None` if it has no locator.
fn locator_plane(run: &Slices) -> Result<Option<&'static str>> {
    let named =
        [("sagittal", Plane::SAGITTAL), ("coronal", Plane::CORONAL), ("axial", Plane::AXIAL)];
    let likeness = |plane: &Plane| plane.normal.dot(run.view.plane.normal).abs();
    let found = match run.locator {
        Locator::None => None,
        // The first that the slices cross steeply, since a head is easiest to read from the side.
        Locator::Auto => named.iter().find(|(_, plane)| likeness(plane) < 0.6),
        Locator::In(plane) if likeness(&plane) > 1.0 - 1e-6 => {
            let error =
                Error::new("the `locator` is parallel to the slices, so none would cross it");
            return Err(error.with_hint("`locator: true` picks a plane").at_key("locator"));
        }
        Locator::In(given) => named.iter().find(|(_, plane)| *plane == given),
    };
    Ok(found.map(|(name, _)| *name))
}

/// The properties of a locator. It shows the anatomy alone, which is the layer at `base_index`.
fn locator_properties(
    resolver: &Resolver<'_>,
    whole: &Object,
    base_index: usize,
    slices: &[String],
) -> Result<Map> {
    let kept = ["layers", "space", "radiological", "fill", "locator_color"];
    let mut properties = written(whole, kept);
    let kind = whole.kind.table.require("layers")?.kind;
    let layers = resolver.figure.inputs.bind(kind, &properties["layers"])?;
    let layers = layers.items().iter().take(base_index + 1).cloned().collect();
    properties.extend(map! {
        layers: Value::List(layers),
        shares_scale: false,
        at: LOCATOR_POSITION,
        crop: "tight",
        labels: false,
        locator_of: Value::List(slices.iter().cloned().map(Value::Text).collect()),
    });
    Ok(properties)
}
