//! Resolves a DEF against its LEF files.
