//! One run from files to files.

pub mod compare;
pub mod gate;
pub mod hooks;
pub mod inputs;
pub mod measure;
pub mod outputs;
pub mod progress;
pub mod settings;
pub mod context;
mod intake;
pub mod outcome;
mod signoff;
mod sleep;
mod workshop;
