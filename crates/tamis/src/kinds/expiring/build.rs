//! Its constructors, and what it tells the planner.

use super::Expiring;
use super::clock::{Clock, nanoseconds};
use super::shape::Shape;
use super::table::StampTable;
use crate::file::format::file_len;
use crate::kinds::{Core, Plannable, filled, insert_members};
use crate::model::ExpiringModel;
use crate::options::budget::{Counts, Estimate};
use crate::tables::packed;
use crate::{Error, Key, KeySet, Options, Result};

impl Expiring<'static> {
    /// An empty filter for up to `capacity` distinct keys in any one window. The options must have a
    /// [`window`](Options::window).
    pub fn with_capacity(capacity: u64, options: &Options) -> Result<Self> {
        let clock = Clock::untold(window_of(options)?, 0);
        let options = &Self::fitted(options, capacity)?;
        let model = ExpiringModel::for_rate(capacity, options.fpr)?;
        let main = StampTable::new(Shape::new(model, 0))?;
        Ok(Self { core: Core::new(options, 0)?, model, clock, main, spare: None })
    }

    /// A filter of these keys, with a capacity of their number. Their window starts at the first
    /// [time that it is told](Self::set_time).
    pub fn build<K: Key>(keys: &[K], options: &Options) -> Result<Self> {
        filled(Self::with_capacity(keys.len() as u64, options)?, keys)
    }

    /// The same, for the distinct keys that were collected.
    pub fn from_set(mut members: KeySet) -> Result<Self> {
        let mut filter = Self::with_capacity(members.count() as u64, members.options())?;
        members.for_each_sorted(|hashes| insert_members(&mut filter, hashes)).map(|()| filter)
    }
}

impl Plannable for Expiring<'static> {
    const QUERY_COST: u32 = 55;

    fn estimate(counts: Counts, options: &Options) -> Result<Estimate> {
        let model = ExpiringModel::for_rate(counts.keys, options.fpr)?;
        let bytes = file_len(6 + StampTable::PARAMETERS, [packed::bytes_for(model.bits())]);
        Ok(Estimate { bytes, fpr: model.fpr(counts.keys) })
    }

    fn check(options: &Options) -> Result<()> {
        window_of(options).map(drop)
    }
}

fn window_of(options: &Options) -> Result<u64> {
    let what = "the window of an expiring filter";
    match options.tuning.window {
        Some(window) if !window.is_zero() => nanoseconds(what, window),
        Some(window) => Err(Error::parameter(what, window, "above zero")),
        None => {
            Err(Error::parameter(what, format_args!("left out"), "a length of time, such as 1h"))
        }
    }
}
