//! Sources: the named data that a figure shows. Swapping one is what makes a figure a template.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Object;
use super::spaces::Registration;
use crate::analysis::{isosurface, levels};
use crate::data::phantom::{Contrast, Phantom};
use crate::data::tracts::Thinning;
use crate::data::{Chain, Support, Volume};
use crate::diagnostic::{Error, ErrorKind, Origin, Result, bail};
use crate::formats::{DataType, Orientation, Raw, ReadOptions, file_stem, labels, real_path};
use crate::property::inputs::{Inputs, names_in};
use crate::property::types::{Auto, FilePath, Word};
use crate::property::value::Map;
use crate::property::{Property, PropertyType, Record, properties};

properties! {
    /// The last argument of `volume`, `mesh` or `tractogram`.
    struct SourceOptions as "source" {
        /// Whether the source may be left unset, in which case whatever shows it is left out.
        optional: bool = false;
        /// Which of a header's transforms to trust, or the directions in which the voxel axes
        /// grow. Letters replace the header's rotation and keep its voxel sizes and centre.
        orientation: Orientation = "header";
        /// Which image of the phantom `--demo` gives it. By default the source's name decides,
        /// or else the first source is the T1 and the others the activation map. `"none"` leaves an optional source unset.
        demo: Option<Auto<Contrast>> = "auto";
        /// The registrations that take it to the figure's space, in the order that they move it.
        transform: Option<Vec<Registration>> = ();
        /// The table that names and colours its regions, which makes it an atlas. By default one that
        /// lies beside it is used; `"none"` uses none.
        labels: Option<Auto<FilePath>> = "auto";
        /// Which series of a DICOM folder: its number, or words from its description.
        series: Option<Word> = ();
        /// Which of a DICOM series' types of image, such as `"phase"`; by default the magnitude.
        image_type: Option<String> = ();
        /// Reads a file with no header: the voxels along each axis, the fastest first.
        shape: Option<Vec<usize>> = (), range 1.0..=1000000000.0;
        /// The type of those voxels.
        data_type: Option<DataType> = ();
        /// Their size.
        voxel_size: [f64; 3] = [1, 1, 1], unit "mm", range 0.000001..=1000000.0;
        /// Whether their most significant byte comes first.
        big_endian: bool = false;
        /// The bytes before them. Without it, the file must hold nothing else.
        offset: Option<usize> = ();
        /// For a `mesh` whose file is a volume: the value that its surface lies at; by default Otsu's threshold.
        level: Auto<f64> = "auto";
        /// Or else the regions of an atlas that it goes round; by default all of them.
        regions: Option<Vec<Word>> = ();
        /// How many times such a mesh is smoothed.
        smoothing: usize = 6, range 0.0..=500.0;
        /// For a tractogram: how far a point that is dropped as it loads may lie from the line that is kept. 0 keeps every point.
        max_error: f64 = 0.1, unit "mm", range 0.0..=1000.0;
        /// How long a segment may be made by dropping points.
        max_segment: f64 = 10, unit "mm", range 0.0..=1000000.0;
    }
}

impl SourceOptions {
    /// The surface of a volume; or, if that is one line of voxels, values for another mesh's vertices.
    fn mesh_of(&self, volume: &Volume) -> Result<Volume> {
        let frame = volume.frame(0)?;
        if volume.grid.shape[1..] == [1, 1] {
            let mut values = volume.copy();
            values.support = Support::Vertices;
            return Ok(values);
        }
        let wanted = self.regions.iter().flatten().map(|region| &region.0);
        let wanted = volume.regions.find_all(wanted).map_err(|error| error.within("`regions`"))?;
        let level = match self.level {
            Auto::Given(level) if self.regions.is_none() => Some(level as f32),
            _ => {
                (self.regions.is_none() && !volume.holds_labels).then(|| levels::air(frame.field()))
            }
        };
        // A negative level goes round what is below it, as a contour does, except in CT.
        let is_below = self.level.or(0.0) < 0.0 && !levels::is_ct(frame.field());
        let depth = |value: f32| match level {
            Some(level) if is_below => level - value,
            Some(level) => value - level,
            None if self.regions.is_none() && value != 0.0
                || wanted.contains(&(value.round() as i64)) =>
            {
                1.0
            }
            None => -1.0,
        };
        let what = level.map_or("those regions".into(), |level| format!("the level {level}"));
        let mesh = isosurface::extract(frame.field(), depth, self.smoothing);
        let mesh =
            mesh.map_err(|_| Error::new(format!("{} has no surface at {what}", volume.name)))?;
        let mut made = Volume::of_mesh(volume.name.clone(), volume.format, mesh)?;
        made.warnings.clone_from(&volume.warnings);
        Ok(made)
    }

