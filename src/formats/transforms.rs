//! Affine transforms in files: plain matrices, ITK's text and binary files, and FreeSurfer's LTA.
//! `docs/spaces.md` states the conventions.

use std::path::Path;

use glam::{DAffine3, DMat3, DQuat, DVec3};

use super::stream::{Stream, read_file};
use super::{matlab, numbers, read_text};
use crate::diagnostic::{Error, Result, bail};

/// The scale that converts between ITK's LPS coordinates and RAS, either way.
pub(crate) const FLIP_LPS: DVec3 = DVec3::new(-1.0, -1.0, 1.0);

/// What a transform file turned out to hold.
#[derive(Clone, Copy)]
pub(crate) enum Stored {
    /// Four rows of numbers, which do not say what they act on.
    Matrix(DAffine3),
    /// An affine in RAS millimetres, from the image that was moved to its reference.
    World(DAffine3),
    /// No affine. The file may be a volume of vectors.
    Other,
}

/// Reads an affine transform in any of the known forms.
pub(crate) fn read(path: &Path) -> Result<Stored> {
    let start = Stream::start_of(path, 256)?;
    if start.starts_with(b"\x89HDF") {
        return Err(Error::new(format!(
            "{} is an HDF5 file, which voxfig does not read",
            path.display()
        ))
        .with_hint(
            "ANTs's CompositeTransformUtil --disassemble splits it into an affine and a field",
        ));
    }
    let is_small = path.metadata().is_ok_and(|metadata| metadata.len() < 1 << 20);
    let mut variables = None;
    let mut text = None;
    if is_small {
        variables = matlab::matrices(&read_file(path, 1)?);
        text = read_text(path).ok().map(|(text, _)| text);
    }
    let stored = match (variables.as_deref(), text) {
        (Some([(name, parameters), (_, fixed)]), _) => {
            itk_step(name, parameters, fixed).map(from_itk)
        }
        (Some(_), _) => Err(Error::new("it is a MATLAB file, but not an ITK transform")),
        (_, Some(text)) if text.starts_with("NRRD") || text.starts_with("mrtrix") => {
            Ok(Stored::Other)
        }
        (_, Some(text)) if text.contains("Insight Transform File") => itk_text(&text),
        (_, Some(text)) if text.contains("nxforms") => lta(&text),
        (_, Some(text)) => {
            match &super::colors::lines(&text).map(|(_, line)| line).collect::<Vec<_>>()[..] {
                [first, ..] if first.split_whitespace().count() == 12 => Err(Error::new(
                    "it has 12 numbers on a line, as AFNI's matrices do",
                )
                .with_hint("nitransforms converts those to ITK's format, given both images")),
                lines => rows(&lines.join(" ")).map(Stored::Matrix),
            }
        }
        (None, None) => Ok(Stored::Other),
    };
    stored.map_err(|error| {
        error.within(format!("{} is no transform that voxfig reads", path.display()))
    })
}

/// A matrix from its 12 or 16 numbers, row by row.
pub(crate) fn matrix(entries: &[f64]) -> Result<DAffine3> {
    let is_affine = entries.len() == 12
        || entries.len() == 16
            && entries[12..].iter().zip([0.0, 0.0, 0.0, 1.0]).all(|(a, b)| (a - b).abs() < 1e-4);
    if !is_affine {
        bail!("a matrix has three rows of four numbers, and perhaps 0 0 0 1");
    }
    require_invertible(DAffine3::from_cols_array_2d(
        &[0, 1, 2, 3].map(|column| [0, 4, 8].map(|row| entries[row + column])),
    ))
}

/// Passes an affine through, unless it is flat or not finite.
fn require_invertible(affine: DAffine3) -> Result<DAffine3> {
    if !affine.is_finite()
        || !affine.inverse().is_finite()
        || affine.matrix3.determinant().abs() < 1e-12
    {
        bail!("its matrix is flat or not finite");
    }
    Ok(affine)
}

/// Parses a matrix written row by row, in decimal or hexadecimal.
fn rows(text: &str) -> Result<DAffine3> {
    let words = text
        .split_whitespace()
        .map(|word| hexadecimal(word).map_or(word.into(), |number| number.to_string()));
    matrix(&numbers(&words.collect::<Vec<_>>().join(" "))?)
}

/// Parses a float as C's `%a` writes it, which some versions of FLIRT use.
fn hexadecimal(word: &str) -> Option<f64> {
    let (digits, power) = word.trim_start_matches('-').strip_prefix("0x")?.split_once('p')?;
    let places = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
    let mantissa = u64::from_str_radix(&digits.replace('.', ""), 16).ok()? as f64;
    let sign = if word.starts_with('-') { -1.0 } else { 1.0 };
    Some(sign * mantissa * 2_f64.powi(power.parse::<i32>().ok()?.checked_sub(4 * places)?))
}

/// Converts an ITK transform, which goes from the reference to the image in LPS.
fn from_itk(moving_from_fixed: DAffine3) -> Stored {
    let flip = DAffine3::from_scale(FLIP_LPS);
    Stored::World((flip * moving_from_fixed * flip).inverse())
}

