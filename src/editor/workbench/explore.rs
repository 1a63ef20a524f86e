//! Looking through the data: cursors, the wheel, window and level, and the values at a point.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::Workbench;
use super::gesture::Pointer;
use crate::diagnostic::{Error, Result, bail};
use crate::document::kinds::{Content, Layer};
use crate::document::schema::Ability;
use crate::document::{Figure, length};
use crate::editor::workbench::layers::LayerRole;
use crate::layout::PlacedObject;
use crate::property::Value;
use crate::property::number_format::{decimals, significant};
use crate::resolve::layers::PValues;
use crate::resolve::{Depth, ResolvedLayer, Resolver, ValueKind};
use crate::views::{SliceView, SurfaceView};

/// A drag of this many pixels moves the level by the window's width, or doubles that width.
const WINDOWING_PX: f64 = 200.0;
const ZOOM_PER_NOTCH: f64 = 1.2;
pub(crate) const PAN_PER_NOTCH_PX: f64 = 48.0;

/// A drag of the contrast tool.
pub(super) struct Windowing {
    /// The id of each view that changes, with the index of its layer that does.
    targets: Vec<(String, usize)>,
    /// The layer's range at the time of the press.
    range: [f64; 2],
    /// The lowest that the range may start. A range of magnitudes cannot reach below zero.
    min_level: f64,
}

/// Consecutive turns of the wheel over one view. They count from where the first began, so none is
/// lost while the picture catches up.
pub(super) struct WheelRun {
    /// The name of the run of edits, which tells the view and the unit apart.
    name: String,
    /// The view as it was when the run began, if it is a flat one.
    view: Option<Arc<SliceView>>,
    /// The view's layers as they were then.
    layers: Vec<Arc<ResolvedLayer>>,
    /// The sum of the turns so far, including any part of a notch.
    notches: f64,
}

/// What the wheel or the page keys step a view through.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum StepUnit {
    Slices,
    /// The frames of the view's top layer that has several.
    Frames,
}

/// Rounds a level to about as many digits as a drag across a `span` of values can choose.
pub(crate) fn round_level(level: f64, span: f64) -> Value {
    let digits = 2 - span.abs().max(1e-30).log10().floor() as i32;
    let scale = 10_f64.powi(digits.abs());
    let rounded =
        if digits >= 0 { (level * scale).round() / scale } else { (level / scale).round() * scale };
    // Adding zero turns a negative zero into a plain one.
    Value::Number(rounded + 0.0)
}

/// Finds the indices of the layers of `view` that correspond to `layer`, which is one of those of the
/// view under the pointer. Indices need not agree, since one source may be in several layers, and a
/// layer whose source is unset is not shown. There are two if a cortex has a layer for each hemisphere.
fn layer_indices(
    figure: &Figure,
    view: &str,
    pointed: &[Arc<ResolvedLayer>],
    layer: &Arc<ResolvedLayer>,
) -> Vec<usize> {
    let is_like = |other: &Layer| {
        other.data == layer.properties.data && other.visible == layer.properties.visible
    };
    let below = pointed.iter().take_while(|other| !std::ptr::eq(*other, layer));
    let rank = below.filter(|other| is_like(&other.properties)).count();
    let typed = figure.lookup(view).and_then(|view| view.parse(&figure.inputs).ok());
    let layers = typed.as_ref().and_then(|typed| typed.content.layers()).unwrap_or_default();
    let matching = layers.iter().enumerate().filter(|(_, other)| is_like(other));
    let Some((index, _)) = matching.take(rank + 1).last() else { return Vec::new() };
    let partner = layer
        .vertices()
        .and_then(|_| Resolver::new(figure).ok()?.partner_layer(view, index).ok()?);
    [index].into_iter().chain(partner).collect()
}

/// Puts a link's cursor at a world point, or a view through that point. That moves any cursor that
/// the view follows.
pub(in crate::editor) fn go_to(figure: &mut Figure, id: &str, point: DVec3) -> Result<()> {
    if figure.object(id)?.is_surface_view() {
        let error = Error::new(format!("`{id}` has no position"));
        let link =
            figure.link_of(id).ok_or_else(|| error.with_hint("link it to give it a cursor"))?;
        return go_to(figure, &link.id.clone(), point);
    }
    if figure.object(id)?.can(Ability::Expands) {
        return Err(Error::new(format!("`{id}` has no one position"))
            .with_hint("set its `positions`, or link it to give it a crosshair"));
    }
    figure.through_inputs(|figure| figure.set(id, "at", point.to_array().map(length)))
}

