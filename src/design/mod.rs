//! The linked model: technology, cells, netlist, placement and power grid.

pub mod abutment;
pub mod bindings;
pub mod choices;
pub mod control;
pub mod edits;
pub mod family;
pub mod gated;
pub mod grid;
pub mod library;
pub mod link;
pub mod model;
pub mod profile;
pub mod switches;
pub mod technology;
#[cfg(test)]
pub mod testing;
