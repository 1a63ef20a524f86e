//! The picture's tiles as images, each on whole physical pixels. While a new picture is on its
//! way, the old one is moved and stretched to where it belongs.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{DVec2, IVec2};
use iced::advanced::image::{FilterMethod, Handle, Image, Renderer as _};
use iced::advanced::widget::Tree;
use iced::advanced::{Layout, Renderer as _, Widget, layout, renderer};
use iced::{Fill, Length, Rectangle, Renderer, Size, Theme, mouse};

use super::super::{Element, Message};
use super::point;
use crate::editor::workbench::camera::PageCamera;
use crate::export::Tile;

/// How far a tile is moved away from zero. The software renderer truncates positions, so one must
/// not fall just short of its pixel.
const NUDGE_PX: f64 = 0.01;

/// The tiles of the picture that is shown.
#[derive(Default)]
pub(super) struct Tiles {
    /// Each tile and its image, by the tile's corner in physical pixels from the page's corner.
    images: HashMap<IVec2, (Tile, Handle)>,
    /// The scale at which the tiles were drawn, in physical pixels.
    pixels_per_mm: f64,
}

/// Lends a tile's pixels to the toolkit without copying them.
struct TileBytes(Tile);

impl AsRef<[u8]> for TileBytes {
    fn as_ref(&self) -> &[u8] {
        bytemuck::cast_slice(&self.0.pixels)
    }
}

impl Tiles {
    /// Takes the tiles of a new picture. A tile that has not changed keeps its image, which is then
    /// not uploaded again.
    pub fn replace(&mut self, tiles: Vec<Tile>, pixels_per_mm: f64) {
        let mut old = std::mem::take(&mut self.images);
        for tile in tiles {
            let cached = old
                .remove(&tile.corner)
                .filter(|(cached, _)| Arc::ptr_eq(&cached.pixels, &tile.pixels));
            let entry = cached.unwrap_or_else(|| {
                let bytes =
                    iced::advanced::graphics::core::Bytes::from_owner(TileBytes(tile.clone()));
                (tile, Handle::from_rgba(Tile::SIZE.x as u32, Tile::SIZE.y as u32, bytes))
            });
            self.images.insert(entry.0.corner, entry);
        }
        self.pixels_per_mm = pixels_per_mm;
    }

    pub fn view<'a>(&'a self, camera: &'a PageCamera, scale_factor: f32) -> Element<'a> {
        Element::new(TileWidget { tiles: self, camera, scale_factor: scale_factor.into() })
    }
}

/// The widget that draws the tiles where the camera now puts them.
struct TileWidget<'a> {
    tiles: &'a Tiles,
    camera: &'a PageCamera,
    scale_factor: f64,
}

impl Widget<Message, Theme, Renderer> for TileWidget<'_> {
    fn size(&self) -> Size<Length> {
        Size::new(Fill, Fill)
    }

    fn layout(&mut self, _: &mut Tree, _: &Renderer, limits: &layout::Limits) -> layout::Node {
        layout::atomic(limits, Fill, Fill)
    }

    fn draw(
        &self,
        _: &Tree,
        renderer: &mut Renderer,
        _: &Theme,
        _: &renderer::Style,
        layout: Layout<'_>,
        _: mouse::Cursor,
        _: &Rectangle,
    ) {
        let bounds = layout.bounds();
        let page_corner =
            DVec2::new(bounds.x.into(), bounds.y.into()) + self.camera.on_screen(DVec2::ZERO);
        let origin = (page_corner * self.scale_factor).round();
        let stretch = self.camera.pixels_per_mm() * self.scale_factor / self.tiles.pixels_per_mm;
        let physical = |pixel: IVec2| (origin + pixel.as_dvec2() * stretch).round();
        renderer.with_layer(bounds, |renderer| {
            for (&corner, (_, handle)) in &self.tiles.images {
                let (start, end) = (physical(corner), physical(corner + Tile::SIZE));
                let size = ((end - start) / self.scale_factor).as_vec2();
                let area = Rectangle::new(
                    point((start + NUDGE_PX * start.signum()) / self.scale_factor),
                    Size::new(size.x, size.y),
                );
                if area.intersects(&bounds) {
                    let image =
                        Image::new(handle.clone()).filter_method(FilterMethod::Nearest).snap(true);
                    renderer.draw_image(image, area, bounds);
                }
            }
        });
    }
}
