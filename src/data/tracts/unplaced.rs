//! The grid of a tractogram whose file does not say where that grid lies.

use glam::{DAffine3, DMat3, DVec3};

use crate::data::Volume;
use crate::space::{Grid, dominant_axis};

/// The share by which two voxel sizes may differ and still be the same size.
const SIZE_TOLERANCE: f64 = 0.01;

/// The image that streamlines were tracked in, as far as their file describes it.
#[derive(Clone)]
pub(crate) struct UnplacedGrid {
    /// The number of voxels along each of the file's axes; `None` if it leaves them blank.
    pub shape: Option<[usize; 3]>,
    pub voxel_size_mm: DVec3,
    /// The world directions in which the file's axes grow, as columns.
    pub axes: DMat3,
    /// The transform from the points as they are read to indices along the file's axes.
    pub voxel_from_read: DAffine3,
}

impl UnplacedGrid {
    /// The affine that takes the points as they are read to their place in an image; `None` if the
    /// image has another shape or other voxels. Its axes may be stored in any order and direction.
    pub fn affine_onto(&self, image: &Grid) -> Option<DAffine3> {
        let [i, j, k] = [0, 1, 2].map(|axis| {
            let step = image.step(axis);
            let nearest = dominant_axis(step);
            DVec3::AXES[nearest] * step[nearest].signum()
        });
        let reorder = DMat3::from_cols(i, j, k).transpose() * self.axes;
        let in_file_order = |of_image: DVec3| reorder.abs().transpose() * of_image;
        let counts = in_file_order(image.counts());
        let size_ratio = in_file_order(image.voxel_size_mm()) / self.voxel_size_mm;
        let fits = reorder.determinant() != 0.0
            && size_ratio.abs_diff_eq(DVec3::ONE, SIZE_TOLERANCE)
            && self
                .shape
                .is_none_or(|shape| counts == DVec3::from(shape.map(|count| count as f64)));
        let shift = (reorder.abs() - reorder) * (counts - 1.0) / 2.0;
        let image_from_file = DAffine3::from_mat3_translation(reorder, shift);
        fits.then(|| image.world_from_voxel * image_from_file * self.voxel_from_read)
    }

    /// A phrase, to follow the file's name, which says that the streamlines were not tracked in an image.
    pub fn mismatch(&self, image: &Volume) -> String {
        let in_words = |shape: Option<[usize; 3]>, size: DVec3| {
            let counts = shape.map(|[i, j, k]| format!("{i} × {j} × {k} ")).unwrap_or_default();
            let [x, y, z] = size.to_array().map(|mm| (mm * 1e3).round() / 1e3);
            format!("{counts}voxels of {x} × {y} × {z} mm")
        };
        format!(
            "was tracked in {}, so its `reference` cannot be {}, which has {}",
            in_words(self.shape, self.voxel_size_mm),
            image.name,
            in_words(Some(image.grid.shape), image.grid.voxel_size_mm())
        )
    }
}
