//! Sources' transforms, and the spaces that coordinates can be given in.
//!
//! Each step of a transform is a registration: it says where an image that was moved lies in its
//! reference. Drawing asks the opposite, so a source's [`Chain`] leads from the figure to the file.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};

use super::Figure;
use crate::data::{Chain, Displacement, Field, TransformStep, Volume};
use crate::diagnostic::{Error, Result, bail};
use crate::formats::transforms::{self, FLIP_LPS, Stored};
use crate::formats::{
    INTENT_OFFSETS, INTENTS_OF_COEFFICIENTS, MRTRIX, ReadOptions, file_name, is_nifti,
};
use crate::property::types::{Auto, FilePath, SourceName, property};
use crate::property::{PropertyType, Syntax, Value, choices, properties};
use crate::space::{Grid, Talairach};

properties! {
    /// One step of a source's `transform`: a registration of an image to its reference. A path
    /// alone stands for `#{ file: path }`. [Spaces](spaces.md) has the conventions.
    struct Registration as "registration" {
        /// A matrix, an ITK or ANTs affine, an `.lta`, or a displacement field.
        file: Option<FilePath> = ();
        /// In place of a file: from the image's RAS millimetres to the reference's.
        matrix: Option<Matrix> = ();
        /// Set if it was made the other way round, with this source as the reference.
        invert: bool = false;
        /// What the file's numbers mean, where the file does not say.
        kind: Auto<TransformConvention> = "auto";
        /// For FSL: the source that was FLIRT's `-ref`. If inverted, by default the image in hand.
        reference: Option<SourceName> = ();
        /// For FSL: the source that was `-in`. Unless inverted, by default the image in hand.
        moving: Option<SourceName> = ();
    }
}

