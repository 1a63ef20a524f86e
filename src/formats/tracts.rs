//! Tractograms, read and written in batches. `docs/tracts.md` states the conventions.

mod bundles;
mod spool;
mod tck;
mod trk;
mod trx;

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Condvar, Mutex, PoisonError};

pub(crate) use spool::Spool;

use super::file_name;
use super::stream::Stream;
use crate::data::tracts::{
    StreamlineBatch, Thinning, TractPoint, TractogramHeader, Tracts, linearize,
};
use crate::data::{Volume, in_parallel};
use crate::diagnostic::{Error, Result, bail};

/// About how many points a batch has, so that it stays in the processor's cache.
const BATCH_POINTS: usize = 1 << 15;

/// What reads a format's streamlines.
trait StreamlineReader: Send {
    /// Adds some to an empty batch, less their indices; false when there are no more.
    fn read(&mut self, batch: &mut StreamlineBatch) -> Result<bool>;

    /// Whether the data has ended with a mark that says so, in which case it is whole whatever its count.
    fn has_end_mark(&self) -> bool {
        false
    }
}

type OpenedTractogram = (TractogramHeader, Box<dyn StreamlineReader>);

/// A format's extension, how its files start, and its reader, which may add warnings.
type Format =
    (&'static str, &'static [u8], fn(&Path, &mut Vec<String>) -> Result<OpenedTractogram>);

const FORMATS: &[Format] = &[
    (".tck", b"mrtrix tracks", tck::open),
    (".trk", b"TRACK", trk::open),
    (".trx", b"PK\x03\x04", trx::open),
    (".bundles", b"attributes", bundles::open),
];

/// A file that has been opened, and none of whose streamlines has been read.
pub(crate) struct Tractogram {
    pub about: TractogramHeader,
    path: PathBuf,
    warnings: Vec<String>,
    lines: Box<dyn StreamlineReader>,
}

/// Whether a file starts or is named as one does.
pub(crate) fn is_tractogram(path: &Path) -> bool {
    let (start, name) =
        (Stream::start_of(path, 16).unwrap_or_default(), file_name(path).to_lowercase());
    FORMATS.iter().any(|(end, magic, _)| {
        name.trim_end_matches(".gz").ends_with(end) || *end != ".trx" && start.starts_with(magic)
    })
}

/// Reads a whole file, and keeps only the points that its shape needs.
pub(super) fn load(path: &Path, Thinning { error_mm, longest_mm }: Thinning) -> Result<Volume> {
    let file = Tractogram::open(path)?;
    let (about, mut all) = (file.about.clone(), StreamlineBatch::default());
    let thin = |line: &[TractPoint], kept: &mut Vec<usize>| {
        match line.len() {
            1 => kept.extend([0, 0]),
            count if error_mm == 0.0 => kept.extend(0..count),
            _ => linearize(line, error_mm, longest_mm, kept),
        }
        true
    };
    let take = |part| {
        all.append(part);
        if all.points.len() > u32::MAX as usize {
            bail!(
                "{} has more than {} points, even when it is linearized",
                path.display(),
                u32::MAX
            );
        }
        Ok(())
    };
    let (_, warnings) = file.stream(|| (), |(), batch| batch.part(&about, thin), take)?;
    let mut volume = Volume::of_tracts(file_name(path), Tracts::new(about, all))
        .map_err(|error| error.within(path.display()))?;
    volume.warnings = warnings;
    Ok(volume)
}

impl Tractogram {
    pub fn open(path: &Path) -> Result<Self> {
        let (start, mut warnings) = (Stream::start_of(path, 16)?, Vec::new());
        let Some((.., open)) = FORMATS.iter().find(|(_, magic, _)| start.starts_with(magic)) else {
            bail!(
                "{} does not start as a tractogram does (.tck, .trk, .trx or .bundles)",
                path.display()
            );
        };
        let (about, lines) =
            open(path, &mut warnings).map_err(|error| error.within(path.display()))?;
        Ok(Self { about, path: path.to_owned(), warnings, lines })
    }

