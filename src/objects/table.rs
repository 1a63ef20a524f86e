//! A table of peaks, coordinates or bundles. Its rows decide its size.

mod point_columns;

use glam::{DVec2, DVec3};

use super::{Drawable, lettering, tractometry};
use crate::diagnostic::{RemarkCode, Result};
use crate::display::{Cell, Tabulation};
use crate::document::kinds::Table;
use crate::formats::columns::number;
use crate::layout::{Drawing, LayoutContext, LineStyle, Measurement, Subject};
use crate::paint::Canvas;
use crate::resolve::views::tract_layers;
use crate::resolve::{Resolver, point_list, position};
use crate::space::{MM_PER_POINT, Rect};
use crate::typeset::{self, TextBlock, TextStyle};

/// More rows than any page holds. A CSV file has them all.
const MAX_ROWS: usize = 500;
const RULE_PT: f64 = 0.4;
/// The heading of the column that numbers the rows, which is set flush left like words.
pub(super) const NUMBER_HEADING: &str = "No.";

/// A column's heading, and its cell in each row.
pub(super) type TableColumn = (String, Vec<Cell>);

#[derive(Clone)]
pub(crate) struct PreparedTable {
    columns: Vec<TableColumn>,
    /// The point of the figure that each row stands for. A table of bundles has none.
    points: Vec<DVec3>,
    /// The cursor whose nearest row is marked.
    cursor: Option<DVec3>,
}

/// A column set in type.
struct TypesetColumn {
    /// The heading, and then the cells that there is room for.
    blocks: Vec<TextBlock>,
    width: f64,
    is_flush_right: bool,
}

impl TypesetColumn {
    fn new((heading, cells): &TableColumn, row_count: usize, style: &TextStyle) -> Self {
        let mut blocks =
            vec![typeset::plain(heading, &TextStyle { is_bold: true, ..style.clone() })];
        blocks.extend(
            cells[..row_count]
                .iter()
                .map(|cell| typeset::plain(&cell.shown.replace('\n', " "), style)),
        );
        let is_numeric =
            cells.iter().all(|cell| cell.shown.is_empty() || number(&cell.shown).is_some());
        let width = blocks.iter().map(|block| block.size_mm.x).fold(0.0, f64::max);
        Self { blocks, width, is_flush_right: is_numeric && heading != NUMBER_HEADING }
    }
}

impl Drawable for Table {
    type Prepared = PreparedTable;
    /// What is drawn, and all the table's numbers for export as CSV.
    type Measured = (Drawing, Tabulation);

    fn prepare(&self, id: &str, resolver: &mut Resolver<'_>) -> Result<Option<PreparedTable>> {
        let tracts = match &self.of {
            Some(view) if self.points.file.is_none() => {
                tract_layers(resolver, &view.0, self.layer.given())?
            }
            _ => Vec::new(),
        };
        let (columns, points) = if tracts.is_empty() {
            let Some(list) = point_list::of_table(resolver, id)? else { return Ok(None) };
            let columns = point_columns::columns(self, &list, resolver.figure.reader())?;
            (columns, list.entries.iter().map(|entry| entry.point).collect())
        } else {
            let mut rows = Vec::new();
            for layer in &tracts {
                let bundles = layer.measure_bundles();
                rows.extend(if bundles.is_empty() { vec![layer.measure()] } else { bundles });
            }
            let map_title = self.given_value_title().unwrap_or_default();
            (
                tractometry::columns(self.columns.clone().given().as_deref(), map_title, &rows),
                Vec::new(),
            )
        };
        let cursor = match self.of.as_ref().and_then(|view| resolver.relations.link_of(&view.0)) {
            Some(link) if self.mark => position::cursor(resolver, &link.id)?,
            _ => None,
        };
        Ok(Some(PreparedTable { columns, points, cursor }))
    }

    fn measure(
        &self,
        prepared: PreparedTable,
        subject: &Subject<'_>,
        context: &mut LayoutContext<'_>,
    ) -> Result<Measurement<Self::Measured>> {
        let PreparedTable { columns, mut points, cursor } = prepared;
        let Subject { id, placed, .. } = *subject;
        let placement = &subject.typed.placement;
        let style = self.typography.style(context.page, None);
        let em = style.size_pt * MM_PER_POINT;
        let pitch = em * style.line_height * 1.2;

        let total = columns.first().map_or(points.len(), |(_, cells)| cells.len());
        let room = placement
            .height
            .given()
            .map_or(MAX_ROWS, |mm| ((mm / pitch + 1e-6) as usize).saturating_sub(1));
        let row_count = total.min(room).min(MAX_ROWS);
        points.truncate(row_count);
        if row_count < total {
            context.remarks.warn_about(
                RemarkCode::NoRoom,
                id,
                format!("`{id}` has room for {row_count} of its {total} rows"),
            );
        }
        let typeset: Vec<TypesetColumn> =
            columns.iter().map(|column| TypesetColumn::new(column, row_count, &style)).collect();
        // There is half an em of padding on each side, and a given width is spread over the gaps.
        let width_without_gaps = typeset.iter().map(|column| column.width).sum::<f64>() + em;
        let gap_count = typeset.len().max(2) as f64 - 1.0;
        let gap = placement
            .width
            .given()
            .map_or(1.4 * em, |width| ((width - width_without_gaps) / gap_count).max(0.6 * em));
        let corner = placed.rect().min;
        let whole = Rect::new(
            corner,
            corner
                + DVec2::new(width_without_gaps + gap * gap_count, pitch * (row_count + 1) as f64),
        );
        // Line 0 has the headings.
        let line = |index: usize| {
            Rect::new(
                corner + DVec2::Y * pitch * index as f64,
                whole.max.with_y(corner.y + pitch * (index + 1) as f64),
            )
        };
        let rows: Vec<(Rect, DVec3)> =
            (1..).zip(points).map(|(index, point)| (line(index), point)).collect();

        let (mut drawing, ink) = lettering::backed(&self.typography, whole, subject, context.page);
        if let Some(cursor) = cursor
            && let Some((nearest, _)) =
                rows.iter().min_by(|a, b| a.1.distance(cursor).total_cmp(&b.1.distance(cursor)))
        {
            drawing.fill(placed.outline(*nearest), ink.faded(0.16));
        }
        let rule = |y: f64| placed.path([whole.min.with_y(y), whole.max.with_y(y)], false);
        drawing.stroke(
            [whole.min.y, line(0).max.y, whole.max.y].into_iter().map(rule).collect(),
            LineStyle::solid(ink, RULE_PT),
        );
        let mut left = corner.x + em / 2.0;
        for TypesetColumn { blocks, width, is_flush_right } in typeset {
            for (index, block) in blocks.into_iter().enumerate() {
                let half_width = block.size_mm.x / 2.0;
                let x = left + if is_flush_right { width - half_width } else { half_width };
                drawing.text_in(&placed, block, line(index).center().with_x(x), ink);
            }
            left += width + gap;
        }
        let numbers = Tabulation { id: id.to_owned(), columns };
        let mut measurement =
            Measurement::new(placed.with_rect(whole), drawing.extent(), (drawing, numbers));
        measurement.parts.rows = rows;
        Ok(measurement)
    }

    fn paint((drawing, numbers): Self::Measured, canvas: &mut Canvas<'_>) -> Result<()> {
        canvas.draw(drawing);
        canvas.add_table(numbers);
        Ok(())
    }
}
