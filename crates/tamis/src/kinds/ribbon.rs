//! The smallest static filter.

use super::{Core, Plannable, Storable};
use crate::file::format::{Decoder, Encoder, file_len};
use crate::options::budget::{Counts, Estimate};
use crate::tables::batch::{self, Source};
use crate::tables::retrieval::{Retrieval, Role, Width};
use crate::{Detail, FormatError, Info, Key, KeySet, Kind, Options, Query, Result};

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

impl Ribbon<'static> {
    /// Builds a filter of these keys. Their order and any repeats make no difference.
    pub fn build<K: Key>(keys: &[K], options: &Options) -> Result<Self> {
        Self::from_set(KeySet::of(keys, options)?)
    }

    /// Builds a filter of keys that were collected as a stream.
    pub fn from_set(mut members: KeySet) -> Result<Self> {
        let keys = members.count();
        Self::build_within_budget(members.options(), keys as u64, |options| {
            let table = Retrieval::filter(&members, Width::for_rate(options.fpr))?;
            Ok(Self { core: Core::new(options, keys)?, table })
        })
    }

    pub(crate) fn of_table(core: Core, table: Retrieval<'static>) -> Self {
        Self { core, table }
    }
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

impl Plannable for Ribbon<'static> {
    const QUERY_COST: u32 = 40;
    const IS_COMPACT: bool = true;
    const IS_SHARDED: bool = true;

    fn estimate(counts: Counts, options: &Options) -> Result<Estimate> {
        let width = Width::for_rate(options.fpr);
        let (parameters, section) = Retrieval::estimate(Role::Filter, counts.keys, width);
        let fpr = if counts.keys == 0 { 0.0 } else { width.rate() };
        Ok(Estimate { bytes: file_len(parameters, [section]), fpr })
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
