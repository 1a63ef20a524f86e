//! First layers that are not an upright T1 on black.
