//! The excluded addresses of a build, held against its members' ranges.

use std::net::IpAddr;
use std::ops::Range;

use super::{Addresses, BATCH, Kept};
use crate::build::builder::journal::Journal;
use crate::key::{Hashes, IPV4};
use crate::kinds::ranges::{Conflicts, Piece, Pieces, settle};
use crate::{AddressRange, KeyHash, KeyRef, OnConflict, Options, Result};

/// The excluded entries that are held so that an address in several of them counts once.
const MOST_COUNTED: usize = 1 << 18;

/// The excluded addresses, while the kind is open.
#[derive(Debug)]
pub(in crate::build::builder) struct ExcludedRanges {
    policy: OnConflict,
    /// Those that have a member's address. No other can change the ranges.
    touching: Vec<AddressRange>,
    /// The first of the others, and the addresses of the rest.
    first_apart: Vec<AddressRange>,
    apart: u128,
    /// All of them with their costs, in case a filter of single addresses is the smaller.
    journal: Journal,
    has_unknown: bool,
    /// The conflicts among the keys that could be compared only by their hashes.
    unknown_conflicts: Hashes,
    pub too_wide: Option<AddressRange>,
    pub universes: Vec<Range<u64>>,
}

const RANGE: u16 = 0;
const IPV4_AT_COST_1: u16 = 1;
const HASH: u16 = 2;

impl ExcludedRanges {
    pub fn new(options: &Options) -> Self {
        Self {
            policy: options.on_conflict,
            touching: Vec::new(),
            first_apart: Vec::new(),
            apart: 0,
            journal: Journal::new(options),
            has_unknown: false,
            unknown_conflicts: Hashes::default(),
            too_wide: None,
            universes: Vec::new(),
        }
    }

    /// Returns whether it is a conflict.
    pub fn add(&mut self, range: AddressRange, cost: f64, members: &Addresses) -> bool {
        match range.single() {
            Some(IpAddr::V4(address)) if cost == 1.0 => {
                self.journal.push(IPV4_AT_COST_1, &address.octets())
            }
            _ => {
                let [first, last] = [range.first, range.last].map(u128::to_le_bytes);
                self.journal.push(RANGE, &[&cost.to_le_bytes()[..], &first, &last].concat());
            }
        }
        self.too_wide = self.too_wide.or(range.is_too_wide_to_list().then_some(range));
        let met = || Piece::of(range).flat_map(|part| members.pieces.within(part.first, part.last));
        let has_single = Piece::of(range)
            .any(|part| members.singles.within(part.first, part.last).next().is_some());
        if !has_single && met().next().is_none() {
            if self.first_apart.len() < MOST_COUNTED {
                self.first_apart.extend(range.parts());
            } else {
                self.apart = self.apart.saturating_add(range.len());
            }
            return false;
        }
        self.touching.push(range);
        self.policy != OnConflict::Nearest
            || has_single
            || met().any(|piece| piece.width <= range.last - range.first)
    }

    /// The same for a key that cannot be placed among the members' ranges.
    pub fn add_unknown(&mut self, hash: KeyHash, cost: f64, members: &Addresses) -> bool {
        self.has_unknown = true;
        self.journal.push(HASH, &[&cost.to_le_bytes()[..], &hash.to_bits().to_le_bytes()].concat());
        let is_conflict = members.not_ipv4.binary_search(&hash).is_ok();
        self.unknown_conflicts.extend(is_conflict.then_some(hash));
        self.apart = self.apart.saturating_add((!is_conflict).into());
        is_conflict
    }

    /// Whether the kind `ranges` would leave out all of them.
    pub fn are_all_known(&self) -> bool {
        !self.has_unknown && self.universes.iter().all(|universe| universe.end <= 1 << 32)
    }

    /// The excluded addresses that may be members.
    pub fn contested(&self) -> Pieces {
        Pieces::of_ranges(self.touching.iter().copied())
    }

    /// The pieces that are [`Kept`], and the conflicts.
    pub fn settle(&self, members: &Addresses, contested: &Pieces) -> (Pieces, Conflicts) {
        let pieces = members.singles.join(&members.pieces, contested);
        let (kept, mut conflicts) = settle(&pieces, contested, self.policy);
        conflicts.count = conflicts.count.saturating_add(self.unknown_conflicts.len() as u64);
        (kept, conflicts)
    }

    /// The number of excluded addresses, less those that `stayed` members.
    pub fn count(&mut self, members: &Addresses, kept: &Kept, stayed: u128) -> u128 {
        let mut spans = std::mem::take(&mut self.first_apart);
        spans.extend(
            kept.contested.iter().map(|&Piece { first, last, .. }| AddressRange { first, last }),
        );
        spans.sort_unstable_by_key(|span| span.first);
        spans.dedup_by(|next, span| {
            let overlaps = next.first <= span.last;
            if overlaps {
                span.last = span.last.max(next.last);
            }
            overlaps
        });
        let add = |sum: u128, span: &AddressRange| sum.saturating_add(span.last - span.first);
        let distinct = spans.iter().fold(spans.len() as u128, add);
        let mut excluded = distinct.saturating_sub(stayed).saturating_add(self.apart);
        for universe in &self.universes {
            let [start, end] = [universe.start, universe.end]
                .map(|end| IPV4.start() + u128::from(end.min(1 << 32)));
            let inside = |run: Piece| {
                run.last.saturating_add(1).min(end).saturating_sub(run.first.max(start))
            };
            let members: u128 = members.runs(kept).map(inside).sum();
            excluded = excluded.saturating_add(end.saturating_sub(start) - members);
        }
        excluded
    }

    /// Passes on every key, in batches, with its cost.
    pub fn for_each_key(
        &mut self,
        mut each: impl FnMut(&[KeyRef], &[f64]) -> Result<()>,
    ) -> Result<()> {
        let (mut keys, mut costs) = (Vec::new(), Vec::new());
        let mut push = |key, cost| {
            keys.push(key);
            costs.push(cost);
            if keys.len() == BATCH {
                each(&keys, &costs)?;
                keys.clear();
                costs.clear();
            }
            Ok(())
        };
        self.journal.replay(&mut |tag, bytes| {
            let Some((cost, numbers)) = bytes.split_first_chunk() else {
                return <[u8; 4]>::try_from(bytes)
                    .map_or(Ok(()), |octets| push(KeyRef::Address(octets.into()), 1.0));
            };
            let cost = f64::from_le_bytes(*cost);
            let number = |index: usize| u128::from_le_bytes(numbers.as_chunks().0[index]);
            if tag == HASH {
                return push(KeyRef::Hashed(KeyHash::from_bits(number(0))), cost);
            }
            let range = AddressRange { first: number(0), last: number(1) };
            range.addresses().try_for_each(|address| push(KeyRef::Address(address), cost))
        })?;
        each(&keys, &costs)
    }
}
