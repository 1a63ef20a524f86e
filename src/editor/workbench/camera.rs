//! What part of the page the window shows. Screen positions are logical pixels from the top left
//! of the pasteboard.

use glam::DVec2;

use crate::space::Rect;

/// Logical pixels in a millimetre at life size.
const LIFE_SIZE: f64 = 96.0 / 25.4;
const MIN_PIXELS_PER_MM: f64 = 0.02 * LIFE_SIZE;
const MAX_PIXELS_PER_MM: f64 = 64.0 * LIFE_SIZE;
/// The margin that is left round a page that is fitted to the window.
const MARGIN_PX: f64 = 28.0;

/// The zoom and scroll position, which map page millimetres to screen pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PageCamera {
    /// The point of the page at the top left of the screen.
    corner_mm: DVec2,
    pixels_per_mm: f64,
    /// The size of the pasteboard, which is the part of the window that shows the page.
    size_px: DVec2,
    page_mm: DVec2,
    /// The size of page that the view is fitted to. It lags behind `page_mm` during a gesture.
    fitted_mm: DVec2,
    /// Whether the page is kept whole and centred, as it is until the user zooms or pans.
    is_fitted: bool,
}

impl Default for PageCamera {
    fn default() -> Self {
        Self {
            corner_mm: DVec2::ZERO,
            pixels_per_mm: LIFE_SIZE,
            size_px: DVec2::new(800.0, 600.0),
            page_mm: DVec2::splat(100.0),
            fitted_mm: DVec2::splat(100.0),
            is_fitted: true,
        }
    }
}

impl PageCamera {
    pub fn pixels_per_mm(&self) -> f64 {
        self.pixels_per_mm
    }

    /// The magnification, as a multiple of life size.
    pub fn zoom(&self) -> f64 {
        self.pixels_per_mm / LIFE_SIZE
    }

    /// Converts a screen position to page millimetres.
    pub fn on_page(&self, on_screen: DVec2) -> DVec2 {
        self.corner_mm + on_screen / self.pixels_per_mm
    }

    /// Converts page millimetres to a screen position.
    pub fn on_screen(&self, on_page: DVec2) -> DVec2 {
        (on_page - self.corner_mm) * self.pixels_per_mm
    }

    pub fn page(&self) -> Rect {
        Rect::new(DVec2::ZERO, self.page_mm)
    }

    /// The area that the window shows, in page millimetres.
    pub fn visible(&self) -> Rect {
        Rect::new(self.corner_mm, self.on_page(self.size_px))
    }

    /// Rounds page millimetres to no more decimals than a pixel is worth at this zoom.
    pub fn rounded(&self, mm: DVec2) -> DVec2 {
        let steps = if self.pixels_per_mm > 12.0 { 100.0 } else { 10.0 };
        (mm * steps).round() / steps
    }

    pub fn set_size(&mut self, size_px: DVec2) {
        self.size_px = size_px.max(DVec2::ONE);
        self.keep_fitted();
    }

    pub(super) fn set_page(&mut self, page_mm: DVec2) {
        self.page_mm = page_mm;
        self.fitted_mm = page_mm;
        self.keep_fitted();
    }

    /// Gives the page another size, and leaves the zoom and the scroll position as they are.
    pub(super) fn set_page_without_fitting(&mut self, page_mm: DVec2) {
        self.page_mm = page_mm;
    }

    fn keep_fitted(&mut self) {
        if self.is_fitted {
            self.fit_page();
        }
    }

    /// Shows the whole page, and keeps doing so when the window or the page changes size.
    pub fn fit_page(&mut self) {
        self.frame(Rect::new(DVec2::ZERO, self.fitted_mm));
        self.is_fitted = true;
    }

    /// Zooms and pans so that an area of the page fills the window.
    pub fn frame(&mut self, area: Rect) {
        let room = (self.size_px - 2.0 * MARGIN_PX).max(self.size_px / 2.0);
        self.pixels_per_mm =
            (room / area.size()).min_element().clamp(MIN_PIXELS_PER_MM, MAX_PIXELS_PER_MM);
        self.corner_mm = area.center() - self.size_px / 2.0 / self.pixels_per_mm;
        self.is_fitted = false;
    }

    /// Zooms about a screen position, or with `None` about the middle of the pasteboard.
    pub fn zoom_by(&mut self, factor: f64, pivot_px: Option<DVec2>) {
        let pivot_px = pivot_px.unwrap_or(self.size_px / 2.0);
        let pivot_mm = self.on_page(pivot_px);
        self.pixels_per_mm =
            (self.pixels_per_mm * factor).clamp(MIN_PIXELS_PER_MM, MAX_PIXELS_PER_MM);
        self.corner_mm = pivot_mm - pivot_px / self.pixels_per_mm;
        self.is_fitted = false;
    }

    /// Moves the page across the screen.
    pub fn pan(&mut self, by_px: DVec2) {
        let corner = self.corner_mm - by_px / self.pixels_per_mm;
        self.corner_mm = corner.clamp(DVec2::splat(-2e5), DVec2::splat(2e5));
        self.is_fitted = false;
    }
}
