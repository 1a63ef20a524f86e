//! The window: its state, its messages, and how its panels are put together.
//!
//! Panels own their state and their messages. After every message, [`App::catch_up`] brings all
//! that depends on the workbench up to date. Nothing runs while nothing happens.

mod actions;
mod dialogs;
mod disk;
mod documents;
mod fetching;
mod inspector;
mod jobs;
mod journals;
mod keys;
mod menus;
mod outline;
mod pasteboard;
mod popup;
mod remote;
mod script_pane;
mod start;
mod status;
mod theme;
mod timeline;
mod toolbar;
mod watch;
mod widgets;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use iced::widget::{column, container, row, space, stack};
use iced::{Event, Fill, Point, Size, Subscription, Task, keyboard, mouse, window};
use parking_lot::Mutex;

use super::Opening;
use super::control::Control;
use super::opening;
use super::store::Folders;
use super::store::preferences::{Appearance, Preferences};
use super::workbench::Workbench;
use super::workbench::gesture::Keys;
use crate::formats::Library;
use crate::script::{Draft, Script, Settings};
use actions::Action;
use dialogs::Dialog;
use theme::Colors;

type Element<'a> = iced::Element<'a, Message>;

const INITIAL_SIZE: Size = Size::new(1360.0, 850.0);

/// Everything that can happen to the window.
#[derive(Clone)]
enum Message {
    /// A menu, a button or a key asks for an action.
    Act(Action),
    Pasteboard(pasteboard::PasteboardMessage),
    Inspector(inspector::InspectorMessage),
    Outline(outline::OutlineMessage),
    Script(script_pane::ScriptMessage),
    Dialog(dialogs::DialogMessage),
    Popup(popup::PopupMessage),
    /// Background work has ended or a question has been answered, and this is what follows.
    Resume(jobs::Continuation),
    Keyboard(keyboard::Event),
    Window(window::Event),
    SystemTheme(iced::theme::Mode),
    /// The script's file, or a file that the figure reads, has changed or gone.
    ChangedOnDisk(std::path::PathBuf),
    /// The pointer moved, or with `None` was released, during a drag that began in a panel.
    Drag(Option<Point>),
    /// Does nothing. A button that is handled through `watch` sends this, so that it looks enabled.
    Nothing,
}

/// The whole state of the window. Each panel adds its methods in its own module.
struct App {
    bench: Workbench,
    /// Counts the figures that have been opened, so that late work for an earlier one is dropped.
    document: u64,
    /// The script as it was when the user agreed to leave it unsaved.
    discarded_script: String,
    library: Library,
    folders: Folders,
    preferences: Preferences,
    /// The start page, which is `Some` exactly while no figure is open.
    start: Option<start::StartPage>,
    pasteboard: pasteboard::Pasteboard,
    inspector: inspector::Inspector,
    outline: outline::OutlinePanel,
    script: script_pane::ScriptPane,
    status: status::StatusBar,
    /// The playback of an animated figure, while it is playing.
    playing: Option<timeline::Playback>,
    disk: disk::DiskState,
    lacking_data: fetching::LackingData,
    /// The menu that is open.
    popup: Option<popup::Popup>,
    /// The dialogs that are open. Only the last is shown.
    dialogs: Vec<Dialog>,
    jobs: jobs::Jobs,
    /// The program that controls the editor, if there is one.
    remote: Option<remote::Remote>,
    /// The tasks to hand to iced when the current message has been dealt with.
    tasks: Vec<Task<Message>>,
    /// The modifier keys that are held.
    keys: Keys,
    /// The window's size in logical pixels.
    size: Size,
    /// Physical pixels in a logical pixel.
    scale_factor: f32,
    is_system_dark: bool,
}

