//! The `verilog` output.
