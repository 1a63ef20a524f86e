//! Tractograms, read and written in batches. `docs/tracts.md` states the conventions.

mod bundles;
mod spool;
mod tck;
mod trk;
mod trx;

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use glam::{DAffine3, Vec3};
use parking_lot::{Condvar, Mutex};
pub(crate) use spool::Spool;

use super::file_name;
use super::stream::Stream;
use crate::data::tracts::{
    StreamlineBatch, Thinning, TractPoint, TractogramHeader, Tracts, linearize,
};
use crate::data::{Dataset, Tractogram, Volume, in_parallel};
use crate::diagnostic::{Error, Result, bail};

/// About how many points a batch has, so that it stays in the processor's cache.
const BATCH_POINTS: usize = 1 << 15;

/// Reads the streamlines of one open file.
trait StreamlineReader: Send {
    /// Adds some streamlines to an empty batch, without their indices. Returns `false` when there
    /// are no more.
    fn read(&mut self, batch: &mut StreamlineBatch) -> Result<bool>;

    /// Whether the data has ended with an end mark, in which case it is complete whatever the
    /// header's count.
    fn has_end_mark(&self) -> bool {
        false
    }
}

/// Moves the streamlines of another reader by an affine.
struct MovedReader(Box<dyn StreamlineReader>, DAffine3);

impl StreamlineReader for MovedReader {
    fn read(&mut self, batch: &mut StreamlineBatch) -> Result<bool> {
        let Self(reader, affine) = self;
        let has_more = reader.read(batch)?;
        for point in &mut batch.points {
            *point = affine.transform_point3(Vec3::from(*point).into()).as_vec3().into();
        }
        Ok(has_more)
    }

    fn has_end_mark(&self) -> bool {
        self.0.has_end_mark()
    }
}

/// The warning, to follow a file's name, that it does not say where its streamlines lie.
const UNPLACED: &str = "does not say where its image lies, so the first voxel is taken to be at the origin; \
    to place it, give the image that it was tracked in as its `reference`";

/// A file's header, and the reader of its streamlines.
type OpenedTractogram = (TractogramHeader, Box<dyn StreamlineReader>);

/// One tractogram format that voxfig reads.
pub(super) struct TractogramFormat {
    /// The end of a file's name, with its dot.
    pub extension: &'static str,
    /// The bytes that a file starts with.
    magic: &'static [u8],
    /// Whether only this format starts with `magic`. TRX's is that of any zip file.
    is_magic_unique: bool,
    /// Reads a file's header, and may add warnings.
    open: fn(&Path, &mut Vec<String>) -> Result<OpenedTractogram>,
}

pub(super) const FORMATS: &[TractogramFormat] = &[
    TractogramFormat {
        extension: ".tck",
        magic: b"mrtrix tracks",
        is_magic_unique: true,
        open: tck::open,
    },
    TractogramFormat { extension: ".trk", magic: b"TRACK", is_magic_unique: true, open: trk::open },
    TractogramFormat {
        extension: ".trx",
        magic: b"PK\x03\x04",
        is_magic_unique: false,
        open: trx::open,
    },
    TractogramFormat {
        extension: ".bundles",
        magic: b"attributes",
        is_magic_unique: true,
        open: bundles::open,
    },
];

/// A file that has been opened, and none of whose streamlines has been read.
pub(crate) struct TractFile {
    pub about: TractogramHeader,
    path: PathBuf,
    /// The warnings so far, each a phrase that follows the file's name.
    warnings: Vec<String>,
    reader: Box<dyn StreamlineReader>,
}

/// The input of [`TractFile::stream`], from which one thread at a time reads a batch.
struct BatchSource {
    reader: Box<dyn StreamlineReader>,
    streamline_count: usize,
    batch_count: usize,
    has_more: bool,
}

/// The output of [`TractFile::stream`], to which threads hand their results in the file's order.
struct OrderedSink<F> {
    take: F,
    /// The index of the batch whose result is due next.
    next_batch: usize,
    /// The first error, after which no result is taken.
    outcome: Result<()>,
}

