//! Looking through the data: cursors, the wheel, window and level, and the values at a point.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::Workbench;
use super::gesture::Pointer;
use crate::diagnostic::{Error, Result, bail};
use crate::document::kinds::{Content, Layer};
use crate::document::{Figure, length};
use crate::property::Value;
use crate::property::number_format::{decimals, significant};
use crate::render::PlacedObject;
use crate::resolve::{Depth, ResolvedLayer, SliceView, ValueKind};

/// A drag of this many pixels moves the level by the window's width, or doubles that width.
const WINDOWING_PX: f64 = 200.0;
const ZOOM_PER_NOTCH: f64 = 1.2;
pub(crate) const PAN_PER_NOTCH_PX: f64 = 48.0;

/// A drag of the contrast tool.
pub(super) struct Windowing {
    /// The views, each with the index of the layer that changes.
    targets: Vec<(String, usize)>,
    range: [f64; 2],
    /// A range of magnitudes cannot reach below zero.
    floor: f64,
}

/// Turns of the wheel that follow each other over one view. They count from where the first began,
/// so none is lost while the picture catches up.
pub(super) struct WheelRun {
    name: String,
    view: Arc<SliceView>,
    notches: f64,
}

/// A level with about as many digits as a drag across a span of values can choose.
pub(crate) fn round_level(level: f64, span: f64) -> Value {
    let digits = 2 - span.abs().max(1e-30).log10().floor() as i32;
    let scale = 10_f64.powi(digits.abs());
    Value::Number(
        if digits >= 0 { (level * scale).round() / scale } else { (level / scale).round() * scale }
            + 0.0,
    )
}

/// The index among a view's layers of the one that is like a layer of the view under the pointer.
/// One source may be in several layers, and unset ones are not shown.
fn layer_index(
    figure: &Figure,
    view: &str,
    pointed: &SliceView,
    layer: &Arc<ResolvedLayer>,
) -> Option<usize> {
    let is_like = |other: &Layer| {
        other.data == layer.properties.data && other.visible == layer.properties.visible
    };
    let below = pointed.layers.iter().take_while(|other| !std::ptr::eq(*other, layer));
    let turn = below.filter(|other| is_like(&other.properties)).count();
    let typed = figure.lookup(view)?.parse(&figure.inputs).ok()?;
    let like = typed.content.view()?.layers.iter().enumerate().filter(|(_, other)| is_like(other));
    like.take(turn + 1).last().map(|(index, _)| index)
}

/// Puts a cursor at a point, or a view through it, which moves any cursor that the view follows.
pub(in crate::editor) fn go_to(figure: &mut Figure, id: &str, point: DVec3) -> Result<()> {
    figure.through_inputs(|figure| figure.set(id, "at", point.to_array().map(length)))
}

impl Workbench {
    pub(super) fn check_linked(&mut self, view: &str) -> bool {
        let has_point = self
            .layout
            .get(view)
            .and_then(|placed| placed.model.as_ref())
            .is_some_and(|model| model.shown.uses_point());
        let is_linked = has_point || self.shown.link_of(view).is_some();
        if !is_linked {
            self.fail(
                Error::new("this view has no crosshair, since it is not linked")
                    .with_hint("select the views that belong together, and choose Object > Link"),
            );
        }
        is_linked
    }

    /// Moves a view's cursor to what it shows at a place on the page.
    pub(super) fn point_cursor_at(&mut self, id: &str, placed: &PlacedObject, on_page: DVec2) {
        let Some(view) = &placed.view else { return self.point_in_scene(id, placed, on_page) };
        let in_box = placed.in_box(on_page).clamp(view.picture.min, view.picture.max);
        let place = view.box_from_plane.inverse().transform_point2(in_box);
        let depth = view.distance();
        // The cursor goes to the middle of a voxel of the finest layer, if that lies in the plane.
        let straight = view
            .layers
            .iter()
            .filter(|layer| layer.volume.has_voxels() && layer.frame.field().warp.is_none());
        let grids = straight.map(|layer| &layer.volume.grid);
        let finest =
            grids.min_by(|a, b| a.voxel_size_mm().length().total_cmp(&b.voxel_size_mm().length()));
        let middle = finest
            .filter(|grid| grid.axis_along(view.plane.normal).is_some() && view.aspect.is_none())
            .map(|grid| {
                grid.world_from_voxel
                    .transform_point3(grid.index_of(view.plane.point(place, depth)))
            });
        let steps =
            10_f64.powi(view.layers[0].coordinate_decimals() as i32 + i32::from(middle.is_some()));
        let place = middle.map_or(place, |middle| view.plane.flatten(middle));
        let in_plane = view.plane.point((place * steps).round() / steps, depth);
        let point = view.space.inverse().apply(view.source_of(in_plane).unwrap_or(in_plane));
        let Some(link) = self.shown.link_of(id).map(|link| link.id.clone()) else { return };
        self.preview(|figure| go_to(figure, &link, point));
    }

