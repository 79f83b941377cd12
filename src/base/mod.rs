//! What every other module shares: ids, units, geometry and messages.

pub mod geometry;
pub mod ids;
pub mod index;
pub mod message;
pub mod sets;
pub mod units;
