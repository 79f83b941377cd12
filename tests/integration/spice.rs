//! Tests of spice.
