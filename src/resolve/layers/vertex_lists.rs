//! Fits values for vertices to a mesh, if their file is not simply one value for each of its vertices:
//! one list for both hemispheres, a list without the medial wall, or the vertices of one region.

use std::sync::Arc;

use crate::data::{Composite, Dataset, Hemisphere, RowLayout, RowMap, Surface, SurfaceData};
use crate::diagnostic::{Error, RemarkCode, Remarks, Result, bail};
use crate::resolve::loader::Loader;
use crate::standard::StandardMesh;

/// How many vertices of fs_LR's left and right hemispheres are not on the medial wall.
const FS_LR_CORTEX_COUNTS: [usize; 2] = [29_696, 29_716];
/// A region with fewer vertices may well be scattered.
const MIN_PATCH_VERTICES: usize = 20;

/// The vertices in each hemisphere of the standard mesh that a list of `count` values is for, if it
/// is for both hemispheres or lacks the medial wall.
fn implied_vertex_count(count: usize) -> Option<usize> {
    let [left, right] = FS_LR_CORTEX_COUNTS;
    if [left, right, left + right].contains(&count) {
        return Some(StandardMesh::FsLr32k.vertex_count());
    }
    StandardMesh::ALL.into_iter().map(StandardMesh::vertex_count).find(|half| 2 * half == count)
}

/// Whether a list is as long as both hemispheres of a standard mesh.
pub(crate) fn is_for_both(values: &SurfaceData) -> bool {
    let count = values.vertex_count;
    !values.metadata.is_vertex_list && implied_vertex_count(count).is_some_and(|half| count > half)
}

/// The data as it lies on hemispheres of `vertex_count` vertices each, or by default on the standard
/// mesh that it fits. Data that needs no fitting, or does not fit, is returned as it is.
pub(in crate::resolve) fn fitted(
    loader: &Loader<'_>,
    dataset: Dataset,
    vertex_count: Option<usize>,
) -> Result<Dataset> {
    if dataset.metadata().is_some_and(|metadata| metadata.is_vertex_list) {
        return padded(dataset, vertex_count);
    }
    let Dataset::SurfaceData(values) = &dataset else { return Ok(dataset) };
    let count = values.vertex_count;
    let Some(half) = vertex_count.or(implied_vertex_count(count)).filter(|&half| half != count)
    else {
        return Ok(dataset);
    };
    let side = values.metadata.hemisphere;
    if count == 2 * half && side.is_none() {
        let split = || Dataset::from(Composite::of_both_hemispheres(values, half));
        return Ok(dataset.variants().get(("both hemispheres", half), split));
    }
    let [left, right] = FS_LR_CORTEX_COUNTS;
    let sides: &[Hemisphere] = match side {
        _ if half != StandardMesh::FsLr32k.vertex_count() => &[],
        None if count == left + right => &Hemisphere::BOTH,
        None | Some(Hemisphere::Left) if count == left => &[Hemisphere::Left],
        None | Some(Hemisphere::Right) if count == right => &[Hemisphere::Right],
        _ => &[],
    };
    if sides.is_empty() {
        return Ok(dataset);
    }
    let walls = sides
        .iter()
        .map(|&side| Ok((side, StandardMesh::FsLr32k.medial_wall(loader.reader.library, side)?)));
    let walls: Vec<(Hemisphere, Arc<[bool]>)> = walls.collect::<Result<_>>()?;
    dataset.variants().get("round the wall", || round_the_walls(values, &walls))
}

/// The composite of a list that has a value for each vertex that is not on a medial wall.
fn round_the_walls(values: &SurfaceData, walls: &[(Hemisphere, Arc<[bool]>)]) -> Result<Dataset> {
    let mut layout = RowLayout::default();
    let mut row_count = 0;
    for (side, wall) in walls {
        let mut map = RowMap::empty(wall.len());
        for vertex in (0..wall.len()).filter(|&vertex| !wall[vertex]) {
            map.set(vertex, row_count);
            row_count += 1;
        }
        layout.hemispheres[*side as usize] = Some(Arc::new(map));
    }
    if row_count != values.vertex_count {
        bail!(
            "{} has {} values, and fs_LR has {row_count} vertices off its medial wall",
            values.name,
            values.vertex_count
        );
    }
    Ok(Composite::from_rows(Arc::new(values.copy()), layout).into())
}

