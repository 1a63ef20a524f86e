//! Settles what a figure leaves to its data: ranges, thresholds, peaks, cursors and crops.
//!
//! What comes out is plain numbers, so drawing has nothing left to decide. Anything that a reader
//! of the figure should know is collected on the way as a [`Remark`].

mod animation;
pub(crate) mod applicability;
mod atlas;
mod cortex;
mod diffusion;
mod dissection;
mod glyphs;
mod layer;
mod masking;
mod network;
mod point_list;
mod position;
mod range;
mod remarks;
mod scene;
mod sharing;
mod streamlines;
mod under;
mod view;

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use glam::DVec3;
use indexmap::IndexSet;
use rayon::prelude::*;

pub(crate) use animation::AnimationConstants;
pub(crate) use dissection::Rules;
pub(crate) use glyphs::{GlyphLayer, GlyphShape, PlacedGlyph, direction_color};
pub(crate) use layer::{ResolvedLayer, ValueKind};
pub(crate) use network::Network;
pub(crate) use point_list::{ListedPoint, PointList};
pub(crate) use scene::{ScenePart, SceneView};
pub(crate) use streamlines::{TractColoring, TractLayer, TractMeasures};
pub(crate) use under::{PlacedMagnifier, ResolvedPeel, ResolvedProbe};
pub(crate) use view::{Depth, SliceView};

use animation::LayerConstants;

use crate::analysis::projection::Mode;
use crate::data::{Chain, Volume};
use crate::diagnostic::{Error, Remark, Result, bail};
use crate::document::kinds::{Content, Layer};
use crate::document::page::Page;
use crate::document::{Figure, Object, TypedProperties};
use crate::property::types::{Auto, Level, SourceName};

/// A layer, how it is projected, the serial and depth of a surface that it is read on, its space, and the address of what a movie holds still for it.
type LayerKey = (Layer, Option<Mode>, Option<(u64, f64)>, Chain, Option<*const LayerConstants>);

/// One pass over a figure, and what it has worked out so far.
pub(crate) struct Resolver<'a> {
    pub figure: &'a Figure,
    pub page: Page,
    pub remarks: IndexSet<Remark>,
    /// From the bottom up.
    pub viewports: Vec<&'a String>,
    typed: HashMap<&'a str, Rc<TypedProperties>>,
    /// The link that each member is in.
    links: HashMap<&'a str, &'a Object>,
    /// The way from the figure's space to that of the view whose layer is being worked out.
    space: Chain,
    volumes: HashMap<String, Option<Arc<Volume>>>,
    /// Many views have the same layer, which is worked out once.
    layers: Vec<(LayerKey, Option<Arc<ResolvedLayer>>)>,
    /// The range of each layer that shares a colour bar, by its view and its index there.
    shared_ranges: Option<HashMap<(String, usize), [f32; 2]>>,
    /// Likewise, the first one's automatic threshold.
    shared_thresholds: HashMap<(String, usize), Auto<Level>>,
    cursors: HashMap<&'a str, Option<DVec3>>,
    link_scales: HashMap<&'a str, f64>,
    views: HashMap<String, Option<Arc<SliceView>>>,
    scenes: HashMap<String, Option<Arc<SceneView>>>,
}

