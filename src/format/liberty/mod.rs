//! The Liberty reader.

pub mod expression;
