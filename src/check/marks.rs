//! What a display list puts on the paper, measured object by object.

use std::collections::BTreeSet;

use glam::{DAffine2, DVec2};
use indexmap::IndexMap;
use rustybuzz::ttf_parser::GlyphId;

use crate::data::Color;
use crate::display::pixels::{CLEAR, alpha};
use crate::display::{DisplayList, Item, Path, Segment, Shape, TextLine};
use crate::document::Figure;
use crate::space::{MM_PER_POINT, Rect, RectIndex};
use crate::typeset::Run;

/// Glyphs whose boxes overlap by less than this many millimetres only touch.
const MIN_OVERLAP_MM: f64 = 0.05;

/// The measurements of everything that a display list draws.
#[derive(Default)]
pub(super) struct PageMarks<'a> {
    /// The measures of each object, by id.
    pub objects: IndexMap<&'a str, ObjectMeasures>,
    /// Every line of text, in stacking order from the bottom.
    pub lines: Vec<InkedLine<'a>>,
    /// A spatial index of the bounds of `lines`.
    line_index: RectIndex,
    /// How many of the groups round the current item let what is under them show.
    see_through_groups: usize,
    /// The figure that was drawn, which knows the wholes that parts belong to.
    figure: Option<&'a Figure>,
    /// Whether the current item is part of another program's drawing.
    is_in_artwork: bool,
}

/// The measurements of what one object draws.
#[derive(Default)]
pub(super) struct ObjectMeasures {
    /// The bounds of what the object draws in page millimetres, or `None` if it draws nothing.
    pub ink: Option<Rect>,
    /// The width of the object's thinnest line or shape, or `None` if it has none.
    pub thinnest_pt: Option<f64>,
    /// The resolution of the object's coarsest bitmap on the page, or `None` if it has none.
    pub picture_dpi: Option<f64>,
}

/// A line of text that has ink.
pub(super) struct InkedLine<'a> {
    /// The id of the object that draws the line.
    pub object: &'a str,
    pub text: String,
    pub runs: &'a [Run],
    /// Whether the line is drawn as outlines, so that the fonts of its runs are not seen.
    pub is_outlined: bool,
    /// Whether the line is part of another program's drawing.
    is_in_artwork: bool,
    /// Whether something opaque covers the whole line.
    pub is_hidden: bool,
    /// The object that hides the line, or else one that covers some of its glyphs. `None` if
    /// nothing covers it.
    pub cover: Option<&'a str>,
    /// The corners of the box round each glyph's ink, on the page.
    glyphs: Vec<[DVec2; 4]>,
    bounds: Rect,
}

impl<'a> PageMarks<'a> {
    /// Measures the display list of a figure. What a part draws counts as drawn by its whole.
    pub fn of(list: &'a DisplayList, figure: &'a Figure) -> Self {
        let mut marks = Self { figure: Some(figure), ..Self::default() };
        list.items.iter().for_each(|item| marks.add(item, "", None, list.pixels_per_mm()));
        marks
    }

    /// Each pair of visible lines that overlap, with the upper one first.
    pub fn overlaps(&self) -> impl Iterator<Item = [&InkedLine<'a>; 2]> {
        let visible = self.lines.iter().enumerate().filter(|(_, line)| !line.is_hidden);
        visible.flat_map(|(index, line)| {
            let near = self.line_index.overlapping(line.bounds).filter(|&other| other < index);
            let below = near.collect::<BTreeSet<_>>().into_iter().map(|other| &self.lines[other]);
            below
                .filter(|other| {
                    !other.is_hidden && !line.is_in_formula_with(other) && line.touches(other)
                })
                .map(move |other| [line, other])
        })
    }

