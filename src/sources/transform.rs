//! The transforms that place a source in the figure's space.
//!
//! Each step of a transform is a registration: it says where an image that was moved lies in its
//! reference. Drawing asks the opposite, so a source's [`Chain`] leads from the figure to the file.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};

use super::SourceReader;
use crate::data::{Chain, Dataset, Displacement, Field, TransformStep, Volume};
use crate::diagnostic::{Error, Result, bail};
use crate::formats::transforms::{self, FLIP_LPS, Stored};
use crate::formats::{
    INTENT_OFFSETS, INTENTS_OF_COEFFICIENTS, MRTRIX, ReadOptions, file_name, is_nifti,
};
use crate::property::types::{Auto, FilePath, SourceName, property};
use crate::property::{PropertyType, Syntax, Value, choices, properties};
use crate::space::Grid;

properties! {
    /// One step of a source's `transform`: a registration of an image to its reference. A path
    /// alone stands for `#{ file: path }`. [Spaces](spaces.md) has the conventions.
    struct Registration as "registration" {
        /// The registration's file: a matrix, an ITK or ANTs affine, an `.lta`, or a displacement
        /// field.
        file: Option<FilePath> = ();
        /// A matrix in place of a `file`, from the image's RAS millimetres to the reference's.
        matrix: Option<Matrix> = ();
        /// Whether the registration was made the other way round, with this source as the
        /// reference.
        invert: bool = false;
        /// What the numbers in the `file` mean. By default that is worked out from the file.
        kind: Auto<TransformConvention> = "auto";
        /// For an FSL registration, the source that was FLIRT's `-ref`. If the step is inverted, it
        /// is by default the image that is being moved.
        reference: Option<SourceName> = ();
        /// For an FSL registration, the source that was FLIRT's `-in`. Unless the step is inverted,
        /// it is by default the image that is being moved.
        moving: Option<SourceName> = ();
    }
}

choices! {
    enum TransformConvention {
        Ras = "ras", Flirt = "flirt", Ants = "ants",
        FnirtRelative = "fnirt_relative", FnirtAbsolute = "fnirt_absolute", Positions = "positions",
    }
}

/// An affine that is written as rows of numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Matrix(pub DAffine3);

property!(Matrix, PropertyType::Structured(&Syntax::MATRIX), |value| {
    let Value::List(_) = value else { return Ok(None) };
    transforms::matrix(Vec::<[f64; 4]>::read(value)?.as_flattened())
        .map(|affine| Some(Self(affine)))
});

/// From the world to FSL's millimetres, which run along the voxel axes and are always left-handed.
fn fsl_from_world(grid: &Grid) -> DAffine3 {
    let mut fsl_from_voxel = DAffine3::from_scale(grid.voxel_size_mm());
    if grid.world_from_voxel.matrix3.determinant() > 0.0 {
        fsl_from_voxel = fsl_from_voxel
            * DAffine3::from_translation(DVec3::X * (grid.counts().x - 1.0))
            * DAffine3::from_scale(DVec3::new(-1.0, 1.0, 1.0));
    }
    fsl_from_voxel * grid.voxel_from_world
}

/// Whether a field's vectors are places rather than offsets: they spread less once each voxel's own
/// place is taken off.
fn holds_places(components: &[Arc<Field>; 3], place_from_world: DAffine3) -> bool {
    let grid = &components[0].grid;
    let sample = (0..grid.voxel_count()).step_by((grid.voxel_count() / 4000) | 1).map(|offset| {
        let vector = DVec3::from(components.each_ref().map(|field| field.value(offset)));
        [vector, vector - place_from_world.transform_point3(grid.center_at(offset))]
    });
    let sample: Vec<[DVec3; 2]> = sample.filter(|[vector, _]| vector.is_finite()).collect();
    let [spread_of_vectors, spread_of_offsets] = [0, 1].map(|n| {
        let mean = sample.iter().map(|pair| pair[n]).sum::<DVec3>() / sample.len() as f64;
        sample.iter().map(|pair| (pair[n] - mean).powf(2.0)).sum::<DVec3>().powf(0.5).element_sum()
    });
    spread_of_offsets < spread_of_vectors
}

