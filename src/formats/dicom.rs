//! DICOM: a folder, or any one file of a series. Nothing about the patient is read.

mod encoding;
mod header;
mod image;
mod pixels;
mod siemens;
mod stack;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use super::planes;
use super::{ReadRequest, VolumeHeader, file_name};
use crate::data::in_parallel;
use crate::diagnostic::{Error, Result, alternatives, bail};
use image::{DicomImage, MAGNITUDE, Series};

/// How many levels of folders are searched for files.
const MAX_DEPTH: usize = 8;
const MAX_FILES: usize = 200_000;

/// Opens the series that a folder, a DICOMDIR or one of its files stands for; `None` if the file is
/// not DICOM.
pub(super) fn open(request: &ReadRequest<'_>) -> Result<Option<VolumeHeader>> {
    let path = request.path;
    let is_folder = request.path.is_dir();
    if !is_folder && !header::is_dicom(request.start) {
        return Ok(None);
    }
    let named_images = if is_folder { Vec::new() } else { image::read(path)? };
    // A DICOMDIR stands for all that lies under it.
    let is_index = file_name(path).eq_ignore_ascii_case("dicomdir");
    if !is_folder && !is_index && named_images.is_empty() {
        bail!("{} is a DICOM file that holds no image, or is cut short", path.display());
    }
    let folder =
        if is_folder { Some(path) } else { path.parent().filter(|parent| parent.is_dir()) };
    let mut files = Vec::new();
    let depth = if named_images.is_empty() { MAX_DEPTH } else { 0 };
    list_files(folder.unwrap_or(Path::new(".")), depth, &mut files)?;
    files.sort();

    let mut by_series = IndexMap::<String, Vec<DicomImage>>::new();
    let mut errors = Vec::new();
    let mut seen = HashSet::new();
    for read in in_parallel(files.iter(), |file| image::read(file)) {
        match read {
            // A copy of a file is no second frame.
            Ok(images) if images.first().is_some_and(|first| seen.insert(first.identity())) => {
                by_series.entry(images[0].file.series.uid.clone()).or_default().extend(images);
            }
            Ok(_) => {}
            Err(error) => errors.push(error),
        }
    }
    // A file that cannot be read may be of another series, unless there is none.
    if by_series.len() <= 1
        && let Some(error) = errors.first()
    {
        return Err(error.clone());
    }
    let mut warnings = Vec::new();
    if let Some(error) = errors.first() {
        warnings.push(format!("may be incomplete: {}", error.message()));
    }
    let named_series = named_images.first().map(|image| &image.file.series);
    let images = choose_series(request, by_series, named_series)?;
    let images = choose_kind(request, images, &mut warnings)?;
    // Every file in the folder has been looked into, and only those of the series are inputs.
    super::activity::retain_opened(|opened| files.binary_search(&opened.to_owned()).is_err());
    images.iter().for_each(|image| super::activity::note_opened(&image.file.path));
    let stack =
        stack::assemble(images, &mut warnings).map_err(|error| error.within(path.display()))?;
    let grid = request.grid(&stack.shape, stack.world_from_voxel)?;
    let data_type = stack.data_type;
    let frame_count = stack.frames.len();
    let frames = planes::open(pixels::DicomPlanes::new(stack.frames), grid, data_type, frame_count);
    let frames = frames.map_err(|error| request.impossible(error))?;
    Ok(Some(VolumeHeader {
        orientation_warning: stack.orientation_warning,
        warnings,
        has_series: true,
        ..VolumeHeader::new("DICOM", data_type, stack.shape, grid, frames)
    }))
}

/// Adds to `files` those in a folder and up to `depth` levels under it. Hidden names are skipped,
/// and links to folders are not followed.
fn list_files(folder: &Path, depth: usize, files: &mut Vec<PathBuf>) -> Result<()> {
    let entries = std::fs::read_dir(folder).map_err(|error| Error::io("read", folder, &error))?;
    for entry in
        entries.flatten().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
    {
        match entry.file_type() {
            Ok(kind) if kind.is_dir() && depth > 0 => list_files(&entry.path(), depth - 1, files)?,
            Ok(kind) if kind.is_file() || entry.path().is_file() => files.push(entry.path()),
            _ => {}
        }
        if files.len() > MAX_FILES {
            bail!(
                "{} holds more than {MAX_FILES} files; name the folder of one series",
                folder.display()
            );
        }
    }
    Ok(())
}

