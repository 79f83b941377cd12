//! A `Problem` to a `Plan`: one file for each way to size and place switches.

pub mod options;
pub mod plan;

/// The methods' names, the default first.
pub fn names() -> Vec<&'static str> {
    vec!["joint", "array"]
}
