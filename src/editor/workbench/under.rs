//! Looking under a viewport's surface: adding a peel, a probe or a lens, brushing the first and dragging the others.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::Workbench;
use super::explore::{go_to, round_level};
use super::gesture::{Keys, Tool};
use super::inspector_model::{Owner, PropertySlot, typed};
use crate::analysis::peeling::Scalp;
use crate::diagnostic::{Error, Result, bail};
use crate::document::Figure;
use crate::document::kinds::{OrCursor, Style3d};
use crate::property::{Value, map};
use crate::render::{PlacedObject, ViewportModel};
use crate::resolve::{ResolvedLayer, SceneView};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Instrument {
    Peel,
    Probe,
    Lens,
}

/// A drag of a probe or a lens. The way of the pointer is added up, since Z may be held for only a part of it.
pub(super) struct InstrumentDrag {
    pub id: String,
    instrument: Instrument,
    path: String,
    follows_cursor: bool,
    point: DVec3,
    /// In the box: the pointer at the last step, and the way from it to the lens's centre.
    last: DVec2,
    offset: DVec2,
}

/// A stroke of the brush, with all the dabs so far.
pub(super) struct BrushStroke {
    pub id: String,
    path: String,
    scalp: Arc<Scalp>,
    radius: f64,
    dabs: Vec<DVec3>,
    last: Option<DVec3>,
    /// The depth for a volume that has no peel yet.
    new_depth: Option<Value>,
}

impl SceneView {
    /// The volume that has an instrument, or else the first that could, with its index among the layers.
    fn host(&self, instrument: Instrument) -> Option<(usize, &Arc<ResolvedLayer>)> {
        let own = match instrument {
            Instrument::Probe => self.probe.as_ref().map(|own| &own.context),
            _ => self.peel.as_ref().map(|own| &own.layer),
        };
        let mut volumes = self.parts.iter().filter(|part| {
            part.layer.properties.visible && part.style.is_some_and(|own| own != Style3d::Slices)
        });
        let layer = own.or_else(|| Some(&volumes.next()?.layer))?;
        let is_it = |other: &crate::document::kinds::Layer| {
            let (own, solid) = (&layer.properties, &layer.properties.render3d);
            (&other.data, other.visible, &other.render3d.peel, &other.render3d.probe)
                == (&own.data, own.visible, &solid.peel, &solid.probe)
        };
        Some((self.properties.layers.iter().position(is_it)?, layer))
    }

    /// With about a thousand steps across the scene.
    fn rounded(&self, point: DVec3) -> Value {
        point.to_array().map(|mm| round_level(mm, self.framing.radius / 3.0)).into()
    }
}

fn scalp_of(layer: &ResolvedLayer) -> Result<Arc<Scalp>> {
    layer
        .scalp()
        .ok_or_else(|| Error::new(format!("{} shows no head with air round it", layer.volume.name)))
}

fn default_peel_depth(scalp: &Scalp) -> Value {
    round_level(scalp.deepest / 4.0, scalp.deepest * 3.0)
}

fn set(figure: &mut Figure, id: &str, path: &str, value: Value) -> Result<()> {
    figure.through_inputs(|figure| figure.set(id, path, value))
}

impl Workbench {
    pub(super) fn selected_models(&self) -> Vec<(String, Arc<ViewportModel>)> {
        let model = |id: String| self.layout.get(&id)?.model.clone().map(|own| (id, own));
        self.selected_views().into_iter().filter_map(model).collect()
    }

