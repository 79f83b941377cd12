//! The DEF reader.