impl Workbench {
    /// Whether the crosshair tool can act on a view. If it cannot, the user is told why.
    pub(super) fn check_linked(&mut self, view: &str) -> bool {
        let has_point = self
            .layout
            .get(view)
            .and_then(|placed| placed.model.as_ref())
            .is_some_and(|model| model.view.uses_point());
        let is_linked = has_point || self.shown.link_of(view).is_some();
        if !is_linked {
            self.fail(
                Error::new("this view has no crosshair, since it is not linked")
                    .with_hint("select the views that belong together, and choose Object > Link"),
            );
        }
        is_linked
    }

    /// Previews moving a view's cursor to what the view shows at a point on the page.
    pub(super) fn point_cursor_at(&mut self, id: &str, placed: &PlacedObject, on_page: DVec2) {
        if let Some(surface) = &placed.surface {
            let link = self.shown.link_of(self.shown.written_id(id)).map(|link| link.id.clone());
            if let Some((link, point)) = link.zip(surface.point_at(placed.in_box(on_page))) {
                self.preview(|figure| go_to(figure, &link, point));
            }
            return;
        }
        let Some(view) = &placed.view else { return self.point_in_scene(id, placed, on_page) };
        let in_box = placed.in_box(on_page).clamp(view.picture.min, view.picture.max);
        let in_plane_mm = view.box_from_plane.inverse().transform_point2(in_box);
        let depth = view.distance();
        // The cursor goes to the middle of a voxel of the finest layer, if that lies in the plane.
        let unwarped =
            view.layers.iter().filter(|layer| layer.voxels().is_some() && !layer.is_warped());
        let grids = unwarped.map(|layer| layer.grid());
        let finest =
            grids.min_by(|a, b| a.voxel_size_mm().length().total_cmp(&b.voxel_size_mm().length()));
        let voxel_center = finest
            .filter(|grid| grid.axis_along(view.plane.normal).is_some() && view.aspect.is_none())
            .map(|grid| {
                grid.world_from_voxel
                    .transform_point3(grid.index_of(view.plane.point(in_plane_mm, depth)))
            });
        let steps = 10_f64
            .powi(view.layers[0].coordinate_decimals() as i32 + i32::from(voxel_center.is_some()));
        let in_plane_mm =
            voxel_center.map_or(in_plane_mm, |voxel_center| view.plane.flatten(voxel_center));
        let in_plane = view.plane.point((in_plane_mm * steps).round() / steps, depth);
        let point = view.space.inverse().apply(view.source_of(in_plane).unwrap_or(in_plane));
        let link = self.shown.link_of(self.shown.written_id(id));
        let Some(link) = link.map(|link| link.id.clone()) else { return };
        self.preview(|figure| go_to(figure, &link, point));
    }

    /// If a table's row is at a point on the page, sends the table's view and its cursor to the
    /// row's coordinate. Returns whether there was such a row.
    pub(super) fn go_to_row(&mut self, on_page: DVec2) -> bool {
        let row = self.layout.iter().rev().find_map(|(id, placed)| {
            let (_, point) =
                placed.rows.iter().find(|(row, _)| row.contains(placed.in_box(on_page)))?;
            let Content::Table(table) =
                self.shown.lookup(id)?.parse(&self.shown.inputs).ok()?.content
            else {
                return None;
            };
            Some((table.of?.0, *point))
        });
        let Some((view, point)) = row else { return false };
        let view = self.shown.written_id(&view).to_owned();
        let in_view = self
            .placed_view(&view)
            .and_then(|placed| placed.view.as_ref())
            .map_or(point, |view| view.space.apply(point));
        self.edit(|figure| match figure.link_of(&view).map(|link| link.id.clone()) {
            Some(link) => go_to(figure, &link, point),
            None => go_to(figure, &view, in_view),
        });
        true
    }

    /// Sends the selected views to a typed coordinate. With no view selected, it sends all linked
    /// views.
    pub fn go_to_typed(&mut self, text: &str) -> Result<()> {
        let point = read_coordinate(text)?;
        let mut views = self.selected_views();
        if views.is_empty() {
            let followed =
                self.shown.objects.keys().filter_map(|id| self.shown.followed_link(id).ok()?);
            views = followed.map(|link| link.id.clone()).collect();
        }
        if views.is_empty() {
            return Err(Error::new("no view is selected or linked")
                .with_hint("select the views that should go there"));
        }
        self.edit(|figure| views.iter().try_for_each(|id| go_to(figure, id, point)));
        Ok(())
    }

