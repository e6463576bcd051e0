//! The ranges of a build of IP addresses, which are held as such until its kind is known.

use std::net::{IpAddr, Ipv6Addr};
use std::ops::Range;

use super::journal::Journal;
use super::members::Members;
use crate::key::{Hashes, IPV4, address_bits};
use crate::kinds::ranges::{Conflicts, Piece, Pieces, settle};
use crate::tables::spill::Spill;
use crate::{AddressRange, Error, Key, KeyHash, KeyHasher, KeyRef, OnConflict, Options, Result};

/// More single addresses than this are not sorted only to see whether they would make few ranges.
const MOST_SINGLES: usize = 1 << 20;

/// The excluded entries that are held so that an address in several of them counts once.
const MOST_COUNTED: usize = 1 << 18;

/// The memory that a range takes by the time it is settled.
const RANGE_BYTES: u64 = (size_of::<AddressRange>() + 2 * size_of::<Piece>()) as u64;

type Limit<'a> = Option<&'a Spill>;

fn check_fits(limit: Limit, bytes: u64) -> Result<()> {
    limit.map_or(Ok(()), |spill| spill.check_fits(0, bytes))
}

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
    /// Whether excluded entries will follow.
    excludes: bool,
    has_too_wide: bool,
    /// The ranges that the memory limit had no room for. They can only be listed.
    overflow: Journal,
    overflowed: u64,
}

/// Single members in order, which would take twelve times the memory as pieces.
#[derive(Debug, Default)]
struct Singles {
    ipv4: Vec<u32>,
    ipv6: Vec<u128>,
}

impl Singles {
    fn within(&self, first: u128, last: u128) -> impl Iterator<Item = u128> {
        let bits = |&ipv4: &u32| IPV4.start() + u128::from(ipv4);
        let ipv4 = &self.ipv4[self.ipv4.partition_point(|ipv4| bits(ipv4) < first)..];
        let ipv6 = &self.ipv6[self.ipv6.partition_point(|&ipv6| ipv6 < first)..];
        let (below, above) = ipv6.split_at(ipv6.partition_point(|ipv6| ipv6 < IPV4.start()));
        let all = below.iter().copied().chain(ipv4.iter().map(bits)).chain(above.iter().copied());
        all.take_while(move |&bits| bits <= last)
    }

    /// Adds those that lie in `places` to `pieces`.
    fn join(&self, pieces: &Pieces, places: &Pieces) -> Pieces {
        let mut entries: Vec<Piece> = pieces.iter().copied().collect();
        add_runs(
            &mut entries,
            places.iter().flat_map(|place| self.within(place.first, place.last)),
        );
        Pieces::of(entries)
    }
}

/// All the members as addresses.
#[derive(Debug)]
pub(super) struct Addresses {
    /// The ranges, less what their own list passes. A single member need not be in them.
    pub pieces: Pieces,
    singles: Singles,
    /// The ranges that have yet to go into a filter of single addresses.
    pub unlisted: Vec<AddressRange>,
    pub passed: Vec<AddressRange>,
    /// The single members that their hashes do not tell, in order: IPv6 addresses, and keys that
    /// are none. They are held only for excluded entries.
    not_ipv4: Vec<KeyHash>,
    /// Whether the pieces and the singles lack no member.
    pub is_whole: bool,
    /// The memory that all this takes.
    bytes: u64,
}

/// The members that are left beside the excluded addresses.
pub(super) struct Kept<'a> {
    pub pieces: &'a Pieces,
    /// The singles that lie here are among the pieces if they stay. All others stay.
    pub contested: &'a Pieces,
}

/// The size of a filter of kind `ranges`.
#[derive(Default)]
pub(super) struct Measure {
    pub addresses: u128,
    pub edge_bytes: u64,
    runs: u64,
}

impl Addresses {
    /// Whether it is known if this address is a member, as it is unless it came as a hash.
    pub fn can_place(&self, address: IpAddr, hasher: &KeyHasher) -> bool {
        let bits = address_bits(address);
        self.is_whole
            || self.singles.within(bits, bits).next().is_some()
            || self.not_ipv4.binary_search(&hasher.hash(address)).is_err()
    }

    /// The addresses that are no members because their own list passes them.
    pub fn passed_addresses(&self) -> Pieces {
        Pieces::of_ranges(self.passed.iter().copied()).against(&self.pieces, |_, _| false).kept
    }

    /// The members that are kept, singles and all, as the fewest runs in order.
    pub fn runs(&self, kept: &Kept) -> impl Iterator<Item = Piece> {
        let singles = self.singles.within(0, u128::MAX);
        let mut singles = singles
            .filter(|&bits| kept.contested.within(bits, bits).is_empty())
            .map(|bits| (bits, bits))
            .peekable();
        let mut pieces = kept.pieces.iter().map(|piece| (piece.first, piece.last)).peekable();
        let mut both = std::iter::from_fn(move || {
            let single = singles.next_if(|single| pieces.peek().is_none_or(|piece| single < piece));
            single.or_else(|| pieces.next())
        })
        .peekable();
        std::iter::from_fn(move || {
            let (first, mut last) = both.next()?;
            while let Some(next) = both.next_if(|next| next.0 <= last.saturating_add(1)) {
                last = last.max(next.1);
            }
            Some(Piece { first, last, width: 0 })
        })
    }

    /// Takes no memory, since most lists turn out to be smaller as another kind.
    pub fn measure(&self, kept: &Kept) -> Measure {
        let (mut measure, mut before) = (Measure::default(), 0);
        for Piece { first, last, .. } in self.runs(kept) {
            measure.runs += 1;
            measure.addresses = measure.addresses.saturating_add(last - first).saturating_add(1);
            for edge in [first, last.wrapping_add(1)].into_iter().filter(|&edge| edge > 0) {
                let distance = edge - std::mem::replace(&mut before, edge);
                let rest_bits = distance.ilog2() - distance.trailing_zeros();
                measure.edge_bytes += 1 + u64::from(rest_bits.div_ceil(7));
            }
        }
        measure
    }

    /// Fails unless there is room to build that filter. Each range has been given its share already.
    pub fn check_room_for(&self, measure: &Measure, limit: Limit) -> Result<()> {
        let more = measure.runs.saturating_sub(self.unlisted.len() as u64);
        check_fits(limit, self.bytes + RANGE_BYTES * more)
    }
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
        if fits.is_ok() || !can_list || !self.can_be_listed_blindly() {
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
            Err(_) if singles > 0 && self.can_be_listed_blindly() => {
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
        let mut keys = Vec::new();
        let mut take = |range: AddressRange| {
            for address in range.addresses() {
                keys.push(KeyRef::Address(address));
                if keys.len() == BATCH {
                    list(members, &keys)?;
                    keys.clear();
                }
            }
            Ok(())
        };
        self.overflow.replay(&mut |_, ends| {
            let end = |index: usize| u128::from_le_bytes(ends.as_chunks().0[index]);
            take(AddressRange { first: end(0), last: end(1) })
        })?;
        self.ranges.into_iter().try_for_each(take)?;
        list(members, &keys)
    }
}

fn make_distinct<T: Ord>(items: &mut Vec<T>) {
    items.sort_unstable();
    items.dedup();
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
