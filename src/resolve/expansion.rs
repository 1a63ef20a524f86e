//! Replaces each object that stands for several views, such as `slices`, by a container of ordinary
//! ones. No later step needs to know of such objects.
//!
//! The data is read here to choose the parts. The library caches it and all that is derived from it,
//! so resolving the parts afterwards reads no voxel again.

mod objects;
mod positions;
mod references;
mod remarks;
mod slice_run;
mod view_set;

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use glam::DVec3;

pub(super) use positions::cluster_peaks;
pub(crate) use remarks::merge_remarks_on_parts;

use super::animation::AnimationConstants;
use super::{Resolver, applicability};
use crate::data::Hemisphere;
use crate::diagnostic::{RemarkCode, Remarks, Result, bail};
use crate::document::kinds::{Content, SurfaceSide};
use crate::document::schema::Ability;
use crate::document::{Expansion, Figure, Object};
use positions::SlicePoints;

/// What stands in place of one object.
struct Parts {
    /// The parts from the bottom up, and last the container that takes the object's id.
    objects: Vec<Object>,
    /// The ids of the views that a reference to the whole stands for, in order.
    views: Vec<String>,
    /// Where each of the `views` lies.
    places: PartPlaces,
    /// How many views there could be with other data.
    max_view_count: usize,
    /// The ids of the parts that do not grow beyond some width, each with that width.
    max_widths_mm: Vec<(String, f64)>,
}

/// Where the views of an object lie.
enum PartPlaces {
    Slices(SlicePoints),
    /// The side that each view is seen from, and its hemisphere unless it shows both.
    Sides(Vec<(SurfaceSide, Option<Hemisphere>)>),
}

impl PartPlaces {
    /// The index of the view that best shows a point.
    fn index_for(&self, point: DVec3) -> usize {
        match self {
            Self::Slices(points) => points.index_nearest_to(point),
            Self::Sides(views) => view_set::index_facing(views, point),
        }
    }
}

/// The figure with each object that expands replaced by its parts, and with references to such an
/// object turned into references to them. A figure with no such object is returned as it is.
pub(crate) fn expand(figure: &Figure) -> Result<Cow<'_, Figure>> {
    let wholes = || figure.objects.values().filter(|object| object.can(Ability::Expands));
    // The views of a set are of their whole's kind, and are not expanded again.
    if figure.expansion.is_some() || wholes().next().is_none() {
        return Ok(Cow::Borrowed(figure));
    }
    figure.check_references()?;
    let mut resolver = Resolver::new(figure)?;
    resolver.load()?;
    let mut remarks = Remarks::default();
    let mut parts_by_whole = HashMap::new();
    for whole in wholes() {
        let parts = parts_of(&mut resolver, whole, &mut remarks);
        parts_by_whole.insert(whole.id.as_str(), parts.map_err(|error| whole.blame(error))?);
    }

    let mut expanded = figure.clone();
    references::redirect_to_parts(&mut expanded, &mut resolver, &parts_by_whole, &mut remarks)?;
    let mut expansion = Expansion { remarks, ..Expansion::default() };
    let mut constants = AnimationConstants::of_frame(figure).cloned();
    for (id, object) in std::mem::take(&mut expanded.objects) {
        let Some(parts) = parts_by_whole.remove(id.as_str()) else {
            expanded.objects.insert(id, object);
            continue;
        };
        for part in parts.objects {
            if part.id != id {
                expansion.wholes.insert(part.id.clone(), id.clone());
            }
            if let Some(constants) = &mut constants {
                constants.share(&id, &part.id, parts.views.contains(&part.id));
            }
            expanded.objects.insert(part.id.clone(), Arc::new(part));
        }
        expansion.max_widths_mm.extend(parts.max_widths_mm);
        expansion.views.insert(id, parts.views);
    }
    expanded.expansion = Some(Arc::new(expansion));
    if let Some(constants) = constants {
        expanded.animation_constants = Some(Arc::new(constants));
    }
    Ok(Cow::Owned(expanded))
}

/// Chooses the parts of one object, and adds to `remarks` what only the whole can tell.
fn parts_of(resolver: &mut Resolver<'_>, whole: &Object, remarks: &mut Remarks) -> Result<Parts> {
    let mut own_remarks = Remarks::default();
    let parts = match &resolver.typed(&whole.id)?.content {
        Content::Slices(run) => slice_run::parts(resolver, whole, run, &mut own_remarks)?,
        Content::Subcortex(subcortex) => view_set::subcortex_parts(resolver, whole, subcortex)?,
        Content::Cortex(cortex) => {
            view_set::cortex_parts(resolver, whole, cortex, &mut own_remarks)?
        }
        _ => bail!("a {} has no parts", whole.kind.name()),
    };
    let is_taken =
        |part: &&Object| part.id != whole.id && resolver.figure.lookup(&part.id).is_some();
    if let Some(part) = parts.objects.iter().find(is_taken) {
        bail!("another object has the id `{}`, which one of its parts needs", part.id);
    }
    if !resolver.relations.is_hidden(&whole.id) {
        // Whatever is said of the data here is said again when the parts are resolved.
        resolver.remarks = Remarks::default();
        applicability::check(resolver, whole);
        remarks.extend(&resolver.remarks.with_code(RemarkCode::IneffectiveProperty));
        remarks.extend(&own_remarks);
    }
    Ok(parts)
}
