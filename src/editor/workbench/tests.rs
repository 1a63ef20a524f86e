//! The editor, driven without a window. Places are page millimetres, and what is expected of them
//! comes from the geometry of [`THREE_VIEWS`].

mod animating;
mod arranging;
mod containers;
mod cortex;
mod dissecting;
mod exploring;
mod insets;
mod inspecting;
#[path = "../../../tests/voxfig/support/nifti.rs"]
#[allow(dead_code, reason = "the other tests use the rest")]
mod nifti;
mod orbiting;
mod peeling;
mod random;
mod saving;
mod slice_runs;
mod storing;

use std::path::PathBuf;

use glam::{DVec2, DVec3};

use super::Workbench;
use super::commands::Command;
use super::gesture::{Keys, Pointer, Tool};
use crate::data::Color;
use crate::document::Figure;
use crate::editor::Opening;
use crate::editor::painter::{Request, ScreenPicture, paint};
use crate::export::Screen;
use crate::property::Value;
use crate::{Library, Script, Settings};
use nifti::Nifti;

/// Three linked slices at life size, with their centres at 20, 50 and 80 mm across and 20 down.
const THREE_VIEWS: &str = r#"// A person's script.
page(#{ width: 100, height: 60 });
let layers = [#{ data: volume("v", "v.nii"), range: [0, 200] }, #{ data: volume("m", "m.nii"), colormap: "hot", threshold: "{cut}" }];
input("cut", 3);
let views = [];
for (plane, n) in ["axial", "coronal", "sagittal"] {
    views.push(slice(#{ layers: layers, plane: plane, crop: [-10, 10, -10, 10], x: 10 + 30 * n, y: 10, width: 20, height: 20 }));
}
link(views, #{ at: [0, 0, 0] });
"#;
const AXIAL: &str = "slice1.1";
const CORONAL: &str = "slice1.2";
const SAGITTAL: &str = "slice1.3";

const PLAIN: Keys = Keys { shift: false, command: false, alt: false, depth: false };
const SHIFT: Keys = Keys { shift: true, ..PLAIN };
/// The command key, which turns snapping off.
const COMMAND: Keys = Keys { command: true, ..PLAIN };

/// A workbench with a temporary folder of data, and a screen to paint on.
struct TestEditor {
    bench: Workbench,
    folder: tempfile::TempDir,
    screen: Screen,
}

impl std::ops::Deref for TestEditor {
    type Target = Workbench;

    fn deref(&self) -> &Workbench {
        &self.bench
    }
}

impl std::ops::DerefMut for TestEditor {
    fn deref_mut(&mut self) -> &mut Workbench {
        &mut self.bench
    }
}

impl TestEditor {
    /// Opens a script beside three volumes: `v.nii` is a ramp, `m.nii` holds 9 at (3, −2, 5) and 6
    /// at (−4, 4, −6), and each of the three frames of `series.nii` holds its own index. A screen
    /// pixel is a tenth of a millimetre.
    fn new(script: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let impulse = |at: [f64; 3], x, y, z| f64::from([x, y, z] == at);
        let files = [
            ("v.nii", Nifti::standard(|x, y, z| 100.0 + x + 2.0 * y + 3.0 * z).file()),
            (
                "m.nii",
                Nifti::standard(|x, y, z| {
                    9.0 * impulse([3.0, -2.0, 5.0], x, y, z)
                        + 6.0 * impulse([-4.0, 4.0, -6.0], x, y, z)
                })
                .file(),
            ),
            (
                "series.nii",
                Nifti::from_values(&[2, 2, 2, 3], (0..24).map(|n| f64::from(n / 8))).file(),
            ),
            ("figure.rhai", script.into()),
        ];
        for (name, bytes) in &files {
            std::fs::write(folder.path().join(name), bytes).unwrap();
        }
        let opened = Opening::of(folder.path().join("figure.rhai")).open(&Library::default(), None);
        let mut bench = opened.unwrap().into_workbench();
        bench.camera.set_size(DVec2::new(1056.0, 656.0));
        bench.fresh_layout();
        Self { bench, folder, screen: Screen::default() }
    }

    /// Opens [`THREE_VIEWS`] with more script after it.
    fn with(more: &str) -> Self {
        Self::new(&format!("{THREE_VIEWS}{more}"))
    }

    /// The path of a file in the temporary folder.
    fn file(&self, name: &str) -> PathBuf {
        self.folder.path().canonicalize().unwrap().join(name)
    }

    fn pointer(&self, at: [f64; 2], keys: Keys) -> Pointer {
        Pointer { on_screen: self.camera.on_screen(at.into()), keys }
    }

    /// Presses at one point on the page and drags to another, leaving the button down.
    fn drag_and_hold(&mut self, from: [f64; 2], to: [f64; 2], keys: Keys) {
        let middle = DVec2::from(from).midpoint(to.into()).to_array();
        self.bench.press(self.pointer(from, Keys { command: false, ..keys }));
        for at in [middle, to] {
            self.bench.drag(self.pointer(at, keys));
        }
    }

    fn drag_and_release(&mut self, from: [f64; 2], to: [f64; 2], keys: Keys) {
        self.drag_and_hold(from, to, keys);
        self.bench.release(self.pointer(to, keys));
    }

    fn click(&mut self, at: [f64; 2], keys: Keys) {
        self.drag_and_release(at, at, keys);
    }

    fn wheel(&mut self, at: [f64; 2], notches: f64, keys: Keys) {
        self.bench.scroll(self.pointer(at, keys), DVec2::Y * notches);
    }

    fn select_ids(&mut self, ids: &[&str]) {
        self.select(ids.iter().map(|&id| id.to_owned()).collect());
    }

    fn value(&self, id: &str, path: &str) -> Value {
        self.figure().get(id, path).unwrap()
    }

    /// Checks the left, top, right and bottom of an object as it is drawn.
    #[track_caller]
    fn assert_at(&mut self, id: &str, expected: [f64; 4]) {
        let bounds = self.fresh_layout()[id].bounds();
        let found = [bounds.min.x, bounds.min.y, bounds.max.x, bounds.max.y];
        assert!(
            found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.011),
            "{id} is at {found:?}, not {expected:?}"
        );
    }

    /// Checks the point of the world that a view shows at a place on the page.
    #[track_caller]
    fn assert_shows(&mut self, id: &str, at: [f64; 2], expected: [f64; 3]) {
        let found = self.fresh_layout()[id].world_at(at.into()).unwrap();
        assert!(
            found.abs_diff_eq(DVec3::from(expected), 0.02),
            "{id} shows {found}, not {expected:?}"
        );
    }

    #[track_caller]
    fn assert_failed(&mut self, part: &str) {
        let message = self.take_failure().expect("a failure").to_string();
        assert!(message.contains(part), "{message}");
    }

    /// Paints the page as the window would, and reports the layout to the workbench.
    fn picture(&mut self) -> ScreenPicture {
        let request = Request::of(&self.bench, 0.4, Color::hex(0x808080), Some(1));
        let picture = paint(&mut self.screen, &self.bench.figure_to_draw(), &request).unwrap();
        self.drawn(request.revision, Ok(picture.page.clone()));
        picture
    }

    /// Undoes everything, and returns the number of steps that took.
    fn steps_to_undo(&mut self) -> usize {
        std::iter::from_fn(|| self.can_undo().then(|| self.run(Command::Undo))).count()
    }

    /// Saves, and runs the file as `voxfig render` would.
    fn saved_as(&mut self, name: &str) -> Figure {
        let path = self.file(name);
        self.save(&path).unwrap();
        Script::open(path).unwrap().run(&Settings::default()).unwrap().figure
    }

    fn use_tool(&mut self, tool: Tool) {
        self.tool = tool;
    }
}
