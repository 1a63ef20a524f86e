//! Streamlines as lines and tubes, drawn on the processor for viewports, slices and projections
//! alike.
//!
//! A segment is a sphere swept from end to end, so tubes are exactly round and have no gaps at
//! joints. Segments come nearest first from their index, and most are hidden before they are drawn.
//! Only what is seen in the end is shaded.
//!
//! Drawing is done on cells, of which a pixel has one or four. A sheet is one sample for each cell.

mod capsule;
mod cells;
mod shade;
mod sheets;
mod tracer;

use std::sync::Arc;

use glam::{DAffine2, DVec3, IVec2, UVec2};

use super::{Material, SceneLight, ScenePlane, ValueColors};
use crate::data::tracts::Tracts;
use crate::data::tracts::segments::DrawnLines;
use crate::data::{Color, Field, Interpolation, ValueSet};
use crate::display::palette::Palette;
use crate::display::pixels::{self, CLEAR, Pixel};
use crate::space::CameraProjection;
use cells::CellArea;
use sheets::CellSheet;
use tracer::Tracer;

/// The side, in cells, of the squares that threads take of opaque streamlines.
const OPAQUE_SIDE: u32 = 408;
/// The side of the squares of translucent streamlines, whose hits are all kept and need more room.
const TRANSLUCENT_SIDE: u32 = 136;

/// A layer of streamlines in a scene.
pub(crate) struct StreamlineDraw {
    pub tracts: Arc<Tracts>,
    /// Gives the streamlines to draw, or only enough for a sketch if its argument is true. It is
    /// called while the device is held, so it must not use the thread pool.
    pub select_lines: Box<dyn Fn(bool) -> DrawnLines + Send + Sync>,
    pub coloring: StreamlineColoring,
    /// The rule that colours the values of `coloring`, if it has any.
    pub colors: ValueColors,
    /// The table of the scale in `colors`.
    pub palette: Arc<Palette>,
    /// The material's colour is that of a streamline with no bundle, or with no value to show.
    pub material: Material,
    pub opacity: f64,
    /// The alpha of the layer's faintest colour, with its opacity.
    pub min_alpha: f32,
    pub is_tubes: bool,
    /// The radius: in the world for tubes, and in the picture for lines.
    pub radius_mm: f64,
}

impl StreamlineDraw {
    pub fn is_translucent(&self) -> bool {
        self.min_alpha < 1.0
    }
}

/// What a streamline's colour comes from. Values have one channel, or red, green and blue.
pub(crate) enum StreamlineColoring {
    /// The direction of the streamline at each point.
    Direction,
    /// The direction from one end of the streamline to the other.
    Ends,
    Fixed(Color),
    Bundle {
        /// The number of each streamline's bundle, counted from 1; 0 if it is in none.
        numbers: Arc<[u32]>,
        /// The colour of each bundle, in order.
        colors: Vec<Color>,
    },
    /// A value for each streamline.
    PerLine(Vec<Arc<ValueSet>>),
    /// A value for each point.
    PerPoint(Vec<Arc<ValueSet>>),
    /// The values of a volume that the streamlines pass through.
    Map {
        /// The volume's channels, without a warp.
        channels: Vec<Arc<Field>>,
        interpolation: Interpolation,
        /// Gives a channel's value at a world point.
        sample: fn(&Field, Interpolation, DVec3) -> f32,
    },
}

/// How streamlines are seen.
pub(crate) struct StreamlineView<'a> {
    pub camera: CameraProjection,
    pub light: &'a SceneLight,
    /// Clipping planes, as a scene has them. They cut the streamlines' middle lines.
    pub clips: &'a [ScenePlane],
    /// The planes of a cutaway corner, as a scene has them.
    pub corner: &'a [ScenePlane],
    pub picture_from_cell: DAffine2,
    /// Whether a sample of the streamlines will do.
    pub is_sketch: bool,
}

impl StreamlineView<'_> {
    /// Draws one layer on this thread, with four cells to a pixel, and returns the rows of pixels.
    /// `corner` and `size` are in pixels.
    pub fn pixels(&self, draw: &StreamlineDraw, corner: IVec2, size: UVec2) -> Vec<Pixel> {
        let area = CellArea { corner: 2 * corner, size: 2 * size };
        let tracer = Tracer::new(self, vec![draw], area);
        let sheet = if draw.is_translucent() {
            sheets::blended(&tracer, area, vec![f32::MAX; area.cell_count()], 1).remove(0)
        } else {
            sheets::nearest(&tracer, area)
        };
        let width = area.size.x;
        let pixel = |at: UVec2| {
            let first = 2 * (at.y * width + at.x);
            pixels::mean([0, 1, width, width + 1].map(|step| sheet[(first + step) as usize].color))
        };
        CellArea { corner, size }.cells().map(pixel).collect()
    }

    /// One sheet of all the opaque layers, or no sheet if there are no such layers. `corner` and
    /// `size` are in cells.
    pub(super) fn opaque(
        &self,
        layers: &[StreamlineDraw],
        corner: IVec2,
        size: UVec2,
    ) -> Vec<CellSheet> {
        let layers: Vec<_> = layers.iter().filter(|layer| !layer.is_translucent()).collect();
        if layers.is_empty() {
            return Vec::new();
        }
        let area = CellArea { corner, size };
        let tracer = Tracer::new(self, layers, area);
        sheets::in_squares(area, OPAQUE_SIDE, |square| vec![sheets::nearest(&tracer, square)])
    }

    /// Up to `count` sheets of the translucent layers, nearest first. `limits` has for each cell
    /// the depth behind which everything is left out.
    pub(super) fn translucent(
        &self,
        layers: &[StreamlineDraw],
        corner: IVec2,
        size: UVec2,
        limits: &[f32],
        count: usize,
    ) -> Vec<CellSheet> {
        let layers = layers.iter().filter(|layer| layer.is_translucent()).collect();
        let area = CellArea { corner, size };
        let tracer = Tracer::new(self, layers, area);
        let mut sheets = sheets::in_squares(area, TRANSLUCENT_SIDE, |square| {
            let places = square.cells().map(|cell| cell + (square.corner - corner).as_uvec2());
            let limits = places.map(|at| limits[(at.y * size.x + at.x) as usize]).collect();
            sheets::blended(&tracer, square, limits, count)
        });
        sheets.retain(|sheet| sheet.iter().any(|sample| sample.color != CLEAR));
        sheets
    }
}
