//! The memory of the segments.
//!
//! From the heap, segments would lie on small pages, and leave holes as they all outgrow one size.
//! So those of each size are packed into chunks: the last one moves into any hole, and a chunk is
//! freed once it is empty. Where a segment lies never reaches a file or an answer.

use super::segment::PADDING;
use crate::Result;
use crate::file::storage::{Buffer, Table};
use crate::model::GrowingModel;

const HUGE_PAGE: u64 = 2 << 20;

/// A chunk is at most this part of the table, which bounds what lies unused.
const CHUNKS: u64 = 32;

/// Where a segment lies.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Spot {
    pub chunk: u32,
    pub offset: u64,
    /// Among the spots of its pool.
    pub index: u32,
}

/// The segments of one size.
#[derive(Clone, Debug, Default)]
struct Pool {
    spots: Vec<Spot>,
    /// The prefix of the segment in each spot that is in use. Those spots come first.
    owners: Vec<u32>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Store<'a> {
    chunks: Vec<Table<'a>>,
    freed_chunks: Vec<u32>,
    /// The last chunk that was emptied. Another pool soon needs one, and new pages are slow.
    idle: Option<Table<'a>>,
    /// By the slots of a bucket. All are empty while the one chunk is a file's.
    pools: Box<[Pool; GrowingModel::MAX_SLOTS as usize + 1]>,
    is_file: bool,
}

/// A power of two, so that an emptied chunk has the size of the next.
fn chunk_bytes(table_bytes: u64) -> u64 {
    match 1 << (table_bytes / CHUNKS).max(1).ilog2() {
        HUGE_PAGE.. => HUGE_PAGE,
        // A size in between would be rounded up to a huge page.
        bytes => bytes.min(HUGE_PAGE / 4),
    }
}

impl Spot {
    pub const OFFSET_BITS: u32 = 40;

    /// So many bytes into the section of a file.
    pub fn in_file(offset: u64) -> Option<Self> {
        (offset >> Self::OFFSET_BITS == 0).then(|| Self { offset, ..Self::default() })
    }
}

impl<'a> Store<'a> {
    pub fn of_file(section: Table<'a>) -> Self {
        Self { chunks: vec![section], is_file: true, ..Self::default() }
    }

    /// The section that must be copied before any change, if there is one.
    #[inline(always)]
    pub fn file(&self) -> Option<&Table<'a>> {
        self.chunks.first().filter(|_| self.is_file)
    }

    #[inline(always)]
    pub fn chunks(&self) -> &[Table<'a>] {
        &self.chunks
    }

    /// The segment and at least its padding.
    #[inline(always)]
    pub fn bytes(&self, spot: Spot) -> &[u8] {
        &self.chunks[spot.chunk as usize][spot.offset as usize..]
    }

    #[inline(always)]
    pub fn bytes_mut(&mut self, spot: Spot) -> &mut [u8] {
        let chunk = self.chunks[spot.chunk as usize].to_mut().expect("a pool owns its chunks");
        &mut chunk[spot.offset as usize..]
    }

    /// Copies in a segment of a table that has about `table_bytes`.
    pub fn put(
        &mut self,
        segment: &[u8],
        slots: u32,
        owner: u32,
        table_bytes: u64,
    ) -> Result<Spot> {
        let pool = &mut self.pools[slots as usize];
        if pool.owners.len() == pool.spots.len() {
            let len = segment.len() as u64;
            let mut bytes = chunk_bytes(table_bytes).max(len + PADDING as u64);
            if !cfg!(feature = "files") {
                // From the heap the rest would be wasted, and a power of two rounded up by a quarter.
                bytes -= (bytes - PADDING as u64) % len;
            }
            let table = match self.idle.take().filter(|idle| idle.len() as u64 == bytes) {
                Some(idle) => idle,
                None => Buffer::returnable(bytes)?.into(),
            };
            let count = (bytes - PADDING as u64) / len;
            let chunk = self.freed_chunks.pop().unwrap_or(self.chunks.len() as u32);
            match self.chunks.get_mut(chunk as usize) {
                Some(freed) => *freed = table,
                None => self.chunks.push(table),
            }
            let offsets = (0..count).map(|place| place * len);
            let indices = pool.spots.len() as u32..;
            pool.spots.extend(offsets.zip(indices).map(|(offset, index)| Spot {
                chunk,
                offset,
                index,
            }));
        }
        let spot = pool.spots[pool.owners.len()];
        pool.owners.push(owner);
        self.bytes_mut(spot)[..segment.len()].copy_from_slice(segment);
        Ok(spot)
    }

    /// Frees a spot of `len` bytes, and returns the prefix of any segment that has moved there.
    pub fn free(&mut self, spot: Spot, slots: u32, len: usize) -> Option<u32> {
        let pool = &mut self.pools[slots as usize];
        pool.owners.swap_remove(spot.index as usize);
        let (last, moved) =
            (pool.spots[pool.owners.len()], pool.owners.get(spot.index as usize).copied());
        if last.offset == 0 {
            pool.spots.truncate(pool.owners.len());
        }
        if moved.is_some() {
            let segment = self.bytes(last)[..len].to_vec();
            self.bytes_mut(spot)[..len].copy_from_slice(&segment);
        }
        if last.offset == 0 {
            let emptied =
                std::mem::replace(&mut self.chunks[last.chunk as usize], Table::from(&[][..]));
            self.idle = Some(emptied).filter(|chunk| chunk.len().is_power_of_two());
            self.freed_chunks.push(last.chunk);
        }
        moved
    }
}
