//! A file's content as a forward stream, inflated if it is gzipped.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use flate2::bufread::GzDecoder;

use super::activity::note_opened;
use crate::diagnostic::{Error, Result, bail};

/// Two bytes that name gzip and one that names deflate. Raw voxels could well start with just two.
const GZIP_MAGIC: [u8; 3] = [0x1f, 0x8b, 0x08];
/// Deflate cannot shrink anything by more than this factor.
const MAX_INFLATION: u64 = 1032;

/// A compressed stream that has had to restart this often is inflated to a temporary file instead.
const MAX_RESTARTS: usize = 6;
const MAX_HEADER_MIB: u64 = 16;
/// The limit on the lines of a header or a text file.
pub(super) const MAX_LINES: usize = 1_000_000;

/// The factor by which a mesh or tractogram may inflate. Geometry compresses to a tenth at best,
/// where a mask's voxels may well compress to a thousandth.
const MAX_GEOMETRY_INFLATION: u64 = 50;
/// Geometry may always inflate to this size, however small its file.
const FREELY_INFLATED_MIB: u64 = 64;

/// How many bytes of geometry a file may unpack to.
pub(super) fn max_inflated_bytes(path: &Path) -> u64 {
    stored_length(path).saturating_mul(MAX_GEOMETRY_INFLATION).max(FREELY_INFLATED_MIB << 20)
}

/// The error for geometry that inflates past [`max_inflated_bytes`].
pub(super) fn too_inflated() -> Error {
    Error::new(format!(
        "it inflates to more than {FREELY_INFLATED_MIB} MiB and {MAX_GEOMETRY_INFLATION} times \
         its size; if it is sound, save it without compression"
    ))
}

/// Opens an ordinary file. A folder, pipe or device, which could block for ever, is refused.
pub(super) fn open_file(path: &Path) -> Result<File> {
    let failed = |error: io::Error| Error::io("read", path, &error);
    note_opened(path);
    match path.metadata().map_err(failed)? {
        metadata if metadata.is_file() => File::open(path).map_err(failed),
        metadata if metadata.is_dir() => bail!("cannot read {}: it is a folder", path.display()),
        _ => bail!("cannot read {}: it is not an ordinary file", path.display()),
    }
}

/// Reads a whole file of at most `max_mib` MiB.
pub(super) fn read_file(path: &Path, max_mib: u64) -> Result<Vec<u8>> {
    read_whole(open_file(path)?, path, max_mib)
}

/// Reads all of `content`, which comes from the file at `path`. Each must be at most `max_mib` MiB.
pub(super) fn read_whole(content: impl Read, path: &Path, max_mib: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut content = content.take((max_mib << 20) + 1);
    let is_too_long = stored_length(path) >= content.limit();
    if !is_too_long {
        content.read_to_end(&mut bytes).map_err(|error| Error::io("read", path, &error))?;
    }
    if is_too_long || content.limit() == 0 {
        bail!("cannot read {}: it is larger than {max_mib} MiB", path.display());
    }
    Ok(bytes)
}

/// A file's length on disk, or 0 if that cannot be found.
fn stored_length(path: &Path) -> u64 {
    path.metadata().map_or(0, |metadata| metadata.len())
}

pub(super) type BoxedReader = Box<dyn Read + Send>;

/// Bytes that can be read from their start as often as need be.
#[derive(Clone)]
pub(super) struct Store {
    pub path: PathBuf,
    compression: Compression,
    /// Reading more bytes than this is an error.
    max_bytes: u64,
}

/// How a store's content is got from its file.
#[derive(Clone)]
enum Compression {
    /// The file is inflated if it starts as gzip does.
    Sniffed,
    /// The file's bytes are the content.
    Plain,
    /// A function opens a decoder that gives the content.
    Decoded(Arc<dyn Fn() -> io::Result<BoxedReader> + Send + Sync>),
}

impl Store {
    /// A file's content, which is inflated if the file is gzipped.
    pub fn of(path: &Path) -> Self {
        Self { path: path.to_owned(), compression: Compression::Sniffed, max_bytes: u64::MAX }
    }

    /// The content of a mesh or a tractogram, with a limit on inflation, since its header does not
    /// bound the memory that it takes.
    pub fn of_geometry(path: &Path) -> Self {
        Self { max_bytes: max_inflated_bytes(path), ..Self::of(path) }
    }

    /// A file's own bytes, whatever they start with.
    pub fn verbatim(path: &Path) -> Self {
        Self { compression: Compression::Plain, ..Self::of(path) }
    }

