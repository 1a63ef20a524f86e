//! Turns the files of packages into the arrays that the cache keeps.

mod atlas;
mod vertex_files;

use std::collections::HashSet;
use std::sync::Arc;

use glam::Vec3;

use super::cache::{ItemFolder, SERIES, part};
use super::catalogue::{Recipe, SurfaceRecipe};
use crate::data::{Dataset, Hemisphere, Mesh, Volume};
use crate::diagnostic::{Error, Result, bail};
use crate::formats::{Library, ReadOptions};

/// Follows a recipe, from the folder of its `files` to the folder that is `made`.
pub(super) fn convert(recipe: &Recipe, files: &ItemFolder, made: &ItemFolder) -> Result<()> {
    match recipe {
        Recipe::Image(image) => {
            let volume = volume(files, image)?;
            made.write_image(&volume.grid, volume.frame(0)?.field().to_values())
        }
        Recipe::Probabilities { image, regions } => {
            made.write(SERIES, &files.read(image)?)?;
            made.write_regions(&atlas::listed_regions(files, regions)?)
        }
        Recipe::Atlas { regions, volume, cortex } => {
            atlas::convert(regions, volume.as_ref(), cortex.as_ref(), files, made)
        }
        Recipe::Surfaces(recipe) => surfaces(recipe, files, made),
        Recipe::Points(left, right) => {
            for (side, file) in Hemisphere::BOTH.into_iter().zip([left, right]) {
                let numbers = numbers(files, file)?;
                let count = numbers.len() / 3;
                let coordinates =
                    (0..count).flat_map(|n| [0, 1, 2].map(|axis| numbers[axis * count + n]));
                made.write_floats(&part(side, "points"), coordinates)?;
            }
            Ok(())
        }
    }
}

fn open(files: &ItemFolder, name: &str) -> Result<Dataset> {
    Library::default().dataset(&files.0.join(name), &ReadOptions::default())
}

fn volume(files: &ItemFolder, name: &str) -> Result<Arc<Volume>> {
    open(files, name)?.into_volume()
}

/// The numbers in a text file, which are separated by white space.
fn numbers(files: &ItemFolder, name: &str) -> Result<Vec<f32>> {
    let bytes = files.read(name)?;
    let number =
        |word: &str| word.parse().map_err(|_| Error::new(format!("{name} holds `{word:.40}`")));
    String::from_utf8_lossy(&bytes).split_whitespace().map(number).collect()
}

fn surfaces(recipe: &SurfaceRecipe, files: &ItemFolder, made: &ItemFolder) -> Result<()> {
    let sulci = vertex_files::read(&recipe.sulci, files)?;
    let wall = vertex_files::read(&recipe.wall, files)?;
    for side in Hemisphere::BOTH {
        let (sulci, wall) = (&sulci[side as usize].values, &wall[side as usize].values);
        let mesh = |(left, right): &(String, String)| -> Result<Arc<Mesh>> {
            let name = [left, right][side as usize];
            match open(files, name)? {
                Dataset::Mesh(surface) if surface.mesh.vertices.len() == sulci.len() => {
                    Ok(surface.mesh.clone())
                }
                _ => bail!("{name} is not a mesh of {} vertices", sulci.len()),
            }
        };
        let pial = mesh(&recipe.pial)?;
        made.write_triangles(&part(side, "triangles"), &pial.triangles)?;
        made.write_points(&part(side, "pial"), &pial.vertices)?;
        made.write_points(&part(side, "white"), &mesh(&recipe.white)?.vertices)?;
        made.write_points(&part(side, "inflated"), &mesh(&recipe.inflated)?.vertices)?;

        let flat = mesh(&recipe.flat)?;
        made.write_points(&part(side, "flat"), &flattened(&flat))?;
        let sorted = |&(mut corners): &[u32; 3]| {
            corners.sort_unstable();
            corners
        };
        let uncut: HashSet<[u32; 3]> = flat.triangles.iter().map(sorted).collect();
        let is_uncut = pial.triangles.iter().map(|corners| uncut.contains(&sorted(corners)));
        made.write_flags(&part(side, "uncut"), is_uncut)?;

        let sign = if recipe.sulci_are_negative { -1.0 } else { 1.0 };
        let depths = sulci.iter().map(|depth| if depth.is_nan() { 0.0 } else { sign * depth });
        made.write_floats(&part(side, "sulci"), depths)?;
        made.write_flags(&part(side, "wall"), wall.iter().map(|&it| it == 0.0 || it.is_nan()))?;
    }
    Ok(())
}

/// The vertices of a flat map, in the plane z = 0. A file leaves those in no triangle anywhere, so
/// they are put on one that is in a triangle, where they widen no bounds.
fn flattened(flat: &Mesh) -> Vec<Vec3> {
    let at = |corner: u32| flat.vertices[corner as usize].with_z(0.0);
    let corners = flat.triangles.as_flattened();
    let mut points =
        vec![corners.first().map_or(Vec3::ZERO, |&first| at(first)); flat.vertices.len()];
    for &corner in corners {
        points[corner as usize] = at(corner);
    }
    points
}
