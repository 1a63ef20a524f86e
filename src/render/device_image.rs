//! Pixels that the device draws. For a file they are the page's own. For a screen they lie on the box and are
//! kept, so that moving or turning a viewport on the page draws nothing again.

use std::any::Any;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use glam::{DAffine2, DVec2, UVec2};

use super::{Painter, PlacedBox};
use crate::diagnostic::Result;
use crate::display::Rows;
use crate::display::pixels::{self, CLEAR, Pixel, Window};
use crate::scene3d::PixelGrid;
use crate::space::Rect;

/// How many pixels a rough picture has.
const ROUGH_PIXELS: f64 = 110_000.0;
/// Of a box with more pixels than this, only what is near the screen is drawn.
const WHOLE_PIXELS: f64 = 2e6;
const KEPT_BYTES: usize = 96 << 20;

/// What a figure is composed for.
#[derive(Clone, Copy)]
pub(crate) enum RenderTarget {
    File,
    /// A file that a browser shows and changes: see [`super::web`].
    Web,
    /// Only to learn where things are, so no device is opened.
    Layout,
    /// With the part of the page that shows, and whether what is new is drawn roughly.
    Screen {
        visible: Rect,
        is_rough: bool,
    },
}

impl RenderTarget {
    pub(super) fn is_drawn(self) -> bool {
        !matches!(self, Self::Layout)
    }
}

/// What the device draws a picture of, about the middle of a part of a box.
pub(super) trait DeviceSubject {
    /// All that decides the picture, without the data itself.
    type Look: PartialEq + Send + Sync + 'static;

    /// That part, its size without the rounding that its place adds, and page millimetres for each of the picture's.
    fn frame(&self) -> (Rect, DVec2, f64);

    fn look(&self) -> Self::Look;

    /// Rows of pixels, and any warnings.
    fn draw(&self, target: &PixelGrid) -> Result<(Vec<Pixel>, Vec<String>)>;
}

struct DeviceBitmap {
    pixels: Vec<Pixel>,
    target: PixelGrid,
    warnings: Vec<String>,
}

/// The pictures that a screen has shown, the latest first.
struct BitmapCache<Look>(Mutex<VecDeque<(Look, Arc<DeviceBitmap>)>>);

impl<Look: PartialEq> BitmapCache<Look> {
    fn find(&self, look: &Look, target: &PixelGrid) -> Option<Arc<DeviceBitmap>> {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let index = all.iter().position(|(known, own)| own.target == *target && known == look)?;
        let entry = all.remove(index)?;
        all.push_front(entry);
        Some(all[0].1.clone())
    }

    /// Lets go of rough pictures that are not on the screen, and of old ones past the limit.
    fn keep(&self, look: Look, bitmap: Arc<DeviceBitmap>) {
        let (mut all, mut bytes) = (self.0.lock().unwrap_or_else(PoisonError::into_inner), 0);
        all.retain(|(_, own)| {
            bytes += 4 * own.pixels.len();
            Arc::strong_count(own) > 1 || own.target.is_antialiased && bytes < KEPT_BYTES
        });
        all.push_front((look, bitmap));
    }
}

struct DeviceImage {
    window: Window,
    pixel_from_box: DAffine2,
    bitmap: Arc<DeviceBitmap>,
}

impl Rows for DeviceImage {
    fn paint(&self, x: i32, y: i32, out: &mut [Pixel]) {
        let Some(stretch) = self.window.stretch(x, y, out.len()) else { return };
        let ((start, step), size) = (stretch.mapped(self.pixel_from_box), self.bitmap.target.size);
        let pixel = |at: DVec2| {
            let at = at.max(DVec2::ZERO).as_uvec2().min(size - 1);
            self.bitmap.pixels[at.y as usize * size.x as usize + at.x as usize]
        };
        let mix = |a: Pixel, b: Pixel, share: f64| {
            let share = (share * 255.0) as u32;
            if a == b {
                a
            } else {
                pixels::scaled(a, 255 - share).wrapping_add(pixels::scaled(b, share))
            }
        };
        let color = |index: usize| match start + step * index as f64 {
            at if at.min_element() < -1.0 || at.cmpgt(size.as_dvec2() + 1.0).any() => CLEAR,
            at if self.bitmap.target.is_antialiased => pixel(at),
            at => {
                let (low, share) = ((at - 0.5).floor() + 0.5, (at - 0.5) - (at - 0.5).floor());
                let [upper, lower] = [0.0, 1.0].map(|down| {
                    mix(pixel(low + DVec2::Y * down), pixel(low + DVec2::new(1.0, down)), share.x)
                });
                mix(upper, lower, share.y)
            }
        };
        let colors: Vec<Pixel> = (0..stretch.pixels.len()).map(color).collect();
        pixels::paint_over(&mut out[stretch.pixels], &colors);
    }

