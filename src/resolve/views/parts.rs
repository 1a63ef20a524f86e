//! How a viewport's layers make up its scene: which of them stand in it, and which paint those.

use std::sync::Arc;

use super::sulci::positive_in_sulci;
use super::surface_view::give_border_color;
use crate::analysis::foreground::Body;
use crate::analysis::statistics::summary;
use crate::data::{Chain, Colormap, Dataset, Hemisphere, Interpolation, Mesh, Surface, ValueSet};
use crate::diagnostic::{Error, Result, bail};
use crate::document::kinds::{Layer, Style3d};
use crate::property::threshold::Threshold;
use crate::property::types::Auto;
use crate::resolve::layers::{check_registration, measured, surface_level};
use crate::resolve::loader::{Loader, check_overlap};
use crate::resolve::source_checks::hemispheres::check_pair;
use crate::resolve::{LayerContent, ResolvedLayer, Resolver, ValueKind};
use crate::sources::Declared;

/// The opacity of a volume's surface with `glass`.
const GLASS_OPACITY: f64 = 0.12;
/// The level at which the surface of a volume of colours lies, by its brightest channel.
const COLOR_SURFACE_LEVEL: f64 = 24.0;

/// A layer that stands in the scene, with the layers that paint it.
pub(crate) struct ScenePart {
    pub layer: Arc<ResolvedLayer>,
    /// How a volume is drawn; `None` for a mesh, streamlines or glyphs.
    pub style: Option<Style3d>,
    /// The visible layers that colour the part, from the bottom up.
    pub paints: Vec<Arc<ResolvedLayer>>,
    /// The visible layers of values for a mesh's vertices that have outlines or contours.
    pub outlined: Vec<Arc<ResolvedLayer>>,
    /// The shapes of a mesh; `None` for any other part.
    pub shapes: Option<MeshShapes>,
    /// The sulcal depth of each of a mesh's vertices, if a file gives it.
    pub sulci: Option<Arc<ValueSet>>,
}

/// Two meshes with the same vertices, which may be the same mesh.
pub(crate) struct MeshShapes {
    /// The mesh where its source puts it, which is where volumes are sampled.
    pub anatomical: Arc<Mesh>,
    /// The mesh in the layer's `shape`, and moved by its `affine`.
    pub drawn: Arc<Mesh>,
}

impl ScenePart {
    fn new(layer: Arc<ResolvedLayer>, style: Option<Style3d>) -> Self {
        Self { layer, style, paints: Vec::new(), outlined: Vec::new(), shapes: None, sulci: None }
    }

    /// The shapes of a mesh that is drawn in another `shape` than its own.
    pub fn reshaped(&self) -> Option<&MeshShapes> {
        let has_shape = self.layer.properties.render3d.shape.is_some();
        self.shapes
            .as_ref()
            .filter(|shapes| has_shape && !Arc::ptr_eq(&shapes.anatomical, &shapes.drawn))
    }

    /// What the camera must take in to show the part.
    pub(super) fn body(&self) -> Body {
        let layer = &self.layer;
        if let Some(shapes) = &self.shapes {
            return Body::of_mesh(&shapes.drawn, layer.grid());
        }
        let Some(volume) = layer.volume() else { return layer.body() };
        let field = volume.values.masked(0);
        let is_signed = layer.scale.visibility.threshold > 0.0
            && summary(&field).is_some_and(|summary| summary.min < 0.0)
            && !layer.properties.is_gray();
        let is_atlas = layer.value_kind == ValueKind::Label || layer.properties.values.is_some();
        // A map or an atlas has no air round it but its zeros.
        if is_signed || layer.properties.is_two_sided() || is_atlas {
            Body::nonzero(&field)
        } else {
            layer.body()
        }
    }

    pub fn is_opaque(&self) -> bool {
        let Layer { opacity, glass, .. } = self.layer.properties;
        opacity == 1.0 && !glass && !matches!(self.style, Some(Style3d::Translucent | Style3d::Max))
    }
}

/// The part that a layer plays in a scene.
#[derive(Clone, Copy, PartialEq)]
enum SceneRole {
    /// Streamlines or glyphs, which neither paint nor are painted.
    Independent,
    /// A mesh, or a volume in some style, that later layers may paint.
    Base(Style3d),
    /// Values that colour the base before them.
    Paint,
}

