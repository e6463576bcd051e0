//! The tuned path: hash a run of keys, then walk their cache lines with prefetches running ahead.

use crate::simd::Cpu;
use crate::{Key, KeyHash, KeyHasher, KeyType};

/// Keys in a batch. Long enough that the wait for the first cache line hardly counts, and short
/// enough that the batch stays in the first-level cache.
pub(crate) const BATCH: usize = 512;

/// How many keys ahead of the probe the prefetch runs.
const LOOKAHEAD: usize = 32;

/// The hashes of up to [`BATCH`] keys, one array for each word so that loops over them vectorise.
#[derive(Clone, Copy)]
pub(crate) struct Hashes<'a> {
    pub primary: &'a [u64],
    pub secondary: &'a [u64],
}

impl<'a> Hashes<'a> {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.primary.len()
    }

    /// The first `count` hashes. Both arrays then have a length that the compiler knows.
    #[inline(always)]
    pub fn first(self, count: usize) -> Self {
        Self { primary: &self.primary[..count], secondary: &self.secondary[..count] }
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> KeyHash {
        KeyHash { primary: self.primary[index], secondary: self.secondary[index] }
    }

    #[inline(always)]
    pub fn iter(self) -> impl Iterator<Item = KeyHash> + 'a {
        let words = self.primary.iter().zip(self.secondary);
        words.map(|(&primary, &secondary)| KeyHash { primary, secondary })
    }
}

/// Room for one batch of hashes.
#[repr(align(64))]
pub(crate) struct HashBuffer {
    primary: [u64; BATCH],
    secondary: [u64; BATCH],
}

impl HashBuffer {
    #[inline(always)]
    pub fn new() -> Self {
        Self { primary: [0; BATCH], secondary: [0; BATCH] }
    }

    /// Hashes up to [`BATCH`] keys.
    pub fn hash<K: Key>(&mut self, hasher: KeyHasher, cpu: Cpu, keys: &[K]) -> Hashes<'_> {
        cpu.run(
            #[inline(always)]
            |_| match hasher.key_type() {
                KeyType::U64 => self.fill(hasher.known_as(KeyType::U64), keys),
                KeyType::Text => self.fill(hasher.known_as(KeyType::Text), keys),
                _ => self.fill(hasher, keys),
            },
        );
        self.first(keys.len())
    }

    #[inline(always)]
    fn fill<K: Key>(&mut self, hasher: KeyHasher, keys: &[K]) {
        let words = self.primary.iter_mut().zip(&mut self.secondary);
        for ((primary, secondary), key) in words.zip(keys) {
            let hash = hasher.hash(key);
            (*primary, *secondary) = (hash.primary, hash.secondary);
        }
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, hash: KeyHash) {
        (self.primary[index], self.secondary[index]) = (hash.primary, hash.secondary);
    }

    #[inline(always)]
    pub fn first(&self, count: usize) -> Hashes<'_> {
        Hashes { primary: &self.primary[..count], secondary: &self.secondary[..count] }
    }
}

/// Hashes `keys` a batch at a time.
pub(crate) fn for_each_batch<K: Key>(
    hasher: KeyHasher,
    cpu: Cpu,
    keys: &[K],
    mut each: impl FnMut(Hashes<'_>),
) {
    let mut buffer = HashBuffer::new();
    for keys in keys.chunks(BATCH) {
        each(buffer.hash(hasher, cpu, keys));
    }
}

/// Hashes `keys` a batch at a time, and has `answer` fill in that batch's part of `answers`.
pub(crate) fn answer_batches<K: Key>(
    hasher: KeyHasher,
    cpu: Cpu,
    keys: &[K],
    answers: &mut [bool],
    mut answer: impl FnMut(Hashes<'_>, &mut [bool]),
) {
    assert_eq!(keys.len(), answers.len(), "there must be one answer for each key");
    let mut buffer = HashBuffer::new();
    for (keys, answers) in keys.chunks(BATCH).zip(answers.chunks_mut(BATCH)) {
        answer(buffer.hash(hasher, cpu, keys), answers);
    }
}

/// Calls `visit` for each index below `count`, and `prefetch` for the same index some time before.
#[inline(always)]
pub(crate) fn pipeline(count: usize, prefetch: impl Fn(usize), mut visit: impl FnMut(usize)) {
    let lead = count.min(LOOKAHEAD);
    for index in 0..lead {
        prefetch(index);
    }
    for index in lead..count {
        prefetch(index);
        visit(index - lead);
    }
    for index in count - lead..count {
        visit(index);
    }
}
