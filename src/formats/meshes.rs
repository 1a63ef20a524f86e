//! Meshes, and files with a value for each vertex of one. `docs/formats.md` states the conventions.

mod brainvisa;
mod freesurfer;
mod gifti;
mod obj;
mod ply;
mod stl;

use std::path::Path;

use super::stream::{Store, read_whole};
use super::{Orientation, ReadRequest, file_name};
use crate::data::{Mesh, Regions, Volume, Voxels};
use crate::diagnostic::{Error, Result, bail};

const MAX_MIB: u64 = 2048;

enum MeshContent {
    Mesh(Mesh),
    /// Arrays of one length, with the regions that they number if they are labels.
    Values(Vec<Voxels>, Option<Regions>),
}

/// A format's name, whether a file's start and name are its, and its reader.
type Format = (&'static str, fn(&[u8], &str) -> bool, fn(&[u8], &Path) -> Result<MeshContent>);

/// Those with no magic number come last.
const FORMATS: &[Format] = &[
    ("GIfTI", gifti::recognises, gifti::read),
    ("FreeSurfer", freesurfer::recognises, freesurfer::read),
    ("BrainVISA", brainvisa::recognises, brainvisa::read),
    ("PLY", ply::recognises, ply::read),
    ("STL", stl::recognises, stl::read),
    ("OBJ", obj::recognises, obj::read),
];

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    FORMATS.iter().map(|(name, ..)| *name)
}

/// `None` if the file is in none of these formats.
pub(super) fn open(request: &ReadRequest<'_>) -> Result<Option<Volume>> {
    let (path, name) = (request.path, file_name(request.path));
    let lowered = name.to_lowercase();
    let found = FORMATS
        .iter()
        .find(|(_, recognises, _)| recognises(request.start, lowered.trim_end_matches(".gz")));
    let Some((format, _, read)) = found else { return Ok(None) };
    let bytes = read_whole(Store::of_geometry(path).open()?, path, MAX_MIB)?;
    let volume =
        read(&bytes, path).and_then(|content| match (content, request.options.orientation) {
            (MeshContent::Mesh(mesh), Orientation::Axes(axes)) => {
                Volume::of_mesh(name, format, mesh.moved(|point| axes * point))
            }
            (MeshContent::Mesh(mesh), _) => Volume::of_mesh(name, format, mesh),
            (MeshContent::Values(arrays, regions), _) => {
                Volume::of_vertices(name, format, arrays, regions)
            }
        });
    volume.map(Some).map_err(|error| error.within(path.display()))
}

/// A polygon as triangles round its first corner.
fn fan(corners: &[u32]) -> impl Iterator<Item = [u32; 3]> {
    corners.windows(2).skip(1).map(|pair| [corners[0], pair[0], pair[1]])
}

/// Numbers one after another, in bytes or in text.
struct Cursor<'a> {
    rest: &'a [u8],
    /// `None` for text, in which brackets and commas count as spaces.
    is_big_endian: Option<bool>,
}

impl<'a> Cursor<'a> {
    fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).ok_or_else(|| Error::new("it is cut short"))
    }

    fn bytes<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes: [u8; N] = self.take(N)?.try_into().unwrap_or([0; N]);
        if self.is_big_endian == Some(true) {
            bytes.reverse();
        }
        Ok(bytes)
    }

    /// The next word of text, or else what `binary` makes of little-endian bytes.
    fn number<const N: usize>(&mut self, binary: impl Fn([u8; N]) -> f64) -> Result<f64> {
        if self.is_big_endian.is_some() {
            return self.bytes().map(binary);
        }
        let is_gap = |byte: &u8| byte.is_ascii_whitespace() || b"(),".contains(byte);
        self.take(self.rest.iter().take_while(|byte| is_gap(byte)).count())?;
        let word = String::from_utf8_lossy(
            self.take(self.rest.iter().take_while(|byte| !is_gap(byte)).count().max(1))?,
        );
        word.parse().map_err(|_| Error::new(format!("`{word:.40}` is not a number")))
    }

    fn integer(&mut self) -> Result<i64> {
        self.number(|bytes| i32::from_le_bytes(bytes).into()).map(|number| number as i64)
    }

    fn float(&mut self) -> Result<f32> {
        self.number(|bytes| f32::from_le_bytes(bytes).into()).map(|number| number as f32)
    }

    fn point(&mut self) -> Result<glam::Vec3> {
        Ok(glam::Vec3::new(self.float()?, self.float()?, self.float()?))
    }

    /// So many items, each of which takes at least a byte.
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

    /// A count, and then that many items.
    fn counted<T>(&mut self, item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let count = self.integer()?;
        self.list(count, item)
    }
}

/// An index that is negative or too large stays one that no mesh has.
fn index(number: i64) -> u32 {
    number.try_into().unwrap_or(u32::MAX)
}
