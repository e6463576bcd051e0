//! Its constructors, and what it tells the planner.

use super::{Bloom, shape};
use crate::file::format::file_len;
use crate::file::storage::Table;
use crate::kinds::{Core, Plannable};
use crate::model::BloomModel;
use crate::options::budget::{Counts, Estimate};
use crate::{Insert, Key, KeySet, Layout, Options, Result};

impl Bloom<'static> {
    /// An empty filter that keeps its rate for up to `capacity` distinct keys.
    pub fn with_capacity(capacity: u64, options: &Options) -> Result<Self> {
        let options = &Self::fitted(options, capacity)?;
        let (core, shape) = (Core::new(options, 0)?, shape_for(capacity, options)?);
        let table = Table::zeroed(8 * shape.bits().div_ceil(64))?;
        Ok(Self::new(core, shape, capacity, table))
    }

    /// A filter of these keys, with a capacity of their number. Repeats are not looked for, so
    /// they count; [`from_set`](Self::from_set) leaves them out.
    pub fn build<K: Key>(keys: &[K], options: &Options) -> Result<Self> {
        let mut filter = Self::with_capacity(keys.len() as u64, options)?;
        filter.insert_many(keys)?;
        Ok(filter)
    }

    /// A filter with just the capacity for the distinct keys that were collected.
    pub fn from_set(mut members: KeySet) -> Result<Self> {
        let mut filter = Self::with_capacity(members.count() as u64, members.options())?;
        members.try_for_each(|hashes| filter.insert_all(&hashes))?;
        Ok(filter)
    }
}

impl Plannable for Bloom<'static> {
    const QUERY_COST: u32 = 45;

    fn estimate(counts: Counts, options: &Options) -> Result<Estimate> {
        let shape = shape_for(counts.keys, options)?;
        let bytes = file_len(3, [8 * shape.bits().div_ceil(64)]);
        Ok(Estimate { bytes, fpr: shape.fpr(counts.keys) })
    }
}

fn shape_for(capacity: u64, options: &Options) -> Result<BloomModel> {
    shape::sized(capacity, options, options.tuning.layout.unwrap_or(Layout::Shared))
}
