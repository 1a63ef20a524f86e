//! A layer with its data loaded and its levels settled.

use std::sync::Arc;

use glam::DVec3;

use super::animation::LayerConstants;
use super::cortex::CortexSamples;
use super::masking::{restrict, straightened, within_mask, without_small_clusters};
use super::range::level;
use super::{GlyphLayer, Resolver, TractLayer};
use crate::analysis::foreground::Body;
use crate::analysis::levels::{self, ThresholdReason};
use crate::analysis::projection::{Mode, RayProjection};
use crate::analysis::{clusters, statistics};
use crate::data::{
    Color, ColorScale, Colormap, Field, Frame, Interpolation, Mesh, Regions, Sides, Support,
    Visibility, Volume,
};
use crate::diagnostic::{Error, Result, bail};
use crate::document::kinds::{Layer, Style3d};
use crate::formats::colors;
use crate::property::number_format::significant;
use crate::property::types::{Auto, Level, SourceName};
use crate::space::Plane;

const MAX_CONTOURS: usize = 100;

/// What a layer's values are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ValueKind {
    Scalar,
    Label,
    /// Red, green and blue, each of which goes through the range on its own.
    Rgb,
    /// There are none.
    None,
}

#[derive(Clone)]
pub(crate) struct ResolvedLayer {
    pub properties: Layer,
    pub volume: Arc<Volume>,
    /// As the file has it.
    pub frame: Frame,
    /// Without the clusters that are too small, and with only some regions or with their values. With `readings`,
    /// it is a line of a value for each point of the cortex.
    pub drawn: Frame,
    pub mask: Option<Arc<Field>>,
    /// The field that sets opacity, and its magnitude from which the layer is opaque.
    pub alpha: Option<(Arc<Field>, f32)>,
    pub value_kind: ValueKind,
    /// Its names and colours, if the volume is an atlas.
    pub regions: Arc<Regions>,
    pub scale: ColorScale,
    pub interpolation: Interpolation,
    pub is_filled: bool,
    pub is_outlined: bool,
    pub contours: Vec<f32>,
    pub tracts: Option<Arc<TractLayer>>,
    pub glyphs: Option<Arc<GlyphLayer>>,
    pub readings: Option<Arc<CortexSamples>>,
    /// How it is projected, if that is through the whole volume.
    projected: Option<Mode>,
    held: Option<Arc<LayerConstants>>,
}

impl ResolvedLayer {
    /// This layer with its properties as they were written, before a movie's values replaced any.
    pub(super) fn in_movie(self, written: &Layer, held: Option<Arc<LayerConstants>>) -> Self {
        Self { properties: written.clone(), held, ..self }
    }

    pub fn mesh(&self) -> Option<&Mesh> {
        if let Support::Mesh(mesh) = &self.volume.support { Some(mesh) } else { None }
    }

    /// Where the head is, which in a movie of a series is the same in every frame.
    pub fn body(&self) -> Body {
        if let Some(mesh) = self.mesh() {
            return Body::of_mesh(mesh, &self.volume.grid);
        }
        if let Some(own) = &self.tracts {
            return Body::of_tracts(&own.tracts, &self.volume.grid);
        }
        if let Some(own) = &self.readings {
            return own.cortex.body.clone();
        }
        if self.glyphs.is_some() {
            return Body::nonzero(self.frame.field());
        }
        let held = self.held.as_ref().and_then(|held| held.body_in(&self.volume));
        held.unwrap_or_else(|| Body::foreground(self.frame.field()))
    }

    /// What a colour bar must allow for, in all frames: the extremes of the values that are drawn,
    /// and the lowest threshold.
    pub fn reach(&self) -> (Option<[f32; 2]>, f32) {
        match &self.held {
            Some(held) => (held.extremes, held.least_threshold),
            None => (self.drawn_extremes(), self.scale.visibility.threshold),
        }
    }

    /// A drawn channel with the voxels outside the mask missing.
    pub fn masked(&self, channel: usize) -> Arc<Field> {
        within_mask(&self.drawn.channels[channel], self.mask.as_ref())
    }

    /// Likewise, as projections need it.
    pub fn straight(&self, channel: usize) -> Arc<Field> {
        straightened(&self.masked(channel))
    }

