//! Reads the value of one vertex.

use serde_json::json;

use crate::cli::{print, print_json};
use crate::data::{Dataset, Hemisphere};
use crate::diagnostic::{Error, Result, bail};

/// Prints one frame's value at the vertex that is `written` as `1200` or `left:1200`.
pub(super) fn read(dataset: &Dataset, written: &str, frame: usize, is_json: bool) -> Result<()> {
    let name = dataset.name();
    let (side, number) = match written.split_once(':') {
        Some((word, number)) => (Hemisphere::named(word).map(Some), number),
        None => (Some(None), written),
    };
    let (Some(side), Ok(vertex)) = (side, number.parse::<usize>()) else {
        bail!("`{written}` is no vertex; write one as 1200, or as left:1200");
    };
    let (part, regions) = match (dataset, side) {
        (Dataset::Composite(composite), Some(side)) => {
            (composite.hemisphere(side), Some(composite.regions_in(frame)))
        }
        (Dataset::Composite(_), None) => {
            let error = Error::new(format!("{name} is not of one hemisphere"));
            return Err(error.with_hint(format!("write left:{vertex} or right:{vertex}")));
        }
        (Dataset::SurfaceData(values), _)
            if side.is_none() || side == values.metadata.hemisphere =>
        {
            (Some(dataset.clone()), dataset.regions().cloned())
        }
        _ => (None, None),
    };
    let Some(Dataset::SurfaceData(values)) = part else {
        let place = side.map_or("vertices".into(), |side| format!("the {side} hemisphere"));
        bail!("{name} has no values for {place}");
    };
    if vertex >= values.vertex_count && !values.metadata.is_vertex_list {
        bail!("{name} has no vertex {vertex}: it has {}, counted from 0", values.vertex_count);
    }
    let channels = values.frame(frame)?;
    let value = if vertex < values.vertex_count { channels[0].value(vertex) } else { 0.0 };
    let parcel = match (dataset, side) {
        (Dataset::Composite(composite), Some(side)) => composite.layout().hemispheres
            [side as usize]
            .as_ref()
            .and_then(|rows| composite.parcel_names.get(rows.row(vertex)?).cloned()),
        _ => None,
    };
    let labelled = regions.filter(|_| values.holds_labels && value != 0.0);
    let region =
        labelled.and_then(|regions| regions.names.get(&(value as i64)).cloned()).or(parcel);
    if is_json {
        return print_json(&json!({ "vertex": vertex, "value": value, "region": region }));
    }
    let value = if value.is_finite() { (value as f32).to_string() } else { "none".into() };
    let region = region.map(|name| format!(" ({name})")).unwrap_or_default();
    print(format!("vertex {vertex}\nvalue  {value}{region}"))
}
