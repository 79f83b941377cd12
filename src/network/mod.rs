//! The RC model of the virtual supplies, and the one evaluator.

pub mod adjoint;
pub mod axis;
pub mod batch;
pub mod binning;
mod cholesky;
pub mod circuit;
pub mod envelope;
pub mod evaluator;
pub mod extract;
pub mod feed;
pub mod lanes;
pub mod limits;
pub mod load;
pub mod measurement;
mod pattern;
pub mod peaks;
pub mod pressure;
pub mod reduce;
pub mod sample;
pub mod spread;
pub mod summit;
mod sweep;
pub mod taps;
#[cfg(test)]
mod tests;
pub mod transient;
pub mod wake;
