//! A view's orientation letters and position caption.
//!
//! Each letter is worked out from the world direction of the edge that it stands at, and moves
//! with that edge. So it stays true under any mirroring or rotation, and it is always upright.

use glam::{DVec2, DVec3};

use super::{Painter, PlacedBox};
use crate::diagnostic::Result;
use crate::document::kinds::{Caption, Letters};
use crate::document::spaces::Space;
use crate::property::number_format::decimals;
use crate::resolve::{Depth, SliceView};
use crate::space::{MM_PER_POINT, Rect, direction_letters, dominant_axis};
use crate::typeset;

impl Painter<'_> {
    pub(super) fn view_labels(&mut self, view: &SliceView, pose: &PlacedBox) -> Result<()> {
        let style = self.resolver.page.style(view.properties.label_size);
        let em = style.size_pt * MM_PER_POINT;
        let box_from_page = pose.turn.page_from_box.matrix2.inverse();
        let plane_from_box = view.box_from_plane.matrix2.inverse();

        // Each label with the side or corner of the picture that it belongs at.
        let mut labels: Vec<(String, DVec2)> = Vec::new();
        let mut sides = [DVec2::NEG_X, DVec2::X, DVec2::NEG_Y, DVec2::Y];
        sides.sort_by(|a, b| {
            b.dot(box_from_page.x_axis).abs().total_cmp(&a.dot(box_from_page.x_axis).abs())
        });
        let count = match view.properties.orientation {
            Letters::All => 4,
            Letters::Sides => 2,
            Letters::None => 0,
        };
        for side in sides.into_iter().take(count) {
            labels.push((direction_letters(view.plane.point(plane_from_box * side, 0.0)), side));
        }
        let bottom_left = (box_from_page * DVec2::new(-1.0, 1.001)).signum();
        let space = view.properties.caption_space.as_ref();
        let elsewhere = space
            .map(|_| self.resolver.figure.to_space(space, view.space.inverse().apply(view.point)));
        labels.extend(caption(view, elsewhere.transpose()?).map(|text| (text, bottom_left)));

        let mut taken: Vec<Rect> = Vec::new();
        for (text, toward) in labels {
            let block = typeset::plain(&text, &style);
            let padded = block.size_mm + DVec2::new(0.7, 0.15) * em;
            let half = (box_from_page.x_axis.abs() * padded.x
                + box_from_page.y_axis.abs() * padded.y)
                / 2.0;
            // Beside the picture if the box has room there, and otherwise on it, never half of each.
            let (inner, outer) = (view.picture.size() / 2.0, view.bounds.size() / 2.0);
            let has_room = (outer - inner).cmpge(2.0 * half);
            let mut reach = DVec2::select(has_room, inner + half, inner - half).max(DVec2::ZERO);
            if toward.x != 0.0 && toward.y != 0.0 && has_room.all() {
                reach.x = (inner.x - half.x).max(0.0);
            }
            let mut place =
                Rect::centered(pose.on_page(view.bounds.center() + toward * reach), padded);
            if taken.iter().any(|letter| letter.intersection(place).is_some()) {
                place = Rect::centered(place.center() - DVec2::Y * padded.y, padded);
            }
            taken.push(place);
            let color = view.properties.label_color.given().unwrap_or_else(|| self.ink_on(place));
            self.upright_block(block, place.center(), color);
        }
        Ok(())
    }
}

/// `elsewhere` is the view's point in the space that the caption is to be in, if that is another.
fn caption(view: &SliceView, elsewhere: Option<DVec3>) -> Option<String> {
    if let Some(aspect) = view.aspect {
        return (view.properties.caption.given() != Some(Caption::None))
            .then(|| aspect.name().into());
    }
    let grid = &view.layers[0].volume.grid;
    let is_native = matches!(view.depth, Depth::Native { .. }) && elsewhere.is_none();
    let unit =
        view.properties.caption.or(if is_native { Caption::Index } else { Caption::Millimetres });
    let depths = match view.depth {
        Depth::Projected(projection) if projection.slab[0].is_finite() => projection.slab.to_vec(),
        Depth::Projected(_) => return None,
        _ => vec![view.distance()],
    };
    let mut mark = String::new();
    let (name, numbers, most_decimals): (Option<char>, Vec<f64>, usize) = match (unit, view.depth) {
        (Caption::None, _) => return None,
        (Caption::Index, Depth::Native { axis, index }) => {
            (Some(['i', 'j', 'k'][axis]), vec![index], 0)
        }
        (Caption::Index, _) => {
            let axis = grid.axis_across(view.plane.normal);
            let index = |&depth: &f64| {
                grid.index_of(view.plane.point(view.plane.flatten(view.point), depth))[axis]
            };
            (Some(['i', 'j', 'k'][axis]), depths.iter().map(index).collect(), 0)
        }
        (Caption::Millimetres, Depth::Resliced | Depth::Native { .. }) if elsewhere.is_some() => {
            let axis = dominant_axis(view.plane.normal);
            mark = Space::mark(view.properties.caption_space.as_ref());
            (
                Some(['x', 'y', 'z'][axis]),
                vec![elsewhere?[axis]],
                view.layers[0].coordinate_decimals(),
            )
        }
        (Caption::Millimetres, _) => {
            mark = view.space_mark();
            let name = view.plane.world_axis().map(|axis| ['x', 'y', 'z'][axis]);
            (name, depths, view.layers[0].coordinate_decimals())
        }
    };
    let format = view.properties.format.clone().given();
    let show = |&number: &f64| {
        format.as_ref().map_or(decimals(number, most_decimals), |format| format.apply(number))
    };
    let numbers = numbers.iter().map(show).collect::<Vec<_>>().join(" to ");
    Some(match name {
        _ if format.as_ref().is_some_and(|format| format.has_prefix()) => numbers,
        Some(name) => format!("{name} = {numbers}{mark}"),
        None if format.is_some() => numbers,
        None => format!("{numbers} mm{mark}"),
    })
}
