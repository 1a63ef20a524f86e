//! Paints display lists for a screen, in tiles that are repainted only where a list differs from
//! the last. Tiles lie on the page's pixel grid, so panning paints only what comes into view.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use glam::{DVec2, IVec2};
use rayon::prelude::*;

use super::{PixelRect, Primitive, paint, to_primitives};
use crate::data::Color;
use crate::display::pixels::{self, Pixel};
use crate::display::{DisplayList, Item};
use crate::space::Rect;

/// A tile's size in pixels. It is wide, since every row costs something to start, and small enough
/// for a toolkit to upload at once.
const TILE_SIZE: IVec2 = IVec2::new(256, 128);
/// The opacity, out of 255, with which the pasteboard's colour covers whatever is off the page.
const OFF_PAGE_DIMMING: u32 = 165;
/// The side, in pixels, of a square of the checkerboard behind a transparent page.
const CHECKER_SIZE: i32 = 8;

/// A rectangle of [`Tile::SIZE`] opaque RGBA pixels.
#[derive(Clone)]
pub(crate) struct Tile {
    /// The tile's top left, in pixels from the page's top left.
    pub corner: IVec2,
    pub pixels: Arc<[Pixel]>,
}

impl Tile {
    pub const SIZE: IVec2 = TILE_SIZE;
}

/// What lies behind the objects in every tile. When it changes, all tiles are repainted.
#[derive(Clone, PartialEq)]
struct TileBackground {
    pixels_per_mm: f64,
    page: PixelRect,
    paper: Color,
    pasteboard: Color,
}

/// One object's item, with the primitives that paint it.
struct ScreenObject {
    name: Option<String>,
    item: Item,
    primitives: Vec<Primitive>,
}

/// The objects and tiles that were last shown, kept so that only changes are repainted.
#[derive(Default)]
pub(crate) struct Screen {
    background: Option<TileBackground>,
    objects: Vec<ScreenObject>,
    tiles: HashMap<IVec2, Arc<[Pixel]>>,
}

impl Screen {
    /// The tiles that cover `visible`, in millimetres. Those that have not changed are the same
    /// `Arc`s as last time, and those that hold only pasteboard are left out.
    pub fn show(&mut self, list: DisplayList, visible: Rect, pasteboard: Color) -> Vec<Tile> {
        let scale = list.pixels_per_mm();
        let page = PixelRect::around(Rect::new(DVec2::ZERO, (list.size_mm * scale).round()));
        let background =
            TileBackground { pixels_per_mm: scale, page, paper: list.background, pasteboard };
        if self.background.as_ref() != Some(&background) {
            *self = Self { background: Some(background.clone()), ..Self::default() };
        }
        let damage = self.replace_objects(list.items, scale);

        let [first, last] = [visible.min, visible.max]
            .map(|corner| (corner * scale).floor().as_ivec2().div_euclid(TILE_SIZE));
        let places = (first.y..=last.y).flat_map(|y| (first.x..=last.x).map(move |x| (x, y)));
        let corners: Vec<IVec2> = places.map(|place| IVec2::from(place) * TILE_SIZE).collect();
        let tile = |&corner: &IVec2| {
            let end = corner + TILE_SIZE;
            let area = PixelRect { columns: corner.x..end.x, rows: corner.y..end.y };
            let touches = |other: &PixelRect| other.intersection(&area).is_some();
            let pixels = match self.tiles.get(&corner) {
                Some(cached) if !damage.iter().any(touches) => cached.clone(),
                _ if touches(&background.page) || self.areas().any(touches) => {
                    self.paint_tile(&area, &background)
                }
                _ => return None,
            };
            Some(Tile { corner, pixels })
        };
        let tiles: Vec<Tile> = corners.par_iter().with_max_len(1).filter_map(tile).collect();
        self.tiles = tiles.iter().map(|tile| (tile.corner, tile.pixels.clone())).collect();
        tiles
    }

    fn areas(&self) -> impl Iterator<Item = &PixelRect> {
        self.objects.iter().flat_map(|object| &object.primitives).map(|primitive| &primitive.area)
    }

