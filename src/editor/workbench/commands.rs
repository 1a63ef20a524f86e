//! What menus and keys do to the figure and the selection, and when each can be done.

use glam::DVec2;
use indexmap::IndexSet;

use super::Workbench;
use super::containers::commands::{align_members, contain, given_box, group, step, ungroup};
use super::containers::{check_free, is_self_placed_key, page_container};
use super::insert::add_key;
use super::placing::{Placer, place, rounded_length};
use super::under::Instrument;
use crate::diagnostic::{Error, Result};
use crate::document::arrange::{ArrangeOptions, Axis, Edge};
use crate::document::kinds::{Flip, ObjectKind, RoiRole, RoiShape};
use crate::document::schema::Ability;
use crate::document::{Figure, History, Object, Stacking, length};
use crate::editor::workbench::explore::StepUnit;
use crate::journal::Journal;
use crate::layout::{Layout, PlacedObject};
use crate::property::{Map, Record, Value, map};
use crate::space::Rect;

/// The margin that is left round the objects when the page is fitted to them.
const PAGE_MARGIN_MM: f64 = 2.0;

/// Something that a menu entry or a key does to the figure or the selection.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Command {
    Undo,
    Redo,
    Delete,
    Duplicate,
    SelectAll,
    /// Selects every view that has the same layers as a selected one.
    SelectSimilar,
    /// Selects the group or the container round the selection.
    SelectParent,
    EditText,
    CopyStyle,
    PasteStyle,
    Group,
    Ungroup,
    /// Makes a container of the selection: of the named kind, or with `None` of the kind that is
    /// most like how the objects stand.
    Contain(Option<&'static str>),
    /// Takes away the sizes and the places that containers would otherwise decide.
    AutoSize,
    Stack(Stacking),
    Align(Edge),
    Distribute(Axis),
    /// Puts the selection in a row or a column along an axis, or with `None` in a grid.
    Arrange(Option<Axis>),
    /// Moves the selection by an offset in page millimetres, or members by one place that way.
    Nudge(DVec2),
    Flip(Axis),
    /// Turns the selection clockwise by an angle in degrees.
    Turn(f64),
    ResetCrop,
    ToggleLocked,
    ToggleHidden,
    Link,
    Unlink,
    /// Ties the selected annotations to the anatomy under them.
    Anchor,
    /// Removes the anchors of the selected annotations, which stay where they are.
    Detach,
    /// Gives the selected panels the letters a, b, c and so on.
    Letter,
    /// Adds an object of the named kind, such as a colour bar or a legend, for the selected views.
    AddKey(&'static str),
    AddInset,
    AddInstrument(Instrument),
    /// Adds a region of interest that selects the selected view's streamlines.
    AddRoi(RoiRole, RoiShape),
    /// Steps the first selected view by a number of slices, or with `true` of frames.
    Step(f64, bool),
    /// Resizes the page to fit the objects.
    FitPage,
}

impl Workbench {
    /// Whether a command applies to the present figure and selection.
    pub fn can(&self, command: Command) -> bool {
        let figure = &self.shown;
        let any_selected = |test: &dyn Fn(&Object) -> bool| {
            self.selection.iter().filter_map(|id| figure.lookup(id)).any(|object| test(object))
        };
        let movable_count = || self.movable().len();
        match command {
            Command::Undo => self.can_undo(),
            Command::AddInstrument(_) => !self.selected_models().is_empty(),
            Command::AddRoi(..) => self.selected_tract_layer().is_some(),
            Command::AddInset => {
                self.selection.len() == 1 && any_selected(&|object| object.can(Ability::Inset))
            }
            Command::Redo => self.can_redo(),
            Command::SelectAll | Command::FitPage => !figure.objects.is_empty(),
            Command::Delete => movable_count() > 0 || any_selected(&Object::is_link),
            Command::EditText => {
                self.selection.len() == 1 && any_selected(&|object| object.can(Ability::EditText))
            }
            Command::PasteStyle => self.has_style() && !self.selection.is_empty(),
            Command::Group | Command::Arrange(_) => movable_count() > 1,
            Command::Distribute(_) => movable_count() > 2,
            Command::SelectParent => any_selected(&|object| figure.parent(&object.id).is_some()),
            Command::Contain(_) => movable_count() > 0,
            Command::AutoSize => {
                self.movable().iter().any(|id| !given_box(figure, &self.layout, id).is_empty())
            }
            Command::Ungroup => any_selected(&Object::is_group),
            Command::Align(_) | Command::Nudge(_) | Command::Flip(_) | Command::Turn(_) => {
                movable_count() > 0
            }
            Command::Unlink => self.selected_family().iter().any(|id| figure.link_of(id).is_some()),
            Command::Anchor => any_selected(&|object| object.kind.can_be_anchored()),
            Command::Detach => any_selected(&|object| object.properties.contains_key("anchor")),
            Command::ResetCrop => {
                self.selected_family().iter().any(|id| figure.objects[id].can(Ability::Crop))
            }
            Command::Link | Command::AddKey(_) | Command::Step(..) | Command::SelectSimilar => {
                !self.selected_views().is_empty()
            }
            _ => any_selected(&|object| !object.is_link()),
        }
    }

    /// Cancels whatever is half done, and carries out a command if it applies.
    pub fn run(&mut self, command: Command) {
        // Undo in the middle of a gesture takes back only the gesture.
        if (self.cancel() && command == Command::Undo) || !self.can(command) {
            return;
        }
        match command {
            Command::Undo => self.step_history(History::undo),
            Command::Redo => self.step_history(History::redo),
            Command::Duplicate => self.duplicate(),
            Command::AddInstrument(instrument) => self.add_instrument(instrument),
            Command::AddRoi(role, shape) => self.add_roi(role, shape),
            Command::SelectAll => {
                let mut ids = self.shown.children(None);
                ids.retain(|id| !self.is_locked(id) && !self.has_flag(id, "visible", false));
                self.select(ids);
            }
            Command::SelectSimilar => {
                let layers = |id: &String| self.shown.objects[id].properties.get("layers");
                let wanted: Vec<_> = self.selected_views().iter().map(layers).collect();
                let similar =
                    self.shown.objects.keys().filter(|id| {
                        self.shown.objects[*id].is_view() && wanted.contains(&layers(id))
                    });
                self.select(similar.cloned().collect());
            }
            Command::SelectParent => self.select_parents(),
            Command::EditText => self.start_typing(&self.selection[0].clone()),
            Command::CopyStyle => self.copy_style(),
            Command::PasteStyle => self.paste_style(),
            Command::ToggleLocked => self.toggle_flag(&self.selection.clone(), "locked", true),
            Command::ToggleHidden => self.toggle_flag(&self.selection.clone(), "visible", false),
            Command::Step(count, is_frames) => {
                let unit = if is_frames { StepUnit::Frames } else { StepUnit::Slices };
                self.step(&self.selected_views()[0], count, unit)
            }
            _ => self.change_figure(command),
        }
    }

    /// Gives the page a journal's width, font and font sizes, and scales the objects with it.
    pub fn fit_journal(&mut self, journal: &Journal, width_mm: f64) {
        self.edit(|figure| {
            figure.through_inputs(|figure| figure.fit_journal(journal, &width_mm.into()))
        });
        self.camera.fit_page();
    }

    /// Sets a flag of some objects to its `non_default` value, or back to its default if they all
    /// have that value already.
    pub fn toggle_flag(&mut self, ids: &[String], name: &str, non_default: bool) {
        let flag = non_default != ids.iter().all(|id| self.has_flag(id, name, non_default));
        self.edit(|figure| {
            let ids: Vec<&String> =
                ids.iter().filter(|id| figure.objects.contains_key(*id)).collect();
            figure.through_inputs(|figure| ids.iter().try_for_each(|id| figure.set(id, name, flag)))
        });
    }

    /// Carries out a command that edits the figure, and selects any objects that it makes.
    fn change_figure(&mut self, command: Command) {
        let layout = self.fresh_layout();
        let movable = self.movable();
        let views = self.selected_views();
        let family = self.selected_family();
        let selection = self.selection.clone();
        let stacked: Vec<String> =
            self.shown.objects.keys().filter(|id| self.is_selected(id)).cloned().collect();
        let center = self.frame_of(&movable).map_or(DVec2::ZERO, |frame| frame.bounds().center());
        let page_height = self.camera.page().size().y;
        let run = matches!(command, Command::Nudge(_)).then(|| format!("nudge {movable:?}"));
        let containers: Option<IndexSet<String>> = movable
            .iter()
            .map(|id| Some(self.shown.placing_container(id).ok()??.id.clone()))
            .collect();
        // These are the containers of the selection if it is all members, and otherwise there are none.
        let containers = containers.unwrap_or_default();
        let new_selection = self.edit_members(run, |figure| {
            match command {
                Command::Delete => delete(figure, &selection, &movable)?,
                Command::Group => return group(figure, &layout, &movable).map(|id| vec![id]),
                Command::Contain(kind) => {
                    return contain(figure, &layout, &movable, kind).map(|id| vec![id]);
                }
                Command::Ungroup => {
                    let ungroup = |id: &String| {
                        if figure.object(id)?.is_group() {
                            ungroup(figure, &layout, id)
                        } else {
                            Ok(vec![id.clone()])
                        }
                    };
                    return Ok(selection.iter().map(ungroup).collect::<Result<Vec<_>>>()?.concat());
                }
                Command::AutoSize => {
                    for id in &movable {
                        let names = given_box(figure, &layout, id);
                        figure.store(id, names.into_iter().map(|name| (name, Value::None)))?;
                    }
                }
                Command::Nudge(by) if !containers.is_empty() => {
                    step(figure, &layout, &movable, by)?
                }
                Command::Align(edge) if !containers.is_empty() => {
                    containers.iter().try_for_each(|id| align_members(figure, id, edge))?
                }
                Command::Stack(to) => figure.stack(&stacked, to)?,
                Command::ResetCrop => family.iter().try_for_each(|id| reset_crop(figure, id))?,
                Command::Link | Command::Unlink => {
                    let mut members = family;
                    members.retain(|id| figure.objects[id].can(Ability::Link));
                    if command == Command::Link {
                        link(figure, &members)?
                    } else {
                        figure.unlink(&members)?
                    }
                }
                Command::Anchor => movable.iter().try_for_each(|id| anchor(figure, &layout, id))?,
                Command::Detach => movable.iter().try_for_each(|id| detach(figure, &layout, id))?,
                Command::Letter => letter_panels(figure, &layout, &stacked)?,
                Command::AddKey(kind) => {
                    return add_key(figure, &layout, kind, &views).map(|id| vec![id]);
                }
                Command::AddInset => {
                    return super::insets::add_inset(figure, &layout, &views[0]).map(|id| vec![id]);
                }
                Command::FitPage => fit_page(figure, &layout)?,
                _ => place(figure, &layout, |placer| {
                    rearrange(placer, command, &movable, center, page_height)
                })?,
            }
            Ok(selection)
        });
        if let Some(ids) = new_selection {
            self.select(ids);
            if let (Command::Align(_), Some(container)) = (command, containers.first()) {
                self.say(format!("Set how the members of {container} stand in their cells"));
            }
        }
    }
}

/// Removes the `movable` objects, and the links in the `selection`.
fn delete(figure: &mut Figure, selection: &[String], movable: &[String]) -> Result<()> {
    let deleted: Vec<String> =
        movable.iter().flat_map(|id| figure.family(&figure.objects[id])).collect();
    pass_on_colorbars(figure, &deleted)?;
    let links = selection.iter().filter(|id| figure.links.contains_key(*id));
    for id in links.chain(movable).cloned().collect::<Vec<_>>() {
        // Removing one object may have removed another that depends on it.
        if figure.lookup(&id).is_some() {
            figure.remove(&id)?;
        }
    }
    Ok(())
}

/// Crops a view tightly round its data, or shows the whole of any other object that can be cropped.
fn reset_crop(figure: &mut Figure, id: &str) -> Result<()> {
    let object = &figure.objects[id];
    if !object.can(Ability::Crop) {
        return Ok(());
    }
    if object.is_view() { figure.set(id, "crop", "tight") } else { figure.set(id, "crop", ()) }
}

/// Letters the panels among some objects in reading order, or all of them if none is a panel. One
/// container alone is told to letter its own.
fn letter_panels(figure: &mut Figure, layout: &Layout, ids: &[String]) -> Result<()> {
    if let [id] = ids
        && figure.objects[id].is_container()
    {
        return figure.set(id, "letters", true);
    }
    let is_panel = |id: &&String| {
        let object = &figure.objects[*id];
        object.can(Ability::Crop) || object.can(Ability::Expands) || object.is_group()
    };
    let panels: Vec<String> = ids.iter().filter(is_panel).cloned().collect();
    figure.letter(&reading_order(if panels.is_empty() { ids } else { &panels }, layout), "a")?;
    Ok(())
}

/// Carries out the commands that only move or turn objects.
fn rearrange(
    placer: &mut Placer<'_>,
    command: Command,
    ids: &[String],
    center: DVec2,
    page_height: f64,
) -> Result<()> {
    match command {
        Command::Nudge(by) => placer.shift(ids, by),
        Command::Turn(degrees) => placer.turn(ids, center, degrees),
        Command::Flip(axis) => {
            let horizontal = axis == Axis::Horizontal;
            placer.mirror(ids, center, Flip { horizontal, vertical: !horizontal })
        }
        Command::Align(edge) => {
            arrange_as_drawn(placer, ids, page_height, |boxes, ids| boxes.align(ids, edge))
        }
        Command::Distribute(axis) => {
            arrange_as_drawn(placer, ids, page_height, |boxes, ids| boxes.distribute(ids, axis))
        }
        Command::Arrange(line) => arrange_as_drawn(
            placer,
            &reading_order(ids, placer.layout),
            page_height,
            |boxes, ids| boxes.arrange(ids, line, &ArrangeOptions::from_map(&Map::new())?),
        ),
        _ => Ok(()),
    }
}

/// Sorts the objects that are drawn row by row, and from left to right within a row.
fn reading_order(ids: &[String], layout: &Layout) -> Vec<String> {
    rows_of(ids, layout).concat()
}

/// Sorts the objects that are drawn into rows, each from left to right.
pub(super) fn rows_of(ids: &[String], layout: &Layout) -> Vec<Vec<String>> {
    let mut rest: Vec<(&String, Rect)> =
        ids.iter().filter_map(|id| Some((id, layout.get(id)?.bounds()))).collect();
    rest.sort_by(|a, b| a.1.center().y.total_cmp(&b.1.center().y));
    let mut ordered = Vec::new();
    while let Some(&(_, first)) = rest.first() {
        let count = rest.iter().take_while(|(_, bounds)| bounds.center().y <= first.max.y).count();
        let mut row: Vec<_> = rest.drain(..count.max(1)).collect();
        row.sort_by(|a, b| a.1.min.x.total_cmp(&b.1.min.x));
        ordered.push(row.into_iter().map(|(id, _)| id.clone()).collect());
    }
    ordered
}

/// Arranges plain boxes that stand where the objects are drawn, and moves each object as its box
/// moved. That is right for anchored objects and inside turned groups too.
fn arrange_as_drawn(
    placer: &mut Placer<'_>,
    ids: &[String],
    page_height: f64,
    arrange: impl FnOnce(&mut Figure, &[String]) -> Result<()>,
) -> Result<()> {
    check_free(placer.figure, ids)?;
    let mut ids = placer.leaders(ids)?;
    ids.retain(|id| placer.layout.contains_key(id));
    let mut page = placer.figure.page.clone();
    page.insert("height".into(), page_height.into());
    let inputs = placer.figure.inputs.clone();
    let mut boxes = Figure { page, inputs, ..Figure::default() };
    for id in &ids {
        let bounds = placer.layout[id].bounds();
        let properties = map! { x: bounds.min.x, y: bounds.min.y, width: bounds.size().x, height: bounds.size().y };
        boxes.add(Object::new(ObjectKind::named("rectangle")?, id.clone(), None), properties)?;
    }
    arrange(&mut boxes, &ids)?;
    ids.iter().try_for_each(|id| {
        let by = boxes.bounds(id)?.min - placer.layout[id].bounds().min;
        placer.shift(std::slice::from_ref(id), (by * 1e5).round() / 1e5)
    })
}

/// Gives each colour bar whose views are all about to be deleted to a view that stays and has the
/// same layers. A colour bar describes layers, so unlike other keys it can outlive its view.
fn pass_on_colorbars(figure: &mut Figure, deleted: &[String]) -> Result<()> {
    let layers = |id: &String| figure.objects[id].properties.get("layers");
    let staying = || figure.objects.keys().filter(|id| !deleted.contains(id));
    let replacement = |bar_id: &String| {
        let bar = &figure.objects[bar_id];
        if bar.kind.name() != "colorbar" || staying().any(|id| bar.refers_to(id)) {
            return None;
        }
        let old_view = deleted.iter().find(|id| bar.refers_to(id))?;
        let new_view =
            staying().find(|id| layers(id).is_some() && layers(id) == layers(old_view))?;
        Some((bar_id.clone(), new_view.clone()))
    };
    let replacements: Vec<(String, String)> = staying().filter_map(replacement).collect();
    replacements.into_iter().try_for_each(|(bar, view)| figure.set(&bar, "of", view))
}

/// Adds views to the link that one of them follows already, or else makes one.
fn link(figure: &mut Figure, members: &[String]) -> Result<()> {
    let followed =
        members.iter().find_map(|id| figure.followed_link(id).ok()?.map(|link| link.id.clone()));
    match followed {
        Some(link) => figure.join(&link, members),
        None => {
            let link = Object::new(ObjectKind::named("link")?, figure.free_id("link"), None);
            figure.link(link, members, Map::new())
        }
    }
}

/// Ties an annotation to the anatomy under it: under the tip of an arrow, or the middle of a shape.
fn anchor(figure: &mut Figure, layout: &Layout, id: &str) -> Result<()> {
    let Some(placed) = layout.get(id) else { return Ok(()) };
    if !figure.objects[id].kind.can_be_anchored() {
        return Ok(());
    }
    let point = placed.object_box.origin
        + placed.object_box.size * figure.object(id)?.parse(&figure.inputs)?.content.anchor_point();
    let point = placed.page_from_box.transform_point2(point);
    let mut views = layout.iter().rev().filter(|(_, view)| view.contains(point));
    let Some((view, world)) =
        views.find_map(|(view, placed)| Some((view, placed.world_at(point)?)))
    else {
        return Err(Error::new(format!("`{id}` is not over a slice or a projection")).with_hint(
            "an arrow is anchored by its tip, and text by the middle of its aligned edge",
        ));
    };
    let at = world.to_array().map(|mm| length((mm * 1e3).round() / 1e3));
    let anchor = Value::Map(map! { of: view.as_str(), at: at });
    figure.store(id, [("anchor", anchor), ("x", Value::None), ("y", Value::None)])
}

/// Replaces an object's anchor with the `x` and `y` at which it is drawn.
fn detach(figure: &mut Figure, layout: &Layout, id: &str) -> Result<()> {
    let Some(placed) = layout.get(id) else { return Ok(()) };
    if !figure.objects[id].properties.contains_key("anchor") {
        return Ok(());
    }
    let origin = placed.object_box.origin;
    if figure.parent(id).is_some_and(|parent| parent.is_container()) {
        figure.store(id, [("floating", true.into())])?;
    }
    figure.store(
        id,
        [("anchor", Value::None), ("x", rounded_length(origin.x)), ("y", rounded_length(origin.y))],
    )
}

/// Makes the page just large enough for all that is drawn, and moves that onto it. A container
/// that fills the page's width decides the height by itself.
fn fit_page(figure: &mut Figure, layout: &Layout) -> Result<()> {
    if page_container(figure, layout).is_some() {
        if !figure.page.contains_key("height") {
            return Err(Error::new("the page already fits its container")
                .with_hint("its height is automatic, and its width is set in the inspector"));
        }
        return figure.set_page(map! { height: Value::None });
    }
    // Labels may stand outside an object's box, and an object that paints nothing still has its box.
    let reach = |placed: &PlacedObject| {
        placed.extent.map_or(placed.bounds(), |extent| extent.union(placed.bounds()))
    };
    let Some(content) = layout.values().map(reach).reduce(Rect::union) else { return Ok(()) };
    let content = content.grown(PAGE_MARGIN_MM);
    for id in figure.self_placed(&figure.children(None))? {
        if figure.objects[&id].arranges() {
            Placer::new(figure, layout).pin(&id)?;
        }
        if !is_self_placed_key(figure, layout, &id) {
            figure.move_by(&id, (-content.min * 100.0).round() / 100.0)?;
        }
    }
    figure.set_page(
        map! { width: rounded_length(content.size().x), height: rounded_length(content.size().y) },
    )
}
