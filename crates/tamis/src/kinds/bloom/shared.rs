//! Lock-free inserts from several threads.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::bits;
use crate::kinds::{Core, InsertCount};
use crate::tables::batch::{self, Keys, Source};
use crate::tables::positions::Positions;
use crate::tables::positions::sweep::{self, Ahead, Word};
use crate::{Key, Query};

/// A [`Bloom`](super::Bloom) filter that any number of threads can insert into and query at once,
/// without locks. The filter ends up with the same bytes as if one thread had done it all.
///
/// A key matches in every thread that is ordered after its insert, as by a join or a channel.
///
/// ```
/// use tamis::{Bloom, KeyType, Options, prelude::*};
///
/// let mut filter = Bloom::with_capacity(1000, &Options::new(KeyType::Text))?;
/// let shared = filter.shared()?;
/// std::thread::scope(|scope| {
///     scope.spawn(|| shared.insert_many(&["ant", "bee"]));
///     scope.spawn(|| shared.insert("cat"));
/// });
/// drop(shared);
/// assert!(filter.contains("cat"));
/// # Ok::<(), tamis::Error>(())
/// ```
pub struct SharedBloom<'a> {
    core: &'a mut Core,
    positions: Positions,
    words: &'a [AtomicU64],
    inserts: InsertCount,
}

impl<'a> SharedBloom<'a> {
    pub(super) fn new(core: &'a mut Core, positions: Positions, words: &'a [AtomicU64]) -> Self {
        Self { core, positions, words, inserts: InsertCount::default() }
    }

    /// Adds a key.
    pub fn insert(&self, key: impl Key) {
        let hash = self.core.hasher.hash(key);
        self.positions.for_each(hash, |bit| set(&self.words[(bit / 64) as usize], 1 << (bit % 64)));
        self.inserts.0.fetch_add(1, Relaxed);
    }

    /// Adds many keys, faster than one by one.
    pub fn insert_many<K: Key>(&self, keys: &[K]) {
        self.insert_all(&Keys { hasher: self.core.hasher, keys });
    }

    // Inline, like the query, so that only a crate that shares a filter compiles the kernels.
    #[inline]
    fn insert_all(&self, keys: &dyn Source) {
        let (cells, words) = (bits::cells(self.positions), self.words);
        let change = move |word: usize, bit| set(&words[word], bit);
        sweep::update(self.core.cpu, cells, Ahead::of(words), keys, change);
        self.inserts.0.fetch_add(keys.len() as u64, Relaxed);
    }

    #[inline]
    fn query_all(&self, keys: &dyn Source, answers: &mut [bool]) {
        sweep::query(self.core.cpu, bits::cells(self.positions), self.words, keys, answers);
    }
}

#[inline(always)]
fn set(word: &AtomicU64, bit: u64) {
    // Writing a bit that is already set would only take the line away from other cores.
    if word.get() & bit == 0 {
        word.fetch_or(bit.to_le(), Relaxed);
    }
}

impl Query for SharedBloom<'_> {
    fn contains(&self, key: impl Key) -> bool {
        bits::has(self.words, &self.positions, self.core.hasher.hash(key))
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        let grouped = |keys: &dyn Source, answers: &mut [bool]| self.query_all(keys, answers);
        batch::answer(self.core.hasher, keys, answers, |key| self.contains(key), grouped);
    }
}

impl Drop for SharedBloom<'_> {
    fn drop(&mut self) {
        self.core.keys = self.core.keys.wrapping_add(*self.inserts.0.get_mut());
    }
}

impl fmt::Debug for SharedBloom<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SharedBloom").field("positions", &self.positions).finish_non_exhaustive()
    }
}
