//! Adding, moving and removing a view's layers, and leaving the others as they are written.

use std::sync::Arc;

use super::Figure;
use super::schema::Ability;
use crate::diagnostic::{Result, bail};
use crate::property::Value;

impl Figure {
    /// Changes a view's list of layers as it is written.
    fn change_layers(
        &mut self,
        id: &str,
        change: impl FnOnce(&mut Vec<Value>) -> Result<()>,
    ) -> Result<()> {
        let mut layers = match self.get(id, "layers")? {
            Value::List(layers) => layers,
            Value::None => Vec::new(),
            _ => bail!("the layers of `{id}` come from an input, and can only be changed there"),
        };
        change(&mut layers)?;
        self.set(id, "layers", Value::List(layers))
    }

    /// Adds a layer on top.
    pub(crate) fn add_layer(&mut self, id: &str, layer: Value) -> Result<()> {
        self.change_layers(id, |layers| {
            layers.push(layer);
            Ok(())
        })
    }

    /// Moves a layer to another index, or with none removes it.
    pub(crate) fn move_layer(&mut self, id: &str, from: usize, to: Option<usize>) -> Result<()> {
        let view = self.object(id)?;
        let may_be_bare = view.can(Ability::OwnLayer) || view.is_surface_view();
        // The old index of each layer, in the new order.
        let mut order = Vec::new();
        self.change_layers(id, |layers| {
            let highest = from.max(to.unwrap_or(0));
            let count = layers.len();
            if highest >= count {
                bail!("`{id}` has no layer {highest}: it has {count}, counted from 0");
            }
            if to.is_none() && count == 1 && !may_be_bare {
                bail!(
                    "`{id}` needs at least one layer; to show other data, change the layer's source"
                );
            }
            let layer = layers.remove(from);
            order.extend((0..count).filter(|&index| index != from));
            if let Some(to) = to {
                layers.insert(to, layer);
                order.insert(to, from);
            }
            Ok(())
        })?;
        Arc::make_mut(&mut self.objects[id]).reorder_layer_tracks(&order);
        Ok(())
    }
}
