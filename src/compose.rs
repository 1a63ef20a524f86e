//! From a figure to its display list, in three phases that each go through all the objects.
//!
//! 1. **Resolve** ([`Drawable::prepare`](crate::objects::Drawable::prepare)) reads the data.
//! 2. **Layout** ([`Drawable::measure`](crate::objects::Drawable::measure)) finds each object's true size and place.
//! 3. **Paint** ([`Drawable::paint`](crate::objects::Drawable::paint)) makes the display items.
//!
//! This module does for every kind alike what groups, anchors, panel letters and opacity need.

mod movie;
#[cfg(test)]
mod tests;

use std::mem::take;
use std::sync::Arc;

use glam::DVec2;

pub(crate) use movie::Movie;

use crate::diagnostic::{RemarkCode, Remarks, Result};
use crate::display::{DisplayList, ItemGroup};
use crate::document::page::Page;
use crate::document::schema::{Ability, Attachment};
use crate::document::{Figure, Object, ObjectBox, TypedProperties};
use crate::layout::{
    Arrangement, Drawing, InkedPages, LargestSizes, Layout, LayoutContext, Measurables,
    Measurement, PlacedBox, PlacedObject, Subject, anchor, arrange, arrangement_of, panel_letter,
};
use crate::objects::{self, MeasuredObject, PreparedObject};
use crate::paint::{Canvas, RenderTarget, pixel_counts};
use crate::property::types::Auto;
use crate::resolve::expansion::{expand, merge_remarks_on_parts};
use crate::resolve::{Resolver, TypedObjects, applicability, unseen};
use crate::space::Rect;

/// How far an object may reach past the edge of the page, in millimetres, before the user is told.
const PAGE_TOLERANCE_MM: f64 = 0.5;

/// The most that a page may be high, in millimetres.
const MAX_PAGE_MM: f64 = 5000.0;

impl Figure {
    /// Loads the data, decides everything automatic, and lists what to draw. Voxel data will be
    /// sampled at `dpi`; everything else is independent of it. An animation gives its still frame.
    pub fn compose(&self, dpi: f64) -> Result<DisplayList> {
        let (figure, inputs) = self.tracking_inputs();
        if figure.is_animated() {
            return figure.frame(figure.still_frame()?)?.compose(dpi);
        }
        let run =
            || compose(&figure, |pixel_counts| RenderTarget::File { pixel_counts }, dpi, None);
        let has_viewport = self.objects.values().any(|object| object.is_viewport());
        let (mut list, _) =
            if has_viewport { crate::scene3d::with_device_warmup(run) } else { run() }?;
        inputs.add(crate::typeset::installed_font_files());
        list.inputs = inputs;
        Ok(list)
    }

    /// Composes for a screen, which paints only what it shows: the page may have any number of
    /// pixels, and what lies beside it is kept. Also tells where every object came to be.
    pub(crate) fn compose_for(
        &self,
        target: RenderTarget,
        pixels_per_mm: f64,
    ) -> Result<(DisplayList, Layout)> {
        if self.is_animated() {
            return self.frame(self.still_frame()?)?.compose_for(target, pixels_per_mm);
        }
        let figure = expand(self)?;
        let mut resolver = Resolver::new(&figure)?;
        let (nodes, layout) = resolve_and_lay_out(&mut resolver, target.uses_device(), None, None)?;
        Ok((paint(resolver, nodes, &layout, target, pixels_per_mm * 25.4)?, layout))
    }

    /// Composes a still figure for a browser, or with `only` just what the slots of those objects need.
    pub(crate) fn compose_for_web(
        &self,
        dpi: f64,
        only: Option<&[String]>,
    ) -> Result<(DisplayList, Layout)> {
        compose(self, |pixel_counts| RenderTarget::Web { pixel_counts }, dpi, only)
    }

