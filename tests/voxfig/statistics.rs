//! What a map is taken to be, and statistical thresholds.
