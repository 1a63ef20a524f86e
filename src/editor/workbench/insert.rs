//! Putting data on the page: sources, views of them, overlays and pictures, each with a look that
//! suits its values.

mod cortex;
mod keys;
mod view_block;

use std::path::{Path, PathBuf};

use glam::DVec2;

use super::Workbench;
use super::containers::landing::LandingFinder;
use super::containers::page_container;
use super::containers::slots::{Slot, keeping_headings};
use super::layers::LayerRole;
use super::placing::rounded_length;
use crate::analysis::map_kind::SignCounts;
use crate::analysis::thresholds::{self, ThresholdReason};
use crate::analysis::{background, levels};
use crate::data::phantom::Contrast;
use crate::data::{Dataset, Sides};
use crate::diagnostic::{Result, bail};
use crate::document::kinds::ObjectKind;
use crate::document::{Figure, Object};
use crate::editor::opening::written_path;
use crate::formats::{ReadOptions, file_stem};
use crate::property::{Map, Record, Value, map};
use crate::sources::SourcePath;
use crate::sources::{Declared, Source, SourceOptions, SourceSpec, is_standard_source};
use crate::standard;
pub(super) use keys::add_key;
use view_block::ViewBlock;

/// The views to make of some data. Planes are named as a script names them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Views {
    /// One slice in a plane.
    One(&'static str),
    /// Three linked slices: sagittal, coronal and axial.
    Three,
    /// Three linked projections: sagittal, coronal and axial.
    Projections,
    /// The eight surface projections.
    Surfaces,
    /// The cortex, with each hemisphere from the side and from the middle.
    Cortex,
    /// The deep structures of each hemisphere.
    Subcortex,
    /// One 3D viewport.
    Viewport,
    /// A glyph field of the last source, over the other sources.
    Glyphs,
    /// Twelve evenly spaced slices in a plane.
    Run(&'static str),
    /// Every slice of the first source in a plane.
    Every(&'static str),
}

/// Adds an object of the named kind under an unused id, and returns the id.
pub(super) fn add(figure: &mut Figure, kind: &str, properties: Map) -> Result<String> {
    let id = figure.free_id(kind);
    figure.add(Object::new(ObjectKind::named(kind)?, id.clone(), None), properties)?;
    Ok(id)
}

/// Makes the page at least `height_mm` high, unless its containers make it as high as is needed.
pub(super) fn grow_page(figure: &mut Figure, height_mm: f64) -> Result<()> {
    let is_automatic = figure.has_containers() && !figure.page.contains_key("height");
    let is_short = !is_automatic && figure.typed_page()?.size_mm().y < height_mm;
    if is_short { figure.set_page(map! { height: height_mm.ceil() }) } else { Ok(()) }
}

/// Reads some data and caches the statistics that adding it needs, so that adding it does not keep
/// the window waiting.
pub(crate) fn study(dataset: &Dataset) -> Result<()> {
    if let Some(values) = dataset.channels(0)?.first() {
        levels::looks_like_map(values);
        levels::window(values);
        thresholds::automatic(values, Sides::Both, matches!(dataset, Dataset::Volume(_)));
    }
    Ok(())
}

/// Returns a layer for a source, with a colour map and a threshold that suit its values.
fn layer_of(figure: &Figure, source: &str, role: LayerRole) -> Result<Value> {
    let mut layer = map! { data: source };
    let Some(dataset) = figure.dataset(source)? else { return Ok(Value::Map(layer)) };
    let channels = dataset.channels(0)?;
    // Meshes and streamlines have no values to suit.
    let Some(values) = channels.first() else { return Ok(Value::Map(layer)) };
    let is_pet =
        [source, dataset.name()].map(Contrast::suggested_by).contains(&Some(Contrast::Pet));
    let is_signed = match (&dataset, role) {
        (Dataset::Volume(volume), LayerRole::Base) => {
            background::looks_like_map(volume.frame(0)?.field())
        }
        _ => levels::looks_like_map(values),
    } && !SignCounts::of(values).are_negatives_noise();
    let has_colors = dataset.holds_labels() || channels.len() > 1;
    layer.extend(match (role, is_signed) {
        (LayerRole::Base, _) if has_colors => Map::new(),
        (LayerRole::Base, true) => map! { colormap: "cold_hot" },
        (LayerRole::Base, false) if is_pet => map! { colormap: "inferno" },
        (LayerRole::Base, false) => Map::new(),
        (LayerRole::Overlay, _) if has_colors => map! { opacity: 0.6, hide_zero: true },
        (LayerRole::Overlay, true) => {
            map! { colormap: "fire", negative_colormap: "ice", threshold: "auto", hide_zero: true }
        }
        (LayerRole::Overlay, false) => {
            let (_, reason) =
                thresholds::automatic(values, Sides::Both, matches!(dataset, Dataset::Volume(_)));
            if reason == ThresholdReason::Brightest {
                map! { colormap: "fire", threshold: "auto", interpolation: "linear", opacity: 0.7 }
            } else {
                map! { colormap: "fire", threshold: "auto", hide_zero: true }
            }
        }
    });
    Ok(Value::Map(layer))
}

/// Whether a source that is laid over a view should colour the view's mesh, as a volume should in a
/// viewport whose first layer is a mesh.
fn paints_mesh(figure: &Figure, view: &str, source: &str) -> Result<bool> {
    let view = figure.object(view)?;
    let typed = view.parse(&figure.inputs)?;
    let Some(base) = typed.content.layers().and_then(<[_]>::first) else { return Ok(false) };
    Ok(view.is_viewport()
        && matches!(figure.dataset(source), Ok(Some(Dataset::Volume(_))))
        && matches!(figure.dataset(&base.data.0)?, Some(Dataset::Mesh(_))))
}

/// Returns the name of the source that holds a file, and adds the source if there is none.
/// `written` is the path as the script should have it.
pub(super) fn source_for(figure: &mut Figure, path: &Path, written: String) -> String {
    if let Some(name) = figure.sources_of(path).next() {
        return name.clone();
    }
    if is_standard_source(&written) {
        figure.sources.insert(written.clone(), Source::standard(&written, Map::new()));
        return written;
    }
    // The name should suit the next subject too, as the last part of a BIDS name does.
    let stem = file_stem(path);
    let suffix = if stem.starts_with("sub-") { stem.rsplit('_').next() } else { None };
    let name = figure.free_name(suffix.unwrap_or(&stem));
    let declared = match figure.library.dataset(path, &ReadOptions::default()) {
        Ok(Dataset::Tractogram(_)) => Declared::Tractogram,
        Ok(Dataset::Mesh(_) | Dataset::SurfaceData(_)) => Declared::Mesh,
        Ok(Dataset::Volume(_) | Dataset::Composite(_)) | Err(_) => Declared::Volume,
    };
    let source = Source {
        spec: SourceSpec::File(SourcePath::InScript(written)),
        declared,
        options: Map::new(),
        origin: None,
    };
    figure.sources.insert(name.clone(), source);
    name
}

/// Data to show: a source that the figure has, or a file that has been read.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum DroppedData {
    Source(String),
    File(PathBuf),
    /// A file with no header, and the source options that stand for one.
    Raw(PathBuf, Map),
}

impl DroppedData {
    /// Describes a headerless file by its shape, data type, voxel size and byte offset, as the user
    /// typed them. A single voxel size serves all three axes.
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
        let size = if let [side] = &size[..] { vec![side.clone(); 3] } else { size };
        if !size.is_empty() {
            options.insert("voxel_size".into(), Value::List(size));
        }
        if let Some(bytes) = numbers(offset).pop() {
            options.insert("offset".into(), bytes);
        }
        SourceOptions::from_map(&options)?;
        Ok(Self::Raw(path, options))
    }

    /// Returns the data, and reads it if need be. `None` means a source with no file.
    pub fn dataset(&self, figure: &Figure) -> Result<Option<Dataset>> {
        let (path, read_options) = match self {
            Self::Source(name) => return figure.dataset(name),
            Self::File(path) => (path, ReadOptions::default()),
            Self::Raw(path, options) => (path, SourceOptions::from_map(options)?.reading()?),
        };
        standard::open(&figure.library, path, &read_options).map(Some)
    }
}

