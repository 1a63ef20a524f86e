//! The shapes that select streamlines: adding them, and dragging them in slices and in viewports.
//!
//! Views that have the same shape are taken to mean one, so it changes in all of them.

use std::sync::Arc;

use glam::{DQuat, DVec2, DVec3, EulerRot};

use super::Workbench;
use super::explore::round_level;
use super::gesture::{Keys, Tool};
use super::pick::REACH_PX;
use crate::data::Color;
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::kinds::{Layer, Roi, RoiRole, RoiShape};
use crate::property::{Value, map};
use crate::render::{PlacedObject, grouped, hull};
use crate::resolve::ResolvedLayer;

/// A shape as a selected view shows it, in page millimetres.
#[derive(Clone)]
pub(crate) struct RoiMark {
    view: String,
    role: RoiRole,
    roi: Roi,
    pub color: Color,
    pub outline: Vec<DVec2>,
    /// Whether it lies off the slice, so that the outline is the one all round it.
    pub is_elsewhere: bool,
    pub center: DVec2,
    /// Each sizes it along one of its axes.
    pub knobs: Vec<(usize, DVec2)>,
}

/// A shape that is held by a knob, or else by its body.
pub(super) struct RoiDrag {
    mark: RoiMark,
    axis: Option<usize>,
}

impl PlacedObject {
    pub(super) fn tract_layers(&self) -> impl DoubleEndedIterator<Item = &Arc<ResolvedLayer>> {
        let in_scene =
            self.model.iter().flat_map(|model| &model.shown.parts).map(|part| &part.layer);
        self.view
            .iter()
            .flat_map(|view| &view.layers)
            .chain(in_scene)
            .filter(|own| own.tracts.is_some() && own.properties.visible)
    }

    /// Where a point of the figure is on the page.
    fn on_page(&self, point: DVec3) -> Option<DVec2> {
        let in_scene = || self.model.as_ref()?.shown.place(point);
        let in_box =
            self.view.as_ref().map(|view| view.place(view.space.apply(point))).or_else(in_scene)?;
        Some(self.page_from_box.transform_point2(in_box))
    }

    /// The point of the figure that is at a place on the page, and as deep as another.
    fn beside(&self, point: DVec3, on_page: DVec2) -> Option<DVec3> {
        if let Some(view) = &self.view {
            let in_plane = view.plane.flatten(self.world_at(on_page)?);
            return Some(view.space.inverse().apply(
                view.plane.point(in_plane, view.space.apply(point).dot(view.plane.normal)),
            ));
        }
        let shown = &self.model.as_ref()?.shown;
        let lens = shown.framing.lens;
        Some(lens.world_at(shown.in_picture(self.in_box(on_page)), lens.project(point).1))
    }

    /// The directions of the figure that run to the right and down the page at a point, each a page millimetre long.
    fn steps(&self, point: DVec3) -> Option<[DVec3; 2]> {
        let here = self.on_page(point)?;
        Some([
            self.beside(point, here + DVec2::X)? - point,
            self.beside(point, here + DVec2::Y)? - point,
        ])
    }

    fn mark(&self, view: &str, role: RoiRole, roi: &Roi) -> Option<RoiMark> {
        let placing = roi.placing()?;
        let (middle, center, [right, down]) = (
            placing.translation,
            self.on_page(placing.translation)?,
            self.steps(placing.translation)?,
        );
        let cut = self.view.as_ref().map(|view| view.outline_of(roi));
        let whole = || {
            hull(
                roi.rim(right.cross(down), None)
                    .into_iter()
                    .filter_map(|point| self.on_page(point))
                    .collect(),
            )
        };
        let outline = match cut.as_ref().filter(|own| own.len() > 2) {
            Some(own) => {
                own.iter().map(|&point| self.page_from_box.transform_point2(point)).collect()
            }
            None => whole(),
        };
        let arms = match roi.shape {
            RoiShape::Sphere => vec![(0, right.normalize() * roi.radius)],
            _ => (0..3).map(|axis| (axis, placing.matrix3.col(axis))).collect(),
        };
        // An axis that points at the viewer has no length to drag.
        let knob = |(axis, arm): (usize, DVec3)| {
            self.on_page(middle + arm)
                .filter(|own| own.distance(center) * right.length() > 0.3 * arm.length())
                .map(|own| (axis, own))
        };
        Some(RoiMark {
            view: view.to_owned(),
            role,
            roi: roi.clone(),
            color: roi.ink(role),
            outline,
            is_elsewhere: cut.is_some_and(|own| own.len() <= 2),
            center,
            knobs: arms.into_iter().filter_map(knob).collect(),
        })
    }
}

