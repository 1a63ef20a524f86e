//! Regions of interest (ROIs) that select streamlines: adding them, and dragging them in views.
//!
//! Equal ROIs in several views are taken to be one, so a change to it applies in all of them.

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
use crate::layout::{Layout, PlacedObject};
use crate::property::number_format::grouped;
use crate::property::{Value, map};
use crate::resolve::ResolvedLayer;
use crate::space::convex_hull;
use crate::views::View;

/// An ROI as a selected view shows it, in page millimetres.
#[derive(Clone)]
pub(crate) struct RoiMark {
    view: String,
    role: RoiRole,
    roi: Roi,
    pub color: Color,
    pub outline: Vec<DVec2>,
    /// Whether the slice misses the ROI, so that the outline is its silhouette rather than a
    /// section.
    pub is_elsewhere: bool,
    pub center: DVec2,
    /// The handles that resize the ROI, each with the index of the ROI's axis that it changes.
    pub knobs: Vec<(usize, DVec2)>,
}

/// A drag of an ROI.
pub(super) struct RoiDrag {
    mark: RoiMark,
    /// The axis of the knob that is held, or `None` if the ROI is held by its body.
    axis: Option<usize>,
}

/// A layer of one of the figure's views.
struct FigureLayer {
    view: String,
    index: usize,
    properties: Layer,
}

/// Where an ROI is written in the figure.
struct RoiAddress {
    view: String,
    /// The path of the list that holds it, such as `layers[1].include`.
    list: String,
    index: usize,
}

impl PlacedObject {
    /// The view's visible layers of streamlines, from the bottom up.
    pub(super) fn tract_layers(&self) -> impl DoubleEndedIterator<Item = &Arc<ResolvedLayer>> {
        let in_scene =
            self.model.iter().flat_map(|model| &model.view.parts).map(|part| &part.layer);
        self.view
            .iter()
            .flat_map(|view| &view.layers)
            .chain(in_scene)
            .filter(|layer| layer.tracts().is_some() && layer.properties.visible)
    }

    /// Where a world point is drawn on the page.
    fn on_page(&self, point: DVec3) -> Option<DVec2> {
        let in_scene = || self.model.as_ref()?.view.project(point);
        let in_box =
            self.view.as_ref().map(|view| view.place(view.space.apply(point))).or_else(in_scene)?;
        Some(self.page_from_box.transform_point2(in_box))
    }

    /// The world point that is drawn at `on_page` and lies as deep in the view as `point`.
    fn world_at_depth_of(&self, point: DVec3, on_page: DVec2) -> Option<DVec3> {
        if let Some(view) = &self.view {
            let in_plane = view.plane.flatten(self.world_at(on_page)?);
            return Some(view.space.inverse().apply(
                view.plane.point(in_plane, view.space.apply(point).dot(view.plane.normal)),
            ));
        }
        let scene = &self.model.as_ref()?.view;
        let lens = scene.camera.projection;
        Some(lens.world_at(scene.in_picture(self.in_box(on_page)), lens.project(point).1))
    }

    /// The world vectors at a point that run one page millimetre to the right and one down.
    fn page_axes(&self, point: DVec3) -> Option<[DVec3; 2]> {
        let here = self.on_page(point)?;
        Some([
            self.world_at_depth_of(point, here + DVec2::X)? - point,
            self.world_at_depth_of(point, here + DVec2::Y)? - point,
        ])
    }

    /// Works out how an ROI appears in this view, whose id is `view`.
    fn roi_mark(&self, view: &str, role: RoiRole, roi: &Roi) -> Option<RoiMark> {
        let placing = roi.placing()?;
        let world_center = placing.translation;
        let center = self.on_page(world_center)?;
        let [right, down] = self.page_axes(world_center)?;
        let section = self.view.as_ref().map(|view| view.outline_of(roi));
        let silhouette = || {
            convex_hull(
                roi.rim(right.cross(down), None)
                    .into_iter()
                    .filter_map(|point| self.on_page(point))
                    .collect(),
            )
        };
        let outline = match section.as_ref().filter(|points| points.len() > 2) {
            Some(points) => {
                points.iter().map(|&point| self.page_from_box.transform_point2(point)).collect()
            }
            None => silhouette(),
        };
        let half_axes = match roi.shape {
            RoiShape::Sphere => vec![(0, right.normalize() * roi.radius)],
            _ => (0..3).map(|axis| (axis, placing.matrix3.col(axis))).collect(),
        };
        // An axis that points at the viewer has no length to drag.
        let knob = |(axis, half_axis): (usize, DVec3)| {
            self.on_page(world_center + half_axis)
                .filter(|knob| knob.distance(center) * right.length() > 0.3 * half_axis.length())
                .map(|knob| (axis, knob))
        };
        Some(RoiMark {
            view: view.to_owned(),
            role,
            roi: roi.clone(),
            color: roi.ink(role),
            outline,
            is_elsewhere: section.is_some_and(|points| points.len() <= 2),
            center,
            knobs: half_axes.into_iter().filter_map(knob).collect(),
        })
    }
}

