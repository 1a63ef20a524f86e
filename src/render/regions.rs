//! The regions of an atlas that a view shows: their names on the picture, and legends.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DAffine2, DVec2};

use super::shapes::rounded;
use super::voxel_image::SliceSampler;
use super::{Painter, PlacedBox};
use crate::data::Color;
use crate::diagnostic::Result;
use crate::display::{Item, Shape, Stroke};
use crate::document::TypedProperties;
use crate::document::kinds::{Legend, RegionLabels};
use crate::resolve::{ResolvedLayer, SliceView, ValueKind};
use crate::space::{MM_PER_POINT, Rect};
use crate::typeset::{self, TextBlock};

/// The most samples across a view.
const MAX_SAMPLES: f64 = 1000.0;

/// Each region in a view, with the point of the box that lies deepest in it, and that depth.
fn visible_regions(view: &SliceView, layer: &Arc<ResolvedLayer>) -> BTreeMap<i64, (DVec2, u32)> {
    let (sheet, area) = (SliceSampler::new(view, layer), view.picture);
    // Two samples to a voxel miss none.
    let finest = layer.volume.grid.voxel_size_mm().min_element() * view.scale() / 2.0;
    let spacing = finest.max(area.size().max_element() / MAX_SAMPLES);
    let [width, height] =
        (area.size() / spacing).round().max(DVec2::ONE).to_array().map(|count| count as usize);
    let plane_from_box = view.box_from_plane.inverse();
    let in_box = |index: usize| {
        area.min + (DVec2::new((index % width) as f64, (index / width) as f64) + 0.5) * spacing
    };
    let mut labels = vec![None; width * height];
    for (y, out) in labels.chunks_mut(width).enumerate() {
        let row = sheet.row(
            plane_from_box.transform_point2(in_box(y * width)),
            plane_from_box.matrix2.x_axis * spacing,
        );
        sheet.regions(row, out);
    }
    // The steps to the nearest other region, counted down the picture and then up it.
    let mut depths = vec![u32::MAX; labels.len()];
    for is_down in [true, false] {
        for index in (0..labels.len()).map(|n| if is_down { n } else { labels.len() - 1 - n }) {
            let (x, y, back) = (index % width, index / width, if is_down { -1 } else { 1 });
            for (dx, dy, cost) in [(back, 0, 3), (0, back, 3), (-1, back, 4), (1, back, 4)] {
                let other = x
                    .checked_add_signed(dx)
                    .filter(|&x| x < width)
                    .zip(y.checked_add_signed(dy).filter(|&y| y < height));
                let same = other
                    .map(|(x, y)| y * width + x)
                    .filter(|&other| labels[other] == labels[index]);
                depths[index] =
                    depths[index].min(same.map_or(0, |other| depths[other]).saturating_add(cost));
            }
        }
    }
    let mut regions = BTreeMap::new();
    for (index, label) in
        labels.iter().enumerate().filter_map(|(index, label)| Some((index, (*label)?)))
    {
        let deepest: &mut (DVec2, u32) = regions.entry(label).or_default();
        if depths[index] > deepest.1 {
            *deepest = (in_box(index), depths[index]);
        }
    }
    regions
}

/// The regions that a layer has anywhere, since a viewport can be turned to any of them.
fn all_regions(layer: &ResolvedLayer) -> Vec<i64> {
    let mut labels = std::collections::BTreeSet::new();
    crate::analysis::statistics::tally(&layer.masked(0), |value, _| {
        labels.extend(layer.scale.visibility.passes(value).then_some(value.round() as i64));
    });
    labels.into_iter().filter(|&label| layer.regions.color(label).alpha > 0).collect()
}

