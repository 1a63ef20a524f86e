//! A picture from a file.

use std::sync::Arc;

use glam::{DAffine2, DVec2};

use super::Placement;
use crate::diagnostic::{Error, Result};
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::formats::PictureContent;
use crate::property::properties;
use crate::property::types::FilePath;
use crate::space::Rect;

properties! {
    /// A PNG, JPEG, SVG or PDF file, fitted into its box and centred. With one size given it keeps
    /// its proportions. With none, an SVG or PDF has the size that it states, and a bitmap is placed
    /// at 300 dpi. An SVG or PDF stays vectors and text.
    struct Picture as "picture" {
        /// The picture's file, relative to the script. `{name}` stands for an input's value.
        path: FilePath = (), role Content, prominence Everyday;
        /// The page of a PDF to show, counted from 1; by default the first.
        page: Option<usize> = (), range 1.0..=1000000.0, role Content;
        /// The part of the picture to show, as `[left, right, top, bottom]` from its top left: in
        /// pixels of a bitmap, or millimetres of an SVG or PDF at its own size. By default all of
        /// it shows. An exported PDF or SVG still holds the whole picture.
        crop: Option<[f64; 4]> = (), range 0.0..=1000000.0, role Geometry, prominence Everyday;
    }
}

impl Figure {
    /// What a picture's file holds, which is read once.
    pub(crate) fn picture_content(&self, picture: &Picture) -> Result<Arc<PictureContent>> {
        self.library.picture(&self.path(&picture.path.0), picture.page.unwrap_or(1))
    }

    /// The smallest and the largest size of the text that a picture shows at its natural size,
    /// leaving out subscripts and superscripts; `None` if it has no text.
    pub(crate) fn picture_type_sizes_pt(&self, picture: &Picture) -> Result<Option<[f64; 2]>> {
        let content = self.picture_content(picture)?;
        Ok(match &*content {
            PictureContent::Bitmap(_) => None,
            PictureContent::Artwork(artwork) => artwork.type_sizes_pt(picture.part(&content)?),
        })
    }
}

impl Picture {
    /// The part of the picture that shows, in the picture's units.
    pub fn part(&self, content: &PictureContent) -> Result<Rect> {
        let whole = Rect::new(DVec2::ZERO, content.size());
        let Some([left, right, top, bottom]) = self.crop else { return Ok(whole) };
        let part = Rect { min: DVec2::new(left, top), max: DVec2::new(right, bottom) };
        part.intersection(whole).ok_or_else(|| {
            let [width, height] = ((whole.max * 10.0).round() / 10.0).to_array();
            let unit = content.unit_name();
            Error::new(format!("`crop` leaves nothing of a picture of {width} × {height} {unit}"))
                .with_hint("the order is [left, right, top, bottom]")
        })
    }

    /// The transform from the picture's units to a box, into which the part that shows is fitted.
    pub fn box_from_picture(part: Rect, object_box: Rect) -> DAffine2 {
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
        let content = figure.picture_content(self)?;
        Ok(placement.size_in_proportion(self.part(&content)?.size() / content.units_per_mm()))
    }
}
