//! From a figure to its display list, in three phases that each go through all the objects.
//!
//! 1. **Resolve** ([`Drawable::prepare`](crate::objects::Drawable::prepare)) reads the data.
//! 2. **Layout** ([`Drawable::measure`](crate::objects::Drawable::measure)) finds each object's true size and place.
//! 3. **Paint** ([`Drawable::paint`](crate::objects::Drawable::paint)) makes the display items.
//!
//! This module does for every kind alike what groups, anchors, panel letters and opacity need.

#[cfg(test)]
mod tests;

use std::mem::take;

use glam::DVec2;

use crate::diagnostic::{RemarkCode, Remarks, Result};
use crate::display::{DisplayList, ItemGroup};
use crate::document::schema::{Ability, Attachment};
use crate::document::{Figure, Object, ObjectBox, TypedProperties};
use crate::layout::{
    Drawing, Layout, LayoutContext, Measurement, PlacedBox, PlacedObject, Subject, anchor,
    panel_letter,
};
use crate::objects::{self, MeasuredObject, PreparedObject};
use crate::paint::{Canvas, RenderTarget, pixel_counts};
use crate::resolve::{Resolver, TypedObjects, applicability, unseen};
use crate::space::Rect;

/// How far an object may reach past the edge of the page, in millimetres, before the user is told.
const PAGE_TOLERANCE_MM: f64 = 0.5;

impl Figure {
    /// Loads the data, decides everything automatic, and lists what to draw. Voxel data will be
    /// sampled at `dpi`; everything else is independent of it. An animation gives its still frame.
    pub fn compose(&self, dpi: f64) -> Result<DisplayList> {
        let (figure, inputs) = self.tracking_inputs();
        if figure.is_animated() {
            return figure.frame(figure.still_frame()?)?.compose(dpi);
        }
        let resolver = Resolver::new(&figure)?;
        let target =
            RenderTarget::File { pixel_counts: pixel_counts(resolver.page.size_mm(), dpi)? };
        let run = || compose(resolver, target, dpi, None);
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
        compose(Resolver::new(self)?, target, pixels_per_mm * 25.4, None)
    }

    /// Composes a still figure for a browser, or with `only` just what the slots of those objects need.
    pub(crate) fn compose_for_web(
        &self,
        dpi: f64,
        only: Option<&[String]>,
    ) -> Result<(DisplayList, Layout)> {
        let resolver = Resolver::new(self)?;
        let target =
            RenderTarget::Web { pixel_counts: pixel_counts(resolver.page.size_mm(), dpi)? };
        compose(resolver, target, dpi, only)
    }

    /// Where every object comes to be, and how large it truly is. Nothing is painted.
    pub(crate) fn layout(&self) -> Result<Layout> {
        if self.is_animated() {
            return self.frame(self.still_frame()?)?.layout();
        }
        Ok(resolve_and_lay_out(&mut Resolver::new(self)?, false, None)?.1)
    }
}

fn compose(
    mut resolver: Resolver<'_>,
    target: RenderTarget,
    dpi: f64,
    only: Option<&[String]>,
) -> Result<(DisplayList, Layout)> {
    let (nodes, layout) = resolve_and_lay_out(&mut resolver, target.uses_device(), only)?;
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
    Ok((canvas.finish(), layout))
}

/// Runs the first two phases. The resolver is left with the remarks that came up before any object was looked at.
fn resolve_and_lay_out<'a>(
    resolver: &mut Resolver<'a>,
    uses_device: bool,
    only: Option<&[String]>,
) -> Result<(Vec<MeasuredNode<'a>>, Layout)> {
    let figure = resolver.figure;
    figure.check_references()?;
    resolver.load()?;
    let load_remarks = take(&mut resolver.remarks);
    let objects = resolver.objects.clone();
    let top_level = figure.children(None);
    let prepared = PreparedNode::of_all(resolver, &objects, &top_level, only)?;
    resolver.remarks = load_remarks;

    let mut context = LayoutContext::new(resolver, &top_level, uses_device)?;
    let measured =
        prepared.into_iter().map(|node| node.measure(&mut context)).collect::<Result<_>>()?;
    Ok((measured, context.finish()))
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
    /// Whether the edge of the page cuts off an object that is meant to fit.
    is_cut_off: bool,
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
            is_cut_off: false,
            remarks,
        };
        let given = match &anchor {
            Some(anchor) => anchor::place(context, &object.id, typed, anchor),
            None if typed.anchor.is_some() => None,
            None => Some(context.nominal_box(&object.id)),
        };
        let Some(given) = given else { return Ok(node) };
        let subject = Subject { id: &object.id, typed, placed: given };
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
        let page = Rect::new(DVec2::ZERO, context.page.size_mm()).grown(PAGE_TOLERANCE_MM);
        // The box of an object with two ends is only the line between them.
        let bounds = match node.extent {
            Some(extent) if object.has_ends() => extent,
            _ => placed.bounds(),
        };
        node.is_cut_off = object.kind.info.must_fit_page
            && !bounds.corners().into_iter().all(|corner| page.contains(corner));

        // What is drawn on its views has no box of its own to be picked by.
        if object.kind.info.attachment != Attachment::Views {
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
            if self.is_cut_off {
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