/// The vertices of a region as an atlas with a label for each of `vertex_count` vertices, or by
/// default for those of the smallest fsaverage that has them all.
fn padded(dataset: Dataset, vertex_count: Option<usize>) -> Result<Dataset> {
    let parts = match &dataset {
        Dataset::Composite(composite) => Hemisphere::BOTH.map(|side| composite.hemisphere(side)),
        _ => [Some(dataset.clone()), None],
    };
    let needed = parts.iter().flatten().map(|part| Ok(part.channels(0)?[0].len()));
    let needed = needed.collect::<Result<Vec<usize>>>()?.into_iter().max().unwrap_or(0);
    let standard = [StandardMesh::Fsaverage5, StandardMesh::Fsaverage6, StandardMesh::Fsaverage];
    let fitting =
        standard.map(StandardMesh::vertex_count).into_iter().find(|&count| count >= needed);
    let Some(count) = vertex_count.or(fitting).filter(|&count| count >= needed) else {
        let mesh = vertex_count.map_or("no standard mesh has".into(), |count| {
            format!("a mesh of {count} vertices does not have")
        });
        let error =
            Error::new(format!("{} lists vertex {}, which {mesh}", dataset.name(), needed - 1));
        return Err(
            error.with_hint("a label fits only the surfaces of the subject that it was drawn on")
        );
    };
    dataset.variants().get(("padded", count), || {
        let pad = |part: &Option<Dataset>| -> Result<Option<Dataset>> {
            let Some(Dataset::SurfaceData(list)) = part else { return Ok(None) };
            let mut labels = list.frame(0)?[0].to_values();
            labels.resize(count, 0.0);
            let regions = Some((*list.regions).clone());
            let mut atlas =
                SurfaceData::new(list.name.clone(), list.format, vec![labels.into()], regions)?;
            atlas.metadata = list.metadata.clone();
            Ok(Some(atlas.into()))
        };
        let [first, second] = [pad(&parts[0])?, pad(&parts[1])?];
        match (&dataset, first) {
            (Dataset::Composite(composite), first) => Ok(Composite::from_parts(
                composite.name.clone(),
                composite.format,
                [first, second],
                None,
            )?
            .into()),
            (_, first) => {
                first.ok_or_else(|| Error::new(format!("{} lists no vertices", dataset.name())))
            }
        }
    })
}

/// Warns if the vertices that a file lists are strewn over a mesh, as those of another subject are.
pub(in crate::resolve) fn check_patch(
    remarks: &mut Remarks,
    list: &SurfaceData,
    surface: &Surface,
) -> Result<()> {
    if !list.metadata.is_vertex_list || list.vertex_count != surface.mesh.vertices.len() {
        return Ok(());
    }
    let labels = list.frame(0)?.swap_remove(0);
    let is_scattered = labels.derived.get(("is scattered", surface.mesh.serial.0), || {
        let is_listed: Vec<bool> = labels.to_values().iter().map(|&label| label != 0.0).collect();
        // Of the triangles that a patch touches, many lie wholly in it.
        let mut counts = [0_usize; 4];
        for corners in &surface.mesh.triangles {
            counts[corners.iter().filter(|&&vertex| is_listed[vertex as usize]).count()] += 1;
        }
        is_listed.iter().filter(|&&is| is).count() >= MIN_PATCH_VERTICES
            && 4 * counts[3] < counts[1]
    });
    if is_scattered {
        let warning = format!(
            "the vertices of {} are scattered over {}; a label fits only the surfaces of the subject that it was drawn on",
            list.name, surface.name
        );
        remarks.warn(RemarkCode::Misregistration, warning);
    }
    Ok(())
}
