//! Lock-free inserts from several threads.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::probe::{self, Access, block_of, with_hashes};
use crate::kinds::{Core, InsertCount};
use crate::machine::simd::{Cpu, line_picks};
use crate::model::BlockedModel;
use crate::tables::batch::{self, Keys, Source};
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
    inserts: InsertCount,
}

impl<'a> SharedBlocked<'a> {
    pub(super) fn new(core: &'a mut Core, shape: BlockedModel, words: &'a [AtomicU64]) -> Self {
        Self { core, shape, lines: words.as_chunks().0, inserts: InsertCount::default() }
    }

    /// Adds a key.
    pub fn insert(&self, key: impl Key) {
        self.visit::<true>(self.core.hasher.hash(key));
        self.inserts.0.fetch_add(1, Relaxed);
    }

    /// Adds many keys, several times faster than one by one.
    pub fn insert_many<K: Key>(&self, keys: &[K]) {
        self.insert_all(&Keys { hasher: self.core.hasher, keys });
    }

    // Inline, like the query, so that only a crate that shares a filter compiles the kernels.
    #[inline]
    fn insert_all(&self, keys: &dyn Source) {
        probe::run(self.core.cpu, self.shape, AtomicLines::<true>(self.lines), keys, &mut []);
        self.inserts.0.fetch_add(keys.len() as u64, Relaxed);
    }

    #[inline]
    fn query_all(&self, keys: &dyn Source, answers: &mut [bool]) {
        probe::run(self.core.cpu, self.shape, AtomicLines::<false>(self.lines), keys, answers);
    }

    fn visit<const INSERT: bool>(&self, hash: KeyHash) -> u8 {
        let (mut lines, block) =
            (AtomicLines::<INSERT>(self.lines), block_of(hash.primary, self.shape.blocks()));
        with_hashes!(self.shape, K => self.core.cpu.run(
            #[inline(always)]
            move |cpu| lines.visit::<K>(cpu, block, &line_picks(hash))
        ))
    }
}

struct AtomicLines<'a, const INSERT: bool>(&'a [[AtomicU64; 8]]);

impl<const INSERT: bool> Access for AtomicLines<'_, INSERT> {
    #[inline(always)]
    fn address(&self, block: usize) -> *const u8 {
        self.0.as_ptr().wrapping_add(block).cast()
    }

    #[inline(always)]
    fn visit<const K: usize>(&mut self, cpu: Cpu, block: usize, picks: &[u64; 4]) -> u8 {
        let mut bits = [0; 64];
        cpu.line_set::<K>(&mut bits, picks);
        let words =
            || self.0[block].iter().zip(bits.as_chunks().0.iter().copied().map(u64::from_ne_bytes));
        let missing = words().fold(0, |missing, (word, bits)| missing | bits & !word.load(Relaxed));
        // A repeat writes nothing, so it does not take the line away from other cores.
        if INSERT && missing != 0 {
            for (word, bits) in words() {
                word.fetch_or(bits, Relaxed);
            }
        }
        u8::from(missing != 0)
    }
}

impl Query for SharedBlocked<'_> {
    fn contains(&self, key: impl Key) -> bool {
        self.visit::<false>(self.core.hasher.hash(key)) == 0
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        let grouped = |keys: &dyn Source, answers: &mut [bool]| self.query_all(keys, answers);
        batch::answer(self.core.hasher, keys, answers, |key| self.contains(key), grouped);
    }
}

impl Drop for SharedBlocked<'_> {
    fn drop(&mut self) {
        self.core.keys = self.core.keys.wrapping_add(*self.inserts.0.get_mut());
    }
}

impl fmt::Debug for SharedBlocked<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SharedBlocked").field("shape", &self.shape).finish_non_exhaustive()
    }
}
