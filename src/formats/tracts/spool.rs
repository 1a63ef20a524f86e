//! Streamlines on their way to a file. Every format starts with a count that is known only at the
//! end, so they wait in temporary files rather than in memory.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::path::Path;

use glam::{DAffine3, Vec3};

use super::super::file_name;
use super::{tck, trk, trx};
use crate::data::tracts::{StreamlineBatch, TractogramHeader, bounds};
use crate::diagnostic::{Error, Result, bail};
use crate::space::Grid;

#[derive(Clone, Copy, PartialEq)]
enum OutputFormat {
    Tck,
    Trk,
    Trx,
}

pub(crate) struct Spool {
    format: OutputFormat,
    pub(super) about: TractogramHeader,
    pub(super) lengths: Vec<u32>,
    /// Each one's index in the file that it came from, in rising order.
    indices: Vec<u32>,
    bounds: [Vec3; 2],
    /// The points, each attribute of points, and each of lines, as little-endian floats.
    files: Vec<BufWriter<File>>,
}

fn temp_file_error(error: &io::Error) -> Error {
    Error::io("write in", &std::env::temp_dir(), error)
}

impl Spool {
    /// For a file of this name, whose extension picks the format.
    pub fn new(path: &Path, about: TractogramHeader) -> Result<Self> {
        let format = match file_name(path).to_lowercase().rsplit('.').next() {
            Some("tck") => OutputFormat::Tck,
            Some("trk") => OutputFormat::Trk,
            Some("trx") => OutputFormat::Trx,
            _ => bail!(
                "cannot write {}: a tractogram's name ends in .tck, .trk or .trx",
                path.display()
            ),
        };
        let file = |_| tempfile::tempfile().map(|own| BufWriter::with_capacity(1 << 18, own));
        let files = (0..1 + about.per_point.len() + about.per_line.len())
            .map(file)
            .collect::<io::Result<_>>()
            .map_err(|error| temp_file_error(&error))?;
        Ok(Self {
            format,
            about,
            lengths: Vec::new(),
            indices: Vec::new(),
            bounds: [Vec3::INFINITY, Vec3::NEG_INFINITY],
            files,
        })
    }

    /// Adds a batch that has no points outside its lines.
    pub fn add(&mut self, batch: &StreamlineBatch) -> Result<()> {
        self.lengths.extend(batch.lines.iter().map(|own| own.len() as u32));
        self.indices.extend(&batch.indices);
        let [least, most] = bounds(&batch.points);
        self.bounds = [self.bounds[0].min(least.into()), self.bounds[1].max(most.into())];
        let arrays = [batch.points.as_flattened()]
            .into_iter()
            .chain(batch.per_point.iter().chain(&batch.per_line).map(Vec::as_slice));
        let write = |(file, all): (&mut BufWriter<File>, &[f32])| {
            file.write_all(
                all.iter().map(|own| own.to_le_bytes()).collect::<Vec<_>>().as_flattened(),
            )
        };
        self.files
            .iter_mut()
            .zip(arrays)
            .try_for_each(write)
            .map_err(|error| temp_file_error(&error))
    }

    /// How many streamlines and points it has.
    pub fn counts(&self) -> [usize; 2] {
        [self.lengths.len(), self.lengths.iter().map(|&own| own as usize).sum()]
    }

    /// The names of the data and the groups that its format has no place for.
    pub fn left_out(&self) -> Vec<String> {
        let room = match self.format {
            OutputFormat::Tck => 0,
            OutputFormat::Trk => trk::MAX_NAMES,
            OutputFormat::Trx => return Vec::new(),
        };
        let data = [&self.about.per_point, &self.about.per_line]
            .into_iter()
            .flat_map(|all| all.iter().skip(room))
            .map(|own| format!("`{}`", own.name));
        data.chain((!self.about.groups.is_empty()).then(|| "the names of bundles".into())).collect()
    }

    pub fn write(&mut self, out: &mut dyn Write) -> io::Result<()> {
        match self.format {
            OutputFormat::Tck => tck::write(self, out),
            OutputFormat::Trk => trk::write(self, out),
            OutputFormat::Trx => trx::write(self, out),
        }
    }

    /// The source's image, or else 1 mm voxels that cover the streamlines.
    pub(super) fn reference(&self) -> Grid {
        let [least, most] = if self.bounds[0].is_finite() { self.bounds } else { [Vec3::ZERO; 2] }
            .map(|own| own.as_dvec3().round());
        let around = || {
            Grid::new(
                (most - least + 3.0)
                    .min(glam::DVec3::splat(32_767.0))
                    .to_array()
                    .map(|count| count as usize),
                DAffine3::from_translation(least - 1.0),
            )
        };
        self.about.reference.or_else(around).expect("a shift can be inverted")
    }

    /// The groups that are not empty, with their streamlines' new indices.
    pub(super) fn groups(&self) -> Vec<(String, Vec<u32>)> {
        let renumbered = |(name, members): &(String, Vec<u32>)| {
            let members: Vec<u32> = members
                .iter()
                .filter_map(|own| self.indices.binary_search(own).ok())
                .map(|own| own as u32)
                .collect();
            (!members.is_empty()).then(|| (name.clone(), members))
        };
        self.about.groups.iter().filter_map(renumbered).collect()
    }

    /// All its files, from their starts.
    pub(super) fn arrays(&mut self) -> io::Result<Vec<BufReader<File>>> {
        let reopen = |file: &mut BufWriter<File>| {
            file.rewind()
                .and_then(|()| file.get_ref().try_clone())
                .map(|own| BufReader::with_capacity(1 << 18, own))
        };
        self.files.iter_mut().map(reopen).collect()
    }

    /// Visits the bytes of each streamline's points, of its points' attributes, and of its own.
    pub(super) fn for_each(
        &mut self,
        mut visit: impl FnMut(&[u8], &[Vec<u8>], &[Vec<u8>]) -> io::Result<()>,
    ) -> io::Result<()> {
        let (mut arrays, mut parts) = (self.arrays()?, vec![Vec::new(); self.files.len()]);
        let (per_point, per_line) = (&self.about.per_point, &self.about.per_line);
        for &length in &self.lengths {
            let of_points = [3]
                .into_iter()
                .chain(per_point.iter().map(|own| own.width))
                .map(|width| width * length as usize);
            for ((array, part), count) in arrays
                .iter_mut()
                .zip(&mut parts)
                .zip(of_points.chain(per_line.iter().map(|own| own.width)))
            {
                part.resize(4 * count, 0);
                array.read_exact(part)?;
            }
            visit(&parts[0], &parts[1..=per_point.len()], &parts[1 + per_point.len()..])?;
        }
        Ok(())
    }
}