    /// The content that a decoder makes of a file. `open` starts the decoder afresh.
    pub fn decoded(
        path: &Path,
        open: impl Fn() -> io::Result<BoxedReader> + Send + Sync + 'static,
    ) -> Self {
        Self { compression: Compression::Decoded(Arc::new(open)), ..Self::of(path) }
    }

    pub fn open(&self) -> Result<Stream> {
        let failed = |error| Error::io("read", &self.path, &error);
        let content = match &self.compression {
            Compression::Decoded(open) => StreamContent::Decoded(open().map_err(failed)?),
            Compression::Plain => {
                StreamContent::Plain(BufReader::with_capacity(1 << 16, open_file(&self.path)?))
            }
            Compression::Sniffed => {
                // Many files are opened only for their first bytes, and a large buffer would read
                // more.
                let mut file = open_file(&self.path)?;
                let mut start = Vec::new();
                file.by_ref()
                    .take(3)
                    .read_to_end(&mut start)
                    .and_then(|_| file.rewind())
                    .map_err(failed)?;
                if start == GZIP_MAGIC {
                    let file = BufReader::with_capacity(1 << 16, file);
                    StreamContent::Gzip(Some(Box::new(GzDecoder::new(file))))
                } else {
                    StreamContent::Plain(BufReader::new(file))
                }
            }
        };
        Ok(Stream { store: self.clone(), content, position: 0, restarts: 0 })
    }

    /// Checks, in constant memory, that the content has at least `needed` bytes. A decoder is not
    /// run for this if the caller will read `read_anyway` bytes and that covers them, since reading
    /// will tell.
    pub fn require_length(&self, needed: u64, read_anyway: u64) -> Result<()> {
        let mut stream = self.open()?;
        if matches!(stream.content, StreamContent::Decoded(_)) && needed <= read_anyway.min(1 << 28)
        {
            return Ok(());
        }
        match stream.length_up_to(needed) {
            Ok(length) if length >= needed => Ok(()),
            Ok(length) => bail!(
                "{} is cut short, or its header is wrong: the header calls for {needed} bytes, \
                 and the file holds at most {length}",
                self.path.display()
            ),
            Err(error) => Err(stream.explain(&error)),
        }
    }
}

/// An open [`Store`], with a position in its content.
pub(super) struct Stream {
    store: Store,
    content: StreamContent,
    position: u64,
    /// How often the stream has had to go back to its start.
    restarts: usize,
}

enum StreamContent {
    Plain(BufReader<File>),
    /// The gzip member being read, or `None` after the last.
    Gzip(Option<Box<GzDecoder<BufReader<File>>>>),
    Decoded(BoxedReader),
}

impl Read for StreamContent {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let member = match self {
            Self::Plain(file) => return file.read(buffer),
            Self::Decoded(source) => return source.read(buffer),
            Self::Gzip(member) => member,
        };
        while let Some(mut decoder) = member.take() {
            let count = decoder.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                *member = Some(decoder);
                return Ok(count);
            }
            // As with gunzip, padding after the last member is no fault.
            let mut file = decoder.into_inner();
            if file.fill_buf()?.first() == Some(&GZIP_MAGIC[0]) {
                *member = Some(Box::new(GzDecoder::new(file)));
            }
        }
        Ok(0)
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.position > self.store.max_bytes {
            return Err(io::Error::other(too_inflated().message().to_owned()));
        }
        self.content.read(buffer).inspect(|&count| self.position += count as u64)
    }
}

impl Stream {
    pub fn position(&self) -> u64 {
        self.position
    }

    /// An upper bound on the content's length in bytes, found without reading any of it.
    pub fn max_length(&self) -> u64 {
        let stored = stored_length(&self.store.path);
        if matches!(self.content, StreamContent::Plain(_)) {
            stored
        } else {
            stored.saturating_mul(MAX_INFLATION)
        }
    }

    /// The rest of this stream as a store, inflated as raw deflate data with no header.
    pub fn deflated_rest(&self) -> Store {
        let store = self.store.clone();
        let start = self.position;
        Store::decoded(&self.store.path, move || {
            let mut stream = store.open().map_err(io::Error::other)?;
            stream.seek(start).map_err(io::Error::other)?;
            Ok(Box::new(BufReader::new(flate2::read::DeflateDecoder::new(stream))))
        })
    }

