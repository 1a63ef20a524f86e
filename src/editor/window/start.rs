//! What an empty window offers: the templates, recent files, and the demo.

use iced::widget::{button, column, container, image, row, space, stack, text};
use iced::{Center, Color, ContentFit, Fill, border};
use lucide_icons::Icon;

use super::actions::Action;
use super::dialogs::FilePurpose;
use super::jobs::JobKind;
use super::{App, Element, Message, theme, widgets};
use crate::editor::Opening;
use crate::editor::workbench::inspector_model::title_case;
use crate::formats::file_name;
use crate::script::templates::{BuiltinTemplate, TEMPLATES};
use crate::script::{Script, Settings};

/// The width and height of a template's picture in logical pixels.
const THUMBNAIL_SIZE: [f32; 2] = [204.0, 128.0];
const GAP: f32 = 12.0;
const CARD_PADDING: f32 = 6.0;
/// The width of the page's content, which is four cards.
const WIDTH: f32 = 4.0 * (THUMBNAIL_SIZE[0] + 2.0 * CARD_PADDING) + 3.0 * GAP;

struct Thumbnail {
    handle: image::Handle,
    /// The colour of the template's page, which fills the frame round the picture.
    background: Color,
}

#[derive(Default)]
pub(super) struct StartPage {
    /// The pictures that have been drawn so far, in the order of the templates. One that could not
    /// be drawn is `None`.
    thumbnails: Vec<Option<Thumbnail>>,
    is_drawing: bool,
}

/// Runs a template, and draws its page at the width of a thumbnail.
fn draw_thumbnail(
    template: &BuiltinTemplate,
    settings: &Settings,
    scale_factor: f32,
) -> crate::Result<Thumbnail> {
    let figure = Script::from_text(template.name, template.text).run(settings)?.figure;
    let page = figure.typed_page()?;
    let size_px = glam::Vec2::from(THUMBNAIL_SIZE).as_dvec2() * f64::from(scale_factor);
    // A tall page shows its top. Drawn larger and then shrunk, it keeps its thin lines.
    let pixels = figure.compose(3.0 * 25.4 * size_px.x / page.width)?.to_image();
    let height = pixels.height().min(3 * size_px.y as u32);
    let top = ::image::imageops::crop_imm(&pixels, 0, 0, pixels.width(), height);
    let small = ::image::imageops::thumbnail(&*top, size_px.x as u32, height / 3);
    let handle = image::Handle::from_rgba(small.width(), small.height(), small.into_raw());
    Ok(Thumbnail { handle, background: theme::from_data(page.background) })
}

impl App {
    /// Starts to draw the next thumbnail, unless one is being drawn or a figure is being opened.
    pub(super) fn catch_up_start(&mut self) {
        let Some(start) = &mut self.start else { return };
        if start.is_drawing || self.jobs.is_running(JobKind::Opening) {
            return;
        }
        let index = start.thumbnails.len();
        let Some(template) = TEMPLATES.get(index) else { return };
        start.is_drawing = true;
        let settings = Settings::default().library(&self.library).demo();
        let scale_factor = self.scale_factor.max(2.0);
        self.in_background(
            move || draw_thumbnail(template, &settings, scale_factor),
            move |app, thumbnail| {
                if let Some(start) =
                    app.start.as_mut().filter(|start| start.thumbnails.len() == index)
                {
                    start.thumbnails.push(thumbnail.ok());
                    start.is_drawing = false;
                }
            },
        );
    }

    pub(super) fn view_start<'a>(&'a self, start: &'a StartPage) -> Element<'a> {
        if self.jobs.is_running(JobKind::Opening) && start.thumbnails.is_empty() {
            return container(widgets::note("Opening…")).center(Fill).into();
        }
        let act = |action| Message::Act(action);
        let card = |(index, template): (usize, &'static BuiltinTemplate)| {
            let thumbnail = start.thumbnails.get(index).and_then(Option::as_ref);
            let background =
                thumbnail.map_or(self.colors().field, |thumbnail| thumbnail.background);
            let picture = thumbnail.map(|thumbnail| {
                image(&thumbnail.handle).width(Fill).content_fit(ContentFit::Contain)
            });
            let edge = border::color(self.colors().line).width(1);
            let frame = container(row![picture])
                .padding(1)
                .center_x(THUMBNAIL_SIZE[0])
                .center_y(THUMBNAIL_SIZE[1])
                .style(move |_| theme::surface(background).border(edge));
            let name = widgets::label(title_case(template.name)).font(theme::BOLD);
            let content = column![
                frame,
                space().height(4),
                name,
                widgets::note(template.summary()).height(52)
            ];
            let card = button(content.spacing(2).width(THUMBNAIL_SIZE[0]))
                .padding(CARD_PADDING)
                .style(theme::quiet(false));
            card.on_press(act(Action::Open(Opening::of(template.name)))).into()
        };
        let recent = self.preferences.recent.iter().take(6).map(|path| {
            let folder =
                path.parent().map(|folder| widgets::shortened(&folder.to_string_lossy(), 70));
            let content = row![
                widgets::icon(Icon::FileText, 14.0).style(widgets::faint),
                widgets::label(file_name(path)),
                folder.map(widgets::note)
            ];
            widgets::list_button(content.spacing(8).align_y(Center), false)
                .on_press(act(Action::Open(Opening::of(path))))
                .into()
        });
        let demo = Opening { is_demo: true, ..Opening::of("ortho") };
        let inset = |content: Element<'a>| container(content).padding([0.0, CARD_PADDING]);
        let page = column![
            inset(text("voxfig").size(34).font(theme::BOLD).into()),
            inset(
                text("Figures of brain images. Open a scan, or drop one here.")
                    .size(15)
                    .style(widgets::faint)
                    .into()
            ),
            space().height(10),
            inset(
                row![
                    widgets::text_button("Open…", true)
                        .on_press(act(Action::Choose(FilePurpose::Open))),
                    widgets::text_button("Blank Figure", false).on_press(act(Action::New)),
                    widgets::text_button("Try the Demo", false).on_press(act(Action::Open(demo))),
                ]
                .spacing(8)
                .into()
            ),
            space().height(20),
            inset(widgets::heading("Templates").into()),
            row(TEMPLATES.iter().enumerate().map(card)).spacing(GAP).wrap(),
            (!self.preferences.recent.is_empty()).then(|| inset(widgets::heading("Recent").into())),
            column(recent),
        ];
        let page = container(page.spacing(6).max_width(WIDTH)).center_x(Fill).padding([48, 0]);
        stack![widgets::scrolled(page).height(Fill)].push(self.view_notice()).into()
    }
}
