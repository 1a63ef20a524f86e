//! A layer of a surface projection: a value for each point of the cortex, normalised and scored.

use std::sync::Arc;

use glam::DVec3;

use super::masking::{straightened, within_mask};
use super::{ResolvedLayer, Resolver};
use crate::analysis::cortex::{Choice, Cortex, Walk};
use crate::analysis::sampler::sample_at;
use crate::analysis::statistics::tally;
use crate::data::{Field, Interpolation, Volume};
use crate::diagnostic::{Error, Result, bail};
use crate::document::kinds::{Layer, SurfaceProjection};
use crate::formats::ssp;
use crate::property::number_format::significant;
use crate::property::types::{Auto, SourceName};

/// A subject that differs from the normal mean by more, over the whole surface, is most likely on another scale.
const MAX_MISMATCH: f64 = 0.25;

/// Where a layer's values came from.
pub(crate) struct CortexSamples {
    pub cortex: Arc<Cortex>,
    walk: Walk,
    field: Arc<Field>,
    /// For each point of the cortex.
    places: Arc<[DVec3]>,
}

impl CortexSamples {
    /// The middle of the voxel that gave a point its value, or most of it.
    pub fn origin(&self, index: usize) -> DVec3 {
        let (grid, place) = (&self.field.grid, self.places[index]);
        let own = grid.voxel_at(place).map_or(place, |voxel| grid.voxel_center(voxel));
        let low = grid.voxel_from_world.transform_point3(place).floor();
        let corner = |n: u32| low + DVec3::from([0, 1, 2].map(|axis| f64::from(n >> axis & 1)));
        let blended = (0..8).filter(|_| self.walk.interpolation != Interpolation::Nearest);
        let strength = |point: DVec3| self.walk.choice.strength(self.field.value_at(point) as f32);
        blended
            .map(|n| grid.world_from_voxel.transform_point3(corner(n)))
            .fold(own, |best, other| if strength(other) > strength(best) { other } else { best })
    }

    /// Whether the voxel at a world point has a say in a view.
    pub(super) fn is_seen(&self, aspect: crate::analysis::cortex::Aspect, world: DVec3) -> bool {
        let diagonal = self.field.grid.voxel_size_mm().length();
        let reach = if self.walk.interpolation == Interpolation::Nearest {
            diagonal / 2.0
        } else {
            diagonal
        };
        self.cortex.reaches(aspect, world, self.walk.depth_mm, reach)
    }
}

fn mean(field: &Field) -> f64 {
    field.derived.get("mean", || {
        let (mut sum, mut total) = (0.0, 0.0);
        tally(field, |value, count| {
            sum += f64::from(value) * count as f64;
            total += count as f64;
        });
        sum / total
    })
}

/// The value at each point of a cortex, and where it was found.
fn read(cortex: &Cortex, field: &Field, walk: Walk) -> (Arc<[f32]>, Arc<[DVec3]>) {
    field.pictures.get((cortex.serial.0, walk), || {
        let (values, places) = cortex.read(field, walk);
        (values.into(), places.into())
    })
}

