//! Tells apart the two halves of a region that has one number and one name in both hemispheres, as
//! those of `lh.aparc.annot` and `rh.aparc.annot` have.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use crate::data::{Composite, Hemisphere, RegionMatcher, Regions, SpelledName, ValueSet};

/// Larger numbers are not exact at single precision.
const MAX_LABEL: i64 = 1 << 24;

/// An atlas of both hemispheres in which the right half of each such region has a number of its own.
pub(super) struct SidedAtlas {
    /// The label of each row.
    pub labels: Arc<ValueSet>,
    pub regions: Regions,
    /// The side of each region whose name gives none.
    sides: HashMap<i64, Hemisphere>,
    /// The number of each region's right half, by the atlas's own number.
    twins: HashMap<i64, i64>,
}

impl SidedAtlas {
    /// Splits the regions of a composite, whose rows have `labels`; `None` if it has one hemisphere.
    pub fn of(composite: &Composite, labels: &ValueSet, regions: &Regions) -> Option<Self> {
        let [Some(left), Some(right)] = &composite.layout().hemispheres else { return None };
        let mut values = labels.to_values();
        // Whether each label is found on the left, and on the right.
        let mut found: BTreeMap<i64, [bool; 2]> = BTreeMap::new();
        for (side, map) in [left, right].into_iter().enumerate() {
            for (_, row) in map.pairs() {
                found.entry(values[row].round() as i64).or_default()[side] = true;
            }
        }
        let offset = *found.keys().chain(regions.names.keys()).max()?;
        let has_side = |label: &i64| {
            regions.names.get(label).is_some_and(|name| SpelledName::of(name).side.is_some())
        };
        // A parcel is one row, though it may lie on both sides.
        let can_split = composite.parcel_names.is_empty() && offset < MAX_LABEL / 2;
        let mut sides = HashMap::new();
        let mut twins = HashMap::new();
        let mut regions_by_side = regions.clone();
        for (&label, on_sides) in found.range(1..).filter(|(label, _)| !has_side(label)) {
            if on_sides != &[true; 2] {
                sides.insert(label, Hemisphere::BOTH[usize::from(on_sides[1])]);
            } else if can_split {
                let twin = label + offset;
                sides.extend([(label, Hemisphere::Left), (twin, Hemisphere::Right)]);
                twins.insert(label, twin);
                regions_by_side
                    .names
                    .extend(regions.names.get(&label).map(|name| (twin, name.clone())));
            }
        }
        for (_, row) in right.pairs() {
            if let Some(&twin) = twins.get(&(values[row].round() as i64)) {
                values[row] = twin as f32;
            }
        }
        Some(Self { labels: ValueSet::of(values), regions: regions_by_side, sides, twins })
    }

    pub fn matcher(&self) -> RegionMatcher<'_> {
        RegionMatcher::new(&self.regions, None).with_sides(&self.sides, &self.twins)
    }
}
