//! Voxels with no header, which the source's options describe.

use glam::{DAffine3, DVec3};

use super::array::ArrayLayout;
use super::stream::Store;
use super::{DataType, ReadRequest, VolumeHeader};
use crate::diagnostic::{Error, Result};

/// The user's description of a file of voxels that has no header.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Raw {
    pub shape: Vec<usize>,
    pub data_type: DataType,
    pub voxel_size_mm: DVec3,
    pub is_big_endian: bool,
    /// The offset in bytes of the first voxel. With `None`, the file must hold the voxels and
    /// nothing else.
    pub offset: Option<u64>,
}

/// Opens a file as raw voxels; `None` unless the options describe it as such.
pub(super) fn open(request: &ReadRequest<'_>) -> Result<Option<VolumeHeader>> {
    let Some(raw) = &request.options.raw else { return Ok(None) };
    let last = DVec3::from(
        [0, 1, 2].map(|axis| raw.shape.get(axis).map_or(0.0, |&count| count as f64 - 1.0)),
    );
    let centered =
        DAffine3::from_scale(raw.voxel_size_mm) * DAffine3::from_translation(-last / 2.0);
    let layout = ArrayLayout::plain(
        request.store(),
        raw.data_type,
        request.grid(&raw.shape, centered)?,
        &raw.shape,
    );
    let needed = layout.length().saturating_add(raw.offset.unwrap_or(0));
    // Voxels may happen to start as gzip does.
    let is_exact = request.path.metadata().is_ok_and(|metadata| metadata.len() == needed);
    let store = if is_exact { Store::verbatim(request.path) } else { request.store() };
    if raw.offset.is_none() && store.require_length(needed.saturating_add(1), 0).is_ok() {
        let message = format!(
            "{} is longer than the {needed} bytes of that `shape` and `data_type`",
            request.path.display()
        );
        return Err(Error::new(message)
            .with_hint("if the rest is a header or other frames, give an `offset`"));
    }
    let layout = ArrayLayout {
        store,
        offset: raw.offset.unwrap_or(0),
        is_big_endian: raw.is_big_endian,
        ..layout
    };
    let orientation_warning = Some(
        "has no header, so its orientation is a guess (RAS) and left and right may be swapped",
    );
    Ok(Some(VolumeHeader { orientation_warning, ..VolumeHeader::array("raw", layout)? }))
}