fn is_independent(loader: &mut Loader<'_>, layer: &Layer) -> Result<bool> {
    Ok(loader.reader.source(&layer.data.0)?.declared == Declared::Tractogram
        || layer.is_glyphs()
        || matches!(loader.dataset(&layer.data)?, Some(Dataset::Tractogram(_))))
}

/// How the layer at `index` is drawn, if it is a volume. A map paints the layer before it by default
/// if that is opaque, and any volume paints slices or a mesh that has another `shape`.
fn style_at(loader: &mut Loader<'_>, layers: &[Layer], index: usize) -> Result<Style3d> {
    let mut style = Style3d::Surface;
    let mut base: Option<(&Layer, Style3d)> = None;
    for layer in &layers[..=index] {
        if is_independent(loader, layer)? {
            continue;
        }
        let paints = base.is_some_and(|(base, base_style)| {
            let is_opaque = base.opacity == 1.0
                && !base.glass
                && base.visible
                && !matches!(base_style, Style3d::Translucent | Style3d::Max);
            layer.is_two_sided() && is_opaque
                || base.render3d.shape.is_some()
                || base_style == Style3d::Slices
        });
        let default = if layer.render3d.transfer != Auto::Auto {
            Style3d::Translucent
        } else if paints {
            Style3d::Paint
        } else {
            Style3d::Surface
        };
        style = layer.render3d.style.or(default);
        if style != Style3d::Paint {
            base = Some((layer, style));
        }
    }
    Ok(style)
}

fn role(loader: &mut Loader<'_>, layers: &[Layer], index: usize) -> Result<SceneRole> {
    let layer = &layers[index];
    if is_independent(loader, layer)? {
        return Ok(SceneRole::Independent);
    }
    let style = style_at(loader, layers, index)?;
    let paints = match loader.dataset(&layer.data)? {
        Some(Dataset::Mesh(_) | Dataset::Tractogram(_)) => false,
        Some(Dataset::SurfaceData(_)) => true,
        Some(Dataset::Composite(composite)) if composite.values().is_none() => false,
        Some(Dataset::Composite(composite)) => {
            style == Style3d::Paint
                || composite.volume().is_none()
                || mesh_under(loader, layers, index)?.is_some()
        }
        Some(Dataset::Volume(_)) => style == Style3d::Paint,
        // A source that is unset has no sort, so a coloured overlay is taken to have been paint.
        None => style == Style3d::Paint || index > 0 && !layer.is_gray(),
    };
    Ok(if paints { SceneRole::Paint } else { SceneRole::Base(style) })
}

/// The mesh that the layer at `index` paints, which is the last base before it; `None` if that is
/// left out or is no mesh. This alone pairs values for vertices with their mesh.
pub(super) fn mesh_under(
    loader: &mut Loader<'_>,
    layers: &[Layer],
    index: usize,
) -> Result<Option<Arc<Surface>>> {
    for earlier in (0..index).rev() {
        // A composite of values paints a mesh if there is one, so the search goes on past it.
        if let Some(Dataset::Composite(composite)) = loader.dataset(&layers[earlier].data)?
            && composite.values().is_some()
        {
            continue;
        }
        if let SceneRole::Base(_) = role(loader, layers, earlier)? {
            return mesh_of(loader.data_of(&layers[earlier])?);
        }
    }
    Ok(None)
}

/// The mesh of some data, which for a composite has both hemispheres; `None` for data of another sort.
fn mesh_of(dataset: Option<Dataset>) -> Result<Option<Arc<Surface>>> {
    match dataset {
        Some(Dataset::Mesh(surface)) => Ok(Some(surface)),
        Some(Dataset::Composite(composite)) => composite.joined_mesh().transpose(),
        _ => Ok(None),
    }
}

