//! Writes MP4, by handing raw frames to the `ffmpeg` program.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::TempPath;

use super::{MovieWriter, for_each_band, on_white};
use crate::display::pixels::Pixel;

/// The options that tag the file as BT.709. Without a tag, players guess BT.709 or BT.601 from the
/// picture's size.
const COLOR_OPTIONS: &str = "-vf scale=out_color_matrix=bt709:out_range=tv -pix_fmt yuv420p \
    -colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1 -color_range tv";

pub(super) fn write(movie: &MovieWriter<'_>, out: &mut dyn Write) -> io::Result<()> {
    let codec = codec_options()?;
    let mut log = tempfile::tempfile()?;
    let mut encoded = EncodedMovie::new()?;
    // YUV 4:2:0 stores colour for pairs of pixels, so an odd last row or column is doubled.
    let [width, height] = movie.pixel_counts.map(|count| count as usize);
    let [even_width, even_height] = [width, height].map(|count| count.next_multiple_of(2));
    let options = format!(
        "-loglevel error -f rawvideo -pixel_format rgb0 -video_size {even_width}x{even_height} \
         -framerate {} -i - {codec} {COLOR_OPTIONS} -movflags +faststart -f mp4 -y",
        movie.fps
    );
    let mut ffmpeg = Command::new("ffmpeg")
        .args(options.split_whitespace())
        .arg(encoded.path_for_ffmpeg())
        .stdin(Stdio::piped())
        .stdout(encoded.file.try_clone()?)
        .stderr(log.try_clone()?)
        .spawn()?;

    let paint = |(): &mut (), list| {
        let mut pixels: Vec<Pixel> = Vec::with_capacity(even_width * even_height);
        for_each_band(&on_white(list), |band| {
            for row in band.chunks(width) {
                pixels.extend(row.iter().chain(&row[2 * width - even_width..]));
            }
        });
        pixels.extend_from_within(even_width * (2 * height - even_height)..);
        std::sync::Arc::new(pixels)
    };
    let mut pipe = ffmpeg.stdin.take().ok_or(io::ErrorKind::BrokenPipe)?;
    let sent = movie.render_frames(
        movie.dpi,
        paint,
        |(), current, _| Ok(current.clone()),
        |_, pixels| pipe.write_all(bytemuck::cast_slice(&pixels)),
    );
    drop(pipe);
    // On a full disk ffmpeg reports an error, and then exits as if all were well.
    let has_failed = !ffmpeg.wait()?.success() || log.metadata()?.len() > 0;
    match sent {
        Err(error) if !has_failed || error.kind() != io::ErrorKind::BrokenPipe => Err(error),
        _ if has_failed => {
            let mut bytes = Vec::new();
            log.rewind()?;
            log.read_to_end(&mut bytes)?;
            let log = String::from_utf8_lossy(&bytes);
            let cause = log.lines().next().unwrap_or("it gave no reason");
            Err(io::Error::other(format!("ffmpeg failed: {cause}")))
        }
        _ => io::copy(&mut encoded.file, out).map(drop),
    }
}

/// The temporary file that ffmpeg writes, which it must be able to open by a path.
struct EncodedMovie {
    file: File,
    /// The file's name, if it needs one. A nameless file is not left behind by Ctrl+C.
    name: Option<TempPath>,
}

impl EncodedMovie {
    /// The path by which a process on Linux opens its standard output afresh.
    const STANDARD_OUTPUT: &str = "/proc/self/fd/1";

    fn new() -> io::Result<Self> {
        if cfg!(target_os = "linux") && Path::new("/proc/self/fd").is_dir() {
            return Ok(Self { file: tempfile::tempfile()?, name: None });
        }
        let (file, name) = tempfile::NamedTempFile::new()?.into_parts();
        Ok(Self { file, name: Some(name) })
    }

    /// The file's path for a process that has the file as its standard output.
    fn path_for_ffmpeg(&self) -> &Path {
        self.name.as_deref().unwrap_or(Path::new(Self::STANDARD_OUTPUT))
    }
}

/// The options that choose H.264 or, where ffmpeg was built without it, the older MPEG-4.
fn codec_options() -> io::Result<&'static str> {
    let listing = Command::new("ffmpeg").arg("-encoders").stdin(Stdio::null()).output();
    let listing = listing.map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => io::Error::other(
            "it takes the program ffmpeg, which is not installed; .gif and .apng need nothing",
        ),
        _ => io::Error::other(format!("ffmpeg cannot be started: {error}")),
    })?;
    let has_h264 = String::from_utf8_lossy(&listing.stdout).contains(" libx264 ");
    Ok(if has_h264 { "-c:v libx264 -crf 16" } else { "-c:v mpeg4 -q:v 2" })
}
