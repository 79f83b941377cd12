//! The LIBERTY reader.
