//! The memory that filters answer from: their own, borrowed bytes, or a mapped file.

mod buffer;
mod segments;
mod slab;
mod windows;

use std::fmt;
use std::fs::File;
use std::io;
use std::marker::PhantomData;
use std::ops::{Deref, Range};
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

pub(crate) use buffer::Buffer;
#[cfg(feature = "files")]
use memmap2::Mmap;
pub(crate) use segments::Segments;
pub(crate) use slab::{Block, CHUNK, Slabs};
pub(crate) use windows::Windows;

use crate::Result;

/// The size of a cache line, and the alignment of every table that we allocate or write.
pub(crate) const LINE: usize = 64;

/// Bytes that are read in place wherever they live, and copied on the first write unless owned.
pub(crate) struct Table<'a> {
    /// Points into `owner`, whose bytes never move, so that reads need not ask which kind it is.
    bytes: NonNull<[u8]>,
    /// The length of `bytes` if the owner is unique, and otherwise 0.
    owned_len: usize,
    owner: Owner<'a>,
}

/// The explicit tag makes the check before a write one comparison.
#[repr(u8)]
enum Owner<'a> {
    Borrowed(PhantomData<&'a [u8]>),
    #[cfg(feature = "files")]
    Mapped(Arc<Mmap>),
    Shared(Arc<dyn Deref<Target = [u8]> + Send + Sync>),
    Unique(#[expect(dead_code, reason = "held to be freed")] Buffer),
}

// SAFETY: `bytes` is only a view of `owner`, which is `Send`, and is written only through `&mut`.
unsafe impl Send for Table<'_> {}
// SAFETY: a shared `Table` gives out nothing but `&[u8]`.
unsafe impl Sync for Table<'_> {}

impl<'a> Table<'a> {
    pub fn zeroed(bytes: u64) -> Result<Self> {
        Buffer::zeroed(bytes).map(Self::from)
    }

    #[cfg(feature = "files")]
    pub fn map(file: &File) -> io::Result<Self> {
        // SAFETY: the map is sound while nobody changes the file in place. Tamis replaces files
        // by renaming, and `Stored::open` states the condition for other writers.
        let map = unsafe { Mmap::map(file) }?;
        let map = Arc::new(map);
        Ok(Self { bytes: NonNull::from(&map[..]), owned_len: 0, owner: Owner::Mapped(map) })
    }

    #[cfg(not(feature = "files"))]
    pub fn map(_file: &File) -> io::Result<Self> {
        Err(io::Error::other(crate::Error::Feature("files")))
    }

    /// If the table is a mapped file, gives back the memory of a piece until it is next read.
    #[cfg_attr(not(all(unix, feature = "files")), expect(unused_variables))]
    pub fn release(&self, piece: &[u8]) {
        #[cfg(all(unix, feature = "files"))]
        if let Owner::Mapped(map) = &self.owner
            && let Some(offset) = piece.as_ptr().addr().checked_sub(map.as_ptr().addr())
            && offset + piece.len() <= map.len()
        {
            let advice = memmap2::UncheckedAdvice::DontNeed;
            // SAFETY: the range lies in the map, which is read-only and shared with its file, so
            // its pages come back with the same bytes.
            let _ = unsafe { map.unchecked_advise_range(advice, offset, piece.len()) };
        }
    }

    /// A read-only table, whose parts are views and not copies.
    pub fn shared(bytes: impl Deref<Target = [u8]> + Send + Sync + 'static) -> Self {
        let owner = Arc::new(bytes);
        Self { bytes: NonNull::from(&**owner), owned_len: 0, owner: Owner::Shared(owner) }
    }

    pub fn part(&self, range: Range<usize>) -> Self {
        let bytes = &self[range];
        let owner = match &self.owner {
            Owner::Borrowed(borrow) => Owner::Borrowed(*borrow),
            #[cfg(feature = "files")]
            Owner::Mapped(map) => Owner::Mapped(Arc::clone(map)),
            Owner::Shared(owner) => Owner::Shared(Arc::clone(owner)),
            // Like any other `Clone`, this treats a failed allocation as fatal.
            Owner::Unique(_) => return Buffer::copy_of(bytes).expect("memory for a copy").into(),
        };
        Self { bytes: NonNull::from(bytes), owned_len: 0, owner }
    }

    /// The bytes, writable and aligned to a cache line.
    #[inline]
    pub fn to_mut(&mut self) -> Result<&mut [u8]> {
        if !matches!(self.owner, Owner::Unique(_)) {
            self.take_ownership()?;
        }
        // SAFETY: `bytes` came from a `&mut` of the buffer, which is ours alone and is not touched
        // otherwise, and `&mut self` rules out any other view.
        Ok(unsafe { self.bytes.as_mut() })
    }

    /// The same bytes if they need no copy first, and otherwise none.
    #[inline(always)]
    pub fn owned_mut(&mut self) -> &mut [u8] {
        // SAFETY: as in `to_mut`, or the slice is empty.
        unsafe { std::slice::from_raw_parts_mut(self.bytes.as_ptr().cast(), self.owned_len) }
    }

    #[cold]
    fn take_ownership(&mut self) -> Result<()> {
        *self = Buffer::copy_of(self)?.into();
        Ok(())
    }

    /// The whole words of the table, for several threads to write at once.
    pub fn atomic_words(&mut self) -> Result<&[AtomicU64]> {
        let bytes = self.to_mut()?;
        // SAFETY: `to_mut` aligns the bytes beyond the 8 that `AtomicU64` needs, every bit pattern
        // is valid, and the exclusive borrow lasts as long as the result.
        Ok(unsafe { std::slice::from_raw_parts(bytes.as_mut_ptr().cast(), bytes.len() / 8) })
    }

    /// The table as little-endian words.
    #[inline(always)]
    pub fn words(&self) -> &[[u8; 8]] {
        self.as_chunks().0
    }
}

impl Deref for Table<'_> {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        // SAFETY: `owner` keeps the bytes alive and in place, and writes need `&mut self`.
        unsafe { self.bytes.as_ref() }
    }
}

impl<'a> From<&'a [u8]> for Table<'a> {
    fn from(bytes: &'a [u8]) -> Self {
        Self { bytes: NonNull::from(bytes), owned_len: 0, owner: Owner::Borrowed(PhantomData) }
    }
}

impl From<Buffer> for Table<'_> {
    fn from(mut buffer: Buffer) -> Self {
        Self {
            owned_len: buffer.len(),
            bytes: NonNull::from(&mut *buffer),
            owner: Owner::Unique(buffer),
        }
    }
}

impl Clone for Table<'_> {
    fn clone(&self) -> Self {
        self.part(0..self.len())
    }
}

impl fmt::Debug for Table<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{} bytes]", self.len())
    }
}
