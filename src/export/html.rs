//! Writes one web page that needs no server. It holds the figure as SVG, fragments of SVG to swap
//! into the figure, and a script that swaps them as a plan from `publish::web` says.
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
use crate::data::Color;
use crate::display::{DisplayList, Item, Path};
use crate::space::Rect;
use crate::typeset::Run;

/// The Content Security Policy, which lets the page reach nothing outside itself.
const SECURITY_POLICY: &str = "default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'";
/// The largest scale at which a browser shows the figure: three times its size in print.
const MAX_PX_PER_MM: f64 = 3.0 * 96.0 / 25.4;

/// The fragments, fonts and binary data that a page holds besides its still figure. The plan refers
/// to fragments and blobs by their indices.
#[derive(Default)]
pub(crate) struct AssetStore {
    /// The distinct fragments of SVG.
    fragments: IndexSet<String>,
    /// The fragments' distinct runs of text, by font address and text. Fonts are subset to them.
    runs: IndexMap<(usize, String), Run>,
    blobs: Vec<Vec<u8>>,
    /// An estimate of the page's length in bytes.
    size: usize,
}

impl AssetStore {
    /// Stores the contents of the named groups of each list. Returns, for each list, the index of
    /// each group's fragment.
    pub fn add_slots(
        &mut self,
        lists: &[DisplayList],
        names: &[String],
    ) -> io::Result<Vec<Vec<usize>>> {
        let slots = lists.iter().map(|list| {
            names.iter().map(|name| find_group(&list.items, name).unwrap_or(&[])).collect()
        });
        self.add(lists, slots.collect())
    }

    /// Stores each list whole. Returns, for each list, the indices of the fragments of its
    /// background and of its items, from the bottom up.
    pub fn add_pages(&mut self, lists: &[DisplayList]) -> io::Result<Vec<Vec<usize>>> {
        let backgrounds: Vec<Item> = lists.iter().map(background_item).collect();
        let pages = lists.iter().zip(&backgrounds).map(|(list, background)| {
            std::iter::once(background).chain(&list.items).map(std::slice::from_ref).collect()
        });
        self.add(lists, pages.collect())
    }

    /// Stores a fragment for each section of each list's items, and returns the fragments' indices.
    fn add(
        &mut self,
        lists: &[DisplayList],
        sections: Vec<Vec<&[Item]>>,
    ) -> io::Result<Vec<Vec<usize>>> {
        let written = sections.par_iter().zip(lists).map(|(sections, list)| {
            sections.iter().map(|items| svg::inline(items, list.pixels_per_mm())).collect()
        });
        let written: Vec<Vec<String>> = written.collect::<io::Result<_>>()?;
        let mut runs = Vec::new();
        for items in sections.iter().flatten() {
            svg::gather_runs(items, &mut runs);
        }
        for run in runs {
            let key = (std::ptr::from_ref(run.font).addr(), run.text.clone());
            self.runs.entry(key).or_insert_with(|| run.clone());
        }
        let mut index = |fragment: String| {
            let length = fragment.len();
            let (index, is_new) = self.fragments.insert_full(fragment);
            if is_new {
                self.size += length;
            }
            index
        };
        Ok(written
            .into_iter()
            .map(|fragments| fragments.into_iter().map(&mut index).collect())
            .collect())
    }

    /// Stores data that [`blob()`] packed, and returns its index.
    pub fn add_blob(&mut self, deflated: Vec<u8>) -> usize {
        self.size += deflated.len() * 4 / 3;
        self.blobs.push(deflated);
        self.blobs.len() - 1
    }

    /// An estimate of the page's length in bytes.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Writes the page, which shows `still` until the reader does something.
    pub fn write(
        &self,
        title: &str,
        still: &DisplayList,
        plan: &impl Serialize,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let title = escaped(title);
        let [width, height] = still.size_mm.to_array().map(SvgNumber);
        let max_width = SvgNumber(still.size_mm.x * MAX_PX_PER_MM);
        let aspect_ratio = SvgNumber(still.size_mm.x / still.size_mm.y);
        let is_dark = still.background.over(Color::WHITE).contrasting_ink().rgb[0] > 127;
        let tone = if is_dark { "dark" } else { "light" };
        writeln!(out, "<!DOCTYPE html>")?;
        writeln!(
            out,
            r#"<html lang="en" class="{tone}" style="--widest:{max_width}px;--shape:{aspect_ratio}">"#
        )?;
        writeln!(
            out,
            r#"<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">"#
        )?;
        writeln!(
            out,
            r#"<meta http-equiv="Content-Security-Policy" content="{SECURITY_POLICY}"><title>{title}</title>"#
        )?;
        let mut runs: Vec<&Run> = self.runs.values().collect();
        svg::gather_runs(&still.items, &mut runs);
        svg::write_fonts(&runs, out)?;
        writeln!(out, "<style>{}</style></head><body><main>", include_str!("html/page.css"))?;
        writeln!(
            out,
            r#"<svg id="page" viewBox="0 0 {width} {height}" tabindex="0" aria-label="{title}"><g id="still">"#
        )?;
        for items in [&[background_item(still)], &still.items[..]] {
            out.write_all(svg::inline(items, still.pixels_per_mm())?.as_bytes())?;
        }
        writeln!(out, "</g></svg>{}</main>", include_str!("html/controls.html"))?;

        let index = serde_json::to_vec(&(plan, self.fragments.iter().collect::<Vec<_>>()))?;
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

/// An element id that is a hash of `content`, so that only equal elements share it.
pub(super) fn content_id(content: &str) -> String {
    let mut hasher = DefaultHasher::new();
    content.hash(&mut hasher);
    format!("_{:x}", hasher.finish())
}

fn background_item(list: &DisplayList) -> Item {
    Item::filled(
        Path::through(Rect::new(DVec2::ZERO, list.size_mm).corners(), true),
        list.background,
    )
}

/// The items of the first group with this name, at any depth.
fn find_group<'a>(items: &'a [Item], name: &str) -> Option<&'a [Item]> {
    items.iter().find_map(|item| match item {
        Item::Group(group) if group.name.as_deref() == Some(name) => Some(&group.items[..]),
        Item::Group(group) => find_group(&group.items, name),
        _ => None,
    })
}
