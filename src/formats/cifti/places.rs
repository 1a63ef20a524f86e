//! Where the rows of a CIFTI file lie: on which vertices of which hemisphere, or in which voxels.

use std::sync::Arc;

use glam::{DAffine3, DMat4, DVec3};
use roxmltree::Node;

use super::{AxisKind, MAX_ROWS, MatrixAxis, attribute, children, number};
use crate::data::{DeepStructure, Hemisphere, Regions, RowLayout, RowMap};
use crate::diagnostic::{Error, Result, bail};
use crate::formats::{counts, numbers};
use crate::space::Grid;

/// The limit on the voxels of a file's grid, most of which have no values.
const MAX_VOXELS: usize = 1 << 26;

/// What a file says about the places of its rows.
#[derive(Default)]
pub(super) struct RowPlaces {
    pub layout: RowLayout,
    /// The name of each row, if the rows are parcels.
    pub parcel_names: Vec<String>,
    /// FreeSurfer's number for the structure of each row that is a voxel, and otherwise 0.
    pub structure_of_row: Vec<u8>,
    pub structures: Regions,
    /// The surfaces that are no hemisphere of the cortex.
    pub undrawn: Vec<String>,
}

/// The maps of rows as they are being filled.
struct PlaceReader<'a> {
    /// The `Volume` element, if there is one.
    volume: Option<Node<'a, 'a>>,
    hemispheres: [Option<RowMap>; 2],
    voxels: Option<(Grid, RowMap)>,
    undrawn: Vec<String>,
}

/// A structure's name without its prefix, such as `CORTEX_LEFT`.
fn structure_of<'a>(node: Node<'a, 'a>) -> Result<&'a str> {
    Ok(attribute(node, "BrainStructure")?.trim_start_matches("CIFTI_STRUCTURE_"))
}

fn hemisphere_of(structure: &str) -> Option<Hemisphere> {
    match structure {
        "CORTEX_LEFT" => Some(Hemisphere::Left),
        "CORTEX_RIGHT" => Some(Hemisphere::Right),
        _ => None,
    }
}

/// The children that have a name of CIFTI-2 or its counterpart in CIFTI-1.
fn either<'a>(
    parent: Node<'a, 'a>,
    [new, old]: [&'static str; 2],
) -> impl Iterator<Item = Node<'a, 'a>> {
    children(parent, new).chain(children(parent, old))
}

/// The indices that an element lists.
fn indices(list: Node<'_, '_>) -> Result<Vec<usize>> {
    let words = list.text().unwrap_or_default().split_ascii_whitespace();
    words
        .map(|word| word.parse().map_err(|_| Error::new(format!("`{word:.40}` is not an index"))))
        .collect()
}

fn grid(volume: Node<'_, '_>) -> Result<Grid> {
    let dimensions = attribute(volume, "VolumeDimensions")?;
    let Ok(shape) = <[usize; 3]>::try_from(counts(dimensions)?) else {
        bail!("its VolumeDimensions are {dimensions:.60}");
    };
    if shape.iter().fold(1_usize, |all, &count| all.saturating_mul(count)) > MAX_VOXELS {
        bail!("its grid of {dimensions} has more than {MAX_VOXELS} voxels");
    }
    let Some(transform) = children(volume, "TransformationMatrixVoxelIndicesIJKtoXYZ").next()
    else {
        bail!("it does not say where its voxels lie");
    };
    let mm_per_unit = match transform.attribute("UnitsXYZ") {
        Some("NIFTI_UNITS_MICRON") => 1e-3,
        Some("NIFTI_UNITS_METER") => 1e3,
        Some(_) => 1.0,
        None => 10_f64.powi(i32::from(number::<i8>(transform, "MeterExponent")?) + 3),
    };
    let Ok(by_rows) = <[f64; 16]>::try_from(numbers(transform.text().unwrap_or_default())?) else {
        bail!("the matrix that places its voxels does not have 16 numbers");
    };
    let affine = DAffine3::from_mat4(DMat4::from_cols_array(&by_rows).transpose());
    Grid::new(shape, DAffine3::from_scale(DVec3::splat(mm_per_unit)) * affine)
        .filter(Grid::is_plausible)
        .ok_or_else(|| Error::new("its voxels are flat, or out of all proportion"))
}

