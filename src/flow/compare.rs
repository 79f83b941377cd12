//! The `compare` flow.
