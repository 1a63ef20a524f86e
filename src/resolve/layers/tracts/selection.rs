//! Which streamlines a layer selects. That is decided in the figure's space, whatever space they are drawn in.

use std::sync::Arc;

use glam::DAffine3;
use rayon::prelude::*;

use crate::analysis::selection::{Region, is_within};
use crate::analysis::streamlines::length_mm;
use crate::data::tracts::Tracts;
use crate::data::tracts::segments::Segments;
use crate::data::{Dataset, Memo, Regions};
use crate::diagnostic::{Error, Result, bail};
use crate::document::kinds::{Roi, RoiRole, RoiShape, Streamlines};
use crate::property::types::Word;
use crate::resolve::layers::masking::straightened;
use crate::resolve::loader::Loader;

/// The streamlines that pass some rules.
pub(crate) struct TractSelection {
    /// The indices of the streamlines, in order.
    pub lines: Vec<u32>,
    pub rules: SelectionRules,
    /// A cache of the streamlines' spatial indexes and measures.
    pub derived: Memo<8>,
}

/// All that decides a [`TractSelection`] of one tractogram.
#[derive(Clone, PartialEq)]
pub(crate) struct SelectionRules {
    regions: Vec<(RoiRole, RegionKey)>,
    /// The numbers of the bundles that a streamline must be in one of; `None` if any will do.
    shown: Option<Vec<i64>>,
    /// The numbers of the bundles that are not shown.
    hidden: Vec<i64>,
    /// The minimum and maximum length.
    length_mm: [Option<f64>; 2],
}

/// What tells one region from another in a cache.
#[derive(Clone, PartialEq)]
enum RegionKey {
    /// The unit ball or cube under a transform.
    Shape { world_from_unit: DAffine3, is_round: bool },
    /// A mesh or a field, with the labels that count in it.
    Data { serial: u64, labels: Option<Vec<i64>> },
}

impl SelectionRules {
    /// The numbers of a tractogram's bundles that the rules do not hide.
    pub(super) fn shown_bundles(&self, tracts: &Tracts) -> impl Iterator<Item = i64> {
        let is_shown = |number: &i64| {
            self.shown.as_ref().is_none_or(|shown| shown.contains(number))
                && !self.hidden.contains(number)
        };
        (1..=tracts.about.groups.len() as i64).filter(is_shown)
    }

    /// For each streamline, whether its bundles let it show. One that is in several shows if any of them does.
    fn passed_by_bundle(&self, tracts: &Tracts) -> Vec<bool> {
        let mut is_kept = vec![self.shown.is_none(); tracts.count()];
        if self.shown.is_none() && self.hidden.is_empty() {
            return is_kept;
        }
        for line in self.hidden.iter().flat_map(|&number| bundle_members(tracts, number)) {
            is_kept[line] = false;
        }
        for line in self.shown_bundles(tracts).flat_map(|number| bundle_members(tracts, number)) {
            is_kept[line] = true;
        }
        is_kept
    }
}

/// The length of each streamline in millimetres.
pub(super) fn lengths(tracts: &Tracts) -> Arc<[f32]> {
    tracts.derived.get("lengths", || {
        let lines = (0..tracts.count() as u32).into_par_iter();
        lines.map(|line| length_mm(tracts.line(line)) as f32).collect::<Vec<_>>().into()
    })
}

/// The indices of a bundle's streamlines. There are none if no bundle has that number.
pub(super) fn bundle_members(tracts: &Tracts, number: i64) -> impl Iterator<Item = usize> {
    let bundle = usize::try_from(number - 1).ok().and_then(|index| tracts.about.groups.get(index));
    bundle
        .into_iter()
        .flat_map(|(_, lines)| lines)
        .map(|&line| line as usize)
        .filter(|&line| line < tracts.count())
}

/// The numbers of the bundles that some names stand for.
pub(super) fn bundles_named<'w>(
    bundles: &Regions,
    names: impl IntoIterator<Item = &'w String>,
) -> Result<Vec<i64>> {
    let find = |name: &String| match bundles.find(name) {
        _ if bundles.names.is_empty() => {
            bail!("the tractogram has no bundles, so there is no `{name}`")
        }
        Ok(numbers) if numbers.iter().all(|number| bundles.names.contains_key(number)) => {
            Ok(numbers)
        }
        _ => Err(Error::unknown("bundle", name, bundles.names.values().map(String::as_str))),
    };
    Ok(names.into_iter().map(find).collect::<Result<Vec<_>>>()?.concat())
}

