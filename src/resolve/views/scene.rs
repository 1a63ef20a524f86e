//! A viewport with its parts, its camera and its cuts decided.

use std::sync::Arc;

use glam::DVec3;

use super::parts::{self, MeshShapes};
use super::{
    LinkedCursor, ResolvedPeel, ResolvedProbe, SceneCamera, ScenePart, has_no_area, linked_cursor,
    peel, probe,
};
use crate::diagnostic::{Result, bail};
use crate::document::kinds::{Content, Corner, OrCursor, Render3dOptions, Style3d, Viewport};
use crate::property::types::{Auto, Point};
use crate::resolve::{ResolvedLayer, Resolver, position};

/// How near a point must be to a mesh to be shown on the mesh's other shape, as a share of the scene's radius.
const MAX_DISTANCE_FROM_MESH: f64 = 0.07;
const MAX_CLIPS: usize = 6;

pub(crate) struct ResolvedScene {
    pub id: String,
    pub properties: Viewport,
    /// What stands in the scene. There is at least one part, and some may be hidden.
    pub parts: Vec<ScenePart>,
    pub camera: SceneCamera,
    /// The id of the viewport whose camera this one uses, which may be its own.
    pub camera_owner: String,
    /// The point that slices and cuts go through.
    pub point: DVec3,
    /// Each clipping plane, as the direction that it removes and its distance along that.
    pub clips: Vec<(DVec3, f64)>,
    /// The signs of the corner that is removed at the point.
    pub cutaway: Option<DVec3>,
    pub cursor: Option<LinkedCursor>,
    pub peel: Option<ResolvedPeel>,
    pub probe: Option<ResolvedProbe>,
    /// The point of the figure that the viewport's `lens` is centred on.
    pub magnified_point: Option<DVec3>,
}

impl ResolvedScene {
    /// Whether moving the scene's point changes the picture.
    pub fn uses_point(&self) -> bool {
        self.has_point_in_scene()
            || self.properties.lens.as_ref().is_some_and(|lens| lens.at == OrCursor::Cursor)
    }

    /// Whether moving the scene's point changes the picture outside the lens.
    pub fn has_point_in_scene(&self) -> bool {
        let follows_point = |part: &ScenePart| {
            let Render3dOptions { peel, probe, .. } = &part.layer.properties.render3d;
            part.style == Some(Style3d::Slices)
                || part.layer.glyphs().is_some()
                || peel.as_ref().is_some_and(|peel| {
                    peel.depth == OrCursor::Cursor || peel.region == Some(OrCursor::Cursor)
                })
                || probe.as_ref().is_some_and(|probe| probe.at == OrCursor::Cursor)
        };
        self.properties.clip.iter().flatten().any(|clip| clip.at == Auto::Auto)
            || self.cutaway.is_some()
            || self.parts.iter().any(follows_point)
    }

    /// The parts that are not hidden.
    pub fn visible_parts(&self) -> impl Iterator<Item = &ScenePart> + Clone {
        self.parts.iter().filter(|part| part.layer.properties.visible)
    }

    /// Where in the scene a point of the figure is drawn. If every mesh is drawn in another shape, that
    /// is where the nearest vertex has gone, and a point that is far from them all has no place.
    pub fn displayed(&self, world: DVec3) -> Option<DVec3> {
        match self.nearest_vertex(world, |shapes| [&shapes.anatomical, &shapes.drawn]) {
            Some([anatomical, drawn]) => (anatomical.distance(world)
                <= self.camera.radius * MAX_DISTANCE_FROM_MESH)
                .then_some(drawn),
            None => Some(world),
        }
    }

    /// The point of the figure that is drawn at a point of the scene: the inverse of [`Self::displayed`].
    pub fn anatomical(&self, displayed: DVec3) -> DVec3 {
        self.nearest_vertex(displayed, |shapes| [&shapes.drawn, &shapes.anatomical])
            .map_or(displayed, |[_, anatomical]| anatomical)
    }

    /// The vertex that is nearest to a point in the first of the two shapes that `order` gives, and the
    /// same vertex in the second; `None` unless every visible part is a mesh drawn in another shape.
    fn nearest_vertex(
        &self,
        point: DVec3,
        order: fn(&MeshShapes) -> [&Arc<crate::data::Mesh>; 2],
    ) -> Option<[DVec3; 2]> {
        let nearest_in = |part: &ScenePart| {
            let meshes = order(part.reshaped()?);
            let index = meshes[0].nearest(point);
            Some(meshes.map(|mesh| DVec3::from(mesh.vertices[index])))
        };
        let candidates: Vec<[DVec3; 2]> =
            self.visible_parts().map(nearest_in).collect::<Option<_>>()?;
        candidates.into_iter().min_by(|a, b| a[0].distance(point).total_cmp(&b[0].distance(point)))
    }
}

