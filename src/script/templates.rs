//! The built-in figures, which are ordinary scripts compiled into the program.

use crate::diagnostic::{Error, Result};

pub(crate) struct BuiltinTemplate {
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! templates {
    ($($name:literal),*) => {
        &[$(BuiltinTemplate { name: $name, text: include_str!(concat!("../../templates/", $name, ".rhai")) }),*]
    };
}

pub(crate) const TEMPLATES: &[BuiltinTemplate] = templates![
    "ortho",
    "lightbox",
    "glass",
    "compare",
    "registration",
    "subjects",
    "before_after",
    "journal",
    "clusters",
    "render3d",
    "surface",
    "cortex",
    "regions",
    "tracts",
    "bundles",
    "odf",
    "peel",
    "ssp"
];

impl BuiltinTemplate {
    /// The template's description, which is the comment on its first line.
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches('/').trim()
    }
}

/// The built-in template with a name, in any letter case.
pub(crate) fn named(name: &str) -> Result<&'static BuiltinTemplate> {
    let found = TEMPLATES.iter().find(|template| template.name.eq_ignore_ascii_case(name));
    found.ok_or_else(|| {
        Error::unknown("script or template", name, TEMPLATES.iter().map(|template| template.name))
    })
}