    /// Measures an item that `object` draws inside `clip`, and notes which of the lines so far it
    /// covers.
    fn add(&mut self, item: &'a Item, object: &'a str, clip: Option<Rect>, pixels_per_mm: f64) {
        let mut thinnest_pt = None;
        let mut picture_dpi = None;
        let is_cropped_away =
            |ink: Rect| clip.is_some_and(|clip| ink.grown(1e-9).intersection(clip).is_none());
        let ink = match item {
            Item::Group(group) => {
                let object = group.name.as_deref().unwrap_or(object);
                let object = self.figure.map_or(object, |figure| figure.written_id(object));
                let clip = match (group.clip.as_ref().and_then(Path::bounds), clip) {
                    (Some(inner), Some(outer)) => match inner.intersection(outer) {
                        Some(shared) => Some(shared),
                        None => return,
                    },
                    (inner, outer) => inner.or(outer),
                };
                let was_in_artwork = self.is_in_artwork;
                self.is_in_artwork |= group.is_artwork;
                let is_see_through = group.opacity < 1.0 || group.clip.is_some();
                self.see_through_groups += usize::from(is_see_through);
                if group.opacity > 0.0 {
                    for item in &group.items {
                        self.add(item, object, clip, pixels_per_mm);
                    }
                }
                self.see_through_groups -= usize::from(is_see_through);
                self.is_in_artwork = was_in_artwork;
                return;
            }
            Item::Shape(shape) => {
                let half = shape.stroke.as_ref().map_or(0.0, |stroke| stroke.width_mm / 2.0);
                let edges = sides(&shape.path).into_iter().flat_map(|[from, to]| {
                    let aside = (to - from).normalize_or_zero().perp() * half;
                    [from + aside, from - aside, to + aside, to - aside]
                });
                let bounds = Rect::around(edges);
                if bounds.is_some() {
                    thinnest_pt = thickness_mm(shape).map(|mm| mm / MM_PER_POINT);
                }
                let ink = if thinnest_pt.is_some() { bounds } else { None };
                if self.is_in_artwork && (shape.stroke.is_none() || ink.is_none_or(is_cropped_away))
                {
                    thinnest_pt = None;
                }
                ink
            }
            Item::Text(line) => InkedLine::of(line, object, self.is_in_artwork)
                .filter(|line| !(self.is_in_artwork && is_cropped_away(line.bounds)))
                .map(|line| {
                    let bounds = line.bounds;
                    self.lines.push(line);
                    self.line_index.push(bounds);
                    bounds
                }),
            Item::Image(image) => {
                let corner = |x: i32, y: i32| DVec2::new(x.into(), y.into()) / pixels_per_mm;
                let (columns, lines) = (&image.columns, &image.lines);
                Some(Rect::new(corner(columns.start, lines.start), corner(columns.end, lines.end)))
            }
            Item::Picture(picture) => {
                let axes = picture.page_from_bitmap.matrix2;
                let size =
                    DVec2::new(picture.bitmap.width().into(), picture.bitmap.height().into());
                let bounds = Rect::new(DVec2::ZERO, size).mapped(picture.page_from_bitmap);
                // The cells of a heat map are sharp at any size.
                if !picture.is_blocky && !is_cropped_away(bounds) {
                    picture_dpi = Some(25.4 / axes.x_axis.length().max(axes.y_axis.length()));
                }
                Some(bounds)
            }
        };
        let ink =
            ink.and_then(|ink| clip.map_or(Some(ink), |clip| ink.grown(1e-9).intersection(clip)));
        let may_hide = matches!(item, Item::Image(_) | Item::Shape(Shape { fill: Some(_), .. }));
        if let Some(area) = ink
            && may_hide
            && self.see_through_groups == 0
        {
            for index in self.line_index.overlapping(area) {
                self.lines[index].put_under(object, |point| hides(item, point, pixels_per_mm));
            }
        }
        let measures = self.objects.entry(object).or_default();
        measures.ink = measures.ink.into_iter().chain(ink).reduce(Rect::union);
        measures.thinnest_pt = measures.thinnest_pt.into_iter().chain(thinnest_pt).reduce(f64::min);
        measures.picture_dpi = measures.picture_dpi.into_iter().chain(picture_dpi).reduce(f64::min);
    }
}

/// The width of a shape's stroke, or of the shape itself if it is only filled, since a thin one is
/// a hairline too. `None` if the shape leaves no mark.
fn thickness_mm(shape: &Shape) -> Option<f64> {
    if let Some(stroke) = shape.stroke.as_ref().filter(|stroke| stroke.color.alpha > 0) {
        return Some(stroke.width_mm);
    }
    shape.fill.filter(|fill| fill.alpha > 0)?;
    match shape.path.0[..] {
        [
            Segment::Move(a),
            Segment::Line(b),
            Segment::Line(c),
            Segment::Line(_),
            Segment::Close,
        ] => Some(a.distance(b).min(b.distance(c))).filter(|&mm| mm > 0.0),
        // Twice the area over the perimeter is the width of any thin strip.
        _ => {
            let sides = sides(&shape.path);
            let area: f64 = sides.iter().map(|[from, to]| from.perp_dot(*to)).sum();
            Some(area.abs() / sides.iter().map(|[from, to]| from.distance(*to)).sum::<f64>())
                .filter(|&mm| mm > 0.0)
        }
    }
}

/// Whether an item is opaque at a point, as far as that is easily told.
fn hides(item: &Item, point: DVec2, pixels_per_mm: f64) -> bool {
    match item {
        Item::Shape(Shape { path, fill: Some(Color { alpha: 255, .. }), .. }) => {
            // The point is inside if a ray from it to the right crosses an odd number of sides.
            let crosses = |[from, to]: &[DVec2; 2]| {
                (from.y > point.y) != (to.y > point.y)
                    && from.lerp(*to, (point.y - from.y) / (to.y - from.y)).x > point.x
            };
            path.bounds().is_some_and(|bounds| bounds.contains(point))
                && sides(path).into_iter().filter(crosses).count() % 2 == 1
        }
        Item::Image(image) => {
            let [x, y] = (point * pixels_per_mm).to_array().map(|n| n.floor() as i32);
            let mut pixel = [CLEAR];
            if image.columns.contains(&x) && image.lines.contains(&y) {
                image.rows.paint(x, y, &mut pixel);
            }
            alpha(pixel[0]) == 255
        }
        _ => false,
    }
}

