//! A layer of streamlines: those that it shows, and what colours them.

mod coloring;
mod measures;
mod selection;

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::{DVec3, Vec3};

pub(crate) use coloring::{TractColoring, TractValues};
pub(crate) use measures::TractMeasures;
pub(crate) use selection::SelectionRules;
use selection::{TractSelection, bundle_members, bundles_named};

use super::masking::straightened;
use super::{LayerContent, ResolvedLayer};
use crate::analysis::levels::foreground_level;
use crate::data::tracts::Tracts;
use crate::data::tracts::segments::{DrawnLines, Segments};
use crate::data::{Color, Dataset, Field, Regions, Tractogram, ValueSet};
use crate::diagnostic::{RemarkCode, Remarks, Result, bail};
use crate::document::kinds::{Layer, Style3d};
use crate::formats::file_stem;
use crate::property::types::Auto;
use crate::resolve::ValueKind;
use crate::resolve::loader::{Loader, check_overlap};

/// About how many points a sketch has.
const SKETCH_POINTS: f64 = 120_000.0;
/// With a larger share of their points outside the anatomy, streamlines may lie in another space.
const MAX_OUTSIDE: f64 = 0.2;

#[derive(Clone)]
pub(crate) struct TractLayer {
    /// The tractogram in the space of the layer's view.
    pub tractogram: Arc<Tractogram>,
    /// The same streamlines in the figure's space, where they are selected and measured.
    in_figure: Arc<Tracts>,
    pub selection: Arc<TractSelection>,
    pub coloring: TractColoring,
    /// The values that `coloring` refers to.
    pub values: TractValues,
    /// The names and colours of the bundles, with the layer's `bundle_colors`.
    pub bundles: Regions,
    /// The name that stands for all the streamlines in legends and tables.
    pub title: String,
    /// The volume that the streamlines measure.
    pub map: Option<TractMap>,
    /// The share of the selected streamlines that is drawn. All of them are measured.
    drawn_share: f64,
    /// Whether the layer has a `color`.
    is_color_given: bool,
}

/// A volume of amounts that streamlines measure, in the figure's space.
#[derive(Clone)]
pub(crate) struct TractMap {
    name: String,
    field: Arc<Field>,
}

/// One row of a legend.
pub(crate) struct BundleSwatch {
    /// The bundle's number, or 0 if the row stands for all the layer's streamlines.
    pub number: i64,
    pub color: Color,
    pub name: String,
}

/// Whether a streamline is among a share of them. A larger share has all of a smaller one.
fn is_sampled(line: u32, share: f64) -> bool {
    f64::from(line.wrapping_mul(0x9e37_79b9)) < share * 2_f64.powi(32)
}

impl TractLayer {
    /// The streamlines in the space of the layer's view.
    pub fn tracts(&self) -> &Arc<Tracts> {
        &self.tractogram.tracts
    }

    /// The values that percentiles of the layer's colour scale are taken of.
    pub(super) fn counted(&self) -> Arc<ValueSet> {
        match &self.values {
            TractValues::None => ValueSet::empty(),
            TractValues::Attached(values) => values.counted(),
            TractValues::Map(values) => values.counted(),
        }
    }

    /// The streamlines that are drawn, or only enough of them for a sketch. It does not use the thread pool.
    pub fn drawn(&self, is_sketch: bool) -> DrawnLines {
        let tracts = self.tracts();
        let selected = &self.selection.lines;
        let point_count =
            selected.len() as f64 * tracts.all.points.len() as f64 / tracts.count() as f64;
        let share = if is_sketch {
            self.drawn_share.min(SKETCH_POINTS / point_count)
        } else {
            self.drawn_share
        };
        self.selection.derived.get((tracts.serial.0, share), || {
            let lines: Vec<u32> =
                selected.iter().copied().filter(|&line| is_sampled(line, share)).collect();
            // A few streamlines get an index of their own. Many share that of all, which saves its time and room.
            if lines.len() * 8 < tracts.count() {
                return DrawnLines { index: Arc::new(Segments::new(tracts, &lines)), only: None };
            }
            let mut is_drawn = vec![false; tracts.count()];
            for &line in &lines {
                is_drawn[line as usize] = true;
            }
            DrawnLines {
                index: Segments::all(tracts),
                only: (lines.len() < tracts.count()).then(|| is_drawn.into()),
            }
        })
    }

