//! The resolve phase: reads a figure's data and decides what the figure leaves to that data, such as
//! ranges, thresholds, peaks, cursors and crops.
//!
//! Nothing here knows a size on the page. What a reader of the figure should know about the data is
//! collected on the way as [`Remarks`].

pub(crate) mod animation;
pub(crate) mod applicability;
mod bundle_colors;
mod color_scale;
pub(crate) mod expansion;
pub(crate) mod layers;
mod loader;
mod map_alone;
pub(crate) mod network;
pub(crate) mod point_list;
pub(crate) mod position;
mod relations;
mod source_checks;
pub(crate) mod unseen;
pub(crate) mod views;

use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use glam::DVec3;

pub(crate) use color_scale::ValueKind;
pub(crate) use layers::{LayerContent, ResolvedLayer};
pub(crate) use map_alone::LoneFile;
pub(crate) use relations::Relations;
pub(crate) use views::{Depth, ResolvedScene, ResolvedSlice, ResolvedView, ScenePart};

use crate::data::{Chain, StatisticKind};
use crate::diagnostic::{Remarks, Result, bail};
use crate::document::kinds::{Layer, ViewOptions};
use crate::document::page::Page;
use crate::document::{Figure, Object, TypedProperties};
use crate::property::types::SourceName;
use bundle_colors::BundleRecoloring;
use loader::{DatasetCache, Loader};
use views::{LayerCache, ScaleGroup, SharedScales};

/// The typed properties of every object of a figure, by id.
pub(crate) type TypedObjects<'a> = HashMap<&'a str, Rc<TypedProperties>>;

/// One pass over a figure. Each layer, cursor and view is resolved when it is first asked for, and
/// then cached.
pub(crate) struct Resolver<'a> {
    pub figure: &'a Figure,
    pub page: Page,
    pub objects: Rc<TypedObjects<'a>>,
    pub relations: Rc<Relations<'a>>,
    pub remarks: Remarks,
    datasets: DatasetCache,
    layers: LayerCache,
    shared_scales: SharedScales,
    /// The bundles whose default colours are replaced; `None` until a layer of bundles is asked for.
    bundle_recoloring: Option<BundleRecoloring>,
    /// The cursor of each link.
    cursors: HashMap<&'a str, Option<DVec3>>,
    /// The views of each link that are drawn at one scale.
    scale_groups: HashMap<&'a str, Arc<ScaleGroup>>,
    views: HashMap<&'a str, Option<ResolvedView>>,
    /// The surface of each cortex, by the id that its script gave it.
    cortices: HashMap<String, Rc<views::cortex::ChosenCortex>>,
}

