//! Composing for a browser, which swaps parts of the page for others that were drawn beforehand.
//!
//! Each such part is a named group, or slot, which is there even while it is empty. A page holds
//! hundreds of slices, so each layer is a picture of its own with no more pixels than it has voxels.

use std::sync::Arc;

use glam::{DAffine2, DVec2};

use super::voxel_image::{SliceSampler, VoxelImage};
use super::{Layout, Painter, PlacedBox, RenderTarget, pixel_counts};
use crate::data::Interpolation;
use crate::diagnostic::Result;
use crate::display::pixels::{CLEAR, Window, demultiplied};
use crate::display::{BitmapItem, DisplayList, Item, ItemGroup, Rows};
use crate::document::kinds::Content;
use crate::document::{Figure, Object, TypedProperties};
use crate::formats::Bitmap;
use crate::resolve::{Resolver, SliceView, ValueKind};
use crate::space::Rect;

/// Within a view's own slot. No object has this id.
pub(super) const CROSSHAIR_SLOT: &str = "";

/// The slot for what one set of markers draws on one view.
pub(crate) fn markers_slot(markers: &str, view: &str) -> String {
    format!("{markers} on {view}")
}

impl Figure {
    /// Composes a still figure, or with `only` just what the slots of those objects need.
    pub(crate) fn compose_for_web(
        &self,
        dpi: f64,
        only: Option<&[String]>,
    ) -> Result<(DisplayList, Layout)> {
        let resolver = Resolver::new(self)?;
        let pixel_counts = pixel_counts(resolver.page.size_mm(), dpi)?;
        self.paint(resolver, dpi, Some(pixel_counts), RenderTarget::Web, only)
    }
}

impl Painter<'_> {
    pub(super) fn is_for_web(&self) -> bool {
        matches!(self.sight, RenderTarget::Web)
    }

    /// What lies under a view decides the ink of its labels, so that is always painted.
    pub(super) fn is_wanted(&self, object: &Object, typed: &TypedProperties) -> bool {
        use Content::{Ellipse, Group, Markers, Picture, Rectangle};
        self.only.is_none_or(|only| only.contains(&object.id))
            || matches!(
                typed.content,
                Group(_) | Markers(_) | Rectangle(_) | Ellipse(_) | Picture(_)
            )
    }

    /// On a web page, gathers the items from index `first` on into a slot.
    pub(super) fn slot(&mut self, first: usize, name: &str) {
        if self.is_for_web() {
            self.enclose(first, ItemGroup { name: Some(name.to_owned()), ..ItemGroup::default() });
        }
    }

    /// Adds a layer as a picture for the browser to enlarge, and says whether that could be done.
    pub(super) fn voxel_picture(
        &mut self,
        view: &SliceView,
        sheet: &Arc<SliceSampler>,
        pose: &PlacedBox,
    ) -> bool {
        let page_pixel = 1.0 / (view.scale() * self.pixels_per_mm);
        let Some((step, is_blocky)) =
            lattice(sheet).filter(|(step, _)| step.min_element() > page_pixel)
        else {
            return false;
        };
        let extent = sheet.channels[0].grid.extent(&view.plane);
        let Some(part) = view.seen().grown(step.max_element()).intersection(extent) else {
            return true;
        };
        let first = ((part.min - extent.min) / step + 1e-3).floor();
        let counts = (((part.max - extent.min) / step - 1e-3).ceil() - first).max(DVec2::ONE);
        let plane_from_pixel =
            DAffine2::from_translation(extent.min + first * step) * DAffine2::from_scale(step);
        let box_from_pixel = view.box_from_plane * plane_from_pixel;
        let palette = self.palette(&sheet.layer.scale, sheet.layer.properties.opacity);
        let image = VoxelImage {
            window: Window {
                box_from_pixel,
                area: Rect::new(DVec2::ZERO, counts).mapped(box_from_pixel),
            },
            plane_from_box: view.box_from_plane.inverse(),
            sheets: vec![(sheet.clone(), palette)],
        };
        let mut bitmap = Bitmap::new(counts.x as u32, counts.y as u32);
        for (y, out) in (0..).zip(bitmap.rows_mut()) {
            let mut row = vec![CLEAR; out.len()];
            image.paint(0, y, &mut row);
            out.zip(row).for_each(|(out, pixel)| out.0 = demultiplied(pixel).channels());
        }
        if bitmap.pixels().any(|pixel| pixel[3] > 0) {
            let page_from_bitmap = pose.turn.page_from_box * box_from_pixel;
            let picture = BitmapItem { bitmap: Arc::new(bitmap), page_from_bitmap, is_blocky };
            let clip = Some(pose.path(view.picture.corners(), true));
            self.items.push(Item::Group(ItemGroup {
                clip,
                items: vec![Item::Picture(picture)],
                ..ItemGroup::default()
            }));
        }
        true
    }
}

/// The spacing of the pixels that do justice to a layer, and whether they are its voxels' own
/// squares. `None` if it has edges that lie anywhere else.
fn lattice(sheet: &SliceSampler) -> Option<(DVec2, bool)> {
    let (layer, field) = (&sheet.layer, &sheet.channels[0]);
    let others = sheet.mask.iter().chain(sheet.alpha.iter().map(|(field, _)| field));
    let is_on_one_grid =
        others.chain([field]).all(|own| own.warp.is_none() && own.grid == field.grid);
    if !is_on_one_grid || layer.properties.checkerboard.is_some() {
        return None;
    }
    let size = field.grid.voxel_size_mm();
    let [across, up] = [sheet.plane.u, sheet.plane.v].map(|own| field.grid.axis_along(own));
    let aligned = across.zip(up).map(|(across, up)| DVec2::new(size[across], size[up]));
    if layer.value_kind == ValueKind::Label || layer.interpolation == Interpolation::Nearest {
        return Some((aligned?, true));
    }
    // A browser blends colours, which is the same as blending values only from black to white.
    let is_linear = layer.properties.is_gray() && layer.interpolation == Interpolation::Linear;
    let step =
        aligned.unwrap_or(DVec2::splat(size.min_element())) / if is_linear { 1.0 } else { 2.0 };
    (sheet.mask.is_none() && !layer.scale.visibility.hides_values()).then_some((step, false))
}
