//! Slices and projections: their layers from the bottom up, then the crosshair, then the labels.

mod crosshair;
mod glass;
mod glyphs;
mod insets;
mod labels;
mod lines;
mod locator;
mod peel;
mod streamline_slab;
mod voxel_image;
mod web_image;

use std::mem::take;
use std::sync::Arc;

use glam::{DVec2, DVec3};

pub(crate) use crosshair::CROSSHAIR_DASHES_PT;
use glyphs::GlyphSlice;
pub(super) use labels::caption_width_mm;
use streamline_slab::StreamlineSlab;

use super::{CROSSHAIR_SLOT, Drawable, region_labels};
use crate::diagnostic::Result;
use crate::display::{Item, ItemGroup};
use crate::document::kinds::{Crop, Glyph};
use crate::layout::{
    Drawing, LayoutContext, Measurement, PlacedBox, Sizing, Subject, flat_view_size,
};
use crate::paint::Canvas;
use crate::resolve::layers::Cutout;
use crate::resolve::views::ResolvedPeel;
use crate::resolve::{LayerContent, ResolvedLayer, ResolvedSlice, ResolvedView, Resolver};
use crate::sources::Space;
use crate::space::Rect;
use crate::views::{PlacedView, SliceSampler, SliceView, visible_regions};

/// A kind of object that shows layers across a plane. This module makes each such kind [`Drawable`].
pub(crate) trait FlatViewKind {
    /// Whether layers of streamlines are painted last, wherever they stand in the list.
    const STREAMLINES_ON_TOP: bool = false;
}

#[derive(Clone)]
pub(crate) struct PreparedFlatView {
    slice: Arc<ResolvedSlice>,
    /// The view's point in its `caption_space`, if it has one.
    caption_point: Option<DVec3>,
    /// The peels of the viewports that the view is linked to.
    peels: Vec<ResolvedPeel>,
    /// The slices that the view is the locator of.
    located: Vec<Arc<ResolvedSlice>>,
}

pub(crate) struct MeasuredFlatView {
    view: Arc<SliceView>,
    placed: PlacedBox,
    peels: Vec<ResolvedPeel>,
    region_labels: Drawing,
    locator_lines: Drawing,
    labels: Drawing,
    /// The frames and lines that tie the view to each inset or parent under it.
    inset_frames: Vec<Drawing>,
}

impl<K: FlatViewKind> Drawable for K {
    type Prepared = PreparedFlatView;
    type Measured = MeasuredFlatView;

    fn prepare(&self, id: &str, resolver: &mut Resolver<'_>) -> Result<Option<PreparedFlatView>> {
        let Some(ResolvedView::Slice(slice)) = resolver.view(id)? else { return Ok(None) };
        let mut peels = Vec::new();
        if !slice.depth.is_projected() {
            for viewport in resolver.relations.clone().viewports_linked_to(id) {
                peels.extend(resolver.view(viewport)?.and_then(|view| view.scene()?.peel.clone()));
            }
        }
        let caption_point = match &slice.properties.caption_space {
            Some(space) if slice.properties.labels => Some(Space::carry_into(
                Some(space),
                slice.space.inverse().apply(slice.point),
                resolver.figure.reader(),
            )?),
            _ => None,
        };
        let located = locator::located_slices(resolver, &slice)?;
        Ok(Some(PreparedFlatView { slice, caption_point, peels, located }))
    }

    fn sizing(&self, prepared: &PreparedFlatView, context: &LayoutContext<'_>) -> Result<Sizing> {
        let slice = &prepared.slice;
        let mut size = flat_view_size(context, &slice.properties, slice.extent);
        size.most_width = context.figure.max_part_width_mm(&slice.id).unwrap_or(size.most_width);
        // Views that overlap must stay far enough apart for their captions.
        if let Some(parent) = context.figure.parent(&slice.id)
            && let Some(container) = context.typed(&parent.id).content.container()
            && container.overlap > 0.0
        {
            let caption_mm = labels::caption_width_mm(&slice.properties, context.page);
            size.least_width = size.least_width.max(caption_mm / (1.0 - container.overlap));
        }
        if slice.parent.is_some() {
            size.is_to_scale = false;
            // An inset with no crop of its own shows as much as its box has room for.
            if !matches!(slice.properties.crop, Crop::Given(_)) {
                size.extent = DVec2::ONE;
            }
        }
        Ok(Sizing::Picture { size, fills_box: true })
    }

