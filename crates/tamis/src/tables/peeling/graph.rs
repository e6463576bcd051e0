//! A shard's keys as the peeler sees them: edges between slots, named by their indices.

use super::edges::{Edges, MAX_HASHES, Placement};
use crate::KeyHash;
use crate::machine::lanes::{GROUP, Hashes, Lanes};
use crate::machine::simd::Prefetch;
use crate::tables::key_set::{CHUNK, Run};

/// The bits of a cell below its sum of indices: a count and a flag.
pub(super) const COUNT_BITS: u32 = 8;

/// The most runs of keys that the indices in a cell can tell apart.
pub(super) const MAX_RUNS: usize = (1 << (32 - COUNT_BITS)) / CHUNK;

/// Ordered keys are counted in 2^this stretches, each of about a segment.
pub(super) const STRETCH_BITS: u32 = 8;

/// A `u32` in a buffer of bytes.
pub(super) type Word = [u8; 4];

#[inline(always)]
pub(super) fn get(word: Word) -> u32 {
    u32::from_le_bytes(word)
}

/// The stretch of a key's first slot, under the seed with this factor.
#[inline(always)]
pub(super) fn stretch_of(hash: KeyHash, factor: u64) -> usize {
    (hash.primary.wrapping_mul(factor) >> (64 - STRETCH_BITS)) as usize
}

/// The keys of a shard, as edges between its slots.
#[derive(Clone, Copy)]
pub(super) struct Graph<'a, E> {
    pub runs: &'a [Run<'a>],
    pub edges: E,
    pub shard: Placement,
    /// Whether peeling follows behind the counting. The keys must then be sorted by their stretch,
    /// and no key have a slot before its first. It changes the table that comes out.
    pub is_ordered: bool,
}

impl<E: Copy> Graph<'_, E> {
    /// Prefetches up to two groups of keys before `cached`, unless that is well ahead of the
    /// `lowest` index in use. Returns where the prefetched keys now start.
    #[inline(always)]
    pub fn prefetch_before(self, mut cached: usize, lowest: usize) -> usize {
        for _ in 0..2 {
            if cached > lowest.saturating_sub(4 * CHUNK) {
                cached -= GROUP;
                self.runs[cached / CHUNK].prefetch_group(cached % CHUNK);
            }
        }
        cached
    }

    /// Prefetches the keys that these entries name. Loads alone would wait for only a few at once.
    #[inline(always)]
    pub fn prefetch_keys(self, entries: &[Word]) {
        for &entry in entries {
            let index = (get(entry) >> COUNT_BITS) as usize;
            self.runs[index / CHUNK].prefetch::<1>(Prefetch::Near, index % CHUNK);
        }
    }

    /// Where the key's stretch starts, as a fraction of 2^32.
    #[inline(always)]
    pub fn stretch(self, hash: KeyHash) -> u64 {
        let top = stretch_of(hash, self.shard.factor) as u64;
        if self.is_ordered { top << (32 - STRETCH_BITS) } else { 0 }
    }

    /// Where the keys of the stretch end, of which the run has one at `first`.
    #[inline(always)]
    pub fn end_of_stretch(self, run: Run<'_>, first: usize, stretch: u64) -> usize {
        let (mut inside, mut end) = (first, run.len());
        // Most runs lie within one stretch, so the last key is tried first.
        let mut tried = end - 1;
        while tried > inside {
            *(if self.stretch(run.get(tried)) == stretch { &mut inside } else { &mut end }) = tried;
            tried = inside.midpoint(end);
        }
        end
    }
}

/// Keys are handled a group at a time, so that their cache misses overlap.
pub(super) struct Batch {
    pub hashes: Hashes,
    pub slots: [Lanes<u32>; MAX_HASHES],
}

impl Batch {
    /// Works out the slots of all lanes.
    #[inline(always)]
    pub fn place<E: Edges>(&mut self, graph: Graph<'_, E>) {
        for lane in 0..GROUP {
            let slots = graph.edges.slots(graph.shard, self.hashes.get(lane).words());
            (0..E::HASHES).for_each(|nth| self.slots[nth][lane] = slots[nth] as u32);
        }
    }

    /// Fetches the keys that these entries name, and works out their slots.
    #[inline(always)]
    pub fn fetch<E: Edges>(&mut self, graph: Graph<'_, E>, entries: &[Word]) {
        for (lane, &entry) in entries.iter().enumerate().take(GROUP) {
            let index = (get(entry) >> COUNT_BITS) as usize;
            self.hashes.set(lane, graph.runs[index / CHUNK].get(index % CHUNK));
        }
        self.place(graph);
    }

    /// Puts each lane's first slot in the place of its `own`, so that the others follow the first
    /// place. Returns which place that was.
    #[inline(always)]
    pub fn move_others_last<E: Edges>(&mut self, own: &Lanes<u32>) -> Lanes<u32> {
        let ([first, others @ ..], mut nth) = (&mut self.slots, [0; GROUP]);
        for lane in 0..GROUP {
            // A key whose slot is its own alone has it only once. As a swap this would not vectorise.
            let change = first[lane] ^ own[lane];
            for (number, other) in (1..E::HASHES as u32).zip(&mut *others) {
                let is_own = u32::from(other[lane] == own[lane]).wrapping_neg();
                other[lane] ^= change & is_own;
                nth[lane] |= number & is_own;
            }
        }
        nth
    }
}
