//! A layer of streamlines: those that it shows, what colours them, and what they measure.

use std::sync::Arc;

use glam::{DAffine3, DVec3, Vec3};
use rayon::prelude::*;

use super::dissection::{Chosen, bundles_named, lengths, members};
use super::{ResolvedLayer, Resolver, ValueKind};
use crate::analysis::levels::foreground_level;
use crate::analysis::streamlines::{Crossings, Tractometry};
use crate::data::tracts::Tracts;
use crate::data::tracts::segments::{DrawnLines, Segments};
use crate::data::{
    Color, Colormap, Field, Frame, Interpolation, Regions, Scaling, Support, Volume, label_color,
};
use crate::diagnostic::{Error, Result, bail};
use crate::document::kinds::{Layer, Style3d};
use crate::formats::file_stem;
use crate::property::types::Auto;
use crate::space::Grid;

/// About how many points a quick picture has.
const SKETCH_POINTS: f64 = 120_000.0;
/// With more than this share outside the anatomy, the spaces may differ.
const MAX_OUTSIDE: f64 = 0.2;

/// What a streamline's colour comes from. Values are those of the layer's fields.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum TractColoring {
    Direction,
    Ends,
    Fixed(Color),
    /// The number of each streamline's bundle, or 0.
    Bundle(Arc<[u32]>),
    PerLine,
    PerPoint,
    Map,
}

pub(crate) struct TractLayer {
    /// As they are drawn, and in the figure's space.
    pub tracts: Arc<Tracts>,
    in_figure: Arc<Tracts>,
    pub chosen: Arc<Chosen>,
    pub coloring: TractColoring,
    pub bundles: Regions,
    /// What stands for them all in legends and tables.
    pub title: String,
    /// The volume that they measure, in the figure's space, with its name.
    pub map: Option<(String, Arc<Field>)>,
    share: f64,
}

/// The figures of a selection, or of one bundle in it.
#[derive(Clone)]
pub(crate) struct TractMeasures {
    pub name: String,
    pub count: usize,
    /// The mean; `None` if there are no streamlines.
    pub length_mm: Option<f64>,
    /// With the volume of its voxels in mm³.
    pub crossed: Option<(Tractometry, f64)>,
}

/// Whether a streamline is among a share of them. A larger share has all of a smaller one.
fn is_sampled(line: u32, share: f64) -> bool {
    f64::from(line.wrapping_mul(0x9e37_79b9)) < share * 2_f64.powi(32)
}

impl TractLayer {
    /// What is drawn, or only enough for a quick picture. It does not use the thread pool.
    pub fn drawn(&self, is_sketch: bool) -> DrawnLines {
        let (tracts, lines) = (&self.tracts, &self.chosen.lines);
        let points = lines.len() as f64 * tracts.all.points.len() as f64 / tracts.count() as f64;
        let share = if is_sketch { self.share.min(SKETCH_POINTS / points) } else { self.share };
        self.chosen.derived.get((tracts.serial.0, share), || {
            let lines: Vec<u32> =
                lines.iter().copied().filter(|&line| is_sampled(line, share)).collect();
            // A few have an index of their own. Many share that of all, which saves its time and room.
            if lines.len() * 8 < tracts.count() {
                return DrawnLines { index: Arc::new(Segments::new(tracts, &lines)), only: None };
            }
            let mut only = vec![false; tracts.count()];
            lines.iter().for_each(|&line| only[line as usize] = true);
            DrawnLines {
                index: Segments::all(tracts),
                only: (lines.len() < tracts.count()).then(|| only.into()),
            }
        })
    }

    /// A point where those that are selected are densest.
    pub fn densest(&self) -> Option<DVec3> {
        self.chosen.derived.get(self.tracts.serial.0, || {
            let some: Vec<u32> = self
                .chosen
                .lines
                .iter()
                .copied()
                .step_by(self.chosen.lines.len() / 5000 + 1)
                .collect();
            Segments::new(&self.tracts, &some).densest(&self.tracts)
        })
    }

    /// The bundles that have any streamline that is shown, with those streamlines.
    pub fn shown_bundles(&self) -> Arc<[(i64, Vec<u32>)]> {
        self.chosen.derived.get("bundles", || {
            let own = |number: i64| {
                (
                    number,
                    members(&self.tracts, number)
                        .map(|line| line as u32)
                        .filter(|line| self.chosen.lines.binary_search(line).is_ok())
                        .collect::<Vec<_>>(),
                )
            };
            let numbers = (1..=self.tracts.about.groups.len() as i64)
                .filter(|&number| self.chosen.rules.shows_bundle(number));
            numbers.map(own).filter(|(_, lines)| !lines.is_empty()).collect()
        })
    }

