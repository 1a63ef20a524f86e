//! A picture from a file, fitted into its box.

use std::sync::Arc;

use glam::DVec2;

use super::Drawable;
use crate::diagnostic::Result;
use crate::display::{BitmapItem, Item, ItemGroup};
use crate::document::kinds::{Picture, Placement};
use crate::document::schema::Schema;
use crate::formats::Bitmap;
use crate::layout::{LayoutContext, Measurement, PictureSize, Sizing, Subject};
use crate::paint::Canvas;
use crate::property::{Map, Record};
use crate::resolve::Resolver;

impl Drawable for Picture {
    type Prepared = Arc<Bitmap>;
    type Measured = Option<Item>;

    fn prepare(&self, _: &str, resolver: &mut Resolver<'_>) -> Result<Option<Arc<Bitmap>>> {
        resolver.figure.bitmap(self).map(Some)
    }

    fn sizing(&self, _: &Self::Prepared, context: &LayoutContext<'_>) -> Result<Sizing> {
        let natural = self.nominal_size(&Placement::from_map(&Map::new())?, context.figure)?;
        let size = PictureSize {
            extent: natural,
            margin: DVec2::ZERO,
            least_width: 30.0,
            most_width: f64::INFINITY,
            is_to_scale: false,
        };
        Ok(Sizing::Picture { size, fills_box: false })
    }

    fn measure(
        &self,
        bitmap: Arc<Bitmap>,
        subject: &Subject<'_>,
        _: &mut LayoutContext<'_>,
    ) -> Result<Measurement<Option<Item>>> {
        let placed = subject.placed;
        let part = self.part(&bitmap)?;
        let box_from_bitmap = Self::box_from_bitmap(part, placed.rect());
        let has_area = box_from_bitmap.matrix2.x_axis.x > 1e-9;
        if !has_area {
            return Ok(Measurement::blank(placed));
        }
        let shown = part.mapped(box_from_bitmap);
        let whole = Item::Picture(BitmapItem {
            bitmap,
            page_from_bitmap: placed.page_from_box * box_from_bitmap,
            is_blocky: false,
        });
        let item = if self.crop.is_some() {
            ItemGroup::clipped(vec![whole], placed.outline(shown))
        } else {
            Some(whole)
        };
        Ok(Measurement::new(placed, Some(shown.mapped(placed.page_from_box)), item))
    }

    fn paint(item: Option<Item>, canvas: &mut Canvas<'_>) -> Result<()> {
        canvas.extend(item);
        Ok(())
    }
}