    /// The fields whose values a reader wants: the file's, or those that its regions were given.
    pub fn readable(&self) -> &[Arc<Field>] {
        &if self.properties.values.is_some() { &self.drawn } else { &self.frame }.channels
    }

    /// The name of the region that a voxel of an atlas is in.
    pub fn region(&self, voxel: [usize; 3]) -> Option<&String> {
        let field = self.frame.field();
        self.regions.names.get(&(field.value(field.grid.offset(voxel)).round() as i64))
    }

    /// The least and greatest values, other than zero, that pass the threshold.
    pub fn visible_extremes(&self) -> Option<[f32; 2]> {
        self.extremes(self.scale.visibility)
    }

    /// The least and greatest values, other than zero, that are drawn at all, if only faintly.
    pub(super) fn drawn_extremes(&self) -> Option<[f32; 2]> {
        let threshold = if self.scale.fades { 0.0 } else { self.scale.visibility.threshold };
        self.extremes(Visibility { threshold, ..self.scale.visibility })
    }

    fn extremes(&self, visibility: Visibility) -> Option<[f32; 2]> {
        let all = self.shown_values();
        all.iter().filter_map(|field| extremes(field, visibility)).reduce(levels::pooled)
    }

    /// The values that an automatic range should suit. A projection's are brighter or darker than
    /// its volume's; taking all three axes together gives every view of it the same range.
    pub(super) fn shown_values(&self) -> Vec<Arc<Field>> {
        let field = self.masked(0);
        // What passes a threshold is the same in the volume and its projection, unless that is a mean.
        let differs = |&mode: &Mode| mode == Mode::Mean || !self.scale.visibility.has_threshold();
        let Some(mode) = self.projected.filter(|mode| self.is_filled && differs(mode)) else {
            return vec![field];
        };
        let along =
            |plane| RayProjection { plane, mode, slab: RayProjection::WHOLE }.of(&self.straight(0));
        [Plane::SAGITTAL, Plane::CORONAL, Plane::AXIAL].map(along).into()
    }

    /// The colour of the air, if the layer paints every voxel in full.
    pub(super) fn background(&self) -> Option<Color> {
        let Layer { visible, opacity, checkerboard, .. } = self.properties;
        let is_whole = self.mask.is_none()
            && self.readings.is_none()
            && self.alpha.is_none()
            && checkerboard.is_none()
            && !self.scale.visibility.hides_values();
        let is_opaque = visible && self.is_filled && opacity == 1.0;
        let air = if self.properties.is_two_sided() { 0.0 } else { self.scale.range[0] };
        let color = match self.value_kind {
            ValueKind::Scalar => Some(self.scale.color_of(air)),
            ValueKind::Rgb if self.frame.channels.len() == 3 => Some(Color::BLACK),
            _ => None,
        };
        color.filter(|color| is_whole && is_opaque && color.alpha == 255)
    }

    /// How many decimals a coordinate in millimetres needs to tell this layer's voxels apart.
    pub fn coordinate_decimals(&self) -> usize {
        (0.7 - self.volume.grid.voxel_size_mm().min_element().log10()).ceil().clamp(1.0, 9.0)
            as usize
    }

    /// Where the strongest visible value is, in the volume or among those that a projection shows.
    /// For labels it is within the largest patch, for streamlines where they are densest, and colours have none.
    pub fn peak(&self, projection: Option<RayProjection>) -> Option<DVec3> {
        if let Some(own) = &self.tracts {
            return own.densest();
        }
        if self.value_kind == ValueKind::Rgb || self.glyphs.is_some() {
            return None;
        }
        if let Some(own) = &self.readings {
            return Some(own.origin(self.peak_of(self.drawn.field())?.x.round() as usize));
        }
        let field = match &self.alpha {
            Some((alpha, threshold)) => restrict(&self.masked(0), alpha, *threshold),
            None => self.masked(0),
        };
        let field = if projection.is_some() { straightened(&field) } else { field };
        let peak = field.to_world(self.peak_of(&field)?);
        let Some(projection) = projection.filter(|projection| !projection.shows(&field, peak))
        else {
            return Some(peak);
        };
        let plane = projection.plane;
        let place = plane.flatten(self.peak_of(&projection.of(&field))?);
        let [near, far] = projection.slab;
        let in_slab = plane.point(place, peak.dot(plane.normal).clamp(near, far));
        Some(
            projection
                .source_voxel(&field, place)
                .map_or(in_slab, |voxel| field.grid.voxel_center(voxel)),
        )
    }

