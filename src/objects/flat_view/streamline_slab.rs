//! Streamlines on a slice or a projection: those in its slab, as they are seen from in front of it.

use std::any::Any;
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use glam::{DAffine2, DAffine3, DMat3, DVec2, IVec2};
use parking_lot::Mutex;

use crate::diagnostic::Result;
use crate::display::Rows;
use crate::display::pixels::{self, Pixel, Window};
use crate::document::kinds::Light;
use crate::formats::Library;
use crate::property::Record;
use crate::resolve::ResolvedLayer;
use crate::resolve::layers::TractLayer;
use crate::scene3d::{SceneLight, ScenePlane, StreamlineDraw, StreamlineView};
use crate::space::CameraProjection;
use crate::views::SliceView;
use crate::views::{LayerPictureKey, View, scene_inputs};

/// The size in pixels of the tiles that are drawn when a row first wants them. A tile is as high as
/// a band of an export.
const TILE: IVec2 = IVec2::new(256, 64);

/// A layer of streamlines in a view's slab, ready to be drawn at any resolution.
pub(super) struct StreamlineSlab {
    draw: StreamlineDraw,
    key: LayerPictureKey,
    camera: CameraProjection,
    light: SceneLight,
    /// The two planes between which streamlines are kept.
    faces: [ScenePlane; 2],
    picture_from_box: DAffine2,
}

impl StreamlineSlab {
    /// How many samples each pixel of the image costs.
    pub const SAMPLES_PER_PIXEL: usize = 4;

    /// `None` if the layer has no streamlines to draw.
    pub fn new(
        view: &SliceView,
        layer: &ResolvedLayer,
        tracts: &Arc<TractLayer>,
        library: &Library,
    ) -> Result<Option<Self>> {
        let Some(mut draw) = scene_inputs::streamline_draw(layer, tracts, view.scale(), library)
        else {
            return Ok(None);
        };
        draw.material.is_clipped = true;
        let normal = view.plane.normal;
        let [near, far] = view.slab(layer.properties.streamlines.thickness / 2.0);
        let [right, up, away] = view.axes();
        let camera_from_world = DAffine3::from_mat3(DMat3::from_cols(right, up, away).transpose());
        Ok(Some(Self {
            draw,
            key: LayerPictureKey::new(layer),
            camera: CameraProjection { camera_from_world, convergence: 0.0 },
            light: scene_inputs::light(&Light::from_map(&Default::default())?),
            faces: [
                ScenePlane { normal: -normal, distance: -near },
                ScenePlane { normal, distance: far },
            ],
            picture_from_box: DAffine2::from_scale(view.mirror) * view.box_from_plane.inverse(),
        }))
    }

    /// The slab as the page's pixels see it through a window on the view's picture.
    pub fn into_rows(self, window: Window) -> Arc<dyn Rows> {
        Arc::new(SlabImage {
            picture_from_cell: self.picture_from_box
                * window.box_from_pixel
                * DAffine2::from_scale(DVec2::splat(0.5)),
            window,
            slab: self,
            tiles: Mutex::default(),
        })
    }
}

struct SlabImage {
    window: Window,
    slab: StreamlineSlab,
    /// From the cells of the page, of which each pixel has four.
    picture_from_cell: DAffine2,
    /// The pixels of each tile that has been wanted. The lock is not held while one is drawn.
    tiles: Mutex<HashMap<IVec2, Arc<OnceLock<Vec<Pixel>>>>>,
}

impl SlabImage {
    fn draw_tile(&self, tile: IVec2) -> Vec<Pixel> {
        let view = StreamlineView {
            camera: self.slab.camera,
            light: &self.slab.light,
            clips: &self.slab.faces,
            corner: &[],
            picture_from_cell: self.picture_from_cell,
            is_sketch: false,
        };
        view.pixels(&self.slab.draw, tile * TILE, TILE.as_uvec2())
    }
}

impl Rows for SlabImage {
    fn paint(&self, x: i32, y: i32, out: &mut [Pixel]) {
        let Some(stretch) = self.window.stretch(x, y, out.len()) else { return };
        let mut at = IVec2::new(x + stretch.pixels.start as i32, y);
        let mut rest = &mut out[stretch.pixels];
        while !rest.is_empty() {
            let tile = at.div_euclid(TILE);
            let in_tile = at.rem_euclid(TILE);
            let count = rest.len().min((TILE.x - in_tile.x) as usize);
            let Some(out) = rest.split_off_mut(..count) else { return };
            let slot = self.tiles.lock().entry(tile).or_default().clone();
            let tile_pixels = slot.get_or_init(|| self.draw_tile(tile));
            pixels::paint_over(out, &tile_pixels[(in_tile.y * TILE.x + in_tile.x) as usize..]);
            at.x += count as i32;
        }
    }

    fn is_same(&self, other: &dyn Any) -> bool {
        other.downcast_ref::<Self>().is_some_and(|other| {
            self.window == other.window
                && self.picture_from_cell == other.picture_from_cell
                && self.slab.camera == other.slab.camera
                && self.slab.faces == other.slab.faces
                && self.slab.key == other.slab.key
        })
    }
}
