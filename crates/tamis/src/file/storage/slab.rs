//! Small arrays of bytes cut from huge pages.
//!
//! From the heap, the 1.5 GB of 100 million hashes would take 400,000 page faults, and as many
//! TLB misses on every pass over them.

use std::alloc::{Layout, handle_alloc_error};
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::Arc;

use super::Table;
use crate::file::memory::Room;

/// Hashes in a chunk.
pub(crate) const CHUNK: usize = 512;

const FIRST_SLAB: usize = 2 << 20;
const LARGEST_SLAB: usize = 128 << 20;

/// Hands out blocks. A slab is freed when all of its blocks have been dropped.
#[derive(Default)]
pub(crate) struct Slabs {
    /// The newest slab, and how many of its bytes have been handed out.
    newest: Option<(Arc<Table<'static>>, usize)>,
    slab_bytes: usize,
    is_for_few: bool,
}

/// Owns one array, as a `Box` would.
pub(crate) struct Block<const BYTES: usize> {
    bytes: NonNull<[u8; BYTES]>,
    /// Keeps the memory alive, and is never read through.
    _slab: Arc<Table<'static>>,
}

// SAFETY: a block is the only way to its array, so it is as safe to send as a `Box`.
unsafe impl<const BYTES: usize> Send for Block<BYTES> {}
// SAFETY: as above.
unsafe impl<const BYTES: usize> Sync for Block<BYTES> {}

impl Slabs {
    /// Takes each block from the heap, for a caller that needs few or none.
    pub fn for_few() -> Self {
        Self { is_for_few: true, ..Self::default() }
    }

    pub fn block<const BYTES: usize>(&mut self) -> Block<BYTES> {
        let newest = self.newest.take().filter(|(slab, used)| slab.bytes.len() - used >= BYTES);
        let (slab, used) = newest.unwrap_or_else(|| (Arc::new(self.new_slab(BYTES)), 0));
        // SAFETY: the slab has `BYTES` bytes from `used` on, and none is handed out twice.
        let bytes = unsafe { slab.bytes.cast::<u8>().add(used) }.cast();
        self.newest = Some((Arc::clone(&slab), used + BYTES));
        Block { bytes, _slab: slab }
    }

    /// Pages that are not touched cost nothing but addresses, so slabs double while those are plenty.
    fn new_slab(&mut self, least: usize) -> Table<'static> {
        self.slab_bytes = (2 * self.slab_bytes).clamp(FIRST_SLAB, LARGEST_SLAB);
        if self.is_for_few {
            self.slab_bytes = least;
        } else if self.slab_bytes > 2 * FIRST_SLAB
            && 8 * self.slab_bytes as u64 > Room::now().addresses
        {
            self.slab_bytes = 2 * FIRST_SLAB;
        }
        loop {
            match Table::zeroed(self.slab_bytes.max(least) as u64) {
                Ok(slab) => return slab,
                Err(_) if self.slab_bytes > least => self.slab_bytes /= 2,
                Err(_) => handle_alloc_error(Layout::array::<u8>(least).expect("a block is small")),
            }
        }
    }
}

impl<const BYTES: usize> Deref for Block<BYTES> {
    type Target = [u8; BYTES];

    #[inline(always)]
    fn deref(&self) -> &[u8; BYTES] {
        // SAFETY: the array lies in the live slab, which starts zeroed.
        unsafe { self.bytes.as_ref() }
    }
}

impl<const BYTES: usize> DerefMut for Block<BYTES> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u8; BYTES] {
        // SAFETY: as for `deref`. An owned table's pointer allows writes, and no other block has
        // these bytes.
        unsafe { self.bytes.as_mut() }
    }
}
