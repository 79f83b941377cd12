//! The SAIF reader.
