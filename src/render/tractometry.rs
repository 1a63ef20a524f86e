//! What streamlines measure, as a readout's line and a table's columns.

use crate::display::Cell;
use crate::document::kinds::{Column, Readout, ReadoutField};
use crate::property::number_format::{lined_up, significant};
use crate::resolve::{TractLayer, TractMeasures};

/// A count with its thousands set apart.
pub(crate) fn grouped(count: usize) -> String {
    if count < 1000 {
        count.to_string()
    } else {
        format!("{},{:03}", grouped(count / 1000), count % 1000)
    }
}

fn volume(mm3: f64) -> String {
    if mm3 < 100.0 { significant(mm3, 2) } else { grouped(mm3.round() as usize) }
}

/// The parts of a readout's line.
pub(super) fn phrases(readout: &Readout, shown: &TractLayer) -> Vec<String> {
    let TractMeasures { name, count, length_mm, crossed } = shown.measure();
    let value = |number: f64| {
        readout.format.clone().given().map_or(significant(number, 3), |format| format.apply(number))
    };
    let phrase = |field: &ReadoutField| match field {
        ReadoutField::File => Some(name.clone()),
        ReadoutField::Count => {
            Some(format!("{} streamline{}", grouped(count), if count == 1 { "" } else { "s" }))
        }
        ReadoutField::Length => Some(format!("{} mm long", significant(length_mm?, 3))),
        ReadoutField::Volume => Some(format!("{} mm³", volume(crossed?.1))),
        ReadoutField::Mean => Some(format!("mean {}", value(crossed?.0.mean?))),
        ReadoutField::WeightedMean => {
            Some(format!("weighted mean {}", value(crossed?.0.weighted_mean?)))
        }
        _ => None,
    };
    readout.fields.iter().filter_map(phrase).collect()
}

/// The heading and the cells of each column. Those of a map are left out if there is none.
pub(super) fn columns(
    wanted: Option<&[Column]>,
    title: &str,
    rows: &[TractMeasures],
) -> Vec<(String, Vec<Cell>)> {
    let usual = [
        Column::Bundle,
        Column::Count,
        Column::Length,
        Column::Volume,
        Column::Mean,
        Column::WeightedMean,
    ];
    let amounts = |heading: &str, of: &dyn Fn(&TractMeasures) -> Option<f64>, least_digits: u8| {
        let greatest = rows.iter().filter_map(of).map(f64::abs).reduce(f64::max)?;
        let text = lined_up(greatest, least_digits);
        let cell = |number: f64| Cell { shown: text(number), number: Some(number) };
        Some((
            heading.to_owned(),
            rows.iter().map(|row| of(row).map(cell).unwrap_or_default()).collect(),
        ))
    };
    let column = |kind: &Column| match kind {
        Column::Number => Some((
            "No.".into(),
            (1..=rows.len()).map(|n| Cell { shown: n.to_string(), number: None }).collect(),
        )),
        Column::Bundle => Some((
            "Bundle".into(),
            rows.iter().map(|row| Cell { shown: row.name.clone(), number: None }).collect(),
        )),
        Column::Count => amounts("Streamlines", &|row| Some(row.count as f64), 0),
        Column::Length => amounts("Length, mm", &|row| row.length_mm, 3),
        Column::Voxels => amounts("Voxels", &|row| Some(row.crossed?.0.voxels as f64), 0),
        Column::Volume => amounts("mm³", &|row| Some(row.crossed?.1), 2),
        Column::Mean => amounts(format!("Mean {title}").trim(), &|row| row.crossed?.0.mean, 3),
        Column::WeightedMean => amounts("Weighted mean", &|row| row.crossed?.0.weighted_mean, 3),
        _ => None,
    };
    wanted.unwrap_or(&usual).iter().filter_map(column).collect()
}
