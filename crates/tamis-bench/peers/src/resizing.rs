//! Quotient filters that double their table as keys come.

use aleph_filter::AlephFilter;
use anyhow::Result;
use tamis_race::growth::{self, Sizes};

use crate::key::{Key, OneLoop, SingleKey};
use crate::{Contender, with_keys};

/// It must be told the most keys that will ever come, and has its rate only then.
#[inline(never)]
pub fn qfilter_resizing(start: u64, most: u64, rate: f64) -> Contender {
    Contender::new("qfilter, resizing", move |input| {
        let most = most.max(input.members.count() as u64);
        let mut filter = qfilter::Filter::new_resizeable(start, most, rate)?;
        with_keys!(input.members, keys => for key in keys {
            filter.insert_fingerprint(true, key.word().hashed())?;
        });
        Ok(OneLoop(filter))
    })
}

/// The sizes of that filter as it grows to the most keys that it was told of.
pub fn qfilter_growth(keys: usize, rate: f64) -> Result<Sizes> {
    let mut filter = qfilter::Filter::new_resizeable(growth::START, keys as u64, rate)?;
    growth::measure(keys, |keys| {
        for key in keys {
            filter.insert_fingerprint(true, key.hashed())?;
        }
        Ok(filter.size())
    })
}

/// It takes only bytes, and hashes them itself.
#[inline(never)]
pub fn aleph(start: usize, rate: f64) -> Contender {
    Contender::new("aleph-filter", move |input| {
        let mut filter = AlephFilter::new(start, rate);
        with_keys!(input.members, keys => for key in keys {
            filter.insert(&key.word().to_le_bytes());
        });
        Ok(OneLoop(filter))
    })
}

impl SingleKey for AlephFilter {
    /// A slot is a word and a byte of flags. Its map of spent entries is not counted.
    fn size(&self) -> usize {
        9 * self.capacity()
    }

    #[inline(always)]
    fn has(&self, key: impl Key) -> bool {
        self.contains(&key.word().to_le_bytes())
    }
}
