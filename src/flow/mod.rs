//! One run from files to files.

pub mod compare;
pub mod gate;
pub mod hooks;
pub mod inputs;
pub mod measure;
pub mod outputs;
pub mod progress;
pub mod settings;
