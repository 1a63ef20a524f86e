//! One property's values over the frames: listed, or spread between two ends.

use super::blend::blend;
use crate::diagnostic::{Error, Result, bail};
use crate::property::inputs::{Inputs, bound_name};
use crate::property::types::property;
use crate::property::{PropertyType, Record, Value, choices, properties};

const MAX_FRAMES: usize = 100_000;

properties! {
    /// An animation from one value to another, which is the last argument of `animate` unless that
    /// is a list with a value for each frame. A ramp can run between numbers, percentages, points,
    /// ranges, colours or planes.
    struct Ramp as "ramp" {
        /// The property's value in the ramp's first frame.
        from: End = ();
        /// The property's value in the ramp's last frame.
        to: End = ();
        /// How many frames the ramp takes, both ends included.
        frames: usize = (), range 1.0..=100000.0;
        /// The frame of the movie in which the ramp begins, counted from 0. Until then the value is
        /// `from`.
        start: usize = 0, range 0.0..=100000.0;
        /// Whether the ramp then runs back, without repeating either end, so that the movie loops
        /// with no jump.
        bounce: bool = false;
        /// How the ramp's speed changes: `"linear"` keeps one speed, and `"smooth"` starts and
        /// stops gently.
        ease: Ease = "linear";
        /// A step to whose multiples the ramp's numbers are rounded, which suits a value that text
        /// shows. By default they are not rounded.
        round: Option<f64> = (), range 1e-30..=1e30;
    }
}

choices! {
    enum Ease { Linear = "linear", Smooth = "smooth" }
}

/// The value at one end of a ramp, which has the type of the animated property.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct End(pub Value);

property!(End, PropertyType::Special("a value of the property"), |value| {
    Ok((*value != Value::None).then(|| Self(value.clone())))
});

/// The values that one property takes over the frames of a movie.
pub(crate) enum Track<'a> {
    /// A value for each frame; there is at least one.
    Listed(&'a [Value]),
    /// A ramp, with the type of the property that it animates.
    Ramp(Box<Ramp>, PropertyType),
}

impl<'a> Track<'a> {
    /// Reads the track that is written for a property of some type.
    pub fn read(written: &'a Value, kind: PropertyType, inputs: &'a Inputs) -> Result<Self> {
        let input = bound_name(written).map(|name| inputs.require(name)).transpose()?;
        let track = match input.map_or(written, |input| &input.value) {
            Value::List(values) if values.is_empty() => bail!("the list of values is empty"),
            Value::List(values) => Self::Listed(values),
            Value::Map(map) => {
                let bind = |(key, value): (&String, &Value)| {
                    let declared = Ramp::TABLE.require(key)?.kind;
                    Ok((
                        key.clone(),
                        inputs.bind(if is_end(key) { kind } else { declared }, value)?,
                    ))
                };
                let bound = map.iter().map(bind).collect::<Result<_>>()?;
                Self::Ramp(Box::new(Ramp::from_map(&bound)?), kind)
            }
            other => {
                let syntax =
                    "a list with a value for each frame, or #{ from: a, to: b, frames: n }";
                return Err(PropertyType::Special(syntax).mismatch(other));
            }
        };
        if track.len() > MAX_FRAMES {
            bail!("it has {} frames, and the most is {MAX_FRAMES}", track.len());
        }
        Ok(track)
    }

    /// The number of frames until the track ends.
    pub fn len(&self) -> usize {
        match self {
            Self::Listed(values) => values.len(),
            Self::Ramp(ramp, _) if ramp.bounce => ramp.start + (2 * ramp.frames - 2).max(1),
            Self::Ramp(ramp, _) => ramp.start + ramp.frames,
        }
    }

    /// The value in a frame. After the track has ended, that is its last value.
    pub fn at(&self, frame: usize) -> Result<Value> {
        let (ramp, kind) = match self {
            Self::Listed(values) => return Ok(values[frame.min(values.len() - 1)].clone()),
            Self::Ramp(ramp, kind) => (ramp, *kind),
        };
        let step = frame.saturating_sub(ramp.start);
        let last = ramp.frames - 1;
        let step = if ramp.bounce { step.min((2 * last).saturating_sub(step)) } else { step };
        let t = step.min(last) as f64 / last.max(1) as f64;
        let t = if ramp.ease == Ease::Smooth { t * t * (3.0 - 2.0 * t) } else { t };
        blend(&ramp.from.0, &ramp.to.0, t, kind, ramp.round)
    }

    /// Gives `set` every listed value, or the ends of a ramp, so that a wrong one is found early.
    pub fn try_out(&self, mut set: impl FnMut(Value) -> Result<()>) -> Result<()> {
        match self {
            Self::Listed(values) => values.iter().enumerate().try_for_each(|(frame, value)| {
                set(value.clone()).map_err(|error| error.within(format!("frame {frame}")))
            }),
            Self::Ramp(ramp, kind) => {
                let at_end = |end: &str, error: Error| error.within(format!("`{end}`"));
                set(ramp.from.0.clone()).map_err(|error| at_end("from", error))?;
                set(ramp.to.0.clone()).map_err(|error| at_end("to", error))?;
                set(blend(&ramp.from.0, &ramp.to.0, 0.5, *kind, ramp.round)?)
            }
        }
    }
}

fn is_end(key: &str) -> bool {
    matches!(key, "from" | "to")
}

/// The values of the property that a written track holds.
pub(super) fn values_mut(track: &mut Value) -> Vec<&mut Value> {
    match track {
        Value::List(values) => values.iter_mut().collect(),
        Value::Map(ramp) => {
            ramp.iter_mut().filter(|(key, _)| is_end(key)).map(|(_, end)| end).collect()
        }
        _ => Vec::new(),
    }
}

/// Calls `visit` on every piece of text in the written track of a property of some type.
pub(super) fn for_each_text(
    track: &mut Value,
    kind: PropertyType,
    visit: &mut dyn FnMut(PropertyType, &mut String),
) {
    values_mut(track).into_iter().for_each(|value| kind.for_each_text(value, visit));
    match track {
        Value::Text(binding) => visit(PropertyType::Name, binding),
        Value::Map(ramp) => {
            let options = ramp.iter_mut().filter(|(key, _)| !is_end(key));
            options.for_each(|(_, option)| PropertyType::Name.for_each_text(option, visit));
        }
        _ => {}
    }
}