    /// Where every object comes to be, and how large it truly is. Nothing is painted.
    pub(crate) fn layout(&self) -> Result<Layout> {
        Ok(self.layout_and_page_size()?.0)
    }

    /// The layout, and the width and height in millimetres that the page has with it.
    pub(crate) fn layout_and_page_size(&self) -> Result<(Layout, DVec2)> {
        if self.is_animated() {
            return self.frame(self.still_frame()?)?.layout_and_page_size();
        }
        self.lay_out_still(None)
    }

    /// The layout of a still figure, and the size of its page. With `largest`, no object in a
    /// container gets less room than it has had in other frames.
    fn lay_out_still(&self, largest: Option<&mut LargestSizes>) -> Result<(Layout, DVec2)> {
        let figure = expand(self)?;
        let mut resolver = Resolver::new(&figure)?;
        let (_, layout) = resolve_and_lay_out(&mut resolver, false, None, largest)?;
        Ok((layout, resolver.page.size_mm()))
    }

    /// The page's width and height in millimetres. An automatic height is solved, which reads the data.
    pub(crate) fn page_size(&self) -> Result<DVec2> {
        let page = self.typed_page()?;
        if page.height != Auto::Auto || !self.has_containers() {
            return Ok(page.size_mm());
        }
        Ok(self.frame(self.still_frame()?)?.lay_out_still(None)?.1)
    }

    /// The true boxes of some objects; `None` for one that is not drawn.
    pub(crate) fn solved_boxes(&self, ids: &[String]) -> Result<Vec<Option<ObjectBox>>> {
        let layout = self.layout()?;
        Ok(ids.iter().map(|id| Some(layout.get(id)?.object_box)).collect())
    }

    /// The figure with its containers and the height of its page held as they were in a layout.
    pub(crate) fn holding(&self, layout: &Layout, page_height: f64) -> Self {
        match arrangement_of(layout) {
            Some(arrangement) => self.holding_arrangement(arrangement.clone(), page_height),
            None => Self { held_layout: None, ..self.clone() },
        }
    }

    /// The figure with its containers held in an arrangement, on a page of some height.
    pub(crate) fn holding_arrangement(
        &self,
        arrangement: Arc<Arrangement>,
        page_height: f64,
    ) -> Self {
        let held = HeldLayout { arrangement: Some(arrangement), page_height };
        Self { held_layout: Some(Arc::new(held)), ..self.clone() }
    }
}

/// What holds still through a movie, a web page or a gesture.
struct HeldLayout {
    /// `None` if the containers themselves are animated, so that only the page can hold still.
    arrangement: Option<Arc<Arrangement>>,
    page_height: f64,
}

/// Composes a still figure for a target that has the whole page's pixels.
fn compose(
    figure: &Figure,
    target: fn([u32; 2]) -> RenderTarget,
    dpi: f64,
    only: Option<&[String]>,
) -> Result<(DisplayList, Layout)> {
    let figure = expand(figure)?;
    let mut resolver = Resolver::new(&figure)?;
    // A page that is too large is refused before any data is read.
    let least_size = DVec2::new(resolver.page.width, resolver.page.height.or(1.0));
    let uses_device = target(pixel_counts(least_size, dpi)?).uses_device();
    let (nodes, layout) = resolve_and_lay_out(&mut resolver, uses_device, only, None)?;
    let target = target(pixel_counts(resolver.page.size_mm(), dpi)?);
    Ok((paint(resolver, nodes, &layout, target, dpi)?, layout))
}