/// Whether a file is named as a tractogram is, or starts as only a tractogram does.
pub(crate) fn is_tractogram(path: &Path) -> bool {
    let start = Stream::start_of(path, 16).unwrap_or_default();
    let name = file_name(path).to_lowercase();
    FORMATS.iter().any(|format| {
        name.trim_end_matches(".gz").ends_with(format.extension)
            || format.is_magic_unique && start.starts_with(format.magic)
    })
}

/// Reads a whole tractogram, and keeps only the points that its streamlines' shapes need.
pub(super) fn load(path: &Path, Thinning { error_mm, longest_mm }: Thinning) -> Result<Dataset> {
    let mut file = TractFile::open(path)?;
    let header = file.about.clone();
    // This warning is kept apart from the others, since a source's `reference` settles it.
    let placement_warning =
        file.about.unplaced.take().map(|_| format!("{} {UNPLACED}", file_name(path)));
    let mut streamlines = StreamlineBatch::default();
    let thin = |line: &[TractPoint], kept: &mut Vec<usize>| {
        match line.len() {
            1 => kept.extend([0, 0]),
            count if error_mm == 0.0 => kept.extend(0..count),
            _ => linearize(line, error_mm, longest_mm, kept),
        }
        true
    };
    let take = |part| {
        streamlines.append(part);
        if streamlines.points.len() > u32::MAX as usize {
            bail!(
                "{} has more than {} points, even when it is linearized",
                path.display(),
                u32::MAX
            );
        }
        Ok(())
    };
    let (_, warnings) = file.stream(|| (), |(), batch| batch.part(&header, thin), take)?;
    let mut tractogram = Tractogram::new(file_name(path), Tracts::new(header, streamlines))
        .map_err(|error| error.within(path.display()))?;
    tractogram.warnings = warnings;
    tractogram.placement_warning = placement_warning;
    Ok(tractogram.into())
}

impl TractFile {
    pub fn open(path: &Path) -> Result<Self> {
        let start = Stream::start_of(path, 16)?;
        let mut warnings = Vec::new();
        let Some(format) = FORMATS.iter().find(|format| start.starts_with(format.magic)) else {
            bail!(
                "{} does not start as a tractogram does (.tck, .trk, .trx or .bundles)",
                path.display()
            );
        };
        let (header, reader) =
            (format.open)(path, &mut warnings).map_err(|error| error.within(path.display()))?;
        Ok(Self { about: header, path: path.to_owned(), warnings, reader })
    }

    /// Places the streamlines on the image that they were tracked in, if their file does not say
    /// where they lie. An image on another grid than the file names leaves them there, with a warning.
    pub fn placed_on(mut self, image: &Volume) -> Self {
        let Some(stored) = self.about.unplaced.take() else { return self };
        match stored.affine_onto(&image.grid) {
            Some(affine) => self.reader = Box::new(MovedReader(self.reader, affine)),
            None => {
                self.warnings.push(stored.mismatch(image));
                self.about.unplaced = Some(stored);
            }
        }
        self
    }

