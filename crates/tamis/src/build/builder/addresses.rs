//! The ranges of a build of IP addresses, which are held as such until its kind is known.

use std::net::{IpAddr, Ipv6Addr};
use std::ops::Range;

use super::journal::Journal;
use super::members::Members;
use crate::key::{Hashes, IPV4, address_bits};
use crate::kinds::ranges::{Conflicts, Piece, Pieces, settle};
use crate::{AddressRange, Error, Key, KeyHash, KeyHasher, KeyRef, OnConflict, Options, Result};

/// A longer list with no range in it is not sorted to see whether it would make few.
const MOST_SINGLES: usize = 1 << 20;

/// Addresses of ranges that are listed at a time.
const BATCH: usize = 1 << 14;

/// The members' ranges. Single addresses go straight into the build.
#[derive(Debug)]
pub(super) struct MemberRanges {
    hasher: KeyHasher,
    ranges: Vec<AddressRange>,
    passed: Vec<AddressRange>,
    /// The single IPv6 addresses, if they may be needed. An IPv4 address is known from its hash.
    ipv6: Option<Journal>,
}

/// All the members as addresses.
#[derive(Debug)]
pub(super) struct Addresses {
    pub pieces: Pieces,
    /// The ranges that have yet to go into a filter of single addresses.
    pub unlisted: Vec<AddressRange>,
    pub passed: Vec<AddressRange>,
    /// The single members that their hashes do not tell: IPv6 addresses, and keys that are none.
    not_ipv4: Hashes,
    /// Whether the pieces lack no member.
    pub is_whole: bool,
}

impl Addresses {
    /// Whether the pieces tell if this address is a member, as they do unless it came as a hash.
    pub fn can_place(&self, address: IpAddr, hasher: &KeyHasher) -> bool {
        let bits = address_bits(address);
        self.is_whole
            || self.pieces.within(bits, bits).first().is_some_and(|piece| piece.width == 0)
            || !self.not_ipv4.contains(&hasher.hash(address))
    }

    /// The addresses that are no members because their own list passes them.
    pub fn passed_addresses(&self) -> Pieces {
        Pieces::of_ranges(self.passed.iter().copied()).against(&self.pieces, |_, _| false).kept
    }
}

impl MemberRanges {
    pub fn new(options: &Options, needs_singles: bool) -> Self {
        let ipv6 = needs_singles.then(|| Journal::new(options));
        Self { hasher: options.hasher(), ranges: Vec::new(), passed: Vec::new(), ipv6 }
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
        self.ranges.push(range);
    }

    pub fn pass(&mut self, range: AddressRange) {
        self.passed.push(range);
    }

    /// The memory that they take by the time they are settled.
    pub fn bytes(&self) -> u64 {
        let each = size_of::<AddressRange>() + 2 * size_of::<Piece>();
        (each * (self.ranges.len() + self.passed.len())) as u64
    }

    /// `None` if the members are too many single addresses to bother, and nothing else.
    pub fn settle(mut self, members: &mut Members) -> Result<Option<Addresses>> {
        let mut entries: Vec<Piece> = self.ranges.iter().copied().flat_map(Piece::of).collect();
        let (mut is_whole, mut unknown) = (false, Hashes::default());
        if let Some(journal) = &mut self.ipv6 {
            if self.ranges.is_empty() && self.passed.is_empty() && members.count() > MOST_SINGLES {
                return Ok(None);
            }
            let (mut ipv4, mut ipv6) = (Vec::new(), Vec::new());
            members.for_each(&mut |hashes| {
                for hash in hashes {
                    match self.hasher.address(hash.key()) {
                        Some(address) => ipv4.push(address_bits(address) as u32),
                        None => _ = unknown.insert(*hash),
                    }
                }
            });
            journal.replay(&mut |_, octets| {
                ipv6.extend(octets.try_into().map(u128::from_be_bytes));
                Ok(())
            })?;
            ipv4.sort_unstable();
            ipv6.sort_unstable();
            ipv6.dedup();
            is_whole = unknown.len() == ipv6.len();
            add_runs(&mut entries, ipv4.iter().map(|&bits| IPV4.start() + u128::from(bits)));
            add_runs(&mut entries, ipv6.into_iter());
        }
        let passed = Pieces::of_ranges(self.passed.iter().copied());
        let pieces = settle(&Pieces::of(entries), &passed, OnConflict::Nearest).0;
        Ok(Some(Addresses {
            pieces,
            unlisted: self.ranges,
            passed: self.passed,
            not_ipv4: unknown,
            is_whole,
        }))
    }
}

