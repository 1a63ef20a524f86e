//! The check for properties that do nothing where they stand.
//!
//! What a property applies to is declared beside it; see [`crate::property::applicability`]. A false
//! warning is worse than a missed one, so the check is quiet in any doubt:
//!
//! - A property that is switched off, or that names an unset source, asks for nothing.
//! - A neighbour that is bound to an input could be anything in the figure's next use.
//! - So could a layer's style and its sort of values, if the view's layers have an input or an unset
//!   source in them.
//! - A frame of a movie does not know which of its properties are animated, so there every
//!   neighbour, style and sort of values is in doubt.

use std::sync::Arc;

use super::{LayerContent, ResolvedLayer, Resolver, ValueKind};
use crate::data::Dataset;
use crate::diagnostic::RemarkCode;
use crate::document::kinds::{Glyph, Style3d};
use crate::document::schema::Ability;
use crate::document::{Figure, Object};
use crate::property::Record;
use crate::property::applicability::{
    Condition, LayerData, LayerStyle, Situation, Usage, ValueSort, in_words,
};
use crate::property::{Descriptor, Map, PropertyRole, PropertyTable, PropertyType, Value, keyword};
use crate::sources::{Declared, SourceOptions};

/// Remarks on each property of an object, of its layers or of another map in it, that is written and
/// does nothing. A layer that cannot be resolved is passed over, since drawing reports that.
pub(crate) fn check(resolver: &mut Resolver<'_>, object: &Object) {
    // A part has the properties of its whole, which were checked before that was expanded.
    if resolver.figure.whole_of(&object.id).is_some() {
        return;
    }
    let mut map = WrittenMap::of_object(resolver.figure, object);
    if object.can(Ability::OwnLayer)
        && let Ok(count) = resolver.layer_count(&object.id)
        && let Ok(Some(layer)) = resolver.layer(&object.id, count.saturating_sub(1))
    {
        map.situation = situation_of(&layer, object);
    }
    for finding in map.findings() {
        resolver.remarks.warn(
            RemarkCode::IneffectiveProperty,
            format!("{finding}, and does nothing in `{}`", object.id),
        );
    }

    for (index, written) in object.written_layers() {
        check_layer(resolver, object, index, written);
    }
}

/// Warns of each option of a source that is written and does nothing to the sort of data in its file.
pub(super) fn check_sources(resolver: &mut Resolver<'_>) {
    let reader = resolver.figure.reader();
    for (name, source) in reader.sources.iter().filter(|(_, source)| !source.options.is_empty()) {
        let data = match reader.file_of(source).and_then(|_| reader.unplaced(name).ok()?) {
            Some(Dataset::Volume(_)) if source.declared == Declared::Mesh => LayerData::Isosurface,
            Some(Dataset::Volume(_)) => LayerData::Volume,
            Some(Dataset::Mesh(_)) => LayerData::Mesh,
            Some(Dataset::SurfaceData(_)) => LayerData::VertexValues,
            Some(Dataset::Tractogram(_)) => LayerData::Streamlines,
            Some(Dataset::Composite(_)) if source.declared == Declared::Mesh => {
                LayerData::Isosurface
            }
            Some(Dataset::Composite(_)) => LayerData::VertexValues,
            None => continue,
        };
        let situation = Situation { data: Some(data), ..Situation::default() };
        for (key, value) in &source.options {
            let Some(option) = SourceOptions::TABLE.find(key) else { continue };
            let works = option.usages.is_empty()
                || option.usages.iter().any(|usage| usage.allows(&situation));
            let is_default = reader
                .inputs
                .bind(option.kind, value)
                .is_ok_and(|bound| is_off(&bound) || bound == (option.default)());
            if !works && !is_default {
                let places = in_words(option.usages.iter().map(Usage::describe_situations), "and");
                resolver.remarks.warn(
                    RemarkCode::IneffectiveProperty,
                    format!("`{key}` is for {places}, and does nothing to the source `{name}`"),
                );
            }
        }
    }
}