    fn measure_lines(&self, name: String, lines: &[u32]) -> TractMeasures {
        let crossed = |(_, map): &(String, Arc<Field>)| {
            let part = |lines: &[u32]| {
                let mut own = Crossings::new(map);
                lines.iter().for_each(|&line| own.add(self.in_figure.line(line)));
                own
            };
            let parts: Vec<Crossings<'_>> =
                lines.par_chunks(lines.len().div_ceil(8).max(2000)).map(part).collect();
            let total = Crossings::total(&parts, map);
            (total, total.voxels as f64 * map.grid.world_from_voxel.matrix3.determinant().abs())
        };
        let all = lengths(&self.in_figure);
        let sum: f64 = lines.iter().map(|&line| f64::from(all[line as usize])).sum();
        TractMeasures {
            name,
            count: lines.len(),
            length_mm: (!lines.is_empty()).then(|| sum / lines.len() as f64),
            crossed: self.map.as_ref().map(crossed),
        }
    }

    pub fn measures_alike(&self, other: &Self) -> bool {
        let map = |own: &Self| own.map.as_ref().map(|(_, field)| field.serial);
        self.chosen.rules == other.chosen.rules && map(self) == map(other)
    }

    pub fn measure(&self) -> TractMeasures {
        let key = (self.title.clone(), self.map.as_ref().map(|(_, own)| own.serial));
        self.chosen.derived.get(key, || self.measure_lines(self.title.clone(), &self.chosen.lines))
    }

    pub fn measure_bundles(&self) -> Vec<TractMeasures> {
        let (key, all) = (
            (self.bundles.names.clone(), self.map.as_ref().map(|(_, own)| own.serial)),
            self.shown_bundles(),
        );
        self.chosen.derived.get(key, || {
            all.iter()
                .map(|(number, lines)| self.measure_lines(self.bundles.name(*number), lines))
                .collect()
        })
    }

    /// The colours that a legend explains, with their numbers and names; `None` if they stand for no names.
    pub fn key(&self) -> Option<Vec<(i64, Color, String)>> {
        match &self.coloring {
            TractColoring::Fixed(color) => {
                let only = self
                    .shown_bundles()
                    .iter()
                    .map(|(number, _)| (*number, self.bundles.name(*number)))
                    .collect::<Vec<_>>();
                let (number, name) =
                    <[_; 1]>::try_from(only).map_or((0, self.title.clone()), |[own]| own);
                Some(vec![(number, *color, name)])
            }
            TractColoring::Bundle(numbers) => {
                let seen: std::collections::BTreeSet<i64> =
                    self.chosen.lines.iter().map(|&line| numbers[line as usize].into()).collect();
                Some(
                    seen.into_iter()
                        .filter(|&own| own > 0)
                        .map(|own| (own, self.bundles.color(own), self.bundles.name(own)))
                        .collect(),
                )
            }
            _ => None,
        }
    }
}

/// Numbers for each point or streamline as a volume, so that they have a range and a colour bar.
/// Several for each are its frames, or else are red, green and blue if their name says so.
fn as_volume(name: &str, values: &[f32], width: usize) -> Option<Arc<Volume>> {
    let grid = Grid::new([values.len() / width, 1, 1], DAffine3::IDENTITY)
        .filter(|_| !values.is_empty())?;
    let is_color = width >= 3
        && ["color", "colour", "rgb"].iter().any(|word| name.to_lowercase().contains(word));
    let scale = if is_color && values.iter().all(|&own| own <= 1.0) { 255.0 } else { 1.0 };
    let column = |n: usize| {
        Arc::new(Field::new(
            grid,
            values[n..].iter().step_by(width).map(|own| own * scale).collect::<Vec<f32>>(),
            Scaling::NONE,
        ))
    };
    let frames: Vec<Frame> = match is_color {
        true => vec![Frame { channels: (0..3).map(column).collect() }],
        false => (0..width).map(|n| Frame { channels: vec![column(n)] }).collect(),
    };
    let mut volume = Volume::new(
        format!("`{name}`"),
        ["attached", "float32"],
        vec![grid.shape[0], 1, 1, frames.len()],
        grid,
        Box::new(frames),
    );
    volume.support = Support::Vertices;
    Some(Arc::new(volume))
}

