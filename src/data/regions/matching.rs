//! Finds an atlas's regions by the names that other programs' tables give them.

use std::collections::HashMap;

use super::{Regions, SpelledName, normalized};
use crate::data::Hemisphere;

/// What a name in a table stands for in one atlas.
#[derive(Clone, PartialEq)]
pub(crate) enum RegionMatch {
    /// The regions that have this name or number, or that fit this pattern.
    Exact(Vec<i64>),
    /// The regions whose names are this one in another spelling.
    Respelled(Vec<i64>),
    /// The regions of both hemispheres, since the name gives no side.
    BothSides(Vec<i64>),
    /// A region of the hemisphere that the atlas does not cover.
    OtherSide,
    /// The name has a side, and nothing says which side the atlas's region of that name is on.
    SideUnknown,
    Unknown,
}

impl RegionMatch {
    pub fn labels(&self) -> &[i64] {
        match self {
            Self::Exact(labels) | Self::Respelled(labels) | Self::BothSides(labels) => labels,
            Self::OtherSide | Self::SideUnknown | Self::Unknown => &[],
        }
    }
}

/// An atlas's regions, indexed by their names in each spelling.
pub(crate) struct RegionMatcher<'a> {
    pub regions: &'a Regions,
    /// The hemisphere that the whole atlas lies in, if it is known to lie in one.
    pub side: Option<Hemisphere>,
    by_name: HashMap<&'a str, Vec<i64>>,
    by_normalized_name: HashMap<String, Vec<i64>>,
    by_stem: HashMap<String, Vec<i64>>,
    /// The side of each region whose name gives one.
    sides: HashMap<i64, Hemisphere>,
    /// For each region that has one number in both hemispheres, the number that its right half is given.
    twins: HashMap<i64, i64>,
}

impl<'a> RegionMatcher<'a> {
    pub fn new(regions: &'a Regions, side: Option<Hemisphere>) -> Self {
        let mut matcher = Self {
            regions,
            side,
            by_name: HashMap::new(),
            by_normalized_name: HashMap::new(),
            by_stem: HashMap::new(),
            sides: HashMap::new(),
            twins: HashMap::new(),
        };
        for (&label, name) in &regions.names {
            let spelled = SpelledName::of(name);
            matcher.by_name.entry(name).or_default().push(label);
            matcher.by_normalized_name.entry(normalized(name)).or_default().push(label);
            matcher.by_stem.entry(spelled.stem).or_default().push(label);
            matcher.sides.extend(spelled.side.map(|side| (label, side)));
        }
        matcher
    }

    /// The matcher with the sides of regions whose names give none, and the numbers that the right
    /// halves of some are given in place of the atlas's own.
    pub fn with_sides(
        mut self,
        sides: &HashMap<i64, Hemisphere>,
        twins: &HashMap<i64, i64>,
    ) -> Self {
        self.sides.extend(sides);
        self.twins.clone_from(twins);
        self
    }

    /// The atlas's own number for a label, which differs for the right half of a region.
    pub fn own_number(&self, label: i64) -> i64 {
        self.twins.iter().find(|(_, twin)| **twin == label).map_or(label, |(left, _)| *left)
    }

    /// Whether a label is one half of a region that has one name and number in both hemispheres.
    pub fn is_half(&self, label: i64) -> bool {
        self.twins.contains_key(&self.own_number(label))
    }

    /// Whether the atlas has regions that are known to be on the left, and others on the right.
    pub fn has_both_sides(&self) -> bool {
        self.side.is_none()
            && Hemisphere::BOTH.iter().all(|side| self.sides.values().any(|known| known == side))
    }

    /// A region's name for a message, with its side if it is one half of a region.
    pub fn name(&self, label: i64) -> String {
        let name = self.regions.name(self.own_number(label));
        match self.side_of(label) {
            Some(side) if self.is_half(label) => format!("{side} {name}"),
            _ => name,
        }
    }

    fn side_of(&self, label: i64) -> Option<Hemisphere> {
        self.sides.get(&label).copied().or(self.side)
    }

    /// What a name, a pattern or a number stands for. `side` is what the table says beside it.
    /// Some regions are called `44`, so a name comes before a number.
    pub fn find(&self, name: &str, side: Option<Hemisphere>) -> RegionMatch {
        let named =
            self.by_name.get(name).or_else(|| self.by_normalized_name.get(&normalized(name)));
        let is_pattern_or_number = name.contains('*') || name.trim().parse::<f64>().is_ok();
        let exact = match named {
            None if is_pattern_or_number => self.regions.find(name).ok(),
            _ => named.cloned(),
        };
        match exact {
            Some(labels) => self.on_side(labels, side),
            None => self.find_respelled(name, side),
        }
    }

    /// Those of `labels`, and of their right halves, that are not known to lie opposite `side`.
    pub fn on_side(&self, mut labels: Vec<i64>, side: Option<Hemisphere>) -> RegionMatch {
        let twins: Vec<i64> =
            labels.iter().filter_map(|label| self.twins.get(label)).copied().collect();
        for twin in twins {
            if !labels.contains(&twin) {
                labels.push(twin);
            }
        }
        labels.retain(|&label| side.zip(self.side_of(label)).is_none_or(|(a, b)| a == b));
        if labels.is_empty() { RegionMatch::OtherSide } else { RegionMatch::Exact(labels) }
    }

    /// What a name stands for when only its side and its stem count.
    pub fn find_respelled(&self, name: &str, side: Option<Hemisphere>) -> RegionMatch {
        let spelled = SpelledName::of(name);
        let namesakes = self.by_stem.get(&spelled.stem).map_or(&[][..], Vec::as_slice);
        let on = |side: Option<Hemisphere>| -> Vec<i64> {
            namesakes.iter().copied().filter(|&label| self.side_of(label) == side).collect()
        };
        let side = spelled.side.or(side);
        let on_side = on(side.or(self.side));
        match side {
            _ if !on_side.is_empty() => RegionMatch::Respelled(on_side),
            None if !namesakes.is_empty() => RegionMatch::BothSides(namesakes.to_vec()),
            Some(_) if self.side.is_some() && self.side != side => RegionMatch::OtherSide,
            Some(_) if !on(None).is_empty() => RegionMatch::SideUnknown,
            _ => RegionMatch::Unknown,
        }
    }
}
