//! The `upf` output.
