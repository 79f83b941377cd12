//! The `eco` output.
