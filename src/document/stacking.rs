//! Which objects paint over which. An object moves only among those in the same group.

use std::collections::HashSet;
use std::sync::Arc;

use indexmap::IndexSet;

use super::Figure;
use crate::diagnostic::{Result, bail};
use crate::property::choices;

choices! {
    enum Stacking { Front = "front", Forward = "forward", Backward = "backward", Back = "back" }
}

impl Figure {
    /// A group's members, or with no group the objects that are in none, from the bottom up.
    pub(crate) fn children(&self, group: Option<&str>) -> Vec<String> {
        if let Some(group) = group {
            return self.objects.get(group).map_or(Vec::new(), |group| group.members.clone());
        }
        let members: HashSet<&String> =
            self.objects.values().flat_map(|group| &group.members).collect();
        self.objects.keys().filter(|id| !members.contains(id)).cloned().collect()
    }

    /// Moves objects one place up or down, or to the front or back in the order given.
    pub(crate) fn stack(&mut self, ids: &[String], to: Stacking) -> Result<()> {
        let mut parents = IndexSet::new();
        for id in ids {
            if self.object(id)?.is_link() {
                bail!("a link has no place in the stack");
            }
            parents.insert(self.parent(id).map(|group| group.id.clone()));
        }
        let mut top_level = self.children(None);
        for parent in parents {
            let order = match &parent {
                Some(group) => &mut Arc::make_mut(&mut self.objects[group]).members,
                None => &mut top_level,
            };
            reorder(order, &ids.iter().collect(), to);
        }
        let order: IndexSet<String> =
            top_level.iter().flat_map(|id| self.family(&self.objects[id])).collect();
        self.objects.sort_by_cached_key(|id, _| order.get_index_of(id));
        Ok(())
    }
}

/// Moves some ids within a list that runs from the bottom up.
fn reorder(order: &mut [String], moved: &IndexSet<&String>, to: Stacking) {
    match to {
        Stacking::Front => order.sort_by_key(|id| moved.get_index_of(id)),
        Stacking::Back => order.sort_by_key(|id| moved.get_index_of(id).unwrap_or(usize::MAX)),
        Stacking::Backward => {
            for index in 1..order.len() {
                if moved.contains(&order[index]) && !moved.contains(&order[index - 1]) {
                    order.swap(index, index - 1);
                }
            }
        }
        Stacking::Forward => {
            order.reverse();
            reorder(order, moved, Stacking::Backward);
            order.reverse();
        }
    }
}
