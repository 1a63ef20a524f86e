//! Gives bundles that are shown together colours that can be told apart.
//!
//! A bundle's default colour comes from its number, so a few bundles out of many may look alike. Those
//! get other colours here. A bundle has one colour in the whole figure, so that any legend is true, and a
//! colour that the user or a table gave is never changed.

use std::sync::Arc;

use indexmap::IndexMap;

use super::views::unshared_layer;
use super::{LayerContent, ResolvedLayer, Resolver};
use crate::data::{Color, label_color};
use crate::document::kinds::Layer;

/// Two colours that are nearer than this, by [`difference`], are easily taken for one.
const MIN_DIFFERENCE: f32 = 0.07;
/// A view with more bundles than this keeps its colours, since no choice could tell them all apart.
const MAX_BUNDLES: usize = 100;
/// How many of the colours of labels are tried for a bundle that needs another.
const CANDIDATE_COUNT: i64 = 300;

/// A bundle's source, and its number there.
type BundleKey = (String, i64);

/// The new colours of the bundles whose default colours would not do.
#[derive(Default)]
pub(super) struct BundleRecoloring(IndexMap<BundleKey, Color>);

/// A bundle that some views show.
struct ShownBundle {
    /// The bundle's colour in Oklab.
    color: [f32; 3],
    /// Whether the colour is final.
    is_settled: bool,
    /// The indices of the views that show the bundle.
    views: Vec<usize>,
}

/// How unlike two colours in Oklab look on streamlines. Lightness counts for less, since light changes it.
fn difference(a: [f32; 3], b: [f32; 3]) -> f32 {
    (0.5 * (a[0] - b[0])).hypot(a[1] - b[1]).hypot(a[2] - b[2])
}

/// A layer with the colours that its bundles have in the figure. Any other layer is returned as it is.
pub(super) fn with_distinct_colors(
    resolver: &mut Resolver<'_>,
    layer: Arc<ResolvedLayer>,
) -> Arc<ResolvedLayer> {
    let Some(tracts) = layer.tracts().filter(|tracts| tracts.has_default_colors()) else {
        return layer;
    };
    if resolver.bundle_recoloring.is_none() {
        resolver.bundle_recoloring = Some(recoloring(shown_bundles(resolver)));
    }
    let changes = resolver.bundle_recoloring.iter().flat_map(|recoloring| &recoloring.0);
    let colors: Vec<(i64, Color)> = changes
        .filter(|((source, _), _)| *source == layer.properties.data.0)
        .map(|((_, number), color)| (*number, *color))
        .collect();
    if colors.is_empty() {
        return layer;
    }
    let content = LayerContent::Tracts(Arc::new(tracts.with_default_colors(&colors)));
    Arc::new(ResolvedLayer { content, ..ResolvedLayer::clone(&layer) })
}

/// Whether a layer, as it is written, may be streamlines whose colours stand for names.
fn may_name_bundles(layer: &Layer) -> bool {
    let options = &layer.streamlines;
    let is_by_bundle =
        options.color_by.clone().given().is_some_and(|by| by.trim().eq_ignore_ascii_case("bundle"));
    layer.visible && (is_by_bundle || options.bundle_colors.is_some())
}

/// The bundles of all the figure's views. One whose colour was given has an entry for each such colour.
fn shown_bundles(
    resolver: &mut Resolver<'_>,
) -> IndexMap<(BundleKey, Option<[u8; 3]>), ShownBundle> {
    let mut bundles = IndexMap::new();
    let figure = resolver.figure;
    for (view_index, id) in figure.objects.keys().enumerate() {
        let Ok(typed) = resolver.typed(id) else { continue };
        let Ok(written) = resolver.written_layers(id, &typed) else { continue };
        if resolver.relations.is_hidden(id) {
            continue;
        }
        let mut in_view = Vec::new();
        for index in (0..written.len()).filter(|&index| may_name_bundles(&written[index])) {
            // A layer that cannot be resolved is passed over, since drawing it reports that.
            let Ok(Some(layer)) = unshared_layer(resolver, id, index) else { continue };
            let Some(tracts) = layer.tracts() else { continue };
            for swatch in tracts.swatches().into_iter().flatten() {
                let given = (!tracts.has_default_color(swatch.number)).then_some(swatch.color.rgb);
                let key = (layer.properties.data.0.clone(), swatch.number);
                in_view.push(((key, given), swatch.color));
            }
        }
        if in_view.len() > MAX_BUNDLES {
            continue;
        }
        for ((key, given), color) in in_view {
            let is_settled = given.is_some();
            let new = || ShownBundle { color: color.oklab(), is_settled, views: Vec::new() };
            bundles.entry((key, given)).or_insert_with(new).views.push(view_index);
        }
    }
    bundles
}

/// Keeps every default colour that stands apart from those before it, and then gives each remaining
/// bundle the colour that is least like its neighbours'.
fn recoloring(bundles: IndexMap<(BundleKey, Option<[u8; 3]>), ShownBundle>) -> BundleRecoloring {
    let (keys, mut bundles): (Vec<_>, Vec<_>) = bundles.into_iter().unzip();
    let neighbor_colors = |bundles: &[ShownBundle], index: usize| -> Vec<[f32; 3]> {
        let shares_view = |other: &ShownBundle| {
            other.views.iter().any(|view| bundles[index].views.contains(view))
        };
        let neighbors = bundles.iter().filter(|other| other.is_settled && shares_view(other));
        neighbors.map(|other| other.color).collect()
    };
    let clearance = |color: [f32; 3], neighbors: &[[f32; 3]]| {
        neighbors.iter().map(|&other| difference(color, other)).fold(f32::INFINITY, f32::min)
    };
    for index in 0..bundles.len() {
        if !bundles[index].is_settled {
            let neighbors = neighbor_colors(&bundles, index);
            bundles[index].is_settled =
                clearance(bundles[index].color, &neighbors) >= MIN_DIFFERENCE;
        }
    }

    let mut recoloring = BundleRecoloring::default();
    let candidates: Vec<(Color, [f32; 3])> =
        (1..=CANDIDATE_COUNT).map(label_color).map(|color| (color, color.oklab())).collect();
    for (index, (key, _)) in keys.into_iter().enumerate() {
        if bundles[index].is_settled {
            continue;
        }
        let neighbors = neighbor_colors(&bundles, index);
        let rated =
            candidates.iter().map(|&(color, oklab)| (clearance(oklab, &neighbors), color, oklab));
        if let Some((_, color, oklab)) = rated.max_by(|a, b| a.0.total_cmp(&b.0)) {
            recoloring.0.insert(key, color);
            bundles[index].color = oklab;
            bundles[index].is_settled = true;
        }
    }
    recoloring
}
