//! The `derate` output.
