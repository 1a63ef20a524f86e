//! A figure to its output files, whether it is still or moves. The command line, batches and the
//! editor all export through this.

mod web;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use indexmap::IndexMap;

use crate::diagnostic::{Error, Remark, Result, bail};
use crate::display::DisplayList;
use crate::document::Figure;
use crate::document::animation::Movie;
use crate::document::source::SourceSpec;
use crate::export::{Format, MovieWriter, write_atomically};
use crate::formats::file_name;
use crate::property::inputs::bound_name;
use crate::property::map;
use crate::render::pixel_counts;

/// How a figure is exported.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Export {
    /// Pixels per inch, of a picture or a movie and of the voxel data in a PDF or SVG.
    pub dpi: f64,
    /// The frame of an animation that a still picture shows; by default the page's `still_frame`.
    pub frame: Option<usize>,
    /// Whether a PNG, SVG or PDF carries the figure's script, with the paths of its files.
    pub embeds_script: bool,
}

impl Export {
    pub(crate) const DEFAULT_DPI: f64 = 300.0;

    /// At a resolution, and with no script.
    pub fn at(dpi: f64) -> Self {
        Self { dpi, frame: None, embeds_script: false }
    }
}

impl Figure {
    /// Writes a picture, a movie or a web page in the format that the path's extension names, and returns the
    /// warnings and notes. With `{frame}` in the file's name, each frame gets a file of its own.
    pub fn export(&self, path: impl AsRef<Path>, options: &Export) -> Result<Vec<Remark>> {
        let publisher = Publisher::new(self, options)?;
        publisher.save(path.as_ref())?;
        Ok(publisher.remarks())
    }
}

pub(crate) struct Publisher<'a> {
    figure: &'a Figure,
    movie: Movie<'a>,
    options: &'a Export,
    pub threads: usize,
    /// Is told how many frames have been composed, of how many.
    pub progress: &'a (dyn Fn(usize, usize) + Sync),
    /// The still picture, which any number of files share.
    still: Mutex<Option<std::sync::Arc<DisplayList>>>,
    /// Each remark as it first came and the frames that it came in, by its words without numbers.
    remarks: Mutex<IndexMap<String, (Remark, Vec<usize>)>>,
}

impl<'a> Publisher<'a> {
    pub fn new(figure: &'a Figure, options: &'a Export) -> Result<Self> {
        Ok(Self {
            figure,
            movie: Movie::of(figure)?,
            options,
            threads: rayon::current_num_threads(),
            progress: &|_, _| {},
            still: Mutex::default(),
            remarks: Mutex::default(),
        })
    }

    /// Writes a file whole or not at all; with a frame's number in its name, one for each frame.
    pub fn save(&self, path: &Path) -> Result<()> {
        let format = Format::require(path)?;
        let Some(numbering) = Numbering::of(path, self.movie.frame_count) else {
            return write_atomically(path, |file| self.write(path, file));
        };
        if format.is_movie() || format == Format::Html {
            let what = if format.is_movie() { "movie" } else { "web page" };
            bail!(
                "{} is a {what}, which holds all the frames, so its name cannot number one",
                path.display()
            );
        }
        let script = self.script(path, format)?;
        if let Some(frame) = self.options.frame {
            let list = self.still()?;
            let write = |file: &mut dyn Write| list.write_with(format, script.as_deref(), file);
            return write_atomically(&numbering.path(frame), write);
        }
        let encode = |(): &mut (), list: &DisplayList, _: Option<&DisplayList>| {
            let mut bytes = Vec::new();
            list.write_with(format, script.as_deref(), &mut bytes).map(|()| bytes)
        };
        let saved = self.with_movie_writer(1, |writer| {
            writer.develop(
                writer.dpi,
                |(), list| list,
                encode,
                |frame, bytes| {
                    let path = numbering.path(frame);
                    write_atomically(&path, |file| file.write_all(&bytes)).map_err(io::Error::other)
                },
            )
        });
        saved.map_err(|error| Error::io("write", path, &error))?;
        let next = numbering.path(self.movie.frame_count);
        if next.exists() {
            self.remark(Remark::Warning(format!(
                "{} is not of this movie, which ends before it; it was left as it is",
                next.display()
            )));
        }
        Ok(())
    }

