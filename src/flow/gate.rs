//! The `gate` flow.
