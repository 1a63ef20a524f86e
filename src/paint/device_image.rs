//! Images that the graphics device draws.
//!
//! For a file their pixels are the page's own. For a screen they lie on the object's box and are
//! cached, so that moving or turning a viewport on the page draws nothing again.

use std::any::Any;
use std::collections::VecDeque;
use std::sync::Arc;

use glam::{DAffine2, DVec2, UVec2};
use parking_lot::Mutex;

use super::RenderTarget;
use crate::diagnostic::Result;
use crate::display::Rows;
use crate::display::pixels::{self, CLEAR, Pixel, Window};
use crate::formats::Library;
use crate::scene3d::{PixelGrid, Rendering};
use crate::space::Rect;

/// About how many pixels a rough picture has.
const ROUGH_PIXELS: f64 = 110_000.0;
/// Of a box with more pixels than this, only the part near the screen is drawn.
const MAX_WHOLE_PIXELS: f64 = 2e6;
/// That part is rounded out to multiples of this many pixels, so that a small scroll draws nothing.
const SCROLL_STEP_PIXELS: f64 = 256.0;
/// The most bytes of cached pictures of one kind, apart from those that are on the screen.
const MAX_CACHED_BYTES: usize = 96 << 20;

/// Where a device's picture lies in an object's box. The picture's origin is at the middle.
#[derive(Clone, Copy)]
pub(crate) struct PictureFrame {
    /// The part of the box that the picture fills.
    pub bounds: Rect,
    /// The size of `bounds`, without the rounding error that their place on the page adds.
    pub size: DVec2,
    /// The page's millimetres for each of the picture's.
    pub scale: f64,
}

impl PictureFrame {
    /// From the box, counted from the middle of the bounds, to the picture.
    fn picture_from_middle(&self) -> DAffine2 {
        DAffine2::from_scale(DVec2::new(1.0, -1.0) / self.scale)
    }

    fn middle_from_box(&self) -> DAffine2 {
        DAffine2::from_translation(-self.bounds.center())
    }

    /// A grid of pixels, which `middle_from_pixel` places about the middle of the bounds.
    fn grid(&self, size: DVec2, middle_from_pixel: DAffine2, is_antialiased: bool) -> PixelGrid {
        PixelGrid {
            size: size.round().as_uvec2().max(UVec2::ONE),
            picture_from_pixel: self.picture_from_middle() * middle_from_pixel,
            is_antialiased,
        }
    }
}

/// Something that the device draws a picture of.
pub(crate) trait DeviceSubject {
    /// Everything that decides the picture, without the data itself.
    type Key: PartialEq + Send + Sync + 'static;

    fn frame(&self) -> PictureFrame;

    fn cache_key(&self) -> Self::Key;

    fn draw(&self, grid: &PixelGrid) -> Result<Rendering>;
}

/// Everything about the output that decides which pixels the device draws.
#[derive(Clone, Copy)]
pub(super) struct DeviceOutput<'a> {
    pub target: RenderTarget,
    pub pixels_per_mm: f64,
    /// Where a screen's pictures are cached.
    pub library: &'a Library,
}

