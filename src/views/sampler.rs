//! A layer's values along rows of a flat view's plane.

use std::sync::Arc;

use glam::DVec2;

use crate::analysis::angles::AngleField;
use crate::analysis::sampler::{Row, exact_values, sampled};
use crate::data::{Color, Field, Interpolation};
use crate::resolve::{Depth, LayerContent, ResolvedLayer, ResolvedSlice};
use crate::space::Plane;

/// A layer as one flat view sees it: its own fields for a slice, and flat ones for a projection.
pub(crate) struct SliceSampler {
    pub layer: Arc<ResolvedLayer>,
    pub channels: Vec<Arc<Field>>,
    pub mask: Option<Arc<Field>>,
    /// The first channel without the voxels whose centres are outside the mask.
    masked: Option<Arc<Field>>,
    /// The field that sets opacity, and its magnitude from which the layer is opaque.
    pub alpha: Option<(Arc<Field>, f32)>,
    /// The labels behind a layer that has an amount for each region.
    atlas: Option<Arc<Field>>,
    /// The first channel as angles, if the layer's scale is cyclic and its values are blended.
    angles: Option<Arc<AngleField>>,
    /// The colour that is painted wherever the layer has nothing to show, as it is inside a cutout.
    pub backing: Option<Color>,
    pub plane: Plane,
    /// How far along its normal the plane lies in the fields, in millimetres.
    pub depth: f64,
}

impl PartialEq for SliceSampler {
    fn eq(&self, other: &Self) -> bool {
        let serials = |sampler: &Self| {
            sampler
                .channels
                .iter()
                .chain(&sampler.mask)
                .map(|field| field.serial)
                .collect::<Vec<_>>()
        };
        let alpha = |sampler: &Self| {
            sampler.alpha.as_ref().map(|(field, threshold)| (field.serial, *threshold))
        };
        serials(self) == serials(other)
            && alpha(self) == alpha(other)
            && self.backing == other.backing
            && self.plane == other.plane
            && self.depth == other.depth
            && self.layer.value_kind == other.layer.value_kind
            && self.layer.interpolation == other.layer.interpolation
            && self.layer.scale == other.layer.scale
            && self.layer.regions == other.layer.regions
            && self.layer.properties == other.layer.properties
    }
}

impl SliceSampler {
    /// `None` if the layer has no values in the plane, as a mesh, streamlines and glyphs have none.
    pub fn new(view: &ResolvedSlice, layer: &Arc<ResolvedLayer>) -> Option<Self> {
        let mut sampler = Self::of_fields(view, layer)?;
        if layer.scale.is_cyclic() && layer.interpolation != Interpolation::Nearest {
            let field = sampler.masked.as_ref().unwrap_or(&sampler.channels[0]);
            sampler.angles = Some(AngleField::of(field, layer.scale.range));
        }
        Some(sampler)
    }

    fn of_fields(view: &ResolvedSlice, layer: &Arc<ResolvedLayer>) -> Option<Self> {
        let flat = |channels: Vec<Arc<Field>>| Self {
            layer: layer.clone(),
            channels,
            mask: None,
            masked: None,
            alpha: None,
            atlas: None,
            angles: None,
            backing: None,
            plane: view.plane,
            depth: 0.0,
        };
        let values = match &layer.content {
            LayerContent::Volume(volume) => &volume.values,
            LayerContent::CortexProjection(layer) => {
                let aspect = view.aspect?;
                let picture = layer.cortex.picture(aspect, &layer.values.drawn[0]);
                return Some(Self { mask: layer.cortex.outline(aspect), ..flat(vec![picture]) });
            }
            LayerContent::Mesh(_)
            | LayerContent::SurfaceData(_)
            | LayerContent::Tracts(_)
            | LayerContent::Glyphs(_) => return None,
        };
        let atlas = values.is_per_region.then(|| &values.stored[0]);
        Some(match view.depth {
            Depth::Projected(projection) => {
                let carried = |field: &Arc<Field>| projection.carry(&values.straight(0), field);
                Self {
                    alpha: values
                        .alpha
                        .as_ref()
                        .map(|(field, threshold)| (carried(field), *threshold)),
                    atlas: atlas.map(carried),
                    ..flat(
                        (0..values.drawn.len())
                            .map(|channel| projection.of(&values.straight(channel)))
                            .collect(),
                    )
                }
            }
            Depth::Resliced | Depth::Native { .. } => Self {
                mask: values.mask.clone(),
                masked: values.mask.is_some().then(|| values.masked(0)),
                alpha: values.alpha.clone(),
                atlas: atlas.cloned(),
                depth: view.distance(),
                ..flat(values.drawn.clone())
            },
        })
    }

    /// The mask and the field that sets opacity, as far as the layer has them.
    pub fn auxiliary_fields(&self) -> impl Iterator<Item = &Arc<Field>> {
        self.mask.iter().chain(self.alpha.iter().map(|(field, _)| field))
    }

    /// The world points of a row in the plane.
    pub fn row(&self, start: DVec2, step: DVec2) -> Row {
        Row::in_plane(&self.plane, self.depth, start, step)
    }

    /// The values along a row. What lies outside the mask is not blended in, unless the mask covers
    /// only an edge of a voxel, which then has nothing else to show.
    pub fn amounts(&self, interpolation: Interpolation, row: Row, count: usize) -> Vec<f32> {
        if let Some(angles) = &self.angles {
            let mut values = sampled(&self.channels[0], Interpolation::Nearest, row, count);
            angles.refine(interpolation, row, &mut values);
            return values;
        }
        let mut values = sampled(&self.channels[0], interpolation, row, count);
        if let Some(masked) = &self.masked
            && interpolation != Interpolation::Nearest
        {
            for (value, inside) in values.iter_mut().zip(sampled(masked, interpolation, row, count))
            {
                *value = if inside.is_nan() { *value } else { inside };
            }
        }
        values
    }

    /// Calls `hide` for each item whose point of a row is outside the mask.
    pub fn outside_mask<T>(&self, row: Row, items: &mut [T], hide: impl Fn(&mut T)) {
        let Some(mask) = &self.mask else { return };
        let values = sampled(mask, Interpolation::Nearest, row, items.len());
        for (item, value) in items.iter_mut().zip(values) {
            if value == 0.0 || value.is_nan() {
                hide(item);
            }
        }
    }

    /// The visible label at each point of a row.
    pub fn labels(&self, row: Row, count: usize) -> impl Iterator<Item = Option<i64>> {
        let is_visible =
            |value: &f64| value.is_finite() && self.layer.scale.visibility.passes(*value as f32);
        exact_values(&self.channels[0], row, count)
            .map(move |value| Some(value.round()).filter(is_visible).map(|label| label as i64))
    }

    /// The region that is drawn at each point of a row, in its own colour or by its amount.
    pub fn regions(&self, row: Row, out: &mut [Option<i64>]) {
        let count = out.len();
        if let Some(atlas) = &self.atlas {
            let pairs =
                exact_values(atlas, row, count).zip(exact_values(&self.channels[0], row, count));
            for (out, (label, amount)) in out.iter_mut().zip(pairs) {
                let is_visible =
                    amount.is_finite() && self.layer.scale.visibility.passes(amount as f32);
                *out = is_visible.then_some(label.round() as i64);
            }
        } else {
            for (out, label) in out.iter_mut().zip(self.labels(row, count)) {
                *out = label;
            }
        }
        self.outside_mask(row, out, |label| *label = None);
    }
}
