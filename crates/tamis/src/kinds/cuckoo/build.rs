//! Its constructors, and what it tells the planner.

use super::table::CuckooTable;
use super::{Cuckoo, shape_for};
use crate::file::format::file_len;
use crate::kinds::{Core, Plannable};
use crate::options::budget::{Counts, Estimate};
use crate::{Insert, Key, KeySet, Options, Result};

impl Cuckoo<'static> {
    /// An empty filter that takes `capacity` keys and keeps its rate with them.
    pub fn with_capacity(capacity: u64, options: &Options) -> Result<Self> {
        let options = &Self::fitted(options, capacity)?;
        let (mut core, shape) = (Core::new(options, 0)?, shape_for(capacity, options)?);
        if options.tuning.fingerprint_bits.is_some() {
            core.target_fpr = Some(shape.highest_fpr(capacity.max(1)));
        }
        Ok(Self { core, table: CuckooTable::new(shape, capacity)? })
    }

    /// A filter of these keys, with a capacity of their number. Repeats are not looked for, so
    /// they count; [`from_set`](Self::from_set) leaves them out.
    pub fn build<K: Key>(keys: &[K], options: &Options) -> Result<Self> {
        let mut filter = Self::with_capacity(keys.len() as u64, options)?;
        filter.insert_many(keys).map(|()| filter)
    }

    /// A filter with just the capacity for the distinct keys that were collected.
    pub fn from_set(mut members: KeySet) -> Result<Self> {
        let keys = members.count();
        let mut filter = Self::with_capacity(keys as u64, members.options())?;
        members.for_each_sorted(|hashes| {
            filter.insert_all(&hashes)?;
            members.options().progress.report(filter.core.keys as usize, keys);
            Ok(())
        })?;
        Ok(filter)
    }
}

impl Plannable for Cuckoo<'static> {
    const QUERY_COST: u32 = 30;
    const IS_COMPACT: bool = true;

    fn estimate(counts: Counts, options: &Options) -> Result<Estimate> {
        let shape = shape_for(counts.keys, options)?;
        let (parameters, section) = CuckooTable::encoded_size(shape, counts.keys);
        Ok(Estimate { bytes: file_len(parameters, [section]), fpr: shape.fpr(counts.keys) })
    }
}
