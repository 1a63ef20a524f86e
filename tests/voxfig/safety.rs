//! Files that a run must not destroy, and runs that must not be stopped.