/// A path as straight pieces, which are short enough to measure its curves by.
fn sides(path: &Path) -> Vec<[DVec2; 2]> {
    let mut sides = Vec::new();
    let mut start = DVec2::ZERO;
    let mut pen = DVec2::ZERO;
    for segment in &path.0 {
        let a = pen;
        let mut line_to = |point| sides.push([std::mem::replace(&mut pen, point), point]);
        match *segment {
            Segment::Move(point) => (start, pen) = (point, point),
            Segment::Line(point) => line_to(point),
            Segment::Curve([b, c, d]) => {
                // De Casteljau's algorithm gives the points of the curve.
                for step in 1..=32 {
                    let t = f64::from(step) / 32.0;
                    let [ab, bc, cd] = [a.lerp(b, t), b.lerp(c, t), c.lerp(d, t)];
                    line_to(ab.lerp(bc, t).lerp(bc.lerp(cd, t), t));
                }
            }
            Segment::Close => line_to(start),
        }
    }
    sides
}

impl<'a> InkedLine<'a> {
    /// Measures a line of text. Returns `None` if it has no ink.
    fn of(line: &'a TextLine, object: &'a str, is_in_artwork: bool) -> Option<Self> {
        if line.color.alpha == 0 {
            return None;
        }
        let mut glyphs = Vec::new();
        if let Some(outlines) = &line.outlines {
            let contours = outlines.0.chunk_by(|_, next| !matches!(next, Segment::Move(_)));
            glyphs.extend(
                contours.filter_map(|contour| Some(Path(contour.to_vec()).bounds()?.corners())),
            );
        }
        for run in line.runs.iter().filter(|_| line.outlines.is_none()) {
            let page_from_em =
                line.page_from_run(run) * DAffine2::from_scale(DVec2::new(1.0, -1.0) * run.size_mm);
            let face = &run.font.face;
            let mut pen = 0.0;
            for glyph in &run.glyphs {
                let origin = DVec2::new(pen + f64::from(glyph.offset[0]), glyph.offset[1].into());
                let corner = |x: i16, y: i16| {
                    origin + DVec2::new(x.into(), y.into()) / f64::from(face.units_per_em())
                };
                glyphs.extend(face.glyph_bounding_box(GlyphId(glyph.id)).map(|ink| {
                    let ink = Rect::new(corner(ink.x_min, ink.y_min), corner(ink.x_max, ink.y_max));
                    ink.corners().map(|corner| page_from_em.transform_point2(corner))
                }));
                pen += f64::from(glyph.advance);
            }
        }
        let bounds = Rect::around(glyphs.as_flattened().iter().copied())?;
        let text = line.runs.iter().map(|run| run.text.as_str()).collect();
        Some(Self {
            object,
            text,
            runs: &line.runs,
            is_outlined: line.outlines.is_some(),
            is_in_artwork,
            is_hidden: false,
            cover: None,
            glyphs,
            bounds,
        })
    }

    /// Notes whether `object`, which is drawn over the line, covers some or all of it.
    fn put_under(&mut self, object: &'a str, is_opaque_at: impl Fn(DVec2) -> bool) {
        if self.is_hidden {
            return;
        }
        self.is_hidden = self.bounds.corners().into_iter().all(&is_opaque_at);
        let is_covered = |glyph: &[DVec2; 4]| is_opaque_at(glyph[0].midpoint(glyph[2]));
        if self.is_hidden || self.glyphs.iter().any(is_covered) {
            self.cover = Some(object);
        }
    }

    /// Whether two lines may be parts of one formula in a picture, whose signs and scripts are
    /// set closer than their boxes.
    fn is_in_formula_with(&self, other: &Self) -> bool {
        let is_sign_or_script = |line: &Self| {
            line.runs[0].is_raised_or_lowered || !line.text.contains(char::is_alphanumeric)
        };
        self.is_in_artwork
            && self.object == other.object
            && (is_sign_or_script(self) || is_sign_or_script(other))
    }

    /// Whether any glyph of this line overlaps one of another.
    fn touches(&self, other: &Self) -> bool {
        self.glyphs.iter().any(|glyph| other.glyphs.iter().any(|theirs| overlap(glyph, theirs)))
    }
}

/// Whether two rotated rectangles overlap, by the separating axis test: they do unless a side of
/// one parts them.
fn overlap(a: &[DVec2; 4], b: &[DVec2; 4]) -> bool {
    let sides = [a[1] - a[0], a[3] - a[0], b[1] - b[0], b[3] - b[0]];
    sides.into_iter().map(DVec2::normalize_or_zero).all(|axis| {
        let [(a_low, a_high), (b_low, b_high)] = [a, b].map(|corners| {
            let along = corners.iter().map(|corner| corner.dot(axis));
            along.fold((f64::MAX, f64::MIN), |(low, high), at| (low.min(at), high.max(at)))
        });
        a_high.min(b_high) - a_low.max(b_low) > MIN_OVERLAP_MM
    })
}
