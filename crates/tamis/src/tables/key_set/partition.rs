//! The hashes that share their top byte.

use std::sync::Arc;

use crate::KeyHash;
use crate::file::storage::{CHUNK, Chunk, LINE, Slabs};
use crate::machine::simd::{Cpu, Prefetch};
use crate::tables::spill::{Shelf, Spill};

const PER_LINE: usize = LINE / size_of::<KeyHash>();

/// Hashes that a lookup compares at once.
const WINDOW: usize = 16;

/// How many top bits pick the partition.
pub(super) const PARTITION_BITS: u32 = 8;

/// A list of hashes in chunks, which never move, so growth neither copies nor leaves memory unused.
#[derive(Default)]
pub(super) struct Partition {
    /// The first hashes, if they are on disk. Only the methods that say so look at them.
    pub shelf: Option<Shelf>,
    full: Vec<Chunk>,
    /// Fewer than a chunk's worth. They stay in cache until they are copied to a chunk.
    last: Vec<KeyHash>,
    /// Chunks that have been emptied.
    spare: Vec<Chunk>,
}

/// Working memory for sorting and for finding repeats.
#[derive(Default)]
pub(super) struct Scratch {
    hashes: Vec<KeyHash>,
    counts: Vec<usize>,
    seen: Vec<u64>,
    found: Vec<KeyHash>,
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
        self.shelf.as_ref().map_or(0, Shelf::len) + self.full.len() * CHUNK + self.last.len()
    }

    pub fn clear(&mut self) {
        self.spare.append(&mut self.full);
        self.last.clear();
    }

    pub fn extend(&mut self, mut hashes: &[KeyHash], slabs: &mut Slabs) {
        while let Some(run) = hashes.split_off(..hashes.len().min(CHUNK - self.last.len()))
            && !run.is_empty()
        {
            self.last.extend_from_slice(run);
            if self.last.len() == CHUNK {
                self.store_last(slabs);
            }
        }
    }

    /// Moves the full chunks to disk, and keeps their memory for more if it `will_grow`.
    pub fn spill(&mut self, spill: &Arc<Spill>, will_grow: bool) {
        let shelf = self.shelf.get_or_insert_with(|| Shelf::new(spill));
        shelf.store(self.full.iter().map(|chunk| &**chunk));
        self.spare.append(&mut self.full);
        if !will_grow {
            self.spare = Vec::new();
        }
    }

    /// A copy whose full chunks are on this shelf.
    pub fn shelved(&self, mut shelf: Shelf) -> Self {
        shelf.store(self.full.iter().map(|chunk| &**chunk));
        Self { shelf: Some(shelf), last: self.last.clone(), ..Self::default() }
    }

    /// Visits those on disk too.
    pub fn for_each_run(&self, mut each: impl FnMut(&[KeyHash])) {
        if let Some(shelf) = &self.shelf {
            shelf.read(|chunk| each(chunk));
        }
        self.chunks().for_each(each);
    }

    #[inline(always)]
    pub fn push(&mut self, hash: KeyHash, slabs: &mut Slabs) {
        self.last.push(hash);
        if self.last.len() == CHUNK {
            self.store_last(slabs);
        }
    }

    #[cold]
    fn store_last(&mut self, slabs: &mut Slabs) {
        let mut chunk = self.spare.pop().unwrap_or_else(|| slabs.chunk());
        chunk.copy_from_slice(&self.last);
        self.full.push(chunk);
        self.last.clear();
    }

    /// Takes those on disk too.
    pub fn append(&mut self, mut other: Self, slabs: &mut Slabs) {
        match (&mut self.shelf, other.shelf) {
            (Some(ours), Some(theirs)) => ours.append(theirs),
            (ours @ None, theirs) => *ours = theirs,
            (Some(_), None) => {}
        }
        self.full.append(&mut other.full);
        self.spare.append(&mut other.spare);
        other.last.into_iter().for_each(|hash| self.push(hash, slabs));
    }

    #[inline(always)]
    fn chunk(&self, chunk: usize) -> &[KeyHash] {
        self.full.get(chunk).map_or(&self.last, |full| &full[..])
    }

    /// Whether the hash is among those from `start` to before `end`.
    #[inline(always)]
    pub fn has_between(&self, start: usize, end: usize, hash: KeyHash) -> bool {
        let chunk = |index: usize| self.chunk(index / CHUNK);
        // Nearly always a fixed window covers the range, and a scan of it has no branch to miss.
        if end - start <= WINDOW
            && let Some(window) = chunk(start)[start % CHUNK..].first_chunk::<WINDOW>()
            && !window.iter().fold(false, |any, other| any | (other.primary == hash.primary))
        {
            return false;
        }
        (start..end).any(|index| chunk(index)[index % CHUNK] == hash)
    }

    /// The same for a partition that may have hashes on disk.
    pub fn has_anywhere_between(&self, start: usize, end: usize, hash: KeyHash) -> bool {
        let Some(shelf) = &self.shelf else { return self.has_between(start, end, hash) };
        let [first, last] = [start, end].map(|index| index.saturating_sub(shelf.len()));
        shelf.has_between(start, end.min(shelf.len()), hash) || self.has_between(first, last, hash)
    }

    pub fn chunks(&self) -> impl Iterator<Item = &[KeyHash]> {
        (0..=self.full.len()).map(|chunk| self.chunk(chunk))
    }

    #[inline(always)]
    fn for_each(&self, mut each: impl FnMut(KeyHash)) {
        for (index, chunk) in self.full.iter().enumerate() {
            // Chunks lie apart in memory, and the processor's own prefetch is slow to start.
            let next = self.chunk(index + 1).as_ptr();
            for (line, hashes) in chunk.as_chunks::<PER_LINE>().0.iter().enumerate() {
                Prefetch::Far.line(next.wrapping_add(line * PER_LINE));
                for &hash in hashes {
                    each(hash);
                }
            }
        }
        for &hash in &self.last {
            each(hash);
        }
    }

    /// Keeps the hashes, in order, for which `decide` writes true.
    pub fn retain(&mut self, decide: impl Fn(&[KeyHash], &mut [bool])) {
        if self.len() == 0 {
            return;
        }
        let (full, last) = (std::mem::take(&mut self.full), self.last.clone());
        self.last.clear();
        let (mut hashes, mut keep) = ([KeyHash::default(); CHUNK], [false; CHUNK]);
        for chunk in full.into_iter().map(Some).chain([None]) {
            let source = chunk.as_ref().map_or(&last[..], |full| &full[..]);
            let (hashes, keep) = (&mut hashes[..source.len()], &mut keep[..source.len()]);
            decide(source, keep);
            let mut kept = 0;
            for (&hash, &keep) in source.iter().zip(&*keep) {
                hashes[kept] = hash;
                kept += usize::from(keep);
            }
            // What is kept goes into the chunks just emptied, so no slab is needed.
            self.spare.extend(chunk);
            let no_slabs = &mut Slabs::default();
            hashes[..kept].iter().for_each(|&hash| self.push(hash, no_slabs));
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

    /// Lists in `again` every hash that came before, and a few others.
    #[inline(always)]
    fn list_seen_again(&self, filter: &mut Vec<u64>, again: &mut Vec<KeyHash>) {
        // A word for each hash, or for every few where that keeps the filter in cache.
        let bits = self.len().min(1 << 12).max(self.len() / 5).next_power_of_two().ilog2();
        filter.clear();
        filter.resize(1 << bits, 0);
        again.clear();
        let words = &mut filter[..];
        self.for_each(
            #[inline(always)]
            |hash| {
                let bit = |field: u32| 1u64.wrapping_shl((hash.secondary >> (6 * field)) as u32);
                let (word, picks) =
                    (&mut words[cell(hash, bits)], bit(0) | bit(1) | bit(2) | bit(3));
                if *word & picks == picks {
                    again.push(hash);
                }
                *word |= picks;
            },
        );
    }

    #[inline(always)]
    fn drop_suspected_repeats(&mut self, scratch: &mut Scratch) {
        let (marks, again) = (&mut scratch.seen, &mut scratch.hashes);
        self.list_seen_again(marks, again);
        if again.is_empty() {
            return;
        }
        // The filter's memory becomes a sparse bitmap of the cells that those hashes lie in.
        let bits = (again.len().next_power_of_two().ilog2() + 8).min(marks.len().ilog2() + 6);
        marks[..1 << (bits - 6)].fill(0);
        for cell in again.iter().map(|&hash| cell(hash, bits)) {
            marks[cell / 64] |= 1 << (cell % 64);
        }
        let is_suspect = |hash| marks[cell(hash, bits) / 64] >> (cell(hash, bits) % 64) & 1 == 1;

        let suspects = &mut scratch.hashes;
        suspects.clear();
        let found = &mut scratch.found;
        found.resize(found.len().max(self.len().min(CHUNK)), KeyHash::default());
        for chunk in self.chunks() {
            let mut count = 0;
            for &hash in chunk {
                // Written always and kept if suspect, so that there is no branch to miss.
                found[count] = hash;
                count += usize::from(is_suspect(hash));
            }
            suspects.extend_from_slice(&found[..count]);
        }
        let count = suspects.len();
        suspects.sort_unstable_by_key(|hash| hash.to_bits());
        suspects.dedup();
        if suspects.len() < count {
            self.retain(|chunk, keep| {
                chunk.iter().zip(keep).for_each(|(&hash, keep)| *keep = !is_suspect(hash));
            });
            // Fewer go back than came out, so the spare chunks are enough.
            suspects.iter().for_each(|&hash| self.push(hash, &mut Slabs::default()));
        }
    }

    /// Copies the hashes to `grouped` in the order of their next `bits` bits, and leaves the end
    /// of each group in `ends`.
    pub fn group(&self, bits: u32, grouped: &mut Vec<KeyHash>, ends: &mut Vec<usize>) {
        ends.clear();
        ends.resize(1 << bits, 0);
        self.for_each(|hash| ends[cell(hash, bits)] += 1);
        let mut total = 0;
        for count in ends.iter_mut() {
            total += std::mem::replace(count, total);
        }
        grouped.resize(total, KeyHash::default());
        self.for_each(|hash| {
            let next = &mut ends[cell(hash, bits)];
            grouped[*next] = hash;
            *next += 1;
        });
    }

    /// Orders the hashes by their next `bits` bits, and returns the end of each group.
    pub fn index(&mut self, bits: u32, scratch: &mut Scratch) -> Vec<u32> {
        self.group(bits, &mut scratch.hashes, &mut scratch.counts);
        let chunks = self.full.iter_mut().map(|full| &mut full[..]).chain([&mut self.last[..]]);
        chunks
            .zip(scratch.hashes.chunks(CHUNK))
            .for_each(|(chunk, new)| chunk.copy_from_slice(new));
        self.last.shrink_to_fit();
        let narrow = |&end| u32::try_from(end).expect("a key set holds less than 16 TiB");
        scratch.counts.iter().map(narrow).collect()
    }

    /// Where a hash would be, given what [`index`](Self::index) returned.
    #[inline]
    pub fn group_of(ends: &[u32], hash: KeyHash) -> std::ops::Range<usize> {
        let cell = cell(hash, ends.len().ilog2());
        (if cell == 0 { 0 } else { ends[cell - 1] as usize })..ends[cell] as usize
    }

    /// The address of a hash, to prefetch it.
    #[inline]
    pub fn address(&self, index: usize) -> *const KeyHash {
        self.chunk(index / CHUNK).as_ptr().wrapping_add(index % CHUNK)
    }
}
