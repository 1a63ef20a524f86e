//! The layout phase: finds the true size and the place of every object before anything is painted.
//!
//! Containers are solved first, from trial measurements of their members. Every view then has its
//! box. Whatever is anchored to a view or stands beside one asks the [`LayoutContext`] for it, and so
//! is placed once the view's scale is known. No file is read here, and the warnings are about room.

pub(crate) mod anchor;
mod arrangement;
mod boxes;
mod containers;
mod drawing;
mod fitting;
mod headings;
mod placed;
mod sizing;
mod solver;

use std::borrow::Cow;
use std::sync::Arc;

pub(crate) use arrangement::{ArrangedObject, Arrangement, Heading, PlacedHeading, ViewScale};
pub(crate) use containers::{LargestSizes, arrange};
pub(crate) use drawing::{Drawing, LineStyle, Mark, Tone};
pub(crate) use fitting::{CAPTION_EMS, flat_view_size, surface_view_size};
pub(crate) use headings::{heading_block, panel_letter};
pub(crate) use placed::{Layout, ObjectParts, PlacedBox, PlacedObject, arrangement_of, cursors};
pub(crate) use sizing::{Measurable, Measurables, Sizing};
pub(crate) use solver::PictureSize;

use crate::data::Color;
use crate::diagnostic::{Remarks, Result};
use crate::document::page::Page;
use crate::document::{Figure, TypedProperties};
use crate::property::types::Auto;
use crate::resolve::{Relations, ResolvedView, Resolver, TypedObjects};
use crate::space::{Rect, RectIndex};
use crate::views::PlacedView;

/// The page as objects see it on a container's background, where the automatic ink is black or white.
pub(crate) struct InkedPages([Page; 2]);

impl InkedPages {
    pub fn of(page: &Page) -> Self {
        Self(
            [Color::BLACK, Color::WHITE]
                .map(|ink| Page { ink: Auto::Given(page.ink.or(ink)), ..page.clone() }),
        )
    }

    fn on(&self, background: Color) -> &Page {
        &self.0[usize::from(background.contrasting_ink() == Color::WHITE)]
    }
}

/// The object that is being measured.
pub(crate) struct Subject<'s> {
    pub id: &'s str,
    pub typed: &'s TypedProperties,
    /// The box that the document gives the object, at its anchor if it has one.
    pub placed: PlacedBox,
}

/// What measuring an object finds. `T` is what painting it needs.
pub(crate) struct Measurement<T> {
    /// The box that the object truly has, by which the editor picks and moves it.
    pub placed: PlacedBox,
    /// The upright rectangle of the page round all that the object paints, labels included.
    pub extent: Option<Rect>,
    pub parts: ObjectParts,
    /// `None` if the object paints nothing.
    pub painting: Option<T>,
}

impl<T> Measurement<T> {
    pub fn new(placed: PlacedBox, extent: Option<Rect>, painting: T) -> Self {
        Self { placed, extent, parts: ObjectParts::default(), painting: Some(painting) }
    }

    /// The measurement of an object that keeps its box and paints nothing.
    pub fn blank(placed: PlacedBox) -> Self {
        Self { placed, extent: None, parts: ObjectParts::default(), painting: None }
    }

    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Measurement<U> {
        Measurement {
            placed: self.placed,
            extent: self.extent,
            parts: self.parts,
            painting: self.painting.map(convert),
        }
    }
}

impl Measurement<Drawing> {
    /// The measurement of an object that is all lines, fills and type.
    pub fn of_drawing(placed: PlacedBox, drawing: Drawing) -> Self {
        Self::new(placed, drawing.extent(), drawing)
    }
}

/// What an object may ask about the page while it is measured.
pub(crate) struct LayoutContext<'a> {
    pub figure: &'a Figure,
    pub page: &'a Page,
    pub relations: &'a Relations<'a>,
    /// Whether the graphics device may be asked what a viewport hides.
    pub uses_device: bool,
    pub remarks: Remarks,
    objects: &'a TypedObjects<'a>,
    plain_page: &'a Page,
    inked_pages: &'a InkedPages,
    /// `None` if the figure has no containers, and until they are solved.
    arrangement: Option<Arc<Arrangement>>,
    /// Whether an object is being measured only so that a container can learn its size.
    is_in_trial: bool,
    nominal_boxes: boxes::NominalBoxes<'a>,
    views: fitting::FittedViews,
    /// The ids of the views that are not hidden, and an index of their bounds. It is made when first needed.
    view_bounds: Option<(Vec<&'a str>, RectIndex)>,
    /// The objects that have been measured so far.
    layout: Layout,
}

