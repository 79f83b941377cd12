//! Small designs for unit tests.