    fn measure(
        &self,
        prepared: PreparedFlatView,
        subject: &Subject<'_>,
        context: &mut LayoutContext<'_>,
    ) -> Result<Measurement<MeasuredFlatView>> {
        let PreparedFlatView { slice, caption_point, peels, located } = prepared;
        let placed = subject.placed;
        let Some(PlacedView::Slice(view)) = context.view(&ResolvedView::Slice(slice)) else {
            return Ok(Measurement::blank(placed));
        };
        let mut region_labels = Drawing::default();
        for layer in &view.layers {
            let regions = || visible_regions(&view, layer);
            let style = (view.properties.label_size, view.properties.label_color);
            region_labels::add(&mut region_labels, layer, regions, style, &placed, context);
        }
        let locator_lines = locator::drawing(&view, &located, &placed, context);
        let mut row_ends = context.row_ends(subject.id);
        if subject.typed.placement.flip.horizontal {
            row_ends.reverse();
        }
        let is_in_container = context.arranged(subject.id).is_some();
        let labels =
            labels::drawing(&view, caption_point, row_ends, is_in_container, &placed, context.page);
        let inset_frames = insets::frames(&view, context);
        let filled = if view.fill.is_some() { view.bounds } else { view.picture };
        let of_drawings = [&region_labels, &locator_lines, &labels]
            .into_iter()
            .chain(&inset_frames)
            .filter_map(Drawing::extent);
        let extent = of_drawings.fold(filled.mapped(placed.page_from_box), Rect::union);
        let measured = MeasuredFlatView {
            view: view.clone(),
            placed,
            peels,
            region_labels,
            locator_lines,
            labels,
            inset_frames,
        };
        let mut measurement = Measurement::new(placed, Some(extent), measured);
        measurement.parts.view = Some(view);
        Ok(measurement)
    }

    fn paint(measured: MeasuredFlatView, canvas: &mut Canvas<'_>) -> Result<()> {
        let MeasuredFlatView {
            view,
            placed,
            peels,
            region_labels,
            locator_lines,
            labels,
            inset_frames,
        } = measured;
        paint_fill(canvas, &view, &placed);
        let mut layers: Vec<_> = view.layers.iter().zip(&view.cutouts).collect();
        layers.retain(|(layer, _)| layer.properties.visible);
        if K::STREAMLINES_ON_TOP {
            layers.sort_by_key(|(layer, _)| layer.tracts().is_some());
        }
        paint_layers(canvas, &view, &layers, &placed)?;
        canvas.draw(region_labels);
        canvas.draw(locator_lines);
        canvas.extend(peel::peel_outlines(&view, &peels, &placed));
        let start = canvas.item_count();
        canvas.extend(crosshair::item(&view, &placed));
        canvas.slot(start, CROSSHAIR_SLOT);
        canvas.draw(labels);

        // The frames belong in the view's group, by whose name `check` reports them.
        let first_frame = canvas.item_count();
        for frames in inset_frames {
            let start = canvas.item_count();
            canvas.draw(frames);
            canvas.enclose(start, ItemGroup::default());
        }
        canvas.keep_out_of_slot(first_frame);
        Ok(())
    }
}

fn paint_fill(canvas: &mut Canvas<'_>, view: &SliceView, placed: &PlacedBox) {
    let Some(fill) = view.fill else { return };
    canvas.push(Item::filled(canvas.outline_on_pixels(placed, view.bounds), fill));
}

