//! The check for properties that do nothing where they stand.
