//! The RC model of the virtual supplies, and the one evaluator.

pub mod adjoint;
mod cholesky;
pub mod circuit;
pub mod envelope;
pub mod evaluator;
pub mod extract;
pub mod feed;
pub mod limits;
pub mod load;
pub mod measurement;
pub mod pressure;
mod reduce;
pub mod sample;
pub mod spread;
pub mod taps;
#[cfg(test)]
mod tests;
pub mod transient;
pub mod wake;
