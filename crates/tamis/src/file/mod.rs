//! A filter's bytes, in memory and on disk. Nothing here knows what a table means.

pub(crate) mod format;
#[allow(unsafe_code)]
pub(crate) mod storage;
