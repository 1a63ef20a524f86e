//! A picture of any size from tiles, with smooth edges and shadows that no tile's edge shows in.

use glam::{DAffine2, DVec2, UVec2};

use super::PixelGrid;
use super::passes::Passes;
use super::pipeline::RaySample;
use crate::diagnostic::Result;
use crate::display::pixels::{self, Pixel};
use crate::space::Rect;

/// The longest side of a tile, in pixels. It is small enough for any device, and for no one pass to
/// outlast a driver's patience.
pub(super) const SIDE: u32 = 400;
/// The side, in pixels, of the map of depths that shadows come from.
const MAP_SIDE: usize = 192;
/// Neighbours that differ by more than this in any channel are on an edge.
const CONTRAST: u8 = 20;
/// A single ray costs a pass over all the geometry, so more places than this share one depth map.
const MAX_SINGLE_RAYS: usize = 32;
/// The bit of a sample's depth by which the shader asks for a ray through each of the pixel's cells.
const NEEDS_CELLS: u32 = 1 << 31;

/// A part of an image, and how it is sampled.
#[derive(Clone, Copy)]
pub(super) struct SceneTile {
    pub picture_from_pixel: DAffine2,
    /// The tile's top left corner in the image, in pixels.
    pub corner: DVec2,
    pub size: UVec2,
    /// The number of cells along each side of a pixel: 2 with antialiasing, and otherwise 1.
    pub cells_per_pixel: u32,
    /// Whether what is translucent is left out, since it casts no shadow.
    pub is_only_opaque: bool,
    /// Whether a sample of the streamlines will do.
    pub is_sketch: bool,
}

/// Which rays a pass casts.
#[derive(Clone, Copy)]
pub(super) enum Rays<'a> {
    /// One ray through each pixel.
    PerPixel,
    /// One ray through each cell.
    PerCell,
    /// One ray through each of the cells that are listed.
    Listed(&'a [[u16; 2]]),
}

/// Draws the scene in tiles of at most `side` pixels each way, and returns the rows of pixels.
pub(super) fn draw(passes: &mut Passes<'_>, target: &PixelGrid, side: u32) -> Result<Vec<Pixel>> {
    if passes.scene.occlusion > 0.0 {
        cast_shadows(passes)?;
    }
    let width = target.size.x as usize;
    let mut image = vec![0; width * target.size.y as usize];
    // Tiles are of one size, or nearly, since each costs a pass over all the geometry.
    let side = target.size.map(|length| length.div_ceil(length.div_ceil(side)));
    for top in (0..target.size.y).step_by(side.y as usize) {
        for corner in (0..target.size.x).step_by(side.x as usize).map(|left| UVec2::new(left, top))
        {
            let size = side.min(target.size - corner);
            let pixels = draw_tile(passes, target, corner, size)?;
            for (y, row) in (top as usize..).zip(pixels.chunks(size.x as usize)) {
                image[y * width + corner.x as usize..][..row.len()].copy_from_slice(row);
            }
        }
    }
    Ok(image)
}

/// The mean colour of a pixel's four samples.
fn mean(four: [RaySample; 4]) -> Pixel {
    pixels::mean(four.map(|sample| sample[0]))
}

