//! Results to text: DEF, cell views and reports.

pub mod cells;
pub mod def;
pub mod derate;
pub mod eco;
pub mod saif;
pub mod spice;
mod tcl;
pub mod upf;
pub mod verilog;
pub mod markup;
pub mod report;
pub mod summary;
pub mod page;
