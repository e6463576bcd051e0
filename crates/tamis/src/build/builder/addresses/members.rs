//! Collects the members' ranges, within any memory limit.

use std::net::IpAddr;

use super::{Addresses, BATCH, Batches, Limit, RANGE_BYTES, Singles, check_fits, is_over_limit};
use crate::build::builder::journal::Journal;
use crate::build::builder::members::Members;
use crate::key::address_bits;
use crate::kinds::ranges::{Pieces, settle};
use crate::{AddressRange, Key, KeyHasher, KeyRef, OnConflict, Options, Result};

/// More single addresses than this are not sorted only to see whether they would make few ranges.
const MOST_SINGLES: usize = 1 << 20;

/// The members' ranges. Single addresses go straight into the build.
#[derive(Debug)]
pub(in crate::build::builder) struct MemberRanges {
    hasher: KeyHasher,
    ranges: Vec<AddressRange>,
    passed: Vec<AddressRange>,
    /// The single IPv6 addresses, if they may be needed. An IPv4 address is known from its hash.
    ipv6: Option<Journal>,
    /// Whether excluded entries will follow.
    excludes: bool,
    has_too_wide: bool,
    /// The ranges that the memory limit had no room for. They can only be listed.
    overflow: Journal,
    overflowed: u64,
}

impl MemberRanges {
    pub fn new(options: &Options, needs_singles: bool, excludes: bool) -> Self {
        Self {
            hasher: options.hasher(),
            ranges: Vec::new(),
            passed: Vec::new(),
            ipv6: needs_singles.then(|| Journal::new(options)),
            excludes,
            has_too_wide: false,
            overflow: Journal::new(options),
            overflowed: 0,
        }
    }

    pub fn needs_singles(&self) -> bool {
        self.ipv6.is_some()
    }

    pub fn note_members<K: Key>(&mut self, keys: &[K]) {
        let Some(journal) = &mut self.ipv6 else { return };
        for key in keys {
            let address = match key.key() {
                KeyRef::Address(address) => Some(address),
                KeyRef::Bytes(text) if text.contains(&b':') => self.hasher.address(text.key()),
                _ => None,
            };
            if let Some(IpAddr::V6(address)) = address.map(|address| address.to_canonical()) {
                journal.push(0, &address.octets());
            }
        }
    }

    pub fn add(&mut self, range: AddressRange) {
        self.has_too_wide |= range.is_too_wide_to_list();
        self.ranges.push(range);
    }

    pub fn pass(&mut self, range: AddressRange) {
        self.passed.push(range);
    }

    fn count(&self) -> u64 {
        self.overflowed + (self.ranges.len() + self.passed.len()) as u64
    }

    /// Whether every address of the ranges may go into the build with no look at the other entries.
    fn can_be_listed_blindly(&self) -> bool {
        self.passed.is_empty() && !self.has_too_wide && (!self.excludes || self.count() == 0)
    }

    /// Moves the ranges to disk if they outgrow the limit and the build `can_list` them, or else fails.
    pub fn make_room(&mut self, limit: Limit, can_list: bool) -> Result<()> {
        let fits = check_fits(limit, RANGE_BYTES * self.count());
        if !is_over_limit(&fits) || !can_list || !self.can_be_listed_blindly() {
            return fits;
        }
        for range in std::mem::take(&mut self.ranges) {
            self.overflow.push(0, [range.first, range.last].map(u128::to_le_bytes).as_flattened());
            self.overflowed += 1;
        }
        Ok(())
    }

    /// `None` if the kind `ranges` is not to be tried. The ranges are then listed in `members`.
    pub fn settle(
        mut self,
        members: &mut Members,
        limit: Limit,
        list: &mut dyn FnMut(&mut Members, &[KeyRef]) -> Result<()>,
    ) -> Result<Option<Addresses>> {
        let singles = if self.needs_singles() { members.count() } else { 0 };
        let in_ranges = self.ranges.iter().fold(0u128, |sum, r| sum.saturating_add(r.len()));
        let is_mostly_singles = singles > MOST_SINGLES && singles as u128 >= in_ranges;
        if self.overflowed > 0 || is_mostly_singles && self.can_be_listed_blindly() {
            return self.list_blindly(members, list).map(|()| None);
        }

        let (mut ipv4s, mut others) = (0, 0);
        if self.needs_singles() {
            members.for_each(&mut |hashes| {
                ipv4s += hashes.iter().filter(|h| self.hasher.address(h.key()).is_some()).count();
            });
            others = singles - ipv4s;
        }
        let for_each_other = if self.excludes { 40 } else { 24 };
        let bytes = RANGE_BYTES * self.count() + 4 * ipv4s as u64 + for_each_other * others as u64;
        match check_fits(limit, bytes) {
            fits if is_over_limit(&fits) && singles > 0 && self.can_be_listed_blindly() => {
                return self.list_blindly(members, list).map(|()| None);
            }
            fits => fits?,
        }

        let (mut is_whole, mut singles, mut not_ipv4) = (false, Singles::default(), Vec::new());
        if let Some(journal) = &mut self.ipv6 {
            let Singles { ipv4, ipv6 } = &mut singles;
            let (mut distinct_others, has_repeats) = (others, members.keeps_repeats());
            ipv4.reserve_exact(ipv4s);
            members.for_each(&mut |hashes| {
                for hash in hashes {
                    match self.hasher.address(hash.key()) {
                        Some(address) => ipv4.push(address_bits(address) as u32),
                        None if self.excludes || has_repeats => not_ipv4.push(*hash),
                        None => {}
                    }
                }
            });
            journal.replay(&mut |_, octets| {
                // The journal has every repeat.
                if ipv6.len() > others + others / 2 + BATCH {
                    make_distinct(ipv6);
                }
                ipv6.extend(octets.try_into().map(u128::from_be_bytes));
                Ok(())
            })?;
            make_distinct(ipv4);
            make_distinct(ipv6);
            make_distinct(&mut not_ipv4);
            if has_repeats {
                distinct_others = not_ipv4.len();
            }
            is_whole = distinct_others == ipv6.len();
        }
        let mut pieces = Pieces::of_ranges(self.ranges.iter().copied());
        if !self.passed.is_empty() {
            let passed = Pieces::of_ranges(self.passed.iter().copied());
            pieces = singles.join(&pieces, &passed);
            pieces = settle(&pieces, &passed, OnConflict::Nearest).0;
        }
        let Self { ranges: unlisted, passed, .. } = self;
        Ok(Some(Addresses { pieces, singles, unlisted, passed, not_ipv4, is_whole, bytes }))
    }

    fn list_blindly(
        mut self,
        members: &mut Members,
        list: &mut dyn FnMut(&mut Members, &[KeyRef]) -> Result<()>,
    ) -> Result<()> {
        let mut each = |keys: &[KeyRef]| list(members, keys);
        let mut batches = Batches::new(&mut each);
        let mut take = |range: AddressRange| batches.take(range.addresses());
        self.overflow.replay(&mut |_, ends| {
            let end = |index: usize| u128::from_le_bytes(ends.as_chunks().0[index]);
            take(AddressRange { first: end(0), last: end(1) })
        })?;
        self.ranges.into_iter().try_for_each(take)?;
        batches.finish()
    }
}

fn make_distinct<T: Ord>(items: &mut Vec<T>) {
    items.sort_unstable();
    items.dedup();
}
