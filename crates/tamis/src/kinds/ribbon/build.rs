//! Its constructors, and what it tells the planner.

use super::Ribbon;
use crate::file::format::file_len;
use crate::kinds::{Core, Plannable};
use crate::options::budget::{Counts, Estimate};
use crate::tables::retrieval::{Retrieval, Role, Width};
use crate::{Key, KeySet, Options, Result};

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
