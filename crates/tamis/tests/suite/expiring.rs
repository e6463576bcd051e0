//! Tests of `expiring`.