/// Classifies a layer. Nothing else in this module looks inside a [`ResolvedLayer`] but for its name.
fn situation_of(layer: &ResolvedLayer, view: &Object) -> Situation {
    let style = layer.properties.render3d.style.given();
    let (data, style) = match &layer.content {
        LayerContent::Glyphs(glyphs) if glyphs.glyph == Glyph::Sticks => {
            (LayerData::Glyphs, Some(LayerStyle::Sticks))
        }
        LayerContent::Glyphs(_) => (LayerData::Glyphs, Some(LayerStyle::SolidGlyphs)),
        LayerContent::Tracts(_) => {
            (LayerData::Streamlines, Some(style.unwrap_or(Style3d::Lines).into()))
        }
        LayerContent::Mesh(_) => (LayerData::Mesh, None),
        LayerContent::SurfaceData(_) => (LayerData::VertexValues, None),
        LayerContent::Volume(_) | LayerContent::CortexProjection(_) => {
            (LayerData::Volume, style.map(LayerStyle::from))
        }
    };
    let values = match layer.value_kind {
        ValueKind::Scalar => ValueSort::Amounts,
        ValueKind::Label => ValueSort::Labels,
        ValueKind::Rgb => ValueSort::Rgb,
        ValueKind::None => ValueSort::None,
    };
    // Reading a volume as diffusion data is an error if it has too few frames, so that needs no warning.
    let has_diffusion_frames = None;
    Situation {
        view: view.kind.view,
        data: Some(data),
        values: Some(values),
        style,
        has_diffusion_frames,
    }
}

fn check_layer(resolver: &mut Resolver<'_>, view: &Object, index: usize, written: &Map) {
    let figure = resolver.figure;
    // A layer that is only its source needs no resolving.
    if written.len() < 2 {
        return;
    }
    let Ok(Some(layer)) = resolver.layer(&view.id, index) else { return };
    let Some(map) = WrittenMap::of_layer(figure, view, written, &layer) else { return };
    let relations = resolver.relations.clone();
    for finding in map.findings() {
        let with_layer = relations.views_with_layer(figure, written);
        let text = format!(
            "{finding}, and does nothing to {} in `{}`",
            layer.name(),
            figure.written_id(&first_view_like(with_layer, view).id)
        );
        if works_in_another_view(resolver, with_layer, view, written, finding.property) {
            resolver.remarks.note(RemarkCode::IneffectiveProperty, text);
        } else {
            resolver.remarks.warn(RemarkCode::IneffectiveProperty, text);
        }
    }
}

/// The first of some views that is of the same kind as `view` and has the same layers. Naming it makes one remark of those
/// on all the slices of a lightbox.
fn first_view_like<'a>(candidates: &'a [Arc<Object>], view: &'a Object) -> &'a Object {
    let is_alike = |other: &&Object| {
        other.kind.name() == view.kind.name() && other.written_layers().eq(view.written_layers())
    };
    candidates.iter().map(Arc::as_ref).find(is_alike).unwrap_or(view)
}

/// Whether the identical layer also stands in one of some views in which the property has an effect.
fn works_in_another_view(
    resolver: &mut Resolver<'_>,
    candidates: &[Arc<Object>],
    view: &Object,
    written: &Map,
    property: &Descriptor,
) -> bool {
    let figure = resolver.figure;
    // Among views of one type, only a viewport's other layers can change what a layer is.
    let may_differ = |other: &Object| {
        other.kind.view != view.kind.view
            || other.is_viewport() && !other.written_layers().eq(view.written_layers())
    };
    for other in candidates.iter().filter(|other| may_differ(other)) {
        for (index, _) in other.written_layers().filter(|(_, layer)| *layer == written) {
            if let Ok(Some(layer)) = resolver.layer(&other.id, index)
                && let Some(map) = WrittenMap::of_layer(figure, other, written, &layer)
                && map.findings().iter().all(|finding| finding.property.name != property.name)
            {
                return true;
            }
        }
    }
    false
}

