//! How the clusters and peaks of a map are found and ordered.

use crate::property::applicability::Condition::Off;
use crate::property::applicability::when;
use crate::property::types::{Auto, SourceName};
use crate::property::{choices, properties};

properties! {
    /// What `table`, `clusters` and `peaks` have in common. The threshold, the signs, the least size
    /// and the connectivity are those of the layer.
    struct Search as "search" {
        /// A source of labels, in which each point's region is looked up.
        atlas: Option<SourceName> = (), prominence Everyday;
        /// The most clusters, or rows of a file.
        limit: Option<usize> = (), prominence Everyday;
        /// Whether clusters with stronger peaks come first, or larger ones.
        order: Order = "peak", applies [when(Off("file"))];
        /// The most peaks in each cluster; by default 1, but 3 for `peaks`.
        peaks: Auto<usize> = "auto", range 1.0..=1000.0, applies [when(Off("file"))];
        /// The least distance between the peaks of a cluster.
        peak_distance: f64 = 8, unit "mm", range 0.0..=10000.0, applies [when(Off("file"))];
    }
}

choices! {
    enum Order { Peak = "peak", Size = "size" }
}
