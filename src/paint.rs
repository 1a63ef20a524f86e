//! The paint phase: turns measured objects into the items of a display list.
//!
//! Nothing is moved or resized here. The one choice left is an ink that contrasts with what lies under
//! it. Voxels are not sampled until an exporter asks for a row of an image.

mod backdrop;
pub(crate) mod device_image;

use std::sync::Arc;

use glam::{DAffine2, DVec2};

use crate::data::{Color, ColorScale};
use crate::diagnostic::{Error, RemarkCode, Remarks, Result, bail};
use crate::display::palette::Palette;
use crate::display::pixels::Window;
use crate::display::{
    DisplayList, Image, Item, ItemGroup, Path, Rows, Stroke, Tabulation, TextLine,
};
use crate::document::page::Page;
use crate::formats::Library;
use crate::layout::{Drawing, Mark, PlacedBox, Tone};
use crate::space::Rect;
use device_image::{DeviceOutput, DeviceSubject};

/// A little more than an A0 poster at 400 dpi.
const MAX_PIXELS: f64 = 300e6;
const MAX_PIXELS_ACROSS: f64 = 65_535.0;
/// The limit on pixels times layers, over all the images of a file.
const MAX_SAMPLES: f64 = 5e9;

/// What a figure is composed for.
#[derive(Clone, Copy)]
pub(crate) enum RenderTarget {
    /// A file whose page has this width and height in pixels.
    File { pixel_counts: [u32; 2] },
    /// A file in which a browser swaps parts of the page for others that were drawn beforehand. Each
    /// such part is a named group, or slot, which is there even while it is empty.
    Web { pixel_counts: [u32; 2] },
    /// A list that is only inspected, so no device is opened and viewports stay empty.
    Inspection,
    Screen {
        /// The part of the page that shows.
        visible: Rect,
        /// Whether a picture that is not cached yet is drawn roughly.
        is_rough: bool,
    },
}

impl RenderTarget {
    pub fn uses_device(self) -> bool {
        !matches!(self, Self::Inspection)
    }

    /// The page's size in pixels; `None` if images do not end at the page's edge.
    fn pixel_counts(self) -> Option<[u32; 2]> {
        match self {
            Self::File { pixel_counts } | Self::Web { pixel_counts } => Some(pixel_counts),
            Self::Inspection | Self::Screen { .. } => None,
        }
    }
}

/// The width and height of a page in pixels, or an error if that is more than a file may have.
pub(crate) fn pixel_counts(size_mm: DVec2, dpi: f64) -> Result<[u32; 2]> {
    if !(1.0..=20_000.0).contains(&dpi) {
        bail!("a resolution of {dpi} dpi is outside the range 1 to 20000");
    }
    let counts = (size_mm / 25.4 * dpi).round().max(DVec2::ONE);
    if counts.element_product() > MAX_PIXELS || counts.max_element() > MAX_PIXELS_ACROSS {
        let DVec2 { x: width, y: height } = size_mm;
        let DVec2 { x: across, y: down } = counts;
        let message = format!(
            "the page is too large: {width} × {height} mm at {dpi} dpi is {across} × {down} pixels"
        );
        return Err(Error::new(message).with_hint(format!(
            "the most is {} million pixels, and {MAX_PIXELS_ACROSS} a side; the page's size is in millimetres",
            MAX_PIXELS / 1e6
        )));
    }
    Ok(counts.to_array().map(|count| count as u32))
}

/// A display list that is being painted, from the bottom up.
///
/// To group or clip some items, note [`Canvas::item_count`] before adding them, and pass it as `start`.
pub(crate) struct Canvas<'a> {
    pub page: &'a Page,
    pub library: &'a Library,
    pub target: RenderTarget,
    pub pixels_per_mm: f64,
    pub remarks: Remarks,
    dpi: f64,
    items: Vec<Item>,
    /// Items that belong to the object being painted, but must follow its slot on a web page.
    after_slot: Vec<Item>,
    tables: Vec<Tabulation>,
    /// The palettes in use, which a page may have more of than the library keeps.
    palettes: Vec<Arc<Palette>>,
    /// Pixels times layers, over all the images so far.
    samples: f64,
    is_rough: bool,
}

