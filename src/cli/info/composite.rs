//! Describes data in several parts, such as a CIFTI file.

use serde_json::{Value, json};

use super::{describe_mesh, metadata_facts, region_infos};
use crate::analysis::statistics::exact_extremes_in;
use crate::cli::facts::print_facts;
use crate::data::{Composite, Hemisphere, RowMap};
use crate::diagnostic::Result;

/// How many of the vertices or voxels of a part have values.
fn coverage(rows: &RowMap, items: &str, is_json: bool) -> Value {
    let (covered, all) = (rows.pairs().count(), rows.count());
    if is_json {
        json!({ items: all, "with_values": covered })
    } else {
        json!(format!("{covered} of {all} {items}"))
    }
}

/// Describes a composite. Its minimum and maximum are those of the first frame, so that a long
/// series need not be read.
pub(super) fn describe(composite: &Composite, is_json: bool) -> Result<()> {
    let Some(values) = composite.values() else {
        let joined = composite.joined_mesh().transpose()?;
        return joined.map_or(Ok(()), |surface| describe_mesh(&surface, is_json));
    };
    let extremes = exact_extremes_in(&values.frame(0)?[0]);
    let mut facts = vec![
        ("format", json!(composite.format)),
        ("kind", json!(if composite.format.starts_with("CIFTI") { "cifti" } else { "composite" })),
        ("rows", json!(values.vertex_count)),
        ("arrays", json!(values.frame_count)),
        ("min", json!(extremes.map(|[min, _]| min))),
        ("max", json!(extremes.map(|[_, max]| max))),
    ];
    let layout = composite.layout();
    for (name, side) in ["left", "right"].into_iter().zip(Hemisphere::BOTH) {
        let rows = layout.hemispheres[side as usize].as_ref();
        facts.extend(rows.map(|rows| (name, coverage(rows, "vertices", is_json))));
    }
    facts.extend(
        layout.voxels.as_ref().map(|(_, rows)| ("volume", coverage(rows, "voxels", is_json))),
    );
    let listed = |all: Value, count: usize| if is_json { all } else { json!(count) };
    if let Some(structures) = &composite.structures {
        let names: Vec<&String> = structures.regions.names.values().collect();
        facts.push(("structures", listed(json!(names), names.len())));
    }
    if !composite.parcel_names.is_empty() {
        let names = &*composite.parcel_names;
        facts.push(("parcels", listed(json!(names), names.len())));
    }
    if values.holds_labels {
        let regions = region_infos(&values.regions);
        facts.push(("regions", listed(json!(regions), regions.len())));
    }
    facts.extend(metadata_facts(&composite.metadata, values.frame_count, is_json));
    if is_json {
        facts.push(("warnings", json!(composite.warnings)));
    }
    print_facts(facts, is_json)
}