fn texts(words: &[Word]) -> impl Iterator<Item = &String> {
    words.iter().map(|word| &word.0)
}

/// The part of the world that a region of interest covers; `None` if its source is optional and unset.
fn region(loader: &mut Loader<'_>, roi: &Roi) -> Result<Option<(RegionKey, Arc<Region>)>> {
    let source = match (&roi.data, roi.placing()) {
        (None, Some(_)) if roi.shape == RoiShape::Sphere && roi.size.is_some() => {
            bail!("a sphere has a `radius`; for a `size`, its `shape` is \"ellipsoid\" or \"box\"")
        }
        (None, Some(world_from_unit)) if roi.regions.is_none() => {
            let is_round = roi.shape != RoiShape::Box;
            let region = Arc::new(Region::solid(world_from_unit, is_round));
            return Ok(Some((RegionKey::Shape { world_from_unit, is_round }, region)));
        }
        (Some(source), None) => source,
        _ => bail!("a region is either `data`, perhaps with `regions`, or a shape `at` a point"),
    };
    let Some(dataset) = loader.dataset(source)? else { return Ok(None) };
    let (key, region) = match &dataset {
        Dataset::Mesh(surface) => {
            let mesh = &surface.mesh;
            let region = mesh.derived.get("region", || Region::mesh(mesh).map(Arc::new));
            (RegionKey::Data { serial: mesh.serial.0, labels: None }, region)
        }
        Dataset::Volume(_) | Dataset::Composite(_) => {
            let volume = &dataset.clone().into_volume()?;
            let labels = roi
                .regions
                .as_ref()
                .map(|names| volume.regions.find_all(texts(names)))
                .transpose()?;
            let volume =
                labels.as_ref().map_or(Ok(volume.clone()), |labels| volume.uncovering(labels))?;
            let field = straightened(volume.frame(0)?.field());
            let region = field
                .pictures
                .get(labels.clone(), || Region::voxels(&field, labels.as_deref()).map(Arc::new));
            (RegionKey::Data { serial: field.serial, labels }, region)
        }
        Dataset::SurfaceData(_) | Dataset::Tractogram(_) => {
            bail!("{} is not a mask, an atlas or a mesh", dataset.name())
        }
    };
    let Some(region) = region else { bail!("the region of {} is empty", dataset.name()) };
    Ok(Some((key, region)))
}

/// Applies a layer's regions of interest, bundles and limits of length to a tractogram.
pub(super) fn select(
    loader: &mut Loader<'_>,
    options: &Streamlines,
    tracts: &Tracts,
    bundles: &Regions,
) -> Result<Arc<TractSelection>> {
    let mut regions = Vec::new();
    for (role, index, roi) in options.rois() {
        let found = region(loader, roi)
            .map_err(|error| error.within(format!("`{}`: item {index}", role.name())))?;
        if let Some((key, region)) = found {
            regions.push((role, key, region));
        }
    }
    let numbers = |names: &Option<Vec<Word>>| {
        names.as_ref().map(|names| bundles_named(bundles, texts(names))).transpose()
    };
    let rules = SelectionRules {
        regions: regions.iter().map(|(role, key, _)| (*role, key.clone())).collect(),
        shown: numbers(&options.bundles)?,
        hidden: numbers(&options.hidden_bundles)?.unwrap_or_default(),
        length_mm: [options.min_length, options.max_length],
    };
    Ok(tracts.recent.get(rules.clone(), || {
        let mut is_kept = rules.passed_by_bundle(tracts);
        for (role, key, region) in &regions {
            let is_met: Arc<Vec<bool>> = tracts
                .recent
                .get(key.clone(), || Arc::new(region.lines_met(tracts, &Segments::all(tracts))));
            for (is_kept, is_met) in is_kept.iter_mut().zip(is_met.iter()) {
                *is_kept &= *is_met != (*role == RoiRole::Exclude);
            }
        }
        let lengths = (rules.length_mm != [None; 2]).then(|| lengths(tracts));
        let passes = |&line: &u32| {
            is_kept[line as usize]
                && lengths
                    .as_ref()
                    .is_none_or(|lengths| is_within(lengths[line as usize].into(), rules.length_mm))
                && regions.iter().all(|(role, _, region)| {
                    *role != RoiRole::Ends || region.holds_an_end(tracts.line(line))
                })
        };
        let lines = (0..tracts.count() as u32).into_par_iter().filter(passes).collect();
        Arc::new(TractSelection { lines, rules: rules.clone(), derived: Memo::default() })
    }))
}
