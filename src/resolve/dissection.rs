//! Which streamlines a layer selects. That is decided in the figure's space, whatever space they are drawn in.

use std::sync::Arc;

use rayon::prelude::*;

use super::Resolver;
use super::masking::straightened;
use crate::analysis::selection::{Region, is_within};
use crate::analysis::streamlines::length_mm;
use crate::data::tracts::Tracts;
use crate::data::tracts::segments::Segments;
use crate::data::{Memo, Regions, Support};
use crate::diagnostic::{Error, Result, bail};
use crate::document::kinds::{Roi, RoiRole, RoiShape, Streamlines};
use crate::property::types::Word;

/// The streamlines that pass some rules.
pub(crate) struct Chosen {
    /// In order.
    pub lines: Vec<u32>,
    pub rules: Rules,
    /// Their indexes and measures.
    pub(super) derived: Memo<8>,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Rules {
    regions: Vec<(RoiRole, RegionKey)>,
    /// The numbers of the bundles that they must be in, if any are named, and of those that they must not.
    bundles: (Option<Vec<i64>>, Vec<i64>),
    length_mm: [Option<f64>; 2],
}

/// A shape, or the serial of some data with the labels that count in it.
#[derive(Clone, PartialEq)]
enum RegionKey {
    Solid(glam::DAffine3, bool),
    Data(u64, Option<Vec<i64>>),
}

impl Rules {
    pub fn shows_bundle(&self, number: i64) -> bool {
        let (shown, hidden) = &self.bundles;
        shown.as_ref().is_none_or(|own| own.contains(&number)) && !hidden.contains(&number)
    }
}

pub(super) fn lengths(tracts: &Tracts) -> Arc<[f32]> {
    tracts.derived.get("lengths", || {
        (0..tracts.count() as u32)
            .into_par_iter()
            .map(|line| length_mm(tracts.line(line)) as f32)
            .collect::<Vec<_>>()
            .into()
    })
}

/// A bundle's streamlines; there are none if there is no such number.
pub(super) fn members(tracts: &Tracts, number: i64) -> impl Iterator<Item = usize> {
    let group = usize::try_from(number - 1).ok().and_then(|index| tracts.about.groups.get(index));
    group
        .into_iter()
        .flat_map(|(_, all)| all)
        .map(|&line| line as usize)
        .filter(|&line| line < tracts.count())
}

/// The numbers of the bundles that some names stand for.
pub(super) fn bundles_named<'w>(
    names: &Regions,
    wanted: impl IntoIterator<Item = &'w String>,
) -> Result<Vec<i64>> {
    let find = |name: &String| match names.find(name) {
        _ if names.names.is_empty() => {
            bail!("the tractogram has no bundles, so there is no `{name}`")
        }
        Ok(numbers) if numbers.iter().all(|own| names.names.contains_key(own)) => Ok(numbers),
        _ => Err(Error::unknown("bundle", name, names.names.values().map(String::as_str))),
    };
    Ok(wanted.into_iter().map(find).collect::<Result<Vec<_>>>()?.concat())
}

fn words(all: &[Word]) -> impl Iterator<Item = &String> {
    all.iter().map(|word| &word.0)
}

impl Resolver<'_> {
    /// `None` if its source is left out.
    fn region(&mut self, roi: &Roi) -> Result<Option<(RegionKey, Arc<Region>)>> {
        let name = match (&roi.data, roi.placing()) {
            (None, Some(_)) if roi.shape == RoiShape::Sphere && roi.size.is_some() => bail!(
                "a sphere has a `radius`; for a `size`, its `shape` is \"ellipsoid\" or \"box\""
            ),
            (None, Some(placing)) if roi.regions.is_none() => {
                let is_round = roi.shape != RoiShape::Box;
                return Ok(Some((
                    RegionKey::Solid(placing, is_round),
                    Arc::new(Region::solid(placing, is_round)),
                )));
            }
            (Some(name), None) => name,
            _ => {
                bail!("a region is either `data`, perhaps with `regions`, or a shape `at` a point")
            }
        };
        let Some(volume) = self.volume(&name.0)? else { return Ok(None) };
        let (key, region) = match &volume.support {
            Support::Mesh(mesh) => (
                RegionKey::Data(mesh.serial.0, None),
                mesh.derived.get("region", || Region::mesh(mesh).map(Arc::new)),
            ),
            Support::Voxels => {
                let labels = roi.regions.as_ref().map(|all| volume.regions.find_all(words(all)));
                let (field, labels) = (straightened(volume.frame(0)?.field()), labels.transpose()?);
                let region = field.pictures.get(labels.clone(), || {
                    Region::voxels(&field, labels.as_deref()).map(Arc::new)
                });
                (RegionKey::Data(field.serial, labels), region)
            }
            _ => bail!("{} is not a mask, an atlas or a mesh", volume.name),
        };
        region
            .map(|own| Some((key, own)))
            .ok_or_else(|| Error::new(format!("the region of {} is empty", volume.name)))
    }

    pub(super) fn choose(
        &mut self,
        own: &Streamlines,
        tracts: &Tracts,
        names: &Regions,
    ) -> Result<Arc<Chosen>> {
        let mut regions = Vec::new();
        for (role, index, roi) in own.rois() {
            let found = self
                .region(roi)
                .map_err(|error| error.within(format!("`{}`: item {index}", role.name())))?;
            regions.extend(found.map(|(key, region)| (role, key, region)));
        }
        let [shown, hidden] = [&own.bundles, &own.hidden_bundles]
            .map(|all| all.as_ref().map(|all| bundles_named(names, words(all))).transpose());
        let rules = Rules {
            regions: regions.iter().map(|(role, key, _)| (*role, key.clone())).collect(),
            bundles: (shown?, hidden?.unwrap_or_default()),
            length_mm: [own.min_length, own.max_length],
        };
        Ok(tracts.recent.get(rules.clone(), || {
            // A streamline that is in several bundles shows if any of them does.
            let mut is_kept = vec![rules.bundles.0.is_none(); tracts.count()];
            rules
                .bundles
                .1
                .iter()
                .flat_map(|&number| members(tracts, number))
                .for_each(|line| is_kept[line] = false);
            let numbers = (1..=tracts.about.groups.len() as i64)
                .filter(|&own| rules.bundles != (None, Vec::new()) && rules.shows_bundle(own));
            numbers
                .flat_map(|number| members(tracts, number))
                .for_each(|line| is_kept[line] = true);
            for (role, key, region) in &regions {
                let is_met: Arc<Vec<bool>> = tracts.recent.get(key.clone(), || {
                    Arc::new(region.lines_met(tracts, &Segments::all(tracts)))
                });
                is_kept.iter_mut().zip(is_met.iter()).for_each(|(is_kept, is_met)| {
                    *is_kept &= *is_met != (*role == RoiRole::Exclude)
                });
            }
            let lengths = (rules.length_mm != [None; 2]).then(|| lengths(tracts));
            let passes = |&line: &u32| {
                is_kept[line as usize]
                    && lengths
                        .as_ref()
                        .is_none_or(|all| is_within(all[line as usize].into(), rules.length_mm))
                    && regions.iter().all(|(role, _, region)| {
                        *role != RoiRole::Ends || region.holds_an_end(tracts.line(line))
                    })
            };
            let lines = (0..tracts.count() as u32).into_par_iter().filter(passes).collect();
            Arc::new(Chosen { lines, rules: rules.clone(), derived: Memo::default() })
        }))
    }
}
