//! Data in several parts: the two hemispheres of the cortex, and the voxels of the deep structures.
//!
//! A composite's values are one list of rows, as in a CIFTI file. Thresholds and ranges are chosen
//! for that list, and a [`RowMap`] spreads it over each part's vertices or voxels.

mod joining;
mod rows;

use std::sync::Arc;

pub(crate) use rows::RowMap;

use super::{Chain, Dataset, Hemisphere, Memo, Metadata, Regions, SurfaceData, Volume};
use crate::diagnostic::{Error, Result};
use crate::space::Grid;

/// Values for both hemispheres and perhaps for some voxels, or else a mesh for each hemisphere.
pub(crate) struct Composite {
    /// The file's name without its folder, for readouts and messages.
    pub name: String,
    pub format: &'static str,
    /// Doubts about the file, which every use of it should repeat.
    pub warnings: Vec<String>,
    pub metadata: Arc<Metadata>,
    /// The table of labels of each frame. The list is empty if all frames have the same one.
    pub frame_regions: Vec<Arc<Regions>>,
    /// The name of each row, if the rows are parcels. Otherwise the list is empty.
    pub parcel_names: Arc<[String]>,
    /// An atlas of the deep structures that the file divides its voxels into, with FreeSurfer's numbers.
    pub structures: Option<Arc<Volume>>,
    /// All the rows; `None` if the parts are meshes.
    values: Option<Arc<SurfaceData>>,
    layout: RowLayout,
    /// The left and the right hemisphere.
    hemispheres: [Option<Dataset>; 2],
    volume: Option<Arc<Volume>>,
    /// What figures have made of the composite, such as copies in other spaces.
    pub variants: Memo<8>,
}

/// Where the rows of a composite lie.
#[derive(Clone, Default)]
pub(crate) struct RowLayout {
    /// The row of each vertex of the left and of the right hemisphere.
    pub hemispheres: [Option<Arc<RowMap>>; 2],
    /// The row of each voxel of a grid; `None` if the composite has no voxels, or they are no rows.
    pub voxels: Option<(Grid, Arc<RowMap>)>,
}

impl Composite {
    /// The composite whose rows are `values`, which lie as `layout` says.
    pub fn from_rows(values: Arc<SurfaceData>, layout: RowLayout) -> Self {
        let hemisphere = |side: Hemisphere| {
            let rows = layout.hemispheres[side as usize].as_ref()?;
            Some(rows.on_vertices(&values, side).into())
        };
        let volume = layout.voxels.as_ref().map(|(grid, rows)| rows.on_voxels(&values, *grid));
        Self {
            name: values.name.clone(),
            format: values.format,
            warnings: values.warnings.clone(),
            metadata: values.metadata.clone(),
            frame_regions: Vec::new(),
            parcel_names: Arc::default(),
            structures: None,
            hemispheres: Hemisphere::BOTH.map(hemisphere),
            volume: volume.map(Arc::new),
            values: Some(values),
            layout,
            variants: Memo::default(),
        }
    }

    /// The composite of one list that has the `left_count` vertices of the left hemisphere, and then
    /// those of the right.
    pub fn of_both_hemispheres(values: &Arc<SurfaceData>, left_count: usize) -> Self {
        let runs =
            [RowMap::run(0, left_count), RowMap::run(left_count, values.vertex_count - left_count)];
        let layout = RowLayout { hemispheres: runs.map(|run| Some(Arc::new(run))), voxels: None };
        // The copy has caches of its own, so the composite can be kept in those of `values`.
        Self::from_rows(Arc::new(values.copy()), layout)
    }

    /// The values or the mesh of one hemisphere. Vertices that the file leaves out, as it does those
    /// of the medial wall, have no value, or in an atlas the label 0.
    pub fn hemisphere(&self, side: Hemisphere) -> Option<Dataset> {
        self.hemispheres[side as usize].clone()
    }

    /// How many vertices a hemisphere has, those with no value included.
    pub fn vertex_count(&self, side: Hemisphere) -> Option<usize> {
        match &self.hemispheres[side as usize] {
            Some(Dataset::SurfaceData(values)) => Some(values.vertex_count),
            Some(Dataset::Mesh(surface)) => Some(surface.mesh.vertices.len()),
            _ => None,
        }
    }

    /// The voxels. Those that the file leaves out have no value, or in an atlas the label 0.
    pub fn volume(&self) -> Option<Arc<Volume>> {
        self.volume.clone()
    }

    /// The voxels, or an error that says what can show the composite if it has none.
    pub fn require_volume(&self) -> Result<Arc<Volume>> {
        self.volume().ok_or_else(|| {
            Error::new(format!("{} lies on the cortex, and has no voxels", self.name))
                .with_hint("show it with `cortex`, or after a mesh in a `viewport`")
        })
    }

    /// The values of all parts as one list; `None` if the parts are meshes.
    pub fn values(&self) -> Option<&Arc<SurfaceData>> {
        self.values.as_ref()
    }

    pub fn layout(&self) -> &RowLayout {
        &self.layout
    }

    /// The names and colours of the regions in one frame.
    pub fn regions_in(&self, frame: usize) -> Arc<Regions> {
        let of_all = self.values.as_ref().map(|values| &values.regions);
        self.frame_regions.get(frame).or(of_all).cloned().unwrap_or_default()
    }

    /// Says which deep structure each row is a voxel of, by its number in `regions` or else 0.
    pub fn set_structures(&mut self, labels: Vec<u8>, regions: Regions) -> Result<()> {
        let rows =
            SurfaceData::new(self.name.clone(), self.format, vec![labels.into()], Some(regions))?;
        let voxels = self.layout.voxels.as_ref();
        self.structures = voxels.map(|(grid, map)| Arc::new(map.on_voxels(&Arc::new(rows), *grid)));
        Ok(())
    }

    /// A composite that shares this data, and whose description can then be changed.
    fn copy(&self) -> Self {
        Self {
            name: self.name.clone(),
            format: self.format,
            warnings: self.warnings.clone(),
            metadata: self.metadata.clone(),
            frame_regions: self.frame_regions.clone(),
            parcel_names: self.parcel_names.clone(),
            structures: self.structures.clone(),
            values: self.values.clone(),
            layout: self.layout.clone(),
            hemispheres: self.hemispheres.clone(),
            volume: self.volume.clone(),
            variants: Memo::default(),
        }
    }

    /// A copy of the composite as it lies in another space, given the chain from that space to its own.
    pub(super) fn through(&self, chain: &Chain) -> Result<Self> {
        let mut moved = self.copy();
        for hemisphere in moved.hemispheres.iter_mut().flatten() {
            *hemisphere = hemisphere.through(chain)?;
        }
        for volume in moved.volume.iter_mut().chain(&mut moved.structures) {
            *volume = Arc::new(volume.through(chain)?);
        }
        Ok(moved)
    }

    /// A copy of the composite whose regions have other names and colours.
    pub(super) fn with_regions(&self, regions: &Arc<Regions>, holds_labels: bool) -> Self {
        let mut renamed = self.copy();
        renamed.frame_regions.clear();
        if let Some(values) = &mut renamed.values {
            *values = Arc::new(values.with_regions(regions.clone(), holds_labels));
        }
        for hemisphere in renamed.hemispheres.iter_mut().flatten() {
            *hemisphere = hemisphere.with_regions(regions.clone(), holds_labels);
        }
        if let Some(volume) = &mut renamed.volume {
            *volume = Arc::new(volume.with_regions(regions.clone(), holds_labels));
        }
        renamed
    }
}
