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
use crate::resolve::views::{ResolvedSurfaceView, VertexReading};
use crate::resolve::{LayerContent, ResolvedLayer, ResolvedView, Resolver, position};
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
        let Some((first_view, first)) = views.first().zip(layers.first()) else {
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
                in_space.to_array().map(|mm| decimals(mm, first.layer.coordinate_decimals()));
            lines.push(format!("x = {x}, y = {y}, z = {z} mm{}", Space::mark(self.space.as_ref())));
        }
        for layer in &layers {
            let phrases = phrases(self, layer, layer.space.apply(point));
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

/// A layer, and where its view has it.
struct ReadLayer {
    layer: Arc<ResolvedLayer>,
    /// The chain from the figure's space to the layer's.
    space: Chain,
    /// The surface that the layer colours, at whose vertices it is read.
    surface: Option<Arc<ResolvedSurfaceView>>,
}

/// The views' layers, each frame of each source once.
fn layers_to_read(
    resolver: &mut Resolver<'_>,
    views: &[String],
    only: Option<usize>,
) -> Result<Vec<ReadLayer>> {
    let read_alike = |a: &ResolvedLayer, b: &ResolvedLayer| {
        (a.properties.data == b.properties.data || a.dataset().id() == b.dataset().id())
            && a.properties.frame.index() == b.properties.frame.index()
            && a.vertices().is_some() == b.vertices().is_some()
            && a.tracts().zip(b.tracts()).is_none_or(|(a, b)| a.measures_alike(b))
    };
    let mut layers: Vec<ReadLayer> = Vec::new();
    for view in views {
        for index in resolver.layer_indices(view, only)? {
            if let Some(layer) = resolver.layer(view, index)?
                && !layers.iter().any(|earlier| read_alike(&earlier.layer, &layer))
            {
                let mut surface = None;
                if resolver.figure.object(view)?.is_surface_view()
                    && let Some(ResolvedView::Surface(view)) = resolver.view(view)?
                {
                    surface = Some(view);
                }
                layers.push(ReadLayer { layer, space: resolver.space_of(view)?, surface });
            }
        }
    }
    Ok(layers)
}

/// What a layer holds at one voxel or vertex.
struct DataPoint {
    /// The words that name it, such as "vertex 12".
    name: String,
    /// The numbers as the file stores them, before any scaling.
    raw: Vec<f64>,
    values: Vec<f64>,
    region: Option<String>,
}

impl DataPoint {
    /// The item at an offset of a layer's `stored` channels, and of those that are `readable`.
    fn of<C: Channel>(
        layer: &ResolvedLayer,
        name: String,
        offset: usize,
        stored: &[C],
        readable: &[C],
    ) -> Self {
        Self {
            name,
            raw: stored.iter().map(|channel| channel.values().raw(offset)).collect(),
            values: readable.iter().map(|channel| channel.values().value(offset)).collect(),
            region: layer.region_name(stored[0].values().value(offset)).cloned(),
        }
    }
}

/// The parts of a layer's line, for a point of the layer's space.
fn phrases(readout: &Readout, read: &ReadLayer, point: DVec3) -> Vec<String> {
    let layer = &*read.layer;
    if let Some(surface) = &read.surface {
        let reading = surface.paint_of(layer).and_then(|paint| surface.reading(paint, point));
        // Where nothing of a volume is drawn, its voxel still has a value to give.
        let is_drawn = reading.as_ref().is_some_and(|reading| reading.values[0].is_finite());
        if is_drawn || layer.volume().is_none() {
            let vertex = reading.map(|VertexReading { name, values, region }| DataPoint {
                name,
                raw: values.clone(),
                values,
                region,
            });
            return value_phrases(readout, layer, vertex);
        }
    }
    match &layer.content {
        LayerContent::Mesh(_) => Vec::new(),
        LayerContent::Tracts(tracts) => tractometry::phrases(readout, tracts),
        LayerContent::SurfaceData(vertices) => {
            let Some(surface) = &vertices.mesh else { return Vec::new() };
            let (offset, values) = (surface.mesh.nearest(point), &vertices.values);
            let name = format!("vertex {offset}");
            let vertex = DataPoint::of(layer, name, offset, &values.stored, values.readable());
            value_phrases(readout, layer, Some(vertex))
        }
        LayerContent::Volume(_) | LayerContent::Glyphs(_) | LayerContent::CortexProjection(_) => {
            let voxel = layer.voxels().and_then(|(volume, stored)| {
                let voxel @ [i, j, k] = stored[0].voxel_at(point)?;
                let (name, offset) = (format!("voxel {i}, {j}, {k}"), volume.grid.offset(voxel));
                Some(DataPoint::of(layer, name, offset, stored, layer.readable_fields()))
            });
            value_phrases(readout, layer, voxel)
        }
    }
}

/// The parts of the line for a layer of values. `at` is `None` if the point lies outside the data.
fn value_phrases(readout: &Readout, layer: &ResolvedLayer, at: Option<DataPoint>) -> Vec<String> {
    let format = readout.format.clone().given();
    let formatted = |number: f64| match &format {
        Some(format) if number.is_finite() => format.apply(number),
        _ => significant(number, 4),
    };
    let listed = |numbers: &[f64], text: &dyn Fn(f64) -> String| {
        numbers.iter().copied().map(text).collect::<Vec<_>>().join(", ")
    };
    let phrase = |field: &ReadoutField| match (field, &at) {
        (ReadoutField::File, _) if layer.frame_count() > 1 => {
            Some(format!("{}, frame {}", layer.name(), layer.properties.frame.index()))
        }
        (ReadoutField::File, _) => Some(layer.name().to_owned()),
        (ReadoutField::Region, Some(at)) => at.region.clone(),
        (ReadoutField::Voxel, Some(at)) => Some(at.name.clone()),
        (ReadoutField::Raw, Some(at)) => {
            Some(format!("raw {}", listed(&at.raw, &|raw| significant(raw, 4))))
        }
        (ReadoutField::Value, Some(at)) => {
            Some(format!("value {}", listed(&at.values, &formatted)))
        }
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