    /// Where only negative values are shown, the strongest is the lowest.
    fn peak_sides(&self) -> Option<Sides> {
        Some(if self.visible_extremes()?[1] < 0.0 {
            Sides::Both
        } else {
            self.scale.visibility.sides
        })
    }

    pub(super) fn peak_strength(&self) -> Option<f32> {
        let sides = self.peak_sides()?;
        self.visible_extremes()?.into_iter().map(|value| sides.strength(value)).reduce(f32::max)
    }

    fn peak_of(&self, field: &Field) -> Option<DVec3> {
        let (visibility, is_labels) = (self.scale.visibility, self.value_kind == ValueKind::Label);
        let sides = self.peak_sides()?;
        let strength = |value: f32| {
            visibility.passes(value).then_some(if is_labels { 1.0 } else { sides.strength(value) })
        };
        // The peak of amounts stays where it is for as long as the threshold lets it through.
        let [least, greatest] = extremes(field, visibility)?.map(|value| sides.strength(value));
        let rule = if is_labels { visibility } else { Visibility { threshold: 0.0, ..visibility } };
        field
            .derived
            .get((rule, least.max(greatest), sides, is_labels), || clusters::peak(field, strength))
    }

    /// This layer with the automatic ends of its range taken from another range.
    pub(super) fn with_automatic_range(&self, range: [f32; 2]) -> Self {
        let written = self.properties.range.or([Auto::Auto; 2]);
        let end = |n: usize| if written[n] == Auto::Auto { range[n] } else { self.scale.range[n] };
        Self { scale: ColorScale { range: [end(0), end(1)], ..self.scale.clone() }, ..self.clone() }
    }
}

fn extremes(field: &Field, visibility: Visibility) -> Option<[f32; 2]> {
    field.derived.get(visibility, || {
        let strong = statistics::strong_values(field, visibility.threshold);
        let test = |value| value != 0.0 && visibility.passes(value);
        levels::extremes_where(strong.as_deref().unwrap_or(field), test)
    })
}

