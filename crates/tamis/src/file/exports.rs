//! The public names of this layer.

pub use super::format::Checksum;
#[cfg(feature = "files")]
pub use super::format::{check_replaceable, is_worth_loading, write_atomically};
#[cfg(feature = "files")]
pub use super::lock::FileLock;
