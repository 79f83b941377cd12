//! Bytes to syntax: one reader for each file format.

pub mod def;
pub mod lef;
pub mod liberty;
pub mod saif;
pub mod sdc;
pub mod source;
pub mod tcl;
pub mod upf;
pub mod waveform;
