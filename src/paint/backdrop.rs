//! What is already painted at a place, so that a label there can be given an ink that shows.

use glam::DVec2;

use crate::data::Color;
use crate::display::pixels::{self, CLEAR, Pixel};
use crate::display::{Image, Item, Path};
use crate::document::page::Page;
use crate::space::Rect;

/// How many items down to look, which keeps a page of thousands from taking quadratic time.
const MAX_ITEMS: usize = 400;

/// The page's ink, unless the other of black and white reads better on what `items` paint in an area.
pub(super) fn ink_on(items: &[Item], area: Rect, page: &Page, pixels_per_mm: f64) -> Color {
    let paper = page.background.over(Color::WHITE);
    let inner = Rect::centered(area.center(), area.size() / 2.0);
    let recent = &items[items.len().saturating_sub(MAX_ITEMS)..];
    let near: Vec<&Item> =
        recent.iter().filter(|item| reaches(item, inner, pixels_per_mm)).collect();
    let mut mean = paper;
    for (count, point) in (1..).zip(inner.corners().into_iter().chain([area.center()])) {
        let mut pixel = [pixels::premultiplied(paper)];
        for item in &near {
            paint_point(item, point, pixels_per_mm, &mut pixel);
        }
        mean = mean.mix(pixels::demultiplied(pixel[0]), 1.0 / f64::from(count));
    }
    if mean.contrasting_ink() == paper.contrasting_ink() {
        page.ink()
    } else {
        mean.contrasting_ink()
    }
}

/// Whether [`paint_point`] could paint anything of an item in an area. Most items are far from it.
fn reaches(item: &Item, area: Rect, pixels_per_mm: f64) -> bool {
    let meets = |other: Rect| other.min.cmple(area.max).all() && other.max.cmpge(area.min).all();
    match item {
        Item::Group(group) => {
            group.clip.as_ref().is_none_or(|clip| clip.bounds().is_some_and(meets))
                && group.items.iter().any(|item| reaches(item, area, pixels_per_mm))
        }
        Item::Shape(shape) => shape.fill.is_some() && shape.path.bounds().is_some_and(meets),
        Item::Image(Image { columns, lines, .. }) => {
            let corner = |x: i32, y: i32| DVec2::new(x.into(), y.into()) / pixels_per_mm;
            meets(Rect::new(corner(columns.start, lines.start), corner(columns.end, lines.end)))
        }
        Item::Picture(_) => true,
        Item::Text(_) => false,
    }
}

/// Paints an item's colour at one point over `out`. Lines and type are too thin to matter, and a
/// filled shape counts as its bounding box.
fn paint_point(item: &Item, point: DVec2, pixels_per_mm: f64, out: &mut [Pixel; 1]) {
    let holds = |path: &Path| path.bounds().is_some_and(|bounds| bounds.contains(point));
    let color = match item {
        Item::Group(group) if group.clip.as_ref().is_none_or(|clip| clip.encloses(point)) => {
            let mut inner = [CLEAR];
            for item in &group.items {
                paint_point(item, point, pixels_per_mm, &mut inner);
            }
            Some(pixels::demultiplied(inner[0]).faded(group.opacity.into()))
        }
        Item::Shape(shape) if shape.fill.is_some() && holds(&shape.path) => shape.fill,
        Item::Image(image) => {
            let [x, y] = (point * pixels_per_mm).to_array().map(|n| n.floor() as i32);
            if image.columns.contains(&x) && image.lines.contains(&y) {
                image.rows.paint(x, y, out);
            }
            None
        }
        Item::Picture(picture) => {
            let at = picture.page_from_bitmap.inverse().transform_point2(point);
            let pixel = if at.min_element() >= 0.0 {
                picture.bitmap.get_pixel_checked(at.x as u32, at.y as u32)
            } else {
                None
            };
            pixel.map(|pixel| Color::from_channels(pixel.0))
        }
        Item::Group(_) | Item::Shape(_) | Item::Text(_) => None,
    };
    pixels::paint_over(out, &[color.map_or(CLEAR, pixels::premultiplied)]);
}
