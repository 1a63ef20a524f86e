//! Dragging a viewport's probe or its magnifier, which scripts call a `lens`.

use glam::{DVec2, DVec3};

use super::{Instrument, set_through_inputs};
use crate::document::kinds::OrCursor;
use crate::editor::workbench::Workbench;
use crate::editor::workbench::explore::go_to;
use crate::editor::workbench::gesture::{Keys, Tool};
use crate::editor::workbench::inspector_model::typed;
use crate::layout::PlacedObject;
use crate::property::Property;
use crate::views::SceneView;

/// A drag of a probe or a magnifier. The pointer's movements are added up step by step, since Z may
/// be held for only some of them.
pub(in crate::editor::workbench) struct InstrumentDrag {
    /// The id of the viewport.
    pub id: String,
    instrument: Instrument,
    /// The path of the instrument's `at`.
    path: String,
    /// Whether the instrument stands at the cursor, so that the drag moves the cursor.
    follows_cursor: bool,
    /// The instrument's present position, in world millimetres.
    point: DVec3,
    /// The pointer at the last step, in the viewport's box.
    last_pointer: DVec2,
    /// The offset from the pointer to a magnifier's centre, in the viewport's box.
    center_offset: DVec2,
}

impl InstrumentDrag {
    /// Starts to drag a scene's magnifier, if it covers a point of the viewport's box.
    fn of_magnifier(id: &str, scene: &SceneView, in_box: DVec2) -> Option<Self> {
        let magnifier = scene.magnifier.filter(|magnifier| magnifier.covers(in_box))?;
        Some(Self {
            id: id.to_owned(),
            instrument: Instrument::Lens,
            path: "lens.at".into(),
            follows_cursor: scene.properties.lens.as_ref()?.at == OrCursor::Cursor,
            point: magnifier.point,
            last_pointer: in_box,
            center_offset: magnifier.center - in_box,
        })
    }

    /// Starts to drag a scene's probe, if its outline contains a point of the viewport's box.
    fn of_probe(id: &str, scene: &SceneView, in_box: DVec2) -> Option<Self> {
        let probe = scene.probe.as_ref()?;
        let outline = scene.probe_outline();
        let mut sides = outline.iter().zip(outline.iter().cycle().skip(1));
        if !sides.all(|(a, b)| (b - a).perp_dot(in_box - a) >= 0.0) {
            return None;
        }
        let (index, layer) = scene.host_layer(Instrument::Probe)?;
        Some(Self {
            id: id.to_owned(),
            instrument: Instrument::Probe,
            path: format!("layers[{index}].probe.at"),
            follows_cursor: layer.properties.render3d.probe.as_ref()?.at == OrCursor::Cursor,
            point: probe.placing.translation,
            last_pointer: in_box,
            center_offset: DVec2::ZERO,
        })
    }
}

impl Workbench {
    /// Starts to drag the magnifier or the probe of a selected viewport, if one is at a point on
    /// the page.
    pub(in crate::editor::workbench) fn instrument_drag_at(
        &self,
        on_page: DVec2,
    ) -> Option<InstrumentDrag> {
        let (id, placed) = self.view_at(on_page)?;
        if self.tool != Tool::Select || !self.selection.contains(id) || self.is_locked(id) {
            return None;
        }
        let scene = &placed.model.as_ref()?.view;
        let in_box = placed.in_box(on_page);
        InstrumentDrag::of_magnifier(id, scene, in_box)
            .or_else(|| InstrumentDrag::of_probe(id, scene, in_box))
    }

    /// Previews one step of the drag, and returns its caption. A magnifier slides over the visible
    /// surface. A probe moves across the view, or with Z, in depth.
    pub(in crate::editor::workbench) fn follow_instrument_drag(
        &mut self,
        drag: &mut InstrumentDrag,
        placed: &PlacedObject,
        on_page: DVec2,
        keys: Keys,
    ) -> Option<String> {
        let model = placed.model.as_ref()?;
        let scene = &model.view;
        let projection = scene.camera.projection;
        let pointer = placed.in_box(on_page);
        let (in_picture, depth) = projection.project(drag.point);
        let moved = scene.in_picture(pointer) - scene.in_picture(drag.last_pointer);
        drag.last_pointer = pointer;
        let is_magnifier = drag.instrument == Instrument::Lens;
        drag.point = if is_magnifier {
            let center = (pointer + drag.center_offset).clamp(scene.bounds.min, scene.bounds.max);
            let hit = model.pick_beneath(center).ok().flatten();
            hit.unwrap_or_else(|| projection.world_at(scene.in_picture(center), depth))
        } else if keys.depth {
            projection.world_at(in_picture, depth + moved.y)
        } else {
            projection.world_at(in_picture + moved, depth)
        };
        let at =
            scene.rounded(if is_magnifier { scene.anatomical(drag.point) } else { drag.point });
        self.preview(|figure| {
            if drag.follows_cursor {
                go_to(figure, &drag.id, <[f64; 3]>::read(&at)?.into())
            } else {
                set_through_inputs(figure, &drag.id, &drag.path, at.clone())
            }
        });
        Some(typed(&at))
    }
}
