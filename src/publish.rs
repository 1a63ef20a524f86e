//! Writes a figure to its output files, whether it is still or animated. The command line, batches
//! and the editor all export through this module.

mod script_file;
mod web;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use indexmap::{IndexMap, IndexSet};
use parking_lot::Mutex;

pub(crate) use script_file::{save_flat, save_with_backup};

use crate::compose::Movie;
use crate::diagnostic::RemarkTopic;
use crate::diagnostic::{Error, Remark, Result, bail};
use crate::display::DisplayList;
use crate::document::Figure;
use crate::export::{Format, MovieWriter, check_replaceable, write_atomically};
use crate::formats::{ExistingOutputs, InputFiles, embedded_script, file_name};
use crate::paint::pixel_counts;
use crate::property::inputs::bound_name;
use crate::property::map;
use crate::sources::SourceSpec;

/// How a figure is exported.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Export {
    /// The resolution in pixels per inch, of a picture or a movie and of the voxel data in a PDF or
    /// SVG.
    pub dpi: f64,
    /// The frame of an animation that a still picture shows, counted from 0. `None` means the
    /// page's `still_frame`.
    pub frame: Option<usize>,
    /// Whether a PNG, SVG or PDF carries the figure's script, with the paths of its files.
    pub embeds_script: bool,
}

impl Export {
    pub(crate) const DEFAULT_DPI: f64 = 300.0;

    /// Options for exporting at `dpi` pixels per inch, with no embedded script.
    pub fn at(dpi: f64) -> Self {
        Self { dpi, frame: None, embeds_script: false }
    }
}

impl Figure {
    /// Writes a picture, a movie or a web page in the format that the path's extension names, and
    /// returns the warnings and notes. With `{frame}` in the file's name, each frame gets a file of
    /// its own. It refuses to replace a read-only file, or one that the figure is made from.
    pub fn export(&self, path: impl AsRef<Path>, options: &Export) -> Result<Vec<Remark>> {
        let (figure, inputs) = self.tracking_inputs();
        let publisher = Publisher::new(&figure, inputs, options)?;
        publisher.save(path.as_ref())?;
        Ok(publisher.remarks())
    }
}

/// What makes two remarks the same one.
#[derive(PartialEq, Eq, Hash)]
enum RemarkKey {
    /// A remark on a frame is known by what it is about, since its numbers change from frame to frame.
    Topic(RemarkTopic),
    /// Any other is known by the whole of it.
    Whole(Remark),
}

/// Writes one figure to any number of files, and collects the remarks that come up on the way.
pub(crate) struct Publisher<'a> {
    figure: &'a Figure,
    /// The files that the figure names or has read, which no output may replace.
    inputs: InputFiles,
    movie: Movie<'a>,
    options: &'a Export,
    /// How many threads paint and encode the frames of a movie.
    pub threads: usize,
    /// A callback that gets the number of frames composed so far, and the total.
    pub progress: &'a (dyn Fn(usize, usize) + Sync),
    /// The cached still picture, which any number of files share.
    still: Mutex<Option<Arc<DisplayList>>>,
    /// Each remark as it was first worded, with the frames that it came up in.
    remarks: Mutex<IndexMap<RemarkKey, (Remark, Vec<usize>)>>,
}

impl<'a> Publisher<'a> {
    /// `figure` and `inputs` are what [`Figure::tracking_inputs`] gives.
    pub fn new(figure: &'a Figure, inputs: InputFiles, options: &'a Export) -> Result<Self> {
        Ok(Self {
            figure,
            inputs,
            movie: Movie::of(figure)?,
            options,
            threads: rayon::current_num_threads(),
            progress: &|_, _| {},
            still: Mutex::default(),
            remarks: Mutex::default(),
        })
    }

