//! One run from files to files.

pub mod batch;
pub mod cells;
pub mod compare;
pub mod demo;
pub mod differences;
pub mod gate;
pub mod golden;
pub mod hooks;
pub mod inputs;
pub mod layout;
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
#[cfg(test)]
mod tests;