    /// A point where the selected streamlines are densest.
    pub fn densest(&self) -> Option<DVec3> {
        let tracts = self.tracts();
        let lines = &self.selection.lines;
        self.selection.derived.get(tracts.serial.0, || {
            let sample: Vec<u32> = lines.iter().copied().step_by(lines.len() / 5000 + 1).collect();
            Segments::new(tracts, &sample).densest(tracts)
        })
    }

    /// The number of each bundle that has a selected streamline, with those streamlines.
    fn shown_bundles(&self) -> Arc<[(i64, Vec<u32>)]> {
        let selection = &self.selection;
        selection.derived.get("bundles", || {
            let selected_members = |number: i64| {
                let members = bundle_members(self.tracts(), number).map(|line| line as u32);
                (
                    number,
                    members
                        .filter(|line| selection.lines.binary_search(line).is_ok())
                        .collect::<Vec<_>>(),
                )
            };
            let numbers = selection.rules.shown_bundles(self.tracts());
            numbers.map(selected_members).filter(|(_, lines)| !lines.is_empty()).collect()
        })
    }

    /// Whether the layer is coloured by bundle, so that some of its colours may be defaults.
    pub fn has_default_colors(&self) -> bool {
        match self.coloring {
            TractColoring::Fixed(_) => !self.is_color_given,
            TractColoring::Bundle(_) => true,
            _ => false,
        }
    }

    /// Whether the colour of the swatch with a number is a default, and not the user's or a table's.
    pub fn has_default_color(&self, number: i64) -> bool {
        self.has_default_colors() && !self.bundles.colors.contains_key(&number)
    }

    /// A copy in which the swatches with some numbers have other colours, unless theirs were given.
    pub fn with_default_colors(&self, colors: &[(i64, Color)]) -> Self {
        let mut layer = self.clone();
        for &(number, color) in colors.iter().filter(|(number, _)| self.has_default_color(*number))
        {
            if let TractColoring::Fixed(fixed) = &mut layer.coloring {
                *fixed = color;
            } else {
                layer.bundles.colors.insert(number, color);
            }
        }
        layer
    }

    /// The colours that a legend explains; `None` if the colours stand for no names.
    pub fn swatches(&self) -> Option<Vec<BundleSwatch>> {
        match self.coloring {
            TractColoring::Fixed(color) => Some(vec![match self.shown_bundles()[..] {
                [(number, _)] => BundleSwatch { number, color, name: self.bundles.name(number) },
                _ => BundleSwatch { number: 0, color, name: self.title.clone() },
            }]),
            TractColoring::Bundle(ref numbers) => {
                let shown: BTreeSet<i64> = self
                    .selection
                    .lines
                    .iter()
                    .map(|&line| numbers[line as usize].into())
                    .collect();
                let swatch = |number| BundleSwatch {
                    number,
                    color: self.bundles.color(number),
                    name: self.bundles.name(number),
                };
                Some(shown.into_iter().filter(|&number| number > 0).map(swatch).collect())
            }
            _ => None,
        }
    }
}

/// The volume that a layer's streamlines measure; `None` if it has none, or one of colours.
fn tract_map(loader: &mut Loader<'_>, layer: &Layer) -> Result<Option<TractMap>> {
    let volume = match loader.optional(layer.streamlines.map.as_ref())? {
        Some(Dataset::Volume(volume)) => volume,
        Some(other) => bail!("`map` must be a volume, and {} is not one", other.name()),
        None => return Ok(None),
    };
    let frame = volume.frame(if volume.frame_count() > 1 { layer.frame.index() } else { 0 })?;
    Ok((!frame.is_color())
        .then(|| TractMap { name: volume.name.clone(), field: straightened(frame.field()) }))
}