    /// If a row of a table is at a place on the page, sends the table's view there, with its cursor.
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
        let in_view = self
            .layout
            .get(&view)
            .and_then(|placed| placed.view.as_ref())
            .map_or(point, |own| own.space.apply(point));
        self.edit(|figure| match figure.link_of(&view).map(|link| link.id.clone()) {
            Some(link) => go_to(figure, &link, point),
            None => go_to(figure, &view, in_view),
        });
        true
    }

    /// Sends the selected views, or with none all linked views, to a typed coordinate.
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

    /// The bottom layer of a view that has a range, or its top one.
    pub(super) fn windowing(&self, id: &str, is_overlay: bool) -> Option<Windowing> {
        let view = self.layout.get(id)?.view.as_ref()?;
        let mut layers = view.layers.iter().filter(|layer| {
            layer.properties.visible && layer.is_filled && layer.value_kind != ValueKind::Label
        });
        let layer = if is_overlay { layers.next_back() } else { layers.next() }?;
        let target =
            |id: String| layer_index(&self.shown, &id, view, layer).map(|index| (id, index));
        Some(Windowing {
            targets: self.companions(id).into_iter().filter_map(target).collect(),
            range: layer.scale.range.map(f64::from),
            floor: if layer.scale.negative_colormap.is_some() { 0.0 } else { f64::MIN },
        })
    }

    /// Rightward widens the window, and downward raises its level, which darkens the picture.
    pub(super) fn follow_windowing(&mut self, windowing: &Windowing, moved_px: DVec2) -> String {
        let [low, high] = windowing.range;
        let span = if high > low { high - low } else { high.abs().max(1.0) };
        let width = span * (moved_px.x / WINDOWING_PX).clamp(-12.0, 12.0).exp2();
        let low = (low.midpoint(high) + span * moved_px.y / WINDOWING_PX - width / 2.0)
            .max(windowing.floor);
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
        let (keys, turned) = (pointer.keys, notches[notches.abs().max_position()]);
        if keys.command {
            return self.camera.zoom_by(ZOOM_PER_NOTCH.powf(turned), Some(pointer.on_screen));
        }
        if let Some(orbit) = self.orbit_at(self.camera.on_page(pointer.on_screen)) {
            return self.zoom_scene(&orbit, turned);
        }
        let view = self
            .view_at(self.camera.on_page(pointer.on_screen))
            .filter(|(_, placed)| placed.view.is_some())
            .map(|(id, _)| id.clone());
        match view.filter(|id| !keys.alt && !self.is_locked(id)) {
            Some(id) if keys.shift || notches.y != 0.0 => self.step(&id, turned, keys.shift),
            _ if keys.shift => self.camera.pan(DVec2::X * turned * PAN_PER_NOTCH_PX),
            _ => self.camera.pan(notches * PAN_PER_NOTCH_PX),
        }
    }

    /// Steps a view through its slices, or through the frames of its top layer that has several.
    pub fn step(&mut self, id: &str, notches: f64, is_frames: bool) {
        let parent = self.layout.get(id).and_then(|placed| placed.view.as_ref()?.inset_of.clone());
        if let Some(parent) = parent.filter(|_| !is_frames) {
            return self.step(&parent, notches, false);
        }
        let name = format!("wheel {is_frames} {id}");
        let mut run = match self.wheel.take().filter(|run| run.name == name) {
            Some(run) if self.is_in_run(&name) => run,
            // A touchpad gives parts of a notch, which add up before anything has changed.
            waiting => {
                let Some(view) = self.fresh_layout().get(id).and_then(|placed| placed.view.clone())
                else {
                    return;
                };
                WheelRun {
                    name: name.clone(),
                    view,
                    notches: waiting.map_or(0.0, |run| run.notches.fract()),
                }
            }
        };
        let before = run.notches.trunc();
        run.notches += notches;
        if run.notches.trunc() != before {
            let views = self.companions(id);
            self.edit_in_run(Some(name), |figure| {
                figure.through_inputs(|figure| {
                    match is_frames || matches!(run.view.depth, Depth::Projected(_)) {
                        true => step_frames(figure, &views, &mut run),
                        false => step_slices(figure, id, &mut run),
                    }
                })
            });
        }
        self.wheel = Some(run);
    }

    /// The coordinate under the pointer and the value of each layer there, or else its place on
    /// the page.
    pub fn readings(&self, on_screen: DVec2) -> Vec<(String, String)> {
        let at = self.camera.on_page(on_screen);
        let under = self
            .view_at(at)
            .and_then(|(_, placed)| Some((placed.view.as_ref()?, placed.world_at(at)?)));
        let Some((view, in_plane)) = under else {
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
        let reading = |layer: &Arc<ResolvedLayer>| {
            let grid = &layer.volume.grid;
            let value = layer.frame.field().voxel_at(point).map_or(
                "outside".into(),
                |voxel @ [i, j, k]| {
                    let channels = layer.readable().iter();
                    let values: Vec<String> = channels
                        .map(|field| significant(field.value(grid.offset(voxel)), 4))
                        .collect();
                    let region =
                        layer.region(voxel).map(|name| format!(" {name}")).unwrap_or_default();
                    format!("{}{region}  [{i}, {j}, {k}]", values.join(", "))
                },
            );
            let shown = view
                .on_cortex(layer, in_plane)
                .map(|(_, own)| format!("{} from ", significant(own.into(), 4)));
            let value = shown.unwrap_or_default() + value.as_str();
            let frame = (layer.volume.frame_count() > 1)
                .then(|| format!(", frame {}", layer.properties.frame));
            (format!("{}{}", layer.properties.data.0, frame.unwrap_or_default()), value)
        };
        let layers = view
            .layers
            .iter()
            .filter(|layer| layer.properties.visible && layer.volume.has_voxels());
        std::iter::once(("x, y, z".into(), format!("{x}, {y}, {z} mm{}", view.space_mark())))
            .chain(layers.map(reading))
            .collect()
    }
}

