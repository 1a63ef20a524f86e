//! CIFTI-1 and CIFTI-2: a matrix in a NIfTI-2 file, with XML that says what its two axes stand for.
//!
//! One axis lies in the brain, as vertices and voxels or as parcels, and gives a composite's rows.
//! The other gives its frames. Only the frames that are shown are read. `docs/formats.md` states the
//! conventions.

mod frames;
mod places;

use std::path::Path;
use std::sync::Arc;

use roxmltree::Node;

use super::array::{ArrayLayout, AxisOrder};
use super::nifti::{self, CiftiStorage};
use super::stream::Store;
use super::{Orientation, ReadOptions, file_name, xml};
use crate::data::{Composite, SurfaceData, Volume};
use crate::diagnostic::{Error, Result, bail};
use crate::space::Grid;

/// The limit on a file's rows, and on the vertices of one of its surfaces.
const MAX_ROWS: usize = 1 << 24;

/// What one axis of the matrix stands for. Those that lie in the brain come first, the finest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum AxisKind {
    BrainModels,
    Parcels,
    Series,
    Scalars,
    Labels,
}

/// One axis of the matrix.
#[derive(Clone, Copy)]
struct MatrixAxis<'a> {
    kind: AxisKind,
    length: usize,
    /// The `MatrixIndicesMap` element that describes the axis.
    map: Node<'a, 'a>,
}

/// A square matrix between parcels, such as a `.pconn.nii` holds.
pub(crate) struct ParcelMatrix {
    pub names: Vec<String>,
    /// The matrix row by row, with its diagonal.
    pub rows: Vec<Vec<f64>>,
}

fn children<'a>(parent: Node<'a, 'a>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'a>> {
    parent.children().filter(move |node| node.has_tag_name(tag))
}

fn attribute<'a>(node: Node<'a, 'a>, name: &str) -> Result<&'a str> {
    let missing = || Error::new(format!("its {} has no {name}", node.tag_name().name()));
    node.attribute(name).map(str::trim).ok_or_else(missing)
}

/// An attribute as a number of any type.
fn number<T: std::str::FromStr>(node: Node<'_, '_>, name: &str) -> Result<T> {
    let text = attribute(node, name)?;
    text.parse().map_err(|_| Error::new(format!("its {name} is `{text:.40}`")))
}

/// Opens a CIFTI file, and reads none of its values yet; `None` if the file is in another format.
pub(super) fn open(path: &Path, options: &ReadOptions) -> Result<Option<Composite>> {
    let Some(storage) = nifti::cifti_storage(path)? else { return Ok(None) };
    let (mut composite, _) = composite(path, &storage).map_err(|error| within(error, path))?;
    if options.orientation != Orientation::Header {
        let warning = format!("{} is CIFTI, so an `orientation` does nothing", composite.name);
        composite.warnings.push(warning);
    }
    Ok(Some(composite))
}

/// Reads the matrix of a file whose axes are both the same parcels; `None` if the file is not CIFTI.
pub(crate) fn read_parcel_matrix(path: &Path) -> Result<Option<ParcelMatrix>> {
    let Some(storage) = nifti::cifti_storage(path)? else { return Ok(None) };
    let (composite, kinds) = composite(path, &storage).map_err(|error| within(error, path))?;
    let names = composite.parcel_names.to_vec();
    let is_square = kinds == [AxisKind::Parcels; 2] && composite.metadata.frame_names == names;
    let (Some(values), true) = (composite.values(), is_square) else {
        let error = format!("{} is CIFTI, but no matrix between parcels", path.display());
        return Err(Error::new(error).with_hint(
            "a .pconn.nii is one; wb_command -cifti-correlation makes it of a .ptseries.nii",
        ));
    };
    if names.len().pow(2) > super::columns::edges::MAX_MATRIX_CELLS {
        bail!("{} has {} parcels, which are too many for a matrix", path.display(), names.len());
    }
    let row = |index: usize| {
        let row = values.frame(index)?.swap_remove(0);
        Ok((0..row.len()).map(|column| row.value(column)).collect())
    };
    Ok(Some(ParcelMatrix { rows: (0..names.len()).map(row).collect::<Result<_>>()?, names }))
}

/// Says which file an error is about, unless it does so already.
fn within(error: Error, path: &Path) -> Error {
    if error.message().contains(&file_name(path)) { error } else { error.within(path.display()) }
}