impl<'a> LayoutContext<'a> {
    pub fn new(
        resolver: &'a Resolver<'a>,
        inked_pages: &'a InkedPages,
        uses_device: bool,
    ) -> Result<Self> {
        Ok(Self {
            figure: resolver.figure,
            page: &resolver.page,
            relations: &resolver.relations,
            uses_device,
            remarks: Remarks::default(),
            objects: &resolver.objects,
            plain_page: &resolver.page,
            inked_pages,
            arrangement: None,
            is_in_trial: false,
            nominal_boxes: boxes::of_all(resolver.figure, &resolver.objects, None)?,
            views: fitting::FittedViews::default(),
            view_bounds: None,
            layout: Layout::new(),
        })
    }

    /// Gives objects the boxes that the containers solved, and forgets all trial measurements.
    pub fn adopt(&mut self, arrangement: Arc<Arrangement>) -> Result<()> {
        self.nominal_boxes = boxes::of_all(self.figure, self.objects, Some(&arrangement))?;
        self.arrangement = Some(arrangement);
        self.views = fitting::FittedViews::default();
        self.view_bounds = None;
        self.remarks = Remarks::default();
        Ok(())
    }

    pub fn arrangement(&self) -> Option<&Arc<Arrangement>> {
        self.arrangement.as_ref()
    }

    /// Where a container put an object; `None` if none did.
    pub fn arranged(&self, id: &str) -> Option<&ArrangedObject> {
        self.arrangement.as_ref()?.objects.get(id)
    }

    /// Whether a container places an object, or is trying its size.
    pub fn is_arranged(&self, id: &str) -> bool {
        self.is_in_trial || self.arranged(id).is_some()
    }

    /// Whether an object is the first, and the last, of its row. Outside containers it is both.
    pub fn row_ends(&self, id: &str) -> [bool; 2] {
        self.arranged(id).map_or([true; 2], |arranged| arranged.row_ends)
    }

    /// Gets ready to measure an object. Returns its properties, with the place and the size that a container gave it.
    pub fn enter(&mut self, id: &str) -> Cow<'a, TypedProperties> {
        let backdrop = self.arranged(id).and_then(|arranged| arranged.backdrop);
        self.page = backdrop.map_or(self.plain_page, |color| self.inked_pages.on(color));
        let typed = self.typed(id);
        match self.arranged(id) {
            Some(arranged) if typed.content.layers().is_none() => {
                Cow::Owned(sizing::imposing(typed, arranged.object_box.origin, arranged.imposed))
            }
            _ => Cow::Borrowed(typed),
        }
    }

    /// The typed properties of an object of the figure.
    pub fn typed(&self, id: &str) -> &'a TypedProperties {
        &self.objects[id]
    }

    /// The box that the document or a container gives an object of the page. A view always keeps it.
    pub fn nominal_box(&self, id: &str) -> PlacedBox {
        self.nominal_boxes[id]
    }

    /// A view fitted to its box; `None` if the box has no area.
    pub fn view(&mut self, view: &ResolvedView) -> Option<PlacedView> {
        fitting::fit(self, view)
    }

    /// The lowest view that is not hidden and overlaps a part of the page.
    pub fn view_under(&mut self, area: Rect) -> Option<&'a str> {
        let (ids, bounds) = self.view_bounds.get_or_insert_with(|| {
            let views = self
                .figure
                .objects
                .values()
                .filter(|object| object.is_view() && !self.relations.is_hidden(&object.id));
            let ids: Vec<&str> = views.map(|view| view.id.as_str()).collect();
            let bounds = ids.iter().map(|id| self.nominal_boxes[id].bounds()).collect();
            (ids, bounds)
        });
        bounds.overlapping(area).min().map(|index| ids[index])
    }

    /// Where an object that lies under the one being measured came to be; `None` if it is not drawn
    /// or lies above.
    pub fn placed(&self, id: &str) -> Option<&PlacedObject> {
        self.layout.get(id)
    }

    pub fn record(&mut self, id: &str, placed: PlacedObject) {
        self.layout.insert(id.to_owned(), placed);
    }

    pub fn finish(mut self) -> Layout {
        self.layout.sort_by_cached_key(|id, _| self.figure.objects.get_index_of(id));
        self.layout
    }
}
