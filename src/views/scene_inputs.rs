//! From resolved layers to the 3D renderer's plain types, for viewports and slices alike.

use std::sync::Arc;

use crate::analysis::sampler::sample_at;
use crate::data::{ColorScale, Field, Interpolation};
use crate::display::palette::Palette;
use crate::document::kinds::{GlyphColoring, Light, Style3d};
use crate::formats::Library;
use crate::resolve::layers::{GlyphLayer, GlyphShape, PlacedGlyph, TractColoring, TractLayer};
use crate::resolve::layers::{LayerValues, TractValues};
use crate::resolve::{ResolvedLayer, ValueKind};
use crate::scene3d::{
    GlyphDraw, GlyphGeometry, Material, Overlay, SceneGlyph, SceneLight, StreamlineColoring,
    StreamlineDraw, ValueColors, ValueMapping,
};
use crate::space::MM_PER_POINT;

pub(crate) fn light(light: &Light) -> SceneLight {
    SceneLight { direction: light.direction(), ambient: light.ambient, diffuse: light.diffuse }
}

pub(crate) fn material(layer: &ResolvedLayer) -> Material {
    let options = &layer.properties.render3d;
    Material {
        color: options.color.given(),
        specular: options.specular,
        shininess: options.shininess,
        is_lit: options.lit,
        is_clipped: options.clipped,
    }
}

/// The table of a colour scale at full opacity, which is cached in the library.
pub(crate) fn palette(library: &Library, scale: &ColorScale) -> Arc<Palette> {
    let opacity: f64 = 1.0;
    library.derived().get((scale.clone(), opacity), || Arc::new(Palette::new(scale, opacity)))
}

/// The rule that takes a layer's values to colours.
pub(crate) fn value_colors(layer: &ResolvedLayer) -> ValueColors {
    let mapping = match layer.value_kind {
        ValueKind::Scalar => ValueMapping::Palette,
        ValueKind::Label => ValueMapping::Labels(layer.regions.clone()),
        ValueKind::Rgb | ValueKind::None => ValueMapping::Rgb,
    };
    ValueColors { scale: layer.scale.clone(), mapping }
}

/// A layer's colouring. `palette_row` is the index of its palette among the scene's.
pub(crate) fn overlay(layer: &ResolvedLayer, palette_row: usize) -> Overlay {
    // Vertices are blended even where a threshold would make `"nearest"` the default of a volume.
    let is_nearest = layer.properties.interpolation.given() == Some(Interpolation::Nearest);
    Overlay {
        colors: value_colors(layer),
        opacity: layer.properties.opacity,
        palette_row,
        takes_nearest_vertex: is_nearest && layer.vertices().is_some(),
    }
}

/// How a layer's voxels are sampled at single points. Angles are not blended, since the mean of 359°
/// and 1° would come out as 180°.
pub(crate) fn interpolation(layer: &ResolvedLayer) -> Interpolation {
    if layer.scale.is_cyclic() { Interpolation::Nearest } else { layer.interpolation }
}

/// A volume's values, or its red, green and blue: masked, and without a warp.
pub(crate) fn channels(values: &LayerValues<Arc<Field>>) -> Vec<Arc<Field>> {
    (0..values.drawn.len().min(3)).map(|channel| values.straight(channel)).collect()
}

/// The width of a layer's lines in the picture's millimetres. `scale` is the page's millimetres for
/// each of those.
pub(crate) fn line_width_mm(layer: &ResolvedLayer, scale: f64) -> f64 {
    layer.properties.stroke_width * MM_PER_POINT / scale
}

/// The opacity of a layer of glyphs, with the alpha of their colour if they all have one.
pub(crate) fn glyph_opacity(layer: &ResolvedLayer, glyphs: &GlyphLayer) -> f64 {
    let alpha = match (glyphs.coloring, layer.properties.render3d.color.given()) {
        (None, Some(color)) => f64::from(color.alpha) / 255.0,
        _ => 1.0,
    };
    layer.properties.opacity * alpha
}

