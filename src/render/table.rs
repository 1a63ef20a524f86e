//! Tables of peaks, coordinates or bundles.

use glam::{DVec2, DVec3};

use super::{Painter, PlacedBox, tractometry};
use crate::diagnostic::Result;
use crate::display::{Cell, Item, Path, Stroke, Tabulation};
use crate::document::TypedProperties;
use crate::document::kinds::{Column, Table};
use crate::document::spaces::Space;
use crate::formats::columns::number;
use crate::property::number_format::{decimals, lined_up, significant};
use crate::resolve::{ListedPoint, PointList};
use crate::space::{MM_PER_POINT, Rect};
use crate::typeset::{self, TextBlock, TextStyle};

/// More than any page holds. A CSV file has them all.
const MAX_ROWS: usize = 500;
const RULE_PT: f64 = 0.4;

impl Painter<'_> {
    /// The heading and the cells of each column.
    fn columns(&self, table: &Table, listing: &PointList) -> Result<Vec<(String, Vec<Cell>)>> {
        let entries = &listing.entries;
        let figure = self.resolver.figure;
        let points: Vec<DVec3> = entries
            .iter()
            .map(|entry| figure.to_space(table.space.as_ref(), entry.point))
            .collect::<Result<_>>()?;
        let usual = match table.points.file {
            Some(_) => vec![Column::Number, Column::Coordinate, Column::Others, Column::Region],
            None => vec![
                Column::Number,
                Column::Coordinate,
                Column::Value,
                Column::Volume,
                Column::Region,
            ],
        };
        let column = |heading: &str, cell: &dyn Fn(&ListedPoint) -> Option<Cell>| {
            (
                heading.to_owned(),
                entries.iter().map(|entry| cell(entry).unwrap_or_default()).collect(),
            )
        };
        let amount = |number: f64, shown: String| Cell { shown, number: Some(number) };
        let words = |text: &String| Cell { shown: text.clone(), number: None };
        let size = |entry: &ListedPoint| entry.cluster.filter(|_| entry.rank == 0);
        let greatest = entries
            .iter()
            .filter_map(|entry| entry.value)
            .fold(0.0, |most: f64, value| most.max(value.abs()));
        let value_text = lined_up(greatest, 3);
        let is_like_axis = ["x", "y", "z"].contains(&&*table.value_title.to_lowercase());
        let value_title =
            format!("{}{}", if is_like_axis { "Peak " } else { "" }, table.value_title);
        let mut columns = Vec::new();
        for kind in table.columns.clone().or(usual) {
            match kind {
                Column::Number => columns.push(column("No.", &|entry| Some(words(&entry.name())))),
                Column::Coordinate => columns.extend([0, 1, 2].map(|axis| {
                    let most = if table.space.is_some() {
                        listing.decimals.min(1)
                    } else {
                        listing.decimals
                    };
                    let mark = Space::mark(table.space.as_ref());
                    let heading = format!("{}{mark}", ['x', 'y', 'z'][axis]);
                    (
                        heading,
                        points
                            .iter()
                            .map(|point| amount(point[axis], decimals(point[axis], most)))
                            .collect(),
                    )
                })),
                Column::Value => columns.push(column(&value_title, &|entry| {
                    entry.value.map(|value| amount(value, value_text(value)))
                })),
                Column::Voxels => columns.push(column("Voxels", &|entry| {
                    size(entry)
                        .map(|own| amount(own.voxel_count as f64, own.voxel_count.to_string()))
                })),
                Column::Volume => columns.push(column("mm³", &|entry| {
                    let mm3 = size(entry)?.volume_mm3;
                    Some(amount(
                        mm3,
                        if mm3 < 100.0 { significant(mm3, 2) } else { decimals(mm3, 0) },
                    ))
                })),
                Column::Region if entries.iter().all(|entry| entry.region.is_none()) => {}
                Column::Region => {
                    columns.push(column("Region", &|entry| entry.region.as_ref().map(words)))
                }
                Column::Others => {
                    columns.extend(listing.headings.iter().enumerate().map(|(at, heading)| {
                        column(heading, &|entry| Some(words(&entry.others[at])))
                    }))
                }
                _ => {}
            }
        }
        Ok(columns)
    }

    pub(super) fn table(
        &mut self,
        id: &str,
        table: &Table,
        typed: &TypedProperties,
        pose: &PlacedBox,
    ) -> Result<()> {
        let view = table.of.as_ref().filter(|_| table.points.file.is_none());
        let tracts = view
            .map(|view| self.resolver.tracts_in(&view.0, table.layer.given()))
            .transpose()?
            .unwrap_or_default();
        let (columns, entries) = if tracts.is_empty() {
            let Some(listing) = self.resolver.listing(id)? else { return Ok(()) };
            (self.columns(table, &listing)?, listing.entries)
        } else {
            let rows = tracts.iter().flat_map(|own| {
                Some(own.measure_bundles())
                    .filter(|all| !all.is_empty())
                    .unwrap_or_else(|| vec![own.measure()])
            });
            let title = if table.value_title == "Value" { "" } else { &table.value_title };
            (
                tractometry::columns(
                    table.columns.clone().given().as_deref(),
                    title,
                    &rows.collect::<Vec<_>>(),
                ),
                Vec::new(),
            )
        };
        let all = columns.first().map_or(entries.len(), |(_, cells)| cells.len());
        let style = table.typography.style(&self.resolver.page, None);
        let em = style.size_pt * MM_PER_POINT;
        let pitch = em * style.line_height * 1.2;
        let room = typed
            .placement
            .height
            .given()
            .map_or(MAX_ROWS, |mm| ((mm / pitch + 1e-6) as usize).saturating_sub(1));
        let count = all.min(room).min(MAX_ROWS);
        let entries = &entries[..count.min(entries.len())];
        if count < all {
            self.resolver.warn(format!("`{id}` has room for {count} of its {all} rows"));
        }
        let set = |(heading, cells): &(String, Vec<Cell>)| {
            let head = typeset::plain(heading, &TextStyle { is_bold: true, ..style.clone() });
            let body = cells[..count]
                .iter()
                .map(|cell| typeset::plain(&cell.shown.replace('\n', " "), &style));
            let blocks: Vec<TextBlock> = [head].into_iter().chain(body).collect();
            let is_numeric = heading != "No."
                && cells.iter().all(|cell| cell.shown.is_empty() || number(&cell.shown).is_some());
            (blocks.iter().map(|block| block.size_mm.x).fold(0.0, f64::max), is_numeric, blocks)
        };
        let blocks: Vec<(f64, bool, Vec<TextBlock>)> = columns.iter().map(set).collect();
        let (inked, gaps) = (
            blocks.iter().map(|(width, ..)| width).sum::<f64>() + em,
            blocks.len().max(2) as f64 - 1.0,
        );
        let gap = typed
            .placement
            .width
            .given()
            .map_or(1.4 * em, |width| ((width - inked) / gaps).max(0.6 * em));
        let corner = pose.rect().min;
        let whole =
            Rect::new(corner, corner + DVec2::new(inked + gap * gaps, pitch * (count + 1) as f64));
        let line = |index: usize| {
            Rect::new(
                corner + DVec2::Y * pitch * index as f64,
                whole.max.with_y(corner.y + pitch * (index + 1) as f64),
            )
        };
        self.drawn_in(id, whole, pose);
        self.rows.insert(
            id.to_owned(),
            (1..).zip(entries).map(|(index, entry)| (line(index), entry.point)).collect(),
        );

        let ink = self.backing(&table.typography, whole, typed, pose);
        let link = table
            .of
            .as_ref()
            .and_then(|view| self.resolver.link_of(&view.0))
            .filter(|_| table.mark);
        if let Some(cursor) = link.map(|link| self.resolver.cursor(&link.id)).transpose()?.flatten()
        {
            let nearest = (1..)
                .zip(entries)
                .min_by(|a, b| a.1.point.distance(cursor).total_cmp(&b.1.point.distance(cursor)));
            self.items.extend(nearest.map(|(index, _)| {
                Item::filled(pose.path(line(index).corners(), true), ink.faded(0.16))
            }));
        }
        let rule = |y: f64| pose.path([whole.min.with_y(y), whole.max.with_y(y)], false);
        let rules: Path = [whole.min.y, line(0).max.y, whole.max.y].into_iter().map(rule).collect();
        self.items.push(Item::stroked(rules, Stroke::solid(ink, RULE_PT)));
        let mut left = corner.x + em / 2.0;
        for (width, is_numeric, blocks) in blocks {
            for (index, block) in blocks.into_iter().enumerate() {
                let x = left
                    + if is_numeric {
                        width - block.size_mm.x / 2.0
                    } else {
                        block.size_mm.x / 2.0
                    };
                self.block_in(pose, block, line(index).center().with_x(x), ink);
            }
            left += width + gap;
        }
        self.tables.push(Tabulation { id: id.to_owned(), columns });
        Ok(())
    }
}
