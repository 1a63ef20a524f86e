//! The objects that a cortex expands into: one view for each side and hemisphere, and their container.

use glam::{DVec2, DVec3};

use super::objects::{container, part, titled_as_whole, written};
use super::{PartPlaces, Parts};
use crate::data::Hemisphere;
use crate::diagnostic::{Error, RemarkCode, Remarks, Result};
use crate::document::kinds::{
    Content, Cortex, Placement, Subcortex, SurfaceSide, SurfaceViewOptions,
};
use crate::document::{Object, part_id};
use crate::property::types::Auto;
use crate::property::{Map, Record, map};
use crate::resolve::Resolver;
use crate::resolve::views::cortex::{check_coverage, chosen, is_left_out, shown_hemispheres};
use crate::resolve::views::subcortex;
use crate::space::CameraProjection;
use crate::standard::SurfaceShape;

/// The width of a typical view over its height, by which a number of columns is chosen.
const TYPICAL_ASPECT: f64 = 1.4;
/// The least width of a view in a set that is made one row because it stands among other panels.
const MIN_WIDTH_IN_ROW_MM: f64 = 25.0;

/// One view of a set.
pub(super) struct SetMember {
    pub side: SurfaceSide,
    /// The one hemisphere that it shows; `None` if it shows both.
    pub hemisphere: Option<Hemisphere>,
    /// What follows the whole's id in its own.
    pub name: String,
}

/// A view from each side. A lateral or a medial one is made for each of the `hemispheres`.
pub(super) fn members(sides: &[SurfaceSide], hemispheres: &[Hemisphere]) -> Result<Vec<SetMember>> {
    if sides.is_empty() {
        return Err(Error::new("`view` lists no side").at_key("view"));
    }
    let mut members: Vec<SetMember> = Vec::new();
    for (index, &side) in sides.iter().enumerate() {
        let word = side.word();
        if sides[..index].contains(&side) {
            return Err(Error::new(format!("`view` lists \"{word}\" twice")).at_key("view"));
        }
        if side.is_of_one_hemisphere() || hemispheres.len() == 1 {
            let of_one =
                |&half| SetMember { side, hemisphere: Some(half), name: format!("{half}_{word}") };
            members.extend(hemispheres.iter().map(of_one));
        } else {
            members.push(SetMember { side, hemisphere: None, name: word.to_owned() });
        }
    }
    Ok(members)
}

pub(super) fn cortex_parts(
    resolver: &mut Resolver<'_>,
    whole: &Object,
    cortex: &Cortex,
    remarks: &mut Remarks,
) -> Result<Parts> {
    let id = &whole.id;
    // The views of a cortex that is left out are left out too, but others may refer to them.
    let mut hemispheres =
        cortex.hemisphere.given().map_or(&Hemisphere::BOTH[..], |given| given.sides()).to_vec();
    let mut shape = cortex.shape.given();
    if !is_left_out(resolver, cortex)? {
        hemispheres = shown_hemispheres(resolver, id, cortex)?;
        check_coverage(resolver, id, &hemispheres, remarks)?;
        shape = Some(chosen(resolver, id, cortex)?.shape(cortex.shape)?);
    }
    let mut sides = cortex.view.clone().or(vec![SurfaceSide::Lateral, SurfaceSide::Medial]);
    let is_flat = shape == Some(SurfaceShape::Flat);
    if is_flat {
        sides = vec![SurfaceSide::Lateral];
        if cortex.view != Auto::Auto {
            let warning = format!("a flat map has one view, so `view` does nothing in `{id}`");
            remarks.warn(RemarkCode::IneffectiveProperty, warning);
        }
    }
    let mut members = members(&sides, &hemispheres)?;
    for member in members.iter_mut().filter(|_| is_flat) {
        member.name = member.name.replace("lateral", "flat");
    }
    parts(resolver, whole, &cortex.options, members)
}

pub(super) fn subcortex_parts(
    resolver: &mut Resolver<'_>,
    whole: &Object,
    deep: &Subcortex,
) -> Result<Parts> {
    let hemispheres = subcortex::shown_hemispheres(resolver, deep)?;
    let usual: &[SurfaceSide] = if deep.separate {
        &[SurfaceSide::Lateral]
    } else {
        &[SurfaceSide::Lateral, SurfaceSide::Medial]
    };
    let members = members(&deep.view.clone().or(usual.to_vec()), &hemispheres)?;
    parts(resolver, whole, &deep.options, members)
}

