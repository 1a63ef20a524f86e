//! The way in to each parser for `cargo fuzz`; `fuzz/run` drives it. An error is a right answer,
//! and a panic, a hang or a vast allocation is a finding.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use crate::cohort::{Cohort, ColumnRequirements, output_path};
use crate::data::{RegionMatcher, Regions};
use crate::diagnostic::Result;
use crate::formats::{
    ReadOptions, colors, columns, embedded_script, file_name, labels, read_text, surface_set,
    transforms,
};
use crate::script::Draft;
use crate::standard::catalogue::Catalogue;
use crate::{Library, Script, Settings};

/// What separates the files of one input. Each file is a line with its name, and then its bytes.
const FILE_SEPARATOR: &[u8] = b"\n--next file--\n";

/// One parser that the fuzzer can be pointed at.
struct FuzzTarget {
    name: &'static str,
    /// The ways in which a file may start for the fuzzer to stay with this parser. Empty allows
    /// any.
    starts: &'static [&'static [u8]],
    /// Runs the parser on a file.
    read: fn(&Path) -> Result<()>,
}

impl FuzzTarget {
    /// A format of volumes, meshes or tractograms, which is recognised by how its files start.
    const fn source(name: &'static str, starts: &'static [&'static [u8]]) -> Self {
        Self { name, starts, read: source }
    }

    /// A parser that is called directly, whatever the file starts with.
    const fn direct(name: &'static str, read: fn(&Path) -> Result<()>) -> Self {
        Self { name, starts: &[], read }
    }
}

const PARSERS: &[FuzzTarget] = &[
    FuzzTarget::source(
        "nifti",
        &[b"\x5c\x01", b"\x1c\x02", b"\0\0\x01\x5c", b"\0\0\x02\x1c", b"\x1f\x8b"],
    ),
    FuzzTarget::source("cifti", &[b"\x1c\x02", b"\0\0\x02\x1c"]),
    FuzzTarget::source("dicom", &[b"\0\0\0\0", b"DICM", b"\x08\0"]),
    FuzzTarget::source("ecat", &[b"MATRIX7", b"\0\0\0\0"]),
    FuzzTarget::source("mgh", &[b"\0\0\0\x01", b"\x1f\x8b"]),
    FuzzTarget::source("mif", &[b"mrtrix image"]),
    FuzzTarget::source("nrrd", &[b"NRRD"]),
    FuzzTarget::source("ssp", &[b"1", b"6", b"#", b"/"]),
    FuzzTarget::source("gifti", &[b"<"]),
    FuzzTarget::source("freesurfer", &[b"\xff\xff", b"\0"]),
    FuzzTarget::source("label", &[b"#!ascii label"]),
    FuzzTarget::source("vectors", &[b"\x93NUMPY", b"0", b"1", b"-", b","]),
    FuzzTarget::source("brainvisa", &[b"ascii", b"binar"]),
    FuzzTarget::source("ply", &[b"ply"]),
    FuzzTarget::source("stl", &[b"solid", b"\0\0\0\0"]),
    FuzzTarget::source("obj", &[b"v ", b"#"]),
    FuzzTarget::source("tck", &[b"mrtrix tracks"]),
    FuzzTarget::source("trk", &[b"TRACK"]),
    FuzzTarget::source("trx", &[b"PK"]),
    FuzzTarget::source("bundles", &[b"attributes"]),
    FuzzTarget::direct("transforms", |path| transforms::read(path).map(drop)),
    FuzzTarget::direct("spec", |path| surface_set::find(path).map(drop)),
    FuzzTarget::direct("colors", |path| colors::read(path).map(drop)),
    FuzzTarget::direct("labels", |path| labels::read(path).map(drop)),
    FuzzTarget::direct("tables", tables),
    FuzzTarget::direct("carried", |path| embedded_script::read(path).map(drop)),
    FuzzTarget { name: "svg", starts: &[b"<"], read: picture },
    FuzzTarget { name: "pdf", starts: &[b"%PDF"], read: picture },
    FuzzTarget::direct("catalogue", |path| Catalogue::parse(&read_text(path)?.0).map(drop)),
    FuzzTarget::direct("script", script),
];

/// Unpacks an input into an empty folder and gives its first file to a parser. Returns `None` if
/// the input would not reach that parser.
pub fn run(parser: &str, input: &[u8], folder: &Path) -> Option<Result<()>> {
    let FuzzTarget { starts, read, .. } = PARSERS.iter().find(|target| target.name == parser)?;
    let files = unpack(input)?;
    if !starts.is_empty() && !starts.iter().any(|start| files[0].1.starts_with(start)) {
        return None;
    }
    let paths: Vec<PathBuf> = files.iter().map(|(name, _)| folder.join(name)).collect();
    let written =
        paths.iter().zip(&files).try_for_each(|(path, (_, bytes))| std::fs::write(path, bytes));
    let outcome = written.ok().map(|()| read(&paths[0]));
    for path in &paths {
        std::fs::remove_file(path).ok();
    }
    outcome
}

/// Splits an input into the names and bytes of its files; `None` if a name is missing or is a path.
fn unpack(mut rest: &[u8]) -> Option<Vec<(&str, &[u8])>> {
    let mut files = Vec::new();
    while !rest.is_empty() || files.is_empty() {
        // A search by the first byte alone keeps the fuzzer's guesses for the parser.
        let end =
            (0..rest.len()).find(|&at| rest[at] == b'\n' && rest[at..].starts_with(FILE_SEPARATOR));
        let (file, after) = rest.split_at(end.unwrap_or(rest.len()));
        let (name, bytes) = file.split_at(file.iter().position(|&byte| byte == b'\n')?);
        let name = str::from_utf8(name).ok().filter(|name| !name.contains(['/', '\\', ':']))?;
        files.push((name, &bytes[1..]));
        rest = after.strip_prefix(FILE_SEPARATOR).unwrap_or_default();
    }
    Some(files)
}

/// Opens a volume, mesh or tractogram, and reads its last and first frames.
fn source(path: &Path) -> Result<()> {
    let dataset = Library::default().dataset(path, &ReadOptions::default())?;
    dataset.channels(dataset.frame_count() - 1)?;
    for channel in dataset.channels(0)? {
        channel.value(channel.len() - 1);
    }
    Ok(())
}

/// Places a picture on a page, and draws it.
fn picture(path: &Path) -> Result<()> {
    let text = format!("picture(#{{ path: {:?}, width: 100 }});", file_name(path));
    let script = Script::in_folder("picture", &text, path.parent().unwrap_or(path));
    script.run(&Settings::default())?.figure.compose(20.0)?.to_image();
    Ok(())
}

/// Reads a file as each kind of table. It succeeds if any of them does.
fn tables(path: &Path) -> Result<()> {
    const OUTPUT: &str = "{subject}/{anat}.png";
    static NEEDS: LazyLock<Result<ColumnRequirements>> = LazyLock::new(|| {
        let figure = Script::open("ortho")?.attempt(&Settings::default()).0.figure;
        Ok(ColumnRequirements::of(&figure, &[OUTPUT.into()], &[]))
    });
    let needs = NEEDS.as_ref().map_err(Clone::clone)?;
    let cohort = Cohort::from_table(path, None, needs).and_then(|cohort| {
        needs.check(&cohort)?;
        cohort.rows.iter().try_for_each(|row| output_path(OUTPUT, row, needs).map(drop))
    });
    let values = columns::region_values::RegionTable::read(path)
        .and_then(|table| table.rows(None, &RegionMatcher::new(&Regions::default(), None)));
    let points = columns::coordinates::read(path).map(drop);
    cohort.or(values.map(drop)).or(points).or(columns::edges::read(path).map(drop))
}

/// Runs and draws a script, which reaches the generated block's reader, every kind of value, markup
/// and number formats.
fn script(path: &Path) -> Result<()> {
    let draft = Draft::run(Script::open(path)?, Settings::default()).checked()?;
    draft.with_figure(draft.figure.clone())?;
    // These take too long to draw, however small the volume.
    if !["viewport", "glyph_field", "surface_projection", "glass"]
        .iter()
        .any(|kind| draft.text().contains(kind))
    {
        draft.figure.compose(10.0)?.to_image();
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_input_reaches_its_parser_with_the_files_beside_it() {
        let folder = tempfile::tempdir().unwrap();
        let header = "a.nhdr\nNRRD0004\ntype: uchar\ndimension: 3\nsizes: 2 1 1\nencoding: raw\n\
                      data file: a.raw\n\n--next file--\na.raw\n";
        let outcome = |data: &str| run("nrrd", format!("{header}{data}").as_bytes(), folder.path());
        outcome("xy").unwrap().unwrap();
        assert!(outcome("x").unwrap().unwrap_err().message().contains("cut short"));
        assert!(run("nrrd", b"a.nrrd\nply", folder.path()).is_none());
        assert!(run("obj", b"../a.obj\nv 0 0 0", folder.path()).is_none());
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }
}
