//! What journals ask of artwork: the built-in presets, and those in the user's `journals.ron`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use ron::extensions::Extensions;
use serde::Deserialize;

use crate::diagnostic::{Error, Result, bail};
use crate::formats::{file_stem, read_text};

/// The built-in presets, in RON.
pub(crate) const BUILT_IN: &str = include_str!("journal/presets.ron");

/// One journal's rules for figures. Lengths are in millimetres, and sizes of type and widths of
/// lines in points. The fields' names are those of `journals.ron`.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Journal {
    #[serde(skip)]
    pub name: String,
    /// The widths that a figure may have, by name, such as "single" and "double".
    pub widths: BTreeMap<String, f64>,
    /// Whether any width from the narrowest of `widths` to the widest will do.
    pub any_width: bool,
    pub max_height: Option<f64>,
    /// The size of type that a page gets when it is fitted to the journal.
    pub font_size: Option<f64>,
    /// The size of panel letters that a page gets when it is fitted to the journal.
    pub letter_size: Option<f64>,
    pub min_type: Option<f64>,
    pub max_type: Option<f64>,
    /// The minimum size of subscripts and superscripts. Without it, one below `min_type` gets
    /// advice and is no breach.
    pub min_script: Option<f64>,
    pub min_line: f64,
    /// The font families that the journal accepts. The first that is installed is used.
    pub fonts: Vec<String>,
    pub min_dpi: f64,
    pub max_dpi: Option<f64>,
    /// Whether the page may be transparent.
    pub alpha: bool,
    pub max_tiff_megabytes: Option<f64>,
}

impl Default for Journal {
    fn default() -> Self {
        Self {
            name: String::new(),
            widths: BTreeMap::new(),
            any_width: false,
            max_height: None,
            font_size: None,
            letter_size: None,
            min_type: None,
            max_type: None,
            min_script: None,
            min_line: 0.25,
            fonts: Vec::new(),
            min_dpi: 300.0,
            max_dpi: None,
            alpha: true,
            max_tiff_megabytes: None,
        }
    }
}

/// The path of the user's file of presets, which need not exist.
pub(crate) fn user_file() -> Option<PathBuf> {
    directories::ProjectDirs::from("", "", "voxfig")
        .map(|folders| folders.config_dir().join("journals.ron"))
}

impl Journal {
    /// The built-in presets, and then the user's, which replace those of the same name.
    pub fn all() -> Result<Vec<Self>> {
        let mut all = parse("the built-in journals", BUILT_IN)?;
        if let Some(path) = user_file()
            && path.exists()
        {
            for journal in read(&path)? {
                all.retain(|known| known.name != journal.name);
                all.push(journal);
            }
        }
        Ok(all)
    }

    /// The built-in or user's preset of a name, in any letter case.
    pub fn named(name: &str) -> Result<Self> {
        let all = Self::all()?;
        let found = all.iter().find(|known| known.name == name.trim().to_lowercase());
        found.cloned().ok_or_else(|| {
            Error::unknown("journal", name, all.iter().map(|journal| &*journal.name))
        })
    }

    /// The one preset in a file, or among several the one that the file is named after.
    pub fn in_file(path: &Path) -> Result<Self> {
        let mut all = read(path)?;
        if all.len() > 1 {
            all.retain(|journal| journal.name == file_stem(path).to_lowercase());
        }
        all.pop().ok_or_else(|| {
            Error::new(format!("{} does not hold exactly one journal", path.display()))
                .with_hint("`voxfig journals` says where a file of several belongs")
        })
    }

    /// The named widths, from the narrowest to the widest. There is at least one.
    pub fn widths(&self) -> Vec<(&str, f64)> {
        let mut widths: Vec<_> =
            self.widths.iter().map(|(name, mm)| (name.as_str(), *mm)).collect();
        widths.sort_by(|a, b| a.1.total_cmp(&b.1));
        widths
    }

    /// Whether the journal accepts a page this wide. A named width may be missed by 0.15 mm, since
    /// widths are also published in rounded inches.
    pub fn takes_width(&self, mm: f64) -> bool {
        let widths = self.widths();
        if self.any_width {
            (widths[0].1 - 1e-6..=widths[widths.len() - 1].1 + 1e-6).contains(&mm)
        } else {
            widths.iter().any(|(_, width)| (width - mm).abs() <= 0.15)
        }
    }

    /// The accepted widths as a phrase for a message, such as "89 or 183 mm".
    pub fn widths_in_words(&self) -> String {
        let all: Vec<String> = self.widths().iter().map(|(_, mm)| mm.to_string()).collect();
        match &all[..] {
            [min, .., max] if self.any_width => format!("{min} to {max} mm"),
            _ => format!("{} mm", crate::diagnostic::alternatives(&all)),
        }
    }

    /// Clamps a size of type, in points, to the range that the journal accepts.
    pub fn nearest_type(&self, pt: f64) -> f64 {
        pt.max(self.min_type.unwrap_or(0.0)).min(self.max_type.unwrap_or(f64::MAX))
    }

    /// Refuses a preset that has no widths, an absurd number, or a minimum above its maximum.
    fn check(&self) -> Result<()> {
        if self.widths.is_empty() {
            bail!("it has no `widths`");
        }
        let limits = [
            ("max_height", self.max_height),
            ("font_size", self.font_size),
            ("letter_size", self.letter_size),
            ("min_type", self.min_type),
            ("max_type", self.max_type),
            ("min_script", self.min_script),
            ("min_line", Some(self.min_line)),
            ("min_dpi", Some(self.min_dpi)),
            ("max_dpi", self.max_dpi),
            ("max_tiff_megabytes", self.max_tiff_megabytes),
        ];
        let given = limits.into_iter().filter_map(|(name, number)| Some((name, number?)));
        let widths = self.widths.values().map(|mm| ("widths", *mm));
        if let Some((name, number)) = given.chain(widths).find(|(_, n)| !(0.0..1e6).contains(n)) {
            bail!("`{name}` cannot be {number}");
        }
        let ranges =
            [("type", self.min_type, self.max_type), ("dpi", Some(self.min_dpi), self.max_dpi)];
        match ranges.iter().find(|(_, min, max)| max.is_some() && min > max) {
            Some((name, ..)) => bail!("`min_{name}` is above `max_{name}`"),
            None => Ok(()),
        }
    }
}

fn read(path: &Path) -> Result<Vec<Journal>> {
    parse(&path.to_string_lossy(), &read_text(path)?.0)
}

/// Parses a file of presets. `file` names it in errors.
fn parse(file: &str, text: &str) -> Result<Vec<Journal>> {
    let options = ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME);
    let is_blank =
        text.lines().map(str::trim).all(|line| line.is_empty() || line.starts_with("//"));
    let all: Result<BTreeMap<String, Journal>, _> =
        options.from_str(if is_blank { "{}" } else { text });
    let all = all.map_err(|error| {
        Error::new(format!("{file}:{}: {}", error.span.start.line, error.code))
            .with_hint("`voxfig journals --ron` prints the built-in ones, to copy from")
    })?;
    let named = |(name, journal): (String, Journal)| {
        journal.check().map_err(|error| error.within(format!("{file}: `{name}`")))?;
        Ok(Journal { name: name.trim().to_lowercase(), ..journal })
    };
    all.into_iter().map(named).collect()
}