impl<'a> Canvas<'a> {
    pub fn new(page: &'a Page, library: &'a Library, target: RenderTarget, dpi: f64) -> Self {
        Self {
            page,
            library,
            target,
            pixels_per_mm: dpi / 25.4,
            remarks: Remarks::default(),
            dpi,
            items: Vec::new(),
            after_slot: Vec::new(),
            tables: Vec::new(),
            palettes: Vec::new(),
            samples: 0.0,
            is_rough: false,
        }
    }

    pub fn finish(self) -> DisplayList {
        let (remarks, remark_topics) = self.remarks.into_iter().unzip();
        DisplayList {
            size_mm: self.page.size_mm(),
            background: self.page.background,
            dpi: self.dpi,
            pixel_counts: self.target.pixel_counts().unwrap_or_default(),
            items: self.items,
            tables: self.tables,
            is_rough: self.is_rough,
            remarks,
            remark_topics,
            inputs: Default::default(),
        }
    }

    pub fn is_for_web(&self) -> bool {
        matches!(self.target, RenderTarget::Web { .. })
    }

    /// The path round a part of a box. Images end on whole pixels, so if the box is upright this
    /// does too, or a step would show beside them.
    pub fn outline_on_pixels(&self, placed: &PlacedBox, area: Rect) -> Path {
        let mut corners = area.corners().map(|corner| placed.on_page(corner));
        if placed.page_from_box.matrix2.x_axis.element_product() == 0.0 {
            corners =
                corners.map(|corner| (corner * self.pixels_per_mm).round() / self.pixels_per_mm);
        }
        Path::through(corners, true)
    }

    pub fn item_count(&self) -> usize {
        self.items.len()
    }

    pub fn push(&mut self, item: Item) {
        self.items.push(item);
    }

    pub fn extend(&mut self, items: impl IntoIterator<Item = Item>) {
        self.items.extend(items);
    }

    /// Records a table's numbers, for export as CSV.
    pub fn add_table(&mut self, table: Tabulation) {
        self.tables.push(table);
    }

    /// Paints a drawing, choosing its contrasting tones by what has been painted so far.
    pub fn draw(&mut self, drawing: Drawing) {
        if let Some((path, color)) = drawing.backing {
            self.items.push(Item::filled(path, color));
        }
        let mut last_ink: Option<(Rect, Color)> = None;
        let mut color_of = |tone: Tone| match tone {
            Tone::Fixed(color) => color,
            Tone::Contrasting { area, opacity } => {
                let cached =
                    last_ink.filter(|(last_area, _)| *last_area == area).map(|(_, ink)| ink);
                let ink = cached.unwrap_or_else(|| {
                    backdrop::ink_on(&self.items, area, self.page, self.pixels_per_mm)
                });
                last_ink = Some((area, ink));
                ink.faded(opacity)
            }
        };
        let mut items = Vec::new();
        for mark in drawing.marks {
            match mark {
                Mark::Shape { path, fill, line } => {
                    let stroke =
                        line.map(|line| Stroke { color: color_of(line.tone), ..line.stroke });
                    items.push(Item::shape(path, fill.map(&mut color_of), stroke));
                }
                Mark::Text { block, page_from_block, tone } => {
                    for warning in block.warnings {
                        self.remarks.warn(RemarkCode::Font, warning);
                    }
                    let color = color_of(tone);
                    let lines = block.lines.into_iter().filter(|runs| !runs.is_empty());
                    items.extend(lines.map(|runs| {
                        Item::Text(TextLine { runs, page_from_block, color, outlines: None })
                    }));
                }
            }
        }
        self.items.append(&mut items);
    }

    /// Gathers the items from `start` on into a group, if there are any or a browser may put some there.
    pub fn enclose(&mut self, start: usize, group: ItemGroup) {
        let items = self.items.split_off(start);
        if !items.is_empty() || self.is_for_web() && group.name.is_some() {
            self.items.push(Item::Group(ItemGroup { items, ..group }));
        }
    }