choices! {
    enum TransformConvention {
        Ras = "ras", Flirt = "flirt", Ants = "ants",
        FnirtRelative = "fnirt_relative", FnirtAbsolute = "fnirt_absolute", Positions = "positions",
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Matrix(pub DAffine3);

property!(Matrix, PropertyType::Structured(&Syntax::MATRIX), |value| {
    let Value::List(_) = value else { return Ok(None) };
    transforms::matrix(Vec::<[f64; 4]>::read(value)?.as_flattened()).map(|own| Some(Self(own)))
});

/// What coordinates are counted in, if not the figure's own space.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Space {
    Source(String),
    Talairach(Talairach),
}

const SOURCE_OR_BRETT: PropertyType = PropertyType::Or("talairach_brett", &PropertyType::Source);
const SOURCE_OR_OTHER: PropertyType =
    PropertyType::Or("talairach_spm", &PropertyType::Or("talairach_fsl", &SOURCE_OR_BRETT));

property!(Space, PropertyType::Or("talairach", &SOURCE_OR_OTHER), |value| {
    Ok(value
        .as_text()
        .map(|name| Talairach::named(name).map_or(Self::Source(name.into()), Self::Talairach)))
});

impl Space {
    /// What follows coordinates in it, to say so.
    pub fn mark(space: Option<&Self>) -> String {
        match space {
            None => String::new(),
            Some(Self::Source(name)) => format!(" ({name})"),
            Some(Self::Talairach(_)) => " (Talairach)".into(),
        }
    }
}

/// From the world to FSL's millimetres, which run along the voxel axes and are always left-handed.
fn fsl_from_world(grid: &Grid) -> DAffine3 {
    let mut own = DAffine3::from_scale(grid.voxel_size_mm());
    if grid.world_from_voxel.matrix3.determinant() > 0.0 {
        own = own
            * DAffine3::from_translation(DVec3::X * (grid.counts().x - 1.0))
            * DAffine3::from_scale(DVec3::new(-1.0, 1.0, 1.0));
    }
    own * grid.voxel_from_world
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
    let [plain, less] = [0, 1].map(|n| {
        let mean = sample.iter().map(|pair| pair[n]).sum::<DVec3>() / sample.len() as f64;
        sample.iter().map(|pair| (pair[n] - mean).powf(2.0)).sum::<DVec3>().powf(0.5).element_sum()
    });
    less < plain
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

impl Figure {
    /// From the figure's space to a source's own; no steps if it has no transform or is unset.
    pub(crate) fn chain(&self, name: &str) -> Result<Chain> {
        let source = self.source(name)?;
        let steps = source.typed_options(&self.inputs)?.transform.unwrap_or_default();
        let Some(own) = steps.first().map(|_| self.unplaced(name)).transpose()?.flatten() else {
            return Ok(Chain::default());
        };
        let blame =
            |error: Error| error.within(format!("source `{name}`")).at(source.origin.clone());
        steps.windows(2).try_for_each(|pair| check_order(&pair[0], &pair[1])).map_err(blame)?;
        let (mut chain, mut in_hand) =
            (Chain::default(), Some(own.grid).filter(|_| own.has_voxels()));
        for (index, step) in steps.iter().enumerate() {
            let place = if steps.len() > 1 { format!(" {}", index + 1) } else { String::new() };
            let blame = |error: Error| blame(error.within(format!("transform{place}")));
            chain = self.step(step, &mut in_hand).map_err(blame)?.then(&chain);
        }
        Ok(chain)
    }

    /// One step, from its far space back to that of the image `in_hand`, which then moves on to the
    /// far one if that is known.
    fn step(&self, step: &Registration, in_hand: &mut Option<Grid>) -> Result<Chain> {
        let grid = |name: &Option<SourceName>| -> Result<Option<Grid>> {
            Ok(name
                .as_ref()
                .map(|name| self.unplaced(&name.0))
                .transpose()?
                .flatten()
                .map(|own| own.grid))
        };
        let moving = grid(&step.moving)?.or(in_hand.filter(|_| !step.invert));
        let mut reference = grid(&step.reference)?.or(in_hand.filter(|_| step.invert));
        let need = |grid: Option<Grid>, name: &str, flag: &str| {
            grid.ok_or_else(|| {
                Error::new(format!("an FSL transform needs its `{name}`, the image that was given as {flag}"))
                    .with_hint(format!("declare that as a source, and write #{{ file: …, {name}: source }}; a matrix of RAS millimetres needs only `kind: \"ras\"`"))
            })
        };
        let moving_from_fsl =
            || Ok::<_, Error>(fsl_from_world(&need(moving, "moving", "-in")?).inverse());
        let path = step.file.as_ref().map(|file| self.path(&file.0));
        let stored = match (&path, step.matrix) {
            (Some(path), None) => *self.library.parsed(path, transforms::read)?,
            (None, Some(Matrix(own))) if step.kind == Auto::Auto => Stored::World(own),
            (None, Some(Matrix(own))) => Stored::Matrix(own),
            _ => bail!("give it a `file` or a `matrix`"),
        };
        let back: Chain = match (stored, step.kind.given(), path) {
            (Stored::World(own), None, _)
            | (Stored::Matrix(own), Some(TransformConvention::Ras), _) => own.inverse().into(),
            (Stored::Matrix(own), None | Some(TransformConvention::Flirt), _) => {
                (moving_from_fsl()?
                    * own.inverse()
                    * fsl_from_world(&need(reference, "reference", "-ref")?))
                .into()
            }
            (Stored::Other, kind, Some(path)) => {
                let vectors = self.library.volume(&path, &ReadOptions::default())?;
                reference = Some(vectors.grid);
                let field = displacement(&vectors, kind, moving_from_fsl())
                    .map_err(|error| error.within(file_name(&path)))?;
                Chain(vec![TransformStep::Field { field, is_inverted: false }])
            }
            _ => bail!("its `kind` does not fit what the file holds"),
        };
        *in_hand = if step.invert { moving } else { reference };
        Ok(if step.invert { back.inverse() } else { back })
    }

    /// A point of the figure in another space.
    pub(crate) fn to_space(&self, space: Option<&Space>, point: DVec3) -> Result<DVec3> {
        Ok(match space {
            None => point,
            Some(Space::Source(name)) => self.chain(name)?.apply(point),
            Some(Space::Talairach(kind)) => kind.of_mni(point),
        })
    }

    pub(crate) fn out_of_space(&self, space: Option<&Space>, point: DVec3) -> Result<DVec3> {
        Ok(match space {
            None => point,
            Some(Space::Source(name)) => self.chain(name)?.inverse().apply(point),
            Some(Space::Talairach(kind)) => kind.to_mni(point),
        })
    }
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
        let (components, own_fsl) = ([x?, y?, z?], fsl_from_world(&vectors.grid));
        let is_fsl = vectors.shape.len() == 4 && is_nifti(vectors.format);
        let kind = kind.unwrap_or_else(|| {
            match (
                is_fsl,
                holds_places(&components, if is_fsl { own_fsl } else { DAffine3::IDENTITY }),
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
                moving_from_fsl.map(|outer| (outer * own_fsl, outer.matrix3))?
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