impl Workbench {
    /// A file's path as this figure's script should have it.
    fn written_path(&self, path: &Path) -> Result<String> {
        written_path(path, self.path.as_ref().map(|_| &*self.draft.figure.folder))
    }

    /// Makes an edit that is given the source name of each of `data`. Files are added as sources
    /// first.
    fn edit_with<T>(
        &mut self,
        data: &[DroppedData],
        change: impl FnOnce(&mut Figure, &[String]) -> Result<T>,
    ) -> Option<T> {
        let written = |dropped: &DroppedData| match dropped {
            DroppedData::Source(name) => Ok(name.clone()),
            DroppedData::File(path) | DroppedData::Raw(path, _) => self.written_path(path),
        };
        let written: Result<Vec<String>> = data.iter().map(written).collect();
        self.edit(|figure| {
            let name = |(dropped, written): (&DroppedData, String)| match dropped {
                DroppedData::Source(_) => written,
                DroppedData::File(path) => source_for(figure, path, written),
                DroppedData::Raw(path, options) => {
                    let name = source_for(figure, path, written);
                    figure.sources[&name].options.extend(options.clone());
                    name
                }
            };
            let names: Vec<String> = data.iter().zip(written?).map(name).collect();
            change(figure, &names)
        })
    }

    /// Adds views under everything on the page, and selects them. They show the first of `data`
    /// with the rest laid over it, and get a colour bar if the top layer has a colour map.
    pub fn add_views(&mut self, data: &[DroppedData], views: Views) {
        let layout = self.fresh_layout();
        let added = self.edit_with(data, |figure, names| {
            if cortex::is_wanted(figure, names, views)? {
                return keeping_headings(figure, |figure| {
                    cortex::add_with(figure, names, views, &layout)
                });
            }
            let mut layers = vec![layer_of(figure, &names[0], LayerRole::Base)?];
            for name in &names[1..] {
                layers.push(layer_of(figure, name, LayerRole::Overlay)?);
            }
            if figure.objects.is_empty() && !figure.page.contains_key("background") {
                figure.set_page(map! { background: "black" })?;
            }
            keeping_headings(figure, |figure| {
                let block = ViewBlock::add(figure, &names[0], &layers, views)?;
                let has_colormap =
                    matches!(layers.last(), Some(Value::Map(top)) if top.contains_key("colormap"));
                if has_colormap && views != Views::Glyphs {
                    let of = Value::List(block.views.iter().cloned().map(Value::Text).collect());
                    add(figure, "colorbar", map! { of: of })?;
                }
                block.place_under(figure, &layout)?;
                Ok(block.views)
            })
        });
        if let Some(ids) = added {
            self.select(ids);
        }
    }

