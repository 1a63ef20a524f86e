//! Looking under the surface: the lens's picture, and the outlines of the probe and the peel.

use std::f64::consts::TAU;

use glam::{DAffine2, DVec2, DVec3};

use super::model::{Look, ViewportModel};
use crate::analysis::contour::{self, Lattice, UNKNOWN};
use crate::data::Color;
use crate::diagnostic::Result;
use crate::display::pixels::Pixel;
use crate::display::{Item, ItemGroup, Path, Stroke};
use crate::document::kinds::Style3d;
use crate::render::device_image::DeviceSubject;
use crate::render::layer_lines::path;
use crate::render::rois::hull;
use crate::render::{Painter, PlacedBox};
use crate::resolve::{Depth, PlacedMagnifier, SceneView, SliceView};
use crate::scene3d::{PixelGrid, Scene3d};
use crate::space::Rect;

const SIDES: u32 = 120;
const LINE_PT: f64 = 0.6;

fn circle() -> impl DoubleEndedIterator<Item = DVec2> {
    (0..SIDES).map(|n| DVec2::from_angle(TAU * f64::from(n) / f64::from(SIDES)))
}

/// The part of a viewport under its lens.
struct Magnified<'a>(&'a ViewportModel, PlacedMagnifier);

impl Magnified<'_> {
    fn in_picture(&self) -> DVec2 {
        self.0.shown.framing.lens.project(self.1.point).0
    }
}

impl DeviceSubject for Magnified<'_> {
    type Look = (Look, DVec2);

    fn frame(&self) -> (Rect, DVec2, f64) {
        let size = DVec2::splat(2.0 * self.1.radius);
        (Rect::centered(self.1.center, size), size, self.0.shown.scale() * self.1.zoom)
    }

    fn look(&self) -> Self::Look {
        (self.0.look(), self.in_picture())
    }

    fn draw(&self, target: &PixelGrid) -> Result<(Vec<Pixel>, Vec<String>)> {
        let picture_from_pixel =
            DAffine2::from_translation(self.in_picture()) * target.picture_from_pixel;
        self.0.magnified()?.draw(&PixelGrid { picture_from_pixel, ..*target })
    }
}

impl Scene3d {
    /// This scene as a lens shows it: each volume is solid from its first visible voxel, and has that one's colour.
    pub(super) fn laid_bare(mut self) -> Self {
        for own in &mut self.volumes {
            if own.style == Style3d::Translucent {
                let mut layer = (*own.overlay.layer).clone();
                let visibility = &mut layer.scale.visibility;
                let visible =
                    || own.knots.windows(2).filter(|pair| pair[0][1].max(pair[1][1]) > 0.0);
                let first = visible()
                    .next()
                    .map_or(own.knots.first().map_or(0.0, |own| own[0]), |pair| pair[0][0]);
                let last = visible().next_back().filter(|pair| pair[1][1] == 0.0);
                visibility.threshold = visibility.threshold.max(first.next_up());
                visibility.hide_above = last
                    .map_or(visibility.hide_above, |pair| pair[1][0].min(visibility.hide_above));
                (own.overlay.layer, own.style) = (layer.into(), Style3d::Surface);
            }
            own.depth_mm = own.channels[0].grid.voxel_size_mm().min_element();
            (own.material.is_lit, own.material.color) = (false, None);
        }
        self.peel.iter_mut().for_each(|own| own.shown.shading = 0.0);
        Self { occlusion: 0.0, has_normals: false, ..self }
    }
}

impl SceneView {
    /// The line round the probe, in the box.
    pub fn probe_outline(&self) -> Vec<DVec2> {
        let (Some(probe), lens) = (&self.probe, &self.framing.lens) else { return Vec::new() };
        let rim: Vec<DVec3> = if probe.is_box {
            (0..8_u32)
                .map(|n| [0, 1, 2].map(|axis| f64::from(n >> axis & 1) * 2.0 - 1.0).into())
                .collect()
        } else {
            let (place, depth) = lens.project(probe.placing.translation);
            let eye = lens.world_at(
                place,
                -(1.0 / lens.convergence).min(1e6 * self.framing.radius + depth.abs()),
            );
            let toward = probe.placing.inverse().transform_point3(eye);
            let (near, (u, v)) = (
                toward.length_recip().min(1.0),
                toward.normalize_or(DVec3::Z).any_orthonormal_pair(),
            );
            circle()
                .map(|own| {
                    (u * own.x + v * own.y) * (1.0 - near * near).sqrt() + toward * near * near
                })
                .collect()
        };
        let place = |own: DVec3| {
            self.box_from_picture()
                .transform_point2(lens.project(probe.placing.transform_point3(own)).0)
        };
        hull(rim.into_iter().map(place).collect())
    }
}