    /// Starts a contrast drag on the bottom or the top one of a view's layers that have a range.
    pub(super) fn windowing(&self, id: &str, role: LayerRole) -> Option<Windowing> {
        let painted = self.placed_view(id)?.painted_layers();
        let mut layers = painted.iter().filter(|layer| {
            // A scale of p values has no window: it runs from the threshold to the least of them.
            let has_window = layer.value_kind != ValueKind::Label
                && layer.p_values != Some(PValues::AsLogarithms);
            layer.properties.visible && layer.is_filled && has_window
        });
        let layer = match role {
            LayerRole::Base => layers.next()?,
            LayerRole::Overlay => layers.next_back()?,
        };
        let targets = |id: String| {
            let indices = layer_indices(&self.shown, &id, &painted, layer);
            indices.into_iter().map(move |index| (id.clone(), index))
        };
        Some(Windowing {
            targets: self.companions(id).into_iter().flat_map(targets).collect(),
            range: layer.scale.range.map(f64::from),
            min_level: if layer.scale.negative_colormap.is_some() { 0.0 } else { f64::MIN },
        })
    }

    /// Previews a contrast drag, and returns its caption. Dragging right widens the window, and
    /// dragging down raises the level, which darkens the picture.
    pub(super) fn follow_windowing(&mut self, windowing: &Windowing, moved_px: DVec2) -> String {
        let [low, high] = windowing.range;
        let span = if high > low { high - low } else { high.abs().max(1.0) };
        let width = span * (moved_px.x / WINDOWING_PX).clamp(-12.0, 12.0).exp2();
        let low = (low.midpoint(high) + span * moved_px.y / WINDOWING_PX - width / 2.0)
            .max(windowing.min_level);
        let range = [low, low + width].map(|end| round_level(end, width));
        self.preview(|figure| {
            figure.through_inputs(|figure| {
                let mut targets = windowing.targets.iter();
                targets.try_for_each(|(id, index)| {
                    figure.set(id, &format!("layers[{index}].range"), range.clone())
                })
            })
        });
        format!("{} to {}", significant(low, 3), significant(low + width, 3))
    }

    /// The wheel zooms with the command key, steps a view that it is over, and otherwise pans.
    /// Positive `notches` are up and to the left.
    pub fn scroll(&mut self, pointer: Pointer, notches: DVec2) {
        if self.is_in_use() {
            return;
        }
        let keys = pointer.keys;
        let turned = notches[notches.abs().max_position()];
        if keys.command {
            return self.camera.zoom_by(ZOOM_PER_NOTCH.powf(turned), Some(pointer.on_screen));
        }
        if let Some(orbit) = self.orbit_at(self.camera.on_page(pointer.on_screen)) {
            return self.zoom_scene(&orbit, turned);
        }
        let view = self
            .view_at(self.camera.on_page(pointer.on_screen))
            .filter(|(_, placed)| placed.view.is_some() || placed.surface.is_some())
            .map(|(id, _)| id.clone());
        match view.filter(|id| !keys.alt && !self.is_locked(id)) {
            Some(id) if keys.shift => self.step(&id, turned, StepUnit::Frames),
            // A run of slices has no one position to step.
            Some(id) if notches.y != 0.0 && !self.shown.objects[&id].can(Ability::Expands) => {
                self.step(&id, turned, StepUnit::Slices)
            }
            _ if keys.shift => self.camera.pan(DVec2::X * turned * PAN_PER_NOTCH_PX),
            _ => self.camera.pan(notches * PAN_PER_NOTCH_PX),
        }
    }

