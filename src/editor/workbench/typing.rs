//! Editing text where it stands. The window shows a field there, and hands back what was typed.

use glam::DVec2;

use super::Workbench;
use super::gesture::Tool;
use super::insert::add;
use super::placing::{rounded_length, typography_of};
use crate::document::schema::Ability;
use crate::property::inputs::bound_name;
use crate::property::types::TemplateText;
use crate::property::{Property, map};
use crate::space::MM_PER_POINT;

/// A text that is being typed, with what the window needs to show a field in its place.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Typing {
    /// The id of the object that is being edited, or `None` for a text that does not exist yet.
    pub id: Option<String>,
    /// The text as it was when typing began.
    pub text: String,
    /// The top left corner of the text on the page.
    pub corner_mm: DVec2,
    /// The font size.
    pub size_mm: f64,
    pub is_bold: bool,
}

impl Workbench {
    /// Starts editing the text at a point on the page, or a new text there.
    pub(super) fn start_typing_at(&mut self, point: DVec2) {
        self.tool = Tool::Select;
        if let Some(id) =
            self.object_at(point).filter(|id| self.shown.objects[id].can(Ability::EditText))
        {
            return self.start_typing(&id);
        }
        let page = match self.editable().and_then(|figure| figure.typed_page()) {
            Ok(page) => page,
            Err(error) => return self.fail(error),
        };
        let size_mm = page.font_size * MM_PER_POINT;
        let corner_mm = self.camera.rounded(point - DVec2::Y * size_mm * 0.6);
        self.selection.clear();
        self.typing =
            Some(Typing { id: None, text: String::new(), corner_mm, size_mm, is_bold: false });
    }

    /// Selects an object, and starts editing its text if it has one.
    pub fn start_typing(&mut self, id: &str) {
        let layout = self.fresh_layout();
        self.select(vec![id.to_owned()]);
        self.hold();
        let typing = self.preview(|figure| {
            if !figure.object(id)?.can(Ability::EditText) {
                return Ok(None);
            }
            let typography = typography_of(figure, id)?;
            let size_pt =
                typography.size.or(figure.typed_page().map_or(7.0, |page| page.font_size));
            // A text that is bound to an input is edited as that input's value.
            let written = TemplateText::read(&figure.get(id, "text")?)?.0.as_str().into();
            let input = bound_name(&written).and_then(|name| figure.inputs.0.get(name));
            let typing = layout.get(id).map(|placed| Typing {
                id: Some(id.to_owned()),
                text: input.map_or(&written, |input| &input.value).to_plain_text(),
                corner_mm: placed.bounds().min,
                size_mm: size_pt * MM_PER_POINT,
                is_bold: typography.bold,
            });
            // The window's text field stands in for the object meanwhile.
            figure.set(id, "visible", typing.is_none())?;
            Ok(typing)
        });
        self.typing = typing.flatten();
        if self.typing.is_none() {
            self.let_go();
        }
    }

    /// Stores what was typed. An emptied text is removed. If the edit fails, typing goes on.
    pub fn finish_typing(&mut self, text: &str) {
        let Some(typing) = self.typing.take() else { return };
        let is_blank = text.trim().is_empty();
        let corner = typing.corner_mm;
        let ink = self.ink_at(&[corner]);
        if text == typing.text || (is_blank && typing.id.is_none()) {
            return self.drop_preview();
        }
        let edited_id = self.edit_members(None, |figure| match &typing.id {
            Some(id) if is_blank => figure.remove(id).map(|()| id.clone()),
            Some(id) => {
                figure.through_inputs(|figure| figure.set(id, "text", text)).map(|()| id.clone())
            }
            None => {
                let mut properties =
                    map! { text: text, x: rounded_length(corner.x), y: rounded_length(corner.y) };
                if let Some(ink) = ink {
                    properties.insert("color".into(), ink.into());
                }
                add(figure, "text", properties)
            }
        });
        match edited_id {
            Some(id) => self.select(vec![id]),
            None => self.typing = Some(typing),
        }
    }
}
