//! CIFTI files, written byte by byte from the specification's layout.

use super::put;

/// A label's name, and its colour from 0 to 1.
type Label<'a> = (&'a str, [f64; 3]);

/// One axis of a CIFTI matrix: its type, the attributes of its map, and that map's elements.
#[derive(Clone)]
pub struct CiftiAxis {
    pub kind: &'static str,
    pub length: usize,
    pub attributes: String,
    pub elements: String,
}

/// The grid of these files: 5 × 6 × 4 voxels of 2 mm, whose first axis runs from right to left.
/// Voxel (i, j, k) lies at (4 − 2i, 2j − 4, 2k − 2).
const VOLUME: &str = r#"<Volume VolumeDimensions="5,6,4"><TransformationMatrixVoxelIndicesIJKtoXYZ MeterExponent="-3">
    -2 0 0 4  0 2 0 -4  0 0 2 -2  0 0 0 1</TransformationMatrixVoxelIndicesIJKtoXYZ></Volume>"#;

/// The places of some rows, with the name of their structure, such as `CORTEX_LEFT`.
pub enum BrainModel<'a> {
    /// Some of the vertices of a surface that has so many.
    Vertices(&'a str, usize, &'a [usize]),
    Voxels(&'a str, &'a [[usize; 3]]),
}

fn spaced(numbers: &[usize]) -> String {
    numbers.iter().map(usize::to_string).collect::<Vec<_>>().join(" ")
}

impl CiftiAxis {
    fn new(kind: &'static str, length: usize, elements: String) -> Self {
        Self { kind, length, attributes: String::new(), elements }
    }