    /// Steps a view by a number of wheel notches, which may be fractional. An inset steps its
    /// parent's slices.
    pub(super) fn step(&mut self, id: &str, notches: f64, unit: StepUnit) {
        let parent = self
            .layout
            .get(id)
            .and_then(|placed| Some(placed.view.as_ref()?.parent.as_ref()?.id.clone()));
        if unit == StepUnit::Slices
            && let Some(parent) = parent
        {
            return self.step(&parent, notches, unit);
        }
        let name = format!("wheel {unit:?} {id}");
        let mut run = match self.wheel.take().filter(|run| run.name == name) {
            Some(run) if self.is_in_run(&name) => run,
            // A touchpad gives parts of a notch, which add up before anything has changed.
            earlier_run => {
                self.fresh_layout();
                let Some(placed) = self.placed_view(id) else { return };
                WheelRun {
                    name: name.clone(),
                    view: placed.view.clone(),
                    layers: placed.painted_layers(),
                    notches: earlier_run.map_or(0.0, |run| run.notches.fract()),
                }
            }
        };
        let before = run.notches.trunc();
        run.notches += notches;
        if run.notches.trunc() != before {
            let views = self.companions(id);
            self.edit_in_run(Some(name), |figure| {
                figure.through_inputs(|figure| {
                    // A projection or a surface has no slices to step through.
                    match run.view.clone() {
                        Some(view) if unit == StepUnit::Slices && !view.depth.is_projected() => {
                            step_slices(figure, id, &view, &mut run)
                        }
                        _ => step_frames(figure, &views, &mut run),
                    }
                })
            });
        }
        self.wheel = Some(run);
    }

    /// Returns labelled values for the status bar: the world coordinate under the pointer and each
    /// layer's value there, or outside a view the position on the page.
    pub fn readings(&self, on_screen: DVec2) -> Vec<(String, String)> {
        let at = self.camera.on_page(on_screen);
        if let Some((_, placed)) = self.view_at(at)
            && let Some(surface) = &placed.surface
            && let Some(point) = surface.point_at(placed.in_box(at))
        {
            return surface_readings(surface, point);
        }
        let hit = self
            .view_at(at)
            .and_then(|(_, placed)| Some((placed.view.as_ref()?, placed.world_at(at)?)));
        let Some((view, in_plane)) = hit else {
            return vec![(
                "page".into(),
                format!("{}, {} mm", decimals(at.x, 1), decimals(at.y, 1)),
            )];
        };
        let Some(point) = view.source_of(in_plane) else {
            return vec![("projection".into(), "no one voxel is shown here".into())];
        };
        let digits = view.layers[0].coordinate_decimals();
        let [x, y, z] =
            point.to_array().map(|mm| format!("{:.digits$}", mm + 0.0).replace('-', "−"));
        let layers =
            view.layers.iter().filter(|layer| layer.properties.visible && layer.voxels().is_some());
        let mut readings =
            vec![("x, y, z".into(), format!("{x}, {y}, {z} mm{}", view.space_mark()))];
        readings.extend(layers.map(|layer| layer_reading(view, layer, in_plane, point)));
        readings
    }
}

/// Returns the coordinate of a vertex of a surface, and each layer's value and region there.
fn surface_readings(view: &SurfaceView, point: DVec3) -> Vec<(String, String)> {
    let [x, y, z] = point.to_array().map(|mm| format!("{:.1}", mm + 0.0).replace('-', "−"));
    let mut readings = vec![("x, y, z".into(), format!("{x}, {y}, {z} mm"))];
    for paint in view.scene.paints.iter().filter(|paint| paint.layer.properties.visible) {
        let Some(reading) = view.reading(paint, point) else { continue };
        let values: Vec<String> =
            reading.values.iter().map(|&value| significant(value, 4)).collect();
        let values =
            if reading.values[0].is_nan() { "no value".to_owned() } else { values.join(", ") };
        let region = reading.region.map(|name| format!(" {name}")).unwrap_or_default();
        readings
            .push((reading_name(&paint.layer), format!("{values}{region}  [{}]", reading.name)));
    }
    readings
}

/// What the status bar calls a layer.
fn reading_name(layer: &ResolvedLayer) -> String {
    let name = &layer.properties.data.0;
    match layer.frame_count() {
        1 => name.clone(),
        _ => format!("{name}, frame {}", layer.properties.frame.index()),
    }
}

