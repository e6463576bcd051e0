//! A filter's bytes, in memory and on disk. Nothing here knows what a table means.

pub(crate) mod exports;
pub(crate) mod format;
#[cfg(feature = "files")]
mod lock;
pub(crate) mod memory;
#[allow(unsafe_code)]
pub(crate) mod storage;
#[cfg(feature = "files")]
mod volume;

use std::fs::File;
use std::io;
use std::path::Path;

#[cfg(feature = "files")]
pub(crate) use volume::is_in_memory;

#[cfg(not(feature = "files"))]
pub(crate) fn is_in_memory(_folder: &Path) -> bool {
    false
}

/// A new file without a name, which goes away however the process ends.
#[cfg(feature = "files")]
pub(crate) fn temporary(folder: &Path) -> io::Result<File> {
    tempfile::tempfile_in(folder)
}

#[cfg(not(feature = "files"))]
pub(crate) fn temporary(_folder: &Path) -> io::Result<File> {
    Err(io::Error::other(crate::Error::Feature("files")))
}
