//! How an object is sized when a container places it, and trial measurements of objects.

use std::collections::HashMap;

use glam::{DAffine2, DVec2};

use super::solver::PictureSize;
use super::{LayoutContext, PlacedBox, Subject};
use crate::diagnostic::Result;
use crate::document::schema::Resize;
use crate::document::{ObjectBox, TypedProperties};
use crate::property::types::Auto;
use crate::space::Rect;

/// What a kind of object tells a container about its size.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Sizing {
    /// It takes the size that it measures.
    Measured,
    /// It is a picture that scales. With `fills_box`, it may be given a box of other proportions.
    Picture { size: PictureSize, fills_box: bool },
    /// It is a bar whose length is fitted to what it stands beside. `axis` is the one along which
    /// it runs, if that is set.
    Bar { axis: Option<usize> },
    /// It is a list that has more columns the wider it is.
    List,
    /// It has nothing to show, and so takes no room.
    Nothing,
}

/// An object that has been resolved, as a container sees it.
pub(crate) trait Measurable {
    fn sizing(&self, context: &LayoutContext<'_>) -> Result<Sizing>;

    /// Measures the object without keeping the result. Returns its true box, and the extent of all that it paints.
    fn try_measure(
        &self,
        subject: &Subject<'_>,
        context: &mut LayoutContext<'_>,
    ) -> Result<(PlacedBox, Option<Rect>)>;
}

/// The objects that have something to show, by id.
pub(crate) type Measurables<'m> = HashMap<&'m str, &'m dyn Measurable>;

/// An object's properties with a position of its own, and perhaps a width and a height in place of those that it has.
pub(super) fn imposing(
    typed: &TypedProperties,
    origin: DVec2,
    size: [Option<f64>; 2],
) -> TypedProperties {
    let mut typed = typed.clone();
    let placement = &mut typed.placement;
    [placement.x, placement.y] = origin.to_array().map(Auto::Given);
    placement.width = size[0].map_or(placement.width, Auto::Given);
    placement.height = size[1].map_or(placement.height, Auto::Given);
    typed
}

/// What an object measures when its box starts at the page's corner.
#[derive(Clone, Copy, Debug)]
pub(super) struct Trial {
    /// The size of the box that it was given.
    pub box_size: DVec2,
    /// The rectangle that it needs, labels included.
    pub outer: Rect,
    pub imposed: [Option<f64>; 2],
    pub is_blank: bool,
}

impl Trial {
    /// Measures an object, perhaps with another width and height than its own.
    pub fn of(
        id: &str,
        object: &dyn Measurable,
        imposed: [Option<f64>; 2],
        context: &mut LayoutContext<'_>,
    ) -> Result<Self> {
        let typed = imposing(context.typed(id), DVec2::ZERO, imposed);
        let mut size = typed.content.nominal_size(&typed.placement, context.figure)?;
        let info = typed.content.info();
        let mut may_resize = info.resize.follows_content() && typed.placement.rotation != 0.0;
        loop {
            let given =
                PlacedBox::new(ObjectBox { origin: DVec2::ZERO, size }, &typed.placement, None);
            let subject = Subject { id, typed: &typed, placed: given };
            context.is_in_trial = true;
            let measured = object.try_measure(&subject, context);
            context.is_in_trial = false;
            let (placed, extent) = measured?;
            let true_size = placed.object_box.size;
            // An object turns about the centre of the box that it is given, so that must be its true one.
            if std::mem::take(&mut may_resize) {
                size = true_size;
                continue;
            }
            let is_shape =
                info.resize == Resize::Free && typed.content.explained_views().is_empty();
            let outer = match extent {
                Some(extent) if !is_shape => extent.union(placed.bounds()),
                _ => placed.bounds(),
            };
            // A readout keeps to the side of its box that it is aligned to, so its own box starts elsewhere.
            let to_corner = DAffine2::from_translation(-placed.object_box.origin);
            let outer = outer.mapped(to_corner);
            return Ok(Self { box_size: true_size, outer, imposed, is_blank: extent.is_none() });
        }
    }

    /// The object's box when what it needs starts at a point.
    pub fn box_at(&self, corner: DVec2) -> ObjectBox {
        ObjectBox { origin: corner - self.outer.min, size: self.box_size }
    }
}
