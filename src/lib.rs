//! rowgate power-gates placed standard-cell designs.
//!
//! Its interface is the command line. `docs/architecture.md` maps the modules.

mod base;
mod cli;
mod current;
mod design;
mod emit;
mod flow;
mod format;
mod layout;
mod method;
mod network;
mod timing;
mod verify;

pub use cli::run;
