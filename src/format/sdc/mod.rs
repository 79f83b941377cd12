//! The SDC reader.
