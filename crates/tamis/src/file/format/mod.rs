//! The file format: a header, the kind's parameters, its aligned sections and a checksum.
//!
//! `docs/format.md` gives every field.

#[cfg(feature = "files")]
mod atomic;
mod decoder;
mod encoder;
#[cfg(feature = "files")]
mod file;
mod header;

#[cfg(feature = "files")]
pub(crate) use atomic::{Replacement, follow_links, sync_folder_of};
#[cfg(feature = "files")]
pub use atomic::{check_replaceable, write_atomically};
pub(crate) use decoder::Decoder;
pub(crate) use encoder::{Encoder, file_len};
#[cfg(feature = "files")]
pub use file::is_worth_loading;
#[cfg(feature = "files")]
pub(crate) use file::{map_file, read_file, read_or_map_file};
pub(crate) use header::Header;

const CHECKSUM_LEN: usize = 8;

/// Whether opening a filter reads all of it to check its checksum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Checksum {
    /// Any damage is an error. The checksum guards against accidents, not against an attacker.
    #[default]
    Verify,
    /// Only the structure is checked. Damage still cannot cause a panic, but can change answers.
    Skip,
}
