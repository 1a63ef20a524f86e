//! Where a property has an effect, as its declaration says it.
//!
//! A property lists its [`Usage`]s, and works wherever any one of them holds. One that lists none
//! works everywhere. `applies [STREAMLINES.on_slices()]` and `applies [when(On("alpha"))]` are two
//! such lists. The resolver warns of a property that is written where no usage holds, and the
//! inspector leaves out the rows of those that cannot work on what is selected.

use indexmap::IndexSet;

/// The sorts of view that show layers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ViewType {
    /// A slice or a glyph field.
    Slice,
    Projection,
    SurfaceProjection,
    /// The cortex, or any other surface that is drawn on the processor.
    Cortex,
    Viewport,
}

/// What a layer draws.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum LayerData {
    Volume,
    VertexValues,
    Mesh,
    /// A source that is a volume, and is made into a mesh. A layer of it draws a `Mesh`.
    Isosurface,
    Streamlines,
    Glyphs,
}

/// What a layer's colours come from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ValueSort {
    Amounts,
    Labels,
    Rgb,
    /// The layer has no values, as a mesh has none, or streamlines in the colours of directions.
    None,
}

/// How a layer is drawn: a volume in a viewport, or streamlines or glyphs in any view.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum LayerStyle {
    Surface,
    Translucent,
    Max,
    Slices,
    Paint,
    Lines,
    Tubes,
    Sticks,
    /// Any glyphs other than sticks.
    SolidGlyphs,
}

/// Where a property stands. `None` is a fact that is not known or has no meaning there, and it
/// rules out no usage.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Situation {
    pub view: Option<ViewType>,
    pub data: Option<LayerData>,
    pub values: Option<ValueSort>,
    pub style: Option<LayerStyle>,
    /// Whether the layer's volume has the three or more frames that diffusion data has.
    pub has_diffusion_frames: Option<bool>,
}

