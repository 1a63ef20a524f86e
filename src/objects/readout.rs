//! A readout: a point's coordinate, and what each file holds there.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::{Drawable, lettering, tractometry};
use crate::data::Chain;
use crate::diagnostic::{Error, Result};
use crate::document::kinds::{Readout, ReadoutField};
use crate::layout::{Drawing, LayoutContext, Measurement, Subject};
use crate::paint::Canvas;
use crate::property::number_format::{decimals, significant};
use crate::resolve::layers::Channel;
use crate::resolve::{LayerContent, ResolvedLayer, Resolver, position};
use crate::sources::Space;
use crate::space::Rect;
use crate::typeset;

const SEPARATOR: &str = "  ·  ";

impl Drawable for Readout {
    /// The text: a line for the coordinate, and one for each file.
    type Prepared = String;
    type Measured = Drawing;

    fn prepare(&self, id: &str, resolver: &mut Resolver<'_>) -> Result<Option<String>> {
        let link = resolver.relations.link_of(id).map(|link| &link.id);
        let views = views_to_read(resolver, self, link)?;
        let layers = layers_to_read(resolver, &views, self.layer)?;
        let Some((first_view, (first_layer, _))) = views.first().zip(layers.first()) else {
            return Ok(None);
        };
        let point = match self.at.given() {
            Some(point) => {
                let to_figure = resolver.space_of(first_view)?.inverse();
                position::point_in(resolver, first_view, point)?.map(|point| to_figure.apply(point))
            }
            None => position::point_of(resolver, link.unwrap_or(first_view))?,
        };
        let Some(point) = point else { return Ok(None) };

        let mut lines = Vec::new();
        let in_space = Space::carry_into(self.space.as_ref(), point, resolver.figure.reader())?;
        if self.fields.contains(&ReadoutField::Coordinate) {
            let [x, y, z] =
                in_space.to_array().map(|mm| decimals(mm, first_layer.coordinate_decimals()));
            lines.push(format!("x = {x}, y = {y}, z = {z} mm{}", Space::mark(self.space.as_ref())));
        }
        for (layer, space) in &layers {
            let phrases = phrases(self, layer, space.apply(point));
            if !phrases.is_empty() {
                lines.push(phrases.join(SEPARATOR));
            }
        }
        Ok(Some(lines.join("\n")))
    }

    fn measure(
        &self,
        text: String,
        subject: &Subject<'_>,
        context: &mut LayoutContext<'_>,
    ) -> Result<Measurement<Drawing>> {
        let placed = subject.placed;
        let placement = &subject.typed.placement;
        let style = self.typography.style(context.page, placement.width.given());
        let block = typeset::plain(&text, &style);
        let size = DVec2::new(block.size_mm.x, placement.height.or(block.size_mm.y));
        // The text keeps the top of its nominal box and the side that it is aligned to, or at an anchor the middle.
        let kept = DVec2::new(
            style.align.fraction(),
            if subject.typed.anchor.is_some() { 0.5 } else { 0.0 },
        );
        let corner = placed.rect().min + (placed.rect().size() - size) * kept;
        let whole = Rect::new(corner, corner + size);
        let (mut drawing, ink) = lettering::backed(&self.typography, whole, subject, context.page);
        drawing.text_in(&placed, block, whole.center(), ink);
        Ok(Measurement::of_drawing(placed.with_rect(whole), drawing))
    }

    fn paint(drawing: Drawing, canvas: &mut Canvas<'_>) -> Result<()> {
        canvas.draw(drawing);
        Ok(())
    }
}

/// The views that a readout is `of`, or else those of the `link` that it is in. A link stands for its views.
fn views_to_read(
    resolver: &mut Resolver<'_>,
    readout: &Readout,
    link: Option<&String>,
) -> Result<Vec<String>> {
    let subjects: Vec<&String> = match (&readout.of, link) {
        (Some(subjects), _) => subjects.iter().map(|subject| &subject.0).collect(),
        (None, Some(link)) => vec![link],
        (None, None) => {
            return Err(Error::new("it has nothing to read").with_hint("give it `of`, or link it"));
        }
    };
    let mut views = Vec::new();
    for subject in subjects {
        if resolver.figure.object(subject)?.is_link() {
            views.extend(position::linked_views(resolver, subject)?);
        } else {
            views.push(subject.clone());
        }
    }
    Ok(views)
}

