//! Small arrays of hashes cut from huge pages.
//!
//! From the heap, the 1.6 GB of 100 million hashes would take 400,000 page faults, and as many
//! TLB misses on every pass over them.

use std::alloc::{Layout, handle_alloc_error};
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::Arc;

use super::Table;
use crate::KeyHash;
use crate::file::memory::Room;

/// Hashes in a chunk.
pub(crate) const CHUNK: usize = 512;

type Hashes = [KeyHash; CHUNK];

const FIRST_SLAB: usize = 2 << 20;
const LARGEST_SLAB: usize = 128 << 20;

/// Hands out chunks. A slab is freed when all of its chunks have been dropped.
#[derive(Default)]
pub(crate) struct Slabs {
    /// The unused part of the newest slab: its first chunk, and how many there are.
    unused: Option<(Chunk, usize)>,
    slab_bytes: usize,
}

/// Owns one array, as a `Box` would.
pub(crate) struct Chunk {
    hashes: NonNull<Hashes>,
    /// Keeps the memory alive, and is never read through.
    slab: Arc<Table<'static>>,
}

// SAFETY: a chunk is the only way to its array, so it is as safe to send as a `Box`.
unsafe impl Send for Chunk {}
// SAFETY: as above.
unsafe impl Sync for Chunk {}

impl Slabs {
    pub fn chunk(&mut self) -> Chunk {
        let (chunk, count) = self.unused.take().unwrap_or_else(|| self.new_slab());
        if count > 1 {
            // SAFETY: the slab has `count` arrays from this one on, and none is handed out twice.
            let hashes = unsafe { chunk.hashes.add(1) };
            self.unused = Some((Chunk { hashes, slab: Arc::clone(&chunk.slab) }, count - 1));
        }
        chunk
    }

    /// Pages that are not touched cost nothing but addresses, so slabs double while those are plenty.
    fn new_slab(&mut self) -> (Chunk, usize) {
        self.slab_bytes = (2 * self.slab_bytes).clamp(FIRST_SLAB, LARGEST_SLAB);
        if self.slab_bytes > 2 * FIRST_SLAB && 8 * self.slab_bytes as u64 > Room::now().addresses {
            self.slab_bytes = 2 * FIRST_SLAB;
        }
        let slab = loop {
            match Table::zeroed(self.slab_bytes as u64) {
                Ok(slab) => break slab,
                Err(_) if self.slab_bytes > size_of::<Hashes>() => self.slab_bytes /= 2,
                Err(_) => handle_alloc_error(Layout::new::<Hashes>()),
            }
        };
        let chunk = Chunk { hashes: slab.bytes.cast(), slab: Arc::new(slab) };
        (chunk, self.slab_bytes / size_of::<Hashes>())
    }
}

impl Deref for Chunk {
    type Target = Hashes;

    #[inline(always)]
    fn deref(&self) -> &Hashes {
        // SAFETY: the array lies in the live slab, which is aligned to a cache line and starts
        // zeroed, and any bits are a valid hash.
        unsafe { self.hashes.as_ref() }
    }
}

impl DerefMut for Chunk {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Hashes {
        // SAFETY: as for `deref`. An owned table's pointer allows writes, and no other chunk has
        // this array.
        unsafe { self.hashes.as_mut() }
    }
}