impl<'a> Resolver<'a> {
    pub fn new(figure: &'a Figure) -> Result<Self> {
        let settle = |object: &'a Arc<Object>| {
            let typed = object.parse(&figure.inputs).map_err(|error| object.blame(error))?;
            Ok((object.id.as_str(), Rc::new(typed)))
        };
        let members =
            |link: &'a Arc<Object>| link.members.iter().map(move |id| (id.as_str(), &**link));
        let mut resolver = Self {
            figure,
            page: figure.typed_page()?,
            remarks: IndexSet::new(),
            viewports: Vec::new(),
            typed: figure.all_objects().map(settle).collect::<Result<_>>()?,
            links: figure.links.values().flat_map(members).collect(),
            space: Chain::default(),
            volumes: HashMap::new(),
            layers: Vec::new(),
            shared_ranges: None,
            shared_thresholds: HashMap::new(),
            cursors: HashMap::new(),
            link_scales: HashMap::new(),
            views: HashMap::new(),
            scenes: HashMap::new(),
        };
        resolver.viewports = figure.objects.keys().filter(|id| resolver.is_viewport(id)).collect();
        Ok(resolver)
    }

    pub fn typed(&self, id: &str) -> Result<Rc<TypedProperties>> {
        Ok(self.typed[self.figure.object(id)?.id.as_str()].clone())
    }

    pub fn is_viewport(&self, id: &str) -> bool {
        self.typed.get(id).is_some_and(|own| matches!(own.content, Content::Viewport(_)))
    }

    fn layers_of<'s>(&self, id: &str, typed: &'s TypedProperties) -> Result<&'s [Layer]> {
        typed
            .content
            .layers()
            .map_or_else(|| self.view_properties(id, typed).map(|view| &view.layers[..]), Ok)
    }

    pub fn link_of(&self, id: &str) -> Option<&'a Object> {
        self.links.get(id).copied()
    }

    /// The volume of a source that a property may name.
    fn volume_of(&mut self, name: Option<&SourceName>) -> Result<Option<Arc<Volume>>> {
        name.map_or(Ok(None), |name| self.volume(&name.0))
    }

    pub fn warn(&mut self, warning: String) {
        self.remarks.insert(Remark::Warning(warning));
    }

    pub fn note(&mut self, note: String) {
        self.remarks.insert(Remark::Note(note));
    }

    /// Opens every source, and reads the frames that are shown, all files at once.
    pub fn load_sources(&mut self) -> Result<()> {
        let mut wanted: HashMap<&str, Vec<usize>> = HashMap::new();
        for layer in self.typed.values().filter_map(|typed| typed.content.layers()).flatten() {
            let others = [
                (&layer.mask, 0),
                (&layer.alpha, layer.alpha_frame),
                (&layer.streamlines.map, layer.frame),
            ];
            let others =
                others.into_iter().filter_map(|(source, frame)| Some((source.as_ref()?, frame)));
            for (source, frame) in others.chain([(&layer.data, layer.frame)]) {
                wanted.entry(&source.0).or_default().push(frame);
            }
        }
        let figure = self.figure;
        let load = |name: &&String| {
            let Some(volume) = figure.volume(name)? else { return Ok(()) };
            // A frame that does not exist is reported later, with the object that asks for it.
            let first = wanted.get(name.as_str()).and_then(|frames| frames.iter().min());
            let first = first.filter(|&&frame| frame < volume.frame_count());
            first.map_or(Ok(()), |&frame| volume.frame(frame).map(drop))
        };
        // The phantom is made on the thread pool, and so cannot be waited for there.
        let is_file = |name: &&String| figure.source_path(&figure.sources[*name]).is_some();
        let (files, rest): (Vec<&String>, Vec<&String>) = figure.sources.keys().partition(is_file);
        let outcomes: Vec<Result<()>> = files.par_iter().with_max_len(1).map(load).collect();
        outcomes.into_iter().chain(rest.iter().map(load)).collect()
    }

    /// A source's volume; `None` if it is optional and unset.
    fn volume(&mut self, name: &str) -> Result<Option<Arc<Volume>>> {
        let is_plain = self.space.0.is_empty();
        if let Some(known) = self.volumes.get(name).filter(|_| is_plain) {
            return Ok(known.clone());
        }
        let volume = self.figure.volume_in(name, &self.space)?;
        self.remarks.extend(
            volume
                .iter()
                .flat_map(|volume| volume.warnings.iter().chain(&volume.regions.warning))
                .cloned()
                .map(Remark::Warning),
        );
        self.volumes.extend(is_plain.then(|| (name.to_owned(), volume.clone())));
        Ok(volume)
    }

    /// One of a view's layers, with the range that it shares through a colour bar, if it does.
    pub fn layer(&mut self, view: &str, index: usize) -> Result<Option<Arc<ResolvedLayer>>> {
        self.share_scales()?;
        let shared = self
            .shared_ranges
            .as_ref()
            .and_then(|ranges| ranges.get(&(view.to_owned(), index)))
            .copied();
        let own = self.own_layer(view, index)?;
        Ok(own.map(|own| {
            shared.map_or(own.clone(), |range| Arc::new(own.with_automatic_range(range)))
        }))
    }

    fn own_layer(&mut self, view: &str, index: usize) -> Result<Option<Arc<ResolvedLayer>>> {
        let (typed, figure) = (self.typed(view)?, self.figure);
        let layers = self.layers_of(view, &typed)?;
        let Some(layer) = layers.get(index) else {
            let count = layers.len();
            bail!("`{view}` has no layer {index}: it has {count}, counted from 0");
        };
        let shared = self.shared_thresholds.get(&(view.to_owned(), index));
        let mut layer =
            Layer { threshold: shared.copied().map_or(layer.threshold, Some), ..layer.clone() };
        let blame =
            |error: Error| figure.objects[view].blame(error.within(format!("layer {index}")));
        if self.is_viewport(view) {
            layer = self.as_solid(layers, index, layer).map_err(blame)?;
        }
        let layer = &layer;
        let projected = match &typed.content {
            Content::Projection(projection) if projection.slab.is_none() => {
                Some(projection.rays().mode)
            }
            _ => None,
        };
        let values =
            self.figure.animation_constants.as_ref().and_then(|held| held.values.get(view));
        let held = values.and_then(|values| values.of(index, layer)).filter(|_| !layer.is_glyphs());
        let space = self.space_of(view)?;
        let surface = match &typed.content {
            Content::SurfaceProjection(own) => {
                let cortex = self.in_space(&space, |resolver| resolver.cortex(own));
                cortex
                    .map_err(|error| figure.objects[view].blame(error))?
                    .map(|cortex| (cortex, own.depth))
            }
            _ => None,
        };
        let walk = surface.as_ref().map(|(cortex, depth)| (cortex.serial.0, *depth));
        let key = (layer.clone(), projected, walk, space.clone(), held.as_ref().map(Arc::as_ptr));
        if let Some((_, known)) = self.layers.iter().rfind(|(known, _)| *known == key) {
            return Ok(known.clone());
        }
        self.remarks.extend(held.iter().flat_map(|held| held.notes()).cloned());
        let plain = held.as_ref().map_or_else(|| layer.clone(), |held| held.applied(layer));
        let shown = self.in_space(&space, |resolver| match surface {
            Some((cortex, depth)) => resolver.show_on_cortex(&plain, cortex, depth),
            None => resolver.resolve_layer(&plain, projected),
        });
        let shown = shown.map_err(blame)?;
        let shown = shown.map(|shown| Arc::new(shown.in_movie(layer, held)));
        self.layers.push((key, shown.clone()));
        Ok(shown)
    }

    /// Does some work with every source carried into a view's space.
    fn in_space<T>(&mut self, space: &Chain, work: impl FnOnce(&mut Self) -> T) -> T {
        self.space = space.clone();
        let outcome = work(self);
        self.space = Chain::default();
        outcome
    }

    /// The way from the figure's space to a view's.
    pub fn space_of(&self, view: &str) -> Result<Chain> {
        let typed = self.typed(view)?;
        self.layers_of(view, &typed)?;
        let own = typed.content.view().and_then(|view| view.space.as_ref());
        own.map_or(Ok(Chain::default()), |source| self.figure.chain(&source.0))
    }

    pub fn layer_count(&self, view: &str) -> Result<usize> {
        Ok(self.layers_of(view, &*self.typed(view)?)?.len())
    }

    /// The index of the layer that a colour bar explains: the one given, or else the top overlay
    /// that is not labels or colours, or else the top layer.
    pub fn keyed_layer(&mut self, view: &str, given: Option<usize>) -> Result<usize> {
        let layers = self.own_layers(view)?;
        let has_scale = |&index: &usize| {
            layers[index].as_ref().is_none_or(|layer| layer.value_kind == ValueKind::Scalar)
        };
        Ok(given.or((1..layers.len()).rfind(has_scale)).unwrap_or(layers.len().saturating_sub(1)))
    }
}