fn step_slices(figure: &mut Figure, id: &str, run: &mut WheelRun) -> Result<()> {
    let view = &run.view;
    let first =
        view.layers.iter().find(|layer| layer.properties.visible).unwrap_or(&view.layers[0]);
    let (grid, normal) = (&first.volume.grid, view.plane.normal);
    let grid =
        if matches!(view.depth, Depth::Native { .. }) { &view.layers[0].volume.grid } else { grid };
    let across = grid.step(grid.axis_across(normal)).dot(normal);
    let depths = grid.corners().map(|corner| (corner - view.point).dot(normal) / across.abs());
    let [min, max] = [f64::min, f64::max].map(|pick| depths.into_iter().fold(0.0, pick));
    run.notches = run.notches.clamp((min + 0.01).min(0.0), (max - 0.01).max(0.0));
    let shift = run.notches.trunc() * across.abs();

    let follows = figure.followed_link(id)?.is_some();
    match view.depth {
        Depth::Native { index, .. }
            if !follows && figure.objects[id].properties.contains_key("index") =>
        {
            figure.set(id, "index", index + run.notches.trunc() * across.signum())
        }
        _ if follows && view.plane.world_axis().is_none() => {
            let cursor = view.cursor.as_ref().map_or(view.point, |(cursor, _)| *cursor);
            go_to(figure, id, cursor + normal * shift)
        }
        Depth::Native { .. } if !follows => {
            figure.set(id, "at", (view.point + normal * shift).to_array().map(length))
        }
        _ => figure.set(id, "at", length(view.point.dot(normal) + shift)),
    }
}

fn step_frames(figure: &mut Figure, views: &[String], run: &mut WheelRun) -> Result<()> {
    let Some(layer) = run
        .view
        .layers
        .iter()
        .rfind(|layer| layer.volume.frame_count() > 1 && layer.glyphs.is_none())
    else {
        return Ok(());
    };
    let (from, last) = (layer.properties.frame as f64, (layer.volume.frame_count() - 1) as f64);
    run.notches = run.notches.clamp(-from, last - from);
    views.iter().try_for_each(|id| match layer_index(figure, id, &run.view, layer) {
        Some(index) => {
            figure.set(id, &format!("layers[{index}].frame"), from + run.notches.trunc())
        }
        None => Ok(()),
    })
}

/// Three numbers, however a paper or another program sets them apart.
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
