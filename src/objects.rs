//! What each kind of object does in the three phases, behind one trait.
//!
//! Each kind in `with_all_kinds!` has a file here, of the same name as the one in `document/kinds/`
//! that declares its properties. `cargo fmt` does not see the modules that a macro declares, so
//! `.ci/run` gives these files to `rustfmt` by name.

// The modules that kinds share. `dispatch!` declares the kinds' own.
mod container;
mod flat_view;
mod layer_colors;
mod lettering;
mod pen;
mod region_labels;
mod surface_view;
mod ticks;
mod tractometry;

pub(crate) use flat_view::CROSSHAIR_DASHES_PT;
pub(crate) use markers::markers_slot;
pub(crate) use surface_view::SURFACE_CURSOR_MM;

use crate::diagnostic::Result;
use crate::document::kinds::{Content, with_all_kinds};
use crate::layout::{LayoutContext, Measurable, Measurement, PlacedBox, Sizing, Subject};
use crate::paint::Canvas;
use crate::resolve::Resolver;
use crate::space::Rect;

/// The name of the slot for the cursor, within a view's own slot on a web page. No object has this id.
const CROSSHAIR_SLOT: &str = "";

/// The behaviour of one kind of object. It is implemented for the kind's typed properties.
pub(crate) trait Drawable {
    /// What the object takes from the data. A container measures copies of it to try sizes.
    type Prepared: Clone;
    /// What painting the object needs. For lines, fills and type alone, that is a [`Drawing`](crate::layout::Drawing).
    type Measured;

    /// Reads what the object `id` shows, and warns about its data. No size on the page is known yet.
    /// Returns `None` if the object is left out, because what it shows is optional and unset.
    fn prepare(&self, id: &str, resolver: &mut Resolver<'_>) -> Result<Option<Self::Prepared>>;

    /// How a container sizes the object. By default it takes the room that it measures.
    fn sizing(&self, _prepared: &Self::Prepared, _context: &LayoutContext<'_>) -> Result<Sizing> {
        Ok(Sizing::Measured)
    }

    /// Finds the object's true box and extent, labels included, and warns about room.
    fn measure(
        &self,
        prepared: Self::Prepared,
        subject: &Subject<'_>,
        context: &mut LayoutContext<'_>,
    ) -> Result<Measurement<Self::Measured>>;

    /// Adds the object's items to the page, within the extent that was measured.
    fn paint(measured: Self::Measured, canvas: &mut Canvas<'_>) -> Result<()>;
}

/// An object of any kind after [`Drawable::prepare`].
pub(crate) trait PreparedObject: Measurable {
    fn measure(
        self: Box<Self>,
        subject: &Subject<'_>,
        context: &mut LayoutContext<'_>,
    ) -> Result<Measurement<Box<dyn MeasuredObject>>>;
}

/// An object of any kind after [`Drawable::measure`].
pub(crate) trait MeasuredObject {
    fn paint(self: Box<Self>, canvas: &mut Canvas<'_>) -> Result<()>;
}

struct PreparedKind<'t, K: Drawable>(&'t K, K::Prepared);

struct MeasuredKind<K: Drawable>(K::Measured);

impl<K: Drawable> Measurable for PreparedKind<'_, K> {
    fn sizing(&self, context: &LayoutContext<'_>) -> Result<Sizing> {
        self.0.sizing(&self.1, context)
    }

    fn try_measure(
        &self,
        subject: &Subject<'_>,
        context: &mut LayoutContext<'_>,
    ) -> Result<(PlacedBox, Option<Rect>)> {
        let measurement = self.0.measure(self.1.clone(), subject, context)?;
        Ok((measurement.placed, measurement.extent))
    }
}

impl<K: Drawable + 'static> PreparedObject for PreparedKind<'_, K> {
    fn measure(
        self: Box<Self>,
        subject: &Subject<'_>,
        context: &mut LayoutContext<'_>,
    ) -> Result<Measurement<Box<dyn MeasuredObject>>> {
        let Self(properties, prepared) = *self;
        let measurement = properties.measure(prepared, subject, context)?;
        Ok(measurement
            .map(|measured| Box::new(MeasuredKind::<K>(measured)) as Box<dyn MeasuredObject>))
    }
}

impl<K: Drawable> MeasuredObject for MeasuredKind<K> {
    fn paint(self: Box<Self>, canvas: &mut Canvas<'_>) -> Result<()> {
        K::paint(self.0, canvas)
    }
}

macro_rules! dispatch {
    ($($module:ident::$kind:ident: $($common:ident),*;)*) => {
        $(mod $module;)*

        /// Calls [`Drawable::prepare`] for an object of any kind.
        pub(crate) fn prepare<'t>(
            content: &'t Content,
            id: &str,
            resolver: &mut Resolver<'_>,
        ) -> Result<Option<Box<dyn PreparedObject + 't>>> {
            Ok(match content {
                $(Content::$kind(properties) => match properties.prepare(id, resolver)? {
                    Some(prepared) => Some(Box::new(PreparedKind(properties, prepared))),
                    None => None,
                }),*
            })
        }
    };
}

with_all_kinds!(dispatch);