/// A viewport's layer with the defaults that a volume has in 3D: its style, and the threshold that
/// its surface lies at. `layers` are all the viewport's layers, of which this is the one at `index`.
pub(super) fn with_3d_defaults(
    loader: &mut Loader<'_>,
    layers: &[Layer],
    index: usize,
    mut layer: Layer,
) -> Result<Layer> {
    let dataset = match loader.dataset(&layer.data)? {
        Some(dataset @ Dataset::Volume(_)) if !layer.is_glyphs() => dataset,
        Some(Dataset::Composite(composite))
            if composite.volume().is_some() && mesh_under(loader, layers, index)?.is_none() =>
        {
            Dataset::Volume(composite.require_volume()?)
        }
        Some(dataset @ (Dataset::SurfaceData(_) | Dataset::Composite(_))) => {
            give_border_color(&mut layer, &dataset);
            return Ok(layer);
        }
        _ => return Ok(layer),
    };
    let volume = measured(loader, &layer, dataset)?.into_volume()?;
    let style = style_at(loader, layers, index)?;
    let frame = volume.frame(layer.frame.index())?;
    let is_atlas = layer.is_labels(volume.holds_labels) || layer.values.is_some();
    let lacks_threshold =
        layer.threshold.is_none() || layer.threshold == Some(Auto::Auto) && layer.is_gray();
    let has_surface =
        !matches!(style, Style3d::Paint | Style3d::Slices) && layer.render3d.transfer == Auto::Auto;
    if lacks_threshold && has_surface && !is_atlas {
        layer.threshold = Some(if layer.is_two_sided() {
            Auto::Auto
        } else if frame.is_color() {
            Auto::Given(Threshold::at(COLOR_SURFACE_LEVEL))
        } else {
            Auto::Given(Threshold::at(
                surface_level(loader, &layer, &volume, frame.field())?.into(),
            ))
        });
    }
    if style == Style3d::Slices && frame.is_color() && layer.threshold.is_none() {
        layer.hide_zero = true;
    }
    if let Auto::Given(color) = layer.render3d.color
        && style != Style3d::Surface
        && layer.is_gray()
    {
        layer.colormap = Colormap::blend(vec![color]).unwrap_or(layer.colormap);
        layer.hide_zero |= style == Style3d::Paint;
    }
    if layer.glass {
        layer.glass = false;
        layer.opacity *= GLASS_OPACITY;
    }
    layer.render3d.style = Auto::Given(style);
    layer.interpolation = Auto::Given(layer.interpolation.or(Interpolation::Linear));
    Ok(layer)
}

/// Gathers the layers of the viewport `id` into parts, with streamlines and glyphs last.
pub(super) fn resolve(
    resolver: &mut Resolver<'_>,
    id: &str,
    written: &[Layer],
) -> Result<Vec<ScenePart>> {
    let space = Chain::default();
    let mut parts: Vec<ScenePart> = Vec::new();
    let mut independent = Vec::new();
    let mut is_base_left_out = false;
    // A volume paints all the opaque parts from this index on, such as two hemispheres. The run ends
    // with the first base that follows such a volume.
    let mut run_start = 0;
    let mut is_run_painted = false;
    for index in 0..written.len() {
        let layer = resolver.layer(id, index)?;
        let mut loader = resolver.loader(&space);
        let in_layer = |error: Error| error.within(format!("layer {index}"));
        match (role(&mut loader, written, index)?, layer) {
            (SceneRole::Independent, Some(layer)) => independent.push(ScenePart::new(layer, None)),
            (SceneRole::Base(_), None) => is_base_left_out = true,
            (SceneRole::Base(style), Some(layer)) => {
                is_base_left_out = false;
                if std::mem::take(&mut is_run_painted) {
                    run_start = parts.len();
                }
                parts.push(base_part(&mut loader, layer, style).map_err(in_layer)?);
            }
            // What paints a layer that is left out goes with it.
            (SceneRole::Paint, Some(layer)) if !is_base_left_out => {
                is_run_painted |= layer.volume().is_some() || layer.whole.is_some();
                paint(&mut loader, &mut parts[run_start..], &layer).map_err(in_layer)?;
            }
            (SceneRole::Paint | SceneRole::Independent, _) => {}
        }
    }
    for part in &mut parts {
        let has_lines = |layer: &ResolvedLayer| {
            layer.properties.outline == Auto::Given(true) || !layer.contours.is_empty()
        };
        let of_vertices = part.paints.iter().filter(|layer| layer.vertices().is_some());
        part.outlined = of_vertices.filter(|layer| has_lines(layer)).cloned().collect();
        part.paints.retain(|layer| {
            layer.vertices().is_none() || layer.is_filled || layer.properties.glass
        });
    }
    parts.extend(independent);
    let bases: Vec<Arc<ResolvedLayer>> = parts.iter().map(|part| part.layer.clone()).collect();
    check_registration(&mut resolver.remarks, &bases);
    Ok(parts)
}

