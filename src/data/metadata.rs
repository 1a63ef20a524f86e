//! What a file says about its own values, beyond where they lie.

use std::fmt;

use super::regions::{matches_pattern, normalized};

/// The sort of number that a statistical map holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum StatisticKind {
    Z,
    T,
    F,
    P,
    /// One less the p value, as FSL's `randomise` writes.
    OneMinusP,
    /// The negative of the p value's logarithm. FreeSurfer gives it the sign of the effect.
    MinusLog10P,
}

/// A statistic with its degrees of freedom.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Statistic {
    pub kind: StatisticKind,
    /// One number for t, and two for F. It is empty if they are not known or there are none.
    pub degrees_of_freedom: Vec<f64>,
}

impl Statistic {
    /// A statistic with the parameters that a header gives it. Headers leave unknown ones at zero.
    pub fn new(kind: StatisticKind, parameters: &[f64]) -> Self {
        let count = match kind {
            StatisticKind::T => 1,
            StatisticKind::F => 2,
            _ => 0,
        };
        let is_known = |number: &f64| number.is_finite() && *number > 0.0;
        let known = parameters.get(..count).filter(|numbers| numbers.iter().all(is_known));
        Self { kind, degrees_of_freedom: known.unwrap_or_default().to_vec() }
    }

    /// The statistic that a NIfTI intent code stands for; `None` for any other code.
    pub fn of_intent(code: i32, parameters: &[f64]) -> Option<Self> {
        let kind = match code {
            3 => StatisticKind::T,
            4 => StatisticKind::F,
            5 => StatisticKind::Z,
            22 => StatisticKind::P,
            24 => StatisticKind::MinusLog10P,
            _ => return None,
        };
        Some(Self::new(kind, parameters))
    }
}

/// A half of the brain. It is displayed as "left" or "right".
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Hemisphere {
    Left,
    Right,
}

impl Hemisphere {
    /// The hemispheres in the order in which arrays of both have them.
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];
}

impl fmt::Display for Hemisphere {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Left => "left",
            Self::Right => "right",
        })
    }
}

/// A form that a mesh has been given for display or registration, in which its vertices are no longer
/// where the anatomy is. It is displayed as an adjective.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum MeshForm {
    Inflated,
    Spherical,
    Flat,
}

impl fmt::Display for MeshForm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Inflated => "inflated",
            Self::Spherical => "spherical",
            Self::Flat => "flat",
        })
    }
}

/// The template whose space a header says that its coordinates are in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum StatedSpace {
    Talairach,
    Mni,
    OtherTemplate,
}

/// Where the frames of a series lie, in time or along whatever else `unit` measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SeriesAxis {
    /// The place of the first frame.
    pub start: f64,
    /// The distance from each frame to the next.
    pub step: f64,
    /// The unit's symbol: "s", "Hz", "m" or "rad".
    pub unit: &'static str,
}

/// What the file of a volume, a mesh or values for vertices says about them.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Metadata {
    /// The statistic of each frame. A single entry stands for all frames.
    pub statistics: Vec<Option<Statistic>>,
    /// The name of each frame. The list is empty if no frame has one.
    pub frame_names: Vec<String>,
    /// The times of the frames; `None` unless the file is a CIFTI series.
    pub series: Option<SeriesAxis>,
    /// Whether the file only lists the vertices of a region, so that its mesh may have any number more.
    pub is_vertex_list: bool,
    /// The hemisphere of a mesh or of values for vertices, by the header or else by the file's name.
    pub hemisphere: Option<Hemisphere>,
    /// The form of a mesh; `None` if nothing says that it has left its place in the head.
    pub form: Option<MeshForm>,
    /// The space of a volume; `None` if its header names no template's.
    pub space: Option<StatedSpace>,
}

impl Metadata {
    /// The statistic that the header gives a frame; `None` if it gives none.
    pub fn statistic(&self, frame: usize) -> Option<&Statistic> {
        match &self.statistics[..] {
            [only] => only.as_ref(),
            each => each.get(frame)?.as_ref(),
        }
    }

    /// The frames that have a name, or else those that fit it in any letter case and with `*` for any text.
    pub fn frames_named(&self, wanted: &str) -> Vec<usize> {
        let fitting = |fits: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..self.frame_names.len()).filter(|&frame| fits(&self.frame_names[frame])).collect()
        };
        let exact = fitting(&|name| name == wanted);
        let pattern = normalized(wanted);
        if exact.is_empty() {
            fitting(&|name| matches_pattern(&normalized(name), &pattern))
        } else {
            exact
        }
    }

    /// The name that the header gives a frame; `None` if it gives none.
    pub fn frame_name(&self, frame: usize) -> Option<&str> {
        self.frame_names.get(frame).map(String::as_str).filter(|name| !name.is_empty())
    }
}
