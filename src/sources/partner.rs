//! Makes one source of a file for one hemisphere and the file for the other.

use std::path::Path;
use std::sync::Arc;

use super::{SourceOptions, SourceReader};
use crate::data::{Composite, Dataset, Hemisphere, Metadata};
use crate::diagnostic::{Error, Result, bail};
use crate::formats::other_hemisphere;
use crate::property::types::Auto;

/// A copy of a mesh or of values for vertices that is of the hemisphere `side`; `None` for other data.
/// It has caches of its own, so it can be kept in those of the original.
fn on_side(dataset: &Dataset, side: Hemisphere) -> Option<Dataset> {
    let metadata = Arc::new(Metadata { hemisphere: Some(side), ..dataset.metadata()?.clone() });
    match dataset {
        Dataset::Mesh(surface) => Some(surface.with_metadata(metadata).into()),
        Dataset::SurfaceData(values) => {
            let mut copy = values.copy();
            copy.metadata = metadata;
            Some(copy.into())
        }
        _ => None,
    }
}

fn side_of(dataset: &Dataset) -> Option<Hemisphere> {
    dataset.metadata()?.hemisphere
}

impl SourceReader<'_> {
    /// The data of the file at `path` with the source's `hemisphere` and `partner` applied.
    pub(super) fn with_partner(
        self,
        dataset: Dataset,
        path: &Path,
        options: &SourceOptions,
    ) -> Result<Dataset> {
        let dataset = match options.hemisphere.and_then(Auto::given) {
            Some(side) if side_of(&dataset) != Some(side) => {
                dataset.variants().get(side, || on_side(&dataset, side)).unwrap_or(dataset)
            }
            _ => dataset,
        };
        let has_vertices = matches!(dataset, Dataset::Mesh(_) | Dataset::SurfaceData(_));
        let other_path = match &options.partner {
            Some(Auto::Given(file)) if has_vertices => self.path(&file.0),
            Some(Auto::Given(_)) => bail!(
                "`partner` is for the file of one hemisphere, and {} is not one",
                dataset.name()
            ),
            Some(Auto::Auto) if has_vertices && side_of(&dataset).is_some() => {
                match other_hemisphere(path) {
                    Some(found) => found,
                    None => return Ok(dataset),
                }
            }
            _ => return Ok(dataset),
        };
        let other = crate::standard::open(self.library, &other_path, &options.reading()?)?;
        dataset.variants().get(("partner", other.id()), || joined(&dataset, &other))
    }
}

/// The composite of the two hemispheres, of which at least one must say which it is.
fn joined(first: &Dataset, second: &Dataset) -> Result<Dataset> {
    let names = format!("{} and {}", first.name(), second.name());
    let [left, right] = match [first, second].map(side_of) {
        [Some(a), Some(b)] if a == b => bail!("{names} are both of the {a} hemisphere"),
        [Some(Hemisphere::Left), _] | [_, Some(Hemisphere::Right)] => [first, second],
        [None, None] => {
            return Err(Error::new(format!("nothing says which of {names} is the left"))
                .with_hint("give the source the `hemisphere` of its own file"));
        }
        _ => [second, first],
    };
    let format = match (left, right) {
        (Dataset::Mesh(surface), Dataset::Mesh(_)) => surface.format,
        (Dataset::SurfaceData(values), Dataset::SurfaceData(_)) => values.format,
        _ => bail!("{names} are not both meshes, or both values for vertices"),
    };
    let hemispheres = [on_side(left, Hemisphere::Left), on_side(right, Hemisphere::Right)];
    let name = format!("{} and {}", left.name(), right.name());
    Ok(Composite::from_parts(name, format, hemispheres, None)?.into())
}
