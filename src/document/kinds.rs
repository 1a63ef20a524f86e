//! The kinds of object, each a declaration of its properties.
//!
//! A new kind is a file in `kinds/` with a `properties!` block and a [`Schema`], a line in
//! `with_all_kinds!`, and a file of the same name in `objects/` that draws it.
//!
//! `cargo fmt` does not see the modules that a macro declares. Format them with
//! `rustfmt --edition 2024 src/document/kinds/*.rs`.

// The groups of properties that kinds share or nest. `declare_kinds!` declares the kinds' modules.
mod camera;
mod container;
mod glyphs;
mod layer;
mod magnifier;
mod or_cursor;
mod peel;
mod pen;
mod placement;
mod points;
mod probe;
mod render3d;
mod roi;
mod scoring;
mod search;
mod streamlines;
mod surface_view;
mod typography;
mod view;

pub(crate) use camera::{Camera, ViewSide};
pub(crate) use container::{ContainerOptions, PanelLetters, container_info, nth_letter};
pub(crate) use glyphs::{Glyph, GlyphColoring, Glyphs, Normalize};
pub(crate) use layer::{FrameChoice, Layer, LayerKind, RegionLabels, RegionValues, ScaleShape};
pub(crate) use magnifier::Magnifier;
pub(crate) use or_cursor::OrCursor;
pub(crate) use peel::Peel;
pub(crate) use pen::Pen;
pub(crate) use placement::{Anchor, Anchoring, Flip, Identity, Placement};
pub(crate) use points::Points;
pub(crate) use probe::Probe;
pub(crate) use render3d::{Render3dOptions, Style3d, TransferPoint};
pub(crate) use roi::{Roi, RoiRole, RoiShape};
pub(crate) use scoring::Scoring;
pub(crate) use search::{Order, Search};
pub(crate) use streamlines::Streamlines;
pub(crate) use surface_view::SurfaceViewOptions;
pub(crate) use typography::Typography;
pub(crate) use view::{Caption, Crop, Letters, ViewOptions};

use glam::DVec2;

use super::Figure;
use super::schema::{KindInfo, Schema};
use crate::diagnostic::{Error, Result};
use crate::property::applicability::ViewType;
use crate::property::types::ObjectId;
use crate::property::value::Map;
use crate::property::{Descriptor, PropertyRole, PropertyTable, Record};

/// One kind of object, as data that generic code can ask.
#[derive(Debug)]
pub(crate) struct ObjectKind {
    /// All the kind's properties. The table's name is the script function that makes one.
    pub table: &'static PropertyTable,
    /// The properties that are not common to other kinds, and the kind's description.
    pub specific: &'static PropertyTable,
    pub info: &'static KindInfo,
    /// See [`Schema::VIEW`].
    pub view: Option<ViewType>,
    /// See [`Schema::SELECTS_VALUES`].
    pub selects_values: &'static [&'static str],
    /// Reads the kind's typed properties from a map in which the inputs are filled in.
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

    /// The property that lists the layers of a view; `None` if the kind is not a view.
    pub fn layers_property(&self) -> Option<&'static Descriptor> {
        self.view?;
        self.table.all().find(|property| property.role == PropertyRole::Layers)
    }

    /// The kind that a script function of this name makes.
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
            slices::Slices: Placement;
            projection::Projection: Placement;
            surface_projection::SurfaceProjection: Placement;
            cortex::Cortex: Placement;
            subcortex::Subcortex: Placement;
            viewport::Viewport: Placement;
            glyph_field::GlyphField: Placement;
            text::Text: Placement, Anchoring;
            line::Line: Placement, Anchoring;
            arrow::Arrow: Placement, Anchoring;
            bracket::Bracket: Placement, Anchoring;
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
            hstack::Hstack: Placement;
            vstack::Vstack: Placement;
            mosaic::Mosaic: Placement;
            link::Link: ;
        }
    };
}
pub(crate) use with_all_kinds;

macro_rules! declare_kinds {
    ($($module:ident::$kind:ident: $($common:ident),*;)*) => {
        $(
            mod $module;
            pub(crate) use $module::*;
        )*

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

            /// See [`Schema::explained_views`].
            pub fn explained_views(&self) -> &[ObjectId] {
                match self {
                    $(Self::$kind(properties) => properties.explained_views()),*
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
                omitted: &[],
                declared: &[],
            },
            specific: $kind::TABLE,
            info: &$kind::INFO,
            view: $kind::VIEW,
            selects_values: $kind::SELECTS_VALUES,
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
    /// The properties that all containers have; `None` if the object is not one.
    pub fn container(&self) -> Option<&ContainerOptions> {
        match self {
            Self::Hstack(Hstack { options })
            | Self::Vstack(Vstack { options })
            | Self::Mosaic(Mosaic { options, .. }) => Some(options),
            _ => None,
        }
    }

    /// The layers of a view; `None` if the object is not a view.
    pub fn layers(&self) -> Option<&[Layer]> {
        match self {
            Self::Viewport(viewport) => Some(&viewport.layers),
            _ => match self.surface_view() {
                Some(options) => Some(&options.layers),
                None => self.view().map(|view| &view.layers[..]),
            },
        }
    }

    /// The properties that all views of surfaces have; `None` if the object is not one.
    pub fn surface_view(&self) -> Option<&SurfaceViewOptions> {
        match self {
            Self::Cortex(cortex) => Some(&cortex.options),
            Self::Subcortex(subcortex) => Some(&subcortex.options),
            _ => None,
        }
    }

    /// Whether the object is a view that would follow a link's cursor.
    pub fn tracks(&self) -> bool {
        matches!(self, Self::Viewport(viewport) if viewport.track)
            || self.view().is_some_and(|view| view.track)
    }

    /// The properties that all flat views have; `None` if the object is not one.
    pub fn view(&self) -> Option<&ViewOptions> {
        match self {
            Self::Slices(run) => Some(&run.view),
            Self::Projection(projection) => Some(&projection.view),
            Self::SurfaceProjection(projection) => Some(&projection.common),
            _ => self.slice().map(|slice| &slice.view),
        }
    }

    /// Whether the object shows its first layer's own planes, rather than reslicing that layer.
    pub fn is_native(&self) -> bool {
        matches!(self, Self::Slices(run) if run.native)
            || self.slice().is_some_and(|slice| slice.native)
    }

    /// The properties of a slice, which a glyph field has too; `None` for any other object.
    pub fn slice(&self) -> Option<&Slice> {
        match self {
            Self::Slice(slice) | Self::GlyphField(GlyphField { slice, .. }) => Some(slice),
            _ => None,
        }
    }
}