/// Runs the last phase.
fn paint(
    mut resolver: Resolver<'_>,
    nodes: Vec<MeasuredNode<'_>>,
    layout: &Layout,
    target: RenderTarget,
    dpi: f64,
) -> Result<DisplayList> {
    let mut canvas = Canvas::new(&resolver.page, &resolver.figure.library, target, dpi);
    canvas.remarks = take(&mut resolver.remarks);
    let mut cut_off = Vec::new();
    for node in nodes {
        node.paint(&mut canvas, &mut cut_off)?;
    }
    // The reader of a web page can move its slices.
    if !canvas.is_for_web() {
        let views = layout.values().filter_map(|placed| placed.view.as_deref());
        let pictures: Vec<_> = views.map(|view| (&**view, view.seen())).collect();
        unseen::check(&resolver, &pictures, &mut canvas.remarks);
    }
    if let [first, others @ ..] = &cut_off[..] {
        let others = if others.is_empty() {
            String::new()
        } else {
            format!(", and so do {} more", others.len())
        };
        canvas.remarks.note_about(
            RemarkCode::OffPage,
            first,
            format!("`{first}` reaches past the edge of the page{others}"),
        );
    }
    canvas.remarks = merge_remarks_on_parts(resolver.figure, take(&mut canvas.remarks));
    Ok(canvas.finish())
}

/// Runs the first two phases. The resolver is left with the remarks that came up before any
/// object was looked at, and with the page's true height.
fn resolve_and_lay_out<'a>(
    resolver: &mut Resolver<'a>,
    uses_device: bool,
    only: Option<&[String]>,
    largest: Option<&mut LargestSizes>,
) -> Result<(Vec<MeasuredNode<'a>>, Layout)> {
    let figure = resolver.figure;
    let held = figure.held_layout.as_ref().and_then(|held| held.downcast_ref::<HeldLayout>());
    let held_arrangement = held.and_then(|held| held.arrangement.clone());
    // A run may have gained slices since its container was solved.
    let mut runs = figure.expansion.iter().flat_map(|expansion| expansion.views.values());
    let held_arrangement = held_arrangement.filter(|held| {
        let is_placed = |id: &String| held.objects.contains_key(id);
        runs.all(|views| views.iter().all(is_placed) || !views.iter().any(is_placed))
    });
    let must_solve = held_arrangement.is_none() && figure.has_containers();
    // Containers are solved from all their members.
    let only = only.filter(|_| !must_solve);
    figure.check_references()?;
    resolver.load()?;
    let load_remarks = take(&mut resolver.remarks);
    let objects = resolver.objects.clone();
    let top_level = figure.children(None);
    let prepared = PreparedNode::of_all(resolver, &objects, &top_level, only)?;
    resolver.remarks = load_remarks;

    if let Some(held) = held {
        resolver.page.height = Auto::Given(resolver.page.height.or(held.page_height));
    }

    let inked_pages = InkedPages::of(&resolver.page);
    let mut context = LayoutContext::new(resolver, &inked_pages, uses_device)?;
    let mut arrangement = held_arrangement;
    if must_solve {
        let mut measurables = Measurables::new();
        prepared.iter().for_each(|node| node.gather(&mut measurables));
        let mut own_sizes = LargestSizes::default();
        let solved = arrange(&mut context, &measurables, largest.unwrap_or(&mut own_sizes))?;
        arrangement = Some(Arc::new(solved));
    }
    if let Some(arrangement) = &arrangement {
        context.adopt(arrangement.clone())?;
    }
    let measured: Vec<MeasuredNode<'a>> =
        prepared.into_iter().map(|node| node.measure(&mut context)).collect::<Result<_>>()?;
    let layout = context.finish();
    if let Some(arrangement) = arrangement {
        resolver.remarks.extend(&arrangement.remarks);
        resolver.page.height = needed_height(&resolver.page, &arrangement, &measured);
    }
    Ok((measured, layout))
}