/// Every layer of the figure, with its view and its index there.
fn all_layers(figure: &Figure) -> Vec<(String, usize, Layer)> {
    let of = |id: &String| {
        let layers = figure.objects[id]
            .parse(&figure.inputs)
            .ok()
            .and_then(|own| own.content.layers().map(<[_]>::to_vec));
        layers
            .into_iter()
            .flatten()
            .enumerate()
            .map(|(index, layer)| (id.clone(), index, layer))
            .collect::<Vec<_>>()
    };
    figure.objects.keys().flat_map(of).collect()
}

/// Each list of regions that has a shape, as its view and its path, with the shape's index in it.
fn places_of(figure: &Figure, mark: &RoiMark) -> Vec<(String, String, usize)> {
    let place = |(id, layer, own): (String, usize, Layer)| {
        let (_, index, _) = own
            .streamlines
            .rois()
            .find(|(role, _, roi)| *role == mark.role && **roi == mark.roi)?;
        Some((id, format!("layers[{layer}].{}", mark.role.name()), index))
    };
    all_layers(figure).into_iter().filter_map(place).collect()
}

fn change_list(
    figure: &mut Figure,
    id: &str,
    path: &str,
    change: impl FnOnce(&mut Vec<Value>),
) -> Result<()> {
    let mut all = match figure.get(id, path)? {
        Value::List(all) => all,
        Value::None => Vec::new(),
        one => vec![one],
    };
    change(&mut all);
    figure.set(id, path, if all.is_empty() { Value::None } else { Value::List(all) })
}

impl Workbench {
    fn editable_selection(&self) -> impl Iterator<Item = (&String, &PlacedObject)> {
        self.selection
            .iter()
            .filter(|id| self.tool == Tool::Select && !self.is_locked(id))
            .filter_map(|id| self.layout.get_key_value(id))
    }

    pub fn roi_marks(&self) -> Vec<RoiMark> {
        let mut marks = Vec::new();
        for (id, placed) in self.editable_selection() {
            let rois = placed.tract_layers().flat_map(|layer| layer.properties.streamlines.rois());
            marks.extend(
                rois.filter_map(|(role, _, roi)| placed.mark(id, role, roi))
                    .filter(|own| placed.contains(own.center)),
            );
        }
        marks
    }

    /// How many streamlines each selected view's top layer of them selects, with the view's top left corner.
    pub fn streamline_counts(&self) -> Vec<(DVec2, String)> {
        let count = |(_, placed): (&String, &PlacedObject)| {
            let own = placed.tract_layers().next_back()?.tracts.as_ref()?;
            Some((
                placed.bounds().min,
                format!(
                    "{} of {} streamlines",
                    grouped(own.chosen.lines.len()),
                    grouped(own.tracts.count())
                ),
            ))
        };
        self.editable_selection().filter_map(count).collect()
    }

    /// A knob or a centre that is near a place on the page, or else the smallest shape round it that leaves most of its view free.
    pub(super) fn roi_drag_at(&self, at: DVec2) -> Option<RoiDrag> {
        let (marks, reach) = (self.roi_marks(), REACH_PX / self.camera.pixels_per_mm());
        let points = marks.iter().flat_map(|mark| {
            mark.knobs
                .iter()
                .map(|&(axis, own)| (Some(axis), own))
                .chain([(None, mark.center)])
                .map(move |(axis, own)| (mark, axis, own.distance(at)))
        });
        let sides = |mark: &RoiMark, from: DVec2| {
            mark.outline
                .iter()
                .zip(mark.outline.iter().cycle().skip(1))
                .map(|(a, b)| (*a - from).perp_dot(*b - from) / 2.0)
                .collect::<Vec<_>>()
        };
        let bodies = marks.iter().filter_map(|mark| {
            let parts = sides(mark, at);
            let (area, is_in) = (
                parts.iter().sum::<f64>().abs(),
                parts.windows(2).all(|pair| pair[0] * pair[1] > 0.0),
            );
            (is_in
                && area > 0.0
                && area < self.layout[&mark.view].object_box.size.element_product().abs() / 5.0)
                .then_some((mark, None, reach + area))
        });
        let nearest = points
            .filter(|(.., distance)| *distance <= reach)
            .chain(bodies)
            .min_by(|a, b| a.2.total_cmp(&b.2));
        nearest.map(|(mark, axis, _)| RoiDrag { mark: mark.clone(), axis })
    }

    /// Whether a drag from a place moves something within a view.
    pub fn is_on_movable_part(&self, at: DVec2) -> bool {
        self.roi_drag_at(at).is_some()
            || self.inset_at(at).is_some()
            || self.instrument_drag_at(at).is_some()
    }

