//! A layer that is cut out of its air, as one flat view sees it.

use std::sync::Arc;

use super::masking::straightened;
use super::values::Channel;
use super::{ResolvedLayer, VolumeLayer};
use crate::analysis::background::{self, Background};
use crate::analysis::cutout::{self, HeadOutline, TissueLevels};
use crate::data::{Color, Field};
use crate::diagnostic::{RemarkCode, Remarks};
use crate::resolve::{Depth, ValueKind};
use crate::space::Plane;

pub(crate) struct Cutout {
    /// The layer is drawn only inside this outline, which is empty if the view misses the head.
    pub outline: HeadOutline,
    /// The colour of the voxels inside the outline that are missing or masked, if they are to have one.
    pub backing: Option<Color>,
}

impl Cutout {
    /// The cutout of a layer in a view, whose plane lies `distance` along its normal; `None` if the
    /// layer is drawn whole.
    pub(in crate::resolve) fn of(
        remarks: &mut Remarks,
        layer: &ResolvedLayer,
        plane: Plane,
        distance: f64,
        depth: Depth,
    ) -> Option<Self> {
        if !(layer.properties.cutout && layer.properties.visible && layer.can_be_cut_out()) {
            return None;
        }
        // One outline serves all the frames of a series, so that it holds still in a movie.
        let constant =
            layer.constants.as_ref().and_then(|all| all.cutout_voxels_in(&layer.dataset()));
        let Some((head, levels)) = constant.or(layer.volume())?.head_with_levels() else {
            let warning = format!(
                "`cutout` finds no air round a head in {}, and does nothing to it; give its layer a `mask`",
                layer.name()
            );
            remarks.warn(RemarkCode::AutomaticOutline, warning);
            return None;
        };
        let outline = match depth {
            Depth::Projected(projection) => {
                cutout::projected_outline(&straightened(&head), levels, projection)
            }
            Depth::Resliced | Depth::Native { .. } => {
                cutout::slice_outline(&head, levels, plane, distance)
            }
        };
        Some(Self { outline, backing: backing(layer) })
    }
}

impl ResolvedLayer {
    /// Whether the layer paints a volume of amounts or colours.
    pub(in crate::resolve) fn can_be_cut_out(&self) -> bool {
        self.volume().is_some()
            && self.is_filled
            && matches!(self.value_kind, ValueKind::Scalar | ValueKind::Rgb)
    }
}

/// The colour of fluid in a layer of anatomy. Any other layer has none: in a colour map it would read
/// as a value, and what a threshold hides is meant to be seen through.
fn backing(layer: &ResolvedLayer) -> Option<Color> {
    let is_anatomy = layer.properties.is_gray()
        && !layer.scale.visibility.hides_values()
        && !layer.has_alpha()
        && !layer.volume()?.values.is_per_region;
    let color = match layer.value_kind {
        ValueKind::Rgb => Color::BLACK,
        _ => layer.scale.color(0.0, false),
    };
    is_anatomy.then(|| color.faded(layer.properties.opacity))
}

impl VolumeLayer {
    /// The field in which the head is looked for, with its levels; `None` if it has no air to tell from a head.
    fn head_with_levels(&self) -> Option<(Arc<Field>, TissueLevels)> {
        let stored = match &self.values.stored[..] {
            [red, green, blue, ..] => brightest_channel([red, green, blue]),
            channels => channels[0].clone(),
        };
        let mask = self.values.mask.as_ref();
        let without_air = match Background::of(&stored) {
            Background::Noise { .. } if mask.is_some() => stored.clone(),
            Background::Noise { .. } | Background::Amid { .. } => background::without_air(&stored)?,
            Background::Dark | Background::Offset(_) | Background::Missing => stored.clone(),
        };
        let head = without_air.within(mask);
        let levels = TissueLevels::of(&stored, &head, mask.is_some())?;
        Some((head, levels))
    }
}

/// The greatest of red, green and blue in each voxel.
fn brightest_channel([red, green, blue]: [&Arc<Field>; 3]) -> Arc<Field> {
    red.copies.get(("brightest channel", green.serial, blue.serial), || {
        let mut values = red.to_values();
        for channel in [green, blue] {
            channel.for_each_block(|start, block| {
                for (value, &other) in values[start..].iter_mut().zip(block) {
                    *value = value.max(other);
                }
            });
        }
        red.with_values(values)
    })
}
