//! The properties that all flat views have: slices, projections, surface projections and glyph fields.

use glam::DVec2;

use super::Layer;
use crate::data::Color;
use crate::diagnostic::bail;
use crate::property::applicability::Condition::SameAs;
use crate::property::applicability::{Usage, VIEWS};
use crate::property::number_format::NumberFormat;
use crate::property::types::{Auto, Position, SourceName, property};
use crate::property::{PropertyType, Syntax, SyntaxForm, choices, choose, properties};
use crate::sources::Space;
use crate::space::{Plane, Rect};
use crate::typeset::Align;

/// Views that choose their own orientation. An inset takes its parent's, and a surface projection
/// that of its side.
const ORIENTED: Usage = VIEWS.on_slices_and_projections().when(SameAs("inset_of"));

properties! {
    /// The properties that all flat views have: slices, projections, surface projections and glyph
    /// fields.
    struct ViewOptions as "view" {
        /// The layers that the view shows, from the bottom up. A source alone stands for
        /// `#{ data: source }`.
        layers: Vec<Layer> = (), role Layers;
        /// The plane that the view shows. An oblique one is seen from the side that its normal
        /// points to, unless that would put the subject's right on the left; `up` may be left out,
        /// and `normal` may be a plane's name. `spin` then walks the viewer round to the right by
        /// so many degrees, and `tilt` raises the viewer, with no such mirroring.
        plane: Plane = "axial", role Geometry, prominence Everyday, applies [ORIENTED];
        /// The view's position along the plane's normal, or a point that the plane passes through,
        /// in millimetres. A percentage goes through the head in the first layer, to the nearest
        /// round number. `"center"` is the middle of the first layer's volume, or of its head if
        /// the crop is `"tight"`. `"peak"` is the strongest visible voxel of the top layer that has
        /// amounts. Each coordinate of a point can be any of these.
        at: Position = "center", unit "mm", range -1000000.0..=1000000.0,
            role ViewPosition, prominence Everyday;
        /// The part of the plane that is fitted into the box, centred and never stretched, in
        /// millimetres: (x, y) when axial, (x, z) when coronal, (y, z) when sagittal. `"auto"` is
        /// the first layer's whole volume; `"tight"` is the head in it, with room for the labels.
        crop: Crop = "auto", unit "mm", range -1000000.0..=1000000.0,
            role Geometry, prominence Everyday;
        /// A source in whose own space the view is drawn; by default it is drawn in the figure's.
        /// The view's `at` and `crop` are then in that space, and a link's cursor and other sources
        /// are carried there through their transforms.
        space: Option<SourceName> = (), role Content;
        /// Whether x is mirrored, so that the subject's right is on the left.
        radiological: bool = false, prominence Everyday, applies [ORIENTED];
        /// A colour behind the layers, over the whole box. By default there is none, except that a
        /// tight crop continues the background of an opaque first layer to the box's edges,
        /// unless that layer is a cutout.
        fill: Option<Auto<Color>> = "auto", prominence Everyday;
        /// Whether the air round the head in the first layer is [transparent](anatomy.md#cutouts),
        /// as that layer's own `cutout` makes it.
        cutout: bool = false, prominence Everyday, applies [VIEWS.on_slices_and_projections()];
        /// Whether the orientation letters and the caption are drawn.
        labels: bool = true, prominence Everyday;
        /// Which edges of the view have orientation letters: all four, the left and the right, or
        /// none. With `"ends"`, a row of views has two letters in all, in its top corners.
        orientation: Letters = "all", prominence Everyday;
        /// How the caption gives the view's position. By default it is the voxel index for a slice
        /// of the file's own planes and millimetres for any other; a projection gives its slab, if
        /// it has one.
        caption: Auto<Caption> = "auto";
        /// Where the caption stands along the bottom of the view.
        caption_align: Align = "left";
        /// The space that the millimetres in a slice's caption are in; by default the view's.
        caption_space: Option<Space> = (), applies [VIEWS.on_slices()];
        /// The `printf` format of the caption's number; by default it has the decimals that the
        /// voxels' size calls for. Text before the number replaces the `z =`.
        format: Auto<NumberFormat> = "auto", applies [VIEWS.on_slices_and_projections()];
        /// The font size of the orientation letters, the caption and regions' labels, in points; by
        /// default the page's.
        label_size: Auto<f64> = "auto", unit "pt", range 0.1..=1000.0, role FontSize;
        /// The colour of the orientation letters and the caption. By default each is black or
        /// white, whichever contrasts with what is under it.
        label_color: Auto<Color> = "auto";
        /// Whether the view follows the cursor of its link, rather than staying at its own `at`.
        track: bool = true, role Content;
        /// Whether the crosshair of the view's link is drawn on it.
        crosshair: bool = true, prominence Everyday;
        /// Whether the view takes the common scale of a link that has `same_scale`.
        shares_scale: bool = true, role Content;
    }
}

choices! {
    enum Letters { All = "all", Sides = "sides", Ends = "ends", None = "none" }
}

choices! {
    enum Caption { Millimetres = "mm", Index = "index", None = "none" }
}

/// The part of its plane that a flat view shows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Crop {
    /// The first layer's whole volume.
    Volume,
    /// The head in the first layer.
    Tight,
    Given(Rect),
}

property!(
    Crop,
    PropertyType::Structured(&Syntax {
        description: "\"auto\", \"tight\" or [u_min, u_max, v_min, v_max]",
        keywords: &["auto", "tight"],
        form: SyntaxForm::Other,
    }),
    |value| {
        let Some([u_min, u_max, v_min, v_max]) = <[f64; 4]>::try_read(value)? else {
            return choose(value, &[("auto", Self::Volume), ("tight", Self::Tight)]);
        };
        if u_max - u_min < 1e-6 || v_max - v_min < 1e-6 {
            bail!("{value} is empty: the order is [u_min, u_max, v_min, v_max]");
        }
        Ok(Some(Self::Given(Rect::new(DVec2::new(u_min, v_min), DVec2::new(u_max, v_max)))))
    }
);
