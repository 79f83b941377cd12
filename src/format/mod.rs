//! Bytes to syntax: one reader for each file format.

pub mod def;
pub mod figures;
pub mod kind;
pub mod lef;
pub mod liberty;
pub mod names;
pub mod saif;
pub mod sdc;
pub mod source;
pub mod spice;
pub mod tcl;
mod tokens;
pub mod upf;
pub mod waveform;
