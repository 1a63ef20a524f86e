//! The real program on a virtual screen of its own, driven by xdotool. Nothing here waits for a
//! fixed time: it waits until the screen, the title or a file shows what is expected.

use std::io::{BufRead, BufReader};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::time::{Duration, Instant};

use parking_lot::{Mutex, MutexGuard};

use super::{Folder, PAGE};

const SIZE: [usize; 2] = [1360, 850];
/// The width of the pages in these tests.
const PAGE_MM: f64 = 100.0;

/// Where the editor shows the page.
#[derive(Clone, Copy, PartialEq)]
struct PageOnScreen {
    /// The page's top left corner, in pixels from the screen's.
    corner: [f64; 2],
    pixels_per_mm: f64,
}

pub struct Editor<'a> {
    folder: &'a Folder,
    renderer: &'static str,
    server: Child,
    display: String,
    program: Option<Child>,
    page: PageOnScreen,
    /// Software rendering takes all the cores, so there is one window at a time.
    _turn: MutexGuard<'static, ()>,
}

impl Drop for Editor<'_> {
    fn drop(&mut self) {
        self.kill();
        // Asked to end rather than killed, the server takes its lock and socket with it.
        Command::new("sh").args(["-c", &format!("kill {}", self.server.id())]).status().ok();
        self.server.wait().ok();
    }
}

