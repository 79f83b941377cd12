//! Tests of gating.
