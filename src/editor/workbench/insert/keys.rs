//! Adding what describes some views: a colour bar, a legend, a table and the like.

use glam::DVec2;

use super::{add, grow_page};
use crate::diagnostic::{Error, Result};
use crate::document::Figure;
use crate::document::kinds::ObjectKind;
use crate::document::schema::Attachment;
use crate::editor::workbench::containers::outermost_container;
use crate::editor::workbench::containers::slots::Slot;
use crate::editor::workbench::placing::rounded_length;
use crate::layout::Layout;
use crate::property::{Map, Value, map};
use crate::space::Rect;

/// The space above and below a key that goes under everything on the page.
const MARGIN_MM: f64 = 2.0;

/// Adds an object of the named kind that describes some views, and returns its id. Unless a view
/// places it, it goes in a new row of the views' container, or else under everything on the page.
pub(in super::super) fn add_key(
    figure: &mut Figure,
    layout: &Layout,
    kind: &str,
    views: &[String],
) -> Result<String> {
    let mut properties = content_of(figure, kind, views)?;
    let stands_on_page = ObjectKind::named(kind)?.info.attachment == Attachment::Page;
    if let Some(container) = outermost_container(figure, &views[0]) {
        let id = add(figure, kind, properties)?;
        // A container keeps room for a legend beside its views.
        if stands_on_page && kind != "legend" {
            Slot::under(figure, &container).put(figure, std::slice::from_ref(&id))?;
        }
        return Ok(id);
    }
    let bounds = views.iter().filter_map(|id| figure.bounds(id).ok()).reduce(Rect::union);
    let bounds = bounds.unwrap_or(Rect::new(DVec2::ZERO, DVec2::ZERO));
    let below = layout.values().map(|placed| placed.bounds().max.y).fold(bounds.max.y, f64::max)
        + MARGIN_MM;
    let [left, top, below] = [bounds.min.x, bounds.min.y, below].map(rounded_length);
    properties.extend(match kind {
        "colorbar" => {
            map! { width: 2.5, height: rounded_length((bounds.size().y * 0.7).clamp(12.0, 44.0)) }
        }
        "readout" => map! { x: left, y: rounded_length(bounds.max.y + 1.0) },
        "direction_key" => map! { x: left, y: top },
        "legend" => map! { x: left, y: below, width: rounded_length(bounds.size().x) },
        _ if stands_on_page => map! { x: left, y: below },
        _ => Map::new(),
    });
    let id = add(figure, kind, properties)?;
    if stands_on_page {
        let drawn = figure.layout()?.get(&id).map_or(figure.bounds(&id)?, |placed| placed.bounds());
        grow_page(figure, drawn.max.y + MARGIN_MM)?;
    }
    Ok(id)
}

/// The properties that say what a new key shows. A kind that is not named here is `of` the first view.
fn content_of(figure: &Figure, kind: &str, views: &[String]) -> Result<Map> {
    let all_views = Value::List(views.iter().cloned().map(Value::Text).collect());
    Ok(match kind {
        "colorbar" | "readout" | "legend" => map! { of: all_views },
        "table" => {
            let is_atlas = |name: &&String| {
                figure
                    .dataset(name)
                    .is_ok_and(|dataset| dataset.is_some_and(|dataset| dataset.holds_labels()))
            };
            let atlas = figure
                .sources
                .keys()
                .find(is_atlas)
                .map_or(Value::None, |name| name.as_str().into());
            map! { of: views[0].as_str(), atlas: atlas, limit: 7 }
        }
        "markers" => {
            let table = figure.objects.values().rfind(|object| object.kind.name() == "table");
            let table = table.ok_or_else(|| {
                Error::new("markers need points")
                    .with_hint("add a table first, of peaks or with a file")
            })?;
            map! { of: all_views, table: table.id.as_str(), numbers: true }
        }
        _ => map! { of: views[0].as_str() },
    })
}
