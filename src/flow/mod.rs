//! One run from files to files.

pub mod batch;
pub mod cells;
pub mod compare;
pub mod context;
pub mod demo;
pub mod differences;
mod draft;
pub mod gate;
pub mod golden;
pub mod hooks;
pub mod inputs;
mod intake;
pub mod layout;
pub mod machine;
pub mod measure;
pub mod outcome;
pub mod outputs;
pub mod paths;
pub mod progress;
mod rounds;
pub mod settings;
mod signoff;
mod sleep;
#[cfg(test)]
mod tests;
mod workshop;
