//! Gets the files of Python packages, from where they are installed or else from their wheels. No
//! file is handed on unless it has the hash that the catalogue gives it.

use std::fs::File;
use std::io::{Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use super::catalogue::{PackageFile, PythonPackage, sha256};
use super::python;
use crate::diagnostic::{Error, Result, bail};
use crate::formats::file_name;

/// The size limit of a file in a package, after inflating.
const MAX_MEMBER_BYTES: u64 = 256 << 20;

/// The places that files are taken from. A wheel is downloaded once, however many files it gives.
pub(super) struct PackageSupply<'a> {
    /// A temporary folder for downloads.
    scratch: &'a Path,
    /// A folder of wheels that the user has brought.
    wheels: Option<&'a Path>,
    is_offline: bool,
    /// The folders of installed packages; `None` until they are first needed.
    installed: Option<Vec<PathBuf>>,
}

impl<'a> PackageSupply<'a> {
    pub fn new(scratch: &'a Path, wheels: Option<&'a Path>, is_offline: bool) -> Self {
        Self { scratch, wheels, is_offline, installed: None }
    }

    /// A file's content, and words that say where it came from.
    pub fn read(&mut self, file: PackageFile<'_>) -> Result<(Vec<u8>, String)> {
        let PythonPackage { name, version, .. } = file.package;
        let brought = self.wheels.and_then(|folder| wheel_in(folder, file.package));
        if brought.is_none()
            && let Some(bytes) = self.installed(file)
        {
            return Ok((bytes, format!("the installed {name}")));
        }
        let wheel = brought.map_or_else(|| self.downloaded(file.package), Ok)?;
        let (outer, inner) = split_member(file.member);
        let opened = File::open(&wheel).map_err(|error| Error::io("read", &wheel, &error))?;
        let bytes = unzipped(opened, outer)
            .and_then(|bytes| within(bytes, inner))
            .map_err(|error| error.within(file_name(&wheel)))?;
        if sha256(&bytes) != file.sha256 {
            bail!("{} in {} does not have the expected SHA-256", file.member, file_name(&wheel));
        }
        Ok((bytes, format!("{name} {version}")))
    }

    /// The file from an installed package of any version, if that has the very same file.
    fn installed(&mut self, file: PackageFile<'_>) -> Option<Vec<u8>> {
        let folders = self.installed.get_or_insert_with(|| python::package_folders(self.scratch));
        let (outer, inner) = split_member(file.member);
        folders.iter().find_map(|folder| {
            let bytes = within(limited(File::open(folder.join(outer)).ok()?).ok()?, inner).ok()?;
            (sha256(&bytes) == file.sha256).then_some(bytes)
        })
    }

    /// The path of a package's wheel, which is downloaded unless it has been already.
    fn downloaded(&self, package: &PythonPackage) -> Result<PathBuf> {
        let PythonPackage { name, version, megabytes, .. } = package;
        let folder = self.scratch.join(format!("wheel-{name}"));
        if let Some(wheel) = wheel_in(&folder, package) {
            return Ok(wheel);
        }
        if let Some(wheels) = self.wheels {
            bail!("{} has no wheel of {name} {version}", wheels.display());
        }
        if self.is_offline {
            bail!("VOXFIG_OFFLINE forbids fetching {name} {version}");
        }
        std::fs::create_dir_all(&folder).map_err(|error| Error::io("make", &folder, &error))?;
        super::store::announce(&format!("fetching {name} {version} ({megabytes} MB) with pip"));
        python::download(package, &folder)?;
        wheel_in(&folder, package)
            .ok_or_else(|| Error::new(format!("pip brought no wheel of {name} {version}")))
    }
}

/// The wheel of a package's release in a folder, if there is one.
fn wheel_in(folder: &Path, package: &PythonPackage) -> Option<PathBuf> {
    let start = format!("{}-{}-", package.name.replace('-', "_"), package.version).to_lowercase();
    let mut paths = std::fs::read_dir(folder).ok()?.flatten().map(|entry| entry.path());
    paths.find(|path| {
        let name = file_name(path).to_lowercase();
        name.starts_with(&start) && name.ends_with(".whl")
    })
}

/// Splits a path that leads on into an archive into the archive's path and the path in it.
fn split_member(member: &str) -> (&str, Option<&str>) {
    match [".zip/", ".npz/"].iter().find_map(|end| member.find(end)) {
        Some(at) => (&member[..at + 4], Some(&member[at + 5..])),
        None => (member, None),
    }
}

/// The file at the path `inner` in an archive, or with no path the bytes themselves.
fn within(bytes: Vec<u8>, inner: Option<&str>) -> Result<Vec<u8>> {
    match inner {
        Some(inner) => unzipped(Cursor::new(bytes), inner),
        None => Ok(bytes),
    }
}

fn unzipped(archive: impl Read + Seek, member: &str) -> Result<Vec<u8>> {
    let mut archive = zip::ZipArchive::new(archive)
        .map_err(|error| Error::other(error).within("it is damaged"))?;
    let file = archive.by_name(member).map_err(|_| Error::new(format!("it has no {member}")))?;
    limited(file).map_err(|error| Error::other(error).within(format!("{member} is damaged")))
}

/// Reads up to the size limit. What is cut off there fails the check of its hash.
fn limited(file: impl Read) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(MAX_MEMBER_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}