impl DeviceOutput<'_> {
    /// Draws a subject whose box lies on the page by `page_from_box`; `None` if none of it shows.
    pub fn draw(
        &self,
        subject: &impl DeviceSubject,
        page_from_box: DAffine2,
    ) -> Result<Option<DevicePicture>> {
        let frame = subject.frame();
        let bitmap = match self.target {
            RenderTarget::Inspection => Some(Arc::new(DeviceBitmap {
                rendering: Rendering { pixels: vec![CLEAR], warnings: Vec::new() },
                grid: frame.grid(DVec2::ONE, DAffine2::IDENTITY, true),
            })),
            RenderTarget::File { pixel_counts } | RenderTarget::Web { pixel_counts } => {
                self.for_file(subject, page_from_box, pixel_counts)?
            }
            RenderTarget::Screen { visible, is_rough } => {
                self.for_screen(subject, page_from_box, visible, is_rough)?
            }
        };
        Ok(bitmap.map(|bitmap| DevicePicture {
            bounds: frame.bounds,
            pixel_from_box: bitmap.grid.picture_from_pixel.inverse()
                * frame.picture_from_middle()
                * frame.middle_from_box(),
            bitmap,
        }))
    }

    /// Draws the page's own pixels.
    fn for_file(
        &self,
        subject: &impl DeviceSubject,
        page_from_box: DAffine2,
        pixel_counts: [u32; 2],
    ) -> Result<Option<Arc<DeviceBitmap>>> {
        let frame = subject.frame();
        let scale = self.pixels_per_mm;
        let page = Rect::new(DVec2::ZERO, pixel_counts.map(f64::from).into());
        let on_page = frame.bounds.mapped(page_from_box);
        let covered = Rect::new((on_page.min * scale).round(), (on_page.max * scale).round());
        let Some(area) = covered.intersection(page) else { return Ok(None) };
        let page_from_pixel =
            DAffine2::from_scale(DVec2::splat(1.0 / scale)) * DAffine2::from_translation(area.min);
        let middle_from_pixel = frame.middle_from_box() * page_from_box.inverse() * page_from_pixel;
        DeviceBitmap::draw(subject, frame.grid(area.size(), middle_from_pixel, true)).map(Some)
    }

    /// Draws pixels that lie along the box, or finds them in the cache.
    fn for_screen<S: DeviceSubject>(
        &self,
        subject: &S,
        page_from_box: DAffine2,
        visible: Rect,
        is_rough: bool,
    ) -> Result<Option<Arc<DeviceBitmap>>> {
        let frame = subject.frame();
        let scale = self.pixels_per_mm;
        let cache =
            self.library.derived().get("bitmaps", || Arc::new(BitmapCache::<S::Key>::new()));

        // These rectangles are in pixels from the middle of the bounds.
        let half = (frame.size * scale / 2.0).ceil();
        let whole = Rect::new(-half, half);
        let seen = visible.mapped(
            DAffine2::from_scale(DVec2::splat(scale))
                * frame.middle_from_box()
                * page_from_box.inverse(),
        );
        let near = Rect::new(
            (seen.min / SCROLL_STEP_PIXELS).floor() * SCROLL_STEP_PIXELS,
            (seen.max / SCROLL_STEP_PIXELS).ceil() * SCROLL_STEP_PIXELS,
        );
        let Some(near) = near.intersection(whole) else { return Ok(None) };
        let area = if whole.size().element_product() <= MAX_WHOLE_PIXELS { whole } else { near };

        let spaced = |spacing: f64, is_antialiased: bool| {
            let middle_from_pixel = DAffine2::from_scale(DVec2::splat(1.0 / scale))
                * DAffine2::from_translation(area.min)
                * DAffine2::from_scale(DVec2::splat(spacing));
            frame.grid((area.size() / spacing).ceil(), middle_from_pixel, is_antialiased)
        };
        let fine = spaced(1.0, true);
        let wanted = if is_rough {
            spaced((area.size().element_product() / ROUGH_PIXELS).sqrt().max(1.0), false)
        } else {
            fine
        };
        let key = subject.cache_key();
        if let Some(bitmap) = cache.find(&key, &fine).or_else(|| cache.find(&key, &wanted)) {
            return Ok(Some(bitmap));
        }
        let bitmap = DeviceBitmap::draw(subject, wanted)?;
        cache.insert(key, bitmap.clone());
        Ok(Some(bitmap))
    }
}

/// What the device drew, and the grid that it drew it on.
struct DeviceBitmap {
    rendering: Rendering,
    grid: PixelGrid,
}

impl DeviceBitmap {
    fn draw(subject: &impl DeviceSubject, grid: PixelGrid) -> Result<Arc<Self>> {
        Ok(Arc::new(Self { rendering: subject.draw(&grid)?, grid }))
    }

    /// The pixel that holds a place, or the nearest one at the edge.
    fn nearest(&self, at: DVec2) -> Pixel {
        let size = self.grid.size;
        let at = at.max(DVec2::ZERO).as_uvec2().min(size - 1);
        self.rendering.pixels[at.y as usize * size.x as usize + at.x as usize]
    }

