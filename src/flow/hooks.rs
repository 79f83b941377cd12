//! The `hooks` flow.
