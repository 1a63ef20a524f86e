//! The columns of a table of peaks or of a file's points.

use glam::DVec3;

use super::{NUMBER_HEADING, TableColumn};
use crate::data::StatisticKind;
use crate::diagnostic::Result;
use crate::display::Cell;
use crate::document::kinds::{Column, Table};
use crate::property::number_format::{decimals, lined_up, significant};
use crate::resolve::point_list::{ListedPoint, PointList};
use crate::sources::{SourceReader, Space};

const AXES: [&str; 3] = ["x", "y", "z"];

/// The columns that a table asks for, or its default ones, with a row for each entry of a list.
pub(super) fn columns(
    table: &Table,
    list: &PointList,
    reader: SourceReader<'_>,
) -> Result<Vec<TableColumn>> {
    let entries = &list.entries;
    let space = table.space.as_ref();
    let points: Vec<DVec3> = entries
        .iter()
        .map(|entry| Space::carry_into(space, entry.point, reader))
        .collect::<Result<_>>()?;
    let default_columns = match table.points.file {
        Some(_) => vec![Column::Number, Column::Coordinate, Column::Others, Column::Region],
        None => {
            vec![Column::Number, Column::Coordinate, Column::Value, Column::Volume, Column::Region]
        }
    };
    let column = |heading: &str, cell: &dyn Fn(&ListedPoint) -> Option<Cell>| {
        (heading.to_owned(), entries.iter().map(|entry| cell(entry).unwrap_or_default()).collect())
    };
    // A cluster's size is given once, in the row of its strongest peak.
    let cluster = |entry: &ListedPoint| if entry.rank == 0 { entry.cluster } else { None };

    let [count_heading, size_heading] =
        if list.is_of_vertices { ["Vertices", "mm²"] } else { ["Voxels", "mm³"] };
    let mut columns = Vec::new();
    for kind in table.columns.clone().or(default_columns) {
        match kind {
            Column::Number => {
                columns.push(column(NUMBER_HEADING, &|entry| Some(Cell::words(entry.name()))))
            }
            Column::Coordinate => {
                let max_decimals =
                    if space.is_some() { list.decimals.min(1) } else { list.decimals };
                for (axis, name) in AXES.into_iter().enumerate() {
                    let cells = points.iter().map(|point| {
                        Cell::amount(point[axis], decimals(point[axis], max_decimals))
                    });
                    columns.push((format!("{name}{}", Space::mark(space)), cells.collect()));
                }
            }
            Column::Value => {
                let max = entries
                    .iter()
                    .filter_map(|entry| entry.value)
                    .fold(0.0, |max: f64, value| max.max(value.abs()));
                let min = entries
                    .iter()
                    .filter_map(|entry| entry.value)
                    .fold(max, |min, value| min.min(value.abs()));
                let text = |value: f64| match list.statistic {
                    Some(StatisticKind::OneMinusP) => format!("{value:.4}"),
                    Some(StatisticKind::P) => significant(value, 2),
                    // With the decimals of the greatest value, a tiny one would read as zero.
                    _ if max < 1e-5 || min < 0.005 * max && max < 1.0 => significant(value, 3),
                    _ => lined_up(max, 3)(value),
                };
                // A z score must not be taken for a coordinate.
                let prefix =
                    if AXES.contains(&&*table.value_title.to_lowercase()) { "Peak " } else { "" };
                let heading = format!("{prefix}{}", table.value_title);
                columns.push(column(&heading, &|entry| {
                    entry.value.map(|value| Cell::amount(value, text(value)))
                }));
            }
            Column::Voxels => columns.push(column(count_heading, &|entry| {
                let count = cluster(entry)?.voxel_count;
                Some(Cell::amount(count as f64, count.to_string()))
            })),
            Column::Volume => columns.push(column(size_heading, &|entry| {
                let mm3 = cluster(entry)?.volume_mm3;
                Some(Cell::amount(
                    mm3,
                    if mm3 < 100.0 { significant(mm3, 2) } else { decimals(mm3, 0) },
                ))
            })),
            Column::Region if entries.iter().any(|entry| entry.region.is_some()) => {
                columns.push(column("Region", &|entry| entry.region.clone().map(Cell::words)));
            }
            Column::Others => {
                for (index, heading) in list.headings.iter().enumerate() {
                    columns.push(column(heading, &|entry| {
                        Some(Cell::words(entry.others[index].clone()))
                    }));
                }
            }
            // The rest are for bundles, or for an atlas that the table does not have.
            _ => {}
        }
    }
    Ok(columns)
}
