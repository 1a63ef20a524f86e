//! A picture from a file.

use crate::figure::property::properties;
use crate::figure::types::FilePath;

properties! {
    /// A PNG or JPEG, fitted into its box and centred. With one size given it keeps its shape;
    /// with none it is at 300 dpi.
    struct Picture as "picture" {
        /// The file, relative to the script. `{name}` is filled in.
        path: FilePath = ();
    }
}
