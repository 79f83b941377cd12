//! A `Problem` to a `Plan`: one file for each way to size and place switches.

pub mod plan;