/// Returns a layer's name, and its value, region and voxel at `point`. `in_plane` is the point of
/// the view's plane that shows `point`; the two differ in a projection.
fn layer_reading(
    view: &SliceView,
    layer: &ResolvedLayer,
    in_plane: DVec3,
    point: DVec3,
) -> (String, String) {
    let mut text =
        match layer.voxels().and_then(|(_, stored)| Some((&stored[0], stored[0].voxel_at(point)?)))
        {
            Some((stored, voxel @ [i, j, k])) => {
                let offset = layer.grid().offset(voxel);
                let channels = layer.readable_fields().iter();
                let values: Vec<String> =
                    channels.map(|field| significant(field.value(offset), 4)).collect();
                let region = layer
                    .region_name(stored.value(offset))
                    .map(|name| format!(" {name}"))
                    .unwrap_or_default();
                format!("{}{region}  [{i}, {j}, {k}]", values.join(", "))
            }
            None => "outside".to_owned(),
        };
    if let Some((_, projected)) = layer.cortex().and_then(|cortex| view.on_cortex(cortex, in_plane))
    {
        text = format!("{} from {text}", significant(projected.into(), 4));
    }
    (reading_name(layer), text)
}

/// Moves a view by the run's whole notches from where the run began, one voxel for each.
fn step_slices(figure: &mut Figure, id: &str, view: &SliceView, run: &mut WheelRun) -> Result<()> {
    let first =
        view.layers.iter().find(|layer| layer.properties.visible).unwrap_or(&view.layers[0]);
    let normal = view.plane.normal;
    let grid = if matches!(view.depth, Depth::Native { .. }) {
        view.layers[0].grid()
    } else {
        first.grid()
    };
    let slice_step_mm = grid.step(grid.axis_across(normal)).dot(normal);
    // The run stops at the volume's corners, whose depths are counted in slices from the view.
    let depths =
        grid.corners().map(|corner| (corner - view.point).dot(normal) / slice_step_mm.abs());
    let [min, max] = [f64::min, f64::max].map(|pick| depths.into_iter().fold(0.0, pick));
    run.notches = run.notches.clamp((min + 0.01).min(0.0), (max - 0.01).max(0.0));
    let shift = run.notches.trunc() * slice_step_mm.abs();

    let follows = figure.followed_link(id)?.is_some();
    match view.depth {
        Depth::Native { index, .. }
            if !follows && figure.objects[id].properties.contains_key("index") =>
        {
            figure.set(id, "index", index + run.notches.trunc() * slice_step_mm.signum())
        }
        _ if follows && view.plane.world_axis().is_none() => {
            let cursor = view.cursor.as_ref().map_or(view.point, |cursor| cursor.point);
            go_to(figure, id, cursor + normal * shift)
        }
        Depth::Native { .. } if !follows => {
            figure.set(id, "at", (view.point + normal * shift).to_array().map(length))
        }
        _ => figure.set(id, "at", length(view.point.dot(normal) + shift)),
    }
}

/// Moves the top layer that has several frames by the run's whole notches, in each of `views`.
fn step_frames(figure: &mut Figure, views: &[String], run: &mut WheelRun) -> Result<()> {
    let Some(layer) =
        run.layers.iter().rfind(|layer| layer.frame_count() > 1 && layer.glyphs().is_none())
    else {
        return Ok(());
    };
    let from = layer.properties.frame.index() as f64;
    let last = (layer.frame_count() - 1) as f64;
    run.notches = run.notches.clamp(-from, last - from);
    for id in views {
        for index in layer_indices(figure, id, &run.layers, layer) {
            figure.set(id, &format!("layers[{index}].frame"), from + run.notches.trunc())?;
        }
    }
    Ok(())
}

/// Reads three numbers in millimetres, however a paper or another program separates them.
fn read_coordinate(text: &str) -> Result<DVec3> {
    let plain = text.to_lowercase().replace(['−', '–'], "-").replace("mm", " ");
    let is_gap = |c: char| c.is_whitespace() || ";=:()[]xyz/".contains(c);
    let numbers = |pieces: Vec<String>| {
        let numbers =
            pieces.iter().filter(|piece| !piece.is_empty()).map(|piece| piece.parse().ok());
        let point = DVec3::from_array(numbers.collect::<Option<Vec<f64>>>()?.try_into().ok()?);
        point.is_finite().then_some(point)
    };
    let with_commas = plain.split(|c| is_gap(c) || c == ',').map(str::to_owned);
    let with_decimal_commas =
        plain.split(is_gap).map(|piece| piece.trim_matches(',').replace(',', "."));
    match numbers(with_commas.collect()).or_else(|| numbers(with_decimal_commas.collect())) {
        Some(point) => Ok(point),
        None => bail!("expected three numbers in millimetres, such as 38, -22, 56"),
    }
}