    /// Writes a file whole or not at all. If its name has a place for a frame's number, writes one
    /// file for each frame instead.
    pub fn save(&self, path: &Path) -> Result<()> {
        let format = Format::require(path)?;
        let Some(numbering) = Numbering::of(path, self.movie.frame_count) else {
            self.check_outputs(&[path.to_owned()])?;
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
            let path = numbering.path(frame);
            self.check_outputs(std::slice::from_ref(&path))?;
            return write_atomically(&path, |file| {
                list.write_with(format, script.as_deref(), file)
            });
        }
        let paths: Vec<PathBuf> =
            (0..self.movie.frame_count).map(|frame| numbering.path(frame)).collect();
        // An early frame must not replace a file that only a later one reads.
        if !ExistingOutputs::among(&paths).is_empty() {
            for frame in 0..self.movie.frame_count {
                self.inputs.add(self.movie.frame(frame)?.files());
            }
        }
        let encode = |(): &mut (), list: &DisplayList, _: Option<&DisplayList>| {
            let mut bytes = Vec::new();
            list.write_with(format, script.as_deref(), &mut bytes).map(|()| bytes)
        };
        let saved = self.with_movie_writer(1, |writer| {
            writer.render_frames(
                writer.dpi,
                |(), list| list,
                encode,
                |frame, bytes| {
                    // Drawing the first frame has shown which other files the sources have.
                    if frame == 0 {
                        self.check_outputs(&paths).map_err(io::Error::other)?;
                    }
                    write_atomically(&paths[frame], |file| file.write_all(&bytes))
                        .map_err(io::Error::other)
                },
            )
        });
        saved.map_err(|error| Error::io("write", path, &error))?;
        self.inputs.check_unchanged()?;
        let next = numbering.path(self.movie.frame_count);
        if next.exists() {
            self.remark(Remark::Warning(format!(
                "{} is not of this movie, which ends before it; it was left as it is",
                next.display()
            )));
        }
        Ok(())
    }

    /// Checks that some files may be written, as far as the inputs are known yet. A picture whose
    /// script made the figure may be replaced by one that carries the script too.
    pub fn check_outputs(&self, paths: &[PathBuf]) -> Result<()> {
        let existing = ExistingOutputs::among(paths);
        if existing.is_empty() {
            return Ok(());
        }
        self.inputs.check_data_is_spared(&existing)?;
        for path in paths {
            check_replaceable(path)?;
            if !self.inputs.is_script(path) {
                continue;
            }
            let can_carry_script = Format::of(path).is_some_and(Format::carries_script)
                && matches!(embedded_script::read(path), Ok(Some(_)));
            if !can_carry_script {
                self.inputs.check_output(path)?;
            } else if !self.options.embeds_script {
                let hint = "embed the script again, as --embed-script does, or give the output \
                            another name";
                self.inputs.check_output(path).map_err(|error| error.with_hint(hint))?;
            }
        }
        Ok(())
    }

    /// Writes to `out` what a file at `path` is to hold, and then checks that it may be put there. A
    /// failure that is not one of writing is an [`Error`] wrapped in the I/O error.
    pub fn write(&self, path: &Path, out: &mut dyn Write) -> io::Result<()> {
        let format = Format::require(path).map_err(io::Error::other)?;
        self.encode(path, format, out)?;
        // A movie or a web page reads its data bit by bit, and could have taken it from two files.
        if format.is_movie() || format == Format::Html {
            self.inputs.check_unchanged().map_err(io::Error::other)?;
        }
        self.check_outputs(&[path.to_owned()]).map_err(io::Error::other)
    }

    fn encode(&self, path: &Path, format: Format, out: &mut dyn Write) -> io::Result<()> {
        let script = self.script(path, format).map_err(io::Error::other)?;
        let name = file_name(path);
        let count = self.movie.frame_count;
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
        // A GIF goes through the frames twice: once for its palette, and once to encode them.
        let passes = if format == Format::Gif { 2 } else { 1 };
        self.with_movie_writer(passes, |writer| writer.write(format, script.as_deref(), out))
    }

    /// The display list of the frame that still pictures show. It is composed only once.
    pub fn still(&self) -> Result<Arc<DisplayList>> {
        let mut still = self.still.lock();
        if let Some(cached) = &*still {
            return Ok(cached.clone());
        }
        let list = self.movie.frame(self.still_frame()?)?.compose(self.options.dpi)?;
        for remark in list.remarks() {
            self.remark(remark.clone());
        }
        Ok(still.insert(list.into()).clone())
    }

