//! The shapes that select streamlines, as outlines on slices, projections and viewports.

use std::f64::consts::TAU;

use glam::{DAffine3, DVec2, DVec3};

use super::{Painter, PlacedBox, ViewportModel};
use crate::data::Color;
use crate::display::{Item, Stroke};
use crate::document::kinds::{Roi, RoiShape};
use crate::resolve::{Depth, ResolvedLayer, SliceView};

const SIDES: u32 = 72;

fn corner(n: u32) -> DVec3 {
    [0, 1, 2].map(|axis| f64::from(n >> axis & 1) * 2.0 - 1.0).into()
}

/// Points of the unit ball or cube whose hull is where a plane cuts it.
fn section(form: RoiShape, normal: DVec3, distance: f64) -> Vec<DVec3> {
    if form != RoiShape::Box {
        let (radius, (u, v)) = ((1.0 - distance * distance).sqrt(), normal.any_orthonormal_pair());
        let turns =
            (0..SIDES).map(|n| DVec2::from_angle(TAU * f64::from(n) / f64::from(SIDES)) * radius);
        return turns
            .filter(|_| radius > 0.0)
            .map(|own| normal * distance + u * own.x + v * own.y)
            .collect();
    }
    let edges = (0..8).flat_map(|from| [1, 2, 4].map(|bit| [corner(from), corner(from | bit)]));
    let crossing = |[from, to]: [DVec3; 2]| {
        let share = (distance - normal.dot(from)) / normal.dot(to - from);
        (0.0..=1.0).contains(&share).then(|| from.lerp(to, share))
    };
    edges.filter_map(crossing).collect()
}

/// The convex hull of some points, in order round it.
pub(crate) fn hull(mut points: Vec<DVec2>) -> Vec<DVec2> {
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let half = |points: &mut dyn Iterator<Item = &DVec2>| {
        let mut chain: Vec<DVec2> = Vec::new();
        for &point in points {
            while matches!(chain[..], [.., a, b] if (b - a).perp_dot(point - a) <= 0.0) {
                chain.pop();
            }
            chain.push(point);
        }
        chain.pop();
        chain
    };
    [half(&mut points.iter()), half(&mut points.iter().rev())].concat()
}

impl Roi {
    /// Points of the figure whose hull is the shape's outline as it is seen along a direction, or with
    /// a depth, where the plane across that direction cuts it.
    pub(crate) fn rim(&self, direction: DVec3, depth: Option<f64>) -> Vec<DVec3> {
        let Some(placing @ DAffine3 { matrix3, translation }) = self.placing() else {
            return Vec::new();
        };
        let own = match (depth, matrix3.transpose() * direction) {
            (Some(depth), normal) => section(
                self.shape,
                normal.normalize(),
                (depth - direction.dot(translation)) / normal.length(),
            ),
            _ if self.shape == RoiShape::Box => (0..8).map(corner).collect(),
            _ => section(self.shape, (matrix3.inverse() * direction).normalize(), 0.0),
        };
        own.into_iter().map(|point| placing.transform_point3(point)).collect()
    }
}

impl SliceView {
    /// A shape's outline in the box: where a slice cuts it, which may be nowhere, or else all round it.
    pub(crate) fn outline_of(&self, roi: &Roi) -> Vec<DVec2> {
        let Some(center) = roi.at.map(DVec3::from) else { return Vec::new() };
        // The view's space is as good as flat across one shape.
        let (there, normal) = (self.space.apply(center), self.plane.normal);
        let slope = DVec3::from(
            DVec3::AXES.map(|axis| (self.space.apply(center + axis) - there).dot(normal)),
        );
        let depth = slope.dot(center) + (self.point - there).dot(normal);
        let rim = roi.rim(slope, (!matches!(self.depth, Depth::Projected(_))).then_some(depth));
        hull(rim.into_iter().map(|point| self.place(self.space.apply(point))).collect())
    }
}

impl Painter<'_> {
    pub(super) fn rois(&mut self, view: &SliceView, layer: &ResolvedLayer, pose: &PlacedBox) {
        let first = self.items.len();
        for (role, _, roi) in layer.properties.streamlines.rois().filter(|(.., roi)| roi.visible) {
            let outline = Some(view.outline_of(roi)).filter(|own| own.len() > 2);
            self.items.extend(outline.map(|own| {
                Item::stroked(pose.path(own, true), Stroke::solid(roi.ink(role), 0.75))
            }));
        }
        self.clip_to(first, view.picture, pose);
    }

    /// A shape is mostly buried in the streamlines that it selects, so its outline goes over the
    /// picture. It is dashed, as a cursor is, since it may lie behind what it is drawn over.
    pub(super) fn scene_rois(&mut self, model: &ViewportModel, pose: &PlacedBox) {
        let (first, shown, lens) = (self.items.len(), &model.shown, model.shown.framing.lens);
        let parts = shown.parts.iter().filter(|part| part.layer.properties.visible);
        let rois = parts.flat_map(|part| part.layer.properties.streamlines.rois());
        for (role, _, roi) in rois.filter(|(.., roi)| roi.visible) {
            let Some((place, _)) = roi.at.map(|center| lens.project(center.into())) else {
                continue;
            };
            let sight = lens.world_at(place, 1.0) - lens.world_at(place, 0.0);
            let rim = roi.rim(sight, None).into_iter().filter_map(|point| shown.place(point));
            let outline = hull(rim.collect());
            if outline.len() < 3 {
                continue;
            }
            let path = pose.path(outline, true);
            // Streamlines have every colour, so the line brings its own contrast.
            let dashes = Stroke::solid(roi.ink(role), 1.0).map(|line| line.dashed(&[2.0, 1.5]));
            for stroke in [Stroke::solid(Color::WHITE, 1.5), dashes] {
                self.items.push(Item::stroked(path.clone(), stroke));
            }
        }
        self.clip_to(first, shown.bounds, pose);
    }
}
