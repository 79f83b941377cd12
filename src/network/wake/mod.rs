//! Sleep and wake-up: the virtual supplies' full swings, and the charge that they can share.
//!
//! Figures here are in picoseconds, femtofarads, milliamps, millisiemens and volts.

pub mod cycle;
mod discharge;
pub mod energy;
mod equations;
mod integrator;
pub mod islands;
pub mod moments;
pub mod pool;
pub mod rest;
pub mod schedule;
pub mod sharing;
pub mod wakeup;

#[cfg(test)]
mod tests;

/// A rail is awake within this share of the supply from its final voltage.
pub const SETTLED: f64 = 0.05;
/// The share by which recycling may lengthen wake-up.
pub const MAX_WAKE_PENALTY: f64 = 0.1;
