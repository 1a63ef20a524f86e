//! Which objects in containers are panels, and their letters.

use super::members::Sizer;
use super::tree::{FigureTree, NodeRole};
use crate::diagnostic::Result;
use crate::document::kinds::{Content, PanelLetters, nth_letter};
use crate::layout::LayoutContext;
use crate::layout::headings::letter_room;
use crate::layout::solver::NodeIndex;
use crate::property::types::{Auto, TemplateText};

/// Gives the panels of each container with `letters` their letters, and keeps room for every letter in a tree.
pub(super) fn assign(tree: &mut FigureTree<'_>, sizer: &Sizer<'_, '_>) -> Result<()> {
    let context = &*sizer.context;
    for index in 0..tree.entries.len() {
        let NodeRole::Container(id) = tree.entries[index].role else { continue };
        let letters = context.typed(id).content.container().map(|options| options.letters);
        let Some(Auto::Given(PanelLetters::From(first))) = letters else { continue };
        let mut panels = Vec::new();
        gather_panels(tree, index, sizer, &mut panels);
        for (count, panel) in panels.into_iter().enumerate() {
            let has_own = |id: &str| !context.typed(id).placement.letter.0.is_empty();
            if !tree.entries[panel].role.id().is_some_and(has_own) {
                tree.entries[panel].letter = Some(nth_letter(first, count));
            }
        }
    }
    for (entry, node) in tree.entries.iter().zip(&mut tree.nodes) {
        let Some(id) = entry.role.id() else { continue };
        let given = entry.letter.clone().map(TemplateText);
        let letter = given.as_ref().unwrap_or(&context.typed(id).placement.letter);
        if !letter.0.is_empty() {
            node.letter = letter_room(context, letter)
                .map_err(|error| context.figure.objects[id].blame(error))?;
        }
    }
    Ok(())
}

/// Lists the panels among a container's members in reading order. Text and keys are not panels.
fn gather_panels(
    tree: &FigureTree<'_>,
    container: NodeIndex,
    sizer: &Sizer<'_, '_>,
    panels: &mut Vec<NodeIndex>,
) {
    for member in tree.members(container) {
        match tree.entries[member].role {
            NodeRole::Container(id) if !is_one_panel(tree, member, id, sizer) => {
                gather_panels(tree, member, sizer, panels);
            }
            NodeRole::Leaf(id, _) if !can_be_panel(id, sizer) => {}
            _ => panels.push(member),
        }
    }
}

fn can_be_panel(id: &str, sizer: &Sizer<'_, '_>) -> bool {
    let content = &sizer.context.typed(id).content;
    let is_key = !content.explained_views().is_empty();
    let is_annotation =
        matches!(content, Content::Text(_) | Content::Readout(_) | Content::DirectionKey(_));
    !is_key && !is_annotation && !sizer.context.figure.objects[id].has_ends()
}

/// Whether a container gets one letter, rather than one for each panel in it. It does if it has a
/// heading, a letter or `letters` of its own, or if it holds only views of the same data.
fn is_one_panel(tree: &FigureTree<'_>, node: NodeIndex, id: &str, sizer: &Sizer<'_, '_>) -> bool {
    let context: &LayoutContext<'_> = sizer.context;
    let typed = context.typed(id);
    let has_headings = tree.nodes[node].grid().is_some_and(|grid| {
        grid.title.is_some() || !grid.row_headings.is_empty() || !grid.column_headings.is_empty()
    });
    let has_letters =
        typed.content.container().is_some_and(|options| options.letters != Auto::Auto);
    if has_headings || has_letters || !typed.placement.letter.0.is_empty() {
        return true;
    }
    let ids = tree.leaves(node).into_iter().filter_map(|leaf| tree.entries[leaf].role.id());
    let sources = |id: &str| {
        let layers = context.typed(id).content.layers()?;
        Some(layers.iter().map(|layer| &layer.data).collect::<Vec<_>>())
    };
    let mut panels = ids.filter(|id| can_be_panel(id, sizer)).map(sources);
    match panels.next() {
        Some(Some(first)) => panels.all(|other| other.as_ref() == Some(&first)),
        _ => false,
    }
}
