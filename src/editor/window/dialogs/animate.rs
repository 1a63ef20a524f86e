//! Animating a property: two ends and a number of frames, or a value for each frame.

use iced::widget::{checkbox, column, row};

use super::super::jobs::Continuation;
use super::super::{App, Message, widgets};
use super::{Dialog, DialogCard, DialogMessage, FIRST_FIELD, choice_button, labelled};
use crate::diagnostic::Error;
use crate::editor::workbench::animating::AnimationPlan;

pub(in super::super) struct AnimateDialog {
    pub plan: AnimationPlan,
    /// Why the plan was refused, until it is changed.
    fault: Option<Error>,
}

pub(super) fn dialog(plan: AnimationPlan, fault: Option<Error>) -> Dialog {
    Dialog::Animate(Box::new(AnimateDialog { plan, fault }))
}

impl AnimateDialog {
    /// The message that replaces the dialog's plan with a changed copy.
    fn changed(&self, change: impl FnOnce(&mut AnimationPlan)) -> Message {
        let mut plan = self.plan.clone();
        change(&mut plan);
        DialogMessage::Plan(Box::new(plan)).into()
    }

    pub fn view(&self) -> DialogCard<'_> {
        let plan = &self.plan;
        let field = |text: &str, property_of: fn(&mut AnimationPlan) -> &mut String| {
            widgets::field("", text)
                .on_input(move |text| self.changed(|plan| *property_of(plan) = text))
                .on_submit(DialogMessage::Accept.into())
        };
        let checkbox_for = |label, is_on, property_of: fn(&mut AnimationPlan) -> &mut bool| {
            checkbox(is_on)
                .label(label)
                .size(15)
                .on_toggle(move |is_on| self.changed(|plan| *property_of(plan) = is_on))
        };
        let mode_button = |label: &str, is_list| {
            choice_button(
                label.into(),
                plan.is_list == is_list,
                self.changed(|plan| plan.is_list = is_list),
            )
        };
        let fields = if plan.is_list {
            column![
                labelled(
                    "Values",
                    row![field(&plan.values, |plan| &mut plan.values).id(FIRST_FIELD)]
                ),
                widgets::note("One for each frame, with semicolons between them."),
            ]
        } else {
            column![
                labelled("From", row![field(&plan.from, |plan| &mut plan.from).id(FIRST_FIELD)]),
                labelled("To", row![field(&plan.to, |plan| &mut plan.to)]),
                labelled("Frames", row![field(&plan.frames, |plan| &mut plan.frames).width(76)]),
                labelled(
                    "",
                    row![checkbox_for("There and back", plan.bounces, |plan| &mut plan.bounces)]
                ),
                labelled(
                    "",
                    row![checkbox_for("Start and stop gently", plan.is_smooth, |plan| &mut plan
                        .is_smooth)]
                ),
            ]
        };
        let stop = plan.replaces_a_track().then(|| {
            let press = || {
                Continuation::message(|app| {
                    if let Some(Dialog::Animate(animate)) = app.dialogs.pop() {
                        app.stop_animating(&animate.plan);
                    }
                })
            };
            widgets::text_button("Stop Animating", false).on_press_with(press).into()
        });
        let content = column![
            row![mode_button("Between two ends", false), mode_button("A value a frame", true)]
                .spacing(4),
            fields.spacing(8),
            super::view_fault(self.fault.as_ref()),
            super::view_footer(stop, "Animate", true),
        ];
        DialogCard::new(plan.title(), 440.0, content.spacing(12))
    }
}

impl App {
    /// Opens the dialog on a plan for animating a property.
    pub(in super::super) fn ask_for_track(&mut self, plan: AnimationPlan) {
        self.open_dialog(dialog(plan, None));
    }

    /// Removes the animation of the plan's property, and shows the error if that fails.
    pub(in super::super) fn stop_animating(&mut self, plan: &AnimationPlan) {
        self.bench.stop_animating(plan).unwrap_or_else(|error| self.bench.fail(error));
    }

    /// Animates the property and starts playback, or reopens the dialog with the error.
    pub(super) fn accept_track(&mut self, plan: AnimationPlan) {
        match self.bench.animate(&plan) {
            Ok(()) if self.playing.is_none() => self.toggle_playing(),
            Ok(()) => {}
            Err(error) => self.dialogs.push(dialog(plan, Some(error))),
        }
    }
}
