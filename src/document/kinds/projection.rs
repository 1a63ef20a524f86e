//! A projection: one value for each ray through layers of data.

use glam::DVec2;

use super::{Layer, Placement, ViewOptions};
use crate::analysis::projection::{Mode, RayProjection};
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::applicability::ViewType;
use crate::property::properties;
use crate::property::types::Auto;

properties! {
    /// A view with one value for each ray through the volumes, such as a maximum intensity
    /// projection. Every layer is projected on its own. It is 50 mm square unless it is given a
    /// size.
    struct Projection as "projection" {
        include view: ViewOptions;
        ---
        /// Which value each ray gives: the greatest, the lowest, the greatest in magnitude with its
        /// sign, or the mean. By default it is `"absmax"` if a layer shows both signs, and
        /// otherwise `"max"`.
        mode: Auto<Mode> = "auto", prominence Everyday;
        /// The part of each ray that counts, as `[from, to]` in millimetres along the plane's
        /// normal. By default rays cross the whole volume.
        slab: Option<[f64; 2]> = (), unit "mm", range -1000000.0..=1000000.0, role Geometry;
    }
}

impl Projection {
    /// The rays of the projection, with an automatic mode settled and the slab in order.
    pub fn rays(&self) -> RayProjection {
        let is_two_sided = self.view.layers.iter().any(Layer::is_two_sided);
        let [from, to] = self.slab.unwrap_or(RayProjection::WHOLE);
        let mode = self.mode.or(if is_two_sided { Mode::AbsMax } else { Mode::Max });
        RayProjection { plane: self.view.plane, mode, slab: [from.min(to), from.max(to)] }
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

    const VIEW: Option<ViewType> = Some(ViewType::Projection);
    const SELECTS_VALUES: &[&str] = &["mode", "slab", "plane"];

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.size_in_proportion(DVec2::splat(50.0)))
    }
}