impl PlaceReader<'_> {
    /// Starts the map of the surface that a `BrainModel` or a `Surface` element names.
    fn add_surface(&mut self, node: Node<'_, '_>) -> Result<()> {
        let structure = structure_of(node)?;
        let Some(side) = hemisphere_of(structure) else {
            self.undrawn.push(format!("{structure:.40}"));
            return Ok(());
        };
        let is_old = node.has_attribute("SurfaceNumberOfNodes");
        let count =
            number(node, if is_old { "SurfaceNumberOfNodes" } else { "SurfaceNumberOfVertices" })?;
        if !(1..=MAX_ROWS).contains(&count) {
            bail!("its {side} hemisphere has {count} vertices");
        }
        if self.hemispheres[side as usize].replace(RowMap::empty(count)).is_some() {
            bail!("it has two surfaces for the {side} hemisphere");
        }
        Ok(())
    }

    /// Gives rows to vertices of a structure, if that is a hemisphere.
    fn place_vertices(
        &mut self,
        structure: &str,
        pairs: impl Iterator<Item = (usize, usize)>,
    ) -> Result<()> {
        let Some(side) = hemisphere_of(structure) else { return Ok(()) };
        let Some(map) = &mut self.hemispheres[side as usize] else {
            bail!("it does not say how many vertices the {side} hemisphere has");
        };
        for (vertex, row) in pairs {
            if vertex >= map.count() {
                bail!(
                    "it names vertex {vertex} of the {side} hemisphere, which has {}",
                    map.count()
                );
            }
            if map.row(vertex).is_some_and(|other| other != row) {
                bail!("it has two values for vertex {vertex} of the {side} hemisphere");
            }
            map.set(vertex, row);
        }
        Ok(())
    }

    /// Gives rows to the voxels that a list has three indices for.
    fn place_voxels(&mut self, listed: &[usize], rows: impl Iterator<Item = usize>) -> Result<()> {
        let (voxels, []) = listed.as_chunks::<3>() else { bail!("a voxel in it lacks an index") };
        for (&voxel, row) in voxels.iter().zip(rows) {
            let (grid, map) = match (&mut self.voxels, self.volume) {
                (Some(started), _) => started,
                (None, None) => bail!("it has voxels, and does not say where they lie"),
                (unstarted, Some(volume)) => {
                    let grid = grid(volume)?;
                    unstarted.insert((grid, RowMap::empty(grid.voxel_count())))
                }
            };
            if voxel.iter().zip(grid.shape).any(|(&index, count)| index >= count) {
                bail!("it names voxel {voxel:?}, which is outside its grid of {:?}", grid.shape);
            }
            if map.row(grid.offset(voxel)).is_some_and(|other| other != row) {
                bail!("it has two values for voxel {voxel:?}");
            }
            map.set(grid.offset(voxel), row);
        }
        Ok(())
    }

    /// Reads brain models, each of which has a run of rows. They may come in any order.
    fn read_models(&mut self, axis: MatrixAxis<'_>, places: &mut RowPlaces) -> Result<()> {
        let mut runs = Vec::new();
        for model in children(axis.map, "BrainModel") {
            let start: usize = number(model, "IndexOffset")?;
            runs.push((start..start.saturating_add(number(model, "IndexCount")?), model));
        }
        runs.sort_by_key(|(rows, _)| (rows.start, rows.end));
        let end = runs.iter().try_fold(0, |end, (rows, _)| (rows.start == end).then_some(rows.end));
        if end != Some(axis.length) {
            bail!(
                "its brain models do not cover each of the {} rows of its matrix once",
                axis.length
            );
        }
        places.structure_of_row = vec![0; axis.length];
        for (rows, model) in runs {
            let structure = structure_of(model)?;
            let require_count = |count: usize| {
                if count != rows.len() {
                    bail!(
                        "its {structure:.40} has {} rows, and lists places for {count}",
                        rows.len()
                    );
                }
                Ok(())
            };
            match attribute(model, "ModelType")? {
                "CIFTI_MODEL_TYPE_SURFACE" => {
                    self.add_surface(model)?;
                    // CIFTI-1 lists no vertices if it has them all.
                    let list = either(model, ["VertexIndices", "NodeIndices"]).next();
                    let vertices = list.map_or_else(|| Ok((0..rows.len()).collect()), indices)?;
                    require_count(vertices.len())?;
                    self.place_vertices(structure, vertices.into_iter().zip(rows))?;
                }
                "CIFTI_MODEL_TYPE_VOXELS" => {
                    let list = children(model, "VoxelIndicesIJK").next();
                    let listed = list.map_or(Ok(Vec::new()), indices)?;
                    require_count(listed.len() / 3)?;
                    self.place_voxels(&listed, rows.clone())?;
                    let label = DeepStructure::add_by_cifti_name(structure, &mut places.structures);
                    places.structure_of_row[rows].fill(label.unwrap_or(0) as u8);
                }
                other => bail!("its {structure:.40} is of the type {other:.40}"),
            }
        }
        Ok(())
    }

    /// Reads parcels, each of which is one row.
    fn read_parcels(&mut self, axis: MatrixAxis<'_>, places: &mut RowPlaces) -> Result<()> {
        children(axis.map, "Surface").try_for_each(|surface| self.add_surface(surface))?;
        for (row, parcel) in children(axis.map, "Parcel").enumerate() {
            places.parcel_names.push(attribute(parcel, "Name")?.to_owned());
            for list in either(parcel, ["Vertices", "Nodes"]) {
                let pairs = indices(list)?.into_iter().map(|vertex| (vertex, row));
                self.place_vertices(structure_of(list)?, pairs)?;
            }
            for list in children(parcel, "VoxelIndicesIJK") {
                self.place_voxels(&indices(list)?, std::iter::repeat(row))?;
            }
        }
        let count = places.parcel_names.len();
        if count != axis.length {
            bail!("its XML describes {count} parcels, and its matrix has {}", axis.length);
        }
        Ok(())
    }
}

/// Reads an axis of brain models or of parcels.
pub(super) fn read<'a>(axis: MatrixAxis<'a>, matrix: Node<'a, 'a>) -> Result<RowPlaces> {
    // CIFTI-1 has one grid for the whole matrix.
    let volume = children(axis.map, "Volume").chain(children(matrix, "Volume")).next();
    let mut reader =
        PlaceReader { volume, hemispheres: [None, None], voxels: None, undrawn: Vec::new() };
    let mut places = RowPlaces::default();
    if axis.kind == AxisKind::Parcels {
        reader.read_parcels(axis, &mut places)?;
    } else {
        reader.read_models(axis, &mut places)?;
    }
    let layout = RowLayout {
        hemispheres: reader.hemispheres.map(|map| map.map(Arc::new)),
        voxels: reader.voxels.map(|(grid, map)| (grid, Arc::new(map))),
    };
    Ok(RowPlaces { layout, undrawn: reader.undrawn, ..places })
}
