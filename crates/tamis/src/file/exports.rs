//! The public names of this layer.

pub use super::format::Checksum;
#[cfg(feature = "files")]
pub use super::format::write_atomically;
