//! One item's folder in the cache, and the plain files in it.
//!
//! Volumes are NIfTI that is not compressed, and other arrays are bare little-endian numbers, so
//! loading one is a single read. The list of the files' sizes is written last.

use std::collections::BTreeMap;
use std::path::PathBuf;

use glam::Vec3;

use crate::data::{Color, Hemisphere, Regions, Voxels};
use crate::diagnostic::{Error, Result};
use crate::formats::file_name;
use crate::space::Grid;

const SIZES: &str = "sizes.json";
const REGIONS: &str = "regions.json";
pub(super) const IMAGE: &str = "image.nii";
pub(super) const SERIES: &str = "series.nii.gz";

/// A region's label, its name, and its colour if it has one.
type StoredRegion = (i64, String, Option<[u8; 4]>);

/// The folder of one item.
pub(super) struct ItemFolder(pub PathBuf);

/// The name of the file for one array of a hemisphere.
pub(super) fn part(side: Hemisphere, array: &str) -> String {
    format!("{side}.{array}")
}

impl ItemFolder {
    /// Whether the folder has all the files that it was written with, at their sizes.
    pub fn is_whole(&self) -> bool {
        self.read_json::<BTreeMap<String, u64>>(SIZES).is_ok_and(|sizes| {
            let has_size =
                |name, size| self.0.join(name).metadata().is_ok_and(|it| it.len() == size);
            sizes.into_iter().all(|(name, size)| has_size(name, size))
        })
    }

    /// Records the files that have been written, which makes the folder whole.
    pub fn finish(&self) -> Result<()> {
        let sizes = || -> std::io::Result<BTreeMap<String, u64>> {
            let entries = std::fs::read_dir(&self.0)?;
            entries
                .map(|entry| entry.and_then(|it| Ok((file_name(&it.path()), it.metadata()?.len()))))
                .collect()
        };
        let sizes = sizes().map_err(|error| Error::io("read", &self.0, &error))?;
        self.write(SIZES, &serde_json::to_vec(&sizes).map_err(Error::other)?)
    }

    pub fn read(&self, name: &str) -> Result<Vec<u8>> {
        let path = self.0.join(name);
        std::fs::read(&path).map_err(|error| Error::io("read", &path, &error))
    }

    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        let path = self.0.join(name);
        std::fs::write(&path, bytes).map_err(|error| Error::io("write", &path, &error))
    }

    fn read_json<T: serde::de::DeserializeOwned>(&self, name: &str) -> Result<T> {
        serde_json::from_slice(&self.read(name)?)
            .map_err(|error| Error::other(error).within(self.0.join(name).display()))
    }

    pub fn read_floats(&self, name: &str) -> Result<Vec<f32>> {
        Ok(self.read(name)?.as_chunks().0.iter().map(|bytes| f32::from_le_bytes(*bytes)).collect())
    }

    pub fn write_floats(&self, name: &str, values: impl IntoIterator<Item = f32>) -> Result<()> {
        self.write(name, &values.into_iter().flat_map(f32::to_le_bytes).collect::<Vec<u8>>())
    }

    /// The first `count` points of a file, or all if it has fewer.
    pub fn read_points(&self, name: &str, count: usize) -> Result<Vec<Vec3>> {
        use std::io::Read;
        let path = self.0.join(name);
        let mut bytes = Vec::with_capacity(12 * count);
        std::fs::File::open(&path)
            .and_then(|file| file.take(12 * count as u64).read_to_end(&mut bytes))
            .map_err(|error| Error::io("read", &path, &error))?;
        let points = bytes.as_chunks::<4>().0.as_chunks::<3>().0.iter();
        Ok(points.map(|point| point.map(f32::from_le_bytes).into()).collect())
    }

    pub fn write_points(&self, name: &str, points: &[Vec3]) -> Result<()> {
        self.write_floats(name, points.iter().flat_map(Vec3::to_array))
    }

    pub fn read_triangles(&self, name: &str) -> Result<Vec<[u32; 3]>> {
        let bytes = self.read(name)?;
        let triangles = bytes.as_chunks::<4>().0.as_chunks::<3>().0.iter();
        Ok(triangles.map(|corners| corners.map(u32::from_le_bytes)).collect())
    }

    pub fn write_triangles(&self, name: &str, triangles: &[[u32; 3]]) -> Result<()> {
        let bytes = triangles.as_flattened().iter().flat_map(|corner| corner.to_le_bytes());
        self.write(name, &bytes.collect::<Vec<u8>>())
    }

    pub fn read_flags(&self, name: &str) -> Result<Vec<bool>> {
        Ok(self.read(name)?.into_iter().map(|byte| byte != 0).collect())
    }

    pub fn write_flags(&self, name: &str, flags: impl Iterator<Item = bool>) -> Result<()> {
        self.write(name, &flags.map(u8::from).collect::<Vec<u8>>())
    }

    pub fn read_regions(&self) -> Result<Regions> {
        let mut regions = Regions::default();
        for (label, name, color) in self.read_json::<Vec<StoredRegion>>(REGIONS)? {
            regions.names.insert(label, name);
            regions.colors.extend(color.map(|channels| (label, Color::from_channels(channels))));
        }
        Ok(regions)
    }

    pub fn write_regions(&self, regions: &Regions) -> Result<()> {
        let stored = |(&label, name): (&i64, &String)| {
            (label, name.clone(), regions.colors.get(&label).map(|color| color.channels()))
        };
        let rows: Vec<StoredRegion> = regions.names.iter().map(stored).collect();
        self.write(REGIONS, &serde_json::to_vec(&rows).map_err(Error::other)?)
    }

    /// Writes the item's volume, which lies in MNI space, in the narrowest type that holds it.
    pub fn write_image(&self, grid: &Grid, values: Vec<f32>) -> Result<()> {
        let (code, bits, mut voxels): (i16, i16, Voxels) =
            if values.iter().all(|&value| f32::from(value as u8) == value) {
                (2, 8, values.iter().map(|&value| value as u8).collect::<Vec<_>>().into())
            } else if values.iter().all(|&value| f32::from(value as u16) == value) {
                (512, 16, values.iter().map(|&value| value as u16).collect::<Vec<_>>().into())
            } else {
                (16, 32, values.into())
            };
        // The header and the voxels are both in this machine's byte order, which a reader detects.
        let mut file = vec![0; 352];
        let mut put =
            |offset: usize, field: &[u8]| file[offset..][..field.len()].copy_from_slice(field);
        let [x, y, z] = grid.shape.map(|count| count as i16);
        let size = grid.voxel_size_mm().as_vec3();
        let columns = grid.world_from_voxel.to_cols_array_2d();
        let rows = [0, 1, 2].map(|row| columns.map(|column| column[row] as f32));
        put(0, &348_i32.to_ne_bytes());
        put(40, bytemuck::bytes_of(&[3, x, y, z, 1, 1, 1, 1]));
        put(70, bytemuck::bytes_of(&[code, bits]));
        put(76, bytemuck::bytes_of(&[1.0, size.x, size.y, size.z]));
        put(108, &352_f32.to_ne_bytes());
        put(254, &4_i16.to_ne_bytes());
        put(280, bytemuck::bytes_of(&rows));
        put(344, b"n+1");
        file.extend_from_slice(voxels.bytes_mut());
        self.write(IMAGE, &file)
    }
}
