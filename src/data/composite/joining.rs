//! Makes one composite of parts that were read apart.

use std::sync::Arc;

use glam::Vec3;

use super::{Composite, RowLayout, RowMap};
use crate::data::{
    Dataset, Hemisphere, Memo, Mesh, Metadata, Regions, Surface, SurfaceData, ValueFrames,
    ValueSet, Volume,
};
use crate::diagnostic::{Result, bail};

/// The gap between two hemispheres that are moved apart since they overlap, in millimetres.
const GAP_MM: f32 = 4.0;

/// The frames of several parts, end to end.
struct JoinedFrames {
    /// Each part, with what is added to its labels to keep them apart from those of the earlier parts.
    parts: Vec<(Dataset, i64)>,
    recent: Memo<4>,
}

impl ValueFrames for JoinedFrames {
    fn frame(&self, index: usize) -> Result<Arc<ValueSet>> {
        self.recent.get(index, || {
            let mut joined = Vec::new();
            for (part, shift) in &self.parts {
                let [channel] = &part.channels(index)?[..] else {
                    bail!("{} holds colours, so it cannot be joined to another file", part.name());
                };
                let shifted = |value: f32| if value <= 0.0 { value } else { value + *shift as f32 };
                joined.extend(channel.to_values().into_iter().map(shifted));
            }
            Ok(ValueSet::of(joined))
        })
    }
}

/// Adds a part's table to that of the earlier parts, and returns what must be added to its labels.
/// That is 0 unless one number has two names.
fn merge_table(merged: &mut Regions, table: &Regions) -> i64 {
    let clashes = table.names.iter().any(|(label, name)| {
        *label > 0 && merged.names.get(label).is_some_and(|other| other != name)
    });
    let shift = if clashes { merged.names.keys().next_back().copied().unwrap_or(0) } else { 0 };
    let shifted = |label: i64| if label <= 0 { label } else { label + shift };
    let added = Regions {
        names: table.names.iter().map(|(&label, name)| (shifted(label), name.clone())).collect(),
        colors: table.colors.iter().map(|(&label, &color)| (shifted(label), color)).collect(),
        warning: table.warning.clone(),
    };
    *merged = merged.or(&added);
    shift
}

impl Composite {
    /// The composite of a left and a right hemisphere, which are both values or both meshes. The
    /// hemispheres of an atlas get one table, in which the right is renumbered if its numbers stand
    /// for other regions than those of the left.
    ///
    /// A `volume` is the same data in voxels, as some atlases have it. It has no rows, so it is read
    /// only by the views that show it.
    pub fn from_parts(
        name: String,
        format: &'static str,
        hemispheres: [Option<Dataset>; 2],
        volume: Option<Arc<Volume>>,
    ) -> Result<Self> {
        let parts: Vec<Dataset> = hemispheres.iter().flatten().cloned().collect();
        let Some(first) = parts.first() else { bail!("{name} has no hemispheres") };
        let warnings: Vec<String> = parts.iter().flat_map(Dataset::warnings).cloned().collect();
        let stated = first.metadata().cloned().unwrap_or_default();
        let metadata = Arc::new(Metadata { hemisphere: None, ..stated });
        if parts.iter().all(|part| matches!(part, Dataset::Mesh(_))) {
            return Ok(Self {
                name,
                format,
                warnings,
                metadata,
                frame_regions: Vec::new(),
                parcel_names: Arc::default(),
                structures: None,
                values: None,
                layout: RowLayout::default(),
                hemispheres,
                volume,
                variants: Memo::default(),
            });
        }

        let mut layout = RowLayout::default();
        let mut row_count = 0;
        let mut next_rows = |count: usize| {
            row_count += count;
            Arc::new(RowMap::run(row_count - count, count))
        };
        for (rows, part) in layout.hemispheres.iter_mut().zip(&hemispheres) {
            *rows = match part {
                Some(Dataset::SurfaceData(values)) => Some(next_rows(values.vertex_count)),
                Some(other) => bail!("{} has no values for vertices", other.name()),
                None => None,
            };
        }
        let mut regions = Regions::default();
        let mut shifted_parts = Vec::new();
        for part in &parts {
            let names = format!("{} and {}", first.name(), part.name());
            if part.frame_count() != first.frame_count() {
                bail!("{names} have {} and {} frames", first.frame_count(), part.frame_count());
            }
            if part.holds_labels() != first.holds_labels() {
                bail!("only one of {names} is an atlas");
            }
            let shift = part.regions().map_or(0, |table| merge_table(&mut regions, table));
            shifted_parts.push((part.clone(), shift));
        }
        let frames = Arc::new(JoinedFrames { parts: shifted_parts, recent: Memo::default() });
        let mut values =
            SurfaceData::on_demand(name, format, [row_count, first.frame_count()], frames)
                .with_regions(Arc::new(regions), first.holds_labels());
        values.warnings = warnings;
        values.metadata = metadata;
        Ok(Self { volume, ..Self::from_rows(Arc::new(values), layout) })
    }

    /// The meshes of both hemispheres as one, with the vertices of the left first; `None` if the
    /// composite holds values. Inflated hemispheres that overlap are moved apart.
    pub fn joined_mesh(&self) -> Option<Result<Arc<Surface>>> {
        let [left, right] = Hemisphere::BOTH.map(|side| match self.hemisphere(side) {
            Some(Dataset::Mesh(surface)) => Some(surface),
            _ => None,
        });
        let (left, right) = match (left, right) {
            (Some(left), Some(right)) => (left, right),
            (left, right) => return left.or(right).map(Ok),
        };
        Some(self.variants.get("joined mesh", || {
            let (left, right) = (&left.mesh, &right.mesh);
            let overlap_mm = (left.bounds()[1].x - right.bounds()[0].x) as f32;
            let is_moved = self.metadata.form.is_some() && overlap_mm > 0.0;
            let step = if is_moved { Vec3::X * (overlap_mm + GAP_MM) / 2.0 } else { Vec3::ZERO };
            let mut vertices: Vec<Vec3> = left.vertices.iter().map(|&at| at - step).collect();
            vertices.extend(right.vertices.iter().map(|&at| at + step));
            let start = left.vertices.len() as u32;
            let mut triangles = left.triangles.clone();
            triangles.extend(right.triangles.iter().map(|corners| corners.map(|n| n + start)));
            let mesh = Mesh::new(vertices, triangles, Vec::new())?;
            let mut surface = Surface::new(self.name.clone(), self.format, mesh)?;
            surface.metadata = self.metadata.clone();
            Ok(Arc::new(surface))
        }))
    }
}
