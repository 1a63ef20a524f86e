//! The sizes of the objects and the headings in containers, as the solver takes them.

use std::collections::HashMap;

use glam::{DAffine2, DMat2, DVec2};

use crate::diagnostic::{Error, Result};
use crate::document::schema::{Attachment, Resize};
use crate::document::{Object, ObjectBox};
use crate::layout::sizing::{Measurables, Trial};
use crate::layout::solver::{LayoutNode, NodeBody, PictureSize, TextSize};
use crate::layout::{ArrangedObject, Arrangement, Heading, LayoutContext, Sizing, heading_block};
use crate::property::types::Auto;
use crate::space::Rect;

/// The thickness of a colour bar that is given none, in millimetres.
const BAR_THICKNESS_MM: f64 = 2.5;
/// A colour bar's one given size is its thickness up to this many millimetres, and otherwise its length.
const THICKEST_BAR_MM: f64 = 10.0;
/// The least length of a colour bar that is given none, in millimetres.
pub(super) const SHORTEST_BAR_MM: f64 = 13.0;
/// The width in millimetres that text takes beside pictures, if it has more than a line of that length.
const PARAGRAPH_WIDTH_MM: f64 = 50.0;
/// The height in millimetres up to which a legend beside pictures has one column.
const LEGEND_HEIGHT_MM: f64 = 55.0;
/// A width in millimetres that no page has.
const BOUNDLESS_MM: f64 = 1e4;

/// What has a size that is kept from one frame of a movie to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum SizeSlot {
    Whole,
    Heading(Heading),
    /// The object when it is wrapped to the width with these bits.
    Wrapped(u64),
}

/// The largest size that each object has had in the frames so far.
#[derive(Default)]
pub(crate) struct LargestSizes {
    sizes: HashMap<(String, SizeSlot), DVec2>,
    /// How each object was last sized, for the frames in which it does not show.
    leaves: HashMap<String, (LayoutNode, Leaf)>,
}