impl Resolver<'_> {
    /// The surface that all of a view's layers are read on; `None` if they are all left out.
    pub(super) fn cortex(&mut self, own: &SurfaceProjection) -> Result<Option<Arc<Cortex>>> {
        let layers = own.common.layers.iter().map(|layer| (&layer.data, Some(layer)));
        for (source, layer) in own.brain.iter().map(|own| (own, None)).chain(layers) {
            let Some(volume) = self.volume(&source.0)? else { continue };
            let volume =
                volume.moved(layer.and_then(|own| own.render3d.affine).map(|own| own.0))?;
            require_voxels(&volume)?;
            // In a series, the outline is that of the frame that is shown.
            let field = straightened(volume.frame(layer.map_or(0, |own| own.frame))?.field());
            let midline = own.midline.given();
            let cortex = match crate::analysis::statistics::summary(&field) {
                _ if volume.format == ssp::FORMAT => Cortex::listed(&field, midline),
                Some(all) if all.min < all.max => Cortex::around(&field, layer.is_none(), midline),
                _ => None,
            };
            let Some(cortex) = cortex else { bail!("{} shows no brain", volume.name) };
            if midline.is_none() && cortex.midline.abs() > 1e-6 {
                let x = significant(cortex.midline, 3);
                self.note(format!("{} is not centred on x = 0, so its hemispheres are parted at x = {x}; to choose, set `midline`", volume.name));
            }
            return Ok(Some(cortex));
        }
        Ok(None)
    }

    pub(super) fn show_on_cortex(
        &mut self,
        layer: &Layer,
        cortex: Arc<Cortex>,
        depth_mm: f64,
    ) -> Result<Option<ResolvedLayer>> {
        let Some(volume) = self.volume(&layer.data.0)? else { return Ok(None) };
        let volume = self.measured(layer, volume.moved(layer.render3d.affine.map(|own| own.0))?)?;
        require_fit(&volume, &cortex)?;
        let (frame, is_labels) = (volume.frame(layer.frame)?, layer.is_labels(&volume));
        let misfits = [
            ("colours", frame.is_color()),
            ("glyphs", layer.is_glyphs()),
            ("`values`", layer.values.is_some()),
            ("`alpha`", layer.alpha.is_some()),
            ("`min_cluster`", layer.min_cluster > 1),
            ("`glass`", layer.glass),
            ("labels that are normalised or scored", is_labels && layer.scoring.is_set()),
        ];
        if let Some((what, _)) = misfits.iter().find(|(_, is_so)| *is_so) {
            bail!("a surface projection cannot show {what}");
        }
        let mask = self.companion(&volume, layer.mask.as_ref(), 0)?.map(|(_, field)| field);
        let field = straightened(&within_mask(frame.field(), mask.as_ref()));
        let normals = self.normals(layer, &cortex)?;
        let walk = Walk {
            depth_mm,
            interpolation: match is_labels || cortex.is_listed() {
                true => Interpolation::Nearest,
                false => layer.interpolation.or(Interpolation::Linear),
            },
            choice: match layer.is_two_sided() && normals.is_none() {
                _ if is_labels => Choice::FirstLabel,
                true => Choice::Strongest,
                false => Choice::Greatest,
            },
        };
        let (values, places) = read(&cortex, &field, walk);
        if values.iter().all(|own| own.is_nan()) {
            self.warn(format!(
                "{} has no values at the brain's surface; is it registered?",
                volume.name
            ));
        }
        let divisor = self.reference(layer, &volume, &straightened(frame.field()), &values)?;
        if let Some([normal, _]) = &normals {
            let [own, normal] =
                [finite_mean(&values) / divisor, finite_mean(&read(&cortex, normal, walk).0)];
            if (own / normal - 1.0).abs() > MAX_MISMATCH {
                let [own, normal] = [own, normal].map(|mean| significant(mean, 3));
                self.warn(format!(
                    "{} averages {own} over the surface and its normal mean {normal}; z-scores need both to be normalised alike",
                    volume.name
                ));
            }
        }
        let serials = normals.as_ref().map(|both| both.each_ref().map(|own| own.serial));
        let on_points = field.pictures.get((cortex.serial.0, walk, divisor, serials), || {
            let mut values: Vec<f32> =
                values.iter().map(|own| (f64::from(*own) / divisor) as f32).collect();
            if let Some([mean, deviation]) = &normals {
                let (means, places) = read(&cortex, mean, walk);
                for ((value, mean), place) in values.iter_mut().zip(&*means).zip(&*places) {
                    let deviation = sample_at(deviation, walk.interpolation, *place);
                    *value = if deviation > 0.0 { (mean - *value) / deviation } else { f32::NAN };
                }
            }
            Volume::of_vertices(volume.name.clone(), volume.format, vec![values.into()], None)
                .map(Arc::new)
        })?;
        let mut named = on_points.copy();
        (named.holds_labels, named.regions) = (volume.holds_labels, volume.regions.clone());
        // The points lie closer than the voxels, so blending them makes no halo.
        let interpolation = Auto::Given(layer.interpolation.or(Interpolation::Linear));
        let plain = Layer { frame: 0, mask: None, interpolation, ..layer.clone() };
        let mut shown = self.show_values(&plain, Arc::new(named), None)?;
        (shown.volume, shown.frame) = (volume, frame);
        shown.readings = Some(Arc::new(CortexSamples { cortex, walk, field, places }));
        Ok(Some(shown))
    }

    /// The normal mean and deviation, if the layer has them.
    fn normals(&mut self, layer: &Layer, cortex: &Cortex) -> Result<Option<[Arc<Field>; 2]>> {
        let mut field = |source: &Option<SourceName>| {
            let volume = source.as_ref().map(|own| self.volume(&own.0)).transpose()?.flatten();
            volume
                .map(|own| {
                    require_fit(&own, cortex)?;
                    Ok::<_, Error>(straightened(own.frame(0)?.field()))
                })
                .transpose()
        };
        match (field(&layer.scoring.normal_mean)?, field(&layer.scoring.normal_sd)?) {
            (Some(mean), Some(deviation)) => Ok(Some([mean, deviation])),
            (None, None) => Ok(None),
            _ => bail!("z-scores need both `normal_mean` and `normal_sd`"),
        }
    }

    /// What a layer's values are divided by.
    fn reference(
        &mut self,
        layer: &Layer,
        of: &Volume,
        field: &Arc<Field>,
        values: &[f32],
    ) -> Result<f64> {
        let (divisor, place) = match &layer.scoring.reference {
            None => return Ok(1.0),
            Some(Auto::Auto) => (finite_mean(values), "over the surface".to_owned()),
            Some(Auto::Given(source)) => {
                let Some((atlas, labels)) = self.companion(of, Some(source), 0)? else {
                    return Ok(1.0);
                };
                let chosen =
                    Layer { regions: layer.scoring.reference_regions.clone(), ..layer.clone() };
                let region = self.of_regions(&chosen, &atlas.regions, &labels)?.unwrap_or(labels);
                (mean(&within_mask(field, Some(&region))), format!("in {}", atlas.name))
            }
        };
        if divisor.is_nan() {
            bail!("`reference`: {} has no values {place}", of.name);
        }
        if divisor <= 0.0 {
            bail!(
                "`reference`: the mean of {} {place} is {}, which is not above zero",
                of.name,
                significant(divisor, 4)
            );
        }
        self.note(format!(
            "{} is divided by {}, its mean {place}",
            of.name,
            significant(divisor, 4)
        ));
        Ok(divisor)
    }
}

fn finite_mean(values: &[f32]) -> f64 {
    let finite = || values.iter().filter(|own| own.is_finite()).map(|own| f64::from(*own));
    finite().sum::<f64>() / finite().count() as f64
}

fn require_voxels(volume: &Volume) -> Result<()> {
    if !volume.has_voxels() {
        bail!(
            "a surface projection shows volumes and 3D-SSP lists, and {} is neither",
            volume.name
        );
    }
    Ok(())
}

fn require_fit(volume: &Volume, cortex: &Cortex) -> Result<()> {
    require_voxels(volume)?;
    match (volume.format == ssp::FORMAT, cortex.is_listed()) {
        (true, false) => bail!(
            "{} is a 3D-SSP list, which has a surface of its own and goes only with other lists",
            volume.name
        ),
        (false, true) => {
            bail!("{} is a volume, and a 3D-SSP list goes only with other lists", volume.name)
        }
        _ => Ok(()),
    }
}
