//! A layer of a surface projection: a value for each point of the cortex, normalised and scored.

use std::sync::Arc;

use glam::DVec3;

use super::masking::straightened;
use super::values::{self, Channel, LayerValues, ValueSource};
use super::{LayerContent, ResolvedLayer, atlas, measured};
use crate::analysis::cortex::{Aspect, Choice, ProjectedCortex, Walk};
use crate::analysis::sampler::sample_at;
use crate::analysis::statistics::{summary, tally};
use crate::data::{Dataset, Field, Frame, Interpolation, ValueSet, Volume};
use crate::diagnostic::{RemarkCode, Result, bail};
use crate::document::kinds::{Layer, SurfaceProjection};
use crate::formats::ssp;
use crate::property::number_format::significant;
use crate::property::types::{Auto, SourceName};
use crate::resolve::color_scale::ScaleOptions;
use crate::resolve::loader::Loader;

/// A subject that differs from the normal mean by a larger share, over the whole surface, is most
/// likely on another scale.
const MAX_MISMATCH: f64 = 0.25;

/// A volume as it is read at the points of a cortex.
pub(crate) struct CortexLayer {
    pub volume: Arc<Volume>,
    /// The frame of the volume that was read.
    pub frame: Frame,
    pub cortex: Arc<ProjectedCortex>,
    /// One value for each point of the cortex.
    pub values: LayerValues<Arc<ValueSet>>,
    walk: Walk,
    /// The masked field that the values were found in.
    field: Arc<Field>,
    /// Where each point's value was found.
    places: Arc<[DVec3]>,
}

impl CortexLayer {
    /// The centre of the voxel that gave a point of the cortex its value, or most of it.
    pub fn origin(&self, index: usize) -> DVec3 {
        let grid = &self.field.grid;
        let place = self.places[index];
        let nearest = grid.voxel_at(place).map_or(place, |voxel| grid.voxel_center(voxel));
        if self.walk.interpolation == Interpolation::Nearest {
            return nearest;
        }
        let low = grid.voxel_from_world.transform_point3(place).floor();
        let corner = |n: u32| low + DVec3::from([0, 1, 2].map(|axis| f64::from(n >> axis & 1)));
        let strength = |point: DVec3| self.walk.choice.strength(self.field.value_at(point) as f32);
        (0..8).map(|n| grid.world_from_voxel.transform_point3(corner(n))).fold(
            nearest,
            |best, other| if strength(other) > strength(best) { other } else { best },
        )
    }

    /// Whether the voxel at a world point contributes to one aspect of the cortex.
    pub fn is_seen(&self, aspect: Aspect, world: DVec3) -> bool {
        let diagonal = self.field.grid.voxel_size_mm().length();
        let reach = if self.walk.interpolation == Interpolation::Nearest {
            diagonal / 2.0
        } else {
            diagonal
        };
        self.cortex.reaches(aspect, world, self.walk.depth_mm, reach)
    }
}

/// The cortex that all the layers of a surface projection are read on; `None` if they are all left out.
pub(in crate::resolve) fn cortex_of(
    loader: &mut Loader<'_>,
    projection: &SurfaceProjection,
) -> Result<Option<Arc<ProjectedCortex>>> {
    let brain = loader.optional(projection.brain.as_ref())?;
    let is_brain_given = brain.is_some();
    let mut found = brain.map(|dataset| (dataset, 0));
    for layer in &projection.common.layers {
        if found.is_none() {
            // In a series, the outline is that of the frame that is shown.
            let layer = &super::with_frame_numbers(loader, layer.clone())?;
            found = loader.data_of(layer)?.map(|dataset| (dataset, layer.frame.index()));
        }
    }
    let Some((dataset, frame)) = found else { return Ok(None) };
    let (mut volume, mut frame) = (require_volume(dataset)?, frame);
    // A surface that is found in a patient retreats behind a deficit, and a normal mean has none.
    if !is_brain_given
        && volume.format != ssp::FORMAT
        && let Some(mean) = normal_brain(loader, projection)?
    {
        (volume, frame) = (mean, 0);
    }
    let name = &volume.name;
    let field = straightened(volume.frame(frame)?.field());
    let midline = projection.midline.given();
    let cortex = if volume.format == ssp::FORMAT {
        ProjectedCortex::listed(&field, midline)
    } else if summary(&field).is_some_and(|summary| summary.min < summary.max) {
        ProjectedCortex::around(&field, is_brain_given, midline)
    } else {
        None
    };
    let Some(cortex) = cortex else { bail!("{name} shows no brain") };
    if midline.is_none() && cortex.midline.abs() > 1e-6 {
        let x = significant(cortex.midline, 3);
        let note = format!(
            "{name} is not centred on x = 0, so its hemispheres are parted at x = {x}; to choose, set `midline`"
        );
        loader.remarks.note_about(RemarkCode::AutomaticMidline, name, note);
    }
    if let Some(dent) = cortex.dent {
        let [x, y, z] = dent.to_array().map(|mm| significant(mm, 2));
        let warning = format!(
            "{name} is too low near ({x}, {y}, {z}) mm for the brain's surface to be found, so the \
             surface there is a guess; give a `brain` mask"
        );
        loader.remarks.warn_about(RemarkCode::AutomaticOutline, name, warning);
    }
    Ok(Some(cortex))
}

