//! One layer on a surface: its fill, its outlines and its contours.

use std::sync::Arc;

use super::SurfacePage;
use super::image::{self, SurfaceShader};
use super::paths::round_line;
use crate::analysis::visible_surface::{AIR, PlanarMap, Spline, SurfaceHit, VisibleSurface};
use crate::data::{Color, ColorScale, Mesh, Sides};
use crate::diagnostic::Result;
use crate::display::palette::{self, Palette};
use crate::display::pixels::{self, CLEAR, Pixel};
use crate::display::{Item, ItemGroup};
use crate::objects::layer_colors::{color_channels, level_color, outline_color};
use crate::paint::Canvas;
use crate::resolve::views::SurfacePaint;
use crate::resolve::{ResolvedLayer, ValueKind};
use crate::space::MM_PER_POINT;
use crate::views::{BlendedValues, FlatRegions, NO_CLASS, SurfaceColoring};

/// The most bands of a scale that are traced as paths. More are too narrow for that.
const MAX_TRACED_STEPS: usize = 24;

/// Blended values in the colours of their scale.
struct ValueShader {
    coloring: Arc<SurfaceColoring>,
    layer: Arc<ResolvedLayer>,
    palette: Arc<Palette>,
}

impl PartialEq for ValueShader {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.coloring, &other.coloring)
            && self.layer.scale == other.layer.scale
            && self.palette.opacity == other.palette.opacity
    }
}

/// The visible value that is nearest to one. Pixels under the edge of a clipping path need a colour,
/// though their own values may be hidden.
#[inline]
fn nearest_visible(scale: &ColorScale, value: f32) -> f32 {
    let visibility = scale.visibility;
    let floor = if scale.fades { f32::NEG_INFINITY } else { visibility.threshold };
    let limited = |strength: f32| {
        if strength < floor {
            floor
        } else if strength > visibility.hide_above {
            visibility.hide_above
        } else {
            strength
        }
    };
    if visibility.sides == Sides::Both {
        limited(value.abs()).copysign(value)
    } else {
        limited(value)
    }
}

impl SurfaceShader for ValueShader {
    fn shade(&self, surface: &VisibleSurface, hits: &[SurfaceHit], out: &mut [Pixel]) {
        let SurfaceColoring::Blended(blended) = &*self.coloring else { return };
        let along_row = |value: &dyn Fn([u32; 3], [f32; 3]) -> f32| -> Vec<f32> {
            let at = |hit: &SurfaceHit| {
                if hit.is_some() { value(surface.corners(*hit), hit.weights()) } else { f32::NAN }
            };
            hits.iter().map(at).collect()
        };
        let channel =
            |index: usize| along_row(&|corners, weights| blended.value_at(index, corners, weights));
        if blended.channel_count() > 1 {
            color_channels(&self.layer, &(0..3).map(channel).collect::<Vec<_>>(), out);
        } else if self.layer.value_kind == ValueKind::Label {
            for (out, label) in out.iter_mut().zip(channel(0)) {
                let color =
                    self.layer.regions.color(label.round() as i64).faded(self.palette.opacity);
                *out = if label.is_nan() { CLEAR } else { pixels::premultiplied(color) };
            }
        } else {
            let mut values = channel(0);
            values.iter_mut().for_each(|value| *value = nearest_visible(&self.layer.scale, *value));
            self.palette.colorize(&values, out);
        }
        if self.layer.has_alpha() {
            palette::fade(
                out,
                &along_row(&|corners, weights| blended.opacity_at(corners, weights).unwrap_or(1.0)),
                1.0,
            );
        }
    }
}

