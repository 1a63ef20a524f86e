//! Streamlines on their way to a file. Every format starts with a count that is known only at the
//! end, so they wait in temporary files rather than in memory.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::path::Path;

use glam::{DAffine3, Vec3};

use super::{tck, trk, trx};
use crate::data::tracts::{StreamlineBatch, TractogramHeader, bounds};
use crate::diagnostic::{Error, Result, bail};
use crate::formats::file_name;
use crate::space::Grid;

#[derive(Clone, Copy, PartialEq)]
enum OutputFormat {
    Tck,
    Trk,
    Trx,
}

/// Streamlines held in temporary files until they are written out in one of the formats.
pub(crate) struct Spool {
    format: OutputFormat,
    pub(super) header: TractogramHeader,
    /// Each streamline's number of points.
    pub(super) lengths: Vec<u32>,
    /// Each streamline's index in the file that it came from, in rising order.
    indices: Vec<u32>,
    /// The minimum and maximum corners of the box round all points.
    bounds: [Vec3; 2],
    /// A file of little-endian floats for the points, then one for each attribute of points, then
    /// one for each attribute of streamlines.
    files: Vec<BufWriter<File>>,
}

fn temp_file_error(error: &io::Error) -> Error {
    Error::io("write in", &std::env::temp_dir(), error)
}

impl Spool {
    /// An empty spool for the file at `path`, whose extension picks the format.
    pub fn new(path: &Path, header: TractogramHeader) -> Result<Self> {
        let format = match file_name(path).to_lowercase().rsplit('.').next() {
            Some("tck") => OutputFormat::Tck,
            Some("trk") => OutputFormat::Trk,
            Some("trx") => OutputFormat::Trx,
            _ => bail!(
                "cannot write {}: a tractogram's name ends in .tck, .trk or .trx",
                path.display()
            ),
        };
        let file = |_| tempfile::tempfile().map(|file| BufWriter::with_capacity(1 << 18, file));
        let files = (0..1 + header.per_point.len() + header.per_line.len())
            .map(file)
            .collect::<io::Result<_>>()
            .map_err(|error| temp_file_error(&error))?;
        Ok(Self {
            format,
            header,
            lengths: Vec::new(),
            indices: Vec::new(),
            bounds: [Vec3::INFINITY, Vec3::NEG_INFINITY],
            files,
        })
    }

    /// Adds a batch that has no points outside its lines.
    pub fn add(&mut self, batch: &StreamlineBatch) -> Result<()> {
        self.lengths.extend(batch.lines.iter().map(|line| line.len() as u32));
        self.indices.extend(&batch.indices);
        let [min, max] = bounds(&batch.points);
        self.bounds = [self.bounds[0].min(min.into()), self.bounds[1].max(max.into())];
        let arrays = [batch.points.as_flattened()]
            .into_iter()
            .chain(batch.per_point.iter().chain(&batch.per_line).map(Vec::as_slice));
        let write = |(file, values): (&mut BufWriter<File>, &[f32])| {
            file.write_all(
                values.iter().map(|value| value.to_le_bytes()).collect::<Vec<_>>().as_flattened(),
            )
        };
        self.files
            .iter_mut()
            .zip(arrays)
            .try_for_each(write)
            .map_err(|error| temp_file_error(&error))
    }

    /// How many streamlines and how many points the spool has.
    pub fn counts(&self) -> [usize; 2] {
        [self.lengths.len(), self.lengths.iter().map(|&length| length as usize).sum()]
    }

    /// Names for a message of the attributes and groups that the output format has no place for.
    pub fn left_out(&self) -> Vec<String> {
        let max_attributes = match self.format {
            OutputFormat::Tck => 0,
            OutputFormat::Trk => trk::MAX_NAMES,
            OutputFormat::Trx => return Vec::new(),
        };
        let data = [&self.header.per_point, &self.header.per_line]
            .into_iter()
            .flat_map(|attributes| attributes.iter().skip(max_attributes))
            .map(|attribute| format!("`{}`", attribute.name));
        let mut names: Vec<String> = data.collect();
        if !self.header.groups.is_empty() {
            names.push("the names of bundles".into());
        }
        names
    }

    pub fn write(&mut self, out: &mut dyn Write) -> io::Result<()> {
        match self.format {
            OutputFormat::Tck => tck::write(self, out),
            OutputFormat::Trk => trk::write(self, out),
            OutputFormat::Trx => trx::write(self, out),
        }
    }

    /// The reference grid for the output: the source's, or else 1 mm voxels that cover the
    /// streamlines.
    pub(super) fn reference(&self) -> Grid {
        let [min, max] = if self.bounds[0].is_finite() { self.bounds } else { [Vec3::ZERO; 2] }
            .map(|corner| corner.as_dvec3().round());
        let around = || {
            Grid::new(
                (max - min + 3.0)
                    .min(glam::DVec3::splat(32_767.0))
                    .to_array()
                    .map(|count| count as usize),
                DAffine3::from_translation(min - 1.0),
            )
        };
        self.header.reference.or_else(around).expect("a shift can be inverted")
    }

    /// The groups that are not empty, with their streamlines' new indices.
    pub(super) fn groups(&self) -> Vec<(String, Vec<u32>)> {
        let renumbered = |(name, members): &(String, Vec<u32>)| {
            let members: Vec<u32> = members
                .iter()
                .filter_map(|index| self.indices.binary_search(index).ok())
                .map(|index| index as u32)
                .collect();
            (!members.is_empty()).then(|| (name.clone(), members))
        };
        self.header.groups.iter().filter_map(renumbered).collect()
    }

    /// Readers of all the temporary files, each from its start.
    pub(super) fn arrays(&mut self) -> io::Result<Vec<BufReader<File>>> {
        let reopen = |file: &mut BufWriter<File>| {
            file.rewind()
                .and_then(|()| file.get_ref().try_clone())
                .map(|file| BufReader::with_capacity(1 << 18, file))
        };
        self.files.iter_mut().map(reopen).collect()
    }

    /// Calls `visit` for each streamline with the bytes of its points, of each attribute of its
    /// points, and of each attribute of the streamline.
    pub(super) fn for_each_streamline(
        &mut self,
        mut visit: impl FnMut(&[u8], &[Vec<u8>], &[Vec<u8>]) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut arrays = self.arrays()?;
        let mut parts = vec![Vec::new(); self.files.len()];
        let per_point = &self.header.per_point;
        let per_line = &self.header.per_line;
        for &length in &self.lengths {
            let of_points = [3]
                .into_iter()
                .chain(per_point.iter().map(|attribute| attribute.width))
                .map(|width| width * length as usize);
            for ((array, part), count) in arrays
                .iter_mut()
                .zip(&mut parts)
                .zip(of_points.chain(per_line.iter().map(|attribute| attribute.width)))
            {
                part.resize(4 * count, 0);
                array.read_exact(part)?;
            }
            visit(&parts[0], &parts[1..=per_point.len()], &parts[1 + per_point.len()..])?;
        }
        Ok(())
    }
}
