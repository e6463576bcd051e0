//! Its constructors, and what it tells the planner.

use std::sync::OnceLock;

use super::{Autoscaling, State, positions, sizing};
use crate::kinds::{Core, Plannable};
use crate::options::budget::{Counts, Estimate};
use crate::tables::counters::{Counters, Width};
use crate::{Insert, Key, KeySet, Options, Result};

impl Autoscaling<'static> {
    /// An empty filter, which takes any number of keys. The options need a
    /// [`min_tpr`](Options::min_tpr) or [`thresholds`](Options::thresholds), and give its size:
    /// directly, or as a rate at `capacity` keys.
    pub fn with_capacity(capacity: u64, options: &Options) -> Result<Self> {
        let options = &Self::fitted(options, capacity)?;
        let (rule, model) = sizing::design(capacity, options)?;
        let mut core = Core::new(options, 0)?;
        core.target_fpr = core.target_fpr.filter(|_| options.tuning.counters.is_none());
        let counters = Counters::zeroed(model.counters(), Width::new(model.counter_bits())?)?;
        let (thresholds, state) = (OnceLock::new(), State::Live(counters));
        Ok(Self { core, model, positions: positions(model)?, rule, capacity, thresholds, state })
    }

    /// A filter of these keys, with a capacity of their number. A repeat counts as another key;
    /// [`from_set`](Self::from_set) adds each key once.
    pub fn build<K: Key>(keys: &[K], options: &Options) -> Result<Self> {
        let mut filter = Self::with_capacity(keys.len() as u64, options)?;
        filter.insert_many(keys).map(|()| filter)
    }

    /// A filter of the distinct keys that were collected, with a capacity of their number.
    pub fn from_set(mut members: KeySet) -> Result<Self> {
        let mut filter = Self::with_capacity(members.count() as u64, members.options())?;
        members.try_for_each(|hashes| filter.insert_many(hashes)).map(|()| filter)
    }
}

impl Plannable for Autoscaling<'static> {
    const QUERY_COST: u32 = 90;

    /// Its memory is fixed first, and its rates follow.
    fn options_for_budget(options: &Options, _: Counts, budget: u64) -> Result<Options> {
        sizing::options_for_budget(options, budget)
    }

    fn estimate(counts: Counts, options: &Options) -> Result<Estimate> {
        let (rule, model) = sizing::design(counts.keys, options)?;
        let (theta, threshold) = rule.thresholds(model, counts.keys);
        let bytes = sizing::file_bytes(model.counters(), model.counter_bits());
        Ok(Estimate { bytes, fpr: model.read(counts.keys, theta, threshold)?.fpr })
    }
}
