//! Results to text: DEF, cell views and reports.

pub mod cells;
mod csv;
pub mod def;
pub mod derate;
pub mod eco;
mod markup;
pub mod page;
pub mod report;
pub mod saif;
pub mod spice;
pub mod summary;
mod tcl;
pub mod upf;
pub mod verilog;