/// The height of a page with containers: the given one, or else enough for them and for all else that is painted.
fn needed_height(page: &Page, arrangement: &Arrangement, nodes: &[MeasuredNode<'_>]) -> Auto<f64> {
    let (Auto::Auto, Some(bottom)) = (page.height, arrangement.bottom) else { return page.height };
    let bottoms = nodes.iter().filter_map(|node| Some(node.extent?.max.y - PAGE_TOLERANCE_MM));
    let height = bottoms.fold(bottom, f64::max) + page.margin_mm();
    // A height in tenths of a millimetre reads well, and rounding must not pass the limit.
    let rounded = ((height - 1e-4) * 10.0).ceil() / 10.0;
    let limit = page.max_height.filter(|&limit| height <= limit + 1e-4).unwrap_or(MAX_PAGE_MM);
    Auto::Given(rounded.min(limit).max(0.1))
}

/// An object that has been resolved, with the members that it has if it is a group.
struct PreparedNode<'a, 't> {
    object: &'a Object,
    typed: &'t TypedProperties,
    /// The point that the object is anchored to; `None` if it has no anchor, or its view is left out.
    anchor: Option<anchor::ResolvedAnchor>,
    /// `None` if the object has nothing to show.
    content: Option<Box<dyn PreparedObject + 't>>,
    members: Vec<Self>,
    /// The remarks that came up with the object. They are listed in the order of the objects.
    remarks: Remarks,
}

/// An object that has been measured and placed.
struct MeasuredNode<'a> {
    object: &'a Object,
    opacity: f64,
    content: Option<Box<dyn MeasuredObject>>,
    members: Vec<Self>,
    letter: Drawing,
    /// The rectangle of the page round all that the object paints.
    extent: Option<Rect>,
    /// The rectangle that is meant to lie on the page; `None` if the object may run past its edge.
    must_fit: Option<Rect>,
    remarks: Remarks,
}

impl<'a, 't> PreparedNode<'a, 't> {
    /// Resolves those of some objects that are drawn. With `only`, those are the objects listed and
    /// all that may lie behind them, since that decides the ink of their labels.
    fn of_all(
        resolver: &mut Resolver<'a>,
        objects: &'t TypedObjects<'a>,
        ids: &[String],
        only: Option<&[String]>,
    ) -> Result<Vec<Self>> {
        let mut nodes = Vec::new();
        for id in ids {
            let object = &*resolver.figure.objects[id];
            let is_wanted =
                only.is_none_or(|only| only.contains(id)) || object.can(Ability::Backdrop);
            if is_wanted && objects[id.as_str()].placement.visible {
                nodes.push(
                    Self::of(resolver, objects, object, only)
                        .map_err(|error| object.blame(error))?,
                );
            }
        }
        Ok(nodes)
    }

    fn of(
        resolver: &mut Resolver<'a>,
        objects: &'t TypedObjects<'a>,
        object: &'a Object,
        only: Option<&[String]>,
    ) -> Result<Self> {
        let typed = &*objects[object.id.as_str()];
        let anchor = typed
            .anchor
            .as_ref()
            .map(|written| anchor::resolve(resolver, written))
            .transpose()?
            .flatten();
        let mut content = None;
        if typed.anchor.is_none() || anchor.is_some() {
            content = objects::prepare(&typed.content, &object.id, resolver)?;
            applicability::check(resolver, object);
        }
        let remarks = take(&mut resolver.remarks);
        let members = Self::of_all(resolver, objects, &object.members, only)?;
        Ok(Self { object, typed, anchor, content, members, remarks })
    }

