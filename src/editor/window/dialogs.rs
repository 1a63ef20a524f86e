//! Dialogs. They are drawn in the window, since a Linux desktop may have none of its own.

mod animate;
mod export;
mod files;
mod help;
mod sources;

use std::path::PathBuf;

use iced::widget::{button, column, container, opaque, operation, row, space, text};
use iced::{Center, Color, Fill};

pub(super) use files::FilePurpose;

use super::{App, Element, Message, theme, widgets};
use crate::diagnostic::Error;
use crate::editor::workbench::animating::AnimationPlan;
use crate::editor::workbench::inspector_model::InspectorRow;

/// The id of the field that has the caret when a dialog opens.
const FIRST_FIELD: &str = "first field of the dialog";

/// A dialog that is open, with its state.
pub(super) enum Dialog {
    Question(Question),
    Prompt(Prompt),
    Files(files::FileDialog),
    Sources(sources::SourcesDialog),
    Export(export::ExportDialog),
    Animate(Box<animate::AnimateDialog>),
    /// The help on keys and gestures.
    Keys,
}

/// A dialog of text and buttons. With no answers, it only informs.
pub(super) struct Question {
    title: String,
    body: String,
    /// The label and the message of each button. Enter chooses the last.
    answers: Vec<(&'static str, Message)>,
    /// The label of the button that closes the dialog and does nothing else.
    dismiss_label: &'static str,
}

/// A dialog that asks for one line of text.
pub(super) struct Prompt {
    purpose: PromptPurpose,
    text: String,
    /// Why the text was refused, until it is changed.
    fault: Option<Error>,
}

/// What the text of a prompt is for.
enum PromptPurpose {
    /// The text is a world coordinate to go to.
    GoTo,
    /// The text names a new input, to which this row's property is then bound.
    NewInput(Box<InspectorRow>),
}

#[derive(Clone)]
pub(super) enum DialogMessage {
    Cancel,
    Accept,
    /// The answer with this index was chosen in a question.
    Answer(usize),
    /// The text of a prompt changed.
    Typed(String),
    Files(files::FileDialogMessage),
    Sources(sources::SourcesMessage),
    Export(export::ExportMessage),
    /// The animation dialog's plan changed.
    Plan(Box<AnimationPlan>),
}

impl From<DialogMessage> for Message {
    fn from(message: DialogMessage) -> Self {
        Self::Dialog(message)
    }
}

impl Dialog {
    pub fn question<const N: usize>(
        title: impl Into<String>,
        body: impl Into<String>,
        answers: [(&'static str, Message); N],
        dismiss_label: &'static str,
    ) -> Self {
        Self::Question(Question {
            title: title.into(),
            body: body.into(),
            answers: answers.into(),
            dismiss_label,
        })
    }

    pub fn go_to() -> Self {
        Self::Prompt(Prompt { purpose: PromptPurpose::GoTo, text: String::new(), fault: None })
    }

    /// The prompt that makes an input of a property, with `name` as the suggested name.
    pub fn new_input(name: String, row: InspectorRow) -> Self {
        Self::Prompt(Prompt {
            purpose: PromptPurpose::NewInput(Box::new(row)),
            text: name,
            fault: None,
        })
    }

    /// Whether this is a question with this title.
    pub fn is_titled(&self, title: &str) -> bool {
        matches!(self, Self::Question(question) if question.title == title)
    }
}

/// Writes an error as sentences, with its place in the script and its hint.
pub(super) fn describe_error(error: &Error) -> String {
    let place = error.location().map(|(name, line, _)| {
        format!("{}, line {line}: ", crate::formats::file_name(name.as_ref()))
    });
    let hint = widgets::hint(error).map(|hint| format!(" {hint}"));
    format!(
        "{}{}{}",
        place.unwrap_or_default(),
        widgets::sentence(error.message()),
        hint.unwrap_or_default()
    )
}

fn view_fault<'a>(fault: Option<&Error>) -> Option<Element<'a>> {
    let danger = |theme: &iced::Theme| text::Style { color: Some(theme::Colors::of(theme).danger) };
    fault.map(|fault| text(describe_error(fault)).size(theme::SMALL_SIZE).style(danger).into())
}

/// The foot of a dialog: an `extra` button at the left, Cancel, and the button that accepts, which
/// is labelled `verb`.
fn view_footer<'a>(extra: Option<Element<'a>>, verb: &'a str, can_accept: bool) -> Element<'a> {
    let cancel = widgets::text_button("Cancel", false).on_press(DialogMessage::Cancel.into());
    let accept = widgets::text_button(verb, true)
        .on_press_maybe(can_accept.then(|| DialogMessage::Accept.into()));
    row![extra, space().width(Fill), cancel, accept].spacing(8).align_y(Center).into()
}

/// One button in a row of choices.
fn choice_button<'a>(label: String, is_on: bool, message: Message) -> Element<'a> {
    button(widgets::label(label))
        .padding([4, 10])
        .style(theme::quiet(is_on))
        .on_press(message)
        .into()
}

/// A line of a form: a name, and the controls beside it.
fn labelled<'a>(name: &'a str, content: iced::widget::Row<'a, Message>) -> Element<'a> {
    row![container(widgets::label(name)).width(84), content.spacing(6).align_y(Center)]
        .align_y(Center)
        .into()
}

/// What a dialog shows in the card at the middle of the window.
pub(super) struct DialogCard<'a> {
    title: String,
    /// The card's width in logical pixels.
    width: f32,
    content: Element<'a>,
}

impl<'a> DialogCard<'a> {
    fn new(title: impl Into<String>, width: f32, content: impl Into<Element<'a>>) -> Self {
        Self { title: title.into(), width, content: content.into() }
    }
}

impl Question {
    fn view(&self) -> DialogCard<'_> {
        let dismiss = widgets::text_button(self.dismiss_label, self.answers.is_empty())
            .on_press(DialogMessage::Cancel.into());
        let answers = self.answers.iter().enumerate().map(|(index, (label, _))| {
            widgets::text_button(*label, index + 1 == self.answers.len())
                .on_press(DialogMessage::Answer(index).into())
                .into()
        });
        let paragraphs = text(&self.body).wrapping(text::Wrapping::WordOrGlyph).width(Fill);
        let body = container(widgets::scrolled(paragraphs).spacing(4)).max_height(380);
        let footer = row![space().width(Fill), dismiss].extend(answers).spacing(8);
        DialogCard::new(&self.title, 460.0, column![body, footer].spacing(18))
    }
}

impl Prompt {
    fn view(&self) -> DialogCard<'_> {
        let (title, explanation, example, verb) = match self.purpose {
            PromptPurpose::NewInput(_) => (
                "Make an input",
                "Give it a name. Whoever uses this figure as a template can then set it, here or with --set.",
                "",
                "Make",
            ),
            PromptPurpose::GoTo => (
                "Go to a coordinate",
                "World millimetres: x to the right, y to the front, z up. The selected views go there, or with none, all linked views.",
                "38, -22, 56",
                "Go",
            ),
        };
        let field = widgets::field(example, &self.text)
            .id(FIRST_FIELD)
            .on_input(|text| DialogMessage::Typed(text).into())
            .on_submit(DialogMessage::Accept.into());
        let content = column![
            widgets::note(explanation),
            field,
            view_fault(self.fault.as_ref()),
            view_footer(None, verb, true)
        ];
        DialogCard::new(title, 400.0, content.spacing(12))
    }
}