impl<'a> Editor<'a> {
    pub fn new(folder: &'a Folder, renderer: &'static str) -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        let turn = TURN.lock();
        let screen = format!("{}x{}x24", SIZE[0], SIZE[1]);
        let mut server = Command::new("Xvfb")
            .args([
                "-displayfd",
                "1",
                "-noreset",
                "-nolisten",
                "tcp",
                "-nocursor",
                "-screen",
                "0",
                &screen,
                "-fbdir",
            ])
            .arg(folder.path(""))
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .expect("Xvfb, which scripts/test installs");
        let mut number = String::new();
        BufReader::new(server.stdout.take().unwrap()).read_line(&mut number).unwrap();
        let display = format!(":{}", number.trim());
        Self {
            folder,
            renderer,
            server,
            display,
            program: None,
            page: PageOnScreen { corner: [0.0; 2], pixels_per_mm: 1.0 },
            _turn: turn,
        }
    }

    pub fn start(&mut self, arguments: &[&str]) {
        self.start_with(Command::new(env!("CARGO_BIN_EXE_voxfig")).args(arguments));
    }

    /// Starts a program that opens the editor, and gives its standard input if that is piped.
    pub fn start_with(&mut self, command: &mut Command) -> Option<ChildStdin> {
        command
            .current_dir(self.folder.path(""))
            .envs(self.folder.variables.clone())
            .env("DISPLAY", &self.display)
            .env("ICED_BACKEND", self.renderer);
        command
            .env_remove("WAYLAND_DISPLAY")
            .env_remove("DBUS_SESSION_BUS_ADDRESS")
            .env("WINIT_X11_SCALE_FACTOR", "1");
        for name in ["XDG_CONFIG_HOME", "XDG_STATE_HOME", "XDG_RUNTIME_DIR"] {
            command.env(name, self.folder.path("user"));
        }
        self.folder.write("user/made", "");
        self.program = Some(command.spawn().unwrap());
        self.wait("the window", |editor| editor.screen().iter().any(|pixel| pixel[0] > 100));
        self.xdotool("search --name voxfig windowfocus --sync");
        self.program.as_mut()?.stdin.take()
    }

    pub fn kill(&mut self) {
        if let Some(mut program) = self.program.take() {
            program.kill().ok();
            program.wait().ok();
            self.wait("the window to go", |editor| editor.title().is_empty());
        }
    }

    pub fn wait_for_exit(&mut self) {
        self.wait("the program to end", |editor| {
            editor.program.as_mut().unwrap().try_wait().unwrap().is_some()
        });
        assert!(self.program.take().unwrap().wait().unwrap().success());
    }

    #[track_caller]
    pub fn wait(&mut self, what: &str, is_done: impl Fn(&mut Self) -> bool) {
        let start = Instant::now();
        while !is_done(self) {
            if start.elapsed() > Duration::from_secs(90) {
                let path = format!("{}/window.png", env!("CARGO_TARGET_TMPDIR"));
                let bytes = self.screen().concat();
                let [width, height] = SIZE.map(|n| n as u32);
                image::save_buffer(&path, &bytes, width, height, image::ColorType::Rgba8).ok();
                panic!("waited in vain for {what}; the screen is in {path}");
            }
            std::thread::sleep(Duration::from_millis(40));
        }
    }

    fn xdotool(&self, arguments: &str) -> String {
        let output = Command::new("xdotool")
            .args(arguments.split(' '))
            .env("DISPLAY", &self.display)
            .output();
        String::from_utf8_lossy(&output.expect("xdotool, which scripts/test installs").stdout)
            .trim()
            .to_owned()
    }

    pub fn title(&self) -> String {
        self.xdotool("search --name voxfig getwindowname")
    }

    #[track_caller]
    pub fn wait_for_title(&mut self, start: &str) {
        self.wait(start, |editor| editor.title().starts_with(&format!("{start} ")));
    }

    /// The server's own frame buffer, which ends in its pixels as blue, green, red and a spare byte.
    fn screen(&self) -> Vec<[u8; 4]> {
        let file = self.folder.read("Xvfb_screen0");
        let pixels = file[file.len() - 4 * SIZE[0] * SIZE[1]..].as_chunks().0;
        pixels.iter().map(|&[blue, green, red, _]| [red, green, blue, 255]).collect()
    }

    /// Waits for the whole page, and learns where it is.
    pub fn find_page(&mut self) {
        let extent = |editor: &Self| {
            let screen = editor.screen();
            // Only the page has long runs of its colour; the inspector has a swatch of it.
            let row = screen
                .chunks(SIZE[0])
                .position(|row| row.iter().filter(|&&pixel| pixel == PAGE).count() > 200)?;
            let pixels = &screen[row * SIZE[0]..][..SIZE[0]];
            let left = pixels.iter().position(|&pixel| pixel == PAGE)?;
            let width = pixels[left..].iter().take_while(|&&pixel| pixel == PAGE).count();
            Some(PageOnScreen {
                corner: [left as f64, row as f64],
                pixels_per_mm: width as f64 / PAGE_MM,
            })
        };
        self.wait("the page", |editor| {
            let first = extent(editor);
            std::thread::sleep(Duration::from_millis(100));
            editor.page = first.unwrap_or(editor.page);
            first.is_some() && first == extent(editor)
        });
    }

    fn on_screen(&self, mm: [f64; 2]) -> [usize; 2] {
        [0, 1].map(|axis| (self.page.corner[axis] + mm[axis] * self.page.pixels_per_mm) as usize)
    }

    #[track_caller]
    pub fn wait_for_color(&mut self, mm: [f64; 2], color: [u8; 4]) {
        let [x, y] = self.on_screen(mm);
        self.wait(&format!("{color:?} at {mm:?}"), |editor| {
            editor.screen()[y * SIZE[0] + x] == color
        });
    }

    /// Waits for a dialog to come or go. One darkens all the window, its light corner too.
    #[track_caller]
    pub fn wait_for_dialog(&mut self, is_open: bool) {
        self.wait(if is_open { "a dialog" } else { "no dialog" }, |editor| {
            (editor.screen()[SIZE[0] - 1][0] < 200) == is_open
        });
    }

    pub fn point_at(&self, mm: [f64; 2]) {
        let [x, y] = self.on_screen(mm);
        self.xdotool(&format!("mousemove {x} {y}"));
    }

    pub fn drag(&self, from: [f64; 2], to: [f64; 2]) {
        self.point_at(from);
        self.xdotool("mousedown 1");
        self.point_at([0, 1].map(|axis| from[axis].midpoint(to[axis])));
        self.point_at(to);
        self.xdotool("mouseup 1");
    }

    pub fn click(&self, mm: [f64; 2]) {
        self.drag(mm, mm);
    }

    pub fn keys(&self, keys: &str) {
        self.xdotool(&format!("key {keys}"));
    }

    pub fn type_word(&self, word: &str) {
        self.xdotool(&format!("type {word}"));
    }
}