/// Every layer of every view of the figure.
fn all_layers(figure: &Figure) -> Vec<FigureLayer> {
    let mut layers = Vec::new();
    for (id, object) in &figure.objects {
        let Ok(typed) = object.parse(&figure.inputs) else { continue };
        for (index, layer) in typed.content.layers().unwrap_or_default().iter().enumerate() {
            layers.push(FigureLayer { view: id.clone(), index, properties: layer.clone() });
        }
    }
    layers
}

/// Finds every layer's copy of the ROI that a mark shows.
fn addresses_of(figure: &Figure, mark: &RoiMark) -> Vec<RoiAddress> {
    let address = |layer: FigureLayer| {
        let (_, index, _) = layer
            .properties
            .streamlines
            .rois()
            .find(|(role, _, roi)| *role == mark.role && **roi == mark.roi)?;
        let list = format!("layers[{}].{}", layer.index, mark.role.name());
        Some(RoiAddress { view: layer.view, list, index })
    };
    all_layers(figure).into_iter().filter_map(address).collect()
}

/// Changes a property that holds a list, a single entry or nothing. An emptied list is unset.
fn change_list(
    figure: &mut Figure,
    id: &str,
    path: &str,
    change: impl FnOnce(&mut Vec<Value>),
) -> Result<()> {
    let mut list = match figure.get(id, path)? {
        Value::List(list) => list,
        Value::None => Vec::new(),
        single => vec![single],
    };
    change(&mut list);
    figure.set(id, path, if list.is_empty() { Value::None } else { Value::List(list) })
}

/// The area of a convex outline, or `None` if a point lies outside it.
fn area_if_inside(outline: &[DVec2], point: DVec2) -> Option<f64> {
    // From a point inside, the triangles on all the sides wind the same way.
    let sides = outline.iter().zip(outline.iter().cycle().skip(1));
    let triangles: Vec<f64> = sides.map(|(a, b)| (*a - point).perp_dot(*b - point) / 2.0).collect();
    let area = triangles.iter().sum::<f64>().abs();
    let is_inside = triangles.windows(2).all(|pair| pair[0] * pair[1] > 0.0);
    (is_inside && area > 0.0).then_some(area)
}

impl Workbench {
    /// The selected objects that are drawn and not locked. There are none unless the select tool is
    /// in use.
    fn editable_selection(&self) -> impl Iterator<Item = (&String, &PlacedObject)> {
        self.selection
            .iter()
            .filter(|id| self.tool == Tool::Select && !self.is_locked(id))
            .filter_map(|id| self.layout.get_key_value(id))
    }

    /// The ROIs of the selected views whose centres lie in sight.
    pub fn roi_marks(&self) -> Vec<RoiMark> {
        let mut marks = Vec::new();
        for (id, placed) in self.editable_selection() {
            let rois = placed.tract_layers().flat_map(|layer| layer.properties.streamlines.rois());
            marks.extend(
                rois.filter_map(|(role, _, roi)| placed.roi_mark(id, role, roi))
                    .filter(|mark| placed.contains(mark.center)),
            );
        }
        marks
    }

    /// For each selected view that has streamlines, its top left corner on the page and a caption
    /// that says how many streamlines its top layer of them selects.
    pub fn streamline_counts(&self) -> Vec<(DVec2, String)> {
        let count = |(_, placed): (&String, &PlacedObject)| {
            let streamlines = placed.tract_layers().next_back()?.tracts()?;
            Some((
                placed.bounds().min,
                format!(
                    "{} of {} streamlines",
                    grouped(streamlines.selection.lines.len()),
                    grouped(streamlines.tracts().count())
                ),
            ))
        };
        self.editable_selection().filter_map(count).collect()
    }

    /// Starts a drag of the knob or centre that is nearest to a point on the page. If none is
    /// within reach, it takes the smallest ROI round the point that covers under a fifth of its
    /// view.
    pub(super) fn roi_drag_at(&self, at: DVec2) -> Option<RoiDrag> {
        let marks = self.roi_marks();
        let reach = REACH_PX / self.camera.pixels_per_mm();
        // The candidate with the lowest score wins. A point scores its distance, and a body scores
        // more than any point within reach.
        let mut candidates = Vec::new();
        for mark in &marks {
            let knobs = mark.knobs.iter().map(|&(axis, knob)| (Some(axis), knob));
            for (axis, point) in knobs.chain([(None, mark.center)]) {
                let distance = point.distance(at);
                if distance <= reach {
                    candidates.push((distance, mark, axis));
                }
            }
        }
        for mark in &marks {
            let view_area = self.layout[&mark.view].object_box.size.element_product().abs();
            if let Some(area) = area_if_inside(&mark.outline, at)
                && area < view_area / 5.0
            {
                candidates.push((reach + area, mark, None));
            }
        }
        let (_, mark, axis) = candidates.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(RoiDrag { mark: mark.clone(), axis })
    }