    /// Lists the object and all that is in it, as far as they have something to show.
    fn gather<'m>(&'m self, measurables: &mut Measurables<'m>) {
        if let Some(content) = &self.content {
            measurables.insert(&self.object.id, &**content);
        }
        self.members.iter().for_each(|member| member.gather(measurables));
    }

    fn measure(self, context: &mut LayoutContext<'_>) -> Result<MeasuredNode<'a>> {
        let object = self.object;
        self.measure_unblamed(context).map_err(|error| object.blame(error))
    }

    fn measure_unblamed(self, context: &mut LayoutContext<'_>) -> Result<MeasuredNode<'a>> {
        let Self { object, typed, anchor, content, members, remarks } = self;
        let mut node = MeasuredNode {
            object,
            opacity: typed.placement.opacity,
            content: None,
            members: Vec::new(),
            letter: Drawing::default(),
            extent: None,
            must_fit: None,
            remarks,
        };
        let given = match &anchor {
            Some(anchor) => anchor::place(context, &object.id, typed, anchor),
            None if typed.anchor.is_some() => None,
            None => Some(context.nominal_box(&object.id)),
        };
        let Some(given) = given else { return Ok(node) };
        let typed = context.enter(&object.id);
        let subject = Subject { id: &object.id, typed: &typed, placed: given };
        let measurement = match content {
            Some(content) => content.measure(&subject, context)?,
            None => Measurement::blank(given),
        };
        node.remarks.extend(&take(&mut context.remarks));
        node.members =
            members.into_iter().map(|member| member.measure(context)).collect::<Result<_>>()?;

        let Measurement { placed, extent, parts, painting } = measurement;
        node.content = painting;
        node.extent = node
            .members
            .iter()
            .filter_map(|member| member.extent)
            .chain(extent)
            .reduce(Rect::union);
        node.letter = panel_letter(context, &subject)?;
        node.extent = node
            .extent
            .map(|extent| node.letter.extent().map_or(extent, |letter| letter.union(extent)));
        // The box of an object with two ends is only the line between them.
        let bounds = match node.extent {
            Some(extent) if object.has_ends() => extent,
            _ => placed.bounds(),
        };
        // A container says itself what it lacks room for.
        let is_arranged = context.is_arranged(&object.id);
        node.must_fit = (object.kind.info.must_fit_page && !is_arranged).then_some(bounds);

        // What is drawn on its views has no box of its own to be picked by.
        // Nor has a member of a container that takes no room in it.
        let takes_no_room = !is_arranged
            && node.extent.is_none()
            && context.arrangement().is_some()
            && (object.is_container() || context.figure.placing_container(&object.id)?.is_some());
        if object.kind.info.attachment != Attachment::Views && !takes_no_room {
            let placed = round_members(context, object, placed);
            context.record(&object.id, PlacedObject::new(placed, node.extent, parts));
        }
        Ok(node)
    }
}

/// The box of a group whose members all follow views, which has none but theirs. Any other box is unchanged.
fn round_members(context: &LayoutContext<'_>, object: &Object, placed: PlacedBox) -> PlacedBox {
    let members =
        object.members.iter().filter_map(|id| context.placed(id)).map(PlacedObject::bounds);
    match members.reduce(Rect::union) {
        Some(all) if placed.object_box.size == DVec2::ZERO => {
            PlacedBox::upright(ObjectBox { origin: all.min, size: all.size() })
        }
        _ => placed,
    }
}

impl<'a> MeasuredNode<'a> {
    /// Paints the object as one named group, and adds it to `cut_off` if it shows and the page cuts it off.
    fn paint(self, canvas: &mut Canvas<'_>, cut_off: &mut Vec<&'a str>) -> Result<()> {
        let object = self.object;
        canvas.remarks.extend(&self.remarks);
        let start = canvas.item_count();
        if let Some(content) = self.content {
            content.paint(canvas).map_err(|error| object.blame(error))?;
        }
        for member in self.members {
            member.paint(canvas, cut_off).map_err(|error| object.blame(error))?;
        }
        if canvas.item_count() > start {
            canvas.draw(self.letter);
            let page = Rect::new(DVec2::ZERO, canvas.page.size_mm()).grown(PAGE_TOLERANCE_MM);
            if self
                .must_fit
                .is_some_and(|rect| !page.contains(rect.min) || !page.contains(rect.max))
            {
                cut_off.push(&object.id);
            }
        }
        canvas.end_object(
            start,
            ItemGroup {
                name: Some(object.id.clone()),
                opacity: self.opacity as f32,
                ..ItemGroup::default()
            },
        );
        Ok(())
    }
}
