//! What figures show, in memory: volumes, meshes, streamlines, transforms, colours,
//! colour maps and the demo phantom.

mod color;
mod color_scale;
mod colormap;
mod composite;
mod dataset;
mod deep_structures;
mod field;
pub(crate) mod harmonics;
mod memo;
mod mesh;
mod metadata;
mod parallel;
pub(crate) mod phantom;
mod regions;
mod segmentation;
mod smoothing;
pub(crate) mod tracts;
mod transform;
mod value_set;
mod volume;

pub(crate) use color::Color;
pub(crate) use color_scale::{
    ColorScale, Granularity, MAX_BANDED_SPAN, Sides, TURNS, Visibility, short_way, turned,
};
pub(crate) use colormap::{Colormap, label_color};
pub(crate) use composite::{Composite, RowLayout, RowMap};
pub(crate) use dataset::{Dataset, DatasetId, Surface, SurfaceData, Tractogram, ValueFrames};
pub(crate) use deep_structures::DeepStructure;
pub(crate) use field::{Field, Interpolation};
pub(crate) use memo::{Memo, Serial};
pub(crate) use mesh::Mesh;
pub(crate) use metadata::{
    Hemisphere, MeshForm, Metadata, SeriesAxis, StatedSpace, Statistic, StatisticKind,
};
pub(crate) use parallel::in_parallel;
pub(crate) use regions::{RegionMatch, RegionMatcher, Regions, SpelledName};
pub(crate) use segmentation::{Segmentation, StoredSegment};
pub(crate) use smoothing::smoothed;
pub(crate) use transform::{Chain, Displacement, TransformStep, Warp};
pub(crate) use value_set::{Scaling, ValueSet, Voxels};
pub(crate) use volume::{Frame, Frames, Volume, require_frame};
