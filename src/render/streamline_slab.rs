//! Streamlines on a slice or a projection: those in its slab, as they are seen from in front of it.

use std::any::Any;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use glam::{DAffine2, DAffine3, DMat3, DVec2, DVec3, IVec2, UVec2};

use super::{Painter, PlacedBox};
use crate::diagnostic::Result;
use crate::display::Rows;
use crate::display::pixels::{self, Pixel, Window};
use crate::document::kinds::{Light, Style3d};
use crate::property::Record;
use crate::resolve::{Depth, ResolvedLayer, SliceView, TractColoring};
use crate::scene3d::streamlines::raster::{CellArea, Tracer};
use crate::scene3d::streamlines::{StreamlineDraw, StreamlineView, blended, nearest};
use crate::space::{CameraProjection, MM_PER_POINT};

/// Pixels are drawn a tile at a time, when a row first wants them. A tile is as high as a band of an export.
const TILE: IVec2 = IVec2::new(256, 64);

struct SlabImage {
    window: Window,
    streamlines: StreamlineDraw,
    lens: CameraProjection,
    light: Light,
    slab: [(DVec3, f64); 2],
    picture_from_cell: DAffine2,
    tiles: Mutex<HashMap<IVec2, Arc<OnceLock<Vec<Pixel>>>>>,
}

impl SlabImage {
    fn draw(&self, tile: IVec2) -> Vec<Pixel> {
        let Self { lens, picture_from_cell, .. } = *self;
        let eye = StreamlineView {
            lens,
            light: &self.light,
            clips: &self.slab,
            corner: &[],
            picture_from_cell,
            is_sketch: false,
        };
        let area = CellArea { corner: 2 * tile * TILE, size: 2 * TILE.as_uvec2() };
        let tracer = Tracer::new(&eye, vec![&self.streamlines], area);
        let marks = match self.streamlines.is_translucent() {
            true => blended(&tracer, area, vec![f32::MAX; area.size.element_product() as usize], 1)
                .remove(0),
            false => nearest(&tracer, area),
        };
        let pixel = |at: UVec2| {
            pixels::mean(
                [0, 1, area.size.x, area.size.x + 1]
                    .map(|step| marks[(2 * (at.y * area.size.x + at.x) + step) as usize].color),
            )
        };
        CellArea { size: TILE.as_uvec2(), ..area }.cells().map(pixel).collect()
    }
}

impl Rows for SlabImage {
    fn paint(&self, x: i32, y: i32, out: &mut [Pixel]) {
        let Some(stretch) = self.window.stretch(x, y, out.len()) else { return };
        let (mut at, mut rest) =
            (IVec2::new(x + stretch.pixels.start as i32, y), &mut out[stretch.pixels]);
        while !rest.is_empty() {
            let (tile, inside) = (at.div_euclid(TILE), at.rem_euclid(TILE));
            let slot = self
                .tiles
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .entry(tile)
                .or_default()
                .clone();
            let count = rest.len().min((TILE.x - inside.x) as usize);
            let Some(out) = rest.split_off_mut(..count) else { return };
            pixels::paint_over(
                out,
                &slot.get_or_init(|| self.draw(tile))[(inside.y * TILE.x + inside.x) as usize..],
            );
            at.x += count as i32;
        }
    }

    fn is_same(&self, other: &dyn Any) -> bool {
        let look = |own: &Self| {
            (own.window, own.lens, own.slab, own.picture_from_cell, own.streamlines.look())
        };
        other.downcast_ref::<Self>().is_some_and(|other| look(self) == look(other))
    }
}

impl Painter<'_> {
    pub(in crate::render) fn slab_of_streamlines(
        &mut self,
        view: &SliceView,
        layer: &Arc<ResolvedLayer>,
        pose: &PlacedBox,
    ) -> Result<()> {
        let mut own = ResolvedLayer::clone(layer);
        own.properties.render3d.clipped = true;
        let Some(streamlines) = self.streamlines(&Arc::new(own), view.scale()) else {
            return Ok(());
        };
        let (plane, half) = (view.plane, layer.properties.streamlines.thickness / 2.0);
        let [near, far] = match view.depth {
            Depth::Projected(projection) => projection.slab,
            _ => [-half, half].map(|side| view.point.dot(plane.normal) + side),
        };
        let signs = (view.box_from_plane.matrix2 * DVec2::new(1.0, -1.0)).signum();
        let [right, up, away] = view.axes();
        let camera_from_world = DAffine3::from_mat3(DMat3::from_cols(right, up, away).transpose());
        let picture_from_box = DAffine2::from_scale(signs) * view.box_from_plane.inverse();
        let light = Light::from_map(&Default::default())?;
        self.image(view.picture, pose, 4, |window| {
            Arc::new(SlabImage {
                picture_from_cell: picture_from_box
                    * window.box_from_pixel
                    * DAffine2::from_scale(DVec2::splat(0.5)),
                window,
                streamlines,
                lens: CameraProjection { camera_from_world, convergence: 0.0 },
                light,
                slab: [(-plane.normal, -near), (plane.normal, far)],
                tiles: Mutex::default(),
            })
        })
    }
}

impl Painter<'_> {
    /// `scale` is page millimetres for each of the picture's. `None` if the layer has no streamlines to draw.
    pub(crate) fn streamlines(
        &mut self,
        layer: &Arc<ResolvedLayer>,
        scale: f64,
    ) -> Option<StreamlineDraw> {
        let (shown, own) = (layer.tracts.clone()?, &layer.properties);
        let is_tubes = own.render3d.style.given() == Some(Style3d::Tubes);
        let faintest = match &shown.coloring {
            TractColoring::Fixed(color) => color.alpha,
            TractColoring::Bundle(_) => {
                shown.bundles.colors.values().map(|own| own.alpha).min().unwrap_or(255)
            }
            _ => 255,
        };
        let radius_mm = if is_tubes {
            own.streamlines.radius
        } else {
            own.stroke_width * MM_PER_POINT / scale / 2.0
        };
        (radius_mm > 0.0 && own.opacity > 0.0 && !shown.chosen.lines.is_empty()).then(|| {
            StreamlineDraw {
                palette: self.palette(&layer.scale, 1.0),
                fields: (0..layer.drawn.channels.len().min(3))
                    .map(|channel| layer.straight(channel))
                    .collect(),
                colors: (1..=shown.tracts.about.groups.len() as i64)
                    .map(|number| shown.bundles.color(number))
                    .collect(),
                layer: layer.clone(),
                alpha: own.opacity as f32 * f32::from(faintest) / 255.0,
                shown,
                is_tubes,
                radius_mm,
            }
        })
    }
}
