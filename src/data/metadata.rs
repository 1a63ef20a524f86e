//! What a file says about its own values, beyond where they lie.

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

/// What the header of a volume, or of values for vertices, says about them.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Metadata {
    /// The statistic of each frame. A single entry stands for all frames.
    pub statistics: Vec<Option<Statistic>>,
}

impl Metadata {
    /// The statistic that the header gives a frame; `None` if it gives none.
    pub fn statistic(&self, frame: usize) -> Option<&Statistic> {
        match &self.statistics[..] {
            [only] => only.as_ref(),
            each => each.get(frame)?.as_ref(),
        }
    }
}