    /// Clips the items from `start` on to a part of a box.
    pub fn clip_to(&mut self, start: usize, area: Rect, placed: &PlacedBox) {
        self.enclose(start, ItemGroup { clip: Some(placed.outline(area)), ..ItemGroup::default() });
    }

    /// On a web page, gathers the items from `start` on into a slot.
    pub fn slot(&mut self, start: usize, name: &str) {
        if self.is_for_web() {
            self.enclose(start, ItemGroup { name: Some(name.to_owned()), ..ItemGroup::default() });
        }
    }

    /// On a web page, moves the items from `start` on out of their object's slot, so that they outlast
    /// the swapping of what is in it.
    pub fn keep_out_of_slot(&mut self, start: usize) {
        if self.is_for_web() {
            self.after_slot.extend(self.items.drain(start..));
        }
    }

    /// Gathers the items of one object, which are those from `start` on, into its group.
    pub fn end_object(&mut self, start: usize, group: ItemGroup) {
        self.enclose(start, group);
        self.items.append(&mut self.after_slot);
    }

    /// The table of a colour scale's colours at an opacity.
    pub fn palette(&mut self, scale: &ColorScale, opacity: f64) -> Arc<Palette> {
        if let Some(palette) = self
            .palettes
            .iter()
            .rfind(|palette| palette.scale == *scale && palette.opacity == opacity)
        {
            return palette.clone();
        }
        let palette = self
            .library
            .derived()
            .get((scale.clone(), opacity), || Arc::new(Palette::new(scale, opacity)));
        self.palettes.push(palette.clone());
        palette
    }

    /// An image of the page's pixels whose centres lie in a part of a box; `None` if there are none.
    /// Each pixel costs `samples_per_pixel` toward the limit for a file.
    pub fn image(
        &mut self,
        area: Rect,
        placed: &PlacedBox,
        samples_per_pixel: usize,
        rows: impl FnOnce(Window) -> Arc<dyn Rows>,
    ) -> Result<Option<Item>> {
        let page_from_pixel = DAffine2::from_scale(DVec2::splat(1.0 / self.pixels_per_mm));
        let box_from_pixel = placed.page_from_box.inverse() * page_from_pixel;
        let covered = area.mapped(box_from_pixel.inverse());
        let page = match self.target.pixel_counts() {
            Some(counts) => Rect::new(DVec2::ZERO, counts.map(f64::from).into()),
            None => Rect::centered(DVec2::ZERO, DVec2::splat(1e9)),
        };
        let Some(bounds) = Rect::new(covered.min.round(), covered.max.round()).intersection(page)
        else {
            return Ok(None);
        };
        self.samples += bounds.size().element_product() * samples_per_pixel as f64;
        if self.samples > MAX_SAMPLES && self.target.pixel_counts().is_some() {
            bail!(
                "the figure's layers cover more than {} billion pixels in all; lower the resolution",
                MAX_SAMPLES / 1e9
            );
        }
        let [[left, top], [right, bottom]] =
            [bounds.min, bounds.max].map(|corner| corner.to_array().map(|n| n as i32));
        let rows = rows(Window { box_from_pixel, area });
        Ok(Some(Item::Image(Image { columns: left..right, lines: top..bottom, rows })))
    }

    /// The image of something that the graphics device draws; `None` if none of it shows.
    pub fn device_image(
        &mut self,
        subject: &impl DeviceSubject,
        placed: &PlacedBox,
    ) -> Result<Option<Item>> {
        let output = DeviceOutput {
            target: self.target,
            pixels_per_mm: self.pixels_per_mm,
            library: self.library,
        };
        let Some(picture) = output.draw(subject, placed.page_from_box)? else { return Ok(None) };
        self.is_rough |= picture.is_rough();
        for warning in picture.warnings() {
            self.remarks.warn(RemarkCode::Device, warning.clone());
        }
        self.image(picture.bounds, placed, 1, |window| picture.into_rows(window))
    }
}