/// Picks the images of one series: the one that the `series` option names, or else that of the file
/// that the user named, or else the only one. The error lists the series that there are.
fn choose_series(
    request: &ReadRequest<'_>,
    mut by_series: IndexMap<String, Vec<DicomImage>>,
    named_series: Option<&Series>,
) -> Result<Vec<DicomImage>> {
    by_series.sort_by_cached_key(|_, images| images[0].file.series.number);
    let path = request.path.display();
    let wanted = request.options.series.as_deref();
    if by_series.is_empty() {
        bail!("{path} is a folder with no DICOM images in it");
    }
    let ids = |test: &dyn Fn(&Series) -> bool| -> Vec<String> {
        by_series
            .values()
            .map(|images| &images[0].file.series)
            .filter(|series| test(series))
            .map(|series| series.uid.clone())
            .collect()
    };
    let fitting = match wanted.map(|wanted| wanted.trim().to_lowercase()) {
        Some(wanted) => {
            let is_exact_match = |series: &Series| match wanted.parse::<i64>() {
                Ok(number) => series.number == number,
                Err(_) => series.uid == wanted || series.description.to_lowercase() == wanted,
            };
            let is_partial_match = |series: &Series| {
                wanted.parse::<i64>().is_err()
                    && series.description.to_lowercase().contains(&wanted)
            };
            let exact = ids(&is_exact_match);
            if exact.is_empty() { ids(&is_partial_match) } else { exact }
        }
        None => ids(&|series| named_series.is_none_or(|named| named.uid == series.uid)),
    };
    if let [only] = &fitting[..] {
        return Ok(by_series.swap_remove(only).unwrap_or_default());
    }
    let line = |images: &Vec<DicomImage>| {
        let Series { number, description, .. } = &images[0].file.series;
        let file = images[0].file.path.strip_prefix(request.path).unwrap_or(&images[0].file.path);
        format!("\n  {number}: {description} ({} images, such as {})", images.len(), file.display())
    };
    let problem = match (wanted, fitting.len()) {
        (None, _) => format!("holds {} series", by_series.len()),
        (Some(wanted), 0) => format!("has no series `{wanted}`"),
        (Some(wanted), count) => format!("has {count} series that fit `{wanted}`"),
    };
    Err(Error::new(format!(
        "{path} {problem}:{}",
        by_series.values().take(60).map(line).collect::<String>()
    ))
    .with_hint(
        "name one file of the series, or give the source a `series`, by its number or description",
    ))
}

/// Picks images of one type, size and orientation: the type that is asked for, or else the
/// magnitude, and of those the most numerous group.
fn choose_kind(
    request: &ReadRequest<'_>,
    images: Vec<DicomImage>,
    warnings: &mut Vec<String>,
) -> Result<Vec<DicomImage>> {
    let mut groups: Vec<Vec<DicomImage>> = Vec::new();
    for image in images {
        match groups.iter_mut().find(|group| group[0].is_like(&image)) {
            Some(group) => group.push(image),
            None => groups.push(vec![image]),
        }
    }
    let is_component = |kind: &str| {
        ["phase", "real", "imaginary", "localizer"].contains(&kind) || kind.starts_with("derived")
    };
    groups.sort_by_key(|group| {
        (group[0].kind != MAGNITUDE, is_component(&group[0].kind), usize::MAX - group.len())
    });
    let names: Vec<String> = groups
        .iter()
        .map(|group| group[0].kind.clone())
        .collect::<indexmap::IndexSet<_>>()
        .into_iter()
        .collect();
    if let Some(wanted) = &request.options.image_type {
        groups.retain(|group| group[0].kind.eq_ignore_ascii_case(wanted.trim()));
        if groups.is_empty() {
            bail!(
                "{} has no `{wanted}` images, only {}",
                request.path.display(),
                alternatives(&names)
            );
        }
    } else if let [chosen, others @ ..] = &names[..]
        && !others.is_empty()
    {
        warnings.push(format!(
            "holds several types of image; `{chosen}` is shown, and the source's `image_type` \
             can be {}",
            alternatives(others)
        ));
    }
    let left_out: usize =
        groups[1..].iter().filter(|group| group[0].kind == groups[0][0].kind).map(Vec::len).sum();
    if left_out > 0 {
        warnings.push(format!(
            "has {left_out} images of another size, orientation or pixel type, which are left out"
        ));
    }
    Ok(groups.swap_remove(0))
}