/// Paints layers from the bottom up. Filled layers share one image, until something else has to lie between them.
fn paint_layers(
    canvas: &mut Canvas<'_>,
    view: &SliceView,
    layers: &[(&Arc<ResolvedLayer>, &Option<Cutout>)],
    placed: &PlacedBox,
) -> Result<()> {
    let mut pending_fills: Vec<Arc<SliceSampler>> = Vec::new();
    for &(layer, cutout) in layers {
        let has_borders = layer.is_outlined || !layer.contours.is_empty();
        let sampler = if layer.is_filled || has_borders {
            SliceSampler::new(view, layer).map(|mut sampler| {
                sampler.backing = cutout.as_ref().and_then(|cutout| cutout.backing);
                Arc::new(sampler)
            })
        } else {
            None
        };
        if let Some((cutout, sampler)) = cutout.as_ref().zip(sampler.clone()) {
            paint_fills(canvas, view, take(&mut pending_fills), placed)?;
            paint_cutout(canvas, view, sampler, cutout, placed)?;
        } else if layer.is_filled {
            pending_fills.extend(sampler.clone());
        }
        let has_values_in_plane =
            matches!(layer.content, LayerContent::Volume(_) | LayerContent::CortexProjection(_));
        if has_values_in_plane && !has_borders && !layer.properties.glass {
            continue;
        }
        paint_fills(canvas, view, take(&mut pending_fills), placed)?;
        match &layer.content {
            LayerContent::Volume(_) | LayerContent::CortexProjection(_) => {
                let start = canvas.item_count();
                if layer.properties.glass {
                    glass::paint(canvas, view, layer, placed)?;
                }
                if let Some(sampler) = &sampler {
                    canvas.extend(lines::borders(view, sampler, placed));
                }
                canvas.clip_to(start, view.picture, placed);
            }
            LayerContent::Mesh(surface) => {
                canvas.extend(lines::mesh_section(view, layer, &surface.mesh, placed))
            }
            LayerContent::Tracts(tracts) => {
                if let Some(slab) = StreamlineSlab::new(view, layer, tracts, canvas.library)? {
                    let image = canvas.image(
                        view.picture,
                        placed,
                        StreamlineSlab::SAMPLES_PER_PIXEL,
                        |window| slab.into_rows(window),
                    )?;
                    canvas.extend(image);
                }
                canvas.extend(lines::roi_outlines(view, layer, placed));
            }
            LayerContent::Glyphs(glyphs) if glyphs.glyph == Glyph::Sticks => {
                canvas.extend(glyphs::sticks(view, layer, glyphs, placed)?);
            }
            LayerContent::Glyphs(glyphs) => {
                let slice = GlyphSlice::new(view, layer, glyphs, canvas.library);
                let image = canvas.device_image(&slice, placed)?;
                canvas.extend(slice.faded(image));
            }
            // Resolving refuses values for vertices in a flat view.
            LayerContent::SurfaceData(_) => {}
        }
    }
    paint_fills(canvas, view, pending_fills, placed)
}

/// Paints a filled layer inside the outline of its head. The outline is a clipping path, so it is sharp
/// at any resolution, and stays a vector in the formats that have them.
fn paint_cutout(
    canvas: &mut Canvas<'_>,
    view: &SliceView,
    sampler: Arc<SliceSampler>,
    cutout: &Cutout,
    placed: &PlacedBox,
) -> Result<()> {
    if cutout.outline.is_empty() {
        return Ok(());
    }
    let in_box = |&point: &DVec2| view.box_from_plane.transform_point2(point);
    let clip = cutout.outline.iter().map(|ring| placed.path(ring.iter().map(in_box), true));
    let start = canvas.item_count();
    paint_fills(canvas, view, vec![sampler], placed)?;
    canvas.enclose(start, ItemGroup { clip: Some(clip.collect()), ..ItemGroup::default() });
    Ok(())
}

/// Paints filled layers as one image, or for a browser as one small picture each.
fn paint_fills(
    canvas: &mut Canvas<'_>,
    view: &SliceView,
    samplers: Vec<Arc<SliceSampler>>,
    placed: &PlacedBox,
) -> Result<()> {
    if !canvas.is_for_web() {
        return voxel_image::paint(canvas, view, samplers, placed);
    }
    samplers.into_iter().try_for_each(|sampler| web_image::paint(canvas, view, sampler, placed))
}
