//! Which cell draws how much current, and when.

pub mod pulse;