/// The first `normal_mean` of a surface projection's layers, if it is a volume with air round a brain.
fn normal_brain(
    loader: &mut Loader<'_>,
    projection: &SurfaceProjection,
) -> Result<Option<Arc<Volume>>> {
    for layer in &projection.common.layers {
        if let Some(Dataset::Volume(mean)) = loader.optional(layer.scoring.normal_mean.as_ref())? {
            let values = summary(mean.frame(0)?.field());
            let voxel_count = mean.grid.voxel_count() as u64;
            let has_air = values.is_some_and(|values| {
                values.min < values.max
                    && (values.min < values.max / 4.0 || values.count < voxel_count)
            });
            return Ok((has_air && mean.format != ssp::FORMAT).then_some(mean));
        }
    }
    Ok(None)
}

pub(super) fn resolve(
    loader: &mut Loader<'_>,
    layer: &Layer,
    dataset: Dataset,
    cortex: &Arc<ProjectedCortex>,
    depth_mm: f64,
) -> Result<ResolvedLayer> {
    let dataset = measured(loader, layer, dataset)?;
    let volume = require_fit(dataset.clone(), cortex)?;
    let name = &volume.name;
    let frame = volume.frame(layer.frame.index())?;
    let is_labels = layer.is_labels(volume.holds_labels);
    let unsupported = [
        ("colours", frame.is_color()),
        ("glyphs", layer.is_glyphs()),
        ("`values`", layer.values.is_some()),
        ("`alpha`", layer.alpha.is_some()),
        ("`min_cluster`", layer.min_cluster > 1),
        ("`glass`", layer.glass),
        ("labels that are normalised or scored", is_labels && layer.scoring.is_set()),
    ];
    if let Some((what, _)) = unsupported.iter().find(|(_, is_asked_for)| *is_asked_for) {
        bail!("a surface projection cannot show {what}");
    }
    let mask = values::auxiliary::<Arc<Field>>(loader, &dataset, layer.mask.as_ref(), 0)?
        .map(|(_, mask)| mask);
    let field = straightened(&frame.field().within(mask.as_ref()));
    let normals = NormalValues::of(loader, layer, cortex)?;
    let walk = Walk {
        depth_mm,
        interpolation: if is_labels || cortex.is_listed() {
            Interpolation::Nearest
        } else {
            layer.interpolation.or(Interpolation::Linear)
        },
        choice: if is_labels {
            Choice::FirstLabel
        } else if layer.is_two_sided() && normals.is_none() {
            Choice::Strongest
        } else {
            Choice::Greatest
        },
    };
    let (found, places) = read(cortex, &field, walk);
    if found.iter().all(|value| value.is_nan()) {
        let warning = format!("{name} has no values at the brain's surface; is it registered?");
        loader.remarks.warn(RemarkCode::Misregistration, warning);
    }
    let divisor = reference(loader, layer, &dataset, &straightened(frame.field()), &found)?;
    if let Some(normals) = &normals {
        let means =
            [finite_mean(&found) / divisor, finite_mean(&read(cortex, &normals.mean, walk).0)];
        if (means[0] / means[1] - 1.0).abs() > MAX_MISMATCH {
            let [subject, normal] = means.map(|mean| significant(mean, 3));
            let warning = format!(
                "{name} averages {subject} over the surface and its normal mean {normal}; z-scores need both \
                 to be normalised alike"
            );
            loader.remarks.warn_about(
                RemarkCode::Normalization,
                &format!("the z-scores of {name}"),
                warning,
            );
        }
    }
    let serials = normals.as_ref().map(|normals| [normals.mean.serial, normals.deviation.serial]);
    let scores: Arc<ValueSet> =
        field.pictures.get((cortex.serial.0, walk, divisor, serials), || {
            let mut scores: Vec<f32> =
                found.iter().map(|&value| (f64::from(value) / divisor) as f32).collect();
            if let Some(normals) = &normals {
                normals.score(cortex, walk, &mut scores);
            }
            ValueSet::of(scores)
        });

    let source = ValueSource {
        name,
        channels: vec![scores],
        kind: values::kind_of(layer, 1, volume.holds_labels),
        regions: volume.regions.clone(),
        // The mask has been applied to the voxels.
        maskable: None,
    };
    let (values, rules) = values::select(loader, layer, ScaleOptions::of(layer), source)?;
    let content =
        CortexLayer { volume, frame, cortex: cortex.clone(), values, walk, field, places };
    rules.blended(layer).finish(loader, layer, LayerContent::CortexProjection(Arc::new(content)))
}

