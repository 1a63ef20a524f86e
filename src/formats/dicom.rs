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

const MAX_DEPTH: usize = 8;
const MAX_FILES: usize = 200_000;

pub(super) fn open(request: &ReadRequest<'_>) -> Result<Option<VolumeHeader>> {
    let (path, is_folder) = (request.path, request.path.is_dir());
    if !is_folder && !header::is_dicom(request.start) {
        return Ok(None);
    }
    let own = if is_folder { Vec::new() } else { image::read(path)? };
    // A DICOMDIR stands for all that lies under it.
    let is_index = file_name(path).eq_ignore_ascii_case("dicomdir");
    if !is_folder && !is_index && own.is_empty() {
        bail!("{} is a DICOM file that holds no image, or is cut short", path.display());
    }
    let folder = if is_folder { Some(path) } else { path.parent().filter(|own| own.is_dir()) };
    let mut files = Vec::new();
    list(folder.unwrap_or(Path::new(".")), if own.is_empty() { MAX_DEPTH } else { 0 }, &mut files)?;
    files.sort();

    let (mut all, mut faults) = (IndexMap::<String, Vec<DicomImage>>::new(), Vec::new());
    let mut seen = HashSet::new();
    for read in in_parallel(files.iter(), |file| image::read(file)) {
        match read {
            // A copy of a file is no second frame.
            Ok(images) if images.first().is_some_and(|first| seen.insert(first.identity())) => {
                all.entry(images[0].file.series.uid.clone()).or_default().extend(images);
            }
            Ok(_) => {}
            Err(error) => faults.push(error),
        }
    }
    // A file that cannot be read may be of another series, unless there is none.
    if let Some(fault) = faults.first().filter(|_| all.len() <= 1) {
        return Err(fault.clone());
    }
    let mut warnings: Vec<String> = faults
        .first()
        .map(|fault| format!("may be incomplete: {}", fault.message()))
        .into_iter()
        .collect();
    let images = choose_series(request, all, own.first().map(|own| &own.file.series))?;
    let images = choose_kind(request, images, &mut warnings)?;
    let stack = stack::of(images, &mut warnings).map_err(|error| error.within(path.display()))?;
    let grid = request.grid(&stack.shape, stack.world_from_voxel)?;
    let data_type = stack.data_type;
    let frame_count = stack.frames.len();
    let frames = planes::open(pixels::DicomPlanes::new(stack.frames), grid, data_type, frame_count);
    let frames = frames.map_err(|error| request.impossible(error))?;
    Ok(Some(VolumeHeader {
        orientation_warning: stack.orientation_warning,
        warnings,
        ..VolumeHeader::new("DICOM", data_type, stack.shape, grid, frames)
    }))
}

/// The files in a folder and so many levels under it. Links to folders are not followed.
fn list(folder: &Path, depth: usize, files: &mut Vec<PathBuf>) -> Result<()> {
    let entries = std::fs::read_dir(folder).map_err(|error| Error::io("read", folder, &error))?;
    for entry in
        entries.flatten().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
    {
        match entry.file_type() {
            Ok(kind) if kind.is_dir() && depth > 0 => list(&entry.path(), depth - 1, files)?,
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

fn choose_series(
    request: &ReadRequest<'_>,
    mut all: IndexMap<String, Vec<DicomImage>>,
    own: Option<&Series>,
) -> Result<Vec<DicomImage>> {
    all.sort_by_cached_key(|_, images| images[0].file.series.number);
    let (path, wanted) = (request.path.display(), request.options.series.as_deref());
    if all.is_empty() {
        bail!("{path} is a folder with no DICOM images in it");
    }
    let ids = |test: &dyn Fn(&Series) -> bool| -> Vec<String> {
        all.values()
            .map(|images| &images[0].file.series)
            .filter(|own| test(own))
            .map(|own| own.uid.clone())
            .collect()
    };
    let fitting = match wanted.map(|wanted| wanted.trim().to_lowercase()) {
        Some(wanted) => {
            let is_it = |own: &Series| match wanted.parse::<i64>() {
                Ok(number) => own.number == number,
                Err(_) => own.uid == wanted || own.description.to_lowercase() == wanted,
            };
            let is_like = |own: &Series| {
                wanted.parse::<i64>().is_err() && own.description.to_lowercase().contains(&wanted)
            };
            Some(ids(&is_it)).filter(|ids| !ids.is_empty()).unwrap_or_else(|| ids(&is_like))
        }
        None => ids(&|series| own.is_none_or(|own| own.uid == series.uid)),
    };
    if let [only] = &fitting[..] {
        return Ok(all.swap_remove(only).unwrap_or_default());
    }
    let line = |images: &Vec<DicomImage>| {
        let Series { number, description, .. } = &images[0].file.series;
        let file = images[0].file.path.strip_prefix(request.path).unwrap_or(&images[0].file.path);
        format!("\n  {number}: {description} ({} images, such as {})", images.len(), file.display())
    };
    let problem = match (wanted, fitting.len()) {
        (None, _) => format!("holds {} series", all.len()),
        (Some(wanted), 0) => format!("has no series `{wanted}`"),
        (Some(wanted), count) => format!("has {count} series that fit `{wanted}`"),
    };
    Err(Error::new(format!(
        "{path} {problem}:{}",
        all.values().take(60).map(line).collect::<String>()
    ))
    .with_hint(
        "name one file of the series, or give the source a `series`, by its number or description",
    ))
}

/// The images of one type, size and orientation: the type that is asked for, or else the magnitude,
/// and of those the most numerous.
fn choose_kind(
    request: &ReadRequest<'_>,
    images: Vec<DicomImage>,
    warnings: &mut Vec<String>,
) -> Result<Vec<DicomImage>> {
    let mut kinds: Vec<Vec<DicomImage>> = Vec::new();
    for image in images {
        match kinds.iter_mut().find(|kind| kind[0].is_like(&image)) {
            Some(kind) => kind.push(image),
            None => kinds.push(vec![image]),
        }
    }
    let is_component = |kind: &str| {
        ["phase", "real", "imaginary", "localizer"].contains(&kind) || kind.starts_with("derived")
    };
    kinds.sort_by_key(|own| {
        (own[0].kind != MAGNITUDE, is_component(&own[0].kind), usize::MAX - own.len())
    });
    let names: Vec<String> = kinds
        .iter()
        .map(|own| own[0].kind.clone())
        .collect::<indexmap::IndexSet<_>>()
        .into_iter()
        .collect();
    if let Some(wanted) = &request.options.image_type {
        kinds.retain(|own| own[0].kind.eq_ignore_ascii_case(wanted.trim()));
        if kinds.is_empty() {
            bail!(
                "{} has no `{wanted}` images, only {}",
                request.path.display(),
                alternatives(&names)
            );
        }
    } else if let [shown, others @ ..] = &names[..]
        && !others.is_empty()
    {
        warnings.push(format!("holds several types of image; `{shown}` is shown, and the source's `image_type` can be {}", alternatives(others)));
    }
    let left_out: usize =
        kinds[1..].iter().filter(|own| own[0].kind == kinds[0][0].kind).map(Vec::len).sum();
    if left_out > 0 {
        warnings.push(format!(
            "has {left_out} images of another size, orientation or pixel type, which are left out"
        ));
    }
    Ok(kinds.swap_remove(0))
}
