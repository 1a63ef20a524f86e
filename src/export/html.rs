//! One web page that needs no server: a figure as SVG, parts to swap into it, and a script that
//! follows a plan.
//!
//! All that the script reads is deflated and in base 64, so no user's text can end an element.

mod blob;
pub(super) mod images;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use glam::DVec2;
use indexmap::{IndexMap, IndexSet};
use rayon::prelude::*;
use serde::Serialize;

pub(crate) use blob::blob;

use super::svg::{self, SvgNumber, escaped};
use crate::display::{DisplayList, Item, Path};
use crate::space::Rect;
use crate::typeset::Run;

/// The page can reach nothing outside itself.
const POLICY: &str = "default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'";
/// The most that the page is enlarged to: three times its size in print.
const WIDEST_PX_PER_MM: f64 = 3.0 * 96.0 / 25.4;

/// What a page holds besides its figure. The plan names each thing by its index.
#[derive(Default)]
pub(crate) struct Stock {
    /// Pieces of SVG, each once.
    parts: IndexSet<String>,
    runs: IndexMap<(usize, String), Run>,
    blobs: Vec<Vec<u8>>,
    /// About how long the page will be, in bytes.
    size: usize,
}

impl Stock {
    /// For each list, the contents of its groups of these names.
    pub fn add_slots(
        &mut self,
        lists: &[DisplayList],
        names: &[String],
    ) -> io::Result<Vec<Vec<usize>>> {
        let slots = lists
            .iter()
            .map(|list| names.iter().map(|name| named(&list.items, name).unwrap_or(&[])).collect());
        self.add(lists, slots.collect())
    }

    /// For each list, its paper and each of its items, from the bottom up.
    pub fn add_pages(&mut self, lists: &[DisplayList]) -> io::Result<Vec<Vec<usize>>> {
        let papers: Vec<Item> = lists.iter().map(paper).collect();
        let pages = lists.iter().zip(&papers).map(|(list, paper)| {
            std::iter::once(paper).chain(&list.items).map(std::slice::from_ref).collect()
        });
        self.add(lists, pages.collect())
    }

    fn add(
        &mut self,
        lists: &[DisplayList],
        pieces: Vec<Vec<&[Item]>>,
    ) -> io::Result<Vec<Vec<usize>>> {
        let written = pieces.par_iter().zip(lists).map(|(pieces, list)| {
            pieces.iter().map(|items| svg::inline(items, list.pixels_per_mm())).collect()
        });
        let written: Vec<Vec<String>> = written.collect::<io::Result<_>>()?;
        let mut runs = Vec::new();
        pieces.iter().flatten().for_each(|items| svg::gather_runs(items, &mut runs));
        for run in runs {
            let key = (std::ptr::from_ref(run.font).addr(), run.text.clone());
            self.runs.entry(key).or_insert_with(|| run.clone());
        }
        let mut index = |part: String| {
            let length = part.len();
            let (index, is_new) = self.parts.insert_full(part);
            self.size += if is_new { length } else { 0 };
            index
        };
        Ok(written.into_iter().map(|parts| parts.into_iter().map(&mut index).collect()).collect())
    }

    /// Takes what [`blob()`] made.
    pub fn add_blob(&mut self, deflated: Vec<u8>) -> usize {
        self.size += deflated.len() * 4 / 3;
        self.blobs.push(deflated);
        self.blobs.len() - 1
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn write(
        &self,
        title: &str,
        still: &DisplayList,
        plan: &impl Serialize,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let (title, [width, height]) = (escaped(title), still.size_mm.to_array().map(SvgNumber));
        let widest = SvgNumber(still.size_mm.x * WIDEST_PX_PER_MM);
        let shape = SvgNumber(still.size_mm.x / still.size_mm.y);
        let is_dark =
            still.background.over(crate::data::Color::WHITE).contrasting_ink().rgb[0] > 127;
        let tone = if is_dark { "dark" } else { "light" };
        writeln!(out, "<!DOCTYPE html>")?;
        writeln!(
            out,
            r#"<html lang="en" class="{tone}" style="--widest:{widest}px;--shape:{shape}">"#
        )?;
        writeln!(
            out,
            r#"<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">"#
        )?;
        writeln!(
            out,
            r#"<meta http-equiv="Content-Security-Policy" content="{POLICY}"><title>{title}</title>"#
        )?;
        let mut runs: Vec<&Run> = self.runs.values().collect();
        svg::gather_runs(&still.items, &mut runs);
        svg::write_fonts(&runs, out)?;
        writeln!(out, "<style>{}</style></head><body><main>", include_str!("html/page.css"))?;
        writeln!(
            out,
            r#"<svg id="page" viewBox="0 0 {width} {height}" tabindex="0" aria-label="{title}"><g id="still">"#
        )?;
        for items in [&[paper(still)], &still.items[..]] {
            out.write_all(svg::inline(items, still.pixels_per_mm())?.as_bytes())?;
        }
        writeln!(out, "</g></svg>{}</main>", include_str!("html/controls.html"))?;

        let index = serde_json::to_vec(&(plan, self.parts.iter().collect::<Vec<_>>()))?;
        let index = blob::deflated(&index, zlib_rs::Strategy::Default)?;
        for blob in [&index].into_iter().chain(&self.blobs) {
            writeln!(
                out,
                r#"<script type="application/octet-stream">{}</script>"#,
                BASE64.encode(blob)
            )?;
        }
        writeln!(out, "<script>{}</script></body></html>", include_str!("html/page.js"))
    }
}

/// An id that only an element with the same content has.
pub(super) fn id_for(content: &str) -> String {
    let mut hasher = DefaultHasher::new();
    content.hash(&mut hasher);
    format!("_{:x}", hasher.finish())
}

fn paper(list: &DisplayList) -> Item {
    Item::filled(
        Path::through(Rect::new(DVec2::ZERO, list.size_mm).corners(), true),
        list.background,
    )
}

fn named<'a>(items: &'a [Item], name: &str) -> Option<&'a [Item]> {
    items.iter().find_map(|item| match item {
        Item::Group(group) if group.name.as_deref() == Some(name) => Some(&group.items[..]),
        Item::Group(group) => named(&group.items, name),
        _ => None,
    })
}