    /// Writes what a file at `path` is to hold. An error that is not the file's is an [`Error`].
    pub fn write(&self, path: &Path, out: &mut dyn Write) -> io::Result<()> {
        let format = Format::require(path).map_err(io::Error::other)?;
        let script = self.script(path, format).map_err(io::Error::other)?;
        let (name, count) = (file_name(path), self.movie.frame_count);
        if format == Format::Html {
            return self.write_web_page(path, out);
        }
        if !format.is_movie() {
            if count > 1
                && self.options.frame.is_none()
                && self.still_frame().is_ok_and(|frame| frame == 0)
            {
                self.remark(Remark::Note(format!(
                    "a still picture shows the first of the {count} frames; .gif, .apng and .mp4 \
                     hold them all"
                )));
            }
            let list = self.still().map_err(io::Error::other)?;
            return list.write_with(format, script.as_deref(), out);
        }
        let page = self.figure.typed_page().map_err(io::Error::other)?;
        if !self.figure.is_animated() {
            self.remark(Remark::Warning(format!("nothing is animated, so {name} has one frame")));
        }
        if format != Format::Apng && self.has_alpha().map_err(io::Error::other)? {
            let note =
                "a GIF or MP4 is not see-through, so the page is on white; .apng keeps alpha";
            self.remark(Remark::Note(note.into()));
        }
        if format == Format::Gif && page.fps > 50.0 {
            let warning = format!("a GIF plays at most 50 frames a second, not {}", page.fps);
            self.remark(Remark::Warning(warning));
        }
        let passes = if format == Format::Gif { 2 } else { 1 };
        self.with_movie_writer(passes, |writer| writer.write(format, script.as_deref(), out))
    }

    /// The frame that still pictures show.
    pub fn still(&self) -> Result<std::sync::Arc<DisplayList>> {
        let mut still = self.still.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(cached) = &*still {
            return Ok(cached.clone());
        }
        let list = self.movie.frame(self.still_frame()?)?.compose(self.options.dpi)?;
        list.remarks().iter().cloned().for_each(|remark| self.remark(remark));
        Ok(still.insert(list.into()).clone())
    }

    /// Whether the page is see-through in any frame.
    fn has_alpha(&self) -> Result<bool> {
        let is_bound = self
            .figure
            .page
            .get("background")
            .is_some_and(|background| bound_name(background).is_some());
        (0..if is_bound { self.movie.frame_count } else { 1 }).try_fold(false, |any, frame| {
            Ok(any || self.movie.frame(frame)?.typed_page()?.background.alpha < 255)
        })
    }

    fn still_frame(&self) -> Result<usize> {
        self.options.frame.map_or_else(|| self.figure.still_frame(), Ok)
    }