/// A test of a property's neighbours, which are the other properties in the same map.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Condition {
    /// The neighbour, or else its default, is something other than `"none"`, `false` or empty.
    On(&'static str),
    /// The neighbour, or else its default, is `"none"`, `false` or empty.
    Off(&'static str),
    /// The neighbour is written, and is on.
    Given(&'static str),
    /// The neighbour names an object that has the same value for this property, or names none.
    SameAs(&'static str),
    /// The neighbour names at least one view of this type.
    NamesView(&'static str, ViewType),
    /// The object runs between two ends, as a line does.
    HasEnds,
    /// The object is a member of a container.
    IsInContainer,
    Not(&'static Condition),
    Any(&'static [Condition]),
}

/// One set of circumstances in which a property has an effect. An empty list allows anything.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Usage {
    /// What messages call the layers that `data`, `values` and `is_for_diffusion` allow.
    noun: &'static str,
    data: &'static [LayerData],
    values: &'static [ValueSort],
    is_for_diffusion: bool,
    views: &'static [ViewType],
    styles: &'static [LayerStyle],
    /// What the neighbours must be, with the words that say so after "needs", unless it names them.
    condition: Option<(Condition, Option<&'static str>)>,
}

/// A usage that says nothing of layers, to be limited to some views or by a condition.
pub(crate) const VIEWS: Usage = Usage::of("", &[], &[]);
pub(crate) const VOLUMES: Usage = Usage::of("volumes", &[LayerData::Volume], &[]);
/// Volumes that are pictures of something, as atlases are not.
pub(crate) const IMAGES: Usage = Usage::of(
    "volumes with amounts or colours",
    &[LayerData::Volume],
    &[ValueSort::Amounts, ValueSort::Rgb],
);
pub(crate) const VERTEX_VALUES: Usage =
    Usage::of("values of vertices", &[LayerData::VertexValues], &[]);
pub(crate) const SURFACE_VALUES: Usage =
    Usage::of("layers", &[LayerData::Volume, LayerData::VertexValues], &[]);
pub(crate) const MESHES: Usage = Usage::of("meshes", &[LayerData::Mesh], &[]);
pub(crate) const ISOSURFACES: Usage =
    Usage::of("a `mesh` that is made from a volume", &[LayerData::Isosurface], &[]);
pub(crate) const STREAMLINES: Usage = Usage::of("streamlines", &[LayerData::Streamlines], &[]);
pub(crate) const GLYPHS: Usage = Usage::of("glyphs", &[LayerData::Glyphs], &[]);
/// Volumes that could be read as harmonics, tensors or vectors.
pub(crate) const DIFFUSION: Usage =
    Usage { noun: "diffusion data", is_for_diffusion: true, ..VOLUMES };
pub(crate) const AMOUNTS: Usage =
    Usage::of("layers that are coloured by amounts", &[], &[ValueSort::Amounts]);
/// The layers that have values of any sort.
pub(crate) const COLORED: Usage = Usage::of(
    "layers that are coloured by values",
    &[],
    &[ValueSort::Amounts, ValueSort::Labels, ValueSort::Rgb],
);
pub(crate) const RGB: Usage = Usage::of("RGB data", &[], &[ValueSort::Rgb]);
/// The layers whose values can be selected and hidden one by one.
pub(crate) const VALUES: Usage = Usage::of(
    "volumes, values of vertices and streamlines that are coloured by values",
    &[LayerData::Volume, LayerData::VertexValues, LayerData::Streamlines],
    &[ValueSort::Amounts, ValueSort::Labels, ValueSort::Rgb],
);
/// The layers that have values between their voxels or their vertices.
pub(crate) const CONTINUOUS: Usage = Usage::of(
    "volumes or vertices with amounts or colours",
    &[LayerData::Volume, LayerData::VertexValues, LayerData::Streamlines],
    &[ValueSort::Amounts, ValueSort::Rgb],
);

/// A usage that depends only on the property's neighbours.
pub(crate) const fn when(condition: Condition) -> Usage {
    VIEWS.when(condition)
}

impl Usage {
    const fn of(
        noun: &'static str,
        data: &'static [LayerData],
        values: &'static [ValueSort],
    ) -> Self {
        Self {
            noun,
            data,
            values,
            is_for_diffusion: false,
            views: &[],
            styles: &[],
            condition: None,
        }
    }

    pub const fn in_views(self, views: &'static [ViewType]) -> Self {
        Self { views, ..self }
    }

    pub const fn on_slices(self) -> Self {
        self.in_views(&[ViewType::Slice])
    }

    /// Limits the usage to slices, projections and surface projections.
    pub const fn on_flat_views(self) -> Self {
        self.in_views(&[ViewType::Slice, ViewType::Projection, ViewType::SurfaceProjection])
    }

    pub const fn on_slices_and_projections(self) -> Self {
        self.in_views(&[ViewType::Slice, ViewType::Projection])
    }

    pub const fn on_surface_projections(self) -> Self {
        self.in_views(&[ViewType::SurfaceProjection])
    }

    pub const fn on_cortex(self) -> Self {
        self.in_views(&[ViewType::Cortex])
    }

    pub const fn in_viewports(self) -> Self {
        self.in_views(&[ViewType::Viewport])
    }

    pub const fn drawn_as(self, styles: &'static [LayerStyle]) -> Self {
        Self { styles, ..self }
    }

    /// Adds a condition, which a warning puts into words by itself.
    pub const fn when(self, condition: Condition) -> Self {
        Self { condition: Some((condition, None)), ..self }
    }

    /// Adds a condition, with the words that follow "needs" in a warning.
    pub const fn needing(self, words: &'static str, condition: Condition) -> Self {
        Self { condition: Some((condition, Some(words))), ..self }
    }

    pub fn condition(&self) -> Option<&Condition> {
        self.condition.as_ref().map(|(condition, _)| condition)
    }

    /// Whether the usage allows a situation, whatever the property's neighbours are.
    pub fn allows(&self, situation: &Situation) -> bool {
        fn is_among<T: PartialEq>(allowed: &[T], found: Option<T>) -> bool {
            allowed.is_empty() || found.is_none_or(|found| allowed.contains(&found))
        }
        is_among(self.views, situation.view)
            && is_among(self.data, situation.data)
            && is_among(self.values, situation.values)
            && is_among(self.styles, situation.style)
            && !(self.is_for_diffusion && situation.has_diffusion_frames == Some(false))
    }

    /// The situations that the usage allows, in words that follow "is for".
    pub fn describe_situations(&self) -> String {
        let has_projections = self.views.contains(&ViewType::Projection);
        // To a reader, "projections" includes those of surfaces.
        let views = self.views.iter();
        let views = views.filter(|view| !has_projections || **view != ViewType::SurfaceProjection);
        let views = in_words(views.map(|view| view.plural().to_owned()), "and");
        if self.noun.is_empty() {
            return views;
        }
        let mut words = self.noun.to_owned();
        if !self.styles.is_empty() {
            let styles = self.styles.iter().map(|style| style.name().to_owned());
            words += &format!(" drawn as {}", in_words(styles, "or"));
        }
        match self.views {
            [] => words,
            [ViewType::Viewport] => format!("{words} in {views}"),
            _ => format!("{words} on {views}"),
        }
    }

    /// The usage's condition, in words that follow "needs"; `None` if it has no condition.
    pub fn describe_condition(&self) -> Option<String> {
        let (condition, words) = self.condition?;
        Some(words.map_or_else(|| condition.describe(), str::to_owned))
    }
}

impl ViewType {
    fn plural(self) -> &'static str {
        match self {
            Self::Slice => "slices",
            Self::Projection => "projections",
            Self::SurfaceProjection => "surface projections",
            Self::Cortex => "a cortex",
            Self::Viewport => "viewports",
        }
    }
}

impl LayerStyle {
    /// The style as a script spells it, if a script can.
    fn name(self) -> &'static str {
        match self {
            Self::Surface => "\"surface\"",
            Self::Translucent => "\"translucent\"",
            Self::Max => "\"max\"",
            Self::Slices => "\"slices\"",
            Self::Paint => "\"paint\"",
            Self::Lines => "\"lines\"",
            Self::Tubes => "\"tubes\"",
            Self::Sticks => "\"sticks\"",
            Self::SolidGlyphs => "solid shapes",
        }
    }
}

impl Condition {
    fn describe(&self) -> String {
        match self {
            Self::On(name) | Self::Given(name) => format!("`{name}`"),
            Self::Off(name) | Self::SameAs(name) => format!("there to be no `{name}`"),
            Self::NamesView(name, view) => format!("{} in `{name}`", view.plural()),
            Self::HasEnds => "a line".into(),
            Self::IsInContainer => "a container round it".into(),
            Self::Not(condition) => format!("anything but {}", condition.describe()),
            Self::Any(conditions) => in_words(conditions.iter().map(Self::describe), "or"),
        }
    }
}

/// Joins phrases as "a, b and c", with each said once.
pub(crate) fn in_words(phrases: impl Iterator<Item = String>, conjunction: &str) -> String {
    let phrases: Vec<String> = phrases.collect::<IndexSet<_>>().into_iter().collect();
    match &phrases[..] {
        [others @ .., last] if !others.is_empty() => {
            format!("{} {conjunction} {last}", others.join(", "))
        }
        _ => phrases.concat(),
    }
}