    pub fn reading(&self) -> Result<ReadOptions> {
        let raw = match (&self.shape, self.data_type) {
            (Some(shape), Some(data_type)) if (1..=7).contains(&shape.len()) => Some(Raw {
                shape: shape.clone(),
                data_type,
                voxel_size_mm: self.voxel_size.into(),
                is_big_endian: self.big_endian,
                offset: self.offset.map(|bytes| bytes as u64),
            }),
            (None, None)
                if self.voxel_size == [1.0; 3] && !self.big_endian && self.offset.is_none() =>
            {
                None
            }
            _ => bail!(
                "a file with no header needs both a `shape` of up to 7 counts and a `data_type`"
            ),
        };
        let series = self.series.clone().map(|word| word.0);
        Ok(ReadOptions {
            orientation: self.orientation,
            series,
            image_type: self.image_type.clone(),
            raw,
            thinning: Thinning {
                error_mm: self.max_error as f32,
                longest_mm: self.max_segment as f32,
            },
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum SourceSpec {
    Unset,
    /// A path as the script has it: relative to the script, and perhaps with `{input}`s.
    InScript(String),
    /// A path from outside the script, relative to the working directory.
    Outside(PathBuf),
    Phantom,
}

/// What a source was declared as. Its file's content has the last word, but a volume that is
/// declared as a mesh is made into one, and a tractogram must be one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Declared {
    Volume,
    Mesh,
    Tractogram,
}

impl Declared {
    pub const FUNCTIONS: [&str; 3] = ["volume", "mesh", "tractogram"];

    pub fn function(self) -> &'static str {
        Self::FUNCTIONS[self as usize]
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub data: SourceSpec,
    pub declared: Declared,
    pub options: Map,
    pub origin: Option<Origin>,
}

impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        self.data == other.data && self.declared == other.declared && self.options == other.options
    }
}

impl Source {
    /// Calls `visit` on every piece of text in the options, with its kind.
    pub fn for_each_text(&mut self, mut visit: impl FnMut(PropertyType, &mut String)) {
        for (key, value) in &mut self.options {
            SourceOptions::KIND.entry(key).for_each_text(value, &mut visit);
        }
    }

    /// The other sources and the inputs that its path and options use.
    pub fn names_used(&self) -> Vec<String> {
        let mut names = Vec::new();
        if let SourceSpec::InScript(path) = &self.data {
            names.extend(names_in(path).map(str::to_owned));
        }
        self.clone().for_each_text(|kind, text| {
            names.extend(matches!(kind, PropertyType::Source).then(|| text.clone()));
            names.extend(names_in(text).map(str::to_owned));
        });
        names
    }

    /// Whether it has a transform that no input changes.
    pub fn has_fixed_transform(&self) -> bool {
        let mut is_bound = false;
        let mut own = self.options.get("transform").cloned().unwrap_or_default();
        SourceOptions::KIND
            .entry("transform")
            .for_each_text(&mut own, &mut |_, text: &mut String| {
                is_bound |= names_in(text).next().is_some()
            });
        own != super::Value::None && !is_bound
    }

    /// Whether `--demo` gives it nothing.
    pub fn is_left_out_of_demo(&self, inputs: &Inputs) -> bool {
        let is_unwanted =
            |own: &SourceOptions| self.declared == Declared::Mesh || own.demo.is_none();
        self.typed_options(inputs).is_ok_and(|own| own.optional && is_unwanted(&own))
    }

    pub fn is_optional(&self, inputs: &Inputs) -> bool {
        self.typed_options(inputs).is_ok_and(|options| options.optional)
    }

    pub fn typed_options(&self, inputs: &Inputs) -> Result<SourceOptions> {
        SourceOptions::from_map(&inputs.bind_all(SourceOptions::TABLE, &self.options)?)
    }
}

impl super::Figure {
    pub(crate) fn source(&self, name: &str) -> Result<&Source> {
        let known = self.sources.keys().map(String::as_str);
        self.sources.get(name).ok_or_else(|| {
            let error = Error::unknown("source", name, known);
            match name.split_once(':') {
                Some(("sphere" | "box" | "ellipsoid", _)) => error
                    .with_hint("in a script, a region is written #{ at: [x, y, z], radius: r }"),
                _ => error,
            }
        })
    }

    /// The file that a source is set to.
    pub(crate) fn source_path(&self, source: &Source) -> Option<PathBuf> {
        match &source.data {
            SourceSpec::InScript(path) => Some(self.path(&self.inputs.resolve_path(path))),
            SourceSpec::Outside(path) => Some(path.clone()),
            SourceSpec::Unset | SourceSpec::Phantom => None,
        }
    }

    /// The files of all its sources, and those that their options and its objects name.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        let mut files: Vec<PathBuf> =
            self.sources.values().filter_map(|source| self.source_path(source)).collect();
        let mut visit = |kind: PropertyType, text: &mut String| {
            files.extend(
                matches!(kind, PropertyType::Path)
                    .then(|| self.path(&self.inputs.resolve_path(text))),
            );
        };
        self.sources.values().for_each(|source| source.clone().for_each_text(&mut visit));
        for object in self.objects.values() {
            let properties = object.properties.clone();
            Object { properties, ..Object::new(object.kind, String::new(), None) }
                .for_each_text(&mut visit);
        }
        files
    }

    /// The names of the sources that are set to a file, however their paths spell it.
    pub(crate) fn sources_of(&self, path: &Path) -> impl Iterator<Item = &String> + Clone {
        let wanted = real_path(path).ok();
        self.sources.iter().filter_map(move |(name, source)| {
            (Some(real_path(&self.source_path(source)?).ok()?) == wanted).then_some(name)
        })
    }