/// Runs the window until it is closed. The error says why it could not be opened.
pub(super) fn run(
    opening: Opening,
    library: Library,
    control: Option<Control>,
) -> Result<(), String> {
    // The toolkit panics if it cannot reach the display, which is no bug of ours to report.
    static HAS_STARTED: AtomicBool = AtomicBool::new(false);
    let default_hook = std::panic::take_hook();
    let panic_message = Arc::new(Mutex::new(String::new()));
    let recorded = panic_message.clone();
    std::panic::set_hook(Box::new(move |panic| {
        if HAS_STARTED.load(Ordering::Relaxed) {
            default_hook(panic);
        } else {
            panic.payload_as_str().unwrap_or_default().clone_into(&mut recorded.lock());
        }
    }));
    let boot = move || {
        HAS_STARTED.store(true, Ordering::Relaxed);
        App::new(opening.clone(), library.clone(), control.clone())
    };
    let settings = window::Settings {
        size: INITIAL_SIZE,
        min_size: Some(Size::new(900.0, 560.0)),
        exit_on_close_request: false,
        ..window::Settings::default()
    };
    let application = iced::application(boot, App::update, App::view)
        .settings(theme::settings())
        .window(settings)
        .title(App::title)
        .theme(|app: &App| app.colors().theme())
        .subscription(App::subscription);
    match std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| application.run())) {
        Ok(outcome) => outcome.map_err(|error| error.to_string()),
        Err(panic) if HAS_STARTED.load(Ordering::Relaxed) => std::panic::resume_unwind(panic),
        Err(_) if panic_message.lock().contains("libxkbcommon") => {
            Err("the library libxkbcommon-x11 is not installed".into())
        }
        Err(_) => Err("the display cannot be reached, or its libraries are not installed".into()),
    }
}

impl App {
    fn new(opening: Opening, library: Library, control: Option<Control>) -> (Self, Task<Message>) {
        let folders = Folders::of_user();
        let (remote, commands) = control.map(remote::Remote::listen).unzip();
        let preferences = Preferences::load(&folders);
        let empty_draft = Draft::run(Script::from_text(opening::UNTITLED, ""), Settings::default());
        let mut app = Self {
            bench: Workbench::new(empty_draft, None),
            document: 0,
            discarded_script: String::new(),
            library,
            disk: disk::DiskState::new(&folders),
            lacking_data: fetching::LackingData::default(),
            folders,
            preferences: preferences.clone().unwrap_or_default(),
            start: Some(start::StartPage::default()),
            pasteboard: pasteboard::Pasteboard::default(),
            inspector: inspector::Inspector::default(),
            outline: outline::OutlinePanel::default(),
            script: script_pane::ScriptPane::default(),
            status: status::StatusBar::default(),
            playing: None,
            popup: None,
            dialogs: Vec::new(),
            jobs: jobs::Jobs::default(),
            remote,
            tasks: commands
                .into_iter()
                .chain([iced::system::theme().map(Message::SystemTheme)])
                .collect(),
            keys: Keys::default(),
            size: INITIAL_SIZE,
            scale_factor: 1.0,
            is_system_dark: false,
        };
        if let Err(error) = preferences {
            app.show_error(
                "The preferences cannot be read",
                &error.with_hint("the defaults are used, and the file is left as it is"),
            );
        }
        if opening != Opening::default() || app.remote.is_some() {
            app.open(opening);
        }
        app.offer_recovery();
        let tasks = app.catch_up();
        (app, tasks)
    }

