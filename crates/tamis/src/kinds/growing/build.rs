//! Its constructors, and what it tells the planner.

use super::Growing;
use super::guard::Guard;
use super::table::GrowingTable;
use crate::kinds::exact::at_most;
use crate::kinds::guarded::lists::Lists;
use crate::kinds::{Core, Plannable, filled, insert_members};
use crate::model::{GrowingModel, GrowingSize, GuardedModel};
use crate::options::budget::{Counts, Estimate};
use crate::tables::retrieval::{Retrieval, Role, Width};
use crate::{Error, ExcludeLater, Exclusions, Key, KeySet, Options, Result};

/// Members that the guard matches take 24 bytes each, so this costs a twentieth of a bit for each
/// key, however many come.
const MIN_GUARD_BITS: u32 = 12;

impl Growing<'static> {
    /// An empty filter that starts with room for about `capacity` keys, which may be 0. If the memory
    /// limit does not allow so many, it starts within that limit.
    pub fn with_capacity(capacity: u64, options: &Options) -> Result<Self> {
        Self::with_exclusions(capacity, &Exclusions::new(options), options)
    }

    /// The same, and keeps the `excluded` keys out, whatever their costs. Inserting one of them makes
    /// it a member.
    pub fn with_exclusions(
        capacity: u64,
        excluded: &Exclusions,
        options: &Options,
    ) -> Result<Self> {
        excluded.check_for(options)?;
        let counts = Counts { keys: capacity, excluded: excluded.len() as u64 };
        let options = &Self::fitted_to(options, counts)?;
        let ribbon = (counts.excluded > 0).then(|| {
            let mut keys = KeySet::new(options)?;
            excluded.ranked().into_iter().for_each(|(hash, _)| keys.insert(hash));
            Retrieval::filter(&keys, Width::whole(guard_bits(counts.excluded)))
        });
        let core = Core { excluded: counts.excluded, ..Core::new(options, 0)? };
        let guard = Guard::new(&core, ribbon.transpose()?);

        let model = GrowingModel::for_rate(options.fpr)?;
        let beside = Self::frame_bytes() + guard.file_bytes() + excluded.exception_bytes();
        let size = start(model, capacity, beside, options)?;
        let mut filter = Self {
            core,
            table: GrowingTable::new(model, size, options.deletes)?,
            guard,
            max_bytes: options.max_memory.unwrap_or(u64::MAX),
        };
        filter.update_allowance();
        excluded.exceptions.iter().try_for_each(|hash| filter.exclude(hash)).map(|()| filter)
    }

    /// A filter of these keys, which starts with a capacity of their number.
    pub fn build<K: Key>(keys: &[K], options: &Options) -> Result<Self> {
        filled(Self::with_capacity(keys.len() as u64, options)?, keys)
    }

    /// A filter that starts with the capacity for the distinct keys that were collected.
    pub fn from_set(mut members: KeySet) -> Result<Self> {
        let mut filter = Self::with_capacity(members.count() as u64, members.options())?;
        members.for_each_sorted(|hashes| insert_members(&mut filter, hashes)).map(|()| filter)
    }
}

impl Plannable for Growing<'static> {
    const QUERY_COST: u32 = 60;

    fn estimate(counts: Counts, options: &Options) -> Result<Estimate> {
        let model = GrowingModel::for_rate(options.fpr)?;
        let size = GrowingModel::size_for(counts.keys).ok_or(too_many(counts.keys, options))?;
        let beyond = GrowingModel::segments_beyond(size, counts.keys);
        let early = if beyond < 1e-4 { 0 } else { (at_most(beyond) + 1).min(1 << size.depth) };
        let mut bytes = Self::frame_bytes()
            + 8 * Lists::parameters(0)
            + file_bytes(model, size)
            + early * (model.growth_bytes(size.slots) + 8);
        let mut fpr = model.fpr(counts.keys, counts.keys);
        if counts.excluded > 0 {
            let guard =
                GuardedModel::new(counts.keys, counts.excluded, guard_bits(counts.excluded))?;
            let width = Width::whole(guard.guard_bits());
            let (parameters, table) = Retrieval::estimate(Role::Filter, counts.excluded, width);
            let parameters = parameters.saturating_add(3 * guard.side_allowance());
            bytes = bytes.saturating_add(parameters.saturating_mul(8)).saturating_add(table);
            fpr = guard.fpr(fpr);
        }
        Ok(Estimate { bytes, fpr })
    }

    fn is_safe_pick(options: &Options, _has_exclusions: bool) -> bool {
        options.grows
    }
}

/// It does not depend on the members, so that filters of the same exclusions can be merged.
fn guard_bits(excluded: u64) -> u32 {
    // A short list costs little even with a guard that no member is likely to match.
    MIN_GUARD_BITS.max(20u32.saturating_sub(excluded.ilog2()))
}

fn file_bytes(model: GrowingModel, size: GrowingSize) -> u64 {
    model.table_bytes(size) + (8 << size.depth)
}

fn too_many(capacity: u64, options: &Options) -> Error {
    Error::Capacity { capacity, fpr: options.fpr }
}

/// The size for `capacity` keys, or else the largest that the limit allows.
fn start(
    model: GrowingModel,
    capacity: u64,
    beside: u64,
    options: &Options,
) -> Result<GrowingSize> {
    let wanted = GrowingModel::size_for(capacity);
    let Some(limit) = options.max_memory else {
        return wanted.ok_or(too_many(capacity, options));
    };
    let sizes =
        GrowingModel::sizes().take_while(|&size| wanted.is_none_or(|wanted| size <= wanted));
    sizes.filter(|&size| beside + file_bytes(model, size) <= limit).last().ok_or_else(|| {
        let least = beside + file_bytes(model, GrowingSize { depth: 0, slots: 1 });
        Error::parameter("the memory limit", limit, format!("at least {least} bytes"))
    })
}