pub(super) fn resolve(
    loader: &mut Loader<'_>,
    layer: &Layer,
    tractogram: Arc<Tractogram>,
) -> Result<Option<ResolvedLayer>> {
    if !matches!(layer.render3d.style, Auto::Auto | Auto::Given(Style3d::Lines | Style3d::Tubes)) {
        bail!("the `style` of streamlines is \"lines\" or \"tubes\"");
    }
    let mut figure_loader = loader.in_figure_space();
    let Some(Dataset::Tractogram(in_figure)) = figure_loader.dataset(&layer.data)? else {
        return Ok(None);
    };
    let map = tract_map(&mut figure_loader, layer)?;
    let mut bundles = Regions::clone(&tractogram.bundles);
    for (name, color) in layer.streamlines.bundle_colors.iter().flat_map(|colors| &colors.0) {
        let numbers = bundles_named(&tractogram.bundles, [name])
            .map_err(|error| error.within("`bundle_colors`"))?;
        bundles.colors.extend(numbers.into_iter().map(|number| (number, *color)));
    }
    let selection = selection::select(
        &mut figure_loader,
        &layer.streamlines,
        &in_figure.tracts,
        &tractogram.bundles,
    )?;

    let name = &tractogram.name;
    match tractogram.tracts.count() {
        0 => loader.remarks.warn(RemarkCode::Empty, format!("{name} holds no streamlines")),
        count if selection.lines.is_empty() => {
            loader.remarks.warn(
                RemarkCode::Empty,
                format!("none of the {count} streamlines of {name} is selected"),
            );
        }
        _ => {}
    }
    let (coloring, values, mut rules) = coloring::resolve(loader, layer, &tractogram, &selection)?;
    rules.is_filled = false;
    let content = TractLayer {
        title: file_stem(name.as_ref()),
        in_figure: in_figure.tracts.clone(),
        tractogram,
        selection,
        coloring,
        values,
        bundles,
        map,
        drawn_share: layer.streamlines.sample / 100.0,
        is_color_given: layer.render3d.color != Auto::Auto,
    };
    rules.blended(layer).finish(loader, layer, LayerContent::Tracts(Arc::new(content))).map(Some)
}

/// Warns of streamlines that lie outside their map, or outside the anatomy among a view's layers.
pub(in crate::resolve) fn check_registration(remarks: &mut Remarks, layers: &[Arc<ResolvedLayer>]) {
    let base = layers.iter().find(|layer| layer.tracts().is_none());
    let anatomy =
        base.filter(|base| base.value_kind == ValueKind::Scalar && base.properties.is_gray());
    for layer in layers {
        let Some(streamlines) = layer.tracts() else { continue };
        if let Some(base) = base
            && base.mesh().is_some()
            && streamlines.tracts().count() > 0
        {
            check_overlap(remarks, base.named_extent(), layer.named_extent());
        }
        let mut warn_if_outside = |share: f64, volume: &str| {
            if share > MAX_OUTSIDE {
                let name = layer.name();
                let warning = format!(
                    "{:.0}% of {name} lies outside {volume}; their spaces may differ",
                    100.0 * share
                );
                remarks.warn_about(
                    RemarkCode::Misregistration,
                    &format!("{name} in {volume}"),
                    warning,
                );
            }
        };
        if let Some((volume, channels)) = anatomy.and_then(|anatomy| anatomy.voxels()) {
            let level = foreground_level(&channels[0]);
            warn_if_outside(share_outside(streamlines.tracts(), &channels[0], level), &volume.name);
        }
        if let Some(map) = &streamlines.map {
            warn_if_outside(
                share_outside(&streamlines.in_figure, &map.field, f32::NEG_INFINITY),
                &map.name,
            );
        }
    }
}

/// The share of a sample of the streamlines' points that lie outside a field, or in voxels below half of `level`.
fn share_outside(tracts: &Tracts, field: &Field, level: f32) -> f64 {
    tracts.derived.get((field.serial, level), || {
        let sample = || tracts.all.points.iter().step_by(tracts.all.points.len() / 2000 + 1);
        let is_inside = |point: &&[f32; 3]| {
            let voxel = field.voxel_at(Vec3::from(**point).into());
            voxel.is_some_and(|voxel| {
                field.value(field.grid.offset(voxel)) as f32 >= level / 2.0 || level.is_infinite()
            })
        };
        1.0 - sample().filter(is_inside).count() as f64 / sample().count() as f64
    })
}
