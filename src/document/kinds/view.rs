//! Slices and projections: layers of data seen across a plane.

use glam::DVec2;

use super::{Layer, Placement};
use crate::analysis::projection::{self, Mode};
use crate::data::Color;
use crate::diagnostic::{Result, bail};
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::document::spaces::Space;
use crate::property::number_format::NumberFormat;
use crate::property::types::{Auto, ObjectId, Position, SourceName, property};
use crate::property::{PropertyType, choices, choose, properties};
use crate::space::{Plane, Rect};

properties! {
    /// Slices and projections have these.
    struct ViewOptions as "view" {
        /// What is shown, from the bottom up. A source alone stands for `#{ data: source }`.
        layers: Vec<Layer> = ();
        /// The plane. An oblique one is seen from the side that its normal points to, unless that
        /// would put the subject's right on the left; `up` may be left out, and `normal` may be a
        /// plane's name. `spin` then walks the viewer round to the right by so many degrees, and
        /// `tilt` raises the viewer, with no such mirroring.
        plane: Plane = "axial";
        /// The position along the plane's normal, or a point that the plane passes through.
        /// A percentage goes through the head in the first layer, to the nearest round number.
        /// `"center"` is the middle of the first layer's volume, or of its head if the crop is
        /// `"tight"`. `"peak"` is the strongest visible voxel of the top layer that has amounts.
        /// Each coordinate of a point can be any of these.
        at: Position = "center", unit "mm", range -1000000.0..=1000000.0;
        /// The part of the plane that is fitted into the box, centred and never stretched: (x, y)
        /// when axial, (x, z) when coronal, (y, z) when sagittal. `"auto"` is the first layer's
        /// whole volume; `"tight"` is the head in it, with room for the labels.
        crop: Crop = "auto", unit "mm", range -1000000.0..=1000000.0;
        /// Draws the view in this source's own space, which its `at` and `crop` are then in. A link's
        /// cursor and other sources are carried there through their transforms.
        space: Option<SourceName> = ();
        /// Mirrors x, so that the subject's right is on the left.
        radiological: bool = false;
        /// A colour behind the layers, over the whole box. By default there is none, except that a
        /// tight crop continues the background of an opaque first layer to the box's edges.
        fill: Option<Auto<Color>> = "auto";
        /// Whether the orientation letters and the caption are drawn.
        labels: bool = true;
        /// Which edges have orientation letters.
        orientation: Letters = "all";
        /// What the caption gives. By default it is the voxel index for a slice of the file's own
        /// planes and millimetres for any other; a projection gives its slab, if it has one.
        caption: Auto<Caption> = "auto";
        /// The space that the caption's millimetres are in; by default the view's.
        caption_space: Option<Space> = ();
        /// The format of the caption's number. Text before the number replaces the `z =`.
        format: Auto<NumberFormat> = "auto";
        /// The size of the letters and caption; by default the page's.
        label_size: Auto<f64> = "auto", unit "pt", range 0.1..=1000.0;
        /// Their colour; by default whichever of black and white contrasts with what is under each.
        label_color: Auto<Color> = "auto";
        /// In a link, whether the view follows the cursor rather than staying at its own `at`.
        track: bool = true;
        /// In a link, whether the crosshair is drawn on this view.
        crosshair: bool = true;
        /// In a link whose views have one scale, whether this view is one of them.
        shares_scale: bool = true;
    }

    /// A plane through any number of volumes, each sampled on its own grid. It is 50 mm square
    /// unless it is given a size.
    struct Slice as "slice" {
        include view: ViewOptions;
        ---
        /// In place of `at`: that slice, counted from 0 as the file stores them, of the first
        /// layer's own planes that are nearest in direction to `plane`.
        index: Option<usize> = ();
        /// Shows the first layer's own plane that holds `at`, rather than reslicing it.
        native: bool = false;
        /// Makes it a zoomed inset of another slice, whose plane and position it takes. It shows its `crop` if it has one, or else what
        /// lies round its `at` if that is a point, or else round the other's cursor or point.
        inset_of: Option<ObjectId> = ();
        /// How many times larger an inset shows things than its parent does.
        zoom: f64 = 4, range 0.01..=10000.0;
        /// The colour of the frames on an inset and on its parent.
        inset_color: Color = "#fbbf24";
        /// Their width.
        inset_width: f64 = 0.75, unit "pt", range 0.0..=100.0;
        /// Whether lines join them.
        inset_lines: bool = true;
    }

    /// One value for each ray through the volumes. Every layer is projected on its own.
    struct Projection as "projection" {
        include view: ViewOptions;
        ---
        /// The greatest, the least, the greatest in magnitude with its sign, or the mean.
        /// By default it is `"absmax"` if a layer shows both signs, and otherwise `"max"`.
        mode: Auto<Mode> = "auto";
        /// Limits the rays to `[from, to]` along the plane's normal.
        slab: Option<[f64; 2]> = (), unit "mm", range -1000000.0..=1000000.0;
    }
}

impl Projection {
    pub fn rays(&self) -> projection::RayProjection {
        let is_two_sided = self.view.layers.iter().any(Layer::is_two_sided);
        let [from, to] = self.slab.unwrap_or(projection::RayProjection::WHOLE);
        let mode = self.mode.or(if is_two_sided { Mode::AbsMax } else { Mode::Max });
        projection::RayProjection {
            plane: self.view.plane,
            mode,
            slab: [from.min(to), from.max(to)],
        }
    }
}

choices! {
    enum Letters { All = "all", Sides = "sides", None = "none" }
}

choices! {
    enum Caption { Millimetres = "mm", Index = "index", None = "none" }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Crop {
    Volume,
    Tight,
    Given(Rect),
}

property!(
    Crop,
    PropertyType::Special("\"auto\", \"tight\" or [u_min, u_max, v_min, v_max]"),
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

impl Schema for Slice {
    const INFO: KindInfo = KindInfo {
        title: "Slice",
        icon: "brain",
        role: KindRole::FlatView,
        resize: Resize::Proportional,
        attachment: Attachment::Page,
        insertion: Insertion::Command,
        abilities: &[Ability::Link, Ability::Crop, Ability::Inset],
        must_fit_page: true,
    };

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.size_in_proportion(DVec2::splat(50.0)))
    }
}

impl Schema for Projection {
    const INFO: KindInfo = KindInfo {
        title: "Projection",
        icon: "radar",
        role: KindRole::FlatView,
        resize: Resize::Proportional,
        attachment: Attachment::Page,
        insertion: Insertion::Command,
        abilities: &[Ability::Link, Ability::Crop],
        must_fit_page: true,
    };

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.size_in_proportion(DVec2::splat(50.0)))
    }
}
