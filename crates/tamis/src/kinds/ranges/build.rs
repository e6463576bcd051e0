//! Its constructors, and what it tells the planner.

use super::pieces::Pieces;
use super::{Ranges, edges, ranges_of, saturated, settle};
use crate::key::IPV4;
use crate::kinds::{Core, Plannable};
use crate::options::budget::{Counts, Estimate};
use crate::{AddressRange, Error, Key, KeyType, Kind, Options, Result};

impl Ranges<'static> {
    /// Builds a filter from addresses and the spellings of [ranges](AddressRange).
    ///
    /// # Errors
    ///
    /// [`Error::Key`] for a key that is neither, and those of [`from_ranges`](Self::from_ranges).
    pub fn build<M: Key, X: Key>(members: &[M], excluded: &[X], options: &Options) -> Result<Self> {
        let hasher = options.hasher();
        let (members, excluded) = (ranges_of(&hasher, members)?, ranges_of(&hasher, excluded)?);
        Self::from_ranges(members, excluded, options)
    }

    /// Builds a filter of `members`, less the `excluded` addresses. [`Options::on_conflict`] settles
    /// those that are on both lists.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] unless the key type is `Ip`, [`Error::Conflict`], and [`Error::Budget`]
    /// if the ranges do not fit in a size that the options ask for.
    pub fn from_ranges(
        members: impl IntoIterator<Item = AddressRange>,
        excluded: impl IntoIterator<Item = AddressRange>,
        options: &Options,
    ) -> Result<Self> {
        let excluded = Pieces::of_ranges(excluded);
        let (kept, conflicts) = settle(&Pieces::of_ranges(members), &excluded, options.on_conflict);
        options.on_conflict.check(conflicts.count)?;
        let excluded = excluded.addresses().saturating_sub(conflicts.stayed);
        Self::of_pieces(&kept, excluded, options)?.within_budget(options)
    }

    pub(crate) fn of_pieces(pieces: &Pieces, excluded: u128, options: &Options) -> Result<Self> {
        <Self as Plannable>::check(options)?;
        let (keys, excluded) = (saturated(pieces.addresses()), saturated(excluded));
        Ok(Self::packing(
            Core { keys, excluded, target_fpr: None, ..Core::new(options, 0)? },
            pieces,
        ))
    }

    pub(crate) fn within_budget(self, options: &Options) -> Result<Self> {
        match options.budget.map(|budget| budget.bytes(self.core.keys)) {
            Some(budget) if self.file_bytes() > budget => {
                Err(Error::Budget { kind: Kind::Ranges, budget, smallest: self.file_bytes() })
            }
            _ => Ok(self),
        }
    }

    /// About the size of a file of so many scattered IPv4 ranges, which have so many addresses in all.
    pub(crate) fn estimated_bytes(ranges: u64, addresses: u64) -> u64 {
        let ranges = ranges.min(addresses);
        let each = |total: u64| edges::bytes_for((total / ranges.max(1)).into());
        let first_edge = edges::bytes_for(*IPV4.end());
        let edges = ranges.saturating_mul(each(1 << 32) + each(addresses));
        Self::file_bytes_for(edges.saturating_add(first_edge))
    }

    /// What an edge takes in a file, at this distance from the one before.
    pub(crate) fn edge_bytes(distance: u128) -> u64 {
        edges::bytes_for(distance >> distance.trailing_zeros())
    }
}

impl Plannable for Ranges<'static> {
    const QUERY_COST: u32 = 15;

    fn check(options: &Options) -> Result<()> {
        match options.hasher().key_type() {
            KeyType::Ip => Ok(()),
            other => Err(Error::parameter("the key type of kind ranges", other.name(), "ip")),
        }
    }

    fn is_safe_pick(_: &Options, _: bool) -> bool {
        true
    }

    fn estimate(counts: Counts, _: &Options) -> Result<Estimate> {
        Ok(Estimate { bytes: Ranges::estimated_bytes(counts.keys, counts.keys), fpr: 0.0 })
    }
}
