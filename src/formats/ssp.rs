//! 3D-SSP lists: a line of `x y z value` for each point of the brain's surface.
//!
//! The indices are on a grid of 2.25 mm voxels that runs left, back and down, in Talairach space. That is
//! how iiV reads them; no file from the program that writes them was at hand.

use glam::{DAffine3, DVec3};

use super::has_extension;
use super::{DataType, ReadRequest, VolumeHeader, read_text};
use crate::data::Frame;
use crate::diagnostic::{Result, bail};

pub(crate) const FORMAT: &str = "3D-SSP";
const SHAPE: [usize; 3] = [128, 128, 60];
const VOXEL_MM: f64 = 2.25;
/// The indices of the anterior commissure.
const ORIGIN: DVec3 = DVec3::new(63.5, 56.39, 32.0);
/// A file of any other name than `.dat` is a list if it starts with so many points.
const MIN_POINTS_TO_RECOGNISE: usize = 20;

pub(super) fn open(request: &ReadRequest<'_>) -> Result<Option<VolumeHeader>> {
    let is_named = has_extension(request.path, &["dat"]);
    let start = without_comments(&String::from_utf8_lossy(request.start));
    let points = lines(&start).take_while(|(_, line)| point(line).is_ok());
    if !is_named && points.count() < MIN_POINTS_TO_RECOGNISE {
        return Ok(None);
    }
    let Ok((text, _)) = read_text(request.path) else { return Ok(None) };

    let placing =
        DAffine3::from_scale(DVec3::splat(-VOXEL_MM)) * DAffine3::from_translation(-ORIGIN);
    let (grid, text) = (request.grid(&SHAPE, placing)?, without_comments(&text));
    let (mut values, mut repeated) = (vec![f32::NAN; grid.voxel_count()], None);
    for (number, line) in lines(&text) {
        let (voxel, value) = point(line).map_err(|error| {
            error
                .within(format!("{}, line {number}", request.path.display()))
                .with_hint("a `.dat` file of text is read as a 3D-SSP list")
        })?;
        let before = std::mem::replace(&mut values[grid.offset(voxel)], value);
        repeated = repeated.or((before.is_finite() && before != value).then_some(number));
    }
    if lines(&text).next().is_none() {
        bail!("{} lists no points", request.path.display());
    }
    let frame = Frame::scalar(grid, values);
    let warning =
        |line| format!("gives a point a second value, first on line {line}; the last is shown");
    Ok(Some(VolumeHeader {
        warnings: repeated.map(warning).into_iter().collect(),
        ..VolumeHeader::new(FORMAT, DataType::F32, SHAPE.into(), grid, Box::new(frame))
    }))
}

/// Those that are not blank, with their numbers.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty())
}

/// Every line keeps its number. A `/*` that is never closed stays, and so is an error.
fn without_comments(text: &str) -> String {
    let (mut kept, mut rest) = (String::new(), text);
    while let Some(start) = rest.find(['#', '/']) {
        let (before, own) = rest.split_at(start);
        let length = match own.as_bytes() {
            [b'/', b'*', ..] => own[2..].find("*/").map(|end| end + 4),
            [b'#', ..] | [b'/', b'/', ..] => Some(own.find('\n').unwrap_or(own.len())),
            _ => None,
        };
        let Some(length) = length else { break };
        kept.extend([before, " "].into_iter().chain(own[..length].matches('\n')));
        rest = &own[length..];
    }
    kept + rest
}

fn point(line: &str) -> Result<([usize; 3], f32)> {
    let words =
        line.split(|own: char| own.is_whitespace() || own == ',').filter(|own| !own.is_empty());
    let number = |word: &str| match word.replace('−', "-").parse::<f32>() {
        Ok(own) if own.is_finite() => Ok(own),
        _ => bail!("`{}` is not a number", word.chars().take(30).collect::<String>()),
    };
    let numbers = words.map(number).collect::<Result<Vec<f32>>>()?;
    let [x, y, z, value] = numbers[..] else {
        bail!("expected four numbers, x y z value, but found {}", numbers.len())
    };
    let voxel = [x, y, z].map(f32::round);
    if let Some(axis) = (0..3).find(|&axis| !(0.0..SHAPE[axis] as f32).contains(&voxel[axis])) {
        bail!(
            "{} is {}, but that index runs from 0 to {}",
            ["x", "y", "z"][axis],
            voxel[axis],
            SHAPE[axis] - 1
        );
    }
    Ok((voxel.map(|index| index as usize), value))
}