/// The properties of a viewport, or an error if the object `id` is none.
fn viewport(resolver: &Resolver<'_>, id: &str) -> Result<Viewport> {
    match &resolver.typed(id)?.content {
        Content::Viewport(viewport) => Ok(viewport.clone()),
        _ => bail!("`{id}` is a {}, not a viewport", resolver.figure.object(id)?.kind.name()),
    }
}

/// Resolves a viewport; `None` if all its layers are left out.
pub(super) fn resolve(resolver: &mut Resolver<'_>, id: &str) -> Result<Option<ResolvedScene>> {
    let properties = viewport(resolver, id)?;
    let parts = parts::resolve(resolver, id, &properties.layers)?;
    if parts.is_empty() || has_no_area(&*resolver.typed(id)?) {
        return Ok(None);
    }
    let camera_owner = resolver.figure.camera_owner(id)?;
    let camera = if camera_owner == id {
        SceneCamera::new(&properties.camera, &parts)
    } else {
        let owner = viewport(resolver, &camera_owner)?;
        let owner_parts = parts::resolve(resolver, &camera_owner, &owner.layers)?;
        SceneCamera::new(&owner.camera, if owner_parts.is_empty() { &parts } else { &owner_parts })
    };

    let cursor = linked_cursor(resolver, id)?;
    let point = match &cursor {
        Some(cursor) if cursor.link.track && properties.track => cursor.point,
        _ => position::point_in(resolver, id, properties.at)?.unwrap_or_default(),
    };
    let clips = properties.clip.iter().flatten().map(|clip| {
        let distance = clip.at.or(point.dot(clip.side.measure));
        (clip.side.toward, distance * clip.side.toward.dot(clip.side.measure))
    });
    let clips: Vec<(DVec3, f64)> = clips.collect();
    if clips.len() > MAX_CLIPS {
        bail!("`clip` has {} planes, and the most is {MAX_CLIPS}", clips.len());
    }
    let nearest_corner = (DVec3::splat(1e-9) - camera.projection.axes()[2]).signum();
    let cutaway = properties.cutaway.and_then(|corner| corner.or(Corner(Some(DVec3::ZERO))).0);
    let cutaway = cutaway.map(|signs| if signs == DVec3::ZERO { nearest_corner } else { signs });

    let locate = |resolver: &mut Resolver<'_>, at: OrCursor<Point>| -> Result<DVec3> {
        Ok(match at {
            OrCursor::Cursor => point,
            OrCursor::Given(given) => position::point_in(resolver, id, given)?.unwrap_or(point),
        })
    };
    let peel = match sole_user(&parts, "peel", |options| &options.peel)? {
        Some((layer, options)) => peel::resolve(&mut resolver.remarks, id, layer, options, point),
        None => None,
    };
    let probe = match sole_user(&parts, "probe", |options| &options.probe)? {
        Some((layer, options)) => {
            let center = locate(resolver, options.at)?;
            probe::resolve(resolver, layer, options, center)
                .map_err(|error| error.within("`probe`"))?
        }
        None => None,
    };
    let magnified_point =
        properties.lens.as_ref().map(|lens| locate(resolver, lens.at)).transpose()?;
    Ok(Some(ResolvedScene {
        id: id.to_owned(),
        properties,
        parts,
        camera,
        camera_owner,
        point,
        clips,
        cutaway,
        cursor,
        peel,
        probe,
        magnified_point,
    }))
}

/// The one visible volume that has the property `name`, which `get` reads, and the property's value.
fn sole_user<'p, T>(
    parts: &'p [ScenePart],
    name: &str,
    get: fn(&Render3dOptions) -> &Option<T>,
) -> Result<Option<(&'p Arc<ResolvedLayer>, &'p T)>> {
    let mut found = None;
    for part in parts.iter().filter(|part| part.layer.properties.visible) {
        let mut unfit = part.paints.iter().chain(part.style.is_none().then_some(&part.layer));
        if let Some(layer) = unfit.find(|layer| get(&layer.properties.render3d).is_some()) {
            bail!(
                "`{name}` is for a volume that stands in the scene, and {} is paint or no volume",
                layer.name()
            );
        }
        let Some(value) = get(&part.layer.properties.render3d) else { continue };
        if found.replace((&part.layer, value)).is_some() {
            bail!("two layers have a `{name}`, and a viewport has only one");
        }
    }
    Ok(found)
}
