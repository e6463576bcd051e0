//! How the peers hash keys: foldhash's fast variant, one multiplication for an integer.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::FixedState;

use crate::{Built, Keys, with_keys};

pub(crate) const HASHER: FixedState = FixedState::with_seed(0);

pub(crate) trait Key: Copy + Hash {
    /// For peers that want a finished hash.
    fn hashed(self) -> u64;

    /// For peers that take any integer and mix it themselves.
    fn word(self) -> u64;

    fn to_bytes(self) -> Vec<u8>;
}

impl Key for u64 {
    #[inline(always)]
    fn hashed(self) -> u64 {
        HASHER.hash_one(self)
    }

    #[inline(always)]
    fn word(self) -> u64 {
        self
    }

    fn to_bytes(self) -> Vec<u8> {
        self.to_le_bytes().to_vec()
    }
}

impl Key for &[u8] {
    #[inline(always)]
    fn hashed(self) -> u64 {
        // `hash_one` would spend a second multiplication on a length prefix.
        let mut hasher = HASHER.build_hasher();
        hasher.write(self);
        hasher.finish()
    }

    #[inline(always)]
    fn word(self) -> u64 {
        self.hashed()
    }

    fn to_bytes(self) -> Vec<u8> {
        self.to_vec()
    }
}

/// Lends `keys` as integers: borrowed if they are, hashed if they are text.
pub(crate) fn with_words<T>(keys: Keys, borrower: impl FnOnce(&[u64]) -> T) -> T {
    match keys {
        Keys::U64(words) => borrower(words),
        Keys::Text(keys) => borrower(&keys.iter().map(|key| key.word()).collect::<Vec<_>>()),
    }
}

/// Runs a query over integers. Text is hashed a little at a time, to stay in the first-level cache.
pub(crate) fn in_batches(keys: Keys, answers: &mut [bool], query: impl Fn(&[u64], &mut [bool])) {
    const BATCH: usize = 1024;
    match keys {
        Keys::U64(words) => query(words, answers),
        Keys::Text(keys) => {
            for (keys, answers) in keys.chunks(BATCH).zip(answers.chunks_mut(BATCH)) {
                with_words(Keys::Text(keys), |words| query(words, answers));
            }
        }
    }
}

/// A peer that has no batch call.
pub(crate) trait SingleKey {
    fn size(&self) -> usize;
    fn has(&self, key: impl Key) -> bool;
}

/// Such a peer, with a loop for each key type.
pub(crate) struct Singly<F>(pub F);

impl<F: SingleKey> Built for Singly<F> {
    fn bytes(&self) -> usize {
        self.0.size()
    }

    #[inline(never)]
    fn query_singly(&self, keys: Keys, answers: &mut [bool]) {
        with_keys!(keys, keys => for (&key, answer) in keys.iter().zip(answers) {
            *answer = self.0.has(key);
        });
    }
}

/// A peer whose query the compiler inlines only if the whole program calls it from one place, as a
/// user's program may. Both key types share one loop, so the filter must hold [`Key::word`]s.
pub(crate) struct OneLoop<F>(pub F);

impl<F: SingleKey> OneLoop<F> {
    #[inline(never)]
    fn query_words(&self, words: &[u64], answers: &mut [bool]) {
        for (&word, answer) in words.iter().zip(answers) {
            *answer = self.0.has(word);
        }
    }
}

impl<F: SingleKey> Built for OneLoop<F> {
    fn bytes(&self) -> usize {
        self.0.size()
    }

    fn query_singly(&self, keys: Keys, answers: &mut [bool]) {
        in_batches(keys, answers, |words, answers| self.query_words(words, answers));
    }
}
