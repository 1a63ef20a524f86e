//! Fits values for vertices to a mesh, if their file is not simply one value for each of its vertices:
//! one list for both hemispheres, a list without the medial wall, or the vertices of one region.

use std::sync::Arc;

use crate::data::{
    Composite, Dataset, Hemisphere, Regions, RowLayout, RowMap, Surface, SurfaceData,
};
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

/// The data as it lies on a left and a right hemisphere with `vertex_counts`, or by default on the
/// standard mesh that it fits. Data that needs no fitting, or does not fit, is returned as it is.
pub(in crate::resolve) fn fitted(
    loader: &Loader<'_>,
    dataset: Dataset,
    vertex_counts: Option<[usize; 2]>,
) -> Result<Dataset> {
    // A hemisphere that is not there has no vertices, and is taken to be like the other.
    let vertex_counts = vertex_counts.map(|[left, right]| {
        [left, right].map(|count| if count == 0 { left + right } else { count })
    });
    if dataset.metadata().is_some_and(|metadata| metadata.is_vertex_list) {
        return padded(dataset, vertex_counts);
    }
    let Dataset::SurfaceData(values) = &dataset else { return Ok(dataset) };
    let count = values.vertex_count;
    let halves = vertex_counts.or(implied_vertex_count(count).map(|half| [half; 2]));
    let Some(halves) = halves.filter(|halves| !halves.contains(&count)) else { return Ok(dataset) };
    let side = values.metadata.hemisphere;
    if count == halves[0] + halves[1] && side.is_none() {
        let split = || Dataset::from(Composite::of_both_hemispheres(values, halves[0]));
        return Ok(dataset.variants().get(("both hemispheres", halves), split));
    }
    let [left, right] = FS_LR_CORTEX_COUNTS;
    let sides: &[Hemisphere] = match side {
        _ if halves != [StandardMesh::FsLr32k.vertex_count(); 2] => &[],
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

/// The vertices of a region, in one hemisphere or in both, as an atlas with a label for every vertex.
/// By default the mesh is the smallest fsaverage that has them all.
fn padded(dataset: Dataset, vertex_counts: Option<[usize; 2]>) -> Result<Dataset> {
    let lists: Vec<Arc<SurfaceData>> = match &dataset {
        Dataset::SurfaceData(list) => vec![list.clone()],
        Dataset::Composite(composite) => {
            let list = |side| match composite.hemisphere(side)? {
                Dataset::SurfaceData(list) => Some(list),
                _ => None,
            };
            Hemisphere::BOTH.into_iter().filter_map(list).collect()
        }
        _ => return Ok(dataset),
    };
    let counts = vertex_counts.unwrap_or_else(|| {
        let standard =
            [StandardMesh::Fsaverage5, StandardMesh::Fsaverage6].map(StandardMesh::vertex_count);
        let fitting =
            standard.into_iter().find(|&count| lists.iter().all(|list| list.vertex_count <= count));
        [fitting.unwrap_or(StandardMesh::Fsaverage.vertex_count()); 2]
    });
    let count_for =
        |list: &SurfaceData| counts[list.metadata.hemisphere.map_or(0, |side| side as usize)];
    if lists.iter().all(|list| list.vertex_count == count_for(list)) {
        return Ok(dataset);
    }
    let pad = |list: &SurfaceData| -> Result<Dataset> {
        let count = count_for(list);
        if list.vertex_count > count {
            let (name, last) = (&list.name, list.vertex_count - 1);
            return Err(Error::new(format!(
                "{name} lists vertex {last}, which a mesh of {count} vertices does not have"
            ))
            .with_hint("a label fits only the surfaces of the subject that it was drawn on"));
        }
        let mut labels = list.frame(0)?[0].to_values();
        labels.resize(count, 0.0);
        let regions = Some(Regions::clone(&list.regions));
        let mut atlas =
            SurfaceData::new(list.name.clone(), list.format, vec![labels.into()], regions)?;
        atlas.metadata = list.metadata.clone();
        Ok(atlas.into())
    };
    dataset.variants().get(("padded", counts), || {
        let Dataset::Composite(composite) = &dataset else { return pad(&lists[0]) };
        let mut parts = [None, None];
        for list in &lists {
            parts[list.metadata.hemisphere.map_or(0, |side| side as usize)] = Some(pad(list)?);
        }
        Ok(Composite::from_parts(composite.name.clone(), composite.format, parts, None)?.into())
    })
}

/// Warns if the vertices that a file lists are strewn over a mesh, as those of another subject are.
/// The list's hemisphere begins at the mesh's vertex `start`.
pub(in crate::resolve) fn check_patch(
    remarks: &mut Remarks,
    list: &SurfaceData,
    surface: &Surface,
    start: usize,
) -> Result<()> {
    if !list.metadata.is_vertex_list {
        return Ok(());
    }
    let labels = list.frame(0)?.swap_remove(0);
    let is_scattered = labels.derived.get(("is scattered", surface.mesh.serial.0, start), || {
        let is_listed: Vec<bool> = labels.to_values().iter().map(|&label| label != 0.0).collect();
        // Of the triangles that a patch touches, many lie wholly in it.
        let mut counts = [0_usize; 4];
        for corners in &surface.mesh.triangles {
            counts[corners
                .iter()
                .filter(|&&vertex| {
                    is_listed.get((vertex as usize).wrapping_sub(start)) == Some(&true)
                })
                .count()] += 1;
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