    /// Replaces the objects with new items, and returns the areas in which the two differ.
    fn replace_objects(&mut self, items: Vec<Item>, scale: f64) -> Vec<PixelRect> {
        let old = std::mem::take(&mut self.objects).into_iter().enumerate();
        let mut old: HashMap<Option<String>, (usize, ScreenObject)> =
            old.map(|(index, object)| (object.name.clone(), (index, object))).collect();
        // The greatest index, in the old order, of the objects that have been kept so far.
        let mut highest = 0;
        let mut fresh = Vec::new();
        for item in split_into_objects(items) {
            let name = if let Item::Group(group) = &item { group.name.clone() } else { None };
            // An object that is now above one that it was under counts as changed.
            let is_same =
                old.get(&name).is_some_and(|(at, old)| *at >= highest && old.item == item);
            match old.remove_entry(&name) {
                Some((_, (index, object))) if is_same => {
                    highest = index;
                    self.objects.push(object);
                }
                stale => {
                    old.extend(stale);
                    self.objects.push(ScreenObject { name, item, primitives: Vec::new() });
                }
            }
            fresh.push(!is_same);
        }
        let fresh = self.objects.par_iter_mut().zip(fresh).filter(|(_, is_fresh)| *is_fresh);
        let new_areas = fresh.flat_map_iter(|(object, _)| {
            object.primitives = to_primitives(std::slice::from_ref(&object.item), scale);
            object.primitives.iter().map(|primitive| primitive.area.clone())
        });
        let mut damage: Vec<PixelRect> = new_areas.collect();
        damage.extend(
            old.into_values()
                .flat_map(|(_, object)| object.primitives)
                .map(|primitive| primitive.area),
        );
        damage
    }

    fn paint_tile(&self, area: &PixelRect, background: &TileBackground) -> Arc<[Pixel]> {
        let width = area.columns.len();
        let pasteboard = pixels::premultiplied(background.pasteboard);
        let mut canvas: Arc<[Pixel]> =
            std::iter::repeat_n(pasteboard, width * area.rows.len()).collect();
        let tile = Arc::make_mut(&mut canvas);
        let page = background.page.intersection(area);
        let page_columns = |y: i32| -> Range<usize> {
            let columns =
                page.as_ref().filter(|page| page.rows.contains(&y)).map(|page| &page.columns);
            let local = |x: i32| (x - area.columns.start) as usize;
            columns.map_or(0..0, |columns| local(columns.start)..local(columns.end))
        };
        let checker_colors = [Color::WHITE, Color::hex(0xdddddd)]
            .map(|check| pixels::premultiplied(background.paper.over(check)));
        for (y, row) in area.rows.clone().zip(tile.chunks_mut(width)) {
            let paper = &mut row[page_columns(y)];
            if checker_colors[0] == checker_colors[1] {
                paper.fill(checker_colors[0]);
                continue;
            }
            for (x, pixel) in (area.columns.start.max(0)..).zip(paper) {
                *pixel = checker_colors[(x / CHECKER_SIZE + y / CHECKER_SIZE) as usize % 2];
            }
        }
        for object in &self.objects {
            paint(&object.primitives, area, tile);
        }
        if page.as_ref() != Some(area) {
            let dimming = vec![pixels::scaled(pasteboard, OFF_PAGE_DIMMING); width];
            for (y, row) in area.rows.clone().zip(tile.chunks_mut(width)) {
                let paper = page_columns(y);
                pixels::paint_over(&mut row[..paper.start], &dimming);
                pixels::paint_over(&mut row[paper.end..], &dimming);
            }
        }
        canvas
    }
}

/// Replaces each opaque group of objects with its members, so that one member can change alone.
fn split_into_objects(items: Vec<Item>) -> Vec<Item> {
    let is_object = |item: &Item| matches!(item, Item::Group(group) if group.name.is_some());
    let open = |item: Item| match item {
        Item::Group(group) if group.opacity == 1.0 && group.items.iter().all(is_object) => {
            split_into_objects(group.items)
        }
        other => vec![other],
    };
    items.into_iter().flat_map(open).collect()
}
