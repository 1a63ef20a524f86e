//! Flat images sorted into slices and frames, by where they lie and never by their files' names.

use glam::{DAffine3, DVec3};

use super::image::DicomImage;
use crate::diagnostic::{Result, bail};
use crate::formats::DataType;

/// Positions are written with few digits, so ones this close are the same.
const SAME_POSITION_MM: f64 = 0.01;
/// How far a gap may differ from the even spacing, as a fraction of it, without a warning.
const SPACING_TOLERANCE: f64 = 0.02;
/// How many slices the grid may have for each slice that has an image.
const MAX_SPREAD: usize = 16;

/// The images of one series, arranged as a volume.
pub(super) struct SliceStack {
    pub shape: Vec<usize>,
    pub world_from_voxel: DAffine3,
    pub data_type: DataType,
    /// The image of each slice of each frame; `None` in a gap.
    pub frames: Vec<Vec<Option<DicomImage>>>,
    /// A warning that the orientation is a guess, if it is.
    pub orientation_warning: Option<&'static str>,
}

/// Arranges images on an even grid. There must be at least one, and all must be alike.
pub(super) fn assemble(
    mut images: Vec<DicomImage>,
    warnings: &mut Vec<String>,
) -> Result<SliceStack> {
    images.sort_by_key(|image| (image.order, image.frame));
    hold_mosaics_still(&mut images, warnings);
    let first = images[0].clone();
    let normal = first.steps[0].cross(first.steps[1]).normalize();
    let depth = |image: &DicomImage| image.position.dot(normal);
    let has_echoes = images.iter().any(|image| image.order[0] != first.order[0]);
    let is_guessed = images.iter().any(|image| image.is_guessed);
    images.sort_by(|a, b| depth(a).total_cmp(&depth(b)));
    let tolerance_mm = SAME_POSITION_MM.min(first.thickness.unwrap_or(1.0) / 4.0);
    let mut slices: Vec<Vec<DicomImage>> = images
        .chunk_by(|a, b| depth(b) - depth(a) < tolerance_mm)
        .map(<[DicomImage]>::to_vec)
        .collect();
    for slice in &mut slices {
        slice.sort_by_key(|image| (image.order, image.frame));
    }

    let frame_count = slices.iter().map(Vec::len).max().unwrap_or(1);
    if let Some(short) = slices.iter().find(|slice| slice.len() < frame_count) {
        bail!(
            "files are missing: there are {frame_count} images of some slices, but {} of the one \
             at {}",
            short.len(),
            describe_position(&short[0], normal)
        );
    }
    let depths: Vec<f64> = slices.iter().map(|slice| depth(&slice[0])).collect();
    let span = depths[depths.len() - 1] - depths[0];
    let gaps = || depths.windows(2).map(|pair| pair[1] - pair[0]);
    let count = gaps().reduce(f64::min).map_or(1, |min_gap| slice_count(&depths, min_gap));
    if count > MAX_SPREAD * slices.len() {
        bail!("its slices are too unevenly spaced to be one volume");
    }
    let start = slices[0][0].position;
    let end = slices[slices.len() - 1][0].position;
    let step = if count == 1 {
        normal * first.thickness.unwrap_or(1.0)
    } else {
        (end - start) / (count - 1) as f64
    };
    let spacing = step.dot(normal);
    let sideways_shift = |image: &DicomImage| {
        (start + step * (depth(image) - depths[0]) / spacing).distance(image.position)
    };
    if let Some(stray) =
        slices.iter().flatten().find(|image| sideways_shift(image) > first.steps[0].length() / 2.0)
    {
        bail!(
            "its slices do not lie in one stack: the one at {} is shifted aside",
            describe_position(stray, normal)
        );
    }

    // Each slice of the grid shows the nearest image, if that is near or thick enough to reach it.
    let source = |k: usize| {
        let at = depths[0] + span * k as f64 / (count - 1).max(1) as f64;
        let distance = |&n: &usize| (depths[n] - at).abs();
        let next = depths.partition_point(|&depth| depth < at);
        let nearest = (next.saturating_sub(1)..depths.len().min(next + 1))
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let reach = slices[nearest][0]
            .thickness
            .filter(|thickness| *thickness > 1.5 * spacing)
            .unwrap_or(0.0)
            .max(spacing * 1.5);
        Some(nearest).filter(|n| distance(n) <= reach / 2.0 + SAME_POSITION_MM)
    };
    let sources: Vec<Option<usize>> = (0..count).map(source).collect();
    let is_even = gaps()
        .all(|gap| (gap / spacing - 1.0).abs() <= SPACING_TOLERANCE + SAME_POSITION_MM / spacing);
    if !is_even && let Some((n, gap)) = gaps().enumerate().max_by(|a, b| a.1.total_cmp(&b.1)) {
        let [from, to] = [n, n + 1].map(|n| describe_position(&slices[n][0], normal));
        let remedy = match sources.iter().filter(|source| source.is_none()).count() {
            0 => "each place shows the nearest slice".into(),
            1 => "1 slice is missing, and is left empty".into(),
            missing => format!("{missing} slices are missing, and are left empty"),
        };
        warnings.push(format!(
            "has a gap of {gap:.2} mm from {from} to {to}, where other slices are {spacing:.2} mm \
             apart; {remedy}"
        ));
    }
    let tilt = step.angle_between(normal).to_degrees();
    if tilt > 0.1 {
        warnings.push(format!(
            "was scanned with a tilt of {tilt:.1}°, which its sheared grid allows for"
        ));
    }
    if has_echoes {
        warnings.push("has several echoes, whose frames follow one another".to_owned());
    }

    let frame =
        |t: usize| sources.iter().map(|source| source.map(|n| slices[n][t].clone())).collect();
    let to_ras = DAffine3::from_scale(DVec3::new(-1.0, -1.0, 1.0));
    let mut shape = vec![first.size[0], first.size[1], count];
    if frame_count > 1 {
        shape.push(frame_count);
    }
    Ok(SliceStack {
        shape,
        world_from_voxel: to_ras * DAffine3::from_cols(first.steps[0], first.steps[1], step, start),
        data_type: first.file.data_type,
        frames: (0..frame_count).map(frame).collect(),
        orientation_warning: is_guessed.then_some(
            "does not say where its slices lie, so its orientation is a guess and left and right \
             may be swapped",
        ),
    })
}

