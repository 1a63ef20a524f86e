//! How the clusters and peaks of a map are found and ordered.

use crate::property::applicability::Condition::Off;
use crate::property::applicability::when;
use crate::property::types::{Auto, SourceName};
use crate::property::{choices, properties};

properties! {
    /// The options that `table`, `clusters` and `peaks` share for finding the clusters of a map.
    /// The threshold, the signs, the smallest size and the connectivity are those of the layer.
    struct Search as "search" {
        /// A source of labels, in which the region of each listed point is looked up. By default no
        /// regions are named.
        atlas: Option<SourceName> = (), prominence Everyday;
        /// The largest number of clusters, or of a file's rows, that is listed; by default all are.
        limit: Option<usize> = (), prominence Everyday;
        /// Which clusters come first: those with stronger peaks, or larger ones.
        order: Order = "peak", applies [when(Off("file"))];
        /// The largest number of peaks that is listed for each cluster; by default 1, but 3 for the
        /// `peaks` function.
        peaks: Auto<usize> = "auto", range 1.0..=1000.0, applies [when(Off("file"))];
        /// The shortest distance between two listed peaks of one cluster, in millimetres.
        peak_distance: f64 = 8, unit "mm", range 0.0..=10000.0, applies [when(Off("file"))];
    }
}

choices! {
    enum Order { Peak = "peak", Size = "size" }
}
