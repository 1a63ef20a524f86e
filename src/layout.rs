//! The layout phase: finds the true size and the place of every object before anything is painted.
//!
//! A view's place follows from the document's boxes alone. Whatever is anchored to a view or stands
//! beside one asks the [`LayoutContext`] for it, and so is placed once the view's scale is known. No
//! file is read here, and the warnings are about room.

pub(crate) mod anchor;
mod drawing;
mod fitting;
mod placed;

use std::collections::HashMap;

use glam::DVec2;

pub(crate) use drawing::{Drawing, LineStyle, Mark, Tone};
pub(crate) use placed::{Layout, ObjectParts, PlacedBox, PlacedObject, cursors};

use crate::diagnostic::{Remarks, Result};
use crate::document::page::Page;
use crate::document::{Figure, TypedProperties};
use crate::resolve::{Relations, ResolvedView, Resolver, TypedObjects};
use crate::space::{MM_PER_POINT, Rect, RectIndex};
use crate::typeset::{self, TextStyle};
use crate::views::PlacedView;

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
    /// The box that the document gives each object, within the groups round it.
    nominal_boxes: HashMap<&'a str, PlacedBox>,
    views: fitting::FittedViews,
    /// The ids of the views that are not hidden, and an index of their bounds. It is made when first needed.
    view_bounds: Option<(Vec<&'a str>, RectIndex)>,
    /// The objects that have been measured so far.
    layout: Layout,
}

impl<'a> LayoutContext<'a> {
    /// Finds the nominal boxes of the objects `top_level`, and of all their members.
    pub fn new(
        resolver: &'a Resolver<'a>,
        top_level: &[String],
        uses_device: bool,
    ) -> Result<Self> {
        let mut context = Self {
            figure: resolver.figure,
            page: &resolver.page,
            relations: &resolver.relations,
            uses_device,
            remarks: Remarks::default(),
            objects: &resolver.objects,
            nominal_boxes: HashMap::new(),
            views: fitting::FittedViews::default(),
            view_bounds: None,
            layout: Layout::new(),
        };
        context.add_nominal_boxes(top_level, None)?;
        Ok(context)
    }

    fn add_nominal_boxes(&mut self, ids: &[String], group: Option<&PlacedBox>) -> Result<()> {
        for id in ids {
            let object = &self.figure.objects[id];
            let typed = self.typed(id);
            let object_box =
                self.figure.object_box(object, typed).map_err(|error| object.blame(error))?;
            let placed = PlacedBox::new(object_box, &typed.placement, group);
            self.nominal_boxes.insert(&object.id, placed);
            self.add_nominal_boxes(&object.members, Some(&placed))?;
        }
        Ok(())
    }

    /// The typed properties of an object of the figure.
    pub fn typed(&self, id: &str) -> &'a TypedProperties {
        &self.objects[id]
    }

    /// The box that the document gives an object of the page. A view always keeps it.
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

/// An object's panel letter, in the top left corner of its box. The drawing is empty if it has none.
pub(crate) fn panel_letter(context: &LayoutContext<'_>, subject: &Subject<'_>) -> Result<Drawing> {
    let placement = &subject.typed.placement;
    let mut drawing = Drawing::default();
    if !placement.letter.0.is_empty() {
        let style = TextStyle {
            is_bold: true,
            ..TextStyle::new(&context.page.font, context.page.letter_size)
        };
        let block = typeset::layout(&context.figure.fill_text(&placement.letter, false)?, &style);
        let margin = DVec2::new(0.3, 0.1) * style.size_pt * MM_PER_POINT;
        let corner = subject.placed.bounds().min + margin + DVec2::from(placement.letter_offset);
        let area = Rect::new(corner, corner + block.size_mm);
        drawing.upright_text(block, area.center(), Tone::contrasting(area));
    }
    Ok(drawing)
}