    /// The colour at a place, in pixels. A rough bitmap is enlarged, so it is interpolated.
    fn color_at(&self, at: DVec2) -> Pixel {
        if at.min_element() < -1.0 || at.cmpgt(self.grid.size.as_dvec2() + 1.0).any() {
            return CLEAR;
        }
        if self.grid.is_antialiased {
            return self.nearest(at);
        }
        let low = (at - 0.5).floor() + 0.5;
        let share = (at - 0.5) - (at - 0.5).floor();
        let [upper, lower] = [0.0, 1.0].map(|down| {
            let left = self.nearest(low + DVec2::Y * down);
            let right = self.nearest(low + DVec2::new(1.0, down));
            mix(left, right, share.x)
        });
        mix(upper, lower, share.y)
    }
}

/// The colour at a share of the way from `a` to `b`.
fn mix(a: Pixel, b: Pixel, share: f64) -> Pixel {
    let share = (share * 255.0) as u32;
    if a == b { a } else { pixels::scaled(a, 255 - share).wrapping_add(pixels::scaled(b, share)) }
}

/// The bitmaps that a screen has shown, the latest first.
struct BitmapCache<Key>(Mutex<VecDeque<(Key, Arc<DeviceBitmap>)>>);

impl<Key: PartialEq> BitmapCache<Key> {
    fn new() -> Self {
        Self(Mutex::default())
    }

    /// The bitmap that has a key and a grid, which becomes the latest.
    fn find(&self, key: &Key, grid: &PixelGrid) -> Option<Arc<DeviceBitmap>> {
        let mut entries = self.0.lock();
        let index =
            entries.iter().position(|(cached, bitmap)| bitmap.grid == *grid && cached == key)?;
        let entry = entries.remove(index)?;
        entries.push_front(entry);
        Some(entries[0].1.clone())
    }

    /// Adds a bitmap. Of those that are not on the screen, it drops the rough ones, and the old
    /// ones past the limit.
    fn insert(&self, key: Key, bitmap: Arc<DeviceBitmap>) {
        let mut entries = self.0.lock();
        let mut bytes = 0;
        entries.retain(|(_, cached)| {
            bytes += 4 * cached.rendering.pixels.len();
            let is_on_screen = Arc::strong_count(cached) > 1;
            is_on_screen || cached.grid.is_antialiased && bytes < MAX_CACHED_BYTES
        });
        entries.push_front((key, bitmap));
    }
}

/// A bitmap from the device, with its place in an object's box.
pub(super) struct DevicePicture {
    /// The part of the box that the picture fills.
    pub bounds: Rect,
    pixel_from_box: DAffine2,
    bitmap: Arc<DeviceBitmap>,
}

impl DevicePicture {
    /// The warnings that came up when the picture was drawn.
    pub fn warnings(&self) -> &[String] {
        &self.bitmap.rendering.warnings
    }

    /// Whether the picture is only a quick sketch.
    pub fn is_rough(&self) -> bool {
        !self.bitmap.grid.is_antialiased
    }

    /// The picture as the page's pixels see it through a window on its bounds.
    pub fn into_rows(self, window: Window) -> Arc<dyn Rows> {
        Arc::new(DeviceImage { window, picture: self })
    }
}

struct DeviceImage {
    window: Window,
    picture: DevicePicture,
}

impl Rows for DeviceImage {
    fn paint(&self, x: i32, y: i32, out: &mut [Pixel]) {
        let Some(stretch) = self.window.stretch(x, y, out.len()) else { return };
        let (start, step) = stretch.mapped(self.picture.pixel_from_box);
        let bitmap = &*self.picture.bitmap;
        let colors: Vec<Pixel> = (0..stretch.pixels.len())
            .map(|index| bitmap.color_at(start + step * index as f64))
            .collect();
        pixels::paint_over(&mut out[stretch.pixels], &colors);
    }

    fn is_same(&self, other: &dyn Any) -> bool {
        other.downcast_ref::<Self>().is_some_and(|other| {
            self.window == other.window && Arc::ptr_eq(&self.picture.bitmap, &other.picture.bitmap)
        })
    }
}