    /// What `{name}` stands for in text when it names a source: its file's name, less extensions.
    pub(crate) fn source_title(&self, name: &str) -> Option<String> {
        let source = self.sources.get(name)?;
        Some(match source.data {
            SourceSpec::Phantom => self.demo_contrast(name, source).ok()?.title().to_owned(),
            _ => self.source_path(source).map(|path| file_stem(&path)).unwrap_or_default(),
        })
    }

    /// A source's volume in the figure's space; `None` if it is optional and unset.
    pub(crate) fn volume(&self, name: &str) -> Result<Option<Arc<Volume>>> {
        self.volume_in(name, &Chain::default())
    }

    /// Likewise, in the space that a chain leads to from the figure's.
    pub(crate) fn volume_in(&self, name: &str, space: &Chain) -> Result<Option<Arc<Volume>>> {
        let (volume, source) = (self.placed_in(name, space)?, self.source(name)?);
        let Some(own) =
            volume.as_ref().filter(|own| source.declared == Declared::Mesh && own.has_voxels())
        else {
            return Ok(volume);
        };
        let options = source.typed_options(&self.inputs)?;
        let made =
            own.variants.get((options.level, options.regions.clone(), options.smoothing), || {
                options.mesh_of(own).map(Arc::new)
            });
        made.map(Some)
            .map_err(|error| error.within(format!("source `{name}`")).at(source.origin.clone()))
    }

    fn placed_in(&self, name: &str, space: &Chain) -> Result<Option<Arc<Volume>>> {
        let Some(own) = self.unplaced(name)? else { return Ok(None) };
        let (source, chain) = (self.source(name)?, space.inverse().then(&self.chain(name)?));
        let blame =
            |error: Error| error.within(format!("source `{name}`")).at(source.origin.clone());
        let regions = match source.typed_options(&self.inputs)?.labels {
            Some(Auto::Auto) if chain.0.is_empty() => return Ok(Some(own)),
            Some(Auto::Auto) => own.regions.clone(),
            Some(Auto::Given(file)) => {
                self.library.parsed(&self.path(&file.0), labels::read).map_err(blame)?
            }
            None => Arc::default(),
        };
        let made = own.variants.get((chain.clone(), regions.clone()), || {
            let mut volume = if chain.0.is_empty() { own.copy() } else { own.through(&chain)? };
            if regions != own.regions {
                (volume.holds_labels, volume.regions) = (*regions != Default::default(), regions);
            }
            Ok(Arc::new(volume))
        });
        made.map(Some).map_err(blame)
    }

    /// A source's volume where its own header puts it.
    pub(crate) fn unplaced(&self, name: &str) -> Result<Option<Arc<Volume>>> {
        let source = self.source(name)?;
        let options = source.typed_options(&self.inputs)?;
        let volume = match (self.source_path(source), &source.data) {
            (Some(path), _) => {
                options.reading().and_then(|reading| self.library.volume(&path, &reading)).map(Some)
            }
            (None, SourceSpec::Phantom) if source.is_left_out_of_demo(&self.inputs) => Ok(None),
            (None, SourceSpec::Phantom) => {
                Ok(Some(self.library.phantom(self.demo_contrast(name, source)?)))
            }
            (None, _) if options.optional => Ok(None),
            (None, _) => {
                Err(Error::new("no file is set").with_kind(ErrorKind::SourceNotSet).with_hint(
                    format!("name one after the figure or with --set {name}=FILE, or try --demo"),
                ))
            }
        };
        let volume = volume.and_then(|volume| match volume {
            Some(own) if source.declared == Declared::Tractogram && own.tracts().is_none() => {
                bail!("{} is not a tractogram", own.name)
            }
            _ => Ok(volume),
        });
        let is_scripts_doing = matches!(source.data, SourceSpec::InScript(_));
        let origin = source.origin.clone().filter(|_| is_scripts_doing);
        volume.map_err(|error| error.within(format!("source `{name}`")).at(origin))
    }

    /// Checks that the sources that are set can be opened, without reading their voxels.
    pub(crate) fn check_files(&self) -> Result<()> {
        let mut files =
            self.sources.iter().filter(|(_, source)| self.source_path(source).is_some());
        files.try_for_each(|(name, _)| self.volume(name).map(drop))
    }

    fn demo_contrast(&self, name: &str, source: &Source) -> Result<Contrast> {
        let options = source.typed_options(&self.inputs)?;
        let wanted = options.demo.unwrap_or(Auto::Auto);
        if source.declared == Declared::Mesh
            && options.level == Auto::Auto
            && options.regions.is_none()
        {
            return Ok(wanted.or(Phantom::cortex_named(name)));
        }
        if source.declared == Declared::Tractogram {
            return Ok(Contrast::Tracts);
        }
        let is_first = self.sources.get_index_of(name) == Some(0);
        let by_order = if is_first { Contrast::T1 } else { Contrast::Activation };
        Ok(wanted.or(Contrast::suggested_by(name).unwrap_or(by_order)))
    }
}
