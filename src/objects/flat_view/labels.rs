//! A flat view's orientation letters and position caption.
//!
//! Each letter is worked out from the world direction of the edge that it stands at, and moves
//! with that edge. So it stays true under any mirroring or rotation, and it is always upright.

use glam::{DVec2, DVec3};

use crate::document::kinds::{Caption, Letters, ViewOptions};
use crate::document::page::Page;
use crate::layout::{Drawing, PlacedBox, Tone};
use crate::property::number_format::decimals;
use crate::resolve::Depth;
use crate::sources::Space;
use crate::space::{MM_PER_POINT, Rect, direction_letters, dominant_axis};
use crate::typeset::{self, Align};
use crate::views::SliceView;

const WORLD_AXES: [char; 3] = ['x', 'y', 'z'];
const VOXEL_AXES: [char; 3] = ['i', 'j', 'k'];

/// The letters and the caption. `caption_point` is the view's point in its `caption_space`, if it has one.
/// `row_ends` says whether the left and the right edge of its box are those of its row.
///
/// A caption that would lie on a letter moves up a line. In a container, whose views may be too
/// small for that, it replaces the letter, which the one opposite implies.
pub(super) fn drawing(
    view: &SliceView,
    caption_point: Option<DVec3>,
    row_ends: [bool; 2],
    is_in_container: bool,
    placed: &PlacedBox,
    page: &Page,
) -> Drawing {
    let mut drawing = Drawing::default();
    if !view.properties.labels {
        return drawing;
    }
    let style = page.style(view.properties.label_size);
    let em = style.size_pt * MM_PER_POINT;
    let box_from_page = placed.page_from_box.matrix2.inverse();
    let plane_from_box = view.box_from_plane.matrix2.inverse();

    // The sides of the box that lie most nearly left and right on the page come first.
    let mut sides = [DVec2::NEG_X, DVec2::X, DVec2::NEG_Y, DVec2::Y];
    sides.sort_by(|a, b| {
        b.dot(box_from_page.x_axis).abs().total_cmp(&a.dot(box_from_page.x_axis).abs())
    });
    let at_sides = |count: usize| sides[..count].iter().map(|&side| (side, side)).collect();
    // Each side that has a letter, with the side or the corner where that stands.
    let lettered: Vec<(DVec2, DVec2)> = match view.properties.orientation {
        Letters::All => at_sides(4),
        Letters::Sides => at_sides(2),
        Letters::Ends => {
            let ends = [DVec2::NEG_X, DVec2::X].into_iter().zip(row_ends);
            let up = (box_from_page * DVec2::new(0.001, -1.0)).y.signum();
            ends.filter(|(_, is_end)| *is_end).map(|(side, _)| (side, side.with_y(up))).collect()
        }
        Letters::None => Vec::new(),
    };
    let letters = lettered.into_iter().map(|(side, toward)| {
        (direction_letters(view.plane.point(plane_from_box * side, 0.0)), toward)
    });
    let caption_toward = match view.properties.caption_align {
        Align::Left => (box_from_page * DVec2::new(-1.0, 1.001)).signum(),
        Align::Right => (box_from_page * DVec2::new(1.0, 1.001)).signum(),
        Align::Center => sides[2] * sides[2].dot(box_from_page.y_axis).signum(),
    };

    // `toward` is the side or the corner of the picture that a label belongs at.
    let place = |(text, toward): (String, DVec2)| {
        let block = typeset::plain(&text, &style);
        let padded = block.size_mm + DVec2::new(0.7, 0.15) * em;
        let half_label =
            (box_from_page.x_axis.abs() * padded.x + box_from_page.y_axis.abs() * padded.y) / 2.0;
        // A label stands beside the picture if the box has room there, and otherwise on it, never half of each.
        let half_picture = view.picture.size() / 2.0;
        let has_room = (view.bounds.size() / 2.0 - half_picture).cmpge(2.0 * half_label);
        let mut reach =
            DVec2::select(has_room, half_picture + half_label, half_picture - half_label)
                .max(DVec2::ZERO);
        if toward.x != 0.0 && toward.y != 0.0 && has_room.all() {
            reach.x = (half_picture.x - half_label.x).max(0.0);
        }
        (block, Rect::centered(placed.on_page(view.bounds.center() + toward * reach), padded))
    };
    let mut labels: Vec<_> = letters.map(place).collect();
    if let Some(caption) = caption(view, caption_point).map(|text| place((text, caption_toward))) {
        labels.retain(|(_, area)| !is_in_container || area.intersection(caption.1).is_none());
        labels.push(caption);
    }
    let mut taken: Vec<Rect> = Vec::new();
    for (block, mut area) in labels {
        if taken.iter().any(|other| other.intersection(area).is_some()) {
            area = Rect::centered(area.center() - DVec2::Y * area.size().y, area.size());
        }
        taken.push(area);
        drawing.upright_text(
            block,
            area.center(),
            Tone::given_or_contrasting(view.properties.label_color.given(), area),
        );
    }
    drawing
}

