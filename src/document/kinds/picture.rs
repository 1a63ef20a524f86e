//! A picture from a file.

use glam::{DAffine2, DVec2};

use super::Placement;
use crate::diagnostic::{Error, Result};
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::formats::Bitmap;
use crate::property::properties;
use crate::property::types::FilePath;
use crate::space::Rect;

/// A picture with no size is placed at this many pixels a millimetre, which is 300 dpi.
const PIXELS_PER_MM: f64 = 300.0 / 25.4;

properties! {
    /// A PNG or JPEG file, fitted into its box and centred. With one size given it keeps its
    /// proportions, and with none it is placed at 300 dpi.
    struct Picture as "picture" {
        /// The picture's file, relative to the script. `{name}` stands for an input's value.
        path: FilePath = (), role Content, prominence Everyday;
        /// The part of the picture to show, as `[left, right, top, bottom]` in pixels from its top
        /// left; by default all of it. A PDF or SVG still holds the whole picture.
        crop: Option<[f64; 4]> = (), unit "pixels", range 0.0..=1000000.0,
            role Geometry, prominence Everyday;
    }
}

impl Picture {
    /// The part of the picture's bitmap that shows, in pixels.
    pub fn part(&self, bitmap: &Bitmap) -> Result<Rect> {
        let whole =
            Rect::new(DVec2::ZERO, DVec2::new(bitmap.width().into(), bitmap.height().into()));
        let Some([left, right, top, bottom]) = self.crop else { return Ok(whole) };
        let part = Rect { min: DVec2::new(left, top), max: DVec2::new(right, bottom) };
        part.intersection(whole).ok_or_else(|| {
            let size = whole.max;
            Error::new(format!(
                "`crop` leaves nothing of a picture of {} × {} pixels",
                size.x, size.y
            ))
            .with_hint("the order is [left, right, top, bottom]")
        })
    }

    /// The transform from the bitmap's pixels to a box, into which the part that shows is fitted.
    pub fn box_from_bitmap(part: Rect, object_box: Rect) -> DAffine2 {
        let scale = (object_box.size() / part.size()).min_element();
        DAffine2::from_scale_angle_translation(
            DVec2::splat(scale),
            0.0,
            object_box.center() - part.center() * scale,
        )
    }
}

impl Schema for Picture {
    const INFO: KindInfo = KindInfo {
        title: "Picture",
        icon: "image",
        role: KindRole::Annotation,
        resize: Resize::Proportional,
        attachment: Attachment::Page,
        insertion: Insertion::Command,
        abilities: &[Ability::Crop, Ability::Backdrop],
        must_fit_page: true,
    };

    fn nominal_size(&self, placement: &Placement, figure: &Figure) -> Result<DVec2> {
        let pixels = self.part(&*figure.bitmap(self)?)?.size();
        Ok(placement.size_in_proportion(pixels / PIXELS_PER_MM))
    }
}