/// The value at each point of a cortex, and where it was found.
fn read(cortex: &ProjectedCortex, field: &Field, walk: Walk) -> (Arc<[f32]>, Arc<[DVec3]>) {
    field.pictures.get((cortex.serial.0, walk), || {
        let (values, places) = cortex.read(field, walk);
        (values.into(), places.into())
    })
}

/// The mean and standard deviation of a healthy group.
struct NormalValues {
    mean: Arc<Field>,
    deviation: Arc<Field>,
}

impl NormalValues {
    /// The normal values that a layer is scored by; `None` if it has none.
    fn of(
        loader: &mut Loader<'_>,
        layer: &Layer,
        cortex: &ProjectedCortex,
    ) -> Result<Option<Self>> {
        let mut field = |source: &Option<SourceName>| -> Result<Option<Arc<Field>>> {
            let Some(dataset) = loader.optional(source.as_ref())? else { return Ok(None) };
            Ok(Some(straightened(require_fit(dataset, cortex)?.frame(0)?.field())))
        };
        match (field(&layer.scoring.normal_mean)?, field(&layer.scoring.normal_sd)?) {
            (Some(mean), Some(deviation)) => Ok(Some(Self { mean, deviation })),
            (None, None) => Ok(None),
            _ => bail!("z-scores need both `normal_mean` and `normal_sd`"),
        }
    }

    /// Replaces the value at each point of a cortex by how many deviations it lies below the mean.
    fn score(&self, cortex: &ProjectedCortex, walk: Walk, values: &mut [f32]) {
        let (means, places) = read(cortex, &self.mean, walk);
        for ((value, mean), place) in values.iter_mut().zip(&*means).zip(&*places) {
            let deviation = sample_at(&self.deviation, walk.interpolation, *place);
            *value = if deviation > 0.0 { (mean - *value) / deviation } else { f32::NAN };
        }
    }
}

/// What a layer's values are divided by: 1, their mean on the surface, or their mean in a reference region.
fn reference(
    loader: &mut Loader<'_>,
    layer: &Layer,
    data: &Dataset,
    field: &Arc<Field>,
    on_surface: &[f32],
) -> Result<f64> {
    let name = data.name();
    let (divisor, place) = match &layer.scoring.reference {
        None => return Ok(1.0),
        Some(Auto::Auto) => (finite_mean(on_surface), "over the surface".to_owned()),
        Some(Auto::Given(source)) => {
            let Some((atlas, labels)) =
                values::auxiliary::<Arc<Field>>(loader, data, Some(source), 0)?
            else {
                return Ok(1.0);
            };
            let regions = atlas.regions().cloned().unwrap_or_default();
            let choice =
                Layer { regions: layer.scoring.reference_regions.clone(), ..layer.clone() };
            let region = atlas::relabelled(loader, &choice, atlas.name(), &regions, &labels, None)?;
            (mean(&field.within(Some(&region))), format!("in {}", atlas.name()))
        }
    };
    if divisor.is_nan() {
        bail!("`reference`: {name} has no values {place}");
    }
    let rounded = significant(divisor, 4);
    if divisor <= 0.0 {
        bail!("`reference`: the mean of {name} {place} is {rounded}, which is not above zero");
    }
    let note = format!("{name} is divided by {rounded}, its mean {place}");
    loader.remarks.note_about(RemarkCode::Normalization, &format!("{name} {place}"), note);
    Ok(divisor)
}

/// The mean of the finite values.
fn mean(values: &ValueSet) -> f64 {
    values.derived.get("mean", || {
        let (mut sum, mut total) = (0.0, 0.0);
        tally(values, |value, count| {
            sum += f64::from(value) * count as f64;
            total += count as f64;
        });
        sum / total
    })
}

fn finite_mean(values: &[f32]) -> f64 {
    let finite = || values.iter().filter(|value| value.is_finite()).map(|&value| f64::from(value));
    finite().sum::<f64>() / finite().count() as f64
}

fn require_volume(dataset: Dataset) -> Result<Arc<Volume>> {
    match dataset {
        Dataset::Volume(volume) => Ok(volume),
        _ => bail!(
            "a surface projection shows volumes and 3D-SSP lists, and {} is neither",
            dataset.name()
        ),
    }
}

/// The volume of a dataset, if it can be read on a cortex. A 3D-SSP list has a cortex of its own.
fn require_fit(dataset: Dataset, cortex: &ProjectedCortex) -> Result<Arc<Volume>> {
    let volume = require_volume(dataset)?;
    let name = &volume.name;
    match (volume.format == ssp::FORMAT, cortex.is_listed()) {
        (true, false) => bail!(
            "{name} is a 3D-SSP list, which has a surface of its own and goes only with other lists"
        ),
        (false, true) => bail!("{name} is a volume, and a 3D-SSP list goes only with other lists"),
        _ => Ok(volume),
    }
}
