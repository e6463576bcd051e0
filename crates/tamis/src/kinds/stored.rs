//! What every filter can do with its file.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use super::codec::{Codec, decode, encode};
use crate::file::format;
use crate::file::storage::{Buffer, Table};
use crate::machine::simd::Cpu;
use crate::{Checksum, Info, Kernel, KeyHasher, Result};

/// Describes itself, and goes to and from bytes and files. Every filter has this sealed trait.
///
/// `'a` is the life of the bytes that [`from_bytes`](Self::from_bytes) borrows. A filter from
/// anywhere else can be `'static`.
///
/// # Errors
///
/// Bytes that are damaged, from a later release, or of another kind than `Self` give
/// [`Error::Format`](crate::Error::Format). A method that takes a path wraps every error in
/// [`Error::File`](crate::Error::File).
///
/// # Example
///
/// ```
/// use tamis::{Filter, KeyType, Options, Ribbon, prelude::*};
///
/// let bytes = Ribbon::build(&[2, 3, 5, 7], &Options::new(KeyType::U64))?.to_bytes();
/// let filter = Filter::from_bytes(&bytes)?;
/// assert!(filter.contains(5));
/// assert_eq!(filter.info().keys, 4);
/// # Ok::<(), tamis::Error>(())
/// ```
#[allow(private_bounds, reason = "the bound seals the trait")]
pub trait Stored<'a>: Codec<'a> {
    /// The filter's description. For a kind that takes keys, this reads the whole table.
    fn info(&self) -> Info {
        Info::of(self)
    }

    /// The filter's hash function, to hash keys ahead of time.
    fn hasher(&self) -> KeyHasher {
        self.core().hasher
    }

    /// Forces a kernel, or fails if this processor lacks it. All kernels give the same answers.
    fn set_kernel(&mut self, kernel: Kernel) -> Result<()> {
        self.set_cpu(Cpu::new(kernel)?);
        Ok(())
    }

    /// Writes the filter's file.
    fn write_to(&self, writer: impl Write) -> io::Result<()> {
        encode(self).write_to(writer)
    }

    /// The filter's file.
    fn to_bytes(&self) -> Vec<u8> {
        encode(self).to_vec()
    }

    /// Writes the file under a temporary name, syncs it and renames it to `path`, so that `path`
    /// always holds either the old file or the whole new one.
    #[cfg(feature = "files")]
    fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        format::write_atomically(path, |file| self.write_to(file))
    }

    /// A filter that answers straight from `bytes`, after checking the checksum. Any alignment
    /// works, and 64 bytes is the fastest.
    fn from_bytes(bytes: &'a [u8]) -> Result<Self> {
        Self::from_bytes_with(bytes, Checksum::Verify)
    }

    /// Like [`from_bytes`](Self::from_bytes), with a choice about the checksum.
    fn from_bytes_with(bytes: &'a [u8], checksum: Checksum) -> Result<Self> {
        Ok(decode(bytes.into(), checksum)?)
    }

    /// Maps a file into memory and checks its checksum.
    ///
    /// The file may be replaced or deleted meanwhile, as [`save`](Self::save) does, but must not
    /// be overwritten in place or truncated, which can change answers or kill the process. Use
    /// [`load`](Self::load) if that can happen.
    #[cfg(feature = "files")]
    fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, Checksum::Verify)
    }

    /// Like [`open`](Self::open), with a choice about the checksum.
    #[cfg(feature = "files")]
    fn open_with(path: impl AsRef<Path>, checksum: Checksum) -> Result<Self> {
        decode_file(path.as_ref(), format::map_file, checksum)
    }

    /// Reads a file into memory of its own and checks its checksum. That memory asks for huge
    /// pages, so a large filter answers faster than after [`open`](Self::open).
    #[cfg(feature = "files")]
    fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_with(path, Checksum::Verify)
    }

    /// Like [`load`](Self::load), with a choice about the checksum.
    #[cfg(feature = "files")]
    fn load_with(path: impl AsRef<Path>, checksum: Checksum) -> Result<Self> {
        decode_file(path.as_ref(), format::read_file, checksum)
    }

    /// Like [`load`](Self::load), from the bytes of a file, which need not outlive the filter.
    fn load_bytes(bytes: &[u8]) -> Result<Self> {
        Ok(decode(Table::shared(Buffer::copy_of(bytes)?), Checksum::Verify)?)
    }
}

#[cfg(feature = "files")]
fn decode_file<'a, F: Codec<'a>>(
    path: &Path,
    bytes_of: fn(File) -> Result<Table<'a>>,
    checksum: Checksum,
) -> Result<F> {
    let open = || -> Result<F> { Ok(decode(bytes_of(File::open(path)?)?, checksum)?) };
    open().map_err(|error| error.in_file(path))
}
