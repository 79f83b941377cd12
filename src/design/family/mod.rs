//! The switch and recycling cells of a run: generated for the site, or named by the user.

mod abstracts;
mod generated;
#[cfg(test)]
mod tests;
mod user;

pub use self::generated::{Generated, generate};
pub use self::user::{UserCell, from_cells};

/// How the name of every generated master starts.
pub const PREFIX: &str = "ROWGATE_";
pub const RECYCLER_PREFIX: &str = "ROWGATE_RECYCLE_";
