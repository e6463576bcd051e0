//! The ranges of a build of IP addresses, which are held as such until its kind is known.

mod excluded;
mod members;

use std::net::{IpAddr, Ipv6Addr};

pub(super) use excluded::ExcludedRanges;
pub(super) use members::MemberRanges;

use crate::key::{IPV4, address_bits};
use crate::kinds::ranges::{Piece, Pieces};
use crate::tables::spill::Spill;
use crate::{AddressRange, Error, KeyHash, KeyHasher, KeyRef, Ranges, Result};

/// The memory that a range takes by the time it is settled.
const RANGE_BYTES: u64 = (size_of::<AddressRange>() + 2 * size_of::<Piece>()) as u64;

type Limit<'a> = Option<&'a Spill>;

fn check_fits(limit: Limit, bytes: u64) -> Result<()> {
    limit.map_or(Ok(()), |spill| spill.limit.check_fits(0, bytes))
}

/// Only a limit that was asked for may change the kind that is built, and never a full machine.
pub(super) fn is_over_limit(fits: &Result<()>) -> bool {
    matches!(fits, Err(Error::MemoryLimit { .. }))
}

/// Addresses of ranges that are listed at a time.
const BATCH: usize = 1 << 14;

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
                measure.edge_bytes += Ranges::edge_bytes(distance);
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

/// Adds sorted single addresses. Neighbours share an entry, which is as narrow as each of them.
fn add_runs(entries: &mut Vec<Piece>, sorted: impl Iterator<Item = u128>) {
    for bits in sorted {
        match entries.last_mut() {
            Some(run) if run.width == 0 && bits.checked_sub(1) == Some(run.last) => run.last = bits,
            _ => entries.push(Piece { first: bits, last: bits, width: 0 }),
        }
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
    let mut batches = Batches::new(each);
    for part in parts {
        for piece in kept.within(part.first, part.last) {
            let (first, last) = (piece.first.max(part.first), piece.last.min(part.last));
            batches.take((first..=last).map(|bits| Ipv6Addr::from_bits(bits).to_canonical()))?;
        }
    }
    batches.finish()
}

/// Passes addresses on, [`BATCH`] at a time.
struct Batches<'a> {
    keys: Vec<KeyRef<'static>>,
    each: &'a mut dyn FnMut(&[KeyRef]) -> Result<()>,
}

impl<'a> Batches<'a> {
    fn new(each: &'a mut dyn FnMut(&[KeyRef]) -> Result<()>) -> Self {
        Self { keys: Vec::new(), each }
    }

    fn take(&mut self, addresses: impl Iterator<Item = IpAddr>) -> Result<()> {
        for address in addresses {
            self.keys.push(KeyRef::Address(address));
            if self.keys.len() == BATCH {
                (self.each)(&self.keys)?;
                self.keys.clear();
            }
        }
        Ok(())
    }

    fn finish(self) -> Result<()> {
        (self.each)(&self.keys)
    }
}

pub(super) fn check_listable(range: AddressRange) -> Result<()> {
    if range.is_too_wide_to_list() {
        Err(Error::TooWide { range: range.to_string() })
    } else {
        Ok(())
    }
}
