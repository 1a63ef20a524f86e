//! Putting data on the page: sources, views of them, overlays and pictures, each with a look that
//! suits its values.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::DVec2;

use super::Workbench;
use super::placing::rounded_length;
use crate::analysis::levels::{self, ThresholdReason};
use crate::analysis::statistics::summary;
use crate::data::phantom::Contrast;
use crate::data::{Sides, Support, Volume};
use crate::diagnostic::{Result, bail};
use crate::document::kinds::ObjectKind;
use crate::document::source::{Declared, Source, SourceOptions, SourceSpec};
use crate::document::{Figure, Object, length};
use crate::editor::opening::written_path;
use crate::formats::{ReadOptions, file_stem, ssp};
use crate::property::{Map, Property, Record, Value, map};
use crate::space::Plane;

const MARGIN_MM: f64 = 3.0;
/// Above each block of views, for a heading.
const HEADROOM_MM: f64 = 6.0;
/// To the right of each block, for a colour bar and its numbers.
const KEY_ROOM_MM: f64 = 15.0;
/// Between three views, so that one's letters are not taken for the next one's.
const VIEW_GAP_MM: f64 = 3.0;
const SLICES_IN_RUN: usize = 12;
const MAX_SLICES: usize = 1024;

/// The views to make of some data. Planes are named as a script names them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Views {
    One(&'static str),
    Three,
    Projections,
    /// The eight surface projections.
    Surfaces,
    Viewport,
    /// Of the last material, over the rest.
    Glyphs,
    Run(&'static str),
    Every(&'static str),
}

/// Adds an object with an id of its own, and returns that.
pub(super) fn add(figure: &mut Figure, kind: &str, properties: Map) -> Result<String> {
    let id = figure.free_id(kind);
    figure.add(Object::new(ObjectKind::named(kind)?, id.clone(), None), properties)?;
    Ok(id)
}

pub(super) fn grow_page(figure: &mut Figure, height_mm: f64) -> Result<()> {
    let is_short = figure.typed_page()?.height < height_mm;
    if is_short { figure.set_page(map! { height: height_mm.ceil() }) } else { Ok(()) }
}

/// Reads a volume and works out all that adding it will ask, so that adding it need not wait.
pub(crate) fn study(volume: &Volume) -> Result<()> {
    let frame = volume.frame(0)?;
    is_signed(volume)?;
    levels::window(frame.field());
    levels::threshold(frame.field(), Sides::Both);
    Ok(())
}

fn is_signed(volume: &Volume) -> Result<bool> {
    let frame = volume.frame(0)?;
    let has_both = summary(frame.field()).is_some_and(|all| all.min < -0.2 * all.max);
    Ok(has_both && !levels::is_ct(frame.field()))
}

/// A layer that shows a source well, by itself or over others.
pub(super) fn layer_of(figure: &Figure, source: &str, is_overlay: bool) -> Result<Value> {
    let mut layer = map! { data: source };
    let Some(volume) = figure.volume(source)? else { return Ok(Value::Map(layer)) };
    if matches!(volume.support, Support::Mesh(_) | Support::Tracts(_)) {
        return Ok(Value::Map(layer));
    }
    let frame = volume.frame(0)?;
    let is_pet = [source, &volume.name].map(Contrast::suggested_by).contains(&Some(Contrast::Pet));
    layer.extend(match (is_overlay, is_signed(&volume)?) {
        (true, _) if volume.holds_labels || frame.is_color() => map! { opacity: 0.6, hide_zero: true },
        (false, _) if volume.holds_labels || frame.is_color() => Map::new(),
        (false, true) => map! { colormap: "cold_hot" },
        (false, false) if is_pet => map! { colormap: "inferno" },
        (false, false) => Map::new(),
        (true, true) => map! { colormap: "fire", negative_colormap: "ice", threshold: "auto", hide_zero: true },
        (true, false) => {
            let is_map = levels::threshold(frame.field(), Sides::Both).1 != ThresholdReason::Brightest;
            match is_map {
                true => map! { colormap: "fire", threshold: "auto", hide_zero: true },
                false => map! { colormap: "fire", threshold: "auto", interpolation: "linear", opacity: 0.7 },
            }
        }
    });
    Ok(Value::Map(layer))
}

/// The source that holds a file, which is added if there is none.
pub(super) fn source_for(figure: &mut Figure, path: &Path, written: String) -> String {
    if let Some(name) = figure.sources_of(path).next() {
        return name.clone();
    }
    // The name should suit the next subject too, as the last part of a BIDS name does.
    let stem = file_stem(path);
    let suffix = stem.rsplit('_').next().filter(|_| stem.starts_with("sub-"));
    let name = figure.free_name(suffix.unwrap_or(&stem));
    let declared = match figure.library.volume(path, &ReadOptions::default()) {
        Ok(own) if own.tracts().is_some() => Declared::Tractogram,
        Ok(own) if !own.has_voxels() => Declared::Mesh,
        _ => Declared::Volume,
    };
    let source =
        Source { data: SourceSpec::InScript(written), declared, options: Map::new(), origin: None };
    figure.sources.insert(name.clone(), source);
    name
}

/// Something to show: a source that the figure has, or a file that has been read.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum DroppedData {
    Source(String),
    File(PathBuf),
    /// A file with no header, and the source options that stand for one.
    Raw(PathBuf, Map),
}

impl DroppedData {
    /// From a shape, a type, a voxel size and an offset as they are typed. One size serves all three axes.
    pub fn raw(path: PathBuf, [shape, data_type, size, offset]: &[String; 4]) -> Result<Self> {
        let numbers = |text: &str| -> Vec<Value> {
            text.split([' ', ',', 'x', '×'])
                .filter(|word| !word.is_empty())
                .map(Value::guess)
                .collect()
        };
        let mut options =
            map! { shape: Value::List(numbers(shape)), data_type: data_type.trim().to_lowercase() };
        let size = numbers(size);
        let size = if let [one] = &size[..] { vec![one.clone(); 3] } else { size };
        options.extend((!size.is_empty()).then(|| ("voxel_size".into(), Value::List(size))));
        options.extend(numbers(offset).pop().map(|bytes| ("offset".into(), bytes)));
        SourceOptions::from_map(&options)?;
        Ok(Self::Raw(path, options))
    }

    /// Its volume, which is read if it has not been; `None` for a source with no file.
    pub fn volume(&self, figure: &Figure) -> Result<Option<Arc<Volume>>> {
        let (path, reading) = match self {
            Self::Source(name) => return figure.volume(name),
            Self::File(path) => (path, ReadOptions::default()),
            Self::Raw(path, options) => (path, SourceOptions::from_map(options)?.reading()?),
        };
        figure.library.volume(path, &reading).map(Some)
    }
}

impl Workbench {
    /// A file's path as this figure's script should have it.
    fn written_path(&self, path: &Path) -> Result<String> {
        written_path(path, self.path.as_ref().map(|_| &*self.draft.figure.folder))
    }

    /// Makes an edit with the names of some materials, adding those that are files as sources.
    fn edit_with<T>(
        &mut self,
        materials: &[DroppedData],
        change: impl FnOnce(&mut Figure, &[String]) -> Result<T>,
    ) -> Option<T> {
        let written = |material: &DroppedData| match material {
            DroppedData::Source(name) => Ok(name.clone()),
            DroppedData::File(path) | DroppedData::Raw(path, _) => self.written_path(path),
        };
        let written: Result<Vec<String>> = materials.iter().map(written).collect();
        self.edit(|figure| {
            let name = |(material, written): (&DroppedData, String)| match material {
                DroppedData::Source(_) => written,
                DroppedData::File(path) => source_for(figure, path, written),
                DroppedData::Raw(path, options) => {
                    let name = source_for(figure, path, written);
                    figure.sources[&name].options.extend(options.clone());
                    name
                }
            };
            let names: Vec<String> = materials.iter().zip(written?).map(name).collect();
            change(figure, &names)
        })
    }

    /// Adds views, under all that is on the page, of the first material with the rest over it.
    pub fn add_views(&mut self, materials: &[DroppedData], views: Views) {
        let layout = self.fresh_layout();
        let bottom = layout.values().map(|placed| placed.bounds().max.y).reduce(f64::max);
        let added = self.edit_with(materials, |figure, names| {
            let layer = |(index, name): (usize, &String)| layer_of(figure, name, index > 0);
            let layers: Vec<Value> = names.iter().enumerate().map(layer).collect::<Result<_>>()?;
            let top = bottom.unwrap_or(0.0).ceil() + HEADROOM_MM;
            let is_blank = figure.objects.is_empty();
            if is_blank && !figure.page.contains_key("background") {
                figure.set_page(map! { background: "black" })?;
            }
            let ids = add_block(figure, &names[0], layers.clone(), views, top)?;
            let bottom = figure.bounds(&ids[ids.len() - 1])?.max.y + MARGIN_MM;
            if is_blank && !figure.page.contains_key("height") {
                figure.set_page(map! { height: bottom.ceil() })?;
            }
            grow_page(figure, bottom)?;
            if views != Views::Glyphs
                && matches!(layers.last(), Some(Value::Map(top)) if top.contains_key("colormap"))
            {
                let of = Value::List(ids.iter().cloned().map(Value::Text).collect());
                let height = ((bottom - top) * 0.65).clamp(12.0, 44.0).round();
                add(figure, "colorbar", map! { of: of, width: 2.5, height: height })?;
            }
            Ok(ids)
        });
        added.into_iter().for_each(|ids| self.select(ids));
    }

    /// Lays materials over some views.
    pub fn overlay(&mut self, materials: &[DroppedData], views: &[String]) {
        self.edit_with(materials, |figure, names| {
            for (id, name) in views.iter().flat_map(|id| names.iter().map(move |name| (id, name))) {
                let mut layer = layer_of(figure, name, true)?;
                // Over a mesh, a volume is meant to colour it.
                let base = figure
                    .object(id)?
                    .parse(&figure.inputs)?
                    .content
                    .layers()
                    .and_then(|all| Some(all.first()?.data.0.clone()));
                let has_voxels = |name: &str| {
                    figure.volume(name).is_ok_and(|own| own.is_some_and(|own| own.has_voxels()))
                };
                if let (Value::Map(own), Some(base)) = (&mut layer, base)
                    && figure.object(id)?.is_viewport()
                    && has_voxels(name)
                    && figure
                        .volume(&base)?
                        .is_some_and(|own| matches!(own.support, Support::Mesh(_)))
                {
                    own.insert("style".into(), "paint".into());
                }
                figure.add_layer(id, layer)?;
            }
            Ok(())
        });
    }

    /// Takes data that was dropped at a place on the screen: over a view, or as three new views.
    pub fn drop_data(&mut self, materials: &[DroppedData], on_screen: Option<DVec2>) {
        self.fresh_layout();
        match on_screen.and_then(|at| self.view_at(self.camera.on_page(at))) {
            Some((view, _)) => self.overlay(materials, &self.companions(view)),
            None => self.add_views(materials, Views::Three),
        }
    }

    /// Adds a picture with its middle at a place on the screen, or on the page's.
    pub fn add_picture(&mut self, path: &Path, on_screen: Option<DVec2>) {
        let page = self.camera.page();
        let (center, path) = (
            on_screen.map_or(page.center(), |at| self.camera.on_page(at)),
            self.written_path(path),
        );
        let added = self.edit(|figure| {
            let id = add(figure, "picture", map! { path: path? })?;
            let natural = figure.bounds(&id)?.size();
            let size = natural
                * (page.size() * 0.6 / natural)
                    .min_element()
                    .min(1.0)
                    .max(10.0 / natural.max_element());
            let corner = center - size / 2.0;
            figure
                .set_all(&id, map! { x: rounded_length(corner.x), y: rounded_length(corner.y), width: rounded_length(size.x) })?;
            Ok(vec![id])
        });
        added.into_iter().for_each(|ids| self.select(ids));
    }

    /// Removes a source or an input that nothing uses.
    pub fn remove_name(&mut self, name: &str) {
        self.edit(|figure| {
            if let Some(user) =
                figure.all_objects().find(|object| object.names_used().contains(name))
            {
                bail!("`{name}` is still used by `{}`", user.id);
            }
            if let Some((user, _)) = figure
                .sources
                .iter()
                .find(|(_, own)| own.names_used().iter().any(|own| own == name))
            {
                bail!("`{name}` is still used by `{user}`");
            }
            figure.sources.shift_remove(name);
            figure.inputs.0.shift_remove(name);
            figure.input_tracks.remove(name);
            figure.check_bindings()
        });
    }
}

/// Adds linked views across the page from `top` down, and returns their ids.
fn add_block(
    figure: &mut Figure,
    base: &str,
    layers: Vec<Value>,
    views: Views,
    top: f64,
) -> Result<Vec<String>> {
    let room = (figure.typed_page()?.width - MARGIN_MM - KEY_ROOM_MM).max(10.0);
    let has_overlay = layers.len() > 1;
    let cell = |plane: &str, columns: usize| {
        let width = (room / columns as f64 * 10.0).floor() / 10.0;
        DVec2::new(width, (width * if plane == "axial" { 12.5 } else { 10.5 }).round() / 10.0)
    };
    let in_run = |plane: &str, index: usize, columns: usize, mut own: Map| {
        own.extend(map! { plane: plane, orientation: if index == 0 { "sides" } else { "none" }, label_size: 6 });
        (own, cell(plane, columns))
    };
    let apart = map! { track: false, crosshair: false, same_scale: true };
    let peak = if has_overlay { Value::from("peak") } else { Value::from(["57%", "58%", "47%"]) };
    let views = if figure.volume(base)?.is_some_and(|own| !own.has_voxels()) {
        Views::Viewport
    } else if figure.volume(base)?.is_some_and(|own| own.format == ssp::FORMAT) {
        Views::Surfaces
    } else {
        views
    };
    let (members, columns, link): (Vec<(Map, DVec2)>, usize, Option<Map>) = match views {
        Views::One(plane) => {
            let at = if has_overlay { "peak" } else { "center" };
            (vec![(map! { plane: plane, at: at }, cell(plane, 3))], 1, None)
        }
        Views::Glyphs => {
            (vec![(map! { plane: "axial" }, DVec2::new(0.6, 0.7) * room.round())], 1, None)
        }
        Views::Viewport => (vec![(Map::new(), DVec2::new(0.5, 0.42) * room.round())], 1, None),
        Views::Three | Views::Projections => {
            let view = |(plane, share): (&str, f64)| {
                (
                    map! { plane: plane, orientation: "sides" },
                    (DVec2::new(share, 0.35) * (room - 2.0 * VIEW_GAP_MM)).round(),
                )
            };
            let three = [("sagittal", 0.38), ("coronal", 0.31), ("axial", 0.31)].map(view);
            (three.into(), 3, Some(map! { at: peak, same_scale: true, gap: 2 }))
        }
        Views::Surfaces => {
            let sides = [
                "right_lateral",
                "left_lateral",
                "right_medial",
                "left_medial",
                "anterior",
                "posterior",
                "superior",
                "inferior",
            ];
            let all =
                sides.map(|side| (map! { view: side, orientation: "sides" }, cell("coronal", 4)));
            (all.into(), 4, Some(map! { at: peak, same_scale: true, gap: 2 }))
        }
        Views::Run(plane) => {
            let at = |index: usize| format!("{}%", 24 + 6 * index);
            let run =
                (0..SLICES_IN_RUN).map(|index| in_run(plane, index, 6, map! { at: at(index) }));
            (run.collect(), 6, Some(apart))
        }
        Views::Every(plane) => {
            // A warped volume's slices are flat only in its own space.
            let is_warped = !figure.chain(base)?.is_affine();
            let volume = if is_warped { figure.unplaced(base)? } else { figure.volume(base)? };
            let Some(volume) = volume else { bail!("`{base}` has no file") };
            let space = if is_warped { Value::from(base) } else { Value::None };
            let count =
                volume.grid.shape[volume.grid.axis_across(Plane::read(&plane.into())?.normal)];
            if count > MAX_SLICES {
                bail!(
                    "{} has {count} slices, and at most {MAX_SLICES} are added at once",
                    volume.name
                );
            }
            let columns = ((count as f64).sqrt().ceil() as usize).clamp(3, 12);
            let all = (0..count).map(|index| {
                in_run(plane, index, columns, map! { index: index as f64, space: space.clone() })
            });
            (all.collect(), columns, Some(apart))
        }
    };
    let kind = match views {
        Views::Projections => "projection",
        Views::Surfaces => "surface_projection",
        Views::Viewport => "viewport",
        Views::Glyphs => "glyph_field",
        _ => "slice",
    };
    let gap = if matches!(views, Views::Three | Views::Projections) { VIEW_GAP_MM } else { 0.0 };
    let (mut ids, mut corner) = (Vec::new(), DVec2::new(MARGIN_MM, top));
    for (index, (mut properties, size)) in members.into_iter().enumerate() {
        properties.extend(map! {
            layers: Value::List(layers.clone()),
            x: length(corner.x), y: length(corner.y), width: size.x, height: size.y,
        });
        properties.extend((views != Views::Viewport).then(|| ("crop".into(), "tight".into())));
        if let (Views::Glyphs, Some((Value::Map(top), under))) = (views, layers.split_last()) {
            properties.extend(map! { data: top["data"].clone(), layers: if under.is_empty() { Value::None } else { Value::List(under.to_vec()) } });
        }
        ids.push(add(figure, kind, properties)?);
        let ends_row = (index + 1) % columns == 0;
        corner = if ends_row {
            DVec2::new(MARGIN_MM, corner.y + size.y)
        } else {
            corner + DVec2::X * (size.x + gap)
        };
    }
    if let Some(properties) = link {
        figure.link(
            Object::new(ObjectKind::named("link")?, figure.free_id("link"), None),
            &ids,
            properties,
        )?;
    }
    Ok(ids)
}