/// The item that paints a layer's values; `None` if none is seen. Marks the samples that it hides.
pub(super) fn fill_of(
    canvas: &mut Canvas<'_>,
    page: &SurfacePage,
    paint: &SurfacePaint,
    mesh: &Mesh,
    is_covered: &mut [bool],
) -> Result<Option<Item>> {
    let layer = &paint.layer;
    let (scale, opacity) = (&layer.scale, layer.properties.opacity);
    let coloring = SurfaceColoring::of(paint, mesh);
    let steps = scale
        .steps
        .filter(|&steps| steps <= MAX_TRACED_STEPS && !scale.fades && !layer.has_alpha());
    let (map, colors) = match (&*coloring, steps) {
        (SurfaceColoring::Flat(regions), _) => {
            (region_map(page, regions), region_colors(canvas, layer, regions))
        }
        (SurfaceColoring::Blended(values), Some(steps)) if values.channel_count() == 1 => {
            bands(page, values, scale, steps)
        }
        (SurfaceColoring::Blended(values), _) => {
            let map = page.trace(("painted", values.serial.0), |corners, weights| {
                values.painted_value_at(corners, weights).is_some().into()
            });
            let palette = canvas.palette(scale, opacity);
            let is_opaque = palette.spread(256).all(|pixel| pixels::alpha(pixel) == 255);
            if is_opaque && !scale.fades && !layer.has_alpha() {
                is_covered
                    .iter_mut()
                    .zip(&map.classes)
                    .for_each(|(is_covered, &class)| *is_covered |= class == 1);
            }
            let mut outlines =
                map.outlines(|_, beside| if beside == AIR { page.overlap() } else { 0.0 });
            let Some(outline) = outlines.remove(&1) else { return Ok(None) };
            let shader = ValueShader { coloring: coloring.clone(), layer: layer.clone(), palette };
            let image = image::item(canvas, page, |index| map.classes[index] == 1, shader)?;
            return Ok(ItemGroup::clipped(Vec::from_iter(image), page.path(&outline)));
        }
    };

    let color_of =
        |class: u32| colors.get(class.checked_sub(1)? as usize).filter(|color| color.alpha > 0);
    let is_opaque = |class: u32| color_of(class).is_some_and(|color| color.alpha == 255);
    if opacity == 1.0 {
        is_covered
            .iter_mut()
            .zip(&map.classes)
            .for_each(|(is_covered, &class)| *is_covered |= is_opaque(class));
    }
    // Classes are painted in order, and each reaches under those that come after it.
    let overlap = |class: u32, beside: u32| {
        if beside == AIR || beside > class && is_opaque(beside) { page.overlap() } else { 0.0 }
    };
    let fills = map.outlines(overlap).into_iter();
    let items = fills
        .filter_map(|(class, outline)| Some(Item::filled(page.path(&outline), *color_of(class)?)));
    Ok(ItemGroup { items: items.collect(), opacity: opacity as f32, ..ItemGroup::default() }
        .into_item())
}

fn region_map(page: &SurfacePage, regions: &FlatRegions) -> Arc<PlanarMap> {
    page.trace(("regions", regions.serial.0), |corners, weights| regions.class_at(corners, weights))
}

/// The colour of each class from 1 on: its region's own, or that of its value on the colour bar.
fn region_colors(
    canvas: &mut Canvas<'_>,
    layer: &ResolvedLayer,
    regions: &FlatRegions,
) -> Vec<Color> {
    let values: Vec<f32> = regions.regions.iter().map(|(value, _)| *value).collect();
    if layer.value_kind == ValueKind::Label {
        return values.iter().map(|label| layer.regions.color(label.round() as i64)).collect();
    }
    let mut colors = vec![CLEAR; values.len()];
    canvas.palette(&layer.scale, 1.0).colorize(&values, &mut colors);
    colors.into_iter().map(pixels::demultiplied).collect()
}

/// The map of the bands of a stepped scale, and the colour of each class from 1 on.
fn bands(
    page: &SurfacePage,
    values: &BlendedValues,
    scale: &ColorScale,
    steps: usize,
) -> (Arc<PlanarMap>, Vec<Color>) {
    let fraction_of = scale.fraction_finder();
    let has_two_maps = scale.negative_colormap.is_some();
    let map = page.trace(("bands", values.serial.0, scale.clone()), |corners, weights| {
        let Some(value) = values.painted_value_at(corners, weights) else { return NO_CLASS };
        let band = (((fraction_of(value) + 1e-6) * steps as f32) as usize).min(steps - 1);
        (1 + band + if has_two_maps && value < 0.0 { steps } else { 0 }) as u32
    });
    let color = |index: usize| {
        scale
            .color(scale.banded(((index % steps) as f64 + 0.5) / steps as f64, 0.0), index >= steps)
    };
    (map, (0..2 * steps).map(color).collect())
}