/// The parts of a set of views. Each is of the whole's kind, with one `view` and its own `hemisphere`.
pub(super) fn parts(
    resolver: &Resolver<'_>,
    whole: &Object,
    options: &SurfaceViewOptions,
    mut members: Vec<SetMember>,
) -> Result<Parts> {
    let columns =
        options.columns.given().map_or_else(|| column_count(resolver, whole, &members), Ok)?;
    let columns = columns.min(members.len());
    arrange(&mut members, columns);

    let mut shared: Map = whole.properties.clone();
    shared.retain(|name, _| Placement::TABLE.find(name).is_none() && name != "title");
    let mut objects = Vec::new();
    for member in &members {
        let hemisphere = member.hemisphere.map_or("both".to_owned(), |side| side.to_string());
        let mut properties = shared.clone();
        properties.extend(map! { hemisphere: hemisphere, view: member.side.word() });
        objects.push(part(whole, whole.kind.name(), part_id(&whole.id, &member.name), properties)?);
    }
    let views: Vec<String> = objects.iter().map(|view| view.id.clone()).collect();
    let mut properties = written(whole, ["gap"]);
    properties.extend(map! { columns: columns as f64, same_scale: true, align: "center" });
    let grid = container(whole, "mosaic", "views", views.clone(), properties)?;
    objects.extend(titled_as_whole(whole, grid, !options.title.0.is_empty())?);
    let places =
        PartPlaces::Sides(members.iter().map(|member| (member.side, member.hemisphere)).collect());
    Ok(Parts { objects, views, places, max_view_count: 0, max_widths_mm: Vec::new() })
}

/// The number of views in a row, if a set is given none.
fn column_count(resolver: &Resolver<'_>, whole: &Object, members: &[SetMember]) -> Result<usize> {
    let count = members.len();
    let placement = &resolver.typed(&whole.id)?.placement;
    if let (Auto::Given(width), Auto::Given(height)) = (placement.width, placement.height) {
        let scale = |columns: &usize| {
            let cell =
                DVec2::new(width / *columns as f64, height / count.div_ceil(*columns) as f64);
            (cell.x / TYPICAL_ASPECT).min(cell.y)
        };
        return Ok((1..=count).max_by(|a, b| scale(a).total_cmp(&scale(b))).unwrap_or(1));
    }
    let parent = resolver.figure.parent(&whole.id);
    let is_in_stack = parent.is_some_and(|parent| {
        let is_panel = |id: &&String| resolver.figure.objects[*id].is_view();
        let is_column = resolver
            .typed(&parent.id)
            .is_ok_and(|typed| matches!(typed.content, Content::Vstack(_)));
        is_column && parent.members.iter().filter(is_panel).count() > 1
    });
    let fits_in_row = placement.width.or(resolver.page.width) >= MIN_WIDTH_IN_ROW_MM * count as f64;
    Ok(match count {
        _ if is_in_stack && fits_in_row => count,
        ..=3 => count,
        4 => 2,
        _ => count.div_ceil(2),
    })
}

/// Puts views in reading order. The left hemisphere is on the left and the right on the right, as in a
/// mirror, with the views of both between them.
fn arrange(members: &mut Vec<SetMember>, columns: usize) {
    let of = |wanted: Option<Hemisphere>| -> Vec<usize> {
        (0..members.len()).filter(|&index| members[index].hemisphere == wanted).collect()
    };
    let [left, both, right] = [Some(Hemisphere::Left), None, Some(Hemisphere::Right)].map(of);
    if left.is_empty() || right.is_empty() {
        return;
    }
    let order: Vec<usize> = if columns == members.len() {
        left.iter().chain(&both).chain(right.iter().rev()).copied().collect()
    } else {
        let mut both = both.into_iter();
        let mut order = Vec::new();
        for (left, right) in left.into_iter().zip(right) {
            order.push(left);
            order.extend(both.by_ref().take(columns.saturating_sub(2)));
            order.push(right);
        }
        order.into_iter().chain(both).collect()
    };
    let mut unplaced: Vec<Option<SetMember>> = members.drain(..).map(Some).collect();
    members.extend(order.into_iter().filter_map(|index| unplaced[index].take()));
}

/// The index of the view that most nearly faces a point of the head, among those of its hemisphere.
pub(super) fn index_facing(views: &[(SurfaceSide, Option<Hemisphere>)], point: DVec3) -> usize {
    /// The middle of a human hemisphere, as a distance from the midline and its y and z.
    const MIDDLE: DVec3 = DVec3::new(24.0, -18.0, 15.0);
    let side_of_point = if point.x < 0.0 { Hemisphere::Left } else { Hemisphere::Right };
    let outward = ((point - MIDDLE.with_x(MIDDLE.x.copysign(point.x))) / DVec3::new(1.0, 3.0, 2.0))
        .normalize_or_zero();
    let score = |index: &usize| {
        let (side, hemisphere) = views[*index];
        let [azimuth, elevation] = side.angles(side_of_point);
        let away = CameraProjection::new(DVec3::ZERO, [azimuth, elevation, 0.0], 0.0).axes()[2];
        if hemisphere.is_none_or(|shown| shown == side_of_point) {
            -away.dot(outward)
        } else {
            -2.0
        }
    };
    (0..views.len()).rev().max_by(|a, b| score(a).total_cmp(&score(b))).unwrap_or(0)
}