/// A property that does nothing where it is written.
struct IneffectiveProperty {
    property: &'static Descriptor,
    /// The property whose map it is in, unless it is directly in an object or a layer.
    parent: Option<&'static str>,
    /// Where it would have an effect, in words that start with "is for" or "needs".
    remedy: String,
}

impl std::fmt::Display for IneffectiveProperty {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { property, parent, remedy } = self;
        match parent {
            Some(parent) => write!(f, "`{}` in `{parent}` {remedy}", property.name),
            None => write!(f, "`{}` {remedy}", property.name),
        }
    }
}

/// One map of properties as it is written, and where it stands.
#[derive(Clone, Copy)]
struct WrittenMap<'a> {
    figure: &'a Figure,
    object: &'a Object,
    table: &'static PropertyTable,
    written: &'a Map,
    /// The property that holds the map, unless it is an object's or a layer's.
    parent: Option<&'static str>,
    situation: Situation,
}

impl<'a> WrittenMap<'a> {
    fn of_object(figure: &'a Figure, object: &'a Object) -> Self {
        Self {
            figure,
            object,
            table: object.kind.table,
            written: &object.properties,
            parent: None,
            situation: Situation { view: object.kind.view, ..Situation::default() },
        }
    }

    /// `None` if the object's kind has no layers.
    fn of_layer(
        figure: &'a Figure,
        view: &'a Object,
        written: &'a Map,
        layer: &ResolvedLayer,
    ) -> Option<Self> {
        let table = view.kind.layers_property()?.kind.record()?;
        let situation = situation_of(layer, view);
        Some(Self { table, written, situation, ..Self::of_object(figure, view) })
    }

    /// The ineffective properties in this map, and in the maps that its effective properties hold.
    /// Layers are left out, since each has a situation of its own.
    fn findings(&self) -> Vec<IneffectiveProperty> {
        let mut findings = Vec::new();
        for (name, value) in self.written {
            let Some(property) = self.table.find(name) else { continue };
            if let Some(remedy) = self.remedy(property) {
                if self.asks_for_something(property, value) {
                    findings.push(IneffectiveProperty { property, parent: self.parent, remedy });
                }
            } else if let Some(table) = property.kind.record()
                && property.role != PropertyRole::Layers
            {
                for written in value.items().iter().filter_map(Value::as_map) {
                    let nested =
                        WrittenMap { table, written, parent: Some(property.name), ..*self };
                    findings.extend(nested.findings());
                }
            }
        }
        findings
    }

    /// Where a property would have an effect; `None` if it has one here, or may have.
    fn remedy(&self, property: &Descriptor) -> Option<String> {
        let works_in = |situation: &Situation| {
            property.usages.iter().any(|usage| {
                let is_met = |condition| self.test(condition, property) != Some(false);
                usage.allows(situation) && usage.condition().is_none_or(is_met)
            })
        };
        if property.usages.is_empty() || works_in(&self.situation) {
            return None;
        }
        let any_look = Situation { values: None, style: None, ..self.situation };
        if works_in(&any_look) && self.is_look_in_doubt() {
            return None;
        }
        let allowed = property.usages.iter().filter(|usage| usage.allows(&self.situation));
        let needs = in_words(allowed.filter_map(Usage::describe_condition), "or");
        if needs.is_empty() {
            let places = property.usages.iter().map(Usage::describe_situations);
            Some(format!("is {}", in_words(places.map(|place| format!("for {place}")), "and")))
        } else {
            Some(format!("needs {needs}"))
        }
    }