    /// A probe or a lens follows the cursor in a link, and otherwise starts on what is seen in the middle.
    pub(super) fn add_instrument(&mut self, instrument: Instrument) {
        self.fresh_layout();
        let models = self.selected_models();
        self.edit(|figure| {
            models.iter().try_for_each(|(id, model)| {
                let shown = &model.shown;
                let placed = || {
                    let seen = model
                        .pick_beneath(shown.bounds.center())?
                        .filter(|_| shown.cursor.is_none());
                    Ok::<_, Error>(
                        seen.map_or(Value::None, |own| shown.rounded(shown.anatomical(own))),
                    )
                };
                let (path, own) = match (instrument, shown.host(instrument)) {
                    (Instrument::Lens, _) => ("lens".to_owned(), map! { at: placed()? }),
                    (Instrument::Probe, Some((index, _))) => {
                        (format!("layers[{index}].probe"), map! { at: placed()? })
                    }
                    (Instrument::Peel, Some((index, layer))) => (
                        format!("layers[{index}].peel"),
                        map! { depth: default_peel_depth(&*scalp_of(layer)?) },
                    ),
                    (_, None) => bail!("`{id}` shows no solid volume"),
                };
                let is_new = !matches!(figure.get(id, &path)?, Value::Map(_));
                if is_new { figure.set(id, &path, Value::Map(own)) } else { Ok(()) }
            })
        });
    }

    /// The end of the slider for a peel's depth.
    pub fn deepest_peel(&self, slot: &PropertySlot) -> Option<f64> {
        let Owner::Objects(ids) = &slot.owner else { return None };
        let model = self
            .layout
            .get(ids.first()?)?
            .model
            .as_ref()
            .filter(|_| slot.path.ends_with(".peel.depth"))?;
        let deepest = model.shown.peel.as_ref()?.scalp.deepest;
        round_level(deepest * 0.6, deepest * 30.0).as_number()
    }

    /// The lens or the probe of a selected viewport, if it is at a place on the page.
    pub(super) fn instrument_drag_at(&self, on_page: DVec2) -> Option<InstrumentDrag> {
        let (id, placed) = self.view_at(on_page)?;
        let is_editable =
            self.tool == Tool::Select && self.selection.contains(id) && !self.is_locked(id);
        let (shown, last) =
            (&placed.model.as_ref().filter(|_| is_editable)?.shown, placed.in_box(on_page));
        let carry = |instrument, path: String, at: OrCursor<_>, point, offset| {
            let follows_cursor = at == OrCursor::Cursor;
            Some(InstrumentDrag {
                id: id.clone(),
                instrument,
                path,
                follows_cursor,
                point,
                last,
                offset,
            })
        };
        if let Some((lens, own)) =
            shown.magnifier.filter(|own| own.covers(last)).zip(shown.properties.lens.as_ref())
        {
            return carry(
                Instrument::Lens,
                "lens.at".into(),
                own.at,
                lens.point,
                lens.center - last,
            );
        }
        let (probe, outline) = (shown.probe.as_ref()?, shown.probe_outline());
        let mut sides = outline.iter().zip(outline.iter().cycle().skip(1));
        let (index, layer) = shown
            .host(Instrument::Probe)
            .filter(|_| sides.all(|(a, b)| (b - a).perp_dot(last - a) >= 0.0))?;
        let at = layer.properties.render3d.probe.as_ref()?.at;
        carry(
            Instrument::Probe,
            format!("layers[{index}].probe.at"),
            at,
            probe.placing.translation,
            DVec2::ZERO,
        )
    }

    /// A lens slides over what is seen. A probe moves across the view, or with Z, away as the pointer goes up.
    pub(super) fn follow_instrument_drag(
        &mut self,
        drag: &mut InstrumentDrag,
        placed: &PlacedObject,
        on_page: DVec2,
        keys: Keys,
    ) -> Option<String> {
        let (model, now) = (placed.model.as_ref()?, placed.in_box(on_page));
        let (shown, lens) = (&model.shown, model.shown.framing.lens);
        let (place, depth) = lens.project(drag.point);
        let moved =
            shown.in_picture(now) - shown.in_picture(std::mem::replace(&mut drag.last, now));
        drag.point = match drag.instrument {
            Instrument::Lens => {
                let center = (now + drag.offset).clamp(shown.bounds.min, shown.bounds.max);
                let seen = model.pick_beneath(center).ok().flatten();
                seen.unwrap_or_else(|| lens.world_at(shown.in_picture(center), depth))
            }
            _ if keys.depth => lens.world_at(place, depth + moved.y),
            _ => lens.world_at(place + moved, depth),
        };
        let is_lens = drag.instrument == Instrument::Lens;
        let at = shown.rounded(if is_lens { shown.anatomical(drag.point) } else { drag.point });
        self.preview(|figure| match drag.follows_cursor {
            true => {
                go_to(figure, &drag.id, <[f64; 3] as crate::property::Property>::read(&at)?.into())
            }
            false => set(figure, &drag.id, &drag.path, at.clone()),
        });
        Some(typed(&at))
    }

