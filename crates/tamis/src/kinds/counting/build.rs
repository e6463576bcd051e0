//! Its constructors, and what it tells the planner.

use super::Counting;
use crate::file::format::file_len;
use crate::kinds::bloom::shape;
use crate::kinds::{Core, Plannable};
use crate::model::BloomModel;
use crate::options::budget::{Counts, Estimate};
use crate::tables::counters::{Counters, Width};
use crate::tables::positions::Positions;
use crate::{Insert, Key, KeySet, Layout, Options, Result};

impl Counting<'static> {
    /// An empty filter that keeps its rate for up to `capacity` distinct keys at a time.
    pub fn with_capacity(capacity: u64, options: &Options) -> Result<Self> {
        let options = &Self::fitted(options, capacity)?;
        let (core, (shape, width)) = (Core::new(options, 0)?, sized(capacity, options)?);
        let counters = Counters::zeroed(shape.bits(), width)?;
        Ok(Self { core, shape, positions: Positions::new(shape), capacity, counters })
    }

    /// A filter of these keys, with a capacity of their number. A repeat is added again, and must
    /// be removed again; [`from_set`](Self::from_set) adds each key once.
    pub fn build<K: Key>(keys: &[K], options: &Options) -> Result<Self> {
        let mut filter = Self::with_capacity(keys.len() as u64, options)?;
        filter.insert_many(keys).map(|()| filter)
    }

    /// A filter with just the capacity for the distinct keys that were collected.
    pub fn from_set(mut members: KeySet) -> Result<Self> {
        let mut filter = Self::with_capacity(members.count() as u64, members.options())?;
        members.try_for_each(|hashes| filter.insert_all(&hashes)).map(|()| filter)
    }
}

impl Plannable for Counting<'static> {
    const QUERY_COST: u32 = 60;

    fn estimate(counts: Counts, options: &Options) -> Result<Estimate> {
        let (shape, width) = sized(counts.keys, options)?;
        let bytes = file_len(3, [8 * width.words_for(shape.bits())]);
        Ok(Estimate { bytes, fpr: shape.fpr(counts.keys) })
    }
}

fn sized(capacity: u64, options: &Options) -> Result<(BloomModel, Width)> {
    let width = Width::new(options.tuning.counter_bits.unwrap_or(4))?;
    Ok((shape::sized(capacity, options, Layout::Shared)?, width))
}
