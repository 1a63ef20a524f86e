//! A legend: a swatch and a name for each region or bundle that its views show.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec2;

use super::{Drawable, lettering};
use crate::data::Color;
use crate::diagnostic::{RemarkCode, Result};
use crate::document::kinds::{Legend, Placement, RegionLabels};
use crate::layout::{Drawing, LayoutContext, LineStyle, Measurement, Sizing, Subject};
use crate::paint::Canvas;
use crate::resolve::{ResolvedLayer, ResolvedView, Resolver, ValueKind};
use crate::space::{MM_PER_POINT, Rect};
use crate::typeset::{self, TextBlock};
use crate::views::View;

// These are in ems of the type.
const SWATCH_SIDE: f64 = 0.9;
/// The distance from the left of a column to its names.
const NAME_INDENT: f64 = 1.3;
const COLUMN_GAP: f64 = 0.9;
/// The width of a column besides its names, with the gap after it.
const COLUMN_OVERHEAD: f64 = 2.2;

/// A row's source and the number of its region or bundle, by which rows are merged and sorted.
type RowKey = (String, i64);

/// One row of the legend, with its name set in type.
struct LegendRow {
    color: Color,
    name: TextBlock,
}

impl Drawable for Legend {
    /// Each view that is not left out, with its visible layers of labels or streamlines.
    type Prepared = Vec<(ResolvedView, Vec<Arc<ResolvedLayer>>)>;
    type Measured = Drawing;

    fn prepare(&self, id: &str, resolver: &mut Resolver<'_>) -> Result<Option<Self::Prepared>> {
        let mut views = Vec::new();
        let mut may_have_rows = false;
        for name in self.of.iter().map(|view| &view.0) {
            let Some(view) = resolver.view(name)? else { continue };
            let mut layers = Vec::new();
            for index in resolver.layer_indices(name, self.layer)? {
                let layer = resolver.layer(name, index)?;
                let has_names = |layer: &Arc<ResolvedLayer>| {
                    layer.tracts().map_or(layer.value_kind == ValueKind::Label, |tracts| {
                        tracts.swatches().is_some()
                    })
                };
                // A layer that is left out might have been an atlas.
                if layer.as_ref().is_none_or(has_names) {
                    may_have_rows = true;
                    layers.extend(layer.filter(|layer| layer.properties.visible));
                }
            }
            views.push((view, layers));
        }
        if !may_have_rows {
            let warning = format!(
                "`{id}` is empty, since no layer of its views is drawn as labels or bundles"
            );
            resolver.remarks.warn(RemarkCode::Empty, warning);
        }
        Ok(Some(views))
    }

    fn sizing(&self, _: &Self::Prepared, _: &LayoutContext<'_>) -> Result<Sizing> {
        Ok(Sizing::List)
    }

    fn measure(
        &self,
        views: Self::Prepared,
        subject: &Subject<'_>,
        context: &mut LayoutContext<'_>,
    ) -> Result<Measurement<Drawing>> {
        let placed = subject.placed;
        let mut entries = BTreeMap::new();
        for (view, layers) in &views {
            if let Some(view) = context.view(view) {
                entries.extend(layers.iter().flat_map(|layer| entries_of(&*view, layer)));
            }
        }
        if entries.is_empty() {
            return Ok(Measurement::blank(placed));
        }
        let style = self.typography.style(context.page, None);
        let rows: Vec<LegendRow> = entries
            .into_values()
            .map(|(color, name)| LegendRow { color, name: typeset::plain(&name, &style) })
            .collect();

        let em = style.size_pt * MM_PER_POINT;
        let pitch = em * style.line_height * 1.1;
        let per_column = rows_per_column(self, &subject.typed.placement, &rows, em, pitch);
        let widths = column_widths(&rows, per_column, em);
        let corner = placed.rect().min;
        let size = DVec2::new(
            widths.iter().sum::<f64>() - COLUMN_GAP * em,
            pitch * per_column.min(rows.len()) as f64,
        );
        let whole = Rect::new(corner, corner + size);
        let (mut drawing, ink) = lettering::backed(&self.typography, whole, subject, context.page);
        for (index, LegendRow { color, name }) in rows.into_iter().enumerate() {
            let start = corner
                + DVec2::new(
                    widths[..index / per_column].iter().sum(),
                    pitch * ((index % per_column) as f64 + 0.5),
                );
            let swatch = Rect::centered(
                start + DVec2::X * (SWATCH_SIDE / 2.0) * em,
                DVec2::splat(SWATCH_SIDE * em),
            );
            // The rim shows a swatch that is the colour of the page.
            drawing.shape(
                placed.outline(swatch),
                Some(color.into()),
                LineStyle::solid(ink.faded(0.4), 0.3),
            );
            let center = start + DVec2::X * (NAME_INDENT * em + name.size_mm.x / 2.0);
            drawing.text_in(&placed, name, center, ink);
        }
        Ok(Measurement::of_drawing(placed.with_rect(whole), drawing))
    }

    fn paint(drawing: Drawing, canvas: &mut Canvas<'_>) -> Result<()> {
        canvas.draw(drawing);
        Ok(())
    }
}

/// The colour and the name of each bundle or region that a view shows of a layer.
fn entries_of(view: &dyn View, layer: &Arc<ResolvedLayer>) -> Vec<(RowKey, (Color, String))> {
    let key = |number: i64| (layer.properties.data.0.clone(), number);
    if let Some(tracts) = layer.tracts() {
        return tracts
            .swatches()
            .into_iter()
            .flatten()
            .map(|swatch| (key(swatch.number), (swatch.color, swatch.name)))
            .collect();
    }
    let line_color = if layer.is_filled { None } else { layer.properties.stroke.given() };
    let entry = |label: i64| {
        let name = match (layer.properties.label, layer.regions.names.get(&label)) {
            (Some(RegionLabels::Number), Some(name)) => format!("{label}  {name}"),
            _ => layer.regions.name(label),
        };
        (key(label), (line_color.unwrap_or(layer.regions.color(label)), name))
    };
    view.regions(layer).into_iter().map(entry).collect()
}

/// The width of each column, with the gap after it.
fn column_widths(rows: &[LegendRow], per_column: usize, em: f64) -> Vec<f64> {
    let widest_name =
        |column: &[LegendRow]| column.iter().map(|row| row.name.size_mm.x).fold(0.0, f64::max);
    rows.chunks(per_column).map(|column| widest_name(column) + COLUMN_OVERHEAD * em).collect()
}

/// How many rows a column has: enough for the legend's `columns`, or else as few as fit its `width`,
/// or else as many as fit its `height`, or else all of them.
fn rows_per_column(
    legend: &Legend,
    placement: &Placement,
    rows: &[LegendRow],
    em: f64,
    pitch: f64,
) -> usize {
    let count = if let Some(columns) = legend.columns.given() {
        rows.len().div_ceil(columns)
    } else if let Some(width) = placement.width.given() {
        let max_columns = ((width + COLUMN_GAP * em) / (COLUMN_OVERHEAD * em)).max(1.0) as usize;
        let fits = |&count: &usize| {
            column_widths(rows, count, em).iter().sum::<f64>() - COLUMN_GAP * em <= width
        };
        (rows.len().div_ceil(max_columns).max(1)..rows.len()).find(fits).unwrap_or(rows.len())
    } else if let Some(height) = placement.height.given() {
        (height / pitch + 1e-6) as usize
    } else {
        rows.len()
    };
    count.max(1)
}