    /// Reads the trimmed lines of a text header, up to but without the one that `is_last` accepts,
    /// or to the file's end. Also returns the bytes taken, counting that last line.
    pub fn lines_until(path: &Path, is_last: impl Fn(&str) -> bool) -> Result<(Vec<String>, u64)> {
        let mut file = BufReader::new(Store::of(path).open()?.take(MAX_HEADER_MIB << 20));
        let mut lines = Vec::new();
        let mut length = 0;
        let mut bytes = Vec::new();
        loop {
            bytes.clear();
            let read = file.read_until(b'\n', &mut bytes);
            length += read.map_err(|error| file.get_ref().get_ref().explain(&error))? as u64;
            let line = String::from_utf8_lossy(&bytes).trim().to_owned();
            if length >= MAX_HEADER_MIB << 20 || lines.len() > MAX_LINES {
                bail!(
                    "{} has a header of more than {MAX_HEADER_MIB} MiB or {MAX_LINES} lines",
                    path.display()
                );
            }
            if bytes.is_empty() || is_last(&line) {
                return Ok((lines, length));
            }
            lines.push(line);
        }
    }

    /// The first `count` bytes of a file's content, or all of them if there are fewer.
    pub fn start_of(path: &Path, count: u64) -> Result<Vec<u8>> {
        let mut stream = Store::of(path).open()?;
        let mut bytes = Vec::new();
        let outcome = stream.content.by_ref().take(count).read_to_end(&mut bytes);
        outcome.map_err(|error| stream.explain(&error))?;
        Ok(bytes)
    }

    /// A length that is at least `needed` if the content is that long, and otherwise a bound on the
    /// content's length. It reads as little as it can.
    fn length_up_to(&mut self, needed: u64) -> io::Result<u64> {
        let max_length = self.max_length();
        let mut file = match &self.content {
            StreamContent::Decoded(_) => return self.discard(needed),
            StreamContent::Gzip(_) if max_length >= needed => File::open(&self.store.path)?,
            StreamContent::Gzip(_) | StreamContent::Plain(_) => return Ok(max_length),
        };
        // A gzip file ends with its inflated length modulo 2³², which settles the usual case. Some
        // formats put a few notes after their voxels.
        let mut trailer = [0; 4];
        file.seek(SeekFrom::End(-4))?;
        file.read_exact(&mut trailer)?;
        if u32::from_le_bytes(trailer).wrapping_sub(needed as u32) < 1 << 18 {
            return Ok(needed);
        }
        self.discard(needed)
    }

    pub fn read_exact(&mut self, buffer: &mut [u8]) -> Result<()> {
        self.content.read_exact(buffer).map_err(|error| self.explain(&error))?;
        self.position += buffer.len() as u64;
        Ok(())
    }

    /// Moves to an offset in the content. Going back in a gzip file starts it again.
    pub fn seek(&mut self, offset: u64) -> Result<()> {
        if offset == self.position {
            return Ok(());
        }
        if offset < self.position && !matches!(self.content, StreamContent::Plain(_)) {
            let restarts = self.restarts + 1;
            *self = Self { restarts, ..self.store.open()? };
            // Without room for a copy, it goes on as it did.
            if restarts == MAX_RESTARTS
                && let Some(copy) = self.inflated_copy()
            {
                self.content = StreamContent::Plain(BufReader::new(copy));
            }
        }
        let outcome = if let StreamContent::Plain(file) = &mut self.content {
            file.seek(SeekFrom::Start(offset))
        } else {
            self.discard(offset - self.position)
        };
        outcome.map_err(|error| self.explain(&error))?;
        self.position = offset;
        Ok(())
    }

    /// Copies the content to a nameless temporary file, which goes when it is closed; `None` on
    /// failure.
    fn inflated_copy(&self) -> Option<File> {
        let mut copy = io::BufWriter::with_capacity(1 << 18, tempfile::tempfile().ok()?);
        io::copy(&mut self.store.open().ok()?, &mut copy).ok()?;
        copy.into_inner().ok()
    }

    /// Reads past the last voxel, so that gzip compares its checksum.
    pub fn finish(&mut self) -> Result<()> {
        self.position += self.discard(1 << 20).map_err(|error| self.explain(&error))?;
        Ok(())
    }

    /// Reads and drops up to `count` bytes, and returns how many there were. It leaves `position`
    /// alone.
    fn discard(&mut self, count: u64) -> io::Result<u64> {
        let buffer_size = count.clamp(1, 1 << 18) as usize;
        let mut part = BufReader::with_capacity(buffer_size, self.content.by_ref().take(count));
        io::copy(&mut part, &mut io::sink())
    }

    /// Turns an I/O error into a message that names the file.
    fn explain(&self, error: &io::Error) -> Error {
        let path = self.store.path.display();
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Error::new(format!("{path} is cut short")),
            io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
                Error::new(format!("{path} is damaged or cut short: {error}"))
            }
            _ => Error::io("read", &self.store.path, error),
        }
    }
}
