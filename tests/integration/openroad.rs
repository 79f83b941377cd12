//! Tests of openroad.
