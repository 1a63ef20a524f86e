//! Where an NRRD's voxels are, and how they are encoded.

use std::io::{self, BufRead, BufReader, Read};
use std::path::PathBuf;

use super::NrrdHeader;
use crate::diagnostic::{Result, bail};
use crate::formats::DataType;
use crate::formats::array::ArrayLayout;
use crate::formats::paths::data_file;
use crate::formats::stream::{BoxedReader, Store, Stream};

const MAX_FILES: usize = 100_000;
/// The limit on what bzip2 data inflates to. Unlike gzip, bzip2 can pack hours of decoding into a
/// few kilobytes.
const MAX_BZIP2_GIB: u64 = 2;

#[derive(Clone, Copy, PartialEq)]
enum NrrdEncoding {
    Raw,
    Gzip,
    Bzip2,
    Hex,
    Text,
}

pub(super) fn is_text(header: &NrrdHeader) -> bool {
    matches!(encoding(header), Ok(NrrdEncoding::Text))
}

fn encoding(header: &NrrdHeader) -> Result<NrrdEncoding> {
    Ok(match &*header.require("encoding")?.to_lowercase() {
        "raw" => NrrdEncoding::Raw,
        "gz" | "gzip" => NrrdEncoding::Gzip,
        "bz2" | "bzip2" => NrrdEncoding::Bzip2,
        "hex" => NrrdEncoding::Hex,
        "txt" | "text" | "ascii" => NrrdEncoding::Text,
        other => bail!("its encoding `{other}` is not one of NRRD's"),
    })
}

/// One file's share of the voxels.
#[derive(Clone)]
struct DataFile {
    path: PathBuf,
    /// How many bytes at the start of the file are passed over.
    start: u64,
    /// How many lines lie between `start` and the encoded data.
    line_skip: u64,
    /// How many bytes lie before the voxels, counted after any decompression.
    byte_skip: u64,
    /// The size in bytes of this file's voxels, once decoded.
    length: u64,
    encoding: NrrdEncoding,
    data_type: DataType,
}

/// Points `layout` at the voxels, wherever the header says that they are and however they are
/// encoded.
pub(super) fn locate(header: &NrrdHeader, mut layout: ArrayLayout) -> Result<ArrayLayout> {
    let header_path = layout.store.path.clone();
    let within = |error: crate::Error| error.within(header_path.display());
    let encoding = encoding(header).map_err(within)?;
    let names = file_names(header).map_err(within)?;
    if encoding == NrrdEncoding::Text
        && !matches!(layout.data_type, DataType::U8 | DataType::Rgb | DataType::Rgba)
    {
        let data_type =
            if layout.data_type.is_complex() { DataType::Complex128 } else { DataType::F64 };
        layout = ArrayLayout { data_type, is_big_endian: false, ..layout };
    }
    let skip = |name: &str| match header.get(name).map_or(Ok(0), str::parse::<i64>) {
        Ok(count)
            if count >= 0
                || (count == -1 && name == "byteskip" && encoding == NrrdEncoding::Raw) =>
        {
            Ok(count)
        }
        _ => bail!(
            "{} cannot skip {} for its `{name}`",
            header_path.display(),
            header.get(name).unwrap_or_default()
        ),
    };
    let line_skip = skip("lineskip")? as u64;
    let byte_skip = skip("byteskip")?;
    let (start, paths) = match names.len() {
        0 => (header.length, vec![header_path.clone()]),
        count if count > MAX_FILES => {
            bail!("{} has its voxels in more than {MAX_FILES} files", header_path.display())
        }
        _ => {
            let paths = names.iter().map(|name| data_file(&header_path, name));
            (0, paths.collect::<Result<_>>().map_err(within)?)
        }
    };
    let skipped = (byte_skip.max(0) as u64).saturating_mul(paths.len() as u64);
    if encoding == NrrdEncoding::Bzip2
        && layout.length().saturating_add(skipped) > MAX_BZIP2_GIB << 30
    {
        bail!(
            "{} would inflate to more than {MAX_BZIP2_GIB} GiB; save it with gzip",
            header_path.display()
        );
    }
    let length = layout.length() / paths.len() as u64;
    if length * paths.len() as u64 != layout.length() {
        bail!("{} cannot have its voxels in {} equal files", header_path.display(), paths.len());
    }
    let part = |path: PathBuf| {
        let stored = crate::formats::stream::open_file(&path)?
            .metadata()
            .map_or(0, |metadata| metadata.len());
        // A byte skip of −1 means that the voxels are the last bytes of the file.
        let (start, line_skip, byte_skip) = if byte_skip < 0 {
            (stored.saturating_sub(length).max(start), 0, 0)
        } else {
            (start, line_skip, byte_skip as u64)
        };
        Ok(DataFile {
            path,
            start,
            line_skip,
            byte_skip,
            length,
            encoding,
            data_type: layout.data_type,
        })
    };
    let parts: Vec<DataFile> = paths.into_iter().map(part).collect::<Result<_>>()?;
    Ok(match &parts[..] {
        [only] if encoding == NrrdEncoding::Raw && line_skip == 0 => {
            let store = if names.is_empty() { layout.store } else { Store::verbatim(&only.path) };
            ArrayLayout { store, offset: only.start.saturating_add(only.byte_skip), ..layout }
        }
        _ => {
            let path = parts[0].path.clone();
            let is_attached = names.is_empty();
            let open = move || {
                Ok(Box::new(DataFileChain {
                    rest: parts.clone().into_iter(),
                    open: None,
                    is_attached,
                }) as BoxedReader)
            };
            ArrayLayout { store: Store::decoded(&path, open), ..layout }
        }
    })
}