impl Painter<'_> {
    /// Names the regions on the picture, the thickest first, and leaves out those with no room.
    pub(super) fn region_labels(
        &mut self,
        view: &SliceView,
        layer: &Arc<ResolvedLayer>,
        pose: &PlacedBox,
    ) {
        let Some(kind) = layer.properties.label else { return };
        let style = self.resolver.page.style(view.properties.label_size);
        let mut regions: Vec<_> = visible_regions(view, layer).into_iter().collect();
        regions.sort_by_key(|(_, (_, depth))| std::cmp::Reverse(*depth));
        let (mut taken, count, bounds) = (Vec::<Rect>::new(), regions.len(), pose.bounds());
        for (label, (point, _)) in regions {
            let text = if kind == RegionLabels::Name {
                layer.regions.name(label)
            } else {
                label.to_string()
            };
            let block = typeset::plain(&text, &style);
            let half = (block.size_mm / 2.0).min(bounds.size() / 2.0);
            let center = pose.on_page(point).max(bounds.min + half).min(bounds.max - half);
            let place = Rect::centered(center, block.size_mm + DVec2::new(0.7, -0.3));
            if taken.iter().all(|other| other.intersection(place).is_none()) {
                taken.push(place);
                // Anatomy is both light and dark under a word, so the word brings its own ground.
                let color = view.properties.label_color.given().unwrap_or(Color::WHITE);
                let ground = rounded(DAffine2::IDENTITY, place, DVec2::splat(place.size().y / 4.0));
                self.items.push(Item::filled(ground, color.contrasting_ink().faded(0.55)));
                self.upright_block(block, center, color);
            }
        }
        if taken.len() < count {
            let remedy = if layer.value_kind == ValueKind::Label {
                "; a `legend` lists them all"
            } else {
                ""
            };
            self.resolver.note(format!(
                "some regions of {} have no room for their labels{remedy}",
                layer.volume.name
            ));
        }
    }

    pub(super) fn legend(
        &mut self,
        id: &str,
        legend: &Legend,
        typed: &TypedProperties,
        pose: &PlacedBox,
    ) -> Result<()> {
        let style = legend.typography.style(&self.resolver.page, None);
        let (mut rows, mut has_labels) = (indexmap::IndexMap::new(), false);
        for name in &legend.of {
            let view = if self.resolver.is_viewport(&name.0) {
                None
            } else {
                self.resolver.view(&name.0)?
            };
            if self.picture_of(&name.0)?.is_none() {
                continue;
            }
            for index in
                legend.layer.map_or(0..self.resolver.layer_count(&name.0)?, |only| only..only + 1)
            {
                let layer = self.resolver.layer(&name.0, index)?;
                if let Some(own) = layer.as_ref().filter(|own| own.tracts.is_some()) {
                    let key = own.tracts.as_ref().and_then(|own| own.key());
                    has_labels |= key.is_some();
                    let all = key.into_iter().flatten().filter(|_| own.properties.visible);
                    rows.extend(all.map(|(number, color, name)| {
                        ((own.properties.data.0.clone(), number), (color, name))
                    }));
                    continue;
                }
                has_labels |=
                    layer.as_ref().is_none_or(|layer| layer.value_kind == ValueKind::Label);
                let Some(layer) = layer.filter(|layer| {
                    layer.value_kind == ValueKind::Label && layer.properties.visible
                }) else {
                    continue;
                };
                let labels: Vec<i64> = view.as_ref().map_or_else(
                    || all_regions(&layer),
                    |view| visible_regions(view, &layer).into_keys().collect(),
                );
                for label in labels {
                    let color =
                        if layer.is_filled { None } else { layer.properties.stroke.given() };
                    let name = match (layer.properties.label, layer.regions.names.get(&label)) {
                        (Some(RegionLabels::Number), Some(name)) => format!("{label}  {name}"),
                        _ => layer.regions.name(label),
                    };
                    let row = (color.unwrap_or(layer.regions.color(label)), name);
                    rows.insert((layer.properties.data.0.clone(), label), row);
                }
            }
        }
        if !has_labels {
            self.resolver.warn(format!(
                "`{id}` is empty, since no layer of its views is drawn as labels or bundles"
            ));
        }
        rows.sort_keys();
        let rows: Vec<(_, TextBlock)> = rows
            .into_values()
            .map(|(color, name)| (color, typeset::plain(&name, &style)))
            .collect();

        let em = style.size_pt * MM_PER_POINT;
        let pitch = em * style.line_height * 1.1;
        let fitting = typed.placement.height.given().map(|height| (height / pitch + 1e-6) as usize);
        let widths = |per_column: usize| {
            let widest = |column: &[(Color, TextBlock)]| {
                column.iter().map(|(_, block)| block.size_mm.x).fold(0.0, f64::max)
            };
            rows.chunks(per_column).map(|column| widest(column) + 2.2 * em).collect::<Vec<f64>>()
        };
        let within = |width: f64| {
            let most_columns = ((width + 0.9 * em) / (2.2 * em)).max(1.0) as usize;
            (rows.len().div_ceil(most_columns).max(1)..rows.len())
                .find(|&count| widths(count).iter().sum::<f64>() - 0.9 * em <= width)
        };
        let counted = legend.columns.given().map(|count| rows.len().div_ceil(count));
        let by_width =
            typed.placement.width.given().map(|width| within(width).unwrap_or(rows.len()));
        let per_column = counted.or(by_width).or(fitting).unwrap_or(rows.len()).max(1);
        let widths = widths(per_column);
        let corner = pose.rect().min;
        let whole = Rect::new(
            corner,
            corner
                + DVec2::new(
                    widths.iter().sum::<f64>() - 0.9 * em,
                    pitch * per_column.min(rows.len()) as f64,
                ),
        );
        if rows.is_empty() {
            return Ok(());
        }
        self.drawn_in(id, whole, pose);
        let ink = self.backing(&legend.typography, whole, typed, pose);
        for (index, (color, block)) in rows.into_iter().enumerate() {
            let start = corner
                + DVec2::new(
                    widths[..index / per_column].iter().sum(),
                    pitch * ((index % per_column) as f64 + 0.5),
                );
            let swatch = Rect::centered(start + DVec2::X * 0.45 * em, DVec2::splat(0.9 * em));
            // The rim shows a swatch that is the colour of the page.
            let (path, stroke) =
                (pose.path(swatch.corners(), true), Stroke::solid(ink.faded(0.4), 0.3));
            self.items.push(Item::Shape(Shape { path, fill: Some(color), stroke }));
            let center = start + DVec2::X * (1.3 * em + block.size_mm.x / 2.0);
            self.block_in(pose, block, center, ink);
        }
        Ok(())
    }
}