    /// Whether a value, with its inputs filled in, is neither off, the default nor an unset source.
    fn asks_for_something(&self, property: &Descriptor, value: &Value) -> bool {
        let Ok(bound) = self.figure.inputs.bind(property.kind, value) else { return false };
        let is_unset_source = bound
            .as_text()
            .is_some_and(|text| self.is_unset_source(property.kind.of_text(text), text));
        !is_off(&bound) && bound != (property.default)() && !is_unset_source
    }

    fn is_unset_source(&self, kind: PropertyType, text: &str) -> bool {
        kind == PropertyType::Source && matches!(self.figure.dataset(text), Ok(None))
    }

    fn is_movie_frame(&self) -> bool {
        self.figure.animation_constants.is_some() || !self.object.tracks.is_empty()
    }

    /// Whether a layer's style or its sort of values could differ in another frame or another use
    /// of the figure. Both may depend on any of the view's layers.
    fn is_look_in_doubt(&self) -> bool {
        let mut is_in_doubt = self.is_movie_frame();
        for (name, value) in &self.object.properties {
            let Some(property) = self.object.kind.table.find(name) else { continue };
            if property.role == PropertyRole::Layers || self.object.can(Ability::OwnLayer) {
                property.kind.for_each_text(&mut value.clone(), &mut |kind, text| {
                    is_in_doubt |= text.contains('{') || self.is_unset_source(kind, text);
                });
            }
        }
        is_in_doubt
    }

    /// Whether the neighbours of `property` meet a condition; `None` if that is in doubt.
    fn test(&self, condition: &Condition, property: &Descriptor) -> Option<bool> {
        match *condition {
            Condition::On(name) => Some(!is_off(&self.neighbor(name)?)),
            Condition::Off(name) => Some(is_off(&self.neighbor(name)?)),
            Condition::Given(name) => {
                Some(!is_off(&self.neighbor(name)?) && self.written.contains_key(name))
            }
            Condition::SameAs(name) => {
                let id = self.neighbor(name)?;
                let Some(other) = id.as_text().and_then(|id| self.figure.lookup(id)) else {
                    return Some(true);
                };
                let bound = |map| self.figure.inputs.bind(property.kind, &property.get(map)).ok();
                Some(bound(&other.properties)? == bound(self.written)?)
            }
            Condition::NamesView(name, view_type) => {
                let ids = self.neighbor(name)?;
                any(ids.items().iter().map(|id| {
                    Some(self.figure.lookup(id.as_text()?)?.kind.view == Some(view_type))
                }))
            }
            Condition::HasEnds => Some(self.object.has_ends()),
            Condition::IsInContainer => {
                Some(self.figure.parent(&self.object.id).is_some_and(|group| group.is_container()))
            }
            Condition::Not(condition) => Some(!self.test(condition, property)?),
            Condition::Any(conditions) => {
                any(conditions.iter().map(|condition| self.test(condition, property)))
            }
        }
    }

    /// A neighbour's value as it is written, or its default; `None` if an input or an animation
    /// could change it. One that this kind of object does not have is off.
    fn neighbor(&self, name: &str) -> Option<Value> {
        if self.is_movie_frame() {
            return None;
        }
        match self.written.get(name) {
            Some(Value::Text(text)) if text.contains('{') => None,
            Some(value) => Some(value.clone()),
            None => Some(self.table.find(name).map_or(Value::None, |found| (found.default)())),
        }
    }
}

/// Whether any of some facts holds; `None` if that turns on one that is in doubt.
fn any(facts: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut outcome = Some(false);
    for fact in facts {
        match fact {
            Some(true) => return Some(true),
            Some(false) => {}
            None => outcome = None,
        }
    }
    outcome
}

/// Whether a value is `"none"`, `false` or empty.
fn is_off(value: &Value) -> bool {
    match value {
        Value::None | Value::Flag(false) => true,
        Value::Text(_) => matches!(keyword(value).as_deref(), Some("" | "none")),
        Value::List(items) => items.is_empty(),
        _ => false,
    }
}
