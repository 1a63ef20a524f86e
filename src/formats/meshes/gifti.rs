//! GIfTI: a surface, or arrays with a value for each vertex.

use std::io::Read;
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use glam::{DVec3, Vec3};
use roxmltree::Node;

use super::{Cursor, MeshContent, description, freesurfer, index};
use crate::data::{Color, Mesh, Regions, Voxels};
use crate::diagnostic::{Error, Result, bail};
use crate::formats::bytes::NumberEncoding;
use crate::formats::paths::data_file;
use crate::formats::stream::{Store, max_inflated_bytes, too_inflated};
use crate::formats::xml;

const MAX_COLUMNS: u64 = 100_000;
/// The encoding of an array whose data is in another file.
const EXTERNAL: &str = "ExternalFileBinary";

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

pub(super) fn recognises(start: &[u8], name: &str) -> bool {
    start.windows(6).any(|window| window == b"<GIFTI") || name.ends_with(".gii")
}

/// The elements called `name` at or under a node.
pub(super) fn tagged<'a>(node: Node<'a, 'a>, name: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.descendants().filter(move |element| element.has_tag_name(name))
}

/// The trimmed text of the first element called `name` under a node, which is empty if there is
/// none.
fn text<'a>(node: Node<'a, 'a>, name: &'a str) -> &'a str {
    tagged(node, name).next().and_then(|element| element.text()).unwrap_or_default().trim()
}

/// The value of the first entry of metadata called `name` under a node, in any letter case.
pub(super) fn entry<'a>(node: Node<'a, 'a>, name: &str) -> Option<&'a str> {
    let found = tagged(node, "MD").find(|entry| text(*entry, "Name").eq_ignore_ascii_case(name))?;
    Some(text(found, "Value"))
}

pub(super) fn read(bytes: &[u8], path: &Path) -> Result<MeshContent> {
    let source = String::from_utf8_lossy(bytes);
    let document = xml::parse(&source)?;
    let root = document.root_element();
    check_size(root, path)?;
    Ok(MeshContent::Described(Box::new(content(root, path)?), description::of_gifti(root)))
}

/// Reads the mesh or the values under the root of a document.
fn content(root: Node<'_, '_>, path: &Path) -> Result<MeshContent> {
    let with_intent = |end: &str| {
        tagged(root, "DataArray")
            .find(|array| array.attribute("Intent").is_some_and(|intent| intent.ends_with(end)))
    };
    match (with_intent("POINTSET"), with_intent("TRIANGLE")) {
        (Some(points), Some(triangles)) => {
            surface(root, points, triangles, path).map(MeshContent::Mesh)
        }
        (None, None) if with_intent("NODE_INDEX").is_none() => {
            let arrays: Vec<Vec<Vec<f64>>> = tagged(root, "DataArray")
                .map(|array| columns(array, path))
                .collect::<Result<_>>()?;
            let regions = with_intent("LABEL").map(|_| labels(root));
            let to_voxels = |column: Vec<f64>| match regions {
                Some(_) => Voxels::I32(column.into_iter().map(|value| value as i32).collect()),
                None => Voxels::F32(column.into_iter().map(|value| value as f32).collect()),
            };
            let arrays = arrays.into_iter().flatten().map(to_voxels).collect();
            Ok(MeshContent::Values(arrays, regions))
        }
        (None, None) => {
            bail!("it has values for only some vertices, and does not say how many there are")
        }
        _ => bail!("it has points or triangles, but not both"),
    }
}

/// How many rows an array has, and how many values in all.
fn extent(array: Node<'_, '_>) -> Result<(u32, u32)> {
    let number = |name: &str| array.attribute(name)?.trim().parse::<u32>().ok();
    let rank = number("Dimensionality").unwrap_or(0).min(6);
    let counts: Option<Vec<u32>> = (0..rank).map(|axis| number(&format!("Dim{axis}"))).collect();
    let total = counts.iter().flatten().try_fold(1_u32, |total, &count| total.checked_mul(count));
    let (Some(&[height, ..]), Some(total @ 1..)) = (counts.as_deref(), total) else {
        bail!("an array has impossible dimensions")
    };
    // A single row is a list too.
    let intent = array.attribute("Intent").unwrap_or_default().trim();
    let is_mesh = ["POINTSET", "TRIANGLE"].iter().any(|end| intent.ends_with(end));
    Ok((if height == 1 && !is_mesh { total } else { height }, total))
}