/// The width that a usual caption takes with the space beside it, which is zero if a view has none.
pub(crate) fn caption_width_mm(options: &ViewOptions, page: &Page) -> f64 {
    if !options.labels || options.caption.given() == Some(Caption::None) {
        return 0.0;
    }
    let style = page.style(options.label_size);
    typeset::plain("z = −00", &style).size_mm.x + 0.7 * style.size_pt * MM_PER_POINT
}

/// Where a view lies along its normal, before that is put in words.
struct CaptionPosition {
    /// The letter of the axis, unless the plane is oblique.
    axis: Option<char>,
    /// The position of a slice, or of the two faces of a slab.
    numbers: Vec<f64>,
    max_decimals: usize,
    /// The text that names the space, if that is not the figure's.
    space_mark: String,
}

/// The position that a view's caption gives; `None` if it has no caption, or shows the whole volume.
fn position(view: &SliceView, caption_point: Option<DVec3>) -> Option<CaptionPosition> {
    let depths = match view.depth {
        Depth::Projected(projection) if projection.slab[0].is_finite() => projection.slab.to_vec(),
        Depth::Projected(_) => return None,
        Depth::Resliced | Depth::Native { .. } => vec![view.distance()],
    };
    let first = &view.layers[0];
    let is_native = matches!(view.depth, Depth::Native { .. }) && caption_point.is_none();
    let in_voxels = |axis: usize, numbers: Vec<f64>| CaptionPosition {
        axis: Some(VOXEL_AXES[axis]),
        numbers,
        max_decimals: 0,
        space_mark: String::new(),
    };
    let in_mm = |axis: Option<usize>, numbers: Vec<f64>, space_mark: String| CaptionPosition {
        axis: axis.map(|axis| WORLD_AXES[axis]),
        numbers,
        max_decimals: first.coordinate_decimals(),
        space_mark,
    };
    let unit =
        view.properties.caption.or(if is_native { Caption::Index } else { Caption::Millimetres });
    Some(match (unit, view.depth, caption_point) {
        (Caption::None, ..) => return None,
        (Caption::Index, Depth::Native { axis, index }, _) => in_voxels(axis, vec![index]),
        (Caption::Index, ..) => {
            let axis = first.grid().axis_across(view.plane.normal);
            let index = |&depth: &f64| {
                first.grid().index_of(view.plane.point(view.plane.flatten(view.point), depth))[axis]
            };
            in_voxels(axis, depths.iter().map(index).collect())
        }
        (Caption::Millimetres, Depth::Resliced | Depth::Native { .. }, Some(point)) => {
            let axis = dominant_axis(view.plane.normal);
            in_mm(
                Some(axis),
                vec![point[axis]],
                Space::mark(view.properties.caption_space.as_ref()),
            )
        }
        (Caption::Millimetres, ..) => in_mm(view.plane.world_axis(), depths, view.space_mark()),
    })
}

fn caption(view: &SliceView, caption_point: Option<DVec3>) -> Option<String> {
    if let Some(aspect) = view.aspect {
        return (view.properties.caption.given() != Some(Caption::None))
            .then(|| aspect.name().into());
    }
    let CaptionPosition { axis, numbers, max_decimals, space_mark } =
        position(view, caption_point)?;
    let format = view.properties.format.clone().given();
    let text = |&number: &f64| {
        format.as_ref().map_or(decimals(number, max_decimals), |format| format.apply(number))
    };
    let numbers = numbers.iter().map(text).collect::<Vec<_>>().join(" to ");
    Some(match axis {
        _ if format.as_ref().is_some_and(|format| format.has_prefix()) => numbers,
        Some(axis) => format!("{axis} = {numbers}{space_mark}"),
        None if format.is_some() => numbers,
        None => format!("{numbers} mm{space_mark}"),
    })
}
