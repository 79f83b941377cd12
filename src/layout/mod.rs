//! A `Plan` to `Edits`: rewires the grid, seats and feeds the switches, and legalizes.

pub mod legalize;
