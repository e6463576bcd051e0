//! The C interface of Tamis. cbindgen makes `include/tamis.h` of these functions and their comments.

#![allow(unsafe_code)]
#![allow(clippy::missing_safety_doc, reason = "the top of the header has the rules for pointers")]

mod arguments;
mod keys;
mod options;

// In the order of the header.
pub mod status;

pub mod files;

pub mod query;

pub mod info;

pub mod build;

pub mod groups;

pub mod change;

pub mod lock;

/// A filter of any kind.
// The bytes of `tamis_open_bytes` are not static, but the caller promises that they outlive it.
#[derive(Clone)]
pub struct Filter(tamis::Filter<'static>);
