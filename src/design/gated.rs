//! The switches, recycling cells and virtual supplies that a design already holds.