/// For each streamline, the smallest of the bundles that it is in and that are shown.
fn bundle_numbers(tracts: &Tracts, chosen: &Chosen) -> Arc<[u32]> {
    let mut shown: Vec<i64> = (1..=tracts.about.groups.len() as i64)
        .filter(|&own| chosen.rules.shows_bundle(own))
        .collect();
    shown.sort_by_key(|&own| std::cmp::Reverse(tracts.about.groups[own as usize - 1].1.len()));
    tracts.recent.get(shown.clone(), || {
        let mut numbers = vec![0; tracts.count()];
        shown.iter().for_each(|&number| {
            members(tracts, number).for_each(|line| numbers[line] = number as u32)
        });
        numbers.into()
    })
}

impl Resolver<'_> {
    /// What colours them, and the volume that holds its values if it has any.
    fn coloring(
        &mut self,
        layer: &Layer,
        tracts: &Tracts,
        chosen: &Chosen,
    ) -> Result<(TractColoring, Option<Arc<Volume>>)> {
        let (own, about) = (&layer.streamlines, &tracts.about);
        let map = self.volume_of(own.map.as_ref())?;
        let name = match (&own.color_by, layer.render3d.color) {
            (Auto::Given(name), _) => name.trim(),
            (_, Auto::Given(color)) => return Ok((TractColoring::Fixed(color), None)),
            _ if own.bundle_colors.is_some() => "bundle",
            _ if map.is_some() => "map",
            _ => "direction",
        };
        let attached = [
            (TractColoring::PerPoint, &about.per_point, &tracts.all.per_point),
            (TractColoring::PerLine, &about.per_line, &tracts.all.per_line),
        ];
        for (coloring, names, values) in attached {
            if let Some(index) = names.iter().position(|own| own.name.eq_ignore_ascii_case(name)) {
                let make = || as_volume(name, values.get(index)?, names[index].width);
                return Ok((coloring, tracts.derived.get(name.to_owned(), make)));
            }
        }
        Ok(match &*name.to_lowercase() {
            "direction" => (TractColoring::Direction, None),
            "ends" => (TractColoring::Ends, None),
            // A file that is one bundle takes a colour that the figure's other such files do not have.
            "bundle" if about.groups.is_empty() => {
                let number = self.figure.sources.get_index_of(&layer.data.0).unwrap_or(0);
                (
                    TractColoring::Fixed(layer.render3d.color.or(label_color(number as i64 + 1))),
                    None,
                )
            }
            "bundle" => (TractColoring::Bundle(bundle_numbers(tracts, chosen)), None),
            "length" => (
                TractColoring::PerLine,
                tracts.derived.get("length", || as_volume("length", &lengths(tracts), 1)),
            ),
            "map" if own.map.is_none() => bail!("`color_by` is \"map\", but there is no `map`"),
            "map" if map.is_none() => (TractColoring::Direction, None),
            "map" => (TractColoring::Map, map),
            _ => {
                return Err(Error::new(format!("there is no `{name}` to colour by"))
                    .with_hint(format!("`color_by` is one of {}", about.colorings().join(", "))));
            }
        })
    }

    /// The tractogram, its selection and its map, in the figure's space.
    fn dissect(&mut self, layer: &Layer, names: &Regions) -> Result<Option<TractLayer>> {
        let Some(tracts) = self.volume(&layer.data.0)?.and_then(|own| own.tracts().cloned()) else {
            return Ok(None);
        };
        let own = &layer.streamlines;
        let map = match self.volume_of(own.map.as_ref())? {
            Some(map) if !map.has_voxels() => {
                bail!("`map` must be a volume, and {} is not one", map.name)
            }
            Some(map) => {
                let frame = map.frame(if map.frame_count() > 1 { layer.frame } else { 0 })?;
                (!frame.is_color())
                    .then(|| (map.name.clone(), super::masking::straightened(frame.field())))
            }
            None => None,
        };
        let mut bundles = names.clone();
        for (name, color) in own.bundle_colors.iter().flat_map(|all| &all.0) {
            let numbers =
                bundles_named(names, [name]).map_err(|error| error.within("`bundle_colors`"))?;
            bundles.colors.extend(numbers.into_iter().map(|number| (number, *color)));
        }
        Ok(Some(TractLayer {
            chosen: self.choose(own, &tracts, names)?,
            in_figure: tracts.clone(),
            tracts,
            coloring: TractColoring::Direction,
            bundles,
            title: String::new(),
            map,
            share: own.sample / 100.0,
        }))
    }

    /// A layer whose volume is a tractogram. Its fields are those of the values that colour it.
    pub(super) fn show_tracts(
        &mut self,
        layer: &Layer,
        volume: Arc<Volume>,
        tracts: Arc<Tracts>,
    ) -> Result<Option<ResolvedLayer>> {
        if !matches!(
            layer.render3d.style,
            Auto::Auto | Auto::Given(Style3d::Lines | Style3d::Tubes)
        ) {
            bail!("the `style` of streamlines is \"lines\" or \"tubes\"");
        }
        for (name, _) in layer
            .flat_only()
            .into_iter()
            .chain([("mask", layer.mask.is_some())])
            .filter(|(_, is_set)| *is_set)
        {
            self.warn(format!("`{name}` does nothing to the streamlines of {}", volume.name));
        }
        let space = std::mem::take(&mut self.space);
        let dissected = self.dissect(layer, &volume.regions);
        self.space = space;
        let Some(dissected) = dissected? else { return Ok(None) };
        match (tracts.count(), dissected.chosen.lines.len()) {
            (0, _) => self.warn(format!("{} holds no streamlines", volume.name)),
            (count, 0) => {
                self.warn(format!("none of the {count} streamlines of {} is selected", volume.name))
            }
            _ => {}
        }

        let (coloring, valued) = self.coloring(layer, &tracts, &dissected.chosen)?;
        let is_amounts = valued.as_ref().is_some_and(|own| !layer.is_labels(own));
        let plain = Layer {
            colormap: Colormap::named("viridis")
                .filter(|_| is_amounts && layer.is_gray())
                .unwrap_or(layer.colormap.clone()),
            interpolation: Auto::Given(layer.interpolation.or(Interpolation::Linear)),
            frame: if valued.is_some() { layer.frame } else { 0 },
            mask: None,
            alpha: None,
            ..layer.clone()
        };
        let mut shown = self.show_values(&plain, valued.unwrap_or(volume.clone()), None)?;
        let title = file_stem(volume.name.as_ref());
        shown.tracts = Some(Arc::new(TractLayer { tracts, coloring, title, ..dissected }));
        (shown.properties, shown.volume, shown.is_filled) = (layer.clone(), volume, false);
        Ok(Some(shown))
    }

    /// A view's layers of streamlines that are not hidden, or one layer if it is such.
    pub fn tracts_in(&mut self, view: &str, only: Option<usize>) -> Result<Vec<Arc<TractLayer>>> {
        let mut all = Vec::new();
        for index in only.map_or(0..self.layer_count(view)?, |only| only..only + 1) {
            all.extend(
                self.layer(view, index)?
                    .filter(|own| own.properties.visible || only.is_some())
                    .and_then(|own| own.tracts.clone()),
            );
        }
        Ok(all)
    }

    /// Warns of streamlines that lie outside their map, or outside the anatomy among a view's layers.
    pub(super) fn remark_on_tracts(&mut self, layers: &[Arc<ResolvedLayer>]) {
        let first = layers.iter().find(|own| own.tracts.is_none());
        let anatomy = first.filter(|own| {
            own.volume.has_voxels()
                && own.value_kind == ValueKind::Scalar
                && own.properties.is_gray()
        });
        for (layer, own) in layers.iter().filter_map(|layer| Some((layer, layer.tracts.as_ref()?)))
        {
            if let Some(first) =
                first.filter(|first| first.mesh().is_some() && own.tracts.count() > 0)
            {
                self.check_overlap(&first.volume, &layer.volume);
            }
            let of_anatomy = anatomy.map(|layer| {
                (
                    &layer.volume.name,
                    layer.frame.field(),
                    &own.tracts,
                    foreground_level(layer.frame.field()),
                )
            });
            let of_map = own
                .map
                .as_ref()
                .map(|(name, field)| (name, field, &own.in_figure, f32::NEG_INFINITY));
            for (name, field, tracts, level) in of_anatomy.into_iter().chain(of_map) {
                let outside: f64 = tracts.derived.get((field.serial, level), || {
                    let some =
                        || tracts.all.points.iter().step_by(tracts.all.points.len() / 2000 + 1);
                    let is_in = |point: &&[f32; 3]| {
                        field.voxel_at(Vec3::from(**point).into()).is_some_and(|at| {
                            field.value(field.grid.offset(at)) as f32 >= level / 2.0
                                || level.is_infinite()
                        })
                    };
                    1.0 - some().filter(is_in).count() as f64 / some().count() as f64
                });
                if outside > MAX_OUTSIDE {
                    self.warn(format!(
                        "{:.0}% of {} lies outside {name}; their spaces may differ",
                        100.0 * outside,
                        layer.volume.name
                    ));
                }
            }
        }
    }
}
