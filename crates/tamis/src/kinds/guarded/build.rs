//! Its constructors, and what it tells the planner.

use super::Guarded;
use super::lists::Lists;
use crate::file::format::file_len;
use crate::kinds::cuckoo::{CuckooTable, shape_for};
use crate::kinds::{Core, Plannable};
use crate::model::GuardedModel;
use crate::options::budget::{Counts, Estimate};
use crate::tables::retrieval::{Retrieval, Role, Width};
use crate::{Error, ExcludeLater, Exclusions, Insert, Key, KeySet, Options, Result};

impl Guarded<'static> {
    /// An empty filter that takes `capacity` keys, with none excluded yet.
    pub fn with_capacity(capacity: u64, options: &Options) -> Result<Self> {
        Self::with_exclusions(capacity, &Exclusions::new(options), options)
    }

    /// An empty filter that takes `capacity` keys and keeps the `excluded` ones out, whatever their
    /// costs. Inserting one of them makes it a member.
    pub fn with_exclusions(
        capacity: u64,
        excluded: &Exclusions,
        options: &Options,
    ) -> Result<Self> {
        excluded.check_for(options)?;
        let counts = Counts { keys: capacity, excluded: excluded.len() as u64 };
        let mut fitted = fitted_beside(excluded.exception_bytes(), counts, options)?;

        let mut keys = KeySet::new(&fitted)?;
        excluded.ranked().into_iter().for_each(|(hash, _)| keys.insert(hash));
        let guard = Retrieval::filter(&keys, guard_width(counts))?;
        // In the rare case that the guard exceeds its estimate, the table makes up for it.
        let (_, planned) = Retrieval::estimate(Role::Filter, counts.excluded, guard_width(counts));
        if let excess @ 1.. = guard.table_bytes().saturating_sub(planned) {
            fitted = fitted_beside(excess + excluded.exception_bytes(), counts, options)?;
        }

        let shape = shape_for(capacity, &fitted)?;
        let mut core = Core { excluded: counts.excluded, ..Core::new(&fitted, 0)? };
        if fitted.tuning.fingerprint_bits.is_some() {
            core.target_fpr = Some(shape.highest_fpr(capacity.max(1)));
        }
        let table = CuckooTable::new(shape, capacity)?;
        let mut filter = Self { core, table, guard, lists: Lists::new() };
        excluded.exceptions.iter().try_for_each(|hash| filter.exclude(hash)).map(|()| filter)
    }

    /// A filter of these members, with a capacity of their number; repeats count.
    /// [`Options::on_conflict`] decides about keys on both lists.
    pub fn build<M: Key, X: Key>(members: &[M], excluded: &[X], options: &Options) -> Result<Self> {
        let mut exclusions = Exclusions::new(options);
        exclusions.insert_many(excluded);
        let empty = |keys, excluded: &_| Self::with_exclusions(keys, excluded, options);
        exclusions.build(options.hasher().hash_all(members), options, empty)
    }

    /// A filter with just the capacity for the distinct keys that were collected.
    pub fn from_set(mut members: KeySet) -> Result<Self> {
        let mut filter = Self::with_capacity(members.count() as u64, members.options())?;
        members.for_each_sorted(|hashes| filter.insert_many(hashes)).map(|()| filter)
    }
}

impl Plannable for Guarded<'static> {
    const QUERY_COST: u32 = 55;
    const IS_COMPACT: bool = true;

    fn estimate(counts: Counts, options: &Options) -> Result<Estimate> {
        let shape = shape_for(counts.keys, options)?;
        let model = GuardedModel::smallest(counts.keys, counts.excluded);
        let table = CuckooTable::encoded_size(shape, counts.keys);
        let guard = Retrieval::estimate(Role::Filter, counts.excluded, guard_width(counts));
        let parameters = table.0 + guard.0 + Lists::parameters(model.side_allowance());
        let bytes = file_len(parameters, [table.1, guard.1]);
        Ok(Estimate { bytes, fpr: model.fpr(shape.fpr(counts.keys)) })
    }
}

/// The options that fit in the size asked for, if there is one, when `taken` bytes of it are gone.
fn fitted_beside(taken: u64, counts: Counts, options: &Options) -> Result<Options> {
    let Some(budget) = options.budget.filter(|_| taken > 0).map(|budget| budget.bytes(counts.keys))
    else {
        return Guarded::fitted_to(options, counts);
    };
    match Guarded::fitted_to(&options.clone().size(budget.saturating_sub(taken)), counts) {
        Err(Error::Budget { kind, smallest, .. }) => {
            Err(Error::Budget { kind, budget, smallest: smallest.saturating_add(taken) })
        }
        fitted => fitted,
    }
}

fn guard_width(counts: Counts) -> Width {
    Width::whole(GuardedModel::smallest(counts.keys, counts.excluded).guard_bits())
}
