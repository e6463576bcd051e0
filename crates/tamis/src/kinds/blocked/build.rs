//! Its constructors, and what it tells the planner.

use super::Blocked;
use super::probe::{self};
use crate::file::format::file_len;
use crate::file::storage::{LINE, Table};
use crate::kinds::{Core, Plannable};
use crate::model::BlockedModel;
use crate::options::budget::{Counts, Estimate};
use crate::{Insert, Key, KeySet, Options, Result};

impl Blocked<'static> {
    /// An empty filter that keeps its rate for up to `capacity` distinct keys.
    pub fn with_capacity(capacity: u64, options: &Options) -> Result<Self> {
        let options = &Self::fitted(options, capacity)?;
        let core = Core::new(options, 0)?;
        let shape = BlockedModel::for_rate(capacity, options.fpr)?;
        Ok(Self::new(core, shape, capacity, Table::zeroed(shape.bits() / 8)?))
    }

    /// A filter of these keys, with a capacity of their number. Repeats are not looked for, so
    /// they count; [`from_set`](Self::from_set) leaves them out.
    pub fn build<K: Key>(keys: &[K], options: &Options) -> Result<Self> {
        Self::filled(keys.len(), options, |filter| filter.insert_many(keys))
    }

    /// A filter with just the capacity for the distinct keys that were collected.
    pub fn from_set(mut members: KeySet) -> Result<Self> {
        members.count();
        Self::of_distinct(&members, members.options())
    }

    /// `options` must have the set's key type and seed.
    pub(crate) fn of_distinct(members: &KeySet, options: &Options) -> Result<Self> {
        Self::filled(members.held(), options, |filter| filter.insert_set(members))
    }

    /// With the keys at hand, a table that chance has put above the rate is built again, larger.
    fn filled(
        keys: usize,
        options: &Options,
        fill: impl Fn(&mut Self) -> Result<()>,
    ) -> Result<Self> {
        let mut filter = Self::with_capacity(keys as u64, options)?;
        let first_blocks = u64::from(filter.shape.blocks());
        loop {
            fill(&mut filter)?;
            let Self { ref core, shape, capacity, .. } = filter;
            let rate = || probe::fill_and_rate(core.cpu, shape, filter.lines()).1;
            if options.budget.is_some() || rate() <= options.fpr {
                return Ok(filter);
            }
            // Hashes that are not random may never reach the rate.
            let larger = shape.blocks().checked_add(shape.blocks() / 200 + 1);
            let larger =
                larger.filter(|&blocks| u64::from(blocks) <= first_blocks + first_blocks / 20 + 8);
            let Some(shape) =
                larger.and_then(|blocks| BlockedModel::new(blocks, shape.hashes()).ok())
            else {
                return Ok(filter);
            };
            filter = Self::new(
                Core { keys: 0, ..core.clone() },
                shape,
                capacity,
                Table::zeroed(shape.bits() / 8)?,
            );
        }
    }

    fn insert_set(&mut self, members: &KeySet) -> Result<()> {
        let keys = members.held();
        self.core.keys += keys as u64;
        let (cpu, shape) = (self.core.cpu, self.shape);
        let lines = self.table.to_mut()?.as_chunks_mut().0;

        // The set is split by top bits, as blocks are, so each part fills a run of its own.
        let first_block = |part: usize| {
            ((part as u64 * u64::from(shape.blocks())) >> KeySet::SPLIT_BITS) as usize
        };
        let mut rest = &mut *lines;
        let runs = (0..1 << KeySet::SPLIT_BITS).filter_map(|part| {
            Some((part, rest.split_off_mut(..first_block(part + 1) - first_block(part))?))
        });
        let spares = members.options().workers.map(keys, runs, |(part, lines)| {
            let mut spare = [0; LINE];
            members.for_each_batch_in(part, |hashes| {
                let run = probe::Run { first_block: first_block(part), lines, spare: &mut spare };
                probe::run(cpu, shape, run, hashes, &mut []);
            });
            spare
        });
        for (part, spare) in spares.into_iter().enumerate() {
            if let Some(line) = lines.get_mut(first_block(part + 1)) {
                line.iter_mut().zip(spare).for_each(|(byte, more)| *byte |= more);
            }
        }
        Ok(())
    }
}

impl Plannable for Blocked<'static> {
    const QUERY_COST: u32 = 10;

    fn estimate(counts: Counts, options: &Options) -> Result<Estimate> {
        let shape = BlockedModel::for_rate(counts.keys, options.fpr)?;
        Ok(Estimate { bytes: file_len(2, [shape.bits() / 8]), fpr: shape.fpr(counts.keys) })
    }
}
