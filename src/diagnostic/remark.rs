//! Warnings and notes about a figure that was drawn, and the codes by which the program tells them apart.

use std::fmt;

use indexmap::IndexMap;

/// Something that a reader of the figure should know, though it was drawn.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Remark {
    /// The figure may not show what was meant.
    Warning(String),
    /// A choice that voxfig made.
    Note(String),
}

impl Remark {
    pub(crate) fn is_note(&self) -> bool {
        matches!(self, Self::Note(_))
    }

    pub(crate) fn text(&self) -> &str {
        let (Self::Warning(text) | Self::Note(text)) = self;
        text
    }

    /// A remark that is as grave as this one, with other words.
    pub(crate) fn with_text(&self, text: String) -> Self {
        if self.is_note() { Self::Note(text) } else { Self::Warning(text) }
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Warning(text) => write!(f, "warning: {text}"),
            Self::Note(text) => write!(f, "note: {text}"),
        }
    }
}

/// What a remark is about. Code that treats some remarks specially tests this, never their words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum RemarkCode {
    /// Something about a file was in doubt when it was read.
    File,
    /// A file does not state a convention, or the stated one does not fit it.
    Convention,
    /// A threshold was chosen from the data.
    AutomaticThreshold,
    /// The plane between the hemispheres was chosen from the data.
    AutomaticMidline,
    /// The slices of a run could not be placed as they were asked for.
    AutomaticPositions,
    /// The outline of a head or a brain was not simply what is brighter than the air.
    AutomaticOutline,
    /// Values were divided by a reference, or do not match the normal values that they are scored by.
    Normalization,
    /// The colours may not mean what a reader would take them to mean.
    ColorScale,
    /// Some values or layers are hidden, which may not have been meant.
    Hidden,
    /// A layer, a view or a key has nothing to show.
    Empty,
    /// Two sets of data do not seem to lie in the same space.
    Misregistration,
    /// Rows of a table match no region.
    UnmatchedRows,
    /// A property does nothing where it stands.
    IneffectiveProperty,
    /// A point lies outside the data or the picture that it should be in.
    Outside,
    /// Rows or labels were left out for lack of room, or one object covers another.
    NoRoom,
    /// The edge of the page cuts an object off.
    OffPage,
    /// A font or a character is not available.
    Font,
    /// The graphics device could not draw everything as it was asked to.
    Device,
}

/// What makes two remarks the same one, though the numbers in them differ from frame to frame.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RemarkTopic {
    pub code: RemarkCode,
    /// The objects or files that the remark is about.
    pub subject: String,
}

/// The remarks that have come up, each once and in order.
#[derive(Clone, Default)]
pub(crate) struct Remarks(IndexMap<Remark, RemarkTopic>);

impl Remarks {
    /// Adds a warning that reads the same in every frame of a movie.
    pub fn warn(&mut self, code: RemarkCode, text: String) {
        self.add(code, &text.clone(), Remark::Warning(text));
    }

    /// Adds a note that reads the same in every frame of a movie.
    pub fn note(&mut self, code: RemarkCode, text: String) {
        self.add(code, &text.clone(), Remark::Note(text));
    }

    /// Adds a warning whose numbers may change from frame to frame. `subject` is what stays the same.
    pub fn warn_about(&mut self, code: RemarkCode, subject: &str, text: String) {
        self.add(code, subject, Remark::Warning(text));
    }

    /// Adds a note whose numbers may change from frame to frame. `subject` is what stays the same.
    pub fn note_about(&mut self, code: RemarkCode, subject: &str, text: String) {
        self.add(code, subject, Remark::Note(text));
    }

    pub fn add(&mut self, code: RemarkCode, subject: &str, remark: Remark) {
        self.0.entry(remark).or_insert_with(|| RemarkTopic { code, subject: subject.to_owned() });
    }

    pub fn extend(&mut self, others: &Self) {
        for (remark, topic) in &others.0 {
            self.add(topic.code, &topic.subject, remark.clone());
        }
    }

    /// The remarks that have a code.
    pub fn with_code(&self, code: RemarkCode) -> Self {
        let mut kept = self.clone();
        kept.0.retain(|_, topic| topic.code == code);
        kept
    }
}

impl IntoIterator for Remarks {
    type Item = (Remark, RemarkTopic);
    type IntoIter = indexmap::map::IntoIter<Remark, RemarkTopic>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}