/// ANTs lists its transforms last first. Its files are numbered, so that order can be told from ours.
fn check_order(first: &Registration, second: &Registration) -> Result<()> {
    let run = |step: &Registration, end: &str| {
        let name = &step.file.as_ref()?.0;
        Some(name.trim_end_matches(".gz").strip_suffix(end)?.to_owned())
    };
    let (affine, warp, inverse) = ("0GenericAffine.mat", "1Warp.nii", "1InverseWarp.nii");
    let (early, late) = match (first.invert, second.invert) {
        (false, false) => (run(first, warp), run(second, affine)),
        (true, false) => (run(first, affine), run(second, inverse)),
        (true, true) => (run(first, affine), run(second, warp)),
        (false, true) => (None, None),
    };
    if early.is_some() && early == late {
        return Err(Error::new(
            "its transforms are in the order that antsApplyTransforms takes them",
        )
        .with_hint("reverse them: here the one that moves the image first comes first"));
    }
    Ok(())
}

/// The chain from the figure's space to a source's own.
pub(super) fn chain(reader: SourceReader<'_>, name: &str) -> Result<Chain> {
    let source = reader.source(name)?;
    let steps = source.typed_options(reader.inputs)?.transform.unwrap_or_default();
    if steps.is_empty() {
        return Ok(Chain::default());
    }
    let Some(dataset) = reader.unplaced(name)? else { return Ok(Chain::default()) };
    for pair in steps.windows(2) {
        check_order(&pair[0], &pair[1]).map_err(|error| source.blame(name, error))?;
    }
    let mut chain = Chain::default();
    let mut current_grid = voxel_grid(&dataset);
    for (index, step) in steps.iter().enumerate() {
        let number = if steps.len() > 1 { format!(" {}", index + 1) } else { String::new() };
        let blame = |error: Error| source.blame(name, error.within(format!("transform{number}")));
        chain = read_step(reader, step, &mut current_grid).map_err(blame)?.then(&chain);
    }
    Ok(chain)
}

/// The grid that FSL's millimetres are counted on, which only a volume has.
fn voxel_grid(dataset: &Dataset) -> Option<Grid> {
    match dataset {
        Dataset::Volume(volume) => Some(volume.grid),
        Dataset::Composite(composite) => composite.volume().map(|volume| volume.grid),
        Dataset::Mesh(_) | Dataset::SurfaceData(_) | Dataset::Tractogram(_) => None,
    }
}

/// The chain for one step, from the space that the step leads to back to that of `current_grid`.
/// That grid is then replaced by the one that the step leads to, or by `None` if it is not known.
fn read_step(
    reader: SourceReader<'_>,
    step: &Registration,
    current_grid: &mut Option<Grid>,
) -> Result<Chain> {
    let grid_of = |source: &Option<SourceName>| -> Result<Option<Grid>> {
        let Some(source) = source else { return Ok(None) };
        Ok(reader.unplaced(&source.0)?.as_ref().and_then(voxel_grid))
    };
    let mut moving = grid_of(&step.moving)?;
    let mut reference = grid_of(&step.reference)?;
    if step.invert {
        reference = reference.or(*current_grid);
    } else {
        moving = moving.or(*current_grid);
    }
    let require = |grid: Option<Grid>, name: &str, flag: &str| {
        grid.ok_or_else(|| {
            Error::new(format!("an FSL transform needs its `{name}`, the image that was given as {flag}"))
                .with_hint(format!("declare that as a source, and write #{{ file: …, {name}: source }}; a matrix of RAS millimetres needs only `kind: \"ras\"`"))
        })
    };
    let moving_from_fsl =
        || Ok::<_, Error>(fsl_from_world(&require(moving, "moving", "-in")?).inverse());
    let path = step.file.as_ref().map(|file| reader.path(&file.0));
    let stored = match (&path, step.matrix) {
        (Some(path), None) => *reader.library.parsed(path, transforms::read)?,
        (None, Some(Matrix(matrix))) if step.kind == Auto::Auto => Stored::World(matrix),
        (None, Some(Matrix(matrix))) => Stored::Matrix(matrix),
        _ => bail!("give it a `file` or a `matrix`"),
    };
    let moving_from_reference: Chain = match (stored, step.kind.given(), path) {
        (Stored::World(matrix), None, _)
        | (Stored::Matrix(matrix), Some(TransformConvention::Ras), _) => matrix.inverse().into(),
        (Stored::Matrix(matrix), None | Some(TransformConvention::Flirt), _) => {
            let moving_from_reference_fsl = moving_from_fsl()? * matrix.inverse();
            (moving_from_reference_fsl * fsl_from_world(&require(reference, "reference", "-ref")?))
                .into()
        }
        (Stored::Other, convention, Some(path)) => {
            let vectors = reader.library.dataset(&path, &ReadOptions::default())?.into_volume()?;
            reference = Some(vectors.grid);
            let field = displacement(&vectors, convention, moving_from_fsl())
                .map_err(|error| error.within(file_name(&path)))?;
            Chain(vec![TransformStep::Field { field, is_inverted: false }])
        }
        _ => bail!("its `kind` does not fit what the file holds"),
    };
    *current_grid = if step.invert { moving } else { reference };
    Ok(if step.invert { moving_from_reference.inverse() } else { moving_from_reference })
}