    /// Whether a drag from a point on the page moves something within a view: an ROI, an inset's
    /// frame, a probe or a magnifier.
    pub fn is_on_movable_part(&self, at: DVec2) -> bool {
        self.roi_drag_at(at).is_some()
            || self.inset_at(at).is_some()
            || self.instrument_drag_at(at).is_some()
    }

    /// Previews an ROI drag between two points on the page, and returns its caption. The body moves
    /// across the view. A knob resizes the ROI, or with Alt turns it.
    pub(super) fn follow_roi_drag(
        &mut self,
        drag: &RoiDrag,
        layout: &Layout,
        [from, to]: [DVec2; 2],
        keys: Keys,
    ) -> Option<String> {
        let RoiMark { roi, center, view, .. } = &drag.mark;
        let placed = &layout[view];
        let world_center = DVec3::from(roi.at?);
        let size = roi.whole_size();
        let start = from - *center;
        let [right, down] = placed.page_axes(world_center)?;
        // Lengths are as fine as a few pixels, whatever the size of the animal.
        let rounded = |point: DVec3| {
            Value::List(point.to_array().map(|mm| round_level(mm, 30.0 * right.length())).into())
        };
        let ratio = ((to - *center).dot(start) / start.length_squared()).abs().max(0.02);
        let (name, value) = match drag.axis {
            None => ("at", rounded(placed.world_at_depth_of(world_center, *center + to - from)?)),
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
                ("angles", [x, y, z].map(|angle| angle.to_degrees().round() + 0.0).into())
            }
            Some(axis) => {
                let mut sizes = size.to_array().map(Value::from);
                sizes[axis] = round_level(size[axis] * ratio, size[axis] * 10.0);
                ("size", sizes.into())
            }
        };
        let caption = format!("{name} {}", super::inspector_model::typed(&value));
        self.preview(|figure| {
            let addresses = addresses_of(figure, &drag.mark);
            figure.through_inputs(|figure| {
                addresses.iter().try_for_each(|RoiAddress { view, list, index }| {
                    figure.set(view, &format!("{list}[{index}].{name}"), value.clone())
                })
            })
        });
        Some(caption)
    }

    /// Previews removing an ROI from every layer that has it.
    pub(super) fn remove_roi(&mut self, drag: &RoiDrag) {
        self.preview(|figure| {
            addresses_of(figure, &drag.mark).iter().try_for_each(
                |RoiAddress { view, list, index }| {
                    change_list(figure, view, list, |rois| drop(rois.remove(*index)))
                },
            )
        });
    }

    /// The first selected view that has streamlines, with its top layer of them.
    pub(super) fn selected_tract_layer(&self) -> Option<(&PlacedObject, &Arc<ResolvedLayer>)> {
        self.selected_views()
            .iter()
            .filter_map(|id| self.layout.get(id))
            .find_map(|placed| Some((placed, placed.tract_layers().next_back()?)))
    }

    /// Adds an ROI to the selected layer of streamlines, and to every layer with the same source
    /// and ROIs. It starts at the cursor, or else in the slice, or else where the streamlines are
    /// densest.
    pub(super) fn add_roi(&mut self, role: RoiRole, shape: RoiShape) {
        self.fresh_layout();
        let Some((placed, layer)) = self.selected_tract_layer() else { return };
        let properties = layer.properties.clone();
        let densest = layer.peak(None);
        let point = match (&placed.view, &placed.model) {
            (Some(view), _) => Some(
                view.space
                    .inverse()
                    .apply(view.cursor.as_ref().map_or(view.point, |cursor| cursor.point)),
            ),
            (_, model) => model
                .as_ref()
                .and_then(|model| model.view.cursor.as_ref())
                .map(|cursor| cursor.point)
                .or(densest),
        };
        let [min, max] = layer.grid().bounds();
        let radius = round_level((max - min).max_element() / 32.0, (max - min).max_element() * 3.0);
        let at = point
            .unwrap_or(min.midpoint(max))
            .to_array()
            .map(|mm| round_level(mm, min.distance(max) / 5.0));
        let roi = Value::Map(
            map! { shape: ["sphere", "ellipsoid", "box"][shape as usize], at: at, radius: radius },
        );
        self.edit(|figure| {
            let is_alike = |other: &Layer| {
                other.data == properties.data
                    && other.streamlines.rois().eq(properties.streamlines.rois())
            };
            let mut alike =
                all_layers(figure).into_iter().filter(|layer| is_alike(&layer.properties));
            alike.try_for_each(|FigureLayer { view, index, .. }| {
                change_list(figure, &view, &format!("layers[{index}].{}", role.name()), |rois| {
                    rois.push(roi.clone())
                })
            })
        });
    }
}
