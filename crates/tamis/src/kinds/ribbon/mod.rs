//! The smallest static filter.

#[cfg(feature = "build")]
mod build;

use super::{Core, Storable};
use crate::file::format::{Decoder, Encoder};
use crate::tables::batch::{self, Source};
use crate::tables::retrieval::{Retrieval, Role};
use crate::{Detail, FormatError, Info, Key, Kind, Query, Result};

/// The smallest static filter. For a million keys at a rate of 2^-8 it is 1.006 times the smallest
/// possible size. A rate that is no power of two costs up to 0.09 bits per key more.
///
/// It is the bumped ribbon filter of "Fast Succinct Retrieval and Approximate Membership Using
/// Ribbon" by Dillinger, Hübschle-Schneider, Sanders and Walzer, built in shards on all cores.
///
/// ```
/// use tamis::{KeyType, Options, Ribbon, prelude::*};
///
/// let keys: Vec<u64> = (0..100_000).collect();
/// let filter = Ribbon::build(&keys, &Options::new(KeyType::U64).fpr(0.01))?;
/// assert!(filter.contains_many(&keys).iter().all(|&found| found));
/// assert!(filter.info().bits_per_key() < Some(6.85));
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Ribbon<'a> {
    core: Core,
    table: Retrieval<'a>,
}

impl Query for Ribbon<'_> {
    #[inline]
    fn contains(&self, key: impl Key) -> bool {
        self.table.contains(self.core.cpu, self.core.hasher.hash(key))
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        let grouped = |keys: &dyn Source, answers: &mut [bool]| {
            self.table.match_all(self.core.cpu, keys, answers)
        };
        batch::answer(self.core.hasher, keys, answers, |key| self.contains(key), grouped);
    }
}

impl<'a> Storable<'a> for Ribbon<'a> {
    const KIND: Kind = Kind::Ribbon;

    fn shared_core(&self) -> &Core {
        &self.core
    }

    fn shared_core_mut(&mut self) -> &mut Core {
        &mut self.core
    }

    fn fill_info(&self, info: &mut Info) {
        info.expected_fpr = self.table.rate();
        info.details = vec![
            ("fingerprint_bits", Detail::Number(self.table.width().bits())),
            ("shards", Detail::Count(self.table.shard_count() as u64)),
        ];
    }

    fn encode_body<'s>(&'s self, encoder: &mut Encoder<'s>) {
        self.table.encode(encoder);
    }

    fn decode_body(core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let table = Retrieval::decode(Role::Filter, decoder)?;
        FormatError::unless(
            (core.keys == 0) == (table.shard_count() == 0),
            "its key count does not fit its table",
        )?;
        Ok(Self { core, table })
    }
}