/// The two axes of a matrix, the one that is stored fastest first.
fn axes<'a>(
    matrix: Node<'a, 'a>,
    lengths: [usize; 2],
    is_version_1: bool,
) -> Result<[MatrixAxis<'a>; 2]> {
    let axis = |dimension: usize| {
        let applies = |map: &Node<'_, '_>| {
            let listed = map.attribute("AppliesToMatrixDimension").unwrap_or_default();
            listed.split(',').any(|number| number.trim().parse() == Ok(dimension))
        };
        let Some(map) = children(matrix, "MatrixIndicesMap").find(applies) else {
            bail!("its XML does not say what dimension {dimension} of its matrix stands for");
        };
        let kind =
            match attribute(map, "IndicesMapToDataType")?.trim_start_matches("CIFTI_INDEX_TYPE_") {
                "BRAIN_MODELS" => AxisKind::BrainModels,
                "PARCELS" => AxisKind::Parcels,
                "SERIES" | "TIME_POINTS" => AxisKind::Series,
                "SCALARS" => AxisKind::Scalars,
                "LABELS" => AxisKind::Labels,
                other => bail!(
                    "an axis of its matrix is of the type {other:.40}, which voxfig does not read"
                ),
            };
        Ok(MatrixAxis { kind, length: lengths[dimension], map })
    };
    // CIFTI-1 counts its dimensions from the slowest.
    Ok(if is_version_1 { [axis(1)?, axis(0)?] } else { [axis(0)?, axis(1)?] })
}

/// The composite in a file, with what its rows and its frames stand for.
fn composite(path: &Path, storage: &CiftiStorage) -> Result<(Composite, [AxisKind; 2])> {
    let document = xml::parse(&storage.xml)?;
    let root = document.root_element();
    let Some(matrix) = children(root, "Matrix").next() else { bail!("its XML has no Matrix") };
    let (format, is_version_1) = match attribute(root, "Version")? {
        "1" | "1.0" => ("CIFTI-1", true),
        "2" | "2.0" => ("CIFTI-2", false),
        other => bail!("it is version {other:.20} of CIFTI, and voxfig reads 1 and 2"),
    };
    let [fast, slow] = axes(matrix, storage.lengths, is_version_1)?;
    // If both axes lie in the brain alike, a frame is one row of the file, as a seed's map is.
    let has_frames_fastest = slow.kind < fast.kind;
    let [row_axis, frame_axis] = if has_frames_fastest { [slow, fast] } else { [fast, slow] };
    if row_axis.kind > AxisKind::Parcels {
        bail!(
            "neither axis of its matrix is of vertices, voxels or parcels, so it has no place in a brain"
        );
    }
    if row_axis.length > MAX_ROWS {
        bail!("it has {} rows, and the most is {MAX_ROWS}", row_axis.length);
    }

    let name = file_name(path);
    let grid = Grid { shape: [row_axis.length, 1, 1], ..Grid::UNIT };
    let shape = vec![row_axis.length, 1, 1, frame_axis.length];
    let order = if has_frames_fastest { [3, 0, 1, 2] } else { [0, 1, 2, 3] };
    let layout = ArrayLayout {
        offset: storage.offset,
        is_big_endian: storage.is_big_endian,
        scaling: storage.scaling,
        order: order.map(AxisOrder::forward).into(),
        ..ArrayLayout::plain(Store::of(path), storage.data_type, grid, &shape)
    };
    let names = [format, storage.data_type.name_and_size().0];
    let mut values =
        SurfaceData::stored_as(&Volume::new(name.clone(), names, shape, grid, layout.open()?));
    let places = places::read(row_axis, matrix)?;
    let described = frames::read(frame_axis, matrix)?;
    values.holds_labels = frame_axis.kind == AxisKind::Labels;
    values.regions = described.regions.first().cloned().unwrap_or_default();
    values.metadata = Arc::new(described.metadata);
    if !places.undrawn.is_empty() {
        let structures = places.undrawn.join(", ");
        values
            .warnings
            .push(format!("{name} has values on surfaces that are not drawn: {structures}"));
    }

    let mut composite = Composite::from_rows(Arc::new(values), places.layout);
    composite.frame_regions = described.regions;
    composite.parcel_names = places.parcel_names.into();
    if !places.structures.names.is_empty() {
        composite.set_structures(places.structure_of_row, places.structures)?;
    }
    Ok((composite, [row_axis.kind, frame_axis.kind]))
}
