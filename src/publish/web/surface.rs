//! The plan of a surface on a web page: the vertex behind each place of its picture, and its layers'
//! values at the vertices.

use std::io;

use glam::{DAffine3, DVec2, DVec3};

use super::plan::{
    CrosshairPlan, HitArea, LayerPlan, ProjectionSources, VertexPlaces, ViewPlan, corners, rows_2d,
    rows_3d,
};
use super::values::{add_points, name_table, value_table};
use crate::data::{Field, Scaling};
use crate::document::kinds::Crosshair;
use crate::export::html::AssetStore;
use crate::layout::PlacedObject;
use crate::objects::SURFACE_CURSOR_MM;
use crate::resolve::ValueKind;
use crate::resolve::views::{SurfaceModel, SurfacePaint};
use crate::space::{Grid, MM_PER_POINT};
use crate::views::{SurfaceView, View};

/// The number of squares along the longer side of a picture, for each of which a vertex is stored.
const SQUARES_ACROSS: f64 = 200.0;
/// How many steps of the stored points make up a surface's reach.
const STEPS_IN_REACH: f64 = 120.0;

/// The plan of a view, without its layers and its link.
pub(super) fn view_plan(
    id: &str,
    placed: &PlacedObject,
    view: &SurfaceView,
    order: usize,
    assets: &mut AssetStore,
) -> io::Result<ViewPlan> {
    let page_from_picture = placed.page_from_box * view.box_from_picture;
    let step = view.extent.size().max_element() / SQUARES_ACROSS;
    let counts =
        (view.extent.size() / step).ceil().max(DVec2::ONE).to_array().map(|count| count as usize);
    let square = |index: usize| DVec2::new((index % counts[0]) as f64, (index / counts[0]) as f64);
    let pick = |index: usize| view.pick(view.extent.min + (square(index) + 0.5) * step);
    let points: Vec<Option<DVec3>> = (0..counts[0] * counts[1]).map(pick).collect();
    let reach = view.scene.model.reach_mm();
    let unit = reach / STEPS_IN_REACH;
    let (blob, min) = add_points(&points, counts, unit, assets)?;

    let link = view.cursor.as_ref().map(|cursor| &cursor.link);
    let link = link.filter(|link| view.properties.crosshair && link.crosshair != Crosshair::None);
    let [gap_mm, arm_mm] = SURFACE_CURSOR_MM;
    let crosshair = link.map(|link| CrosshairPlan {
        // A surface's arms are short, so their area lies round the cursor and not round the picture.
        area: [-1.0, 1.0].map(|sign| [sign * (link.gap.min(gap_mm) + arm_mm) / view.scale(); 2]),
        gap: link.gap.min(gap_mm) / view.scale(),
        color: format!("#{:08x}", u32::from_be_bytes(link.color.channels())),
        width: 1.5 * link.width * MM_PER_POINT,
        dashes: [0.0; 2],
        is_solid: Some(true),
    });
    Ok(ViewPlan {
        id: id.to_owned(),
        area: HitArea {
            from_page: rows_2d(page_from_picture.inverse()),
            rect: corners(view.extent),
            order,
        },
        page_from_plane: rows_2d(page_from_picture),
        figure_from_view: rows_3d(DAffine3::IDENTITY),
        view_from_figure: rows_3d(DAffine3::IDENTITY),
        depth: 0.0,
        voxel: step,
        layers: Vec::new(),
        link: None,
        crosshair,
        stack: None,
        sources: Some(ProjectionSources {
            blob,
            origin: view.extent.min.to_array(),
            step,
            counts,
            min: min.to_array(),
            unit,
        }),
        reach: Some(reach / 2.0),
    })
}

/// The values and the regions of a layer at the vertices of a surface.
pub(super) fn layer_plan(
    name: String,
    model: &SurfaceModel,
    paint: &SurfacePaint,
    assets: &mut AssetStore,
) -> io::Result<LayerPlan> {
    let vertices = &model.anatomy.mesh.vertices;
    let grid = Grid { shape: [vertices.len(), 1, 1], ..Grid::UNIT };
    let values: Vec<Vec<f64>> = (0..vertices.len()).map(|vertex| paint.values_at(vertex)).collect();
    let mut tables = Vec::new();
    for channel in 0..values[0].len() {
        let field = Field::new(
            grid,
            values.iter().map(|all| all[channel]).collect::<Vec<f64>>(),
            Scaling::NONE,
        );
        tables.push(value_table(&field, paint.layer.value_kind != ValueKind::Label, assets)?.0);
    }
    if let Some(labels) = &paint.values.labels {
        let name = |label: i64| paint.layer.regions.names.get(&label).cloned().unwrap_or_default();
        tables.push(name_table(&Field::new(grid, labels.clone(), Scaling::NONE), name, assets)?);
    }
    let points: Vec<Option<DVec3>> =
        vertices.iter().map(|vertex| Some(vertex.as_dvec3())).collect();
    let reach = model.reach_mm();
    let unit = reach / STEPS_IN_REACH;
    let (blob, min) = add_points(&points, [points.len(), 1], unit, assets)?;
    Ok(LayerPlan {
        name,
        shape: grid.shape,
        index_from_figure: rows_3d(DAffine3::IDENTITY),
        tables,
        vertices: Some(VertexPlaces { blob, min: min.to_array(), unit, reach }),
    })
}
