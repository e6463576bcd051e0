//! The hashes that share their top byte.

use std::sync::Arc;

use super::chunk::{Chunk, Run, Spares};
use crate::KeyHash;
use crate::base::mix;
use crate::file::storage::{CHUNK, Slabs};
use crate::machine::lanes::{GROUP, Hashes, set_bits};
use crate::machine::simd::{Cpu, Prefetch};
use crate::tables::batch::Source;
use crate::tables::spill::{Shelf, Spill};

/// Hashes that a lookup compares at once.
const WINDOW: usize = 16;

/// A partition starts a chunk for more hashes than this.
const FEW: usize = 64;

/// Words with up to four bits set. To turn one of them is quicker than to set four bits.
const PICKS: [u64; 256] = {
    let (mut picks, mut index) = ([0; 256], 0);
    while index < 4 * picks.len() {
        picks[index / 4] |= 1 << (mix(index as u64) >> 58);
        index += 1;
    }
    picks
};

/// How many top bits pick the partition.
pub(super) const PARTITION_BITS: u32 = 8;

/// A list of hashes in chunks, which never move, so growth neither copies nor leaves memory unused.
#[derive(Default)]
pub(super) struct Partition {
    /// The first hashes, if they are on disk. Only the methods that say so look at them.
    pub shelf: Option<Shelf>,
    full: Vec<Chunk>,
    /// The hashes after those, if they are enough for a chunk of their own.
    open: Option<Chunk>,
    /// Or else here, so that a small set, or one on disk, needs no slab.
    few: Vec<KeyHash>,
    spares: Spares,
    /// Whether any chunk has had to store its secondary words.
    pub has_been_wide: bool,
}

/// Working memory for sorting and for finding repeats.
#[derive(Default)]
pub(super) struct Scratch {
    hashes: Vec<KeyHash>,
    counts: Vec<usize>,
    seen: Vec<u64>,
}

/// The `bits` bits of a hash that follow those of its partition.
#[inline(always)]
fn cell(hash: KeyHash, bits: u32) -> usize {
    (hash.primary << PARTITION_BITS >> 1 >> (63 - bits)) as usize
}

impl Partition {
    /// Counts those on disk too.
    #[inline]
    pub fn len(&self) -> usize {
        self.shelf.as_ref().map_or(0, Shelf::len) + Source::len(self)
    }

    pub fn clear(&mut self) {
        self.spares.take(self.full.drain(..).chain(self.open.take()));
        self.few.clear();
    }

    pub fn extend(&mut self, hashes: &[KeyHash], slabs: &mut Slabs) {
        hashes.iter().for_each(|&hash| self.push(hash, slabs));
    }

    /// Moves the full chunks to disk, and keeps their memory for more if it `will_grow`.
    pub fn spill(&mut self, spill: &Arc<Spill>, will_grow: bool) {
        let shelf = self.shelf.get_or_insert_with(|| Shelf::new(spill));
        shelf.store(self.full.iter().map(Chunk::to_array));
        self.spares.take(self.full.drain(..));
        if !will_grow {
            // One block would keep its whole slab.
            (self.few, self.open, self.spares) = (self.copy_of_last(), None, Spares::default());
        }
    }

    /// A copy whose full chunks are on this shelf.
    pub fn shelved(&self, mut shelf: Shelf) -> Self {
        shelf.store(self.full.iter().map(Chunk::to_array));
        let (few, has_been_wide) = (self.copy_of_last(), self.has_been_wide);
        Self { shelf: Some(shelf), few, has_been_wide, ..Self::default() }
    }

    /// Visits those on disk too.
    pub fn for_each_run(&self, mut each: impl FnMut(&[KeyHash])) {
        if let Some(shelf) = &self.shelf {
            shelf.read(|chunk| each(chunk));
        }
        let mut hashes = Vec::new();
        for chunk in self.full.iter().chain(&self.open) {
            hashes.clear();
            chunk.run().append_to(&mut hashes);
            each(&hashes);
        }
        if self.open.is_none() {
            each(&self.few);
        }
    }