    /// Adds each of `data` as a top layer of some views.
    pub fn overlay(&mut self, data: &[DroppedData], views: &[String]) {
        self.edit_with(data, |figure, names| {
            for (id, name) in views.iter().flat_map(|id| names.iter().map(move |name| (id, name))) {
                if figure.object(id)?.is_surface_view() {
                    cortex::show_on(figure, id, name)?;
                    continue;
                }
                let mut layer = layer_of(figure, name, LayerRole::Overlay)?;
                if paints_mesh(figure, id, name)?
                    && let Value::Map(properties) = &mut layer
                {
                    properties.insert("style".into(), "paint".into());
                }
                figure.add_layer(id, layer)?;
            }
            Ok(())
        });
    }

    /// Takes data that was dropped at a place on the screen: over a view, or as three new views.
    pub fn drop_data(&mut self, data: &[DroppedData], on_screen: Option<DVec2>) {
        self.fresh_layout();
        match on_screen.and_then(|at| self.view_at(self.camera.on_page(at))) {
            Some((view, _)) => self.overlay(data, &self.companions(view)),
            None => self.add_views(data, Views::Three),
        }
    }

    /// Adds a picture with its middle at a screen position, or with `None` in the middle of the
    /// page. It goes into the container that is there, or under the one that fills the page.
    pub fn add_picture(&mut self, path: &Path, on_screen: Option<DVec2>) {
        let layout = self.fresh_layout();
        let pixels_per_mm = self.camera.pixels_per_mm();
        let finder =
            LandingFinder { figure: &self.shown, layout: &layout, leaving: &[], pixels_per_mm };
        let landing =
            on_screen.and_then(|at| finder.at(self.camera.on_page(at), |id| !self.is_locked(id)));
        let is_in_free_room =
            on_screen.is_some_and(|at| self.camera.page().contains(self.camera.on_page(at)));
        let slot = landing.and_then(|landing| landing.slot).or_else(|| {
            let container = page_container(&self.shown, &layout).filter(|_| !is_in_free_room)?;
            Some(Slot::under(&self.shown, &container))
        });
        let page = self.camera.page();
        let center = on_screen.map_or(page.center(), |at| self.camera.on_page(at));
        let path = self.written_path(path);
        let added = self.edit_members(None, |figure| {
            let id = add(figure, "picture", map! { path: path? })?;
            if let Some(slot) = slot {
                return slot.put(figure, std::slice::from_ref(&id)).map(|()| vec![id]);
            }
            let natural = figure.bounds(&id)?.size();
            // The picture covers at most 60% of the page each way, but is at least 10 mm long.
            let fit = (page.size() * 0.6 / natural).min_element().min(1.0);
            let size = natural * fit.max(10.0 / natural.max_element());
            let corner = center - size / 2.0;
            let [x, y, width] = [corner.x, corner.y, size.x].map(rounded_length);
            figure.set_all(&id, map! { x: x, y: y, width: width })?;
            Ok(vec![id])
        });
        if let Some(ids) = added {
            self.select(ids);
        }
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
                .find(|(_, source)| source.names_used().iter().any(|used| used == name))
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
