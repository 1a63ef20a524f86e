//! A layer's vector lines: outlines of labels and thresholds, and contours.

use glam::{DAffine2, DVec2};

use super::voxel_image::SliceSampler;
use super::{Painter, PlacedBox};
use crate::analysis::contour::{self, Lattice, OUTSIDE, Polyline, UNKNOWN};
use crate::analysis::sampler::{Row, sampled};
use crate::analysis::surface::section;
use crate::data::{Color, Interpolation, Mesh};
use crate::display::{Item, Path, Stroke};
use crate::resolve::{ResolvedLayer, SliceView, ValueKind};
use crate::space::{Grid, Rect};

/// For lines on a grey layer, whose own colours would vanish into the anatomy.
const ACCENT: Color = Color::hex(0xff453a);
/// The most lattice points across a view, which bounds the work on huge grids.
const MAX_POINTS: f64 = 2000.0;

impl Painter<'_> {
    /// The lines along which a slice cuts a mesh.
    pub(super) fn mesh_outline(
        &mut self,
        view: &SliceView,
        layer: &ResolvedLayer,
        mesh: &Mesh,
        pose: &PlacedBox,
    ) {
        let (lines, first) = (section(mesh, &view.plane, view.distance()), self.items.len());
        let color = layer.properties.stroke.or(layer.mesh_color().unwrap_or(ACCENT));
        self.items.push(Item::stroked(path(view, pose, &lines), line_style(layer, color, 1.0)));
        self.clip_to(first, view.picture, pose);
    }

    pub(super) fn borders(&mut self, view: &SliceView, sheet: &SliceSampler, pose: &PlacedBox) {
        let layer = &sheet.layer;
        let trace = |grid: &Grid, is_blocky: bool, classify: &(dyn Fn(Row, &mut [i64]) + Sync)| {
            let lattice = lattice(view, sheet, grid, is_blocky);
            lattice.map_or(Vec::new(), |lattice| {
                contour::trace(&lattice, |start, step, out| classify(sheet.row(start, step), out))
            })
        };
        let grid = &sheet.channels[0].grid;
        let mut lines: Vec<(Color, Vec<Polyline>)> = Vec::new();

        if layer.is_outlined {
            let mut others = sheet.mask.iter().chain(sheet.alpha.iter().map(|(field, _)| field));
            let is_blocky = layer.interpolation == Interpolation::Nearest
                && others.all(|other| other.grid == *grid);
            let regions = trace(grid, is_blocky, &|row, out| classify_visible(sheet, row, out));
            lines.extend(
                regions.into_iter().map(|(class, borders)| (outline_color(layer, class), borders)),
            );
        }
        let interpolation = layer.properties.interpolation.or(Interpolation::Linear);
        for &level in &layer.contours {
            let is_blocky = interpolation == Interpolation::Nearest && sheet.mask.is_none();
            let above = trace(grid, is_blocky, &|row, out| {
                let values = sheet.amounts(interpolation, row, out.len());
                for (class, value) in out.iter_mut().zip(values) {
                    // A negative level goes round what is below it, and any other what is above.
                    *class = if value.is_nan() {
                        UNKNOWN
                    } else {
                        i64::from(if level < 0.0 { value <= level } else { value >= level })
                    };
                }
                sheet.outside_mask(row, out, |class| *class = UNKNOWN);
            });
            lines
                .extend(above.into_iter().map(|(_, borders)| (level_color(layer, level), borders)));
        }

        for (color, borders) in lines {
            let stroke = line_style(layer, layer.properties.stroke.or(color), 1.0);
            self.items.push(Item::stroked(path(view, pose, &borders), stroke));
        }
    }
}

pub(super) fn line_style(layer: &ResolvedLayer, color: Color, weight: f64) -> Option<Stroke> {
    let stroke = Stroke::solid(
        color.faded(layer.properties.opacity),
        layer.properties.stroke_width * weight,
    )?;
    Some(Stroke { is_rounded: true, ..stroke })
}

pub(super) fn path(view: &SliceView, pose: &PlacedBox, lines: &[Polyline]) -> Path {
    let in_box = |point: &DVec2| view.box_from_plane.transform_point2(*point);
    lines.iter().map(|line| pose.path(line.points.iter().map(in_box), line.is_closed)).collect()
}