/// The views' layers, each frame of each source once, with the chain to the space that each is in.
fn layers_to_read(
    resolver: &mut Resolver<'_>,
    views: &[String],
    only: Option<usize>,
) -> Result<Vec<(Arc<ResolvedLayer>, Chain)>> {
    let read_alike = |a: &ResolvedLayer, b: &ResolvedLayer| {
        (a.properties.data == b.properties.data || a.dataset().id() == b.dataset().id())
            && a.properties.frame.index() == b.properties.frame.index()
            && a.tracts().zip(b.tracts()).is_none_or(|(a, b)| a.measures_alike(b))
    };
    let mut layers: Vec<(Arc<ResolvedLayer>, Chain)> = Vec::new();
    for view in views {
        for index in resolver.layer_indices(view, only)? {
            if let Some(layer) = resolver.layer(view, index)?
                && !layers.iter().any(|(earlier, _)| read_alike(earlier, &layer))
            {
                layers.push((layer, resolver.space_of(view)?));
            }
        }
    }
    Ok(layers)
}

/// One voxel or vertex of a layer.
struct DataPoint<'l, C> {
    /// The words that name it, such as "vertex 12".
    name: String,
    /// Its index among the values.
    offset: usize,
    stored: &'l [C],
    readable: &'l [C],
}

/// The parts of a layer's line, for a point of the layer's space.
fn phrases(readout: &Readout, layer: &ResolvedLayer, point: DVec3) -> Vec<String> {
    match &layer.content {
        LayerContent::Mesh(_) => Vec::new(),
        LayerContent::Tracts(tracts) => tractometry::phrases(readout, tracts),
        LayerContent::SurfaceData(vertices) => {
            let Some(surface) = &vertices.mesh else { return Vec::new() };
            let offset = surface.mesh.nearest(point);
            let values = &vertices.values;
            let vertex = DataPoint {
                name: format!("vertex {offset}"),
                offset,
                stored: &values.stored,
                readable: values.readable(),
            };
            value_phrases(readout, layer, Some(vertex))
        }
        LayerContent::Volume(_) | LayerContent::Glyphs(_) | LayerContent::CortexProjection(_) => {
            let voxel = layer.voxels().and_then(|(volume, stored)| {
                let voxel @ [i, j, k] = stored[0].voxel_at(point)?;
                let name = format!("voxel {i}, {j}, {k}");
                Some(DataPoint {
                    name,
                    offset: volume.grid.offset(voxel),
                    stored,
                    readable: layer.readable_fields(),
                })
            });
            value_phrases(readout, layer, voxel)
        }
    }
}

/// The parts of the line for a layer of values. `at` is `None` if the point lies outside the data.
fn value_phrases<C: Channel>(
    readout: &Readout,
    layer: &ResolvedLayer,
    at: Option<DataPoint<'_, C>>,
) -> Vec<String> {
    let format = readout.format.clone().given();
    let formatted = |number: f64| match &format {
        Some(format) if number.is_finite() => format.apply(number),
        _ => significant(number, 4),
    };
    let listed = |channels: &[C], text: &dyn Fn(&C) -> String| {
        channels.iter().map(text).collect::<Vec<_>>().join(", ")
    };
    let phrase = |field: &ReadoutField| match (field, &at) {
        (ReadoutField::File, _) if layer.frame_count() > 1 => {
            Some(format!("{}, frame {}", layer.name(), layer.properties.frame.index()))
        }
        (ReadoutField::File, _) => Some(layer.name().to_owned()),
        (ReadoutField::Region, Some(at)) => {
            layer.region_name(at.stored[0].values().value(at.offset)).cloned()
        }
        (ReadoutField::Voxel, Some(at)) => Some(at.name.clone()),
        (ReadoutField::Raw, Some(at)) => Some(format!(
            "raw {}",
            listed(at.stored, &|channel| significant(channel.values().raw(at.offset), 4))
        )),
        (ReadoutField::Value, Some(at)) => Some(format!(
            "value {}",
            listed(at.readable, &|channel| formatted(channel.values().value(at.offset)))
        )),
        _ => None,
    };
    let mut phrases: Vec<String> = readout.fields.iter().filter_map(phrase).collect();
    let is_of_data = |field: &ReadoutField| {
        matches!(
            field,
            ReadoutField::File
                | ReadoutField::Voxel
                | ReadoutField::Raw
                | ReadoutField::Value
                | ReadoutField::Region
        )
    };
    if at.is_none() && readout.fields.iter().any(is_of_data) {
        phrases.push("outside".to_owned());
    }
    phrases
}
