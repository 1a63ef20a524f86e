//! The options of a source: how its file is read, where it lies, and what is made of it.

use std::sync::Arc;

use super::transform::Registration;
use crate::analysis::{isosurface, levels};
use crate::data::phantom::Contrast;
use crate::data::tracts::Thinning;
use crate::data::{Dataset, Hemisphere, StatisticKind, Surface, SurfaceData, Volume};
use crate::diagnostic::{Error, Result, bail};
use crate::formats::{DataType, Orientation, Raw, ReadOptions};
use crate::property::applicability::{ISOSURFACES, STREAMLINES};
use crate::property::types::{Auto, FilePath, SourceName, Word};
use crate::property::{choices, properties};

choices!(impl Hemisphere { Left = "left", Right = "right" });

properties! {
    /// The options of a source, which are the last argument of `volume`, `mesh` or `tractogram`.
    struct SourceOptions as "source" {
        /// Whether the source may be left unset, in which case whatever shows it is left out.
        optional: bool = false, prominence Everyday;
        /// Whether the source is set only by its name, as with `--set mask=FILE`, and never takes
        /// one of the files that are listed after the figure.
        by_name: bool = false;
        /// The sources of the anatomy that this map is drawn over, which are declared before it. If
        /// they have no files and the map lies in MNI space, they are the [standard brain](standard.md).
        /// A map that is the only file listed after the figure then comes here, and not to them.
        over: Option<Vec<SourceName>> = ();
        /// Which of the header's transforms to trust, or three letters for the directions in which
        /// the voxel axes grow. Letters replace the header's rotation and keep its voxel sizes and
        /// centre.
        orientation: Orientation = "header", prominence Everyday;
        /// Which image of the phantom `--demo` gives the source. By default the source's name
        /// decides, or else the first source is the T1 and the others the activation map. `"none"`
        /// leaves an optional source unset.
        demo: Option<Auto<Contrast>> = "auto";
        /// The registrations that take the source to the figure's space, in the order that they
        /// move it. By default it is in that space already.
        transform: Option<Vec<Registration>> = (), prominence Everyday;
        /// A table that names and colours the source's regions, which makes it an atlas. By default
        /// a table that lies beside the file is used; `"none"` uses none.
        labels: Option<Auto<FilePath>> = "auto";
        /// What a statistical map holds, which thresholds such as `"p<0.001"` need. By default its
        /// header or its name decides; `"none"` takes its values for plain amounts.
        statistic: Option<Auto<StatisticKind>> = "auto", prominence Everyday;
        /// The degrees of freedom of a t map, or the two of an F map. By default they are read from
        /// its header.
        df: Option<Vec<f64>> = (), range 0.001..=1000000000.0;
        /// Which hemisphere a mesh, or values for its vertices, belong to. By default the file's
        /// header or its name decides. With `"none"`, there is no warning if it is used for the other.
        hemisphere: Option<Auto<Hemisphere>> = "auto";
        /// The file of the other hemisphere, which makes one source of both. `"auto"` is the file
        /// whose name differs only in its side, if there is one. By default one file is read.
        partner: Option<Auto<FilePath>> = ();
        /// The volume that a `.trk` file with no matrix was tracked in, which places it. By default
        /// it is the first source with the grid that the file names, unless the file has a
        /// `transform`.
        reference: Option<Auto<SourceName>> = "auto";
        /// Which series of a DICOM folder is read: its number, or words from its description.
        series: Option<Word> = ();
        /// Which of a DICOM series' types of image is read, such as `"phase"`; by default the
        /// magnitude.
        image_type: Option<String> = ();
        /// The number of voxels along each axis of a file with no header, the fastest axis first.
        /// Giving it reads the file as raw voxels.
        shape: Option<Vec<usize>> = (), range 1.0..=1000000000.0;
        /// The type of the voxels in a file with no header.
        data_type: Option<DataType> = ();
        /// The size of the voxels in a file with no header, in millimetres.
        voxel_size: [f64; 3] = [1, 1, 1], unit "mm", range 0.000001..=1000000.0;
        /// Whether the voxels in a file with no header have their most significant byte first.
        big_endian: bool = false;
        /// The number of bytes before the voxels in a file with no header. Without it, the file
        /// must hold nothing but voxels.
        offset: Option<usize> = ();
        /// The value at which the surface lies, for a `mesh` whose file is a volume; by default
        /// Otsu's threshold.
        level: Auto<f64> = "auto", applies [ISOSURFACES];
        /// The regions of an atlas that a `mesh` goes round, in place of a `level`; by default all
        /// of them.
        regions: Option<Vec<Word>> = (), applies [ISOSURFACES];
        /// How many times a `mesh` that is made from a volume is smoothed.
        smoothing: usize = 6, range 0.0..=500.0, applies [ISOSURFACES];
        /// How far a point that is dropped as a tractogram loads may lie from the line that is
        /// kept, in millimetres. At 0 every point is kept.
        max_error: f64 = 0.1, unit "mm", range 0.0..=1000.0, applies [STREAMLINES];
        /// The longest segment that dropping a tractogram's points may make, in millimetres.
        max_segment: f64 = 10, unit "mm", range 0.0..=1000000.0, applies [STREAMLINES];
    }
}

impl SourceOptions {
    /// What `mesh` makes of a volume: the surface at its `level` or round its `regions`. A volume that
    /// is one line of voxels holds values for the vertices of another mesh.
    pub(super) fn mesh_of(&self, volume: &Arc<Volume>) -> Result<Dataset> {
        if volume.grid.shape[1..] == [1, 1] {
            return Ok(Dataset::SurfaceData(Arc::new(SurfaceData::stored_as(volume))));
        }
        let names = self.regions.iter().flatten().map(|region| &region.0);
        let labels = volume.regions.find_all(names).map_err(|error| error.within("`regions`"))?;
        let frame = match self.regions {
            Some(_) => volume.uncovering(&labels)?.frame(0)?,
            None => volume.frame(0)?,
        };
        let level = match self.level {
            _ if self.regions.is_some() => None,
            Auto::Given(level) => Some(level as f32),
            Auto::Auto if volume.holds_labels => None,
            Auto::Auto => Some(levels::air(frame.field())),
        };
        // A negative level goes round what is below it, as a contour does, except in CT.
        let is_below = self.level.or(0.0) < 0.0 && !levels::is_ct(frame.field());
        let depth_inside = |value: f32| match level {
            Some(level) if is_below => level - value,
            Some(level) => value - level,
            None if self.regions.is_none() && value != 0.0 => 1.0,
            None if labels.contains(&(value.round() as i64)) => 1.0,
            None => -1.0,
        };
        let place = level.map_or("those regions".into(), |level| format!("the level {level}"));
        let mesh = isosurface::extract(frame.field(), depth_inside, self.smoothing)
            .map_err(|_| Error::new(format!("{} has no surface at {place}", volume.name)))?;
        let mut surface = Surface::new(volume.name.clone(), volume.format, mesh)?;
        surface.warnings.clone_from(&volume.warnings);
        Ok(Dataset::Mesh(Arc::new(surface)))
    }

    /// The options that the reader of the file needs.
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
            (None, None) => bail!(
                "`voxel_size`, `big_endian` and `offset` are for a file with no header, which needs both a `shape` and a `data_type`"
            ),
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
