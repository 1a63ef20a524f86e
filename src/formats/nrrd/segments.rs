//! The segments that 3D Slicer lists in the header of a `.seg.nrrd`.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use crate::data::{Color, Segmentation, StoredSegment};
use crate::formats::{VolumeHeader, numbers};

/// The fields of each segment, such as `Name` and `Color`, by the segment's index.
#[derive(Default)]
pub(super) struct SegmentFields(BTreeMap<u16, HashMap<String, String>>);

impl SegmentFields {
    /// Keeps a line of the header if it is about a segment, as `Segment0_Name:=tumour` is.
    pub fn add(&mut self, line: &str) {
        if let Some((key, value)) = line.split_once(":=")
            && let Some((index, field)) =
                key.strip_prefix("Segment").and_then(|rest| rest.split_once('_'))
            && let Ok(index) = index.parse()
        {
            self.0.entry(index).or_default().insert(field.to_owned(), value.trim().to_owned());
        }
    }

    /// Makes a volume an atlas of these segments, if there are any.
    pub fn apply(&self, mut volume: VolumeHeader) -> VolumeHeader {
        volume.holds_labels = !self.0.is_empty();
        let layer_count = volume.shape.iter().skip(3).product();
        let Some(segments) = self.stored(layer_count) else { return volume };
        for (segment, fields) in segments.iter().zip(self.0.values()) {
            let label = segment.label.into();
            if let Some(name) = fields.get("Name").filter(|name| !name.is_empty()) {
                volume.regions.names.insert(label, name.clone());
            }
            let levels = fields.get("Color").and_then(|text| numbers(text).ok());
            if let Some(&[red, green, blue]) = levels.as_deref() {
                let rgb = [red, green, blue].map(|level| (level * 255.0).round() as u8);
                volume.regions.colors.insert(label, Color { rgb, alpha: 255 });
            }
        }
        // A fourth axis that no segment uses is time, or something else that is not layers.
        if segments.iter().any(|segment| segment.layer > 0) {
            let segmentation = Arc::new(Segmentation::new(volume.frames, volume.grid, segments));
            volume.frames = Box::new(segmentation.clone());
            volume.segmentation = Some(segmentation);
        }
        volume
    }

    /// Where each segment is stored; `None` if the fields do not fit a file of `layer_count` layers.
    ///
    /// A segment's label is its value, unless an earlier segment has that in another layer. It then
    /// takes the next number above all the values.
    fn stored(&self, layer_count: usize) -> Option<Vec<StoredSegment>> {
        let mut segments = Vec::new();
        for (&index, fields) in &self.0 {
            let value: Option<u16> =
                fields.get("LabelValue").map(|text| text.parse()).transpose().ok()?;
            // Before Slicer 4.11 each segment had a layer to itself, and neither of these fields.
            let layer = match fields.get("Layer") {
                Some(text) => text.parse().ok()?,
                None if value.is_some() => 0,
                None => usize::from(index),
            };
            if layer >= layer_count || value == Some(0) {
                return None;
            }
            segments.push(StoredSegment { label: value.unwrap_or(1), layer, value });
        }
        let mut highest = segments.iter().map(|segment| segment.label).max()?;
        let mut taken = HashSet::new();
        for segment in &mut segments {
            if !taken.insert(segment.label) {
                highest = highest.checked_add(1)?;
                segment.label = highest;
            }
        }
        Some(segments)
    }
}