    /// Whether the page is see-through in any frame.
    fn has_alpha(&self) -> Result<bool> {
        let is_bound = self
            .figure
            .page
            .get("background")
            .is_some_and(|background| bound_name(background).is_some());
        // Only a background that is bound to an input can change from frame to frame.
        let frames_to_check = if is_bound { self.movie.frame_count } else { 1 };
        for frame in 0..frames_to_check {
            if self.movie.frame(frame)?.typed_page()?.background.alpha < 255 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn still_frame(&self) -> Result<usize> {
        self.options.frame.map_or_else(|| self.figure.still_frame(), Ok)
    }

    /// Calls `write` with a writer of the figure's frames. `passes` is how many times `write` will
    /// go through them, which is needed to report progress.
    fn with_movie_writer(
        &self,
        passes: usize,
        write: impl FnOnce(&MovieWriter<'_>) -> io::Result<()>,
    ) -> io::Result<()> {
        let dpi = self.options.dpi;
        let frame_count = self.movie.frame_count;
        let page = self.movie.frame(0).and_then(|first| first.typed_page());
        let page = page.map_err(io::Error::other)?;
        let page_size = self.movie.frame(0).and_then(|first| first.page_size());
        let page_size = page_size.map_err(io::Error::other)?;
        let composed = AtomicUsize::new(0);
        let compose = |index: usize, dpi: f64| {
            let list = self.movie.frame(index)?.compose(dpi)?;
            if list.size_mm != page_size {
                bail!("the page changes size, which no movie can");
            }
            self.remark_on_frame(&list, index);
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
        let pixel_counts = pixel_counts(page_size, dpi).map_err(io::Error::other)?;
        let has_alpha = self.has_alpha().map_err(io::Error::other)?;
        write(&MovieWriter {
            frame_count,
            has_alpha,
            fps: page.fps,
            dpi,
            pixel_counts,
            threads: self.threads,
            frame: &frame,
        })
    }

    /// The script to embed in a file, or `None` if it is to carry none. The figure is written as
    /// plain statements, because those need no other script and name no file that the figure does
    /// not show, as a template's text might.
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
        if self.figure.sources.values().any(|source| source.spec == SourceSpec::PHANTOM) {
            let note = "the phantom is not in the script that is carried: open it with --demo";
            self.remark(Remark::Note(note.into()));
        }
        let mut figure = self.figure.without_unused();
        figure.set_page(map! { still_frame: self.still_frame()? as f64 })?;
        figure.to_script(path.parent().unwrap_or(Path::new(""))).map(Some)
    }

    /// Records a remark about the whole figure, unless it is recorded already.
    fn remark(&self, remark: Remark) {
        let mut remarks = self.remarks.lock();
        remarks.entry(RemarkKey::Whole(remark.clone())).or_insert((remark, Vec::new()));
    }

    fn remark_on_frame(&self, list: &DisplayList, frame: usize) {
        let mut remarks = self.remarks.lock();
        for (remark, topic) in list.remarks_with_topics() {
            let key = RemarkKey::Topic(topic.clone());
            let (_, frames) = remarks.entry(key).or_insert_with(|| (remark.clone(), Vec::new()));
            if frames.last().is_none_or(|&last| last < frame) {
                frames.push(frame);
            }
        }
    }

    /// The remarks so far, each once. One that holds for only some frames says which.
    pub fn remarks(&self) -> Vec<Remark> {
        let remarks = self.remarks.lock();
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
        let distinct: IndexSet<Remark> = remarks.values().map(with_frames).collect();
        distinct.into_iter().collect()
    }
}

/// A file name with a place for a frame's number: `{frame}`, or `%04d` as ffmpeg has it.
pub(crate) struct Numbering {
    folder: PathBuf,
    /// The part of the name before the number.
    prefix: String,
    /// The part of the name after the number.
    suffix: String,
    /// The number is padded with zeros to this many digits.
    digits: usize,
}

impl Numbering {
    /// The numbering in a path's file name, or `None` if the name has no place for a number.
    pub fn of(path: &Path, frame_count: usize) -> Option<Self> {
        let name = path.file_name()?.to_str()?;
        let printf = || {
            let Some((before, rest)) = name.split_once("%0") else {
                // In the name of a still figure, a bare `%d` is ordinary text.
                let (before, after) = name.split_once("%d")?;
                return (frame_count > 1).then_some((before, after, 1));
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
            prefix: before.to_owned(),
            suffix: after.to_owned(),
            digits,
        })
    }

    /// The path of one frame's file.
    pub fn path(&self, frame: usize) -> PathBuf {
        let Self { folder, prefix, suffix, digits } = self;
        folder.join(format!("{prefix}{frame:0digits$}{suffix}"))
    }
}
