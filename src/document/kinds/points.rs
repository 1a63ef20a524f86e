//! A file of coordinates, as tables and markers read it.

use crate::property::applicability::Condition::On;
use crate::property::applicability::when;
use crate::property::properties;
use crate::property::types::FilePath;
use crate::sources::Space;

properties! {
    /// The properties with which a table or markers read points from a file.
    struct Points as "points" {
        /// A file of points: a table with the columns x, y and z, or lines that start with three
        /// numbers.
        file: Option<FilePath> = (), role Content, prominence Everyday;
        /// The space that the coordinates in the `file` are in; by default the one that the file
        /// names, or else the figure's.
        file_space: Option<Space> = (), role Content, applies [when(On("file"))];
    }
}
