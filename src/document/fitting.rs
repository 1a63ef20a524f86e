//! Fitting a figure to a journal's page.

use glam::DVec2;

use super::kinds::{Colorbar, Content, Flip};
use super::schema::Resize;
use super::{Figure, length};
use crate::diagnostic::{Error, Result, bail};
use crate::journal::Journal;
use crate::property::types::Auto;
use crate::property::{PropertyRole, Value, map};
use crate::space::{MM_PER_POINT, Rect};
use crate::typeset;

/// The room that a colour bar's ticks and numbers take beside it, in multiples of the font size.
const BAR_NUMBERS_EM: f64 = 3.0;

impl Figure {
    /// Gives the page a journal's font, sizes of type and one of its widths: by name, in
    /// millimetres, or with [`Value::None`] the widest. Objects and the page's height scale with
    /// the width, and type of a size that the journal does not take gets the nearest that it does.
    pub(crate) fn fit_journal(&mut self, journal: &Journal, width: &Value) -> Result<()> {
        let page = self.typed_page()?;
        let width_mm = width_of(journal, width)?;
        let font_size = journal.font_size.unwrap_or(journal.nearest_type(page.font_size));
        let factor = self.factor_for(width_mm / page.width, width_mm, font_size)?;
        let mut changed = self.clone();
        for (id, object) in &self.objects {
            changed.map_tracks_by_role(id, &[PropertyRole::FontSize], |_, pt| {
                journal.nearest_type(pt)
            });
            for name in object.kind.table.names_with_role(PropertyRole::FontSize) {
                let Some((property, size)) =
                    object.kind.table.find(name).zip(object.properties.get(name))
                else {
                    continue;
                };
                let size = self.inputs.bind(property.kind, size)?.as_number();
                if let Some(size) = size.filter(|&size| journal.nearest_type(size) != size) {
                    changed.store(id, [(name, journal.nearest_type(size).into())])?;
                }
            }
        }
        let letter_size = journal.letter_size.unwrap_or(journal.nearest_type(page.letter_size));
        let mut changes = map! { width: width_mm, font_size: font_size, letter_size: letter_size };
        changes.insert("max_height".into(), journal.max_height.map_or(Value::None, Value::from));
        if factor != 1.0 && (page.height != Auto::Auto || !self.has_containers()) {
            changes
                .insert("height".into(), length((page.size_mm().y * factor * 10.0).ceil() / 10.0));
        }
        let font = journal.fonts.iter().find(|font| typeset::is_installed(font));
        changes.extend(font.map(|font| ("font".into(), font.as_str().into())));
        changed.set_page(changes)?;
        if factor != 1.0 {
            changed.scale_objects(factor, page.size_mm())?;
        }
        *self = changed;
        Ok(())
    }

    /// The scale for a page of another width. A colour bar's numbers do not shrink with it, so they
    /// may call for less than the widths' ratio.
    fn factor_for(&self, ratio: f64, width_mm: f64, font_size: f64) -> Result<f64> {
        let mut factor = if self.objects.is_empty() { 1.0 } else { ratio };
        for id in self.objects.keys() {
            let typed = self.objects[id].parse(&self.inputs)?;
            let Content::Colorbar(bar) = &typed.content else { continue };
            if self.is_arranged(&self.objects[id]) {
                continue;
            }
            let bounds = self.bounds(id)?;
            let mut room = width_mm - BAR_NUMBERS_EM * font_size * MM_PER_POINT;
            let mut right = bounds.max.x;
            if typed.follows_view() {
                let views =
                    bar.of.iter().map(|view| Ok(self.bounds(self.written_id(&view.0))?.max.x));
                right = views.collect::<Result<Vec<f64>>>()?.into_iter().fold(0.0, f64::max)
                    + bounds.size().x;
                room -= Colorbar::GAP_MM;
            }
            if bounds.size().y > bounds.size().x && room > 0.0 && right > 0.0 {
                factor = factor.min(room / right);
            }
        }
        Ok(factor)
    }