/// How many evenly spaced slices hold all the depths. Each gap is counted by itself, so that the
/// rounding error in `min_gap` does not add up.
fn slice_count(depths: &[f64], min_gap: f64) -> usize {
    let steps = depths.windows(2).map(|pair| (pair[1] - pair[0]) / min_gap);
    let is_whole = steps.clone().all(|steps| (steps - steps.round()).abs() < 0.1);
    1 + if is_whole { steps.map(f64::round).sum::<f64>() } else { steps.sum::<f64>().round() }
        .min(1e9) as usize
}

/// Gives every mosaic's tiles the positions of the first mosaic's. A scanner that follows the head
/// gives each mosaic a position of its own.
fn hold_mosaics_still(images: &mut [DicomImage], warnings: &mut Vec<String>) {
    let is_tile = |image: &&DicomImage| {
        image.size != image.file.size && image.file.path == images[0].file.path
    };
    let tiles: Vec<DicomImage> = images.iter().filter(is_tile).cloned().collect();
    let mut farthest = 0.0_f64;
    for image in images {
        if let Some(first) = tiles.iter().find(|tile| tile.corner == image.corner) {
            farthest = farthest.max(image.position.distance(first.position));
            (image.position, image.steps) = (first.position, first.steps);
        }
    }
    if farthest > 0.1 {
        warnings.push(format!(
            "has frames that lie up to {farthest:.1} mm from the first, whose place is used for all"
        ));
    }
}

/// An image's position for a message, such as "z = 12.0": its centre along the RAS axis nearest to
/// the normal.
fn describe_position(image: &DicomImage, normal: DVec3) -> String {
    let axis = crate::space::dominant_axis(normal);
    let middle = image.position
        + (0..2).map(|n| image.steps[n] * (image.size[n] - 1) as f64 / 2.0).sum::<DVec3>();
    format!(
        "{} = {:.1}",
        ["x", "y", "z"][axis],
        middle[axis] * if axis == 2 { 1.0 } else { -1.0 } + 0.0
    )
}