/// How many frames an array of values holds.
pub(super) fn column_count(array: Node<'_, '_>) -> u32 {
    extent(array).map_or(0, |(height, total)| total / height)
}

/// Checks what all the arrays will take, at four bytes a value, before any is unpacked.
fn check_size(root: Node<'_, '_>, path: &Path) -> Result<()> {
    let mut bytes = 0;
    let mut columns = 0;
    let mut max_bytes = max_inflated_bytes(path);
    for array in tagged(root, "DataArray") {
        let (height, total) = extent(array)?;
        (bytes, columns) = (bytes + 4 * u64::from(total), columns + u64::from(total / height));
        if array.attribute("Encoding") == Some(EXTERNAL) {
            max_bytes = max_bytes.max(max_inflated_bytes(&external(array, path)?));
        }
    }
    if columns > MAX_COLUMNS {
        bail!("its arrays have more than {MAX_COLUMNS} columns");
    }
    if bytes > max_bytes { Err(too_inflated()) } else { Ok(()) }
}

/// The path of the file that holds an external array's data.
fn external(array: Node<'_, '_>, path: &Path) -> Result<PathBuf> {
    data_file(path, array.attribute("ExternalFileName").unwrap_or_default())
}

fn surface(
    root: Node<'_, '_>,
    points: Node<'_, '_>,
    triangles: Node<'_, '_>,
    path: &Path,
) -> Result<Mesh> {
    let rows = |array| match &columns(array, path)?[..] {
        [a, b, c] => Ok((0..a.len()).map(|n| [a[n], b[n], c[n]]).collect::<Vec<_>>()),
        other => bail!("its points or triangles have {} columns, not 3", other.len()),
    };
    let vertices: Vec<Vec3> =
        rows(points)?.into_iter().map(|point| DVec3::from(point).as_vec3()).collect();
    let triangles =
        rows(triangles)?.into_iter().map(|corners| corners.map(|n| index(n as i64))).collect();
    let mesh = Mesh::new(vertices, triangles, Vec::new())?;

    // FreeSurfer leaves its surfaces in a space of their own, and notes where that lies.
    let metadata = |name: String| entry(root, &name)?.parse().ok();
    let vector = |axis: char| {
        let [r, a, s] = ['R', 'A', 'S'].map(|letter| metadata(format!("VolGeom{axis}_{letter}")));
        Some(DVec3::new(r?, a?, s?))
    };
    let is_surface_space = ["", "NIFTI_XFORM_UNKNOWN"].contains(&text(points, "DataSpace"));
    Ok(match freesurfer::to_scanner(['X', 'Y', 'Z', 'C'].map(vector)) {
        Some(affine) if is_surface_space => mesh.moved(|point| affine.transform_point3(point)),
        _ => mesh,
    })
}

