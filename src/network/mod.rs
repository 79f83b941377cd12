//! The RC model of the virtual supplies, and the one evaluator.

pub mod feed;
pub mod limits;