/// A volume of vectors as a transform from its own grid.
fn displacement(
    vectors: &Volume,
    kind: Option<TransformConvention>,
    moving_from_fsl: Result<DAffine3>,
) -> Result<Arc<Displacement>> {
    if INTENTS_OF_COEFFICIENTS.contains(&vectors.intent) {
        return Err(Error::new("it holds FNIRT's spline coefficients, not a field")
            .with_hint("FSL's convertwarp, or fnirtfileutils --withaff, makes a field of them"));
    }
    if vectors.frame_count() != 3 {
        bail!(
            "a displacement field has three values a voxel, and this has {}",
            vectors.frame_count()
        );
    }
    vectors.variants.get((kind, moving_from_fsl.as_ref().ok().copied()), || {
        let [x, y, z] =
            [0, 1, 2].map(|index| vectors.frame(index).map(|frame| frame.field().clone()));
        let components = [x?, y?, z?];
        let fsl_from_field = fsl_from_world(&vectors.grid);
        let is_fsl = vectors.shape.len() == 4 && is_nifti(vectors.format);
        let kind = kind.unwrap_or_else(|| {
            match (
                is_fsl,
                holds_places(&components, if is_fsl { fsl_from_field } else { DAffine3::IDENTITY }),
            ) {
                (true, true) => TransformConvention::FnirtAbsolute,
                (true, false) => TransformConvention::FnirtRelative,
                (false, true) => TransformConvention::Positions,
                (false, false) if vectors.intent == INTENT_OFFSETS || vectors.format == MRTRIX => {
                    TransformConvention::Ras
                }
                (false, false) => TransformConvention::Ants,
            }
        });
        let (base, scale) = match kind {
            TransformConvention::Ants => (DAffine3::IDENTITY, DMat3::from_diagonal(FLIP_LPS)),
            TransformConvention::Ras => (DAffine3::IDENTITY, DMat3::IDENTITY),
            TransformConvention::Positions => (DAffine3::ZERO, DMat3::IDENTITY),
            TransformConvention::FnirtRelative => {
                moving_from_fsl.map(|outer| (outer * fsl_from_field, outer.matrix3))?
            }
            TransformConvention::FnirtAbsolute => {
                moving_from_fsl.map(|outer| (outer * DAffine3::ZERO, outer.matrix3))?
            }
            TransformConvention::Flirt => bail!("it is a field, not a FLIRT matrix"),
        };
        let field = Displacement::new(
            components,
            base,
            scale,
            matches!(kind, TransformConvention::Ants | TransformConvention::Ras),
        );
        field
            .map(Arc::new)
            .ok_or_else(|| Error::new("it flattens space, or is not finite in its middle"))
    })
}
