//! Meshes, and files with a value for each vertex of one. `docs/formats.md` states the conventions.

mod brainvisa;
mod description;
mod freesurfer;
mod gifti;
mod label;
mod obj;
mod ply;
mod stl;
mod vectors;

use std::path::Path;

use glam::DVec3;

use super::bytes::NumberEncoding;
use super::stream::{Store, read_whole};
use super::{Orientation, ReadRequest, file_name};
use crate::data::{Dataset, Mesh, Metadata, Regions, Surface, SurfaceData, Voxels};
use crate::diagnostic::{Error, Result, bail};

/// The size limit of a mesh file, after inflating.
const MAX_MIB: u64 = 2048;

/// What a mesh format's reader finds in a file.
enum MeshContent {
    Mesh(Mesh),
    /// Arrays with a value for each vertex, and the regions that the values number if they are
    /// labels.
    Values(Vec<Voxels>, Option<Regions>),
    /// A mesh or values, with what the file's header says about them.
    Described(Box<MeshContent>, Metadata),
}

/// One mesh format that voxfig reads.
pub(super) struct MeshFormat {
    /// The name that messages and readouts show.
    pub name: &'static str,
    /// Whether a file is in this format, given its first bytes and its name in lower case, less
    /// `.gz`.
    pub recognises: fn(&[u8], &str) -> bool,
    /// Parses a file's whole content. The path leads to any other files that it names.
    read: fn(&[u8], &Path) -> Result<MeshContent>,
}

/// The mesh formats in the order in which they are tried. Formats with no magic number come last.
pub(super) const FORMATS: &[MeshFormat] = &[
    MeshFormat { name: "GIfTI", recognises: gifti::recognises, read: gifti::read },
    MeshFormat { name: "FreeSurfer", recognises: freesurfer::recognises, read: freesurfer::read },
    MeshFormat { name: "FreeSurfer label", recognises: label::recognises, read: label::read },
    MeshFormat { name: "NumPy", recognises: vectors::recognises_numpy, read: vectors::read_numpy },
    MeshFormat { name: "BrainVISA", recognises: brainvisa::recognises, read: brainvisa::read },
    MeshFormat { name: "PLY", recognises: ply::recognises, read: ply::read },
    MeshFormat { name: "STL", recognises: stl::recognises, read: stl::read },
    MeshFormat { name: "OBJ", recognises: obj::recognises, read: obj::read },
    MeshFormat { name: "text", recognises: vectors::recognises_text, read: vectors::read_text },
];

/// Reads a whole file that has been recognised as being in `format`.
pub(super) fn load(request: &ReadRequest<'_>, format: &MeshFormat) -> Result<Dataset> {
    let path = request.path;
    let bytes = read_whole(Store::of_geometry(path).open()?, path, MAX_MIB)?;
    (format.read)(&bytes, path)
        .and_then(|content| dataset(request, format, content, Metadata::default()))
        .map_err(|error| error.within(path.display()))
}

/// Makes a dataset of a file's content, and adds what the file's name says to its `metadata`.
fn dataset(
    request: &ReadRequest<'_>,
    format: &MeshFormat,
    content: MeshContent,
    mut metadata: Metadata,
) -> Result<Dataset> {
    let name = file_name(request.path);
    let warnings = Vec::from_iter(description::add_hemisphere(&mut metadata, &name));
    match content {
        MeshContent::Described(content, metadata) => dataset(request, format, *content, metadata),
        MeshContent::Mesh(mesh) => {
            metadata.form =
                metadata.form.or_else(|| description::form(&mesh, &name, metadata.hemisphere));
            let mesh = match request.options.orientation {
                Orientation::Axes(axes) => mesh.moved(|point| axes * point),
                _ if description::says_lps(request.start) => {
                    mesh.moved(|point| point * DVec3::new(-1.0, -1.0, 1.0))
                }
                _ => mesh,
            };
            let mut surface = Surface::new(name, format.name, mesh)?;
            surface.metadata = metadata.into();
            surface.warnings = warnings;
            Ok(surface.into())
        }
        MeshContent::Values(arrays, regions) => {
            let mut values = SurfaceData::new(name, format.name, arrays, regions)?;
            values.metadata = metadata.into();
            values.warnings = warnings;
            Ok(values.into())
        }
    }
}

/// Splits a polygon into a fan of triangles round its first corner.
fn fan(corners: &[u32]) -> impl Iterator<Item = [u32; 3]> {
    corners.windows(2).skip(1).map(|pair| [corners[0], pair[0], pair[1]])
}

/// Reads numbers one after another from bytes or text. In text, brackets and commas count as
/// spaces.
struct Cursor<'a> {
    rest: &'a [u8],
    encoding: NumberEncoding,
}

impl<'a> Cursor<'a> {
    fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).ok_or_else(|| Error::new("it is cut short"))
    }

    /// The next `N` bytes, the least significant first.
    fn bytes<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes: [u8; N] = self.take(N)?.try_into().unwrap_or([0; N]);
        if self.encoding == NumberEncoding::BigEndian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    /// The next number: a word of text, or `N` bytes that `binary` converts from little-endian.
    fn number<const N: usize>(&mut self, binary: impl Fn([u8; N]) -> f64) -> Result<f64> {
        if self.encoding != NumberEncoding::Text {
            return self.bytes().map(binary);
        }
        let is_gap = |byte: &u8| byte.is_ascii_whitespace() || b"(),".contains(byte);
        self.take(self.rest.iter().take_while(|byte| is_gap(byte)).count())?;
        let word = String::from_utf8_lossy(
            self.take(self.rest.iter().take_while(|byte| !is_gap(byte)).count().max(1))?,
        );
        word.parse().map_err(|_| Error::new(format!("`{word:.40}` is not a number")))
    }

    /// The next whole number, which in binary is an `i32`.
    fn integer(&mut self) -> Result<i64> {
        self.number(|bytes| i32::from_le_bytes(bytes).into()).map(|number| number as i64)
    }

    fn float(&mut self) -> Result<f32> {
        self.number(|bytes| f32::from_le_bytes(bytes).into()).map(|number| number as f32)
    }

    fn point(&mut self) -> Result<glam::Vec3> {
        Ok(glam::Vec3::new(self.float()?, self.float()?, self.float()?))
    }

    /// Reads `count` items. Each takes at least a byte, which bounds the count that a file can
    /// claim.
    fn list<T>(
        &mut self,
        count: i64,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        if !(0..=self.rest.len() as i64).contains(&count) {
            bail!("it is cut short, or its count of {count} is wrong");
        }
        (0..count).map(|_| item(self)).collect()
    }

    /// Reads a count, and then that many items.
    fn counted<T>(&mut self, item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let count = self.integer()?;
        self.list(count, item)
    }
}

/// Converts a number to a vertex index. One that is negative or too large becomes an index that no
/// mesh has.
fn index(number: i64) -> u32 {
    number.try_into().unwrap_or(u32::MAX)
}
