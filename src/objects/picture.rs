//! A picture from a file, fitted into its box.

use std::sync::Arc;

use glam::{DAffine2, DVec2};

use super::Drawable;
use crate::diagnostic::{RemarkCode, Result};
use crate::display::{BitmapItem, Item, ItemGroup, Path};
use crate::document::kinds::{Picture, Placement};
use crate::document::schema::Schema;
use crate::formats::PictureContent;
use crate::layout::{LayoutContext, Measurement, PictureSize, Sizing, Subject};
use crate::paint::Canvas;
use crate::property::{Map, Record};
use crate::resolve::Resolver;

/// The width in millimetres below which a picture without type is hard to read in a container.
const LEAST_WIDTH_MM: f64 = 30.0;
/// The least size of a plot's type in a container, as a fraction of the page's. It is 5 pt to 7.
const SMALLEST_TYPE: f64 = 0.715;

/// A picture that has its place on the page.
pub(crate) struct PlacedPicture {
    content: Arc<PictureContent>,
    page_from_picture: DAffine2,
    /// The edge of the part that shows, on the page.
    outline: Path,
    is_cropped: bool,
}

impl Drawable for Picture {
    type Prepared = Arc<PictureContent>;
    type Measured = Option<PlacedPicture>;

    fn prepare(&self, id: &str, resolver: &mut Resolver<'_>) -> Result<Option<Self::Prepared>> {
        let content = resolver.figure.picture_content(self)?;
        if let PictureContent::Artwork(artwork) = &*content {
            resolver.remarks.extend(&artwork.remarks);
            if artwork.page_count > 1 && self.page.is_none() {
                let count = artwork.page_count;
                let note = format!("`{id}` shows the first of {count} pages; `page` picks another");
                resolver.remarks.note(RemarkCode::File, note);
            }
        }
        Ok(Some(content))
    }

    fn sizing(&self, _: &Self::Prepared, context: &LayoutContext<'_>) -> Result<Sizing> {
        let natural = self.nominal_size(&Placement::from_map(&Map::new())?, context.figure)?;
        let mut size = PictureSize {
            extent: natural,
            margin: DVec2::ZERO,
            least_width: LEAST_WIDTH_MM,
            most_width: f64::INFINITY,
            is_to_scale: false,
        };
        // A plot is as large as makes its type suit the page's, which a plot that was drawn to size already does.
        if let Some([smallest_pt, largest_pt]) = context.figure.picture_type_sizes_pt(self)? {
            let least_scale = SMALLEST_TYPE * context.page.font_size / smallest_pt;
            let most_scale = context.page.font_size / largest_pt;
            let scale = if (least_scale..=most_scale).contains(&1.0) { 1.0 } else { most_scale };
            size.most_width = natural.x * scale;
            size.least_width = natural.x * least_scale.min(scale);
        }
        Ok(Sizing::Picture { size, fills_box: false })
    }

    fn measure(
        &self,
        content: Self::Prepared,
        subject: &Subject<'_>,
        _: &mut LayoutContext<'_>,
    ) -> Result<Measurement<Self::Measured>> {
        let placed = subject.placed;
        let part = self.part(&content)?;
        let box_from_picture = Self::box_from_picture(part, placed.rect());
        let has_area = box_from_picture.matrix2.x_axis.x > 1e-9;
        if !has_area {
            return Ok(Measurement::blank(placed));
        }
        let shown = part.mapped(box_from_picture);
        let picture = PlacedPicture {
            content,
            page_from_picture: placed.page_from_box * box_from_picture,
            outline: placed.outline(shown),
            is_cropped: self.crop.is_some(),
        };
        Ok(Measurement::new(placed, Some(shown.mapped(placed.page_from_box)), Some(picture)))
    }

    fn paint(picture: Self::Measured, canvas: &mut Canvas<'_>) -> Result<()> {
        canvas.extend(picture.and_then(PlacedPicture::into_item));
        Ok(())
    }
}

impl PlacedPicture {
    fn into_item(self) -> Option<Item> {
        match &*self.content {
            PictureContent::Artwork(artwork) => {
                ItemGroup::of_artwork(artwork, self.page_from_picture, self.outline).into_item()
            }
            PictureContent::Bitmap(bitmap) => {
                let whole = Item::Picture(BitmapItem {
                    bitmap: bitmap.clone(),
                    page_from_bitmap: self.page_from_picture,
                    is_blocky: false,
                });
                if self.is_cropped {
                    ItemGroup::clipped(vec![whole], self.outline)
                } else {
                    Some(whole)
                }
            }
        }
    }
}