/// Draws the part of the image that has a corner and a size, and returns its rows of pixels.
fn draw_tile(
    passes: &mut Passes<'_>,
    target: &PixelGrid,
    corner: UVec2,
    size: UVec2,
) -> Result<Vec<Pixel>> {
    let cells_per_pixel = 1 + u32::from(target.is_antialiased);
    let tile = SceneTile {
        picture_from_pixel: target.picture_from_pixel,
        corner: corner.as_dvec2(),
        size,
        cells_per_pixel,
        is_only_opaque: false,
        is_sketch: !target.is_antialiased,
    };
    let [width, height] = size.to_array().map(|length| length as usize);
    let places = || (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
    if !target.is_antialiased || passes.scene.volumes.is_empty() {
        let layers = passes.geometry(&tile)?;
        let samples = passes.rays(&tile, &layers, Rays::PerCell)?;
        let pixel = |(x, y): (usize, usize)| {
            mean([0, 1, 2 * width, 2 * width + 1].map(|step| samples[4 * y * width + 2 * x + step]))
        };
        return Ok(if target.is_antialiased {
            places().map(pixel).collect()
        } else {
            samples.iter().map(|sample| sample[0]).collect()
        });
    }

    // Rays are dear, so each pixel gets one, and only those on edges four more. A border finds the
    // edges between tiles.
    let tile = SceneTile { corner: tile.corner - 1.0, size: size + 2, ..tile };
    let stride = width + 2;
    let layers = passes.geometry(&tile)?;
    let samples = passes.rays(&tile, &layers, Rays::PerPixel)?;
    let index = |(x, y): (usize, usize)| (y + 1) * stride + x + 1;
    let is_edge = |place: &(usize, usize)| {
        let center = index(*place);
        let [color, depth] = samples[center];
        let differs = |other: usize| {
            let other = samples[other][0];
            other != color
                && color
                    .to_ne_bytes()
                    .iter()
                    .zip(other.to_ne_bytes())
                    .any(|(a, b)| a.abs_diff(b) > CONTRAST)
        };
        depth & NEEDS_CELLS != 0
            || [center - 1, center + 1, center - stride, center + stride].into_iter().any(differs)
    };
    let mut edges: Vec<(usize, usize)> = places().filter(is_edge).collect();
    // The pixels that need the probe's shader are listed together.
    if let Some(area) = passes.scene.probed_pixels(&tile) {
        edges.sort_by_key(|&(x, y)| area.contains(DVec2::new(x as f64, y as f64) + 1.5));
    }
    let mut pixels: Vec<Pixel> = places().map(|place| samples[index(place)][0]).collect();
    if !edges.is_empty() {
        let cells = |&(x, y): &(usize, usize)| {
            [0, 1, 2, 3]
                .map(|n| [2 * x + 2 + (n & 1), 2 * y + 2 + (n >> 1)].map(|cell| cell as u16))
        };
        let finer = passes.rays(
            &tile,
            &layers,
            Rays::Listed(&edges.iter().flat_map(cells).collect::<Vec<_>>()),
        )?;
        for ((x, y), four) in edges.iter().zip(finer.as_chunks().0) {
            pixels[y * width + x] = mean(*four);
        }
    }
    Ok(pixels)
}

/// The depth at each pixel of a small square of the picture; `None` where nothing is drawn.
fn depths(
    passes: &mut Passes<'_>,
    center: DVec2,
    pixel_mm: f64,
    side: usize,
    is_only_opaque: bool,
) -> Result<Vec<Option<f32>>> {
    let picture_from_pixel = DAffine2::from_translation(center - pixel_mm * side as f64 / 2.0)
        * DAffine2::from_scale(DVec2::splat(pixel_mm));
    let tile = SceneTile {
        picture_from_pixel,
        corner: DVec2::ZERO,
        size: UVec2::splat(side as u32),
        cells_per_pixel: 1,
        is_only_opaque,
        is_sketch: is_only_opaque,
    };
    let layers = passes.geometry(&tile)?;
    let near = passes.scene.depths()[0] as f32;
    let depth = |[color, depth]: RaySample| {
        (pixels::alpha(color) > 0).then(|| near + f32::from_bits(depth))
    };
    Ok(passes.rays(&tile, &layers, Rays::PerCell)?.into_iter().map(depth).collect())
}

/// The depth at each of some places in the picture; `None` where nothing is drawn.
pub(super) fn depths_at(passes: &mut Passes<'_>, places: &[DVec2]) -> Result<Vec<Option<f64>>> {
    let finest = passes.scene.radius / 200.0;
    let bounds = match Rect::around(places.iter().copied()) {
        Some(bounds) if places.len() > MAX_SINGLE_RAYS => bounds,
        _ => {
            let cast =
                |&place: &DVec2| Ok(depths(passes, place, finest, 1, false)?[0].map(f64::from));
            return places.iter().map(cast).collect();
        }
    };
    let side = SIDE as usize;
    let reach = bounds.size().max_element().max(finest);
    let pixel_mm = reach / (side - 1) as f64;
    let map = depths(passes, bounds.center(), pixel_mm, side, false)?;
    let nearest = |&place: &DVec2| {
        let pixel = ((place - bounds.center()) / pixel_mm + side as f64 / 2.0).as_uvec2();
        let [x, y] = pixel.min(UVec2::splat(SIDE - 1)).to_array().map(|n| n as usize);
        map[y * side + x].map(f64::from)
    };
    Ok(places.iter().map(nearest).collect())
}

/// Draws the whole scene small, and blurs its depths. What lies behind the blur is in a hollow.
fn cast_shadows(passes: &mut Passes<'_>) -> Result<()> {
    let scene = passes.scene;
    let center = scene.camera.project(scene.center).0;
    let pixel_mm = 2.1 * scene.radius
        / (1.0 - scene.radius * scene.camera.convergence).max(0.5).sqrt()
        / MAP_SIDE as f64;
    let mut sums: Vec<DVec2> = depths(passes, center, pixel_mm, MAP_SIDE, true)?
        .into_iter()
        .map(|depth| depth.map_or(DVec2::ZERO, |z| DVec2::new(z.into(), 1.0)))
        .collect();
    // Each blur is two box filters along each axis, and the long one starts from the short one.
    let [short, long] = [2, 6].map(|reach| {
        for [along, across] in [[1, MAP_SIDE], [MAP_SIDE, 1]].into_iter().cycle().take(4) {
            let sum = |at: usize| {
                let line = at / across % MAP_SIDE * across;
                let n = at / along % MAP_SIDE;
                (n.saturating_sub(reach)..MAP_SIDE.min(n + reach + 1))
                    .map(|n| sums[line + n * along])
                    .sum()
            };
            sums = (0..sums.len()).map(sum).collect();
        }
        sums.iter()
            .map(|sum| if sum.y > 0.0 { (sum.x / sum.y) as f32 } else { scene.depths()[1] as f32 })
            .collect::<Vec<_>>()
    });
    let offset = MAP_SIDE as f64 / 2.0 - 0.5 - center / pixel_mm;
    passes.set_shadows(
        MAP_SIDE,
        &short.into_iter().zip(long).map(Into::into).collect::<Vec<_>>(),
        [1.0 / pixel_mm, offset.x, offset.y].into(),
    );
    Ok(())
}
