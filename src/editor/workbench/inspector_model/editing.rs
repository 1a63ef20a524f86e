//! The edits that come back from the inspector.

use glam::DVec2;

use super::{InspectorRow, Owner, PropertySlot};
use crate::diagnostic::{Result, bail};
use crate::document::Figure;
use crate::document::kinds::Camera;
use crate::editor::workbench::Workbench;
use crate::editor::workbench::containers::slots::{forget_size, keeping_headings};
use crate::editor::workbench::containers::{boxes_in_flow, is_in_flow};
use crate::editor::workbench::placing::Placer;
use crate::layout::Layout;
use crate::property::{Map, PropertyRole, Record, Value, split_path};
use crate::sources::SourceOptions;

impl Workbench {
    /// Sets a property. If it is bound, its input takes the value.
    pub fn set(&mut self, slot: &PropertySlot, value: Value) {
        let layout = self.layout.clone();
        let is_renaming = slot.path == "id" && slot.owner != Owner::Inputs;
        let new_id = if is_renaming { value.as_text().map(str::to_owned) } else { None };
        let outcome =
            self.edit(|figure| figure.through_inputs(|figure| write(figure, &layout, slot, value)));
        if let Some(id) = outcome.and(new_id) {
            self.select(vec![id]);
        }
    }

    /// Shows a value while a slider is dragged.
    pub fn preview_value(&mut self, slot: &PropertySlot, value: Value) {
        let layout = self.layout.clone();
        self.preview(|figure| figure.through_inputs(|figure| write(figure, &layout, slot, value)));
    }

    /// Gives a property a value of its own, whatever it was bound to; `()` is its default.
    pub fn set_unbound(&mut self, slot: &PropertySlot, value: Value) {
        let layout = self.layout.clone();
        self.edit(|figure| write(figure, &layout, slot, value));
    }

    /// Binds a property to an input, which is made with the property's value if it is new.
    pub fn bind(&mut self, row: &InspectorRow, name: &str) -> Result<()> {
        let mut figure = self.editable()?;
        let layout = self.layout.clone();
        if !figure.inputs.0.contains_key(name) {
            let current = match (&row.value, &row.slot.owner) {
                (None, Owner::Objects(ids)) => figure.get(&ids[0], &row.slot.path)?,
                (value, _) => row.automatic_value().or(value.as_ref()).cloned().unwrap_or_default(),
            };
            let current = figure.inputs.bind(row.kind, &current)?;
            figure.add_input(name, if current == Value::None { "none".into() } else { current })?;
        }
        write(&mut figure, &layout, &row.slot, format!("{{{name}}}").into())?;
        let draft = self.draft.with_figure(figure)?;
        self.propose(draft, None);
        Ok(())
    }
}

/// Writes a value into a slot of a figure, whoever owns the slot.
fn write(figure: &mut Figure, layout: &Layout, slot: &PropertySlot, value: Value) -> Result<()> {
    let path = slot.path.as_str();
    match &slot.owner {
        Owner::Page => figure.set_page(Map::from([(path.to_owned(), value)])),
        Owner::Objects(ids) => {
            ids.iter().try_for_each(|id| write_to_object(figure, layout, id, path, value.clone()))
        }
        Owner::Inputs => {
            figure.inputs.require(path)?;
            if value == Value::None {
                bail!("the input `{path}` needs a value");
            }
            figure.inputs.0[path].value = value;
            figure.check_bindings()
        }
        Owner::Source(name) => {
            let mut source = figure.source(name)?.clone();
            source.options.insert(path.to_owned(), value);
            source.options = SourceOptions::TABLE.tidy(source.options);
            source.typed_options(&figure.inputs)?;
            figure.sources[name] = source;
            Ok(())
        }
    }
}

fn write_to_object(
    figure: &mut Figure,
    layout: &Layout,
    id: &str,
    path: &str,
    value: Value,
) -> Result<()> {
    let role = figure.object(id)?.kind.table.role_of(split_path(path)?.0);
    // An object that stands by its view keeps its other coordinate when it is given one.
    if role == Some(PropertyRole::BoxOrigin) && value.as_number().is_some() {
        Placer::new(figure, layout).pin(id)?;
    }
    if path == "floating" {
        return keeping_headings(figure, |figure| set_floating(figure, layout, id, value));
    }
    // A view that is chosen by name is then seen as it is named.
    if path == "camera.view" {
        for part in Camera::ADJUSTMENTS {
            figure.set(id, &format!("camera.{part}"), Value::None)?;
        }
    }
    figure.set(id, path, value)
}

/// Takes a member out of its container's flow where it is drawn, or gives it back to the container.
fn set_floating(figure: &mut Figure, layout: &Layout, id: &str, value: Value) -> Result<()> {
    let was_in_flow = is_in_flow(figure, id);
    let boxes = boxes_in_flow(figure, layout, &[id.to_owned()], DVec2::ZERO);
    figure.set(id, "floating", value)?;
    if !was_in_flow && is_in_flow(figure, id) {
        forget_size(figure, id)?;
    }
    figure.keep_boxes(&boxes)
}
