//! The kinds of object, each a declaration of its properties.
//!
//! A new kind is a `properties!` block, a line in the list below, and the code that sizes and draws
//! it, which the compiler asks for wherever it matches on [`Content`].

mod colorbar;
mod glyphs;
mod layer;
mod link;
mod lists;
mod picture;
mod placement;
mod readout;
mod scalebar;
mod shapes;
mod streamlines;
mod surface;
mod text;
mod under;
mod view;
mod viewport;

pub(crate) use colorbar::{Colorbar, Direction, Side};
pub(crate) use glyphs::{DirectionKey, Glyph, GlyphColoring, GlyphField, Glyphs, Normalize};
pub(crate) use layer::{Layer, LayerKind, RegionLabels, RegionValues};
pub(crate) use link::{Crosshair, Link};
pub(crate) use lists::{Column, Edges, Legend, Markers, Order, Points, Search, Table};
pub(crate) use picture::Picture;
pub(crate) use placement::{Anchor, Anchoring, Flip, Group, Identity, Placement};
pub(crate) use readout::{Readout, ReadoutField};
pub(crate) use scalebar::Scalebar;
pub(crate) use shapes::{Arrow, Ellipse, Heads, Line, Pen, Rectangle};
pub(crate) use streamlines::{Roi, RoiRole, RoiShape, Streamlines};
pub(crate) use surface::{Scoring, SurfaceProjection};
pub(crate) use text::{Text, Typography};
pub(crate) use under::{Magnifier, OrCursor, Peel, Probe};
pub(crate) use view::{Caption, Crop, Letters, Projection, Slice, ViewOptions};
pub(crate) use viewport::{Camera, Corner, Light, Render3dOptions, Style3d, Viewport};

use glam::DVec2;

use super::Figure;
use super::schema::{KindInfo, Schema};
use crate::diagnostic::{Error, Result};
use crate::property::value::Map;
use crate::property::{PropertyTable, Record};

#[derive(Debug)]
pub(crate) struct ObjectKind {
    /// All its properties. The table's name is the script function that makes one.
    pub table: &'static PropertyTable,
    /// The properties that are not common to other kinds, and the kind's description.
    pub own: &'static PropertyTable,
    pub info: &'static KindInfo,
    pub read: fn(&Map) -> Result<Content>,
}

impl ObjectKind {
    pub fn name(&self) -> &'static str {
        self.table.name
    }

    /// Whether objects of this kind take an `anchor`.
    pub fn can_be_anchored(&self) -> bool {
        self.table.included.iter().any(|table| table.name == Anchoring::TABLE.name)
    }

    pub fn named(name: &str) -> Result<&'static Self> {
        let found = KINDS.iter().find(|kind| kind.name() == name);
        found.ok_or_else(|| Error::unknown("kind of object", name, KINDS.iter().map(Self::name)))
    }
}

/// Hands the list of all kinds to another macro. A line gives a kind's module, its type, and the
/// groups of properties that it shares with other kinds.
macro_rules! with_all_kinds {
    ($generate:ident) => {
        $generate! {
            slice::Slice: Placement;
            projection::Projection: Placement;
            surface_projection::SurfaceProjection: Placement;
            viewport::Viewport: Placement;
            glyph_field::GlyphField: Placement;
            text::Text: Placement, Anchoring;
            line::Line: Placement, Anchoring;
            arrow::Arrow: Placement, Anchoring;
            rectangle::Rectangle: Placement, Anchoring;
            ellipse::Ellipse: Placement, Anchoring;
            picture::Picture: Placement, Anchoring;
            colorbar::Colorbar: Placement;
            scalebar::Scalebar: Placement, Anchoring;
            readout::Readout: Placement, Anchoring;
            legend::Legend: Placement;
            direction_key::DirectionKey: Placement;
            table::Table: Placement;
            markers::Markers: Placement;
            group::Group: Placement;
            link::Link: ;
        }
    };
}
pub(crate) use with_all_kinds;

macro_rules! declare_kinds {
    ($($module:ident::$kind:ident: $($common:ident),*;)*) => {
        /// The typed properties that belong to an object's kind.
        #[derive(Clone, Debug, PartialEq)]
        #[allow(clippy::large_enum_variant, reason = "each object has one, behind a pointer")]
        pub(crate) enum Content {
            $($kind($kind)),*
        }

        impl Content {
            pub fn info(&self) -> &'static KindInfo {
                match self {
                    $(Self::$kind(_) => &$kind::INFO),*
                }
            }

            /// See [`Schema::nominal_size`].
            pub fn nominal_size(&self, placement: &Placement, figure: &Figure) -> Result<DVec2> {
                match self {
                    $(Self::$kind(properties) => properties.nominal_size(placement, figure)),*
                }
            }

            /// See [`Schema::anchor_point`].
            pub fn anchor_point(&self) -> DVec2 {
                match self {
                    $(Self::$kind(properties) => properties.anchor_point()),*
                }
            }
        }

        pub(crate) static KINDS: &[ObjectKind] = &[$(ObjectKind {
            table: &PropertyTable {
                name: $kind::TABLE.name,
                doc: $kind::TABLE.doc,
                included: &[Identity::TABLE, $($common::TABLE,)* $kind::TABLE],
                own: &[],
            },
            own: $kind::TABLE,
            info: &$kind::INFO,
            read: |written| {
                let mut properties = $kind::from_shared_map(written)?;
                properties.complete(written)?;
                Ok(Content::$kind(properties))
            },
        }),*];
    };
}

with_all_kinds!(declare_kinds);

impl Content {
    /// Those of a slice, a projection or a viewport.
    pub fn layers(&self) -> Option<&[Layer]> {
        match self {
            Self::Viewport(viewport) => Some(&viewport.layers),
            _ => self.view().map(|view| &view.layers[..]),
        }
    }

    /// Whether it would follow a link's cursor.
    pub fn tracks(&self) -> bool {
        matches!(self, Self::Viewport(own) if own.track)
            || self.view().is_some_and(|view| view.track)
    }

    /// What slices and projections have in common.
    pub fn view(&self) -> Option<&ViewOptions> {
        match self {
            Self::Projection(projection) => Some(&projection.view),
            Self::SurfaceProjection(own) => Some(&own.common),
            _ => self.slice().map(|slice| &slice.view),
        }
    }

    /// What slices and glyph fields have in common.
    pub fn slice(&self) -> Option<&Slice> {
        match self {
            Self::Slice(slice) | Self::GlyphField(GlyphField { slice, .. }) => Some(slice),
            _ => None,
        }
    }
}