/// A layer's outlines, and then its contours.
pub(in crate::objects) fn lines_of(
    page: &SurfacePage,
    paint: &SurfacePaint,
    mesh: &Mesh,
) -> Vec<Item> {
    let layer = &paint.layer;
    if !layer.is_outlined && layer.contours.is_empty() {
        return Vec::new();
    }
    let width_pt = layer.properties.stroke_width;
    let line = |color: Color, splines: &[Spline]| {
        let stroke =
            round_line(layer.properties.stroke.or(color).faded(layer.properties.opacity), width_pt);
        (!splines.is_empty()).then(|| Item::stroked(page.path(splines), stroke))
    };
    let coloring = SurfaceColoring::of(paint, mesh);
    let mut items = Vec::new();
    if layer.is_outlined {
        // What each class from 1 on is outlined as: a label, or the sign of its values.
        let (map, outlined): (_, Vec<i64>) = match &*coloring {
            SurfaceColoring::Flat(regions) => {
                let outlined = regions
                    .regions
                    .iter()
                    .map(|&(value, label)| label.unwrap_or(value.signum() as i64));
                (region_map(page, regions), outlined.collect())
            }
            SurfaceColoring::Blended(values) => (
                page.trace(("signs", values.serial.0), |corners, weights| {
                    values.sign_at(corners, weights)
                }),
                vec![1, -1],
            ),
        };
        let is_transparent = |label: i64| {
            layer.value_kind == ValueKind::Label && layer.regions.color(label).alpha == 0
        };
        let outlined_as = |class: u32| {
            outlined
                .get(class.checked_sub(1)? as usize)
                .copied()
                .filter(|&label| !is_transparent(label))
        };
        let color_of = |label: i64| layer.properties.stroke.or(outline_color(layer, label));
        let half_width = width_pt * MM_PER_POINT / 2.0 * page.world_per_mm();
        let mut by_color: Vec<(Color, Vec<Spline>)> = Vec::new();
        for border in map.borders.iter().filter(|border| !border.sides.contains(&AIR)) {
            let [left, right] = border.sides.map(outlined_as);
            let lines = match [left, right].map(|label| label.map(color_of)) {
                _ if left == right => Vec::new(),
                // Two regions with colours of their own each have their line on their own side.
                [Some(left), Some(right)] if left != right => {
                    vec![
                        (left, border.curve.shifted(-half_width)),
                        (right, border.curve.shifted(half_width)),
                    ]
                }
                [left, right] => {
                    Vec::from_iter(left.or(right).map(|color| (color, border.curve.clone())))
                }
            };
            for (color, spline) in lines {
                match by_color.iter_mut().find(|(known, _)| *known == color) {
                    Some((_, splines)) => splines.push(spline),
                    None => by_color.push((color, vec![spline])),
                }
            }
        }
        items.extend(by_color.iter().filter_map(|(color, splines)| line(*color, splines)));
    }
    for &level in &layer.contours {
        // A negative level goes round what is below it, and any other round what is above.
        let side_of =
            |value: f32| 1 + u32::from(if level < 0.0 { value <= level } else { value >= level });
        let map = match &*coloring {
            SurfaceColoring::Flat(regions) => {
                page.trace(("contour", regions.serial.0, level), |corners, weights| {
                    let class = regions.class_at(corners, weights).checked_sub(1);
                    side_of(class.map_or(0.0, |index| regions.regions[index as usize].0))
                })
            }
            SurfaceColoring::Blended(values) => {
                page.trace(("contour", values.serial.0, level), |corners, weights| {
                    values.known_value_at(corners, weights).map_or(NO_CLASS, side_of)
                })
            }
        };
        let borders = map.borders.iter().filter(|border| matches!(border.sides, [1, 2] | [2, 1]));
        items.extend(line(
            level_color(layer, level),
            &borders.map(|border| border.curve.clone()).collect::<Vec<_>>(),
        ));
    }
    items
}