/// Adds a layer to the paints of the last part of a run, and if it is a volume to the run's other opaque parts.
fn paint(loader: &mut Loader<'_>, run: &mut [ScenePart], layer: &Arc<ResolvedLayer>) -> Result<()> {
    let Some((last, earlier)) = run.split_last_mut() else {
        bail!("{} has nothing to colour; put a mesh or a volume before it", layer.name());
    };
    if let (Some(whole), Some(_)) = (&layer.whole, layer.vertices()) {
        // A composite also colours the run's other hemispheres, each with its own values.
        let counts = Hemisphere::BOTH.map(|side| whole.composite.vertex_count(side));
        let fits = |mesh: &&Arc<Surface>| counts.contains(&Some(mesh.mesh.vertices.len()));
        if layer.properties.visible {
            for base in earlier {
                let Some(mesh) = base.layer.mesh().filter(fits) else { continue };
                let part = layer.on_mesh(mesh)?;
                base.paints.push(Arc::new(part));
            }
            last.paints.push(layer.clone());
        }
        return Ok(());
    }
    if let Some(vertices) = layer.vertices() {
        require_vertices(&last.layer, layer.name(), vertices.data.vertex_count)?;
        for source in [&layer.properties.data].into_iter().chain(&layer.properties.mask) {
            check_pair(loader.remarks, loader.reader, &last.layer.properties.data, source);
        }
    }
    let others = earlier.iter_mut().filter(|part| layer.volume().is_some() && part.is_opaque());
    for base in others.chain([last]) {
        check_overlap(loader.remarks, base.layer.named_extent(), layer.named_extent());
        if layer.properties.visible {
            base.paints.push(layer.clone());
        }
    }
    Ok(())
}

/// The part for a volume, or for a mesh with its `shape` and `sulci`.
fn base_part(
    loader: &mut Loader<'_>,
    layer: Arc<ResolvedLayer>,
    style: Style3d,
) -> Result<ScenePart> {
    let options = &layer.properties.render3d;
    let LayerContent::Mesh(moved) = &layer.content else {
        if options.shape.is_some() || options.wireframe {
            let error = Error::new(format!(
                "`shape` and `wireframe` are for meshes, and {} is a volume",
                layer.name()
            ));
            return Err(error.with_hint("declare it with `mesh` to make one of it"));
        }
        return Ok(ScenePart::new(layer, Some(style)));
    };
    let matching_mesh = |dataset: Option<Dataset>| match (mesh_of(dataset.clone())?, dataset) {
        (Some(surface), _) => {
            require_vertices(&layer, &surface.name, surface.mesh.vertices.len())?;
            Ok(surface.mesh.clone())
        }
        (None, Some(other)) => bail!("{} is not a mesh", other.name()),
        (None, None) => Ok(moved.mesh.clone()),
    };
    let anatomical = matching_mesh(loader.dataset(&layer.properties.data)?)?;
    let affine = options.affine.map(|matrix| matrix.0);
    let drawn = matching_mesh(
        loader.optional(options.shape.as_ref())?.map(|shape| shape.moved(affine)).transpose()?,
    )?;
    let sulci_source = options.sulci.clone().and_then(Auto::given);
    let depths = match loader.optional(sulci_source.as_ref())? {
        Some(Dataset::SurfaceData(depths)) => {
            require_vertices(&layer, &depths.name, depths.vertex_count)?;
            Some((depths.name.clone(), depths.frame(0)?.swap_remove(0)))
        }
        // A file in a volume format may hold one value for each vertex, in any arrangement.
        Some(Dataset::Volume(depths)) => {
            require_vertices(&layer, &depths.name, depths.grid.voxel_count())?;
            Some((depths.name.clone(), depths.frame(0)?.field().values.clone()))
        }
        Some(other) => {
            bail!("{} has no values for vertices, so it cannot be `sulci`", other.name())
        }
        None => None,
    };
    let sulci =
        depths.map(|(name, depths)| positive_in_sulci(loader.remarks, &name, depths, &anatomical));
    for source in options.shape.iter().chain(&sulci_source) {
        check_pair(loader.remarks, loader.reader, &layer.properties.data, source);
    }
    Ok(ScenePart {
        shapes: Some(MeshShapes { anatomical, drawn }),
        sulci,
        ..ScenePart::new(layer, None)
    })
}

/// Checks that `base` is a mesh with as many vertices as the data called `name` has.
fn require_vertices(base: &ResolvedLayer, name: &str, count: usize) -> Result<()> {
    match base.mesh().map(|surface| surface.mesh.vertices.len()) {
        Some(base_count) if base_count == count => Ok(()),
        Some(base_count) => {
            bail!("{name} has {count} vertices, but {} has {base_count}", base.name())
        }
        None => bail!("{name} has values for vertices, but {} is not a mesh", base.name()),
    }
}
