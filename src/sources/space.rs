//! The spaces, other than the figure's own, that coordinates can be given in.

use glam::DVec3;

use super::SourceReader;
use crate::diagnostic::Result;
use crate::property::PropertyType;
use crate::property::types::property;
use crate::space::Talairach;

/// What coordinates are counted in, if not the figure's own space.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Space {
    Source(String),
    Talairach(Talairach),
}

const SOURCE_OR_BRETT: PropertyType = PropertyType::Or("talairach_brett", &PropertyType::Source);
const SOURCE_OR_OTHER: PropertyType =
    PropertyType::Or("talairach_spm", &PropertyType::Or("talairach_fsl", &SOURCE_OR_BRETT));

property!(Space, PropertyType::Or("talairach", &SOURCE_OR_OTHER), |value| {
    Ok(value
        .as_text()
        .map(|name| Talairach::named(name).map_or(Self::Source(name.into()), Self::Talairach)))
});

impl Space {
    /// The text that follows coordinates to say which space they are in. The figure's own has none.
    pub fn mark(space: Option<&Self>) -> String {
        match space {
            None => String::new(),
            Some(Self::Source(name)) => format!(" ({name})"),
            Some(Self::Talairach(_)) => " (Talairach)".into(),
        }
    }

    /// Carries a point of the figure into a space. `None` is the figure's own space.
    pub fn carry_into(
        space: Option<&Self>,
        point: DVec3,
        reader: SourceReader<'_>,
    ) -> Result<DVec3> {
        Ok(match space {
            None => point,
            Some(Self::Source(name)) => reader.chain(name)?.apply(point),
            Some(Self::Talairach(transform)) => transform.of_mni(point),
        })
    }

    /// Carries a point of a space into the figure's. `None` is the figure's own space.
    pub fn carry_out_of(
        space: Option<&Self>,
        point: DVec3,
        reader: SourceReader<'_>,
    ) -> Result<DVec3> {
        Ok(match space {
            None => point,
            Some(Self::Source(name)) => reader.chain(name)?.inverse().apply(point),
            Some(Self::Talairach(transform)) => transform.to_mni(point),
        })
    }
}
