//! The LEF reader.