    /// Models whose rows follow one another. The XML lists them backward, as the format allows.
    pub fn dense(models: &[BrainModel<'_>]) -> Self {
        let mut length = 0;
        let mut elements = String::new();
        for model in models {
            let (structure, count, rest) = match model {
                BrainModel::Vertices(structure, total, vertices) => (
                    structure,
                    vertices.len(),
                    format!(
                        r#"SURFACE" SurfaceNumberOfVertices="{total}"><VertexIndices>{}</VertexIndices>"#,
                        spaced(vertices)
                    ),
                ),
                BrainModel::Voxels(structure, voxels) => (
                    structure,
                    voxels.len(),
                    format!(
                        r#"VOXELS"><VoxelIndicesIJK>{}</VoxelIndicesIJK>"#,
                        spaced(voxels.as_flattened())
                    ),
                ),
            };
            elements = format!(
                r#"<BrainModel IndexOffset="{length}" IndexCount="{count}" BrainStructure="CIFTI_STRUCTURE_{structure}" ModelType="CIFTI_MODEL_TYPE_{rest}</BrainModel>{elements}"#
            );
            length += count;
        }
        Self::new("BRAIN_MODELS", length, format!("{VOLUME}{elements}"))
    }

    /// Named parcels of one model each, on hemispheres of `vertex_count` vertices.
    pub fn parcels(vertex_count: usize, parcels: &[(&str, BrainModel<'_>)]) -> Self {
        let surface = |side| {
            format!(
                r#"<Surface BrainStructure="CIFTI_STRUCTURE_CORTEX_{side}" SurfaceNumberOfVertices="{vertex_count}"/>"#
            )
        };
        let parcel = |(name, model): &(&str, BrainModel<'_>)| {
            let places = match model {
                BrainModel::Vertices(structure, _, vertices) => {
                    format!(
                        r#"<Vertices BrainStructure="CIFTI_STRUCTURE_{structure}">{}</Vertices>"#,
                        spaced(vertices)
                    )
                }
                BrainModel::Voxels(_, voxels) => {
                    format!("<VoxelIndicesIJK>{}</VoxelIndicesIJK>", spaced(voxels.as_flattened()))
                }
            };
            format!(r#"<Parcel Name="{name}">{places}</Parcel>"#)
        };
        let listed: String = parcels.iter().map(parcel).collect();
        Self::new(
            "PARCELS",
            parcels.len(),
            format!("{VOLUME}{}{}{listed}", surface("RIGHT"), surface("LEFT")),
        )
    }

    pub fn scalars(names: &[&str]) -> Self {
        let map = |name| format!("<NamedMap><MapName>{name}</MapName></NamedMap>");
        Self::new("SCALARS", names.len(), names.iter().map(map).collect())
    }

    /// Named maps, each with the name and the colour, from 0 to 1, of its labels 1, 2 and so on.
    pub fn labels(maps: &[(&str, &[Label<'_>])]) -> Self {
        let label = |(key, (name, [red, green, blue])): (usize, &(&str, [f64; 3]))| {
            format!(
                r#"<Label Key="{key}" Red="{red}" Green="{green}" Blue="{blue}" Alpha="1">{name}</Label>"#
            )
        };
        let map = |(name, labels): &(&str, &[(&str, [f64; 3])])| {
            let table: String = (1..).zip(*labels).map(label).collect();
            format!(
                "<NamedMap><MapName>{name}</MapName><LabelTable>{table}</LabelTable></NamedMap>"
            )
        };
        Self::new("LABELS", maps.len(), maps.iter().map(map).collect())
    }

    /// A series that starts at 1,440 ms and has steps of 720 ms.
    pub fn series(length: usize) -> Self {
        let attributes = format!(
            r#"NumberOfSeriesPoints="{length}" SeriesExponent="-3" SeriesStart="1440" SeriesStep="720" SeriesUnit="SECOND""#
        );
        Self { attributes, ..Self::new("SERIES", length, String::new()) }
    }
}

/// The XML of a matrix with these axes.
pub fn cifti_xml(axes: [&CiftiAxis; 2]) -> String {
    let map = |(dimension, CiftiAxis { kind, attributes, elements, .. }): (usize, &CiftiAxis)| {
        format!(
            r#"<MatrixIndicesMap AppliesToMatrixDimension="{dimension}" IndicesMapToDataType="CIFTI_INDEX_TYPE_{kind}" {attributes}>{elements}</MatrixIndicesMap>"#
        )
    };
    let maps: String = axes.into_iter().enumerate().map(map).collect();
    format!(r#"<CIFTI Version="2"><Matrix>{maps}</Matrix></CIFTI>"#)
}

/// A file of 32-bit floats with any XML. `lengths` are those that its header lists.
pub fn cifti_with(xml: &str, lengths: [usize; 2], values: impl Iterator<Item = f32>) -> Vec<u8> {
    let extension_length = (xml.len() + 8).next_multiple_of(16);
    let mut file = vec![0; 544 + extension_length];
    let dimensions = [6, 1, 1, 1, 1, lengths[0] as i64, lengths[1] as i64, 1].map(i64::to_le_bytes);
    let offset = (file.len() as i64).to_le_bytes();
    put(
        &mut file,
        &[
            (0, &540_i32.to_le_bytes()),
            (4, b"n+2\0\r\n\x1a\n"),
            (12, &[16, 0, 32, 0]),
            (16, dimensions.as_flattened()),
            (168, &offset),
            (504, &3000_i32.to_le_bytes()),
            (540, &[1]),
            (544, &(extension_length as i32).to_le_bytes()),
            (548, &[32]),
            (552, xml.as_bytes()),
        ],
    );
    file.extend(values.flat_map(f32::to_le_bytes));
    file
}

/// A CIFTI-2 file, whose first axis is stored fastest. `value` takes an index along each axis.
pub fn cifti(axes: [&CiftiAxis; 2], value: impl Fn(usize, usize) -> f32) -> Vec<u8> {
    let [fast, slow] = axes.map(|axis| axis.length);
    let values = (0..fast * slow).map(|index| value(index % fast, index / fast));
    cifti_with(&cifti_xml(axes), [fast, slow], values)
}
