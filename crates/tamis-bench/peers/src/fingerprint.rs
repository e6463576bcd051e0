//! Fingerprint tables that take adds and removes.

use std::hash::{BuildHasher, Hasher};

use anyhow::Context;
use cuckoofilter::CuckooFilter;
use foldhash::fast::FoldHasher;

use crate::key::{HASHER, Key, OneLoop, SingleKey, Singly};
use crate::{Contender, with_keys};

/// A rank-and-select quotient filter, filled key by key.
#[inline(never)]
pub fn qfilter(rate: f64) -> Contender {
    Contender::new("qfilter", move |input| {
        let mut filter = qfilter::Filter::new(input.members.count() as u64, rate)?;
        with_keys!(input.members, keys => for key in keys {
            // Repeated fingerprints are kept, as they must be for removal to be safe.
            filter.insert_fingerprint(true, key.word().hashed())?;
        });
        Ok(OneLoop(filter))
    })
}

impl SingleKey for qfilter::Filter {
    fn size(&self) -> usize {
        self.memory_usage()
    }

    #[inline(always)]
    fn has(&self, key: impl Key) -> bool {
        self.contains_fingerprint(key.hashed())
    }
}

/// A cuckoo filter with 8-bit fingerprints and a power-of-two table.
#[inline(never)]
pub fn cuckoofilter() -> Contender {
    // The crate fills its table to the brim if asked, and then loses keys.
    const MAX_LOAD: f64 = 0.955;
    // Its evictions are random, and now and then fail below that load.
    const ATTEMPTS: usize = 5;
    Contender::new("cuckoofilter", |input| {
        let slots = (input.members.count() as f64 / MAX_LOAD) as usize;
        let attempt = |_| {
            let mut filter = CuckooFilter::<DefaultFold>::with_capacity(slots);
            let added =
                with_keys!(input.members, keys => keys.iter().all(|key| filter.add(key).is_ok()));
            added.then_some(Singly(filter))
        };
        (0..ATTEMPTS).find_map(attempt).context("an insert was refused in every attempt")
    })
}

impl SingleKey for CuckooFilter<DefaultFold> {
    fn size(&self) -> usize {
        self.memory_usage()
    }

    #[inline(always)]
    fn has(&self, key: impl Key) -> bool {
        self.contains(&key)
    }
}

/// foldhash behind `Default`, which is how cuckoofilter takes its hasher.
struct DefaultFold(FoldHasher<'static>);

impl Default for DefaultFold {
    #[inline(always)]
    fn default() -> Self {
        DefaultFold(HASHER.build_hasher())
    }
}

impl Hasher for DefaultFold {
    #[inline(always)]
    fn write(&mut self, bytes: &[u8]) {
        self.0.write(bytes);
    }

    #[inline(always)]
    fn write_u64(&mut self, word: u64) {
        self.0.write_u64(word);
    }

    /// Only length prefixes arrive here, and `write` mixes in the length already.
    #[inline(always)]
    fn write_usize(&mut self, _: usize) {}

    #[inline(always)]
    fn finish(&self) -> u64 {
        self.0.finish()
    }
}