/// Adds sorted single addresses. Neighbours share an entry, which is as narrow as each of them.
fn add_runs(entries: &mut Vec<Piece>, sorted: impl Iterator<Item = u128>) {
    for bits in sorted {
        match entries.last_mut() {
            Some(run) if run.width == 0 && bits.checked_sub(1) == Some(run.last) => run.last = bits,
            _ => entries.push(Piece { first: bits, last: bits, width: 0 }),
        }
    }
}

/// The excluded addresses, while the kind is open.
#[derive(Debug)]
pub(super) struct ExcludedRanges {
    policy: OnConflict,
    /// Those that have a member's address. No other can change the ranges.
    touching: Vec<AddressRange>,
    /// The addresses of the others.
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
            apart: 0,
            journal: Journal::new(options),
            has_unknown: false,
            unknown_conflicts: Hashes::default(),
            too_wide: None,
            universes: Vec::new(),
        }
    }

    /// Returns whether it is a conflict.
    pub fn add(&mut self, range: AddressRange, cost: f64, members: &Pieces) -> bool {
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
        let met = || Piece::of(range).flat_map(|part| members.within(part.first, part.last));
        if met().next().is_none() {
            self.apart = self.apart.saturating_add(range.len());
            return false;
        }
        self.touching.push(range);
        self.policy != OnConflict::Nearest
            || met().any(|piece| piece.width <= range.last - range.first)
    }

    /// The same for a key that cannot be placed among the members' ranges.
    pub fn add_unknown(&mut self, hash: KeyHash, cost: f64, members: &Addresses) -> bool {
        self.has_unknown = true;
        self.journal.push(HASH, &[&cost.to_le_bytes()[..], &hash.to_bits().to_le_bytes()].concat());
        let is_conflict = members.not_ipv4.contains(&hash);
        self.unknown_conflicts.extend(is_conflict.then_some(hash));
        self.apart = self.apart.saturating_add((!is_conflict).into());
        is_conflict
    }

    /// Whether the kind `ranges` would leave out all of them.
    pub fn are_all_known(&self) -> bool {
        !self.has_unknown && self.universes.iter().all(|universe| universe.end <= 1 << 32)
    }

    /// The members that are left, the conflicts, and the number of excluded addresses.
    pub fn settle(&self, members: &Pieces) -> (Pieces, Conflicts, u128) {
        let touching = Pieces::of_ranges(self.touching.iter().copied());
        let (kept, mut conflicts) = settle(members, &touching, self.policy);
        conflicts.count = conflicts.count.saturating_add(self.unknown_conflicts.len() as u64);
        let mut excluded =
            touching.addresses().saturating_sub(conflicts.stayed).saturating_add(self.apart);
        for universe in &self.universes {
            let [start, end] =
                [universe.start, universe.end].map(|end| u128::from(end.min(1 << 32)));
            let others = (start < end).then(|| Piece {
                first: IPV4.start() + start,
                last: IPV4.start() + end - 1,
                width: 0,
            });
            let others = Pieces::of(others.into_iter().collect()).against(&kept, |_, _| false).kept;
            excluded = excluded.saturating_add(others.addresses());
        }
        (kept, conflicts, excluded)
    }

    /// Passes on every key, in batches, with its cost.
    pub fn for_each_key(
        &mut self,
        each: &mut dyn FnMut(&[KeyRef], &[f64]) -> Result<()>,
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

/// Passes on, in batches, the addresses of these ranges that are among the `kept` ones. Unless
/// `repeats` count, an address that several of them have is passed on once.
pub(super) fn for_each_address(
    ranges: &[AddressRange],
    kept: &Pieces,
    repeats: bool,
    each: &mut dyn FnMut(&[KeyRef]) -> Result<()>,
) -> Result<()> {
    let parts: Vec<Piece> = ranges.iter().copied().flat_map(Piece::of).collect();
    let parts = if repeats { parts } else { Pieces::of(parts).iter().copied().collect() };
    let mut keys = Vec::new();
    for part in parts {
        for piece in kept.within(part.first, part.last) {
            for bits in piece.first.max(part.first)..=piece.last.min(part.last) {
                keys.push(KeyRef::Address(Ipv6Addr::from_bits(bits).to_canonical()));
                if keys.len() == BATCH {
                    each(&keys)?;
                    keys.clear();
                }
            }
        }
    }
    each(&keys)
}

pub(super) fn check_listable(range: AddressRange) -> Result<()> {
    if range.is_too_wide_to_list() {
        Err(Error::TooWide { range: range.to_string() })
    } else {
        Ok(())
    }
}