/// A layer of glyphs that has no glyphs in it yet. `palette_row` is the index of its palette among
/// the scene's.
pub(crate) fn glyph_draw(
    layer: &ResolvedLayer,
    glyphs: &GlyphLayer,
    palette_row: usize,
) -> GlyphDraw {
    let colors = ValueColors { scale: layer.scale.clone(), mapping: ValueMapping::Palette };
    GlyphDraw {
        glyphs: Vec::new(),
        order: glyphs.order(),
        overlay: Overlay { colors, ..overlay(layer, palette_row) },
        material: material(layer),
        negative_color: layer.properties.glyphs.negative_color,
        has_amplitudes: glyphs.coloring == Some(GlyphColoring::Amplitude),
        opacity: glyph_opacity(layer, glyphs),
    }
}

pub(crate) fn glyph(PlacedGlyph { center, shape, color }: PlacedGlyph) -> SceneGlyph {
    let geometry = match shape {
        GlyphShape::Lobes { radii, world_from_glyph, amplitude } => {
            GlyphGeometry::Lobes { radii, world_from_glyph, amplitude }
        }
        GlyphShape::Superquadric { axes, roundness } => {
            GlyphGeometry::Superquadric { axes, roundness }
        }
        GlyphShape::Stick(arm) => GlyphGeometry::Stick(arm),
    };
    SceneGlyph { center, geometry, color }
}

/// A layer of streamlines; `None` if none of them would be seen. `scale` is the page's millimetres
/// for each of the picture's.
pub(crate) fn streamline_draw(
    layer: &ResolvedLayer,
    tracts: &Arc<TractLayer>,
    scale: f64,
    library: &Library,
) -> Option<StreamlineDraw> {
    let properties = &layer.properties;
    let is_tubes = properties.render3d.style.given() == Some(Style3d::Tubes);
    let radius_mm =
        if is_tubes { properties.streamlines.radius } else { line_width_mm(layer, scale) / 2.0 };
    let is_seen = radius_mm > 0.0 && properties.opacity > 0.0 && !tracts.selection.lines.is_empty();
    if !is_seen {
        return None;
    }
    let faintest = match &tracts.coloring {
        TractColoring::Fixed(color) => color.alpha,
        TractColoring::Bundle(_) => {
            tracts.bundles.colors.values().map(|color| color.alpha).min().unwrap_or(255)
        }
        _ => 255,
    };
    let selection = tracts.clone();
    Some(StreamlineDraw {
        tracts: tracts.tracts().clone(),
        select_lines: Box::new(move |is_sketch| selection.drawn(is_sketch)),
        coloring: streamline_coloring(layer, tracts),
        colors: value_colors(layer),
        palette: palette(library, &layer.scale),
        material: material(layer),
        opacity: properties.opacity,
        min_alpha: properties.opacity as f32 * f32::from(faintest) / 255.0,
        is_tubes,
        radius_mm,
    })
}

fn streamline_coloring(layer: &ResolvedLayer, tracts: &TractLayer) -> StreamlineColoring {
    match (&tracts.coloring, &tracts.values) {
        (TractColoring::Ends, _) => StreamlineColoring::Ends,
        (TractColoring::Fixed(color), _) => StreamlineColoring::Fixed(*color),
        (TractColoring::Bundle(numbers), _) => {
            let bundles = 1..=tracts.tracts().about.groups.len() as i64;
            let colors = bundles.map(|number| tracts.bundles.color(number)).collect();
            StreamlineColoring::Bundle { numbers: numbers.clone(), colors }
        }
        (TractColoring::PerLine, TractValues::Attached(values)) => {
            StreamlineColoring::PerLine(values.drawn.clone())
        }
        (TractColoring::PerPoint, TractValues::Attached(values)) => {
            StreamlineColoring::PerPoint(values.drawn.clone())
        }
        (TractColoring::Map, TractValues::Map(values)) => StreamlineColoring::Map {
            channels: channels(values),
            interpolation: interpolation(layer),
            sample: sample_at,
        },
        // Only a tractogram with no streamlines lacks the values that its colouring names.
        (
            TractColoring::Direction
            | TractColoring::PerLine
            | TractColoring::PerPoint
            | TractColoring::Map,
            _,
        ) => StreamlineColoring::Direction,
    }
}