    /// Reads all streamlines in batches, on up to eight threads. Each thread makes a `state` in
    /// which it does its `work`, and the results go to `take` in the file's order. Returns the
    /// threads' states, and any warnings.
    pub fn stream<S: Send, T>(
        self,
        state: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, &StreamlineBatch) -> T + Sync,
        take: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<(Vec<S>, Vec<String>)> {
        let Self { about: header, path, mut warnings, reader } = self;
        if header.unplaced.is_some() {
            warnings.insert(0, UNPLACED.into());
        }
        let source =
            Mutex::new(BatchSource { reader, streamline_count: 0, batch_count: 0, has_more: true });
        let sink = Mutex::new(OrderedSink { take, next_batch: 0, outcome: Ok(()) });
        let batch_taken = Condvar::new();
        let run = || {
            let mut thread_state = state();
            let mut batch = StreamlineBatch::default();
            loop {
                let mut source = source.lock();
                if !source.has_more {
                    return thread_state;
                }
                batch.points.clear();
                batch.lines.clear();
                batch.per_point = vec![Vec::new(); header.per_point.len()];
                batch.per_line = vec![Vec::new(); header.per_line.len()];
                let outcome = source.reader.read(&mut batch);
                batch.indices =
                    (source.streamline_count as u32..).take(batch.lines.len()).collect();
                let batch_index = source.batch_count;
                let so_far = source.streamline_count + batch.lines.len();
                source.streamline_count = so_far;
                source.batch_count += 1;
                source.has_more = matches!(outcome, Ok(true));
                drop(source);

                let result = outcome.map(|_| work(&mut thread_state, &batch)).map_err(|error| {
                    let promised =
                        header.count.map(|total| format!(" of {total}")).unwrap_or_default();
                    Error::new(format!(
                        "{}: after {so_far}{promised} streamlines, {}",
                        path.display(),
                        error.message()
                    ))
                });

                let mut sink = sink.lock();
                batch_taken.wait_while(&mut sink, |sink| sink.next_batch != batch_index);
                sink.outcome = sink.outcome.clone().and(result).and_then(&mut sink.take);
                sink.next_batch += 1;
                batch_taken.notify_all();
                if sink.outcome.is_err() {
                    return thread_state;
                }
            }
        };
        let states = in_parallel(0..rayon::current_num_threads().min(8), |_| run());
        sink.into_inner().outcome?;
        let BatchSource { reader, streamline_count: count, .. } = source.into_inner();
        if let Some(promised) = header.count.filter(|&promised| promised != count) {
            let problem = format!("has {count} streamlines, and its header says {promised}");
            if count < promised && !reader.has_end_mark() {
                bail!("{} is cut short: it {problem}", path.display());
            }
            warnings.push(problem);
        }
        Ok((
            states,
            warnings.iter().map(|warning| format!("{} {warning}", file_name(&path))).collect(),
        ))
    }
}

fn read_error(error: &io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => Error::new("it is cut short"),
        _ => Error::new(format!("it cannot be read: {error}")),
    }
}

/// Reads exactly `count` bytes, into memory that grows only as they come.
fn read_bytes(source: &mut impl Read, count: u64) -> Result<Vec<u8>> {
    let mut data = Vec::with_capacity(count.min(1 << 20) as usize);
    source.take(count).read_to_end(&mut data).map_err(|error| read_error(&error))?;
    if (data.len() as u64) < count { Err(Error::new("it is cut short")) } else { Ok(data) }
}

fn read_floats(source: &mut impl Read, count: u64, is_big_endian: bool) -> Result<Vec<f32>> {
    let read = if is_big_endian { f32::from_be_bytes } else { f32::from_le_bytes };
    Ok(read_bytes(source, count.saturating_mul(4))?
        .as_chunks()
        .0
        .iter()
        .map(|&word| read(word))
        .collect())
}

/// Reads the count of points that starts a streamline; `None` at the end of the file.
fn read_point_count(source: &mut impl Read, is_big_endian: bool) -> Result<Option<u64>> {
    let mut start = Vec::new();
    source.take(4).read_to_end(&mut start).map_err(|error| read_error(&error))?;
    match start[..] {
        [] => Ok(None),
        [a, b, c, d] => {
            let decode = if is_big_endian { i32::from_be_bytes } else { i32::from_le_bytes };
            match decode([a, b, c, d]) {
                count @ 0.. => Ok(Some(count as u64)),
                count => bail!("one has {count} points"),
            }
        }
        _ => bail!("it is cut short"),
    }
}

/// Adds a streamline to a batch. It is an error if a point is not finite.
fn push_streamline(
    batch: &mut StreamlineBatch,
    points: impl Iterator<Item = [f32; 3]>,
) -> Result<()> {
    let start = batch.points.len();
    batch.points.extend(points);
    if !batch.points[start..].as_flattened().iter().all(|mm| mm.is_finite()) {
        bail!("one has a point that is not finite");
    }
    batch.lines.push(start..batch.points.len());
    Ok(())
}
