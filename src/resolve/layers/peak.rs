//! Where a layer's strongest visible value is.

use std::sync::Arc;

use glam::DVec3;

use super::masking::straightened;
use super::{LayerContent, ResolvedLayer};
use crate::analysis::clusters;
use crate::analysis::projection::RayProjection;
use crate::data::{Field, Sides, ValueSet, Visibility};
use crate::resolve::ValueKind;
use crate::resolve::color_scale::extremes;

/// How the values of one layer are ranked.
#[derive(Clone, Copy)]
struct Ranking {
    visibility: Visibility,
    sides: Sides,
    is_labels: bool,
}

impl Ranking {
    /// The ranking for a layer; `None` if the layer shows no value.
    fn of(layer: &ResolvedLayer) -> Option<Self> {
        let visibility = layer.scale.visibility;
        // Where only negative values are shown, the strongest is the lowest.
        let sides = if layer.visible_extremes()?[1] < 0.0 { Sides::Both } else { visibility.sides };
        Some(Self { visibility, sides, is_labels: layer.value_kind == ValueKind::Label })
    }

    /// The strength of a value; `None` if it is hidden. All labels are equally strong.
    fn strength(self, value: f32) -> Option<f32> {
        self.visibility.passes(value).then_some(if self.is_labels {
            1.0
        } else {
            self.sides.strength(value)
        })
    }

    /// The key that a peak is cached under; `None` if no value is visible. The peak of amounts stays
    /// where it is for as long as the threshold lets it through, so the key leaves the threshold out.
    fn cache_key(self, values: &ValueSet) -> Option<(Visibility, f32, Sides, bool)> {
        let [a, b] = extremes(values, self.visibility)?.map(|value| self.sides.strength(value));
        let rule = if self.is_labels {
            self.visibility
        } else {
            Visibility { threshold: 0.0, ..self.visibility }
        };
        Some((rule, a.max(b), self.sides, self.is_labels))
    }

    /// The centre of a field's strongest voxel, on the field's grid.
    fn strongest_voxel(self, field: &Field) -> Option<DVec3> {
        field
            .derived
            .get(self.cache_key(field)?, || clusters::peak(field, |value| self.strength(value)))
    }

    /// The index of the strongest value of a list.
    fn strongest_index(self, values: &ValueSet) -> Option<usize> {
        values.derived.get(self.cache_key(values)?, || {
            clusters::peak_index(values, |value| self.strength(value))
        })
    }

    /// The strongest voxel of a field among those that a projection shows.
    fn strongest_in_projection(
        self,
        field: &Arc<Field>,
        projection: RayProjection,
    ) -> Option<DVec3> {
        let field = straightened(field);
        let peak = self.strongest_voxel(&field)?;
        if projection.shows(&field, peak) {
            return Some(peak);
        }
        let plane = projection.plane;
        let in_plane = plane.flatten(self.strongest_voxel(&projection.of(&field))?);
        let [near, far] = projection.slab;
        Some(match projection.source_voxel(&field, in_plane) {
            Some(voxel) => field.grid.voxel_center(voxel),
            None => plane.point(in_plane, peak.dot(plane.normal).clamp(near, far)),
        })
    }
}

impl ResolvedLayer {
    /// Where the strongest visible value is, in the data or among the values that a projection shows.
    /// For labels it is within the largest patch, and for streamlines where they are densest. Colours,
    /// glyphs and bare meshes have no peak.
    pub fn peak(&self, projection: Option<RayProjection>) -> Option<DVec3> {
        match &self.content {
            LayerContent::Tracts(tracts) => tracts.densest(),
            LayerContent::Mesh(_) | LayerContent::Glyphs(_) => None,
            _ if self.value_kind == ValueKind::Rgb => None,
            LayerContent::CortexProjection(layer) => {
                Some(layer.origin(Ranking::of(self)?.strongest_index(&layer.values.drawn[0])?))
            }
            LayerContent::SurfaceData(layer) => {
                let (values, visibility) = self.ranked(layer.values.opaque());
                let vertex =
                    Ranking { visibility, ..Ranking::of(self)? }.strongest_index(&values)?;
                Some(layer.mesh.as_ref()?.mesh.vertices[vertex].into())
            }
            LayerContent::Volume(layer) => {
                let (field, visibility) = self.ranked(layer.values.opaque());
                let ranking = Ranking { visibility, ..Ranking::of(self)? };
                match projection {
                    Some(projection) => ranking.strongest_in_projection(&field, projection),
                    None => Some(field.to_world(ranking.strongest_voxel(&field)?)),
                }
            }
        }
    }

    /// The index of the strongest visible one of some values that were taken from the layer's.
    pub(in crate::resolve) fn strongest_among(&self, values: Vec<f32>) -> Option<usize> {
        let (values, visibility) = self.ranked(ValueSet::of(values));
        Ranking { visibility, ..Ranking::of(self)? }.strongest_index(&values)
    }

    /// The strength of the strongest visible value.
    pub(in crate::resolve) fn peak_strength(&self) -> Option<f32> {
        let sides = Ranking::of(self)?.sides;
        self.visible_extremes()?.into_iter().map(|value| sides.strength(value)).reduce(f32::max)
    }
}