impl Resolver<'_> {
    /// `None` if the layer's source is optional and unset.
    pub fn resolve_layer(
        &mut self,
        layer: &Layer,
        projected: Option<Mode>,
    ) -> Result<Option<ResolvedLayer>> {
        let Some(volume) = self.volume(&layer.data.0)? else { return Ok(None) };
        let volume = volume.moved(layer.render3d.affine.map(|own| own.0))?;
        if let Some(tracts) = volume.tracts().cloned() {
            return self.show_tracts(layer, volume, tracts);
        }
        if matches!(layer.render3d.style, Auto::Given(Style3d::Lines | Style3d::Tubes))
            || layer.streamlines.rois().next().is_some()
        {
            bail!(
                "lines, tubes and regions that select them are for tractograms, and {} is not one",
                volume.name
            );
        }
        if layer.scoring.is_set() {
            self.warn(format!("`reference`, `normal_mean` and `normal_sd` are for surface projections, and do nothing to {} elsewhere", volume.name));
        }
        if layer.is_glyphs() {
            return self.show_glyphs(layer, volume);
        }
        let volume = self.measured(layer, volume)?;
        self.show_values(layer, volume, projected).map(Some)
    }

    pub(super) fn show_values(
        &mut self,
        layer: &Layer,
        volume: Arc<Volume>,
        projected: Option<Mode>,
    ) -> Result<ResolvedLayer> {
        let frame = volume.frame(layer.frame)?;
        let paint = match &volume.support {
            Support::Mesh(_) | Support::Tracts(_) => ValueKind::None,
            Support::Vertices if layer.min_cluster > 1 => {
                bail!("`min_cluster` counts voxels, and {} has values for vertices", volume.name)
            }
            _ if frame.is_color() => ValueKind::Rgb,
            _ if layer.values.is_none() && layer.is_labels(&volume) => ValueKind::Label,
            _ => ValueKind::Scalar,
        };
        let needs_amounts = [
            ("min_cluster", layer.min_cluster > 1),
            ("fade", layer.fade),
            ("contours", layer.contours.is_some()),
        ];
        if let Some((name, _)) =
            needs_amounts.iter().find(|(_, is_set)| *is_set && paint != ValueKind::Scalar)
        {
            bail!("`{name}` needs continuous values, and {} holds labels or colours", volume.name);
        }
        if paint == ValueKind::Label && !layer.is_gray() && layer.colormap.file().is_none() {
            let name = &volume.name;
            let lacks_table = volume.regions.colors.is_empty() && name.ends_with(".mgz");
            let table = "FreeSurfer's are used if FreeSurferColorLUT.txt is beside it or in $FREESURFER_HOME; ";
            let table = if lacks_table { table } else { "" };
            self.note(format!(
                "{name} is drawn as labels, which have colours of their own; {table}to use a \
                 colour map, set `kind: \"continuous\"`"
            ));
        }

        if matches!(&layer.contours, Some(Auto::Given(levels)) if levels.len() > MAX_CONTOURS) {
            bail!("`contours` has more than {MAX_CONTOURS} levels");
        }

        let mask = self.companion(&volume, layer.mask.as_ref(), 0)?.map(|(_, field)| field);
        let has_regions = paint == ValueKind::Label || layer.values.is_some();
        let regions = if has_regions { self.regions(layer, &volume)? } else { Arc::default() };
        let mut drawn = frame.clone();
        if let Some(field) = self.of_regions(layer, &regions, frame.field())? {
            drawn.channels[0] = field;
        }
        let counted = within_mask(drawn.field(), mask.as_ref());
        let visibility = self.visibility(layer, &volume, &counted, paint)?;
        if layer.min_cluster > 1 {
            drawn.channels[0] = without_small_clusters(&counted, layer, visibility);
        }
        let alpha = self.alpha(layer, &volume)?;
        let has_lines = layer.outline.or(false) || layer.contours.is_some() || layer.glass;
        let is_translucent = layer.fade || alpha.is_some();
        let mut shown = ResolvedLayer {
            interpolation: match paint {
                _ if has_regions => Interpolation::Nearest,
                _ if visibility.hides_values() || layer.outline.or(false) || alpha.is_some() => {
                    layer.interpolation.or(Interpolation::Nearest)
                }
                _ => layer.interpolation.or(Interpolation::Linear),
            },
            is_filled: paint != ValueKind::None
                && layer.fill.or(is_translucent || layer.values.is_some() || !has_lines),
            is_outlined: layer.outline.or(is_translucent),
            contours: match &layer.contours {
                Some(Auto::Given(at)) => {
                    at.iter().map(|&at| level(&counted, Sides::One, at)).collect()
                }
                Some(Auto::Auto) => levels::edges(&counted).into(),
                None => Vec::new(),
            },
            scale: ColorScale {
                colormap: match paint {
                    ValueKind::Label => layer.colormap.clone(),
                    _ => self.colormap(&layer.colormap)?,
                },
                negative_colormap: layer
                    .negative_colormap
                    .as_ref()
                    .map(|own| self.colormap(own))
                    .transpose()?,
                is_reversed: layer.reverse,
                gamma: layer.gamma,
                range: [0.0, 255.0],
                visibility,
                fades: layer.fade,
            },
            properties: layer.clone(),
            volume,
            frame,
            drawn,
            mask,
            alpha,
            value_kind: paint,
            regions,
            projected,
            held: None,
            tracts: None,
            glyphs: None,
            readings: None,
        };
        shown.scale.range = self.range(&shown)?;
        self.remark_on_values(&shown);
        self.remark_on_hidden_values(&shown);
        Ok(shown)
    }

    /// A map that is a file is read.
    fn colormap(&self, written: &Colormap) -> Result<Colormap> {
        let read = |file| self.figure.library.parsed(&self.figure.path(file), colors::read);
        written.file().map_or(Ok(written.clone()), |file| read(file).map(Arc::unwrap_or_clone))
    }

    /// The field of a layer's mask or alpha source, if it has one that is set.
    pub(super) fn companion(
        &mut self,
        of: &Volume,
        source: Option<&SourceName>,
        frame: usize,
    ) -> Result<Option<(Arc<Volume>, Arc<Field>)>> {
        let Some(volume) = source.map(|source| self.volume(&source.0)).transpose()?.flatten()
        else {
            return Ok(None);
        };
        self.check_overlap(of, &volume);
        if volume.has_voxels() != of.has_voxels() || !of.has_voxels() && volume.grid != of.grid {
            bail!(
                "{} cannot be a mask or set opacity for {}: both must be volumes, or values of the same vertices",
                volume.name,
                of.name
            );
        }
        let frame = volume.frame(frame)?;
        if frame.is_color() {
            bail!("{} holds colours, so it cannot be a mask or set opacity", volume.name);
        }
        Ok(Some((volume, frame.field().clone())))
    }

    pub(super) fn check_overlap(&mut self, first: &Volume, second: &Volume) {
        if ![first, second].iter().any(|own| matches!(own.support, Support::Vertices))
            && !first.grid.overlaps(&second.grid)
        {
            self.warn(format!(
                "{} and {} do not overlap in space; are they registered?",
                first.name, second.name
            ));
        }
    }

    fn alpha(&mut self, layer: &Layer, of: &Volume) -> Result<Option<(Arc<Field>, f32)>> {
        let Some((volume, field)) = self.companion(of, layer.alpha.as_ref(), layer.alpha_frame)?
        else {
            return Ok(None);
        };
        let threshold = self.threshold(layer.alpha_threshold, &volume, &field, Sides::Both);
        if threshold <= 0.0 {
            bail!("`alpha_threshold` must be above zero");
        }
        if statistics::summary(&field).is_none_or(|all| all.max.max(-all.min) < threshold) {
            self.warn(format!(
                "no voxel of {} reaches the `alpha_threshold` of {threshold}",
                volume.name
            ));
        }
        Ok(Some((field, threshold)))
    }

    fn threshold(
        &mut self,
        written: Auto<Level>,
        volume: &Volume,
        field: &Field,
        sides: Sides,
    ) -> f32 {
        if let Auto::Given(at) = written {
            return level(field, sides, at);
        }
        let (threshold, reason) = levels::threshold(field, sides);
        let reason = match reason {
            ThresholdReason::AlreadyThresholded => "it looks thresholded already",
            ThresholdReason::Statistic => "it looks like a z or t map",
            ThresholdReason::Empty => "it has no values to go by",
            ThresholdReason::Brightest => "that shows its strongest voxels",
        };
        let (name, level) = (&volume.name, significant(threshold.into(), 3));
        self.note(format!("the automatic threshold of {name} is {level}, since {reason}"));
        threshold
    }

    fn visibility(
        &mut self,
        layer: &Layer,
        volume: &Volume,
        field: &Field,
        paint: ValueKind,
    ) -> Result<Visibility> {
        let is_two_sided = layer.is_two_sided();
        let sides = if is_two_sided { Sides::Both } else { Sides::One };
        let threshold = match layer.threshold.or(layer.fade.then_some(Auto::Auto)) {
            Some(Auto::Auto) if paint != ValueKind::Scalar => f32::NEG_INFINITY,
            Some(written) => self.threshold(written, volume, field, sides),
            None => f32::NEG_INFINITY,
        };
        if threshold.is_finite() && threshold < 0.0 {
            if is_two_sided {
                let error = Error::new(
                    "a two-sided `threshold` applies to magnitudes, so it cannot be negative",
                );
                return Err(error
                    .with_hint(format!("{} hides the weaker values of both signs", -threshold)));
            }
            if !layer.is_gray() && layer.hide_above.is_none() {
                self.note(format!(
                    "`threshold` hides what is below {threshold} in {}; to \
                 show only that, use `hide_above`",
                    volume.name
                ));
            }
        }
        if layer.fade && threshold <= 0.0 {
            bail!("`fade` needs a threshold above zero");
        }
        let hide_above = layer.hide_above.map_or(f32::INFINITY, |at| level(field, sides, at));
        Ok(Visibility {
            sides,
            threshold,
            hide_above,
            hide_zero: layer.hide_zero || paint == ValueKind::Label,
        })
    }
}