    fn colors(&self) -> &'static Colors {
        match (self.preferences.theme, self.is_system_dark) {
            (Appearance::Dark, _) | (Appearance::System, true) => &theme::DARK,
            _ => &theme::LIGHT,
        }
    }

    fn title(&self) -> String {
        if self.start.is_some() {
            return "voxfig".into();
        }
        let unsaved_mark = if self.is_unsaved() { "*" } else { "" };
        format!("{}{unsaved_mark} – voxfig", self.document_name())
    }

    fn subscription(&self) -> Subscription<Message> {
        let events = iced::event::listen_with(|event, _, _| match event {
            Event::Window(window::Event::RedrawRequested(_) | window::Event::Moved(_)) => None,
            Event::Window(event) => Some(Message::Window(event)),
            _ => None,
        });
        Subscription::batch([
            events,
            iced::system::theme_changes().map(Message::SystemTheme),
            self.disk.subscription(),
        ])
    }

    fn update(&mut self, message: Message) -> Task<Message> {
        self.bench.is_loading = self.pasteboard.is_slow();
        let Some(message) = self.defer_if_script_pending(message) else { return self.catch_up() };
        self.lacking_data.observe(&message);
        match message {
            // Tab can take the caret to a field that lies under a dialog.
            Message::Inspector(_) | Message::Script(_) if !self.dialogs.is_empty() => {}
            Message::Act(action) => self.act(action),
            Message::Pasteboard(message) => self.update_pasteboard(message),
            Message::Inspector(message) => self.update_inspector(message),
            Message::Outline(message) => self.update_outline(message),
            Message::Script(message) => self.update_script(message),
            Message::Dialog(message) => self.update_dialog(message),
            Message::Popup(message) => self.update_popup(message),
            Message::Resume(continuation) => continuation.resume(self),
            Message::Keyboard(event) => self.on_key(event),
            Message::Window(event) => self.on_window_event(event),
            Message::SystemTheme(mode) => self.is_system_dark = mode == iced::theme::Mode::Dark,
            Message::ChangedOnDisk(path) => self.on_change_on_disk(&path),
            Message::Drag(at) => {
                self.drag_in_inspector(at);
                self.drag_script_edge(at);
                self.drag_source(at);
            }
            Message::Nothing => {}
        }
        self.catch_up()
    }

    fn on_window_event(&mut self, event: window::Event) {
        match event {
            window::Event::Opened { size, .. } => {
                self.size = size;
                let rescaled = |factor| Message::Window(window::Event::Rescaled(factor));
                self.tasks.push(window::latest().and_then(window::scale_factor).map(rescaled));
            }
            window::Event::Resized(size) => self.size = size,
            window::Event::Rescaled(factor) => self.scale_factor = factor,
            window::Event::Unfocused => {
                // The release of a key that is held now will go to another window.
                self.keys = Keys::default();
                self.pasteboard.is_space_down = false;
            }
            window::Event::FileDropped(path) => self.on_file_dropped(path),
            window::Event::CloseRequested => self.act(Action::Quit),
            _ => {}
        }
    }

    /// Commits whatever is half typed in the script, in the inspector or on the page, before
    /// something else happens to the figure.
    fn finish_typing(&mut self) {
        self.finish_script();
        self.finish_field();
        self.finish_text();
    }

    /// Brings every panel up to date with the workbench, and returns the tasks that have gathered.
    fn catch_up(&mut self) -> Task<Message> {
        self.catch_up_remote();
        if self.start.is_some() {
            self.catch_up_start();
        } else {
            self.catch_up_inspector();
            self.catch_up_pasteboard();
            self.catch_up_script();
            self.catch_up_fetching();
        }
        self.catch_up_status();
        self.catch_up_disk();
        Task::batch(std::mem::take(&mut self.tasks))
    }

    fn view(&self) -> Element<'_> {
        let colors = self.colors();
        let body: Element<'_> = match &self.start {
            Some(start) => self.view_start(start),
            None => column![
                self.view_toolbar(),
                widgets::line(Fill, 1),
                row![
                    self.view_outline(),
                    widgets::line(1, Fill),
                    column![
                        self.view_pasteboard(),
                        self.view_timeline().unwrap_or_else(|| space().into()),
                        self.view_script()
                    ],
                    widgets::line(1, Fill),
                    self.view_inspector(),
                ],
            ]
            .into(),
        };
        let panels = column![
            self.view_menu_bar(),
            widgets::line(Fill, 1),
            body,
            widgets::line(Fill, 1),
            self.view_status()
        ];
        let layers = stack![
            container(panels).style(|_| theme::surface(colors.panel)),
            self.view_dialog().unwrap_or_else(|| space().into()),
            self.view_popup().unwrap_or_else(|| space().into()),
        ];
        let is_dragging =
            self.inspector.is_dragging() || self.script.is_dragging() || self.outline.is_dragging();
        watch::watch(layers, move |watched| match watched.event {
            Event::Keyboard(event) => keys::is_for_window(event, watched.is_captured)
                .then(|| Message::Keyboard(event.clone())),
            Event::Mouse(mouse::Event::CursorMoved { position }) if is_dragging => {
                Some(Message::Drag(Some(*position)))
            }
            Event::Mouse(mouse::Event::ButtonReleased(mouse::Button::Left)) => {
                Some(Message::Drag(None))
            }
            _ => None,
        })
    }
}
