//! A layer's vector lines: outlines of labels and thresholds, contours, and sections of meshes and shapes.

use glam::{DAffine2, DVec2};

use crate::analysis::contour::{self, Lattice, OUTSIDE, Polyline, UNKNOWN};
use crate::analysis::sampler::{Row, sampled};
use crate::analysis::surface::section;
use crate::data::{Color, Interpolation, Mesh};
use crate::display::{Item, ItemGroup, Path, Stroke};
use crate::layout::PlacedBox;
use crate::objects::layer_colors::{ACCENT, level_color, outline_color};
use crate::resolve::{ResolvedLayer, ValueKind};
use crate::space::Rect;
use crate::views::{SliceSampler, SliceView};

/// The maximum number of lattice points across a view, which bounds the work on huge grids.
const MAX_POINTS: f64 = 2000.0;

/// The stroke of a layer's lines, with `weight` times the layer's width.
pub(super) fn line_style(layer: &ResolvedLayer, color: Color, weight: f64) -> Option<Stroke> {
    let stroke = Stroke::solid(
        color.faded(layer.properties.opacity),
        layer.properties.stroke_width * weight,
    )?;
    Some(Stroke { is_rounded: true, ..stroke })
}

/// The path on the page along lines in a view's plane.
pub(super) fn path(view: &SliceView, placed: &PlacedBox, lines: &[Polyline]) -> Path {
    let in_box = |point: &DVec2| view.box_from_plane.transform_point2(*point);
    lines.iter().map(|line| placed.path(line.points.iter().map(in_box), line.is_closed)).collect()
}

/// The lines along which a slice cuts a mesh, clipped to the picture.
pub(super) fn mesh_section(
    view: &SliceView,
    layer: &ResolvedLayer,
    mesh: &Mesh,
    placed: &PlacedBox,
) -> Option<Item> {
    let lines = section(mesh, &view.plane, view.distance());
    let color = layer.properties.stroke.or(layer.mesh_color().unwrap_or(ACCENT));
    let item = Item::stroked(path(view, placed, &lines), line_style(layer, color, 1.0));
    ItemGroup::clipped(vec![item], placed.outline(view.picture))
}

/// The outlines of the visible shapes that select a layer's streamlines, clipped to the picture.
pub(super) fn roi_outlines(
    view: &SliceView,
    layer: &ResolvedLayer,
    placed: &PlacedBox,
) -> Option<Item> {
    let visible = layer.properties.streamlines.rois().filter(|(.., roi)| roi.visible);
    let outlines = visible.filter_map(|(role, _, roi)| {
        let corners = view.outline_of(roi);
        (corners.len() > 2)
            .then(|| Item::stroked(placed.path(corners, true), Stroke::solid(roi.ink(role), 0.75)))
    });
    ItemGroup::clipped(outlines.collect(), placed.outline(view.picture))
}

/// The lines round a layer's labels or round what passes its threshold, and then its contours.
pub(super) fn borders(view: &SliceView, sampler: &SliceSampler, placed: &PlacedBox) -> Vec<Item> {
    let layer = &sampler.layer;
    let trace = |is_blocky: bool, classify: &(dyn Fn(Row, &mut [i64]) + Sync)| match lattice(
        view, sampler, is_blocky,
    ) {
        Some(lattice) => {
            contour::trace(&lattice, |start, step, out| classify(sampler.row(start, step), out))
        }
        None => Vec::new(),
    };
    let mut items = Vec::new();
    let mut add = |color: Color, lines: &[Polyline]| {
        items.push(Item::stroked(
            path(view, placed, lines),
            line_style(layer, layer.properties.stroke.or(color), 1.0),
        ));
    };

    if layer.is_outlined {
        let is_on_one_grid =
            sampler.auxiliary_fields().all(|field| field.grid == sampler.channels[0].grid);
        let is_blocky = layer.interpolation == Interpolation::Nearest && is_on_one_grid;
        for (class, lines) in trace(is_blocky, &|row, out| classify_visible(sampler, row, out)) {
            add(outline_color(layer, class), &lines);
        }
    }
    let interpolation = layer.properties.interpolation.or(Interpolation::Linear);
    let is_blocky = interpolation == Interpolation::Nearest && sampler.mask.is_none();
    for &level in &layer.contours {
        for (_, lines) in
            trace(is_blocky, &|row, out| classify_by_level(sampler, interpolation, level, row, out))
        {
            add(level_color(layer, level), &lines);
        }
    }
    items
}

/// Gives each point of a row 1 if it is inside the contour at `level`, and otherwise 0. A negative
/// level goes round what is below it, and any other round what is above.
fn classify_by_level(
    sampler: &SliceSampler,
    interpolation: Interpolation,
    level: f32,
    row: Row,
    out: &mut [i64],
) {
    let values = sampler.amounts(interpolation, row, out.len());
    for (class, value) in out.iter_mut().zip(values) {
        *class = if value.is_nan() {
            UNKNOWN
        } else {
            i64::from(if level < 0.0 { value <= level } else { value >= level })
        };
    }
    sampler.outside_mask(row, out, |class| *class = UNKNOWN);
}

/// Gives each point of a row its label, or the sign of its value if that is shown in full.
fn classify_visible(sampler: &SliceSampler, row: Row, out: &mut [i64]) {
    let layer = &sampler.layer;
    if layer.value_kind == ValueKind::Label || layer.properties.values.is_some() {
        let mut labels = vec![None; out.len()];
        sampler.regions(row, &mut labels);
        for (class, label) in out.iter_mut().zip(labels) {
            *class = label.unwrap_or(OUTSIDE);
        }
    } else {
        // Of red, green and blue, the brightest meets the threshold.
        let mut values = sampler.amounts(layer.interpolation, row, out.len());
        for channel in sampler.channels.iter().take(3).skip(1) {
            for (value, other) in
                values.iter_mut().zip(sampled(channel, layer.interpolation, row, out.len()))
            {
                *value = value.max(other);
            }
        }
        for (class, value) in out.iter_mut().zip(values) {
            *class = if value != 0.0 && layer.scale.visibility.passes(value) {
                value.signum() as i64
            } else {
                OUTSIDE
            };
        }
    }
    if let Some((field, threshold)) = &sampler.alpha {
        let strengths = sampled(field, layer.interpolation, row, out.len());
        for (class, strength) in out.iter_mut().zip(strengths) {
            *class = if strength.abs() >= *threshold { *class } else { OUTSIDE };
        }
    }
    sampler.outside_mask(row, out, |class| *class = OUTSIDE);
}

/// Points that cover what the view shows of a layer. They fall on its voxels' centres when the
/// plane is one of its grid's, so that no voxel is missed and blocky borders are exact.
fn lattice(view: &SliceView, sampler: &SliceSampler, is_blocky: bool) -> Option<Lattice> {
    let plane = &sampler.plane;
    let grid = &sampler.channels[0].grid;
    let is_warped = sampler.channels[0].warp.is_some();
    let seen =
        if is_warped { view.seen() } else { view.seen().intersection(grid.extent(plane))? };
    let axis = grid.axis_across(plane.normal);
    let steps = [1, 2].map(|turn| grid.step((axis + turn) % 3));
    let is_native_plane = steps.iter().all(|step| step.normalize().dot(plane.normal).abs() < 1e-6);
    let plane_from_voxel = if is_native_plane {
        let origin = grid.world_from_voxel.translation;
        let slices = (sampler.depth - origin.dot(plane.normal)) / grid.step(axis).dot(plane.normal);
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
    let is_blocky = is_blocky && is_native_plane && !is_warped && across < MAX_POINTS;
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