/// Whose text a [`TextSize`] is about.
#[derive(Clone, Copy)]
pub(super) enum TextOwner<'a> {
    Object(&'a str),
    Container(&'a str, Heading),
}

/// How the box of an object follows from the rectangle that the solver gives it.
#[derive(Clone)]
pub(super) enum Leaf {
    /// `size` is the picture's before it is turned.
    Picture {
        size: PictureSize,
        rotation: f64,
    },
    /// Text, a table or a legend, which is measured again in the width that it gets.
    Wrapped,
    Measured(Trial),
    /// A colour bar, which runs along an axis.
    Bar(Trial, usize),
    Group(PlainGroup),
}

/// A plain group in a container, which moves and shrinks as one picture.
#[derive(Clone)]
pub(super) struct PlainGroup {
    bounds: Rect,
    /// The group and all that is in it, each with its box and whether that scales.
    boxes: Vec<(String, ObjectBox, bool)>,
}

impl PlainGroup {
    /// Moves all that is in the group to where the group has come, and returns the group's own place.
    pub fn place(&self, id: &str, rect: Rect, arrangement: &mut Arrangement) -> ArrangedObject {
        let scale = (rect.size().x / self.bounds.size().x).min(1.0);
        let moved = DAffine2::from_translation(rect.min)
            * DAffine2::from_scale(DVec2::splat(scale))
            * DAffine2::from_translation(-self.bounds.min);
        for (id, before, scales) in &self.boxes {
            let size = if *scales { before.size * scale } else { before.size };
            let object_box = ObjectBox { origin: moved.transform_point2(before.origin), size };
            let arranged =
                arrangement.objects.entry(id.clone()).or_insert(ArrangedObject::at(*before));
            arranged.object_box = object_box;
            arranged.cell = arranged.cell.mapped(moved);
            arranged.letter_corner =
                arranged.letter_corner.map(|corner| moved.transform_point2(corner));
            for heading in arrangement.headings.get_mut(id).into_iter().flatten() {
                heading.rect = heading.rect.mapped(moved);
            }
        }
        arrangement.objects[id].clone()
    }
}

/// Measures objects and headings for the solver.
pub(super) struct Sizer<'s, 'a> {
    pub context: &'s mut LayoutContext<'a>,
    pub objects: &'s Measurables<'s>,
    largest: &'s mut LargestSizes,
    /// The owner of each text, by its key.
    texts: Vec<TextOwner<'a>>,
    /// The size of each text in each width that it has been wrapped to.
    wrapped: HashMap<(usize, u64), DVec2>,
    /// The first error in wrapping a text, which the solver cannot pass on.
    failure: Option<Error>,
}

impl<'s, 'a> Sizer<'s, 'a> {
    pub fn new(
        context: &'s mut LayoutContext<'a>,
        objects: &'s Measurables<'s>,
        largest: &'s mut LargestSizes,
    ) -> Self {
        Self {
            context,
            objects,
            largest,
            texts: Vec::new(),
            wrapped: HashMap::new(),
            failure: None,
        }
    }

    /// The larger of a size and those that the same thing has had in other frames.
    pub fn largest(&mut self, id: &str, slot: SizeSlot, size: DVec2) -> DVec2 {
        let largest = self.largest.sizes.entry((id.to_owned(), slot)).or_insert(size);
        *largest = largest.max(size);
        *largest
    }

    /// The largest size that something has had in other frames.
    pub fn earlier(&self, id: &str, slot: SizeSlot) -> DVec2 {
        self.largest.sizes.get(&(id.to_owned(), slot)).copied().unwrap_or_default()
    }

    /// The axis along which a colour bar runs if its `width` or its `height` says so.
    fn axis_of_given_size(&self, id: &str) -> Option<usize> {
        let placement = &self.context.typed(id).placement;
        match (placement.width.given(), placement.height.given()) {
            (Some(width), Some(height)) => Some(usize::from(height >= width)),
            (Some(width), None) => Some(usize::from(width <= THICKEST_BAR_MM)),
            (None, height) => height.map(|height| usize::from(height > THICKEST_BAR_MM)),
        }
    }

    pub fn sizing(&self, id: &str) -> Result<Sizing> {
        let sizing =
            self.objects.get(id).map_or(Ok(Sizing::Nothing), |object| object.sizing(self.context));
        Ok(match sizing.map_err(|error| self.context.figure.objects[id].blame(error))? {
            Sizing::Bar { axis } => Sizing::Bar { axis: axis.or(self.axis_of_given_size(id)) },
            other => other,
        })
    }

    pub fn trial(&mut self, id: &str, imposed: [Option<f64>; 2]) -> Result<Trial> {
        let trial = Trial::of(id, self.objects[id], imposed, self.context);
        trial.map_err(|error| self.context.figure.objects[id].blame(error))
    }

    /// Measures a colour bar that runs along an axis. A length or a thickness that it was given is kept.
    pub fn bar_trial(&mut self, id: &str, axis: usize, length: f64) -> Result<Trial> {
        let placement = &self.context.typed(id).placement;
        let mut size = DVec2::splat(BAR_THICKNESS_MM);
        size[axis] = length;
        self.trial(id, placement.size_or(size).to_array().map(Some))
    }

    /// The node for an object that is no container; `None` if it takes no room. A bar that has no
    /// direction of its own runs along `bar_axis`.
    pub fn leaf(
        &mut self,
        object: &'a Object,
        bar_axis: usize,
        arrangement: &Arrangement,
    ) -> Result<Option<(LayoutNode, Leaf)>> {
        let id = object.id.as_str();
        let leaf = match self.sizing(id)? {
            _ if object.is_group() => self.group(object, arrangement)?,
            Sizing::Nothing => None,
            Sizing::Picture { size, fills_box } => Some(self.picture(id, size, fills_box)),
            Sizing::Bar { axis } => {
                let axis = axis.unwrap_or(bar_axis);
                let trial = self.bar_trial(id, axis, SHORTEST_BAR_MM)?;
                Some((LayoutNode::new(NodeBody::Fixed(trial.outer.size())), Leaf::Bar(trial, axis)))
            }
            sizing @ (Sizing::Measured | Sizing::List) => {
                self.measured(object, matches!(sizing, Sizing::List))?
            }
        };
        let Some(leaf) = leaf else {
            // What shows in another frame of a movie keeps its room.
            return Ok(self.largest.leaves.get(id).cloned());
        };
        if self.context.figure.animation_constants.is_some() {
            let mut kept = leaf.clone();
            if let NodeBody::Text(text) = kept.0.body {
                kept.0.body = NodeBody::Fixed(text.unwrapped);
            }
            self.largest.leaves.insert(id.to_owned(), kept);
        }
        Ok(Some(leaf))
    }

    fn picture(&mut self, id: &str, size: PictureSize, fills_box: bool) -> (LayoutNode, Leaf) {
        let placement = &self.context.typed(id).placement;
        let mut size =
            PictureSize { extent: self.largest(id, SizeSlot::Whole, size.extent), ..size };
        if [placement.grow, placement.width, placement.height] != [Auto::Auto; 3] {
            size.most_width = f64::INFINITY;
        }
        let rotation = placement.rotation;
        let turn = bounds_from_size(rotation);
        let mut node = LayoutNode::new(NodeBody::Picture(PictureSize {
            extent: turn * size.extent,
            margin: turn * size.margin,
            most_width: (turn * size.size_at(size.scale_for(0, size.most_width.min(BOUNDLESS_MM))))
                .x,
            ..size
        }));
        node.given = [placement.width.given(), placement.height.given()];
        if rotation % 90.0 != 0.0 {
            let scales = (0..2).filter_map(|axis| Some(size.scale_for(axis, node.given[axis]?)));
            let given = scales.reduce(f64::min).map(|scale| turn * size.size_at(scale));
            node.given = [0, 1].map(|axis| Some(given?[axis]));
        } else {
            if rotation % 180.0 != 0.0 {
                node.given.reverse();
            }
            node.stretches = [fills_box; 2];
        }
        (node, Leaf::Picture { size, rotation })
    }

    /// The node for an object whose content decides its size.
    fn measured(
        &mut self,
        object: &'a Object,
        is_list: bool,
    ) -> Result<Option<(LayoutNode, Leaf)>> {
        let id = object.id.as_str();
        let placement = &self.context.typed(id).placement;
        let resize = object.kind.info.resize;
        let natural = self.trial(id, [None; 2])?;
        if natural.is_blank && resize.follows_content() {
            return Ok(None);
        }
        let size = self.largest(id, SizeSlot::Whole, natural.outer.size());
        let is_upright = placement.rotation == 0.0;
        if !resize.follows_content() || placement.width != Auto::Auto || !is_upright {
            let mut node = LayoutNode::new(NodeBody::Fixed(size));
            let fills = resize == Resize::Free && is_upright && placement.grow != Auto::Auto;
            node.stretches =
                [placement.width, placement.height].map(|mm| fills && mm == Auto::Auto);
            return Ok(Some((node, Leaf::Measured(natural))));
        }
        let mut text = TextSize {
            key: self.add_text(TextOwner::Object(id)),
            unwrapped: size,
            narrowest: self.trial(id, [Some(0.1), None])?.outer.size().x.min(size.x),
            preferred_width: size.x,
        };
        if resize == Resize::Text {
            text.preferred_width = size.x.min(PARAGRAPH_WIDTH_MM);
        }
        if is_list && placement.height == Auto::Auto {
            text.unwrapped = self.trial(id, [Some(BOUNDLESS_MM), None])?.outer.size();
            text.preferred_width = self.trial(id, [None, Some(LEGEND_HEIGHT_MM)])?.outer.size().x;
        }
        let mut node = LayoutNode::new(NodeBody::Text(text));
        node.stretches[0] = resize == Resize::Text;
        Ok(Some((node, Leaf::Wrapped)))
    }

    /// The node for a plain group; `None` if nothing in it shows.
    fn group(
        &mut self,
        group: &Object,
        arrangement: &Arrangement,
    ) -> Result<Option<(LayoutNode, Leaf)>> {
        let figure = self.context.figure;
        let mut boxes = Vec::new();
        let mut bounds: Option<Rect> = None;
        for id in figure.family(group) {
            let (object, typed) = (&figure.objects[&id], self.context.typed(&id));
            let solved = arrangement.objects.get(&id);
            if typed.follows_view() && solved.is_none() {
                continue;
            }
            let placed = self.context.nominal_box(&id);
            let object_box = solved.map_or(placed.object_box, |solved| solved.object_box);
            let resize = object.kind.info.resize;
            let is_key = object.kind.info.attachment != Attachment::Page;
            let needed = match self.objects.contains_key(id.as_str()) {
                _ if solved.is_some() => Some(object_box.rect()),
                true if resize.follows_content() || is_key => {
                    let to_place = DAffine2::from_translation(object_box.origin);
                    Some(self.trial(&id, [None; 2])?.outer.mapped(to_place))
                }
                true => Some(placed.bounds()),
                false => None,
            };
            bounds = bounds.into_iter().chain(needed).reduce(Rect::union);
            boxes.push((id, object_box, !resize.follows_content()));
        }
        let Some(bounds) =
            bounds.map(|bounds| Rect { max: bounds.max.max(bounds.min + 1e-3), ..bounds })
        else {
            return Ok(None);
        };
        let size = bounds.size();
        let body = if boxes.iter().any(|(id, ..)| figure.objects[id].is_container()) {
            NodeBody::Fixed(size)
        } else {
            NodeBody::Picture(PictureSize {
                extent: size,
                margin: DVec2::ZERO,
                least_width: 0.6 * size.x,
                most_width: size.x,
                is_to_scale: false,
            })
        };
        Ok(Some((LayoutNode::new(body), Leaf::Group(PlainGroup { bounds, boxes }))))
    }

    /// Where an object that is no group stands, when the solver gives it a rectangle.
    pub fn place(&mut self, id: &str, leaf: &Leaf, rect: Rect) -> Result<ArrangedObject> {
        let whole = ObjectBox { origin: rect.min, size: rect.size() };
        let with_trial = |trial: &Trial, corner: DVec2| ArrangedObject {
            imposed: trial.imposed,
            ..ArrangedObject::at(trial.box_at(corner))
        };
        let typed = self.context.typed(id);
        Ok(match leaf {
            Leaf::Picture { size, rotation } => {
                let turn = bounds_from_size(*rotation);
                let size = if rotation % 90.0 == 0.0 {
                    turn * rect.size()
                } else {
                    size.size_at((rect.size().x - (turn * size.margin).x) / (turn * size.extent).x)
                };
                let origin = if *rotation == 0.0 { rect.min } else { rect.center() - size / 2.0 };
                ArrangedObject::at(ObjectBox { origin, size })
            }
            Leaf::Wrapped if self.objects.contains_key(id) => {
                // The slack keeps rounding from wrapping a line that just fits.
                let width = rect.size().x + 1e-6;
                with_trial(&self.trial(id, [Some(width), None])?, rect.min)
            }
            Leaf::Wrapped => {
                ArrangedObject { imposed: [Some(rect.size().x), None], ..ArrangedObject::at(whole) }
            }
            Leaf::Measured(trial)
                if typed.placement.grow != Auto::Auto && trial.box_size == trial.outer.size() =>
            {
                ArrangedObject::at(whole)
            }
            Leaf::Measured(trial) | Leaf::Bar(trial, _) => with_trial(trial, rect.min),
            Leaf::Group(_) => ArrangedObject::at(whole),
        })
    }

    /// The size of one of a container's texts; `None` if it is empty.
    pub fn heading(&mut self, id: &'a str, heading: Heading) -> Result<Option<TextSize>> {
        let size = self.heading_size(id, heading, None)?;
        let unwrapped = self.largest(id, SizeSlot::Heading(heading), size);
        if unwrapped == DVec2::ZERO {
            return Ok(None);
        }
        let longest_word = self.heading_size(id, heading, Some(0.0))?.x;
        Ok(Some(TextSize {
            key: self.add_text(TextOwner::Container(id, heading)),
            unwrapped,
            narrowest: longest_word,
            preferred_width: unwrapped.x,
        }))
    }

    fn heading_size(&self, id: &str, heading: Heading, width: Option<f64>) -> Result<DVec2> {
        let Some(options) = self.context.typed(id).content.container() else {
            return Ok(DVec2::ZERO);
        };
        let block = heading_block(self.context, options, heading, width);
        let block = block.map_err(|error| self.context.figure.objects[id].blame(error))?;
        Ok(block.and_then(|block| block.occupied()).map_or(DVec2::ZERO, Rect::size))
    }

    fn add_text(&mut self, owner: TextOwner<'a>) -> usize {
        self.texts.push(owner);
        self.texts.len() - 1
    }

    pub fn owner(&self, key: usize) -> TextOwner<'a> {
        self.texts[key]
    }

    /// The size of a text in a width. An error is kept for [`Self::take_failure`].
    pub fn wrap(&mut self, key: usize, width: f64) -> DVec2 {
        if let Some(&size) = self.wrapped.get(&(key, width.to_bits())) {
            return size;
        }
        let size = match self.texts[key] {
            TextOwner::Container(id, heading) => self.heading_size(id, heading, Some(width + 1e-6)),
            TextOwner::Object(id) => self.trial(id, [Some(width), None]).map(|trial| {
                self.largest(id, SizeSlot::Wrapped(width.to_bits()), trial.outer.size())
            }),
        };
        let size = size.unwrap_or_else(|error| {
            self.failure.get_or_insert(error);
            DVec2::ZERO
        });
        self.wrapped.insert((key, width.to_bits()), size);
        size
    }

    pub fn take_failure(&mut self) -> Result<()> {
        self.failure.take().map_or(Ok(()), Err)
    }
}

/// The matrix that gives the size of the upright rectangle round a box that is turned by some degrees.
fn bounds_from_size(degrees: f64) -> DMat2 {
    let direction = DVec2::from_angle(degrees.to_radians()).abs();
    let direction = if degrees % 90.0 == 0.0 { direction.round() } else { direction };
    DMat2::from_cols(direction, DVec2::new(direction.y, direction.x))
}