impl Painter<'_> {
    /// A viewport's picture, with its probe's outline, and its lens over both.
    pub(super) fn scene_picture(&mut self, model: &ViewportModel, pose: &PlacedBox) -> Result<()> {
        let (shown, first) = (&model.shown, self.items.len());
        let frame = pose.path(shown.bounds.corners(), true);
        self.drawn_image(model, pose)?;
        if let Some(color) = shown.probe.as_ref().and_then(|own| own.stroke) {
            let first = self.items.len();
            self.rim(pose.path(shown.probe_outline(), true), color, LINE_PT);
            self.enclose(first, ItemGroup { clip: Some(frame.clone()), ..ItemGroup::default() });
        }
        let Some(lens) = shown.magnifier else { return Ok(()) };
        let disc = || circle().map(|own| lens.center + own * lens.radius);
        // The two go round opposite ways, so the disc is a hole.
        let around =
            circle().rev().map(|own| lens.center + own * 2.0 * (shown.size.length() + lens.radius));
        let holed: Path = [pose.path(around, true), pose.path(disc(), true)].into_iter().collect();
        self.enclose(first, ItemGroup { clip: Some(holed), ..ItemGroup::default() });

        let first = self.items.len();
        self.drawn_image(&Magnified(model, lens), pose)?;
        self.enclose(
            first,
            ItemGroup { clip: Some(pose.path(disc(), true)), ..ItemGroup::default() },
        );
        lens.stroke
            .into_iter()
            .for_each(|color| self.rim(pose.path(disc(), true), color, 1.3 * LINE_PT));
        self.enclose(first, ItemGroup { clip: Some(frame), ..ItemGroup::default() });
        Ok(())
    }

    fn rim(&mut self, path: Path, color: Color, width_pt: f64) {
        self.items.push(Item::stroked(
            path.clone(),
            Stroke::solid(Color::BLACK.faded(0.35), 2.0 * width_pt),
        ));
        self.items.push(Item::stroked(path, Stroke::solid(color, width_pt)));
    }

    /// Where a slice cuts the peeled surfaces of the viewports that it is linked to.
    pub(in crate::render) fn peel_outlines(
        &mut self,
        id: &str,
        view: &SliceView,
        pose: &PlacedBox,
    ) -> Result<()> {
        let link = self.resolver.link_of(id).filter(|_| !matches!(view.depth, Depth::Projected(_)));
        let (first, seen, to_figure) = (self.items.len(), view.seen(), view.space.inverse());
        let is_linked = |other: &&String| {
            link.zip(self.resolver.link_of(other)).is_some_and(|(own, other)| own.id == other.id)
        };
        for other in self.resolver.viewports.iter().copied().filter(is_linked).collect::<Vec<_>>() {
            let scene = self.resolver.scene(other)?;
            let Some(peel) = scene.as_ref().and_then(|own| own.peel.as_ref()) else { continue };
            let Some(color) = peel.outline else { continue };
            let step = (peel.scalp.cell_mm() / 2.0)
                .min(seen.size().max_element() / 100.0)
                .max(seen.size().max_element() / 600.0);
            let lattice = Lattice {
                plane_from_index: DAffine2::from_translation(seen.min)
                    * DAffine2::from_scale(DVec2::splat(step)),
                counts: (seen.size() / step + 2.0).to_array().map(|count| count as usize),
                is_blocky: false,
            };
            let depth = view.distance();
            let borders = contour::trace(&lattice, |start, step, out| {
                for (index, class) in out.iter_mut().enumerate() {
                    let world =
                        to_figure.apply(view.plane.point(start + step * index as f64, depth));
                    *class = peel.spares(world).map_or(UNKNOWN, i64::from);
                }
            });
            let stroke = Stroke::solid(color, 0.6).map(|own| Stroke { is_rounded: true, ..own });
            self.items.extend(
                borders
                    .iter()
                    .map(|(_, lines)| Item::stroked(path(view, pose, lines), stroke.clone())),
            );
        }
        self.clip_to(first, view.picture, pose);
        Ok(())
    }
}
