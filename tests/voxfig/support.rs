//! A folder to work in, and ways to look at what is drawn there.

pub mod browser;
pub mod cifti;
pub mod dicom;
mod drawing;
mod ecat;
#[cfg(all(feature = "editor", target_os = "linux"))]
pub mod editor;
mod nifti;
pub mod standard;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::{Command, Output};

pub use drawing::{Drawing, Line};
pub use ecat::ecat;
pub use nifti::{Nifti, gzip};
use voxfig::{Error, Figure, Library, Script, Settings};

/// The colour of the page in [`Folder::view`], which no layer in these tests has.
pub const PAGE: [u8; 4] = [10, 200, 30, 255];
pub const RED: [u8; 4] = [255, 0, 0, 255];
pub const BLUE: [u8; 4] = [0, 0, 255, 255];

pub fn gray(level: u8) -> [u8; 4] {
    [level, level, level, 255]
}

#[track_caller]
pub fn assert_near(found: [u8; 4], expected: [u8; 4], tolerance: u8) {
    let is_near = found.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= tolerance);
    assert!(is_near, "{found:?} is not within {tolerance} of {expected:?}");
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_close = found.len() == expected.len()
        && found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_close, "{found:?} is not within {tolerance} of {expected:?}");
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in:\n{text}");
    }
}

/// All the numbers in an answer, however they are nested.
pub fn numbers(answer: &serde_json::Value) -> Vec<f64> {
    match answer.as_array() {
        Some(items) => items.iter().flat_map(numbers).collect(),
        None => vec![answer.as_f64().unwrap_or_else(|| panic!("{answer} is no number"))],
    }
}

/// Writes fields at their offsets.
pub fn put(bytes: &mut [u8], fields: &[(usize, &[u8])]) {
    for (offset, field) in fields {
        bytes[*offset..][..field.len()].copy_from_slice(field);
    }
}

/// A temporary folder, which is removed when it is dropped.
pub struct Folder {
    folder: tempfile::TempDir,
    /// The environment variables of the programs that are run here. The last of a name counts.
    pub variables: Vec<(&'static str, OsString)>,
    has_standard_data: bool,
}

impl Drop for Folder {
    fn drop(&mut self) {
        self.keep_seeds();
    }
}

impl Folder {
    /// An empty folder, in which the program has no standard data and may fetch none.
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let variables = vec![
            ("VOXFIG_OFFLINE", "1".into()),
            ("VOXFIG_DATA", folder.path().join("cache").into()),
        ];
        Self { folder, variables, has_standard_data: false }
    }

    /// An empty folder, in which scripts and the program have the [made-up standard data](standard).
    pub fn with_standard_data() -> Self {
        let mut folder = Self::new();
        folder.variables = standard::environment();
        folder.has_standard_data = true;
        folder
    }

    pub fn set_variable(&mut self, name: &'static str, value: impl Into<OsString>) {
        self.variables.push((name, value.into()));
    }

    /// A folder with the volume `v.nii`, on the standard grid.
    pub fn with(value: impl Fn(f64, f64, f64) -> f64) -> Self {
        let folder = Self::new();
        folder.volume("v", &Nifti::standard(value));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        if self.path(name).exists() {
            self.keep_seeds();
        }
        std::fs::write(self.path(name), bytes).unwrap();
    }

    /// Copies the small files here into the folder that `VOXFIG_SEEDS` names, if it is set.
    /// `fuzz/run` takes its seeds from those copies.
    fn keep_seeds(&self) {
        if let Some(seeds) = std::env::var_os("VOXFIG_SEEDS") {
            let copy = tempfile::tempdir_in(seeds).unwrap().keep();
            let small = "-type f -size -100k -exec cp --parents {} ";
            self.program("find", &format!(". {small}{} ;", copy.display()));
        }
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn volume(&self, name: &str, volume: &Nifti) {
        self.write(&format!("{name}.nii"), volume.file());
    }

    pub fn try_run(&self, script: &str) -> Result<Figure, Error> {
        self.write("figure.rhai", script);
        let library = if self.has_standard_data { standard::library() } else { Library::default() };
        Ok(Script::open(self.path("figure.rhai"))?
            .run(&Settings::default().library(&library))?
            .figure)
    }

    #[track_caller]
    pub fn run(&self, script: &str) -> Figure {
        self.try_run(script).unwrap_or_else(|error| panic!("{error}"))
    }

    /// The report of a script that cannot be run or drawn.
    #[track_caller]
    pub fn error(&self, script: &str) -> String {
        let outcome = self.try_run(script).and_then(|figure| figure.compose(254.0));
        outcome.err().unwrap_or_else(|| panic!("no error from {script}")).to_string()
    }

    /// Draws a script on a 20 mm page. Each `NAME.nii` with a one-letter name is the variable
    /// `NAME`, and `view` holds the properties that show −10 to 10 mm of the world at life size.
    #[track_caller]
    pub fn draw(&self, script: &str) -> Drawing {
        Drawing::of(&self.run(&self.staged(script)), 254.0)
    }

    /// Starts a script with the page, the sources and the `view` that [`Self::draw`] describes.
    pub fn staged(&self, script: &str) -> String {
        let sources = ('a'..='z').filter(|name| self.path(&format!("{name}.nii")).exists());
        let sources: String = sources
            .map(|name| format!(r#"let {name} = volume("{name}", "{name}.nii");"#))
            .collect();
        format!(
            r##"page(#{{ width: 20, height: 20, background: "#0ac81e" }}); {sources}
            let view = #{{ width: 20, height: 20, crop: [-10, 10, -10, 10], labels: false }};
            {script}"##
        )
    }

    /// Draws one slice with these properties, staged as in [`Self::draw`].
    #[track_caller]
    pub fn view(&self, properties: &str) -> Drawing {
        self.draw(&format!("slice(view + #{{ {properties} }});"))
    }

    /// Draws an axial slice at z = 0 of `v`, as a layer with these properties.
    #[track_caller]
    pub fn layer(&self, properties: &str) -> Drawing {
        self.view(&format!("layers: [#{{ data: v, {properties} }}], at: 0"))
    }

    /// Runs a program here. The arguments are split at spaces.
    pub fn program(&self, program: &str, arguments: &str) -> Output {
        let mut command = Command::new(program);
        command.args(arguments.split(' ')).envs(self.variables.clone()).current_dir(self.path(""));
        command.output().unwrap_or_else(|error| {
            panic!("cannot run {program}, which scripts/test installs: {error}")
        })
    }

    /// Runs voxfig, checks its exit status, and returns its standard output and error.
    #[track_caller]
    pub fn voxfig(&self, arguments: &str, status: i32) -> (String, String) {
        let output = self.program(env!("CARGO_BIN_EXE_voxfig"), arguments);
        let [out, error] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "voxfig {arguments}\n{error}");
        (out, error)
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> serde_json::Value {
        serde_json::from_str(&self.voxfig(&format!("{arguments} --json"), 0).0).unwrap()
    }

    /// The value of an expression at the end of a script.
    #[track_caller]
    pub fn ask(&self, script: &str, expression: &str) -> serde_json::Value {
        self.write("ask.rhai", format!("{script}\nprint(#{{ answer: {expression} }}.to_json());"));
        let printed = self.voxfig("render ask.rhai --dpi 20 -o ask.svg", 0).1;
        let line = printed.lines().find(|line| line.starts_with('{')).unwrap();
        serde_json::from_str::<serde_json::Value>(line).unwrap()["answer"].clone()
    }

    pub fn image(&self, name: &str) -> image::RgbaImage {
        image::open(self.path(name)).unwrap().into_rgba8()
    }
}
