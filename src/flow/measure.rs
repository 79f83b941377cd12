//! The `measure` flow.
