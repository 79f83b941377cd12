//! One run from files to files.

pub mod compare;
pub mod gate;
pub mod hooks;
pub mod measure;