    /// Writes straight to the chunk: a list in between, for 256 partitions, would outgrow the cache.
    #[inline(always)]
    pub fn push(&mut self, hash: KeyHash, slabs: &mut Slabs) {
        if !self.open.as_mut().is_some_and(|open| open.try_push(hash)) {
            self.make_room_and_push(hash, slabs);
        }
    }

    #[inline(never)]
    fn make_room_and_push(&mut self, hash: KeyHash, slabs: &mut Slabs) {
        match &mut self.open {
            None if self.few.len() < FEW => return self.few.push(hash),
            Some(open) if !open.is_full() => {
                open.widen(&mut self.spares, slabs);
                self.has_been_wide = true;
            }
            open => {
                self.full.extend(open.replace(Chunk::like(hash, &mut self.spares, slabs)));
                let few = std::mem::take(&mut self.few);
                self.extend(&few, slabs);
            }
        }
        self.push(hash, slabs);
    }

    /// Adds hashes that came out of it, into the chunks that they left. More memory is needed only
    /// where integers now share a chunk with other keys.
    fn put_back(&mut self, hashes: &[KeyHash]) {
        self.extend(hashes, &mut Slabs::for_few());
    }

    /// Takes those on disk too.
    pub fn append(&mut self, mut other: Self, slabs: &mut Slabs) {
        match (&mut self.shelf, other.shelf.take()) {
            (Some(ours), Some(theirs)) => ours.append(theirs),
            (ours @ None, theirs) => *ours = theirs,
            (Some(_), None) => {}
        }
        self.full.append(&mut other.full);
        self.has_been_wide |= other.has_been_wide;
        let last = other.copy_of_last();
        self.spares.append(other.spares);
        self.extend(&last, slabs);
    }

