//! Readouts: a point's coordinate, and what each file holds there.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::{Painter, PlacedBox, tractometry};
use crate::data::Chain;
use crate::diagnostic::{Error, Result};
use crate::document::TypedProperties;
use crate::document::kinds::{Readout, ReadoutField};
use crate::document::spaces::Space;
use crate::property::number_format::{decimals, significant};
use crate::resolve::ResolvedLayer;
use crate::space::Rect;
use crate::typeset;

const SEPARATOR: &str = "  ·  ";

impl Painter<'_> {
    pub(super) fn readout(
        &mut self,
        id: &str,
        readout: &Readout,
        typed: &TypedProperties,
        pose: &PlacedBox,
    ) -> Result<()> {
        let link = self.resolver.link_of(id).map(|link| link.id.clone());
        let subjects: Vec<String> = match &readout.of {
            Some(of) => of.iter().map(|subject| subject.0.clone()).collect(),
            None => vec![link.clone().ok_or_else(|| {
                Error::new("it has nothing to read").with_hint("give it `of`, or link it")
            })?],
        };
        let mut views = Vec::new();
        for subject in &subjects {
            let is_link = self.resolver.figure.object(subject)?.is_link();
            views.extend(if is_link {
                self.resolver.linked_views(subject)?
            } else {
                vec![subject.clone()]
            });
        }
        let layers = self.layers_to_read(&views, readout.layer)?;
        let (Some(first_view), Some((first_layer, _))) = (views.first(), layers.first()) else {
            return Ok(());
        };
        let point = match readout.at.given() {
            Some(point) => {
                let to_figure = self.resolver.space_of(first_view)?.inverse();
                self.resolver.point_in(first_view, point)?.map(|point| to_figure.apply(point))
            }
            None => self.resolver.point_of(link.as_ref().unwrap_or(first_view))?,
        };
        let Some(point) = point else { return Ok(()) };

        let space = readout.space.as_ref();
        let [x, y, z] = self
            .resolver
            .figure
            .to_space(space, point)?
            .to_array()
            .map(|mm| decimals(mm, first_layer.coordinate_decimals()));
        let coordinate = readout
            .fields
            .contains(&ReadoutField::Coordinate)
            .then(|| format!("x = {x}, y = {y}, z = {z} mm{}", Space::mark(space)));
        // Values of vertices are read at the nearest of the mesh before them.
        let mut mesh = None;
        let lines = coordinate.into_iter().chain(layers.iter().filter_map(|(layer, space)| {
            if let Some(own) = &layer.tracts {
                return Some(tractometry::phrases(readout, own).join(SEPARATOR))
                    .filter(|own| !own.is_empty());
            }
            mesh = layer.mesh().or(mesh);
            let place = if layer.volume.has_voxels() {
                space.apply(point)
            } else {
                DVec3::X * mesh?.nearest(point) as f64
            };
            line(readout, layer, place)
        }));
        let style = readout.typography.style(&self.resolver.page, typed.placement.width.given());
        let block = typeset::plain(&lines.collect::<Vec<_>>().join("\n"), &style);

        let rect = pose.rect();
        let size = DVec2::new(block.size_mm.x, typed.placement.height.or(block.size_mm.y));
        let held =
            DVec2::new(style.align.fraction(), if typed.anchor.is_some() { 0.5 } else { 0.0 });
        let corner = rect.min + (rect.size() - size) * held;
        self.drawn_in(id, Rect::new(corner, corner + size), pose);
        self.lettered_box(
            &readout.typography,
            block,
            Rect::new(corner, corner + size),
            typed,
            pose,
        );
        Ok(())
    }

    /// The views' layers, each frame of each source once, with the way to the space that it is in.
    fn layers_to_read(
        &mut self,
        views: &[String],
        only: Option<usize>,
    ) -> Result<Vec<(Arc<ResolvedLayer>, Chain)>> {
        let mut layers: Vec<(Arc<ResolvedLayer>, Chain)> = Vec::new();
        for view in views {
            for index in only.map_or(0..self.resolver.layer_count(view)?, |only| only..only + 1) {
                let is_new = |layer: &Arc<ResolvedLayer>| {
                    !layers.iter().any(|(known, _)| {
                        (known.properties.data == layer.properties.data
                            || Arc::ptr_eq(&known.volume, &layer.volume))
                            && known.properties.frame == layer.properties.frame
                            && known
                                .tracts
                                .as_ref()
                                .zip(layer.tracts.as_ref())
                                .is_none_or(|(a, b)| a.measures_alike(b))
                    })
                };
                let (new, space) = (
                    self.resolver.layer(view, index)?.filter(is_new),
                    self.resolver.space_of(view)?,
                );
                layers.extend(new.map(|layer| (layer, space)));
            }
        }
        Ok(layers)
    }
}

/// What a layer's file holds at a point; `None` if no field of it is wanted.
fn line(readout: &Readout, layer: &ResolvedLayer, point: DVec3) -> Option<String> {
    let volume = Some(&layer.volume).filter(|_| layer.mesh().is_none())?;
    let voxel = layer.frame.field().voxel_at(point);
    let numbers = |fields: &[Arc<crate::data::Field>],
                   show: &dyn Fn(&crate::data::Field, usize) -> String| {
        let offset = volume.grid.offset(voxel?);
        Some(fields.iter().map(|field| show(field, offset)).collect::<Vec<_>>().join(", "))
    };
    let format = readout.format.clone().given();
    let value = |number: f64| {
        format
            .as_ref()
            .filter(|_| number.is_finite())
            .map_or(significant(number, 4), |format| format.apply(number))
    };
    let part = |field: &ReadoutField| match field {
        ReadoutField::Region => layer.region(voxel?).cloned(),
        ReadoutField::File if volume.frame_count() > 1 => {
            Some(format!("{}, frame {}", volume.name, layer.properties.frame))
        }
        ReadoutField::File => Some(volume.name.clone()),
        ReadoutField::Voxel if !volume.has_voxels() => {
            voxel.map(|[index, ..]| format!("vertex {index}"))
        }
        ReadoutField::Voxel => voxel.map(|[i, j, k]| format!("voxel {i}, {j}, {k}")),
        ReadoutField::Raw => {
            numbers(&layer.frame.channels, &|field, offset| significant(field.raw(offset), 4))
                .map(|raw| format!("raw {raw}"))
        }
        ReadoutField::Value => {
            numbers(layer.readable(), &|field, offset| value(field.value(offset)))
                .map(|value| format!("value {value}"))
        }
        _ => None,
    };
    let mut parts: Vec<String> = readout.fields.iter().filter_map(part).collect();
    let wants_data = readout.fields.iter().any(|field| {
        matches!(
            field,
            ReadoutField::File
                | ReadoutField::Voxel
                | ReadoutField::Raw
                | ReadoutField::Value
                | ReadoutField::Region
        )
    });
    parts.extend((voxel.is_none() && wants_data).then(|| "outside".to_owned()));
    (!parts.is_empty()).then(|| parts.join(SEPARATOR))
}
