//! The views of the generated cells.