impl<'a> Resolver<'a> {
    /// Types and checks the properties of all objects. No data is read yet.
    pub fn new(figure: &'a Figure) -> Result<Self> {
        let page = figure.typed_page()?;
        let parse = |object: &'a Arc<Object>| {
            let typed = object.parse(&figure.inputs).map_err(|error| object.blame(error))?;
            Ok((object.id.as_str(), Rc::new(typed)))
        };
        let objects: TypedObjects<'a> = figure.all_objects().map(parse).collect::<Result<_>>()?;
        Ok(Self {
            figure,
            page,
            relations: Rc::new(Relations::new(figure, &objects)),
            objects: Rc::new(objects),
            remarks: Remarks::default(),
            datasets: DatasetCache::default(),
            layers: LayerCache::default(),
            shared_scales: SharedScales::default(),
            bundle_recoloring: None,
            cursors: HashMap::new(),
            scale_groups: HashMap::new(),
            views: HashMap::new(),
            cortices: HashMap::new(),
        })
    }

    /// Opens every source, all files at once, and finds the scales that colour bars make layers share.
    pub fn load(&mut self) -> Result<()> {
        let layers = self.objects.values().filter_map(|typed| typed.content.layers()).flatten();
        loader::preload(self.figure.reader(), layers)?;
        applicability::check_sources(self);
        source_checks::check(self);
        views::share_scales(self)
    }

    /// The typed properties of an object, or an error if there is no such object.
    pub fn typed(&self, id: &str) -> Result<Rc<TypedProperties>> {
        Ok(self.objects[self.figure.object(id)?.id.as_str()].clone())
    }

    /// What reads sources into the space that `space` leads to from the figure's.
    fn loader<'r>(&'r mut self, space: &'r Chain) -> Loader<'r> {
        Loader::new(self.figure.reader(), space, &mut self.datasets, &mut self.remarks)
    }

    /// The statistic in the first frame of a source; `None` if it is unset, or nothing says that it holds one.
    pub fn statistic_of(&mut self, source: &SourceName) -> Result<Option<StatisticKind>> {
        let space = Chain::default();
        let mut loader = self.loader(&space);
        let Some(dataset) = loader.dataset(source)? else { return Ok(None) };
        let channels = dataset.channels(0)?;
        let [values] = &channels[..] else { return Ok(None) };
        let known = layers::statistic(&mut loader, source, &dataset, 0, values)?;
        Ok(known.map(|known| known.statistic.kind))
    }

    /// The options of a slice or a projection, or an error if the object `id` is neither.
    fn view_options<'t>(&self, id: &str, typed: &'t TypedProperties) -> Result<&'t ViewOptions> {
        match typed.content.view() {
            Some(options) => Ok(options),
            None => bail!(
                "`{id}` is a {}, not a slice or a projection",
                self.figure.object(id)?.kind.name()
            ),
        }
    }

    /// The layers of a view as they are written, or an error if the object `id` is no view.
    fn written_layers<'t>(&self, id: &str, typed: &'t TypedProperties) -> Result<&'t [Layer]> {
        match typed.content.layers() {
            Some(layers) => Ok(layers),
            None => Ok(&self.view_options(id, typed)?.layers),
        }
    }

    /// How many layers a view has, including those whose sources are unset.
    pub fn layer_count(&self, view: &str) -> Result<usize> {
        Ok(self.written_layers(view, &*self.typed(view)?)?.len())
    }

    /// The indices of all a view's layers, or with `only` of just that one.
    pub fn layer_indices(&self, view: &str, only: Option<usize>) -> Result<Range<usize>> {
        let count = self.layer_count(view)?;
        Ok(only.map_or(0..count, |index| index..index + 1))
    }

    /// The chain from the figure's space to a view's.
    pub fn space_of(&self, view: &str) -> Result<Chain> {
        let typed = self.typed(view)?;
        self.written_layers(view, &typed)?;
        match typed.content.view().and_then(|options| options.space.as_ref()) {
            Some(source) => self.figure.reader().chain(&source.0),
            None => Ok(Chain::default()),
        }
    }

    /// One of a view's layers, with any range that it shares through a colour bar; `None` if its
    /// source is optional and unset.
    pub fn layer(&mut self, view: &str, index: usize) -> Result<Option<Arc<ResolvedLayer>>> {
        applicability::check_sources(self);
        views::share_scales(self)?;
        let Some(layer) = views::unshared_layer(self, view, index)? else { return Ok(None) };
        let layer = bundle_colors::with_distinct_colors(self, layer);
        Ok(Some(match self.shared_scales.range(view, index) {
            Some(range) => Arc::new(range.applied_to(&layer)),
            None => layer,
        }))
    }

    /// The index of the layer that is the other hemisphere of one of a cortex's, if it has such a pair.
    #[cfg(feature = "editor")]
    pub fn partner_layer(&mut self, view: &str, index: usize) -> Result<Option<usize>> {
        let Some(options) = self.typed(view)?.content.surface_view().cloned() else {
            return Ok(None);
        };
        views::cortex::partner_of(&mut self.loader(&Chain::default()), &options.layers, index)
    }

    /// A layer that belongs to no view, in the figure's space; `None` if its source is optional and unset.
    pub fn lone_layer(&mut self, layer: &Layer) -> Result<Option<ResolvedLayer>> {
        let space = Chain::default();
        let mut loader = self.loader(&space);
        let layer = layers::with_frame_numbers(&mut loader, layer.clone())?;
        layers::resolve(&mut loader, &layer, &layers::LayerSetting::Plain)
    }

    /// A view of any sort; `None` if all its layers are left out.
    pub fn view(&mut self, id: &str) -> Result<Option<ResolvedView>> {
        if let Some(cached) = self.views.get(id) {
            return Ok(cached.clone());
        }
        self.layer_count(id)?;
        let object = self.figure.object(id)?;
        let view = views::resolve(self, object).map_err(|error| object.blame(error))?;
        self.views.insert(&object.id, view.clone());
        Ok(view)
    }
}