/// Reads an array's values column by column. A plain list has one column.
fn columns(array: Node<'_, '_>, path: &Path) -> Result<Vec<Vec<f64>>> {
    let attribute = |name: &str| array.attribute(name).unwrap_or_default().trim();
    let (height, total) = extent(array)?;
    let kind = attribute("DataType").trim_start_matches("NIFTI_TYPE_");
    let size = kind.trim_start_matches(char::is_alphabetic).parse::<u64>().unwrap_or(0) / 8;
    let data = text(array, "Data");
    let encoding = attribute("Encoding");
    let bytes = if encoding == "ASCII" {
        data.into()
    } else {
        decoded(array, data, u64::from(total) * size.min(8), path)?
    };
    let encoding = if encoding == "ASCII" {
        NumberEncoding::Text
    } else if attribute("Endian").contains("Big") {
        NumberEncoding::BigEndian
    } else {
        NumberEncoding::LittleEndian
    };
    let mut cursor = Cursor { rest: &bytes, encoding };
    let values = cursor.list(total.into(), |cursor| match kind {
        "UINT8" => cursor.number(|bytes| u8::from_le_bytes(bytes).into()),
        "INT16" => cursor.number(|bytes| i16::from_le_bytes(bytes).into()),
        "UINT16" => cursor.number(|bytes| u16::from_le_bytes(bytes).into()),
        "INT32" => cursor.number(|bytes| i32::from_le_bytes(bytes).into()),
        "UINT32" => cursor.number(|bytes| u32::from_le_bytes(bytes).into()),
        "INT64" => cursor.number(|bytes| i64::from_le_bytes(bytes) as f64),
        "FLOAT32" => cursor.number(|bytes| f32::from_le_bytes(bytes).into()),
        "FLOAT64" => cursor.number(f64::from_le_bytes),
        _ => bail!("an array is of the type `{kind}`, which voxfig does not read"),
    })?;
    let height = height as usize;
    let width = values.len() / height;
    let [down, across] = if attribute("ArrayIndexingOrder").starts_with("Column") {
        [1, height]
    } else {
        [width, 1]
    };
    Ok((0..width)
        .map(|column| (0..height).map(|row| values[row * down + column * across]).collect())
        .collect())
}

/// Decodes a binary array's bytes. At most `length` are inflated or read from another file.
fn decoded(array: Node<'_, '_>, data: &str, length: u64, path: &Path) -> Result<Vec<u8>> {
    let packed = || {
        let letters: Vec<u8> = data.bytes().filter(|byte| !byte.is_ascii_whitespace()).collect();
        BASE64.decode(letters).map_err(|_| Error::new("an array is not valid base 64"))
    };
    let mut source: Box<dyn Read> = match array.attribute("Encoding").unwrap_or_default() {
        "Base64Binary" | "GIFTI_ENCODING_B64BIN" => return packed(),
        "GZipBase64Binary" | "GIFTI_ENCODING_B64GZ" => match std::io::Cursor::new(packed()?) {
            zipped if zipped.get_ref().starts_with(&[0x1f, 0x8b]) => {
                Box::new(flate2::read::GzDecoder::new(zipped))
            }
            zipped => Box::new(flate2::read::ZlibDecoder::new(zipped)),
        },
        EXTERNAL => {
            let mut stream = Store::verbatim(&external(array, path)?).open()?;
            stream.seek(
                array
                    .attribute("ExternalFileOffset")
                    .and_then(|offset| offset.trim().parse().ok())
                    .unwrap_or(0),
            )?;
            Box::new(stream)
        }
        other => bail!("`{other}` is not one of GIfTI's encodings"),
    };
    let mut bytes = Vec::new();
    source
        .by_ref()
        .take(length)
        .read_to_end(&mut bytes)
        .map_err(|_| Error::new("an array is damaged"))?;
    Ok(bytes)
}

/// Reads the label table's names and colours.
fn labels(root: Node<'_, '_>) -> Regions {
    let mut regions = Regions::default();
    for label in tagged(root, "Label") {
        let Some(key) = label
            .attribute("Key")
            .or(label.attribute("Index"))
            .and_then(|key| key.trim().parse().ok())
        else {
            continue;
        };
        if let Some(name) = label.text() {
            regions.names.insert(key, name.trim().to_owned());
        }
        let level =
            |name| Some((label.attribute(name)?.trim().parse::<f64>().ok()? * 255.0).round() as u8);
        if let [Some(red), Some(green), Some(blue), alpha] =
            ["Red", "Green", "Blue", "Alpha"].map(level)
        {
            regions
                .colors
                .insert(key, Color { rgb: [red, green, blue], alpha: alpha.unwrap_or(255) });
        }
    }
    regions
}
