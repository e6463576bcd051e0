//! Lock-free inserts from several threads.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::probe::{block_of, blocks_of, picks, with_hashes};
use crate::batch::{BATCH, Hashes, answer_batches, for_each_batch, pipeline};
use crate::kinds::Core;
use crate::model::BlockedModel;
use crate::simd::{Cpu, prefetch};
use crate::{Key, KeyHash, Query};

/// A [`Blocked`](super::Blocked) filter that any number of threads can insert into and query at
/// once, without locks. The filter ends up with the same bytes as if one thread had done it all.
///
/// A key matches in every thread that is ordered after its insert, as by a join or a channel.
///
/// ```
/// use tamis::{Blocked, KeyType, Options, prelude::*};
///
/// let mut filter = Blocked::with_capacity(1000, &Options::new(KeyType::U64))?;
/// let shared = filter.shared()?;
/// std::thread::scope(|scope| {
///     scope.spawn(|| shared.insert_many(&[1, 2, 3]));
///     scope.spawn(|| shared.insert(4));
/// });
/// drop(shared);
/// assert!(filter.contains(4));
/// # Ok::<(), tamis::Error>(())
/// ```
pub struct SharedBlocked<'a> {
    core: &'a mut Core,
    shape: BlockedModel,
    lines: &'a [[AtomicU64; 8]],
    inserts: Tally,
}

/// On a cache line of its own, so that counting does not evict the fields that all threads read.
#[repr(align(64))]
struct Tally(AtomicU64);

impl<'a> SharedBlocked<'a> {
    pub(super) fn new(core: &'a mut Core, shape: BlockedModel, words: &'a [AtomicU64]) -> Self {
        Self { core, shape, lines: words.as_chunks().0, inserts: Tally(AtomicU64::new(0)) }
    }

    /// Adds a key.
    pub fn insert(&self, key: impl Key) {
        let hash = self.core.hasher.hash(key);
        set(self.line(hash), self.bits(self.core.cpu, hash));
        self.inserts.0.fetch_add(1, Relaxed);
    }

    /// Adds many keys, several times faster than one by one.
    pub fn insert_many<K: Key>(&self, keys: &[K]) {
        for_each_batch(self.core.hasher, self.core.cpu, keys, |hashes| {
            self.visit(hashes, |_, line, bits| set(line, bits));
        });
        self.inserts.0.fetch_add(keys.len() as u64, Relaxed);
    }

    fn line(&self, hash: KeyHash) -> &[AtomicU64; 8] {
        &self.lines[block_of(hash.primary, self.shape.blocks()) as usize]
    }

    /// The key's bits, as the words of a line lie in memory.
    #[inline(always)]
    fn bits(&self, cpu: Cpu, hash: KeyHash) -> [u64; 8] {
        let mut line = [0; 64];
        with_hashes!(self.shape, K => cpu.line_set::<K>(&mut line, &picks(hash)));
        std::array::from_fn(|word| u64::from_ne_bytes(line.as_chunks().0[word]))
    }

    fn visit(&self, hashes: Hashes<'_>, mut each: impl FnMut(usize, &[AtomicU64; 8], [u64; 8])) {
        self.core.cpu.run(
            #[inline(always)]
            |cpu| {
                let mut blocks = [0; BATCH];
                blocks_of(hashes, self.shape.blocks(), &mut blocks);
                let line = |index: usize| &self.lines[blocks[index] as usize];
                pipeline(
                    hashes.len(),
                    |index| prefetch(line(index)),
                    #[inline(always)]
                    |index| each(index, line(index), self.bits(cpu, hashes.get(index))),
                );
            },
        );
    }
}

#[inline(always)]
fn has(line: &[AtomicU64; 8], bits: [u64; 8]) -> bool {
    line.iter().zip(bits).fold(0, |missing, (word, bits)| missing | bits & !word.load(Relaxed)) == 0
}

#[inline(always)]
fn set(line: &[AtomicU64; 8], bits: [u64; 8]) {
    // A repeat writes nothing, so it does not take the line away from other cores.
    if !has(line, bits) {
        for (word, bits) in line.iter().zip(bits).filter(|(_, bits)| *bits != 0) {
            word.fetch_or(bits, Relaxed);
        }
    }
}

impl Query for SharedBlocked<'_> {
    fn contains(&self, key: impl Key) -> bool {
        let hash = self.core.hasher.hash(key);
        has(self.line(hash), self.bits(self.core.cpu, hash))
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        answer_batches(self.core.hasher, self.core.cpu, keys, answers, |hashes, answers| {
            self.visit(hashes, |index, line, bits| answers[index] = has(line, bits));
        });
    }
}

impl Drop for SharedBlocked<'_> {
    fn drop(&mut self) {
        self.core.keys = self.core.keys.saturating_add(*self.inserts.0.get_mut());
    }
}

impl fmt::Debug for SharedBlocked<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SharedBlocked").field("shape", &self.shape).finish_non_exhaustive()
    }
}
