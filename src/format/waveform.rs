//! The VCD and FST reader.