/// Each point's label, or the sign of its value if that is shown in full.
fn classify_visible(sheet: &SliceSampler, row: Row, out: &mut [i64]) {
    let layer = &sheet.layer;
    if layer.value_kind == ValueKind::Label || layer.properties.values.is_some() {
        let mut labels = vec![None; out.len()];
        sheet.regions(row, &mut labels);
        out.iter_mut().zip(labels).for_each(|(class, label)| *class = label.unwrap_or(OUTSIDE));
    } else {
        let mut values = sheet.amounts(layer.interpolation, row, out.len());
        for channel in sheet.channels.iter().take(3).skip(1) {
            let others = sampled(channel, layer.interpolation, row, out.len());
            values.iter_mut().zip(others).for_each(|(value, other)| *value = value.max(other));
        }
        for (class, value) in out.iter_mut().zip(values) {
            *class = if value != 0.0 && layer.scale.visibility.passes(value) {
                value.signum() as i64
            } else {
                OUTSIDE
            };
        }
    }
    if let Some((field, threshold)) = &sheet.alpha {
        let strengths = sampled(field, layer.interpolation, row, out.len());
        for (class, strength) in out.iter_mut().zip(strengths) {
            *class = if strength.abs() >= *threshold { *class } else { OUTSIDE };
        }
    }
    sheet.outside_mask(row, out, |class| *class = OUTSIDE);
}

fn outline_color(layer: &ResolvedLayer, class: i64) -> Color {
    match layer.value_kind {
        _ if layer.is_filled => Color::BLACK,
        ValueKind::Label => layer.regions.color(class),
        _ if layer.properties.is_gray() => ACCENT,
        _ if layer.scale.colormap.is_diverging() => {
            layer.scale.color(0.5 + 0.35 * class as f64, false)
        }
        _ => layer.scale.color(0.6, class < 0),
    }
}

fn level_color(layer: &ResolvedLayer, level: f32) -> Color {
    match layer.is_filled {
        _ if layer.properties.is_gray() => ACCENT,
        true => Color::BLACK,
        false => layer.scale.color_of(level),
    }
}

/// Points that cover what the view shows of a grid. They fall on its voxels' centres when the
/// plane is one of its own, so that no voxel is missed and blocky borders are exact.
fn lattice(
    view: &SliceView,
    sheet: &SliceSampler,
    grid: &Grid,
    is_blocky: bool,
) -> Option<Lattice> {
    let plane = &sheet.plane;
    let (seen, is_warped) =
        (view.picture.mapped(view.box_from_plane.inverse()), sheet.channels[0].warp.is_some());
    let seen = if is_warped { seen } else { seen.intersection(grid.extent(plane))? };
    let axis = grid.axis_across(plane.normal);
    let steps = [1, 2].map(|turn| grid.step((axis + turn) % 3));
    let is_own_plane = steps.iter().all(|step| step.normalize().dot(plane.normal).abs() < 1e-6);
    let plane_from_voxel = if is_own_plane {
        let origin = grid.world_from_voxel.translation;
        let slices = (sheet.depth - origin.dot(plane.normal)) / grid.step(axis).dot(plane.normal);
        DAffine2::from_cols(
            plane.flatten(steps[0]),
            plane.flatten(steps[1]),
            plane.flatten(origin + grid.step(axis) * slices),
        )
    } else {
        DAffine2::from_scale(DVec2::splat(grid.voxel_size_mm().min_element()))
    };

    let voxels = seen.mapped(plane_from_voxel.inverse());
    let across = voxels.size().max_element();
    let is_blocky = is_blocky && is_own_plane && !is_warped && across < MAX_POINTS;
    let per_voxel = if is_blocky {
        1.0
    } else {
        (400.0 / across).round().clamp(3.0, 32.0).min(MAX_POINTS / across)
    };
    let Rect { min, max } =
        Rect::new((voxels.min * per_voxel).floor(), (voxels.max * per_voxel).ceil()).grown(2.0);
    Some(Lattice {
        plane_from_index: plane_from_voxel
            * DAffine2::from_scale(DVec2::splat(1.0 / per_voxel))
            * DAffine2::from_translation(min),
        counts: (max - min + 1.0).to_array().map(|count| count as usize),
        is_blocky,
    })
}
