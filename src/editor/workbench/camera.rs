//! What part of the page the window shows. Screen positions are logical pixels from the top left
//! of the pasteboard.

use glam::DVec2;

use crate::space::Rect;

/// Logical pixels in a millimetre at life size.
const LIFE_SIZE: f64 = 96.0 / 25.4;
const ZOOM_LIMITS: [f64; 2] = [0.02 * LIFE_SIZE, 64.0 * LIFE_SIZE];
/// The pasteboard that is left round a fitted page.
const MARGIN_PX: f64 = 28.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PageCamera {
    /// The point of the page at the top left of the screen.
    corner_mm: DVec2,
    pixels_per_mm: f64,
    size_px: DVec2,
    page_mm: DVec2,
    /// Until the user zooms or pans, the page is kept whole and central.
    is_fitted: bool,
}

impl Default for PageCamera {
    fn default() -> Self {
        Self {
            corner_mm: DVec2::ZERO,
            pixels_per_mm: LIFE_SIZE,
            size_px: DVec2::new(800.0, 600.0),
            page_mm: DVec2::splat(100.0),
            is_fitted: true,
        }
    }
}

impl PageCamera {
    pub fn pixels_per_mm(&self) -> f64 {
        self.pixels_per_mm
    }

    /// As a multiple of life size.
    pub fn zoom(&self) -> f64 {
        self.pixels_per_mm / LIFE_SIZE
    }

    pub fn on_page(&self, on_screen: DVec2) -> DVec2 {
        self.corner_mm + on_screen / self.pixels_per_mm
    }

    pub fn on_screen(&self, on_page: DVec2) -> DVec2 {
        (on_page - self.corner_mm) * self.pixels_per_mm
    }

    pub fn page(&self) -> Rect {
        Rect::new(DVec2::ZERO, self.page_mm)
    }

    pub fn visible(&self) -> Rect {
        Rect::new(self.corner_mm, self.on_page(self.size_px))
    }

    /// A length on the page, with no more decimals than a pixel is worth.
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
        self.keep_fitted();
    }

    fn keep_fitted(&mut self) {
        if self.is_fitted {
            self.fit_page();
        }
    }

    pub fn fit_page(&mut self) {
        self.frame(self.page());
        self.is_fitted = true;
    }

    pub fn frame(&mut self, area: Rect) {
        let room = (self.size_px - 2.0 * MARGIN_PX).max(self.size_px / 2.0);
        self.pixels_per_mm =
            (room / area.size()).min_element().clamp(ZOOM_LIMITS[0], ZOOM_LIMITS[1]);
        self.corner_mm = area.center() - self.size_px / 2.0 / self.pixels_per_mm;
        self.is_fitted = false;
    }

    /// Zooms about a place on the screen, or else about its middle.
    pub fn zoom_by(&mut self, factor: f64, about: Option<DVec2>) {
        let about = about.unwrap_or(self.size_px / 2.0);
        let fixed = self.on_page(about);
        self.pixels_per_mm = (self.pixels_per_mm * factor).clamp(ZOOM_LIMITS[0], ZOOM_LIMITS[1]);
        self.corner_mm = fixed - about / self.pixels_per_mm;
        self.is_fitted = false;
    }

    /// Moves the page across the screen.
    pub fn pan(&mut self, by_px: DVec2) {
        let corner = self.corner_mm - by_px / self.pixels_per_mm;
        self.corner_mm = corner.clamp(DVec2::splat(-2e5), DVec2::splat(2e5));
        self.is_fitted = false;
    }
}