    /// Starts to brush a viewport. A region that has points is added to, and any other is begun anew.
    pub(super) fn start_stroke(&mut self, id: &str) -> Result<BrushStroke> {
        let model = self.layout.get(id).and_then(|placed| placed.model.clone());
        let Some((index, layer)) = model.as_ref().and_then(|own| own.shown.host(Instrument::Peel))
        else {
            return Err(Error::new("the brush peels a volume in a 3D viewport")
                .with_hint("add one from a source's menu"));
        };
        let (scalp, peel) = (scalp_of(layer)?, layer.properties.render3d.peel.as_ref());
        let dabs = match peel.and_then(|own| own.region.clone()) {
            Some(OrCursor::Given(dabs)) => dabs.0,
            _ => Vec::new(),
        };
        self.select(vec![id.to_owned()]);
        Ok(BrushStroke {
            id: id.to_owned(),
            path: format!("layers[{index}].peel"),
            radius: layer.dab_radius(&scalp),
            new_depth: peel.is_none().then(|| default_peel_depth(&scalp)),
            scalp,
            dabs,
            last: None,
        })
    }

    /// Dabs the scalp from where the pointer last was to where it is, or with Alt, takes dabs away there.
    pub(super) fn follow_stroke(
        &mut self,
        stroke: &mut BrushStroke,
        placed: &PlacedObject,
        on_page: DVec2,
        keys: Keys,
    ) -> Option<String> {
        let (shown, lens) =
            placed.model.as_ref().map(|own| (&own.shown, own.shown.framing.lens))?;
        let in_box = placed.in_box(on_page);
        let place = shown.in_picture(shown.magnifier.map_or(in_box, |own| own.source(in_box)));
        let depth = lens.project(stroke.scalp.center).1;
        let near = (depth - 3.0 * shown.framing.radius).max(-0.95 / lens.convergence);
        let [start, end] = [near, depth].map(|depth| lens.world_at(place, depth));
        let Some(point) = stroke.scalp.hit(start, (end - start).normalize_or(DVec3::Z)) else {
            stroke.last = None;
            return Some("the brush is off the head".into());
        };
        let (from, spacing, before) =
            (stroke.last.replace(point).unwrap_or(point), stroke.radius / 3.0, stroke.dabs.len());
        let steps = (from.distance(point) / spacing).ceil().clamp(1.0, 100.0);
        for point in (1..=steps as u32).map(|n| from.lerp(point, f64::from(n) / steps)) {
            if keys.alt {
                stroke.dabs.retain(|own| own.distance(point) > stroke.radius);
            } else if stroke.dabs.iter().all(|own| own.distance(point) > 0.9 * spacing) {
                stroke.dabs.push(point);
            }
        }
        if stroke.dabs.len() != before {
            let region = Value::List(stroke.dabs.iter().map(|&own| shown.rounded(own)).collect());
            self.preview(|figure| match &stroke.new_depth {
                Some(depth) => figure.set(
                    &stroke.id,
                    &stroke.path,
                    Value::Map(map! { depth: depth.clone(), region: region }),
                ),
                None => set(figure, &stroke.id, &format!("{}.region", stroke.path), region),
            });
        }
        None
    }
}