    fn is_same(&self, other: &dyn Any) -> bool {
        other.downcast_ref::<Self>().is_some_and(|other| {
            self.window == other.window && Arc::ptr_eq(&self.bitmap, &other.bitmap)
        })
    }
}

impl Painter<'_> {
    pub(super) fn drawn_image<S: DeviceSubject>(
        &mut self,
        subject: &S,
        pose: &PlacedBox,
    ) -> Result<()> {
        let ((bounds, size, enlargement), scale) = (subject.frame(), self.pixels_per_mm);
        let picture_from_middle = DAffine2::from_scale(DVec2::new(1.0, -1.0) / enlargement);
        let box_from_page = pose.turn.page_from_box.inverse();
        // A picture whose pixels are placed by `from_pixel`, counted from the middle of the box.
        let target = |size: DVec2, from_pixel: DAffine2, is_antialiased: bool| PixelGrid {
            size: size.round().as_uvec2().max(UVec2::ONE),
            picture_from_pixel: picture_from_middle * from_pixel,
            is_antialiased,
        };
        let draw = |target: PixelGrid| {
            let (pixels, warnings) = subject.draw(&target)?;
            Ok::<_, crate::Error>(Arc::new(DeviceBitmap { pixels, target, warnings }))
        };
        let bitmap = match self.sight {
            RenderTarget::Layout => Arc::new(DeviceBitmap {
                pixels: vec![CLEAR],
                target: target(DVec2::ONE, DAffine2::IDENTITY, true),
                warnings: Vec::new(),
            }),
            RenderTarget::File | RenderTarget::Web => {
                let page = Rect::new(
                    DVec2::ZERO,
                    self.pixel_counts.unwrap_or_default().map(f64::from).into(),
                );
                let own = bounds.mapped(pose.turn.page_from_box);
                let Some(area) = Rect::new((own.min * scale).round(), (own.max * scale).round())
                    .intersection(page)
                else {
                    return Ok(());
                };
                let page_from_pixel = DAffine2::from_scale(DVec2::splat(1.0 / scale))
                    * DAffine2::from_translation(area.min);
                draw(target(
                    area.size(),
                    DAffine2::from_translation(-bounds.center()) * box_from_page * page_from_pixel,
                    true,
                ))?
            }
            RenderTarget::Screen { visible, is_rough } => {
                let kept = self
                    .resolver
                    .figure
                    .library
                    .derived()
                    .get("bitmaps", || Arc::new(BitmapCache::<S::Look>(Mutex::default())));
                let half = (size * scale / 2.0).ceil();
                let whole = Rect::new(-half, half);
                let seen = visible.mapped(
                    DAffine2::from_scale(DVec2::splat(scale))
                        * DAffine2::from_translation(-bounds.center())
                        * box_from_page,
                );
                let near = Rect::new(
                    (seen.min / 256.0).floor() * 256.0,
                    (seen.max / 256.0).ceil() * 256.0,
                );
                let Some(near) = near.intersection(whole) else { return Ok(()) };
                let area =
                    if whole.size().element_product() <= WHOLE_PIXELS { whole } else { near };
                let spaced = |spacing: f64, is_fine: bool| {
                    let from_pixel = DAffine2::from_scale(DVec2::splat(1.0 / scale))
                        * DAffine2::from_translation(area.min)
                        * DAffine2::from_scale(DVec2::splat(spacing));
                    target((area.size() / spacing).ceil(), from_pixel, is_fine)
                };
                let (look, fine) = (subject.look(), spaced(1.0, true));
                let wanted = if is_rough {
                    spaced((area.size().element_product() / ROUGH_PIXELS).sqrt().max(1.0), false)
                } else {
                    fine
                };
                let bitmap = match kept.find(&look, &fine).or_else(|| kept.find(&look, &wanted)) {
                    Some(known) => known,
                    None => draw(wanted).inspect(|own| kept.keep(look, own.clone()))?,
                };
                self.is_rough |= !bitmap.target.is_antialiased;
                bitmap
            }
        };
        bitmap.warnings.iter().for_each(|warning| self.resolver.warn(warning.clone()));
        let pixel_from_box = bitmap.target.picture_from_pixel.inverse()
            * picture_from_middle
            * DAffine2::from_translation(-bounds.center());
        self.image(bounds, pose, 1, |window| {
            Arc::new(DeviceImage { window, pixel_from_box, bitmap })
        })
    }
}
