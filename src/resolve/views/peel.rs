//! A volume's `peel`: how deep the head is peeled, and where.

use std::sync::Arc;

use glam::DVec3;

use crate::analysis::levels;
use crate::analysis::peeling::{Scalp, nearest_value};
use crate::data::{Color, Field, Sides};
use crate::diagnostic::{RemarkCode, Remarks};
use crate::document::kinds::{OrCursor, Peel};
use crate::property::number_format::significant;
use crate::resolve::ResolvedLayer;
use crate::resolve::color_scale::level;

#[derive(Clone)]
pub(crate) struct ResolvedPeel {
    pub layer: Arc<ResolvedLayer>,
    pub scalp: Arc<Scalp>,
    /// The distance from the region that is brushed; `None` if the whole head is peeled.
    pub region: Option<Arc<Field>>,
    /// The millimetres that are removed, counted from the scalp.
    pub depth: f64,
    pub shading: f64,
    /// The colour in which linked slices outline the peeled surface.
    pub outline: Option<Color>,
}

impl ResolvedPeel {
    /// Whether a point is still there after peeling; `None` if it is outside the head.
    pub fn spares(&self, world: DVec3) -> Option<bool> {
        let depth = self.scalp.depth_at(world);
        let is_in_head =
            depth > -self.scalp.cell_mm() / 2.0 && self.layer.grid().voxel_at(world).is_some();
        let is_beside_region =
            || self.region.as_ref().is_some_and(|region| nearest_value(region, world).0 > 0.0);
        is_in_head.then(|| depth >= self.depth || is_beside_region())
    }
}

impl ResolvedLayer {
    /// The outer surface of the head that the layer shows; `None` if it shows none.
    pub fn scalp(&self) -> Option<Arc<Scalp>> {
        let field = self.volume()?.values.straight(0);
        let scalp_level =
            match self.properties.render3d.peel.as_ref().and_then(|peel| peel.scalp.given()) {
                Some(given) => level(&field, Sides::One, given),
                None => levels::foreground_level(&field),
            };
        Scalp::of(&field, scalp_level)
    }

    /// How far the layer's peel reaches round each point that is brushed, in millimetres.
    pub fn dab_radius(&self, scalp: &Scalp) -> f64 {
        let given = self.properties.render3d.peel.as_ref().and_then(|peel| peel.radius.given());
        given.unwrap_or(scalp.deepest / 3.5)
    }
}

/// Resolves a layer's peel in the viewport `id`; `None` if the layer shows no head.
pub(super) fn resolve(
    remarks: &mut Remarks,
    id: &str,
    layer: &Arc<ResolvedLayer>,
    peel: &Peel,
    cursor: DVec3,
) -> Option<ResolvedPeel> {
    let name = layer.name();
    let Some(scalp) = layer.scalp() else {
        remarks.warn(
            RemarkCode::Empty,
            format!("{name} is not peeled, since it shows no head with air round it"),
        );
        return None;
    };
    let depth = match peel.depth {
        OrCursor::Cursor => scalp.depth_at(cursor).max(0.0),
        OrCursor::Given(depth) => depth,
    };
    if depth > scalp.deepest {
        let deepest = significant(scalp.deepest, 3);
        let warning = format!(
            "the peel of `{id}` is {depth} mm deep, which is past the centre of {name}, {deepest} mm in"
        );
        remarks.warn_about(RemarkCode::Outside, &format!("the depth of the peel of {id}"), warning);
    }
    let radius = layer.dab_radius(&scalp);
    let region = peel.region.as_ref().map(|region| {
        let points = if let OrCursor::Given(dabs) = region { &dabs.0[..] } else { &[cursor] };
        let on_head: Vec<DVec3> =
            points.iter().copied().filter(|&point| scalp.depth_at(point) > -radius).collect();
        if on_head.len() < points.len() {
            let misses = match on_head.len() {
                0 => "misses".into(),
                count => {
                    format!("has {} of {} points that miss", points.len() - count, points.len())
                }
            };
            let warning = format!("the region to peel in `{id}` {misses} the head in {name}");
            remarks.warn_about(
                RemarkCode::Outside,
                &format!("the region of the peel of {id}"),
                warning,
            );
        }
        scalp.region(&on_head, radius)
    });
    Some(ResolvedPeel {
        layer: layer.clone(),
        scalp,
        region,
        depth,
        shading: peel.shading,
        outline: peel.outline,
    })
}
