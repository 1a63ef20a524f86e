//! Display lists to a screen, in tiles that are painted again only where a list differs from the
//! last. Tiles lie on the page's pixel grid, so panning paints only what comes into view.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use glam::{DVec2, IVec2};
use rayon::prelude::*;

use super::{PixelRect, Primitive, paint, prepare};
use crate::data::Color;
use crate::display::pixels::{self, Pixel};
use crate::display::{DisplayList, Item};
use crate::space::Rect;

/// Wide, since every row costs something to start; small enough for a toolkit to upload at once.
const TILE_SIZE: IVec2 = IVec2::new(256, 128);
/// How much of the pasteboard's colour lies over what is off the page, out of 255.
const VEIL: u32 = 165;
/// The side of a square of the pattern behind a transparent page.
const CHECK_SIZE: i32 = 8;

/// Opaque RGBA pixels.
#[derive(Clone)]
pub(crate) struct Tile {
    /// In pixels from the page's top left.
    pub corner: IVec2,
    pub pixels: Arc<[Pixel]>,
}

impl Tile {
    pub const SIZE: IVec2 = TILE_SIZE;
}

/// What all tiles have behind the objects.
#[derive(Clone, PartialEq)]
struct TileBackground {
    pixels_per_mm: f64,
    page: PixelRect,
    paper: Color,
    pasteboard: Color,
}

/// One object, ready to paint.
struct ScreenObject {
    name: Option<String>,
    item: Item,
    marks: Vec<Primitive>,
}

/// What was last shown.
#[derive(Default)]
pub(crate) struct Screen {
    backdrop: Option<TileBackground>,
    pieces: Vec<ScreenObject>,
    tiles: HashMap<IVec2, Arc<[Pixel]>>,
}

impl Screen {
    /// The tiles that cover `visible`, in millimetres. Those that have not changed are the same
    /// `Arc`s as last time, and those that hold only pasteboard are left out.
    pub fn show(&mut self, list: DisplayList, visible: Rect, pasteboard: Color) -> Vec<Tile> {
        let scale = list.pixels_per_mm();
        let page = PixelRect::around(Rect::new(DVec2::ZERO, (list.size_mm * scale).round()));
        let backdrop =
            TileBackground { pixels_per_mm: scale, page, paper: list.background, pasteboard };
        if self.backdrop.as_ref() != Some(&backdrop) {
            *self = Self { backdrop: Some(backdrop.clone()), ..Self::default() };
        }
        let damage = self.replace_pieces(list.items, scale);

        let [first, last] = [visible.min, visible.max]
            .map(|corner| (corner * scale).floor().as_ivec2().div_euclid(TILE_SIZE));
        let places = (first.y..=last.y).flat_map(|y| (first.x..=last.x).map(move |x| (x, y)));
        let corners: Vec<IVec2> = places.map(|place| IVec2::from(place) * TILE_SIZE).collect();
        let tile = |&corner: &IVec2| {
            let end = corner + TILE_SIZE;
            let area = PixelRect { columns: corner.x..end.x, lines: corner.y..end.y };
            let touches = |other: &PixelRect| other.intersection(&area).is_some();
            let pixels = match self.tiles.get(&corner) {
                Some(known) if !damage.iter().any(touches) => known.clone(),
                _ if touches(&backdrop.page) || self.areas().any(touches) => {
                    self.paint_tile(&area, &backdrop)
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
        self.pieces.iter().flat_map(|piece| &piece.marks).map(|mark| &mark.area)
    }

    /// Takes the new items, and returns the areas in which they differ from the old.
    fn replace_pieces(&mut self, items: Vec<Item>, scale: f64) -> Vec<PixelRect> {
        let old = std::mem::take(&mut self.pieces).into_iter().enumerate();
        let mut old: HashMap<Option<String>, (usize, ScreenObject)> =
            old.map(|(index, piece)| (piece.name.clone(), (index, piece))).collect();
        let (mut highest, mut fresh) = (0, Vec::new());
        for item in objects_in(items) {
            let name = if let Item::Group(group) = &item { group.name.clone() } else { None };
            // One that is now above an object that it was under counts as changed.
            let is_same =
                old.get(&name).is_some_and(|(at, old)| *at >= highest && old.item == item);
            match old.remove_entry(&name) {
                Some((_, (index, piece))) if is_same => {
                    highest = index;
                    self.pieces.push(piece);
                }
                stale => {
                    old.extend(stale);
                    self.pieces.push(ScreenObject { name, item, marks: Vec::new() });
                }
            }
            fresh.push(!is_same);
        }
        let fresh = self.pieces.par_iter_mut().zip(fresh).filter(|(_, is_fresh)| *is_fresh);
        let new_areas = fresh.flat_map_iter(|(piece, _)| {
            piece.marks = prepare(std::slice::from_ref(&piece.item), scale);
            piece.marks.iter().map(|mark| mark.area.clone())
        });
        let mut damage: Vec<PixelRect> = new_areas.collect();
        damage.extend(old.into_values().flat_map(|(_, piece)| piece.marks).map(|mark| mark.area));
        damage
    }

    fn paint_tile(&self, area: &PixelRect, backdrop: &TileBackground) -> Arc<[Pixel]> {
        let (width, board) = (area.columns.len(), pixels::premultiplied(backdrop.pasteboard));
        let mut canvas: Arc<[Pixel]> =
            std::iter::repeat_n(board, width * area.lines.len()).collect();
        let tile = Arc::make_mut(&mut canvas);
        let page = backdrop.page.intersection(area);
        let on_page = |y: i32| -> Range<usize> {
            let columns =
                page.as_ref().filter(|page| page.lines.contains(&y)).map(|page| &page.columns);
            let local = |x: i32| (x - area.columns.start) as usize;
            columns.map_or(0..0, |columns| local(columns.start)..local(columns.end))
        };
        let checks = [Color::WHITE, Color::hex(0xdddddd)]
            .map(|check| pixels::premultiplied(backdrop.paper.over(check)));
        for (y, row) in area.lines.clone().zip(tile.chunks_mut(width)) {
            let paper = &mut row[on_page(y)];
            if checks[0] == checks[1] {
                paper.fill(checks[0]);
                continue;
            }
            for (x, pixel) in (area.columns.start.max(0)..).zip(paper) {
                *pixel = checks[(x / CHECK_SIZE + y / CHECK_SIZE) as usize % 2];
            }
        }
        self.pieces.iter().for_each(|piece| paint(&piece.marks, area, tile));
        if page.as_ref() != Some(area) {
            let veil = vec![pixels::scaled(board, VEIL); width];
            for (y, row) in area.lines.clone().zip(tile.chunks_mut(width)) {
                let paper = on_page(y);
                pixels::paint_over(&mut row[..paper.start], &veil);
                pixels::paint_over(&mut row[paper.end..], &veil);
            }
        }
        canvas
    }
}

/// The items with plain groups of objects opened up, so that a member can change alone.
fn objects_in(items: Vec<Item>) -> Vec<Item> {
    let is_object = |item: &Item| matches!(item, Item::Group(group) if group.name.is_some());
    let open = |item: Item| match item {
        Item::Group(group) if group.opacity == 1.0 && group.items.iter().all(is_object) => {
            objects_in(group.items)
        }
        other => vec![other],
    };
    items.into_iter().flat_map(open).collect()
}
