//! A file's content as a forward stream, inflated if it is gzipped.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use flate2::bufread::GzDecoder;

use crate::diagnostic::{Error, Result, bail};

/// Two bytes that name gzip and one that names deflate. Raw voxels could well start with just two.
const GZIP_MAGIC: [u8; 3] = [0x1f, 0x8b, 0x08];
/// Deflate cannot shrink anything by more than this.
const MOST_INFLATION: u64 = 1032;

/// Opens an ordinary file. A folder, pipe or device, which could block for ever, is refused.
pub(super) fn open_file(path: &Path) -> Result<File> {
    let failed = |error: io::Error| Error::io("read", path, &error);
    match path.metadata().map_err(failed)? {
        about if about.is_file() => File::open(path).map_err(failed),
        about if about.is_dir() => bail!("cannot read {}: it is a folder", path.display()),
        _ => bail!("cannot read {}: it is not an ordinary file", path.display()),
    }
}

/// Reads a whole file of at most `most_mib` MiB.
pub(super) fn read_file(path: &Path, most_mib: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut file = open_file(path)?.take((most_mib << 20) + 1);
    file.read_to_end(&mut bytes).map_err(|error| Error::io("read", path, &error))?;
    if file.limit() == 0 {
        bail!("cannot read {}: it is larger than {most_mib} MiB", path.display());
    }
    Ok(bytes)
}

pub(super) struct Stream {
    path: PathBuf,
    content: Content,
    position: u64,
}

enum Content {
    Plain(BufReader<File>),
    /// The gzip member being read, or `None` after the last.
    Gzip(Option<Box<GzDecoder<BufReader<File>>>>),
}

impl Read for Content {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let member = match self {
            Self::Plain(file) => return file.read(buffer),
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

impl Stream {
    pub fn open(path: &Path) -> Result<Self> {
        let mut file = BufReader::with_capacity(1 << 16, open_file(path)?);
        let start = file.fill_buf().map_err(|error| Error::io("read", path, &error))?;
        let content = if start.starts_with(&GZIP_MAGIC) {
            Content::Gzip(Some(Box::new(GzDecoder::new(file))))
        } else {
            Content::Plain(file)
        };
        Ok(Self { path: path.to_owned(), content, position: 0 })
    }

    /// The first `count` bytes of a file's content, or all of them if there are fewer.
    pub fn start_of(path: &Path, count: u64) -> Result<Vec<u8>> {
        let mut stream = Self::open(path)?;
        let mut bytes = Vec::new();
        let outcome = stream.content.by_ref().take(count).read_to_end(&mut bytes);
        outcome.map_err(|error| stream.explain(&error))?;
        Ok(bytes)
    }

    /// Checks, in constant memory, that a file's content has at least `needed` bytes.
    pub fn require_length(path: &Path, needed: u64) -> Result<()> {
        let mut stream = Self::open(path)?;
        match stream.length_up_to(needed) {
            Ok(length) if length >= needed => Ok(()),
            Ok(length) => bail!(
                "{} is cut short, or its header is wrong: the header calls for {needed} bytes, \
                 and the file holds at most {length}",
                path.display()
            ),
            Err(error) => Err(stream.explain(&error)),
        }
    }

    fn length_up_to(&mut self, needed: u64) -> io::Result<u64> {
        let mut file = File::open(&self.path)?;
        let stored = file.metadata()?.len();
        if matches!(self.content, Content::Plain(_)) {
            return Ok(stored);
        }
        if stored.saturating_mul(MOST_INFLATION) < needed {
            return Ok(stored * MOST_INFLATION);
        }
        // A gzip file ends with its inflated length modulo 2³², which settles the usual case.
        let mut trailer = [0; 4];
        file.seek(SeekFrom::End(-4))?;
        file.read_exact(&mut trailer)?;
        if u32::from_le_bytes(trailer) == needed as u32 {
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
        let outcome = if let Content::Plain(file) = &mut self.content {
            file.seek(SeekFrom::Start(offset))
        } else {
            if offset < self.position {
                *self = Self::open(&self.path)?;
            }
            self.discard(offset - self.position)
        };
        outcome.map_err(|error| self.explain(&error))?;
        self.position = offset;
        Ok(())
    }

    /// Reads past the last voxel, so that gzip compares its checksum.
    pub fn finish(mut self) -> Result<()> {
        self.discard(1 << 20).map(drop).map_err(|error| self.explain(&error))
    }

    fn discard(&mut self, count: u64) -> io::Result<u64> {
        let buffer_size = count.clamp(1, 1 << 18) as usize;
        let mut part = BufReader::with_capacity(buffer_size, self.content.by_ref().take(count));
        io::copy(&mut part, &mut io::sink())
    }

    fn explain(&self, error: &io::Error) -> Error {
        let path = self.path.display();
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Error::new(format!("{path} is cut short")),
            io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
                Error::new(format!("{path} is damaged or cut short: {error}"))
            }
            _ => Error::io("read", &self.path, error),
        }
    }
}
