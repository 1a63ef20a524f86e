//! Warnings for data of one hemisphere that stands in the other's place.

use crate::data::{Dataset, Hemisphere};
use crate::diagnostic::{RemarkCode, Remarks};
use crate::formats::hemisphere_of_source;
use crate::property::types::SourceName;
use crate::sources::SourceReader;

/// What is known of the side that a source's data belongs to.
struct SourceSide {
    dataset: Dataset,
    /// The hemisphere by the source's `hemisphere` option, or else by its file.
    stated: Option<Hemisphere>,
    /// The hemisphere that the source is called after.
    named: Option<Hemisphere>,
}

impl SourceSide {
    /// The side of the source `name`; `None` if it is unset, or its `hemisphere` is "none".
    fn of(reader: SourceReader<'_>, name: &str) -> Option<Self> {
        let option = reader.source(name).ok()?.typed_options(reader.inputs).ok()?.hemisphere?;
        let dataset = reader.as_read(name).ok()??;
        let stated = option.given().or_else(|| dataset.metadata()?.hemisphere);
        Some(Self { dataset, stated, named: hemisphere_of_source(name) })
    }

    /// The hemisphere; `None` if it is not known, or if [`check_source`] warns that it is in doubt.
    fn undisputed(&self) -> Option<Hemisphere> {
        match (self.stated, self.named) {
            (Some(stated), Some(named)) if stated != named => None,
            (stated, named) => stated.or(named),
        }
    }
}

/// Warns if the source `name` is called after one hemisphere and holds the other.
pub(super) fn check_source(remarks: &mut Remarks, reader: SourceReader<'_>, name: &str) {
    let Some(named) = hemisphere_of_source(name) else { return };
    let Some(side) = SourceSide::of(reader, name) else { return };
    match side.stated {
        Some(stated) if stated != named => remarks.warn(
            RemarkCode::Misregistration,
            format!(
                "`{name}` is for the {named} hemisphere, but is set to {}, which is of the {stated}",
                side.dataset.name()
            ),
        ),
        None if named == Hemisphere::Left => check_order(remarks, reader, name, &side.dataset),
        _ => {}
    }
}

/// Warns if the mesh of the source `name`, which is called after the left, lies to the right of its
/// partner. That tells the sides of files which state none.
fn check_order(remarks: &mut Remarks, reader: SourceReader<'_>, name: &str, left: &Dataset) {
    let partner = name.replacen("left", "right", 1).replacen("lh", "rh", 1);
    let range_of_x = |source: &str| match reader.dataset_in(source, &Default::default()) {
        Ok(Some(Dataset::Mesh(surface))) if surface.metadata.form.is_none() => {
            Some(surface.mesh.bounds().map(|corner| corner.x))
        }
        _ => None,
    };
    if let Some(right) = SourceSide::of(reader, &partner).filter(|side| side.stated.is_none())
        && let (Some([left_min, left_max]), Some([right_min, right_max])) =
            (range_of_x(name), range_of_x(&partner))
        && left_min.midpoint(left_max) > right_max
        && right_min.midpoint(right_max) < left_min
    {
        let warning = format!(
            "`{name}` is set to {}, which lies to the right of `{partner}`, {}; the hemispheres \
             are swapped, or the files need an `orientation` such as \"LPS\"",
            left.name(),
            right.dataset.name()
        );
        remarks.warn(RemarkCode::Misregistration, warning);
    }
}

/// Warns if a source that goes with a mesh vertex by vertex, such as its values or its other shape, is of
/// the other hemisphere. Both often have as many vertices, so their counts do not show it.
pub(in crate::resolve) fn check_pair(
    remarks: &mut Remarks,
    reader: SourceReader<'_>,
    mesh: &SourceName,
    other: &SourceName,
) {
    if let Some(other) = SourceSide::of(reader, &other.0)
        && let Some(other_side) = other.undisputed()
        && let Some(mesh) = SourceSide::of(reader, &mesh.0)
        && let Some(mesh_side) = mesh.undisputed()
        && other_side != mesh_side
    {
        let warning = format!(
            "{} is of the {other_side} hemisphere, but goes with the mesh {}, which is of the \
             {mesh_side}; if that is meant, give its source `hemisphere: \"none\"`",
            other.dataset.name(),
            mesh.dataset.name()
        );
        remarks.warn(RemarkCode::Misregistration, warning);
    }
}
