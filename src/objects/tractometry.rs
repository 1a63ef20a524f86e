//! What streamlines measure, as a readout's line and a table's columns.

use super::table::{NUMBER_HEADING, TableColumn};
use crate::display::Cell;
use crate::document::kinds::{Column, Readout, ReadoutField};
use crate::property::number_format::{grouped, lined_up, significant};
use crate::resolve::layers::{TractLayer, TractMeasures};

const DEFAULT_COLUMNS: [Column; 6] = [
    Column::Bundle,
    Column::Count,
    Column::Length,
    Column::Volume,
    Column::Mean,
    Column::WeightedMean,
];

/// The parts of a readout's line for a layer of streamlines.
pub(super) fn phrases(readout: &Readout, tracts: &TractLayer) -> Vec<String> {
    let TractMeasures { name, count, length_mm, crossed, volume_mm3 } = tracts.measure();
    let value = |number: f64| {
        readout.format.clone().given().map_or(significant(number, 3), |format| format.apply(number))
    };
    let volume =
        |mm3: f64| if mm3 < 100.0 { significant(mm3, 2) } else { grouped(mm3.round() as usize) };
    let phrase = |field: &ReadoutField| match field {
        ReadoutField::File => Some(name.clone()),
        ReadoutField::Count => {
            Some(format!("{} streamline{}", grouped(count), if count == 1 { "" } else { "s" }))
        }
        ReadoutField::Length => Some(format!("{} mm long", significant(length_mm?, 3))),
        ReadoutField::Volume => Some(format!("{} mm³", volume(volume_mm3?))),
        ReadoutField::Mean => Some(format!("mean {}", value(crossed?.mean?))),
        ReadoutField::WeightedMean => {
            Some(format!("weighted mean {}", value(crossed?.weighted_mean?)))
        }
        _ => None,
    };
    readout.fields.iter().filter_map(phrase).collect()
}

/// The columns of a table with a row for each bundle. Those about a map are left out if there is
/// none, and `map_title` is what the heading of the means calls it.
pub(super) fn columns(
    wanted: Option<&[Column]>,
    map_title: &str,
    rows: &[TractMeasures],
) -> Vec<TableColumn> {
    let amounts = |heading: &str,
                   amount: &dyn Fn(&TractMeasures) -> Option<f64>,
                   min_digits: u8| {
        let max = rows.iter().filter_map(amount).map(f64::abs).reduce(f64::max)?;
        let text = lined_up(max, min_digits);
        let cell =
            |row| amount(row).map(|number| Cell::amount(number, text(number))).unwrap_or_default();
        Some((heading.to_owned(), rows.iter().map(cell).collect()))
    };
    let column = |kind: &Column| match kind {
        Column::Number => Some((
            NUMBER_HEADING.into(),
            (1..=rows.len()).map(|n| Cell::words(n.to_string())).collect(),
        )),
        Column::Bundle => {
            Some(("Bundle".into(), rows.iter().map(|row| Cell::words(row.name.clone())).collect()))
        }
        Column::Count => amounts("Streamlines", &|row| Some(row.count as f64), 0),
        Column::Length => amounts("Length, mm", &|row| row.length_mm, 3),
        Column::Voxels => amounts("Voxels", &|row| Some(row.crossed?.voxels as f64), 0),
        Column::Volume => amounts("mm³", &|row| row.volume_mm3, 2),
        Column::Mean => amounts(format!("Mean {map_title}").trim(), &|row| row.crossed?.mean, 3),
        Column::WeightedMean => amounts("Weighted mean", &|row| row.crossed?.weighted_mean, 3),
        _ => None,
    };
    wanted.unwrap_or(&DEFAULT_COLUMNS).iter().filter_map(column).collect()
}