    /// Reads it all on every core. Each thread has a state of its own in which it does its `work`, and
    /// the results go to `take` in the file's order. It gives back those states, and any warnings.
    pub fn stream<S: Send, T>(
        self,
        state: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, &StreamlineBatch) -> T + Sync,
        take: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<(Vec<S>, Vec<String>)> {
        let Self { about, path, mut warnings, lines } = self;
        // The reader, how many streamlines and batches it has given, and whether it has more.
        let reading = Mutex::new((lines, 0, 0, true));
        let (taking, turned) = (Mutex::new((take, 0, Ok(()))), Condvar::new());
        let run = || {
            let (mut own, mut batch) = (state(), StreamlineBatch::default());
            loop {
                let mut reader = reading.lock().unwrap_or_else(PoisonError::into_inner);
                let (lines, count, turns, has_more) = &mut *reader;
                if !*has_more {
                    return own;
                }
                batch.points.clear();
                batch.lines.clear();
                [batch.per_point, batch.per_line] =
                    [&about.per_point, &about.per_line].map(|all| vec![Vec::new(); all.len()]);
                let outcome = lines.read(&mut batch);
                batch.indices = (*count as u32..).take(batch.lines.len()).collect();
                let (turn, so_far) = (*turns, *count + batch.lines.len());
                (*count, *turns, *has_more) =
                    (so_far, turn + 1, outcome.as_ref().is_ok_and(|more| *more));
                drop(reader);
                let made = outcome.map(|_| work(&mut own, &batch)).map_err(|error| {
                    let promised = about.count.map(|all| format!(" of {all}")).unwrap_or_default();
                    Error::new(format!(
                        "{}: after {so_far}{promised} streamlines, {}",
                        path.display(),
                        error.message()
                    ))
                });
                let taker = taking.lock().unwrap_or_else(PoisonError::into_inner);
                let mut taker = turned
                    .wait_while(taker, |(_, next, _)| *next != turn)
                    .unwrap_or_else(PoisonError::into_inner);
                let (take, next, outcome) = &mut *taker;
                (*outcome, *next) = (outcome.clone().and(made).and_then(take), turn + 1);
                turned.notify_all();
                if outcome.is_err() {
                    return own;
                }
            }
        };
        let states = in_parallel(0..rayon::current_num_threads().min(8), |_| run());
        taking.into_inner().unwrap_or_else(PoisonError::into_inner).2?;
        let (lines, count, ..) = reading.into_inner().unwrap_or_else(PoisonError::into_inner);
        if let Some(promised) = about.count.filter(|&promised| promised != count) {
            let problem = format!("has {count} streamlines, and its header says {promised}");
            if count < promised && !lines.has_end_mark() {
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

/// Exactly so many bytes, in memory that grows only as they come.
fn bytes(source: &mut impl Read, count: u64) -> Result<Vec<u8>> {
    let mut all = Vec::with_capacity(count.min(1 << 20) as usize);
    source.take(count).read_to_end(&mut all).map_err(|error| read_error(&error))?;
    if (all.len() as u64) < count { Err(Error::new("it is cut short")) } else { Ok(all) }
}

fn read_floats(source: &mut impl Read, count: u64, is_big_endian: bool) -> Result<Vec<f32>> {
    let read = if is_big_endian { f32::from_be_bytes } else { f32::from_le_bytes };
    Ok(bytes(source, count.saturating_mul(4))?.as_chunks().0.iter().map(|&own| read(own)).collect())
}

/// The count that starts a streamline; `None` at the end of the file.
fn read_point_count(source: &mut impl Read, is_big_endian: bool) -> Result<Option<u64>> {
    let mut start = Vec::new();
    source.take(4).read_to_end(&mut start).map_err(|error| read_error(&error))?;
    match start[..] {
        [] => Ok(None),
        [a, b, c, d] => match if is_big_endian {
            i32::from_be_bytes([a, b, c, d])
        } else {
            i32::from_le_bytes([a, b, c, d])
        } {
            count @ 0.. => Ok(Some(count as u64)),
            count => bail!("one has {count} points"),
        },
        _ => bail!("it is cut short"),
    }
}

/// Adds a streamline.
fn push(batch: &mut StreamlineBatch, points: impl Iterator<Item = [f32; 3]>) -> Result<()> {
    let start = batch.points.len();
    batch.points.extend(points);
    if !batch.points[start..].as_flattened().iter().all(|own| own.is_finite()) {
        bail!("one has a point that is not finite");
    }
    batch.lines.push(start..batch.points.len());
    Ok(())
}
