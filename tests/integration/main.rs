//! Tests that run the binary as a user would.

mod activity;
mod architecture;
mod batch;
mod check;
mod clusters;
mod constraints;
mod gating;
mod inputs;
mod layout;
mod methods;
mod openroad;
mod page;
mod spice;
mod support;
mod usage;
mod variations;
mod wake;
