//! The UPF reader.