    /// A body moves across the view. A knob sizes the shape, or with Alt turns it.
    pub(super) fn follow_roi_drag(
        &mut self,
        roi_drag: &RoiDrag,
        layout: &crate::render::Layout,
        [from, to]: [DVec2; 2],
        keys: Keys,
    ) -> Option<String> {
        let (RoiMark { roi, center, .. }, placed) = (&roi_drag.mark, &layout[&roi_drag.mark.view]);
        let (middle, size, start) = (DVec3::from(roi.at?), roi.whole_size(), from - *center);
        let [right, down] = placed.steps(middle)?;
        // Lengths are as fine as a few pixels, whatever the size of the animal.
        let rounded = |own: DVec3| {
            Value::List(own.to_array().map(|mm| round_level(mm, 30.0 * right.length())).into())
        };
        let ratio = ((to - *center).dot(start) / start.length_squared()).abs().max(0.02);
        let (name, value) = match roi_drag.axis {
            None => ("at", rounded(placed.beside(middle, *center + to - from)?)),
            Some(_) if roi.shape == RoiShape::Sphere => (
                "radius",
                round_level(
                    roi.radius * (to.distance(*center) / start.length()).max(0.02),
                    roi.radius * 10.0,
                ),
            ),
            Some(_) if keys.alt => {
                let [x, y, z] = roi.angles.map(f64::to_radians);
                let turn = DQuat::from_axis_angle(
                    right.cross(down).normalize(),
                    start.angle_to((to - *center).normalize_or(start)),
                );
                let (z, y, x) =
                    (turn * DQuat::from_euler(EulerRot::ZYX, z, y, x)).to_euler(EulerRot::ZYX);
                ("angles", [x, y, z].map(|own| own.to_degrees().round() + 0.0).into())
            }
            Some(axis) => {
                let mut all = size.to_array().map(Value::from);
                all[axis] = round_level(size[axis] * ratio, size[axis] * 10.0);
                ("size", all.into())
            }
        };
        let caption = format!("{name} {}", super::inspector_model::typed(&value));
        self.preview(|figure| {
            let places = places_of(figure, &roi_drag.mark);
            figure.through_inputs(|figure| {
                places.iter().try_for_each(|(id, list, index)| {
                    figure.set(id, &format!("{list}[{index}].{name}"), value.clone())
                })
            })
        });
        Some(caption)
    }

    pub(super) fn remove_roi(&mut self, roi_drag: &RoiDrag) {
        self.preview(|figure| {
            places_of(figure, &roi_drag.mark).iter().try_for_each(|(id, list, index)| {
                change_list(figure, id, list, |all| drop(all.remove(*index)))
            })
        });
    }

    /// The first selected view that has streamlines, with its top layer of them.
    pub(super) fn selected_tract_layer(&self) -> Option<(&PlacedObject, &Arc<ResolvedLayer>)> {
        self.selected_views()
            .iter()
            .filter_map(|id| self.layout.get(id))
            .find_map(|placed| Some((placed, placed.tract_layers().next_back()?)))
    }

    /// Gives that layer, and all that select alike, a shape at the cursor, or else in the slice, or else where they are densest.
    pub(super) fn add_roi(&mut self, role: RoiRole, form: RoiShape) {
        self.fresh_layout();
        let Some((placed, layer)) = self.selected_tract_layer() else { return };
        let (own, densest) = (layer.properties.clone(), layer.peak(None));
        let point = match (&placed.view, &placed.model) {
            (Some(view), _) => Some(
                view.space
                    .inverse()
                    .apply(view.cursor.as_ref().map_or(view.point, |(cursor, _)| *cursor)),
            ),
            (_, model) => model
                .as_ref()
                .and_then(|own| own.shown.cursor.as_ref())
                .map(|(cursor, _)| *cursor)
                .or(densest),
        };
        let [min, max] = layer.volume.grid.bounds();
        let radius = round_level((max - min).max_element() / 32.0, (max - min).max_element() * 3.0);
        let at = point
            .unwrap_or(min.midpoint(max))
            .to_array()
            .map(|mm| round_level(mm, min.distance(max) / 5.0));
        let roi = Value::Map(
            map! { shape: ["sphere", "ellipsoid", "box"][form as usize], at: at, radius: radius },
        );
        self.edit(|figure| {
            let is_alike = |other: &Layer| {
                other.data == own.data && other.streamlines.rois().eq(own.streamlines.rois())
            };
            let mut alike = all_layers(figure).into_iter().filter(|(.., other)| is_alike(other));
            alike.try_for_each(|(id, index, _)| {
                change_list(figure, &id, &format!("layers[{index}].{}", role.name()), |all| {
                    all.push(roi.clone())
                })
            })
        });
    }
}