    /// Scales an object from the corner of a page that had the size `old_page`.
    fn scale_object(&mut self, id: &str, factor: f64, old_page: DVec2) -> Result<()> {
        let object = self.object(id)?.clone();
        let placement = object.parse(&self.inputs)?.placement;
        if object.arranges() {
            let lengths = [
                ("x", placement.x),
                ("y", placement.y),
                ("width", placement.width),
                ("height", placement.height),
            ];
            let given = lengths
                .into_iter()
                .filter_map(|(name, mm)| Some((name, length(mm.given()? * factor))));
            self.store(id, given)?;
            let floating = self.floating_members(id)?;
            return floating
                .iter()
                .try_for_each(|member| self.scale_object(member, factor, old_page));
        }
        let scale_members = |figure: &mut Self| {
            let members = figure.self_placed(&object.members)?;
            members.iter().try_for_each(|member| figure.scale_object(member, factor, old_page))
        };
        if self.family(&object).iter().any(|member| self.objects[member].arranges()) {
            return scale_members(self);
        }
        let before = self.bounds(id)?;
        let snapshot = self.snapshot(id)?;
        self.stretch(id, DVec2::ZERO, DVec2::splat(factor))?;

        // A table keeps its size, so scaling about centres can throw it, or its group, off the page.
        let is_on = |page: DVec2, rect: Rect| {
            let page = Rect::new(DVec2::ZERO, page).grown(1e-3);
            page.contains(rect.min) && page.contains(rect.max)
        };
        let after = self.bounds(id)?;
        if !is_on(old_page, before) || is_on(old_page * factor, after) || placement.rotation != 0.0
        {
            return Ok(());
        }
        if object.kind.info.resize == Resize::Rows && after.min.min_element() < 0.0 {
            return self.move_by(id, before.min * factor - after.min);
        }
        if object.is_group() && placement.flip == Flip::default() {
            self.restore(snapshot);
            return scale_members(self);
        }
        Ok(())
    }

    /// Scales all objects from the page's corner, and keeps text, which does not scale, on the page.
    fn scale_objects(&mut self, factor: f64, old_page: DVec2) -> Result<()> {
        for id in self.self_placed(&self.children(None))? {
            self.scale_object(&id, factor, old_page)?;
        }
        let page = self.typed_page()?;
        let is_endless = page.height == Auto::Auto && self.has_containers();
        let page = if is_endless { DVec2::new(page.width, f64::INFINITY) } else { page.size_mm() };
        for id in self.objects.keys().cloned().collect::<Vec<_>>() {
            let typed = self.objects[&id].parse(&self.inputs)?;
            if self.objects[&id].is_group() || self.is_arranged(&self.objects[&id]) {
                continue;
            }
            match typed.content {
                Content::Colorbar(_) if typed.follows_view() && self.parent(&id).is_none() => {
                    let size = self.placed(&id)?.1.size * factor;
                    self.store(&id, [("width", length(size.x)), ("height", length(size.y))])?;
                }
                Content::Text(_) if !typed.follows_view() => {
                    let bounds = self.bounds(&id)?;
                    self.move_by(&id, (page - bounds.max).min(DVec2::ZERO).max(-bounds.min))?;
                }
                _ => {}
            }
        }
        Ok(())
    }
}

/// The width in millimetres that a number or a name stands for, if the journal takes it.
fn width_of(journal: &Journal, width: &Value) -> Result<f64> {
    let widths = journal.widths();
    let name = &journal.name;
    match width {
        Value::Number(mm) if journal.takes_width(*mm) => Ok(*mm),
        Value::Number(mm) => {
            bail!("{name} takes a width of {}, not {mm}", journal.widths_in_words())
        }
        _ => {
            let word = width.to_plain_text().trim().to_lowercase();
            let found = widths
                .iter()
                .rfind(|(label, _)| matches!(&*word, "" | "auto") || label.to_lowercase() == word);
            found.map(|(_, mm)| *mm).ok_or_else(|| {
                Error::unknown(
                    &format!("{name} width"),
                    &word,
                    widths.iter().map(|(label, _)| *label),
                )
            })
        }
    }
}
