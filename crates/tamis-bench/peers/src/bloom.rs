//! Bloom filters.

use fastbloom::BloomFilter;
use foldhash::fast::FixedState;

use crate::key::{HASHER, Key, SingleKey, Singly};
use crate::{Contender, with_keys};

/// The split-block filter of Parquet, at the fewest whole bits per key that stay under 1%.
#[inline(never)]
pub fn sbbf() -> Contender {
    Contender::new("sbbf-rs-safe", |input| {
        let mut filter = sbbf_rs_safe::Filter::new(11, input.members.count());
        with_keys!(input.members, keys => for key in keys {
            filter.insert_hash(key.hashed());
        });
        Ok(Singly(filter))
    })
}

impl SingleKey for sbbf_rs_safe::Filter {
    fn size(&self) -> usize {
        self.as_bytes().len()
    }

    #[inline(always)]
    fn has(&self, key: impl Key) -> bool {
        self.contains_hash(key.hashed())
    }
}

/// A classic Bloom filter.
#[inline(never)]
pub fn fastbloom(rate: f64) -> Contender {
    Contender::new("fastbloom", move |input| {
        let mut filter =
            BloomFilter::with_false_pos(rate).hasher(HASHER).expected_items(input.members.count());
        with_keys!(input.members, keys => for key in keys {
            filter.insert_hash(key.hashed());
        });
        Ok(Singly(filter))
    })
}

impl SingleKey for BloomFilter<FixedState> {
    fn size(&self) -> usize {
        self.num_bits() / 8
    }

    #[inline(always)]
    fn has(&self, key: impl Key) -> bool {
        self.contains_hash(key.hashed())
    }
}