    /// `passes` is how often `write` will go through the frames.
    fn with_movie_writer(
        &self,
        passes: usize,
        write: impl FnOnce(&MovieWriter<'_>) -> io::Result<()>,
    ) -> io::Result<()> {
        let (dpi, frame_count) = (self.options.dpi, self.movie.frame_count);
        let page = self.movie.frame(0).and_then(|first| first.typed_page());
        let page = page.map_err(io::Error::other)?;
        let composed = AtomicUsize::new(0);
        let compose = |index: usize, dpi: f64| {
            let list = self.movie.frame(index)?.compose(dpi)?;
            if list.size_mm != page.size_mm() {
                bail!("the page changes size, which no movie can");
            }
            list.remarks().iter().for_each(|remark| self.remark_on_frame(remark, index));
            let done = composed.fetch_add(1, Ordering::Relaxed) + 1;
            (self.progress)((done / passes).min(frame_count), frame_count);
            Ok(list)
        };
        let frame = |index: usize, dpi: f64| {
            let in_frame = |error: Error| match index {
                0 => error,
                _ => error.within(format!("frame {index}")),
            };
            compose(index, dpi).map_err(|error| io::Error::other(in_frame(error)))
        };
        let pixel_counts = pixel_counts(page.size_mm(), dpi).map_err(io::Error::other)?;
        let (fps, threads) = (page.fps, self.threads);
        let has_alpha = self.has_alpha().map_err(io::Error::other)?;
        write(&MovieWriter {
            frame_count,
            has_alpha,
            fps,
            dpi,
            pixel_counts,
            threads,
            frame: &frame,
        })
    }

    /// The figure as plain statements. Those need no other script, and name no file that it does
    /// not show, as a template's own text might.
    fn script(&self, path: &Path, format: Format) -> Result<Option<String>> {
        if !self.options.embeds_script {
            return Ok(None);
        }
        if !format.carries_script() {
            let warning =
                format!("{} cannot carry a script; a PNG, SVG or PDF can", file_name(path));
            self.remark(Remark::Warning(warning));
            return Ok(None);
        }
        if self.figure.sources.values().any(|source| source.data == SourceSpec::Phantom) {
            let note = "the phantom is not in the script that is carried: open it with --demo";
            self.remark(Remark::Note(note.into()));
        }
        let mut figure = self.figure.without_unused();
        figure.set_page(map! { still_frame: self.still_frame()? as f64 })?;
        figure.to_script(path.parent().unwrap_or(Path::new(""))).map(Some)
    }

    fn remark(&self, remark: Remark) {
        let mut remarks = self.remarks.lock().unwrap_or_else(PoisonError::into_inner);
        remarks.entry(remark.text().to_owned()).or_insert((remark, Vec::new()));
    }

    fn remark_on_frame(&self, remark: &Remark, frame: usize) {
        // Numbers that stand alone change from frame to frame; those in names tell objects apart.
        let is_number = |word: &str| {
            word.trim_matches([',', '(', ')', ';']).replace('−', "-").parse::<f64>().is_ok()
        };
        let words: Vec<&str> = remark.text().split(' ').filter(|word| !is_number(word)).collect();
        let mut remarks = self.remarks.lock().unwrap_or_else(PoisonError::into_inner);
        let (_, frames) =
            remarks.entry(words.join("\n")).or_insert_with(|| (remark.clone(), Vec::new()));
        if frames.last().is_none_or(|&last| last < frame) {
            frames.push(frame);
        }
    }

    /// Each once, and with its frames if it is not true of all.
    pub fn remarks(&self) -> Vec<Remark> {
        let remarks = self.remarks.lock().unwrap_or_else(PoisonError::into_inner);
        let with_frames = |(remark, frames): &(Remark, Vec<usize>)| {
            let text = match frames[..] {
                _ if frames.len() == self.movie.frame_count => return remark.clone(),
                [] => return remark.clone(),
                [only] => format!("frame {only}: {}", remark.text()),
                [first, ..] => {
                    format!("frame {first} and {} more: {}", frames.len() - 1, remark.text())
                }
            };
            if remark.is_note() { Remark::Note(text) } else { Remark::Warning(text) }
        };
        let distinct: indexmap::IndexSet<Remark> = remarks.values().map(with_frames).collect();
        distinct.into_iter().collect()
    }
}

/// A file's name with a place for a frame's number: `{frame}`, or `%04d` as ffmpeg has it.
pub(crate) struct Numbering {
    folder: PathBuf,
    around: [String; 2],
    digits: usize,
}

impl Numbering {
    pub fn of(path: &Path, frame_count: usize) -> Option<Self> {
        let name = path.file_name()?.to_str()?;
        let printf = || {
            let bare = name.split_once("%d").filter(|_| frame_count > 1);
            let Some((before, rest)) = name.split_once("%0") else {
                return bare.map(|(before, after)| (before, after, 1));
            };
            let digits = rest.get(..1)?.parse().ok()?;
            Some((before, rest[1..].strip_prefix('d')?, digits))
        };
        let default_digits = (frame_count - 1).to_string().len().max(4);
        let named =
            name.split_once("{frame}").map(|(before, after)| (before, after, default_digits));
        let (before, after, digits) = named.or_else(printf)?;
        Some(Self {
            folder: path.parent()?.to_owned(),
            around: [before, after].map(str::to_owned),
            digits,
        })
    }

    pub fn path(&self, frame: usize) -> PathBuf {
        let ([before, after], digits) = (&self.around, self.digits);
        self.folder.join(format!("{before}{frame:0digits$}{after}"))
    }
}