/// The affine of one ITK transform of the class `name`, from its parameters and its fixed
/// parameters.
fn itk_step(name: &str, parameters: &[f64], fixed: &[f64]) -> Result<DAffine3> {
    let vector = |at: usize| DVec3::from_slice(&parameters[at..]);
    let versor = || {
        DMat3::from_quat(
            DQuat::from_vec4(vector(0).extend((1.0 - vector(0).length_squared()).max(0.0).sqrt()))
                .normalize(),
        )
    };
    let (matrix, shift) = match (name.split('_').next().unwrap_or_default(), parameters.len()) {
        (
            "AffineTransform"
            | "MatrixOffsetTransformBase"
            | "Rigid3DTransform"
            | "FixedCenterOfRotationAffineTransform",
            12,
        ) => (DMat3::from_cols_slice(parameters).transpose(), vector(9)),
        ("Euler3DTransform", 6) => {
            let [x, y, z] = [
                DMat3::from_rotation_x(parameters[0]),
                DMat3::from_rotation_y(parameters[1]),
                DMat3::from_rotation_z(parameters[2]),
            ];
            (if fixed.get(3) == Some(&1.0) { z * y * x } else { z * x * y }, vector(3))
        }
        ("VersorRigid3DTransform", 6) => (versor(), vector(3)),
        ("VersorTransform", 3) => (versor(), DVec3::ZERO),
        ("IdentityTransform", 0) => (DMat3::IDENTITY, DVec3::ZERO),
        ("Similarity3DTransform", 7) => (versor() * parameters[6], vector(3)),
        ("TranslationTransform", 3) => (DMat3::IDENTITY, vector(0)),
        _ => bail!(
            "voxfig does not read `{name:.60}` with {} parameters; save it as a 3-D \
             AffineTransform",
            parameters.len()
        ),
    };
    let center = fixed.first_chunk().copied().map_or(DVec3::ZERO, DVec3::from);
    require_invertible(DAffine3::from_mat3_translation(matrix, center + shift - matrix * center))
}

/// Parses ITK's text format, which holds one transform or a composite of several.
fn itk_text(text: &str) -> Result<Stored> {
    let blocks: Vec<&str> = text.split("\nTransform:").skip(1).collect();
    let is_composite =
        blocks.first().is_some_and(|block| block.trim_start().starts_with("Composite"));
    if blocks.len() != 1 && !is_composite {
        bail!("it holds {} transforms, and there should be one", blocks.len());
    }
    // Of a composite's parts, the last acts first.
    let combined =
        blocks[usize::from(is_composite)..].iter().try_fold(DAffine3::IDENTITY, |outer, block| {
            let entry = |key: &str| {
                block
                    .lines()
                    .find_map(|line| line.trim().strip_prefix(key))
                    .map_or(Ok(Vec::new()), numbers)
            };
            Ok(outer
                * itk_step(
                    block.lines().next().unwrap_or_default().trim(),
                    &entry("Parameters:")?,
                    &entry("FixedParameters:")?,
                )?)
        });
    combined.map(from_itk)
}

/// Parses FreeSurfer's LTA, whose matrix maps either voxels or RAS millimetres.
fn lta(text: &str) -> Result<Stored> {
    let lines: Vec<&str> = text
        .lines()
        .map(|line| line.split('#').next().unwrap_or_default().trim())
        .filter(|line| !line.is_empty())
        .collect();
    let entry = |from: usize, key: &str| {
        let mut entries = lines[from..].iter().filter_map(|line| line.split_once('='));
        numbers(
            entries
                .find(|(name, _)| name.trim() == key)
                .ok_or_else(|| Error::new(format!("it has no `{key}`")))?
                .1,
        )
    };
    let line_of = |heading: &str| {
        let found = lines.iter().position(|line| line.split_whitespace().eq(heading.split(' ')));
        found.ok_or_else(|| Error::new(format!("it has no line `{heading}`")))
    };
    let world_from_voxel = |heading: &str| {
        let from = line_of(heading)?;
        if entry(from, "valid")? != [1.0] {
            bail!("it maps voxels, but its `{heading}` is not valid");
        }
        let vector = |key| {
            entry(from, key)?
                .try_into()
                .map(DVec3::from_array)
                .map_err(|_| Error::new(format!("its `{key}` is not three numbers")))
        };
        let matrix = DMat3::from_cols(vector("xras")?, vector("yras")?, vector("zras")?)
            * DMat3::from_diagonal(vector("voxelsize")?);
        require_invertible(DAffine3::from_mat3_translation(
            matrix,
            vector("cras")? - matrix * vector("volume")? / 2.0,
        ))
    };
    if entry(0, "nxforms")? != [1.0] {
        bail!("it holds several transforms, and there should be one");
    }
    let affine = rows(
        &lines.iter().skip(line_of("1 4 4")? + 1).take(4).copied().collect::<Vec<_>>().join(" "),
    )?;
    Ok(Stored::World(match entry(0, "type")?[..] {
        [0.0] => {
            world_from_voxel("dst volume info")?
                * affine
                * world_from_voxel("src volume info")?.inverse()
        }
        [1.0] => affine,
        _ => bail!("its `type` is not 0 or 1; lta_convert --outlta makes it so"),
    }))
}
