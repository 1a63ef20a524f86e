//! What a layer shows at each point of a surface's triangles.
//!
//! A layer is either regions of flat colour, or values that are blended between vertices. Either way it
//! gives each point a class, and a view traces the borders between those.

use std::collections::HashMap;
use std::sync::Arc;

use crate::analysis::adjacency::Adjacency;
use crate::analysis::soft_labels::SoftLabels;
use crate::data::{ColorScale, Interpolation, Mesh, Serial, Visibility, short_way, turned};
use crate::property::types::Auto;
use crate::resolve::views::{SurfacePaint, VertexSamples};

/// The class of the points at which a layer shows nothing.
pub(crate) const NO_CLASS: u32 = 0;

pub(crate) enum SurfaceColoring {
    Flat(FlatRegions),
    Blended(BlendedValues),
}

/// Regions that each have one value: those of an atlas, or the whole numbers of a mask.
pub(crate) struct FlatRegions {
    pub serial: Serial,
    classes: SoftLabels,
    /// The value of each class from 1 on, and its label if it is an atlas's region.
    pub regions: Vec<(f32, Option<i64>)>,
}

pub(crate) struct BlendedValues {
    pub serial: Serial,
    /// Class 1 for the vertices that have a value.
    presence: SoftLabels,
    /// The values, which reach one vertex past those that have any.
    channels: Vec<Vec<f32>>,
    alpha: Option<(Vec<f32>, f32)>,
    visibility: Visibility,
    fades: bool,
    is_nearest: bool,
    /// The range that is one turn, if the values are angles.
    turn: Option<[f32; 2]>,
}

impl SurfaceColoring {
    /// The colouring of a layer on the mesh that its values are for. It is cached with those.
    pub fn of(paint: &SurfacePaint, mesh: &Mesh) -> Arc<Self> {
        let SurfacePaint { layer, values } = paint;
        let scale = &layer.scale;
        let is_nearest = layer.properties.interpolation == Auto::Given(Interpolation::Nearest)
            || values.labels.is_some()
            || scale.has_whole_bands();
        let is_flat = (values.labels.is_some() || scale.has_whole_bands())
            && values.alpha.is_none()
            && values.channels.len() == 1
            && !scale.fades;
        let turn = scale.is_cyclic().then_some(scale.range);
        values.derived.get((is_flat, is_nearest, turn, scale.visibility, scale.fades), || {
            let adjacency = Adjacency::of(mesh);
            Arc::new(if is_flat {
                Self::Flat(FlatRegions::new(values, scale.visibility, &adjacency))
            } else {
                Self::Blended(BlendedValues::new(values, scale, is_nearest, &adjacency))
            })
        })
    }
}

impl FlatRegions {
    fn new(values: &VertexSamples, visibility: Visibility, adjacency: &Adjacency) -> Self {
        let mut regions = Vec::new();
        let mut known: HashMap<(u32, Option<i64>), u32> = HashMap::new();
        let mut class_of = |(vertex, &value): (usize, &f32)| {
            if !visibility.passes(value) {
                return NO_CLASS;
            }
            let label = values.labels.as_ref().map(|labels| labels[vertex].round() as i64);
            *known.entry((value.to_bits(), label)).or_insert_with(|| {
                regions.push((value, label));
                regions.len() as u32
            })
        };
        let classes = values.channels[0].iter().enumerate().map(&mut class_of).collect();
        Self { serial: Serial::default(), classes: SoftLabels::new(adjacency, classes), regions }
    }

    #[inline]
    pub fn class_at(&self, corners: [u32; 3], weights: [f32; 3]) -> u32 {
        self.classes.class_at(corners, weights)
    }

    /// The label of a class; `None` if it is no region of an atlas.
    pub fn label_of(&self, class: u32) -> Option<i64> {
        self.regions.get(class.checked_sub(1)? as usize)?.1
    }
}

impl BlendedValues {
    fn new(
        values: &VertexSamples,
        scale: &ColorScale,
        is_nearest: bool,
        adjacency: &Adjacency,
    ) -> Self {
        let visibility = scale.visibility;
        let mut first = values.channels[0].clone();
        // Values that are not blended have no level between two vertices at which to end.
        if is_nearest && !scale.fades && values.channels.len() == 1 {
            first
                .iter_mut()
                .filter(|value| !visibility.passes(**value))
                .for_each(|value| *value = f32::NAN);
        }
        let presence = first.iter().map(|value| u32::from(!value.is_nan())).collect();
        let channels = [&first].into_iter().chain(&values.channels[1..]);
        Self {
            serial: Serial::default(),
            presence: SoftLabels::new(adjacency, presence),
            channels: channels.map(|channel| adjacency.extended(channel)).collect(),
            alpha: values.alpha.as_ref().map(|(alpha, level)| (adjacency.extended(alpha), *level)),
            visibility,
            fades: scale.fades,
            is_nearest,
            turn: scale.is_cyclic().then_some(scale.range),
        }
    }

    pub fn channel_count(&self) -> usize {
        self.channels.len()
    }

    #[inline]
    fn blend(
        &self,
        values: &[f32],
        corners: [u32; 3],
        weights: [f32; 3],
        turn: Option<[f32; 2]>,
    ) -> f32 {
        let [a, b, c] = corners.map(|vertex| values[vertex as usize]);
        let [first, second, third] = weights;
        if self.is_nearest {
            return if first >= second.max(third) {
                a
            } else if second >= third {
                b
            } else {
                c
            };
        }
        match turn {
            Some(range) => {
                turned(a, second * short_way(b - a, range) + third * short_way(c - a, range), range)
            }
            None => a + second * (b - a) + third * (c - a),
        }
    }

    /// One channel's value at a point of a triangle, whether or not it is shown there.
    #[inline]
    pub fn value_at(&self, channel: usize, corners: [u32; 3], weights: [f32; 3]) -> f32 {
        self.blend(&self.channels[channel], corners, weights, self.turn)
    }

    /// The value that sets opacity, as a share of that from which the layer is opaque.
    pub fn opacity_at(&self, corners: [u32; 3], weights: [f32; 3]) -> Option<f32> {
        self.alpha.as_ref().map(|(alpha, level)| self.blend(alpha, corners, weights, None) / level)
    }

    /// The value that the threshold applies to; `None` where the layer has none. Of red, green and blue
    /// it is the brightest.
    #[inline]
    pub fn known_value_at(&self, corners: [u32; 3], weights: [f32; 3]) -> Option<f32> {
        if self.presence.class_at(corners, weights) == NO_CLASS {
            return None;
        }
        (0..self.channels.len())
            .map(|channel| self.value_at(channel, corners, weights))
            .reduce(f32::max)
    }

    /// The value at a point that is painted, if only faintly; `None` at any other.
    #[inline]
    pub fn painted_value_at(&self, corners: [u32; 3], weights: [f32; 3]) -> Option<f32> {
        let is_painted = |&value: &f32| {
            if self.fades { self.visibility.admits(value) } else { self.visibility.passes(value) }
        };
        self.known_value_at(corners, weights).filter(is_painted)
    }

    /// Class 1 where a positive value is shown in full, and class 2 where a negative one is.
    pub fn sign_at(&self, corners: [u32; 3], weights: [f32; 3]) -> u32 {
        let is_opaque = self.opacity_at(corners, weights).is_none_or(|share| share.abs() >= 1.0);
        match self.known_value_at(corners, weights) {
            Some(value) if is_opaque && value != 0.0 && self.visibility.passes(value) => {
                1 + u32::from(value < 0.0)
            }
            _ => NO_CLASS,
        }
    }
}
