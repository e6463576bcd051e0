//! Tests of `growing`.
