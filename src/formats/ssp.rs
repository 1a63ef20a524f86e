//! 3D-SSP lists: a line of `x y z value` for each point of the brain's surface.
//!
//! The indices are on a grid of 2.25 mm voxels that runs left, back and down, in Talairach space.
//! That is how iiV reads them; no file from the program that writes them was at hand.

use glam::{DAffine3, DVec3};

use super::has_extension;
use super::{DataType, ReadRequest, VolumeHeader, read_text};
use crate::data::Frame;
use crate::diagnostic::{Result, bail};

/// The name of this format, as a volume reports it.
pub(crate) const FORMAT: &str = "3D-SSP";
const SHAPE: [usize; 3] = [128, 128, 60];
const VOXEL_MM: f64 = 2.25;
/// The indices of the anterior commissure.
const ORIGIN: DVec3 = DVec3::new(63.5, 56.39, 32.0);
/// A file whose name does not end in `.dat` is a list if it starts with this many points.
const MIN_POINTS_TO_RECOGNISE: usize = 20;

/// Opens a 3D-SSP list as a volume that is NaN between the points; `None` if the file is in another
/// format.
pub(super) fn open(request: &ReadRequest<'_>) -> Result<Option<VolumeHeader>> {
    let is_named = has_extension(request.path, &["dat"]);
    let start = without_comments(&String::from_utf8_lossy(request.start));
    let points = lines(&start).take_while(|(_, line)| point(line).is_ok());
    if !is_named && points.count() < MIN_POINTS_TO_RECOGNISE {
        return Ok(None);
    }
    let Ok((text, _)) = read_text(request.path) else { return Ok(None) };

    let world_from_voxel =
        DAffine3::from_scale(DVec3::splat(-VOXEL_MM)) * DAffine3::from_translation(-ORIGIN);
    let grid = request.grid(&SHAPE, world_from_voxel)?;
    let text = without_comments(&text);
    let mut values = vec![f32::NAN; grid.voxel_count()];
    let mut repeated = None;
    for (number, line) in lines(&text) {
        let (voxel, value) = point(line).map_err(|error| {
            error
                .within(format!("{}, line {number}", request.path.display()))
                .with_hint("a `.dat` file of text is read as a 3D-SSP list")
        })?;
        let before = std::mem::replace(&mut values[grid.offset(voxel)], value);
        if repeated.is_none() && before.is_finite() && before != value {
            repeated = Some(number);
        }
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

/// The lines that are not blank, each with its line number from 1.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty())
}

/// Removes `#`, `//` and `/* */` comments, keeping every line's number. A `/*` that is never closed
/// stays, and so is an error later.
fn without_comments(text: &str) -> String {
    let mut kept = String::new();
    let mut rest = text;
    while let Some(start) = rest.find(['#', '/']) {
        let (before, comment) = rest.split_at(start);
        let length = match comment.as_bytes() {
            [b'/', b'*', ..] => comment[2..].find("*/").map(|end| end + 4),
            [b'#', ..] | [b'/', b'/', ..] => Some(comment.find('\n').unwrap_or(comment.len())),
            _ => None,
        };
        let Some(length) = length else { break };
        kept.extend([before, " "].into_iter().chain(comment[..length].matches('\n')));
        rest = &comment[length..];
    }
    kept + rest
}

/// Parses one line into a voxel's indices and its value.
fn point(line: &str) -> Result<([usize; 3], f32)> {
    let words = line.split(|c: char| c.is_whitespace() || c == ',').filter(|word| !word.is_empty());
    let number = |word: &str| match word.replace('−', "-").parse::<f32>() {
        Ok(number) if number.is_finite() => Ok(number),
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
