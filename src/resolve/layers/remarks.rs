//! Remarks on a layer that shows less than was probably meant, or shows its background.

use super::ResolvedLayer;
use crate::analysis::{map_kind, statistics};
use crate::data::Sides;
use crate::diagnostic::{RemarkCode, Remarks};
use crate::property::number_format::significant;
use crate::property::types::Auto;
use crate::resolve::ValueKind;

/// Remarks on what a layer's threshold and range leave of the values called `name`.
pub(super) fn check_visible_values(remarks: &mut Remarks, name: &str, layer: &ResolvedLayer) {
    check_hidden_values(remarks, name, layer);
    let threshold = layer.scale.visibility.threshold;
    let number = |level: f32| significant(layer.written_level(level), 3);
    match layer.value_kind {
        ValueKind::Label if threshold > 1.0 => {
            let note = format!(
                "{name} is an atlas, so `threshold` hides the regions that are numbered below {}; `regions` picks them by name",
                number(threshold)
            );
            remarks.note_about(RemarkCode::Hidden, &format!("the threshold of {name}"), note);
        }
        ValueKind::Scalar if layer.is_filled => {
            let [low, high] = layer.scale.range;
            if low < high
                && threshold > high.max(-low)
                && !layer.scale.fades
                && layer.visible_extremes().is_some()
            {
                let warning = format!(
                    "the threshold of {name}, {}, is past the end of its `range`, {}, so all that is shown has one colour",
                    number(threshold),
                    number(high)
                );
                remarks.warn_about(
                    RemarkCode::ColorScale,
                    &format!("the threshold of {name}"),
                    warning,
                );
            }
            check_background(remarks, name, layer);
        }
        _ => {}
    }
}

/// Warns if an automatic threshold lets through a number that fills a volume's background.
fn check_background(remarks: &mut Remarks, name: &str, layer: &ResolvedLayer) {
    if layer.properties.threshold != Some(Auto::Auto)
        || layer.volume().is_none()
        || layer.properties.is_gray()
    {
        return;
    }
    let fill = map_kind::background_fill(&layer.color_values());
    if let Some(fill) = fill.filter(|&fill| layer.scale.visibility.passes(fill)) {
        let warning = format!(
            "the background of {name} is {} rather than zero, and is drawn as data; give the layer a `mask`",
            significant(fill.into(), 4)
        );
        remarks.warn_about(RemarkCode::ColorScale, &format!("the background of {name}"), warning);
    }
}

/// Warns of a layer that hides all the values called `name`, and notes one that hides strong negative values.
fn check_hidden_values(remarks: &mut Remarks, name: &str, layer: &ResolvedLayer) {
    let visibility = layer.scale.visibility;
    let can_hide = visibility.hides_values() || layer.is_masked();
    if matches!(layer.value_kind, ValueKind::Rgb | ValueKind::None) || !can_hide {
        return;
    }
    if layer.visible_extremes().is_none() {
        let threshold = significant(layer.written_level(visibility.threshold), 3);
        // A movie reports each reason once, however its number changes from frame to frame.
        let (reason, cause) = match layer.properties.min_cluster {
            size @ 2.. => ("clusters", format!("no cluster of {size} voxels is visible")),
            _ if visibility.has_threshold() => {
                ("threshold", format!("no voxel passes the threshold of {threshold}"))
            }
            _ => ("values", "no voxel is shown".into()),
        };
        let place = if layer.is_masked() { " with its centre in the mask" } else { "" };
        remarks.warn_about(
            RemarkCode::Empty,
            &format!("the {reason} of {name}{place}"),
            format!("the layer of {name} is empty: {cause}{place}"),
        );
    }
    let min = statistics::summary(&layer.color_values()).map_or(0.0, |summary| summary.min);
    if visibility.sides == Sides::One && visibility.threshold > 0.0 && min <= -visibility.threshold
    {
        let min = significant(min.into(), 3);
        let note = format!(
            "{name} has strong negative values (down to {min}), which are hidden; a `negative_colormap` would show them"
        );
        remarks.note_about(RemarkCode::Hidden, &format!("the negative values of {name}"), note);
    }
}