/// The names of the data files, from a list, a numbered pattern or a single name. There are none if
/// the data is attached.
fn file_names(header: &NrrdHeader) -> Result<Vec<String>> {
    let Some(entry) = header.get("datafile") else { return Ok(Vec::new()) };
    let words: Vec<&str> = entry.split_whitespace().collect();
    let range: Option<Vec<i64>> = words.iter().skip(1).map(|word| word.parse().ok()).collect();
    let pattern = words
        .first()
        .and_then(|word| word.split_once('%'))
        .and_then(|(before, rest)| Some((before, rest.split_once('d')?)));
    match (pattern, range.as_deref()) {
        _ if entry.starts_with("LIST") && header.listed.is_empty() => {
            bail!("its list of data files is empty")
        }
        _ if entry.starts_with("LIST") => Ok(header.listed.clone()),
        (Some((before, (width, after))), Some(&[first, last, step, ..])) if step != 0 => {
            let width = width.parse::<usize>().unwrap_or(0).min(64);
            let numbers = std::iter::successors(Some(first), |number| number.checked_add(step));
            let numbers =
                numbers.take_while(|number| (first.min(last)..=first.max(last)).contains(number));
            Ok(numbers
                .take(MAX_FILES + 1)
                .map(|number| format!("{before}{number:0width$}{after}"))
                .collect())
        }
        _ => Ok(vec![entry.to_owned()]),
    }
}

/// Reads the voxels of each data file in turn.
struct DataFileChain {
    rest: std::vec::IntoIter<DataFile>,
    open: Option<io::Take<BoxedReader>>,
    /// Whether the data is in the header's own file, which may be gzipped as a whole.
    is_attached: bool,
}

impl Read for DataFileChain {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            match &mut self.open {
                Some(open) if open.limit() > 0 => return open.read(out),
                // Reading on makes a decompressor compare its checksum.
                Some(open) => drop(open.get_mut().read(&mut [0])?),
                None => {}
            }
            let Some(part) = self.rest.next() else { return Ok(0) };
            self.open = Some(part.open(self.is_attached)?.take(part.length));
        }
    }
}

impl DataFile {
    /// Opens the file as a stream of decoded bytes, starting at its first voxel.
    fn open(&self, is_attached: bool) -> io::Result<BoxedReader> {
        let store = if is_attached { Store::of(&self.path) } else { Store::verbatim(&self.path) };
        let mut stream = store.open().map_err(io::Error::other)?;
        stream.seek(self.start).map_err(io::Error::other)?;
        let mut file = BufReader::with_capacity(1 << 16, stream);
        for _ in 0..self.line_skip {
            if file.skip_until(b'\n')? == 0 {
                break;
            }
        }
        let skip =
            |source: &mut dyn Read| io::copy(&mut source.take(self.byte_skip), &mut io::sink());
        let mut source: BoxedReader = match self.encoding {
            NrrdEncoding::Raw => Box::new(file),
            NrrdEncoding::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(file)),
            NrrdEncoding::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(file)),
            NrrdEncoding::Hex | NrrdEncoding::Text => {
                skip(&mut file)?;
                let is_byte =
                    matches!(self.data_type, DataType::U8 | DataType::Rgb | DataType::Rgba);
                let word_kind = if self.encoding == NrrdEncoding::Hex {
                    WordKind::HexPair
                } else if is_byte {
                    WordKind::Byte
                } else {
                    WordKind::Float
                };
                return Ok(Box::new(TextDecoder { file, word_kind, ready: Vec::new() }));
            }
        };
        skip(&mut source)?;
        Ok(source)
    }
}

/// What one word of text data stands for.
#[derive(Clone, Copy, PartialEq)]
enum WordKind {
    /// Two hexadecimal digits, which give one byte.
    HexPair,
    /// A decimal number, which gives one byte.
    Byte,
    /// A decimal number, which gives a little-endian `f64`.
    Float,
}

/// Reads text data as bytes.
struct TextDecoder {
    file: BufReader<Stream>,
    word_kind: WordKind,
    /// The unread bytes of the last word, in reverse order so that they can be popped.
    ready: Vec<u8>,
}

impl TextDecoder {
    /// Decodes the next word into `ready`, which is left empty at the end of the file.
    fn next_word(&mut self) -> io::Result<()> {
        let is_hex = self.word_kind == WordKind::HexPair;
        let mut word = String::new();
        for byte in self.file.by_ref().bytes() {
            match byte? {
                gap if gap.is_ascii_whitespace() || gap == b',' => {
                    if !word.is_empty() && !is_hex {
                        break;
                    }
                }
                other => word.push(other.into()),
            }
            if word.len() >= if is_hex { 2 } else { 400 } {
                break;
            }
        }
        let bytes = match self.word_kind {
            _ if word.is_empty() => Some(Vec::new()),
            WordKind::HexPair => u8::from_str_radix(&word, 16).ok().map(|byte| vec![byte]),
            WordKind::Byte => word.parse::<u8>().ok().map(|byte| vec![byte]),
            WordKind::Float => word.parse::<f64>().ok().map(|number| number.to_be_bytes().into()),
        };
        let wrong =
            || io::Error::new(io::ErrorKind::InvalidData, format!("`{word:.20}` is not a value"));
        self.ready = bytes.ok_or_else(wrong)?;
        Ok(())
    }
}

impl Read for TextDecoder {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        for (count, byte) in out.iter_mut().enumerate() {
            if self.ready.is_empty() {
                self.next_word()?;
            }
            let Some(next) = self.ready.pop() else { return Ok(count) };
            *byte = next;
        }
        Ok(out.len())
    }
}
