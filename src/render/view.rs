//! Slices and projections: their layers from the bottom up, then the crosshair, then the labels.

use std::sync::Arc;

use glam::DVec2;

use super::voxel_image::{SliceSampler, VoxelImage};
use super::web::CROSSHAIR_SLOT;
use super::{Painter, PlacedBox};
use crate::diagnostic::Result;
use crate::display::{Item, Path};
use crate::document::schema::Ability;
use crate::resolve::SliceView;

impl Painter<'_> {
    pub(super) fn view(&mut self, id: &str, pose: &PlacedBox) -> Result<()> {
        let Some(view) = self.resolver.view(id)? else { return Ok(()) };
        if let Some(fill) = view.fill {
            // Images end on whole pixels, so an upright fill does too, or a step would show.
            let is_upright = pose.turn.page_from_box.matrix2.x_axis.element_product() == 0.0;
            let snap = |corner: DVec2| (corner * self.pixels_per_mm).round() / self.pixels_per_mm;
            let corners = view.bounds.corners().map(|corner| pose.on_page(corner));
            self.items.push(Item::filled(
                Path::through(if is_upright { corners.map(snap) } else { corners }, true),
                fill,
            ));
        }

        // Filled layers share one image, until lines have to lie between them.
        let mut filled = Vec::new();
        let mut layers: Vec<_> =
            view.layers.iter().filter(|layer| layer.properties.visible).collect();
        // A glyph field's own layer is its last, but lies under streamlines.
        if self.resolver.figure.objects[id].can(Ability::OwnLayer) {
            layers.sort_by_key(|layer| layer.tracts.is_some());
        }
        for layer in layers {
            if let Some(glyphs) = &layer.glyphs {
                self.filled_layers(&view, std::mem::take(&mut filled), pose)?;
                self.glyphs(&view, layer, glyphs, pose)?;
                continue;
            }
            if let Some(mesh) = layer.mesh() {
                self.filled_layers(&view, std::mem::take(&mut filled), pose)?;
                self.mesh_outline(&view, layer, mesh, pose);
                continue;
            }
            if layer.tracts.is_some() {
                self.filled_layers(&view, std::mem::take(&mut filled), pose)?;
                self.slab_of_streamlines(&view, layer, pose)?;
                self.rois(&view, layer, pose);
                continue;
            }
            let has_borders = layer.is_outlined || !layer.contours.is_empty();
            let sheet =
                (layer.is_filled || has_borders).then(|| Arc::new(SliceSampler::new(&view, layer)));
            filled.extend(sheet.clone().filter(|_| layer.is_filled));
            if has_borders || layer.properties.glass {
                self.filled_layers(&view, std::mem::take(&mut filled), pose)?;
                let first = self.items.len();
                if layer.properties.glass {
                    self.glass(&view, layer, pose)?;
                }
                if let Some(sheet) = sheet {
                    self.borders(&view, &sheet, pose);
                }
                self.clip_to(first, view.picture, pose);
            }
        }
        self.filled_layers(&view, filled, pose)?;

        for layer in view.layers.iter().filter(|layer| {
            layer.properties.visible && layer.tracts.is_none() && layer.glyphs.is_none()
        }) {
            self.region_labels(&view, layer, pose);
        }
        self.peel_outlines(id, &view, pose)?;
        let first = self.items.len();
        self.crosshair(&view, pose);
        self.slot(first, CROSSHAIR_SLOT);
        if view.properties.labels {
            self.view_labels(&view, pose)?;
        }
        Ok(())
    }

    fn filled_layers(
        &mut self,
        view: &SliceView,
        sheets: Vec<Arc<SliceSampler>>,
        pose: &PlacedBox,
    ) -> Result<()> {
        if !self.is_for_web() {
            return self.voxel_image(view, sheets, pose);
        }
        sheets.into_iter().try_for_each(|sheet| match self.voxel_picture(view, &sheet, pose) {
            true => Ok(()),
            false => self.voxel_image(view, vec![sheet], pose),
        })
    }

    fn voxel_image(
        &mut self,
        view: &SliceView,
        sheets: Vec<Arc<SliceSampler>>,
        pose: &PlacedBox,
    ) -> Result<()> {
        // A warp may carry voxels anywhere.
        let extents = sheets.iter().map(|sheet| match sheet.channels[0].warp {
            Some(_) => view.seen(),
            None => sheet.channels[0].grid.extent(&view.plane),
        });
        let covered =
            extents.reduce(crate::space::Rect::union).map(|all| all.mapped(view.box_from_plane));
        let Some(area) = covered.and_then(|covered| covered.intersection(view.picture)) else {
            return Ok(());
        };
        let with_palette = |sheet: Arc<SliceSampler>| {
            let palette = self.palette(&sheet.layer.scale, sheet.layer.properties.opacity);
            (sheet, palette)
        };
        let sheets: Vec<_> = sheets.into_iter().map(with_palette).collect();
        let plane_from_box = view.box_from_plane.inverse();
        self.image(area, pose, sheets.len(), |window| {
            Arc::new(VoxelImage { window, plane_from_box, sheets })
        })
    }
}