    #[inline(always)]
    fn run(&self, chunk: usize) -> Run<'_> {
        match self.full.get(chunk) {
            Some(full) => full.run(),
            None => self.last(),
        }
    }

    /// The hashes after the full chunks.
    #[inline(always)]
    fn last(&self) -> Run<'_> {
        match &self.open {
            Some(open) => open.run(),
            None => Run::Plain(&self.few),
        }
    }

    fn copy_of_last(&self) -> Vec<KeyHash> {
        let mut hashes = Vec::new();
        self.last().append_to(&mut hashes);
        hashes
    }

    /// Whether the hash is among those from `start` to before `end`.
    #[inline(always)]
    pub fn has_between(&self, start: usize, end: usize, hash: KeyHash) -> bool {
        // Nearly always a fixed window covers the range, and a scan of it has no branch to miss.
        let run = self.run(start / CHUNK).primaries_only();
        if end - start <= WINDOW && start % CHUNK + WINDOW <= run.len() {
            let mut any = false;
            run.for_each_in(start % CHUNK, WINDOW, |_, other| any |= other.primary == hash.primary);
            if !any {
                return false;
            }
        }
        (start..end).any(|index| {
            let (run, index) = (self.run(index / CHUNK), index % CHUNK);
            run.primaries_only().get(index).primary == hash.primary && run.get(index) == hash
        })
    }

    /// The same for a partition that may have hashes on disk.
    pub fn has_anywhere_between(&self, start: usize, end: usize, hash: KeyHash) -> bool {
        let Some(shelf) = &self.shelf else { return self.has_between(start, end, hash) };
        let [first, last] = [start, end].map(|index| index.saturating_sub(shelf.len()));
        shelf.has_between(start, end.min(shelf.len()), hash) || self.has_between(first, last, hash)
    }

    pub fn runs(&self) -> impl Iterator<Item = Run<'_>> {
        (0..=self.full.len()).map(|chunk| self.run(chunk))
    }

    /// Calls `each` with every group of hashes: its place, its run, and where it starts there. The
    /// run has only primary words to load, and wrong secondary ones, unless it is `WHOLE`.
    #[inline(always)]
    fn for_each_group<const WHOLE: bool>(&self, mut each: impl FnMut(usize, Run<'_>, usize)) {
        let view = |chunk| if WHOLE { self.run(chunk) } else { self.run(chunk).primaries_only() };
        for chunk in 0..=self.full.len() {
            // Chunks lie apart in memory, and the processor's own prefetch is slow to start.
            let (run, next) = (view(chunk), view(chunk + 1));
            for first in (0..run.len()).step_by(GROUP) {
                next.prefetch_group(first);
                each(chunk * CHUNK + first, run, first);
            }
        }
    }

    #[inline(always)]
    fn for_each<const WHOLE: bool>(&self, mut each: impl FnMut(KeyHash)) {
        self.for_each_group::<WHOLE>(
            #[inline(always)]
            |_, run, first| {
                run.for_each_in(first, GROUP.min(run.len() - first), |_, hash| each(hash))
            },
        );
    }

    /// Lists the hashes whose primary word is `wanted`. It is asked about each in turn.
    #[inline(always)]
    fn select(
        &self,
        mut wanted: impl FnMut(KeyHash) -> bool,
        places: &mut Vec<usize>,
        hashes: &mut Vec<KeyHash>,
    ) {
        places.clear();
        self.for_each_group::<false>(
            #[inline(always)]
            |place, run, first| {
                // A mask keeps calls and branches out of the loop.
                let (count, mut mask) = (GROUP.min(run.len() - first), 0u64);
                run.for_each_in(
                    first,
                    count,
                    #[inline(always)]
                    |_, hash| mask = mask << 1 | u64::from(wanted(hash)),
                );
                set_bits(mask).for_each(|bit| places.push(place + count - 1 - bit));
            },
        );
        // In a loop of their own, the cache misses for the secondary words overlap.
        hashes.clear();
        hashes.extend(places.iter().map(|place| self.run(place / CHUNK).get(place % CHUNK)));
    }

    /// Keeps the hashes, in order, for which `decide` writes true.
    pub fn retain(&mut self, decide: impl Fn(&[KeyHash], &mut [bool])) {
        if self.len() == 0 {
            return;
        }
        let (full, few) = (std::mem::take(&mut self.full), std::mem::take(&mut self.few));
        let (mut hashes, mut keep) = (Vec::new(), [false; CHUNK]);
        for chunk in full.into_iter().chain(self.open.take()).map(Some).chain([None]) {
            hashes.clear();
            chunk.as_ref().map_or(Run::Plain(&few), Chunk::run).append_to(&mut hashes);
            let keep = &mut keep[..hashes.len()];
            decide(&hashes, keep);
            let mut kept = 0;
            for (index, &keep) in keep.iter().enumerate() {
                hashes[kept] = hashes[index];
                kept += usize::from(keep);
            }
            self.spares.take(chunk);
            self.put_back(&hashes[..kept]);
        }
    }

    /// Drops repeats without sorting. A Bloom filter finds the few hashes that may have come
    /// before, and only those near them are compared.
    pub fn drop_repeats(&mut self, cpu: Cpu, scratch: &mut Scratch) {
        if self.len() >= 2 {
            cpu.run(
                #[inline(always)]
                |_| self.drop_suspected_repeats(scratch),
            );
        }
    }

    /// Lists every hash that came before, and a few others.
    #[inline(always)]
    fn list_seen_again(&self, Scratch { hashes, counts, seen }: &mut Scratch) {
        // A word for each hash, or for every few where that keeps the filter in cache.
        let bits = self.len().min(1 << 12).max(self.len() / 5).next_power_of_two().ilog2();
        seen.clear();
        seen.resize(1 << bits, 0);
        let words = &mut seen[..];
        self.select(
            #[inline(always)]
            move |hash| {
                let picks =
                    PICKS[hash.primary as u8 as usize].rotate_left(hash.primary as u32 >> 8);
                let word = &mut words[cell(hash, bits)];
                let lacked = picks & !*word;
                *word |= picks;
                lacked == 0
            },
            counts,
            hashes,
        );
    }

    #[inline(always)]
    fn drop_suspected_repeats(&mut self, scratch: &mut Scratch) {
        self.list_seen_again(scratch);
        let (marks, again) = (&mut scratch.seen[..], &scratch.hashes);
        if again.is_empty() {
            return;
        }
        // The filter's memory becomes a sparse bitmap of the cells that those hashes lie in.
        let bits = (again.len().next_power_of_two().ilog2() + 8).min(marks.len().ilog2() + 6);
        marks[..1 << (bits - 6)].fill(0);
        for cell in again.iter().map(|&hash| cell(hash, bits)) {
            marks[cell / 64] |= 1 << (cell % 64);
        }
        let marks = &*marks;
        let is_suspect =
            move |hash| marks[cell(hash, bits) / 64] >> (cell(hash, bits) % 64) & 1 == 1;

        let suspects = &mut scratch.hashes;
        self.select(is_suspect, &mut scratch.counts, suspects);
        let count = suspects.len();
        suspects.sort_unstable_by_key(|hash| hash.to_bits());
        suspects.dedup();
        if suspects.len() < count {
            self.retain(|chunk, keep| {
                chunk.iter().zip(keep).for_each(|(&hash, keep)| *keep = !is_suspect(hash));
            });
            self.put_back(suspects);
        }
    }

    /// Copies the hashes to `grouped` in the order of their next `bits` bits, and leaves the end
    /// of each group in `ends`.
    pub fn group(&self, bits: u32, grouped: &mut Vec<KeyHash>, ends: &mut Vec<usize>) {
        ends.clear();
        ends.resize(1 << bits, 0);
        self.for_each::<false>(|hash| ends[cell(hash, bits)] += 1);
        let mut total = 0;
        for count in ends.iter_mut() {
            total += std::mem::replace(count, total);
        }
        grouped.resize(total, KeyHash::default());
        self.for_each::<true>(|hash| {
            let next = &mut ends[cell(hash, bits)];
            grouped[*next] = hash;
            *next += 1;
        });
    }

    /// Orders the hashes by their next `bits` bits, and returns the end of each group.
    pub fn index(&mut self, bits: u32, scratch: &mut Scratch) -> Vec<u32> {
        self.group(bits, &mut scratch.hashes, &mut scratch.counts);
        self.clear();
        self.put_back(&scratch.hashes);
        let narrow = |&end| u32::try_from(end).expect("a key set holds less than 16 TiB");
        scratch.counts.iter().map(narrow).collect()
    }

    /// Where a hash would be, given what [`index`](Self::index) returned.
    #[inline]
    pub fn group_of(ends: &[u32], hash: KeyHash) -> std::ops::Range<usize> {
        let cell = cell(hash, ends.len().ilog2());
        (if cell == 0 { 0 } else { ends[cell - 1] as usize })..ends[cell] as usize
    }

    /// Prefetches what [`has_between`](Self::has_between) looks at first.
    #[inline(always)]
    pub fn prefetch_from(&self, prefetch: Prefetch, start: usize) {
        // A window seldom starts with a line, so it reaches into one more.
        let run = self.run(start / CHUNK).primaries_only();
        run.prefetch::<{ WINDOW + 4 }>(prefetch, start % CHUNK);
    }
}

/// The hashes that are in memory.
impl Source for Partition {
    fn len(&self) -> usize {
        self.full.len() * CHUNK + self.last().len()
    }

    fn fill(&self, cpu: Cpu, first: usize, hashes: &mut Hashes) {
        let (run, start) = (self.run(first / CHUNK), first % CHUNK);
        debug_assert!(first.is_multiple_of(GROUP), "a group lies within one chunk");
        self.run(first / CHUNK + 1).prefetch_group(start);
        cpu.run(
            #[inline(always)]
            |_| {
                run.for_each_in(start, GROUP.min(run.len() - start), |lane, hash| {
                    hashes.set(lane, hash)
                })
            },
        );
    }
}
