//! Its constructors, and what it tells the planner.

use super::stage::{Stage, table_bytes};
use super::{Scalable, growth};
use crate::kinds::{Core, Plannable};
use crate::options::budget::{Counts, Estimate};
use crate::{Insert, Key, KeySet, Options, Result};

impl Scalable<'static> {
    /// An empty filter that first grows after `capacity` distinct keys, which may be 0. If the
    /// memory limit does not allow so many, it starts at that limit.
    pub fn with_capacity(capacity: u64, options: &Options) -> Result<Self> {
        let options = &Self::fitted(options, capacity)?;
        Self::starting_with(growth::first(capacity, options)?, options)
    }

    /// A filter of these keys, which starts with a capacity of their number.
    pub fn build<K: Key>(keys: &[K], options: &Options) -> Result<Self> {
        let mut filter = Self::with_capacity(keys.len() as u64, options)?;
        filter.insert_many(keys).map(|()| filter)
    }

    /// A filter whose first stage just holds the distinct keys that were collected.
    pub fn from_set(mut members: KeySet) -> Result<Self> {
        let keys = members.count() as u64;
        let options = &Self::fitted(members.options(), keys)?;
        let (model, lines) = growth::first_for(keys, options)?;
        let mut stage = Stage::new(0, model, lines)?;
        for part in 0..stage.parts {
            members.try_for_each(|hashes| stage.set_part(members.cpu(), part, &hashes, &mut []))?;
        }
        (stage.keys, stage.capacity) = (keys, stage.capacity.max(keys));
        Self::starting_with(stage, options)
    }

    fn starting_with(stage: Stage<'static>, options: &Options) -> Result<Self> {
        let core = Core::new(options, stage.keys as usize)?;
        let max_bytes = options.max_memory.unwrap_or(u64::MAX);
        Ok(Self { core, fpr: options.fpr, max_bytes, stages: vec![stage] })
    }
}

impl Plannable for Scalable<'static> {
    const QUERY_COST: u32 = 70;

    fn estimate(counts: Counts, options: &Options) -> Result<Estimate> {
        let (model, lines) = growth::first_for(counts.keys, options)?;
        let bytes = growth::chain_bytes([table_bytes(model.parts, lines)].into_iter());
        Ok(Estimate { bytes, fpr: model.fpr(lines, counts.keys) })
    }
}
