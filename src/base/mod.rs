//! What every other module shares: ids, units, geometry and messages.

pub mod geometry;
pub mod ids;
pub mod message;
pub mod units;