impl App {
    /// Opens a dialog over any others, after ending whatever typing or gesture is going on.
    pub(super) fn open_dialog(&mut self, dialog: Dialog) {
        self.finish_field();
        self.finish_text();
        self.bench.cancel();
        self.popup = None;
        self.dialogs.push(dialog);
        self.tasks.extend([operation::focus(FIRST_FIELD), operation::select_all(FIRST_FIELD)]);
    }

    /// Opens a dialog that explains an error.
    pub(super) fn show_error(&mut self, title: &str, error: &Error) {
        self.open_dialog(Dialog::question(title, describe_error(error), [], "Close"));
    }

    /// Gives dropped files to the dialog that is open, which may ignore them. Returns false if no
    /// dialog is open.
    pub(super) fn drop_on_dialog(&mut self, paths: &[PathBuf]) -> bool {
        match self.dialogs.last_mut() {
            Some(Dialog::Sources(sources)) => sources.drop_files(paths),
            Some(Dialog::Files(files)) => paths.iter().for_each(|path| files.set_path(path)),
            other => return other.is_some(),
        }
        true
    }

    /// Handles a message for the top dialog. The dialog is taken off the stack, and is put back if
    /// it is to stay open.
    pub(super) fn update_dialog(&mut self, message: DialogMessage) {
        let Some(dialog) = self.dialogs.pop() else { return };
        match (dialog, message) {
            (_, DialogMessage::Cancel) | (Dialog::Keys, DialogMessage::Accept) => {}
            (
                Dialog::Question(mut question),
                message @ (DialogMessage::Accept | DialogMessage::Answer(_)),
            ) => {
                let answer = match message {
                    DialogMessage::Answer(index) => question.answers.into_iter().nth(index),
                    _ => question.answers.pop(),
                };
                if let Some((_, answer)) = answer {
                    let task = self.update(answer);
                    self.tasks.push(task);
                }
            }
            (Dialog::Prompt(prompt), DialogMessage::Typed(text)) => {
                self.dialogs.push(Dialog::Prompt(Prompt { text, fault: None, ..prompt }))
            }
            (Dialog::Prompt(prompt), DialogMessage::Accept) => {
                let outcome = match &prompt.purpose {
                    PromptPurpose::NewInput(row) => self
                        .bench
                        .figure()
                        .check_new_name(prompt.text.trim())
                        .and_then(|()| self.bench.bind(row, prompt.text.trim())),
                    PromptPurpose::GoTo => self.bench.go_to_typed(&prompt.text),
                };
                if let Err(error) = outcome {
                    self.dialogs.push(Dialog::Prompt(Prompt { fault: Some(error), ..prompt }));
                }
            }
            (Dialog::Files(files), DialogMessage::Accept) => self.accept_file(files),
            (Dialog::Files(files), DialogMessage::Files(message)) => {
                self.update_files(files, message)
            }
            (Dialog::Sources(sources), DialogMessage::Accept) => self.accept_sources(sources),
            (Dialog::Sources(sources), DialogMessage::Sources(message)) => {
                self.update_sources(sources, message)
            }
            (Dialog::Export(export), DialogMessage::Accept) => self.accept_export(export),
            (Dialog::Export(export), DialogMessage::Export(message)) => {
                self.update_export(export, message)
            }
            (Dialog::Animate(animate), DialogMessage::Accept) => self.accept_track(animate.plan),
            (Dialog::Animate(_), DialogMessage::Plan(plan)) => {
                self.dialogs.push(animate::dialog(*plan, None))
            }
            (dialog, _) => self.dialogs.push(dialog),
        }
    }

    pub(super) fn view_dialog(&self) -> Option<Element<'_>> {
        let DialogCard { title, width, content } = match self.dialogs.last()? {
            Dialog::Question(question) => question.view(),
            Dialog::Prompt(prompt) => prompt.view(),
            Dialog::Files(files) => files.view(self.size.height),
            Dialog::Sources(sources) => sources.view(),
            Dialog::Export(export) => export.view(),
            Dialog::Animate(animate) => animate.view(),
            Dialog::Keys => help::view(self.size.height),
        };
        let title = text(title).size(16).font(theme::BOLD).wrapping(text::Wrapping::WordOrGlyph);
        let card = container(column![title, content].spacing(12))
            .width(width)
            .padding(20)
            .style(theme::raised);
        Some(opaque(
            container(card).center(Fill).style(|_| theme::surface(Color::BLACK.scale_alpha(0.4))),
        ))
    }
}
